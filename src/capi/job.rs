//! Jobs in JSON.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;

use libc::c_char;

use super::context::{call, etale_context};
use super::status::etale_status;
use super::{c_string, given, text};
use crate::job::run_job;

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
    call(context, |settings| {
        let result = given(result, "result")?.write(std::ptr::null_mut());
        given((!job.is_null()).then_some(()), "job")?;
        // SAFETY: the header's rule for text.
        let (command, job) = unsafe { (text(command, "command")?, CStr::from_ptr(job)) };
        let answer = run_job(settings, command, job.to_bytes());
        *result = c_string(&answer.json).into_raw();
        answer.error.map_or(Ok(()), Err)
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
