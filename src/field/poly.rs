//! Polynomials in one variable: coefficients with the constant term first and no trailing zero.

use num_bigint::BigUint;

use super::{Elem, Modulus, Residue, Ring, power};
use crate::error::Guaranteed;

pub(crate) type Poly<R> = Vec<Elem<R>>;

/// Two polynomials to be multiplied.
pub(crate) type Pair<'a, R> = (&'a [Elem<R>], &'a [Elem<R>]);

pub(crate) fn trim<R: Ring>(k: &R, a: &mut Poly<R>) {
    while a.last().is_some_and(|c| k.is_zero(c)) {
        a.pop();
    }
}

pub(crate) fn trimmed<R: Ring>(k: &R, mut a: Poly<R>) -> Poly<R> {
    trim(k, &mut a);
    a
}

/// The degree, which is -1 for zero.
pub(crate) fn degree<T>(a: &[T]) -> i64 {
    a.len() as i64 - 1
}

pub(crate) fn constant<R: Ring>(k: &R, c: Elem<R>) -> Poly<R> {
    trimmed(k, vec![c])
}

/// x^n.
pub(crate) fn monomial<R: Ring>(k: &R, n: usize) -> Poly<R> {
    shift(k, &[k.one()], n)
}

/// x - root.
pub(crate) fn linear<R: Ring>(k: &R, root: &Elem<R>) -> Poly<R> {
    vec![k.neg(root), k.one()]
}

pub(crate) fn coefficient<R: Ring>(k: &R, a: &[Elem<R>], i: usize) -> Elem<R> {
    a.get(i).cloned().unwrap_or_else(|| k.zero())
}

pub(crate) fn equal<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| k.equal(a, b))
}

/// a x^n.
pub(crate) fn shift<R: Ring>(k: &R, a: &[Elem<R>], n: usize) -> Poly<R> {
    if a.is_empty() { Vec::new() } else { std::iter::repeat_n(k.zero(), n).chain(a.iter().cloned()).collect() }
}

/// a modulo x^n.
pub(crate) fn truncate<R: Ring>(k: &R, a: &[Elem<R>], n: usize) -> Poly<R> {
    trimmed(k, a[..n.min(a.len())].to_vec())
}

/// x^n a(1/x), for n at least the degree.
pub(crate) fn reverse<R: Ring>(k: &R, a: &[Elem<R>], n: i64) -> Poly<R> {
    check!(a.is_empty() || degree(a) <= n, "a polynomial respects its degree bound");
    let lowest = a.iter().position(|c| !k.is_zero(c)).map_or(n + 1, |lowest| lowest as i64);
    (lowest..=n).rev().map(|i| coefficient(k, a, i as usize)).collect()
}

pub(crate) fn neg<R: Ring>(k: &R, a: &[Elem<R>]) -> Poly<R> {
    a.iter().map(|c| k.neg(c)).collect()
}

pub(crate) fn add<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let mut sum = long.to_vec();
    sum.iter_mut().zip(short).for_each(|(s, c)| k.add_assign(s, c));
    trimmed(k, sum)
}

pub(crate) fn sub<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    let mut difference: Poly<R> = a.iter().zip(b).map(|(a, b)| k.sub(a, b)).collect();
    let common = difference.len();
    difference.extend_from_slice(&a[common..]);
    difference.extend(b[common..].iter().map(|c| k.neg(c)));
    trimmed(k, difference)
}

pub(crate) fn scale<R: Ring>(k: &R, a: &[Elem<R>], c: &Elem<R>) -> Poly<R> {
    trimmed(k, a.iter().map(|a| k.mul(a, c)).collect())
}

/// a += c x^n b.
pub(crate) fn add_scaled<R: Ring>(k: &R, a: &mut Poly<R>, c: &Elem<R>, n: usize, b: &[Elem<R>]) {
    if b.is_empty() {
        return;
    }
    if a.len() < n + b.len() {
        a.resize(n + b.len(), k.zero());
    }
    k.add_scaled(&mut a[n..], c, b);
    trim(k, a);
}

pub(crate) fn mul<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    if a.is_empty() || b.is_empty() { Vec::new() } else { trimmed(k, k.poly_dot(&[(a, b)])) }
}

