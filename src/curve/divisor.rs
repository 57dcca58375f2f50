//! Divisors and their Riemann-Roch spaces.

use super::{Chart, Curve, Function, Ideal, Place};
use crate::algebra::echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::error::Result;
use crate::field::poly;
use crate::sort::Arrange;

/// Places with multiplicities. A place may be repeated.
pub(crate) type Divisor<F> = Vec<(Place<F>, i64)>;

impl<F: Factor> Curve<F> {
    /// The ideal of the part on one chart of an effective divisor.
    pub(crate) fn ideal(&self, chart: Chart, divisor: &[(Place<F>, i64)]) -> Ideal<F> {
        let mut merged = Divisor::<F>::new();
        for (place, m) in divisor.iter().filter(|(place, m)| place.chart() == chart && *m > 0) {
            match merged.iter_mut().find(|(other, _)| other == place) {
                Some((_, sum)) => *sum += m,
                None => merged.push((place.clone(), *m)),
            }
        }
        // Intersections are much cheaper than products, so the divisor is cut into reduced layers.
        merged.arrange_by_key(|(_, m)| -m);
        let model = self.chart(chart);
        let (mut layer, mut product) = (model.unit_ideal(), model.unit_ideal());
        for (i, (place, m)) in merged.iter().enumerate() {
            layer = place.ideal().preimage(layer.basis().map(|v| (v.clone(), v.clone())));
            product = model.ideal_product(
                &product,
                &model.ideal_power(&layer, (m - merged.get(i + 1).map_or(0, |(_, next)| *next)) as u64),
            );
        }
        product
    }

    /// An n-th part of the zeros of `a` on the finite chart, given its `principal` ideal. Where its order may be no multiple
    /// of n, `divide` gives the multiplicity.
    pub(crate) fn root_ideal(
        &self,
        (a, principal): (&Vector<F>, &Ideal<F>),
        n: u64,
        divide: &dyn Fn(&Place<F>, i64) -> Result<i64>,
    ) -> Result<Ideal<F>> {
        let (k, model) = (self.k(), self.model());
        let mut root = model.unit_ideal();
        let mut include =
            |ideal: &Ideal<_>, exponent: u64| root = model.ideal_product(&root, &model.ideal_power(ideal, exponent));
        for (part, multiplicity) in k.squarefree(&principal.index()) {
            let zeros = model.adjoin(&model.fibre(&part), a);
            // With one simple point over each root of the norm, nothing needs factoring.
            if (multiplicity as u64).is_multiple_of(n) && zeros.colength() == part.len() - 1 {
                include(&zeros, multiplicity as u64 / n);
                continue;
            }
            for place in k.factor(&part).iter().flat_map(|(prime, _)| self.places_dividing(prime, a)) {
                include(place.ideal(), divide(&place, place.order(a))? as u64);
            }
        }
        Ok(root)
    }

    /// A basis of the elements a of `finite` of at most the given degree such that a/x^degree is in `infinite`.
    pub(crate) fn sections(&self, finite: &Ideal<F>, infinite: &Ideal<F>, degree: i64) -> Vec<Vector<F>> {
        let space = finite.up_to_degree(degree);
        if infinite.colength() == 0 {
            return space;
        }
        let at_infinity =
            |a: &Vector<F>| infinite.quotient_coordinates(&infinite.reduce(self.model().flip_element(a, degree)));
        let relations = echelon::relations(self.k(), space.iter().map(at_infinity));
        relations.map(|coefficients| lattice::combine_constants(self.k(), &coefficients, &space)).collect()
    }

    /// A basis of the functions f with div f + divisor >= 0.
    pub(crate) fn riemann_roch(&self, divisor: &[(Place<F>, i64)]) -> Vec<Function<F>> {
        // Replace each pole by whole fibres, less the zeros that the numerator must then have.
        let (k, mut zeros) = (self.k(), Divisor::new());
        let (mut denominator, mut degree) = (vec![k.one()], 0);
        for (place, m) in divisor.iter().filter(|(_, m)| *m > 0) {
            let fibres = (*m as u64).div_ceil(place.ramification() as u64) as i64;
            let fibre = match place.chart() {
                Chart::Finite => {
                    denominator = poly::mul(k, &denominator, &poly::pow(k, place.prime(), fibres as usize));
                    self.places_over(place.prime())
                }
                Chart::Infinite => self.places_at_infinity().to_vec(),
            };
            degree += fibres * poly::degree(place.prime());
            let order = |other: &Place<F>| fibres * other.ramification() - if other == place { *m } else { 0 };
            zeros.extend(fibre.iter().map(|other| (other.clone(), order(other))));
        }
        zeros.extend(divisor.iter().filter(|(_, m)| *m < 0).map(|(place, m)| (place.clone(), -m)));
        let sections = self.sections(&self.ideal(Chart::Finite, &zeros), &self.ideal(Chart::Infinite, &zeros), degree);
        sections.into_iter().map(|a| Function::new(k, a, denominator.clone())).collect()
    }
}
