//! Curves and sets of places.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::{c_char, c_void};
use once_cell::race::OnceBox;

use super::context::{call, etale_context};
use super::expression::{Lent, etale_expression};
use super::field::{elements, etale_field};
use super::host::{HostField, blame};
use super::status::etale_status;
use super::{array, c_string, given, output, text};
use crate::api::{Curve, Places, Text};
use crate::context::Context;
use crate::error::Result;

/// A normal proper curve, with a finite map to the line.
pub struct etale_curve {
    pub(super) curve: Curve,
    pub(super) host: Option<HostField>,
    splitting_type: Vec<i64>,
    weil_polynomial: OnceBox<CString>,
}

impl etale_curve {
    fn new(field: &etale_field, curve: Result<Curve>) -> Result<Box<Self>> {
        let (curve, host) = (blame(field.host.as_ref(), curve)?, field.host.clone());
        Ok(Box::new(Self { splitting_type: curve.splitting_type(), curve, host, weil_polynomial: OnceBox::new() }))
    }
}

/// A finite set of places of a curve, in a fixed order.
pub struct etale_places {
    pub(super) places: Places,
    host: Option<HostField>,
    degrees: Vec<usize>,
    ramification: Vec<usize>,
    loci: Vec<OnceBox<Vec<Lent>>>,
}

impl etale_places {
    fn new(curve: &etale_curve, places: Result<Places>) -> Result<Box<Self>> {
        Ok(Self::over(curve.host.as_ref(), blame(curve.host.as_ref(), places)?))
    }

    pub(super) fn over(host: Option<&HostField>, places: Places) -> Box<Self> {
        let (degrees, ramification) = (places.degrees(), places.ramification());
        let loci = degrees.iter().map(|_| OnceBox::new()).collect();
        Box::new(Self { places, host: host.cloned(), degrees, ramification, loci })
    }

    fn locus(&self, settings: &Context, index: usize) -> Result<&Vec<Lent>> {
        self.places.check(index)?;
        let locus = || blame(self.host.as_ref(), self.places.locus(settings, index));
        self.loci[index].get_or_try_init(|| Ok(Box::new(locus()?.into_iter().map(Lent::new).collect())))
    }
}

/// Makes the line `P1`, or the normalisation of an irreducible plane curve such as `y^2 = x^5 + c0*x + 3`.
/// Free it with `etale_curve_free`. Fails with `ETALE_SYNTAX` or `ETALE_INVALID_CURVE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_curve_parse(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    equation: *const c_char,
    constants: *const *const c_void,
    constant_count: usize,
    curve: Option<&mut MaybeUninit<Box<etale_curve>>>,
) -> etale_status {
    call(context, |settings| {
        let field = given(field, "field")?;
        // SAFETY: the header's rules for text and elements.
        let (text, constants) = unsafe {
            (
                text(equation, "equation")?,
                &elements(settings, field.host.as_ref(), constants, constant_count, "constants")?,
            )
        };
        output(curve, "curve", || {
            etale_curve::new(field, Curve::parse(settings, &field.field, Text { text, constants }))
        })
    })
}

/// Makes the normalisation of the irreducible plane curve on which a sum of `count` terms vanishes. Term i is
/// `coefficients[i]` times x to the `exponents[2 * i]` times y to the `exponents[2 * i + 1]`.
/// Free it with `etale_curve_free`. Fails with `ETALE_SYNTAX` or `ETALE_INVALID_CURVE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_curve_from_terms(
    context: Option<&etale_context>,
    field: Option<&etale_field>,
    exponents: *const u32,
    coefficients: *const *const c_void,
    count: usize,
    curve: Option<&mut MaybeUninit<Box<etale_curve>>>,
) -> etale_status {
    call(context, |settings| {
        let field = given(field, "field")?;
        // SAFETY: the header's rules for arrays and elements.
        let (exponents, coefficients) = unsafe {
            let exponents = array(exponents.cast::<[u32; 2]>(), count, "exponents")?;
            (exponents, elements(settings, field.host.as_ref(), coefficients, count, "coefficients")?)
        };
        let terms: Vec<_> = exponents.iter().copied().zip(coefficients).collect();
        output(curve, "curve", || etale_curve::new(field, Curve::from_terms(settings, &field.field, &terms)))
    })
}

/// Frees a curve. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_curve_free(curve: Option<Box<etale_curve>>) {
    drop(curve);
}

/// Gives the genus of a geometric component.
#[unsafe(no_mangle)]
pub extern "C" fn etale_curve_genus(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    genus: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| output(genus, "genus", || Ok(given(curve, "curve")?.curve.genus())))
}

