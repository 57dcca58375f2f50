//! What a sheaf tells without H^1.

use super::{GaloisModule, h0, maps};
use crate::curve::{Place, union, without};
use crate::error::Result;
use crate::field::{Extension, Finite};
use crate::sheaf::{Embedded, Part, Sheaf};

/// A module, with each of its parts among functions on points.
pub(crate) type Realised<B> = (GaloisModule, Vec<Embedded<B>>);

impl<B: Finite> Sheaf<B> {
    /// The least n that kills the generic stalk and the given ones.
    pub(crate) fn exponent(&self) -> u64 {
        let at_prime = |part: &Part<B>| {
            let special = part.sheaf.special.iter().filter(|special| !self.zero_places().contains(&special.place));
            let orders = special.flat_map(|special| &special.stalk.module.orders);
            orders.fold(part.sheaf.primary().exponent(), |a, &b| a.max(b))
        };
        self.parts().iter().map(at_prime).product()
    }

    /// The invariants of the generic stalk.
    pub(crate) fn generic_stalk(&self) -> Vec<u64> {
        let group = |part: &Part<B>| part.sheaf.primary().group(part.sheaf.prime()).quotient(&[]).0;
        GaloisModule::new(self.parts().iter().map(group).collect()).invariants
    }

    /// Places outside which it is locally constant.
    pub(crate) fn singular_places(&self) -> Vec<Place<Extension<B>>> {
        let ramified = |part: &Part<B>| part.ramified.iter().map(|ramified| ramified.place.clone()).collect();
        let sets: Vec<_> = self.parts().iter().flat_map(|part| [ramified(part), self.special_places(part)]).collect();
        union(sets.iter().map(Vec::as_slice))
    }

    /// For each prime, the Swan conductor in length.
    pub(crate) fn swan_lengths(&self, place: &Place<Extension<B>>) -> Vec<(u64, i64)> {
        let length = |part: &Part<B>| {
            let ramified = part.ramified.iter().find(|ramified| ramified.place == *place);
            (part.sheaf.prime(), ramified.map_or(0, |ramified| ramified.swan as i64))
        };
        self.parts().iter().map(length).collect()
    }

    /// For each prime, the Euler characteristic in length.
    pub(crate) fn euler_lengths(&self, removed: &[Place<Extension<B>>]) -> Result<Vec<(u64, i64)>> {
        self.parts().iter().map(|part| Ok((part.sheaf.prime(), self.euler_characteristic(part, removed)?))).collect()
    }

    /// The module of [`super::stalks`].
    pub(crate) fn realised_stalks(&self, places: &[Place<Extension<B>>]) -> Result<Realised<B>> {
        let at_prime = |part| {
            let (module, generators, _) = maps::stalk_sum(self, part, places)?;
            Ok((module, self.embedded_stalks(part, places)?.subquotient(&generators, &Vec::new())))
        };
        let (modules, embedded) = self.parts().iter().map(at_prime).collect::<Result<(Vec<_>, _)>>()?;
        Ok((GaloisModule::new(modules), embedded))
    }

    /// H^0, by the stalks at the special places and the germs at the `anchors`.
    pub(crate) fn realised_h0(
        &self,
        removed: &[Place<Extension<B>>],
        anchors: &[Place<Extension<B>>],
    ) -> Result<Realised<B>> {
        let at_prime = |part| {
            let special = without(&self.special_places(part), removed);
            let (module, generators, sections) = h0(self, part, &special)?;
            let germs = Embedded::sections(self.covers(), &part.sheaf.presentation, &sections, anchors)?;
            let all = Embedded::sum(vec![germs, self.embedded_stalks(part, &special)?]);
            Ok((module, all.subquotient(&generators, &Vec::new())))
        };
        let (modules, embedded) = self.parts().iter().map(at_prime).collect::<Result<(Vec<_>, _)>>()?;
        Ok((GaloisModule::new(modules), embedded))
    }

    /// H^2 of the complete curve, and the sections of the dual stalk. The first is the dual of the second, in the dual
    /// basis, twisted by -1.
    pub(crate) fn realised_h2(&self, anchors: &[Place<Extension<B>>]) -> Result<(GaloisModule, Realised<B>)> {
        let (modules, embedded) =
            self.parts().iter().map(|part| self.dual_sections(part, anchors)).collect::<Result<(Vec<_>, _)>>()?;
        let duals = modules.iter().map(|module| module.dual().twisted(self.closure().q(), -1)).collect();
        Ok((GaloisModule::new(duals), (GaloisModule::new(modules), embedded)))
    }
}
