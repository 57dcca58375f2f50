//! The field over which all elements of a Galois module are rational, as a tower and with its group.

use super::zn::Matrix;
use crate::field::{Elem, Field, Poly, Residue};

/// One step of a tower: the root of a generator of the module is adjoined.
pub(crate) struct Step<K: Field> {
    /// The position of that generator.
    pub(crate) generator: usize,
    /// A polynomial that the root satisfies, irreducible over the earlier steps: the exponents of their roots and of
    /// its own, with each coefficient.
    pub(crate) terms: Vec<(Vec<u32>, Elem<K>)>,
}

pub(crate) struct SplittingField<K: Field> {
    pub(crate) tower: Vec<Step<K>>,
    /// The minimal polynomial over k of a generator b.
    pub(crate) modulus: Poly<K>,
    /// Generators of the group, each as the image of b and as a matrix laid out like Frobenius. The images are still to
    /// be divided by the `denominator`.
    pub(crate) generators: Vec<(Residue<K>, Matrix)>,
    pub(crate) denominator: Residue<K>,
}
