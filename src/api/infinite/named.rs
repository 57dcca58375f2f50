//! The infinite field that a name stands for.

use std::sync::Arc;

use num_traits::{ToPrimitive, Zero};

use super::written::{self, Written};
use super::{Elements, Infinite, InfiniteField};
use crate::algebra::closure::default_modulus;
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::api::Field;
use crate::api::finite::GeneralField;
use crate::error::{ErrorCode, Result};
use crate::field::algebraic::Algebraic;
use crate::field::big_prime::BigPrimeField;
use crate::field::function::RationalFunctions;
use crate::field::poly;
use crate::field::rational::Q;
use crate::field::{Extension, Finite, Poly, PrimeField};
use crate::formula::{Scope, map_scope};
use crate::input::field::{FieldName, Modulus, irreducible};
use crate::lifting::{FunctionField, NumberField};

/// The field with a name that is not that of a finite field.
pub(in crate::api) fn named(name: &FieldName) -> Result<Field> {
    tower(name, Elements::Text)
}

pub(super) fn tower(name: &FieldName, elements: Elements) -> Result<Field> {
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
    let constants = InfiniteField { k: Erased::new(k), name: text.into(), generators, elements };
    Ok(Field(Arc::new(constants.rational_functions(transcendental(name)))))
}

/// The algebraic part of a field of characteristic 0.
pub(super) fn number_field(name: &FieldName, elements: Elements) -> Result<InfiniteField<NumberField>> {
    let (modulus, text) = algebraic_part(&Q, name, "Q".into(), |_| poly::monomial(&Q, 1))?;
    let k = Algebraic::new(&Q, modulus);
    Ok(InfiniteField { generators: generator(name, k.generator()), k, name: text.into(), elements })
}

pub(super) fn function_field(name: &FieldName, p: u64, elements: Elements) -> Result<InfiniteField<FunctionField>> {
    let (constants, text, generators) = finite_constants(&PrimeField::new(p), name)?;
    let (k, name, generators) = rational_functions(&constants, &text, &generators, transcendental(name));
    Ok(InfiniteField { k, name: name.into(), generators, elements })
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
        Self { k: Erased::new(k), name: name.into(), generators, elements: self.elements.clone() }
    }
}
