//! Van Hoeij's lattice: it shrinks towards the sets of modular factors that make true factors.
//!
//! Data enter a few bits at a time, so the basis fits in words and floating point can steer its reduction. The basis
//! itself is exact, and a vector is dropped only with a proof.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::algebra::lll::{self, GramSchmidt};
use crate::context::tick;
use crate::error::{Guaranteed, interrupt};

/// Bits in a digit of the data.
pub(super) const DIGIT_BITS: u64 = 8;

/// A lattice that holds, for each true set, `weight` times its indicator followed by entries of at most count + 1.
pub(super) struct Knapsack {
    count: usize,
    weight: i64,
    rows: Vec<Vec<i64>>,
    /// At least the squared length of those vectors.
    bound: u64,
    /// The largest entry when the basis was last reduced.
    level: u64,
}

impl Knapsack {
    pub(super) fn new(count: usize) -> Self {
        let weight = count as i64 + 1;
        let rows = (0..count).map(|i| (0..count).map(|j| if i == j { weight } else { 0 }).collect()).collect();
        Self { count, weight, rows, bound: weight.unsigned_abs().pow(2) * count as u64, level: 0 }
    }

    pub(super) fn rank(&self) -> usize {
        self.rows.len()
    }

    /// The classes of indices that no vector tells apart. Each true set is a union of them.
    pub(super) fn partition(&self) -> Vec<Vec<usize>> {
        let mut classes = BTreeMap::<Vec<i64>, Vec<usize>>::new();
        (0..self.count).for_each(|i| classes.entry(self.rows.iter().map(|row| row[i]).collect()).or_default().push(i));
        classes.into_values().collect()
    }

    /// Begins a list of numbers in [0, 1), one for each index, whose sum over a true set is nearly an integer.
    pub(super) fn begin_column(&mut self) {
        let mut unit = vec![0; self.rows[0].len()];
        unit.push(1);
        self.rows.iter_mut().for_each(|row| row.push(0));
        self.rows.insert(0, unit);
        self.bound += self.weight.unsigned_abs().pow(2);
    }

    /// Takes the next digit of each number. True sums must be within a unit of that place from an integer.
    /// Returns whether the basis was reduced, which waits until there is enough to gain or the digit is the last.
    pub(super) fn feed(&mut self, digits: &[i64], is_last: bool) -> bool {
        let mut largest = 0;
        for row in &mut self.rows {
            tick(row.len());
            let last = row.len() - 1;
            let sum: i128 = row.iter().zip(digits).map(|(&e, &digit)| i128::from(e) * i128::from(digit)).sum();
            let entry = (i128::from(row[last]) << DIGIT_BITS) + sum / i128::from(self.weight);
            row[last] = word(entry);
            largest = largest.max(row[last].unsigned_abs());
        }
        let due = largest > self.bound.isqrt() && (is_last || largest >> DIGIT_BITS > self.level);
        if due {
            self.reduce();
            self.level = self.rows.iter().flatten().map(|c| c.unsigned_abs()).max().unwrap_or(0);
        }
        due
    }

    fn reduce(&mut self) {
        let mut rows = self.rows.clone();
        let Some(triangle) = float_reduce(&mut rows) else { return self.reduce_exactly() };
        self.rows = rows;
        let long = triangle.iter().enumerate().rev().take_while(|(i, row)| row[*i].powi(2) > 1.25 * self.bound as f64);
        let keep = self.rank() - long.count();
        if keep < self.rank() {
            let keep = if self.surely_long(keep) { keep } else { self.needed(&GramSchmidt::new(&self.big_rows())) };
            check!(keep > 0, "a true set is short");
            self.rows.truncate(keep);
        }
    }

    /// The slow way, for when floating point loses its bearings.
    fn reduce_exactly(&mut self) {
        let mut rows = self.big_rows();
        let keep = self.needed(&lll::reduce(&mut rows));
        self.rows = rows[..keep].iter().map(|row| row.iter().map(word).collect()).collect();
    }

    fn big_rows(&self) -> Vec<Vec<BigInt>> {
        self.rows.iter().map(|row| row.iter().map(|&c| c.into()).collect()).collect()
    }

    /// How many rows come before the final run of Gram-Schmidt vectors that pass the bound.
    fn needed(&self, data: &GramSchmidt) -> usize {
        1 + data.determinants.windows(2).rposition(|d| d[1] <= &d[0] * self.bound).guaranteed("a true set is short")
    }

    /// Whether floating point proves that the Gram-Schmidt vectors from `start` on pass the bound.
    ///
    /// Cholesky's method on a Gram matrix G of order n and rows of length m is exact for some G + E, where
    /// |E_ij| <= (n + m + 4) eps sqrt(G_ii G_jj), the rounding of G included. Shrinking the diagonal by more than n times
    /// that makes the perturbed form smaller than G, so its pivots are lower bounds for those of G.
    fn surely_long(&self, start: usize) -> bool {
        let rows = floats(&self.rows);
        let slack = 2.0 * (rows.len() * (rows.len() + rows[0].len() + 4)) as f64 * f64::EPSILON;
        let mut triangle = Vec::<Vec<f64>>::new();
        rows.iter().enumerate().all(|(i, row)| {
            tick(i * row.len());
            let mut line = Vec::new();
            for (j, (other, earlier)) in rows.iter().zip(&triangle).enumerate() {
                line.push((dot(row, other) - dot(&line, &earlier[..j])) / earlier[j]);
            }
            let pivot = dot(row, row) * (1.0 - slack) - dot(&line, &line);
            line.push(pivot.sqrt());
            triangle.push(line);
            pivot > if i < start { 0.0 } else { 1.01 * self.bound as f64 }
        })
    }
}

