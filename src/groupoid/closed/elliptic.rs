//! Classes on a curve of genus 1 as torsion points of its Jacobian.

use super::functions::{coefficients, differentials, in_function, in_variable, primitive_part, small_places};
use super::{CellPoint, Class, Family, Frame, Pattern, Symmetry, Variable, exponent};
use crate::algebra::factor::Factor;
use crate::algebra::finite_algebra::FiniteAlgebra;
use crate::algebra::integer;
use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::context::retry;
use crate::curve::{Chart, Curve, Function, Place, Point};
use crate::error::Guaranteed;
use crate::field::algebraic::Algebraic;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Field, Poly, Residue, Ring, poly, power};
use crate::groupoid::kummer::Cocycle;
use crate::groupoid::splitting::{Attempt, all_roots};
use crate::sheaf::Weierstrass;

/// A point of a Weierstrass equation by its two coordinates, or the origin by none.
pub(super) type Affine<R> = Vec<Elem<R>>;

/// c P, for a point whose order divides `order`.
fn multiple<R: Ring>(curve: &Weierstrass<R>, point: &Affine<R>, c: u64, order: u64) -> Affine<R> {
    let (k, c) = (curve.ring, c % order);
    let mut product = power(point, &c.min(order - c).into(), |p, q| curve.add(p, q)).unwrap_or_default();
    if let ([x, y], true) = (&mut product[..], 2 * c > order) {
        *y = k.neg(&k.add(y, &curve.ordinates(x)[1]));
    }
    product
}

/// The polynomial of the abscissas of the points of order exactly n > 1.
fn abscissas<F: Field>(curve: &Weierstrass<F>, n: u64) -> Poly<F> {
    primitive_part(curve.ring, n, &|m| curve.division_polynomial(m as usize))
}

/// A basis of the points killed by n > 1.
pub(super) fn basis<L: Factor>(curve: &Weierstrass<L>, n: u64) -> Attempt<[Affine<L>; 2], L> {
    let l = curve.ring;
    let point = |x: &Elem<L>| Attempt::<_, L>::Ok(vec![x.clone(), all_roots(l, &curve.ordinates(x))?.swap_remove(0)]);
    let roots = all_roots(l, &abscissas(curve, n))?;
    let first = point(&roots[0])?;
    for x in &roots[1..] {
        let second = point(x)?;
        let is_new = |&(prime, _): &(u64, u32)| {
            let low = multiple(curve, &second, n / prime, n);
            (1..=prime / 2).all(|c| !l.equal(&multiple(curve, &first, c * (n / prime), n)[0], &low[0]))
        };
        if integer::factor(n).iter().all(is_new) {
            return Ok([first, second]);
        }
    }
    failed!("the torsion of an elliptic curve has rank 2")
}

/// A point Q with -n Q = P, for P other than the origin.
pub(super) fn divide<L: Factor>(curve: &Weierstrass<L>, point: &Affine<L>, n: u64) -> Attempt<Affine<L>, L> {
    let (l, line) = (curve.ring, PolyRing(curve.ring.clone()));
    let [below, own, above, two] = [n - 1, n, n + 1, 2].map(|m| curve.division_polynomial(m as usize));
    // The abscissa of n Q is x - psi_(n-1) psi_(n+1) / psi_n^2.
    let (mut product, mut square) = (line.mul(&below, &above), line.mul(&own, &own));
    let even = if n.is_multiple_of(2) { &mut square } else { &mut product };
    *even = poly::div(l, even, &two);
    let x = all_roots(l, &line.sub(&line.mul(&poly::linear(l, &point[0]), &square), &product))?.swap_remove(0);
    let is_part = |q: &Affine<L>| curve.add(&multiple(curve, q, n, u64::MAX), point).is_empty();
    let mut points = all_roots(l, &curve.ordinates(&x))?.into_iter().map(|y| vec![x.clone(), y]);
    Ok(points.find(is_part).guaranteed("a point or its negative lies over an abscissa"))
}

