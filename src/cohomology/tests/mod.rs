//! Cohomology against what theory predicts.

mod constant;
mod constructible;
mod maps;
mod twisted;

use serde_json::{Value, json};

use super::{Cohomology, GaloisModule, GivenTorsor};
use crate::algebra::closure::Closure;
use crate::algebra::galois;
use crate::algebra::zn::{self, Matrix, Span, Zn};
use crate::context::random_below;
use crate::curve::tests::{Gf, plane, prime_field, seeded};
use crate::curve::{Curve, CurveMap, Expression, Place, union};
use crate::error::{ErrorCode, Result};
use crate::field::PrimeField;
use crate::formula::Formula;
use crate::input::Reader;
use crate::sheaf::Sheaf;

type H = Cohomology<PrimeField>;

/// A curve over a prime field.
struct Space {
    closure: Closure<PrimeField>,
    curve: Curve<Gf>,
}

impl Space {
    fn new(p: u64, equation: &str) -> Result<Self> {
        let closure = Closure::new(prime_field(p));
        Ok(Self { curve: Self::curve(&closure, equation)?, closure })
    }

    fn curve(closure: &Closure<PrimeField>, equation: &str) -> Result<Curve<Gf>> {
        if equation == "P1" { Ok(Curve::line(closure.base())) } else { plane(closure.base(), equation) }
    }

    /// Another curve over the same field.
    fn beside(&self, equation: &str) -> Result<Self> {
        Ok(Self { curve: Self::curve(&self.closure, equation)?, closure: self.closure.clone() })
    }

    fn places(&self, loci: &[&str]) -> Result<Vec<Place<Gf>>> {
        let loci = Reader::default()
            .loci(&json!(loci))?
            .iter()
            .map(|locus| self.curve.locus(locus, &Vec::new()))
            .collect::<Result<Vec<_>>>()?;
        Ok(union(loci.iter().map(Vec::as_slice)))
    }

    fn sheaf(&self, form: &Value) -> Result<Sheaf<PrimeField>> {
        Sheaf::new(&self.closure, &self.curve, &Reader::default().sheaf(form)?, &Vec::new())
    }

    fn h(&self, form: &Value, removed: &[&str], zero: &[&str]) -> Result<H> {
        Cohomology::new(&self.sheaf(form)?.extended_by_zero(&self.places(zero)?), &self.places(removed)?, false)
    }

    /// The map to `other` with the given formulas for its coordinates.
    fn map_to(&self, other: &Self, x: &str, y: &str) -> CurveMap<Gf> {
        let image = |name: &str| {
            Formula::parse(if name == "x" { x } else { y })
                .ok()?
                .eval(&self.curve, self.curve.names(), ErrorCode::Syntax)
                .ok()
        };
        other.curve.map_by(&self.curve, image).unwrap()
    }
}

/// A random squarefree monic polynomial in x.
fn squarefree(p: u64, degree: usize) -> String {
    use crate::algebra::factor::Factor;
    loop {
        let f: Vec<_> = (0..degree).map(|_| random_below(p)).chain([1]).collect();
        if PrimeField::new(p).squarefree(&f).iter().all(|&(_, multiplicity)| multiplicity == 1) {
            return format!(
                "({})",
                f.iter().enumerate().map(|(i, c)| format!("{c}*x^{i}")).collect::<Vec<_>>().join(" + ")
            );
        }
    }
}

fn character(function: &str, root: i64, module: u64, value: i64) -> Value {
    json!({"kummer": function, "root": root, "module": module, "value": value})
}

fn legendre(torsion: u64) -> Value {
    json!({"elliptic_curve": ["0", "-(x + 1)", "0", "x", "0"], "torsion": torsion})
}

fn cartier_dual(form: &Value) -> Value {
    json!({"twist": {"dual": form}, "by": 1})
}

