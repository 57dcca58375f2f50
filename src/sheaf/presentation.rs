//! A stalk as the kernel of a map of permutation sheaves.
//!
//! Orbits of functionals that generate the dual embed the stalk A in the direct images of Z/n from their covers, the
//! summands. The linear relations among those functionals, again orbit by orbit, map onward with kernel A.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::covers::{Cover, Covers};
use super::gset::{self, GSet};
use super::{Representation, abelian};
use crate::algebra::zn::{self, Matrix, Span, Zn};
use crate::algebra::{galois, integer};
use crate::curve::{Place, union};
use crate::error::Result;
use crate::field::{Extension, Field, Finite};
use crate::sort::Arrange;

/// The direct image of Z/`order` from a cover.
#[derive(Clone)]
pub(crate) struct Summand<B: Finite> {
    pub(crate) cover: Cover<B>,
    pub(crate) order: u64,
    /// For each element of the cover's set, the values of its functional on the generators of the stalk.
    pub(crate) functionals: Matrix,
    /// Its Tate twist, if that is the same over every field.
    pub(crate) weight: Option<i64>,
}

/// A multiple of the sum of a summand's values at some elements.
#[derive(Clone)]
pub(crate) struct Term {
    pub(crate) summand: usize,
    pub(crate) coefficient: u64,
    /// Those elements, for each element of the relation's set.
    pub(super) members: Vec<Vec<usize>>,
}

/// A map to the direct image of Z/`order` from a cover. Smaller cyclic groups count as subgroups.
#[derive(Clone)]
pub(crate) struct Relation<B: Finite> {
    pub(crate) cover: Cover<B>,
    pub(crate) order: u64,
    pub(crate) terms: Vec<Term>,
}

/// The presentation of the part of a stalk at one prime.
#[derive(Clone)]
pub(crate) struct Presentation<B: Finite> {
    pub(crate) prime: u64,
    pub(crate) summands: Vec<Summand<B>>,
    /// Row j says what the Tate twist makes of summand j. It only mixes summands with the same cover and order.
    pub(crate) twist: Matrix,
    pub(crate) relations: Vec<Relation<B>>,
}

/// Stalks up to this order have all their functionals tried.
const SMALL: u64 = 4096;

/// The orbits of some functionals with values in Z/n, smallest first.
fn functional_orbits<B: Finite>(covers: &Covers<B>, ring: Zn, stalk: &Representation) -> Vec<(Matrix, GSet)> {
    let (rank, scales) =
        (stalk.orders.len(), zn::diagonal(&stalk.orders.iter().map(|order| ring.n / order).collect::<Vec<_>>()));
    let size = stalk.orders.iter().try_fold(1, |size: u64, order| Some(size * order).filter(|&size| size <= SMALL));
    let all = (0..size.filter(|_| !stalk.action.is_empty()).unwrap_or(0) as usize)
        .map(|label| abelian::coordinates(label, &stalk.orders));
    let matrices: Vec<_> = covers.group.generators.iter().map(|g| zn::transpose(&stalk.matrix(g), rank)).collect();
    let (mut seen, mut orbits) = (HashSet::from([vec![0; rank]]), Vec::new());
    // Functionals of one weight give summands that do not depend on the field.
    let all = all.filter(|v| stalk.weights.is_none() || stalk.weight(v).is_some());
    for v in zn::identity(rank).into_iter().chain(all).map(|v| ring.apply(&v, &scales, rank)) {
        let orbit =
            || GSet::orbit(v.clone(), matrices.len(), covers.largest_set(), |g, v| ring.apply(v, &matrices[g], rank));
        let Some((functionals, set)) = seen.insert(v.clone()).then(orbit).flatten() else { continue };
        seen.extend(functionals.iter().cloned());
        // Composition with a generator is the action of its inverse.
        orbits
            .push((functionals, GSet { generators: set.generators.iter().map(|g| gset::inverse(g)).collect(), ..set }));
    }
    orbits.arrange_by_key(|(_, set)| set.size);
    orbits
}

impl<B: Finite> Presentation<B> {
    pub(super) fn new(covers: &mut Covers<B>, prime: u64, stalk: &Representation) -> Result<Self> {
        let mut presentation = Self::of_summands(covers, prime, stalk)?;
        presentation.relate(covers, Vec::new())?;
        Ok(presentation)
    }

