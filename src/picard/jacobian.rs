//! The group law on divisor classes of a geometrically connected curve, over a field that is not tiny.
//!
//! H is the divisor of poles of x. Every class is an ideal plus a multiple of H, and is reduced with functions that have
//! no zero at infinity, so no second lattice is needed.

use std::collections::BinaryHeap;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::cantor::{self, Cantor, Mumford};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::Vector;
use crate::context::retry;
use crate::curve::{Chart, Curve, Divisor, Function, Ideal, Point};
use crate::field::{Elem, Finite, Ring, poly, power};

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

    /// Without its values.
    pub(super) fn mumford(&self, law: &Cantor<F>) -> Mumford<F> {
        let class = law.of_ideal(&self.ideal, self.fibres);
        if self.negative { law.neg(&class) } else { class }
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
    /// A quicker law for long sums, on a double cover without marks.
    pub(super) cantor: Option<Arc<Cantor<F>>>,
}

impl<F: Factor> Jacobian<F> {
    pub(crate) fn new(curve: &Curve<F>, marks: &[Point<F>]) -> Self {
        let cantor = marks.is_empty().then(|| Cantor::new(curve.model())).flatten().map(Arc::new);
        Self { curve: curve.clone(), marks: marks.to_vec(), cantor }
    }

    pub(crate) fn curve(&self) -> &Curve<F> {
        &self.curve
    }

    pub(crate) fn class(&self, ideal: Ideal<F>, fibres: i64) -> Class<F> {
        Class { ideal, fibres, values: vec![self.curve.k().one(); self.marks.len()], negative: false }
    }

    pub(super) fn of_mumford(&self, law: &Cantor<F>, class: Mumford<F>) -> Class<F> {
        let (ideal, fibres) = law.ideal(class);
        self.class(ideal, fibres)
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

    /// The class of D + `fibres` H', for an effective divisor D of the given degree and the poles H' of a function `x`.
    /// The largest divisor below those of the non-zero `functions` is D - `poles` H'.
    pub(crate) fn of_functions(
        &self,
        (functions, poles): (&[Function<F>], i64),
        degree: usize,
        (x, fibres): (&Function<F>, i64),
    ) -> Class<F> {
        let (curve, model) = (&self.curve, self.curve.model());
        // The largest divisor below those of some functions, on the finite chart, as zeros and poles.
        let common = |functions: &[Function<F>]| {
            let (numerators, denominator) = curve.common_denominator(functions);
            let adjoin = |ideal, a: &Vector<F>| model.adjoin(&ideal, a);
            [numerators[1..].iter().fold(model.principal_ideal(&numerators[0]), adjoin), model.fibre(&denominator)]
        };
        let ([zeros, below], [x_zeros, x_below]) = (common(functions), common(&[curve.one(), x.clone()]));
        let size = |a: &Ideal<F>, b: &Ideal<F>| a.colength() as i64 - b.colength() as i64;
        // Valuations of large functions are slow, and needless if the finite part of D is all of it.
        let is_finite = size(&zeros, &below) + poles * size(&x_below, &x_zeros) == degree as i64;
        let finite = [(1, zeros), (-1, below), (-poles - fibres, x_zeros), (poles + fibres, x_below)];
        let finite = finite.into_iter().filter(|(_, ideal)| ideal.colength() > 0);
        let mut terms: Vec<_> = finite.map(|(c, ideal)| (c.into(), self.class(ideal, 0))).collect();
        for place in curve.places_at_infinity() {
            let pole = -curve.valuation(x, place).min(0);
            let least = || functions.iter().map(|f| curve.valuation(f, place)).min().unwrap_or(0);
            let order = fibres * pole + if is_finite { 0 } else { least() + poles * pole };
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

    /// A sum of multiples.
    pub(crate) fn combination(&self, terms: impl IntoIterator<Item = (BigInt, Class<F>)>) -> Class<F> {
        self.sum_of_conjugates(terms.into_iter().map(|(c, class)| (vec![c], class)).collect(), &Clone::clone)
    }

    /// A sum of integer polynomials in an automorphism of the field that fixes the curve, each applied to a class.
    pub(super) fn sum_of_conjugates(
        &self,
        mut terms: Vec<(Vec<BigInt>, Class<F>)>,
        image: &dyn Fn(&Elem<F>) -> Elem<F>,
    ) -> Class<F> {
        terms.retain(|(polynomial, _)| polynomial.iter().any(|c| !c.is_zero()));
        let bits: u64 = terms.iter().flat_map(|(polynomial, _)| polynomial).map(BigInt::bits).sum();
        let sum = match self.cantor.as_deref().filter(|_| bits > 2) {
            Some(law) => {
                let terms = terms.into_iter().map(|(polynomial, class)| (polynomial, class.mumford(law))).collect();
                let sum = bos_coster(terms, &|a| a.conjugate(image), &|a| law.neg(a), &|a, b| law.add(a, b));
                sum.map(|sum| self.of_mumford(law, sum))
            }
            None => {
                bos_coster(terms, &|a| a.conjugate(self.curve.k(), image), &|a| a.clone().neg(), &|a, b| self.add(a, b))
            }
        };
        sum.unwrap_or_else(|| self.zero())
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
        cantor::fingerprint(k, &zeros)
    }
}

/// A sum of polynomials in `conjugate`, each applied to an element, by the method of Bos and Coster. `None` if empty.
fn bos_coster<T: Clone>(
    terms: Vec<(Vec<BigInt>, T)>,
    conjugate: &dyn Fn(&T) -> T,
    neg: &dyn Fn(&T) -> T,
    add: &dyn Fn(&T, &T) -> T,
) -> Option<T> {
    let (mut heap, mut elements) = (BinaryHeap::new(), Vec::new());
    for (polynomial, mut element) in terms {
        for (i, c) in polynomial.iter().enumerate() {
            if i > 0 {
                element = conjugate(&element);
            }
            if !c.is_zero() {
                heap.push((c.magnitude().clone(), elements.len()));
                elements.push(if c.is_negative() { neg(&element) } else { element.clone() });
            }
        }
    }
    loop {
        let (c, i) = heap.pop()?;
        let Some((next, j)) = heap.peek().cloned() else { return power(&elements[i], &c, add) };
        let (quotient, remainder) = c.div_rem(&next);
        elements[j] = add(&power(&elements[i], &quotient, add)?, &elements[j]);
        if !remainder.is_zero() {
            heap.push((remainder, i));
        }
    }
}
