//! H^1 of a sheaf of groups as a pointed Galois set.
//!
//! Let E be the semidirect product of the stalk G by Gamma. A torsor is a connected Galois cover above a component of Y,
//! with an embedding of its group in E that is the identity on Gamma, and a section at each marked point; all up to
//! conjugation by G. For each possible image K, the covers are grown along the series of its part in G with elementary abelian
//! layers. That series depends on the cover alone, so no cover is met along two paths. If K is not solvable, its covers
//! are found among the points of the whole groupoid scheme.

use std::collections::{BTreeMap, BTreeSet};

use super::covers::{Cover, Covers, automorphism_group, echelon_form};
use super::kummer::Source;
use super::scheme::{Equations, Groupoid};
use super::situation::{Geometric, Situation};
use super::splitting::{Attempt, Splitting, Stop};
use super::stalk::{Stalk, invariants};
use super::torsor::Torsor;
use crate::algebra::factor::Factor;
use crate::algebra::group::{Group, Permutation, Subgroup, then};
use crate::algebra::zn::{Matrix, Span, Zn};
use crate::curve::Curve;
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::Poly;

/// A finite group on which Gamma acts.
#[derive(Clone)]
pub(crate) struct GroupStalk {
    pub(crate) group: Group,
    /// The automorphism by which each generator of Gamma acts.
    pub(crate) action: Vec<Permutation>,
}

/// The group E.
pub(super) struct Semidirect {
    pub(super) group: Group,
    /// The order of G, whose elements come first.
    pub(super) stalk: usize,
}

impl Semidirect {
    pub(super) fn new<F: Factor>(situation: &Situation<F>, stalk: &GroupStalk) -> Result<Self> {
        let gamma = automorphism_group(situation.cover.curve(), &situation.automorphisms)?.0;
        let action = gamma.homomorphism((0..stalk.group.order()).collect(), &stalk.action, |a, b| then(b, a));
        Ok(Self {
            group: stalk.group.extend(&gamma, &action.guaranteed("Gamma acts on the stalk"))?,
            stalk: stalk.group.order(),
        })
    }

    /// The action on the fibre of the trivial torsor, E/Gamma.
    fn act(&self, e: usize, point: usize) -> usize {
        self.group.mul(e, point) % self.stalk
    }

    /// The least conjugate of a class.
    fn normal_form(&self, class: &Class) -> Class {
        (0..self.stalk).map(|g| self.conjugate(g, class)).min().guaranteed("a group is not empty")
    }

    fn conjugate(&self, e: usize, class: &Class) -> Class {
        crate::context::tick(8 * class.embedding.len());
        Class {
            cover: class.cover,
            embedding: class.embedding.iter().map(|&a| self.group.conjugate(e, a)).collect(),
            sections: class.sections.iter().map(|&point| self.act(e, point)).collect(),
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    cover: usize,
    /// The image in E of each element of the cover's group.
    embedding: Vec<usize>,
    /// A point of E/Gamma for the first point above each marked point.
    sections: Vec<usize>,
}

/// The tuples with one entry from each list.
fn tuples<T: Clone>(lists: &[Vec<T>]) -> Result<Vec<Vec<T>>> {
    within_limit!(
        group_order,
        lists.iter().map(Vec::len).product::<num_bigint::BigUint>(),
        "the number of choices to list"
    );
    let extend = |tuples: Vec<Vec<T>>, list: &Vec<T>| {
        tuples
            .iter()
            .flat_map(|tuple| list.iter().map(|entry| [&tuple[..], std::slice::from_ref(entry)].concat()))
            .collect()
    };
    Ok(lists.iter().fold(vec![Vec::new()], extend))
}

/// A cover with an isomorphism from its group to a quotient of K, by the least elements of the cosets.
type Stage = (usize, Vec<usize>);

struct Search<'a, S: Splitting> {
    e: &'a Semidirect,
    covers: Covers<'a, S>,
}

impl<S: Splitting> Search<'_, S> {
    /// The subgroups of E that may be the group of a cover, up to conjugation by G.
    fn images(&self) -> Attempt<Vec<Subgroup>, S::Top> {
        let (Semidirect { group, stalk }, root) = (self.e, &self.covers.all[0]);
        let (genus, punctures) = (root.curve().genus(), self.covers.punctures(0)?.len());
        // What Grothendieck's theorem says of the fundamental group of Y - S, away from the characteristic.
        let rank = 2 * genus + punctures.saturating_sub(1);
        let is_abelian = rank < 2 || (genus, punctures) == (1, 0);
        let elements: Vec<_> = (0..group.order()).filter(|e| root.projection.contains(&(e / stalk))).collect();
        let mut images = group.subgroups(&elements, rank + root.automorphisms.len(), *stalk)?;
        images.retain(|image| {
            let kernel = self.kernel(image);
            image.len() == kernel.len() * root.group.order() && (!is_abelian || group.is_abelian(&kernel))
        });
        Ok(images)
    }

