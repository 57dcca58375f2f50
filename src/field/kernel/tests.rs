//! Each kernel, with and without vector instructions, against arithmetic on 128-bit integers.

use super::{matrix, ntt};
use crate::field::tests::{PRIMES, random};
use crate::field::{Extension, Modulus, PrimeField, Ring, poly};

fn fields() -> impl Iterator<Item = PrimeField> {
    PRIMES.into_iter().flat_map(|p| [PrimeField::new(p), PrimeField::without_simd(p)])
}

fn add_product(p: u64, sum: u64, a: u64, b: u64) -> u64 {
    ((u128::from(sum) + u128::from(a) * u128::from(b)) % u128::from(p)) as u64
}

fn product(p: u64, a: &[u64], b: &[u64]) -> Vec<u64> {
    let mut sums = vec![0; a.len() + b.len() - 1];
    for (i, &a) in a.iter().enumerate() {
        sums[i..].iter_mut().zip(b).for_each(|(sum, &b)| *sum = add_product(p, *sum, a, b));
    }
    sums
}

fn remainder(k: &PrimeField, mut a: Vec<u64>, monic: &[u64]) -> Vec<u64> {
    for start in (0..(a.len() + 1).saturating_sub(monic.len())).rev() {
        let c = k.p() - a[start + monic.len() - 1];
        a[start..].iter_mut().zip(monic).for_each(|(sum, &b)| *sum = add_product(k.p(), *sum, c, b));
    }
    poly::trimmed(k, a)
}

#[test]
fn short_products_of_every_shape() {
    let lengths = [1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 17, 31, 32, 33, 40, 63, 64, 65, 97, 130];
    for k in fields() {
        for (m, n) in lengths.into_iter().flat_map(|m| lengths.map(|n| (m, n))).filter(|(m, n)| m <= n) {
            let (a, b) = (random(&k, m), random(&k, n));
            let expected = product(k.p(), &a, &b);
            assert_eq!(poly::mul(&k, &a, &b), expected, "p = {}", k.p());
            assert_eq!(k.truncated_dot(&[(&b, &a)], n - n / 3), expected[..n - n / 3], "p = {}", k.p());
        }
    }
}

/// With every coefficient -1, the sums are as large as they can be, and a coefficient counts its terms.
#[test]
fn the_largest_sums_do_not_overflow() {
    for k in fields() {
        for (m, n, count) in
            [(1, 9, 300), (4, 20, 70), (7, 7, 50), (9, 70, 3), (33, 40, 9), (257, 700, 2), (4097, 5000, 1)]
        {
            let (a, b) = (vec![k.p() - 1; m], vec![k.p() - 1; n]);
            let expected: Vec<_> = (1..m + n).map(|i| (count * i.min(m).min(m + n - i)) as u64 % k.p()).collect();
            assert!(k.poly_dot(&vec![(&a[..], &b[..]); count]) == expected, "p = {}, lengths {m} and {n}", k.p());
            assert_eq!(k.dot(a.iter().zip(&b)), m as u64 % k.p());
        }
    }
}

#[test]
fn long_products() {
    let transformed = |k: &PrimeField, a: &[u64], b: &[u64]| {
        let mut sums = vec![0; a.len() + b.len() - 1];
        ntt::add_product(k, &mut sums, a, b);
        sums
    };
    for p in PRIMES {
        let fields = [PrimeField::new(p), PrimeField::without_simd(p)];
        for (m, n) in [(1, 2), (100, 900), (769, 800), (20, 9000)] {
            let (a, b) = (random(&fields[0], m), random(&fields[0], n));
            let (expected, square) = (product(p, &a, &b), product(p, &a, &a));
            for k in &fields {
                assert!(transformed(k, &a, &b) == expected && poly::mul(k, &a, &b) == expected, "p = {p}");
                assert!(transformed(k, &a, &a) == square, "p = {p}");
                assert!(k.truncated_dot(&[(&a, &b)], n) == expected[..n], "p = {p}");
            }
        }
    }
}