/// The sum of the products of the pairs.
pub(crate) fn dot<'a, R: Ring>(k: &R, pairs: impl IntoIterator<Item = (&'a [Elem<R>], &'a [Elem<R>])>) -> Poly<R> {
    let pairs: smallvec::SmallVec<[_; 8]> = pairs.into_iter().filter(|(a, b)| !a.is_empty() && !b.is_empty()).collect();
    if pairs.is_empty() { Vec::new() } else { trimmed(k, k.poly_dot(&pairs)) }
}

/// The length of the longest product.
pub(crate) fn dot_length<T>(pairs: &[(&[T], &[T])]) -> usize {
    pairs.iter().map(|(a, b)| (a.len() + b.len()).saturating_sub(1)).max().unwrap_or(0)
}

/// The coefficient of x^n in the sum of the products.
pub(crate) fn dot_coefficient<R: Ring>(k: &R, pairs: &[Pair<R>], n: usize) -> Elem<R> {
    k.dot(
        pairs
            .iter()
            .flat_map(|&(a, b)| ((n + 1).saturating_sub(b.len())..a.len().min(n + 1)).map(move |i| (&a[i], &b[n - i]))),
    )
}

/// [`Ring::poly_dot`] with one scalar dot product for each coefficient.
pub(crate) fn classical_dot<R: Ring>(k: &R, pairs: &[Pair<R>]) -> Vec<Elem<R>> {
    (0..dot_length(pairs)).map(|n| dot_coefficient(k, pairs, n)).collect()
}

/// Whether `count` products of polynomials of these lengths take less time than one done term by term.
pub(super) fn products_are_fast<R: Ring>(k: &R, m: usize, n: usize, count: usize) -> bool {
    m.min(n) >= 8 && k.product_cost(m, m.max(n)).saturating_mul(count) < m.saturating_mul(n)
}

/// a b modulo x^n.
pub(crate) fn mul_truncated<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>], n: usize) -> Poly<R> {
    let (a, b) = (&a[..n.min(a.len())], &b[..n.min(b.len())]);
    if a.is_empty() || b.is_empty() { Vec::new() } else { trimmed(k, k.truncated_dot(&[(a, b)], n)) }
}

/// 1/a modulo x^n, for a unit constant term.
pub(crate) fn inv_truncated<R: Ring>(k: &R, a: &[Elem<R>], n: usize) -> Poly<R> {
    if products_are_fast(k, n, n.min(a.len()), 4) {
        // Newton's step: if a b = 1 + x^half e, then b - x^half b e is right to twice as many terms.
        let half = n.div_ceil(2);
        let mut inverse = inv_truncated(k, a, half);
        let product = mul_truncated(k, a, &inverse, n);
        let correction = mul_truncated(k, &inverse, product.get(half..).unwrap_or_default(), n - half);
        inverse.resize(half, k.zero());
        inverse.extend(correction.iter().map(|c| k.neg(c)));
        return trimmed(k, inverse);
    }
    let first = k.inv(&coefficient(k, a, 0));
    let minus = k.neg(&first);
    let mut inverse = vec![first];
    for _ in 1..n {
        inverse.push(k.mul(&minus, &k.dot(a[1..].iter().zip(inverse.iter().rev()))));
    }
    inverse.truncate(n);
    trimmed(k, inverse)
}

/// The first n terms of the inverse series of `b` read from the top down.
pub(super) fn reciprocal<R: Ring>(k: &R, b: &[Elem<R>], n: usize) -> Poly<R> {
    inv_truncated(k, &b.iter().rev().take(n + 1).cloned().collect::<Poly<R>>(), n)
}

pub(crate) fn pow<R: Ring>(k: &R, a: &[Elem<R>], exponent: usize) -> Poly<R> {
    power(&a.to_vec(), &exponent.into(), |a, b| mul(k, a, b)).unwrap_or_else(|| vec![k.one()])
}

/// Quotient and remainder by a polynomial whose leading coefficient is a unit.
pub(crate) fn div_rem<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> (Poly<R>, Poly<R>) {
    divide(k, a.to_vec(), b, true)
}

pub(crate) fn rem<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    divide(k, a.to_vec(), b, false).1
}

