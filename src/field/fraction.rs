//! Fields of fractions: the arithmetic that Q and k(t) share.

use num_bigint::BigInt;

use super::domain::{Domain, div_rem_monic, long_division, primitive_part, try_gcd, try_poly_quotient};
use super::{Elem, Extension, Modulus, Poly, Residue, Ring, poly};
use crate::error::Guaranteed;

/// A quotient in lowest terms, with a normal denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fraction<T> {
    numerator: T,
    denominator: T,
}

impl<T> Fraction<T> {
    pub(crate) fn numerator(&self) -> &T {
        &self.numerator
    }

    pub(crate) fn denominator(&self) -> &T {
        &self.denominator
    }
}

/// The field of fractions of a domain.
#[derive(Clone, Copy)]
pub(crate) struct Fractions<D>(pub(crate) D);

type Of<D> = Fraction<Elem<D>>;
type Pair<'a, D> = (&'a [Of<D>], &'a [Of<D>]);

/// Greatest common divisors over the fractions of a domain, in which Euclid's algorithm would swell the coefficients.
///
/// They are found from images. Where the leading coefficients stay units, the rank of Sylvester's matrix can only fall
/// and the degree only rise. So a common divisor of the degree seen in one such image is the greatest.
pub(crate) trait PolyGcd: Domain {
    /// A greatest common divisor over the fractions of two primitive polynomials of positive degree.
    fn primitive_gcd(&self, a: &[Self::Elem], b: &[Self::Elem]) -> Poly<Self>;

    /// [`Ring::extension_poly_gcd`] for the fractions.
    fn extension_gcd(
        field: &Extension<Fractions<Self>>,
        a: &[Residue<Fractions<Self>>],
        b: &[Residue<Fractions<Self>>],
    ) -> Vec<Residue<Fractions<Self>>>;
}

/// The coordinates of the monic greatest common divisor over an extension, after the domain is mapped to `k`.
pub(super) fn gcd_image<D: PolyGcd, R: Ring>(
    field: &Extension<Fractions<D>>,
    a: &[Residue<Fractions<D>>],
    b: &[Residue<Fractions<D>>],
    k: &R,
    image: impl Fn(&Elem<D>) -> Elem<R>,
) -> Option<Vec<Elem<R>>> {
    let scalars = |c: &[Of<D>]| c.iter().map(|c| field.ground().specialise(c, k, &image)).collect::<Option<Vec<_>>>();
    let ring = Extension::new(k, scalars(field.modulus())?);
    let reduce = |f: &[Residue<Fractions<D>>]| {
        let f: Vec<_> = f.iter().map(|c| Some(ring.element(scalars(c)?))).collect::<Option<_>>()?;
        ring.try_inv(f.last()?).map(|_| f)
    };
    let gcd = try_gcd(&ring, reduce(a)?, reduce(b)?)?;
    Some(gcd.iter().flat_map(|c| (0..field.degree()).map(|i| poly::coefficient(k, c, i))).collect())
}

/// The monic polynomial over an extension with the given coordinates, if it divides both `a` and `b`.
pub(super) fn common_divisor<D: PolyGcd>(
    field: &Extension<Fractions<D>>,
    a: &[Residue<Fractions<D>>],
    b: &[Residue<Fractions<D>>],
    coordinates: &[Of<D>],
) -> Option<Vec<Residue<Fractions<D>>>> {
    let g: Vec<_> = coordinates.chunks(field.degree()).map(|c| field.element(c.to_vec())).collect();
    (g.len() == 1 || [a, b].iter().all(|f| div_rem_monic(field, f, &g).1.is_empty())).then_some(g)
}

impl<D: Domain> Fractions<D> {
    pub(crate) fn integral(&self, numerator: Elem<D>) -> Of<D> {
        Fraction { numerator, denominator: self.0.one() }
    }