/// Karatsuba's method takes over past the packed kernel, and past the longest transform.
#[test]
fn very_long_products() {
    for (p, length) in [(2, 40_000), (3, (1 << 22) + 2)] {
        let (k, gap) = (PrimeField::new(p), length - 1);
        let (a, b) = (random(&k, length), poly::add(&k, &poly::monomial(&k, gap), &[1]));
        assert!(poly::mul(&k, &a, &b) == poly::add(&k, &a, &poly::shift(&k, &a, gap)));
    }
}

#[test]
fn residues_for_sparse_and_dense_moduli() {
    for k in fields() {
        for degree in [2usize, 3, 4, 5, 8, 12, 17, 25, 40, 63, 64, 130] {
            let lengths = [0, 1, 2, degree.min(5), degree / 2 + 1, degree.min(degree / 2 + 2), degree];
            let gapped = poly::add(&k, &poly::shift(&k, &random(&k, 1), 2 * degree / 3), &random(&k, 1));
            for tail in lengths.map(|length| random(&k, length)).into_iter().chain([gapped]) {
                let modulus = poly::add(&k, &poly::monomial(&k, degree), &tail);
                let ring = Extension::new(&k, modulus.clone());
                let largest = vec![k.p() - 1; degree];
                let shapes = [degree, 2, degree / 2 + 1].map(|length| (random(&k, length), random(&k, degree)));
                for (a, b) in shapes.into_iter().chain([(largest.clone(), largest)]) {
                    let (x, y) = (ring.element(a.clone()), ring.element(b.clone()));
                    let expected = remainder(&k, product(k.p(), &a, &b), &modulus);
                    assert_eq!(ring.mul(&x, &y)[..], expected, "p = {}, modulus {modulus:?}", k.p());
                    assert_eq!(
                        k.residue(&mut product(k.p(), &a, &b), &Modulus::new(&k, modulus.clone()))[..],
                        expected
                    );
                    for count in [1, 9] {
                        let mut sums = vec![x.clone(); count];
                        ring.add_scaled(&mut sums, &x, &vec![y.clone(); count]);
                        assert!(sums.iter().all(|sum| sum[..] == poly::add(&k, &a, &expected)));
                    }
                    assert_eq!(ring.dot([(&x, &y); 5].into_iter())[..], poly::scale(&k, &expected, &k.int(5)));
                    match ring.try_inv(&x) {
                        Some(inverse) => {
                            assert!(inverse.len() <= degree && inverse.last() != Some(&0));
                            assert_eq!(remainder(&k, product(k.p(), &a, &inverse), &modulus), [1]);
                        }
                        None => assert!(poly::gcd(&k, &a, &modulus).len() > 1),
                    }
                }
            }
        }
    }
}

#[test]
fn matrices_of_every_shape() {
    for k in [3, 65537, (1 << 29) - 3].into_iter().flat_map(|p| [PrimeField::new(p), PrimeField::without_simd(p)]) {
        for [height, inner, width] in [[1, 1, 1], [3, 7, 5], [4, 9, 8], [5, 60, 13], [22, 2, 19]] {
            let (a, b) = (random(&k, height * inner), random(&k, inner * width));
            let entry = |i: usize| {
                (0..inner).fold(0, |sum, j| add_product(k.p(), sum, a[i / width * inner + j], b[j * width + i % width]))
            };
            assert_eq!(matrix::reduced_product(&k, &a, &b, width), Vec::from_iter((0..height * width).map(entry)));
        }
        let extremes = [0, k.p() - 1, k.p(), u32::MAX.into(), 1 << 32, u64::MAX << 32, u64::MAX - 1, u64::MAX];
        let mut words = extremes;
        matrix::reduce(&k, &mut words);
        assert_eq!(words, extremes.map(|word| word % k.p()));
    }
}
