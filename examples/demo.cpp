// The answer of demo.c, from C++.
#include <etale.hpp>
#include <iostream>

int main() {
    const std::string equation = "y^2 = x^5 + x + 3";
    const etale::Curve curve(etale::Field("GF(7)"), equation);
    const etale::Cohomology h1 = etale::Sheaf(curve, "mu_3").h1();

    std::cout << "X: " << equation << " over GF(7), of genus " << curve.genus() << "\nH^1(X, mu_3) =";
    for (size_t i = 0; i < h1.rank(); i++) std::cout << (i ? " x" : "") << " Z/" << h1.invariants()[i];
    std::cout << "\nArithmetic Frobenius:\n";
    for (const auto &row : h1.frobenius()) {
        for (const uint64_t entry : row) std::cout << "  " << entry;
        std::cout << '\n';
    }
    const etale::Torsor torsor = h1.torsor({1, 0, 0, 0});
    std::cout << "The first generator, over GF(7)[b]/(" << torsor.modulus.text << "):\n  z^" << torsor.covers[0].order
              << " = " << torsor.covers[0].function.text << '\n';
}
