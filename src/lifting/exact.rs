//! The equations of a torsor over a field of definition, by interpolation from the lifts of its conjugates.
//!
//! Equations need a class, often a base point on each component, and for a Tate twist a root of unity: a datum. The data
//! in one Galois orbit match the roots b of a polynomial G over k, and a number that commutes with Galois is N(b)/G'(b)
//! for a polynomial N over k. If the equations have one shape for all roots of unity, they are polynomials in that
//! root, and the datum needs none. Nor does it need a base if their number e is prime to n: a torsor is then the product
//! over all bases of the torsors of an e-th part of its class.

mod interpolation;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::classes::cycles;
use super::global::Global;
use super::lifted_curve::{Lift, LiftedCurve, Value};
use super::numbers::{Numbers, sites};
use super::orbits::{Evaluated, Orbit, Orbits};
use super::summand::Summand;
use super::torsors::Torsors;
use super::values::{Evaluation, Lifting, distinct, with_roots};
use crate::algebra::integer;
use crate::algebra::zn::Zn;
use crate::error::{Guaranteed, Result};
use crate::field::{Poly, PrimeField, Residue, Ring};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Datum {
    /// A class of the sheaf, and one of the torsors with sections above it.
    class: usize,
    element: usize,
    /// Its digits choose a list of bases on each curve.
    lists: usize,
    /// The power of the engine's root of unity.
    unit: u64,
}

/// What the torsors on one curve depend on.
struct Choices<K: Global> {
    curve: Arc<LiftedCurve<K>>,
    /// Where Frobenius sends each list of bases that matters, and the value of its digit.
    frobenius: Vec<usize>,
    place: usize,
    /// The number of lists if the product over all of them is taken, and otherwise 1.
    copies: usize,
}

impl<K: Global> Choices<K> {
    fn list(&self, datum: Datum) -> usize {
        datum.lists / self.place % self.frobenius.len()
    }
}

/// The data above one orbit of classes.
pub(super) struct Data<'a, K: Global> {
    evaluated: &'a Evaluated<K>,
    torsors: &'a Torsors<K>,
    orbits: &'a Orbits<K>,
    orbit: &'a Orbit<K>,
    /// By the positions of their covers.
    curves: BTreeMap<usize, Choices<K>>,
    /// The groups of roots of unity that matter, one for each prime, and the product of their orders.
    unity: Vec<Zn>,
    modulus: u64,
    /// All units, if the equations are polynomials in the root of unity; and otherwise none.
    nodes: Vec<u64>,
    /// For each summand that needs no base, the weights of the numbers whose sum is made 1.
    gauges: Vec<Option<Vec<usize>>>,
    /// A function that tells apart the torsors above the classes, if there is more than one above each.
    sections: Evaluation,
    /// The weights in b of the [`Self::coordinates`], as indices of [`Global::small`].
    weights: Vec<usize>,
    parts: Vec<Conjugates<K>>,
}

/// A Galois orbit of data.
struct Conjugates<K: Global> {
    /// That of b.
    modulus: Poly<K>,
    /// Whether b is just the root of the class.
    is_own: bool,
    /// Each with the residue of b.
    members: Vec<(Datum, Residue<PrimeField>)>,
}

