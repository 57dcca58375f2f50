//! Fields, and the way a caller's elements come in.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::{c_char, c_void};

use super::context::{Opaque, call, etale_context};
use super::host::{HostField, blamed, etale_field_callbacks};
use super::status::etale_status;
use super::{array, c_string, given, optional_text, output, pointer_or_null, text};
use crate::api::{Element, Field};
use crate::context::Context;
use crate::error::Result;
use crate::formula::Formula;

/// A base field.
pub struct etale_field {
    pub(super) field: Field,
    pub(super) host: Option<HostField>,
    name: Option<CString>,
    characteristic: CString,
}

impl etale_field {
    fn new(field: Field, host: Option<HostField>) -> Box<Self> {
        let (name, characteristic) =
            (field.name().as_deref().map(c_string), c_string(&field.characteristic().to_string()));
        Box::new(Self { field, host, name, characteristic })
    }
}

/// A caller's array of elements, over the field of `host` or else a built-in one.
///
/// # Safety
/// The header's rules for arrays and elements.
pub(super) unsafe fn elements(
    settings: &Context,
    host: Option<&HostField>,
    start: *const *const c_void,
    count: usize,
    name: &str,
) -> Result<Vec<Element>> {
    let element = |&pointer: &*const c_void| match host {
        Some(host) => Ok(Element::Host(host.copy(pointer))),
        // SAFETY: the caller's promise.
        None => unsafe { text(pointer.cast(), &format!("{name}[i]")) }.map(|text| Element::Text(text.into())),
    };
    // SAFETY: the caller's promise.
    settings.run(|| unsafe { array(start, count, name) }?.iter().map(element).collect())
}

/// Makes the field with a name such as `GF(7)`, `GF(49)` or `GF(3)[a]/(a^2 + 1)`. Free it with `etale_field_free`.
/// Fails with `ETALE_SYNTAX` or `ETALE_INVALID_FIELD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_field_parse(
    context: Option<&etale_context>,
    name: *const c_char,
    field: Option<&mut MaybeUninit<Box<etale_field>>>,
) -> etale_status {
    call(context, |settings| {
        // SAFETY: the header's rule for text.
        let name = unsafe { text(name, "name") }?;
        output(field, "field", || Ok(etale_field::new(Field::parse(settings, name)?, None)))
    })
}

/// Makes a field whose operations the host does, and tests each on a few elements. The table is copied. Each callback
/// gets `data`, which must stay valid until every handle over the field is freed. The characteristic and the order are
/// integers as text. The order is NULL unless the field is known to be finite; with it, results give Frobenius in place
/// of orbits, and come much sooner. Free the field with `etale_field_free`. Fails with `ETALE_INVALID_FIELD` if there
/// is no such field, and with `ETALE_CALLBACK` if a callback breaks an axiom; the message names both.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_field_from_callbacks(
    context: Option<&etale_context>,
    callbacks: *const etale_field_callbacks,
    data: *mut c_void,
    characteristic: *const c_char,
    order: *const c_char,
    field: Option<&mut MaybeUninit<Box<etale_field>>>,
) -> etale_status {
    call(context, |settings| {
        given((!callbacks.is_null()).then_some(()), "callbacks")?;
        // SAFETY: the header's rules for the table and for text.
        let (table, characteristic, order) = unsafe {
            (
                etale_field_callbacks::read(callbacks)?,
                text(characteristic, "characteristic")?,
                optional_text(order, "order")?,
            )
        };
        let integer = |text| Formula::parse(text)?.integer();
        output(field, "field", || {
            let made = settings.run(|| {
                let (p, order) = (integer(characteristic)?, order.map(integer).transpose()?);
                // SAFETY: the header's rule for text.
                let host = unsafe { HostField::new(table, Opaque(data), &p, order.as_ref()) }?;
                let field = Field::hosted(host.black_box())?;
                host.accept();
                Ok(etale_field::new(field, Some(host)))
            });
            made.map_err(blamed)
        })
    })
}

/// Tests every callback of a field against the axioms, `trials` times, on random elements and on some made from the
/// `count` given ones. Give some if the library cannot find elements outside the prime field by itself. Fails with
/// `ETALE_CALLBACK` and a message that names the wrong callback, or with `ETALE_INVALID_ARGUMENT` for a built-in field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_field_check(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    elements: *const *const c_void,
    count: usize,
    trials: usize,
) -> etale_status {
    call(context, |settings| {
        // SAFETY: the header's rule for arrays.
        let (host, elements) = (host(field)?, unsafe { array(elements, count, "elements") }?);
        let copies = || elements.iter().map(|&a| host.copy(a)).collect::<Vec<_>>();
        let check = || {
            host.check(&copies(), trials);
            Ok(())
        };
        settings.run(check).map_err(blamed)
    })
}

fn host(field: Option<&etale_field>) -> Result<&HostField> {
    given(field, "field")?.host.as_ref().ok_or_else(|| error!(InvalidArgument, "a built-in field has no callbacks"))
}

/// Frees a field. NULL is allowed. Never fails; on any thread, which for a callback field may then run `release`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_field_free(field: Option<Box<etale_field>>) {
    drop(field);
}

/// Lends the name of a field, which states its modulus; NULL for a callback field.
#[unsafe(no_mangle)]
pub extern "C" fn etale_field_name(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    name: Option<&mut MaybeUninit<*const c_char>>,
) -> etale_status {
    call(context, |_| output(name, "name", || Ok(pointer_or_null(given(field, "field")?.name.as_ref()))))
}

/// Lends the characteristic, in decimal digits.
#[unsafe(no_mangle)]
pub extern "C" fn etale_field_characteristic(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    characteristic: Option<&mut MaybeUninit<*const c_char>>,
) -> etale_status {
    call(context, |_| output(characteristic, "characteristic", || Ok(given(field, "field")?.characteristic.as_ptr())))
}

/// Counts the calls so far to the entry of the table with this name, such as `mul`. Calls that only verify the host's
/// answers are counted apart, under the name `checks`. Fails with `ETALE_SYNTAX` for an
/// unknown name, and with `ETALE_INVALID_ARGUMENT` for a built-in field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_field_calls(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    name: *const c_char,
    count: Option<&mut MaybeUninit<u64>>,
) -> etale_status {
    call(context, |_| {
        let host = host(field)?;
        // SAFETY: the header's rule for text.
        output(count, "count", || host.calls(unsafe { text(name, "name") }?))
    })
}
