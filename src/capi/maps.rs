//! Maps of curves, the groups beside H^1, and the maps and pairings between groups.

use std::mem::MaybeUninit;

use libc::{c_char, c_void};

use super::cohomology::{etale_cohomology, etale_sheaf};
use super::context::{call, etale_context};
use super::curve::{etale_curve, etale_places};
use super::field::elements;
use super::host::{HostField, blame};
use super::status::etale_status;
use super::{array, given, output, text};
use crate::api::{CurveMap, Text};
use crate::error::Result;

/// A non-constant map of curves.
pub struct etale_map {
    map: CurveMap,
    host: Option<HostField>,
}

/// Makes the map given by the target's x and y as functions on the source, in a JSON list such as `["x^2", "x*y"]`. A
/// map to the line is one formula. Both curves must come from one field handle. Free it with `etale_map_free`.
/// Fails with `ETALE_SYNTAX` or `ETALE_INVALID_CURVE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_map_parse(
    context: Option<&etale_context>,
    source: Option<&etale_curve>,
    target: Option<&etale_curve>,
    formulas: *const c_char,
    constants: *const *const c_void,
    constant_count: usize,
    map: Option<&mut MaybeUninit<Box<etale_map>>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_curve { curve, host, .. }, target) = (given(source, "source")?, &given(target, "target")?.curve);
        // SAFETY: the header's rules for text and elements.
        let (text, constants) = unsafe {
            (text(formulas, "formulas")?, &elements(settings, host.as_ref(), constants, constant_count, "constants")?)
        };
        output(map, "map", || {
            let map = blame(host.as_ref(), CurveMap::parse(settings, curve, target, Text { text, constants }))?;
            Ok(Box::new(etale_map { map, host: host.clone() }))
        })
    })
}

/// Frees a map of curves. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_map_free(map: Option<Box<etale_map>>) {
    drop(map);
}

/// Makes the set of places of the source above some places of the target. Free it with `etale_places_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_map_preimage(
    context: Option<&etale_context>,
    map: Option<&etale_map>,
    places: Option<&etale_places>,
    preimage: Option<&mut MaybeUninit<Box<etale_places>>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_map { map, host }, places) = (given(map, "map")?, &given(places, "places")?.places);
        output(preimage, "preimage", || {
            Ok(etale_places::over(host.as_ref(), blame(host.as_ref(), map.preimage(settings, places))?))
        })
    })
}

/// For a sheaf j_* A on the target, makes j_* of the pull-back of A, extended by zero above the places where the sheaf
/// is. Free it with `etale_sheaf_free`. A recollement, a kernel or a cokernel is `ETALE_UNSUPPORTED`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_map_pullback(
    context: Option<&etale_context>,
    map: Option<&etale_map>,
    sheaf: Option<&etale_sheaf>,
    pullback: Option<&mut MaybeUninit<Box<etale_sheaf>>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_map { map, host }, sheaf) = (given(map, "map")?, &given(sheaf, "sheaf")?.sheaf);
        output(pullback, "pullback", || etale_sheaf::new(host.as_ref(), map.pullback(settings, sheaf)))
    })
}

/// From H^1, makes the group of degree 0, 1 or 2 of the same sheaf with the same support. Only H^1 has torsors and
/// maps. Free it with `etale_cohomology_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_in_degree(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    degree: usize,
    group: Option<&mut MaybeUninit<Box<etale_cohomology>>>,
) -> etale_status {
    call(context, |settings| {
        let h1 = given(cohomology, "cohomology")?;
        output(group, "group", || etale_cohomology::new(h1.host.as_ref(), h1.group.in_degree(settings, degree)))
    })
}

/// Computes and lends the `rank + 1` coefficients of det(1 - T F) modulo the exponent n of the sheaf, for the geometric
/// Frobenius F, constant term first; NULL unless the group is free over Z/n.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_l_polynomial(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    coefficients: Option<&mut MaybeUninit<*const u64>>,
) -> etale_status {
    call(context, |settings| {
        let etale_cohomology { group, l_polynomial, .. } = given(cohomology, "cohomology")?;
        output(coefficients, "coefficients", || {
            let polynomial = l_polynomial.get_or_try_init(|| group.l_polynomial(settings).map(Box::new))?;
            Ok(polynomial.as_ref().map_or(std::ptr::null(), Vec::as_ptr))
        })
    })
}

/// A matrix that the library made. Free it with `etale_matrix_free`, and change none of its members.
#[repr(C)]
pub struct etale_matrix {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Entry `i * columns + j` is in row i and column j.
    pub entries: *const u64,
}

