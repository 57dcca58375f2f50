//! The names of constant and twisted groups, such as `Z/2 x mu_12`.

use num_bigint::BigInt;

use super::{bracketed, plain_name};
use crate::algebra::primality::is_prime;
use crate::error::Result;
use crate::formula::{Formula, excerpt};
use crate::sheaf::Description;

/// The most cyclic factors in the name of a group.
const MAX_FACTORS: usize = 256;

/// A product of cyclic groups, each perhaps twisted.
pub(super) fn named(text: &str) -> Result<Description> {
    let mut name = plain_name(text)?;
    for (typeset, plain) in [
        ("\\times", "x"),
        ("^(\\oplus", "^("),
        ("^(⊕", "^("),
        ("\\oplus", "x"),
        ("⊕", "x"),
        ("\\otimes", "⊗"),
        ("\\mu", "mu"),
    ] {
        name = name.replace(typeset, plain);
    }
    let mut factors = Vec::new();
    let unreadable = || {
        let forms = "Z/6, Z/2 x Z/12, (Z/3)^2, mu_6 or Z/5(2)";
        let group = r#"{"permutation_group": ["(1,2,3)", "(1,2)"]}"#;
        error!(Syntax, "cannot read the sheaf `{}`: write it like {forms}, or like {group}", excerpt(text, 0))
    };
    let mut rest = name.as_str();
    loop {
        let Factor { order, copies, twist } = factor(&mut rest).ok_or_else(unreadable)?;
        let order = cyclic_order(&order)?;
        require!(copies <= MAX_FACTORS - factors.len(), Limit, "the group has over {MAX_FACTORS} cyclic factors");
        factors.extend(std::iter::repeat_n((order, twist), copies));
        if rest.is_empty() {
            break;
        }
        rest = rest.strip_prefix(['x', 'X', '*', '+']).ok_or_else(unreadable)?;
    }
    let mut parts: Vec<Description> = (factors.chunk_by(|a, b| a.1 == b.1))
        .map(|run| {
            let constant = Description::Constant(run.iter().map(|&(order, _)| order).collect());
            if run[0].1 == 0 { constant } else { Description::Twist(Box::new(constant), run[0].1) }
        })
        .collect();
    Ok(if parts.len() == 1 { parts.remove(0) } else { Description::Sum(parts) })
}

pub(super) fn cyclic_order(text: &str) -> Result<u64> {
    let order = Formula::parse(text)?.integer()?;
    require!(order > BigInt::ZERO, InvalidSheaf, "a cyclic group of order {} is not a finite group", excerpt(text, 0));
    within_limit!(group_order, &order, "the order of a cyclic factor");
    Ok(order.iter_u64_digits().sum())
}

/// (Z/order)(twist)^copies.
struct Factor {
    order: String,
    copies: usize,
    twist: i64,
}

/// Takes one factor off the front of `rest`.
fn factor(rest: &mut &str) -> Option<Factor> {
    let mut factor = match bracketed(rest) {
        Some((mut inner, after)) => {
            *rest = after;
            cyclic(&mut inner).filter(|_| inner.is_empty())?
        }
        None => cyclic(rest)?,
    };
    factor.twist = factor.twist.checked_add(twist(rest)?)?;
    let superscript = "²³⁴⁵⁶⁷⁸⁹".chars().zip(2..).find_map(|(c, copies)| Some((rest.strip_prefix(c)?, copies)));
    if let Some((after, copies)) = superscript {
        (*rest, factor.copies) = (after, copies);
    } else if eat(rest, "^") {
        factor.copies = number(rest)?.parse().ok().filter(|&copies| copies > 0)?;
    }
    Some(factor)
}

/// `Z/n`, `C_n`, `F_p` or `mu_n`, perhaps with a twist. A power cannot follow without brackets, since `mu_3^2` is
/// ambiguous; `Z/3^2` is Z/9.
fn cyclic(rest: &mut &str) -> Option<Factor> {
    let (order, mut weight);
    if eat(rest, "Z/") || eat(rest, "ZZ/") || eat(rest, "z/") {
        let base = number(rest)?;
        order = if eat(rest, "^") { format!("({base})^({})", number(rest)?) } else { base.into() };
        let _ = eat(rest, "ZZ") || eat(rest, "Z");
        weight = 0;
    } else {
        let prefix = ["mu", "Mu", "Zmod", "Integers", "C", "GF", "F"].into_iter().find(|prefix| eat(rest, prefix))?;
        eat(rest, "_");
        order = number(rest)?.into();
        weight = i64::from(prefix.eq_ignore_ascii_case("mu"));
        if prefix.ends_with('F') && !order.parse::<u64>().is_ok_and(|order| is_prime(&order.into())) {
            return None;
        }
        if let Some((power, after)) = rest.strip_prefix('^').and_then(bracketed).filter(|_| weight == 1) {
            (weight, *rest) = (power.strip_prefix('⊗')?.parse().ok()?, after);
        }
    }
    let twist = weight.checked_add(twist(rest)?)?;
    (!rest.starts_with(|c| "^²³⁴⁵⁶⁷⁸⁹".contains(c))).then_some(Factor { order, copies: 1, twist })
}

/// A Tate twist in brackets, or 0 if there is none.
fn twist(rest: &mut &str) -> Option<i64> {
    let Some((twist, after)) = bracketed(rest) else { return Some(0) };
    *rest = after;
    twist.parse().ok()
}

/// Digits, or anything in brackets.
fn number<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let digits = || rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let (number, after) = bracketed(rest).unwrap_or_else(digits);
    *rest = after;
    (!number.is_empty()).then_some(number)
}

fn eat(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}
