//! The class of a caller's torsor, which is that of its reduction.

use super::global::{Fq, Global, Prime};
use super::module::GlobalModule;
use super::sheaf::{Reduced, is_refusal, validate};
use super::{covering, marking};
use crate::algebra::closure::Level;
use crate::algebra::factor::Factor;
use crate::algebra::factor::finite::any_root;
use crate::algebra::{galois, integer, unity, zn};
use crate::cohomology::Cohomology;
use crate::curve::{Chart, Curve, Function, Place, union};
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::field::poly::PolyRing;
use crate::field::{Poly, PrimeField, Residue, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};
use crate::picard::Cocycle;
use crate::sort::Arrange;

/// The name of the parameter in formulas.
pub(crate) const PARAMETER: &str = "b1";

/// For each cover, a function and perhaps a section, as formulas in b, the parameter, the `constants` and the names on its
/// curve.
pub(crate) struct GivenTorsor<K: Global> {
    /// That of b: monic and irreducible.
    pub(crate) modulus: Poly<K>,
    /// The image of b in the field of the roots, as a formula in the generator of that.
    pub(crate) residue: Option<Formula>,
    /// The equation of the parameter, if there is one.
    pub(crate) parameter: Option<Formula>,
    pub(crate) entries: Vec<(Formula, Option<Formula>)>,
    /// For the first covers, the roots of unity to which they refer, unless those are the engine's.
    pub(crate) roots: Vec<Option<Formula>>,
    pub(crate) constants: Scope<K>,
}

/// The poles of w^n/f for one cover at a prime. That function is 1 at the marked points. If a zero and a pole of it meet one of
/// them modulo the prime, they may cancel and change the section.
#[derive(Clone, Copy)]
struct Poles {
    /// Their number, the degree in x of the denominator, and the number of points at infinity. Reduction never raises these.
    sizes: [usize; 3],
    /// Whether the denominator vanishes at a marked point.
    is_near: bool,
}

impl Poles {
    fn new(curve: &Curve<Fq>, h: &Function<Fq>, marked: &[Poly<Fq>]) -> Self {
        let at_infinity = curve.places_at_infinity().iter().map(Place::degree).sum();
        let is_near = marked.iter().any(|x| poly::gcd(curve.k(), x, &h.denominator).len() > 1);
        Self { sizes: [curve.map_degree(h) as usize, h.denominator.len(), at_infinity], is_near }
    }

    /// Whether, by the `sizes` over k, no pole has cancelled, or none has come near a marked point.
    fn are_kept(&self, sizes: &[usize; 3]) -> bool {
        self.sizes[0] == sizes[0] || (!self.is_near && self.sizes[1..] == sizes[1..])
    }
}

/// An element of a level.
type Root = (Level<PrimeField>, Residue<PrimeField>);

/// A level, and the values there of the names of constants.
type Point = (Level<PrimeField>, Scope<Fq>);

/// The roots of an irreducible polynomial, in a level that holds one of the given degree.
fn roots(prime: &Prime, f: &Poly<Fq>, degree: usize) -> Result<Vec<Root>> {
    let level = prime.closure.level(integer::lcm([degree, f.len() - 1]))?;
    let root = any_root(level.field(), &poly::map(level.field(), f, |c| level.base().apply(c)));
    Ok((0..f.len() - 1).map(|times| (level.clone(), level.frobenius(&root, times))).collect())
}

/// That of a level which holds the torsors of a group, and its roots of unity.
fn least_degree<K: Global>(reduced: &Reduced<K>, cohomology: &Cohomology<PrimeField>) -> Result<usize> {
    let roots = reduced.rings().map(|ring| reduced.prime.closure.cyclotomic_degree(ring.n));
    Ok(integer::lcm(roots.chain([cohomology.torsor_level()?.degree()])))
}

