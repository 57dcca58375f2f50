//! Integral functions on a curve over a ring: their products, coordinates and expansions.

use std::sync::Arc;

use crate::algebra::lattice::{self, Vector};
use crate::curve::{Chart, Model};
use crate::field::{Elem, Field, Poly, Ring, poly};

/// A point with the expansions there of the chart's basis, and last of its coordinate.
pub(super) struct Germ<R: Ring> {
    pub(super) chart: Chart,
    pub(super) series: Vec<Poly<R>>,
}

/// A model with some points, over a ring that need not be a field.
pub(super) struct Geometry<R: Ring> {
    pub(super) ring: R,
    pub(super) degrees: Arc<[i64]>,
    pub(super) table: Arc<Table<R>>,
    pub(super) germs: Vec<Germ<R>>,
}

/// A quicker way to a sum of products with the entries of a table, for the pairs to which it applies.
pub(crate) type Kernel<R> = Box<dyn Fn(&[(&Vector<R>, &Vector<R>)]) -> Option<Vector<R>> + Send + Sync>;

pub(crate) struct Table<R: Ring> {
    /// Entry [i][j] is w_i w_j, for j <= i, once it is multiplied by any `scale`.
    pub(super) entries: Vec<Vec<Vector<R>>>,
    pub(super) scale: Option<Elem<R>>,
    pub(super) kernel: Option<Kernel<R>>,
}

impl<R: Ring> Table<R> {
    pub(super) fn new<F: Field>(model: &Model<F>, ring: &R, image: impl Fn(&Elem<F>) -> Elem<R>) -> Self {
        let row = |i| (0..=i).map(|j| lattice::map(ring, model.entry(i, j), &image)).collect();
        Self { entries: (0..model.rank()).map(row).collect(), scale: None, kernel: None }
    }

    fn dot(&self, k: &R, pairs: &[(&Vector<R>, &Vector<R>)]) -> Vector<R> {
        let mut terms = Vec::new();
        for (i, row) in self.entries.iter().enumerate() {
            for (j, entry) in row.iter().enumerate() {
                let both = pairs.iter().flat_map(|(a, b)| {
                    [(&a[i][..], &b[j][..]), (&a[j][..], &b[i][..])].into_iter().take(if i == j { 1 } else { 2 })
                });
                terms.push((poly::dot(k, both), entry));
            }
        }
        (0..self.entries.len()).map(|c| poly::dot(k, terms.iter().map(|(a, entry)| (&a[..], &entry[c][..])))).collect()
    }
}

/// f, g and a.
pub(super) type Triple<R> = [Vector<R>; 3];

/// The linear conditions on a [`Triple`].
#[derive(Clone, PartialEq)]
pub(super) struct Shape {
    pub(super) n: u64,
    /// Bounds on the degrees. At infinity, a function counts as a section of that power of O(1).
    pub(super) heights: [i64; 3],
    /// The least orders at each point.
    pub(super) orders: Vec<[usize; 3]>,
    /// Equations that determine a, if it must commute with Galois.
    pub(super) pins: Vec<Pin>,
}

/// A sum of multiples of some coordinates of a function has a `value`.
#[derive(Clone, PartialEq)]
pub(super) struct Pin {
    pub(super) terms: Vec<(usize, i64)>,
    pub(super) value: i64,
}

impl Pin {
    pub(super) fn sum<R: Ring>(&self, k: &R, coordinates: &[Elem<R>]) -> Elem<R> {
        let term = |&(i, factor): &(usize, i64)| k.mul(&poly::coefficient(k, coordinates, i), &k.int(factor));
        self.terms.iter().map(term).fold(k.zero(), |sum, term| k.add(&sum, &term))
    }
}

impl Shape {
    /// The terms of the expansions that the conditions involve.
    pub(super) fn terms(&self) -> usize {
        self.orders.iter().flatten().copied().max().unwrap_or(0)
    }
}

impl<R: Ring> Geometry<R> {
    /// The sum of the products of the pairs.
    pub(super) fn dot(&self, pairs: &[(&Vector<R>, &Vector<R>)]) -> Vector<R> {
        let Table { scale, kernel, .. } = &*self.table;
        let sum = kernel.as_ref().and_then(|kernel| kernel(pairs)).unwrap_or_else(|| self.table.dot(&self.ring, pairs));
        scale.iter().fold(sum, |sum, scale| lattice::scale(&self.ring, &sum, std::slice::from_ref(scale)))
    }

    /// A positive power.
    pub(super) fn pow(&self, a: &Vector<R>, exponent: u64) -> Vector<R> {
        crate::field::power(a, &exponent.into(), |a, b| self.dot(&[(a, b)])).unwrap_or_default()
    }

    pub(super) fn lengths(&self, height: i64) -> impl Iterator<Item = usize> {
        self.degrees.iter().map(move |degree| (height - degree + 1).max(0) as usize)
    }

    /// The coefficients of a function of at most the given degree.
    pub(super) fn coordinates(&self, a: &Vector<R>, height: i64) -> Vec<Elem<R>> {
        let entries = a.iter().zip(self.lengths(height));
        entries.flat_map(|(entry, length)| (0..length).map(|i| poly::coefficient(&self.ring, entry, i))).collect()
    }

    /// The inverse of [`Self::coordinates`].
    pub(super) fn function(&self, coordinates: &mut impl Iterator<Item = Elem<R>>, height: i64) -> Vector<R> {
        self.lengths(height).map(|length| poly::trimmed(&self.ring, coordinates.take(length).collect())).collect()
    }

    pub(super) fn flatten(&self, triple: &Triple<R>, shape: &Shape) -> Vec<Elem<R>> {
        triple.iter().zip(shape.heights).flat_map(|(a, height)| self.coordinates(a, height)).collect()
    }

    pub(super) fn triple(&self, coordinates: &[Elem<R>], shape: &Shape) -> Triple<R> {
        let mut coordinates = coordinates.iter().cloned();
        shape.heights.map(|height| self.function(&mut coordinates, height))
    }

    /// The first terms at a point of a function of at most the given degree.
    pub(super) fn expand(&self, point: usize, a: &Vector<R>, height: i64, terms: usize) -> Vec<Elem<R>> {
        let (k, Germ { chart, series }) = (&self.ring, &self.germs[point]);
        let (x, mut sum) = (&series[series.len() - 1], Vec::new());
        for (i, entry) in a.iter().enumerate().filter(|(_, entry)| terms > 0 && !entry.is_empty()) {
            let mut entry =
                if *chart == Chart::Finite { entry.clone() } else { poly::reverse(k, entry, height - self.degrees[i]) };
            if x.first().is_none_or(|origin| k.is_zero(origin)) {
                entry.truncate(terms);
            }
            let step =
                |value: Poly<R>, c| poly::add(k, &poly::mul_truncated(k, &value, x, terms), &poly::constant(k, c));
            let value = entry.into_iter().rev().fold(Vec::new(), step);
            sum =
                poly::add(k, &sum, &if i == 0 { value } else { poly::mul_truncated(k, &value, &series[i - 1], terms) });
        }
        sum.resize(terms, k.zero());
        sum
    }
}
