//! The Kummer torsors of all classes on one summand of a sheaf, lifted once for each orbit of Frobenius.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::classes::{Classes, cycles};
use super::global::{Fq, Global};
use super::lifted_curve::{Lift, LiftedCurve, Value, Witnesses};
use super::map_each;
use super::normal::{Normal, Special};
use super::site::Role;
use super::values::multiset;
use crate::algebra::integer;
use crate::algebra::zn::{Matrix, Zn};
use crate::cohomology::Cohomology;
use crate::curve::CurveMap;
use crate::error::Result;
use crate::field::{PrimeField, Ring};
use crate::picard::{self, Cocycle, Sheet};

/// A summand Z/n(j) has the classes c ⊗ zeta^(j - 1), for Kummer torsors c and the engine's root of unity zeta.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// The positions of its prime and of itself in the sheaf.
    pub(super) position: (usize, usize),
    /// That of its cover in a list that begins with X.
    pub(super) cover: usize,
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

pub(super) struct Summand<K: Global> {
    pub(super) kind: Kind,
    pub(super) units: Vec<(u64, u64)>,
    pub(super) curve: Arc<LiftedCurve<K>>,
    /// For each class, a representative and the power of Frobenius that sends its torsor to the class's.
    origins: Vec<(usize, usize)>,
    representatives: Vec<Mutex<Representative<K>>>,
    signatures: Vec<Vec<i64>>,
}

/// The torsors of the generators on one summand, on the reduction of its support.
pub(super) struct Generators {
    pub(super) sheets: Vec<Sheet<PrimeField>>,
    pub(super) cocycles: Vec<Cocycle<Fq>>,
}

impl Generators {
    /// `map` pulls functions from the engine's cover, over the level of the sheets.
    pub(super) fn new(
        cohomology: &Cohomology<PrimeField>,
        kind: Kind,
        map: &CurveMap<Fq>,
        punctures: &picard::Punctures<Fq>,
        level: &crate::algebra::closure::Level<PrimeField>,
    ) -> Result<Self> {
        let components = picard::Component::all(cohomology.sheaf().closure(), map.curve())?;
        let sheets: Vec<_> = components.iter().map(|part| Sheet::new(part, punctures, kind.ring, level)).collect();
        let map = map.map_field(sheets[0].whole(), |c| level.base().apply(c));
        let cocycles = cohomology.cocycles(kind.position.0, kind.position.1, level);
        Ok(Self { sheets, cocycles: cocycles.iter().map(|cocycle| cocycle.map(|f| map.pull(f))).collect() })
    }
}

/// The normal forms of the inverse of a torsor for each list of bases, or one that serves them all.
fn normal_forms<K: Global>(
    curve: &LiftedCurve<K>,
    ring: Zn,
    torsor: &Cocycle<Fq>,
    witnesses: Witnesses,
) -> Vec<Normal> {
    let (split, n) = (&curve.split, ring.n);
    let inverse = split.inverse(n, torsor);
    let mut forms = vec![split.normalise(n, &inverse, &curve.bases[0])];
    let is_plain = |&base: &usize| split.points[base].role == Role::Marked || forms[0].orders[base] < n as usize;
    let count = if forms[0].is_unique && curve.bases.iter().flatten().all(is_plain) { 1 } else { curve.bases.len() };
    forms.extend(curve.bases[1..count].iter().map(|bases| split.normalise(n, &inverse, bases)));
    if witnesses == Witnesses::Apart && count > 1 && !(count as u64).is_multiple_of(ring.prime) {
        let product = forms.iter().fold(split.curve.one(), |product, form| split.curve.mul(&product, &form.f));
        forms.iter_mut().for_each(|form| form.product = Some((product.numerator.clone(), count)));
    }
    forms
}

/// Starts the normal forms of all torsors, in their order. Those that may be conjugate start together if their witnesses
/// must be.
fn start<K: Global>(curve: &LiftedCurve<K>, forms: &[Vec<Normal>], witnesses: Witnesses) -> Option<Vec<Lift<K>>> {
    let conditions = |normal: &Normal| {
        let at =
            |(point, own): (&Special, &[usize; 3])| [point.site, own[0], own[1], own[2]].map(|c| c as i64).to_vec();
        multiset(curve.split.points.iter().zip(&normal.conditions).map(at).collect())
    };
    let normals: Vec<_> = forms.iter().flat_map(|own| own.iter().map(move |normal| (normal, own))).collect();
    let mut batches = BTreeMap::<_, Vec<usize>>::new();
    for (i, (normal, own)) in normals.iter().enumerate() {
        let key = match witnesses {
            Witnesses::Any => vec![i as i64],
            Witnesses::Rational => conditions(normal),
            Witnesses::Apart => multiset(own.iter().map(conditions).collect()),
        };
        batches.entry((normal.height, key)).or_default().push(i);
    }
    let batches: Vec<_> = batches.into_values().collect();
    let start = |i: usize| {
        let batch: Vec<_> = batches[i].iter().map(|&i| normals[i].0).collect();
        let otherwise = || batch[0].product.as_ref().and_then(|_| curve.start(&batch, Witnesses::Rational));
        let mut lifts = curve.start(&batch, witnesses).or_else(otherwise)?;
        // A torsor that is special only at the prime would be missed from its stratum, so all must be seen to lift.
        let precision = curve.at.word().min(4);
        lifts.iter_mut().all(|lift| curve.coordinates(lift, precision).is_some()).then_some(lifts)
    };
    let started = map_each("preparing torsors", batches.len(), &start).into_iter().collect::<Option<Vec<_>>>()?;
    let lifts: BTreeMap<_, _> = batches.into_iter().flatten().zip(started.into_iter().flatten()).collect();
    Some(lifts.into_values().collect())
}

