//! The handles through which Rust callers, jobs and the C interface reach the mathematics.
//!
//! A handle is immutable, cheap to clone, and keeps alive what it was built from. It hides the kind of base field
//! behind the traits of `backend`. Every method that computes takes a [`Context`](crate::Context) and runs under it.

#[macro_use]
mod omit;

mod backend;
mod black_box;
mod cohomology;
mod curve;
mod export;
mod field;
mod finite;
mod galois;
mod given;
mod groupoid;
mod infinite;
mod limits;
mod local;
mod maps;
mod pointed;
mod shortcut;
mod twist;
mod values;

pub(crate) use black_box::{BlackBox, Standard};
pub use cohomology::{Cohomology, Sheaf};
pub use curve::{Curve, Places};
pub use field::Field;
pub use galois::{Proof, Roots, SplittingField};
pub(crate) use given::Given;
pub use maps::CurveMap;
pub use pointed::{GroupTorsor, PointedSet};
pub use values::{CoveringCurve, Expression, KummerCover, Orbit, Text, Torsor, TorsorText};
pub(crate) use values::{Element, Terms};
