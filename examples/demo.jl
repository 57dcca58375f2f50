# The answer of demo.c, from Julia.
using Etale

equation = "y^2 = x^5 + x + 3"
curve = Curve(Field(7), equation)
H = h1(Sheaf(curve, "mu_3"))
println("X: $equation over GF(7), of genus ", genus(curve))
println("H^1(X, mu_3) = ", join(["Z/$d" for d in invariants(H)], " x "))
println("Arithmetic Frobenius:")
foreach(row -> println("  ", join(row, "  ")), eachrow(frobenius(H)))
T = torsor(H[1])
println("The first generator, over GF(7)[b]/($(T.modulus)):\n  z^$(T.covers[1].order) = $(T.covers[1].radicand)")
