//! H^1 under a sheaf of groups that are not abelian.

use super::{CoveringCurve, Expression, Orbit};

/// Variables, each with its image.
type Images = Vec<(String, Expression)>;

/// The classes of torsors over the separable closure, as a pointed Galois set.
#[derive(Clone)]
#[non_exhaustive]
pub struct PointedSet {
    /// The name of the engine that found the abelian torsors.
    pub engine: &'static str,
    /// The Galois orbits of classes.
    pub orbits: Vec<Orbit>,
    /// The index of the image of each class under arithmetic Frobenius. `None` unless the base field is finite.
    pub frobenius: Option<Vec<usize>>,
    /// The field of all torsors, as in [`Torsor::modulus`](super::Torsor::modulus).
    pub modulus: Expression,
    /// The image there of the base field's generator a, if it has one.
    pub base_generator: Option<Expression>,
    /// One for each class. The first is trivial.
    pub torsors: Vec<GroupTorsor>,
}

/// A torsor under G, as a geometrically connected Galois cover W with a cocycle from its group to G.
///
/// An element of G is the list of the images of 0, 1, 2, ..., and elements multiply as functions compose.
#[derive(Clone)]
#[non_exhaustive]
pub struct GroupTorsor {
    /// The index of the orbit of its class.
    pub orbit: usize,
    /// For a twisted group, the component of the twisting cover above which W lies. Its coefficients may involve b.
    pub curve: Option<CoveringCurve>,
    /// W is given by w1^n1 = f1, w2^n2 = f2, ... These are the pairs (n, f), and each f may involve the earlier radicals.
    pub radicals: Vec<(u64, Expression)>,
    /// Generators of the group of W, each as the images of the variables and its value in G.
    pub monodromy: Vec<(Images, Vec<usize>)>,
    /// The section at each geometric point where the sheaf is zero: a locus that is one point of W, and an element of G.
    pub sections: Vec<(Vec<Expression>, Vec<usize>)>,
    /// The order of the torsor's group of automorphisms.
    pub automorphism_count: usize,
    /// Generators of that group, as a subgroup of G.
    pub automorphisms: Vec<Vec<usize>>,
}
