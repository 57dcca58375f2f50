//! Curves and places over a finite field.

use std::any::Any;
use std::sync::Arc;

use num_bigint::BigInt;
use serde_json::Value;

use super::cohomology::FiniteSheaf;
use super::{FiniteField, Ground, expression, names};
use crate::api::backend::{CurveBackend, PlacesBackend, TypedCurve};
use crate::api::groupoid::Described;
use crate::api::maps::SourceBackend;
use crate::api::{Curve, Element, Expression, Places, Sheaf};
use crate::curve::{self as generic, Place};
use crate::error::Result;
use crate::field::Extension;
use crate::formula::Scope;
use crate::input::Reader;
use crate::{picard, sheaf};

#[derive(Clone)]
pub(super) struct FiniteCurve<B: Ground> {
    pub(super) field: FiniteField<B>,
    pub(super) curve: generic::Curve<Extension<B>>,
    renaming: Vec<(String, String)>,
}

impl<B: Ground> FiniteCurve<B> {
    pub(super) fn handle(
        field: &FiniteField<B>,
        curve: generic::Curve<Extension<B>>,
        renaming: Vec<(String, String)>,
    ) -> Curve {
        Curve(Arc::new(Self { field: field.clone(), curve, renaming }))
    }
}

impl<B: Ground> TypedCurve for FiniteCurve<B> {
    type K = Extension<B>;

    fn curve(&self) -> &generic::Curve<Extension<B>> {
        &self.curve
    }

    fn reader(&self, constants: &[Element]) -> Result<(Scope<Extension<B>>, Reader)> {
        let scope = self.field.scope(constants)?;
        let reader = Reader { coordinates: self.renaming.clone(), bounded: names(&scope), numbers_grow: false };
        Ok((scope, reader))
    }

    fn own<'a>(&self, places: &'a Places) -> Result<&'a [Place<Extension<B>>]> {
        let places = (&*places.0 as &dyn Any).downcast_ref::<FinitePlaces<B>>();
        let places = places.filter(|places| places.on.curve.is(&self.curve));
        Ok(&places.ok_or_else(|| error!(InvalidArgument, "the places come from another curve handle"))?.places)
    }

    fn set(&self, places: Vec<Place<Extension<B>>>) -> Places {
        Places(Arc::new(FinitePlaces { on: self.clone(), places }))
    }
}

impl<B: Ground> CurveBackend for FiniteCurve<B> {
    fn source(&self) -> &dyn SourceBackend {
        self
    }

    fn genus(&self) -> usize {
        self.curve.genus()
    }

    fn components(&self) -> usize {
        self.curve.components()
    }

    fn splitting_type(&self) -> Vec<i64> {
        self.curve.splitting_type()
    }

    fn renaming(&self) -> &[(String, String)] {
        &self.renaming
    }

    fn weil_polynomial(&self) -> Result<Vec<BigInt>> {
        picard::weil_polynomial(&self.field.closure, &self.curve)
    }

    fn places(&self, loci: &Value, constants: &[Element]) -> Result<Places> {
        self.loci(loci, constants)
    }

    fn places_of_degree(&self, degree: usize) -> Result<Places> {
        Ok(self.set(self.curve.places(degree)?))
    }

    fn sheaf(&self, form: &Value, constants: &[Element]) -> Result<Sheaf> {
        let (scope, reader) = self.reader(constants)?;
        if let Some(sheaf) = Described::non_abelian(self, &reader, form, &scope)? {
            return Ok(sheaf);
        }
        Ok(FiniteSheaf::handle(
            self,
            sheaf::Sheaf::new(&self.field.closure, &self.curve, &reader.sheaf(form)?, &scope)?,
        ))
    }
}

struct FinitePlaces<B: Ground> {
    on: FiniteCurve<B>,
    places: Vec<Place<Extension<B>>>,
}

impl<B: Ground> PlacesBackend for FinitePlaces<B> {
    fn count(&self) -> usize {
        self.places.len()
    }

    fn degrees(&self) -> Vec<usize> {
        self.places.iter().map(Place::degree).collect()
    }

    fn ramification(&self) -> Vec<usize> {
        self.places.iter().map(|place| place.ramification() as usize).collect()
    }

    fn locus(&self, index: usize) -> Vec<Expression> {
        let FiniteCurve { field, curve, .. } = &self.on;
        let export = |f| expression(field, f, field.generator.as_deref());
        curve.describe(&self.places[index]).iter().map(export).collect()
    }
}
