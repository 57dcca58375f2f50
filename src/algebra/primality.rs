//! Primes and prime powers of any size.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::integer::split_prime;
use crate::context::{random_below, tick};
use crate::error::Result;
use crate::field::power;

/// The strong test to these bases proves primality below 2^81 (Sorenson and Webster).
const BASES: [u64; 13] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41];
const PROVED_BITS: u64 = 81;

/// Larger numbers would take seconds to test.
const MAX_BITS: u64 = 4096;

/// A pseudo-random integer below `bound`, uniform to within 2^-64.
pub(crate) fn random_big_below(bound: &BigUint) -> BigUint {
    BigUint::new((0..bound.bits() / 32 + 3).map(|_| random_below(1 << 32) as u32).collect()) % bound
}

/// Exact below 2^81. A larger composite passes with probability under 2^-64.
pub(crate) fn is_prime(n: &BigUint) -> bool {
    if let Some(&divisor) = BASES.iter().find(|&&base| (n % base).is_zero()) {
        return *n == divisor.into();
    }
    if n.is_one() {
        return false;
    }
    let minus_one = n - 1u8;
    let (twos, odd) = split_prime(&minus_one, 2);
    let mul = |a: &BigUint, b: &BigUint| {
        tick((n.bits() as usize / 32 + 8).pow(2));
        a * b % n
    };
    let passes = |base: BigUint| {
        let squares = std::iter::successors(power(&base, &odd, mul), |a| Some(mul(a, a)));
        squares.take(twos as usize).enumerate().any(|(i, a)| a == minus_one || i == 0 && a.is_one())
    };
    let random = |_| random_big_below(&minus_one) + 1u8;
    BASES.into_iter().map(BigUint::from).all(passes) && (n.bits() <= PROVED_BITS || (0..32).map(random).all(passes))
}

/// The prime p and the exponent e > 0 with q = p^e, if there are any.
pub(crate) fn prime_power(q: &BigUint) -> Result<Option<(BigUint, u32)>> {
    if q.bits() < 2 {
        return Ok(None);
    }
    if let Some(prime) = (2..1u64 << 12).find(|&divisor| (q % divisor).is_zero()) {
        let (exponent, rest) = split_prime(q, prime);
        return Ok(rest.is_one().then(|| (prime.into(), exponent)));
    }
    let (mut base, mut exponent) = (q.clone(), 1);
    for degree in (2..=q.bits() as u32 / 12).filter(|&degree| is_prime(&degree.into())) {
        while u64::from(degree) * 12 <= base.bits() {
            tick((base.bits() as usize / 8).pow(2));
            let root = base.nth_root(degree);
            if root.pow(degree) != base {
                break;
            }
            (base, exponent) = (root, exponent * degree);
        }
    }
    require!(
        base.bits() <= MAX_BITS,
        Limit,
        "the characteristic has {} bits, over the fixed limit of {MAX_BITS}",
        base.bits()
    );
    Ok(is_prime(&base).then_some((base, exponent)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primes_are_told_from_pseudoprimes() {
        assert_eq!((0..10_000u32).filter(|&n| is_prime(&n.into())).count(), 1229);
        // The least strong pseudoprimes to the first 4, 9, 12 and 13 prime bases.
        for n in [3215031751u128, 3825123056546413051, 318665857834031151167461, 3317044064679887385961981] {
            assert!(!is_prime(&n.into()), "{n}");
        }
        let mersenne = (2..130u32).filter(|&e| is_prime(&((BigUint::one() << e) - 1u8)));
        assert_eq!(mersenne.collect::<Vec<_>>(), [2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127]);
    }

    #[test]
    fn prime_powers_are_recognised() {
        for (p, e) in [(2u64, 1), (2, 64), (4093, 2), (4099, 1), (4099, 12), ((1 << 61) - 1, 35)] {
            let q = BigUint::from(p).pow(e);
            assert_eq!(prime_power(&q), Ok(Some((p.into(), e))));
            assert_eq!(prime_power(&(q * BigUint::from(10007u32).pow(e))), Ok(None));
        }
    }
}
