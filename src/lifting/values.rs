//! Functions on a Galois set, with values in a completion, that commute with Galois.

use std::collections::HashSet;
use std::sync::Arc;

use super::completion::{Completion, Local, Truncated};
use super::global::Global;
use super::lifted_curve::Value;
use crate::algebra::closure::Level;
use crate::context::{Cache, progress};
use crate::error::Result;
use crate::field::{Elem, Finite, Poly, PrimeField, Residue, Ring, poly};

/// The name of such a function, which is the same at all primes.
#[derive(Clone)]
pub(super) struct Invariant {
    pub(super) indices: [usize; 4],
    /// A function on another set, from which it is made.
    pub(super) inner: Option<Arc<Evaluation>>,
}

/// A sum of invariants, with weights that are indices of [`Global::small`].
#[derive(Default)]
pub(super) struct Evaluation(Vec<(usize, Invariant)>);

/// A Galois set at a prime. Its elements are numbered.
pub(super) trait Values<K: Global>: Send + Sync {
    /// What conjugate elements share, at every prime.
    fn signature(&self, _element: usize) -> Vec<i64> {
        Vec::new()
    }

    /// Invariants that tell the elements apart, those of small height first.
    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_>;

    /// Readies the values to be asked at high precisions, and gives one from which to start. `None` if the prime does not
    /// suit them.
    fn anticipate(&self) -> Result<Option<usize>> {
        Ok(Some(0))
    }

    /// `None` if the prime does not suit the element.
    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>>;
}

/// One signature for several, whatever their order.
pub(super) fn multiset(mut signatures: Vec<Vec<i64>>) -> Vec<i64> {
    signatures.sort_unstable();
    signatures.concat()
}

/// The product of polynomials, by halves.
pub(super) fn product<D: Local>(ring: &Truncated<D>, factors: &[Poly<Truncated<D>>]) -> Poly<Truncated<D>> {
    match factors {
        [] => vec![ring.one()],
        [factor] => factor.clone(),
        _ => {
            let (left, right) = factors.split_at(factors.len() / 2);
            poly::mul(ring, &product(ring, left), &product(ring, right))
        }
    }
}

pub(super) fn with_roots<D: Local>(ring: &Truncated<D>, roots: &[Residue<D>]) -> Poly<Truncated<D>> {
    product(ring, &roots.iter().map(|root| poly::linear(ring, root)).collect::<Vec<_>>())
}

/// For each power of the variable, the coefficients of the sum of the `values` times f/(T - root).
pub(super) fn interpolate<D: Local>(
    ring: &Truncated<D>,
    f: &[Residue<D>],
    roots: &[Residue<D>],
    values: &[Vec<Residue<D>>],
) -> Vec<Vec<Residue<D>>> {
    let cofactors: Vec<_> = roots.iter().map(|root| poly::div_rem(ring, f, &poly::linear(ring, root)).0).collect();
    let entry =
        |i: usize, j: usize| ring.dot(cofactors.iter().zip(values).map(|(cofactor, own)| (&cofactor[i], &own[j])));
    (0..roots.len()).map(|i| (0..values[0].len()).map(|j| entry(i, j)).collect()).collect()
}

pub(super) fn distinct(values: &[Residue<PrimeField>]) -> usize {
    values.iter().collect::<HashSet<_>>().len()
}

/// Factors over k, each with the positions of its roots in a list.
pub(super) type Factors<K> = Vec<(Poly<K>, Vec<usize>)>;

/// The way from a completion back to k.
#[derive(Clone)]
pub(super) struct Lifting<K: Global> {
    pub(super) k: K,
    pub(super) at: Arc<Completion<K::Domain>>,
    /// No lower precision is tried.
    pub(super) least: usize,
}

impl<K: Global> Lifting<K> {
    pub(super) fn new(k: &K, prime: &super::Prime, level: &Level<PrimeField>) -> Self {
        Self { k: k.clone(), at: Arc::new(Completion::new(prime, level)), least: 0 }
    }

    pub(super) fn small(&self, index: usize, precision: usize) -> Value<K> {
        self.k.embedding(&self.at, precision)(&self.k.small(index))
    }

    /// A sum with weights that are indices of [`Global::small`].
    pub(super) fn combine(&self, weights: &[usize], numbers: &[Value<K>], precision: usize) -> Value<K> {
        let weights: Vec<_> = weights.iter().map(|&weight| self.small(weight, precision)).collect();
        self.at.ring(precision).dot(weights.iter().zip(numbers))
    }

