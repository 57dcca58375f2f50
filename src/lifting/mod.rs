//! Cohomology over a number field or GF(q)(t), as Galois modules.
//!
//! At a prime of good reduction, the classes are those of the reduction. Each is put in a `normal` form that commutes with
//! Galois, lifted to the completion by `newton`'s method, and evaluated. The polynomial with those `values` for roots is
//! recognised over k and factored into `orbits`. Recognition is a guess, so the answer is checked at other primes, and
//! on request proved by a `certificate`: the `exact` equations of a torsor in each orbit. All that needs coordinates,
//! such as `maps`, is read off the reduction at one prime.

mod apart;
mod canonical;
mod certificate;
mod classes;
mod completion;
mod covering;
mod descent;
mod description;
mod equations;
mod exact;
mod function;
mod generator;
mod geometry;
mod given;
mod global;
mod height;
mod invariants;
mod kummer;
mod labels;
mod lifted_curve;
mod linear;
mod maps;
mod marking;
mod module;
mod newton;
mod normal;
mod number;
mod numbers;
mod orbits;
mod points;
mod samples;
mod search;
mod sheaf;
mod site;
mod splitting;
mod sum;
mod summand;
mod support;
mod survey;
mod torsors;
mod twisted;
mod values;

pub(crate) use certificate::{Scalars, scalar};
pub(crate) use equations::{Carrier, Torsor};
pub(crate) use function::FunctionField;
pub(crate) use given::{GivenTorsor, PARAMETER};
pub(crate) use global::{Global, Prime};
pub(crate) use kummer::Kummer;
pub(crate) use labels::Peers;
pub(crate) use maps::Link;
pub(crate) use module::{GlobalModule, Group};
pub(crate) use number::NumberField;
pub(crate) use samples::inseparable_cover;
pub(crate) use sheaf::GlobalSheaf;

fn mixed_twists() -> crate::error::Error {
    error!(Unsupported, "the orbits and torsors of this sheaf, which mixes Tate twists, need the groupoid engine")
}

/// `work` at each index below `count`, on several threads.
fn map_each<T: Send>(stage: &str, count: usize, work: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    crate::context::parallel_map(stage, true, count, work)
}

#[cfg(test)]
mod tests;
