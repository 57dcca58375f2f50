//! One ground type for large primes and for hosts' fields, so that the engine is compiled once for both.

use std::any::Any;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::Ground;
use crate::api::Element;
use crate::error::Guaranteed;
use crate::field::big_prime::BigPrimeField;
use crate::field::{Elem, Field, Finite, Ring};

#[derive(Clone)]
pub(crate) enum GeneralField {
    Prime(BigPrimeField),
    Host(Arc<dyn Host>),
}

#[derive(Clone)]
pub(crate) enum Value {
    Prime(Elem<BigPrimeField>),
    Host(Arc<dyn Any + Send + Sync>),
}

/// How the elements of one kind of field are held in a [`Value`].
pub(crate) trait Held: Sized {
    fn held(value: &Value) -> Self;
    fn hold(self) -> Value;
}

impl Value {
    fn words(&self) -> &Elem<BigPrimeField> {
        if let Self::Prime(words) = self { words } else { failed!("an element lies in its field") }
    }
}

impl<T: Any + Send + Sync> Held for Arc<T> {
    fn held(value: &Value) -> Self {
        let element = if let Value::Host(element) = value { element.clone().downcast().ok() } else { None };
        element.guaranteed("an element lies in its field")
    }

    fn hold(self) -> Value {
        Value::Host(self)
    }
}

/// The methods of [`Ground`] that a host's field has of its own, with its type erased.
pub(crate) trait Host: Send + Sync {
    fn host_zero(&self) -> Value;
    fn host_one(&self) -> Value;
    fn host_random(&self) -> Value;
    fn host_int(&self, n: &BigInt) -> Value;
    fn host_neg(&self, a: &Value) -> Value;
    fn host_add(&self, a: &Value, b: &Value) -> Value;
    fn host_sub(&self, a: &Value, b: &Value) -> Value;
    fn host_mul(&self, a: &Value, b: &Value) -> Value;
    fn host_inv(&self, a: &Value) -> Option<Value>;
    fn host_equal(&self, a: &Value, b: &Value) -> bool;
    fn host_fingerprint(&self, a: &Value) -> u64;
    fn host_characteristic(&self) -> &BigUint;
    fn host_order(&self) -> &BigUint;
    fn host_export(&self, a: &Value) -> Element;
    fn host_import(&self, element: &Arc<dyn Any + Send + Sync>) -> Option<Value>;
}

/// Methods of [`Host`] from elements to an element.
macro_rules! erased {
    ($($method:ident = $own:ident($($a:ident),*);)+) => {
        $(fn $method(&self $(, $a: &Value)*) -> Value {
            self.$own($(&Held::held($a)),*).hold()
        })+
    };
}

impl<B: Ground<Elem: Held>> Host for B {
    erased! {
        host_zero = zero();
        host_one = one();
        host_random = random();
        host_neg = neg(a);
        host_add = add(a, b);
        host_sub = sub(a, b);
        host_mul = mul(a, b);
    }

    fn host_int(&self, n: &BigInt) -> Value {
        self.big_int(n).hold()
    }

    fn host_inv(&self, a: &Value) -> Option<Value> {
        self.try_inv(&Held::held(a)).map(Held::hold)
    }

    fn host_equal(&self, a: &Value, b: &Value) -> bool {
        self.equal(&Held::held(a), &Held::held(b))
    }

    fn host_fingerprint(&self, a: &Value) -> u64 {
        self.fingerprint(&Held::held(a))
    }

    fn host_characteristic(&self) -> &BigUint {
        self.characteristic()
    }

    fn host_order(&self) -> &BigUint {
        self.order()
    }

    fn host_export(&self, a: &Value) -> Element {
        self.export(&Held::held(a))
    }

    fn host_import(&self, element: &Arc<dyn Any + Send + Sync>) -> Option<Value> {
        self.import(element).map(Held::hold)
    }
}

/// Methods that each kind of field answers in its own way. `$wrap` is applied to the prime field's answer.
macro_rules! by_kind {
    ($($method:ident | $host:ident($($a:ident),*) -> $output:ty = $wrap:expr;)+) => {
        $(fn $method(&self $(, $a: &Value)*) -> $output {
            match self {
                Self::Prime(k) => $wrap(k.$method($($a.words()),*)),
                Self::Host(k) => k.$host($($a),*),
            }
        })+
    };
}

impl Ring for GeneralField {
    type Elem = Value;

    by_kind! {
        zero | host_zero() -> Value = Value::Prime;
        one | host_one() -> Value = Value::Prime;
        neg | host_neg(a) -> Value = Value::Prime;
        add | host_add(a, b) -> Value = Value::Prime;
        sub | host_sub(a, b) -> Value = Value::Prime;
        mul | host_mul(a, b) -> Value = Value::Prime;
        equal | host_equal(a, b) -> bool = bool::from;
        try_inv | host_inv(a) -> Option<Value> = |inverse: Option<_>| inverse.map(Value::Prime);
    }

    fn is_zero(&self, a: &Value) -> bool {
        match self {
            Self::Prime(k) => k.is_zero(a.words()),
            Self::Host(k) => k.host_equal(a, &k.host_zero()),
        }
    }

    fn big_int(&self, n: &BigInt) -> Value {
        match self {
            Self::Prime(k) => Value::Prime(k.big_int(n)),
            Self::Host(k) => k.host_int(n),
        }
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Value, &'a Value)>) -> Value {
        match self {
            Self::Prime(k) => Value::Prime(k.dot(pairs.map(|(a, b)| (a.words(), b.words())))),
            Self::Host(k) => {
                let products = pairs.map(|(a, b)| k.host_mul(a, b));
                products.reduce(|sum, term| k.host_add(&sum, &term)).unwrap_or_else(|| k.host_zero())
            }
        }
    }
}

impl Field for GeneralField {
    by_kind! {
        characteristic | host_characteristic() -> &BigUint = std::convert::identity;
        random | host_random() -> Value = Value::Prime;
    }
}

impl Finite for GeneralField {
    by_kind! {
        order | host_order() -> &BigUint = std::convert::identity;
        fingerprint | host_fingerprint(a) -> u64 = u64::from;
    }
}

impl Ground for GeneralField {
    fn export(&self, a: &Value) -> Element {
        match self {
            Self::Prime(k) => Element::Text(k.integer(a.words()).to_string()),
            Self::Host(k) => k.host_export(a),
        }
    }

    fn import(&self, element: &Arc<dyn Any + Send + Sync>) -> Option<Value> {
        if let Self::Host(k) = self { k.host_import(element) } else { None }
    }
}
