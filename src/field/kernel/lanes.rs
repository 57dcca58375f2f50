//! Residues of [`Short`] rings in AVX2 registers: `V` vectors of eight 32-bit lanes, one lane for each coefficient.
//!
//! Coefficients are below 2^15, so a lane of a factor holds two, and one instruction adds both their products.

use std::arch::x86_64::*;

use smallvec::SmallVec;

use super::avx2::{correct, load, store};
use super::residue::{Multiples, Products, Short};
use crate::context::tick;
use crate::field::{PrimeField, Residue};

#[inline]
#[target_feature(enable = "avx2")]
fn splat(c: u64) -> __m256i {
    _mm256_set1_epi32(c as i32)
}

/// One or two coefficients in each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn splat_pair<T: Copy + Into<u64>>(pair: &[T]) -> __m256i {
    splat(pair[0].into() | pair.get(1).map_or(0, |&c| c.into() << 16))
}

/// The lanes moved up by one, the first taken from the end of `before`.
#[inline]
#[target_feature(enable = "avx2")]
fn shift(before: __m256i, x: __m256i) -> __m256i {
    _mm256_alignr_epi8::<12>(x, _mm256_permute2x128_si256::<0x21>(before, x))
}

#[inline]
#[target_feature(enable = "avx2")]
fn join(low: __m256i, high: __m256i) -> __m256i {
    _mm256_or_si256(low, _mm256_slli_epi32::<16>(high))
}

/// `sum` plus the products of the low halves and of the high halves.
#[inline]
#[target_feature(enable = "avx2")]
fn add_product(sum: __m256i, a: __m256i, b: __m256i) -> __m256i {
    _mm256_add_epi32(sum, _mm256_madd_epi16(a, b))
}

/// Barrett's reduction of each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn reduce(k: &PrimeField, x: __m256i) -> __m256i {
    let (p, reciprocal) = (splat(k.p()), splat(k.half_reciprocal()));
    let (even, odd) = (_mm256_mul_epu32(x, reciprocal), _mm256_mul_epu32(_mm256_srli_epi64::<32>(x), reciprocal));
    let quotient = _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(even), odd);
    correct(_mm256_sub_epi32(x, _mm256_mullo_epi32(quotient, p)), p)
}

/// Vector j of a polynomial.
#[inline]
#[target_feature(enable = "avx2")]
fn read(a: &[u64], j: usize) -> __m256i {
    let four = |start: usize| {
        let mask = _mm256_cmpgt_epi64(_mm256_set1_epi64x(a.len() as i64 - start as i64), _mm256_set_epi64x(3, 2, 1, 0));
        // SAFETY: the mask keeps the load within the slice.
        _mm256_castsi256_ps(unsafe { _mm256_maskload_epi64(a.as_ptr().wrapping_add(start).cast(), mask) })
    };
    _mm256_permute4x64_epi64::<0xd8>(_mm256_castps_si256(_mm256_shuffle_ps::<0x88>(four(8 * j), four(8 * j + 4))))
}

/// Vector j of a polynomial, without the terms from the degree of the ring on.
#[inline]
#[target_feature(enable = "avx2")]
fn truncate(ring: &Short, x: __m256i, j: usize) -> __m256i {
    let rest = _mm256_set1_epi32(ring.degree as i32 - 8 * j as i32);
    _mm256_and_si256(x, _mm256_cmpgt_epi32(rest, _mm256_set_epi32(7, 6, 5, 4, 3, 2, 1, 0)))
}

/// Reduces the lanes into `sum`.
#[inline]
#[target_feature(enable = "avx2")]
fn write<const V: usize>(ring: &Short, sum: &mut Residue<PrimeField>, mut lanes: [__m256i; V]) {
    let mut occupied = 0u64;
    for (j, x) in lanes.iter_mut().enumerate() {
        *x = reduce(ring.k, *x);
        let positive = _mm256_castsi256_ps(_mm256_cmpgt_epi32(*x, _mm256_setzero_si256()));
        occupied |= (_mm256_movemask_ps(positive) as u64) << (8 * j);
    }
    let length = 64 - occupied.leading_zeros() as usize;
    if length <= 2 {
        let low = [_mm256_extract_epi32::<0>(lanes[0]) as u64, _mm256_extract_epi32::<1>(lanes[0]) as u64];
        return *sum = SmallVec::from_buf_and_len(low, length);
    }
    if sum.capacity() < length.next_multiple_of(4) {
        *sum = SmallVec::from_vec(Vec::with_capacity(ring.degree.max(length).next_multiple_of(4)));
    }
    let words = sum.as_mut_ptr();
    for (j, &x) in lanes.iter().enumerate() {
        for (start, half) in [(8 * j, _mm256_castsi256_si128(x)), (8 * j + 4, _mm256_extracti128_si256::<1>(x))] {
            if start < length {
                // SAFETY: the capacity is at least `length` rounded up to a multiple of four.
                unsafe { _mm256_storeu_si256(words.add(start).cast(), _mm256_cvtepu32_epi64(half)) };
            }
        }
    }
    // SAFETY: that many words have been written.
    unsafe { sum.set_len(length) };
}

