//! Euclidean domains and their quotients, so that one algorithm serves Z and k[t].

use num_bigint::BigInt;

use super::poly::PolyRing;
use super::{Elem, Field, Modulus, Poly, Residue, Ring, poly};
use crate::error::Guaranteed;

/// A Euclidean domain in which each class of associates has one normal element: positive, or monic.
pub(crate) trait Domain: Ring {
    /// The normal greatest common divisor.
    fn gcd(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;
    /// The unit that divides the non-zero `a` to a normal element.
    fn unit(&self, a: &Self::Elem) -> Self::Elem;
    /// a/b, if the non-zero b divides a.
    fn try_quotient(&self, a: &Self::Elem, b: &Self::Elem) -> Option<Self::Elem>;
    /// The least element congruent to `a` modulo the normal `modulus`.
    fn rem(&self, a: Self::Elem, modulus: &Self::Elem) -> Self::Elem;
    fn inv_mod(&self, a: &Self::Elem, modulus: &Self::Elem) -> Option<Self::Elem>;

    /// a/b, where b is known to divide a.
    fn quotient(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        if self.is_one(b) { a.clone() } else { self.try_quotient(a, b).guaranteed("a division is exact") }
    }
}

impl<F: Field> Domain for PolyRing<F> {
    fn gcd(&self, a: &Poly<F>, b: &Poly<F>) -> Poly<F> {
        if a.len() == 1 || b.len() == 1 { self.one() } else { poly::gcd(&self.0, a, b) }
    }

    fn unit(&self, a: &Poly<F>) -> Poly<F> {
        a[a.len() - 1..].to_vec()
    }

    fn try_quotient(&self, a: &Poly<F>, b: &Poly<F>) -> Option<Poly<F>> {
        poly::try_div(&self.0, a, b)
    }

    fn rem(&self, a: Poly<F>, modulus: &Poly<F>) -> Poly<F> {
        let degree = modulus.len() - 1;
        if a.len() <= degree {
            a
        } else if modulus[..degree].iter().all(|c| self.0.is_zero(c)) {
            poly::truncate(&self.0, &a, degree)
        } else {
            poly::rem(&self.0, &a, modulus)
        }
    }

    fn inv_mod(&self, a: &Poly<F>, modulus: &Poly<F>) -> Option<Poly<F>> {
        poly::inv_mod(&self.0, a, modulus)
    }
}

/// The ring D/(modulus), for a normal modulus that is neither zero nor a unit. Elements are least remainders.
#[derive(Clone)]
pub(crate) struct Quotient<D: Domain> {
    pub(crate) domain: D,
    pub(crate) modulus: Elem<D>,
}

impl<D: Domain> Quotient<D> {
    pub(crate) fn reduce(&self, a: Elem<D>) -> Elem<D> {
        self.domain.rem(a, &self.modulus)
    }

    pub(crate) fn reduce_poly(&self, f: &[Elem<D>]) -> Poly<D> {
        poly::map(self, f, |c| self.reduce(c.clone()))
    }
}

impl<D: Domain> Ring for Quotient<D> {
    type Elem = Elem<D>;

    fn zero(&self) -> Elem<D> {
        self.domain.zero()
    }

    fn one(&self) -> Elem<D> {
        self.domain.one()
    }

    fn equal(&self, a: &Elem<D>, b: &Elem<D>) -> bool {
        self.domain.equal(a, b)
    }

    fn neg(&self, a: &Elem<D>) -> Elem<D> {
        self.reduce(self.domain.neg(a))
    }

    fn add(&self, a: &Elem<D>, b: &Elem<D>) -> Elem<D> {
        self.reduce(self.domain.add(a, b))
    }

    fn mul(&self, a: &Elem<D>, b: &Elem<D>) -> Elem<D> {
        self.reduce(self.domain.mul(a, b))
    }

    fn try_inv(&self, a: &Elem<D>) -> Option<Elem<D>> {
        self.domain.inv_mod(a, &self.modulus)
    }

    fn big_int(&self, n: &BigInt) -> Elem<D> {
        self.reduce(self.domain.big_int(n))
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Elem<D>, &'a Elem<D>)>) -> Elem<D> {
        self.reduce(self.domain.dot(pairs))
    }

    fn poly_dot(&self, pairs: &[(&[Elem<D>], &[Elem<D>])]) -> Vec<Elem<D>> {
        self.domain.poly_dot(pairs).into_iter().map(|c| self.reduce(c)).collect()
    }

