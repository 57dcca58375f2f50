//! H^1 of an abelian sheaf as a Galois module (section 8).
//!
//! A torsor under A on Y is an element of M (x) A(-1), and those of X are the ones that Gamma fixes. For that to hold,
//! either the order of Gamma is prime to that of A, or the torsors have a section above a non-empty set that holds the
//! branch points. Those sections are forgotten afterwards, by dividing by the stalks there.

use super::kummer::{Class, Cocycle, Kummer, Solver, Source, Unity};
use super::situation::{Geometric, Operator, Situation, points_above};
use super::splitting::{Attempt, Splitting};
use crate::algebra::factor::Factor;
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Subquotient, Zn};
use crate::curve::{Curve, Function, Place};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Field, Poly, Ring};
use crate::sheaf::abelian;

/// The generic stalk: a sum of cyclic groups, each with a Tate twist.
#[derive(Clone)]
pub(crate) struct Stalk {
    pub(crate) orders: Vec<u64>,
    pub(crate) twists: Vec<i64>,
    /// For each generator of Gamma, the images of the generators as rows.
    pub(crate) action: Vec<Matrix>,
}

/// The part of H^1 at one prime.
pub(crate) struct Part<L: Factor> {
    pub(crate) prime: u64,
    /// The orders of the generators, increasing.
    pub(crate) orders: Vec<u64>,
    /// For each generator of the Galois group, the images of the generators as rows.
    pub(crate) galois: Vec<Matrix>,
    /// For each generator, its torsor on Y: one for each summand of the stalk, under mu_m for the part m of its order.
    torsors: Vec<Vec<Cocycle<L>>>,
    unity: Unity<L>,
}

pub(crate) struct Module<S: Splitting> {
    pub(crate) splitting: S,
    pub(crate) parts: Vec<Part<S::Top>>,
    /// The places of X above which torsors have a section.
    pub(crate) marked: Vec<Place<S::Base>>,
    /// Y over the splitting field.
    whole: Curve<S::Top>,
}

/// The group M of all components of Y.
struct Classes<'a, S: Splitting> {
    curves: &'a Geometric<'a, S>,
    parts: Vec<Kummer<S::Top>>,
}

impl<S: Splitting> Classes<'_, S> {
    fn whole(&self) -> &Curve<S::Top> {
        self.curves.cover.curve()
    }

    /// The cocycle on Y that is the given one on a component, and trivial on the others.
    fn extend(&self, component: usize, cocycle: &Cocycle<S::Top>) -> Cocycle<S::Top> {
        let (curve, extend) = (&self.parts[component].curve, &self.curves.components[component].extend);
        map(cocycle, |f| self.whole().add(&self.whole().one(), &extend.pull(&curve.sub(f, &curve.one()))))
    }

    fn coordinates(&self, cocycle: &Cocycle<S::Top>) -> Vec<u64> {
        let parts = self.parts.iter().zip(&self.curves.components);
        parts
            .flat_map(|(part, component)| {
                part.coordinates(&Class::new(&part.curve, map(cocycle, |f| component.restrict.pull(f))))
            })
            .collect()
    }

    /// The matrix of an automorphism of the functions on Y.
    fn matrix(&self, image: Operator<S::Top>) -> Matrix {
        let basis = self
            .parts
            .iter()
            .enumerate()
            .flat_map(|(c, part)| part.basis.iter().map(move |class| self.extend(c, &class.cocycle)));
        basis.map(|cocycle| self.coordinates(&map(&cocycle, image))).collect()
    }

    fn cocycle(&self, mut coordinates: &[u64]) -> Cocycle<S::Top> {
        let whole = self.whole();
        let mut product = Cocycle { function: whole.one(), section: whole.one() };
        for (c, part) in self.parts.iter().enumerate() {
            let own;
            (own, coordinates) = coordinates.split_at(part.basis.len());
            let Cocycle { function, section } = self.extend(c, &part.class(own).cocycle);
            product = Cocycle {
                function: whole.mul(&product.function, &function),
                section: whole.mul(&product.section, &section),
            };
        }
        product
    }
}

fn map<L: Field>(cocycle: &Cocycle<L>, image: impl Fn(&Function<L>) -> Function<L>) -> Cocycle<L> {
    Cocycle { function: image(&cocycle.function), section: image(&cocycle.section) }
}

/// The matrix of a (x) b, with the index of b running fastest.
pub(super) fn kronecker(a: &[Vec<u64>], b: &[Vec<u64>], modulus: u64) -> Matrix {
    let row = |a: &[u64], b: &[u64]| {
        a.iter().flat_map(|a| b.iter().map(move |b| a % modulus * (b % modulus) % modulus)).collect()
    };
    a.iter().flat_map(|a| b.iter().map(|b| row(a, b))).collect()
}

