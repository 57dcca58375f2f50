//! Maps of curves and of cohomology groups over a number field or GF(q)(t).

use std::any::Any;
use std::sync::Arc;

use serde_json::Value;

use super::Infinite;
use super::cohomology::InfiniteSheaf;
use super::curve::InfiniteCurve;
use super::lifted::Lifted;
use super::primes::Primes;
use crate::api::maps::{FunctorBackend, MapBackend, Rows, SourceBackend, read_map};
use crate::api::{Cohomology, Curve, CurveMap, Element, Places, Sheaf};
use crate::curve::{self as generic, without};
use crate::error::{Error, Result};
use crate::lifting::Link;

struct InfiniteMap<K: Infinite> {
    source: InfiniteCurve<K>,
    target: InfiniteCurve<K>,
    map: generic::CurveMap<K>,
}

fn different_fields() -> Error {
    error!(InvalidArgument, "the handles come from different fields or engines")
}

impl<K: Infinite> SourceBackend for InfiniteCurve<K> {
    fn map_to(&self, target: &Curve, formulas: &Value, constants: &[Element]) -> Result<CurveMap> {
        let target = (&*target.0 as &dyn Any).downcast_ref::<Self>();
        let target = target.filter(|target| target.field.name == self.field.name).ok_or_else(different_fields)?;
        let (constants, reader) = self.reader(constants)?;
        let map = read_map(&self.curve, &target.curve, formulas, &reader, &constants)?;
        Ok(CurveMap(Arc::new(InfiniteMap { source: self.clone(), target: target.clone(), map })))
    }

    fn difference(&self, all: &Places, some: &Places) -> Result<Places> {
        Ok(self.set(without(self.own(all)?, self.own(some)?)))
    }
}

impl<K: Infinite> MapBackend for InfiniteMap<K> {
    fn preimage(&self, places: &Places) -> Result<Places> {
        Ok(self.source.set(self.map.places_above(&self.target.curve, self.target.own(places)?)))
    }

    fn pullback(&self, sheaf: &Sheaf) -> Result<Sheaf> {
        sheaf.0.local()?;
        let sheaf = (&*sheaf.0 as &dyn Any).downcast_ref::<InfiniteSheaf<K>>();
        let sheaf = sheaf.filter(|sheaf| sheaf.on.curve.is(&self.target.curve));
        sheaf
            .ok_or_else(|| error!(InvalidArgument, "the sheaf is not on the target of the map"))?
            .pullback(&self.source, &self.map)
    }
}

impl<K: Primes> Lifted<K> {
    fn link<'a>(&'a self, target: &'a dyn FunctorBackend, map: Option<&CurveMap>) -> Result<Link<'a, K>> {
        let target = (target as &dyn Any).downcast_ref::<Self>().ok_or_else(different_fields)?;
        let Some(map) = map else {
            let is_same = self.on.curve.is(&target.on.curve);
            require!(
                is_same,
                InvalidArgument,
                "the two groups are on different curves, and no map between them is given"
            );
            return Link::new(self.module()?, target.module()?, None);
        };
        let joins =
            |map: &&InfiniteMap<K>| map.target.curve.is(&self.on.curve) && map.source.curve.is(&target.on.curve);
        let map = (&*map.0 as &dyn Any).downcast_ref().filter(joins).ok_or_else(|| {
            error!(InvalidArgument, "the map must go from the curve of the target group to that of the source group")
        })?;
        Link::new(self.module()?, target.module()?, Some(&map.map))
    }
}

impl<K: Primes> FunctorBackend for Lifted<K> {
    fn in_degree(&self, degree: usize) -> Cohomology {
        self.beside(degree)
    }

    fn share_prime(&self, others: &[(&dyn FunctorBackend, Option<&CurveMap>)]) -> Result<()> {
        Link::share_prime(&others.iter().map(|&(other, map)| self.link(other, map)).collect::<Result<Vec<_>>>()?)
    }

    fn map_to(
        &self,
        target: &dyn FunctorBackend,
        map: Option<&CurveMap>,
        morphism: Option<&[Vec<i64>]>,
    ) -> Result<Rows> {
        self.link(target, map)?.matrix(morphism.map(<[_]>::to_vec).as_ref())
    }

    fn connecting_map(&self) -> Result<(Cohomology, Rows)> {
        let (stalks, matrix) = self.module()?.connecting_map()?;
        Ok((Self::of(&self.on, stalks), matrix))
    }

    fn pairing(&self, other: &dyn FunctorBackend) -> Result<(u64, Rows)> {
        self.link(other, None)?.pairing()
    }
}
