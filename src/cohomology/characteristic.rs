//! Characteristic polynomials of arithmetic Frobenius on H^1, from point counts alone.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::GaloisModule;
use super::setting::Components;
use crate::algebra::factor::Factor;
use crate::algebra::integer;
use crate::algebra::zn::{self, Zn};
use crate::error::{Guaranteed, Result};
use crate::field::rational::Q;
use crate::field::{Extension, Finite, Integers, Ring, poly};
use crate::picard::{self, Component, Punctures};
use crate::sheaf::{Covers, Presentation, Stalk, Summand};

/// A polynomial as a product of others, each dividing the last. The first kills the l-adic module.
type Layers<T> = Vec<Vec<T>>;

/// For direct images and for characters, extended by zero at the marked places, H^1 is a sum of free modules, one for
/// each summand. These are their polynomials, modulo the orders of the summands; `None` for other sheaves.
pub(super) fn characteristic_polynomials<B: Finite>(
    covers: &Covers<B>,
    presentation: &Presentation<B>,
    punctures: &Punctures<Extension<B>>,
    known: &mut Components<B>,
) -> Result<Option<Vec<Layers<u64>>>> {
    let (summands, twist) = (&presentation.summands, &presentation.twist);
    let scalars: Vec<_> = (0..twist.len()).map(|i| twist[i][i]).collect();
    if *twist != zn::diagonal(&scalars) {
        return Ok(None);
    }
    // The module M has the twist of mu_n.
    let in_twist = |(summand, scalar): (&Summand<B>, u64)| {
        let ring = presentation.ring().with_modulus(summand.order);
        let layers = match presentation.relations.is_empty() {
            true => Some(of_cover(covers, summand, ring, punctures, known)?),
            false => of_character(covers, presentation, punctures, known)?.map(|polynomial| vec![polynomial]),
        };
        let scalar = scalar * ring.inv(integer::residue(covers.closure.q(), ring.n)) % ring.n;
        Ok(layers.map(|layers| layers.iter().map(|layer| scaled(ring, layer, scalar)).collect()))
    };
    summands.iter().zip(scalars).map(in_twist).collect()
}

/// The monic polynomial modulo n whose roots are those of `f` times `scalar`.
fn scaled(ring: Zn, f: &[BigInt], scalar: u64) -> Vec<u64> {
    let f: Vec<_> = f.iter().map(|c| integer::residue(c.mod_floor(&ring.n.into()).magnitude(), ring.n)).collect();
    let (degree, lead) = (f.len() - 1, ring.inv(f[f.len() - 1]));
    (0..=degree).map(|i| f[i] * lead % ring.n * ring.pow(scalar, (degree - i) as i64) % ring.n).collect()
}

/// The polynomial of the module M of a summand's cover. Frobenius is semisimple on it by Weil's theorem, as the punctures
/// have other weights than the Jacobian.
fn of_cover<B: Finite>(
    covers: &Covers<B>,
    summand: &Summand<B>,
    ring: Zn,
    punctures: &Punctures<Extension<B>>,
    known: &mut Components<B>,
) -> Result<Layers<BigInt>> {
    let (z, cover) = (&Integers, &summand.cover);
    let components = known.of(&covers.closure, cover)?;
    // Nothing follows from the integral factors of a polynomial that is right only modulo n.
    let (mut exact, mut modular) = (vec![BigInt::one()], vec![BigInt::one()]);
    for component in &components {
        let weil =
            picard::induced(&component.weil_modulo(ring, &|| covers.automorphism(cover))?, component.conjugates());
        let product = if component.needs_division(ring) { &mut modular } else { &mut exact };
        *product = poly::mul(z, product, &weil);
    }
    let Punctures { removed, marked } = punctures.above(covers.curve(), &cover.map);
    for (places, scalar) in [(removed, BigInt::one()), (marked, covers.closure.q().clone().into())] {
        let cycle = |length: usize| poly::sub(z, &poly::monomial(z, length), &[scalar.pow(length as u32)]);
        exact = places.iter().fold(exact, |product, place| poly::mul(z, &product, &cycle(place.degree())));
        for component in components.iter().filter(|_| !places.is_empty()) {
            exact = poly::div(z, &exact, &cycle(component.conjugates()));
        }
    }
    let mut layers = vec![modular];
    for (part, multiplicity) in Q.squarefree(&poly::map(&Q, &exact, |c| Q.big_int(c))) {
        let part = poly::map(z, &part, |c| c.numerator().clone());
        layers.resize(layers.len().max(multiplicity), vec![BigInt::one()]);
        layers[..multiplicity].iter_mut().for_each(|layer| *layer = poly::mul(z, layer, &part));
    }
    Ok(layers)
}

/// The polynomial of the eigenspace in M that is H^1, if the stalk is cyclic, and its monodromy tame, geometric and of
/// order prime to its own.
fn of_character<B: Finite>(
    covers: &Covers<B>,
    presentation: &Presentation<B>,
    punctures: &Punctures<Extension<B>>,
    known: &mut Components<B>,
) -> Result<Option<Vec<BigInt>>> {
    let ([Summand { cover, functionals, .. }], ring) = (&presentation.summands[..], presentation.ring()) else {
        return Ok(None);
    };
    let is_cyclic = zn::Span::new(ring, functionals).length() == ring.log(ring.n);
    let is_plain = is_cyclic && cover.curve().components() == 1 && !(cover.degree() as u64).is_multiple_of(ring.prime);
    let automorphism = if is_plain { covers.automorphism(cover)? } else { None };
    let Some(automorphism) = automorphism.filter(|found| found.order == cover.degree()) else { return Ok(None) };
    let mut product = if automorphism.order == 2 {
        let weil = |components: Vec<Arc<Component<B>>>| components[0].weil_modulo(ring, &|| Ok(None));
        let (above, below) = (known.of(&covers.closure, cover)?, Component::all(&covers.closure, covers.curve())?);
        poly::div_rem(&Integers, &weil(above)?, &weil(below)?).0
    } else {
        // The pull-back multiplies the sections of the sheaf by the ratio of the functionals.
        let ratio = zn::Span::new(ring, &functionals[..1]).solve(&functionals[automorphism.second]);
        let root = ring.inv(ratio.guaranteed("a functional generates the dual of a cyclic group")[0]);
        let Some(polynomial) = picard::eigenspace_polynomial(&covers.closure, cover.curve(), &automorphism, root)?
        else {
            return Ok(None);
        };
        polynomial
    };
    // A marked place adds its inertia invariants, and a removed one their twist by -1.
    let q = integer::residue(covers.closure.q(), ring.n);
    for (places, scalar) in [(&punctures.removed, 1), (&punctures.marked, q)] {
        for place in places {
            let stalk = GaloisModule::new(vec![Stalk::invariants(covers, presentation, place)?.module]);
            let factor =
                stalk.l_factor(ring.n).guaranteed("the invariants of a character of order prime to n are free");
            let factor: Vec<_> = factor.into_iter().map(BigInt::from).collect();
            let factor = scaled(ring, &factor, scalar * ring.inv(presentation.twist[0][0]) % ring.n);
            product = poly::mul(&Integers, &product, &poly::map(&Integers, &factor, |&c| c.into()));
        }
    }
    Ok(Some(product))
}
