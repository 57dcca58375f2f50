//! The numbers of a certificate, from the lifts of the torsors of an orbit of data.

use std::collections::BTreeMap;

use super::{Conjugates, Data, Datum, combine};
use crate::algebra::unity::cyclotomic;
use crate::algebra::zn::Zn;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Ring, poly};
use crate::lifting::certificate::{Certificate, Part};
use crate::lifting::classes::cycles;
use crate::lifting::global::Global;
use crate::lifting::lifted_curve::{Lift, Value};
use crate::lifting::map_each;
use crate::lifting::numbers::{Numbers, shape_of};
use crate::lifting::summand::Summand;
use crate::lifting::values::{interpolate, with_roots};

impl<K: Global> Data<'_, K> {
    /// Reads the lifts for a datum's torsor on a summand, the lists of bases of its factors, and the power of Frobenius that
    /// they need.
    fn with_factors<T>(
        &self,
        summand: &Summand<K>,
        datum: Datum,
        read: impl FnOnce(&mut [Lift<K>], &[usize], usize) -> T,
    ) -> T {
        let (ring, own) = (summand.kind.ring, &self.curves[&summand.kind.cover]);
        let power = summand.units.iter().find(|&&(u, _)| u == datum.unit % ring.n).map_or(1, |unit| unit.1);
        let part = self.torsors.classes.multiple(power * ring.inv(own.copies as u64 % ring.n), datum.element);
        summand.with_lifts(part, |lifts, times| {
            let is_moved = |&list: &usize| (0..times).fold(list, |list, _| own.frobenius[list]) == own.list(datum);
            let list = (0..own.frobenius.len()).find(is_moved).guaranteed("Frobenius permutes the bases");
            read(lifts, &Vec::from_iter(list..list + own.copies), times)
        })
    }

    /// The root of the class, and then the numbers of each [`Part`].
    fn numbers(&self, datum: Datum, precision: usize) -> Option<Vec<Value<K>>> {
        let (lifting, mut all) = (&self.evaluated.lifting, vec![self.root(datum, precision)?]);
        for (summand, gauge) in self.torsors.summands.iter().zip(&self.gauges) {
            let curve = &*summand.curve;
            all.extend(self.with_factors(summand, datum, |lifts, lists, times| {
                let factor = |&list: &usize| {
                    let lift = &mut lifts[list % lifts.len()];
                    let numbers = Numbers::new(curve, lift, precision)?;
                    let scales: Vec<_> = match gauge {
                        Some(weights) => {
                            vec![combine(lifting, weights, &numbers.scaling(curve, lift, precision), precision)]
                        }
                        None => {
                            curve.bases[list].iter().map(|&base| numbers.lead(curve, lift, base, precision)).collect()
                        }
                    };
                    numbers.scaled(curve, lift, &scales, precision)
                };
                let factors = lists.iter().map(factor).collect::<Option<Vec<_>>>()?.into_iter();
                let numbers = factors.reduce(|a, b| a.times(&b, curve, precision))?;
                let numbers = numbers.listed(curve, &shape_of(lifts, lists), precision);
                Some(numbers.iter().map(|c| lifting.at.conjugate(c, times, precision)).collect::<Vec<_>>())
            })?);
            if summand.units.len() > 1 && self.nodes.is_empty() {
                all.push(lifting.at.root_of_unity(summand.kind.ring, datum.unit, precision));
            }
        }
        Some(all)
    }

    /// For each of the numbers, its coefficients as a polynomial in the root of unity.
    fn polynomials(&self, datum: Datum, precision: usize) -> Option<Vec<Value<K>>> {
        if self.nodes.is_empty() {
            return self.numbers(datum, precision);
        }
        let (at, ring) = (&self.evaluated.lifting.at, self.evaluated.lifting.at.ring(precision));
        let part = |unit: u64, order: Zn| at.root_of_unity(order, unit * order.inv(self.modulus / order.n), precision);
        let node =
            |&unit: &u64| self.unity.iter().fold(ring.one(), |product, &order| ring.mul(&product, &part(unit, order)));
        let nodes: Vec<_> = self.nodes.iter().map(node).collect();
        let cyclotomic = with_roots(&ring, &nodes);
        let values = |(&unit, node): (&u64, &Value<K>)| {
            let scale = at.inverse(&poly::eval(&ring, &poly::derivative(&ring, &cyclotomic), node), precision);
            Some(self.numbers(Datum { unit, ..datum }, precision)?.iter().map(|c| ring.mul(c, &scale)).collect())
        };
        let rows = interpolate(
            &ring,
            &cyclotomic,
            &nodes,
            &self.nodes.iter().zip(&nodes).map(values).collect::<Option<Vec<_>>>()?,
        );
        Some((0..rows[0].len()).flat_map(|i| rows.iter().map(move |row| row[i].clone())).collect())
    }

    /// The coefficients of N, highest first, for each of the numbers.
    fn numerators(&self, cycles: &[Vec<Datum>], weights: &[usize], precision: usize) -> Option<Vec<Value<K>>> {
        let (lifting, ring) = (&self.evaluated.lifting, self.evaluated.lifting.at.ring(precision));
        let generator = |i: usize, precision| self.generator(cycles[i][0], weights, precision);
        let modulus = lifting.polynomial(&cycles.iter().map(Vec::len).collect::<Vec<_>>(), &generator, precision)?;
        let row = |i: usize| {
            let cofactor = poly::div_rem(&ring, &modulus, &poly::linear(&ring, &generator(i, precision)?)).0;
            Some((self.polynomials(cycles[i][0], precision)?, cofactor))
        };
        let stage = format!("lifting a torsor to precision {precision}");
        let rows = map_each(&stage, cycles.len(), &row).into_iter().collect::<Option<Vec<_>>>()?;
        let (count, degree, mut by_length) = (rows[0].0.len(), modulus.len() - 1, BTreeMap::<usize, Vec<_>>::new());
        rows.iter().all(|(numbers, _)| numbers.len() == count).then_some(())?;
        cycles.iter().zip(&rows).for_each(|(cycle, row)| by_length.entry(cycle.len()).or_default().push(row));
        let coefficient = |i: usize| {
            let sums = by_length.iter().flat_map(|(&length, rows)| {
                let sum = ring.dot(
                    rows.iter().map(|(numbers, cofactor)| (&numbers[i / degree], &cofactor[degree - 1 - i % degree])),
                );
                lifting.conjugates(sum, length, precision)
            });
            sums.fold(ring.zero(), |sum, c| ring.add(&sum, &c))
        };
        Some(map_each("interpolating a torsor", count * degree, &coefficient))
    }

    /// The equations for an orbit of data, not yet verified.
    pub(in crate::lifting) fn certificate(&self, part: usize) -> Result<Option<Certificate<K>>> {
        let (Conjugates { modulus, is_own, members }, lifting) = (&self.parts[part], &self.evaluated.lifting);
        let cycles = cycles(members.iter().map(|member| member.0), |datum| self.image(datum));
        let weights = if *is_own { &[] } else { &self.weights[..] };
        let Some(coefficients) = lifting.recognise(&|precision| self.numerators(&cycles, weights, precision))? else {
            return Ok(None);
        };
        let (field, unity) =
            (Extension::new(&lifting.k, modulus.clone()), if self.nodes.is_empty() { 1 } else { self.modulus });
        let cyclotomic = if unity == 1 { poly::monomial(&lifting.k, 1) } else { cyclotomic(&lifting.k, unity) };
        let scalars = Extension::new(&field, poly::map(&field, &cyclotomic, |c| field.constant(c.clone())));
        let number = |c: &[_]| {
            scalars.element(c.chunks(members.len()).map(|c| field.element(c.iter().rev().cloned().collect())).collect())
        };
        let mut numbers = coefficients.chunks(members.len() * scalars.degree()).map(number);
        let root = poly::coefficient(&field, &numbers.next().guaranteed("a class has a root"), 0);
        let part = |summand: &Summand<K>| {
            let size = self
                .with_factors(summand, members[0].0, |lifts, lists, _| (shape_of(lifts, lists).heights, lists.len()));
            Part::read(&summand.curve.support, &scalars, summand.kind, size, &mut numbers)
        };
        let parts = self.torsors.summands.iter().map(part).collect();
        let denominator = field.element(poly::derivative(&lifting.k, field.modulus()));
        Ok(Some(Certificate { scalars: scalars.clone(), unity, denominator, root, parts }))
    }
}
