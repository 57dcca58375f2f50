//! Two sheaves under one monodromy group, the first perhaps pulled back along a map of curves.

use std::sync::Arc;

use super::covers::{Cover, Covers};
use super::frame::{Attempt, Base};
use super::generic::Reader;
use super::gset::{self, GSet};
use super::labelling::Labelling;
use super::monodromy::Path;
use super::presentation::{Presentation, Summand};
use super::{Constructible, Representation, Sheaf};
use crate::algebra::closure::Descent;
use crate::curve::{CurveMap, Function, Obstacle, Series};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Ring, poly};
use crate::formula::map_scope;

/// Carries the data of a sheaf to a larger monodromy group, perhaps on another curve.
pub(crate) struct Transport<B: Finite> {
    sheaf: Sheaf<B>,
    /// The pull-back of functions to the new curve.
    pub(crate) map: CurveMap<Extension<B>>,
    /// The new position of each source. `None` if the group is the sheaf's own.
    sources: Option<Vec<(Path, Path)>>,
}

/// The part of a sheaf at a prime, after transport.
pub(crate) struct Transported<B: Finite> {
    /// The generic stalk, other primes included where it has a standard basis.
    pub(crate) generic: Representation,
    pub(crate) presentation: Presentation<B>,
    /// The pull-back of functions on each summand's cover.
    pub(crate) maps: Vec<CurveMap<Extension<B>>>,
}

impl<B: Finite> Sheaf<B> {
    /// A monodromy group on this sheaf's curve that serves both it and the pull-back of `other`, with the transports of
    /// `other` and of this sheaf. No map means that the curves are the same.
    pub(crate) fn unite(
        &self,
        other: &Self,
        map: Option<&CurveMap<Extension<B>>>,
    ) -> Result<(Covers<B>, [Transport<B>; 2])> {
        let (own, identity) = (self.covers(), CurveMap::identity(self.curve()));
        let unmoved = |sheaf: &Self, sources| Transport { sheaf: sheaf.clone(), map: identity.clone(), sources };
        if map.is_none() && Arc::ptr_eq(&self.shared, &other.shared) {
            return Ok((own.clone(), [unmoved(other, None), unmoved(self, None)]));
        }
        let (map, mut monodromy) = (map.unwrap_or(&identity), own.monodromy.clone());
        let mut reader = Reader::new(&own.closure, None, false);
        reader.read(&mut monodromy, &map_scope(&other.shared.scope, |f| map.pull(f)), &other.shared.description)?;
        let moved = Transport {
            sheaf: other.clone(),
            map: map.clone(),
            sources: Some(other.shared.visited.iter().cloned().zip(reader.visited).collect()),
        };
        let covers = Covers::new(&own.closure, monodromy);
        if covers.group.labels.len() == own.group.labels.len() {
            return Ok((own.clone(), [moved, unmoved(self, None)]));
        }
        let fixed = self.shared.visited.iter().map(|path| (path.clone(), path.clone())).collect();
        Ok((covers, [moved, unmoved(self, Some(fixed))]))
    }
}

impl<B: Finite> Transport<B> {
    /// The new name of a label or a generator.
    fn rename(&self, path: &Path) -> Path {
        let old: Path = path.iter().copied().step_by(2).collect();
        let new = self.sources.iter().flatten().find(|(source, _)| *source == old).map_or(&old, |(_, new)| new);
        new.iter().zip(path.iter().skip(1).step_by(2)).flat_map(|(&source, &own)| [source, own]).collect()
    }

    pub(crate) fn apply(&self, covers: &mut Covers<B>, part: &Constructible<B>) -> Result<Transported<B>> {
        let Constructible { generic, presentation, .. } = part.clone();
        if self.sources.is_none() {
            let maps = presentation.summands.iter().map(|summand| CurveMap::identity(summand.cover.curve())).collect();
            return Ok(Transported { generic, presentation, maps });
        }
        let (mut summands, mut maps) = (Vec::new(), Vec::new());
        for summand in &presentation.summands {
            let (cover, position) = covers.cover(&self.set(covers, &summand.cover.set))?;
            let functionals = gset::inverse(&position).into_iter().map(|i| summand.functionals[i].clone()).collect();
            maps.push(self.lift(covers, &summand.cover, &cover, &position)?);
            summands.push(Summand { cover, functionals, ..summand.clone() });
        }
        let mut presentation = Presentation { summands, relations: Vec::new(), ..presentation };
        presentation.relate(covers, Vec::new())?;
        Ok(Transported { generic: generic.renamed(|g| self.rename(g)), presentation, maps })
    }

