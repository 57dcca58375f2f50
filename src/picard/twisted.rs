//! Counting the points of a curve at which a power of Frobenius agrees with an automorphism over the line.

use num_traits::ToPrimitive;

use super::count::{Solver, sweep};
use super::zech::Zech;
use crate::algebra::closure::Closure;
use crate::algebra::lattice::{self, Vector};
use crate::algebra::unity;
use crate::context::parallel_map;
use crate::curve::{Chart, Curve, Point};
use crate::error::{Guaranteed, Result};
use crate::field::poly::{self, PolyRing};
use crate::field::{Extension, Finite, Poly, Ring};

/// The images of the basis under each power of an automorphism that fixes x.
pub(super) type Powers<F> = Vec<Vec<Vector<F>>>;

/// A plane equation F(x, u) of the curve, with its automorphisms written in u.
pub(super) struct Counter<'a, B: Finite> {
    curve: &'a Curve<Extension<B>>,
    powers: &'a Powers<Extension<B>>,
    equation: Vec<Poly<Extension<B>>>,
    /// For each power of the automorphism, the image of u times F'(u), which is a polynomial in x and u.
    twists: Vec<Vec<Poly<Extension<B>>>>,
}

impl<'a, B: Finite> Counter<'a, B> {
    pub(super) fn new(curve: &'a Curve<Extension<B>>, powers: &'a Powers<Extension<B>>) -> Self {
        let (k, model, (u, equation)) = (curve.k(), curve.model(), curve.primitive_element());
        // By Euler's lemma, the coefficients of g F'(u) are the traces of g times those of F(T)/(T - u).
        let (matrix, form, mut quotient) = (model.matrix(&u), model.trace_form(), vec![model.one()]);
        for c in equation[1..curve.degree()].iter().rev() {
            quotient.insert(0, model.add(&lattice::combine(k, &quotient[0], &matrix), &model.polynomial(c.clone())));
        }
        let twist = |images: &Vec<Vector<Extension<B>>>| {
            let traces = lattice::combine(k, &lattice::combine(k, &u, images), &form);
            quotient.iter().map(|b| PolyRing(k.clone()).dot(b.iter().zip(&traces))).collect()
        };
        Self { curve, powers, twists: powers.iter().map(twist).collect(), equation }
    }

    /// For each power of the automorphism, the number of points where it is this power of Frobenius.
    pub(super) fn count(&self, closure: &Closure<B>, degree: usize) -> Result<Vec<u64>> {
        let (level, large) = (closure.level(degree)?, closure.level(degree * self.powers.len())?);
        let (field, embedding) = (level.field(), closure.embedding(&level, &large));
        let [q, size] = [closure.q(), field.order()].map(|order| order.to_u64().guaranteed("a field has its tables"));
        let generator = unity::primitive_root(field, size);
        let k = &Zech::new(field, &generator).guaranteed("a field has its tables");
        let tabled = |rows: &[Poly<Extension<B>>]| lattice::map(k, rows, |c| k.element(field, &level.base().apply(c)));
        let (equation, twists) = (tabled(&self.equation), self.twists.iter().map(|g| tabled(g)).collect::<Vec<_>>());
        let stretches = sweep(k, true, &k.element(field, &generator), q, |fibres| {
            let (mut solver, mut counts, mut singular) = (Solver::new(k), vec![0; twists.len()], Vec::new());
            for (x, orbit) in fibres {
                let at = |rows: &[Poly<Zech>]| poly::map(k, rows, |a| poly::eval(k, a, &x));
                let fibre = at(&equation);
                let derivative = poly::derivative(k, &fibre);
                if poly::gcd(k, &fibre, &derivative).len() > 1 {
                    singular.push((Chart::Finite, k.exponent(x), orbit));
                    continue;
                }
                let image = poly::mul_mod(k, &solver.frobenius(&fibre), &derivative, &fibre);
                for (count, twist) in counts.iter_mut().zip(&twists) {
                    *count += orbit * (poly::gcd(k, &fibre, &poly::sub(k, &image, &at(twist))).len() as u64 - 1);
                }
            }
            (counts, singular)
        });
        let (counts, singular): (Vec<_>, Vec<_>) = stretches.into_iter().unzip();
        let special = [singular.concat(), vec![(Chart::Infinite, None, 1)]].concat();

        let (top, image) = (large.field(), |c: &_| large.base().apply(c));
        let curve = self.curve.map_field(top, image);
        let in_fibre = |i: usize| {
            let (chart, exponent, orbit) = special[i];
            let x = exponent.map_or(top.zero(), |exponent| embedding.apply(&field.pow(&generator, exponent)));
            let points = curve.points_of(chart, &curve.chart(chart).fibre(&poly::linear(top, &x)));
            let count = |images: &Vec<Vector<Extension<B>>>| {
                let on_chart = |(a, &degree): (&Vector<Extension<B>>, &i64)| match lattice::map(top, a, image) {
                    a if chart == Chart::Finite => a,
                    a => curve.model().flip_element(&a, degree),
                };
                let images: Vec<_> = images.iter().zip(curve.model().degrees().iter()).map(on_chart).collect();
                let agree = |point: &&Point<_>| {
                    point
                        .values()
                        .iter()
                        .zip(&images)
                        .all(|(c, a)| top.equal(&large.frobenius(c, degree), &point.value(a)))
                };
                orbit * points.iter().filter(agree).count() as u64
            };
            self.powers.iter().map(count).collect::<Vec<_>>()
        };
        let counts = [counts, parallel_map("counting points", true, special.len(), in_fibre)].concat();
        Ok((0..self.powers.len()).map(|j| counts.iter().map(|counts| counts[j]).sum()).collect())
    }
}