/// Generators of the invariants in the tensor product of the stalk with a free module of the given rank and action.
pub(super) fn invariants(ring: Zn, rank: usize, action: &[Matrix], stalk: &Stalk) -> Matrix {
    let zero = zn::diagonal(&stalk.orders.repeat(rank));
    action.iter().zip(&stalk.action).fold(zn::identity(zero.len()), |fixed, (a, b)| {
        let mut moved = ring.mul(&fixed, &kronecker(a, b, ring.n));
        moved.iter_mut().zip(&fixed).for_each(|(row, old)| ring.add_scaled(row, ring.n - 1, old));
        ring.mul(&ring.kernel(&moved, &zero), &fixed)
    })
}

fn part<S: Splitting>(
    curves: &Geometric<S>,
    [removed, marked, auxiliary]: [&[Place<S::Base>]; 3],
    stalk: &Stalk,
    ring: Zn,
    solver: &dyn Solver<S::Top>,
) -> Attempt<Part<S::Top>, S::Top> {
    let (splitting, unity) = (curves.splitting, Unity::new(curves.splitting.field(), ring)?);
    let stalk =
        &Stalk { orders: stalk.orders.iter().map(|order| num_integer::gcd(*order, ring.n)).collect(), ..stalk.clone() };
    let (removed, marked, auxiliary) = (curves.points(removed)?, curves.points(marked)?, curves.points(auxiliary)?);
    let (mut parts, mut forgotten) = (Vec::new(), Vec::new());
    for component in &curves.components {
        let pull = curves.cover.then(&component.restrict);
        let above = |points| points_above(&curves.base, &pull, points);
        let (marked, auxiliary) = (above(&marked)?, above(&auxiliary)?);
        forgotten.extend((0..auxiliary.len()).map(|t| (parts.len(), t)));
        parts.push(Kummer::new(pull.curve(), &unity, above(&removed)?, [auxiliary, marked].concat(), solver)?);
    }
    let classes = Classes { curves, parts };
    let (rank, width) = (classes.parts.iter().map(|part| part.basis.len()).sum(), stalk.orders.len());
    let action: Vec<_> = curves.automorphisms.iter().map(|gamma| classes.matrix(&|f| gamma.pull(f))).collect();
    let equivariant = invariants(ring, rank, &action, stalk);

    // The stalks are the equivariant functions from the points above to A.
    let moved: Vec<_> = forgotten.iter().map(|&(c, t)| classes.extend(c, &classes.parts[c].moved_section(t))).collect();
    let exponents = |section: Function<S::Top>| {
        let value = |&(c, t): &(usize, usize)| {
            let part: &Kummer<_> = &classes.parts[c];
            unity.log(&part.curve.leading_term(&curves.components[c].restrict.pull(&section), &part.marked[t]).1)
        };
        forgotten.iter().map(value).collect()
    };
    let permutations: Vec<Matrix> = curves
        .automorphisms
        .iter()
        .map(|gamma| moved.iter().map(|m| exponents(gamma.pull(&m.section))).collect())
        .collect();
    let connecting =
        kronecker(&moved.iter().map(|m| classes.coordinates(m)).collect::<Vec<_>>(), &zn::identity(width), ring.n);
    let stalks = ring.mul(&invariants(ring, moved.len(), &permutations, stalk), &connecting);
    let group = Subquotient::new(ring, &equivariant, &[stalks, zn::diagonal(&stalk.orders.repeat(rank))].concat());

    let galois = |g: usize| {
        let cyclotomic = unity.log(&splitting.conjugate(g, &unity.generator));
        let twist = zn::diagonal(&stalk.twists.iter().map(|twist| ring.pow(cyclotomic, twist - 1)).collect::<Vec<_>>());
        let matrix = kronecker(&classes.matrix(&|f| splitting.conjugate_function(g, f)), &twist, ring.n);
        group.induced(&matrix, rank * width, &group).guaranteed("the Galois group commutes with Gamma")
    };
    let torsor = |generator: &Vec<u64>| {
        let summand = |(j, order): (usize, &u64)| {
            let cocycle =
                classes.cocycle(&generator.iter().skip(j).step_by(width).map(|c| c % order).collect::<Vec<_>>());
            Cocycle { section: classes.whole().pow(&cocycle.section, ring.n / order), ..cocycle }
        };
        stalk.orders.iter().enumerate().map(summand).collect()
    };
    Ok(Part {
        prime: ring.prime,
        orders: group.orders.clone(),
        galois: (0..splitting.generators()).map(galois).collect(),
        torsors: group.generators.iter().map(torsor).collect(),
        unity,
    })
}

