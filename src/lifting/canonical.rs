//! A basis of a cover over a finite field that is the reduction of one over k, at almost all primes.

use std::collections::BTreeMap;

use super::global::Fq;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::curve::Model;
use crate::field::{Poly, Ring, poly};

/// The coefficients of each of some `vectors` on a basis of the function field, and their common denominator. `None` if
/// it is no basis.
pub(super) fn express(
    model: &Model<Fq>,
    basis: &[Vector<Fq>],
    vectors: &mut dyn Iterator<Item = Vector<Fq>>,
) -> Option<Vec<(Vector<Fq>, Poly<Fq>)>> {
    let (k, rank) = (model.k(), model.rank());
    let tagged = |i: usize, v: &Vector<Fq>| [v.clone(), lattice::axis(rank + 1, i, vec![k.one()])].concat();
    let span = Lattice::new(k, model.degrees(), basis.iter().enumerate().map(|(i, v)| tagged(i, v)));
    span.has_full_rank().then_some(())?;
    let express = |v: Vector<Fq>| {
        let mut relation = span.clone().insert(tagged(rank, &model.neg(&v)))?;
        let denominator = relation.pop()?;
        Some((relation, denominator))
    };
    vectors.map(express).collect()
}

/// The same for a basis of the integral functions, where there is no denominator.
pub(super) fn coordinates(
    model: &Model<Fq>,
    basis: &[Vector<Fq>],
    vectors: &mut dyn Iterator<Item = Vector<Fq>>,
) -> Option<Vec<Vector<Fq>>> {
    let all = express(model, basis, vectors)?.into_iter();
    Some(all.map(|(coefficients, lead)| lattice::divide(model.k(), &coefficients, &lead)).collect())
}

/// The reduced basis whose traces against `probes`, which span the function field, are in reduced echelon form.
pub(super) fn basis(model: &Model<Fq>, probes: &[Vector<Fq>]) -> Vec<Vector<Fq>> {
    let (k, form) = (model.k(), model.trace_form());
    let top = model.degrees().iter().copied().max().unwrap_or(0);
    let traces = |a: &Vector<Fq>| {
        let dual = lattice::combine(k, a, &form);
        let trace = |probe: &[Poly<Fq>]| poly::dot(k, probe.iter().zip(&dual).map(|(a, b)| (&a[..], &b[..])));
        // Pivots are last entries. Those of the first probes are the smallest numbers over k.
        let padded = |probe: &[Poly<Fq>]| {
            let mut trace = trace(probe);
            trace.resize((top + model.degree(probe) + 1) as usize, k.zero());
            trace
        };
        poly::trimmed(k, probes.iter().rev().map(Vec::as_slice).flat_map(padded).collect())
    };
    // Each function has its traces, which end in 1, and is filed under their length.
    let insert = |rows: &mut BTreeMap<usize, (Poly<Fq>, Vector<Fq>)>, mut a: Vector<Fq>| {
        let mut values = traces(&a);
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
            insert(&mut rows, lattice::scale(k, w, &poly::monomial(k, (degree - model.degree(w)) as usize)));
        }
        let new = (1..model.rank()).filter(|&i| model.degrees()[i] == degree);
        let mut lengths: Vec<_> = new.filter_map(|i| insert(&mut rows, model.basis_element(i))).collect();
        lengths.sort_unstable();
        for length in lengths {
            if let Some((_, a)) = rows.remove(&length) {
                insert(&mut rows, a);
                basis.push(rows[&length].1.clone());
            }
        }
    }
    basis
}
