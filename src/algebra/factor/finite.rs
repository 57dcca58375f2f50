//! Factoring over a finite field, by the method of Cantor and Zassenhaus.

use std::cell::OnceCell;

use num_traits::ToPrimitive;

use super::{Factor, Factors, separable_parts};
use crate::algebra::echelon;
use crate::context::{random_below, retry};
use crate::error::Guaranteed;
use crate::field::{Elem, Extension, Finite, Modulus, Poly, Ring, poly, power};

impl<F: Finite> Factor for F {
    fn factor(&self, f: &[Elem<F>]) -> Factors<F> {
        let mut factors = Vec::new();
        for (part, multiplicity) in self.squarefree(f) {
            if part.len() == 2 {
                factors.push((part, multiplicity));
                continue;
            }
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
        if let Some(roots) = quadratic_roots(self, &f) {
            return roots;
        }
        let frobenius = Frobenius::new(self, &f);
        let rational = poly::gcd(self, &f, &poly::sub(self, &frobenius.full.image, &poly::monomial(self, 1)));
        frobenius.split(rational, 1).iter().map(|g| self.neg(&g[0])).collect()
    }

    /// Ben-Or's test: f is prime to x^(q^i) - x for i up to half its degree. Most polynomials fail at a small i, so
    /// the differences are multiplied up and a gcd is taken whenever i has doubled.
    fn is_irreducible(&self, f: &[Elem<F>]) -> bool {
        if f.len() <= 2 {
            return f.len() == 2;
        }
        let ring = Extension::new(self, poly::monic(self, f));
        let (x, half, bits) = (ring.generator(), ring.degree() / 2, self.order().bits() as usize);
        let (mut power, mut product) = (x.clone(), ring.one());
        (1..=half).all(|i| {
            // Frobenius's matrix takes as many products to build as the degree, and the time of about 6 to apply.
            let by_matrix = bits > 6 && i * bits > ring.degree();
            power = if by_matrix { ring.frobenius(&power, 1) } else { ring.big_pow(&power, self.order()) };
            product = ring.mul(&product, &ring.sub(&power, &x));
            (i < half && !i.is_power_of_two()) || ring.try_inv(&std::mem::replace(&mut product, ring.one())).is_some()
        })
    }
}

/// The degrees of the irreducible factors of the monic squarefree `f`, each listed once.
pub(crate) fn factor_degrees<F: Finite>(k: &F, f: &[Elem<F>]) -> Vec<usize> {
    if f.len() <= 2 {
        return (1..f.len()).collect();
    }
    Frobenius::new(k, f).distinct_degrees().into_iter().map(|(_, degree)| degree).collect()
}

/// One root of the monic `f`, which is known to be a product of distinct linear factors.
pub(crate) fn any_root<F: Finite>(k: &F, f: &[Elem<F>]) -> Elem<F> {
    if let Some(mut roots) = quadratic_roots(k, f) {
        return roots.pop().guaranteed("a polynomial that splits has a root");
    }
    let (frobenius, mut part) = (OnceCell::new(), f.to_vec());
    while part.len() > 2 {
        let [a, b] = frobenius.get_or_init(|| Frobenius::new(k, f)).halves(&part, 1);
        part = if a.len() < b.len() { a } else { b };
    }
    k.neg(&part[0])
}

/// The distinct roots of the monic `f`, if it is a quadratic to which [`square_root`] applies.
fn quadratic_roots<F: Finite>(k: &F, f: &[Elem<F>]) -> Option<Vec<Elem<F>>> {
    let ([c, b, _], (order, degree)) = (f, k.conjugates()) else { return None };
    (order.bit(0) && (degree == 1 || order == k.characteristic())).then(|| {
        let centre = k.div(b, &k.int(-2));
        let square = k.sub(&k.mul(&centre, &centre), c);
        if k.is_zero(&square) {
            return vec![centre];
        }
        square_root(k, &square).map_or_else(Vec::new, |root| vec![k.add(&centre, &root), k.sub(&centre, &root)])
    })
}

/// A square root s of the non-zero `a`, where the subfield has odd order and is prime or the whole field.
fn square_root<F: Finite>(k: &F, a: &Elem<F>) -> Option<Elem<F>> {
    let (order, degree) = k.conjugates();
    let exponent = order / 2u8;
    let ratio = k.big_pow(a, &exponent);
    let root = retry("find a square root", |_| {
        // After n conjugations s becomes u s, and the first n conjugates of c s add up to t s.
        let c = k.random();
        let (u, t) = (0..degree.ilog2()).rev().fold((ratio.clone(), c.clone()), |(u, t), bit| {
            let join = |(u, t): (&Elem<F>, &Elem<F>), times, (v, w): (&Elem<F>, &Elem<F>)| {
                (k.mul(u, &k.conjugate_times(v, times)), k.add(t, &k.mul(u, &k.conjugate_times(w, times))))
            };
            let (v, w) = join((&u, &t), degree >> (bit + 1), (&u, &t));
            if degree >> bit & 1 == 1 { join((&ratio, &c), 1, (&v, &w)) } else { (v, w) }
        });
        if !k.is_one(&u) {
            return Some(None);
        }
        // So y = t s lies in the subfield. If just one of r + y and r - y is a square there, (r + x)^exponent is x/y or
        // -x/y modulo x^2 - y^2. As 1/y is s/(a t), that gives s.
        let square = (!k.is_zero(&t)).then(|| k.mul(a, &k.mul(&t, &t)))?;
        let r = retry("find a non-square", |_| {
            let r = if degree == 1 { k.random() } else { k.int(random_below(1 << 62) as i64) };
            k.is_zero(&k.add(&k.big_pow(&k.sub(&k.mul(&r, &r), &square), &exponent), &k.one())).then_some(r)
        });
        let (_, inverse) = power(&(r, k.one()), &exponent, |(a, b), (c, d)| {
            (k.add(&k.mul(a, c), &k.mul(&square, &k.mul(b, d))), k.add(&k.mul(a, d), &k.mul(b, c)))
        })?;
        Some(Some(k.mul(&inverse, &k.mul(a, &t))))
    })?;
    check!(k.equal(&k.mul(&root, &root), a), "a square root squares to its argument");
    Some(root)
}

/// Longer polynomials are composed in blocks, as Brent and Kung do, so that the memory stays linear in the degree.
const BLOCK: usize = 128;

/// A power of the subfield's Frobenius on k[x]/(modulus). It is semilinear, so it needs no exponentiation.
struct Power<F: Finite> {
    times: usize,
    /// The image of x.
    image: Poly<F>,
    /// The images of 1, x, x^2, ..., up to that of x^[`BLOCK`].
    images: OnceCell<Vec<Poly<F>>>,
}

impl<F: Finite> Power<F> {
    fn new(times: usize, image: Poly<F>) -> Self {
        Self { times, image, images: OnceCell::new() }
    }

