//! Bounds that turn congruences into equations.
//!
//! The solutions of the equations of a sheaf are algebraic over k(x). After a scale they are integral over O[x], for the
//! integers O of k, and bounded on the unit circle at each infinite place. So are polynomials in them, and the coefficients
//! of those that lie in k[x] have the same bound. Such a coefficient is zero if primes of a larger norm divide it.

use super::description;
use super::global::{Global, Prime};
use crate::curve::{Curve, Function};
use crate::error::{ErrorCode::InvalidSheaf, Result};
use crate::field::{Elem, Poly, poly};
use crate::formula::{Formula, Scope};
use crate::sheaf::{Description, Law, Weierstrass, cover_polynomial};

/// A bound on a set of algebraic functions that holds 1.
#[derive(Clone)]
pub(super) struct Height<K: Global> {
    k: K,
    /// It has integral coefficients, and makes the functions integral.
    scale: Poly<K>,
    /// The [`Global::size`] of its products with them is at most this.
    pub(super) bits: f64,
}

impl<K: Global> Height<K> {
    /// Of some polynomials in x.
    pub(super) fn of_polynomials<'a>(k: &K, all: impl IntoIterator<Item = &'a Poly<K>>) -> Self {
        let all: Vec<_> = all.into_iter().collect();
        let scale = k.denominator(&all.iter().copied().flatten().cloned().collect::<Vec<_>>());
        let bits =
            all.iter().map(|f| k.size(&poly::scale(k, f, &scale))).fold(k.size(std::slice::from_ref(&scale)), f64::max);
        Self { k: k.clone(), scale: vec![scale], bits }
    }

    /// Of the basis of a curve, which consists of eigenvalues of its multiplication table.
    pub(super) fn of_basis(curve: &Curve<K>) -> Self {
        let (model, rank) = (curve.model(), curve.degree());
        Self::of_polynomials(curve.k(), (0..rank).flat_map(|i| (0..=i).flat_map(move |j| model.entry(i, j)))).sums(rank)
    }

    pub(super) fn of_functions(curve: &Curve<K>, functions: &[Function<K>]) -> Self {
        let (k, (numerators, denominator)) = (curve.k(), curve.common_denominator(functions));
        let mut height =
            Self::of_polynomials(k, numerators.iter().flatten().chain([&denominator])).times(&Self::of_basis(curve));
        height.scale = poly::mul(k, &height.scale, &denominator);
        height.sums(curve.degree())
    }

    /// Of the roots of a polynomial, by Fujiwara's bound.
    fn of_roots(curve: &Curve<K>, f: &[Function<K>]) -> Self {
        Self::of_functions(curve, &poly::monic(curve, f)).sums(2)
    }

    /// Of the products of a function in each set, and so of both sets.
    pub(super) fn times(&self, other: &Self) -> Self {
        Self { k: self.k.clone(), scale: poly::mul(&self.k, &self.scale, &other.scale), bits: self.bits + other.bits }
    }

    /// Of the products of up to that many functions.
    pub(super) fn power(&self, exponent: usize) -> Self {
        Self { k: self.k.clone(), scale: poly::pow(&self.k, &self.scale, exponent), bits: self.bits * exponent as f64 }
    }

    /// Of the sums of up to that many.
    pub(super) fn sums(mut self, count: usize) -> Self {
        self.bits += self.k.size(&vec![self.k.one(); count]);
        self
    }

    /// Whether the functions stay finite at a prime.
    pub(super) fn reduces(&self, prime: &Prime) -> bool {
        self.k.reduce_all(prime, &self.scale).is_some_and(|scale| scale.iter().any(|c| !c.is_empty()))
    }

    /// Of all the coordinates of all frames of a sheaf.
    pub(super) fn of_solutions(curve: &Curve<K>, scope: &Scope<Curve<K>>, sheaf: &Description) -> Result<Self> {
        let eval = |formula: &Formula| formula.eval(curve, scope, InvalidSheaf);
        let mut height = Self::of_polynomials(curve.k(), []);
        let (mut curve_above, mut scope_above) = (curve.clone(), scope.clone());
        match sheaf {
            Description::Cover { equations, .. } | Description::Pushforward { along: equations, .. } => {
                let has_inner = sheaf.operands().into_iter().flat_map(Description::parts).any(has_solutions);
                for (i, equation) in equations.iter().enumerate() {
                    height = height.times(&Self::of_roots(
                        &curve_above,
                        &cover_polynomial(&curve_above, &scope_above, equation)?.1,
                    ));
                    if has_inner || i + 1 < equations.len() {
                        (curve_above, scope_above) = description::step(&curve_above, &scope_above, equation)?;
                    }
                }
            }
            Description::Kummer { function, .. } | Description::ArtinSchreier { function, .. } => {
                height = Self::of_functions(curve, &[eval(function)?]).sums(2);
            }
            Description::GroupScheme { variables, equations, zero, sum } => {
                let algebra = Law { variables, equations, zero, sum }.algebra(curve, scope)?;
                let own = |i| Self::of_roots(curve, &algebra.minimal_polynomial(&algebra.variable(i)).0);
                height = (0..variables.len()).map(own).fold(height, |all, own| all.times(&own));
            }
            Description::EllipticTorsion { coefficients, order } => {
                let a: Vec<Elem<Curve<K>>> = coefficients.iter().map(eval).collect::<Result<_>>()?;
                let x = Self::of_roots(curve, &Weierstrass { ring: curve, a: &a }.division_polynomial(*order as usize));
                // Y^2 + (a1 X + a3) Y is a cubic in X, so Y is at most a few times a X^2.
                height = x.power(2).times(&Self::of_functions(curve, &a)).sums(8);
            }
            _ => {}
        }
        let inner = |all: Self, inner| Ok(all.times(&Self::of_solutions(&curve_above, &scope_above, inner)?));
        sheaf.operands().into_iter().try_fold(height, inner)
    }
}

fn has_solutions(sheaf: &Description) -> bool {
    matches!(sheaf, Description::Pushforward { .. })
        || (sheaf.operands().is_empty() && !matches!(sheaf, Description::Constant(_)))
}
