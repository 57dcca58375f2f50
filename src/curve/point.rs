//! Rational points, at which functions have values.

use std::sync::Arc;

use super::{Chart, Curve, Function, Ideal, Model, Place};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Lattice};
use crate::context::{Cache, retry, with_seed};
use crate::error::Guaranteed;
use crate::field::{Elem, Field, Poly, Ring, poly};
use crate::sort::Arrange;

/// A place of degree 1. Its uniformiser depends only on its coordinates, so it commutes with automorphisms of the field.
#[derive(Clone)]
pub(crate) struct Point<F: Field> {
    chart: Chart,
    model: Model<F>,
    x: Elem<F>,
    /// The values of the basis.
    values: Vec<Elem<F>>,
    place: Arc<Cache<Place<F>>>,
}

impl<F: Field> PartialEq for Point<F> {
    fn eq(&self, other: &Self) -> bool {
        let k = self.model.k();
        self.chart == other.chart && k.equal(&self.x, &other.x) && poly::equal(k, &self.values, &other.values)
    }
}

impl<F: Field> Point<F> {
    pub(crate) fn new(chart: Chart, model: &Model<F>, x: Elem<F>, values: Vec<Elem<F>>) -> Self {
        Self { chart, model: model.clone(), x, values, place: Arc::default() }
    }

    /// The point of an ideal of colength 1.
    fn of_ideal(chart: Chart, model: &Model<F>, ideal: &Ideal<F>) -> Self {
        let value = |a| poly::coefficient(model.k(), &ideal.reduce(a)[0], 0);
        let values = (0..model.rank()).map(|i| value(model.basis_element(i))).collect();
        Self::new(chart, model, value(model.polynomial(poly::monomial(model.k(), 1))), values)
    }

    pub(crate) fn chart(&self) -> Chart {
        self.chart
    }

    /// The value of the chart's coordinate.
    pub(crate) fn x(&self) -> &Elem<F> {
        &self.x
    }

    /// The values of the chart's basis.
    pub(crate) fn values(&self) -> &[Elem<F>] {
        &self.values
    }

    pub(crate) fn place(&self) -> &Place<F> {
        self.place.get(|| {
            let (model, k) = (&self.model, self.model.k());
            let prime = poly::linear(k, &self.x);
            let others = self.values.iter().enumerate().skip(1).map(|(i, value)| {
                let mut v = model.basis_element(i);
                v[0] = poly::constant(k, k.neg(value));
                v
            });
            let ideal =
                Lattice::new(k, model.degrees(), std::iter::once(model.polynomial(prime.clone())).chain(others));
            Place::new(self.chart, model, prime, ideal)
        })
    }

    /// The value of an element of the chart.
    pub(crate) fn value(&self, a: &[Poly<F>]) -> Elem<F> {
        let k = self.model.k();
        k.dot(a.iter().map(|entry| poly::eval(k, entry, &self.x)).collect::<Vec<_>>().iter().zip(&self.values))
    }

    /// The coefficient of the given power of the uniformiser in an element of the chart that has no lower term.
    pub(crate) fn coefficient(&self, a: &[Poly<F>], order: i64) -> Elem<F> {
        self.value(&(0..order).fold(a.to_vec(), |a, _| self.place().lower(&a)))
    }

    /// The valuation and leading coefficient of an element of the chart, unless it is zero nearby.
    fn leading(&self, a: &[Poly<F>]) -> Option<(i64, Elem<F>)> {
        let value = self.value(a);
        if self.model.k().is_zero(&value) { self.place().leading(a) } else { Some((0, value)) }
    }

    /// The same point of `curve`, which is this one's over a larger field.
    pub(crate) fn map<G: Factor>(&self, curve: &Curve<G>, image: impl Fn(&Elem<F>) -> Elem<G>) -> Point<G> {
        Point::new(self.chart, curve.chart(self.chart), image(&self.x), self.values.iter().map(image).collect())
    }

    /// The image under an automorphism of the field that fixes the curve.
    pub(crate) fn conjugate(&self, image: impl Fn(&Elem<F>) -> Elem<F>) -> Self {
        Self::new(self.chart, &self.model, image(&self.x), self.values.iter().map(image).collect())
    }
}

impl<F: Factor> Curve<F> {
    /// The valuation and leading coefficient of a function that is not zero on the point's component.
    pub(crate) fn leading_term(&self, f: &Function<F>, point: &Point<F>) -> (i64, Elem<F>) {
        self.try_leading_term(f, point).guaranteed("a function is not zero")
    }

    /// The same for any function.
    pub(super) fn try_leading_term(&self, f: &Function<F>, point: &Point<F>) -> Option<(i64, Elem<F>)> {
        let (k, model) = (self.k(), self.model());
        let (numerator, denominator, shift) = match point.chart {
            Chart::Finite => (point.leading(&f.numerator)?, f.denominator.clone(), 0),
            Chart::Infinite => {
                let (top, bottom) = (model.degree(&f.numerator), poly::degree(&f.denominator));
                (
                    point.leading(&model.flip_element(&f.numerator, top))?,
                    poly::reverse(k, &f.denominator, bottom),
                    bottom - top,
                )
            }
        };
        let prime = poly::linear(k, &point.x);
        let poles = poly::valuation(k, &denominator, &prime);
        let unit = poly::eval(k, &poly::div(k, &denominator, &poly::pow(k, &prime, poles)), &point.x);
        let (value, shift) =
            (if k.is_one(&unit) { numerator.1 } else { k.div(&numerator.1, &unit) }, shift - poles as i64);
        if shift == 0 {
            return Some((numerator.0, value));
        }
        let (ramification, lead) = point.leading(&model.polynomial(prime))?;
        Some((numerator.0 + shift * ramification, k.mul(&value, &k.signed_pow(&lead, shift))))
    }

