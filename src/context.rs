//! Seed, limits, progress and cancellation.
//!
//! A caller passes a [`Context`] to each entry point. `Context::run` makes it current on the calling thread for that
//! call alone, so the layers below reach it through the free functions here and nested calls do not disturb it.

mod parallel;

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::{Duration, Instant};

use once_cell::race::OnceBox;

pub(crate) use parallel::parallel_map;

use crate::error::{Result, contained, interrupt};

/// Sizes past which a call is refused with [`ErrorCode::Limit`](crate::ErrorCode::Limit).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a job or a formula.
    pub text_size: u64,
    /// Depth of brackets in a formula.
    pub nesting: u64,
    /// Depth of brackets in JSON, which can be at most 127. Each level takes room on the stack.
    pub json_nesting: u64,
    /// Degree of a polynomial in the input, in any one variable.
    pub degree: u64,
    /// Degree over the line of any curve, the auxiliary ones included.
    pub cover_degree: u64,
    /// Genus of any curve, the auxiliary ones included.
    pub genus: u64,
    /// Exponent of the stalk, and order of a monodromy group or of a non-abelian stalk.
    pub group_order: u64,
    /// Degree of a field extension in which the library computes.
    pub extension_degree: u64,
    /// Fibres examined to find a zeta function.
    pub point_count: u64,
    /// Terms in a system of polynomial equations, or in its Gröbner basis.
    pub terms: u64,
    /// Solutions of one system of equations in the groupoid engine.
    pub solutions: u64,
    /// Degree of the field of all classes, when the groupoid engine builds it over a field not known to be finite.
    pub splitting_degree: u64,
    /// Classes whose orbits are found by lifting from a prime.
    pub classes: u64,
    /// Bits to which they are lifted.
    pub precision: u64,
    /// Threads that a call may use, or 0 for one on each core. It refuses nothing, and changes no result.
    pub threads: u64,
    /// One in so many answers of a callback field is verified, after the first 32768 of a call. It refuses nothing.
    pub check_interval: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            text_size: 1 << 21,
            nesting: 200,
            json_nesting: 32,
            degree: 5000,
            cover_degree: 128,
            genus: 200,
            group_order: 1_000_000,
            extension_degree: 5000,
            point_count: 1 << 28,
            terms: 1 << 22,
            solutions: 256,
            splitting_degree: 128,
            classes: 1 << 14,
            precision: 1 << 18,
            threads: 1,
            check_interval: 1,
        }
    }
}

/// How far a stage of a computation has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// A short name for people, such as `counting points`.
    pub stage: &'a str,
    /// Steps finished.
    pub done: u64,
    /// Steps expected, or 0 if unknown.
    pub total: u64,
}

/// A way to compute cohomology.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest that applies.
    #[default]
    Auto,
    /// Torsion of line bundles.
    Picard,
    /// Points of a moduli scheme of torsors: any field and any solvable group, but small inputs.
    Groupoid,
}

type Attachment = Arc<dyn std::any::Any + Send + Sync>;
type Poll = Arc<dyn Fn() -> bool + Send + Sync>;
type Report = Arc<dyn Fn(Progress<'_>) + Send + Sync>;

/// The settings of a call. Its callbacks run on the calling thread only.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Context {
    /// The same input and seed give the same result.
    pub seed: u64,
    /// Sizes past which the call is refused.
    pub limits: Limits,
    /// Time after which the call is given up with a `Limit` error.
    pub time_budget: Option<Duration>,
    /// The engine that computes H^1.
    pub engine: Engine,
    /// Over a finite field, find H^1 as a Galois module alone, which can be far cheaper. It then has no torsors or maps.
    pub without_torsors: bool,
    poll: Option<Poll>,
    report: Option<Report>,
    /// When the time budget began to run, if several calls share it.
    pub(crate) started: Option<Instant>,
    /// What an upper layer keeps for the length of a call.
    pub(crate) attachment: Option<Attachment>,
}

impl Context {
    /// Asks `cancelled` every few milliseconds, and stops the call once it returns true.
    pub fn on_poll(&mut self, cancelled: impl Fn() -> bool + Send + Sync + 'static) {
        self.poll = Some(Arc::new(cancelled));
    }

    /// Sends progress to `report`.
    pub fn on_progress(&mut self, report: impl Fn(Progress<'_>) + Send + Sync + 'static) {
        self.report = Some(Arc::new(report));
    }

    /// Runs `work` under this context, and turns an interruption or a panic into an error.
    pub(crate) fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outer = CURRENT.replace(Some((self.clone(), self.started.unwrap_or_else(Instant::now))));
        let outcome = contained(|| {
            poll();
            with_seed(self.seed, work)
        });
        CURRENT.set(outer);
        outcome
    }
}

thread_local! {
    static CURRENT: RefCell<Option<(Context, Instant)>> = const { RefCell::new(None) };
    static WORK: Cell<usize> = const { Cell::new(0) };
    static RANDOM: Cell<u64> = const { Cell::new(0) };
}

