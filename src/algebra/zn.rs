//! Linear algebra over Z/n for a prime power n. Vectors are rows, and a matrix acts on their right.

use num_integer::Integer;

use crate::context::tick;
use crate::error::Guaranteed;

pub(crate) type Matrix = Vec<Vec<u64>>;

/// The ring Z/n, where n is a power of a prime and below 2^32.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Zn {
    pub(crate) prime: u64,
    pub(crate) n: u64,
}

pub(crate) fn identity(size: usize) -> Matrix {
    (0..size).map(|i| unit_vector(size, i)).collect()
}

pub(crate) fn unit_vector(size: usize, i: usize) -> Vec<u64> {
    (0..size).map(|j| u64::from(i == j)).collect()
}

pub(crate) fn diagonal(entries: &[u64]) -> Matrix {
    (0..entries.len()).map(|i| (0..entries.len()).map(|j| if i == j { entries[i] } else { 0 }).collect()).collect()
}

pub(crate) fn transpose(rows: &[Vec<u64>], columns: usize) -> Matrix {
    (0..columns).map(|j| rows.iter().map(|row| row[j]).collect()).collect()
}

/// The matrix with the given blocks, each with its number of columns, down the diagonal.
pub(crate) fn block_diagonal<'a>(blocks: impl IntoIterator<Item = (&'a Matrix, usize)>) -> Matrix {
    let (mut rows, mut columns) = (Matrix::new(), 0);
    for (block, width) in blocks {
        rows.extend(block.iter().map(|row| [&vec![0; columns][..], row].concat()));
        columns += width;
    }
    rows.iter_mut().for_each(|row| row.resize(columns, 0));
    rows
}

pub(crate) fn is_zero(v: &[u64]) -> bool {
    v.iter().all(|&c| c == 0)
}

impl Zn {
    /// The rings Z/l^a whose product is Z/n.
    pub(crate) fn primary_parts(n: u64) -> Vec<Self> {
        super::integer::factor(n).into_iter().map(|(prime, exponent)| Self { prime, n: prime.pow(exponent) }).collect()
    }

    /// The same prime, to another power.
    pub(crate) fn with_modulus(self, n: u64) -> Self {
        Self { n, ..self }
    }

    /// The exponent of a power of the prime.
    pub(crate) fn log(self, power: u64) -> usize {
        power.ilog(self.prime) as usize
    }

    pub(crate) fn int(self, a: i64) -> u64 {
        a.rem_euclid(self.n as i64) as u64
    }

    pub(crate) fn neg(self, a: u64) -> u64 {
        (self.n - a % self.n) % self.n
    }

    /// The inverse of a unit.
    pub(crate) fn inv(self, a: u64) -> u64 {
        self.int((a as i64).extended_gcd(&(self.n as i64)).x)
    }

    /// A power of a unit.
    pub(crate) fn pow(self, a: u64, exponent: i64) -> u64 {
        let base = if exponent < 0 { self.inv(a) } else { a % self.n };
        crate::field::power(&base, &exponent.unsigned_abs().into(), |a, b| a * b % self.n).unwrap_or(1)
    }

    /// The additive order of a vector.
    pub(crate) fn order(self, v: &[u64]) -> u64 {
        self.n / v.iter().fold(self.n, |gcd, c| gcd.gcd(c))
    }

    pub(crate) fn dot(self, a: &[u64], b: &[u64]) -> u64 {
        tick(a.len());
        a.iter().zip(b).fold(0, |sum, (a, b)| (sum + a * b) % self.n)
    }

    pub(crate) fn scale(self, v: &[u64], c: u64) -> Vec<u64> {
        v.iter().map(|a| a * c % self.n).collect()
    }

    /// sum += c v.
    pub(crate) fn add_scaled(self, sum: &mut [u64], c: u64, v: &[u64]) {
        if c != 0 {
            tick(v.len());
            sum.iter_mut().zip(v).for_each(|(sum, a)| *sum = (*sum + c * a) % self.n);
        }
    }

    /// The product of `v` and a matrix with the given number of columns.
    pub(crate) fn apply(self, v: &[u64], rows: &[Vec<u64>], columns: usize) -> Vec<u64> {
        let mut sum = vec![0; columns];
        v.iter().zip(rows).for_each(|(&c, row)| self.add_scaled(&mut sum, c, row));
        sum
    }

    /// The product a b, taken to have no columns if b has no rows.
    pub(crate) fn mul(self, a: &[Vec<u64>], b: &[Vec<u64>]) -> Matrix {
        a.iter().map(|v| self.apply(v, b, b.first().map_or(0, Vec::len))).collect()
    }

    pub(crate) fn matrix_pow(self, a: &Matrix, exponent: u64) -> Matrix {
        crate::field::power(a, &exponent.into(), |a, b| self.mul(a, b)).unwrap_or_else(|| identity(a.len()))
    }

    /// A polynomial, constant term first, at a square matrix.
    pub(crate) fn eval(self, polynomial: &[u64], a: &Matrix) -> Matrix {
        polynomial.iter().rev().fold(vec![vec![0; a.len()]; a.len()], |value, c| {
            let mut next = self.mul(&value, a);
            (0..a.len()).for_each(|i| next[i][i] = (next[i][i] + c) % self.n);
            next
        })
    }

    /// Generators of the combinations of `rows` that lie in the span of `modulo`.
    pub(crate) fn kernel(self, rows: &[Vec<u64>], modulo: &[Vec<u64>]) -> Matrix {
        let kernel = Span::new(self, &[rows, modulo].concat()).kernel;
        Span::new(self, &kernel.iter().map(|v| v[..rows.len()].to_vec()).collect::<Vec<_>>()).basis()
    }
}

