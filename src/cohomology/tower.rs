//! Torsors under a solvable group, by a tower of abelian torsors from the fast engine.

use super::Cohomology;
use crate::algebra::closure::{Closure, default_modulus};
use crate::algebra::integer;
use crate::algebra::zn::{self, Span, Zn};
use crate::curve::{Curve, Point};
use crate::error::Guaranteed;
use crate::field::{Extension, Finite, Ring};
use crate::groupoid::{Attempt, Cyclic, Generators, Slicer, Solver, Splitting, Stop};
use crate::sheaf::{Description, Sheaf};

/// The fast engine over the field of the tower.
struct Picard<B: Finite> {
    closure: Closure<B>,
    /// For rational curves, on which there is nothing to search for.
    slicer: Slicer<Extension<B>>,
}

impl<B: Finite> Solver<Extension<B>> for Picard<B> {
    fn generators(
        &self,
        curve: &Curve<Extension<B>>,
        removed: &[Point<Extension<B>>],
        ring: Zn,
    ) -> Attempt<Generators<Extension<B>>, Extension<B>> {
        if curve.genus() == 0 {
            return self.slicer.generators(curve, removed, ring);
        }
        let roots_of_unity = Description::Twist(Box::new(Description::Constant(vec![ring.n])), 1);
        let places: Vec<_> = removed.iter().map(|point| point.place().clone()).collect();
        let cohomology =
            Cohomology::new(&Sheaf::new(&self.closure, curve, &roots_of_unity, &Vec::new())?, &places, false)?;
        let found = &cohomology.0.parts[0].h1.generators;
        let degree = integer::lcm(found.iter().map(|(level, _)| level.degree()));
        if degree > 1 {
            return Err(Stop::Root(default_modulus(curve.k(), degree)));
        }
        let functions: Vec<_> = found.iter().map(|(_, class)| &class[0].function).collect();
        let residues: Vec<Vec<_>> = functions
            .iter()
            .map(|f| places.iter().skip(1).map(|place| ring.int(curve.valuation(f, place))).collect())
            .collect();
        let product = |exponents: &Vec<u64>| {
            functions.iter().zip(exponents).fold(curve.one(), |product, (f, &c)| curve.mul(&product, &curve.pow(f, c)))
        };
        let span = Span::new(ring, &residues);
        let with_residues =
            |residues: &Vec<u64>| product(&span.solve(residues).guaranteed("any residues of sum zero occur"));
        Ok(Generators {
            torsion: ring.kernel(&residues, &[]).iter().map(product).collect(),
            ramified: zn::identity(places.len().saturating_sub(1)).iter().map(with_residues).collect(),
        })
    }
}

/// The fast engine as a source of abelian torsors for a tower.
pub(crate) fn fast_source<B: Finite>(splitting: &Cyclic<B>) -> Box<dyn Solver<Extension<B>>> {
    Box::new(Picard { closure: Closure::new(splitting.field().clone()), slicer: Slicer::new(splitting) })
}

#[cfg(test)]
mod tests;
