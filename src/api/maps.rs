//! Maps of curves, the groups beside H^1, and the maps and pairings between groups.

use std::any::Any;
use std::sync::Arc;

use serde_json::Value;

use super::backend::TypedCurve;
use super::{Cohomology, Curve, Element, Places, Sheaf, Text};
use crate::algebra::factor::Factor;
use crate::context::Context;
use crate::curve::{self, without};
use crate::error::{Error, ErrorCode::InvalidCurve, Result};
use crate::formula::Scope;
use crate::input::{Reader, json};

/// A list of rows.
pub(super) type Rows = Vec<Vec<u64>>;

pub(super) trait MapBackend: Any + Send + Sync {
    fn preimage(&self, places: &Places) -> Result<Places>;
    fn pullback(&self, sheaf: &Sheaf) -> Result<Sheaf>;
    /// The target and the map, as the groupoid engine sees them.
    fn for_groupoid(&self) -> Box<dyn Any>;
}

/// A curve that can be the source of a map.
pub(super) trait SourceBackend {
    fn map_to(&self, target: &Curve, formulas: &Value, constants: &[Element]) -> Result<CurveMap>;
    /// The places of `all` that are not among `some`.
    fn difference(&self, all: &Places, some: &Places) -> Result<Places>;
}

/// What maps need from the backend of a curve.
pub(super) trait Mappable: TypedCurve {
    fn shares_field(&self, other: &Self) -> bool;
    /// `None` unless the sheaf is on the target.
    fn pullback(map: &Map<Self>, sheaf: &Sheaf) -> Option<Result<Sheaf>>;
    fn for_groupoid(map: &Map<Self>) -> Box<dyn Any>;
}

pub(super) struct Map<C: Mappable> {
    pub(super) source: C,
    pub(super) target: C,
    pub(super) map: curve::CurveMap<C::K>,
}

pub(super) fn unrelated() -> Error {
    error!(InvalidArgument, "the handles come from different field handles or different engines")
}

impl<C: Mappable> SourceBackend for C {
    fn map_to(&self, target: &Curve, formulas: &Value, constants: &[Element]) -> Result<CurveMap> {
        let target = (&*target.0 as &dyn Any).downcast_ref::<Self>();
        let target = target.filter(|target| self.shares_field(target)).ok_or_else(unrelated)?;
        let (constants, reader) = self.reader(constants)?;
        let map = read_map(self.curve(), target.curve(), formulas, &reader, &constants)?;
        Ok(CurveMap(Arc::new(Map { source: self.clone(), target: target.clone(), map })))
    }

    fn difference(&self, all: &Places, some: &Places) -> Result<Places> {
        Ok(self.set(without(self.own(all)?, self.own(some)?)))
    }
}

impl<C: Mappable> MapBackend for Map<C> {
    fn preimage(&self, places: &Places) -> Result<Places> {
        Ok(self.source.set(self.map.places_above(self.target.curve(), self.target.own(places)?)))
    }

    fn pullback(&self, sheaf: &Sheaf) -> Result<Sheaf> {
        require!(sheaf.is_abelian(), Unsupported, "a pull-back needs an abelian stalk");
        C::pullback(self, sheaf)
            .unwrap_or_else(|| Err(error!(InvalidArgument, "the sheaf is not on the target of the map")))
    }

    fn for_groupoid(&self) -> Box<dyn Any> {
        C::for_groupoid(self)
    }
}

/// A map with its target, if it goes from the second curve to the first. Without a map, they must be the same.
pub(super) fn joining<'a, F: Factor>(
    map: Option<(&curve::Curve<F>, &'a curve::CurveMap<F>)>,
    [below, above]: [&curve::Curve<F>; 2],
) -> Result<Option<&'a curve::CurveMap<F>>> {
    require!(
        map.is_some() || below.is(above),
        InvalidArgument,
        "the two groups are on different curves, and no map between them is given"
    );
    require!(
        map.is_none_or(|(target, map)| target.is(below) && map.curve().is(above)),
        InvalidArgument,
        "the map must go from the curve of the target group to that of the source group"
    );
    Ok(map.map(|(_, map)| map))
}

/// The same for the map behind a handle.
pub(super) fn map_between<'a, C: Mappable>(
    map: Option<&'a CurveMap>,
    curves: [&C; 2],
) -> Result<Option<&'a curve::CurveMap<C::K>>> {
    curves[0].shares_field(curves[1]).then_some(()).ok_or_else(unrelated)?;
    let map = map.map(|map| (&*map.0 as &dyn Any).downcast_ref::<Map<C>>().ok_or_else(unrelated)).transpose()?;
    joining(map.map(|map| (map.target.curve(), &map.map)), curves.map(C::curve))
}

/// The pull-back of functions along the map that some formulas give.
fn read_map<F: Factor>(
    source: &curve::Curve<F>,
    target: &curve::Curve<F>,
    formulas: &Value,
    reader: &Reader,
    constants: &Scope<F>,
) -> Result<curve::CurveMap<F>> {
    let names = target.names();
    let (scope, formulas) = (source.scope(constants), json::one_or_many(formulas));
    require!(
        formulas.len() == names.len(),
        InvalidCurve,
        "a map needs a formula for each coordinate of its target: {}, not {}",
        names.len(),
        formulas.len()
    );
    let image = |formula| reader.json_formula(formula)?.eval(source, &scope, InvalidCurve);
    let images = formulas.iter().map(image).collect::<Result<Vec<_>>>()?;
    let named = |name: &str| images.get(["x", "y"].iter().position(|other| *other == name)?).cloned();
    target.map_by(source, named).ok_or_else(|| {
        error!(
            InvalidCurve,
            "the formulas are no map of curves: they are constant, or do not satisfy the target's equation"
        )
    })
}

