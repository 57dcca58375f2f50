//! H^1 at one prime: the classes of the summands that satisfy the relations, modulo the images of the stalks.
//!
//! Let G be the Frobenius of the setting's least level. The module is the sum of its parts on which the eigenvalues of G
//! have one order, and each part is sought in the least field that it needs. Every class found is verified, and the
//! search ends when they are as many as the Euler characteristic says. If the Euler product gives the length of each
//! part, only those parts are sought, and a count can take the place of the verification.

use std::collections::{BTreeMap, BTreeSet};

use super::euler;
use super::rational::Rational;
use super::setting::{Class, Setting, Stage};
use crate::algebra::closure::Level;
use crate::algebra::factor::{Factor, Factors};
use crate::algebra::galois::Primary;
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Span, Zn};
use crate::curve::Place;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, PrimeField, Ring, poly};
use crate::picard;
use crate::sort::Arrange;

/// A group with a class for each generator. The orders are increasing.
pub(super) struct Generated<B: Finite> {
    pub(super) module: Primary,
    pub(super) generators: Vec<(Level<B>, Class<B>)>,
}

/// What theory says about H^1.
pub(super) struct Expected<B: Finite> {
    pub(super) length: usize,
    /// The monic irreducible factors of the [`euler::l_factor`] with their multiplicities, or none if it is not known.
    pub(super) factors: Factors<PrimeField>,
    /// Some germs at marked places that satisfy the relations. So do their images under the connecting map.
    pub(super) germs: Vec<(Place<Extension<B>>, Matrix)>,
}

impl<B: Finite> Expected<B> {
    /// Those factors, by the order of their part.
    fn by_order(&self, setting: &Setting<B>) -> BTreeMap<usize, Factors<PrimeField>> {
        let (k, mut parts) = (&PrimeField::new(setting.presentation.prime), BTreeMap::<_, Vec<_>>::new());
        for factor in &self.factors {
            parts.entry(eigenvalue_order(k, &factor.0, setting.degree)).or_default().push(factor.clone());
        }
        parts
    }

    /// Their product, if it is known.
    pub(super) fn polynomial(&self, k: &PrimeField) -> Option<Vec<u64>> {
        self.factors.iter().map(|(f, multiplicity)| poly::pow(k, f, *multiplicity)).reduce(|a, b| poly::mul(k, &a, &b))
    }

    /// The degree of a level that every part needs.
    pub(super) fn shared_degree(&self, k: &PrimeField) -> usize {
        self.factors.iter().map(|(f, _)| eigenvalue_order(k, f, 1)).reduce(num_integer::gcd).unwrap_or(1)
    }
}

/// What a search is for.
#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    Classes,
    /// The module without classes, or only its parts with some orders.
    Module(Option<&'a [usize]>),
}

/// The order of the roots of an irreducible polynomial raised to `degree`, or one that is past the limits.
pub(super) fn eigenvalue_order(k: &PrimeField, factor: &[u64], degree: usize) -> usize {
    let g = poly::pow_mod(k, &poly::monomial(k, 1), &degree.into(), factor);
    let powers = std::iter::successors(Some(g.clone()), |power| Some(poly::mul_mod(k, power, &g, factor)));
    let reach = crate::context::limits().extension_degree as usize / degree;
    1 + powers.take(reach).take_while(|power| *power != [1]).count()
}

/// The length of the part of the summands' classes for each order of the eigenvalues of G, as far as the limits reach.
fn expected_parts<B: Finite>(setting: &Setting<B>) -> Result<BTreeMap<usize, usize>> {
    let (ring, mut lengths) = (setting.presentation.ring(), BTreeMap::new());
    let k = &PrimeField::new(ring.prime);
    for summand in &setting.presentation.summands {
        let (punctured, depth) = (setting.punctured(&summand.cover), ring.log(summand.order));
        let components: usize = punctured.components.iter().map(|component| component.conjugates()).sum();
        for places in [&punctured.punctures.removed, &punctured.punctures.marked] {
            *lengths.entry(1).or_default() +=
                depth * places.iter().map(Place::degree).sum::<usize>().saturating_sub(components);
        }
        for component in &punctured.components {
            let symmetry = || setting.covers.automorphism(&summand.cover);
            let weil = component.weil_modulo(ring.with_modulus(summand.order), &symmetry)?;
            let weil = picard::induced(&weil, component.conjugates());
            for (factor, multiplicity) in k.factor(&poly::map(k, &weil, |c| k.big_int(c))) {
                let order = eigenvalue_order(k, &factor, setting.degree);
                *lengths.entry(order).or_default() += depth * multiplicity * (factor.len() - 1);
            }
        }
    }
    lengths.retain(|_, length| *length > 0);
    Ok(lengths)
}

