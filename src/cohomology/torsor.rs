//! The torsor of a class by equations, and the class of a torsor.

use super::family::Family;
use super::setting::{Class, Setting, by_summand};
use super::{Cohomology, PrimaryH1};
use crate::algebra::closure::{Level, generator_image};
use crate::algebra::factor::Factor;
use crate::algebra::zn::Zn;
use crate::algebra::{integer, unity};
use crate::curve::{Curve, Expression, Place, without};
use crate::error::{ErrorCode::InvalidTorsor, Result};
use crate::field::{Embedding, Extension, Finite, Poly, Residue, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};
use crate::picard::{Cocycle, Punctures};
use crate::sheaf::{Cover, CoverEquations, Part, Presentation};

/// The cover z^`order` = `function` of X or of a cover of X.
///
/// An element a of the stalk multiplies z by `root` to the power of the value of `functional` at a.
pub(crate) struct Kummer<B: Finite> {
    pub(crate) order: u64,
    pub(crate) root: Residue<B>,
    /// The values on the standard generators of the stalk.
    pub(crate) functional: Vec<u64>,
    pub(crate) function: Expression<Extension<B>>,
    /// The section z = w above the places `trivialised_at`, if there are any.
    pub(crate) trivialisation: Option<Expression<Extension<B>>>,
    pub(crate) trivialised_at: Vec<Place<Extension<B>>>,
    /// The curve on which the functions live, over k, unless it is X.
    pub(crate) cover: Option<CoverEquations<B>>,
}

/// A torsor over an extension of k, by the Kummer covers that generate it.
pub(crate) struct Torsor<B: Finite> {
    pub(crate) field: Extension<B>,
    /// The image of the generator of k.
    pub(crate) base_generator: Residue<B>,
    pub(crate) entries: Vec<Kummer<B>>,
}

/// A caller's finite field, as an extension of the ground field with generator b.
pub(crate) struct GivenField<B: Finite> {
    pub(crate) modulus: Poly<B>,
    /// The image of the generator of k, as a polynomial in b.
    pub(crate) base_generator: Poly<B>,
    /// The image of the generator of the field of this result's torsors. Without it, the coordinates are well defined only
    /// if the conjugate equations have the same.
    pub(crate) torsor_generator: Option<Poly<B>>,
}

/// A caller's torsor: for each entry of a [`Torsor`], the function and perhaps the trivialisation.
pub(crate) struct GivenTorsor<B: Finite> {
    /// By default the field of this result's torsors.
    pub(crate) field: Option<GivenField<B>>,
    pub(crate) entries: Vec<(Formula, Option<Formula>)>,
    /// For the first entries, the roots of unity to which they refer, unless those are the group's own.
    pub(crate) roots: Vec<Option<Formula>>,
}

/// The summands that make up an entry, each as the positions of its prime and of itself.
type Entry = Vec<(usize, usize)>;

impl<B: Finite> Cohomology<B> {
    fn presentation(&self, part: usize) -> &Presentation<B> {
        &self.sheaf().parts()[part].sheaf.presentation
    }

    /// One entry for each summand, except that a constant group has one for each cyclic factor.
    pub(crate) fn entries(&self) -> Vec<Entry> {
        let all =
            || (0..self.0.parts.len()).flat_map(|p| (0..self.presentation(p).summands.len()).map(move |s| (p, s)));
        let Some(orders) = self.sheaf().constant_orders() else { return all().map(|summand| vec![summand]).collect() };
        let on = |i: usize| all().filter(|&(p, s)| self.presentation(p).summands[s].functionals[0][i] != 0).collect();
        (0..orders.len()).filter(|&i| orders[i] > 1).map(on).collect()
    }

    fn ring(&self, (p, s): (usize, usize)) -> Zn {
        self.presentation(p).ring().with_modulus(self.presentation(p).summands[s].order)
    }

    /// That of its Kummer cover.
    pub(crate) fn order_of(&self, entry: &Entry) -> u64 {
        entry.iter().map(|&summand| self.ring(summand).n).product()
    }

