//! A sheaf over k, and its cohomology at primes of good reduction.

use super::global::{Fq, Global, Prime};
use super::support::{self, Reduced, Support, reduce_curve};
use crate::cohomology::Cohomology;
use crate::context::{limits, progress, with_limits};
use crate::curve::{Curve, CurveMap};
use crate::error::{ErrorCode, Result};
use crate::field::PrimeField;
use crate::formula::Scope;
use crate::picard::Punctures;
use crate::sheaf::{Description, Sheaf};

/// Primes this large are seldom bad, and cost little as long as no points are counted.
const LARGE: u32 = 1 << 30;

/// After this many bad primes in a row, there is taken to be no good one.
const PATIENCE: usize = 200;

/// j_* of a generic stalk, on X without the removed places, with stalk 0 at the marked ones.
pub(super) struct Problem<K: Global> {
    description: Description,
    constants: Scope<K>,
    /// The Tate twists that the summands may have.
    pub(super) twists: Vec<i64>,
    /// X, and then its covers.
    pub(super) supports: Vec<Support<K>>,
}

#[derive(Clone)]
pub(super) struct Reduction {
    pub(super) prime: Prime,
    pub(super) cohomology: Cohomology<PrimeField>,
    /// Each support, with the pull-back to it of the functions of the engine's curve.
    pub(super) supports: Vec<(Reduced, CurveMap<Fq>)>,
}

/// The Tate twist of each direct summand.
fn twists(sheaf: &Description) -> Result<Vec<i64>> {
    let pure = |sheaf| match twists(sheaf)?[..] {
        [] => Ok(0),
        [first, ref others @ ..] if others.iter().all(|&other| other == first) => Ok(first),
        _ => {
            Err(error!(Unsupported, "over this field, a sum of different Tate twists must be the outermost operation"))
        }
    };
    let large = || error!(Limit, "a Tate twist does not fit in 64 bits");
    let sum = |a: i64, b: i64| a.checked_add(b).ok_or_else(large);
    let times = |a: i64, b: i64| a.checked_mul(b).ok_or_else(large);
    Ok(match sheaf {
        Description::Sum(parts) => parts.iter().map(twists).collect::<Result<Vec<_>>>()?.concat(),
        Description::Twist(sheaf, by) => twists(sheaf)?.into_iter().map(|j| sum(j, *by)).collect::<Result<_>>()?,
        Description::Tensor(parts) => vec![parts.iter().try_fold(0, |total, part| sum(total, pure(part)?))?],
        Description::Dual(sheaf) => vec![times(pure(sheaf)?, -1)?],
        Description::SymmetricPower(sheaf, degree) => {
            vec![times(pure(sheaf)?, i64::try_from(*degree).map_err(|_| large())?)?]
        }
        Description::Pushforward { sheaf, .. } => vec![pure(sheaf)?],
        Description::Recollement { .. } | Description::Kernel(_) | Description::Cokernel(_) => {
            return Err(error!(Unsupported, "given stalks, kernels and cokernels need a finite field"));
        }
        _ => vec![0],
    })
}

impl<K: Global> Problem<K> {
    pub(super) fn new(
        curve: &Curve<K>,
        description: &Description,
        constants: &Scope<K>,
        punctures: &Punctures<K>,
    ) -> Result<Self> {
        let (twists, supports) = (twists(description)?, vec![Support::new(curve, punctures)?]);
        let mut problem = Self { description: description.clone(), constants: constants.clone(), twists, supports };
        // A description that is valid at one prime, with its covers irreducible, is valid.
        let (mut primes, mut faults) = (curve.k().primes(LARGE), Vec::new());
        let first = loop {
            let prime = primes.next().filter(|_| faults.len() < 24);
            let Some(prime) = prime else {
                return Err(faults.into_iter().flatten().next().unwrap_or_else(no_good_prime));
            };
            match reduce_curve(curve, &prime).and_then(|curve| problem.sheaf(&prime, &curve, true)) {
                Some(Ok(sheaf)) => break (prime, sheaf),
                Some(Err(error)) if error.code() != ErrorCode::InvalidSheaf => return Err(error),
                other => faults.push(other.and_then(Result::err)),
            }
        };
        if !support::covers(&first.1).is_empty() {
            let sheaf =
                |prime: Prime| Some((problem.sheaf(&prime, &reduce_curve(curve, &prime)?, false)?.ok()?, prime));
            let others = primes.filter_map(sheaf).map(|(sheaf, prime)| (prime, sheaf));
            let covers = Support::of_covers(curve, punctures, first, others)?;
            problem.supports.extend(covers);
        }
        Ok(problem)
    }

