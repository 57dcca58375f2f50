//! Formulas: read from text once, evaluated in any ring.
//!
//! A formula is a program for a stack machine, so no input is deep enough to overflow a thread's stack.

mod lex;
mod parse;
mod size;
mod surround;

use num_bigint::BigInt;

pub(crate) use lex::{greek_name, plain_character};

use crate::context::tick;
use crate::error::{Error, ErrorCode, Guaranteed, Result};
use crate::field::{Elem, Ring};

/// A rational expression in named variables. An equation is held as its left side minus its right side.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    text: String,
    steps: Vec<Step>,
}

/// An operation, and the index of the character that asks for it.
#[derive(Clone, Debug)]
struct Step {
    operation: Operation,
    at: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Operation {
    Integer(BigInt),
    Name(String),
    Negate,
    Power(i64),
    Binary(Binary),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// GP's `Mod(a, m)`, which is a wherever m is zero.
    Mod,
}

/// An operation with the values of its operands.
enum Term<'a, T> {
    Integer(&'a BigInt),
    Name(&'a str),
    Negate(T),
    Power(T, i64),
    Binary(Binary, T, T),
}

/// Runs the steps, given the meaning of each term at its position.
fn interpret<T>(steps: &[Step], mut meaning: impl FnMut(Term<'_, T>, usize) -> Result<T>) -> Result<T> {
    let mut stack = Vec::new();
    for step in steps {
        tick(16);
        let mut operand = || stack.pop().guaranteed("an operation has its operands");
        let term = match &step.operation {
            Operation::Integer(n) => Term::Integer(n),
            Operation::Name(name) => Term::Name(name),
            Operation::Negate => Term::Negate(operand()),
            Operation::Power(exponent) => Term::Power(operand(), *exponent),
            Operation::Binary(binary) => {
                let right = operand();
                Term::Binary(*binary, operand(), right)
            }
        };
        stack.push(meaning(term, step.at)?);
    }
    Ok(stack.pop().guaranteed("a formula has a value"))
}

/// An error about the character of `text` with index `at`, which quotes its surroundings.
fn fault(code: ErrorCode, text: &str, at: usize, cause: &str) -> Error {
    let place = if at < text.chars().count() { format!("character {}", at + 1) } else { "the end".into() };
    Error::new(code, format!("{cause}, at {place} of `{}`", excerpt(text, at)))
}

/// A short part of `text` around the character with index `at`, fit for one line of a terminal.
pub(crate) fn excerpt(text: &str, at: usize) -> String {
    const WIDTH: usize = 80;
    let start = at.saturating_sub(WIDTH / 2).min(text.chars().count().saturating_sub(WIDTH));
    let mut rest = text.chars().skip(start).map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = rest.by_ref().take(WIDTH).collect();
    format!("{}{shown}{}", if start > 0 { "..." } else { "" }, if rest.next().is_some() { "..." } else { "" })
}

/// The values of names in a ring. A later entry hides an earlier one.
pub(crate) type Scope<R> = Vec<(String, Elem<R>)>;

/// The same names, with their values carried into another ring.
pub(crate) fn map_scope<A, B>(scope: &[(String, A)], image: impl Fn(&A) -> B) -> Vec<(String, B)> {
    scope.iter().map(|(name, value)| (name.clone(), image(value))).collect()
}

/// A name with indices, such as `X_1_0`, as a formula knows it.
pub(crate) fn indexed(name: &str) -> String {
    match name.split_once('_') {
        Some((letters, indices)) if letters.chars().all(char::is_alphabetic) => format!("{letters}{indices}"),
        _ => name.into(),
    }
}

impl Formula {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The names that occur, each once, from left to right.
    pub(crate) fn names(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        let names = self.steps.iter().filter_map(|step| match &step.operation {
            Operation::Name(name) => Some(name.as_str()),
            _ => None,
        });
        names.inspect(|_| tick(64)).filter(|&name| seen.insert(name)).collect()
    }

    /// Replaces the first name of each pair by the second, all at once. The text stays as it was typed.
    pub(crate) fn renamed(mut self, pairs: &[(String, String)]) -> Self {
        for step in &mut self.steps {
            if let Operation::Name(name) = &mut step.operation
                && let Some((_, new)) = pairs.iter().find(|(old, _)| old == name)
            {
                name.clone_from(new);
            }
        }
        self
    }

    /// A syntax error at the first use of `name`.
    pub(crate) fn unknown_name(&self, name: &str, advice: &str) -> Error {
        let step = self.steps.iter().find(|step| matches!(&step.operation, Operation::Name(other) if other == name));
        let error = fault(ErrorCode::Syntax, &self.text, step.map_or(0, |s| s.at), &format!("unknown name `{name}`"));
        let lost_power = name.len() > 1 && name[1..].bytes().all(|c| c.is_ascii_digit());
        let hint =
            if lost_power { format!("; for a power write {}^{}", &name[..1], &name[1..]) } else { String::new() };
        error!(Syntax, "{error}: {advice}{hint}")
    }

    /// The value in `ring`. Division by a non-unit is an error with the given code.
    pub(crate) fn eval<R: Ring>(&self, ring: &R, scope: &Scope<R>, code: ErrorCode) -> Result<Elem<R>> {
        let (numerator, denominator) = self.fraction(ring, scope, code)?;
        let cause = || format!("`{}` divides by something that has no inverse here", excerpt(&self.text, 0));
        Ok(ring.mul(&numerator, &ring.try_inv(&denominator).ok_or_else(|| Error::new(code, cause()))?))
    }

    /// The values of those of some formulas that are there.
    pub(crate) fn eval_given<R: Ring>(
        formulas: &[Option<Self>],
        ring: &R,
        scope: &Scope<R>,
        code: ErrorCode,
    ) -> Result<Vec<Option<Elem<R>>>> {
        formulas.iter().map(|formula| formula.as_ref().map(|own| own.eval(ring, scope, code)).transpose()).collect()
    }

    /// A numerator and a non-zero denominator in the domain `k`, not in lowest terms.
    pub(crate) fn fraction<R: Ring>(&self, k: &R, scope: &Scope<R>, code: ErrorCode) -> Result<(Elem<R>, Elem<R>)> {
        interpret(&self.steps, |term: Term<'_, (Elem<R>, Elem<R>)>, at| {
            let refuse = |cause| Err(fault(code, &self.text, at, cause));
            Ok(match term {
                Term::Integer(n) => (k.big_int(n), k.one()),
                Term::Name(name) => match scope.iter().rfind(|(known, _)| known == name) {
                    Some((_, value)) => (value.clone(), k.one()),
                    None => return Err(self.unknown_name(name, &known_names(scope))),
                },
                Term::Negate((a, b)) => (k.neg(&a), b),
                Term::Power((a, _), ..0) | Term::Binary(Binary::Divide, _, (a, _)) if k.is_zero(&a) => {
                    return refuse("division by zero");
                }
                Term::Power((a, b), exponent) => {
                    let (a, b) = (k.pow(&a, exponent.unsigned_abs()), k.pow(&b, exponent.unsigned_abs()));
                    if exponent < 0 { (b, a) } else { (a, b) }
                }
                Term::Binary(Binary::Multiply, (a, b), (c, d)) | Term::Binary(Binary::Divide, (a, b), (d, c)) => {
                    (k.mul(&a, &c), k.mul(&b, &d))
                }
                Term::Binary(Binary::Mod, value, (modulus, _)) if k.is_zero(&modulus) => value,
                Term::Binary(Binary::Mod, ..) => return refuse("the modulus of `Mod` is not zero in this field"),
                Term::Binary(sign @ (Binary::Add | Binary::Subtract), (a, b), (c, d)) => {
                    let c = if sign == Binary::Add { c } else { k.neg(&c) };
                    if k.equal(&b, &d) {
                        (k.add(&a, &c), b)
                    } else {
                        (k.add(&k.mul(&a, &d), &k.mul(&c, &b)), k.mul(&b, &d))
                    }
                }
            })
        })
    }
}

fn known_names<T>(scope: &[(String, T)]) -> String {
    let names: Vec<&str> = scope.iter().map(|(name, _)| name.as_str()).collect();
    if names.is_empty() {
        "a number is needed".into()
    } else {
        format!("known here: {}", excerpt(&names.join(", "), 0))
    }
}

#[cfg(test)]
mod tests;