    /// A set under the new group. Sources that become one act together.
    fn set(&self, covers: &Covers<B>, set: &GSet) -> GSet {
        let old = || self.sheaf.covers().group.generators.iter().zip(&set.generators);
        let image =
            |g: &Path, i: usize| old().filter(|(path, _)| self.rename(path) == *g).fold(i, |i, (_, images)| images[i]);
        GSet {
            size: set.size,
            generators: covers.group.generators.iter().map(|g| (0..set.size).map(|i| image(g, i)).collect()).collect(),
        }
    }

    /// The pull-back of functions from a cover to its new version, found from their expansions.
    fn lift(
        &self,
        covers: &Covers<B>,
        old: &Cover<B>,
        new: &Cover<B>,
        position: &[usize],
    ) -> Result<CurveMap<Extension<B>>> {
        if old.degree() == 1 {
            return Ok(self.map.clone());
        }
        let (below, k) = (self.sheaf.curve(), covers.curve().k());
        let x = self.map.pull(&below.names()[0].1);
        let height = covers.curve().model().degree(&x.numerator).max(poly::degree(&x.denominator));
        let degrees = old.curve().model().degrees();
        let precision = 2 + (height * degrees.iter().max().unwrap_or(&0)) as usize;
        let label =
            |(path, _): &(Path, _)| covers.group.labels.partition_point(|(other, _)| *other < self.rename(path));
        let labels: Vec<_> = self.sheaf.covers().group.labels.iter().map(label).collect();
        // For each point of the new cover, the expansions of the old basis along the map.
        let attempt = |base: &Base<B>| -> Attempt<_> {
            let labelling = Labelling::attempt(covers, std::slice::from_ref(new), base, 1)?;
            let (field, expansion) = (base.level.field(), labelling.below.expand(precision));
            let (map, mut rows) =
                (self.map.map_field(&labelling.below.curve, |c| base.level.base().apply(c)), Vec::new());
            for ((point, frame), series) in
                labelling.below.points.iter().zip(&labelling.frames).zip(expansion.function(&base.lift(&x))?)
            {
                let image = Base { level: base.level.clone(), x: poly::coefficient(field, &series, 0) };
                let (lower, upper) = (image.fibre(below)?, image.fibre(old.curve())?);
                let point = map.image(&lower.curve, point).ok_or(Obstacle::Special)?;
                let branch = lower.points.iter().position(|other| *other == point).ok_or(Obstacle::Special)?;
                let branches = image.branches(&lower, &old.map, &upper).swap_remove(branch);
                let located =
                    old.locate(&image, &branches.iter().map(|&p| &upper.points[p]).collect::<Vec<_>>(), |label| {
                        &frame[labels[label]]
                    })?;
                let (basis, t) =
                    (upper.expand(precision).basis, poly::sub(field, &series, &poly::constant(field, image.x)));
                let along = |element: usize| {
                    basis[branches[located[element]]].iter().map(|w| expansion.ring.compose(w, &t)).collect::<Vec<_>>()
                };
                rows.extend(gset::inverse(position).into_iter().map(along));
            }
            Ok((labelling, rows))
        };
        let (base, (labelling, rows)) =
            Base::find(&covers.closure, 4, attempt)?.guaranteed("a map of curves has an ordinary fibre");
        let descent = Descent::new(base.level.base());
        let function = |(i, &degree): (usize, &i64)| -> Function<_> {
            let denominator = base.lift_polynomial(&poly::pow(k, &x.denominator, degree as usize));
            let series = |ring: &Series<_>| {
                let scale = poly::translate(base.level.field(), &denominator, &base.x);
                rows.iter().map(|row| ring.mul(&row[i], &scale)).collect()
            };
            labelling.recognise(new, height * degree, denominator.clone(), series).map(k, |c| descent.apply(c))
        };
        Ok(CurveMap::new(new.curve(), new.map.pull(&x), &degrees.iter().enumerate().map(function).collect::<Vec<_>>()))
    }
}
