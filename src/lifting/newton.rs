//! Newton's method on f g = a^n, for integral functions of bounded degrees.
//!
//! If f and g have no common zero, then the divisor of f is n times a divisor, over any local ring. So the equation
//! describes torsors without naming points, and it is smooth whatever the multiplicities. At a removed point f and g
//! vanish to complementary orders instead.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::completion::{Completion, Element, Local, Truncated, append, shift_down, truncate};
use super::linear::Factored;
use crate::algebra::lattice::{self, Vector};
use crate::curve::Chart;
use crate::field::{Elem, Poly, Ring, poly};

/// A point with the expansions there of the chart's basis, and last of its coordinate.
pub(super) struct Germ<R: Ring> {
    pub(super) chart: Chart,
    pub(super) series: Vec<Poly<R>>,
}

/// A model with some points, over a ring that need not be a field.
pub(super) struct Geometry<R: Ring> {
    pub(super) ring: R,
    pub(super) degrees: Arc<[i64]>,
    /// Entry [i][j] is w_i w_j, for j <= i.
    pub(super) table: Vec<Vec<Vector<R>>>,
    pub(super) germs: Vec<Germ<R>>,
}

/// f, g and a.
pub(super) type Triple<R> = [Vector<R>; 3];

/// The linear conditions on a [`Triple`].
#[derive(Clone, PartialEq)]
pub(super) struct Shape {
    pub(super) n: u64,
    /// Bounds on the degrees. At infinity, a function counts as a section of that power of O(1).
    pub(super) heights: [i64; 3],
    /// The least orders at each point.
    pub(super) orders: Vec<[usize; 3]>,
}

impl Shape {
    /// The terms of the expansions that the conditions involve.
    pub(super) fn terms(&self) -> usize {
        self.orders.iter().flatten().copied().max().unwrap_or(0)
    }
}

impl<R: Ring> Geometry<R> {
    pub(super) fn map<S: Ring>(&self, ring: &S, image: impl Fn(&Elem<R>) -> Elem<S>) -> Geometry<S> {
        let row = |row: &Vec<Vector<R>>| row.iter().map(|entry| lattice::map(ring, entry, &image)).collect();
        let germ = |germ: &Germ<R>| Germ { chart: germ.chart, series: lattice::map(ring, &germ.series, &image) };
        let (table, germs) = (self.table.iter().map(row).collect(), self.germs.iter().map(germ).collect());
        Geometry { ring: ring.clone(), degrees: self.degrees.clone(), table, germs }
    }

    /// The sum of the products of the pairs.
    pub(super) fn dot(&self, pairs: &[(&Vector<R>, &Vector<R>)]) -> Vector<R> {
        let (k, mut terms) = (&self.ring, Vec::new());
        for (i, row) in self.table.iter().enumerate() {
            for (j, entry) in row.iter().enumerate() {
                let both = pairs.iter().flat_map(|(a, b)| {
                    [(&a[i][..], &b[j][..]), (&a[j][..], &b[i][..])].into_iter().take(if i == j { 1 } else { 2 })
                });
                terms.push((poly::dot(k, both), entry));
            }
        }
        (0..self.table.len()).map(|c| poly::dot(k, terms.iter().map(|(a, entry)| (&a[..], &entry[c][..])))).collect()
    }

    /// A positive power.
    pub(super) fn pow(&self, a: &Vector<R>, exponent: u64) -> Vector<R> {
        crate::field::power(a, &exponent.into(), |a, b| self.dot(&[(a, b)])).unwrap_or_default()
    }

    fn lengths(&self, height: i64) -> impl Iterator<Item = usize> {
        self.degrees.iter().map(move |degree| (height - degree + 1).max(0) as usize)
    }

    /// The coefficients of a function of at most the given degree.
    pub(super) fn coordinates(&self, a: &Vector<R>, height: i64) -> Vec<Elem<R>> {
        let entries = a.iter().zip(self.lengths(height));
        entries.flat_map(|(entry, length)| (0..length).map(|i| poly::coefficient(&self.ring, entry, i))).collect()
    }

    /// The inverse of [`Self::coordinates`].
    pub(super) fn function(&self, coordinates: &mut impl Iterator<Item = Elem<R>>, height: i64) -> Vector<R> {
        self.lengths(height).map(|length| poly::trimmed(&self.ring, coordinates.take(length).collect())).collect()
    }

