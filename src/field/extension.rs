//! Simple extensions R[b]/(modulus).

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_bigint::{BigInt, BigUint};
use smallvec::{SmallVec, smallvec};

use super::embedding::Conjugation;
use super::{Elem, Field, Finite, Modulus, Poly, Residue, Ring, Run, poly};
use crate::context::{Cache, tick};

/// The cost of allocating packed polynomials, in the unit of [`Ring::product_cost`].
const PACKING: usize = 50;

struct Shared<R: Ring> {
    modulus: Modulus<R>,
    order: Cache<BigUint>,
    /// The powers of the ground field's Frobenius, each with the number of its uses before it had a matrix.
    frobenius: Vec<(Cache<Conjugation<R>>, AtomicUsize)>,
}

/// The ring R[b]/(modulus) over the ground ring R: a field if R is one and the modulus is irreducible.
#[derive(Clone)]
pub(crate) struct Extension<R: Ring> {
    ground: R,
    shared: Arc<Shared<R>>,
}

impl<R: Ring> Extension<R> {
    /// `modulus` is monic, of positive degree.
    pub(crate) fn new(ground: &R, modulus: Poly<R>) -> Self {
        let frobenius = (1..modulus.len()).map(|_| Default::default()).collect();
        let shared = Shared { modulus: Modulus::new(ground, modulus), order: Cache::default(), frobenius };
        Self { ground: ground.clone(), shared: Arc::new(shared) }
    }

    pub(crate) fn ground(&self) -> &R {
        &self.ground
    }

    pub(crate) fn modulus(&self) -> &[Elem<R>] {
        self.shared.modulus.polynomial()
    }

    pub(super) fn reducer(&self) -> &Modulus<R> {
        &self.shared.modulus
    }

    /// The degree over the ground ring.
    pub(crate) fn degree(&self) -> usize {
        self.shared.modulus.degree()
    }

    /// The class of a polynomial in b.
    pub(crate) fn element(&self, polynomial: Poly<R>) -> Residue<R> {
        self.shared.modulus.reduce(&self.ground, polynomial)
    }

    #[inline]
    pub(crate) fn constant(&self, c: Elem<R>) -> Residue<R> {
        let mut constant = SmallVec::new();
        if !self.ground.is_zero(&c) {
            constant.push(c);
        }
        constant
    }

    /// The class of b.
    pub(crate) fn generator(&self) -> Residue<R> {
        self.element(poly::monomial(&self.ground, 1))
    }

    fn trim(&self, a: &mut Residue<R>) {
        while a.last().is_some_and(|c| self.ground.is_zero(c)) {
            a.pop();
        }
    }

    /// sum += c a, for c in the ground ring.
    fn add_multiple(&self, sum: &mut Residue<R>, c: &Elem<R>, a: &[Elem<R>]) {
        if sum.len() < a.len() {
            sum.resize(a.len(), self.ground.zero());
        }
        self.ground.add_scaled(sum, c, a);
        self.trim(sum);
    }

    /// sum += a b.
    #[inline]
    fn add_product(&self, sum: &mut Residue<R>, a: &Residue<R>, b: &Residue<R>) {
        match (&a[..], &b[..]) {
            ([], _) | (_, []) => {}
            ([a], [b]) if sum.len() <= 1 => {
                let product = self.ground.mul(a, b);
                *sum = self.constant(if let [c] = &sum[..] { self.ground.add(c, &product) } else { product });
            }
            ([c], other) | (other, [c]) => self.add_multiple(sum, c, other),
            (a, b) => self.ground.residue_add_product(sum, a, b, &self.shared.modulus),
        }
    }

