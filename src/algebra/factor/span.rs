//! Linear dependence among vectors that arrive one at a time.

use crate::field::{Elem, Field, Poly, poly};

/// The span of independent vectors. Vectors and coordinates are held as polynomials, without trailing zeros.
pub(super) struct Span<F: Field> {
    k: F,
    /// Monic vectors, each zero at the last places of those before it, and their coordinates.
    echelon: Vec<(Poly<F>, Poly<F>)>,
}

impl<F: Field> Span<F> {
    pub(super) fn new(k: &F) -> Self {
        Self { k: k.clone(), echelon: Vec::new() }
    }

    /// A rest, and the coordinates of the vector less that rest.
    fn reduce(&self, vector: Vec<Elem<F>>) -> (Poly<F>, Poly<F>) {
        let k = &self.k;
        let (mut rest, mut coordinates) = (poly::trimmed(k, vector), Vec::new());
        for (row, combination) in &self.echelon {
            let c = poly::coefficient(k, &rest, row.len() - 1);
            if !k.is_zero(&c) {
                poly::add_scaled(k, &mut rest, &k.neg(&c), 0, row);
                poly::add_scaled(k, &mut coordinates, &c, 0, combination);
            }
        }
        (rest, coordinates)
    }

    pub(super) fn coordinates(&self, vector: Vec<Elem<F>>) -> Option<Poly<F>> {
        let (rest, coordinates) = self.reduce(vector);
        rest.is_empty().then_some(coordinates)
    }

    /// Adds an independent vector to the basis. For a dependent one, returns the monic relation among the basis and it.
    pub(super) fn insert(&mut self, vector: Vec<Elem<F>>) -> Option<Poly<F>> {
        let (k, (rest, coordinates)) = (&self.k, self.reduce(vector));
        let relation = poly::sub(k, &poly::monomial(k, self.echelon.len()), &coordinates);
        let Some(lead) = rest.last() else { return Some(relation) };
        let inverse = k.inv(lead);
        self.echelon.push((poly::scale(k, &rest, &inverse), poly::scale(k, &relation, &inverse)));
        None
    }
}
