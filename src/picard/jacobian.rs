//! The group law on divisor classes of a geometrically connected curve, over a field that is not tiny.
//!
//! H is the divisor of poles of x. Every class is an ideal plus a multiple of H, and is reduced with functions that have
//! no zero at infinity, so no second lattice is needed.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, Zero};

use crate::algebra::factor::Factor;
use crate::algebra::lattice::Vector;
use crate::context::retry;
use crate::curve::{Chart, Curve, Divisor, Function, Ideal, Point};
use crate::field::{Elem, Finite, poly};

/// Plus or minus (the divisor of `ideal` + `fibres` H), with a value at each marked point.
///
/// The class of (div g, the leading coefficients of g) is zero.
#[derive(Clone)]
pub(crate) struct Class<F: Factor> {
    pub(super) ideal: Ideal<F>,
    pub(super) fibres: i64,
    pub(super) values: Vec<Elem<F>>,
    /// Reduction negates, so the sign is carried instead of being undone each time.
    negative: bool,
}

impl<F: Factor> Class<F> {
    pub(crate) fn neg(mut self) -> Self {
        self.negative ^= true;
        self
    }

    /// The image under an automorphism of the field that fixes the curve. The values stay in their positions.
    pub(crate) fn conjugate(&self, k: &F, image: impl Fn(&Elem<F>) -> Elem<F>) -> Self {
        Self { ideal: self.ideal.map(k, &image), values: self.values.iter().map(&image).collect(), ..*self }
    }
}

/// The Picard group of a curve, with line bundles trivialised at the marked points.
#[derive(Clone)]
pub(crate) struct Jacobian<F: Factor> {
    curve: Curve<F>,
    marks: Vec<Point<F>>,
}

impl<F: Factor> Jacobian<F> {
    pub(crate) fn new(curve: &Curve<F>, marks: &[Point<F>]) -> Self {
        Self { curve: curve.clone(), marks: marks.to_vec() }
    }

    pub(crate) fn curve(&self) -> &Curve<F> {
        &self.curve
    }

    pub(crate) fn class(&self, ideal: Ideal<F>, fibres: i64) -> Class<F> {
        Class { ideal, fibres, values: vec![self.curve.k().one(); self.marks.len()], negative: false }
    }

    pub(crate) fn zero(&self) -> Class<F> {
        self.class(self.curve.model().unit_ideal(), 0)
    }

    fn leading_coefficients(&self, a: &Vector<F>) -> impl Iterator<Item = Elem<F>> {
        let f = Function::integral(self.curve.k(), a.clone());
        self.marks.iter().map(move |mark| self.curve.leading_term(&f, mark).1)
    }

    /// The class of an effective divisor at infinity.
    pub(crate) fn class_at_infinity(&self, divisor: &Divisor<F>) -> Class<F> {
        let (curve, ideal) = (&self.curve, self.curve.ideal(Chart::Infinite, divisor));
        if ideal.colength() == 0 {
            return self.zero();
        }
        // An element a with just these zeros at infinity has div a = (a) + divisor - degree H.
        let (model, least) = (curve.model(), ideal.by_degree()[0].0);
        retry("move a divisor away from infinity", |trial| {
            let degree = least + trial as i64 / 2;
            let a = model.flip_element(&curve.chart(Chart::Infinite).random_element(&ideal, degree), degree);
            let finite = Some(model.principal_ideal(&a)).filter(Ideal::has_full_rank)?;
            (finite.colength() + ideal.colength() == degree as usize * curve.degree()).then(|| Class {
                ideal: finite,
                fibres: -degree,
                values: self.leading_coefficients(&a).collect(),
                negative: true,
            })
        })
    }

    /// A sum of multiples of the largest divisors below those of some lists of non-zero functions.
    pub(crate) fn common_divisors(&self, lists: &[(i64, Vec<Function<F>>)]) -> Class<F> {
        let (curve, model, mut terms) = (&self.curve, self.curve.model(), Vec::new());
        for (multiple, functions) in lists {
            let (numerators, denominator) = curve.common_denominator(functions);
            let ideal =
                numerators[1..].iter().fold(model.principal_ideal(&numerators[0]), |ideal, a| model.adjoin(&ideal, a));
            let classes = [(*multiple, ideal), (-multiple, model.fibre(&denominator))];
            terms.extend(
                classes
                    .into_iter()
                    .filter(|(_, ideal)| ideal.colength() > 0)
                    .map(|(c, ideal)| (c.into(), self.class(ideal, 0))),
            );
        }
        for place in curve.places_at_infinity() {
            let order = |(multiple, functions): &(i64, Vec<_>)| {
                multiple * functions.iter().map(|f| curve.valuation(f, place)).min().unwrap_or(0)
            };
            let order: i64 = lists.iter().map(order).sum();
            terms.extend((order != 0).then(|| (order.into(), self.class_at_infinity(&vec![(place.clone(), 1)]))));
        }
        self.combination(terms)
    }

    pub(crate) fn point(&self, point: &Point<F>) -> Class<F> {
        match point.chart() {
            Chart::Finite => self.class(point.place().ideal().clone(), 0),
            Chart::Infinite => self.class_at_infinity(&vec![(point.place().clone(), 1)]),
        }
    }

