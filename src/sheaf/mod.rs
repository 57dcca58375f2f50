//! Constructible abelian sheaves on a curve over a finite field.
//!
//! A [`Description`] names sources of monodromy and a [`Representation`] of their group. At each prime that becomes a
//! [`Presentation`] by permutation sheaves on small covers, from which everything else is read.

pub(crate) mod abelian;
mod automorphism;
mod constructible;
mod covers;
mod description;
mod elliptic;
mod frame;
mod generic;
mod gluing;
mod group_scheme;
mod gset;
mod labelling;
mod local;
mod monodromy;
mod origin;
mod permutation;
mod presentation;
mod representation;
mod resolvent;
mod sources;
mod swan;
mod transport;

use std::sync::Arc;

pub(crate) use automorphism::Automorphism;
pub(crate) use constructible::Constructible;
pub(crate) use covers::{Cover, CoverEquations, Covers};
pub(crate) use description::{
    Description, IntegerMatrix, MorphismData, MorphismDescription, StalkDescription, Substitution,
};
pub(crate) use elliptic::Weierstrass;
pub(crate) use frame::{Base, check_group_law};
pub(crate) use generic::GenericMorphism;
pub(crate) use gluing::{check_germs, common_gluing, given_map, stalk_map};
pub(crate) use group_scheme::Law;
pub(crate) use gset::{GSet, Labels};
pub(crate) use labelling::Labelling;
pub(crate) use local::{Germs, Sections, Stalk};
pub(crate) use monodromy::Path;
pub(crate) use origin::{Block, Embedded};
pub(crate) use permutation::{GroupDescription, GroupTwist};
pub(crate) use presentation::{Presentation, Relation, Summand};
pub(crate) use representation::{Representation, homomorphism, primary_orders};
pub(crate) use sources::polynomial as cover_polynomial;
pub(crate) use transport::{Transport, Transported};

use crate::algebra::closure::Closure;
use crate::algebra::galois::Primary;
use crate::context::Cache;
use crate::curve::{Curve, CurveMap, Place, union};
use crate::error::Result;
use crate::field::{Extension, Field, Finite};
use crate::formula::{Scope, map_scope};

/// A place where the generic stalk may ramify.
#[derive(Clone)]
pub(crate) struct Ramified<B: Finite> {
    pub(crate) place: Place<Extension<B>>,
    /// The Swan conductor, measured in length.
    pub(crate) swan: usize,
    invariants: Arc<Cache<Stalk>>,
}

/// The part of a sheaf at one prime, with its local invariants.
pub(crate) struct Part<B: Finite> {
    pub(crate) sheaf: Constructible<B>,
    pub(crate) ramified: Vec<Ramified<B>>,
    coinvariants: Cache<Primary>,
}

struct Shared<B: Finite> {
    description: Description,
    /// The functions that its formulas name.
    scope: sources::Names<B>,
    /// Its sources in the order of reading.
    visited: Vec<monodromy::Path>,
    covers: Covers<B>,
    parts: Vec<Part<B>>,
}

/// A sheaf on a proper curve.
#[derive(Clone)]
pub(crate) struct Sheaf<B: Finite> {
    shared: Arc<Shared<B>>,
    /// Where the stalk has been replaced by zero.
    zero: Vec<Place<Extension<B>>>,
}

impl<B: Finite> Sheaf<B> {
    pub(crate) fn new(
        closure: &Closure<B>,
        curve: &Curve<Extension<B>>,
        description: &Description,
        constants: &Scope<Extension<B>>,
    ) -> Result<Self> {
        Self::read(closure, curve, description, curve.scope(constants), true)
    }

