//! The places where the Kummer torsors of a class need sections, and those torsors at a prime.
//!
//! They need them wherever the stalk lacks some inertia invariants, and at one place at least if H^1(G, A) is not zero for
//! the monodromy group G. So the torsors belong to the sheaf extended by zero at those places, whose H^1 maps onto the
//! one that is wanted.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::apart::Apart;
use super::classes::Classes;
use super::covering;
use super::global::{Fq, Global};
use super::lifted_curve::{LiftedCurve, Witnesses};
use super::orbits::Evaluated;
use super::sheaf::{GlobalSheaf, Reduced};
use super::summand::{Generators, Kind, Summand};
use super::support::Support;
use super::torsors::Torsors;
use super::twisted::Twisted;
use super::values::{Cosets, Lifting, Separated, Values};
use crate::algebra::closure::Level;
use crate::algebra::zn::{self, Matrix};
use crate::algebra::{galois, integer};
use crate::cohomology::{Boundary, Cohomology};
use crate::curve::{Place, union, without};
use crate::error::Result;
use crate::field::{PrimeField, poly};
use crate::picard::{self, Component, Punctures};
use crate::sheaf::Sheaf;
use crate::sort::Arrange;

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
    pub(super) supports: Supports<K>,
}

/// By the positions of their covers, and by a prime if they serve only its summands.
pub(super) type Supports<K> = BTreeMap<(usize, Option<u64>), Arc<Support<K>>>;

/// The torsors at a prime, before they are lifted.
pub(super) struct Marked {
    pub(super) cohomology: Cohomology<PrimeField>,
    /// The map to the sheaf's own H^1, unless it is the identity.
    pub(super) projection: Option<Matrix>,
    pub(super) places: Vec<Place<Fq>>,
    /// Generators of the kernel of that map, if they were asked for.
    pub(super) boundaries: Vec<Boundary<PrimeField>>,
    pub(super) kinds: Vec<Kind>,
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
            marked.extend(cheap_places(sheaf, removed)?.into_iter().take(1));
        }
        let (curve, coverings) = (&sheaf.curve, sheaf.coverings()?);
        let punctures = Punctures { removed: removed.clone(), marked: marked.clone() };
        let branches = coverings.special.as_deref().unwrap_or_else(|| curve.discriminant());
        let mut supports = BTreeMap::new();
        for Kind { cover, .. } in kinds(reduced)? {
            if let std::collections::btree_map::Entry::Vacant(entry) = supports.entry((cover, None)) {
                let map = coverings.map(curve, cover);
                let above = if cover == 0 { punctures.clone() } else { punctures.above(curve, &map) };
                entry.insert(Arc::new(Support::new(map.curve(), &above, branches)?));
            }
        }
        Self::with_supports(sheaf, &punctures, zero, supports)
    }

    /// The sheaf is `zero` at some of the marked places.
    pub(super) fn with_supports(
        sheaf: &GlobalSheaf<K>,
        Punctures { removed, marked }: &Punctures<K>,
        zero: &[Place<K>],
        supports: Supports<K>,
    ) -> Result<Self> {
        let apart = sheaf.apart(&union([&removed[..], marked]))?;
        Ok(Self { is_own: marked.len() == zero.len(), marked: marked.clone(), apart, supports })
    }

    /// `None` if the prime does not suit the marked places or the bases. If it is to stand `beside` another, its level
    /// holds that of the other, and it has boundaries.
    pub(super) fn reduce(
        &self,
        k: &K,
        reduced: &Reduced<K>,
        own: &Cohomology<PrimeField>,
        beside: Option<&Marked>,
    ) -> Result<Option<Marked>> {
        let (prime, mut punctures, mut degrees, mut size) = (&reduced.prime, BTreeMap::new(), Vec::new(), 0);
        let Some(images) = self.apart.reduce(k, prime, reduced.sheaf.curve()) else { return Ok(None) };
        for (&(cover, _), support) in &self.supports {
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
        let has_boundaries = beside.is_some() && !self.is_own;
        let boundaries = if has_boundaries { cohomology.boundaries(&reduced.sheaf, &places)? } else { Vec::new() };
        let levels = boundaries.iter().map(|boundary| &boundary.level).chain(beside.map(|other| &other.level));
        degrees.extend(levels.map(Level::degree));
        let least = integer::lcm(
            degrees.into_iter().chain([cohomology.torsor_level()?.degree(), own.torsor_level()?.degree()]),
        );
        let is_large = |degree: &usize| *degree > 64 || prime.closure.q().pow(*degree as u32) >= size.into();
        let level = prime.closure.level((1..).map(|multiple| multiple * least).find(is_large).unwrap_or(least))?;
        Ok(Some(Marked { cohomology, projection, places, boundaries, kinds: kinds(reduced)?, punctures, level }))
    }

    /// `None` if the prime does not suit them.
    pub(super) fn lift(
        &self,
        k: &K,
        reduced: &Reduced<K>,
        marked: &Marked,
        own: &Cohomology<PrimeField>,
        witnesses: Witnesses,
    ) -> Result<Option<Lifted<K>>> {
        let (lifting, Marked { cohomology, level, .. }) = (Lifting::new(k, &reduced.prime, &marked.level), marked);
        let (classes, all) = (Classes::new(own.h1())?, Classes::new(cohomology.h1())?);
        let curve = |(&key, support): (&(usize, _), _)| {
            let reduction = reduced.covers[key.0].map.curve();
            Some((key, Arc::new(LiftedCurve::new(support, &lifting.at, reduction, witnesses != Witnesses::Any)?)))
        };
        let Some(curves) = self.supports.iter().map(curve).collect::<Option<BTreeMap<_, _>>>() else { return Ok(None) };
        let mut summands = Vec::new();
        for &kind in &marked.kinds {
            let (map, punctures) = (&reduced.covers[kind.cover].map, &marked.punctures[&kind.cover]);
            let generators = Generators::new(cohomology, kind, map, punctures, level)?;
            let curve =
                curves.get(&(kind.cover, Some(kind.ring.prime))).unwrap_or_else(|| &curves[&(kind.cover, None)]);
            let summand = Summand::new(kind, curve, cohomology, &generators, &all, witnesses)?;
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

/// Some places that are not removed, those with small stalks first.
pub(super) fn cheap_places<K: Global>(sheaf: &GlobalSheaf<K>, removed: &[Place<K>]) -> Result<Vec<Place<K>>> {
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
    let mut costs: Vec<_> = sheaf.at_places(&places, &[], length)?.into_iter().zip(places).collect();
    costs.arrange_by_key(|(length, place)| (length * place.degree(), place.degree()));
    Ok(costs.into_iter().map(|(_, place)| place).collect())
}

/// The classes and their torsors.
type Lifted<K> = (Evaluated<K>, Arc<Torsors<K>>);
