//! Sheaves.

mod description;

pub(crate) use description::*;
