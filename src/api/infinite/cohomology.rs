//! Sheaves and cohomology groups over an infinite field.

use std::sync::Arc;

use serde_json::Value;

use super::Infinite;
use super::curve::InfiniteCurve;
use crate::api::groupoid::{Described, Form};
use crate::api::{Element, Sheaf};
use crate::error::Result;

pub(super) struct InfiniteSheaf;

impl InfiniteSheaf {
    pub(super) fn read<K: Infinite>(on: &InfiniteCurve<K>, form: &Value, constants: &[Element]) -> Result<Sheaf> {
        let (constants, reader) = on.reader(constants)?;
        if let Some(sheaf) = Described::non_abelian(on, &reader, form, &constants)? {
            return Ok(sheaf);
        }
        let (form, scope) = (Form::Abelian(reader.sheaf(form)?), on.curve.scope(&constants));
        Ok(Sheaf(Arc::new(Described { on: on.clone(), form, scope, zero: Vec::new() })))
    }
}
