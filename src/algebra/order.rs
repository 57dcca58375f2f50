//! A small polynomial for a number field of small degree: that of a short element in a large order.
//!
//! The discriminant is not factored. The order grows by Pohst and Zassenhaus's multipliers modulo numbers that are split
//! only when an inverse is missing, as Buchmann and Lenstra do. It need not become maximal.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::lll;
use super::saturation::{Rows, combine, kernel};
use crate::field::domain::{Domain, last_subresultant};
use crate::field::rational::{Q, Rational};
use crate::field::{Integers, Ring, poly};
use crate::sort::Arrange;

/// Roughly the word operations that one enlargement may take.
const BUDGET: u64 = 40_000_000;

struct Order {
    /// Polynomials in the root of degrees 0, 1, 2, ..., times the denominator.
    basis: Rows,
    denominator: BigInt,
    /// For each element of the basis, its products with all.
    table: Vec<Rows>,
}

/// The coefficients of a vector of the lattice on a lower triangular basis.
fn coordinates(mut v: Vec<BigInt>, basis: &Rows) -> Vec<BigInt> {
    for i in (0..v.len()).rev() {
        v[i] = Integers.quotient(&v[i], &basis[i][i]);
        let minus = -&v[i];
        Integers.add_scaled(&mut v[..i], &minus, &basis[i]);
    }
    v
}

impl Order {
    /// The order of a polynomial that need not be monic, spanned by 1 and the steps of Horner's rule at the root.
    fn of(f: &[BigInt]) -> Self {
        let n = f.len() - 1;
        let padded = |mut v: Vec<BigInt>| {
            v.resize(n, BigInt::ZERO);
            v
        };
        let step = |i: usize| if i == 0 { vec![BigInt::one()] } else { [&[BigInt::ZERO], &f[n + 1 - i..]].concat() };
        let basis: Rows = (0..n).map(step).map(padded).collect();
        let product = |a: &Vec<BigInt>, b: &Vec<BigInt>| {
            let mut product = Integers.poly_dot(&[(a, b)]);
            while product.len() > n {
                let (top, start) = (product.pop().unwrap_or_default(), product.len() - n);
                Integers.add_scaled(&mut product[start..], &-Integers.quotient(&top, &f[n]), f);
            }
            coordinates(product, &basis)
        };
        let table = basis.iter().map(|a| basis.iter().map(|b| product(a, b)).collect()).collect();
        Self { table, basis, denominator: BigInt::one() }
    }

    /// The products of an element with the basis.
    fn matrix(&self, a: &[BigInt]) -> Rows {
        self.table.iter().map(|products| combine(a, products)).collect()
    }

    fn traces(&self) -> Vec<BigInt> {
        self.table.iter().map(|rows| rows.iter().enumerate().map(|(i, row)| &row[i]).sum()).collect()
    }

    /// The multipliers of the radical of m, if they are more than the order. A divisor of m may turn up instead.
    fn enlarged(&self, m: &BigInt) -> Result<Option<Self>, BigInt> {
        let (n, traces) = (self.basis.len(), self.traces());
        let image = |products: &Rows| match m.to_usize().filter(|&p| p <= n) {
            Some(p) => {
                let exponent =
                    std::iter::successors(Some(p), |power| Some(power * p)).find(|&power| power >= n).unwrap_or(p);
                (1..exponent).fold(products[0].clone(), |a, _| combine(&a, products).iter().map(|c| c % m).collect())
            }
            None => products.iter().map(|product| Integers.dot(product.iter().zip(&traces))).collect(),
        };
        let radical = kernel(self.table.iter().map(image).collect(), m)?;
        let action =
            |products: &Rows| radical.iter().flat_map(|v| coordinates(combine(v, products), &radical)).collect();
        let change = kernel(self.table.iter().map(action).collect(), m)?;
        if change.iter().enumerate().all(|(i, row)| row[i] == *m) {
            return Ok(None);
        }
        let scaled: Rows = change.iter().map(|row| row.iter().map(|c| c * m).collect()).collect();
        let products = |a: &Vec<BigInt>| {
            let matrix = self.matrix(a);
            change.iter().map(|b| coordinates(combine(b, &matrix), &scaled)).collect()
        };
        let basis = change.iter().map(|row| combine(row, &self.basis)).collect();
        Ok(Some(Self { basis, denominator: &self.denominator * m, table: change.iter().map(products).collect() }))
    }

    /// The characteristic polynomial of an element, by Newton's identities.
    fn polynomial(&self, a: &[BigInt]) -> Vec<BigInt> {
        let (matrix, traces, mut f) = (self.matrix(a), self.traces(), vec![BigInt::one()]);
        let powers = std::iter::successors(Some(a.to_vec()), |power| Some(combine(power, &matrix)));
        let sums: Vec<_> = powers.take(a.len()).map(|power| Integers.dot(power.iter().zip(&traces))).collect();
        for i in 1..=a.len() {
            f.insert(0, -Integers.dot(f.iter().zip(&sums)) / i);
        }
        f
    }
}

/// A complex number with a fixed binary point.
type Complex = [BigInt; 2];

fn times([a, b]: &Complex, [c, d]: &Complex, point: u64) -> Complex {
    [(Integers.mul(a, c) - b * d) >> point, (a * d + b * c) >> point]
}

fn eval(f: &[BigInt], z: &Complex, point: u64) -> Complex {
    f.iter().rev().fold(Complex::default(), |value, c| {
        let [real, imaginary] = times(&value, z, point);
        [real + (c << point), imaginary]
    })
}

