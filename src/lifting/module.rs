//! A cohomology group or a sum of stalks over k, with its orbits and the prime that gives it coordinates.

use std::sync::Arc;

use num_traits::ToPrimitive;
use once_cell::race::OnceBox;

use super::classes::Classes;
use super::covering::{Coverings, Sample};
use super::equations::Equations;
use super::global::{Global, Prime};
use super::orbits::{self, Evaluated, Orbit, Orbits, Roots};
use super::points::Carriers;
use super::sheaf::{Apart, GlobalSheaf, Reduced};
use super::survey::Survey;
use super::torsors::{Marked, Marking};
use super::values::Lifting;
use crate::algebra::closure::Level;
use crate::algebra::module::GaloisModule;
use crate::algebra::zn::Matrix;
use crate::cohomology::{Cohomology, Realised};
use crate::context::{Cache, progress};
use crate::curve::{Place, union};
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::{PrimeField, Residue};
use crate::picard::Punctures;
use crate::sheaf::Cover;
use crate::sort::Arrange;

/// The number of further primes at which the orbits are checked.
const CHECKS: usize = 3;

/// The number of good primes that may fail to serve, for lifting or for a check.
pub(super) const ATTEMPTS: usize = 24;

/// Which group of a sheaf.
#[derive(Clone)]
pub(crate) enum Group<K: Global> {
    /// The degree is at most 2.
    Cohomology(usize),
    Stalks(Vec<Place<K>>),
    /// Those at the marked places, before the extension by zero.
    Boundary,
}

/// A module at a prime of good reduction.
pub(super) struct Reduction<K: Global> {
    pub(super) reduced: Reduced<K>,
    pub(super) module: GaloisModule,
    source: Source,
    marked: Cache<Option<Marked>>,
    /// Once the orbits are known.
    roots: Cache<Option<(Lifting<K>, Roots)>>,
    pub(super) equations: Cache<Option<Equations<K>>>,
}

enum Source {
    Torsors(Cohomology<PrimeField>),
    Points(Realised<PrimeField>),
    /// The module is the twisted dual of this.
    Dual(Realised<PrimeField>),
}

impl<K: Global> Reduction<K> {
    pub(super) fn prime(&self) -> &Prime {
        &self.reduced.prime
    }

    /// For H^1.
    pub(super) fn cohomology(&self) -> &Cohomology<PrimeField> {
        let Source::Torsors(cohomology) = &self.source else { failed!("only H^1 has torsors") };
        cohomology
    }
}

pub(super) struct GaloisSet<K: Global> {
    pub(super) orbits: Orbits<K>,
    /// The reduction that was lifted.
    pub(super) origin: Arc<Reduction<K>>,
    /// Primes at which the polynomials factor as Frobenius permutes the classes, and which were not used to find them.
    checked_at: Vec<Prime>,
}

/// The roots of the orbits' polynomials at the prime of the coordinates.
pub(crate) struct Labels {
    pub(crate) prime: Prime,
    /// The field of the residues.
    pub(crate) level: Level<PrimeField>,
    pub(crate) frobenius: Matrix,
    /// For each orbit, the coordinates of each class with the residue of its root.
    pub(crate) roots: Vec<Vec<(Vec<u64>, Residue<PrimeField>)>>,
    /// For each prime power in the exponent of the generic stalk, the root of unity of that order that fixes the twists.
    pub(crate) unity: Vec<(u64, Residue<PrimeField>)>,
}

pub(crate) struct GlobalModule<K: Global> {
    pub(super) sheaf: Arc<GlobalSheaf<K>>,
    /// The sheaf is zero at the marked places.
    pub(super) punctures: Punctures<K>,
    group: Group<K>,
    /// The place whose germs stand for global sections.
    anchor: Vec<Place<K>>,
    pub(super) apart: Apart<K>,
    /// The first good prime, and the survey after it.
    first: Cache<(Arc<Reduction<K>>, Survey)>,
    marking: Cache<Marking<K>>,
    dual_coverings: Cache<Coverings<K>>,
    galois: OnceBox<GaloisSet<K>>,
    /// The reduction whose coordinates are the module's. It is fixed by the first call that needs them.
    pub(super) label: OnceBox<Arc<Reduction<K>>>,
}

/// The distinct covers of some blocks, other than X.
fn covers_of((_, parts): &Realised<PrimeField>) -> Vec<Cover<PrimeField>> {
    let mut covers = Vec::new();
    for block in parts.iter().flat_map(|part| &part.blocks).filter(|block| block.cover.degree() > 1) {
        if !covers.iter().any(|other| Arc::ptr_eq(other, &block.cover)) {
            covers.push(block.cover.clone());
        }
    }
    covers
}

