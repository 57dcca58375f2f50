//! The covers of X over k on which the Kummer functions of a sheaf live.
//!
//! A cover is known at each prime as a resolvent, whose invariants are integer polynomials in the coordinates of a frame.
//! They single out a basis, whose multiplication table is the reduction of one over k and is interpolated. Normalising
//! an equation over k would be far slower.

use super::canonical;
use super::global::{Fq, Global, Prime};
use super::height::Height;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::context::{Cache, progress, random_below, retry};
use crate::curve::{Curve, CurveMap, Function, Model, Place, union};
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, PrimeField, Ring, poly};
use crate::formula::map_scope;
use crate::sheaf::{Cover, Sheaf};
use crate::sort::Arrange;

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

/// The functions w_i z^j on a cover, for the basis w_i of X, and j below the degree; then z to the degree.
fn monomials<F: Factor>(below: &Curve<F>, map: &CurveMap<F>, z: &Vector<F>) -> Vec<Vector<F>> {
    let model = map.curve().model();
    let mut monomials: Vec<_> = (0..below.degree()).map(|i| map.pull(&below.basis_function(i)).numerator).collect();
    for i in 0..=model.rank() - below.degree() {
        monomials.push(model.product(&monomials[i], z));
    }
    monomials
}

/// A combination of the invariants of a cover that generates it over X.
struct Generator {
    signature: Vec<usize>,
    /// Indices of [`Global::small`].
    weights: Vec<usize>,
}

impl Generator {
    fn new<K: Global>(k: &K, prime: &Prime, below: &Curve<Fq>, cover: &Cover<PrimeField>) -> Self {
        let (functions, model) = (cover.invariant_functions(), cover.curve().model());
        let mut order: Vec<_> = (0..functions.len()).collect();
        order.arrange_by_key(|&i| model.degree(&functions[i]));
        retry("generate a cover", |trial| {
            let weight = |i: usize| match order.get(trial) {
                Some(&chosen) => usize::from(i == chosen),
                None => random_below(2 + (trial - order.len()) as u64 / 4) as usize,
            };
            let generator = Self { signature: cover.signature(), weights: (0..order.len()).map(weight).collect() };
            generator.equation(k, prime, below, cover).map(|_| generator)
        })
    }

    fn function<K: Global>(&self, k: &K, prime: &Prime, cover: &Cover<PrimeField>) -> Option<Vector<Fq>> {
        let weights: Vec<_> = self.weights.iter().map(|&i| k.reduce(prime, &k.small(i))).collect::<Option<_>>()?;
        (cover.signature() == self.signature)
            .then(|| lattice::combine_constants(prime.field(), &weights, &cover.invariant_functions()))
    }

    /// The [`monomials`] in it, and the coefficients of the last on the others, if it does generate.
    fn equation<K: Global>(
        &self,
        k: &K,
        prime: &Prime,
        below: &Curve<Fq>,
        cover: &Cover<PrimeField>,
    ) -> Option<(Vec<Vector<Fq>>, Vector<Fq>)> {
        let mut monomials = monomials(below, &cover.map, &self.function(k, prime, cover)?);
        let last = monomials.pop()?;
        let (coefficients, lead) =
            canonical::express(cover.curve().model(), &monomials, &mut [last].into_iter())?.pop()?;
        Some((monomials, lattice::divide(prime.field(), &coefficients, &lead)))
    }

    /// The positions of the invariants that it involves.
    fn used(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&i| self.weights[i] != 0)
    }

    /// The degrees of the canonical basis, and polynomials that describe the cover in it: the entries of the
    /// multiplication table, of the basis of X, of the generator and of its invariants; then their scales, and the
    /// discriminant over X.
    fn describe<K: Global>(
        &self,
        k: &K,
        prime: &Prime,
        below: &Curve<Fq>,
        cover: &Cover<PrimeField>,
    ) -> Option<(Vec<i64>, Vector<Fq>)> {
        let (field, model) = (prime.field(), cover.curve().model());
        let (monomials, invariants) = (self.equation(k, prime, below, cover)?.0, cover.invariant_functions());
        let (basis, scales, mut entries) = (canonical::basis(model, &monomials), cover.scales(), Vec::new());
        let products = basis.iter().enumerate().flat_map(|(i, a)| basis[..=i].iter().map(|b| model.product(a, b)));
        let named = monomials[..=below.degree()].iter().chain(self.used().map(|i| &invariants[i]));
        let mut vectors = products.chain(named.cloned());
        for coefficients in canonical::coordinates(model, &basis, &mut vectors)? {
            entries.extend(coefficients);
        }
        entries.extend(self.used().map(|i| scales[i].clone()));
        let unramified = poly::pow(field, below.discriminant(), cover.degree());
        entries.push(field.radical(&poly::try_div(field, cover.curve().discriminant(), &unramified)?));
        Some((basis.iter().map(|w| model.degree(w)).collect(), entries))
    }
}

