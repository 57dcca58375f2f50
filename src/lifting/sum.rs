//! Hilbert's theorem 90 for a torsor with sections: a sum over the bases that depends on none of them.
//!
//! Write f = v^n, g = u^n and a = u v. The v for all lists of bases are sections of one line bundle, and the section of the
//! torsor at a base fixes their scale. So a weighted sum V of the v and one U of the u give a triple that commutes with
//! Galois. The ratios of the u have poles, and are computed modulo a polynomial in x of larger degree than the triple.

use super::completion::{Truncated, truncate};
use super::global::{Fq, Global};
use super::lifted_curve::{Lift, LiftedCurve, Value, for_list};
use super::numbers::{Numbers, constant};
use super::site::Role;
use crate::algebra::lattice::{self, Vector};
use crate::context::retry;
use crate::curve::Function;
use crate::field::{Field, Poly, Ring, poly};

type Section<K> = Vector<Truncated<<K as Global>::Domain>>;

/// The functions modulo a monic polynomial in x.
struct Fibres<'a, K: Global> {
    curve: &'a LiftedCurve<K>,
    modulus: Poly<Fq>,
}

impl<'a, K: Global> Fibres<'a, K> {
    /// Some fibres on which the given functions have no pole.
    fn avoiding(curve: &'a LiftedCurve<K>, functions: &[Function<Fq>], degree: usize) -> Self {
        let field = curve.at.level.field();
        let modulus = retry("find fibres without poles", |_| {
            let modulus: Vec<_> = (0..degree).map(|_| field.random()).chain([field.one()]).collect();
            functions.iter().all(|f| poly::gcd(field, &f.denominator, &modulus).len() == 1).then_some(modulus)
        });
        Self { curve, modulus }
    }

    /// To precision 1.
    fn lift(&self, f: &Function<Fq>) -> Option<Section<K>> {
        let (at, field) = (&self.curve.at, self.curve.at.level.field());
        let inverse = poly::inv_mod(field, &poly::rem(field, &f.denominator, &self.modulus), &self.modulus)?;
        let entry =
            |c: &Poly<Fq>| poly::mul_mod(field, c, &inverse, &self.modulus).iter().map(|c| at.lift(c)).collect();
        Some(f.numerator.iter().map(entry).collect())
    }

    fn dot(&self, pairs: &[(&Section<K>, &Section<K>)], precision: usize) -> Section<K> {
        let geometry = self.curve.geometry(precision, 1);
        let modulus: Vec<_> = self.modulus.iter().map(|c| self.curve.at.lift(c)).collect();
        geometry.dot(pairs).iter().map(|c| poly::rem(&geometry.ring, c, &modulus)).collect()
    }

    /// a^exponent b.
    fn power_times(&self, a: &Section<K>, exponent: u64, b: &Section<K>, precision: usize) -> Section<K> {
        let power = crate::field::power(a, &exponent.into(), |a, b| self.dot(&[(a, b)], precision));
        power.map_or_else(|| b.clone(), |power| self.dot(&[(&power, b)], precision))
    }

    /// The y with c y^n = 1 that reduces to `first`, by Newton's method.
    fn inverse_root(&self, c: &Section<K>, n: u64, first: &Section<K>, precision: usize) -> Section<K> {
        if precision == 1 {
            return first.clone();
        }
        let (at, ring) = (&self.curve.at, &self.curve.at.ring(precision));
        let c = lattice::map(ring, c, |c| truncate(ring, c));
        let (y, part) =
            (self.inverse_root(&c, n, first, at.half(precision)), at.inverse(&ring.int(n as i64), precision));
        let weights = [ring.add(&ring.one(), &part), ring.neg(&part)];
        lattice::combine_constants(ring, &weights, &[y.clone(), self.power_times(&y, n + 1, &c, precision)])
    }
}