    /// A polynomial over the residue field of the completion.
    pub(super) fn reduce(&self, f: &[Elem<K>]) -> Option<Vec<Residue<PrimeField>>> {
        Some(self.k.reduce_all(&self.at.prime, f)?.iter().map(|c| self.at.level.base().apply(c)).collect())
    }

    /// Adds to `values` the first small multiple of `others` that keeps apart all that either does, and returns its index.
    pub(super) fn refine(
        &self,
        values: &mut Vec<Residue<PrimeField>>,
        others: &[Residue<PrimeField>],
    ) -> Option<usize> {
        let (field, count) = (self.at.level.field(), values.iter().zip(others).collect::<HashSet<_>>().len());
        (count > distinct(values)).then_some(())?;
        let sums = |weight: usize| {
            let mut sums = values.clone();
            field.add_scaled(&mut sums, &self.reduce(&[self.k.small(weight)])?[0], others);
            (distinct(&sums) == count).then_some((weight, sums))
        };
        let weight;
        (weight, *values) = (1..200).find_map(sums)?;
        Some(weight)
    }

    /// A function of small height whose residues tell some elements apart.
    pub(super) fn separate(&self, values: &dyn Values<K>, elements: &[usize]) -> Option<Evaluation> {
        self.separate_beyond(values, elements, vec![Residue::<PrimeField>::new(); elements.len()])
    }

    /// The same for just those elements on which the residues `sums` of another function agree.
    pub(super) fn separate_beyond(
        &self,
        values: &dyn Values<K>,
        elements: &[usize],
        mut sums: Vec<Residue<PrimeField>>,
    ) -> Option<Evaluation> {
        let (mut terms, mut invariants) = (Vec::new(), values.invariants());
        while distinct(&sums) < elements.len() {
            let invariant = invariants.next()?;
            let residue = |&element: &usize| Some(self.at.residue(&values.value(&invariant, element, 1)?));
            let residues: Vec<_> = elements.iter().map(residue).collect::<Option<_>>()?;
            terms.extend(self.refine(&mut sums, &residues).map(|weight| (weight, invariant)));
        }
        // The last terms need the most, and what is computed for them serves the others.
        terms.reverse();
        Some(Evaluation(terms))
    }

    pub(super) fn value(
        &self,
        values: &dyn Values<K>,
        evaluation: &Evaluation,
        element: usize,
        precision: usize,
    ) -> Option<Value<K>> {
        let ring = self.at.ring(precision);
        evaluation.0.iter().try_fold(ring.zero(), |sum, (weight, invariant)| {
            let value = values.value(invariant, element, precision)?;
            Some(ring.add(&sum, &ring.mul(&self.small(*weight, precision), &value)))
        })
    }

    /// The first `count` conjugates of a value.
    pub(super) fn conjugates(&self, value: Value<K>, count: usize, precision: usize) -> Vec<Value<K>> {
        let next = |value: &Value<K>| (count > 1).then(|| self.at.conjugate(value, 1, precision));
        std::iter::successors(Some(value), next).take(count).collect()
    }

    /// Elements of k from their `images`, at a precision that grows until they are recognised.
    pub(super) fn recognise(&self, images: &dyn Fn(usize) -> Option<Vec<Value<K>>>) -> Result<Option<Vec<Elem<K>>>> {
        let (bits, mut precision) = (self.at.level.field().ground().order().bits(), self.least.max(2 * self.at.word()));
        loop {
            within_limit!(precision, precision as u64 * bits, "the precision in bits");
            let Some(images) = images(precision) else { return Ok(None) };
            if let Some(elements) = self.k.recognise(&self.at, precision, &images) {
                let residues: Vec<_> = images.iter().map(|image| self.at.residue(image)).collect();
                return Ok((self.reduce(&elements) == Some(residues)).then_some(elements));
            }
            precision = (precision + precision / 2).next_multiple_of(self.at.word());
        }
    }

    /// The polynomial whose roots are the values at the first element of each cycle of Frobenius, and their conjugates.
    pub(super) fn polynomial(
        &self,
        lengths: &[usize],
        value: &(dyn Fn(usize, usize) -> Option<Value<K>> + Sync),
        precision: usize,
    ) -> Option<Poly<Truncated<K::Domain>>> {
        let (ring, stage) = (self.at.ring(precision), format!("lifting to precision {precision}"));
        let factor = |i: usize| Some(with_roots(&ring, &self.conjugates(value(i, precision)?, lengths[i], precision)));
        let factors = super::map_each(&stage, lengths.len(), &factor).into_iter().collect::<Option<Vec<_>>>()?;
        Some(product(&ring, &factors))
    }

