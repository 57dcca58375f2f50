//! Products of matrices of words with AVX2, in blocks that stay in registers.

use std::arch::x86_64::*;

use super::avx2::{add_at, load, load_padded, splat, store};
use super::ntt::Montgomery;
use crate::field::{PrimeField, Ring};

/// The rows of a block, which has eight columns.
const ROWS: usize = 4;

/// As in [`super::Simd`], for a `product` that is zero at first.
#[target_feature(enable = "avx2")]
pub(super) fn matrix_product(product: &mut [u64], a: &[u64], b: &[u64], width: usize) {
    let (inner, mut panel) = (b.len() / width, Vec::new());
    for start in (0..width).step_by(8) {
        panel.clear();
        for row in b.chunks_exact(width) {
            panel.push(match row.get(start..start + 8) {
                Some(eight) => [load(eight, 0), load(eight, 4)],
                None => [load_padded(&row[start..]), load_padded(row.get(start + 4..).unwrap_or_default())],
            });
        }
        for (sums, a) in product.chunks_mut(ROWS * width).zip(a.chunks(ROWS * inner)) {
            let row = |i: usize| &a[(i * inner).min(a.len() - inner)..][..inner];
            let mut block = [[_mm256_setzero_si256(); 2]; ROWS];
            for ((((terms, c0), c1), c2), c3) in panel.iter().zip(row(0)).zip(row(1)).zip(row(2)).zip(row(3)) {
                for (sums, &c) in block.iter_mut().zip([c0, c1, c2, c3]) {
                    sums[0] = _mm256_add_epi64(sums[0], _mm256_mul_epu32(splat(c), terms[0]));
                    sums[1] = _mm256_add_epi64(sums[1], _mm256_mul_epu32(splat(c), terms[1]));
                }
            }
            for (sums, [low, high]) in sums.chunks_exact_mut(width).zip(block) {
                add_at(sums, start, low);
                add_at(sums, start + 4, high);
            }
        }
    }
}

/// The halves of a word, times 2^64 and 2^32, go through Montgomery's reduction.
#[target_feature(enable = "avx2")]
pub(super) fn reduce(k: &PrimeField, words: &mut [u64]) {
    let (shift, q) = (k.reduce(1 << 32), splat(k.p()));
    let inverse = splat(Montgomery::new(k.p() as u32).inverse.into());
    let (high, low) = (splat(k.mul(&shift, &shift)), splat(shift));
    let (fours, rest) = words.as_chunks_mut::<4>();
    for four in fours {
        let word = load(four, 0);
        let sum = _mm256_add_epi64(_mm256_mul_epu32(_mm256_srli_epi64::<32>(word), high), _mm256_mul_epu32(word, low));
        let multiple = _mm256_mul_epu32(_mm256_mul_epu32(sum, inverse), q);
        // This lies between -q and 2q.
        let value = _mm256_srli_epi64::<32>(_mm256_sub_epi64(sum, multiple));
        let value = _mm256_min_epu32(value, _mm256_add_epi32(value, q));
        store(four, _mm256_min_epu32(value, _mm256_sub_epi32(value, q)));
    }
    rest.iter_mut().for_each(|word| *word = k.reduce(*word));
}
