//! Long products: number-theoretic transforms modulo a few primes, and the Chinese remainder theorem.

use crate::context::tick;
use crate::field::{PrimeField, Ring};

/// Primes between 2^29 and 2^30, each with a root of unity of order [`MAX_SIZE`]. Their product passes 2^128 MAX_SIZE.
const PRIMES: [(u32, u32); 6] = [
    (998244353, 15311432),
    (897581057, 872686320),
    (880803841, 273508579),
    (754974721, 363154963),
    (645922817, 224270701),
    (595591169, 361399025),
];
const MAX_SIZE: usize = 1 << 23;

/// A block of at most this many values fits the cache and goes through all its levels; a longer one is halved.
const CACHED: usize = 4096;

/// Enough primes to determine a sum of `terms` products of integers below p, with a margin for rounding.
fn primes(p: u64, terms: usize) -> &'static [(u32, u32)] {
    let (mut bound, mut count) = (1.001 * (p - 1) as f64 * (p - 1) as f64 * terms as f64, 0);
    while bound >= 1.0 {
        (bound, count) = (bound / f64::from(PRIMES[count].0), count + 1);
    }
    &PRIMES[..count]
}

fn size(m: usize, n: usize) -> usize {
    (m + n - 1).next_power_of_two().max(64)
}

/// Roughly the cycles that [`add_product`] takes for lengths m <= n, or the maximum if they are too long for it.
pub(super) fn cost(k: &PrimeField, m: usize, n: usize) -> usize {
    let (size, butterfly) = (size(m, n), if k.simd().is_some() { 3 } else { 10 });
    if size > MAX_SIZE {
        return usize::MAX;
    }
    let count = primes(k.p(), m).len();
    count.saturating_mul(size * (butterfly * size.ilog2() as usize / 2 + 10 + 2 * count) + 6000)
}

/// Adds a b to reduced sums, whose length truncates it.
pub(super) fn add_product(k: &PrimeField, sums: &mut [u64], a: &[u64], b: &[u64]) {
    let (primes, length) = (primes(k.p(), a.len().min(b.len())), sums.len().min(a.len() + b.len() - 1));
    // Garner's method: `digits[i]` counts multiples of `weight`, the product of the primes before the i-th.
    let (mut digits, mut weight) = (Vec::<Vec<u32>>::new(), 1);
    for &(q, root) in primes {
        let transform = Transform::new(k, q, root, size(a.len(), b.len()));
        let (ring, mut digit) = (transform.ring, transform.product(a, b, length));
        for (lower, &(prime, _)) in digits.iter().zip(primes) {
            let inverse = transform.factor(transform.field.inv(&u64::from(prime % q)));
            digit.iter_mut().zip(lower).for_each(|(c, low)| *c = below(ring.mul(*c + 2 * q - low, inverse), q));
        }
        for (sums, digit) in sums.chunks_mut(CACHED).zip(digit.chunks(CACHED)) {
            let mut terms: Vec<u64> = digit.iter().map(|&c| c.into()).collect();
            k.reduce_all(&mut terms);
            k.add_scaled(sums, &weight, &terms);
        }
        weight = k.mul(&weight, &k.reduce(q.into()));
        digits.push(digit);
    }
}

/// Arithmetic modulo q < 2^30, on values that may be as large as 4q.
#[derive(Clone, Copy)]
pub(in crate::field) struct Montgomery {
    pub(super) q: u32,
    /// 1/q modulo 2^32.
    pub(super) inverse: u32,
}

impl Montgomery {
    /// `q` is odd.
    pub(super) fn new(q: u32) -> Self {
        Self { q, inverse: (0..4).fold(q, |x, _| x.wrapping_mul(2u32.wrapping_sub(x.wrapping_mul(q)))) }
    }

    /// a b/2^32, below 2q, for a b < 2^32 q.
    #[inline(always)]
    fn mul(self, a: u32, b: u32) -> u32 {
        let product = u64::from(a) * u64::from(b);
        let multiple = u64::from((product as u32).wrapping_mul(self.inverse)) * u64::from(self.q);
        (product >> 32) as u32 + self.q - (multiple >> 32) as u32
    }

