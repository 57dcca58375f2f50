//! The table of a host's callbacks.

use libc::{c_char, c_int, c_void};

use crate::error::Result;

/// Makes a new element.
pub type etale_nullary = Option<unsafe extern "C" fn(data: *mut c_void, result: *mut *mut c_void) -> c_int>;
/// Makes a new element from one that it only reads.
pub type etale_unary =
    Option<unsafe extern "C" fn(data: *mut c_void, a: *const c_void, result: *mut *mut c_void) -> c_int>;
/// Makes a new element from two that it only reads, and that may be the same.
pub type etale_binary = Option<
    unsafe extern "C" fn(data: *mut c_void, a: *const c_void, b: *const c_void, result: *mut *mut c_void) -> c_int,
>;
/// Lends text about an element. It must stay valid until the next callback on the same thread.
pub type etale_writer =
    Option<unsafe extern "C" fn(data: *mut c_void, a: *const c_void, result: *mut *const c_char) -> c_int>;

/// The operations of a host's field k. Fill the table with zeros, then set `size` and the entries.
///
/// An element is any value of type `void *`, NULL included, and the library never looks behind it. A callback returns
/// 0, or anything else for a failure, after which its results are ignored and not released, and the library's call ends
/// with `ETALE_CALLBACK`. It must return normally: no exception or `longjmp` may leave it. It may call the library.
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
    /// Optional: the algebraic generator of the standard field if there is one, and otherwise an element that generates
    /// a finite k over its prime field.
    pub generator: etale_nullary,
    /// Optional, for speed: a - b.
    pub sub: etale_binary,
    /// Optional, for speed: a number that is the same for equal elements, and seldom for others.
    pub hash: Option<unsafe extern "C" fn(data: *mut c_void, a: *const c_void, result: *mut u64) -> c_int>,
    /// Optional: called last, once every handle over the field is freed. Not called if the field was refused.
    pub destroy: Option<unsafe extern "C" fn(data: *mut c_void)>,
    /// Factors the monic polynomial with the `degree + 1` coefficients `f`, constant term first. It lists the monic
    /// irreducible factors in any order, each as often as it divides. For each in turn, it writes its degree to `degrees`
    /// and appends its coefficients to `factors`, constant term first and without the leading 1. That makes exactly
    /// `degree` new elements. Both arrays have room for `degree` entries, and `degrees` starts as zeros.
    ///
    /// Not needed with a `standard_field`, or with an order that is prime or comes with `generator` or `random`.
    pub factor: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            f: *const *const c_void,
            degree: usize,
            factors: *mut *mut c_void,
            degrees: *mut usize,
        ) -> c_int,
    >,
    /// The degree of k over its p-th powers, where p is the characteristic. 0 or 1 for a perfect field.
    pub root_degree: usize,
    /// The element b_j of a basis of k over its p-th powers, for j below `root_degree`, with b_0 = 1. Their p-th roots are
    /// a basis of k^(1/p). Needed if k is imperfect, unless it has a `standard_field`.
    pub root_basis: Option<unsafe extern "C" fn(data: *mut c_void, j: usize, result: *mut *mut c_void) -> c_int>,
    /// The p-th root of a in that basis: it writes to `result` the `root_degree` new elements c_j for which a is the sum of
    /// the c_j^p b_j. Needed with `root_basis`. Optional for a perfect field, where it makes one element.
    pub pth_root: etale_unary,
    /// Optional: a small element that depends only on the seed. Over a finite field, any element may come out.
    pub random: Option<unsafe extern "C" fn(data: *mut c_void, seed: u64, result: *mut *mut c_void) -> c_int>,
    /// Optional, for speed: the integer with these decimal digits, which is not negative.
    pub integer:
        Option<unsafe extern "C" fn(data: *mut c_void, digits: *const c_char, result: *mut *mut c_void) -> c_int>,
    /// Optional, for speed: the sum of the products `a[i] b[i]`, for i below `count`.
    pub dot: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            a: *const *const c_void,
            b: *const *const c_void,
            count: usize,
            result: *mut *mut c_void,
        ) -> c_int,
    >,
    /// Optional: the element in the host's notation, from which expressions get their `text`.
    pub print: etale_writer,
    /// Optional, for speed: the name of a built-in field that k is, such as `Q` or `GF(3)[a]/(a^2 + 1)`. The library then
    /// computes in that field. It needs `coordinates`, and `generator` and `variable` if the name has an a and a t.
    pub standard_field: *const c_char,
    /// Optional, in place of `standard_field`: the name of a number field or a field GF(q)(t) inside k. Where all the
    /// data lie in it, the library computes there and splits the orbits with `factor`.
    pub standard_subfield: *const c_char,
    /// The element as a formula in the standard field or subfield, such as `1/2*a + 3`; NULL if it lies outside.
    pub coordinates: etale_writer,
    /// The transcendental generator of the standard field or subfield.
    pub variable: etale_nullary,
}

// SAFETY: the two names are read only by the call that receives the table.
unsafe impl Send for etale_field_callbacks {}
// SAFETY: as above.
unsafe impl Sync for etale_field_callbacks {}

/// The size of the table in the first version.
const FIRST_SIZE: usize = 14 * size_of::<usize>();

impl etale_field_callbacks {
    /// Copies a table of an older or a newer version.
    ///
    /// # Safety
    /// `table` points to as many bytes as its first entry says.
    pub(in crate::capi) unsafe fn read(table: *const Self) -> Result<Self> {
        // SAFETY: the caller's promise; and a table of zeros is valid, with every entry missing.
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
