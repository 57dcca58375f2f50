//! [`Simd`] for x86-64 processors with AVX2 and carry-less multiplication.

use std::arch::x86_64::*;

use super::ntt::Montgomery;
use super::residue::{Multiples, Products, Short};
use super::{Simd, binary, blocks, lanes, trimmed};
use crate::context::tick;
use crate::field::{PrimeField, Residue, Ring};

/// Only [`detect`] makes one, so it proves that the instructions exist.
struct Avx2;

pub(super) fn detect() -> Option<&'static dyn Simd> {
    (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("pclmulqdq")).then_some(&Avx2)
}

/// A kernel of [`lanes`] for the number of vectors that a ring needs.
macro_rules! sized {
    ($kernel:ident, $ring:expr) => {
        match $ring.vectors {
            1 => lanes::$kernel::<1>,
            2 => lanes::$kernel::<2>,
            3 => lanes::$kernel::<3>,
            4 => lanes::$kernel::<4>,
            6 => lanes::$kernel::<6>,
            _ => lanes::$kernel::<8>,
        }
    };
}

impl Simd for Avx2 {
    fn add_product(&self, sums: &mut [u64], a: &[u64], b: &[u64]) {
        // SAFETY: `self` proves that the instructions exist.
        unsafe { add_product(sums, a, b) }
    }

    fn add_multiple(&self, sums: &mut [u64], c: u64, b: &[u64]) {
        // SAFETY: as above.
        unsafe { add_multiple(sums, c, b) }
    }

    fn add_narrow_product(&self, sums: &mut [u64], a: &[u64], b: &[u64]) {
        // SAFETY: as above.
        unsafe { add_narrow_product(sums, a, b) }
    }

    fn add_binary_product(&self, sums: &mut [u64], a: &[u64], b: &[u64]) {
        // SAFETY: as above.
        unsafe { add_binary_product(sums, a, b) }
    }

    fn reduce(&self, k: &PrimeField, words: &mut [u64]) {
        // SAFETY: as above.
        unsafe { reduce(k, words) }
    }

    fn matrix_product(&self, product: &mut [u64], a: &[u64], b: &[u64], width: usize) {
        // SAFETY: as above.
        unsafe { blocks::matrix_product(product, a, b, width) }
    }

    fn reduce_wide(&self, k: &PrimeField, words: &mut [u64]) {
        // SAFETY: as above.
        unsafe { blocks::reduce(k, words) }
    }

    fn butterflies(&self, ring: Montgomery, values: &mut [u32], size: usize, roots: &[u32], transposed: bool) {
        let level = if transposed { butterflies::<true> } else { butterflies::<false> };
        // SAFETY: as above.
        unsafe { level(ring, values, size, roots) }
    }

    fn short_residue(&self, ring: &Short, a: &[u64]) -> Residue<PrimeField> {
        // SAFETY: as above.
        unsafe { sized!(residue, ring)(ring, a) }
    }

    fn add_short_products(&self, ring: &Short, sum: &mut Residue<PrimeField>, pairs: Products) {
        // SAFETY: as above.
        unsafe { sized!(add_products, ring)(ring, sum, pairs) }
    }

    fn add_short_multiples(&self, ring: &Short, c: &[u64], runs: Multiples) {
        // SAFETY: as above.
        unsafe { sized!(add_multiples, ring)(ring, c, runs) }
    }

    fn invert(&self, k: &PrimeField, a: &[u64], modulus: &[u64]) -> Option<Residue<PrimeField>> {
        // SAFETY: as above.
        unsafe { invert(k, a, modulus) }
    }
}

/// The 32 bytes of integers from `start` on.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn load<T: Into<u64>>(from: &[T], start: usize) -> __m256i {
    let from = &from[start..start + 32 / size_of::<T>()];
    // SAFETY: the slice has 32 bytes, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(from.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn store<T: Into<u64>, const N: usize>(to: &mut [T; N], vector: __m256i) {
    const { assert!(size_of::<[T; N]>() == 32) };
    // SAFETY: the array has 32 bytes, and the store needs no alignment.
    unsafe { _mm256_storeu_si256(to.as_mut_ptr().cast(), vector) }
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn splat(word: u64) -> __m256i {
    _mm256_set1_epi64x(word as i64)
}

/// Adds `terms` to as many of the four words from `start` on as exist.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn add_at(sums: &mut [u64], start: usize, terms: __m256i) {
    let Some(rest) = sums.get_mut(start..) else { return };
    if let Some(four) = rest.first_chunk_mut::<4>() {
        return store(four, _mm256_add_epi64(load(four, 0), terms));
    }
    let mut words = [0u64; 4];
    store(&mut words, terms);
    rest.iter_mut().zip(words).for_each(|(sum, word)| *sum += word);
}

