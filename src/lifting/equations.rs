//! Verified equations of torsors over k, which also prove the orbits.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use super::certificate::{Certificate, Scalars};
use super::classes::Classes;
use super::covering;
use super::descent::shifts;
use super::exact::{Data, Stock};
use super::global::Global;
use super::kummer::Kummer;
use super::lifted_curve::Witnesses;
use super::marking::{Marked, Marking};
use super::module::{GlobalModule, Reduction};
use super::orbits::{Evaluated, Roots};
use super::values::Lifting;
use crate::context::{Cache, CacheMap, progress, with_seed};
use crate::curve::{Curve, Function, Place};
use crate::error::{Error, ErrorCode, Guaranteed, Result};
use crate::field::{PrimeField, Residue};

/// The markings for descent that are tried at a prime.
const CHOICES: usize = 3;

/// A torsor over the field k[b] of its class.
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

/// That of an orbit of classes and of an orbit of data, and whether they come from the stock for descent.
type Position = (usize, usize, bool);

/// The torsors at one prime, and the equations that have been verified there.
pub(super) struct Equations<K: Global> {
    plain: Cache<Option<Stock<K>>>,
    for_descent: Cache<Option<Stock<K>>>,
    verified: CacheMap<Position, Arc<Cache<Certificate<K>>>>,
}

impl<K: Global> Default for Equations<K> {
    fn default() -> Self {
        let (plain, for_descent, verified) = Default::default();
        Self { plain, for_descent, verified }
    }
}

/// A certificate, the residue of its b, and the places of its sections.
pub(super) type Certified<K> = (Certificate<K>, Residue<PrimeField>, Vec<Place<K>>);

fn singular() -> Error {
    error!(Unsupported, "the equations of the torsors do not reduce at the prime of the roots")
}

/// Whether another stock may still serve.
fn is_beyond_reach(error: &Error) -> bool {
    matches!(error.code(), ErrorCode::Limit | ErrorCode::Unsupported)
}

impl<K: Global> GlobalModule<K> {
    /// `None` if the prime does not suit it.
    fn stock(
        &self,
        reduction: &Reduction<K>,
        (marking, marked): (&Marking<K>, &Marked),
        witnesses: Witnesses,
    ) -> Result<Option<Stock<K>>> {
        let (reduced, shown) = (&reduction.reduced, !self.marking()?.marked.is_empty());
        let lifted = with_seed(0, || marking.lift(self.k(), reduced, marked, reduction.cohomology(), witnesses))?;
        Ok(lifted.map(|(Evaluated { lifting, classes, .. }, torsors)| {
            let all = || torsors.summands.iter().map(|own| shifts(own, (reduced, marked), &torsors.classes)).collect();
            let (shifts, places) = ((witnesses == Witnesses::Apart).then(all), marking.marked.iter());
            Stock { lifting, classes, torsors, marked: places.filter(|_| shown).cloned().collect(), shifts }
        }))
    }

    fn stock_for_descent(&self, reduction: &Reduction<K>, plain: &Marked) -> Result<Option<Stock<K>>> {
        let (h0, cohomology) = (self.invariants_in(0), reduction.cohomology());
        for choice in 0..CHOICES {
            let marking = self.marking()?.for_descent(&self.sheaf, &self.punctures, (&plain.kinds, h0), choice)?;
            if let Some(marked) = marking.reduce(self.k(), &reduction.reduced, cohomology, Some(plain))?
                && let Some(stock) = self.stock(reduction, (&marking, &marked), Witnesses::Apart)?
            {
                return Ok(Some(stock));
            }
        }
        Ok(None)
    }

