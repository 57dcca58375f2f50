//! One geometric component with its punctures, over a field where they are rational.

use std::sync::Arc;

use super::Component;
use super::jacobian::Jacobian;
use super::search::Frobenius;
use crate::algebra::closure::Level;
use crate::algebra::factor::Factor;
use crate::algebra::unity::RootsOfUnity;
use crate::algebra::zn::Zn;
use crate::curve::{Curve, CurveMap, Function, Place, Point};
use crate::error::Guaranteed;
use crate::field::{Extension, Finite, Residue, Ring};

/// The sets S and T.
#[derive(Clone)]
pub(crate) struct Punctures<F: Factor> {
    /// Where torsors may ramify.
    pub(crate) removed: Vec<Place<F>>,
    /// Where torsors come with a section.
    pub(crate) marked: Vec<Place<F>>,
}

impl<F: Factor> Punctures<F> {
    /// The degrees of the places.
    pub(crate) fn degrees(&self) -> impl Iterator<Item = usize> {
        self.removed.iter().chain(&self.marked).map(Place::degree)
    }

    /// The preimage under a map to `below`.
    pub(crate) fn above(&self, below: &Curve<F>, map: &CurveMap<F>) -> Self {
        Self { removed: map.places_above(below, &self.removed), marked: map.places_above(below, &self.marked) }
    }
}

/// The size of a field over which, by Weil's bounds, points separate unramified characters and differences of points
/// generate the Jacobian, with room for random choices that avoid the punctures.
pub(super) fn least_field_size<F: Factor>(curve: &Curve<F>, punctures: usize) -> usize {
    if curve.degree() == 1 { punctures + 1 } else { 24 * curve.genus().pow(2) + 4 * (punctures + curve.degree()) }
}

/// A place of the whole curve over k, and one of its geometric points.
type Origin<F> = (Place<F>, Point<F>);

/// A component over a level that holds mu_n, its field of definition and all its punctures.
#[derive(Clone)]
pub(crate) struct Sheet<B: Finite> {
    pub(super) component: Arc<Component<B>>,
    pub(super) level: Level<B>,
    pub(super) ring: Zn,
    pub(super) unity: Arc<RootsOfUnity<B>>,
    pub(super) removed: Vec<Point<Extension<B>>>,
    pub(super) marked: Vec<Point<Extension<B>>>,
    /// Those of the marked points.
    pub(super) origins: Vec<Origin<Extension<B>>>,
    /// The classes with values at the marked points, and those without.
    pub(super) jacobian: Jacobian<Extension<B>>,
    pub(super) unmarked: Jacobian<Extension<B>>,
    /// From functions on the whole curve; absent in a smaller model.
    restrict: Option<CurveMap<Extension<B>>>,
    /// To functions on the whole curve; in a smaller model, to those on the component.
    pub(super) extend: CurveMap<Extension<B>>,
}

impl<B: Finite> Component<B> {
    /// The least size of a field for a [`Sheet`].
    pub(crate) fn least_field_size(&self, punctures: &Punctures<Extension<B>>) -> usize {
        least_field_size(self.curve(), punctures.degrees().sum::<usize>() / self.conjugates())
    }
}

impl<B: Finite> Sheet<B> {
    pub(crate) fn new(
        component: &Arc<Component<B>>,
        punctures: &Punctures<Extension<B>>,
        ring: Zn,
        level: &Level<B>,
    ) -> Self {
        let (field, embedding) = (level.field(), component.closure.embedding(&component.constants, level));
        let (from_k, image) = (|c: &_| level.base().apply(c), |c: &_| embedding.apply(c));
        let curve = component.curve().map_field(field, image);
        let whole =
            if component.whole.components() == 1 { curve.clone() } else { component.whole.map_field(field, from_k) };
        let (restrict, extend) =
            (component.restrict.map_field(&curve, image), component.extend.map_field(&whole, image));
        let points = |places: &[Place<_>]| -> (Vec<_>, Vec<_>) {
            let above = |place: &Place<_>| {
                whole.points_above(place, from_k).into_iter().map(|point| (place.clone(), point)).collect::<Vec<_>>()
            };
            let all: Vec<_> = places.iter().flat_map(above).collect();
            check!(all.len() == places.iter().map(Place::degree).sum::<usize>(), "the punctures are rational");
            all.into_iter().filter_map(|origin| Some((extend.image(&curve, &origin.1)?, origin))).unzip()
        };
        let ((removed, _), (marked, origins)) = (points(&punctures.removed), points(&punctures.marked));
        Self {
            component: component.clone(),
            level: level.clone(),
            ring,
            unity: component.closure.roots_of_unity(ring, level),
            jacobian: Jacobian::new(&curve, &marked),
            unmarked: Jacobian::new(&curve, &[]),
            removed,
            marked,
            origins,
            restrict: Some(restrict),
            extend,
        }
    }

