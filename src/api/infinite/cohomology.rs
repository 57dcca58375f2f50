//! Sheaves over an infinite field, and the choice of an engine for them.

use std::sync::Arc;

use serde_json::Value;

use super::Infinite;
use super::curve::InfiniteCurve;
use crate::api::backend::{GroupoidBackend, SheafBackend};
use crate::api::groupoid::{Described, Form};
use crate::api::{Cohomology, Element, Places, Sheaf};
use crate::context::{Engine, engine};
use crate::curve::{Place, union, without};
use crate::error::{ErrorCode, Result};
use crate::formula::Scope;
use crate::picard::Punctures;
use crate::sheaf::Description;

#[derive(Clone)]
pub(super) struct InfiniteSheaf<K: Infinite> {
    on: InfiniteCurve<K>,
    description: Description,
    constants: Scope<K>,
    zero: Vec<Place<K>>,
}

impl<K: Infinite> InfiniteSheaf<K> {
    pub(super) fn read(on: &InfiniteCurve<K>, form: &Value, constants: &[Element]) -> Result<Sheaf> {
        let (constants, reader) = on.reader(constants)?;
        if let Some(sheaf) = Described::non_abelian(on, &reader, form, &constants)? {
            return Ok(sheaf);
        }
        Ok(Sheaf(Arc::new(Self { on: on.clone(), description: reader.sheaf(form)?, constants, zero: Vec::new() })))
    }
}

impl<K: Infinite> SheafBackend for InfiniteSheaf<K> {
    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf> {
        Ok(Sheaf(Arc::new(Self { zero: union([&self.zero[..], self.on.own(places)?]), ..self.clone() })))
    }

    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        let places = removed.map_or(Ok(&[][..]), |places| self.on.own(places))?;
        let punctures = match compact {
            true => Punctures { removed: Vec::new(), marked: union([&self.zero[..], places]) },
            false => Punctures { removed: places.to_vec(), marked: without(&self.zero, places) },
        };
        match K::lifted(&self.on, &self.description, &self.constants, &punctures) {
            Err(error) if error.code() == ErrorCode::Unsupported && engine() == Engine::Auto => {
                self.described().module(removed, compact)
            }
            outcome => outcome,
        }
    }

    fn described(&self) -> Box<dyn GroupoidBackend> {
        let (form, scope) = (Form::Abelian(self.description.clone()), self.on.curve.scope(&self.constants));
        Box::new(Described { on: self.on.clone(), form, scope, zero: self.zero.clone() })
    }
}
