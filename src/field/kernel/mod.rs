//! Products and inverses of polynomials over a [`PrimeField`], on bare words.

/// Declares a slice of zeros, on the stack if it has at most `$inline` entries.
macro_rules! scratch {
    ($name:ident: [$type:ty; $inline:literal], $length:expr) => {
        let (length, mut stack, mut heap): (usize, [$type; $inline], Vec<$type>);
        length = $length;
        let $name = if length <= $inline {
            stack = [0; $inline];
            &mut stack[..length]
        } else {
            heap = vec![0; length];
            &mut heap[..]
        };
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
mod binary;
#[cfg(target_arch = "x86_64")]
mod blocks;
#[cfg(target_arch = "x86_64")]
mod lanes;
pub(super) mod matrix;
mod ntt;
mod product;
pub(super) mod residue;
#[cfg(test)]
mod tests;

pub(super) use product::{Sums, product_cost};

use super::{PrimeField, Residue};
use residue::{Multiples, Products, Short};

/// The loops that gain from vector instructions. Each has a scalar counterpart, against which it is tested.
///
/// A product of `a` and `b` is taken over the integers and added to `sums`, whose length truncates it.
/// `a` is the shorter factor, and the caller rules out overflow.
pub(super) trait Simd: Sync {
    /// For coefficients below 2^32.
    fn add_product(&self, sums: &mut [u64], a: &[u64], b: &[u64]);

    /// The same for a constant `a`.
    fn add_multiple(&self, sums: &mut [u64], c: u64, b: &[u64]);

    /// For coefficients below 2^15, whose product has coefficients below 2^32.
    fn add_narrow_product(&self, sums: &mut [u64], a: &[u64], b: &[u64]);

    /// For coefficients 0 and 1. The product is right only modulo 2.
    fn add_binary_product(&self, sums: &mut [u64], a: &[u64], b: &[u64]);

    /// Reduces each word modulo p < 2^16.
    fn reduce(&self, k: &PrimeField, words: &mut [u64]);

    /// Writes the product of matrices with entries below 2^32, which are listed by rows. That of `b` has `width` entries.
    fn matrix_product(&self, product: &mut [u64], a: &[u64], b: &[u64], width: usize);

    /// Reduces each word modulo an odd p < 2^29.
    fn reduce_wide(&self, k: &PrimeField, words: &mut [u64]);

    /// One level of a transform, on a multiple of 16 values. It may read, but not use, up to six further roots.
    fn butterflies(&self, ring: ntt::Montgomery, values: &mut [u32], size: usize, roots: &[u32], transposed: bool);

    /// The class of a reduced polynomial no longer than a product of residues.
    fn short_residue(&self, ring: &Short, a: &[u64]) -> Residue<PrimeField>;

    fn add_short_products(&self, ring: &Short, sum: &mut Residue<PrimeField>, pairs: Products);

    /// Adds `c` times each run of terms to its run of sums.
    fn add_short_multiples(&self, ring: &Short, c: &[u64], runs: Multiples);

    /// The inverse of a residue, for odd p < 2^30.
    fn invert(&self, k: &PrimeField, a: &[u64], modulus: &[u64]) -> Option<Residue<PrimeField>>;
}

/// The vector instructions of this processor.
pub(super) fn detect() -> Option<&'static dyn Simd> {
    #[cfg(target_arch = "x86_64")]
    return avx2::detect();
    #[cfg(not(target_arch = "x86_64"))]
    None
}

/// `a` without its trailing zeros.
#[inline]
fn trimmed(a: &[u64]) -> &[u64] {
    &a[..a.iter().rposition(|&c| c != 0).map_or(0, |top| top + 1)]
}
