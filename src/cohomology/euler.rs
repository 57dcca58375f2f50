//! The characteristic polynomial of Frobenius on H^1 modulo the prime, from the Euler product.
//!
//! The trace formula holds modulo a prime for every constructible sheaf (SGA 4 1/2, Fonctions L mod l^n). A module of
//! higher exponent counts through its composition factors.

use crate::algebra::galois::Primary;
use crate::algebra::integer;
use crate::algebra::module::GaloisModule;
use crate::context::parallel_map;
use crate::curve::{Place, without};
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::{Extension, Finite, PrimeField, Ring, poly};
use crate::sheaf::{Part, Sheaf, Stalk};

/// det(1 - T F) on the composition factors of a module, for the inverse F of its Frobenius.
pub(super) fn l_factor(module: &Primary) -> Vec<u64> {
    let (prime, k) = (module.prime, &PrimeField::new(module.prime));
    let layer = |depth: usize| {
        let kept: Vec<_> = (0..module.rank()).filter(|&i| module.orders[i] > prime.pow(depth as u32)).collect();
        let frobenius = kept.iter().map(|&i| kept.iter().map(|&j| module.frobenius[i][j] % prime).collect()).collect();
        let layer = Primary { prime, orders: vec![prime; kept.len()], frobenius };
        GaloisModule::new(vec![layer]).l_factor(prime).guaranteed("a vector space is free")
    };
    (0..module.ring().log(module.ring().n)).fold(vec![1], |product, depth| poly::mul(k, &product, &layer(depth)))
}

fn local_factor<B: Finite>(sheaf: &Sheaf<B>, part: &Part<B>, place: &Place<Extension<B>>) -> Result<Vec<u64>> {
    let is_ordinary =
        !sheaf.special_places(part).contains(place) && part.ramified.iter().all(|ramified| ramified.place != *place);
    if is_ordinary && let Some(stalk) = part.sheaf.presentation.ordinary_stalk(sheaf.covers(), place)? {
        let (factor, step) = (l_factor(&stalk), place.degree());
        return Ok((0..=(factor.len() - 1) * step).map(|i| if i % step == 0 { factor[i / step] } else { 0 }).collect());
    }
    Ok(l_factor(&sheaf.stalk(part, place)?.module))
}

/// The L-function of a sheaf on the complete curve, to a precision. `None` if too many places are needed.
fn l_function<B: Finite>(
    sheaf: &Sheaf<B>,
    part: &Part<B>,
    budget: usize,
    precision: usize,
) -> Result<Option<Vec<u64>>> {
    let (curve, k) = (sheaf.curve(), &PrimeField::new(part.sheaf.prime()));
    let is_long = |length: i64| length > 16 || curve.k().order().pow(length.max(0) as u32) > budget.into();
    let euler = sheaf.euler_characteristic(part, &[])?;
    if is_long(-euler) {
        return Ok(None);
    }
    let h0 = super::h0(sheaf, part, &sheaf.special_places(part))?.0;
    let h2 = sheaf.coinvariants(part)?.twisted(sheaf.closure().q(), -1);
    let length = ((h0.length() + h2.length()) as i64 - euler) as usize;
    if is_long(length as i64) {
        return Ok(None);
    }
    let places = (1..=length).map(|degree| curve.places(degree)).collect::<Result<Vec<_>>>()?.concat();
    let (local, denominator) =
        (|i| local_factor(sheaf, part, &places[i]), poly::mul(k, &l_factor(&h0), &l_factor(&h2)));
    let mut numerator = poly::truncate(k, &denominator, length + 1);
    for factor in parallel_map("multiplying Euler factors", curve.k().is_native(), places.len(), local) {
        numerator = quotient(k, &numerator, &factor?, length + 1);
    }
    check!(numerator.len() == length + 1, "the Euler product has the degree that the Euler characteristic gives");
    Ok(Some(quotient(k, &numerator, &denominator, precision)))
}

fn quotient(k: &PrimeField, a: &[u64], b: &[u64], precision: usize) -> Vec<u64> {
    poly::mul_truncated(k, a, &poly::inv_truncated(k, b, precision), precision)
}

/// The [`l_factor`] of H^1 away from some places, from its length and the groups H^0 and H^2. `None` unless that is likely
/// to save work.
pub(super) fn h1_factor<B: Finite>(
    sheaf: &Sheaf<B>,
    part: &Part<B>,
    removed: &[Place<Extension<B>>],
    length: usize,
    even: [&Primary; 2],
) -> Result<Option<Vec<u64>>> {
    let Some(degree) = part.sheaf.presentation.large_relation_degree() else { return Ok(None) };
    let (whole, k) = (sheaf.unextended(), &PrimeField::new(part.sheaf.prime()));
    let product = || -> Result<Option<Vec<u64>>> {
        // The sheaf before any extension by zero has the shortest product, and differs in a few local factors.
        let Some(mut series) = l_function(&whole, part, degree * degree, length + 1)? else { return Ok(None) };
        let mut factors: Vec<_> = even.map(l_factor).into();
        for place in without(sheaf.zero_places(), removed) {
            factors.push(local_factor(&whole, part, &place)?);
        }
        // At a removed place the stalk gives way to the cohomology of inertia: the invariants, and the coinvariants (-1).
        for (place, coinvariants) in removed.iter().zip(whole.inertia_coinvariants(part, removed)?) {
            let mut invariants = local_factor(&whole, part, place)?;
            if whole.special_places(part).contains(place) {
                let own = l_factor(&Stalk::invariants(sheaf.covers(), &part.sheaf.presentation, place)?.module);
                factors.push(std::mem::replace(&mut invariants, own));
                series = quotient(k, &series, &invariants, length + 1);
            }
            let (factor, q) =
                (coinvariants.as_ref().map_or(invariants, l_factor), integer::residue(sheaf.closure().q(), k.p()));
            factors.push(factor.iter().zip(0..).map(|(c, i)| k.mul(c, &k.pow(&q, i))).collect());
        }
        series = factors.iter().fold(series, |series, factor| poly::mul_truncated(k, &series, factor, length + 1));
        check!(series.len() == length + 1, "the Euler product has the degree that the Euler characteristic gives");
        Ok(Some(series))
    };
    product().or_else(|error| if error.code() == ErrorCode::Limit { Ok(None) } else { Err(error) })
}
