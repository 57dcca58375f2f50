//! Products in a finite algebra over R[x], where R is Z/p^k[b] modulo a polynomial.
//!
//! They are taken over the integers, modulo many small primes and at small values of x and b. Then the cost of the
//! multiplication table grows only linearly with the precision and with the degrees.

use std::sync::Arc;

use super::Adic;
use super::residues::{Pieces, Residues};
use crate::context::{Cache, CacheMap, tick};
use crate::field::kernel::matrix::{reduce, reduced_product};
use crate::field::{Extension, Poly, PrimeField, Residue, Ring, poly};

/// The coefficients of an element on the basis.
type Vector = Vec<Poly<Extension<Adic>>>;

/// Past this many digits, the tables of the residues would take too much memory.
const LONGEST: usize = 512;

/// The primes that are taken together.
const GROUP: usize = 16;

/// The matrices between the coefficients of a polynomial and its values at 0, 1, 2, ..., for one prime.
struct Nodes {
    /// A row for each power, with its values.
    values: Vec<u64>,
    /// A row for each node, with the polynomial that is 1 there and 0 at the others.
    polynomials: Vec<u64>,
}

impl Nodes {
    /// The polynomials are reduced by a monic `modulus`.
    fn new(k: &PrimeField, count: usize, modulus: &[u64]) -> Self {
        let nodes = || 0..count as u64;
        let next = |row: &Vec<u64>| Some(row.iter().zip(nodes()).map(|(c, node)| k.mul(c, &node)).collect());
        let all = nodes().fold(vec![1], |all, node| poly::mul(k, &all, &poly::linear(k, &node)));
        let polynomial = |node: u64| {
            let others = poly::div_rem(k, &all, &poly::linear(k, &node)).0;
            let mut own = poly::rem(k, &poly::scale(k, &others, &k.inv(&poly::eval(k, &others, &node))), modulus);
            own.resize(modulus.len() - 1, 0);
            own
        };
        let values = std::iter::successors(Some(vec![1; count]), next).take(count).flatten().collect();
        Self { values, polynomials: nodes().flat_map(polynomial).collect() }
    }
}

/// The first `height` rows of a square matrix, as columns.
fn transposed(rows: &[u64], size: usize, height: usize) -> Vec<u64> {
    (0..size).flat_map(|j| (0..height).map(move |i| rows[i * size + j])).collect()
}

pub(crate) struct Algebra {
    ring: Extension<Adic>,
    degrees: Arc<[i64]>,
    /// By the power of x, the element of the basis, and the pair of factors.
    table: Pieces,
    /// The digits in it, as products term by term see them.
    digits: usize,
    /// The modulus is b^degree less this polynomial, whose coefficients are not negative.
    tail: Vec<u64>,
    /// With the nodes of b for each prime.
    residues: Cache<(Residues, Vec<Nodes>)>,
    /// Those of x, by their number.
    nodes: CacheMap<usize, Arc<[Nodes]>>,
}

// These bound the terms of all sums: the nodes, the products in one sum, and the entries of the table.
const MOST_NODES: usize = 1 << 9;
const MOST_PRODUCTS: usize = 4;
const MOST_ENTRIES: usize = 1 << 13;

impl Algebra {
    /// Entry [i][j] of the table is w_i w_j, for j <= i. `None` unless its coefficients lie in Z/p^k, and the modulus of
    /// the ring has a short tail.
    pub(crate) fn new(ring: &Extension<Adic>, degrees: &Arc<[i64]>, table: &[Vec<Vector>]) -> Option<Self> {
        let (k, entries) = (ring.ground(), table.iter().flatten().collect::<Vec<_>>());
        let tail: Vec<_> = ring.modulus()[..ring.degree()].iter().map(|c| k.neg(c)).collect();
        let coefficients = || entries.iter().copied().flatten().flatten();
        let is_short = tail.iter().all(|c| c.len() <= 1) && coefficients().all(|c| c.len() <= 1);
        let fits = 2 * ring.degree() <= MOST_NODES && entries.len() <= MOST_ENTRIES && k.length <= LONGEST;
        (is_short && fits && k.base > 1 << 8).then_some(())?;
        let mut numbers = Vec::new();
        for power in 0..entries.iter().copied().flatten().map(Vec::len).max()? {
            for c in 0..degrees.len() {
                numbers.extend(entries.iter().map(|entry| digits(entry[c].get(power), 0)));
            }
        }
        Some(Self {
            ring: ring.clone(),
            degrees: degrees.clone(),
            table: Pieces::new(k, &numbers),
            digits: coefficients().flatten().map(|c| c.len()).sum(),
            tail: tail.iter().map(|c| c.first().copied().unwrap_or(0)).collect(),
            residues: Cache::default(),
            nodes: CacheMap::default(),
        })
    }

    fn pairs(&self) -> usize {
        self.degrees.len() * (self.degrees.len() + 1) / 2
    }

