\\ PARI's way to the matrix of Frobenius on E[l] for y^2 = x^3 + x + 3 over GF(101): cofactor multiples and Weil pairings.

point(E, cofactor, l) =
{
  while (1,
    my(P = ellmul(E, random(E), cofactor));
    if (P != [0],
      while (my(Q = ellmul(E, P, l)); Q != [0], P = ellmul(E, P, l));
      return (P)));
}

frobeniusmatrix(l, degree) =
{
  my(p = 101, E = ellinit([1, 3], ffgen([p, degree], 'b)), order = ellcard(E), cofactor = order / l^valuation(order, l));
  my(P = point(E, cofactor, l), Q, zeta = 1);
  while (zeta == 1, Q = point(E, cofactor, l); zeta = ellweilpairing(E, P, Q, l));
  my(column = R -> my(S = [c^p | c <- R]); [fflog(ellweilpairing(E, S, Q, l), zeta, l), fflog(ellweilpairing(E, P, S, l), zeta, l)]~);
  matconcat([column(P), column(Q)]);
}

\\ The least CPU time in seconds of three runs, each checked against the trace.
timing(l, degree) =
{
  vecmin(vector(3, i,
    my(start = getabstime(), M = frobeniusmatrix(l, degree), time = getabstime() - start);
    if ((trace(M) - ellap(ellinit([1, 3]), 101)) % l, error("wrong trace"));
    time)) / 1000.;
}
