//! Factoring over the function field of a connected curve, so that its splitting fields are built like those of k.

use super::situation::Adjunction;
use crate::algebra::factor::inseparable::PthRoots;
use crate::algebra::factor::{Factor, Factors, separable_parts};
use crate::curve::{Curve, Function};
use crate::error::interrupt;
use crate::field::{Poly, Ring, poly};

fn inseparable() -> ! {
    interrupt(error!(InvalidSheaf, "an equation of the sheaf is not separable"))
}

/// Only what is separable is factored, since nothing else defines a sheaf.
impl<F: Factor> Factor for Curve<F> {
    fn factor(&self, f: &[Function<F>]) -> Factors<Self> {
        // The factors are the connected components of the cover.
        let factors = |(part, multiplicity): (Poly<Self>, usize)| {
            if part.len() == 2 {
                return vec![(part, multiplicity)];
            }
            let mut cover = Adjunction::new(self);
            cover.adjoin("w", &part).unwrap_or_else(|error| interrupt(error));
            let factor = |idempotent| {
                let indicator = poly::trimmed(self, cover.coefficients(&Function::integral(self.k(), idempotent)));
                (poly::gcd(self, &part, &poly::sub(self, &indicator, &[self.one()])), multiplicity)
            };
            cover.curve().idempotents().into_iter().map(factor).collect()
        };
        self.squarefree(f).into_iter().flat_map(factors).collect()
    }

    fn squarefree(&self, f: &[Function<F>]) -> Factors<Self> {
        let (parts, rest) = separable_parts(self, f);
        if rest.len() > 1 { inseparable() } else { parts }
    }
}

impl<F: Factor> PthRoots for Curve<F> {
    fn pth_roots(&self, _: &[Function<F>]) -> Vec<Vec<Function<F>>> {
        inseparable()
    }
}