    /// The denominator is not zero.
    pub(crate) fn fraction(&self, numerator: &Elem<D>, denominator: &Elem<D>) -> Of<D> {
        let d = &self.0;
        check!(!d.is_zero(denominator), "a denominator is not zero");
        let common = d.mul(&d.gcd(numerator, denominator), &d.unit(denominator));
        Fraction { numerator: d.quotient(numerator, &common), denominator: d.quotient(denominator, &common) }
    }

    /// The least common denominator.
    pub(crate) fn denominator<'a>(&self, fractions: impl IntoIterator<Item = &'a Of<D>>) -> Elem<D> {
        let d = &self.0;
        fractions.into_iter().map(Fraction::denominator).fold(d.one(), |lcm, next| {
            if d.is_one(next) || d.equal(next, &lcm) { lcm } else { d.mul(&lcm, &d.quotient(next, &d.gcd(&lcm, next))) }
        })
    }

    /// The numerators over a common denominator.
    pub(crate) fn numerators(&self, fractions: &[Of<D>], denominator: &Elem<D>) -> Vec<Elem<D>> {
        let d = &self.0;
        let numerator = |c: &Of<D>| {
            if d.equal(&c.denominator, denominator) {
                c.numerator.clone()
            } else {
                d.mul(&c.numerator, &d.quotient(denominator, &c.denominator))
            }
        };
        fractions.iter().map(numerator).collect()
    }

    /// A sum of products of polynomials, as a polynomial over the domain and a denominator.
    fn cleared_dot(&self, pairs: &[Pair<D>]) -> (Poly<D>, Elem<D>) {
        let left = self.denominator(pairs.iter().flat_map(|pair| pair.0));
        let right = self.denominator(pairs.iter().flat_map(|pair| pair.1));
        let cleared: Vec<_> =
            pairs.iter().map(|(a, b)| (self.numerators(a, &left), self.numerators(b, &right))).collect();
        (poly::dot(&self.0, cleared.iter().map(|(a, b)| (&a[..], &b[..]))), self.0.mul(&left, &right))
    }

    /// The primitive multiple of the non-zero `f`.
    pub(crate) fn primitive(&self, f: &[Of<D>]) -> Poly<D> {
        primitive_part(&self.0, &self.numerators(f, &self.denominator(f)))
    }

    /// The monic multiple of the non-zero `f`.
    pub(crate) fn monic(&self, f: &[Elem<D>]) -> Vec<Of<D>> {
        f.iter().map(|c| self.fraction(c, &f[f.len() - 1])).collect()
    }

    /// The image in another ring under a map of the domain, if the denominator becomes a unit.
    pub(crate) fn specialise<R: Ring>(&self, a: &Of<D>, k: &R, image: impl Fn(&Elem<D>) -> Elem<R>) -> Option<Elem<R>> {
        Some(k.mul(&image(&a.numerator), &k.try_inv(&image(&a.denominator))?))
    }
}

impl<D: PolyGcd> Ring for Fractions<D> {
    type Elem = Of<D>;

    fn zero(&self) -> Of<D> {
        self.integral(self.0.zero())
    }

    fn one(&self) -> Of<D> {
        self.integral(self.0.one())
    }

    fn is_zero(&self, a: &Of<D>) -> bool {
        self.0.is_zero(&a.numerator)
    }

    fn equal(&self, a: &Of<D>, b: &Of<D>) -> bool {
        self.0.equal(&a.numerator, &b.numerator) && self.0.equal(&a.denominator, &b.denominator)
    }

    fn neg(&self, a: &Of<D>) -> Of<D> {
        Fraction { numerator: self.0.neg(&a.numerator), denominator: a.denominator.clone() }
    }

    fn add(&self, a: &Of<D>, b: &Of<D>) -> Of<D> {
        let d = &self.0;
        if d.is_one(&a.denominator) && d.is_one(&b.denominator) {
            return self.integral(d.add(&a.numerator, &b.numerator));
        }
        // Only a factor of both denominators can cancel.
        let shared = d.gcd(&a.denominator, &b.denominator);
        let (only_a, only_b) = (d.quotient(&a.denominator, &shared), d.quotient(&b.denominator, &shared));
        let sum = d.add(&d.mul(&a.numerator, &only_b), &d.mul(&b.numerator, &only_a));
        let common = d.gcd(&sum, &shared);
        let denominator = d.mul(&only_a, &d.quotient(&b.denominator, &common));
        Fraction { numerator: d.quotient(&sum, &common), denominator }
    }

