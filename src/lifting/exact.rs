//! The equations of a torsor over a field of definition, by interpolation from the lifts of its conjugates.
//!
//! Equations need a class, a base point, and for a Tate twist a root of unity: a datum. The data in one Galois orbit match
//! the roots b of a polynomial G over k, and a number that commutes with Galois is N(b)/G'(b) for a polynomial N over k.

use std::collections::{BTreeMap, HashSet};

use super::certificate::{Certificate, Part};
use super::classes::cycles;
use super::global::Global;
use super::lifted_curve::{Lift, Value};
use super::newton::Shape;
use super::orbits::{Evaluation, Lifting, Orbit, product};
use super::site::Role;
use super::summand::Summand;
use crate::algebra::integer;
use crate::algebra::zn::Zn;
use crate::context::progress;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Poly, PrimeField, Residue, Ring, poly};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Datum {
    class: usize,
    /// A special point.
    base: usize,
    /// The power of the engine's root of unity.
    unit: u64,
}

/// The data above one orbit of classes.
struct Data<'a, K: Global> {
    lifting: &'a Lifting<'a, K>,
    evaluation: Option<Evaluation>,
    /// The groups of roots of unity that matter, one for each prime, and the product of their orders.
    unity: Vec<Zn>,
    modulus: u64,
    /// Where Frobenius sends each special point.
    frobenius: Vec<usize>,
    /// The weights in b of the base point and of the roots of unity, as indices of [`Global::small`].
    weights: Vec<usize>,
}

