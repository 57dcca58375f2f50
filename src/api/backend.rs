//! What each kind of base field implements: one trait for each handle. Methods run under the caller's context.

use std::any::Any;

use num_bigint::{BigInt, BigUint};
use serde_json::Value;

use super::export::ModuliBackend;
use super::galois::GaloisBackend;
use super::local::LocalBackend;
use super::maps::{FunctorBackend, SourceBackend};
use super::{Cohomology, Curve, Element, Expression, Orbit, Places, PointedSet, Sheaf, Text, Torsor, TorsorText};
use crate::context::Engine;
use crate::error::{Error, Result};

fn picard_only(what: &str) -> Error {
    error!(Unsupported, "{what} need a finite field, an abelian sheaf and the picard engine")
}

pub(super) trait FieldBackend: Send + Sync {
    /// Text that `Field::parse` reads back, unless the field is a host's.
    fn name(&self) -> Option<String>;
    fn characteristic(&self) -> &BigUint;
    fn order(&self) -> Option<&BigUint>;
    fn line(&self) -> Curve;
    fn curve(&self, equation: Text<'_>) -> Result<Curve>;
    /// Each term is the exponents of x and y, and a coefficient.
    fn curve_from_terms(&self, terms: &[([u32; 2], Element)]) -> Result<Curve>;
}

pub(super) trait CurveBackend: Any + Send + Sync {
    fn source(&self) -> Result<&dyn SourceBackend> {
        Err(picard_only("maps of curves"))
    }
    fn genus(&self) -> usize;
    fn components(&self) -> usize;
    fn splitting_type(&self) -> Vec<i64>;
    fn renaming(&self) -> &[(String, String)];
    fn weil_polynomial(&self) -> Result<Vec<BigInt>>;
    fn places(&self, loci: &Value, constants: &[Element]) -> Result<Places>;
    fn places_of_degree(&self, degree: usize) -> Result<Places>;
    fn sheaf(&self, form: &Value, constants: &[Element]) -> Result<Sheaf>;
}

pub(super) trait PlacesBackend: Any + Send + Sync {
    fn count(&self) -> usize;
    fn degrees(&self) -> Vec<usize>;
    fn ramification(&self) -> Vec<usize>;
    /// The index is in range.
    fn locus(&self, index: usize) -> Vec<Expression>;
}

pub(super) trait SheafBackend: Any + Send + Sync {
    fn local(&self) -> Result<&dyn LocalBackend> {
        Err(picard_only("local invariants and pull-backs"))
    }
    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf>;
    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology>;
    /// The sheaf for the groupoid engine.
    fn described(&self) -> Box<dyn GroupoidBackend>;
}

pub(super) trait GroupoidBackend {
    fn is_abelian(&self) -> bool;
    fn module(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology>;
    fn pointed_set(&self, removed: Option<&Places>, compact: bool, engine: Engine) -> Result<PointedSet>;
    fn moduli(&self, removed: Option<&Places>, compact: bool) -> Result<Box<dyn ModuliBackend>>;
}

pub(super) trait CohomologyBackend: Send + Sync {
    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Err(picard_only("H^0, H^2, maps and pairings"))
    }
    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        Err(picard_only("L-polynomials"))
    }
    /// `None` unless the classes were lifted from a prime.
    fn galois(&self) -> Option<&dyn GaloisBackend> {
        None
    }
    fn engine(&self) -> &'static str;
    fn invariants(&self) -> &[u64];
    /// `None` unless the base field is finite.
    fn frobenius(&self) -> Option<&[Vec<u64>]>;
    /// Asked only if there is no Frobenius.
    fn orbits(&self) -> Result<Vec<Orbit>> {
        failed!("a group without a Frobenius has orbits")
    }
    /// There is one reduced coordinate for each invariant.
    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor>;
    fn torsors(&self) -> Result<Vec<Torsor>>;
    fn class_of(&self, torsor: &TorsorText<'_>) -> Result<Vec<u64>>;
}
