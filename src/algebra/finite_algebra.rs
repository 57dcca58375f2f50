//! Quotients of polynomial rings that have finite dimension.

use std::ops::ControlFlow;
use std::sync::Arc;

use num_bigint::BigInt;

use super::echelon::Echelon;
use super::factor::Factor;
use super::groebner::Groebner;
use super::multivariate::{Monomial, MultiPoly, MultiRing};
use crate::context::{CacheMap, retry};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Field, Poly, Ring, poly};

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

    /// The minimal polynomial of `a`, and the span of its powers.
    pub(crate) fn minimal_polynomial(&self, a: &[Elem<F>]) -> (Poly<F>, Echelon<F>) {
        let (k, ring, a) = (self.field(), self.0.ideal.ring(), self.lift(a));
        let (mut span, mut power, mut rows) = (Echelon::new(k), self.one(), vec![None; self.dimension()]);
        loop {
            if let Some(relation) = span.insert(&power) {
                return ([relation, vec![k.one()]].concat(), span);
            }
            let mut next = self.zero();
            for ((c, m), row) in power.iter().zip(&self.0.basis).zip(&mut rows).filter(|((c, _), _)| !k.is_zero(c)) {
                k.add_scaled(&mut next, c, row.get_or_insert_with(|| self.class(&ring.scale(&a, m, &k.one()))));
            }
            power = next;
        }
    }

    /// The part on which a factor of the minimal polynomial of `a` vanishes.
    fn part(&self, a: &[Elem<F>], factor: &[Elem<F>]) -> Result<Self> {
        let value = poly::eval(self, &poly::map(self, factor, |c| self.constant(c.clone())), &a.to_vec());
        let equations = [self.0.ideal.basis(), &[self.lift(&value)]].concat();
        Ok(Self::new(self.0.ideal.ring(), &equations)?.guaranteed("an eigenvalue belongs to a point"))
    }
}

/// Attempts to generate an algebra before it is cut into parts, as it must be over a small field.
const ATTEMPTS: usize = 5;

/// Some fields of the decomposition of an algebra, which one element generates together.
pub(crate) struct Fields<F: Field> {
    /// The irreducible factors of the element's minimal polynomial.
    pub(crate) moduli: Vec<Poly<F>>,
    algebra: FiniteAlgebra<F>,
    powers: Echelon<F>,
}

impl<F: Field> Fields<F> {
    /// An invariant as a polynomial in the generator.
    pub(crate) fn express(&self, f: &MultiPoly<F>) -> Poly<F> {
        let coefficients = self.powers.solve(&self.algebra.class(f)).guaranteed("the powers of a generator span");
        poly::trimmed(self.algebra.field(), coefficients)
    }
}

impl<F: Factor> FiniteAlgebra<F> {
    /// The primary decomposition of the invariants of an étale algebra under a group of the given order that acts freely.
    /// `invariant` gives, for a part of the algebra and the number of an attempt, a more and more random one.
    pub(crate) fn decompose(
        &self,
        order: usize,
        invariant: &dyn Fn(&Self, usize) -> Vec<Elem<F>>,
    ) -> Result<Vec<Fields<F>>> {
        let (k, mut pending, mut found) = (self.field(), vec![self.clone()], Vec::new());
        while let Some(algebra) = pending.pop() {
            let (a, factors, powers) = retry("generate an étale algebra", |attempt| {
                let a = invariant(&algebra, attempt);
                let (minimal, powers) = algebra.minimal_polynomial(&a);
                let generates = powers.rank() * order == algebra.dimension();
                let factors = (generates || attempt >= ATTEMPTS).then(|| k.factor(&minimal))?;
                check!(factors.iter().all(|(_, multiplicity)| *multiplicity == 1), "an étale algebra is reduced");
                (generates || factors.len() > 1).then_some((a, factors, powers))
            });
            let moduli: Vec<_> = factors.into_iter().map(|(factor, _)| factor).collect();
            if powers.rank() * order == algebra.dimension() {
                found.push(Fields { moduli, algebra, powers });
            } else {
                pending.extend(moduli.iter().map(|factor| algebra.part(&a, factor)).collect::<Result<Vec<_>>>()?);
            }
        }
        Ok(found)
    }

    /// Shows `visit` the rational points until it has enough. If it sees them all and there are other points, the result is
    /// an irreducible polynomial of which one of those needs a root.
    pub(crate) fn rational_points(
        &self,
        visit: &mut dyn FnMut(&[Elem<F>]) -> ControlFlow<()>,
    ) -> Result<ControlFlow<(), Option<Poly<F>>>> {
        let (k, ring) = (self.field(), self.0.ideal.ring());
        let values: Vec<_> = (0..ring.variables()).map(|i| self.variable(i)).collect();
        let Some(i) = values.iter().rposition(|value| value[1..].iter().any(|c| !k.is_zero(c))) else {
            return Ok(visit(&values.iter().map(|value| value[0].clone()).collect::<Vec<_>>()).map_continue(|()| None));
        };
        let mut missing = Vec::new();
        for (factor, _) in k.factor(&self.minimal_polynomial(&values[i]).0) {
            if factor.len() > 2 {
                missing.push(factor);
                continue;
            }
            match self.part(&values[i], &factor)?.rational_points(visit)? {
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
