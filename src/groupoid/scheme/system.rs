//! Where equations are written: into a list of polynomials, or into a count.

use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::context::tick;
use crate::field::{Elem, Field, Ring};

pub(super) trait Sink<F: Field> {
    type Polynomials: Ring;

    fn ring(&self) -> Self::Polynomials;
    fn constant(&self, c: &Elem<F>) -> Elem<Self::Polynomials>;
    /// A new variable, whose name is the given one with a number.
    fn unknown(&mut self, name: &str) -> Elem<Self::Polynomials>;
    /// Asks that a polynomial vanish.
    fn equation(&mut self, f: Elem<Self::Polynomials>);
}

/// The size of a system of equations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Size {
    pub(crate) variables: u64,
    pub(crate) equations: u64,
    pub(crate) degree: u64,
    pub(crate) terms: u64,
}

/// Polynomials known by their number of terms and their degree, as if nothing cancelled.
#[derive(Clone)]
pub(super) struct Shapes;

impl Ring for Shapes {
    type Elem = (u64, u64);

    fn zero(&self) -> (u64, u64) {
        (0, 0)
    }

    fn one(&self) -> (u64, u64) {
        (1, 0)
    }

    fn equal(&self, a: &(u64, u64), b: &(u64, u64)) -> bool {
        a.0 == 0 && b.0 == 0
    }

    fn neg(&self, a: &(u64, u64)) -> (u64, u64) {
        *a
    }

    fn add(&self, a: &(u64, u64), b: &(u64, u64)) -> (u64, u64) {
        (a.0.saturating_add(b.0), a.1.max(b.1))
    }

    fn mul(&self, a: &(u64, u64), b: &(u64, u64)) -> (u64, u64) {
        tick(4);
        if a.0 == 0 || b.0 == 0 { (0, 0) } else { (a.0.saturating_mul(b.0), a.1 + b.1) }
    }

    fn try_inv(&self, _: &(u64, u64)) -> Option<(u64, u64)> {
        None
    }
}

#[derive(Default)]
pub(super) struct Counter {
    pub(super) size: Size,
}

impl<F: Field> Sink<F> for Counter {
    type Polynomials = Shapes;

    fn ring(&self) -> Shapes {
        Shapes
    }

    fn constant(&self, _: &Elem<F>) -> (u64, u64) {
        (1, 0)
    }

    fn unknown(&mut self, _: &str) -> (u64, u64) {
        self.size.variables += 1;
        (1, 1)
    }

    fn equation(&mut self, (terms, degree): (u64, u64)) {
        let size = &mut self.size;
        (size.equations, size.terms, size.degree) =
            (size.equations + 1, size.terms.saturating_add(terms), size.degree.max(degree));
    }
}

/// An affine scheme.
pub(crate) struct System<F: Field> {
    /// It has room for any number of variables.
    pub(super) ring: MultiRing<F>,
    /// The variables, in runs that share a name.
    pub(super) blocks: Vec<(String, std::ops::Range<usize>)>,
    pub(super) equations: Vec<MultiPoly<F>>,
}

impl<F: Field> System<F> {
    pub(super) fn new(k: &F) -> Self {
        Self { ring: MultiRing::new(k, u32::MAX as usize), blocks: Vec::new(), equations: Vec::new() }
    }

    pub(super) fn variables(&self) -> usize {
        self.blocks.last().map_or(0, |(_, range)| range.end)
    }
}

impl<F: Field> Sink<F> for System<F> {
    type Polynomials = MultiRing<F>;

    fn ring(&self) -> MultiRing<F> {
        self.ring.clone()
    }

    fn constant(&self, c: &Elem<F>) -> MultiPoly<F> {
        self.ring.constant(c.clone())
    }

    fn unknown(&mut self, name: &str) -> MultiPoly<F> {
        let i = self.variables();
        match self.blocks.last_mut() {
            Some((last, range)) if last == name => range.end += 1,
            _ => self.blocks.push((name.into(), i..i + 1)),
        }
        self.ring.variable(i)
    }

    fn equation(&mut self, f: MultiPoly<F>) {
        self.equations.push(f);
    }
}
