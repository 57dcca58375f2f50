//! The Galois action over a field that is not finite, beyond its orbits.

use super::groupoid::polynomial;
use super::{Cohomology, Expression};
use crate::algebra::splitting;
use crate::context::Context;
use crate::curve;
use crate::error::{Error, Result};
use crate::field::{Elem, Field};

/// How far the orbits are proved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// Whether they were computed or verified in exact arithmetic. If not, they were recognised from approximations.
    pub proved: bool,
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

impl SplittingField {
    /// `cleared` takes the denominators out of a list of coefficients.
    pub(super) fn new<K: Field>(
        k: &K,
        field: &splitting::SplittingField<K>,
        cleared: impl Fn(&[Elem<K>]) -> Vec<Elem<K>>,
        export: &dyn Fn(&curve::Expression<K>) -> Expression,
    ) -> Self {
        let write = |f: &[_]| polynomial(k, f, Some("b"));
        let image =
            |f: &[_]| export(&curve::Expression { denominator: write(&field.denominator).numerator, ..write(f) });
        let step = |count: usize| {
            let (exponents, coefficients): (Vec<_>, Vec<_>) =
                field.tower[count - 1].terms.iter().rev().cloned().unzip();
            export(&curve::Expression {
                variables: field.tower[..count].iter().map(|step| format!("b{}", step.generator + 1)).collect(),
                numerator: exponents.into_iter().zip(cleared(&coefficients)).rev().collect(),
                denominator: vec![(vec![0; count], k.one())],
            })
        };
        Self {
            tower: field.tower.iter().zip(1..).map(|(own, count)| (own.generator, step(count))).collect(),
            modulus: export(&write(&cleared(&field.modulus))),
            generators: field.generators.iter().map(|(f, matrix)| (image(f), matrix.clone())).collect(),
        }
    }
}

fn without_primes() -> Error {
    error!(Unsupported, "primes need the picard engine over a number field or GF(q)(t)")
}

/// The defaults are those of a group that was found in exact arithmetic.
pub(super) trait GaloisBackend {
    fn splitting_field(&self) -> Result<SplittingField> {
        Err(error!(
            Unsupported,
            "a splitting field needs a base field of no known order, and for this input the groupoid engine"
        ))
    }
    fn proof(&self, _certify: bool) -> Result<Proof> {
        Ok(Proof { proved: true, checked_at: Vec::new() })
    }
    fn roots(&self) -> Result<Roots> {
        Err(without_primes())
    }
    fn frobenius_at(&self, _prime: &str) -> Result<Vec<Vec<u64>>> {
        Err(without_primes())
    }
}

pub(super) struct Exact;

impl GaloisBackend for Exact {}

impl Cohomology {
    pub(crate) fn has_own_fields(&self) -> bool {
        self.0.has_own_fields()
    }

    /// How far [`Self::orbits`] is proved. To `certify` is to verify a torsor of each orbit exactly, or to fail.
    pub fn proof(&self, context: &Context, certify: bool) -> Result<Proof> {
        context.run(|| self.0.galois().proof(certify))
    }

    /// Which root of the polynomials of [`Self::orbits`] belongs to which class.
    pub fn roots(&self, context: &Context) -> Result<Roots> {
        context.run(|| self.0.galois().roots())
    }

    /// The field of all classes, with its Galois group acting on them.
    pub fn splitting_field(&self, context: &Context) -> Result<SplittingField> {
        context.run(|| self.0.galois().splitting_field())
    }

    /// The arithmetic Frobenius at a prime of good reduction, up to conjugacy, laid out as in [`Self::frobenius`].
    /// A prime is written `101` over Q, `101, a - 10` over a number field, and `t^2 + 2` over GF(q)(t).
    pub fn frobenius_at(&self, context: &Context, prime: &str) -> Result<Vec<Vec<u64>>> {
        context.run(|| self.0.galois().frobenius_at(prime))
    }
}
