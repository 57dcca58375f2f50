//! Characteristic polynomials without division, for matrices of unknowns.

use crate::field::{Elem, Ring};

/// The coefficients of det(T - `matrix`), leading term first. Every intermediate value passes through `keep`.
pub(super) fn characteristic_polynomial<R: Ring>(
    ring: &R,
    matrix: &[Vec<Elem<R>>],
    mut keep: impl FnMut(Elem<R>) -> Elem<R>,
) -> Vec<Elem<R>> {
    let mut coefficients = vec![ring.one()];
    for r in 0..matrix.len() {
        // With A the leading minor, R and C its borders and a the corner: 1, -a, -RC, -RAC, ...
        let mut factor = vec![ring.one(), ring.neg(&matrix[r][r])];
        let mut column: Vec<_> = matrix[..r].iter().map(|row| row[r].clone()).collect();
        for power in 1..=r {
            factor.push(keep(ring.neg(&ring.dot(matrix[r].iter().zip(&column)))));
            if power < r {
                column = matrix[..r].iter().map(|row| keep(ring.dot(row.iter().zip(&column)))).collect();
            }
        }
        coefficients = (0..r + 2).map(|i| keep(ring.dot(factor[..=i].iter().rev().zip(&coefficients)))).collect();
    }
    coefficients
}
