//! H^1 as a Galois set: its classes are told apart by their Kummer torsors on the summands.
//!
//! That needs sections wherever the stalk lacks some inertia invariants, and at one place at least if H^1(G, A) is not
//! zero for the monodromy group G. So the torsors belong to the sheaf extended by zero at those places, whose H^1 maps
//! onto the one that is wanted.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::classes::Classes;
use super::covering;
use super::global::{Fq, Global};
use super::lifted_curve::{LiftedCurve, Value};
use super::orbits::Evaluated;
use super::sheaf::{Apart, GlobalSheaf, Reduced};
use super::summand::{Generators, Kind, Summand};
use super::support::Support;
use super::twisted::Twisted;
use super::values::{Cosets, Invariant, Lifting, Separated, Values, multiset};
use crate::algebra::closure::Level;
use crate::algebra::zn::{self, Matrix};
use crate::algebra::{galois, integer};
use crate::cohomology::Cohomology;
use crate::curve::{Place, union, without};
use crate::error::{Guaranteed, Result};
use crate::field::{PrimeField, poly};
use crate::picard::{self, Component, Punctures};
use crate::sheaf::Sheaf;

/// The summands of a reduction.
pub(super) fn kinds<K: Global>(reduced: &Reduced<K>) -> Result<Vec<Kind>> {
    let mut kinds = Vec::new();
    for (p, presentation) in reduced.sheaf.parts().iter().map(|part| &part.sheaf.presentation).enumerate() {
        for (s, summand) in presentation.summands.iter().enumerate() {
            kinds.push(Kind {
                position: (p, s),
                cover: covering::position(&reduced.covers, &summand.cover),
                ring: presentation.ring().with_modulus(summand.order),
                exponent: 1 - summand.weight.ok_or_else(super::mixed_twists)?,
            });
        }
    }
    Ok(kinds)
}

/// The places where torsors have sections, and the curves on which they live.
pub(super) struct Marking<K: Global> {
    pub(super) marked: Vec<Place<K>>,
    /// Whether the sheaf is zero at just those, and j_* of its generic stalk elsewhere.
    is_own: bool,
    apart: Apart<K>,
    /// By the positions of their covers.
    pub(super) supports: BTreeMap<usize, Arc<Support<K>>>,
}

/// The torsors at a prime, before they are lifted.
pub(super) struct Marked {
    pub(super) cohomology: Cohomology<PrimeField>,
    /// The map to the sheaf's own H^1, unless it is the identity.
    pub(super) projection: Option<Matrix>,
    pub(super) places: Vec<Place<Fq>>,
    kinds: Vec<Kind>,
    punctures: BTreeMap<usize, Punctures<Fq>>,
    /// It holds the torsors and the special points, and is large enough for the arithmetic of classes.
    pub(super) level: Level<PrimeField>,
}

impl<K: Global> Marking<K> {
    /// `reduced` and `cohomology` are those at one good prime.
    pub(super) fn new(
        sheaf: &GlobalSheaf<K>,
        Punctures { removed, marked: zero }: &Punctures<K>,
        reduced: &Reduced<K>,
        cohomology: &Cohomology<PrimeField>,
    ) -> Result<Self> {
        let given = without(&sheaf.with_special(&[])?, &union([&removed[..], zero]));
        let is_whole = |sheaf: &Sheaf<_>, place: &Place<Fq>| {
            sheaf.parts().iter().try_fold(true, |all, part| Ok(all && sheaf.has_all_germs(part, place)?))
        };
        let is_whole = sheaf.at_places(&given, zero, is_whole)?;
        let lacking = given.into_iter().zip(is_whole).filter_map(|(place, is_whole)| (!is_whole).then_some(place));
        let mut marked: Vec<_> = zero.iter().cloned().chain(lacking).collect();
        if marked.is_empty() && !embeds(reduced, cohomology)? {
            marked.push(cheapest_place(sheaf, removed)?);
        }
        let (curve, coverings) = (&sheaf.curve, sheaf.coverings()?);
        let punctures = Punctures { removed: removed.clone(), marked: marked.clone() };
        let branches = coverings.special.as_deref().unwrap_or_else(|| curve.discriminant());
        let mut supports = BTreeMap::new();
        for Kind { cover, .. } in kinds(reduced)? {
            if let std::collections::btree_map::Entry::Vacant(entry) = supports.entry(cover) {
                let map = coverings.map(curve, cover);
                let above = if cover == 0 { punctures.clone() } else { punctures.above(curve, &map) };
                entry.insert(Arc::new(Support::new(map.curve(), &above, branches)?));
            }
        }
        let apart = sheaf.apart(&union([&removed[..], &marked]))?;
        Ok(Self { is_own: marked.len() == zero.len(), marked, apart, supports })
    }

