//! Cantor's law on a double cover w^2 + h w = f of the line, in any characteristic.

use crate::algebra::factor::Factor;
use crate::algebra::lattice::Lattice;
use crate::curve::{Ideal, Model};
use crate::error::Guaranteed;
use crate::field::{Elem, Finite, Poly, poly};

/// The class of the zeros of (u, w - v), with as much at infinity as makes its degree `degree`.
#[derive(Clone)]
pub(super) struct Mumford<F: Factor> {
    /// Monic, and a factor of f - h v - v^2.
    pub(super) u: Poly<F>,
    pub(super) v: Poly<F>,
    pub(super) degree: i64,
}

impl<F: Factor> Mumford<F> {
    /// The image under an automorphism of the field that fixes the curve.
    pub(super) fn conjugate(&self, image: &dyn Fn(&Elem<F>) -> Elem<F>) -> Self {
        Self { u: self.u.iter().map(image).collect(), v: self.v.iter().map(image).collect(), ..*self }
    }

    /// Whether a reduced class of degree 0 is zero. Any other principal divisor of this form is too large.
    pub(super) fn is_zero(&self) -> bool {
        self.u.len() == 1
    }
}

pub(super) struct Cantor<F: Factor> {
    model: Model<F>,
    genus: usize,
    /// The model's second basis element, less w.
    shift: Poly<F>,
    pub(super) h: Poly<F>,
    pub(super) f: Poly<F>,
    /// Whether there is one point at infinity, where w has a pole of order 2g + 1. Otherwise classes hold only whole
    /// fibres at infinity.
    pub(super) is_ramified: bool,
}

impl<F: Factor> Cantor<F> {
    /// `None` unless the model is a double cover of positive genus.
    pub(super) fn new(model: &Model<F>) -> Option<Self> {
        let (k, &[0, top @ 2..=i64::MAX]) = (model.k(), &model.degrees()[..]) else { return None };
        let (top, f, h) = (top as usize, &model.entry(1, 1)[0], &poly::neg(k, &model.entry(1, 1)[1]));
        let at_infinity = [k.neg(&poly::coefficient(k, f, 2 * top)), poly::coefficient(k, h, top), k.one()];
        let root = k.squarefree(&at_infinity).into_iter().find(|&(_, multiplicity)| multiplicity == 2);
        let value = root.as_ref().map_or(k.zero(), |(linear, _)| k.neg(&linear[0]));
        let shift = poly::scale(k, &poly::monomial(k, top), &value);
        let sum = poly::add(k, h, &shift);
        let (h, f) = (poly::add(k, &sum, &shift), poly::sub(k, f, &poly::mul(k, &sum, &shift)));
        Some(Self { model: model.clone(), genus: top - 1, shift, h, f, is_ramified: root.is_some() })
    }

    pub(super) fn k(&self) -> &F {
        self.model.k()
    }

    pub(super) fn zero(&self) -> Mumford<F> {
        Mumford { u: vec![self.k().one()], v: Vec::new(), degree: 0 }
    }

    /// The class of an ideal plus some fibres.
    pub(super) fn of_ideal(&self, ideal: &Ideal<F>, fibres: i64) -> Mumford<F> {
        let (k, rows) = (self.k(), ideal.basis().collect::<Vec<_>>());
        // The ideal is (u, w - v) times the common factor of the coefficients of w.
        let [content, s, t] = poly::bezout(k, &rows[0][1], &rows[1][1]);
        let determinant =
            poly::sub(k, &poly::mul(k, &rows[0][0], &rows[1][1]), &poly::mul(k, &rows[0][1], &rows[1][0]));
        let u = poly::monic(k, &poly::div(k, &determinant, &poly::mul(k, &content, &content)));
        let constant = poly::div(k, &poly::dot(k, [(&s[..], &rows[0][0][..]), (&t, &rows[1][0])]), &content);
        let v = poly::rem(k, &poly::neg(k, &poly::add(k, &constant, &self.shift)), &u);
        self.reduce(Mumford { u, v, degree: ideal.colength() as i64 + 2 * fibres })
    }

    /// An ideal and a number of fibres that make up the class.
    pub(super) fn ideal(&self, mut a: Mumford<F>) -> (Ideal<F>, i64) {
        let k = self.k();
        if (a.degree - poly::degree(&a.u)) % 2 != 0 {
            // The norm has odd degree, so a further step leaves whole fibres at infinity.
            a = self.step(&a, &self.norm(&a.v));
        }
        let (fibres, value) = ((a.degree - poly::degree(&a.u)) / 2, poly::add(k, &a.v, &self.shift));
        let basis = [vec![a.u, Vec::new()], vec![poly::neg(k, &value), vec![k.one()]]];
        (Lattice::new(k, self.model.degrees(), basis), fibres)
    }