    /// Summands with small covers, still without relations.
    pub(super) fn of_summands(covers: &mut Covers<B>, prime: u64, stalk: &Representation) -> Result<Self> {
        let (group, rank) = (stalk.group(prime), stalk.orders.len());
        let (ring, twist) = (group.ring(), zn::transpose(&stalk.twist, rank));
        let length = |orbits: &[(Matrix, GSet)]| {
            Span::new(ring, &orbits.iter().flat_map(|(rows, _)| Span::new(ring, rows).basis()).collect::<Vec<_>>())
                .length()
        };
        let (mut chosen, mut reached) = (Vec::new(), 0);
        for orbit in functional_orbits(covers, ring, stalk) {
            if reached == group.length() {
                break;
            }
            chosen.push(orbit);
            match length(&chosen) {
                more if more > reached => reached = more,
                _ => drop(chosen.pop()),
            }
        }
        if reached < group.length() {
            within_limit!(
                cover_degree,
                (covers.largest_set() + 1) * covers.curve().degree(),
                "a lower bound on the degree of a cover that the sheaf needs"
            );
        }
        for i in (0..chosen.len()).rev() {
            if length(&[&chosen[..i], &chosen[i + 1..]].concat()) == reached {
                chosen.remove(i);
            }
        }
        let (mut summands, mut blocks) = (Vec::new(), Vec::new());
        for (functionals, set) in chosen {
            let (cover, position) = covers.cover(&set)?;
            let order = ring.order(&functionals[0]);
            let period = integer::totient(order);
            let weight = stalk.weight(&functionals[0]).and_then(|weight| i64::try_from(weight % period).ok());
            let mut copies = vec![gset::inverse(&position).iter().map(|&i| functionals[i].clone()).collect::<Matrix>()];
            // The twist commutes with monodromy, so its images of an orbit share the orbit's cover.
            let last = loop {
                let next = ring.mul(&copies[copies.len() - 1], &twist);
                match Span::new(ring, &copies.iter().map(|copy| copy[0].clone()).collect::<Vec<_>>()).solve(&next[0]) {
                    Some(coefficients) => break coefficients,
                    None => copies.push(next),
                }
            };
            let images: Matrix = (1..copies.len()).map(|j| zn::unit_vector(copies.len(), j)).chain([last]).collect();
            blocks.push(zn::transpose(&images, copies.len()));
            let unscaled =
                |copy: Matrix| copy.iter().map(|v| v.iter().map(|c| c / (ring.n / order)).collect()).collect();
            summands.extend(copies.into_iter().map(|copy| Summand {
                cover: cover.clone(),
                order,
                functionals: unscaled(copy),
                weight,
            }));
        }
        Ok(Self {
            prime,
            summands,
            twist: zn::block_diagonal(blocks.iter().map(|block| (block, block.len()))),
            relations: Vec::new(),
        })
    }

    pub(crate) fn ring(&self) -> Zn {
        Zn { prime: self.prime, n: self.summands.iter().fold(self.prime, |max, summand| max.max(summand.order)) }
    }

    /// All elements of all summands.
    pub(super) fn set(&self, covers: &Covers<B>) -> GSet {
        let empty = GSet { size: 0, generators: vec![Vec::new(); covers.group.generators.len()] };
        self.summands.iter().fold(empty, |set, summand| set.union(&summand.cover.set))
    }

    /// Their functionals, with values in the ring.
    pub(super) fn functionals(&self) -> Matrix {
        let ring = self.ring();
        self.summands
            .iter()
            .flat_map(|summand| summand.functionals.iter().map(move |v| ring.scale(v, ring.n / summand.order)))
            .collect()
    }

    /// The presentation of the direct sum, for stalks of the given ranks.
    pub(super) fn sum(prime: u64, parts: &[(&Self, usize)]) -> Self {
        let (total, mut before) = (parts.iter().map(|(_, rank)| rank).sum::<usize>(), 0);
        let included = |&(part, rank): &(&Self, usize)| {
            before += rank;
            part.composed(&zn::transpose(&zn::identity(total)[before - rank..before], total))
        };
        Self::join(prime, &parts.iter().map(included).collect::<Vec<_>>())
    }

    /// The summands and relations of presentations whose functionals are on one stalk.
    pub(crate) fn join(prime: u64, parts: &[Self]) -> Self {
        let (mut summands, mut relations) = (Vec::new(), Vec::new());
        for part in parts {
            let shifted = |term: &Term| Term { summand: term.summand + summands.len(), ..term.clone() };
            relations.extend(
                part.relations.iter().map(|relation| Relation {
                    terms: relation.terms.iter().map(shifted).collect(),
                    ..relation.clone()
                }),
            );
            summands.extend(part.summands.iter().cloned());
        }
        Self {
            prime,
            summands,
            twist: zn::block_diagonal(parts.iter().map(|part| (&part.twist, part.twist.len()))),
            relations,
        }
    }

