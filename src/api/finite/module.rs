//! Galois modules over a finite field whose elements have no torsors.

use std::sync::Arc;

use crate::algebra::module::GaloisModule;
use crate::api::backend::{CohomologyBackend, not_h1};
use crate::api::maps::FunctorBackend;
use crate::api::{Cohomology, Torsor, TorsorText};
use crate::error::{Error, Result};

/// H^0, H^2, a sum of stalks, or an H^1 that was found without torsors.
pub(super) struct Module {
    module: GaloisModule,
    /// That of the sheaf.
    exponent: u64,
    /// For an H^1, the groups in all degrees.
    degrees: Option<Arc<[GaloisModule; 3]>>,
}

impl Module {
    pub(super) fn handle(module: GaloisModule, exponent: u64) -> Cohomology {
        Cohomology(Arc::new(Self { module, exponent, degrees: None }))
    }

    pub(super) fn h1(degrees: Arc<[GaloisModule; 3]>, exponent: u64) -> Cohomology {
        Cohomology(Arc::new(Self { module: degrees[1].clone(), exponent, degrees: Some(degrees) }))
    }

    fn refusal(&self) -> Error {
        match self.degrees {
            Some(_) => {
                error!(InvalidArgument, "a group that was computed without torsors has none, and no maps or pairings")
            }
            None => not_h1(),
        }
    }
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
        Err(self.refusal())
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        Err(self.refusal())
    }

    fn class_of(&self, _: &TorsorText<'_>) -> Result<Vec<u64>> {
        Err(self.refusal())
    }

    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        Ok(self.module.l_factor(self.exponent))
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Err(self.refusal())
    }

    fn beside(&self, degree: usize) -> Result<Cohomology> {
        Ok(Self::handle(self.degrees.as_ref().ok_or_else(not_h1)?[degree].clone(), self.exponent))
    }
}
