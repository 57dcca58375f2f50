//! The Kummer covers of a certificate, with their sections as functions.

use super::certificate::{Certificate, Part, Scalars, Sort, geometry, scalar};
use super::global::{Global, Prime};
use super::site::{Role, Site};
use crate::algebra::echelon::Echelon;
use crate::algebra::lattice::{self, Vector};
use crate::curve::{Chart, Function};
use crate::error::Guaranteed;
use crate::field::{Elem, Residue, Ring, poly};

/// The values of x that are tried for the pole of a section.
const POLES: usize = 64;

/// The cover z^`order` = `function`, over a finite extension of k.
pub(crate) struct Kummer<K: Global> {
    pub(crate) order: u64,
    /// The root of unity is this quotient, times a power of the torsor's zeta.
    pub(crate) root: [Residue<K>; 2],
    pub(crate) exponent: u64,
    pub(crate) function: Function<Scalars<K>>,
    /// The section z = w at the marked places, if there are any.
    pub(crate) section: Option<Function<Scalars<K>>>,
}

/// The coefficient of a scalar on the monomial in b, s and Z with a number, in which the exponent of b runs fastest.
fn coordinate<K: Global>(l: &Scalars<K>, c: &Elem<Scalars<K>>, j: usize) -> Elem<K> {
    let (inner, field) = (l.ground(), l.ground().ground());
    let c = c.get(j / field.degree() / inner.degree()).and_then(|c| c.get(j / field.degree() % inner.degree()));
    poly::coefficient(field.ground(), c.map_or(&[], |c| c), j % field.degree())
}

fn with_coordinates<K: Global>(l: &Scalars<K>, coordinates: &[Elem<K>]) -> Elem<Scalars<K>> {
    let (inner, field) = (l.ground(), l.ground().ground());
    let coefficient =
        |own: &[_]| inner.element(own.chunks(field.degree()).map(|c| field.element(c.to_vec())).collect());
    l.element(coordinates.chunks(field.degree() * inner.degree()).map(coefficient).collect())
}

impl<K: Global> Part<K> {
    /// For a piece with sections, a function whose values at the marked points are its roots of 1/g. If it can, it keeps
    /// those values modulo the prime, so that the torsor can be read back.
    fn through_roots(&self, l: &Scalars<K>, prime: &Prime) -> Function<Scalars<K>> {
        let (support, heights) = (&*self.support, self.layout.largest());
        let (k, model) = (support.curve.k(), support.curve.model());
        let marked: Vec<_> =
            support.sites.iter().zip(&self.sites).filter(|(site, _)| site.role == Role::Marked).collect();
        // At infinity it is a section of a negative power of O(1), so it needs a pole elsewhere.
        let (finite, infinite): (Vec<_>, Vec<_>) =
            marked.iter().map(|(site, _)| &site.place).partition(|place| place.chart() == Chart::Finite);
        let at = |x: &Elem<K>| finite.iter().fold(k.one(), |all, place| k.mul(&all, &poly::eval(k, place.prime(), x)));
        let is_unit = |x: &Elem<K>| k.reduce(prime, &at(x)).is_some_and(|c| !c.is_empty());
        let apart = (0..POLES).map(|i| k.small(i)).find(is_unit);
        let (reduces, x) =
            (infinite.is_empty() || apart.is_some(), || (0..).map(|i| k.small(i)).find(|x| !k.is_zero(&at(x))));
        let pole =
            apart.or_else(x).filter(|_| !infinite.is_empty()).map_or_else(|| vec![k.one()], |x| poly::linear(k, &x));
        let stack = |value: &dyn Fn(usize, &Site<K>) -> Residue<K>| -> Vec<Elem<K>> {
            let padded = |(i, (site, _)): (usize, &(&Site<K>, _))| {
                let value = value(i, site);
                (0..site.place.degree()).map(|j| poly::coefficient(k, &value, j)).collect::<Vec<_>>()
            };
            marked.iter().enumerate().flat_map(padded).collect()
        };
        let target = |j: usize| {
            stack(&|i, site| {
                let value = site.field.element(marked[i].1[0].iter().map(|c| coordinate(l, c, j)).collect());
                site.field.div(&value, &site.field.element(poly::derivative(k, site.field.modulus())))
            })
        };
        let targets: Vec<_> =
            (0..l.degree() * l.ground().degree() * l.ground().ground().degree()).map(target).collect();
        let attempt = |height: i64| {
            let denominator =
                poly::pow(k, &pole, (height + heights[2] - heights[0] / self.kind.ring.n as i64) as usize);
            let (mut span, mut basis) = (Echelon::new(k), model.unit_ideal().up_to_degree(height));
            let mut reduced = Echelon::new(prime.field());
            basis.retain(|h| {
                let values = stack(&|_, site| match site.place.chart() {
                    Chart::Finite => {
                        site.field.div(&site.value(h), &site.value(&model.polynomial(denominator.clone())))
                    }
                    Chart::Infinite => site.value(&model.flip_element(h, height)),
                });
                (!reduces || k.reduce_all(prime, &values).is_none_or(|own| reduced.accepts(&own)))
                    && span.accepts(&values)
            });
            let solutions: Vec<_> = targets.iter().map(|target| span.solve(target)).collect::<Option<_>>()?;
            let weight = |i: usize| with_coordinates(l, &solutions.iter().map(|c| c[i].clone()).collect::<Vec<_>>());
            let weights: Vec<_> = (0..basis.len()).map(weight).collect();
            let basis: Vec<Vector<Scalars<K>>> = basis.iter().map(|h| lattice::map(l, h, |c| scalar(l, c))).collect();
            let denominator = poly::map(l, &denominator, |c| scalar(l, c));
            Some(Function { numerator: lattice::combine_constants(l, &weights, &basis), denominator })
        };
        (0..).find_map(attempt).guaranteed("functions take any values at finitely many points")
    }

