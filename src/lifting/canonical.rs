//! Bases of a cover over a finite field that are the reductions of one over k.
//!
//! A function is known by its traces against some probes, which commute with reduction. The basis whose traces are in
//! echelon form exists at almost all primes, but is large over k. So it serves only to find the traces of a small one.

use std::collections::BTreeMap;

use super::global::{Fq, Global};
use crate::algebra::echelon::Echelon;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::curve::Model;
use crate::error::Guaranteed;
use crate::field::{Poly, PrimeField, Residue, Ring, poly};

/// Whether some functions span the function field.
pub(super) fn is_basis(model: &Model<Fq>, functions: &[Vector<Fq>]) -> bool {
    Lattice::new(model.k(), model.degrees(), functions.iter().cloned()).has_full_rank()
}

/// The model's own basis on another basis of the integral functions.
pub(super) fn inverse(model: &Model<Fq>, basis: &[Vector<Fq>]) -> Vec<Vector<Fq>> {
    let express = lattice::coefficients_on(model.k(), model.degrees(), basis.to_vec());
    (0..model.rank()).map(|i| express(&model.basis_element(i)).guaranteed("a basis spans")).collect()
}

/// The traces of functions against some others.
pub(super) struct Probes<'a> {
    model: &'a Model<Fq>,
    /// For each element of the basis, its traces.
    traces: Vec<Vector<Fq>>,
    /// For each probe, a bound on the length of its traces against a reduced basis.
    pub(super) lengths: Vec<usize>,
}

/// The coefficients of some polynomials, padded to their `lengths`, those of the first last.
fn padded<R: Ring>(k: &R, traces: &[Poly<R>], lengths: &[usize]) -> Vec<R::Elem> {
    let pairs = traces.iter().zip(lengths).rev();
    pairs.flat_map(|(trace, &length)| (0..length).map(move |i| poly::coefficient(k, trace, i))).collect()
}

fn shifted<R: Ring>(k: &R, v: &[Poly<R>], by: i64) -> Vector<R> {
    v.iter().map(|entry| poly::shift(k, entry, by as usize)).collect()
}

impl<'a> Probes<'a> {
    pub(super) fn new(model: &'a Model<Fq>, probes: &[Vector<Fq>]) -> Self {
        let (k, top) = (model.k(), model.degrees().iter().copied().max().unwrap_or(0));
        let of = |dual: &Vector<Fq>| {
            probes.iter().map(|probe| poly::dot(k, probe.iter().zip(dual).map(|(a, b)| (&a[..], &b[..])))).collect()
        };
        let lengths = probes.iter().map(|probe| (top + model.degree(probe) + 1) as usize).collect();
        Self { model, traces: model.trace_form().iter().map(of).collect(), lengths }
    }

    pub(super) fn traces(&self, a: &[Poly<Fq>]) -> Vector<Fq> {
        lattice::combine(self.model.k(), a, &self.traces)
    }

    /// Those of the first probes come last, where pivots are, since they are the smallest numbers over k.
    fn row(&self, a: &[Poly<Fq>]) -> Vec<Residue<PrimeField>> {
        padded(self.model.k(), &self.traces(a), &self.lengths)
    }

    /// The integral functions with the given traces, if there are such and they are a reduced basis.
    pub(super) fn basis_with(&self, traces: &[Vector<Fq>], degrees: &[i64]) -> Option<Vec<Vector<Fq>>> {
        let (k, model, mut span) = (self.model.k(), self.model, Echelon::new(self.model.k()));
        let functions = model.unit_ideal().up_to_degree(*degrees.last()?);
        functions.iter().all(|a| span.accepts(&self.row(a))).then_some(())?;
        let function = |own: &Vector<Fq>| {
            Some(lattice::combine_constants(k, &span.solve(&padded(k, own, &self.lengths))?, &functions))
        };
        let basis: Vec<_> = traces.iter().map(function).collect::<Option<_>>()?;
        let all = Lattice::new(k, model.degrees(), basis.iter().cloned());
        let has_degrees = basis.iter().zip(degrees).all(|(w, &degree)| model.degree(w) == degree);
        let is_reduced = has_degrees && degrees.iter().sum::<i64>() == model.degrees().iter().sum::<i64>();
        (is_reduced && all.has_full_rank() && all.colength() == 0).then_some(basis)
    }
}

/// The traces of a small basis over k, from those of the basis of [`echelon_basis`].
pub(super) fn shortened<K: Global>(k: &K, traces: &[Vector<K>], degrees: &[i64], lengths: &[usize]) -> Vec<Vector<K>> {
    let mut basis = traces[..1].to_vec();
    while let Some(&degree) = degrees.get(basis.len()) {
        let multiples = basis.iter().zip(degrees).flat_map(|(w, own)| (0..=degree - own).map(|by| shifted(k, w, by)));
        let known: Vec<_> = multiples.map(|w| padded(k, &w, lengths)).collect();
        let new = traces[basis.len()..degrees.partition_point(|&other| other <= degree)].iter();
        for mut row in k.short_complement(&known, &new.map(|w| padded(k, w, lengths)).collect::<Vec<_>>()) {
            basis.push(lengths.iter().map(|length| poly::trimmed(k, row.split_off(row.len() - length))).collect());
        }
    }
    basis
}

/// The reduced basis whose traces are in reduced echelon form, and the number of probes that hold its pivots. The probes
/// must tell the functions up to its largest degree apart.
pub(super) fn echelon_basis(probes: &Probes) -> Option<(Vec<Vector<Fq>>, usize)> {
    let (model, k) = (probes.model, probes.model.k());
    let top = model.degrees().iter().copied().max().unwrap_or(0);
    // Each function has its traces, which end in 1, and is filed under their length.
    let insert = |rows: &mut BTreeMap<usize, (Poly<Fq>, Vector<Fq>)>, mut a: Vector<Fq>| {
        let mut values = poly::trimmed(k, probes.row(&a));
        for (length, (row, function)) in rows.iter().rev() {
            let c = k.neg(&poly::coefficient(k, &values, length - 1));
            poly::add_scaled(k, &mut values, &c, 0, row);
            a.iter_mut().zip(function).for_each(|(sum, term)| poly::add_scaled(k, sum, &c, 0, term));
        }
        let scale = k.inv(values.last()?);
        rows.insert(values.len(), (poly::scale(k, &values, &scale), lattice::scale(k, &a, &[scale])));
        Some(values.len())
    };
    let (mut rows, mut basis) = (BTreeMap::new(), vec![model.one()]);
    for degree in 0..=top {
        for w in &basis {
            insert(&mut rows, shifted(k, w, degree - model.degree(w)))?;
        }
        let new = (1..model.rank()).filter(|&i| model.degrees()[i] == degree);
        let mut lengths: Vec<_> = new.map(|i| insert(&mut rows, model.basis_element(i))).collect::<Option<_>>()?;
        lengths.sort_unstable();
        for length in lengths {
            if let Some((_, a)) = rows.remove(&length) {
                insert(&mut rows, a);
                basis.push(rows[&length].1.clone());
            }
        }
    }
    let reach = probes.lengths.iter().sum::<usize>() + 1 - rows.first_key_value()?.0;
    Some((basis, (1..).find(|&count| probes.lengths[..count].iter().sum::<usize>() >= reach)?))
}