impl etale_matrix {
    fn new(rows: &[Vec<u64>], columns: &etale_cohomology) -> Box<Self> {
        let columns = columns.group.invariants().len();
        check!(rows.iter().all(|row| row.len() == columns), "a matrix has a column for each generator");
        Box::new(Self { rows: rows.len(), columns, entries: Box::into_raw(rows.concat().into_boxed_slice()).cast() })
    }
}

impl Drop for etale_matrix {
    fn drop(&mut self) {
        // SAFETY: `new` made the entries from a box of this length, and the caller changes no member.
        drop(unsafe {
            Box::from_raw(std::ptr::slice_from_raw_parts_mut(self.entries.cast_mut(), self.rows * self.columns))
        });
    }
}

/// Frees a matrix. NULL is allowed. Never fails; any thread.
#[unsafe(no_mangle)]
pub extern "C" fn etale_matrix_free(matrix: Option<Box<etale_matrix>>) {
    drop(matrix);
}

/// Computes the map from `source` to `target` that is pull-back, then a morphism of sheaves, then restriction. Column j
/// of the matrix is the image of generator j. All handles must come from one field handle.
///
/// `map` goes from the target's curve to the source's; NULL means that they are one curve handle. `morphism` is a map
/// of generic stalks in their standard bases, row by row; NULL is the identity, and one entry a scalar. With neither,
/// this restricts to an open part or forgets the support. Fails with `ETALE_INVALID_SHEAF` if there is no such morphism.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_cohomology_map_to(
    context: Option<&etale_context>,
    source: Option<&etale_cohomology>,
    target: Option<&etale_cohomology>,
    map: Option<&etale_map>,
    morphism: *const i64,
    rows: usize,
    columns: usize,
    matrix: Option<&mut MaybeUninit<Box<etale_matrix>>>,
) -> etale_status {
    call(context, |settings| {
        let (source, target) = (given(source, "source")?, given(target, "target")?);
        let read = || -> Result<Vec<_>> {
            require!(rows.max(columns) < 1 << 16, InvalidArgument, "a morphism cannot be {rows} by {columns}");
            // SAFETY: the header's rule for arrays.
            let entries = unsafe { array(morphism, rows * columns, "morphism") }?;
            Ok((0..rows).map(|i| entries[i * columns..][..columns].to_vec()).collect())
        };
        let morphism = (!morphism.is_null()).then(read).transpose()?;
        output(matrix, "matrix", || {
            let rows = source.group.map_to(settings, &target.group, map.map(|map| &map.map), morphism.as_deref());
            Ok(etale_matrix::new(&blame(source.host.as_ref(), rows)?, source))
        })
    })
}

/// For H^1 of a sheaf F extended by zero, or with compact support: computes the sum of the stalks of F at those places,
/// and the connecting map from it to this group. Free the stalks with `etale_cohomology_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_connecting_map(
    context: Option<&etale_context>,
    cohomology: Option<&etale_cohomology>,
    stalks: Option<&mut MaybeUninit<Box<etale_cohomology>>>,
    matrix: Option<&mut MaybeUninit<Box<etale_matrix>>>,
) -> etale_status {
    call(context, |settings| {
        let (h1, stalks, matrix) =
            (given(cohomology, "cohomology")?, given(stalks, "stalks")?, given(matrix, "matrix")?);
        let (source, rows) = blame(h1.host.as_ref(), h1.group.connecting_map(settings))?;
        let source = etale_cohomology::new(h1.host.as_ref(), Ok(source))?;
        matrix.write(etale_matrix::new(&rows, &source));
        stalks.write(source);
        Ok(())
    })
}

/// Computes the cup product of generator i of `left` with generator j of `right`, in row i and column j, modulo the
/// `exponent` of the generic stalk A of `left`. The generic stalk of `right` is a twist of the dual of A, and each sheaf
/// is zero at the places that the other group removes. Both must come from one curve handle.
#[unsafe(no_mangle)]
pub extern "C" fn etale_cohomology_pairing(
    context: Option<&etale_context>,
    left: Option<&etale_cohomology>,
    right: Option<&etale_cohomology>,
    exponent: Option<&mut MaybeUninit<u64>>,
    matrix: Option<&mut MaybeUninit<Box<etale_matrix>>>,
) -> etale_status {
    call(context, |settings| {
        let (left, right) = (given(left, "left")?, given(right, "right")?);
        let (exponent, matrix) = (given(exponent, "exponent")?, given(matrix, "matrix")?);
        let (n, rows) = blame(left.host.as_ref(), left.group.pairing(settings, &right.group))?;
        matrix.write(etale_matrix::new(&rows, right));
        exponent.write(n);
        Ok(())
    })
}