    /// The same sheet in the component's smaller model, if it has one.
    pub(super) fn smaller(&self) -> Option<Self> {
        let (small, pull) = self.component.smaller()?;
        let embedding = self.component.closure.embedding(&self.component.constants, &self.level);
        let small = small.map_field(self.level.field(), |c| embedding.apply(c));
        let extend = pull.map_field(self.curve(), |c| embedding.apply(c));
        let image = |point: &Point<_>| extend.image(&small, point).guaranteed("an isomorphism is defined everywhere");
        let [removed, marked] =
            [&self.removed, &self.marked].map(|points| points.iter().map(image).collect::<Vec<_>>());
        let (jacobian, unmarked) = (Jacobian::new(&small, &marked), Jacobian::new(&small, &[]));
        Some(Self { jacobian, unmarked, removed, marked, restrict: None, extend, ..self.clone() })
    }

    pub(super) fn curve(&self) -> &Curve<Extension<B>> {
        self.jacobian.curve()
    }

    pub(super) fn field(&self) -> &Extension<B> {
        self.level.field()
    }

    /// The whole curve over this level.
    pub(crate) fn whole(&self) -> &Curve<Extension<B>> {
        self.extend.curve()
    }

    /// The Frobenius of the field of definition.
    pub(super) fn frobenius(&self) -> Frobenius<'_, B> {
        Frobenius { jacobian: &self.unmarked, level: &self.level, step: self.component.conjugates() }
    }

    pub(super) fn conjugate(&self, c: &Residue<B>) -> Residue<B> {
        self.level.frobenius(c, self.component.conjugates())
    }

    /// Where that Frobenius sends each point of a stable list.
    pub(super) fn permutation(&self, points: &[Point<Extension<B>>]) -> Vec<usize> {
        let position = |point: &Point<_>| {
            let image = point.conjugate(|c| self.conjugate(c));
            points.iter().position(|other| *other == image).guaranteed("the punctures are stable under Frobenius")
        };
        points.iter().map(position).collect()
    }

    /// A function of the whole curve on the i-th conjugate of the component, carried back to it by Frobenius.
    pub(super) fn restrict(&self, f: &Function<Extension<B>>, i: usize) -> Function<Extension<B>> {
        let back = f.map(self.field(), |c| self.level.frobenius(c, self.level.degree() - i));
        self.restrict.as_ref().guaranteed("a sheet for searching only writes functions").pull(&back)
    }

    /// The inverse of [`Self::restrict`], zero on the other components.
    pub(super) fn extend(&self, f: &Function<Extension<B>>, i: usize) -> Function<Extension<B>> {
        self.extend.pull(f).map(self.field(), |c| self.level.frobenius(c, i))
    }

    /// The power residue symbol of a unit, or of the leading coefficient of a function of order divisible by n.
    pub(super) fn symbol(&self, f: &Function<Extension<B>>, point: &Point<Extension<B>>) -> u64 {
        self.unity.symbol(&self.curve().leading_term(f, point).1)
    }

    /// The exponents of values that are roots of unity up to a common factor, relative to the first.
    pub(super) fn logs(&self, values: &[Residue<B>]) -> Vec<u64> {
        let Some((first, others)) = values.split_first() else { return Vec::new() };
        let inverse = self.field().inv(first);
        others.iter().map(|value| self.unity.log(&self.field().mul(value, &inverse))).collect()
    }
}

/// Points of a sheet at which Kummer functions are told apart by their symbols. More can be added at any time.
pub(super) struct Probe<'a, B: Finite> {
    sheet: &'a Sheet<B>,
    points: Vec<Point<Extension<B>>>,
    rounds: usize,
}

impl<'a, B: Finite> Probe<'a, B> {
    pub(super) fn new(sheet: &'a Sheet<B>) -> Self {
        Self { sheet, points: Vec::new(), rounds: 0 }
    }

    /// Adds a random point and its conjugates, up to about the number wanted.
    pub(super) fn grow(&mut self, wanted: usize) {
        self.rounds += 1;
        check!(self.rounds < 2000, "symbols tell torsors apart");
        let sheet = self.sheet;
        let conjugates = std::iter::successors(Some(sheet.curve().random_point()), |point| {
            Some(point.conjugate(|c| sheet.conjugate(c)))
        });
        for point in conjugates.take(wanted.min(sheet.frobenius().order())) {
            if !sheet.removed.contains(&point) && !self.points.contains(&point) {
                self.points.push(point);
            }
        }
    }

    /// Grows for as long as it would take, with fair luck, to hold `count` points.
    pub(super) fn with_points(sheet: &'a Sheet<B>, count: usize) -> Self {
        let mut probe = Self::new(sheet);
        if sheet.curve().genus() > 0 {
            (0..count.div_ceil(sheet.frobenius().order())).for_each(|_| probe.grow(count));
        }
        probe
    }

    /// The symbols relative to the first point, which makes them blind to constants.
    pub(super) fn symbols(&self, f: &Function<Extension<B>>) -> Vec<u64> {
        relative_symbols(self.sheet, f, &self.points)
    }
}

pub(super) fn relative_symbols<B: Finite>(
    sheet: &Sheet<B>,
    f: &Function<Extension<B>>,
    points: &[Point<Extension<B>>],
) -> Vec<u64> {
    let Some((first, others)) = points.split_first() else { return Vec::new() };
    let offset = sheet.ring.neg(sheet.symbol(f, first));
    others.iter().map(|point| (sheet.symbol(f, point) + offset) % sheet.ring.n).collect()
}