/// An isomorphism from a curve to a Weierstrass equation.
pub(super) struct Elliptic<L: Factor> {
    pub(super) coordinates: [Function<L>; 2],
    pub(super) a: Vec<Elem<L>>,
}

impl<L: Factor> Elliptic<L> {
    /// The coordinates begin with (c/u)^2 and (c/u)^3, for the uniformiser u of the origin, if c is given as `scale`.
    pub(super) fn new(curve: &Curve<L>, origin: &Point<L>, scale: Option<Elem<L>>) -> Self {
        let l = curve.k();
        let [(x, a), (y, b)] = [2, 3].map(|order| {
            let leading = |f| Some((curve.leading_term(&f, origin), f)).filter(|((pole, _), _)| *pole == -order);
            let function = curve.riemann_roch(&[(origin.place().clone(), order)]).into_iter().find_map(leading);
            function.map(|((_, lead), f)| (f, lead)).guaranteed("an elliptic curve has one gap")
        });
        let scale = scale.unwrap_or_else(|| l.div(&b, &a));
        let scaled = |f, lead, order| curve.mul(f, &curve.constant(l.div(&l.pow(&scale, order), lead)));
        Self::with_coordinates(curve, scaled(&x, &a, 2), scaled(&y, &b, 3))
    }

    fn with_coordinates(curve: &Curve<L>, x: Function<L>, y: Function<L>) -> Self {
        let (square, minus) = (curve.mul(&x, &x), curve.neg(&y));
        let top = curve.sub(&curve.mul(&y, &y), &curve.mul(&square, &x));
        let a = coefficients(curve, &[curve.mul(&x, &minus), square, minus, x.clone(), curve.one(), top]);
        Self { coordinates: [x, y], a }
    }

    /// The form y^2 = x^3 + a4 x + a6 with the same differential, in characteristic prime to 6.
    fn short(&self, curve: &Curve<L>) -> Self {
        let (l, [x, y], a) = (curve.k(), &self.coordinates, &self.a);
        let half = |c| l.div(c, &l.int(2));
        let y = curve.add(y, &in_function(curve, &[half(&a[2]), half(&a[0])], x));
        let shift = l.div(&l.add(&l.pow(&half(&a[0]), 2), &a[1]), &l.int(3));
        Self::with_coordinates(curve, curve.add(x, &curve.constant(shift)), y)
    }

    /// Miller's function, whose divisor is n (P) + (-n P) - (n + 1) (O).
    pub(super) fn function(&self, curve: &Curve<L>, point: &Affine<L>, n: u64) -> Function<L> {
        let (l, line, a) = (curve.k(), PolyRing(curve.k().clone()), &self.a);
        let (weierstrass, [x, y]) = (Weierstrass { ring: l, a }, &self.coordinates);
        let cubic = vec![a[4].clone(), a[3].clone(), a[1].clone(), l.one()];
        let linear = poly::trimmed(l, vec![a[2].clone(), a[0].clone()]);
        // The function is u(x) + v(x) y.
        let (mut u, mut v, mut last) = (line.one(), line.zero(), Vec::new());
        for _ in 0..n {
            let next = weierstrass.add(&last, point);
            if last.is_empty() && !next.is_empty() {
                [u, v] = [u, v].map(|f| line.mul(&f, &poly::linear(l, &point[0])));
            } else if !next.is_empty() {
                // The line y + chord(x) through both points, over the vertical through the last.
                let slope = match l.try_inv(&l.sub(&last[0], &point[0])) {
                    Some(inverse) => l.mul(&l.sub(&last[1], &point[1]), &inverse),
                    None => l.div(
                        &l.sub(&poly::eval(l, &poly::derivative(l, &cubic), &point[0]), &l.mul(&a[0], &point[1])),
                        &l.add(&l.add(&point[1], &point[1]), &poly::eval(l, &linear, &point[0])),
                    ),
                };
                let chord = poly::trimmed(l, vec![l.sub(&l.mul(&slope, &point[0]), &point[1]), l.neg(&slope)]);
                let product = [
                    line.add(&line.mul(&u, &chord), &line.mul(&v, &cubic)),
                    line.add(&u, &line.mul(&v, &line.sub(&chord, &linear))),
                ];
                [u, v] = product.map(|f| poly::div(l, &f, &poly::linear(l, &last[0])));
            }
            last = next;
        }
        curve.add(&in_function(curve, &u, x), &curve.mul(&in_function(curve, &v, x), y))
    }
}