    fn apply(&self, k: &F, modulus: &Modulus<F>, a: &[Elem<F>]) -> Poly<F> {
        let images = self.images.get_or_init(|| {
            let mut images = vec![vec![k.one()], self.image.clone()];
            for i in 2..modulus.degree().min(BLOCK + 1) {
                images.push(modulus.mul(k, &images[i - 1], &self.image).into_vec());
            }
            images
        });
        let conjugates: Poly<F> = a.iter().map(|c| k.conjugate_times(c, self.times)).collect();
        let sums = conjugates.chunks(BLOCK).map(|c| poly::dot(k, c.chunks(1).zip(images.iter().map(Vec::as_slice))));
        sums.rev().reduce(|high, low| poly::add(k, &modulus.mul(k, &high, &images[BLOCK]), &low)).unwrap_or_default()
    }
}

/// The Frobenius of k on k[x]/(modulus), reached from that of the subfield by single steps and then by doubling.
struct Frobenius<'a, F: Finite> {
    k: &'a F,
    modulus: Modulus<F>,
    step: Power<F>,
    /// x and its images under the single steps, but for the last.
    orbit: Vec<Poly<F>>,
    /// Each power that was doubled, and whether a single step followed.
    doublings: Vec<(Power<F>, bool)>,
    full: Power<F>,
}

