//! The paper's engine: torsors as points of a groupoid scheme, over any field that factors and under any finite group.
//!
//! `scheme` writes the groupoid out in full. What is solved is a slice of it for a cyclic group (`slice`), from which
//! abelian sheaves follow by linear algebra (`module`) and solvable groups by towers (`pointed`). Other groups need all of
//! it (`general`), and `closed` has formulas that need none. Nothing here uses `picard`, so each engine checks the other.
//! `docs/paper.md` maps the paper to these modules.

mod berkowitz;
mod branches;
mod closed;
mod covers;
mod function_field;
mod general;
mod kummer;
mod module;
mod monodromy;
mod pointed;
pub(crate) mod scheme;
mod situation;
mod slice;
mod splitting;
#[cfg(test)]
pub(crate) mod tests;
mod torsor;

pub(crate) use closed::{ClosedH1, Formulas};
pub(crate) use kummer::{Cocycle, Generators, Solver, Source};
pub(crate) use module::{Module, Part, Stalk};
pub(crate) use monodromy::{abelian_groups, abelian_sheaf, permutation_groups};
pub(crate) use pointed::{GroupStalk, PointedSet};
pub(crate) use situation::Situation;
pub(crate) use slice::Slicer;
pub(crate) use splitting::{Attempt, Cyclic, Normal, Splitting, Stop};
pub(crate) use torsor::Torsor;
