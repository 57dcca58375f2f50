//! The Weil pairing between M(Y; S, T) and M(Y; T, S).

use super::{Cocycle, Sheet};
use crate::algebra::factor::Factor;
use crate::curve::{Curve, Function, Place};
use crate::field::{Elem, Extension, Finite, Ring, poly};

/// The exponent of the product over all points of the tame symbols (f^(1/n), g), for torsors z^n = f and z^n = g on the
/// curve that `sheets` make up. The punctures of the sheets are those of the first; the second has them exchanged.
///
/// The root is the section at a marked point. At a removed point, the symbol is (f, g^(1/n)) instead.
pub(crate) fn weil_pairing<B: Finite>(
    sheets: &[Sheet<B>],
    a: &Cocycle<Extension<B>>,
    b: &Cocycle<Extension<B>>,
) -> u64 {
    let on_component = |sheet: &Sheet<B>, i: usize| {
        let (k, curve, n) = (sheet.field(), sheet.curve(), sheet.ring.n as i64);
        let [a, b] = [a, b].map(|cocycle| cocycle.map(|f| sheet.restrict(f, i)));
        let (f, g) = (&a.function, &b.function);
        let support = poly::mul(k, &curve.support(f), &curve.support(g));
        let is_puncture =
            |place: &Place<_>| sheet.removed.iter().chain(&sheet.marked).any(|point| point.place() == place);
        let ordinary = curve.places_near(&support).into_iter().filter(|place| !is_puncture(place));
        let symbols = ordinary
            .map(|place| tame_symbol(curve, f, g, &place, n))
            .chain(sheet.marked.iter().map(|point| tame_symbol(curve, &a.section, g, point.place(), 1)))
            .chain(sheet.removed.iter().map(|point| tame_symbol(curve, f, &b.section, point.place(), 1)));
        sheet.unity.log(&sheet.level.frobenius(&symbols.fold(k.one(), |product, symbol| k.mul(&product, &symbol)), i))
    };
    let on_sheet = |sheet: &Sheet<B>| (0..sheet.component.conjugates()).map(|i| on_component(sheet, i)).sum::<u64>();
    sheets.iter().map(on_sheet).sum::<u64>() % sheets[0].ring.n
}

/// The norm of the tame symbol (f^(1/n), g) at a place where both orders are multiples of n.
fn tame_symbol<F: Factor>(curve: &Curve<F>, f: &Function<F>, g: &Function<F>, place: &Place<F>, n: i64) -> Elem<F> {
    let k = curve.k();
    let [(v, lead_f), (w, lead_g)] = [f, g].map(|f| curve.leading_norm(f, place));
    let value = k.div(&k.signed_pow(&lead_f, w / n), &k.signed_pow(&lead_g, v / n));
    if v / n * w * place.degree() as i64 % 2 == 0 { value } else { k.neg(&value) }
}
