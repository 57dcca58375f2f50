//! Marked places and bases from which the Kummer covers of a class descend to its field.
//!
//! The obstruction lies in H^2 of that field with coefficients in H^0 of the sheaf. So at each prime there is none if
//! H^0 is zero, and a sum over marked bases then gives the covers. Nor is there one if a base has a number of points on a
//! geometric component that is prime to n, and a product over them gives the covers.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::classes::Classes;
use super::global::Global;
use super::marking::{Marked, Marking, Supports, cheap_places};
use super::sheaf::{GlobalSheaf, Reduced};
use super::summand::{Kind, Summand};
use super::support::Support;
use crate::algebra::lattice::Vector;
use crate::cohomology::Boundary;
use crate::curve::{Curve, CurveMap, Place, union, without};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, PrimeField, poly};
use crate::picard::Punctures;
use crate::sort::Arrange;

/// The largest degree of a branch place that is tried as a base.
const BRANCH_DEGREE: usize = 7;

/// The values of x that are searched for a base, times the square of the degree of the cover.
const SEARCH: usize = 1 << 11;

/// A connected component of a cover, for the summands of one prime.
struct Component<'a, K: Global> {
    below: &'a Curve<K>,
    map: CurveMap<K>,
    idempotent: Vector<K>,
    /// The number of its geometric components.
    constants: usize,
    cover: usize,
    prime: u64,
}

impl<K: Global> Component<'_, K> {
    fn holds(&self, place: &Place<K>) -> bool {
        !place.ideal().contains(&self.idempotent)
    }

    fn is_coprime(&self, degree: usize) -> bool {
        !((degree / num_integer::gcd(degree, self.constants)) as u64).is_multiple_of(self.prime)
    }

    /// Its places above some of X, by degree.
    fn above(&self, places: &[Place<K>]) -> Vec<Place<K>> {
        let mut above = if self.cover == 0 { places.to_vec() } else { self.map.places_above(self.below, places) };
        above.retain(|place| self.holds(place));
        above.arrange_by_key(Place::degree);
        above
    }

    /// Those of some places of X that have a base for a product above them, each with that base.
    fn coprime<'b>(&'b self, places: &'b [Place<K>]) -> impl Iterator<Item = (&'b Place<K>, Place<K>)> {
        places.iter().filter(|place| self.is_coprime(place.degree())).filter_map(|place| {
            let above = self.above(std::slice::from_ref(place));
            Some((place, above.into_iter().find(|base| self.is_coprime(base.degree()))?))
        })
    }
}

/// The removed places, and those at infinity, over small factors of the `branches` and over about `count` values of x of
/// small height, by degree.
fn in_sight<K: Global>(curve: &Curve<K>, removed: &[Place<K>], branches: &[Elem<K>], count: usize) -> Vec<Place<K>> {
    let k = curve.k();
    let factors = k.factor(branches).into_iter().map(|(f, _)| f).filter(|f| f.len() <= BRANCH_DEGREE + 1);
    let fractions =
        (0..).flat_map(|top: usize| (1..=top).step_by(2).flat_map(move |other| [(top, other), (other, top)]));
    let values = (0..9).map(|i| (i, 1)).chain(fractions.take(count)).map(|(a, b)| k.div(&k.small(a), &k.small(b)));
    let fibres = factors.chain(values.map(|x| poly::linear(k, &x))).flat_map(|f| curve.places_over(&f));
    let mut places = union([removed, curve.places_at_infinity(), &fibres.collect::<Vec<_>>()]);
    places.arrange_by_key(Place::degree);
    places
}

