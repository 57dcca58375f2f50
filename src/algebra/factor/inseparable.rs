//! p-th roots in fields that need not be perfect, and the factoring of inseparable polynomials that rests on them.

use super::{Factor, Factors, separable_parts};
use crate::algebra::echelon::Echelon;
use crate::context::limits;
use crate::error::{Guaranteed, interrupt};
use crate::field::algebraic::Algebraic;
use crate::field::function::RationalFunctions;
use crate::field::rational::{Rational, Rationals};
use crate::field::{Elem, Field, Finite, Poly, Residue, Ring, poly};

/// A field k with a finite basis of k^(1/p) over it, where p is the characteristic, or 1 if that is zero.
///
/// The basis is the same at every call and starts with 1. Its multiplication table is given by the p-th roots of the
/// products of the [`root_basis`](Self::root_basis).
pub(crate) trait PthRoots: Field {
    /// The p-th powers b_j of the basis. For a perfect field, 1 alone.
    fn root_basis(&self) -> Vec<Self::Elem> {
        vec![self.one()]
    }

    /// For each element a, the coordinates c_j of its p-th root: a is the sum of the c_j^p b_j.
    fn pth_roots(&self, elements: &[Self::Elem]) -> Vec<Vec<Self::Elem>>;
}

impl<F: Finite> PthRoots for F {
    fn pth_roots(&self, elements: &[Elem<F>]) -> Vec<Vec<Elem<F>>> {
        let exponent = self.order() / self.characteristic();
        elements.iter().map(|a| vec![self.big_pow(a, &exponent)]).collect()
    }
}

impl PthRoots for Rationals {
    fn pth_roots(&self, elements: &[Rational]) -> Vec<Vec<Rational>> {
        elements.iter().map(|a| vec![a.clone()]).collect()
    }
}

/// The degree of t^(1/p) over k(t).
pub(crate) fn root_degree<F: Field>(k: &F) -> usize {
    let (p, limit) = (k.characteristic(), limits().extension_degree);
    match u64::try_from(p) {
        Ok(p) if p <= limit => p.max(1) as usize,
        _ => interrupt(error!(Limit, "a p-th root has degree {p}, past the limit extension_degree = {limit}")),
    }
}

/// The basis is that of k times the powers of t^(1/p), with the exponent running faster.
impl<F: PthRoots> PthRoots for RationalFunctions<F> {
    fn root_basis(&self) -> Vec<Elem<Self>> {
        let (k, p) = (self.constants(), root_degree(self));
        let multiples = |b: Elem<F>| (0..p).map(move |i| self.integral(poly::shift(k, std::slice::from_ref(&b), i)));
        k.root_basis().into_iter().flat_map(multiples).collect()
    }

    fn pth_roots(&self, elements: &[Elem<Self>]) -> Vec<Vec<Elem<Self>>> {
        let (k, p) = (self.constants(), root_degree(self));
        let size = k.root_basis().len() * p;
        let root = |a: &Elem<Self>| {
            let roots = k.pth_roots(&poly::mul(k, a.numerator(), &poly::pow(k, a.denominator(), p - 1)));
            let numerator = |n: usize| roots.iter().skip(n % p).step_by(p).map(|c| c[n / p].clone()).collect();
            (0..size).map(|n| self.fraction(&poly::trimmed(k, numerator(n)), a.denominator())).collect()
        };
        elements.iter().map(root).collect()
    }
}

impl<F: PthRoots> Algebraic<F> {
    /// Coordinates over k^p, carried to k by the inverse of Frobenius.
    fn twisted_coordinates(&self, a: &Residue<F>) -> Vec<Elem<F>> {
        self.ground().pth_roots(a).concat()
    }

    /// A basis over the p-th powers, and the span of its products with 1, b^p, b^2p, ... in twisted coordinates.
    fn basis_over_powers(&self) -> (Vec<Residue<F>>, Echelon<F>) {
        let (b, n) = (self.generator(), self.degree());
        let power = self.big_pow(&b, self.characteristic().max(&1u8.into()));
        let multiples = |a, ratio| std::iter::successors(Some(a), move |a| Some(self.mul(a, ratio))).take(n);
        let (mut basis, mut span) = (Vec::new(), Echelon::new(self.ground()));
        for candidate in self.ground().root_basis().into_iter().flat_map(|c| multiples(self.constant(c), &b)) {
            if multiples(candidate.clone(), &power).all(|a| span.accepts(&self.twisted_coordinates(&a))) {
                basis.push(candidate);
            }
        }
        (basis, span)
    }
}

impl<F: PthRoots> PthRoots for Algebraic<F> {
    fn root_basis(&self) -> Vec<Residue<F>> {
        self.basis_over_powers().0
    }

    fn pth_roots(&self, elements: &[Residue<F>]) -> Vec<Vec<Residue<F>>> {
        let (basis, span) = self.basis_over_powers();
        let root = |a| {
            let mut coordinates = span.solve(&self.twisted_coordinates(a)).guaranteed("a basis spans");
            coordinates.resize(basis.len() * self.degree(), self.ground().zero());
            coordinates.chunks(self.degree()).map(|c| self.element(c.to_vec())).collect()
        };
        elements.iter().map(root).collect()
    }
}

/// Factors the non-zero `f` as far as `split` factors monic separable polynomials, and its inseparable part fully.
pub(crate) fn factor_with<F: Factor + PthRoots>(
    k: &F,
    f: &[Elem<F>],
    split: impl Fn(Poly<F>) -> Vec<Poly<F>>,
) -> Factors<F> {
    let (parts, rest) = separable_parts(k, f);
    let mut factors = Factors::<F>::new();
    for (part, multiplicity) in parts {
        let pieces = if part.len() == 2 { vec![part] } else { split(part) };
        factors.extend(pieces.into_iter().map(|g| (g, multiplicity)));
    }
    if rest.len() > 1 {
        let p = usize::try_from(k.characteristic()).ok().guaranteed("a polynomial in x^p has degree at least p");
        // For an irreducible g, either g(x^p) is irreducible or it is the p-th power of an irreducible.
        for (g, multiplicity) in k.factor(&rest.into_iter().step_by(p).collect::<Vec<_>>()) {
            let roots = k.pth_roots(&g);
            factors.push(if roots.iter().all(|root| root[1..].iter().all(|c| k.is_zero(c))) {
                (roots.iter().map(|root| root[0].clone()).collect(), multiplicity * p)
            } else {
                let inflated = (0..=(g.len() - 1) * p).map(|i| if i % p == 0 { g[i / p].clone() } else { k.zero() });
                (inflated.collect(), multiplicity)
            });
        }
    }
    factors
}
