//! Curves from equations: plane curves, and covers of a curve.

use super::{Curve, CurveMap, Function, Model};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::error::{ErrorCode, Result};
use crate::field::{Extension, Field, Poly, Ring, poly};
use crate::formula::map_scope;

/// The equation with its variables exchanged.
fn transposed<F: Field>(k: &F, equation: &[Poly<F>]) -> Vec<Poly<F>> {
    let length = equation.iter().map(Vec::len).max().unwrap_or(0);
    (0..length).map(|i| poly::trimmed(k, equation.iter().map(|a| poly::coefficient(k, a, i)).collect())).collect()
}

fn involves_last_variable_separably<F: Field>(k: &F, equation: &[Poly<F>]) -> bool {
    equation.iter().enumerate().any(|(j, a)| !a.is_empty() && !k.is_zero(&k.int(j as i64)))
}

impl<F: Factor> Curve<F> {
    /// The normal curve of an irreducible equation, whose entry j is the coefficient of y^j.
    ///
    /// It covers the x-line, or the y-line if the equation is inseparable in y.
    pub(crate) fn plane(k: &F, equation: &[Poly<F>]) -> Result<Self> {
        let swapped = transposed(k, equation);
        let equation = transposed(k, &swapped);
        require!(equation.len() > 1 || swapped.len() > 1, InvalidCurve, "the equation is constant over this field");
        let (equation, names) = match involves_last_variable_separably(k, &equation) {
            true => (equation, ["x", "y"]),
            false => (swapped, ["y", "x"]),
        };
        let repeated = || error!(InvalidCurve, "the equation is not irreducible: it has a repeated factor");
        let reducible = || error!(InvalidCurve, "the equation is not irreducible over the field");
        let s = equation.len() - 1;
        if !involves_last_variable_separably(k, &equation) {
            let is_power = |a: &Poly<F>| k.pth_roots(a).iter().all(|root| root[1..].iter().all(|c| k.is_zero(c)));
            let unit = k.inv(&equation[s][equation[s].len() - 1]);
            require!(
                equation.iter().all(|a| is_power(&poly::scale(k, a, &unit))),
                Unsupported,
                "the equation is a p-th power over an extension of the field, so the curve is nowhere smooth"
            );
            return Err(repeated());
        }
        if equation.iter().fold(Vec::new(), |gcd, a| poly::gcd(k, &gcd, a)).len() > 1
            || (s > 1 && equation[0].is_empty())
        {
            return Err(reducible());
        }
        within_limit!(cover_degree, s, "the degree of the equation in {}", names[1]);
        let model = limited_model(k, &equation)?;
        let numerator = if s == 1 { model.polynomial(poly::neg(k, &equation[0])) } else { model.basis_element(1) };
        let (model, mut elements) = model.normalise(&[numerator]).ok_or_else(repeated)?;
        let y = Function::new(k, elements.remove(0), equation[s].clone());
        let curve = Self::new(model, names[0], vec![(names[1].into(), y)]);
        if curve.idempotents().len() > 1 {
            return Err(reducible());
        }
        curve.within_limits()?;
        Ok(curve)
    }

    /// The cover on which `name` is a root of `equation`, as the pull-back of functions to it. It may be disconnected.
    /// Faults of the equation get the given code.
    pub(crate) fn cover(&self, name: &str, equation: &[Function<F>], code: ErrorCode) -> Result<CurveMap<F>> {
        let (k, base, s) = (self.k(), self.model(), self.degree());
        let fault = |cause: &str| crate::error::Error::new(code, format!("the equation in {name} {cause}"));
        let degree = equation.len().checked_sub(1).filter(|&degree| degree > 0).ok_or_else(|| fault("is constant"))?;
        within_limit!(cover_degree, s * degree, "the degree over the line of the cover in {name}");
        let (modulus, scale, weight) = self.integral_equation(equation);
        let algebra = Extension::new(base, modulus);
        let element = |i: usize| algebra.element(poly::shift(base, &[base.basis_element(i % s)], i / s));
        let flatten = |a: &[Vector<F>]| (0..degree).flat_map(|j| poly::coefficient(base, a, j)).collect::<Vector<F>>();
        let degrees = (0..s * degree).map(|i| base.degrees()[i % s] + (i / s) as i64 * weight).collect();
        let model = Model::new(k, degrees, |i, j| flatten(&algebra.mul(&element(i), &element(j))));
        let elements: Vec<_> = (0..s).map(element).chain([algebra.generator()]).map(|a| flatten(&a)).collect();
        model.limit_genus()?;
        let (model, mut basis) = model.normalise(&elements).ok_or_else(|| fault("is not separable"))?;
        let root = Function::new(k, basis.remove(s), scale);
        let lift = |f: &Function<F>| Function::new(k, lattice::combine(k, &f.numerator, &basis), f.denominator.clone());
        let names = [map_scope(&self.names()[1..], lift), vec![(name.into(), root)]].concat();
        Ok(CurveMap::over_line(&Self::new(model, &self.names()[0].0, names), basis))
    }

    /// The monic equation over k[x] of c z, for z a root of `equation`; the polynomial c; a bound on the degree of c z.
    pub(crate) fn integral_equation(&self, equation: &[Function<F>]) -> (Vec<Vector<F>>, Poly<F>, i64) {
        let monic = poly::monic(self, equation);
        let weighted: Vec<_> = monic.iter().rev().zip(0..).skip(1).collect();
        let (mut coefficients, scale, weight) = self.clear_denominators(&weighted);
        coefficients.reverse();
        coefficients.push(self.model().one());
        (coefficients, scale, weight)
    }