    /// The data above the orbit in some position. If the equations `are_shown`, their Kummer functions are freed from the
    /// parameter where that is possible, at the cost of their size.
    fn data<'a>(
        &'a self,
        (reduction, (at_roots, roots)): (&'a Reduction<K>, &(Lifting<K>, Roots)),
        position: usize,
        are_shown: bool,
    ) -> Result<Data<'a, K>> {
        let (marked, equations) = (self.marked(reduction)?.ok_or_else(singular)?, &reduction.equations);
        let (marking, polynomial) = (self.marking()?, &self.galois_set()?.orbits.all[position].polynomial);
        let data = |stock: &'a Option<Stock<K>>| {
            let stock = stock.as_ref().ok_or_else(singular)?;
            let embedding = reduction.prime().closure.embedding(&at_roots.at.level, &stock.lifting.at.level);
            let residues = roots[position].iter().map(|(class, root)| (*class, embedding.apply(root))).collect();
            with_seed(0, || Data::new(stock, polynomial, residues))?.ok_or_else(singular)
        };
        let plain = equations.plain.try_get(|| self.stock(reduction, (marking, marked), Witnesses::Rational));
        let plain = plain.and_then(data);
        let undescended = match &plain {
            Ok(plain) => plain.undescended(),
            Err(error) if is_beyond_reach(error) => usize::MAX,
            Err(_) => 0,
        };
        if !are_shown || undescended == 0 {
            return plain;
        }
        let stock = equations.for_descent.try_get(|| with_seed(0, || self.stock_for_descent(reduction, marked)));
        match stock.and_then(data) {
            Ok(better) if better.undescended() < undescended => Ok(better),
            Err(error) if !is_beyond_reach(&error) => Err(error),
            _ => plain,
        }
    }

    /// Verified equations for each class, given by its number at a prime.
    pub(super) fn certificates(
        &self,
        (reduction, roots): (&Reduction<K>, &(Lifting<K>, Roots)),
        classes: &[usize],
        are_shown: bool,
    ) -> Result<Vec<Certified<K>>> {
        let (mut all, mut found) = (BTreeMap::new(), Vec::new());
        for &class in classes {
            let mut labels = roots.1.iter().enumerate().flat_map(|(i, own)| own.iter().map(move |root| (i, root)));
            let (position, (_, residue)) = labels.find(|(_, root)| root.0 == class).guaranteed("a class has an orbit");
            let data = match all.entry(position) {
                Entry::Vacant(entry) => entry.insert(self.data((reduction, roots), position, are_shown)?),
                Entry::Occupied(entry) => entry.into_mut(),
            };
            let part = data.find(class);
            let verify = || {
                let certificate = data.certificate(part)?.ok_or_else(singular)?;
                progress("verifying torsors", found.len() as u64, classes.len() as u64);
                check!(certificate.holds(), "the recognised equations are those of a torsor");
                Ok(certificate)
            };
            let verified =
                reduction.equations.verified.get((position, part, data.stock.shifts.is_some()), Arc::default);
            found.push((verified.try_get(verify)?.clone(), residue.clone(), data.stock.marked.clone()));
        }
        Ok(found)
    }

    /// Proves the orbits of H^1, by verifying a torsor in each and the covers on which they live.
    pub(crate) fn certify(&self) -> Result<()> {
        let origin = &self.galois_set()?.origin;
        let roots = self.roots_at(origin)?.guaranteed("the orbits have roots at their own prime");
        // The zero class needs no proof.
        let classes: Vec<_> = roots.1.iter().map(|own| own[0].0).filter(|&class| class != 0).collect();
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
        let (entries, exponent) = (label.cohomology().entries(), self.exponent());
        let torsor = |(certificate, residue, marked): Certified<K>| Torsor {
            covers: entries
                .iter()
                .map(|entry| (carrier(entry[0]), certificate.cover(entry, exponent, label.prime())))
                .collect(),
            exponent,
            step: exponent / certificate.unity,
            scalars: certificate.scalars,
            residue,
            marked,
        };
        Ok(self.certificates((label, self.roots()?), &classes, true)?.into_iter().map(torsor).collect())
    }
}
