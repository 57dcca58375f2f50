//! Rational function fields k(t).

use num_bigint::BigUint;

use super::domain::{Domain, Quotient, primitive_part, try_gcd, try_poly_quotient};
use super::fraction::{Fractions, PolyGcd, common_divisor, gcd_image};
use super::poly::PolyRing;
use super::{Elem, Extension, Field, Poly, Residue, Ring, poly};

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
pub(crate) fn sample_length<F: Field>(k: &F) -> usize {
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

/// A vector over k[t] from its `image` modulo random polynomials, which stand in for the points that a small field
/// lacks. An image is `None` at a bad modulus, and too long at a few others. `accept` sees the vector, its modulus, and
/// whether the last image left it as it was.
fn from_images<F: Field, T>(
    d: &PolyRing<F>,
    image: impl Fn(&Quotient<PolyRing<F>>) -> Option<Vec<Poly<F>>>,
    mut accept: impl FnMut(&[Poly<F>], &Poly<F>, bool) -> Option<T>,
) -> T {
    let (k, mut residues, mut product) = (&d.0, Vec::<Poly<F>>::new(), d.one());
    let (mut degree, mut failures) = (sample_length(k), 0);
    loop {
        if failures > 4 * degree {
            (degree, failures) = (degree + 1, 0);
        }
        failures += 1;
        let ring = Quotient { domain: d.clone(), modulus: (0..degree).map(|_| k.random()).chain([k.one()]).collect() };
        let Some(inverse) = ring.try_inv(&ring.reduce(product.clone())) else { continue };
        let Some(image) = image(&ring) else { continue };
        let mut stable = false;
        if residues.is_empty() || image.len() < residues.len() {
            (residues, product) = (image, ring.modulus);
        } else if image.len() == residues.len() {
            let error = poly::sub(&ring, &image, &ring.reduce_poly(&residues));
            d.add_scaled(&mut residues, &product, &poly::scale(&ring, &error, &inverse));
            (product, failures, stable) = (d.mul(&product, &ring.modulus), 0, error.is_empty());
        } else {
            continue;
        }
        if let Some(answer) = accept(&residues, &product, stable) {
            return answer;
        }
    }
}

impl<F: Field> RationalFunctions<F> {
    /// The fraction congruent to `a` whose numerator has less than half the degree of `modulus` and whose denominator
    /// has at most half, if there is one; it is unique. Most residues have one, so it proves nothing until it is checked.
    pub(crate) fn reconstruct(&self, a: &[Elem<F>], modulus: &[Elem<F>]) -> Option<Elem<Self>> {
        let k = self.constants();
        let (mut r0, mut r1, mut u0, mut u1) = (modulus.to_vec(), poly::rem(k, a, modulus), Vec::new(), vec![k.one()]);
        while r1.len() > modulus.len() / 2 {
            let (quotient, remainder) = poly::div_rem(k, &r0, &r1);
            let next = poly::sub(k, &u0, &poly::mul(k, &quotient, &u1));
            (r0, r1, u0, u1) = (r1, remainder, u1, next);
        }
        Some(self.fraction(&r1, &u1)).filter(|c| c.denominator().len() == u1.len())
    }
}

impl<F: Field> PolyGcd for PolyRing<F> {
    /// Brown's method: the multiple with a known leading coefficient has no denominator.
    fn primitive_gcd(&self, a: &[Poly<F>], b: &[Poly<F>]) -> Vec<Poly<F>> {
        let lead = self.gcd(&a[a.len() - 1], &b[b.len() - 1]);
        from_images(
            self,
            |ring| {
                let image = Some(ring.reduce_poly(b)).filter(|image| image.len() == b.len())?;
                Some(poly::scale(ring, &try_gcd(ring, ring.reduce_poly(a), image)?, &lead))
            },
            |multiple, _, stable| {
                let gcd = (stable || multiple.len() == 1).then(|| primitive_part(self, multiple))?;
                (gcd.len() == 1 || [a, b].iter().all(|f| try_poly_quotient(self, f, &gcd).is_some())).then_some(gcd)
            },
        )
    }

    fn extension_gcd(
        field: &Extension<Fractions<Self>>,
        a: &[Residue<Fractions<Self>>],
        b: &[Residue<Fractions<Self>>],
    ) -> Vec<Residue<Fractions<Self>>> {
        let (k, mut next_trial) = (field.ground(), 0);
        from_images(
            &k.0,
            |ring| gcd_image(field, a, b, ring, |c| ring.reduce(c.clone())),
            |residues, modulus, _| {
                if residues.len() == field.degree() {
                    return Some(vec![field.one()]);
                }
                next_trial = (modulus.len() >= next_trial).then_some(modulus.len() * 5 / 4)?;
                // The margin spares the division most wrong guesses.
                let likely =
                    |c: &Elem<Fractions<Self>>| c.numerator().len() + c.denominator().len() + 2 < modulus.len();
                let guess: Option<Vec<_>> = residues.iter().map(|c| k.reconstruct(c, modulus).filter(likely)).collect();
                common_divisor(field, a, b, &guess?)
            },
        )
    }
}
