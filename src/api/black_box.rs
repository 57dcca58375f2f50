//! A host's field, and its dictionary with a built-in field.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::Zero;

use crate::algebra::erased::{Erased, Value};
use crate::error::{ErrorCode, Result, interrupt};
use crate::field::Ring;
use crate::formula::{Formula, Scope, excerpt};
use crate::input::field::{FieldName, Modulus};

/// A function of the elements of a field.
pub(crate) type Property<T> = Box<dyn Fn(&Value) -> T + Send + Sync>;

/// A field that is known through its operations, and through what else its host cares to say.
pub(crate) struct BlackBox {
    pub(crate) k: Erased,
    pub(crate) order: Option<BigUint>,
    /// As [`Finite::fingerprint`](crate::field::Finite::fingerprint).
    pub(crate) fingerprint: Property<u64>,
    pub(crate) standard: Option<Arc<Standard>>,
}

/// A built-in field inside a host's. Elements cross as formulas in its generators.
pub(crate) struct Standard {
    pub(crate) name: FieldName,
    /// Whether it is all of the host's field.
    pub(crate) is_whole: bool,
    pub(crate) host: Erased,
    /// The host's elements that the names stand for.
    pub(crate) generators: Scope<Erased>,
    pub(crate) coordinates: Property<Option<String>>,
}

impl Standard {
    /// Whether the algebraic generator, if there is one, is a root of the modulus.
    pub(crate) fn has_root(&self) -> bool {
        let Modulus::Given(modulus) = &self.name.modulus else { return true };
        let value = modulus.eval(&self.host, &self.generators, ErrorCode::InvalidField);
        self.host.is_zero(&value.unwrap_or_else(|error| interrupt(error)))
    }

    /// The host's element with a formula that the library wrote.
    pub(super) fn element(&self, formula: &str) -> Value {
        let value = Formula::parse(formula).and_then(|f| f.eval(&self.host, &self.generators, ErrorCode::Callback));
        value.unwrap_or_else(|error| match error.code() {
            ErrorCode::Callback => interrupt(error!(Callback, "the callback `variable` is wrong: {error}")),
            _ => interrupt(error),
        })
    }

    /// The formula of a host's element, unless it lies outside. The host's arithmetic must confirm it.
    pub(crate) fn formula(&self, a: &Value) -> Option<Formula> {
        let wrong = |cause: &str| -> ! { interrupt(error!(Callback, "the callback `coordinates` is wrong: {cause}")) };
        let Some(text) = (self.coordinates)(a) else {
            return if self.is_whole { wrong("an element has none in the standard field") } else { None };
        };
        let read = || -> Result<_> {
            let formula = Formula::parse(&text)?;
            formula.limit_degree(|_| false)?;
            if self.name.characteristic.is_zero() {
                formula.limit_height()?;
            }
            Ok((formula.eval(&self.host, &self.generators, ErrorCode::Callback)?, formula))
        };
        match read() {
            Ok((value, formula)) if self.host.equal(&value, a) => Some(formula),
            Ok(_) => wrong(&format!("`{}` is another element", excerpt(&text, 0))),
            Err(error) if error.code() == ErrorCode::Limit => interrupt(error),
            Err(error) => wrong(error.message()),
        }
    }
}
