//! Finite extensions of a field that need not be finite, such as number fields.

use std::ops::Deref;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::{Extension, Field, Poly, Residue, Ring, poly};

/// The field k[b]/(modulus). It is a type of its own because it factors polynomials through k, whereas an
/// [`Extension`] of a finite field factors them directly.
#[derive(Clone)]
pub(crate) struct Algebraic<F: Field>(Extension<F>, Arc<[Residue<F>]>);

impl<F: Field> Algebraic<F> {
    /// `modulus` is monic and irreducible; it may be inseparable.
    pub(crate) fn new(ground: &F, modulus: Poly<F>) -> Self {
        Self(Extension::new(ground, modulus), Arc::new([]))
    }

    /// The same field, in which factoring first tries the given elements as roots.
    pub(crate) fn with_likely_roots(&self, roots: Vec<Residue<F>>) -> Self {
        Self(self.0.clone(), roots.into())
    }

    pub(crate) fn likely_roots(&self) -> &[Residue<F>] {
        &self.1
    }
}

impl<F: Field> Deref for Algebraic<F> {
    type Target = Extension<F>;

    fn deref(&self) -> &Extension<F> {
        &self.0
    }
}

impl<F: Field> Ring for Algebraic<F> {
    type Elem = Residue<F>;

    fn zero(&self) -> Residue<F> {
        self.0.zero()
    }

    fn one(&self) -> Residue<F> {
        self.0.one()
    }

    fn equal(&self, a: &Residue<F>, b: &Residue<F>) -> bool {
        self.0.equal(a, b)
    }

    fn neg(&self, a: &Residue<F>) -> Residue<F> {
        self.0.neg(a)
    }

    fn add(&self, a: &Residue<F>, b: &Residue<F>) -> Residue<F> {
        self.0.add(a, b)
    }

    fn mul(&self, a: &Residue<F>, b: &Residue<F>) -> Residue<F> {
        self.0.mul(a, b)
    }

    fn try_inv(&self, a: &Residue<F>) -> Option<Residue<F>> {
        self.0.try_inv(a)
    }

    fn big_int(&self, n: &BigInt) -> Residue<F> {
        self.0.big_int(n)
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Residue<F>, &'a Residue<F>)>) -> Residue<F> {
        self.0.dot(pairs)
    }

    /// Kronecker's substitution x = b^stride, which leaves one product over the ground field.
    fn poly_dot(&self, pairs: &[(&[Residue<F>], &[Residue<F>])]) -> Vec<Residue<F>> {
        let (k, stride) = (self.ground(), 2 * self.degree() - 1);
        let pack = |f| poly::trimmed(k, self.coordinates(f, stride));
        let packed: Vec<_> = pairs.iter().map(|(a, b)| (pack(a), pack(b))).collect();
        let sum = poly::dot(k, packed.iter().map(|(a, b)| (&a[..], &b[..])));
        sum.chunks(stride).map(|c| self.element(c.to_vec())).collect()
    }

    fn poly_gcd(&self, a: &[Residue<F>], b: &[Residue<F>]) -> Option<Vec<Residue<F>>> {
        F::extension_poly_gcd(self, a, b)
    }
}

impl<F: Field> Algebraic<F> {
    /// The coefficients of all the elements in a row, those of each padded to `width`.
    pub(crate) fn coordinates(&self, elements: &[Residue<F>], width: usize) -> Vec<F::Elem> {
        elements.iter().flat_map(|c| (0..width).map(|i| poly::coefficient(self.ground(), c, i))).collect()
    }

    /// A polynomial over the ground field, as one over this field.
    pub(crate) fn extend(&self, f: &[F::Elem]) -> Poly<Self> {
        f.iter().map(|c| self.constant(c.clone())).collect()
    }
}

impl<F: Field> Field for Algebraic<F> {
    fn characteristic(&self) -> &BigUint {
        self.0.characteristic()
    }

    fn random(&self) -> Residue<F> {
        self.0.random()
    }
}