    fn kernel(&self, image: &[usize]) -> Subgroup {
        image.iter().copied().filter(|&e| e < self.e.stalk).collect()
    }

    fn is_solvable(&self, image: &[usize]) -> bool {
        let next = |layer: &Subgroup| Some(self.e.group.next_layer(layer)?.1);
        std::iter::successors(Some(self.kernel(image)), next).any(|layer| layer.len() == 1)
    }

    /// The covers with the given group among the components of some torsors.
    fn among(&mut self, image: &Subgroup, torsors: &[Poly<Curve<S::Top>>]) -> Attempt<BTreeSet<Stage>, S::Top> {
        let (Semidirect { group, stalk }, first, mut stages) = (self.e, self.covers.all[0].clone(), BTreeSet::new());
        for equation in torsors {
            let (component, _) = first.curve().factor(equation).swap_remove(0);
            if component.len() - 1 != self.kernel(image).len() {
                continue;
            }
            let index = self.covers.with_root(component)?;
            let cover = &self.covers.all[index];
            let choices = |&h: &usize| {
                image.iter().copied().filter(|e| e / stalk == first.projection[cover.projection[h]]).collect()
            };
            for images in tuples(&cover.group.generators().iter().map(choices).collect::<Vec<_>>())? {
                let embedding = cover.group.homomorphism(0, &images, |&a, &b| group.mul(a, b));
                stages.extend(embedding.filter(|map| !map[1..].contains(&0)).map(|map| (index, map)));
            }
        }
        Ok(stages)
    }

    /// The covers with the given solvable group, up to the conjugations that keep it.
    fn with_image(&mut self, image: &Subgroup) -> Attempt<BTreeSet<Stage>, S::Top> {
        let Semidirect { group, stalk } = self.e;
        let normaliser: Vec<_> = (0..*stalk).filter(|&g| group.conjugate_subgroup(g, image) == *image).collect();
        let lift = |gamma: &usize| {
            image.iter().copied().find(|e| e / stalk == *gamma).guaranteed("an image maps onto its quotient")
        };
        let mut stages = BTreeSet::from([(0, self.covers.all[0].projection.iter().map(lift).collect())]);
        let mut upper = self.kernel(image);
        while let Some((prime, lower)) = group.next_layer(&upper) {
            let cosets = group.cosets(&lower);
            let least = |(cover, map): Stage| {
                let conjugates =
                    normaliser.iter().map(|&g| map.iter().map(|&e| cosets[group.conjugate(g, e)]).collect());
                (cover, conjugates.min().guaranteed("a group is not empty"))
            };
            for stage in std::mem::take(&mut stages) {
                stages.extend(self.lifts(&stage, prime, &upper, &cosets)?.into_iter().map(least));
            }
            upper = lower;
        }
        Ok(stages)
    }

    /// The lifts of a stage from the quotient by `upper` to the one with the given cosets.
    fn lifts(
        &mut self,
        (below, map): &Stage,
        prime: u64,
        upper: &[usize],
        cosets: &[usize],
    ) -> Attempt<Vec<Stage>, S::Top> {
        let (group, ring) = (&self.e.group, Zn { prime, n: prime });
        // The layer A as a vector space.
        let (mut vectors, mut basis) = (BTreeMap::from([(0, Vec::new())]), Vec::new());
        while let Some(&a) = upper.iter().find(|&&a| !vectors.contains_key(&cosets[a])) {
            let powers = || std::iter::successors(Some(0), |&power| Some(group.mul(power, a))).zip(0..prime);
            vectors = vectors
                .iter()
                .flat_map(|(&b, v)| {
                    powers().map(move |(power, c)| (cosets[group.mul(b, power)], [&v[..], &[c]].concat()))
                })
                .collect();
            basis.push(a);
        }
        let matrix = |&h: &usize| basis.iter().map(|&a| vectors[&cosets[group.conjugate(map[h], a)]].clone()).collect();
        let (width, action) = (basis.len(), self.covers.all[*below].group.generators().iter().map(matrix).collect());

        // A lift restricts to an equivariant torsor under A on the cover below.
        let (layer, stalk) =
            (self.covers.layer(*below, prime)?, Stalk { orders: vec![prime; width], twists: Vec::new(), action });
        let size = layer.kummer.basis.len() * width;
        let equivariant = Span::new(
            ring,
            &invariants(ring, (layer.kummer.basis.len(), &layer.action), (&stalk.orders, &stalk.action)),
        )
        .basis();
        let subspace = |coefficients: Vec<u64>| {
            let torsor = ring.apply(&coefficients, &equivariant, size);
            echelon_form(
                ring,
                &(0..width).map(|j| torsor.iter().skip(j).step_by(width).copied().collect()).collect::<Matrix>(),
            )
        };
        let subspaces: BTreeSet<_> =
            tuples(&vec![(0..prime).collect(); equivariant.len()])?.into_iter().map(subspace).collect();

        let mut lifts = Vec::new();
        for subspace in subspaces.into_iter().filter(|subspace| subspace.len() == width) {
            let index = self.covers.above(*below, prime, subspace)?;
            let cover = &self.covers.all[index];
            let choices =
                |&h: &usize| vectors.keys().map(|&a| cosets[group.mul(map[cover.projection[h]], a)]).collect();
            for images in tuples(&cover.group.generators().iter().map(choices).collect::<Vec<_>>())? {
                let lift = cover.group.homomorphism(0, &images, |&a, &b| cosets[group.mul(a, b)]);
                lifts.extend(lift.filter(|lift| !lift[1..].contains(&0)).map(|lift| (index, lift)));
            }
        }
        Ok(lifts)
    }

