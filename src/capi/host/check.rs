//! Tests of a host's callbacks, ordered so that the first to fail names the one that is wrong.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::audit::verifying;
use super::calls::pointer;
use super::{HostField, verify, wrong};
use crate::algebra::closure::default_modulus;
use crate::algebra::erased::Value;
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::algebra::integer::factor;
use crate::context::random_below;
use crate::error::interrupt;
use crate::field::axioms::check_samples;
use crate::field::big_prime::BigPrimeField;
use crate::field::{Field, Poly, PrimeField, Ring, poly};

impl HostField {
    /// Interrupts unless every entry passes about `trials` tests, on elements made from `given` and random ones.
    pub(in crate::capi) fn check(&self, given: &[Value], trials: usize) {
        verifying(|| self.check_entries(given, trials));
    }

    fn check_entries(&self, given: &[Value], trials: usize) {
        let (k, table) = (&Self { is_literal: true, ..self.clone() }, &self.host.table);
        // Other elements are found by arithmetic, which is tested first on those that need none.
        k.check_arithmetic(&|| k.random_integer(), trials.min(2));
        let mut seeds = given.to_vec();
        seeds.extend(table.variable.map(|_| k.host.variable()));
        seeds.extend(table.generator.map(|_| k.host.generator()));
        seeds.extend(k.shared.root_basis.get(1).cloned());
        seeds.extend(table.random.iter().flat_map(|_| [(); 2]).map(|()| k.host.random(random_below(u64::MAX))));
        let seed = || seeds.get(random_below(seeds.len() as u64 + 1) as usize).cloned().unwrap_or_else(|| k.random());
        let sample = || {
            let (a, divisor) = (k.add(&seed(), &k.mul(&seed(), &k.random_integer())), k.random_integer());
            if k.is_zero(&divisor) { a } else { k.div(&a, &divisor) }
        };
        k.check_arithmetic(&sample, trials);
        let has_root = k.standard.as_ref().is_none_or(|standard| standard.has_root());
        verify(has_root, "generator", "it is a root of the modulus of the standard field");
        k.check_root_basis();
        for a in seeds.iter().cloned().chain((0..trials).map(|_| sample())) {
            k.check_element(&a, &sample());
        }
        if table.random.is_some() {
            verify(k.equal(&k.host.random(7), &k.host.random(7)), "random", "a seed decides its element");
        }
        if table.factor.is_some() {
            (0..trials.div_ceil(4)).for_each(|_| k.check_factoring(&sample));
            k.check_order_by_factoring();
        }
        if k.shared.order.is_some() && k.shared.degree > 1 {
            verify(k.generator().is_some_and(|a| k.generates(a)), "generator", "it generates a field of that order");
        }
    }

    fn check_arithmetic(&self, sample: &dyn Fn() -> Value, trials: usize) {
        let (table, a) = (&self.host.table, sample());
        verify(self.equal(&a, &a), "equal", "a = a");
        verify(self.equal(&self.host.copy(pointer(&a)), &a), "copy", "a copy equals its original");
        match check_samples(self, sample, trials) {
            Ok(()) => (),
            Err(("characteristic", statement)) => {
                let p = self.characteristic();
                interrupt(error!(Callback, "the characteristic {p} is wrong: it is false that {statement}"))
            }
            Err(("sub", statement)) if table.sub.is_none() => wrong("neg", statement),
            Err(("integer" | "dot", statement)) if table.integer.is_none() && table.dot.is_none() => {
                wrong("mul` or `add", statement)
            }
            Err((operation, statement)) => wrong(operation, statement),
        }
    }

