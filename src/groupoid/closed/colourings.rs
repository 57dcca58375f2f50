//! Classes as colourings of finitely many points of a line by the stalk A.
//!
//! On a rational curve the colours are the residues of a Kummer function at the removed points, or the sections of the
//! trivial torsor at the marked ones. On a hyperelliptic curve they are the residues at the branch points, modulo 2. The
//! points of each colour are the roots of a monic polynomial, whose coefficients are the variables of a cell.

use std::ops::Range;

use super::functions::{coefficients, differentials, in_function, rational_point};
use super::{CellPoint, Class, Colour, Family, Frame, Pattern, Symmetry, Variable};
use crate::algebra::factor::Factor;
use crate::algebra::finite_algebra::FiniteAlgebra;
use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::curve::{Curve, Function, Place};
use crate::error::Guaranteed;
use crate::field::algebraic::Algebraic;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Poly, Residue, Ring, poly};
use crate::groupoid::kummer::Cocycle;
use crate::groupoid::situation::over_function;
use crate::groupoid::splitting::{Attempt, all_roots};

pub(super) struct Colourings<F: Factor> {
    orders: Vec<u64>,
    /// The map to the line.
    x: Function<F>,
    /// The closed points of the line. Infinity is the empty polynomial.
    primes: Vec<Poly<F>>,
    /// Whether the colours add up to zero.
    is_balanced: bool,
    /// Whether a constant colouring is trivial.
    has_shifts: bool,
}

/// A map of degree 2 to the line, if one is found, and the polynomial of its finite branch points.
pub(super) fn double_cover<F: Factor>(curve: &Curve<F>) -> Option<(Function<F>, Poly<F>)> {
    if curve.degree() == 2 {
        return Some((curve.names()[0].1.clone(), curve.discriminant().to_vec()));
    }
    // The differentials of a hyperelliptic curve come from the line, and so a pencil with high zeros at a point does.
    let (k, mut pencil) = (curve.k(), (curve.genus() > 1).then(|| differentials(curve))?);
    if pencil.len() > 2 {
        let point = rational_point(curve)?;
        while pencil.len() > 2 {
            pencil.sort_by_cached_key(|f| curve.leading_term(f, &point).0);
            let first = pencil.remove(0);
            let (order, lead) = curve.leading_term(&first, &point);
            for f in &mut pencil {
                let term = curve.leading_term(f, &point);
                if term.0 == order {
                    *f = curve.sub(f, &curve.mul(&first, &curve.constant(k.div(&term.1, &lead))));
                }
            }
        }
    }
    let x = curve.div(&pencil[1], &pencil[0]);
    let (model, _) = over_function(curve, &x, 2)?;
    Some((x, model.discriminant().to_vec()))
}

impl<F: Factor> Colourings<F> {
    /// Some places of a curve of genus 0, on the line that a rational point gives it.
    fn on_line(curve: &Curve<F>, orders: &[u64], places: &[Place<F>], is_balanced: bool) -> Option<Self> {
        let (k, infinity) = (curve.k(), rational_point(curve)?.place().clone());
        let pole = |f: &Function<F>| curve.valuation(f, &infinity) < 0;
        let x = curve.riemann_roch(&[(infinity.clone(), 1)]).into_iter().find(pole).guaranteed("a point moves");
        let prime = |place: &Place<F>| {
            if *place == infinity {
                return Vec::new();
            }
            let equation = curve.riemann_roch(&[(infinity.clone(), place.degree() as i64), (place.clone(), -1)]);
            let powers = (0..=place.degree()).map(|i| curve.pow(&x, i as u64));
            poly::monic(k, &coefficients(curve, &powers.chain(equation).collect::<Vec<_>>()))
        };
        let primes = places.iter().map(prime).collect();
        Some(Self { orders: orders.to_vec(), x, primes, is_balanced, has_shifts: !is_balanced })
    }

