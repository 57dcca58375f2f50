//! Whether the sections of a caller's torsor reduce to those of its reduction.
//!
//! The function w^n/f is 1 at the marked points. If a zero and a pole of it meet one of them modulo the prime, they may
//! cancel, and w then gives another section. Reduction never gains poles, so counts at large primes show a loss.

use crate::curve::{Curve, Function, Place};
use crate::field::{Poly, poly};
use crate::lifting::global::Fq;

/// The poles of that function for one cover, summed over all values of the parameter and of the root of unity.
#[derive(Clone, Copy, Default)]
pub(super) struct Poles {
    /// Their number, the degree in x of the denominator, and the number of points at infinity.
    counts: [usize; 3],
    /// Whether a denominator vanishes at a marked point.
    is_near: bool,
}

impl Poles {
    /// Counts a function that has so many `conjugates`. The finite `marked` points lie over the roots of polynomials.
    pub(super) fn add(&mut self, curve: &Curve<Fq>, h: &Function<Fq>, conjugates: usize, marked: &[Poly<Fq>]) {
        let at_infinity = curve.places_at_infinity().iter().map(Place::degree).sum();
        let own = [curve.map_degree(h) as usize, h.denominator.len(), at_infinity];
        self.counts = [0, 1, 2].map(|i| self.counts[i] + conjugates * own[i]);
        self.is_near |= marked.iter().any(|x| poly::gcd(curve.k(), x, &h.denominator).len() > 1);
    }

    /// The better guess at those over k.
    pub(super) fn most(self, other: Self) -> Self {
        Self { counts: [0, 1, 2].map(|i| self.counts[i].max(other.counts[i])), ..self }
    }

    /// Whether no pole of those `over_k` has cancelled, or none has come near a marked point.
    pub(super) fn keep(&self, over_k: &Self) -> bool {
        self.counts[0] == over_k.counts[0] || (!self.is_near && self.counts[1..] == over_k.counts[1..])
    }
}
