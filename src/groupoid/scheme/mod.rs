//! The groupoid scheme R => U of section 6, uncut.
//!
//! The curves cover a line on which the removed points are the fibre over infinity and the marked points the fibre over 0.
//! A torsor is then an algebra on a standard module O(b), and U is the union over the possible types b.

mod equations;
mod export;
mod solve;
mod system;

use std::collections::BTreeMap;

pub(super) use solve::Equations;
pub(crate) use system::{Size, System};

use super::covers::automorphism_group;
use super::kummer::collected;
use super::pointed::{GroupStalk, Semidirect};
use super::situation::{Situation, over_function};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::context::{limits, retry};
use crate::curve::{Curve, Function, Model, Place};
use crate::error::{Guaranteed, Result};
use crate::field::{Ring, poly};
use crate::sort::Arrange;

/// One of the schemes of a groupoid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// U_b.
    Objects,
    /// R_b. Source and target are projections.
    Morphisms,
    /// The pairs of morphisms that compose, with their composite.
    Composition,
}

pub(crate) struct Groupoid<F: Factor> {
    /// The function on X that is the map to the line.
    pub(crate) coordinate: Function<F>,
    /// Whether the fibre over infinity is removed.
    pub(crate) is_open: bool,
    /// Whether torsors have a section over the fibre over 0.
    pub(crate) has_section: bool,
    /// Y over that line.
    model: Model<F>,
    /// The coordinate and the basis of that model, as functions on Y.
    on_cover: (Function<F>, Vec<Function<F>>),
    /// For each element of Gamma, the images of the basis.
    gamma: Vec<Vec<Vector<F>>>,
    e: Semidirect,
}

/// A separable function whose poles are exactly `poles`, and that vanishes on `zeros`.
fn function_with<F: Factor>(curve: &Curve<F>, poles: &[Place<F>], zeros: &[Place<F>]) -> Function<F> {
    let k = curve.k();
    retry("find a map to the line", |trial| {
        let divisor = poles
            .iter()
            .map(|place| (place.clone(), 1 + trial as i64 / 8))
            .chain(zeros.iter().map(|place| (place.clone(), -1)));
        let term = |f: &Function<F>| curve.mul(f, &curve.constant(if trial % 8 == 0 { k.one() } else { k.random() }));
        let f =
            curve.riemann_roch(&collected(divisor)).iter().map(term).fold(curve.zero(), |sum, f| curve.add(&sum, &f));
        let orders: Vec<_> =
            poles.iter().filter(|_| !curve.is_zero(&f)).map(|place| curve.valuation(&f, place)).collect();
        (orders.iter().all(|&order| order < 0) && orders.iter().any(|&order| !k.is_zero(&k.int(order)))).then_some(f)
    })
}

/// A map to the line for the given places (section 8). If both sets are non-empty, it may have more zeros.
fn coordinate<F: Factor>(curve: &Curve<F>, removed: &[Place<F>], marked: &[Place<F>]) -> Function<F> {
    let is_fibre = |places: &[Place<F>], fibre: &[Place<F>]| {
        places.is_empty() || (places.len() == fibre.len() && fibre.iter().all(|place| places.contains(place)))
    };
    if is_fibre(removed, curve.places_at_infinity())
        && is_fibre(marked, &curve.places_over(&poly::monomial(curve.k(), 1)))
    {
        curve.names()[0].1.clone()
    } else if removed.is_empty() {
        curve.inv(&function_with(curve, marked, &[]))
    } else {
        function_with(curve, removed, marked)
    }
}

/// The coordinates over k[x] of an integral function of the given degree, on a basis with the given degrees.
fn coordinates<F: Factor>(
    curve: &Curve<F>,
    x: &Function<F>,
    basis: &[Function<F>],
    degrees: &[i64],
    f: Function<F>,
    degree: i64,
) -> Vector<F> {
    let k = curve.k();
    let monomials: Vec<_> =
        degrees.iter().enumerate().flat_map(|(i, d)| (0..=degree - d).map(move |a| (i, a as usize))).collect();
    let functions: Vec<_> =
        monomials.iter().map(|&(i, a)| curve.mul(&basis[i], &curve.pow(x, a as u64))).chain([f]).collect();
    let (mut span, mut v) = (Echelon::new(k), vec![Vec::new(); basis.len()]);
    let relation = curve
        .common_denominator(&functions)
        .0
        .iter()
        .find_map(|numerator| span.insert(&lattice::flatten(k, numerator)));
    for (c, &(i, a)) in relation.guaranteed("an automorphism keeps the degree").iter().zip(&monomials) {
        poly::add_scaled(k, &mut v[i], &k.neg(c), a, &[k.one()]);
    }
    v
}

