//! Rings and fields. A field is a value that does the arithmetic; its elements are plain data.
//!
//! No operation returns an error: one that cannot be done interrupts the computation (see `error`).

pub(crate) mod adic;
pub(crate) mod algebraic;
pub(crate) mod axioms;
pub(crate) mod big_prime;
pub(crate) mod domain;
mod embedding;
mod extension;
pub(crate) mod fraction;
pub(crate) mod function;
mod integers;
mod kernel;
mod modulus;
pub(crate) mod poly;
mod prime;
pub(crate) mod rational;
#[cfg(test)]
mod tests;

use num_bigint::{BigInt, BigUint, Sign};
use smallvec::SmallVec;

pub(crate) use embedding::Embedding;
pub(crate) use extension::Extension;
pub(crate) use integers::Integers;
pub(crate) use modulus::Modulus;
pub(crate) use poly::Poly;
pub(crate) use prime::PrimeField;

use crate::error::Guaranteed;

/// An element of `R`.
pub(crate) type Elem<R> = <R as Ring>::Elem;

/// A polynomial reduced by a [`Modulus`]: constant term first, no trailing zero.
pub(crate) type Residue<R> = SmallVec<[Elem<R>; 2]>;

/// Sums, and the terms to be added to them.
pub(crate) type Run<'a, T> = (&'a mut [T], &'a [T]);

/// A commutative ring with exact equality. The methods with a body are bulk or derived operations that a ring may
/// override to be faster.
pub(crate) trait Ring: Clone + Send + Sync + 'static {
    type Elem: Clone + Send + Sync + 'static;

    fn zero(&self) -> Self::Elem;
    fn one(&self) -> Self::Elem;
    fn equal(&self, a: &Self::Elem, b: &Self::Elem) -> bool;
    fn neg(&self, a: &Self::Elem) -> Self::Elem;
    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;
    fn mul(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;
    /// The inverse of a unit.
    fn try_inv(&self, a: &Self::Elem) -> Option<Self::Elem>;

    /// The inverse of what is known to be a unit.
    fn inv(&self, a: &Self::Elem) -> Self::Elem {
        self.try_inv(a).guaranteed("a divisor is invertible")
    }

    fn div(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        self.mul(a, &self.inv(b))
    }

    fn is_zero(&self, a: &Self::Elem) -> bool {
        self.equal(a, &self.zero())
    }

    fn is_one(&self, a: &Self::Elem) -> bool {
        self.equal(a, &self.one())
    }

    fn sub(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        self.add(a, &self.neg(b))
    }

    fn add_assign(&self, a: &mut Self::Elem, b: &Self::Elem) {
        *a = self.add(a, b);
    }

    fn int(&self, n: i64) -> Self::Elem {
        self.big_int(&n.into())
    }

    fn big_int(&self, n: &BigInt) -> Self::Elem {
        let size = n.magnitude();
        let value = (0..size.bits()).rev().fold(self.zero(), |sum, bit| {
            let twice = self.add(&sum, &sum);
            if size.bit(bit) { self.add(&twice, &self.one()) } else { twice }
        });
        if n.sign() == Sign::Minus { self.neg(&value) } else { value }
    }

    fn pow(&self, a: &Self::Elem, exponent: u64) -> Self::Elem {
        self.big_pow(a, &exponent.into())
    }

    /// Any power of a unit.
    fn signed_pow(&self, a: &Self::Elem, exponent: i64) -> Self::Elem {
        let power = self.pow(a, exponent.unsigned_abs());
        if exponent < 0 { self.inv(&power) } else { power }
    }

    fn big_pow(&self, a: &Self::Elem, exponent: &BigUint) -> Self::Elem {
        power(a, exponent, |a, b| self.mul(a, b)).unwrap_or_else(|| self.one())
    }

    /// The sum of the products of the pairs.
    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Self::Elem, &'a Self::Elem)>) -> Self::Elem {
        pairs.map(|(a, b)| self.mul(a, b)).reduce(|sum, term| self.add(&sum, &term)).unwrap_or_else(|| self.zero())
    }

    /// Adds `c` times each of `terms` to the start of `sums`.
    fn add_scaled(&self, sums: &mut [Self::Elem], c: &Self::Elem, terms: &[Self::Elem]) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            self.add_assign(sum, &self.mul(c, term));
        }
    }

    /// [`Ring::add_scaled`] for several runs of sums and terms, which have about `count` terms in all.
    fn add_scaled_runs<'a>(&self, c: &Self::Elem, _count: usize, runs: impl Iterator<Item = Run<'a, Self::Elem>>) {
        runs.for_each(|(sums, terms)| self.add_scaled(sums, c, terms));
    }

    /// The sum of the products of pairs of polynomials, perhaps with trailing zeros.
    fn poly_dot(&self, pairs: &[poly::Pair<Self>]) -> Vec<Self::Elem> {
        poly::classical_dot(self, pairs)
    }

    /// At most the first `length` coefficients of [`Ring::poly_dot`].
    fn truncated_dot(&self, pairs: &[poly::Pair<Self>], length: usize) -> Vec<Self::Elem> {
        let mut sum = self.poly_dot(pairs);
        sum.truncate(length);
        sum
    }

    /// Roughly the time of a product of polynomials of positive lengths, if a term of [`Ring::dot`] takes 1.
    /// It serves only to choose between algorithms.
    fn product_cost(&self, m: usize, n: usize) -> usize {
        m.saturating_mul(n)
    }

    /// The class of a polynomial no longer than a product of residues, which may be overwritten.
    fn residue(&self, a: &mut [Self::Elem], modulus: &Modulus<Self>) -> Residue<Self> {
        modulus.reduce(self, a.to_vec())
    }

    /// a/b, if the polynomial b divides a. Its leading coefficient is a unit.
    fn poly_try_div(&self, a: &[Self::Elem], b: &[Self::Elem]) -> Option<Vec<Self::Elem>> {
        let (quotient, remainder) = poly::div_rem(self, a, b);
        remainder.is_empty().then_some(quotient)
    }

    /// The monic greatest common divisor of two polynomials of positive degree, if Euclid's algorithm is not the way.
    fn poly_gcd(&self, _a: &[Self::Elem], _b: &[Self::Elem]) -> Option<Vec<Self::Elem>> {
        None
    }

    /// [`Ring::poly_gcd`] over an extension of this field.
    fn extension_poly_gcd(
        _field: &Extension<Self>,
        _a: &[Residue<Self>],
        _b: &[Residue<Self>],
    ) -> Option<Vec<Residue<Self>>> {
        None
    }

    /// The sum of the products of pairs of residues.
    fn residue_dot<'a>(
        &self,
        pairs: impl Iterator<Item = (&'a [Self::Elem], &'a [Self::Elem])>,
        modulus: &Modulus<Self>,
    ) -> Residue<Self> {
        modulus.reduce(self, self.poly_dot(&pairs.collect::<Vec<_>>()))
    }

    /// sum += a b, for residues.
    fn residue_add_product(
        &self,
        sum: &mut Residue<Self>,
        a: &[Self::Elem],
        b: &[Self::Elem],
        modulus: &Modulus<Self>,
    ) {
        *sum = modulus.reduce(self, poly::add(self, sum, &self.poly_dot(&[(a, b)])));
    }

    /// [`Ring::add_scaled_runs`] for residues, if this ring has a quicker way than one product at a time.
    fn residue_add_scaled<'a>(
        &self,
        _c: &[Self::Elem],
        _count: usize,
        _runs: &mut dyn Iterator<Item = Run<'a, Residue<Self>>>,
        _modulus: &Modulus<Self>,
    ) -> bool {
        false
    }

    /// [`Ring::product_cost`] for one pair of [`Ring::residue_dot`].
    fn residue_cost(&self, m: usize, n: usize, _modulus: &Modulus<Self>) -> usize {
        self.product_cost(m, n)
    }

    /// The inverse of a residue. The default needs a field.
    fn residue_inv(&self, a: &[Self::Elem], modulus: &Modulus<Self>) -> Option<Residue<Self>> {
        poly::inv_mod(self, a, modulus.polynomial()).map(SmallVec::from_vec)
    }
}

