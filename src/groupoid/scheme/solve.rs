//! Points of U that meet every component (section 7), and the equations of their torsors over Y.

use std::ops::ControlFlow::Continue;

use super::equations::{self, Algebra, Object};
use super::{Groupoid, Part, System};
use crate::algebra::factor::Factor;
use crate::algebra::finite_algebra::FiniteAlgebra;
use crate::algebra::groebner::noether_fibre;
use crate::algebra::lattice::{self, Vector};
use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::context::{progress, retry, with_seed};
use crate::curve::{Curve, CurveMap, Function};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Field, Poly, Ring, poly};
use crate::groupoid::splitting::{Attempt, Splitting, Stop};

/// Polynomials over a curve, each of which defines a torsor.
pub(crate) type Equations<L> = Attempt<Vec<Poly<Curve<L>>>, L>;

/// U_b, and the torsor that lies over it.
pub(crate) struct Family<F: Factor> {
    system: System<F>,
    torsor: Object<MultiRing<F>>,
}

/// The monic polynomial with the given roots.
fn with_roots<L: Field>(l: &L, algebra: &Algebra<L>, conjugates: &[Vector<L>]) -> Vec<Vector<L>> {
    conjugates.iter().fold(vec![algebra.unit.clone()], |f, a| {
        let mut product = [vec![vec![Vec::new(); a.len()]], f.clone()].concat();
        for (sum, c) in product.iter_mut().zip(&f) {
            sum.iter_mut().zip(algebra.product(l, c, a)).for_each(|(sum, term)| *sum = poly::sub(l, sum, &term));
        }
        product
    })
}

impl<F: Factor> Groupoid<F> {
    pub(crate) fn family(&self, b: &[i64]) -> Result<Family<F>> {
        within_limit!(terms, self.size(b, Part::Objects)?.terms, "the size of the equations");
        let mut system = System::new(self.model.k());
        let torsor = equations::object(self, b, &mut system);
        Ok(Family { system, torsor })
    }

    /// For each point of a finite set that meets every component of U, the equation of its torsor over the part of Y to
    /// which `restrict` maps. The set is defined over k, so it is the same as the field grows.
    pub(crate) fn equations<S: Splitting<Base = F>>(
        &self,
        splitting: &S,
        restrict: &CurveMap<S::Top>,
    ) -> Equations<S::Top> {
        self.within_limits()?;
        let (l, types, mut found) = (splitting.field(), self.types()?, Vec::new());
        for (b, done) in types.iter().zip(0..) {
            progress("solving the groupoid scheme", done, types.len() as u64);
            let family = self.family(b)?;
            let ring = MultiRing::new(self.model.k(), family.system.variables());
            let fibre = with_seed(0, || noether_fibre(&ring, &family.system.equations))?;
            let embed = |f: &MultiPoly<F>| f.iter().map(|(m, c)| (m.clone(), splitting.embed(c))).collect();
            let fibre: Vec<_> = fibre.iter().map(embed).collect();
            let Some(algebra) = FiniteAlgebra::new(&MultiRing::new(l, ring.variables()), &fibre)? else { continue };
            let missing = algebra.rational_points(&mut |point| {
                found.push(self.equation_at(splitting, restrict, &family, point));
                Continue(())
            })?;
            if let Continue(Some(polynomial)) = missing {
                return Err(Stop::Root(polynomial));
            }
        }
        Ok(found)
    }

    /// The separable polynomial of a generic function on the torsor at a point.
    pub(crate) fn equation_at<S: Splitting<Base = F>>(
        &self,
        splitting: &S,
        restrict: &CurveMap<S::Top>,
        Family { system, torsor }: &Family<F>,
        point: &[Elem<S::Top>],
    ) -> Poly<Curve<S::Top>> {
        let (l, curve) = (splitting.field(), restrict.curve());
        let row =
            |v: &Vector<MultiRing<F>>| lattice::map(l, v, |f| system.ring.eval(f, l, |c| splitting.embed(c), point));
        let map = |rows: &Vec<_>| rows.iter().map(row).collect::<Vec<_>>();
        let algebra =
            Algebra { unit: row(&torsor.algebra.unit), table: torsor.algebra.table.iter().map(map).collect() };
        let (structure, action) = (map(&torsor.structure), &torsor.action[..self.e.stalk]);

        let lift = |f: &Function<F>| restrict.pull(&f.map(l, |c| splitting.embed(c)));
        let (x, basis) = (lift(&self.on_cover.0), self.on_cover.1.iter().map(lift).collect::<Vec<_>>());
        let in_x = |a: &Poly<S::Top>| poly::eval(curve, &poly::map(curve, a, |c| curve.constant(c.clone())), &x);
        let descend = |c: &Vector<S::Top>| {
            let (shifts, vectors) = (vec![0; c.len()].into(), structure.iter().chain([c]).cloned());
            let relation = lattice::syzygies(l, &shifts, vectors).next().guaranteed("an invariant comes from Y");
            let relation: Vec<_> = relation.iter().map(in_x).collect();
            curve.neg(&curve.div(&curve.dot(relation.iter().zip(&basis)), &relation[basis.len()]))
        };
        retry("generate a torsor", |trial| {
            let entry = |_| poly::trimmed(l, (0..=trial / 4).map(|_| l.random()).collect());
            let a: Vector<S::Top> = algebra.unit.iter().map(entry).collect();
            let conjugates: Vec<_> = action.iter().map(|g| lattice::combine(l, &a, &map(g))).collect();
            let f: Vec<_> = with_roots(l, &algebra, &conjugates).iter().map(descend).collect();
            (poly::gcd(curve, &f, &poly::derivative(curve, &f)).len() == 1).then_some(f)
        })
    }
}