    pub(super) fn k(&self) -> &K {
        self.supports[0].curve.k()
    }

    fn sheaf(&self, prime: &Prime, curve: &Curve<Fq>, is_original: bool) -> Option<Result<Sheaf<PrimeField>>> {
        let constants = self.constants.iter().map(|(name, c)| Some((name.clone(), self.k().reduce(prime, c)?)));
        let scope = curve.scope(&constants.collect::<Option<_>>()?);
        Some(Sheaf::read(&prime.closure, curve, &self.description, scope, is_original))
    }

    /// `None` unless the prime is seen to be good. Then specialisation identifies its cohomology with that over k.
    pub(super) fn reduce(&self, prime: &Prime) -> Result<Option<Reduction>> {
        let reduced = self.supports.iter().map(|support| support.reduce(prime)).collect::<Option<Vec<_>>>();
        let Some(reduced) = reduced else { return Ok(None) };
        let Reduced { curve, punctures } = &reduced[0];
        let sheaf = match self.sheaf(prime, curve, false) {
            Some(Ok(sheaf)) => sheaf.extended_by_zero(&punctures.marked),
            Some(Err(error)) if error.code() != ErrorCode::InvalidSheaf => return Err(error),
            _ => return Ok(None),
        };
        let (covers, mut maps) = (support::covers(&sheaf), vec![CurveMap::identity(curve)]);
        for ((support, reduced), cover) in self.supports.iter().zip(&reduced).skip(1).zip(&covers) {
            maps.extend(support.identify(prime, &reduced.curve, curve, cover));
        }
        if maps.len() != reduced.len() || maps.len() != covers.len() + 1 {
            return Ok(None);
        }
        let cohomology = Cohomology::new(&sheaf, &punctures.removed, false)?;
        Ok(Some(Reduction { prime: prime.clone(), cohomology, supports: reduced.into_iter().zip(maps).collect() }))
    }

    /// The largest genus of a connected component of a support, roughly.
    pub(super) fn genus(&self) -> usize {
        self.supports.iter().map(|support| support.curve.genus()).max().unwrap_or(0)
    }
}

fn no_good_prime() -> crate::error::Error {
    error!(Unsupported, "no prime of good reduction was found: the curve or a cover is not smooth")
}

/// A walk through the good primes at which the classes are rational over a small field.
#[derive(Clone)]
pub(super) struct Survey {
    /// How many primes are behind.
    position: usize,
    /// The degree of the largest field allowed. It grows when primes keep missing it.
    degree: u64,
    misses: usize,
}

impl Survey {
    pub(super) fn new<K: Global>(problem: &Problem<K>) -> Self {
        Self { position: 0, degree: if problem.genus() > 3 { 32 } else { 12 }, misses: 0 }
    }

    pub(super) fn next<K: Global>(&mut self, problem: &Problem<K>) -> Result<Reduction> {
        // Counting points takes the norm to the power of the genus.
        let least = [1000, 1000, 100, 29, 11].get(problem.genus()).copied().unwrap_or(5);
        let mut bad = 0;
        for prime in problem.k().primes(least).skip(self.position) {
            self.position += 1;
            progress("examining primes", self.position as u64, 0);
            let mut narrow = limits();
            narrow.extension_degree = narrow.extension_degree.min(self.degree);
            match with_limits(narrow, || problem.reduce(&prime)) {
                Ok(Some(reduction)) => return Ok(reduction),
                Ok(None) if bad == PATIENCE => break,
                Ok(None) => bad += 1,
                Err(error) if error.code() == ErrorCode::Limit && narrow != limits() => {
                    (bad, self.misses) = (0, self.misses + 1);
                    if self.misses == 8 || problem.genus() > 3 {
                        (self.misses, self.degree) = (0, self.degree.saturating_mul(2));
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Err(no_good_prime())
    }
}