/// A ring in which every non-zero element is a unit.
pub(crate) trait Field: Ring {
    /// Zero or a prime.
    fn characteristic(&self) -> &BigUint;

    /// A pseudo-random element: uniform in a finite field, otherwise small, from a set of at least 100.
    fn random(&self) -> Self::Elem;
}

/// A finite field, of degree `conjugates` over a subfield whose Frobenius is cheap.
pub(crate) trait Finite: Field {
    fn order(&self) -> &BigUint;

    /// The order of the subfield, and the degree over it.
    fn conjugates(&self) -> (&BigUint, usize) {
        (self.order(), 1)
    }

    /// `a` to the power of the subfield's order.
    fn conjugate(&self, a: &Self::Elem) -> Self::Elem {
        a.clone()
    }

    /// [`Finite::conjugate`], `times` times.
    fn conjugate_times(&self, a: &Self::Elem, times: usize) -> Self::Elem {
        (0..times % self.conjugates().1).fold(a.clone(), |a, _| self.conjugate(&a))
    }

    /// A number that is the same for equal elements, and had better differ for others.
    fn fingerprint(&self, a: &Self::Elem) -> u64;

    /// This field as a built-in prime field in which each element is its fingerprint, if it is one.
    fn as_prime_field(&self) -> Option<&PrimeField> {
        None
    }
}

/// `a` to a power in any semigroup; `None` for the power 0.
pub(crate) fn power<T: Clone>(a: &T, exponent: &BigUint, mut mul: impl FnMut(&T, &T) -> T) -> Option<T> {
    let top = exponent.bits().checked_sub(1)?;
    Some((0..top).rev().fold(a.clone(), |power, bit| {
        let square = mul(&power, &power);
        if exponent.bit(bit) { mul(&square, a) } else { square }
    }))
}
