//! Status codes and the version.

use libc::c_char;

use crate::error::ErrorCode;

/// One of the `ETALE_` codes. Later versions may add codes; only `ETALE_OK` means success.
pub type etale_status = i32;

/// Success.
pub const ETALE_OK: etale_status = 0;
/// Text that cannot be read, or an unknown or missing key or name.
pub const ETALE_SYNTAX: etale_status = 1;
/// The data define no field.
pub const ETALE_INVALID_FIELD: etale_status = 2;
/// The data define no curve, or no finite set of its places.
pub const ETALE_INVALID_CURVE: etale_status = 3;
/// The data define no sheaf.
pub const ETALE_INVALID_SHEAF: etale_status = 4;
/// The data define no torsor under the sheaf.
pub const ETALE_INVALID_TORSOR: etale_status = 5;
/// Any other argument is wrong: a NULL, an index, a length, handles that do not belong together.
pub const ETALE_INVALID_ARGUMENT: etale_status = 6;
/// The computation would pass a limit of the context, or has spent its time budget.
pub const ETALE_LIMIT: etale_status = 7;
/// The question has an answer that this version cannot compute.
pub const ETALE_UNSUPPORTED: etale_status = 8;
/// The caller asked to stop.
pub const ETALE_CANCELLED: etale_status = 9;
/// A callback failed, or the callbacks do not behave like a field.
pub const ETALE_CALLBACK: etale_status = 10;
/// A self-check failed: a fault of the library.
pub const ETALE_INTERNAL: etale_status = 11;

pub(super) fn status(code: ErrorCode) -> etale_status {
    match code {
        ErrorCode::Syntax => ETALE_SYNTAX,
        ErrorCode::InvalidField => ETALE_INVALID_FIELD,
        ErrorCode::InvalidCurve => ETALE_INVALID_CURVE,
        ErrorCode::InvalidSheaf => ETALE_INVALID_SHEAF,
        ErrorCode::InvalidTorsor => ETALE_INVALID_TORSOR,
        ErrorCode::InvalidArgument => ETALE_INVALID_ARGUMENT,
        ErrorCode::Limit => ETALE_LIMIT,
        ErrorCode::Unsupported => ETALE_UNSUPPORTED,
        ErrorCode::Cancelled => ETALE_CANCELLED,
        ErrorCode::Callback => ETALE_CALLBACK,
        ErrorCode::Internal => ETALE_INTERNAL,
    }
}

/// The name of a status as JSON results spell it, such as `invalid_curve`; `ok` or `unknown` if it is no error's.
/// The string is static. Never fails; any thread.
#[unsafe(no_mangle)]
pub extern "C" fn etale_status_name(status: etale_status) -> *const c_char {
    let name = match status {
        ETALE_OK => c"ok",
        ETALE_SYNTAX => c"syntax",
        ETALE_INVALID_FIELD => c"invalid_field",
        ETALE_INVALID_CURVE => c"invalid_curve",
        ETALE_INVALID_SHEAF => c"invalid_sheaf",
        ETALE_INVALID_TORSOR => c"invalid_torsor",
        ETALE_INVALID_ARGUMENT => c"invalid_argument",
        ETALE_LIMIT => c"limit",
        ETALE_UNSUPPORTED => c"unsupported",
        ETALE_CANCELLED => c"cancelled",
        ETALE_CALLBACK => c"callback",
        ETALE_INTERNAL => c"internal",
        _ => c"unknown",
    };
    name.as_ptr()
}

/// The version of the library, as `major.minor.patch`. The string is static. Never fails; any thread.
#[unsafe(no_mangle)]
pub extern "C" fn etale_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
