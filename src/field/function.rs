//! Rational function fields k(t).

use num_bigint::BigUint;

use super::domain::{Domain, Quotient, primitive_part, try_gcd, try_poly_quotient};
use super::fraction::{Fractions, PolyGcd};
use super::poly::PolyRing;
use super::{Elem, Field, Poly, Ring, poly};

pub(crate) type RationalFunctions<F> = Fractions<PolyRing<F>>;

impl<F: Field> RationalFunctions<F> {
    pub(crate) fn over(constants: &F) -> Self {
        Self(PolyRing(constants.clone()))
    }

    pub(crate) fn constants(&self) -> &F {
        &self.0.0
    }

    pub(crate) fn constant(&self, c: Elem<F>) -> Elem<Self> {
        self.integral(poly::constant(self.constants(), c))
    }

    /// The element t.
    pub(crate) fn variable(&self) -> Elem<Self> {
        self.integral(poly::monomial(self.constants(), 1))
    }
}

/// The least number of random elements of `k` that is sure to take 100 values.
fn sample_length<F: Field>(k: &F) -> usize {
    u32::try_from(k.characteristic()).ok().filter(|&p| p > 0).map_or(1, |p| 99u32.ilog(p) as usize + 1)
}

impl<F: Field> Field for RationalFunctions<F> {
    fn characteristic(&self) -> &BigUint {
        self.constants().characteristic()
    }

    fn random(&self) -> Elem<Self> {
        let k = self.constants();
        self.integral(poly::trimmed(k, (0..sample_length(k)).map(|_| k.random()).collect()))
    }
}

impl<F: Field> PolyGcd for PolyRing<F> {
    /// Brown's method, with random moduli in place of points, of which a small field has too few. Where a leading
    /// coefficient stays a unit the degree can only rise, so a common divisor of the degree seen there is the greatest.
    fn primitive_gcd(&self, a: &[Poly<F>], b: &[Poly<F>]) -> Vec<Poly<F>> {
        let (k, lead) = (&self.0, self.gcd(&a[a.len() - 1], &b[b.len() - 1]));
        let (mut multiple, mut product) = (Vec::<Poly<F>>::new(), self.one());
        let (mut degree, mut failures) = (sample_length(k), 0);
        loop {
            if failures > 4 * degree {
                (degree, failures) = (degree + 1, 0);
            }
            failures += 1;
            let modulus = (0..degree).map(|_| k.random()).chain([k.one()]).collect();
            let ring = Quotient { domain: self.clone(), modulus };
            let Some(inverse) = ring.try_inv(&ring.reduce(product.clone())) else { continue };
            let image = Some(ring.reduce_poly(b)).filter(|image| image.len() == b.len());
            let Some(gcd) = image.and_then(|image| try_gcd(&ring, ring.reduce_poly(a), image)) else { continue };
            if gcd.len() == 1 {
                return vec![self.one()];
            } else if multiple.is_empty() || gcd.len() < multiple.len() {
                (multiple, product) = (poly::scale(&ring, &gcd, &lead), ring.modulus);
            } else if gcd.len() == multiple.len() {
                let error = poly::sub(&ring, &poly::scale(&ring, &gcd, &lead), &ring.reduce_poly(&multiple));
                if error.is_empty() {
                    let guess = primitive_part(self, &multiple);
                    if [a, b].iter().all(|f| try_poly_quotient(self, f, &guess).is_some()) {
                        return guess;
                    }
                }
                self.add_scaled(&mut multiple, &product, &poly::scale(&ring, &error, &inverse));
                (product, failures) = (self.mul(&product, &ring.modulus), 0);
            }
        }
    }
}
