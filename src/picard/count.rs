//! Counting the points of a curve over extensions of a finite field.

use num_traits::ToPrimitive;

use super::zech::Zech;
use crate::algebra::closure::{Closure, Level};
use crate::algebra::factor::Factor;
use crate::algebra::{lattice, unity};
use crate::context::{progress, tick};
use crate::curve::Curve;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Extension, Finite, Poly, Ring, poly};

/// A curve as a plane equation, with the fibres where that is not the curve.
pub(super) struct Counter<'a, B: Finite> {
    closure: &'a Closure<B>,
    base: &'a Level<B>,
    curve: &'a Curve<Extension<B>>,
    /// Monic in the second variable.
    equation: Vec<Poly<Extension<B>>>,
    /// The primes of k[x] at which the equation may be singular.
    singular: Vec<Poly<Extension<B>>>,
}

impl<'a, B: Finite> Counter<'a, B> {
    pub(super) fn new(closure: &'a Closure<B>, base: &'a Level<B>, curve: &'a Curve<Extension<B>>) -> Self {
        let (k, model, (generator, equation)) = (curve.k(), curve.model(), curve.primitive_element());
        let powers = std::iter::successors(Some(model.one()), |power| Some(model.product(power, &generator)));
        let index = lattice::Lattice::new(k, model.degrees(), powers.take(curve.degree())).index();
        Self {
            closure,
            base,
            curve,
            equation,
            singular: k.factor(&index).into_iter().map(|(prime, _)| prime).collect(),
        }
    }

    /// The number of points over the extension of the given degree.
    pub(super) fn count(&self, degree: usize) -> Result<u64> {
        let (k, level) = (self.curve.k(), self.closure.level(self.base.degree() * degree)?);
        let (field, embedding) = (level.field(), self.closure.embedding(self.base, &level));
        let singular = || self.singular.iter().filter(|prime| degree.is_multiple_of(prime.len() - 1));
        let places =
            singular().flat_map(|prime| self.curve.places_over(prime)).chain(self.curve.places_at_infinity().to_vec());
        let special: usize = places.map(|place| place.degree()).filter(|&d| degree.is_multiple_of(d)).sum();

        let skipped = singular().fold(vec![k.one()], |product, prime| poly::mul(k, &product, prime));
        let polynomials = lattice::map(field, &[&self.equation[..], &[skipped]].concat(), |c| embedding.apply(c));
        let [q, size] =
            [k.order(), field.order()].map(|order| order.to_u64().guaranteed("a count is within its limit"));
        let generator = unity::primitive_root(field, size);
        let ordinary = match Zech::new(field, &generator) {
            Some(zech) => count_fibres(
                &zech,
                &zech.element(field, &generator),
                q,
                &lattice::map(&zech, &polynomials, |c| zech.element(field, c)),
            ),
            None => count_fibres(field, &generator, q, &polynomials),
        };
        Ok(special as u64 + ordinary)
    }
}

/// The solutions of an equation, defined over GF(q), away from the zeros of one more polynomial that follows it.
fn count_fibres<F: Finite>(k: &F, generator: &Elem<F>, q: u64, polynomials: &[Poly<F>]) -> u64 {
    let (skipped, equation) = polynomials.split_last().guaranteed("an equation is not empty");
    let size = k.order().to_u64().guaranteed("a count is within its limit");
    let mut solver = Solver { k, size, fibre: Vec::new(), power: Vec::new(), square: Vec::new() };
    let mut solutions = |x: &Elem<F>| {
        if k.is_zero(&poly::eval(k, skipped, x)) {
            0
        } else {
            solver.roots(equation.iter().map(|a| poly::eval(k, a, x)))
        }
    };
    let (mut total, mut x) = (solutions(&k.zero()), k.one());
    for exponent in 0..size - 1 {
        if exponent % (1 << 16) == 1 << 15 {
            progress("counting points", exponent, size);
        }
        // Conjugate fibres have equally many points, so only the least exponent of an orbit is visited.
        let (mut conjugate, mut orbit) = (exponent, 0);
        while orbit == 0 || conjugate > exponent {
            (conjugate, orbit) = (if q == size { exponent } else { conjugate * q % (size - 1) }, orbit + 1);
        }
        if conjugate == exponent {
            tick(64 * equation.len() * equation.len());
            total += orbit * solutions(&x);
        }
        x = k.mul(&x, generator);
    }
    total
}

/// Counts roots of monic polynomials, reusing its storage.
struct Solver<'a, F: Finite> {
    k: &'a F,
    size: u64,
    fibre: Vec<Elem<F>>,
    power: Vec<Elem<F>>,
    square: Vec<Elem<F>>,
}

impl<F: Finite> Solver<'_, F> {
    fn roots(&mut self, coefficients: impl Iterator<Item = Elem<F>>) -> u64 {
        let Self { k, size, fibre, power, square } = self;
        fibre.clear();
        fibre.extend(coefficients);
        let degree = fibre.len() - 1;
        if let ([c, b, _], 1) = (&fibre[..], *size % 2) {
            let twice = k.add(c, c);
            let discriminant = k.sub(&k.mul(b, b), &k.add(&twice, &twice));
            return if k.is_zero(&discriminant) {
                1
            } else {
                2 * u64::from(k.is_one(&k.pow(&discriminant, *size / 2)))
            };
        }
        // y^size modulo the fibre.
        *power = vec![k.zero(), k.one()];
        for bit in (0..size.ilog2()).rev() {
            let shift = (*size >> bit & 1) as usize;
            square.clear();
            square.resize(2 * power.len() - 1 + shift, k.zero());
            for (i, c) in power.iter().enumerate() {
                k.add_assign(&mut square[2 * i + shift], &k.mul(c, c));
                if *size % 2 == 1 {
                    k.add_scaled(&mut square[i + shift..], &k.add(c, c), &power[..i]);
                }
            }
            while let Some(top) = (square.len() > degree).then(|| square.pop()).flatten() {
                let start = square.len() - degree;
                k.add_scaled(&mut square[start..], &k.neg(&top), &fibre[..degree]);
            }
            std::mem::swap(power, square);
        }
        let difference = poly::sub(*k, &poly::trimmed(*k, power.clone()), &poly::monomial(*k, 1));
        poly::gcd(*k, fibre, &difference).len() as u64 - 1
    }
}