    /// The functionals after a map into their stalk. The relations still hold, but may no longer be all.
    pub(super) fn composed(&self, map: &Matrix) -> Self {
        let compose = |summand: &Summand<B>| {
            let ring = self.ring().with_modulus(summand.order);
            let functionals =
                summand.functionals.iter().map(|v| map.iter().map(|row| ring.dot(row, v)).collect()).collect();
            Summand { functionals, ..summand.clone() }
        };
        Self { summands: self.summands.iter().map(compose).collect(), ..self.clone() }
    }

    pub(super) fn twisted(&self, q: &num_bigint::BigUint, by: i64) -> Self {
        let ring = self.ring();
        let twisted = |summand: &Summand<B>| Summand {
            weight: summand.weight.map(|weight| super::origin::add_weight(weight, by, summand.order)),
            ..summand.clone()
        };
        Self {
            summands: self.summands.iter().map(twisted).collect(),
            twist: self.twist.iter().map(|row| ring.scale(row, ring.pow(integer::residue(q, ring.n), by))).collect(),
            ..self.clone()
        }
    }

    /// All linear relations among the functionals, over a ring that holds their values.
    pub(super) fn relation_module(&self, ring: Zn) -> Matrix {
        ring.kernel(&self.functionals().iter().map(|v| ring.scale(v, ring.n / self.ring().n)).collect::<Vec<_>>(), &[])
    }

    /// The presentation of the source of a map into this one's stalk, if the map is injective, on the same summands.
    pub(super) fn restricted(&self, covers: &mut Covers<B>, inclusion: &Matrix) -> Result<Self> {
        let mut restricted = self.composed(inclusion);
        restricted.relate(covers, self.relation_module(self.ring()))?;
        Ok(restricted)
    }

    /// The presentation of the graph of a morphism: these summands, then those of `target`. New relations come last.
    pub(crate) fn graph(&self, covers: &mut Covers<B>, map: &Matrix, target: &Self) -> Result<Self> {
        let mut graph = Self::join(self.prime, &[self.clone(), target.composed(map)]);
        let known = [self, target].map(|part| (part.relation_module(graph.ring()), part.functionals().len()));
        graph.relate(covers, zn::block_diagonal(known.iter().map(|(rows, width)| (rows, *width))))?;
        Ok(graph)
    }

    /// The relation on a transitive set with the given coefficient for each pair of its elements and those of a summand.
    pub(super) fn relation(&self, cover: Cover<B>, rows: &Matrix) -> Relation<B> {
        let (mut terms, mut offset) = (Vec::new(), 0);
        for (s, summand) in self.summands.iter().enumerate() {
            let mut by_coefficient = BTreeMap::new();
            for (element, i) in
                (0..rows.len()).flat_map(|element| (0..summand.cover.degree()).map(move |i| (element, i)))
            {
                let members = by_coefficient
                    .entry(rows[element][offset + i] % summand.order)
                    .or_insert_with(|| vec![Vec::new(); rows.len()]);
                members[element].push(i);
            }
            by_coefficient.remove(&0);
            terms.extend(by_coefficient.into_iter().map(|(coefficient, members)| Term {
                summand: s,
                coefficient,
                members,
            }));
            offset += summand.cover.degree();
        }
        let order = terms.iter().fold(self.prime, |max, term| max.max(self.summands[term.summand].order));
        Relation { cover, order, terms }
    }

