//! The normal form of a Kummer torsor over a finite field, which commutes with Galois and with reduction.
//!
//! Among the integral functions f of least degree in the class, it is the one that vanishes most at a base point of each
//! geometric component. That determines f up to a constant.

use super::global::Fq;
use super::newton::{Geometry, Shape, Triple};
use super::site::Role;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::Vector;
use crate::curve::{Chart, Curve, Divisor, Function, Point, union};
use crate::error::Guaranteed;
use crate::field::{PrimeField, Residue, Ring, poly};
use crate::picard::Cocycle;
use crate::sort::Arrange;

/// A geometric point of a site.
pub(super) struct Special {
    pub(super) site: usize,
    pub(super) role: Role,
    pub(super) theta: Residue<PrimeField>,
    pub(super) point: Point<Fq>,
    pub(super) component: usize,
}

/// A support over a field where its special points and its components are rational.
pub(super) struct Split {
    pub(super) curve: Curve<Fq>,
    pub(super) idempotents: Vec<Vector<Fq>>,
    pub(super) points: Vec<Special>,
}

pub(super) struct Normal {
    n: u64,
    /// The degree of f, over n.
    pub(super) height: i64,
    f: Function<Fq>,
    /// f and `section` are those of the given torsor, times powers of `change`.
    change: Function<Fq>,
    section: Function<Fq>,
    /// The divisor of the given function, over n and rounded up.
    ceiling: Divisor<Fq>,
    /// The orders of f at the special points, as a section.
    pub(super) orders: Vec<usize>,
    /// The least orders of f, g and a.
    pub(super) conditions: Vec<[usize; 3]>,
    /// Whether f is the only function of its degree in the class, up to constants.
    pub(super) is_unique: bool,
}

impl Split {
    /// `multiple` times the poles of x, plus a divisor.
    fn plus_fibres(&self, multiple: i64, divisor: impl Iterator<Item = (crate::curve::Place<Fq>, i64)>) -> Divisor<Fq> {
        let mut sum: Divisor<Fq> = self
            .curve
            .places_at_infinity()
            .iter()
            .map(|place| (place.clone(), multiple * place.ramification()))
            .collect();
        for (place, m) in divisor {
            match sum.iter_mut().find(|(other, _)| *other == place) {
                Some((_, total)) => *total += m,
                None => sum.push((place, m)),
            }
        }
        sum
    }

    pub(super) fn divisor(&self, f: &Function<Fq>) -> Divisor<Fq> {
        let (curve, k) = (&self.curve, self.curve.k());
        let norm = curve.model().principal_ideal(&f.numerator).index();
        let zeros: Vec<_> =
            k.factor(&norm).iter().flat_map(|(prime, _)| curve.places_dividing(prime, &f.numerator)).collect();
        let places = union([&zeros[..], &curve.places_near(&f.denominator)]);
        places.into_iter().map(|place| (place.clone(), curve.valuation(f, &place))).collect()
    }

    /// The function of a space that vanishes most at a point, on its component alone, unless all are zero there.
    fn most_vanishing(&self, space: &[Function<Fq>], base: &Special) -> Option<Function<Fq>> {
        let (curve, k) = (&self.curve, self.curve.k());
        let idempotent = Function::integral(k, self.idempotents[base.component].clone());
        let (mut space, mut best): (Vec<_>, _) = (space.iter().map(|h| curve.mul(h, &idempotent)).collect(), None);
        loop {
            let nonzero = space.into_iter().filter(|h| !curve.is_zero(h));
            let mut terms: Vec<_> = nonzero.map(|h| (curve.leading_term(&h, &base.point), h)).collect();
            terms.arrange_by_key(|((order, _), _)| -order);
            let Some(((order, lead), pivot)) = terms.pop() else { return best };
            let reduce = |((own_order, own_lead), h)| match own_order == order {
                true => curve.sub(&h, &curve.mul(&pivot, &curve.constant(k.div(&own_lead, &lead)))),
                false => h,
            };
            space = terms.into_iter().map(reduce).collect();
            best = Some(pivot);
        }
    }

    /// The order and leading coefficient at a point of a function, as a section of O(height).
    fn leading_term(&self, f: &Function<Fq>, height: i64, point: &Point<Fq>) -> (i64, Residue<PrimeField>) {
        let (k, (order, lead)) = (self.curve.k(), self.curve.leading_term(f, point));
        if point.chart() == Chart::Finite {
            return (order, lead);
        }
        let (pole, scale) = self.curve.leading_term(&self.curve.names()[0].1, point);
        (order - height * pole, k.mul(&lead, &k.signed_pow(&scale, -height)))
    }

