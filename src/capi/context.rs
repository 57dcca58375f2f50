//! The context handle, and the guard through which every fallible function runs.

use std::ffi::CString;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use libc::{c_char, c_int, c_void};

use super::host::Audit;
use super::status::{ETALE_OK, etale_status, status};
use super::{c_string, given, text};
use crate::context::{Context, Engine};
use crate::error::{Result, contained};

/// Settings for calls (seed, limits, progress, cancellation), and the message of the last failure.
pub struct etale_context {
    // No lock is held while the library computes, so a callback may use the context again.
    settings: Mutex<Context>,
    message: Mutex<CString>,
    cancelled: Arc<AtomicBool>,
}

/// A host's pointer, which the library only hands back.
#[derive(Clone, Copy)]
pub(super) struct Opaque(pub(super) *mut c_void);

// SAFETY: the pointer is never read, and the header makes the host answer for the threads on which it calls.
unsafe impl Send for Opaque {}
// SAFETY: as above.
unsafe impl Sync for Opaque {}

impl Opaque {
    pub(super) fn get(self) -> *mut c_void {
        self.0
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the body of an exported function, and turns its outcome into a status and a message.
pub(super) fn call(context: Option<&etale_context>, body: impl FnOnce(&Context) -> Result<()>) -> etale_status {
    let settings = context.map(|context| lock(&context.settings).clone()).unwrap_or_default();
    let _audit = Audit::start(settings.limits.check_interval);
    let Err(error) = contained(|| body(&settings)) else { return ETALE_OK };
    if let Some(context) = context {
        *lock(&context.message) = c_string(error.message());
    }
    status(error.code())
}

fn change(context: Option<&etale_context>, change: impl FnOnce(&mut Context) -> Result<()>) -> etale_status {
    call(context, |_| change(&mut lock(&given(context, "context")?.settings)))
}

/// A new context with seed 0, the default limits and no time budget. Free it with `etale_context_free`. Never fails.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_new() -> Box<etale_context> {
    let (mut settings, cancelled) = (Context::default(), Arc::new(AtomicBool::new(false)));
    let flag = cancelled.clone();
    settings.on_poll(move || flag.swap(false, Relaxed));
    Box::new(etale_context { settings: settings.into(), message: Mutex::default(), cancelled })
}

/// Frees a context that no call is using. Handles made under it stay valid. NULL is allowed. Never fails.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_free(context: Option<Box<etale_context>>) {
    drop(context);
}

/// The cause of the last failure under this context, or an empty string. It is borrowed until the next failure or
/// until the context is freed. Never fails; on the thread that uses the context.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_message(context: Option<&etale_context>) -> *const c_char {
    context.map_or(c"".as_ptr(), |context| lock(&context.message).as_ptr())
}

/// Sets the seed. The same calls with the same seed give the same generators and torsors. The context may not be NULL.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_set_seed(context: Option<&etale_context>, seed: u64) -> etale_status {
    change(context, |settings| {
        settings.seed = seed;
        Ok(())
    })
}

/// Makes each later call give up with `ETALE_LIMIT` after this many seconds; 0 means never. The context may not be
/// NULL, nor the time negative.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_set_time_budget(context: Option<&etale_context>, seconds: f64) -> etale_status {
    change(context, |settings| {
        require!((0.0..).contains(&seconds), InvalidArgument, "a time budget cannot be {seconds} s");
        settings.time_budget = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0);
        Ok(())
    })
}

/// Sets the limit with this name, such as `genus`; the message of a refusal names its limit. The limit `threads`
/// is at first 1, and 0 means one for each core. Raising `check_interval` from 1 verifies fewer answers of a callback
/// field. The context may not be NULL.
/// Fails with `ETALE_SYNTAX` for an unknown name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_context_set_limit(
    context: Option<&etale_context>,
    name: *const c_char,
    value: u64,
) -> etale_status {
    // SAFETY: the header's rule for text.
    change(context, |settings| settings.limits.set(unsafe { text(name, "name") }?, value))
}

