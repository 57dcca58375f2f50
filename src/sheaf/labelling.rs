//! Correspondences between covers, computed from expansions at a fibre whose points are labelled by one frame.

use std::sync::Arc;

use super::covers::{Cover, Covers};
use super::frame::{Attempt, Base, Coordinates};
use super::presentation::{Presentation, Relation, Term};
use super::resolvent::Resolvent;
use crate::algebra::closure::Level;
use crate::algebra::zn::{self, Matrix};
use crate::context::{CacheMap, parallel_map, random_below};
use crate::curve::{Curve, Expansion, Function, Obstacle, Place, Point, Series, SplitFibre};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Field, Finite, Poly, Residue, Ring, poly};

/// A cover's fibre: the points over each point of X in turn, by element.
struct Labelled<B: Finite> {
    cover: Cover<B>,
    fibre: SplitFibre<Extension<B>>,
    expansions: CacheMap<usize, Arc<Expansion<Extension<B>>>>,
}

pub(crate) struct Labelling<B: Finite> {
    pub(super) base: Base<B>,
    pub(super) below: SplitFibre<Extension<B>>,
    pub(super) frames: Vec<Vec<Coordinates<B>>>,
    covers: Vec<Labelled<B>>,
}

impl<B: Finite> Resolvent<B> {
    /// For each element, the values of the invariants, given x and a frame there.
    fn values<'a>(&self, base: &Base<B>, at: impl Fn(usize) -> &'a Coordinates<B> + Copy) -> Vec<Vec<Residue<B>>> {
        let (k, x) = (base.level.field(), poly::constant(base.level.field(), base.x.clone()));
        let ring = Series { k: k.clone(), precision: 1 };
        let all: Vec<_> = self.invariants.iter().map(|(invariant, _)| invariant.eval(base, &ring, &x, at)).collect();
        (0..self.degree())
            .map(|element| all.iter().map(|own| poly::coefficient(k, &own[element], 0)).collect())
            .collect()
    }

    /// How a power of Frobenius that fixes the point below a frame permutes the elements, if the invariants tell.
    pub(super) fn frobenius_in(&self, base: &Base<B>, frame: &[Coordinates<B>], times: usize) -> Option<Vec<usize>> {
        let values = self.values(base, |label| &frame[label]);
        let image = |own: &Vec<Residue<B>>| {
            let conjugate: Vec<_> = own.iter().map(|c| base.level.frobenius(c, times)).collect();
            matching(base.level.field(), &values, &conjugate).ok()
        };
        values.iter().map(image).collect()
    }

    /// For each element, which of some points over one point of X it is, given x and a frame there.
    pub(super) fn locate<'a>(
        &self,
        base: &Base<B>,
        points: &[&Point<Extension<B>>],
        at: impl Fn(usize) -> &'a Coordinates<B> + Copy,
    ) -> Attempt<Vec<usize>> {
        let functions: Vec<Vec<_>> =
            self.invariants.iter().map(|(_, f)| f.iter().map(|a| base.lift_polynomial(a)).collect()).collect();
        let values: Vec<Vec<_>> =
            points.iter().map(|point| functions.iter().map(|f| point.value(f)).collect()).collect();
        self.values(base, at).iter().map(|expected| matching(base.level.field(), &values, expected)).collect()
    }
}

/// The position of the only point of a resolvent with some values.
fn matching<F: Field>(k: &F, points: &[Vec<F::Elem>], values: &[F::Elem]) -> Attempt<usize> {
    match (0..points.len()).filter(|&p| poly::equal(k, &points[p], values)).collect::<Vec<_>>()[..] {
        [p] => Ok(p),
        [] => failed!("a resolvent has a point for each element"),
        _ => Err(Obstacle::Special),
    }
}

impl<B: Finite> Labelling<B> {
    /// The frames are kept to the given precision.
    pub(super) fn attempt(all: &Covers<B>, covers: &[Cover<B>], base: &Base<B>, precision: usize) -> Attempt<Self> {
        let below = base.fibre(all.curve())?;
        let frames = all.monodromy.frames(base, &below, precision)?;
        let label = |cover: &Cover<B>| {
            let (mut fibre, mut points) = (base.fibre(cover.curve())?, Vec::new());
            for (branches, frame) in base.branches(&below, &cover.map, &fibre).iter().zip(&frames) {
                let above: Vec<_> = branches.iter().map(|&p| &fibre.points[p]).collect();
                points.extend(cover.locate(base, &above, |label| &frame[label])?.into_iter().map(|p| above[p].clone()));
            }
            fibre.points = points;
            Ok(Labelled { cover: cover.clone(), fibre, expansions: CacheMap::default() })
        };
        Ok(Self { base: base.clone(), covers: covers.iter().map(label).collect::<Attempt<_>>()?, below, frames })
    }

