//! The backend for number fields, Q among them, and for fields of rational functions.

mod cohomology;
mod curve;
mod groupoid;
mod lifted;
mod primes;
mod written;

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::backend::FieldBackend;
use super::{Cohomology, Curve, Element, Expression, Field, Terms, Text};
use crate::algebra::closure::default_modulus;
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::curve as generic;
use crate::error::{ErrorCode, Result};
use crate::field::algebraic::Algebraic;
use crate::field::function::RationalFunctions;
use crate::field::poly::{self, PolyRing};
use crate::field::rational::Q;
use crate::field::{Elem, Extension, Poly, PrimeField};
use crate::formula::{Formula, Scope, map_scope};
use crate::input::field::{FieldName, Modulus, irreducible};
use crate::input::plane::PlaneEquation;
use crate::lifting::{FunctionField, NumberField};
use crate::picard::Punctures;
use crate::sheaf::Description;
use curve::InfiniteCurve;
use lifted::Lifted;
use written::Written;

/// A built-in infinite field.
trait Infinite: Factor + PthRoots + Written {
    /// H^1 by the picard engine.
    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology>;
}

impl Infinite for NumberField {
    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology> {
        Lifted::handle(on, sheaf, constants, punctures)
    }
}

impl Infinite for FunctionField {
    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology> {
        Lifted::handle(on, sheaf, constants, punctures)
    }
}

impl Infinite for RationalFunctions<NumberField> {
    fn lifted(_: &InfiniteCurve<Self>, _: &Description, _: &Scope<Self>, _: &Punctures<Self>) -> Result<Cohomology> {
        Err(error!(Unsupported, "the picard engine does not work over rational functions in characteristic 0"))
    }
}

#[derive(Clone)]
struct InfiniteField<K: Infinite> {
    k: K,
    name: String,
    /// What formulas call the algebraic generator and the transcendental one, and their values, where there are any.
    generators: Scope<K>,
}

/// The field with a name that is not that of a finite field.
pub(super) fn named(name: &FieldName) -> Result<Field> {
    if name.characteristic.is_zero() {
        let (modulus, text) = algebraic_part(&Q, name, "Q".into(), |_| poly::monomial(&Q, 1))?;
        let k = Algebraic::new(&Q, modulus);
        let generators = generator(name, k.generator());
        return Ok(match &name.transcendental {
            None => Field(Arc::new(InfiniteField { k, name: text, generators })),
            Some(t) => rational_functions(&k, &text, &generators, t),
        });
    }
    let p = name.characteristic.to_u64().map(PrimeField::new);
    let p = p.ok_or_else(|| error!(Unsupported, "rational functions need a characteristic below 2^64"))?;
    let (modulus, text) = algebraic_part(&p, name, format!("GF({})", p.p()), |degree| default_modulus(&p, degree))?;
    let k = Extension::new(&p, modulus);
    Ok(rational_functions(&k, &text, &generator(name, k.generator()), name.transcendental.as_deref().unwrap_or("t")))
}

/// The modulus over the prime field, and the name of the field that it defines.
fn algebraic_part<F: Factor + Written>(
    ground: &F,
    name: &FieldName,
    prime_field: String,
    default: impl Fn(usize) -> Poly<F>,
) -> Result<(Poly<F>, String)> {
    let modulus = match &name.modulus {
        Modulus::Degree(1) => return Ok((default(1), prime_field)),
        Modulus::Degree(degree) => default(*degree),
        Modulus::Given(formula) => irreducible(ground, formula, &name.generator, &Vec::new(), ErrorCode::InvalidField)?,
    };
    let text = written::polynomial(ground, &modulus, &[&name.generator]);
    Ok((modulus, format!("{prime_field}[{}]/({text})", name.generator)))
}

fn generator<T>(name: &FieldName, value: T) -> Vec<(String, T)> {
    if matches!(name.modulus, Modulus::Degree(1)) { Vec::new() } else { vec![(name.generator.clone(), value)] }
}

fn rational_functions<F: Factor>(constants: &F, name: &str, generators: &Scope<F>, t: &str) -> Field
where
    RationalFunctions<F>: Infinite,
{
    let k = RationalFunctions::over(constants);
    let generators = [map_scope(generators, |c| k.constant(c.clone())), vec![(t.into(), k.variable())]].concat();
    Field(Arc::new(InfiniteField { k, name: format!("{name}({t})"), generators }))
}

impl<K: Infinite> InfiniteField<K> {
    fn element(&self, element: &Element) -> Result<Elem<K>> {
        let Element::Text(text) = element else { return Err(error!(InvalidArgument, "an element is a host's")) };
        let formula = Formula::parse(text)?;
        formula.limit_degree(|_| false)?;
        formula.limit_height()?;
        formula.eval(&self.k, &self.generators, ErrorCode::InvalidArgument)
    }

    /// The generators of k, and the caller's constants as c0, c1, ...
    fn scope(&self, constants: &[Element]) -> Result<Scope<K>> {
        let constants = constants.iter().enumerate().map(|(i, c)| Ok((format!("c{i}"), self.element(c)?)));
        self.generators.iter().cloned().map(Ok).chain(constants).collect()
    }

    /// A function whose coefficients are written by `write`, given the names of the generators of k.
    fn expression<L: crate::field::Field>(
        &self,
        f: &generic::Expression<L>,
        write: impl Fn(&Elem<L>, &[&str]) -> String,
    ) -> Expression {
        let names: Vec<_> = self.generators.iter().map(|(name, _)| name.as_str()).collect();
        let terms = |terms: &[(Vec<u32>, Elem<L>)]| Terms {
            exponents: terms.iter().flat_map(|(exponents, _)| exponents.clone()).collect(),
            coefficients: terms.iter().map(|(_, c)| Element::Text(written::factor(write(c, &names)))).collect(),
        };
        Expression {
            variables: f.variables.clone(),
            numerator: terms(&f.numerator),
            denominator: terms(&f.denominator),
        }
    }
}

impl<K: Infinite> FieldBackend for InfiniteField<K> {
    fn name(&self) -> Option<String> {
        Some(self.name.clone())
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
        if self.k.characteristic().is_zero() {
            Formula::parse(text.text)?.limit_height()?;
        }
        let polynomial = equation.polynomial(&self.k, &constants, &[])?;
        Ok(InfiniteCurve::handle(self, generic::Curve::plane(&self.k, &polynomial)?, equation.renaming()))
    }

    fn curve_from_terms(&self, terms: &[([u32; 2], Element)]) -> Result<Curve> {
        let (k, mut rows) = (&self.k, Vec::<Poly<K>>::new());
        for &([i, j], ref coefficient) in terms {
            within_limit!(degree, i.max(j), "the degree of a term");
            rows.resize(rows.len().max(j as usize + 1), Vec::new());
            poly::add_scaled(k, &mut rows[j as usize], &self.element(coefficient)?, i as usize, &[k.one()]);
        }
        let polynomial = poly::trimmed(&PolyRing(k.clone()), rows);
        Ok(InfiniteCurve::handle(self, generic::Curve::plane(k, &polynomial)?, Vec::new()))
    }
}
