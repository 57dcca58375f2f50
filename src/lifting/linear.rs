//! Linear systems over a completion at one precision.

use super::completion::{Completion, Element, Local, Truncated};
use crate::field::Ring;

/// Entries of a column, with their rows.
type Sparse<D> = Vec<(usize, Element<D>)>;

/// A triangular decomposition of the columns of a matrix that are independent modulo the prime.
pub(super) struct Factored<D: Local> {
    ring: Truncated<D>,
    pub(super) precision: usize,
    /// The positions of those columns.
    pub(super) unknowns: Vec<usize>,
    /// For each, its pivot row and the inverse of its pivot.
    pivots: Vec<(usize, Element<D>)>,
    /// For each row, the negated multiples of the pivot rows before it that it holds.
    lower: Vec<Vec<Element<D>>>,
    /// For each pivot row, its negated entries in the later columns.
    upper: Vec<Vec<Element<D>>>,
}

impl<D: Local> Factored<D> {
    /// The columns have one length, and come with their positions.
    pub(super) fn new(
        at: &Completion<D>,
        precision: usize,
        columns: &mut dyn Iterator<Item = (usize, Vec<Element<D>>)>,
    ) -> Self {
        let (ring, (unknowns, pivots, lower, upper)) = (at.ring(precision), Default::default());
        let mut this = Self { ring: ring.clone(), precision, unknowns, pivots, lower, upper };
        for (position, column) in columns {
            this.lower.resize(column.len(), Vec::new());
            let (top, rest) = this.eliminate(&column);
            let Some((pivot, entry)) = rest.iter().find(|(_, entry)| !at.residue(entry).is_empty()) else { continue };
            let inverse = at.inverse(entry, precision);
            let minus = ring.neg(&inverse);
            for (row, entry) in rest.iter().filter(|(row, _)| row != pivot) {
                this.lower[*row].push(ring.mul(entry, &minus));
            }
            this.upper.iter_mut().zip(&top).for_each(|(row, entry)| row.push(ring.neg(entry)));
            this.upper.push(Vec::new());
            this.pivots.push((*pivot, inverse));
            this.unknowns.push(position);
        }
        this
    }

    /// What the row operations make of a column: its entries in the pivot rows, and in the others.
    fn eliminate(&self, column: &[Element<D>]) -> (Vec<Element<D>>, Sparse<D>) {
        let (one, mut top) = (self.ring.one(), Vec::new());
        let entry =
            |row: usize, top: &[_]| self.ring.dot(self.lower[row].iter().zip(top).chain([(&one, &column[row])]));
        for &(row, _) in &self.pivots {
            top.push(entry(row, &top));
        }
        let others = (0..column.len()).filter(|&row| self.lower[row].len() == self.pivots.len());
        let rest = others.map(|row| (row, entry(row, &top))).collect();
        (top, rest)
    }

    /// The coefficients of `target` on the columns of the unknowns, if it is in their span.
    pub(super) fn solve(&self, target: &[Element<D>]) -> Option<Vec<Element<D>>> {
        let (ring, (mut top, rest)) = (&self.ring, self.eliminate(target));
        rest.iter().all(|(_, entry)| entry.is_empty()).then_some(())?;
        for i in (0..top.len()).rev() {
            let sum = ring.add(&top[i], &ring.dot(self.upper[i].iter().zip(&top[i + 1..])));
            top[i] = ring.mul(&sum, &self.pivots[i].1);
        }
        Some(top)
    }
}
