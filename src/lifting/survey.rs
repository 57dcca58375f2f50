//! A walk through the good primes at which classes are rational over a small field.

use super::global::{Global, Prime};
use super::sheaf::{PATIENCE, no_good_prime};
use crate::context::{limits, progress, with_limits};
use crate::error::{ErrorCode, Result};

#[derive(Clone)]
pub(super) struct Survey {
    /// That of the largest curve whose points are counted.
    genus: usize,
    /// How many primes are behind.
    position: usize,
    /// The degree of the largest field allowed. It grows when primes keep missing it.
    degree: u64,
    misses: usize,
    /// The primes behind that were not seen to be good.
    pub(super) passed: Vec<Prime>,
}

impl Survey {
    pub(super) fn new(genus: usize) -> Self {
        Self { genus, position: 0, degree: if genus > 3 { 64 } else { 12 }, misses: 0, passed: Vec::new() }
    }

    /// What `work` gives at the next prime that it finds good.
    pub(super) fn next<K: Global, T>(&mut self, k: &K, work: &dyn Fn(&Prime) -> Result<Option<T>>) -> Result<T> {
        // Counting points takes the norm to the power of the genus.
        let least = [1000, 1000, 100, 29, 11].get(self.genus).copied().unwrap_or(if self.genus > 8 { 3 } else { 5 });
        let mut bad = 0;
        for prime in k.primes(least).skip(self.position) {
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
