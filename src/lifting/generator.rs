//! A generator and a basis of a cover, in terms that mean the same at all primes.

use super::canonical::{self, Probes};
use super::global::{Fq, Global};
use super::samples::{Sample, Samples};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::context::{random_below, retry};
use crate::error::{Guaranteed, Result};
use crate::field::{PrimeField, poly};
use crate::sheaf::Cover;
use crate::sort::Arrange;

/// A combination of the invariants of a cover that generates it over X.
pub(super) struct Generator<K: Global> {
    /// That of the cover in a sample.
    position: usize,
    signature: Vec<usize>,
    /// Indices of [`Global::small`].
    pub(super) weights: Vec<usize>,
    /// Those of a reduced basis, and its traces against the first [`Self::monomials`].
    pub(super) degrees: Vec<i64>,
    traces: Vec<Vector<K>>,
}

/// A cover at a prime, in the reduction of the basis over k.
pub(super) struct Described {
    /// That basis on the engine's, and the engine's on it.
    pub(super) basis: Vec<Vector<Fq>>,
    pub(super) inverse: Vec<Vector<Fq>>,
    /// Those of the multiplication table, of the basis of X, of the generator and of its invariants; then their scales,
    /// and the discriminant over X.
    pub(super) entries: Vector<Fq>,
}

impl<K: Global> Generator<K> {
    /// For the cover at a position in the samples.
    pub(super) fn new(samples: &mut Samples<K>, position: usize) -> Result<Self> {
        let (k, first) = (samples.k, samples.first());
        let (cover, model) = (&first.covers[position], first.covers[position].curve().model());
        let (functions, mut degrees) = (cover.invariant_functions(), model.degrees().to_vec());
        let mut order: Vec<_> = (0..functions.len()).collect();
        order.arrange_by_key(|&i| model.degree(&functions[i]));
        degrees.sort_unstable();
        let mut this =
            Self { position, signature: cover.signature(), weights: Vec::new(), degrees, traces: Vec::new() };
        let monomials = retry("generate a cover", |trial| {
            let weight = |i: usize| match order.get(trial) {
                Some(&chosen) => usize::from(i == chosen),
                None => random_below(2 + (trial - order.len()) as u64 / 4) as usize,
            };
            this.weights = (0..order.len()).map(weight).collect();
            this.monomials(k, first, model.rank()).filter(|all| canonical::is_basis(model, all))
        });
        // Further probes make it likely that a function with integral traces is integral.
        let all = Probes::new(model, &monomials);
        let needed = canonical::echelon_basis(&all).guaranteed("traces tell functions apart").1;
        let count = (1 + needed * 3 / 2).clamp(first.below.degree(), model.rank());
        let lengths = all.lengths[..count].to_vec();
        let traces = samples.interpolate(&|sample| {
            let model = sample.covers[position].curve().model();
            let probes = Probes::new(model, &this.monomials(k, sample, count)?);
            Some(canonical::echelon_basis(&probes)?.0.iter().flat_map(|w| probes.traces(w)).collect())
        })?;
        let traces: Vec<_> = traces.chunks(count).map(<[_]>::to_vec).collect();
        this.traces = canonical::shortened(k, &traces, &this.degrees, &lengths);
        Ok(this)
    }

    pub(super) fn cover<'a>(&self, sample: &'a Sample) -> &'a Cover<PrimeField> {
        &sample.covers[self.position]
    }

    fn function(&self, k: &K, sample: &Sample) -> Option<Vector<Fq>> {
        let (prime, cover) = (&sample.prime, Some(self.cover(sample)).filter(|own| own.signature() == self.signature)?);
        let weights: Vec<_> = self.weights.iter().map(|&i| k.reduce(prime, &k.small(i))).collect::<Option<_>>()?;
        Some(lattice::combine_constants(prime.field(), &weights, &cover.invariant_functions()))
    }

    /// The first of the functions w_i z^j, for the basis w_i of X and this generator z. There are at least the w_i.
    fn monomials(&self, k: &K, sample: &Sample, count: usize) -> Option<Vec<Vector<Fq>>> {
        let (below, map) = (&sample.below, &self.cover(sample).map);
        let matrix = map.curve().model().matrix(&self.function(k, sample)?);
        let mut monomials: Vec<_> = (0..below.degree()).map(|i| map.pull(&below.basis_function(i)).numerator).collect();
        for i in 0..count.saturating_sub(below.degree()) {
            monomials.push(lattice::combine(below.k(), &monomials[i], &matrix));
        }
        Some(monomials)
    }

    /// The positions of the invariants that it involves.
    pub(super) fn used(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&i| self.weights[i] != 0)
    }

    /// The cover in the basis, if that reduces.
    pub(super) fn describe(&self, k: &K, sample: &Sample) -> Option<Described> {
        let (Sample { prime, below, .. }, cover) = (sample, self.cover(sample));
        let (field, model, invariants) = (prime.field(), cover.curve().model(), cover.invariant_functions());
        let (z, monomials) = (self.function(k, sample)?, self.monomials(k, sample, self.traces[0].len())?);
        let traces: Vec<_> = self.traces.iter().map(|own| k.reduce_vector(prime, own)).collect::<Option<_>>()?;
        let basis = Probes::new(model, &monomials).basis_with(&traces, &self.degrees)?;
        let products = basis.iter().enumerate().flat_map(|(i, a)| {
            let matrix = model.matrix(a);
            basis[..=i].iter().map(move |b| lattice::combine(field, b, &matrix))
        });
        let named = monomials[..below.degree()].iter().chain([&z]).chain(self.used().map(|i| &invariants[i]));
        let (mut entries, scales, inverse) = (Vec::new(), cover.scales(), canonical::inverse(model, &basis));
        products.chain(named.cloned()).for_each(|v| entries.extend(lattice::combine(field, &v, &inverse)));
        entries.extend(self.used().map(|i| scales[i].clone()));
        let unramified = poly::pow(field, below.discriminant(), cover.degree());
        entries.push(field.radical(&poly::try_div(field, cover.curve().discriminant(), &unramified)?));
        Some(Described { basis, inverse, entries })
    }
}