impl<K: Global> Summand<K> {
    /// `None` if the prime does not suit some torsor.
    pub(super) fn new(
        kind: Kind,
        curve: &Arc<LiftedCurve<K>>,
        cohomology: &Cohomology<PrimeField>,
        generators: &Generators,
        classes: &Classes,
        witnesses: Witnesses,
    ) -> Result<Option<Self>> {
        let ring = kind.ring;
        // The torsor depends on the part of a class at the prime.
        let (depth, cofactor) = integer::split_prime(&classes.exponent().into(), ring.prime);
        let whole = ring.with_modulus(ring.prime.pow(depth).max(ring.n));
        let cofactor = integer::residue(&cofactor, u64::MAX);
        let projections: Vec<_> =
            (0..classes.count()).map(|c| classes.multiple(cofactor * whole.inv(cofactor % whole.n), c)).collect();
        let twist = whole.pow(integer::residue(curve.at.prime.closure.q(), whole.n), kind.exponent);
        let cycles = cycles(projections.iter().copied(), |class| classes.multiple(twist, classes.frobenius[class]));
        let mut origins = vec![(0, 0); classes.count()];
        for (representative, cycle) in cycles.iter().enumerate() {
            cycle.iter().enumerate().for_each(|(times, &class)| origins[class] = (representative, times));
        }
        let origins = projections.iter().map(|&class| origins[class]).collect();

        let inverse = |cycle: &Vec<usize>| classes.coordinates(classes.multiple(classes.exponent() - 1, cycle[0]));
        let row = |cycle| cohomology.h1().primary_coordinates(ring.prime, &inverse(cycle));
        let rows: Matrix = cycles.iter().map(row).collect();
        let torsors = picard::recombine(&generators.sheets, &generators.cocycles, &rows)?;
        let normalise = |i: usize| normal_forms(curve, ring, &torsors[i], witnesses);
        let forms = map_each("normalising torsors", torsors.len(), &normalise);
        let Some(lifts) = start(curve, &forms, witnesses) else { return Ok(None) };
        let (mut lifts, mut representatives, mut signatures) = (lifts.into_iter(), Vec::new(), Vec::new());
        for own in &forms {
            let lifts: Vec<_> = lifts.by_ref().take(own.len()).collect();
            signatures.push(curve.signature(&lifts));
            representatives.push(Mutex::new(Representative { lifts, invariants: ((0, 0), Vec::new()) }));
        }
        Ok(Some(Self { kind, units: kind.units(), curve: curve.clone(), origins, representatives, signatures }))
    }

    /// The representative of a class, and the power of Frobenius that it still needs.
    fn representative(&self, class: usize) -> (MutexGuard<'_, Representative<K>>, usize) {
        let (representative, times) = self.origins[class];
        (self.representatives[representative].lock().unwrap_or_else(PoisonError::into_inner), times)
    }

    /// A value that conjugate torsors share.
    pub(super) fn signature(&self, class: usize) -> &[i64] {
        &self.signatures[self.origins[class].0]
    }

    /// More terms than this tell nothing more.
    pub(super) fn all_terms(&self) -> usize {
        let height = |class: usize| self.representative(class).0.lifts[0].solution.shape.heights[0] as usize;
        (0..self.origins.len()).map(height).max().unwrap_or(0) * self.curve.support.curve.degree()
    }

    /// The invariant of the torsor of a class that has its `index` among those with that many `terms`.
    pub(super) fn invariant(&self, class: usize, [terms, index]: [usize; 2], precision: usize) -> Option<Value<K>> {
        let (mut own, times) = self.representative(class);
        if own.invariants.0.0 != precision || own.invariants.0.1 < terms {
            own.invariants = ((precision, terms), self.curve.invariants(&mut own.lifts, precision, terms)?);
        }
        Some(self.curve.at.conjugate(&own.invariants.1[index], times, precision))
    }

    /// The sum over units u of zeta^(u m) times a `value` of the torsor of a class for zeta^u. It commutes with Galois.
    pub(super) fn twisted(
        &self,
        classes: &Classes,
        class: usize,
        m: usize,
        precision: usize,
        value: &dyn Fn(usize) -> Option<Value<K>>,
    ) -> Option<Value<K>> {
        let (at, ring) = (&self.curve.at, self.curve.at.ring(precision));
        self.units.iter().try_fold(ring.zero(), |sum, &(u, power)| {
            let value = value(classes.multiple(power, class))?;
            Some(match m as u64 % self.kind.ring.n {
                0 => ring.add(&sum, &value),
                m => ring.add(&sum, &ring.mul(&value, &at.root_of_unity(self.kind.ring, u * m, precision))),
            })
        })
    }

    /// The number of invariants with that many terms.
    pub(super) fn count(&self, terms: usize) -> usize {
        self.curve.invariants(&mut self.representative(0).0.lifts, 1, terms).map_or(0, |all| all.len())
    }

    /// Reads the lifts of the representative of a class, and the power of Frobenius that they still need.
    pub(super) fn with_lifts<T>(&self, class: usize, read: impl FnOnce(&mut [Lift<K>], usize) -> T) -> T {
        let (mut own, times) = self.representative(class);
        read(&mut own.lifts, times)
    }
}
