//! The search for a prime from which the classes lift, and the check of their orbits at others.

use std::sync::Arc;

use num_traits::ToPrimitive;

use super::classes::Classes;
use super::global::{Global, Prime};
use super::marking::Marked;
use super::module::{GlobalModule, Reduction};
use super::orbits::{self, Orbit, Orbits};
use super::survey::Survey;
use crate::cohomology::Cohomology;
use crate::context::progress;
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::sort::Arrange;

/// The number of further primes at which the orbits are checked.
const CHECKS: usize = 3;

/// The number of good primes that may fail to serve, for lifting or for a check.
pub(super) const ATTEMPTS: usize = 24;

pub(super) struct GaloisSet<K: Global> {
    pub(super) orbits: Orbits<K>,
    /// The reduction that was lifted.
    pub(super) origin: Arc<Reduction<K>>,
    /// Primes at which the polynomials factor as Frobenius permutes the classes, and which were not used to find them.
    checked_at: Vec<Prime>,
}

impl<K: Global> GlobalModule<K> {
    /// Roughly the time to lift at a prime, allowing for the accidents that befall classes over small fields.
    fn cost(&self, reduction: &Reduction<K>) -> Result<Option<f64>> {
        if !self.is_h1() || self.invariants().is_empty() {
            return Ok(Some(0.0));
        }
        let Some(Marked { cohomology, level, .. }) = self.marked(reduction)? else { return Ok(None) };
        let (cycles, q) = (Classes::new(cohomology.h1())?.cycle_type(), reduction.prime().closure.q());
        let q = q.to_f64().unwrap_or(f64::MAX);
        let collisions =
            |same: &[usize]| (same.len() * (same.len() - 1) * same[0]) as f64 / 2.0 / q.powi(same[0] as i32);
        let accidents: f64 = cycles.chunk_by(|a, b| a == b).map(collisions).sum();
        Ok(Some(cycles.len() as f64 * (level.degree().pow(2) + 8) as f64 * (1.0 + 8.0 * accidents)))
    }

    /// H^1 at a prime that is probably good. It can confirm the orbits, but not refute them.
    fn reduce_roughly(&self, prime: &Prime) -> Result<Option<Classes>> {
        let Some((sheaf, places)) = self.sheaf.reduce_roughly(prime, &self.apart) else { return Ok(None) };
        let sheaf = sheaf.extended_by_zero(&places.of(&self.punctures.marked));
        match Cohomology::modules(&sheaf, &places.of(&self.punctures.removed), false) {
            Ok([_, h1, _]) if h1.invariants == self.invariants() => Classes::new(&h1).map(Some),
            Err(error) if error.code() != ErrorCode::Limit => Err(error),
            _ => Ok(None),
        }
    }

    /// The classes at a good prime, without their torsors.
    fn outline(&self, prime: &Prime) -> Result<Option<(Prime, Classes)>> {
        if !self.is_h1() {
            return self.reduce(prime)?.map(|own| Ok((prime.clone(), Classes::new(&own.module)?))).transpose();
        }
        let Some(reduced) = self.sheaf.reduce(prime, &self.apart, &self.punctures.marked)? else { return Ok(None) };
        let [_, h1, _] = Cohomology::modules(&reduced.sheaf, &reduced.places.of(&self.punctures.removed), false)?;
        check!(h1.invariants == self.invariants(), "a group is the same at all good primes");
        Ok(Some((prime.clone(), Classes::new(&h1)?)))
    }

    pub(super) fn galois_set(&self) -> Result<&GaloisSet<K>> {
        self.galois.get_or_try_init(|| crate::context::with_seed(0, || self.find_orbits()).map(Box::new))
    }

