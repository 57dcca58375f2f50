//! The ring Z.

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::domain::Domain;
use super::{Ring, poly};
use crate::context::tick;
use crate::sort::Arrange;

#[derive(Clone, Copy)]
pub(crate) struct Integers;

fn words(a: &BigInt) -> usize {
    a.bits() as usize / 64 + 4
}

impl Ring for Integers {
    type Elem = BigInt;

    fn zero(&self) -> BigInt {
        BigInt::ZERO
    }

    fn one(&self) -> BigInt {
        BigInt::one()
    }

    fn is_one(&self, a: &BigInt) -> bool {
        a.is_one()
    }

    fn equal(&self, a: &BigInt, b: &BigInt) -> bool {
        a == b
    }

    fn neg(&self, a: &BigInt) -> BigInt {
        -a
    }

    fn add(&self, a: &BigInt, b: &BigInt) -> BigInt {
        tick(words(a));
        a + b
    }

    fn add_assign(&self, a: &mut BigInt, b: &BigInt) {
        *a += b;
    }

    fn mul(&self, a: &BigInt, b: &BigInt) -> BigInt {
        tick(words(a).saturating_mul(words(b)));
        a * b
    }

    fn try_inv(&self, a: &BigInt) -> Option<BigInt> {
        a.magnitude().is_one().then(|| a.clone())
    }

    fn big_int(&self, n: &BigInt) -> BigInt {
        n.clone()
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a BigInt, &'a BigInt)>) -> BigInt {
        pairs.map(|(a, b)| self.mul(a, b)).sum()
    }

    /// Kronecker's substitution of a power of 2, when both factors are long.
    fn poly_dot(&self, pairs: &[(&[BigInt], &[BigInt])]) -> Vec<BigInt> {
        if pairs.iter().all(|(a, b)| a.len().min(b.len()) < 16) {
            return poly::classical_dot(self, pairs);
        }
        let height = |a: &[BigInt]| a.iter().map(BigInt::bits).max().unwrap_or(0);
        let length = pairs.iter().map(|(a, b)| a.len() + b.len()).max().unwrap_or(1) - 1;
        let bits = pairs.iter().map(|(a, b)| height(a) + height(b)).max().unwrap_or(0);
        let width = (bits as usize + (length * pairs.len()).ilog2() as usize + 2).div_ceil(32);
        let sum: BigInt = pairs.iter().map(|(a, b)| self.mul(&pack(a, width), &pack(b, width))).sum();
        unpack(&sum, width, length)
    }
}

/// The value at 2^(32 width) of a polynomial with smaller coefficients.
fn pack(a: &[BigInt], width: usize) -> BigInt {
    let part = |sign| {
        let mut digits = vec![0; a.len() * width];
        for (slot, c) in digits.chunks_mut(width).zip(a).filter(|(_, c)| c.sign() == sign) {
            slot.iter_mut().zip(c.iter_u32_digits()).for_each(|(place, digit)| *place = digit);
        }
        BigInt::new(sign, digits)
    };
    part(Sign::Plus) + part(Sign::Minus)
}

/// The balanced digits of `value` in base 2^(32 width).
fn unpack(value: &BigInt, width: usize, length: usize) -> Vec<BigInt> {
    let (mut digits, base, mut carry) = (value.magnitude().to_u32_digits(), BigInt::one() << (32 * width), false);
    digits.resize(length * width, 0);
    let balanced = |slot: &[u32]| {
        let digit = BigInt::from(BigUint::from_slice(slot)) + u8::from(carry);
        carry = slot[width - 1] >> 31 == 1;
        let digit = if carry { digit - &base } else { digit };
        if value.is_negative() { -digit } else { digit }
    };
    digits.chunks(width).map(balanced).collect()
}

