//! The covers of X over k on which the Kummer functions of a sheaf live.
//!
//! A cover is known at each prime as a resolvent, whose invariants are integer polynomials in the coordinates of a frame.
//! They single out a basis, whose multiplication table is the reduction of one over k and is interpolated. Normalising
//! an equation over k would be far slower.

use super::generator::{Described, Generator};
use super::global::{Fq, Global, Prime};
use super::height::Height;
use super::samples::{Rebuild, Sample, Samples};
use crate::algebra::lattice::{self, Vector};
use crate::context::Cache;
use crate::curve::{Curve, CurveMap, Function, Model, Place, union};
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, PrimeField, Ring, poly};
use crate::formula::map_scope;
use crate::sheaf::Cover;

/// The reduction of a curve, if it is smooth.
pub(super) fn reduce_curve<K: Global>(curve: &Curve<K>, prime: &Prime) -> Option<Curve<Fq>> {
    let (k, field, is_integral) = (curve.k(), prime.field(), std::cell::Cell::new(true));
    let image = |c: &_| {
        k.reduce(prime, c).unwrap_or_else(|| {
            is_integral.set(false);
            field.zero()
        })
    };
    let (model, names) = (curve.model().map(field, image), map_scope(&curve.names()[1..], |f| f.map(field, image)));
    let (normal, _) = is_integral.get().then(|| model.normalise(&[]))??;
    let names = map_scope(&names, |f| Function::new(field, f.numerator.clone(), f.denominator.clone()));
    (normal.degrees().iter().sum::<i64>() == model.degrees().iter().sum::<i64>())
        .then(|| Curve::new(model, &curve.names()[0].0, names))
}

/// A cover of X over k.
pub(super) struct Covering<K: Global> {
    pub(super) map: CurveMap<K>,
    generator: Generator<K>,
    /// The invariants that it involves, each with its position.
    pub(super) invariants: Vec<(usize, Function<K>)>,
    /// Its roots are below the finite places of X where the cover ramifies.
    branches: Poly<K>,
    /// As in [`Described`]. The rest is made from them.
    entries: Vector<K>,
}

/// Some covers of X.
pub(super) struct Coverings<K: Global> {
    pub(super) all: Vec<Covering<K>>,
    /// Unless there are none, its roots are where one of them ramifies over the line.
    pub(super) special: Option<Poly<K>>,
    branch_places: Cache<Vec<Place<K>>>,
}

/// X or a cover at a prime of good reduction.
#[derive(Clone)]
pub(super) struct ReducedCover {
    /// The engine's own model, unless it is X.
    cover: Option<Cover<PrimeField>>,
    /// The pull-back of functions from that to the reduction of the model over k.
    pub(super) map: CurveMap<Fq>,
    pub(super) inverse: CurveMap<Fq>,
}

/// Where an engine's cover is in a list that begins with X.
pub(super) fn position(covers: &[ReducedCover], cover: &Cover<PrimeField>) -> usize {
    let is_it = |other: &ReducedCover| other.cover.as_ref().is_some_and(|other| std::sync::Arc::ptr_eq(other, cover));
    if cover.degree() == 1 { 0 } else { covers.iter().position(is_it).guaranteed("a cover is known over k") }
}

impl<K: Global> Coverings<K> {
    /// From their reductions at many primes, of which the `first` is good.
    pub(super) fn new(curve: &Curve<K>, first: Sample, rebuild: Rebuild) -> Result<Self> {
        let (k, count, mut all) = (curve.k(), first.covers.len(), Vec::new());
        let mut samples = Samples::new(k, first, rebuild);
        for position in 0..count {
            let generator = Generator::new(&mut samples, position)?;
            let entries = samples.interpolate(&|sample| Some(generator.describe(k, sample)?.entries))?;
            all.push(Covering::new(curve, generator, entries));
        }
        let branches =
            || all.iter().fold(k.radical(curve.discriminant()), |f, cover| poly::lcm(k, &f, &cover.branches));
        Ok(Self { special: (count > 0).then(branches), all, branch_places: Cache::default() })
    }

    /// Places of X, among them all where a cover ramifies.
    pub(super) fn branch_places(&self, below: &Curve<K>) -> &[Place<K>] {
        self.branch_places.get(|| {
            let lists: Vec<_> = self.all.iter().map(|cover| below.places_near(&cover.branches)).collect();
            union(lists.iter().flat_map(|places| [places, below.places_at_infinity()]))
        })
    }

    /// The map from X to itself or to the cover with this [`position`].
    pub(super) fn map(&self, below: &Curve<K>, position: usize) -> CurveMap<K> {
        position.checked_sub(1).map_or_else(|| CurveMap::identity(below), |i| self.all[i].map.clone())
    }

