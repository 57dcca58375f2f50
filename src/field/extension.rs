//! Simple extensions R[b]/(modulus), and maps between them.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use smallvec::{SmallVec, smallvec};

use super::{Elem, Field, Finite, Poly, Residue, Ring, poly};
use crate::context::{Cache, tick};

/// A monic polynomial of positive degree, prepared for reduction.
pub(crate) struct Modulus<R: Ring> {
    polynomial: Poly<R>,
    /// b^degree as a polynomial of lower degree; the shorter, the faster.
    tail: Poly<R>,
}

impl<R: Ring> Modulus<R> {
    fn new(ground: &R, polynomial: Poly<R>) -> Self {
        let tail = poly::trimmed(ground, poly::neg(ground, &polynomial[..polynomial.len() - 1]));
        Self { polynomial, tail }
    }

    pub(crate) fn polynomial(&self) -> &[Elem<R>] {
        &self.polynomial
    }

    pub(crate) fn degree(&self) -> usize {
        self.polynomial.len() - 1
    }

    pub(crate) fn reduce(&self, ground: &R, mut a: Vec<Elem<R>>) -> Residue<R> {
        let degree = self.degree();
        while a.len() > degree {
            let Some(top) = a.pop().filter(|top| !ground.is_zero(top)) else { continue };
            let start = a.len() - degree;
            ground.add_scaled(&mut a[start..], &top, &self.tail);
        }
        poly::trim(ground, &mut a);
        if a.len() <= 2 { a.into_iter().collect() } else { SmallVec::from_vec(a) }
    }
}

struct Shared<R: Ring> {
    modulus: Modulus<R>,
    order: Cache<BigUint>,
    /// The powers of the ground field's Frobenius.
    frobenius: Vec<Cache<Images<R>>>,
}

/// The ring R[b]/(modulus) over the ground ring R: a field if R is one and the modulus is irreducible.
#[derive(Clone)]
pub(crate) struct Extension<R: Ring> {
    ground: R,
    shared: Arc<Shared<R>>,
}

impl<R: Ring> Extension<R> {
    /// `modulus` is monic, of positive degree.
    pub(crate) fn new(ground: &R, modulus: Poly<R>) -> Self {
        let frobenius = (1..modulus.len()).map(|_| Cache::default()).collect();
        let shared = Shared { modulus: Modulus::new(ground, modulus), order: Cache::default(), frobenius };
        Self { ground: ground.clone(), shared: Arc::new(shared) }
    }

    pub(crate) fn ground(&self) -> &R {
        &self.ground
    }

    pub(crate) fn modulus(&self) -> &[Elem<R>] {
        self.shared.modulus.polynomial()
    }

    /// The degree over the ground ring.
    pub(crate) fn degree(&self) -> usize {
        self.shared.modulus.degree()
    }

    /// The class of a polynomial in b.
    pub(crate) fn element(&self, polynomial: Poly<R>) -> Residue<R> {
        self.shared.modulus.reduce(&self.ground, polynomial)
    }

    pub(crate) fn constant(&self, c: Elem<R>) -> Residue<R> {
        if self.ground.is_zero(&c) { SmallVec::new() } else { smallvec![c] }
    }

    /// The class of b.
    pub(crate) fn generator(&self) -> Residue<R> {
        self.element(poly::monomial(&self.ground, 1))
    }

    fn trim(&self, a: &mut Residue<R>) {
        while a.last().is_some_and(|c| self.ground.is_zero(c)) {
            a.pop();
        }
    }

    /// sum += c a, for c in the ground ring.
    fn add_multiple(&self, sum: &mut Residue<R>, c: &Elem<R>, a: &[Elem<R>]) {
        if sum.len() < a.len() {
            sum.resize(a.len(), self.ground.zero());
        }
        self.ground.add_scaled(sum, c, a);
        self.trim(sum);
    }

    /// sum += a b.
    fn add_product(&self, sum: &mut Residue<R>, a: &Residue<R>, b: &Residue<R>) {
        match (&a[..], &b[..]) {
            ([], _) | (_, []) => {}
            ([c], other) | (other, [c]) => self.add_multiple(sum, c, other),
            _ => self.add_assign(sum, &self.mul(a, b)),
        }
    }
}

impl<R: Ring> Ring for Extension<R> {
    type Elem = Residue<R>;

    fn zero(&self) -> Residue<R> {
        SmallVec::new()
    }

    fn one(&self) -> Residue<R> {
        smallvec![self.ground.one()]
    }

    fn is_zero(&self, a: &Residue<R>) -> bool {
        a.is_empty()
    }

    fn equal(&self, a: &Residue<R>, b: &Residue<R>) -> bool {
        poly::equal(&self.ground, a, b)
    }

    fn neg(&self, a: &Residue<R>) -> Residue<R> {
        a.iter().map(|c| self.ground.neg(c)).collect()
    }

    fn add(&self, a: &Residue<R>, b: &Residue<R>) -> Residue<R> {
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let mut sum = long.clone();
        self.add_assign(&mut sum, short);
        sum
    }

    fn add_assign(&self, a: &mut Residue<R>, b: &Residue<R>) {
        let common = a.len().min(b.len());
        a.iter_mut().zip(b).for_each(|(a, b)| self.ground.add_assign(a, b));
        a.extend(b[common..].iter().cloned());
        self.trim(a);
    }