impl Domain for Integers {
    fn gcd(&self, a: &BigInt, b: &BigInt) -> BigInt {
        if a.is_one() || b.is_one() {
            return BigInt::one();
        }
        if let (Some(a), Some(b)) = (a.magnitude().to_u64(), b.magnitude().to_u64()) {
            return a.gcd(&b).into();
        }
        let mut remainders = [a.abs(), b.abs()];
        remainders.arrange_by(|a, b| b.cmp(a));
        euclid(&mut remainders, None, &BigInt::ZERO);
        let [gcd, _] = remainders;
        gcd
    }

    fn unit(&self, a: &BigInt) -> BigInt {
        a.signum()
    }

    fn try_quotient(&self, a: &BigInt, b: &BigInt) -> Option<BigInt> {
        tick(words(a).saturating_mul(words(b)));
        let (quotient, remainder) = a.div_rem(b);
        remainder.is_zero().then_some(quotient)
    }

    /// The remainder in (-modulus/2, modulus/2].
    fn rem(&self, a: BigInt, modulus: &BigInt) -> BigInt {
        if a.bits() + 1 < modulus.bits() {
            return a;
        }
        tick(words(&a).saturating_mul(words(modulus)));
        let positive = a.mod_floor(modulus);
        let negative = &positive - modulus;
        if negative.magnitude() < positive.magnitude() { negative } else { positive }
    }

    fn inv_mod(&self, a: &BigInt, modulus: &BigInt) -> Option<BigInt> {
        let ([gcd, _], [inverse, _]) = extended_euclid(a, modulus, &BigInt::ZERO);
        gcd.is_one().then(|| self.rem(inverse, modulus))
    }
}

/// The two remainders of Euclid's algorithm on `modulus` and `a` of which the second is the first to be at most
/// `bound`, and their quotients by `a` modulo `modulus`.
pub(super) fn extended_euclid(a: &BigInt, modulus: &BigInt, bound: &BigInt) -> ([BigInt; 2], [BigInt; 2]) {
    let (mut remainders, mut cofactors) = ([modulus.clone(), a.mod_floor(modulus)], [BigInt::ZERO, BigInt::one()]);
    euclid(&mut remainders, Some(&mut cofactors), bound);
    (remainders, cofactors)
}

/// Lehmer's form of Euclid's algorithm on a decreasing pair, until the second is at most `bound`.
fn euclid(pair: &mut [BigInt; 2], mut cofactors: Option<&mut [BigInt; 2]>, bound: &BigInt) {
    while pair[1] > *bound {
        tick(8 * words(&pair[0]));
        // A batch removes less than a word, so it cannot pass the bound.
        let batch = (bound.is_zero() || pair[1].bits() > bound.bits() + 128).then(|| leading_steps(pair)).flatten();
        if let Some(matrix) = batch {
            for pair in std::iter::once(&mut *pair).chain(cofactors.as_deref_mut()) {
                *pair = matrix.map(|[a, b]| &pair[0] * a + &pair[1] * b);
            }
        } else {
            let (quotient, remainder) = pair[0].div_rem(&pair[1]);
            pair[0] = std::mem::replace(&mut pair[1], remainder);
            if let Some(cofactors) = &mut cofactors {
                cofactors[0] -= quotient * &cofactors[1];
                cofactors.swap(0, 1);
            }
        }
    }
}

/// The product of the steps of Euclid's algorithm that the leading words determine, if there are any.
fn leading_steps(pair: &[BigInt; 2]) -> Option<[[i64; 2]; 2]> {
    let shift = pair[0].bits().saturating_sub(61);
    let (mut x, mut y) = ((&pair[0] >> shift).to_i64()?, (&pair[1] >> shift).to_i64()?);
    let [[mut a, mut b], [mut c, mut d]] = [[1, 0], [0, 1]];
    while y + c > 0 && y + d > 0 {
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) {
            break;
        }
        (a, b, c, d, x, y) = (c, d, a - quotient * c, b - quotient * d, y, x - quotient * y);
    }
    (b != 0).then_some([[a, b], [c, d]])
}
