//! A place over k with its generic point, at which functions have exact expansions.

use std::sync::Arc;

use super::global::{Fq, Global, Prime};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::Vector;
use crate::context::{CacheMap, retry};
use crate::curve::{Chart, Curve, Model, Place, Series};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Extension, Field, Poly, Residue, Ring, poly};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Removed,
    Marked,
    Ordinary,
}

pub(super) struct Site<K: Global> {
    pub(super) place: Place<K>,
    pub(super) role: Role,
    /// Whether torsors are normalised here.
    pub(super) is_base: bool,
    model: Model<K>,
    /// An element of the chart whose value generates the residue field, which is k[theta].
    pub(super) theta: Vector<K>,
    pub(super) field: Extension<K>,
    /// The values of w_1, w_2, ... and then of x.
    values: Vec<Residue<K>>,
    /// Entries of the multiplication table that cut out the curve near the point.
    equations: Vec<(usize, usize)>,
    /// The coordinate that serves as a uniformiser, and the derivatives of the equations by the others.
    uniformiser: usize,
    derivatives: Echelon<Extension<K>>,
    plain: CacheMap<usize, Arc<Vec<Poly<Extension<K>>>>>,
    /// If the expansions are in a t with x - x(P) = c t^e for a small c, the derivative by t of that coordinate.
    slope: Option<Elem<K>>,
    expansions: CacheMap<usize, Arc<Vec<Poly<Extension<K>>>>>,
}

/// w_1, w_2, ... and then x.
fn coordinates<F: Field>(model: &Model<F>) -> impl Iterator<Item = Vector<F>> {
    (1..model.rank()).map(|i| model.basis_element(i)).chain([model.polynomial(poly::monomial(model.k(), 1))])
}

/// The amount by which series for the coordinates miss the entry (i, j) of the table.
fn defect<K: Field>(
    model: &Model<K>,
    ring: &Series<Extension<K>>,
    series: &[Poly<Extension<K>>],
    (i, j): (usize, usize),
) -> Poly<Extension<K>> {
    let (x, one) = (&series[series.len() - 1], ring.one());
    let at_x = |c: &Poly<K>| ring.compose(&poly::map(&ring.k, c, |c| ring.k.constant(c.clone())), x);
    let coefficients: Vec<_> = model.entry(i, j).iter().map(at_x).collect();
    let sum = ring.dot(coefficients.iter().zip([&one].into_iter().chain(series)));
    ring.sub(&ring.mul(&series[i - 1], &series[j - 1]), &sum)
}

impl<K: Global> Site<K> {
    pub(super) fn new(curve: &Curve<K>, place: &Place<K>, role: Role, is_base: bool) -> Result<Self> {
        let (k, model, ideal) = (curve.k(), curve.chart(place.chart()), place.ideal());
        let (rank, named) = (model.rank(), coordinates(model).collect::<Vec<_>>());
        let (theta, modulus) = retry("generate a residue field", |trial| {
            let theta = match trial {
                _ if place.degree() == 1 => model.zero(),
                _ if trial < rank => named[(trial + rank - 1) % rank].clone(),
                _ => {
                    let small = |_| k.small(crate::context::random_below(2 + (trial - rank) as u64) as usize);
                    let coefficients: Vec<_> = (0..rank).map(small).collect();
                    crate::algebra::lattice::combine_constants(k, &coefficients, &named)
                }
            };
            let modulus = model.minimal_polynomial_mod(ideal, &theta);
            (modulus.len() > place.degree()).then_some((theta, modulus))
        });
        let is_separable = !poly::derivative(k, &modulus).is_empty();
        require!(is_separable, Unsupported, "lifting needs places whose residue fields are separable");
        let (field, mut span, mut power) = (Extension::new(k, modulus), Echelon::new(k), model.one());
        for _ in 0..place.degree() {
            power = ideal.reduce(power);
            span.insert(&ideal.quotient_coordinates(&power));
            power = model.product(&power, &theta);
        }
        let value =
            |a: Vector<K>| span.solve(&ideal.quotient_coordinates(&ideal.reduce(a))).guaranteed("theta generates");
        let values: Vec<_> = named.into_iter().map(|a| field.element(value(a))).collect();

        let ring = Series { k: field.clone(), precision: 2 };
        let derivative = |entry, by: usize| {
            let moved = |(l, value): (usize, &Residue<K>)| {
                poly::trimmed(&field, vec![value.clone(), field.int((l == by).into())])
            };
            poly::coefficient(
                &field,
                &defect(model, &ring, &values.iter().enumerate().map(moved).collect::<Vec<_>>(), entry),
                1,
            )
        };
        let (mut rows, mut gradients, mut equations) = (Echelon::new(&field), Vec::new(), Vec::new());
        for entry in (1..rank).flat_map(|j| (j..rank).map(move |i| (i, j))) {
            if equations.len() + 1 == rank {
                break;
            }
            let gradient: Vec<_> = (0..rank).map(|by| derivative(entry, by)).collect();
            if rows.accepts(&gradient) {
                gradients.push(gradient);
                equations.push(entry);
            }
        }
        require!(equations.len() + 1 == rank, Unsupported, "lifting needs a smooth curve");
        let mut derivatives = Echelon::new(&field);
        let dependent: Vec<_> = (0..rank)
            .filter(|&by| !derivatives.accepts(&gradients.iter().map(|row| row[by].clone()).collect::<Vec<_>>()))
            .collect();
        let mut site = Self {
            place: place.clone(),
            role,
            is_base,
            model: model.clone(),
            theta,
            field,
            values,
            equations,
            uniformiser: dependent[0],
            derivatives,
            plain: CacheMap::default(),
            slope: None,
            expansions: CacheMap::default(),
        };
        // The height of an orbit's polynomial follows that of the uniformiser, and an interpolated basis has a large one.
        let index = if is_base && rank > 2 && place.degree() == 1 { place.ramification() } else { 1 };
        if index > 1 && !k.is_zero(&k.int(index)) {
            let lead = site.plain(index as usize + 1)[rank - 1][index as usize][0].clone();
            site.slope = Some(k.inv(&k.rough_root(&lead, index as u32)));
        }
        Ok(site)
    }

