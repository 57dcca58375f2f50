//! H^1 by the groupoid engine, with its torsors, maps and pairings.

use std::any::Any;
use std::sync::Arc;

use super::local::Plain;
use super::{Base, Carrier, covering_curve, polynomial};
use crate::algebra::zn;
use crate::api::backend::CohomologyBackend;
use crate::api::galois::GaloisBackend;
use crate::api::maps::{FunctorBackend, Rows, joining, unrelated};
use crate::api::{Cohomology, CurveMap, KummerCover, Orbit, Places, Torsor, TorsorText};
use crate::curve::{self, Curve};
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::groupoid::{GivenTorsor, Group, H1, Splitting};
use crate::input::field;

pub(super) struct Solved<C: Carrier> {
    on: C,
    h1: H1<C::Splitting>,
    plain: Plain<C>,
    /// The places above which torsors have a section.
    marked: Places,
}

impl<C: Carrier> Solved<C> {
    pub(super) fn handle(on: &C, h1: H1<C::Splitting>) -> Result<Cohomology> {
        let (plain, marked) = (Plain::known(on, &h1.sheaf, &h1.module)?, on.set(h1.sheaf.twist.preimages(&h1.marked)));
        Ok(Cohomology(Arc::new(Self { on: on.clone(), h1, plain, marked })))
    }

    /// Another group of this engine, and the map from its curve.
    fn related<'a>(&self, other: &'a dyn FunctorBackend, map: Option<&CurveMap>) -> Result<Related<'a, C>> {
        let other = (other as &dyn Any).downcast_ref::<Self>().ok_or_else(unrelated)?;
        let map = map.map(|map| map.0.for_groupoid().downcast::<(Curve<Base<C>>, curve::CurveMap<Base<C>>)>());
        let map = map.transpose().map_err(|_| unrelated())?;
        Ok((
            &other.h1,
            joining(map.as_ref().map(|map| (&map.0, &map.1)), [self.on.curve(), other.on.curve()])?.cloned(),
        ))
    }
}

type Related<'a, C> = (&'a H1<<C as Carrier>::Splitting>, Option<curve::CurveMap<Base<C>>>);

impl<C: Carrier> CohomologyBackend for Solved<C> {
    fn beside(&self, degree: usize) -> Result<Cohomology> {
        Plain::handle(&self.on, &self.h1.sheaf, if degree == 0 { Group::H0 } else { Group::H2 })
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Ok(self)
    }

    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        self.plain.l_polynomial()
    }

    fn galois(&self) -> &dyn GaloisBackend {
        &self.plain
    }

    fn engine(&self) -> &'static str {
        self.plain.engine()
    }

    fn invariants(&self) -> &[u64] {
        self.plain.invariants()
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        self.plain.frobenius()
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        self.plain.orbits()
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        let (Self { on, h1, .. }, situation, orders) = (self, &self.h1.sheaf.situation, self.h1.orders());
        let (splitting, l) = (&h1.module.splitting, h1.module.splitting.field());
        let write = |f: &_| on.over_top(&situation.cover.curve().express_over(l, |c| splitting.embed(c), f));
        let curve = covering_curve(on, situation);
        let kummer = |(j, &order): (usize, &u64)| {
            let (cocycle, root) = h1.torsor(coordinates, j);
            KummerCover {
                order,
                root: on.over_top(&polynomial(l, &[root], None)),
                functional: zn::unit_vector(orders.len(), j),
                function: write(&cocycle.function),
                trivialisation: (!h1.marked.is_empty()).then(|| write(&cocycle.section)),
                trivialised_at: self.marked.clone(),
                curve: curve.clone(),
            }
        };
        let (modulus, base_generator) = on.torsor_field(splitting);
        let covers = orders.iter().enumerate().filter(|(_, order)| **order > 1).map(kummer).collect();
        Ok(Torsor { residue: None, parameter: None, modulus, base_generator, covers })
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        zn::identity(self.invariants().len()).iter().map(|generator| self.torsor(generator)).collect()
    }

    fn class_of(&self, torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        let (k, (constants, mut reader)) = (self.on.curve().k(), self.on.reader(torsor.constants)?);
        reader.bounded.extend(C::IS_FINITE.then(|| "b".into()));
        torsor.check_field()?;
        let formula = |text: Option<&str>| text.map(|text| reader.formula(text)).transpose();
        // Over a finite field, a modulus is one over the prime field.
        let read = if C::IS_FINITE { field::monic } else { field::irreducible };
        let modulus = formula(torsor.modulus)?.map(|modulus| {
            modulus.limit_degree(|name| C::IS_FINITE && name != "b")?;
            read(k, &modulus, "b", &constants, InvalidTorsor)
        });
        self.h1.class_of(&GivenTorsor {
            modulus: modulus.transpose()?,
            base_generator: formula(torsor.base_generator)?.zip(self.on.base_generator()),
            torsor_generator: formula(torsor.torsor_generator)?,
            entries: torsor.entries(&reader)?,
            roots: torsor.roots(&reader)?,
            constants,
        })
    }
}

impl<C: Carrier> FunctorBackend for Solved<C> {
    fn map_to(
        &self,
        target: &dyn FunctorBackend,
        map: Option<&CurveMap>,
        morphism: Option<&[Vec<i64>]>,
    ) -> Result<Rows> {
        let (target, map) = self.related(target, map)?;
        self.h1.map_to(target, map.as_ref(), morphism.map(<[_]>::to_vec).as_ref())
    }

    fn connecting_map(&self) -> Result<(Cohomology, Rows)> {
        Ok((Cohomology(Arc::new(Plain::known(&self.on, &self.h1.sheaf, &self.h1.boundary)?)), self.h1.connecting_map()))
    }

    fn pairing(&self, other: &dyn FunctorBackend) -> Result<(u64, Rows)> {
        self.h1.pairing(self.related(other, None)?.0)
    }
}
