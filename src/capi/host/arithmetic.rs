//! A host's callbacks as a field that factors. Inverses, factors and roots are always verified, and the rest as `audit` says.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{ToPrimitive, Zero};

use super::audit::{is_due, verifying};
use super::{HostField, verify};
use crate::algebra::erased::Value;
use crate::algebra::factor::inseparable::{PthRoots, root_degree};
use crate::algebra::factor::{Factor, Factors};
use crate::algebra::primality::random_big_below;
use crate::context::random_below;
use crate::error::interrupt;
use crate::field::domain::{monic_inverse, try_gcd};
use crate::field::function::sample_length;
use crate::field::{Field, Modulus, Poly, Residue, Ring, poly};

/// The degree up to which an irreducible factor is put to the test.
const TESTED_DEGREE: usize = 12;

/// Integers are built from digits in this base, each of which is kept.
pub(super) const BASE: u32 = 128;

/// Verifies an operation if its turn has come.
fn spot_check(holds: impl FnOnce() -> bool, callback: &str, statement: &str) {
    verify(!is_due() || verifying(holds), callback, statement);
}

impl HostField {
    /// Whether `a` is the library's own 0 or 1, which needs no callback.
    fn is(&self, a: &Value, constant: &Value) -> bool {
        !self.is_literal && a.is(constant)
    }

    /// Whether a + b = c, found by another way.
    fn is_sum(&self, a: &Value, b: &Value, c: &Value) -> bool {
        self.host.equal(&self.host.add(c, &self.host.neg(b)), a)
    }

    fn integer_by_digits(&self, n: &BigUint) -> Value {
        let (base, digits) = (self.digit(BASE as u8), n.to_radix_be(BASE));
        digits.into_iter().fold(self.zero(), |sum, n| self.add(&self.mul(&sum, &base), &self.digit(n)))
    }

    fn digit(&self, n: u8) -> Value {
        let make = || self.add(&self.digit(n / 2), &self.digit(n - n / 2));
        match n {
            0 => self.zero(),
            1 => self.one(),
            _ => self.shared.digits[usize::from(n)].get(make).clone(),
        }
    }

    /// A uniform element of a finite prime field, drawn just as the built-in field draws it, or a small integer.
    pub(super) fn random_integer(&self) -> Value {
        let p = self.characteristic();
        self.big_int(&match p.to_u64() {
            Some(0) => BigInt::from(random_below(101)) - 50,
            Some(p) => random_below(p).into(),
            None => random_big_below(p).into(),
        })
    }

    /// The host's factors of a monic polynomial, with repetitions, once their product is seen to be right.
    fn listed_factors(&self, f: &[Value]) -> Vec<Poly<Self>> {
        let (coefficients, degrees) = self.host.factor(f);
        let total = degrees.iter().try_fold(0usize, |sum, &degree| sum.checked_add(degree));
        verify(total == Some(f.len() - 1), "factor", "the degrees of the factors add up to that of the polynomial");
        let mut rest = coefficients.into_iter();
        let factor = |&degree: &usize| rest.by_ref().take(degree).chain([self.one()]).collect();
        let factors: Vec<Poly<Self>> = degrees.iter().filter(|&&degree| degree > 0).map(factor).collect();
        let product = || factors.iter().fold(vec![self.one()], |g, h| poly::mul(self, &g, h));
        verify(
            verifying(|| poly::equal(self, &product(), f)),
            "factor",
            "the product of the factors is the polynomial",
        );
        factors
    }

    /// What is cheap to know of an irreducible polynomial: it has no small root, and is separable or a polynomial in x^p.
    fn may_be_irreducible(&self, g: &[Value]) -> bool {
        let has_root = |c| self.is_zero(&poly::eval(self, g, &self.int(c)));
        let is_reduced = || {
            let derivative = poly::derivative(self, g);
            derivative.is_empty() || poly::gcd(self, g, &derivative).len() == 1
        };
        g.len() == 2 || ![0, 1, -1].into_iter().any(has_root) && (g.len() > TESTED_DEGREE + 1 || is_reduced())
    }

