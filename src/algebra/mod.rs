//! Algebra that knows nothing of curves.

pub(crate) mod factor;
pub(crate) mod integer;
pub(crate) mod lll;
