//! Sheaves and their cohomology groups.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::{c_char, c_void};
use once_cell::race::OnceBox;

use super::context::{call, etale_context};
use super::curve::{etale_curve, etale_places};
use super::field::elements;
use super::host::{HostField, blame};
use super::status::etale_status;
use super::torsor::etale_torsor;
use super::{array, c_string, given, optional_text, output, text};
use crate::api::{Cohomology, Places, Sheaf, Text, TorsorText};
use crate::context::Context;
use crate::error::Result;

/// A sheaf of finite groups on a curve.
pub struct etale_sheaf {
    pub(super) sheaf: Sheaf,
    pub(super) host: Option<HostField>,
    pub(super) generic_stalk: OnceBox<Vec<u64>>,
}

impl etale_sheaf {
    pub(super) fn new(host: Option<&HostField>, sheaf: Result<Sheaf>) -> Result<Box<Self>> {
        Ok(Box::new(Self { sheaf: blame(host, sheaf)?, host: host.cloned(), generic_stalk: OnceBox::new() }))
    }
}

/// One cohomology group, with generators and the action of the Galois group.
pub struct etale_cohomology {
    pub(super) group: Cohomology,
    pub(super) host: Option<HostField>,
    pub(super) l_polynomial: OnceBox<Option<Vec<u64>>>,
    engine: CString,
    frobenius: Option<Vec<u64>>,
}

impl etale_cohomology {
    pub(super) fn new(host: Option<&HostField>, group: Result<Cohomology>) -> Result<Box<Self>> {
        let (group, host) = (blame(host, group)?, host.cloned());
        Ok(Box::new(Self {
            engine: c_string(group.engine()),
            frobenius: group.frobenius().map(<[_]>::concat),
            l_polynomial: OnceBox::new(),
            group,
            host,
        }))
    }
}

/// Makes the sheaf with a name such as `Z/6` or `mu_3`, or with the JSON form that it has in a job. Free it with
/// `etale_sheaf_free`. Fails with `ETALE_SYNTAX` or `ETALE_INVALID_SHEAF`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_sheaf_parse(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    form: *const c_char,
    constants: *const *const c_void,
    constant_count: usize,
    sheaf: Option<&mut MaybeUninit<Box<etale_sheaf>>>,
) -> etale_status {
    call(context, |settings| {
        let etale_curve { curve, host, .. } = given(curve, "curve")?;
        // SAFETY: the header's rules for text and elements.
        let (text, constants) = unsafe {
            (text(form, "form")?, &elements(settings, host.as_ref(), constants, constant_count, "constants")?)
        };
        output(sheaf, "sheaf", || {
            etale_sheaf::new(host.as_ref(), Sheaf::parse(settings, curve, Text { text, constants }))
        })
    })
}

/// Makes the sheaf that has stalk 0 at the places and is `sheaf` elsewhere. Both must come from one curve handle.
/// Free it with `etale_sheaf_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_extended_by_zero(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    places: Option<&etale_places>,
    extended: Option<&mut MaybeUninit<Box<etale_sheaf>>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_sheaf { sheaf, host, .. }, places) = (given(sheaf, "sheaf")?, &given(places, "places")?.places);
        output(extended, "extended", || etale_sheaf::new(host.as_ref(), sheaf.extended_by_zero(settings, places)))
    })
}

/// Frees a sheaf. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_sheaf_free(sheaf: Option<Box<etale_sheaf>>) {
    drop(sheaf);
}

fn group(
    h1: impl FnOnce(&Sheaf, &Context, Option<&Places>) -> Result<Cohomology>,
    settings: &Context,
    sheaf: Option<&etale_sheaf>,
    removed: Option<&etale_places>,
) -> Result<Box<etale_cohomology>> {
    let sheaf = given(sheaf, "sheaf")?;
    etale_cohomology::new(sheaf.host.as_ref(), h1(&sheaf.sheaf, settings, removed.map(|removed| &removed.places)))
}

/// Computes H^1 of the sheaf, over the separable closure, on its curve without the `removed` places. Those must come
/// from the same curve handle; NULL removes none. Free the result with `etale_cohomology_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_h1(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    removed: Option<&etale_places>,
    cohomology: Option<&mut MaybeUninit<Box<etale_cohomology>>>,
) -> etale_status {
    call(context, |settings| output(cohomology, "cohomology", || group(Sheaf::h1, settings, sheaf, removed)))
}

/// As `etale_h1`, with compact support. Free the result with `etale_cohomology_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_h1_compact(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    removed: Option<&etale_places>,
    cohomology: Option<&mut MaybeUninit<Box<etale_cohomology>>>,
) -> etale_status {
    call(context, |settings| output(cohomology, "cohomology", || group(Sheaf::h1_compact, settings, sheaf, removed)))
}

/// Frees a cohomology group. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_free(cohomology: Option<Box<etale_cohomology>>) {
    drop(cohomology);
}

/// Lends the name of the engine that computed the group.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_engine(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    engine: Option<&mut MaybeUninit<*const c_char>>,
) -> etale_status {
    call(context, |_| output(engine, "engine", || Ok(given(cohomology, "cohomology")?.engine.as_ptr())))
}

