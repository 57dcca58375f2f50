//! Results on a Frobenius twist of a curve, pulled back to the curve itself (see `curve::Twist`).
//!
//! Functions on the twist of X are pulled back by raising x and y to a power. A cover of the twist stays as it is, and the
//! names on it become the powers of the caller's names.

use std::sync::Arc;

use super::backend::{CohomologyBackend, not_here};
use super::galois::GaloisBackend;
use super::maps::FunctorBackend;
use super::{Cohomology, Expression, GroupTorsor, Orbit, Places, Torsor, TorsorText};
use crate::error::Result;

/// The map from places of the twist to those of the curve.
pub(super) type Preimages = Box<dyn Fn(&Places) -> Result<Places> + Send + Sync>;

impl Expression {
    pub(super) fn pull_back(&mut self, power: usize) {
        let is_coordinate = self.variables.iter().map(|name| name == "x" || name == "y");
        for terms in [&mut self.numerator, &mut self.denominator] {
            let exponents = terms.exponents.iter_mut().zip(is_coordinate.clone().cycle());
            exponents.filter(|(_, is_coordinate)| *is_coordinate).for_each(|(exponent, _)| *exponent *= power as u32);
        }
    }
}

fn raise(name: &mut String, power: usize) {
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    *name = if is_plain { format!("{name}^{power}") } else { format!("({name})^{power}") };
}

impl GroupTorsor {
    pub(super) fn pull_back(&mut self, power: usize) {
        let images = self.monodromy.iter_mut().flat_map(|(images, _)| images);
        if let Some(curve) = &mut self.curve {
            let named = images.filter(|(name, _)| curve.functions.iter().any(|(other, _)| other == name));
            named.for_each(|(name, _)| raise(name, power));
            curve.functions.iter_mut().for_each(|(name, _)| raise(name, power));
        } else {
            let functions = images.map(|(_, f)| f).chain(self.radicals.iter_mut().map(|(_, f)| f));
            functions.chain(self.sections.iter_mut().flat_map(|(locus, _)| locus)).for_each(|f| f.pull_back(power));
        }
    }
}

struct PulledBack {
    h1: Cohomology,
    power: usize,
    /// Unless the group knows of the twist, and takes and gives the places and functions of the curve itself.
    preimages: Option<Preimages>,
}

impl Cohomology {
    pub(super) fn pulled_back(self, power: usize, preimages: Option<Preimages>) -> Self {
        if power == 1 { self } else { Self(Arc::new(PulledBack { h1: self, power, preimages })) }
    }
}

impl PulledBack {
    fn pull_back(&self, mut torsor: Torsor) -> Result<Torsor> {
        for cover in &mut torsor.covers {
            if let Some(preimages) = &self.preimages {
                cover.trivialised_at = preimages(&cover.trivialised_at)?;
            }
            match &mut cover.curve {
                Some(curve) => curve.functions.iter_mut().for_each(|(name, _)| raise(name, self.power)),
                None => {
                    cover.trivialisation.iter_mut().chain([&mut cover.function]).for_each(|f| f.pull_back(self.power))
                }
            }
        }
        Ok(torsor)
    }

    fn aware(&self, what: &str) -> Result<&dyn CohomologyBackend> {
        if self.preimages.is_some() { Err(not_here(what)) } else { Ok(&*self.h1.0) }
    }
}

impl CohomologyBackend for PulledBack {
    fn beside(&self, degree: usize) -> Result<Cohomology> {
        self.h1.0.beside(degree)
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        self.aware("maps and pairings")?.functor()
    }

    fn galois(&self) -> &dyn GaloisBackend {
        self.h1.0.galois()
    }

    fn has_own_fields(&self) -> bool {
        self.h1.0.has_own_fields()
    }

    fn engine(&self) -> &'static str {
        self.h1.0.engine()
    }

    fn invariants(&self) -> &[u64] {
        self.h1.invariants()
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        None
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        self.h1.0.orbits()
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        self.pull_back(self.h1.0.torsor(coordinates)?)
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        self.h1.0.torsors()?.into_iter().map(|torsor| self.pull_back(torsor)).collect()
    }

    fn class_of(&self, torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        self.aware("the classes of given torsors")?.class_of(torsor)
    }
}
