//! H^1 over a number field or GF(q)(t), as a Galois module.
//!
//! At a prime of good reduction, the classes are those of the reduction. Each is put in a `normal` form that commutes with
//! Galois, lifted to the completion by `newton`'s method, and evaluated. The polynomial with those values for roots is
//! recognised over k and factored into `orbits`. Recognition is a guess, so the answer is checked at other primes, and
//! on request proved by a `certificate`: the `exact` equations of a torsor in each orbit.

mod canonical;
mod certificate;
mod classes;
mod completion;
mod exact;
mod function;
mod global;
mod lifted_curve;
mod newton;
mod normal;
mod number;
mod orbits;
mod reduction;
mod site;
mod splitting;
mod summand;
mod support;

use num_traits::ToPrimitive;

pub(crate) use certificate::Kummer;
pub(crate) use function::FunctionField;
pub(crate) use global::{Global, Prime};
pub(crate) use number::NumberField;
pub(crate) use orbits::Orbit;

use crate::algebra::closure::Level;
use crate::algebra::factor::Factor;
use crate::algebra::zn::Matrix;
use crate::context::{Cache, progress};
use crate::curve::Curve;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, PrimeField, Residue, poly};
use crate::formula::Scope;
use crate::picard::Punctures;
use crate::sheaf::Description;
use certificate::Certificate;
use classes::Classes;
use reduction::{Problem, Reduction, Survey};

/// The number of further primes at which the orbits are checked.
const CHECKS: usize = 3;

/// The number of good primes that may fail to serve, for lifting or for a check.
const ATTEMPTS: usize = 24;

/// A finite extension of k, and Kummer covers over it.
type Torsor<K> = (Extension<K>, Vec<Kummer<K>>);

pub(crate) struct GlobalH1<K: Global> {
    problem: Problem<K>,
    /// The first good prime, and the survey after it.
    first: (Reduction, Survey),
    galois: Cache<GaloisSet<K>>,
}

/// The classes as roots of polynomials. Coordinates are those of the reduction at one prime.
pub(crate) struct GaloisSet<K: Global> {
    pub(crate) orbits: Vec<Orbit<K>>,
    reduction: Reduction,
    classes: Classes,
    /// The field of the residues of the roots.
    pub(crate) level: Level<PrimeField>,
    /// Primes at which the polynomials factor as Frobenius permutes the classes, and which were not used to find them.
    pub(crate) checked_at: Vec<Prime>,
}

impl<K: Global> GaloisSet<K> {
    pub(crate) fn prime(&self) -> &Prime {
        &self.reduction.prime
    }

    pub(crate) fn frobenius(&self) -> &Matrix {
        &self.reduction.cohomology.h1().frobenius
    }

    /// The coordinates of each class of an orbit, with the residue of its root.
    pub(crate) fn roots(&self, orbit: &Orbit<K>) -> Vec<(Vec<u64>, Residue<PrimeField>)> {
        orbit.roots.iter().map(|(class, root)| (self.classes.coordinates(*class), root.clone())).collect()
    }
}

/// Whether the polynomials factor at a prime as Frobenius permutes the classes. `None` if one is not separable there.
fn agrees<K: Global>(k: &K, orbits: &[Orbit<K>], reduction: &Reduction) -> Result<Option<bool>> {
    let (field, mut degrees) = (reduction.prime.field(), Vec::new());
    for orbit in orbits {
        let is_separable = |f: &Vec<_>| poly::gcd(field, f, &poly::derivative(field, f)).len() == 1;
        let Some(f) = k.reduce_all(&reduction.prime, &orbit.polynomial).filter(is_separable) else { return Ok(None) };
        degrees.extend(field.factor(&f).iter().map(|(factor, _)| factor.len() - 1));
    }
    degrees.sort_unstable();
    Ok(Some(degrees == Classes::new(reduction.cohomology.h1())?.cycle_type()))
}

/// Roughly the time to lift at a prime, allowing for the accidents that befall classes over small fields.
fn cost(reduction: &Reduction, level: &Level<PrimeField>) -> Result<f64> {
    let (cycles, q) = (Classes::new(reduction.cohomology.h1())?.cycle_type(), reduction.prime.closure.q());
    let q = q.to_f64().unwrap_or(f64::MAX);
    let collisions = |same: &[usize]| (same.len() * (same.len() - 1) * same[0]) as f64 / 2.0 / q.powi(same[0] as i32);
    let accidents: f64 = cycles.chunk_by(|a, b| a == b).map(collisions).sum();
    Ok(cycles.len() as f64 * (level.degree().pow(2) + 8) as f64 * (1.0 + 8.0 * accidents))
}

impl<K: Global> GlobalH1<K> {
    /// The sheaf is j_* of a generic stalk, with stalk 0 at the marked places.
    pub(crate) fn new(
        curve: &Curve<K>,
        sheaf: &Description,
        constants: &Scope<K>,
        punctures: &Punctures<K>,
    ) -> Result<Self> {
        let problem = Problem::new(curve, sheaf, constants, punctures)?;
        let mut survey = Survey::new(&problem);
        Ok(Self { first: (survey.next(&problem)?, survey), problem, galois: Cache::default() })
    }

    pub(crate) fn invariants(&self) -> &[u64] {
        &self.first.0.cohomology.h1().invariants
    }

    /// The arithmetic Frobenius at a prime, up to conjugacy, if the prime is seen to be good.
    pub(crate) fn frobenius_at(&self, prime: &Prime) -> Result<Option<Matrix>> {
        Ok(self.problem.reduce(prime)?.map(|reduction| self.confirmed(reduction).cohomology.h1().frobenius.clone()))
    }