    /// The first point above a special point.
    fn first_above(cover: &Cover<S::Top>, special: usize) -> usize {
        cover.points.iter().position(|(_, below)| *below == special).guaranteed("a cover is surjective")
    }

    /// The points of the fibre that inertia fixes.
    fn sections(&self, (cover, embedding): &Stage, special: usize) -> Vec<usize> {
        let cover = &self.covers.all[*cover];
        let first = Self::first_above(cover, special);
        let inertia: Vec<_> =
            cover.elements.iter().zip(embedding).filter(|(h, _)| h[first] == first).map(|(_, &e)| e).collect();
        (0..self.e.stalk).filter(|&point| inertia.iter().all(|&e| self.e.act(e, point) == point)).collect()
    }

    /// The image of a class under a generator of the Galois group. The marked points start at `marked`.
    fn conjugate(&mut self, class: &Class, generator: usize, marked: usize) -> Attempt<Class, S::Top> {
        let conjugation = self.covers.conjugate(class.cover, generator)?;
        let (source, target, points) =
            (&self.covers.all[class.cover], &self.covers.all[conjugation.target], &conjugation.points);
        let mut image = Class { cover: conjugation.target, ..class.clone() };
        for (h, &e) in source.elements.iter().zip(&class.embedding) {
            image.embedding[target.element(points[0], points[h[0]])] = e;
        }
        for (t, &section) in class.sections.iter().enumerate() {
            let point = points[Self::first_above(source, marked + t)];
            let special = target.points[point].1;
            let h = target.element(Self::first_above(target, special), point);
            image.sections[special - marked] = self.e.act(image.embedding[h], section);
        }
        Ok(self.e.normal_form(&self.e.conjugate(conjugation.gamma * self.e.stalk, &image)))
    }
}

pub(super) type Torsors<'a, S> = &'a dyn Fn(&Geometric<S>) -> Equations<<S as Splitting>::Top>;

fn explained<L: Factor>(stop: Stop<L>) -> Stop<L> {
    match stop {
        Stop::Refused(error) if error.code() == ErrorCode::Limit => error!(
            Limit,
            "a cover may have a group that is not solvable, which needs the whole groupoid scheme: {error}"
        )
        .into(),
        other => other,
    }
}

pub(crate) struct PointedSet<S: Splitting> {
    pub(crate) splitting: S,
    /// One for each class. The first is trivial.
    pub(crate) torsors: Vec<Torsor<S::Top>>,
    /// How each generator of the Galois group permutes the classes.
    pub(crate) galois: Vec<Permutation>,
}

impl<S: Splitting> PointedSet<S> {
    /// H^1 of j_* of the stalk, extended by zero over the marked places. The field grows from `start`.
    pub(crate) fn new(start: S, situation: &Situation<S::Base>, stalk: &GroupStalk, source: Source<S>) -> Result<Self> {
        let moduli = |curves: &Geometric<S>| {
            Groupoid::new(situation, stalk)?.equations(curves.splitting, &curves.components[0].restrict)
        };
        let moduli = |curves: &Geometric<S>| moduli(curves).map_err(explained);
        Self::from_torsors(start, situation, stalk, source, (&moduli, false))
    }