    /// The bits of the largest coefficient of a sum of products over the integers.
    fn bits(&self) -> usize {
        let (k, d) = (self.ring.ground(), self.ring.degree());
        // Logarithms of bounds, as a polynomial with coefficients of size 1 is reduced.
        let mut sizes = vec![0f64; 2 * d - 1];
        for top in (d..2 * d - 1).rev() {
            for (i, &c) in self.tail.iter().enumerate().filter(|(_, c)| **c != 0) {
                let (old, new) = (sizes[top - d + i], sizes[top] + (c as f64).log2());
                sizes[top - d + i] = old.max(new) + (1.0 + (-(old - new).abs()).exp2()).log2();
            }
        }
        let terms = (2 * MOST_PRODUCTS * MOST_NODES * d) as f64 * (self.table.count / self.degrees.len()) as f64;
        let digits = (2 * k.length + self.table.length) as f64 * (k.base as f64).log2();
        (digits + terms.log2() + sizes.into_iter().fold(0.0, f64::max)) as usize + 2
    }

    /// Sums of products modulo primes just above this power of 2 fit in a word.
    fn size(&self) -> u32 {
        (63 - self.pairs().max(MOST_NODES).next_power_of_two().ilog2()) / 2
    }

    fn residues(&self) -> &(Residues, Vec<Nodes>) {
        self.residues.get(|| {
            let residues = Residues::new(self.ring.ground(), self.bits(), self.size());
            let nodes = |k: &PrimeField| {
                let modulus: Vec<_> = self.tail.iter().map(|&c| k.neg(&k.reduce(c))).chain([1]).collect();
                Nodes::new(k, 2 * self.ring.degree() - 1, &modulus)
            };
            let nodes = residues.fields.iter().map(nodes).collect();
            (residues, nodes)
        })
    }

    /// The number of values of x that determine the sum of the products, and its factors.
    fn count(&self, pairs: &[(&Vector, &Vector)]) -> usize {
        let degree = |a: &Vector| {
            let entries = a.iter().zip(self.degrees.iter()).filter(|(entry, _)| !entry.is_empty());
            entries.map(|(entry, shift)| entry.len() - 1 + *shift as usize).max().unwrap_or(0)
        };
        let table = self.table.count / (self.degrees.len() * self.pairs());
        pairs.iter().map(|(a, b)| degree(a) + degree(b) + 1).fold(table, usize::max)
    }

    /// Whether [`Self::dot`] is so much faster than products term by term as to pay for its tables. Both are estimated
    /// in cycles.
    pub(crate) fn is_faster(&self, pairs: &[(&Vector, &Vector)]) -> bool {
        let (rank, d, n, count) =
            (self.degrees.len(), self.ring.degree(), self.ring.ground().length, self.count(pairs));
        let numbers = |a: &Vector| a.iter().flatten().map(|c| c.len()).sum::<usize>();
        let used = |a: &Vector| a.iter().filter(|entry| !entry.is_empty()).count();
        let products: usize = pairs.iter().map(|(a, b)| numbers(a) * numbers(b)).sum();
        let entries = pairs.iter().map(|(a, b)| used(a) * used(b)).sum::<usize>().min(self.pairs());
        let direct =
            products * (5 * n * n / 8 + 4 * n + 8) + self.digits * entries / self.pairs() * count * d * (n + 4) / 3;
        let converted = (1 + pairs.len()) * rank * count * d;
        let at_nodes = count * 2 * d * self.pairs() * (2 + 2 * pairs.len() + rank / 4);
        let table = self.table.count * (count + 3 * self.table.length + 8) / 3;
        let each = converted * (n + d + count) + at_nodes + table + 4000;
        count <= MOST_NODES && pairs.len() <= MOST_PRODUCTS && 2 * each * self.bits() / (self.size() as usize) < direct
    }

