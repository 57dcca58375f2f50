//! The library leaves the host's terminal, panic hook and signals alone. Hooks are global, so this test is on its own.
#![cfg(target_os = "linux")]

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use etale::{Context, ErrorCode, run_job};

/// The masks of the signals that are blocked, ignored and caught.
fn signals() -> Vec<String> {
    let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
    status
        .lines()
        .filter(|line| ["SigBlk", "SigIgn", "SigCgt"].iter().any(|name| line.starts_with(name)))
        .map(String::from)
        .collect()
}

#[test]
fn a_panic_inside_is_an_error_and_one_outside_reaches_the_hosts_hook() {
    static PRINTED: AtomicUsize = AtomicUsize::new(0);
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        PRINTED.fetch_add(1, Relaxed);
        usual(panic);
    }));
    // The C library takes two signals for itself with the first thread.
    std::thread::spawn(|| ()).join().unwrap();
    let (job, before) = (std::fs::read("examples/genus2.json").unwrap(), signals());
    let mut context = Context::default();
    assert!(run_job(&context, "h1", &job).error.is_none());
    context.on_progress(|_| panic!("on purpose"));
    let error = run_job(&context, "h1", &job).error.unwrap();
    assert!(
        error.code() == ErrorCode::Internal && error.message().contains("on purpose, at tests/silence.rs"),
        "{error}"
    );
    assert_eq!(PRINTED.load(Relaxed), 0);
    assert!(std::panic::catch_unwind(|| panic!("the host's own")).is_err());
    assert_eq!(PRINTED.load(Relaxed), 1);
    assert!(before.len() == 3 && signals() == before);
}
