//! The integers of an unramified extension of a completion of k, to any finite precision.

use num_bigint::BigInt;

use super::global::Prime;
use crate::algebra::closure::Level;
use crate::algebra::zn::Zn;
use crate::context::CacheMap;
use crate::field::domain::{Domain, Quotient};
use crate::field::poly::{self, PolyRing};
use crate::field::{Elem, Embedding, Extension, Integers, PrimeField, Residue, Ring};

/// A domain with a prime element whose residue field is GF(p).
pub(crate) trait Local: Domain {
    fn over(p: &PrimeField) -> Self;
    fn uniformiser(&self, p: &PrimeField) -> Elem<Self>;
    /// The least element with a residue.
    fn digit(&self, p: &PrimeField, c: u64) -> Elem<Self>;
    fn residue_of(&self, p: &PrimeField, a: &Elem<Self>) -> u64;
}

impl Local for Integers {
    fn over(_: &PrimeField) -> Self {
        Self
    }

    fn uniformiser(&self, p: &PrimeField) -> BigInt {
        p.p().into()
    }

    fn digit(&self, p: &PrimeField, c: u64) -> BigInt {
        if c > p.p() / 2 { -BigInt::from(p.p() - c) } else { c.into() }
    }

    fn residue_of(&self, p: &PrimeField, a: &BigInt) -> u64 {
        p.big_int(a)
    }
}

impl Local for PolyRing<PrimeField> {
    fn over(p: &PrimeField) -> Self {
        Self(p.clone())
    }

    fn uniformiser(&self, p: &PrimeField) -> Vec<u64> {
        poly::monomial(p, 1)
    }

    fn digit(&self, p: &PrimeField, c: u64) -> Vec<u64> {
        poly::constant(p, c)
    }

    fn residue_of(&self, p: &PrimeField, a: &Vec<u64>) -> u64 {
        poly::coefficient(p, a, 0)
    }
}

/// The ring at one precision. Its elements are also elements at any higher one.
pub(super) type Truncated<D> = Extension<Quotient<D>>;
pub(crate) type Element<D> = Residue<Quotient<D>>;

/// The ring over the completion at `prime` whose residue field is `level`.
pub(crate) struct Completion<D: Local> {
    pub(super) prime: Prime,
    pub(super) level: Level<PrimeField>,
    domain: D,
    rings: CacheMap<usize, Truncated<D>>,
    frobenius: CacheMap<usize, Embedding<Quotient<D>>>,
    unity: CacheMap<(Zn, usize), Element<D>>,
}

impl<D: Local> Completion<D> {
    pub(super) fn new(prime: &Prime, level: &Level<PrimeField>) -> Self {
        let (domain, (rings, frobenius, unity)) = (D::over(level.field().ground()), Default::default());
        Self { prime: prime.clone(), level: level.clone(), domain, rings, frobenius, unity }
    }

    fn p(&self) -> &PrimeField {
        self.level.field().ground()
    }

    pub(super) fn ring(&self, precision: usize) -> Truncated<D> {
        self.rings.get(precision, || {
            let modulus = self.domain.pow(&self.domain.uniformiser(self.p()), precision as u64);
            Extension::new(
                &Quotient { domain: self.domain.clone(), modulus },
                self.lift(self.level.field().modulus()).to_vec(),
            )
        })
    }

    pub(super) fn lift(&self, a: &[u64]) -> Element<D> {
        a.iter().map(|&c| self.domain.digit(self.p(), c)).collect()
    }

    pub(super) fn residue(&self, a: &Element<D>) -> Residue<PrimeField> {
        poly::map(self.p(), a, |c| self.domain.residue_of(self.p(), c)).into()
    }

    /// A multiple of the modulus of `by`, over that modulus.
    pub(super) fn shift_down(&self, a: &Element<D>, by: &Truncated<D>) -> Element<D> {
        a.iter().map(|c| self.domain.quotient(c, &by.ground().modulus)).collect()
    }

    /// a + b times the modulus of `by`, in `ring`.
    pub(super) fn append(&self, ring: &Truncated<D>, a: &Element<D>, b: &Element<D>, by: &Truncated<D>) -> Element<D> {
        let mut sum = a.to_vec();
        poly::add_scaled(&self.domain, &mut sum, &by.ground().modulus, 0, b);
        ring.ground().reduce_poly(&sum).into()
    }

    /// The inverse of a unit.
    pub(super) fn inverse(&self, a: &Element<D>, precision: usize) -> Element<D> {
        if precision == 1 {
            return self.lift(&self.level.field().inv(&self.residue(a)));
        }
        let (ring, rough) = (self.ring(precision), self.inverse(a, precision.div_ceil(2)));
        ring.mul(&rough, &ring.sub(&ring.int(2), &ring.mul(&truncate(&ring, a), &rough)))
    }

    /// The root of `f` that reduces to a simple root.
    pub(super) fn root(&self, f: &[Element<D>], residue: &[u64], precision: usize) -> Element<D> {
        if precision == 1 {
            return self.lift(residue);
        }
        let (ring, half) = (self.ring(precision), precision.div_ceil(2));
        let (f, rough) = (poly::map(&ring, f, |c| truncate(&ring, c)), self.root(f, residue, half));
        let slope = self.inverse(&poly::eval(&ring, &poly::derivative(&ring, &f), &rough), half);
        ring.sub(&rough, &ring.mul(&poly::eval(&ring, &f, &rough), &slope))
    }

    /// The n-th root of a unit that has a given residue.
    pub(super) fn radical(&self, a: &Element<D>, n: u64, residue: &[u64], precision: usize) -> Element<D> {
        let ring = self.ring(precision);
        self.root(&poly::sub(&ring, &poly::monomial(&ring, n as usize), std::slice::from_ref(a)), residue, precision)
    }

    /// The lift of the engine's root of unity.
    pub(super) fn root_of_unity(&self, order: Zn, precision: usize) -> Element<D> {
        self.unity.get((order, precision), || {
            let unity = self.prime.closure.roots_of_unity(order, &self.level);
            self.radical(&self.ring(precision).one(), order.n, unity.generator(), precision)
        })
    }

    /// The image under a power of the Frobenius of the prime.
    pub(super) fn conjugate(&self, a: &Element<D>, times: usize, precision: usize) -> Element<D> {
        let frobenius = self.frobenius.get(precision, || {
            let (ring, image) = (self.ring(precision), self.level.frobenius(&self.level.field().generator(), 1));
            let modulus = poly::map(&ring, ring.modulus(), |c| ring.constant(c.clone()));
            Embedding::new(&ring, &ring, &self.root(&modulus, &image, precision))
        });
        (0..times).fold(a.clone(), |a, _| frobenius.apply(&a))
    }
}

/// An element at a precision that may be lower than its own.
pub(super) fn truncate<D: Local>(ring: &Truncated<D>, a: &Element<D>) -> Element<D> {
    ring.ground().reduce_poly(a).into()
}
