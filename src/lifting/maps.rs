//! Maps and pairings between groups over k. They are those of the reductions at a prime that the groups share.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::apart::Apart;
use super::covering::reduce_curve;
use super::global::{Fq, Global, Prime};
use super::module::{GlobalModule, Group, Reduction};
use super::search::ATTEMPTS;
use super::sheaf::{SAMPLES, validate};
use super::survey::Survey;
use crate::algebra::integer;
use crate::algebra::zn::Matrix;
use crate::cohomology::Cohomology;
use crate::context::with_seed;
use crate::curve::{Curve, CurveMap, Function, Place, union};
use crate::error::{Error, ErrorCode, Guaranteed, Result};
use crate::field::PrimeField;
use crate::sheaf::IntegerMatrix;

/// A second group, on the curve of the first or on one that maps to it.
pub(crate) struct Link<'a, K: Global> {
    source: &'a GlobalModule<K>,
    target: &'a GlobalModule<K>,
    /// The images of the source's coordinates, and the degree of the first.
    images: Vec<Function<K>>,
    degree: i64,
    /// The places where either sheaf is removed or has a stalk of its own.
    apart: Apart<K>,
}

impl<K: Global> GlobalModule<K> {
    fn special(&self) -> Vec<Place<K>> {
        self.sheaf.with_loci(&union([&self.punctures.removed[..], &self.punctures.marked]))
    }

    /// The zero subgroup at a large prime, if that is good.
    fn zero_at(&self, prime: &Prime) -> Result<Option<Cohomology<PrimeField>>> {
        let Some(reduced) = self.sheaf.reduce(prime, &self.apart, &self.punctures.marked)? else { return Ok(None) };
        Cohomology::zero(&reduced.sheaf, &reduced.places.of(&self.punctures.removed)).map(Some)
    }

    /// The stalks of the sheaf before its extension by zero, at the places of that, and the map from them to H^1.
    pub(crate) fn connecting_map(&self) -> Result<(Self, Matrix)> {
        let (label, stalks) = (self.label()?, self.beside(Group::Boundary)?);
        // The generators of stalks depend on the engine's models of the covers, so both groups have the same ones.
        stalks.label.get_or_try_init(|| stalks.of_reduced(label.reduced.clone()).map(Box::new))?;
        let (module, matrix) = label.cohomology().connecting_map()?;
        check!(module.frobenius == stalks.label()?.module.frobenius, "stalks have the same generators each time");
        Ok((stalks, matrix))
    }
}

impl<'a, K: Global> Link<'a, K> {
    /// `map` pulls functions to the target's curve. Without it, the curves are the same.
    pub(crate) fn new(
        source: &'a GlobalModule<K>,
        target: &'a GlobalModule<K>,
        map: Option<&CurveMap<K>>,
    ) -> Result<Self> {
        let (below, curve) = (&source.sheaf.curve, &target.sheaf.curve);
        let images: Vec<_> =
            below.names().iter().map(|(_, f)| map.map_or_else(|| f.clone(), |map| map.pull(f))).collect();
        let above = map.map_or_else(|| source.special(), |map| map.places_above(below, &source.special()));
        let apart = Apart::new(curve, &union([&above[..], &target.special()]), None)?;
        Ok(Self { source, target, degree: curve.map_degree(&images[0]), images, apart })
    }

    /// The map between the reductions of the curves, if it keeps its degree and the places stay apart.
    fn reduce(&self, prime: &Prime, below: &Curve<Fq>, curve: &Curve<Fq>) -> Option<CurveMap<Fq>> {
        let k = self.source.k();
        self.apart.reduce(k, prime, curve)?;
        let images: Vec<_> = self.images.iter().map(|f| k.reduce_function(prime, f)).collect::<Option<_>>()?;
        let image = |name: &str| Some(images[below.names().iter().position(|(own, _)| own == name)?].clone());
        below.map_by(curve, image).filter(|_| curve.map_degree(&images[0]) == self.degree)
    }

    fn is_good(&self, prime: &Prime) -> bool {
        let [below, curve] = [self.source, self.target].map(|group| reduce_curve(&group.sheaf.curve, prime));
        below.zip(curve).and_then(|(below, curve)| self.reduce(prime, &below, &curve)).is_some()
    }

    /// Gives all the groups of some links one prime.
    pub(crate) fn share_prime(links: &[Self]) -> Result<()> {
        let groups: Vec<_> = links.iter().flat_map(|link| [link.source, link.target]).collect();
        share_prime(&groups, &|prime| links.iter().all(|link| link.is_good(prime)))
    }

