//! The fields GF(q)(t), whose completions are power series in t - t0.

use super::completion::{Completion, Element, Series};
use super::global::{Embed, Fq, Global, MARGIN, Prime};
use crate::algebra::closure::{Closure, Descent};
use crate::algebra::echelon::Echelon;
use crate::error::Guaranteed;
use crate::field::function::RationalFunctions;
use crate::field::poly::{self, PolyRing};
use crate::field::{Elem, Embedding, Finite, Poly, PrimeField, Residue, Ring};

pub(crate) type FunctionField = RationalFunctions<Fq>;

/// The digits of `index` in a base, lowest first.
fn digits(index: u64, base: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(index), move |rest| Some(rest / base))
        .take_while(|&rest| rest > 0)
        .map(move |rest| rest % base)
}

/// A list of the elements of a finite field.
fn nth(field: &Fq, index: u64) -> Residue<PrimeField> {
    digits(index, field.ground().p()).collect()
}

fn size(field: &Fq) -> u64 {
    field.order().try_into().unwrap_or(u64::MAX)
}

impl FunctionField {
    /// The monic polynomial in t that generates a prime.
    pub(crate) fn generator_of(&self, prime: &Prime) -> Poly<Fq> {
        let (k, l, t) = (self.constants(), prime.field(), prime.t.as_ref().guaranteed("a prime gives t a value"));
        let conjugates = (0..l.degree()).step_by(k.degree()).map(|times| poly::linear(l, &l.frobenius(t, times)));
        let descent = Descent::new(&Embedding::new(k, l, &prime.a));
        poly::map(k, &conjugates.fold(vec![l.one()], |f, factor| poly::mul(l, &f, &factor)), |c| descent.apply(c))
    }

    fn least_degree(&self, norm: u32) -> usize {
        (1..).find(|&degree| self.constants().order().pow(degree) >= norm.into()).unwrap_or(1) as usize
    }

    fn primes_of_degree(&self, degree: usize) -> impl Iterator<Item = Prime> + use<> {
        let level = Closure::new(self.constants().clone()).unchecked_level(degree);
        let (field, mut seen) = (level.field().clone(), Vec::new());
        let (closure, a) = (Closure::new(field.clone()), level.base().apply(&self.constants().generator()));
        (0..size(&field)).filter_map(move |index| {
            let t = field.add(&field.generator(), &nth(&field, index));
            let conjugates: Vec<_> = (1..degree).map(|i| level.frobenius(&t, i)).collect();
            (!conjugates.contains(&t) && !seen.contains(&t)).then(|| {
                seen.extend(conjugates);
                Prime { closure: closure.clone(), a: a.clone(), t: Some(t) }
            })
        })
    }

    /// The embedding of the constants in the level of a completion, and the value there of t.
    fn origin(&self, at: &Completion<Series>) -> (Embedding<PrimeField>, Residue<PrimeField>) {
        let image = |c| at.level.base().apply(c);
        let t = at.prime.t.as_ref().guaranteed("a prime gives t a value");
        (Embedding::new(self.constants(), at.level.field(), &image(&at.prime.a)), image(t))
    }

    /// Elements with the given images in L[u]/(modulus), where u = t - origin and L extends the `constants`.
    fn reconstruct_all(
        &self,
        (constants, origin): (Embedding<PrimeField>, Residue<PrimeField>),
        modulus: &[Residue<PrimeField>],
        values: impl Iterator<Item = Poly<Fq>>,
    ) -> Option<Vec<Elem<Self>>> {
        let (l, k) = (constants.target(), self.constants());
        let (functions, mut span, mut denominator) = (Self::over(l), Echelon::new(l.ground()), vec![l.one()]);
        constants.basis().iter().for_each(|power| drop(span.insert(power)));
        let descend = |f: &[_]| -> Option<Poly<Fq>> {
            poly::translate(l, f, &l.neg(&origin)).iter().map(|c| Some(k.element(span.solve(c)?))).collect()
        };
        let margin = MARGIN.div_ceil(k.order().bits() - 1) as usize;
        let element = |value: Poly<Fq>| {
            let mut numerator = poly::mul_mod(l, &value, &denominator, modulus);
            if numerator.len() + margin >= modulus.len() {
                let fraction = functions.reconstruct(&numerator, modulus)?;
                (fraction.numerator().len() + fraction.denominator().len() + margin <= modulus.len()).then_some(())?;
                numerator.clone_from(fraction.numerator());
                denominator = poly::mul(l, &denominator, fraction.denominator());
            }
            Some(self.fraction(&descend(&numerator)?, &descend(&denominator)?))
        };
        values.map(element).collect()
    }
}