impl<'a, F: Finite> Frobenius<'a, F> {
    /// `f` is monic, of degree at least 2.
    fn new(k: &'a F, f: &[Elem<F>]) -> Self {
        let ((order, degree), modulus, x) = (k.conjugates(), Modulus::new(k, f.to_vec()), poly::monomial(k, 1));
        let step = Power::new(1, poly::pow_mod(k, &x, order, f));
        // A doubling needs a matrix of its own, which takes the time of about three steps for each row.
        let levels = (0..).take_while(|level| degree >> level > 6 * (f.len() - 3) + 2).count();
        let (mut orbit, mut image, mut doublings) = (vec![x], step.image.clone(), Vec::new());
        for _ in 1..degree >> levels {
            let next = step.apply(k, &modulus, &image);
            orbit.push(std::mem::replace(&mut image, next));
        }
        for level in (0..levels).rev() {
            let (half, odd) = (Power::new(degree >> (level + 1), image), degree >> level & 1 == 1);
            image = half.apply(k, &modulus, &half.image);
            if odd {
                image = step.apply(k, &modulus, &image);
            }
            doublings.push((half, odd));
        }
        Self { k, modulus, step, orbit, doublings, full: Power::new(degree, image) }
    }

    /// The trace to the subfield of a random residue, modulo a product `f` of factors of the given degree.
    /// Its values at any two factors are uniform and independent.
    fn random_trace(&self, f: &[Elem<F>], degree: usize) -> Poly<F> {
        let k = self.k;
        let random = |length| poly::trimmed(k, (0..length).map(|_| k.random()).collect());
        let plus_image = |a: &[Elem<F>], power: &Power<F>, b: &[Elem<F>]| {
            poly::rem(k, &poly::add(k, a, &power.apply(k, &self.modulus, b)), f)
        };
        let (a, mut sum);
        if degree == 1 {
            // Linear polynomials tell roots apart, and the orbit of x gives their conjugates.
            a = random(2);
            let (mut conjugate, mut total) = (a.clone(), Vec::new());
            for (i, image) in self.orbit.iter().enumerate() {
                if i > 0 {
                    conjugate = poly::map(k, &conjugate, |c| k.conjugate(c));
                }
                poly::add_scaled(k, &mut total, &poly::coefficient(k, &conjugate, 1), 0, image);
                poly::add_scaled(k, &mut total, &poly::coefficient(k, &conjugate, 0), 0, &[k.one()]);
            }
            sum = poly::rem(k, &total, f);
        } else {
            let b = random(f.len() - 1);
            a = (1..degree).fold(b.clone(), |sum, _| plus_image(&b, &self.full, &sum));
            sum = (1..self.orbit.len()).fold(a.clone(), |sum, _| plus_image(&a, &self.step, &sum));
        }
        for (half, odd) in &self.doublings {
            sum = plus_image(&sum, half, &sum);
            if *odd {
                sum = plus_image(&a, &self.step, &sum);
            }
        }
        sum
    }

    /// For each degree that occurs, the product of the irreducible factors of that degree.
    fn distinct_degrees(&self) -> Vec<(Poly<F>, usize)> {
        let (k, x) = (self.k, poly::monomial(self.k, 1));
        let (mut rest, mut power) = (self.modulus.polynomial().to_vec(), self.full.image.clone());
        let (mut degree, mut products) = (1, Vec::new());
        while rest.len() > 2 * degree {
            if degree > 1 {
                power = self.full.apply(k, &self.modulus, &power);
            }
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
        let (k, (order, subfield_degree)) = (self.k, self.k.conjugates());
        retry("split a polynomial", |_| {
            let trace = self.random_trace(f, degree);
            let test = if order.bit(0) && subfield_degree > 1 && order.bits() > 2 * f.len() as u64 {
                // The trace has its minimal polynomial over the subfield, where a large power is cheap.
                let next = |power: &Poly<F>| Some(poly::mul_mod(k, power, &trace, f));
                let powers: Vec<_> = std::iter::successors(Some(vec![k.one()]), next).take(f.len()).collect();
                let minimal = echelon::relations(k, powers.iter().cloned()).next()?;
                let sign = poly::pow_mod(k, &poly::monomial(k, 1), &(order / 2u8), &minimal);
                let terms = sign.iter().zip(&powers).map(|(c, power)| (std::slice::from_ref(c), &power[..]));
                poly::sub(k, &poly::dot(k, terms), &[k.one()])
            } else if order.bit(0) {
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