    fn find_orbits(&self) -> Result<GaloisSet<K>> {
        let (k, (first, mut survey)) = (self.k(), self.first().clone());
        let (count, mut first) = (Classes::new(&first.module)?.count(), Some(first));
        // In high genus, each further prime takes many times as long as the last.
        let scarce = self.genus()? > 3 && count > 32;
        let choice = match self.genus()? {
            9.. => 1,
            _ if scarce || count <= 64 => CHECKS + 1,
            _ => count.ilog2() as usize,
        };
        // Once the coordinates are fixed, the evaluation had better tell the classes apart at their prime.
        let (mut preferred, mut candidates, mut spare) = (self.label.get().cloned(), Vec::new(), Vec::new());
        let (orbits, origin) = loop {
            require!(
                spare.len() < ATTEMPTS,
                Unsupported,
                "at no prime do the invariants of the classes tell them apart"
            );
            let rough = if scarce { survey.passed.len().min(choice - 1) } else { 0 };
            if preferred.is_none() && candidates.len() + rough < choice {
                let reduction = first.take().map_or_else(|| survey.next(k, &|prime| self.reduce(prime)), Ok)?;
                match self.cost(&reduction)? {
                    Some(cost) => candidates.push((cost, reduction)),
                    None => spare.push(reduction),
                }
                continue;
            }
            candidates.arrange_by(|a, b| a.0.total_cmp(&b.0));
            let reduction = preferred.take().unwrap_or_else(|| candidates.remove(0).1);
            if let Some(evaluated) = self.evaluate(&reduction)?
                && let Some(orbits) = evaluated.orbits()?
            {
                let roots = evaluated.roots(&orbits).guaranteed("the orbits have roots at their own prime");
                reduction.roots.get(|| Some((evaluated.lifting.clone(), roots)));
                break (orbits, reduction);
            }
            spare.push(reduction);
        };
        spare.extend(candidates.into_iter().map(|(_, reduction)| reduction).chain(first));
        let checked_at = self.check(&orbits, origin.prime(), (spare, survey), scarce)?;
        Ok(GaloisSet { orbits, origin, checked_at })
    }

    /// Primes at which orbits from the prime `origin` hold: first those of `spare` reductions, then those of a survey.
    fn check(
        &self,
        orbits: &Orbits<K>,
        origin: &Prime,
        (spare, mut survey): (Vec<Arc<Reduction<K>>>, Survey),
        scarce: bool,
    ) -> Result<Vec<Prime>> {
        let (k, mut spare, mut checked_at) = (self.k(), spare.into_iter(), Vec::new());
        for attempt in 0.. {
            progress("checking at other primes", checked_at.len() as u64, CHECKS as u64);
            if checked_at.len() == CHECKS {
                break;
            }
            require!(
                attempt < 4 * ATTEMPTS,
                Limit,
                "the orbit polynomials are separable at too few primes for a check"
            );
            if scarce && spare.len() == 0 && !survey.passed.is_empty() {
                let prime = survey.passed.remove(0);
                let agrees = |classes| orbits::agrees(k, &orbits.all, &prime, &classes, scarce) == Some(true);
                checked_at.extend(self.reduce_roughly(&prime)?.is_some_and(agrees).then_some(prime));
                continue;
            }
            let (prime, classes) = match spare.next() {
                Some(other) => (other.prime().clone(), Classes::new(&other.module)?),
                None => survey.next(k, &|prime| self.outline(prime))?,
            };
            let is_new = prime != *origin && !checked_at.contains(&prime);
            if let Some(agrees) = is_new.then(|| orbits::agrees(k, &orbits.all, &prime, &classes, scarce)).flatten() {
                check!(agrees, "the orbit polynomials factor at another prime as Frobenius permutes the classes");
                checked_at.push(prime);
            }
        }
        Ok(checked_at)
    }

    pub(crate) fn orbits(&self) -> Result<&[Orbit<K>]> {
        Ok(&self.galois_set()?.orbits.all)
    }

    pub(crate) fn checked_at(&self) -> Result<&[Prime]> {
        Ok(&self.galois_set()?.checked_at)
    }
}
