//! The polynomials, places and differentials from which the formulas start.

use crate::algebra::echelon;
use crate::algebra::factor::Factor;
use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::algebra::{integer, lattice};
use crate::curve::{Curve, Function, Place, Point};
use crate::error::Guaranteed;
use crate::field::{Elem, Field, Poly, Ring, poly};
use crate::groupoid::situation::on_basis;

/// The part of `polynomial(n)` that is prime to the `polynomial(m)` of the proper divisors of n.
pub(super) fn primitive_part<F: Field>(k: &F, n: u64, polynomial: &dyn Fn(u64) -> Poly<F>) -> Poly<F> {
    let lower = integer::factor(n).into_iter().map(|(prime, _)| polynomial(n / prime));
    poly::monic(k, &poly::div(k, &polynomial(n), &lower.fold(vec![k.one()], |lcm, f| poly::lcm(k, &lcm, &f))))
}

pub(super) fn cyclotomic<F: Field>(k: &F, n: u64) -> Poly<F> {
    primitive_part(k, n, &|m| poly::sub(k, &poly::monomial(k, m as usize), &[k.one()]))
}

/// A polynomial in one of the variables.
pub(super) fn in_variable<F: Field>(ring: &MultiRing<F>, f: &[Elem<F>], i: usize) -> MultiPoly<F> {
    poly::eval(ring, &poly::map(ring, f, |c| ring.constant(c.clone())), &ring.variable(i))
}

/// A polynomial in a function.
pub(super) fn in_function<F: Factor>(curve: &Curve<F>, f: &[Elem<F>], x: &Function<F>) -> Function<F> {
    poly::eval(curve, &poly::map(curve, f, |c| curve.constant(c.clone())), x)
}

/// The coefficients of the last function on the others, which are independent and span it.
pub(super) fn coefficients<F: Factor>(curve: &Curve<F>, functions: &[Function<F>]) -> Vec<Elem<F>> {
    let (k, numerators) = (curve.k(), curve.common_denominator(functions).0);
    let relation = echelon::relations(k, numerators.iter().map(|a| lattice::flatten(k, a))).next();
    let relation = relation.filter(|relation| relation.len() == functions.len());
    poly::neg(k, &relation.guaranteed("the Riemann-Roch theorem holds")[..functions.len() - 1])
}

/// Separable places over infinity and some small integers, in that order.
pub(super) fn small_places<F: Factor>(curve: &Curve<F>) -> impl Iterator<Item = Place<F>> {
    let k = curve.k();
    let finite = [0, 1, -1, 2, -2, 3, -3].into_iter().flat_map(|x| curve.places_over(&poly::linear(k, &k.int(x))));
    curve.places_at_infinity().iter().cloned().chain(finite).filter(|place| curve.is_separable(place))
}

pub(super) fn rational_point<F: Factor>(curve: &Curve<F>) -> Option<Point<F>> {
    let place = small_places(curve).find(|place| place.degree() == 1)?;
    curve.points_of(place.chart(), place.ideal()).pop()
}

/// The h for which h dx is regular, from the basis that is dual under the trace.
pub(super) fn differentials<F: Factor>(curve: &Curve<F>) -> Vec<Function<F>> {
    let (k, model) = (curve.k(), curve.model());
    let form: Vec<_> = model.trace_form().into_iter().map(|row| Function::integral(k, row)).collect();
    let multiples = |(h, &degree): (Function<F>, &i64)| {
        (0..degree - 1).map(move |i| curve.mul(&h, &curve.polynomial(poly::monomial(k, i as usize))))
    };
    on_basis(curve, &form).into_iter().zip(model.degrees().iter()).flat_map(multiples).collect()
}
