//! A curve over an infinite field, as the groupoid engine sees it: with the type of its field erased.

use std::sync::Arc;

use super::curve::{InfiniteCurve, InfinitePlaces};
use super::{Infinite, InfiniteField};
use crate::algebra::erased::Erased;
use crate::api::backend::TypedCurve;
use crate::api::groupoid::{Carrier, closed_form, polynomial};
use crate::api::{Cohomology, Element, Expression, Places, SplittingField};
use crate::curve::{self as generic, Place};
use crate::error::Result;
use crate::field::Extension;
use crate::field::algebraic::Algebraic;
use crate::formula::{Scope, map_scope};
use crate::groupoid::{Formulas, Module, Normal, Situation, Source, Splitting, Stalk};
use crate::input::Reader;

#[derive(Clone)]
pub(super) struct ErasedCurve {
    field: InfiniteField<Erased>,
    curve: generic::Curve<Erased>,
    origin: Arc<dyn Origin>,
}

/// The curve over its own field, to which the handles of places belong.
trait Origin: Send + Sync {
    fn erased_places<'a>(&self, places: &'a Places) -> Result<&'a [Place<Erased>]>;
    fn restored(&self, places: &[Place<Erased>]) -> Places;
    fn erased_reader(&self, constants: &[Element]) -> Result<(Scope<Erased>, Reader)>;
}

impl<K: Infinite> InfiniteCurve<K> {
    pub(super) fn erased_curve(&self) -> &generic::Curve<Erased> {
        let k = &self.field.k;
        self.erased.get(|| self.curve.map_field(&k.erased(), |c| k.erase(c)))
    }

    pub(super) fn erased(&self) -> ErasedCurve {
        let curve = self.erased_curve().clone();
        ErasedCurve { field: self.field.erased(curve.k().clone()), curve, origin: Arc::new(self.clone()) }
    }

    pub(super) fn erase(&self, places: &[Place<K>]) -> Vec<Place<Erased>> {
        places.iter().map(|place| self.erased_curve().carry(place, &|c| self.field.k.erase(c))).collect()
    }
}

impl<K: Infinite> Origin for InfiniteCurve<K> {
    fn erased_reader(&self, constants: &[Element]) -> Result<(Scope<Erased>, Reader)> {
        let (constants, reader) = self.reader(constants)?;
        Ok((map_scope(&constants, |c| self.field.k.erase(c)), reader))
    }

    fn erased_places<'a>(&self, places: &'a Places) -> Result<&'a [Place<Erased>]> {
        let InfinitePlaces { places, erased, .. } = self.behind(places)?;
        Ok(erased.get(|| self.erase(places)))
    }

    fn restored(&self, places: &[Place<Erased>]) -> Places {
        self.set(places.iter().map(|place| self.curve.carry(place, &|c| self.field.k.restore(c))).collect())
    }
}

impl TypedCurve for ErasedCurve {
    type K = Erased;

    fn curve(&self) -> &generic::Curve<Erased> {
        &self.curve
    }

    fn own<'a>(&self, places: &'a Places) -> Result<&'a [Place<Erased>]> {
        self.origin.erased_places(places)
    }

    fn set(&self, places: Vec<Place<Erased>>) -> Places {
        self.origin.restored(&places)
    }

    fn reader(&self, constants: &[Element]) -> Result<(Scope<Erased>, Reader)> {
        self.origin.erased_reader(constants)
    }
}

impl Carrier for ErasedCurve {
    type Splitting = Normal<Erased>;

    const IS_FINITE: bool = false;
    const FAST_SOURCE: Source<Normal<Erased>> = Formulas::source;

    fn start(&self) -> Result<Normal<Erased>> {
        Ok(Normal::new(&self.field.k))
    }

    fn splitting_field(&self, module: &Module<Normal<Erased>>) -> Result<SplittingField> {
        Ok(SplittingField::new(&self.field.k, &module.splitting_field(), <[_]>::to_vec, &|f| self.over_base(f)))
    }

    fn over_base(&self, f: &generic::Expression<Erased>) -> Expression {
        self.field.over_base(f)
    }

    fn over_top(&self, f: &generic::Expression<Algebraic<Erased>>) -> Expression {
        self.field.over_extension(f)
    }

    fn closed_form(&self, situation: &Situation<Erased>, stalk: &Stalk, marked: &Places) -> Option<Cohomology> {
        closed_form(self, situation, stalk, marked)
    }

    fn torsor_field(&self, splitting: &Normal<Erased>) -> (Expression, Option<Expression>) {
        (self.over_base(&polynomial(&self.field.k, Extension::modulus(splitting.field()), Some("b"))), None)
    }
}