    fn cover(&self, entry: &Entry) -> &Cover<B> {
        &self.presentation(entry[0].0).summands[entry[0].1].cover
    }

    /// The field of all torsors.
    pub(crate) fn torsor_level(&self) -> Result<Level<B>> {
        let closure = self.sheaf().closure();
        let generators = self.0.parts.iter().flat_map(|part| &part.h1.generators).map(|(level, _)| level.degree());
        let roots = self.entries().into_iter().flatten().map(|summand| closure.cyclotomic_degree(self.ring(summand).n));
        let degree = integer::lcm(generators.chain(roots));
        within_limit!(extension_degree, degree, "the degree of the field of the torsors");
        closure.level(degree)
    }

    /// A class at one prime, over a level that holds all generators.
    fn class(&self, part: &Part<B>, primary: &PrimaryH1<B>, coordinates: &[u64], level: &Level<B>) -> Result<Class<B>> {
        let (covers, presentation) = (self.sheaf().covers(), &part.sheaf.presentation);
        let terms = coordinates.iter().zip(&primary.h1.generators).filter(|&(&c, _)| c != 0);
        let (row, mut classes): (Vec<_>, Vec<_>) =
            terms.map(|(&c, (from, class))| (c, super::setting::embed(&covers.closure, from, level, class))).unzip();
        if row.is_empty() {
            let trivial = |cover: &Cover<B>| {
                Cocycle::trivial(cover.curve()).map(|f| f.map(level.field(), |c| level.base().apply(c)))
            };
            return Ok(presentation.summands.iter().map(|summand| trivial(&summand.cover)).collect());
        }
        if row != [1] {
            let summands = Presentation { relations: Vec::new(), ..presentation.clone() };
            let setting = Setting::new(covers, &summands, &primary.punctures, level.degree())?;
            let (cocycles, selection) = by_summand(&classes, presentation.summands.len());
            classes = setting.stage(1)?.recombine(&cocycles, &presentation.ring().mul(&[row], &selection))?;
        }
        Ok(classes.swap_remove(0))
    }

    /// The torsor of the class with the given coordinates.
    pub(crate) fn torsor(&self, coordinates: &[u64]) -> Result<Torsor<B>> {
        let rank = self.h1().invariants.len();
        require!(
            coordinates.len() == rank,
            InvalidArgument,
            "a class has {rank} coordinates, not {}",
            coordinates.len()
        );
        let (closure, level) = (self.sheaf().closure(), self.torsor_level()?);
        let (field, image) = (level.field(), |c: &_| level.base().apply(c));
        let class = |(part, primary): (&Part<B>, _)| {
            self.class(part, primary, &self.h1().primary_coordinates(part.sheaf.prime(), coordinates), &level)
        };
        let classes = self.parts().map(class).collect::<Result<Vec<_>>>()?;
        let kummer = |entry: &Entry| {
            let (cover, order) = (self.cover(entry), self.order_of(entry));
            let curve = cover.curve().map_field(field, image);
            let (mut cocycle, mut root) = (Cocycle::trivial(&curve), field.one());
            for &(p, s) in entry {
                let (ring, Cocycle { function, section }) = (self.ring((p, s)), &classes[p][s]);
                cocycle = Cocycle {
                    function: curve.mul(&cocycle.function, &curve.pow(function, order / ring.n)),
                    section: curve.mul(&cocycle.section, section),
                };
                root = field.mul(&root, closure.roots_of_unity(ring, &level).generator());
            }
            let (marked, express) =
                (&self.0.parts[entry[0].0].punctures.marked, |f| cover.curve().express_over(field, image, f));
            Kummer {
                order,
                root,
                functional: self.presentation(entry[0].0).summands[entry[0].1].functionals[0].clone(),
                function: express(&cocycle.function),
                trivialisation: (!marked.is_empty()).then(|| express(&cocycle.section)),
                trivialised_at: marked.clone(),
                cover: self.sheaf().covers().equations(cover),
            }
        };
        Ok(Torsor {
            field: field.clone(),
            base_generator: image(&closure.base().generator()),
            entries: self.entries().iter().map(kummer).collect(),
        })
    }