/// Modulo the prime: the first u over that of each lift, and last the inverse of the first g.
fn ratios<K: Global>(curve: &LiftedCurve<K>, lifts: &[Lift<K>], all: &[Numbers<K>]) -> Option<Vec<Function<Fq>>> {
    let (reduced, field) = (&curve.split.curve, curve.at.level.field());
    let residue = |h: &Section<K>| Function::integral(field, lattice::map(field, h, |c| curve.at.residue(c)));
    let u = |i: usize| Some(reduced.mul(&residue(&all[i].triple[2]), &reduced.try_inv(&lifts[i].change)?));
    let first = u(0)?;
    let ratio = |i: usize| Some(reduced.mul(&first, &reduced.try_inv(&u(i)?)?));
    (0..lifts.len()).map(ratio).chain([reduced.try_inv(&residue(&all[0].triple[1]))]).collect()
}

impl<K: Global> Numbers<K> {
    /// The lifts have one degree, and their bases are marked. Each base has a `weight` in V and one in U. `None` if U vanishes
    /// at a marked point modulo the prime.
    pub(super) fn sum(
        curve: &LiftedCurve<K>,
        lifts: &mut [Lift<K>],
        weight: &dyn Fn(usize) -> [Value<K>; 2],
        precision: usize,
    ) -> Option<Self> {
        let (at, ring, points) = (&curve.at, &curve.at.ring(precision), &curve.split.points);
        let all: Vec<_> = lifts.iter_mut().map(|lift| Self::new(curve, lift, precision)).collect::<Option<_>>()?;
        // For each lift and component, the coefficients of v and u.
        let mut scales = vec![[(); 2].map(|()| vec![ring.zero(); curve.bases[0].len()]); lifts.len()];
        for (list, bases) in curve.bases.iter().enumerate() {
            let [of_v, of_u] = &mut scales[list % lifts.len()];
            for (component, &base) in bases.iter().enumerate() {
                let (lead, [v, u]) =
                    (for_list(&all, list).lead(curve, for_list(lifts, list), base, precision), weight(base));
                of_v[component] = ring.add(&of_v[component], &ring.mul(&v, &at.inverse(&lead, precision)));
                of_u[component] = ring.add(&of_u[component], &ring.mul(&u, &lead));
            }
        }
        let root = |point: usize| {
            if points[point].role != Role::Marked {
                return Some(ring.zero());
            }
            let values: Vec<_> = all.iter().map(|own| at.inverse(&own.roots[point], precision)).collect();
            let value = ring.dot(scales.iter().map(|[_, of_u]| &of_u[points[point].component]).zip(&values));
            (!at.residue(&value).is_empty()).then(|| at.inverse(&value, precision))
        };
        let roots = (0..points.len()).map(root).collect::<Option<_>>()?;

        // The first u serves as a unit of the bundle of the u, and its inverse as one for the v.
        let (shape, firsts) = (all[0].shape.clone(), ratios(curve, lifts, &all)?);
        let fibres = Fibres::avoiding(curve, &firsts, shape.heights.into_iter().max()? as usize + 1);
        let firsts: Vec<_> = firsts.iter().map(|f| fibres.lift(f)).collect::<Option<_>>()?;
        let (n, g, mut terms) = (shape.n, &all[0].triple[1], [Vec::new(), Vec::new()]);
        let inverse = fibres.inverse_root(g, 1, &firsts[all.len()], precision);
        for ((own, first), [of_v, of_u]) in all.iter().zip(&firsts).zip(&scales) {
            let power = fibres.dot(&[(&own.triple[1], &inverse)], precision);
            let ratio = fibres.inverse_root(&power, n, first, precision);
            terms[0].push((constant(curve, of_v, precision)?, fibres.dot(&[(&own.triple[2], &ratio)], precision)));
            terms[1].push((constant(curve, of_u, precision)?, fibres.power_times(&ratio, n - 1, &power, precision)));
        }
        let [v, u] = terms.map(|own| fibres.dot(&own.iter().map(|(c, h)| (c, h)).collect::<Vec<_>>(), precision));
        let [f, g] = [(&v, &inverse), (&u, g)].map(|(root, unit)| fibres.power_times(root, n, unit, precision));
        Some(Self { triple: [f, g, fibres.dot(&[(&u, &v)], precision)], roots, shape, copies: 1 })
    }
}
