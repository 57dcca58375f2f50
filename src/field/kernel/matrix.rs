//! Products of matrices of words, which are listed by rows.

use crate::context::tick;
use crate::field::PrimeField;

/// Word operations in a run of rows, so that polls come between them.
const RUN: usize = 1 << 24;

/// The product over the integers, for entries below 2^32 and sums below 2^64. A row of `b` has `width` entries, and the
/// field only chooses the instructions.
pub(in crate::field) fn product(k: &PrimeField, a: &[u64], b: &[u64], width: usize) -> Vec<u64> {
    let (inner, rows) = (b.len() / width, (RUN / b.len()).max(1).next_multiple_of(4));
    let mut product = vec![0; a.len() / inner * width];
    for (sums, a) in product.chunks_mut(rows * width).zip(a.chunks(rows * inner)) {
        tick(sums.len() * inner / 4);
        if let Some(simd) = k.simd() {
            simd.matrix_product(sums, a, b, width);
            continue;
        }
        for (sums, a) in sums.chunks_mut(width).zip(a.chunks(inner)) {
            for (c, terms) in a.iter().zip(b.chunks(width)) {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += c * term);
            }
        }
    }
    product
}

/// Reduces each word modulo an odd p < 2^29.
pub(in crate::field) fn reduce(k: &PrimeField, words: &mut [u64]) {
    match k.simd() {
        Some(simd) => simd.reduce_wide(k, words),
        None => k.reduce_all(words),
    }
}

/// The product over such a field.
pub(in crate::field) fn reduced_product(k: &PrimeField, a: &[u64], b: &[u64], width: usize) -> Vec<u64> {
    let mut words = product(k, a, b, width);
    reduce(k, &mut words);
    words
}
