//! The rings Z/p^k in base p^w, so that changing the precision needs no division and a product needs only its low half.

mod algebra;
mod residues;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use smallvec::SmallVec;

pub(crate) use algebra::Algebra;

use super::domain::Domain;
use super::{Integers, Modulus, Residue, Ring};
use crate::context::tick;

/// The digits of a least non-negative residue, lowest first, without trailing zeros.
pub(crate) type Digits = SmallVec<[u64; 2]>;

/// Z/base^length. The base is p^w for the largest w that fits, unless there is only one digit.
#[derive(Clone)]
pub(crate) struct Adic {
    base: u64,
    length: usize,
}

/// A sum of products of digits.
#[derive(Clone, Copy, Default)]
struct Column {
    low: u128,
    high: u64,
}

impl Column {
    #[inline(always)]
    fn add(&mut self, term: u128) {
        let (low, carry) = self.low.overflowing_add(term);
        *self = Self { low, high: self.high + u64::from(carry) };
    }
}

/// Adds the product of two numbers to as many columns as there are.
#[inline]
fn add_product(columns: &mut [Column], a: &[u64], b: &[u64]) {
    match (a, b) {
        ([], _) | (_, []) => {}
        ([c], other) | (other, [c]) => {
            columns.iter_mut().zip(other).for_each(|(column, &digit)| column.add(u128::from(*c) * u128::from(digit)));
        }
        _ => {
            for (n, column) in columns.iter_mut().enumerate().take(a.len() + b.len() - 1) {
                let (first, end, mut sum) = ((n + 1).saturating_sub(b.len()), a.len().min(n + 1), *column);
                for (&x, &y) in a[first..end].iter().zip(b[n + 1 - end..n + 1 - first].iter().rev()) {
                    sum.add(u128::from(x) * u128::from(y));
                }
                *column = sum;
            }
        }
    }
}

/// Adds the products of pairs of polynomials of at most `width` coefficients, each of one digit. Many pairs are laid out
/// by coefficient, so that a sum over them stays in registers.
fn add_short_products(columns: &mut [Column], pairs: &[(&[Digits], &[Digits])], width: usize) {
    let (count, mut words) = (pairs.len(), vec![0; 2 * width * pairs.len()]);
    let (left, right) = words.split_at_mut(width * count);
    for (n, (a, b)) in pairs.iter().enumerate() {
        for (words, a) in [(&mut *left, a), (&mut *right, b)] {
            for (i, c) in a.iter().enumerate() {
                words[i * count + n] = c.first().copied().unwrap_or(0);
            }
        }
    }
    for (i, a) in left.chunks(count).enumerate() {
        for (column, b) in columns[i..].iter_mut().zip(right.chunks(count)) {
            let ((fours, rest), (others, last), mut sum) = (a.as_chunks::<4>(), b.as_chunks::<4>(), *column);
            let product = |a: u64, b: u64| u128::from(a) * u128::from(b);
            // Digits are below 2^63, so four products need no carry.
            for n in 0..fours.len().min(others.len()) {
                let (a, b) = (fours[n], others[n]);
                sum.add(product(a[0], b[0]) + product(a[1], b[1]) + product(a[2], b[2]) + product(a[3], b[3]));
            }
            rest.iter().zip(last).for_each(|(&a, &b)| sum.add(product(a, b)));
            *column = sum;
        }
    }
}

fn trimmed(mut digits: Digits) -> Digits {
    while digits.last() == Some(&0) {
        digits.pop();
    }
    digits
}

impl Adic {
    /// The w for a prime below 2^63.
    pub(crate) fn word(p: u64) -> usize {
        (u64::MAX / 2).ilog(p) as usize
    }

    /// The precision is at most w, or a multiple of it.
    pub(crate) fn new(p: u64, precision: usize) -> Self {
        let word = Self::word(p).min(precision);
        check!(precision.is_multiple_of(word), "a precision is a whole number of digits");
        Self { base: p.pow(word as u32), length: precision / word }
    }

    pub(crate) fn modulus(&self) -> BigInt {
        BigInt::from(self.base).pow(self.length as u32)
    }

    pub(crate) fn integer(&self, a: &Digits) -> BigInt {
        tick(a.len().pow(2));
        a.iter().rev().fold(BigInt::ZERO, |sum, &digit| sum * self.base + digit)
    }

    /// The image of an element at any precision.
    pub(crate) fn reduce(&self, a: &Digits) -> Digits {
        let mut low = Digits::from_slice(&a[..a.len().min(self.length)]);
        low.iter_mut().take(1).for_each(|digit| *digit %= self.base);
        trimmed(low)
    }

    /// A multiple of the modulus, at up to twice this precision, over the modulus.
    pub(crate) fn shift_down(&self, a: &Digits) -> Digits {
        match a[..] {
            [digit] => trimmed(Digits::from_slice(&[digit / self.base])),
            _ => Digits::from_slice(&a[a.len().min(self.length)..]),
        }
    }

    /// a + b times the modulus, which is an element of `target`.
    pub(crate) fn append(&self, a: &Digits, b: &Digits, target: &Self) -> Digits {
        let mut sum = a.clone();
        if b.is_empty() {
            return sum;
        }
        sum.resize(self.length, 0);
        match b[..] {
            [digit] if target.length == 1 => sum[0] += digit * self.base,
            _ => sum.extend_from_slice(b),
        }
        trimmed(sum)
    }

