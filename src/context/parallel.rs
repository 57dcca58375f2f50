//! Work shared among threads, with the same result at any number of them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use super::{CURRENT, Context, Limits, poll, progress, random_below, with_limits, with_seed};
use crate::error::{Guaranteed, interrupt};

/// A call starts no thread until it has run this long, so that short ones pay for none.
const WARM_UP: Duration = Duration::from_millis(20);

/// `work` at each index below `count`, each on a random stream of its own, reported as progress of `stage`.
///
/// Unless the arithmetic `is_native` it may call a host, so it all stays on this thread.
pub(crate) fn parallel_map<T: Send>(
    stage: &str,
    is_native: bool,
    count: usize,
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let slots: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each(stage, is_native, count, &|i| {
        let value = work(i);
        *slots[i].lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
    });
    slots.into_iter().map(|slot| slot.into_inner().ok().flatten().guaranteed("every task is done")).collect()
}

/// Raises its flag when dropped, so also when the calling thread is interrupted.
struct Stop(Arc<AtomicBool>);

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

fn for_each(stage: &str, is_native: bool, count: usize, work: &(dyn Fn(usize) + Sync)) {
    let (seeds, next): (Vec<_>, _) = ((0..count).map(|_| random_below(u64::MAX)).collect(), AtomicUsize::new(0));
    let step = || {
        let i = next.fetch_add(1, Relaxed);
        if i < count && count > 2 {
            progress(stage, i as u64, count as u64);
        }
        seeds.get(i).map(|&seed| with_seed(seed, || work(i))).is_some()
    };
    let current = CURRENT.with_borrow(Clone::clone).filter(|(context, _)| is_native && context.limits.threads != 1);
    let (context, started) = loop {
        match &current {
            Some((context, started)) if next.load(Relaxed) + 1 < count && started.elapsed() > WARM_UP => {
                break (context, *started);
            }
            _ if !step() => return,
            _ => {}
        }
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let threads = usize::try_from(context.limits.threads).ok().filter(|&threads| threads > 0).unwrap_or(cores);
    let (limits, stopped) = (Limits { threads: 1, ..context.limits }, Arc::new(AtomicBool::new(false)));
    let mut helper = Context { limits, report: None, attachment: None, started: Some(started), ..context.clone() };
    let flag = stopped.clone();
    helper.on_poll(move || flag.load(Relaxed));
    let (failure, caller, finished) = (OnceLock::new(), thread::current(), AtomicUsize::new(0));
    let help = || {
        let outcome = helper.run(|| {
            while step() {}
            Ok(())
        });
        if let Err(error) = outcome {
            failure.get_or_init(|| error);
            stopped.store(true, Relaxed);
        }
        finished.fetch_add(1, Relaxed);
        caller.unpark();
    };
    thread::scope(|scope| {
        let _stop = Stop(stopped.clone());
        // A thread that the system refuses is done without.
        let spawn = |_: &usize| thread::Builder::new().spawn_scoped(scope, help).is_ok();
        let spawned = without_signals(|| (1..threads.min(count - next.load(Relaxed))).filter(spawn).count());
        with_limits(limits, || while !stopped.load(Relaxed) && step() {});
        while finished.load(Relaxed) < spawned {
            thread::park_timeout(Duration::from_millis(2));
            poll();
        }
    });
    if let Some(error) = failure.into_inner() {
        interrupt(error);
    }
}

/// New threads inherit the mask. A host's signal handlers expect to run on the host's own threads.
#[cfg(unix)]
fn without_signals<T>(spawn: impl FnOnce() -> T) -> T {
    use nix::sys::signal::{SigSet, SigmaskHow};
    let previous = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK).ok().guaranteed("signals can be blocked");
    let spawned = spawn();
    previous.thread_set_mask().ok().guaranteed("a signal mask can be restored");
    spawned
}

#[cfg(not(unix))]
fn without_signals<T>(spawn: impl FnOnce() -> T) -> T {
    spawn()
}