impl<K: Global> Data<'_, K> {
    fn image(&self, Datum { class, base, unit }: Datum) -> Datum {
        let q = integer::residue(self.lifting.at.prime.closure.q(), self.modulus);
        Datum {
            class: self.lifting.classes.frobenius[class],
            base: self.frobenius[base],
            unit: unit * q % self.modulus,
        }
    }

    /// The root of the class, the coordinate of the base point, and the roots of unity.
    fn numbers(&self, datum: Datum, precision: usize) -> Option<Vec<Value<K>>> {
        let (lifting, ring) = (self.lifting, self.lifting.at.ring(precision));
        let root = self.evaluation.as_ref().map_or(Some(ring.zero()), |e| lifting.value(e, datum.class, precision))?;
        let theta = lifting.summands[0].curve.thetas(precision)[datum.base].clone();
        let unity = self.unity.iter().map(|&order| ring.pow(&lifting.at.root_of_unity(order, precision), datum.unit));
        Some([root, theta].into_iter().chain(unity).collect())
    }

    fn generator(&self, datum: Datum, precision: usize) -> Option<Value<K>> {
        let (k, at) = (self.lifting.k, self.lifting.at);
        let embed = k.embedding(at, precision);
        let weights: Vec<_> = [1].iter().chain(&self.weights).map(|&weight| embed(&k.small(weight))).collect();
        Some(at.ring(precision).dot(weights.iter().zip(&self.numbers(datum, precision)?)))
    }

    /// The polynomial of the generator on some cycles of Frobenius.
    fn polynomial(&self, cycles: &[Vec<Datum>], precision: usize) -> Option<Vec<Value<K>>> {
        let (ring, mut factors) = (self.lifting.at.ring(precision), Vec::new());
        for cycle in cycles {
            let roots = self.lifting.conjugates(self.generator(cycle[0], precision)?, cycle.len(), precision);
            factors.extend(roots.iter().map(|root| poly::linear(&ring, root)));
        }
        Some(product(&ring, &factors))
    }

    /// Reads the lift of a datum's torsor on a summand, with its base point and the power of Frobenius that it needs.
    fn with_lift<T>(
        &self,
        summand: &Summand<'_, K>,
        datum: Datum,
        read: impl FnOnce(&mut Lift<K>, usize, usize) -> T,
    ) -> T {
        let power =
            summand.units.iter().find(|&&(u, _)| u == datum.unit % summand.kind.ring.n).map_or(1, |unit| unit.1);
        summand.with_lifts(self.lifting.classes.multiple(power, datum.class), |lifts, times| {
            let moved = |base: usize| (0..times).fold(base, |point, _| self.frobenius[point]);
            let list = summand
                .curve
                .bases
                .iter()
                .position(|list| moved(list[0]) == datum.base)
                .guaranteed("bases are conjugate");
            read(&mut lifts[list], summand.curve.bases[list][0], times)
        })
    }

    /// The numbers of a [`Part`], in the order in which [`Part::read`] takes them.
    fn part(&self, summand: &Summand<'_, K>, datum: Datum, precision: usize) -> Option<Vec<Value<K>>> {
        let (at, curve, ring) = (self.lifting.at, summand.curve, self.lifting.at.ring(precision));
        let mut numbers = self.with_lift(summand, datum, |lift, base, times| {
            let (coordinates, shape) = (curve.coordinates(lift, precision)?, &lift.solution.shape);
            let (points, thetas, order) = (&curve.split.points, curve.thetas(precision), lift.orders[base]);
            let geometry = curve.geometry(precision, order.max(shape.terms()) + 1);
            let [f, g, a] = geometry.triple(&coordinates, shape);
            let lead = geometry.expand(base, &f, shape.heights[0], order + 1).pop()?;
            let scale = |h, c| crate::algebra::lattice::scale(&ring, h, &[c]);
            let normalised = [scale(&f, at.inverse(&lead, precision)), scale(&g, lead), a.clone()];
            let mut numbers = geometry.flatten(&normalised, shape);
            // The section that is 1 at the base point.
            let section = |point: usize| {
                let lead = geometry
                    .expand(base, &a, shape.heights[2], shape.orders[base][2] + 1)
                    .remove(shape.orders[base][2]);
                let [own, at_base] = [point, base].map(|point| curve.root(lift, &g, point, precision));
                ring.mul(&at_base, &at.inverse(&ring.mul(&own, &lead), precision))
            };
            for site in (0..points.len()).collect::<Vec<_>>().chunk_by(|&a, &b| points[a].site == points[b].site) {
                let others = |point| {
                    site.iter().filter(move |&&other| other != point).map(|&other| poly::linear(&ring, &thetas[other]))
                };
                let cofactors: Vec<_> =
                    site.iter().map(|&point| product(&ring, &others(point).collect::<Vec<_>>())).collect();
                let mut push = |value: &dyn Fn(usize) -> Value<K>| {
                    let mut sum = vec![ring.zero(); site.len()];
                    site.iter()
                        .zip(&cofactors)
                        .for_each(|(&point, cofactor)| ring.add_scaled(&mut sum, &value(point), cofactor));
                    numbers.extend(sum);
                };
                match points[site[0]].role {
                    Role::Marked => push(&section),
                    Role::Removed => (1..shape.n as usize)
                        .for_each(|r| push(&|point| ring.int((shape.orders[point][0] == r).into()))),
                    Role::Ordinary => {}
                }
            }
            Some(numbers.iter().map(|c| at.conjugate(c, times, precision)).collect::<Vec<_>>())
        })?;
        if summand.units.len() > 1 {
            numbers.push(ring.pow(&at.root_of_unity(summand.kind.ring, precision), datum.unit));
        }
        Some(numbers)
    }

    /// The coefficients of N, highest first, for the root of the class and then for the numbers of each part.
    fn numerators(&self, cycles: &[Vec<Datum>], precision: usize) -> Option<Vec<Value<K>>> {
        let (ring, modulus) = (self.lifting.at.ring(precision), self.polynomial(cycles, precision)?);
        let (stage, mut sums) =
            (format!("lifting a torsor to precision {precision}"), BTreeMap::<usize, Vec<Value<K>>>::new());
        for (done, cycle) in cycles.iter().enumerate() {
            progress(&stage, done as u64, cycles.len() as u64);
            let mut numbers = vec![self.numbers(cycle[0], precision)?.swap_remove(0)];
            for summand in &self.lifting.summands {
                numbers.extend(self.part(summand, cycle[0], precision)?);
            }
            let mut cofactor =
                poly::div_rem(&ring, &modulus, &poly::linear(&ring, &self.generator(cycle[0], precision)?)).0;
            cofactor.reverse();
            let sum = sums.entry(cycle.len()).or_insert_with(|| vec![ring.zero(); numbers.len() * cofactor.len()]);
            (sum.len() == numbers.len() * cofactor.len()).then_some(())?;
            sum.chunks_mut(cofactor.len())
                .zip(&numbers)
                .for_each(|(sum, number)| ring.add_scaled(sum, number, &cofactor));
        }
        let traces = sums.into_iter().map(|(length, sums)| {
            let trace =
                |c| self.lifting.conjugates(c, length, precision).iter().fold(ring.zero(), |sum, c| ring.add(&sum, c));
            sums.into_iter().map(trace).collect::<Vec<_>>()
        });
        traces.reduce(|a, b| a.iter().zip(&b).map(|(a, b)| ring.add(a, b)).collect())
    }

    /// The least Galois orbit among all the data above an orbit, and its polynomial. This fixes the weights.
    fn least_orbit(&mut self, orbit: &Orbit<K>) -> Result<Option<(Poly<K>, Vec<Datum>)>> {
        let (lifting, mut data) = (self.lifting, Vec::new());
        for &(class, _) in &orbit.roots {
            for unit in (0..self.modulus).filter(|&unit| num_integer::gcd(unit, self.modulus) == 1) {
                data.extend(lifting.summands[0].curve.bases.iter().map(|list| Datum { class, base: list[0], unit }));
            }
        }
        if data.len() == orbit.roots.len() {
            return Ok(Some((orbit.polynomial.clone(), data)));
        }
        let Some(numbers) = data.iter().map(|&datum| self.numbers(datum, 1)).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let column =
            |i: usize| numbers.iter().map(|row| lifting.at.residue(&row[i])).collect::<Vec<Residue<PrimeField>>>();
        let mut residues = column(0);
        self.weights = (1..numbers[0].len()).map(|i| lifting.refine(&mut residues, &column(i)).unwrap_or(0)).collect();
        if residues.iter().collect::<HashSet<_>>().len() < data.len() {
            return Ok(None);
        }
        let cycles = cycles(data.iter().copied(), |datum| self.image(datum));
        let all =
            lifting.recognise(|precision| Some(self.polynomial(&cycles, precision)?.into_iter().rev().collect()))?;
        let factors = all.and_then(|all| lifting.split(&all.into_iter().rev().collect::<Vec<_>>(), &residues));
        let Some((mut modulus, members)) = factors.and_then(|factors| factors.into_iter().min_by_key(|(f, _)| f.len()))
        else {
            return Ok(None);
        };
        if members.len() == orbit.roots.len() {
            (modulus, self.weights) = (orbit.polynomial.clone(), Vec::new());
        }
        Ok(Some((modulus, members.into_iter().map(|i| data[i]).collect())))
    }
}

