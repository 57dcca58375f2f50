//! Homomorphisms of simple extensions, as matrices over the ground ring.

use std::sync::Arc;

use num_integer::Integer;

use super::{Elem, Extension, Residue, Ring};
use crate::context::tick;

/// The matrix of an automorphism.
pub(super) enum Conjugation<R: Ring> {
    Dense(Images<R>),
    /// The non-zero terms of each power. For a modulus f(b^t), at most one in t is.
    Sparse(Vec<Vec<(usize, Elem<R>)>>),
}

impl<R: Ring> Conjugation<R> {
    pub(super) fn new(field: &Extension<R>, image: &Residue<R>) -> Self {
        let terms = |a: &[Elem<R>]| {
            a.iter().cloned().enumerate().filter(|(_, c)| !field.ground().is_zero(c)).collect::<Vec<_>>()
        };
        if terms(field.modulus()).iter().fold(0, |gcd, (i, _)| i.gcd(&gcd)) < 24 {
            return Self::Dense(Images::new(field, image, field.degree()));
        }
        let powers = std::iter::successors(Some(field.one()), |power| Some(field.mul(power, image)));
        Self::Sparse(powers.take(field.degree()).map(|power| terms(&power)).collect())
    }

    pub(super) fn apply(&self, field: &Extension<R>, a: &[Elem<R>]) -> Residue<R> {
        let (k, rows) = match self {
            Self::Dense(images) => return images.apply(field, a),
            Self::Sparse(rows) => (field.ground(), rows),
        };
        let mut image = vec![k.zero(); field.degree()];
        for (c, row) in a.iter().zip(rows) {
            row.iter().for_each(|(i, entry)| k.add_assign(&mut image[*i], &k.mul(c, entry)));
        }
        tick(4 * rows.iter().map(Vec::len).sum::<usize>());
        field.element(image)
    }
}

/// The powers of the image of a generator.
pub(super) struct Images<R: Ring>(Vec<Residue<R>>);

impl<R: Ring> Images<R> {
    fn new(target: &Extension<R>, image: &Residue<R>, count: usize) -> Self {
        Self(std::iter::successors(Some(target.one()), |power| Some(target.mul(power, image))).take(count).collect())
    }

    fn apply(&self, target: &Extension<R>, a: &[Elem<R>]) -> Residue<R> {
        let terms = a.iter().zip(&self.0).filter(|(c, power)| !target.ground().is_zero(c) && !power.is_empty());
        let pairs = terms.map(|(c, power)| (std::slice::from_ref(c), &power[..]));
        target.ground().residue_dot(pairs, target.reducer())
    }
}

/// A homomorphism of extensions of one ground ring.
#[derive(Clone)]
pub(crate) struct Embedding<R: Ring> {
    target: Extension<R>,
    images: Arc<Images<R>>,
}

impl<R: Ring> Embedding<R> {
    /// Sends the generator of `source` to `image`, a root of its modulus.
    pub(crate) fn new(source: &Extension<R>, target: &Extension<R>, image: &Residue<R>) -> Self {
        Self { target: target.clone(), images: Arc::new(Images::new(target, image, source.degree())) }
    }

    pub(crate) fn target(&self) -> &Extension<R> {
        &self.target
    }

    /// The images of 1, b, b^2, ...: a basis of the image.
    pub(crate) fn basis(&self) -> &[Residue<R>] {
        &self.images.0
    }

    pub(crate) fn apply(&self, a: &Residue<R>) -> Residue<R> {
        if a.len() <= 1 { a.clone() } else { self.images.apply(&self.target, a) }
    }
}
