//! The backend for number fields, Q among them, for fields of rational functions, and for any other that factors.

mod cohomology;
mod curve;
mod field;
mod groupoid;
mod hosted;
mod lifted;
mod local;
mod maps;
mod named;
mod primes;
mod written;

use std::sync::Arc;

use super::{Cohomology, Standard};
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::curve as generic;
use crate::error::Result;
use crate::field::poly;
use crate::field::rational::{Q, Rational};
use crate::field::{Elem, Poly};
use crate::formula::Scope;
use crate::lifting::{FunctionField, Global, NumberField, Prime};
use crate::picard::Punctures;
use crate::sheaf::Description;
use curve::InfiniteCurve;
use hosted::Question;
pub(super) use hosted::hosted;
use lifted::Lifted;
pub(super) use named::named;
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

    /// Refuses an equation that a reduction shows to be too large.
    fn limit(&self, _equation: &[Poly<Self>]) -> Result<()> {
        Ok(())
    }

    /// H^1 by the picard engine.
    fn lifted(
        on: &InfiniteCurve<Self>,
        sheaf: &Description,
        constants: &Scope<Self>,
        punctures: &Punctures<Self>,
    ) -> Result<Cohomology>;
}

fn limit_reduction<K: Global>(k: &K, equation: &[Poly<K>]) -> Result<()> {
    let (height, limits) = (equation.iter().map(Vec::len).max().unwrap_or(0), crate::context::limits());
    if (equation.len() * height) as u64 <= limits.genus
        || !(3..=limits.cover_degree + 1).contains(&(equation.len() as u64))
    {
        return Ok(());
    }
    let reduce = |prime: Prime| {
        Some((k.reduce_vector(&prime, equation).filter(|rows| !rows[rows.len() - 1].is_empty())?, prime))
    };
    k.primes(1 << 20)
        .take(8)
        .find_map(reduce)
        .map_or(Ok(()), |(rows, prime)| generic::limited_model(prime.field(), &rows).map(drop))
}

/// Q sheds its generator, since greatest common divisors are modular only one step above it.
impl Infinite for NumberField {
    fn limit(&self, equation: &[Poly<Self>]) -> Result<()> {
        limit_reduction(self, equation)
    }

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
    fn limit(&self, equation: &[Poly<Self>]) -> Result<()> {
        limit_reduction(self, equation)
    }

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
    /// Its address tells one host's field from another.
    name: Arc<str>,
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
