//! A field whose arithmetic is done by a host's callbacks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use libc::{c_int, c_void};
use num_bigint::{BigInt, BigUint};

use super::context::Opaque;
use crate::algebra::integer::factor;
use crate::algebra::primality::{prime_power, random_big_below};
use crate::api::{Element, Ground};
use crate::context::{random_below, tick};
use crate::error::{Error, ErrorCode, Guaranteed, Result, interrupt};
use crate::field::axioms::check_finite_field;
use crate::field::{Field, Finite, Ring};
use crate::input::json::unknown;

/// Makes a new element.
pub type etale_nullary = Option<unsafe extern "C" fn(data: *mut c_void, result: *mut *mut c_void) -> c_int>;
/// Makes a new element from one that it only reads.
pub type etale_unary =
    Option<unsafe extern "C" fn(data: *mut c_void, a: *const c_void, result: *mut *mut c_void) -> c_int>;
/// Makes a new element from two that it only reads, and that may be the same.
pub type etale_binary = Option<
    unsafe extern "C" fn(data: *mut c_void, a: *const c_void, b: *const c_void, result: *mut *mut c_void) -> c_int,
>;

/// The arithmetic of a host's field. Fill the table with zeros, then set `size` and the entries.
///
/// An element is any value of type `void *`, NULL included, and the library never looks behind it. A callback returns
/// 0, or anything else for a failure, after which its result is ignored and the library's call ends with
/// `ETALE_CALLBACK`. It must return normally: no exception or `longjmp` may leave it. It may call the library.
#[repr(C)]
pub struct etale_field_callbacks {
    /// `sizeof(etale_field_callbacks)`. Later versions add optional entries at the end.
    pub size: usize,
    /// 0.
    pub zero: etale_nullary,
    /// 1.
    pub one: etale_nullary,
    /// A copy, through which the library keeps an element that the caller passed.
    pub copy: etale_unary,
    /// Frees an element. Called once for each element that a callback made, perhaps from a `_free` function.
    pub release: Option<unsafe extern "C" fn(data: *mut c_void, a: *mut c_void)>,
    /// Sets the result to non-zero if a = b, and otherwise to 0.
    pub equal: Option<
        unsafe extern "C" fn(data: *mut c_void, a: *const c_void, b: *const c_void, result: *mut c_int) -> c_int,
    >,
    /// -a.
    pub neg: etale_unary,
    /// 1/a. Never called for 0.
    pub inv: etale_unary,
    /// a + b.
    pub add: etale_binary,
    /// a b.
    pub mul: etale_binary,
    /// An element that generates the field over its prime field. Optional for a prime field.
    pub generator: etale_nullary,
    /// Optional, for speed: a - b.
    pub sub: etale_binary,
    /// Optional, for speed: a number that is the same for equal elements, and seldom for others.
    pub hash: Option<unsafe extern "C" fn(data: *mut c_void, a: *const c_void, result: *mut u64) -> c_int>,
    /// Optional: called last, once every handle over the field is freed. Not called if the field was refused.
    pub destroy: Option<unsafe extern "C" fn(data: *mut c_void)>,
}

/// The size of the table in the first version.
const FIRST_SIZE: usize = 14 * size_of::<usize>();

impl etale_field_callbacks {
    /// Copies a table of an older or a newer version.
    ///
    /// # Safety
    /// `table` points to as many bytes as its first entry says.
    pub(super) unsafe fn read(table: *const Self) -> Result<Self> {
        // SAFETY: the caller's promise; and a table of zeros is valid, with every entry `None`.
        unsafe {
            let size = table.cast::<usize>().read();
            let whole = size >= FIRST_SIZE && size.is_multiple_of(size_of::<usize>());
            require!(whole, InvalidArgument, "the table's `size` is {size}: set it to sizeof(etale_field_callbacks)");
            let mut copy: Self = std::mem::zeroed();
            (&raw mut copy).cast::<u8>().copy_from(table.cast(), size.min(size_of::<Self>()));
            Ok(copy)
        }
    }
}

#[derive(Clone, Copy)]
enum Entry {
    Zero,
    One,
    Copy,
    Release,
    Equal,
    Neg,
    Inv,
    Add,
    Mul,
    Generator,
    Sub,
    Hash,
}

const NAMES: [&str; 12] =
    ["zero", "one", "copy", "release", "equal", "neg", "inv", "add", "mul", "generator", "sub", "hash"];