/// Chooses the engine: `auto`, `picard` or `groupoid`. The context may not be NULL. Fails with `ETALE_SYNTAX` for an
/// unknown name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_context_set_engine(
    context: Option<&etale_context>,
    name: *const c_char,
) -> etale_status {
    // SAFETY: the header's rule for text.
    change(context, |settings| Engine::parse(unsafe { text(name, "name") }?).map(|engine| settings.engine = engine))
}

/// With `without` non-zero, H^1 over a finite field is found as a Galois module alone, which can be far cheaper. It
/// then has no torsors, maps or pairings. Jobs use their key `torsors` instead. The context may not be NULL.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_set_without_torsors(context: Option<&etale_context>, without: c_int) -> etale_status {
    change(context, |settings| {
        settings.without_torsors = without != 0;
        Ok(())
    })
}

/// Has computations call `poll(data)` every few milliseconds, on the calling thread, and stop with `ETALE_CANCELLED`
/// once it returns non-zero. `poll` must return normally; NULL removes it. `data` stays the caller's. The context may
/// not be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_context_set_poll(
    context: Option<&etale_context>,
    poll: Option<unsafe extern "C" fn(data: *mut c_void) -> c_int>,
    data: *mut c_void,
) -> etale_status {
    change(context, |settings| {
        let (flag, data) = (given(context, "context")?.cancelled.clone(), Opaque(data));
        // SAFETY: the host's function, with the host's data.
        settings
            .on_poll(move || flag.swap(false, Relaxed) || poll.is_some_and(|poll| unsafe { poll(data.get()) } != 0));
        Ok(())
    })
}

/// Has computations report their progress on the calling thread. `stage` is a name for people, valid during the
/// callback; `total` is 0 if unknown. `progress` must return normally; NULL removes it. `data` stays the caller's.
/// The context may not be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_context_set_progress(
    context: Option<&etale_context>,
    progress: Option<unsafe extern "C" fn(data: *mut c_void, stage: *const c_char, done: u64, total: u64)>,
    data: *mut c_void,
) -> etale_status {
    change(context, |settings| {
        let data = Opaque(data);
        settings.on_progress(move |state| {
            if let Some(progress) = progress {
                // SAFETY: the host's function, with the host's data and a string that outlives the call.
                unsafe { progress(data.get(), c_string(state.stage).as_ptr(), state.done, state.total) }
            }
        });
        Ok(())
    })
}

/// Stops the computation that is running under this context, or else the next one, with `ETALE_CANCELLED`. May be
/// called from any thread and from a signal handler. NULL is allowed. Never fails.
#[unsafe(no_mangle)]
pub extern "C" fn etale_context_cancel(context: Option<&etale_context>) {
    if let Some(context) = context {
        context.cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;
    use std::mem::MaybeUninit;

    use super::*;
    use crate::capi::job::{etale_run_job, etale_string_free};

    #[test]
    fn a_panic_under_an_export_is_a_status() {
        let (context, job) =
            (etale_context_new().unwrap(), cr#"{"field": "GF(7)", "curve": "y^2 = x^5 + x + 3", "sheaf": "mu_3"}"#);
        let run = || {
            let mut result = MaybeUninit::uninit();
            // SAFETY: the strings end in zero, and the export writes its result.
            unsafe {
                let status = etale_run_job(Some(&context), c"h1".as_ptr(), job.as_ptr(), Some(&mut result));
                etale_string_free(result.assume_init());
                status
            }
        };
        lock(&context.settings).on_progress(|_| panic!("on purpose"));
        assert_eq!(run(), status(crate::ErrorCode::Internal));
        // SAFETY: the message lives as long as the context.
        let message = unsafe { CStr::from_ptr(etale_context_message(Some(&context))) };
        assert!(message.to_string_lossy().contains("on purpose"), "{message:?}");
        // One outside any computation ends alike.
        assert_eq!(call(Some(&context), |_| panic!("on purpose")), status(crate::ErrorCode::Internal));
        lock(&context.settings).on_progress(|_| ());
        assert_eq!(run(), ETALE_OK);
    }
}
