//! A curve over an infinite field, as the groupoid engine sees it.

use super::Infinite;
use super::curve::InfiniteCurve;
use crate::api::groupoid::{Carrier, polynomial};
use crate::api::{Expression, Places};
use crate::curve::{self as generic, Place};
use crate::error::Result;
use crate::field::Extension;
use crate::field::algebraic::Algebraic;
use crate::groupoid::{Normal, Splitting};

impl<K: Infinite> Carrier for InfiniteCurve<K> {
    type Splitting = Normal<K>;

    const IS_FINITE: bool = false;

    fn curve(&self) -> &generic::Curve<K> {
        &self.curve
    }

    fn start(&self) -> Result<Normal<K>> {
        Ok(Normal::new(&self.field.k))
    }

    fn own<'a>(&self, places: &'a Places) -> Result<&'a [Place<K>]> {
        Self::own(self, places)
    }

    fn set(&self, places: Vec<Place<K>>) -> Places {
        Self::set(self, places)
    }

    fn over_base(&self, f: &generic::Expression<K>) -> Expression {
        self.expression(f)
    }

    fn over_top(&self, f: &generic::Expression<Algebraic<K>>) -> Expression {
        self.field.expression(f, |c, names| super::written::polynomial(&self.field.k, c, &[names, &["b"]].concat()))
    }

    fn torsor_field(&self, splitting: &Normal<K>) -> (Expression, Option<Expression>) {
        (self.expression(&polynomial(&self.field.k, Extension::modulus(splitting.field()), Some("b"))), None)
    }
}