#[target_feature(enable = "avx2")]
fn add_multiple(sums: &mut [u64], c: u64, b: &[u64]) {
    let length = sums.len().min(b.len());
    let ((sums, last_sums), (b, last_b)) = (sums[..length].as_chunks_mut::<4>(), b[..length].as_chunks::<4>());
    for (sums, b) in sums.iter_mut().zip(b) {
        store(sums, _mm256_add_epi64(load(sums, 0), _mm256_mul_epu32(splat(c), load(b, 0))));
    }
    last_sums.iter_mut().zip(last_b).for_each(|(sum, b)| *sum += c * b);
}

/// Up to four words, padded with zeros.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn load_padded(words: &[u64]) -> __m256i {
    let word = |i: usize| words.get(i).map_or(0, |&word| word as i64);
    _mm256_set_epi64x(word(3), word(2), word(1), word(0))
}

/// Takes four coefficients of `a` at a time, and shifts `b` in registers.
#[target_feature(enable = "avx2")]
fn add_product(sums: &mut [u64], a: &[u64], b: &[u64]) {
    // A zero that the compiler cannot see keeps it from turning the three shuffles into slower ones.
    let ((fours, rest), zero) = (b.as_chunks::<4>(), splat(std::hint::black_box(0)));
    let last = load_padded(rest);
    for (i, a) in a.chunks(4).enumerate() {
        let coefficient = |j: usize| splat(a.get(j).copied().unwrap_or(0));
        let (a0, a1, a2, a3) = (coefficient(0), coefficient(1), coefficient(2), coefficient(3));
        let terms = |previous, current| {
            let between = _mm256_or_si256(_mm256_permute2x128_si256::<0x21>(previous, current), zero);
            let even = _mm256_add_epi64(_mm256_mul_epu32(a0, current), _mm256_mul_epu32(a2, between));
            let odd = _mm256_add_epi64(
                _mm256_mul_epu32(a1, _mm256_alignr_epi8::<8>(current, between)),
                _mm256_mul_epu32(a3, _mm256_alignr_epi8::<8>(between, previous)),
            );
            _mm256_add_epi64(even, odd)
        };
        let (sums, mut previous) = (&mut sums[4 * i..], zero);
        for (sums, four) in sums.as_chunks_mut::<4>().0.iter_mut().zip(fours) {
            let current = load(four, 0);
            store(sums, _mm256_add_epi64(load(sums, 0), terms(previous, current)));
            previous = current;
        }
        // A truncated product may end before `b` does.
        let done = fours.len().min(sums.len() / 4);
        let current = fours.get(done).map_or(last, |four| load(four, 0));
        add_at(sums, 4 * done, terms(previous, current));
        if rest.len() + a.len() > 5 {
            add_at(sums, 4 * done + 4, terms(current, zero));
        }
    }
}

/// Keeps 32 coefficients of the product in registers while a window slides over `b`, padded with zeros. One instruction
/// takes the halves (a[i], a[i+1]) and (b[j], b[j-1]) of two 32-bit lanes to a[i] b[j] + a[i+1] b[j-1].
#[target_feature(enable = "avx2")]
fn add_narrow_product(sums: &mut [u64], a: &[u64], b: &[u64]) {
    scratch!(lanes: [u32; 96], a.len().div_ceil(2) + b.len() + 66);
    let (pairs, padded) = lanes.split_at_mut(a.len().div_ceil(2));
    pairs[a.len() / 2..].fill(a[a.len() - 1] as u32);
    pairs.iter_mut().zip(a.as_chunks().0).for_each(|(lane, [low, high])| *lane = (low | high << 16) as u32);
    (padded[32], padded[32 + b.len()]) = (b[0] as u32, (b[b.len() - 1] << 16) as u32);
    padded[33..].iter_mut().zip(b[1..].iter().zip(b)).for_each(|(lane, (low, high))| *lane = (low | high << 16) as u32);
    for start in (0..sums.len()).step_by(32) {
        let mut block = [_mm256_setzero_si256(); 4];
        for i in start.saturating_sub(b.len()) / 2..pairs.len().min(start / 2 + 16) {
            let (c, window) = (_mm256_set1_epi32(pairs[i] as i32), &padded[start + 32 - 2 * i..][..32]);
            let next = |j: usize| _mm256_add_epi32(block[j], _mm256_madd_epi16(c, load(window, 8 * j)));
            block = [next(0), next(1), next(2), next(3)];
        }
        for (j, &terms) in block.iter().enumerate() {
            add_at(sums, start + 8 * j, _mm256_cvtepu32_epi64(_mm256_castsi256_si128(terms)));
            add_at(sums, start + 8 * j + 4, _mm256_cvtepu32_epi64(_mm256_extracti128_si256::<1>(terms)));
        }
    }
}

