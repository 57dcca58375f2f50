//! The handles of curves and of sets of places.

use std::sync::Arc;

use num_bigint::BigInt;

use super::backend::{CurveBackend, PlacesBackend};
use super::{Element, Expression, Field, Text};
use crate::context::Context;
use crate::error::Result;
use crate::field::poly::{self, PolyRing};
use crate::field::{Poly, Ring};
use crate::input::{json, plane};

/// The coefficient of each power of y in a sum of terms.
pub(super) fn equation_of_terms<R: Ring>(
    k: &R,
    terms: &[([u32; 2], Element)],
    element: impl Fn(&Element) -> Result<R::Elem>,
) -> Result<Vec<Poly<R>>> {
    let mut rows = Vec::<Poly<R>>::new();
    for &([i, j], ref coefficient) in terms {
        within_limit!(degree, i.max(j), "the degree of a term");
        rows.resize(rows.len().max(j as usize + 1), Vec::new());
        poly::add_scaled(k, &mut rows[j as usize], &element(coefficient)?, i as usize, &[k.one()]);
    }
    Ok(poly::trimmed(&PolyRing(k.clone()), rows))
}

/// A normal proper curve over a [`Field`], with a finite map to the line.
#[derive(Clone)]
pub struct Curve(pub(super) Arc<dyn CurveBackend>);

impl Curve {
    /// The projective line `P1`, or the normalisation of an irreducible plane curve such as `y^2 = x^5 + x + 3`.
    pub fn parse<'a>(context: &Context, field: &Field, equation: impl Into<Text<'a>>) -> Result<Self> {
        let equation = equation.into();
        context.run(|| {
            if plane::is_line(equation.text) {
                Ok(field.0.line())
            } else {
                field.0.curve(Text { constants: &equation.constants(), ..equation })
            }
        })
    }

    /// The curve on which a sum of terms vanishes. Each is the exponents of x and y, and a coefficient.
    pub(crate) fn from_terms(context: &Context, field: &Field, terms: &[([u32; 2], Element)]) -> Result<Self> {
        context.run(|| field.0.curve_from_terms(terms))
    }

    /// The genus of a geometric component.
    pub fn genus(&self) -> usize {
        self.0.genus()
    }

    /// The number of geometric components.
    pub fn components(&self) -> usize {
        self.0.components()
    }

    /// The degrees of the line bundles whose sum is the direct image of the structure sheaf on the line.
    pub fn splitting_type(&self) -> Vec<i64> {
        self.0.splitting_type()
    }

    /// The names that the equation used for x and y, each with ours, where they differ.
    pub(crate) fn renaming(&self) -> &[(String, String)] {
        self.0.renaming()
    }

    /// The characteristic polynomial of Frobenius on the Tate module of the Jacobian, constant term first. Its
    /// reverse is the numerator of the zeta function.
    pub fn weil_polynomial(&self, context: &Context) -> Result<Vec<BigInt>> {
        context.run(|| self.0.weil_polynomial())
    }
}

/// A finite set of places of a [`Curve`], in a fixed order.
#[derive(Clone)]
pub struct Places(pub(super) Arc<dyn PlacesBackend>);

impl Places {
    /// The zeros of one function, or the union of a JSON list of loci such as `["infinity", ["x - 5", "y - 4"]]`.
    pub fn parse<'a>(context: &Context, curve: &Curve, loci: impl Into<Text<'a>>) -> Result<Self> {
        let loci = loci.into();
        context.run(|| curve.0.places(&json::parse_or_string(loci.text)?, &loci.constants()))
    }

    /// All places of one degree, over a finite field.
    pub fn of_degree(context: &Context, curve: &Curve, degree: usize) -> Result<Self> {
        require!(degree > 0, InvalidArgument, "the degree of a place is positive");
        context.run(|| curve.0.places_of_degree(degree))
    }

    /// The degree of each place over the base field.
    pub fn degrees(&self) -> Vec<usize> {
        self.0.degrees()
    }

    /// The ramification index of each place over the line.
    pub fn ramification(&self) -> Vec<usize> {
        self.0.ramification()
    }

    /// Functions whose only common zero is the place with this index.
    pub fn locus(&self, context: &Context, index: usize) -> Result<Vec<Expression>> {
        self.check(index)?;
        context.run(|| Ok(self.0.locus(index)))
    }

    pub(crate) fn check(&self, index: usize) -> Result<()> {
        let count = self.0.count();
        require!(index < count, InvalidArgument, "there is no place with index {index} among {count}");
        Ok(())
    }
}
