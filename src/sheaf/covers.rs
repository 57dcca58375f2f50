//! The covers that a sheaf uses, each built once, and where they ramify.

use std::sync::Arc;

use super::GSet;
use super::monodromy::{Group, Monodromy};
use super::resolvent::{BranchPlace, Invariant, Resolvent};
use crate::algebra::closure::{Closure, Level};
use crate::algebra::integer;
use crate::context::with_seed;
use crate::curve::{Curve, Expression, Function, Place, Point};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, poly};
use crate::formula::map_scope;

pub(crate) type Cover<B> = Arc<Resolvent<B>>;

/// A monodromy group with the resolvents built so far.
#[derive(Clone)]
pub(crate) struct Covers<B: Finite> {
    pub(crate) closure: Closure<B>,
    pub(super) monodromy: Monodromy<B>,
    pub(super) group: Group<B>,
    built: Vec<Cover<B>>,
    /// Those of summands, other than X.
    pub(super) met: Vec<Cover<B>>,
}

impl<B: Finite> Covers<B> {
    pub(super) fn new(closure: &Closure<B>, monodromy: Monodromy<B>) -> Self {
        let group = monodromy.group();
        let built = vec![Arc::new(Resolvent::trivial(&monodromy.curve, group.generators.len()))];
        Self { closure: closure.clone(), monodromy, group, built, met: Vec::new() }
    }

    /// The curve X.
    pub(crate) fn curve(&self) -> &Curve<Extension<B>> {
        &self.monodromy.curve
    }

    /// X as a cover of itself.
    pub(super) fn trivial(&self) -> &Cover<B> {
        &self.built[0]
    }

    /// The transitive parts of the sets that have a cover.
    pub(super) fn sets(&self) -> Vec<GSet> {
        self.built.iter().flat_map(|cover| cover.set.parts()).collect()
    }

    /// The size past which a set gets no cover.
    pub(super) fn largest_set(&self) -> usize {
        usize::try_from(crate::context::limits().cover_degree).unwrap_or(usize::MAX) / self.curve().degree()
    }

    /// The cover of a set, and the position of each element in the cover's own set.
    pub(super) fn cover(&mut self, set: &GSet) -> Result<(Cover<B>, Vec<usize>)> {
        if let Some(found) = self.built.iter().find_map(|cover| Some((cover.clone(), set.isomorphism(&cover.set)?))) {
            return Ok(found);
        }
        let cover = Arc::new(Resolvent::new(&self.closure, &self.monodromy, &self.group, set)?);
        self.built.push(cover.clone());
        Ok((cover, (0..set.size).collect()))
    }

    /// The geometric points of a cover above a place, in an order that is the same every time.
    pub(crate) fn fibre(&self, cover: &Cover<B>, place: &Place<Extension<B>>) -> Result<Fibre<B>> {
        let places = with_seed(0, || cover.map.places_above(self.curve(), std::slice::from_ref(place)));
        let level = self.closure.level(integer::lcm(places.iter().map(Place::degree)))?;
        let curve = cover.curve().map_field(level.field(), |c| level.base().apply(c));
        let points = |above: &Place<_>| with_seed(0, || curve.points_above(above, |c| level.base().apply(c)));
        Ok(Fibre { points: places.iter().flat_map(points).collect(), level })
    }
}

/// Geometric points that are permuted by Frobenius, in the least level that holds them.
#[derive(Clone)]
pub(crate) struct Fibre<B: Finite> {
    pub(crate) level: Level<B>,
    pub(crate) points: Vec<Point<Extension<B>>>,
}

impl<B: Finite> Fibre<B> {
    /// The points on `curve`, which is theirs over a larger level.
    pub(crate) fn at(
        &self,
        closure: &Closure<B>,
        level: &Level<B>,
        curve: &Curve<Extension<B>>,
    ) -> Vec<Point<Extension<B>>> {
        let embedding = closure.embedding(&self.level, level);
        self.points.iter().map(|point| point.map(curve, |c| embedding.apply(c))).collect()
    }

    pub(super) fn frobenius(&self) -> Vec<usize> {
        let position = |point: &Point<_>| {
            let image = point.conjugate(|c| self.level.frobenius(c, 1));
            self.points.iter().position(|other| *other == image).guaranteed("a fibre is stable under Frobenius")
        };
        self.points.iter().map(position).collect()
    }
}

