//! A presentation with punctures, and linear algebra on its torsors over one field.
//!
//! With A the kernel of a map of permutation sheaves, H^1(X - S, j_! A) is the kernel of the map between the modules M of
//! their covers, provided that the extension by zero is along the presentation's critical places.

use std::sync::Arc;

use crate::algebra::closure::{Closure, Level};
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Zn};
use crate::context::{CacheMap, limits, parallel_map};
use crate::curve::{Curve, Interpolator, Place, Point};
use crate::error::Result;
use crate::field::{Extension, Finite, Ring};
use crate::picard::{self, Cocycle, Component, Punctures, Sheet};
use crate::sheaf::{Base, Cover, Covers, Germs, Labelling, Presentation, Relation};

/// A class of H^1: a Kummer torsor on the cover of each summand.
pub(super) type Class<B> = Vec<Cocycle<Extension<B>>>;

/// The position of a place in a list, and values on the points above it.
pub(super) type Germ = (usize, Vec<u64>);

type ComponentList<B> = Vec<Arc<Component<B>>>;

/// The components of covers, each found once, so that their points are counted once.
pub(super) struct Components<B: Finite>(Vec<(Cover<B>, ComponentList<B>)>);

impl<B: Finite> Components<B> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn of(&mut self, closure: &Closure<B>, cover: &Cover<B>) -> Result<ComponentList<B>> {
        if let Some((_, components)) = self.0.iter().find(|(other, _)| Arc::ptr_eq(other, cover)) {
            return Ok(components.clone());
        }
        let components = Component::all(closure, cover.curve())?;
        self.0.push((cover.clone(), components.clone()));
        Ok(components)
    }
}

/// A cover with the punctures above those of X.
pub(super) struct Punctured<B: Finite> {
    pub(super) components: ComponentList<B>,
    pub(super) punctures: Punctures<Extension<B>>,
}

pub(super) struct Setting<'a, B: Finite> {
    pub(super) covers: &'a Covers<B>,
    pub(super) presentation: &'a Presentation<B>,
    pub(super) removed: Vec<Place<Extension<B>>>,
    distinct: Vec<Cover<B>>,
    punctured: Vec<Punctured<B>>,
    base: Option<Base<B>>,
    /// The degree of the least level that holds the punctures, the constants and mu_n; and the base point too.
    pub(super) least: usize,
    pub(super) degree: usize,
}

impl<'a, B: Finite> Setting<'a, B> {
    /// Its levels hold the one of degree `given`.
    pub(super) fn new(
        covers: &'a Covers<B>,
        presentation: &'a Presentation<B>,
        punctures: &Punctures<Extension<B>>,
        given: usize,
    ) -> Result<Self> {
        Self::with_components(covers, presentation, punctures, [given, 1], &mut Components::new())
    }

    /// The base point is chosen to suit a level that also holds the one of degree `likely`.
    pub(super) fn with_components(
        covers: &'a Covers<B>,
        presentation: &'a Presentation<B>,
        punctures: &Punctures<Extension<B>>,
        [given, likely]: [usize; 2],
        known: &mut Components<B>,
    ) -> Result<Self> {
        let distinct = presentation.covers();
        let puncture = |cover: &Cover<B>| {
            Ok(Punctured {
                components: known.of(&covers.closure, cover)?,
                punctures: punctures.above(covers.curve(), &cover.map),
            })
        };
        let punctured = distinct.iter().map(puncture).collect::<Result<Vec<_>>>()?;
        let degrees = punctured.iter().flat_map(|cover| {
            cover.punctures.degrees().chain(cover.components.iter().map(|component| component.conjugates()))
        });
        let cyclotomic = presentation.summands.iter().map(|summand| covers.closure.cyclotomic_degree(summand.order));
        let least = integer::lcm(degrees.chain(cyclotomic).chain([given]));
        within_limit!(extension_degree, least, "the degree of the field of the punctures and the roots of unity");
        let likely = Some(integer::lcm([least, likely])).filter(|&all| all as u64 <= limits().extension_degree);
        let base = || Labelling::base(covers, &distinct, likely.unwrap_or(least), &[]);
        let base = presentation.needs_labelling().then(base).transpose()?;
        let degree = integer::lcm([least, base.as_ref().map_or(1, |base| base.level.degree())]);
        Ok(Self { covers, presentation, removed: punctures.removed.clone(), distinct, punctured, base, least, degree })
    }

