//! Stalks and sections as subquotients of functions on finite sets of points, twisted by powers of the cyclotomic
//! character. Over a field that reduces to this one, all of Galois acts on those, and not only Frobenius.

use super::covers::{Cover, Covers, Fibre};
use super::local::{Germs, Sections};
use super::presentation::{Presentation, Summand};
use super::{Part, Sheaf};
use crate::algebra::galois::{self, Primary};
use crate::algebra::zn::{self, Matrix};
use crate::curve::Place;
use crate::error::Result;
use crate::field::{Extension, Finite, Poly};

/// How a stalk was made.
#[derive(Clone)]
pub(super) enum Origin<B: Finite> {
    /// It embeds in the germs of these summands.
    Germs(Vec<Summand<B>>, Matrix),
    /// A caller's constant group with these orders.
    Given(Vec<u64>),
    Twist(Box<Self>, i64),
    Sum(Vec<Self>),
    /// Generators and relations in another stalk.
    Subquotient(Box<Self>, Matrix, Matrix),
}

/// The functions with values in Z/`order`(`weight`) on the points of a cover above a place.
pub(crate) struct Block<B: Finite> {
    pub(crate) place: Place<Extension<B>>,
    /// It tells apart the blocks at one place, and is the same at the places that one place reduces to.
    pub(crate) slot: [usize; 2],
    pub(crate) cover: Cover<B>,
    pub(crate) fibre: Fibre<B>,
    pub(crate) order: u64,
    pub(crate) weight: Option<i64>,
}

/// A module as the span of `rows` modulo that of `modulo`, in a sum of blocks. Row j stands for generator j.
pub(crate) struct Embedded<B: Finite> {
    pub(crate) blocks: Vec<Block<B>>,
    pub(crate) rows: Matrix,
    pub(crate) modulo: Matrix,
}

/// A weight that stands for `weight` + `by` on Z/`order`, and does not overflow.
pub(super) fn add_weight(weight: i64, by: i64, order: u64) -> i64 {
    let period = crate::algebra::integer::totient(order);
    (i128::from(weight) + i128::from(by)).rem_euclid(period.into()) as i64
}

impl<B: Finite> Embedded<B> {
    pub(crate) fn orders(&self) -> Vec<u64> {
        self.blocks.iter().flat_map(|block| vec![block.order; block.fibre.points.len()]).collect()
    }

    pub(crate) fn sum(parts: Vec<Self>) -> Self {
        let widths: Vec<_> = parts.iter().map(|part| part.orders().len()).collect();
        let rows = zn::block_diagonal(parts.iter().map(|part| &part.rows).zip(widths.clone()));
        let modulo = zn::block_diagonal(parts.iter().map(|part| &part.modulo).zip(widths));
        Self { blocks: parts.into_iter().flat_map(|part| part.blocks).collect(), rows, modulo }
    }

    /// The span of some combinations of the generators, modulo others.
    pub(crate) fn subquotient(self, generators: &Matrix, modulo: &Matrix) -> Self {
        let [rows, more] = [generators, modulo].map(|rows| galois::compose(rows, &self.rows, &self.orders()));
        Self { rows, modulo: [self.modulo, more].concat(), ..self }
    }

    /// The global sections of j_* A, by their germs at some places.
    pub(crate) fn sections(
        covers: &Covers<B>,
        presentation: &Presentation<B>,
        sections: &Sections<B>,
        places: &[Place<Extension<B>>],
    ) -> Result<Self> {
        let mut all = Self { blocks: Vec::new(), rows: vec![Vec::new(); sections.module.rank()], modulo: Vec::new() };
        for place in places.iter().filter(|_| sections.module.rank() > 0) {
            let germs = sections.germs(covers, presentation, &Germs::new(covers, presentation, place)?)?;
            let own = Origin::Germs(presentation.summands.clone(), germs).embed(covers, place)?.numbered(0);
            all.blocks.extend(own.blocks);
            all.rows.iter_mut().zip(own.rows).for_each(|(row, germ)| row.extend(germ));
        }
        Ok(all)
    }

