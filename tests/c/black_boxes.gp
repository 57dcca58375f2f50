\\ The mathematics of the host in black_boxes.c. A field is known by its 1.
[x, y, T, b, t, a];

is_functions(one) = type(one) == "t_POL";

\\ The monic factors of the monic f, with repetitions.
factors(f, one) =
{
  if (is_functions(one), return(over_functions(f)));
  my(F = if (type(one) == "t_POLMOD", nffactor(one.mod, f), factor(f)));
  concat(vector(#F~, i, vector(F[i, 2], j, one * F[i, 1] / pollead(F[i, 1]))));
}

\\ Over GF(3)(t): factor at a point whose degree exceeds that of any coefficient, and try the least products first.
over_functions(f) =
{
  my(F = f * lcm([denominator(c, t) | c <- Vec(f)]), m = max(poldegree(F, t) + 1, 3), parts = 0, found = []);
  for (i = 0, 2,
    my(L = factor(subst(F, t, ffgen(ffinit(3, m + i), t))), all = concat(vector(#L~, j, vector(L[j, 2], k, L[j, 1]))));
    if (!parts || #all < #parts, parts = all));
  my(lead = subst(pollead(F), t, ffgen(pollead(parts[1]))), size = 1);
  while (2 * size <= #parts,
    my(before = #parts);
    forsubset([#parts, size], s,
      my(g = Pol([Mod(1, 3) * c.pol | c <- Vec(lead * vecprod(vecextract(parts, s)))]));
      g /= pollead(g);
      if (f % g == 0, f \= g; found = concat(found, g); parts = [parts[i] | i <- [1 .. #parts], !vecsearch(s, i)]; break));
    if (#parts == before, size++));
  concat(found, f);
}

\\ The c_j for which f in GF(3)(t) is the sum of the c_j^3 t^j.
cube_root(f) =
{
  my(d = denominator(f, t), top = Vecrev(Pol(simplify(f * d^3), t)));
  vector(3, j, Mod(1, 3) * Polrev(concat([top[i] | i <- [j .. #top], i % 3 == j % 3], 0), t) / d);
}

\\ A formula in the standard field, or 0 for an element outside Q.
formula(c, only_rational) =
{
  c = if (type(c) == "t_FFELT", c.pol, liftall(c));
  if (only_rational && poldegree(c) > 0, 0, Str(c));
}

\\ What the field of a root of the irreducible f looks like, whichever polynomial defines it.
shape(f, one) =
{
  f = subst(f, T, x) * one;
  if (is_functions(one),
    my(point = ffgen(ffinit(3, 13), t));
    return([poldegree(f), vector(8, i, vecsort(apply(poldegree, factor(subst(f, t, point^i + i))[, 1])))]));
  if (characteristic(one), return(poldegree(f)));
  if (!polisirreducible(f), return(f));
  polredabs(if (type(one) == "t_POLMOD", rnfequation(one.mod, f), f));
}

\\ The sizes of the orbits of a matrix on (Z/n)^r.
cycles(M, n) =
{
  my(counts = vector(n^#M));
  forvec(v = vector(#M, i, [0, n - 1]), my(w = M * v~ % n, k = 1); while (w != v~, w = M * w % n; k++); counts[k]++);
  concat(vector(#counts, k, vector(counts[k] / k, i, k)));
}

\\ On y^2 = g, the norm of a function whose divisor is n times another is an n-th power, up to a constant.
has_divisible_norm(f, modulus, g, n) =
{
  my(norm = subst(simplify(substpol(f * subst(f, y, -y), y^2, g)), b, Mod(b, modulus)));
  my(is_power(h) = poldegree(h) == 0 || nffactor(modulus, h)[, 2] % n == 0);
  my(parts = [Pol(numerator(norm, x)), Pol(denominator(norm, x))]);
  poldegree(parts[1]) + poldegree(parts[2]) > 0 && is_power(parts[1]) && is_power(parts[2]);
}

sorted(shapes) = vecsort(shapes, cmp);