/// A basis vector of a [`Span`].
#[derive(Clone)]
struct Pivot {
    row: Vec<u64>,
    /// The row as a combination of the generators.
    combination: Vec<u64>,
    /// Later rows are zero in this column.
    column: usize,
    /// The entry there, a power of the prime that divides the whole row.
    content: u64,
}

/// The submodule generated by some rows, as a direct sum of cyclic ones.
#[derive(Clone)]
pub(crate) struct Span {
    ring: Zn,
    generators: usize,
    pivots: Vec<Pivot>,
    /// Generators of the relations among the rows.
    kernel: Matrix,
}

impl Span {
    pub(crate) fn new(ring: Zn, rows: &[Vec<u64>]) -> Self {
        let mut rest: Vec<_> = rows.iter().map(|row| ring.scale(row, 1)).zip(identity(rows.len())).collect();
        let (mut pivots, mut kernel, mut content) = (Vec::new(), Vec::new(), 1);
        while content < ring.n {
            let least = |row: &[u64]| row.iter().position(|c| c % (content * ring.prime) != 0);
            let Some((i, column)) = rest.iter().enumerate().find_map(|(i, (row, _))| Some((i, least(row)?))) else {
                content *= ring.prime;
                continue;
            };
            let (row, combination) = rest.remove(i);
            let unit = ring.inv(row[column] / content);
            let pivot =
                Pivot { row: ring.scale(&row, unit), combination: ring.scale(&combination, unit), column, content };
            for (row, combination) in &mut rest {
                let c = ring.neg(row[column] / content);
                ring.add_scaled(row, c, &pivot.row);
                ring.add_scaled(combination, c, &pivot.combination);
            }
            if content > 1 {
                kernel.push(ring.scale(&pivot.combination, ring.n / content));
            }
            pivots.push(pivot);
        }
        kernel.extend(rest.into_iter().map(|(_, combination)| combination));
        Self { ring, generators: rows.len(), pivots, kernel }
    }

    pub(crate) fn basis(&self) -> Matrix {
        self.pivots.iter().map(|pivot| pivot.row.clone()).collect()
    }

    /// Generators of the relations among the rows. Each involves one row besides the earliest independent ones.
    pub(crate) fn relations(&self) -> &Matrix {
        &self.kernel
    }

    /// The logarithm of the order, to the base of the prime.
    pub(crate) fn length(&self) -> usize {
        self.pivots.iter().map(|pivot| self.ring.log(self.ring.n / pivot.content)).sum()
    }

    /// A combination of the generators that equals `v`.
    pub(crate) fn solve(&self, v: &[u64]) -> Option<Vec<u64>> {
        let (mut rest, mut solution) = (self.ring.scale(v, 1), vec![0; self.generators]);
        for pivot in &self.pivots {
            let c = rest[pivot.column] / pivot.content;
            self.ring.add_scaled(&mut rest, self.ring.neg(c), &pivot.row);
            self.ring.add_scaled(&mut solution, c, &pivot.combination);
        }
        is_zero(&rest).then_some(solution)
    }

    pub(crate) fn contains(&self, v: &[u64]) -> bool {
        self.solve(v).is_some()
    }
}

/// The span of some rows modulo the span of others, with independent generators in increasing order.
#[derive(Clone)]
pub(crate) struct Subquotient {
    span: Span,
    /// The order of each generator, above 1.
    pub(crate) orders: Vec<u64>,
    pub(crate) generators: Matrix,
    /// The coordinates of each given row.
    projection: Matrix,
}

impl Subquotient {
    pub(crate) fn new(ring: Zn, rows: &[Vec<u64>], modulo: &[Vec<u64>]) -> Self {
        let (size, span) = (rows.len(), Span::new(ring, &[rows, modulo].concat()));
        let relations = Span::new(ring, &span.kernel.iter().map(|v| v[..size].to_vec()).collect::<Vec<_>>()).pivots;
        // The relations over their contents, with the standard vectors of the other columns, are a basis.
        let torsion =
            relations.iter().map(|pivot| (pivot.content, pivot.row.iter().map(|c| c / pivot.content).collect()));
        let free = (0..size).filter(|&j| relations.iter().all(|pivot| pivot.column != j));
        let (mut orders, basis): (Vec<u64>, Matrix) =
            torsion.chain(free.map(|j| (ring.n, unit_vector(size, j)))).unzip();
        let trivial = orders.iter().take_while(|&&order| order == 1).count();
        orders.drain(..trivial);
        let inverse = Span::new(ring, &basis);
        let project = |v: &Vec<u64>| inverse.solve(v).guaranteed("a basis spans").split_off(trivial);
        let projection = identity(size).iter().map(project).collect();
        Self { span, orders, generators: ring.mul(&basis[trivial..], rows), projection }
    }

    /// The class of `v` on the generators, if it has one.
    pub(crate) fn coordinates(&self, v: &[u64]) -> Option<Vec<u64>> {
        let coordinates = self.span.ring.apply(&self.span.solve(v)?, &self.projection, self.orders.len());
        Some(coordinates.iter().zip(&self.orders).map(|(c, order)| c % order).collect())
    }

    /// The matrix of the map to `target` that a matrix of the ambient modules induces, if it does.
    pub(crate) fn induced(&self, matrix: &[Vec<u64>], columns: usize, target: &Self) -> Option<Matrix> {
        self.generators.iter().map(|v| target.coordinates(&self.span.ring.apply(v, matrix, columns))).collect()
    }
}