    /// The value of a function, which may be zero on the point's component, unless it has a pole.
    pub(crate) fn value(&self, f: &Function<F>, point: &Point<F>) -> Option<Elem<F>> {
        let (k, (mut numerator, denominator)) = (self.k(), self.on_chart(f, point.chart));
        let mut denominator = point.model.polynomial(denominator);
        loop {
            let (top, bottom) = (point.value(&numerator), point.value(&denominator));
            if !k.is_zero(&bottom) || !k.is_zero(&top) {
                return Some(k.mul(&top, &k.try_inv(&bottom)?));
            }
            (numerator, denominator) = (point.place().lower(&numerator), point.place().lower(&denominator));
        }
    }

    /// [`Self::points_of`] by linear algebra alone, if one arbitrary element generates the quotient.
    fn points_by_generator(&self, chart: Chart, ideal: &Ideal<F>) -> Option<Vec<Point<F>>> {
        let (k, model, mut span) = (self.k(), self.chart(chart), Echelon::new(self.k()));
        let a: Vec<_> = with_seed(0, || (0..model.rank()).map(|_| poly::constant(k, k.random())).collect());
        let matrix: Vec<_> = model.matrix(&ideal.reduce(a)).into_iter().map(|row| ideal.reduce(row)).collect();
        let next = |power: &Vec<_>| Some(ideal.reduce(lattice::combine(k, power, &matrix)));
        let mut powers = std::iter::successors(Some(ideal.reduce(model.one())), next);
        powers.by_ref().take(ideal.colength()).all(|v| span.accepts(&ideal.quotient_coordinates(&v))).then_some(())?;
        let express = |v| Some(poly::trimmed(k, span.solve(&ideal.quotient_coordinates(&ideal.reduce(v)))?));
        let minimal = poly::sub(k, &poly::monomial(k, ideal.colength()), &express(powers.next()?)?);
        let x = express(model.polynomial(poly::monomial(k, 1)))?;
        let basis: Vec<_> = (0..model.rank()).map(|i| express(model.basis_element(i))).collect::<Option<_>>()?;
        let point = |root| {
            Point::new(chart, model, poly::eval(k, &x, root), basis.iter().map(|f| poly::eval(k, f, root)).collect())
        };
        Some(k.roots(&minimal).iter().map(point).collect())
    }

    /// The rational points of the zero set of an ideal.
    pub(crate) fn points_of(&self, chart: Chart, ideal: &Ideal<F>) -> Vec<Point<F>> {
        let (k, model) = (self.k(), self.chart(chart));
        let is_worthwhile = ideal.colength() > 4 && k.characteristic().bits() > 0;
        if let Some(points) = is_worthwhile.then(|| self.points_by_generator(chart, ideal)).flatten() {
            return points;
        }
        let mut order: Vec<_> = (1..model.rank()).collect();
        order.arrange_by_key(|&i| model.degrees()[i]);
        let x = model.polynomial(poly::monomial(k, 1));
        let mut ideals = vec![ideal.clone()];
        ideals.retain(|ideal| ideal.colength() > 0);
        for coordinate in std::iter::once(x).chain(order.into_iter().map(|i| model.basis_element(i))) {
            let split = |ideal: Ideal<F>| {
                if ideal.colength() == 1 {
                    return vec![ideal];
                }
                let roots = k.roots(&model.minimal_polynomial_mod(&ideal, &coordinate));
                let minus = |root| model.sub(&coordinate, &model.polynomial(poly::constant(k, root)));
                roots.into_iter().map(|root| model.adjoin(&ideal, &minus(root))).collect()
            };
            ideals = ideals.into_iter().flat_map(split).collect();
        }
        ideals.iter().map(|ideal| Point::of_ideal(chart, model, ideal)).collect()
    }

    /// The rational points of a place of this curve over a smaller field.
    pub(crate) fn points_above<G: Field>(
        &self,
        place: &Place<G>,
        image: impl Fn(&Elem<G>) -> Elem<F>,
    ) -> Vec<Point<F>> {
        self.points_of(place.chart(), &place.ideal().map(self.k(), image))
    }

    /// A random point on the finite chart, over a field where there are plenty.
    pub(crate) fn random_point(&self) -> Point<F> {
        retry("find a point", |_| {
            let fibre = self.model().fibre(&poly::linear(self.k(), &self.k().random()));
            let mut points = self.points_of(Chart::Finite, &fibre);
            (!points.is_empty()).then(|| points.swap_remove(crate::context::random_below(points.len() as u64) as usize))
        })
    }
}
