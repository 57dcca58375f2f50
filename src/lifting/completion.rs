//! The integers of an unramified extension of a completion of k, to any finite precision.

use std::sync::Arc;

use super::geometry::{Kernel, Table};
use super::global::Prime;
use crate::algebra::closure::Level;
use crate::algebra::zn::Zn;
use crate::context::CacheMap;
use crate::field::adic::{Adic, Algebra, Digits};
use crate::field::{Elem, Embedding, Extension, PrimeField, Residue, Ring, poly};

/// A complete ring whose residue field is GF(p), at one precision. Its elements are also elements at any higher one.
pub(crate) trait Local: Ring {
    /// A precision is at most this, or a multiple of it.
    fn word(p: &PrimeField) -> usize;
    fn at(p: &PrimeField, precision: usize) -> Self;
    /// The least element with a residue.
    fn digit(p: &PrimeField, c: u64) -> Elem<Self>;
    fn residue_of(p: &PrimeField, a: &Elem<Self>) -> u64;
    /// The image of an element at any precision.
    fn truncate(&self, a: &Elem<Self>) -> Elem<Self>;
    /// A multiple of the modulus, over the modulus.
    fn lower(&self, a: &Elem<Self>) -> Elem<Self>;
    /// a + b times the modulus, which is an element of `target`.
    fn join(&self, a: &Elem<Self>, b: &Elem<Self>, target: &Self) -> Elem<Self>;

    /// For the table of a basis with some degrees.
    fn kernel(
        _: &Truncated<Self>,
        _degrees: &Arc<[i64]>,
        _: &Table<Truncated<Self>>,
    ) -> Option<Kernel<Truncated<Self>>> {
        None
    }
}

impl Local for Adic {
    fn word(p: &PrimeField) -> usize {
        Self::word(p.p())
    }

    fn at(p: &PrimeField, precision: usize) -> Self {
        Self::new(p.p(), precision)
    }

    fn digit(_: &PrimeField, c: u64) -> Digits {
        Some(c).filter(|&c| c != 0).into_iter().collect()
    }

    fn residue_of(p: &PrimeField, a: &Digits) -> u64 {
        a.first().map_or(0, |digit| digit % p.p())
    }

    fn truncate(&self, a: &Digits) -> Digits {
        self.reduce(a)
    }

    fn lower(&self, a: &Digits) -> Digits {
        self.shift_down(a)
    }

    fn join(&self, a: &Digits, b: &Digits, target: &Self) -> Digits {
        self.append(a, b, target)
    }

    fn kernel(
        ring: &Truncated<Self>,
        degrees: &Arc<[i64]>,
        table: &Table<Truncated<Self>>,
    ) -> Option<Kernel<Truncated<Self>>> {
        let algebra = Algebra::new(ring, degrees, &table.entries)?;
        Some(Box::new(move |pairs| algebra.is_faster(pairs).then(|| algebra.dot(pairs))))
    }
}

/// Power series over GF(p).
pub(crate) type Series = crate::curve::Series<PrimeField>;

impl Local for Series {
    fn word(_: &PrimeField) -> usize {
        4
    }

    fn at(p: &PrimeField, precision: usize) -> Self {
        Self { k: p.clone(), precision }
    }

    fn digit(p: &PrimeField, c: u64) -> Vec<u64> {
        poly::constant(p, c)
    }

    fn residue_of(p: &PrimeField, a: &Vec<u64>) -> u64 {
        poly::coefficient(p, a, 0)
    }

    fn truncate(&self, a: &Vec<u64>) -> Vec<u64> {
        poly::truncate(&self.k, a, self.precision)
    }

    fn lower(&self, a: &Vec<u64>) -> Vec<u64> {
        a.get(self.precision..).unwrap_or_default().to_vec()
    }

    fn join(&self, a: &Vec<u64>, b: &Vec<u64>, _: &Self) -> Vec<u64> {
        self.add(a, &poly::shift(&self.k, b, self.precision))
    }
}

pub(super) type Truncated<D> = Extension<D>;
pub(crate) type Element<D> = Residue<D>;

/// The ring over the completion at `prime` whose residue field is `level`.
pub(crate) struct Completion<D: Local> {
    pub(super) prime: Prime,
    pub(super) level: Level<PrimeField>,
    /// The image of the generator of a number field, at each precision.
    pub(super) generator: CacheMap<usize, Elem<D>>,
    rings: CacheMap<usize, Truncated<D>>,
    frobenius: CacheMap<usize, Embedding<D>>,
    unity: CacheMap<(Zn, usize), Arc<[Element<D>]>>,
}

impl<D: Local> Completion<D> {
    pub(super) fn new(prime: &Prime, level: &Level<PrimeField>) -> Self {
        let (generator, rings, frobenius, unity) = Default::default();
        Self { prime: prime.clone(), level: level.clone(), generator, rings, frobenius, unity }
    }

    fn p(&self) -> &PrimeField {
        self.level.field().ground()
    }

