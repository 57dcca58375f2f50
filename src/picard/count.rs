//! Counting the points of a curve over extensions of a finite field.

use num_traits::ToPrimitive;

use super::zech::Zech;
use crate::algebra::closure::{Closure, Level};
use crate::algebra::factor::Factor;
use crate::algebra::{lattice, unity};
use crate::context::{parallel_map, tick};
use crate::curve::Curve;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Extension, Finite, Poly, PrimeField, Ring, poly};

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
        if let (Some(k), 1, [c, b, _, skipped]) = (field.ground().as_prime_field(), field.degree(), &polynomials[..])
            && k.p() > 2
            && skipped.len() == 1
        {
            let [b, c] = [b, c].map(|a| poly::map(k, a, |c| field.fingerprint(c)));
            let discriminant = poly::sub(k, &poly::mul(k, &b, &b), &poly::scale(k, &c, &k.int(4)));
            return Ok(special as u64 + count_square_roots(k, &discriminant));
        }
        let generator = unity::primitive_root(field, size);
        let ordinary = match Zech::new(field, &generator) {
            Some(zech) => {
                let tabled = lattice::map(&zech, &polynomials, |c| zech.element(field, c));
                count_fibres(&zech, true, &zech.element(field, &generator), q, &tabled)
            }
            None => count_fibres(field, field.is_native(), &generator, q, &polynomials),
        };
        Ok(special as u64 + ordinary)
    }
}

/// The solutions of y^2 = f(x) over a prime field of odd order below 2^63, by finite differences and a table of squares.
fn count_square_roots(k: &PrimeField, f: &[u64]) -> u64 {
    const STRETCH: u64 = 1 << 16;
    let (p, mut square) = (k.p(), 0);
    let mut squares = vec![0u64; p.div_ceil(64) as usize];
    for y in 0..p / 2 {
        tick(4);
        square = k.add(&square, &(2 * y + 1));
        squares[(square / 64) as usize] |= 1 << (square % 64);
    }
    let count = |stretch: usize| {
        let start = stretch as u64 * STRETCH;
        let mut differences: Vec<_> = (0..f.len() as u64).map(|i| poly::eval(k, f, &((start + i) % p))).collect();
        for order in 1..f.len() {
            (order..f.len()).rev().for_each(|i| differences[i] = k.sub(&differences[i], &differences[i - 1]));
        }
        tick(STRETCH as usize * f.len());
        let mut total = 0;
        for _ in start..p.min(start + STRETCH) {
            let value = differences[0];
            total += u64::from(value == 0) + 2 * (squares[(value / 64) as usize] >> (value % 64) & 1);
            (1..f.len()).for_each(|i| differences[i - 1] = k.add(&differences[i - 1], &differences[i]));
        }
        total
    };
    parallel_map("counting points", true, p.div_ceil(STRETCH) as usize, count).iter().sum()
}

/// Elements of a field, one from each orbit of Frobenius, with the size of that orbit.
type Orbits<'a, F> = &'a mut dyn Iterator<Item = (Elem<F>, u64)>;

/// `visit` on stretches of the orbits of the Frobenius of GF(q), which together are all of them.
pub(super) fn sweep<F: Finite, T: Send>(
    k: &F,
    is_native: bool,
    generator: &Elem<F>,
    q: u64,
    visit: impl Fn(Orbits<F>) -> T + Sync,
) -> Vec<T> {
    let units = k.order().to_u64().guaranteed("a count is within its limit") - 1;
    let stretch = (units / 256).max(1 << 11);
    // Only the least exponent of an orbit is visited.
    let orbit = |exponent: u64| {
        let (mut conjugate, mut size) = (exponent, 0);
        while size == 0 || conjugate > exponent {
            (conjugate, size) = (if q > units { exponent } else { conjugate * q % units }, size + 1);
        }
        (conjugate == exponent).then_some(size)
    };
    parallel_map("counting points", is_native, units.div_ceil(stretch) as usize, |i| {
        let start = i as u64 * stretch;
        let powers = std::iter::successors(Some(k.pow(generator, start)), |x| Some(k.mul(x, generator)));
        let exponents = (start..units.min(start + stretch)).inspect(|_| tick(32));
        let orbits = exponents.zip(powers).filter_map(|(exponent, x)| Some((x, orbit(exponent)?)));
        visit(&mut (i == 0).then(|| (k.zero(), 1)).into_iter().chain(orbits))
    })
}

/// The solutions of an equation, defined over GF(q), away from the zeros of one more polynomial that follows it.
fn count_fibres<F: Finite>(k: &F, is_native: bool, generator: &Elem<F>, q: u64, polynomials: &[Poly<F>]) -> u64 {
    let (skipped, equation) = polynomials.split_last().guaranteed("an equation is not empty");
    let count = |fibres: Orbits<F>| {
        let (mut solver, mut fibre, mut total) = (Solver::new(k), Vec::new(), 0);
        for (x, orbit) in fibres.filter(|(x, _)| !k.is_zero(&poly::eval(k, skipped, x))) {
            fibre.clear();
            fibre.extend(equation.iter().map(|a| poly::eval(k, a, &x)));
            total += orbit * solver.roots(&fibre);
        }
        total
    };
    sweep(k, is_native, generator, q, count).iter().sum()
}

/// Counts roots of monic polynomials, reusing its storage.
pub(super) struct Solver<'a, F: Finite> {
    k: &'a F,
    size: u64,
    power: Vec<Elem<F>>,
    square: Vec<Elem<F>>,
}

impl<'a, F: Finite> Solver<'a, F> {
    pub(super) fn new(k: &'a F) -> Self {
        let size = k.order().to_u64().guaranteed("a count is within its limit");
        Self { k, size, power: Vec::new(), square: Vec::new() }
    }

    fn roots(&mut self, fibre: &[Elem<F>]) -> u64 {
        let k = self.k;
        if let ([c, b, _], 1) = (fibre, self.size % 2) {
            tick(64);
            let twice = k.add(c, c);
            let discriminant = k.sub(&k.mul(b, b), &k.add(&twice, &twice));
            return if k.is_zero(&discriminant) {
                1
            } else {
                2 * u64::from(k.is_one(&k.pow(&discriminant, self.size / 2)))
            };
        }
        poly::gcd(k, fibre, &poly::sub(k, &self.frobenius(fibre), &poly::monomial(k, 1))).len() as u64 - 1
    }

    /// y^size modulo a monic polynomial.
    pub(super) fn frobenius(&mut self, fibre: &[Elem<F>]) -> Poly<F> {
        let (Self { k, size, power, square }, degree) = (self, fibre.len() - 1);
        tick(64 * degree * degree);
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
        poly::trimmed(*k, power.clone())
    }
}
