//! Finite covers of the line, by a basis and its multiplication table (section 4 of the paper).

use std::sync::Arc;

use crate::algebra::lattice::{self, Lattice, Vector};
use crate::context::tick;
use crate::error::Guaranteed;
use crate::field::{Elem, Field, Poly, Ring, poly};

/// A sheaf of algebras O(-d_0) + ... + O(-d_(s-1)) on the line, with basis w_0 = 1, ..., w_(s-1) over k[x].
///
/// The w_i / x^(d_i) are a basis at infinity, so the degree of sum a_i w_i is the largest deg a_i + d_i.
/// As a ring, it is the sections over k[x].
#[derive(Clone)]
pub(crate) struct Model<F: Field> {
    k: F,
    degrees: Arc<[i64]>,
    /// Entry [i][j] is w_i w_j, for j <= i.
    table: Arc<Vec<Vec<Vector<F>>>>,
}

/// A model whose basis is a lattice in another, over a common denominator.
pub(super) struct Subalgebra<'a, F: Field> {
    pub(super) model: Model<F>,
    /// The numerators of the basis.
    pub(super) basis: Vec<Vector<F>>,
    lattice: &'a Lattice<F>,
    /// Where the unit is in the lattice's basis.
    unit: usize,
}

impl<F: Field> Subalgebra<'_, F> {
    /// The element with the given numerator.
    pub(super) fn coordinates(&self, numerator: Vector<F>) -> Vector<F> {
        unit_first(self.lattice.coordinates(numerator), self.unit)
    }
}

fn unit_first<T>(mut entries: Vec<T>, unit: usize) -> Vec<T> {
    entries.swap(0, unit);
    entries
}

impl<F: Field> Model<F> {
    /// `product(i, j)` is w_i w_j, and is asked for j <= i.
    pub(crate) fn new(k: &F, degrees: Vec<i64>, mut product: impl FnMut(usize, usize) -> Vector<F>) -> Self {
        let mut row = |i| (0..=i).inspect(|_| tick(64 * degrees.len())).map(|j| product(i, j)).collect();
        let table: Vec<Vec<_>> = (0..degrees.len()).map(&mut row).collect();
        Self { k: k.clone(), degrees: degrees.into(), table: Arc::new(table) }
    }

    pub(crate) fn k(&self) -> &F {
        &self.k
    }

    pub(crate) fn rank(&self) -> usize {
        self.degrees.len()
    }

    pub(crate) fn degrees(&self) -> &Arc<[i64]> {
        &self.degrees
    }

    /// w_i w_j.
    pub(crate) fn entry(&self, i: usize, j: usize) -> &Vector<F> {
        &self.table[i.max(j)][i.min(j)]
    }

    pub(crate) fn basis_element(&self, i: usize) -> Vector<F> {
        lattice::axis(self.rank(), i, vec![self.k.one()])
    }

    /// A polynomial in x.
    pub(crate) fn polynomial(&self, a: Poly<F>) -> Vector<F> {
        lattice::axis(self.rank(), 0, a)
    }

    /// The degree of `a`, taken as 0 for zero.
    pub(crate) fn degree(&self, a: &[Poly<F>]) -> i64 {
        lattice::leading(a, &self.degrees).map_or(0, |(degree, _)| degree)
    }

    /// w_i a.
    pub(crate) fn times_basis(&self, i: usize, a: &[Poly<F>]) -> Vector<F> {
        if i == 0 {
            return a.to_vec();
        }
        tick(4 * a.len() * a.len());
        let column =
            |c: usize| poly::dot(&self.k, a.iter().enumerate().map(|(j, a)| (&a[..], &self.entry(i, j)[c][..])));
        (0..self.rank()).map(column).collect()
    }

    /// The rows w_i a.
    pub(crate) fn matrix(&self, a: &[Poly<F>]) -> Vec<Vector<F>> {
        (0..self.rank()).map(|i| self.times_basis(i, a)).collect()
    }

    pub(crate) fn product(&self, a: &[Poly<F>], b: &[Poly<F>]) -> Vector<F> {
        let k = &self.k;
        tick(16 * a.len() * a.len());
        let mut terms = Vec::new();
        for (i, row) in self.table.iter().enumerate() {
            for (j, entry) in row.iter().enumerate() {
                let pairs = [(&a[i][..], &b[j][..]), (&a[j][..], &b[i][..])];
                let coefficient = poly::dot(k, pairs.into_iter().take(if i == j { 1 } else { 2 }));
                if !coefficient.is_empty() {
                    terms.push((coefficient, entry));
                }
            }
        }
        (0..self.rank()).map(|c| poly::dot(k, terms.iter().map(|(a, entry)| (&a[..], &entry[c][..])))).collect()
    }

    /// A polynomial over k at `a`, with `reduce` applied along the way.
    pub(crate) fn eval(&self, f: &[Elem<F>], a: &[Poly<F>], reduce: impl Fn(Vector<F>) -> Vector<F>) -> Vector<F> {
        f.iter().rev().fold(self.zero(), |value, c| {
            let mut next = self.product(&value, a);
            poly::add_scaled(&self.k, &mut next[0], c, 0, &[self.k.one()]);
            reduce(next)
        })
    }

    /// The matrix of the traces of w_i w_j.
    pub(crate) fn trace_form(&self) -> Vec<Vector<F>> {
        let (k, all) = (&self.k, 0..self.rank());
        let trace = |i| all.clone().fold(Vec::new(), |sum, j| poly::add(k, &sum, &self.entry(i, j)[j]));
        let traces: Vec<Poly<F>> = all.clone().map(trace).collect();
        let entry = |i, j| poly::dot(k, self.entry(i, j).iter().zip(&traces).map(|(a, b)| (&a[..], &b[..])));
        all.clone().map(|i| all.clone().map(|j| entry(i, j)).collect()).collect()
    }

