//! H^1 of an abelian sheaf as a Galois module (section 8).
//!
//! A torsor under A on Y is an element of M (x) A(-1), and those of X are the ones that Gamma fixes. For that to hold,
//! either the order of Gamma is prime to that of A, or the torsors have a section above a non-empty set that holds the
//! branch points. They also have one where the stalk is given. Sections are forgotten by dividing by the stalks there.

use std::sync::Arc;

use num_bigint::BigInt;

use super::classes::Classes;
use super::compositum::Node;
use super::constructible::Local;
use super::fibre::Functions;
use super::kummer::{Cocycle, Solver, Source, Unity};
use super::module::{Module, Part};
use super::sheaf::Sheaf;
use super::situation::{Geometric, Situation};
use super::splitting::{Attempt, Splitting};
use super::stalk::kronecker;
use crate::algebra::factor::Factor;
use crate::algebra::galois;
use crate::algebra::zn::{self, Matrix, Subquotient, Zn};
use crate::curve::{Place, union, without};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Ring};

/// The torsors at a prime that divides the order of the generic stalk.
pub(super) struct Torsors<L: Factor> {
    /// That of the whole description.
    pub(super) ring: Zn,
    pub(super) classes: Classes<L>,
    /// Those of the generators of the generic stalk A.
    pub(super) orders: Vec<u64>,
    /// The group, in M (x) A, and the images there of the stalks by which it is divided.
    pub(super) group: Subquotient,
    pub(super) relations: Matrix,
    /// The image in the group of each generator of the stalks where the sheaf is extended by zero.
    connecting: Matrix,
}

pub(crate) struct H1<S: Splitting> {
    pub(crate) sheaf: Sheaf<S::Base>,
    pub(super) source: Source<S>,
    pub(crate) module: Module<S>,
    /// The stalks that the extension by zero takes away.
    pub(crate) boundary: Module<S>,
    /// The places of the twist above which torsors have a section.
    pub(crate) marked: Vec<Place<S::Base>>,
    pub(super) torsors: Vec<Torsors<S::Top>>,
    pub(super) field: Arc<Node<S>>,
}

/// At one prime: H^1, the boundary, and the torsors.
type Found<L> = (Part, Part, Option<Torsors<L>>);

/// The first `auxiliary` of the marked places keep their stalks.
fn part<S: Splitting>(
    sheaf: &Sheaf<S::Base>,
    curves: &Geometric<S>,
    (marked, auxiliary): (&[Place<S::Base>], usize),
    ring: Zn,
    solver: &dyn Solver<S::Top>,
) -> Attempt<Found<S::Top>, S::Top> {
    let (splitting, unity) = (curves.splitting, Unity::of(curves.splitting, ring)?);
    let (generics, count) = (sheaf.generics(&sheaf.leaves, ring, unity.characters(splitting)), splitting.generators());
    let generic = generics.of(&sheaf.form.description, &BigInt::ZERO)?;
    let fibres = marked.iter().map(|place| curves.fibre(place)).collect::<Attempt<Vec<_>, _>>()?;
    let local = |(place, fibre)| Local { sheaf, generics: &generics, curves, place, fibre }.stalks();
    let stalks = marked.iter().zip(&fibres).map(local).collect::<Result<Vec<_>>>()?;
    let (boundary, sorted) =
        Part::sum(ring.prime, count, &stalks[auxiliary..].iter().map(|own| &own.module).collect::<Vec<_>>())
            .quotient(&[]);
    let (orders, n) = (generic.orders().to_vec(), generic.representation.exponent());
    if n == 1 {
        return Ok((Part::sum(ring.prime, count, &[]), boundary, None));
    }

    let classes = Classes::new(curves, &unity.subgroup(n, 1), &sheaf.situation.removed, &fibres, solver)?;
    let conjugate = |(g, &unit): (usize, &u64)| {
        let matrix = classes.matrix(&classes, &|f| splitting.conjugate_function(g, f));
        matrix.iter().map(|row| ring.scale(row, ring.inv(unit))).collect()
    };
    let free = Functions {
        size: classes.rank(),
        gamma: curves.automorphisms.iter().map(|gamma| classes.matrix(&classes, &|f| gamma.pull(f))).collect(),
        galois: generics.units.iter().enumerate().map(conjugate).collect(),
    };
    let all = free.tensor(ring, &generic);
    let images = |i: usize| {
        galois::compose(
            &stalks[i].gluing,
            &kronecker(&classes.boundaries(&fibres[i]), &zn::identity(orders.len()), n),
            &all.orders,
        )
    };
    let relations: Matrix = (0..auxiliary).flat_map(images).collect();
    let (h1, group) = all.subquotient(&free.invariants(ring, &generic), &relations);
    let connecting = galois::compose(
        &sorted.generators,
        &(auxiliary..marked.len()).flat_map(images).collect::<Matrix>(),
        &all.orders,
    );
    let connecting = connecting.iter().map(|v| group.coordinates(v).guaranteed("Gamma fixes a germ")).collect();
    Ok((h1, boundary, Some(Torsors { ring, classes, orders, group, relations, connecting })))
}

