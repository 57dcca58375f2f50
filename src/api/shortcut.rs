//! A group that a quick method found, with the groupoid engine behind it for what that method cannot answer.
//!
//! The two have unrelated generators. So the first answer that needs coordinates settles whose they are.

use std::sync::{Arc, OnceLock};

use super::backend::CohomologyBackend;
use super::galois::{Exact, GaloisBackend};
use super::maps::FunctorBackend;
use super::{Cohomology, Orbit, Proof, Roots, SplittingField, Torsor, TorsorText};
use crate::context::Cache;
use crate::error::{ErrorCode, Result};

/// The cohomology of a sheaf by the groupoid engine, not yet computed.
pub(super) trait Deferred: Send + Sync {
    fn in_degree(self: Arc<Self>, degree: usize) -> Result<Cohomology>;
}

pub(super) struct Shortcut {
    quick: Cohomology,
    degree: usize,
    deferred: Arc<dyn Deferred>,
    general: Cache<Cohomology>,
    /// Whether the coordinates are those of the groupoid engine.
    is_general: OnceLock<bool>,
}

/// `None` if the quick method has no answer.
fn supported<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.code() == ErrorCode::Unsupported => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl Shortcut {
    pub(super) fn handle(quick: Cohomology, degree: usize, deferred: Arc<dyn Deferred>) -> Cohomology {
        Cohomology(Arc::new(Self { quick, degree, deferred, general: Cache::default(), is_general: OnceLock::new() }))
    }

    fn general(&self) -> Result<&dyn CohomologyBackend> {
        let general = self.general.try_get(|| self.deferred.clone().in_degree(self.degree))?;
        check!(general.invariants() == self.invariants(), "the engines find the same group");
        Ok(&*general.0)
    }

    fn settle(&self, is_general: bool) -> Result<()> {
        require!(
            *self.is_general.get_or_init(|| is_general) == is_general,
            InvalidArgument,
            "an earlier call fixed the coordinates of this group by a method that cannot answer this one: make the group \
             anew, and ask for maps, pairings, classes or the splitting field before torsors"
        );
        Ok(())
    }

    /// The method whose coordinates the group has, or will have if it suffices.
    fn current(&self) -> &dyn CohomologyBackend {
        if self.is_general.get() == Some(&true) {
            &*self.general.get(|| failed!("a settled group is known")).0
        } else {
            &*self.quick.0
        }
    }

    fn with_coordinates<'a, T>(&'a self, work: impl Fn(&'a dyn CohomologyBackend) -> Result<T>) -> Result<T> {
        if self.is_general.get() != Some(&true)
            && let Some(answer) = supported(work(&*self.quick.0))?
        {
            return self.settle(false).map(|()| answer);
        }
        if self.is_general.get() == Some(&false) {
            self.settle(true)?;
        }
        let answer = work(self.general()?)?;
        self.settle(true).map(|()| answer)
    }
}

impl CohomologyBackend for Shortcut {
    fn beside(&self, degree: usize) -> Result<Cohomology> {
        match supported(self.quick.0.beside(degree))? {
            Some(quick) => Ok(Self::handle(quick, degree, self.deferred.clone())),
            None => self.deferred.clone().in_degree(degree),
        }
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        self.with_coordinates(CohomologyBackend::functor)
    }

    fn class_of(&self, torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        self.with_coordinates(|group| group.class_of(torsor))
    }

    fn galois(&self) -> &dyn GaloisBackend {
        self
    }

    fn has_own_fields(&self) -> bool {
        self.current().has_own_fields()
    }

    fn engine(&self) -> &'static str {
        self.current().engine()
    }

    fn invariants(&self) -> &[u64] {
        self.quick.invariants()
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        None
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        supported(self.quick.0.orbits())?.map_or_else(|| self.general()?.orbits(), Ok)
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        self.with_coordinates(|group| group.torsor(coordinates))
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        self.with_coordinates(|group| group.torsors())
    }
}

impl GaloisBackend for Shortcut {
    fn splitting_field(&self) -> Result<SplittingField> {
        self.with_coordinates(|group| group.galois().splitting_field())
    }

    /// That of whichever method gives the orbits.
    fn proof(&self, certify: bool) -> Result<Proof> {
        let quick = self.quick.0.galois();
        if supported(quick.proof(false))?.is_some() { quick } else { &Exact }.proof(certify)
    }

    fn roots(&self) -> Result<Roots> {
        let roots = self.quick.0.galois().roots()?;
        self.settle(false).map(|()| roots)
    }

    fn frobenius_at(&self, prime: &str) -> Result<Vec<Vec<u64>>> {
        self.quick.0.galois().frobenius_at(prime)
    }
}