impl<S: Splitting> Module<S> {
    /// H^1 of j_* of the stalk, extended by zero over the marked places. The field grows from `start`.
    pub(crate) fn new(start: S, situation: &Situation<S::Base>, stalk: &Stalk, source: Source<S>) -> Result<Self> {
        let rings = Zn::primary_parts(integer::lcm(stalk.orders.iter().map(|&order| order as usize)) as u64);
        rings.iter().try_for_each(Self::within_limits)?;
        let mut auxiliary = situation.branch_places();
        if rings.iter().all(|ring| !(situation.degree() as u64).is_multiple_of(ring.prime)) {
            auxiliary.clear();
        } else if auxiliary.is_empty() && situation.marked.is_empty() {
            auxiliary.push(situation.ordinary_place());
        }
        let special =
            [&situation.removed, &situation.marked, &auxiliary].into_iter().flatten().map(Place::degree).sum::<usize>();
        let cover = situation.cover.curve();
        let rank = (2 * cover.genus() * cover.components() + special * situation.degree()) * stalk.orders.len();
        within_limit!(terms, rank.saturating_mul(rank), "the size of a matrix on the classes of the cover");
        let (splitting, parts) = start.grow(|splitting| {
            let (curves, solver) = (Geometric::new(splitting, situation)?, source(splitting));
            let places = [&situation.removed[..], &situation.marked, &auxiliary];
            rings.iter().map(|&ring| part(&curves, places, stalk, ring, &*solver)).collect()
        })?;
        let (marked, whole) = ([situation.marked.clone(), auxiliary].concat(), splitting.lift(situation.cover.curve()));
        Ok(Self { splitting, parts, marked, whole })
    }

    /// The torsor on Y of a class, under a summand of the stalk that has the given order; and the root of unity by which
    /// the generator of that summand acts. The coordinates are on the generators of [`Self::invariants`].
    pub(crate) fn torsor(&self, coordinates: &[u64], summand: usize, order: u64) -> (Cocycle<S::Top>, Elem<S::Top>) {
        let (l, whole) = (self.splitting.field(), &self.whole);
        let (mut function, mut section, mut root) = (whole.one(), whole.one(), l.one());
        for part in &self.parts {
            let own = num_integer::gcd(order, part.unity.ring.n);
            root = l.mul(&root, &l.pow(&part.unity.generator, part.unity.ring.n / own));
            for ((c, order_of_class), torsor) in
                coordinates.iter().rev().zip(part.orders.iter().rev()).zip(part.torsors.iter().rev())
            {
                let (c, cocycle) = (c % order_of_class, &torsor[summand]);
                function = whole.mul(&function, &whole.pow(&cocycle.function, c * (order / own)));
                section = whole.mul(&section, &whole.pow(&cocycle.section, c));
            }
        }
        (Cocycle { function, section }, root)
    }

    fn within_limits(ring: &Zn) -> Result<()> {
        within_limit!(solutions, ring.n, "the number of roots of unity");
        Ok(())
    }

    /// The orders of the generators, each dividing the next. The last is the sum of the last ones of the parts, and so on.
    pub(crate) fn invariants(&self) -> Vec<u64> {
        let rank = self.parts.iter().map(|part| part.orders.len()).max().unwrap_or(0);
        let factor = |i: usize| self.parts.iter().filter_map(|part| part.orders.iter().rev().nth(i)).product();
        (0..rank).rev().map(factor).collect()
    }

    /// The Galois orbits of classes: the size of each, and a polynomial that defines the field of a member.
    pub(crate) fn orbits(&self) -> Result<Vec<(usize, Poly<S::Base>)>> {
        let orders: Vec<u64> = self.parts.iter().flat_map(|part| part.orders.clone()).collect();
        within_limit!(group_order, orders.iter().product::<num_bigint::BigUint>(), "the number of classes to list");
        let size = orders.iter().product::<u64>();
        let permutation = |g: usize| {
            let matrix = zn::block_diagonal(self.parts.iter().map(|part| (&part.galois[g], part.orders.len())));
            let image = |index: u64| {
                let digits = abelian::coordinates(index as usize, &orders);
                let digit = |j: usize| digits.iter().zip(&matrix).map(|(c, row)| c * row[j]).sum::<u64>() % orders[j];
                (0..orders.len()).rev().fold(0, |index, j| index * orders[j] + digit(j)) as usize
            };
            (0..size).map(image).collect()
        };
        let permutations: Vec<_> = (0..self.splitting.generators()).map(permutation).collect();
        Ok(self
            .splitting
            .orbits(size as usize, &permutations)
            .into_iter()
            .map(|(members, f)| (members.len(), f))
            .collect())
    }
}
