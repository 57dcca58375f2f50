//! The Weil polynomial: by counting points, and for the middle coefficient by baby steps and giant steps.

use std::collections::HashMap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive};

use super::Component;
use super::cantor::{Cantor, Mumford};
use super::count::Counter;
use super::jacobian::{Class, Jacobian};
use super::search::Frobenius;
use super::sheet::least_field_size;
use crate::algebra::closure::{Closure, Level};
use crate::context::progress;
use crate::curve::Curve;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Integers, Ring, poly, power};

/// The characteristic polynomial of arithmetic Frobenius on the Tate module, constant term first.
pub(crate) fn weil_polynomial<B: Finite>(closure: &Closure<B>, curve: &Curve<Extension<B>>) -> Result<Vec<BigInt>> {
    Component::all(closure, curve)?.iter().try_fold(vec![BigInt::one()], |product, component| {
        Ok(poly::mul(&Integers, &product, &induced(component.weil_polynomial()?, component.conjugates())))
    })
}

/// P(X^m).
pub(crate) fn induced(weil: &[BigInt], m: usize) -> Vec<BigInt> {
    (0..=(weil.len() - 1) * m).map(|i| if i % m == 0 { weil[i / m].clone() } else { BigInt::ZERO }).collect()
}

/// The Weil polynomial of genus g whose roots have the g given power sums.
pub(super) fn from_power_sums(sums: &[BigInt], q: &BigInt) -> Vec<BigInt> {
    let mut top = vec![BigInt::one()];
    for i in 1..=sums.len() {
        let sum: BigInt = top.iter().rev().zip(sums).map(|(a, sum)| a * sum).sum();
        check!(i == sums.len() || sum.is_multiple_of(&i.into()), "point counts come from a zeta function");
        top.push(-sum / i);
    }
    let bottom = top.iter().enumerate().map(|(i, a)| a * q.pow((sums.len() - i) as u32));
    bottom.chain(top.iter().rev().skip(1).cloned()).collect()
}

/// The number of points of the Jacobian over the extension of the given degree.
pub(super) fn class_number(weil: &[BigInt], degree: usize) -> BigUint {
    let (rank, mut sums) = (weil.len() - 1, Vec::<BigInt>::new());
    for i in 1..=rank / 2 * degree {
        crate::context::tick(rank * i);
        let lower: BigInt = weil.iter().rev().skip(1).zip(sums.iter().rev()).map(|(a, sum)| a * sum).sum();
        sums.push(-lower - rank.checked_sub(i).map_or(BigInt::ZERO, |j| &weil[j] * i));
    }
    let q = weil[0].nth_root((rank as u32 / 2).max(1)).pow(degree as u32);
    let sums: Vec<_> = sums.into_iter().skip(degree - 1).step_by(degree).collect();
    from_power_sums(&sums, &q).iter().sum::<BigInt>().magnitude().clone()
}

/// The Weil polynomial of a geometrically connected curve over `base`.
pub(super) fn of_component<B: Finite>(
    closure: &Closure<B>,
    base: &Level<B>,
    curve: &Curve<Extension<B>>,
) -> Result<Vec<BigInt>> {
    let (k, genus) = (curve.k(), curve.genus());
    let q = &BigInt::from(k.order().clone());
    if genus == 0 {
        return Ok(vec![BigInt::one()]);
    }
    let fibres = |degree: usize| q.pow(degree as u32) / degree.max(1);
    // Weil's bound on the last power sum leaves this much room on either side of the middle coefficient.
    let reach = (q.pow(genus as u32) * 4u8).sqrt() + 1u8;
    // A group operation costs about as much as this many fibres. Without fingerprints, the steps do not meet quickly.
    let steps = if k.fingerprint(&k.zero()) == k.fingerprint(&k.one()) {
        &reach * reach.bits() * 2u8
    } else {
        reach.sqrt() * 3u8
    };
    let search = (steps + 20 * genus) * 100u8;
    let counted = if fibres(genus) <= search { genus } else { genus - 1 };
    let work = if counted == genus { fibres(genus) } else { fibres(counted).max(search) };
    within_limit!(
        point_count,
        work,
        "the number of fibres to examine for a zeta function of genus {genus} over GF({q})"
    );

    let mut sums = Vec::new();
    if counted > 0 {
        let counter = Counter::new(closure, base, curve);
        for degree in 1..=counted {
            let sum = q.pow(degree as u32) + 1u8 - counter.count(degree)?;
            check!(&sum * &sum <= q.pow(degree as u32) * 4u8 * genus * genus, "a point count respects Weil's bound");
            sums.push(sum);
        }
    }
    sums.resize(genus, BigInt::ZERO);
    let mut weil = from_power_sums(&sums, q);
    if counted == genus {
        return Ok(weil);
    }
    // The candidates are weil + t step X^genus, for t below `count`. Each random class can only rule out false ones.
    weil[genus] -= &reach;
    let (mut step, mut count) =
        (BigInt::one(), (reach * 2u8 + 1u8).to_u64().guaranteed("a search is within its limit"));
    let least = (1..).find(|&degree| q.pow(degree) >= least_field_size(curve, 0).into()).unwrap_or(1) as usize;
    for round in 0..200 {
        let level = closure.level(base.degree() * (least + round / 3))?;
        let embedding = closure.embedding(base, &level);
        let jacobian = Jacobian::new(&curve.map_field(level.field(), |c| embedding.apply(c)), &[]);
        let frobenius = Frobenius { jacobian: &jacobian, level: &level, step: base.degree() };
        let origin = jacobian.point(&jacobian.curve().random_point());
        let class = jacobian.random(&origin);
        let start = frobenius.eval(&[(&weil, &class)]);
        let stride = frobenius.eval(&[(&poly::shift(&Integers, &[step.clone()], genus), &class)]);
        let (first, period) = match jacobian.cantor.as_deref().filter(|law| law.is_canonical()) {
            Some(law) => solutions(law, &law.zero(), &start.mumford(law), &stride.mumford(law), count),
            None => solutions(&jacobian, &jacobian.multiple(-(genus as i64), &origin), &start, &stride, count),
        };
        weil[genus] += &step * first;
        let Some(period) = period else { return Ok(weil) };
        (step, count) = (step * period, (count - first).div_ceil(period));
    }
    failed!("random classes determine the Weil polynomial")
}

