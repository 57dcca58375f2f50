//! GF(p) for a prime below 2^64.

use std::hint::select_unpredictable;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::kernel::{self, Simd, Sums, residue};
use super::{Field, Finite, Modulus, Residue, Ring, Run, poly};
use crate::context::{random_below, tick};

/// Elements are the integers in `0..p`.
#[derive(Clone)]
pub(crate) struct PrimeField {
    p: u64,
    /// floor((2^64 - 1)/p), for Barrett's reduction.
    reciprocal: u64,
    /// floor((2^128 - 1)/n) - 2^64, where n is p shifted to fill a word.
    wide_reciprocal: u64,
    capacity: usize,
    simd: Option<&'static dyn Simd>,
    order: Arc<BigUint>,
}

impl PrimeField {
    /// `p` must be prime.
    pub(crate) fn new(p: u64) -> Self {
        let capacity = (p - 1).checked_mul(p - 1).map_or(0, |square| (u64::MAX - p) / square);
        Self {
            p,
            reciprocal: u64::MAX / p,
            wide_reciprocal: (u128::MAX / u128::from(p << p.leading_zeros())) as u64,
            capacity: usize::try_from(capacity).unwrap_or(usize::MAX),
            simd: kernel::detect(),
            order: Arc::new(p.into()),
        }
    }

    #[cfg(test)]
    pub(super) fn without_simd(p: u64) -> Self {
        Self { simd: None, ..Self::new(p) }
    }

    #[inline]
    pub(crate) fn p(&self) -> u64 {
        self.p
    }

    /// How many products of elements can be added to an element within a word.
    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    pub(super) fn simd(&self) -> Option<&'static dyn Simd> {
        self.simd
    }

    /// floor((2^64 - 1)/(2^32 p)), for Barrett's reduction of half words.
    #[cfg(target_arch = "x86_64")]
    #[inline]
    pub(super) fn half_reciprocal(&self) -> u64 {
        self.reciprocal >> 32
    }

    #[inline]
    pub(super) fn reduce(&self, a: u64) -> u64 {
        let rest = a - ((u128::from(a) * u128::from(self.reciprocal)) >> 64) as u64 * self.p;
        rest.min(rest.wrapping_sub(self.p))
    }

    #[inline]
    pub(super) fn reduce_all(&self, words: &mut [u64]) {
        match self.simd {
            Some(simd) if words.len() >= 8 && self.p < 1 << 16 => simd.reduce(self, words),
            _ => words.iter_mut().for_each(|word| *word = self.reduce(*word)),
        }
    }

    /// Reduces a < 2^64 p, by the division of Möller and Granlund.
    #[inline]
    fn reduce_wide(&self, a: u128) -> u64 {
        let shift = self.p.leading_zeros() % 64;
        let (a, divisor) = (a << shift, self.p << shift);
        let estimate = ((a >> 64) * u128::from(self.wide_reciprocal)).wrapping_add(a);
        let rest = (a as u64).wrapping_sub(((estimate >> 64) as u64).wrapping_add(1).wrapping_mul(divisor));
        let rest = select_unpredictable(rest > estimate as u64, rest.wrapping_add(divisor), rest);
        rest.min(rest.wrapping_sub(divisor)) >> shift
    }

    /// Any word plus a dot product, summed in three words.
    #[inline]
    pub(super) fn wide_dot<'a>(&self, start: u64, pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
        let (sum, carries) = pairs.fold((u128::from(start), 0), |(sum, carries), (&a, &b)| {
            let (sum, carry) = sum.overflowing_add(u128::from(a) * u128::from(b));
            (sum, carries + u64::from(carry))
        });
        if let (Ok(sum), 0) = (u64::try_from(sum), carries) {
            return self.reduce(sum);
        }
        let high = u128::from(carries) << 64 | sum >> 64;
        let high = if high < self.p.into() { high as u64 } else { self.reduce_wide(high) };
        self.reduce_wide(u128::from(high) << 64 | u128::from(sum as u64))
    }
}

