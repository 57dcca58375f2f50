//! Any field that factors, behind one type, so that an engine is compiled once for all of them.
//!
//! An operation costs an allocation and an indirect call more than in the field itself. Whole products, divisions and
//! factorisations are handed over in one piece, so the field's own fast methods still do the work.

use std::any::Any;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::factor::inseparable::PthRoots;
use super::factor::{Factor, Factors};
use crate::error::Guaranteed;
use crate::field::domain::try_gcd;
use crate::field::{Elem, Extension, Field, Modulus, Residue, Ring};

/// An element of an [`Erased`] field.
#[derive(Clone)]
pub(crate) struct Value(Arc<dyn Any + Send + Sync>);

impl Value {
    /// A value stays itself, so a field whose elements are values pays for no second box.
    pub(crate) fn new<T: Any + Send + Sync>(element: T) -> Self {
        let mut element = Some(element);
        let itself = (&mut element as &mut dyn Any).downcast_mut::<Option<Self>>().and_then(Option::take);
        itself.unwrap_or_else(|| Self(Arc::new(element.guaranteed("an element is moved once"))))
    }

    /// Whether the two are one object.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The element from which this was made.
    pub(crate) fn get<T: Any>(&self) -> &T {
        (self as &dyn Any).downcast_ref().or_else(|| self.0.downcast_ref()).guaranteed("an element lies in its field")
    }
}

fn typed<T: Any + Clone, C: FromIterator<T>>(values: &[Value]) -> C {
    values.iter().map(|value| value.get::<T>().clone()).collect()
}

fn erased<T: Any + Send + Sync, C: FromIterator<Value>>(elements: impl IntoIterator<Item = T>) -> C {
    elements.into_iter().map(Value::new).collect()
}

type Pair<'a> = (&'a [Value], &'a [Value]);

/// The methods of [`Ring`], [`Field`], [`Factor`] and [`PthRoots`] that a field may have of its own.
trait Operations: Send + Sync {
    fn field(&self) -> &dyn Any;
    fn characteristic(&self) -> &BigUint;
    fn random(&self) -> Value;
    fn big_int(&self, n: &BigInt) -> Value;
    fn is_zero(&self, a: &Value) -> bool;
    fn equal(&self, a: &Value, b: &Value) -> bool;
    fn neg(&self, a: &Value) -> Value;
    fn add(&self, a: &Value, b: &Value) -> Value;
    fn sub(&self, a: &Value, b: &Value) -> Value;
    fn mul(&self, a: &Value, b: &Value) -> Value;
    fn try_inv(&self, a: &Value) -> Option<Value>;
    fn dot(&self, pairs: &[(&Value, &Value)]) -> Value;
    fn truncated_dot(&self, pairs: &[Pair], length: usize) -> Vec<Value>;
    fn product_cost(&self, m: usize, n: usize) -> usize;
    fn residue_dot(&self, pairs: &[Pair], modulus: &Modulus<Erased>) -> Residue<Erased>;
    fn residue_inv(&self, a: &[Value], modulus: &Modulus<Erased>) -> Option<Residue<Erased>>;
    fn poly_try_div(&self, a: &[Value], b: &[Value]) -> Option<Vec<Value>>;
    fn poly_gcd(&self, a: &[Value], b: &[Value]) -> Option<Vec<Value>>;
    fn extension_gcd(&self, modulus: &[Value], pair: [&[Residue<Erased>]; 2]) -> Option<Vec<Residue<Erased>>>;
    fn factor(&self, f: &[Value]) -> Factors<Erased>;
    fn squarefree(&self, f: &[Value]) -> Factors<Erased>;
    fn root_basis(&self) -> Vec<Value>;
    fn pth_roots(&self, elements: &[Value]) -> Vec<Vec<Value>>;
}

struct Typed<K>(K);

impl<K: Field> Typed<K> {
    fn poly(f: &[Value]) -> Vec<Elem<K>> {
        typed(f)
    }

