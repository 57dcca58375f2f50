//! Linear systems over a local ring.

use super::completion::{Completion, Element, Local, Truncated};
use crate::field::{Elem, Ring};

/// Entries of a column, with their rows.
type Sparse<R> = Vec<(usize, Elem<R>)>;

/// Columns of one length, with their positions.
type Columns<'a, T> = &'a mut dyn Iterator<Item = (usize, Vec<T>)>;

/// A triangular decomposition of the columns of a matrix that are independent modulo the prime.
pub(super) struct Factored<R: Ring> {
    ring: R,
    /// The positions of those columns.
    pub(super) unknowns: Vec<usize>,
    /// For each, its pivot row and the inverse of its pivot.
    pivots: Vec<(usize, Elem<R>)>,
    /// For each row, the negated multiples of the pivot rows before it that it holds.
    lower: Vec<Vec<Elem<R>>>,
    /// For each pivot row, its negated entries in the later columns.
    upper: Vec<Vec<Elem<R>>>,
}

impl<D: Local> Factored<Truncated<D>> {
    pub(super) fn at(at: &Completion<D>, precision: usize, columns: Columns<Element<D>>) -> Self {
        let invert = |c: &_| (!at.residue(c).is_empty()).then(|| at.inverse(c, precision));
        Self::new(&at.ring(precision), &invert, columns)
    }
}

impl<R: Ring> Factored<R> {
    /// `invert` gives the inverse of a unit.
    pub(super) fn new(ring: &R, invert: &dyn Fn(&Elem<R>) -> Option<Elem<R>>, columns: Columns<Elem<R>>) -> Self {
        let (unknowns, pivots, lower, upper) = Default::default();
        let mut this = Self { ring: ring.clone(), unknowns, pivots, lower, upper };
        for (position, column) in columns {
            this.lower.resize(column.len(), Vec::new());
            let (top, rest) = this.eliminate(&column);
            let Some((pivot, inverse)) = rest.iter().find_map(|(row, entry)| Some((row, invert(entry)?))) else {
                continue;
            };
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
    fn eliminate(&self, column: &[Elem<R>]) -> (Vec<Elem<R>>, Sparse<R>) {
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
    pub(super) fn solve(&self, target: &[Elem<R>]) -> Option<Vec<Elem<R>>> {
        let (ring, (mut top, rest)) = (&self.ring, self.eliminate(target));
        rest.iter().all(|(_, entry)| ring.is_zero(entry)).then_some(())?;
        for i in (0..top.len()).rev() {
            let sum = ring.add(&top[i], &ring.dot(self.upper[i].iter().zip(&top[i + 1..])));
            top[i] = ring.mul(&sum, &self.pivots[i].1);
        }
        Some(top)
    }
}
