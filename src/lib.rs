//! Étale cohomology of curves as Galois modules, with an explicit torsor for every class.
//!
//! ```
//! use etale::{Context, Curve, Field, Sheaf};
//!
//! let context = Context::default();
//! let field = Field::parse(&context, "GF(7)")?;
//! let curve = Curve::parse(&context, &field, "y^2 = x^5 + x + 3")?;
//! let h1 = Sheaf::parse(&context, &curve, "mu_3")?.h1(&context, None)?;
//! assert_eq!(h1.invariants(), [3, 3, 3, 3]);
//!
//! let torsor = h1.torsor(&context, &[1, 0, 2, 0])?;
//! let function = torsor.covers[0].function.text().unwrap();
//! assert_eq!(h1.class_of(&context, &etale::TorsorText::default().cover(&function, None))?, [1, 0, 2, 0]);
//! # Ok::<(), etale::Error>(())
//! ```
#![warn(missing_docs)]
// Only the full build uses everything.
#![cfg_attr(any(test, not(feature = "capi")), allow(dead_code, unused_imports))]

#[cfg(panic = "abort")]
compile_error!("etale interrupts computations by unwinding: build it with panic = \"unwind\"");

// Each layer uses only those before it.
#[macro_use]
mod error;

#[macro_use]
mod context;

mod sort;

mod field;

mod formula;

mod algebra;

mod curve;

mod sheaf;

mod picard;

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;

mod groupoid;

mod cohomology;

mod lifting;

mod input;

mod api;

mod job;

// Tested from C. Its exports would compile the whole engine into the unit tests.
#[cfg(all(feature = "capi", not(test)))]
mod capi;

pub use api::{
    Cohomology, CoveringCurve, Curve, CurveMap, Expression, Field, KummerCover, Places, Proof, Roots, Sheaf,
    SplittingField, Text, Torsor, TorsorText,
};
pub use api::{GroupTorsor, Orbit, PointedSet};
pub use context::{Context, Engine, Limits, Progress};
pub use error::{Error, ErrorCode, Result};
pub use job::{Answer, Format, job_lines, run_job};
/// The big integers in this interface.
pub use num_bigint;
