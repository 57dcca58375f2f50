//! The generic stalk of an abelian sheaf, as a module under Gamma with Tate twists.

use num_bigint::BigInt;
use num_integer::Integer;

use crate::algebra::zn::{self, Matrix, Subquotient, Zn};
use crate::algebra::{galois, integer};
use crate::error::{Guaranteed, Result};
use crate::sheaf::{Description, GenericMorphism, IntegerMatrix, Path, Representation};

/// The name in a [`Representation`] of the matrix by which a generator of Gamma takes the stalk at a branch to the one
/// at its image. X has the one branch 0.
pub(super) fn arrow(generator: usize, branch: usize) -> Path {
    vec![usize::MAX, generator, branch]
}

/// A sum of cyclic groups, each with a Tate twist.
#[derive(Clone)]
pub(crate) struct Stalk {
    pub(crate) orders: Vec<u64>,
    pub(crate) twists: Vec<i64>,
    /// For each generator of Gamma, the images of the generators as rows.
    pub(crate) action: Vec<Matrix>,
}

/// The matrices of that many generators of Gamma.
pub(super) fn action(representation: &Representation, generators: usize) -> Vec<Matrix> {
    (0..generators).map(|g| representation.matrix(&arrow(g, 0))).collect()
}

/// The Tate twist of each generator, plus `by`. One that overflows is reduced by the order of the units.
fn twists(representation: &Representation, by: &BigInt) -> Vec<i64> {
    let n = representation.exponent();
    let period = BigInt::from(integer::totient(n));
    let twist = |weight: BigInt| i32::try_from(&weight).or_else(|_| i32::try_from(weight.mod_floor(&period))).ok();
    let weights = representation.weights.iter().flatten();
    weights.map(|weight| twist(weight + by).guaranteed("an exponent is below 2^31").into()).collect()
}

impl Stalk {
    /// That of a generic description, if Gamma has that many generators.
    pub(super) fn new(representation: &Representation, generators: usize) -> Self {
        let (orders, twists) = (representation.orders.clone(), twists(representation, &BigInt::ZERO));
        Self { orders, twists, action: action(representation, generators) }
    }
}

/// The matrix of a (x) b, with the index of b running fastest.
pub(super) fn kronecker(a: &[Vec<u64>], b: &[Vec<u64>], modulus: u64) -> Matrix {
    let row = |a: &[u64], b: &[u64]| {
        crate::context::tick(a.len() * b.len());
        a.iter().flat_map(|a| b.iter().map(move |b| a % modulus * (b % modulus) % modulus)).collect()
    };
    a.iter().flat_map(|a| b.iter().map(|b| row(a, b))).collect()
}

/// Generators of the invariants in the tensor product of a free module of the given rank and action with a group of the
/// given orders and action.
pub(super) fn invariants(ring: Zn, (rank, action): (usize, &[Matrix]), (orders, own): (&[u64], &[Matrix])) -> Matrix {
    let zero = zn::diagonal(&orders.repeat(rank));
    action.iter().zip(own).fold(zn::identity(zero.len()), |fixed, (a, b)| {
        let mut moved = ring.mul(&fixed, &kronecker(a, b, ring.n));
        moved.iter_mut().zip(&fixed).for_each(|(row, old)| ring.add_scaled(row, ring.n - 1, old));
        ring.mul(&ring.kernel(&moved, &zero), &fixed)
    })
}

/// The part of a generic stalk at one prime.
#[derive(Clone)]
pub(super) struct Generic {
    pub(super) representation: Representation,
    /// For each of some units, what the Tate twists do where the cyclotomic character has that value.
    pub(super) twists: Vec<Matrix>,
}

impl Generic {
    pub(super) fn orders(&self) -> &[u64] {
        &self.representation.orders
    }

    fn on(&self, part: &Subquotient) -> Self {
        let induced =
            |twist: &Matrix| part.induced(twist, self.orders().len(), part).guaranteed("a morphism respects twists");
        Self { representation: self.representation.on(part), twists: self.twists.iter().map(induced).collect() }
    }

    /// A caller's matrix as a morphism to `target`.
    pub(super) fn morphism(
        &self,
        target: &Self,
        matrix: Option<&IntegerMatrix>,
        prime: u64,
    ) -> Result<GenericMorphism> {
        let morphism = GenericMorphism::new(&self.representation, &target.representation, matrix, prime)?;
        require!(
            galois::commutes(&morphism.matrix, &self.twists, &target.twists, target.orders()),
            InvalidSheaf,
            "the matrix of a morphism does not respect the Tate twists"
        );
        Ok(morphism)
    }
}

/// The largest parts of a description that are j_* of their generic stalks.
pub(super) fn leaves(sheaf: &Description) -> Vec<&Description> {
    if sheaf.is_generic() { vec![sheaf] } else { sheaf.operands().into_iter().flat_map(leaves).collect() }
}

/// Builds the generic stalks of the parts of a description from those of its [`leaves`].
pub(super) struct Generics<'a> {
    pub(super) leaves: Vec<(&'a Description, &'a Representation)>,
    /// It kills all groups in the description, at its prime.
    pub(super) ring: Zn,
    pub(super) units: Vec<u64>,
}

impl Generics<'_> {
    /// The position of a leaf.
    pub(super) fn position(&self, leaf: &Description) -> usize {
        self.leaves.iter().position(|(other, _)| std::ptr::eq(*other, leaf)).guaranteed("a leaf has been read")
    }

    /// The generic stalk of a part, twisted `by`.
    pub(super) fn of(&self, sheaf: &Description, by: &BigInt) -> Result<Generic> {
        let Self { ring, units, .. } = self;
        match sheaf {
            _ if sheaf.is_generic() => {
                let representation = self.leaves[self.position(sheaf)].1.primary(ring.prime);
                let weights = twists(&representation, by);
                let twist = |&unit: &u64| {
                    let scalars: Vec<_> = weights.iter().map(|&weight| ring.pow(unit, weight)).collect();
                    galois::reduced(&zn::diagonal(&scalars), &representation.orders)
                };
                Ok(Generic { twists: units.iter().map(twist).collect(), representation })
            }
            Description::Sum(parts) => {
                let parts = parts.iter().map(|part| self.of(part, by)).collect::<Result<Vec<_>>>()?;
                let twist =
                    |u: usize| zn::block_diagonal(parts.iter().map(|part| (&part.twists[u], part.orders().len())));
                let representation =
                    Representation::sum(&parts.iter().map(|part| &part.representation).collect::<Vec<_>>())?;
                Ok(Generic { representation, twists: (0..units.len()).map(twist).collect() })
            }
            Description::Twist(inner, more) => self.of(inner, &(by + more)),
            Description::Recollement { sheaf, .. } => self.of(sheaf, by),
            Description::Kernel(own) | Description::Cokernel(own) => {
                let (source, target) = (self.of(&own.source, by)?, self.of(&own.target, by)?);
                let morphism = source.morphism(&target, own.data.matrix.as_ref(), ring.prime)?;
                Ok(match sheaf {
                    Description::Kernel(_) => source.on(&morphism.kernel(ring.prime)),
                    _ => target.on(&morphism.cokernel(ring.prime)),
                })
            }
            _ => failed!("all other forms are generic"),
        }
    }
}
