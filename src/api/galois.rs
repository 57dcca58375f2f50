//! The Galois action on H^1 over a number field or GF(q)(t), beyond its orbits.

use super::{Cohomology, Expression};
use crate::context::Context;
use crate::error::Result;

/// How far the orbits are proved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// Whether they were computed or verified in exact arithmetic. If not, they were recognised from approximations.
    pub is_proved: bool,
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
    /// The arithmetic Frobenius of that prime, laid out as in [`Cohomology::frobenius`].
    pub frobenius: Vec<Vec<u64>>,
    /// For each orbit, the coordinates of each class with its root, a polynomial in b.
    pub orbits: Vec<Vec<(Vec<u64>, Expression)>>,
}

/// The least Galois extension of the base field over which all classes are rational.
#[derive(Clone)]
#[non_exhaustive]
pub struct SplittingField {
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

    /// Whether the classes were lifted from a prime. Then each torsor has a field of its own.
    pub(crate) fn is_lifted(&self) -> bool {
        self.0.galois().is_some()
    }

    /// How far [`Self::orbits`] is proved. To `certify` is to verify a torsor of each orbit exactly, or to fail.
    pub fn proof(&self, context: &Context, certify: bool) -> Result<Proof> {
        let exact = Proof { is_proved: true, checked_at: Vec::new() };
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