    pub(super) fn residues(curve: &Curve<F>, orders: &[u64], removed: &[Place<F>]) -> Option<Self> {
        Self::on_line(curve, orders, removed, true)
    }

    pub(super) fn sections(curve: &Curve<F>, orders: &[u64], marked: &[Place<F>]) -> Option<Self> {
        Self::on_line(curve, orders, marked, false)
    }

    /// If infinity is a branch point, it is given the colour zero and left out.
    pub(super) fn branch_points(curve: &Curve<F>, orders: &[u64]) -> Option<Self> {
        let (x, branch) = double_cover(curve)?;
        let primes = curve.k().factor(&branch).into_iter().map(|(prime, _)| prime).collect();
        Some(Self { orders: orders.to_vec(), x, primes, is_balanced: true, has_shifts: branch.len() % 2 == 1 })
    }

    fn degrees(&self) -> impl Iterator<Item = usize> {
        self.primes.iter().map(|prime| prime.len().max(2) - 1)
    }

    /// For each prime, the colours of its roots.
    fn colouring(&self, class: &Class) -> Vec<Vec<Colour>> {
        let rest = |(i, order): (usize, &u64)| (order - class.iter().map(|a| a[i]).sum::<u64>() % order) % order;
        let balance = self.is_balanced.then(|| self.orders.iter().enumerate().map(rest).collect());
        let mut colours = class.iter().cloned().chain(balance).chain([vec![0; self.orders.len()]]);
        self.degrees().map(|degree| colours.by_ref().take(degree).collect()).collect()
    }

    fn moved(&self, symmetry: &Symmetry, a: &Colour) -> Colour {
        (0..a.len()).map(|i| (a[i] * symmetry.scale[i] + symmetry.shift[i]) % self.orders[i]).collect()
    }

    /// The points of one prime that have one colour: that prime, that colour, and the variables of their polynomial.
    /// Infinity has none.
    fn blocks<'a>(&self, pattern: &'a Pattern) -> Vec<(usize, &'a Colour, Range<usize>)> {
        let (mut blocks, mut end) = (Vec::new(), 0);
        for (i, colours) in pattern.iter().enumerate() {
            for block in colours.chunk_by(|a, b| a == b) {
                let start = end;
                end += if self.primes[i].is_empty() { 0 } else { block.len() };
                blocks.push((i, &block[0], start..end));
            }
        }
        blocks
    }
}

impl<F: Factor> Family<F> for Colourings<F> {
    fn rank(&self) -> usize {
        self.degrees().sum::<usize>().saturating_sub(usize::from(self.is_balanced) + usize::from(self.has_shifts))
    }

    fn has_sections(&self) -> bool {
        !self.is_balanced
    }

    fn has_shifts(&self) -> bool {
        self.has_shifts
    }

    fn pattern(&self, class: &Class, symmetry: &Symmetry) -> Pattern {
        let sorted = |colours: &Vec<Colour>| {
            let mut colours: Vec<_> = colours.iter().map(|a| self.moved(symmetry, a)).collect();
            colours.sort_unstable();
            colours
        };
        self.colouring(class).iter().map(sorted).collect()
    }

    /// The simple function is a combination of the sums of the roots of each colour.
    fn variables(&self, pattern: &Pattern) -> Vec<Variable> {
        let (mut variables, mut count, mut last) = (Vec::new(), 0, None);
        for (prime, _, range) in self.blocks(pattern) {
            let is_first = last.replace(prime) != Some(prime);
            count += i64::from(!is_first);
            let coefficient = |degree| if degree > 1 || is_first { 0 } else { -count * count };
            let degrees = (1..=range.len() as u32).rev();
            variables.extend(degrees.map(|degree| Variable { degree, coefficient: coefficient(degree) }));
        }
        variables
    }

