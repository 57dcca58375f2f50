//! Geometrically connected Galois covers of X, grown from a component of Y by Kummer extensions.
//!
//! The group of a cover acts on functions, with the product (a b)(f) = a(b(f)), and so on points from the right. It is
//! known by its action on the points above a few special points of X, of which the first ones are unramified. As those
//! points are rational and the same for every l, a cover and the field that it needs do not depend on random choices.

use std::collections::HashMap;
use std::rc::Rc;

use super::general::Root;
use super::kummer::{Class, Kummer, Solver, Unity, root};
use super::situation::{Adjunction, Geometric, Operator, points_above};
use super::splitting::{Attempt, Splitting, radical};
use crate::algebra::factor::Factor;
use crate::algebra::group::{Group, Permutation};
use crate::algebra::zn::{self, Matrix, Span, Zn};
use crate::context::progress;
use crate::curve::{Curve, CurveMap, Function, Point};
use crate::error::{Guaranteed, Result};
use crate::field::{Ring, poly};
use crate::sort::Arrange;

pub(super) struct Cover<L: Factor> {
    /// The pull-back of functions from X.
    pub(super) pull: CurveMap<L>,
    /// The points above the special points, each with the index of that.
    pub(super) points: Vec<(Point<L>, usize)>,
    pub(super) group: Group,
    /// How each element moves the points.
    pub(super) elements: Vec<Permutation>,
    /// The generators of the group.
    pub(super) automorphisms: Vec<CurveMap<L>>,
    /// The image of each element in the group of the cover below, or in Gamma.
    pub(super) projection: Vec<usize>,
    pub(super) step: Step<L>,
}

/// How a cover was made.
pub(super) enum Step<L: Factor> {
    First,
    Radicals(Radicals<L>),
    Root(Root<L>),
}

impl<L: Factor> Step<L> {
    /// The cover below, and the roots that were adjoined to it.
    pub(super) fn adjunction(&self) -> Option<(usize, &Adjunction<L>)> {
        match self {
            Self::First => None,
            Self::Radicals(radicals) => Some((radicals.below, &radicals.adjunction)),
            Self::Root(root) => Some((0, &root.adjunction)),
        }
    }
}

/// How a cover comes from the one below: by p-th roots of a basis of a subspace of M.
pub(super) struct Radicals<L: Factor> {
    pub(super) below: usize,
    pub(super) prime: u64,
    subspace: Matrix,
    /// Their functions have leading coefficient 1 at the first point.
    pub(super) classes: Vec<Class<L>>,
    pub(super) adjunction: Adjunction<L>,
}

/// The group M of a cover at a prime, with the matrices of the generators of the cover's group.
pub(super) struct Layer<L: Factor> {
    pub(super) kummer: Kummer<L>,
    pub(super) action: Vec<Matrix>,
}

/// An isomorphism from the conjugate of a cover to another cover.
pub(super) struct Conjugation<L: Factor> {
    pub(super) target: usize,
    map: CurveMap<L>,
    /// The image of each point.
    pub(super) points: Permutation,
    /// The element of Gamma by which it acts on Y.
    pub(super) gamma: usize,
}

impl<L: Factor> Cover<L> {
    pub(super) fn curve(&self) -> &Curve<L> {
        self.pull.curve()
    }

    /// From the generators of the group, each with its image in `quotient`.
    fn new(
        base: &Curve<L>,
        special: &[Point<L>],
        pull: CurveMap<L>,
        generators: Vec<(CurveMap<L>, usize)>,
        quotient: &Group,
    ) -> Attempt<Self, L> {
        let mut points = Vec::new();
        for (i, point) in special.iter().enumerate() {
            points.extend(points_above(base, &pull, std::slice::from_ref(point))?.into_iter().map(|point| (point, i)));
        }
        let image = |map: &CurveMap<L>, point| position(&points, map.image(pull.curve(), point));
        let permutations: Vec<Permutation> =
            generators.iter().map(|(map, _)| points.iter().map(|(point, _)| image(map, point)).collect()).collect();
        let all = Group::of_permutations(points.len(), &permutations)?.0;
        let needed = all.few_generators(all.generators().iter().copied());
        let chosen: Vec<_> = needed.iter().filter_map(|a| all.generators().iter().position(|b| a == b)).collect();
        let (group, elements) =
            Group::of_permutations(points.len(), &chosen.iter().map(|&i| permutations[i].clone()).collect::<Vec<_>>())?;
        check!(
            group.order() * base.degree() == pull.curve().degree() && pull.curve().components() == 1,
            "a cover is connected and Galois"
        );
        let (automorphisms, images): (Vec<_>, Vec<_>) = chosen.iter().map(|&i| generators[i].clone()).unzip();
        let projection =
            group.homomorphism(0, &images, |&a, &b| quotient.mul(a, b)).guaranteed("a lift covers its automorphism");
        Ok(Self { pull, points, group, elements, automorphisms, projection, step: Step::First })
    }

