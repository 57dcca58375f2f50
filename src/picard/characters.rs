//! The Weil polynomial of a curve with an automorphism s over the line, as a product over the characters of s.
//!
//! The trace of s^-j Frobenius^m on H^1 counts the points where the two agree. A character's factor has a functional
//! equation of its own, so m stays at about half its degree, far below the genus.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::twisted::{Counter, Powers};
use super::zech::Zech;
use super::zeta::from_power_sums;
use crate::algebra::closure::Closure;
use crate::algebra::echelon;
use crate::algebra::lattice::{self, Vector};
use crate::curve::{Curve, Model};
use crate::error::Result;
use crate::field::{Extension, Finite, Integers, Residue, Ring, poly};
use crate::sheaf::Automorphism;

/// The order of some characters, and the dimension of the part of the Jacobian that belongs to all of that order.
type Part = (usize, usize);

/// det(1 - T Frobenius) where the automorphism is a root of the e-th cyclotomic polynomial, with coefficients in that root.
type LFunction = Vec<Residue<Integers>>;

fn decompose<B: Finite>(
    model: &Model<Extension<B>>,
    automorphism: &Automorphism<B>,
) -> (Powers<Extension<B>>, Vec<Part>) {
    let (k, Automorphism { images, order, .. }) = (model.k(), automorphism);
    let identity = (0..model.rank()).map(|i| model.basis_element(i)).collect::<Vec<_>>();
    let next = |power: &Vec<Vector<Extension<B>>>| Some(power.iter().map(|a| lattice::combine(k, a, images)).collect());
    let powers: Vec<_> = std::iter::successors(Some(identity), next).take(*order).collect();
    let mut parts = Vec::<Part>::new();
    for e in (1..=*order).filter(|&e| usize::is_multiple_of(*order, e)) {
        let lower: usize = parts.iter().filter(|&&(d, _)| usize::is_multiple_of(e, d)).map(|(_, genus)| genus).sum();
        parts.push((e, quotient_genus(model, &powers[e % order]) - lower));
    }
    (powers, parts)
}

/// The least degree of the last field over which points are counted.
fn depth(parts: &[Part]) -> usize {
    parts.iter().map(|&(e, genus)| genus.div_ceil(units(e).count())).max().unwrap_or(0)
}

/// That of each part. `None` if the fields grow too large for tables.
fn l_functions<B: Finite>(
    closure: &Closure<B>,
    curve: &Curve<Extension<B>>,
    powers: &Powers<Extension<B>>,
    parts: &[Part],
) -> Result<Option<Vec<LFunction>>> {
    let (q, mut counter, mut traces) = (&BigInt::from(closure.q().clone()), None, Vec::new());
    loop {
        if let Some(all) = parts.iter().map(|&part| l_function(part, q, &traces)).collect() {
            return Ok(Some(all));
        }
        let (degree, last) = (traces.len() + 1, depth(parts).max(traces.len() + 1));
        if !Zech::fits(curve.k(), last) {
            return Ok(None);
        }
        within_limit!(point_count, q.pow(last as u32) / last, "the number of fibres to examine for a zeta function");
        let counts = counter.get_or_insert_with(|| Counter::new(curve, powers)).count(closure, degree)?;
        traces.push(counts.into_iter().map(|count| q.pow(degree as u32) + 1u8 - count).collect::<Vec<_>>());
    }
}

/// The Weil polynomial of a geometrically connected curve over k. `None` unless the automorphism makes the count shorter.
pub(super) fn weil_polynomial<B: Finite>(
    closure: &Closure<B>,
    curve: &Curve<Extension<B>>,
    automorphism: &Automorphism<B>,
) -> Result<Option<Vec<BigInt>>> {
    let (powers, parts) = decompose(curve.model(), automorphism);
    let saving = closure.q().pow(curve.genus().saturating_sub(depth(&parts) + 1) as u32);
    if saving <= (1 + curve.degree().pow(2) / 8).into() {
        return Ok(None);
    }
    let times_norm = |product: Vec<BigInt>, (l, &(e, _)): (&LFunction, &Part)| {
        let z = &Cyclotomic::new(e);
        let times = |norm: LFunction, unit| poly::mul(&z.ring, &norm, &poly::map(&z.ring, l, |c| z.conjugate(c, unit)));
        let norm: Vec<_> = units(e).fold(vec![z.ring.one()], times).iter().rev().map(rational).collect();
        poly::mul(&Integers, &product, &norm)
    };
    let all = l_functions(closure, curve, &powers, &parts)?;
    Ok(all.map(|all| all.iter().zip(&parts).fold(vec![BigInt::one()], times_norm)))
}

