//! One ground type for large primes and for hosts' fields, so that the engine is compiled once for both.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::Ground;
use crate::algebra::erased::{self, Erased};
use crate::api::Element;
use crate::api::black_box::{BlackBox, Property};
use crate::field::big_prime::BigPrimeField;
use crate::field::{Elem, Extension, Field, Finite, Ring, poly};
use crate::formula::Scope;

#[derive(Clone)]
pub(crate) enum GeneralField {
    Prime(BigPrimeField),
    Other(Arc<Other>),
}

/// An erased field of known order.
pub(crate) struct Other {
    k: Erased,
    order: BigUint,
    fingerprint: Property<u64>,
    export: Property<Element>,
    generators: Scope<GeneralField>,
}

#[derive(Clone)]
pub(crate) enum Value {
    Prime(Elem<BigPrimeField>),
    Other(erased::Value),
}

impl Value {
    fn words(&self) -> &Elem<BigPrimeField> {
        if let Self::Prime(words) = self { words } else { failed!("an element lies in its field") }
    }

    fn erased(&self) -> &erased::Value {
        if let Self::Other(value) = self { value } else { failed!("an element lies in its field") }
    }
}

impl GeneralField {
    /// A field in which the host does the arithmetic.
    pub(super) fn of_host(BlackBox { k, fingerprint, .. }: BlackBox, order: BigUint) -> Self {
        let export = Box::new(|a: &erased::Value| Element::Host(a.clone()));
        Self::Other(Arc::new(Other { k, order, fingerprint, export, generators: Vec::new() }))
    }

    /// A built-in field as a ground field, so that the fields of torsors are given over it and not over its prime field.
    pub(super) fn of_extension<B: Ground>(k: &Extension<B>, generator: &str) -> Self {
        let (hashed, written, name) = (k.clone(), k.clone(), generator.to_owned());
        let export = move |a: &erased::Value| {
            let terms = a.get::<Elem<Extension<B>>>().iter().enumerate();
            let term = |(i, c)| Some(format!(" + {}*{name}^{i}", written.ground().export(c).text()?));
            Element::Text(terms.filter_map(term).fold("0".into(), |sum, term| sum + &term))
        };
        Self::Other(Arc::new(Other {
            k: Erased::new(k.clone()),
            order: k.order().clone(),
            fingerprint: Box::new(move |a| hashed.fingerprint(a.get())),
            export: Box::new(export),
            generators: vec![(generator.into(), Value::Other(erased::Value::new(k.generator())))],
        }))
    }
}

/// Methods that go to either kind of field. `$wrap` turns the variant and the field's answer into ours.
macro_rules! by_kind {
    ($($method:ident($($a:ident),*) -> $output:ty = |$variant:pat_param, $answer:ident| $wrap:expr;)+) => {
        $(fn $method(&self $(, $a: &Value)*) -> $output {
            match self {
                Self::Prime(k) => {
                    let ($variant, $answer) = (Value::Prime, k.$method($($a.words()),*));
                    $wrap
                }
                Self::Other(other) => {
                    let ($variant, $answer) = (Value::Other, other.k.$method($($a.erased()),*));
                    $wrap
                }
            }
        })+
    };
}

impl Ring for GeneralField {
    type Elem = Value;

    by_kind! {
        zero() -> Value = |variant, c| variant(c);
        one() -> Value = |variant, c| variant(c);
        neg(a) -> Value = |variant, c| variant(c);
        add(a, b) -> Value = |variant, c| variant(c);
        sub(a, b) -> Value = |variant, c| variant(c);
        mul(a, b) -> Value = |variant, c| variant(c);
        try_inv(a) -> Option<Value> = |variant, c| c.map(variant);
        equal(a, b) -> bool = |_, truth| truth;
        is_zero(a) -> bool = |_, truth| truth;
    }

    fn big_int(&self, n: &BigInt) -> Value {
        match self {
            Self::Prime(k) => Value::Prime(k.big_int(n)),
            Self::Other(other) => Value::Other(other.k.big_int(n)),
        }
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Value, &'a Value)>) -> Value {
        match self {
            Self::Prime(k) => Value::Prime(k.dot(pairs.map(|(a, b)| (a.words(), b.words())))),
            Self::Other(other) => Value::Other(other.k.dot(pairs.map(|(a, b)| (a.erased(), b.erased())))),
        }
    }

    fn poly_dot(&self, pairs: &[poly::Pair<Self>]) -> Vec<Value> {
        let Self::Other(other) = self else { return poly::classical_dot(self, pairs) };
        let erased = |f: &[Value]| f.iter().map(|c| c.erased().clone()).collect::<Vec<_>>();
        let pairs: Vec<_> = pairs.iter().map(|(a, b)| (erased(a), erased(b))).collect();
        let pairs: Vec<_> = pairs.iter().map(|(a, b)| (&a[..], &b[..])).collect();
        other.k.poly_dot(&pairs).into_iter().map(Value::Other).collect()
    }

    fn product_cost(&self, m: usize, n: usize) -> usize {
        if let Self::Other(other) = self { other.k.product_cost(m, n) } else { m.saturating_mul(n) }
    }
}

impl Field for GeneralField {
    by_kind! {
        characteristic() -> &BigUint = |_, p| p;
        random() -> Value = |variant, c| variant(c);
    }
}

impl Finite for GeneralField {
    fn order(&self) -> &BigUint {
        match self {
            Self::Prime(k) => k.order(),
            Self::Other(other) => &other.order,
        }
    }

    fn fingerprint(&self, a: &Value) -> u64 {
        match self {
            Self::Prime(k) => k.fingerprint(a.words()),
            Self::Other(other) => (other.fingerprint)(a.erased()),
        }
    }
}

impl Ground for GeneralField {
    fn export(&self, a: &Value) -> Element {
        match self {
            Self::Prime(k) => Element::Text(k.integer(a.words()).to_string()),
            Self::Other(other) => (other.export)(a.erased()),
        }
    }

    fn import(&self, element: &erased::Value) -> Option<Value> {
        let a = Value::Other(element.clone());
        (matches!(self, Self::Other(_)) && self.equal(&self.big_pow(&a, self.order()), &a)).then_some(a)
    }

    fn generators(&self) -> &[(String, Value)] {
        if let Self::Other(other) = self { &other.generators } else { &[] }
    }
}
