//! The paper's engine: torsors as points of a groupoid scheme, over any field that factors and under any finite group.
//!
//! `scheme` writes the groupoid out in full. What is solved is a slice of it for a cyclic group (`slice`), from which
//! abelian sheaves follow by linear algebra (`h1`) and solvable groups by towers (`pointed`). Other groups need all of
//! it (`general`), and `closed` has formulas that need none. Nothing here uses `picard`, so each engine checks the other.
//! `docs/paper.md` maps the paper to these modules.

mod berkowitz;
mod branches;
mod classes;
mod closed;
mod compositum;
mod constructible;
mod covers;
mod fibre;
mod frames;
mod function_field;
mod general;
mod given;
mod h1;
mod joint;
mod kummer;
mod local;
mod maps;
mod module;
mod monodromy;
mod pointed;
pub(crate) mod scheme;
mod sheaf;
mod situation;
mod slice;
mod splitting;
mod stalk;
#[cfg(test)]
pub(crate) mod tests;
mod torsor;

pub(crate) use closed::{ClosedH1, Formulas};
pub(crate) use given::GivenTorsor;
pub(crate) use h1::H1;
pub(crate) use kummer::{Cocycle, Generators, Solver, Source};
pub(crate) use local::Group;
pub(crate) use module::Module;
pub(crate) use monodromy::{abelian_groups, permutation_groups};
pub(crate) use pointed::{GroupStalk, PointedSet};
pub(crate) use sheaf::{Form, Punctures, Sheaf};
pub(crate) use situation::{Situation, smooth};
pub(crate) use slice::Slicer;
pub(crate) use splitting::{Attempt, Cyclic, Normal, Splitting, Stop};
pub(crate) use stalk::Stalk;
pub(crate) use torsor::Torsor;