    /// Minus the norm of w - v.
    fn norm(&self, v: &[Elem<F>]) -> Poly<F> {
        let k = self.k();
        poly::sub(k, &self.f, &poly::mul(k, v, &poly::add(k, v, &self.h)))
    }

    fn opposite(&self, u: Poly<F>, v: &[Elem<F>], degree: i64) -> Mumford<F> {
        let k = self.k();
        Mumford { v: poly::rem(k, &poly::neg(k, &poly::add(k, v, &self.h)), &u), u, degree }
    }

    /// The same class, by the other zeros of w - v.
    fn step(&self, a: &Mumford<F>, norm: &[Elem<F>]) -> Mumford<F> {
        self.opposite(poly::monic(self.k(), &poly::div(self.k(), norm, &a.u)), &a.v, a.degree)
    }

    fn reduce(&self, mut a: Mumford<F>) -> Mumford<F> {
        while a.u.len() > self.genus + 2 - usize::from(self.is_ramified) {
            let norm = self.norm(&a.v);
            // A zero of w - v at infinity would split a fibre there. The degree is then below 2g + 2 already.
            if !self.is_ramified && norm.len() <= 2 * self.genus + 2 {
                break;
            }
            a = self.step(&a, &norm);
        }
        a
    }

    pub(super) fn neg(&self, a: &Mumford<F>) -> Mumford<F> {
        self.opposite(a.u.clone(), &a.v, -a.degree)
    }

    pub(super) fn add(&self, a: &Mumford<F>, b: &Mumford<F>) -> Mumford<F> {
        let (k, degree) = (self.k(), a.degree + b.degree);
        if a.u.len() == 1 || b.u.len() == 1 {
            return Mumford { degree, ..if a.u.len() == 1 { b.clone() } else { a.clone() } };
        }
        let product = poly::mul(k, &a.u, &b.u);
        if let Some(inverse) = poly::inv_mod(k, &a.u, &b.u) {
            let slope = poly::mul_mod(k, &inverse, &poly::sub(k, &b.v, &a.v), &b.u);
            return self.reduce(Mumford { u: product, v: poly::add(k, &a.v, &poly::mul(k, &a.u, &slope)), degree });
        }
        let [common, s, _] = poly::bezout(k, &a.u, &b.u);
        let [fibres, c, e] = poly::bezout(k, &common, &poly::add(k, &poly::add(k, &a.v, &b.v), &self.h));
        let along = poly::mul(k, &poly::mul(k, &poly::mul(k, &c, &s), &a.u), &poly::sub(k, &b.v, &a.v));
        let change = poly::div(k, &poly::add(k, &along, &poly::mul(k, &e, &self.norm(&a.v))), &fibres);
        let u = poly::div(k, &product, &poly::mul(k, &fibres, &fibres));
        self.reduce(Mumford { v: poly::rem(k, &poly::add(k, &a.v, &change), &u), u, degree })
    }

    /// Whether a class of degree 0 has at most one form with u of degree up to the genus, and mostly has one.
    pub(super) fn is_canonical(&self) -> bool {
        self.is_ramified || self.genus.is_multiple_of(2)
    }

    /// The point of a class of degree 0 and genus 1, or nothing for zero.
    pub(super) fn point(&self, a: &Mumford<F>) -> Option<[Elem<F>; 2]> {
        let constant = a.u.first().guaranteed("a monic polynomial is not zero");
        (!a.is_zero()).then(|| [self.k().neg(constant), poly::coefficient(self.k(), &a.v, 0)])
    }
}

impl<F: Finite> Cantor<F> {
    /// A number that depends on the class alone, if the law [`Self::is_canonical`].
    pub(super) fn fingerprint(&self, a: &Mumford<F>) -> u64 {
        if a.u.len() > self.genus + 1 { 0 } else { fingerprint(self.k(), &[&a.u[..], &a.v].concat()) }
    }
}

pub(super) fn fingerprint<F: Finite>(k: &F, elements: &[Elem<F>]) -> u64 {
    elements.iter().fold(1, |hash: u64, c| hash.rotate_left(21).wrapping_mul(0x100_0000_01b3) ^ k.fingerprint(c))
}
