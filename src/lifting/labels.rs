//! The prime that gives a group its coordinates, and the roots of its classes there.

use std::sync::{Arc, Mutex, PoisonError};

use super::classes::Classes;
use super::global::{Global, Prime};
use super::module::{GlobalModule, Reduction};
use super::orbits::Roots;
use super::survey::Survey;
use super::values::Lifting;
use crate::algebra::closure::Level;
use crate::algebra::zn::Matrix;
use crate::error::{ErrorCode, Result};
use crate::field::{PrimeField, Residue};

/// The roots of the orbits' polynomials at the prime of the coordinates.
pub(crate) struct Labels {
    pub(crate) prime: Prime,
    /// The field of the residues.
    pub(crate) level: Level<PrimeField>,
    pub(crate) frobenius: Matrix,
    /// For each orbit, the coordinates of each class with the residue of its root.
    pub(crate) roots: Vec<Vec<(Vec<u64>, Residue<PrimeField>)>>,
    /// For each prime power in the exponent of the generic stalk, the root of unity of that order that fixes the twists.
    pub(crate) unity: Vec<(u64, Residue<PrimeField>)>,
}

/// Primes of the coordinates of groups, each with the exponent of its group.
type Register = Arc<Mutex<Vec<(u64, Prime)>>>;

/// The primes of the groups to which a group may later be mapped: those on its curve, and on the curves from which its
/// sheaf was pulled back. A map needs its ends at one prime, so a group takes one of these if it can.
#[derive(Clone)]
pub(crate) struct Peers(Vec<Register>);

impl Default for Peers {
    fn default() -> Self {
        Self(vec![Register::default()])
    }
}

impl Peers {
    pub(crate) fn and(&self, others: &Self) -> Self {
        Self([&others.0[..], &self.0].concat())
    }

    /// Those of the groups that share a prime factor with an exponent.
    fn primes(&self, exponent: u64) -> Vec<Prime> {
        let all = self.0.iter().flat_map(|register| register.lock().unwrap_or_else(PoisonError::into_inner).clone());
        all.filter(|(other, _)| num_integer::gcd(exponent, *other) > 1).map(|(_, prime)| prime).collect()
    }

    fn enter(&self, exponent: u64, prime: &Prime) {
        for mut register in self.0.iter().map(|register| register.lock().unwrap_or_else(PoisonError::into_inner)) {
            if !register.iter().any(|(other, known)| *other == exponent && known == prime) {
                register.push((exponent, prime.clone()));
            }
        }
    }
}

impl<K: Global> GlobalModule<K> {
    /// Whether the classes are few enough for their orbits to be sought.
    fn is_listed(&self, bound: u64) -> bool {
        self.invariants().iter().fold(1u64, |count, &d| count.saturating_mul(d)) <= bound
    }

    /// Whether roots can be given at a prime, as far as that is cheap to tell.
    pub(super) fn suits(&self, reduction: &Reduction<K>) -> Result<bool> {
        let verdict = match self.galois.get() {
            Some(_) => self.roots_at(reduction).map(|roots| roots.is_some()),
            None if self.is_listed(1 << 10) => {
                self.evaluate(reduction).map(|all| all.is_some_and(|all| all.separates()))
            }
            None => Ok(true),
        };
        verdict.or_else(|error| if error.code() == ErrorCode::Unsupported { Ok(true) } else { Err(error) })
    }

    pub(super) fn roots_at<'a>(&self, reduction: &'a Reduction<K>) -> Result<Option<&'a (Lifting<K>, Roots)>> {
        let orbits = &self.galois_set()?.orbits;
        let find = || Ok(self.evaluate(reduction)?.and_then(|all| Some((all.lifting.clone(), all.roots(orbits)?))));
        Ok(reduction.roots.try_get(find)?.as_ref())
    }

    /// Fixes the coordinates at a reduction unless they are fixed already, and gives the one that has them.
    pub(super) fn fix(&self, reduction: &Arc<Reduction<K>>) -> &Arc<Reduction<K>> {
        let label = self.label.get_or_init(|| Box::new(reduction.clone()));
        if self.is_h1() {
            self.sheaf.peers.enter(self.exponent(), label.prime());
        }
        label
    }

    /// The reduction that gives coordinates. Unless a map has fixed it, it is that of a peer or the one that is lifted.
    pub(super) fn label(&self) -> Result<&Arc<Reduction<K>>> {
        if let Some(label) = self.label.get() {
            return Ok(label);
        }
        let is_listed = self.is_listed(crate::context::limits().classes);
        let own = if is_listed { &self.galois_set()?.origin } else { &self.first().0 };
        for prime in self.sheaf.peers.primes(self.exponent()).iter().filter(|_| self.is_h1()) {
            let suitable = |prime: &Prime| match self.reduce(prime)? {
                Some(reduction) if self.suits(&reduction)? => Ok(Some(reduction)),
                _ => Ok(None),
            };
            if let Some(reduction) = Survey::new(self.genus()?).if_affordable(prime, &suitable)? {
                return Ok(self.fix(&reduction));
            }
        }
        Ok(self.fix(own))
    }

    /// The prime of the coordinates.
    pub(crate) fn prime(&self) -> Result<&Prime> {
        Ok(self.label()?.prime())
    }

    pub(super) fn roots(&self) -> Result<&(Lifting<K>, Roots)> {
        self.roots_at(self.label()?)?.ok_or_else(|| {
            error!(
                Unsupported,
                "the roots of the classes are not distinct at the prime that a map fixed for this group"
            )
        })
    }

    pub(crate) fn labels(&self) -> Result<Labels> {
        let ((lifting, roots), label) = (self.roots()?, self.label()?);
        let (classes, level) = (Classes::new(&label.module)?, &lifting.at.level);
        let orbit = |roots: &Vec<(usize, Residue<PrimeField>)>| {
            roots.iter().map(|(class, root)| (classes.coordinates(*class), root.clone())).collect()
        };
        let rings = label.reduced.sheaf.parts().iter().map(|part| part.sheaf.presentation.ring());
        let closure = &label.prime().closure;
        let rings = rings.filter(|ring| level.degree().is_multiple_of(closure.cyclotomic_degree(ring.n)));
        Ok(Labels {
            prime: label.prime().clone(),
            level: level.clone(),
            frobenius: label.module.frobenius.clone(),
            roots: roots.iter().map(orbit).collect(),
            unity: rings.map(|ring| (ring.n, closure.roots_of_unity(ring, level).generator().clone())).collect(),
        })
    }
}
