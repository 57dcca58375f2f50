//! Each callback as a safe function that counts its calls, owns what it makes, and interrupts if the host fails.

use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use libc::{c_char, c_void};
use num_bigint::BigUint;

use super::audit::is_verifying;
use super::etale_field_callbacks;
use crate::algebra::erased::Value;
use crate::capi::context::Opaque;
use crate::context::tick;
use crate::error::interrupt;

macro_rules! entries {
    ($($name:ident)+) => {
        #[derive(Clone, Copy)]
        enum Entry {
            $($name),+
        }

        pub(super) const NAMES: &[&str] = &[$(stringify!($name)),+];
    };
}

entries! {
    zero one copy release equal neg inv add mul generator sub hash factor root_basis pth_root random integer dot print
    coordinates variable checks
}

pub(super) struct Host {
    pub(super) table: etale_field_callbacks,
    data: Opaque,
    calls: [AtomicU64; NAMES.len()],
    /// Whether `destroy` is owed.
    pub(super) is_accepted: AtomicBool,
}

impl Drop for Host {
    fn drop(&mut self) {
        if let Some(destroy) = self.table.destroy.filter(|_| self.is_accepted.load(Relaxed)) {
            // SAFETY: the host's function, with the host's data. Every element holds the host, so none is left.
            unsafe { destroy(self.data.get()) }
        }
    }
}

/// An element that the library must release.
struct Owned {
    pointer: Opaque,
    host: Arc<Host>,
}

impl Drop for Owned {
    fn drop(&mut self) {
        if let Some(release) = self.host.table.release {
            self.host.count(Entry::release);
            // SAFETY: the host's function, with an element that it made and that nothing else holds.
            unsafe { release(self.host.data.get(), self.pointer.get()) }
        }
    }
}

/// The host's own value of an element.
pub(in crate::capi) fn pointer(a: &Value) -> *const c_void {
    a.get::<Owned>().pointer.get()
}

/// An element in the host's notation, if it has one.
pub(in crate::capi) fn printed(a: &Value) -> Option<String> {
    let host = &a.get::<Owned>().host;
    host.table.print.map(|_| host.print(a))
}

/// Calls an entry with the host's data and the arguments.
macro_rules! callback {
    ($host:expr, $name:ident $(, $argument:expr)*) => {{
        // A host's operation may be slow, so polls come often.
        tick(1 << 12);
        $host.count(Entry::$name);
        let Some(function) = $host.table.$name else {
            interrupt(error!(InvalidArgument, "the callback `{}` is NULL", stringify!($name)))
        };
        // SAFETY: the host's function, with the host's data, its own live elements, and the room that the table promises.
        let status = unsafe { function($host.data.get() $(, $argument)*) };
        if status != 0 {
            interrupt(error!(Callback, "the callback `{}` failed with status {status}", stringify!($name)));
        }
    }};
}

/// Entries that make one element. Each parameter comes with the argument that it becomes.
macro_rules! makers {
    ($($name:ident($($parameter:ident: $type:ty),*) = ($($argument:expr),*);)+) => {
        $(pub(super) fn $name(self: &Arc<Self> $(, $parameter: $type)*) -> Value {
            let mut result = null_mut();
            callback!(self, $name $(, $argument)*, &raw mut result);
            self.own(result)
        })+
    };
}

fn pointers<'a>(elements: impl IntoIterator<Item = &'a Value>) -> Vec<*const c_void> {
    elements.into_iter().map(pointer).collect()
}

/// # Safety
/// `text` is NULL, or what an `etale_writer` has just lent.
unsafe fn lent(text: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into())
}

impl Host {
    pub(super) fn new(table: etale_field_callbacks, data: Opaque) -> Arc<Self> {
        Arc::new(Self { table, data, calls: Default::default(), is_accepted: false.into() })
    }

    /// The calls so far to each of the [`NAMES`].
    pub(super) fn calls(&self) -> impl Iterator<Item = u64> {
        self.calls.iter().map(|count| count.load(Relaxed))
    }

    fn count(&self, entry: Entry) {
        self.calls[if is_verifying() { Entry::checks } else { entry } as usize].fetch_add(1, Relaxed);
    }

    fn own(self: &Arc<Self>, pointer: *mut c_void) -> Value {
        Value::new(Owned { pointer: Opaque(pointer), host: self.clone() })
    }

    makers! {
        zero() = ();
        one() = ();
        generator() = ();
        variable() = ();
        copy(a: *const c_void) = (a);
        neg(a: &Value) = (pointer(a));
        inv(a: &Value) = (pointer(a));
        add(a: &Value, b: &Value) = (pointer(a), pointer(b));
        sub(a: &Value, b: &Value) = (pointer(a), pointer(b));
        mul(a: &Value, b: &Value) = (pointer(a), pointer(b));
        root_basis(j: usize) = (j);
        random(seed: u64) = (seed);
        integer(n: &BigUint) = (CString::new(n.to_string()).unwrap_or_default().as_ptr());
        dot(pairs: &[(&Value, &Value)]) = (
            pointers(pairs.iter().map(|pair| pair.0)).as_ptr(),
            pointers(pairs.iter().map(|pair| pair.1)).as_ptr(),
            pairs.len()
        );
    }

    pub(super) fn equal(&self, a: &Value, b: &Value) -> bool {
        let mut result = 0;
        callback!(self, equal, pointer(a), pointer(b), &raw mut result);
        result != 0
    }

    pub(super) fn hash(&self, a: &Value) -> u64 {
        let mut result = 0;
        callback!(self, hash, pointer(a), &raw mut result);
        result
    }

    /// The lower coefficients of all factors of a monic polynomial in a row, and their degrees followed by zeros.
    pub(super) fn factor(self: &Arc<Self>, f: &[Value]) -> (Vec<Value>, Vec<usize>) {
        let degree = f.len() - 1;
        let (mut factors, mut degrees) = (vec![null_mut(); degree], vec![0; degree]);
        callback!(self, factor, pointers(f).as_ptr(), degree, factors.as_mut_ptr(), degrees.as_mut_ptr());
        (factors.into_iter().map(|c| self.own(c)).collect(), degrees)
    }

    pub(super) fn pth_root(self: &Arc<Self>, a: &Value) -> Vec<Value> {
        let mut coordinates = vec![null_mut(); self.table.root_degree.max(1)];
        callback!(self, pth_root, pointer(a), coordinates.as_mut_ptr());
        coordinates.into_iter().map(|c| self.own(c)).collect()
    }

    pub(super) fn print(&self, a: &Value) -> String {
        let mut text = null();
        callback!(self, print, pointer(a), &raw mut text);
        // SAFETY: no callback has run since.
        let text = unsafe { lent(text) }.filter(|text| !text.is_empty());
        text.unwrap_or_else(|| interrupt(error!(Callback, "the callback `print` is wrong: it gave no text")))
    }

    pub(super) fn coordinates(&self, a: &Value) -> Option<String> {
        let mut text = null();
        callback!(self, coordinates, pointer(a), &raw mut text);
        // SAFETY: no callback has run since.
        unsafe { lent(text) }
    }
}
