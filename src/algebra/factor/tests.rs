//! Factoring over infinite fields, on products of polynomials that theory shows to be irreducible.

use std::sync::atomic::{AtomicUsize, Ordering};

use num_bigint::BigInt;

use super::inseparable::PthRoots;
use super::{Factor, Factors};
use crate::context::{Context, random_below, with_seed};
use crate::error::ErrorCode;
use crate::field::algebraic::Algebraic;
use crate::field::axioms::check_field;
use crate::field::big_prime::BigPrimeField;
use crate::field::function::RationalFunctions;
use crate::field::poly::PolyRing;
use crate::field::rational::{Q, Rational, Rationals};
use crate::field::{Elem, Embedding, Extension, Field, Poly, PrimeField, Ring, poly};
use crate::formula::{Formula, map_scope};

/// A field with names for its generators.
struct Named<F: Field>(F, Vec<(String, Elem<F>)>);

impl<F: Factor> Named<F> {
    fn poly(&self, text: &str) -> Poly<F> {
        let mut scope = map_scope(&self.1, |c| poly::constant(&self.0, c.clone()));
        scope.push(("x".into(), poly::monomial(&self.0, 1)));
        Formula::parse(text).unwrap().eval(&PolyRing(self.0.clone()), &scope, ErrorCode::Syntax).unwrap()
    }

    fn algebraic(&self, name: &str, modulus: &str) -> Named<Algebraic<F>> {
        let l = Algebraic::new(&self.0, poly::monic(&self.0, &self.poly(modulus)));
        let mut scope = map_scope(&self.1, |c| l.constant(c.clone()));
        scope.push((name.into(), l.generator()));
        Named(l, scope)
    }

    fn functions(&self, name: &str) -> Named<RationalFunctions<F>> {
        let l = RationalFunctions::over(&self.0);
        let mut scope = map_scope(&self.1, |c| l.constant(c.clone()));
        scope.push((name.into(), l.variable()));
        Named(l, scope)
    }

    fn recovers(&self, factors: &[(&str, usize)]) {
        let factors: Factors<F> = factors.iter().map(|&(text, power)| (self.poly(text), power)).collect();
        (0..3).for_each(|seed| with_seed(seed, || recovers(&self.0, &factors)));
    }

    fn degrees(&self, text: &str) -> Vec<usize> {
        degrees(&self.0, &self.poly(text))
    }
}

fn rationals() -> Named<Rationals> {
    Named(Q, Vec::new())
}

fn finite(p: u64) -> Named<PrimeField> {
    Named(PrimeField::new(p), Vec::new())
}

fn expand<F: Field>(k: &F, factors: &Factors<F>) -> Poly<F> {
    factors.iter().fold(vec![k.one()], |f, (g, power)| poly::mul(k, &f, &poly::pow(k, g, *power)))
}

/// Factoring the product of powers of distinct irreducibles gives them back.
fn recovers<F: Factor>(k: &F, expected: &Factors<F>) {
    let mut context = Context::default();
    context.seed = random_below(1 << 32);
    let found = context.run(|| Ok(k.factor(&expand(k, expected)))).unwrap();
    assert_eq!(found.len(), expected.len());
    for (g, power) in expected {
        assert!(found.iter().any(|(h, n)| n == power && poly::equal(k, h, &poly::monic(k, g))));
    }
}

fn degrees<F: Factor>(k: &F, f: &[Elem<F>]) -> Vec<usize> {
    let factors = k.factor(f);
    assert!(poly::equal(k, &expand(k, &factors), &poly::monic(k, f)));
    let mut degrees: Vec<_> = factors.iter().flat_map(|(g, power)| vec![g.len() - 1; *power]).collect();
    degrees.sort_unstable();
    degrees
}

fn integer(bits: usize) -> BigInt {
    let size = (0..bits).fold(BigInt::ZERO, |n, _| n * 2 + random_below(2));
    if random_below(2) == 0 { size } else { -size }
}

