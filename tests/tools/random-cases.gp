\\ Random cases for check-cases: randomcases(count, seed). Expected values come from Euler products over the places of the
\\ line, and ranks from the formulas of Hurwitz and of Grothendieck, Ogg and Shafarevich. No torsor is computed.
\\
\\ A draft is [curve, sheaf, remove, zero_at, det(1 - T geometric Frobenius) on H^1, its rank], or 0 if it is rejected.
\\ The globals are the field (p, q, its generator a), the order n of the coefficients, and `compact`.
x; y; z; T;

pick(list) = list[random(#list) + 1];
quoted(f) = Str("\"", f, "\"");
bracketed(list) = Str("[", strjoin(list, ", "), "]");

\\ Places of the line are monic irreducible polynomials, or 0 for infinity.
monic(d) = x^d * a^0 + Pol(vector(d, i, random(a)));
degree(P) = max(poldegree(P), 1);
name(P) = quoted(if (P == 0, "infinity", P));
support(f) = concat([0], [P | P <- factor(numerator(f) * denominator(f) * x * a^0)[, 1]~, poldegree(P) > 0]);
places(d) = {
  my(found, elements = concat([0 * a], powers(ffprimroot(a), q - 2)));
  if (!mapisdefined(known, [q, d], &found),
    found = List(if (d == 1, [0], []));
    forvec (c = vector(d, i, [1, q]), my(P = x^d * a^0 + Pol([elements[i] | i <- c])); if (polisirreducible(P), listput(found, P)));
    mapput(known, [q, d], found = Vec(found)));
  found;
}
randomplace() = pick(places(pick([1, 1, 1, 2])));
distinct(list) = [list[i] | i <- [1..#list], !#[P | P <- list[1..i - 1], P == list[i]]];

\\ The valuation of f at a place, and the first coefficient of f there.
order(f, P) = if (P == 0, -poldegree(f), valuation(f, P));
leading(f, P) = if (P == 0, Mod(pollead(numerator(f)) / pollead(denominator(f)) * a^0, x * a^0), Mod(a^0, P) * (f / P^order(f, P)));
value(f, P) = if (f == 0 || order(f, P) > 0, Mod(0 * a, x * a^0), leading(f, P));
integral(f) = Pol([polcoef((c * a^0).pol, 0) | c <- Vec(f)]);
absolutetrace(c) = polcoef(integral(lift(sum(i = 1, a.f * poldegree(c.mod), c^p^i))), 0);

\\ A function with repeated factors, and one whose poles have orders prime to p.
tame() = ffprimroot(a)^random(q) * prod(i = 1, random(3) + 1, monic(random(3) + 1)^pick([1, 1, 1, 2, 3]));
wild() = {
  my(g);
  until (g != 0 && !#[P | P <- support(g), order(g, P) < 0 && order(g, P) % p == 0],
    g = random(a) * monic(random(6)) / monic(random(3))^pick([1, 1, 3]));
  g;
}

\\ The inverse of the product of the local factors, to the precision T^(bound + 1).
eulerproduct(at, bound) = 1 / (prod(d = 1, bound, vecprod([at(P) | P <- places(d)] * (1 + O(T^(bound + 1))))) + O(T^(bound + 1)));
cycles(degrees, weight) = vecprod([1 - (weight * T)^d | d <- degrees]);

\\ The degrees of the places above P on y^m = f, or for m = 0 on y^p - y = f.
above(m, f, P) = {
  if (!m, return (degree(P) * if (order(f, P) < 0, [1], absolutetrace(value(f, P)), [p], vector(p, i, 1))));
  my(d = gcd(m, order(f, P)), u = leading(f, P), Q = q^degree(P));
  my(roots = j -> my(e = gcd(d, Q^j - 1)); e * (u^((Q^j - 1) / e) == 1));
  degree(P) * concat([vector(sumdiv(j, i, moebius(j / i) * roots(i)) / j, i, j) | j <- [1..d]]);
}

genus(m, f) = {
  my(different = P -> if (m, m - gcd(m, order(f, P)), order(f, P) < 0, (p - 1) * (1 - order(f, P)), 0));
  1 - if (m, m, p) + vecsum([degree(P) * different(P) | P <- support(f)]) / 2;
}

\\ Constant coefficients on such a curve, given by a singular model or as a direct image on the line.
constantdraft() = {
  my(m = pick([0, 0, 2, 2, 3, 3, 4, 5]), f = if (m, tame(), wild()), g = genus(m, f));
  if (g < 0 || g > 4 || q^g > 130 || if (m, m % p == 0 || gcd(concat(m, [order(f, P) | P <- support(f)])) > 1, poldegree(f) < 1), return (0));
  if (g == 0 && random(8), return (0));
  n = pick([2, 2, 3, 3, 4, 5, 6, 7, 8, 9]);
  my(half = eulerproduct(P -> cycles(above(m, f, P), 1), g) * (1 - T) * (1 - q * T));
  my(D = sum(i = 0, 2 * g, T^i * if (i <= g, polcoef(half, i, T), q^(i - g) * polcoef(half, 2 * g - i, T))));
  \\ The scale makes nodes and cusps. A p-th power makes the equation inseparable in y, and changes no place's degree.
  my(online = !random(4), scale = prod(i = 1, random(3), monic(1)), shifted = if (online, z, y^if (random(8), 1, p)) + monic(random(3)));
  my(equation = if (m, shifted^m - scale^m * f, denominator(f) * (shifted^p - scale^(p - 1) * shifted) - scale^p * numerator(f)));
  equation = subst(equation, x, T);
  my(v = if (online, z, y), coefficients = [subst(polcoef(equation, i, v), T, x) * a^0 | i <- [0..poldegree(equation, v)]], common = gcd(coefficients));
  \\ A polynomial in x^p and y^p is a p-th power.
  if (poldegree(shifted, v) == p && deriv(coefficients / common, x) == 0, return (0));
  equation = strjoin([Str("(", coefficients[i] / common, ")*", v, "^", i - 1) | i <- [1..#coefficients]], " + ");
  my(loci = [[], []], degrees = [[], []]);
  foreach (distinct([randomplace(), pick(support(f)), pick(support(scale))]), P,
    my(role = random(4) + 1, fibre = above(m, f, P), locus = name(P), points = []);
    if (role > 2, next);
    if (!online && poldegree(P) == 1 && order(f, P) == 0, points = polrootsmod(if (m, x^m, x^p - x) * a^0 - subst(f, x, -polcoef(P, 0))));
    if (#points && random(3),
      \\ One branch. If it is removed, the sheaf may be zero on the whole fibre.
      locus = bracketed([name(P), quoted(Str("(", shifted, ")/(", scale, ") - (", pick(points), ")"))]);
      if (role == 1 && random(2), loci[2] = concat(loci[2], [name(P)]); degrees[2] = concat(degrees[2], fibre[2..#fibre]));
      fibre = [1],
      \\ The singular point of the plane, with all its branches.
      if (!online && P != 0 && order(scale, P) > 0 && order(f, P) >= 0, locus = bracketed([name(P), quoted(shifted)])));
    loci[role] = concat(loci[role], [locus]);
    degrees[role] = concat(degrees[role], fibre));
  if (compact, degrees = [[], concat(degrees)]);
  for (i = 1, 2, my(weight = [q, 1][i]); if (#degrees[i], D *= cycles(degrees[i], weight) / (1 - weight * T)));
  my(sheaf = quoted(Str("Z/", n)));
  if (online, sheaf = Str("{\"pushforward\": ", sheaf, ", \"along\": ", quoted(equation), "}"));
  [if (online, "P1", equation), sheaf, loci[1], loci[2], D, poldegree(D, T)];
}

\\ A sum of sheaves j_* A on the line, each of the given rank and without geometric invariants or coinvariants. For each,
\\ at(P) is [the Euler factor on the inertia invariants, that on the coinvariants, the Swan conductor], in T^deg(P).
twisteddraft(curve, sheaf, rank, bad, locals) = {
  my(small = [P | P <- bad, degree(P) <= 3], marked = distinct([randomplace(), pick(small), pick(small)]), roles = [random(4) | P <- marked], D = 1, total = 0);
  my([removed, zero] = [[marked[i] | i <- [1..#marked], roles[i] == role] | role <- [0, 1]]);
  foreach (locals, at,
    my(kept = P -> poldegree(at(P)[1], T), spread = (P, i) -> subst(at(P)[i], T, T^degree(P)));
    my(r = vecsum([degree(P) * (rank - kept(P) + at(P)[3]) | P <- distinct(bad)]) - 2 * rank);
    if (r < 0 || q^r > 700 || r > 4, return (0));
    D *= truncate(eulerproduct(P -> spread(P, 1) * Mod(1, n), r)) * vecprod([spread(P, 1) | P <- zero]);
    D *= vecprod([if (compact, spread(P, 1), subst(spread(P, 2), T, q * T)) | P <- removed]);
    total += r + vecsum([degree(P) * kept(P) | P <- concat(removed, zero)]));
  if (!total && random(8), return (0));
  [curve, sheaf, apply(name, removed), apply(name, zero), D, total];
}

\\ The character that is c^log(norm f) for each [f, c], times e^trace(g), at arithmetic Frobenius.
characterat(kummer, g, e, generator, P) = {
  my(swan = if (g == 0, 0, max(-order(g, P), 0)));
  if (swan || vecprod([k[2]^order(k[1], P) | k <- kummer]) != 1, return ([1, 1, swan]));
  my(c = e^absolutetrace(value(g, P)) * vecprod([k[2]^fflog(norm(leading(k[1], P)) * a^0, generator) | k <- kummer]));
  [1 - T / c, 1 - T / c, 0];
}

\\ A Kummer character, an Artin-Schreier character or their product, on the line or on y^2 = h.
characterdraft() = {
  n = pick([3, 3, 5, 5, 7, 7, 9, 11, 13]);
  my(generator = ffprimroot(a), unit = znprimroot(n), l = factor(n)[1, 1], m = pick(divisors(gcd(q - 1, l - 1))));
  my(iswild = l % p == 1 && (m == 1 || !random(3)), c = unit^(eulerphi(n) / m), e = if (iswild, unit^(eulerphi(n) / p), 1));
  my(f = if (m > 1, tame(), a^0), g = if (iswild, wild(), 0), h = if (p > 2 && !random(4), monic(random(3) + 2), a^0), parts = []);
  if (l == p || m > 4 || m * if (iswild, p, 1) > 6 || (poldegree(h) && (m > 2 || !issquarefree(h))), return (0));
  my(root = generator^((q - 1) / m), bad = concat([support(f), support(h), support(1 / denominator(g))]));
  if (m > 1, parts = [if (random(2) || gcd(concat(m, [order(f, P) | P <- bad])) > 1,
    Str("{\"kummer\": ", quoted(f), ", \"root\": ", quoted(root), ", \"module\": ", n, ", \"value\": ", lift(c), "}"),
    Str("{\"cover\": \"z^", m, " = ", f, "\", \"automorphisms\": [{\"z\": \"(", root, ")*z\"}], \"module\": [", n, "], \"action\": [[[", lift(c), "]]]}"))]);
  if (iswild, parts = concat(parts, [Str("{\"dual\": {\"artin_schreier\": ", quoted(g), ", \"module\": ", n, ", \"value\": ", lift(1 / e), "}}")]));
  my(characters = if (!poldegree(h), [[[f, c]]], [[[f, c]], [[f, c], [h, Mod(-1, n)]]]));
  my(locals = [P -> characterat(kummer, g, e, generator, P) | kummer <- characters]);
  foreach (locals, at, if (!#[P | P <- bad, at(P)[1] == 1], return (0)));
  twisteddraft(if (!poldegree(h), "P1", Str("y^2 = ", h)), Str("{\"tensor\": ", bracketed(parts), "}"), 1, bad, locals);
}

\\ The dual of E[n] for Y^2 = X^3 + A X + B, with p > 3. It is 0 for additive reduction that leaves invariants.
ellipticat(A, B, P) = {
  my(excess = min(order(A, P) \ 4, order(B, P) \ 6), uniformiser = if (P == 0, 1 / x, P), Q = q^degree(P));
  [A, B] = [A / uniformiser^(4 * excess), B / uniformiser^(6 * excess)];
  my(t = ffgen(Mod(integral(if (P == 0, x, P)), p)));
  my(v = order(4 * A^3 + 27 * B^2, P), [u, w] = [subst(integral(lift(value(F, P))), x, t) * t^0 | F <- [A, B]]);
  if (v == 0, my(good = 1 - (Q + 1 - ellcard(ellinit([u, w]))) * T + Q * T^2); return ([good, good, 0]));
  if (u == 0, return (if (if (n == 2, 3 * order(A, P) < v || v % 3 == 0, 3 * order(A, P) >= v && v % 4 == 0), 0, [1, 1, 0])));
  my(sign = if (issquare(6 * w), 1, -1), factors = [1 - sign * T, 1 - sign * Q * T]);
  if (v % n, concat(factors, 0), [vecprod(factors), vecprod(factors), 0]);
}

\\ The fibre at x = 0 is of type II, which leaves no invariants.
ellipticdraft() = {
  if (p < 5 || q > p, return (0));
  n = pick([2, 2, 3]);
  my(A = x * monic(random(3)), B = x * monic(random(4)) * (random(p - 1) + 1), discriminant = 4 * A^3 + 27 * B^2);
  if (order(B, x * a^0) > 1 || #[P | P <- support(discriminant), ellipticat(A, B, P) == 0], return (0));
  my(sheaf = Str("{\"dual\": {\"elliptic_curve\": [0, 0, 0, ", quoted(A), ", ", quoted(B), "], \"torsion\": ", n, "}}"));
  twisteddraft("P1", sheaf, 2, support(discriminant), [P -> ellipticat(A, B, P)]);
}

\\ Whether the classes live over a field of small degree, which keeps a case short.
isquick(charpoly) = poldegree(charpoly) < 1 || #[k | k <- [1..60], Mod(T, charpoly)^k == 1];

randomcase(number) = {
  my(kind = pick([1, 1, 1, 1, 1, 1, 2, 2, 2, 3]), draft, twist = pick([0, 0, 1, 1, -1, 2]), charpoly);
  compact = !random(3);
  while (1,
    q = pick([2, 2, 2, 3, 3, 3, 4, 5, 5, 5, 7, 9]);
    isprimepower(q, &p);
    a = ffgen(q, 'a);
    draft = [constantdraft, characterdraft, ellipticdraft][kind]();
    if (draft == 0 || n % p == 0, next);
    charpoly = subst(draft[5] * Mod(1, n), T, T / q^twist) + 0 * T;
    if (poldegree(charpoly) != draft[6], error("the Euler product does not have the predicted degree: ", draft));
    if (isquick(charpoly /= pollead(charpoly)), break));
  my(field = if (q == p, Str("GF(", p, ")"), Str("GF(", p, ")[a]/(", a.mod, ")")));
  print("{\"name\": \"", ["constant", "character", "elliptic"][kind], "-", number, "\", \"tier\": \"core\", \"job\": {\"field\": ", quoted(field),
    ", \"curve\": ", quoted(draft[1]), ", \"sheaf\": {\"twist\": ", draft[2], ", \"by\": ", twist, "}, \"remove\": ", bracketed(draft[3]),
    ", \"zero_at\": ", bracketed(draft[4]), ", \"compact\": ", if (compact, "true", "false"), ", \"seed\": ", random(100),
    "}, \"expect\": {\"invariants\": ", vector(draft[6], i, n), ", \"charpoly\": ", lift(Vecrev(charpoly)), "}, \"oracle\": \"Euler products\"}");
}

randomcases(count, seed) = setrand(seed); known = Map(); for (number = 1, count, randomcase(number));
