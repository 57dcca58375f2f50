//! The Kummer torsors of all classes on one summand of a sheaf, lifted once for each orbit of Frobenius.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::classes::{Classes, cycles};
use super::global::{Fq, Global};
use super::lifted_curve::{Lift, LiftedCurve, Value};
use super::reduction::Reduction;
use crate::algebra::integer;
use crate::algebra::zn::Zn;
use crate::context::progress;
use crate::error::Result;
use crate::field::{PrimeField, Residue, Ring};
use crate::picard::{self, Cocycle, Component, Sheet};

/// A summand Z/n(j) has the classes c ⊗ zeta^(j - 1), for Kummer torsors c and the engine's root of unity zeta.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// The positions of its prime and of itself in the sheaf.
    pub(super) position: (usize, usize),
    pub(super) support: usize,
    pub(super) ring: Zn,
    /// 1 - j.
    pub(super) exponent: i64,
}

impl Kind {
    /// Each unit u with u^(1 - j), by which c is multiplied when zeta^u replaces zeta. Just 1 if that never matters.
    pub(super) fn units(&self) -> Vec<(u64, u64)> {
        let units = (1..self.ring.n).filter(|u| u % self.ring.prime != 0).map(|u| (u, self.ring.pow(u, self.exponent)));
        let units: Vec<_> = units.collect();
        if units.iter().all(|&(_, power)| power == 1) { vec![(1, 1)] } else { units }
    }
}

struct Representative<K: Global> {
    lifts: Vec<Lift<K>>,
    /// The invariants last computed, with their precision and number of terms.
    invariants: ((usize, usize), Vec<Value<K>>),
}

pub(super) struct Summand<'a, K: Global> {
    pub(super) kind: Kind,
    pub(super) units: Vec<(u64, u64)>,
    pub(super) curve: &'a LiftedCurve<'a, K>,
    /// For each class, a representative and the power of Frobenius that sends its torsor to the class's.
    origins: Vec<(usize, usize)>,
    representatives: Vec<RefCell<Representative<K>>>,
    signatures: Vec<usize>,
}

impl<'a, K: Global> Summand<'a, K> {
    /// `None` if the prime does not suit some torsor.
    pub(super) fn new(
        kind: Kind,
        curve: &'a LiftedCurve<'a, K>,
        reduction: &Reduction,
        classes: &Classes,
        is_rational: bool,
    ) -> Result<Option<Self>> {
        let (Kind { ring, position: (part, own), .. }, level) = (kind, &curve.at.level);
        let (cohomology, (reduced, map)) = (&reduction.cohomology, &reduction.supports[kind.support]);
        // The torsor depends on the part of a class at the prime.
        let (depth, cofactor) = integer::split_prime(&classes.exponent().into(), ring.prime);
        let whole = ring.with_modulus(ring.prime.pow(depth).max(ring.n));
        let cofactor = integer::residue(&cofactor, u64::MAX);
        let projections: Vec<_> =
            (0..classes.count()).map(|c| classes.multiple(cofactor * whole.inv(cofactor % whole.n), c)).collect();
        let twist = whole.pow(integer::residue(reduction.prime.closure.q(), whole.n), kind.exponent);
        let cycles = cycles(projections.iter().copied(), |class| classes.multiple(twist, classes.frobenius[class]));
        let mut origins = vec![(0, 0); classes.count()];
        for (representative, cycle) in cycles.iter().enumerate() {
            cycle.iter().enumerate().for_each(|(times, &class)| origins[class] = (representative, times));
        }
        let origins = projections.iter().map(|&class| origins[class]).collect();

        let map = map.map_field(&curve.split.curve, |c| level.base().apply(c));
        let generators: Vec<Cocycle<Fq>> =
            cohomology.cocycles(part, own, level).iter().map(|c| c.map(|f| map.pull(f))).collect();
        let sheet = |component| Sheet::new(component, &reduced.punctures, ring, level);
        let components = Component::all(&reduction.prime.closure, &reduced.curve)?;
        let sheets: Vec<_> = components.iter().map(sheet).collect();
        let row = |cycle: &Vec<usize>| cohomology.h1().primary_coordinates(ring.prime, &classes.coordinates(cycle[0]));
        let torsors = picard::recombine(&sheets, &generators, &cycles.iter().map(row).collect())?;

        let mut normals = Vec::new();
        for (done, torsor) in torsors.iter().enumerate() {
            progress("normalising torsors", done as u64, torsors.len() as u64);
            let divisor = curve.split.divisor(&torsor.function);
            normals.extend(curve.bases.iter().map(|bases| curve.split.normalise(ring.n, torsor, &divisor, bases)));
        }
        // Torsors that may be conjugate start together if their witnesses must be.
        let mut batches = BTreeMap::<_, Vec<usize>>::new();
        for (i, normal) in normals.iter().enumerate() {
            let mut conditions = normal.conditions.clone();
            conditions.sort_unstable();
            batches.entry(((!is_rational).then_some(i), normal.height, conditions)).or_default().push(i);
        }
        let mut lifts = BTreeMap::new();
        for batch in batches.into_values() {
            progress("preparing torsors", lifts.len() as u64, normals.len() as u64);
            let Some(started) = curve.start(&batch.iter().map(|&i| &normals[i]).collect::<Vec<_>>(), is_rational)
            else {
                return Ok(None);
            };
            lifts.extend(batch.into_iter().zip(started));
        }
        // A torsor that is special only at the prime would be missed from its stratum, so all must be seen to lift.
        if lifts.values_mut().any(|lift| curve.coordinates(lift, 4).is_none()) {
            return Ok(None);
        }
        let (mut lifts, mut known) = (lifts.into_values(), BTreeMap::new());
        let (mut representatives, mut signatures) = (Vec::new(), Vec::new());
        for _ in &torsors {
            let (lifts, count): (Vec<_>, _) = (lifts.by_ref().take(curve.bases.len()).collect(), known.len());
            signatures.push(*known.entry(curve.signature(&lifts)).or_insert(count));
            representatives.push(RefCell::new(Representative { lifts, invariants: ((0, 0), Vec::new()) }));
        }
        Ok(Some(Self { kind, units: kind.units(), curve, origins, representatives, signatures }))
    }

