//! H^0, H^2 and stalks as Galois sets: they are made of functions on finite sets of points, and roots of unity.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::classes::Classes;
use super::covering::{self, Coverings, ReducedCover};
use super::global::Global;
use super::lifted_curve::{LiftedCurve, Value};
use super::orbits::Evaluated;
use super::sheaf::Reduced;
use super::support::Support;
use super::values::{Cosets, Invariant, Lifting, Separated, Values};
use crate::algebra::module::GaloisModule;
use crate::algebra::zn::Zn;
use crate::algebra::{galois, integer};
use crate::cohomology::Realised;
use crate::curve::Curve;
use crate::error::{Guaranteed, Result};
use crate::field::{PrimeField, Ring};
use crate::sheaf::{Block, Embedded};

/// The group Z/n(`weight`), trivialised by the engine's root of unity.
#[derive(Clone, Copy)]
struct Cyclic {
    ring: Zn,
    weight: i64,
}

impl Cyclic {
    /// The number of its invariants.
    fn count(self) -> usize {
        2 * self.ring.n as usize
    }

    /// A sum over units u of zeta^(u m) times a function of the coordinate for zeta^u. The first function makes the
    /// element itself a root of unity if it can, and the second tells all coordinates apart.
    fn value<K: Global>(self, lifting: &Lifting<K>, index: usize, element: u64, precision: usize) -> Value<K> {
        let (Self { ring: order, weight }, ring) = (self, lifting.at.ring(precision));
        let (m, content) = (1 + index as u64 / 2, num_integer::gcd(element, order.n) % order.n);
        let units: Vec<_> = (1..order.n).filter(|u| u % order.prime != 0).collect();
        if units.iter().all(|&u| order.pow(u, weight) == 1) {
            return lifting.small(element as usize, precision);
        }
        units.into_iter().fold(ring.zero(), |sum, u| {
            let (coordinate, zeta) =
                (element * order.pow(u, -weight) % order.n, || lifting.at.root_of_unity(order, u * m, precision));
            match index % 2 {
                0 if coordinate == content => ring.add(&sum, &zeta()),
                0 => sum,
                _ => ring.add(&sum, &ring.mul(&zeta(), &lifting.small(coordinate as usize, precision))),
            }
        })
    }
}

/// The columns that belong to the points of one place of a cover over k.
struct Group<K: Global> {
    values: Cyclic,
    curve: Arc<LiftedCurve<K>>,
    /// Each with its special point.
    columns: Vec<(usize, usize)>,
}

/// Some functions on points. The invariants are the traces of their values times powers of a coordinate.
struct Functions<K: Global> {
    lifting: Lifting<K>,
    groups: Vec<Group<K>>,
    elements: Vec<Vec<u64>>,
}

impl<K: Global> Values<K> for Functions<K> {
    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        let with_index = move |index: usize| {
            let groups = self.groups.iter().enumerate().filter(move |(_, group)| index < group.values.count());
            groups.flat_map(move |(g, group)| (0..group.columns.len()).map(move |power| [g, power, index, 0]))
        };
        let count = self.groups.iter().map(|group| group.values.count()).max().unwrap_or(0);
        Box::new((0..count).flat_map(with_index).map(|indices| Invariant { indices, inner: None }))
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let ([g, power, index, _], ring) = (invariant.indices, self.lifting.at.ring(precision));
        let (group, thetas) = (self.groups.get(g)?, self.groups.get(g)?.curve.thetas(precision));
        Some(group.columns.iter().fold(ring.zero(), |sum, &(column, point)| {
            let value = group.values.value(&self.lifting, index, self.elements[element][column], precision);
            ring.add(&sum, &ring.mul(&value, &ring.pow(&thetas[point], power as u64)))
        }))
    }
}

/// The dual of a module, twisted by -1, as functions on the elements of that module.
struct Dual<K: Global> {
    lifting: Lifting<K>,
    module: Separated<K>,
    /// Those of both.
    classes: Classes,
}

impl<K: Global> Dual<K> {
    fn parts(&self) -> Vec<Cyclic> {
        Zn::primary_parts(self.classes.exponent()).into_iter().map(|ring| Cyclic { ring, weight: -1 }).collect()
    }
}

impl<K: Global> Values<K> for Dual<K> {
    fn invariants(&self) -> Box<dyn Iterator<Item = Invariant> + '_> {
        let Some(inner) = self.module.evaluation(&self.lifting) else { return Box::new(std::iter::empty()) };
        let parts = self.parts();
        let with_power = move |power: usize| {
            let all =
                parts.iter().enumerate().flat_map(|(p, part)| (0..part.count()).map(move |index| [p, power, index, 0]));
            all.collect::<Vec<_>>()
        };
        let powers = (1..self.module.size).chain([0]);
        Box::new(powers.flat_map(with_power).map(move |indices| Invariant { indices, inner: Some(inner.clone()) }))
    }

    fn value(&self, invariant: &Invariant, element: usize, precision: usize) -> Option<Value<K>> {
        let ([p, power, index, _], ring) = (invariant.indices, self.lifting.at.ring(precision));
        let (part, mut sums) = (self.parts()[p], BTreeMap::new());
        for point in 0..self.module.size {
            let theta = ring.pow(&self.module.value(&self.lifting, invariant, point, precision)?, power as u64);
            ring.add_assign(sums.entry(self.classes.dot(part.ring, element, point)).or_default(), &theta);
        }
        let term = |(value, sum): (u64, Value<K>)| ring.mul(&sum, &part.value(&self.lifting, index, value, precision));
        Some(sums.into_iter().map(term).fold(ring.zero(), |sum, term| ring.add(&sum, &term)))
    }
}

