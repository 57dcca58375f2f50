//! The names of fields: `GF(49)`, `GF(3)[a]/(a^2 + 1)`, `Q`, `Q(t)` and their other spellings.

use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use super::{bracketed, plain_name, spelling};
use crate::algebra::factor::Factor;
use crate::algebra::primality::prime_power;
use crate::algebra::unity;
use crate::error::{Error, ErrorCode, Result};
use crate::field::Poly;
use crate::field::poly::{self, PolyRing};
use crate::formula::{Formula, Scope, excerpt, map_scope};

/// A prime field, perhaps with an algebraic generator, and then perhaps with a transcendental one.
pub(crate) struct FieldName {
    /// Zero or a prime.
    pub(crate) characteristic: BigUint,
    pub(crate) modulus: Modulus,
    /// What formulas call the algebraic generator.
    pub(crate) generator: String,
    pub(crate) transcendental: Option<String>,
}

pub(crate) enum Modulus {
    /// The library chooses one of this degree.
    Degree(usize),
    /// A formula in the generator, not yet known to be an irreducible polynomial.
    Given(Formula),
}

impl FieldName {
    /// The name of a base field. Its letters must differ from those that results bring in.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let field = Self::parse_extension(text)?;
        let is_finite = !field.characteristic.is_zero() && field.transcendental.is_none();
        for (name, advice) in [(Some(&field.generator), "generator a"), (field.transcendental.as_ref(), "variable t")] {
            let Some(name) = name else { continue };
            let is_numbered = |letter| name.strip_prefix(letter).is_some_and(|index| index.parse::<u64>().is_ok());
            let is_algebraic = name == "b" || is_numbered('b') || unity::is_name(name);
            let is_taken = is_numbered('w') || ["T", "u"].contains(&&**name) || !is_finite && is_algebraic;
            require!(!is_taken, InvalidField, "results have another use for `{name}`: call the field's {advice}");
        }
        Ok(field)
    }

    /// Any name, such as that of the field of a torsor.
    pub(crate) fn parse_extension(text: &str) -> Result<Self> {
        let name = plain_name(text)?;
        let name = spelling::field(&name)?.unwrap_or(name);
        let unreadable = || {
            let forms = "GF(7), GF(7^2), GF(3)[a]/(a^2 + 1), Q, Q[a]/(a^2 + 1) or GF(5)(t)";
            error!(Syntax, "cannot read the field `{}`: write it like {forms}", excerpt(text, 0))
        };
        let (order, mut rest) = ground(&name).ok_or_else(unreadable)?;
        let (characteristic, degree) = order.map_or(Ok((BigUint::zero(), 1)), finite)?;
        let (mut modulus, mut generator) = (Modulus::Degree(degree), "a".to_owned());
        if let Some((name, quotient)) = rest.strip_prefix('[').and_then(|rest| rest.split_once("]/")) {
            require!(degree == 1, Unsupported, "give the modulus over the prime field GF({characteristic})");
            let (name, (polynomial, after)) = variable(name).zip(bracketed(quotient)).ok_or_else(unreadable)?;
            if !is_coordinate(&name) {
                generator.clone_from(&name);
            }
            let polynomial = Formula::parse(polynomial)?.renamed(&[(name, generator.clone())]);
            polynomial.limit_degree(|_| false)?;
            if characteristic.is_zero() {
                polynomial.limit_height()?;
            }
            (modulus, rest) = (Modulus::Given(polynomial), after);
        }
        let transcendental = match bracketed(rest) {
            Some((name, "")) => Some(variable(name).ok_or_else(unreadable)?),
            None if rest.is_empty() => None,
            _ => return Err(unreadable()),
        };
        if let Some(name) = &transcendental {
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
            let looks_algebraic = ["a", "i", "I", "alpha", "beta", "omega", "zeta"].contains(&stem)
                || stem == "theta" && characteristic.is_zero();
            require!(
                !looks_algebraic,
                InvalidField,
                "`{name}` would be transcendental: give its minimal polynomial, as in Q[a]/(a^2 + 1), or call it t"
            );
            let taken = is_coordinate(name) || *name == generator;
            require!(!taken, InvalidField, "`{name}` has another use: call the field's variable t");
        }
        Ok(Self { characteristic, modulus, generator, transcendental })
    }
}

