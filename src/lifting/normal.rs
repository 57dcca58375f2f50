//! The normal form of a Kummer torsor over a finite field, which commutes with Galois and with reduction.
//!
//! Among the integral functions f of least degree in the class, it is the one that vanishes most at a base point of each
//! geometric component. That determines f up to a constant.

use super::geometry::{Geometry, Shape, Triple};
use super::global::Fq;
use super::site::Role;
use crate::algebra::lattice::Vector;
use crate::curve::{Chart, Curve, Function, Ideal, Point};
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

/// The zeros of a section of O(n height), over n and rounded up, on both charts.
type Ceiling = [Ideal<Fq>; 2];

/// The inverse of a torsor, with an integral function.
pub(super) struct Inverse<'a> {
    cocycle: &'a Cocycle<Fq>,
    height: i64,
    ceiling: Ceiling,
}

pub(super) struct Normal {
    n: u64,
    /// The degree of f, over n.
    pub(super) height: i64,
    pub(super) f: Function<Fq>,
    /// f and its section are powers of `change` over the function and section of the `inverse` torsor.
    pub(super) change: Function<Fq>,
    inverse: Function<Fq>,
    /// The degree of that torsor's function, over n.
    inverse_height: i64,
    ceiling: Ceiling,
    /// The orders of f at the special points, as a section.
    pub(super) orders: Vec<usize>,
    /// The least orders of f, g and a.
    pub(super) conditions: Vec<[usize; 3]>,
    /// Whether f is the only function of its degree in the class, up to constants.
    pub(super) is_unique: bool,
    /// The product of the f of the class for all lists of bases, and their number, if a witness should avoid all of them.
    pub(super) product: Option<(Vector<Fq>, usize)>,
}

impl Split {
    fn ceiling(&self, f: &Vector<Fq>, n: u64, height: i64) -> Ceiling {
        let (curve, model) = (&self.curve, self.curve.model());
        let (principal, flipped) = (model.principal_ideal(f), model.flip_element(f, n as i64 * height));
        let divide = |order: i64| (order as u64).div_ceil(n) as i64;
        let is_finite = principal.colength() as i64 == n as i64 * height * model.rank() as i64;
        let infinite = curve.places_at_infinity().iter().filter(|_| !is_finite);
        let infinite: Vec<_> = infinite.map(|place| (place.clone(), divide(place.order(&flipped)))).collect();
        let finite = curve.root_ideal((f, &principal), n, &|_, order| Ok(divide(order)));
        [finite.ok().guaranteed("any order can be rounded"), curve.ideal(Chart::Infinite, &infinite)]
    }

    pub(super) fn inverse<'a>(&self, n: u64, cocycle: &'a Cocycle<Fq>) -> Inverse<'a> {
        let Function { numerator, denominator } = &cocycle.function;
        check!(denominator.len() == 1, "a Kummer function is integral");
        let height = (self.curve.model().degree(numerator) as u64).div_ceil(n) as i64;
        Inverse { cocycle, height, ceiling: self.ceiling(numerator, n, height) }
    }

    /// The number of common zeros of two sections. Those at infinity count up to `depth` fibres.
    fn common_zeros(&self, [f, g]: [&Vector<Fq>; 2], heights: [i64; 2], depth: usize) -> usize {
        let (model, flipped) = (self.curve.model(), self.curve.chart(Chart::Infinite));
        let adjoin = |ideal, (h, height): (&Vector<Fq>, i64)| flipped.adjoin(&ideal, &model.flip_element(h, height));
        let at_infinity =
            [f, g].into_iter().zip(heights).fold(flipped.fibre(&poly::monomial(model.k(), depth)), adjoin);
        model.adjoin(&model.principal_ideal(f), g).colength() + at_infinity.colength()
    }

    /// Whether g has just the given `orders` at the punctures where f must vanish, is a unit at the marked points, and has no
    /// other zero in common with f. Neither may be zero on a component.
    pub(super) fn are_apart(
        &self,
        geometry: &Geometry<Fq>,
        pair: [&Vector<Fq>; 2],
        heights: [i64; 2],
        orders: &[usize],
    ) -> bool {
        let order = |i: usize, point, bound| {
            geometry.expand(point, pair[i], heights[i], bound).iter().take_while(|c| c.is_empty()).count()
        };
        let is_exact = |(point, (at, &own)): (usize, (&Special, &usize))| {
            (own == 0 && at.role != Role::Marked) || order(1, point, own + 1) == own
        };
        let forced = || orders.iter().enumerate().map(|(point, &own)| order(0, point, own)).sum::<usize>();
        self.points.iter().zip(orders).enumerate().all(is_exact)
            && self.common_zeros(pair, heights, orders.iter().fold(1, |depth, &own| own.max(depth))) == forced()
    }

    /// The function of a space that vanishes most at a point, on its component alone, unless all are zero there.
    fn most_vanishing(&self, space: &[Vector<Fq>], base: &Special) -> Option<Function<Fq>> {
        let (curve, k) = (&self.curve, self.curve.k());
        let part = |h: &Vector<Fq>| Function::integral(k, curve.model().product(h, &self.idempotents[base.component]));
        let (mut space, mut best): (Vec<_>, _) = (space.iter().map(part).collect(), None);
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

    /// `bases` has a special point for each component. Starting from the inverse keeps all functions integral.
    pub(super) fn normalise(&self, n: u64, inverse: &Inverse, bases: &[usize]) -> Normal {
        let (curve, model, order, [finite, infinite]) = (&self.curve, self.curve.model(), n as i64, &inverse.ceiling);
        let change = |height: i64| {
            let space = curve.sections(finite, infinite, height + inverse.height);
            let part = |sum, &base: &usize| Some(curve.add(&sum, &self.most_vanishing(&space, &self.points[base])?));
            Some((height, bases.iter().try_fold(curve.zero(), part)?, space.len() == bases.len()))
        };
        let (height, change, is_unique) = (0..).find_map(change).guaranteed("a bundle of large degree has sections");
        let f = model.quotient(&model.pow(&change.numerator, n), &inverse.cocycle.function.numerator);
        let f = Function::integral(curve.k(), f);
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
            ceiling: self.ceiling(&f.numerator, n, height),
            f,
            change,
            inverse: inverse.cocycle.section.clone(),
            inverse_height: inverse.height,
            conditions: self.points.iter().zip(&orders).enumerate().map(condition).collect(),
            orders,
            is_unique,
            product: None,
        }
    }
}