/// An H^1 that has maps and pairings.
pub(super) trait FunctorBackend: Any {
    /// Prepares for maps or pairings with all of some groups, whose coordinates may depend on a prime.
    fn share_prime(&self, _others: &[(&dyn FunctorBackend, Option<&CurveMap>)]) -> Result<()> {
        Ok(())
    }
    fn map_to(
        &self,
        target: &dyn FunctorBackend,
        map: Option<&CurveMap>,
        morphism: Option<&[Vec<i64>]>,
    ) -> Result<Rows>;
    fn connecting_map(&self) -> Result<(Cohomology, Rows)>;
    fn pairing(&self, other: &dyn FunctorBackend) -> Result<(u64, Rows)>;
}

/// A non-constant map of curves.
#[derive(Clone)]
pub struct CurveMap(pub(super) Arc<dyn MapBackend>);

impl CurveMap {
    /// The map given by the target's x and y as functions on the source, in a JSON list such as `["x^2", "x*y"]`. A map
    /// to the line is one formula. Both curves must come from one [`Field`](super::Field) handle.
    pub fn parse<'a>(context: &Context, source: &Curve, target: &Curve, formulas: impl Into<Text<'a>>) -> Result<Self> {
        let formulas = formulas.into();
        context.run(|| source.0.source().map_to(target, &json::parse_or_string(formulas.text)?, &formulas.constants()))
    }

    /// The places of the source above some places of the target.
    pub fn preimage(&self, context: &Context, places: &Places) -> Result<Places> {
        context.run(|| self.0.preimage(places))
    }

    /// For a sheaf j_* A on the target, j_* of the pull-back of A, extended by zero above the places where the sheaf is.
    pub fn pullback(&self, context: &Context, sheaf: &Sheaf) -> Result<Sheaf> {
        context.run(|| self.0.pullback(sheaf))
    }
}

impl Curve {
    /// The places of `all` that are not among `some`.
    pub(crate) fn difference(&self, context: &Context, all: &Places, some: &Places) -> Result<Places> {
        context.run(|| self.0.source().difference(all, some))
    }
}

impl Cohomology {
    /// From H^1, the group of degree 0, 1 or 2 of the same sheaf with the same support. Only H^1 has torsors and maps.
    pub fn in_degree(&self, context: &Context, degree: usize) -> Result<Self> {
        require!(degree <= 2, InvalidArgument, "a curve has cohomology in the degrees 0, 1 and 2, not {degree}");
        context.run(|| if degree == 1 { self.0.beside(0).map(|_| self.clone()) } else { self.0.beside(degree) })
    }

    /// det(1 - T F) modulo the exponent n of the sheaf, for the geometric Frobenius F, constant term first. `None`
    /// unless the group is free over Z/n.
    pub fn l_polynomial(&self, context: &Context) -> Result<Option<Vec<u64>>> {
        context.run(|| self.0.l_polynomial())
    }

    /// Gives this group and some others, each with the map of its curve, coordinates at one prime if they need any.
    pub(crate) fn share_prime(&self, context: &Context, others: &[(&Self, Option<&CurveMap>)]) -> Result<()> {
        context.run(|| {
            let others =
                others.iter().map(|&(other, map)| Ok((other.0.functor()?, map))).collect::<Result<Vec<_>>>()?;
            if others.is_empty() { Ok(()) } else { self.0.functor()?.share_prime(&others) }
        })
    }

    /// The map to `target` that is pull-back, then a morphism of sheaves, then restriction. Column j is the image of
    /// generator j.
    ///
    /// `map` goes from the target's curve to this group's; without it, the curves are the same. `morphism` is the list of
    /// rows of a map of generic stalks in their standard bases, by default the identity. With neither, this restricts
    /// to an open part or forgets the support.
    ///
    /// Over an infinite field, coordinates are those of [`Self::roots`], and the two groups must have them at one prime.
    /// A group keeps the prime of the first call that needs one, and takes that of an earlier group on its curve if it
    /// can. Otherwise a map asked after their roots or torsors is refused.
    pub fn map_to(
        &self,
        context: &Context,
        target: &Self,
        map: Option<&CurveMap>,
        morphism: Option<&[Vec<i64>]>,
    ) -> Result<Vec<Vec<u64>>> {
        context.run(|| self.0.functor()?.map_to(target.0.functor()?, map, morphism))
    }

    /// For H^1 of a sheaf F extended by zero, or with compact support: the sum of the stalks of F at those places, and
    /// the connecting map from it to this group.
    pub fn connecting_map(&self, context: &Context) -> Result<(Self, Vec<Vec<u64>>)> {
        context.run(|| self.0.functor()?.connecting_map())
    }

    /// The exponent n of the generic stalk A, and in row i and column j the cup product in Z/n of generator i with
    /// generator j of `other`. The generic stalk of `other` is a twist of the dual of A, and each sheaf is zero at the
    /// places that the other group removes.
    pub fn pairing(&self, context: &Context, other: &Self) -> Result<(u64, Vec<Vec<u64>>)> {
        context.run(|| self.0.functor()?.pairing(other.0.functor()?))
    }
}
