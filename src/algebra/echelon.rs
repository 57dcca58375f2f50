//! Linear algebra over a field, one vector at a time. Vectors of different lengths are padded with zeros.

use crate::field::{Elem, Field, Poly, poly};

/// The span of independent vectors, with each echelon row remembered as a combination of them.
#[derive(Clone)]
pub(crate) struct Echelon<F: Field> {
    k: F,
    /// Each row ends in -1 and is zero where an earlier one ends.
    rows: Vec<(Poly<F>, Poly<F>)>,
}

impl<F: Field> Echelon<F> {
    pub(crate) fn new(k: &F) -> Self {
        Self { k: k.clone(), rows: Vec::new() }
    }

    pub(crate) fn rank(&self) -> usize {
        self.rows.len()
    }

    /// The remainder of `v`, and the combination of the accepted vectors that was added to get it.
    fn reduce(&self, v: &[Elem<F>]) -> (Poly<F>, Poly<F>) {
        let k = &self.k;
        let (mut rest, mut added) = (poly::trimmed(k, v.to_vec()), Vec::new());
        for (row, combination) in &self.rows {
            if let Some(c) = rest.get(row.len() - 1).filter(|c| !k.is_zero(c)).cloned() {
                poly::add_scaled(k, &mut rest, &c, 0, row);
                poly::add_scaled(k, &mut added, &c, 0, combination);
            }
        }
        (rest, added)
    }

    fn padded(&self, mut coefficients: Poly<F>) -> Vec<Elem<F>> {
        coefficients.resize(self.rank(), self.k.zero());
        coefficients
    }

    /// Accepts an independent `v`. For a dependent one, returns the c with v + sum of c_i v_i = 0.
    pub(crate) fn insert(&mut self, v: &[Elem<F>]) -> Option<Vec<Elem<F>>> {
        let (rest, added) = self.reduce(v);
        let mut added = self.padded(added);
        let Some(last) = rest.last() else { return Some(added) };
        let k = &self.k;
        let scale = k.neg(&k.inv(last));
        added.push(k.one());
        self.rows.push((poly::scale(k, &rest, &scale), poly::scale(k, &added, &scale)));
        None
    }

    /// Whether `v` is independent, in which case it is accepted.
    pub(crate) fn accepts(&mut self, v: &[Elem<F>]) -> bool {
        self.insert(v).is_none()
    }

    /// The coefficients of `v` on the accepted vectors, if it is in their span.
    pub(crate) fn solve(&self, v: &[Elem<F>]) -> Option<Vec<Elem<F>>> {
        let (rest, added) = self.reduce(v);
        rest.is_empty().then(|| self.padded(poly::neg(&self.k, &added)))
    }
}

/// A basis of the linear relations among `vectors`. Each ends with a 1, at a vector that depends on the earlier ones.
pub(crate) fn relations<F: Field>(
    k: &F,
    vectors: impl IntoIterator<Item = Vec<Elem<F>>>,
) -> impl Iterator<Item = Poly<F>> {
    let (mut echelon, mut accepted) = (Echelon::new(k), Vec::new());
    vectors.into_iter().enumerate().filter_map(move |(i, v)| {
        let Some(coefficients) = echelon.insert(&v) else {
            accepted.push(i);
            return None;
        };
        let mut relation = poly::monomial(k, i);
        accepted.iter().zip(coefficients).for_each(|(&j, c)| relation[j] = c);
        Some(relation)
    })
}

/// The determinant of a square matrix.
pub(crate) fn determinant<F: Field>(k: &F, mut rows: Vec<Vec<Elem<F>>>) -> Elem<F> {
    let mut product = k.one();
    while let Some(last) = rows.len().checked_sub(1) {
        let Some(i) = rows.iter().rposition(|row| !k.is_zero(&row[last])) else { return k.zero() };
        let pivot = rows.swap_remove(i);
        product = k.mul(&product, &if i == last { pivot[last].clone() } else { k.neg(&pivot[last]) });
        if last > 0 {
            let scale = k.neg(&k.inv(&pivot[last]));
            for row in &mut rows {
                let c = k.mul(&row[last], &scale);
                k.add_scaled(row, &c, &pivot[..last]);
            }
        }
    }
    product
}