    /// A base point for some covers, away from some places, whose level adds little to one of degree `given`.
    pub(crate) fn base(
        all: &Covers<B>,
        covers: &[Cover<B>],
        given: usize,
        avoided: &[Place<Extension<B>>],
    ) -> Result<Base<B>> {
        // Where there are frames, the covers split. So their fibres, which are slow to find, need not be tried.
        let attempt = |base: &Base<B>| {
            base.avoids(avoided)?;
            let frames = all.monodromy.frames(base, &base.fibre(all.curve())?, 1)?;
            let separates = |cover: &Cover<B>| frames.iter().all(|frame| cover.frobenius_in(base, frame, 0).is_some());
            covers.iter().all(separates).then_some(()).ok_or(Obstacle::Special)
        };
        Ok(Base::find(&all.closure, given, attempt)?.guaranteed("covers have an ordinary fibre").0)
    }

    /// At a random point of a level, if a moderate search finds one that splits.
    pub(crate) fn random(
        all: &Covers<B>,
        covers: &[Cover<B>],
        level: &Level<B>,
        avoided: &[Place<Extension<B>>],
    ) -> Option<Self> {
        // Over a subfield, Frobenius of the level is a power, and so more often trivial. It must not be tiny.
        let field = level.field();
        let is_ample = |degree: usize| field.ground().order().pow(degree as u32).bits() > 6 || degree == field.degree();
        let degrees: Vec<_> =
            (1..=field.degree()).filter(|&d| field.degree().is_multiple_of(d) && is_ample(d)).collect();
        let trial = |_| {
            let x = field.norm(&field.random(), degrees[random_below(degrees.len() as u64) as usize]);
            let base = Base { level: level.clone(), x };
            base.avoids(avoided).and_then(|()| Self::attempt(all, covers, &base, 1)).ok()
        };
        // A success is costly, so trials are taken together only once it is known to be rare.
        let trials =
            |round: usize| parallel_map("seeking a split fibre", level.field().is_native(), 1 + round / 8, trial);
        (0..128).flat_map(trials).flatten().next()
    }

    /// At a base point that was found for these covers, in a level that holds it.
    pub(crate) fn new(all: &Covers<B>, covers: &[Cover<B>], base: &Base<B>, level: &Level<B>) -> Self {
        Self::attempt(all, covers, &base.at(&all.closure, level), 1)
            .ok()
            .guaranteed("a base point serves in a larger field")
    }

    fn labelled(&self, cover: &Cover<B>) -> &Labelled<B> {
        self.covers.iter().find(|labelled| Arc::ptr_eq(&labelled.cover, cover)).guaranteed("a cover is labelled")
    }

    /// The cover over this level, with its labelled points.
    pub(crate) fn fibre(&self, cover: &Cover<B>) -> &SplitFibre<Extension<B>> {
        &self.labelled(cover).fibre
    }

    pub(crate) fn curve(&self, cover: &Cover<B>) -> &Curve<Extension<B>> {
        &self.fibre(cover).curve
    }

    fn expansion(&self, cover: &Cover<B>, precision: usize) -> Arc<Expansion<Extension<B>>> {
        let (labelled, precision) =
            (self.labelled(cover), precision.next_multiple_of(precision.next_power_of_two().max(32) / 4));
        labelled.expansions.get(precision, || Arc::new(labelled.fibre.expand(precision)))
    }

    /// The function on a cover whose product with `denominator` is integral, of at most the given degree, with the
    /// expansions that `series` gives in the ring passed to it.
    pub(super) fn recognise(
        &self,
        cover: &Cover<B>,
        degree: i64,
        denominator: Poly<Extension<B>>,
        series: impl FnOnce(&Series<Extension<B>>) -> Vec<Poly<Extension<B>>>,
    ) -> Function<Extension<B>> {
        let ring =
            Series { k: self.base.level.field().clone(), precision: Expansion::<Extension<B>>::precision_for(degree) };
        Function::new(&ring.k, self.expansion(cover, ring.precision).recognise(&series(&ring), degree), denominator)
    }

