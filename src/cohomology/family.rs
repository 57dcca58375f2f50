//! Lists of classes, carried to other fields, curves and sets of marked places, and compared.

use super::setting::{Class, Setting, by_summand};
use super::{Cohomology, PrimaryH1, with_critical_places};
use crate::algebra::closure::Level;
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Span};
use crate::curve::{Place, union, without};
use crate::error::{Error, Result};
use crate::field::{Extension, Finite};
use crate::picard::{self, Punctures};
use crate::sheaf::{Covers, Germs, Part, Presentation, Representation, Transport, Transported};

/// Classes of H^1(X - S, j_! A), standing for their images in the cohomology of a sheaf with generic stalk A.
#[derive(Clone)]
pub(super) struct Family<B: Finite> {
    pub(super) presentation: Presentation<B>,
    pub(super) punctures: Punctures<Extension<B>>,
    pub(super) level: Level<B>,
    /// The members, then classes that generate those whose image is zero.
    pub(super) classes: Vec<Class<B>>,
    pub(super) members: usize,
}

impl<B: Finite> Cohomology<B> {
    /// The generators at a prime.
    pub(super) fn family(&self, part: &Part<B>, primary: &PrimaryH1<B>) -> Result<Family<B>> {
        let (presentation, generators) = (&part.sheaf.presentation, &primary.h1.generators);
        let punctures = primary.punctures.clone();
        let setting = Setting::new(
            self.sheaf().covers(),
            presentation,
            &punctures,
            integer::lcm(generators.iter().map(|(level, _)| level.degree())),
        )?;
        let (stage, mut germs) = (setting.stage(1)?, Vec::new());
        for (i, place) in punctures.marked.iter().enumerate() {
            germs.extend(self.sheaf().stalk(part, place)?.gluing.into_iter().map(|germ| (i, germ)));
        }
        let members = generators.iter().map(|(level, class)| stage.embed(level, class));
        let classes = members.chain(stage.boundaries(&punctures.marked, &germs)?).collect();
        let level = stage.level.clone();
        self.with_all_removed(Family {
            presentation: presentation.clone(),
            level,
            punctures,
            classes,
            members: generators.len(),
        })
    }

    /// The same family, if need be with a place that was marked though it is removed replaced by one that is not.
    pub(super) fn with_all_removed(&self, family: Family<B>) -> Result<Family<B>> {
        if family.punctures.removed.len() == self.removed().len() {
            return Ok(family);
        }
        let covers = self.sheaf().covers();
        let marked = with_critical_places(covers, &family.presentation, Vec::new(), self.removed())?;
        let family = family.marked_at(covers, &marked, None)?;
        Ok(Family { punctures: Punctures { removed: self.removed().to_vec(), marked }, ..family })
    }

    /// The generators at a prime after a transport, and the generic stalk that they then belong to.
    pub(super) fn transported(
        &self,
        prime: u64,
        covers: &mut Covers<B>,
        transport: &Transport<B>,
    ) -> Result<Option<(Representation, Family<B>)>> {
        let Some((part, primary)) = self.part(prime) else { return Ok(None) };
        let (family, Transported { generic, presentation, maps }) =
            (self.family(part, primary)?, transport.apply(covers, &part.sheaf)?);
        let (field, image) = (family.level.field(), |c: &_| family.level.base().apply(c));
        let maps: Vec<_> = maps.iter().map(|map| map.map_field(&map.curve().map_field(field, image), image)).collect();
        let pull =
            |class: &Class<B>| class.iter().zip(&maps).map(|(cocycle, map)| cocycle.map(|f| map.pull(f))).collect();
        let punctures = family.punctures.above(self.sheaf().curve(), &transport.map);
        Ok(Some((
            generic,
            Family { presentation, punctures, classes: family.classes.iter().map(pull).collect(), ..family },
        )))
    }
}

