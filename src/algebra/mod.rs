//! Algebra that knows nothing of curves.

pub(crate) mod closure;
pub(crate) mod echelon;
pub(crate) mod erased;
pub(crate) mod factor;
pub(crate) mod finite_algebra;
pub(crate) mod galois;
pub(crate) mod groebner;
pub(crate) mod group;
pub(crate) mod integer;
pub(crate) mod lattice;
pub(crate) mod lll;
pub(crate) mod module;
pub(crate) mod multivariate;
pub(crate) mod order;
pub(crate) mod primality;
pub(crate) mod saturation;
pub(crate) mod splitting;
pub(crate) mod unity;
pub(crate) mod zn;
