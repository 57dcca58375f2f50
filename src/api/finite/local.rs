//! The local invariants of a sheaf over a finite field.

use super::Ground;
use super::cohomology::FiniteSheaf;
use super::module::Module;
use crate::api::backend::TypedCurve;
use crate::api::local::{Lengths, LocalBackend};
use crate::api::{Cohomology, Places};
use crate::cohomology::stalks;
use crate::error::Result;

impl<B: Ground> LocalBackend for FiniteSheaf<B> {
    fn exponent(&self) -> Result<u64> {
        Ok(self.sheaf.exponent())
    }

    fn generic_stalk(&self) -> Result<Vec<u64>> {
        Ok(self.sheaf.generic_stalk())
    }

    fn singular_places(&self) -> Result<Places> {
        Ok(self.on.set(self.sheaf.singular_places()))
    }

    fn stalk(&self, places: &Places, index: usize) -> Result<Cohomology> {
        Ok(Module::handle(stalks(&self.sheaf, &self.on.own(places)?[index..=index])?, self.sheaf.exponent()))
    }

    fn swan_conductor(&self, places: &Places, index: usize) -> Result<Lengths> {
        Ok(self.sheaf.swan_lengths(&self.on.own(places)?[index]))
    }

    fn euler_characteristic(&self, removed: Option<&Places>) -> Result<Lengths> {
        self.sheaf.euler_lengths(removed.map_or(Ok(&[][..]), |places| self.on.own(places))?)
    }
}