impl<K: Global> GlobalModule<K> {
    /// The values of the names of constants where b is `root`, for one value of the parameter in each orbit of the Frobenius
    /// of that level, smallest levels first. `None` if a constant does not reduce.
    fn scopes(&self, torsor: &GivenTorsor<K>, reduced: &Reduced<K>, (level, b): &Root) -> Result<Option<Vec<Point>>> {
        let (k, prime, field, exponent) = (self.k(), &reduced.prime, level.field(), self.exponent());
        let constants = map_scope(&torsor.constants, |c| k.reduce(prime, c).map(|c| level.base().apply(&c)));
        let part = |ring: zn::Zn| prime.closure.roots_of_unity(ring, level).power(ring.inv(exponent / ring.n)).clone();
        let zeta = reduced.rings().map(part).fold(field.one(), |product, part| field.mul(&product, &part));
        let own = [("b".into(), b.clone()), (unity::name(exponent), zeta)].map(Some);
        let constants = constants.into_iter().map(|(name, c)| Some((name, c?))).chain(own);
        let Some(constants) = constants.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let Some(equation) = &torsor.parameter else { return Ok(Some(vec![(level.clone(), constants)])) };

        let mut scope = map_scope(&constants, |c| poly::constant(field, c.clone()));
        scope.push((PARAMETER.into(), poly::monomial(field, 1)));
        let equation = equation.eval(&PolyRing(field.clone()), &scope, InvalidTorsor)?;
        require!(equation.len() > 1, InvalidTorsor, "the equation of the parameter is no polynomial in {PARAMETER}");
        let mut factors = field.factor(&equation);
        factors.arrange_by_key(|(factor, _)| factor.len());
        let is_separable = factors.iter().all(|(_, multiplicity)| *multiplicity == 1);
        require!(is_separable, InvalidTorsor, "the equation of the parameter has a multiple root");
        let point = |(factor, _): &(Poly<Fq>, _)| {
            let larger = prime.closure.level(level.degree() * (factor.len() - 1))?;
            let embedding = prime.closure.embedding(level, &larger);
            let root = any_root(larger.field(), &poly::map(larger.field(), factor, |c| embedding.apply(c)));
            Ok((larger, [map_scope(&constants, |c| embedding.apply(c)), vec![(PARAMETER.into(), root)]].concat()))
        };
        factors.iter().map(point).collect::<Result<_>>().map(Some)
    }

    /// The class at a point, with sections at the `marked` places, and the poles of each cover if there are such. `None` if a cover's generator does not reduce.
    fn class_at(
        &self,
        torsor: &GivenTorsor<K>,
        (reduced, cohomology): (&Reduced<K>, &Cohomology<PrimeField>),
        marked: &[Place<Fq>],
        (level, constants): &Point,
    ) -> Result<Option<(Vec<u64>, Vec<Poles>)>> {
        let (k, prime, coverings) = (self.k(), &reduced.prime, self.sheaf.coverings()?);
        let (field, image) = (level.field(), |c: &_| level.base().apply(c));
        let (mut cocycles, mut written) = (Vec::new(), Vec::new());
        for (entry, (function, section)) in cohomology.entries().iter().zip(&torsor.entries) {
            let cover = &reduced.sheaf.parts()[entry[0].0].sheaf.presentation.summands[entry[0].1].cover;
            let position = covering::position(&reduced.covers, cover);
            let curve = reduced.covers[position].map.curve().map_field(field, image);
            let (name, generator) = coverings.map(&self.sheaf.curve, position).curve().generator();
            let Some(generator) = k.reduce_function(prime, &generator) else { return Ok(None) };
            let mut scope = curve.scope(constants);
            scope.retain(|(own, _)| *own != name);
            scope.push((name, generator.map(field, image)));
            let back = reduced.covers[position].inverse.map_field(&cover.curve().map_field(field, image), image);
            let eval = |formula: &Formula| formula.eval(&curve, &scope, InvalidTorsor);
            let own = Cocycle { function: eval(function)?, section: section.as_ref().map_or(Ok(curve.one()), eval)? };
            cocycles.push(own.map(|f| back.pull(f)));
            written.push((curve, own, cohomology.order_of(entry)));
        }
        let roots = Formula::eval_given(&torsor.roots, field, constants, InvalidTorsor)?;
        let class = cohomology.class_of_cocycles(level, &cocycles, &roots, Some(marked))?;
        let finite = marked.iter().filter(|place| place.chart() == Chart::Finite);
        let below: Vec<_> = finite.map(|place| poly::map(field, place.prime(), image)).collect();
        let poles = |(curve, own, order): &(Curve<Fq>, Cocycle<Fq>, u64)| {
            Poles::new(curve, &curve.div(&curve.pow(&own.section, *order), &own.function), &below)
        };
        Ok(Some((class, written.iter().filter(|_| !marked.is_empty()).map(poles).collect())))
    }

