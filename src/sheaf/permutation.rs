//! Sheaves of permutation groups as a caller describes them.

use super::Substitution;
use crate::algebra::group::{Group, Permutation, then};
use crate::error::Result;
use crate::formula::Formula;

/// A sheaf of groups that need not be abelian: j_* of a group of permutations, constant or twisted by a cover.
#[derive(Clone, Debug)]
pub(crate) struct GroupDescription {
    /// The number of things permuted.
    pub(crate) degree: usize,
    pub(crate) generators: Vec<Permutation>,
    pub(crate) twist: Option<GroupTwist>,
}

/// A Galois cover whose group acts on a group of permutations.
#[derive(Clone, Debug)]
pub(crate) struct GroupTwist {
    pub(crate) equations: Vec<Formula>,
    pub(crate) automorphisms: Vec<Substitution>,
    /// For each automorphism, the images of the generators.
    pub(crate) action: Vec<Vec<Permutation>>,
}

impl GroupDescription {
    pub(crate) fn is_abelian(&self) -> bool {
        let mut generators =
            self.generators.iter().inspect(|a| crate::context::tick(4 * a.len() * self.generators.len()));
        generators.all(|a| self.generators.iter().all(|b| then(a, b) == then(b, a)))
    }

    /// The group, its elements, and how each automorphism of the cover moves them. Permutations compose as functions do.
    pub(crate) fn structure(&self) -> Result<(Group, Vec<Permutation>, Vec<Permutation>)> {
        let (group, elements) =
            Group::generate((0..self.degree).collect(), &self.generators, |a, b| then(b, a), PartialEq::eq)?;
        let automorphism = |(images, i): (&Vec<Permutation>, usize)| {
            let images: Option<Vec<_>> = images.iter().map(|image| elements.iter().position(|a| a == image)).collect();
            let images = images.filter(|images| images.len() == self.generators.len());
            let map = images.and_then(|images| group.homomorphism(0, &images, |&a, &b| group.mul(a, b)));
            map.filter(|map| !map[1..].contains(&0)).ok_or_else(|| {
                error!(InvalidSheaf, "entry {i} of `action` is not the images of the generators under an automorphism")
            })
        };
        let action =
            self.twist.iter().flat_map(|twist| &twist.action).zip(1..).map(automorphism).collect::<Result<_>>()?;
        Ok((group, elements, action))
    }
}