/// An element of a chart that generates the residue field of a separable place, and its minimal polynomial.
pub(super) fn residue_generator<F: Factor>(curve: &Curve<F>, place: &Place<F>) -> (Vec<Poly<F>>, Poly<F>) {
    let model = curve.chart(place.chart());
    retry("generate a residue field", |trial| {
        let a = if trial < model.rank() {
            model.basis_element(trial)
        } else {
            (0..model.rank()).map(|_| poly::constant(curve.k(), curve.k().random())).collect()
        };
        let minimal = model.minimal_polynomial_mod(place.ideal(), &a);
        (minimal.len() > place.degree()).then_some((a, minimal))
    })
}

pub(super) struct Torsion<F: Factor> {
    k: F,
    orders: Vec<u64>,
    /// The coefficients of the Jacobian.
    a: Vec<Elem<F>>,
    /// The field of a point of the curve, and the isomorphism over it.
    field: Algebraic<F>,
    coordinates: [Function<Algebraic<F>>; 2],
}

impl<F: Factor> Torsion<F> {
    /// Without a rational point, the Jacobian is the one short equation that has a given rational differential. There is
    /// none such in characteristic 2 and 3.
    pub(super) fn new(curve: &Curve<F>, orders: &[u64]) -> Option<Self> {
        let k = curve.k();
        let is_plain = |place: &Place<F>| place.chart() == Chart::Finite && place.ramification() == 1;
        let place = small_places(curve).find(|place| place.degree() == 1).or_else(|| {
            small_places(curve).filter(|place| is_plain(place) && !k.is_zero(&k.int(6))).min_by_key(Place::degree)
        })?;
        let (generator, modulus) = residue_generator(curve, &place);
        let field = Algebraic::new(k, modulus);
        let embed = |c: &Elem<F>| field.constant(c.clone());
        let over = curve.map_field(&field, embed);
        let model = over.chart(place.chart());
        let generator: Vec<_> = generator.iter().map(|entry| field.extend(entry)).collect();
        let equation = model.sub(&generator, &model.polynomial(poly::constant(&field, field.generator())));
        let origin = over.points_of(place.chart(), &model.adjoin(&place.ideal().map(&field, embed), &equation));
        let Elliptic { coordinates, a } = if place.degree() == 1 {
            Elliptic::new(&over, &origin[0], None)
        } else {
            // With x - c for the parameter, the differential h dx is nearly that of h (x - c).
            let integral = curve.mul(&differentials(curve)[0], &curve.polynomial(place.prime().to_vec()));
            let lead = over.leading_term(&integral.map(&field, embed), &origin[0]).1;
            Elliptic::new(&over, &origin[0], Some(field.inv(&lead))).short(&over)
        };
        check!(a.iter().all(|c| c.len() <= 1), "the Jacobian is defined over the base field");
        let a = a.iter().map(|c| poly::coefficient(k, c, 0)).collect();
        Some(Self { k: k.clone(), orders: orders.to_vec(), a, field, coordinates })
    }

    fn over(&self, l: &Algebraic<F>) -> Vec<Residue<F>> {
        l.extend(&self.a)
    }

    /// The summands whose point is not the origin, with its order. Each has the variables x and y.
    fn points(pattern: &Pattern) -> impl Iterator<Item = (usize, u64)> {
        pattern[0][0].iter().copied().enumerate().filter(|&(_, order)| order > 1)
    }
}

