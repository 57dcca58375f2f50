//! Hensel lifting of a factorisation at a prime of a Euclidean domain: Z_p and k[[t]] alike.

use crate::error::Guaranteed;
use crate::field::domain::{Domain, Quotient, div_rem_monic, primitive_part, try_poly_quotient};
use crate::field::{Elem, Poly, Ring, poly};
use crate::sort::Arrange;

/// The monic factors of a primitive polynomial f modulo a power of a prime.
pub(super) struct Lifting<'a, D: Domain> {
    f: &'a [Elem<D>],
    prime: Elem<D>,
    precision: u64,
    ring: Quotient<D>,
    /// Each factor g, and the inverse of f/g modulo g to at least half the precision.
    factors: Vec<(Poly<D>, Poly<D>)>,
}

impl<'a, D: Domain> Lifting<'a, D> {
    /// Modulo `prime`, `f` keeps its degree and is a unit times the product of the monic, coprime `factors`.
    pub(super) fn new(d: &D, f: &'a [Elem<D>], prime: Elem<D>, factors: &[Poly<D>]) -> Self {
        let ring = Quotient { domain: d.clone(), modulus: prime.clone() };
        let image = ring.reduce_poly(f);
        let with_inverse = |g: &Poly<D>| {
            let g = ring.reduce_poly(g);
            let cofactor = div_rem_monic(&ring, &div_rem_monic(&ring, &image, &g).0, &g).1;
            let inverse = poly::inv_mod(&ring, &cofactor, &g).guaranteed("modular factors are coprime");
            (g, inverse)
        };
        let factors = factors.iter().map(with_inverse).collect();
        Self { f, prime, precision: 1, ring, factors }
    }

    pub(super) fn ring(&self) -> &Quotient<D> {
        &self.ring
    }

    /// Lifts to the given power of the prime, by Newton's method on each factor alone.
    pub(super) fn lift(&mut self, precision: u64) {
        if precision <= self.precision {
            return;
        }
        self.lift(precision.div_ceil(2));
        let (low, d) = (&self.ring, &self.ring.domain);
        let high = Quotient { domain: d.clone(), modulus: d.pow(&self.prime, precision) };
        let f = high.reduce_poly(self.f);
        for (g, inverse) in &mut self.factors {
            let (cofactor, error) = div_rem_monic(&high, &f, g);
            let mul_mod = |a: &[Elem<D>], b: &[Elem<D>]| div_rem_monic(low, &poly::mul(low, a, b), g).1;
            let cofactor = div_rem_monic(low, &low.reduce_poly(&cofactor), g).1;
            *inverse =
                mul_mod(inverse, &poly::sub(low, &poly::constant(low, low.int(2)), &mul_mod(inverse, &cofactor)));
            let correction = mul_mod(inverse, &poly::map(d, &error, |c| d.quotient(c, &low.modulus)));
            *g = poly::add(&high, g, &poly::scale(&high, &correction, &low.modulus));
        }
        (self.ring, self.precision) = (high, precision);
    }

    /// f g'/g for each factor g. The sum over the factors of a true divisor of f is small.
    pub(super) fn logarithmic_derivatives(&self) -> Vec<Poly<D>> {
        let (k, f) = (&self.ring, self.ring.reduce_poly(self.f));
        self.factors.iter().map(|(g, _)| poly::mul(k, &div_rem_monic(k, &f, g).0, &poly::derivative(k, g))).collect()
    }

    /// The divisors of f that belong to the parts of a partition of the factors, if each part has one and the
    /// precision shows it.
    pub(super) fn divisors(&self, partition: &[Vec<usize>]) -> Option<Vec<Poly<D>>> {
        let (k, d) = (&self.ring, &self.ring.domain);
        let mut parts: Vec<Vec<_>> =
            partition.iter().map(|part| part.iter().map(|&i| &self.factors[i].0[..]).collect()).collect();
        parts.arrange_by_key(|part| part.iter().map(|g| g.len() - 1).sum::<usize>());
        // The largest is what remains, so it needs no precision.
        parts.pop();
        let (mut rest, mut divisors) = (self.f.to_vec(), Vec::new());
        for part in parts {
            let lead = &rest[rest.len() - 1];
            // A test on the constant terms spares most wrong parts their product.
            let constant = part.iter().fold(k.reduce(lead.clone()), |c, g| k.mul(&c, &g[0]));
            if !d.is_zero(&constant) {
                d.try_quotient(&d.mul(lead, &rest[0]), &constant)?;
            }
            let multiple = poly::scale(k, &product(k, &part), lead);
            let divisor = primitive_part(d, &multiple);
            rest = try_poly_quotient(d, &rest, &divisor)?;
            divisors.push(divisor);
        }
        divisors.push(rest);
        Some(divisors)
    }
}

fn product<R: Ring>(k: &R, factors: &[&[Elem<R>]]) -> Poly<R> {
    if let [f] = factors {
        return f.to_vec();
    }
    let (left, right) = factors.split_at(factors.len() / 2);
    poly::mul(k, &product(k, left), &product(k, right))
}
