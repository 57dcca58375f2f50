//! The backend for a host's field that is not known to be finite.
//!
//! Data with coordinates in a number field or in GF(q)(t) are lifted there. If the host's field k is larger, the group
//! is the same, and the orbits over k are the factors over k of those over the subfield.

use std::cell::Cell;
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::curve::InfiniteCurve;
use super::named::{function_field, number_field, tower};
use super::{Elements, Infinite, InfiniteField};
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::api::backend::{CohomologyBackend, TypedCurve, not_here};
use crate::api::black_box::{BlackBox, Standard};
use crate::api::galois::GaloisBackend;
use crate::api::groupoid::polynomial;
use crate::api::{Cohomology, Element, Expression, Field, Orbit, Places, Proof, Torsor};
use crate::curve::Place;
use crate::error::{ErrorCode, Result, interrupt};
use crate::field::{Poly, Ring, poly};
use crate::formula::{Scope, map_scope};
use crate::picard::Punctures;
use crate::sheaf::Description;

pub(in crate::api) fn hosted(BlackBox { k, standard, .. }: BlackBox) -> Result<Field> {
    match standard {
        Some(standard) if standard.is_whole => tower(&standard.name, Elements::Translated(standard.clone())),
        subfield => {
            let elements = Elements::Own { subfield };
            Ok(Field(Arc::new(InfiniteField { k, name: "k".into(), generators: Vec::new(), elements })))
        }
    }
}

/// A question over a host's field.
pub(super) struct Question<'a> {
    pub(super) on: &'a InfiniteCurve<Erased>,
    pub(super) sheaf: &'a Description,
    pub(super) constants: &'a Scope<Erased>,
    pub(super) punctures: &'a Punctures<Erased>,
}

impl Question<'_> {
    pub(super) fn lifted(&self) -> Result<Cohomology> {
        if let Elements::Own { subfield: Some(standard) } = &self.on.field.elements {
            let (name, elements) = (&standard.name, Elements::Translated(standard.clone()));
            match (name.characteristic.to_u64(), &name.transcendental) {
                (Some(0), None) => {
                    backend!("number");
                    return self.over(number_field(name, elements)?, standard);
                }
                (Some(p @ 1..), Some(_)) => {
                    backend!("function");
                    return self.over(function_field(name, p, elements)?, standard);
                }
                _ => (),
            }
        }
        Err(error!(Unsupported, "the picard engine needs a known order, a number field, or GF(q)(t) with p < 2^64"))
    }

    fn over<K: Infinite>(&self, field: InfiniteField<K>, standard: &Standard) -> Result<Cohomology> {
        let (k, is_inside) = (&field.k, Cell::new(true));
        let image = |a: &Value| match standard.formula(a) {
            Some(f) => f.eval(k, &field.generators, ErrorCode::Callback).unwrap_or_else(|error| interrupt(error)),
            None => {
                is_inside.set(false);
                k.one()
            }
        };
        let refusal = "the picard engine needs the curve, the sheaf and each place to be defined over the subfield";
        let (curve, constants) = (self.on.curve.map_field(k, image), map_scope(self.constants, image));
        require!(is_inside.get(), Unsupported, "{refusal}");
        let carry = |places: &[Place<Erased>]| places.iter().map(|place| curve.carry(place, &image)).collect();
        let punctures = Punctures { removed: carry(&self.punctures.removed), marked: carry(&self.punctures.marked) };
        require!(is_inside.get(), Unsupported, "{refusal}");
        let (below, host) = (InfiniteCurve::new(&field, curve, Vec::new()), self.on.clone());
        let group = K::lifted(&below, self.sheaf, &constants, &punctures)?;
        let above = move |places: &Places| {
            let image = |c: &_| host.field.element(&below.field.export(c)).unwrap_or_else(|error| interrupt(error));
            let above = |place| {
                let equations = below.curve.equations(place);
                host.curve.common_zeros(&equations.iter().map(|f| f.map(&host.field.k, image)).collect::<Vec<_>>())
            };
            Ok(host.set(below.own(places)?.iter().flat_map(above).collect()))
        };
        Ok(Cohomology(Arc::new(Restricted { below: group, field: self.on.field.clone(), above: Arc::new(above) })))
    }
}

/// The places of the curve over the host's field that lie above some over the subfield.
type Above = Arc<dyn Fn(&Places) -> Result<Places> + Send + Sync>;

/// A Galois module over a subfield, as one over the host's field.
struct Restricted {
    below: Cohomology,
    field: InfiniteField<Erased>,
    above: Above,
}

impl Restricted {
    /// A polynomial in one variable, back from its way out.
    fn polynomial(&self, f: &Expression) -> Poly<Erased> {
        let (k, mut sum) = (&self.field.k, Vec::new());
        for (&exponent, c) in f.numerator.exponents.iter().zip(&f.numerator.coefficients) {
            let Element::Host(c) = c else { failed!("a host's field has its own elements") };
            poly::add_scaled(k, &mut sum, c, exponent as usize, &[k.one()]);
        }
        sum
    }

    /// If the field of a torsor splits, nothing says which of its factors holds the class that was asked for.
    fn restrict(&self, mut torsor: Torsor) -> Result<Torsor> {
        if !self.field.k.is_irreducible(&self.polynomial(&torsor.modulus)) {
            return Err(not_here("torsors whose field splits over the host's"));
        }
        for cover in &mut torsor.covers {
            cover.trivialised_at = (self.above)(&cover.trivialised_at)?;
        }
        Ok(Torsor { residue: None, ..torsor })
    }
}

impl CohomologyBackend for Restricted {
    fn beside(&self, degree: usize) -> Result<Cohomology> {
        let (below, field, above) = (self.below.0.beside(degree)?, self.field.clone(), self.above.clone());
        Ok(Cohomology(Arc::new(Self { below, field, above })))
    }

    fn galois(&self) -> &dyn GaloisBackend {
        self
    }

    fn has_own_fields(&self) -> bool {
        true
    }

    fn engine(&self) -> &'static str {
        self.below.0.engine()
    }

    fn invariants(&self) -> &[u64] {
        self.below.invariants()
    }

    fn frobenius(&self) -> Option<&[Vec<u64>]> {
        None
    }

    fn orbits(&self) -> Result<Vec<Orbit>> {
        let (k, mut orbits) = (&self.field.k, Vec::new());
        for (f, multiplicity) in self.below.0.orbits()?.iter().flat_map(|o| k.factor(&self.polynomial(&o.polynomial))) {
            check!(multiplicity == 1, "the polynomial of an orbit is separable");
            orbits.push(Orbit { size: f.len() - 1, polynomial: self.field.over_base(&polynomial(k, &f, Some("T"))) });
        }
        Ok(orbits)
    }

    fn torsor(&self, coordinates: &[u64]) -> Result<Torsor> {
        self.restrict(self.below.0.torsor(coordinates)?)
    }

    fn torsors(&self) -> Result<Vec<Torsor>> {
        self.below.0.torsors()?.into_iter().map(|torsor| self.restrict(torsor)).collect()
    }
}

impl GaloisBackend for Restricted {
    fn proof(&self, certify: bool) -> Result<Proof> {
        self.below.0.galois().proof(certify)
    }
}