    /// `torsors` gives equations of all torsors over the first component of Y. They serve for the covers whose group is not
    /// solvable, or with `always` for all others too.
    pub(super) fn from_torsors(
        start: S,
        situation: &Situation<S::Base>,
        stalk: &GroupStalk,
        source: Source<S>,
        (torsors, always): (Torsors<S>, bool),
    ) -> Result<Self> {
        require!(
            situation.base.components() == 1,
            Unsupported,
            "a sheaf of non-abelian groups needs a geometrically connected curve"
        );
        let (e, branch, ordinary) =
            (Semidirect::new(situation, stalk)?, situation.branch_places(), situation.ordinary_place(&[]));
        let (splitting, (torsors, galois)) = start.grow(|splitting| {
            let (curves, solver) = (Geometric::new(splitting, situation)?, source(splitting));
            let [ordinary, branch, marked] = [
                curves.points(std::slice::from_ref(&ordinary))?,
                curves.points(&branch)?,
                curves.points(&situation.marked)?,
            ];
            let (branched, first_marked) =
                (ordinary.len()..ordinary.len() + branch.len(), ordinary.len() + branch.len());
            let covers = Covers::new(
                &curves,
                &*solver,
                [&ordinary[..], &branch, &marked].concat(),
                curves.points(&situation.removed)?,
            )?;
            let (mut search, mut classes) = (Search { e: &e, covers }, BTreeSet::new());
            let is_general =
                |image: &Subgroup| !search.is_solvable(image) || (always && search.kernel(image).len() > 1);
            let images: Vec<_> = search.images()?.into_iter().map(|image| (is_general(&image), image)).collect();
            let equations =
                if images.iter().any(|(is_general, _)| *is_general) { torsors(&curves)? } else { Vec::new() };
            for (is_general, image) in images {
                for stage in if is_general { search.among(&image, &equations) } else { search.with_image(&image) }? {
                    if branched.clone().all(|special| !search.sections(&stage, special).is_empty()) {
                        let choices: Vec<_> =
                            (0..marked.len()).map(|t| search.sections(&stage, first_marked + t)).collect();
                        let class =
                            |sections| e.normal_form(&Class { cover: stage.0, embedding: stage.1.clone(), sections });
                        classes.extend(tuples(&choices)?.into_iter().map(class));
                        Self::within_limits(classes.len() * e.stalk)?;
                    }
                }
            }
            let embedding = search.covers.all[0].projection.iter().map(|gamma| gamma * e.stalk).collect();
            let trivial = classes.take(&e.normal_form(&Class { cover: 0, embedding, sections: vec![0; marked.len()] }));
            let classes: Vec<_> =
                std::iter::once(trivial.guaranteed("the trivial torsor is a torsor")).chain(classes).collect();
            let index: BTreeMap<_, _> = classes.iter().zip(0..).collect();
            let mut galois = vec![Vec::new(); splitting.generators()];
            for (generator, images) in galois.iter_mut().enumerate() {
                for class in &classes {
                    images.push(
                        *index
                            .get(&search.conjugate(class, generator, first_marked)?)
                            .guaranteed("the conjugate of a torsor is one"),
                    );
                }
            }
            let mut descriptions = BTreeMap::new();
            let mut torsor = |class: &Class| {
                let cover = &search.covers.all[class.cover];
                Torsor {
                    tower: descriptions
                        .entry(class.cover)
                        .or_insert_with(|| search.covers.tower(class.cover, first_marked))
                        .clone(),
                    monodromy: cover.group.generators().iter().map(|&h| class.embedding[h] % e.stalk).collect(),
                    sections: class.sections.clone(),
                    automorphisms: (0..e.stalk).filter(|&g| e.conjugate(g, class) == *class).collect(),
                }
            };
            let torsors: Vec<_> = classes.iter().map(&mut torsor).collect();
            if let (1, Some(loops)) = (situation.degree(), search.covers.punctures(0)?.len().checked_sub(1)) {
                // The fundamental group is free, so the torsors with a base point are counted by the images of its generators.
                let pointed: usize = torsors.iter().map(|torsor| e.stalk / torsor.automorphisms.len()).sum();
                let exponent = 2 * situation.base.genus() + loops + marked.len();
                check!(
                    Some(pointed) == e.stalk.checked_pow(exponent as u32),
                    "every homomorphism from a free group is found"
                );
            }
            Ok((torsors, galois))
        })?;
        Ok(Self { splitting, torsors, galois })
    }

    fn within_limits(size: usize) -> Result<()> {
        within_limit!(group_order, size, "the number of classes times the order of the stalk");
        Ok(())
    }

    /// The Galois orbits of classes, each with a polynomial that defines the field of a member.
    pub(crate) fn orbits(&self) -> Vec<(Vec<usize>, Poly<S::Base>)> {
        self.splitting.orbits(self.torsors.len(), &self.galois)
    }
}
