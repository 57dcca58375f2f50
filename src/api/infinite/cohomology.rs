//! Sheaves over an infinite field, and the choice of an engine for them.

use std::sync::Arc;

use serde_json::Value;

use super::Infinite;
use super::curve::InfiniteCurve;
use super::groupoid::ErasedCurve;
use super::local::{Reducible, has_primes, reducible};
use crate::api::backend::{GroupoidBackend, SheafBackend, TypedCurve};
use crate::api::groupoid::{Described, Form};
use crate::api::local::LocalBackend;
use crate::api::shortcut::Shortcut;
use crate::api::{Cohomology, Element, Places, Sheaf};
use crate::context::{Cache, Engine, engine};
use crate::curve::{self as generic, Place, Twist, union, without};
use crate::error::Result;
use crate::formula::{Scope, map_scope};
use crate::lifting::inseparable_cover;
use crate::picard::Punctures;
use crate::sheaf::Description;

#[derive(Clone)]
pub(super) struct InfiniteSheaf<K: Infinite> {
    pub(super) on: InfiniteCurve<K>,
    pub(super) description: Description,
    constants: Scope<K>,
    /// For a pull-back, the functions that its formulas name.
    pub(super) pulled: Option<Scope<generic::Curve<K>>>,
    pub(super) zero: Vec<Place<K>>,
    reducible: Arc<Cache<Box<dyn Reducible>>>,
    described: Arc<Cache<Described<ErasedCurve>>>,
}

impl<K: Infinite> InfiniteCurve<K> {
    /// Those for a sheaf that is `zero` at some places.
    pub(super) fn punctures(&self, zero: &[Place<K>], removed: Option<&Places>, compact: bool) -> Result<Punctures<K>> {
        let places = removed.map_or(Ok(&[][..]), |places| self.own(places))?;
        Ok(match compact {
            true => Punctures { removed: Vec::new(), marked: union([zero, places]) },
            false => Punctures { removed: places.to_vec(), marked: without(zero, places) },
        })
    }
}

impl<K: Infinite> InfiniteSheaf<K> {
    pub(super) fn read(on: &InfiniteCurve<K>, form: &Value, constants: &[Element]) -> Result<Sheaf> {
        let (constants, reader) = on.reader(constants)?;
        let erased = map_scope(&constants, |c| on.field.k.erase(c));
        if let Some(sheaf) = Described::non_abelian(&on.erased(), &reader, form, &erased)? {
            return Ok(sheaf);
        }
        let (description, (pulled, zero, reducible, described)) = (reader.sheaf(form)?, Default::default());
        description.check_without_frobenius()?;
        Ok(Sheaf(Arc::new(Self { on: on.clone(), description, constants, pulled, zero, reducible, described })))
    }

    pub(super) fn scope(&self) -> Scope<generic::Curve<K>> {
        self.pulled.clone().unwrap_or_else(|| self.on.curve.scope(&self.constants))
    }

    /// A copy without what has been computed.
    fn fresh(&self) -> Self {
        Self { reducible: Arc::default(), described: Arc::default(), ..self.clone() }
    }

    fn reducible(&self) -> Result<&dyn Reducible> {
        Ok(&**self.reducible.try_get(|| reducible(self))?)
    }

    /// j_* of the pull-back of the generic stalk, extended by zero above the places where this sheaf is.
    pub(super) fn pullback(&self, on: &InfiniteCurve<K>, map: &generic::CurveMap<K>) -> Result<Sheaf> {
        self.description.check_pullback()?;
        let (pulled, zero) =
            (Some(map_scope(&self.scope(), |f| map.pull(f))), map.places_above(&self.on.curve, &self.zero));
        let mut on = on.clone();
        on.peers = on.peers.and(&self.on.peers);
        Ok(Sheaf(Arc::new(Self { on, pulled, zero, ..self.fresh() })))
    }

    /// H^1 by the picard engine, on a twist that is smooth; and the power of that twist.
    fn lifted(&self, Punctures { removed, marked }: &Punctures<K>) -> Result<(Cohomology, usize)> {
        let mut twist = Twist::smooth(&self.on.curve, &[removed, marked])?;
        loop {
            let (on, twisted, power) = (self.on.clone(), self.on.twisted(&twist), twist.power);
            let punctures = Punctures { removed: twist.places(removed), marked: twist.places(marked) };
            let constants = map_scope(&self.constants, |c| twist.constant(c));
            match K::lifted(&twisted, &self.description, &constants, &punctures) {
                Err(error) if error == inseparable_cover() => twist = twist.next()?,
                h1 => {
                    let preimages = move |places: &_| Ok(on.set(twist.preimages(twisted.own(places)?)));
                    return Ok((h1?.pulled_back(power, Some(Box::new(preimages))), power));
                }
            }
        }
    }
}

impl<K: Infinite> SheafBackend for InfiniteSheaf<K> {
    fn local(&self) -> Result<&dyn LocalBackend> {
        Ok(self.reducible()?)
    }

    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf> {
        let zero = union([&self.zero[..], self.on.own(places)?]);
        Ok(Sheaf(Arc::new(Self { zero, ..self.fresh() })))
    }

    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        if self.pulled.is_some() {
            return self.reducible()?.h1(removed, compact);
        }
        let (h1, power) = self.lifted(&self.on.punctures(&self.zero, removed, compact)?)?;
        // Lifting has all answers, but for those across a twist, over a subfield, or that glue different Tate twists.
        let is_complete = power == 1 && has_primes(&self.on.field.k) && self.description.is_generic();
        if is_complete || engine() != Engine::Auto {
            return Ok(h1);
        }
        Ok(Shortcut::handle(h1, 1, self.described().deferred(removed, compact)?))
    }

    fn described(&self) -> &dyn GroupoidBackend {
        self.described.get(|| {
            let (on, form) = (self.on.erased(), Form::Abelian(self.description.clone()));
            let scope = map_scope(&self.scope(), |f| f.map(on.curve().k(), |c| self.on.field.k.erase(c)));
            Described::new(&on, form, scope, self.on.erase(&self.zero), self.pulled.is_none())
        })
    }
}
