//! Repeated reduction by one polynomial.

use std::any::Any;

use smallvec::SmallVec;

use super::{Elem, Poly, Residue, Ring, poly};
use crate::context::Cache;
use crate::error::Guaranteed;

/// A monic polynomial of positive degree, prepared for reduction.
pub(crate) struct Modulus<R: Ring> {
    polynomial: Poly<R>,
    tail: Poly<R>,
    exponents: Option<Vec<usize>>,
    reciprocal: Cache<Poly<R>>,
    twin: Cache<Box<dyn Any + Send + Sync>>,
    /// The table of the vector kernels.
    pub(super) powers: Cache<Vec<u32>>,
}

impl<R: Ring> Modulus<R> {
    pub(crate) fn new(ground: &R, polynomial: Poly<R>) -> Self {
        let tail = poly::trimmed(ground, poly::neg(ground, &polynomial[..polynomial.len() - 1]));
        let has_gaps = tail.len() > 6 && 5 * tail.len() < 4 * polynomial.len();
        let exponents = has_gaps.then(|| (0..tail.len()).filter(|&i| !ground.is_zero(&tail[i])).collect::<Vec<_>>());
        let exponents = exponents.filter(|exponents| 4 * exponents.len() < tail.len());
        Self {
            polynomial,
            tail,
            exponents,
            reciprocal: Cache::default(),
            powers: Cache::default(),
            twin: Cache::default(),
        }
    }

    /// The same modulus over the ring to which this one hands its arithmetic.
    pub(crate) fn twin<S: Ring>(&self, make: impl FnOnce() -> Modulus<S>) -> &Modulus<S> {
        self.twin.get(|| Box::new(make())).downcast_ref().guaranteed("a modulus has one twin")
    }

    pub(crate) fn polynomial(&self) -> &[Elem<R>] {
        &self.polynomial
    }

    pub(crate) fn degree(&self) -> usize {
        self.polynomial.len() - 1
    }

    /// b^degree as a polynomial of lower degree; the shorter, the faster.
    pub(super) fn tail(&self) -> &[Elem<R>] {
        &self.tail
    }

    /// The exponents in the tail, if it is long but has few terms and stays well below the degree.
    pub(super) fn exponents(&self) -> Option<&[usize]> {
        self.exponents.as_deref()
    }

    /// Whether replacing b^degree by the tail twice reduces any product of residues.
    pub(super) fn is_sparse(&self) -> bool {
        2 * self.tail.len() <= self.degree() + 2
    }

    /// The inverse series of the reversed polynomial, long enough for the quotient of any product of residues.
    pub(super) fn reciprocal(&self, ground: &R) -> &[Elem<R>] {
        self.reciprocal.get(|| poly::reciprocal(ground, &self.polynomial, self.degree() - 1))
    }

    pub(crate) fn reduce(&self, ground: &R, mut a: Vec<Elem<R>>) -> Residue<R> {
        let (degree, excess) = (self.degree(), a.len().saturating_sub(self.degree()));
        if excess < degree && poly::products_are_fast(ground, excess, self.tail.len(), 3) {
            a = poly::divide_by_reciprocal(ground, &a, &self.polynomial, self.reciprocal(ground)).1;
        }
        while a.len() > degree {
            let Some(top) = a.pop().filter(|top| !ground.is_zero(top)) else { continue };
            let start = a.len() - degree;
            ground.add_scaled(&mut a[start..], &top, &self.tail);
        }
        poly::trim(ground, &mut a);
        if a.len() <= 2 { a.into_iter().collect() } else { SmallVec::from_vec(a) }
    }

    /// The product of two residues.
    pub(crate) fn mul(&self, ground: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Residue<R> {
        if a.is_empty() || b.is_empty() { SmallVec::new() } else { ground.residue_dot(std::iter::once((a, b)), self) }
    }
}
