//! The field Q, rational reconstruction, and modular greatest common divisors over Q and number fields.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use super::domain::{Domain, try_poly_quotient};
use super::fraction::{Fraction, Fractions, PolyGcd, common_divisor, gcd_image};
use super::integers::{Integers, extended_euclid};
use super::{Extension, Field, Poly, PrimeField, Residue, Ring, poly};
use crate::context::{random_below, tick};

pub(crate) type Rationals = Fractions<Integers>;
pub(crate) type Rational = Fraction<BigInt>;

pub(crate) const Q: Rationals = Fractions(Integers);

impl Field for Rationals {
    fn characteristic(&self) -> &BigUint {
        static ZERO: BigUint = BigUint::ZERO;
        &ZERO
    }

    fn random(&self) -> Rational {
        self.int(random_below(101) as i64 - 50)
    }
}

impl Rationals {
    /// The image in another ring, if the denominator is a unit there.
    pub(crate) fn reduce<R: Ring>(&self, a: &Rational, k: &R) -> Option<R::Elem> {
        self.specialise(a, k, |n| k.big_int(n))
    }

    /// The fraction congruent to `a` whose numerator and denominator have squares below half the positive `modulus`,
    /// if there is one; it is unique. Most residues have one, so it proves nothing until it is checked.
    pub(crate) fn reconstruct(&self, a: &BigInt, modulus: &BigInt) -> Option<Rational> {
        let bound = ((modulus - 1u8) / 2u8).sqrt();
        let ([_, numerator], [_, denominator]) = extended_euclid(a, modulus, &bound);
        (denominator.magnitude() <= bound.magnitude() && Integers.gcd(&numerator, &denominator).is_one())
            .then(|| self.fraction(&numerator, &denominator))
    }
}

/// The prime fields of odd order from `start` on. Trial division: for `start` up to about 2^32.
pub(crate) fn prime_fields(start: u32) -> impl Iterator<Item = PrimeField> {
    let is_prime = |n: &u64| (3..=n.isqrt()).step_by(2).all(|d| !n.is_multiple_of(d));
    (u64::from(start.max(3) | 1)..).step_by(2).filter(is_prime).map(PrimeField::new)
}

/// A vector of rationals from its `image` modulo many primes, once `accept` takes it. An image is `None` at a bad
/// prime, and too long at finitely many others.
fn from_images<T>(image: impl Fn(&PrimeField) -> Option<Vec<u64>>, accept: impl Fn(Vec<Rational>) -> Option<T>) -> T {
    let (mut residues, mut modulus, mut next_trial) = (Vec::<BigInt>::new(), BigInt::one(), 0);
    for k in prime_fields(1 << 20) {
        let Some(image) = image(&k) else { continue };
        if residues.is_empty() || image.len() < residues.len() {
            (residues, modulus, next_trial) = (vec![BigInt::ZERO; image.len()], BigInt::one(), 0);
        } else if image.len() > residues.len() {
            continue;
        }
        let inverse = k.inv(&k.big_int(&modulus));
        for (residue, value) in residues.iter_mut().zip(&image) {
            tick(modulus.bits() as usize);
            *residue += &modulus * k.mul(&k.sub(value, &k.big_int(residue)), &inverse);
        }
        modulus *= k.p();
        if modulus.bits() >= next_trial {
            next_trial = modulus.bits() * 5 / 4;
            // The margin spares `accept` nearly all wrong guesses.
            let likely = |c: &Rational| c.numerator().bits() + c.denominator().bits() + 16 < modulus.bits();
            let guess: Option<_> = residues.iter().map(|c| Q.reconstruct(c, &modulus).filter(likely)).collect();
            if let Some(answer) = guess.and_then(&accept) {
                return answer;
            }
        }
    }
    failed!("there are enough primes")
}

impl PolyGcd for Integers {
    fn primitive_gcd(&self, a: &[BigInt], b: &[BigInt]) -> Vec<BigInt> {
        from_images(
            |k| {
                let reduce = |f: &[BigInt]| Some(poly::map(k, f, |c| k.big_int(c))).filter(|g| g.len() == f.len());
                Some(poly::gcd(k, &reduce(a)?, &reduce(b)?))
            },
            |guess| {
                let gcd = Q.primitive(&guess);
                (gcd.len() == 1 || [a, b].iter().all(|f| try_poly_quotient(self, f, &gcd).is_some())).then_some(gcd)
            },
        )
    }

    fn extension_gcd(
        field: &Extension<Rationals>,
        a: &[Residue<Rationals>],
        b: &[Residue<Rationals>],
    ) -> Poly<Extension<Rationals>> {
        from_images(|k| gcd_image(field, a, b, k, |n| k.big_int(n)), |guess| common_divisor(field, a, b, &guess))
    }
}

#[cfg(test)]
mod tests;