#[target_feature(enable = "avx2,pclmulqdq")]
fn add_binary_product(sums: &mut [u64], a: &[u64], b: &[u64]) {
    let (m, n) = (a.len().div_ceil(64), b.len().div_ceil(64));
    scratch!(bits: [u64; 16], m + n);
    let (x, y) = bits.split_at_mut(m);
    binary::pack(x, a);
    binary::pack(y, b);
    let mut sum = _mm_setzero_si128();
    for (index, sums) in sums.chunks_mut(64).enumerate() {
        for i in (index + 1).saturating_sub(n)..m.min(index + 1) {
            let (x, y) = (_mm_cvtsi64_si128(x[i] as i64), _mm_cvtsi64_si128(y[index - i] as i64));
            sum = _mm_xor_si128(sum, _mm_clmulepi64_si128::<0>(x, y));
        }
        let mut word = _mm256_srlv_epi64(_mm256_broadcastq_epi64(sum), _mm256_set_epi64x(3, 2, 1, 0));
        for start in (0..sums.len()).step_by(4) {
            add_at(sums, start, _mm256_and_si256(word, splat(1)));
            word = _mm256_srli_epi64::<4>(word);
        }
        sum = _mm_srli_si128::<8>(sum);
    }
}

/// Subtracts p from each 32-bit lane that allows it.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn correct(x: __m256i, p: __m256i) -> __m256i {
    _mm256_min_epu32(x, _mm256_sub_epi32(x, p))
}

/// Barrett's reduction, four words at once where they are below 2^32.
#[target_feature(enable = "avx2")]
fn reduce(k: &PrimeField, words: &mut [u64]) {
    let (p, reciprocal) = (splat(k.p()), splat(k.half_reciprocal()));
    let (fours, rest) = words.as_chunks_mut::<4>();
    for four in fours {
        let x = load(four, 0);
        if _mm256_testz_si256(x, splat(u64::MAX << 32)) == 1 {
            let quotient = _mm256_srli_epi64::<32>(_mm256_mul_epu32(x, reciprocal));
            store(four, correct(_mm256_sub_epi64(x, _mm256_mul_epu32(quotient, p)), p));
        } else {
            four.iter_mut().for_each(|word| *word = k.reduce(*word));
        }
    }
    rest.iter_mut().for_each(|word| *word = k.reduce(*word));
}

#[target_feature(enable = "avx2")]
fn butterflies<const TRANSPOSED: bool>(ring: Montgomery, values: &mut [u32], size: usize, roots: &[u32]) {
    let lanes = |c: u32| _mm256_set1_epi32(c as i32);
    let (q, twice, inverse) = (lanes(ring.q), lanes(2 * ring.q), lanes(ring.inverse));
    let mul = |a, b| {
        let high = |a, b| {
            let product = _mm256_mul_epu32(a, b);
            _mm256_sub_epi32(product, _mm256_mul_epu32(_mm256_mul_epu32(product, inverse), q))
        };
        let (even, odd) = (high(a, b), high(_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b)));
        _mm256_add_epi32(_mm256_or_si256(_mm256_srli_epi64::<32>(even), odd), q)
    };
    let butterfly = |x, y, root| {
        let (x, y) = if TRANSPOSED { (x, y) } else { (correct(x, twice), mul(y, root)) };
        let (sum, difference) = (_mm256_add_epi32(x, y), _mm256_sub_epi32(_mm256_add_epi32(x, twice), y));
        if TRANSPOSED { (correct(sum, twice), mul(difference, root)) } else { (sum, difference) }
    };
    let vectors = values.as_chunks_mut::<8>().0;
    if size >= 16 {
        for (block, &root) in vectors.chunks_exact_mut(size / 8).zip(roots) {
            let (low, high) = block.split_at_mut(size / 16);
            for (low, high) in low.iter_mut().zip(high) {
                let (x, y) = butterfly(load(low, 0), load(high, 0), lanes(root));
                store(low, x);
                store(high, y);
            }
        }
        return;
    }
    // Blocks lie within a vector: gather the first halves of those of two vectors in one, the second in another.
    let [gather, scatter, spread]: [[u32; 8]; 3] = match size {
        8 => [[0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 2, 3, 4, 5, 6, 7], [0, 0, 0, 0, 1, 1, 1, 1]],
        4 => [[0, 1, 4, 5, 2, 3, 6, 7], [0, 1, 4, 5, 2, 3, 6, 7], [0, 0, 1, 1, 2, 2, 3, 3]],
        _ => [[0, 2, 4, 6, 1, 3, 5, 7], [0, 4, 1, 5, 2, 6, 3, 7], [0, 1, 2, 3, 4, 5, 6, 7]],
    };
    let permute = |x, order: &[u32; 8]| _mm256_permutevar8x32_epi32(x, load(order, 0));
    let exchange = |x, y| (_mm256_permute2x128_si256::<0x20>(x, y), _mm256_permute2x128_si256::<0x31>(x, y));
    let step = 16 / size;
    for (i, [first, second]) in vectors.as_chunks_mut().0.iter_mut().enumerate() {
        let (x, y) = exchange(permute(load(first, 0), &gather), permute(load(second, 0), &gather));
        let (x, y) = butterfly(x, y, permute(load(roots, i * step), &spread));
        let (x, y) = exchange(x, y);
        store(first, permute(x, &scatter));
        store(second, permute(y, &scatter));
    }
}