/// [`div_rem`] in the storage of the dividend. The quotient is meaningful only if it is wanted.
fn divide<R: Ring>(k: &R, mut a: Poly<R>, b: &[Elem<R>], wants_quotient: bool) -> (Poly<R>, Poly<R>) {
    let (lead, tail) = b.split_last().guaranteed("a polynomial divisor is not zero");
    if a.len() < b.len() {
        return (Vec::new(), a);
    }
    let digits = a.len() - tail.len();
    if products_are_fast(k, digits, tail.len(), 4) {
        return divide_by_reciprocal(k, &a, b, &reciprocal(k, b, digits));
    }
    let inverse = (!k.is_one(lead)).then(|| k.inv(lead));
    for start in (0..digits).rev() {
        let (rest, top) = a[start..].split_at_mut(tail.len());
        if !k.is_zero(&top[0]) {
            if let Some(inverse) = &inverse {
                top[0] = k.mul(&top[0], inverse);
            }
            k.add_scaled(rest, &k.neg(&top[0]), tail);
        }
    }
    let quotient = if wants_quotient { a.split_off(tail.len()) } else { Vec::new() };
    a.truncate(tail.len());
    (quotient, trimmed(k, a))
}

/// [`div_rem`] in two products, for `a` at least as long as `b`, from a [`reciprocal`] as long as the quotient.
pub(super) fn divide_by_reciprocal<R: Ring>(
    k: &R,
    a: &[Elem<R>],
    b: &[Elem<R>],
    reciprocal: &[Elem<R>],
) -> (Poly<R>, Poly<R>) {
    let (low, high) = a.split_at(b.len() - 1);
    let mut quotient = mul_truncated(k, &high.iter().rev().cloned().collect::<Poly<R>>(), reciprocal, high.len());
    quotient.resize(high.len(), k.zero());
    quotient.reverse();
    let remainder = sub(k, low, &mul_truncated(k, &quotient, b, low.len()));
    (quotient, remainder)
}

/// a/b, if b divides a.
pub(crate) fn try_div<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Option<Poly<R>> {
    k.poly_try_div(a, b)
}

/// a/b, where b is known to divide a.
pub(crate) fn div<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    try_div(k, a, b).guaranteed("a division of polynomials is exact")
}

/// The exponent of the non-constant `factor` in the non-zero `a`.
pub(crate) fn valuation<R: Ring>(k: &R, a: &[Elem<R>], factor: &[Elem<R>]) -> usize {
    std::iter::successors(try_div(k, a, factor), |rest| try_div(k, rest, factor)).count()
}

pub(crate) fn monic<R: Ring>(k: &R, a: &[Elem<R>]) -> Poly<R> {
    match a.last() {
        Some(lead) if !k.is_one(lead) => scale(k, a, &k.inv(lead)),
        _ => a.to_vec(),
    }
}

/// The monic greatest common divisor, over a field.
pub(crate) fn gcd<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    if let Some(gcd) = (a.len() > 1 && b.len() > 1).then(|| k.poly_gcd(a, b)).flatten() {
        return gcd;
    }
    let (mut a, mut b) = (a.to_vec(), b.to_vec());
    while b.len() > 1 {
        a = divide(k, a, &b, false).1;
        std::mem::swap(&mut a, &mut b);
    }
    if b.is_empty() { monic(k, &a) } else { vec![k.one()] }
}

pub(crate) fn lcm<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> Poly<R> {
    mul(k, a, &div(k, b, &gcd(k, a, b)))
}

/// The monic greatest common divisor g of two polynomials, not both zero, then s and t with g = s a + t b.
pub(crate) fn bezout<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>]) -> [Poly<R>; 3] {
    let (mut row, mut next) = ([a.to_vec(), vec![k.one()], Vec::new()], [b.to_vec(), Vec::new(), vec![k.one()]]);
    while !next[0].is_empty() {
        let (quotient, remainder) = div_rem(k, &row[0], &next[0]);
        let cofactor = |i: usize| sub(k, &row[i], &mul(k, &quotient, &next[i]));
        let following = [remainder, cofactor(1), cofactor(2)];
        row = std::mem::replace(&mut next, following);
    }
    let inverse = k.inv(row[0].last().guaranteed("a greatest common divisor is not zero"));
    row.map(|entry| scale(k, &entry, &inverse))
}

