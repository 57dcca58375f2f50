//! Threads change no result, keep callbacks on the calling thread, and stop when asked.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use etale::{Context, ErrorCode, run_job};

/// Long enough for threads to start: a count, a search with removed points, and a twisted sheaf.
const JOBS: [&str; 3] = [
    r#"{"field": "GF(307)", "curve": "x^3*y + y^3 + x^2 + x + 5 = 0", "sheaf": "mu_2"}"#,
    r#"{"field": "GF(11)", "curve": "x^3*y + y^3 + x = 0", "remove": ["x - 1", "x - 2", "x - 3"], "sheaf": "mu_3"}"#,
    r#"{"field": "GF(7)", "curve": "P1", "remove": ["x*(x - 1)*(x - 4)", "infinity"],
        "sheaf": {"elliptic_curve": ["0", "-(x + 1)", "0", "x", "0"], "torsion": 3}}"#,
];

fn with_threads(threads: u64) -> Context {
    let mut context = Context::default();
    context.limits.threads = threads;
    context
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    for job in JOBS {
        let [one, many] = [1, 5].map(|threads| run_job(&with_threads(threads), "h1", job.as_bytes()));
        assert_eq!(one.error, None);
        assert_eq!(one.json, many.json);
    }
}

#[test]
fn callbacks_stay_on_the_calling_thread_and_can_cancel() {
    let endless = r#"{"field": "GF(2003)", "curve": "x^3*y + y^3 + x^2 + x + 5 = 0"}"#;
    let (mut context, caller, polls) = (with_threads(3), thread::current().id(), Arc::new(AtomicUsize::new(0)));
    context.on_progress(move |_| assert_eq!(thread::current().id(), caller));
    context.on_poll(move || {
        assert_eq!(thread::current().id(), caller);
        polls.fetch_add(1, Relaxed) == 600
    });
    assert_eq!(
        run_job(&context, "curve", endless.as_bytes()).error.map(|error| error.code()),
        Some(ErrorCode::Cancelled)
    );
}
