//! A plane model of a curve, and functions written in its two variables.

use super::{Curve, CurveMap, Function, Place};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::context::retry;
use crate::error::Guaranteed;
use crate::field::{Elem, Field, Poly, Ring, poly};

/// The exponent of each variable, and the coefficient.
pub(crate) type Term<F> = (Vec<u32>, Elem<F>);

/// A rational function for output.
#[derive(Clone)]
pub(crate) struct Expression<F: Field> {
    pub(crate) variables: Vec<String>,
    pub(crate) numerator: Vec<Term<F>>,
    pub(crate) denominator: Vec<Term<F>>,
}

impl<F: Field> Expression<F> {
    /// Entry j of `numerator` is the coefficient of the j-th power of the second variable.
    fn new(k: &F, variables: &[String], numerator: &[Poly<F>], denominator: &Poly<F>) -> Self {
        let terms = |rows: &[Poly<F>]| -> Vec<Term<F>> {
            let all = rows.iter().enumerate().flat_map(|(j, row)| row.iter().enumerate().map(move |(i, c)| (i, j, c)));
            let term =
                |(i, j, c): (usize, usize, &Elem<F>)| ([i as u32, j as u32][..variables.len()].to_vec(), c.clone());
            all.filter(|(_, _, c)| !k.is_zero(c)).map(term).rev().collect()
        };
        Self {
            variables: variables.to_vec(),
            numerator: terms(numerator),
            denominator: terms(std::slice::from_ref(denominator)),
        }
    }
}

/// A function that generates the function field over k(x), with the basis as polynomials in it.
pub(crate) struct Coordinates<F: Field> {
    variables: Vec<String>,
    generator: Function<F>,
    /// The coefficients of the generator's equation.
    equation: Vec<Poly<F>>,
    basis: Vec<Function<F>>,
}

impl<F: Factor> Curve<F> {
    /// An integral generator of small degree of the function field over k(x), with its minimal polynomial.
    pub(crate) fn primitive_element(&self) -> (Vector<F>, Vec<Poly<F>>) {
        let model = self.model();
        let (all, top) = (model.unit_ideal(), model.degrees().iter().copied().max().unwrap_or(0));
        let shortest = all.by_degree();
        retry("find a primitive element", |trial| {
            let a = match shortest.get(1) {
                Some((_, a)) if trial == 0 => (*a).clone(),
                Some((degree, _)) => {
                    model.random_element(&all, (degree + trial as i64 / 3).min(top + trial as i64 / 30))
                }
                None => model.zero(),
            };
            let minimal = model.minimal_polynomial(&a);
            (minimal.len() > self.degree()).then_some((a, minimal))
        })
    }

    /// The last named function if it is a generator; otherwise a new one, called u.
    fn coordinates(&self) -> &Coordinates<F> {
        self.0.coordinates.get(|| {
            let (k, x) = (self.k(), &self.names()[0].0);
            let named = self.names().last().and_then(|(name, y)| self.coordinates_in([x, name], y));
            named.unwrap_or_else(|| {
                let generator = Function::integral(k, self.primitive_element().0);
                self.coordinates_in([x, "u"], &generator).guaranteed("a primitive element generates")
            })
        })
    }

    fn coordinates_in(&self, names: [&str; 2], y: &Function<F>) -> Option<Coordinates<F>> {
        let (k, model, s) = (self.k(), self.model(), self.degree());
        let powers: Vec<_> =
            std::iter::successors(Some(self.one()), |power| Some(self.mul(power, y))).take(s + 1).collect();
        let (numerators, denominator) = self.common_denominator(&powers);
        let tagged = |i: usize, v: &Vector<F>| [v.clone(), lattice::axis(s + 1, i, vec![k.one()])].concat();
        let mut span = Lattice::new(k, model.degrees(), (0..s).map(|i| tagged(i, &numerators[i])));
        if !span.has_full_rank() {
            return None;
        }
        // Each basis element is written in the powers and the earlier ones, so that the index is worked off only once.
        let (mut rows, mut common) = (Vec::<Vector<F>>::new(), vec![k.one()]);
        let units = (0..s).map(|i| lattice::axis(s, i, denominator.clone()));
        for relation in lattice::syzygies(k, model.degrees(), numerators[..s].iter().cloned().chain(units)) {
            let (last, earlier) = relation[s..].split_last().guaranteed("the powers are independent");
            let own = lattice::scale(k, &relation[..s], &common);
            let sum = if rows.is_empty() { own } else { model.add(&own, &lattice::combine(k, earlier, &rows)) };
            rows = rows.iter().map(|row| lattice::scale(k, row, last)).chain([model.neg(&sum)]).collect();
            common = poly::mul(k, &common, last);
        }
        let basis = rows.into_iter().map(|row| Function::new(k, row, common.clone())).collect();
        let equation = span.insert(tagged(s, &numerators[s])).guaranteed("the powers span");
        let equation = lattice::divide(k, &equation, &equation[s][equation[s].len() - 1..]);
        let variables = names.iter().take(if names[0] == names[1] { 1 } else { 2 }).map(|&name| name.into()).collect();
        Some(Coordinates { variables, generator: y.clone(), equation, basis })
    }

