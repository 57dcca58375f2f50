//! H^1 as a Galois module alone, without a search wherever its characteristic polynomial determines it.
//!
//! Modulo a polynomial that is squarefree modulo the prime, Z_l[X] is a product of discrete valuation rings. So a module
//! without torsion that such a polynomial kills is a sum of cyclic ones, which its characteristic polynomial gives.

use super::characteristic::characteristic_polynomials;
use super::h1::{self, Expected, Goal, eigenvalue_order};
use super::setting::{Components, Setting};
use crate::algebra::factor::Factor;
use crate::algebra::galois::Primary;
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::Place;
use crate::error::Result;
use crate::field::{Extension, Finite, PrimeField, poly};
use crate::picard::Punctures;
use crate::sheaf::{Covers, Presentation};

/// The polynomials over a ring modulo a monic one.
fn companion(ring: Zn, f: &[u64]) -> Primary {
    let rank = f.len() - 1;
    let last = f[..rank].iter().map(|&c| ring.neg(c)).collect();
    let frobenius = (1..rank).map(|j| zn::unit_vector(rank, j)).chain([last]).take(rank).collect();
    Primary { prime: ring.prime, orders: vec![ring.n; rank], frobenius }
}

/// H^1 of the sheaf that is j_* A with the given stalks at the marked places.
pub(super) fn module<B: Finite>(
    covers: &Covers<B>,
    presentation: &Presentation<B>,
    punctures: &Punctures<Extension<B>>,
    stalks: &[(Place<Extension<B>>, Matrix)],
    expected: &Expected<B>,
) -> Result<Primary> {
    let (ring, known, length) = (presentation.ring(), &mut Components::new(), expected.length);
    let k = &PrimeField::new(ring.prime);
    if let Some(f) = expected.polynomial(k).filter(|_| expected.factors.iter().all(|factor| factor.1 == 1)) {
        return Ok(companion(ring.with_modulus(ring.prime), &f));
    }
    let is_glued = stalks.iter().flat_map(|(_, germs)| germs).any(|germ| !zn::is_zero(germ));
    let polynomials = if is_glued { None } else { characteristic_polynomials(covers, presentation, punctures, known)? };
    let mut setting =
        || Setting::with_components(covers, presentation, punctures, [1, expected.shared_degree(k)], known);
    let Some(polynomials) = polynomials else {
        return Ok(h1::search(&setting()?, stalks, expected, Goal::Module(None))?.module);
    };
    let factors: Vec<_> =
        polynomials.iter().map(|layers| k.factor(&poly::map(k, &layers[0], |c| c % ring.prime))).collect();

    // The search tells parts apart by the orders of their eigenvalues, so it takes all that share one with a repeated factor.
    let repeated: Vec<_> = factors.iter().flatten().filter(|(_, multiplicity)| *multiplicity > 1).collect();
    let setting = (!repeated.is_empty()).then(setting).transpose()?;
    let order = |factor: &[u64]| setting.as_ref().map(|setting| eigenvalue_order(k, factor, setting.degree));
    let orders: Vec<_> = repeated.iter().filter_map(|(factor, _)| order(factor)).collect();

    let mut parts = Vec::new();
    for ((summand, layers), factors) in presentation.summands.iter().zip(&polynomials).zip(&factors) {
        let own = ring.with_modulus(summand.order);
        let sought = factors.iter().filter(|(factor, _)| order(factor).is_some_and(|order| orders.contains(&order)));
        let killer = sought.fold(vec![1], |product, (factor, _)| poly::mul(k, &product, factor));
        for layer in layers {
            let module = companion(own, layer);
            let exponent = module.length().next_power_of_two() as u64;
            parts.push(module.subquotient(&own.matrix_pow(&own.eval(&killer, &module.frobenius), exponent), &[]).0);
        }
    }
    if let Some(setting) = &setting {
        let rest = Expected {
            length: length.saturating_sub(parts.iter().map(Primary::length).sum()),
            factors: Vec::new(),
            germs: Vec::new(),
        };
        parts.push(h1::search(setting, stalks, &rest, Goal::Module(Some(&orders)))?.module);
    }
    let module = Primary::sum(ring.prime, &parts).quotient(&[]).0;
    check!(module.length() == length, "H^1 has the order that the Euler characteristic gives");
    Ok(module)
}
