//! Other systems' names for fields and curves, rewritten as ours.

use super::bracketed;
use crate::algebra::integer;
use crate::algebra::primality::is_prime;
use crate::error::Result;
use crate::formula::{Formula, excerpt};

/// Our name for a field that Sage, Magma or a paper names so. `name` has been through `plain_name`.
pub(super) fn field(name: &str) -> Result<Option<String>> {
    let argument = |heads: &[&str]| {
        heads
            .iter()
            .find_map(|head| bracketed(name.strip_prefix(head)?))
            .filter(|(_, rest)| rest.is_empty())
            .map(|b| b.0)
    };
    let is_sage = name.starts_with("FiniteFieldin") || name.contains(['\'', '"']);
    require!(
        !is_sage,
        Syntax,
        "other systems choose another generator: write its minimal polynomial, as in GF(7)[a]/(a^2 + 6*a + 3)"
    );
    if let Some(order) = ["FiniteFieldofsize", "Finitefieldofsize"].iter().find_map(|head| name.strip_prefix(head)) {
        return Ok(Some(format!("GF({order})")));
    }
    if let Some(order) = name.strip_prefix("Z/").map(|order| order.trim_end_matches('Z')) {
        return Ok(order.parse::<u64>().ok().filter(|&p| is_prime(&p.into())).map(|p| format!("GF({p})")));
    }
    if let Some(modulus) = argument(&["NumberField", "nfinit"]) {
        let formula = Formula::parse(modulus)?;
        return Ok(formula.names().first().map(|variable| format!("Q[{variable}]/({modulus})")));
    }
    let generator = argument(&["Q", "QQ"]).unwrap_or_default();
    let after = |heads: &[&str]| heads.iter().find_map(|head| generator.strip_prefix(head));
    if let Some(square) = argument(&["QuadraticField"]).or(after(&["sqrt", "\\sqrt", "√"])) {
        return Ok(Some(format!("Q[a]/(a^2-({}))", whole(square)?)));
    }
    if let Some(order) =
        argument(&["CyclotomicField"]).or(after(&["zeta_", "\\zeta_", "zeta"]).filter(|order| !order.is_empty()))
    {
        let order = whole(order)?;
        within_limit!(degree, &order, "the order of a root of unity");
        let generator = format!("zeta{order}");
        let polynomial = u64::try_from(order).ok().filter(|&n| n > 1).map(|n| cyclotomic(n as usize, &generator));
        return Ok(polynomial.map(|polynomial| format!("Q[{generator}]/({polynomial})")));
    }
    Ok(match generator {
        "i" | "I" => Some(format!("Q[{generator}]/({generator}^2+1)")),
        _ => (name == "RationalField").then(|| "Q".into()),
    })
}

/// One integer, perhaps in brackets. `sqrt(2)+1` is none.
fn whole(text: &str) -> Result<num_bigint::BigInt> {
    let is_one = bracketed(text).is_some_and(|(_, rest)| rest.is_empty()) || text.parse::<i128>().is_ok();
    require!(is_one, Syntax, "expected an integer, found `{}`", excerpt(text, 0));
    Formula::parse(text)?.integer()
}

/// For n > 1: the product of the (1 - x^(n/d))^mu(d), as a series.
fn cyclotomic(n: usize, variable: &str) -> String {
    let mut divisors = vec![(n, true)];
    for (prime, _) in integer::factor(n as u64) {
        divisors.extend(divisors.clone().into_iter().map(|(d, multiplies)| (d / prime as usize, !multiplies)));
    }
    let mut series = vec![0i64; n + 1];
    series[0] = 1;
    for (d, multiplies) in divisors {
        if multiplies {
            (d..=n).rev().for_each(|i| series[i] -= series[i - d]);
        } else {
            (d..=n).for_each(|i| series[i] += series[i - d]);
        }
    }
    let terms = series.iter().enumerate().filter(|&(_, &c)| c != 0).map(|(i, c)| format!("{c:+}*{variable}^{i}"));
    terms.collect()
}

/// The parts of a list that has lost its outer brackets.
pub(super) fn separated(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let separates = |c| {
        depth += i64::from("([{".contains(c)) - i64::from(")]}".contains(c));
        c == separator && depth == 0
    };
    text.split(separates).collect()
}

/// The equation of an elliptic curve given as `[a1, a2, a3, a4, a6]` or `[a4, a6]`, perhaps inside `ellinit`.
pub(super) fn weierstrass(text: &str) -> Result<Option<String>> {
    let text = text.trim().trim_end_matches(';');
    let call = ["ellinit(", "EllipticCurve("].iter().find_map(|head| text.strip_prefix(head)?.strip_suffix(')'));
    let list = call.unwrap_or(text).trim().strip_prefix('[').and_then(|list| list.strip_suffix(']'));
    let (a1, a2, a3, a4, a6) = match separated(list.unwrap_or_default(), ',')[..] {
        [_] => return Ok(None),
        [a4, a6] => ("0", "0", "0", a4, a6),
        [a1, a2, a3, a4, a6] => (a1, a2, a3, a4, a6),
        _ => return Err(error!(Syntax, "a list for a curve is [a1, a2, a3, a4, a6] or [a4, a6]")),
    };
    for coefficient in [a1, a2, a3, a4, a6] {
        let formula = Formula::parse(coefficient)?;
        if let Some(name) = formula.names().into_iter().find(|name| ["x", "y", "z"].contains(name)) {
            return Err(
                formula.unknown_name(name, "the list holds the constant coefficients of a Weierstrass equation")
            );
        }
    }
    Ok(Some(format!("y^2 + ({a1})*x*y + ({a3})*y = x^3 + ({a2})*x^2 + ({a4})*x + ({a6})")))
}

/// The functions that vanish at a point `(5, 4)` or `(5 : 4 : 1)`, or that generate an ideal `(x - 5, y - 4)`.
pub(super) fn point(text: &str) -> Result<Option<Vec<String>>> {
    let Some((inner, "")) = bracketed(text.trim()) else { return Ok(None) };
    let parts = match separated(inner, ':')[..] {
        [_] => separated(inner, ','),
        [x, y, z] if z.trim() == "1" => vec![x, y],
        _ => return Err(error!(Syntax, "`{}` is no affine point (x : y : 1); see `infinity`", excerpt(text, 0))),
    };
    let is_constant = |text| Ok(Formula::parse(text)?.names().iter().all(|name| ["a", "t"].contains(name)));
    Ok(match parts[..] {
        [_] => None,
        [x, y] if is_constant(x)? && is_constant(y)? => Some(vec![format!("x - ({x})"), format!("y - ({y})")]),
        _ => Some(parts.into_iter().map(String::from).collect()),
    })
}
