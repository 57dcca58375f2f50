//! Swan conductors, from those of permutation representations.
//!
//! The Swan character is rational and lives on the elements whose order is a power of p. So the conductor is linear in
//! the lengths of the invariants under the cyclic p-subgroups, and a cover's is read off its different.

use std::collections::{BTreeSet, HashSet};

use super::covers::Covers;
use super::gset::{self, GSet};
use super::presentation::Presentation;
use crate::algebra::echelon::Echelon;
use crate::algebra::integer;
use crate::curve::Place;
use crate::error::{Guaranteed, Result};
use crate::field::rational::{Q, Rational};
use crate::field::{Extension, Field, Finite, Ring};
use crate::sort::Arrange;

type Permutation = Vec<usize>;

fn then(a: &Permutation, b: &Permutation) -> Permutation {
    a.iter().map(|&i| b[i]).collect()
}

fn powers(g: &Permutation) -> BTreeSet<Permutation> {
    let identity: Permutation = (0..g.len()).collect();
    std::iter::successors(Some(g.clone()), |power| (*power != identity).then(|| then(power, g))).collect()
}

/// The elements of the group that acts on `set`, as permutations of another set on which that group acts.
fn elements(set: &GSet, other: &GSet) -> Result<Vec<Permutation>> {
    let (both, bound) = (set.union(other), crate::context::limits().group_order);
    let found = both.tuple_orbit((0..both.size).collect(), usize::try_from(bound).unwrap_or(usize::MAX));
    let (elements, _) = found.ok_or_else(|| {
        error!(Limit, "the order of a wildly ramified monodromy group is past the limit group_order = {bound}")
    })?;
    Ok(elements.iter().map(|g| g[set.size..].iter().map(|i| i - set.size).collect()).collect())
}

impl<B: Finite> Presentation<B> {
    /// The Swan conductors at some places, measured in length.
    pub(super) fn swan_conductors(&self, covers: &mut Covers<B>, places: &[Place<Extension<B>>]) -> Result<Vec<usize>> {
        let (curve, ring) = (covers.curve().clone(), self.ring());
        let p = curve.k().characteristic();
        if !places.iter().any(|place| self.has_index_divisible_by(covers, place, p)) {
            return Ok(vec![0; places.len()]);
        }
        let terms = if self.relations.is_empty() {
            self.summands.iter().map(|summand| (Q.int(ring.log(summand.order) as i64), summand.cover.clone())).collect()
        } else {
            let sets = self.permutation_character(covers, integer::residue(p, u64::MAX))?;
            sets.into_iter().map(|(weight, set)| Ok((weight, covers.cover(&set)?.0))).collect::<Result<Vec<_>>>()?
        };
        let conductor = |place: &Place<_>| {
            let sum = terms.iter().fold(Q.zero(), |sum, (weight, cover)| {
                Q.add(&sum, &Q.mul(weight, &Q.int(cover.swan_conductor(&curve, place))))
            });
            usize::try_from(sum.numerator())
                .ok()
                .filter(|_| *sum.denominator() == 1.into())
                .guaranteed("a Swan conductor is a natural number")
        };
        Ok(places.iter().map(conductor).collect())
    }

    /// A rational combination of small sets that has the character of the stalk on the p-elements.
    fn permutation_character(&self, covers: &Covers<B>, p: u64) -> Result<Vec<(Rational, GSet)>> {
        let (set, functionals) = (self.set(covers), self.functionals());
        let group = elements(&set, &set)?;
        let wild: Vec<_> = (0..group.len())
            .filter(|&i| integer::split_prime(&powers(&group[i]).len().into(), p).1 == 1u8.into())
            .collect();
        let character: Vec<_> =
            wild.iter().map(|&i| Q.int(self.fixed_length(&functionals, &group[i]) as i64)).collect();

        // The cosets of the cyclic p-subgroups suffice, by Artin's theorem. Those of their normalisers are fewer.
        let (mut candidates, mut seen, generators) =
            ([vec![covers.trivial().set.clone()], set.parts()].concat(), HashSet::new(), &set.generators);
        for subgroup in wild.iter().map(|&i| powers(&group[i])) {
            if seen.contains(&subgroup) {
                continue;
            }
            let conjugate = |g: usize, all: &BTreeSet<_>| {
                all.iter().map(|h| then(&then(&gset::inverse(&generators[g]), h), &generators[g])).collect()
            };
            let (class, conjugates) = GSet::orbit(subgroup.clone(), generators.len(), group.len(), conjugate)
                .guaranteed("a class is no larger than its group");
            let cosets = GSet::orbit(subgroup, generators.len(), covers.largest_set(), |g, all| {
                all.iter().map(|h| then(h, &generators[g])).collect()
            });
            candidates.extend(cosets.map(|(_, cosets)| cosets).into_iter().chain([conjugates]));
            seen.extend(class);
        }
        candidates.arrange_by_key(|candidate| candidate.size);
        let (mut span, mut chosen) = (Echelon::new(&Q), Vec::new());
        for candidate in candidates {
            let action = elements(&set, &candidate)?;
            let cycles = |&i: &usize| {
                Q.int(GSet { size: candidate.size, generators: vec![action[i].clone()] }.orbits().len() as i64)
            };
            if span.accepts(&wild.iter().map(cycles).collect::<Vec<_>>()) {
                chosen.push(candidate);
            }
            if let Some(weights) = span.solve(&character) {
                return Ok(weights.into_iter().zip(chosen).filter(|(weight, _)| !Q.is_zero(weight)).collect());
            }
        }
        Err(error!(
            Limit,
            "a Swan conductor needs a cover whose degree is past the limit cover_degree = {}",
            crate::context::limits().cover_degree
        ))
    }
}
