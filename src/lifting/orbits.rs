//! The polynomials of the Galois orbits, from the lifts at one prime.

use std::collections::{BTreeMap, HashSet};

use super::classes::{Classes, cycles};
use super::completion::{Completion, Local, Truncated};
use super::global::Global;
use super::lifted_curve::{LiftedCurve, Value};
use super::reduction::{Problem, Reduction};
use super::summand::{Kind, Summand};
use super::support;
use crate::algebra::closure::Level;
use crate::algebra::integer;
use crate::context::progress;
use crate::error::Result;
use crate::field::{Elem, Finite, Poly, PrimeField, Residue, Ring, poly};
use crate::picard::Component;

/// A Galois orbit. Its classes match the roots of its polynomial, and Galois acts on both alike.
pub(crate) struct Orbit<K: Global> {
    /// Monic, irreducible, and separable at the prime.
    pub(crate) polynomial: Poly<K>,
    /// Each class by its number, with the residue of its root.
    pub(super) roots: Vec<(usize, Residue<PrimeField>)>,
}

/// A function of classes: multiples of some values of summands, each with the arguments of [`Summand::value`].
pub(super) struct Evaluation {
    parts: Vec<(usize, usize, (usize, u64))>,
    terms: usize,
}

/// All classes at a prime, ready to be lifted.
pub(super) struct Lifting<'a, K: Global> {
    pub(super) k: &'a K,
    pub(super) at: &'a Completion<K::Domain>,
    pub(super) classes: &'a Classes,
    pub(super) summands: Vec<Summand<'a, K>>,
}

/// The summands, unless Frobenius at this prime confuses their twists.
fn kinds<K: Global>(problem: &Problem<K>, reduction: &Reduction) -> Option<Vec<Kind>> {
    let (sheaf, mut kinds) = (reduction.cohomology.sheaf(), Vec::new());
    let covers = support::covers(sheaf);
    for (p, presentation) in sheaf.parts().iter().map(|part| &part.sheaf.presentation).enumerate() {
        for (s, summand) in presentation.summands.iter().enumerate() {
            let ring = presentation.ring().with_modulus(summand.order);
            let q = integer::residue(sheaf.closure().q(), ring.n);
            let mut twists = problem.twists.iter().filter(|&&j| ring.pow(q, j) == presentation.twist[s][s] % ring.n);
            let support = if summand.cover.degree() == 1 { 0 } else { 1 + summand.cover.position_in(&covers) };
            let period = (ring.n / ring.prime * (ring.prime - 1)) as i64;
            let kind = |j: &i64| Kind { position: (p, s), support, ring, exponent: 1 - j.rem_euclid(period) };
            let first = kind(twists.next()?);
            twists.all(|j| kind(j).units() == first.units()).then_some(())?;
            kinds.push(first);
        }
    }
    Some(kinds)
}

/// A field for the torsors, the special points and the arithmetic of classes.
pub(super) fn level<K: Global>(problem: &Problem<K>, reduction: &Reduction) -> Result<Option<Level<PrimeField>>> {
    let (closure, mut size) = (&reduction.prime.closure, 0);
    let mut degrees = vec![reduction.cohomology.torsor_level()?.degree()];
    for (support, (reduced, _)) in problem.supports.iter().zip(&reduction.supports) {
        for site in &support.sites {
            let Some(places) = site.reduce(&reduction.prime, &reduced.curve) else { return Ok(None) };
            degrees.extend(places.iter().map(|place| place.degree()));
        }
        for component in Component::all(closure, &reduced.curve)? {
            size = size.max(component.least_field_size(&reduced.punctures));
        }
    }
    let least = integer::lcm(degrees);
    let is_large = |degree: &usize| *degree > 64 || closure.q().pow(*degree as u32) >= size.into();
    closure.level((1..).map(|multiple| multiple * least).find(is_large).unwrap_or(least)).map(Some)
}

