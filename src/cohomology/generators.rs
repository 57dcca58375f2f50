//! The Kummer torsors of the generators of H^1, as data to compute on with.

use std::sync::Arc;

use super::h1::Generated;
use super::setting::embed;
use super::{Cohomology, GaloisModule, PrimaryH1, Shared, punctures};
use crate::algebra::closure::Level;
use crate::algebra::galois::Primary;
use crate::curve::{Place, without};
use crate::error::Result;
use crate::field::{Extension, Finite};
use crate::picard::Cocycle;
use crate::sheaf::{Part, Sheaf};

impl<B: Finite> Cohomology<B> {
    /// The zero subgroup, which counts no points. Torsors, maps and pairings that are not defined are still refused.
    pub(crate) fn zero(sheaf: &Sheaf<B>, removed: &[Place<Extension<B>>]) -> Result<Self> {
        let module = |part: &Part<B>| Primary::sum(part.sheaf.prime(), []);
        let part = |part: &Part<B>| {
            let punctures = punctures(sheaf, part, without(&sheaf.special_places(part), removed), removed)?;
            Ok(PrimaryH1 { punctures, h1: Generated { module: module(part), generators: Vec::new() } })
        };
        let parts = sheaf.parts().iter().map(part).collect::<Result<_>>()?;
        let groups = [(); 3].map(|()| GaloisModule::new(sheaf.parts().iter().map(module).collect()));
        Ok(Self(Arc::new(Shared { sheaf: sheaf.clone(), removed: removed.to_vec(), groups, parts })))
    }

    /// Those of one part on one of its summands, over a level that holds [`Self::torsor_level`].
    pub(crate) fn cocycles(&self, part: usize, summand: usize, level: &Level<B>) -> Vec<Cocycle<Extension<B>>> {
        let generators = self.0.parts[part].h1.generators.iter();
        generators.map(|(from, class)| embed(self.sheaf().closure(), from, level, class).swap_remove(summand)).collect()
    }
}