    /// The sum of the products of the pairs.
    pub(crate) fn dot(&self, pairs: &[(&Vector, &Vector)]) -> Vector {
        let ((residues, in_b), count) = (self.residues(), self.count(pairs));
        let (rank, d, fields) = (self.degrees.len(), self.ring.degree(), &residues.fields);
        check!(count <= MOST_NODES && pairs.len() <= MOST_PRODUCTS, "sums modulo small primes fit in a word");
        let in_x =
            self.nodes.get(count, || fields.iter().map(|k| Nodes::new(k, count, &poly::monomial(k, count))).collect());
        let pieces = |a: &Vector| {
            let (length, mut numbers) = (a.iter().map(Vec::len).max().unwrap_or(0).max(1), Vec::new());
            for (power, entry) in (0..length).flat_map(|power| a.iter().map(move |entry| (power, entry))) {
                numbers.extend((0..d).map(|i| digits(entry.get(power), i)));
            }
            Pieces::new(self.ring.ground(), &numbers)
        };
        let factors: Vec<_> = pairs.iter().flat_map(|(a, b)| [pieces(a), pieces(b)]).collect();
        let mut rows = Vec::new();
        for start in (0..fields.len()).step_by(GROUP) {
            let group = start..fields.len().min(start + GROUP);
            let all = factors.iter().chain([&self.table]);
            let reduced: Vec<_> = all.map(|pieces| residues.reduce(pieces, group.clone())).collect();
            for i in group.clone() {
                let own = |rows: &'_ Vec<u64>| {
                    (i - start) * rows.len() / group.len()..(i - start + 1) * rows.len() / group.len()
                };
                let own: Vec<_> = reduced.iter().map(|rows| &rows[own(rows)]).collect();
                rows.extend(self.dot_modulo(&fields[i], [&in_x[i], &in_b[i]], &own));
            }
        }
        let numbers = residues.lift(rows);
        let element =
            |i: usize| Residue::<Adic>::from(poly::trimmed(self.ring.ground(), numbers[i * d..][..d].to_vec()));
        (0..rank)
            .map(|c| poly::trimmed(&self.ring, (0..count).map(|power| element(power * rank + c)).collect()))
            .collect()
    }

    /// The same modulo one prime, from the residues of each factor and last of the table. The order of the numbers is by
    /// the power of x, the element of the basis, and the power of b.
    fn dot_modulo(&self, k: &PrimeField, [in_x, in_b]: [&Nodes; 2], residues: &[&[u64]]) -> Vec<u64> {
        let (rank, d, count) = (self.degrees.len(), self.ring.degree(), in_x.values.len().isqrt());
        let (width, factors) = (2 * d - 1, &residues[..residues.len() - 1]);
        let at_x =
            |rows: &[u64], width| reduced_product(k, &transposed(&in_x.values, count, rows.len() / width), rows, width);
        let values = |a: &&[u64]| at_x(&reduced_product(k, a, &in_b.values[..d * width], width), rank * width);
        let factors: Vec<_> = factors.iter().map(values).collect();
        let (table, mut sums) = (at_x(residues[factors.len()], rank * self.pairs()), Vec::new());
        for (node, table) in table.chunks(rank * self.pairs()).enumerate() {
            let mut products = vec![0; self.pairs() * width];
            tick(products.len() * factors.len());
            let positions = (0..rank).flat_map(|i| (0..=i).map(move |j| (i, j)));
            for (sums, (i, j)) in products.chunks_exact_mut(width).zip(positions) {
                for pair in factors.chunks_exact(2) {
                    for (i, j) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
                        let (a, b) = (&pair[0][(node * rank + i) * width..], &pair[1][(node * rank + j) * width..]);
                        for ((sum, &a), &b) in sums.iter_mut().zip(a).zip(b) {
                            *sum += u64::from(a as u32) * u64::from(b as u32);
                        }
                    }
                }
            }
            reduce(k, &mut products);
            sums.extend(reduced_product(k, table, &products, width));
        }
        let in_ring = reduced_product(k, &sums, &in_b.polynomials, d);
        reduced_product(k, &transposed(&in_x.polynomials, count, count), &in_ring, rank * d)
    }
}

/// Those of a coefficient of an element of the ring, if it is there.
fn digits(element: Option<&Residue<Adic>>, i: usize) -> &[u64] {
    element.and_then(|element| element.get(i)).map_or(&[], |c| c)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::random_below;

    /// The algebra is R[x][y]/(y^2 - c y - e), so a product has a closed form.
    #[test]
    fn products_agree_with_those_term_by_term() {
        for (p, length, tail) in [
            (3, 2, &[1][..]),
            (5, 1, &[4, 4]),
            (3, 9, &[2, 1, 0, 0, 0]),
            (1009, 5, &[1008, 1007, 1006]),
            (2, 3, &[1, 1]),
        ] {
            let k = Adic::new(p, length * Adic::word(p));
            let ring = Extension::new(&k, tail.iter().map(|&c| k.int(-c)).chain([k.one()]).collect());
            let random = || super::super::trimmed((0..length).map(|_| random_below(k.base)).collect());
            let numbers: [&dyn Fn() -> _; 4] =
                [&random, &|| k.int(random_below(9) as i64 - 4), &|| k.int(-1), &|| k.big_int(&(k.modulus() / 2))];
            for (in_table, in_factors) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
                let polynomial = |terms: usize, width: usize, number: &dyn Fn() -> _| {
                    let element = |_| ring.element(poly::trimmed(&k, (0..width).map(|_| number()).collect()));
                    poly::trimmed(&ring, (0..terms).map(element).collect())
                };
                let (c, e, one) = (polynomial(3, 1, in_table), polynomial(5, 1, in_table), vec![ring.one()]);
                let table = [vec![vec![one.clone(), vec![]]], vec![vec![vec![], one], vec![e.clone(), c.clone()]]];
                let algebra = Algebra::new(&ring, &Arc::from([0, 2]), &table).unwrap();
                let [a, b] =
                    [7, 2].map(|terms| vec![polynomial(terms, tail.len(), in_factors), polynomial(4, 1, in_factors)]);
                let top = poly::mul(&ring, &a[1], &b[1]);
                let low = poly::dot(&ring, [(&a[0][..], &b[0][..]), (&top, &e)]);
                let high = poly::dot(&ring, [(&a[0][..], &b[1][..]), (&a[1], &b[0]), (&top, &c)]);
                let twice = [low, high].map(|sum| poly::add(&ring, &sum, &sum));
                assert!(algebra.dot(&[(&a, &b), (&b, &a)]) == twice, "p = {p}, {length} digits");
            }
        }
    }
}