    /// `None` if the prime does not suit the marked places or the bases.
    pub(super) fn reduce(&self, k: &K, reduced: &Reduced<K>, own: &Cohomology<PrimeField>) -> Result<Option<Marked>> {
        let (prime, mut punctures, mut degrees, mut size) = (&reduced.prime, BTreeMap::new(), Vec::new(), 0);
        let Some(images) = self.apart.reduce(k, prime, reduced.sheaf.curve()) else { return Ok(None) };
        for (&cover, support) in &self.supports {
            let curve = reduced.covers[cover].map.curve();
            let Some((above, own)) = support.reduce(prime, curve) else { return Ok(None) };
            for component in Component::all(&prime.closure, curve)? {
                size = size.max(component.least_field_size(&above));
            }
            degrees.extend(own);
            punctures.insert(cover, above);
        }
        let places = images.of(&self.marked);
        let (cohomology, projection) = if self.is_own {
            (own.clone(), None)
        } else {
            let larger = Cohomology::new(&reduced.sheaf.extended_by_zero(&places), own.removed(), false)?;
            let projection = larger.map_to(own, None, None)?;
            (larger, Some(projection))
        };
        let least = integer::lcm(
            degrees.into_iter().chain([cohomology.torsor_level()?.degree(), own.torsor_level()?.degree()]),
        );
        let is_large = |degree: &usize| *degree > 64 || prime.closure.q().pow(*degree as u32) >= size.into();
        let level = prime.closure.level((1..).map(|multiple| multiple * least).find(is_large).unwrap_or(least))?;
        Ok(Some(Marked { cohomology, projection, places, kinds: kinds(reduced)?, punctures, level }))
    }

    /// `None` if the prime does not suit them.
    pub(super) fn lift(
        &self,
        k: &K,
        reduced: &Reduced<K>,
        marked: &Marked,
        own: &Cohomology<PrimeField>,
        is_rational: bool,
    ) -> Result<Option<Lifted<K>>> {
        let (lifting, Marked { cohomology, level, .. }) = (Lifting::new(k, &reduced.prime, &marked.level), marked);
        let (classes, all) = (Classes::new(own.h1())?, Classes::new(cohomology.h1())?);
        let curve = |(&cover, support): (&usize, _)| {
            Some((
                cover,
                Arc::new(LiftedCurve::new(support, &lifting.at, reduced.covers[cover].map.curve(), is_rational)?),
            ))
        };
        let Some(curves) = self.supports.iter().map(curve).collect::<Option<BTreeMap<_, _>>>() else { return Ok(None) };
        let mut summands = Vec::new();
        for &kind in &marked.kinds {
            let (map, punctures) = (&reduced.covers[kind.cover].map, &marked.punctures[&kind.cover]);
            let generators = Generators::new(cohomology, kind, map, punctures, level)?;
            let summand = Summand::new(kind, &curves[&kind.cover], cohomology, &generators, &all, is_rational)?;
            let Some(summand) = summand else { return Ok(None) };
            summands.push(summand);
        }
        let mut members = vec![Vec::new(); classes.count()];
        for element in 0..all.count() {
            members[marked.projection.as_ref().map_or(element, |rows| all.apply(rows, element, &classes))]
                .push(element);
        }
        let torsors = Arc::new(Torsors { classes: all, members: members.clone(), summands });
        let mut values: Arc<dyn Values<K>> = match Twisted::new(&lifting, &torsors) {
            Some(twisted) => Arc::new(twisted),
            None => torsors.clone(),
        };
        if marked.projection.is_some() {
            let whole = Separated::new(values, torsors.classes.count());
            values = Arc::new(Cosets { lifting: lifting.clone(), whole, members });
        }
        Ok(Some((Evaluated { lifting, classes, values }, torsors)))
    }
}

