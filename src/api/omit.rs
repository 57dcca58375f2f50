//! Quicker builds for contributors: `ETALE_OMIT=general,groupoid cargo build` leaves out the backends it names.
//!
//! They are `general` (large primes and finite callback fields), `groupoid`, `number` (Q and number fields) and
//! `function` (rational functions).

pub(super) const fn is_omitted(backend: &str) -> bool {
    let Some(list) = option_env!("ETALE_OMIT") else { return false };
    let (list, name, mut start, mut matched) = (list.as_bytes(), backend.as_bytes(), 0, 0);
    while matched < name.len() && start + name.len() <= list.len() {
        (start, matched) = if list[start + matched] == name[matched] { (start, matched + 1) } else { (start + 1, 0) };
    }
    matched == name.len()
}

/// Refuses, so that the code after it is not compiled, if this build omits a backend.
macro_rules! backend {
    ($name:literal) => {
        if const { $crate::api::omit::is_omitted($name) } {
            $crate::error::interrupt(error!(Unsupported, "this build omits the backend `{}`", $name));
        }
    };
}
