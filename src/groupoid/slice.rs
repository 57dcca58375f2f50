//! The part of U that is solved: line bundles L with a trivialisation of L^n away from the removed points.
//!
//! Fix a divisor D0 of degree g and a divisor E of degree 0. If L(D0) has just one section, with zeros D, that section
//! spends all automorphisms, and what is left of the torsor is a function f with div f = n D - n D0 - E. If moreover D
//! is finite and meets each fibre in at most one point, where x is étale, this says that the norm of f is u(x)^n, up to a
//! known factor, and that u is prime to the next coefficient of the characteristic polynomial of f.
//!
//! These equations define a finite étale scheme with at most one point on each component of U. Components that one D0
//! misses are met by another.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::berkowitz::characteristic_polynomial;
use super::kummer::Solver;
use super::splitting::{Attempt, Splitting, Stop, all_points, all_roots};
use crate::algebra::factor::Factor;
use crate::algebra::finite_algebra::FiniteAlgebra;
use crate::algebra::lattice::{self, Vector};
use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::context::{progress, random_below, retry, with_seed};
use crate::curve::{Chart, Curve, Divisor, Function, Point};
use crate::error::Result;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Field, Poly, Ring, poly};

/// Fibres in which to look for the points of D0, both of k and of l.
const FIBRES: i64 = 12;

/// The equations for one D0 and E. The first unknowns are the coordinates of f.
struct Slice<L: Factor> {
    ring: MultiRing<L>,
    equations: Vec<MultiPoly<L>>,
    /// f is the last of these plus a combination of the others, over the denominator.
    numerators: Vec<Vector<L>>,
    denominator: Poly<L>,
}

impl<L: Factor> Slice<L> {
    /// `poles` is n D0 + E, made of rational points.
    fn new(curve: &Curve<L>, n: usize, poles: &Divisor<L>, at_random: bool) -> Result<Self> {
        let (l, g, s) = (curve.k(), curve.genus(), curve.degree());
        let (mut numerators, denominator) = curve.common_denominator(&curve.riemann_roch(poles));
        let free = numerators.len() - 1;
        check!(free == (n - 1) * g, "the Riemann-Roch theorem holds");
        let monomials = num_integer::binomial(BigUint::from(free + s), s.into());
        within_limit!(terms, monomials * (n * g + 1), "the size of the norm of a generic function");
        for i in 0..if at_random { free } else { 0 } {
            numerators[i] = lattice::combine_constants(
                l,
                &[l.one(), l.random()],
                &[numerators[i].clone(), numerators[free].clone()],
            );
        }

        let ring = MultiRing::new(l, free + 2 * g + 1);
        let line = PolyRing(ring.clone());
        let lift = |a: &Poly<L>| poly::map(&ring, a, |c| ring.constant(c.clone()));
        let unknowns = |start: usize, count: usize| (start..start + count).map(|i| ring.variable(i));
        let coordinates: Vec<_> = unknowns(0, free).chain([ring.one()]).map(|c| vec![c]).collect();
        let (inverse, scale) = (unknowns(free, g).collect::<Vec<_>>(), ring.variable(free + g));
        let u: Vec<_> = unknowns(free + g + 1, g).chain([ring.one()]).collect();

        let matrices: Vec<_> = numerators.iter().map(|a| curve.model().matrix(a)).collect();
        let entry = |i: usize, j: usize| {
            line.dot(coordinates.iter().zip(&matrices.iter().map(|m| lift(&m[i][j])).collect::<Vec<_>>()))
        };
        let matrix: Vec<Vec<_>> = (0..s).map(|i| (0..s).map(|j| entry(i, j)).collect()).collect();
        let characteristic = characteristic_polynomial(&line, &matrix, |c| c);

        // The norm of the zeros that every numerator has.
        let (mut fixed, mut divisor) = (poly::pow(l, &denominator, s), vec![l.one()]);
        for (place, m) in poles.iter().filter(|(place, _)| place.chart() == Chart::Finite) {
            let side = if *m < 0 { &mut fixed } else { &mut divisor };
            *side = poly::mul(l, side, &poly::pow(l, place.prime(), m.unsigned_abs() as usize));
        }
        let norm = poly::div(&ring, &characteristic[s], &lift(&poly::div(l, &fixed, &divisor)));
        let mut equations = line.sub(&poly::scale(&ring, &norm, &scale), &line.pow(&u, n as u64));
        let next = poly::rem(&ring, &characteristic[s - 1], &u);
        equations.extend(line.sub(&poly::mul_mod(&ring, &next, &inverse, &u), &line.one()));
        Ok(Self { ring, equations, numerators, denominator })
    }