impl<'a, K: Global> Data<'a, K> {
    /// The lifts have rational witnesses. Products over bases are taken only if it `may_multiply`. `None` if the prime does
    /// not suit the data.
    pub(super) fn new(
        (evaluated, torsors): (&'a Evaluated<K>, &'a Torsors<K>),
        (orbits, orbit): (&'a Orbits<K>, &'a Orbit<K>),
        classes: &[usize],
        may_multiply: bool,
    ) -> Result<Option<Self>> {
        let (summands, mut unity) = (&torsors.summands, BTreeMap::new());
        for ring in summands.iter().filter(|summand| summand.units.len() > 1).map(|summand| summand.kind.ring) {
            unity.entry(ring.prime).and_modify(|known: &mut Zn| *known = ring.max(*known)).or_insert(ring);
        }
        let (modulus, unity) = (unity.values().map(|ring| ring.n).product(), unity.into_values().collect());
        let (nodes, curves, gauges, sections, weights, parts) = Default::default();
        let mut data =
            Self { evaluated, torsors, orbits, orbit, curves, unity, modulus, nodes, gauges, sections, weights, parts };
        let elements: Vec<_> = classes
            .iter()
            .flat_map(|&class| torsors.members[class].iter().map(move |&element| (class, element)))
            .collect();
        data.gauges = summands.iter().map(|summand| data.gauge(summand, &elements)).collect();
        if elements.len() > classes.len() {
            let own: Vec<_> = elements.iter().map(|&(_, element)| element).collect();
            let Some(sections) = evaluated.lifting.separate(torsors, &own) else { return Ok(None) };
            data.sections = sections;
        }
        let mut count = 1;
        for summand in summands {
            let (cover, curve) = (summand.kind.cover, &summand.curve);
            if data.curves.contains_key(&cover) {
                continue;
            }
            let is_free =
                summands.iter().zip(&data.gauges).all(|(other, gauge)| other.kind.cover != cover || gauge.is_some());
            let mut on_curve = summands.iter().filter(|other| other.kind.cover == cover);
            let is_product = may_multiply && !is_free && on_curve.all(|other| data.multiplies(other, &elements));
            let frobenius = if is_free || is_product { vec![0] } else { permutation(curve) };
            let copies = if is_product { curve.bases.len() } else { 1 };
            let place = count;
            count *= frobenius.len();
            data.curves.insert(cover, Choices { curve: curve.clone(), frobenius, place, copies });
        }
        let mut units: Vec<_> = (0..modulus).filter(|&unit| num_integer::gcd(unit, modulus) == 1).collect();
        let has_one_shape = |summand: &Summand<K>| {
            let heights =
                |lifts: &mut [Lift<K>], _| lifts.iter().map(|lift| lift.solution.shape.heights).collect::<Vec<_>>();
            let part = summand.kind.ring.inv(data.curves[&summand.kind.cover].copies as u64 % summand.kind.ring.n);
            let of = |element, power| summand.with_lifts(torsors.classes.multiple(power * part, element), heights);
            elements
                .iter()
                .all(|&(_, element)| summand.units.iter().all(|&(_, power)| of(element, power) == of(element, 1)))
        };
        if modulus > 1 && summands.iter().all(has_one_shape) {
            data.nodes = std::mem::replace(&mut units, vec![1]);
        }
        let size = elements.len().saturating_mul(count).saturating_mul(units.len());
        within_limit!(classes, size, "the number of conjugate torsors, with their base points and roots of unity");
        let mut all = Vec::new();
        for (class, element) in elements {
            all.extend(
                units.iter().flat_map(|&unit| (0..count).map(move |lists| Datum { class, element, lists, unit })),
            );
        }
        Ok(data.split(&all, classes.len())?.map(|parts| Self { parts, ..data }))
    }

    /// The classes whose torsors on a summand are those of some elements, for any root of unity.
    fn multiples(&self, summand: &Summand<K>, elements: &[(usize, usize)], factor: u64) -> Vec<usize> {
        let pairs = elements.iter().flat_map(|(_, element)| summand.units.iter().map(move |unit| (unit.1, *element)));
        pairs.map(|(power, element)| self.torsors.classes.multiple(power * factor, element)).collect()
    }

    /// Whether the product over all bases serves on a summand.
    fn multiplies(&self, summand: &Summand<K>, elements: &[(usize, usize)]) -> bool {
        let (ring, lists) = (summand.kind.ring, Vec::from_iter(0..summand.curve.bases.len()));
        let serves = |lifts: &mut [Lift<K>], times| times > 0 || Numbers::multiply_well(&summand.curve, lifts, &lists);
        let parts = || self.multiples(summand, elements, ring.inv(lists.len() as u64 % ring.n));
        !(lists.len() as u64).is_multiple_of(ring.prime)
            && parts().into_iter().all(|part| summand.with_lifts(part, serves))
    }

    /// Weights that fix the scale of the torsors on a summand, if their normal forms need no base and there is a choice.
    fn gauge(&self, summand: &Summand<K>, elements: &[(usize, usize)]) -> Option<Vec<usize>> {
        let (curve, lifting) = (&*summand.curve, &self.evaluated.lifting);
        (curve.bases.len() > 1 && curve.bases[0].len() == 1).then_some(())?;
        let row = |lifts: &mut [Lift<K>], _| {
            let [lift] = lifts else { return None };
            Some(Numbers::new(curve, lift, 1)?.scaling(curve, lift, 1))
        };
        let multiples = self.multiples(summand, elements, 1).into_iter();
        let rows: Vec<_> = multiples.map(|element| summand.with_lifts(element, row)).collect::<Option<_>>()?;
        let length = rows[0].len();
        let weights = |trial: usize| -> Vec<usize> {
            let weight = |i| {
                if trial < length {
                    usize::from(i + trial + 1 == length)
                } else {
                    crate::context::random_below(2 + trial as u64 / 8) as usize
                }
            };
            (0..length).map(weight).collect()
        };
        (0..length + 200)
            .map(weights)
            .find(|weights| rows.iter().all(|row| !combine(lifting, weights, row, 1).is_empty()))
    }

    fn image(&self, datum: Datum) -> Datum {
        let q = integer::residue(self.evaluated.lifting.at.prime.closure.q(), self.modulus);
        Datum {
            class: self.evaluated.classes.frobenius[datum.class],
            element: self.torsors.classes.frobenius[datum.element],
            lists: self.curves.values().map(|own| own.frobenius[own.list(datum)] * own.place).sum(),
            unit: if self.nodes.is_empty() { datum.unit * q % self.modulus } else { datum.unit },
        }
    }

    fn root(&self, datum: Datum, precision: usize) -> Option<Value<K>> {
        self.evaluated.root(self.orbits, self.orbit, datum.class, precision)
    }

