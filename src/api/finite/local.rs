//! The local invariants of a sheaf over a finite field, and Galois modules that are no H^1.

use std::sync::Arc;

use super::Ground;
use super::cohomology::FiniteSheaf;
use crate::api::backend::CohomologyBackend;
use crate::api::local::{Lengths, LocalBackend};
use crate::api::maps::FunctorBackend;
use crate::api::{Cohomology, Places, Torsor, TorsorText};
use crate::cohomology::{GaloisModule, stalks};
use crate::curve::union;
use crate::error::{Error, Result};
use crate::sheaf::{Part, Sheaf};

/// The least n that kills the generic stalk and the given ones.
pub(super) fn exponent<B: Ground>(sheaf: &Sheaf<B>) -> u64 {
    let at_prime = |part: &Part<B>| {
        let special = part.sheaf.special.iter().filter(|special| !sheaf.zero_places().contains(&special.place));
        special.flat_map(|special| &special.stalk.module.orders).fold(part.sheaf.primary().exponent(), |a, &b| a.max(b))
    };
    sheaf.parts().iter().map(at_prime).product()
}

impl<B: Ground> LocalBackend for FiniteSheaf<B> {
    fn exponent(&self) -> u64 {
        exponent(&self.sheaf)
    }

    fn generic_stalk(&self) -> Vec<u64> {
        let group = |part: &Part<B>| part.sheaf.primary().group(part.sheaf.prime()).quotient(&[]).0;
        GaloisModule::new(self.sheaf.parts().iter().map(group).collect()).invariants
    }

    fn singular_places(&self) -> Places {
        let ramified = |part: &Part<B>| part.ramified.iter().map(|ramified| ramified.place.clone()).collect();
        let sets: Vec<_> =
            self.sheaf.parts().iter().flat_map(|part| [ramified(part), self.sheaf.special_places(part)]).collect();
        self.on.set(union(sets.iter().map(Vec::as_slice)))
    }

    fn stalk(&self, places: &Places, index: usize) -> Result<Cohomology> {
        Ok(Module::handle(stalks(&self.sheaf, &self.on.own(places)?[index..=index])?, self.exponent()))
    }

    fn swan_conductor(&self, places: &Places, index: usize) -> Result<Lengths> {
        let place = &self.on.own(places)?[index];
        let length = |part: &Part<B>| {
            let ramified = part.ramified.iter().find(|ramified| ramified.place == *place);
            (part.sheaf.prime(), ramified.map_or(0, |ramified| ramified.swan as i64))
        };
        Ok(self.sheaf.parts().iter().map(length).collect())
    }

    fn euler_characteristic(&self, removed: Option<&Places>) -> Result<Lengths> {
        let removed = removed.map_or(Ok(&[][..]), |places| self.on.own(places))?;
        let length = |part: &Part<B>| Ok((part.sheaf.prime(), self.sheaf.euler_characteristic(part, removed)?));
        self.sheaf.parts().iter().map(length).collect()
    }
}

/// The L-polynomial of a module that `exponent` kills.
pub(super) fn l_polynomial(module: &GaloisModule, exponent: u64) -> Option<Vec<u64>> {
    if module.invariants.is_empty() { Some(vec![1]) } else { module.l_factor(exponent) }
}

/// H^0, H^2 or a sum of stalks.
pub(super) struct Module {
    module: GaloisModule,
    /// That of the sheaf.
    exponent: u64,
}

impl Module {
    pub(super) fn handle(module: GaloisModule, exponent: u64) -> Cohomology {
        Cohomology(Arc::new(Self { module, exponent }))
    }
}

fn not_h1() -> Error {
    error!(InvalidArgument, "this group is not an H^1, and only those have torsors, maps and other degrees")
}

impl CohomologyBackend for Module {
    fn engine(&self) -> &'static str {
        "picard"
    }

    fn invariants(&self) -> &[u64] {
        &self.module.invariants
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        Some(&self.module.frobenius)
    }

    fn torsor(&self, _: &[u64]) -> Result<Torsor> {
        Err(not_h1())
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        Err(not_h1())
    }

    fn class_of(&self, _: &TorsorText<'_>) -> Result<Vec<u64>> {
        Err(not_h1())
    }

    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        Ok(l_polynomial(&self.module, self.exponent))
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Err(not_h1())
    }
}
