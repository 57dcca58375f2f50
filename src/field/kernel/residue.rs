//! Arithmetic in GF(p)[b]/(modulus), with no allocation but the result's for small degrees.

use smallvec::SmallVec;

use super::{Sums, binary, trimmed};
use crate::field::{Modulus, PrimeField, Residue, Ring, poly};

/// Adds the products of pairs of residues to `sum`.
#[inline]
pub(in crate::field) fn add_products<'a>(
    k: &PrimeField,
    sum: &mut Residue<PrimeField>,
    pairs: impl Iterator<Item = (&'a [u64], &'a [u64])>,
    modulus: &Modulus<PrimeField>,
) {
    scratch!(words: [u64; 48], 2 * modulus.degree() - 1);
    let mut length = sum.len();
    if length > 0 {
        words[..length].copy_from_slice(sum);
    }
    let mut sums = Sums::new(k, words);
    for (a, b) in pairs {
        length = length.max((a.len() + b.len()).saturating_sub(1));
        sums.add_product(a, b);
    }
    let result = remainder(k, sums, length, modulus);
    if result.len() <= sum.len() {
        sum.truncate(result.len());
        sum.copy_from_slice(result);
    } else {
        *sum = SmallVec::from_slice(result);
    }
}

/// The class of a polynomial no longer than a product of residues.
pub(in crate::field) fn reduce(k: &PrimeField, a: &mut [u64], modulus: &Modulus<PrimeField>) -> Residue<PrimeField> {
    let length = a.len();
    SmallVec::from_slice(remainder(k, Sums::new(k, a), length, modulus))
}

/// The remainder of the first `length` sums, the others being zero.
fn remainder<'a>(k: &PrimeField, mut sums: Sums<'a>, mut length: usize, modulus: &Modulus<PrimeField>) -> &'a [u64] {
    let (degree, tail) = (modulus.degree(), modulus.tail());
    while length > degree && (length - degree) * tail.len() > 32 {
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
    if length > degree && tail.len() <= k.capacity() {
        sums.reserve(tail.len());
        for i in (degree..length).rev() {
            let top = k.reduce(sums.words[i]);
            sums.words[i - degree..].iter_mut().zip(tail).for_each(|(sum, c)| *sum += top * c);
        }
    } else if length > degree {
        sums.reduce();
        for i in (degree..length).rev() {
            let top = sums.words[i];
            k.add_scaled(&mut sums.words[i - degree..], &top, tail);
        }
    }
    sums.truncate(length.min(degree));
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
