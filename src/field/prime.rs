//! GF(p) for a prime below 2^64.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::{Field, Finite, Ring};
use crate::context::{random_below, tick};

/// Elements are the integers in `0..p`.
#[derive(Clone)]
pub(crate) struct PrimeField {
    p: u64,
    /// floor((2^64 - 1)/p), for Barrett's reduction.
    reciprocal: u64,
    order: Arc<BigUint>,
}

impl PrimeField {
    /// `p` must be prime.
    pub(crate) fn new(p: u64) -> Self {
        Self { p, reciprocal: u64::MAX / p, order: Arc::new(p.into()) }
    }

    pub(crate) fn p(&self) -> u64 {
        self.p
    }

    #[inline]
    fn reduce(&self, a: u64) -> u64 {
        let rest = a - ((u128::from(a) * u128::from(self.reciprocal)) >> 64) as u64 * self.p;
        if rest >= self.p { rest - self.p } else { rest }
    }

    /// Whether 2^22 products can be summed in a word.
    #[inline]
    fn is_small(&self) -> bool {
        self.p < 1 << 21
    }
}

impl Ring for PrimeField {
    type Elem = u64;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn equal(&self, a: &u64, b: &u64) -> bool {
        a == b
    }

    fn neg(&self, &a: &u64) -> u64 {
        if a == 0 { 0 } else { self.p - a }
    }

    #[inline]
    fn add(&self, &a: &u64, &b: &u64) -> u64 {
        let gap = self.p - b;
        if a >= gap { a - gap } else { a + b }
    }

    #[inline]
    fn mul(&self, &a: &u64, &b: &u64) -> u64 {
        if self.p >> 32 == 0 { self.reduce(a * b) } else { (u128::from(a) * u128::from(b) % u128::from(self.p)) as u64 }
    }

    fn try_inv(&self, &a: &u64) -> Option<u64> {
        // The cofactors alternate in sign, so their sizes suffice.
        let (mut r0, mut r1, mut u0, mut u1, mut negative) = (self.p, a, 0, 1, false);
        while r1 > 1 {
            (r0, r1, u0, u1, negative) = (r1, r0 % r1, u1, u0 + r0 / r1 * u1, !negative);
        }
        (r1 == 1).then(|| if negative { self.p - u1 } else { u1 })
    }

    fn int(&self, n: i64) -> u64 {
        let size = self.reduce(n.unsigned_abs());
        if n < 0 { self.neg(&size) } else { size }
    }

    fn big_int(&self, n: &BigInt) -> u64 {
        n.mod_floor(&self.p.into()).iter_u64_digits().next().unwrap_or(0)
    }

    fn add_scaled(&self, sums: &mut [u64], c: &u64, terms: &[u64]) {
        tick(terms.len());
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum = if self.is_small() { self.reduce(*sum + c * term) } else { self.add(sum, &self.mul(c, term)) };
        }
    }

    fn poly_dot(&self, pairs: &[(&[u64], &[u64])]) -> Vec<u64> {
        let length = pairs.iter().map(|(a, b)| (a.len() + b.len()).saturating_sub(1)).max().unwrap_or(0);
        let lazy = self.is_small() && length * pairs.len() < 1 << 22;
        let mut sums = vec![0; length];
        for &(a, b) in pairs {
            for (i, c) in a.iter().enumerate() {
                if lazy {
                    tick(b.len());
                    let c = u64::from(*c as u32);
                    sums[i..].iter_mut().zip(b).for_each(|(sum, &term)| *sum += c * u64::from(term as u32));
                } else {
                    self.add_scaled(&mut sums[i..], c, b);
                }
            }
        }
        sums.iter_mut().for_each(|sum| *sum = self.reduce(*sum));
        sums
    }
}

impl Field for PrimeField {
    fn characteristic(&self) -> &BigUint {
        &self.order
    }

    fn random(&self) -> u64 {
        random_below(self.p)
    }
}

impl Finite for PrimeField {
    fn order(&self) -> &BigUint {
        &self.order
    }

    fn fingerprint(&self, &a: &u64) -> u64 {
        a
    }

    fn as_prime_field(&self) -> Option<&PrimeField> {
        Some(self)
    }
}
