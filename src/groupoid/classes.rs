//! The group M of all components of Y, for some removed and marked places of X.

use super::fibre::Fibre;
use super::kummer::{Cocycle, Kummer, Solver, Unity};
use super::situation::{Component, Geometric, Operator, points_above};
use super::splitting::{Attempt, Splitting};
use crate::algebra::factor::Factor;
use crate::algebra::zn::{self, Matrix};
use crate::curve::{Curve, Place};
use crate::error::Result;
use crate::field::Ring;

pub(super) struct Classes<L: Factor> {
    pub(super) whole: Curve<L>,
    pub(super) unity: Unity<L>,
    components: Vec<Component<L>>,
    parts: Vec<Kummer<L>>,
}

impl<L: Factor> Classes<L> {
    pub(super) fn new<S: Splitting<Top = L>>(
        curves: &Geometric<S>,
        unity: &Unity<L>,
        removed: &[Place<S::Base>],
        marked: &[Fibre<L>],
        solver: &dyn Solver<L>,
    ) -> Attempt<Self, L> {
        let (removed, mut parts) = (curves.points(removed)?, Vec::new());
        for (c, component) in curves.components.iter().enumerate() {
            let pull = curves.cover.then(&component.restrict);
            let marked =
                marked.iter().flat_map(|fibre| &fibre.points).filter(|point| point.0 == c).map(|point| point.1.clone());
            parts.push(Kummer::new(
                pull.curve(),
                unity,
                points_above(&curves.base, &pull, &removed)?,
                marked.collect(),
                solver,
            )?);
        }
        Ok(Self {
            whole: curves.cover.curve().clone(),
            unity: unity.clone(),
            components: curves.components.clone(),
            parts,
        })
    }

    pub(super) fn rank(&self) -> usize {
        self.parts.iter().map(|part| part.basis.len()).sum()
    }

    /// The cocycle on Y that is the given one on a component, and trivial on the others.
    fn extend(&self, component: usize, cocycle: &Cocycle<L>) -> Cocycle<L> {
        let (curve, extend) = (&self.parts[component].curve, &self.components[component].extend);
        cocycle.map(|f| self.whole.add(&self.whole.one(), &extend.pull(&curve.sub(f, &curve.one()))))
    }

    pub(super) fn basis(&self) -> impl Iterator<Item = Cocycle<L>> {
        self.parts
            .iter()
            .enumerate()
            .flat_map(move |(c, part)| part.basis.iter().map(move |class| self.extend(c, &class.cocycle)))
    }

    /// The coordinates modulo m of a torsor under mu_m, for a divisor m of n; an error if it is none.
    pub(super) fn coordinates(&self, cocycle: &Cocycle<L>, m: u64) -> Result<Vec<u64>> {
        let (index, mut all) = (self.unity.ring.n / m, Vec::new());
        for (part, component) in self.parts.iter().zip(&self.components) {
            let Cocycle { function, section } = cocycle.map(|f| component.restrict.pull(f));
            let class = part.checked(Cocycle { function: part.curve.pow(&function, index), section })?;
            all.extend(part.coordinates(&class).into_iter().map(|c| c / index));
        }
        Ok(all)
    }

    /// The matrix of a map of functions, from the classes of `source`, modulo the order m of those.
    pub(super) fn matrix(&self, source: &Self, image: Operator<L>) -> Matrix {
        let row = |cocycle: Cocycle<L>| {
            let row = self.coordinates(&cocycle.map(image), source.unity.ring.n);
            row.unwrap_or_else(|error| failed!("the image of a torsor is one, but {error}"))
        };
        source.basis().map(row).collect()
    }

    /// For each point of a marked fibre, the trivial torsor whose section is moved there.
    pub(super) fn boundaries(&self, fibre: &Fibre<L>) -> Matrix {
        let row = |(c, point): &(usize, _)| {
            let own =
                |(i, part): (usize, &Kummer<L>)| match part.marked.iter().position(|other| i == *c && other == point) {
                    Some(t) => part.boundary(t),
                    None => vec![0; part.basis.len()],
                };
            self.parts.iter().enumerate().flat_map(own).collect()
        };
        fibre.points.iter().map(row).collect()
    }

    /// The pairings of the basis with that of the group whose removed and marked places are exchanged.
    pub(super) fn pairings(&self, other: &Self) -> Matrix {
        let blocks: Vec<_> = self.parts.iter().zip(&other.parts).map(|(a, b)| (a.pairings(b), b.basis.len())).collect();
        zn::block_diagonal(blocks.iter().map(|(rows, width)| (rows, *width)))
    }

    pub(super) fn cocycle(&self, mut coordinates: &[u64]) -> Cocycle<L> {
        let whole = &self.whole;
        let mut product = Cocycle { function: whole.one(), section: whole.one() };
        for (c, part) in self.parts.iter().enumerate() {
            let own;
            (own, coordinates) = coordinates.split_at(part.basis.len());
            let Cocycle { function, section } = self.extend(c, &part.class(own).cocycle);
            product = Cocycle {
                function: whole.mul(&product.function, &function),
                section: whole.mul(&product.section, &section),
            };
        }
        product
    }
}
