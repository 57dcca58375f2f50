//! Galois modules over a finite field whose elements have no torsors.

use std::sync::Arc;

use crate::api::backend::CohomologyBackend;
use crate::api::maps::{FunctorBackend, Rows};
use crate::api::{Cohomology, CurveMap, Torsor, TorsorText};
use crate::cohomology::GaloisModule;
use crate::error::{Error, Guaranteed, Result};

/// The L-polynomial of a module that `exponent` kills.
pub(super) fn l_polynomial(module: &GaloisModule, exponent: u64) -> Option<Vec<u64>> {
    if module.invariants.is_empty() { Some(vec![1]) } else { module.l_factor(exponent) }
}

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
            Some(_) => without_torsors(),
            None => {
                error!(InvalidArgument, "this group is not an H^1, and only those have torsors, maps and other degrees")
            }
        }
    }
}

pub(super) fn without_torsors() -> Error {
    error!(InvalidArgument, "a group that was computed without torsors has none, and no maps or pairings")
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
        Ok(l_polynomial(&self.module, self.exponent))
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        if self.degrees.is_some() { Ok(self) } else { Err(self.refusal()) }
    }
}

impl FunctorBackend for Module {
    fn in_degree(&self, degree: usize) -> Cohomology {
        let degrees = self.degrees.clone().guaranteed("an H^1 has other degrees");
        if degree == 1 {
            Self::h1(degrees, self.exponent)
        } else {
            Self::handle(degrees[degree].clone(), self.exponent)
        }
    }

    fn map_to(&self, _: &dyn FunctorBackend, _: Option<&CurveMap>, _: Option<&[Vec<i64>]>) -> Result<Rows> {
        Err(without_torsors())
    }

    fn connecting_map(&self) -> Result<(Cohomology, Rows)> {
        Err(without_torsors())
    }

    fn pairing(&self, _: &dyn FunctorBackend) -> Result<(u64, Rows)> {
        Err(without_torsors())
    }
}
