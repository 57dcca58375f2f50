//! Covers that are no tower of radicals: each is one root of an equation over the first cover.
//!
//! Two of them are isomorphic if the equation of one has a root on the other, and their automorphisms are roots too.

use std::rc::Rc;

use super::covers::{Cover, Covers, Step};
use super::situation::{Adjunction, split_constants};
use super::splitting::{Attempt, Splitting};
use crate::algebra::factor::Factor;
use crate::curve::{Curve, CurveMap, Function};
use crate::field::{Poly, poly};

pub(super) struct Root<L: Factor> {
    pub(super) equation: Poly<Curve<L>>,
    pub(super) adjunction: Adjunction<L>,
}

impl<L: Factor> Root<L> {
    /// The roots on this cover of a polynomial over the first.
    pub(super) fn roots(&self, f: &[Function<L>]) -> Vec<Function<L>> {
        let pull = &self.adjunction.pull;
        pull.curve().roots(&poly::map(pull.curve(), f, |c| pull.pull(c)))
    }
}

impl<S: Splitting> Covers<'_, S> {
    /// The cover with a root of an irreducible `equation`, which must be Galois over X.
    pub(super) fn with_root(&mut self, equation: Poly<Curve<S::Top>>) -> Attempt<usize, S::Top> {
        let has_root = |cover: &Rc<Cover<S::Top>>| match &cover.step {
            Step::Root(other) => other.equation.len() == equation.len() && !other.roots(&equation).is_empty(),
            _ => false,
        };
        if let Some(known) = self.all.iter().position(has_root) {
            return Ok(known);
        }
        self.within_limits()?;
        let first = self.all[0].clone();
        let mut adjunction = Adjunction::new(first.curve());
        adjunction.adjoin("w", &equation)?;
        split_constants(adjunction.curve())?;

        let (root, identity, mut generators) =
            (Root { equation, adjunction }, CurveMap::identity(first.curve()), Vec::new());
        for (map, &element) in first.automorphisms.iter().zip(first.group.generators()).chain([(&identity, &0)]) {
            let (moved, bottom) = (poly::map(first.curve(), &root.equation, |c| map.pull(c)), &root.adjunction.pull);
            let lift = |image| (root.adjunction.map(&map.then(bottom), &[image], &Clone::clone), element);
            generators.extend(root.roots(&moved).into_iter().map(lift));
        }
        let cover = self.cover(first.pull.then(&root.adjunction.pull), generators, &first.group)?;
        self.all.push(Rc::new(Cover { step: Step::Root(root), ..cover }));
        Ok(self.all.len() - 1)
    }
}