/// Writes the class of a polynomial whose terms from `length` on are zero or below the degree.
#[inline]
#[target_feature(enable = "avx2")]
fn fold<const V: usize>(ring: &Short, sum: &mut Residue<PrimeField>, lanes: &[[__m256i; V]; 2], length: usize) {
    let mut low = lanes[0];
    if length > ring.degree {
        let mut coefficients = [[[0u32; 8]; V]; 2];
        for j in 0..V {
            let reduced = reduce(ring.k, low[j]);
            store(&mut coefficients[0][j], reduced);
            store(&mut coefficients[1][j], reduce(ring.k, lanes[1][j]));
            low[j] = truncate(ring, reduced, j);
        }
        let high = &coefficients.as_flattened().as_flattened()[ring.degree..length];
        for (pair, row) in high.chunks(2).zip(ring.powers.chunks_exact(8 * V)) {
            let c = splat_pair(pair);
            for (j, x) in low.iter_mut().enumerate() {
                *x = add_product(*x, c, load(row, 8 * j));
            }
        }
    }
    write(ring, sum, low);
}

#[inline]
#[target_feature(enable = "avx2")]
fn read_all<const V: usize>(a: &[u64], first: usize) -> [__m256i; V] {
    let mut lanes = [_mm256_setzero_si256(); V];
    for (j, x) in lanes.iter_mut().enumerate() {
        *x = read(a, first + j);
    }
    lanes
}

#[target_feature(enable = "avx2")]
pub(super) fn residue<const V: usize>(ring: &Short, a: &[u64]) -> Residue<PrimeField> {
    let mut class = SmallVec::new();
    fold::<V>(ring, &mut class, &[read_all(a, 0), read_all(a, V)], a.len());
    class
}

#[target_feature(enable = "avx2")]
pub(super) fn add_products<const V: usize>(ring: &Short, sum: &mut Residue<PrimeField>, pairs: Products) {
    let zero = _mm256_setzero_si256();
    let (mut lanes, mut padded) =
        ([if sum.is_empty() { [zero; V] } else { read_all(sum, 0) }, [zero; V]], [[0u32; 8]; 10]);
    let (mut room, mut length, mut work) = (ring.room, 0, 0);
    for (a, b) in pairs {
        let (a, b) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if room < a.len() {
            lanes.as_flattened_mut().iter_mut().for_each(|x| *x = reduce(ring.k, *x));
            room = ring.room;
        }
        (room, work) = (room - a.len(), work + 8 + V * a.len());
        if let &[c] = a {
            for (j, x) in lanes[0].iter_mut().enumerate() {
                *x = add_product(*x, splat(c), read(b, j));
            }
            continue;
        }
        length = length.max((a.len() + b.len()).saturating_sub(1));
        // After a vector of zeros, lane j holds b[j] and b[j - 1].
        let mut before = zero;
        for (j, eight) in padded[1..V + 2].iter_mut().enumerate() {
            let x = if j < V { read(b, j) } else { zero };
            store(eight, join(x, shift(before, x)));
            before = x;
        }
        for (start, eight) in a.chunks(8).enumerate() {
            let mut block = [zero; 9];
            for (i, pair) in eight.chunks(2).enumerate() {
                let (c, shifted) = (splat_pair(pair), &padded.as_flattened()[8 - 2 * i..][..8 * V + 8]);
                for (j, x) in block[..V + 1].iter_mut().enumerate() {
                    *x = add_product(*x, c, load(shifted, 8 * j));
                }
            }
            for (x, &terms) in lanes.as_flattened_mut()[start..][..V + 1].iter_mut().zip(&block) {
                *x = _mm256_add_epi32(*x, terms);
            }
        }
    }
    fold(ring, sum, &lanes, length);
    tick(work);
}

/// With the matrix of `c`, a product needs no division by the modulus.
#[target_feature(enable = "avx2")]
pub(super) fn add_multiples<const V: usize>(ring: &Short, c: &[u64], runs: Multiples) {
    let zero = _mm256_setzero_si256();
    let times_generator = |lanes: [__m256i; V]| {
        let (mut product, mut top) = (lanes, [0u32; 8]);
        store(&mut top, lanes[(ring.degree - 1) / 8]);
        let top = splat(top[(ring.degree - 1) % 8].into());
        for (j, x) in product.iter_mut().enumerate() {
            let shifted = truncate(ring, shift(if j == 0 { zero } else { lanes[j - 1] }, lanes[j]), j);
            *x = reduce(ring.k, add_product(shifted, top, load(ring.powers, 8 * j)));
        }
        product
    };
    let (mut storage, mut even) = ([[[zero; V]; 4]; V], read_all(c, 0));
    let matrix = &mut storage.as_flattened_mut()[..ring.degree.div_ceil(2)];
    for row in matrix.iter_mut() {
        let odd = times_generator(even);
        for (j, x) in row.iter_mut().enumerate() {
            *x = join(even[j], odd[j]);
        }
        even = times_generator(odd);
    }
    for (sums, terms) in runs {
        tick(terms.len() * ring.degree * V);
        for (sum, term) in sums.iter_mut().zip(terms).filter(|(_, term)| !term.is_empty()) {
            let mut lanes: [_; V] = read_all(sum, 0);
            for (pair, row) in term.chunks(2).zip(&*matrix) {
                let c = splat_pair(pair);
                for (x, &entry) in lanes.iter_mut().zip(row) {
                    *x = add_product(*x, c, entry);
                }
            }
            write(ring, sum, lanes);
        }
    }
}
