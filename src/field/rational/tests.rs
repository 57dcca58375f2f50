//! Integer and rational arithmetic against the definitions.

use num_integer::Integer;

use super::*;
use crate::field::domain::last_subresultant;

fn integer(bits: u64) -> BigInt {
    // Long runs of equal bits provoke carries.
    let odds = [2, 50][random_below(2) as usize];
    let size = (0..bits).fold(BigInt::ZERO, |n, _| n * 2 + u8::from(random_below(odds) > 0));
    if random_below(2) == 0 { size } else { -size }
}

#[test]
fn lehmers_gcd_agrees_with_the_binary_one() {
    for _ in 0..500 {
        let common = integer(random_below(100));
        let [a, b] = [(); 2].map(|()| integer(random_below(400)) * &common);
        assert_eq!(Integers.gcd(&a, &b), a.gcd(&b));
        let modulus = &b * &b + 2;
        assert_eq!(Integers.inv_mod(&a, &modulus).map(|x| x.mod_floor(&modulus)), a.modinv(&modulus));
    }
}

#[test]
fn kroneckers_product_agrees_with_the_classical_one() {
    for bits in 1..100 {
        let [a, b, c] = [16, 31, 20].map(|length| (0..length).map(|_| integer(bits)).collect::<Vec<_>>());
        let pairs = [(&a[..], &b[..]), (&c[..], &a[..])];
        assert_eq!(Integers.poly_dot(&pairs), poly::classical_dot(&Integers, &pairs));
    }
}

#[test]
fn reconstruction_finds_exactly_the_small_fractions() {
    for m in 2..60i64 {
        let bound = ((m - 1) / 2).isqrt();
        for a in 0..m {
            let mut small = (1..=bound).flat_map(|d| (-bound..=bound).map(move |n| (n, d)));
            let expected = small.find(|&(n, d)| (n - a * d) % m == 0 && n.gcd(&d) == 1);
            assert_eq!(Q.reconstruct(&a.into(), &m.into()), expected.map(|(n, d)| Q.fraction(&n.into(), &d.into())));
        }
    }
    for bits in [1, 60, 200, 1000] {
        let (c, modulus) = (Q.fraction(&integer(bits), &(integer(bits) * 2 + 1)), BigInt::one() << (2 * bits + 4));
        assert_eq!(Q.reconstruct(&(c.numerator() * c.denominator().modinv(&modulus).unwrap()), &modulus), Some(c));
    }
}

#[test]
fn a_resultant_is_the_product_of_the_values_at_the_roots() {
    let roots = [-2, -1, 1, 2, 0].map(BigInt::from);
    let f = roots.iter().fold(vec![BigInt::one()], |f, r| poly::mul(&Integers, &f, &poly::linear(&Integers, r)));
    // The sparse ones make the degrees of the remainders jump.
    for g in [&[7][..], &[3, 0, 5], &[1, 0, 0, 0, 3], &[3, 1, 4, 1, 5, 9], &[5, 0, 0, 0, 0, 0, 0, 0, 2]] {
        let g: Vec<BigInt> = g.iter().map(|&c| c.into()).collect();
        let product: BigInt = roots.iter().map(|r| poly::eval(&Integers, &g, r)).product();
        assert_eq!(last_subresultant(&Integers, &f, &g)[0].magnitude(), product.magnitude());
    }
}
