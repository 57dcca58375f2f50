//! Newton's method on f g = a^n, for integral functions of bounded degrees.
//!
//! If f and g have no common zero, then the divisor of f is n times a divisor, over any local ring. So the equation
//! describes torsors without naming points, and it is smooth whatever the multiplicities. At a removed point f and g
//! vanish to complementary orders instead.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::completion::{Completion, Element, Local, Truncated, append, shift_down, truncate};
use super::geometry::{Geometry, Shape, Triple};
use super::global::Fq;
use super::linear::Factored;
use crate::algebra::lattice::{self, Vector};
use crate::field::{Elem, Ring, poly};

impl<R: Ring> Geometry<R> {
    /// The coefficients of `head`, then the terms of `triple` that must vanish, and the sums of the pins.
    fn equations(&self, shape: &Shape, head: &Vector<R>, triple: &Triple<R>) -> Vec<Elem<R>> {
        let mut equations = self.coordinates(head, shape.heights[0] + shape.heights[1]);
        for (point, orders) in shape.orders.iter().enumerate() {
            (0..3).for_each(|i| equations.extend(self.expand(point, &triple[i], shape.heights[i], orders[i])));
        }
        if !shape.pins.is_empty() {
            let witness = self.coordinates(&triple[2], shape.heights[2]);
            equations.extend(shape.pins.iter().map(|pin| pin.sum(&self.ring, &witness)));
        }
        equations
    }

    /// The equations at a triple, and the partial derivatives there of f g - a^n.
    fn linearise(&self, shape: &Shape, triple: &Triple<R>) -> (Vec<Elem<R>>, Triple<R>) {
        let (k, [f, g, a]) = (&self.ring, triple);
        let power = lattice::scale(k, &self.pow(a, shape.n - 1), &[k.int(-1)]);
        let mut values = self.equations(shape, &self.dot(&[(f, g), (&power, a)]), triple);
        values
            .iter_mut()
            .rev()
            .zip(shape.pins.iter().rev())
            .for_each(|(sum, pin)| *sum = k.sub(sum, &k.int(pin.value)));
        (values, [g.clone(), f.clone(), lattice::scale(k, &power, &[k.int(shape.n as i64)])])
    }

    fn differential(&self, shape: &Shape, partials: &Triple<R>, step: &[Elem<R>]) -> Vec<Elem<R>> {
        let step = self.triple(step, shape);
        self.equations(shape, &self.dot(&partials.iter().zip(&step).collect::<Vec<_>>()), &step)
    }

    /// The differentials of all unit steps.
    fn jacobian(&self, shape: &Shape, partials: &Triple<R>) -> Vec<Vec<Elem<R>>> {
        let (k, rank, mut columns) = (&self.ring, self.degrees.len(), Vec::new());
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
    /// The columns in the Jacobian matrix of the coordinates that move: modulo the prime, and later to a word's precision.
    jacobian: Factored<Fq>,
    finer: Option<Factored<Truncated<D>>>,
}

impl<D: Local> Solution<D> {
    /// `None` unless the tangent space has the dimension `freedom`.
    pub(super) fn new(
        at: &Completion<D>,
        geometries: Geometries<'_, D>,
        shape: Shape,
        coordinates: Vec<Element<D>>,
        freedom: usize,
    ) -> Option<Self> {
        let geometry = geometries(1, shape.terms());
        let (values, partials) = geometry.linearise(&shape, &geometry.triple(&coordinates, &shape));
        check!(values.iter().all(|value| value.is_empty()), "a torsor solves its equations");
        let columns = geometry.jacobian(&shape, &partials).into_iter().enumerate();
        let residues = |(i, column): (usize, Vec<_>)| (i, column.iter().map(|c| at.residue(c)).collect());
        let (field, mut columns) = (at.level.field(), columns.map(residues));
        let jacobian = Factored::new(field, &|c| field.try_inv(c), &mut columns);
        let is_smooth = jacobian.unknowns.len() + freedom == coordinates.len();
        is_smooth.then_some(Self { shape, precision: 1, coordinates, jacobian, finer: None })
    }

    /// Raises the precision. `None` if the solution does not lift: it is more special at the prime than over k.
    pub(super) fn lift(&mut self, at: &Completion<D>, geometries: Geometries<'_, D>, precision: usize) -> Option<()> {
        if precision <= self.precision {
            return Some(());
        }
        self.lift(at, geometries, at.half(precision))?;
        let (geometry, known) = (geometries(precision, self.shape.terms()), at.ring(self.precision));
        let (ring, gain) = (&geometry.ring, precision - self.precision);
        let (values, partials) = geometry.linearise(&self.shape, &geometry.triple(&self.coordinates, &self.shape));
        if self.finer.is_none() && gain >= at.word() {
            let word = geometries(at.word(), self.shape.terms());
            let columns = word.jacobian(&self.shape, &truncated(&word.ring, &partials)).into_iter().enumerate();
            let mut columns = columns.filter(|(i, _)| self.jacobian.unknowns.contains(i));
            self.finer = Some(Factored::at(at, at.word(), &mut columns));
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
        let finer = self.finer.as_ref().filter(|_| precision == at.word());
        if finer.is_some() || precision == 1 {
            let residues = || self.jacobian.solve(&target.iter().map(|c| at.residue(c)).collect::<Vec<_>>());
            let digits = match finer {
                Some(finer) => finer.solve(&target)?,
                None => residues()?.iter().map(|c| at.lift(c)).collect(),
            };
            let mut step = vec![Element::<D>::new(); self.coordinates.len()];
            self.jacobian.unknowns.iter().zip(digits).for_each(|(&i, digit)| step[i] = digit);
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
