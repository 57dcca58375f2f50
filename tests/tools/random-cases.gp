\\ Random cases for check-cases, with expected values from point counts: randomcases(count, seed).
\\ Each is a curve y^2 + h y = f, handed over as a singular plane model or as a character of the line.
x; y; X;

randompolynomial(p, degree) = Polrev(vector(degree + 1, i, random(p)));

\\ The degrees of the places above a locus of the line: an irreducible polynomial, or 0 for infinity.
above(p, g, f, h, locus) = {
  if (locus == 0, return (above(p, g, Pol(polcoef(f, 2 * g + 2)), Pol(polcoef(h, g + 1)), x)));
  my(t = ffgen(Mod(locus, p), 't), roots = #polrootsmod(t^0 * x^2 + subst(h, x, t) * x - subst(f, x, t)));
  poldegree(locus) * if (roots, vector(roots, i, 1), [2]);
}

\\ From the numbers of points over GF(p) and GF(p^2), for genus at most 2.
weilpolynomial(p, g, f, h) = {
  my(lines = concat([0], [x + c | c <- [0..p - 1]]), quadratics = [x^2 + (i \ p) * x + i % p | i <- [0..p^2 - 1]]);
  my(degrees = concat([above(p, g, f, h, locus) | locus <- concat(lines, [u | u <- quadratics, polisirreducible(Mod(u, p))])]));
  my(s1 = p + 1 - #[d | d <- degrees, d == 1], s2 = p^2 + 1 - vecsum([d | d <- degrees, d <= 2]));
  if (g == 1, X^2 - s1 * X + p, X^4 - s1 * X^3 + (s1^2 - s2) / 2 * X^2 - p * s1 * X + p^2);
}

\\ The factor that removed places (weight 1) or places with zero stalk (weight p) add for coefficients mu_n.
punctures(degrees, weight) = if (#degrees, vecprod([X^d - weight^d | d <- degrees]) / (X - weight), 1);

names(loci) = [if (locus == 0, "infinity", Str(locus)) | locus <- loci];

randomcase(number) = {
  my(p = [2, 2, 3, 3, 5, 5, 7][random(7) + 1], g = random(2) + 1, ascharacter = random(3) == 0, f, h, n);
  until ((poldegree(f) > 2 * g || poldegree(h) > g) && 4 * f + h^2 != 0 && poldegree(4 * f + h^2) > 2 * g && hyperelldisc([f, h]) % p,
    f = randompolynomial(p, 2 * g + 2);
    h = if (p == 2, randompolynomial(p, g + 1), 0 * x));
  until (n % p && (n % 2 || !ascharacter), n = random(if (g == 1, 8, 4)) + 2);
  my(loci = [0, x, x + 1, ffinit(p, 2, x)], roles = vector(4, i, random(5)));
  loci[4] = lift(loci[4]);
  my(removed = [loci[i] | i <- [1..4], roles[i] == 0], zero = [loci[i] | i <- [1..4], roles[i] == 1]);
  my(oncurve = list -> concat(concat([[]], [above(p, g, f, h, locus) | locus <- list])));
  my(online = list -> [max(poldegree(locus), 1) | locus <- list]);
  my(P = weilpolynomial(p, g, f, h) * punctures(oncurve(removed), 1) * punctures(oncurve(zero), p));
  my(curve = "P1", sheaf = Str("\"mu_", n, "\""));
  if (ascharacter,
    P /= punctures(online(removed), 1) * punctures(online(zero), p);
    sheaf = Str("{\"twist\": {\"cover\": \"z^2 + (", h, ")*z = ", f, "\", \"automorphisms\": [{\"z\": \"-z - (", h, ")\"}], ",
      "\"module\": [", n, "], \"action\": [[[-1]]]}, \"by\": 1}"),
    \\ Scaling y makes nodes and cusps, often in the fibres that are removed. A p-th power makes it inseparable.
    my(scale = vecprod([loci[random(3) + 2] | i <- [1..random(4)]]), root = y^if (random(8), 1, p) + randompolynomial(p, 2));
    curve = Str(lift(Mod(root^2 + scale * h * root - scale^2 * f, p))));
  print("{\"name\": \"random-", number, "\", \"tier\": \"core\", \"job\": {\"field\": \"GF(", p, ")\", \"curve\": \"", curve,
    "\", \"sheaf\": ", sheaf, ", \"remove\": ", names(removed), ", \"zero_at\": ", names(zero), ", \"seed\": ", random(100),
    "}, \"expect\": {\"invariants\": ", vector(poldegree(P, X), i, n), ", \"charpoly\": ", Vecrev(P) % n,
    "}, \"oracle\": \"point counts\"}");
}

randomcases(count, seed) = setrand(seed); for (number = 1, count, randomcase(number));
