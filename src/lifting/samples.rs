//! Some covers of X at many large primes, and polynomials over k from their reductions there.

use super::global::{Fq, Global, Prime};
use super::map_each;
use super::sheaf::{LARGE, PATIENCE};
use crate::algebra::lattice::Vector;
use crate::context::progress;
use crate::curve::Curve;
use crate::error::{Error, Result};
use crate::field::{Poly, PrimeField, Ring, poly};
use crate::sheaf::Cover;

/// A prime, X there, and some covers of it.
#[derive(Clone)]
pub(super) struct Sample {
    pub(super) prime: Prime,
    pub(super) below: Curve<Fq>,
    pub(super) covers: Vec<Cover<PrimeField>>,
}

/// The covers at another prime that belong to the same sets as those of a sample.
pub(super) type Rebuild<'a> = &'a (dyn Fn(&Sample, &Prime) -> Option<Sample> + Sync);

pub(super) struct Samples<'a, K: Global> {
    pub(super) k: &'a K,
    /// The first is good.
    known: Vec<Sample>,
    primes: Box<dyn Iterator<Item = Prime> + 'a>,
    rebuild: Rebuild<'a>,
}

/// The refusal of a cover that is smooth only after an inseparable extension.
pub(crate) fn inseparable_cover() -> Error {
    error!(Unsupported, "a cover needs an inseparable extension of the field")
}

/// Whether some residues, raised to a power of the characteristic, are those of elements of k.
fn has_rational_power<K: Global>(k: &K, images: &[(Prime, Poly<Fq>)]) -> bool {
    let p = u64::try_from(k.characteristic()).unwrap_or(0);
    let powers =
        std::iter::successors(Some(p), |q| q.checked_mul(p)).take_while(|q| (2..=images.len() as u64).contains(q));
    let raised = |q, (prime, residues): &(Prime, Poly<Fq>)| {
        (prime.clone(), residues.iter().map(|c| prime.field().pow(c, q)).collect())
    };
    powers
        .into_iter()
        .any(|q| k.interpolate(&images.iter().map(|image| raised(q, image)).collect::<Vec<_>>()).is_some())
}

impl<'a, K: Global> Samples<'a, K> {
    pub(super) fn new(k: &'a K, first: Sample, rebuild: Rebuild<'a>) -> Self {
        let used = first.prime.clone();
        Self { k, known: vec![first], primes: Box::new(k.primes(LARGE).filter(move |prime| *prime != used)), rebuild }
    }

    pub(super) fn first(&self) -> &Sample {
        &self.known[0]
    }

    /// Adds about that many samples.
    fn grow(&mut self, count: usize) -> Result<()> {
        let (before, rebuild) = (self.known.len(), self.rebuild);
        for _ in 0..PATIENCE.div_ceil(count) {
            let (primes, first): (Vec<_>, _) = (self.primes.by_ref().take(count).collect(), self.first());
            let samples = map_each("building covers", primes.len(), &|i| rebuild(first, &primes[i]));
            self.known.extend(samples.into_iter().flatten());
            if self.known.len() > before {
                return Ok(());
            }
        }
        Err(error!(Unsupported, "the sheaf reduces at too few primes"))
    }

    /// The polynomials over k whose reductions `describe` gives at almost all primes.
    pub(super) fn interpolate(
        &mut self,
        describe: &(dyn Fn(&Sample) -> Option<Vector<Fq>> + Sync),
    ) -> Result<Vector<K>> {
        let (k, mut done, mut images, mut lengths) = (self.k, 0, Vec::new(), None);
        loop {
            progress("finding the equations of covers", done as u64, 0);
            within_limit!(precision, 64 * done as u64, "the precision in bits for the equation of a cover");
            let count = 2 + done / 16 * 2;
            if done == self.known.len() {
                self.grow(count)?;
            }
            let samples = &self.known[done..self.known.len().min(done + count)];
            done += samples.len();
            let described = map_each("describing covers", samples.len(), &|i| describe(&samples[i]));
            for (sample, entries) in samples.iter().zip(described).filter_map(|(sample, own)| Some((sample, own?))) {
                let own: Vec<_> = entries.iter().map(Vec::len).collect();
                if *lengths.get_or_insert_with(|| own.clone()) != own {
                    continue;
                }
                images.push((sample.prime.clone(), entries.concat()));
                if let Some(mut coefficients) = k.interpolate(&images).map(Vec::into_iter) {
                    return Ok(own
                        .iter()
                        .map(|&n| poly::trimmed(k, coefficients.by_ref().take(n).collect()))
                        .collect());
                }
                if images.len().is_power_of_two() && has_rational_power(k, &images) {
                    return Err(inseparable_cover());
                }
            }
        }
    }
}