    /// The same class, reduced, with the other sign.
    fn flip(&self, class: &Class<F>) -> Class<F> {
        let (k, model, basis) = (self.curve.k(), self.curve.model(), class.ideal.by_degree());
        if class.ideal.colength() == 0 {
            let values = class.values.iter().map(|value| k.inv(value)).collect();
            return Class { ideal: class.ideal.clone(), fibres: -class.fibres, values, negative: !class.negative };
        }
        let (a, degree, principal) = retry("reduce a divisor", |trial| {
            let degree = basis[0].0 + trial as i64 / 3;
            let a = if trial == 0 { basis[0].1.clone() } else { model.random_element(&class.ideal, degree) };
            let principal = Some(model.principal_ideal(&a)).filter(Ideal::has_full_rank)?;
            (principal.colength() == degree as usize * model.rank()).then_some((a, degree, principal))
        });
        let colength = principal.colength() - class.ideal.colength();
        let ideal = model.colon(&principal, basis[1..].iter().chain(&basis[..1]).map(|&(_, v)| v), colength);
        check!(ideal.colength() == colength, "a principal divisor has degree zero");
        let values =
            self.leading_coefficients(&a).zip(&class.values).map(|(lead, value)| k.div(&lead, value)).collect();
        Class { ideal, fibres: -class.fibres - degree, values, negative: !class.negative }
    }

    /// The same class as an ideal plus a multiple of H.
    pub(crate) fn positive(&self, class: Class<F>) -> Class<F> {
        if class.negative { self.flip(&class) } else { class }
    }

    pub(crate) fn add(&self, a: &Class<F>, b: &Class<F>) -> Class<F> {
        if a.negative != b.negative {
            let (small, large) = if a.ideal.colength() < b.ideal.colength() { (a, b) } else { (b, a) };
            return self.add(&self.flip(small), large);
        }
        let sum = Class {
            ideal: self.curve.model().ideal_product(&a.ideal, &b.ideal),
            fibres: a.fibres + b.fibres,
            values: a.values.iter().zip(&b.values).map(|(a, b)| self.curve.k().mul(a, b)).collect(),
            negative: a.negative,
        };
        if sum.ideal.colength() < self.curve.genus() + self.curve.degree() { sum } else { self.flip(&sum) }
    }

    pub(crate) fn sub(&self, a: &Class<F>, b: &Class<F>) -> Class<F> {
        self.add(a, &b.clone().neg())
    }

    /// If the divisor is that of a function, the values over its leading coefficients: unique up to a common factor.
    pub(crate) fn principal_values(&self, class: &Class<F>) -> Option<Vec<Elem<F>>> {
        let (k, (degree, a)) = (self.curve.k(), class.ideal.by_degree()[0]);
        if degree + class.fibres != 0 || class.ideal.colength() != degree as usize * self.curve.degree() {
            return None;
        }
        let quotient = |(lead, value)| if class.negative { k.div(&lead, value) } else { k.div(value, &lead) };
        Some(self.leading_coefficients(a).zip(&class.values).map(quotient).collect())
    }

    pub(crate) fn is_principal(&self, class: &Class<F>) -> bool {
        self.principal_values(class).is_some()
    }

    pub(crate) fn multiple(&self, factor: impl Into<BigInt>, class: &Class<F>) -> Class<F> {
        self.combination([(factor.into(), class.clone())])
    }

    /// A sum of multiples, by the method of Bos and Coster.
    pub(crate) fn combination(&self, terms: impl IntoIterator<Item = (BigInt, Class<F>)>) -> Class<F> {
        let term = |(c, class): (BigInt, Class<F>)| {
            Term(c.magnitude().clone(), if c.is_negative() { class.neg() } else { class })
        };
        let mut heap: BinaryHeap<_> = terms.into_iter().filter(|(c, _)| !c.is_zero()).map(term).collect();
        while let Some(Term(c, class)) = heap.pop() {
            let times = |c| crate::field::power(&class, c, |a, b| self.add(a, b));
            let Some(Term(next, other)) = heap.pop() else { return times(&c).unwrap_or_else(|| self.zero()) };
            let (quotient, remainder) = c.div_rem(&next);
            heap.extend(times(&quotient).map(|multiple| Term(next, self.add(&multiple, &other))));
            if !remainder.is_zero() {
                heap.push(Term(remainder, class));
            }
        }
        self.zero()
    }

    /// The difference of two random points. These generate the group once the field is as large as `Sheet` demands.
    pub(crate) fn random(&self, origin: &Class<F>) -> Class<F> {
        self.sub(&self.point(&self.curve.random_point()), origin)
    }
}

impl<F: Finite> Jacobian<F> {
    /// A number that depends on the class alone, and tells most classes of degree -genus modulo that of H apart.
    pub(crate) fn fingerprint(&self, class: &Class<F>) -> u64 {
        let (k, model, class) = (self.curve.k(), self.curve.model(), self.positive(class.clone()));
        let basis = class.ideal.by_degree();
        let (degree, a) = basis[0];
        let is_unique = basis.get(1).is_none_or(|&(next, _)| next > degree);
        if !is_unique || degree as usize * model.rank() != class.ideal.colength() + self.curve.genus() {
            return 0;
        }
        // The zeros of the only section.
        let zeros = poly::div(k, &model.principal_ideal(a).index(), &class.ideal.index());
        zeros.iter().fold(1, |hash: u64, c| hash.rotate_left(21).wrapping_mul(0x100_0000_01b3) ^ k.fingerprint(c))
    }
}

/// A multiple of a class, ordered by its size.
struct Term<F: Factor>(BigUint, Class<F>);

impl<F: Factor> Ord for Term<F> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<F: Factor> PartialOrd for Term<F> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<F: Factor> PartialEq for Term<F> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<F: Factor> Eq for Term<F> {}
