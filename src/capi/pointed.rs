//! H^1 under a sheaf of groups that are not abelian.

use std::ffi::CString;
use std::mem::MaybeUninit;

use libc::c_char;

use super::cohomology::etale_sheaf;
use super::context::{call, etale_context};
use super::curve::etale_places;
use super::expression::{Lent, etale_expression};
use super::host::blame;
use super::status::etale_status;
use super::torsor::{Relations, TorsorField};
use super::{c_string, entry, given, output, pointer_or_null};
use crate::api::{GroupTorsor, PointedSet};

/// The classes of torsors under a sheaf of groups, as a pointed Galois set. Class 0 is trivial.
pub struct etale_pointed_set {
    orbits: Vec<(usize, Lent)>,
    frobenius: Option<Vec<usize>>,
    field: TorsorField,
    classes: Vec<Class>,
}

struct Class {
    orbit: usize,
    automorphism_count: usize,
    relations: Relations,
    elements: Vec<(CString, Vec<usize>)>,
}

impl Class {
    fn new(torsor: GroupTorsor) -> Self {
        let mut relations = Relations::on(torsor.curve);
        relations.extend(torsor.radicals.into_iter().zip(1..).map(|((order, f), i)| (format!("w{i}^{order}"), f)));
        let mut elements = Vec::new();
        for ((images, element), i) in torsor.monodromy.into_iter().zip(1..) {
            relations.extend(images.into_iter().map(|(name, image)| (format!("s{i}({name})"), image)));
            elements.push((format!("s{i}"), element));
        }
        for ((locus, element), i) in torsor.sections.into_iter().zip(1..) {
            relations.extend(locus.into_iter().map(|f| (format!("p{i}"), f)));
            elements.push((format!("p{i}"), element));
        }
        elements.extend(torsor.automorphisms.into_iter().zip(1..).map(|(element, i)| (format!("a{i}"), element)));
        Self {
            orbit: torsor.orbit,
            automorphism_count: torsor.automorphism_count,
            relations,
            elements: elements.into_iter().map(|(name, element)| (c_string(&name), element)).collect(),
        }
    }
}

impl etale_pointed_set {
    fn new(set: PointedSet) -> Box<Self> {
        Box::new(Self {
            orbits: set.orbits.into_iter().map(|orbit| (orbit.size, Lent::new(orbit.polynomial))).collect(),
            frobenius: set.frobenius,
            field: TorsorField::new(set.modulus, set.base_generator),
            classes: set.torsors.into_iter().map(Class::new).collect(),
        })
    }
}

/// Computes H^1 of a sheaf whose stalk is not abelian, on its curve without the `removed` places; with compact support if
/// `compact` is not 0. Free the result with `etale_pointed_set_free`. Fails with `ETALE_INVALID_ARGUMENT` for an abelian
/// stalk, and with `ETALE_UNSUPPORTED` if a cover may have a group that is not solvable.
#[unsafe(no_mangle)]
pub extern "C" fn etale_h1_pointed_set(
    context: Option<&etale_context>,
    sheaf: Option<&etale_sheaf>,
    removed: Option<&etale_places>,
    compact: libc::c_int,
    set: Option<&mut MaybeUninit<Box<etale_pointed_set>>>,
) -> etale_status {
    call(context, |settings| {
        let (etale_sheaf { sheaf, host, .. }, removed) =
            (given(sheaf, "sheaf")?, removed.map(|removed| &removed.places));
        output(set, "set", || {
            blame(host.as_ref(), sheaf.h1_pointed_set(settings, removed, compact != 0)).map(etale_pointed_set::new)
        })
    })
}

/// Frees a pointed set. NULL is allowed. Never fails; on any thread, as `etale_field_free`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_free(set: Option<Box<etale_pointed_set>>) {
    drop(set);
}

