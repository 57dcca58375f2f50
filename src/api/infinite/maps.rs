//! Maps of curves and of cohomology groups over a number field or GF(q)(t).

use std::any::Any;
use std::sync::Arc;

use super::Infinite;
use super::cohomology::InfiniteSheaf;
use super::curve::InfiniteCurve;
use super::lifted::Lifted;
use super::primes::Primes;
use crate::api::maps::{FunctorBackend, Map, Mappable, Rows, map_between, unrelated};
use crate::api::{Cohomology, CurveMap, Sheaf};
use crate::error::Result;
use crate::lifting::Link;

impl<K: Infinite> Mappable for InfiniteCurve<K> {
    fn shares_field(&self, other: &Self) -> bool {
        let (own, other) = (&self.field, &other.field);
        if own.is_hosted() || other.is_hosted() { Arc::ptr_eq(&own.name, &other.name) } else { own.name == other.name }
    }

    fn pullback(Map { source, target, map }: &Map<Self>, sheaf: &Sheaf) -> Option<Result<Sheaf>> {
        let sheaf = (&*sheaf.0 as &dyn Any)
            .downcast_ref::<InfiniteSheaf<K>>()
            .filter(|sheaf| sheaf.on.curve.is(&target.curve))?;
        Some(sheaf.pullback(source, map))
    }

    fn for_groupoid(Map { source, target, map }: &Map<Self>) -> Box<dyn Any> {
        Box::new((target.erased_curve().clone(), map.map_field(source.erased_curve(), |c| source.field.k.erase(c))))
    }
}

impl<K: Primes> Lifted<K> {
    fn link<'a>(&'a self, target: &'a dyn FunctorBackend, map: Option<&CurveMap>) -> Result<Link<'a, K>> {
        let target = (target as &dyn Any).downcast_ref::<Self>().ok_or_else(|| {
            error!(
                InvalidArgument,
                "{}; if only one group is within reach of lifting, choose the groupoid engine for both",
                unrelated()
            )
        })?;
        Link::new(self.module()?, target.module()?, map_between(map, [&self.on, &target.on])?)
    }
}

impl<K: Primes> FunctorBackend for Lifted<K> {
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
