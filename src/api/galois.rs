//! The Galois action on H^1 over a number field or GF(q)(t), beyond its orbits.

use super::{Cohomology, Expression};
use crate::context::Context;
use crate::error::Result;

/// How far the orbits are proved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// Whether they were computed or verified in exact arithmetic. If not, they were recognised from approximations.
    pub proved: bool,
    /// Whether a torsor in each orbit was verified in exact arithmetic. That is a proof unless the torsors live on covers
    /// of the curve whose own equations are interpolated from primes and could not be verified.
    pub verified: bool,
    /// Primes, not used to find the orbits, at which their polynomials factor as Frobenius permutes the classes.
    pub checked_at: Vec<String>,
}

/// The roots of the orbits' polynomials modulo one prime, each with its class.
#[derive(Clone)]
#[non_exhaustive]
pub struct Roots {
    /// In the notation of [`Cohomology::frobenius_at`].
    pub prime: String,
    /// The characteristic of its residue field.
    pub characteristic: u64,
    /// The minimal polynomial over the prime field of b, which generates the field of the roots.
    pub modulus: Expression,
    /// The names of the generators of the base field, with their images as polynomials in b.
    pub images: Vec<(String, Expression)>,
    /// Prime powers, each with the root of unity of that order, a polynomial in b, to which Tate twists refer.
    pub roots_of_unity: Vec<(u64, Expression)>,
    /// The arithmetic Frobenius of that prime, laid out as in [`Cohomology::frobenius`].
    pub frobenius: Vec<Vec<u64>>,
    /// For each orbit, the coordinates of each class with its root, a polynomial in b.
    pub orbits: Vec<Vec<(Vec<u64>, Expression)>>,
}

/// The least Galois extension of the base field over which all classes are rational.
#[derive(Clone)]
#[non_exhaustive]
pub struct SplittingField {
    /// Each step adjoins the root of the generator with this index i, called b1 for i = 0 and so on. It has a polynomial
    /// in that root and the earlier ones, which is irreducible over the earlier steps.
    pub tower: Vec<(usize, Expression)>,
    /// The minimal polynomial of a generator b.
    pub modulus: Expression,
    /// Generators of its group, each as the image of b and a matrix laid out as in [`Cohomology::frobenius`].
    pub generators: Vec<(Expression, Vec<Vec<u64>>)>,
}

pub(super) trait GaloisBackend {
    fn splitting_field(&self) -> Result<SplittingField>;
    fn proof(&self, certify: bool) -> Result<Proof>;
    fn roots(&self) -> Result<Roots>;
    fn frobenius_at(&self, prime: &str) -> Result<Vec<Vec<u64>>>;
}

impl Cohomology {
    fn galois(&self) -> Result<&dyn GaloisBackend> {
        let refusal = || error!(Unsupported, "primes need the picard engine over a number field or GF(q)(t)");
        self.0.galois().ok_or_else(refusal)
    }

    /// Whether each torsor has a field of its own, as when classes are lifted from a prime or have a closed form.
    pub(crate) fn has_own_fields(&self) -> bool {
        self.0.galois().is_some() || self.engine() == super::closed::ENGINE
    }

    /// How far [`Self::orbits`] is proved. To `certify` is to verify a torsor of each orbit exactly, or to fail.
    pub fn proof(&self, context: &Context, certify: bool) -> Result<Proof> {
        let exact = Proof { proved: true, verified: true, checked_at: Vec::new() };
        context.run(|| self.0.galois().map_or(Ok(exact), |galois| galois.proof(certify)))
    }

    /// Which root of the polynomials of [`Self::orbits`] belongs to which class.
    pub fn roots(&self, context: &Context) -> Result<Roots> {
        context.run(|| self.galois()?.roots())
    }

    /// The field of all classes, with its Galois group acting on them.
    pub fn splitting_field(&self, context: &Context) -> Result<SplittingField> {
        context.run(|| self.galois()?.splitting_field())
    }

    /// The arithmetic Frobenius at a prime of good reduction, up to conjugacy, laid out as in [`Self::frobenius`].
    /// A prime is written `101` over Q, `101, a - 10` over a number field, and `t^2 + 2` over GF(q)(t).
    pub fn frobenius_at(&self, context: &Context, prime: &str) -> Result<Vec<Vec<u64>>> {
        context.run(|| self.galois()?.frobenius_at(prime))
    }
}