/// Irreducible by Eisenstein's criterion at an unramified prime p.
fn eisenstein<F: Field>(k: &F, degree: usize, p: &Elem<F>, integral: impl Fn() -> Elem<F>) -> Poly<F> {
    let unit = || k.add(&k.one(), &k.mul(p, &integral()));
    let middle = (1..degree).map(|_| k.mul(p, &integral()));
    [k.mul(p, &unit())].into_iter().chain(middle).chain([unit()]).collect()
}

/// The minimal polynomial of the sum of the square roots of the primes. Modulo any prime it has no factor above degree 2.
fn swinnerton_dyer(primes: &[i64]) -> Vec<Rational> {
    primes.iter().fold(poly::monomial(&Q, 1), |f, &p| {
        let l = Algebraic::new(&Q, vec![Q.int(-p), Q.zero(), Q.one()]);
        l.poly_norm(&poly::translate(&l, &l.extend(&f), &l.generator()))
    })
}

/// f(c x + d), for random rationals of the given size.
fn disguise(f: &[Rational], bits: usize) -> Vec<Rational> {
    let random = || Q.fraction(&(integer(bits) * 2 + 1), &(integer(bits) * 2 + 1));
    let (c, f) = (random(), poly::translate(&Q, f, &random()));
    (0..).zip(&f).map(|(i, a)| Q.mul(a, &Q.pow(&c, i))).collect()
}

#[test]
fn infinite_fields_satisfy_the_axioms() {
    assert_eq!(check_field(&Q, 50), Ok(()));
    assert_eq!(check_field(&rationals().algebraic("a", "3*x^3 - x + 5").0, 10), Ok(()));
    assert_eq!(check_field(&rationals().functions("t").0, 10), Ok(()));
    assert_eq!(check_field(&finite(2).functions("t").0, 10), Ok(()));
    assert_eq!(check_field(&finite(3).functions("t").algebraic("a", "x^3 - t").0, 5), Ok(()));
}

#[test]
fn small_cases_over_q() {
    let k = rationals();
    k.recovers(&[]);
    k.recovers(&[("x", 1)]);
    k.recovers(&[("x", 3), ("2*x + 1/3", 2), ("x^4 + 1", 2), ("x^2 - 2", 1), ("x - 1", 1), ("x + 1", 5)]);
    // The first prime tried divides a leading coefficient, the next a discriminant.
    k.recovers(&[("8209*x + 1", 1), ("x", 1), ("x - 8219", 1), ("x^2 + 8221", 1)]);
    // Modulo the first prime of the modular gcd, these have a common factor.
    k.recovers(&[("x - 1048583", 1), ("x", 2), ("1048589*x + 1", 2)]);
    assert_eq!(k.degrees("x^4 + 4"), [2, 2]);
}

#[test]
fn cyclotomic_polynomials_have_eulers_degrees() {
    for n in [1usize, 2, 12, 60, 105, 128, 240] {
        let phi = |d: usize| (1..=d).filter(|&a| num_integer::gcd(a, d) == 1).count();
        let mut expected: Vec<_> = (1..=n).filter(|&d| n.is_multiple_of(d)).map(phi).collect();
        expected.sort_unstable();
        assert_eq!(rationals().degrees(&format!("x^{n} - 1")), expected);
    }
}

#[test]
fn random_products_over_q() {
    for seed in 0..40 {
        with_seed(seed, || {
            let factor = |i| {
                let (degree, bits) = (i + 4 * random_below(4) as usize, 1 + random_below(200) as usize);
                (eisenstein(&Q, degree, &Q.int(2), || Q.integral(integer(bits))), 1 + random_below(2) as usize)
            };
            recovers(&Q, &(1..=4).map(factor).collect());
        });
    }
}

#[test]
fn swinnerton_dyer_polynomials_are_irreducible() {
    assert_eq!(swinnerton_dyer(&[2, 3]), rationals().poly("x^4 - 10*x^2 + 1"));
    let (f, g) = (swinnerton_dyer(&[2, 3, 5, 7, 11, 13]), swinnerton_dyer(&[2, 3, 5, 7, 17]));
    recovers(&Q, &vec![(f.clone(), 1)]);
    recovers(&Q, &vec![(f, 1), (disguise(&g, 8), 1), (g, 1)]);
}