/// The inverse of `a` modulo `modulus`, over a field.
pub(crate) fn inv_mod<R: Ring>(k: &R, a: &[Elem<R>], modulus: &[Elem<R>]) -> Option<Poly<R>> {
    let (mut r0, mut r1) = (modulus.to_vec(), rem(k, a, modulus));
    let (mut u0, mut u1) = (Vec::new(), vec![k.one()]);
    while r1.len() > 1 {
        let minus_inverse = k.neg(&k.inv(&r1[r1.len() - 1]));
        while r0.len() >= r1.len() {
            let (c, n) = (k.mul(&r0[r0.len() - 1], &minus_inverse), r0.len() - r1.len());
            r0.pop();
            k.add_scaled(&mut r0[n..], &c, &r1[..r1.len() - 1]);
            trim(k, &mut r0);
            add_scaled(k, &mut u0, &c, n, &u1);
        }
        std::mem::swap(&mut r0, &mut r1);
        std::mem::swap(&mut u0, &mut u1);
    }
    Some(scale(k, &u1, &k.inv(r1.first()?)))
}

pub(crate) fn mul_mod<R: Ring>(k: &R, a: &[Elem<R>], b: &[Elem<R>], modulus: &[Elem<R>]) -> Poly<R> {
    rem(k, &mul(k, a, b), modulus)
}

pub(crate) fn pow_mod<R: Ring>(k: &R, a: &[Elem<R>], exponent: &BigUint, modulus: &[Elem<R>]) -> Poly<R> {
    if modulus.len() == 1 {
        return Vec::new();
    }
    let (base, modulus) = (Residue::<R>::from_vec(rem(k, a, modulus)), Modulus::new(k, monic(k, modulus)));
    power(&base, exponent, |a, b| modulus.mul(k, a, b)).map_or_else(|| vec![k.one()], Residue::<R>::into_vec)
}

pub(crate) fn derivative<R: Ring>(k: &R, a: &[Elem<R>]) -> Poly<R> {
    trimmed(k, a.iter().enumerate().skip(1).map(|(i, c)| k.mul(c, &k.int(i as i64))).collect())
}

pub(crate) fn eval<R: Ring>(k: &R, a: &[Elem<R>], at: &Elem<R>) -> Elem<R> {
    a.iter().rev().cloned().reduce(|value, c| k.add(&k.mul(&value, at), &c)).unwrap_or_else(|| k.zero())
}

/// a(x + c).
pub(crate) fn translate<R: Ring>(k: &R, a: &[Elem<R>], c: &Elem<R>) -> Poly<R> {
    taylor(k, a, c, a.len())
}

/// a(x + c) modulo x^n.
pub(crate) fn taylor<R: Ring>(k: &R, a: &[Elem<R>], c: &Elem<R>, n: usize) -> Poly<R> {
    if k.is_zero(c) {
        return truncate(k, a, n);
    }
    let step = |value: Poly<R>, coefficient: &Elem<R>| {
        let mut next: Poly<R> = std::iter::once(coefficient).chain(&value).take(n).cloned().collect();
        k.add_scaled(&mut next, c, &value);
        next
    };
    trimmed(k, a.iter().rev().fold(Vec::new(), step))
}

/// The image under a map of coefficients into `target`.
pub(crate) fn map<T, R: Ring>(target: &R, a: &[T], image: impl Fn(&T) -> Elem<R>) -> Poly<R> {
    trimmed(target, a.iter().map(image).collect())
}

/// The ring R[x].
#[derive(Clone)]
pub(crate) struct PolyRing<R>(pub(crate) R);

impl<R: Ring> Ring for PolyRing<R> {
    type Elem = Poly<R>;

    fn zero(&self) -> Poly<R> {
        Vec::new()
    }

    fn one(&self) -> Poly<R> {
        vec![self.0.one()]
    }

    fn is_zero(&self, a: &Poly<R>) -> bool {
        a.is_empty()
    }

    fn equal(&self, a: &Poly<R>, b: &Poly<R>) -> bool {
        equal(&self.0, a, b)
    }

    fn neg(&self, a: &Poly<R>) -> Poly<R> {
        neg(&self.0, a)
    }

    fn add(&self, a: &Poly<R>, b: &Poly<R>) -> Poly<R> {
        add(&self.0, a, b)
    }

    fn mul(&self, a: &Poly<R>, b: &Poly<R>) -> Poly<R> {
        mul(&self.0, a, b)
    }

    fn try_inv(&self, a: &Poly<R>) -> Option<Poly<R>> {
        if let [c] = a.as_slice() { Some(vec![self.0.try_inv(c)?]) } else { None }
    }

    fn big_int(&self, n: &num_bigint::BigInt) -> Poly<R> {
        constant(&self.0, self.0.big_int(n))
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Poly<R>, &'a Poly<R>)>) -> Poly<R> {
        dot(&self.0, pairs.map(|(a, b)| (&a[..], &b[..])))
    }
}
