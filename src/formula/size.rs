//! What can be told of a formula without evaluating it in a ring: degrees, and the value of an integer.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Pow, ToPrimitive, Zero};

use super::{Binary, Formula, Step, Term, excerpt, fault, interpret};
use crate::context::tick;
use crate::error::{ErrorCode, Result};

/// The most bits in an exponent, or in the order of a field or a group, on the way to its value.
const MAX_BITS: u64 = 1 << 16;

/// No formula has a use for more variables, and each costs a pass.
const MAX_VARIABLES: usize = 256;

/// The value of steps that use only integers and exact division.
pub(super) fn integer(text: &str, steps: &[Step]) -> Result<BigInt> {
    interpret(steps, |term: Term<'_, BigInt>, at| {
        let too_large = || fault(ErrorCode::Limit, text, at, &format!("an integer has over {MAX_BITS} bits"));
        let value = match term {
            Term::Integer(n) => n.clone(),
            Term::Negate(a) => -a,
            Term::Power(a, exponent @ 0..) => {
                let exponent = exponent.unsigned_abs();
                if a.bits().saturating_sub(1).saturating_mul(exponent) > MAX_BITS {
                    return Err(too_large());
                }
                Pow::pow(a, exponent)
            }
            Term::Binary(Binary::Add, a, b) => a + b,
            Term::Binary(Binary::Subtract, a, b) => a - b,
            Term::Binary(Binary::Multiply, a, b) => a * b,
            Term::Binary(Binary::Divide, a, b) if !b.is_zero() && a.is_multiple_of(&b) => a / b,
            _ => return Err(fault(ErrorCode::Syntax, text, at, "expected an integer")),
        };
        tick(value.bits() as usize);
        if value.bits() > MAX_BITS { Err(too_large()) } else { Ok(value) }
    })
}

/// The total degree of a form. Zero is a form of every degree.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Zero,
    Degree(i64),
    Mixed,
}

impl Formula {
    /// The value of a formula in integers alone, such as `2^61 - 1`.
    pub(crate) fn integer(&self) -> Result<BigInt> {
        integer(&self.text, &self.steps)
    }

    /// A bound on the degree in `variable` of everything that [`Formula::fraction`] computes.
    pub(crate) fn degree_bound(&self, variable: &str) -> Result<u64> {
        let mut largest = 0;
        interpret(&self.steps, |term: Term<'_, (u64, u64)>, _| {
            let (numerator, denominator) = match term {
                Term::Integer(_) => (0, 0),
                Term::Name(name) => (u64::from(name == variable), 0),
                Term::Negate(degrees) | Term::Binary(Binary::Mod, degrees, _) => degrees,
                Term::Power((a, b), n @ 0..) | Term::Power((b, a), n) => {
                    (a.saturating_mul(n.unsigned_abs()), b.saturating_mul(n.unsigned_abs()))
                }
                Term::Binary(Binary::Multiply, (a, b), (c, d)) | Term::Binary(Binary::Divide, (a, b), (d, c)) => {
                    (a.saturating_add(c), b.saturating_add(d))
                }
                Term::Binary(_, (a, b), (c, d)) => (a.saturating_add(d).max(c.saturating_add(b)), b.saturating_add(d)),
            };
            largest = numerator.max(denominator).max(largest);
            Ok((numerator, denominator))
        })?;
        Ok(largest)
    }

    /// Refuses a formula whose degree may pass the limit, in any name but those that stay small in every power.
    pub(crate) fn limit_degree(&self, is_bounded: impl Fn(&str) -> bool) -> Result<()> {
        let variables: Vec<&str> = self.names().into_iter().filter(|name| !is_bounded(name)).collect();
        let text = excerpt(&self.text, 0);
        require!(variables.len() <= MAX_VARIABLES, Limit, "`{text}` has over {MAX_VARIABLES} variables");
        for variable in variables {
            within_limit!(degree, self.degree_bound(variable)?, "the degree in {variable} of `{text}`");
        }
        Ok(())
    }

    /// Refuses a formula whose expansion in characteristic 0 may be longer than any text that the limits allow.
    pub(crate) fn limit_height(&self) -> Result<()> {
        // Bounds log2 of the sum of the sizes of all coefficients, for the numerator and the denominator.
        let mut largest = 0f64;
        interpret(&self.steps, |term: Term<'_, (f64, f64)>, _| {
            let (numerator, denominator) = match term {
                Term::Integer(n) => {
                    (n.to_f64().filter(|n| n.is_finite()).map_or(n.bits() as f64, |n| n.max(1.0).log2()), 0.0)
                }
                Term::Name(_) => (0.0, 0.0),
                Term::Negate(bits) | Term::Binary(Binary::Mod, bits, _) => bits,
                Term::Power((a, b), n @ 0..) | Term::Power((b, a), n) => (a * (n as f64).abs(), b * (n as f64).abs()),
                Term::Binary(Binary::Multiply, (a, b), (c, d)) | Term::Binary(Binary::Divide, (a, b), (d, c)) => {
                    (a + c, b + d)
                }
                Term::Binary(_, (a, b), (c, d)) => {
                    ((a + d).max(c + b) + (1.0 + (-(a + d - c - b).abs()).exp2()).log2(), b + d)
                }
            };
            largest = numerator.max(denominator).max(largest);
            Ok((numerator, denominator))
        })?;
        let degrees = self.names().into_iter().take(MAX_VARIABLES).map(|name| self.degree_bound(name));
        let length = degrees.collect::<Result<Vec<_>>>()?.into_iter().max().unwrap_or(0) as f64 + 1.0;
        within_limit!(
            text_size,
            (length * largest / 8.0) as u64,
            "the size in bytes of `{}` when expanded",
            excerpt(&self.text, 0)
        );
        Ok(())
    }

    /// The total degree in `variables`, if all terms as written have the same one.
    pub(crate) fn homogeneous_degree(&self, variables: &[&str]) -> Result<Option<i64>> {
        use Form::{Degree, Mixed, Zero};
        let form = interpret(&self.steps, |term: Term<'_, Form>, _| {
            Ok(match term {
                Term::Integer(n) if n.is_zero() => Zero,
                Term::Integer(_) | Term::Power(_, 0) => Degree(0),
                Term::Name(name) => Degree(variables.contains(&name).into()),
                Term::Power(Degree(d), n) => Degree(d.saturating_mul(n)),
                Term::Negate(form) | Term::Power(form, _) | Term::Binary(Binary::Mod, form, _) => form,
                Term::Binary(Binary::Multiply, Degree(d), Degree(e)) => Degree(d.saturating_add(e)),
                Term::Binary(Binary::Divide, Degree(d), Degree(e)) => Degree(d.saturating_sub(e)),
                Term::Binary(Binary::Multiply | Binary::Divide, Zero, _) | Term::Binary(Binary::Multiply, _, Zero) => {
                    Zero
                }
                Term::Binary(Binary::Add | Binary::Subtract, a, b) if a == b || b == Zero => a,
                Term::Binary(Binary::Add | Binary::Subtract, Zero, b) => b,
                Term::Binary(..) => Mixed,
            })
        })?;
        Ok(if let Degree(degree) = form { Some(degree) } else { None })
    }
}
