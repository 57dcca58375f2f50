//! The curves over k on which the Kummer functions of a sheaf live: X, and the covers of its summands.
//!
//! A cover is known at each prime as a resolvent, whose invariants are integer polynomials in the coordinates of a frame.
//! They single out a basis, whose multiplication table is the reduction of one over k and is interpolated. Normalising
//! an equation over k would be far slower.

use super::canonical;
use super::global::{Fq, Global, Prime};
use super::site::{Role, Site};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::context::{progress, random_below, retry};
use crate::curve::{Chart, Curve, CurveMap, Function, Model, Place, union};
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, PrimeField, Ring, poly};
use crate::formula::map_scope;
use crate::picard::Punctures;
use crate::sheaf::{Cover, Sheaf};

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

/// The distinct covers of the summands, other than X.
pub(super) fn covers(sheaf: &Sheaf<PrimeField>) -> Vec<Cover<PrimeField>> {
    let mut covers = Vec::new();
    for summand in sheaf.parts().iter().flat_map(|part| &part.sheaf.presentation.summands) {
        if summand.cover.degree() > 1 && !covers.iter().any(|other| std::sync::Arc::ptr_eq(other, &summand.cover)) {
            covers.push(summand.cover.clone());
        }
    }
    covers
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
        order.sort_by_key(|&i| model.degree(&functions[i]));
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
        let (coefficients, lead) = canonical::express(cover.curve().model(), &monomials, &last)?;
        Some((monomials, lattice::divide(prime.field(), &coefficients, &lead)))
    }

    /// The degrees of the canonical basis, and polynomials that describe the cover in it: the entries of the
    /// multiplication table, of the basis of X and of the generator, and then the discriminant.
    fn describe<K: Global>(
        &self,
        k: &K,
        prime: &Prime,
        below: &Curve<Fq>,
        cover: &Cover<PrimeField>,
    ) -> Option<(Vec<i64>, Vector<Fq>)> {
        let (model, (monomials, _)) = (cover.curve().model(), self.equation(k, prime, below, cover)?);
        let (basis, mut entries) = (canonical::basis(model, &monomials), Vec::new());
        let products = basis.iter().enumerate().flat_map(|(i, a)| basis[..=i].iter().map(|b| model.product(a, b)));
        for v in products.chain(monomials[..=below.degree()].iter().cloned()) {
            let (coefficients, lead) = canonical::express(model, &basis, &v)?;
            entries.extend(lattice::divide(prime.field(), &coefficients, &lead));
        }
        entries.push(model.discriminant()?);
        Some((basis.iter().map(|w| model.degree(w)).collect(), entries))
    }
}

/// How a support covers X.
struct Covering<K: Global> {
    generator: Generator,
    /// The [`monomials`] in it.
    monomials: Vec<Vector<K>>,
    /// Its roots are below all places that are punctures or ramify.
    special: Poly<K>,
}

pub(super) struct Support<K: Global> {
    pub(super) curve: Curve<K>,
    /// The punctures, and a base on each connected component.
    pub(super) sites: Vec<Site<K>>,
    covering: Option<Covering<K>>,
}

/// A support at a prime of good reduction.
#[derive(Clone)]
pub(super) struct Reduced {
    pub(super) curve: Curve<Fq>,
    pub(super) punctures: Punctures<Fq>,
}

impl<K: Global> Support<K> {
    pub(super) fn new(curve: &Curve<K>, punctures: &Punctures<K>) -> Result<Self> {
        Self::with_bases(curve, punctures, || curve.model().discriminant().guaranteed("a curve is separable"))
    }

    /// Bases are sought among the punctures, at infinity, over the `branches` and over small values of x.
    fn with_bases(curve: &Curve<K>, punctures: &Punctures<K>, branches: impl Fn() -> Poly<K>) -> Result<Self> {
        let (k, Punctures { removed, marked }) = (curve.k(), punctures);
        let mut candidates = union([marked, removed, curve.places_at_infinity()]);
        let on = |e: &Vector<K>, place: &Place<K>| !place.ideal().contains(e);
        let mut bases = Vec::new();
        for e in &curve.idempotents() {
            // Torsors with sections are normalised where they have one.
            let best = |places: &[Place<K>]| {
                places.iter().filter(|place| on(e, place)).min_by_key(|place| place.degree()).cloned()
            };
            let is_best =
                |places: &[Place<K>]| best(places).is_some_and(|place| place.degree() == curve.constant_field(e));
            if best(marked).is_none() && !is_best(&candidates) {
                for x in k.roots(&branches()).into_iter().chain((0..9).map(|i| k.small(i))) {
                    if !is_best(&candidates) {
                        candidates.extend(curve.places_over(&poly::linear(k, &x)));
                    }
                }
            }
            bases.extend(best(marked).or_else(|| best(&candidates)));
        }
        let site = |place: &Place<K>| {
            let role = match (removed.contains(place), marked.contains(place)) {
                (true, _) => Role::Removed,
                (_, true) => Role::Marked,
                _ => Role::Ordinary,
            };
            Site::new(curve, place, role, bases.contains(place))
        };
        let sites = union([&removed[..], marked, &bases]).iter().map(site).collect::<Result<_>>()?;
        Ok(Self { curve: curve.clone(), sites, covering: None })
    }

