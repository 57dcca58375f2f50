//! Connected components of a curve.

use super::{Curve, CurveMap, Function};
use crate::algebra::echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::context::retry;
use crate::field::{Poly, poly};
use crate::formula::map_scope;

impl<F: Factor> Curve<F> {
    /// The constant functions that are 1 on one connected component and 0 on the others.
    pub(crate) fn idempotents(&self) -> Vec<Vector<F>> {
        let (k, model) = (self.k(), self.model());
        let constants = model.unit_ideal().up_to_degree(0);
        let (mut pending, mut primitive) = (vec![model.polynomial(vec![k.one()])], Vec::new());
        while let Some(e) = pending.pop() {
            let multiples: Vec<_> = constants.iter().map(|c| model.product(c, &e)).collect();
            let dimension = self.constant_field(&e);
            let parts = retry("split the constants", |_| {
                let a = lattice::combine_constants(
                    k,
                    &multiples.iter().map(|_| k.random()).collect::<Vec<_>>(),
                    &multiples,
                );
                let powers = std::iter::successors(Some(e.clone()), |power| Some(model.product(power, &a)));
                let minimal = echelon::relations(k, powers.map(|v| lattice::flatten(k, &v))).next()?;
                let factors = k.factor(&minimal);
                let idempotent = |(factor, _): &(Poly<F>, usize)| {
                    let cofactor = poly::div(k, &minimal, factor);
                    let polynomial = poly::mul(k, &cofactor, &poly::inv_mod(k, &cofactor, factor)?);
                    Some(model.product(&model.eval(&polynomial, &a, |v| v), &e))
                };
                (factors.len() > 1 || minimal.len() - 1 == dimension)
                    .then(|| factors.iter().map(idempotent).collect::<Option<Vec<_>>>())?
            });
            if parts.len() == 1 { primitive.push(e) } else { pending.extend(parts) }
        }
        primitive
    }

    /// The degree of the field of constants on the component of an idempotent.
    pub(crate) fn constant_field(&self, idempotent: &Vector<F>) -> usize {
        let (k, model) = (self.k(), self.model());
        let multiples =
            model.unit_ideal().up_to_degree(0).into_iter().map(|c| lattice::flatten(k, &model.product(&c, idempotent)));
        self.components() - echelon::relations(k, multiples).count()
    }

    /// The same for each connected component.
    pub(crate) fn constant_fields(&self) -> Vec<usize> {
        self.idempotents().iter().map(|idempotent| self.constant_field(idempotent)).collect()
    }

    /// The component of an idempotent: the restriction of functions to it, and their extension by zero.
    pub(crate) fn component(&self, idempotent: &Vector<F>) -> (CurveMap<F>, CurveMap<F>) {
        let (k, model) = (self.k(), self.model());
        let multiples = model.matrix(idempotent);
        let lattice = Lattice::new(k, model.degrees(), multiples.iter().cloned());
        let part = model.subalgebra(&lattice, idempotent, &[k.one()]);
        let restricted: Vec<_> = multiples.into_iter().map(|v| part.coordinates(v)).collect();
        let restrict =
            |f: &Function<F>| Function::new(k, lattice::combine(k, &f.numerator, &restricted), f.denominator.clone());
        let component = Self::new(part.model, &self.names()[0].0, map_scope(&self.names()[1..], restrict));
        (CurveMap::over_line(&component, restricted), CurveMap::over_line(self, part.basis))
    }
}