    /// The torsors of the generators.
    pub(crate) fn torsors(&self) -> Result<Vec<Torsor<B>>> {
        crate::algebra::zn::identity(self.h1().invariants.len()).iter().map(|unit| self.torsor(unit)).collect()
    }

    /// A level that holds a caller's field, and the image of its generator.
    fn embed_field(&self, given: &GivenField<B>) -> Result<(Level<B>, Residue<B>)> {
        let (closure, own) = (self.sheaf().closure(), self.torsor_level()?);
        let (k, degree) = (closure.base(), given.modulus.len().saturating_sub(1));
        within_limit!(extension_degree, degree / k.degree(), "the degree of the field of a torsor");
        require!(
            degree > 0 && k.ground().is_irreducible(&given.modulus),
            InvalidField,
            "the modulus of the torsor's field is not irreducible"
        );
        let field = Extension::new(k.ground(), poly::monic(k.ground(), &given.modulus));
        let level = closure.level(integer::lcm([own.degree(), degree.div_ceil(k.degree())]))?;
        require!(degree.is_multiple_of(k.degree()), InvalidField, "the torsor's field does not contain the base field");
        let (big, root) = (level.field(), generator_image(&field, level.field()));
        let embedding = Embedding::new(&field, big, &root);
        let own_generator = closure.embedding(&own, &level).apply(&own.field().generator());
        let pairs = [
            (Some(&given.base_generator), level.base().apply(&k.generator())),
            (given.torsor_generator.as_ref(), own_generator),
        ];
        let pairs: Vec<_> = pairs
            .into_iter()
            .filter_map(|(image, target)| Some((embedding.apply(&field.element(image?.clone())), target)))
            .collect();
        let times = (0..degree)
            .find(|&times| pairs.iter().all(|(image, target)| big.equal(&big.frobenius(image, times), target)));
        let times = times.ok_or_else(|| {
            error!(InvalidField, "the images given in the torsor's field define no embedding into it")
        })?;
        Ok((level.clone(), big.frobenius(&root, times)))
    }

    /// The power of a cocycle on a summand that refers to the group's own root of unity, if it refers to a `root` of some order.
    fn to_own_root(&self, (p, s): (usize, usize), level: &Level<B>, root: (&Residue<B>, u64)) -> Result<u64> {
        let (ring, weight) = (self.ring((p, s)), self.presentation(p).summands[s].weight);
        let own = self.sheaf().closure().roots_of_unity(ring, level);
        let unit = unity::exponent_of(level.field(), root, (own.generator(), ring))?;
        let refusal = || error!(Unsupported, "a sheaf that mixes Tate twists takes only the `root` of its own torsors");
        Ok(ring.pow(unit, weight.or((unit == 1).then_some(1)).ok_or_else(refusal)? - 1))
    }