fn order(module: &GaloisModule) -> u128 {
    module.invariants.iter().map(|&d| u128::from(d)).product()
}

/// The rows of images of a matrix laid out like that of Frobenius.
fn images(matrix: &Matrix, source: &GaloisModule) -> Matrix {
    zn::transpose(matrix, source.invariants.len())
}

/// The order of the subgroup that some elements generate.
fn span_order(rows: &Matrix, orders: &[u64]) -> u128 {
    let part = |ring: Zn| {
        let length = |rows: &Matrix| Span::new(ring, &[rows.clone(), zn::diagonal(orders)].concat()).length();
        u128::from(ring.prime).pow((length(rows) - length(&Vec::new())) as u32)
    };
    Zn::primary_parts(orders.last().copied().unwrap_or(1)).into_iter().map(part).product()
}

/// The invariants, and the number of elements that each of the first powers of Frobenius fixes.
fn signature(module: &GaloisModule) -> (Vec<u64>, Vec<u128>) {
    let (orders, frobenius) = (&module.invariants, images(&module.frobenius, module));
    let powers =
        std::iter::successors(Some(frobenius.clone()), |power| Some(galois::compose(power, &frobenius, orders)));
    let fixed = |mut power: Matrix| {
        (0..orders.len()).for_each(|i| power[i][i] += orders[i] - 1);
        order(module) / span_order(&power, orders)
    };
    (orders.clone(), powers.take(60).map(fixed).collect())
}

/// A map as rows of images, which is checked to commute with Frobenius.
fn equivariant(matrix: &Matrix, source: &GaloisModule, target: &GaloisModule) -> Matrix {
    let (rows, orders) = (images(matrix, source), &target.invariants);
    assert_eq!(
        galois::compose(&images(&source.frobenius, source), &rows, orders),
        galois::compose(&rows, &images(&target.frobenius, target), orders)
    );
    rows
}

fn natural_map(source: &H, target: &H) -> Result<Matrix> {
    Ok(equivariant(&source.map_to(target, None, None)?, source.h1(), target.h1()))
}

fn formula(f: &Expression<Gf>) -> Formula {
    let polynomial = |terms: &[(Vec<u32>, _)]| {
        let term = |(exponents, c): &(Vec<u32>, smallvec::SmallVec<[u64; 2]>)| {
            let coefficient: String = c.iter().enumerate().map(|(i, c)| format!("+ {c}*b^{i}")).collect();
            format!(
                "+ ({coefficient}){}",
                f.variables.iter().zip(exponents).map(|(name, e)| format!("*{name}^{e}")).collect::<String>()
            )
        };
        terms.iter().map(term).collect::<String>()
    };
    Formula::parse(&format!("({})/({})", polynomial(&f.numerator), polynomial(&f.denominator))).unwrap()
}

/// The class of the torsor of a random class is that class.
fn assert_torsors_have_their_classes(h: &H) -> Result<()> {
    let class: Vec<_> = h.h1().invariants.iter().map(|&order| random_below(order)).collect();
    let entries = h
        .torsor(&class)?
        .entries
        .iter()
        .map(|entry| (formula(&entry.function), entry.trivialisation.as_ref().map(formula)))
        .collect();
    assert_eq!(h.class_of(&GivenTorsor { field: None, roots: Vec::new(), entries }, &Vec::new())?, class);
    Ok(())
}

/// The pairing is perfect, and Frobenius keeps it.
fn assert_duality(left: &H, right: &H) -> Result<()> {
    let ((n, matrix), (a, b)) = (left.pairing(right)?, (left.h1(), right.h1()));
    let values = vec![n; b.invariants.len()];
    assert_eq!(a.invariants, b.invariants);
    assert_eq!(span_order(&matrix, &values), order(a));
    assert_eq!(
        galois::compose(&galois::compose(&images(&a.frobenius, a), &matrix, &values), &b.frobenius, &values),
        matrix
    );
    Ok(())
}
