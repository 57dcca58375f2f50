//! Maps and pairings between groups H^1, as matrices laid out like that of Frobenius.
//!
//! Both are read off on a cover W that makes both generic stalks constant. Torsors can be told apart there if they have a
//! section somewhere, or if the order of the group of W is prime to theirs.

use super::h1::H1;
use super::joint::Joint;
use super::splitting::Splitting;
use super::stalk::{self, kronecker};
use crate::algebra::galois;
use crate::algebra::zn::{self, Matrix};
use crate::curve::{CurveMap, Place, union, without};
use crate::error::{Guaranteed, Result};
use crate::sheaf::{GSet, IntegerMatrix};

/// One map after another, to the group with the given invariants.
fn after<S: Splitting>(second: &Matrix, first: &Matrix, source: &H1<S>, target: &H1<S>) -> Matrix {
    let (rank, invariants) = (source.module.group.invariants.len(), &target.module.group.invariants);
    zn::transpose(
        &galois::compose(&zn::transpose(first, rank), &zn::transpose(second, first.len()), invariants),
        invariants.len(),
    )
}

impl<S: Splitting> H1<S> {
    /// The places of X above which torsors have a section.
    fn sections(&self) -> Vec<Place<S::Base>> {
        self.sheaf.twist.preimages(&self.marked)
    }

    /// The same group from torsors with sections at some more places, and the isomorphisms from it and to it.
    fn marked_at(&self, places: &[Place<S::Base>]) -> Result<(Self, [Matrix; 2])> {
        let sheaf = self.sheaf.with_auxiliary(&union([&self.sections()[..], places]))?;
        let (other, invariants) =
            (Self::new(self.module.splitting.clone(), sheaf, self.source)?, &self.module.group.invariants);
        let forget = other.map_to(self, None, None)?;
        let inverse = galois::inverse(&zn::transpose(&forget, invariants.len()), invariants);
        let inverse = zn::transpose(&inverse.guaranteed("a group does not depend on the sections"), invariants.len());
        Ok((other, [forget, inverse]))
    }

    /// The map to `target` that is pull-back along `map`, then a morphism of generic stalks, then restriction. The map
    /// pulls functions to the target's curve; without it, the curves are the same.
    pub(crate) fn map_to(
        &self,
        target: &Self,
        map: Option<&CurveMap<S::Base>>,
        morphism: Option<&IntegerMatrix>,
    ) -> Result<Matrix> {
        let (below, identity) = (self.sheaf.twist.original(), CurveMap::identity(target.sheaf.twist.original()));
        let (map, removed, marked) = (map.unwrap_or(&identity), &target.sheaf.punctures.removed, target.sections());
        require!(
            without(&map.places_above(below, &self.sheaf.punctures.removed), removed).is_empty(),
            InvalidArgument,
            "there is no such map: a place is removed in the source but not in the target"
        );
        let missing =
            without(&marked.iter().map(|place| map.place_below(below, place)).collect::<Vec<_>>(), &self.sections());
        if !missing.is_empty() {
            let (source, [_, lift]) = self.marked_at(&missing)?;
            return Ok(after(&source.map_to(target, Some(map), morphism)?, &lift, self, target));
        }
        let joint = Joint::new([self, target], [map, &identity])?;
        if joint.is_modular() && marked.is_empty() {
            let spare = joint.twist.preimages(&[joint.situation.ordinary_place(&joint.twist.places(removed))]);
            let (rigid, [forget, _]) = target.marked_at(&spare)?;
            return Ok(after(&forget, &self.map_to(&rigid, Some(map), morphism)?, self, target));
        }
        let blocks = joint.at_primes(&|[from, to], [own, other], unity| {
            let (ring, n) = (unity.ring, own.classes.unity.ring.max(other.classes.unity.ring).n);
            let morphism = from.generic(own, unity)?.morphism(&to.generic(other, unity)?, morphism, ring.prime)?.matrix;
            let classes = joint.classes(from.curves, &unity.subgroup(n, 1), [removed, &marked])?;
            let (push, orders) =
                (kronecker(&zn::identity(classes.rank()), &morphism, n), other.orders.repeat(classes.rank()));
            let [images, zeros] = from
                .pull(own, &classes, [&own.group.generators, &own.relations])?
                .map(|rows| galois::compose(&rows, &push, &orders));
            let [generators, relations] = to.pull(other, &classes, [&other.group.generators, &other.relations])?;
            let rows = galois::solve(ring, &images, &[generators, relations.clone()].concat(), &orders);
            let rows = galois::reduced(&rows.guaranteed("the image of a torsor is one"), &other.group.orders);
            Ok(galois::solve(ring, &zeros, &relations, &orders).map(|_| rows))
        })?;
        let blocks = blocks
            .into_iter()
            .map(|(prime, rows)| Some((prime, rows?)))
            .collect::<Option<Vec<_>>>()
            .ok_or_else(|| {
                error!(
                    InvalidSheaf,
                    "there is no such map: the map of generic stalks does not extend to the places with other stalks"
                )
            })?;
        Ok(self.module.group.matrix(&target.module.group, &blocks))
    }

