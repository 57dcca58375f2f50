//! Places of X that must stay apart modulo a prime, and their reductions.

use super::global::{Fq, Global, Prime};
use super::site::{Role, Site};
use crate::curve::{Chart, Curve, Place, union};
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, poly};

/// Places of X that must stay apart, from each other and from the branch points.
pub(super) struct Apart<K: Global> {
    sites: Vec<Site<K>>,
    /// If there are covers, its roots are below those places and the branch points.
    special: Option<Poly<K>>,
}

/// Some places, each with those that it reduces to.
#[derive(Clone)]
pub(super) struct Images<K: Global>(Vec<(Place<K>, Vec<Place<Fq>>)>);

impl<K: Global> Images<K> {
    pub(super) fn of(&self, places: &[Place<K>]) -> Vec<Place<Fq>> {
        let image = |place| self.0.iter().find(|(own, _)| own == place).guaranteed("a place was reduced").1.clone();
        places.iter().flat_map(image).collect()
    }

    /// The place that reduces to one, with its position.
    pub(super) fn source(&self, image: &Place<Fq>) -> (usize, &Place<K>) {
        let position = self.0.iter().position(|(_, images)| images.contains(image));
        position.map(|i| (i, &self.0[i].0)).guaranteed("a special place is the reduction of one")
    }
}

impl<K: Global> Apart<K> {
    pub(super) fn new(curve: &Curve<K>, places: &[Place<K>], branches: Option<&Poly<K>>) -> Result<Self> {
        let (k, finite) = (curve.k(), places.iter().filter(|place| place.chart() == Chart::Finite));
        let special = branches.map(|all| finite.fold(all.clone(), |all, place| poly::lcm(k, &all, place.prime())));
        let sites = places.iter().map(|place| Site::new(curve, place, Role::Ordinary, false)).collect::<Result<_>>()?;
        Ok(Self { sites, special })
    }

    /// `None` unless they do stay apart on the reduction `curve`.
    pub(super) fn reduce(&self, k: &K, prime: &Prime, curve: &Curve<Fq>) -> Option<Images<K>> {
        if let Some(special) = &self.special {
            k.reduce_separable(prime, special)?;
        }
        let image = |site: &Site<K>| Some((site.place.clone(), site.reduce(prime, curve)?));
        let images: Vec<_> = self.sites.iter().map(image).collect::<Option<_>>()?;
        let count: usize = images.iter().map(|(_, places)| places.len()).sum();
        (union(images.iter().map(|(_, places)| &places[..])).len() == count).then_some(Images(images))
    }
}
