//! The normalisation of a cover of the line, by the Round 2 algorithm on both charts.

use super::Model;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::context::progress;
use crate::field::{Elem, Ring, poly};

/// A model with some of its elements, each with a bound on its degree, which follow it as it grows.
struct Order<F: Factor> {
    model: Model<F>,
    elements: Vec<(Vector<F>, i64)>,
}

impl<F: Factor> Model<F> {
    /// The maximal model, with `elements` in its basis. `None` if the generic fibre is not étale.
    pub(crate) fn normalise(&self, elements: &[Vector<F>]) -> Option<(Self, Vec<Vector<F>>)> {
        let (k, discriminant) = (self.k(), self.discriminant()?);
        let elements = elements.iter().map(|a| (a.clone(), self.degree(a))).collect();
        let mut order = Order { model: self.clone(), elements }.flip();
        // The chart at infinity comes first, since it shortens the table most.
        order.maximise(&poly::monomial(k, 1), self.discriminant_at_infinity(&discriminant));
        order = order.flip();
        for (part, valuation) in k.squarefree(&discriminant).iter().filter(|&&(_, valuation)| valuation > 1) {
            k.factor(part).iter().for_each(|(prime, _)| order.maximise(prime, *valuation));
        }
        Some((order.model, order.elements.into_iter().map(|(a, _)| a).collect()))
    }
}

impl<F: Factor> Order<F> {
    fn flip(self) -> Self {
        let elements = self.elements.iter().map(|(a, degree)| (self.model.flip_element(a, *degree), *degree)).collect();
        Self { model: self.model.flip(), elements }
    }

    /// Makes the order maximal at a prime where its discriminant has the given valuation.
    fn maximise(&mut self, prime: &[Elem<F>], mut valuation: usize) {
        let (k, degree) = (self.model.k().clone(), prime.len() - 1);
        let whole = self.model.rank() * degree;
        while valuation > 1 {
            progress("normalising", 0, 0);
            // The ring of multipliers of the radical is `numerators`/`prime`, and is larger unless the order is maximal.
            // Both depend only on the table modulo the square of the prime.
            let (model, square) = (&self.model, poly::mul(&k, prime, prime));
            let local = Model::new(&k, model.degrees().to_vec(), |i, j| {
                model.entry(i, j).iter().map(|c| poly::rem(&k, c, &square)).collect()
            });
            let radical = local.radical(prime);
            let scaled = Lattice::new(&k, model.degrees(), radical.basis().map(|v| lattice::scale(&k, v, prime)));
            let (mut multipliers, mut reached) = (radical.clone(), local.fibre(prime));
            // A few sums of its basis usually generate the radical.
            let sums =
                (2..5).map(|step| radical.basis().step_by(step - 1).fold(local.zero(), |sum, v| local.add(&sum, v)));
            for generator in sums.chain(radical.basis().cloned()) {
                if multipliers.colength() < whole && !reached.contains(&generator) {
                    let matrix = local.matrix(&generator);
                    multipliers =
                        scaled.preimage(multipliers.basis().map(|v| (v.clone(), lattice::combine(&k, v, &matrix))));
                    reached.extend(matrix);
                }
            }
            if multipliers.colength() == whole {
                return;
            }
            valuation -= 2 * (whole - multipliers.colength()) / degree;
            let unit = model.polynomial(prime.to_vec());
            let numerators =
                Lattice::new(&k, model.degrees(), [unit.clone()].into_iter().chain(multipliers.popov_basis()));
            let larger = model.subalgebra(&numerators, &unit, prime);
            self.elements.iter_mut().for_each(|(a, _)| *a = larger.coordinates(lattice::scale(&k, a, prime)));
            self.model = larger.model;
        }
    }
}
