//! Polynomials and rational functions on their way out, as flat arrays.

use std::ffi::CString;

use libc::{c_char, c_void};

use super::host::{pointer, printed};
use super::{c_string, pointer_or_null};
use crate::api::{Element, Expression, Terms};

/// The non-zero terms of a polynomial.
#[repr(C)]
pub struct etale_terms {
    /// The number of terms.
    pub count: usize,
    /// Entry `i * variable_count + j` is the exponent of variable j in term i.
    pub exponents: *const u32,
    /// The host's elements over a callback field; otherwise text, which over a finite field is in the prime field.
    pub coefficients: *const *const c_void,
}

/// A quotient of polynomials. Only the library makes one, and later versions may add members at the end.
#[repr(C)]
pub struct etale_expression {
    /// A formula that this library, GP, Magma and Sage read. Over a callback field it is made by `print`, or NULL.
    pub text: *const c_char,
    /// The number of variables.
    pub variable_count: usize,
    /// Their names. The generator of a field extension, if there is one, comes last.
    pub variables: *const *const c_char,
    /// The numerator.
    pub numerator: etale_terms,
    /// The denominator, which is 1 for a polynomial.
    pub denominator: etale_terms,
}

/// An [`etale_expression`] with all that it points to.
pub(super) struct Lent {
    view: etale_expression,
    _source: Expression,
    _strings: Vec<CString>,
    _variables: Vec<*const c_char>,
    _coefficients: [Vec<*const c_void>; 2],
}

// SAFETY: the pointers lead to heap data that the value owns and never changes, or are a host's elements.
unsafe impl Send for Lent {}
// SAFETY: as above.
unsafe impl Sync for Lent {}

/// The text of an expression, for which a host prints its own elements.
fn formula(source: &Expression) -> Option<String> {
    let mut copy = source.clone();
    for c in copy.numerator.coefficients.iter_mut().chain(&mut copy.denominator.coefficients) {
        if let Element::Host(a) = c {
            let text = printed(a)?;
            *c = Element::Text(if text.chars().all(char::is_alphanumeric) { text } else { format!("({text})") });
        }
    }
    copy.text()
}

impl Lent {
    pub(super) fn new(source: Expression) -> Self {
        let mut strings = Vec::new();
        let mut keep = |text: &str| {
            strings.push(c_string(text));
            pointer_or_null(strings.last())
        };
        let text = formula(&source).map_or(std::ptr::null(), |text| keep(&text));
        let variables: Vec<_> = source.variables.iter().map(|name| keep(name)).collect();
        let coefficients = [&source.numerator, &source.denominator].map(|terms| {
            let address = |element: &Element| match element {
                Element::Text(number) => keep(number).cast(),
                Element::Host(element) => pointer(element),
            };
            terms.coefficients.iter().map(address).collect::<Vec<_>>()
        });
        let terms = |terms: &Terms, coefficients: &[*const c_void]| etale_terms {
            count: coefficients.len(),
            exponents: terms.exponents.as_ptr(),
            coefficients: coefficients.as_ptr(),
        };
        let view = etale_expression {
            text,
            variable_count: variables.len(),
            variables: variables.as_ptr(),
            numerator: terms(&source.numerator, &coefficients[0]),
            denominator: terms(&source.denominator, &coefficients[1]),
        };
        Self { view, _source: source, _strings: strings, _variables: variables, _coefficients: coefficients }
    }

    /// A pointer for the caller, or NULL for no expression.
    pub(super) fn pointer(lent: Option<&Self>) -> *const etale_expression {
        lent.map_or(std::ptr::null(), |lent| &raw const lent.view)
    }
}