    /// Adds relations until, with the `known` ones, they generate all. Each is fixed by the stabiliser of an element of
    /// some set, so it lives on that set's cover. The sets are tried from small to large.
    pub(super) fn relate(&mut self, covers: &mut Covers<B>, mut known: Matrix) -> Result<()> {
        let (ring, set, functionals) = (self.ring(), self.set(covers), self.functionals());
        let wanted = Span::new(ring, &self.relation_module(ring)).length();
        known.extend(zn::diagonal(
            &self.summands.iter().flat_map(|summand| vec![summand.order; summand.cover.degree()]).collect::<Vec<_>>(),
        ));
        // The sets that have a cover already, then the orbits of the generators of the stalk, as functions on `set`.
        let moved = |g: usize, a: &Vec<u64>| gset::inverse(&set.generators[g]).into_iter().map(|i| a[i]).collect();
        let orbit = |a: Vec<u64>| Some(GSet::orbit(a, set.generators.len(), covers.largest_set(), moved)?.1);
        let elements =
            zn::transpose(&functionals, functionals.first().map_or(0, Vec::len)).into_iter().filter_map(orbit);
        let primitive = [covers.sets(), elements.collect(), covers.group.set.parts()].concat();
        let mut span = Span::new(ring, &known);
        let (mut pending, mut tried) = (vec![covers.trivial().set.clone()], Vec::<GSet>::new());
        let mut found = Vec::new();
        while span.length() < wanted {
            let smallest = (0..pending.len()).min_by_key(|&i| pending[i].size);
            let size = smallest.map_or(covers.largest_set() + 1, |i| pending[i].size);
            within_limit!(
                cover_degree,
                size * covers.curve().degree(),
                "a lower bound on the degree of a cover that the sheaf needs"
            );
            let anchor = pending.remove(smallest.unwrap_or(0));
            if tried.iter().any(|other| other.isomorphism(&anchor).is_some()) {
                continue;
            }
            let mut orbits = anchor.correspondences(&set);
            orbits.arrange_by_key(|members| members[0].len());
            let indicator =
                |members: &[usize]| (0..set.size).map(|i| u64::from(members.contains(&i))).collect::<Vec<_>>();
            let indicators =
                |element: usize| orbits.iter().map(|members| indicator(&members[element])).collect::<Matrix>();
            let mut candidates = Span::new(ring, &ring.mul(&indicators(0), &functionals)).relations().clone();
            candidates.arrange_by_key(|v| {
                v.iter().zip(&orbits).filter(|(c, _)| **c != 0).map(|(_, members)| members[0].len()).sum::<usize>()
            });
            for v in candidates {
                if span.contains(&ring.apply(&v, &indicators(0), set.size)) {
                    continue;
                }
                let rows: Matrix =
                    (0..anchor.size).map(|element| ring.apply(&v, &indicators(element), set.size)).collect();
                span = Span::new(ring, &[span.basis(), rows.clone()].concat());
                found.push((anchor.clone(), rows));
            }
            let larger = primitive.iter().flat_map(|other| anchor.product(other).parts());
            pending.extend(larger.filter(|other| anchor.size < other.size && other.size <= covers.largest_set()));
            tried.push(anchor);
        }
        // A relation costs about as much as it has terms, so long ones go if the others imply them.
        found.arrange_by_key(|(_, rows)| rows[0].iter().filter(|&&c| c != 0).count());
        for i in (0..found.len()).rev() {
            let others = found.iter().enumerate().filter(|&(j, _)| j != i).flat_map(|(_, (_, rows))| rows.clone());
            if Span::new(ring, &others.chain(known.clone()).collect::<Vec<_>>()).length() == wanted {
                found.remove(i);
            }
        }
        for (anchor, rows) in found {
            let (cover, position) = covers.cover(&anchor)?;
            self.relations
                .push(self.relation(cover, &gset::inverse(&position).into_iter().map(|i| rows[i].clone()).collect()));
        }
        Ok(())
    }

    /// The largest degree over the line of a relation's cover, if exact tests on it are slow.
    pub(crate) fn large_relation_degree(&self) -> Option<usize> {
        let proper = self.relations.iter().filter(|relation| relation.cover.degree() > 1);
        proper.map(|relation| relation.cover.curve().degree()).max().filter(|&degree| degree > 4)
    }

    /// The distinct covers of the summands and relations.
    pub(crate) fn covers(&self) -> Vec<Cover<B>> {
        let all = self
            .summands
            .iter()
            .map(|summand| &summand.cover)
            .chain(self.relations.iter().map(|relation| &relation.cover));
        all.fold(Vec::new(), |mut distinct, cover| {
            if !distinct.iter().any(|other| Arc::ptr_eq(other, cover)) {
                distinct.push(cover.clone());
            }
            distinct
        })
    }

    /// The places of X over which a summand ramifies.
    pub(crate) fn ramified(&self, covers: &Covers<B>) -> Vec<Place<Extension<B>>> {
        let places = |summand: &Summand<B>| {
            summand.cover.ramification(covers.curve()).iter().map(|(place, _)| place.clone()).collect()
        };
        union(self.summands.iter().map(places).collect::<Vec<Vec<_>>>().iter().map(Vec::as_slice))
    }