/// A group law in which steps can be looked up.
trait Steps {
    type Class: Clone;
    /// The sum, in the form that is quickest to add to.
    fn add(&self, a: &Self::Class, b: &Self::Class) -> Self::Class;
    fn neg(&self, a: &Self::Class) -> Self::Class;
    fn is_zero(&self, a: &Self::Class) -> bool;
    fn fingerprint(&self, a: &Self::Class) -> u64;
}

impl<F: Finite> Steps for Jacobian<F> {
    type Class = Class<F>;

    fn add(&self, a: &Class<F>, b: &Class<F>) -> Class<F> {
        self.positive(Self::add(self, a, b))
    }

    fn neg(&self, a: &Class<F>) -> Class<F> {
        self.positive(a.clone().neg())
    }

    fn is_zero(&self, a: &Class<F>) -> bool {
        self.is_principal(a)
    }

    fn fingerprint(&self, a: &Class<F>) -> u64 {
        Self::fingerprint(self, a)
    }
}

impl<F: Finite> Steps for Cantor<F> {
    type Class = Mumford<F>;

    fn add(&self, a: &Mumford<F>, b: &Mumford<F>) -> Mumford<F> {
        Self::add(self, a, b)
    }

    fn neg(&self, a: &Mumford<F>) -> Mumford<F> {
        Self::neg(self, a)
    }

    fn is_zero(&self, a: &Mumford<F>) -> bool {
        a.is_zero()
    }

    fn fingerprint(&self, a: &Mumford<F>) -> u64 {
        Self::fingerprint(self, a)
    }
}

/// The least t below `count` with start + t stride = 0, and the distance to the next, if there is one. Steps are taken
/// from `offset`, which has the degree that fingerprints need.
fn solutions<L: Steps>(
    law: &L,
    offset: &L::Class,
    start: &L::Class,
    stride: &L::Class,
    count: u64,
) -> (u64, Option<u64>) {
    let multiple = |t: u64| power(stride, &t.into(), |a, b| law.add(a, b));
    let solves = |t: u64| law.is_zero(&multiple(t).map_or_else(|| start.clone(), |step| law.add(start, &step)));
    let (mut width, mut table) = (count.isqrt() + 1, HashMap::<u64, Vec<u64>>::new());
    let (mut order, mut walk, baby) = (None, offset.clone(), law.neg(&law.neg(stride)));
    for t in 0..width {
        if t % 1024 == 1023 {
            progress("searching the Jacobian", t, 2 * width);
        }
        let entry = table.entry(law.fingerprint(&walk)).or_default();
        if entry.first() == Some(&0) && law.is_zero(&law.add(&walk, &law.neg(offset))) {
            order = Some(t);
            break;
        }
        entry.push(t);
        walk = law.add(&walk, &baby);
    }
    width = order.unwrap_or(width);
    let (mut found, giant) = (Vec::new(), law.neg(&multiple(width).guaranteed("a step is not empty")));
    walk = law.add(offset, &law.neg(start));
    for passed in (0..count).step_by(width as usize).take(if order.is_some() { 1 } else { usize::MAX }) {
        let matches = table.get(&law.fingerprint(&walk)).into_iter().flatten();
        found.extend(matches.map(|t| passed + t).filter(|&t| t < count && solves(t)));
        if found.len() > 1 {
            break;
        }
        walk = law.add(&walk, &giant);
    }
    let first = *found.first().guaranteed("the Weil polynomial kills the Jacobian");
    (first, order.or(found.get(1).map(|second| second - first)).filter(|period| first + period < count))
}
