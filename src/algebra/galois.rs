//! Finite abelian groups with a Frobenius, one prime at a time.

use num_integer::Integer;

use super::zn::{self, Matrix, Subquotient, Zn};
use crate::error::Guaranteed;

/// The product of two homomorphisms of sums of cyclic groups, into the group with the given orders.
pub(crate) fn compose(a: &[Vec<u64>], b: &[Vec<u64>], orders: &[u64]) -> Matrix {
    crate::context::tick(a.len() * b.len() * orders.len());
    let entry = |row: &[u64], j: usize| row.iter().zip(b).fold(0, |sum, (c, other)| (sum + c * other[j]) % orders[j]);
    a.iter().map(|row| (0..orders.len()).map(|j| entry(row, j)).collect()).collect()
}

/// The entries of a homomorphism into the group with the given orders, reduced.
pub(crate) fn reduced(a: &[Vec<u64>], orders: &[u64]) -> Matrix {
    a.iter().map(|row| row.iter().zip(orders).map(|(c, order)| c % order).collect()).collect()
}

/// The images of some elements under the map with a given graph, between groups with these orders, if it is defined there.
pub(crate) fn from_graph(
    ring: Zn,
    graph: &Matrix,
    elements: &Matrix,
    source: &[u64],
    target: &[u64],
) -> Option<Matrix> {
    let (sources, images): (Matrix, Matrix) =
        graph.iter().map(|pair| (pair[..source.len()].to_vec(), pair[source.len()..].to_vec())).unzip();
    Some(compose(&solve(ring, elements, &sources, source)?, &images, target))
}

/// Some elements of the group with the given orders as combinations of `rows`, if they are such.
pub(crate) fn solve(ring: Zn, elements: &[Vec<u64>], rows: &[Vec<u64>], orders: &[u64]) -> Option<Matrix> {
    let span = zn::Span::new(ring, &[rows, &zn::diagonal(orders)].concat());
    elements.iter().map(|element| Some(span.solve(element)?[..rows.len()].to_vec())).collect()
}

/// Whether a homomorphism into the group with the given orders takes each automorphism `before` to the one `after`.
pub(crate) fn commutes(map: &Matrix, before: &[Matrix], after: &[Matrix], orders: &[u64]) -> bool {
    before.iter().zip(after).all(|(before, after)| compose(before, map, orders) == compose(map, after, orders))
}

/// The inverse of an endomorphism, if it has one.
pub(crate) fn inverse(a: &[Vec<u64>], orders: &[u64]) -> Option<Matrix> {
    let mut inverse = vec![vec![0; orders.len()]; orders.len()];
    let exponent = orders.iter().fold(1, |lcm, order| order.lcm(&lcm));
    for ring in Zn::primary_parts(exponent) {
        let span = zn::Span::new(ring, &[a, &zn::diagonal(orders)].concat());
        let idempotent = exponent / ring.n * ring.inv(exponent / ring.n) % exponent;
        for (i, row) in inverse.iter_mut().enumerate() {
            let solution = span.solve(&zn::unit_vector(orders.len(), i))?;
            row.iter_mut()
                .zip(solution)
                .zip(orders)
                .for_each(|((sum, c), order)| *sum = (*sum + c * (idempotent % order)) % order);
        }
    }
    Some(inverse)
}

/// The action of an automorphism on Hom(-, Q/Z), in the dual basis.
pub(crate) fn contragredient(a: &[Vec<u64>], orders: &[u64]) -> Matrix {
    let (inverse, all) = (inverse(a, orders).guaranteed("an automorphism is invertible"), 0..orders.len());
    all.clone().map(|j| all.clone().map(|i| inverse[i][j] * orders[i] / orders[j] % orders[i]).collect()).collect()
}

/// A sum of cyclic groups whose orders are powers of one prime, with an automorphism. Row j is the image of generator j.
#[derive(Clone)]
pub(crate) struct Primary {
    pub(crate) prime: u64,
    pub(crate) orders: Vec<u64>,
    pub(crate) frobenius: Matrix,
}

impl Primary {
    pub(crate) fn sum<'a>(prime: u64, parts: impl IntoIterator<Item = &'a Self> + Clone) -> Self {
        let orders = parts.clone().into_iter().flat_map(|part| part.orders.clone()).collect();
        Self {
            prime,
            orders,
            frobenius: zn::block_diagonal(parts.into_iter().map(|part| (&part.frobenius, part.rank()))),
        }
    }

    /// The number of generators.
    pub(crate) fn rank(&self) -> usize {
        self.orders.len()
    }

    pub(crate) fn ring(&self) -> Zn {
        Zn { prime: self.prime, n: self.orders.iter().fold(self.prime, |max, &order| max.max(order)) }
    }

    pub(crate) fn length(&self) -> usize {
        self.orders.iter().map(|&order| self.ring().log(order)).sum()
    }

    /// The module with Frobenius multiplied by a power of a unit.
    pub(crate) fn twisted(&self, unit: &num_bigint::BigUint, exponent: i64) -> Self {
        let ring = self.ring();
        let scalar = ring.pow(super::integer::residue(unit, ring.n), exponent);
        let frobenius: Matrix = self.frobenius.iter().map(|row| ring.scale(row, scalar)).collect();
        Self { frobenius: reduced(&frobenius, &self.orders), ..self.clone() }
    }

    pub(crate) fn dual(&self) -> Self {
        Self { frobenius: contragredient(&self.frobenius, &self.orders), ..self.clone() }
    }

    /// The span of some rows modulo the span of others, both stable.
    pub(crate) fn subquotient(&self, rows: &[Vec<u64>], modulo: &[Vec<u64>]) -> (Self, Subquotient) {
        let part = Subquotient::new(self.ring(), rows, &[modulo, &zn::diagonal(&self.orders)].concat());
        let frobenius = part.induced(&self.frobenius, self.rank(), &part).guaranteed("Frobenius preserves a submodule");
        (Self { prime: self.prime, orders: part.orders.clone(), frobenius }, part)
    }

    /// The kernel of a homomorphism to the group with the given orders.
    pub(crate) fn kernel(&self, map: &[Vec<u64>], orders: &[u64]) -> (Self, Subquotient) {
        let ring = self.ring().with_modulus(orders.iter().fold(self.ring().n, |max, &order| max.max(order)));
        self.subquotient(&ring.kernel(map, &zn::diagonal(orders)), &[])
    }

    pub(crate) fn quotient(&self, rows: &[Vec<u64>]) -> (Self, Subquotient) {
        self.subquotient(&zn::identity(self.rank()), rows)
    }
}