    pub(super) fn flatten(&self, triple: &Triple<R>, shape: &Shape) -> Vec<Elem<R>> {
        triple.iter().zip(shape.heights).flat_map(|(a, height)| self.coordinates(a, height)).collect()
    }

    pub(super) fn triple(&self, coordinates: &[Elem<R>], shape: &Shape) -> Triple<R> {
        let mut coordinates = coordinates.iter().cloned();
        shape.heights.map(|height| self.function(&mut coordinates, height))
    }

    /// The first terms at a point of a function of at most the given degree.
    pub(super) fn expand(&self, point: usize, a: &Vector<R>, height: i64, terms: usize) -> Vec<Elem<R>> {
        let (k, Germ { chart, series }) = (&self.ring, &self.germs[point]);
        let (x, mut sum) = (&series[series.len() - 1], Vec::new());
        for (i, entry) in a.iter().enumerate().filter(|(_, entry)| terms > 0 && !entry.is_empty()) {
            let mut entry =
                if *chart == Chart::Finite { entry.clone() } else { poly::reverse(k, entry, height - self.degrees[i]) };
            if x.first().is_none_or(|origin| k.is_zero(origin)) {
                entry.truncate(terms);
            }
            let step =
                |value: Poly<R>, c| poly::add(k, &poly::mul_truncated(k, &value, x, terms), &poly::constant(k, c));
            let value = entry.into_iter().rev().fold(Vec::new(), step);
            sum =
                poly::add(k, &sum, &if i == 0 { value } else { poly::mul_truncated(k, &value, &series[i - 1], terms) });
        }
        sum.resize(terms, k.zero());
        sum
    }

    /// The coefficients of `head`, then the terms of `triple` that must vanish.
    fn equations(&self, shape: &Shape, head: &Vector<R>, triple: &Triple<R>) -> Vec<Elem<R>> {
        let mut equations = self.coordinates(head, shape.heights[0] + shape.heights[1]);
        for (point, orders) in shape.orders.iter().enumerate() {
            (0..3).for_each(|i| equations.extend(self.expand(point, &triple[i], shape.heights[i], orders[i])));
        }
        equations
    }

    /// The equations at a triple, and the partial derivatives there of f g - a^n.
    fn linearise(&self, shape: &Shape, triple: &Triple<R>) -> (Vec<Elem<R>>, Triple<R>) {
        let (k, [f, g, a]) = (&self.ring, triple);
        let power = lattice::scale(k, &self.pow(a, shape.n - 1), &[k.int(-1)]);
        let values = self.equations(shape, &self.dot(&[(f, g), (&power, a)]), triple);
        (values, [g.clone(), f.clone(), lattice::scale(k, &power, &[k.int(shape.n as i64)])])
    }

    fn differential(&self, shape: &Shape, partials: &Triple<R>, step: &[Elem<R>]) -> Vec<Elem<R>> {
        let step = self.triple(step, shape);
        self.equations(shape, &self.dot(&partials.iter().zip(&step).collect::<Vec<_>>()), &step)
    }

    /// The differentials of all unit steps.
    fn jacobian(&self, shape: &Shape, partials: &Triple<R>) -> Vec<Vec<Elem<R>>> {
        let (k, rank, mut columns) = (&self.ring, self.table.len(), Vec::new());
        for (t, partial) in partials.iter().enumerate() {
            for (j, length) in self.lengths(shape.heights[t]).enumerate().filter(|&(_, length)| length > 0) {
                let product = self.dot(&[(partial, &lattice::axis(rank, j, vec![k.one()]))]);
                for i in 0..length {
                    let mut step = Triple::<R>::default();
                    step[t] = lattice::axis(rank, j, poly::monomial(k, i));
                    columns.push(self.equations(shape, &product.iter().map(|c| poly::shift(k, c, i)).collect(), &step));
                }
            }
        }
        columns
    }
}

/// The geometry at a precision, with a number of terms in its expansions.
pub(super) type Geometries<'a, D> = &'a dyn Fn(usize, usize) -> Arc<Geometry<Truncated<D>>>;

/// A solution to some precision.
pub(super) struct Solution<D: Local> {
    pub(super) shape: Shape,
    pub(super) precision: usize,
    /// Those of the triple.
    pub(super) coordinates: Vec<Element<D>>,
    /// The columns in the Jacobian matrix of the coordinates that move.
    jacobian: Factored<D>,
}

