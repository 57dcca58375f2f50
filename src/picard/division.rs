//! Genus 1 over a field too large to count points in: division polynomials give all that is needed modulo n.
//!
//! The curve is a double cover with one point at infinity, which is the origin.

use num_bigint::{BigInt, BigUint};

use super::Sheet;
use super::cantor::{Cantor, Mumford};
use super::search::Found;
use super::sheet::{Probe, relative_symbols};
use crate::algebra::closure::{Closure, Level};
use crate::algebra::factor::{Factor, finite::any_root};
use crate::algebra::integer;
use crate::algebra::zn::{self, Span, Zn};
use crate::context::progress;
use crate::curve::Curve;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Extension, Finite, Poly, poly, power};
use crate::sheaf::Weierstrass;

/// The curve in Weierstrass form, whose coordinates are those of the double cover times `scale`.
struct Elliptic<F: Finite> {
    law: Cantor<F>,
    coefficients: [Elem<F>; 5],
    scale: Elem<F>,
}

impl<F: Finite> Elliptic<F> {
    fn new(curve: &Curve<F>) -> Self {
        let law = Cantor::new(curve.model()).filter(|law| law.is_ramified).guaranteed("a curve has a Weierstrass form");
        let (k, scale) = (curve.k(), law.f[3].clone());
        let term = |a: &Poly<F>, i, weight| k.mul(&poly::coefficient(k, a, i), &k.pow(&scale, weight));
        let (h, f) = (&law.h, &law.f);
        let coefficients = [term(h, 1, 0), term(f, 2, 0), term(h, 0, 1), term(f, 1, 1), term(f, 0, 2)];
        Self { law, coefficients, scale }
    }

    fn form(&self) -> Weierstrass<'_, F> {
        Weierstrass { ring: self.law.k(), a: &self.coefficients }
    }

    /// The rational points with an abscissa of the Weierstrass form, each less the origin.
    fn above(&self, x: &Elem<F>) -> Vec<Mumford<F>> {
        let k = self.law.k();
        let u = poly::linear(k, &k.div(x, &self.scale));
        let class = |y| Mumford { u: u.clone(), v: poly::constant(k, k.div(&y, &self.scale)), degree: 0 };
        k.roots(&self.form().ordinates(x)).into_iter().map(class).collect()
    }

    fn multiple(&self, n: u64, a: &Mumford<F>) -> Mumford<F> {
        power(a, &BigUint::from(n), |a, b| self.law.add(a, b)).unwrap_or_else(|| self.law.zero())
    }

    fn equal(&self, a: &Mumford<F>, b: &Mumford<F>) -> bool {
        self.law.add(a, &self.law.neg(b)).is_zero()
    }

    /// A rational class of which `a` is n times, where there is one.
    fn divide(&self, a: &Mumford<F>, n: u64) -> Mumford<F> {
        let Some([x, _]) = self.law.point(a) else { return self.law.zero() };
        let k = self.law.k();
        let [two, before, own, after] = [2, n - 1, n, n + 1].map(|m| self.form().division_polynomial(m as usize));
        let left = poly::mul(k, &poly::linear(k, &k.mul(&x, &self.scale)), &poly::mul(k, &own, &own));
        let right = poly::mul(k, &before, &after);
        let equation = match n % 2 {
            0 => poly::sub(k, &poly::div(k, &left, &two), &right),
            _ => poly::sub(k, &left, &poly::div(k, &right, &two)),
        };
        let mut parts = k.roots(&k.radical(&equation)).into_iter().flat_map(|x| self.above(&x));
        parts.find(|part| self.equal(&self.multiple(n, part), a)).guaranteed("the Tate pairing is perfect")
    }
}

