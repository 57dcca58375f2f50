//! Functions with given leading coefficients at some points.

use super::{Chart, Curve, Function, Ideal, Point};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::context::retry;
use crate::error::Guaranteed;
use crate::field::{Elem, Poly, poly};

/// Enough functions to take any leading coefficients at some points, with orders there that a divisor prescribes.
pub(crate) struct Interpolator<F: Factor> {
    curve: Curve<F>,
    numerators: Vec<Vector<F>>,
    denominator: Poly<F>,
    /// The leading coefficients of the functions.
    leads: Echelon<F>,
}

impl<F: Factor> Interpolator<F> {
    /// For the values of functions with no zero or pole at the points.
    pub(crate) fn of_values(curve: &Curve<F>, points: &[Point<F>]) -> Self {
        Self::new(curve, &curve.model().unit_ideal(), 0, points, &vec![0; points.len()])
    }

    /// For the divisor of `ideal` less `poles` times the poles of x, which has the given orders at the finite points.
    pub(crate) fn new(curve: &Curve<F>, ideal: &Ideal<F>, poles: i64, points: &[Point<F>], orders: &[i64]) -> Self {
        let k = curve.k();
        // A power of a linear polynomial as denominator gives the right order at infinity.
        let is_free = |c: &_| points.iter().all(|point| point.chart() == Chart::Infinite || !k.equal(point.x(), c));
        let linear = match points.iter().any(|point| point.chart() == Chart::Infinite) {
            true => poly::linear(
                k,
                &retry("avoid some points", |trial| {
                    Some(if trial == 0 { k.zero() } else { k.random() }).filter(is_free)
                }),
            ),
            false => vec![k.one()],
        };
        let power = curve.polynomial(poly::monomial(k, poles as usize));
        retry("interpolate", |extra| {
            let (degree, denominator) = (poles + extra as i64, poly::pow(k, &linear, extra));
            let mut numerators = ideal.up_to_degree(degree);
            if numerators.len() < points.len() {
                return None;
            }
            let scale = |point: &Point<F>| match point.chart() {
                Chart::Finite => k.inv(&poly::eval(k, &denominator, point.x())),
                Chart::Infinite => curve.leading_term(&power, point).1,
            };
            let lead = |a: &Vector<F>, point: &Point<F>, order: i64| match point.chart() {
                Chart::Finite => point.coefficient(a, order),
                Chart::Infinite => point.value(&curve.model().flip_element(a, degree)),
            };
            let (scales, mut leads) = (points.iter().map(scale).collect::<Vec<_>>(), Echelon::new(k));
            numerators.retain(|a| {
                let row = points
                    .iter()
                    .zip(orders)
                    .zip(&scales)
                    .map(|((point, &order), scale)| k.mul(&lead(a, point, order), scale));
                leads.rank() < points.len() && leads.accepts(&row.collect::<Vec<_>>())
            });
            (leads.rank() == points.len()).then(|| Self { curve: curve.clone(), numerators, denominator, leads })
        })
    }

    /// A function with the given leading coefficients; 1 if there are no points.
    pub(crate) fn function(&self, leads: &[Elem<F>]) -> Function<F> {
        let (k, coefficients) = (self.curve.k(), self.leads.solve(leads).guaranteed("an interpolation has full rank"));
        if coefficients.is_empty() {
            return self.curve.constant(k.one());
        }
        Function::new(k, lattice::combine_constants(k, &coefficients, &self.numerators), self.denominator.clone())
    }
}