    /// Takes the halves x and y of the i-th block of `size` values to x + w y and x - w y, with w the i-th root,
    /// keeping values below 4q. The transpose takes them to x + y and w (x - y), keeping values below 2q.
    fn butterflies(self, values: &mut [u32], size: usize, roots: &[u32], transposed: bool) {
        let twice = 2 * self.q;
        for (block, &root) in values.chunks_exact_mut(size).zip(roots) {
            let (low, high) = block.split_at_mut(size / 2);
            for (x, y) in low.iter_mut().zip(high) {
                (*x, *y) = if transposed {
                    (below(*x + *y, twice), self.mul(*x + twice - *y, root))
                } else {
                    let (x, y) = (below(*x, twice), self.mul(*y, root));
                    (x + y, x + twice - y)
                };
            }
        }
    }
}

/// Subtracts `bound` from `a` if it can.
#[inline(always)]
fn below(a: u32, bound: u32) -> u32 {
    a.min(a.wrapping_sub(bound))
}

/// A transform modulo one prime, for polynomials over `k`.
struct Transform<'a> {
    k: &'a PrimeField,
    field: PrimeField,
    ring: Montgomery,
    /// The powers of the root of unity, by bit-reversed exponent. Block i of any level is a residue modulo
    /// x^(2n) - roots[i]^2, and splits into blocks 2i and 2i + 1.
    roots: Vec<u32>,
}

impl<'a> Transform<'a> {
    fn new(k: &'a PrimeField, q: u32, root: u32, size: usize) -> Self {
        let (ring, roots) = (Montgomery::new(q), vec![0; size / 2]);
        let mut transform = Self { k, field: PrimeField::new(q.into()), ring, roots };
        transform.roots[0] = transform.factor(1);
        for known in (0..size.ilog2() - 1).map(|level| 1 << level) {
            let step = transform.factor(transform.field.pow(&root.into(), (MAX_SIZE / (4 * known)) as u64));
            let (old, new) = transform.roots.split_at_mut(known);
            new.iter_mut().zip(old).for_each(|(new, old)| *new = below(ring.mul(*old, step), q));
        }
        transform
    }

    /// The factor with which [`Montgomery::mul`] multiplies by `c`.
    fn factor(&self, c: u64) -> u32 {
        self.field.reduce(c << 32) as u32
    }

    /// The first `length` coefficients of a b, reduced.
    fn product(&self, a: &[u64], b: &[u64], length: usize) -> Vec<u32> {
        let (ring, size, twice) = (self.ring, 2 * self.roots.len(), 2 * self.ring.q);
        let values = |a: &[u64]| {
            let mut values = Vec::with_capacity(size);
            if self.k.p() < 1 << 31 {
                values.extend(a.iter().map(|&c| c as u32));
            } else {
                values.extend(a.iter().map(|&c| self.field.reduce(c) as u32));
            }
            values.resize(size, 0);
            self.run(&mut values, 0, false);
            values
        };
        let mut x = values(a);
        let y = if std::ptr::eq(a, b) { x.clone() } else { values(b) };
        x.iter_mut().zip(y).for_each(|(x, y)| *x = ring.mul(below(*x, twice), below(y, twice)));
        // The transpose of the transform is its inverse, up to a factor and the sign of the exponents.
        self.run(&mut x, 0, true);
        x[1..].reverse();
        x.truncate(length);
        let scale = self.factor(self.field.div(&self.factor(1).into(), &(size as u64)));
        x.iter_mut().for_each(|c| *c = below(ring.mul(*c, scale), ring.q));
        x
    }

    fn run(&self, values: &mut [u32], block: usize, transposed: bool) {
        let size = values.len();
        let level = |values: &mut [u32], depth: u32| {
            let (size, roots) = (size >> depth, &self.roots[block << depth..]);
            tick(values.len() / 2);
            match self.k.simd() {
                Some(simd) => simd.butterflies(self.ring, values, size, roots, transposed),
                None => self.ring.butterflies(values, size, roots, transposed),
            }
        };
        let halves = |values: &mut [u32]| {
            values.chunks_mut(size / 2).enumerate().for_each(|(i, half)| self.run(half, 2 * block + i, transposed));
        };
        match (size <= CACHED, transposed) {
            (true, false) => (0..size.ilog2()).for_each(|depth| level(values, depth)),
            (true, true) => (0..size.ilog2()).rev().for_each(|depth| level(values, depth)),
            (false, false) => {
                level(values, 0);
                halves(values);
            }
            (false, true) => {
                halves(values);
                level(values, 0);
            }
        }
    }
}
