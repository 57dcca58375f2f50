//! Number fields, at primes of degree 1.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::completion::{Completion, Element};
use super::global::{Embed, Global, MARGIN, Prime};
use crate::algebra::closure::Closure;
use crate::algebra::factor::Factor;
use crate::algebra::{integer, lll, order, saturation};
use crate::error::Guaranteed;
use crate::field::adic::{Adic, Digits};
use crate::field::algebraic::Algebraic;
use crate::field::domain::Domain;
use crate::field::rational::{Q, Rational, Rationals, prime_fields};
use crate::field::{Elem, Extension, Integers, Poly, PrimeField, Residue, Ring, poly};

/// Q is the one of degree 1.
pub(crate) type NumberField = Algebraic<Rationals>;

fn image<R: Ring>(ring: &R, f: &[Rational]) -> Option<Poly<R>> {
    Some(poly::trimmed(ring, f.iter().map(|c| Q.reduce(c, ring)).collect::<Option<_>>()?))
}

impl NumberField {
    /// The modulus at p, unless it has a pole or a repeated root there.
    pub(crate) fn modulus_at(&self, p: &PrimeField) -> Option<Vec<u64>> {
        image(p, self.modulus()).filter(|f| poly::gcd(p, f, &poly::derivative(p, f)).len() == 1)
    }

    /// The image of the generator.
    fn root(&self, at: &Completion<Adic>, precision: usize) -> Digits {
        at.generator.get(precision, || {
            let ring = at.ring(precision);
            let modulus = image(ring.ground(), self.modulus()).guaranteed("the modulus reduces");
            let modulus = poly::map(&ring, &modulus, |c| ring.constant(c.clone()));
            poly::coefficient(ring.ground(), &at.root(&modulus, &at.prime.a, precision), 0)
        })
    }

    /// Elements with the given values where the generator is `root`. A common denominator grows along the way.
    fn reconstruct(
        &self,
        modulus: &BigInt,
        root: &BigInt,
        values: &mut dyn Iterator<Item = BigInt>,
    ) -> Option<Vec<Elem<Self>>> {
        let (degree, mut denominator, mut elements) = (self.degree(), BigInt::one(), Vec::new());
        // The polynomials that vanish at the root, with a last entry for a denominator.
        let (mut lattice, mut power) = (vec![vec![BigInt::ZERO; degree + 1]; degree], BigInt::one());
        for (i, row) in lattice.iter_mut().enumerate() {
            row[i] = BigInt::one();
            row[0] = if i == 0 { modulus.clone() } else { -&power };
            power = Integers.rem(power * root, modulus);
        }
        lll::reduce(&mut lattice);
        for value in values {
            let value = Integers.rem(value * &denominator, modulus);
            let shortest = if degree > 1 {
                let mut row = vec![BigInt::ZERO; degree + 1];
                (row[0], row[degree]) = (value, BigInt::one());
                let mut rows = [lattice.clone(), vec![row]].concat();
                lll::reduce(&mut rows);
                rows.into_iter().find(|row| !row[degree].is_zero())?
            } else if value.bits() + MARGIN < modulus.bits() {
                vec![value, BigInt::one()]
            } else {
                Q.reconstruct(&value, modulus).map(|c| vec![c.numerator().clone(), c.denominator().clone()])?
            };
            let (extra, numerator) = shortest.split_last()?;
            let height = numerator.iter().map(BigInt::bits).max()?;
            if degree as u64 * (height + 1) + extra.bits() + MARGIN > modulus.bits() + 2 {
                return None;
            }
            denominator *= extra;
            elements.push(self.element(numerator.iter().map(|c| Q.fraction(c, &denominator)).collect()));
        }
        Some(elements)
    }
}

impl Global for NumberField {
    type Domain = Adic;

