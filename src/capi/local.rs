//! What a sheaf tells without cohomology.

use std::mem::MaybeUninit;

use super::cohomology::{etale_cohomology, etale_sheaf};
use super::context::{call, etale_context};
use super::curve::etale_places;
use super::host::blame;
use super::status::etale_status;
use super::{given, output};

/// Gives the least n that kills an abelian sheaf, lends the invariants of its generic stalk, and gives their number.
/// Each exceeds 1 and divides the next. If all are n, the stalk is free and their number is its rank.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_generic_stalk(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    exponent: Option<&mut MaybeUninit<u64>>,
    invariants: Option<&mut MaybeUninit<*const u64>>,
    count: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_sheaf { sheaf, generic_stalk, .. }, exponent) =
            (given(sheaf, "sheaf")?, given(exponent, "exponent")?);
        let (invariants, count) = (given(invariants, "invariants")?, given(count, "count")?);
        let values = generic_stalk.get_or_try_init(|| sheaf.generic_stalk(settings).map(Box::new))?;
        exponent.write(sheaf.exponent(settings)?);
        invariants.write(values.as_ptr());
        count.write(values.len());
        Ok(())
    })
}

/// Makes a set of places outside which the sheaf is locally constant. Free it with `etale_places_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_singular_places(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    places: Option<&mut MaybeUninit<Box<etale_places>>>,
) -> etale_status {
    call(context, |settings| {
        let etale_sheaf { sheaf, host, .. } = given(sheaf, "sheaf")?;
        output(places, "places", || {
            Ok(etale_places::over(host.as_ref(), blame(host.as_ref(), sheaf.singular_places(settings))?))
        })
    })
}

/// Computes H^0 of the place with this index: the sum of the stalks at its geometric points. Free it with
/// `etale_cohomology_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_stalk(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    places: Option<&etale_places>,
    index: usize,
    stalk: Option<&mut MaybeUninit<Box<etale_cohomology>>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_sheaf { sheaf, host, .. }, places) = (given(sheaf, "sheaf")?, &given(places, "places")?.places);
        output(stalk, "stalk", || etale_cohomology::new(host.as_ref(), sheaf.stalk(settings, places, index)))
    })
}

/// Gives the Swan conductor at one geometric point of the place with this index. `prime` is as for
/// `etale_sheaf_euler_characteristic`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_swan_conductor(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    places: Option<&etale_places>,
    index: usize,
    prime: u64,
    conductor: Option<&mut MaybeUninit<i64>>,
) -> etale_status {
    call(context, |settings| {
        let (sheaf, places) = (&given(sheaf, "sheaf")?.sheaf, &given(places, "places")?.places);
        output(conductor, "conductor", || sheaf.swan_conductor(settings, places, index, (prime != 0).then_some(prime)))
    })
}

/// Computes the Euler characteristic of the curve without the `removed` places, which may be NULL. It is measured by
/// the length of the part at `prime`. If that is 0, it is the usual integer, in which Z/n counts 1; then the call fails
/// with `ETALE_INVALID_ARGUMENT` unless the generic stalk is free and all primes give one integer.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_euler_characteristic(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    removed: Option<&etale_places>,
    prime: u64,
    characteristic: Option<&mut MaybeUninit<i64>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_sheaf { sheaf, host, .. }, removed) =
            (given(sheaf, "sheaf")?, removed.map(|removed| &removed.places));
        output(characteristic, "characteristic", || {
            blame(host.as_ref(), sheaf.euler_characteristic(settings, removed, (prime != 0).then_some(prime)))
        })
    })
}
