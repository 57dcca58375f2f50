//! GF(p) for an odd prime of any size, in Montgomery's form.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::domain::Domain;
use super::{Field, Finite, Integers, Ring};
use crate::context::{random_below, tick};

/// As many words as p has, the lowest first.
type Words = SmallVec<[u64; 4]>;

/// The element a is held as a R modulo p, where R is the least power of 2^64 above p.
#[derive(Clone)]
pub(crate) struct BigPrimeField(Arc<Constants>);

struct Constants {
    p: BigUint,
    words: Words,
    /// -1/p modulo 2^64.
    minus_inverse: u64,
    one: Words,
}

fn to_words(a: &BigUint, length: usize) -> Words {
    a.iter_u64_digits().chain(std::iter::repeat(0)).take(length).collect()
}

fn from_words(words: &[u64]) -> BigUint {
    BigUint::new(words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
}

/// sum += c a, where `sum` is long enough for the carry.
#[inline]
fn add_multiple(sum: &mut [u64], c: u64, a: &[u64]) {
    let (low, high) = sum.split_at_mut(a.len());
    let mut carry = 0;
    for (word, &term) in low.iter_mut().zip(a) {
        let total = u128::from(c) * u128::from(term) + u128::from(*word) + u128::from(carry);
        (*word, carry) = (total as u64, (total >> 64) as u64);
    }
    for word in high {
        let overflow;
        (*word, overflow) = word.overflowing_add(carry);
        if !overflow {
            break;
        }
        carry = 1;
    }
}

/// a -= b, where a is at least b.
#[inline]
fn subtract(a: &mut [u64], b: &[u64]) {
    let mut borrow = 0;
    for (i, word) in a.iter_mut().enumerate() {
        let total = i128::from(*word) - i128::from(b.get(i).copied().unwrap_or(0)) + borrow;
        (*word, borrow) = (total as u64, total >> 64);
    }
}

impl BigPrimeField {
    /// `p` must be an odd prime.
    pub(crate) fn new(p: &BigUint) -> Self {
        check!(p.is_odd(), "Montgomery's modulus is odd");
        let words: Words = p.iter_u64_digits().collect();
        let inverse = (0..6).fold(1u64, |x, _| x.wrapping_mul(2u64.wrapping_sub(words[0].wrapping_mul(x))));
        let one = to_words(&((BigUint::from(1u8) << (64 * words.len())) % p), words.len());
        Self(Arc::new(Constants { p: p.clone(), words, minus_inverse: inverse.wrapping_neg(), one }))
    }

    /// The integer in `0..p` that `a` stands for.
    pub(crate) fn integer(&self, a: &Words) -> BigUint {
        from_words(&self.mul(a, &smallvec![1]))
    }

    /// Reduces a small multiple of p that is one word longer than p.
    #[inline]
    fn normalise(&self, a: &mut [u64]) -> Words {
        let p = &self.0.words[..];
        while a[p.len()] != 0 || a[..p.len()].iter().rev().ge(p.iter().rev()) {
            subtract(a, p);
        }
        SmallVec::from_slice(&a[..p.len()])
    }
}

impl Ring for BigPrimeField {
    type Elem = Words;

    fn zero(&self) -> Words {
        smallvec![0; self.0.words.len()]
    }

    fn one(&self) -> Words {
        self.0.one.clone()
    }

    fn is_zero(&self, a: &Words) -> bool {
        a.iter().all(|&word| word == 0)
    }

    fn equal(&self, a: &Words, b: &Words) -> bool {
        a == b
    }

    fn neg(&self, a: &Words) -> Words {
        if self.is_zero(a) {
            return a.clone();
        }
        let mut difference = self.0.words.clone();
        subtract(&mut difference, a);
        difference
    }

    fn add(&self, a: &Words, b: &Words) -> Words {
        let mut sum = SmallVec::<[u64; 5]>::from_slice(a);
        sum.push(0);
        add_multiple(&mut sum, 1, b);
        self.normalise(&mut sum)
    }

    fn mul(&self, a: &Words, b: &Words) -> Words {
        self.dot(std::iter::once((a, b)))
    }

    fn try_inv(&self, a: &Words) -> Option<Words> {
        Some(self.big_int(&Integers.inv_mod(&self.integer(a).into(), &self.0.p.clone().into())?))
    }

    fn big_int(&self, n: &BigInt) -> Words {
        let length = self.0.words.len();
        to_words((n << (64 * length)).mod_floor(&self.0.p.clone().into()).magnitude(), length)
    }

    /// One reduction serves the whole sum, and leaves at most p for each term.
    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Words, &'a Words)>) -> Words {
        let p = &self.0.words[..];
        let mut buffer: SmallVec<[u64; 9]> = smallvec![0; 2 * p.len() + 1];
        let sum = &mut buffer[..];
        for (a, b) in pairs {
            tick(4 * p.len() * p.len());
            b.iter().enumerate().for_each(|(i, &word)| add_multiple(&mut sum[i..], word, a));
        }
        for i in 0..p.len() {
            let multiple = sum[i].wrapping_mul(self.0.minus_inverse);
            add_multiple(&mut sum[i..], multiple, p);
        }
        self.normalise(&mut sum[p.len()..])
    }
}

impl Field for BigPrimeField {
    fn characteristic(&self) -> &BigUint {
        &self.0.p
    }

    fn random(&self) -> Words {
        // Two spare words put the bias below 2^-128.
        let length = self.0.words.len();
        let value = BigUint::new((0..2 * length + 4).map(|_| random_below(1 << 32) as u32).collect());
        to_words(&(value % &self.0.p), length)
    }
}

impl Finite for BigPrimeField {
    fn order(&self) -> &BigUint {
        &self.0.p
    }

    fn fingerprint(&self, a: &Words) -> u64 {
        a[0]
    }
}

#[cfg(test)]
mod tests;
