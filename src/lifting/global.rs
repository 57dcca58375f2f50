//! What lifting needs from a number field or a field GF(q)(t).

use super::completion::{Completion, Element, Local};
use crate::algebra::closure::Closure;
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::algebra::lattice::Vector;
use crate::curve::Function;
use crate::field::{Elem, Extension, Poly, PrimeField, Residue, poly};

/// A residue field or an extension of one.
pub(crate) type Fq = Extension<PrimeField>;

/// A recognised number is shorter than its precision allows by this many bits.
pub(super) const MARGIN: u64 = 48;

/// A prime of k, by its residue field and the images there of the generators of k.
#[derive(Clone)]
pub(crate) struct Prime {
    pub(crate) closure: Closure<PrimeField>,
    pub(crate) a: Residue<PrimeField>,
    pub(crate) t: Option<Residue<PrimeField>>,
}

impl Prime {
    pub(crate) fn field(&self) -> &Fq {
        self.closure.base()
    }
}

impl PartialEq for Prime {
    fn eq(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|prime| (prime.field().ground().p(), prime.field().modulus()));
        own == others && self.a == other.a && self.t == other.t
    }
}

/// A map into a completion, of the elements that reduce.
pub(super) type Embed<'a, K> = Box<dyn Fn(&Elem<K>) -> Element<<K as Global>::Domain> + 'a>;

pub(crate) trait Global: Factor + PthRoots {
    /// The ring whose completion is that of k at a prime of degree 1.
    type Domain: Local;

    /// Primes fit for [`Self::embedding`], of norm at least `least`, in a fixed order.
    fn primes(&self, least: u32) -> Box<dyn Iterator<Item = Prime> + '_>;

    /// Large primes whose Frobenius elements are spread over the whole Galois group.
    fn samples(&self) -> Box<dyn Iterator<Item = Prime> + '_> {
        self.primes(super::sheaf::LARGE)
    }

    fn reduce(&self, prime: &Prime, c: &Elem<Self>) -> Option<Residue<PrimeField>>;

    fn embedding<'a>(&'a self, at: &'a Completion<Self::Domain>, precision: usize) -> Embed<'a, Self>;

    /// Elements of small height with these images. Each is best led by one whose denominator divides its own.
    fn recognise(
        &self,
        at: &Completion<Self::Domain>,
        precision: usize,
        values: &[Element<Self::Domain>],
    ) -> Option<Vec<Elem<Self>>>;

    /// The same from their residues at the first few of some [`Self::primes`].
    fn interpolate(&self, images: &[(Prime, Vec<Residue<PrimeField>>)]) -> Option<Vec<Elem<Self>>>;

    /// A list of distinct integral elements, small ones first, that begins with 0 and 1.
    fn small(&self, index: usize) -> Elem<Self>;

    /// A multiple of the non-zero `f` without denominators.
    fn cleared(&self, f: &[Elem<Self>]) -> Poly<Self>;

    /// A non-zero integer whose products with the elements are integral.
    fn denominator(&self, elements: &[Elem<Self>]) -> Elem<Self>;

    /// For integral coefficients, at least the logarithm to base 2 of the largest value of their polynomial on the unit
    /// circle at an infinite place, raised to the number of those places. It is not negative.
    fn size(&self, f: &[Elem<Self>]) -> f64;

    /// A non-zero element whose power takes away much of the height of the non-zero `c`.
    fn rough_root(&self, _c: &Elem<Self>, _exponent: u32) -> Elem<Self> {
        self.one()
    }

    /// A smaller polynomial for the field of the monic irreducible `f`, and its root as a polynomial in that of `f`.
    /// Like `f`, it is separable at the prime.
    fn smaller(&self, _f: &[Elem<Self>], _prime: &Prime) -> Option<[Poly<Self>; 2]> {
        None
    }

    /// Small vectors with the span of the `new` ones modulo the `known` ones, and independent of those at most primes.
    /// The new ones are in reduced echelon form, and zero at the pivots of the others.
    fn short_complement(&self, _known: &[Vec<Elem<Self>>], new: &[Vec<Elem<Self>>]) -> Vec<Vec<Elem<Self>>> {
        new.to_vec()
    }

    /// Whether the monic `f` divides a polynomial.
    fn divides(&self, f: &[Elem<Self>], multiple: &[Elem<Self>]) -> bool {
        poly::try_div(self, multiple, f).is_some()
    }

    /// The monic irreducible factors of a separable polynomial.
    fn factors(&self, f: &[Elem<Self>]) -> Vec<Poly<Self>> {
        self.factor(f).into_iter().map(|(factor, _)| factor).collect()
    }

    fn reduce_all(&self, prime: &Prime, elements: &[Elem<Self>]) -> Option<Vec<Residue<PrimeField>>> {
        elements.iter().map(|c| self.reduce(prime, c)).collect()
    }

    fn reduce_vector(&self, prime: &Prime, v: &[Poly<Self>]) -> Option<Vector<Fq>> {
        v.iter().map(|f| Some(poly::trimmed(prime.field(), self.reduce_all(prime, f)?))).collect()
    }

    fn reduce_function(&self, prime: &Prime, f: &Function<Self>) -> Option<Function<Fq>> {
        Some(Function::new(
            prime.field(),
            self.reduce_vector(prime, &f.numerator)?,
            self.reduce_all(prime, &f.denominator)?,
        ))
    }

    /// The reduction of a monic polynomial, if it is separable.
    fn reduce_separable(&self, prime: &Prime, f: &[Elem<Self>]) -> Option<Poly<Fq>> {
        let field = prime.field();
        self.reduce_all(prime, f).filter(|f| poly::gcd(field, f, &poly::derivative(field, f)).len() == 1)
    }
}