/// A polynomial in `g`, whose eigenvalues have orders dividing `period`, that kills all parts but that of one order.
fn isolator(ring: Zn, g: &Matrix, period: usize, order: usize) -> Matrix {
    let multiples = ring.eval(&vec![1; period / order], &ring.matrix_pow(g, order as u64));
    let divisor = |(prime, _): (u64, u32)| ring.eval(&[ring.n - 1, 1], &ring.matrix_pow(g, order as u64 / prime));
    let product = integer::factor(order as u64)
        .into_iter()
        .map(divisor)
        .fold(multiples, |product, factor| ring.mul(&product, &factor));
    ring.matrix_pow(&product, (g.len() * ring.log(ring.n)).next_power_of_two() as u64)
}

/// What the search over one level found.
struct Block<B: Finite> {
    level: Level<B>,
    rational: Rational<B>,
    /// Relations and images of stalks.
    modulo: Matrix,
    /// For each order searched for, the classes that satisfy the relations.
    parts: BTreeMap<usize, Matrix>,
}

impl<B: Finite> Block<B> {
    fn length(&self, order: usize) -> usize {
        self.rational.free.subquotient(&self.parts[&order], &self.modulo).0.length()
    }

    /// The block, and the orders whose parts are not yet all rational.
    fn new(
        stage: &Stage<B>,
        stalks: &[(Place<Extension<B>>, Matrix)],
        wanted: &BTreeMap<usize, usize>,
        expected: &Expected<B>,
    ) -> Result<(Self, Vec<usize>)> {
        let (ring, setting) = (stage.ring(), stage.setting);
        let (count, known) = (setting.presentation.summands.len(), expected.by_order(setting));
        let k = &PrimeField::new(ring.prime);
        let rational = Rational::with_eigenvalues(stage, count, expected.polynomial(k).as_deref())?;
        let mut modulo = rational.relations.clone();
        for (place, germs) in stalks {
            modulo.extend(rational.boundaries(stage, place, germs)?);
        }
        let (is_glued, mut boundaries) = (modulo.len() > rational.relations.len(), Vec::new());
        for (place, germs) in &expected.germs {
            boundaries.extend(rational.boundaries(stage, place, germs)?);
        }
        let g = ring.matrix_pow(&rational.untwisted, setting.degree as u64);
        let period =
            integer::split_prime(&(stage.level.degree() / setting.degree).into(), ring.prime).1.try_into().unwrap_or(1);
        let (mut parts, mut incomplete) = (BTreeMap::new(), Vec::new());
        for (&order, &length) in wanted.iter().filter(|&(order, _)| period % order == 0) {
            let (module, part) = rational.free.subquotient(&isolator(ring, &g, period, order), &rational.relations);
            check!(module.length() <= length, "the rational classes are no more than all");
            let (factors, is_complete) = (known.get(&order).map_or(&[][..], Vec::as_slice), module.length() == length);
            let total: usize = factors.iter().map(|(f, multiplicity)| multiplicity * (f.len() - 1)).sum();
            let is_all = |rows: &Matrix| total > 0 && rational.free.subquotient(rows, &modulo).0.length() == total;
            let rows = if order == 1 && is_all(&boundaries) {
                boundaries.clone()
            } else if setting.presentation.relations.is_empty() {
                part.generators
            } else if factors.is_empty() {
                rational.solutions(stage, &rational.sift(stage, part.generators, &|_| false))?
            } else {
                // Every class of H^1 has a rational lift if all classes of the summands are rational, or if it lies in
                // a simple module that has nothing in common with the stalks.
                let is_apart = |f: &[u64]| !is_glued || eigenvalue_order(k, f, setting.least) > 1;
                let is_rational = |f: &[u64], multiplicity| is_complete || (multiplicity == 1 && is_apart(f));
                rational.counted_solutions(stage, &part.generators, &modulo, factors, &is_rational)?
            };
            if !is_complete && !is_all(&rows) {
                incomplete.push(order);
            }
            parts.insert(order, rows);
        }
        Ok((Self { level: stage.level.clone(), rational, modulo, parts }, incomplete))
    }

    fn generated(&self, goal: Goal) -> Generated<B> {
        let (free, rows) = (&self.rational.free, self.parts.values().flatten().cloned().collect::<Matrix>());
        // The generators as they were found need no further arithmetic, so they are kept if the parts are everything.
        let all = Span::new(free.ring(), &[&rows[..], &self.modulo, &zn::diagonal(&free.orders)].concat());
        let is_all = all.length() == free.rank() * free.ring().log(free.ring().n);
        let (module, part) = if is_all { free.quotient(&self.modulo) } else { free.subquotient(&rows, &self.modulo) };
        let classes = if let Goal::Classes = goal { self.rational.classes(&part.generators) } else { Vec::new() };
        Generated { module, generators: classes.into_iter().map(|class| (self.level.clone(), class)).collect() }
    }
}

