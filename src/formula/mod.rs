//! Formulas: read from text once, evaluated in any ring.

mod parse;

use num_bigint::BigInt;

use crate::error::{Error, ErrorCode, Result};
use crate::field::{Elem, Ring};

/// A rational expression in named variables. An equation is held as its left side minus its right side.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    text: String,
    root: Node,
}

#[derive(Clone, Debug, PartialEq)]
enum Node {
    Integer(BigInt),
    Name(String),
    Negative(Box<Node>),
    Sum(Vec<Node>),
    Product(Vec<Node>),
    Power(Box<Node>, i64),
}

/// The values of names in a ring. A later entry hides an earlier one.
pub(crate) type Scope<R> = Vec<(String, Elem<R>)>;

/// The same names, with their values carried into another ring.
pub(crate) fn map_scope<A, B>(scope: &[(String, A)], image: impl Fn(&A) -> B) -> Vec<(String, B)> {
    scope.iter().map(|(name, value)| (name.clone(), image(value))).collect()
}

impl Formula {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The names that occur, each once.
    pub(crate) fn names(&self) -> Vec<&str> {
        let (mut names, mut pending) = (Vec::new(), vec![&self.root]);
        while let Some(node) = pending.pop() {
            match node {
                Node::Name(name) if !names.contains(&name.as_str()) => names.push(name.as_str()),
                Node::Negative(inner) | Node::Power(inner, _) => pending.push(inner),
                Node::Sum(parts) | Node::Product(parts) => pending.extend(parts.iter().rev()),
                _ => {}
            }
        }
        names
    }

    /// The value in `ring`. Division by a non-unit is an error with the given code.
    pub(crate) fn eval<R: Ring>(&self, ring: &R, scope: &Scope<R>, code: ErrorCode) -> Result<Elem<R>> {
        let (numerator, denominator) = self.fraction(ring, scope, code)?;
        Ok(ring.mul(&numerator, &ring.try_inv(&denominator).ok_or_else(|| self.undefined(code))?))
    }

    /// A numerator and a non-zero denominator in the domain `ring`, not in lowest terms.
    pub(crate) fn fraction<R: Ring>(&self, ring: &R, scope: &Scope<R>, code: ErrorCode) -> Result<(Elem<R>, Elem<R>)> {
        self.value(&self.root, ring, scope, code)
    }

    fn undefined(&self, code: ErrorCode) -> Error {
        Error::new(code, format!("`{}` divides by zero", self.text))
    }

    fn value<R: Ring>(&self, node: &Node, k: &R, scope: &Scope<R>, code: ErrorCode) -> Result<(Elem<R>, Elem<R>)> {
        let value = |node| self.value(node, k, scope, code);
        Ok(match node {
            Node::Integer(n) => (k.big_int(n), k.one()),
            Node::Name(name) => match scope.iter().rfind(|(known, _)| known == name) {
                Some((_, value)) => (value.clone(), k.one()),
                None => return Err(error!(Syntax, "unknown name `{name}` in `{}`", self.text)),
            },
            Node::Negative(inner) => value(inner).map(|(a, b)| (k.neg(&a), b))?,
            Node::Sum(terms) => terms.iter().map(value).try_fold((k.zero(), k.one()), |(a, b), term| {
                term.map(|(c, d)| {
                    if k.equal(&b, &d) {
                        (k.add(&a, &c), b)
                    } else {
                        (k.add(&k.mul(&a, &d), &k.mul(&c, &b)), k.mul(&b, &d))
                    }
                })
            })?,
            Node::Product(factors) => factors
                .iter()
                .map(value)
                .try_fold((k.one(), k.one()), |(a, b), factor| factor.map(|(c, d)| (k.mul(&a, &c), k.mul(&b, &d))))?,
            Node::Power(base, exponent) => {
                let (a, b) = value(base)?;
                if *exponent < 0 && k.is_zero(&a) {
                    return Err(self.undefined(code));
                }
                let (a, b) = (k.pow(&a, exponent.unsigned_abs()), k.pow(&b, exponent.unsigned_abs()));
                if *exponent < 0 { (b, a) } else { (a, b) }
            }
        })
    }
}
