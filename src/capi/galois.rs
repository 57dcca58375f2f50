//! The Galois action on H^1 over an infinite field.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::c_char;

use super::cohomology::etale_cohomology;
use super::context::{call, etale_context};
use super::entry;
use super::expression::{Lent, etale_expression};
use super::host::blame;
use super::status::etale_status;
use super::{c_string, given, output, text};
use crate::api::Expression;

/// The Galois orbits of the classes of a cohomology group, that of zero included.
pub struct etale_orbits {
    orbits: Vec<(usize, Lent)>,
    is_proved: bool,
    checks: usize,
}

/// The roots of the orbits' polynomials modulo one prime, each with its class. Their coefficients are text, also over a
/// callback field.
pub struct etale_roots {
    prime: CString,
    modulus: Lent,
    frobenius: Vec<u64>,
    unity: Vec<(u64, Lent)>,
    orbits: Vec<Vec<(Vec<u64>, Lent)>>,
}

/// The field of all classes, as a tower and by one generator b, with generators of its Galois group.
pub struct etale_splitting_field {
    modulus: Lent,
    tower: Vec<(usize, Lent)>,
    generators: Vec<(Lent, Vec<u64>)>,
}

/// Computes the orbits over an infinite field. If `certify` is not 0, it verifies a torsor in each or fails. That
/// proves them, unless the torsors live on covers whose equations are only interpolated. Free them with
/// `etale_orbits_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_orbits(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    certify: libc::c_int,
    orbits: Option<&mut MaybeUninit<Box<etale_orbits>>>,
) -> etale_status {
    call(context, |settings| {
        let etale_cohomology { group, host, .. } = given(cohomology, "cohomology")?;
        output(orbits, "orbits", || {
            let orbits = blame(host.as_ref(), group.orbits(settings))?;
            let orbits = orbits.into_iter().map(|orbit| (orbit.size, Lent::new(orbit.polynomial))).collect();
            let proof = group.proof(settings, certify != 0)?;
            Ok(Box::new(etale_orbits { orbits, is_proved: proof.proved, checks: proof.checked_at.len() }))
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
    proved: Option<&mut MaybeUninit<libc::c_int>>,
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
                unity: roots.roots_of_unity.into_iter().map(|(order, root)| (order, Lent::new(root))).collect(),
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

/// Lends the root of unity with this index, a polynomial in b, and gives its `order`, a prime power. Tate twists refer
/// to these. Past the last one, the order is 0 and the root NULL.
#[unsafe(no_mangle)]
pub extern "C" fn etale_roots_unity(
    context: Option<&etale_context>,
    roots: Option<&etale_roots>,
    index: usize,
    order: Option<&mut MaybeUninit<u64>>,
    root: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| {
        let (unity, order, root) =
            (given(roots, "roots")?.unity.get(index), given(order, "order")?, given(root, "root")?);
        order.write(unity.map_or(0, |unity| unity.0));
        root.write(Lent::pointer(unity.map(|unity| &unity.1)));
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

/// Computes the field of all classes, for the picard engine over a number field or GF(q)(t). Fails with `ETALE_LIMIT`
/// past the limit `splitting_degree`. Free it with `etale_splitting_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_splitting_field(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    field: Option<&mut MaybeUninit<Box<etale_splitting_field>>>,
) -> etale_status {
    call(context, |settings| {
        let etale_cohomology { group, host, .. } = given(cohomology, "cohomology")?;
        output(field, "field", || {
            let field = blame(host.as_ref(), group.splitting_field(settings))?;
            Ok(Box::new(etale_splitting_field {
                modulus: Lent::new(field.modulus),
                tower: field.tower.into_iter().map(|(generator, f)| (generator, Lent::new(f))).collect(),
                generators: field
                    .generators
                    .into_iter()
                    .map(|(image, rows)| (Lent::new(image), rows.concat()))
                    .collect(),
            }))
        })
    })
}

/// Lends the minimal polynomial of b, and gives the numbers of steps in the tower and of generators of the group.
#[unsafe(no_mangle)]
pub extern "C" fn etale_splitting_field_modulus(
    context: Option<&etale_context>,
    field: Option<&etale_splitting_field>,
    modulus: Option<&mut MaybeUninit<*const etale_expression>>,
    steps: Option<&mut MaybeUninit<usize>>,
    generators: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let (field, modulus) = (given(field, "field")?, given(modulus, "modulus")?);
        let (steps, generators) = (given(steps, "steps")?, given(generators, "generators")?);
        modulus.write(Lent::pointer(Some(&field.modulus)));
        steps.write(field.tower.len());
        generators.write(field.generators.len());
        Ok(())
    })
}

/// The step with this index adjoins the root of the class `generator` of the basis, counted from 0. Lends a polynomial
/// in the earlier roots and, last, this one, which is irreducible over the earlier steps.
#[unsafe(no_mangle)]
pub extern "C" fn etale_splitting_field_step(
    context: Option<&etale_context>,
    field: Option<&etale_splitting_field>,
    index: usize,
    generator: Option<&mut MaybeUninit<usize>>,
    equation: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| {
        let step = entry(&given(field, "field")?.tower, index, "step")?;
        let (generator, equation) = (given(generator, "generator")?, given(equation, "equation")?);
        generator.write(step.0);
        equation.write(Lent::pointer(Some(&step.1)));
        Ok(())
    })
}

/// Lends the generator of the Galois group with this index: the image of b, and its matrix on the classes, laid out as
/// in `etale_cohomology_frobenius`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_splitting_field_generator(
    context: Option<&etale_context>,
    field: Option<&etale_splitting_field>,
    index: usize,
    image: Option<&mut MaybeUninit<*const etale_expression>>,
    matrix: Option<&mut MaybeUninit<*const u64>>,
) -> etale_status {
    call(context, |_| {
        let generator = entry(&given(field, "field")?.generators, index, "generator")?;
        let (image, matrix) = (given(image, "image")?, given(matrix, "matrix")?);
        image.write(Lent::pointer(Some(&generator.0)));
        matrix.write(generator.1.as_ptr());
        Ok(())
    })
}

/// Frees a splitting field. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_splitting_field_free(field: Option<Box<etale_splitting_field>>) {
    drop(field);
}
