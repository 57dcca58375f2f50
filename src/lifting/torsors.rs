//! H^1 as a Galois set: its classes are told apart by their Kummer torsors on the summands.

use super::classes::Classes;
use super::global::Global;
use super::lifted_curve::Value;
use super::summand::Summand;
use super::values::{Invariant, Values, multiset};

/// The lifted torsors of the sheaf extended by zero.
pub(super) struct Torsors<K: Global> {
    pub(super) classes: Classes,
    /// Those above each class of the sheaf itself.
    pub(super) members: Vec<Vec<usize>>,
    pub(super) summands: Vec<Summand<K>>,
}

impl<K: Global> Torsors<K> {
    /// The invariants of torsors, each as its summand, the terms that it needs and its index, those of small height first.
    pub(super) fn indices(&self) -> impl Iterator<Item = [usize; 3]> {
        let with_terms = move |(terms, s): (usize, usize)| {
            let known = terms.checked_sub(1).map_or(0, |fewer| self.summands[s].count(fewer));
            (known..self.summands[s].count(terms)).map(move |index| [s, terms, index])
        };
        let all = self.summands.iter().map(Summand::all_terms).max().unwrap_or(0);
        (0..=all).flat_map(|terms| (0..self.summands.len()).map(move |s| (terms, s))).flat_map(with_terms)
    }
}

impl<K: Global> Values<K> for Torsors<K> {
    fn signature(&self, element: usize) -> Vec<i64> {
        let on = |summand: &Summand<K>| {
            let of = |&(_, power): &(u64, u64)| summand.signature(self.classes.multiple(power, element)).to_vec();
            multiset(summand.units.iter().map(of).collect())
        };
        self.summands.iter().flat_map(on).collect()
    }

    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        Box::new(self.indices().flat_map(|[s, terms, index]| {
            let n = self.summands[s].kind.ring.n as usize;
            let powers = if self.summands[s].units.len() == 1 { n } else { 1 }..=n;
            powers.map(move |m| Invariant { indices: [s, terms, index, m], inner: None })
        }))
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let ([s, terms, index, m], summands) = (invariant.indices, &self.summands);
        let of = |element| summands[s].invariant(element, [terms, index], precision);
        summands[s].twisted(&self.classes, element, m, precision, &of)
    }
}
