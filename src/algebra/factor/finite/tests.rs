use super::*;
use crate::context::with_seed;
use crate::field::{Extension, Field, PrimeField, Ring};

fn extension(p: u64, degree: usize, tail: &[u64]) -> Extension<PrimeField> {
    let k = PrimeField::new(p);
    Extension::new(&k, poly::add(&k, &poly::monomial(&k, degree), tail))
}

/// Gauss: q^n is the sum, over the divisors d of n, of d times the number of irreducibles of degree d.
fn gauss(q: usize, n: usize) -> usize {
    (q.pow(n as u32) - (1..n).filter(|&d| n.is_multiple_of(d)).map(|d| d * gauss(q, d)).sum::<usize>()) / n
}

fn check_counts<F: Finite>(k: &F, n: usize) {
    let (q, x) = (k.order().to_usize().unwrap(), poly::monomial(k, 1));
    let all = poly::sub(k, &poly::monomial(k, q.pow(n as u32)), &x);
    let factors = k.factor(&all);
    for d in (1..=n).filter(|&d| n.is_multiple_of(d)) {
        assert_eq!(factors.iter().filter(|(g, m)| g.len() == d + 1 && *m == 1).count(), gauss(q, d));
    }
    assert!(poly::equal(k, &factors.iter().fold(vec![k.one()], |f, (g, _)| poly::mul(k, &f, g)), &all));

    let elements = k.roots(&all);
    assert_eq!(elements.len(), q);
    let monic = |i: usize| (0..n as u32).map(|j| elements[i / q.pow(j) % q].clone()).chain([k.one()]).collect();
    assert_eq!((0..q.pow(n as u32)).map(monic).filter(|f: &Poly<F>| k.is_irreducible(f)).count(), gauss(q, n));
}

#[test]
fn irreducibles_are_as_many_as_gauss_says() {
    for (p, n) in [(2, 1), (2, 8), (2, 9), (3, 5), (5, 3), (13, 2)] {
        check_counts(&PrimeField::new(p), n);
        check_counts(&extension(p, 1, &[1]), n.min(4));
    }
    check_counts(&extension(2, 2, &[1, 1]), 4);
    check_counts(&extension(2, 3, &[1, 1]), 2);
    check_counts(&extension(3, 2, &[1]), 2);
}

/// Factors a multiple of a product of powers of distinct monic irreducibles.
fn check_factors<F: Finite>(k: &F, expected: &Factors<F>) {
    let f = expected.iter().fold(vec![k.int(-1)], |f, (g, m)| poly::mul(k, &f, &poly::pow(k, g, *m)));
    let factors = k.factor(&f);
    assert_eq!(factors.len(), expected.len());
    assert!(expected.iter().all(|(g, m)| factors.iter().any(|(h, n)| m == n && poly::equal(k, g, h))));
    assert!(expected.iter().all(|(g, _)| k.is_irreducible(g)) && !k.is_irreducible(&f));
    let roots = k.roots(&f);
    assert_eq!(roots.len(), expected.iter().filter(|(g, _)| g.len() == 2).count());
    assert!(expected.iter().all(|(g, _)| g.len() > 2 || roots.iter().any(|r| k.is_zero(&poly::eval(k, g, r)))));
}

#[test]
fn known_irreducibles_and_pth_powers() {
    let binary = vec![(vec![0, 1], 4), (vec![1, 1], 3), (vec![1, 1, 0, 1], 6), (vec![1, 0, 1, 1], 6)];
    check_factors(&PrimeField::new(2), &binary);
    // Artin and Schreier: x^p - x - c is irreducible for c other than 0.
    check_factors(&PrimeField::new(3), &vec![(vec![1, 2, 0, 1], 9), (vec![2, 2, 0, 1], 9), (vec![1, 1], 7)]);
    // -1 is not a square modulo 2^61 - 1, nor 2 modulo a prime that is 5 modulo 8.
    for (p, c) in [((1 << 61) - 1, 1), (u64::MAX - 58, 2)] {
        let expected = vec![(vec![c, 0, 1], 1), (vec![4 * c, 0, 1], 1), (vec![5, 1], 2), (vec![p - 1, 1], 2)];
        check_factors(&PrimeField::new(p), &expected);
    }
    let k = extension(3, 2, &[1]);
    check_factors(&k, &vec![(poly::linear(&k, &k.generator()), 6), (poly::linear(&k, &k.one()), 1)]);
    assert!(k.factor(&[k.int(2)]).is_empty() && k.roots(&[k.int(2)]).is_empty() && !k.is_irreducible(&[k.int(2)]));
}

