//! Curves and places over an infinite field.

use std::any::Any;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Zero;
use serde_json::Value;

use super::cohomology::InfiniteSheaf;
use super::{Infinite, InfiniteField};
use crate::algebra::erased::Erased;
use crate::api::backend::{CurveBackend, PlacesBackend, TypedCurve};
use crate::api::maps::SourceBackend;
use crate::api::{Curve, Element, Expression, Places, Sheaf};
use crate::context::Cache;
use crate::curve::{self as generic, Place};
use crate::error::Result;
use crate::formula::Scope;
use crate::input::Reader;
use crate::lifting::Peers;

#[derive(Clone)]
pub(super) struct InfiniteCurve<K: Infinite> {
    pub(super) field: InfiniteField<K>,
    pub(super) curve: generic::Curve<K>,
    pub(super) erased: Arc<Cache<generic::Curve<Erased>>>,
    pub(super) peers: Peers,
    renaming: Vec<(String, String)>,
}

impl<K: Infinite> InfiniteCurve<K> {
    pub(super) fn new(field: &InfiniteField<K>, curve: generic::Curve<K>, renaming: Vec<(String, String)>) -> Self {
        Self { field: field.clone(), curve, erased: Arc::default(), peers: Peers::default(), renaming }
    }

    pub(super) fn handle(field: &InfiniteField<K>, curve: generic::Curve<K>, renaming: Vec<(String, String)>) -> Curve {
        Curve(Arc::new(Self::new(field, curve, renaming)))
    }

    pub(super) fn twisted(&self, twist: &generic::Twist<K>) -> Self {
        let erased = if twist.power == 1 { self.erased.clone() } else { Arc::default() };
        Self { curve: twist.curve().clone(), erased, ..self.clone() }
    }

    /// What is behind a handle, which must have come from this curve.
    pub(super) fn behind<'a>(&self, places: &'a Places) -> Result<&'a InfinitePlaces<K>> {
        let places = (&*places.0 as &dyn Any).downcast_ref::<InfinitePlaces<K>>();
        let places = places.filter(|places| places.on.curve.is(&self.curve));
        places.ok_or_else(|| error!(InvalidArgument, "the places and the sheaf come from different curves"))
    }

    pub(super) fn expression(&self, f: &generic::Expression<K>) -> Expression {
        self.field.over_base(f)
    }
}

impl<K: Infinite> TypedCurve for InfiniteCurve<K> {
    type K = K;

    fn curve(&self) -> &generic::Curve<K> {
        &self.curve
    }

    fn reader(&self, constants: &[Element]) -> Result<(Scope<K>, Reader)> {
        let numbers_grow = self.field.k.characteristic().is_zero();
        Ok((self.field.scope(constants)?, Reader { coordinates: self.renaming.clone(), bounded: vec![], numbers_grow }))
    }

    fn own<'a>(&self, places: &'a Places) -> Result<&'a [Place<K>]> {
        Ok(&self.behind(places)?.places)
    }

    fn set(&self, places: Vec<Place<K>>) -> Places {
        Places(Arc::new(InfinitePlaces { on: self.clone(), places, erased: Cache::default() }))
    }
}

impl<K: Infinite> CurveBackend for InfiniteCurve<K> {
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
        Err(error!(InvalidArgument, "only a curve over a finite field has a Weil polynomial"))
    }

    fn places(&self, loci: &Value, constants: &[Element]) -> Result<Places> {
        self.loci(loci, constants)
    }

    fn places_of_degree(&self, _: usize) -> Result<Places> {
        Err(error!(InvalidArgument, "the places of one degree can be listed only over a finite field"))
    }

    fn sheaf(&self, form: &Value, constants: &[Element]) -> Result<Sheaf> {
        InfiniteSheaf::read(self, form, constants)
    }
}

pub(super) struct InfinitePlaces<K: Infinite> {
    on: InfiniteCurve<K>,
    pub(super) places: Vec<Place<K>>,
    pub(super) erased: Cache<Vec<Place<Erased>>>,
}

impl<K: Infinite> PlacesBackend for InfinitePlaces<K> {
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
        self.on.curve.describe(&self.places[index]).iter().map(|f| self.on.expression(f)).collect()
    }
}