    /// The exponent n of the generic stalk A, and the cup product in Z/n of generator i with generator j of `other`, whose
    /// generic stalk is a twist of the dual of A. The curves are the same.
    pub(crate) fn pairing(&self, other: &Self) -> Result<(u64, Matrix)> {
        let (own, others) = (&self.sheaf.punctures, &other.sheaf.punctures);
        require!(
            without(&own.removed, &others.zero).is_empty() && without(&others.removed, &own.zero).is_empty(),
            InvalidArgument,
            "there is no pairing: a place is removed on one side, but the sheaf on the other is not zero there"
        );
        let identity = CurveMap::identity(self.sheaf.twist.original());
        let Joint { twist, situation, .. } = &Joint::new([self, other], [&identity; 2])?;
        let (mut first, mut second) = (others.removed.clone(), own.removed.clone());
        // The trace from W is onto once a place is removed, and W is then wanted étale.
        if self.torsors.iter().any(|part| (situation.degree() as u64).is_multiple_of(part.ring.prime)) {
            first = union([&first[..], &without(&twist.preimages(&situation.branch_places()), &second)]);
            for _ in 0..2 {
                if first.is_empty() {
                    first = twist.preimages(&[situation.ordinary_place(&twist.places(&second))]);
                }
                (first, second) = (second, first);
            }
        }
        self.pair(other, [&first, &second])
    }

    /// The first group is taken with sections at the first places and without the second, and the other the other way.
    fn pair(&self, other: &Self, [first, second]: [&[Place<S::Base>]; 2]) -> Result<(u64, Matrix)> {
        let [rank, columns] = [self, other].map(|group| group.module.group.invariants.len());
        if !without(first, &self.sections()).is_empty() {
            let (rigid, [_, lift]) = self.marked_at(first)?;
            let (n, matrix) = rigid.pair(other, [first, second])?;
            return Ok((n, galois::compose(&zn::transpose(&lift, rank), &matrix, &vec![n; columns])));
        }
        if !without(second, &other.sections()).is_empty() {
            let (rigid, [_, lift]) = other.marked_at(second)?;
            let (n, matrix) = self.pair(&rigid, [first, second])?;
            return Ok((n, galois::compose(&matrix, &lift, &vec![n; columns])));
        }
        let identity = CurveMap::identity(self.sheaf.twist.original());
        let (joint, exponent) =
            (Joint::new([self, other], [&identity; 2])?, self.orders().into_iter().fold(1, num_integer::lcm));
        let blocks = joint.at_primes(&|[left, right], [own, dual], unity| {
            let (stalk, partner) =
                (left.generic(own, unity)?.representation, right.generic(dual, unity)?.representation);
            if !stalk.is_dual_to(&partner) {
                return Ok(None);
            }
            let (unity, curves, none) = (unity.subgroup(stalk.exponent(), 1), left.curves, Matrix::new());
            let (classes, duals) =
                (joint.classes(curves, &unity, [second, first])?, joint.classes(curves, &unity, [first, second])?);
            let ([a, _], [b, _]) = (
                left.pull(own, &classes, [&own.group.generators, &none])?,
                right.pull(dual, &duals, [&dual.group.generators, &none])?,
            );

            // A class of X pairs with the trace of a class of W as its pull-back does with that class.
            let (ring, orders) = (unity.ring, dual.orders.repeat(duals.rank()));
            let action = curves.automorphisms.iter().zip(stalk::action(&partner, curves.automorphisms.len()));
            let action: Vec<_> =
                action.map(|(gamma, own)| kronecker(&duals.matrix(&duals, &|f| gamma.pull(f)), &own, ring.n)).collect();
            let (one, degree) = (galois::reduced(&zn::identity(orders.len()), &orders), joint.situation.degree());
            let group =
                GSet::orbit(one, action.len(), degree, |g, matrix| galois::compose(matrix, &action[g], &orders));
            let (elements, mut norm) =
                (group.guaranteed("Gamma acts on classes").0, vec![vec![0; orders.len()]; orders.len()]);
            for element in &elements {
                norm.iter_mut()
                    .zip(element)
                    .for_each(|(sum, row)| ring.add_scaled(sum, (degree / elements.len()) as u64, row));
            }
            let lifts = galois::solve(ring, &b, &norm, &orders).guaranteed("the trace is onto");
            let form = kronecker(
                &classes.pairings(&duals),
                &zn::diagonal(&own.orders.iter().map(|order| ring.n / order).collect::<Vec<_>>()),
                ring.n,
            );
            let row = |v: &Vec<u64>| {
                let functional = ring.apply(v, &form, orders.len());
                lifts.iter().map(|lift| ring.dot(&functional, lift) * (exponent / ring.n)).collect::<Vec<_>>()
            };
            Ok(Some(a.iter().map(row).collect::<Matrix>()))
        })?;
        require!(
            blocks.iter().all(|(_, rows)| rows.is_some())
                && blocks.len() == self.torsors.len().max(other.torsors.len()),
            InvalidSheaf,
            "there is no pairing: the second generic stalk is not a twist of the dual of the first"
        );
        let blocks: Vec<_> = blocks.into_iter().filter_map(|(prime, rows)| Some((prime, rows?))).collect();
        Ok((exponent, self.module.group.form(&other.module.group, &blocks, exponent)))
    }
}