    /// That polynomial over k.
    pub(super) fn exact_polynomial(
        &self,
        lengths: &[usize],
        value: &(dyn Fn(usize, usize) -> Option<Value<K>> + Sync),
    ) -> Result<Option<Poly<K>>> {
        let coefficients = |precision| Some(self.polynomial(lengths, value, precision)?.into_iter().rev().collect());
        Ok(self.recognise(&coefficients)?.map(|f| f.into_iter().rev().collect()))
    }

    /// Its factors, if its roots have distinct `residues`.
    pub(super) fn factors(
        &self,
        lengths: &[usize],
        value: &(dyn Fn(usize, usize) -> Option<Value<K>> + Sync),
        residues: &[Residue<PrimeField>],
    ) -> Result<Option<Factors<K>>> {
        let Some(f) = self.exact_polynomial(lengths, value)? else { return Ok(None) };
        progress("factoring", 0, 0);
        let with_roots = |factor: Poly<K>| {
            let roots = self.roots_among(&factor, residues)?;
            check!(roots.len() + 1 == factor.len(), "the roots of an orbit's polynomial are classes");
            Some((factor, roots))
        };
        Ok(self.k.factors(&f).into_iter().map(with_roots).collect())
    }

    /// The positions of the roots of `f`, if it reduces.
    pub(super) fn roots_among(&self, f: &[Elem<K>], residues: &[Residue<PrimeField>]) -> Option<Vec<usize>> {
        let (field, image) = (self.at.level.field(), self.reduce(f)?);
        Some((0..residues.len()).filter(|&i| poly::eval(field, &image, &residues[i]).is_empty()).collect())
    }
}

/// A set with a function that tells all its elements apart.
pub(super) struct Separated<K: Global> {
    pub(super) values: Arc<dyn Values<K>>,
    pub(super) size: usize,
    evaluation: Cache<Option<Arc<Evaluation>>>,
}

impl<K: Global> Separated<K> {
    pub(super) fn new(values: Arc<dyn Values<K>>, size: usize) -> Self {
        Self { values, size, evaluation: Cache::default() }
    }

    pub(super) fn evaluation(&self, lifting: &Lifting<K>) -> Option<Arc<Evaluation>> {
        self.evaluation.get(|| lifting.separate(&*self.values, &Vec::from_iter(0..self.size)).map(Arc::new)).clone()
    }

    /// Whether an invariant of another set is made from this very function.
    pub(super) fn is_source_of(&self, lifting: &Lifting<K>, invariant: &Invariant) -> bool {
        self.evaluation(lifting).zip(invariant.inner.as_ref()).is_some_and(|(own, inner)| Arc::ptr_eq(&own, inner))
    }

    /// The value of the function from which an invariant of another set is made.
    pub(super) fn value(
        &self,
        lifting: &Lifting<K>,
        of: &Invariant,
        element: usize,
        precision: usize,
    ) -> Option<Value<K>> {
        lifting.value(&*self.values, of.inner.as_ref()?, element, precision)
    }
}

/// The quotient of a module. Its invariants are the symmetric functions of the values on a coset.
pub(super) struct Cosets<K: Global> {
    pub(super) lifting: Lifting<K>,
    pub(super) whole: Separated<K>,
    pub(super) members: Vec<Vec<usize>>,
}

impl<K: Global> Values<K> for Cosets<K> {
    fn signature(&self, element: usize) -> Vec<i64> {
        multiset(self.members[element].iter().map(|&member| self.whole.values.signature(member)).collect())
    }

    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        let inner = self.whole.evaluation(&self.lifting);
        let degrees = 1..=if inner.is_some() { self.members[0].len() } else { 0 };
        Box::new(degrees.map(move |degree| Invariant { indices: [degree; 4], inner: inner.clone() }))
    }

    fn anticipate(&self) -> Result<Option<usize>> {
        self.whole.values.anticipate()
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let (ring, degree) = (self.lifting.at.ring(precision), invariant.indices[0]);
        let times = |f: Vec<_>, &member: &usize| {
            let value = self.whole.value(&self.lifting, invariant, member, precision)?;
            Some(poly::mul_truncated(&ring, &f, &[ring.one(), value], degree + 1))
        };
        Some(poly::coefficient(&ring, &self.members[element].iter().try_fold(vec![ring.one()], times)?, degree))
    }
}