/// A cover of X over k.
pub(super) struct Covering<K: Global> {
    pub(super) map: CurveMap<K>,
    generator: Generator,
    /// The [`monomials`] in it.
    monomials: Vec<Vector<K>>,
    /// The invariants that it involves, each with its position.
    pub(super) invariants: Vec<(usize, Function<K>)>,
    /// Its roots are below the finite places of X where the cover ramifies.
    branches: Poly<K>,
    /// The output of [`Generator::describe`], from which the rest is made.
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
}

/// Where an engine's cover is in a list that begins with X.
pub(super) fn position(covers: &[ReducedCover], cover: &Cover<PrimeField>) -> usize {
    let is_it = |other: &ReducedCover| other.cover.as_ref().is_some_and(|other| std::sync::Arc::ptr_eq(other, cover));
    if cover.degree() == 1 { 0 } else { covers.iter().position(is_it).guaranteed("a cover is known over k") }
}

/// The refusal of a cover that is smooth only after an inseparable extension.
pub(crate) fn inseparable_cover() -> crate::error::Error {
    error!(Unsupported, "a cover needs an inseparable extension of the field")
}

/// Whether some residues, raised to a power of the characteristic, are those of elements of k.
fn has_rational_power<K: Global>(k: &K, images: &[(Prime, Poly<Fq>)]) -> bool {
    let p = u64::try_from(k.characteristic()).unwrap_or(0);
    let powers =
        std::iter::successors(Some(p), |q| q.checked_mul(p)).take_while(|q| (2..=images.len() as u64).contains(q));
    let raised = |q, (prime, residues): &(Prime, Poly<Fq>)| {
        (prime.clone(), residues.iter().map(|c| prime.field().pow(c, q)).collect())
    };
    powers
        .into_iter()
        .any(|q| k.interpolate(&images.iter().map(|image| raised(q, image)).collect::<Vec<_>>()).is_some())
}

/// A prime, X there, and some covers of it.
pub(super) type Sample = (Prime, Curve<Fq>, Vec<Cover<PrimeField>>);