    /// Refuses equations that are no torsor at large primes, as they would be if they were one over their own field.
    /// Gives the sizes of the [`Poles`] of each cover there.
    fn check_torsor(&self, torsor: &GivenTorsor<K>, marked: &[Place<K>]) -> Result<Vec<[usize; 3]>> {
        let mut sizes = vec![[0; 3]; torsor.entries.len()];
        let apart = self.sheaf.apart(&union([&self.punctures.removed[..], marked, &self.punctures.marked]))?;
        validate(self.k(), 2, &mut |prime| {
            let Some(modulus) = self.k().reduce_separable(prime, &torsor.modulus) else { return Ok(false) };
            let Some(reduced) = self.sheaf.reduce(prime, &apart, marked)? else { return Ok(false) };
            let zero = Cohomology::zero(&reduced.sheaf, &reduced.places.of(&self.punctures.removed))?;
            let factors = prime.field().factor(&modulus);
            let Some((factor, _)) = factors.iter().min_by_key(|(factor, _)| factor.len()) else { return Ok(false) };
            let root = &roots(prime, factor, least_degree(&reduced, &zero)?)?[0];
            let Some(points) = self.scopes(torsor, &reduced, root)? else { return Ok(false) };
            for point in &points {
                let found = self.class_at(torsor, (&reduced, &zero), &reduced.places.of(marked), point)?;
                let Some((_, poles)) = found else { return Ok(false) };
                sizes
                    .iter_mut()
                    .zip(poles)
                    .for_each(|(known, own)| *known = [0, 1, 2].map(|i| known[i].max(own.sizes[i])));
            }
            Ok(true)
        })?;
        Ok(sizes)
    }

    pub(crate) fn class_of(&self, torsor: &GivenTorsor<K>) -> Result<Vec<u64>> {
        let label = self.label()?;
        let (prime, own, wanted) = (label.prime(), label.cohomology(), label.cohomology().entries().len());
        let given = torsor.entries.len();
        require!(given == wanted, InvalidTorsor, "a torsor under this sheaf has {wanted} functions, not {given}");
        let is_trivialised = given > 0 && torsor.entries.iter().all(|(_, section)| section.is_some());
        let needs_section = given > 0 && !self.punctures.marked.is_empty();
        require!(
            is_trivialised || !needs_section,
            InvalidTorsor,
            "where the sheaf is zero, a torsor needs a trivialisation"
        );
        marking::kinds(&label.reduced)?;
        let sizes = self.check_torsor(torsor, if is_trivialised { &self.marking()?.marked } else { &[] })?;

        let singular =
            || error!(Unsupported, "the equations of the torsor do not reduce at the prime of the coordinates");
        let marked = is_trivialised.then(|| self.marked(label)?.ok_or_else(singular)).transpose()?;
        let (cohomology, places) = marked.map_or((own, &[][..]), |marked| (&marked.cohomology, &marked.places));
        let (modulus, degree) = (
            self.k().reduce_all(prime, &torsor.modulus).ok_or_else(singular)?,
            least_degree(&label.reduced, cohomology)?,
        );
        let mut all = Vec::new();
        if let Some(residue) = &torsor.residue {
            let small = &self.roots()?.0.at.level;
            let (field, level) = (small.field(), prime.closure.level(integer::lcm([degree, small.degree()]))?);
            let root = residue.eval(field, &[("b".into(), field.generator())].to_vec(), InvalidTorsor)?;
            let is_root = poly::eval(field, &poly::map(field, &modulus, |c| small.base().apply(c)), &root).is_empty();
            require!(is_root, InvalidTorsor, "the residue of b is no root of its modulus at the prime of the roots");
            all.push((level.clone(), prime.closure.embedding(small, &level).apply(&root)));
        } else {
            for (factor, _) in prime.field().factor(&modulus) {
                all.extend(roots(prime, &factor, degree)?);
            }
        }
        let class_at = |point: &Point| {
            let class = match self.class_at(torsor, (&label.reduced, cohomology), places, point) {
                Err(error) if is_refusal(&error) && !error.message().contains("determine") => None,
                outcome => outcome?,
            };
            let are_kept =
                |(_, poles): &(_, Vec<Poles>)| poles.iter().zip(&sizes).all(|(own, sizes)| own.are_kept(sizes));
            let (class, _) = class.filter(are_kept).ok_or_else(singular)?;
            let Some(rows) = marked.and_then(|marked| marked.projection.as_ref()) else { return Ok(class) };
            Ok(galois::compose(std::slice::from_ref(&class), &zn::transpose(rows, class.len()), self.invariants())
                .concat())
        };
        let mut found = None;
        for root in &all {
            let points =
                self.scopes(torsor, &label.reduced, root).map_err(|e| if is_refusal(&e) { singular() } else { e });
            let mut classes = points?.ok_or_else(singular)?.iter().map(class_at).collect::<Result<Vec<_>>>()?;
            classes.dedup();
            require!(
                classes.len() == 1,
                InvalidTorsor,
                "the class depends on which root of its equation {PARAMETER} is"
            );
            require!(
                *found.get_or_insert_with(|| classes[0].clone()) == classes[0],
                InvalidArgument,
                "the class depends on which root of its modulus b is: give the residue of b in the field of the roots"
            );
        }
        found.ok_or_else(singular)
    }
}