impl Global for FunctionField {
    type Domain = Series;

    fn primes(&self, least: u32) -> Box<dyn Iterator<Item = Prime> + '_> {
        Box::new((self.least_degree(least)..).flat_map(|degree| self.primes_of_degree(degree)))
    }

    /// Frobenius acts on the constants by the degree, so all its residues must occur.
    fn samples(&self) -> Box<dyn Iterator<Item = Prime> + '_> {
        let least = self.least_degree(super::sheaf::LARGE);
        Box::new((0..).filter_map(move |i| self.primes_of_degree(least + i % 2).nth(i / 2)))
    }

    fn reduce(&self, prime: &Prime, c: &Elem<Self>) -> Option<Residue<PrimeField>> {
        let (field, t) = (prime.field(), prime.t.as_ref()?);
        let constants = Embedding::new(self.constants(), field, &prime.a);
        self.specialise(c, field, |f| poly::eval(field, &poly::map(field, f, |c| constants.apply(c)), t))
    }

    fn embedding<'a>(&'a self, at: &'a Completion<Series>, precision: usize) -> Embed<'a, Self> {
        let (l, (constants, origin)) = (at.level.field(), self.origin(at));
        Box::new(move |c| {
            let [top, bottom] = [c.numerator(), c.denominator()]
                .map(|f| poly::translate(l, &poly::map(l, f, |c| constants.apply(c)), &origin));
            let inverse =
                if bottom.len() == 1 { vec![l.inv(&bottom[0])] } else { poly::inv_truncated(l, &bottom, precision) };
            let series = poly::mul_truncated(l, &top, &inverse, precision);
            let coordinate = |i| poly::map(l.ground(), &series, |c| poly::coefficient(l.ground(), c, i));
            poly::trimmed(&PolyRing(l.ground().clone()), (0..l.degree()).map(coordinate).collect()).into()
        })
    }

    fn recognise(
        &self,
        at: &Completion<Series>,
        precision: usize,
        values: &[Element<Series>],
    ) -> Option<Vec<Elem<Self>>> {
        let (l, p) = (at.level.field(), at.level.field().ground());
        let series = |c: &Element<Series>| {
            let term = |i| poly::map(p, c, |coordinate| poly::coefficient(p, coordinate, i)).into();
            poly::trimmed(l, (0..precision).map(term).collect())
        };
        self.reconstruct_all(self.origin(at), &poly::monomial(l, precision), values.iter().map(series))
    }

    fn interpolate(&self, images: &[(Prime, Vec<Residue<PrimeField>>)]) -> Option<Vec<Elem<Self>>> {
        let (first, l) = (&images[0].0, images[0].0.field());
        let (mut modulus, mut values) = (vec![l.one()], vec![Vec::new(); images[0].1.len()]);
        for (prime, residues) in images.iter().filter(|(prime, _)| prime.field().degree() == l.degree()) {
            let t = prime.t.as_ref()?;
            let inverse = l.inv(&poly::eval(l, &modulus, t));
            for (value, residue) in values.iter_mut().zip(residues) {
                let error = l.mul(&l.sub(residue, &poly::eval(l, value, t)), &inverse);
                poly::add_scaled(l, value, &error, 0, &modulus);
            }
            modulus = poly::mul(l, &modulus, &poly::linear(l, t));
        }
        self.reconstruct_all((Embedding::new(self.constants(), l, &first.a), l.zero()), &modulus, values.into_iter())
    }

    fn small(&self, index: usize) -> Elem<Self> {
        self.integral(digits(index as u64, size(self.constants())).map(|c| nth(self.constants(), c)).collect())
    }

    fn denominator(&self, elements: &[Elem<Self>]) -> Elem<Self> {
        let k = self.constants();
        self.integral(elements.iter().fold(vec![k.one()], |lcm, c| poly::lcm(k, &lcm, c.denominator())))
    }

    fn size(&self, f: &[Elem<Self>]) -> f64 {
        let degree = f.iter().map(|c| c.numerator().len().saturating_sub(1)).max().unwrap_or(0);
        (degree as u64 * self.constants().order().bits()) as f64
    }

    fn cleared(&self, f: &[Elem<Self>]) -> Poly<Self> {
        self.primitive(f).into_iter().map(|c| self.integral(c)).collect()
    }
}
