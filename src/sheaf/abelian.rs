//! Finite abelian groups as labels: element i has the digits of i as coordinates, the first running fastest.

use num_integer::Integer;

use crate::algebra::galois;
use crate::algebra::zn::{self, Matrix};

pub(crate) fn coordinates(label: usize, orders: &[u64]) -> Vec<u64> {
    (0..orders.len()).map(|i| label as u64 / orders[..i].iter().product::<u64>() % orders[i]).collect()
}

/// The permutation of the labels by an automorphism.
pub(crate) fn permutation(matrix: &Matrix, orders: &[u64]) -> Vec<usize> {
    let all: Matrix = (0..orders.iter().product::<u64>() as usize).map(|label| coordinates(label, orders)).collect();
    let label = |v: &Vec<u64>| v.iter().zip(orders).rev().fold(0, |label, (c, order)| label * order + c) as usize;
    galois::compose(&all, matrix, orders).iter().map(label).collect()
}

/// Generators of the automorphism group: units on one generator, and transvections.
pub(crate) fn automorphisms(orders: &[u64]) -> Vec<Matrix> {
    let elementary = |i: usize, j: usize, entry: u64| {
        let mut matrix = zn::identity(orders.len());
        matrix[i][j] = entry;
        matrix
    };
    let mut generators = Vec::new();
    for (i, &order) in orders.iter().enumerate() {
        let mut reached = vec![1];
        for unit in (2..order).filter(|unit| unit.gcd(&order) == 1) {
            if !reached.contains(&unit) {
                generators.push(elementary(i, i, unit));
                let powers = std::iter::successors(Some(unit), |power| Some(power * unit % order))
                    .take_while(|power| !reached.contains(power));
                let new: Vec<_> = powers.flat_map(|power| reached.iter().map(move |old| old * power % order)).collect();
                reached.extend(new);
            }
        }
        generators
            .extend((0..orders.len()).filter(|&j| j != i).map(|j| elementary(i, j, orders[j] / orders[j].gcd(&order))));
    }
    generators
}

/// All combinations of generators with the given orders, by label.
pub(crate) fn span<T: Clone>(zero: T, generators: &[T], orders: &[u64], add: impl Fn(&T, &T) -> T) -> Vec<T> {
    let mut elements = vec![zero];
    for (generator, &order) in generators.iter().zip(orders) {
        for i in 0..elements.len() * (order as usize - 1) {
            elements.push(add(&elements[i], generator));
        }
    }
    elements
}

/// Independent generators of an abelian group on `0..size`, with their orders, each a multiple of the next.
pub(crate) fn basis(size: usize, zero: usize, add: impl Fn(&usize, &usize) -> usize) -> (Vec<usize>, Vec<u64>) {
    let (mut generators, mut orders) = (Vec::new(), Vec::new());
    loop {
        let reached = span(zero, &generators, &orders, &add);
        // An element whose multiples meet the span in zero alone, of the largest such order, splits off.
        let order = |a: usize| {
            let mut multiples = std::iter::successors(Some(a), |multiple| Some(add(multiple, &a))).zip(1..);
            multiples
                .find(|(multiple, _)| reached.contains(multiple))
                .filter(|&(multiple, _)| multiple == zero)
                .map(|(_, order)| order)
        };
        match (0..size).rev().filter_map(|a| Some((a, order(a)?))).max_by_key(|&(_, order)| order) {
            Some((a, order)) if order > 1 => {
                generators.push(a);
                orders.push(order);
            }
            _ => return (generators, orders),
        }
    }
}