    /// The curves at a prime, if they stay smooth.
    pub(super) fn reduce(&self, prime: &Prime) -> Option<Vec<Curve<Fq>>> {
        self.all.iter().map(|cover| reduce_curve(cover.map.curve(), prime)).collect()
    }

    /// X and the reduced `curves`, if those are the engine's covers in a sample.
    pub(super) fn identify(&self, sample: &Sample, curves: Vec<Curve<Fq>>) -> Option<Vec<ReducedCover>> {
        (sample.covers.len() == self.all.len()).then_some(())?;
        let identity = CurveMap::identity(&sample.below);
        let mut all = vec![ReducedCover { cover: None, map: identity.clone(), inverse: identity }];
        for ((covering, curve), cover) in self.all.iter().zip(curves).zip(&sample.covers) {
            let Described { basis, inverse, .. } = covering.describe(sample)?;
            let (map, inverse) = (CurveMap::over_line(&curve, inverse), CurveMap::over_line(cover.curve(), basis));
            all.push(ReducedCover { cover: Some(cover.clone()), map, inverse });
        }
        Some(all)
    }

    /// Whether the covers in a sample are the reductions of these, with the same generators.
    pub(super) fn confirm(&self, sample: &Sample) -> bool {
        self.all.iter().all(|covering| covering.describe(sample).is_some())
    }
}

impl<K: Global> Covering<K> {
    fn new(below: &Curve<K>, generator: Generator<K>, all: Vector<K>) -> Self {
        let (k, rank, mut entries) = (below.k(), generator.degrees.len(), all.clone().into_iter());
        let mut vector = || entries.by_ref().take(rank).collect::<Vector<K>>();
        let (model, basis): (_, Vec<_>) = (
            Model::new(k, generator.degrees.clone(), |_, _| vector()),
            (0..below.degree()).map(|_| vector()).collect(),
        );
        let (z, invariants): (_, Vec<_>) = (vector(), generator.used().map(|i| (i, vector())).collect());
        let mut next = || entries.next().guaranteed("a cover is described");
        let invariants =
            invariants.into_iter().map(|(i, numerator)| (i, Function::new(k, numerator, next()))).collect();
        let pull = |f: &Function<K>| Function::new(k, lattice::combine(k, &f.numerator, &basis), f.denominator.clone());
        let names = [map_scope(&below.names()[1..], pull), vec![("u".into(), Function::integral(k, z))]].concat();
        let map = CurveMap::over_line(&Curve::new(model, &below.names()[0].0, names), basis);
        Self { map, generator, invariants, branches: next(), entries: all }
    }

    /// A height that holds the true generator and this one, given that of the `solutions`; and the bits of primes at which
    /// [`Coverings::confirm`] proves the cover.
    ///
    /// The table is then associative, and X maps to it. The sum of the generator and a function on X has
    /// the characteristic polynomial over the line that it has on the true cover, and so gives an isomorphism.
    pub(super) fn height(
        &self,
        below: &Curve<K>,
        cover: &Cover<PrimeField>,
        solutions: &Height<K>,
    ) -> (Height<K>, f64) {
        let (k, rank, (degree, terms)) = (below.k(), self.map.curve().degree(), cover.size_of_invariants());
        let weights: Vec<_> = self.generator.weights.iter().map(|&i| poly::constant(k, k.small(i))).collect();
        // The scales of the invariants are the entries before the last.
        let scales = &self.entries[self.entries.len() - 1 - self.invariants.len()..];
        let true_generator = Height::of_polynomials(k, &weights)
            .times(&Height::of_polynomials(k, scales))
            .times(&solutions.power(degree))
            .sums(terms);
        let own = Height::of_polynomials(k, &self.entries).power(2).sums(rank * rank);
        // Some combination of the basis of X, with coefficients among the first rank^2 small ones, serves.
        let small: Vec<_> = (0..=rank * rank).map(|i| poly::constant(k, k.small(i))).collect();
        let multiples = Height::of_polynomials(k, &small).times(&Height::of_basis(below));
        let height = true_generator.times(&own).times(&multiples).sums(2 * rank);
        let bits = height.bits * rank.max(2) as f64 + 1.0;
        (height, bits)
    }

    /// The engine's cover in a sample, if it is the reduction of this one.
    fn describe(&self, sample: &Sample) -> Option<Described> {
        let k = self.map.curve().k();
        let entries = k.reduce_vector(&sample.prime, &self.entries)?;
        self.generator.describe(k, sample).filter(|own| own.entries == entries)
    }
}