impl<K: Global> Marking<K> {
    /// One with further marked places and other bases, where those help. `h0` has the invariants of H^0. Each `choice`
    /// takes other places, in case the earlier ones do not reduce well.
    pub(super) fn for_descent(
        &self,
        sheaf: &GlobalSheaf<K>,
        Punctures { removed, marked: zero }: &Punctures<K>,
        (kinds, h0): (&[Kind], &[u64]),
        choice: usize,
    ) -> Result<Self> {
        let (curve, coverings, mut components) = (&sheaf.curve, sheaf.coverings()?, Vec::new());
        for (cover, prime) in kinds.iter().map(|kind| (kind.cover, kind.ring.prime)).collect::<BTreeSet<_>>() {
            let map = coverings.map(curve, cover);
            components.extend(map.curve().idempotents().into_iter().map(|idempotent| {
                let constants = map.curve().constant_field(&idempotent);
                Component { below: curve, map: map.clone(), idempotent, constants, cover, prime }
            }));
        }
        let old_base = |on: &Component<K>| {
            let mut sites = self.supports[&(on.cover, None)].sites.iter();
            sites.find(|site| site.is_base && on.holds(&site.place)).guaranteed("a component has a base").place.clone()
        };
        let degree = components.iter().fold(2, |degree, on| on.map.curve().degree().max(degree));
        let branches = coverings.special.as_deref().unwrap_or_else(|| curve.discriminant());
        let sight = in_sight(curve, removed, branches, SEARCH / degree.pow(2));
        let free_base = |on: &Component<K>| {
            let own = Some(old_base(on)).filter(|base| on.is_coprime(base.degree()));
            own.or_else(|| Some(on.coprime(&sight).take(choice + 1).last()?.1))
        };
        let is_rigid = |on: &Component<K>| !zero.is_empty() || h0.iter().all(|order| order % on.prime != 0);

        let mut marked = self.marked.clone();
        if marked.is_empty() && components.iter().any(|on| is_rigid(on) && free_base(on).is_none()) {
            marked.extend(cheap_places(sheaf, removed)?.into_iter().take(choice + 1).next_back());
        }
        let (open, has_sections) = (without(&sight, removed), !marked.is_empty());
        for on in components.iter().filter(|on| has_sections && !is_rigid(on)) {
            if on.coprime(&marked).next().is_none() {
                marked.extend(on.coprime(&open).take(choice + 1).last().map(|(place, _)| place.clone()));
            }
        }
        let base = |on: &Component<K>| match has_sections {
            true if is_rigid(on) => on.above(&marked).into_iter().next(),
            true => on.coprime(&marked).next().map(|(_, base)| base),
            false => free_base(on),
        };
        let or_else = |on: &Component<K>| on.above(&marked).into_iter().next().unwrap_or_else(|| old_base(on));
        let (punctures, mut supports) =
            (Punctures { removed: removed.clone(), marked: marked.clone() }, Supports::new());
        for own in components.chunk_by(|a, b| (a.cover, a.prime) == (b.cover, b.prime)) {
            let Component { map, cover, prime, .. } = &own[0];
            let bases: Vec<_> = own.iter().map(|on| base(on).unwrap_or_else(|| or_else(on))).collect();
            let above = if *cover == 0 { punctures.clone() } else { punctures.above(curve, map) };
            supports.insert((*cover, Some(*prime)), Arc::new(Support::with_bases(map.curve(), &above, &bases)?));
        }
        Self::with_supports(sheaf, &punctures, zero, supports)
    }
}

/// The torsors above one class are one torsor with different sections. For each difference of two of them, this has the
/// power of the engine's root of unity by which their sections differ at each base of a summand.
pub(super) type Shifts = BTreeMap<usize, BTreeMap<usize, u64>>;

/// `None` if a global section of the sheaf moves the sections there, so that a difference does not tell the powers.
pub(super) fn shifts<K: Global>(
    summand: &Summand<K>,
    (reduced, marked): (&Reduced<K>, &Marked),
    classes: &Classes,
) -> Option<Shifts> {
    let (Kind { position, cover, ring, .. }, split) = (summand.kind, &summand.curve.split);
    let (closure, level) = (&reduced.prime.closure, &marked.level);
    let map = reduced.covers[cover].map.map_field(&split.curve, |c| level.base().apply(c));
    let (unity, bases) = (closure.roots_of_unity(ring, level), summand.curve.bases.iter().flatten().copied());
    let zero: BTreeMap<_, _> = bases.map(|base| (base, 0)).collect();
    let generator = |boundary: &Boundary<PrimeField>| {
        let mut powers = zero.clone();
        if let Some(section) = boundary.section(position, closure, level).map(|section| map.pull(&section)) {
            for (&base, power) in &mut powers {
                *power = unity.log(&split.curve.leading_term(&section, &split.points[base].point).1);
            }
        }
        (classes.index(&boundary.coordinates), powers)
    };
    let generators: Vec<_> = marked.boundaries.iter().map(generator).collect();
    let (mut shifts, mut pending) = (Shifts::new(), vec![(0, zero.clone())]);
    while let Some((element, powers)) = pending.pop() {
        if let Some(known) = shifts.get(&element) {
            (*known == powers).then_some(())?;
            continue;
        }
        pending.extend(generators.iter().map(|(step, more)| {
            let sums = powers.iter().map(|(base, power)| (*base, (power + more[base]) % ring.n));
            (classes.sum(element, *step), sums.collect())
        }));
        shifts.insert(element, powers);
    }
    Some(shifts)
}