impl<B: Finite> Resolvent<B> {
    /// Where this very cover is in a list.
    pub(crate) fn position_in(&self, covers: &[Cover<B>]) -> usize {
        covers.iter().position(|other| std::ptr::eq(&**other, self)).guaranteed("a cover is listed")
    }

    pub(super) fn ramification(&self, below: &Curve<Extension<B>>) -> &[BranchPlace<Extension<B>>] {
        self.ramification.get(|| {
            if self.degree() == 1 {
                return Vec::new();
            }
            let k = below.k();
            let relative =
                poly::div(k, self.curve().discriminant(), &poly::pow(k, below.discriminant(), self.degree()));
            let with_fibre = |place: Place<_>| (self.map.places_above(below, std::slice::from_ref(&place)), place);
            let candidates = below.places_near(&relative).into_iter().map(with_fibre);
            let ramified = candidates
                .filter(|(above, place)| above.iter().any(|other| other.ramification() > place.ramification()));
            ramified.map(|(above, place)| (place, above)).collect()
        })
    }

    /// The ramification indices above a place of X, or none if they are all 1.
    pub(super) fn indices(&self, below: &Curve<Extension<B>>, place: &Place<Extension<B>>) -> Vec<u64> {
        let above = self.ramification(below).iter().filter(|(other, _)| other == place).flat_map(|(_, above)| above);
        above.map(|above| (above.ramification() / place.ramification()) as u64).collect()
    }

    /// The Swan conductor of the permutation representation.
    pub(super) fn swan_conductor(&self, below: &Curve<Extension<B>>, place: &Place<Extension<B>>) -> i64 {
        let above = self.ramification(below).iter().filter(|(other, _)| other == place).flat_map(|(_, above)| above);
        let wild_part = |above: &Place<_>| {
            let index = above.ramification() / place.ramification();
            (above.degree() / place.degree()) as i64 * (above.different() - index * place.different() - (index - 1))
        };
        above.map(wild_part).sum()
    }
}

/// A cover for output. A frame gives a point of it: the one where each function takes the value of its formula.
pub(crate) struct CoverEquations<B: Finite> {
    pub(crate) equation: Expression<Extension<B>>,
    /// The second coordinate of X, if it has one, by name.
    pub(crate) coordinates: Vec<(String, Expression<Extension<B>>)>,
    /// Pairs of a polynomial in the coordinates of a frame and the function that it is.
    pub(crate) invariants: Vec<(String, Expression<Extension<B>>)>,
}

impl<B: Finite> Covers<B> {
    /// The invariants of a cover at its first element, as polynomials in the coordinates of a frame.
    pub(crate) fn formulas(&self, cover: &Cover<B>) -> Vec<String> {
        let formula = |(invariant, _): &(Invariant<B>, _)| {
            let factor = |(&label, &(variable, exponent)): (&usize, &(usize, u64))| {
                let name = &self.group.labels[label].1[variable].name;
                if exponent == 1 { name.clone() } else { format!("{name}^{exponent}") }
            };
            let monomial = |tuple: &Vec<usize>| {
                if tuple.is_empty() {
                    "1".into()
                } else {
                    tuple.iter().zip(&invariant.powers).map(factor).collect::<Vec<_>>().join("*")
                }
            };
            let terms: Vec<_> = invariant.tuples[0].iter().map(monomial).collect();
            if terms.is_empty() { "0".into() } else { terms.join(" + ") }
        };
        cover.invariants.iter().map(formula).collect()
    }

    /// `None` for X itself.
    pub(crate) fn equations(&self, cover: &Cover<B>) -> Option<CoverEquations<B>> {
        let curve = Some(cover.curve()).filter(|_| cover.degree() > 1)?;
        let invariant = |(formula, (invariant, function)): (String, &(Invariant<B>, Vec<_>))| {
            (formula, curve.express(&Function::new(curve.k(), function.clone(), invariant.scale.clone())))
        };
        let coordinates = map_scope(&curve.names()[1..], |f| curve.express(f));
        Some(CoverEquations {
            equation: curve.equation()?,
            coordinates,
            invariants: self.formulas(cover).into_iter().zip(&cover.invariants).map(invariant).collect(),
        })
    }
}