    fn add_runs<'a>(&self, c: &Residue<R>, count: usize, runs: &mut dyn Iterator<Item = Run<'a, Residue<R>>>) {
        if !self.ground.residue_add_scaled(c, count, runs, &self.shared.modulus) {
            tick(4 * count);
            for (sums, terms) in runs {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| self.add_product(sum, c, term));
            }
        }
    }

    /// The cost of [`Self::packed_dot`] for one pair, in the ground ring's unit.
    fn packed_cost(&self, m: usize, n: usize, stride: usize) -> usize {
        self.ground.product_cost(m.max(1) * stride, n.max(1) * stride).saturating_add(PACKING)
    }

    /// Kronecker's substitution: one product over the ground ring, with `stride` places for each coefficient.
    fn packed_dot(&self, pairs: &[poly::Pair<Self>], length: usize, stride: usize) -> Poly<Self> {
        let k = &self.ground;
        let mut buffer = vec![k.zero(); stride * pairs.iter().map(|(a, b)| a.len() + b.len()).sum::<usize>()];
        let mut free = &mut buffer[..];
        let mut pack = |a: &[Residue<R>]| {
            let packed;
            (packed, free) = std::mem::take(&mut free).split_at_mut(a.len() * stride);
            for (i, c) in a.iter().enumerate() {
                match &c[..] {
                    [c] => packed[i * stride] = c.clone(),
                    c => packed[i * stride..][..c.len()].clone_from_slice(c),
                }
            }
            &packed[..packed.iter().rposition(|c| !k.is_zero(c)).map_or(0, |top| top + 1)]
        };
        let mut packed = SmallVec::<[_; 8]>::new();
        for (a, b) in pairs {
            let (a, b) = (pack(a), pack(b));
            if !a.is_empty() && !b.is_empty() {
                packed.push((a, b));
            }
        }
        let mut sum = k.truncated_dot(&packed, length * stride);
        if stride == 1 {
            return sum.into_iter().map(|c| self.constant(c)).collect();
        }
        sum.chunks_mut(stride).map(|c| k.residue(c, &self.shared.modulus)).collect()
    }
}

impl<R: Ring> Ring for Extension<R> {
    type Elem = Residue<R>;

    fn zero(&self) -> Residue<R> {
        SmallVec::new()
    }

    fn one(&self) -> Residue<R> {
        smallvec![self.ground.one()]
    }

    fn is_zero(&self, a: &Residue<R>) -> bool {
        a.is_empty()
    }

    fn equal(&self, a: &Residue<R>, b: &Residue<R>) -> bool {
        poly::equal(&self.ground, a, b)
    }

    #[inline]
    fn neg(&self, a: &Residue<R>) -> Residue<R> {
        match &a[..] {
            [c] => self.constant(self.ground.neg(c)),
            a => collect(a.iter().map(|c| self.ground.neg(c))),
        }
    }

    #[inline]
    fn add(&self, a: &Residue<R>, b: &Residue<R>) -> Residue<R> {
        if let ([a], [b]) = (&a[..], &b[..]) {
            return self.constant(self.ground.add(a, b));
        }
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let mut sum = collect(long.iter().cloned());
        self.add_assign(&mut sum, short);
        sum
    }

    #[inline]
    fn sub(&self, a: &Residue<R>, b: &Residue<R>) -> Residue<R> {
        let mut difference = self.neg(b);
        self.add_assign(&mut difference, a);
        difference
    }

    fn add_assign(&self, a: &mut Residue<R>, b: &Residue<R>) {
        a.iter_mut().zip(b).for_each(|(a, b)| self.ground.add_assign(a, b));
        if a.len() < b.len() {
            a.reserve_exact(b.len() - a.len());
            a.extend(b[a.len()..].iter().cloned());
        }
        self.trim(a);
    }

    #[inline]
    fn mul(&self, a: &Residue<R>, b: &Residue<R>) -> Residue<R> {
        tick(16);
        match (&a[..], &b[..]) {
            ([a], [b]) => self.constant(self.ground.mul(a, b)),
            (a, b) => self.shared.modulus.mul(&self.ground, a, b),
        }
    }

    fn try_inv(&self, a: &Residue<R>) -> Option<Residue<R>> {
        match &a[..] {
            [] => None,
            [c] => Some(smallvec![self.ground.try_inv(c)?]),
            _ => self.ground.residue_inv(a, &self.shared.modulus),
        }
    }

    fn int(&self, n: i64) -> Residue<R> {
        self.constant(self.ground.int(n))
    }

    fn big_int(&self, n: &BigInt) -> Residue<R> {
        self.constant(self.ground.big_int(n))
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Residue<R>, &'a Residue<R>)>) -> Residue<R> {
        let pairs = pairs.filter(|(a, b)| !a.is_empty() && !b.is_empty());
        if self.degree() == 1 {
            tick(16);
            return self.constant(self.ground.dot(pairs.map(|(a, b)| (&a[0], &b[0]))));
        }
        self.ground.residue_dot(pairs.map(|(a, b)| (&a[..], &b[..])), &self.shared.modulus)
    }

    fn poly_gcd(&self, a: &[Residue<R>], b: &[Residue<R>]) -> Option<Vec<Residue<R>>> {
        R::extension_poly_gcd(self, a, b)
    }

    fn add_scaled(&self, sums: &mut [Residue<R>], c: &Residue<R>, terms: &[Residue<R>]) {
        self.add_runs(c, terms.len(), &mut std::iter::once((sums, terms)));
    }