    fn numbered(mut self, kind: usize) -> Self {
        self.blocks.iter_mut().enumerate().for_each(|(i, block)| block.slot = [kind, i]);
        self
    }
}

impl<B: Finite> Origin<B> {
    fn embed(&self, covers: &Covers<B>, place: &Place<Extension<B>>) -> Result<Embedded<B>> {
        let block = |cover: &Cover<B>, order, weight| {
            let fibre = covers.fibre(cover, place)?;
            Ok(Block { place: place.clone(), slot: [0; 2], cover: cover.clone(), fibre, order, weight })
        };
        Ok(match self {
            Self::Germs(summands, rows) => {
                let blocks = summands.iter().map(|summand| block(&summand.cover, summand.order, summand.weight));
                Embedded { blocks: blocks.collect::<Result<_>>()?, rows: rows.clone(), modulo: Vec::new() }
            }
            Self::Given(orders) => {
                let cyclic = |&order: &u64| {
                    let block = block(covers.trivial(), order, Some(0))?;
                    let (frobenius, size) = (block.fibre.frobenius(), place.degree());
                    let conjugates = std::iter::successors(Some(0), |&point| Some(frobenius[point])).take(size);
                    let rows = conjugates.map(|point| zn::unit_vector(size, point)).collect();
                    Ok(Embedded { blocks: vec![block], rows, modulo: Vec::new() })
                };
                Embedded::sum(orders.iter().map(cyclic).collect::<Result<_>>()?)
            }
            Self::Twist(inner, by) => {
                let mut inner = inner.embed(covers, place)?;
                for block in &mut inner.blocks {
                    block.weight = block.weight.map(|weight| add_weight(weight, *by, block.order));
                }
                inner
            }
            Self::Sum(parts) => {
                Embedded::sum(parts.iter().map(|part| part.embed(covers, place)).collect::<Result<_>>()?)
            }
            Self::Subquotient(inner, generators, modulo) => inner.embed(covers, place)?.subquotient(generators, modulo),
        })
    }
}

impl<B: Finite> Sheaf<B> {
    /// The sum of the [`Self::stalk`]s at some places, on their own generators.
    pub(crate) fn embedded_stalks(&self, part: &Part<B>, places: &[Place<Extension<B>>]) -> Result<Embedded<B>> {
        let stalk = |place| Ok(part.sheaf.at(self.covers(), place)?.origin.embed(self.covers(), place)?.numbered(1));
        Ok(Embedded::sum(places.iter().filter(|place| !self.zero.contains(place)).map(stalk).collect::<Result<_>>()?))
    }

    /// The sections of the dual of the generic stalk, by their germs at some places.
    pub(crate) fn dual_sections(
        &self,
        part: &Part<B>,
        places: &[Place<Extension<B>>],
    ) -> Result<(Primary, Embedded<B>)> {
        let mut covers = self.covers().clone();
        let dual = Presentation::of_summands(&mut covers, part.sheaf.prime(), &part.sheaf.primary().dual())?;
        let sections = Sections::new(&covers, &dual)?;
        let embedded = Embedded::sections(&covers, &dual, &sections, places)?;
        Ok((sections.module, embedded))
    }

    /// The covers other than X of its summands, and of those of the sheaves from which it is built.
    pub(crate) fn summand_covers(&self) -> &[Cover<B>] {
        &self.covers().met
    }

    /// Whether the stalk at a place maps onto the inertia invariants.
    pub(crate) fn has_all_germs(&self, part: &Part<B>, place: &Place<Extension<B>>) -> Result<bool> {
        let (stalk, presentation) = (self.stalk(part, place)?, &part.sheaf.presentation);
        let ambient = Germs::new(self.covers(), presentation, place)?.ambient;
        let all = super::Stalk::invariants(self.covers(), presentation, place)?.module.length();
        Ok(ambient.subquotient(&stalk.gluing, &[]).0.length() == all)
    }
}

impl<B: Finite> super::resolvent::Resolvent<B> {
    /// For each invariant, the polynomial in x by which its formula is multiplied.
    pub(crate) fn scales(&self) -> Vec<Poly<Extension<B>>> {
        self.invariants.iter().map(|(invariant, _)| invariant.scale.clone()).collect()
    }
}
