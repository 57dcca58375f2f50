//! Lattice reduction in exact integer arithmetic, for entries of any size.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::field::domain::Domain;
use crate::field::{Integers, Ring};

/// The Gram-Schmidt data of independent integer vectors, free of denominators.
pub(crate) struct GramSchmidt {
    /// The Gram determinants of the first 0, 1, 2, ... vectors. Their ratios are the squared Gram-Schmidt lengths.
    pub(crate) determinants: Vec<BigInt>,
    /// The coefficient (i, j), for j < i, times determinant j + 1.
    coefficients: Vec<Vec<BigInt>>,
}

impl GramSchmidt {
    pub(crate) fn new(rows: &[Vec<BigInt>]) -> Self {
        let (z, mut d, mut coefficients) = (Integers, vec![BigInt::one()], Vec::<Vec<BigInt>>::new());
        for (i, row) in rows.iter().enumerate() {
            let mut line = Vec::new();
            for (j, other) in rows[..=i].iter().enumerate() {
                let earlier = coefficients.get(j).unwrap_or(&line);
                let entry = (0..j).fold(z.dot(row.iter().zip(other)), |entry, l| {
                    z.quotient(&(entry * &d[l + 1] - &line[l] * &earlier[l]), &d[l])
                });
                line.push(entry);
            }
            d.extend(line.pop());
            check!(!d[i + 1].is_zero(), "a lattice basis is independent");
            coefficients.push(line);
        }
        Self { determinants: d, coefficients }
    }

    /// Makes coefficient (i, j) at most 1/2.
    fn size_reduce(&mut self, rows: &mut [Vec<BigInt>], i: usize, j: usize) {
        let d = &self.determinants[j + 1];
        let multiple = (d - &self.coefficients[i][j] * 2u8).div_floor(&(d * 2u8));
        if !multiple.is_zero() {
            self.coefficients[i][j] += &multiple * d;
            for matrix in [rows, &mut self.coefficients[..]] {
                let (above, below) = matrix.split_at_mut(i);
                Integers.add_scaled(&mut below[0], &multiple, &above[j]);
            }
        }
    }

    /// Swaps vectors i - 1 and i if they fail Lovász's condition.
    fn try_swap(&mut self, rows: &mut [Vec<BigInt>], i: usize) -> bool {
        let (z, d, c) = (Integers, &mut self.determinants, self.coefficients[i][i - 1].clone());
        let swapped = z.quotient(&(&d[i - 1] * &d[i + 1] + &c * &c), &d[i]);
        if &swapped * 100u8 >= &d[i] * 99u8 {
            return false;
        }
        rows.swap(i - 1, i);
        let (above, below) = self.coefficients.split_at_mut(i);
        above[i - 1].swap_with_slice(&mut below[0][..i - 1]);
        for line in &mut below[1..] {
            let second = z.quotient(&(&d[i + 1] * &line[i - 1] - &c * &line[i]), &d[i]);
            line[i - 1] = z.quotient(&(&swapped * &line[i] + &c * &second), &d[i + 1]);
            line[i] = second;
        }
        d[i] = swapped;
        true
    }
}

/// Replaces independent rows by an LLL-reduced basis of their lattice, with Lovász constant 0.99.
pub(crate) fn reduce(rows: &mut [Vec<BigInt>]) -> GramSchmidt {
    reduce_after(rows, 0)
}

/// The same modulo the first `kept` rows, which stay as they are.
pub(crate) fn reduce_after(rows: &mut [Vec<BigInt>], kept: usize) -> GramSchmidt {
    let (mut data, mut i) = (GramSchmidt::new(rows), kept.max(1));
    while i < rows.len() {
        data.size_reduce(rows, i, i - 1);
        if i > kept && data.try_swap(rows, i) {
            i = (i - 1).max(1);
        } else {
            (0..i - 1).rev().for_each(|j| data.size_reduce(rows, i, j));
            i += 1;
        }
    }
    data
}

#[cfg(test)]
mod tests;