    /// An element that sends one point to another.
    pub(super) fn element(&self, from: usize, to: usize) -> usize {
        self.elements
            .iter()
            .position(|element| element[from] == to)
            .guaranteed("a Galois group is transitive on a fibre")
    }
}

fn position<L: Factor>(points: &[(Point<L>, usize)], point: Option<Point<L>>) -> usize {
    points
        .iter()
        .position(|(other, _)| Some(other) == point.as_ref())
        .guaranteed("an isomorphism keeps the special points")
}

/// The reduced echelon basis of the span of some rows over a prime field.
pub(super) fn echelon_form(ring: Zn, rows: &[Vec<u64>]) -> Matrix {
    let mut basis = Matrix::new();
    let pivot = |row: &[u64]| row.iter().position(|&c| c != 0);
    for row in rows {
        let mut row = row.clone();
        for other in &basis {
            let c = ring.neg(row[pivot(other).unwrap_or(0)]);
            ring.add_scaled(&mut row, c, other);
        }
        let Some(j) = pivot(&row) else { continue };
        row = ring.scale(&row, ring.inv(row[j]));
        for other in &mut basis {
            let c = ring.neg(other[j]);
            ring.add_scaled(other, c, &row);
        }
        basis.push(row);
    }
    basis.arrange_by_key(|row| pivot(row));
    basis
}

/// The covers met so far. Cover 0 is the first component of Y.
pub(super) struct Covers<'a, S: Splitting> {
    curves: &'a Geometric<'a, S>,
    solver: &'a dyn Solver<S::Top>,
    /// The elements of Gamma.
    gamma: Vec<CurveMap<S::Top>>,
    special: Vec<Point<S::Top>>,
    removed: Vec<Point<S::Top>>,
    pub(super) all: Vec<Rc<Cover<S::Top>>>,
    layers: HashMap<(usize, u64), Rc<Layer<S::Top>>>,
    conjugations: HashMap<(usize, usize), Rc<Conjugation<S::Top>>>,
}

/// Gamma with its elements.
pub(super) fn automorphism_group<F: Factor>(
    curve: &Curve<F>,
    generators: &[CurveMap<F>],
) -> Result<(Group, Vec<CurveMap<F>>)> {
    let basis: Vec<_> = (0..curve.degree()).map(|i| curve.basis_function(i)).collect();
    let equal = |a: &CurveMap<F>, b: &CurveMap<F>| basis.iter().all(|f| curve.equal(&a.pull(f), &b.pull(f)));
    Group::generate(CurveMap::identity(curve), generators, |a, b| b.then(a), equal)
}

impl<'a, S: Splitting> Covers<'a, S> {
    /// Both lists of points of X are stable under the Galois group.
    pub(super) fn new(
        curves: &'a Geometric<'a, S>,
        solver: &'a dyn Solver<S::Top>,
        special: Vec<Point<S::Top>>,
        removed: Vec<Point<S::Top>>,
    ) -> Attempt<Self, S::Top> {
        let (group, gamma) = automorphism_group(curves.cover.curve(), &curves.automorphisms)?;
        let (layers, conjugations) = Default::default();
        let mut covers = Self { curves, solver, gamma, special, removed, all: Vec::new(), layers, conjugations };
        let generators =
            (0..group.order()).filter_map(|gamma| Some((covers.on_component(gamma, &Clone::clone)?, gamma))).collect();
        let pull = curves.cover.then(&curves.components[0].restrict);
        covers.all.push(Rc::new(covers.cover(pull, generators, &group)?));
        Ok(covers)
    }

    pub(super) fn cover(
        &self,
        pull: CurveMap<S::Top>,
        generators: Vec<(CurveMap<S::Top>, usize)>,
        quotient: &Group,
    ) -> Attempt<Cover<S::Top>, S::Top> {
        Cover::new(&self.curves.base, &self.special, pull, generators, quotient)
    }