    /// The precision up to which all arithmetic costs about the same.
    pub(super) fn word(&self) -> usize {
        D::word(self.p())
    }

    /// The least precision from which one step of Newton's method reaches this one.
    pub(super) fn half(&self, precision: usize) -> usize {
        precision.div_ceil(2).next_multiple_of(if precision > self.word() { self.word() } else { 1 })
    }

    pub(super) fn ring(&self, precision: usize) -> Truncated<D> {
        self.rings.get(precision, || {
            let (ground, modulus) = (D::at(self.p(), precision), self.level.field().modulus());
            // Reduction multiplies by the tail, so that is kept small.
            let tail = self.lift(&poly::neg(self.p(), &modulus[..modulus.len() - 1]));
            Extension::new(&ground, [poly::neg(&ground, &tail), vec![ground.one()]].concat())
        })
    }

    pub(super) fn lift(&self, a: &[u64]) -> Element<D> {
        a.iter().map(|&c| D::digit(self.p(), c)).collect()
    }

    pub(super) fn residue(&self, a: &Element<D>) -> Residue<PrimeField> {
        poly::map(self.p(), a, |c| D::residue_of(self.p(), c)).into()
    }

    /// The inverse of a unit.
    pub(super) fn inverse(&self, a: &Element<D>, precision: usize) -> Element<D> {
        if precision == 1 {
            return self.lift(&self.level.field().inv(&self.residue(a)));
        }
        let (ring, rough) = (self.ring(precision), self.inverse(a, self.half(precision)));
        ring.mul(&rough, &ring.sub(&ring.int(2), &ring.mul(&truncate(&ring, a), &rough)))
    }

    /// The root of `f` that reduces to a simple root.
    pub(super) fn root(&self, f: &[Element<D>], residue: &[u64], precision: usize) -> Element<D> {
        if precision == 1 {
            return self.lift(residue);
        }
        let (ring, half) = (self.ring(precision), self.half(precision));
        let (f, rough) = (poly::map(&ring, f, |c| truncate(&ring, c)), self.root(f, residue, half));
        let slope = self.inverse(&eval(&self.ring(half), &poly::derivative(&ring, &f), &rough), half);
        ring.sub(&rough, &ring.mul(&eval(&ring, &f, &rough), &slope))
    }

    /// The n-th root of a unit that has a given residue.
    pub(super) fn radical(&self, a: &Element<D>, n: u64, residue: &[u64], precision: usize) -> Element<D> {
        let ring = self.ring(precision);
        self.root(&poly::sub(&ring, &poly::monomial(&ring, n as usize), std::slice::from_ref(a)), residue, precision)
    }

    /// A power of the lift of the engine's root of unity.
    pub(super) fn root_of_unity(&self, order: Zn, exponent: u64, precision: usize) -> Element<D> {
        let powers = self.unity.get((order, precision), || {
            let (ring, unity) = (self.ring(precision), self.prime.closure.roots_of_unity(order, &self.level));
            let zeta = self.radical(&ring.one(), order.n, unity.generator(), precision);
            std::iter::successors(Some(ring.one()), |power| Some(ring.mul(power, &zeta)))
                .take(order.n as usize)
                .collect()
        });
        powers[(exponent % order.n) as usize].clone()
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

/// A polynomial at any precision, by baby steps and giant steps, since its coefficients mostly lie in the ground ring.
fn eval<D: Local>(ring: &Truncated<D>, f: &[Element<D>], at: &Element<D>) -> Element<D> {
    let (step, f) = (f.len().isqrt().max(1), Vec::from_iter(f.iter().map(|c| truncate(ring, c))));
    let powers = (0..step).fold(vec![ring.one()], |mut powers, i| {
        powers.push(ring.mul(&powers[i], at));
        powers
    });
    let blocks = f.chunks(step).rev().map(|block| ring.dot(block.iter().zip(&powers)));
    blocks.reduce(|high, low| ring.add(&ring.mul(&high, &powers[step]), &low)).unwrap_or_default()
}

/// An element at a precision that may be lower than its own.
pub(super) fn truncate<D: Local>(ring: &Truncated<D>, a: &Element<D>) -> Element<D> {
    poly::map(ring.ground(), a, |c| ring.ground().truncate(c)).into()
}

/// A multiple of the modulus of `by`, over that modulus.
pub(super) fn shift_down<D: Local>(a: &Element<D>, by: &Truncated<D>) -> Element<D> {
    a.iter().map(|c| by.ground().lower(c)).collect()
}

/// a + b times the modulus of `by`, which is an element of `ring`.
pub(super) fn append<D: Local>(ring: &Truncated<D>, a: &Element<D>, b: &Element<D>, by: &Truncated<D>) -> Element<D> {
    let (ground, zero) = (by.ground(), by.ground().zero());
    let entry = |i: usize| ground.join(a.get(i).unwrap_or(&zero), b.get(i).unwrap_or(&zero), ring.ground());
    (0..a.len().max(b.len())).map(entry).collect()
}
