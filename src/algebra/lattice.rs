//! Lattices over k[x] in weak Popov form, by the method of Mulders and Storjohann.

use std::sync::Arc;

use crate::error::Guaranteed;
use crate::field::{Elem, Field, Poly, Ring, poly};
use crate::sort::Arrange;

/// An element of k[x]^s.
pub(crate) type Vector<F> = Vec<Poly<F>>;

/// `entry` times the i-th standard vector.
pub(crate) fn axis<T: Clone>(size: usize, i: usize, entry: Vec<T>) -> Vec<Vec<T>> {
    let mut v = vec![Vec::new(); size];
    v[i] = entry;
    v
}

pub(crate) fn is_zero<T>(v: &[Vec<T>]) -> bool {
    v.iter().all(Vec::is_empty)
}

pub(crate) fn scale<R: Ring>(k: &R, v: &[Poly<R>], factor: &[Elem<R>]) -> Vector<R> {
    v.iter().map(|entry| poly::mul(k, entry, factor)).collect()
}

/// `v` over a polynomial known to divide it.
pub(crate) fn divide<R: Ring>(k: &R, v: &[Poly<R>], divisor: &[Elem<R>]) -> Vector<R> {
    v.iter().map(|entry| poly::div(k, entry, divisor)).collect()
}

/// The sum of the rows times the coefficients. There is at least one row.
pub(crate) fn combine<R: Ring>(k: &R, coefficients: &[Poly<R>], rows: &[Vector<R>]) -> Vector<R> {
    (0..rows[0].len())
        .map(|j| poly::dot(k, coefficients.iter().zip(rows).map(|(c, row)| (&c[..], &row[j][..]))))
        .collect()
}

/// The same with constant coefficients.
pub(crate) fn combine_constants<R: Ring>(k: &R, coefficients: &[Elem<R>], rows: &[Vector<R>]) -> Vector<R> {
    combine(k, &coefficients.iter().map(|c| poly::constant(k, c.clone())).collect::<Vec<_>>(), rows)
}

/// The image under a map of coefficients into `target`.
pub(crate) fn map<T, R: Ring>(target: &R, v: &[Vec<T>], image: impl Fn(&T) -> Elem<R>) -> Vector<R> {
    v.iter().map(|entry| poly::map(target, entry, &image)).collect()
}

/// The coefficients of `v`, power by power, so that vectors of any degree are comparable.
pub(crate) fn flatten<R: Ring>(k: &R, v: &[Poly<R>]) -> Vec<Elem<R>> {
    let length = v.iter().map(Vec::len).max().unwrap_or(0);
    (0..length).flat_map(|i| v.iter().map(move |entry| poly::coefficient(k, entry, i))).collect()
}

/// The largest of degree plus shift, and the last column that attains it; `None` for zero.
pub(crate) fn leading<T>(v: &[Vec<T>], shifts: &[i64]) -> Option<(i64, usize)> {
    let entries = v.iter().zip(shifts).enumerate().filter(|(_, (entry, _))| !entry.is_empty());
    entries.map(|(j, (entry, shift))| (poly::degree(entry) + shift, j)).max()
}

#[derive(Clone)]
struct Row<F: Field> {
    entries: Vector<F>,
    /// -1 over the leading coefficient.
    eliminator: Elem<F>,
}

/// A submodule of k[x]^s with a basis that is reduced for the given shifts of the degree.
///
/// Rows may run on past column s. The extra entries, their tag, follow the row operations.
#[derive(Clone)]
pub(crate) struct Lattice<F: Field> {
    k: F,
    shifts: Arc<[i64]>,
    /// The row that leads in each column.
    rows: Vec<Option<Row<F>>>,
}

impl<F: Field> Lattice<F> {
    pub(crate) fn new(k: &F, shifts: &Arc<[i64]>, generators: impl IntoIterator<Item = Vector<F>>) -> Self {
        let mut lattice = Self { k: k.clone(), shifts: shifts.clone(), rows: vec![None; shifts.len()] };
        lattice.extend(generators);
        lattice
    }

    /// All multiples of a polynomial.
    pub(crate) fn multiples(k: &F, shifts: &Arc<[i64]>, modulus: &[Elem<F>]) -> Self {
        Self::new(k, shifts, (0..shifts.len()).map(|i| axis(shifts.len(), i, modulus.to_vec())))
    }

    pub(crate) fn extend(&mut self, generators: impl IntoIterator<Item = Vector<F>>) {
        generators.into_iter().for_each(|v| drop(self.insert(v)));
    }