/// The characteristic polynomial of Frobenius on the n-torsion where the push-forward by the automorphism is `root`, whose
/// order is that of the automorphism and prime to n. `None` if the fields are too large.
pub(crate) fn eigenspace_polynomial<B: Finite>(
    closure: &Closure<B>,
    curve: &Curve<Extension<B>>,
    automorphism: &Automorphism<B>,
    root: u64,
) -> Result<Option<Vec<BigInt>>> {
    let (powers, parts) = decompose(curve.model(), automorphism);
    let faithful = l_functions(closure, curve, &powers, &parts[parts.len() - 1..])?;
    Ok(faithful.map(|l| l[0].iter().rev().map(|c| poly::eval(&Integers, c, &root.into())).collect()))
}

fn units(e: usize) -> impl Iterator<Item = usize> {
    (1..=e).filter(move |a| a.gcd(&e) == 1)
}

/// The genus of the quotient by a tame automorphism, from what it fixes of each degree of the basis.
fn quotient_genus<B: Finite>(model: &Model<Extension<B>>, images: &[Vector<Extension<B>>]) -> usize {
    let (k, degrees) = (model.k(), model.degrees());
    let fixed = |degree: i64| {
        let block = || (0..model.rank()).filter(move |&i| degrees[i] == degree);
        let row = |i: usize| {
            let difference = model.sub(&images[i], &model.basis_element(i));
            block().map(|j| poly::coefficient(k, &difference[j], 0)).collect()
        };
        (degree as usize - 1) * echelon::relations(k, block().map(row)).count()
    };
    (2..=degrees.iter().copied().max().unwrap_or(0)).map(fixed).sum()
}

fn cyclotomic(e: usize) -> Vec<BigInt> {
    let all = poly::sub(&Integers, &poly::monomial(&Integers, e), &[BigInt::one()]);
    (1..e).filter(|&d| e.is_multiple_of(d)).fold(all, |rest, d| poly::div(&Integers, &rest, &cyclotomic(d)))
}

/// The integers with a root of unity of order e.
struct Cyclotomic {
    e: usize,
    ring: Extension<Integers>,
}

impl Cyclotomic {
    fn new(e: usize) -> Self {
        Self { e, ring: Extension::new(&Integers, cyclotomic(e)) }
    }

    /// A polynomial at a power of the root.
    fn conjugate(&self, a: &[BigInt], unit: usize) -> Residue<Integers> {
        let mut terms = vec![BigInt::ZERO; self.e];
        a.iter().enumerate().for_each(|(i, c)| terms[i * unit % self.e] += c);
        self.ring.element(terms)
    }
}

fn rational(a: &Residue<Integers>) -> BigInt {
    check!(a.len() <= 1, "a norm is rational");
    poly::coefficient(&Integers, a, 0)
}

/// `None` unless the traces so far determine it.
fn l_function((e, genus): Part, q: &BigInt, traces: &[Vec<BigInt>]) -> Option<LFunction> {
    let cyclotomic = Cyclotomic::new(e);
    let (z, conjugate) = (&cyclotomic.ring, |a: &[BigInt], unit| cyclotomic.conjugate(a, unit));
    let divide = |a: Residue<Integers>, n: &BigInt| {
        check!(a.iter().all(|c| c.is_multiple_of(n)), "twisted point counts come from an L-function");
        z.element(a.iter().map(|c| c / n).collect())
    };
    let sums: Vec<_> = traces.iter().map(|twists| divide(conjugate(twists, 1), &twists.len().into())).collect();
    if e <= 2 {
        let weil = from_power_sums(&sums.get(..genus)?.iter().map(rational).collect::<Vec<_>>(), q);
        return Some(weil.iter().rev().map(|c| z.big_int(c)).collect());
    }
    // Newton's identities give the first terms a_i, and a_(degree - i) q^i is a_degree times the conjugate of a_i.
    let (degree, mut a) = (2 * genus / units(e).count(), vec![z.one()]);
    for i in 1..=sums.len().min(degree) {
        a.push(divide(z.neg(&z.dot(a.iter().rev().zip(&sums))), &i.into()));
    }
    let i = (0..a.len()).find(|&i| degree - i < a.len() && !z.is_zero(&a[i]))?;
    let cofactor = units(e).filter(|&unit| unit != e - 1).fold(z.one(), |c, unit| z.mul(&c, &conjugate(&a[i], unit)));
    let norm = rational(&z.mul(&cofactor, &conjugate(&a[i], e - 1)));
    let last = divide(z.mul(&z.mul(&a[degree - i], &cofactor), &z.big_int(&q.pow(i as u32))), &norm);
    let size = rational(&z.mul(&last, &conjugate(&last, e - 1)));
    check!(size == q.pow(degree as u32), "the constant of a functional equation has modulus 1");
    for i in (0..degree + 1 - a.len()).rev() {
        a.push(divide(z.mul(&last, &conjugate(&a[i], e - 1)), &q.pow(i as u32)));
    }
    Some(a)
}