/// Word operations between two polls: well under a millisecond, which leaves room for loops that count too few.
const POLL_INTERVAL: usize = 1 << 18;

/// Accounts for about `work` word operations, and may interrupt. Field arithmetic calls it, so algorithms need not.
#[inline]
pub(crate) fn tick(work: usize) {
    let total = WORK.get().saturating_add(work);
    WORK.set(total);
    if total >= POLL_INTERVAL {
        poll();
    }
}

#[cold]
fn poll() {
    WORK.set(0);
    // Cloned, since a callback may call the library again.
    let Some((context, start)) = CURRENT.with_borrow(Clone::clone) else { return };
    if let Some(budget) = context.time_budget.filter(|&budget| start.elapsed() > budget) {
        interrupt(error!(Limit, "the time budget of {} s is spent", budget.as_secs_f64()));
    }
    if context.poll.is_some_and(|cancelled| cancelled()) {
        interrupt(error!(Cancelled, "cancelled by the caller"));
    }
}

pub(crate) fn progress(stage: &str, done: u64, total: u64) {
    if let Some(report) =
        CURRENT.with_borrow(|current| current.as_ref().and_then(|(context, _)| context.report.clone()))
    {
        report(Progress { stage, done, total });
    }
}

pub(crate) fn attachment() -> Option<Attachment> {
    CURRENT.with_borrow(|current| current.as_ref()?.0.attachment.clone())
}

pub(crate) fn limits() -> Limits {
    CURRENT.with_borrow(|current| current.as_ref().map(|(context, _)| context.limits).unwrap_or_default())
}

pub(crate) fn engine() -> Engine {
    CURRENT.with_borrow(|current| current.as_ref().map(|(context, _)| context.engine).unwrap_or_default())
}

pub(crate) fn without_torsors() -> bool {
    CURRENT.with_borrow(|current| current.as_ref().is_some_and(|(context, _)| context.without_torsors))
}

/// Runs `work` under other limits.
pub(crate) fn with_limits<T>(limits: Limits, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<(Context, Instant)>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0.take());
        }
    }
    let (context, start) = CURRENT.with_borrow(Clone::clone).unwrap_or_else(|| (Context::default(), Instant::now()));
    let _outer = Restore(CURRENT.replace(Some((Context { limits, ..context }, start))));
    work()
}

/// Refuses if `what`, of size `value`, passes the field of [`Limits`] named first.
macro_rules! within_limit {
    ($limit:ident, $value:expr, $($what:tt)+) => {{
        let (value, limit) = ($value, $crate::context::limits().$limit);
        require!(
            u64::try_from(value.clone()).is_ok_and(|value| value <= limit),
            Limit,
            "{} is {value}, past the limit {} = {limit}",
            format_args!($($what)+),
            stringify!($limit)
        );
    }};
}

/// A pseudo-random integer in `0..bound`.
pub(crate) fn random_below(bound: u64) -> u64 {
    let mut generator = fastrand::Rng::with_seed(RANDOM.get());
    let value = generator.u64(..bound);
    RANDOM.set(generator.get_seed());
    value
}

/// Runs `work` on a random stream of its own.
pub(crate) fn with_seed<T>(seed: u64, work: impl FnOnce() -> T) -> T {
    struct Restore(u64);
    impl Drop for Restore {
        fn drop(&mut self) {
            RANDOM.set(self.0);
        }
    }
    let _outer = Restore(RANDOM.replace(seed));
    work()
}

/// Repeats a random trial that succeeds with fair probability. Endless failure means that the arithmetic is wrong.
pub(crate) fn retry<T>(goal: &str, mut trial: impl FnMut(usize) -> Option<T>) -> T {
    (0..10_000).find_map(&mut trial).unwrap_or_else(|| failed!("no random trial could {goal}"))
}

/// A value computed on first use. It holds no lock meanwhile, stays empty after an interruption, and is filled from a
/// fixed seed, so that results do not depend on which call filled it.
pub(crate) struct Cache<T>(OnceBox<T>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(OnceBox::new())
    }
}

impl<T> Cache<T> {
    pub(crate) fn get(&self, fill: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(|| Box::new(with_seed(0, fill)))
    }

    /// The value, if it has been computed.
    pub(crate) fn peek(&self) -> Option<&T> {
        self.0.get()
    }

    pub(crate) fn try_get(&self, fill: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.0.get_or_try_init(|| with_seed(0, fill).map(Box::new))
    }
}

/// A [`Cache`] for each key.
pub(crate) struct CacheMap<K, V>(std::sync::Mutex<std::collections::BTreeMap<K, Arc<Cache<V>>>>);

impl<K, V> Default for CacheMap<K, V> {
    fn default() -> Self {
        Self(std::sync::Mutex::default())
    }
}

impl<K: Ord, V: Clone> CacheMap<K, V> {
    pub(crate) fn get(&self, key: K, fill: impl FnOnce() -> V) -> V {
        let cache = self.0.lock().unwrap_or_else(|poison| poison.into_inner()).entry(key).or_default().clone();
        cache.get(fill).clone()
    }
}
