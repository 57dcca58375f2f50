//! The class of a caller's torsor, which is that of its reduction.

mod poles;

use super::global::{Fq, Global, Prime};
use super::module::GlobalModule;
use super::sheaf::{Reduced, is_refusal, validate};
use super::{covering, marking};
use crate::algebra::closure::Level;
use crate::algebra::factor::Factor;
use crate::algebra::factor::finite::any_root;
use crate::algebra::{galois, integer, unity, zn};
use crate::cohomology::Cohomology;
use crate::curve::{Chart, Curve, Place, union};
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::field::poly::PolyRing;
use crate::field::{Poly, PrimeField, Residue, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};
use crate::picard::Cocycle;
use poles::Poles;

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
    /// The values of the names of constants where b is `root` and the root of unity is a `unit` power of the engine's, for
    /// one value of the parameter in each orbit of the Frobenius of that level. `None` if a constant does not reduce.
    fn points(
        &self,
        torsor: &GivenTorsor<K>,
        reduced: &Reduced<K>,
        (level, b): &Root,
        unit: u64,
    ) -> Result<Option<Vec<Point>>> {
        let (k, prime, field, exponent) = (self.k(), &reduced.prime, level.field(), self.exponent());
        let constants = map_scope(&torsor.constants, |c| k.reduce(prime, c).map(|c| level.base().apply(&c)));
        let part = |ring: zn::Zn| prime.closure.roots_of_unity(ring, level).power(ring.inv(exponent / ring.n)).clone();
        let zeta = reduced.rings().map(part).fold(field.one(), |product, part| field.mul(&product, &part));
        let own = [("b".into(), b.clone()), (unity::name(exponent), field.pow(&zeta, unit))].map(Some);
        let constants = constants.into_iter().map(|(name, c)| Some((name, c?))).chain(own);
        let Some(constants) = constants.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let Some(equation) = &torsor.parameter else { return Ok(Some(vec![(level.clone(), constants)])) };

        let mut scope = map_scope(&constants, |c| poly::constant(field, c.clone()));
        scope.push((PARAMETER.into(), poly::monomial(field, 1)));
        let equation = equation.eval(&PolyRing(field.clone()), &scope, InvalidTorsor)?;
        require!(equation.len() > 1, InvalidTorsor, "the equation of the parameter is no polynomial in {PARAMETER}");
        let factors = field.factor(&equation);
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

    /// The cover of an entry at a point. `None` if the generator of its curve does not reduce.
    fn cover_at(
        &self,
        (function, section): &(Formula, Option<Formula>),
        (reduced, (p, s)): (&Reduced<K>, (usize, usize)),
        (level, constants): &Point,
    ) -> Result<Option<(Curve<Fq>, Cocycle<Fq>)>> {
        let (field, image) = (level.field(), |c: &_| level.base().apply(c));
        let cover = &reduced.sheaf.parts()[p].sheaf.presentation.summands[s].cover;
        let position = covering::position(&reduced.covers, cover);
        let curve = reduced.covers[position].map.curve().map_field(field, image);
        let (name, generator) = self.sheaf.coverings()?.map(&self.sheaf.curve, position).curve().generator();
        let Some(generator) = self.k().reduce_function(&reduced.prime, &generator) else { return Ok(None) };
        let mut scope = curve.scope(constants);
        scope.retain(|(own, _)| *own != name);
        scope.push((name, generator.map(field, image)));
        let back = reduced.covers[position].inverse.map_field(&cover.curve().map_field(field, image), image);
        let eval = |formula: &Formula| Ok(back.pull(&formula.eval(&curve, &scope, InvalidTorsor)?));
        let section = section.as_ref().map_or(Ok(back.curve().one()), eval)?;
        Ok(Some((back.curve().clone(), Cocycle { function: eval(function)?, section })))
    }

    /// The class where b is `root`, for each of its [`Self::points`], with sections at the `marked` places. `None` if
    /// something does not reduce.
    fn classes_at(
        &self,
        torsor: &GivenTorsor<K>,
        (reduced, cohomology): (&Reduced<K>, &Cohomology<PrimeField>),
        marked: &[Place<Fq>],
        root: &Root,
    ) -> Result<Option<Vec<Vec<u64>>>> {
        let class = |point: &Point| {
            let (entries, (level, constants)) = (cohomology.entries(), point);
            let cover =
                |(own, entry): (_, &Vec<_>)| Ok(self.cover_at(own, (reduced, entry[0]), point)?.map(|own| own.1));
            let cocycles = torsor.entries.iter().zip(&entries).map(cover).collect::<Result<Option<Vec<_>>>>()?;
            let roots = Formula::eval_given(&torsor.roots, level.field(), constants, InvalidTorsor)?;
            cocycles.map(|cocycles| cohomology.class_of_cocycles(level, &cocycles, &roots, Some(marked))).transpose()
        };
        self.points(torsor, reduced, root, 1)?.map_or(Ok(None), |points| points.iter().map(class).collect())
    }

    /// Those of each cover where b is `root`. They do not depend on which root it is.
    fn poles_at(
        &self,
        torsor: &GivenTorsor<K>,
        (reduced, cohomology): (&Reduced<K>, &Cohomology<PrimeField>),
        marked: &[Place<Fq>],
        root: &Root,
    ) -> Result<Vec<Poles>> {
        let (exponent, mut all) = (self.exponent(), vec![Poles::default(); torsor.entries.len()]);
        let formulas = torsor.entries.iter().flat_map(|(f, w)| w.iter().chain([f])).chain(&torsor.parameter);
        let has_unity = formulas.flat_map(Formula::names).any(|name| name == unity::name(exponent));
        let units = (1..if has_unity { exponent } else { 2 }).filter(|&unit| num_integer::gcd(unit, exponent) == 1);
        for unit in units.take_while(|_| !marked.is_empty()) {
            for point in self.points(torsor, reduced, root, unit)?.unwrap_or_default() {
                let (level, finite) = (&point.0, marked.iter().filter(|place| place.chart() == Chart::Finite));
                let below = |place: &Place<Fq>| poly::map(level.field(), place.prime(), |c| level.base().apply(c));
                let below: Vec<_> = finite.map(below).collect();
                for ((own, entry), poles) in torsor.entries.iter().zip(cohomology.entries()).zip(&mut all) {
                    if let Some((curve, Cocycle { function, section })) =
                        self.cover_at(own, (reduced, entry[0]), &point)?
                        && let Some(inverse) = curve.try_inv(&section).and(curve.try_inv(&function))
                    {
                        let h = curve.mul(&curve.pow(&section, cohomology.order_of(&entry)), &inverse);
                        poles.add(&curve, &h, level.degree() / root.0.degree(), &below);
                    }
                }
            }
        }
        Ok(all)
    }

    /// Refuses equations that are no torsor at large primes, as they would be if they were one over their own field.
    /// Gives the poles of each cover there.
    fn check_torsor(&self, torsor: &GivenTorsor<K>, marked: &[Place<K>]) -> Result<Vec<Poles>> {
        let apart = self.sheaf.apart(&union([&self.punctures.removed[..], marked, &self.punctures.marked]))?;
        let mut all = vec![Poles::default(); torsor.entries.len()];
        validate(self.k(), 2, &mut |prime| {
            let Some(modulus) = self.k().reduce_separable(prime, &torsor.modulus) else { return Ok(false) };
            let Some(reduced) = self.sheaf.reduce(prime, &apart, marked)? else { return Ok(false) };
            let zero = Cohomology::zero(&reduced.sheaf, &reduced.places.of(&self.punctures.removed))?;
            let factors = prime.field().factor(&modulus);
            let Some((factor, _)) = factors.iter().min_by_key(|(factor, _)| factor.len()) else { return Ok(false) };
            let (root, marked) = (&roots(prime, factor, least_degree(&reduced, &zero)?)?[0], reduced.places.of(marked));
            let is_telling = self.classes_at(torsor, (&reduced, &zero), &marked, root)?.is_some();
            let poles = self.poles_at(torsor, (&reduced, &zero), &marked, root)?;
            all.iter_mut().zip(poles).for_each(|(known, own)| *known = known.most(own));
            Ok(is_telling)
        })?;
        Ok(all)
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
        let poles = self.check_torsor(torsor, if is_trivialised { &self.marking()?.marked } else { &[] })?;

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
        let classes_at = |root: &Root| {
            let own = self.poles_at(torsor, (&label.reduced, cohomology), places, root)?;
            let classes = self.classes_at(torsor, (&label.reduced, cohomology), places, root)?;
            Ok(classes.filter(|_| own.iter().zip(&poles).all(|(own, over_k)| own.keep(over_k))))
        };
        let mut found = None;
        for root in &all {
            let classes = match classes_at(root) {
                Err(error) if is_refusal(&error) && !error.message().contains("determine") => None,
                outcome => outcome?,
            };
            let mut classes = classes.ok_or_else(singular)?;
            if let Some(rows) = marked.and_then(|marked| marked.projection.as_ref()) {
                classes = galois::compose(&classes, &zn::transpose(rows, classes[0].len()), self.invariants());
            }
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