    /// The supports of the [`covers`] of a sheaf on X, given the sheaf at many primes, of which the first is good.
    pub(super) fn of_covers(
        curve: &Curve<K>,
        punctures: &Punctures<K>,
        (prime, sheaf): (Prime, Sheaf<PrimeField>),
        others: impl Iterator<Item = (Prime, Sheaf<PrimeField>)>,
    ) -> Result<Vec<Self>> {
        let k = curve.k();
        let generators: Vec<_> =
            covers(&sheaf).iter().map(|cover| Generator::new(k, &prime, sheaf.curve(), cover)).collect();
        let (mut images, mut lengths) = (Vec::new(), None);
        for (count, (prime, sheaf)) in [(prime, sheaf)].into_iter().chain(others).enumerate() {
            progress("finding the equations of covers", count as u64, 0);
            within_limit!(precision, 64 * count as u64, "the precision in bits for the equation of a cover");
            let covers = covers(&sheaf);
            let described =
                generators.iter().zip(&covers).map(|(z, cover)| z.describe(k, &prime, sheaf.curve(), cover));
            let Some((degrees, entries)) = described.collect::<Option<(Vec<_>, Vec<_>)>>() else { continue };
            let entries = entries.concat();
            let own: Vec<_> = entries.iter().map(Vec::len).collect();
            if *lengths.get_or_insert_with(|| own.clone()) != own {
                continue;
            }
            images.push((prime, entries.concat()));
            let Some(coefficients) = k.interpolate(&images) else { continue };
            let mut coefficients = coefficients.into_iter();
            let mut entries = own.iter().map(|&length| poly::trimmed(k, coefficients.by_ref().take(length).collect()));
            let support = |(generator, degrees)| Self::of_cover(curve, punctures, generator, degrees, &mut entries);
            return generators.into_iter().zip(degrees).map(support).collect();
        }
        Err(error!(Unsupported, "the sheaf reduces at too few primes"))
    }

    /// From the output of [`Generator::describe`].
    fn of_cover(
        below: &Curve<K>,
        punctures: &Punctures<K>,
        generator: Generator,
        degrees: Vec<i64>,
        entries: &mut impl Iterator<Item = Poly<K>>,
    ) -> Result<Self> {
        let (k, rank) = (below.k(), degrees.len());
        let mut vector = || entries.by_ref().take(rank).collect::<Vector<K>>();
        let curve = Curve::new(Model::new(k, degrees, |_, _| vector()), &below.names()[0].0, Vec::new());
        let map = CurveMap::over_line(&curve, (0..below.degree()).map(|_| vector()).collect());
        let monomials = monomials(below, &map, &vector());
        let discriminant = entries.next().guaranteed("a cover has a discriminant");
        let finite = punctures.removed.iter().chain(&punctures.marked).filter(|place| place.chart() == Chart::Finite);
        let parts = k.squarefree(&discriminant).into_iter().map(|(part, _)| part);
        let special = parts
            .chain(finite.map(|place| place.prime().to_vec()))
            .fold(vec![k.one()], |all, f| poly::lcm(k, &all, &f));
        let support = Self::with_bases(&curve, &punctures.above(below, &map), || special.clone())?;
        Ok(Self { covering: Some(Covering { generator, monomials, special }), ..support })
    }

    /// The reduction, if the curve stays smooth and the punctures and branch points stay apart.
    pub(super) fn reduce(&self, prime: &Prime) -> Option<Reduced> {
        let (k, field, curve) = (self.curve.k(), prime.field(), reduce_curve(&self.curve, prime)?);
        if let Some(covering) = &self.covering {
            let special = k.reduce_all(prime, &covering.special)?;
            (poly::gcd(field, &special, &poly::derivative(field, &special)).len() == 1).then_some(())?;
        }
        let with_role = |role| {
            let sites = self.sites.iter().filter(|site| site.role == role);
            Some(sites.map(|site| site.reduce(prime, &curve)).collect::<Option<Vec<_>>>()?.concat())
        };
        let (removed, marked) = (with_role(Role::Removed)?, with_role(Role::Marked)?);
        (union([&removed[..], &marked]).len() == removed.len() + marked.len())
            .then_some(Reduced { curve, punctures: Punctures { removed, marked } })
    }

    /// The isomorphism to `reduced` from a resolvent over `below`, if that has the reduction of this cover's equation.
    pub(super) fn identify(
        &self,
        prime: &Prime,
        reduced: &Curve<Fq>,
        below: &Curve<Fq>,
        cover: &Cover<PrimeField>,
    ) -> Option<CurveMap<Fq>> {
        let (k, field, covering) = (self.curve.k(), prime.field(), self.covering.as_ref()?);
        let reduce = |v: &Vector<K>| {
            v.iter().map(|f| Some(poly::trimmed(field, k.reduce_all(prime, f)?))).collect::<Option<Vector<Fq>>>()
        };
        let (monomials, equation) = covering.generator.equation(k, prime, below, cover)?;
        let mut images: Vec<_> = covering.monomials.iter().map(reduce).collect::<Option<_>>()?;
        let (last, model) = (images.pop()?, cover.curve().model());
        (canonical::express(reduced.model(), &images, &last).is_some()
            && lattice::combine(field, &equation, &images) == last)
            .then_some(())?;
        let image = |i: usize| {
            let (coefficients, denominator) = canonical::express(model, &monomials, &model.basis_element(i))?;
            Some(lattice::divide(field, &lattice::combine(field, &coefficients, &images), &denominator))
        };
        Some(CurveMap::over_line(reduced, (0..model.rank()).map(image).collect::<Option<_>>()?))
    }
}
