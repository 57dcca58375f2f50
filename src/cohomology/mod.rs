//! The cohomology of a constructible sheaf on a curve over a finite field, with torsors, maps and pairings.

mod characteristic;
mod cyclic;
mod euler;
mod family;
mod generators;
mod h1;
mod local;
mod maps;
mod pairing;
mod rational;
mod setting;
mod torsor;
mod tower;

use std::sync::Arc;

pub(crate) use generators::Boundary;
pub(crate) use local::Realised;
pub(crate) use torsor::{GivenField, GivenTorsor, Kummer, Torsor};
pub(crate) use tower::fast_source;

use crate::algebra::factor::Factor;
use crate::algebra::galois::{self, Primary};
use crate::algebra::integer;
use crate::algebra::module::GaloisModule;
use crate::algebra::zn::{self, Matrix};
use crate::curve::{Place, union, without};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, PrimeField, poly};
use crate::picard::Punctures;
use crate::sheaf::{Covers, Germs, Labelling, Part, Presentation, Sections, Sheaf};
use crate::sort::Arrange;
use h1::{Expected, Generated, Goal};
use setting::{Components, Setting};

/// H^1 at one prime, as a quotient of the cohomology of the sheaf extended by zero along the marked places.
struct PrimaryH1<B: Finite> {
    /// A removed place without inertia invariants may be marked instead.
    punctures: Punctures<Extension<B>>,
    h1: Generated<B>,
}

struct Shared<B: Finite> {
    /// With compact support, extended by zero to the complete curve.
    sheaf: Sheaf<B>,
    removed: Vec<Place<Extension<B>>>,
    groups: [GaloisModule; 3],
    /// One for each part of the sheaf.
    parts: Vec<PrimaryH1<B>>,
}

/// H^0, H^1 and H^2 over the algebraic closure.
#[derive(Clone)]
pub(crate) struct Cohomology<B: Finite>(Arc<Shared<B>>);

impl<B: Finite> Cohomology<B> {
    pub(crate) fn new(sheaf: &Sheaf<B>, removed: &[Place<Extension<B>>], compact: bool) -> Result<Self> {
        Self::find(sheaf, removed, compact, true)
    }

    /// H^0, H^1 and H^2 alone, which can be far cheaper.
    pub(crate) fn modules(
        sheaf: &Sheaf<B>,
        removed: &[Place<Extension<B>>],
        compact: bool,
    ) -> Result<[GaloisModule; 3]> {
        Ok(Self::find(sheaf, removed, compact, false)?.groups().clone())
    }

    fn find(sheaf: &Sheaf<B>, removed: &[Place<Extension<B>>], compact: bool, with_classes: bool) -> Result<Self> {
        let (sheaf, removed) =
            if compact { (sheaf.extended_by_zero(removed), Vec::new()) } else { (sheaf.clone(), union([removed])) };
        let (covers, mut groups, mut parts) = (sheaf.covers(), [Vec::new(), Vec::new(), Vec::new()], Vec::new());
        for part in sheaf.parts() {
            let (presentation, special) = (&part.sheaf.presentation, without(&sheaf.special_places(part), &removed));
            let h0 = h0(&sheaf, part, &special)?.0;
            let h2 = if removed.is_empty() {
                sheaf.coinvariants(part)?.twisted(covers.closure.q(), -1)
            } else {
                Primary::sum(h0.prime, [])
            };
            let length = (h0.length() + h2.length()) as i64 - sheaf.euler_characteristic(part, &removed)?;
            let length = usize::try_from(length).ok().guaranteed("the Euler characteristic is at most h^0 + h^2");

            let punctures = punctures(&sheaf, part, special, &removed)?;
            let h1 = if length == 0 {
                Generated { module: Primary::sum(h0.prime, []), generators: Vec::new() }
            } else {
                let stalks = punctures
                    .marked
                    .iter()
                    .map(|place| Ok((place.clone(), sheaf.stalk(part, place)?.gluing)))
                    .collect::<Result<Vec<_>>>()?;
                let (whole, k) = (sheaf.unextended(), &PrimeField::new(h0.prime));
                let l_factor = euler::h1_factor(&sheaf, part, &removed, length, [&h0, &h2])?;
                let factors = l_factor.map_or_else(Vec::new, |f| k.factor(&poly::monic(k, &f)));
                let germs =
                    punctures.marked.iter().filter(|place| !factors.is_empty() && sheaf.zero_places().contains(place));
                let germs =
                    germs.map(|place| Ok((place.clone(), whole.stalk(part, place)?.gluing))).collect::<Result<_>>()?;
                let expected = Expected { length, factors, germs };
                if with_classes {
                    let degrees = [1, expected.shared_degree(k)];
                    let setting =
                        Setting::with_components(covers, presentation, &punctures, degrees, &mut Components::new());
                    h1::search(&setting?, &stalks, &expected, Goal::Classes)?
                } else {
                    let module = cyclic::module(covers, presentation, &punctures, &stalks, &expected)?;
                    Generated { module, generators: Vec::new() }
                }
            };
            groups.iter_mut().zip([h0, h1.module.clone(), h2.quotient(&[]).0]).for_each(|(all, group)| all.push(group));
            parts.push(PrimaryH1 { punctures, h1 });
        }
        Ok(Self(Arc::new(Shared { sheaf, removed, groups: groups.map(GaloisModule::new), parts })))
    }

    /// H^0, H^1 and H^2.
    pub(crate) fn groups(&self) -> &[GaloisModule; 3] {
        &self.0.groups
    }

    pub(crate) fn h1(&self) -> &GaloisModule {
        &self.0.groups[1]
    }