/// Runs `work` on the classes at a prime. `None` if the prime does not suit them, or `work`.
pub(super) fn with_lifting<K: Global, T>(
    problem: &Problem<K>,
    reduction: &Reduction,
    level: &Level<PrimeField>,
    is_rational: bool,
    work: impl FnOnce(&Lifting<'_, K>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let (at, classes) = (Completion::new(&reduction.prime, level), Classes::new(reduction.cohomology.h1())?);
    let supports = problem.supports.iter().zip(&reduction.supports);
    let curves = supports.map(|(support, (reduced, _))| LiftedCurve::new(support, &at, &reduced.curve));
    let Some((curves, kinds)) = curves.collect::<Option<Vec<_>>>().zip(kinds(problem, reduction)) else {
        return Ok(None);
    };
    let summand = |kind: Kind| Summand::new(kind, &curves[kind.support], reduction, &classes, is_rational);
    let Some(summands) = kinds.into_iter().map(summand).collect::<Result<Option<_>>>()? else { return Ok(None) };
    work(&Lifting { k: problem.k(), at: &at, classes: &classes, summands })
}

/// The product of polynomials, by halves.
pub(super) fn product<D: Local>(ring: &Truncated<D>, factors: &[Poly<Truncated<D>>]) -> Poly<Truncated<D>> {
    match factors {
        [] => vec![ring.one()],
        [factor] => factor.clone(),
        _ => poly::mul(
            ring,
            &product(ring, &factors[..factors.len() / 2]),
            &product(ring, &factors[factors.len() / 2..]),
        ),
    }
}

impl<K: Global> Lifting<'_, K> {
    /// Sets of classes that are stable under Galois.
    pub(super) fn strata(&self) -> Vec<Vec<usize>> {
        let mut strata = BTreeMap::<_, Vec<usize>>::new();
        for class in 0..self.classes.count() {
            let signatures: Vec<_> =
                self.summands.iter().map(|summand| summand.signature(self.classes, class)).collect();
            strata.entry((self.classes.order(class), signatures)).or_default().push(class);
        }
        let mut strata: Vec<_> = strata.into_values().collect();
        strata.sort();
        strata
    }

    /// Adds to `values` the first small multiple of `others` that keeps apart all that either does, and returns its index.
    pub(super) fn refine(
        &self,
        values: &mut Vec<Residue<PrimeField>>,
        others: &[Residue<PrimeField>],
    ) -> Option<usize> {
        let (field, count) = (self.at.level.field(), values.iter().zip(others).collect::<HashSet<_>>().len());
        (count > values.iter().collect::<HashSet<_>>().len()).then_some(())?;
        let sums = |weight: usize| {
            let (mut sums, scale) = (values.clone(), self.k.reduce(&self.at.prime, &self.k.small(weight))?);
            field.add_scaled(&mut sums, &self.at.level.base().apply(&scale), others);
            (sums.iter().collect::<HashSet<_>>().len() == count).then_some((weight, sums))
        };
        let weight;
        (weight, *values) = (1..200).find_map(sums)?;
        Some(weight)
    }

    /// A function of small height whose residues tell the classes of a stratum apart, and those residues.
    pub(super) fn evaluation(&self, stratum: &[usize]) -> Option<(Evaluation, Vec<Residue<PrimeField>>)> {
        let (mut parts, mut values) = (Vec::new(), vec![Residue::<PrimeField>::new(); stratum.len()]);
        let (mut tried, all) =
            (vec![0; self.summands.len()], self.summands.iter().map(Summand::all_terms).max().unwrap_or(0));
        for terms in 0..=all {
            for (s, summand) in self.summands.iter().enumerate() {
                let (count, n) = (summand.count(terms)?, summand.kind.ring.n);
                let powers = if summand.units.len() == 1 { n..n + 1 } else { 1..n + 1 };
                for invariant in
                    (std::mem::replace(&mut tried[s], count)..count).flat_map(|i| powers.clone().map(move |m| (i, m)))
                {
                    let residues = stratum.iter().map(|&class| summand.residue(self.classes, class, invariant, terms));
                    parts.extend(
                        self.refine(&mut values, &residues.collect::<Option<Vec<_>>>()?)
                            .map(|weight| (weight, s, invariant)),
                    );
                    if values.iter().collect::<HashSet<_>>().len() == stratum.len() {
                        return Some((Evaluation { parts, terms }, values));
                    }
                }
            }
        }
        (stratum.len() == 1).then_some((Evaluation { parts, terms: 0 }, values))
    }

    pub(super) fn value(&self, evaluation: &Evaluation, class: usize, precision: usize) -> Option<Value<K>> {
        let (ring, embed) = (self.at.ring(precision), self.k.embedding(self.at, precision));
        evaluation.parts.iter().try_fold(ring.zero(), |sum, &(weight, s, invariant)| {
            let value = self.summands[s].value(self.classes, class, invariant, (precision, evaluation.terms))?;
            Some(ring.add(&sum, &ring.mul(&embed(&self.k.small(weight)), &value)))
        })
    }

    /// The first `count` conjugates of a value.
    pub(super) fn conjugates(&self, value: Value<K>, count: usize, precision: usize) -> Vec<Value<K>> {
        std::iter::successors(Some(value), |value| Some(self.at.conjugate(value, 1, precision))).take(count).collect()
    }

    /// Elements of k from their `images`, at a precision that grows until they are recognised.
    pub(super) fn recognise(&self, images: impl Fn(usize) -> Option<Vec<Value<K>>>) -> Result<Option<Vec<Elem<K>>>> {
        let bits = self.at.level.field().ground().order().bits();
        let mut precision = 8;
        loop {
            within_limit!(precision, precision as u64 * bits, "the precision in bits");
            let Some(images) = images(precision) else { return Ok(None) };
            if let Some(elements) = self.k.recognise(self.at, precision, &images) {
                let residue = |(c, image)| {
                    Some(self.at.level.base().apply(&self.k.reduce(&self.at.prime, c)?) == self.at.residue(image))
                };
                return Ok(elements.iter().zip(&images).all(|pair| residue(pair) == Some(true)).then_some(elements));
            }
            precision += if precision < 16 { precision } else { precision / 2 };
        }
    }

    /// The factors over k of a polynomial, each with the positions of its roots among distinct `residues`.
    pub(super) fn split(&self, f: &[Elem<K>], residues: &[Residue<PrimeField>]) -> Option<Vec<(Poly<K>, Vec<usize>)>> {
        let (field, base) = (self.at.level.field(), self.at.level.base());
        progress("factoring", 0, 0);
        let with_roots = |factor: Poly<K>| {
            let image = poly::map(field, &self.k.reduce_all(&self.at.prime, &factor)?, |c| base.apply(c));
            let roots: Vec<_> =
                (0..residues.len()).filter(|&i| poly::eval(field, &image, &residues[i]).is_empty()).collect();
            check!(roots.len() + 1 == factor.len(), "the roots of an orbit's polynomial are classes");
            Some((factor, roots))
        };
        self.k.factors(f).into_iter().map(with_roots).collect()
    }

    pub(super) fn orbits(&self) -> Result<Option<Vec<Orbit<K>>>> {
        let (k, mut orbits) = (self.k, Vec::new());
        for stratum in self.strata() {
            let Some((evaluation, residues)) = self.evaluation(&stratum) else { return Ok(None) };
            let cycles = cycles(stratum.iter().copied(), |class| self.classes.frobenius[class]);
            let coefficients = |precision: usize| {
                let (ring, stage) = (self.at.ring(precision), format!("lifting to precision {precision}"));
                let factor = |(done, cycle): (usize, &Vec<usize>)| {
                    progress(&stage, done as u64, cycles.len() as u64);
                    let roots = self.conjugates(self.value(&evaluation, cycle[0], precision)?, cycle.len(), precision);
                    Some(product(&ring, &roots.iter().map(|root| poly::linear(&ring, root)).collect::<Vec<_>>()))
                };
                let factors: Vec<_> = cycles.iter().enumerate().map(factor).collect::<Option<_>>()?;
                Some(product(&ring, &factors).into_iter().rev().collect())
            };
            let Some(mut f) = self.recognise(coefficients)? else { return Ok(None) };
            f.reverse();
            let Some(factors) = self.split(&f, &residues) else { return Ok(None) };
            orbits.extend(factors.into_iter().map(|(polynomial, roots)| match roots[..] {
                [i] => {
                    Orbit { polynomial: poly::monomial(k, 1), roots: vec![(stratum[i], Residue::<PrimeField>::new())] }
                }
                _ => Orbit { polynomial, roots: roots.iter().map(|&i| (stratum[i], residues[i].clone())).collect() },
            }));
        }
        orbits.sort_by_key(|orbit| (orbit.roots.len(), orbit.roots[0].0));
        Ok(Some(orbits))
    }
}