    fn equations(&self, pattern: &Pattern, ring: &MultiRing<F>) -> Vec<MultiPoly<F>> {
        let (line, mut products) = (PolyRing(ring.clone()), vec![vec![ring.one()]; self.primes.len()]);
        for (prime, _, range) in self.blocks(pattern) {
            products[prime] =
                line.mul(&products[prime], &range.map(|i| ring.variable(i)).chain([ring.one()]).collect());
        }
        let finite = products.iter().zip(&self.primes).filter(|(_, prime)| !prime.is_empty());
        finite.flat_map(|(f, prime)| line.sub(f, &poly::map(ring, prime, |c| ring.constant(c.clone())))).collect()
    }

    fn images(&self, pattern: &Pattern, symmetry: &Symmetry, algebra: &FiniteAlgebra<F>) -> Vec<Vec<Elem<F>>> {
        let mut blocks = self.blocks(pattern);
        blocks.sort_by_key(|(prime, colour, _)| (*prime, self.moved(symmetry, colour)));
        blocks.into_iter().flat_map(|(_, _, range)| range).map(|i| algebra.variable(i)).collect()
    }

    fn frame(&self, l: &Algebraic<F>) -> Attempt<Frame<F>, Algebraic<F>> {
        let roots = |prime: &Poly<F>| if prime.is_empty() { Ok(Vec::new()) } else { all_roots(l, &l.extend(prime)) };
        self.primes.iter().map(roots).collect()
    }

    fn values(&self, l: &Algebraic<F>, frame: &Frame<F>, class: &Class) -> Vec<Residue<F>> {
        let mut values = Vec::new();
        for (colours, roots) in self.colouring(class).into_iter().zip(frame) {
            let mut points: Vec<_> = colours.into_iter().zip(0..roots.len()).collect();
            points.sort_unstable();
            for block in points.chunk_by(|a, b| a.0 == b.0) {
                let f = block.iter().fold(vec![l.one()], |f, (_, i)| poly::mul(l, &f, &poly::linear(l, &roots[*i])));
                values.extend_from_slice(&f[..block.len()]);
            }
        }
        values
    }

    fn cocycle(&self, pattern: &Pattern, summand: usize, point: &CellPoint<F>) -> Cocycle<Algebraic<F>> {
        let (curve, l, order) = (&point.curve, point.curve.k(), self.orders[summand]);
        let (x, line) = (self.x.map(l, |c| l.constant(c.clone())), PolyRing(l.clone()));
        let block = |(_, colour, range): (_, &Colour, Range<usize>)| {
            (colour[summand], [&point.values[range], &[l.one()]].concat())
        };
        let blocks: Vec<(u64, Poly<Algebraic<F>>)> = self.blocks(pattern).into_iter().map(block).collect();
        let product = |exponent: &dyn Fn(u64) -> u64| {
            blocks.iter().fold(line.one(), |product, (a, u)| line.mul(&product, &line.pow(u, exponent(*a))))
        };
        let Some(root) = point.root.as_ref().filter(|_| !self.is_balanced) else {
            return Cocycle { function: in_function(curve, &product(&|a| a), &x), section: curve.one() };
        };
        // With t the polynomial of the finite points, the section is (r + c t)/(1 + t), where c is its value at infinity.
        let (t, root) = (product(&|_| 1), l.pow(root, super::exponent(&self.orders) / order));
        let term = |(a, u): &(u64, Poly<Algebraic<F>>)| {
            let others = poly::div(l, &t, u);
            let inverse = if u.len() == 1 { Some(line.one()) } else { poly::inv_mod(l, &others, u) };
            poly::scale(l, &line.mul(&others, &inverse.guaranteed("the points are distinct")), &l.pow(&root, *a))
        };
        let mut section = in_function(curve, &blocks.iter().fold(line.zero(), |sum, u| line.add(&sum, &term(u))), &x);
        if t.len() > 1 && self.primes.iter().any(Vec::is_empty) {
            section = curve.div(&section, &in_function(curve, &poly::add(l, &t, &[l.one()]), &x));
        }
        Cocycle { function: curve.one(), section }
    }
}