struct Host {
    table: etale_field_callbacks,
    data: Opaque,
    calls: [AtomicU64; NAMES.len()],
    accepted: AtomicBool,
}

impl Drop for Host {
    fn drop(&mut self) {
        if let Some(destroy) = self.table.destroy.filter(|_| self.accepted.load(Relaxed)) {
            // SAFETY: the host's function, with the host's data. Every element holds the host, so none is left.
            unsafe { destroy(self.data.get()) }
        }
    }
}

/// An element that the library must release.
pub(super) struct Owned {
    pointer: Opaque,
    host: Arc<Host>,
}

impl Owned {
    /// The host's own value of an exported element.
    pub(super) fn behind(element: &Arc<dyn std::any::Any + Send + Sync>) -> *const c_void {
        element.downcast_ref::<Self>().guaranteed("a host's element").pointer()
    }

    pub(super) fn pointer(&self) -> *const c_void {
        self.pointer.get()
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        if let Some(release) = self.host.table.release {
            self.host.calls[Entry::Release as usize].fetch_add(1, Relaxed);
            // SAFETY: the host's function, with an element that it made and that nothing else holds.
            unsafe { release(self.host.data.get(), self.pointer.get()) }
        }
    }
}

/// Calls an entry with the host's data, the arguments and a place for the result, which starts as `$blank`.
macro_rules! callback {
    ($host:expr, $name:ident, $entry:ident, $blank:expr $(, $argument:expr)*) => {{
        // A host's operation may be slow, so polls come often.
        tick(1 << 10);
        let (host, mut result): (&Host, _) = (&$host, $blank);
        host.calls[Entry::$entry as usize].fetch_add(1, Relaxed);
        let Some(function) = host.table.$name else {
            interrupt(error!(InvalidArgument, "the callback `{}` is NULL", stringify!($name)))
        };
        // SAFETY: the host's function, with the host's data and its own live elements.
        let status = unsafe { function(host.data.get(), $($argument,)* &raw mut result) };
        if status != 0 {
            interrupt(error!(Callback, "the callback `{}` failed with status {status}", stringify!($name)));
        }
        result
    }};
}

/// The new element that an entry makes.
macro_rules! make {
    ($host:expr, $name:ident, $entry:ident $(, $argument:expr)*) => {{
        let pointer = Opaque(callback!($host, $name, $entry, std::ptr::null_mut() $(, $argument)*));
        Arc::new(Owned { pointer, host: $host.clone() })
    }};
}

type HostElement = Arc<Owned>;

struct Shared {
    characteristic: BigUint,
    order: BigUint,
    zero: HostElement,
    one: HostElement,
    /// A basis over the prime field: the powers of a generator.
    basis: Vec<HostElement>,
}

#[derive(Clone)]
pub(super) struct HostField {
    host: Arc<Host>,
    shared: Arc<Shared>,
}

impl HostField {
    /// Tests what can cheaply be tested: the axioms, the characteristic and the order.
    pub(super) fn new(table: etale_field_callbacks, data: Opaque, p: &BigInt, order: &BigInt) -> Result<Self> {
        let found = order.to_biguint().map(|order| prime_power(&order)).transpose()?.flatten();
        let (characteristic, degree) = found
            .filter(|(prime, _)| p.to_biguint().as_ref() == Some(prime))
            .ok_or_else(|| error!(InvalidField, "no field has characteristic {p} and order {order}"))?;
        within_limit!(extension_degree, degree, "the degree of the field");
        require!(table.release.is_some(), InvalidArgument, "the callback `release` is NULL");
        require!(
            degree == 1 || table.generator.is_some(),
            InvalidArgument,
            "a field of order {order} needs the callback `generator`"
        );

        let host = Arc::new(Host { table, data, calls: Default::default(), accepted: false.into() });
        let (zero, one) = (make!(host, zero, Zero), make!(host, one, One));
        let mut basis = vec![one.clone()];
        if degree > 1 {
            let generator = make!(host, generator, Generator);
            for i in 1..degree as usize {
                basis.push(make!(host, mul, Mul, basis[i - 1].pointer(), generator.pointer()));
            }
        }
        let shared = Shared { order: characteristic.pow(degree), characteristic, zero, one, basis };
        let field = Self { host, shared: Arc::new(shared) };
        field.check().map_err(|axiom| {
            error!(Callback, "the callbacks are not those of a field of order {order}: it is false that {axiom}")
        })?;
        Ok(field)
    }

