//! Maps of curves, held as the pull-back of functions.

use super::{Chart, Curve, Function, Place, Point};
use crate::algebra::echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::error::Guaranteed;
use crate::field::{Elem, Poly, Ring, poly};

/// A homomorphism into the functions on [`Self::curve`], given on the coordinate and basis of another curve.
#[derive(Clone)]
pub(crate) struct CurveMap<F: Factor> {
    curve: Curve<F>,
    /// The image of x, unless it is x.
    coordinate: Option<Function<F>>,
    /// The images of the basis, over a common denominator.
    basis: Vec<Vector<F>>,
    denominator: Poly<F>,
}

impl<F: Factor> CurveMap<F> {
    pub(crate) fn new(curve: &Curve<F>, coordinate: Function<F>, basis: &[Function<F>]) -> Self {
        let (basis, denominator) = curve.common_denominator(basis);
        let coordinate = Some(coordinate).filter(|x| !curve.equal(x, &curve.names()[0].1));
        Self { curve: curve.clone(), coordinate, basis, denominator }
    }

    /// A map that fixes x.
    pub(crate) fn over_line(curve: &Curve<F>, basis: Vec<Vector<F>>) -> Self {
        Self { curve: curve.clone(), coordinate: None, basis, denominator: vec![curve.k().one()] }
    }

    pub(crate) fn identity(curve: &Curve<F>) -> Self {
        Self::over_line(curve, (0..curve.degree()).map(|i| curve.model().basis_element(i)).collect())
    }

    /// The curve on which the images live.
    pub(crate) fn curve(&self) -> &Curve<F> {
        &self.curve
    }

    pub(crate) fn pull(&self, f: &Function<F>) -> Function<F> {
        let (curve, k) = (&self.curve, self.curve.k());
        let Some(x) = &self.coordinate else {
            let numerator = lattice::combine(k, &f.numerator, &self.basis);
            return Function::new(k, numerator, poly::mul(k, &f.denominator, &self.denominator));
        };
        // Horner's rule on the homogenised polynomials, so that fractions are reduced once.
        let (model, matrix) = (curve.model(), curve.model().matrix(&x.numerator));
        let horner = |polynomials: &[Poly<F>], basis: &[Vector<F>], denominator: &[Elem<F>]| {
            let (mut value, mut scale) = (model.zero(), vec![k.one()]);
            for i in (0..polynomials.iter().map(Vec::len).max().unwrap_or(0)).rev() {
                scale = poly::mul(k, &scale, &x.denominator);
                let coefficients: Vec<_> =
                    polynomials.iter().map(|a| poly::scale(k, &scale, &poly::coefficient(k, a, i))).collect();
                value = model.add(&lattice::combine(k, &value, &matrix), &lattice::combine(k, &coefficients, basis));
            }
            Function::new(k, value, poly::mul(k, &scale, denominator))
        };
        let numerator = horner(&f.numerator, &self.basis, &self.denominator);
        if f.denominator.len() == 1 {
            return numerator;
        }
        curve.div(&numerator, &horner(std::slice::from_ref(&f.denominator), &[model.one()], &[k.one()]))
    }

    /// This map, then `next`.
    pub(crate) fn then(&self, next: &Self) -> Self {
        let x = self.coordinate.as_ref().unwrap_or(&self.curve.names()[0].1);
        let image = |v: &Vector<F>| next.pull(&Function::new(self.curve.k(), v.clone(), self.denominator.clone()));
        Self::new(&next.curve, next.pull(x), &self.basis.iter().map(image).collect::<Vec<_>>())
    }

    /// The places above some places of `below`, the curve that functions are pulled from.
    pub(crate) fn places_above(&self, below: &Curve<F>, places: &[Place<F>]) -> Vec<Place<F>> {
        let above = |place: &Place<F>| {
            let functions: Vec<_> = below.equations(place).iter().map(|f| self.pull(f)).collect();
            let mut candidates = match (&self.coordinate, place.chart()) {
                (None, Chart::Finite) => self.curve.places_over(place.prime()),
                (None, Chart::Infinite) => self.curve.places_at_infinity().to_vec(),
                (Some(_), _) => self.curve.zeros(&functions[0]),
            };
            candidates.retain(|candidate| functions.iter().all(|f| self.curve.vanishes(f, candidate)));
            candidates
        };
        places.iter().flat_map(above).collect()
    }

    /// The image of a place on `below`, the curve that functions are pulled from.
    pub(crate) fn place_below(&self, below: &Curve<F>, place: &Place<F>) -> Place<F> {
        let (curve, k, ideal) = (&self.curve, self.curve.k(), place.ideal());
        let (model, x) = (curve.chart(place.chart()), self.coordinate.as_ref().unwrap_or(&curve.names()[0].1));
        let (numerator, denominator) = curve.on_chart(x, place.chart());
        let [(zeros, top), (poles, bottom)] = [numerator, model.polynomial(denominator)].map(|a| place.unit_part(a));
        // Up to one factor, the powers of the residue of x.
        let power = |i: usize| {
            let factors = (0..place.degree()).map(|j| if j < i { &top } else { &bottom });
            ideal
                .quotient_coordinates(&factors.fold(model.one(), |product, a| ideal.reduce(model.product(&product, a))))
        };
        let relation =
            (zeros == poles).then(|| echelon::relations(k, (0..=place.degree()).map(power)).next()).flatten();
        let candidates = below.places_near(&relation.map_or_else(|| poly::monomial(k, 1), |f| poly::trimmed(k, f)));
        let is_image = |other: &Place<F>| below.equations(other).iter().all(|f| curve.vanishes(&self.pull(f), place));
        candidates.into_iter().find(is_image).guaranteed("a place has an image")
    }

    /// The image on `below`, the curve that functions are pulled from, of a rational point. `None` if functions are
    /// extended by zero there.
    pub(crate) fn image(&self, below: &Curve<F>, point: &Point<F>) -> Option<Point<F>> {
        let (curve, k) = (&self.curve, self.curve.k());
        let function = |v: &Vector<F>| Function::new(k, v.clone(), self.denominator.clone());
        if curve.components() > 1 && k.is_zero(&curve.value(&function(&self.basis[0]), point)?) {
            return None;
        }
        let x = self.coordinate.as_ref().unwrap_or(&curve.names()[0].1);
        if let Some(x) = curve.value(x, point) {
            let values = self.basis.iter().map(|v| curve.value(&function(v), point)).collect::<Option<_>>()?;
            return Some(Point::new(Chart::Finite, below.model(), x, values));
        }
        let (pole, lead) = curve.leading_term(x, point);
        let value = |(v, &degree): (&Vector<F>, &i64)| {
            let term = curve.try_leading_term(&function(v), point).filter(|(order, _)| *order == pole * degree);
            term.map_or_else(|| k.zero(), |(_, value)| k.div(&value, &k.pow(&lead, degree as u64)))
        };
        let values = self.basis.iter().zip(below.model().degrees().iter()).map(value).collect();
        Some(Point::new(Chart::Infinite, below.chart(Chart::Infinite), k.zero(), values))
    }

    /// The map over a larger field, given its curve there.
    pub(crate) fn map_field<G: Factor>(&self, curve: &Curve<G>, image: impl Fn(&Elem<F>) -> Elem<G>) -> CurveMap<G> {
        let k = curve.k();
        CurveMap {
            curve: curve.clone(),
            coordinate: self.coordinate.as_ref().map(|x| x.map(k, &image)),
            basis: self.basis.iter().map(|v| lattice::map(k, v, &image)).collect(),
            denominator: poly::map(k, &self.denominator, &image),
        }
    }
}