    /// In a perfect field of characteristic p, without the callback.
    fn pth_root_by_other_means(&self, a: &Value) -> Value {
        if let Some(order) = &self.shared.order {
            return self.big_pow(a, &(order / self.characteristic()));
        }
        let f = poly::sub(self, &poly::monomial(self, root_degree(self)), std::slice::from_ref(a));
        self.roots(&f).pop().unwrap_or_else(|| {
            interrupt(error!(InvalidArgument, "the field is imperfect, so it needs `root_basis` and `pth_root`"))
        })
    }
}

impl Ring for HostField {
    type Elem = Value;

    fn zero(&self) -> Value {
        self.shared.zero.clone()
    }

    fn one(&self) -> Value {
        self.shared.one.clone()
    }

    fn equal(&self, a: &Value, b: &Value) -> bool {
        if self.is(a, b) {
            return true;
        }
        let is_equal = self.host.equal(a, b);
        spot_check(|| self.host.equal(b, a) == is_equal, "equal", "equality is symmetric");
        is_equal
    }

    fn is_zero(&self, a: &Value) -> bool {
        !self.is(a, &self.shared.one) && self.equal(a, &self.shared.zero)
    }

    fn neg(&self, a: &Value) -> Value {
        if self.is(a, &self.shared.zero) {
            return a.clone();
        }
        let negative = self.host.neg(a);
        spot_check(|| self.is_zero(&self.host.add(a, &negative)), "neg` or `add", "a + (-a) = 0");
        negative
    }

    fn add(&self, a: &Value, b: &Value) -> Value {
        if let Some((_, other)) = [(a, b), (b, a)].into_iter().find(|(c, _)| self.is(c, &self.shared.zero)) {
            return other.clone();
        }
        let sum = self.host.add(a, b);
        spot_check(|| self.is_sum(a, b, &sum), "add` or `neg", "(a + b) + (-b) = a");
        sum
    }

    fn sub(&self, a: &Value, b: &Value) -> Value {
        if self.host.table.sub.is_none() || self.is(b, &self.shared.zero) {
            return self.add(a, &self.neg(b));
        }
        let difference = self.host.sub(a, b);
        spot_check(|| self.is_sum(&difference, b, a), "sub", "a - b = a + (-b)");
        difference
    }

    fn mul(&self, a: &Value, b: &Value) -> Value {
        for (c, other) in [(a, b), (b, a)] {
            if self.is(c, &self.shared.zero) || self.is(other, &self.shared.one) {
                return c.clone();
            }
        }
        let (host, product) = (&self.host, self.host.mul(a, b));
        let holds = || host.equal(&host.mul(&host.add(a, &self.shared.one), b), &host.add(&product, b));
        spot_check(holds, "mul` or `add", "(a + 1) * b = a * b + b");
        product
    }

    fn try_inv(&self, a: &Value) -> Option<Value> {
        if self.is(a, &self.shared.one) {
            return Some(a.clone());
        }
        let inverse = (!self.is_zero(a)).then(|| self.host.inv(a))?;
        verify(self.is_literal || verifying(|| self.is_one(&self.mul(a, &inverse))), "inv` or `mul", "a * (1/a) = 1");
        Some(inverse)
    }

