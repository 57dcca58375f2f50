//! The choice between a closed form and the whole engine, for an abelian sheaf with some punctures.

use std::sync::Arc;

use super::local::Plain;
use super::solved::Solved;
use super::{Base, Carrier, Described, Form, source};
use crate::api::Cohomology;
use crate::api::shortcut::{Deferred, Shortcut};
use crate::context::{Cache, Engine};
use crate::error::Result;
use crate::groupoid::{self as engine, Group, H1, Punctures};

impl<C: Carrier> Described<C> {
    pub(super) fn sheaf(&self, punctures: Punctures<Base<C>>) -> Result<engine::Sheaf<Base<C>>> {
        let Form::Abelian(description) = &self.form else {
            return Err(error!(Unsupported, "local invariants and pull-backs need an abelian stalk"));
        };
        let form = || engine::Form {
            description: description.clone(),
            scope: self.scope.clone(),
            is_original: self.is_original,
        };
        self.proper.try_get(|| engine::Sheaf::new(self.on.curve(), form()))?.punctured(punctures)
    }
}

pub(super) struct Question<C: Carrier> {
    described: Described<C>,
    punctures: Punctures<Base<C>>,
    choice: Engine,
    sheaf: Cache<engine::Sheaf<Base<C>>>,
}

impl<C: Carrier> Question<C> {
    pub(super) fn new(described: &Described<C>, punctures: Punctures<Base<C>>, choice: Engine) -> Arc<Self> {
        Arc::new(Self { described: described.clone(), punctures, choice, sheaf: Cache::default() })
    }

    fn sheaf(&self) -> Result<&engine::Sheaf<Base<C>>> {
        self.sheaf.try_get(|| self.described.sheaf(self.punctures.clone()))
    }

    /// A result on the twist, as one on the curve.
    fn pulled_back(&self, h1: Cohomology) -> Result<Cohomology> {
        Ok(h1.pulled_back(self.sheaf()?.twist.power, None))
    }

    pub(super) fn h1(self: Arc<Self>) -> Result<Cohomology> {
        let (on, sheaf) = (&self.described.on, self.sheaf()?);
        let stalk = sheaf.stalk().filter(|_| self.choice != Engine::Groupoid);
        match stalk.and_then(|stalk| on.closed_form(&sheaf.situation, &stalk, &on.set(self.punctures.zero.clone()))) {
            Some(quick) => Ok(Shortcut::handle(self.pulled_back(quick)?, 1, self)),
            None => self.in_degree(1),
        }
    }
}

impl<C: Carrier> Deferred for Question<C> {
    fn in_degree(self: Arc<Self>, degree: usize) -> Result<Cohomology> {
        let (on, sheaf) = (&self.described.on, self.sheaf()?);
        match degree {
            1 => self.pulled_back(Solved::handle(on, H1::new(on.start()?, sheaf.clone(), source::<C>(self.choice))?)?),
            _ => Plain::handle(on, sheaf, if degree == 0 { Group::H0 } else { Group::H2 }),
        }
    }
}