    /// What `work` makes of the two groups and the map of their curves. It must also accept large primes, with every norm
    /// that Tate twists can tell apart, since data may be valid at one prime and not over k.
    fn compute<T>(self, work: &Work<'_, T>) -> Result<T> {
        let stalks = [self.source, self.target].into_iter().flat_map(|group| group.sheaf.generic_stalk());
        let (exponent, mut norms) = (stalks.fold(1, num_integer::lcm), BTreeSet::new());
        let mut told = 0;
        validate(self.source.k(), SAMPLES, &mut |prime| {
            let norm = integer::residue(prime.closure.q(), exponent);
            if told >= 2 && norms.contains(&norm) {
                return Ok(true);
            }
            let (Some(source), Some(target)) = (self.source.zero_at(prime)?, self.target.zero_at(prime)?) else {
                return Ok(false);
            };
            let Some(map) = self.reduce(prime, source.sheaf().curve(), target.sheaf().curve()) else {
                return Ok(false);
            };
            work(&source, &target, &map).map_err(|error| self.explained(error))?;
            told += 1;
            norms.insert(norm);
            Ok(true)
        })?;
        Self::share_prime(std::slice::from_ref(&self))?;
        let (prime, source, target) = (self.source.label()?.prime(), self.source.label()?, self.target.label()?);
        let map = self.reduce(prime, source.reduced.sheaf.curve(), target.reduced.sheaf.curve());
        work(source.cohomology(), target.cohomology(), &map.guaranteed("a map reduces at a shared prime"))
    }

    /// A sheaf whose Tate twists have become monodromy shares that with no other, so a valid morphism may look invalid.
    fn explained(&self, error: Error) -> Error {
        if self.source.sheaf.cyclotomic() == self.target.sheaf.cyclotomic() || error.code() != ErrorCode::InvalidSheaf {
            return error;
        }
        error!(Unsupported, "this map with a sheaf that mixes Tate twists needs the groupoid engine")
    }

    /// Pull-back, then a morphism of generic stalks, then restriction.
    pub(crate) fn matrix(self, morphism: Option<&IntegerMatrix>) -> Result<Matrix> {
        self.compute(&|source, target, map| source.map_to(target, Some(map), morphism))
    }

    /// For groups on one curve.
    pub(crate) fn pairing(self) -> Result<(u64, Matrix)> {
        self.compute(&|source, target, _| source.pairing(target))
    }
}

type Work<'a, T> = dyn Fn(&Cohomology<PrimeField>, &Cohomology<PrimeField>, &CurveMap<Fq>) -> Result<T> + 'a;

/// Fixes the coordinates of some groups at one prime, which `is_good` accepts.
fn share_prime<K: Global>(all: &[&GlobalModule<K>], is_good: &dyn Fn(&Prime) -> bool) -> Result<()> {
    let mut groups = Vec::<&GlobalModule<K>>::new();
    for &group in all {
        if !groups.iter().any(|&other| std::ptr::eq(other, group)) {
            groups.push(group);
        }
    }
    let reduce = |prime: &Prime| -> Result<Option<Vec<Arc<Reduction<K>>>>> {
        if is_good(prime) { groups.iter().map(|group| group.reduce(prime)).collect() } else { Ok(None) }
    };
    let choose = || {
        if let Some(label) = groups.iter().find_map(|group| group.label.get()) {
            return reduce(label.prime());
        }
        let genera = groups.iter().map(|group| group.genus()).collect::<Result<Vec<_>>>()?;
        let mut survey = Survey::new(genera.into_iter().max().unwrap_or(0));
        for attempt in 1.. {
            let reductions = survey.next(groups[0].k(), &reduce)?;
            let suits =
                |all: bool, (group, reduction): (&&GlobalModule<K>, &Arc<_>)| Ok(all && group.suits(reduction)?);
            if attempt == ATTEMPTS || groups.iter().zip(&reductions).try_fold(true, suits)? {
                return Ok(Some(reductions));
            }
        }
        Ok(None)
    };
    let is_free = |reductions: &Vec<Arc<Reduction<K>>>| {
        groups.iter().all(|group| group.label.get().is_none_or(|label| label.prime() == reductions[0].prime()))
    };
    let is_shared = !groups.is_empty()
        && with_seed(0, choose)?.filter(is_free).is_some_and(|reductions| {
            groups.iter().zip(reductions).all(|(group, own)| group.fix(&own).prime() == own.prime())
        });
    require!(
        is_shared || groups.is_empty(),
        InvalidArgument,
        "the groups cannot share a prime, since an earlier call fixed the coordinates of one at a prime that does \
         not suit the other: make them anew, and ask for maps and pairings before roots and torsors"
    );
    Ok(())
}
