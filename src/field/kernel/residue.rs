//! Arithmetic in GF(p)[b]/(modulus), with no allocation but the result's for small degrees.

use std::hint::select_unpredictable;

use smallvec::SmallVec;

use super::product::narrow_capacity;
use super::{Simd, Sums, binary, trimmed};
use crate::context::tick;
use crate::field::{Modulus, PrimeField, Residue, Ring, poly};

/// Pairs of residues to be multiplied.
pub(in crate::field) type Products<'a, 'b> = &'a mut dyn Iterator<Item = (&'b [u64], &'b [u64])>;

/// Runs of sums, each with a run of terms.
pub(in crate::field) type Multiples<'a, 'b> =
    &'a mut dyn Iterator<Item = (&'b mut [Residue<PrimeField>], &'b [Residue<PrimeField>])>;

/// A ring of degree at most 64 whose products have coefficients below 2^32, so that p < 2^15.
pub(in crate::field) struct Short<'a> {
    pub(super) k: &'a PrimeField,
    pub(super) degree: usize,
    /// How many products of coefficients can be added to one within 32 bits: at least the degree.
    pub(super) room: usize,
    /// Groups of eight coefficients that hold a residue.
    pub(super) vectors: usize,
    /// The classes of b^degree, ..., b^(2 degree - 2), each padded to that size, with two to a row of lanes.
    pub(super) powers: &'a [u32],
}

impl<'a> Short<'a> {
    #[inline]
    fn new(k: &'a PrimeField, modulus: &'a Modulus<PrimeField>) -> Option<(&'static dyn Simd, Self)> {
        let degree = modulus.degree();
        let simd = k.simd().filter(|_| (3..=64).contains(&degree) && narrow_capacity(k) > degree.max(4))?;
        let vectors = if degree <= 32 { degree.div_ceil(8) } else { 2 * degree.div_ceil(16) };
        let powers = modulus.powers.get(|| high_powers(k, modulus, 8 * vectors));
        Some((simd, Self { k, degree, room: narrow_capacity(k) - 1, vectors, powers }))
    }
}

fn high_powers(k: &PrimeField, modulus: &Modulus<PrimeField>, width: usize) -> Vec<u32> {
    // The power is a window that slides down, so that a product by b moves nothing.
    let (degree, tail) = (modulus.degree(), modulus.tail());
    let (mut rows, mut words) = (vec![0; width * (degree / 2)], poly::monomial(k, 2 * degree - 2));
    for (i, start) in (0..degree - 1).rev().enumerate() {
        let top = words[start + degree];
        k.add_scaled(&mut words[start..], &top, tail);
        let row = &mut rows[i / 2 * width..];
        row.iter_mut().zip(&words[start..start + degree]).for_each(|(lane, &c)| *lane |= (c as u32) << (i % 2 * 16));
    }
    rows
}

/// Roughly the cycles that a further pair of residues of these lengths adds to [`add_products`].
pub(in crate::field) fn product_cost(k: &PrimeField, m: usize, n: usize, modulus: &Modulus<PrimeField>) -> usize {
    match Short::new(k, modulus) {
        Some((_, Short { vectors, .. })) => 18 + 3 * vectors + m.min(n) * (vectors + 1) / 3,
        None => k.product_cost(m, n),
    }
}

/// Adds `c` times each run of terms to its run of sums, unless one product at a time is as quick for `count` terms.
#[inline]
pub(in crate::field) fn add_multiples(
    k: &PrimeField,
    c: &[u64],
    count: usize,
    runs: Multiples,
    modulus: &Modulus<PrimeField>,
) -> bool {
    match modulus.degree() {
        1 if k.capacity() > 0 => add_inline_multiples::<1>(k, [padded(c)], runs),
        2 if k.capacity() > 1 => {
            let ([c0, c1], [t0, t1]) = (padded(c), padded(modulus.tail()));
            add_inline_multiples::<2>(k, [[c0, c1], [k.mul(&c1, &t0), k.reduce(c0 + c1 * t1)]], runs);
        }
        _ => {
            let ring = (count >= 6 && c.len() > 1).then(|| Short::new(k, modulus)).flatten();
            return ring.map(|(simd, ring)| simd.add_short_multiples(&ring, c, runs)).is_some();
        }
    }
    true
}

