//! Galois modules over a finite field, put together from their parts at each prime.

use super::galois::{self, Primary};
use super::zn::{self, Matrix, Zn};

/// A finite abelian group with the arithmetic Frobenius.
#[derive(Clone)]
pub(crate) struct GaloisModule {
    /// The orders of the generators: above 1, each dividing the next.
    pub(crate) invariants: Vec<u64>,
    /// A list of rows; column j is the image of generator j.
    pub(crate) frobenius: Matrix,
    /// The last generator is the sum of the last ones of these, and so on.
    parts: Vec<Primary>,
}

impl GaloisModule {
    /// The generators of each part have orders above 1, in increasing order.
    pub(crate) fn new(parts: Vec<Primary>) -> Self {
        let rank = parts.iter().map(Primary::rank).max().unwrap_or(0);
        let invariant = |j: usize| {
            parts.iter().filter_map(|part| Some(part.orders[(j + part.rank()).checked_sub(rank)?])).product()
        };
        let mut module = Self { invariants: (0..rank).map(invariant).collect(), frobenius: Vec::new(), parts };
        let blocks: Vec<_> = module.parts.iter().map(|part| (part.prime, part.frobenius.clone())).collect();
        module.frobenius = module.matrix(&module, &blocks);
        module
    }

    pub(crate) fn part(&self, prime: u64) -> Option<&Primary> {
        self.parts.iter().find(|part| part.prime == prime)
    }

    /// Where the generators at a prime begin.
    pub(crate) fn offset(&self, prime: u64) -> usize {
        self.invariants.len() - self.part(prime).map_or(0, Primary::rank)
    }

    /// The coordinates at a prime of an element.
    pub(crate) fn primary_coordinates(&self, prime: u64, element: &[u64]) -> Vec<u64> {
        let orders = self.part(prime).into_iter().flat_map(|part| &part.orders);
        element[self.offset(prime)..].iter().zip(orders).map(|(c, order)| c % order).collect()
    }

    /// The element with the given coordinates at some primes, and zero at the others.
    pub(crate) fn element<'a>(&self, coordinates: impl IntoIterator<Item = (u64, &'a [u64])>) -> Vec<u64> {
        let mut element = vec![0; self.invariants.len()];
        for (prime, coordinates) in coordinates {
            let orders = self.part(prime).into_iter().flat_map(|part| &part.orders);
            for ((j, c), &n) in (self.offset(prime)..).zip(coordinates).zip(orders) {
                let cofactor = self.invariants[j] / n;
                element[j] = (element[j] + c * Zn { prime, n }.inv(cofactor) % n * cofactor) % self.invariants[j];
            }
        }
        element
    }

    /// The matrix, laid out like `frobenius`, of the map to `target` that has the given rows of images at each prime.
    pub(crate) fn matrix(&self, target: &Self, blocks: &[(u64, Matrix)]) -> Matrix {
        let image = |j: usize| {
            target.element(
                blocks
                    .iter()
                    .filter_map(|(prime, rows)| Some((*prime, &rows[j.checked_sub(self.offset(*prime))?][..]))),
            )
        };
        zn::transpose(&(0..self.invariants.len()).map(image).collect::<Vec<_>>(), target.invariants.len())
    }

    /// The matrix of the bilinear form with `other`, with values in Z/n, that has the given matrix at each prime.
    pub(crate) fn form(&self, other: &Self, blocks: &[(u64, Matrix)], n: u64) -> Matrix {
        let mut matrix = vec![vec![0; other.invariants.len()]; self.invariants.len()];
        for (prime, rows) in blocks {
            for (sums, row) in matrix[self.offset(*prime)..].iter_mut().zip(rows) {
                sums[other.offset(*prime)..].iter_mut().zip(row).for_each(|(sum, value)| *sum = (*sum + value) % n);
            }
        }
        matrix
    }

    /// If the group is free over Z/n, det(1 - T F) modulo n for the geometric Frobenius F, constant term first.
    pub(crate) fn l_factor(&self, n: u64) -> Option<Vec<u64>> {
        if self.invariants.is_empty() {
            return Some(vec![1]);
        }
        if self.invariants.iter().any(|&invariant| invariant != n) {
            return None;
        }
        let ring = Zn { prime: n, n };
        let geometric = galois::inverse(&self.frobenius, &self.invariants)?;
        // Berkowitz's recurrence on the leading minors needs no division.
        Some((0..geometric.len()).fold(vec![1 % n], |previous, r| {
            let minor: Matrix = geometric[..r].iter().map(|row| row[..r].to_vec()).collect();
            let column: Vec<_> = geometric[..r].iter().map(|row| row[r]).collect();
            let rows = std::iter::successors(Some(geometric[r][..r].to_vec()), |row| Some(ring.apply(row, &minor, r)));
            let series: Vec<_> = [1, ring.neg(geometric[r][r])]
                .into_iter()
                .chain(rows.take(r).map(|row| ring.neg(ring.dot(&row, &column))))
                .collect();
            (0..r + 2).map(|i| (0..=i.min(r)).fold(0, |sum, j| (sum + previous[j] * series[i - j]) % n)).collect()
        }))
    }
}