    pub(super) fn punctured(&self, cover: &Cover<B>) -> &Punctured<B> {
        &self.punctured[cover.position_in(&self.distinct)]
    }

    /// The least multiple of a degree whose level is large enough for the curves.
    pub(super) fn enlarged(&self, degree: usize) -> usize {
        let sizes = self
            .punctured
            .iter()
            .flat_map(|cover| cover.components.iter().map(|component| component.least_field_size(&cover.punctures)));
        let (size, q) = (sizes.max().unwrap_or(0).into(), self.covers.closure.q());
        (1..)
            .map(|multiple| multiple * degree)
            .find(|&degree| degree > 64 || q.pow(degree as u32) >= size)
            .unwrap_or(degree)
    }

    /// Over the least workable level whose degree is a multiple of the given one.
    pub(super) fn stage(&self, degree: usize) -> Result<Stage<'_, B>> {
        let level = self.covers.closure.level(self.enlarged(integer::lcm([self.degree, degree])))?;
        let labelling = self.base.as_ref().map(|base| Labelling::new(self.covers, &self.distinct, base, &level));
        Ok(Stage { setting: self, level, labelling, sheets: CacheMap::default() })
    }
}

/// A setting over a level.
pub(super) struct Stage<'a, B: Finite> {
    pub(super) setting: &'a Setting<'a, B>,
    pub(super) level: Level<B>,
    labelling: Option<Labelling<B>>,
    sheets: CacheMap<(usize, u64), Arc<[Sheet<B>]>>,
}

