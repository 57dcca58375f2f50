//! A sheaf over k, known through its reductions.

use std::sync::Arc;

use super::apart::{Apart, Images};
use super::covering::{Coverings, ReducedCover, reduce_curve};
use super::description;
use super::global::{Fq, Global, Prime};
use super::height::Height;
use super::labels::Peers;
use super::map_each;
use super::samples::Sample;
use crate::algebra::zn::Zn;
use crate::context::{Cache, progress};
use crate::curve::{Curve, Place, union};
use crate::error::{Error, ErrorCode, Result};
use crate::field::{Finite, PrimeField};
use crate::formula::{Formula, Scope};
use crate::sheaf::{Cover, Description, Sheaf};

/// Primes this large are seldom bad, and cost little as long as no points are counted.
pub(super) const LARGE: u32 = 1 << 30;

/// After this many bad primes in a row, there is taken to be no good one.
pub(super) const PATIENCE: usize = 200;

/// The primes at which data must be valid, if that may depend on Frobenius.
pub(super) const SAMPLES: usize = 40;

pub(super) fn no_good_prime() -> Error {
    error!(Unsupported, "no prime of good reduction was found: the curve or a cover is not smooth")
}

/// Whether an error at a prime may be due to the prime.
pub(super) fn is_refusal(error: &Error) -> bool {
    use ErrorCode::{InvalidArgument, InvalidCurve, InvalidSheaf, InvalidTorsor};
    matches!(error.code(), InvalidSheaf | InvalidCurve | InvalidTorsor | InvalidArgument)
}

/// Accepts data over k once `check` passes at that many large primes, and refuses them once it fails at two. It gives
/// `false` at a prime that tells nothing.
pub(super) fn validate<K: Global>(k: &K, count: usize, check: &mut dyn FnMut(&Prime) -> Result<bool>) -> Result<()> {
    let (mut passed, mut fault) = (0, None);
    for prime in k.samples().take(PATIENCE) {
        progress("checking the input at large primes", passed as u64, count as u64);
        match check(&prime) {
            Ok(is_telling) => passed += usize::from(is_telling),
            Err(error) if is_refusal(&error) && fault.is_none() => fault = Some(error),
            Err(error) => return Err(error),
        }
        if passed == count {
            return Ok(());
        }
    }
    Err(fault.unwrap_or_else(no_good_prime))
}

type Select = dyn Fn(&Sheaf<PrimeField>) -> Result<Vec<Cover<PrimeField>>>;

/// A reduction with the covers of its summands.
fn sample(prime: &Prime, sheaf: &Sheaf<PrimeField>) -> Sample {
    Sample { prime: prime.clone(), below: sheaf.curve().clone(), covers: sheaf.summand_covers().to_vec() }
}

pub(crate) struct GlobalSheaf<K: Global> {
    pub(super) curve: Curve<K>,
    description: Description,
    scope: Scope<Curve<K>>,
    /// The loci of the description, with their places.
    loci: Vec<(Vec<Formula>, Vec<Place<K>>)>,
    /// The reductions at some large primes, one at least.
    known: Vec<(Prime, Sheaf<PrimeField>)>,
    coverings: Cache<Coverings<K>>,
    pub(super) peers: Peers,
}

/// A sheaf at a prime of good reduction.
#[derive(Clone)]
pub(crate) struct Reduced<K: Global> {
    pub(super) prime: Prime,
    pub(crate) sheaf: Sheaf<PrimeField>,
    /// X, and then the covers of the summands.
    pub(super) covers: Vec<ReducedCover>,
    pub(super) places: Images<K>,
}

impl<K: Global> Reduced<K> {
    /// Their product is the ring of the exponent of the covers of a torsor.
    pub(super) fn rings(&self) -> impl Iterator<Item = Zn> {
        let presentations = self.sheaf.parts().iter().map(|part| &part.sheaf.presentation);
        presentations.filter(|presentation| !presentation.summands.is_empty()).map(|presentation| presentation.ring())
    }
}