    /// The function on `target` that is, at each element, the product of the values of `f` at its `members`.
    pub(super) fn norm(
        &self,
        source: &Cover<B>,
        f: &Function<Extension<B>>,
        target: &Cover<B>,
        members: &[Vec<usize>],
    ) -> Function<Extension<B>> {
        let (curve, count) = (self.curve(source), members.iter().map(Vec::len).max().unwrap_or(0));
        if curve.is_one(f) {
            return self.curve(target).one();
        }
        let degree = curve.model().degree(&f.numerator).max(poly::degree(&f.denominator)) * count as i64;
        self.recognise(target, degree, poly::pow(curve.k(), &f.denominator, count), |ring| {
            let expansion = self.expansion(source, ring.precision);
            let (series, one) =
                (expansion.integral(&f.numerator, ring.precision), expansion.polynomial(&f.denominator));
            let product = |above: &[Poly<Extension<B>>], members: &[usize]| {
                let factors =
                    members.iter().map(|&i| &above[i]).chain(std::iter::repeat_n(&one, count - members.len()));
                factors.fold(ring.one(), |product, factor| ring.mul(&product, factor))
            };
            series
                .chunks(source.degree())
                .flat_map(|above| members.iter().map(move |members| product(above, members)))
                .collect()
        })
    }
}

impl<B: Finite> Presentation<B> {
    /// Whether a term takes each point of its summand's cover to itself.
    pub(super) fn is_identity(&self, relation: &Relation<B>, term: &Term) -> bool {
        Arc::ptr_eq(&relation.cover, &self.summands[term.summand].cover)
            && term.members.iter().enumerate().all(|(i, members)| *members == [i])
    }

    /// The relations as a map from functions on the labelled points of the summands, with values in the ring and up to a
    /// constant on each component.
    pub(crate) fn on_fibre(&self, labelling: &Labelling<B>) -> Matrix {
        let (ring, sizes) =
            (self.ring(), self.summands.iter().map(|summand| summand.cover.curve().degree()).collect::<Vec<_>>());
        let (height, mut columns) = (sizes.iter().sum(), Matrix::new());
        for relation in &self.relations {
            let (fibre, degree) = (labelling.fibre(&relation.cover), relation.cover.degree());
            let column = |point: usize| {
                let mut column = vec![0; height];
                for term in &relation.terms {
                    let summand = &self.summands[term.summand];
                    let start = sizes[..term.summand].iter().sum::<usize>() + point / degree * summand.cover.degree();
                    term.members[point % degree]
                        .iter()
                        .for_each(|i| column[start + i] = term.coefficient * (ring.n / summand.order));
                }
                column
            };
            let constants = |point: &Point<_>| -> Vec<_> {
                point
                    .values()
                    .iter()
                    .zip(fibre.curve.model().degrees().iter())
                    .filter(|&(_, &degree)| degree == 0)
                    .map(|(value, _)| Clone::clone(value))
                    .collect()
            };
            for (p, point) in fibre.points.iter().enumerate() {
                let first = fibre
                    .points
                    .iter()
                    .position(|other| poly::equal(fibre.curve.k(), &constants(other), &constants(point)));
                let mut difference = column(p);
                ring.add_scaled(&mut difference, ring.n - 1, &column(first.unwrap_or(p)));
                columns.push(difference);
            }
        }
        zn::transpose(&columns, height)
    }

    /// Whether [`Self::norm`] needs a labelling.
    pub(crate) fn needs_labelling(&self) -> bool {
        self.relations.iter().any(|relation| relation.terms.iter().any(|term| !self.is_identity(relation, term)))
    }

    /// A term applied multiplicatively to a function on its summand's cover, without its coefficient.
    pub(crate) fn norm(
        &self,
        labelling: Option<&Labelling<B>>,
        relation: &Relation<B>,
        term: &Term,
        f: &Function<Extension<B>>,
    ) -> Function<Extension<B>> {
        if self.is_identity(relation, term) {
            return f.clone();
        }
        labelling.guaranteed("a relation has its labelling").norm(
            &self.summands[term.summand].cover,
            f,
            &relation.cover,
            &term.members,
        )
    }
}

/// The value of `f` at a point where it has no pole.
pub(super) fn value<B: Finite>(
    curve: &Curve<Extension<B>>,
    f: &Function<Extension<B>>,
    point: &Point<Extension<B>>,
) -> Residue<B> {
    curve.value(f, point).guaranteed("a norm of units is a unit")
}