    /// Unless it `is_original`, its covers may fall apart.
    pub(crate) fn read(
        closure: &Closure<B>,
        curve: &Curve<Extension<B>>,
        description: &Description,
        scope: sources::Names<B>,
        is_original: bool,
    ) -> Result<Self> {
        let (mut monodromy, mut reader) =
            (monodromy::Monodromy::new(curve), generic::Reader::new(closure, None, is_original));
        reader.read(&mut monodromy, &scope, description)?;
        let (mut covers, mut parts) = (Covers::new(closure, monodromy), Vec::new());
        for &prime in reader.primes.keys() {
            let sheaf = constructible::Builder { covers: &mut covers, scope: &scope, prime }.build(description)?;
            let places = sheaf.presentation.ramified(&covers);
            let swan = sheaf.presentation.swan_conductors(&mut covers, &places)?;
            let ramified = places
                .into_iter()
                .zip(swan)
                .map(|(place, swan)| Ramified { place, swan, invariants: Arc::default() })
                .collect();
            parts.push(Part { sheaf, ramified, coinvariants: Cache::default() });
        }
        let shared = Shared { description: description.clone(), scope, visited: reader.visited, covers, parts };
        Ok(Self { shared: Arc::new(shared), zero: Vec::new() })
    }

    /// A number that kills all groups in it at the primes where the generators of a kernel or cokernel mix Tate twists.
    pub(crate) fn mixed_exponent(&self) -> Result<u64> {
        let (Shared { description, scope, covers, parts, .. }, mut mixed) = (&*self.shared, Vec::new());
        let read = |prime, sheaf| {
            let mut reader = generic::Reader::new(&covers.closure, prime, true);
            Ok((reader.read(&mut covers.monodromy.clone(), scope, sheaf)?.weights, reader.primes))
        };
        for sheaf in description.parts() {
            for part in parts.iter().filter(|_| matches!(sheaf, Description::Kernel(_) | Description::Cokernel(_))) {
                mixed.extend(read(Some(part.sheaf.prime()), sheaf)?.0.is_none().then(|| part.sheaf.prime()));
            }
        }
        let powers = if mixed.is_empty() { Default::default() } else { read(None, description)?.1 };
        Ok(powers.iter().filter(|(prime, _)| mixed.contains(prime)).fold(1, |n, (_, power)| power.saturating_mul(n)))
    }

    /// The counterparts of some of its covers, for the same description on a `curve` over another field. This builds
    /// nothing else. `None` if the monodromy groups differ.
    pub(crate) fn covers_on(
        &self,
        (closure, curve): (&Closure<B>, &Curve<Extension<B>>),
        scope: &sources::Names<B>,
        own: &[Cover<B>],
    ) -> Result<Option<Vec<Cover<B>>>> {
        let mut monodromy = monodromy::Monodromy::new(curve);
        generic::Reader::new(closure, None, false).read(&mut monodromy, scope, &self.shared.description)?;
        let Covers { monodromy, group, .. } = Covers::new(closure, monodromy);
        let build = |cover: &Cover<B>| resolvent::Resolvent::new(closure, &monodromy, &group, &cover.set).map(Arc::new);
        (group.set == self.covers().group.set).then(|| own.iter().map(build).collect()).transpose()
    }

    /// j_* of the pull-back of the generic stalk, extended by zero above the places where this sheaf is.
    pub(crate) fn pullback(&self, map: &CurveMap<Extension<B>>) -> Result<Self> {
        let Shared { description, scope, covers, .. } = &*self.shared;
        description.check_pullback()?;
        let sheaf = Self::read(&covers.closure, map.curve(), description, map_scope(scope, |f| map.pull(f)), false)?;
        Ok(sheaf.extended_by_zero(&map.places_above(self.curve(), &self.zero)))
    }

    /// The subsheaf whose stalks at the places are zero.
    pub(crate) fn extended_by_zero(&self, places: &[Place<Extension<B>>]) -> Self {
        Self { zero: union([&self.zero[..], places]), shared: self.shared.clone() }
    }

    /// The sheaf before any extension by zero.
    pub(crate) fn unextended(&self) -> Self {
        Self { zero: Vec::new(), shared: self.shared.clone() }
    }

    /// With the functions that its formulas name.
    pub(crate) fn description(&self) -> (&Description, &Scope<Curve<Extension<B>>>) {
        (&self.shared.description, &self.shared.scope)
    }

    pub(crate) fn zero_places(&self) -> &[Place<Extension<B>>] {
        &self.zero
    }

