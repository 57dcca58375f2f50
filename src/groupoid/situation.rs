//! The input of the engine (section 6): a curve X, a Galois cover Y that makes the sheaf constant, and the places of X
//! that are removed or where the sheaf is zero.

use super::kummer::spare_place;
use super::splitting::{Attempt, Splitting, all_points, all_roots, missing_root};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Lattice, Vector};
use crate::curve::{Curve, CurveMap, Divisor, Function, Place, Point, Twist, without};
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, Ring, poly};

/// A map of functions, which may act on constants.
pub(super) type Operator<'a, F> = &'a dyn Fn(&Function<F>) -> Function<F>;

/// Y is generically a torsor over X under a group Gamma, so it need not be connected.
#[derive(Clone)]
pub(crate) struct Situation<F: Factor> {
    pub(crate) base: Curve<F>,
    /// The pull-back of functions to Y, whose further names are the solutions that fix the generators of the stalk.
    pub(crate) cover: CurveMap<F>,
    /// Generators of Gamma.
    pub(crate) automorphisms: Vec<CurveMap<F>>,
    pub(crate) removed: Vec<Place<F>>,
    /// Where the stalk is zero. None of these places is removed.
    pub(crate) marked: Vec<Place<F>>,
}

impl<F: Factor> Situation<F> {
    /// The proper curve with Y = X.
    pub(super) fn constant(base: &Curve<F>) -> Self {
        let (automorphisms, removed, marked) = Default::default();
        Self { base: base.clone(), cover: CurveMap::identity(base), automorphisms, removed, marked }
    }

    /// The order of Gamma.
    pub(super) fn degree(&self) -> usize {
        self.cover.curve().degree() / self.base.degree()
    }

    /// Whether Y is smooth, and the places above the special ones are separable. The engine needs both.
    pub(crate) fn is_smooth(&self) -> bool {
        self.base.is_smooth_with(&[&self.removed, &self.marked]) && self.cover.curve().is_smooth_with(&[])
    }

    /// The places of X over which Y is ramified over the line, or that are infinite.
    fn critical(&self) -> Vec<Place<F>> {
        self.base.places_near(self.cover.curve().discriminant())
    }

    /// Whether Y is ramified over a place of X.
    pub(super) fn is_ramified(&self, place: &Place<F>) -> bool {
        let above = || self.cover.places_above(&self.base, std::slice::from_ref(place));
        self.degree() > 1 && above()[0].ramification() > place.ramification()
    }

    /// The places that are neither removed nor marked, over which Y is ramified.
    pub(super) fn branch_places(&self) -> Vec<Place<F>> {
        let critical = if self.degree() > 1 { self.critical() } else { Vec::new() };
        let mut places = without(&without(&critical, &self.removed), &self.marked);
        places.retain(|place| self.is_ramified(place));
        places
    }

    /// A place where nothing happens, away from some `others`.
    pub(super) fn ordinary_place(&self, others: &[Place<F>]) -> Place<F> {
        spare_place(&self.base, &[&self.critical()[..], &self.removed, &self.marked, others].concat())
    }
}

type Reader<'a, F, T> = dyn Fn(&Twist<F>) -> Result<(Situation<F>, T)> + 'a;

/// What `read` makes of the first twist, from `twist` on, where its situation is smooth.
pub(crate) fn smooth<F: Factor, T>(
    mut twist: Twist<F>,
    read: &Reader<'_, F, T>,
) -> Result<(Twist<F>, Situation<F>, T)> {
    loop {
        let (situation, stalk) = read(&twist)?;
        if situation.is_smooth() {
            return Ok((twist, situation, stalk));
        }
        twist = twist.next()?;
    }
}

/// Asks that the connected components of a curve be geometrically connected.
pub(super) fn split_constants<L: Factor>(curve: &Curve<L>) -> Attempt<(), L> {
    let (l, model) = (curve.k(), curve.model());
    for i in (1..model.rank()).filter(|&i| model.degrees()[i] == 0) {
        all_roots(
            l,
            &poly::map(l, &model.minimal_polynomial(&model.basis_element(i)), |c| poly::coefficient(l, c, 0)),
        )?;
    }
    Ok(())
}

