//! Normal proper curves over any field that factors, each held as a finite cover of the line.

mod components;
mod coordinates;
mod divisor;
mod function;
mod generated;
mod gonality;
mod ideal;
mod inseparable;
mod interpolate;
mod map;
mod model;
mod normalise;
mod place;
mod plane;
mod point;
mod series;

use std::sync::Arc;

pub(crate) use coordinates::Expression;
pub(crate) use divisor::Divisor;
pub(crate) use function::Function;
pub(crate) use generated::Expansions;
pub(crate) use ideal::Ideal;
pub(crate) use inseparable::Twist;
pub(crate) use interpolate::Interpolator;
pub(crate) use map::CurveMap;
pub(crate) use model::Model;
pub(crate) use place::{Chart, Place, union, without};
pub(crate) use plane::limited_model;
pub(crate) use point::Point;
pub(crate) use series::{Expansion, Obstacle, Series, SplitFibre};

use crate::algebra::factor::Factor;
use crate::context::Cache;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Poly, poly};
use crate::formula::{Scope, map_scope};

struct Shared<F: Factor> {
    model: Model<F>,
    /// The named functions. The first is the coordinate of the line.
    names: Vec<(String, Function<F>)>,
    flipped: Cache<Model<F>>,
    discriminant: Cache<Poly<F>>,
    infinity: Cache<Vec<Place<F>>>,
    coordinates: Cache<coordinates::Coordinates<F>>,
}

/// A normal proper curve with a separable map to the line. As a ring, it is its rational functions.
///
/// It is connected unless it comes from a change of field or says otherwise.
#[derive(Clone)]
pub(crate) struct Curve<F: Factor>(Arc<Shared<F>>);

impl<F: Factor> Curve<F> {
    /// `model` is maximal on both charts. The line's coordinate is named first, then other functions.
    pub(crate) fn new(model: Model<F>, coordinate: &str, others: Vec<(String, Function<F>)>) -> Self {
        let x = Function::integral(model.k(), model.polynomial(poly::monomial(model.k(), 1)));
        let names = std::iter::once((coordinate.into(), x)).chain(others).collect();
        let (flipped, discriminant, infinity, coordinates) = Default::default();
        Self(Arc::new(Shared { model, names, flipped, discriminant, infinity, coordinates }))
    }

    pub(crate) fn line(k: &F) -> Self {
        Self::new(Model::new(k, vec![0], |_, _| vec![vec![k.one()]]), "x", Vec::new())
    }

    pub(crate) fn k(&self) -> &F {
        self.0.model.k()
    }

    pub(crate) fn model(&self) -> &Model<F> {
        &self.0.model
    }

    pub(crate) fn chart(&self, chart: Chart) -> &Model<F> {
        match chart {
            Chart::Finite => self.model(),
            Chart::Infinite => self.0.flipped.get(|| self.model().flip()),
        }
    }

    /// The monic discriminant over k[x].
    pub(crate) fn discriminant(&self) -> &[Elem<F>] {
        self.0.discriminant.get(|| self.model().discriminant().guaranteed("a curve is separable over the line"))
    }

    /// Whether the two are one object.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The degree over the line.
    pub(crate) fn degree(&self) -> usize {
        self.model().rank()
    }

    /// The number of geometric components: the degree of the field of constants.
    pub(crate) fn components(&self) -> usize {
        self.model().degrees().iter().filter(|&&degree| degree == 0).count()
    }

    /// The genus of a geometric component.
    pub(crate) fn genus(&self) -> usize {
        let euler: i64 = self.model().degrees().iter().map(|degree| 1 - degree).sum();
        (1 - euler / self.components() as i64) as usize
    }

    /// The a_i, in decreasing order, such that the algebra of the curve over the line is the sum of the O(a_i).
    pub(crate) fn splitting_type(&self) -> Vec<i64> {
        let mut degrees = self.model().degrees().to_vec();
        degrees.sort_unstable();
        degrees.iter().map(|degree| -degree).collect()
    }

    pub(crate) fn names(&self) -> &Scope<Self> {
        &self.0.names
    }

    /// The names that a formula on this curve may use.
    pub(crate) fn scope(&self, constants: &Scope<F>) -> Scope<Self> {
        [map_scope(constants, |c| self.constant(c.clone())), self.names().clone()].concat()
    }

    pub(crate) fn within_limits(&self) -> Result<()> {
        within_limit!(genus, self.genus(), "the genus of a curve");
        Ok(())
    }

    /// The curve over a larger field, where it may fall apart.
    pub(crate) fn map_field<G: Factor>(&self, target: &G, image: impl Fn(&Elem<F>) -> Elem<G>) -> Curve<G> {
        let others = map_scope(&self.names()[1..], |f| f.map(target, &image));
        Curve::new(self.model().map(target, &image), &self.names()[0].0, others)
    }
}

#[cfg(test)]
pub(crate) mod tests;