impl<S: Splitting> H1<S> {
    /// The field grows from `start`.
    pub(crate) fn new(start: S, sheaf: Sheaf<S::Base>, source: Source<S>) -> Result<Self> {
        let (situation, rings) = (&sheaf.situation, sheaf.rings());
        let (Situation { removed, marked: zero, .. }, cover) = (situation, situation.cover.curve());
        for ring in &rings {
            within_limit!(solutions, ring.n, "the number of roots of unity");
        }
        let branches = if sheaf.is_modular() { situation.branch_places() } else { Vec::new() };
        let asked = without(&without(&sheaf.twist.places(&sheaf.punctures.auxiliary), removed), zero);
        let mut auxiliary = union([&branches[..], &sheaf.special(), &asked]);
        if sheaf.is_modular() && auxiliary.is_empty() && zero.is_empty() {
            auxiliary.push(situation.ordinary_place(&[]));
        }
        let marked = [&auxiliary[..], zero].concat();
        let (special, width) =
            (removed.iter().chain(&marked).map(Place::degree).sum::<usize>(), sheaf.generic_stalk()?.len());
        let rank = (2 * cover.genus() * cover.components() + special * situation.degree()) * width;
        within_limit!(terms, rank.saturating_mul(rank), "the size of a matrix on the classes of the cover");
        let (splitting, found) = start.grow(|splitting| {
            let (curves, solver) = (Geometric::new(splitting, situation)?, source(splitting));
            rings
                .iter()
                .map(|&ring| part(&sheaf, &curves, (&marked, auxiliary.len()), ring, &*solver))
                .collect::<Attempt<Vec<_>, _>>()
        })?;
        let (parts, boundary, torsors): (_, _, Vec<_>) = found.into_iter().collect();
        let [module, boundary] = [parts, boundary].map(|parts| Module::new(splitting.clone(), parts));
        Ok(Self {
            sheaf,
            source,
            module,
            boundary,
            marked,
            torsors: torsors.into_iter().flatten().collect(),
            field: Node::new(splitting),
        })
    }

    /// The orders of the generators of the generic stalk. Those of a kernel or a cokernel are sums over the primes.
    pub(crate) fn orders(&self) -> Vec<u64> {
        let rank = self.torsors.iter().map(|part| part.orders.len()).max().unwrap_or(0);
        (0..rank).map(|j| self.torsors.iter().filter_map(|part| part.orders.get(j)).product()).collect()
    }

    /// The torsor on Y of a class, under the summand of one generator of the stalk; and the root of unity by which that
    /// generator acts.
    pub(crate) fn torsor(&self, coordinates: &[u64], summand: usize) -> (Cocycle<S::Top>, Elem<S::Top>) {
        let (l, whole, order) = (self.module.splitting.field(), &self.torsors[0].classes.whole, self.orders()[summand]);
        let (mut function, mut section, mut root) = (whole.one(), whole.one(), l.one());
        for Torsors { ring, classes, orders, group, .. } in &self.torsors {
            let Some(&own) = orders.get(summand) else { continue };
            let class = [self.module.group.primary_coordinates(ring.prime, coordinates)];
            let class = galois::compose(&class, &group.generators, &orders.repeat(classes.rank())).concat();
            let cocycle = classes.cocycle(&class.into_iter().skip(summand).step_by(orders.len()).collect::<Vec<_>>());
            function = whole.mul(&function, &whole.pow(&cocycle.function, order / own));
            section = whole.mul(&section, &whole.pow(&cocycle.section, classes.unity.ring.n / own));
            root = l.mul(&root, &classes.unity.subgroup(own, 1).generator);
        }
        (Cocycle { function, section }, root)
    }

    /// The map from [`Self::boundary`], laid out like Frobenius.
    pub(crate) fn connecting_map(&self) -> Matrix {
        let blocks: Vec<_> = self.torsors.iter().map(|part| (part.ring.prime, part.connecting.clone())).collect();
        self.boundary.group.matrix(&self.module.group, &blocks)
    }
}
