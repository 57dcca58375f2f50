\\ Prints jobs, one a line, in four series. In each, one size grows and the others are held.

job(series, size, q, f, n) = printf("{\"id\": [\"%s\", %d], \"field\": \"GF(%d)\", \"curve\": \"y^2 = %s\", \"sheaf\": \"mu_%d\"}\n", series, size, q, f, n);

\\ The least prime from `start` on that is -1 modulo m. For 4 n | m, the n-torsion of y^2 = x^3 + x lives over GF(p^2).
supersingular(start, m) = forprimestep (p = start, oo, Mod(-1, m), return (p));

\\ Branch points over GF(3^6) keep the 2-torsion there.
branched(degree) =
{
  my(f = 1);
  foreach ([6, 3, 2, 1], d,
    forvec (v = vector(d, i, [0, 2]),
      my(g = x^d + Pol(v));
      if (poldegree(f) + d <= degree && polisirreducible(Mod(g, 3)), f = lift(Mod(f * g, 3)))));
  f;
}

\\ The degree of the field of the n-torsion, if the Weil polynomial is squarefree modulo n.
fielddegree(a, b, p, n) =
{
  my(P = Mod(x^2 - ellap(ellinit([a, b]), p) * x + p, n));
  if (issquarefree(P), lcm([fforder(ffgen(g)) | g <- factor(P)[, 1]]), 0);
}

ofdegree(degree) =
{
  forprime (p = 101, 200, for (a = 1, 9, for (b = 1, 9,
    if ((4 * a^3 + 27 * b^2) % p && fielddegree(a, b, p, 41) == degree, return (job("extension degree", degree, p, x^3 + a * x + b, 41))))));
  error("no curve for the degree ", degree);
}

foreach ([2, 4, 8, 12, 14, 16], g, job("genus", g, 3, branched(2 * g + 1), 2));
foreach ([3, 7, 13, 31, 61, 131, 307], n, job("n", n, supersingular(10^6, 4 * n), x^3 + x, n));
foreach ([8, 16, 32, 62, 128, 256], bits, job("bits of q", bits, supersingular(2^(bits - 1), 20), x^3 + x, 5));
foreach ([40, 120, 280, 560, 1680], degree, ofdegree(degree));
