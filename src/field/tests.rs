//! Fields and polynomials against the axioms, definitions and values from PARI.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::axioms::{check_field, check_finite_field};
use super::*;
use crate::context::{Context, random_below, with_seed};
use crate::error::ErrorCode;

/// Small primes, and those on either side of each change of kernel.
pub(super) const PRIMES: [u64; 19] = [
    2,
    3,
    101,
    251,
    4093,
    11579,
    21841,
    32749,
    32771,
    65521,
    65537,
    (1 << 28) - 57,
    (1 << 30) - 35,
    (1 << 31) - 1,
    (1 << 32) - 5,
    (1 << 32) + 15,
    (1 << 61) - 1,
    (1 << 63) + 29,
    u64::MAX - 58,
];

/// GF(p^(l-1)), for a prime l modulo which p is a primitive root: then 1 + x + ... + x^(l-1) is irreducible.
fn cyclotomic(p: u64, least_degree: u64) -> Extension<PrimeField> {
    let generates = |l: u64| {
        let powers = std::iter::successors(Some(p % l), |power| Some(power * (p % l) % l));
        powers.take(l as usize).position(|power| power == 1) == Some(l as usize - 2)
    };
    let l = (least_degree + 1..).find(|&l| generates(l)).unwrap();
    Extension::new(&PrimeField::new(p), vec![1; l as usize])
}

/// GF(p)[x]/(x^degree + tail).
fn sparse(p: u64, degree: usize, tail: &[u64]) -> Extension<PrimeField> {
    let k = PrimeField::new(p);
    Extension::new(&k, poly::add(&k, &poly::monomial(&k, degree), tail))
}

/// The first field GF(p)[x]/(x^degree + x + c), for a degree below 5: a proper factor would divide x^(p^2) - x.
fn sparse_field(p: u64, degree: usize) -> Extension<PrimeField> {
    let is_field = |k: &Extension<_>| k.try_inv(&k.sub(&k.frobenius(&k.generator(), 2), &k.generator())).is_some();
    (1..p).map(|c| sparse(p, degree, &[c, 1])).find(is_field).unwrap()
}

pub(super) fn random<F: Field>(k: &F, length: usize) -> Poly<F> {
    let unit = || std::iter::repeat_with(|| k.random()).find(|c| !k.is_zero(c)).unwrap();
    (0..length).map(|i| if i == 0 || i == length - 1 { unit() } else { k.random() }).collect()
}

fn schoolbook<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    let mut product = vec![k.zero(); a.len() + b.len()];
    for (i, a) in a.iter().enumerate() {
        product[i..].iter_mut().zip(b).for_each(|(sum, b)| *sum = k.add(sum, &k.mul(a, b)));
    }
    poly::trimmed(k, product)
}

#[test]
fn prime_fields_agree_with_integers() {
    for p in PRIMES {
        let k = PrimeField::new(p);
        assert_eq!(with_seed(p, || check_finite_field(&k, 200)), Ok(()), "p = {p}");
        let samples: Vec<u64> = [0, 1, p / 2, p - 2, p - 1].into_iter().chain((0..60).map(|_| k.random())).collect();
        for a in &samples {
            for b in &samples {
                let (x, y, p) = (u128::from(*a), u128::from(*b), u128::from(p));
                let expected = [(x + y) % p, (x + p - y) % p, x * y % p];
                assert_eq!([k.add(a, b), k.sub(a, b), k.mul(a, b)].map(u128::from), expected);
            }
        }
    }
}

#[test]
fn extensions_are_fields() {
    for p in PRIMES {
        for k in [sparse(p, 1, &[1]), cyclotomic(p, 2), cyclotomic(p, 10)] {
            assert_eq!(with_seed(p, || check_finite_field(&k, 10)), Ok(()), "GF({p}^{})", k.degree());
        }
    }
    // x^d - 2 is irreducible modulo 101 when d divides 100, since 2 is a primitive root.
    for k in [sparse(2, 63, &[1, 1]), sparse(2, 127, &[1, 1]), sparse(101, 50, &[99]), cyclotomic(3, 70)] {
        assert_eq!(check_finite_field(&k, 4), Ok(()), "degree {}", k.degree());
    }
}

#[test]
fn a_tower_is_a_field() {
    // A polynomial stays irreducible over an extension of coprime degree.
    let ground = sparse(2, 2, &[1, 1]);
    let k = Extension::new(&ground, poly::map(&ground, &[1, 1, 0, 1], |&c| ground.int(c)));
    assert_eq!(check_finite_field(&k, 30), Ok(()));
}

#[test]
fn rings_that_are_not_fields_are_found_out() {
    assert_eq!(check_field(&PrimeField::new(15), 50), Err("a non-zero element has an inverse"));
    assert_eq!(check_field(&sparse(3, 2, &[2]), 50), Err("a non-zero element has an inverse"));
}

#[test]
fn frobenius_and_norm_are_powers() {
    for k in [sparse(2, 6, &[1, 1]), sparse(101, 20, &[99]), cyclotomic(65537, 12), cyclotomic(u64::MAX - 58, 4)] {
        let (a, d, p) = (k.random(), k.degree(), k.characteristic());
        for times in 0..=d {
            // A power changes its method after some uses.
            let expected = k.big_pow(&a, &p.pow(times as u32));
            assert!((0..d).all(|_| k.frobenius(&a, times) == expected));
        }
        for subfield in (1..=d).filter(|&e| d.is_multiple_of(e)) {
            let exponent = (k.order() - 1u8) / (p.pow(subfield as u32) - 1u8);
            assert_eq!(k.norm(&a, subfield), k.big_pow(&a, &exponent));
        }
    }
}

