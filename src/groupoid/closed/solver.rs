//! The closed forms as a source of Kummer functions over a splitting field.

use super::colourings::double_cover;
use super::elliptic::{Elliptic, basis, divide, residue_generator};
use super::functions::{in_function, rational_point, small_places};
use crate::algebra::factor::Factor;
use crate::algebra::zn::Zn;
use crate::curve::{Curve, Function, Place, Point};
use crate::error::Guaranteed;
use crate::field::poly;
use crate::groupoid::kummer::{Generators, Solver};
use crate::groupoid::slice::Slicer;
use crate::groupoid::splitting::{Attempt, Splitting, Stop, all_roots};
use crate::sheaf::Weierstrass;

/// Solves slices only where there is no formula.
pub(crate) struct Formulas<L: Factor>(Slicer<L>);

impl<L: Factor> Formulas<L> {
    /// As a [`Source`](crate::groupoid::Source).
    pub(crate) fn source<S: Splitting<Top = L>>(splitting: &S) -> Box<dyn Solver<L>> {
        Box::new(Self(Slicer::new(splitting)))
    }
}

/// In genus 1, with the first removed point as the origin.
fn by_division<L: Factor>(
    curve: &Curve<L>,
    origin: &Point<L>,
    others: &[Point<L>],
    n: u64,
) -> Attempt<Generators<L>, L> {
    let elliptic = Elliptic::new(curve, origin, None);
    let weierstrass = Weierstrass { ring: curve.k(), a: &elliptic.a };
    let torsion = basis(&weierstrass, n)?.iter().map(|point| elliptic.function(curve, point, n)).collect();
    let ramified = |point: &Point<L>| {
        let coordinate = |f| curve.value(f, point).guaranteed("the coordinates have one pole");
        let part = divide(&weierstrass, &elliptic.coordinates.iter().map(coordinate).collect(), n)?;
        Ok(elliptic.function(curve, &part, n))
    };
    Ok(Generators { torsion, ramified: others.iter().map(ramified).collect::<Attempt<_, L>>()? })
}

/// The quadratics whose zeros are the first finite branch point and another.
fn by_branch_points<L: Factor>(curve: &Curve<L>) -> Attempt<Option<Vec<Function<L>>>, L> {
    let Some((x, branch)) = double_cover(curve) else { return Ok(None) };
    let (l, roots) = (curve.k(), all_roots(curve.k(), &branch)?);
    let quadratic = |root| in_function(curve, &poly::mul(l, &poly::linear(l, &roots[0]), &poly::linear(l, root)), &x);
    Ok(Some(roots[1..=2 * curve.genus()].iter().map(quadratic).collect()))
}

impl<L: Factor> Solver<L> for Formulas<L> {
    fn generators(&self, curve: &Curve<L>, removed: &[Point<L>], ring: Zn) -> Attempt<Generators<L>, L> {
        if curve.genus() > 0
            && ring.n == 2
            && removed.len() <= 1
            && let Some(torsion) = by_branch_points(curve)?
        {
            return Ok(Generators { torsion, ramified: Vec::new() });
        }
        if curve.genus() == 1 {
            Slicer::<L>::within_limits(ring.n, 1)?;
            if let Some((origin, others)) = removed.split_first() {
                return by_division(curve, origin, others, ring.n);
            }
            if let Some(origin) = rational_point(curve) {
                return by_division(curve, &origin, &[], ring.n);
            }
            if let Some(place) = small_places(curve).min_by_key(Place::degree) {
                return Err(Stop::Root(residue_generator(curve, &place).1));
            }
        }
        self.0.generators(curve, removed, ring)
    }
}