    fn residue_inv(&self, a: &[Elem<D>], modulus: &Modulus<Self>) -> Option<Residue<Self>> {
        monic_inverse(self, a, modulus.polynomial())
    }
}

/// The inverse of a residue by Euclid's algorithm with monic remainders. Unless the ring is a field, it may meet a zero
/// divisor and miss an inverse.
pub(crate) fn monic_inverse<R: Ring>(k: &R, a: &[Elem<R>], modulus: &[Elem<R>]) -> Option<Residue<R>> {
    let (mut r0, mut r1, mut u0, mut u1) = (modulus.to_vec(), a.to_vec(), Vec::new(), vec![k.one()]);
    loop {
        let inverse = k.try_inv(r1.last()?)?;
        (r1, u1) = (poly::scale(k, &r1, &inverse), poly::scale(k, &u1, &inverse));
        if r1.len() == 1 {
            return Some(u1.into());
        }
        let (quotient, remainder) = div_rem_monic(k, &r0, &r1);
        let next = poly::sub(k, &u0, &poly::mul(k, &quotient, &u1));
        (r0, r1, u0, u1) = (r1, remainder, u1, next);
    }
}

/// The non-zero `f` divided by its content, with a normal leading coefficient.
pub(crate) fn primitive_part<D: Domain>(d: &D, f: &[Elem<D>]) -> Poly<D> {
    let content = f.iter().rev().fold(d.zero(), |gcd, c| if d.is_one(&gcd) { gcd } else { d.gcd(&gcd, c) });
    let content = d.mul(&content, &d.unit(&f[f.len() - 1]));
    f.iter().map(|c| d.quotient(c, &content)).collect()
}

/// Long division with one dot product for each coefficient, which suits rings in which normalising a sum costs more
/// than a product. `digit` divides by the leading coefficient of `b`, or gives up.
pub(super) fn long_division<R: Ring>(
    k: &R,
    a: &[Elem<R>],
    b: &[Elem<R>],
    digit: impl Fn(Elem<R>) -> Option<Elem<R>>,
) -> Option<(Poly<R>, Poly<R>)> {
    let degree = b.len() - 1;
    let mut quotient = vec![k.zero(); a.len().saturating_sub(degree)];
    let rest = |quotient: &[Elem<R>], n: usize| {
        let terms = (n + 1).saturating_sub(degree)..quotient.len().min(n + 1);
        k.sub(&a[n], &k.dot(terms.map(|i| (&quotient[i], &b[n - i]))))
    };
    for i in (0..quotient.len()).rev() {
        quotient[i] = digit(rest(&quotient, i + degree))?;
    }
    let remainder = poly::trimmed(k, (0..degree.min(a.len())).map(|n| rest(&quotient, n)).collect());
    Some((quotient, remainder))
}

/// Quotient and remainder by the monic `b`, with few reductions of coefficients.
pub(crate) fn div_rem_monic<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> (Poly<R>, Poly<R>) {
    long_division(k, a, b, Some).guaranteed("a monic polynomial divides with remainder")
}

/// a/b, if the non-zero b divides a in D[x].
pub(crate) fn try_poly_quotient<D: Domain>(d: &D, a: &[Elem<D>], b: &[Elem<D>]) -> Option<Poly<D>> {
    let (quotient, remainder) = long_division(d, a, b, |c| d.try_quotient(&c, &b[b.len() - 1]))?;
    remainder.is_empty().then_some(quotient)
}

/// The last non-zero subresultant of non-zero polynomials, up to a scalar: a greatest common divisor over the
/// fractions. If it is constant, it is the resultant up to sign.
pub(crate) fn last_subresultant<D: Domain>(d: &D, a: &[Elem<D>], b: &[Elem<D>]) -> Poly<D> {
    let (mut a, mut b) = if a.len() < b.len() { (b.to_vec(), a.to_vec()) } else { (a.to_vec(), b.to_vec()) };
    let (mut lead, mut minor) = (d.one(), d.one());
    loop {
        let (gap, next_lead) = ((a.len() - b.len()) as u64, b[b.len() - 1].clone());
        let next_minor = match gap {
            0 => minor.clone(),
            _ => d.quotient(&d.pow(&next_lead, gap), &d.pow(&minor, gap - 1)),
        };
        if b.len() == 1 {
            return vec![next_minor];
        }
        while a.len() >= b.len() {
            let top = d.neg(&a.pop().guaranteed("a dividend is not zero"));
            a.iter_mut().for_each(|c| *c = d.mul(c, &next_lead));
            let start = a.len() + 1 - b.len();
            d.add_scaled(&mut a[start..], &top, &b[..b.len() - 1]);
        }
        let divisor = d.mul(&lead, &d.pow(&minor, gap));
        let remainder = poly::map(d, &a, |c| d.quotient(c, &divisor));
        if remainder.is_empty() {
            return b;
        }
        (a, b, lead, minor) = (b, remainder, next_lead, next_minor);
    }
}

/// The monic greatest common divisor by Euclid's algorithm over any ring, unless it meets a leading coefficient that
/// is no unit. `b` is not zero.
pub(crate) fn try_gcd<R: Ring>(k: &R, mut a: Poly<R>, mut b: Poly<R>) -> Option<Poly<R>> {
    while let Some(lead) = b.last() {
        let monic = poly::scale(k, &b, &k.try_inv(lead)?);
        b = poly::rem(k, &a, &monic);
        a = monic;
    }
    Some(a)
}