    fn pairs(pairs: &[Pair]) -> Vec<[Vec<Elem<K>>; 2]> {
        pairs.iter().map(|(a, b)| [Self::poly(a), Self::poly(b)]).collect()
    }

    fn modulus<'a>(&self, modulus: &'a Modulus<Erased>) -> &'a Modulus<K> {
        modulus.twin(|| Modulus::new(&self.0, Self::poly(modulus.polynomial())))
    }

    fn factors(factors: Factors<K>) -> Factors<Erased> {
        factors.into_iter().map(|(g, multiplicity)| (erased(g), multiplicity)).collect()
    }
}

impl<K: Factor + PthRoots> Operations for Typed<K> {
    fn field(&self) -> &dyn Any {
        &self.0
    }

    fn characteristic(&self) -> &BigUint {
        self.0.characteristic()
    }

    fn random(&self) -> Value {
        Value::new(self.0.random())
    }

    fn big_int(&self, n: &BigInt) -> Value {
        Value::new(self.0.big_int(n))
    }

    fn is_zero(&self, a: &Value) -> bool {
        self.0.is_zero(a.get())
    }

    fn equal(&self, a: &Value, b: &Value) -> bool {
        self.0.equal(a.get(), b.get())
    }

    fn neg(&self, a: &Value) -> Value {
        Value::new(self.0.neg(a.get()))
    }

    fn add(&self, a: &Value, b: &Value) -> Value {
        Value::new(self.0.add(a.get(), b.get()))
    }

    fn sub(&self, a: &Value, b: &Value) -> Value {
        Value::new(self.0.sub(a.get(), b.get()))
    }

    fn mul(&self, a: &Value, b: &Value) -> Value {
        Value::new(self.0.mul(a.get(), b.get()))
    }

    fn try_inv(&self, a: &Value) -> Option<Value> {
        self.0.try_inv(a.get()).map(Value::new)
    }

    fn dot(&self, pairs: &[(&Value, &Value)]) -> Value {
        Value::new(self.0.dot(pairs.iter().map(|(a, b)| (a.get(), b.get()))))
    }

    fn truncated_dot(&self, pairs: &[Pair], length: usize) -> Vec<Value> {
        let pairs = Self::pairs(pairs);
        erased(self.0.truncated_dot(&pairs.iter().map(|[a, b]| (&a[..], &b[..])).collect::<Vec<_>>(), length))
    }

    fn product_cost(&self, m: usize, n: usize) -> usize {
        self.0.product_cost(m, n)
    }

    fn residue_dot(&self, pairs: &[Pair], modulus: &Modulus<Erased>) -> Residue<Erased> {
        erased(self.0.residue_dot(Self::pairs(pairs).iter().map(|[a, b]| (&a[..], &b[..])), self.modulus(modulus)))
    }

    fn residue_inv(&self, a: &[Value], modulus: &Modulus<Erased>) -> Option<Residue<Erased>> {
        self.0.residue_inv(&Self::poly(a), self.modulus(modulus)).map(erased)
    }

    fn poly_try_div(&self, a: &[Value], b: &[Value]) -> Option<Vec<Value>> {
        self.0.poly_try_div(&Self::poly(a), &Self::poly(b)).map(erased)
    }

    fn poly_gcd(&self, a: &[Value], b: &[Value]) -> Option<Vec<Value>> {
        self.0.poly_gcd(&Self::poly(a), &Self::poly(b)).map(erased)
    }

    fn extension_gcd(&self, modulus: &[Value], pair: [&[Residue<Erased>]; 2]) -> Option<Vec<Residue<Erased>>> {
        let [a, b] = pair.map(|f| f.iter().map(|c| typed(c)).collect::<Vec<Residue<K>>>());
        let gcd = K::extension_poly_gcd(&Extension::new(&self.0, Self::poly(modulus)), &a, &b)?;
        Some(gcd.into_iter().map(erased).collect())
    }

    fn factor(&self, f: &[Value]) -> Factors<Erased> {
        Self::factors(self.0.factor(&Self::poly(f)))
    }

    fn squarefree(&self, f: &[Value]) -> Factors<Erased> {
        Self::factors(self.0.squarefree(&Self::poly(f)))
    }