/// The monic irreducible polynomial in `variable` that a formula gives. Other formulas get an error with `code`.
pub(crate) fn irreducible<F: Factor>(
    k: &F,
    formula: &Formula,
    variable: &str,
    constants: &Scope<F>,
    code: ErrorCode,
) -> Result<Poly<F>> {
    let modulus = monic(k, formula, variable, constants, code)?;
    if !k.is_irreducible(&modulus) {
        return Err(Error::new(
            code,
            format!("the modulus `{}` is reducible over this field", excerpt(formula.text(), 0)),
        ));
    }
    Ok(modulus)
}

/// The same, whether or not it is irreducible.
pub(crate) fn monic<F: Factor>(
    k: &F,
    formula: &Formula,
    variable: &str,
    constants: &Scope<F>,
    code: ErrorCode,
) -> Result<Poly<F>> {
    let mut scope = map_scope(constants, |c| poly::constant(k, c.clone()));
    scope.push((variable.into(), poly::monomial(k, 1)));
    let modulus = poly::monic(k, &formula.eval(&PolyRing(k.clone()), &scope, code)?);
    within_limit!(extension_degree, modulus.len().saturating_sub(1), "the degree of the field");
    if modulus.len() < 2 {
        return Err(Error::new(
            code,
            format!("the modulus `{}` is constant over this field", excerpt(formula.text(), 0)),
        ));
    }
    Ok(modulus)
}

fn is_coordinate(name: &str) -> bool {
    ["x", "y", "z", "X", "Y", "Z"].contains(&name)
}

/// The name, as formulas know it, if `text` is just one.
pub(super) fn variable(text: &str) -> Option<String> {
    let formula = Formula::parse(text).ok().filter(|_| text.starts_with(|c: char| c.is_alphabetic() || c == '\\'))?;
    let plain = text.chars().all(|c| c.is_alphanumeric() || "_\\".contains(c));
    if let ([name], true) = (&formula.names()[..], plain) { Some((*name).into()) } else { None }
}

/// The text of the order, or none for the rationals, and the rest of the name.
fn ground(name: &str) -> Option<(Option<&str>, &str)> {
    let after = |prefixes: &[&str]| {
        let starts = |prefix: &&&str| name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
        prefixes.iter().find(starts).map(|prefix| &name[prefix.len()..])
    };
    if let Some(rest) = after(&["Rationals()", "RationalField()", "QQ", "Q"]) {
        return Some((None, rest));
    }
    let rest = after(&["FiniteField", "finite_field", "GaloisField", "GF", "FF", "F"])?;
    let rest = rest.strip_prefix('_').unwrap_or(rest);
    let (order, rest) = bracketed(rest).unwrap_or_else(|| rest.split_at(rest.find(['(', '[']).unwrap_or(rest.len())));
    order.starts_with(|c: char| c.is_ascii_digit() || "(-".contains(c)).then_some((Some(order), rest))
}

/// The characteristic and the degree, from `49`, `7^2` or Magma's `7, 2`.
fn finite(text: &str) -> Result<(BigUint, usize)> {
    let no_field =
        || -> Error { error!(InvalidField, "no field has order {}: it is not a prime power", excerpt(text, 0)) };
    let (base, exponent) = text.split_once(',').unwrap_or((text, "1"));
    let [base, exponent] = [base, exponent].map(|text| Formula::parse(text)?.integer());
    let (prime, degree) = prime_power(&base?.to_biguint().ok_or_else(no_field)?)?.ok_or_else(no_field)?;
    let degree = exponent? * degree;
    if degree <= BigInt::zero() {
        return Err(no_field());
    }
    within_limit!(extension_degree, &degree, "the degree of the field");
    Ok((prime, degree.try_into().map_err(|_| no_field())?))
}
