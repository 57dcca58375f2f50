//! Plane equations: which names are the coordinates, and the polynomial that an equation means.

use crate::context::limits;
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::domain::{Domain, last_subresultant, primitive_part, try_poly_quotient};
use crate::field::poly::{self, PolyRing};
use crate::field::{Field, Poly, Ring};
use crate::formula::{Formula, Scope, excerpt, map_scope};
use crate::sort::Arrange;

/// Entry j is the coefficient of y^j, a polynomial in x.
pub(crate) type Bivariate<F> = Vec<Poly<F>>;

/// Whether the text names the projective line.
pub(crate) fn is_line(text: &str) -> bool {
    let spellings = ["P1", "p1", "PP1", "P¹", "ℙ1", "ℙ¹"];
    text.len() < 40
        && super::plain_name(text).is_ok_and(|name| spellings.contains(&&*name.replace(['(', ')', '^'], "")))
}

/// An equation with its coordinates found.
pub(crate) struct PlaneEquation {
    formula: Formula,
    /// The caller's names for x and y, and for the third coordinate of a homogeneous equation.
    coordinates: Vec<String>,
    homogeneous_degree: Option<i64>,
}

impl PlaneEquation {
    /// Every name but the `constants` is a coordinate.
    pub(crate) fn parse(text: &str, constants: &[String]) -> Result<Self> {
        require!(
            !text.contains(" defined by "),
            Syntax,
            "`{}` is a description: give only the equation that follows `defined by`",
            excerpt(text, 0)
        );
        let formula = Formula::parse(super::spelling::weierstrass(text)?.as_deref().unwrap_or(text))?;
        let names: Vec<&str> =
            formula.names().into_iter().filter(|&name| !constants.iter().any(|c| c == name)).collect();
        let Some(coordinates) = coordinates(&names) else {
            let stray = names.iter().find(|name| !["x", "y"].contains(name)).unwrap_or(&"x");
            let known: String = constants.iter().map(|name| format!(", {name}")).collect();
            return Err(formula.unknown_name(stray, &format!("write the equation in x, y{}", excerpt(&known, 0))));
        };
        let mut homogeneous_degree = None;
        if let [x, y, z] = coordinates[..] {
            homogeneous_degree = formula.homogeneous_degree(&coordinates)?;
            if homogeneous_degree.is_none() {
                return Err(formula.unknown_name(z, &format!("the equation is not homogeneous in {x}, {y}, {z}")));
            }
        }
        let coordinates = coordinates.into_iter().map(String::from).collect();
        Ok(Self { formula, coordinates, homogeneous_degree })
    }

    /// The caller's names for x and y, each with ours, where they differ.
    pub(crate) fn renaming(&self) -> Vec<(String, String)> {
        self.coordinates.iter().cloned().zip(["x", "y"].map(String::from)).filter(|(old, new)| old != new).collect()
    }

    /// The numerator in lowest terms. The powers of the `bounded` constants do not grow.
    pub(crate) fn polynomial<F: Field>(&self, k: &F, constants: &Scope<F>, bounded: &[String]) -> Result<Bivariate<F>> {
        let Self { formula, coordinates, .. } = self;
        formula.limit_degree(|name| bounded.iter().any(|constant| constant == name))?;
        if k.characteristic().bits() == 0 {
            formula.limit_height()?;
        }
        let least = formula.degree_bound(&coordinates[0])?.min(formula.degree_bound(&coordinates[1])?);
        // The bound is loose for sums of fractions; the curve applies the exact limit.
        if least > 2 * limits().cover_degree.min(u64::MAX / 2) {
            within_limit!(cover_degree, least, "the degree of the equation in either coordinate");
        }
        let line = PolyRing(k.clone());
        let mut scope = map_scope(constants, |c| poly::constant(&line, poly::constant(k, c.clone())));
        let values = [vec![poly::monomial(k, 1)], poly::monomial(&line, 1), poly::monomial(&line, 0)];
        scope.extend(coordinates.iter().cloned().zip(values));
        let (numerator, denominator) = formula.fraction(&PolyRing(line.clone()), &scope, ErrorCode::InvalidCurve)?;
        if numerator.is_empty() {
            return Ok(numerator);
        }
        if let Some(degree) = self.homogeneous_degree {
            let (z, left) = (&coordinates[2], total_degree(&numerator) - total_degree(&denominator));
            let text = excerpt(formula.text(), 0);
            require!(left >= degree, InvalidCurve, "`{text}` contains the line {z} = 0, which is not seen at {z} = 1");
        }
        Ok(lowest_terms(&line, &numerator, &denominator))
    }
}

/// The coordinates in order, if the names are plausible ones. A name such as `x3`, whose `^` was lost on the way from
/// a typeset page, must not pass for a coordinate.
fn coordinates<'a>(names: &[&'a str]) -> Option<Vec<&'a str>> {
    for system in [["x", "y", "z"], ["X", "Y", "Z"]] {
        if names.iter().all(|name| system.contains(name)) {
            return Some(system[..2 + usize::from(names.contains(&system[2]))].to_vec());
        }
    }
    let mut names = names.get(..4).unwrap_or(names).to_vec();
    names.arrange_by_key(|name| (!name.eq_ignore_ascii_case("x"), name.eq_ignore_ascii_case("y"), name.to_lowercase()));
    let indexed =
        names.iter().all(|name| name.len() == 2 && name[..1] == names[0][..1] && name.as_bytes()[1].is_ascii_digit());
    let letters = names.iter().all(|&name| name.len() == 1 && name != "a");
    let plausible = match names[..] {
        [x, y] => indexed || letters && !x.eq_ignore_ascii_case(y),
        [_, _, _] => indexed || names.concat().eq_ignore_ascii_case("uvw"),
        _ => false,
    };
    plausible.then_some(names)
}

fn total_degree<T>(f: &[Vec<T>]) -> i64 {
    f.iter().zip(0..).filter(|(c, _)| !c.is_empty()).map(|(c, j)| j + poly::degree(c)).max().unwrap_or(-1)
}

/// The non-zero `numerator` without the factors that it shares with the `denominator`.
fn lowest_terms<F: Field>(line: &PolyRing<F>, numerator: &[Poly<F>], denominator: &[Poly<F>]) -> Bivariate<F> {
    let content = denominator.iter().chain(numerator).fold(line.zero(), |content, c| line.gcd(&content, c));
    let mut common = vec![line.one()];
    if denominator.len() > 1 {
        common = primitive_part(line, &last_subresultant(line, numerator, denominator));
    }
    try_poly_quotient(line, numerator, &poly::scale(line, &common, &content)).guaranteed("a common divisor divides")
}