impl<B: Finite> Stage<'_, B> {
    pub(super) fn ring(&self) -> Zn {
        self.setting.presentation.ring()
    }

    pub(super) fn sheets(&self, cover: &Cover<B>, order: u64) -> Arc<[Sheet<B>]> {
        self.sheets.get((cover.position_in(&self.setting.distinct), order), || {
            let Punctured { components, punctures } = self.setting.punctured(cover);
            components
                .iter()
                .map(|component| Sheet::new(component, punctures, self.ring().with_modulus(order), &self.level))
                .collect()
        })
    }

    pub(super) fn summand_sheets(&self, summand: usize) -> Arc<[Sheet<B>]> {
        let summand = &self.setting.presentation.summands[summand];
        self.sheets(&summand.cover, summand.order)
    }

    /// A summand's cover over this level.
    pub(super) fn curve(&self, summand: usize) -> Curve<Extension<B>> {
        self.summand_sheets(summand)[0].whole().clone()
    }

    /// Generators of the combinations of `rows` that satisfy some relations. Each row is a combination of the
    /// `cocycles` of all summands in turn.
    pub(super) fn cut(
        &self,
        relations: &[Relation<B>],
        cocycles: &[Vec<Cocycle<Extension<B>>>],
        rows: &Matrix,
    ) -> Result<Matrix> {
        let (ring, presentation, mut kernel) = (self.ring(), self.setting.presentation, zn::identity(rows.len()));
        for (done, relation) in relations.iter().enumerate() {
            crate::context::progress("testing relations", done as u64, relations.len() as u64);
            let (current, sheets) = (ring.mul(&kernel, rows), self.sheets(&relation.cover, relation.order));
            let (mut used, mut columns) = (Vec::new(), Vec::new());
            for term in &relation.terms {
                let (offset, order) = (
                    cocycles[..term.summand].iter().map(Vec::len).sum::<usize>(),
                    presentation.summands[term.summand].order,
                );
                for (j, cocycle) in cocycles[term.summand].iter().enumerate() {
                    let column: Vec<_> = current.iter().map(|row| row[offset + j] * term.coefficient % order).collect();
                    if !zn::is_zero(&column) {
                        used.push((term, cocycle, relation.order / order));
                        columns.push(column);
                    }
                }
            }
            let norm = |i: usize| {
                let (term, cocycle, exponent) = used[i];
                let image = cocycle.map(|f| presentation.norm(self.labelling.as_ref(), relation, term, f));
                let function = sheets[0].whole().pow(&image.function, exponent);
                (Cocycle { function, ..image }, self.curve(term.summand).support(&cocycle.function))
            };
            let norms = parallel_map("taking norms", self.level.field().is_native(), used.len(), norm);
            let (images, supports): (Vec<_>, Vec<_>) = norms.into_iter().unzip();
            kernel = ring.mul(
                &picard::cut_by_relations(ring, &sheets, &images, &supports, &zn::transpose(&columns, current.len()))?,
                &kernel,
            );
        }
        Ok(kernel)
    }

    /// Classes of small degree for some combinations, laid out as in [`Self::cut`].
    pub(super) fn recombine(&self, cocycles: &[Vec<Cocycle<Extension<B>>>], rows: &Matrix) -> Result<Vec<Class<B>>> {
        let (mut classes, mut offset) = (vec![Vec::new(); rows.len()], 0);
        for (summand, own) in cocycles.iter().enumerate() {
            let block = rows.iter().map(|row| row[offset..offset + own.len()].to_vec()).collect();
            classes
                .iter_mut()
                .zip(picard::recombine(&self.summand_sheets(summand), own, &block)?)
                .for_each(|(class, cocycle)| class.push(cocycle));
            offset += own.len();
        }
        Ok(classes)
    }

    /// For each summand, the geometric points above a marked place, in the order of its germs.
    pub(super) fn germ_points(&self, place: &Place<Extension<B>>) -> Result<Vec<Vec<Point<Extension<B>>>>> {
        let Setting { covers, presentation, .. } = self.setting;
        let fibres = Germs::new(covers, presentation, place)?.fibres;
        Ok(fibres
            .iter()
            .enumerate()
            .map(|(summand, fibre)| fibre.at(&covers.closure, &self.level, &self.curve(summand)))
            .collect())
    }

    /// The images under the connecting map of germs at some of the `marked` places, which must be all marked ones:
    /// trivial torsors whose sections are moved by the germs.
    pub(super) fn boundaries(&self, marked: &[Place<Extension<B>>], germs: &[Germ]) -> Result<Vec<Class<B>>> {
        let mut classes = vec![Vec::new(); germs.len()];
        if germs.is_empty() {
            return Ok(classes);
        }
        let points = marked.iter().map(|place| self.germ_points(place)).collect::<Result<Vec<_>>>()?;
        for (s, summand) in self.setting.presentation.summands.iter().enumerate() {
            let (curve, unity) = (
                self.curve(s),
                self.setting.covers.closure.roots_of_unity(self.ring().with_modulus(summand.order), &self.level),
            );
            let interpolator =
                Interpolator::of_values(&curve, &points.iter().flat_map(|above| above[s].clone()).collect::<Vec<_>>());
            for (class, (place, germ)) in classes.iter_mut().zip(germs) {
                let exponents = |(i, above): (usize, &Vec<Vec<_>>)| {
                    if i == *place { summand_values(above, germ, s).to_vec() } else { vec![0; above[s].len()] }
                };
                let values: Vec<_> =
                    points.iter().enumerate().flat_map(exponents).map(|a| unity.power(a).clone()).collect();
                class.push(Cocycle { function: curve.one(), section: interpolator.function(&values) });
            }
        }
        Ok(classes)
    }

    /// A class over a smaller level, over this one.
    pub(super) fn embed(&self, from: &Level<B>, class: &Class<B>) -> Class<B> {
        embed(&self.setting.covers.closure, from, &self.level, class)
    }
}

pub(super) fn embed<B: Finite>(closure: &Closure<B>, from: &Level<B>, to: &Level<B>, class: &Class<B>) -> Class<B> {
    if from.degree() == to.degree() {
        return class.clone();
    }
    let embedding = closure.embedding(from, to);
    class.iter().map(|cocycle| cocycle.map(|f| f.map(to.field(), |c| embedding.apply(c)))).collect()
}

/// The values of a germ on the points of one summand.
pub(super) fn summand_values<'a, T>(points: &[Vec<T>], germ: &'a [u64], summand: usize) -> &'a [u64] {
    &germ[points[..summand].iter().map(Vec::len).sum()..][..points[summand].len()]
}

/// Classes as input to [`Stage::cut`]: the cocycles of each summand, and for each class the row that selects its own.
pub(super) fn by_summand<B: Finite>(
    classes: &[Class<B>],
    summands: usize,
) -> (Vec<Vec<Cocycle<Extension<B>>>>, Matrix) {
    let cocycles = (0..summands).map(|s| classes.iter().map(|class| class[s].clone()).collect()).collect();
    (cocycles, zn::identity(classes.len()).iter().map(|row| row.repeat(summands)).collect())
}