/// [`add_multiples`] by a matrix, for residues that need no allocation. Over a tiny field the processor cannot guess
/// which coefficients are zero, so nothing branches on that.
#[inline(never)]
fn add_inline_multiples<const D: usize>(k: &PrimeField, matrix: [[u64; D]; D], runs: Multiples) {
    let coefficient = |a: &[u64], i: usize| {
        let rest = &a[i.min(a.len())..];
        select_unpredictable(rest.is_empty(), &[0][..], rest)[0]
    };
    for (sums, terms) in runs {
        tick(4 * terms.len());
        for (sum, term) in sums.iter_mut().zip(terms) {
            let (mut words, mut length) = ([0; 2], 0);
            for j in 0..D {
                let products = (0..D).map(|i| coefficient(term, i) * matrix[i][j]);
                words[j] = k.reduce(coefficient(sum, j) + products.sum::<u64>());
                length = select_unpredictable(words[j] == 0, length, j + 1);
            }
            *sum = SmallVec::from_buf_and_len(words, length);
        }
    }
}

/// Adds the products of pairs of residues to `sum`.
#[inline]
pub(in crate::field) fn add_products<'a>(
    k: &PrimeField,
    sum: &mut Residue<PrimeField>,
    mut pairs: impl Iterator<Item = (&'a [u64], &'a [u64])>,
    modulus: &Modulus<PrimeField>,
) {
    match modulus.degree() {
        2 if k.p() < 1 << 16 => return add_tiny_products::<2>(k, sum, pairs, modulus.tail()),
        3 if k.p() < 1 << 16 => return add_tiny_products::<3>(k, sum, pairs, modulus.tail()),
        4 if k.p() < 1 << 16 => return add_tiny_products::<4>(k, sum, pairs, modulus.tail()),
        _ => {}
    }
    match Short::new(k, modulus) {
        Some((simd, ring)) => simd.add_short_products(&ring, sum, &mut pairs),
        None => add_long_products(k, sum, &mut pairs, modulus),
    }
}

fn add_long_products(k: &PrimeField, sum: &mut Residue<PrimeField>, pairs: Products, modulus: &Modulus<PrimeField>) {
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
fn add_tiny_products<'a, const D: usize>(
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
    assign(sum, trimmed(&tiny_remainder::<D>(k, words, tail)));
}

#[inline(always)]
fn padded<const N: usize>(a: &[u64]) -> [u64; N] {
    std::array::from_fn(|i| a.get(i).copied().unwrap_or(0))
}

#[inline(always)]
fn tiny_remainder<const D: usize>(k: &PrimeField, mut words: [u64; 7], tail: &[u64]) -> [u64; D] {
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
        2 if k.p() < 1 << 16 => SmallVec::from_slice(trimmed(&tiny_remainder::<2>(k, padded(a), tail))),
        3 if k.p() < 1 << 16 => SmallVec::from_slice(trimmed(&tiny_remainder::<3>(k, padded(a), tail))),
        4 if k.p() < 1 << 16 => SmallVec::from_slice(trimmed(&tiny_remainder::<4>(k, padded(a), tail))),
        _ => match Short::new(k, modulus) {
            Some((simd, ring)) => simd.short_residue(&ring, a),
            None => SmallVec::from_slice(remainder(k, Sums::new(k, a), length, modulus)),
        },
    }
}

/// The remainder of the first `length` sums, the others being zero.
fn remainder<'a>(k: &PrimeField, mut sums: Sums<'a>, mut length: usize, modulus: &Modulus<PrimeField>) -> &'a [u64] {
    let (degree, tail) = (modulus.degree(), modulus.tail());
    while let Some(exponents) = modulus.exponents().filter(|_| length > degree) {
        scratch!(quotient: [u64; 64], length - degree);
        quotient.swap_with_slice(&mut sums.words[degree..length]);
        k.reduce_all(quotient);
        length = degree.max(quotient.len() + tail.len() - 1);
        sums.truncate(length);
        exponents.iter().for_each(|&i| sums.add_shifted(tail[i], i, quotient));
    }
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
