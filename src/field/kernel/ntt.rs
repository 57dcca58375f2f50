//! Long products: number-theoretic transforms modulo up to three primes, and the Chinese remainder theorem.

use crate::context::tick;
use crate::field::{PrimeField, Ring};

/// Primes between 2^61 and 2^62, each with a root of unity of order 2^[`ORDER_BITS`].
const PRIMES: [(u64, u64); 3] = [
    (4611615649683210241, 4144308868622415747),
    (4611613450659954689, 291604889638457747),
    (4611549678985543681, 420715521718337062),
];
const ORDER_BITS: u32 = 40;

/// How many primes determine a sum of `terms` products of integers below p.
fn primes_needed(p: u64, terms: usize) -> usize {
    (2 * (p.ilog2() + 1) + terms.ilog2() + 1).div_ceil(61) as usize
}

/// Roughly the cycles that [`product`] takes for lengths m <= n.
pub(super) fn cost(p: u64, m: usize, n: usize) -> usize {
    let size = (m + n - 1).next_power_of_two();
    primes_needed(p, m).saturating_mul(size.saturating_mul(6 * size.ilog2() as usize + 20) + 4000)
}

pub(super) fn product(k: &PrimeField, a: &[u64], b: &[u64]) -> Vec<u64> {
    let primes = &PRIMES[..primes_needed(k.p(), a.len().min(b.len()))];
    // Garner's method: `digits[i]` counts multiples of the product of the primes before the i-th.
    let mut digits: Vec<Vec<u64>> = Vec::new();
    for &(q, root) in primes {
        let field = PrimeField::new(q);
        let mut digit = Transform::new(&field, root, (a.len() + b.len() - 1).next_power_of_two()).product(&field, a, b);
        for (lower, &(prime, _)) in digits.iter().zip(primes) {
            let inverse = field.inv(&field.reduce(prime));
            digit
                .iter_mut()
                .zip(lower)
                .for_each(|(c, &low)| *c = field.mul(&field.sub(c, &field.reduce(low)), &inverse));
        }
        digits.push(digit);
    }
    let (mut product, mut weight) = (vec![0; a.len() + b.len() - 1], 1);
    for (digit, &(q, _)) in digits.iter_mut().zip(primes) {
        k.reduce_all(digit);
        k.add_scaled(&mut product, &weight, digit);
        weight = k.mul(&weight, &k.reduce(q));
    }
    product
}

/// A transform modulo q. Values stay below 2q or 4q, and are reduced only at the end.
struct Transform {
    q: u64,
    /// 1/q modulo 2^64.
    inverse: u64,
    /// 2^64 times the powers of the root of unity, by bit-reversed exponent. Block i of any level is a residue
    /// modulo x^(2n) - roots[i]^2, and splits into blocks 2i and 2i + 1.
    roots: Vec<u64>,
}

impl Transform {
    fn new(field: &PrimeField, root: u64, size: usize) -> Self {
        let q = field.p();
        // As q = 1 + e with e^2 = 0 modulo 2^64, its inverse is 1 - e.
        let mut transform = Self { q, inverse: 2u64.wrapping_sub(q), roots: vec![field.reduce(q.wrapping_neg())] };
        for level in 2..=size.ilog2() {
            let step = field.mul(&field.pow(&root, 1 << (ORDER_BITS - level)), &transform.roots[0]);
            let next: Vec<_> = transform.roots.iter().map(|&w| below(transform.mul(w, step), q)).collect();
            transform.roots.extend(next);
        }
        transform
    }

    /// Montgomery's product a b / 2^64, below 2q, for a b < 2^64 q.
    #[inline(always)]
    fn mul(&self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple = u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.q);
        (product >> 64) as u64 + self.q - (multiple >> 64) as u64
    }

    fn product(&self, field: &PrimeField, a: &[u64], b: &[u64]) -> Vec<u64> {
        let (size, twice) = (2 * self.roots.len(), 2 * self.q);
        let values = |a: &[u64]| {
            let mut values = vec![0; size];
            values.iter_mut().zip(a).for_each(|(value, &c)| *value = below(c, twice));
            self.forward(&mut values, 0);
            values
        };
        let (mut x, y) = (values(a), if std::ptr::eq(a, b) { None } else { Some(values(b)) });
        for i in 0..size {
            x[i] = self.mul(below(x[i], twice), below(y.as_ref().map_or(x[i], |y| y[i]), twice));
        }
        // The transpose of the transform is its inverse, up to a factor and the sign of the exponents.
        self.transposed(&mut x, 0);
        x[1..].reverse();
        x.truncate(a.len() + b.len() - 1);
        let scale = field.div(&field.mul(&self.roots[0], &self.roots[0]), &(size as u64));
        x.iter_mut().for_each(|c| *c = below(self.mul(*c, scale), self.q));
        x
    }

    /// One level of butterflies, on blocks of `size` values numbered from `first`.
    #[inline(always)]
    fn level(&self, values: &mut [u64], size: usize, first: usize, butterfly: impl Fn(u64, u64, u64) -> (u64, u64)) {
        tick(values.len());
        for (block, &root) in values.chunks_exact_mut(size).zip(&self.roots[first..]) {
            let (low, high) = block.split_at_mut(size / 2);
            low.iter_mut().zip(high).for_each(|(x, y)| (*x, *y) = butterfly(*x, *y, root));
        }
    }

    fn forward(&self, values: &mut [u64], block: usize) {
        let (size, twice) = (values.len(), 2 * self.q);
        for depth in 0..levels(size) {
            self.level(values, size >> depth, block << depth, |x, y, root| {
                let (x, y) = (below(x, twice), self.mul(y, root));
                (x + y, x + twice - y)
            });
        }
        if size > CACHED {
            values.chunks_mut(size / 2).enumerate().for_each(|(i, half)| self.forward(half, 2 * block + i));
        }
    }

    fn transposed(&self, values: &mut [u64], block: usize) {
        let (size, twice) = (values.len(), 2 * self.q);
        if size > CACHED {
            values.chunks_mut(size / 2).enumerate().for_each(|(i, half)| self.transposed(half, 2 * block + i));
        }
        for depth in (0..levels(size)).rev() {
            self.level(values, size >> depth, block << depth, |x, y, root| {
                (below(x + y, twice), self.mul(x + twice - y, root))
            });
        }
    }
}

/// A block of at most this many values fits the cache and goes through all its levels; a longer one is halved.
const CACHED: usize = 2048;

fn levels(size: usize) -> u32 {
    if size > CACHED { 1 } else { size.ilog2() }
}

/// Subtracts `bound` from `a` if it can.
#[inline(always)]
fn below(a: u64, bound: u64) -> u64 {
    a.min(a.wrapping_sub(bound))
}
