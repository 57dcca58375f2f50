//! Errors, and the way out of a computation that cannot go on.
//!
//! Faults of the input travel as [`Result`]. What can strike inside any arithmetic operation (a failing host
//! callback, cancellation, a failed self-check) travels by [`interrupt`], which unwinds to `Context::run`.
//! So native loops test no status, and nothing computes on with a wrong value.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorCode {
    /// Text that cannot be read, or an unknown or missing key or name.
    Syntax,
    /// The data define no field.
    InvalidField,
    /// The data define no curve, or no finite set of its places.
    InvalidCurve,
    /// The data define no sheaf, or no morphism of sheaves.
    InvalidSheaf,
    /// The data define no torsor under the sheaf.
    InvalidTorsor,
    /// Any other argument is wrong: an index, a length, handles that do not belong together.
    InvalidArgument,
    /// The computation would pass one of the [`Limits`](crate::Limits).
    Limit,
    /// The question has an answer that this version cannot compute.
    Unsupported,
    /// The caller asked to stop.
    Cancelled,
    /// A callback of the host failed, or broke the field axioms.
    Callback,
    /// A self-check failed: a fault of the library.
    Internal,
}

impl ErrorCode {
    /// The name used in JSON results, such as `invalid_curve`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::InvalidField => "invalid_field",
            Self::InvalidCurve => "invalid_curve",
            Self::InvalidSheaf => "invalid_sheaf",
            Self::InvalidTorsor => "invalid_torsor",
            Self::InvalidArgument => "invalid_argument",
            Self::Limit => "limit",
            Self::Unsupported => "unsupported",
            Self::Cancelled => "cancelled",
            Self::Callback => "callback",
            Self::Internal => "internal",
        }
    }
}

/// A refusal: its kind, and a sentence that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    code: ErrorCode,
    message: String,
}

/// The outcome of a call that may refuse.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The error that an [`interrupt`] carried, or one that describes a panic.
    fn from_unwind(payload: Box<dyn std::any::Any + Send>) -> Self {
        payload.downcast::<Self>().map(|error| *error).unwrap_or_else(|payload| {
            let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
            let place = PANIC_PLACE.try_with(Cell::take).unwrap_or_default();
            Self::new(ErrorCode::Internal, format!("internal error: {}{place}", text.unwrap_or("panic")))
        })
    }

    /// The kind of error.
    pub fn code(&self) -> ErrorCode {
        self.code
    }

    /// The cause, for people.
    pub fn message(&self) -> &str {
        &self.message
    }
}

/// Abandons the computation; the enclosing `Context::run` returns `error`. Prints nothing.
#[cold]
pub(crate) fn interrupt(error: Error) -> ! {
    std::panic::resume_unwind(Box::new(error))
}

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
    static PANIC_PLACE: Cell<String> = const { Cell::new(String::new()) };
}

/// Keeps a panic inside [`contained`] off the host's terminal. All others go to the hook that was there.
fn silence_panics() {
    static HOOK: Once = Once::new();
    // No hook can be set while the thread unwinds.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let previous = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| match panic.location().filter(|_| IS_CONTAINED.get()) {
                Some(place) => drop(PANIC_PLACE.try_with(|kept| kept.set(format!(", at {place}")))),
                None => previous(panic),
            }));
        });
    }
}

/// Runs `work`, and turns an interruption or a panic into an error, in silence.
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    silence_panics();
    let outer = IS_CONTAINED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(outer);
    outcome.unwrap_or_else(|payload| Err(Error::from_unwind(payload)))
}

/// An [`Error`] from the name of its code and a format string.
macro_rules! error {
    ($code:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorCode::$code, format!($($message)+))
    };
}

/// Returns an error unless the condition holds.
macro_rules! require {
    ($condition:expr, $code:ident, $($message:tt)+) => {
        if !$condition {
            return Err(error!($code, $($message)+));
        }
    };
}

/// Ends the computation because something that theory guarantees is false.
macro_rules! failed {
    ($($claim:tt)+) => {
        $crate::error::interrupt(error!(Internal, "self-check failed: {}", format_args!($($claim)+)))
    };
}

/// A self-check that stays on in release builds.
macro_rules! check {
    ($condition:expr, $($claim:tt)+) => {
        if !$condition {
            failed!($($claim)+)
        }
    };
}

/// Unwraps a value whose existence theory guarantees.
pub(crate) trait Guaranteed<T> {
    fn guaranteed(self, claim: &str) -> T;
}

impl<T> Guaranteed<T> for Option<T> {
    fn guaranteed(self, claim: &str) -> T {
        self.unwrap_or_else(|| failed!("{claim}"))
    }
}