#[test]
fn number_fields() {
    let gauss = rationals().algebraic("i", "x^2 + 1");
    gauss.recovers(&[("x^2 + i", 2), ("x^2 - i", 1), ("x + i", 1), ("x - i", 1), ("x^3 - 2", 1), ("x", 1)]);
    let cubic = rationals().algebraic("a", "x^3 - 2");
    cubic.recovers(&[("x - a", 1), ("x^2 + a*x + a^2", 1)]);
    // Neither monic nor maximal: a = sqrt(5) 2/3.
    rationals().algebraic("a", "9*x^2 - 20").recovers(&[("x - 1/2 - 3*a/4", 2), ("x - 1/2 + 3*a/4", 1)]);
    rationals().algebraic("a", "x - 3").recovers(&[("x^2 - a", 1), ("x - a", 2)]);
    assert_eq!(rationals().algebraic("z", "x^6 + x^5 + x^4 + x^3 + x^2 + x + 1").degrees("x^14 - 1"), [1; 14]);
    assert_eq!(cubic.algebraic("w", "x^2 + x + 1").degrees("x^6 - 4"), [1; 6]);
    assert_eq!(degrees(&gauss.0, &gauss.0.extend(&swinnerton_dyer(&[-1, 2, 3, 5, 7]))), [16, 16]);
}

#[test]
fn extensions_of_tiny_fields_need_no_tragers_element() {
    // x^q - x is invariant under every shift. Gauss's formula counts its factors.
    let k = finite(2).algebraic("a", "x^2 + x + 1");
    assert_eq!(k.degrees("x^16 - x"), [1, 1, 1, 1, 2, 2, 2, 2, 2, 2]);
    assert_eq!(k.degrees("(x^4 - x)^2"), [1; 8]);
    assert_eq!(finite(3).algebraic("a", "x^3 - x + 1").degrees("x^27 - x"), [1; 27]);
}

#[test]
fn function_fields() {
    // Every place of degree up to 2 is bad.
    finite(2).functions("t").recovers(&[("x^2 + (t^4 + t)*x + t", 1), ("x + t^4 + t", 1), ("x", 1), ("t*x + 1", 3)]);
    finite(5).functions("t").recovers(&[("x^5 - x - t", 1), ("x^4 - t", 2), ("x^2 - 2", 1), ("x - 1/t", 1)]);
    let k = rationals().functions("t");
    k.recovers(&[("x^2 - t^3 - 1", 2), ("t*x^3 - x/2 + 1", 1), ("x^2 + 1", 1), ("x - 1/(t + 1)", 1)]);
    k.algebraic("y", "x^2 - t^3 - 1").recovers(&[("x - y", 1), ("x + y", 1), ("x^2 - t", 1)]);
    k.functions("u").recovers(&[("x^2 - t*u", 1), ("x - t/u", 2), ("x + t + u", 1)]);
    rationals().algebraic("i", "x^2 + 1").functions("t").recovers(&[("x^2 + i*t", 1), ("x^2 - i*t", 1)]);
    // The function field of a curve, in which t is a uniformiser at (0, 0).
    let l = finite(2).functions("t").algebraic("y", "x^3 + x + t^4 + t");
    l.recovers(&[("x^5 + t*y*x^2 + t", 1), ("x^4 + t*x/(y + 1) + t*(y + 1)", 2), ("x + y/t", 1)]);
    // The sum of the square roots of t, t + 1, ..., t + 4, which splits into 16 or more factors at every place.
    let k = finite(7).functions("t");
    let f = (0..5).fold(k.poly("x"), |f, c| {
        let l = k.algebraic("a", &format!("x^2 - t - {c}")).0;
        l.poly_norm(&poly::translate(&l, &l.extend(&f), &l.generator()))
    });
    recovers(&k.0, &vec![(poly::translate(&k.0, &f, &k.0.variable()), 1), (f, 1)]);
}

