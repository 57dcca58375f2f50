//! A caller's field under a job. A host's elements have no text, so formulas name them: c0, c1, ...

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Element, Field, Text};
use crate::context::attachment;

/// Attached to the context of a job.
pub(crate) struct Given {
    pub(crate) field: Field,
    constants: Vec<Element>,
    /// The elements of the result, whose names follow those of the constants.
    named: Mutex<Vec<Element>>,
}

impl Given {
    pub(crate) fn new(field: Field, constants: Vec<Element>) -> Arc<Self> {
        Arc::new(Self { field, constants, named: Mutex::default() })
    }

    pub(crate) fn current() -> Option<Arc<Self>> {
        attachment()?.downcast().ok()
    }

    pub(crate) fn named(&self) -> MutexGuard<'_, Vec<Element>> {
        self.named.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn name(&self, element: &Element) -> String {
        let mut named = self.named();
        named.push(element.clone());
        format!("c{}", self.constants.len() + named.len() - 1)
    }
}

impl Text<'_> {
    /// Its own constants, or those of the job.
    pub(super) fn constants(&self) -> Vec<Element> {
        Given::current().map_or_else(|| self.constants.to_vec(), |given| given.constants.clone())
    }
}
