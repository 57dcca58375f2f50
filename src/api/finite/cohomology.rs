//! Sheaves, cohomology groups and torsors over a finite field.

use std::sync::Arc;

use super::curve::FiniteCurve;
use super::module::Module;
use super::{Ground, expression, polynomial};
use crate::api::backend::{CohomologyBackend, GroupoidBackend, SheafBackend, TypedCurve};
use crate::api::groupoid::{Described, Form};
use crate::api::local::LocalBackend;
use crate::api::maps::FunctorBackend;
use crate::api::{Cohomology, CoveringCurve, KummerCover, Places, Sheaf, Torsor, TorsorText};
use crate::cohomology::{self as generic, GivenField, GivenTorsor, Kummer};
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::field::{Extension, Ring, poly};
use crate::formula::{Scope, map_scope};
use crate::input::Reader;
use crate::input::field::irreducible;
use crate::sheaf;

/// The generator of the field of a torsor.
pub(super) const GENERATOR: &str = "b";

pub(super) struct FiniteSheaf<B: Ground> {
    pub(super) on: FiniteCurve<B>,
    pub(super) sheaf: sheaf::Sheaf<B>,
    described: Described<FiniteCurve<B>>,
}

impl<B: Ground> FiniteSheaf<B> {
    pub(super) fn handle(on: &FiniteCurve<B>, sheaf: sheaf::Sheaf<B>) -> Sheaf {
        // Its covers have been seen to be irreducible where they must be.
        let ((description, scope), zero) = (sheaf.description(), sheaf.zero_places().to_vec());
        let described = Described::new(on, Form::Abelian(description.clone()), scope.clone(), zero, false);
        Sheaf(Arc::new(Self { on: on.clone(), sheaf, described }))
    }
}

impl<B: Ground> SheafBackend for FiniteSheaf<B> {
    fn local(&self) -> Result<&dyn LocalBackend> {
        Ok(self)
    }

    fn extended_by_zero(&self, places: &Places) -> Result<Sheaf> {
        Ok(Self::handle(&self.on, self.sheaf.extended_by_zero(self.on.own(places)?)))
    }

    fn h1(&self, removed: Option<&Places>, compact: bool) -> Result<Cohomology> {
        let removed = removed.map_or(Ok(&[][..]), |places| self.on.own(places))?;
        if crate::context::without_torsors() {
            return Ok(Module::h1(
                generic::Cohomology::modules(&self.sheaf, removed, compact)?.into(),
                self.sheaf.exponent(),
            ));
        }
        let cohomology = generic::Cohomology::new(&self.sheaf, removed, compact)?;
        Ok(Cohomology(Arc::new(FiniteH1 { on: self.on.clone(), cohomology, exponent: self.sheaf.exponent() })))
    }

    fn described(&self) -> &dyn GroupoidBackend {
        &self.described
    }
}

pub(super) struct FiniteH1<B: Ground> {
    pub(super) on: FiniteCurve<B>,
    pub(super) cohomology: generic::Cohomology<B>,
    /// That of the sheaf.
    pub(super) exponent: u64,
}

impl<B: Ground> FiniteH1<B> {
    fn export(&self, torsor: generic::Torsor<B>) -> Torsor {
        let (field, a) = (&self.on.field, self.on.field.generator.as_deref());
        let cover = |entry: Kummer<B>| KummerCover {
            order: entry.order,
            root: polynomial(field, &entry.root, GENERATOR),
            functional: entry.functional,
            function: expression(field, &entry.function, Some(GENERATOR)),
            trivialisation: entry.trivialisation.map(|w| expression(field, &w, Some(GENERATOR))),
            trivialised_at: self.on.set(entry.trivialised_at),
            curve: entry.cover.map(|cover| CoveringCurve {
                equation: expression(field, &cover.equation, a),
                functions: map_scope(&[cover.coordinates, cover.invariants].concat(), |f| expression(field, f, a)),
            }),
        };
        Torsor {
            modulus: polynomial(field, torsor.field.modulus(), GENERATOR),
            base_generator: a.map(|_| polynomial(field, &torsor.base_generator, GENERATOR)),
            residue: None,
            parameter: None,
            covers: torsor.entries.into_iter().map(cover).collect(),
        }
    }

    /// The field of a caller's torsor, unless it is that of this group's torsors.
    fn given_field(
        &self,
        torsor: &TorsorText<'_>,
        reader: &Reader,
        constants: &Scope<Extension<B>>,
    ) -> Result<Option<GivenField<B>>> {
        torsor.check_field()?;
        let Some(modulus) = torsor.modulus else { return Ok(None) };
        let (k, ground) = (self.on.field.k(), self.on.field.k().ground());
        let in_ground = constants.iter().filter(|(_, c)| c.len() <= 1);
        let constants: Scope<B> = in_ground.map(|(name, c)| (name.clone(), poly::coefficient(ground, c, 0))).collect();
        let modulus = reader.formula(modulus)?;
        modulus.limit_degree(|name| name != GENERATOR)?;
        let field = Extension::new(ground, irreducible(ground, &modulus, GENERATOR, &constants, InvalidTorsor)?);
        let mut scope = map_scope(&constants, |c| field.constant(c.clone()));
        scope.push((GENERATOR.into(), field.generator()));
        let element =
            |text: Option<&str>| text.map(|text| reader.formula(text)?.eval(&field, &scope, InvalidTorsor)).transpose();
        let (base_generator, torsor_generator) = (element(torsor.base_generator)?, element(torsor.torsor_generator)?);

        let own = self.cohomology.torsor_level()?;
        let own_image = own.base().apply(&k.generator());
        let is_own = poly::equal(ground, field.modulus(), own.field().modulus());
        if is_own && torsor_generator.is_none() && base_generator.as_ref().is_none_or(|a| field.equal(a, &own_image)) {
            return Ok(None);
        }
        let base_generator = base_generator.or_else(|| (k.degree() == 1).then(|| k.generator()));
        let base_generator = base_generator
            .ok_or_else(|| error!(InvalidTorsor, "the image of the base field's generator is missing"))?;
        Ok(Some(GivenField {
            modulus: field.modulus().to_vec(),
            base_generator: base_generator.to_vec(),
            torsor_generator: torsor_generator.map(|b| b.to_vec()),
        }))
    }
}

impl<B: Ground> CohomologyBackend for FiniteH1<B> {
    fn beside(&self, degree: usize) -> Result<Cohomology> {
        Ok(Module::handle(self.cohomology.groups()[degree].clone(), self.exponent))
    }

    fn functor(&self) -> Result<&dyn FunctorBackend> {
        Ok(self)
    }

    fn l_polynomial(&self) -> Result<Option<Vec<u64>>> {
        Ok(self.cohomology.h1().l_factor(self.exponent))
    }

    fn engine(&self) -> &'static str {
        "picard"
    }

    fn invariants(&self) -> &[u64] {
        &self.cohomology.h1().invariants
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        Some(&self.cohomology.h1().frobenius)
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        Ok(self.export(self.cohomology.torsor(coordinates)?))
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        Ok(self.cohomology.torsors()?.into_iter().map(|torsor| self.export(torsor)).collect())
    }

    fn class_of(&self, torsor: &TorsorText<'_>) -> Result<Vec<u64>> {
        let (constants, mut reader) = self.on.reader(torsor.constants)?;
        reader.bounded.push(GENERATOR.into());
        let entries = torsor.entries(&reader)?;
        let field = self.given_field(torsor, &reader, &constants)?;
        self.cohomology.class_of(&GivenTorsor { field, entries, roots: torsor.roots(&reader)? }, &constants)
    }
}
