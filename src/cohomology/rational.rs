//! The classes of all summands that are rational over one level, as a module under Frobenius.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::setting::{Class, Stage, by_summand, summand_values};
use crate::algebra::galois::Primary;
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix};
use crate::curve::Place;
use crate::error::Result;
use crate::field::{Extension, Finite};
use crate::picard::{Classes, Cocycle};

/// The generators are those of each summand in turn, and within it of each component.
pub(super) struct Rational<B: Finite> {
    summands: Vec<Arc<[Classes<B>]>>,
    /// The free module on the generators, with the Frobenius that the stalk's twist prescribes.
    pub(super) free: Primary,
    pub(super) relations: Matrix,
    /// The Frobenius of coefficients mu_n. The two agree on a level that holds mu_n.
    pub(super) untwisted: Matrix,
}

fn rank<B: Finite>(classes: &[Classes<B>]) -> usize {
    classes.iter().map(Classes::rank).sum()
}

impl<B: Finite> Rational<B> {
    /// For the given number of first summands, which the twist must not mix with later ones.
    pub(super) fn new(stage: &Stage<B>, count: usize) -> Result<Self> {
        let (ring, presentation, mut known) = (stage.ring(), stage.setting.presentation, BTreeMap::new());
        let (distinct, mut summands) = (presentation.covers(), Vec::new());
        for (s, summand) in presentation.summands[..count].iter().enumerate() {
            let key = (summand.cover.position_in(&distinct), summand.order);
            if let std::collections::btree_map::Entry::Vacant(entry) = known.entry(key) {
                entry.insert(stage.summand_sheets(s).iter().map(Classes::new).collect::<Result<Arc<[_]>>>()?);
            }
            summands.push(known[&key].clone());
        }
        let all = || summands.iter().flat_map(|classes| classes.iter());
        let orders = summands
            .iter()
            .zip(&presentation.summands)
            .flat_map(|(classes, summand)| vec![summand.order; rank(classes)])
            .collect();
        let untwisted = zn::block_diagonal(all().map(|classes| (&classes.frobenius, classes.rank())));
        // With coefficients Z/n, Frobenius is that of mu_n over q.
        let inverse = ring.pow(integer::residue(stage.setting.covers.closure.q(), ring.n), -1);
        let row = |j: usize, generator: usize| {
            let block = |(i, classes): (usize, &Arc<[Classes<B>]>)| {
                (0..rank(classes))
                    .map(move |g| if g == generator { presentation.twist[j][i] * inverse % ring.n } else { 0 })
            };
            summands.iter().enumerate().flat_map(block).collect()
        };
        let twist: Matrix =
            summands.iter().enumerate().flat_map(|(j, classes)| (0..rank(classes)).map(move |g| row(j, g))).collect();
        let free = Primary { prime: ring.prime, orders, frobenius: ring.mul(&untwisted, &twist) };
        let relations = zn::block_diagonal(all().map(|classes| (&classes.relations, classes.rank())));
        Ok(Self { summands, free, relations, untwisted })
    }

    /// A combination of the generators.
    pub(super) fn class(&self, mut coefficients: &[u64]) -> Class<B> {
        let mut cocycle =
            |classes: &Classes<B>| classes.cocycle(coefficients.split_off(..classes.rank()).unwrap_or(&[]));
        self.summands
            .iter()
            .map(|classes| Cocycle::glue(classes[0].whole(), classes.iter().map(&mut cocycle)))
            .collect()
    }

    /// Generators of the combinations in the span of `rows` that satisfy the relations of the presentation.
    pub(super) fn solutions(&self, stage: &Stage<B>, rows: &Matrix) -> Result<Matrix> {
        let (cocycles, selection) =
            by_summand(&rows.iter().map(|row| self.class(row)).collect::<Vec<_>>(), self.summands.len());
        Ok(stage.ring().mul(&stage.cut(&stage.setting.presentation.relations, &cocycles, &selection)?, rows))
    }

    /// The images under the connecting map of some germs at a marked place.
    pub(super) fn boundaries(&self, stage: &Stage<B>, place: &Place<Extension<B>>, germs: &Matrix) -> Result<Matrix> {
        if germs.is_empty() {
            return Ok(Vec::new());
        }
        let points = stage.germ_points(place)?;
        let boundary = |germ: &Vec<u64>| {
            let on_summand = |(s, classes): (usize, &Arc<[Classes<B>]>)| {
                let exponent = |point: &_| {
                    points[s].iter().position(|other| other == point).map_or(0, |i| summand_values(&points, germ, s)[i])
                };
                classes.iter().flat_map(|classes| classes.boundary(exponent)).collect::<Vec<_>>()
            };
            self.summands.iter().enumerate().flat_map(on_summand).collect()
        };
        Ok(germs.iter().map(boundary).collect())
    }
}
