//! Ideals of a model: effective divisors on one chart.

use super::Model;
use super::inseparable::separable_degree;
use crate::algebra::echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::context::retry;
use crate::error::Guaranteed;
use crate::field::{Elem, Field, Poly, Ring, poly, power};
use crate::sort::Arrange;

/// An ideal of full rank. Its colength is the degree of its divisor.
pub(crate) type Ideal<F> = Lattice<F>;

impl<F: Field> Model<F> {
    pub(crate) fn unit_ideal(&self) -> Ideal<F> {
        self.fibre(&[self.k().one()])
    }

    /// The ideal of a polynomial in x.
    pub(crate) fn fibre(&self, polynomial: &[Elem<F>]) -> Ideal<F> {
        Lattice::multiples(self.k(), self.degrees(), polynomial)
    }

    pub(crate) fn principal_ideal(&self, a: &[Poly<F>]) -> Ideal<F> {
        Lattice::new(self.k(), self.degrees(), self.matrix(a))
    }

    /// ideal + (a).
    pub(crate) fn adjoin(&self, ideal: &Ideal<F>, a: &[Poly<F>]) -> Ideal<F> {
        let (mut sum, a) = (ideal.clone(), ideal.reduce(a.to_vec()));
        if !lattice::is_zero(&a) {
            sum.extend(self.matrix(&a));
        }
        sum
    }

    /// The product of two ideals of a maximal order. Colengths add, which tells when to stop.
    pub(crate) fn ideal_product(&self, a: &Ideal<F>, b: &Ideal<F>) -> Ideal<F> {
        if a.colength() == 0 || b.colength() == 0 {
            return if a.colength() == 0 { b.clone() } else { a.clone() };
        }
        let (colength, factors) = (a.colength() + b.colength(), b.by_degree());
        let mut product = Lattice::new(self.k(), self.degrees(), []);
        for (_, generator) in a.by_degree() {
            let matrix = self.matrix(generator);
            for (_, factor) in &factors {
                product.insert(lattice::combine(self.k(), factor, &matrix));
                if product.has_full_rank() && product.colength() == colength {
                    return product;
                }
            }
        }
        failed!("the degrees of divisors add")
    }

    pub(crate) fn ideal_power(&self, a: &Ideal<F>, exponent: u64) -> Ideal<F> {
        crate::context::tick(256);
        power(a, &exponent.into(), |a, b| self.ideal_product(a, b)).unwrap_or_else(|| self.unit_ideal())
    }

    /// The elements that multiply all `generators` into `ideal`. Stops once their colength reaches `at_most`.
    pub(crate) fn colon<'a>(
        &self,
        ideal: &Ideal<F>,
        generators: impl IntoIterator<Item = &'a Vector<F>>,
        at_most: usize,
    ) -> Ideal<F> {
        let mut quotient = self.unit_ideal();
        for generator in generators {
            if quotient.colength() == at_most {
                break;
            }
            let matrix = self.matrix(generator);
            quotient = if quotient.colength() == 0 {
                ideal.preimage((0..self.rank()).map(|i| self.basis_element(i)).zip(matrix))
            } else {
                ideal.preimage(quotient.basis().map(|v| (v.clone(), lattice::combine(self.k(), v, &matrix))))
            };
        }
        quotient
    }

    /// The minimal polynomial over k of `a` modulo the ideal.
    pub(crate) fn minimal_polynomial_mod(&self, ideal: &Ideal<F>, a: &[Poly<F>]) -> Poly<F> {
        let matrix: Vec<_> = self.matrix(a).into_iter().map(|row| ideal.reduce(row)).collect();
        let next = |power: &Vector<F>| Some(ideal.reduce(lattice::combine(self.k(), power, &matrix)));
        let powers = std::iter::successors(Some(ideal.reduce(self.one())), next);
        echelon::relations(self.k(), powers.map(|v| ideal.quotient_coordinates(&v)))
            .next()
            .guaranteed("a quotient is finite")
    }

    /// A random element of the ideal, of degree at most `degree`.
    pub(crate) fn random_element(&self, ideal: &Ideal<F>, degree: i64) -> Vector<F> {
        let k = self.k();
        let coefficient = |v: &Vector<F>| poly::trimmed(k, (self.degree(v)..=degree).map(|_| k.random()).collect());
        let (coefficients, basis): (Vec<_>, Vec<_>) = ideal.basis().map(|v| (coefficient(v), v.clone())).unzip();
        lattice::combine(k, &coefficients, &basis)
    }
}

impl<F: Factor> Model<F> {
    /// The radical of the fibre of an irreducible polynomial.
    pub(crate) fn radical(&self, prime: &[Elem<F>]) -> Ideal<F> {
        let (k, mut radical) = (self.k(), self.fibre(prime));
        let p = k.characteristic();
        if p.bits() == 0 || *p > self.rank().into() {
            return radical.preimage((0..self.rank()).map(|i| self.basis_element(i)).zip(self.trace_form()));
        }
        // By Seidenberg's lemma, an ideal that holds a separable polynomial in each generator is radical.
        for i in 1..self.rank() {
            let generator = self.basis_element(i);
            let minimal = self.minimal_polynomial_mod(&radical, &generator);
            let generates = minimal.len() > radical.colength();
            let reduced = k.radical(&minimal);
            if poly::gcd(k, &reduced, &poly::derivative(k, &reduced)).len() > 1 {
                return self.nilradical(radical);
            }
            if reduced.len() < minimal.len() {
                radical = self.adjoin(&radical, &self.eval(&reduced, &generator, |v| radical.reduce(v)));
            }
            if generates {
                break;
            }
        }
        radical
    }

    /// The factors, by increasing degree, of a proper radical ideal over an irreducible polynomial of the given degree.
    pub(crate) fn primes_of(&self, radical: Ideal<F>, degree: usize) -> Vec<Ideal<F>> {
        let (k, mut pending, mut primes) = (self.k(), vec![radical], Vec::new());
        while let Some(ideal) = pending.pop() {
            let parts = retry("split a fibre", |trial| {
                if ideal.colength() == degree {
                    return Some(Vec::new());
                }
                let entry = |_| poly::trimmed(k, (0..degree).map(|_| k.random()).collect());
                // Where numbers grow, the basis is tried first: its polynomials are far smaller.
                let is_simple = k.characteristic().bits() == 0 && trial + 1 < self.rank().min(8);
                let a = ideal.reduce(if is_simple {
                    self.basis_element(trial + 1)
                } else {
                    (0..self.rank()).map(entry).collect()
                });
                let minimal = self.minimal_polynomial_mod(&ideal, &a);
                let part =
                    |(factor, _): &(Poly<F>, usize)| self.adjoin(&ideal, &self.eval(factor, &a, |v| ideal.reduce(v)));
                match &k.factor(&minimal)[..] {
                    [(f, _)] => {
                        // A field need not have one generator, but its separable closure has.
                        let closure = || self.separable_closure(&ideal).len();
                        let is_field = f.len() > ideal.colength() || (trial > 8 && separable_degree(k, f) == closure());
                        is_field.then(Vec::new)
                    }
                    factors => Some(factors.iter().map(part).collect()),
                }
            });
            if parts.is_empty() { primes.push(ideal) } else { pending.extend(parts) }
        }
        primes.arrange_by_key(Ideal::colength);
        primes
    }
}