    fn mul(&self, a: &Of<D>, b: &Of<D>) -> Of<D> {
        let d = &self.0;
        if d.is_one(&a.denominator) && d.is_one(&b.denominator) {
            return self.integral(d.mul(&a.numerator, &b.numerator));
        }
        let (g, h) = (d.gcd(&a.numerator, &b.denominator), d.gcd(&b.numerator, &a.denominator));
        Fraction {
            numerator: d.mul(&d.quotient(&a.numerator, &g), &d.quotient(&b.numerator, &h)),
            denominator: d.mul(&d.quotient(&a.denominator, &h), &d.quotient(&b.denominator, &g)),
        }
    }

    fn try_inv(&self, a: &Of<D>) -> Option<Of<D>> {
        let d = &self.0;
        let unit = (!self.is_zero(a)).then(|| d.unit(&a.numerator))?;
        Some(Fraction { numerator: d.quotient(&a.denominator, &unit), denominator: d.quotient(&a.numerator, &unit) })
    }

    fn big_int(&self, n: &BigInt) -> Of<D> {
        self.integral(self.0.big_int(n))
    }

    fn poly_dot(&self, pairs: &[(&[Of<D>], &[Of<D>])]) -> Vec<Of<D>> {
        let (sum, denominator) = self.cleared_dot(pairs);
        sum.iter().map(|c| self.fraction(c, &denominator)).collect()
    }

    fn residue_dot<'a>(
        &self,
        pairs: impl Iterator<Item = (&'a [Of<D>], &'a [Of<D>])>,
        modulus: &Modulus<Self>,
    ) -> Residue<Self> {
        let (mut sum, mut denominator) = self.cleared_dot(&pairs.collect::<Vec<_>>());
        let (d, modulus) = (&self.0, modulus.polynomial());
        if sum.len() >= modulus.len() {
            // One power of the leading coefficient makes every step of the division exact.
            let lead = self.denominator(modulus);
            let scale = d.pow(&lead, (sum.len() + 1 - modulus.len()) as u64);
            let (dividend, divisor) = (poly::scale(d, &sum, &scale), self.numerators(modulus, &lead));
            let division = long_division(d, &dividend, &divisor, |c| d.try_quotient(&c, &lead));
            (sum, denominator) = (division.guaranteed("a pseudo-division is exact").1, d.mul(&denominator, &scale));
        }
        sum.iter().map(|c| self.fraction(c, &denominator)).collect()
    }

    /// By Gauss's lemma, a primitive divisor leaves no denominator.
    fn poly_try_div(&self, a: &[Of<D>], b: &[Of<D>]) -> Option<Vec<Of<D>>> {
        if let [c] = b {
            return Some(poly::scale(self, a, &self.inv(c)));
        }
        let (denominator, divisor) = (self.denominator(a), self.primitive(b));
        let quotient = try_poly_quotient(&self.0, &self.numerators(a, &denominator), &divisor)?;
        let scale = self.div(&self.fraction(divisor.last()?, &denominator), b.last()?);
        Some(quotient.into_iter().map(|c| self.mul(&self.integral(c), &scale)).collect())
    }

    fn poly_gcd(&self, a: &[Of<D>], b: &[Of<D>]) -> Option<Vec<Of<D>>> {
        Some(self.monic(&self.0.primitive_gcd(&self.primitive(a), &self.primitive(b))))
    }

    fn extension_poly_gcd(
        field: &Extension<Self>,
        a: &[Residue<Self>],
        b: &[Residue<Self>],
    ) -> Option<Vec<Residue<Self>>> {
        Some(D::extension_gcd(field, a, b))
    }
}
