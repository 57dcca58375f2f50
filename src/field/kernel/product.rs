//! Sums of products of polynomials, reduced modulo p as late as possible.

use super::{Simd, ntt};
use crate::context::tick;
use crate::field::{PrimeField, Ring};

/// A way to multiply term by term.
#[derive(Clone, Copy)]
enum Kernel {
    /// Sums of three words, reduced at once.
    Wide,
    /// Sums of one word.
    Scalar,
    Vector(&'static dyn Simd),
    Narrow(&'static dyn Simd),
    Binary(&'static dyn Simd),
}

impl Kernel {
    /// The best for lengths m <= n.
    #[inline]
    fn choose(k: &PrimeField, m: usize, n: usize) -> Self {
        match k.simd() {
            _ if m > k.capacity() => Self::Wide,
            Some(simd) if k.p() == 2 && m >= 40 => Self::Binary(simd),
            Some(simd) if m >= 9 && m.saturating_mul(n) > 600 && narrow_capacity(k) >= m.min(32) => Self::Narrow(simd),
            Some(simd) if n >= 4 => Self::Vector(simd),
            _ => Self::Scalar,
        }
    }

    /// Products of terms in 4 cycles, and the length from which Karatsuba's method is faster.
    #[inline]
    fn speed(self) -> (usize, usize) {
        match self {
            Self::Wide => (1, 48),
            Self::Scalar => (4, 64),
            Self::Vector(_) => (16, 160),
            Self::Narrow(_) => (60, 768),
            Self::Binary(_) => (4000, 1 << 15),
        }
    }
}

/// How many products of elements fit in 32 bits. From 5 on, the elements are below 2^15.
#[inline]
pub(super) fn narrow_capacity(k: &PrimeField) -> usize {
    (k.capacity() as u64 >> 32) as usize
}

/// Roughly the cycles that a product of polynomials of positive lengths takes.
pub(in crate::field) fn product_cost(k: &PrimeField, m: usize, n: usize) -> usize {
    let (m, n) = (m.min(n), m.max(n));
    let (speed, threshold) = Kernel::choose(k, m, n).speed();
    if m < threshold {
        return 20 + m + n + m.saturating_mul(4 * n) / speed;
    }
    karatsuba_cost(k, m, n).min(ntt::cost(k, m, n))
}

fn karatsuba_cost(k: &PrimeField, m: usize, n: usize) -> usize {
    (3 * product_cost(k, m.div_ceil(2), m.div_ceil(2)) + 16 * m).saturating_mul(n) / m
}

/// The coefficients of a truncated polynomial, as words that are right modulo p.
pub(in crate::field) struct Sums<'a> {
    k: &'a PrimeField,
    pub(super) words: &'a mut [u64],
    /// How many products of elements can still be added to each word.
    room: usize,
}

impl<'a> Sums<'a> {
    /// Starts from reduced words.
    #[inline]
    pub(in crate::field) fn new(k: &'a PrimeField, words: &'a mut [u64]) -> Self {
        Self { k, words, room: k.capacity() }
    }

    /// Brings the words into `0..p`.
    #[inline]
    pub(in crate::field) fn reduce(&mut self) {
        if self.room < self.k.capacity() {
            self.k.reduce_all(self.words);
            self.room = self.k.capacity();
        }
    }

    /// Makes room for `count` more products in each word, which is at most the capacity.
    #[inline]
    pub(super) fn reserve(&mut self, count: usize) {
        if self.room < count {
            self.reduce();
        }
        self.room -= count;
    }

    /// Drops the words from `at` on, and returns them reduced.
    #[inline]
    pub(super) fn split_off(&mut self, at: usize) -> &'a mut [u64] {
        let high;
        (self.words, high) = std::mem::take(&mut self.words).split_at_mut(at);
        self.k.reduce_all(high);
        high
    }

    #[inline]
    pub(super) fn truncate(&mut self, length: usize) {
        self.words = &mut std::mem::take(&mut self.words)[..length];
    }

    /// Adds a b.
    #[inline(always)]
    pub(in crate::field) fn add_product(&mut self, a: &[u64], b: &[u64]) {
        let (a, b) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if let ([c], Some(simd), 1..) = (a, self.k.simd(), self.room) {
            tick(b.len());
            self.room -= 1;
            simd.add_multiple(self.words, *c, b);
        } else {
            self.add_ordered_product(a, b);
        }
    }

    /// Adds c x^shift b.
    pub(super) fn add_shifted(&mut self, c: u64, shift: usize, b: &[u64]) {
        if self.k.capacity() == 0 {
            return self.k.add_scaled(&mut self.words[shift..], &c, b);
        }
        self.reserve(1);
        match self.k.simd() {
            Some(simd) => simd.add_multiple(&mut self.words[shift..], c, b),
            None => self.words[shift..].iter_mut().zip(b).for_each(|(sum, b)| *sum += c * b),
        }
    }

    /// Adds a b, where `a` is the shorter.
    fn add_ordered_product(&mut self, a: &[u64], b: &[u64]) {
        let (a, b) = (&a[..a.len().min(self.words.len())], &b[..b.len().min(self.words.len())]);
        if a.is_empty() {
            return;
        }
        let (k, kernel) = (self.k, Kernel::choose(self.k, a.len(), b.len()));
        if a.len() >= kernel.speed().1 {
            return self.add_long_product(a, b);
        }
        tick(16 + b.len() + a.len() * b.len() / 8);
        if !matches!(kernel, Kernel::Wide) {
            self.reserve(a.len());
        }
        // Whole vectors are quicker to add than parts of them.
        let spare = if matches!(kernel, Kernel::Vector(_)) { 3 } else { 0 };
        let length = self.words.len().min(a.len() + b.len() - 1 + spare);
        let sums = &mut self.words[..length];
        match kernel {
            Kernel::Wide => add_wide_product(k, sums, a, b),
            Kernel::Scalar => {
                for (i, a) in a.iter().enumerate() {
                    sums[i..].iter_mut().zip(b).for_each(|(sum, b)| *sum += a * b);
                }
            }
            Kernel::Vector(simd) => simd.add_product(sums, a, b),
            Kernel::Narrow(simd) if a.len() <= narrow_capacity(k) => simd.add_narrow_product(sums, a, b),
            Kernel::Narrow(simd) => {
                for (i, piece) in a.chunks(narrow_capacity(k)).enumerate() {
                    let start = i * narrow_capacity(k);
                    simd.add_narrow_product(&mut sums[start..length.min(start + piece.len() + b.len() - 1)], piece, b);
                }
            }
            Kernel::Binary(simd) => simd.add_binary_product(sums, a, b),
        }
    }

    #[inline(never)]
    fn add_long_product(&mut self, a: &[u64], b: &[u64]) {
        let (k, m, n) = (self.k, a.len(), b.len());
        self.reduce();
        if ntt::cost(k, m, n) < karatsuba_cost(k, m, n) {
            return ntt::add_product(k, self.words, a, b);
        }
        let half = n.div_ceil(2);
        let (b0, b1) = b.split_at(half);
        if m <= half {
            add(k, self.words, &product(k, a, b0));
            return add(k, &mut self.words[half..], &product(k, a, b1));
        }
        let (a0, a1) = a.split_at(half);
        let (mut a01, mut b01) = (a0.to_vec(), b0.to_vec());
        add(k, &mut a01, a1);
        add(k, &mut b01, b1);
        let mut middle = product(k, &a01, &b01);
        for (start, outer) in [(0, product(k, a0, b0)), (2 * half, product(k, a1, b1))] {
            middle.iter_mut().zip(&outer).for_each(|(c, term)| *c = k.sub(c, term));
            add(k, self.words.get_mut(start..).unwrap_or_default(), &outer);
        }
        add(k, &mut self.words[half..], &middle);
    }
}

fn add(k: &PrimeField, sums: &mut [u64], terms: &[u64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| k.add_assign(sum, term));
}

fn product(k: &PrimeField, a: &[u64], b: &[u64]) -> Vec<u64> {
    k.poly_dot(&[(a, b)])
}

#[inline(never)]
fn add_wide_product(k: &PrimeField, sums: &mut [u64], a: &[u64], b: &[u64]) {
    for (n, sum) in sums.iter_mut().enumerate() {
        let (first, end) = ((n + 1).saturating_sub(b.len()), a.len().min(n + 1));
        *sum = k.wide_dot(*sum, a[first..end].iter().zip(b[n + 1 - end..n + 1 - first].iter().rev()));
    }
}
