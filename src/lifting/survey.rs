//! A walk through the good primes at which classes are rational over a small field.

use super::global::{Global, Prime};
use super::sheaf::{PATIENCE, no_good_prime};
use crate::context::{limits, progress, with_limits};
use crate::error::{ErrorCode, Result};

/// The degree of the largest field that is tried at once.
const LARGEST: u64 = 128;

#[derive(Clone)]
pub(super) struct Survey {
    /// That of the largest curve whose points are counted.
    genus: usize,
    /// How many primes are behind.
    position: usize,
    /// The degree of the largest field allowed. It grows when primes keep missing it.
    degree: u64,
    misses: usize,
    /// Primes behind that were not seen to be good.
    pub(super) passed: Vec<Prime>,
}

impl Survey {
    pub(super) fn new(genus: usize) -> Self {
        Self {
            genus,
            position: 0,
            degree: [12, 64, LARGEST][usize::from(genus > 3) + usize::from(genus > 8)],
            misses: 0,
            passed: Vec::new(),
        }
    }

    /// The norm from which primes are tried. Counting points takes it to the power of the genus.
    fn least(&self) -> u32 {
        [1000, 1000, 100, 29, 11].get(self.genus).copied().unwrap_or(if self.genus > 8 { 3 } else { 5 })
    }

    /// What `work` gives at a prime of another's choice, unless that is far more costly than those of this walk.
    pub(super) fn if_affordable<T>(
        &self,
        prime: &Prime,
        work: &dyn Fn(&Prime) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        if self.genus > 2 && *prime.closure.q() > (4 * self.least()).into() {
            return Ok(None);
        }
        let mut narrow = limits();
        narrow.extension_degree = narrow.extension_degree.min(LARGEST);
        with_limits(narrow, || work(prime))
            .or_else(|error| if error.code() == ErrorCode::Limit { Ok(None) } else { Err(error) })
    }

    /// What `work` gives at the next prime that it finds good.
    pub(super) fn next<K: Global, T>(&mut self, k: &K, work: &dyn Fn(&Prime) -> Result<Option<T>>) -> Result<T> {
        let mut bad = 0;
        for prime in k.primes(self.least()).skip(self.position) {
            self.position += 1;
            progress("examining primes", self.position as u64, 0);
            let mut narrow = limits();
            narrow.extension_degree = narrow.extension_degree.min(self.degree);
            match with_limits(narrow, || work(&prime)) {
                Ok(Some(found)) => return Ok(found),
                Ok(None) if bad == PATIENCE => break,
                Ok(None) => {
                    bad += 1;
                    self.passed.push(prime.clone());
                }
                Err(error) if error.code() == ErrorCode::Limit && narrow != limits() => {
                    (bad, self.misses) = (0, self.misses + 1);
                    if self.misses == 8 || self.genus > 3 {
                        (self.misses, self.degree) = (0, self.degree.saturating_mul(2));
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Err(no_good_prime())
    }
}
