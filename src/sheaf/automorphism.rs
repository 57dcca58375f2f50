//! Automorphisms of a cover, from the permutations of its set that commute with the group.

use super::covers::{Cover, Covers};
use super::labelling::Labelling;
use crate::algebra::closure::Descent;
use crate::algebra::lattice::{self, Vector};
use crate::error::Result;
use crate::field::{Extension, Finite, Ring};

pub(crate) struct Automorphism<B: Finite> {
    /// The pull-back of each element of the basis.
    pub(crate) images: Vec<Vector<Extension<B>>>,
    pub(crate) order: usize,
    /// Where it sends the first element of the set.
    pub(crate) second: usize,
}

impl<B: Finite> Covers<B> {
    /// An automorphism over X of a cover, of the largest order prime to the characteristic, unless that is 1.
    pub(crate) fn automorphism(&self, cover: &Cover<B>) -> Result<Option<Automorphism<B>>> {
        let (k, covers) = (self.curve().k(), std::slice::from_ref(cover));
        let with_order = |members: Vec<Vec<usize>>| {
            (std::iter::successors(Some(0), |&i| Some(members[i][0]).filter(|&j| j != 0)).count(), members)
        };
        let permutations = cover.set.correspondences(&cover.set).into_iter();
        let permutations = permutations.filter(|members| members.iter().all(|images| images.len() == 1));
        let tame = permutations.map(with_order).filter(|&(order, _)| order > 1 && !k.is_zero(&k.int(order as i64)));
        let Some((order, members)) = tame.max_by_key(|&(order, _)| order) else { return Ok(None) };
        let base = Labelling::base(self, covers, 1, &[])?;
        let (labelling, descent) = (Labelling::new(self, covers, &base, &base.level), Descent::new(base.level.base()));
        let image = |i: usize| {
            let image = labelling.norm(cover, &labelling.curve(cover).basis_function(i), cover, &members);
            lattice::map(k, &image.numerator, |c| descent.apply(c))
        };
        Ok(Some(Automorphism {
            images: (0..cover.curve().degree()).map(image).collect(),
            order,
            second: members[0][0],
        }))
    }
}