/// The curve over the line of a separable function, with the pull-back from it, unless its degree passes the bound.
pub(super) fn over_function<F: Factor>(
    curve: &Curve<F>,
    x: &Function<F>,
    bound: u64,
) -> Option<(Curve<F>, CurveMap<F>)> {
    let pole = |place: Place<F>| (place.clone(), -curve.valuation(x, &place));
    let poles: Divisor<F> = curve.zeros(&curve.inv(x)).into_iter().map(pole).collect();
    let rank: usize = poles.iter().map(|(place, m)| place.degree() * *m as usize).sum();
    let space =
        |degree| curve.riemann_roch(&poles.iter().map(|(place, m)| (place.clone(), m * degree)).collect::<Vec<_>>());
    (rank as u64 <= bound).then(|| curve.model_over(x, rank, space))
}

/// A geometric component of Y.
#[derive(Clone)]
pub(super) struct Component<L: Factor> {
    pub(super) restrict: CurveMap<L>,
    /// Extension by zero.
    pub(super) extend: CurveMap<L>,
}

/// The curves of a situation over l.
pub(super) struct Geometric<'a, S: Splitting> {
    pub(super) splitting: &'a S,
    pub(super) base: Curve<S::Top>,
    pub(super) cover: CurveMap<S::Top>,
    pub(super) automorphisms: Vec<CurveMap<S::Top>>,
    pub(super) components: Vec<Component<S::Top>>,
}

impl<'a, S: Splitting> Geometric<'a, S> {
    pub(super) fn new(splitting: &'a S, situation: &Situation<S::Base>) -> Attempt<Self, S::Top> {
        let whole = splitting.lift(situation.cover.curve());
        split_constants(&whole)?;
        let components = match whole.components() {
            1 => vec![(CurveMap::identity(&whole), CurveMap::identity(&whole))],
            _ => whole.idempotents().iter().map(|idempotent| whole.component(idempotent)).collect(),
        };
        let lift = |map: &CurveMap<S::Base>| map.map_field(&whole, |c| splitting.embed(c));
        Ok(Self {
            splitting,
            base: splitting.lift(&situation.base),
            cover: lift(&situation.cover),
            automorphisms: situation.automorphisms.iter().map(lift).collect(),
            components: components.into_iter().map(|(restrict, extend)| Component { restrict, extend }).collect(),
        })
    }

    /// The points of X in some places.
    pub(super) fn points(&self, places: &[Place<S::Base>]) -> Attempt<Vec<Point<S::Top>>, S::Top> {
        all_points(&self.base, places, |c| self.splitting.embed(c))
    }
}

/// The points above some points of `below`, the curve from which `map` pulls functions. It fixes x.
pub(super) fn points_above<L: Factor>(
    below: &Curve<L>,
    map: &CurveMap<L>,
    points: &[Point<L>],
) -> Attempt<Vec<Point<L>>, L> {
    let (curve, mut all) = (map.curve(), Vec::new());
    for point in points {
        let (chart, model) = (point.chart(), curve.chart(point.chart()));
        let equations = below.equations(point.place()).into_iter().map(|f| curve.on_chart(&map.pull(&f), chart).0);
        let fibre = equations.fold(model.fibre(point.place().prime()), |ideal, a| model.adjoin(&ideal, &a));
        let above = curve.points_of(chart, &fibre);
        let degree = || above.iter().map(|other| other.place().ramification() / point.place().ramification());
        if above.len() < fibre.colength() && degree().sum::<i64>() < fibre.colength() as i64 {
            return Err(missing_root(model, &fibre));
        }
        all.extend(above);
    }
    Ok(all)
}

/// The coordinates of the basis of a curve on another basis over k(x).
pub(super) fn on_basis<F: Factor>(curve: &Curve<F>, other: &[Function<F>]) -> Vec<Function<F>> {
    let (k, s, (numerators, denominator)) = (curve.k(), curve.degree(), curve.common_denominator(other));
    let tagged = |i: usize, v: Vector<F>| [v, lattice::axis(s + 1, i, vec![k.one()])].concat();
    let span = Lattice::new(k, curve.model().degrees(), numerators.into_iter().enumerate().map(|(i, v)| tagged(i, v)));
    let express = |i: usize| {
        let relation = span.clone().insert(tagged(s, lattice::axis(s, i, poly::neg(k, &denominator))));
        let mut numerator = relation.guaranteed("a basis spans");
        let denominator = numerator.remove(s);
        Function::new(k, numerator, denominator)
    };
    (0..s).map(express).collect()
}