fn random_products_over_functions<F: Factor + PthRoots>(constants: &F, seeds: u64, step: usize) {
    let k = RationalFunctions::over(constants);
    for seed in 0..seeds {
        let factor = |i| {
            let degree = i + 3 * step * random_below(3) as usize;
            (eisenstein(&k, degree, &k.variable(), || k.random()), 1 + random_below(2) as usize)
        };
        with_seed(seed, || recovers(&k, &(1..=3).map(factor).collect()));
    }
}

#[test]
fn random_products_over_function_fields() {
    [2, 3, 101, u64::MAX - 58].iter().for_each(|&p| random_products_over_functions(&PrimeField::new(p), 4, 1));
    random_products_over_functions(&Extension::new(&PrimeField::new(2), vec![1, 1, 1]), 2, 0);
    random_products_over_functions(&Q, 4, 1);
}

#[test]
fn inseparable_polynomials_and_extensions() {
    let k = finite(3).functions("t");
    k.recovers(&[("x^3 - t", 1), ("x^9 - t - 1", 2), ("x^2 - t", 3), ("x - 1/t", 9), ("x^6 + t*x^3 + t", 3), ("x", 4)]);
    let l = k.algebraic("a", "x^3 - t");
    l.recovers(&[("x - a", 3), ("x^3 - a", 1), ("x^2 - a", 3), ("x^2 - t", 1), ("x + a^2", 1), ("x + 1", 1)]);
    assert_eq!(l.degrees("x^9 - t"), [3, 3, 3]);
    assert_eq!(k.algebraic("a", "x^2 - t").degrees("x^6 - t^3"), [1; 6]);
    let k = finite(2).functions("t").functions("u");
    k.recovers(&[("x^2 - t", 1), ("x^2 - u", 2), ("x - t*u", 2)]);
    assert_eq!(k.algebraic("a", "x^2 - t*u").degrees("(x^2 - t)*(x^2 - t/u)"), [1, 1, 2]);
}

fn roots_have_their_powers<F: PthRoots>(k: &F, dimension: usize) {
    let (basis, p) = (k.root_basis(), k.characteristic().max(&1u8.into()).clone());
    assert!(basis.len() == dimension && k.is_one(&basis[0]));
    let quotients = (0..4).filter_map(|_| Some(k.mul(&k.random(), &k.try_inv(&k.random())?)));
    let elements: Vec<_> = quotients.chain([k.zero()]).collect();
    for (a, root) in elements.iter().zip(k.pth_roots(&elements)) {
        let powers: Vec<_> = root.iter().map(|c| k.big_pow(c, &p)).collect();
        assert!(root.len() == dimension && k.equal(a, &k.dot(powers.iter().zip(&basis))));
    }
}

#[test]
fn pth_roots() {
    roots_have_their_powers(&rationals().algebraic("a", "x^2 - 2").functions("t").0, 1);
    roots_have_their_powers(&finite(3).algebraic("a", "x^2 + 1").functions("t").0, 3);
    roots_have_their_powers(&finite(3).functions("t").algebraic("a", "x^6 + t*x^3 + t").0, 3);
    roots_have_their_powers(&finite(5).functions("t").algebraic("a", "x^2 - t^3 - 1").0, 5);
    roots_have_their_powers(&finite(2).functions("t").algebraic("a", "x^2 - t").functions("u").0, 4);
}

fn flattens<F: Factor + PthRoots>(l: &Named<Algebraic<F>>, text: &str) {
    let (f, l) = (l.poly(text), &l.0);
    let new = l.adjoin(&f).unwrap();
    let (m, embedding) = (&new.field, Embedding::new(l, &new.field, &new.generator));
    assert!(m.degree() == l.degree() * (f.len() - 1) && l.ground().is_irreducible(m.modulus()));
    assert!(m.is_zero(&poly::eval(m, &m.extend(l.modulus()), &new.generator)));
    assert!(m.is_zero(&poly::eval(m, &poly::map(m, &f, |c| embedding.apply(c)), &new.root)));
}