impl<F: Factor> Groupoid<F> {
    /// The sheaf is extended by zero over the marked places, the branch places, and any other zeros of the coordinate.
    pub(crate) fn new(situation: &Situation<F>, stalk: &GroupStalk) -> Result<Self> {
        let (base, cover) = (&situation.base, situation.cover.curve());
        let marked = [situation.marked.clone(), situation.branch_places()].concat();
        let coordinate = coordinate(base, &situation.removed, &marked);
        let x = situation.cover.pull(&coordinate);
        let (model, basis): (Model<F>, Vec<_>) = if base.equal(&coordinate, &base.names()[0].1) {
            (cover.model().clone(), (0..cover.degree()).map(|i| cover.basis_function(i)).collect())
        } else {
            let limit = limits().cover_degree;
            let (other, pull) = over_function(cover, &x, limit).ok_or_else(|| {
                let what = "the degree over the line on which the special points are fibres";
                error!(Limit, "{what} is past the limit cover_degree = {limit}")
            })?;
            (other.model().clone(), (0..other.degree()).map(|i| pull.pull(&other.basis_function(i))).collect())
        };
        let degrees = model.degrees();
        let images = |map: &crate::curve::CurveMap<F>| {
            basis
                .iter()
                .zip(degrees.iter())
                .map(|(f, &d)| coordinates(cover, &x, &basis, degrees, map.pull(f), d))
                .collect()
        };
        Ok(Self {
            gamma: automorphism_group(cover, &situation.automorphisms)?.1.iter().map(images).collect(),
            coordinate,
            is_open: !situation.removed.is_empty(),
            has_section: !marked.is_empty(),
            model,
            on_cover: (x, basis),
            e: Semidirect::new(situation, stalk)?,
        })
    }

    /// The type of Y, in decreasing order.
    pub(crate) fn base_type(&self) -> Vec<i64> {
        let mut a: Vec<_> = self.model.degrees().iter().map(|degree| -degree).collect();
        a.arrange_by(|a, b| b.cmp(a));
        a
    }

    /// The types that a torsor may have, each in decreasing order. They are not positive, have the sum that the formula of
    /// Riemann and Hurwitz allows, and hold the type of Y, since the trace splits off its algebra.
    pub(crate) fn types(&self) -> Result<Vec<Vec<i64>>> {
        let (a, n) = (self.base_type(), self.e.stalk);
        let least = -a.iter().sum::<i64>() * (n as i64 - 1);
        let most = least + if self.is_open { (a.len() * n / 2) as i64 } else { 0 };
        // Increasing degrees of the other summands, by their sum. Each can still be completed.
        let mut partial = BTreeMap::from([(Vec::new(), 0)]);
        for left in (1..=(a.len() * (n - 1)) as i64).rev() {
            for (degrees, sum) in std::mem::take(&mut partial) {
                let start = *degrees.last().unwrap_or(&0);
                let next = (if left == 1 { start.max(least - sum) } else { start }..=(most - sum) / left)
                    .map(|d| ([&degrees[..], &[d]].concat(), sum + d));
                partial.extend(next.inspect(|_| crate::context::tick(64 + a.len() * n)));
                within_limit!(terms, partial.len() * a.len() * n, "the size of the list of types");
            }
        }
        let complete = |degrees: Vec<i64>| {
            let mut b: Vec<_> = degrees.iter().map(|degree| -degree).chain(a.iter().copied()).collect();
            b.arrange_by(|a, b| b.cmp(a));
            b
        };
        Ok(partial.into_keys().map(complete).collect())
    }

    fn within_limits(&self) -> Result<()> {
        let products = ((self.model.rank() * self.e.stalk) as u64).saturating_pow(5);
        within_limit!(terms, products / 16, "a 16th of the number of products in the associative law");
        Ok(())
    }

    /// Bounds on the size of [`Self::system`], found without building it.
    pub(crate) fn size(&self, b: &[i64], part: Part) -> Result<Size> {
        require!(
            self.types()?.iter().any(|other| other == b),
            InvalidArgument,
            "{b:?} is not one of the possible types"
        );
        self.within_limits()?;
        let mut counter = system::Counter::default();
        equations::write(self, b, part, &mut counter);
        Ok(counter.size)
    }

    pub(crate) fn system(&self, b: &[i64], part: Part) -> Result<System<F>> {
        within_limit!(terms, self.size(b, part)?.terms, "the size of the equations");
        let mut system = System::new(self.model.k());
        equations::write(self, b, part, &mut system);
        Ok(system)
    }
}

#[cfg(test)]
pub(crate) mod point;