    pub(crate) fn sheaf(&self) -> &Sheaf<B> {
        &self.0.sheaf
    }

    /// The places missing from the curve; none with compact support.
    pub(crate) fn removed(&self) -> &[Place<Extension<B>>] {
        &self.0.removed
    }

    fn parts(&self) -> impl Iterator<Item = (&Part<B>, &PrimaryH1<B>)> {
        self.sheaf().parts().iter().zip(&self.0.parts)
    }

    fn part(&self, prime: u64) -> Option<(&Part<B>, &PrimaryH1<B>)> {
        self.parts().find(|(part, _)| part.sheaf.prime() == prime)
    }
}

/// The sum of the stalks of a sheaf at the geometric points of some places, as a Galois module.
pub(crate) fn stalks<B: Finite>(sheaf: &Sheaf<B>, places: &[Place<Extension<B>>]) -> Result<GaloisModule> {
    Ok(GaloisModule::new(
        sheaf.parts().iter().map(|part| Ok(maps::stalk_sum(sheaf, part, places)?.0)).collect::<Result<_>>()?,
    ))
}

/// The sections of j_* A with elements of the special stalks that glue to them; its generators as such; and those
/// sections.
fn h0<B: Finite>(
    sheaf: &Sheaf<B>,
    part: &Part<B>,
    special: &[Place<Extension<B>>],
) -> Result<(Primary, Matrix, Sections<B>)> {
    let (covers, presentation) = (sheaf.covers(), &part.sheaf.presentation);
    let stalks = special.iter().map(|place| sheaf.stalk(part, place)).collect::<Result<Vec<_>>>()?;
    let sections = Sections::new(covers, presentation)?;
    let germs = special.iter().map(|place| Germs::new(covers, presentation, place)).collect::<Result<Vec<_>>>()?;
    let orders: Vec<_> = germs.iter().flat_map(|germs| germs.orders().to_vec()).collect();
    let mut map: Matrix = vec![Vec::new(); sections.module.rank()];
    for germs in &germs {
        map.iter_mut().zip(sections.germs(covers, presentation, germs)?).for_each(|(row, germ)| row.extend(germ));
    }
    let gluing =
        zn::block_diagonal(stalks.iter().zip(&germs).map(|(stalk, germs)| (&stalk.gluing, germs.orders().len())));
    let minus = zn::diagonal(&orders.iter().map(|order| order - 1).collect::<Vec<_>>());
    map.extend(galois::compose(&gluing, &minus, &orders));
    let all = Primary::sum(
        presentation.prime,
        std::iter::once(&sections.module).chain(stalks.iter().map(|stalk| &stalk.module)),
    );
    let (module, kernel) = all.kernel(&map, &orders);
    Ok((module, kernel.generators, sections))
}

/// The punctures with which H^1 is computed: the special places are marked, and whatever else the presentation needs.
fn punctures<B: Finite>(
    sheaf: &Sheaf<B>,
    part: &Part<B>,
    special: Vec<Place<Extension<B>>>,
    removed: &[Place<Extension<B>>],
) -> Result<Punctures<Extension<B>>> {
    let (covers, presentation) = (sheaf.covers(), &part.sheaf.presentation);
    if special.is_empty()
        && presentation.critical_places(covers).is_some_and(|critical| without(&critical, removed).is_empty())
    {
        // Without inertia invariants j_! and Rj_* agree, so marking such a place enlarges neither the group nor its field.
        let mut ramified: Vec<_> = part.ramified.iter().map(|ramified| &ramified.place).collect();
        ramified.arrange_by_key(|place| (removed.contains(place), place.degree()));
        for place in ramified {
            if !sheaf.special_places(part).contains(place) && sheaf.stalk(part, place)?.module.length() == 0 {
                let marked = vec![place.clone()];
                return Ok(Punctures { removed: without(removed, &marked), marked });
            }
        }
    }
    Ok(Punctures { marked: with_critical_places(covers, presentation, special, removed)?, removed: removed.to_vec() })
}

/// Some marked places, with those that make a presentation exact on cohomology away from `excluded`.
fn with_critical_places<B: Finite>(
    covers: &Covers<B>,
    presentation: &Presentation<B>,
    marked: Vec<Place<Extension<B>>>,
    excluded: &[Place<Extension<B>>],
) -> Result<Vec<Place<Extension<B>>>> {
    let Some(critical) = presentation.critical_places(covers) else { return Ok(marked) };
    let marked = union([&marked[..], &without(&critical, excluded)]);
    if !marked.is_empty() {
        return Ok(marked);
    }
    // Any place will do. One of ramification has a small stalk, and a base point has a small fibre.
    let fibre_degree = |place: &Place<_>| {
        Ok(integer::lcm(
            presentation
                .covers()
                .iter()
                .map(|cover| Ok(covers.fibre(cover, place)?.level.degree()))
                .collect::<Result<Vec<_>>>()?,
        ))
    };
    let given = integer::lcm(excluded.iter().map(fibre_degree).collect::<Result<Vec<_>>>()?);
    let base = Labelling::base(covers, &presentation.covers(), given, excluded)?;
    let candidates = [without(&presentation.ramified(covers), excluded), base.places(covers.curve())].concat();
    let costs = candidates
        .iter()
        .map(|place| Ok(integer::lcm([given, base.level.degree(), fibre_degree(place)?])))
        .collect::<Result<Vec<_>>>()?;
    Ok((0..candidates.len()).min_by_key(|&i| costs[i]).map(|i| candidates[i].clone()).into_iter().collect())
}

#[cfg(test)]
mod tests;
