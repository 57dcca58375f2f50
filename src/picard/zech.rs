//! A small finite field held as logarithms, for counting points.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::context::{random_below, tick};
use crate::field::{Extension, Field, Finite, Residue, Ring};

const ZERO: u32 = u32::MAX;

/// An element is its logarithm to a fixed base.
#[derive(Clone)]
pub(super) struct Zech {
    units: u32,
    /// Entry i is the logarithm of 1 + g^i.
    successor: Arc<[u32]>,
    /// The logarithm of the element whose coefficients are the digits of the index.
    logarithm: Arc<[u32]>,
    p: u64,
    characteristic: BigUint,
    order: BigUint,
}

impl Zech {
    /// Whether an extension of `field` can have tables: its ground field is built in, and they stay within 64 MB.
    pub(super) fn fits<B: Finite>(field: &Extension<B>, degree: usize) -> bool {
        field.is_native() && degree <= 23 && field.order().pow(degree as u32) <= (1u32 << 23).into()
    }

    /// The tables for a primitive element.
    pub(super) fn new<B: Finite>(field: &Extension<B>, generator: &Residue<B>) -> Option<Self> {
        let p = field.ground().as_prime_field().filter(|_| Self::fits(field, 1))?.p();
        let size = u32::try_from(field.order()).ok()?;
        let (mut logarithm, mut power) = (vec![ZERO; size as usize], field.one());
        for exponent in 0..size - 1 {
            logarithm[index(field, p, &power)] = exponent;
            power = field.mul(&power, generator);
        }
        let mut successor = vec![ZERO; size as usize - 1];
        for block in logarithm.chunks(p as usize) {
            tick(block.len());
            let next = block.iter().cycle().skip(1);
            block.iter().zip(next).filter(|&(&a, _)| a != ZERO).for_each(|(&a, &b)| successor[a as usize] = b);
        }
        let (successor, logarithm) = (successor.into(), logarithm.into());
        Some(Self { units: size - 1, successor, logarithm, p, characteristic: p.into(), order: size.into() })
    }

    /// The power of the primitive element that a unit is.
    pub(super) fn exponent(&self, a: u32) -> Option<u64> {
        (a != ZERO).then_some(a.into())
    }

    pub(super) fn element<B: Finite>(&self, field: &Extension<B>, a: &Residue<B>) -> u32 {
        self.logarithm[index(field, self.p, a)]
    }
}

fn index<B: Finite>(field: &Extension<B>, p: u64, a: &Residue<B>) -> usize {
    a.iter().rev().fold(0, |index, c| index * p + field.ground().fingerprint(c)) as usize
}

impl Ring for Zech {
    type Elem = u32;

    fn zero(&self) -> u32 {
        ZERO
    }

    fn one(&self) -> u32 {
        0
    }

    fn equal(&self, a: &u32, b: &u32) -> bool {
        a == b
    }

    #[inline]
    fn neg(&self, a: &u32) -> u32 {
        if self.p == 2 { *a } else { self.mul(a, &(self.units / 2)) }
    }

    #[inline]
    fn add(&self, &a: &u32, &b: &u32) -> u32 {
        let (low, high) = (a.min(b), a.max(b));
        if high == ZERO { low } else { self.mul(&low, &self.successor[(high - low) as usize]) }
    }

    #[inline]
    fn mul(&self, &a: &u32, &b: &u32) -> u32 {
        let sum = a.wrapping_add(b);
        if a.max(b) == ZERO { ZERO } else { sum.min(sum.wrapping_sub(self.units)) }
    }

    fn try_inv(&self, &a: &u32) -> Option<u32> {
        (a != ZERO).then(|| (self.units - a) % self.units)
    }

    fn pow(&self, &a: &u32, exponent: u64) -> u32 {
        if a == ZERO && exponent > 0 {
            ZERO
        } else {
            (u64::from(a) * (exponent % u64::from(self.units)) % u64::from(self.units)) as u32
        }
    }
}

impl Field for Zech {
    fn characteristic(&self) -> &BigUint {
        &self.characteristic
    }

    fn random(&self) -> u32 {
        self.logarithm[random_below(self.logarithm.len() as u64) as usize]
    }
}

impl Finite for Zech {
    fn order(&self) -> &BigUint {
        &self.order
    }

    fn fingerprint(&self, &a: &u32) -> u64 {
        a.into()
    }
}
