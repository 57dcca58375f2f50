//! Polynomials in many variables, in the graded reverse lexicographic order.

use std::cmp::Ordering;

use num_bigint::BigInt;
use smallvec::{SmallVec, smallvec};

use crate::context::tick;
use crate::field::{Elem, Field, Ring};
use crate::sort::Arrange;

/// A product of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial {
    degree: u32,
    /// Variables in increasing order, with positive exponents.
    powers: SmallVec<[(u32, u32); 4]>,
}

impl Monomial {
    pub(crate) fn degree(&self) -> usize {
        self.degree as usize
    }

    /// The variables that occur, with their exponents.
    pub(crate) fn powers(&self) -> impl Iterator<Item = (usize, usize)> {
        self.powers.iter().map(|&(i, e)| (i as usize, e as usize))
    }

    fn combine(&self, other: &Self, exponent: impl Fn(u32, u32) -> u32) -> Self {
        let (mut a, mut b) = (self.powers.iter().peekable(), other.powers.iter().peekable());
        let mut result = Self::default();
        while let Some(i) = a.peek().into_iter().chain(b.peek()).map(|power| power.0).min() {
            let (e, f) = (a.next_if(|power| power.0 == i), b.next_if(|power| power.0 == i));
            let e = exponent(e.map_or(0, |power| power.1), f.map_or(0, |power| power.1));
            if e > 0 {
                result.degree += e;
                result.powers.push((i, e));
            }
        }
        result
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        self.combine(other, |e, f| e + f)
    }

    /// The quotient by the greatest common divisor.
    pub(crate) fn div(&self, other: &Self) -> Self {
        self.combine(other, u32::saturating_sub)
    }

    pub(crate) fn lcm(&self, other: &Self) -> Self {
        self.combine(other, u32::max)
    }

    pub(crate) fn divides(&self, other: &Self) -> bool {
        let mut rest = other.powers.iter();
        self.degree <= other.degree
            && self.powers.iter().all(|a| rest.find(|b| b.0 >= a.0).is_some_and(|b| b.0 == a.0 && b.1 >= a.1))
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        self.degree.cmp(&other.degree).then_with(|| other.powers.iter().rev().cmp(self.powers.iter().rev()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Terms with non-zero coefficients, the greatest monomial first.
pub(crate) type MultiPoly<F> = Vec<(Monomial, Elem<F>)>;

/// The ring k[x_0, ..., x_(n-1)], with x_0 the greatest variable.
#[derive(Clone)]
pub(crate) struct MultiRing<F> {
    k: F,
    variables: usize,
    /// A variable of weight w is held as a w-th power, so that it has degree w. Without weights, all are 1.
    weights: Vec<u32>,
}

impl<F: Field> MultiRing<F> {
    pub(crate) fn new(k: &F, variables: usize) -> Self {
        Self { k: k.clone(), variables, weights: Vec::new() }
    }

    /// The ring whose variables have the given positive degrees.
    pub(crate) fn weighted(k: &F, weights: Vec<u32>) -> Self {
        Self { k: k.clone(), variables: weights.len(), weights }
    }

    pub(crate) fn field(&self) -> &F {
        &self.k
    }

    pub(crate) fn variables(&self) -> usize {
        self.variables
    }

    pub(crate) fn monomial(&self, i: usize) -> Monomial {
        check!(i < self.variables, "a variable belongs to its ring");
        let degree = self.weights.get(i).copied().unwrap_or(1);
        Monomial { degree, powers: smallvec![(i as u32, degree)] }
    }

    pub(crate) fn variable(&self, i: usize) -> MultiPoly<F> {
        vec![(self.monomial(i), self.k.one())]
    }

    pub(crate) fn constant(&self, c: Elem<F>) -> MultiPoly<F> {
        if self.k.is_zero(&c) { Vec::new() } else { vec![(Monomial::default(), c)] }
    }

    /// The sum of terms in any order.
    pub(crate) fn sum(&self, terms: impl IntoIterator<Item = (Monomial, Elem<F>)>) -> MultiPoly<F> {
        let mut terms: MultiPoly<F> = terms.into_iter().collect();
        tick(32 * terms.len());
        terms.arrange_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|next, kept| (next.0 == kept.0).then(|| self.k.add_assign(&mut kept.1, &next.1)).is_some());
        terms.retain(|(_, c)| !self.k.is_zero(c));
        terms
    }

    /// c m a, for non-zero c.
    pub(crate) fn scale(&self, a: &[(Monomial, Elem<F>)], m: &Monomial, c: &Elem<F>) -> MultiPoly<F> {
        a.iter().map(|(n, a)| (n.mul(m), self.k.mul(a, c))).collect()
    }

    /// The value of `a` at a point of an algebra over the field.
    pub(crate) fn eval<R: Ring>(
        &self,
        a: &MultiPoly<F>,
        algebra: &R,
        constant: impl Fn(&Elem<F>) -> Elem<R>,
        point: &[Elem<R>],
    ) -> Elem<R> {
        a.iter().fold(algebra.zero(), |sum, (m, c)| {
            let term =
                m.powers().fold(constant(c), |term, (i, e)| algebra.mul(&term, &algebra.pow(&point[i], e as u64)));
            algebra.add(&sum, &term)
        })
    }
}

impl<F: Field> Ring for MultiRing<F> {
    type Elem = MultiPoly<F>;

    fn zero(&self) -> MultiPoly<F> {
        Vec::new()
    }

    fn one(&self) -> MultiPoly<F> {
        self.constant(self.k.one())
    }

    fn is_zero(&self, a: &MultiPoly<F>) -> bool {
        a.is_empty()
    }

    fn equal(&self, a: &MultiPoly<F>, b: &MultiPoly<F>) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && self.k.equal(&a.1, &b.1))
    }

    fn neg(&self, a: &MultiPoly<F>) -> MultiPoly<F> {
        a.iter().map(|(m, c)| (m.clone(), self.k.neg(c))).collect()
    }

    fn add(&self, a: &MultiPoly<F>, b: &MultiPoly<F>) -> MultiPoly<F> {
        self.sum(a.iter().chain(b).cloned())
    }

    fn mul(&self, a: &MultiPoly<F>, b: &MultiPoly<F>) -> MultiPoly<F> {
        self.dot(std::iter::once((a, b)))
    }

    fn try_inv(&self, a: &MultiPoly<F>) -> Option<MultiPoly<F>> {
        a.first().filter(|(m, _)| m.degree == 0).map(|(_, c)| self.constant(self.k.inv(c)))
    }

    fn big_int(&self, n: &BigInt) -> MultiPoly<F> {
        self.constant(self.k.big_int(n))
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a MultiPoly<F>, &'a MultiPoly<F>)>) -> MultiPoly<F> {
        self.sum(pairs.flat_map(|(a, b)| a.iter().flat_map(|(m, c)| self.scale(b, m, c))))
    }
}