#[test]
fn roots_in_large_extensions() {
    let fields = [(2, 60, &[1, 1][..]), (2, 127, &[1, 1]), (101, 25, &[99]), (101, 20, &[99]), (65537, 16, &[3])];
    for (p, degree, tail) in fields {
        let k = extension(p, degree, tail);
        with_seed(p, || {
            for count in [2, 2, 2, 3, 6] {
                let linear: Vec<_> = (0..count).map(|_| (poly::linear(&k, &k.random()), 1)).collect();
                check_factors(&k, &linear);
                let f = linear.iter().fold(vec![k.one()], |f, (g, _)| poly::mul(&k, &f, g));
                assert!(k.is_zero(&poly::eval(&k, &f, &any_root(&k, &f))));
            }
            check_factors(&k, &vec![(poly::linear(&k, &k.random()), 2)]);
        });
    }
}

#[test]
fn quadratics_have_the_roots_that_a_search_finds() {
    for k in [extension(2, 4, &[1, 1]), extension(3, 3, &[1, 2]), extension(5, 2, &[2]), extension(17, 1, &[0])] {
        let (p, q) = (k.ground().p(), k.order().to_u64().unwrap());
        let elements: Vec<_> = (0..q).map(|i| k.element((0..4).map(|j| i / p.pow(j) % p).collect())).collect();
        for b in &elements {
            for c in &elements {
                let f = [c.clone(), b.clone(), k.one()];
                let mut expected: Vec<_> =
                    elements.iter().filter(|x| poly::eval(&k, &f, x).is_empty()).cloned().collect();
                let mut roots = k.roots(&f);
                expected.sort();
                roots.sort();
                assert_eq!(roots, expected);
            }
        }
    }
}

#[test]
fn binary_trinomials_are_irreducible_as_pari_says() {
    // select(n -> polisirreducible(Mod(1, 2) * (x^n + x + 1)), [2..310])
    let k = PrimeField::new(2);
    let irreducible = |&n: &usize| k.is_irreducible(&poly::add(&k, &poly::monomial(&k, n), &[1, 1]));
    let degrees: Vec<_> = (2..=310).filter(irreducible).collect();
    assert_eq!(degrees, [2, 3, 4, 6, 7, 9, 15, 22, 28, 30, 46, 60, 63, 127, 153, 172, 303]);
}

#[test]
fn large_factors_are_not_missed() {
    // As 2 is a primitive root modulo 101, x^d - 2 and x^d - 8 are irreducible when d is 2^i 5^j.
    let k = PrimeField::new(101);
    let binomial = |d, c| poly::sub(&k, &poly::monomial(&k, d), &[c]);
    assert!(k.is_irreducible(&binomial(250, 2)));
    for (d, e) in [(50, 50), (40, 64), (20, 80)] {
        let f = poly::mul(&k, &binomial(d, 2), &binomial(e, 8));
        assert!(!k.is_irreducible(&f) && !k.is_irreducible(&poly::pow(&k, &binomial(d, 2), 2)));
        assert_eq!(factor_degrees(&k, &f), if d == e { vec![d] } else { vec![d, e] });
    }
}

#[test]
fn factors_of_equal_degree_in_large_extensions() {
    // A polynomial stays irreducible over an extension of coprime degree.
    for (k, f) in [(extension(2, 127, &[1, 1]), &[1, 1, 1][..]), (extension(101, 25, &[99]), &[99, 0, 1])] {
        let f = poly::map(&k, f, |&c| k.int(c));
        for count in [2, 3] {
            check_factors(&k, &(0..count).map(|_| (poly::translate(&k, &f, &k.random()), 1)).collect());
        }
        assert!(k.roots(&poly::translate(&k, &f, &k.random())).is_empty());
    }
}

#[test]
fn a_modulus_splits_into_the_conjugates_of_the_generator() {
    for k in [extension(2, 22, &[1, 1]), extension(101, 20, &[99])] {
        let mut roots = k.roots(&poly::map(&k, k.modulus(), |&c| k.constant(c)));
        let mut expected: Vec<_> = (0..k.degree()).map(|i| k.frobenius(&k.generator(), i)).collect();
        roots.sort();
        expected.sort();
        assert_eq!(roots, expected);
    }
}

#[test]
fn towers() {
    for ground in [extension(2, 2, &[1, 1]), extension(3, 2, &[1])] {
        let cubic = if ground.ground().p() == 2 { [1, 1, 0, 1] } else { [1, 2, 0, 1] };
        let k = Extension::new(&ground, poly::map(&ground, &cubic, |&c| ground.int(c)));
        check_factors(&k, &vec![(poly::linear(&k, &k.generator()), 1), (poly::linear(&k, &k.one()), 1)]);
        check_counts(&k, 1);
    }
}
