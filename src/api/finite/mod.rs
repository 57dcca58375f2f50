//! The backend for a finite base field k, held as an extension of a ground field: a prime field or a host's.

mod cohomology;
mod curve;
mod general;
mod groupoid;
mod hosted;
mod local;
mod maps;
mod module;

use std::sync::Arc;

use num_bigint::BigUint;

use super::backend::FieldBackend;
use super::curve::equation_of_terms;
use super::{Curve, Element, Expression, Standard, Terms, Text};
use crate::algebra::closure::{Closure, default_modulus};
use crate::algebra::erased::Value;
use crate::curve as generic;
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::poly;
use crate::field::{Elem, Extension, Field, Finite, PrimeField, Residue, Ring};
use crate::formula::{Formula, Scope, map_scope};
use crate::input::field::{FieldName, Modulus, irreducible};
use crate::input::plane::PlaneEquation;
use curve::FiniteCurve;
pub(super) use general::GeneralField;
pub(super) use hosted::hosted;

/// A finite field whose elements a caller can be given.
pub(crate) trait Ground: Finite {
    fn export(&self, a: &Elem<Self>) -> Element;

    /// A host's element, if it lies in this field.
    fn import(&self, _element: &Value) -> Option<Elem<Self>> {
        None
    }

    /// The names in the text of its elements.
    fn generators(&self) -> &[(String, Elem<Self>)] {
        &[]
    }
}

impl Ground for PrimeField {
    fn export(&self, a: &u64) -> Element {
        Element::Text(a.to_string())
    }
}

#[derive(Clone)]
pub(super) struct FiniteField<B: Ground> {
    closure: Closure<B>,
    name: Option<String>,
    /// The name of the generator of k, if it has one.
    generator: Option<String>,
    /// The way to and from a host's elements, if the ground field stands in for its field.
    standard: Option<Arc<Standard>>,
}

impl<B: Ground> FiniteField<B> {
    /// The ground field as the base field.
    pub(super) fn itself(ground: &B) -> Self {
        let closure = Closure::new(Extension::new(ground, poly::monomial(ground, 1)));
        Self { closure, name: None, generator: None, standard: None }
    }

    /// `ground` is the prime field of `name`.
    pub(super) fn named(ground: &B, name: &FieldName) -> Result<Self> {
        let (prime_field, generator) = (format!("GF({})", name.characteristic), &name.generator);
        let modulus = match &name.modulus {
            Modulus::Degree(1) => return Ok(Self { name: Some(prime_field), ..Self::itself(ground) }),
            Modulus::Degree(degree) => default_modulus(ground, *degree),
            Modulus::Given(formula) => irreducible(ground, formula, generator, &Vec::new(), ErrorCode::InvalidField)?,
        };
        let closure = Closure::new(Extension::new(ground, modulus));
        let field = Self { closure, name: None, generator: Some(generator.clone()), standard: None };
        let text = polynomial(&field, field.k().modulus(), generator).text();
        Ok(Self { name: text.map(|modulus| format!("{prime_field}[{generator}]/({modulus})")), ..field })
    }

    fn k(&self) -> &Extension<B> {
        self.closure.base()
    }

    fn element(&self, element: &Element) -> Result<Residue<B>> {
        let k = self.k();
        match (element, &self.standard) {
            (Element::Text(text), _) => Formula::parse(text)?.eval(k, &self.scope(&[])?, ErrorCode::InvalidArgument),
            (Element::Host(a), Some(standard)) => {
                let generators = map_scope(k.ground().generators(), |c| k.constant(c.clone()));
                standard.formula(a).guaranteed("the standard field is whole").eval(k, &generators, ErrorCode::Callback)
            }
            (Element::Host(a), None) => (k.ground().import(a).map(|c| k.constant(c))).ok_or_else(|| {
                error!(Callback, "an element does not lie in a field of the stated order {}", k.order())
            }),
        }
    }

    fn export(&self, a: &Elem<B>) -> Element {
        match (self.k().ground().export(a), &self.standard) {
            (Element::Text(formula), Some(standard)) => Element::Host(standard.element(&formula)),
            (element, _) => element,
        }
    }

    /// The generator of k, and the caller's constants as c0, c1, ...
    fn scope(&self, constants: &[Element]) -> Result<Scope<Extension<B>>> {
        let generator = self.generator.iter().map(|name| Ok((name.clone(), self.k().generator())));
        generator.chain(constants.iter().enumerate().map(|(i, c)| Ok((format!("c{i}"), self.element(c)?)))).collect()
    }
}

fn names<T>(scope: &[(String, T)]) -> Vec<String> {
    scope.iter().map(|(name, _)| name.clone()).collect()
}

/// A function over an extension of the ground field, whose generator becomes a last variable if it has a name.
fn expression<B: Ground>(
    field: &FiniteField<B>,
    f: &generic::Expression<Extension<B>>,
    generator: Option<&str>,
) -> Expression {
    let ground = field.k().ground();
    let terms = |terms: &[(Vec<u32>, Residue<B>)]| {
        let mut flat = Terms::default();
        for (exponents, coefficient) in terms {
            for (i, c) in coefficient.iter().enumerate().rev().filter(|(_, c)| !ground.is_zero(c)) {
                flat.exponents.extend(exponents.iter().copied().chain(generator.map(|_| i as u32)));
                flat.coefficients.push(field.export(c));
            }
        }
        flat
    };
    let variables = f.variables.iter().cloned().chain(generator.map(String::from)).collect();
    Expression { variables, numerator: terms(&f.numerator), denominator: terms(&f.denominator) }
}

fn polynomial<B: Ground>(field: &FiniteField<B>, f: &[Elem<B>], variable: &str) -> Expression {
    let constant = |c: &[Elem<B>]| vec![(Vec::new(), c.into())];
    let f =
        generic::Expression { variables: Vec::new(), numerator: constant(f), denominator: constant(&field.k().one()) };
    expression(field, &f, Some(variable))
}

impl<B: Ground> FieldBackend for FiniteField<B> {
    fn name(&self) -> Option<String> {
        self.name.clone()
    }

    fn characteristic(&self) -> &BigUint {
        self.k().characteristic()
    }

    fn order(&self) -> Option<&BigUint> {
        Some(self.k().order())
    }

    fn line(&self) -> Curve {
        FiniteCurve::handle(self, generic::Curve::line(self.k()), Vec::new())
    }

    fn curve(&self, equation: Text<'_>) -> Result<Curve> {
        let constants = self.scope(equation.constants)?;
        let equation = PlaneEquation::parse(equation.text, &names(&constants))?;
        let polynomial = equation.polynomial(self.k(), &constants, &names(&constants))?;
        Ok(FiniteCurve::handle(self, generic::Curve::plane(self.k(), &polynomial)?, equation.renaming()))
    }

    fn curve_from_terms(&self, terms: &[([u32; 2], Element)]) -> Result<Curve> {
        let equation = equation_of_terms(self.k(), terms, |c| self.element(c))?;
        Ok(FiniteCurve::handle(self, generic::Curve::plane(self.k(), &equation)?, Vec::new()))
    }
}