/// Gives the numbers of classes and of Galois orbits, and lends the index of the image of each class under arithmetic
/// Frobenius, which is NULL unless the base field is finite.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_galois(
    context: Option<&etale_context>,
    set: Option<&etale_pointed_set>,
    class_count: Option<&mut MaybeUninit<usize>>,
    orbit_count: Option<&mut MaybeUninit<usize>>,
    frobenius: Option<&mut MaybeUninit<*const usize>>,
) -> etale_status {
    call(context, |_| {
        let (set, classes) = (given(set, "set")?, given(class_count, "class_count")?);
        let (orbits, frobenius) = (given(orbit_count, "orbit_count")?, given(frobenius, "frobenius")?);
        classes.write(set.classes.len());
        orbits.write(set.orbits.len());
        frobenius.write(set.frobenius.as_ref().map_or(std::ptr::null(), Vec::as_ptr));
        Ok(())
    })
}

/// Gives the size of the orbit with this index, and lends a polynomial in T that defines the field of a class in it.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_orbit(
    context: Option<&etale_context>,
    set: Option<&etale_pointed_set>,
    index: usize,
    size: Option<&mut MaybeUninit<usize>>,
    polynomial: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| {
        let orbit = entry(&given(set, "set")?.orbits, index, "orbit")?;
        let (size, polynomial) = (given(size, "size")?, given(polynomial, "polynomial")?);
        size.write(orbit.0);
        polynomial.write(Lent::pointer(Some(&orbit.1)));
        Ok(())
    })
}

/// Lends the field of all torsors, as `etale_torsor_field` does.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_field(
    context: Option<&etale_context>,
    set: Option<&etale_pointed_set>,
    modulus: Option<&mut MaybeUninit<*const etale_expression>>,
    base_generator: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| given(set, "set")?.field.lend(modulus, base_generator))
}

/// Gives the index of the orbit of the class with this index, and the number of automorphisms of its torsor.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_class(
    context: Option<&etale_context>,
    set: Option<&etale_pointed_set>,
    index: usize,
    orbit: Option<&mut MaybeUninit<usize>>,
    automorphism_count: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let class = entry(&given(set, "set")?.classes, index, "class")?;
        let (orbit, count) = (given(orbit, "orbit")?, given(automorphism_count, "automorphism_count")?);
        orbit.write(class.orbit);
        count.write(class.automorphism_count);
        Ok(())
    })
}

/// Lends a relation `name` = `value` on the connected Galois cover of the class with this index. Both are NULL past the
/// last `position`. For a twisted group the first are as in `etale_torsor_relation`. Then come the radicals, named like
/// `w1^3`; the images of the variables under the generators of the cover's group, like `s1(w1)`; and for each point where
/// the sheaf is zero, functions named like `p1` whose only common zero is a point above it.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_relation(
    context: Option<&etale_context>,
    set: Option<&etale_pointed_set>,
    index: usize,
    position: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
    value: Option<&mut MaybeUninit<*const etale_expression>>,
) -> etale_status {
    call(context, |_| entry(&given(set, "set")?.classes, index, "class")?.relations.lend(position, name, value))
}

/// Lends an element of the stalk that belongs to the class with this index, as the `degree` images of 0, 1, ... Its name is
/// like `s1` for the value at a generator of the cover's group, `p1` for a section, and `a1` for a generator of the
/// automorphisms of the torsor. Name and images are NULL past the last `position`.
#[unsafe(no_mangle)]
pub extern "C" fn etale_pointed_set_element(
    context: Option<&etale_context>,
    set: Option<&etale_pointed_set>,
    index: usize,
    position: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
    images: Option<&mut MaybeUninit<*const usize>>,
    degree: Option<&mut MaybeUninit<usize>>,
) -> etale_status {
    call(context, |_| {
        let element = entry(&given(set, "set")?.classes, index, "class")?.elements.get(position);
        let (name, images, degree) = (given(name, "name")?, given(images, "images")?, given(degree, "degree")?);
        name.write(pointer_or_null(element.map(|(name, _)| name)));
        images.write(element.map_or(std::ptr::null(), |(_, images)| images.as_ptr()));
        degree.write(element.map_or(0, |(_, images)| images.len()));
        Ok(())
    })
}