/// A cover made by adjoining roots one after another, with the means to give a map by their images.
#[derive(Clone)]
pub(super) struct Adjunction<F: Factor> {
    /// The pull-back from the curve at the bottom.
    pub(super) pull: CurveMap<F>,
    pub(super) roots: Vec<Function<F>>,
    /// The rank of the bottom curve, then the degree of each step.
    degrees: Vec<usize>,
    /// The basis of the cover, on the products of the bottom's basis with monomials in the roots.
    basis: Vec<Function<F>>,
}

impl<F: Factor> Adjunction<F> {
    pub(super) fn new(bottom: &Curve<F>) -> Self {
        let basis = (0..bottom.degree()).map(|i| bottom.basis_function(i)).collect();
        Self { pull: CurveMap::identity(bottom), roots: Vec::new(), degrees: vec![bottom.degree()], basis }
    }

    pub(super) fn curve(&self) -> &Curve<F> {
        self.pull.curve()
    }

    /// The degree of each step.
    pub(super) fn degrees(&self) -> &[usize] {
        &self.degrees[1..]
    }

    /// Adjoins a root of a separable polynomial over the cover. Returns the pull-back of that step.
    pub(super) fn adjoin(&mut self, name: &str, equation: &Poly<Curve<F>>) -> Result<CurveMap<F>> {
        let step = self.curve().cover(name, equation, crate::error::ErrorCode::InvalidSheaf)?;
        let curve = step.curve();
        curve.within_limits()?;
        self.roots = self
            .roots
            .iter()
            .map(|root| step.pull(root))
            .chain([curve.names()[curve.names().len() - 1].1.clone()])
            .collect();
        self.pull = self.pull.then(&step);
        self.degrees.push(equation.len() - 1);
        self.basis = on_basis(curve, &self.monomials(&self.pull, &self.roots));
        Ok(step)
    }

    /// The coefficients, on the bottom curve, of a function as a polynomial in the roots. The first runs fastest.
    pub(super) fn coefficients(&self, f: &Function<F>) -> Vec<Function<F>> {
        let k = self.curve().k();
        let (basis, denominator) = self.curve().common_denominator(&self.basis);
        let (numerator, denominator) =
            (lattice::combine(k, &f.numerator, &basis), poly::mul(k, &f.denominator, &denominator));
        numerator.chunks(self.degrees[0]).map(|part| Function::new(k, part.to_vec(), denominator.clone())).collect()
    }

    fn monomials(&self, bottom: &CurveMap<F>, roots: &[Function<F>]) -> Vec<Function<F>> {
        let (curve, k) = (bottom.curve(), bottom.curve().k());
        let basis_function = |i| Function::integral(k, lattice::axis(self.degrees[0], i, vec![k.one()]));
        let mut monomials: Vec<_> = (0..self.degrees[0]).map(|i| bottom.pull(&basis_function(i))).collect();
        for (root, degree) in roots.iter().zip(&self.degrees[1..]) {
            for i in 0..monomials.len() * (degree - 1) {
                monomials.push(curve.mul(&monomials[i], root));
            }
        }
        monomials
    }

    /// The map over the line that extends `bottom` by the given images of the roots. Both are maps from the conjugate
    /// curves under `conjugate`.
    pub(super) fn map(&self, bottom: &CurveMap<F>, roots: &[Function<F>], conjugate: Operator<F>) -> CurveMap<F> {
        let curve = bottom.curve();
        let on_monomials = CurveMap::new(curve, curve.names()[0].1.clone(), &self.monomials(bottom, roots));
        let image = |f: &Function<F>| {
            let image = on_monomials.pull(&conjugate(f));
            check!(image.denominator.len() == 1, "an isomorphism of covers keeps functions integral");
            image.numerator
        };
        CurveMap::over_line(curve, self.basis.iter().map(image).collect())
    }
}
