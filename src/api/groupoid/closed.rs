//! H^1 in closed form behind the handles.

use std::sync::Arc;

use super::{Carrier, covering_curve, orbit, polynomial};
use crate::algebra::factor::Factor;
use crate::algebra::{unity, zn};
use crate::api::backend::CohomologyBackend;
use crate::api::{Cohomology, CoveringCurve, KummerCover, Orbit, Places, Torsor};
use crate::error::Result;
use crate::field::Ring;
use crate::groupoid::{ClosedH1, Cocycle, Normal, Situation, Stalk};

struct Closed<F: Factor, C> {
    on: C,
    h1: ClosedH1<F>,
    /// The number of generators of the stalk.
    rank: usize,
    cover: Option<CoveringCurve>,
    /// The places where the sheaf is zero, if there are any.
    marked: Places,
}

pub(in crate::api) fn closed_form<F: Factor, C: Carrier<Splitting = Normal<F>>>(
    on: &C,
    situation: &Situation<F>,
    stalk: &Stalk,
    marked: &Places,
) -> Option<Cohomology> {
    let (h1, cover) = (ClosedH1::new(situation, stalk)?, covering_curve(on, situation));
    Some(Cohomology(Arc::new(Closed { on: on.clone(), h1, rank: stalk.orders.len(), cover, marked: marked.clone() })))
}

impl<F: Factor, C: Carrier<Splitting = Normal<F>>> CohomologyBackend for Closed<F, C> {
    fn engine(&self) -> &'static str {
        "closed"
    }

    fn has_own_fields(&self) -> bool {
        true
    }

    fn invariants(&self) -> &[u64] {
        &self.h1.invariants
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        None
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        Ok(self.h1.orbits()?.iter().map(|f| orbit(&self.on, f.len() - 1, f)).collect())
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        let (Self { on, h1, marked, .. }, (l, summands)) = (self, self.h1.torsor(coordinates)?);
        let write = |f: &_| on.over_top(&h1.curve.express_over(&l, |c| l.constant(c.clone()), f));
        let cover = |(j, (cocycle, root)): (usize, (Cocycle<_>, Option<_>))| KummerCover {
            order: h1.stalk.orders[j],
            root: on.over_top(&match root {
                Some(root) => polynomial(&l, &[root], None),
                None => polynomial(&l, &[l.zero(), l.one()], Some(&unity::name(h1.stalk.orders[j]))),
            }),
            functional: zn::unit_vector(self.rank, j),
            function: write(&cocycle.function),
            trivialisation: (!marked.degrees().is_empty()).then(|| write(&cocycle.section)),
            trivialised_at: marked.clone(),
            curve: self.cover.clone(),
        };
        Ok(Torsor {
            residue: None,
            parameter: None,
            modulus: on.over_base(&polynomial(h1.curve.k(), l.modulus(), Some("b"))),
            base_generator: None,
            covers: summands.into_iter().enumerate().map(cover).filter(|cover| cover.order > 1).collect(),
        })
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        zn::identity(self.invariants().len()).iter().map(|generator| self.torsor(generator)).collect()
    }
}