#[test]
fn embeddings_are_homomorphisms() {
    let (source, target) = (sparse(101, 4, &[99]), sparse(101, 20, &[99]));
    let map = Embedding::new(&source, &target, &target.pow(&target.generator(), 5));
    let (a, b) = (source.random(), source.random());
    assert_eq!(map.apply(&source.mul(&a, &b)), target.mul(&map.apply(&a), &map.apply(&b)));
    assert_eq!(map.apply(&source.generator())[..], [0, 0, 0, 0, 0, 1]);
}

fn check_polynomials<F: Field>(k: &F, m: usize, n: usize) {
    let same = |a: &[Elem<F>], b: &[Elem<F>], what| {
        assert!(poly::equal(k, a, b), "{what}: lengths {m} and {n}, characteristic {}", k.characteristic());
    };
    let (a, b, r) = (random(k, m), random(k, n), random(k, n - 1));
    let product = schoolbook(k, &a, &b);
    same(&poly::mul(k, &a, &b), &product, "product");
    same(&poly::dot(k, [(&a[..], &b[..]), (&r, &r)]), &poly::add(k, &product, &schoolbook(k, &r, &r)), "dot");
    for length in [0, 1, n, m + n / 2, m + n] {
        same(&poly::mul_truncated(k, &a, &b, length), &poly::truncate(k, &product, length), "truncated product");
    }
    same(&poly::mul_truncated(k, &a, &poly::inv_truncated(k, &a, n), n), &[k.one()], "inverse series");
    let (quotient, remainder) = poly::div_rem(k, &poly::add(k, &product, &r), &b);
    same(&quotient, &a, "quotient");
    same(&remainder, &r, "remainder");
    same(&poly::rem(k, &poly::add(k, &product, &r), &b), &r, "remainder alone");
    let next = poly::add(k, &product, &[k.one()]);
    same(&poly::gcd(k, &product, &poly::mul(k, &next, &b)), &poly::monic(k, &b), "gcd");
    if next.len() > 1 {
        same(&poly::inv_mod(k, &a, &next).unwrap(), &poly::rem(k, &poly::neg(k, &b), &next), "modular inverse");
    }
    assert!(n == 1 || poly::inv_mod(k, &b, &product).is_none());
    same(&poly::pow_mod(k, &a, &5u8.into(), &b), &poly::rem(k, &poly::pow(k, &a, 5), &b), "modular power");
    let leibniz = poly::dot(k, [(&poly::derivative(k, &a)[..], &b[..]), (&a, &poly::derivative(k, &b))]);
    same(&poly::derivative(k, &product), &leibniz, "derivative");
    let (c, x) = (k.random(), k.random());
    assert!(k.equal(&poly::eval(k, &poly::translate(k, &a, &c), &x), &poly::eval(k, &a, &k.add(&x, &c))));
}

#[test]
fn polynomials_over_prime_fields() {
    for p in PRIMES {
        for (m, n) in [(1, 1), (1, 4), (5, 2), (16, 17), (33, 64), (200, 3), (150, 131), (500, 420)] {
            with_seed(p, || check_polynomials(&PrimeField::new(p), m, n));
        }
    }
}

#[test]
fn polynomials_over_extensions() {
    for p in [2, 101, 65521, (1 << 61) - 1] {
        for k in [sparse(p, 1, &[1]), cyclotomic(p, 2), sparse_field(p, 3), sparse_field(p, 4), cyclotomic(p, 10)] {
            for (m, n) in [(1, 1), (2, 3), (9, 4), (70, 66)] {
                with_seed(p, || check_polynomials(&k, m, n));
            }
        }
    }
}

#[test]
fn inverse_series_of_length_zero_is_zero() {
    assert!(poly::inv_truncated(&PrimeField::new(5), &[2, 1], 0).is_empty());
}

#[test]
fn series_with_zero_and_prime_field_coefficients() {
    for k in [cyclotomic(2, 10), sparse(101, 4, &[99]), sparse(101, 25, &[99]), cyclotomic(u64::MAX - 58, 4)] {
        let series = |length, width: usize| {
            let coefficient = |_| k.element(random(k.ground(), random_below(width as u64 + 1) as usize));
            poly::trimmed(&k, std::iter::once(k.one()).chain((1..length).map(coefficient)).collect())
        };
        for (v, w) in [(0, 1), (1, 1), (1, k.degree()), (2, 3), (k.degree(), k.degree())] {
            for length in [3, 8, 200] {
                let (a, b) = (series(length, v), series(length, w));
                let product = schoolbook(&k, &a, &b);
                assert_eq!(poly::mul(&k, &a, &b), product);
                let inverse = poly::inv_truncated(&k, &b, length);
                assert_eq!(poly::mul_truncated(&k, &product, &inverse, length), a);
                assert_eq!(poly::div(&k, &product, &b), a);
            }
        }
    }
}

#[test]
fn long_operations_can_be_cancelled() {
    fn is_cancelled<T>(work: impl FnOnce() -> T) -> bool {
        // The first poll comes before the work.
        let (mut context, started) = (Context::default(), AtomicBool::new(false));
        context.on_poll(move || started.swap(true, Relaxed));
        context.run(|| Ok(work())).is_err_and(|error| error.code() == ErrorCode::Cancelled)
    }
    for p in [2, 101, 65521, u64::MAX - 58] {
        let (k, large) = (PrimeField::new(p), sparse(p, 20_000, &[1, 1]));
        let (a, b) = (random(&k, 200_000), random(&k, 100_000));
        let element = large.random();
        assert!(is_cancelled(|| poly::mul(&k, &a, &b)), "p = {p}");
        assert!(is_cancelled(|| poly::gcd(&k, &a, &b)), "p = {p}");
        assert!(is_cancelled(|| large.try_inv(&element)), "p = {p}");
    }
}
