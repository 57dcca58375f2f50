//! Primes of number fields and of GF(q)(t) as text.

use num_traits::ToPrimitive;

use super::written::{self, Written};
use super::{Infinite, InfiniteField};
use crate::algebra::closure::Closure;
use crate::algebra::factor::Factor;
use crate::algebra::factor::finite::any_root;
use crate::algebra::primality::is_prime;
use crate::api::{Element, Expression, Terms};
use crate::error::{ErrorCode::InvalidArgument, Guaranteed, Result};
use crate::field::{Extension, PrimeField, Ring, poly};
use crate::formula::{Formula, excerpt};
use crate::input::field::irreducible;
use crate::lifting::{FunctionField, Global, NumberField, Prime};

pub(super) trait Primes: Global + Infinite {
    fn read_prime(field: &InfiniteField<Self>, text: &str) -> Result<Prime>;
    /// For the primes that the library chooses.
    fn write_prime(field: &InfiniteField<Self>, prime: &Prime) -> String;
}

fn formula(text: &str) -> Result<Formula> {
    let formula = Formula::parse(text)?;
    formula.limit_degree(|_| false)?;
    Ok(formula)
}

impl Primes for NumberField {
    fn read_prime(field: &InfiniteField<Self>, text: &str) -> Result<Prime> {
        let (number, factor) = text.split_once(',').map_or((text, None), |(number, factor)| (number, Some(factor)));
        let p = Formula::parse(number)?.integer()?.to_u64().filter(|&p| is_prime(&p.into()));
        let p = p.ok_or_else(|| error!(InvalidArgument, "`{}` is not a prime below 2^64", excerpt(number, 0)))?;
        let (p, name) = (PrimeField::new(p), field.generators.first().map_or("a", |(name, _)| name));
        let ramified = || error!(InvalidArgument, "the modulus of the field does not stay separable modulo {}", p.p());
        let modulus = field.k.modulus_at(&p).ok_or_else(ramified)?;
        let factor = match factor {
            Some(factor) => irreducible(&p, &formula(factor)?, name, &Vec::new(), InvalidArgument)?,
            None => modulus.clone(),
        };
        require!(
            p.is_irreducible(&factor) && poly::rem(&p, &modulus, &factor).is_empty(),
            InvalidArgument,
            "`{}` is not a prime of the field: write `p, f` for an irreducible factor f of its modulus modulo p",
            excerpt(text, 0)
        );
        let residues = Extension::new(&p, factor);
        Ok(Prime { a: residues.generator(), closure: Closure::new(residues), t: None })
    }

    fn write_prime(field: &InfiniteField<Self>, prime: &Prime) -> String {
        let p = prime.field().ground();
        match field.generators.first() {
            Some((name, _)) => format!("{}, {name} - {}", p.p(), poly::coefficient(p, &prime.a, 0)),
            None => p.p().to_string(),
        }
    }
}

impl Primes for FunctionField {
    fn read_prime(field: &InfiniteField<Self>, text: &str) -> Result<Prime> {
        let (k, ((t, _), others)) = (field.k.constants(), field.generators.split_last().guaranteed("t has a name"));
        let constants = others.iter().map(|(name, _)| (name.clone(), k.generator())).collect();
        let f = irreducible(k, &formula(text)?, t, &constants, InvalidArgument)?;
        let level = Closure::new(k.clone()).level(f.len() - 1)?;
        let (residues, image) = (level.field(), |c: &_| level.base().apply(c));
        let t = Some(any_root(residues, &poly::map(residues, &f, image)));
        Ok(Prime { closure: Closure::new(residues.clone()), a: image(&k.generator()), t })
    }

    fn write_prime(field: &InfiniteField<Self>, prime: &Prime) -> String {
        let names: Vec<_> = field.generators.iter().map(|(name, _)| name.as_str()).collect();
        written::polynomial(field.k.constants(), &field.k.generator_of(prime), &names)
    }
}

/// An element of a residue field as a polynomial in b.
pub(super) fn in_b(p: &PrimeField, f: &[u64]) -> Expression {
    let terms = f.iter().enumerate().rev().filter(|(_, c)| !p.is_zero(c));
    let (exponents, coefficients) = terms.map(|(i, c)| (i as u32, Element::Text(p.write(c, &[])))).unzip();
    let one = Terms { exponents: vec![0], coefficients: vec![Element::Text("1".into())] };
    Expression { variables: vec!["b".into()], numerator: Terms { exponents, coefficients }, denominator: one }
}