impl<K: Global> Coverings<K> {
    /// From their reductions at many primes, of which the first is good.
    pub(super) fn new(curve: &Curve<K>, samples: &mut dyn Iterator<Item = Sample>) -> Result<Self> {
        let (k, mut generators, mut images, mut lengths) = (curve.k(), None, Vec::new(), None);
        for (count, (prime, below, covers)) in samples.enumerate() {
            if covers.is_empty() && count == 0 {
                return Ok(Self { all: Vec::new(), special: None, branch_places: Cache::default() });
            }
            progress("finding the equations of covers", count as u64, 0);
            within_limit!(precision, 64 * count as u64, "the precision in bits for the equation of a cover");
            let new = |cover| Generator::new(k, &prime, &below, cover);
            let generators: &mut Vec<_> = generators.get_or_insert_with(|| covers.iter().map(new).collect());
            let described = generators.iter().zip(&covers).map(|(z, cover)| z.describe(k, &prime, &below, cover));
            let Some((degrees, entries)) = described.collect::<Option<(Vec<_>, Vec<_>)>>() else { continue };
            let (counts, entries) = (entries.iter().map(Vec::len).collect::<Vec<_>>(), entries.concat());
            let own: Vec<_> = entries.iter().map(Vec::len).collect();
            if *lengths.get_or_insert_with(|| own.clone()) != own {
                continue;
            }
            images.push((prime, entries.concat()));
            let Some(coefficients) = k.interpolate(&images) else {
                if images.len().is_power_of_two() && has_rational_power(k, &images) {
                    return Err(inseparable_cover());
                }
                continue;
            };
            let mut coefficients = coefficients.into_iter();
            let mut entries = own.iter().map(|&length| poly::trimmed(k, coefficients.by_ref().take(length).collect()));
            let covering = |((generator, degrees), count)| {
                Covering::new(curve, generator, degrees, entries.by_ref().take(count).collect())
            };
            let all: Vec<_> = generators.drain(..).zip(degrees).zip(counts).map(covering).collect();
            let special =
                all.iter().fold(k.radical(curve.discriminant()), |f, cover| poly::lcm(k, &f, &cover.branches));
            return Ok(Self { all, special: Some(special), branch_places: Cache::default() });
        }
        Err(error!(Unsupported, "the sheaf reduces at too few primes"))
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

    /// X and the reduced `curves`, if those are the engine's `covers`.
    pub(super) fn identify(
        &self,
        prime: &Prime,
        below: &Curve<Fq>,
        curves: Vec<Curve<Fq>>,
        covers: &[Cover<PrimeField>],
    ) -> Option<Vec<ReducedCover>> {
        (covers.len() == self.all.len()).then_some(())?;
        let mut all = vec![ReducedCover { cover: None, map: CurveMap::identity(below) }];
        for ((covering, curve), cover) in self.all.iter().zip(curves).zip(covers) {
            let [own, reduced] = covering.monomials(prime, &curve, below, cover)?;
            all.push(ReducedCover {
                cover: Some(cover.clone()),
                map: isomorphism(cover.curve(), &own, &curve, &reduced)?,
            });
        }
        Some(all)
    }

    /// Whether the covers of a sheaf at a prime are the reductions of these, with the same generators.
    pub(super) fn confirm(&self, prime: &Prime, sheaf: &Sheaf<PrimeField>) -> bool {
        let (below, covers) = (sheaf.curve(), sheaf.summand_covers());
        let agrees = |(covering, cover): (&Covering<K>, &Cover<PrimeField>)| {
            let k = covering.map.curve().k();
            let own = covering.generator.describe(k, prime, below, cover).map(|(_, entries)| entries);
            own.is_some() && own == k.reduce_vector(prime, &covering.entries)
        };
        covers.len() == self.all.len() && self.all.iter().zip(covers).all(agrees)
    }

    /// The inverse of the map of the cover with this [`position`].
    pub(super) fn inverse(&self, prime: &Prime, covers: &[ReducedCover], position: usize) -> CurveMap<Fq> {
        let ReducedCover { cover: Some(cover), map } = &covers[position] else { return covers[0].map.clone() };
        let monomials = self.all[position - 1].monomials(prime, map.curve(), covers[0].map.curve(), cover);
        let inverse = monomials.and_then(|[own, reduced]| isomorphism(map.curve(), &reduced, cover.curve(), &own));
        inverse.guaranteed("an isomorphism has an inverse")
    }
}

/// The map over the line that sends some functions, which span the function field, to their `images`.
fn isomorphism(
    from: &Curve<Fq>,
    functions: &[Vector<Fq>],
    to: &Curve<Fq>,
    images: &[Vector<Fq>],
) -> Option<CurveMap<Fq>> {
    let (field, model) = (from.k(), from.model());
    let image = |(coefficients, denominator): (Vector<Fq>, Poly<Fq>)| {
        lattice::divide(field, &lattice::combine(field, &coefficients, images), &denominator)
    };
    let basis = canonical::express(model, functions, &mut (0..model.rank()).map(|i| model.basis_element(i)))?;
    Some(CurveMap::over_line(to, basis.into_iter().map(image).collect()))
}

impl<K: Global> Covering<K> {
    /// From the output of [`Generator::describe`].
    fn new(below: &Curve<K>, generator: Generator, degrees: Vec<i64>, all: Vector<K>) -> Self {
        let (k, rank, mut entries) = (below.k(), degrees.len(), all.clone().into_iter());
        let mut vector = || entries.by_ref().take(rank).collect::<Vector<K>>();
        let (model, basis): (_, Vec<_>) =
            (Model::new(k, degrees, |_, _| vector()), (0..below.degree()).map(|_| vector()).collect());
        let (z, invariants): (_, Vec<_>) = (vector(), generator.used().map(|i| (i, vector())).collect());
        let mut next = || entries.next().guaranteed("a cover is described");
        let invariants =
            invariants.into_iter().map(|(i, numerator)| (i, Function::new(k, numerator, next()))).collect();
        let pull = |f: &Function<K>| Function::new(k, lattice::combine(k, &f.numerator, &basis), f.denominator.clone());
        let names =
            [map_scope(&below.names()[1..], pull), vec![("u".into(), Function::integral(k, z.clone()))]].concat();
        let map = CurveMap::over_line(&Curve::new(model, &below.names()[0].0, names), basis);
        Self { monomials: monomials(below, &map, &z), map, generator, invariants, branches: next(), entries: all }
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

    /// The [`monomials`] on a resolvent and on the reduction `curve`, if they satisfy one equation.
    fn monomials(
        &self,
        prime: &Prime,
        curve: &Curve<Fq>,
        below: &Curve<Fq>,
        cover: &Cover<PrimeField>,
    ) -> Option<[Vec<Vector<Fq>>; 2]> {
        let (k, field) = (self.map.curve().k(), prime.field());
        let (monomials, equation) = self.generator.equation(k, prime, below, cover)?;
        let mut images: Vec<_> = self.monomials.iter().map(|v| k.reduce_vector(prime, v)).collect::<Option<_>>()?;
        let last = images.pop()?;
        let is_basis = canonical::express(curve.model(), &images, &mut std::iter::empty()).is_some();
        (is_basis && lattice::combine(field, &equation, &images) == last).then_some([monomials, images])
    }
}
