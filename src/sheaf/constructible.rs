//! Constructible sheaves by recollement: a generic stalk, and stalks at finitely many places that map to its invariants.

use super::covers::Covers;
use super::generic::{GenericMorphism, Reader};
use super::gluing::{given_map, stalk_map};
use super::local::{Germs, Stalk};
use super::origin::Origin;
use super::presentation::Presentation;

use super::sources::Names;
use super::{Description, MorphismDescription, Representation};
use crate::algebra::galois::{self, Primary};
use crate::algebra::zn::{self, Matrix};
use crate::curve::{Place, union};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite};
use crate::formula::Formula;

/// The part of a sheaf at one prime.
#[derive(Clone)]
pub(crate) struct Constructible<B: Finite> {
    /// The generic stalk, other primes included where it has a standard basis.
    pub(super) generic: Representation,
    pub(crate) presentation: Presentation<B>,
    /// Elsewhere the stalk is the inertia invariants.
    pub(crate) special: Vec<Special<B>>,
}

#[derive(Clone)]
pub(crate) struct Special<B: Finite> {
    pub(crate) place: Place<Extension<B>>,
    pub(crate) stalk: Stalk,
    /// The orders of the generators that the caller gave, if the stalk has no others. Each comes with its conjugates.
    pub(super) given: Option<Vec<u64>>,
    pub(super) origin: Origin<B>,
}

impl<B: Finite> Constructible<B> {
    pub(crate) fn prime(&self) -> u64 {
        self.presentation.prime
    }

    /// The part of the generic stalk at the prime.
    pub(crate) fn primary(&self) -> Representation {
        self.generic.primary(self.prime())
    }

    pub(crate) fn places(&self) -> Vec<Place<Extension<B>>> {
        self.special.iter().map(|special| special.place.clone()).collect()
    }

    pub(super) fn at(&self, covers: &Covers<B>, place: &Place<Extension<B>>) -> Result<Special<B>> {
        if let Some(special) = self.special.iter().find(|special| special.place == *place) {
            return Ok(special.clone());
        }
        let stalk = Stalk::invariants(covers, &self.presentation, place)?;
        let origin = Origin::Germs(self.presentation.summands.clone(), stalk.gluing.clone());
        Ok(Special { place: place.clone(), stalk, given: None, origin })
    }

    pub(crate) fn stalk(&self, covers: &Covers<B>, place: &Place<Extension<B>>) -> Result<Stalk> {
        Ok(self.at(covers, place)?.stalk)
    }
}

/// Builds the part at one prime of sheaves whose sources have all been entered.
pub(super) struct Builder<'a, B: Finite> {
    pub(super) covers: &'a mut Covers<B>,
    pub(super) scope: &'a Names<B>,
    pub(super) prime: u64,
}