    fn mul(&self, a: &Residue<R>, b: &Residue<R>) -> Residue<R> {
        tick(16);
        if a.len() > 1 && b.len() > 1 {
            return self.ground.residue_dot(std::iter::once((&a[..], &b[..])), &self.shared.modulus);
        }
        let mut product = SmallVec::new();
        self.add_product(&mut product, a, b);
        product
    }

    fn try_inv(&self, a: &Residue<R>) -> Option<Residue<R>> {
        match &a[..] {
            [] => None,
            [c] => Some(smallvec![self.ground.try_inv(c)?]),
            _ => self.ground.residue_inv(a, &self.shared.modulus),
        }
    }

    fn int(&self, n: i64) -> Residue<R> {
        self.constant(self.ground.int(n))
    }

    fn big_int(&self, n: &BigInt) -> Residue<R> {
        self.constant(self.ground.big_int(n))
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Residue<R>, &'a Residue<R>)>) -> Residue<R> {
        let pairs = pairs.filter(|(a, b)| !a.is_empty() && !b.is_empty());
        if self.degree() == 1 {
            tick(16);
            return self.constant(self.ground.dot(pairs.map(|(a, b)| (&a[0], &b[0]))));
        }
        self.ground.residue_dot(pairs.map(|(a, b)| (&a[..], &b[..])), &self.shared.modulus)
    }

    fn poly_gcd(&self, a: &[Residue<R>], b: &[Residue<R>]) -> Option<Vec<Residue<R>>> {
        R::extension_poly_gcd(self, a, b)
    }

    fn add_scaled(&self, sums: &mut [Residue<R>], c: &Residue<R>, terms: &[Residue<R>]) {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| self.add_product(sum, c, term));
    }
}

impl<F: Field> Field for Extension<F> {
    fn characteristic(&self) -> &BigUint {
        self.ground.characteristic()
    }

    fn random(&self) -> Residue<F> {
        self.element((0..self.degree()).map(|_| self.ground.random()).collect())
    }
}

impl<F: Finite> Finite for Extension<F> {
    fn order(&self) -> &BigUint {
        self.shared.order.get(|| self.ground.order().pow(self.degree() as u32))
    }

    fn conjugates(&self) -> (&BigUint, usize) {
        (self.ground.order(), self.degree())
    }

    fn conjugate(&self, a: &Residue<F>) -> Residue<F> {
        self.frobenius(a, 1)
    }

    fn fingerprint(&self, a: &Residue<F>) -> u64 {
        a.iter().fold(0, |hash, c| hash.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(self.ground.fingerprint(c)))
    }
}

impl<F: Finite> Extension<F> {
    /// `a` raised `times` times to the order of the ground field.
    pub(crate) fn frobenius(&self, a: &Residue<F>, times: usize) -> Residue<F> {
        let times = times % self.degree();
        if times == 0 || a.len() <= 1 {
            return a.clone();
        }
        let images = self.shared.frobenius[times].get(|| {
            let image = if times == 1 {
                self.big_pow(&self.generator(), self.ground.order())
            } else {
                let half = self.frobenius(&self.frobenius(&self.generator(), times / 2), times / 2);
                self.frobenius(&half, times % 2)
            };
            Images::new(self, &image, self.degree())
        });
        images.apply(self, a)
    }

    /// The norm of `a` to the subfield of the given degree over the ground field.
    pub(crate) fn norm(&self, a: &Residue<F>, subfield: usize) -> Residue<F> {
        let count = self.degree() / subfield;
        (0..count.ilog2()).rev().fold(a.clone(), |product, bit| {
            let doubled = self.mul(&product, &self.frobenius(&product, subfield * (count >> (bit + 1))));
            if count >> bit & 1 == 1 { self.mul(a, &self.frobenius(&doubled, subfield)) } else { doubled }
        })
    }
}

/// The powers of the image of a generator.
struct Images<R: Ring>(Vec<Residue<R>>);

impl<R: Ring> Images<R> {
    fn new(target: &Extension<R>, image: &Residue<R>, count: usize) -> Self {
        Self(std::iter::successors(Some(target.one()), |power| Some(target.mul(power, image))).take(count).collect())
    }

    fn apply(&self, target: &Extension<R>, a: &[Elem<R>]) -> Residue<R> {
        let pairs = a.iter().zip(&self.0).map(|(c, power)| (std::slice::from_ref(c), &power[..]));
        target.ground.residue_dot(pairs, &target.shared.modulus)
    }
}

/// A homomorphism of extensions of one ground ring.
#[derive(Clone)]
pub(crate) struct Embedding<R: Ring> {
    target: Extension<R>,
    images: Arc<Images<R>>,
}

impl<R: Ring> Embedding<R> {
    /// Sends the generator of `source` to `image`, a root of its modulus.
    pub(crate) fn new(source: &Extension<R>, target: &Extension<R>, image: &Residue<R>) -> Self {
        Self { target: target.clone(), images: Arc::new(Images::new(target, image, source.degree())) }
    }

    pub(crate) fn target(&self) -> &Extension<R> {
        &self.target
    }

    /// The images of 1, b, b^2, ...: a basis of the image.
    pub(crate) fn basis(&self) -> &[Residue<R>] {
        &self.images.0
    }

    pub(crate) fn apply(&self, a: &Residue<R>) -> Residue<R> {
        if a.len() <= 1 { a.clone() } else { self.images.apply(&self.target, a) }
    }
}
