//! Factoring over k(t): at a place, then Hensel lifting, then recombination by linear algebra over k.

use super::hensel::Lifting;
use super::inseparable::{PthRoots, factor_with};
use super::{Factor, Factors};
use crate::algebra::echelon::Echelon;
use crate::context::retry;
use crate::field::algebraic::Algebraic;
use crate::field::function::RationalFunctions;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Poly, poly};

/// A polynomial in x with coefficients in k[t].
type Bivariate<F> = Vec<Poly<F>>;

impl<F: Factor + PthRoots> Factor for RationalFunctions<F> {
    fn factor(&self, f: &[Elem<Self>]) -> Factors<Self> {
        factor_with(self, f, |part| {
            factor_separable(self.constants(), &self.primitive(&part)).iter().map(|g| self.monic(g)).collect()
        })
    }

    fn squarefree(&self, f: &[Elem<Self>]) -> Factors<Self> {
        factor_with(self, f, |part| vec![part])
    }
}

/// The irreducible factors of a primitive polynomial that is separable in x.
fn factor_separable<F: Factor + PthRoots>(k: &F, f: &[Poly<F>]) -> Vec<Bivariate<F>> {
    let (place, factors) = good_place(k, f);
    if factors.len() == 1 {
        return vec![f.to_vec()];
    }
    if let [c, _] = &place[..] {
        // At the origin, reduction is truncation.
        let translate = |f: &[Poly<F>], c: &Elem<F>| f.iter().map(|a| poly::translate(k, a, c)).collect::<Vec<_>>();
        let divisors = lift_and_recombine(k, &translate(f, &k.neg(c)), poly::monomial(k, 1), &factors);
        return divisors.iter().map(|g| translate(g, c)).collect();
    }
    lift_and_recombine(k, f, place, &factors)
}

/// A monic irreducible in k[t] modulo which `f` keeps its degree and stays separable, and the factors there.
/// A small field may have no such place of degree 1.
fn good_place<F: Factor + PthRoots>(k: &F, f: &[Poly<F>]) -> (Poly<F>, Vec<Bivariate<F>>) {
    retry("find a place of good reduction", |attempt| {
        let place: Poly<F> = (0..=attempt / 12).map(|_| k.random()).chain([k.one()]).collect();
        if place.len() > 2 && !k.is_irreducible(&place) {
            return None;
        }
        let field = Algebraic::new(k, place.clone());
        let image = poly::map(&field, f, |c| field.element(c.clone()));
        (image.len() == f.len() && poly::gcd(&field, &image, &poly::derivative(&field, &image)).len() == 1).then(|| {
            (place, field.factor(&image).iter().map(|(g, _)| g.iter().map(|c| c.to_vec()).collect()).collect())
        })
    })
}

fn lift_and_recombine<F: Factor>(k: &F, f: &[Poly<F>], place: Poly<F>, factors: &[Bivariate<F>]) -> Vec<Bivariate<F>> {
    let (height, degree) = (f.iter().map(Vec::len).max().unwrap_or(0), place.len() - 1);
    let mut lifting = Lifting::new(&PolyRing(k.clone()), f, place, factors);
    let mut length = height + height / 8 + 2;
    loop {
        lifting.lift(length.div_ceil(degree) as u64);
        if let Some(divisors) = partition(k, &lifting, height, f.len()).and_then(|parts| lifting.divisors(&parts)) {
            return divisors;
        }
        // Past the degree of a resultant of f with such a combination, only true factors give relations.
        check!(length <= 2 * f.len() * height, "recombination ends within its bound");
        length *= 2;
    }
}

/// The supports of a basis of the combinations of logarithmic derivatives that have fewer than `height` terms in t, if
/// they partition the factors. Each irreducible factor gives such a combination, so there are no more of them than parts.
fn partition<F: Factor>(k: &F, lifting: &Lifting<PolyRing<F>>, height: usize, width: usize) -> Option<Vec<Vec<usize>>> {
    let (derivatives, length) = (lifting.logarithmic_derivatives(), lifting.ring().modulus.len() - 1);
    let (mut span, mut independent, mut parts) = (Echelon::new(k), Vec::new(), Vec::<Vec<usize>>::new());
    for (i, h) in derivatives.iter().enumerate() {
        let entry = |n: usize, j: usize| h.get(j).map_or_else(|| k.zero(), |c| poly::coefficient(k, c, n));
        let excess = (height..length).rev().flat_map(|n| (0..width).map(move |j| entry(n, j))).collect::<Vec<_>>();
        match span.insert(&excess) {
            None => independent.push(i),
            Some(relation) => {
                let support = independent.iter().zip(&relation).filter(|(_, c)| !k.is_zero(c));
                parts.push(support.map(|(&j, _)| j).chain([i]).collect());
            }
        }
    }
    let mut indices = parts.concat();
    indices.sort_unstable();
    indices.into_iter().eq(0..derivatives.len()).then_some(parts)
}