    /// Whether some ramification index above a place is divisible by a prime.
    pub(super) fn has_index_divisible_by(
        &self,
        covers: &Covers<B>,
        place: &Place<Extension<B>>,
        prime: &num_bigint::BigUint,
    ) -> bool {
        let mut indices = self.summands.iter().flat_map(|summand| summand.cover.indices(covers.curve(), place));
        indices.any(|index| u64::try_from(prime).is_ok_and(|prime| index.is_multiple_of(prime)))
    }

    /// The length of the invariants of the stalk, and of its dual, under a permutation of all elements.
    pub(super) fn fixed_length(&self, functionals: &Matrix, g: &[usize]) -> usize {
        let ring = self.ring();
        let difference = |(v, &image): (&Vec<u64>, &usize)| {
            v.iter().zip(&functionals[image]).map(|(a, &b)| (a + ring.neg(b)) % ring.n).collect()
        };
        Span::new(ring, functionals).length()
            - Span::new(ring, &functionals.iter().zip(g).map(difference).collect::<Vec<_>>()).length()
    }

    /// `None` if the presentation stays exact on cohomology as it is. Otherwise it does once the sheaves are extended by
    /// zero at some place, and at these, where it may not stay exact on inertia invariants.
    pub(crate) fn critical_places(&self, covers: &Covers<B>) -> Option<Vec<Place<Extension<B>>>> {
        let (ring, set, functionals) = (self.ring(), self.set(covers), self.functionals());
        if self.relations.is_empty() {
            return None;
        }
        let group = set.tuple_orbit((0..set.size).collect(), 5000).map(|(elements, _)| elements);
        if group.as_ref().is_some_and(|group| !(group.len() as u64).is_multiple_of(self.prime)) {
            return None;
        }
        // Tame inertia is cyclic, and does no harm if the sums over its orbits give all invariant functionals.
        let is_harmless = |g: &Vec<usize>| {
            let orbits = GSet { size: set.size, generators: vec![g.clone()] }.orbits();
            let sum = |orbit: &Vec<usize>| {
                orbit.iter().fold(vec![0; functionals[0].len()], |sum, &i| {
                    sum.iter().zip(&functionals[i]).map(|(a, b)| (a + b) % ring.n).collect()
                })
            };
            orbits.iter().all(|orbit| !(orbit.len() as u64).is_multiple_of(self.prime))
                || Span::new(ring, &orbits.iter().map(sum).collect::<Vec<_>>()).length()
                    == self.fixed_length(&functionals, g)
        };
        let tame = (!group.is_some_and(|group| group.iter().all(is_harmless))).then(|| self.prime.into());
        let primes: Vec<_> = tame.into_iter().chain([covers.curve().k().characteristic().clone()]).collect();
        let mut places = self.ramified(covers);
        places.retain(|place| primes.iter().any(|prime| self.has_index_divisible_by(covers, place, prime)));
        Some(places)
    }

    /// The relations that say: a class on `dual`, the presentation of the dual stalk, is the image of one on these
    /// summands under the transposed map. The summands of `dual` come second.
    pub(crate) fn transposed(&self, orders: &[u64], dual: &Self) -> Self {
        let mut joined = Self { relations: Vec::new(), ..Self::join(self.prime, &[self.clone(), dual.clone()]) };
        let (own, total) = (self.functionals().len(), joined.functionals().len());
        let mut offset = own;
        for target in &dual.summands {
            // A functional is an element of the dual, on which the target's functional has a value.
            let coefficient = |source: &Summand<B>, v: &Vec<u64>, u: &Vec<u64>| {
                let element: Vec<_> = v.iter().zip(orders).map(|(c, order)| c * order / source.order).collect();
                galois::compose(&[element], &zn::transpose(std::slice::from_ref(u), u.len()), &[target.order])[0][0]
                    * source.order
                    / target.order
            };
            let row = |(i, u): (usize, &Vec<u64>)| {
                let mut row: Vec<_> = self
                    .summands
                    .iter()
                    .flat_map(|source| source.functionals.iter().map(move |v| coefficient(source, v, u)))
                    .collect();
                row.resize(total, 0);
                row[offset + i] = target.order - 1;
                row
            };
            let rows = target.functionals.iter().enumerate().map(row).collect();
            joined.relations.push(joined.relation(target.cover.clone(), &rows));
            offset += target.cover.degree();
        }
        joined
    }
}