impl<F: Factor> Family<F> for Torsion<F> {
    fn rank(&self) -> usize {
        2
    }

    fn origin(&self) -> Option<&[Elem<F>]> {
        (self.field.degree() > 1).then(|| self.field.modulus())
    }

    /// The order of the point of each summand.
    fn pattern(&self, class: &Class, _: &Symmetry) -> Pattern {
        let order = |(i, &n): (usize, &u64)| n / class.iter().fold(n, |gcd, a| num_integer::gcd(gcd, a[i]));
        vec![vec![self.orders.iter().enumerate().map(order).collect()]]
    }

    fn variables(&self, pattern: &Pattern) -> Vec<Variable> {
        let point = |((_, order), c): ((usize, u64), i64)| {
            let [x, y] = if order == 2 { [c, 0] } else { [0, c] };
            [Variable { degree: 1, coefficient: x }, Variable { degree: 2, coefficient: y }]
        };
        Self::points(pattern).zip(1..).flat_map(point).collect()
    }

    fn equations(&self, pattern: &Pattern, ring: &MultiRing<F>) -> Vec<MultiPoly<F>> {
        let a: Vec<_> = self.a.iter().map(|c| ring.constant(c.clone())).collect();
        let point = |(i, (_, order)): (usize, (usize, u64))| {
            let ordinates = Weierstrass { ring, a: &a }.ordinates(&ring.variable(2 * i));
            let ordinates = if order == 2 { poly::derivative(ring, &ordinates) } else { ordinates };
            let abscissas = abscissas(&Weierstrass { ring: &self.k, a: &self.a }, order);
            [in_variable(ring, &abscissas, 2 * i), poly::eval(ring, &ordinates, &ring.variable(2 * i + 1))]
        };
        Self::points(pattern).enumerate().flat_map(point).collect()
    }

    fn images(&self, pattern: &Pattern, symmetry: &Symmetry, algebra: &FiniteAlgebra<F>) -> Vec<Vec<Elem<F>>> {
        let a: Vec<_> = self.a.iter().map(|c| algebra.constant(c.clone())).collect();
        let image = |(i, (summand, order)): (usize, (usize, u64))| {
            let point = vec![algebra.variable(2 * i), algebra.variable(2 * i + 1)];
            multiple(&Weierstrass { ring: algebra, a: &a }, &point, symmetry.scale[summand], order)
        };
        Self::points(pattern).enumerate().flat_map(image).collect()
    }

    fn frame(&self, l: &Algebraic<F>) -> Attempt<Frame<F>, Algebraic<F>> {
        Ok(basis(&Weierstrass { ring: l, a: &self.over(l) }, exponent(&self.orders))?.into())
    }

    fn values(&self, l: &Algebraic<F>, frame: &Frame<F>, class: &Class) -> Vec<Residue<F>> {
        let (curve, n) = (Weierstrass { ring: l, a: &self.over(l) }, exponent(&self.orders));
        let point = |(i, order): (usize, &u64)| {
            let [p, q] = [0, 1].map(|j| multiple(&curve, &frame[j], class[j][i] * (n / order), n));
            curve.add(&p, &q)
        };
        self.orders.iter().enumerate().flat_map(point).collect()
    }

    fn cocycle(&self, pattern: &Pattern, summand: usize, point: &CellPoint<F>) -> Cocycle<Algebraic<F>> {
        let (curve, l) = (&point.curve, point.curve.k());
        let image = |c: &Residue<F>| poly::eval(l, &l.extend(c), point.origin.as_ref().unwrap_or(&l.zero()));
        let elliptic = Elliptic { coordinates: self.coordinates.each_ref().map(|f| f.map(l, image)), a: self.over(l) };
        let position = Self::points(pattern).position(|(other, _)| other == summand);
        let torsion = position.map_or(Vec::new(), |i| point.values[2 * i..][..2].to_vec());
        Cocycle { function: elliptic.function(curve, &torsion, self.orders[summand]), section: curve.one() }
    }
}
