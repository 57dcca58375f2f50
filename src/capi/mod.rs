//! The C interface. All foreign pointers live here; `cbindgen.toml` states the rules that every function follows.
//!
//! A handle or an output crosses as `Option<&T>`, `Option<Box<T>>` or `Option<&mut MaybeUninit<T>>`, which are
//! pointers that may be NULL. So `unsafe` is needed only for strings, arrays and callbacks, whose validity the
//! header's rules promise.
#![allow(non_camel_case_types)]

mod status;

mod context;

mod host;

mod field;

mod expression;

mod curve;

mod torsor;

mod cohomology;

mod galois;
mod local;
mod pointed;

mod maps;

mod job;

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;

use libc::c_char;

use crate::error::Result;

/// An argument that may not be NULL.
fn given<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| error!(InvalidArgument, "the argument `{name}` is NULL"))
}

fn entry<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    list.get(index).ok_or_else(|| error!(InvalidArgument, "there is no {what} with index {index} among {}", list.len()))
}

/// Writes the outcome of `compute` to the output `name`, if it succeeds.
fn output<T>(out: Option<&mut MaybeUninit<T>>, name: &str, compute: impl FnOnce() -> Result<T>) -> Result<()> {
    given(out, name)?.write(compute()?);
    Ok(())
}

/// # Safety
/// `start` is NULL or points to `length` values that stay unchanged for `'a`.
unsafe fn array<'a, T>(start: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    given((!start.is_null()).then_some(()), name)?;
    require!(length <= isize::MAX as usize / size_of::<T>(), InvalidArgument, "`{name}` cannot have {length} entries");
    // SAFETY: the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(start, length) })
}

/// # Safety
/// `start` is NULL or points to bytes that end with NUL and stay unchanged for `'a`.
unsafe fn optional_text<'a>(start: *const c_char, name: &str) -> Result<Option<&'a str>> {
    // SAFETY: the caller's promise.
    let text = (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) }.to_str());
    text.transpose().map_err(|error| error!(Syntax, "`{name}` is not UTF-8 at byte {}", error.valid_up_to() + 1))
}

/// # Safety
/// As for [`optional_text`].
unsafe fn text<'a>(start: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: the caller's promise.
    given(unsafe { optional_text(start, name) }?, name)
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn pointer_or_null(text: Option<&CString>) -> *const c_char {
    text.map_or(std::ptr::null(), |text| text.as_ptr())
}
