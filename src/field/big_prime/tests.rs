use super::*;
use crate::field::axioms::check_finite_field;

#[test]
fn large_prime_fields_agree_with_integers() {
    // Primes 2^e + c that fill their last word, or barely reach it.
    for (e, c) in [(1, 1), (64, -59), (64, 13), (127, -1), (128, -159), (255, -19), (256, -189), (521, -1)] {
        let p: BigInt = (BigInt::from(1) << e) + c;
        let k = BigPrimeField::new(p.magnitude());
        assert_eq!(check_finite_field(&k, 10), Ok(()), "p = {p}");
        let edges = [0, 1, -1, -2].map(BigInt::from);
        let samples: Vec<BigInt> = edges.into_iter().chain((0..10).map(|_| k.integer(&k.random()).into())).collect();
        for a in &samples {
            for b in &samples {
                let (x, y) = (k.big_int(a), k.big_int(b));
                let found = [k.add(&x, &y), k.sub(&x, &y), k.mul(&x, &y), k.dot(std::iter::repeat_n((&x, &y), 99))];
                let expected = [a + b, a - b, a * b, a * b * 99].map(|n| n.mod_floor(&p));
                assert_eq!(found.map(|c| BigInt::from(k.integer(&c))), expected);
            }
        }
    }
}
