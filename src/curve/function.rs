//! Rational functions on a curve.

use num_bigint::{BigInt, BigUint};

use super::Curve;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::field::{Elem, Field, Poly, Ring, poly};

/// An element of a model over a monic polynomial in x, in lowest terms.
#[derive(Clone)]
pub(crate) struct Function<F: Field> {
    pub(crate) numerator: Vector<F>,
    pub(crate) denominator: Poly<F>,
}

impl<F: Field> Function<F> {
    pub(crate) fn new(k: &F, numerator: Vector<F>, denominator: Poly<F>) -> Self {
        let gcd = numerator
            .iter()
            .fold(denominator.clone(), |gcd, a| if gcd.len() > 1 { poly::gcd(k, &gcd, a) } else { gcd });
        let common = poly::scale(k, &poly::monic(k, &gcd), &denominator[denominator.len() - 1]);
        if common.len() == 1 && k.is_one(&common[0]) {
            return Self { numerator, denominator };
        }
        Self { numerator: lattice::divide(k, &numerator, &common), denominator: poly::div(k, &denominator, &common) }
    }

    pub(crate) fn integral(k: &F, numerator: Vector<F>) -> Self {
        Self { numerator, denominator: vec![k.one()] }
    }

    /// The image under a homomorphism of fields.
    pub(crate) fn map<G: Field>(&self, target: &G, image: impl Fn(&Elem<F>) -> Elem<G>) -> Function<G> {
        Function {
            numerator: lattice::map(target, &self.numerator, &image),
            denominator: poly::map(target, &self.denominator, &image),
        }
    }
}

impl<F: Factor> Curve<F> {
    pub(crate) fn constant(&self, c: Elem<F>) -> Function<F> {
        self.polynomial(poly::constant(self.k(), c))
    }

    /// A polynomial in the coordinate of the line.
    pub(crate) fn polynomial(&self, a: Poly<F>) -> Function<F> {
        Function::integral(self.k(), self.model().polynomial(a))
    }

    pub(crate) fn basis_function(&self, i: usize) -> Function<F> {
        Function::integral(self.k(), self.model().basis_element(i))
    }

    /// Numerators over the least common denominator, and that denominator.
    pub(crate) fn common_denominator(&self, functions: &[Function<F>]) -> (Vec<Vector<F>>, Poly<F>) {
        let k = self.k();
        let denominator = functions.iter().fold(vec![k.one()], |lcm, f| poly::lcm(k, &lcm, &f.denominator));
        let numerator = |f: &Function<F>| lattice::scale(k, &f.numerator, &poly::div(k, &denominator, &f.denominator));
        (functions.iter().map(numerator).collect(), denominator)
    }
}

impl<F: Factor> Ring for Curve<F> {
    type Elem = Function<F>;

    fn zero(&self) -> Function<F> {
        self.polynomial(Vec::new())
    }

    fn one(&self) -> Function<F> {
        self.basis_function(0)
    }

    fn is_zero(&self, a: &Function<F>) -> bool {
        lattice::is_zero(&a.numerator)
    }

    fn equal(&self, a: &Function<F>, b: &Function<F>) -> bool {
        poly::equal(self.k(), &a.denominator, &b.denominator) && self.model().equal(&a.numerator, &b.numerator)
    }

    fn neg(&self, a: &Function<F>) -> Function<F> {
        Function { numerator: self.model().neg(&a.numerator), denominator: a.denominator.clone() }
    }

    fn add(&self, a: &Function<F>, b: &Function<F>) -> Function<F> {
        let (k, model) = (self.k(), self.model());
        if poly::equal(k, &a.denominator, &b.denominator) {
            return Function::new(k, model.add(&a.numerator, &b.numerator), a.denominator.clone());
        }
        let (numerators, denominator) = self.common_denominator(&[a.clone(), b.clone()]);
        Function::new(k, model.add(&numerators[0], &numerators[1]), denominator)
    }

    fn mul(&self, a: &Function<F>, b: &Function<F>) -> Function<F> {
        let k = self.k();
        Function::new(k, self.model().product(&a.numerator, &b.numerator), poly::mul(k, &a.denominator, &b.denominator))
    }

    fn try_inv(&self, a: &Function<F>) -> Option<Function<F>> {
        let (cofactor, multiple) = self.model().cofactor(&a.numerator)?;
        Some(Function::new(self.k(), lattice::scale(self.k(), &cofactor, &a.denominator), multiple))
    }

    fn big_int(&self, n: &BigInt) -> Function<F> {
        self.constant(self.k().big_int(n))
    }
}

/// The function field of a connected curve.
impl<F: Factor> Field for Curve<F> {
    fn characteristic(&self) -> &BigUint {
        self.k().characteristic()
    }

    fn random(&self) -> Function<F> {
        let model = self.model();
        let top = model.degrees().iter().max().unwrap_or(&0);
        Function::integral(self.k(), model.random_element(&model.unit_ideal(), top + 6))
    }
}