    fn add_scaled_runs<'a>(&self, c: &Residue<R>, count: usize, mut runs: impl Iterator<Item = Run<'a, Residue<R>>>) {
        self.add_runs(c, count, &mut runs);
    }

    fn poly_dot(&self, pairs: &[poly::Pair<Self>]) -> Poly<Self> {
        self.truncated_dot(pairs, usize::MAX)
    }

    fn truncated_dot(&self, pairs: &[poly::Pair<Self>], length: usize) -> Poly<Self> {
        let (k, length) = (&self.ground, poly::dot_length(pairs).min(length));
        let width = |a: &[Residue<R>]| a.iter().map(|c| c.len()).max().unwrap_or(0).max(1);
        let (mut stride, mut classical) = (1, 0usize);
        for (a, b) in pairs {
            let (v, w) = (width(a), width(b));
            stride = stride.max(v + w - 1);
            classical =
                classical.saturating_add(k.residue_cost(v, w, &self.shared.modulus).saturating_mul(a.len() * b.len()));
        }
        let packed =
            pairs.iter().map(|(a, b)| self.packed_cost(a.len(), b.len(), stride)).fold(0, usize::saturating_add);
        if packed < classical {
            self.packed_dot(pairs, length, stride)
        } else {
            (0..length).map(|n| poly::dot_coefficient(self, pairs, n)).collect()
        }
    }

    fn product_cost(&self, m: usize, n: usize) -> usize {
        let d = self.degree();
        // Reducing a coefficient takes about as long as a product.
        m.saturating_mul(n)
            .min(m + n + self.packed_cost(m, n, 2 * d - 1) / self.ground.residue_cost(d, d, &self.shared.modulus))
    }
}

/// Faster than collecting into a `SmallVec`, which rounds its capacity up and checks it at each step.
#[inline]
fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> SmallVec<[T; 2]> {
    if items.len() <= 2 { items.collect() } else { SmallVec::from_vec(items.collect()) }
}

impl<F: Field> Field for Extension<F> {
    fn characteristic(&self) -> &BigUint {
        self.ground.characteristic()
    }

    fn random(&self) -> Residue<F> {
        self.element((0..self.degree()).map(|_| self.ground.random()).collect())
    }
}

impl<F: Finite> Finite for Extension<F> {
    fn order(&self) -> &BigUint {
        self.shared.order.get(|| self.ground.order().pow(self.degree() as u32))
    }

    fn conjugates(&self) -> (&BigUint, usize) {
        (self.ground.order(), self.degree())
    }

    fn conjugate(&self, a: &Residue<F>) -> Residue<F> {
        self.frobenius(a, 1)
    }

    fn conjugate_times(&self, a: &Residue<F>, times: usize) -> Residue<F> {
        self.frobenius(a, times)
    }

    fn fingerprint(&self, a: &Residue<F>) -> u64 {
        a.iter().fold(0, |hash, c| hash.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(self.ground.fingerprint(c)))
    }
}

impl<F: Finite> Extension<F> {
    /// Whether its arithmetic is known to call no host, so that any thread may do it.
    pub(crate) fn is_native(&self) -> bool {
        self.ground.as_prime_field().is_some()
    }

    /// `a` raised `times` times to the order of the ground field.
    pub(crate) fn frobenius(&self, a: &Residue<F>, times: usize) -> Residue<F> {
        let times = times % self.degree();
        if times == 0 || a.len() <= 1 {
            return a.clone();
        }
        // Each matrix takes the room of `degree` elements, so a power that is seldom used goes through powers of two.
        let (images, uses) = &self.shared.frobenius[times];
        if !times.is_power_of_two() && uses.load(Relaxed) < self.degree() / 4 {
            uses.fetch_add(1, Relaxed);
            return (0..=times.ilog2()).fold(a.clone(), |a, bit| self.frobenius(&a, times & 1 << bit));
        }
        let images = images.get(|| {
            let image = if times == 1 {
                self.big_pow(&self.generator(), self.ground.order())
            } else {
                self.frobenius(&self.frobenius(&self.generator(), times / 2), times - times / 2)
            };
            Conjugation::new(self, &image)
        });
        images.apply(self, a)
    }

    /// The norm of `a` to the subfield of the given degree over the ground field.
    pub(crate) fn norm(&self, a: &Residue<F>, subfield: usize) -> Residue<F> {
        let count = self.degree() / subfield;
        (0..count.ilog2()).rev().fold(a.clone(), |product, bit| {
            let doubled = self.mul(&product, &self.frobenius(&product, subfield * (count >> (bit + 1))));
            if count >> bit & 1 == 1 { self.mul(a, &self.frobenius(&doubled, subfield)) } else { doubled }
        })
    }
}
