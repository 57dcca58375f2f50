//! Sheaves as a caller describes them, before anything is checked.

use crate::formula::Formula;

/// A homomorphism of sums of cyclic groups: a list of rows, acting on column vectors.
pub(crate) type IntegerMatrix = Vec<Vec<i64>>;

/// Names with the formulas that replace them.
pub(crate) type Substitution = Vec<(String, Formula)>;

/// An abelian sheaf. Unless a form says otherwise, it is j_* of its generic stalk.
#[derive(Clone, Debug)]
pub(crate) enum Description {
    /// Z/m_1 x Z/m_2 x ...
    Constant(Vec<u64>),
    /// A module under the group of a Galois cover. Each equation brings in one new name.
    Cover {
        equations: Vec<Formula>,
        automorphisms: Vec<Substitution>,
        module: Vec<u64>,
        action: Vec<IntegerMatrix>,
    },
    /// Z/`module`, on which z -> `root` z acts as `value`, where z^m = `function` and `root`, in k, has order m.
    Kummer {
        function: Formula,
        root: Formula,
        module: u64,
        value: i64,
    },
    /// Z/`module`, on which z -> z + 1 acts as `value`, where z^p - z = `function`.
    ArtinSchreier {
        function: Formula,
        module: u64,
        value: i64,
    },
    /// A finite étale commutative group scheme. The sum of points u1 and u2 is written with those suffixes.
    GroupScheme {
        variables: Vec<String>,
        equations: Vec<Formula>,
        zero: Vec<Formula>,
        sum: Vec<Formula>,
    },
    /// The torsion of the elliptic curve with a1, a2, a3, a4, a6.
    EllipticTorsion {
        coefficients: Vec<Formula>,
        order: u64,
    },
    /// The direct image from a cover. Each equation brings in one new name.
    Pushforward {
        sheaf: Box<Self>,
        along: Vec<Formula>,
    },
    Sum(Vec<Self>),
    Tensor(Vec<Self>),
    /// Hom(A, Q/Z).
    Dual(Box<Self>),
    /// Tate's twist.
    Twist(Box<Self>, i64),
    SymmetricPower(Box<Self>, u64),
    /// A sheaf with its stalks at finitely many places replaced.
    Recollement {
        sheaf: Box<Self>,
        stalks: Vec<StalkDescription>,
    },
    Kernel(Box<MorphismDescription>),
    Cokernel(Box<MorphismDescription>),
}

/// The stalk at each place of a locus.
#[derive(Clone, Debug)]
pub(crate) struct StalkDescription {
    pub(crate) at: Vec<Formula>,
    pub(crate) module: Vec<u64>,
    /// Arithmetic Frobenius of the residue field; by default the identity.
    pub(crate) frobenius: Option<IntegerMatrix>,
    /// The map to the generic stalk in its standard basis; by default zero.
    pub(crate) map: Option<IntegerMatrix>,
    /// Equations in the coordinates of a frame, which say in which frame `map` is meant.
    pub(crate) above: Vec<Formula>,
}

/// What a morphism does to the stalks.
#[derive(Clone, Debug, Default)]
pub(crate) struct MorphismData {
    /// The map of generic stalks; by default the identity.
    pub(crate) matrix: Option<IntegerMatrix>,
    /// The maps at loci where the generic map does not determine them.
    pub(crate) stalks: Vec<(Vec<Formula>, IntegerMatrix)>,
}

#[derive(Clone, Debug)]
pub(crate) struct MorphismDescription {
    pub(crate) source: Description,
    pub(crate) target: Description,
    pub(crate) data: MorphismData,
}
