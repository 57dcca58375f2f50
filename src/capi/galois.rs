//! The Galois action on H^1 over an infinite field.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::c_char;

use super::cohomology::etale_cohomology;
use super::context::{call, etale_context};
use super::expression::{Lent, etale_expression};
use super::host::blame;
use super::pointed::entry;
use super::status::etale_status;
use super::{c_string, given, output, text};
use crate::api::Expression;

/// The Galois orbits of the classes of a cohomology group, that of zero included.
pub struct etale_orbits {
    orbits: Vec<(usize, Lent)>,
    is_proved: bool,
    checks: usize,
}

/// The roots of the orbits' polynomials modulo one prime, each with its class.
pub struct etale_roots {
    prime: CString,
    modulus: Lent,
    frobenius: Vec<u64>,
    orbits: Vec<Vec<(Vec<u64>, Lent)>>,
}

/// Computes the orbits over an infinite field. If `certify` is not 0, it proves them or fails. Free them with
/// `etale_orbits_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_orbits(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    certify: i32,
    orbits: Option<&mut MaybeUninit<Box<etale_orbits>>>,
) -> etale_status {
    call(context, |settings| {
        let etale_cohomology { group, host, .. } = given(cohomology, "cohomology")?;
        output(orbits, "orbits", || {
            let orbits = blame(host.as_ref(), group.orbits(settings))?;
            let orbits = orbits.into_iter().map(|orbit| (orbit.size, Lent::new(orbit.polynomial))).collect();
            let proof = group.proof(settings, certify != 0)?;
            Ok(Box::new(etale_orbits { orbits, is_proved: proof.is_proved, checks: proof.checked_at.len() }))
        })
    })
}

/// Gives the number of orbits, 1 if they are proved and otherwise 0, and the number of unused primes at which they
/// were checked.
#[unsafe(no_mangle)]
pub extern "C" fn etale_orbits_count(
    context: Option<&etale_context>,
    orbits: Option<&etale_orbits>,
    count: Option<&mut MaybeUninit<usize>>,
    proved: Option<&mut MaybeUninit<i32>>,
    checks: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let orbits = given(orbits, "orbits")?;
        let (count, proved, checks) = (given(count, "count")?, given(proved, "proved")?, given(checks, "checks")?);
        count.write(orbits.orbits.len());
        proved.write(orbits.is_proved.into());
        checks.write(orbits.checks);
        Ok(())
    })
}

/// Gives the size of the orbit with this index, and lends a polynomial in T that defines the field of a class in it.
#[unsafe(no_mangle)]
pub extern "C" fn etale_orbits_orbit(
    context: Option<&etale_context>,
    orbits: Option<&etale_orbits>,
    index: usize,
    size: Option<&mut MaybeUninit<usize>>,
    polynomial: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| {
        let orbit = entry(&given(orbits, "orbits")?.orbits, index, "orbit")?;
        let (size, polynomial) = (given(size, "size")?, given(polynomial, "polynomial")?);
        size.write(orbit.0);
        polynomial.write(Lent::pointer(Some(&orbit.1)));
        Ok(())
    })
}

/// Frees orbits. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_orbits_free(orbits: Option<Box<etale_orbits>>) {
    drop(orbits);
}

/// Finds which root of the orbits' polynomials belongs to which class, for the picard engine over a number field or
/// GF(q)(t). Free them with `etale_roots_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_roots(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    roots: Option<&mut MaybeUninit<Box<etale_roots>>>,
) -> etale_status {
    call(context, |settings| {
        let group = &given(cohomology, "cohomology")?.group;
        output(roots, "roots", || {
            let roots = group.roots(settings)?;
            let lend =
                |orbit: Vec<(_, Expression)>| orbit.into_iter().map(|(class, root)| (class, Lent::new(root))).collect();
            Ok(Box::new(etale_roots {
                prime: c_string(&roots.prime),
                modulus: Lent::new(roots.modulus),
                frobenius: roots.frobenius.concat(),
                orbits: roots.orbits.into_iter().map(lend).collect(),
            }))
        })
    })
}

/// Lends the name of the prime, the minimal polynomial of the b in which the roots are written, and the arithmetic
/// Frobenius of the prime, laid out as in `etale_cohomology_frobenius`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_roots_prime(
    context: Option<&etale_context>,
    roots: Option<&etale_roots>,
    prime: Option<&mut MaybeUninit<*const c_char>>,
    modulus: Option<&mut MaybeUninit<*const etale_expression>>,
    frobenius: Option<&mut MaybeUninit<*const u64>>,
) -> etale_status {
    call(context, |_| {
        let roots = given(roots, "roots")?;
        let (prime, modulus, frobenius) =
            (given(prime, "prime")?, given(modulus, "modulus")?, given(frobenius, "frobenius")?);
        prime.write(roots.prime.as_ptr());
        modulus.write(Lent::pointer(Some(&roots.modulus)));
        frobenius.write(roots.frobenius.as_ptr());
        Ok(())
    })
}

/// Lends the coordinates of the class with this index in an orbit, and its root.
#[unsafe(no_mangle)]
pub extern "C" fn etale_roots_root(
    context: Option<&etale_context>,
    roots: Option<&etale_roots>,
    orbit: usize,
    index: usize,
    coordinates: Option<&mut MaybeUninit<*const u64>>,
    root: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| {
        let class = entry(entry(&given(roots, "roots")?.orbits, orbit, "orbit")?, index, "root")?;
        let (coordinates, root) = (given(coordinates, "coordinates")?, given(root, "root")?);
        coordinates.write(class.0.as_ptr());
        root.write(Lent::pointer(Some(&class.1)));
        Ok(())
    })
}

/// Frees roots. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_roots_free(roots: Option<Box<etale_roots>>) {
    drop(roots);
}

/// Computes the arithmetic Frobenius at a prime of good reduction, up to conjugacy, and writes its `rank * rank` entries
/// to the caller's array, laid out as in `etale_cohomology_frobenius`. A prime is written `101` over Q, `101, a - 10`
/// over a number field, and `t^2 + 2` over GF(q)(t). Fails with `ETALE_INVALID_ARGUMENT` at a bad prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_cohomology_frobenius_at(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    prime: *const c_char,
    matrix: *mut u64,
    rank: usize,
) -> etale_status {
    call(context, |settings| {
        let group = &given(cohomology, "cohomology")?.group;
        let own = group.invariants().len();
        require!(rank == own, InvalidArgument, "the group has rank {own}, not {rank}");
        given((rank == 0 || !matrix.is_null()).then_some(()), "matrix")?;
        // SAFETY: the header's rule for text.
        let rows = group.frobenius_at(settings, unsafe { text(prime, "prime") }?)?;
        for (i, &entry) in rows.iter().flatten().enumerate() {
            // SAFETY: the array has room for the square of the rank.
            unsafe { matrix.add(i).write(entry) };
        }
        Ok(())
    })
}