impl Ring for PrimeField {
    type Elem = u64;

    #[inline]
    fn zero(&self) -> u64 {
        0
    }

    #[inline]
    fn one(&self) -> u64 {
        1
    }

    #[inline]
    fn equal(&self, a: &u64, b: &u64) -> bool {
        a == b
    }

    #[inline]
    fn neg(&self, &a: &u64) -> u64 {
        if a == 0 { 0 } else { self.p - a }
    }

    #[inline]
    fn add(&self, a: &u64, b: &u64) -> u64 {
        self.sub(a, &(self.p - b))
    }

    #[inline]
    fn sub(&self, &a: &u64, &b: &u64) -> u64 {
        a.wrapping_sub(b).wrapping_add(select_unpredictable(a < b, self.p, 0))
    }

    #[inline]
    fn mul(&self, &a: &u64, &b: &u64) -> u64 {
        if self.capacity > 0 { self.reduce(a * b) } else { self.reduce_wide(u128::from(a) * u128::from(b)) }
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

    fn pow(&self, a: &u64, exponent: u64) -> u64 {
        tick(64);
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, a) } else { square }
        })
    }

    #[inline]
    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
        tick(16 + pairs.size_hint().0);
        self.wide_dot(0, pairs)
    }

    #[inline]
    fn add_scaled(&self, sums: &mut [u64], &c: &u64, terms: &[u64]) {
        let length = sums.len().min(terms.len());
        let (sums, terms) = (&mut sums[..length], &terms[..length]);
        tick(length);
        match self.simd {
            Some(simd) if length >= 12 && self.p < 1 << 16 => {
                simd.add_multiple(sums, c, terms);
                simd.reduce(self, sums);
            }
            _ if self.capacity > 0 => {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = self.reduce(*sum + c * term))
            }
            _ => sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = self.add(sum, &self.mul(&c, term))),
        }
    }

    fn poly_dot(&self, pairs: &[(&[u64], &[u64])]) -> Vec<u64> {
        self.truncated_dot(pairs, usize::MAX)
    }

    fn truncated_dot(&self, pairs: &[(&[u64], &[u64])], length: usize) -> Vec<u64> {
        let mut words = vec![0; poly::dot_length(pairs).min(length)];
        let mut sums = Sums::new(self, &mut words);
        pairs.iter().for_each(|(a, b)| sums.add_product(a, b));
        sums.reduce();
        words
    }

    fn product_cost(&self, m: usize, n: usize) -> usize {
        kernel::product_cost(self, m, n)
    }

    fn residue(&self, a: &mut [u64], modulus: &Modulus<Self>) -> Residue<Self> {
        residue::reduce(self, a, modulus)
    }

    #[inline]
    fn residue_dot<'a>(
        &self,
        pairs: impl Iterator<Item = (&'a [u64], &'a [u64])>,
        modulus: &Modulus<Self>,
    ) -> Residue<Self> {
        let mut sum = Residue::<Self>::new();
        residue::add_products(self, &mut sum, pairs, modulus);
        sum
    }

    fn residue_add_product(&self, sum: &mut Residue<Self>, a: &[u64], b: &[u64], modulus: &Modulus<Self>) {
        residue::add_products(self, sum, std::iter::once((a, b)), modulus);
    }

    fn residue_add_scaled<'a>(
        &self,
        c: &[u64],
        count: usize,
        runs: &mut dyn Iterator<Item = Run<'a, Residue<Self>>>,
        modulus: &Modulus<Self>,
    ) -> bool {
        residue::add_multiples(self, c, count, runs, modulus)
    }

    fn residue_cost(&self, m: usize, n: usize, modulus: &Modulus<Self>) -> usize {
        residue::product_cost(self, m, n, modulus)
    }

    fn residue_inv(&self, a: &[u64], modulus: &Modulus<Self>) -> Option<Residue<Self>> {
        residue::invert(self, a, modulus.polynomial())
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
