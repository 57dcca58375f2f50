//! Maps of curves and of cohomology groups over a finite field.

use std::any::Any;

use super::Ground;
use super::cohomology::{FiniteH1, FiniteSheaf};
use super::curve::FiniteCurve;
use super::module::Module;
use crate::api::maps::{FunctorBackend, Map, Mappable, Rows, map_between, unrelated};
use crate::api::{Cohomology, CurveMap, Sheaf};
use crate::error::Result;

impl<B: Ground> Mappable for FiniteCurve<B> {
    /// Each field handle has an algebraic closure of its own.
    fn shares_field(&self, other: &Self) -> bool {
        std::ptr::eq(self.field.k(), other.field.k())
    }

    fn pullback(Map { source, target, map }: &Map<Self>, sheaf: &Sheaf) -> Option<Result<Sheaf>> {
        let sheaf = (&*sheaf.0 as &dyn Any)
            .downcast_ref::<FiniteSheaf<B>>()
            .filter(|sheaf| sheaf.on.curve.is(&target.curve))?;
        Some(sheaf.sheaf.pullback(map).map(|sheaf| FiniteSheaf::handle(source, sheaf)))
    }

    fn for_groupoid(map: &Map<Self>) -> Box<dyn Any> {
        Box::new((map.target.curve.clone(), map.map.clone()))
    }
}

fn same_engine<B: Ground>(other: &dyn FunctorBackend) -> Result<&FiniteH1<B>> {
    (other as &dyn Any).downcast_ref().ok_or_else(unrelated)
}

impl<B: Ground> FunctorBackend for FiniteH1<B> {
    fn map_to(
        &self,
        target: &dyn FunctorBackend,
        map: Option<&CurveMap>,
        morphism: Option<&[Vec<i64>]>,
    ) -> Result<Rows> {
        let target = same_engine::<B>(target)?;
        let map = map_between(map, [&self.on, &target.on])?;
        self.cohomology.map_to(&target.cohomology, map, morphism.map(<[_]>::to_vec).as_ref())
    }

    fn connecting_map(&self) -> Result<(Cohomology, Rows)> {
        let (stalks, matrix) = self.cohomology.connecting_map()?;
        Ok((Module::handle(stalks, self.exponent), matrix))
    }

    fn pairing(&self, other: &dyn FunctorBackend) -> Result<(u64, Rows)> {
        let other = same_engine::<B>(other)?;
        map_between(None, [&self.on, &other.on])?;
        self.cohomology.pairing(&other.cohomology)
    }
}
