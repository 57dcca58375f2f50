//! Quotients of polynomial rings that have finite dimension.

use std::ops::ControlFlow;
use std::sync::Arc;

use num_bigint::BigInt;

use super::echelon::{self, Echelon};
use super::factor::Factor;
use super::groebner::Groebner;
use super::multivariate::{Monomial, MultiPoly, MultiRing};
use crate::context::CacheMap;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Field, Poly, Ring};

/// A non-zero algebra of finite dimension. An element is its coordinates on a basis of monomials that starts with 1.
#[derive(Clone)]
pub(crate) struct FiniteAlgebra<F: Field>(Arc<Quotient<F>>);

struct Quotient<F: Field> {
    ideal: Groebner<F>,
    basis: Vec<Monomial>,
    normal_forms: CacheMap<Monomial, Arc<Vec<Elem<F>>>>,
}

impl<F: Field> FiniteAlgebra<F> {
    /// The quotient of `ring` by `equations`, unless it is zero or has infinite dimension.
    pub(crate) fn new(ring: &MultiRing<F>, equations: &[MultiPoly<F>]) -> Result<Option<Self>> {
        let ideal = Groebner::new(ring, equations)?;
        let basis = ideal.staircase()?.filter(|basis| !basis.is_empty());
        Ok(basis.map(|basis| Self(Arc::new(Quotient { ideal, basis, normal_forms: CacheMap::default() }))))
    }

    pub(crate) fn field(&self) -> &F {
        self.0.ideal.ring().field()
    }

    pub(crate) fn dimension(&self) -> usize {
        self.0.basis.len()
    }

    pub(crate) fn variable(&self, i: usize) -> Vec<Elem<F>> {
        self.class(&self.0.ideal.ring().variable(i))
    }

    pub(crate) fn constant(&self, c: Elem<F>) -> Vec<Elem<F>> {
        let mut a = self.zero();
        a[0] = c;
        a
    }

    /// The image of a polynomial.
    pub(crate) fn class(&self, f: &MultiPoly<F>) -> Vec<Elem<F>> {
        let (k, mut sum) = (self.field(), self.zero());
        for (m, c) in f {
            match self.0.basis.binary_search(m) {
                Ok(i) => k.add_assign(&mut sum[i], c),
                Err(_) => k.add_scaled(&mut sum, c, &self.normal_form(m)),
            }
        }
        sum
    }

    fn normal_form(&self, m: &Monomial) -> Arc<Vec<Elem<F>>> {
        self.0.normal_forms.get(m.clone(), || {
            let mut a = self.zero();
            for (m, c) in self.0.ideal.reduce(&vec![(m.clone(), self.field().one())]) {
                a[self.0.basis.binary_search(&m).ok().guaranteed("a normal form lies under the staircase")] = c;
            }
            Arc::new(a)
        })
    }

    /// The polynomial in normal form.
    pub(crate) fn lift(&self, a: &[Elem<F>]) -> MultiPoly<F> {
        let terms = self.0.basis.iter().zip(a).rev().filter(|(_, c)| !self.field().is_zero(c));
        terms.map(|(m, c)| (m.clone(), c.clone())).collect()
    }
}

impl<F: Factor> FiniteAlgebra<F> {
    /// Shows `visit` the rational points until it has enough. If it sees them all and there are other points, the result is
    /// an irreducible polynomial of which one of those needs a root.
    pub(crate) fn rational_points<T>(
        &self,
        visit: &mut impl FnMut(&[Elem<F>]) -> ControlFlow<T>,
    ) -> Result<ControlFlow<T, Option<Poly<F>>>> {
        let (k, ring) = (self.field(), self.0.ideal.ring());
        let values: Vec<_> = (0..ring.variables()).map(|i| self.variable(i)).collect();
        let Some(i) = values.iter().rposition(|value| value[1..].iter().any(|c| !k.is_zero(c))) else {
            return Ok(visit(&values.iter().map(|value| value[0].clone()).collect::<Vec<_>>()).map_continue(|()| None));
        };
        let variable = ring.variable(i);
        let powers = std::iter::successors(Some(self.one()), |a| Some(self.class(&ring.mul(&self.lift(a), &variable))));
        let minimal = echelon::relations(k, powers).next().guaranteed("an element is algebraic");
        let mut missing = Vec::new();
        for (factor, _) in k.factor(&minimal) {
            if factor.len() > 2 {
                missing.push(factor);
                continue;
            }
            let equations = [self.0.ideal.basis(), &[ring.add(&variable, &ring.constant(factor[0].clone()))]].concat();
            match Self::new(ring, &equations)?.guaranteed("an eigenvalue belongs to a point").rational_points(visit)? {
                ControlFlow::Continue(polynomial) => missing.extend(polynomial),
                found => return Ok(found),
            }
        }
        Ok(ControlFlow::Continue(missing.into_iter().min_by_key(Vec::len)))
    }
}

impl<F: Field> Ring for FiniteAlgebra<F> {
    type Elem = Vec<Elem<F>>;

    fn zero(&self) -> Self::Elem {
        vec![self.field().zero(); self.dimension()]
    }

    fn one(&self) -> Self::Elem {
        self.constant(self.field().one())
    }

    fn equal(&self, a: &Self::Elem, b: &Self::Elem) -> bool {
        a.iter().zip(b).all(|(a, b)| self.field().equal(a, b))
    }

    fn neg(&self, a: &Self::Elem) -> Self::Elem {
        a.iter().map(|c| self.field().neg(c)).collect()
    }

    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        a.iter().zip(b).map(|(a, b)| self.field().add(a, b)).collect()
    }

    fn mul(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        self.class(&self.0.ideal.ring().mul(&self.lift(a), &self.lift(b)))
    }

    fn try_inv(&self, a: &Self::Elem) -> Option<Self::Elem> {
        let (k, a) = (self.field(), self.lift(a));
        let mut multiples = Echelon::new(k);
        let multiple = |m| self.class(&self.0.ideal.ring().scale(&a, m, &k.one()));
        self.0.basis.iter().all(|m| multiples.accepts(&multiple(m))).then(|| multiples.solve(&self.one()))?
    }

    fn big_int(&self, n: &BigInt) -> Self::Elem {
        self.constant(self.field().big_int(n))
    }
}

#[cfg(test)]
mod tests;