    fn check(&self) -> std::result::Result<(), &'static str> {
        check_finite_field(self, 4)?;
        let Shared { characteristic, basis, one, .. } = &*self.shared;
        if !self.is_one(&self.copy(one.pointer())) {
            return Err("a copy equals its original");
        }
        let degree = basis.len() as u64;
        let fixed = |steps: u64| self.equal(&self.big_pow(&basis[1], &characteristic.pow(steps as u32)), &basis[1]);
        let generates = degree == 1 || fixed(degree) && factor(degree).iter().all(|(prime, _)| !fixed(degree / prime));
        if generates { Ok(()) } else { Err("the generator generates a field of that order") }
    }

    /// From now on the host's `destroy` is owed.
    pub(super) fn accept(&self) {
        self.host.accepted.store(true, Relaxed);
    }

    /// The library's own copy of a caller's element.
    pub(super) fn copy(&self, element: *const c_void) -> HostElement {
        make!(self.host, copy, Copy, element)
    }

    pub(super) fn calls(&self, name: &str) -> Result<u64> {
        let index = NAMES.iter().position(|&known| known == name).ok_or_else(|| unknown("callback", name, &NAMES))?;
        Ok(self.host.calls[index].load(Relaxed))
    }
}

/// Over a host's field, a failed self-check most likely means wrong arithmetic.
pub(super) fn blame<T>(host: Option<&HostField>, outcome: Result<T>) -> Result<T> {
    outcome.map_err(|error: Error| match error.code() {
        ErrorCode::Internal if host.is_some() => {
            error!(Callback, "{error}; the field's callbacks or its order may be wrong")
        }
        _ => error,
    })
}

impl Ring for HostField {
    type Elem = HostElement;

    fn zero(&self) -> HostElement {
        self.shared.zero.clone()
    }

    fn one(&self) -> HostElement {
        self.shared.one.clone()
    }

    fn equal(&self, a: &HostElement, b: &HostElement) -> bool {
        Arc::ptr_eq(a, b) || callback!(self.host, equal, Equal, 0, a.pointer(), b.pointer()) != 0
    }

    fn neg(&self, a: &HostElement) -> HostElement {
        make!(self.host, neg, Neg, a.pointer())
    }

    fn add(&self, a: &HostElement, b: &HostElement) -> HostElement {
        make!(self.host, add, Add, a.pointer(), b.pointer())
    }

    fn sub(&self, a: &HostElement, b: &HostElement) -> HostElement {
        if self.host.table.sub.is_some() {
            make!(self.host, sub, Sub, a.pointer(), b.pointer())
        } else {
            self.add(a, &self.neg(b))
        }
    }

    fn mul(&self, a: &HostElement, b: &HostElement) -> HostElement {
        make!(self.host, mul, Mul, a.pointer(), b.pointer())
    }

    fn try_inv(&self, a: &HostElement) -> Option<HostElement> {
        (!self.is_zero(a)).then(|| make!(self.host, inv, Inv, a.pointer()))
    }
}

impl Field for HostField {
    fn characteristic(&self) -> &BigUint {
        &self.shared.characteristic
    }

    /// Drawn from the library's seed, and for a word-size prime field just as the built-in one draws it.
    fn random(&self) -> HostElement {
        let p = self.characteristic();
        let digit = || match u64::try_from(p) {
            Ok(p) => random_below(p).into(),
            Err(_) => random_big_below(p),
        };
        let digits: Vec<HostElement> = self.shared.basis.iter().map(|_| self.big_int(&digit().into())).collect();
        self.dot(digits.iter().zip(&self.shared.basis))
    }
}

impl Finite for HostField {
    fn order(&self) -> &BigUint {
        &self.shared.order
    }

    fn fingerprint(&self, a: &HostElement) -> u64 {
        if self.host.table.hash.is_some() { callback!(self.host, hash, Hash, 0, a.pointer()) } else { 0 }
    }
}

impl Ground for HostField {
    fn export(&self, a: &HostElement) -> Element {
        Element::Host(a.clone())
    }

    fn import(&self, element: &Arc<dyn std::any::Any + Send + Sync>) -> Option<HostElement> {
        element.clone().downcast().ok().filter(|a| self.equal(&self.big_pow(a, self.order()), a))
    }
}
