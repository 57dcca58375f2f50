//! The handle of a base field, and the choice of its backend.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::BlackBox;
use super::backend::FieldBackend;
use super::finite::{FiniteField, GeneralField};
use crate::context::Context;
use crate::error::Result;
use crate::field::PrimeField;
use crate::field::big_prime::BigPrimeField;
use crate::input::field::FieldName;

/// A base field k.
#[derive(Clone)]
pub struct Field(pub(super) Arc<dyn FieldBackend>);

impl Field {
    /// The field with a name such as `GF(7)`, `GF(49)`, `GF(3)[a]/(a^2 + 1)`, `Q`, `Q[a]/(a^2 + 1)` or `GF(5)(t)`.
    pub fn parse(context: &Context, name: &str) -> Result<Self> {
        context.run(|| Self::named(&FieldName::parse(name)?))
    }

    /// Runs under the current context.
    pub(crate) fn named(name: &FieldName) -> Result<Self> {
        let p = &name.characteristic;
        if p.is_zero() || name.transcendental.is_some() {
            return super::infinite::named(name);
        }
        Ok(Self(match p.to_u64() {
            Some(p) => Arc::new(FiniteField::named(&PrimeField::new(p), name)?),
            None => {
                backend!("general");
                Arc::new(FiniteField::named(&GeneralField::Prime(BigPrimeField::new(p)), name)?)
            }
        }))
    }

    /// A host's field, under the current context.
    pub(crate) fn hosted(host: BlackBox) -> Result<Self> {
        match host.order.clone() {
            Some(order) => super::finite::hosted(host, order),
            None => super::infinite::hosted(host),
        }
    }

    /// A name that [`Field::parse`] reads back. It states the modulus, also when the library chose it. A field given
    /// by callbacks has none.
    pub fn name(&self) -> Option<String> {
        self.0.name()
    }

    /// Zero or a prime.
    pub fn characteristic(&self) -> &BigUint {
        self.0.characteristic()
    }

    /// The number of elements, if it is known to be finite.
    pub fn order(&self) -> Option<&BigUint> {
        self.0.order()
    }
}