    /// `divisor` is that of the torsor's function, and `bases` has a special point for each component.
    pub(super) fn normalise(&self, n: u64, torsor: &Cocycle<Fq>, divisor: &Divisor<Fq>, bases: &[usize]) -> Normal {
        let (curve, order) = (&self.curve, n as i64);
        let change = |height: i64| {
            let floor = divisor.iter().map(|(place, m)| (place.clone(), m.div_euclid(order)));
            let space = curve.riemann_roch(&self.plus_fibres(height, floor));
            let part = |sum, &base: &usize| Some(curve.add(&sum, &self.most_vanishing(&space, &self.points[base])?));
            Some((height, bases.iter().try_fold(curve.zero(), part)?, space.len() == bases.len()))
        };
        let (height, change, is_unique) = (0..).find_map(change).guaranteed("a bundle of large degree has sections");
        let f = curve.mul(&torsor.function, &curve.pow(&change, n));
        check!(f.denominator.len() == 1, "the normal form of a torsor is integral");
        let orders: Vec<_> =
            self.points.iter().map(|at| self.leading_term(&f, order * height, &at.point).0 as usize).collect();
        let condition = |(i, (at, &order)): (usize, (&Special, &usize))| {
            let (n, rest) = (n as usize, order % n as usize);
            let is_exact = at.role == Role::Marked || bases.contains(&i);
            [rest, (n - rest) % n, if is_exact { order } else { rest }.div_ceil(n)]
        };
        Normal {
            n,
            height,
            f,
            section: curve.mul(&torsor.section, &change),
            change,
            ceiling: divisor.iter().map(|(place, m)| (place.clone(), -(-m).div_euclid(order))).collect(),
            conditions: self.points.iter().zip(&orders).enumerate().map(condition).collect(),
            orders,
            is_unique,
        }
    }
}

impl Normal {
    /// The linear conditions if a has at most the given degree.
    pub(super) fn shape(&self, height: i64) -> Shape {
        let (n, orders) = (self.n as i64, self.conditions.clone());
        Shape { n: self.n, heights: [n * self.height, n * (height - self.height), height], orders }
    }

    /// A basis of the a of at most the given degree whose n-th power f divides, if the space deforms with the curve.
    pub(super) fn witnesses(&self, split: &Split, height: i64) -> Option<Vec<Vector<Fq>>> {
        let (curve, negated) = (&split.curve, self.ceiling.iter().map(|(place, m)| (place.clone(), -m)));
        let divisor = split.plus_fibres(height - self.height, negated);
        let degree: i64 = divisor.iter().map(|(place, m)| place.degree() as i64 * m).sum();
        let euler = degree + curve.model().degrees().iter().map(|degree| 1 - degree).sum::<i64>();
        let space = (euler > 0 && height >= self.height).then(|| curve.riemann_roch(&divisor))?;
        (space.len() as i64 == euler).then(|| space.iter().map(|h| curve.mul(h, &self.change).numerator).collect())
    }

    /// The triple of a witness, if f and g have no common zero but those that the conditions force.
    pub(super) fn triple(
        &self,
        split: &Split,
        geometry: &Geometry<Fq>,
        shape: &Shape,
        a: Vector<Fq>,
    ) -> Option<Triple<Fq>> {
        let (curve, k, model) = (&split.curve, split.curve.k(), split.curve.model());
        let (f, (cofactor, norm)) = (&self.f.numerator, model.cofactor(&self.f.numerator)?);
        let g = crate::algebra::lattice::divide(k, &model.product(&model.pow(&a, self.n), &cofactor), &norm);
        let (flipped, mut forced) = (curve.chart(Chart::Infinite), 0);
        for (point, at) in split.points.iter().enumerate() {
            let rest = shape.orders[point][1];
            forced += self.orders[point].min(rest);
            if rest > 0 || at.role == Role::Marked {
                geometry.expand(point, &g, shape.heights[1], rest + 1).pop().filter(|lead| !k.is_zero(lead))?;
            }
        }
        let at_infinity = [f, &g]
            .into_iter()
            .zip(shape.heights)
            .fold(flipped.fibre(&poly::monomial(k, self.n as usize)), |ideal, (h, height)| {
                flipped.adjoin(&ideal, &model.flip_element(h, height))
            });
        let common = model.adjoin(&model.principal_ideal(f), &g).colength() + at_infinity.colength();
        (common == forced).then(|| [f.clone(), g, a])
    }

    /// At each marked point, the value of a/z on the torsor's section: an n-th root of g.
    pub(super) fn roots(&self, split: &Split, shape: &Shape, a: &Vector<Fq>) -> Vec<Residue<PrimeField>> {
        let (k, a) = (split.curve.k(), Function::integral(split.curve.k(), a.clone()));
        let root = |at: &Special| match at.role {
            Role::Marked => k.div(
                &split.leading_term(&a, shape.heights[2], &at.point).1,
                &split.leading_term(&self.section, self.height, &at.point).1,
            ),
            _ => k.zero(),
        };
        split.points.iter().map(root).collect()
    }
}