    fn check_element(&self, a: &Value, other: &Value) {
        let (table, same) = (&self.host.table, self.sub(&self.add(a, other), other));
        verify(self.equal(&self.host.copy(pointer(a)), a), "copy", "a copy equals its original");
        if let Some(order) = self.shared.order.as_ref().filter(|order| !self.equal(&self.big_pow(a, order), a)) {
            interrupt(error!(Callback, "the order {order} is wrong: it is false that a^q = a"));
        }
        if table.hash.is_some() {
            verify(self.host.hash(a) == self.host.hash(&same), "hash", "equal elements have equal hashes");
        }
        if table.print.is_some() {
            let differ = self.host.print(a) != self.host.print(&self.add(a, &self.one()));
            verify(differ, "print", "different elements have different texts");
        }
        // These two verify themselves. A large power of a transcendental element has no room in memory.
        let is_small = self.shared.order.is_some() || self.characteristic().bits() < 8;
        let has_roots = table.pth_root.is_some() || table.factor.is_some() && table.standard_field.is_null();
        if is_small && has_roots {
            self.pth_roots(std::slice::from_ref(a));
        }
        if let Some(standard) = &self.standard {
            standard.formula(a);
            verify(standard.formula(&self.int(3)).is_some(), "coordinates", "3 lies in the subfield");
        }
    }

    fn check_root_basis(&self) {
        let basis = &self.shared.root_basis;
        verify(self.is_one(&basis[0]), "root_basis", "b_0 = 1");
        for (j, b) in basis.iter().enumerate().take(32).filter(|_| basis.len() > 1) {
            let root = self.pth_roots(std::slice::from_ref(b)).swap_remove(0);
            let is_axis = root.iter().enumerate().all(|(i, c)| self.equal(c, &self.int((i == j).into())));
            verify(is_axis, "root_basis", "the b_j are independent over the p-th powers");
        }
    }

    /// Each irreducible factor of a product divides one of the polynomials that were multiplied.
    fn check_factoring(&self, sample: &dyn Fn() -> Value) {
        let monic = |degree: usize| (0..degree).map(|_| sample()).chain([self.one()]).collect::<Poly<Self>>();
        let (linear, p) = (monic(1), self.characteristic().to_usize().filter(|p| (2..8).contains(p)));
        for parts in [[monic(2), monic(2), monic(1)], [monic(3), monic(3), poly::pow(self, &linear, p.unwrap_or(2))]] {
            let product = parts.iter().fold(vec![self.one()], |f, g| poly::mul(self, &f, g));
            for (g, _) in self.factor(&product) {
                let divides = |f: &Poly<Self>| poly::rem(self, f, &g).is_empty();
                verify(parts.iter().any(divides), "factor", "each factor is irreducible");
            }
        }
    }

    /// An irreducible polynomial of degree d over GF(p) has gcd(d, n) factors over GF(p^n).
    fn check_order_by_factoring(&self) {
        let (n, Some(order)) = (self.shared.degree, &self.shared.order) else { return };
        // A field larger by the prime r shows at the least power of r that does not divide n.
        let powers = [2, 3, 5, 7].map(|r: usize| (1..).map(|e| r.pow(e)).find(|d| !n.is_multiple_of(*d)));
        for d in powers.into_iter().flatten().filter(|&d| d <= 32) {
            let count = self.factor(&self.irreducible(d)).len();
            if count != d.gcd(&n) {
                let claim =
                    format!("a polynomial of degree {d} that is irreducible over the prime field has {count} factors");
                interrupt(error!(Callback, "the order {order} or the callback `factor` is wrong: {claim}"));
            }
        }
    }

    /// A polynomial that is irreducible over the prime field, which is finite.
    pub(super) fn irreducible(&self, degree: usize) -> Poly<Self> {
        let integers: Vec<BigInt> = match self.characteristic().to_u64() {
            Some(p) => default_modulus(&PrimeField::new(p), degree).into_iter().map(Into::into).collect(),
            None => {
                let k = BigPrimeField::new(self.characteristic());
                default_modulus(&k, degree).iter().map(|c| k.integer(c).into()).collect()
            }
        };
        integers.iter().map(|n| self.big_int(n)).collect()
    }

    /// Whether `a` generates a field of the stated order.
    pub(super) fn generates(&self, a: &Value) -> bool {
        let degree = self.shared.degree as u64;
        let is_fixed = |steps: u64| self.equal(&self.big_pow(a, &self.characteristic().pow(steps as u32)), a);
        is_fixed(degree) && factor(degree).iter().all(|(prime, _)| !is_fixed(degree / prime))
    }
}