/// Whether classes are determined by their torsors on the summands, with no sections.
fn embeds<K: Global>(reduced: &Reduced<K>, cohomology: &Cohomology<PrimeField>) -> Result<bool> {
    let (sheaf, kinds, h1) = (&reduced.sheaf, kinds(reduced)?, cohomology.h1());
    for (p, part) in sheaf.parts().iter().enumerate() {
        let (presentation, prime) = (&part.sheaf.presentation, part.sheaf.prime());
        let orders: Vec<_> = h1
            .invariants
            .iter()
            .map(|d| prime.pow(integer::split_prime(&(*d).into(), prime).0))
            .filter(|&d| d > 1)
            .collect();
        if orders.is_empty() || presentation.critical_places(sheaf.covers()).is_none() {
            continue;
        }
        let mut kernel = zn::identity(orders.len());
        for &kind in kinds.iter().filter(|kind| kind.position.0 == p) {
            let cover = &presentation.summands[kind.position.1].cover;
            let punctures = Punctures { removed: cohomology.removed().to_vec(), marked: Vec::new() };
            let punctures = punctures.above(sheaf.curve(), &cover.map);
            let degree = integer::lcm(punctures.degrees().chain([cohomology.torsor_level()?.degree()]));
            let (map, level) = (crate::curve::CurveMap::identity(cover.curve()), sheaf.closure().level(degree)?);
            let Generators { sheets, cocycles } = Generators::new(cohomology, kind, &map, &punctures, &level)?;
            let ring = presentation.ring();
            kernel = ring.mul(&picard::cut_by_relations(ring, &sheets, &cocycles, &[], &kernel)?, &kernel);
        }
        if !galois::reduced(&kernel, &orders).iter().all(|row| zn::is_zero(row)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A place that is not removed, with small stalks.
fn cheapest_place<K: Global>(sheaf: &GlobalSheaf<K>, removed: &[Place<K>]) -> Result<Place<K>> {
    let (curve, k) = (&sheaf.curve, sheaf.k());
    let plain = (0..).map(|i| without(&curve.places_over(&poly::linear(k, &k.small(i))), removed));
    let plain: Vec<_> = plain.filter(|places| !places.is_empty()).take(3).flatten().collect();
    let mut places = without(&sheaf.with_singular(&plain)?, removed);
    let least = places.iter().map(Place::degree).min().unwrap_or(1);
    places.retain(|place| place.degree() <= 2 * least);
    let length = |sheaf: &Sheaf<_>, place: &Place<Fq>| {
        let lengths = sheaf.parts().iter().map(|part| Ok(sheaf.stalk(part, place)?.module.length()));
        Ok(lengths.sum::<Result<usize>>()? / place.degree())
    };
    let costs = sheaf.at_places(&places, &[], length)?.into_iter().zip(&places);
    let best = costs.min_by_key(|(length, place)| (length * place.degree(), place.degree()));
    Ok(best.guaranteed("a curve has places").1.clone())
}

/// The classes and their torsors.
type Lifted<K> = (Evaluated<K>, Arc<Torsors<K>>);

/// The lifted torsors of the sheaf extended by zero.
pub(super) struct Torsors<K: Global> {
    pub(super) classes: Classes,
    /// Those above each class of the sheaf itself.
    pub(super) members: Vec<Vec<usize>>,
    pub(super) summands: Vec<Summand<K>>,
}

impl<K: Global> Torsors<K> {
    /// The invariants of torsors, each as its summand, the terms that it needs and its index, those of small height first.
    pub(super) fn indices(&self) -> impl Iterator<Item = [usize; 3]> {
        let with_terms = move |(terms, s): (usize, usize)| {
            let known = terms.checked_sub(1).map_or(0, |fewer| self.summands[s].count(fewer));
            (known..self.summands[s].count(terms)).map(move |index| [s, terms, index])
        };
        let all = self.summands.iter().map(Summand::all_terms).max().unwrap_or(0);
        (0..=all).flat_map(|terms| (0..self.summands.len()).map(move |s| (terms, s))).flat_map(with_terms)
    }
}

impl<K: Global> Values<K> for Torsors<K> {
    fn signature(&self, element: usize) -> Vec<i64> {
        let on = |summand: &Summand<K>| {
            let of = |&(_, power): &(u64, u64)| summand.signature(self.classes.multiple(power, element)).to_vec();
            multiset(summand.units.iter().map(of).collect())
        };
        self.summands.iter().flat_map(on).collect()
    }

    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        Box::new(self.indices().flat_map(|[s, terms, index]| {
            let n = self.summands[s].kind.ring.n as usize;
            let powers = if self.summands[s].units.len() == 1 { n } else { 1 }..=n;
            powers.map(move |m| Invariant { indices: [s, terms, index, m], inner: None })
        }))
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let ([s, terms, index, m], summands) = (invariant.indices, &self.summands);
        let of = |element| summands[s].invariant(element, [terms, index], precision);
        summands[s].twisted(&self.classes, element, m, precision, &of)
    }
}