impl<K: Global> GlobalSheaf<K> {
    /// Unless it `is_original`, its covers may fall apart.
    pub(crate) fn new(
        (curve, peers): (&Curve<K>, &Peers),
        description: &Description,
        scope: &Scope<Curve<K>>,
        is_original: bool,
    ) -> Result<Arc<Self>> {
        let given = Self::as_given((curve, peers), description, scope, is_original)?;
        let n = given.known[0].1.mixed_exponent()?;
        if n == 1 {
            return Ok(Arc::new(given));
        }
        // Each summand needs one Tate twist, so the differences between the twists become monodromy.
        let mut scope = scope.clone();
        let untwisted = description::cyclotomic(curve, &mut scope, n)
            .and_then(|character| Self::as_given((curve, peers), &description.of_weight(&character, 1), &scope, false));
        match untwisted {
            Err(error) if is_refusal(&error) || error.code() == ErrorCode::Limit => Ok(Arc::new(given)),
            outcome => outcome.map(Arc::new),
        }
    }

    fn as_given(
        (curve, peers): (&Curve<K>, &Peers),
        description: &Description,
        scope: &Scope<Curve<K>>,
        is_original: bool,
    ) -> Result<Self> {
        let locus = |formulas: &[Formula]| Ok((formulas.to_vec(), curve.locus_in(formulas, scope)?));
        let mut this = Self {
            loci: description.loci().map(locus).collect::<Result<_>>()?,
            curve: curve.clone(),
            description: description.clone(),
            scope: scope.clone(),
            known: Vec::new(),
            coverings: Cache::default(),
            peers: peers.clone(),
        };
        // Covers that are irreducible at one prime are so over k.
        let mut is_irreducible = !is_original;
        let mut check = |prime: &Prime| {
            let Some(curve) = reduce_curve(curve, prime) else { return Ok(false) };
            let strict = (!is_irreducible).then(|| this.read(prime, &curve, true)).flatten().filter(Result::is_ok);
            is_irreducible |= strict.is_some();
            let Some(sheaf) = strict.or_else(|| this.read(prime, &curve, false)).transpose()? else { return Ok(false) };
            this.known.push((prime.clone(), sheaf));
            Ok(true)
        };
        validate(curve.k(), if description::depends_on_frobenius(description) { SAMPLES } else { 2 }, &mut check)?;
        let is_irreducible_at = |prime: Prime| {
            reduce_curve(curve, &prime)
                .and_then(|curve| this.read(&prime, &curve, true))
                .is_some_and(|read| read.is_ok())
        };
        if !is_irreducible && !curve.k().samples().skip(2).take(12).any(is_irreducible_at) {
            description::check_irreducible(curve, scope, description)?;
        }
        Ok(this)
    }

    pub(super) fn k(&self) -> &K {
        self.curve.k()
    }

    /// The order of the roots of unity whose cover stands for differences between its Tate twists, if it has one.
    pub(super) fn cyclotomic(&self) -> Option<u64> {
        self.description.parts().into_iter().find_map(|part| {
            let Description::OfWeight { cyclotomic, .. } = part else { return None };
            if let Description::Cover { module, .. } = &**cyclotomic { module.first().copied() } else { None }
        })
    }

    fn reduce_scope(&self, prime: &Prime) -> Option<Scope<Curve<Fq>>> {
        self.scope.iter().map(|(name, f)| Some((name.clone(), self.k().reduce_function(prime, f)?))).collect()
    }

    /// `None` if a function of the scope does not reduce.
    fn read(&self, prime: &Prime, curve: &Curve<Fq>, is_original: bool) -> Option<Result<Sheaf<PrimeField>>> {
        Some(Sheaf::read(&prime.closure, curve, &self.description, self.reduce_scope(prime)?, is_original))
    }

    /// The covers of a sample at another prime, which need not be good.
    fn rebuild(&self, sample: &Sample, prime: &Prime) -> Option<Sample> {
        let (below, scope) = (reduce_curve(&self.curve, prime)?, self.reduce_scope(prime)?);
        let covers = self.known[0].1.covers_on((&prime.closure, &below), &scope, &sample.covers).ok()??;
        Some(Sample { prime: prime.clone(), below, covers })
    }