    fn big_int(&self, n: &BigInt) -> Value {
        let (p, size) = (self.characteristic(), n.magnitude());
        // Whether p is 0 is among the things to test.
        let size = if p.is_zero() || self.is_literal { size.clone() } else { size % p };
        let value = match size.to_u8().filter(|&n| u32::from(n) < BASE) {
            Some(n) => self.digit(n),
            None if self.host.table.integer.is_none() => self.integer_by_digits(&size),
            None => {
                let value = self.host.integer(&size);
                spot_check(|| self.equal(&value, &self.integer_by_digits(&size)), "integer", "n is a sum of n ones");
                value
            }
        };
        if n.sign() == Sign::Minus { self.neg(&value) } else { value }
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Value, &'a Value)>) -> Value {
        let zero = &self.shared.zero;
        let pairs: Vec<_> = pairs.filter(|(a, b)| !self.is(a, zero) && !self.is(b, zero)).collect();
        let by_terms = || pairs.iter().fold(self.zero(), |sum, (a, b)| self.add(&sum, &self.mul(a, b)));
        if self.host.table.dot.is_none() || pairs.len() < 2 {
            return by_terms();
        }
        let sum = self.host.dot(&pairs);
        spot_check(|| self.equal(&sum, &by_terms()), "dot", "a dot product is a sum of products");
        sum
    }

    fn poly_gcd(&self, a: &[Value], b: &[Value]) -> Option<Vec<Value>> {
        try_gcd(self, a.to_vec(), b.to_vec())
    }

    fn residue_inv(&self, a: &[Value], modulus: &Modulus<Self>) -> Option<Residue<Self>> {
        monic_inverse(self, a, modulus.polynomial())
    }
}

impl Field for HostField {
    fn characteristic(&self) -> &BigUint {
        &self.shared.characteristic
    }

    /// A strict black box shows no element outside its prime field until it is given one. That will do, since a
    /// combination of a basis over the prime field misses a given subspace as often as not.
    fn random(&self) -> Value {
        let (table, shared) = (&self.host.table, &self.shared);
        let length = if shared.order.is_some() { shared.degree } else { sample_length(self) };
        if length > 1 && shared.order.is_none() && table.random.is_some() && table.standard_subfield.is_null() {
            return self.host.random(random_below(u64::MAX));
        }
        let Some(generator) = (length > 1).then(|| self.generator()).flatten() else { return self.random_integer() };
        poly::eval(self, &(0..length).map(|_| self.random_integer()).collect::<Vec<_>>(), generator)
    }
}

impl Factor for HostField {
    fn factor(&self, f: &[Value]) -> Factors<Self> {
        let (f, mut factors) = (poly::monic(self, f), Factors::<Self>::new());
        if f.len() <= 2 {
            return if f.len() == 2 { vec![(f, 1)] } else { factors };
        }
        for g in self.listed_factors(&f) {
            match factors.iter_mut().find(|(h, _)| poly::equal(self, &g, h)) {
                Some((_, multiplicity)) => *multiplicity += 1,
                None => factors.push((g, 1)),
            }
        }
        // A host that gives up looks just like one that finds no factor, until it misses one that was put there.
        let finds_planted = || self.listed_factors(&poly::mul(self, &f, &poly::linear(self, &self.one()))).len() == 2;
        let is_suspect = matches!(factors[..], [(_, 1)]) && f.len() <= TESTED_DEGREE + 1;
        let holds = || factors.iter().all(|(g, _)| self.may_be_irreducible(g)) && (!is_suspect || finds_planted());
        verify(verifying(holds), "factor", "each factor is irreducible");
        factors
    }
}

impl PthRoots for HostField {
    fn root_basis(&self) -> Vec<Value> {
        self.shared.root_basis.clone()
    }

    fn pth_roots(&self, elements: &[Value]) -> Vec<Vec<Value>> {
        let p = self.characteristic();
        let root = |a: &Value| {
            if p.is_zero() {
                return vec![a.clone()];
            }
            if self.host.table.pth_root.is_none() {
                return vec![self.pth_root_by_other_means(a)];
            }
            let coordinates = self.host.pth_root(a);
            let holds = || {
                let powers: Vec<_> = coordinates.iter().map(|c| self.big_pow(c, p)).collect();
                self.equal(&self.dot(powers.iter().zip(&self.shared.root_basis)), a)
            };
            verify(verifying(holds), "pth_root", "a is the sum of the c_j^p b_j");
            coordinates
        };
        elements.iter().map(root).collect()
    }
}