    /// For functions f with weights w: the integral c^w f, a small polynomial c for which they are so, and the least h
    /// such that each has degree at most w h.
    pub(crate) fn clear_denominators(&self, weighted: &[(&Function<F>, usize)]) -> (Vec<Vector<F>>, Poly<F>, i64) {
        let k = self.k();
        let parts = weighted.iter().flat_map(|&(f, w)| {
            k.squarefree(&f.denominator).into_iter().map(move |(part, m)| poly::pow(k, &part, m.div_ceil(w)))
        });
        let scale = parts.fold(vec![k.one()], |scale, part| poly::lcm(k, &scale, &part));
        let clear = |&(f, w): &(&Function<F>, usize)| {
            lattice::scale(k, &f.numerator, &poly::div(k, &poly::pow(k, &scale, w), &f.denominator))
        };
        let integral: Vec<_> = weighted.iter().map(clear).collect();
        let height =
            integral.iter().zip(weighted).map(|(a, &(_, w))| (self.model().degree(a) as usize).div_ceil(w)).max();
        (integral, scale, height.unwrap_or(0) as i64)
    }
}

impl<F: Factor> Model<F> {
    /// Refuses a model whose normalisation is seen to pass the limit.
    fn limit_genus(&self) -> Result<()> {
        let may_pass =
            self.degrees().iter().map(|degree| degree - 1).sum::<i64>() >= crate::context::limits().genus as i64;
        if let Some(discriminant) = may_pass.then(|| self.discriminant()).flatten() {
            // Normalising divides the discriminant by a square, so the cover ramifies wherever it has odd order.
            let odd = self.k().squarefree(&discriminant).into_iter().filter(|(_, order)| order % 2 == 1);
            let branch_points: usize = odd.map(|(part, _)| part.len() - 1).sum();
            within_limit!(
                genus,
                (branch_points / 2 + 1).saturating_sub(self.rank()),
                "a lower bound for the genus of all components"
            );
        }
        Ok(())
    }
}

/// Twice the area of the Newton polygon of an equation, which is about twice the genus that it has in general.
fn newton_area<F: Field>(k: &F, equation: &[Poly<F>]) -> i64 {
    let under_hull = |height: &dyn Fn(&Poly<F>) -> Option<i64>| {
        let mut hull = Vec::<(i64, i64)>::new();
        for (j, i) in (0..).zip(equation).filter_map(|(j, a)| Some((j, height(a)?))) {
            while hull.last_chunk().is_some_and(|[(a, b), (c, d)]| (c - a) * (i - b) >= (d - b) * (j - a)) {
                hull.pop();
            }
            hull.push((j, i));
        }
        hull.windows(2).map(|edge| (edge[1].0 - edge[0].0) * (edge[0].1 + edge[1].1)).sum::<i64>()
    };
    under_hull(&|a| (!a.is_empty()).then(|| poly::degree(a)))
        + under_hull(&|a| Some(-(a.iter().position(|c| !k.is_zero(c))? as i64)))
}

/// The order of an equation of positive degree in y, unless the curve is seen to be too large. The reduction of an
/// equation at a prime is refused only if the equation would be, and far sooner.
pub(crate) fn limited_model<F: Factor>(k: &F, equation: &[Poly<F>]) -> Result<Model<F>> {
    let (s, height) = (equation.len() - 1, equation.iter().map(Vec::len).max().unwrap_or(0).saturating_sub(2));
    // Singularities may take away most of the arithmetic genus, but resolving them costs as much as having it.
    within_limit!(genus, (s - 1) * height / 64, "a 64th of the arithmetic genus of the equation");
    if s > 2 {
        within_limit!(
            genus,
            newton_area(k, equation) / 8,
            "a quarter of the area of the Newton polygon of the equation"
        );
    }
    let model = binary_form_model(k, equation);
    model.limit_genus()?;
    Ok(model)
}

/// The order of f_0 y^s + ... + f_s with basis 1 and w_i = f_0 y^i + ... + f_(i-1) y, which needs no monic equation.
fn binary_form_model<F: Field>(k: &F, equation: &[Poly<F>]) -> Model<F> {
    let s = equation.len() - 1;
    let f = |t: usize| &equation[s - t];
    // Any weight h of y bounds the degree of w_i by top(h) + i h. Take the one with the least sum.
    let top =
        |h: i64| (0..=s).filter(|&t| !f(t).is_empty()).map(|t| poly::degree(f(t)) - t as i64 * h).max().unwrap_or(0);
    let reach = equation.iter().map(|a| a.len() as i64).max().unwrap_or(0);
    let h = (-reach..=reach).min_by_key(|&h| 2 * top(h) + s as i64 * h).unwrap_or(0);
    let degrees = (0..s as i64).map(|i| if i == 0 { 0 } else { top(h) + i * h }).collect();
    Model::new(k, degrees, |j, i| {
        if i == 0 {
            return lattice::axis(s, j, vec![k.one()]);
        }
        let mut product = vec![Vec::new(); s];
        ((i + j).saturating_sub(s).max(1)..=i).for_each(|t| product[t] = poly::neg(k, f(i + j - t)));
        (j + 1..=(i + j).min(s - 1)).for_each(|t| product[t] = f(i + j - t).clone());
        if i + j >= s {
            product[0] = poly::neg(k, &poly::mul(k, f(i + j - s), f(s)));
        }
        product
    })
}
