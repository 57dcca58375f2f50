//! The numbers that make up the equations of one lifted torsor, scaled so that they commute with Galois.

use super::certificate::{Layout, Sort};
use super::completion::Truncated;
use super::geometry::{Shape, Triple};
use super::global::Global;
use super::lifted_curve::{Lift, LiftedCurve, Value};
use super::linear::Factored;
use super::normal::Special;
use super::site::Role;
use super::values::with_roots;
use crate::algebra::lattice::{self, Vector};
use crate::field::{Ring, poly};

/// The numbers of a torsor on one summand.
pub(super) struct Numbers<K: Global> {
    pub(super) triple: Triple<Truncated<K::Domain>>,
    /// At each special point: an n-th root of 1/g if it is marked, and otherwise 0.
    pub(super) roots: Vec<Value<K>>,
    /// The triple is a product of that many `copies`. The orders are those of one of them.
    pub(super) shape: Shape,
    pub(super) copies: usize,
}

/// A function on the points of each site with a role, as in a certificate.
fn on_sites<K: Global>(
    curve: &LiftedCurve<K>,
    site: &[usize],
    value: &dyn Fn(usize) -> Value<K>,
    precision: usize,
) -> Vec<Value<K>> {
    let (ring, thetas) = (curve.at.ring(precision), curve.thetas(precision));
    let mut sum = vec![ring.zero(); site.len()];
    for &point in site {
        let others: Vec<_> = site.iter().filter(|&&other| other != point).map(|&other| thetas[other].clone()).collect();
        ring.add_scaled(&mut sum, &value(point), &with_roots(&ring, &others));
    }
    sum
}

/// The special points of each site.
pub(super) fn sites<K: Global>(curve: &LiftedCurve<K>) -> Vec<Vec<usize>> {
    let points = &curve.split.points;
    Vec::from_iter(0..points.len()).chunk_by(|&a, &b| points[a].site == points[b].site).map(<[_]>::to_vec).collect()
}

/// The function with the given value on each component.
pub(super) fn constant<K: Global>(
    curve: &LiftedCurve<K>,
    values: &[Value<K>],
    precision: usize,
) -> Option<Vector<Truncated<K::Domain>>> {
    let geometry = curve.geometry(precision, 1);
    let (ring, rank) = (&geometry.ring, geometry.degrees.len());
    let constants = (0..rank).filter(|&i| geometry.degrees[i] == 0).map(|i| {
        let w = lattice::axis(rank, i, vec![ring.one()]);
        (i, curve.bases[0].iter().map(|&base| geometry.expand(base, &w, 0, 1).remove(0)).collect())
    });
    let (constants, mut constant) =
        (Factored::at(&curve.at, precision, &mut constants.into_iter()), vec![Vec::new(); rank]);
    constants.unknowns.iter().zip(constants.solve(values)?).for_each(|(&i, c)| constant[i] = poly::constant(ring, c));
    Some(constant)
}

impl<K: Global> Numbers<K> {
    pub(super) fn new(curve: &LiftedCurve<K>, lift: &mut Lift<K>, precision: usize) -> Option<Self> {
        let (coordinates, shape) = (curve.coordinates(lift, precision)?, &lift.solution.shape);
        let triple = curve.geometry(precision, shape.terms() + 1).triple(&coordinates, shape);
        let root = |(point, special): (usize, &Special)| match special.role {
            Role::Marked => curve.at.inverse(&curve.root(lift, &triple[1], point, precision), precision),
            _ => Value::<K>::new(),
        };
        Some(Self {
            roots: curve.split.points.iter().enumerate().map(root).collect(),
            triple,
            shape: shape.clone(),
            copies: 1,
        })
    }

    /// For each component, numbers that commute with Galois and that change with its scale: the sections if there are any,
    /// or else f. On several components they are traces, and f counts by its first terms at the bases.
    pub(super) fn scaling(&self, curve: &LiftedCurve<K>, precision: usize) -> Vec<Vec<Value<K>>> {
        let (points, count, n) = (&curve.split.points, curve.bases[0].len(), self.shape.n as usize);
        let (is_marked, height) = (points.iter().any(|point| point.role == Role::Marked), self.shape.heights[0]);
        let geometry = curve.geometry(precision, if is_marked || count == 1 { 1 } else { n });
        if !is_marked && count == 1 {
            return vec![geometry.coordinates(&self.triple[0], height)];
        }
        let mut sites = sites(curve);
        sites.retain(|site| match is_marked {
            true => points[site[0]].role == Role::Marked,
            false => curve.support.sites[points[site[0]].site].is_base,
        });
        let value = |point: usize, term: usize| match is_marked {
            true => self.roots[point].clone(),
            false => geometry.expand(point, &self.triple[0], height, term + 1).remove(term),
        };
        let on = |component: usize| {
            let own = |point: usize, term| {
                if points[point].component == component { value(point, term) } else { Value::<K>::new() }
            };
            let pairs = (0..if is_marked { 1 } else { n }).flat_map(|term| sites.iter().map(move |site| (term, site)));
            pairs.flat_map(|(term, site)| on_sites(curve, site, &|point| own(point, term), precision)).collect()
        };
        (0..count).map(on).collect()
    }