    fn root_basis(&self) -> Vec<Value> {
        erased(self.0.root_basis())
    }

    fn pth_roots(&self, elements: &[Value]) -> Vec<Vec<Value>> {
        self.0.pth_roots(&Self::poly(elements)).into_iter().map(erased).collect()
    }
}

/// A field whose type is forgotten. An extension of one, finite or not, can be erased in its turn.
#[derive(Clone)]
pub(crate) struct Erased {
    k: Arc<dyn Operations>,
    zero: Value,
    one: Value,
}

impl Erased {
    /// An element `a` of `k` becomes `Value::new(a)`.
    pub(crate) fn new<K: Factor + PthRoots>(k: K) -> Self {
        Self { zero: Value::new(k.zero()), one: Value::new(k.one()), k: Arc::new(Typed(k)) }
    }

    /// The field from which this was made, if it has that type.
    pub(crate) fn get<K: Field>(&self) -> Option<&K> {
        self.k.field().downcast_ref()
    }
}

/// Methods that go to the field as they are.
macro_rules! forward {
    ($(fn $method:ident($($argument:ident: $type:ty),*) -> $output:ty;)+) => {
        $(fn $method(&self $(, $argument: $type)*) -> $output {
            self.k.$method($($argument),*)
        })+
    };
}

impl Ring for Erased {
    type Elem = Value;

    forward! {
        fn big_int(n: &BigInt) -> Value;
        fn is_zero(a: &Value) -> bool;
        fn equal(a: &Value, b: &Value) -> bool;
        fn neg(a: &Value) -> Value;
        fn add(a: &Value, b: &Value) -> Value;
        fn sub(a: &Value, b: &Value) -> Value;
        fn mul(a: &Value, b: &Value) -> Value;
        fn try_inv(a: &Value) -> Option<Value>;
        fn truncated_dot(pairs: &[Pair], length: usize) -> Vec<Value>;
        fn product_cost(m: usize, n: usize) -> usize;
        fn residue_inv(a: &[Value], modulus: &Modulus<Self>) -> Option<Residue<Self>>;
        fn poly_try_div(a: &[Value], b: &[Value]) -> Option<Vec<Value>>;
    }

    fn zero(&self) -> Value {
        self.zero.clone()
    }

    fn one(&self) -> Value {
        self.one.clone()
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Value, &'a Value)>) -> Value {
        self.k.dot(&pairs.collect::<Vec<_>>())
    }

    fn poly_dot(&self, pairs: &[Pair]) -> Vec<Value> {
        self.k.truncated_dot(pairs, usize::MAX)
    }

    fn residue_dot<'a>(&self, pairs: impl Iterator<Item = Pair<'a>>, modulus: &Modulus<Self>) -> Residue<Self> {
        self.k.residue_dot(&pairs.collect::<Vec<_>>(), modulus)
    }

    /// Monic remainders are quotients of subresultants, and so far shorter than others over an infinite field.
    fn poly_gcd(&self, a: &[Value], b: &[Value]) -> Option<Vec<Value>> {
        self.k.poly_gcd(a, b).or_else(|| try_gcd(self, a.to_vec(), b.to_vec()))
    }

    fn extension_poly_gcd(l: &Extension<Self>, a: &[Residue<Self>], b: &[Residue<Self>]) -> Option<Vec<Residue<Self>>> {
        l.ground().k.extension_gcd(l.modulus(), [a, b]).or_else(|| try_gcd(l, a.to_vec(), b.to_vec()))
    }
}

impl Field for Erased {
    forward! {
        fn characteristic() -> &BigUint;
        fn random() -> Value;
    }
}

impl Factor for Erased {
    forward! {
        fn factor(f: &[Value]) -> Factors<Self>;
        fn squarefree(f: &[Value]) -> Factors<Self>;
    }
}

impl PthRoots for Erased {
    forward! {
        fn root_basis() -> Vec<Value>;
        fn pth_roots(elements: &[Value]) -> Vec<Vec<Value>>;
    }
}