/// The covers that some blocks use, and X, over k and at a prime.
pub(super) struct Carriers<'a, K: Global> {
    pub(super) curve: &'a Curve<K>,
    pub(super) coverings: &'a Coverings<K>,
    pub(super) reduced: &'a Reduced<K>,
    pub(super) covers: &'a [ReducedCover],
}

impl<K: Global> Carriers<'_, K> {
    /// A module, or its twisted `dual`. `None` if the prime does not suit the points.
    pub(super) fn evaluate(
        &self,
        (module, parts): &Realised<PrimeField>,
        dual: Option<&GaloisModule>,
    ) -> Result<Option<Evaluated<K>>> {
        let (prime, classes) = (&self.reduced.prime, Classes::new(module)?);
        let primes = self.reduced.sheaf.parts().iter().map(|part| part.sheaf.prime());
        let parts: Vec<_> = primes.zip(parts).filter(|(prime, _)| classes.exponent() % prime == 0).collect();
        let blocks = || parts.iter().flat_map(|(_, part)| &part.blocks);
        let degrees =
            blocks().flat_map(|block| [block.fibre.level.degree(), prime.closure.cyclotomic_degree(block.order)]);
        let lifting = Lifting::new(self.curve.k(), prime, &prime.closure.level(integer::lcm(degrees))?);
        let Some(groups) = self.groups(&lifting, &parts)? else { return Ok(None) };

        let orders: Vec<_> = parts.iter().flat_map(|(_, part)| part.orders()).collect();
        let widths = || parts.iter().map(|(_, part)| part.orders().len());
        let relations = crate::algebra::zn::block_diagonal(parts.iter().map(|(_, part)| &part.modulo).zip(widths()));
        let add = |a: &[u64], b: &[u64]| (0..orders.len()).map(|i| (a[i] + b[i]) % orders[i]).collect::<Vec<_>>();
        let mut zeros = BTreeSet::from([vec![0; orders.len()]]);
        for relation in &relations {
            while let more @ [_, ..] =
                &zeros.iter().map(|v| add(v, relation)).filter(|v| !zeros.contains(v)).collect::<Vec<_>>()[..]
            {
                zeros.extend(more.iter().cloned());
                within_limit!(
                    classes,
                    zeros.len() * classes.count(),
                    "the number of elements above a quotient of stalks"
                );
            }
        }
        let coset = |class: usize| {
            let at_prime = |(prime, part): &(u64, &Embedded<_>)| {
                let coordinates = module.primary_coordinates(*prime, &classes.coordinates(class));
                galois::compose(&[coordinates], &part.rows, &part.orders()).concat()
            };
            let first: Vec<_> = parts.iter().flat_map(at_prime).collect();
            zeros.iter().map(|zero| add(&first, zero)).collect::<Vec<_>>()
        };
        let (count, size) = (classes.count(), zeros.len());
        let elements = (0..count).flat_map(coset).collect();
        let mut values: Arc<dyn Values<K>> = Arc::new(Functions { lifting: lifting.clone(), groups, elements });
        if size > 1 {
            let members = (0..count).map(|class| (class * size..(class + 1) * size).collect()).collect();
            values =
                Arc::new(Cosets { lifting: lifting.clone(), whole: Separated::new(values, count * size), members });
        }
        let Some(dual) = dual else { return Ok(Some(Evaluated { lifting, classes, values })) };
        let values = Arc::new(Dual { lifting: lifting.clone(), module: Separated::new(values, count), classes });
        Ok(Some(Evaluated { lifting, classes: Classes::new(dual)?, values }))
    }

    /// In an order that is the same at all primes.
    fn groups(&self, lifting: &Lifting<K>, parts: &[(u64, &Embedded<PrimeField>)]) -> Result<Option<Vec<Group<K>>>> {
        let (at, mut curves, mut groups, mut column) = (&lifting.at, BTreeMap::new(), BTreeMap::new(), 0);
        let (field, image) = (at.level.field(), |c: &_| at.level.base().apply(c));
        for (prime, block) in
            parts.iter().flat_map(|(prime, part)| part.blocks.iter().map(move |block| (*prime, block)))
        {
            let Block { place, slot, cover, fibre, order, weight } = block;
            let first = column;
            column += fibre.points.len();
            if *order == 1 {
                continue;
            }
            let ((source, place), position) =
                (self.reduced.places.source(place), covering::position(self.covers, cover));
            let map = &self.covers[position].map;
            if let std::collections::btree_map::Entry::Vacant(entry) = curves.entry((source, position)) {
                let over_k = self.coverings.map(self.curve, position);
                let support =
                    Support::of_places(over_k.curve(), &over_k.places_above(self.curve, std::slice::from_ref(place)))?;
                let Some(curve) = LiftedCurve::new(&Arc::new(support), at, map.curve(), false) else { return Ok(None) };
                entry.insert(Arc::new(curve));
            }
            let (curve, own) = (&curves[&(source, position)], cover.curve().map_field(field, image));
            let (map, points) =
                (map.map_field(&curve.split.curve, image), fibre.at(&at.prime.closure, &at.level, &own));
            let values = Cyclic { ring: Zn { prime, n: *order }, weight: weight.ok_or_else(super::mixed_twists)? };
            for (p, special) in curve.split.points.iter().enumerate() {
                let point = map.image(&own, &special.point).guaranteed("an isomorphism is defined everywhere");
                let Some(i) = points.iter().position(|other| *other == point) else { continue };
                let new = || Group { values, curve: curve.clone(), columns: Vec::new() };
                groups.entry((prime, source, *slot, special.site)).or_insert_with(new).columns.push((first + i, p));
            }
        }
        Ok(Some(groups.into_values().collect()))
    }
}