    fn confirmed(&self, reduction: Reduction) -> Reduction {
        check!(reduction.cohomology.h1().invariants == self.invariants(), "H^1 is the same at all good primes");
        reduction
    }

    /// Verified equations for a torsor in each of some orbits.
    fn certificates(&self, orbits: &[&Orbit<K>]) -> Result<Vec<Certificate<K>>> {
        let (set, supports) = (self.galois_set()?, &self.problem.supports);
        require!(
            supports.len() == 1 && supports[0].curve.components() == 1,
            Unsupported,
            "over this field, torsors and proofs need a Tate twist of a constant sheaf on a geometrically connected curve"
        );
        let found = orbits::with_lifting(&self.problem, &set.reduction, &set.level, true, |lifting| {
            require!(!lifting.summands.is_empty(), InvalidArgument, "the sheaf is zero");
            orbits.iter().map(|orbit| lifting.certificate(orbit)).collect::<Result<Option<Vec<_>>>>()
        })?;
        let found = found.ok_or_else(|| {
            error!(Unsupported, "the equations of the torsors do not reduce at the prime of the roots")
        })?;
        let verify = |(done, (certificate, orbit)): (usize, (Certificate<K>, &&Orbit<K>))| {
            progress("verifying torsors", done as u64, orbits.len() as u64);
            let certificate = certificate.simplified();
            check!(
                certificate.holds(&supports[0], &orbit.polynomial),
                "the recognised equations are those of a torsor"
            );
            certificate
        };
        Ok(found.into_iter().zip(orbits).enumerate().map(verify).collect())
    }

    /// Proves the orbits and their polynomials.
    pub(crate) fn certify(&self) -> Result<()> {
        // The zero class needs no proof.
        let orbits: Vec<_> = self.galois_set()?.orbits.iter().filter(|orbit| orbit.roots[0].0 != 0).collect();
        if orbits.is_empty() && self.problem.supports.len() == 1 {
            Ok(())
        } else {
            self.certificates(&orbits).map(drop)
        }
    }

    /// For each class, a field and a torsor over it that is conjugate to the class.
    pub(crate) fn torsors(&self, classes: &[Vec<u64>]) -> Result<Vec<Torsor<K>>> {
        let set = self.galois_set()?;
        let position = |class: &Vec<u64>| {
            let has_class = |orbit: &Orbit<K>| orbit.roots.iter().any(|root| root.0 == set.classes.index(class));
            set.orbits.iter().position(has_class).guaranteed("a class has an orbit")
        };
        let positions: Vec<_> = classes.iter().map(position).collect();
        let mut distinct = positions.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let certificates = self.certificates(&distinct.iter().map(|&i| &set.orbits[i]).collect::<Vec<_>>())?;
        let parts = set.reduction.cohomology.sheaf().parts();
        let functional = |(p, s): (usize, usize)| parts[p].sheaf.presentation.summands[s].functionals[0].clone();
        let torsor = |position: &usize| {
            let certificate = &certificates[distinct.partition_point(|other| other < position)];
            (certificate.field.clone(), certificate.covers(&self.problem.supports[0], functional))
        };
        Ok(positions.iter().map(torsor).collect())
    }

    pub(crate) fn galois_set(&self) -> Result<&GaloisSet<K>> {
        self.galois.try_get(|| {
            let (problem, (first, mut survey)) = (&self.problem, self.first.clone());
            let count = Classes::new(first.cohomology.h1())?.count();
            let mut first = Some(first);
            let mut next = || first.take().map_or_else(|| survey.next(problem).map(|found| self.confirmed(found)), Ok);
            let choice = if problem.genus() > 3 { 2 } else { (CHECKS + 1).max(count.ilog2() as usize) };
            let (mut candidates, mut spare) = (Vec::new(), Vec::new());
            let (orbits, reduction, level) = loop {
                require!(
                    spare.len() < ATTEMPTS,
                    Unsupported,
                    "at no prime do the Kummer functions of the classes tell them apart"
                );
                if candidates.len() < choice {
                    let reduction = next()?;
                    match orbits::level(problem, &reduction)? {
                        Some(level) => candidates.push((cost(&reduction, &level)?, reduction, level)),
                        None => spare.push(reduction),
                    }
                    continue;
                }
                candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
                let (_, reduction, level) = candidates.remove(0);
                match orbits::with_lifting(problem, &reduction, &level, false, |lifting| lifting.orbits())? {
                    Some(orbits) => break (orbits, reduction, level),
                    None => spare.push(reduction),
                }
            };
            spare.extend(candidates.into_iter().map(|(_, reduction, _)| reduction));
            let (mut spare, mut checked_at) = (spare.into_iter(), Vec::new());
            for attempt in 0.. {
                progress("checking at other primes", checked_at.len() as u64, CHECKS as u64);
                if checked_at.len() == CHECKS {
                    break;
                }
                require!(
                    attempt < 4 * ATTEMPTS,
                    Limit,
                    "the orbit polynomials are separable at too few primes for a check"
                );
                let other = spare.next().map_or_else(&mut next, Ok)?;
                if let Some(agrees) = agrees(problem.k(), &orbits, &other)? {
                    check!(agrees, "the orbit polynomials factor at another prime as Frobenius permutes the classes");
                    checked_at.push(other.prime);
                }
            }
            Ok(GaloisSet { orbits, classes: Classes::new(reduction.cohomology.h1())?, reduction, level, checked_at })
        })
    }
}

#[cfg(test)]
mod tests;
