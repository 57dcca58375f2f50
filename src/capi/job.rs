//! Jobs in JSON.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;

use libc::{c_char, c_void};
use serde_json::{Value, json};

use super::context::{call, etale_context};
use super::field::{elements, etale_field};
use super::host::{HostField, blame, pointer};
use super::status::etale_status;
use super::{c_string, given, text};
use crate::api::{Element, Given};
use crate::job::{Answer, Format, run_job};

/// An answer over a callback field, with the calls since the tally `before`, or with the blame for its error.
fn accounted(answer: Answer, host: &HostField, before: &[(&str, u64)]) -> Answer {
    let mut result: Value = serde_json::from_str(&answer.json).unwrap_or_default();
    let error = blame(Some(host), answer.error.map_or(Ok(()), Err)).err();
    if let Some(error) = &error {
        result["error"] = json!({"code": error.code().name(), "message": error.message()});
    } else {
        let calls = host.tally().into_iter().zip(before).map(|((name, now), (_, then))| (name, now - then));
        result["calls"] = calls.collect();
    }
    Answer { json: result.to_string(), error }
}

/// Runs a JSON job, as the program does with `--json`; `command` is `h1`, `sheaf`, `curve` or `groupoid`. The status
/// is that of the job. The result is written for a refused job too, and then holds the error; it is NULL if the call
/// itself is wrong. Free it with `etale_string_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_run_job(
    context: Option<&etale_context>,
    command: *const c_char,
    job: *const c_char,
    result: Option<&mut MaybeUninit<*mut c_char>>,
) -> etale_status {
    let null = std::ptr::null();
    // SAFETY: the caller's promises are those of that function.
    unsafe {
        etale_run_job_over(context, None, null, 0, command, job, c"json".as_ptr(), None, null.cast_mut().cast(), result)
    }
}

/// As `etale_run_job`, with the result in the `format` `json`, `gp` or `magma`. If `field` is not NULL, it replaces the
/// key `field` of the job, whose formulas may name the `constants`.
///
/// Over a callback field, the result calls the field `k` and its elements c0, c1, ..., counting on from the constants;
/// in `gp` they are c[1], c[2], ... Before a successful call returns, it lends each new one in turn to
/// `receive(data, element)`, which must return normally. The key `calls` counts the calls to each callback
/// while the job ran. Over a built-in field, `receive` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_run_job_over(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    constants: *const *const c_void,
    constant_count: usize,
    command: *const c_char,
    job: *const c_char,
    format: *const c_char,
    receive: Option<unsafe extern "C" fn(data: *mut c_void, element: *const c_void)>,
    data: *mut c_void,
    result: Option<&mut MaybeUninit<*mut c_char>>,
) -> etale_status {
    call(context, |settings| {
        let result = given(result, "result")?.write(std::ptr::null_mut());
        given((!job.is_null()).then_some(()), "job")?;
        given((field.is_some() || constant_count == 0).then_some(()), "field")?;
        let host = field.and_then(|field| field.host.as_ref());
        let before = host.map(HostField::tally).unwrap_or_default();
        // SAFETY: the header's rules for text and elements.
        let (command, job, format, constants) = unsafe {
            let constants = elements(settings, host, constants, constant_count, "constants")?;
            (text(command, "command")?, CStr::from_ptr(job), Format::parse(text(format, "format")?)?, constants)
        };
        if host.is_some() {
            given(receive, "receive")?;
            require!(format != Format::Magma, InvalidArgument, "Magma has no callback fields");
        }
        let (over, mut settings) = (field.map(|field| Given::new(field.field.clone(), constants)), settings.clone());
        settings.attachment = over.clone().map(|over| over as _);
        let mut answer = run_job(&settings, command, job.to_bytes());
        if let Some(host) = host {
            answer = accounted(answer, host, &before);
        }
        *result = c_string(&answer.written(format)).into_raw();
        answer.error.map_or(Ok(()), Err)?;
        for element in over.map(|over| std::mem::take(&mut *over.named())).unwrap_or_default() {
            if let (Element::Host(element), Some(receive)) = (element, receive) {
                // SAFETY: the host's function, with the host's data and its own live element.
                unsafe { receive(data, pointer(&element)) }
            }
        }
        Ok(())
    })
}

/// Frees a string that the library made, and whose length is unchanged. NULL is allowed. Never fails; any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_string_free(string: *mut c_char) {
    if !string.is_null() {
        // SAFETY: it came from `CString::into_raw`.
        drop(unsafe { CString::from_raw(string) });
    }
}