impl<D: Local> Solution<D> {
    /// The `pinned` coordinates never move. `None` unless the others leave a tangent space of dimension `freedom`.
    pub(super) fn new(
        at: &Completion<D>,
        geometries: Geometries<'_, D>,
        shape: Shape,
        coordinates: Vec<Element<D>>,
        pinned: &[usize],
        freedom: usize,
    ) -> Option<Self> {
        let geometry = geometries(1, shape.terms());
        let (values, partials) = geometry.linearise(&shape, &geometry.triple(&coordinates, &shape));
        check!(values.iter().all(|value| value.is_empty()), "a torsor solves its equations");
        let columns = geometry.jacobian(&shape, &partials).into_iter().enumerate();
        let jacobian = Factored::new(at, 1, &mut columns.filter(|(i, _)| !pinned.contains(i)));
        let is_smooth = jacobian.unknowns.len() + pinned.len() + freedom == coordinates.len();
        is_smooth.then_some(Self { shape, precision: 1, coordinates, jacobian })
    }

    /// Raises the precision. `None` if the solution does not lift: it is more special at the prime than over k.
    /// The `pins` are the pinned coordinates with their values at the new precision.
    pub(super) fn lift(
        &mut self,
        at: &Completion<D>,
        geometries: Geometries<'_, D>,
        precision: usize,
        pins: &[(usize, Element<D>)],
    ) -> Option<()> {
        if precision <= self.precision {
            return Some(());
        }
        self.lift(at, geometries, at.half(precision), pins)?;
        let (geometry, known) = (geometries(precision, self.shape.terms()), at.ring(self.precision));
        let (ring, gain) = (&geometry.ring, precision - self.precision);
        pins.iter().for_each(|(i, value)| self.coordinates[*i] = truncate(ring, value));
        let (values, partials) = geometry.linearise(&self.shape, &geometry.triple(&self.coordinates, &self.shape));
        if self.jacobian.precision < at.word() && gain >= at.word() {
            let word = geometries(at.word(), self.shape.terms());
            let columns = word.jacobian(&self.shape, &truncated(&word.ring, &partials)).into_iter().enumerate();
            let jacobian =
                Factored::new(at, at.word(), &mut columns.filter(|(i, _)| self.jacobian.unknowns.contains(i)));
            self.jacobian = jacobian;
        }
        let errors: Vec<_> = values.iter().map(|value| shift_down(&ring.neg(value), &known)).collect();
        let step = self.solve(at, geometries, &mut BTreeMap::from([(precision, partials)]), &errors, gain)?;
        self.coordinates = self.coordinates.iter().zip(&step).map(|(c, step)| append(ring, c, step, &known)).collect();
        self.precision = precision;
        Some(())
    }

    /// The step whose differential is `target`, by halving the precision. `partials` holds them at several precisions.
    fn solve(
        &self,
        at: &Completion<D>,
        geometries: Geometries<'_, D>,
        partials: &mut BTreeMap<usize, Triple<Truncated<D>>>,
        target: &[Element<D>],
        precision: usize,
    ) -> Option<Vec<Element<D>>> {
        let ring = &at.ring(precision);
        let target: Vec<_> = target.iter().map(|c| truncate(ring, c)).collect();
        if precision == self.jacobian.precision {
            let mut step = vec![Element::<D>::new(); self.coordinates.len()];
            self.jacobian.unknowns.iter().zip(self.jacobian.solve(&target)?).for_each(|(&i, digit)| step[i] = digit);
            return Some(step);
        }
        let (geometry, half) = (geometries(precision, self.shape.terms()), at.half(precision));
        if !partials.contains_key(&precision) {
            partials.insert(precision, truncated(ring, partials.range(precision..).next()?.1));
        }
        let lower = at.ring(half);
        let low = self.solve(at, geometries, partials, &target, half)?;
        let reached = geometry.differential(&self.shape, &partials[&precision], &low);
        let rest: Vec<_> = target.iter().zip(&reached).map(|(a, b)| shift_down(&ring.sub(a, b), &lower)).collect();
        let high = self.solve(at, geometries, partials, &rest, precision - half)?;
        Some(low.iter().zip(&high).map(|(low, high)| append(ring, low, high, &lower)).collect())
    }
}

fn truncated<D: Local>(ring: &Truncated<D>, triple: &Triple<Truncated<D>>) -> Triple<Truncated<D>> {
    triple.each_ref().map(|a| lattice::map(ring, a, |c| truncate(ring, c)))
}
