//! What a sheaf tells without torsors: H^0, H^2, stalks, Swan conductors and the Euler characteristic.

use num_bigint::BigInt;

use super::constructible::{Local, Stalks};
use super::frames::{self, Word};
use super::kummer::Unity;
use super::module::{Module, Part};
use super::sheaf::Sheaf;
use super::situation::Geometric;
use super::splitting::{Attempt, Splitting};
use super::stalk::{self, Generic, arrow, kronecker};
use crate::algebra::factor::Factor;
use crate::algebra::galois::{self, Primary};
use crate::algebra::module::GaloisModule;
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::{Function, Place, union, without};
use crate::error::Result;
use crate::field::Ring;

/// A group of a sheaf that needs no torsors.
#[derive(Clone)]
pub(crate) enum Group<F: Factor> {
    H0,
    H2,
    /// The sum of the stalks at the geometric points of some places of the twist.
    Stalks(Vec<Place<F>>),
}

/// The rows of a matrix minus the identity.
fn displacements(ring: Zn, mut matrix: Matrix) -> Matrix {
    matrix.iter_mut().enumerate().for_each(|(i, row)| row[i] = (row[i] + ring.n - 1) % ring.n);
    matrix
}

/// The part of a stalk that some elements of Gamma fix.
fn fixed(ring: Zn, generic: &Generic, subgroup: &[&Word]) -> Primary {
    let action: Vec<_> = subgroup.iter().map(|word| frames::matrix(&generic.representation, word)).collect();
    let rows = stalk::invariants(ring, (1, &vec![zn::identity(1); action.len()]), (generic.orders(), &action));
    generic.representation.group(ring.prime).subquotient(&rows, &[]).0
}

impl<F: Factor> Sheaf<F> {
    fn part<S: Splitting<Base = F>>(&self, curves: &Geometric<S>, ring: Zn, group: &Group<F>) -> Attempt<Part, S::Top> {
        let (situation, units) = (&self.situation, Unity::of(curves.splitting, ring)?.characters(curves.splitting));
        let (generics, count) = (self.generics(&self.leaves, ring, units), curves.splitting.generators());
        let (generic, constants) = (generics.of(&self.form.description, &BigInt::ZERO)?, curves.constants());
        let stalks = |place: &Place<F>| -> Attempt<(Stalks, Matrix), S::Top> {
            let fibre = curves.fibre(place)?;
            let restriction =
                (0..constants.size).map(|c| fibre.points.iter().map(|point| u64::from(point.0 == c)).collect());
            let restriction =
                kronecker(&restriction.collect::<Matrix>(), &zn::identity(generic.orders().len()), ring.n);
            Ok((Local { sheaf: self, generics: &generics, curves, place, fibre: &fibre }.stalks()?, restriction))
        };
        let all = constants.tensor(ring, &generic);
        Ok(match group {
            Group::Stalks(places) => {
                let stalks = without(places, &situation.marked).iter().map(stalks).collect::<Attempt<Vec<_>, _>>()?;
                Part::sum(ring.prime, count, &stalks.iter().map(|(own, _)| &own.module).collect::<Vec<_>>())
                    .quotient(&[])
                    .0
            }
            Group::H0 => {
                // A section that vanishes at a place vanishes everywhere.
                let rows = if situation.marked.is_empty() { constants.invariants(ring, &generic) } else { Vec::new() };
                let (sections, part) = all.subquotient(&rows, &[]);
                let stalks = self.special().iter().map(stalks).collect::<Attempt<Vec<_>, _>>()?;
                let (mut map, mut orders, mut blocks) =
                    (vec![Vec::new(); sections.orders.len()], Vec::new(), Vec::new());
                for (own, restriction) in &stalks {
                    let germs = generic
                        .orders()
                        .repeat(restriction.first().map_or(0, |row| row.len() / generic.orders().len()));
                    map.iter_mut()
                        .zip(galois::compose(&part.generators, restriction, &germs))
                        .for_each(|(row, germ)| row.extend(germ));
                    blocks.push((
                        own.gluing.iter().map(|germ| ring.scale(germ, ring.n - 1)).collect::<Matrix>(),
                        germs.len(),
                    ));
                    orders.extend(germs);
                }
                map.extend(zn::block_diagonal(blocks.iter().map(|(rows, width)| (rows, *width))));
                let parts: Vec<_> = [&sections].into_iter().chain(stalks.iter().map(|(own, _)| &own.module)).collect();
                Part::sum(ring.prime, count, &parts).kernel(&map, &orders).0
            }
            Group::H2 if situation.removed.is_empty() => {
                let action = constants.gamma.iter().zip(stalk::action(&generic.representation, constants.gamma.len()));
                let moved: Matrix = action.flat_map(|(a, b)| displacements(ring, kronecker(a, &b, ring.n))).collect();
                let twisted = |(matrix, &unit): (&Matrix, &u64)| {
                    matrix.iter().map(|row| ring.scale(row, ring.inv(unit))).collect()
                };
                Part { galois: all.galois.iter().zip(&generics.units).map(twisted).collect(), ..all.clone() }
                    .quotient(&moved)
                    .0
            }
            Group::H2 => Part::sum(ring.prime, count, &[]),
        })
    }