/// Gives the number of geometric components.
#[unsafe(no_mangle)]
pub extern "C" fn etale_curve_components(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    components: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| output(components, "components", || Ok(given(curve, "curve")?.curve.components())))
}

/// Lends the degrees of the line bundles whose sum is the direct image of the structure sheaf on the line.
#[unsafe(no_mangle)]
pub extern "C" fn etale_curve_splitting_type(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    degrees: Option<&mut MaybeUninit<*const i64>>,
    count: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let (values, degrees, count) =
            (&given(curve, "curve")?.splitting_type, given(degrees, "degrees")?, given(count, "count")?);
        degrees.write(values.as_ptr());
        count.write(values.len());
        Ok(())
    })
}

/// Computes and lends the Weil polynomial of a curve over a finite field, whose reverse is the numerator of the zeta
/// function. Its coefficients may pass 64 bits, so it is text such as `[7, -1, 1]`, with the constant term first.
#[unsafe(no_mangle)]
pub extern "C" fn etale_curve_weil_polynomial(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    polynomial: Option<&mut MaybeUninit<*const c_char>>,
) -> etale_status {
    call(context, |settings| {
        let etale_curve { curve, host, weil_polynomial, .. } = given(curve, "curve")?;
        let compute =
            || blame(host.as_ref(), curve.weil_polynomial(settings)).map(|p| c_string(&format!("{p:?}")).into());
        output(polynomial, "polynomial", || Ok(weil_polynomial.get_or_try_init(compute)?.as_ptr()))
    })
}

/// Makes the set of zeros of one function, or the union of a JSON list of loci such as
/// `["infinity", ["x - 5", "y - c0"]]`. Free it with `etale_places_free`. Fails with `ETALE_SYNTAX`, or with
/// `ETALE_INVALID_CURVE` for a locus that is empty or the whole curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn etale_places_parse(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    loci: *const c_char,
    constants: *const *const c_void,
    constant_count: usize,
    places: Option<&mut MaybeUninit<Box<etale_places>>>,
) -> etale_status {
    call(context, |settings| {
        let curve = given(curve, "curve")?;
        // SAFETY: the header's rules for text and elements.
        let (text, constants) = unsafe {
            (text(loci, "loci")?, &elements(settings, curve.host.as_ref(), constants, constant_count, "constants")?)
        };
        output(places, "places", || {
            etale_places::new(curve, Places::parse(settings, &curve.curve, Text { text, constants }))
        })
    })
}

/// Makes the set of all places of one positive degree, over a finite field. Free it with `etale_places_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_places_of_degree(
    context: Option<&etale_context>,
    curve: Option<&etale_curve>,
    degree: usize,
    places: Option<&mut MaybeUninit<Box<etale_places>>>,
) -> etale_status {
    call(context, |settings| {
        let curve = given(curve, "curve")?;
        output(places, "places", || etale_places::new(curve, Places::of_degree(settings, &curve.curve, degree)))
    })
}

/// Frees a set of places. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_places_free(places: Option<Box<etale_places>>) {
    drop(places);
}

/// Gives the number of places.
#[unsafe(no_mangle)]
pub extern "C" fn etale_places_count(
    context: Option<&etale_context>,
    places: Option<&etale_places>,
    count: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| output(count, "count", || Ok(given(places, "places")?.degrees.len())))
}

/// Gives the degree over the base field of the place with this index, counted from 0.
#[unsafe(no_mangle)]
pub extern "C" fn etale_places_degree(
    context: Option<&etale_context>,
    places: Option<&etale_places>,
    index: usize,
    degree: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let places = given(places, "places")?;
        output(degree, "degree", || places.places.check(index).map(|()| places.degrees[index]))
    })
}

/// Gives the ramification index over the line of the place with this index.
#[unsafe(no_mangle)]
pub extern "C" fn etale_places_ramification(
    context: Option<&etale_context>,
    places: Option<&etale_places>,
    index: usize,
    ramification: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let places = given(places, "places")?;
        output(ramification, "ramification", || places.places.check(index).map(|()| places.ramification[index]))
    })
}

/// Computes functions whose only common zero is the place with this index, and lends the one numbered `position`,
/// counted from 0; NULL past the last.
#[unsafe(no_mangle)]
pub extern "C" fn etale_places_locus(
    context: Option<&etale_context>,
    places: Option<&etale_places>,
    index: usize,
    position: usize,
    function: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |settings| {
        let places = given(places, "places")?;
        output(function, "function", || Ok(Lent::pointer(places.locus(settings, index)?.get(position))))
    })
}
