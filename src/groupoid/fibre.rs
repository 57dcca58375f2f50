//! Finite sets of points or components of Y over a splitting field, and the functions from them to a stalk.

use super::module::Part;
use super::situation::{Geometric, points_above};
use super::splitting::{Attempt, Splitting};
use super::stalk::{self, Generic, kronecker};
use crate::algebra::factor::Factor;
use crate::algebra::group::Permutation;
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::{Place, Point};
use crate::error::Guaranteed;
use crate::field::Ring;

/// The free module on a set, by the matrices of the generators of Gamma and of the Galois group.
pub(super) struct Functions {
    pub(super) size: usize,
    pub(super) gamma: Vec<Matrix>,
    pub(super) galois: Vec<Matrix>,
}

impl Functions {
    /// Its tensor product with a stalk.
    pub(super) fn tensor(&self, ring: Zn, generic: &Generic) -> Part {
        let galois = self.galois.iter().zip(&generic.twists).map(|(a, b)| kronecker(a, b, ring.n)).collect();
        Part { prime: ring.prime, orders: generic.orders().repeat(self.size), galois }
    }

    /// Generators of the part of that which Gamma fixes.
    pub(super) fn invariants(&self, ring: Zn, generic: &Generic) -> Matrix {
        let action = stalk::action(&generic.representation, self.gamma.len());
        stalk::invariants(ring, (self.size, &self.gamma), (generic.orders(), &action))
    }
}

fn permutation<T>(set: &[T], equal: impl Fn(&T, &T) -> bool, image: impl Fn(&T) -> T) -> Permutation {
    let position = |image: T| set.iter().position(|other| equal(other, &image)).guaranteed("a group permutes its set");
    set.iter().map(image).map(position).collect()
}

fn matrix(images: Permutation) -> Matrix {
    images.iter().map(|&image| zn::unit_vector(images.len(), image)).collect()
}

/// The geometric points of Y above a place of X.
pub(super) struct Fibre<L: Factor> {
    /// Each as a point of its component, with the position of that.
    pub(super) points: Vec<(usize, Point<L>)>,
    /// For each, the position of its image among the geometric points of the place.
    pub(super) below: Vec<usize>,
    /// How each generator of the Galois group permutes those.
    pub(super) conjugates: Vec<Permutation>,
    pub(super) functions: Functions,
}

impl<S: Splitting> Geometric<'_, S> {
    pub(super) fn fibre(&self, place: &Place<S::Base>) -> Attempt<Fibre<S::Top>, S::Top> {
        let (whole, base) = (self.cover.curve(), self.points(std::slice::from_ref(place))?);
        let (mut points, mut below, mut on_whole) = (Vec::new(), Vec::new(), Vec::new());
        for (c, component) in self.components.iter().enumerate() {
            let pull = self.cover.then(&component.restrict);
            for (i, point) in base.iter().enumerate() {
                for above in points_above(&self.base, &pull, std::slice::from_ref(point))? {
                    on_whole.push(component.restrict.image(whole, &above).guaranteed("a component lies in its curve"));
                    points.push((c, above));
                    below.push(i);
                }
            }
        }
        let conjugates = |set: &[Point<S::Top>]| {
            let images =
                |g| permutation(set, PartialEq::eq, |point| point.conjugate(|c| self.splitting.conjugate(g, c)));
            (0..self.splitting.generators()).map(images).collect::<Vec<_>>()
        };
        // Functions are pulled back, against the direction of points.
        let gamma = self.automorphisms.iter().map(|gamma| {
            let images = permutation(&on_whole, PartialEq::eq, |point| {
                gamma.image(whole, point).guaranteed("Gamma acts on points")
            });
            zn::transpose(&matrix(images), points.len())
        });
        let (gamma, galois) = (gamma.collect(), conjugates(&on_whole).into_iter().map(matrix).collect());
        Ok(Fibre {
            functions: Functions { size: points.len(), gamma, galois },
            points,
            below,
            conjugates: conjugates(&base),
        })
    }

    /// The locally constant functions on Y.
    pub(super) fn constants(&self) -> Functions {
        let whole = self.cover.curve();
        let idempotents: Vec<_> =
            self.components.iter().map(|own| own.extend.pull(&own.restrict.curve().one())).collect();
        let images = |image: &dyn Fn(&_) -> _| matrix(permutation(&idempotents, |a, b| whole.equal(a, b), image));
        Functions {
            size: idempotents.len(),
            gamma: self.automorphisms.iter().map(|gamma| images(&|e| gamma.pull(e))).collect(),
            galois: (0..self.splitting.generators())
                .map(|g| images(&|e| self.splitting.conjugate_function(g, e)))
                .collect(),
        }
    }
}