    /// Over k, the covers that `select` takes from a reduction.
    pub(super) fn interpolate(&self, select: &Select) -> Result<Coverings<K>> {
        let (prime, sheaf) = &self.known[0];
        let first = Sample { covers: select(sheaf)?, ..sample(prime, sheaf) };
        Coverings::new(&self.curve, first, &|first, prime| self.rebuild(first, prime))
    }

    /// The covers of the summands.
    pub(super) fn coverings(&self) -> Result<&Coverings<K>> {
        self.coverings.try_get(|| self.interpolate(&|sheaf| Ok(sheaf.summand_covers().to_vec())))
    }

    /// Proves that the interpolated covers are the true ones, by confirming them at more primes than a difference could
    /// be divisible by. They have been identified with the engine's at the prime of `reduced`.
    pub(super) fn prove_covers(&self, reduced: &Reduced<K>) -> Result<()> {
        let coverings = self.coverings()?;
        if coverings.all.is_empty() {
            return Ok(());
        }
        let solutions = Height::of_solutions(&self.curve, &self.scope, &self.description)?;
        let pairs = coverings.all.iter().zip(reduced.sheaf.summand_covers());
        let heights: Vec<_> = pairs.map(|(covering, cover)| covering.height(&self.curve, cover, &solutions)).collect();
        let bits = heights.iter().map(|(_, bits)| *bits).fold(0.0, f64::max) as u64 + 1;
        within_limit!(precision, bits, "the precision in bits that proves the equations of the covers");
        let (first, mut done, mut misses) = (sample(&self.known[0].0, &self.known[0].1), 0, 0);
        let mut primes = self.k().primes(LARGE);
        while done < bits {
            progress("proving the equations of covers", done, bits);
            let batch: Vec<_> = primes.by_ref().take((bits - done).div_ceil(64).min(16) as usize).collect();
            let confirms = |prime: &Prime| {
                heights.iter().all(|(height, _)| height.reduces(prime))
                    && self.rebuild(&first, prime).is_some_and(|sample| coverings.confirm(&sample))
            };
            for (prime, holds) in batch.iter().zip(map_each("confirming covers", batch.len(), &|i| confirms(&batch[i])))
            {
                if holds { done += prime.field().order().bits() - 1 } else { misses += 1 }
            }
            check!(misses < PATIENCE, "the interpolated covers are right at almost all primes");
        }
        Ok(())
    }

    /// The places of the loci, with some others.
    pub(super) fn with_loci(&self, places: &[Place<K>]) -> Vec<Place<K>> {
        union([places].into_iter().chain(self.loci.iter().map(|(_, places)| &places[..])))
    }

    /// With those, all places where the sheaf or one from which it is built may not be locally constant.
    pub(super) fn with_singular(&self, places: &[Place<K>]) -> Result<Vec<Place<K>>> {
        Ok(union([&self.with_loci(places)[..], self.coverings()?.branch_places(&self.curve)]))
    }

    /// With those, all places where the stalk may be other than the inertia invariants.
    pub(super) fn with_special(&self, places: &[Place<K>]) -> Result<Vec<Place<K>>> {
        if self.description.is_generic() { Ok(union([places])) } else { self.with_singular(places) }
    }

    pub(super) fn apart(&self, places: &[Place<K>]) -> Result<Apart<K>> {
        Apart::new(&self.curve, &self.with_loci(places), self.coverings()?.special.as_ref())
    }