    pub(crate) fn covers(&self) -> &Covers<B> {
        &self.shared.covers
    }

    pub(crate) fn closure(&self) -> &Closure<B> {
        &self.covers().closure
    }

    pub(crate) fn curve(&self) -> &Curve<Extension<B>> {
        self.covers().curve()
    }

    /// By increasing prime.
    pub(crate) fn parts(&self) -> &[Part<B>] {
        &self.shared.parts
    }

    /// The orders of the standard generators, if the generic stalk has some on which monodromy acts trivially.
    pub(crate) fn constant_orders(&self) -> Option<&[u64]> {
        let is_constant =
            self.shared.description.has_basis() && self.parts().iter().all(|part| part.sheaf.generic.action.is_empty());
        is_constant.then(|| self.parts().first().map_or(&[][..], |part| &part.sheaf.generic.orders))
    }

    /// The places where the stalk is not given as the inertia invariants.
    pub(crate) fn special_places(&self, part: &Part<B>) -> Vec<Place<Extension<B>>> {
        union([&self.zero[..], &part.sheaf.places()])
    }

    /// The stalks at the geometric points of a place.
    pub(crate) fn stalk(&self, part: &Part<B>, place: &Place<Extension<B>>) -> Result<Stalk> {
        if self.zero.contains(place) {
            return Ok(Stalk::zero(part.sheaf.prime()));
        }
        let compute = || part.sheaf.stalk(self.covers(), place);
        part.ramified
            .iter()
            .find(|ramified| ramified.place == *place)
            .map_or_else(compute, |ramified| ramified.invariants.try_get(compute).cloned())
    }

    /// The coinvariants of the generic stalk under the geometric fundamental group of each component.
    pub(crate) fn coinvariants<'a>(&self, part: &'a Part<B>) -> Result<&'a Primary> {
        part.coinvariants.try_get(|| {
            let mut covers = self.covers().clone();
            let dual = Presentation::of_summands(&mut covers, part.sheaf.prime(), &part.sheaf.primary().dual())?;
            Ok(Sections::new(&covers, &dual)?.module.dual())
        })
    }

    /// The inertia coinvariants of the generic stalk at the geometric points of some places. `None` where inertia is tame
    /// of order prime to n, so that they are the invariants.
    pub(crate) fn inertia_coinvariants(
        &self,
        part: &Part<B>,
        places: &[Place<Extension<B>>],
    ) -> Result<Vec<Option<Primary>>> {
        let (mut covers, prime, mut dual) = (self.covers().clone(), part.sheaf.prime(), None);
        let primes = [prime.into(), self.curve().k().characteristic().clone()];
        let at = |place: &Place<_>| {
            if !primes.iter().any(|prime| part.sheaf.presentation.has_index_divisible_by(&covers, place, prime)) {
                return Ok(None);
            }
            let dual = match &mut dual {
                Some(dual) => dual,
                None => dual.insert(Presentation::new(&mut covers, prime, &part.sheaf.primary().dual())?),
            };
            Ok(Some(Stalk::invariants(&covers, dual, place)?.module.dual()))
        };
        places.iter().map(at).collect()
    }

    /// The Euler characteristic away from some places, measured in length, by Grothendieck, Ogg and Shafarevich.
    pub(crate) fn euler_characteristic(&self, part: &Part<B>, removed: &[Place<Extension<B>>]) -> Result<i64> {
        let (curve, length) = (self.curve(), part.sheaf.primary().group(part.sheaf.prime()).length() as i64);
        let ramified: Vec<_> = part.ramified.iter().map(|ramified| ramified.place.clone()).collect();
        let mut euler = curve.components() as i64 * (2 - 2 * curve.genus() as i64) * length;
        euler -= part.ramified.iter().map(|ramified| (ramified.swan * ramified.place.degree()) as i64).sum::<i64>();
        for place in union([removed, &ramified, &self.special_places(part)]) {
            let stalks = if removed.contains(&place) { 0 } else { self.stalk(part, &place)?.module.length() };
            euler -= length * place.degree() as i64 - stalks as i64;
        }
        Ok(euler)
    }
}
