//! X or a cover of it over k, with the places at which torsors on it are examined.

use super::global::{Fq, Global, Prime};
use super::site::{Role, Site};
use crate::algebra::lattice::Vector;
use crate::curve::{Curve, Place, union};
use crate::error::Result;
use crate::field::{Elem, poly};
use crate::picard::Punctures;

pub(super) struct Support<K: Global> {
    pub(super) curve: Curve<K>,
    /// One for its multiplication table.
    pub(super) denominator: Elem<K>,
    /// The punctures, and a base on each connected component.
    pub(super) sites: Vec<Site<K>>,
}

impl<K: Global> Support<K> {
    fn with_sites(curve: &Curve<K>, sites: Vec<Site<K>>) -> Self {
        let entries = (0..curve.degree()).flat_map(|i| (0..=i).flat_map(move |j| curve.model().entry(i, j).concat()));
        Self { curve: curve.clone(), denominator: curve.k().denominator(&entries.collect::<Vec<_>>()), sites }
    }

    /// Bases are sought among the punctures, at infinity, over the `branches` and over small values of x.
    pub(super) fn new(curve: &Curve<K>, punctures: &Punctures<K>, branches: &[Elem<K>]) -> Result<Self> {
        let (k, Punctures { removed, marked }) = (curve.k(), punctures);
        let mut candidates = union([marked, removed, curve.places_at_infinity()]);
        let on = |e: &Vector<K>, place: &Place<K>| !place.ideal().contains(e);
        let mut bases = Vec::new();
        for e in &curve.idempotents() {
            // Torsors with sections are normalised where they have one.
            let best = |places: &[Place<K>]| {
                places.iter().filter(|place| on(e, place)).min_by_key(|place| place.degree()).cloned()
            };
            let is_best =
                |places: &[Place<K>]| best(places).is_some_and(|place| place.degree() == curve.constant_field(e));
            if best(marked).is_none() && !is_best(&candidates) {
                for x in k.roots(branches).into_iter().chain((0..9).map(|i| k.small(i))) {
                    if !is_best(&candidates) {
                        candidates.extend(curve.places_over(&poly::linear(k, &x)));
                    }
                }
            }
            bases.extend(best(marked).or_else(|| best(&candidates)));
        }
        Self::with_bases(curve, punctures, &bases)
    }

    /// There is a base on each connected component, and it is marked if any place there is.
    pub(super) fn with_bases(curve: &Curve<K>, punctures: &Punctures<K>, bases: &[Place<K>]) -> Result<Self> {
        let Punctures { removed, marked } = punctures;
        let site = |place: &Place<K>| {
            let role = match (removed.contains(place), marked.contains(place)) {
                (true, _) => Role::Removed,
                (_, true) => Role::Marked,
                _ => Role::Ordinary,
            };
            Site::new(curve, place, role, bases.contains(place))
        };
        let sites = union([&removed[..], marked, bases]).iter().map(site).collect::<Result<_>>()?;
        Ok(Self::with_sites(curve, sites))
    }

    /// With some places and no base.
    pub(super) fn of_places(curve: &Curve<K>, places: &[Place<K>]) -> Result<Self> {
        let sites = places.iter().map(|place| Site::new(curve, place, Role::Ordinary, false)).collect::<Result<_>>()?;
        Ok(Self::with_sites(curve, sites))
    }

    /// The punctures on the reduction `curve`, and the degrees of the places of all sites, if those reduce.
    pub(super) fn reduce(&self, prime: &Prime, curve: &Curve<Fq>) -> Option<(Punctures<Fq>, Vec<usize>)> {
        let places: Vec<_> = self.sites.iter().map(|site| site.reduce(prime, curve)).collect::<Option<_>>()?;
        let with_role = |role| {
            let sites = self.sites.iter().zip(&places).filter(|(site, _)| site.role == role);
            sites.flat_map(|(_, places)| places.clone()).collect()
        };
        let punctures = Punctures { removed: with_role(Role::Removed), marked: with_role(Role::Marked) };
        Some((punctures, places.iter().flatten().map(Place::degree).collect()))
    }
}
