//! Factoring over the function field of a connected curve, so that its splitting fields are built like those of k.

use super::situation::{Adjunction, on_basis};
use crate::algebra::factor::inseparable::{PthRoots, factor_with};
use crate::algebra::factor::{Factor, Factors};
use crate::curve::{Curve, CurveMap, Function};
use crate::error::interrupt;
use crate::field::function::RationalFunctions;
use crate::field::{Elem, Field, Poly, Ring, poly};

impl<F: Factor> Factor for Curve<F> {
    /// The factors of a separable polynomial are the connected components of its cover.
    fn factor(&self, f: &[Function<F>]) -> Factors<Self> {
        factor_with(self, f, |part: Poly<Self>| {
            let mut cover = Adjunction::new(self);
            cover.adjoin("w", &part).unwrap_or_else(|error| interrupt(error));
            let factor = |idempotent| {
                let indicator = poly::trimmed(self, cover.coefficients(&Function::integral(self.k(), idempotent)));
                poly::gcd(self, &part, &poly::sub(self, &indicator, &[self.one()]))
            };
            cover.curve().idempotents().into_iter().map(factor).collect()
        })
    }

    fn squarefree(&self, f: &[Function<F>]) -> Factors<Self> {
        factor_with(self, f, |part| vec![part])
    }
}

fn from_line<F: Factor>(curve: &Curve<F>, c: &Elem<RationalFunctions<F>>) -> Function<F> {
    Function::new(curve.k(), curve.model().polynomial(c.numerator().clone()), c.denominator().clone())
}

/// The curve is separable over the line, so the p-th powers of a basis are a basis, and the line's root basis serves.
impl<F: Factor> PthRoots for Curve<F> {
    fn root_basis(&self) -> Vec<Function<F>> {
        RationalFunctions::over(self.k()).root_basis().iter().map(|c| from_line(self, c)).collect()
    }

    fn pth_roots(&self, elements: &[Function<F>]) -> Vec<Vec<Function<F>>> {
        let (line, basis) =
            (RationalFunctions::over(self.k()), (0..self.degree()).map(|i| self.basis_function(i)).collect::<Vec<_>>());
        let powers: Vec<_> = basis.iter().map(|w| self.big_pow(w, self.characteristic().max(&1u8.into()))).collect();
        let on_powers = CurveMap::new(self, self.names()[0].1.clone(), &on_basis(self, &powers));
        let root = |f| {
            let Function { numerator, denominator } = on_powers.pull(f);
            let roots = line.pth_roots(&numerator.iter().map(|c| line.fraction(c, &denominator)).collect::<Vec<_>>());
            let coordinate = |j: usize| {
                self.dot(roots.iter().map(|root| from_line(self, &root[j])).collect::<Vec<_>>().iter().zip(&basis))
            };
            (0..roots[0].len()).map(coordinate).collect()
        };
        elements.iter().map(root).collect()
    }
}