    /// The section, times the divisors of the triple and of the roots.
    fn section(&self, l: &Scalars<K>, prime: &Prime) -> Option<Function<Scalars<K>>> {
        let curve = geometry(&self.support, l, |c| scalar(l, c));
        let own = |piece: Self| {
            let Function { numerator, denominator } = piece.through_roots(l, prime);
            Function { numerator: curve.dot(&[(&piece.triple[2], &numerator)]), denominator }
        };
        self.pieces(l).take_while(|_| self.layout.has_sections).map(own).reduce(|a, b| Function {
            numerator: lattice::combine(
                l,
                &[b.denominator.clone(), a.denominator.clone()],
                &[a.numerator, b.numerator],
            ),
            denominator: poly::mul(l, &a.denominator, &b.denominator),
        })
    }
}

impl<K: Global> Certificate<K> {
    /// The product of the covers on some summands of coprime orders, given by their positions, on one curve. The torsor's
    /// zeta has the order `exponent`, and its power of a prime power order stands for the engine's root of unity.
    pub(super) fn cover(&self, positions: &[(usize, usize)], exponent: u64, prime: &Prime) -> Kummer<K> {
        let (l, field) = (&self.scalars, self.scalars.ground().ground());
        let parts: Vec<_> = self.parts.iter().filter(|part| positions.contains(&part.kind.position)).collect();
        let (curve, order) =
            (geometry(&parts[0].support, l, |c| scalar(l, c)), parts.iter().map(|part| part.kind.ring.n));
        let order: u64 = order.product();
        let times = |a: Function<_>, b: Function<_>| Function {
            numerator: curve.dot(&[(&a.numerator, &b.numerator)]),
            denominator: poly::mul(l, &a.denominator, &b.denominator),
        };
        // Without sections the scale of f is immaterial.
        let function = |part: &&Part<K>| {
            let (power, sort) =
                (order / part.kind.ring.n, if part.layout.has_sections { part.layout.sort } else { Sort::Whole });
            Function {
                numerator: curve.pow(&part.triple[0], power),
                denominator: vec![l.pow(&self.divisor(sort), power)],
            }
        };
        let section = |part: &&Part<K>| {
            let (w, divisor) =
                (part.section(l, prime)?, l.mul(&self.divisor(part.layout.sort), &self.divisor(Sort::Varying)));
            Some(Function { denominator: poly::scale(l, &w.denominator, &divisor), ..w })
        };
        let mut cover = Kummer {
            order,
            root: [field.one(), field.one()],
            exponent: 0,
            function: parts.iter().map(function).reduce(times).guaranteed("a cover has a summand"),
            section: parts.iter().filter_map(section).reduce(times),
        };
        for part in &parts {
            let [top, bottom] = &mut cover.root;
            match &part.root_of_unity {
                Some(root) => (*top, *bottom) = (field.mul(top, root), field.mul(bottom, &self.denominator)),
                None if part.kind.ring.n == 2 => *top = field.neg(top),
                None => cover.exponent += exponent / part.kind.ring.n,
            }
        }
        // For mu_n, any primitive root will do.
        if order > 2 && parts.iter().all(|part| part.kind.units().len() == 1) {
            (cover.root[0], cover.exponent) = (field.one(), exponent / order);
        }
        cover
    }
}
