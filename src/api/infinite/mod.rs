//! The backend for number fields, Q among them, for fields of rational functions, and for any other that factors.

mod cohomology;
mod curve;
mod groupoid;
mod hosted;
mod lifted;
mod local;
mod maps;
mod primes;
mod written;

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::backend::FieldBackend;
use super::finite::GeneralField;
use super::{Cohomology, Curve, Element, Expression, Field, Standard, Terms, Text};
use crate::algebra::closure::default_modulus;
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::curve as generic;
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::algebraic::Algebraic;
use crate::field::big_prime::BigPrimeField;
use crate::field::function::RationalFunctions;
use crate::field::poly::{self, PolyRing};
use crate::field::rational::{Q, Rational};
use crate::field::{Elem, Extension, Finite, Poly, PrimeField, Residue};
use crate::formula::{Formula, Scope, map_scope};
use crate::input::field::{FieldName, Modulus, irreducible};
use crate::input::plane::PlaneEquation;
use crate::lifting::{FunctionField, NumberField};
use crate::picard::Punctures;
use crate::sheaf::Description;
use curve::InfiniteCurve;
use hosted::Question;
pub(super) use hosted::hosted;
use lifted::Lifted;
use written::Written;

/// A field that is not known to be finite. Only those from which classes are lifted keep a type of their own.
trait Infinite: Factor + PthRoots + Written {
    /// The same field for the groupoid engine.
    fn erased(&self) -> Erased {
        Erased::new(self.clone())
    }

    fn erase(&self, a: &Elem<Self>) -> Value {
        Value::new(a.clone())
    }

    fn restore(&self, a: &Value) -> Elem<Self> {
        a.get::<Elem<Self>>().clone()
    }

    /// H^1 by the picard engine.
    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology>;
}

/// Q sheds its generator, since greatest common divisors are modular only one step above it.
impl Infinite for NumberField {
    fn erased(&self) -> Erased {
        if self.degree() == 1 { Erased::new(Q) } else { Erased::new(self.clone()) }
    }

    fn erase(&self, a: &Elem<Self>) -> Value {
        if self.degree() == 1 { Value::new(poly::coefficient(&Q, a, 0)) } else { Value::new(a.clone()) }
    }

    fn restore(&self, a: &Value) -> Elem<Self> {
        if self.degree() == 1 { self.constant(a.get::<Rational>().clone()) } else { a.get::<Elem<Self>>().clone() }
    }

    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology> {
        backend!("number");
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
        backend!("function");
        Lifted::handle(on, sheaf, constants, punctures)
    }
}

impl Infinite for Erased {
    fn erased(&self) -> Erased {
        self.clone()
    }

    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology> {
        Question { on, sheaf, constants, punctures }.lifted()
    }
}

#[derive(Clone)]
struct InfiniteField<K: Infinite> {
    k: K,
    name: String,
    /// What formulas call the algebraic generator and the transcendental one, and their values, where there are any.
    generators: Scope<K>,
    elements: Elements,
}

/// What the caller's elements are.
#[derive(Clone)]
enum Elements {
    Text,
    /// A host's, for which k stands in.
    Translated(Arc<Standard>),
    /// A host's, in which k computes.
    Own {
        subfield: Option<Arc<Standard>>,
    },
}

/// The field with a name that is not that of a finite field.
pub(super) fn named(name: &FieldName) -> Result<Field> {
    tower(name, Elements::Text)
}

fn tower(name: &FieldName, elements: Elements) -> Result<Field> {
    let p = &name.characteristic;
    if p.is_zero() {
        backend!("number");
        let k = number_field(name, elements)?;
        let Some(t) = &name.transcendental else { return Ok(Field(Arc::new(k))) };
        return Ok(Field(Arc::new(k.erased(k.k.erased()).rational_functions(t))));
    }
    backend!("function");
    if let Some(p) = p.to_u64() {
        return Ok(Field(Arc::new(function_field(name, p, elements)?)));
    }
    backend!("general");
    let (k, text, generators) = finite_constants(&GeneralField::Prime(BigPrimeField::new(p)), name)?;
    let generators = map_scope(&generators, |a| Value::new(a.clone()));
    let constants = InfiniteField { k: Erased::new(k), name: text, generators, elements };
    Ok(Field(Arc::new(constants.rational_functions(transcendental(name)))))
}

