//! Tests of the field axioms on sample elements. Passing is evidence, not proof.

use num_bigint::BigInt;

use super::{Elem, Field, Poly, poly};

/// The operation that is most likely wrong, and the statement of an axiom that does not hold.
pub(crate) type Violation = (&'static str, &'static str);

macro_rules! axiom {
    ($operation:literal, $holds:expr, $statement:literal) => {
        if !$holds {
            return Err(($operation, $statement));
        }
    };
}

/// Tests the axioms on all triples from 0, 1 and -1, and on `trials` triples of samples. Each operation is tested
/// before those whose axioms rest on it.
pub(crate) fn check_samples<F: Field>(k: &F, sample: &dyn Fn() -> Elem<F>, trials: usize) -> Result<(), Violation> {
    axiom!("equal", !k.equal(&k.zero(), &k.one()), "0 != 1");
    axiom!("inv", k.try_inv(&k.zero()).is_none(), "0 has no inverse");
    let special = [k.zero(), k.one(), k.neg(&k.one())];
    let special = (0..27).map(|i| [i % 3, i / 3 % 3, i / 9].map(|j| special[j].clone()));
    let triples: Vec<_> = special.chain((0..trials).map(|_| [sample(), sample(), sample()])).collect();
    for check in [check_equality, check_sums, check_differences, check_products, check_quotients] {
        triples.iter().try_for_each(|triple| check(k, triple))?;
    }
    check_integers(k)?;
    (0..trials.min(8)).try_for_each(|i| check_bulk(k, sample, 2 + i * i / 2))
}

/// [`check_samples`] on random elements.
#[cfg(test)]
pub(crate) fn check_field<F: Field>(k: &F, trials: usize) -> Result<(), &'static str> {
    check_samples(k, &|| k.random(), trials).map_err(|(_, statement)| statement)
}

/// [`check_field`], and what a finite field adds to it.
#[cfg(test)]
pub(crate) fn check_finite_field<F: super::Finite>(k: &F, trials: usize) -> Result<(), &'static str> {
    check_field(k, trials)?;
    let (p, (subfield, degree)) = (k.characteristic(), k.conjugates());
    let mut powers = std::iter::successors(Some(p.clone()), |power| Some(power * p)).take(k.order().bits() as usize);
    assert!(powers.any(|power| power == *k.order()), "the order is a power of the characteristic");
    assert!(subfield.pow(degree as u32) == *k.order(), "the order is a power of that of the subfield");
    for _ in 0..trials.min(8) {
        let (a, b) = (k.random(), k.random());
        assert!(k.equal(&k.big_pow(&a, k.order()), &a), "a^q = a");
        assert!(k.equal(&k.big_pow(&a, subfield), &k.conjugate(&a)), "conjugation is the Frobenius of the subfield");
        assert!(k.fingerprint(&k.sub(&k.add(&a, &b), &b)) == k.fingerprint(&a), "equal elements have equal hashes");
    }
    Ok(())
}

fn check_equality<F: Field>(k: &F, [a, b, _]: &[Elem<F>; 3]) -> Result<(), Violation> {
    axiom!("equal", k.equal(a, &a.clone()), "a = a");
    axiom!("equal", k.equal(a, b) == k.equal(b, a), "equality is symmetric");
    let agree = k.is_zero(a) == k.equal(a, &k.zero()) && k.is_one(a) == k.equal(a, &k.one());
    axiom!("equal", agree, "tests for 0 and 1 agree with =");
    Ok(())
}

fn check_sums<F: Field>(k: &F, [a, b, c]: &[Elem<F>; 3]) -> Result<(), Violation> {
    let (sum, mut total) = (k.add(a, b), a.clone());
    axiom!("add", k.equal(&k.add(a, &k.zero()), a), "a + 0 = a");
    axiom!("add", k.equal(&sum, &k.add(b, a)), "a + b = b + a");
    axiom!("add", k.equal(&k.add(&sum, c), &k.add(a, &k.add(b, c))), "(a + b) + c = a + (b + c)");
    k.add_assign(&mut total, b);
    axiom!("add", k.equal(&total, &sum), "addition in place agrees with +");
    Ok(())
}

