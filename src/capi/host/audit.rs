//! Which of a host's answers are verified, and the account of the calls that this takes.

use std::cell::Cell;

/// So many operations at the start of a call are verified whatever the interval. They read the input, where an error
/// gives a consistent answer to another question, which no later check can notice.
const ALL_UP_TO: u64 = 1 << 15;

thread_local! {
    static OPERATIONS: Cell<u64> = const { Cell::new(0) };
    static INTERVAL: Cell<u64> = const { Cell::new(1) };
    static IS_VERIFYING: Cell<bool> = const { Cell::new(false) };
}

/// Sets whether callbacks count as checks, and the interval between verified operations, until it is dropped.
pub(in crate::capi) struct Audit(bool, u64);

impl Audit {
    /// For the length of a call of the library.
    pub(in crate::capi) fn start(interval: u64) -> Self {
        OPERATIONS.set(0);
        Self(IS_VERIFYING.replace(false), INTERVAL.replace(interval))
    }
}

impl Drop for Audit {
    fn drop(&mut self) {
        IS_VERIFYING.set(self.0);
        INTERVAL.set(self.1);
    }
}

pub(super) fn is_verifying() -> bool {
    IS_VERIFYING.get()
}

/// Runs a check. Its own operations are not verified, and do not count as the cost of the algorithm.
pub(super) fn verifying<T>(check: impl FnOnce() -> T) -> T {
    let _outer = Audit(IS_VERIFYING.replace(true), INTERVAL.get());
    check()
}

/// Counts an operation, and tells whether to verify it.
pub(super) fn is_due() -> bool {
    if is_verifying() {
        return false;
    }
    let count = OPERATIONS.replace(OPERATIONS.get() + 1);
    count < ALL_UP_TO || count.is_multiple_of(INTERVAL.get())
}