    /// A conjugation of functions followed by an element of Gamma, on the first component, if that is kept.
    fn on_component(&self, gamma: usize, conjugate: Operator<S::Top>) -> Option<CurveMap<S::Top>> {
        let (component, gamma) = (&self.curves.components[0], &self.gamma[gamma]);
        let curve = component.restrict.curve();
        let image =
            |i| component.restrict.pull(&gamma.pull(&conjugate(&component.extend.pull(&curve.basis_function(i)))));
        curve
            .is_one(&image(0))
            .then(|| CurveMap::over_line(curve, (0..curve.degree()).map(|i| image(i).numerator).collect()))
    }

    /// The removed points of a cover.
    pub(super) fn punctures(&self, cover: usize) -> Attempt<Vec<Point<S::Top>>, S::Top> {
        points_above(&self.curves.base, &self.all[cover].pull, &self.removed)
    }

    pub(super) fn layer(&mut self, cover: usize, prime: u64) -> Attempt<Rc<Layer<S::Top>>, S::Top> {
        if let Some(layer) = self.layers.get(&(cover, prime)) {
            return Ok(layer.clone());
        }
        let curve = self.all[cover].curve();
        let unity = Unity::new(curve.k(), Zn { prime, n: prime })?;
        let kummer = Kummer::new(curve, &unity, self.punctures(cover)?, Vec::new(), self.solver)?;
        let image = |map: &CurveMap<_>, class: &Class<_>| {
            kummer.coordinates(&Class::of_function(curve, map.pull(&class.cocycle.function)))
        };
        let action = self.all[cover]
            .automorphisms
            .iter()
            .map(|map| kummer.basis.iter().map(|class| image(map, class)).collect())
            .collect();
        Ok(self.layers.entry((cover, prime)).or_insert(Rc::new(Layer { kummer, action })).clone())
    }

    /// The cover given by a stable subspace of M, in [`echelon_form`].
    pub(super) fn above(&mut self, below: usize, prime: u64, subspace: Matrix) -> Attempt<usize, S::Top> {
        let is_known = |cover: &Rc<Cover<_>>| match &cover.step {
            Step::Radicals(other) => other.below == below && other.prime == prime && other.subspace == subspace,
            _ => false,
        };
        if let Some(known) = self.all.iter().position(is_known) {
            return Ok(known);
        }
        progress("building covers", self.all.len() as u64, 0);
        self.within_limits()?;
        let (layer, parent) = (self.layer(below, prime)?, self.all[below].clone());
        let (bottom, l) = (parent.curve(), parent.curve().k());
        let (mut adjunction, mut classes) = (Adjunction::new(bottom), Vec::new());
        for row in &subspace {
            let mut class = layer.kummer.class(row);
            let lead = bottom.leading_term(&class.cocycle.function, &parent.points[0].0).1;
            class.cocycle.function = bottom.mul(&class.cocycle.function, &bottom.constant(l.inv(&lead)));
            let curve = adjunction.curve();
            let equation = poly::sub(
                curve,
                &poly::monomial(curve, prime as usize),
                &[adjunction.pull.pull(&class.cocycle.function)],
            );
            adjunction.adjoin("w", &equation)?;
            classes.push(class);
        }
        let radicals = Radicals { below, prime, subspace, classes, adjunction };

        let (adjunction, mut generators) = (&radicals.adjunction, Vec::new());
        for (map, &element) in parent.automorphisms.iter().zip(parent.group.generators()) {
            let moved =
                radicals.classes.iter().map(|class| Class::of_function(bottom, map.pull(&class.cocycle.function)));
            let roots = self.roots(&radicals, &moved.collect::<Vec<_>>())?;
            generators.push((adjunction.map(&map.then(&adjunction.pull), &roots, &Clone::clone), element));
        }
        let (curve, zeta) = (adjunction.curve(), Unity::new(l, Zn { prime, n: prime })?.generator);
        for j in 0..adjunction.roots.len() {
            let mut roots = adjunction.roots.clone();
            roots[j] = curve.mul(&roots[j], &curve.constant(zeta.clone()));
            generators.push((adjunction.map(&adjunction.pull, &roots, &Clone::clone), 0));
        }
        let cover = self.cover(parent.pull.then(&adjunction.pull), generators, &parent.group)?;
        self.all.push(Rc::new(Cover { step: Step::Radicals(radicals), ..cover }));
        Ok(self.all.len() - 1)
    }

    pub(super) fn within_limits(&self) -> Result<()> {
        let size = self.all.iter().map(|cover| cover.curve().degree().pow(3) / 2 + 256).sum::<usize>();
        within_limit!(terms, size, "the size of the multiplication tables of the covers");
        Ok(())
    }

