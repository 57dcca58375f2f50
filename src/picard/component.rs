//! The geometric components of a curve over a finite field, one for each Frobenius orbit.

use std::sync::Arc;

use num_bigint::BigInt;

use super::cantor::Cantor;
use super::{characters, division, zeta};
use crate::algebra::closure::{Closure, Level};
use crate::algebra::lattice;
use crate::algebra::zn::Zn;
use crate::context::Cache;
use crate::curve::{Curve, CurveMap};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Ring};
use crate::sheaf::Automorphism;

/// A curve over another line, and the pull-back of functions from it.
type OtherModel<F> = (Curve<F>, CurveMap<F>);

/// Looks for an automorphism of the curve.
type Symmetry<'a, B> = &'a dyn Fn() -> Result<Option<Automorphism<B>>>;

/// In genus 1, fields of up to this many bits always have their points counted.
const COUNTED_BITS: u64 = 36;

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
        let find = || {
            let curve = self.curve();
            if curve.genus() != 1 || curve.k().order().bits() <= COUNTED_BITS {
                return curve.smaller_model();
            }
            (!Cantor::new(curve.model()).is_some_and(|law| law.is_ramified)).then(|| curve.weierstrass_model())
        };
        self.smaller.get(find).as_ref()
    }

    /// The model on which classes are sought.
    pub(super) fn searched(&self) -> &Curve<Extension<B>> {
        self.smaller().map_or(self.curve(), |(curve, _)| curve)
    }

    /// Whether division polynomials take the place of the Weil polynomial.
    pub(crate) fn needs_division(&self, ring: Zn) -> bool {
        self.curve().genus() == 1 && self.curve().k().order().bits() > (COUNTED_BITS + ring.n).min(76)
    }

    /// The Weil polynomial over the field of definition, constant term first.
    pub(crate) fn weil_polynomial(&self) -> Result<&[BigInt]> {
        self.weil_with(&|| Ok(None))
    }

    fn weil_with(&self, symmetry: Symmetry<B>) -> Result<&[BigInt]> {
        let find = || {
            // Finding and using an automorphism takes as long as this many fibres of a plain count.
            let (curve, overhead) = (self.curve(), (40 * self.curve().degree().pow(3)).max(1 << 13));
            let degree = curve.genus().saturating_sub(1);
            let is_long = degree > 1 && curve.k().order().pow(degree as u32) > (overhead * degree).into();
            if is_long
                && self.whole.components() == 1
                && let Some(automorphism) = symmetry()?
                && let Some(weil) = characters::weil_polynomial(&self.closure, curve, &automorphism)?
            {
                return Ok(weil);
            }
            zeta::of_component(&self.closure, &self.constants, self.searched())
        };
        Ok(self.weil.try_get(find)?)
    }

    /// A polynomial that is the Weil polynomial modulo n, by the shortest route.
    pub(crate) fn weil_modulo(&self, ring: Zn, symmetry: Symmetry<B>) -> Result<Vec<BigInt>> {
        if self.needs_division(ring) {
            return division::weil_polynomial(&self.closure, &self.constants, self.searched(), ring);
        }
        Ok(self.weil_with(symmetry)?.to_vec())
    }
}
