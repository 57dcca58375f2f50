//! The elements of a finite abelian group, numbered.

use crate::algebra::module::GaloisModule;
use crate::algebra::zn::{Matrix, Zn};
use crate::error::Result;

#[derive(Clone)]
pub(super) struct Classes {
    invariants: Vec<u64>,
    /// The image of each class under Frobenius.
    pub(super) frobenius: Vec<usize>,
}

impl Classes {
    pub(super) fn new(module: &GaloisModule) -> Result<Self> {
        let count = module.invariants.iter().map(|&d| num_bigint::BigUint::from(d)).product::<num_bigint::BigUint>();
        within_limit!(classes, &count, "the number of classes");
        let mut classes = Self { invariants: module.invariants.clone(), frobenius: Vec::new() };
        let count = classes.invariants.iter().product::<u64>() as usize;
        classes.frobenius = (0..count).map(|class| classes.apply(&module.frobenius, class, &classes)).collect();
        Ok(classes)
    }

    pub(super) fn count(&self) -> usize {
        self.frobenius.len()
    }

    pub(super) fn exponent(&self) -> u64 {
        self.invariants.last().copied().unwrap_or(1)
    }

    pub(super) fn coordinates(&self, class: usize) -> Vec<u64> {
        let digit = |rest: &mut u64, &d: &u64| Some(std::mem::replace(rest, *rest / d) % d);
        self.invariants.iter().scan(class as u64, digit).collect()
    }

    pub(super) fn index(&self, coordinates: &[u64]) -> usize {
        coordinates.iter().zip(&self.invariants).rev().fold(0, |index, (c, d)| index * d + c % d) as usize
    }

    /// The image of a class under a map that is laid out like Frobenius.
    pub(super) fn apply(&self, rows: &Matrix, class: usize, target: &Self) -> usize {
        let column = self.coordinates(class);
        let entry = |(row, d): (&Vec<u64>, &u64)| row.iter().zip(&column).map(|(a, b)| a * b % d).sum();
        target.index(&rows.iter().zip(&target.invariants).map(entry).collect::<Vec<_>>())
    }

    /// The class with the given number for each generator, taken as often as `class` has that generator.
    pub(super) fn combine(&self, class: usize, images: &[usize]) -> usize {
        let columns: Matrix = images.iter().map(|&image| self.coordinates(image)).collect();
        self.apply(&crate::algebra::zn::transpose(&columns, self.invariants.len()), class, self)
    }

    /// The pairing at a prime of a class with one of the dual, in the dual basis. The ring is that of the exponent.
    pub(super) fn dot(&self, ring: Zn, a: usize, b: usize) -> u64 {
        let terms = self.coordinates(a).into_iter().zip(self.coordinates(b)).zip(&self.invariants);
        terms.map(|((a, b), d)| a * b % ring.n * (ring.n / num_integer::gcd(*d, ring.n)) % ring.n).sum::<u64>() % ring.n
    }

    pub(super) fn sum(&self, a: usize, b: usize) -> usize {
        self.index(&self.coordinates(a).iter().zip(self.coordinates(b)).map(|(a, b)| a + b).collect::<Vec<_>>())
    }

    pub(super) fn multiple(&self, factor: u64, class: usize) -> usize {
        self.index(&self.coordinates(class).iter().map(|c| c * (factor % self.exponent())).collect::<Vec<_>>())
    }

    pub(super) fn order(&self, class: usize) -> u64 {
        let orders =
            self.coordinates(class).into_iter().zip(&self.invariants).map(|(c, &d)| d / num_integer::gcd(c, d));
        orders.fold(1, num_integer::lcm)
    }

    /// The lengths of the cycles of Frobenius, in increasing order.
    pub(super) fn cycle_type(&self) -> Vec<usize> {
        let mut lengths: Vec<_> = cycles(0..self.count(), |class| self.frobenius[class]).iter().map(Vec::len).collect();
        lengths.sort_unstable();
        lengths
    }
}

/// The cycles of a permutation that meet some elements, each beginning with the first of them that it holds.
pub(super) fn cycles<T: Copy + Ord>(elements: impl IntoIterator<Item = T>, image: impl Fn(T) -> T) -> Vec<Vec<T>> {
    let mut seen = std::collections::BTreeSet::new();
    let cycle =
        |first| std::iter::successors(Some(first), |&e| Some(image(e))).take_while(|&e| seen.insert(e)).collect();
    elements.into_iter().map(cycle).filter(|cycle: &Vec<T>| !cycle.is_empty()).collect()
}
