//! The numbers that a lifted torsor has at the special points.

use super::completion::Truncated;
use super::geometry::Triple;
use super::global::Global;
use super::lifted_curve::{Lift, LiftedCurve, Value, for_list};
use super::site::Role;
use super::values::multiset;
use crate::error::Guaranteed;
use crate::field::{Ring, poly};

impl<K: Global> LiftedCurve<K> {
    /// The n-th root of g at a marked point that gives the torsor's section.
    pub(super) fn root(&self, lift: &Lift<K>, g: &Vec<Vec<Value<K>>>, point: usize, precision: usize) -> Value<K> {
        let shape = &lift.solution.shape;
        let value = self.geometry(precision, shape.terms() + 1).expand(point, g, shape.heights[1], 1).remove(0);
        self.at.radical(&value, shape.n, &lift.roots[point], precision)
    }

    /// That many terms of f at a base point, from the leading one on. If that is far out, they come from a^n/g.
    pub(super) fn expansion(
        &self,
        (lift, triple): (&Lift<K>, &Triple<Truncated<K::Domain>>),
        base: usize,
        terms: usize,
        precision: usize,
    ) -> Vec<Value<K>> {
        let (shape, ring) = (&lift.solution.shape, self.at.ring(precision));
        let from = |i: usize, order: usize| {
            let geometry = self.geometry(precision, (order + terms).max(shape.terms() + 1));
            geometry.expand(base, &triple[i], shape.heights[i], order + terms).split_off(order)
        };
        if lift.orders[base] <= shape.terms() {
            return from(0, lift.orders[base]);
        }
        let [g, a] = [1, 2].map(|i| from(i, shape.orders[base][i]));
        let power = crate::field::power(&a, &shape.n.into(), |a, b| poly::mul_truncated(&ring, a, b, terms));
        let (power, scale, mut f) = (power.unwrap_or(a), self.at.inverse(&g[0], precision), Vec::new());
        for i in 0..terms {
            let rest = ring.sub(&poly::coefficient(&ring, &power, i), &ring.dot(g[1..].iter().zip(f.iter().rev())));
            f.push(ring.mul(&rest, &scale));
        }
        f
    }

    /// Each base point, with the first list that holds it.
    fn base_points(&self) -> Vec<(usize, usize)> {
        let list = |point| Some((point, self.bases.iter().position(|list| list.contains(&point))?));
        (0..self.split.points.len()).filter_map(list).collect()
    }

    /// What is the same for the conjugates of a torsor with the given lifts, one for each list of bases.
    pub(super) fn signature(&self, lifts: &[Lift<K>]) -> Vec<i64> {
        let (points, shape) = (&self.split.points, &lifts[0].solution.shape);
        let at_bases = self
            .base_points()
            .into_iter()
            .map(|(point, list)| (points[point].site, for_list(lifts, list).orders[point], shape.heights[0]));
        let residues = points.iter().zip(&shape.orders).map(|(point, orders)| (point.site, orders[0], -1));
        let entries = at_bases.chain(residues).map(|(site, order, height)| vec![site as i64, order as i64, height]);
        multiset(entries.collect())
    }

    /// Functions of a torsor's class that commute with Galois, in order of height: its orders at the punctures and the
    /// bases, its sections, and that many `terms` of f at the bases. With enough terms they determine the class.
    pub(super) fn invariants(&self, lifts: &mut [Lift<K>], precision: usize, terms: usize) -> Option<Vec<Value<K>>> {
        let (k, ring, thetas) = (self.support.curve.k(), self.at.ring(precision), self.thetas(precision));
        let (embed, points, bases) = (k.embedding(&self.at, precision), &self.split.points, self.base_points());
        // The traces of the values times the powers of theta, site by site.
        let traces = |values: Vec<(usize, Value<K>)>| -> Vec<Value<K>> {
            let of_site = |site: &[(usize, Value<K>)]| {
                let next = |terms: &Vec<Value<K>>| {
                    Some(terms.iter().zip(site).map(|(c, (point, _))| ring.mul(c, &thetas[*point])).collect())
                };
                let weighted = std::iter::successors(Some(site.iter().map(|(_, c)| c.clone()).collect()), next);
                weighted
                    .take(site.len())
                    .map(|terms| terms.iter().fold(ring.zero(), |sum, c| ring.add(&sum, c)))
                    .collect::<Vec<_>>()
            };
            values.chunk_by(|a, b| points[a.0].site == points[b.0].site).flat_map(of_site).collect()
        };
        let with_role = |role| (0..points.len()).filter(move |&point| points[point].role == role);
        let residues =
            with_role(Role::Removed).map(|point| (point, embed(&k.small(lifts[0].solution.shape.orders[point][0]))));
        let mut invariants = traces(residues.collect());
        invariants.extend(traces(
            bases.iter().map(|&(point, list)| (point, embed(&k.small(for_list(lifts, list).orders[point])))).collect(),
        ));

        let coordinates: Vec<_> =
            lifts.iter_mut().map(|lift| self.coordinates(lift, precision)).collect::<Option<_>>()?;
        let (mut sections, mut expansions) = (Vec::new(), Vec::new());
        for &(base, list) in &bases {
            let (lift, shape) = (for_list(lifts, list), &for_list(lifts, list).solution.shape);
            let geometry = self.geometry(precision, shape.terms() + 1);
            let triple = geometry.triple(&for_list(&coordinates, list)[..], shape);
            let ([_, g, a], expansion) = (&triple, self.expansion((lift, &triple), base, terms + 1, precision));
            let scale = self.at.inverse(&expansion[0], precision);
            expansions.push(expansion[1..].iter().map(|c| ring.mul(c, &scale)).collect::<Vec<_>>());
            let section = |point: usize| {
                let lead = geometry
                    .expand(point, a, shape.heights[2], shape.orders[point][2] + 1)
                    .pop()
                    .guaranteed("a has a term");
                ring.mul(&lead, &self.at.inverse(&self.root(lift, g, point, precision), precision))
            };
            let scale = (points[base].role == Role::Marked).then(|| self.at.inverse(&section(base), precision));
            let relative = |point: usize| match &scale {
                Some(scale) if points[point].component == points[base].component => {
                    (point, ring.mul(&section(point), scale))
                }
                _ => (point, ring.zero()),
            };
            sections.push(traces(with_role(Role::Marked).map(relative).collect()));
        }
        for table in [sections, expansions] {
            for j in 0..table[0].len() {
                invariants
                    .extend(traces(bases.iter().zip(&table).map(|(&(base, _), row)| (base, row[j].clone())).collect()));
            }
        }
        Some(invariants)
    }
}