/// Euclid's algorithm without division. A remainder r and its cofactor u, with r = u a, matter only up to a common
/// scalar, so both are multiplied by the divisor's leading coefficient, and by the 2^-32 of Montgomery's reduction.
#[target_feature(enable = "avx2")]
fn invert(k: &PrimeField, a: &[u64], modulus: &[u64]) -> Option<Residue<PrimeField>> {
    let p = k.p();
    let inverse_of_p = u64::from(Montgomery::new(p as u32).inverse);
    // A row has `zero` zeros before its constant term, so that a multiple by a power of x is a slice of it.
    let (zero, width) = (modulus.len(), 2 * modulus.len() + 4);
    let combine = |row: &mut [u64], length: usize, other: &[u64], shift: usize, [own, low, high]: [u64; 3]| {
        let (fours, other) =
            (row[zero..][..length.next_multiple_of(4)].as_chunks_mut::<4>().0, &other[zero - shift - 1..]);
        for (i, four) in fours.iter_mut().enumerate() {
            let term = |c, x| _mm256_mul_epu32(splat(c), x);
            let sum = _mm256_add_epi64(term(own, load(four, 0)), term(low, load(other, 4 * i + 1)));
            let sum = _mm256_add_epi64(sum, term(high, load(other, 4 * i)));
            let sum = _mm256_add_epi64(sum, term(p, term(inverse_of_p.wrapping_neg(), sum)));
            store(four, correct(_mm256_srli_epi64::<32>(sum), splat(p)));
        }
    };
    scratch!(rows: [u64; 128], 4 * width);
    let (remainders, cofactors) = rows.split_at_mut(2 * width);
    let ((mut r0, mut r1), (mut u0, mut u1)) = (remainders.split_at_mut(width), cofactors.split_at_mut(width));
    r0[zero..][..modulus.len()].copy_from_slice(modulus);
    r1[zero..][..a.len()].copy_from_slice(a);
    u1[zero] = 1;
    let (mut length0, mut length1) = (modulus.len(), a.len());
    while length1 > 1 {
        let (lead, second) = (r1[zero + length1 - 1], r1[zero + length1 - 2]);
        while length0 >= length1 {
            tick(zero);
            let (top, next) = (r0[zero + length0 - 1], r0[zero + length0 - 2]);
            let (shift, factors) = if length0 == length1 {
                (0, [lead, p - top, 0])
            } else {
                let low = k.reduce(top * second + lead * (p - next));
                (length0 - length1 - 1, [k.reduce(lead * lead), low, k.reduce(lead * (p - top))])
            };
            combine(r0, length0, r1, shift, factors);
            combine(u0, modulus.len() + 1 - length1, u1, shift, factors);
            length0 = trimmed(&r0[zero..][..shift + length1 - 1]).len();
        }
        (r0, r1, u0, u1, length0, length1) = (r1, r0, u1, u0, length1, length0);
    }
    let (scale, cofactor) = (k.try_inv(&r1[zero])?, trimmed(&u1[zero..]));
    let mut inverse = Residue::<PrimeField>::from_slice(cofactor);
    inverse.iter_mut().for_each(|c| *c = k.reduce(*c * scale));
    Some(inverse)
}
