//! Roots of unity; in a finite field, also power residue symbols and radicals.

use std::collections::HashMap;

use num_bigint::BigUint;

use super::integer;
use super::zn::Zn;
use crate::context::{Cache, retry};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Field, Finite, Poly, Residue, Ring, poly};

/// The group mu_n in a field that holds it, identified with Z/n by a generator.
pub(crate) struct RootsOfUnity<B: Finite> {
    field: Extension<B>,
    ring: Zn,
    powers: Vec<Residue<B>>,
    by_fingerprint: HashMap<u64, Vec<usize>>,
    /// A generator of the Sylow subgroup of the units, with the generator of mu_n as a power of prime-power exponent.
    sylow: Cache<Residue<B>>,
}

/// A generator of the units of a field of the given small size.
pub(crate) fn primitive_root<F: Finite>(k: &F, size: u64) -> F::Elem {
    let primes = integer::factor(size - 1);
    let generates = |g: &_| !k.is_zero(g) && primes.iter().all(|(prime, _)| !k.is_one(&k.pow(g, (size - 1) / prime)));
    retry("find a primitive root", |_| Some(k.random()).filter(generates))
}

/// a^((Q - 1)/n), by way of the norm to the least subfield that holds mu_n.
fn project<B: Finite>(field: &Extension<B>, n: u64, a: &Residue<B>) -> Residue<B> {
    let subfield = integer::order_mod(field.ground().order(), n);
    check!(field.degree().is_multiple_of(subfield), "the field holds the roots of unity");
    field.big_pow(&field.norm(a, subfield), &(field.ground().order().pow(subfield as u32) / n))
}

impl<B: Finite> RootsOfUnity<B> {
    pub(crate) fn any_generator(field: &Extension<B>, ring: Zn) -> Residue<B> {
        let is_primitive =
            |zeta: &Residue<B>| !field.is_zero(zeta) && !field.is_one(&field.pow(zeta, ring.n / ring.prime));
        retry("find a root of unity", |_| Some(project(field, ring.n, &field.random())).filter(is_primitive))
    }

    pub(crate) fn new(field: &Extension<B>, ring: Zn, generator: Residue<B>) -> Self {
        let powers = std::iter::successors(Some(field.one()), |power| Some(field.mul(power, &generator)));
        let powers: Vec<_> = powers.take(ring.n as usize).collect();
        let mut by_fingerprint = HashMap::<_, Vec<_>>::new();
        powers
            .iter()
            .enumerate()
            .for_each(|(i, power)| by_fingerprint.entry(field.fingerprint(power)).or_default().push(i));
        Self { field: field.clone(), ring, powers, by_fingerprint, sylow: Cache::default() }
    }

    pub(crate) fn generator(&self) -> &Residue<B> {
        self.power(1)
    }

    pub(crate) fn power(&self, exponent: u64) -> &Residue<B> {
        &self.powers[(exponent % self.ring.n) as usize]
    }

    /// The exponent of an n-th root of unity.
    pub(crate) fn log(&self, root: &Residue<B>) -> u64 {
        let mut candidates = self.by_fingerprint.get(&self.field.fingerprint(root)).into_iter().flatten();
        *candidates.find(|&&i| self.field.equal(&self.powers[i], root)).guaranteed("a value is a root of unity") as u64
    }

    /// The exponent of a^((Q - 1)/n), for a unit `a`: zero just when it is an n-th power.
    pub(crate) fn symbol(&self, a: &Residue<B>) -> u64 {
        self.log(&project(&self.field, self.ring.n, a))
    }

    /// An n-th root of a unit whose symbol is zero, by the method of Adleman, Manders and Miller.
    pub(crate) fn root(&self, a: &Residue<B>) -> Residue<B> {
        let (field, Zn { prime, n }) = (&self.field, self.ring);
        if field.is_one(a) {
            return field.one();
        }
        let (height, odd) = integer::split_prime(&(field.order() - 1u8), prime);
        let mut root = field.big_pow(a, &BigUint::from(n).modinv(&odd).unwrap_or_default());
        let mut error = field.div(a, &field.pow(&root, n));
        // Removes the error, which is in the Sylow subgroup, digit by digit.
        let mut step = field.one();
        for digit in self.ring.log(n) as u32..height {
            step = if field.is_one(&step) { self.sylow_generator(&odd).clone() } else { field.pow(&step, prime) };
            let top = field.big_pow(&error, &BigUint::from(prime).pow(height - 1 - digit));
            let correction = field.pow(&step, self.log(&top) / (n / prime));
            error = field.div(&error, &field.pow(&correction, n));
            root = field.mul(&root, &correction);
        }
        check!(field.is_one(&error), "a value is an n-th power");
        root
    }

    fn sylow_generator(&self, odd: &BigUint) -> &Residue<B> {
        self.sylow.get(|| {
            let field = &self.field;
            let a = retry("find a non-residue", |_| {
                Some(field.random()).filter(|a| !field.is_zero(a) && !self.symbol(a).is_multiple_of(self.ring.prime))
            });
            field.pow(&field.big_pow(&a, odd), self.ring.inv(self.symbol(&a)))
        })
    }
}

/// The power of `zeta`, whose order is that of the ring, which is the part at its prime of a caller's `root` of some order.
pub(crate) fn exponent_of<F: Ring>(k: &F, (root, order): (&F::Elem, u64), (zeta, ring): (&F::Elem, Zn)) -> Result<u64> {
    let [part, step] = [root, zeta].map(|c| k.pow(c, order / ring.n));
    let powers = std::iter::successors(Some(k.one()), |power| Some(k.mul(power, &step))).take(ring.n as usize);
    let unit = (0..).zip(powers).find(|(_, power)| k.equal(power, &part)).map(|(unit, _)| unit);
    let refusal = || error!(InvalidTorsor, "the `root` of a cover is no primitive root of unity of order {order}");
    unit.filter(|unit| unit % ring.prime != 0).ok_or_else(refusal)
}

/// The polynomial of the roots of unity of order n, which is prime to the characteristic.
pub(crate) fn cyclotomic<F: Field>(k: &F, n: u64) -> Poly<F> {
    let all = |n: u64| poly::sub(k, &poly::monomial(k, n as usize), &[k.one()]);
    integer::factor(n).iter().fold(all(n), |f, (prime, _)| poly::div(k, &f, &poly::gcd(k, &f, &all(n / prime))))
}

/// The name in formulas of any root of unity of order n.
pub(crate) fn name(n: u64) -> String {
    format!("r{n}")
}

pub(crate) fn is_name(name: &str) -> bool {
    name.strip_prefix('r').is_some_and(|order| order.parse::<u64>().is_ok())
}
