//! Factoring polynomials in one variable: a capability of a field, since the method depends on it.

pub(crate) mod algebraic;
pub(crate) mod finite;
mod function;
mod hensel;
pub(crate) mod inseparable;
mod knapsack;
mod rational;

use crate::field::{Elem, Field, Poly, poly};
use inseparable::PthRoots;

/// Monic polynomials with their multiplicities.
pub(crate) type Factors<F> = Vec<(Poly<F>, usize)>;

/// A field over which polynomials can be factored.
pub(crate) trait Factor: PthRoots {
    /// The monic irreducible factors of the non-zero `f`.
    fn factor(&self, f: &[Elem<Self>]) -> Factors<Self>;

    /// Coprime squarefree polynomials of which the non-zero `f` is a product of powers.
    fn squarefree(&self, f: &[Elem<Self>]) -> Factors<Self> {
        self.factor(f)
    }

    /// The product of the distinct factors of the non-zero `f`.
    fn radical(&self, f: &[Elem<Self>]) -> Poly<Self> {
        self.squarefree(f).iter().fold(vec![self.one()], |product, (part, _)| poly::mul(self, &product, part))
    }

    /// The distinct roots of the non-zero `f`.
    fn roots(&self, f: &[Elem<Self>]) -> Vec<Elem<Self>> {
        self.factor(f).iter().filter(|(g, _)| g.len() == 2).map(|(g, _)| self.neg(&g[0])).collect()
    }

    fn is_irreducible(&self, f: &[Elem<Self>]) -> bool {
        matches!(self.factor(f)[..], [(_, 1)])
    }
}

/// Splits the non-zero `f` into the separable factors of multiplicity prime to the characteristic, by multiplicity,
/// and a monic rest whose derivative is zero.
pub(crate) fn separable_parts<F: Field>(k: &F, f: &[Elem<F>]) -> (Factors<F>, Poly<F>) {
    let f = poly::monic(k, f);
    let mut rest = poly::gcd(k, &f, &poly::derivative(k, &f));
    let mut radical = poly::div(k, &f, &rest);
    let mut parts = Vec::new();
    for multiplicity in 1..f.len() {
        if radical.len() == 1 {
            break;
        }
        let repeated = poly::gcd(k, &radical, &rest);
        if repeated.len() < radical.len() {
            parts.push((poly::div(k, &radical, &repeated), multiplicity));
        }
        rest = poly::div(k, &rest, &repeated);
        radical = repeated;
    }
    (parts, rest)
}

#[cfg(test)]
mod tests;