/// The roots to about half the bits after the point, by Weierstrass's iteration, if that converges.
fn roots(f: &[BigInt], point: u64) -> Option<Vec<Complex>> {
    let n = f.len() - 1;
    let centre = -(&f[n - 1] << point) / (&f[n] * n);
    let distance = eval(f, &[centre.clone(), BigInt::ZERO], point)[0].abs() / f[n].abs();
    let radius = (distance << (point * (n as u64 - 1))).nth_root(n as u32) + (BigInt::one() << (point - 8));
    let turn = [2, 4].map(|c| (BigInt::from(c) << point) / 5 + (BigInt::one() << (point - 4)));
    let offsets = std::iter::successors(Some([radius, BigInt::ZERO]), |z| Some(times(z, &turn, point)));
    let mut roots: Vec<Complex> = offsets.skip(1).take(n).map(|[a, b]| [a + &centre, b]).collect();
    for _ in 0..200 + 20 * n {
        let mut largest = 0;
        for i in 0..n {
            let others = (0..n).filter(|&j| j != i).map(|j| [0, 1].map(|part| &roots[i][part] - &roots[j][part]));
            let [a, b] = others.fold([&f[n] << point, BigInt::ZERO], |product, z| times(&product, &z, point));
            let norm = Some(&a * &a + &b * &b).filter(|norm| !norm.is_zero())?;
            for (part, step) in roots[i].clone().iter().zip(times(&eval(f, &roots[i], point), &[a, -b], 0)).enumerate()
            {
                let change = (step.1 << point) / &norm;
                largest = largest.max(change.bits());
                roots[i][part] = step.0 - change;
            }
        }
        if largest < point / 2 {
            return Some(roots);
        }
    }
    None
}

fn height(f: &[BigInt]) -> u64 {
    f.iter().map(BigInt::bits).sum()
}

/// The order, as large as it can be made cheaply.
fn large_order(f: &[BigInt]) -> Option<Order> {
    let (n, mut moduli) = (f.len() as u64 - 1, Vec::new());
    let is_cheap = |bits: u64| n.pow(4).saturating_mul((bits / 64 + 16).pow(2)) <= BUDGET;
    is_cheap(0).then_some(())?;
    is_cheap(2 * height(f)).then_some(())?;
    let mut rest = (&last_subresultant(&Integers, f, &poly::derivative(&Integers, f))[0] / &f[n as usize]).abs();
    for p in (2..1 << 10).map(BigInt::from) {
        let count = std::iter::from_fn(|| rest.is_multiple_of(&p).then(|| rest /= &p)).count();
        moduli.extend((count > 1).then_some(p));
    }
    let mut order = Order::of(f);
    moduli.push(rest);
    while let Some(m) = moduli.pop() {
        if m.is_one() {
            continue;
        }
        let root = |exponent: u32| Some(m.nth_root(exponent)).filter(|root| root.pow(exponent) == m);
        if let Some(root) = [2, 3, 5, 7, 11].into_iter().find_map(root) {
            moduli.push(root);
            continue;
        }
        match order.enlarged(&m) {
            Ok(None) => {}
            Ok(Some(larger)) => (order, moduli) = (larger, [moduli, vec![m]].concat()),
            Err(divisor) => moduli.extend([&m / &divisor, divisor]),
        }
    }
    Some(order)
}

/// A smaller monic polynomial that `is_fit`, and its root as a polynomial in that of the monic irreducible `f`. Only
/// separable polynomials may be fit.
pub(crate) fn smaller_polynomial(f: &[Rational], is_fit: &dyn Fn(&[Rational]) -> bool) -> Option<[Vec<Rational>; 2]> {
    let f = Q.primitive(f);
    let (order, n) = (large_order(&f)?, f.len() - 1);
    // The basis may be this far from orthogonal.
    let skew = order.denominator.bits() + 2 * f.iter().map(BigInt::bits).max()? + 32;
    let point = (4 * skew).next_multiple_of(64);
    let roots = roots(&f, point)?;
    let row = |(i, w): (usize, &Vec<BigInt>)| {
        let embeddings =
            roots.iter().flat_map(|root| eval(w, root, point)).map(|c| (c >> (point - skew)) / &order.denominator);
        (0..n).map(|j| BigInt::from(u8::from(i == j))).chain(embeddings).collect()
    };
    let mut rows: Rows = order.basis.iter().enumerate().map(row).collect();
    lll::reduce(&mut rows);
    let mut short = rows.clone();
    for (i, j, sign) in (0..n).flat_map(|i| (0..i).flat_map(move |j| [(i, j, 1), (i, j, -1)])) {
        short.push(rows[i].iter().zip(&rows[j]).map(|(a, b)| a + b * sign).collect());
    }
    short.push(combine(&(1..=n).map(BigInt::from).collect::<Vec<_>>(), &rows));
    short.arrange_by_key(|row| Integers.dot(row[n..].iter().zip(&row[n..])) >> skew);
    let candidates = short.iter().map(|row| (order.polynomial(&row[..n]), &row[..n]));
    let (g, a) = candidates.filter(|(g, _)| is_fit(&Q.monic(g))).take(n).min_by_key(|(g, _)| height(g))?;
    let odd = g.iter().rev().skip(1).step_by(2).find(|c| !c.is_zero());
    let a: Vec<_> = a.iter().map(|c| if odd.is_some_and(Signed::is_positive) { -c } else { c.clone() }).collect();
    let root = poly::map(&Q, &combine(&a, &order.basis), |c| Q.fraction(c, &order.denominator));
    (height(&g) <= height(&f) + f[n].bits()).then(|| [Q.monic(&order.polynomial(&a)), root])
}
