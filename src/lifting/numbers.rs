//! The numbers that make up the equations of one lifted torsor, scaled so that they commute with Galois.

use super::completion::Truncated;
use super::geometry::{Shape, Triple};
use super::global::Global;
use super::lifted_curve::{Lift, LiftedCurve, Value, for_list};
use super::linear::Factored;
use super::normal::Special;
use super::site::Role;
use super::values::with_roots;
use crate::algebra::lattice;
use crate::field::{Ring, poly};

/// The numbers of a torsor on one summand, before they are scaled.
pub(super) struct Numbers<K: Global> {
    triple: Triple<Truncated<K::Domain>>,
    /// At each special point: an n-th root of 1/g if it is marked, and otherwise 0.
    roots: Vec<Value<K>>,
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

/// That of the product of the lifts of one class for some lists of bases, with the orders of a single factor.
pub(super) fn shape_of<K: Global>(lifts: &[Lift<K>], lists: &[usize]) -> Shape {
    let height = |i: usize| lists.iter().map(|&list| for_list(lifts, list).solution.shape.heights[i]).sum();
    Shape { heights: [0, 1, 2].map(height), ..lifts[0].solution.shape.clone() }
}

impl<K: Global> Numbers<K> {
    pub(super) fn new(curve: &LiftedCurve<K>, lift: &mut Lift<K>, precision: usize) -> Option<Self> {
        let (coordinates, shape) = (curve.coordinates(lift, precision)?, &lift.solution.shape);
        let triple = curve.geometry(precision, shape.terms() + 1).triple(&coordinates, shape);
        let root = |(point, special): (usize, &Special)| match special.role {
            Role::Marked => curve.at.inverse(&curve.root(lift, &triple[1], point, precision), precision),
            _ => Value::<K>::new(),
        };
        Some(Self { roots: curve.split.points.iter().enumerate().map(root).collect(), triple })
    }

    /// Numbers that commute with Galois and that change with the scale: the sections if there are any, or else f.
    pub(super) fn scaling(&self, curve: &LiftedCurve<K>, lift: &Lift<K>, precision: usize) -> Vec<Value<K>> {
        let marked = sites(curve).into_iter().filter(|site| curve.split.points[site[0]].role == Role::Marked);
        let sections: Vec<_> =
            marked.flat_map(|site| on_sites(curve, &site, &|point| self.roots[point].clone(), precision)).collect();
        let (shape, is_marked) = (&lift.solution.shape, !sections.is_empty());
        if is_marked {
            sections
        } else {
            curve.geometry(precision, shape.terms() + 1).coordinates(&self.triple[0], shape.heights[0])
        }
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
    pub(super) fn scaled(
        self,
        curve: &LiftedCurve<K>,
        lift: &Lift<K>,
        scales: &[Value<K>],
        precision: usize,
    ) -> Option<Self> {
        let (at, points, shape) = (&curve.at, &curve.split.points, &lift.solution.shape);
        let (ring, geometry) = (at.ring(precision), curve.geometry(precision, shape.terms() + 1));
        let rank = geometry.degrees.len();
        let constants = (0..rank).filter(|&i| geometry.degrees[i] == 0).map(|i| {
            let w = lattice::axis(rank, i, vec![ring.one()]);
            (i, curve.bases[0].iter().map(|&base| geometry.expand(base, &w, 0, 1).remove(0)).collect())
        });
        let constants = Factored::at(at, precision, &mut constants.into_iter());
        let times = |h: &_, values: Vec<Value<K>>| {
            let mut constant = vec![Vec::new(); rank];
            constants
                .unknowns
                .iter()
                .zip(constants.solve(&values)?)
                .for_each(|(&i, c)| constant[i] = poly::constant(&ring, c));
            Some(geometry.dot(&[(h, &constant)]))
        };
        let exponent = if points.iter().any(|point| point.role == Role::Marked) { shape.n } else { 1 };
        let inverses: Vec<_> = scales.iter().map(|scale| at.inverse(scale, precision)).collect();
        let powers = |values: &[Value<K>]| values.iter().map(|c| ring.pow(c, exponent)).collect();
        let [f, g, a] = self.triple;
        let roots = self.roots.iter().zip(points).map(|(root, point)| ring.mul(root, &inverses[point.component]));
        Some(Self { triple: [times(&f, powers(&inverses))?, times(&g, powers(scales))?, a], roots: roots.collect() })
    }

    /// Those of the sum of two torsors.
    pub(super) fn times(&self, other: &Self, curve: &LiftedCurve<K>, precision: usize) -> Self {
        let geometry = curve.geometry(precision, 1);
        let roots = self.roots.iter().zip(&other.roots).map(|(a, b)| geometry.ring.mul(a, b)).collect();
        Self { triple: [0, 1, 2].map(|i| geometry.dot(&[(&self.triple[i], &other.triple[i])])), roots }
    }

    /// Whether in the product of some lifts of one class, f and g have only those common zeros that they must.
    pub(super) fn multiply_well(curve: &LiftedCurve<K>, lifts: &mut [Lift<K>], lists: &[usize]) -> bool {
        let factor = |list: &usize| Self::new(curve, &mut lifts[list % lifts.len()], 1);
        let factors = lists.iter().map(factor).collect::<Option<Vec<_>>>().into_iter().flatten();
        let Some(product) = factors.reduce(|a, b| a.times(&b, curve, 1)) else { return false };
        let [f, g, _] = product.triple.map(|h| lattice::map(curve.at.level.field(), &h, |c| curve.at.residue(c)));
        let (shape, orders) =
            (shape_of(lifts, lists), |p| lists.iter().map(|&list| for_list(lifts, list).orders[p]).sum());
        let forced = shape.orders.iter().enumerate().map(|(p, own)| (lists.len() * own[1]).min(orders(p)));
        curve.split.common_zeros([&f, &g], shape.heights, lists.len() * shape.n as usize) == forced.sum::<usize>()
    }

    /// The numbers of a certificate, in the order in which it reads them.
    pub(super) fn listed(&self, curve: &LiftedCurve<K>, shape: &Shape, precision: usize) -> Vec<Value<K>> {
        let (points, geometry) = (&curve.split.points, curve.geometry(precision, 1));
        let (ring, mut numbers) = (&geometry.ring, geometry.flatten(&self.triple, shape));
        for site in sites(curve) {
            let mut push = |value: &dyn Fn(usize) -> Value<K>| numbers.extend(on_sites(curve, &site, value, precision));
            match points[site[0]].role {
                Role::Marked => push(&|point| self.roots[point].clone()),
                Role::Removed => {
                    (1..shape.n as usize).for_each(|r| push(&|point| ring.int((shape.orders[point][0] == r).into())))
                }
                Role::Ordinary => {}
            }
        }
        numbers
    }
}