#[test]
fn towers_are_flattened() {
    let cubic = rationals().algebraic("a", "x^3 - 2");
    ["x - a^2", "x^2 + a*x + a^2", "x^2 + 1", "x^5 - a/3"].iter().for_each(|f| flattens(&cubic, f));
    flattens(&finite(2).algebraic("a", "x^2 + x + 1"), "x^3 + x + 1");
    let k = finite(2).functions("t");
    ["x^2 - a", "x^2 + x + t", "x^3 - t - 1"].iter().for_each(|f| flattens(&k.algebraic("a", "x^2 - t"), f));
    flattens(&k.algebraic("a", "x^2 + x + t"), "x^2 - t");
    let l = k.functions("u").algebraic("a", "x^2 - t");
    assert!(l.0.adjoin(&l.poly("x^2 - u")).is_none());
    let l = finite(2).algebraic("a", "x^2 + x + 1");
    flattens(&l, "x^2 + x + a");
}

#[test]
fn large_prime_fields_factor() {
    // 2^127 - 1 is 3 modulo 4 and 1 modulo 6.
    let k = Named(BigPrimeField::new((BigInt::from(2).pow(127) - 1u8).magnitude()), Vec::new());
    assert_eq!(k.degrees("x^12 - 1"), [1, 1, 1, 1, 1, 1, 2, 2, 2]);
    k.functions("t").recovers(&[("x^2 + 1", 2), ("x^3 - t", 1), ("x^2 - t^3 - 1", 1)]);
}

#[test]
fn factoring_over_q_can_be_cancelled() {
    let (f, polls, mut context) = (swinnerton_dyer(&[2, 3, 5, 7, 11, 13]), AtomicUsize::new(0), Context::default());
    // The first poll comes before any work.
    context.on_poll(move || polls.fetch_add(1, Ordering::Relaxed) > 1);
    assert_eq!(context.run(|| Ok(Q.factor(&f))).unwrap_err().code(), ErrorCode::Cancelled);
}

/// Cases of the sizes that Galois modules need: `cargo test --release --lib -- --ignored factor::tests::large`.
mod large {
    use super::*;

    const PRIMES: [i64; 9] = [2, 3, 5, 7, 11, 13, 17, 19, 23];

    #[test]
    #[ignore = "slow"]
    fn swinnerton_dyer_256() {
        recovers(&Q, &vec![(swinnerton_dyer(&PRIMES[..8]), 1)]);
    }

    #[test]
    #[ignore = "slow"]
    fn swinnerton_dyer_512() {
        recovers(&Q, &vec![(swinnerton_dyer(&PRIMES), 1)]);
    }

    #[test]
    #[ignore = "slow"]
    fn degree_704_with_352_modular_factors() {
        let parts = [&PRIMES[..8], &PRIMES[..7], &PRIMES[1..8], &PRIMES[2..], &PRIMES[..6]];
        recovers(&Q, &parts.iter().map(|primes| (disguise(&swinnerton_dyer(primes), 1), 1)).collect());
    }

    #[test]
    #[ignore = "slow"]
    fn degree_700_with_600_digits() {
        let factor = |degree| (eisenstein(&Q, degree, &Q.int(2), || Q.integral(integer(500))), 1);
        recovers(&Q, &[300, 250, 100, 50].map(factor).to_vec());
    }

    #[test]
    #[ignore = "slow"]
    fn degree_80_over_number_fields() {
        for modulus in ["x^2 - x - 1", "x^3 - 2"] {
            let l = rationals().algebraic("a", modulus).0;
            let integral = || l.element((0..l.degree()).map(|_| Q.integral(integer(60))).collect());
            let factor = |degree| (eisenstein(&l, degree, &l.int(7), integral), 1);
            recovers(&l, &[40, 24, 16].map(factor).to_vec());
            recovers(&l, &vec![factor(80)]);
        }
    }

    #[test]
    #[ignore = "slow"]
    fn degree_80_over_function_fields() {
        for p in [2, 101] {
            let k = finite(p).functions("t").0;
            let integral = || k.integral(poly::trimmed(k.constants(), (0..20).map(|_| random_below(p)).collect()));
            recovers(&k, &[40, 24, 16].map(|degree| (eisenstein(&k, degree, &k.variable(), integral), 1)).to_vec());
        }
    }
}