impl<K: Global> GlobalModule<K> {
    pub(crate) fn new(sheaf: &Arc<GlobalSheaf<K>>, punctures: &Punctures<K>, group: Group<K>) -> Result<Self> {
        let (curve, mut places) = (&sheaf.curve, union([&punctures.removed[..], &punctures.marked]));
        let least = || curve.places_at_infinity().iter().min_by_key(|place| place.degree()).cloned();
        let anchor = Vec::from_iter(matches!(group, Group::Cohomology(0 | 2)).then(least).flatten());
        match &group {
            Group::Cohomology(0) => places = sheaf.with_special(&places)?,
            Group::Stalks(own) => places = union([&places[..], own]),
            Group::Cohomology(_) | Group::Boundary => {}
        }
        let apart = sheaf.apart(&union([&places[..], &anchor]))?;
        let (sheaf, punctures, (first, marking, dual_coverings, galois, label)) =
            (sheaf.clone(), punctures.clone(), Default::default());
        let this = Self { sheaf, punctures, group, anchor, apart, first, marking, dual_coverings, galois, label };
        this.first.try_get(|| {
            let mut survey = Survey::new(this.genus()?);
            Ok((survey.next(this.k(), &|prime| this.reduce_any(prime))?, survey))
        })?;
        Ok(this)
    }

    /// Another group of the same sheaf, with the same support.
    pub(crate) fn beside(&self, group: Group<K>) -> Result<Self> {
        Self::new(&self.sheaf, &self.punctures, group)
    }

    pub(super) fn k(&self) -> &K {
        self.sheaf.k()
    }

    /// The largest genus of a curve whose points are counted.
    pub(super) fn genus(&self) -> Result<usize> {
        let covers = self.sheaf.coverings()?.all.iter().map(|cover| cover.map.curve().genus());
        let largest = covers.fold(self.sheaf.curve.genus(), usize::max);
        Ok(if self.is_h1() { largest } else { 0 })
    }

    fn first(&self) -> &(Arc<Reduction<K>>, Survey) {
        self.first.get(|| failed!("a module has a reduction"))
    }

    pub(crate) fn invariants(&self) -> &[u64] {
        &self.first().0.module.invariants
    }

    /// The least multiple of the orders of the covers in a torsor.
    pub(crate) fn exponent(&self) -> u64 {
        self.first().0.reduced.rings().map(|ring| ring.n).product()
    }

    pub(crate) fn is_h1(&self) -> bool {
        matches!(self.group, Group::Cohomology(1))
    }

    /// For H^1, those of the group in a degree.
    pub(crate) fn invariants_in(&self, degree: usize) -> &[u64] {
        &self.first().0.cohomology().groups()[degree].invariants
    }

    fn reduce_any(&self, prime: &Prime) -> Result<Option<Arc<Reduction<K>>>> {
        self.sheaf
            .reduce(prime, &self.apart, &self.punctures.marked)?
            .map(|reduced| self.of_reduced(reduced))
            .transpose()
    }

    pub(super) fn of_reduced(&self, reduced: Reduced<K>) -> Result<Arc<Reduction<K>>> {
        let (sheaf, places) = (&reduced.sheaf, &reduced.places);
        let (removed, anchor) = (places.of(&self.punctures.removed), places.of(&self.anchor));
        let points = |realised: Realised<_>| (realised.0.clone(), Source::Points(realised));
        let (module, source) = match &self.group {
            Group::Cohomology(0) => points(sheaf.realised_h0(&removed, &anchor)?),
            Group::Cohomology(1) => {
                let cohomology = Cohomology::new(sheaf, &removed, false)?;
                (cohomology.h1().clone(), Source::Torsors(cohomology))
            }
            Group::Cohomology(_) if removed.is_empty() => {
                let (module, sections) = sheaf.realised_h2(&anchor)?;
                (module, Source::Dual(sections))
            }
            Group::Cohomology(_) => points(sheaf.realised_stalks(&[])?),
            Group::Stalks(own) => points(sheaf.realised_stalks(&places.of(own))?),
            Group::Boundary => points(sheaf.unextended().realised_stalks(sheaf.zero_places())?),
        };
        let (marked, roots, equations) = Default::default();
        Ok(Arc::new(Reduction { reduced, module, source, marked, roots, equations }))
    }

    /// `None` unless the prime is seen to be good.
    pub(super) fn reduce(&self, prime: &Prime) -> Result<Option<Arc<Reduction<K>>>> {
        let known = [Some(&self.first().0), self.galois.get().map(|set| &set.origin), self.label.get()];
        if let Some(known) = known.into_iter().flatten().find(|known| known.prime() == prime) {
            return Ok(Some(known.clone()));
        }
        let reduction = self.reduce_any(prime)?;
        let is_same = reduction.iter().all(|reduction| reduction.module.invariants == self.invariants());
        check!(is_same, "a group is the same at all good primes");
        Ok(reduction)
    }