/// The algebraic part of a field of characteristic 0.
fn number_field(name: &FieldName, elements: Elements) -> Result<InfiniteField<NumberField>> {
    let (modulus, text) = algebraic_part(&Q, name, "Q".into(), |_| poly::monomial(&Q, 1))?;
    let k = Algebraic::new(&Q, modulus);
    Ok(InfiniteField { generators: generator(name, k.generator()), k, name: text, elements })
}

fn function_field(name: &FieldName, p: u64, elements: Elements) -> Result<InfiniteField<FunctionField>> {
    let (constants, text, generators) = finite_constants(&PrimeField::new(p), name)?;
    let (k, name, generators) = rational_functions(&constants, &text, &generators, transcendental(name));
    Ok(InfiniteField { k, name, generators, elements })
}

fn transcendental(name: &FieldName) -> &str {
    name.transcendental.as_deref().unwrap_or("t")
}

/// A field, its name and its generators.
type Presented<K> = (K, String, Scope<K>);

fn finite_constants<B: Finite + Written>(p: &B, name: &FieldName) -> Result<Presented<Extension<B>>> {
    let (modulus, text) = algebraic_part(p, name, format!("GF({})", p.order()), |degree| default_modulus(p, degree))?;
    let k = Extension::new(p, modulus);
    let generators = generator(name, k.generator());
    Ok((k, text, generators))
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

fn rational_functions<F: Factor>(
    constants: &F,
    name: &str,
    generators: &Scope<F>,
    t: &str,
) -> Presented<RationalFunctions<F>> {
    let k = RationalFunctions::over(constants);
    let generators = [map_scope(generators, |c| k.constant(c.clone())), vec![(t.into(), k.variable())]].concat();
    (k, format!("{name}({t})"), generators)
}

impl InfiniteField<Erased> {
    fn rational_functions(&self, t: &str) -> Self {
        let (k, name, generators) = rational_functions(&self.k, &self.name, &self.generators, t);
        let generators = map_scope(&generators, |c| Value::new(c.clone()));
        Self { k: Erased::new(k), name, generators, elements: self.elements.clone() }
    }
}

impl<K: Infinite> InfiniteField<K> {
    /// The same field, given the outcome of [`Infinite::erased`].
    fn erased(&self, k: Erased) -> InfiniteField<Erased> {
        let generators = map_scope(&self.generators, |c| self.k.erase(c));
        InfiniteField { k, name: self.name.clone(), generators, elements: self.elements.clone() }
    }

    fn is_hosted(&self) -> bool {
        !matches!(self.elements, Elements::Text)
    }

    fn element(&self, element: &Element) -> Result<Elem<K>> {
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
    fn scope(&self, constants: &[Element]) -> Result<Scope<K>> {
        let constants = constants.iter().enumerate().map(|(i, c)| Ok((format!("c{i}"), self.element(c)?)));
        self.generators.iter().filter(|_| !self.is_hosted()).cloned().map(Ok).chain(constants).collect()
    }

    fn names(&self) -> Vec<&str> {
        self.generators.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn export(&self, a: &Elem<K>) -> Element {
        match &self.elements {
            Elements::Text => Element::Text(written::factor(self.k.write(a, &self.names()))),
            Elements::Translated(standard) => Element::Host(standard.element(&self.k.write(a, &self.names()))),
            Elements::Own { .. } => Element::Host(self.k.erase(a)),
        }
    }

    fn over_base(&self, f: &generic::Expression<K>) -> Expression {
        expression(f, None, &|c| vec![(None, self.export(c))])
    }

    /// A function over an extension of k that b generates. A host's elements cannot hold b, so it becomes a variable.
    fn over_extension<L: crate::field::Field<Elem = Residue<K>>>(&self, f: &generic::Expression<L>) -> Expression {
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
        (!self.is_hosted()).then(|| self.name.clone())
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