    /// What makes the leading coefficient at a base 1: that of the section if there is one, or else of f.
    pub(super) fn lead(&self, curve: &LiftedCurve<K>, lift: &Lift<K>, base: usize, precision: usize) -> Value<K> {
        if curve.split.points[base].role != Role::Marked {
            return curve.expansion((lift, &self.triple), base, 1, precision).remove(0);
        }
        let (shape, order) = (&lift.solution.shape, lift.solution.shape.orders[base][2]);
        let geometry = curve.geometry(precision, shape.terms() + 1);
        let lead = geometry.expand(base, &self.triple[2], shape.heights[2], order + 1).remove(order);
        geometry.ring.mul(&lead, &self.roots[base])
    }

    /// After division by a scale for each component.
    pub(super) fn scaled(self, curve: &LiftedCurve<K>, scales: &[Value<K>], precision: usize) -> Option<Self> {
        let (at, points, geometry) = (&curve.at, &curve.split.points, curve.geometry(precision, 1));
        let ring = &geometry.ring;
        let exponent = if points.iter().any(|point| point.role == Role::Marked) { self.shape.n } else { 1 };
        let times = |h: &_, values: &[Value<K>]| {
            let powers: Vec<_> = values.iter().map(|c| ring.pow(c, exponent)).collect();
            Some(geometry.dot(&[(h, &constant(curve, &powers, precision)?)]))
        };
        let inverses: Vec<_> = scales.iter().map(|scale| at.inverse(scale, precision)).collect();
        let [f, g, a] = self.triple;
        let roots = self.roots.iter().zip(points).map(|(root, point)| ring.mul(root, &inverses[point.component]));
        Some(Self { triple: [times(&f, &inverses)?, times(&g, scales)?, a], roots: roots.collect(), ..self })
    }

    /// Those of the sum of two torsors with the same orders at the punctures.
    pub(super) fn times(self, other: &Self, curve: &LiftedCurve<K>, precision: usize) -> Self {
        let geometry = curve.geometry(precision, 1);
        Self {
            triple: [0, 1, 2].map(|i| geometry.dot(&[(&self.triple[i], &other.triple[i])])),
            roots: self.roots.iter().zip(&other.roots).map(|(a, b)| geometry.ring.mul(a, b)).collect(),
            shape: Shape { heights: [0, 1, 2].map(|i| self.shape.heights[i] + other.shape.heights[i]), ..self.shape },
            copies: self.copies + other.copies,
        }
    }

    /// Whether modulo the prime f and g have only those common zeros that they must, as a certificate needs.
    pub(super) fn are_apart(&self, curve: &LiftedCurve<K>) -> bool {
        let (split, [f_height, g_height, _]) = (&curve.split, self.shape.heights);
        let [f, g, a] = self.triple.each_ref().map(|h| lattice::map(split.curve.k(), h, |c| curve.at.residue(c)));
        let orders: Vec<_> = self.shape.orders.iter().map(|own| self.copies * own[1]).collect();
        let geometry = curve.residual(self.copies * self.shape.n as usize);
        split.idempotents.iter().all(|e| !lattice::is_zero(&split.curve.model().product(e, &a)))
            && split.are_apart(&geometry, [&f, &g], [f_height, g_height], &orders)
    }

    /// The numbers of a certificate, in the order in which it reads them.
    pub(super) fn listed(&self, curve: &LiftedCurve<K>, layout: &Layout, precision: usize) -> Vec<(Sort, Value<K>)> {
        let (points, geometry, shape) = (&curve.split.points, curve.geometry(precision, 1), &self.shape);
        let (ring, mut numbers) = (&geometry.ring, Vec::new());
        let mut push = |sort: Sort, values: Vec<_>| numbers.extend(values.into_iter().map(|value| (sort, value)));
        push(Sort::Whole, layout.heights.iter().map(|&heights| ring.int((heights == shape.heights).into())).collect());
        push(layout.sort, geometry.flatten(&self.triple, &Shape { heights: layout.largest(), ..shape.clone() }));
        for site in sites(curve) {
            let on = |value: &dyn Fn(usize) -> Value<K>| on_sites(curve, &site, value, precision);
            match points[site[0]].role {
                Role::Marked if layout.has_sections => push(Sort::Varying, on(&|point| self.roots[point].clone())),
                Role::Removed => (1..shape.n as usize)
                    .for_each(|r| push(Sort::Fixed, on(&|point| ring.int((shape.orders[point][0] == r).into())))),
                _ => {}
            }
        }
        numbers
    }
}
