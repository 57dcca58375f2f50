//! Tests of the field axioms on sample elements. Passing is evidence, not proof.

use num_bigint::BigInt;
use num_traits::Zero;

use super::{Elem, Field, Finite, Poly, poly};

/// The statement of an axiom that does not hold.
pub(crate) type Violation = &'static str;

macro_rules! axiom {
    ($holds:expr, $statement:literal) => {
        if !$holds {
            return Err($statement);
        }
    };
}

/// Tests the axioms on all triples from 0, 1 and -1, then on `trials` random ones.
pub(crate) fn check_field<F: Field>(k: &F, trials: usize) -> Result<(), Violation> {
    axiom!(!k.equal(&k.zero(), &k.one()), "0 != 1");
    axiom!(k.try_inv(&k.zero()).is_none(), "0 has no inverse");
    let special = [k.zero(), k.one(), k.neg(&k.one())];
    for i in 0..27 {
        check_triple(k, &special[i % 3], &special[i / 3 % 3], &special[i / 9])?;
    }
    for _ in 0..trials {
        check_triple(k, &k.random(), &k.random(), &k.random())?;
    }
    check_integers(k)?;
    (0..trials.min(8)).try_for_each(|i| check_bulk(k, 1 + i * i / 2))
}

/// [`check_field`], and what a finite field adds to it.
pub(crate) fn check_finite_field<F: Finite>(k: &F, trials: usize) -> Result<(), Violation> {
    check_field(k, trials)?;
    let (p, (subfield, degree)) = (k.characteristic(), k.conjugates());
    axiom!(!p.is_zero(), "a finite field has positive characteristic");
    let mut powers = std::iter::successors(Some(p.clone()), |power| Some(power * p)).take(k.order().bits() as usize);
    axiom!(powers.any(|power| power == *k.order()), "the order is a power of the characteristic");
    axiom!(subfield.pow(degree as u32) == *k.order(), "the order is a power of that of the subfield");
    for _ in 0..trials.min(8) {
        let (a, b) = (k.random(), k.random());
        axiom!(k.equal(&k.big_pow(&a, k.order()), &a), "a^q = a");
        axiom!(k.equal(&k.big_pow(&a, subfield), &k.conjugate(&a)), "conjugation is the Frobenius of the subfield");
        axiom!(k.fingerprint(&k.sub(&k.add(&a, &b), &b)) == k.fingerprint(&a), "equal elements have equal hashes");
    }
    Ok(())
}

fn check_triple<F: Field>(k: &F, a: &Elem<F>, b: &Elem<F>, c: &Elem<F>) -> Result<(), Violation> {
    let (zero, one, sum, product) = (k.zero(), k.one(), k.add(a, b), k.mul(a, b));
    axiom!(k.equal(a, &a.clone()), "a = a");
    axiom!(k.equal(a, b) == k.equal(b, a), "equality is symmetric");
    axiom!(k.is_zero(a) == k.equal(a, &zero) && k.is_one(a) == k.equal(a, &one), "tests for 0 and 1 agree with =");
    axiom!(k.equal(&k.add(a, &zero), a), "a + 0 = a");
    axiom!(k.equal(&sum, &k.add(b, a)), "a + b = b + a");
    axiom!(k.equal(&k.add(&sum, c), &k.add(a, &k.add(b, c))), "(a + b) + c = a + (b + c)");
    axiom!(k.equal(&k.add(a, &k.neg(a)), &zero), "a + (-a) = 0");
    axiom!(k.equal(&k.sub(&sum, b), a), "(a + b) - b = a");
    axiom!(k.equal(a, b) == k.is_zero(&k.sub(a, b)), "a = b exactly when a - b = 0");
    axiom!(k.equal(&k.mul(a, &one), a), "a * 1 = a");
    axiom!(k.equal(&product, &k.mul(b, a)), "a * b = b * a");
    axiom!(k.equal(&k.mul(&product, c), &k.mul(a, &k.mul(b, c))), "(a * b) * c = a * (b * c)");
    axiom!(k.equal(&k.mul(&sum, c), &k.add(&k.mul(a, c), &k.mul(b, c))), "(a + b) * c = a * c + b * c");
    if !k.is_zero(b) {
        let inverse = k.try_inv(b).ok_or("a non-zero element has an inverse")?;
        axiom!(k.equal(&k.mul(b, &inverse), &one), "a * (1/a) = 1");
        axiom!(k.equal(&k.div(&product, b), a), "(a * b)/b = a");
    }
    let mut total = a.clone();
    k.add_assign(&mut total, b);
    axiom!(k.equal(&total, &sum), "addition in place agrees with +");
    axiom!(k.equal(&k.pow(a, 3), &k.mul(a, &k.mul(a, a))) && k.is_one(&k.pow(a, 0)), "powers are repeated products");
    Ok(())
}

fn check_integers<F: Field>(k: &F) -> Result<(), Violation> {
    let (p, mut sum) = (k.characteristic(), k.zero());
    for n in 1..=40u8 {
        sum = k.add(&sum, &k.one());
        axiom!(k.equal(&k.int(n.into()), &sum), "the integer n is a sum of n ones");
        axiom!(k.equal(&k.int(-i64::from(n)), &k.neg(&sum)), "the integer -n is the negative of n");
        let multiple = u8::try_from(p).is_ok_and(|p| n.is_multiple_of(p));
        axiom!(k.is_zero(&sum) == multiple, "n = 0 exactly when the characteristic divides n");
    }
    axiom!(k.is_zero(&k.big_int(&p.clone().into())), "the characteristic is 0 in the field");
    let cube = k.big_int(&BigInt::from(i64::MIN).pow(3));
    axiom!(k.equal(&cube, &k.pow(&k.int(i64::MIN), 3)), "the map from the integers respects products");
    Ok(())
}

/// The operations that a field may override, against their definitions.
fn check_bulk<F: Field>(k: &F, length: usize) -> Result<(), Violation> {
    let random = |length| (0..length).map(|_| k.random()).collect::<Poly<F>>();
    let (a, b, c) = (random(length), random(length + 1), k.random());
    let dot = a.iter().zip(&b).fold(k.zero(), |sum, (a, b)| k.add(&sum, &k.mul(a, b)));
    axiom!(k.equal(&k.dot(a.iter().zip(&b)), &dot), "a dot product is a sum of products");

    let mut sums = b.clone();
    k.add_scaled(&mut sums, &c, &a);
    let expected = poly::add(k, &b, &a.iter().map(|a| k.mul(a, &c)).collect::<Poly<F>>());
    axiom!(poly::equal(k, &poly::trimmed(k, sums), &expected), "adding a multiple of a vector agrees with + and *");

    let (pairs, mut expected) = ([(&a[..], &b[..]), (&a[..], &a[..])], vec![k.zero(); 2 * length]);
    for (f, g) in pairs {
        for (i, f) in f.iter().enumerate() {
            expected[i..].iter_mut().zip(g).for_each(|(sum, g)| *sum = k.add(sum, &k.mul(f, g)));
        }
    }
    let agree = poly::equal(k, &poly::dot(k, pairs), &poly::trimmed(k, expected));
    axiom!(agree, "a product of polynomials agrees with + and *");
    Ok(())
}