    /// The arithmetic Frobenius at a prime, up to conjugacy, if the prime is seen to be good.
    pub(crate) fn frobenius_at(&self, prime: &Prime) -> Result<Option<Matrix>> {
        Ok(self.reduce_any(prime)?.map(|reduction| reduction.module.frobenius.clone()))
    }

    /// For H^1.
    pub(super) fn marking(&self) -> Result<&Marking<K>> {
        let first = &self.first().0;
        self.marking.try_get(|| Marking::new(&self.sheaf, &self.punctures, &first.reduced, first.cohomology()))
    }

    pub(super) fn marked<'a>(&self, reduction: &'a Reduction<K>) -> Result<Option<&'a Marked>> {
        let find = || self.marking()?.reduce(self.k(), &reduction.reduced, reduction.cohomology());
        Ok(reduction.marked.try_get(find)?.as_ref())
    }

    /// `None` if the prime does not suit the classes.
    pub(super) fn evaluate(&self, reduction: &Reduction<K>) -> Result<Option<Evaluated<K>>> {
        let (curve, reduced) = (&self.sheaf.curve, &reduction.reduced);
        let own = Carriers { curve, coverings: self.sheaf.coverings()?, reduced, covers: &reduced.covers };
        match &reduction.source {
            _ if self.invariants().is_empty() => own.evaluate(&(reduction.module.clone(), Vec::new()), None),
            Source::Torsors(cohomology) => {
                let Some(marked) = self.marked(reduction)? else { return Ok(None) };
                Ok(self.marking()?.lift(self.k(), reduced, marked, cohomology, false)?.map(|lifted| lifted.0))
            }
            Source::Points(realised) => own.evaluate(realised, None),
            Source::Dual(sections) => {
                let (coverings, prime) = (self.dual_coverings()?, &reduced.prime);
                let curves = coverings.reduce(prime);
                let covers = curves
                    .and_then(|curves| coverings.identify(prime, reduced.sheaf.curve(), curves, &covers_of(sections)));
                let Some(covers) = covers else { return Ok(None) };
                Carriers { coverings, covers: &covers, ..own }.evaluate(sections, Some(&reduction.module))
            }
        }
    }

    /// The covers of the summands of the dual stalk.
    fn dual_coverings(&self) -> Result<&Coverings<K>> {
        let sample = |(prime, sheaf): (Prime, crate::sheaf::Sheaf<_>)| -> Option<Sample> {
            let curve = sheaf.curve().clone();
            Some((prime, curve.clone(), covers_of(&sheaf.realised_h2(&curve.places_at_infinity()[..1]).ok()?.1)))
        };
        self.dual_coverings.try_get(|| Coverings::new(&self.sheaf.curve, &mut self.sheaf.samples().filter_map(sample)))
    }

    /// Roughly the time to lift at a prime, allowing for the accidents that befall classes over small fields.
    fn cost(&self, reduction: &Reduction<K>) -> Result<Option<f64>> {
        if !matches!(reduction.source, Source::Torsors(_)) || self.invariants().is_empty() {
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
    fn reduce_roughly(&self, prime: &Prime) -> Result<Option<(Prime, Classes)>> {
        let Some((sheaf, places)) = self.sheaf.reduce_roughly(prime, &self.apart) else { return Ok(None) };
        let sheaf = sheaf.extended_by_zero(&places.of(&self.punctures.marked));
        match Cohomology::modules(&sheaf, &places.of(&self.punctures.removed), false) {
            Ok([_, h1, _]) if h1.invariants == self.invariants() => Ok(Some((prime.clone(), Classes::new(&h1)?))),
            Err(error) if error.code() != ErrorCode::Limit => Err(error),
            _ => Ok(None),
        }
    }

    pub(super) fn galois_set(&self) -> Result<&GaloisSet<K>> {
        self.galois.get_or_try_init(|| crate::context::with_seed(0, || self.find_orbits()).map(Box::new))
    }

    fn find_orbits(&self) -> Result<GaloisSet<K>> {
        let (k, (first, mut survey)) = (self.k(), self.first().clone());
        let (count, mut first) = (Classes::new(&first.module)?.count(), Some(first));
        // In high genus, each further prime takes many times as long as the last.
        let scarce = self.genus()? > 3 && count > 32;
        let mut rough = Vec::new();
        for prime in survey.passed.iter().filter(|_| scarce).take(CHECKS) {
            rough.extend(self.reduce_roughly(prime)?);
        }
        let choice = if scarce { CHECKS + 1 - rough.len().max(1) } else { (CHECKS + 1).max(count.ilog2() as usize) };
        let mut next = || first.take().map_or_else(|| survey.next(k, &|prime| self.reduce(prime)), Ok);
        // Once the coordinates are fixed, the evaluation had better tell the classes apart at their prime.
        let (mut preferred, mut candidates, mut spare) = (self.label.get().cloned(), Vec::new(), Vec::new());
        let (orbits, origin) = loop {
            require!(
                spare.len() < ATTEMPTS,
                Unsupported,
                "at no prime do the invariants of the classes tell them apart"
            );
            if preferred.is_none() && candidates.len() < choice {
                let reduction = next()?;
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
        spare.extend(candidates.into_iter().map(|(_, reduction)| reduction));
        rough.retain(|(prime, classes)| orbits::agrees(k, &orbits.all, prime, classes, scarce) == Some(true));
        let (mut spare, mut checked_at) =
            (spare.into_iter(), Vec::from_iter(rough.into_iter().map(|(prime, _)| prime)));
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
            let other = spare.next().map_or_else(&mut next, Ok)?;
            let is_new = other.prime() != origin.prime() && !checked_at.contains(other.prime());
            let classes = Classes::new(&other.module)?;
            if let Some(agrees) =
                is_new.then(|| orbits::agrees(k, &orbits.all, other.prime(), &classes, scarce)).flatten()
            {
                check!(agrees, "the orbit polynomials factor at another prime as Frobenius permutes the classes");
                checked_at.push(other.prime().clone());
            }
        }
        Ok(GaloisSet { orbits, origin, checked_at })
    }

    pub(crate) fn orbits(&self) -> Result<&[Orbit<K>]> {
        Ok(&self.galois_set()?.orbits.all)
    }

    pub(crate) fn checked_at(&self) -> Result<&[Prime]> {
        Ok(&self.galois_set()?.checked_at)
    }

    /// Whether the classes are few enough for their orbits to be sought.
    fn is_listed(&self, bound: u64) -> bool {
        self.invariants().iter().fold(1u64, |count, &d| count.saturating_mul(d)) <= bound
    }

    /// Whether roots can be given at a prime, as far as that is cheap to tell.
    pub(super) fn suits(&self, reduction: &Reduction<K>) -> Result<bool> {
        let verdict = match self.galois.get() {
            Some(_) => self.roots_at(reduction).map(|roots| roots.is_some()),
            None if self.is_listed(1 << 10) => {
                self.evaluate(reduction).map(|all| all.is_some_and(|all| all.separates()))
            }
            None => Ok(true),
        };
        verdict.or_else(|error| if error.code() == ErrorCode::Unsupported { Ok(true) } else { Err(error) })
    }

    pub(super) fn roots_at<'a>(&self, reduction: &'a Reduction<K>) -> Result<Option<&'a (Lifting<K>, Roots)>> {
        let orbits = &self.galois_set()?.orbits;
        let find = || Ok(self.evaluate(reduction)?.and_then(|all| Some((all.lifting.clone(), all.roots(orbits)?))));
        Ok(reduction.roots.try_get(find)?.as_ref())
    }

    /// The reduction that gives coordinates. Unless a map has fixed it, it is the one that is lifted.
    pub(super) fn label(&self) -> Result<&Arc<Reduction<K>>> {
        let is_listed = self.is_listed(crate::context::limits().classes);
        self.label.get_or_try_init(|| {
            Ok(Box::new(if is_listed { &self.galois_set()?.origin } else { &self.first().0 }.clone()))
        })
    }

    /// The prime of the coordinates.
    pub(crate) fn prime(&self) -> Result<&Prime> {
        Ok(self.label()?.prime())
    }

    pub(super) fn roots(&self) -> Result<&(Lifting<K>, Roots)> {
        self.roots_at(self.label()?)?.ok_or_else(|| {
            error!(
                Unsupported,
                "the roots of the classes are not distinct at the prime that a map fixed for this group"
            )
        })
    }

    pub(crate) fn labels(&self) -> Result<Labels> {
        let ((lifting, roots), label) = (self.roots()?, self.label()?);
        let (classes, level) = (Classes::new(&label.module)?, &lifting.at.level);
        let orbit = |roots: &Vec<(usize, Residue<PrimeField>)>| {
            roots.iter().map(|(class, root)| (classes.coordinates(*class), root.clone())).collect()
        };
        let rings = label.reduced.sheaf.parts().iter().map(|part| part.sheaf.presentation.ring());
        let closure = &label.prime().closure;
        let rings = rings.filter(|ring| level.degree().is_multiple_of(closure.cyclotomic_degree(ring.n)));
        Ok(Labels {
            prime: label.prime().clone(),
            level: level.clone(),
            frobenius: label.module.frobenius.clone(),
            roots: roots.iter().map(orbit).collect(),
            unity: rings.map(|ring| (ring.n, closure.roots_of_unity(ring, level).generator().clone())).collect(),
        })
    }
}
