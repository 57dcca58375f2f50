//! Arithmetic in GF(p)[b]/(modulus), with no allocation but the result's for small degrees.

use smallvec::SmallVec;

use super::{Sums, binary, trimmed};
use crate::context::tick;
use crate::field::{Modulus, PrimeField, Residue, Ring, poly};

/// Adds the products of pairs of residues to `sum`.
#[inline]
pub(in crate::field) fn add_products<'a>(
    k: &PrimeField,
    sum: &mut Residue<PrimeField>,
    pairs: impl Iterator<Item = (&'a [u64], &'a [u64])>,
    modulus: &Modulus<PrimeField>,
) {
    match modulus.degree() {
        2 if k.p() < 1 << 16 => return add_short_products::<2>(k, sum, pairs, modulus.tail()),
        3 if k.p() < 1 << 16 => return add_short_products::<3>(k, sum, pairs, modulus.tail()),
        4 if k.p() < 1 << 16 => return add_short_products::<4>(k, sum, pairs, modulus.tail()),
        _ => {}
    }
    scratch!(words: [u64; 48], 2 * modulus.degree() + 2);
    let mut length = sum.len();
    if length > 0 {
        words[..length].copy_from_slice(sum);
    }
    let mut sums = Sums::new(k, words);
    for (a, b) in pairs {
        length = length.max((a.len() + b.len()).saturating_sub(1));
        sums.add_product(a, b);
    }
    assign(sum, remainder(k, sums, length, modulus));
}

/// [`add_products`] in registers, for the degree `D` and p < 2^16.
#[inline]
fn add_short_products<'a, const D: usize>(
    k: &PrimeField,
    sum: &mut Residue<PrimeField>,
    pairs: impl Iterator<Item = (&'a [u64], &'a [u64])>,
    tail: &[u64],
) {
    let mut words = padded(sum);
    let mut count = 0;
    for (a, b) in pairs {
        let (a, b) = (padded::<D>(a), padded::<D>(b));
        (0..D).for_each(|i| (0..D).for_each(|j| words[i + j] += a[i] * b[j]));
        count += 1;
    }
    check!(count < 1 << 29, "a sum of products fits in a word");
    tick(16 * count);
    assign(sum, trimmed(&short_remainder::<D>(k, words, tail)));
}

#[inline(always)]
fn padded<const N: usize>(a: &[u64]) -> [u64; N] {
    std::array::from_fn(|i| a.get(i).copied().unwrap_or(0))
}

#[inline(always)]
fn short_remainder<const D: usize>(k: &PrimeField, mut words: [u64; 7], tail: &[u64]) -> [u64; D] {
    let tail = padded::<D>(tail);
    for i in (0..D - 1).rev() {
        let top = k.reduce(words[D + i]);
        (0..D).for_each(|j| words[i + j] += top * tail[j]);
    }
    std::array::from_fn(|i| k.reduce(words[i]))
}

#[inline(always)]
fn assign(sum: &mut Residue<PrimeField>, result: &[u64]) {
    if result.len() <= sum.len() {
        sum.truncate(result.len());
        sum.copy_from_slice(result);
    } else {
        *sum = SmallVec::from_slice(result);
    }
}

/// The class of a polynomial no longer than a product of residues.
pub(in crate::field) fn reduce(k: &PrimeField, a: &mut [u64], modulus: &Modulus<PrimeField>) -> Residue<PrimeField> {
    let (length, tail) = (a.len(), modulus.tail());
    match modulus.degree() {
        2 if k.p() < 1 << 16 => SmallVec::from_slice(trimmed(&short_remainder::<2>(k, padded(a), tail))),
        3 if k.p() < 1 << 16 => SmallVec::from_slice(trimmed(&short_remainder::<3>(k, padded(a), tail))),
        4 if k.p() < 1 << 16 => SmallVec::from_slice(trimmed(&short_remainder::<4>(k, padded(a), tail))),
        _ => SmallVec::from_slice(remainder(k, Sums::new(k, a), length, modulus)),
    }
}

/// The remainder of the first `length` sums, the others being zero.
fn remainder<'a>(k: &PrimeField, mut sums: Sums<'a>, mut length: usize, modulus: &Modulus<PrimeField>) -> &'a [u64] {
    let (degree, tail) = (modulus.degree(), modulus.tail());
    while tail.len() > 6 && length > degree + 4 {
        scratch!(quotient: [u64; 64], length - degree);
        quotient.swap_with_slice(&mut sums.words[degree..length]);
        k.reduce_all(quotient);
        if modulus.is_sparse() {
            length = degree.max(quotient.len() + tail.len() - 1);
        } else {
            // The quotient from the top down is a quotient of power series.
            scratch!(series: [u64; 64], quotient.len());
            quotient.reverse();
            let mut product = Sums::new(k, series);
            product.add_product(quotient, modulus.reciprocal(k));
            product.reduce();
            series.reverse();
            quotient.copy_from_slice(series);
            length = degree;
        }
        sums.truncate(length);
        sums.add_product(quotient, tail);
    }
    // Clear one by one the terms that the tail would leave above the degree, and then the others at once.
    let direct = (2 * degree + 1 - tail.len()).min(length);
    if length > direct && tail.len() <= k.capacity() {
        sums.reserve(tail.len());
        for i in (direct..length).rev() {
            let top = k.reduce(sums.words[i]);
            sums.words[i - degree..].iter_mut().zip(tail).for_each(|(sum, c)| *sum += top * c);
        }
    } else if length > direct {
        sums.reduce();
        for i in (direct..length).rev() {
            let top = sums.words[i];
            k.add_scaled(&mut sums.words[i - degree..], &top, tail);
        }
    }
    sums.truncate(direct);
    if direct > degree {
        let high = sums.split_off(degree);
        sums.add_product(high, tail);
    }
    sums.reduce();
    trimmed(sums.words)
}

pub(in crate::field) fn invert(k: &PrimeField, a: &[u64], modulus: &[u64]) -> Option<Residue<PrimeField>> {
    match k.simd() {
        _ if k.p() == 2 => binary::invert(a, modulus),
        Some(simd) if k.p() < 1 << 30 => simd.invert(k, a, modulus),
        _ => poly::inv_mod(k, a, modulus).map(SmallVec::from_vec),
    }
}