/// Lends the orders of the generators, and gives their number. Each exceeds 1 and divides the next, and the group is
/// the sum of the Z/d.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_invariants(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    invariants: Option<&mut MaybeUninit<*const u64>>,
    rank: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let values = given(cohomology, "cohomology")?.group.invariants();
        let (invariants, rank) = (given(invariants, "invariants")?, given(rank, "rank")?);
        invariants.write(values.as_ptr());
        rank.write(values.len());
        Ok(())
    })
}

/// Lends the matrix of arithmetic Frobenius. Entry `i * rank + j` is coordinate i of the image of generator j.
/// Fails with `ETALE_INVALID_ARGUMENT` unless the base field is finite.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_frobenius(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    matrix: Option<&mut MaybeUninit<*const u64>>,
) -> etale_status {
    call(context, |_| {
        let entries = given(cohomology, "cohomology")?.frobenius.as_ref();
        let entries = entries.ok_or_else(|| error!(InvalidArgument, "only a finite field has a Frobenius"))?;
        output(matrix, "matrix", || Ok(entries.as_ptr()))
    })
}

/// Computes a torsor in the class with these `rank` coordinates, which count modulo the invariants. All torsors of one
/// group are over one field, unless it was lifted from a prime. Free it with `etale_torsor_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_cohomology_torsor(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    coordinates: *const i64,
    rank: usize,
    torsor: Option<&mut MaybeUninit<Box<etale_torsor>>>,
) -> etale_status {
    call(context, |settings| {
        let etale_cohomology { group, host, .. } = given(cohomology, "cohomology")?;
        // SAFETY: the header's rule for arrays.
        let coordinates = unsafe { array(coordinates, rank, "coordinates") }?;
        output(torsor, "torsor", || {
            blame(host.as_ref(), group.torsor(settings, coordinates))
                .map(|torsor| etale_torsor::new(host.as_ref(), torsor))
        })
    })
}

/// Computes the class of the torsor with the `cover_count` covers z^n = `functions[i]`, which match those of the group's
/// own torsors, and writes its `rank` coordinates to the caller's array. The formulas are in the coordinates and b.
///
/// `modulus` is the minimal polynomial of b and `base_generator` the image of a, as `etale_torsor_field` gives them;
/// NULL means the field of the group's own torsors. `torsor_generator` is the image of the b of that field. It may be
/// NULL for that field, for the base field, and if conjugates have one class. `trivialisations[i]` is the section
/// z = w along the places where the sheaf is zero; the array or an entry may be NULL if there are none.
/// Likewise `roots[i]` is the root of unity of `etale_torsor_action`, and NULL means that of the group's own torsors, or
/// of `etale_roots_unity`.
/// Over an infinite field a NULL `modulus` means the base field, and `torsor_generator` is as `etale_torsor_residue`.
/// `parameter` is NULL, or the equation of b1 as `etale_torsor_parameter` gives it.
/// Fails with `ETALE_SYNTAX` or `ETALE_INVALID_TORSOR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_cohomology_class_of(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    modulus: *const c_char,
    base_generator: *const c_char,
    torsor_generator: *const c_char,
    parameter: *const c_char,
    functions: *const *const c_char,
    trivialisations: *const *const c_char,
    roots: *const *const c_char,
    cover_count: usize,
    constants: *const *const c_void,
    constant_count: usize,
    coordinates: *mut u64,
    rank: usize,
) -> etale_status {
    call(context, |settings| {
        let etale_cohomology { group, host, .. } = given(cohomology, "cohomology")?;
        let expected = group.invariants().len();
        require!(rank == expected, InvalidArgument, "a class has {expected} coordinates, not {rank}");
        given((rank == 0 || !coordinates.is_null()).then_some(()), "coordinates")?;
        // SAFETY: the header's rules for text, arrays and elements; `coordinates` has room for `rank` entries.
        unsafe {
            let sections =
                array(trivialisations, if trivialisations.is_null() { 0 } else { cover_count }, "trivialisations")?;
            let roots = array(roots, if roots.is_null() { 0 } else { cover_count }, "roots")?;
            let cover = |(i, &function): (usize, &*const c_char)| {
                let section = sections.get(i).copied().unwrap_or(std::ptr::null());
                Ok((text(function, "functions[i]")?, optional_text(section, "trivialisations[i]")?))
            };
            let torsor = TorsorText {
                modulus: optional_text(modulus, "modulus")?,
                base_generator: optional_text(base_generator, "base_generator")?,
                torsor_generator: optional_text(torsor_generator, "torsor_generator")?,
                parameter: optional_text(parameter, "parameter")?,
                covers: array(functions, cover_count, "functions")?
                    .iter()
                    .enumerate()
                    .map(cover)
                    .collect::<Result<_>>()?,
                roots: roots.iter().map(|&root| optional_text(root, "roots[i]")).collect::<Result<_>>()?,
                constants: &elements(settings, host.as_ref(), constants, constant_count, "constants")?,
            };
            let class = blame(host.as_ref(), group.class_of(settings, &torsor))?;
            class.into_iter().take(rank).enumerate().for_each(|(i, value)| coordinates.add(i).write(value));
        }
        Ok(())
    })
}