    /// Cancels the top term of column j of `v`. Returns the multiple c x^n of the row that was added.
    fn cancel(&self, v: &mut Vector<F>, j: usize, row: &Row<F>) -> (Elem<F>, usize) {
        let (k, top) = (&self.k, v[j].len() - 1);
        let (c, n) = (k.mul(&v[j][top], &row.eliminator), v[j].len() - row.entries[j].len());
        if v.len() < row.entries.len() {
            v.resize(row.entries.len(), Vec::new());
        }
        v[j].pop();
        let terms = |column: usize| &row.entries[column][..row.entries[column].len() - usize::from(column == j)];
        let mut count = 0;
        for (column, entry) in v[..row.entries.len()].iter_mut().enumerate() {
            count += terms(column).len();
            if !terms(column).is_empty() && entry.len() < n + terms(column).len() {
                entry.resize(n + terms(column).len(), k.zero());
            }
        }
        let runs = v[..row.entries.len()].iter_mut().enumerate().filter(|(column, _)| !terms(*column).is_empty());
        k.add_scaled_runs(&c, count, runs.map(|(column, entry)| (&mut entry[n..], terms(column))));
        v.iter_mut().for_each(|entry| poly::trim(k, entry));
        (c, n)
    }

    fn reducer(&self, v: &[Poly<F>], j: usize) -> Option<&Row<F>> {
        self.rows[j].as_ref().filter(|row| row.entries[j].len() <= v[j].len())
    }

    /// Cancels leading terms while it can, and returns the column that then leads.
    fn reduce_top(&self, v: &mut Vector<F>) -> Option<usize> {
        loop {
            let (_, j) = leading(v, &self.shifts)?;
            let Some(row) = self.reducer(v, j) else { return Some(j) };
            self.cancel(v, j, row);
        }
    }

    /// Adds a generator. If the rank stays, returns the tag of the row that became zero.
    pub(crate) fn insert(&mut self, mut v: Vector<F>) -> Option<Vector<F>> {
        while let Some(j) = self.reduce_top(&mut v) {
            let eliminator = self.k.neg(&self.k.inv(&v[j][v[j].len() - 1]));
            v = self.rows[j].replace(Row { entries: v, eliminator })?.entries;
        }
        Some(v.split_off(self.shifts.len()))
    }

    /// The basis, by leading column.
    pub(crate) fn basis(&self) -> impl Iterator<Item = &Vector<F>> {
        self.rows.iter().flatten().map(|row| &row.entries)
    }

    /// The basis with the degree of each vector, shortest first.
    pub(crate) fn by_degree(&self) -> Vec<(i64, &Vector<F>)> {
        let mut basis: Vec<_> = self.basis().filter_map(|v| Some((leading(v, &self.shifts)?.0, v))).collect();
        basis.arrange_by_key(|&(degree, _)| degree);
        basis
    }

    /// A basis over k of the vectors of degree at most `bound`.
    pub(crate) fn up_to_degree(&self, bound: i64) -> Vec<Vector<F>> {
        let shifted = |v: &Vector<F>, n| v.iter().map(|entry| poly::shift(&self.k, entry, n as usize)).collect();
        self.by_degree().into_iter().flat_map(|(degree, v)| (0..=bound - degree).map(move |n| shifted(v, n))).collect()
    }

    pub(crate) fn has_full_rank(&self) -> bool {
        self.rows.iter().all(Option::is_some)
    }

    /// The dimension over k of the quotient by a lattice of full rank.
    pub(crate) fn colength(&self) -> usize {
        self.pivot_degrees().sum()
    }

    fn pivot_degrees(&self) -> impl Iterator<Item = usize> {
        let degree = |(j, row): (usize, &Option<Row<F>>)| {
            row.as_ref().guaranteed("a lattice has full rank").entries[j].len() - 1
        };
        self.rows.iter().enumerate().map(degree)
    }

    pub(crate) fn contains(&self, v: &[Poly<F>]) -> bool {
        self.reduce_top(&mut v.to_vec()).is_none()
    }

    /// The coefficients of a member on the basis.
    pub(crate) fn coordinates(&self, mut v: Vector<F>) -> Vector<F> {
        let mut quotients = vec![Vec::new(); self.rows.len()];
        // A row with one entry disturbs no other column, so it comes last and takes one division.
        let is_single = |row: &Row<F>| row.entries.iter().filter(|entry| !entry.is_empty()).count() == 1;
        let rows = self.rows.iter().enumerate().filter_map(|(j, row)| Some((j, row.as_ref()?)));
        let (single, others): (Vec<_>, Vec<_>) = rows.partition(|(_, row)| is_single(row));
        loop {
            let reducible = others.iter().filter(|(j, _)| self.reducer(&v, *j).is_some());
            let Some(&(j, row)) = reducible.max_by_key(|(j, _)| poly::degree(&v[*j]) + self.shifts[*j]) else { break };
            let (c, n) = self.cancel(&mut v, j, row);
            poly::add_scaled(&self.k, &mut quotients[j], &self.k.neg(&c), n, &[self.k.one()]);
        }
        for (j, row) in single {
            (quotients[j], v[j]) = poly::div_rem(&self.k, &v[j], &row.entries[j]);
        }
        check!(is_zero(&v[..self.rows.len()]), "a vector lies in its lattice");
        quotients.into_iter().zip(&self.rows).filter(|(_, row)| row.is_some()).map(|(quotient, _)| quotient).collect()
    }