    fn function(&self, point: &[Elem<L>]) -> Function<L> {
        let l = self.ring.field();
        let coordinates = [&point[..self.numerators.len() - 1], &[l.one()]].concat();
        Function::new(l, lattice::combine_constants(l, &coordinates, &self.numerators), self.denominator.clone())
    }
}

/// Finds Kummer functions by solving slices.
pub(crate) struct Slicer<L: Factor> {
    /// Values of x in k. They are the same over every l, so a point that was adjoined is found again.
    abscissas: Vec<Elem<L>>,
}

impl<L: Factor> Slicer<L> {
    pub(crate) fn new<S: Splitting<Top = L>>(splitting: &S) -> Self {
        let k = splitting.base();
        let value =
            |i: i64| if i < FIBRES * 2 / 3 { k.int(if i % 2 == 0 { -i / 2 } else { i / 2 + 1 }) } else { k.random() };
        Self { abscissas: with_seed(0, || (0..FIBRES).map(|i| splitting.embed(&value(i))).collect()) }
    }

    /// As a [`Source`](super::Source).
    pub(crate) fn source<S: Splitting<Top = L>>(splitting: &S) -> Box<dyn Solver<L>> {
        Box::new(Self::new(splitting))
    }

    /// Shows `visit` functions whose divisor is -`shift` modulo n, from more and more classes, until it has enough.
    pub(super) fn search(
        &self,
        curve: &Curve<L>,
        n: u64,
        shift: &Divisor<L>,
        visit: &mut dyn FnMut(Function<L>) -> ControlFlow<()>,
    ) -> Attempt<(), L> {
        let (l, g) = (curve.k(), curve.genus());
        Self::within_limits(n, g)?;
        let finite = self.abscissas.iter().cloned().chain((0..FIBRES).map(|_| l.random())).map(|x| (Chart::Finite, x));
        let mut points = Vec::<Point<L>>::new();
        for (chart, x) in std::iter::once((Chart::Infinite, l.zero())).chain(finite) {
            for point in curve.points_of(chart, &curve.chart(chart).fibre(&poly::linear(l, &x))) {
                if points.contains(&point) {
                    continue;
                }
                points.push(point.clone());
                progress("solving for torsors", points.len() as u64, 0);
                // The first choices are the simplest, and the later ones more generic.
                let generic = points.len() > 3;
                let other =
                    |i| if generic && i > 0 { &points[random_below(points.len() as u64) as usize] } else { &point };
                let poles = (0..g).map(|i| (other(i).place().clone(), n as i64)).chain(shift.iter().cloned());
                let slice = Slice::new(curve, n as usize, &super::kummer::collected(poles), generic)?;
                let Some(algebra) = FiniteAlgebra::new(&slice.ring, &slice.equations)? else { continue };
                match algebra.rational_points(&mut |point| visit(slice.function(point)))? {
                    ControlFlow::Break(()) => return Ok(()),
                    ControlFlow::Continue(Some(polynomial)) => return Err(Stop::Root(polynomial)),
                    ControlFlow::Continue(None) => {}
                }
            }
        }
        // The curve has too few points over l.
        for x in &self.abscissas {
            all_points(curve, &curve.places_over(&poly::linear(l, x)), Clone::clone)?;
        }
        Err(retry("find a quadratic extension", |_| all_roots(l, &[l.random(), l.random(), l.one()]).err()))
    }

    pub(super) fn within_limits(n: u64, genus: usize) -> Result<()> {
        let classes = BigUint::from(n).pow(2 * genus as u32);
        within_limit!(solutions, classes, "the number of {n}-torsion classes on a curve of genus {genus}");
        Ok(())
    }
}