impl Normal {
    /// The linear conditions if a has at most the given degree.
    pub(super) fn shape(&self, height: i64) -> Shape {
        let (n, orders) = (self.n as i64, self.conditions.clone());
        Shape { n: self.n, heights: [n * self.height, n * (height - self.height), height], orders, pins: Vec::new() }
    }

    /// A basis of the a of at most the given degree whose n-th power f divides, if the space deforms with the curve.
    pub(super) fn witnesses(&self, split: &Split, height: i64) -> Option<Vec<Vector<Fq>>> {
        let (curve, [finite, infinite]) = (&split.curve, &self.ceiling);
        let all: i64 = curve.model().degrees().iter().map(|degree| height + 1 - degree).sum();
        let euler = all - (finite.colength() + infinite.colength()) as i64;
        let space = (euler > 0 && height >= self.height).then(|| curve.sections(finite, infinite, height));
        space.filter(|space| space.len() as i64 == euler)
    }

    /// The triple of a witness, if g has no zero in common with f, or with the `product` if it `avoids` that, but those that
    /// the conditions force.
    pub(super) fn triple(
        &self,
        (split, geometry): (&Split, &Geometry<Fq>),
        shape: &Shape,
        a: Vector<Fq>,
        avoids: bool,
    ) -> Option<Triple<Fq>> {
        let (model, f) = (split.curve.model(), &self.f.numerator);
        let g = model.quotient(&model.pow(&a, self.n), f);
        let (avoided, copies) = self.product.as_ref().filter(|_| avoids).map_or((f, 1), |(f, copies)| (f, *copies));
        let (heights, orders) = ([copies as i64 * shape.heights[0], shape.heights[1]], shape.orders.iter());
        let orders: Vec<_> = orders.map(|own| own[1]).collect();
        split.are_apart(geometry, [avoided, &g], heights, &orders).then(|| [f.clone(), g, a])
    }

    /// At each marked point, the value of a/z on the torsor's section: an n-th root of g.
    pub(super) fn roots(&self, split: &Split, shape: &Shape, a: &Vector<Fq>) -> Vec<Residue<PrimeField>> {
        let (k, a) = (split.curve.k(), Function::integral(split.curve.k(), a.clone()));
        let root = |at: &Special| {
            let lead = |f, height| split.leading_term(f, height, &at.point).1;
            let above = || k.mul(&lead(&a, shape.heights[2]), &lead(&self.inverse, self.inverse_height));
            match at.role {
                Role::Marked => k.div(&above(), &lead(&self.change, self.height + self.inverse_height)),
                _ => k.zero(),
            }
        };
        split.points.iter().map(root).collect()
    }
}