    /// The field grows from `start`.
    pub(crate) fn module<S: Splitting<Base = F>>(&self, start: S, group: &Group<F>) -> Result<Module<S>> {
        let (splitting, parts) = start.grow(|splitting| {
            let curves = Geometric::new(splitting, &self.situation)?;
            self.rings().into_iter().map(|ring| self.part(&curves, ring, group)).collect()
        })?;
        Ok(Module::new(splitting, parts))
    }

    /// The invariants of a group. For j_* of a stalk they need no extension of the field.
    pub(crate) fn invariants<S: Splitting<Base = F>>(&self, start: &S, group: &Group<F>) -> Result<Vec<u64>> {
        let (situation, cover) = (&self.situation, self.situation.cover.curve());
        if !self.form.description.is_generic() {
            return Ok(self.module(start.clone(), group)?.group.invariants);
        }
        // Subgroups of Gamma, each with the number of points or components that have it.
        let subgroups: Vec<(Vec<Word>, usize)> = match group {
            Group::H0 if !situation.marked.is_empty() => Vec::new(),
            Group::H2 if !situation.removed.is_empty() => Vec::new(),
            Group::H0 | Group::H2 => {
                let constants = (1..cover.degree()).filter(|&i| cover.model().degrees()[i] == 0);
                let elements = self.displacements(constants.map(|i| cover.basis_function(i)).collect()).into_iter();
                let geometric = elements.filter(|(_, moved)| moved.is_empty()).map(|(word, _)| word);
                vec![(geometric.collect(), situation.base.components())]
            }
            Group::Stalks(places) => {
                let inertia = |place: &Place<F>| {
                    (self.inertia(place).into_iter().map(|(word, _)| word).collect(), place.degree())
                };
                without(places, &situation.marked).iter().map(inertia).collect()
            }
        };
        let part = |ring: Zn| {
            let mut generic = self.generic(ring, Vec::new())?;
            if let Group::H2 = group {
                generic.representation = generic.representation.dual();
            }
            let own = |(subgroup, count): &(Vec<Word>, usize)| {
                vec![fixed(ring, &generic, &subgroup.iter().collect::<Vec<_>>()); *count]
            };
            Ok(Primary::sum(ring.prime, &subgroups.iter().flat_map(own).collect::<Vec<_>>()).quotient(&[]).0)
        };
        Ok(GaloisModule::new(self.rings().into_iter().map(part).collect::<Result<_>>()?).invariants)
    }

    /// Each element of Gamma, with the non-zero differences between some functions and their images.
    fn displacements(&self, functions: Vec<Function<F>>) -> Vec<(Word, Vec<Function<F>>)> {
        let curve = self.situation.cover.curve();
        let (mut all, mut done) = (vec![(Word::new(), self.cover.root(), functions.clone())], 0);
        while done < all.len() {
            for (g, gamma) in self.situation.automorphisms.iter().enumerate() {
                let root = gamma.pull(&all[done].1);
                if all.iter().all(|(_, other, _)| !curve.equal(other, &root)) {
                    let (word, _, images) = &all[done];
                    all.push((
                        [&[arrow(g, 0)], &word[..]].concat(),
                        root,
                        images.iter().map(|f| gamma.pull(f)).collect(),
                    ));
                }
            }
            done += 1;
        }
        let moved = |images: Vec<_>| {
            images.iter().zip(&functions).map(|(a, b)| curve.sub(a, b)).filter(|f| !curve.is_zero(f)).collect()
        };
        all.into_iter().map(|(word, _, images)| (word, moved(images))).collect()
    }

