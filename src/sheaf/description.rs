//! Sheaves as a caller describes them, before anything is checked.

use crate::error::Result;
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
    /// The same generic stalk, with one Tate twist on all generators at the primes of the module `cyclotomic`. What each lacks
    /// of its own comes from that module's monodromy, which is the cyclotomic character. No caller writes this form.
    OfWeight {
        sheaf: Box<Self>,
        cyclotomic: Box<Self>,
        weight: i64,
    },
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
    /// In place of `module` and `frobenius`, a sheaf that has this stalk at the place.
    pub(crate) sheaf: Option<Description>,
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

impl Description {
    /// Whether the generic stalk has standard generators.
    pub(crate) fn has_basis(&self) -> bool {
        match self {
            Self::Kernel(_) | Self::Cokernel(_) => false,
            Self::Sum(parts) => parts.iter().all(Self::has_basis),
            Self::Twist(sheaf, _) | Self::Recollement { sheaf, .. } => sheaf.has_basis(),
            _ => true,
        }
    }

    /// Whether the sheaf is given as j_* of its generic stalk.
    pub(crate) fn is_generic(&self) -> bool {
        match self {
            Self::Recollement { .. } | Self::Kernel(_) | Self::Cokernel(_) => false,
            Self::Sum(parts) => parts.iter().all(Self::is_generic),
            Self::Twist(sheaf, _) => sheaf.is_generic(),
            _ => true,
        }
    }

    /// The sheaves from which it is directly built.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Sum(parts) | Self::Tensor(parts) => parts.iter().collect(),
            Self::Pushforward { sheaf, .. }
            | Self::Dual(sheaf)
            | Self::Twist(sheaf, _)
            | Self::SymmetricPower(sheaf, _) => vec![sheaf],
            Self::OfWeight { sheaf, cyclotomic, .. } => vec![sheaf, cyclotomic],
            Self::Recollement { sheaf, stalks } => {
                [&**sheaf].into_iter().chain(stalks.iter().flat_map(|stalk| &stalk.sheaf)).collect()
            }
            Self::Kernel(morphism) | Self::Cokernel(morphism) => vec![&morphism.source, &morphism.target],
            _ => Vec::new(),
        }
    }

    /// It and all the sheaves from which it is built.
    pub(crate) fn parts(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.operands().into_iter().flat_map(Self::parts)).collect()
    }

    /// The same sheaf, with each generic stalk in it [`Self::OfWeight`], so that all of it has that Tate twist.
    pub(crate) fn of_weight(&self, cyclotomic: &Self, weight: i64) -> Self {
        let same = |sheaf: &Self| sheaf.of_weight(cyclotomic, weight);
        let morphism = |own: &MorphismDescription| {
            Box::new(MorphismDescription {
                source: same(&own.source),
                target: same(&own.target),
                data: own.data.clone(),
            })
        };
        let stalk = |own: &StalkDescription| StalkDescription { sheaf: own.sheaf.as_ref().map(same), ..own.clone() };
        match self {
            Self::Kernel(own) => Self::Kernel(morphism(own)),
            Self::Cokernel(own) => Self::Cokernel(morphism(own)),
            Self::Recollement { sheaf, stalks } => {
                Self::Recollement { sheaf: Box::new(same(sheaf)), stalks: stalks.iter().map(stalk).collect() }
            }
            Self::Sum(parts) => Self::Sum(parts.iter().map(same).collect()),
            Self::Twist(sheaf, by) if !sheaf.is_generic() => {
                Self::Twist(Box::new(sheaf.of_weight(cyclotomic, weight.saturating_sub(*by))), *by)
            }
            _ => Self::OfWeight { sheaf: Box::new(self.clone()), cyclotomic: Box::new(cyclotomic.clone()), weight },
        }
    }

    /// The stalks that are given in it.
    pub(crate) fn stalks(&self) -> impl Iterator<Item = &StalkDescription> {
        self.parts()
            .into_iter()
            .flat_map(|part| if let Self::Recollement { stalks, .. } = part { &stalks[..] } else { &[] })
    }

    /// The loci at which stalks or their maps are given.
    pub(crate) fn loci(&self) -> impl Iterator<Item = &[Formula]> {
        let maps = self.parts().into_iter().flat_map(|part| match part {
            Self::Kernel(morphism) | Self::Cokernel(morphism) => &morphism.data.stalks[..],
            _ => &[],
        });
        self.stalks().map(|stalk| &stalk.at[..]).chain(maps.map(|(locus, _)| &locus[..]))
    }

    /// Refuses an operation that applies to generic stalks only.
    pub(crate) fn as_operand(&self) -> Result<&Self> {
        require!(
            self.is_generic(),
            InvalidSheaf,
            "tensor products, duals, symmetric powers, direct images and the `sheaf` of a stalk take generic stalks, not kernels, cokernels or sheaves with given stalks"
        );
        Ok(self)
    }

    /// Refuses what has no automatic pull-back.
    pub(crate) fn check_pullback(&self) -> Result<()> {
        require!(
            self.is_generic(),
            Unsupported,
            "a sheaf with given stalks, a kernel or a cokernel has no automatic pull-back: describe the target"
        );
        Ok(())
    }

    /// Refuses what has a meaning only over a finite field.
    pub(crate) fn check_without_frobenius(&self) -> Result<()> {
        let is_unit = |(i, (row, &order)): (usize, (&Vec<i64>, &u64))| {
            let mut differences = row.iter().enumerate().map(|(j, &c)| i128::from(c) - i128::from(i == j));
            order == 0 || differences.all(|c| c % i128::from(order) == 0)
        };
        require!(
            self.stalks().all(|stalk| stalk.frobenius.iter().flatten().zip(&stalk.module).enumerate().all(is_unit)),
            InvalidSheaf,
            "a stalk has a `frobenius` only over a field of known order: give its Galois action by `sheaf`"
        );
        Ok(())
    }
}