/// H^1 of the sheaf that is j_* A with the given stalks, by their germs, at the setting's marked places.
pub(super) fn search<B: Finite>(
    setting: &Setting<B>,
    stalks: &[(Place<Extension<B>>, Matrix)],
    expected: &Expected<B>,
    goal: Goal,
) -> Result<Generated<B>> {
    let length = expected.length;
    let (prime, needs_all) = (setting.presentation.prime, setting.presentation.relations.is_empty());
    let mut wanted = if length == 0 { BTreeMap::new() } else { expected_parts(setting)? };
    if let Goal::Module(Some(orders)) = goal {
        wanted.retain(|order, _| orders.contains(order));
    }
    let known = expected.by_order(setting);
    wanted.retain(|order, _| known.is_empty() || known.contains_key(order));
    let mut pending: BTreeSet<_> = wanted.keys().map(|order| setting.enlarged(setting.degree * order)).collect();
    let (mut blocks, mut found) = (Vec::<Block<B>>::new(), BTreeMap::new());
    while found.values().sum::<usize>() < length {
        // If all parts count, the largest field brings the smaller ones' parts along; otherwise it may never be needed.
        let degree = if needs_all { pending.pop_last() } else { pending.pop_first() }
            .guaranteed("H^1 has the order that the Euler characteristic gives");
        let orders: Vec<_> =
            wanted.keys().copied().filter(|order| (degree / setting.degree).is_multiple_of(*order)).collect();
        if orders.is_empty() {
            continue;
        }
        let limit = crate::context::limits().extension_degree;
        require!(
            degree as u64 <= limit,
            Limit,
            "some classes need a field of degree at least {degree}, past the limit extension_degree = {limit}"
        );
        let incomplete = if needs_all && !may_be_complete(setting, degree)? {
            orders
        } else {
            let (mut block, incomplete) = Block::new(&setting.stage(degree)?, stalks, &wanted, expected)?;
            // A part stays in the first field where it was as large as now.
            for order in &orders {
                if found.get(order).is_some_and(|&before| before >= block.length(*order)) {
                    block.parts.remove(order);
                } else {
                    blocks.iter_mut().for_each(|earlier| drop(earlier.parts.remove(order)));
                }
            }
            found.extend(block.parts.keys().map(|&order| (order, block.length(order))));
            wanted.retain(|order, _| !orders.contains(order) || incomplete.contains(order));
            blocks.push(block);
            incomplete
        };
        // What is missing is unipotent, and needs more powers of the prime.
        let power = prime.pow(1 + integer::split_prime(&(degree / setting.degree).into(), prime).0) as usize;
        pending.extend(incomplete.iter().map(|order| setting.enlarged(setting.degree * order * power)));
    }
    check!(found.values().sum::<usize>() == length, "H^1 has the order that the Euler characteristic gives");
    let parts: Vec<_> =
        blocks.iter().filter(|block| !block.parts.is_empty()).map(|block| block.generated(goal)).collect();
    let sum = Primary::sum(prime, parts.iter().map(|part| &part.module));
    let (generators, mut order): (Vec<_>, Vec<_>) =
        (parts.into_iter().flat_map(|part| part.generators).collect(), (0..sum.rank()).collect());
    order.arrange_by_key(|&i| sum.orders[i]);
    let frobenius = order.iter().map(|&i| order.iter().map(|&j| sum.frobenius[i][j]).collect()).collect();
    let module = Primary { prime, orders: order.iter().map(|&i| sum.orders[i]).collect(), frobenius };
    let k = &PrimeField::new(prime);
    let agrees = expected.polynomial(k).is_none_or(|f| f == poly::monic(k, &euler::l_factor(&module)));
    check!(agrees, "Frobenius on H^1 has the polynomial that the Euler product gives");
    Ok(Generated { module, generators: order.iter().filter_map(|&i| generators.get(i).cloned()).collect() })
}

/// False if class numbers show that the level of this degree is too small for some part.
fn may_be_complete<B: Finite>(setting: &Setting<B>, degree: usize) -> Result<bool> {
    for summand in &setting.presentation.summands {
        for component in &setting.punctured(&summand.cover).components {
            if !component.may_split_torsion(setting.presentation.ring().with_modulus(summand.order), degree)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