impl<B: Finite> Family<B> {
    /// The same images, from classes with sections at some more places, which are not removed.
    ///
    /// With a `fault`, the classes are not trusted, and that is the error if they break a relation.
    pub(super) fn marked_at(
        self,
        covers: &Covers<B>,
        places: &[Place<Extension<B>>],
        fault: Option<Error>,
    ) -> Result<Self> {
        let new = without(places, &self.punctures.marked);
        if self.presentation.summands.is_empty() || (new.is_empty() && fault.is_none()) {
            return Ok(self);
        }
        let (presentation, old) = (&self.presentation, self.punctures.marked.len());
        let punctures = Punctures { marked: union([&self.punctures.marked[..], &new]), ..self.punctures.clone() };
        let setting = Setting::new(covers, presentation, &punctures, self.level.degree())?;
        let unknown: Vec<_> =
            presentation.summands.iter().map(|summand| summand.cover.map.places_above(covers.curve(), &new)).collect();
        // Any roots at the new points first; they exist after adjoining a root of a constant.
        let mut stage = setting.stage(1)?;
        let mut classes = loop {
            let extend = |class: &Class<B>| -> Result<Option<Class<B>>> {
                let cocycles = stage.embed(&self.level, class).into_iter().enumerate();
                cocycles
                    .map(|(s, cocycle)| picard::extend_section(&stage.summand_sheets(s), &cocycle, &unknown[s]))
                    .collect()
            };
            match self.classes.iter().map(extend).collect::<Result<Option<Vec<_>>>>()? {
                Some(classes) => break classes,
                None => stage = setting.stage(stage.level.degree() * presentation.prime as usize)?,
            }
        };
        // Then the changes of those roots that satisfy the relations.
        let (count, ring, mut germs) = (classes.len(), stage.ring(), Vec::new());
        for (i, place) in new.iter().enumerate() {
            germs.extend(
                zn::identity(Germs::new(covers, presentation, place)?.orders().len())
                    .into_iter()
                    .map(|germ| (old + i, germ)),
            );
        }
        classes.extend(stage.boundaries(&punctures.marked, &germs)?);
        if !presentation.relations.is_empty() {
            let (cocycles, selection) = by_summand(&classes, presentation.summands.len());
            let solutions = stage.cut(&presentation.relations, &cocycles, &selection)?;
            let heads: Matrix = solutions.iter().map(|row| row[..count].to_vec()).collect();
            let span = Span::new(ring, &heads);
            let lifts = zn::identity(count).iter().map(|unit| span.solve(unit)).collect::<Option<Matrix>>();
            let lifts = lifts.ok_or_else(|| {
                fault.unwrap_or_else(|| error!(Internal, "self-check failed: a class has a section at any place"))
            })?;
            let changes = Span::new(ring, &ring.mul(&ring.kernel(&heads, &[]), &solutions)).basis();
            let rows: Matrix =
                lifts.iter().map(|lift| ring.apply(lift, &solutions, classes.len())).chain(changes).collect();
            classes = stage.recombine(&cocycles, &ring.mul(&rows, &selection))?;
        }
        let level = stage.level.clone();
        Ok(Self { presentation: presentation.clone(), punctures, level, classes, members: self.members })
    }

    /// The images of the members under a morphism of generic stalks, on the members of `target`, which generate a group
    /// with the given orders. `None` if that is not well defined. What is removed here is removed there.
    pub(super) fn images(
        self,
        covers: &mut Covers<B>,
        morphism: &Matrix,
        target: Self,
        orders: &[u64],
    ) -> Result<Option<Matrix>> {
        if orders.is_empty() || self.presentation.summands.is_empty() {
            return Ok(Some(vec![vec![0; orders.len()]; self.members]));
        }
        let graph = self.presentation.graph(covers, morphism, &target.presentation)?;
        let (removed, known) =
            (target.punctures.removed.clone(), self.presentation.relations.len() + target.presentation.relations.len());
        let marked = with_critical_places(covers, &graph, target.punctures.marked.clone(), &removed)?;
        let (source, target) = (self.marked_at(covers, &marked, None)?, target.marked_at(covers, &marked, None)?);
        let given = integer::lcm([source.level.degree(), target.level.degree()]);
        let setting = Setting::new(covers, &graph, &Punctures { removed, marked }, given)?;
        let stage = setting.stage(1)?;
        let [(from, from_rows), (to, to_rows)] = [&source, &target].map(|family| {
            by_summand(
                &family.classes.iter().map(|class| stage.embed(&family.level, class)).collect::<Vec<_>>(),
                family.presentation.summands.len(),
            )
        });
        let rows = zn::block_diagonal([
            (&from_rows, from.iter().map(Vec::len).sum()),
            (&to_rows, to.iter().map(Vec::len).sum()),
        ]);
        let pairs = stage.cut(&graph.relations[known..], &[from, to].concat(), &rows)?;
        let count = source.classes.len();
        let (heads, tails): (Matrix, Matrix) =
            pairs.iter().map(|pair| (pair[..count].to_vec(), pair[count..][..orders.len()].to_vec())).unzip();
        let span = Span::new(stage.ring(), &heads);
        let Some(solutions) = zn::identity(count).iter().map(|unit| span.solve(unit)).collect::<Option<Matrix>>()
        else {
            failed!("the generators of H^1 generate")
        };
        let mut images = crate::algebra::galois::compose(&solutions, &tails, orders);
        Ok(images.split_off(source.members).iter().all(|image| zn::is_zero(image)).then_some(images))
    }
}
