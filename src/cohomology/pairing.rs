//! The Poincaré pairing, through the Weil pairing on the covers of the first sheaf.

use super::family::Family;
use super::rational::Rational;
use super::setting::{Setting, by_summand};
use super::{Cohomology, with_critical_places};
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Span};
use crate::curve::without;
use crate::error::Result;
use crate::field::Finite;
use crate::picard::{self, Punctures};
use crate::sheaf::{Covers, Presentation};

impl<B: Finite> Cohomology<B> {
    /// The exponent n of the generic stalk A, and the cup product in Z/n of generator i with generator j of `other`, whose
    /// generic stalk is a twist of the dual of A. Where either sheaf is missing, the other must be zero. The curves
    /// are equal.
    pub(crate) fn pairing(&self, other: &Self) -> Result<(u64, Matrix)> {
        for (a, b) in [(self, other), (other, self)] {
            let has_support = without(a.removed(), &without(b.sheaf().zero_places(), b.removed())).is_empty();
            require!(
                has_support,
                InvalidArgument,
                "there is no pairing: a place is removed on one side, but the sheaf on the other is not zero there"
            );
        }
        let exponent = self.parts().map(|(part, _)| part.sheaf.primary().exponent()).product();
        let (mut covers, [first, second]) = other.sheaf().unite(self.sheaf(), None)?;
        let mut blocks = Vec::new();
        let primes = |cohomology: &Self| {
            cohomology
                .parts()
                .filter(|(part, _)| part.sheaf.primary().exponent() > 1)
                .map(|(part, _)| part.sheaf.prime())
                .collect::<Vec<_>>()
        };
        let not_dual = || {
            error!(
                InvalidSheaf,
                "there is no pairing: the second generic stalk is not a twist of the dual of the first"
            )
        };
        if primes(self) != primes(other) {
            return Err(not_dual());
        }
        for prime in primes(self) {
            let both =
                self.transported(prime, &mut covers, &first)?.zip(other.transported(prime, &mut covers, &second)?);
            let ((stalk, left), (dual, right)) = both.ok_or_else(not_dual)?;
            let orders = stalk.primary(prime).orders;
            if !stalk.primary(prime).is_dual_to(&dual.primary(prime)) {
                return Err(not_dual());
            }
            let modulus = left.presentation.ring().n;
            let scaled = |row: &Vec<u64>| row.iter().map(|value| value * exponent / modulus).collect();
            blocks.push((prime, pair(&covers, &orders, left, right)?.iter().map(scaled).collect()));
        }
        Ok((exponent, self.h1().form(other.h1(), &blocks, exponent)))
    }
}

/// The pairing of the members of two families, in the ring of the first. Each member of the second is the image of a
/// class on the first's covers, since the transposed presentation is onto and H^2 vanishes.
fn pair<B: Finite>(covers: &Covers<B>, orders: &[u64], left: Family<B>, right: Family<B>) -> Result<Matrix> {
    if left.members == 0 || right.members == 0 {
        return Ok(vec![vec![0; right.members]; left.members]);
    }
    let (prime, count) = (left.presentation.prime, left.presentation.summands.len());
    let critical = |places: &[_], excluded: &[_]| {
        let places = with_critical_places(covers, &left.presentation, places.to_vec(), excluded)?;
        with_critical_places(covers, &right.presentation, places, excluded)
    };
    let first = critical(&right.punctures.removed, &left.punctures.removed)?;
    let second = critical(&left.punctures.removed, &first)?;
    let (left, right) = (left.marked_at(covers, &first, None)?, right.marked_at(covers, &second, None)?);
    let transposed = left.presentation.transposed(orders, &right.presentation);
    let given = integer::lcm([left.level.degree(), right.level.degree()]);
    let setting =
        Setting::new(covers, &transposed, &Punctures { removed: first.clone(), marked: second.clone() }, given)?;
    let mut stage = setting.stage(1)?;
    let preimages = loop {
        let rational = Rational::new(&stage, count)?;
        let candidates = rational.free.quotient(&rational.relations).1.generators;
        let (from, from_rows) = by_summand(&rational.classes(&candidates), count);
        let members: Vec<_> =
            right.classes[..right.members].iter().map(|class| stage.embed(&right.level, class)).collect();
        let (to, to_rows) = by_summand(&members, right.presentation.summands.len());
        let rows = zn::block_diagonal([(&from_rows, count * candidates.len()), (&to_rows, to.len() * members.len())]);
        let pairs = stage.cut(&transposed.relations, &[from, to].concat(), &rows)?;
        let (heads, tails): (Matrix, Matrix) =
            pairs.iter().map(|pair| (pair[..candidates.len()].to_vec(), pair[candidates.len()..].to_vec())).unzip();
        let (ring, span) = (stage.ring(), Span::new(stage.ring(), &tails));
        let preimage = |unit: &Vec<u64>| {
            let combination = ring.apply(&span.solve(unit)?, &heads, candidates.len());
            Some(rational.class(&ring.apply(&combination, &candidates, rational.free.rank())))
        };
        match zn::identity(members.len()).iter().map(preimage).collect::<Option<Vec<_>>>() {
            Some(preimages) => break preimages,
            None => stage = setting.stage(stage.level.degree() * prime as usize)?,
        }
    };
    let own = Presentation { relations: Vec::new(), ..left.presentation.clone() };
    let setting = Setting::new(covers, &own, &Punctures { removed: second, marked: first }, stage.level.degree())?;
    let (ring, stage) = (own.ring(), setting.stage(1)?);
    let row = |class| {
        let class = stage.embed(&left.level, class);
        let value = |other: &Vec<_>, s: usize| {
            picard::weil_pairing(&stage.summand_sheets(s), &class[s], &other[s]) * (ring.n / own.summands[s].order)
        };
        preimages.iter().map(|other| (0..count).map(|s| value(other, s)).sum::<u64>() % ring.n).collect()
    };
    Ok(left.classes[..left.members].iter().map(row).collect())
}
