//! The geometric components of a curve over a finite field, one for each Frobenius orbit.

use std::sync::Arc;

use num_bigint::BigInt;

use super::zeta;
use crate::algebra::closure::{Closure, Level};
use crate::algebra::lattice;
use crate::context::Cache;
use crate::curve::{Curve, CurveMap};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Ring};

/// A curve over another line, and the pull-back of functions from it.
type OtherModel<F> = (Curve<F>, CurveMap<F>);

/// A geometric component, over its field of definition.
pub(crate) struct Component<B: Finite> {
    pub(super) closure: Closure<B>,
    /// The curve over k.
    pub(super) whole: Curve<Extension<B>>,
    /// The field of definition, whose degree is the number of conjugate components.
    pub(super) constants: Level<B>,
    pub(super) restrict: CurveMap<Extension<B>>,
    /// Extension of functions by zero.
    pub(super) extend: CurveMap<Extension<B>>,
    smaller: Cache<Option<OtherModel<Extension<B>>>>,
    weil: Cache<Vec<BigInt>>,
}

impl<B: Finite> Component<B> {
    /// One for each connected component of a curve that need not be connected.
    pub(crate) fn all(closure: &Closure<B>, whole: &Curve<Extension<B>>) -> Result<Vec<Arc<Self>>> {
        let component = |idempotent: &lattice::Vector<Extension<B>>| {
            let constants = closure.level(whole.constant_field(idempotent))?;
            let (restrict, extend) = if whole.components() == 1 {
                (CurveMap::identity(whole), CurveMap::identity(whole))
            } else {
                let (field, image) = (constants.field(), |c: &_| constants.base().apply(c));
                let (split, idempotent) = (whole.map_field(field, image), lattice::map(field, idempotent, image));
                let below = split
                    .idempotents()
                    .into_iter()
                    .find(|e| !split.model().is_zero(&split.model().mul(e, &idempotent)));
                split.component(&below.guaranteed("a curve has a geometric component"))
            };
            restrict.curve().within_limits()?;
            let (smaller, weil) = Default::default();
            Ok(Arc::new(Self {
                closure: closure.clone(),
                whole: whole.clone(),
                constants,
                restrict,
                extend,
                smaller,
                weil,
            }))
        };
        whole.idempotents().iter().map(component).collect()
    }

    pub(crate) fn curve(&self) -> &Curve<Extension<B>> {
        self.restrict.curve()
    }

    /// The number of conjugate components.
    pub(crate) fn conjugates(&self) -> usize {
        self.constants.degree()
    }

    /// The same curve as a cover of lower degree of another line, where arithmetic is faster, and the pull-back from it.
    pub(super) fn smaller(&self) -> Option<&OtherModel<Extension<B>>> {
        self.smaller.get(|| self.curve().smaller_model()).as_ref()
    }

    /// The Weil polynomial over the field of definition, constant term first.
    pub(crate) fn weil_polynomial(&self) -> Result<&[BigInt]> {
        let curve = self.smaller().map_or(self.curve(), |(curve, _)| curve);
        Ok(self.weil.try_get(|| zeta::of_component(&self.closure, &self.constants, curve))?)
    }
}
