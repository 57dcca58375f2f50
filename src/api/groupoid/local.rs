//! Local invariants, H^0 and H^2 by the groupoid engine.

use std::sync::Arc;

use super::{Base, Carrier, Described, orbit};
use crate::api::backend::{CohomologyBackend, no_l_polynomial, not_h1};
use crate::api::galois::GaloisBackend;
use crate::api::local::{Lengths, LocalBackend};
use crate::api::maps::FunctorBackend;
use crate::api::{Cohomology, Orbit, Places, SplittingField, Torsor, TorsorText};
use crate::context::Cache;
use crate::curve::Place;
use crate::error::Result;
use crate::groupoid::{self as engine, Group, Module, Punctures};

type Find<C> = Box<dyn Fn() -> Result<Module<<C as Carrier>::Splitting>> + Send + Sync>;

/// A group whose Galois action is found when it is wanted.
pub(super) struct Plain<C: Carrier> {
    on: C,
    invariants: Vec<u64>,
    /// Over a finite field, Frobenius and the exponent of the sheaf.
    finite: Option<(Vec<Vec<u64>>, u64)>,
    find: Find<C>,
    module: Cache<Module<C::Splitting>>,
}

impl<C: Carrier> Plain<C> {
    fn new(on: &C, sheaf: &engine::Sheaf<Base<C>>, invariants: Vec<u64>, find: Find<C>) -> Result<Self> {
        let mut plain = Self { on: on.clone(), invariants, finite: None, find, module: Cache::default() };
        if C::IS_FINITE {
            plain.finite = Some((plain.module()?.group.frobenius.clone(), sheaf.exponent(&on.start()?)?));
        }
        Ok(plain)
    }

    pub(super) fn known(on: &C, sheaf: &engine::Sheaf<Base<C>>, module: &Module<C::Splitting>) -> Result<Self> {
        let (invariants, module) = (module.group.invariants.clone(), module.clone());
        Self::new(on, sheaf, invariants, Box::new(move || Ok(module.clone())))
    }

    pub(super) fn handle(on: &C, sheaf: &engine::Sheaf<Base<C>>, group: Group<Base<C>>) -> Result<Cohomology> {
        let (start, own) = (on.start()?, sheaf.clone());
        let invariants = sheaf.invariants(&start, &group)?;
        Ok(Cohomology(Arc::new(Self::new(on, sheaf, invariants, Box::new(move || own.module(start.clone(), &group)))?)))
    }

    fn module(&self) -> Result<&Module<C::Splitting>> {
        let module = self.module.try_get(&self.find)?;
        check!(module.group.invariants == self.invariants, "a group is the same over its splitting field");
        Ok(module)
    }
}

impl<C: Carrier> CohomologyBackend for Plain<C> {
    fn beside(&self, _: usize) -> Result<Cohomology> {
        Err(not_h1())
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Err(not_h1())
    }

    fn class_of(&self, _: &TorsorText<'_>) -> Result<Vec<u64>> {
        Err(not_h1())
    }

    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        let (_, exponent) = self.finite.as_ref().ok_or_else(no_l_polynomial)?;
        Ok(self.module()?.group.l_factor(*exponent))
    }

    fn galois(&self) -> &dyn GaloisBackend {
        self
    }

    fn engine(&self) -> &'static str {
        "groupoid"
    }

    fn invariants(&self) -> &[u64] {
        &self.invariants
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        Some(&self.finite.as_ref()?.0)
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        Ok(self.module()?.orbits()?.iter().map(|f| orbit(&self.on, f.len() - 1, f)).collect())
    }

    fn torsor(&self, _: &[u64]) -> Result<Torsor> {
        Err(not_h1())
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        Err(not_h1())
    }
}

impl<C: Carrier> GaloisBackend for Plain<C> {
    fn splitting_field(&self) -> Result<SplittingField> {
        self.on.splitting_field(self.module()?)
    }
}

/// A sheaf, and a place of its twist.
type At<F> = (engine::Sheaf<F>, Place<F>);

impl<C: Carrier> Described<C> {
    fn whole(&self) -> Result<engine::Sheaf<Base<C>>> {
        self.sheaf(self.punctures(None, false)?)
    }

    /// On a twist where the place is separable.
    fn at(&self, places: &Places, index: usize) -> Result<At<Base<C>>> {
        let place = &self.on.own(places)?[index..=index];
        let sheaf = self.sheaf(Punctures { auxiliary: place.to_vec(), ..self.punctures(None, false)? })?;
        let place = sheaf.twist.places(place).swap_remove(0);
        Ok((sheaf, place))
    }
}

impl<C: Carrier> LocalBackend for Described<C> {
    fn exponent(&self) -> Result<u64> {
        self.whole()?.exponent(&self.on.start()?)
    }

    fn generic_stalk(&self) -> Result<Vec<u64>> {
        self.whole()?.generic_stalk()
    }

    fn singular_places(&self) -> Result<Places> {
        let sheaf = self.whole()?;
        Ok(self.on.set(sheaf.twist.preimages(&sheaf.singular_places()?)))
    }

    fn stalk(&self, places: &Places, index: usize) -> Result<Cohomology> {
        let (sheaf, place) = self.at(places, index)?;
        Plain::handle(&self.on, &sheaf, Group::Stalks(vec![place]))
    }

    fn swan_conductor(&self, places: &Places, index: usize) -> Result<Lengths> {
        let (sheaf, place) = self.at(places, index)?;
        sheaf.swan_lengths(&place)
    }

    fn euler_characteristic(&self, removed: Option<&Places>) -> Result<Lengths> {
        self.sheaf(self.punctures(removed, false)?)?.euler_lengths(&self.on.start()?)
    }
}
