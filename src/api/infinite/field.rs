//! The elements of an infinite field on their way in and out, and its curves.

use num_bigint::BigUint;

use super::curve::InfiniteCurve;
use super::{Elements, Infinite, InfiniteField, written};
use crate::algebra::erased::Erased;
use crate::api::backend::FieldBackend;
use crate::api::curve::equation_of_terms;
use crate::api::{Curve, Element, Expression, Terms, Text};
use crate::curve as generic;
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::{Elem, Poly, Residue};
use crate::formula::{Formula, Scope, map_scope};
use crate::input::plane::PlaneEquation;

impl<K: Infinite> InfiniteField<K> {
    /// The same field, given the outcome of [`Infinite::erased`].
    pub(super) fn erased(&self, k: Erased) -> InfiniteField<Erased> {
        let generators = map_scope(&self.generators, |c| self.k.erase(c));
        InfiniteField { k, name: self.name.clone(), generators, elements: self.elements.clone() }
    }

    fn plane(&self, equation: &[Poly<K>], renaming: Vec<(String, String)>) -> Result<Curve> {
        self.k.limit(equation)?;
        Ok(InfiniteCurve::handle(self, generic::Curve::plane(&self.k, equation)?, renaming))
    }

    pub(super) fn is_hosted(&self) -> bool {
        !matches!(self.elements, Elements::Text)
    }

    pub(super) fn element(&self, element: &Element) -> Result<Elem<K>> {
        let formula = match (element, &self.elements) {
            (Element::Host(a), Elements::Own { .. }) => return Ok(self.k.restore(a)),
            (Element::Host(a), Elements::Translated(standard)) => {
                standard.formula(a).guaranteed("the standard field is whole")
            }
            (Element::Host(_), Elements::Text) => return Err(error!(InvalidArgument, "an element is a host's")),
            (Element::Text(text), _) => Formula::parse(text)?,
        };
        formula.limit_degree(|_| false)?;
        formula.limit_height()?;
        formula.eval(&self.k, &self.generators, ErrorCode::InvalidArgument)
    }

    /// The generators of k unless it is a host's, and the caller's constants as c0, c1, ...
    pub(super) fn scope(&self, constants: &[Element]) -> Result<Scope<K>> {
        let constants = constants.iter().enumerate().map(|(i, c)| Ok((format!("c{i}"), self.element(c)?)));
        self.generators.iter().filter(|_| !self.is_hosted()).cloned().map(Ok).chain(constants).collect()
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.generators.iter().map(|(name, _)| name.as_str()).collect()
    }

    pub(super) fn export(&self, a: &Elem<K>) -> Element {
        match &self.elements {
            Elements::Text => Element::Text(written::factor(self.k.write(a, &self.names()))),
            Elements::Translated(standard) => Element::Host(standard.element(&self.k.write(a, &self.names()))),
            Elements::Own { .. } => Element::Host(self.k.erase(a)),
        }
    }

    pub(super) fn over_base(&self, f: &generic::Expression<K>) -> Expression {
        expression(f, None, &|c| vec![(None, self.export(c))])
    }

    /// A function over an extension of k that b generates. A host's elements cannot hold b, so it becomes a variable.
    pub(super) fn over_extension<L: crate::field::Field<Elem = Residue<K>>>(
        &self,
        f: &generic::Expression<L>,
    ) -> Expression {
        if self.is_hosted() {
            return expression(f, Some("b"), &|c| {
                let terms = c.iter().enumerate().rev().filter(|(_, c)| !self.k.is_zero(c));
                terms.map(|(i, c)| (Some(i as u32), self.export(c))).collect()
            });
        }
        let names = [self.names(), vec!["b"]].concat();
        expression(f, None, &|c| vec![(None, Element::Text(written::factor(written::polynomial(&self.k, c, &names))))])
    }
}

/// The terms of a coefficient, each with its exponent of a last variable if there is one.
type Expanded = Vec<(Option<u32>, Element)>;

fn expression<L: crate::field::Field>(
    f: &generic::Expression<L>,
    last: Option<&str>,
    expand: &dyn Fn(&Elem<L>) -> Expanded,
) -> Expression {
    let terms = |terms: &[(Vec<u32>, Elem<L>)]| {
        let mut flat = Terms::default();
        for (exponents, c) in terms {
            for (exponent, c) in expand(c) {
                flat.exponents.extend(exponents.iter().copied().chain(exponent));
                flat.coefficients.push(c);
            }
        }
        flat
    };
    let variables = f.variables.iter().cloned().chain(last.map(String::from)).collect();
    Expression { variables, numerator: terms(&f.numerator), denominator: terms(&f.denominator) }
}

impl<K: Infinite> FieldBackend for InfiniteField<K> {
    fn name(&self) -> Option<String> {
        (!self.is_hosted()).then(|| self.name.to_string())
    }

    fn characteristic(&self) -> &BigUint {
        self.k.characteristic()
    }

    fn order(&self) -> Option<&BigUint> {
        None
    }

    fn line(&self) -> Curve {
        InfiniteCurve::handle(self, generic::Curve::line(&self.k), Vec::new())
    }

    fn curve(&self, text: Text<'_>) -> Result<Curve> {
        let constants = self.scope(text.constants)?;
        let names: Vec<_> = constants.iter().map(|(name, _)| name.clone()).collect();
        let equation = PlaneEquation::parse(text.text, &names)?;
        let polynomial = equation.polynomial(&self.k, &constants, &[])?;
        self.plane(&polynomial, equation.renaming())
    }

    fn curve_from_terms(&self, terms: &[([u32; 2], Element)]) -> Result<Curve> {
        self.plane(&equation_of_terms(&self.k, terms, |c| self.element(c))?, Vec::new())
    }
}