    /// A value that conjugate classes share.
    pub(super) fn signature(&self, classes: &Classes, class: usize) -> Vec<usize> {
        let of = |&(_, power): &(u64, u64)| self.signatures[self.origins[classes.multiple(power, class)].0];
        let mut signatures: Vec<_> = self.units.iter().map(of).collect();
        signatures.sort_unstable();
        signatures
    }

    /// More terms than this tell nothing more.
    pub(super) fn all_terms(&self) -> usize {
        let heights = self.representatives.iter().map(|r| r.borrow().lifts[0].solution.shape.heights[0] as usize);
        heights.max().unwrap_or(0) * self.curve.support.curve.degree()
    }

    /// Reads the invariants of the representative of a class, and the power of Frobenius that they still need.
    fn with_invariants<T>(
        &self,
        class: usize,
        (precision, terms): (usize, usize),
        read: impl FnOnce(&[Value<K>], usize) -> T,
    ) -> Option<T> {
        let (representative, times) = self.origins[class];
        let own = &mut *self.representatives[representative].borrow_mut();
        if own.invariants.0 != (precision, terms) {
            own.invariants = ((precision, terms), self.curve.invariants(&mut own.lifts, precision, terms)?);
        }
        Some(read(&own.invariants.1, times))
    }

    /// The number of invariants with that many terms.
    pub(super) fn count(&self, terms: usize) -> Option<usize> {
        self.with_invariants(0, (1, terms), |invariants, _| invariants.len())
    }

    /// The sum over units u of zeta^(u m) times an invariant of the torsor for zeta^u, which commutes with Galois.
    pub(super) fn value(
        &self,
        classes: &Classes,
        class: usize,
        (index, m): (usize, u64),
        (precision, terms): (usize, usize),
    ) -> Option<Value<K>> {
        let (at, ring) = (self.curve.at, self.curve.at.ring(precision));
        let zeta = at.root_of_unity(self.kind.ring, precision);
        self.units.iter().try_fold(ring.zero(), |sum, &(u, power)| {
            let read = |invariants: &[Value<K>], times| at.conjugate(&invariants[index], times, precision);
            let invariant = self.with_invariants(classes.multiple(power, class), (precision, terms), read)?;
            Some(ring.add(&sum, &ring.mul(&invariant, &ring.pow(&zeta, u * m % self.kind.ring.n))))
        })
    }

    /// The residue of [`Self::value`].
    pub(super) fn residue(
        &self,
        classes: &Classes,
        class: usize,
        (index, m): (usize, u64),
        terms: usize,
    ) -> Option<Residue<PrimeField>> {
        let (at, field) = (self.curve.at, self.curve.at.level.field());
        let unity = at.prime.closure.roots_of_unity(self.kind.ring, &at.level);
        self.units.iter().try_fold(field.zero(), |sum, &(u, power)| {
            let read = |invariants: &[Value<K>], times| at.level.frobenius(&at.residue(&invariants[index]), times);
            let invariant = self.with_invariants(classes.multiple(power, class), (1, terms), read)?;
            Some(field.add(&sum, &field.mul(&invariant, unity.power(u * m % self.kind.ring.n))))
        })
    }

    /// Reads the lifts of the representative of a class, and the power of Frobenius that they still need.
    pub(super) fn with_lifts<T>(&self, class: usize, read: impl FnOnce(&mut [Lift<K>], usize) -> T) -> T {
        let (representative, times) = self.origins[class];
        read(&mut self.representatives[representative].borrow_mut().lifts, times)
    }
}