impl<K: Global> Lifting<'_, K> {
    /// The equations of a torsor in an orbit, not yet verified. The sheaf is constant up to Tate twists, on a
    /// geometrically connected curve, and the lifts have rational witnesses.
    pub(super) fn certificate(&self, orbit: &Orbit<K>) -> Result<Option<Certificate<K>>> {
        let (curve, mut unity) = (self.summands[0].curve, BTreeMap::new());
        for ring in self.summands.iter().filter(|summand| summand.units.len() > 1).map(|summand| summand.kind.ring) {
            unity.entry(ring.prime).and_modify(|known: &mut Zn| *known = ring.max(*known)).or_insert(ring);
        }
        let points = &curve.split.points;
        let image = |point: &super::normal::Special| {
            let theta = self.at.level.frobenius(&point.theta, 1);
            points
                .iter()
                .position(|other| other.site == point.site && other.theta == theta)
                .guaranteed("a site is stable")
        };
        let mut evaluation = None;
        if orbit.roots.len() > 1 {
            let stratum = self
                .strata()
                .into_iter()
                .find(|stratum| stratum.contains(&orbit.roots[0].0))
                .guaranteed("strata cover");
            let Some((found, residues)) = self.evaluation(&stratum) else { return Ok(None) };
            let is_listed = |root: &(usize, _)| {
                stratum.iter().zip(&residues).any(|(&class, value)| class == root.0 && *value == root.1)
            };
            check!(orbit.roots.iter().all(is_listed), "a class has the same root each time");
            evaluation = Some(found);
        }
        let mut data = Data {
            lifting: self,
            evaluation,
            modulus: unity.values().map(|ring| ring.n).product(),
            unity: unity.into_values().collect(),
            frobenius: points.iter().map(image).collect(),
            weights: Vec::new(),
        };
        let Some((modulus, members)) = data.least_orbit(orbit)? else { return Ok(None) };
        let cycles = cycles(members.iter().copied(), |datum| data.image(datum));
        let Some(coefficients) = self.recognise(|precision| data.numerators(&cycles, precision))? else {
            return Ok(None);
        };
        let field = Extension::new(self.k, modulus);
        let mut numbers = coefficients.chunks(members.len()).map(|c| field.element(c.iter().rev().cloned().collect()));
        let root = numbers.next().guaranteed("a class has a root");
        let part = |summand: &Summand<'_, K>| {
            let Shape { heights, .. } = data.with_lift(summand, members[0], |lift, _, _| lift.solution.shape.clone());
            Part::read(curve.support, &field, summand.kind, heights, &mut numbers)
        };
        let parts = self.summands.iter().map(part).collect();
        let denominator = field.element(poly::derivative(self.k, field.modulus()));
        Ok(Some(Certificate { field, denominator, root, parts }))
    }
}
