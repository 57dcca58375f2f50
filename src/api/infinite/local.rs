//! The local invariants of a sheaf over a number field or GF(q)(t), from a large prime of good reduction.

use std::any::Any;
use std::sync::Arc;

use super::Infinite;
use super::cohomology::InfiniteSheaf;
use super::curve::InfiniteCurve;
use super::lifted::Lifted;
use super::primes::Primes;
use crate::api::backend::{TypedCurve, not_here};
use crate::api::local::{Lengths, LocalBackend};
use crate::api::{Cohomology, Places};
use crate::curve::Place;
use crate::error::Result;
use crate::lifting::{FunctionField, GlobalModule, GlobalSheaf, Group, NumberField};
use crate::picard::Punctures;

/// A sheaf that is known through its reductions.
pub(super) trait Reducible: LocalBackend + Send + Sync {
    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology>;
}

struct LiftedSheaf<K: Primes> {
    on: InfiniteCurve<K>,
    sheaf: Arc<GlobalSheaf<K>>,
    zero: Vec<Place<K>>,
    exponent: u64,
}

impl<K: Primes> LiftedSheaf<K> {
    fn boxed(given: &InfiniteSheaf<K>) -> Result<Box<dyn Reducible>> {
        let sheaf = GlobalSheaf::new(
            (&given.on.curve, &given.on.peers),
            &given.description,
            &given.scope(),
            given.pulled.is_none(),
        )?;
        Ok(Box::new(Self {
            on: given.on.clone(),
            exponent: sheaf.exponent(&given.zero)?,
            sheaf,
            zero: given.zero.clone(),
        }))
    }

    fn module(&self, punctures: &Punctures<K>, group: Group<K>) -> Result<Cohomology> {
        Ok(Lifted::of(&self.on, GlobalModule::new(&self.sheaf, punctures, group)?))
    }
}

/// Whether the field is a number field or GF(q)(t) under its own type.
pub(super) fn has_primes<K: Infinite>(k: &K) -> bool {
    (k as &dyn Any).is::<NumberField>() || (k as &dyn Any).is::<FunctionField>()
}

pub(super) fn reducible<K: Infinite>(sheaf: &InfiniteSheaf<K>) -> Result<Box<dyn Reducible>> {
    fn over_numbers(sheaf: &InfiniteSheaf<NumberField>) -> Result<Box<dyn Reducible>> {
        backend!("number");
        LiftedSheaf::boxed(sheaf)
    }
    fn over_functions(sheaf: &InfiniteSheaf<FunctionField>) -> Result<Box<dyn Reducible>> {
        backend!("function");
        LiftedSheaf::boxed(sheaf)
    }
    let sheaf = sheaf as &dyn Any;
    let found = sheaf.downcast_ref().map(over_numbers).or_else(|| sheaf.downcast_ref().map(over_functions));
    found.unwrap_or_else(|| Err(not_here("local invariants and pull-backs")))
}

impl<K: Primes> Reducible for LiftedSheaf<K> {
    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        self.module(&self.on.punctures(&self.zero, removed, compact)?, Group::Cohomology(1))
    }
}

impl<K: Primes> LocalBackend for LiftedSheaf<K> {
    fn exponent(&self) -> Result<u64> {
        Ok(self.exponent)
    }

    fn generic_stalk(&self) -> Result<Vec<u64>> {
        Ok(self.sheaf.generic_stalk())
    }

    fn singular_places(&self) -> Result<Places> {
        Ok(self.on.set(self.sheaf.singular_places(&self.zero)?))
    }

    fn stalk(&self, places: &Places, index: usize) -> Result<Cohomology> {
        let place = self.on.own(places)?[index].clone();
        self.module(&self.on.punctures(&self.zero, None, false)?, Group::Stalks(vec![place]))
    }

    fn swan_conductor(&self, places: &Places, index: usize) -> Result<Lengths> {
        self.sheaf.swan_lengths(&self.on.own(places)?[index])
    }

    fn euler_characteristic(&self, removed: Option<&Places>) -> Result<Lengths> {
        self.sheaf.euler_lengths(removed.map_or(Ok(&[][..]), |places| self.on.own(places))?, &self.zero)
    }
}