    /// The coordinates of a torsor with a cocycle for each entry, and for some the root of unity, over a level that holds
    /// [`Self::torsor_level`]. Its sections are at the places `marked`, by default those of this group's own torsors.
    pub(crate) fn class_of_cocycles(
        &self,
        level: &Level<B>,
        cocycles: &[Cocycle<Extension<B>>],
        roots: &[Option<Residue<B>>],
        marked: Option<&[Place<Extension<B>>]>,
    ) -> Result<Vec<u64>> {
        // The part at a prime of z^n = f is f to a unit power.
        let mut classes: Vec<Vec<_>> =
            (0..self.0.parts.len()).map(|p| vec![None; self.presentation(p).summands.len()]).collect();
        for (i, (entry, Cocycle { function, section })) in self.entries().iter().zip(cocycles).enumerate() {
            let curve = self.cover(entry).curve().map_field(level.field(), |c| level.base().apply(c));
            let order = self.order_of(entry);
            for &(p, s) in entry {
                let (ring, cofactor) = (self.ring((p, s)), order / self.ring((p, s)).n);
                let root = roots.get(i).and_then(Option::as_ref);
                let power = root.map_or(Ok(1), |root| self.to_own_root((p, s), level, (root, order)))?;
                let unit = ring.inv(cofactor) * power % ring.n;
                classes[p][s] =
                    Some(Cocycle { function: curve.pow(function, unit), section: curve.pow(section, unit * cofactor) });
            }
        }
        let mut coordinates = Vec::new();
        for ((part, primary), class) in self.parts().zip(classes) {
            let own = self.family(part, primary)?;
            let punctures =
                Punctures { marked: marked.unwrap_or(&primary.punctures.marked).to_vec(), ..primary.punctures.clone() };
            let given = Family {
                punctures,
                level: level.clone(),
                classes: vec![class.into_iter().flatten().collect()],
                members: 1,
                ..own.clone()
            };
            let fault = error!(
                InvalidTorsor,
                "the functions are no torsor under the sheaf: they break a relation among its functionals"
            );
            let given = given.marked_at(self.sheaf().covers(), &primary.punctures.marked, Some(fault))?;
            let found = self.coordinates(part, own, self.with_all_removed(given)?)?;
            let found = found.ok_or_else(|| {
                error!(InvalidTorsor, "the functions alone do not determine the class: give the trivialisations")
            })?;
            coordinates.push((part.sheaf.prime(), found.concat()));
        }
        Ok(self.h1().element(coordinates.iter().map(|(prime, coordinates)| (*prime, &coordinates[..]))))
    }

    /// The coordinates of a caller's torsor, whose formulas may name the functions of their curves, b, and `constants`.
    pub(crate) fn class_of(&self, torsor: &GivenTorsor<B>, constants: &Scope<Extension<B>>) -> Result<Vec<u64>> {
        let (entries, own) = (self.entries(), self.torsor_level()?);
        require!(
            torsor.entries.len() == entries.len(),
            InvalidTorsor,
            "a torsor under this sheaf has {} functions, not {}",
            entries.len(),
            torsor.entries.len()
        );
        let (level, b) = torsor
            .field
            .as_ref()
            .map_or_else(|| Ok((own.clone(), own.field().generator())), |given| self.embed_field(given))?;
        let (field, image) = (level.field(), |c: &_| level.base().apply(c));
        let is_trivialised = torsor.entries.iter().all(|(_, section)| section.is_some());
        let needs_section = !without(self.sheaf().zero_places(), self.removed()).is_empty();
        require!(
            is_trivialised || !needs_section,
            InvalidTorsor,
            "where the sheaf is zero, a torsor needs a trivialisation"
        );

        let class_at = |b: Residue<B>| {
            let constants = [map_scope(constants, image), vec![("b".into(), b)]].concat();
            let cocycle = |(entry, (function, section)): (&Entry, &(Formula, Option<Formula>))| {
                let cover = self.cover(entry).curve();
                let (curve, (name, generator)): (Curve<_>, _) = (cover.map_field(field, image), cover.generator());
                let scope = [curve.scope(&constants), vec![(name, generator.map(field, image))]].concat();
                let section =
                    section.as_ref().map_or(Ok(curve.one()), |section| section.eval(&curve, &scope, InvalidTorsor));
                Ok(Cocycle { function: function.eval(&curve, &scope, InvalidTorsor)?, section: section? })
            };
            let cocycles = entries.iter().zip(&torsor.entries).map(cocycle).collect::<Result<Vec<_>>>()?;
            let roots = Formula::eval_given(&torsor.roots, field, &constants, InvalidTorsor)?;
            self.class_of_cocycles(&level, &cocycles, &roots, (!is_trivialised).then_some(&[]))
        };
        let (conjugate, is_pinned) =
            (level.frobenius(&b, 1), torsor.field.as_ref().is_none_or(|given| given.torsor_generator.is_some()));
        let class = class_at(b.clone())?;
        require!(
            is_pinned || field.equal(&conjugate, &b) || class_at(conjugate)? == class,
            InvalidArgument,
            "the class depends on how the torsor's field meets that of the result: give the image of the result's generator in it"
        );
        Ok(class)
    }
}