    /// `None` unless the prime is seen to be good. Then specialisation identifies its cohomology with that over k.
    pub(super) fn reduce(&self, prime: &Prime, apart: &Apart<K>, zero: &[Place<K>]) -> Result<Option<Reduced<K>>> {
        let coverings = self.coverings()?;
        let Some(curve) = reduce_curve(&self.curve, prime) else { return Ok(None) };
        let Some(places) = apart.reduce(self.k(), prime, &curve) else { return Ok(None) };
        let Some(curves) = coverings.reduce(prime) else { return Ok(None) };
        let sheaf = match self.read(prime, &curve, false) {
            Some(Ok(sheaf)) => sheaf.extended_by_zero(&places.of(zero)),
            Some(Err(error)) if !is_refusal(&error) => return Err(error),
            _ => return Ok(None),
        };
        let is_kept = |(formulas, own): &(Vec<Formula>, Vec<Place<K>>)| {
            let (found, own) = (curve.locus_in(formulas, sheaf.description().1).unwrap_or_default(), places.of(own));
            found.len() == own.len() && found.iter().all(|place| own.contains(place))
        };
        let covers = coverings.identify(&sample(prime, &sheaf), curves);
        let covers = covers.filter(|_| self.loci.iter().all(is_kept));
        Ok(covers.map(|covers| Reduced { prime: prime.clone(), sheaf, covers, places }))
    }

    /// The description read at a prime where the branch points stay apart, even if the equations of the covers over k do
    /// not reduce. That is likely to be the reduction, and no more.
    pub(super) fn reduce_roughly(&self, prime: &Prime, apart: &Apart<K>) -> Option<(Sheaf<PrimeField>, Images<K>)> {
        let curve = reduce_curve(&self.curve, prime)?;
        let places = apart.reduce(self.k(), prime, &curve)?;
        Some((self.read(prime, &curve, false)?.ok()?, places))
    }

    /// At the first large prime that is good for these places and those where the sheaf is `zero`.
    fn at_large_prime(&self, places: &[Place<K>], zero: &[Place<K>]) -> Result<Reduced<K>> {
        let apart = self.apart(&union([places, zero]))?;
        let mut primes = self.k().primes(LARGE).take(PATIENCE);
        primes.find_map(|prime| self.reduce(&prime, &apart, zero).transpose()).unwrap_or_else(|| Err(no_good_prime()))
    }

    /// For each of some places, what `read` makes of one that it reduces to.
    pub(super) fn at_places<T>(
        &self,
        places: &[Place<K>],
        zero: &[Place<K>],
        read: impl Fn(&Sheaf<PrimeField>, &Place<Fq>) -> Result<T>,
    ) -> Result<Vec<T>> {
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let reduced = self.at_large_prime(places, zero)?;
        places.iter().map(|place| read(&reduced.sheaf, &reduced.places.of(std::slice::from_ref(place))[0])).collect()
    }

    /// The least n that kills the sheaf, after its extension by `zero`.
    pub(crate) fn exponent(&self, zero: &[Place<K>]) -> Result<u64> {
        Ok(match self.description.is_generic() || zero.is_empty() {
            true => self.known[0].1.exponent(),
            false => self.at_large_prime(&[], zero)?.sheaf.exponent(),
        })
    }

    pub(crate) fn generic_stalk(&self) -> Vec<u64> {
        self.known[0].1.generic_stalk()
    }

    pub(crate) fn singular_places(&self, zero: &[Place<K>]) -> Result<Vec<Place<K>>> {
        let all = self.with_singular(zero)?;
        let is_singular = self.at_places(&all, zero, |sheaf, place| Ok(sheaf.singular_places().contains(place)))?;
        Ok(all.into_iter().zip(is_singular).filter_map(|(place, keep)| keep.then_some(place)).collect())
    }

    pub(crate) fn swan_lengths(&self, place: &Place<K>) -> Result<Vec<(u64, i64)>> {
        Ok(self.at_places(std::slice::from_ref(place), &[], |sheaf, place| Ok(sheaf.swan_lengths(place)))?.concat())
    }

    pub(crate) fn euler_lengths(&self, removed: &[Place<K>], zero: &[Place<K>]) -> Result<Vec<(u64, i64)>> {
        let Reduced { sheaf, places, .. } = self.at_large_prime(removed, zero)?;
        sheaf.euler_lengths(&places.of(removed))
    }
}
