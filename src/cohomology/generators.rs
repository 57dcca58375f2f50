//! The Kummer torsors of the generators of H^1, as data to compute on with.

use super::Cohomology;
use super::setting::embed;
use crate::algebra::closure::Level;
use crate::field::{Extension, Finite};
use crate::picard::Cocycle;

impl<B: Finite> Cohomology<B> {
    /// Those of one part on one of its summands, over a level that holds [`Self::torsor_level`].
    pub(crate) fn cocycles(&self, part: usize, summand: usize, level: &Level<B>) -> Vec<Cocycle<Extension<B>>> {
        let generators = self.0.parts[part].h1.generators.iter();
        generators.map(|(from, class)| embed(self.sheaf().closure(), from, level, class).swap_remove(summand)).collect()
    }
}