    /// The normal form of `v`: linear in `v`, and zero on the lattice.
    pub(crate) fn reduce(&self, mut v: Vector<F>) -> Vector<F> {
        loop {
            let reducible = (0..self.rows.len()).filter_map(|j| Some((j, self.reducer(&v, j)?)));
            let Some((j, row)) = reducible.max_by_key(|&(j, _)| poly::degree(&v[j]) + self.shifts[j]) else { return v };
            self.cancel(&mut v, j, row);
        }
    }

    /// The basis in Popov form of a lattice of full rank. It is unique, so it is sparse if the lattice is graded.
    pub(crate) fn popov_basis(&self) -> impl Iterator<Item = Vector<F>> {
        self.pivot_degrees().enumerate().map(|(j, degree)| {
            let mut row = self.reduce(axis(self.rows.len(), j, poly::neg(&self.k, &poly::monomial(&self.k, degree))));
            poly::add_scaled(&self.k, &mut row[j], &self.k.one(), degree, &[self.k.one()]);
            row
        })
    }

    /// The monomials that normal forms are made of.
    pub(crate) fn quotient_basis(&self) -> impl Iterator<Item = Vector<F>> {
        let column = move |(j, length)| (0..length).map(move |i| axis(self.rows.len(), j, poly::monomial(&self.k, i)));
        self.pivot_degrees().enumerate().flat_map(column)
    }

    /// The coordinates over k of a normal form in the quotient.
    pub(crate) fn quotient_coordinates(&self, reduced: &[Poly<F>]) -> Vec<Elem<F>> {
        let entries = reduced.iter().zip(self.pivot_degrees());
        entries.flat_map(|(entry, length)| (0..length).map(|i| poly::coefficient(&self.k, entry, i))).collect()
    }

    /// The vectors that a linear map sends into this lattice, given pairs (vector, image) for a basis of its domain.
    pub(crate) fn preimage(&self, pairs: impl IntoIterator<Item = (Vector<F>, Vector<F>)>) -> Self {
        let mut tagged = self.clone();
        let kernel = pairs.into_iter().filter_map(|(source, mut image)| {
            self.reduce_top(&mut image);
            image.extend(source);
            tagged.insert(image)
        });
        Self::new(&self.k, &self.shifts, kernel)
    }

    /// The monic determinant of a lattice of full rank.
    pub(crate) fn index(&self) -> Poly<F> {
        let (k, size) = (&self.k, self.rows.len());
        let (mut growing, mut index) = (self.clone(), vec![k.one()]);
        for j in 0..size {
            if growing.colength() == 0 {
                break;
            }
            // The relation gives the order of the next standard vector in the quotient.
            let mut v = axis(size, j, vec![k.one()]);
            v.push(vec![k.one()]);
            index = poly::mul(k, &index, &growing.insert(v).guaranteed("a lattice has full rank")[0]);
            growing.rows.iter_mut().flatten().for_each(|row| row.entries.truncate(size));
        }
        poly::monic(k, &index)
    }

    /// The image under a homomorphism of fields.
    pub(crate) fn map<G: Field>(&self, target: &G, image: impl Fn(&Elem<F>) -> Elem<G>) -> Lattice<G> {
        let row = |row: &Row<F>| Row { entries: map(target, &row.entries, &image), eliminator: image(&row.eliminator) };
        let rows = self.rows.iter().map(|entry| entry.as_ref().map(row)).collect();
        Lattice { k: target.clone(), shifts: self.shifts.clone(), rows }
    }
}

/// The map from a vector to its coefficients on some independent ones, if it is in their span over k[x].
pub(crate) fn coefficients_on<F: Field>(
    k: &F,
    shifts: &Arc<[i64]>,
    basis: Vec<Vector<F>>,
) -> impl Fn(&[Poly<F>]) -> Option<Vector<F>> {
    let count = basis.len();
    let tagged = |(i, row): (usize, Vector<F>)| [row, axis(count, i, vec![k.int(-1)])].concat();
    let span = Lattice::new(k, shifts, basis.into_iter().enumerate().map(tagged));
    move |v| {
        let mut rest = span.reduce([v, &vec![Vec::new(); count]].concat());
        is_zero(&rest[..v.len()]).then(|| rest.split_off(v.len()))
    }
}

/// A basis of the relations over k[x] among `vectors`. Each ends at a vector that depends on the earlier ones.
pub(crate) fn syzygies<F: Field>(
    k: &F,
    shifts: &Arc<[i64]>,
    vectors: impl IntoIterator<Item = Vector<F>>,
) -> impl Iterator<Item = Vector<F>> {
    let mut lattice = Lattice::new(k, shifts, []);
    vectors.into_iter().enumerate().filter_map(move |(i, mut v)| {
        v.extend(axis(i + 1, i, vec![k.one()]));
        lattice.insert(v)
    })
}