    /// The second variable of [`Self::express`], by name.
    pub(crate) fn generator(&self) -> (String, Function<F>) {
        let Coordinates { variables, generator, .. } = self.coordinates();
        (variables[variables.len() - 1].clone(), generator.clone())
    }

    /// The equation that the variables of [`Self::express`] satisfy, unless there is only one.
    pub(crate) fn equation(&self) -> Option<Expression<F>> {
        let Coordinates { variables, equation, .. } = self.coordinates();
        (variables.len() == 2).then(|| Expression::new(self.k(), variables, equation, &vec![self.k().one()]))
    }

    /// A function over a larger field, in this curve's plane coordinates.
    pub(crate) fn express_over<G: Field>(
        &self,
        field: &G,
        image: impl Fn(&Elem<F>) -> Elem<G>,
        f: &Function<G>,
    ) -> Expression<G> {
        let Function { numerator, denominator } = self.in_plane(field, &image, f);
        self.write(field, &Function::new(field, numerator, denominator))
    }

    /// A function that is already [`Self::in_plane`] coordinates.
    pub(crate) fn write<G: Field>(&self, field: &G, f: &Function<G>) -> Expression<G> {
        Expression::new(field, &self.coordinates().variables, &f.numerator, &f.denominator)
    }

    /// A function by its coefficients on the powers of the second coordinate. Common factors are not cancelled, which is
    /// slow over a large number field.
    pub(crate) fn in_plane<G: Field>(
        &self,
        field: &G,
        image: &dyn Fn(&Elem<F>) -> Elem<G>,
        f: &Function<G>,
    ) -> Function<G> {
        let used = |(w, c): (&Function<F>, &Poly<G>)| if c.is_empty() { self.zero() } else { w.clone() };
        let basis: Vec<_> = self.coordinates().basis.iter().zip(&f.numerator).map(used).collect();
        let (basis, denominator) = self.common_denominator(&basis);
        let basis: Vec<_> = basis.iter().map(|v| lattice::map(field, v, image)).collect();
        let denominator = poly::mul(field, &f.denominator, &poly::map(field, &denominator, image));
        Function { numerator: lattice::combine(field, &f.numerator, &basis), denominator }
    }

    pub(crate) fn express(&self, f: &Function<F>) -> Expression<F> {
        self.express_over(self.k(), Clone::clone, f)
    }

    /// A locus that is just this place.
    pub(crate) fn describe(&self, place: &Place<F>) -> Vec<Expression<F>> {
        self.equations(place).iter().map(|f| self.express(f)).collect()
    }

    /// The map that sends this curve's plane coordinates to the given functions on `target`, if they satisfy its
    /// equation and are not constant.
    pub(crate) fn map_by(&self, target: &Self, image: impl Fn(&str) -> Option<Function<F>>) -> Option<CurveMap<F>> {
        let Coordinates { variables, equation, basis, .. } = self.coordinates();
        let (x, y) = (image(&variables[0])?, image(&variables[variables.len() - 1])?);
        if x.denominator.len() == 1 && target.model().degree(&x.numerator) == 0 {
            return None;
        }
        let at_x = |a: &Poly<F>| poly::eval(target, &poly::map(target, a, |c| target.constant(c.clone())), &x);
        let at_y = |rows: &[Poly<F>]| poly::eval(target, &rows.iter().map(at_x).collect::<Vec<_>>(), &y);
        let basis =
            basis.iter().map(|f| Some(target.mul(&at_y(&f.numerator), &target.try_inv(&at_x(&f.denominator))?)));
        let basis = basis.collect::<Option<Vec<_>>>()?;
        target.is_zero(&at_y(equation)).then(|| CurveMap::new(target, x.clone(), &basis))
    }
}
