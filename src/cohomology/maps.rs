//! Maps between cohomology groups H^1, as matrices laid out like that of Frobenius.

use super::family::Family;
use super::setting::{Germ, Setting};
use super::{Cohomology, GaloisModule, PrimaryH1};
use crate::algebra::galois::{self, Primary};
use crate::algebra::zn::{self, Matrix};
use crate::curve::{CurveMap, Place, without};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite};
use crate::sheaf::{IntegerMatrix, Part, Sheaf};

/// The sum of the stalks at some places, its generators as combinations of germs, and those germs.
pub(super) fn stalk_sum<B: Finite>(
    sheaf: &Sheaf<B>,
    part: &Part<B>,
    places: &[Place<Extension<B>>],
) -> Result<(Primary, Matrix, Vec<Germ>)> {
    let stalks = places.iter().map(|place| sheaf.stalk(part, place)).collect::<Result<Vec<_>>>()?;
    let (module, sorted) = Primary::sum(part.sheaf.prime(), stalks.iter().map(|stalk| &stalk.module)).quotient(&[]);
    let germs =
        stalks.into_iter().enumerate().flat_map(|(i, stalk)| stalk.gluing.into_iter().map(move |germ| (i, germ)));
    Ok((module, sorted.generators, germs.collect()))
}

impl<B: Finite> Cohomology<B> {
    /// The map to `target` that is pull-back along `map`, then a morphism of sheaves, then restriction.
    ///
    /// `map` pulls functions to the target's curve; without it, the curves are the same. The morphism is given on the
    /// generic stalks. With neither, this is restriction to an open part, or forgets the support.
    pub(crate) fn map_to(
        &self,
        target: &Self,
        map: Option<&CurveMap<Extension<B>>>,
        morphism: Option<&IntegerMatrix>,
    ) -> Result<Matrix> {
        let reaches = map.map_or(self.sheaf().curve(), CurveMap::curve).is(target.sheaf().curve());
        require!(reaches, InvalidArgument, "the two groups are on different curves, and no map between them is given");
        let (mut covers, [first, second]) = target.sheaf().unite(self.sheaf(), map)?;
        let is_within =
            without(&first.map.places_above(self.sheaf().curve(), self.removed()), target.removed()).is_empty();
        require!(
            is_within,
            InvalidArgument,
            "there is no such map: a place is removed in the source but not in the target"
        );
        let mut blocks = Vec::new();
        for (part, _) in target.parts() {
            let prime = part.sheaf.prime();
            let Some(((from, source), (to, family))) =
                self.transported(prime, &mut covers, &first)?.zip(target.transported(prime, &mut covers, &second)?)
            else {
                continue;
            };
            let morphism = galois::reduced(&from.morphism(morphism, &to)?, &part.sheaf.primary().orders);
            let images = source.images(&mut covers, &morphism, family, target.orders(prime))?;
            blocks.push((prime, images.ok_or_else(|| error!(InvalidSheaf, "there is no such map: the map of generic stalks does not extend to the places with other stalks"))?));
        }
        Ok(self.h1().matrix(target.h1(), &blocks))
    }

    /// The orders of the generators of H^1 at a prime.
    pub(super) fn orders(&self, prime: u64) -> &[u64] {
        self.h1().part(prime).map_or(&[], |part| &part.orders)
    }

    /// The coordinates of the members of a family on this sheaf's own presentation, if they are well defined.
    pub(super) fn coordinates(&self, part: &Part<B>, own: Family<B>, family: Family<B>) -> Result<Option<Matrix>> {
        let identity = zn::identity(part.sheaf.primary().orders.len());
        family.images(&mut self.sheaf().covers().clone(), &identity, own, self.orders(part.sheaf.prime()))
    }

    /// The trivial torsors whose sections are some germs at `places`, where the sheaf is zero, and their coordinates.
    pub(super) fn of_germs(
        &self,
        part: &Part<B>,
        primary: &PrimaryH1<B>,
        places: &[Place<Extension<B>>],
        germs: Vec<Germ>,
    ) -> Result<(Family<B>, Matrix)> {
        let own = self.family(part, primary)?;
        let position = |i: usize| {
            own.punctures.marked.iter().position(|place| *place == places[i]).guaranteed("a zero stalk is marked")
        };
        let germs: Vec<_> = germs.into_iter().map(|(i, germ)| (position(i), germ)).collect();
        let setting = Setting::new(self.sheaf().covers(), &own.presentation, &own.punctures, own.level.degree())?;
        let stage = setting.stage(1)?;
        let family = Family {
            classes: stage.boundaries(&own.punctures.marked, &germs)?,
            members: germs.len(),
            level: stage.level.clone(),
            ..own.clone()
        };
        let images = self.coordinates(part, own, family.clone())?.guaranteed("the connecting map is defined");
        Ok((family, images))
    }

    /// For the cohomology of j_! F: the stalks of F at the places of the extension by zero, and the map from them to H^1.
    pub(crate) fn connecting_map(&self) -> Result<(GaloisModule, Matrix)> {
        let (whole, places) = (self.sheaf().unextended(), without(self.sheaf().zero_places(), self.removed()));
        let (mut modules, mut blocks) = (Vec::new(), Vec::new());
        for (part, primary) in self.parts() {
            let (module, generators, germs) = stalk_sum(&whole, part, &places)?;
            let images = self.of_germs(part, primary, &places, germs)?.1;
            blocks.push((module.prime, galois::compose(&generators, &images, self.orders(module.prime))));
            modules.push(module);
        }
        let stalks = GaloisModule::new(modules);
        let matrix = stalks.matrix(self.h1(), &blocks);
        Ok((stalks, matrix))
    }
}