    fn carry(&self, columns: &[Column]) -> Digits {
        let (base, mut carry, mut digits) = (u128::from(self.base), 0, Digits::with_capacity(columns.len()));
        for &(mut column) in columns {
            column.add(carry);
            // The top word is below the base, since a sum has fewer terms than that.
            let upper = u128::from(column.high) << 64 | column.low >> 64;
            let (quotient, rest) = if upper < base { (0, upper) } else { upper.div_rem(&base) };
            let lower = rest << 64 | column.low & u128::from(u64::MAX);
            let low_quotient = lower / base;
            digits.push((lower - low_quotient * base) as u64);
            carry = quotient << 64 | low_quotient;
        }
        trimmed(digits)
    }

    fn columns(&self, count: usize) -> SmallVec<[Column; 24]> {
        SmallVec::from_elem(Column::default(), count * self.length)
    }
}

impl Ring for Adic {
    type Elem = Digits;

    fn zero(&self) -> Digits {
        Digits::new()
    }

    fn one(&self) -> Digits {
        Digits::from_slice(&[1])
    }

    fn equal(&self, a: &Digits, b: &Digits) -> bool {
        a == b
    }

    fn is_zero(&self, a: &Digits) -> bool {
        a.is_empty()
    }

    fn neg(&self, a: &Digits) -> Digits {
        let Some(first) = a.iter().position(|&digit| digit != 0) else { return Digits::new() };
        let mut negative = a.clone();
        negative.resize(self.length, 0);
        negative[first..].iter_mut().for_each(|digit| *digit = self.base - 1 - *digit);
        negative[first] += 1;
        trimmed(negative)
    }

    fn add(&self, a: &Digits, b: &Digits) -> Digits {
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let (mut sum, mut carry) = (long.clone(), false);
        for (digit, other) in sum.iter_mut().zip(short.iter().chain(std::iter::repeat(&0))) {
            *digit += other + u64::from(carry);
            carry = *digit >= self.base;
            *digit -= if carry { self.base } else { 0 };
        }
        if carry && sum.len() < self.length {
            sum.push(1);
        }
        trimmed(sum)
    }

    fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        self.dot(std::iter::once((a, b)))
    }

    fn try_inv(&self, a: &Digits) -> Option<Digits> {
        if a[..] == [1] {
            return Some(a.clone());
        }
        Some(self.big_int(&Integers.inv_mod(&self.integer(a), &self.modulus())?))
    }

    fn big_int(&self, n: &BigInt) -> Digits {
        let (mut rest, mut digits, base) = (n.magnitude().clone(), Digits::new(), self.base.into());
        while digits.len() < self.length && !rest.is_zero() {
            tick(rest.bits() as usize);
            let digit;
            (rest, digit) = rest.div_rem(&base);
            digits.extend(digit.to_u64());
        }
        if *n < BigInt::ZERO { self.neg(&digits) } else { trimmed(digits) }
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Digits, &'a Digits)>) -> Digits {
        let mut columns = self.columns(1);
        for (a, b) in pairs {
            tick(a.len() * b.len());
            add_product(&mut columns, a, b);
        }
        self.carry(&columns)
    }

    fn residue_dot<'a>(
        &self,
        pairs: impl Iterator<Item = (&'a [Digits], &'a [Digits])>,
        modulus: &Modulus<Self>,
    ) -> Residue<Self> {
        let (degree, length, mut used) = (modulus.degree(), self.length, 0);
        let mut columns = self.columns(2 * degree - 1);
        let add_multiple = |columns: &mut [Column], c: &[u64], terms: &[Digits]| match (length, c) {
            (1, &[c]) => {
                let digits = terms.iter().map(|term| term.first().copied().unwrap_or(0));
                columns.iter_mut().zip(digits).for_each(|(sum, digit)| sum.add(u128::from(c) * u128::from(digit)));
            }
            _ => columns.chunks_exact_mut(length).zip(terms).for_each(|(sum, term)| add_product(sum, c, term)),
        };
        let pairs: SmallVec<[_; 16]> = pairs.collect();
        for run in pairs.chunks(128) {
            let work: usize = run.iter().map(|(a, b)| a.len() * b.len()).sum();
            used = run.iter().fold(used, |used, (a, b)| used.max((a.len() + b.len()).saturating_sub(1)));
            if length == 1 && run.len() >= 12 && 2 * work > run.len() * degree * degree {
                tick(work);
                add_short_products(&mut columns, run, degree);
                continue;
            }
            for (a, b) in run {
                tick(a.len() * b.len() * length * length);
                a.iter().enumerate().for_each(|(i, c)| add_multiple(&mut columns[i * length..], c, b));
            }
        }
        for top in (degree..used).rev() {
            let c = self.carry(&columns[top * length..][..length]);
            add_multiple(&mut columns[(top - degree) * length..], &c, modulus.tail());
        }
        let mut sum: Vec<_> = columns.chunks_exact(length).take(used.min(degree)).map(|c| self.carry(c)).collect();
        super::poly::trim(self, &mut sum);
        Residue::<Self>::from_vec(sum)
    }

    fn residue_add_product(&self, sum: &mut Residue<Self>, a: &[Digits], b: &[Digits], modulus: &Modulus<Self>) {
        *sum = self.residue_dot([(a, b), (&sum[..], &[self.one()][..])].into_iter(), modulus);
    }
}
