//! Polynomials over GF(2), with 64 coefficients to a word.

use crate::context::tick;
use crate::field::{PrimeField, Residue};

/// Writes coefficients 0 and 1 as bits.
#[inline]
pub(super) fn pack(bits: &mut [u64], a: &[u64]) {
    for (word, a) in bits.iter_mut().zip(a.chunks(64)) {
        *word = a.iter().enumerate().fold(0, |word, (i, c)| word | c << i);
    }
}

/// The number of coefficients up to the last 1.
fn length(bits: &[u64]) -> usize {
    bits.iter().rposition(|&word| word != 0).map_or(0, |i| 64 * (i + 1) - bits[i].leading_zeros() as usize)
}

/// sum += x^shift a, as far as `sum` reaches.
#[inline]
fn add_shifted(sum: &mut [u64], a: &[u64], shift: usize) {
    let mut carry = 0;
    for (sum, &word) in sum[shift / 64..].iter_mut().zip(a) {
        *sum ^= word << (shift % 64) | carry;
        carry = word >> 1 >> (63 - shift % 64);
    }
}

/// The inverse of a residue, by Euclid's algorithm.
pub(super) fn invert(a: &[u64], modulus: &[u64]) -> Option<Residue<PrimeField>> {
    let width = modulus.len().div_ceil(64);
    scratch!(rows: [u64; 16], 4 * width);
    let (remainders, cofactors) = rows.split_at_mut(2 * width);
    let ((mut r0, mut r1), (mut u0, mut u1)) = (remainders.split_at_mut(width), cofactors.split_at_mut(width));
    pack(r0, modulus);
    pack(r1, a);
    u1[0] = 1;
    let (mut length0, mut length1) = (modulus.len(), a.len());
    while length1 > 1 {
        tick(4 * width);
        while length0 >= length1 {
            let used = &mut r0[..length0.div_ceil(64)];
            add_shifted(used, r1, length0 - length1);
            add_shifted(&mut u0[..(modulus.len() + 1 - length1).div_ceil(64)], u1, length0 - length1);
            length0 = length(used);
        }
        (r0, r1, u0, u1, length0, length1) = (r1, r0, u1, u0, length1, length0);
    }
    (length1 == 1).then(|| (0..length(u1)).map(|i| u1[i / 64] >> (i % 64) & 1).collect())
}