fn check_differences<F: Field>(k: &F, [a, b, _]: &[Elem<F>; 3]) -> Result<(), Violation> {
    axiom!("neg", k.is_zero(&k.add(a, &k.neg(a))), "a + (-a) = 0");
    axiom!("sub", k.equal(&k.sub(&k.add(a, b), b), a), "(a + b) - b = a");
    axiom!("equal", k.equal(a, b) == k.is_zero(&k.sub(a, b)), "a = b exactly when a - b = 0");
    Ok(())
}

fn check_products<F: Field>(k: &F, [a, b, c]: &[Elem<F>; 3]) -> Result<(), Violation> {
    let product = k.mul(a, b);
    axiom!("mul", k.equal(&k.mul(a, &k.one()), a), "a * 1 = a");
    axiom!("mul", k.equal(&product, &k.mul(b, a)), "a * b = b * a");
    axiom!("mul", k.equal(&k.mul(&product, c), &k.mul(a, &k.mul(b, c))), "(a * b) * c = a * (b * c)");
    axiom!("mul", k.equal(&k.mul(&k.add(a, b), c), &k.add(&k.mul(a, c), &k.mul(b, c))), "(a + b) * c = a * c + b * c");
    let agree = k.equal(&k.pow(a, 3), &k.mul(a, &k.mul(a, a))) && k.is_one(&k.pow(a, 0));
    axiom!("mul", agree, "powers are repeated products");
    Ok(())
}

fn check_quotients<F: Field>(k: &F, [a, b, _]: &[Elem<F>; 3]) -> Result<(), Violation> {
    if !k.is_zero(b) {
        let inverse = k.try_inv(b).ok_or(("inv", "a non-zero element has an inverse"))?;
        axiom!("inv", k.is_one(&k.mul(b, &inverse)), "a * (1/a) = 1");
        axiom!("inv", k.equal(&k.div(&k.mul(a, b), b), a), "(a * b)/b = a");
    }
    Ok(())
}

fn check_integers<F: Field>(k: &F) -> Result<(), Violation> {
    let (p, mut sum) = (k.characteristic(), k.zero());
    for n in 1..=40u8 {
        sum = k.add(&sum, &k.one());
        axiom!("integer", k.equal(&k.int(n.into()), &sum), "the integer n is a sum of n ones");
        axiom!("integer", k.equal(&k.int(-i64::from(n)), &k.neg(&sum)), "the integer -n is the negative of n");
        let multiple = u8::try_from(p).is_ok_and(|p| n.is_multiple_of(p));
        axiom!("characteristic", k.is_zero(&sum) == multiple, "n = 0 exactly when the characteristic divides n");
    }
    let agree = |n: i64, e: u32| k.equal(&k.big_int(&BigInt::from(n).pow(e)), &k.pow(&k.int(n), e.into()));
    axiom!(
        "integer",
        agree(11, 3) && agree(37, 29) && agree(i64::MIN, 3),
        "the map from the integers respects products"
    );
    axiom!("characteristic", k.is_zero(&k.big_int(&p.clone().into())), "the characteristic is 0 in the field");
    Ok(())
}

/// The operations that a field may override, against their definitions.
fn check_bulk<F: Field>(k: &F, sample: &dyn Fn() -> Elem<F>, length: usize) -> Result<(), Violation> {
    let random = |length| (0..length).map(|_| sample()).collect::<Poly<F>>();
    let (a, b, c) = (random(length), random(length + 1), sample());
    let dot = a.iter().zip(&b).fold(k.zero(), |sum, (a, b)| k.add(&sum, &k.mul(a, b)));
    axiom!("dot", k.equal(&k.dot(a.iter().zip(&b)), &dot), "a dot product is a sum of products");

    let mut sums = b.clone();
    k.add_scaled(&mut sums, &c, &a);
    let expected = poly::add(k, &b, &a.iter().map(|a| k.mul(a, &c)).collect::<Poly<F>>());
    let agree = poly::equal(k, &poly::trimmed(k, sums), &expected);
    axiom!("dot", agree, "adding a multiple of a vector agrees with + and *");

    let (pairs, mut expected) = ([(&a[..], &b[..]), (&a[..], &a[..])], vec![k.zero(); 2 * length]);
    for (f, g) in pairs {
        for (i, f) in f.iter().enumerate() {
            expected[i..].iter_mut().zip(g).for_each(|(sum, g)| *sum = k.add(sum, &k.mul(f, g)));
        }
    }
    let agree = poly::equal(k, &poly::dot(k, pairs), &poly::trimmed(k, expected));
    axiom!("dot", agree, "a product of polynomials agrees with + and *");
    Ok(())
}
