//! Verified equations of torsors over k, which also prove the orbits.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use super::certificate::{Certificate, Kummer, Scalars};
use super::classes::Classes;
use super::covering;
use super::exact::Data;
use super::global::Global;
use super::module::{GlobalModule, Reduction};
use super::orbits::{Evaluated, Roots};
use super::torsors::Torsors;
use crate::context::{Cache, CacheMap, progress, with_seed};
use crate::curve::{Curve, Function, Place};
use crate::error::{Guaranteed, Result};
use crate::field::{PrimeField, Residue};

/// A torsor over a finite extension k[b] of k.
pub(crate) struct Torsor<K: Global> {
    /// Their Z is zeta to the power `step`, for a root of unity zeta whose order is the `exponent` of the covers.
    pub(crate) scalars: Scalars<K>,
    pub(crate) step: u64,
    pub(crate) exponent: u64,
    /// The image of b in the field of the roots, at which the torsor has the class that was asked.
    pub(crate) residue: Residue<PrimeField>,
    /// Where it has sections.
    pub(crate) marked: Vec<Place<K>>,
    pub(crate) covers: Vec<(Carrier<K>, Kummer<K>)>,
}

/// What the Kummer covers in one position of all torsors share.
pub(crate) struct Carrier<K: Global> {
    /// The values on the standard generators of the stalk.
    pub(crate) functional: Vec<u64>,
    pub(crate) curve: Curve<K>,
    /// Unless the curve is X: polynomials in the coordinates of a frame that generate it, with the functions that they are.
    pub(crate) invariants: Option<Vec<(String, Function<K>)>>,
}

/// That of an orbit of classes and of an orbit of data, and whether products over bases are taken.
type Position = (usize, usize, bool);

/// The equations that have been verified at one prime.
pub(super) struct Equations<K: Global> {
    lifted: (Evaluated<K>, Arc<Torsors<K>>),
    verified: CacheMap<Position, Arc<Cache<Certificate<K>>>>,
}

impl<K: Global> GlobalModule<K> {
    /// For each class, given by its number at a prime, verified equations and the residue of their b. If they
    /// `are_shown`, their field is kept small at the cost of their degree.
    pub(super) fn certificates(
        &self,
        (reduction, roots): (&Reduction<K>, &Roots),
        classes: &[usize],
        are_shown: bool,
    ) -> Result<Vec<(Certificate<K>, Residue<PrimeField>)>> {
        let singular = || error!(Unsupported, "the equations of the torsors do not reduce at the prime of the roots");
        let (orbits, marked) = (&self.galois_set()?.orbits, self.marked(reduction)?.ok_or_else(singular)?);
        let equations = reduction.equations.try_get(|| {
            let lifted = self.marking()?.lift(self.k(), &reduction.reduced, marked, reduction.cohomology(), true)?;
            Ok(lifted.map(|lifted| Equations { lifted, verified: CacheMap::default() }))
        })?;
        let Equations { lifted: (evaluated, torsors), verified } = equations.as_ref().ok_or_else(singular)?;
        let (mut all, mut found) = (BTreeMap::new(), Vec::new());
        for &class in classes {
            let has_class = |own: &Vec<(usize, _)>| own.iter().any(|root| root.0 == class);
            let position = roots.iter().position(has_class).guaranteed("a class has an orbit");
            let (orbit, members) =
                (&orbits.all[position], roots[position].iter().map(|root| root.0).collect::<Vec<_>>());
            if let Entry::Vacant(entry) = all.entry(position) {
                let data = |may_multiply| {
                    with_seed(0, || Data::new((evaluated, torsors), (orbits, orbit), &members, may_multiply))
                };
                let (plain, degree) = (data(false)?.ok_or_else(singular)?, |data: &Data<K>| data.degree(members[0]));
                let product = if are_shown && degree(&plain) > members.len() { data(true)? } else { None };
                entry.insert(
                    product
                        .filter(|product| degree(product) < degree(&plain))
                        .map_or((plain, false), |own| (own, true)),
                );
            }
            let (data, is_product) = &all[&position];
            let (part, residue) = data.find(class);
            let verify = || {
                let certificate = data.certificate(part)?.ok_or_else(singular)?.simplified();
                progress("verifying torsors", found.len() as u64, classes.len() as u64);
                check!(certificate.holds(&orbit.polynomial), "the recognised equations are those of a torsor");
                Ok(certificate)
            };
            let certificate = verified.get((position, part, *is_product), Arc::default).try_get(verify)?.clone();
            found.push((certificate, residue));
        }
        Ok(found)
    }

    /// Proves the orbits of H^1, by verifying a torsor in each and the covers on which they live.
    pub(crate) fn certify(&self) -> Result<()> {
        let origin = &self.galois_set()?.origin;
        let roots = &self.roots_at(origin)?.guaranteed("the orbits have roots at their own prime").1;
        // The zero class needs no proof.
        let classes: Vec<_> = roots.iter().map(|own| own[0].0).filter(|&class| class != 0).collect();
        if !classes.is_empty() {
            self.certificates((origin, roots), &classes, false)?;
        }
        self.sheaf.prove_covers(&origin.reduced)
    }

    /// A torsor in each of some classes of H^1.
    pub(crate) fn torsors(&self, classes: &[Vec<u64>]) -> Result<Vec<Torsor<K>>> {
        if classes.is_empty() {
            return Ok(Vec::new());
        }
        let (label, coverings) = (self.label()?, self.sheaf.coverings()?);
        let (numbering, sheaf) = (Classes::new(&label.module)?, &label.reduced.sheaf);
        let classes: Vec<_> = classes.iter().map(|class| numbering.index(class)).collect();
        let carrier = |(p, s): (usize, usize)| {
            let summand = &sheaf.parts()[p].sheaf.presentation.summands[s];
            let (position, formulas) =
                (covering::position(&label.reduced.covers, &summand.cover), sheaf.covers().formulas(&summand.cover));
            let named =
                |i: usize| coverings.all[i].invariants.iter().map(|(i, f)| (formulas[*i].clone(), f.clone())).collect();
            Carrier {
                functional: summand.functionals[0].clone(),
                curve: coverings.map(&self.sheaf.curve, position).curve().clone(),
                invariants: position.checked_sub(1).map(named),
            }
        };
        let (entries, marked) = (label.cohomology().entries(), &self.marking()?.marked);
        let exponent = self.exponent();
        let torsor = |(certificate, residue): (Certificate<K>, _)| Torsor {
            covers: entries.iter().map(|entry| (carrier(entry[0]), certificate.cover(entry, exponent))).collect(),
            exponent,
            step: exponent / certificate.unity,
            scalars: certificate.scalars,
            residue,
            marked: marked.clone(),
        };
        Ok(self.certificates((label, &self.roots()?.1), &classes, true)?.into_iter().map(torsor).collect())
    }
}
