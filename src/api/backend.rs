//! What each kind of base field implements: one trait for each handle. Methods run under the caller's context.

use std::any::Any;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use serde_json::Value;

use super::export::ModuliBackend;
use super::galois::{Exact, GaloisBackend};
use super::local::LocalBackend;
use super::maps::{FunctorBackend, SourceBackend};
use super::shortcut::Deferred;
use super::{Cohomology, Curve, Element, Expression, Orbit, Places, PointedSet, Sheaf, Text, Torsor, TorsorText};
use crate::algebra::factor::Factor;
use crate::context::Engine;
use crate::curve::{self, Place};
use crate::error::{Error, Result};
use crate::formula::Scope;
use crate::input::Reader;

/// Under the engine `auto`, a [`Shortcut`](super::shortcut::Shortcut) takes this as a cue.
pub(super) fn not_here(what: &str) -> Error {
    error!(Unsupported, "for this input, {what} need the groupoid engine")
}

pub(super) fn not_h1() -> Error {
    error!(
        InvalidArgument,
        "this group is not an H^1, and only those have torsors, certificates, maps and other degrees"
    )
}

pub(super) fn no_l_polynomial() -> Error {
    error!(InvalidArgument, "only a group over a field of known order has an L-polynomial")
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
    fn source(&self) -> &dyn SourceBackend;
    fn genus(&self) -> usize;
    fn components(&self) -> usize;
    fn splitting_type(&self) -> Vec<i64>;
    fn renaming(&self) -> &[(String, String)];
    fn weil_polynomial(&self) -> Result<Vec<BigInt>>;
    fn places(&self, loci: &Value, constants: &[Element]) -> Result<Places>;
    fn places_of_degree(&self, degree: usize) -> Result<Places>;
    fn sheaf(&self, form: &Value, constants: &[Element]) -> Result<Sheaf>;
}

/// A curve behind a handle, with the type of its field.
pub(super) trait TypedCurve: Any + Clone + Send + Sync {
    type K: Factor;

    fn curve(&self) -> &curve::Curve<Self::K>;
    /// The places behind a handle, which must have come from this curve.
    fn own<'a>(&self, places: &'a Places) -> Result<&'a [Place<Self::K>]>;
    fn set(&self, places: Vec<Place<Self::K>>) -> Places;
    /// The values of the names that are not coordinates, and a reader for formulas in both.
    fn reader(&self, constants: &[Element]) -> Result<(Scope<Self::K>, Reader)>;

    fn loci(&self, loci: &Value, constants: &[Element]) -> Result<Places> {
        let (scope, reader) = self.reader(constants)?;
        let loci =
            reader.loci(loci)?.iter().map(|locus| self.curve().locus(locus, &scope)).collect::<Result<Vec<_>>>()?;
        Ok(self.set(curve::union(loci.iter().map(Vec::as_slice))))
    }
}

pub(super) trait PlacesBackend: Any + Send + Sync {
    fn count(&self) -> usize;
    fn degrees(&self) -> Vec<usize>;
    fn ramification(&self) -> Vec<usize>;
    /// The index is in range.
    fn locus(&self, index: usize) -> Vec<Expression>;
}

pub(super) trait SheafBackend: Any + Send + Sync {
    /// By the picard engine.
    fn local(&self) -> Result<&dyn LocalBackend>;
    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf>;
    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology>;
    /// The sheaf for the groupoid engine.
    fn described(&self) -> &dyn GroupoidBackend;
}

pub(super) trait GroupoidBackend: Send + Sync {
    fn is_abelian(&self) -> bool;
    fn local(&self) -> &dyn LocalBackend;
    fn module(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology>;
    /// The same, for when it is needed.
    fn deferred(&self, removed: Option<&Places>, compact: bool) -> Result<Arc<dyn Deferred>>;
    fn pointed_set(&self, removed: Option<&Places>, compact: bool, engine: Engine) -> Result<PointedSet>;
    fn moduli(&self, removed: Option<&Places>, compact: bool) -> Result<Box<dyn ModuliBackend>>;
}

pub(super) trait CohomologyBackend: Send + Sync {
    /// For an H^1, the group of degree 0 or 2.
    fn beside(&self, _degree: usize) -> Result<Cohomology> {
        Err(not_here("H^0 and H^2"))
    }
    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Err(not_here("maps and pairings"))
    }
    fn class_of(&self, _torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        Err(not_here("the classes of given torsors"))
    }
    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        Err(no_l_polynomial())
    }
    fn galois(&self) -> &dyn GaloisBackend {
        &Exact
    }
    /// Whether each torsor has a field of its own, as when classes are lifted from a prime or have a closed form.
    fn has_own_fields(&self) -> bool {
        false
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
}
