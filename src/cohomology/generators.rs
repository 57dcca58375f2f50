//! The Kummer torsors of the generators of H^1, as data to compute on with.

use std::sync::Arc;

use super::h1::Generated;
use super::maps::stalk_sum;
use super::setting::{Class, embed};
use super::{Cohomology, GaloisModule, PrimaryH1, Shared, punctures};
use crate::algebra::closure::{Closure, Level};
use crate::algebra::galois::Primary;
use crate::curve::{Function, Place, without};
use crate::error::Result;
use crate::field::{Extension, Finite};
use crate::picard::Cocycle;
use crate::sheaf::{Part, Sheaf};

/// A trivial torsor whose sections are a germ of the sheaf, before that was extended by zero.
pub(crate) struct Boundary<B: Finite> {
    pub(crate) coordinates: Vec<u64>,
    pub(crate) level: Level<B>,
    part: usize,
    class: Class<B>,
}

impl<B: Finite> Boundary<B> {
    /// That on a summand of some part, over a level that holds its own. On other parts it is 1.
    pub(crate) fn section(
        &self,
        (part, summand): (usize, usize),
        closure: &Closure<B>,
        level: &Level<B>,
    ) -> Option<Function<Extension<B>>> {
        (part == self.part).then(|| embed(closure, &self.level, level, &self.class).swap_remove(summand).section)
    }
}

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

    /// If the sheaf is `whole` extended by zero at some places: generators of the kernel of the map to the H^1 of that.
    pub(crate) fn boundaries(&self, whole: &Sheaf<B>, places: &[Place<Extension<B>>]) -> Result<Vec<Boundary<B>>> {
        let mut boundaries = Vec::new();
        for (p, (part, primary)) in self.parts().enumerate() {
            let (family, images) = self.of_germs(part, primary, places, stalk_sum(whole, part, places)?.2)?;
            boundaries.extend(family.classes.into_iter().zip(images).map(|(class, image)| Boundary {
                coordinates: self.h1().element([(part.sheaf.prime(), &image[..])]),
                level: family.level.clone(),
                part: p,
                class,
            }));
        }
        Ok(boundaries)
    }

    /// Those of one part on one of its summands, over a level that holds [`Self::torsor_level`].
    pub(crate) fn cocycles(&self, part: usize, summand: usize, level: &Level<B>) -> Vec<Cocycle<Extension<B>>> {
        let generators = self.0.parts[part].h1.generators.iter();
        generators.map(|(from, class)| embed(self.sheaf().closure(), from, level, class).swap_remove(summand)).collect()
    }
}