    /// The expansions of w_1, w_2, ... and then of x, to at least the given number of terms.
    pub(super) fn expansions(&self, terms: usize) -> Arc<Vec<Poly<Extension<K>>>> {
        let Some(slope) = self.slope.as_ref().filter(|_| terms > 1) else { return self.plain(terms) };
        let terms = terms.next_multiple_of(4);
        self.expansions.get(terms, || {
            let (field, index) = (&self.field, self.place.ramification() as usize);
            let (plain, slope) = (self.plain(terms + index), field.constant(slope.clone()));
            let x = &plain[plain.len() - 1];
            let derivative =
                field.mul(&field.mul(&x[index], &field.int(index as i64)), &field.pow(&slope, index as u64 - 1));
            let mut old = vec![field.zero(), slope];
            for order in 2..terms {
                let image = Series { k: field.clone(), precision: index + order }.compose(x, &old);
                let step = field.div(&poly::coefficient(field, &image, index + order - 1), &derivative);
                poly::add_scaled(field, &mut old, &field.neg(&step), order, &[field.one()]);
            }
            let ring = Series { k: field.clone(), precision: terms };
            Arc::new(plain.iter().map(|series| ring.compose(series, &old)).collect())
        })
    }

    /// The same in the coordinate that is a uniformiser.
    fn plain(&self, terms: usize) -> Arc<Vec<Poly<Extension<K>>>> {
        let terms = if terms <= 2 { terms.max(1) } else { terms.next_multiple_of(4) };
        self.plain.get(terms, || {
            let field = &self.field;
            let (known, mut series) = match terms {
                1 => (1, self.values.iter().map(|value| poly::constant(field, value.clone())).collect()),
                2 => (1, self.plain(1).to_vec()),
                _ => ((terms - 4).max(2), self.plain((terms - 4).max(2)).to_vec()),
            };
            if terms == 2 {
                poly::add_scaled(field, &mut series[self.uniformiser], &field.one(), 1, &[field.one()]);
            }
            for order in known..terms {
                let ring = Series { k: field.clone(), precision: order + 1 };
                let error = |&entry| poly::coefficient(field, &defect(&self.model, &ring, &series, entry), order);
                let errors: Vec<_> = self.equations.iter().map(error).collect();
                let steps = self.derivatives.solve(&errors).guaranteed("a smooth point has an expansion");
                let others = series.iter_mut().enumerate().filter(|(l, _)| *l != self.uniformiser);
                others.zip(steps).for_each(|((_, series), step)| {
                    poly::add_scaled(field, series, &field.neg(&step), order, &[field.one()])
                });
            }
            Arc::new(series)
        })
    }

    /// The value of an element of the chart.
    pub(super) fn value(&self, a: &[Poly<K>]) -> Residue<K> {
        let (field, one, x) = (&self.field, self.field.one(), &self.values[self.values.len() - 1]);
        let at_x = |f: &Poly<K>| poly::eval(field, &poly::map(field, f, |c| field.constant(c.clone())), x);
        field.dot(a.iter().map(at_x).collect::<Vec<_>>().iter().zip([&one].into_iter().chain(&self.values)))
    }

    /// Whether the expansions reduce. On a curve of good reduction, their first two terms decide.
    pub(super) fn expands_at(&self, prime: &Prime) -> bool {
        let k = self.model.k();
        let is_unit = |c: &Elem<K>| k.reduce(prime, c).is_some_and(|c| !c.is_empty());
        let keeps_index = |slope| {
            let (plain, index) = (self.plain(self.place.ramification() as usize + 1), self.place.ramification());
            [slope, &k.int(index), &plain[plain.len() - 1][index as usize][0]].into_iter().all(is_unit)
        };
        self.plain(2).iter().flatten().all(|c| k.reduce_all(prime, c).is_some()) && self.slope.iter().all(keeps_index)
    }

    /// The places that it reduces to on the reduction `curve`, if its points stay distinct.
    pub(super) fn reduce(&self, prime: &Prime, curve: &Curve<Fq>) -> Option<Vec<Place<Fq>>> {
        let (k, field, model) = (self.model.k(), prime.field(), curve.chart(self.place.chart()));
        let reduce = |f: &[_]| Some(poly::trimmed(field, k.reduce_all(prime, f)?));
        let theta: Vector<Fq> = self.theta.iter().map(|f| reduce(f)).collect::<Option<_>>()?;
        let at_theta = |f: &[_]| Some(model.eval(&reduce(f)?, &theta, |v| v));
        let mut generators = vec![at_theta(self.field.modulus())?];
        for (coordinate, value) in coordinates(model).zip(&self.values) {
            generators.push(model.sub(&coordinate, &at_theta(value)?));
        }
        let mut places = match self.place.chart() {
            Chart::Infinite => curve.places_at_infinity().to_vec(),
            Chart::Finite => {
                field.factor(&reduce(self.place.prime())?).iter().flat_map(|(f, _)| curve.places_over(f)).collect()
            }
        };
        places.retain(|place| generators.iter().all(|a| place.ideal().contains(a)));
        (places.iter().map(Place::degree).sum::<usize>() == self.place.degree()).then_some(places)
    }
}
