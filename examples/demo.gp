\\ The answer of demo.c, from GP, after read("etale.gp").
H = etaleh1(y^2 - x^5 - x - 3, "mu_3", 7);
print("X: y^2 = x^5 + x + 3 over GF(7), of genus ", etaleget(H, "genus"));
print("H^1(X, mu_3) = ", strjoin([Str("Z/", d) | d <- etaleinvariants(H)], " x "));
print("Arithmetic Frobenius:");
foreach (Vec(etalefrobenius(H)~), row, print("  ", strjoin(Vec(row), "  ")));
print("The first generator, over ", etaleget(H, "torsors", "field"), ":");
print("  z^3 = ", etaleget(H, "torsors", "kummer", 1));
