//! Maps of curves and of cohomology groups over a finite field.

use std::any::Any;
use std::sync::Arc;

use serde_json::Value;

use super::Ground;
use super::cohomology::{FiniteH1, FiniteSheaf};
use super::curve::FiniteCurve;
use super::module::{Module, without_torsors};
use crate::api::maps::{FunctorBackend, MapBackend, Rows, SourceBackend, read_map};
use crate::api::{Cohomology, Curve, CurveMap, Element, Places, Sheaf};
use crate::curve::{self as generic, without};
use crate::error::{Error, Result};
use crate::field::Extension;

struct FiniteMap<B: Ground> {
    source: FiniteCurve<B>,
    target: FiniteCurve<B>,
    map: generic::CurveMap<Extension<B>>,
}

/// Each field handle has an algebraic closure of its own.
fn different_fields() -> Error {
    error!(InvalidArgument, "the handles come from different field handles")
}

impl<B: Ground> FiniteCurve<B> {
    fn shares_field(&self, other: &Self) -> bool {
        std::ptr::eq(self.field.k(), other.field.k())
    }
}

impl<B: Ground> SourceBackend for FiniteCurve<B> {
    fn map_to(&self, target: &Curve, formulas: &Value, constants: &[Element]) -> Result<CurveMap> {
        let target = (&*target.0 as &dyn Any).downcast_ref::<Self>();
        let target = target.filter(|target| self.shares_field(target)).ok_or_else(different_fields)?;
        let (constants, reader) = self.reader(constants)?;
        let map = read_map(&self.curve, &target.curve, formulas, &reader, &constants)?;
        Ok(CurveMap(Arc::new(FiniteMap { source: self.clone(), target: target.clone(), map })))
    }

    fn difference(&self, all: &Places, some: &Places) -> Result<Places> {
        Ok(self.set(without(self.own(all)?, self.own(some)?)))
    }
}

impl<B: Ground> MapBackend for FiniteMap<B> {
    fn preimage(&self, places: &Places) -> Result<Places> {
        Ok(self.source.set(self.map.places_above(&self.target.curve, self.target.own(places)?)))
    }

    fn pullback(&self, sheaf: &Sheaf) -> Result<Sheaf> {
        sheaf.0.local()?;
        let sheaf = (&*sheaf.0 as &dyn Any).downcast_ref::<FiniteSheaf<B>>();
        let sheaf = sheaf.filter(|sheaf| sheaf.on.curve.is(&self.target.curve));
        let sheaf = sheaf.ok_or_else(|| error!(InvalidArgument, "the sheaf is not on the target of the map"))?;
        Ok(FiniteSheaf::handle(&self.source, sheaf.sheaf.pullback(&self.map)?))
    }
}

impl<B: Ground> FiniteH1<B> {
    fn beside<'a>(&self, other: &'a dyn FunctorBackend) -> Result<&'a Self> {
        if (other as &dyn Any).is::<Module>() {
            return Err(without_torsors());
        }
        let other = (other as &dyn Any).downcast_ref::<Self>();
        other.filter(|other| self.on.shares_field(&other.on)).ok_or_else(different_fields)
    }
}

impl<B: Ground> FunctorBackend for FiniteH1<B> {
    fn in_degree(&self, degree: usize) -> Cohomology {
        match degree {
            1 => Cohomology(Arc::new(self.clone())),
            _ => Module::handle(self.cohomology.groups()[degree].clone(), self.exponent),
        }
    }

    fn map_to(
        &self,
        target: &dyn FunctorBackend,
        map: Option<&CurveMap>,
        morphism: Option<&[Vec<i64>]>,
    ) -> Result<Rows> {
        let target = self.beside(target)?;
        let joins = |map: &&FiniteMap<B>| map.target.curve.is(&self.on.curve) && map.source.curve.is(&target.on.curve);
        let map = map.map(|map| {
            let map = (&*map.0 as &dyn Any).downcast_ref().filter(joins);
            map.ok_or_else(|| {
                error!(
                    InvalidArgument,
                    "the map must go from the curve of the target group to that of the source group"
                )
            })
        });
        let (map, morphism) = (map.transpose()?.map(|map| &map.map), morphism.map(<[_]>::to_vec));
        self.cohomology.map_to(&target.cohomology, map, morphism.as_ref())
    }

    fn connecting_map(&self) -> Result<(Cohomology, Rows)> {
        let (stalks, matrix) = self.cohomology.connecting_map()?;
        Ok((Module::handle(stalks, self.exponent), matrix))
    }

    fn pairing(&self, other: &dyn FunctorBackend) -> Result<(u64, Rows)> {
        let other = self.beside(other)?;
        require!(self.on.curve.is(&other.on.curve), InvalidArgument, "the two groups are on different curves");
        self.cohomology.pairing(&other.cohomology)
    }
}
