//! What a sheaf tells without cohomology: stalks, Swan conductors and the Euler characteristic.

use super::cohomology::by_engine;
use super::{Cohomology, Places, Sheaf};
use crate::algebra::integer;
use crate::context::Context;
use crate::error::Result;

/// A number that adds in exact sequences: for each prime of the sheaf, its value measured in length.
pub(super) type Lengths = Vec<(u64, i64)>;

pub(super) trait LocalBackend {
    fn exponent(&self) -> Result<u64>;
    fn generic_stalk(&self) -> Result<Vec<u64>>;
    fn singular_places(&self) -> Result<Places>;
    fn stalk(&self, places: &Places, index: usize) -> Result<Cohomology>;
    fn swan_conductor(&self, places: &Places, index: usize) -> Result<Lengths>;
    fn euler_characteristic(&self, removed: Option<&Places>) -> Result<Lengths>;
}

impl Sheaf {
    fn local<T>(&self, work: impl Fn(&dyn LocalBackend) -> Result<T>) -> Result<T> {
        by_engine(|| work(self.0.local()?), || work(self.0.described().local()))
    }

    /// The least n that kills the sheaf.
    pub fn exponent(&self, context: &Context) -> Result<u64> {
        context.run(|| self.local(|sheaf| sheaf.exponent()))
    }

    /// The invariants of the generic stalk: each exceeds 1 and divides the next. If all equal the exponent, the stalk
    /// is free, and their number is the rank.
    pub fn generic_stalk(&self, context: &Context) -> Result<Vec<u64>> {
        context.run(|| self.local(|sheaf| sheaf.generic_stalk()))
    }

    /// Places outside which the sheaf is locally constant.
    pub fn singular_places(&self, context: &Context) -> Result<Places> {
        context.run(|| self.local(|sheaf| sheaf.singular_places()))
    }

    /// H^0 of the place with this index: the sum of the stalks at its geometric points.
    pub fn stalk(&self, context: &Context, places: &Places, index: usize) -> Result<Cohomology> {
        places.check(index)?;
        context.run(|| self.local(|sheaf| sheaf.stalk(places, index)))
    }

    /// The Swan conductor at one geometric point of the place with this index, measured as in
    /// [`Sheaf::euler_characteristic`].
    pub fn swan_conductor(&self, context: &Context, places: &Places, index: usize, prime: Option<u64>) -> Result<i64> {
        places.check(index)?;
        context.run(|| self.measure(&self.local(|sheaf| sheaf.swan_conductor(places, index))?, prime))
    }

    /// The Euler characteristic of the curve without the `removed` places, which compact support does not change.
    ///
    /// With a prime, it is measured by the length of the part at that prime. Without one it is the usual integer, in
    /// which Z/n counts 1: an `InvalidArgument` error unless the generic stalk is free and all primes give one integer.
    pub fn euler_characteristic(&self, context: &Context, removed: Option<&Places>, prime: Option<u64>) -> Result<i64> {
        context.run(|| self.measure(&self.local(|sheaf| sheaf.euler_characteristic(removed))?, prime))
    }

    fn measure(&self, lengths: &Lengths, prime: Option<u64>) -> Result<i64> {
        let length = |prime| lengths.iter().find(|&&(other, _)| other == prime).map_or(0, |&(_, length)| length);
        if let Some(prime) = prime {
            require!(
                prime < 1 << 32 && integer::factor(prime) == [(prime, 1)],
                InvalidArgument,
                "{prime} is no prime below 2^32"
            );
            return Ok(length(prime));
        }
        let n = self.local(|sheaf| sheaf.exponent())?;
        let units: Vec<_> =
            integer::factor(n).into_iter().map(|(prime, power)| (length(prime), i64::from(power))).collect();
        let rank = units.first().map_or(0, |(length, unit)| length / unit);
        let is_free = self.local(|sheaf| sheaf.generic_stalk())?.iter().all(|&invariant| invariant == n);
        require!(
            is_free && units.iter().all(|&(length, unit)| length == rank * unit),
            InvalidArgument,
            "this number is no rank over Z/{n}: ask for its length at a prime"
        );
        Ok(rank)
    }
}
