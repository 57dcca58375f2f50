//! Factoring over a finite field, by the method of Cantor and Zassenhaus.

use num_traits::ToPrimitive;

use super::{Factor, Factors, separable_parts};
use crate::context::retry;
use crate::error::Guaranteed;
use crate::field::{Elem, Finite, Poly, poly};

impl<F: Finite> Factor for F {
    fn factor(&self, f: &[Elem<F>]) -> Factors<F> {
        let mut factors = Vec::new();
        for (part, multiplicity) in self.squarefree(f) {
            let frobenius = Frobenius::new(self, &part);
            for (product, degree) in frobenius.distinct_degrees() {
                factors.extend(frobenius.split(product, degree).into_iter().map(|g| (g, multiplicity)));
            }
        }
        factors
    }

    fn squarefree(&self, f: &[Elem<F>]) -> Factors<F> {
        let (mut parts, rest) = separable_parts(self, f);
        if rest.len() > 1 {
            let p =
                self.characteristic().to_usize().filter(|&p| p < rest.len()).guaranteed("a p-th power has degree p");
            let exponent = self.order() / p;
            let root: Poly<F> = rest.iter().step_by(p).map(|c| self.big_pow(c, &exponent)).collect();
            parts.extend(self.squarefree(&root).into_iter().map(|(g, multiplicity)| (g, multiplicity * p)));
        }
        parts
    }

    fn roots(&self, f: &[Elem<F>]) -> Vec<Elem<F>> {
        let f = poly::monic(self, f);
        if f.len() <= 2 {
            return f.iter().take(f.len() - 1).map(|c| self.neg(c)).collect();
        }
        let frobenius = Frobenius::new(self, &f);
        let x = poly::monomial(self, 1);
        let rational = poly::gcd(self, &f, &poly::sub(self, &frobenius.apply(&x), &x));
        frobenius.split(rational, 1).iter().map(|g| self.neg(&g[0])).collect()
    }

    fn is_irreducible(&self, f: &[Elem<F>]) -> bool {
        // Most polynomials have a small factor, so look for those first and build no matrix.
        let (f, x) = (poly::monic(self, f), poly::monomial(self, 1));
        let mut power = x.clone();
        f.len() > 1
            && (0..(f.len() - 1) / 2).all(|_| {
                power = poly::pow_mod(self, &power, self.order(), &f);
                poly::gcd(self, &f, &poly::sub(self, &power, &x)).len() == 1
            })
    }
}

/// The degrees of the irreducible factors of the monic squarefree `f`, each listed once.
pub(crate) fn factor_degrees<F: Finite>(k: &F, f: &[Elem<F>]) -> Vec<usize> {
    Frobenius::new(k, f).distinct_degrees().into_iter().map(|(_, degree)| degree).collect()
}

/// One root of the monic `f`, which is known to be a product of distinct linear factors.
pub(crate) fn any_root<F: Finite>(k: &F, f: &[Elem<F>]) -> Elem<F> {
    let (frobenius, mut part) = (Frobenius::new(k, f), f.to_vec());
    while part.len() > 2 {
        let [a, b] = frobenius.halves(&part, 1);
        part = if a.len() < b.len() { a } else { b };
    }
    k.neg(&part[0])
}

/// The Frobenius of k[x]/(modulus), as a power of that of the subfield of k: a semilinear map needs no exponentiation.
struct Frobenius<'a, F: Finite> {
    k: &'a F,
    modulus: &'a [Elem<F>],
    /// The images of 1, x, x^2, ...
    images: Vec<Poly<F>>,
}

impl<'a, F: Finite> Frobenius<'a, F> {
    fn new(k: &'a F, modulus: &'a [Elem<F>]) -> Self {
        let mut images = vec![vec![k.one()]];
        if modulus.len() > 2 {
            let image = poly::pow_mod(k, &poly::monomial(k, 1), k.conjugates().0, modulus);
            for i in 0..modulus.len() - 2 {
                images.push(poly::mul_mod(k, &images[i], &image, modulus));
            }
        }
        Self { k, modulus, images }
    }

    fn step(&self, a: &[Elem<F>]) -> Poly<F> {
        let conjugates: Poly<F> = a.iter().map(|c| self.k.conjugate(c)).collect();
        poly::dot(self.k, conjugates.iter().zip(&self.images).map(|(c, image)| (std::slice::from_ref(c), &image[..])))
    }

    fn apply(&self, a: &[Elem<F>]) -> Poly<F> {
        (0..self.k.conjugates().1).fold(a.to_vec(), |a, _| self.step(&a))
    }

    /// For each degree that occurs, the product of the irreducible factors of that degree.
    fn distinct_degrees(&self) -> Vec<(Poly<F>, usize)> {
        let (k, x) = (self.k, poly::monomial(self.k, 1));
        let (mut rest, mut power, mut degree, mut products) = (self.modulus.to_vec(), x.clone(), 1, Vec::new());
        while rest.len() > 2 * degree {
            power = self.apply(&power);
            let product = poly::gcd(k, &rest, &poly::sub(k, &power, &x));
            if product.len() > 1 {
                rest = poly::div(k, &rest, &product);
                products.push((product, degree));
            }
            degree += 1;
        }
        if rest.len() > 1 {
            degree = rest.len() - 1;
            products.push((rest, degree));
        }
        products
    }

    /// The factors of a divisor of the modulus that is a product of distinct irreducibles of one degree.
    fn split(&self, product: Poly<F>, degree: usize) -> Vec<Poly<F>> {
        let (mut pending, mut factors) = (vec![product], Vec::new());
        while let Some(f) = pending.pop() {
            if f.len() > degree + 1 {
                pending.extend(self.halves(&f, degree));
            } else if f.len() > 1 {
                factors.push(f);
            }
        }
        factors
    }

    /// Two proper factors of such a product, by the trace of a random residue to the subfield.
    fn halves(&self, f: &[Elem<F>], degree: usize) -> [Poly<F>; 2] {
        let (k, (order, steps)) = (self.k, self.k.conjugates());
        retry("split a polynomial", |_| {
            let a = poly::trimmed(k, (1..f.len()).map(|_| k.random()).collect());
            let trace =
                (1..steps * degree).fold(a.clone(), |sum, _| poly::add(k, &a, &poly::rem(k, &self.step(&sum), f)));
            let test = if order.bit(0) {
                poly::sub(k, &poly::pow_mod(k, &trace, &(order / 2u8), f), &[k.one()])
            } else {
                (2..order.bits()).fold(trace.clone(), |sum, _| poly::add(k, &trace, &poly::mul_mod(k, &sum, &sum, f)))
            };
            let factor = poly::gcd(k, f, &test);
            (1 < factor.len() && factor.len() < f.len()).then(|| [poly::div(k, f, &factor), factor])
        })
    }
}

#[cfg(test)]
mod tests;