    fn primes(&self, least: u32) -> Box<dyn Iterator<Item = Prime> + '_> {
        Box::new(prime_fields(least).filter_map(|p| {
            let root = p.roots(&self.modulus_at(&p)?).into_iter().min()?;
            let field = Extension::new(&p, poly::monomial(&p, 1));
            Some(Prime { a: field.constant(root), closure: Closure::new(field), t: None })
        }))
    }

    fn reduce(&self, prime: &Prime, c: &Elem<Self>) -> Option<Residue<PrimeField>> {
        Some(poly::eval(prime.field(), &image(prime.field(), c)?, &prime.a))
    }

    fn embedding<'a>(&'a self, at: &'a Completion<Adic>, precision: usize) -> Embed<'a, Self> {
        let (ring, root) = (at.ring(precision), self.root(at, precision));
        Box::new(move |c| {
            let c = image(ring.ground(), c).guaranteed("an element reduces");
            ring.constant(poly::eval(ring.ground(), &c, &root))
        })
    }

    fn recognise(&self, at: &Completion<Adic>, precision: usize, values: &[Element<Adic>]) -> Option<Vec<Elem<Self>>> {
        let ring = at.ring(precision).ground().clone();
        values.iter().all(|c| c.len() <= 1).then_some(())?;
        let mut values = values.iter().map(|c| ring.integer(&poly::coefficient(&ring, c, 0)));
        self.reconstruct(&ring.modulus(), &ring.integer(&self.root(at, precision)), &mut values)
    }

    fn interpolate(&self, images: &[(Prime, Vec<Residue<PrimeField>>)]) -> Option<Vec<Elem<Self>>> {
        let (mut modulus, mut values) = (BigInt::one(), vec![BigInt::ZERO; images[0].1.len() + 1]);
        for (prime, residues) in images {
            let p = prime.field().ground();
            let inverse = p.inv(&p.big_int(&modulus));
            for (value, residue) in values.iter_mut().zip([&prime.a].into_iter().chain(residues)) {
                *value += &modulus * p.mul(&p.sub(&poly::coefficient(p, residue, 0), &p.big_int(value)), &inverse);
            }
            modulus *= p.p();
        }
        self.reconstruct(&modulus, &values[0], &mut values[1..].iter().cloned())
    }

    fn small(&self, index: usize) -> Elem<Self> {
        self.int(if index % 2 == 1 { index.div_ceil(2) as i64 } else { -(index as i64) / 2 })
    }

    fn cleared(&self, f: &[Elem<Self>]) -> Poly<Self> {
        poly::scale(self, f, &self.big_int(&Q.denominator(f.iter().flatten())))
    }

    fn denominator(&self, elements: &[Elem<Self>]) -> Elem<Self> {
        // The generator is integral after multiplication by the denominator of its modulus.
        let own = Q.denominator(self.modulus().iter()).pow(self.degree() as u32 - 1);
        self.big_int(&(Q.denominator(elements.iter().flatten()) * own))
    }

    fn size(&self, f: &[Elem<Self>]) -> f64 {
        let bits = |c: &Rational| (c.numerator().bits() + 1).saturating_sub(c.denominator().bits());
        // Cauchy's bound on the conjugates of the generator.
        let generator = 1 + self.modulus().iter().map(bits).max().unwrap_or(0);
        let largest = f.iter().flat_map(|c| c.iter().zip(0..).map(|(c, i)| bits(c) + i * generator)).max().unwrap_or(0);
        self.degree() as f64 * (largest as f64 + ((f.len() * self.degree()).max(1) as f64).log2())
    }

    fn rough_root(&self, c: &Elem<Self>, exponent: u32) -> Elem<Self> {
        let [c] = &c[..] else { return self.one() };
        let [top, bottom] = [c.numerator(), c.denominator()].map(|n| {
            let (mut rest, mut root) = (n.magnitude().clone(), BigInt::one());
            for p in 2..1u64 << 14 {
                let (power, cofactor) = if (&rest % p).is_zero() { integer::split_prime(&rest, p) } else { continue };
                (rest, root) = (cofactor, root * BigInt::from(p).pow((power + exponent / 2) / exponent));
            }
            let last = rest.nth_root(exponent);
            if last.pow(exponent) == rest { root * BigInt::from(last) } else { root }
        });
        self.constant(Q.fraction(&top, &bottom))
    }

    fn smaller(&self, f: &[Elem<Self>], prime: &Prime) -> Option<[Poly<Self>; 2]> {
        (self.degree() == 1).then_some(())?;
        let is_fit = |g: &[Rational]| self.reduce_separable(prime, &self.extend(g)).is_some();
        Some(order::smaller_polynomial(&self.coordinates(f, 1), &is_fit)?.map(|f| self.extend(&f)))
    }

    fn short_complement(&self, known: &[Vec<Elem<Self>>], new: &[Vec<Elem<Self>>]) -> Vec<Vec<Elem<Self>>> {
        if known.iter().chain(new).flatten().any(|c| c.len() > 1) {
            return new.to_vec();
        }
        let [known, new] = [known, new].map(|rows| Vec::from_iter(rows.iter().map(|row| self.coordinates(row, 1))));
        saturation::short_complement(&known, &new).iter().map(|row| self.extend(row)).collect()
    }

    fn divides(&self, f: &[Elem<Self>], multiple: &[Elem<Self>]) -> bool {
        match self.degree() {
            1 => poly::try_div(&Q, &self.coordinates(multiple, 1), &self.coordinates(f, 1)).is_some(),
            _ => poly::try_div(self, multiple, f).is_some(),
        }
    }

    fn factors(&self, f: &[Elem<Self>]) -> Vec<Poly<Self>> {
        match self.degree() {
            1 => Q.factor(&self.coordinates(f, 1)).iter().map(|(factor, _)| self.extend(factor)).collect(),
            _ => self.factor(f).into_iter().map(|(factor, _)| factor).collect(),
        }
    }
}