/// The Weil polynomial modulo n of a curve over `base`, by Schoof's relation at one point of order n.
pub(super) fn weil_polynomial<B: Finite>(
    closure: &Closure<B>,
    base: &Level<B>,
    curve: &Curve<Extension<B>>,
    ring: Zn,
) -> Result<Vec<BigInt>> {
    within_limit!(degree, ring.n * ring.n / 2, "the degree of a division polynomial");
    let (k, elliptic, q) = (curve.k(), Elliptic::new(curve), integer::residue(curve.k().order(), ring.n));
    let [all, lower] = [ring.n, ring.n / ring.prime].map(|m| elliptic.form().division_polynomial(m as usize));
    let factors = k.factor(&poly::div(k, &all, &lower)).into_iter().map(|(factor, _)| factor);
    let factor = factors.min_by_key(Vec::len).guaranteed("there is a point of order n");
    for degree in [1, 2].map(|multiple| multiple * base.degree() * (factor.len() - 1)) {
        let level = closure.level(degree)?;
        let (field, embedding) = (level.field(), closure.embedding(base, &level));
        let elliptic = Elliptic::new(&curve.map_field(field, |c| embedding.apply(c)));
        let x = any_root(field, &poly::map(field, &factor, |c| embedding.apply(c)));
        let Some(point) = elliptic.above(&x).pop() else { continue };
        let frobenius = |a: &Mumford<_>| a.conjugate(&|c| level.frobenius(c, base.degree()));
        let image = frobenius(&point);
        let sum = elliptic.law.add(&frobenius(&image), &elliptic.multiple(q, &point));
        let trace = (0..ring.n).find(|&t| elliptic.equal(&elliptic.multiple(t, &image), &sum));
        return Ok([q, ring.neg(trace.guaranteed("Frobenius has a trace")), 1].map(BigInt::from).to_vec());
    }
    failed!("an ordinate lies in a quadratic extension")
}

/// Generators of the rational n-torsion, and points whose symbols are injective on it.
pub(super) fn torsion<B: Finite>(sheet: &Sheet<B>) -> (Vec<Found<B>>, Probe<'_, B>) {
    let (ring, field, elliptic) = (sheet.ring, sheet.field(), Elliptic::new(sheet.curve()));
    let (below, component) = (sheet.component.searched(), &sheet.component);
    let embedding = component.closure.embedding(&component.constants, &sheet.level);
    let factors = below.k().factor(&Elliptic::new(below).form().division_polynomial(ring.n as usize));
    let (mut candidates, mut points) = (Vec::new(), 1);
    for (i, (factor, _)) in factors.iter().enumerate() {
        progress("searching for torsion", i as u64, factors.len() as u64);
        if sheet.frobenius().order().is_multiple_of(factor.len() - 1) {
            let mut above = elliptic.above(&any_root(field, &poly::map(field, factor, |c| embedding.apply(c))));
            points += above.len() * (factor.len() - 1);
            // Frobenius has a quadratic equation, so a point and its image generate all conjugates.
            let found = above.pop().map(|point| sheet.unramified(sheet.unmarked.of_mumford(&elliptic.law, point)));
            candidates.extend(found.into_iter().flat_map(|found| [sheet.conjugate_found(&found), found]));
        }
    }
    let (length, rest) = integer::split_prime(&points.into(), ring.prime);
    check!(rest == 1u8.into(), "the rational torsion is a group");
    let mut probe = Probe::with_points(sheet, 5);
    loop {
        let (mut found, mut rows) = (Vec::new(), Vec::new());
        for candidate in &candidates {
            let row = probe.symbols(&candidate.1);
            if !Span::new(ring, &rows).contains(&row) {
                found.push(candidate.clone());
                rows.push(row);
            }
            if Span::new(ring, &rows).length() == length as usize {
                return (found, probe);
            }
        }
        if length == 0 {
            return (found, probe);
        }
        probe.grow(4);
    }
}

/// Rational classes that generate, modulo the unramified ones. By Tate's duality a divisor class is n times another
/// just when the functions of the `torsion` have trivial symbols on it.
pub(super) fn ramified<B: Finite>(sheet: &Sheet<B>, torsion: &[Found<B>]) -> Vec<Found<B>> {
    let (jacobian, elliptic) = (&sheet.unmarked, Elliptic::new(sheet.curve()));
    let symbols: Vec<_> = torsion.iter().map(|(_, f)| relative_symbols(sheet, f, &sheet.removed)).collect();
    let element = |coefficients: Vec<u64>| {
        let others: Vec<_> = coefficients.iter().map(|&c| c as i64).collect();
        let multiplicities = [vec![-others.iter().sum::<i64>()], others].concat();
        let terms = multiplicities.iter().zip(&sheet.removed).map(|(&c, point)| (c.into(), jacobian.point(point)));
        let part = elliptic.divide(&jacobian.combination(terms).mumford(&elliptic.law), sheet.ring.n);
        let terms = vec![((-1).into(), jacobian.of_mumford(&elliptic.law, part))];
        sheet.found(sheet.kummer(jacobian, terms, &multiplicities))
    };
    let obstructions = zn::transpose(&symbols, sheet.removed.len().saturating_sub(1));
    sheet.ring.kernel(&obstructions, &[]).into_iter().map(element).collect()
}