impl<B: Finite> Builder<'_, B> {
    fn read<T>(
        &self,
        read: impl FnOnce(&mut Reader<B>, &mut super::monodromy::Monodromy<B>) -> Result<T>,
    ) -> Result<T> {
        read(&mut Reader::new(&self.covers.closure, Some(self.prime), true), &mut self.covers.monodromy.clone())
    }

    pub(super) fn locus(&self, formulas: &[Formula]) -> Result<Vec<Place<Extension<B>>>> {
        self.covers.curve().locus_in(formulas, self.scope)
    }

    pub(super) fn build(&mut self, description: &Description) -> Result<Constructible<B>> {
        let (generic, prime) =
            (self.read(|reader, monodromy| reader.read(monodromy, self.scope, description))?, self.prime);
        let (presentation, special) = match description {
            Description::Sum(parts) => {
                let parts = parts.iter().map(|part| self.build(part)).collect::<Result<Vec<_>>>()?;
                let places =
                    union(parts.iter().map(Constructible::places).collect::<Vec<_>>().iter().map(Vec::as_slice));
                (
                    self.generic_sum(&parts.iter().collect::<Vec<_>>())?.presentation,
                    places.iter().map(|place| self.sum_at(&parts, place)).collect::<Result<_>>()?,
                )
            }
            Description::Twist(sheaf, by) => {
                let (Constructible { presentation, mut special, .. }, q) =
                    (self.build(sheaf)?, self.covers.closure.q());
                for special in &mut special {
                    special.stalk.module = special.stalk.module.twisted(q, *by);
                    special.origin = Origin::Twist(Box::new(special.origin.clone()), *by);
                }
                (presentation.twisted(q, *by), special)
            }
            Description::Recollement { sheaf: inner, stalks } => {
                let (mut sheaf, mut given) = (self.build(inner)?, Vec::new());
                for stalk in stalks {
                    require!(
                        stalk.map.is_none() || inner.has_basis(),
                        InvalidSheaf,
                        "a kernel or cokernel has no standard basis for the `map` of a stalk"
                    );
                    for place in self.locus(&stalk.at)? {
                        require!(!given.contains(&place), InvalidSheaf, "two stalks are given at one place");
                        sheaf.special.retain(|special| special.place != place);
                        sheaf.special.push(match &stalk.sheaf {
                            Some(other) => self.borrowed_stalk(&sheaf, &place, stalk, other)?,
                            None => self.given_stalk(&sheaf, &place, stalk)?,
                        });
                        given.push(place);
                    }
                }
                (sheaf.presentation, sheaf.special)
            }
            Description::Kernel(morphism) => self.morphism(morphism)?.kernel(self.covers)?,
            Description::Cokernel(morphism) => self.morphism(morphism)?.cokernel(self.covers, &generic)?,
            _ => (Presentation::new(self.covers, prime, &generic.primary(prime))?, Vec::new()),
        };
        for cover in presentation.summands.iter().map(|summand| &summand.cover).filter(|cover| cover.degree() > 1) {
            if !self.covers.met.iter().any(|other| std::sync::Arc::ptr_eq(other, cover)) {
                self.covers.met.push(cover.clone());
            }
        }
        Ok(Constructible { generic, presentation, special })
    }

    /// The direct sum, without its special stalks.
    pub(super) fn generic_sum(&self, parts: &[&Constructible<B>]) -> Result<Constructible<B>> {
        let ranks: Vec<_> = parts.iter().map(|part| (&part.presentation, part.generic.orders.len())).collect();
        let generic = Representation::sum(&parts.iter().map(|part| &part.generic).collect::<Vec<_>>())?;
        Ok(Constructible { generic, presentation: Presentation::sum(self.prime, &ranks), special: Vec::new() })
    }

    fn sum_at(&self, parts: &[Constructible<B>], place: &Place<Extension<B>>) -> Result<Special<B>> {
        let specials = parts.iter().map(|part| part.at(self.covers, place)).collect::<Result<Vec<_>>>()?;
        let width = |part: &Constructible<B>| Ok(Germs::new(self.covers, &part.presentation, place)?.ambient.rank());
        let widths = parts.iter().map(width).collect::<Result<Vec<_>>>()?;
        let stalk = Stalk {
            module: Primary::sum(self.prime, specials.iter().map(|special| &special.stalk.module)),
            gluing: zn::block_diagonal(specials.iter().map(|special| &special.stalk.gluing).zip(widths)),
        };
        let given = |(special, part): (&Special<B>, &Constructible<B>)| {
            special.given.clone().or(part.generic.orders.is_empty().then(Vec::new))
        };
        let given = specials.iter().zip(parts).map(given).collect::<Option<Vec<_>>>().map(|given| given.concat());
        let origin = Origin::Sum(specials.into_iter().map(|special| special.origin).collect());
        Ok(Special { place: place.clone(), stalk, given, origin })
    }

    fn morphism(&mut self, description: &MorphismDescription) -> Result<Morphism<B>> {
        let generic = self
            .read(|reader, monodromy| reader.morphism(monodromy, self.scope, description))?
            .guaranteed("a reader has its prime");
        let (source, target) = (self.build(&description.source)?, self.build(&description.target)?);
        let mut given = Vec::new();
        for (locus, matrix) in &description.data.stalks {
            given.extend(self.locus(locus)?.into_iter().map(|place| (place, matrix.clone())));
        }
        let graph = source.presentation.graph(self.covers, &generic.matrix, &target.presentation)?;
        Ok(Morphism { generic, source, target, graph, given })
    }
}

struct Morphism<B: Finite> {
    generic: GenericMorphism,
    source: Constructible<B>,
    target: Constructible<B>,
    graph: Presentation<B>,
    given: Vec<(Place<Extension<B>>, super::IntegerMatrix)>,
}