fn word(entry: impl TryInto<i64>) -> i64 {
    entry.try_into().unwrap_or_else(|_| interrupt(error!(Unsupported, "a polynomial has too many modular factors")))
}

fn floats(rows: &[Vec<i64>]) -> Vec<Vec<f64>> {
    rows.iter().map(|row| row.iter().map(|&c| c as f64).collect()).collect()
}

/// Four sums side by side, which the compiler can vectorise.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a
        .iter()
        .zip(b)
        .fold([0.0; 4], |s, (a, b)| [s[0] + a[0] * b[0], s[1] + a[1] * b[1], s[2] + a[2] * b[2], s[3] + a[3] * b[3]]);
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn subtract_multiple(a: &mut [f64], c: f64, b: &[f64]) {
    a.iter_mut().zip(b).for_each(|(a, b)| *a -= c * b);
}

/// The coordinates of a vector in orthonormal `directions` and in one more, which joins them.
fn orthogonalise(directions: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    tick(directions.len() * vector.len());
    let mut line = Vec::with_capacity(directions.len() + 1);
    for direction in directions.iter() {
        line.push(dot(&vector, direction));
        subtract_multiple(&mut vector, line[line.len() - 1], direction);
    }
    let length = dot(&vector, &vector).sqrt();
    directions.push(vector.iter().map(|c| c / length).collect());
    line.push(length);
    line
}

/// Reduces the rows approximately, and returns their coordinates in the Gram-Schmidt directions. `None` leaves them spoilt.
///
/// Rounding errors grow with each swap, so passes are short, and each starts again from the exact rows.
fn float_reduce(rows: &mut [Vec<i64>]) -> Option<Vec<Vec<f64>>> {
    for _ in 0..1000 {
        let (triangle, swaps) = pass(rows, rows.len().pow(2) + 100)?;
        if swaps <= rows.len() {
            return Some(triangle);
        }
    }
    None
}

/// The LLL algorithm for at most `budget` swaps.
fn pass(rows: &mut [Vec<i64>], budget: usize) -> Option<(Vec<Vec<f64>>, usize)> {
    let mut directions = Vec::new();
    let mut triangle: Vec<_> = floats(rows).into_iter().map(|row| orthogonalise(&mut directions, row)).collect();
    let (mut i, mut swaps) = (1, 0);
    while i < rows.len() && swaps < budget {
        tick(4 * rows.len());
        let ((above, below), (rows_above, rows_below)) = (triangle.split_at_mut(i), rows.split_at_mut(i));
        for j in (0..i).rev() {
            if below[0][j].abs() > 0.51 * above[j][j].abs() {
                let multiple = (below[0][j] / above[j][j]).round();
                subtract_multiple(&mut below[0], multiple, &above[j]);
                for (a, b) in rows_below[0].iter_mut().zip(&rows_above[j]) {
                    *a = a.checked_sub(b.checked_mul(multiple as i64)?)?;
                }
            }
        }
        let (x, y) = (below[0][i - 1], below[0][i]);
        if x * x + y * y < 0.99 * above[i - 1][i - 1].powi(2) {
            // A rotation of two directions keeps the coordinates triangular, and is numerically stable.
            let length = (x * x + y * y).sqrt();
            let (cosine, sine) = (x / length, y / length);
            rows.swap(i - 1, i);
            triangle.swap(i - 1, i);
            triangle[i].push(0.0);
            for line in &mut triangle[i - 1..] {
                (line[i - 1], line[i]) = (cosine * line[i - 1] + sine * line[i], cosine * line[i] - sine * line[i - 1]);
            }
            triangle[i - 1].pop();
            (i, swaps) = ((i - 1).max(1), swaps + 1);
        } else {
            i += 1;
        }
    }
    Some((triangle, swaps))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::random_below;

    #[test]
    fn exact_and_floating_reduction_find_a_planted_partition() {
        // Within each class modulo 3, the numbers sum to 0 modulo 2^64.
        let mut numbers: Vec<u64> = (0..12).map(|_| random_below(u64::MAX)).collect();
        for class in 0..3 {
            numbers[class] = numbers[class + 3..].iter().step_by(3).fold(0, |sum, &n| sum.wrapping_sub(n));
        }
        for exact in [false, true] {
            let mut knapsack = Knapsack::new(numbers.len());
            knapsack.begin_column();
            for place in 0..8 {
                if exact {
                    knapsack.level = u64::MAX;
                }
                let digits: Vec<i64> = numbers.iter().map(|n| n.to_be_bytes()[place].into()).collect();
                knapsack.feed(&digits, !exact);
                if exact {
                    knapsack.reduce_exactly();
                }
            }
            let mut partition = knapsack.partition();
            partition.sort();
            assert_eq!((knapsack.rank(), partition), (3, (0..3).map(|c| (c..12).step_by(3).collect()).collect()));
        }
    }
}