    /// With the root of its class, these tell a datum: the roots of unity, a function of the sections, and symmetric
    /// functions of the bases.
    fn coordinates(&self, datum: Datum, precision: usize) -> Option<Vec<Value<K>>> {
        let (lifting, at) = (&self.evaluated.lifting, &self.evaluated.lifting.at);
        let mut numbers: Vec<_> = self
            .unity
            .iter()
            .filter(|_| self.nodes.is_empty())
            .map(|&order| at.root_of_unity(order, datum.unit, precision))
            .collect();
        numbers.push(lifting.value(self.torsors, &self.sections, datum.element, precision)?);
        for own in self.curves.values().filter(|own| own.frobenius.len() > 1) {
            let (list, thetas) = (&own.curve.bases[own.list(datum)], own.curve.thetas(precision));
            for site in sites(&own.curve) {
                let roots: Vec<_> =
                    site.iter().filter(|point| list.contains(point)).map(|&point| thetas[point].clone()).collect();
                numbers.extend(with_roots(&at.ring(precision), &roots).into_iter().rev().skip(1));
            }
        }
        Some(numbers)
    }

    /// b, with the given weights.
    fn generator(&self, datum: Datum, weights: &[usize], precision: usize) -> Option<Value<K>> {
        let (lifting, root) = (&self.evaluated.lifting, self.root(datum, precision)?);
        Some(
            lifting
                .at
                .ring(precision)
                .add(&root, &combine(lifting, weights, &self.coordinates(datum, precision)?, precision)),
        )
    }

    /// The Galois orbits among all the data above that many classes. This fixes the weights.
    fn split(&mut self, all: &[Datum], classes: usize) -> Result<Option<Vec<Conjugates<K>>>> {
        let lifting = &self.evaluated.lifting;
        let row = |&datum: &Datum| {
            let numbers = [vec![self.root(datum, 1)?], self.coordinates(datum, 1)?].concat();
            Some(numbers.iter().map(|c| lifting.at.residue(c)).collect::<Vec<_>>())
        };
        let Some(rows) = all.iter().map(row).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let column = |i: usize| rows.iter().map(|row| row[i].clone()).collect::<Vec<_>>();
        let (roots, mut residues) = (column(0), column(0));
        self.weights = (1..rows[0].len()).map(|i| lifting.refine(&mut residues, &column(i)).unwrap_or(0)).collect();
        if distinct(&residues) < all.len() {
            return Ok(None);
        }
        let factors = if all.len() == classes {
            Some(vec![(Vec::new(), Vec::from_iter(0..classes))])
        } else {
            let cycles = cycles(all.iter().copied(), |datum| self.image(datum));
            let value = |i: usize, precision| self.generator(cycles[i][0], &self.weights, precision);
            lifting.factors(&cycles.iter().map(Vec::len).collect::<Vec<_>>(), &value, &residues)?
        };
        let conjugates = |(modulus, members): (Poly<K>, Vec<usize>)| {
            let is_own = members.len() == classes;
            let (modulus, residues) =
                if is_own { (self.orbit.polynomial.clone(), &roots) } else { (modulus, &residues) };
            Conjugates {
                modulus,
                is_own,
                members: members.into_iter().map(|i| (all[i], residues[i].clone())).collect(),
            }
        };
        Ok(factors.map(|factors| factors.into_iter().map(conjugates).collect()))
    }

    /// The degree of the field that [`Self::find`] gives a class.
    pub(super) fn degree(&self, class: usize) -> usize {
        self.parts[self.find(class).0].members.len()
    }

    /// The least Galois orbit of data that has a class with the engine's root of unity, and the residue of b there.
    pub(super) fn find(&self, class: usize) -> (usize, Residue<PrimeField>) {
        let is_it = |(datum, _): &&(Datum, _)| datum.class == class && datum.unit == 1 % self.modulus;
        let found =
            self.parts.iter().enumerate().filter_map(|(i, part)| Some((i, part.members.iter().find(is_it)?.1.clone())));
        found.min_by_key(|&(i, _)| self.parts[i].members.len()).guaranteed("a class has a datum")
    }
}

/// A sum with weights that are indices of [`Global::small`].
fn combine<K: Global>(lifting: &Lifting<K>, weights: &[usize], numbers: &[Value<K>], precision: usize) -> Value<K> {
    let weights: Vec<_> = weights.iter().map(|&weight| lifting.small(weight, precision)).collect();
    lifting.at.ring(precision).dot(weights.iter().zip(numbers))
}

/// Where Frobenius sends each list of bases.
fn permutation<K: Global>(curve: &LiftedCurve<K>) -> Vec<usize> {
    let points = &curve.split.points;
    let image = |list: &Vec<usize>| {
        let images: Vec<_> =
            list.iter().map(|&p| (points[p].site, curve.at.level.frobenius(&points[p].theta, 1))).collect();
        let is_image =
            |other: &Vec<usize>| other.iter().all(|&p| images.contains(&(points[p].site, points[p].theta.clone())));
        curve.bases.iter().position(is_image).guaranteed("Frobenius permutes the bases")
    };
    curve.bases.iter().map(image).collect()
}
