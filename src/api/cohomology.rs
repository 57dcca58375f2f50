//! The handles of sheaves and of their cohomology groups.

use std::sync::Arc;

use super::backend::{CohomologyBackend, SheafBackend};
use super::export::ModuliBackend;
use super::{Curve, Orbit, Places, PointedSet, Text, Torsor, TorsorText};
use crate::context::{Context, Engine};
use crate::error::{ErrorCode, Result};
use crate::input::json;

/// The answer of the chosen engine. Under `auto`, the groupoid engine takes what the picard engine does not support.
pub(super) fn by_engine<T>(picard: impl FnOnce() -> Result<T>, groupoid: impl FnOnce() -> Result<T>) -> Result<T> {
    let choice = crate::context::engine();
    match (choice != Engine::Groupoid).then(picard) {
        Some(Err(error)) if error.code() == ErrorCode::Unsupported && choice == Engine::Auto => groupoid(),
        outcome => outcome.unwrap_or_else(groupoid),
    }
}

/// A sheaf of finite groups on a [`Curve`], of order invertible in the base field.
#[derive(Clone)]
pub struct Sheaf(pub(super) Arc<dyn SheafBackend>);

impl Sheaf {
    /// The sheaf with a name such as `Z/6` or `mu_3`, or with the JSON form that it has in a job.
    pub fn parse<'a>(context: &Context, curve: &Curve, form: impl Into<Text<'a>>) -> Result<Self> {
        let form = form.into();
        context.run(|| curve.0.sheaf(&json::parse_or_string(form.text)?, &form.constants()))
    }

    /// The same sheaf away from `places`, with stalk 0 at them.
    pub fn extended_by_zero(&self, context: &Context, places: &Places) -> Result<Self> {
        context.run(|| self.0.extended_by_zero(places))
    }

    /// H^1 of the curve without the `removed` places, over the separable closure.
    pub fn h1(&self, context: &Context, removed: Option<&Places>) -> Result<Cohomology> {
        self.module(context, removed, false)
    }

    /// [`Sheaf::h1`] with compact support.
    pub fn h1_compact(&self, context: &Context, removed: Option<&Places>) -> Result<Cohomology> {
        self.module(context, removed, true)
    }

    fn module(&self, context: &Context, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        context.run(|| by_engine(|| self.0.h1(removed, compact), || self.0.described().module(removed, compact)))
    }

    /// Whether the stalk is abelian, so that H^1 is a group.
    pub fn is_abelian(&self) -> bool {
        self.0.described().is_abelian()
    }

    /// H^1 for a stalk that is not abelian, with or without `compact` support.
    pub fn h1_pointed_set(&self, context: &Context, removed: Option<&Places>, compact: bool) -> Result<PointedSet> {
        context.run(|| self.0.described().pointed_set(removed, compact, context.engine))
    }

    /// The groupoid scheme of torsors, under the current context.
    pub(crate) fn moduli(&self, removed: Option<&Places>, compact: bool) -> Result<Box<dyn ModuliBackend>> {
        self.0.described().moduli(removed, compact)
    }
}

/// One cohomology group, with generators and the action of the Galois group.
#[derive(Clone)]
pub struct Cohomology(pub(super) Arc<dyn CohomologyBackend>);

impl Cohomology {
    /// The name of the engine that computed the group.
    pub fn engine(&self) -> &str {
        self.0.engine()
    }

    /// The orders of the generators. Each exceeds 1 and divides the next, and the group is the sum of the Z/d.
    pub fn invariants(&self) -> &[u64] {
        self.0.invariants()
    }

    /// The rows of the matrix of arithmetic Frobenius: column j is the image of generator j. `None` unless the base
    /// field is finite.
    pub fn frobenius(&self) -> Option<&[Vec<u64>]> {
        self.0.frobenius()
    }

    /// The Galois orbits of classes, that of zero included. Over a finite field, see [`Self::frobenius`] instead.
    pub fn orbits(&self, context: &Context) -> Result<Vec<Orbit>> {
        require!(self.frobenius().is_none(), InvalidArgument, "over a finite field, Frobenius gives the Galois action");
        context.run(|| {
            let (orbits, order) = (self.0.orbits()?, self.invariants().iter().map(|&d| d as usize).product::<usize>());
            check!(orbits.iter().map(|orbit| orbit.size).sum::<usize>() == order, "the orbits partition the group");
            Ok(orbits)
        })
    }

    /// A torsor in the class with these coordinates, which count modulo the invariants.
    pub fn torsor(&self, context: &Context, coordinates: &[i64]) -> Result<Torsor> {
        let (given, invariants) = (coordinates.len(), self.invariants());
        require!(
            given == invariants.len(),
            InvalidArgument,
            "a class has {} coordinates, not {given}",
            invariants.len()
        );
        let reduce = |(&c, &d): (&i64, &u64)| i128::from(c).rem_euclid(d.into()) as u64;
        context.run(|| self.0.torsor(&coordinates.iter().zip(invariants).map(reduce).collect::<Vec<_>>()))
    }

    /// A torsor for each generator.
    pub fn torsors(&self, context: &Context) -> Result<Vec<Torsor>> {
        context.run(|| self.0.torsors())
    }

    /// The coordinates of the class of a torsor, or an `InvalidTorsor` error if the equations define none.
    pub fn class_of(&self, context: &Context, torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        context.run(|| {
            let constants = &Text { text: "", constants: torsor.constants }.constants();
            self.0.class_of(&TorsorText { constants, ..torsor.clone() })
        })
    }
}
