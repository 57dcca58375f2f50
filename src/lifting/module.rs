//! A cohomology group or a sum of stalks over k, and its reductions.

use std::sync::Arc;

use once_cell::race::OnceBox;

use super::apart::Apart;
use super::covering::Coverings;
use super::equations::Equations;
use super::global::{Global, Prime};
use super::lifted_curve::Witnesses;
use super::marking::{Marked, Marking};
use super::orbits::{Evaluated, Roots};
use super::points::Carriers;
use super::samples::Sample;
use super::search::GaloisSet;
use super::sheaf::{GlobalSheaf, Reduced};
use super::survey::Survey;
use super::values::Lifting;
use crate::algebra::module::GaloisModule;
use crate::algebra::zn::Matrix;
use crate::cohomology::{Cohomology, Realised};
use crate::context::Cache;
use crate::curve::{Place, union};
use crate::error::Result;
use crate::field::PrimeField;
use crate::picard::Punctures;
use crate::sheaf::{Cover, Sheaf};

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
    pub(super) roots: Cache<Option<(Lifting<K>, Roots)>>,
    pub(super) equations: Equations<K>,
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
    pub(super) galois: OnceBox<GaloisSet<K>>,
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

    pub(super) fn first(&self) -> &(Arc<Reduction<K>>, Survey) {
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
        let find = || self.marking()?.reduce(self.k(), &reduction.reduced, reduction.cohomology(), None);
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
                Ok(self.marking()?.lift(self.k(), reduced, marked, cohomology, Witnesses::Any)?.map(|lifted| lifted.0))
            }
            Source::Points(realised) => own.evaluate(realised, None),
            Source::Dual(sections) => {
                let (coverings, prime) = (self.dual_coverings()?, &reduced.prime);
                let (below, covers) = (reduced.sheaf.curve().clone(), covers_of(sections));
                let sample = Sample { prime: prime.clone(), below, covers };
                let covers = coverings.reduce(prime).and_then(|curves| coverings.identify(&sample, curves));
                let Some(covers) = covers else { return Ok(None) };
                Carriers { coverings, covers: &covers, ..own }.evaluate(sections, Some(&reduction.module))
            }
        }
    }

    /// The covers of the summands of the dual stalk.
    fn dual_coverings(&self) -> Result<&Coverings<K>> {
        let select = |sheaf: &Sheaf<_>| Ok(covers_of(&sheaf.realised_h2(&sheaf.curve().places_at_infinity()[..1])?.1));
        self.dual_coverings.try_get(|| self.sheaf.interpolate(&select))
    }
}
