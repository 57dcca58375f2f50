//! Models from spaces of functions, and the search for a map of low degree to the line.

use super::{Curve, CurveMap, Function, Model, Place};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice;
use crate::error::Guaranteed;
use crate::field::{Ring, poly};
use crate::sort::Arrange;

impl<F: Factor> Curve<F> {
    /// For a geometrically connected curve: the same curve over another line, of clearly lower degree, if a function with
    /// one pole gives that; and the pull-back of functions from it.
    pub(crate) fn smaller_model(&self) -> Option<(Self, CurveMap<F>)> {
        let (k, genus) = (self.k(), self.genus());
        if self.degree() < 5 && (genus > 0 || self.degree() < 3) {
            return None;
        }
        let mut places = self.places_at_infinity().to_vec();
        for _ in 0..12 {
            let prime = poly::linear(k, &k.random());
            if places.iter().filter(|place| place.degree() == 1).count() < 3
                && !places
                    .iter()
                    .any(|place| poly::equal(k, place.prime(), &prime) && place.chart() == super::Chart::Finite)
            {
                places.extend(self.places_over(&prime));
            }
        }
        places.arrange_by_key(Place::degree);
        let mut best: Option<(usize, &Place<F>, i64, Function<F>)> = None;
        for place in places.iter().take(3) {
            let bound = best.as_ref().map_or(self.degree() * 3 / 4, |(degree, ..)| degree - 1);
            // A function with the least order of pole is no p-th power, so it is separable.
            let mut order = (bound / place.degree()) as i64;
            while order > 0 {
                let space = self.riemann_roch(&[(place.clone(), order)]);
                let poles = space.iter().map(|f| (-self.valuation(f, place), f)).filter(|&(pole, _)| pole > 0);
                let Some((pole, x)) = poles.min_by_key(|&(pole, _)| pole) else { break };
                best = Some((pole as usize * place.degree(), place, pole, x.clone()));
                // Each step down takes at most the degree of the place from the dimension.
                order = (pole - 1).min(order - (space.len().saturating_sub(2) / place.degree()) as i64);
            }
        }
        let (rank, place, order, x) = best?;
        Some(self.model_over(&x, rank, |degree| self.riemann_roch(&[(place.clone(), order * degree)])))
    }

    /// For genus 1 over a field with plenty of points: a double cover with one point at infinity, and the pull-back.
    pub(crate) fn weierstrass_model(&self) -> (Self, CurveMap<F>) {
        let origin = self.random_point().place().clone();
        let space = |degree: i64| self.riemann_roch(&[(origin.clone(), 2 * degree)]);
        let x = space(1).into_iter().find(|f| self.valuation(f, &origin) < 0).guaranteed("a function has a pole");
        self.model_over(&x, 2, space)
    }

    /// The model over the line of `x`, which has degree `rank`, given the functions with at most the poles of each power.
    pub(crate) fn model_over(
        &self,
        x: &Function<F>,
        rank: usize,
        space: impl Fn(i64) -> Vec<Function<F>>,
    ) -> (Self, CurveMap<F>) {
        let k = self.k();
        let top = 2 * ((2 * self.genus() * self.components()).div_ceil(rank) + 1);
        let denominator = poly::pow(k, &x.denominator, top);
        let flatten = |f: &Function<F>| {
            lattice::flatten(k, &lattice::scale(k, &f.numerator, &poly::div(k, &denominator, &f.denominator)))
        };
        // The span of the x^a w_i of each degree in turn, with (i, a) for each of them.
        let (mut span, mut monomials) = (Echelon::new(k), Vec::<(usize, usize)>::new());
        let (mut basis, mut degrees, mut multiples) = (Vec::new(), Vec::new(), Vec::<Function<F>>::new());
        for degree in 0..=top as i64 {
            if basis.len() == rank && degree > 2 * degrees[rank - 1] {
                break;
            }
            for (i, multiple) in multiples.iter_mut().enumerate() {
                *multiple = self.mul(multiple, x);
                check!(span.accepts(&flatten(multiple)), "a reduced basis is independent");
                monomials.push((i, (degree - degrees[i]) as usize));
            }
            let candidates = if degree == 0 {
                [vec![self.one()], space(0)].concat()
            } else if basis.len() < rank {
                space(degree)
            } else {
                Vec::new()
            };
            for f in candidates.into_iter().filter(|f| span.accepts(&flatten(f))) {
                monomials.push((basis.len(), 0));
                multiples.push(f.clone());
                basis.push(f);
                degrees.push(degree);
            }
        }
        let model = Model::new(k, degrees, |i, j| {
            let coefficients =
                span.solve(&flatten(&self.mul(&basis[i], &basis[j]))).guaranteed("a basis spans its products");
            let mut product = vec![Vec::new(); rank];
            coefficients
                .iter()
                .zip(&monomials)
                .for_each(|(c, &(i, a))| poly::add_scaled(k, &mut product[i], c, a, &[k.one()]));
            product
        });
        let small = Self::new(model, "x", Vec::new());
        check!(small.degree() == rank && small.genus() == self.genus(), "a change of model keeps the genus");
        (small, CurveMap::new(self, x.clone(), &basis))
    }
}
