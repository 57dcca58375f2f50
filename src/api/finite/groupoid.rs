//! A curve over a finite field, as the groupoid engine sees it.

use super::cohomology::GENERATOR;
use super::curve::FiniteCurve;
use super::{Ground, expression, polynomial};
use crate::api::Expression;
use crate::api::groupoid::Carrier;
use crate::cohomology::fast_source;
use crate::curve::{self as generic};
use crate::error::Result;
use crate::field::{Extension, Residue};
use crate::groupoid::{Cyclic, Source, Splitting};

impl<B: Ground> Carrier for FiniteCurve<B> {
    type Splitting = Cyclic<B>;

    const IS_FINITE: bool = true;
    const FAST_SOURCE: Source<Cyclic<B>> = fast_source;

    fn start(&self) -> Result<Cyclic<B>> {
        Cyclic::new(&self.field.closure)
    }

    fn base_generator(&self) -> Option<Residue<B>> {
        self.field.generator.as_ref().map(|_| self.field.k().generator())
    }

    fn over_base(&self, f: &generic::Expression<Extension<B>>) -> Expression {
        expression(&self.field, f, self.field.generator.as_deref())
    }

    fn over_top(&self, f: &generic::Expression<Extension<B>>) -> Expression {
        expression(&self.field, f, Some(GENERATOR))
    }

    fn torsor_field(&self, splitting: &Cyclic<B>) -> (Expression, Option<Expression>) {
        let (k, in_b) = (self.field.k(), |f: &[_]| polynomial(&self.field, f, GENERATOR));
        (
            in_b(splitting.field().modulus()),
            self.field.generator.as_ref().map(|_| in_b(&splitting.embed(&k.generator()))),
        )
    }
}
