//! The fast engine: H^1 of a curve over a finite field with coefficients mu_n, as torsion of line bundles.
//!
//! For disjoint finite sets S and T of a proper curve Y, let M(Y; S, T) = H^1(Y - S, j_! mu_n), extended by zero along T.
//! A class is a [`Cocycle`]. [`Classes`] finds all that are rational over a field, and [`Sheet`] tells them apart.

mod cantor;
mod characters;
mod classes;
mod component;
mod count;
mod division;
mod jacobian;
mod kummer;
mod pairing;
mod relations;
mod search;
mod sheet;
mod sylow;
mod twisted;
mod zech;
mod zeta;

pub(crate) use characters::eigenspace_polynomial;
pub(crate) use classes::{Classes, Cocycle};
pub(crate) use component::Component;
#[cfg(feature = "bench")]
pub(crate) use jacobian::Jacobian;
pub(crate) use pairing::weil_pairing;
pub(crate) use relations::{cut_by_relations, extend_section, recombine};
pub(crate) use sheet::{Punctures, Sheet};
pub(crate) use zeta::{induced, weil_polynomial};

#[cfg(test)]
mod tests;
