//! Elementary number theory.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::Zero;

use crate::context::tick;

/// The primes of `n` with their exponents, in increasing order. Trial division: for small `n`.
pub(crate) fn factor(mut n: u64) -> Vec<(u64, u32)> {
    let mut factors = Vec::new();
    let mut prime = 2;
    while n > 1 {
        if prime > n / prime {
            prime = n;
        }
        let mut exponent = 0;
        while n.is_multiple_of(prime) {
            (n, exponent) = (n / prime, exponent + 1);
        }
        if exponent > 0 {
            factors.push((prime, exponent));
        }
        prime = prime.saturating_add(1);
    }
    factors
}

/// The exponent of `prime` in the non-zero `n`, and the part of `n` prime to it.
pub(crate) fn split_prime(n: &BigUint, prime: u64) -> (u32, BigUint) {
    let (mut exponent, mut rest) = (0, n.clone());
    while (&rest % prime).is_zero() {
        tick(rest.bits() as usize);
        (exponent, rest) = (exponent + 1, rest / prime);
    }
    (exponent, rest)
}

pub(crate) fn residue(a: &BigUint, n: u64) -> u64 {
    (a % n).iter_u64_digits().next().unwrap_or(0)
}

/// The multiplicative order of `a`, a unit modulo the small number `n`.
pub(crate) fn order_mod(a: &BigUint, n: u64) -> usize {
    tick(8 * n as usize);
    let a = residue(a, n);
    1 + std::iter::successors(Some(a), |power| Some(power * a % n)).take_while(|&power| power != 1 % n).count()
}

/// The least common multiple, or `usize::MAX` if it is larger.
pub(crate) fn lcm(numbers: impl IntoIterator<Item = usize>) -> usize {
    numbers.into_iter().fold(1, |lcm: usize, n| lcm.saturating_mul(n / n.gcd(&lcm)))
}

/// The number of units modulo n.
pub(crate) fn totient(n: u64) -> u64 {
    factor(n).iter().fold(n, |count, (prime, _)| count / prime * (prime - 1))
}