    /// The inertia group at a point above a place, without the identity. Each element is in the groups G_i of the lower
    /// numbering for i below its number.
    fn inertia(&self, place: &Place<F>) -> Vec<(Word, i64)> {
        let (situation, curve) = (&self.situation, self.situation.cover.curve());
        if !situation.is_ramified(place) {
            return Vec::new();
        }
        let above = &situation.cover.places_above(&situation.base, std::slice::from_ref(place))[0];
        let basis = (1..curve.degree()).map(|i| curve.off_chart(&curve.model().basis_element(i), place.chart()));
        let number =
            |(word, moved): (Word, Vec<_>)| Some((word, moved.iter().map(|f| curve.valuation(f, above)).min()?));
        self.displacements(basis.collect()).into_iter().filter_map(number).filter(|&(_, number)| number > 0).collect()
    }

    /// The invariants of the generic stalk.
    pub(crate) fn generic_stalk(&self) -> Result<Vec<u64>> {
        let part = |ring: Zn| Ok(fixed(ring, &self.generic(ring, Vec::new())?, &[]));
        Ok(GaloisModule::new(self.rings().into_iter().map(part).collect::<Result<_>>()?).invariants)
    }

    /// The least n that kills the sheaf.
    pub(crate) fn exponent<S: Splitting<Base = F>>(&self, start: &S) -> Result<u64> {
        let orders = [self.generic_stalk()?, self.invariants(start, &Group::Stalks(self.special()))?].concat();
        Ok(orders.into_iter().fold(1, num_integer::lcm))
    }

    /// Places of the twist outside which it is locally constant.
    pub(crate) fn singular_places(&self) -> Result<Vec<Place<F>>> {
        let generics =
            self.rings().into_iter().map(|ring| self.generic(ring, Vec::new())).collect::<Result<Vec<_>>>()?;
        let moves = |word: &Word| {
            generics.iter().any(|own| {
                frames::matrix(&own.representation, word) != frames::matrix(&own.representation, &Word::new())
            })
        };
        let mut places = self.situation.branch_places();
        places.retain(|place| self.inertia(place).iter().any(|(word, _)| moves(word)));
        Ok(union([&places[..], &self.special(), &self.situation.marked]))
    }

    /// For each prime, the Swan conductor at a place of the twist, in length.
    pub(crate) fn swan_lengths(&self, place: &Place<F>) -> Result<Vec<(u64, i64)>> {
        let inertia = self.inertia(place);
        let length = |ring: Zn| {
            let generic = self.generic(ring, Vec::new())?;
            let term = |i: i64| {
                let subgroup: Vec<_> = inertia.iter().filter(|(_, number)| *number > i).map(|(word, _)| word).collect();
                (subgroup.len() + 1) * (fixed(ring, &generic, &[]).length() - fixed(ring, &generic, &subgroup).length())
            };
            let sum: usize = (1..inertia.iter().map(|(_, number)| *number).max().unwrap_or(0)).map(term).sum();
            check!(sum.is_multiple_of(inertia.len() + 1), "a Swan conductor is an integer");
            Ok((ring.prime, (sum / (inertia.len() + 1)) as i64))
        };
        self.rings().into_iter().map(length).collect()
    }

    /// For each prime, the Euler characteristic in length, by Grothendieck, Ogg and Shafarevich.
    pub(crate) fn euler_lengths<S: Splitting<Base = F>>(&self, start: &S) -> Result<Vec<(u64, i64)>> {
        let (base, removed, generic) = (&self.situation.base, &self.situation.removed, self.generic_stalk()?);
        let length = |orders: &[u64], prime: u64| {
            orders
                .iter()
                .map(|&order| i64::from(crate::algebra::integer::split_prime(&order.into(), prime).0))
                .sum::<i64>()
        };
        let euler = base.components() as i64 * (2 - 2 * base.genus() as i64);
        let mut sums: Vec<_> =
            self.rings().iter().map(|ring| (ring.prime, euler * length(&generic, ring.prime))).collect();
        for place in union([&self.singular_places()?[..], removed]) {
            let stalks = self.invariants(start, &Group::Stalks(without(std::slice::from_ref(&place), removed)))?;
            for ((prime, sum), (_, swan)) in sums.iter_mut().zip(self.swan_lengths(&place)?) {
                *sum += length(&stalks, *prime) - place.degree() as i64 * (length(&generic, *prime) + swan);
            }
        }
        Ok(sums)
    }
}
