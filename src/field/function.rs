//! Rational function fields k(t).

use num_bigint::BigUint;

use super::domain::{Quotient, last_subresultant, primitive_part, try_gcd};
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
    fn primitive_gcd(&self, a: &[Poly<F>], b: &[Poly<F>]) -> Vec<Poly<F>> {
        let k = &self.0;
        // Most pairs are coprime, and one reduction that keeps a degree proves it.
        for _ in 0..2 * sample_length(k) {
            let modulus = (0..sample_length(k)).map(|_| k.random()).chain([k.one()]).collect();
            let ring = Quotient { domain: self.clone(), modulus };
            let image = ring.reduce_poly(b);
            if image.len() == b.len() {
                match try_gcd(&ring, ring.reduce_poly(a), image) {
                    Some(gcd) if gcd.len() == 1 => return vec![self.one()],
                    Some(_) => break,
                    None => {}
                }
            }
        }
        primitive_part(self, &last_subresultant(self, a, b))
    }
}
