//! Étale cohomology of curves as Galois modules, with an explicit torsor for every class.
#![allow(dead_code)]

#[cfg(panic = "abort")]
compile_error!("etale interrupts computations by unwinding: build it with panic = \"unwind\"");

// Each layer uses only those before it.
#[macro_use]
mod error;

#[macro_use]
mod context;

mod field;

mod formula;

mod algebra;

#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod bench;
mod curve;

mod sheaf;

mod picard;

pub use context::{Context, Limits, Progress};
pub use error::{Error, ErrorCode, Result};