    /// The monic discriminant over k[x], unless it is zero.
    pub(crate) fn discriminant(&self) -> Option<Poly<F>> {
        let dual = Lattice::new(&self.k, &self.degrees.iter().map(|d| -d).collect(), self.trace_form());
        dual.has_full_rank().then(|| dual.index())
    }

    /// The order of vanishing of a discriminant at infinity.
    pub(crate) fn discriminant_at_infinity(&self, discriminant: &[Elem<F>]) -> usize {
        (2 * self.degrees.iter().sum::<i64>() - poly::degree(discriminant)) as usize
    }

    /// The coefficients over k[x] of the monic minimal polynomial of `a`.
    pub(crate) fn minimal_polynomial(&self, a: &[Poly<F>]) -> Vec<Poly<F>> {
        let powers = std::iter::successors(Some(self.one()), |power| Some(self.product(power, a)));
        let relation = lattice::syzygies(&self.k, &self.degrees, powers).next().guaranteed("an element is algebraic");
        lattice::divide(&self.k, &relation, &relation[relation.len() - 1])
    }

    /// The same cover in the coordinate 1/x.
    pub(crate) fn flip(&self) -> Self {
        let product = |i: usize, j: usize| self.flip_element(self.entry(i, j), self.degrees[i] + self.degrees[j]);
        Self::new(&self.k, self.degrees.to_vec(), product)
    }

    /// a / x^degree in the flipped model, for `degree` at least that of `a`.
    pub(crate) fn flip_element(&self, a: &[Poly<F>], degree: i64) -> Vector<F> {
        a.iter().zip(self.degrees.iter()).map(|(entry, shift)| poly::reverse(&self.k, entry, degree - shift)).collect()
    }

    /// The algebra `lattice`/`denominator`. Its unit has the numerator `unit`, which is in the lattice's basis.
    pub(super) fn subalgebra<'a>(
        &self,
        lattice: &'a Lattice<F>,
        unit: &Vector<F>,
        denominator: &[Elem<F>],
    ) -> Subalgebra<'a, F> {
        let k = &self.k;
        let unit = lattice.basis().position(|v| self.equal(v, unit)).guaranteed("the unit is in a reduced basis");
        let basis = unit_first(lattice.basis().cloned().collect(), unit);
        let degrees = basis.iter().map(|v| self.degree(v) - poly::degree(denominator)).collect();
        let mut matrix = Vec::new();
        let model = Self::new(k, degrees, |i, j| {
            if j == 0 {
                matrix = self.matrix(&basis[i]);
            }
            let product = lattice::divide(k, &lattice::combine(k, &basis[j], &matrix), denominator);
            unit_first(lattice.coordinates(product), unit)
        });
        Subalgebra { model, basis, lattice, unit }
    }

    pub(crate) fn map<G: Field>(&self, target: &G, image: impl Fn(&Elem<F>) -> Elem<G>) -> Model<G> {
        Model::new(target, self.degrees.to_vec(), |i, j| lattice::map(target, self.entry(i, j), &image))
    }
}

impl<F: Field> Ring for Model<F> {
    type Elem = Vector<F>;

    fn zero(&self) -> Vector<F> {
        self.polynomial(Vec::new())
    }

    fn one(&self) -> Vector<F> {
        self.basis_element(0)
    }

    fn is_zero(&self, a: &Vector<F>) -> bool {
        lattice::is_zero(a)
    }

    fn equal(&self, a: &Vector<F>, b: &Vector<F>) -> bool {
        a.iter().zip(b).all(|(a, b)| poly::equal(&self.k, a, b))
    }

    fn neg(&self, a: &Vector<F>) -> Vector<F> {
        a.iter().map(|entry| poly::neg(&self.k, entry)).collect()
    }

    fn add(&self, a: &Vector<F>, b: &Vector<F>) -> Vector<F> {
        tick(4 * a.iter().map(Vec::len).sum::<usize>());
        a.iter().zip(b).map(|(a, b)| poly::add(&self.k, a, b)).collect()
    }

    fn mul(&self, a: &Vector<F>, b: &Vector<F>) -> Vector<F> {
        self.product(a, b)
    }

    fn try_inv(&self, a: &Vector<F>) -> Option<Vector<F>> {
        let (cofactor, multiple) = self.cofactor(a)?;
        (multiple.len() == 1).then(|| lattice::divide(&self.k, &cofactor, &multiple))
    }
}

impl<F: Field> Model<F> {
    /// a/b, which is known to be integral, for b that is no zero divisor.
    pub(crate) fn quotient(&self, a: &[Poly<F>], b: &[Poly<F>]) -> Vector<F> {
        lattice::coefficients_on(&self.k, &self.degrees, self.matrix(b))(a).guaranteed("a quotient is integral")
    }

    /// An element b and a polynomial u with a b = u, unless `a` is a zero divisor.
    pub(crate) fn cofactor(&self, a: &[Poly<F>]) -> Option<(Vector<F>, Poly<F>)> {
        if lattice::is_zero(&a[1..]) {
            return (!a[0].is_empty()).then(|| (self.one(), a[0].clone()));
        }
        let rows = self.matrix(a).into_iter().chain([self.neg(&self.one())]);
        let mut relation = lattice::syzygies(&self.k, &self.degrees, rows).next()?;
        let multiple = relation.pop().filter(|_| relation.len() == self.rank())?;
        Some((relation, multiple))
    }
}