/// The images of some germs under the morphism of generic stalks with the given graph.
fn push_germs<B: Finite>(
    covers: &Covers<B>,
    graph: &Presentation<B>,
    place: &Place<Extension<B>>,
    germs: &Matrix,
) -> Result<Matrix> {
    let Some(width) = germs.first().map(Vec::len) else { return Ok(Vec::new()) };
    let (pairs, orders) =
        (Stalk::invariants(covers, graph, place)?.gluing, Germs::new(covers, graph, place)?.ambient.orders);
    Ok(galois::from_graph(graph.ring(), &pairs, germs, &orders[..width], &orders[width..])
        .guaranteed("a germ has an image"))
}

impl<B: Finite> Morphism<B> {
    fn places(&self) -> Vec<Place<Extension<B>>> {
        let given: Vec<_> = self.given.iter().map(|(place, _)| place.clone()).collect();
        union([&self.source.places()[..], &self.target.places(), &given])
    }

    /// The stalks at a place, and the map between them.
    fn at(&self, covers: &Covers<B>, place: &Place<Extension<B>>) -> Result<(Special<B>, Special<B>, Matrix)> {
        let (source, target) = (self.source.at(covers, place)?, self.target.at(covers, place)?);
        let (from, to, orders) =
            (&source.stalk, &target.stalk, Germs::new(covers, &self.target.presentation, place)?.ambient.orders);
        let images = push_germs(covers, &self.graph, place, &from.gluing)?;
        let matrix = self.given.iter().find(|(other, _)| other == place).map(|(_, matrix)| matrix);
        let given =
            matrix.map(|matrix| given_map(matrix, [&source.given, &target.given], place.degree())).transpose()?;
        let map = stalk_map(&from.module, &images, to, &orders, given)?;
        let after = |a: &Matrix, b: &Matrix| galois::compose(a, b, &to.module.orders);
        let commutes = after(&from.module.frobenius, &map) == after(&map, &to.module.frobenius);
        require!(commutes, InvalidSheaf, "the matrix of a morphism at a place does not commute with Frobenius");
        Ok((source, target, map))
    }

    /// The kernel keeps the summands of the source, and so its germs.
    fn kernel(&self, covers: &mut Covers<B>) -> Result<(Presentation<B>, Vec<Special<B>>)> {
        let presentation =
            self.source.presentation.restricted(covers, &self.generic.kernel(self.source.prime()).generators)?;
        let special = |place: Place<_>| {
            let (Special { stalk: from, origin, .. }, to, map) = self.at(covers, &place)?;
            let (module, part) = from.module.kernel(&map, &to.stalk.module.orders);
            let gluing = galois::compose(
                &part.generators,
                &from.gluing,
                &Germs::new(covers, &presentation, &place)?.ambient.orders,
            );
            let origin = Origin::Subquotient(Box::new(origin), part.generators, Vec::new());
            Ok(Special { place, stalk: Stalk { module, gluing }, given: None, origin })
        };
        let special = self.places().into_iter().map(special).collect::<Result<_>>()?;
        Ok((presentation, special))
    }

    /// Inertia invariants are not right exact, so the places of ramification become special.
    fn cokernel(&self, covers: &mut Covers<B>, generic: &Representation) -> Result<(Presentation<B>, Vec<Special<B>>)> {
        let (prime, rank) = (self.target.prime(), self.generic.target.orders.len());
        let (presentation, quotient) = (Presentation::new(covers, prime, generic)?, self.generic.cokernel(prime));
        let projection = zn::identity(rank)
            .iter()
            .map(|v| quotient.coordinates(v).guaranteed("a quotient map is defined"))
            .collect();
        let graph = self.target.presentation.graph(covers, &projection, &presentation)?;
        let special = |place: Place<_>| {
            let (_, Special { stalk: to, origin, .. }, map) = self.at(covers, &place)?;
            let ((module, part), orders) =
                (to.module.quotient(&map), Germs::new(covers, &presentation, &place)?.ambient.orders);
            let gluing = galois::compose(&part.generators, &push_germs(covers, &graph, &place, &to.gluing)?, &orders);
            let origin = Origin::Subquotient(Box::new(origin), part.generators, map);
            Ok(Special { place, stalk: Stalk { module, gluing }, given: None, origin })
        };
        let special = union([&self.places()[..], &self.graph.ramified(covers)])
            .into_iter()
            .map(special)
            .collect::<Result<_>>()?;
        Ok((presentation, special))
    }
}