    /// The p-th roots, on a cover, of functions from its subspace.
    fn roots(
        &mut self,
        radicals: &Radicals<S::Top>,
        classes: &[Class<S::Top>],
    ) -> Attempt<Vec<Function<S::Top>>, S::Top> {
        let (layer, parent, p) =
            (self.layer(radicals.below, radicals.prime)?, &self.all[radicals.below], radicals.prime);
        let (bottom, curve, l) = (parent.curve(), radicals.adjunction.curve(), parent.curve().k());
        let span = Span::new(Zn { prime: p, n: p }, &radicals.subspace);
        let root = |class: &Class<S::Top>| {
            let exponents = span.solve(&layer.kummer.coordinates(class)).guaranteed("a subspace is stable");
            let others = radicals.classes.iter().zip(&exponents).map(|(other, &c)| (other, -(c as i64)));
            let root = root(bottom, p, &others.chain([(class, 1)]).collect::<Vec<_>>());
            let [wanted, found] =
                [&class.cocycle.function, &root].map(|f| bottom.leading_term(f, &parent.points[0].0).1);
            let root = bottom.mul(&root, &bottom.constant(l.div(&radical(l, &wanted, p)?, &found)));
            let powers = radicals.adjunction.roots.iter().zip(exponents).map(|(z, c)| curve.pow(z, c));
            Ok(powers.fold(radicals.adjunction.pull.pull(&root), |product, power| curve.mul(&product, &power)))
        };
        classes.iter().map(root).collect()
    }

    /// Where a generator of the Galois group sends a cover.
    pub(super) fn conjugate(&mut self, cover: usize, generator: usize) -> Attempt<Rc<Conjugation<S::Top>>, S::Top> {
        if let Some(known) = self.conjugations.get(&(cover, generator)) {
            return Ok(known.clone());
        }
        let (source, splitting) = (self.all[cover].clone(), self.curves.splitting);
        let conjugate = &|f: &Function<S::Top>| splitting.conjugate_function(generator, f);
        let (target, map, gamma) = match &source.step {
            Step::First => (0..self.gamma.len())
                .find_map(|gamma| Some((0, self.on_component(gamma, conjugate)?, gamma)))
                .guaranteed("Gamma permutes the components"),
            Step::Root(Root { equation, adjunction }) => {
                let lower = self.conjugate(0, generator)?;
                let moved = poly::map(lower.map.curve(), equation, |c| lower.map.pull(&conjugate(c)));
                let target = self.with_root(moved.clone())?;
                let Step::Root(other) = &self.all[target].step else { failed!("a cover with a root has one") };
                let (bottom, roots) = (lower.map.then(&other.adjunction.pull), other.roots(&moved));
                (target, adjunction.map(&bottom, &roots[..1], conjugate), lower.gamma)
            }
            Step::Radicals(Radicals { below, prime, classes, adjunction, .. }) => {
                let lower = self.conjugate(*below, generator)?;
                let (layer, ring) = (self.layer(lower.target, *prime)?, Zn { prime: *prime, n: *prime });
                let image = |class: &Class<_>| {
                    Class::of_function(lower.map.curve(), lower.map.pull(&conjugate(&class.cocycle.function)))
                };
                let moved: Vec<_> = classes.iter().map(image).collect();
                let rows: zn::Matrix = moved.iter().map(|class| layer.kummer.coordinates(class)).collect();
                let target = self.above(lower.target, *prime, echelon_form(ring, &rows))?;
                let other = self.all[target].clone();
                let Step::Radicals(radicals) = &other.step else { failed!("a Kummer cover has radicals") };
                let roots = self.roots(radicals, &moved)?;
                (target, adjunction.map(&lower.map.then(&radicals.adjunction.pull), &roots, conjugate), lower.gamma)
            }
        };
        let conjugates: Vec<_> = source
            .points
            .iter()
            .map(|(point, i)| (point.conjugate(|c| splitting.conjugate(generator, c)), *i))
            .collect();
        let mut points = vec![0; conjugates.len()];
        for (j, (point, _)) in self.all[target].points.iter().enumerate() {
            points[position(&conjugates, map.image(source.curve(), point))] = j;
        }
        Ok(self
            .conjugations
            .entry((cover, generator))
            .or_insert(Rc::new(Conjugation { target, map, points, gamma }))
            .clone())
    }
}
