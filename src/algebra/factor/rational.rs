//! Factoring over Q: modulo a prime, then Hensel lifting, then van Hoeij's recombination.

use num_bigint::BigInt;
use num_integer::Integer;

use super::hensel::Lifting;
use super::knapsack::{DIGIT_BITS, Knapsack};
use super::{Factor, Factors, separable_parts};
use crate::error::Guaranteed;
use crate::field::rational::{Q, Rational, Rationals, prime_fields};
use crate::field::{Integers, Ring, poly};
use crate::sort::Arrange;

impl Factor for Rationals {
    fn factor(&self, f: &[Rational]) -> Factors<Self> {
        let split = |(part, multiplicity): (Vec<Rational>, usize)| {
            factor_squarefree(&Q.primitive(&part)).into_iter().map(move |g| (Q.monic(&g), multiplicity))
        };
        self.squarefree(f).into_iter().flat_map(split).collect()
    }

    fn squarefree(&self, f: &[Rational]) -> Factors<Self> {
        separable_parts(self, f).0
    }
}

/// The irreducible factors of a primitive squarefree polynomial of positive degree.
fn factor_squarefree(f: &[BigInt]) -> Vec<Vec<BigInt>> {
    if f.len() > 2 && Integers.is_zero(&f[0]) {
        return [vec![poly::monomial(&Integers, 1)], factor_squarefree(&f[1..])].concat();
    }
    let (p, factors) = modular_factors(f);
    if factors.len() == 1 {
        return vec![f.to_vec()];
    }
    let (mut lifting, mut knapsack) = (Lifting::new(&Integers, f, p.into(), &factors), Knapsack::new(factors.len()));
    let columns = column_bounds(f);
    let (mut bits, mut patience) = (columns[0].1 + 64 + 2 * factors.len() as u64, 4);
    loop {
        lifting.lift(bits.div_ceil(p.ilog2().into()));
        if let Some(divisors) = recombine(&lifting, &mut knapsack, &columns, patience) {
            return divisors;
        }
        (bits, patience) = (2 * bits, 2 * patience);
    }
}

/// A prime modulo which `f` stays squarefree and has few factors, and those factors.
fn modular_factors(f: &[BigInt]) -> (u64, Vec<Vec<BigInt>>) {
    let images = prime_fields(1 << 13).filter_map(|k| {
        let image = poly::map(&k, f, |c| k.big_int(c));
        (image.len() == f.len() && poly::gcd(&k, &image, &poly::derivative(&k, &image)).len() == 1)
            .then(|| (k.p(), k.factor(&image)))
    });
    let mut candidates = Vec::new();
    for (p, factors) in images.take(5) {
        let few = factors.len() <= 24;
        candidates.push((p, factors));
        if few {
            break;
        }
    }
    let (p, factors) = candidates.into_iter().min_by_key(|(_, factors)| factors.len()).guaranteed("a prime is good");
    (p, factors.iter().map(|(g, _)| g.iter().map(|&c| c.into()).collect()).collect())
}

/// Indices j with a bound on the bits of coefficient j of f g'/g for any divisor g, the smallest bounds first.
///
/// For a root r, that coefficient of f/(x - r) is the sum of f_i r^(i-j-1) over i > j, and minus that over i <= j. Take
/// the first if r is small and the second if it is large: each term is at most the upper Newton polygon of f at j + 1.
fn column_bounds(f: &[BigInt]) -> Vec<(usize, u64)> {
    let mut hull = Vec::<(i64, i64)>::new();
    for (x, y) in (0..).zip(f).filter(|(_, c)| c.bits() > 0).map(|(i, c)| (i, c.bits() as i64)) {
        while matches!(hull[..], [.., (a, b), (c, d)] if (d - b) * (x - a) <= (y - b) * (c - a)) {
            hull.pop();
        }
        hull.push((x, y));
    }
    let terms = 2 * (i64::from(f.len().ilog2()) + 1);
    let edge = |edge: &[(i64, i64)]| {
        let ((a, b), (c, d)) = (edge[0], edge[1]);
        (a..c).map(move |j| (j as usize, (b + (d - b) * (j + 1 - a) / (c - a) + 1 + terms) as u64))
    };
    // The last coefficient tells only the degree.
    let mut bounds: Vec<_> = hull.windows(2).flat_map(edge).take(f.len() - 2).collect();
    bounds.arrange_by_key(|&(_, bits)| bits);
    bounds
}

/// Feeds columns to the lattice until it shows the irreducible factors. Gives up when the precision is spent, or when
/// `patience` columns in a row leave a partition standing, which suggests that its factors need more precision.
fn recombine(
    lifting: &Lifting<Integers>,
    knapsack: &mut Knapsack,
    columns: &[(usize, u64)],
    patience: usize,
) -> Option<Vec<Vec<BigInt>>> {
    // True sets are unions of the parts, so parts that give divisors give irreducible ones.
    let mut tried = Vec::new();
    let mut attempt = |knapsack: &Knapsack| {
        let mut partition = knapsack.partition();
        partition.sort();
        let fresh = partition.len() <= knapsack.rank() && partition != tried;
        fresh.then(|| tried = partition).and_then(|()| lifting.divisors(&tried))
    };
    if let Some(divisors) = attempt(knapsack) {
        return Some(divisors);
    }
    let (modulus, derivatives, mut idle) = (&lifting.ring().modulus, lifting.logarithmic_derivatives(), 0);
    for &(j, bits) in columns {
        let digits = (modulus.bits() - 1).saturating_sub(bits) / DIGIT_BITS;
        if digits < 4 || idle >= patience {
            break;
        }
        let mut rests: Vec<_> =
            derivatives.iter().map(|h| poly::coefficient(&Integers, h, j).mod_floor(modulus)).collect();
        if rests.iter().all(|c| Integers.is_zero(c)) {
            continue;
        }
        let rank = knapsack.rank();
        knapsack.begin_column();
        for place in 1..=digits {
            let next_digit = |rest: &mut BigInt| {
                let digit;
                (digit, *rest) = (&*rest << DIGIT_BITS).div_rem(modulus);
                i64::try_from(digit).ok().guaranteed("a digit fits in a word")
            };
            let reduced = knapsack.feed(&rests.iter_mut().map(next_digit).collect::<Vec<_>>(), place == digits);
            if reduced && let Some(divisors) = attempt(knapsack) {
                return Some(divisors);
            }
        }
        idle = if knapsack.rank() == rank && knapsack.partition().len() == rank { idle + 1 } else { 0 };
    }
    None
}
