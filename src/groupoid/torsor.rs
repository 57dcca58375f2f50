//! Torsors under a sheaf of groups, written as towers of radicals.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::covers::{Covers, Radicals, Step};
use super::splitting::Splitting;
use crate::curve::{Expression, Function};
use crate::field::{Elem, Field, Ring, poly};
use crate::sheaf::abelian;

/// A root of the given degree of the given function, which may hold its lower powers if the group is not solvable.
type Radical<L> = (u64, Expression<L>);

/// The named functions and the radicals of a cover, and the equations of the latter.
type Variables<L> = (Vec<Function<L>>, Vec<Radical<L>>);

/// A geometrically connected Galois cover of X: a component of Y, with radicals adjoined.
pub(crate) struct Tower<L: Field> {
    /// The equation of the plane model in which functions on the component are written, unless that is the line.
    pub(crate) equation: Option<Expression<L>>,
    /// The named functions of Y in that model.
    pub(crate) coordinates: Vec<(String, Expression<L>)>,
    /// They are named w1, w2, ...
    pub(crate) radicals: Vec<Radical<L>>,
    /// For each generator of the group of the cover, the images of the named functions, then of the radicals.
    pub(crate) automorphisms: Vec<Vec<Expression<L>>>,
    /// For each marked point of X, functions whose only common zero is one point above it.
    pub(crate) marked: Vec<Vec<Expression<L>>>,
}

/// The quotient of (cover) x G by the group of the cover.
pub(crate) struct Torsor<L: Field> {
    pub(crate) tower: Arc<Tower<L>>,
    /// The value in G of the cocycle at each generator of the group of the cover.
    pub(crate) monodromy: Vec<usize>,
    /// The element of G that, with each of the tower's marked points, is the section there.
    pub(crate) sections: Vec<usize>,
    /// The elements of G that are automorphisms of the torsor.
    pub(crate) automorphisms: Vec<usize>,
}

impl<S: Splitting> Covers<'_, S> {
    /// A function as a polynomial in the radicals: their exponents, and a coefficient on the first cover.
    fn expand(&self, cover: usize, f: &Function<S::Top>) -> Vec<(Vec<u32>, Function<S::Top>)> {
        let cover = &self.all[cover];
        if cover.curve().is_zero(f) {
            return Vec::new();
        }
        let Some((below, adjunction)) = cover.step.adjunction() else { return vec![(Vec::new(), f.clone())] };
        let (degrees, mut terms) = (adjunction.degrees().iter().map(|&d| d as u64).collect::<Vec<_>>(), Vec::new());
        for (index, coefficient) in adjunction.coefficients(f).iter().enumerate() {
            let exponents = || abelian::coordinates(index, &degrees).into_iter().map(|exponent| exponent as u32);
            let lower = self.expand(below, coefficient).into_iter();
            terms.extend(
                lower.map(|(below, coefficient)| (below.into_iter().chain(exponents()).collect(), coefficient)),
            );
        }
        terms
    }

    /// A function in the plane coordinates of the first cover and the radicals w1, w2, ...
    fn write(&self, cover: usize, f: &Function<S::Top>) -> Expression<S::Top> {
        let (bottom, l) = (self.all[0].curve(), self.all[0].curve().k());
        let parts: Vec<_> =
            self.expand(cover, f).into_iter().map(|(exponents, c)| (exponents, bottom.express(&c))).collect();
        let in_x = |terms: &[(Vec<u32>, Elem<S::Top>)]| {
            let mut sum = Vec::new();
            terms.iter().for_each(|(exponents, c)| poly::add_scaled(l, &mut sum, c, exponents[0] as usize, &[l.one()]));
            sum
        };
        let denominator = parts.iter().fold(vec![l.one()], |lcm, (_, c)| poly::lcm(l, &lcm, &in_x(&c.denominator)));
        let mut numerator = BTreeMap::new();
        for (radicals, part) in &parts {
            let cofactor = poly::div(l, &denominator, &in_x(&part.denominator));
            for ((exponents, a), (b, shift)) in
                part.numerator.iter().flat_map(|term| cofactor.iter().zip(0..).map(move |factor| (term, factor)))
            {
                let key = [&[exponents[0] + shift], &exponents[1..], radicals].concat();
                l.add_assign(numerator.entry(key).or_insert_with(|| l.zero()), &l.mul(a, b));
            }
        }
        let mut variables = bottom.express(&bottom.one()).variables;
        variables.extend((1..=parts.first().map_or(0, |(radicals, _)| radicals.len())).map(|i| format!("w{i}")));
        let powers = denominator
            .into_iter()
            .enumerate()
            .map(|(i, c)| ([vec![i as u32], vec![0; variables.len() - 1]].concat(), c));
        let is_term = |(_, c): &(Vec<u32>, Elem<S::Top>)| !l.is_zero(c);
        let denominator = powers.rev().filter(is_term).collect();
        Expression { numerator: numerator.into_iter().rev().filter(is_term).collect(), denominator, variables }
    }

    fn variables(&self, index: usize) -> Variables<S::Top> {
        let cover = &self.all[index];
        let Some((below, adjunction)) = cover.step.adjunction() else {
            return (cover.curve().names().iter().map(|(_, f)| f.clone()).collect(), Vec::new());
        };
        let (variables, mut equations) = self.variables(below);
        if let Step::Radicals(Radicals { prime, classes, .. }) = &cover.step {
            equations.extend(classes.iter().map(|class| (*prime, self.write(below, &class.cocycle.function))));
        } else {
            let degree = adjunction.degrees()[0] as u64;
            equations.push((degree, self.write(index, &cover.curve().pow(&adjunction.roots[0], degree))));
        }
        let pulled = variables.iter().map(|f| adjunction.pull.pull(f));
        (pulled.chain(adjunction.roots.clone()).collect(), equations)
    }

    /// The marked points are the special points from `first_marked` on.
    pub(super) fn tower(&self, index: usize, first_marked: usize) -> Arc<Tower<S::Top>> {
        let (bottom, cover, (variables, radicals)) = (self.all[0].curve(), &self.all[index], self.variables(index));
        let write = |functions: Vec<Function<S::Top>>| functions.iter().map(|f| self.write(index, f)).collect();
        let fibres = cover.points.chunk_by(|a, b| a.1 == b.1).skip(first_marked);
        Arc::new(Tower {
            equation: bottom.equation(),
            coordinates: bottom.names().iter().map(|(name, f)| (name.clone(), bottom.express(f))).collect(),
            radicals,
            automorphisms: cover
                .automorphisms
                .iter()
                .map(|map| write(variables.iter().map(|f| map.pull(f)).collect()))
                .collect(),
            marked: fibres.map(|fibre| write(cover.curve().equations(fibre[0].0.place()))).collect(),
        })
    }
}
