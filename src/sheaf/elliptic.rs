//! The torsion points of an elliptic curve over a ring of power series.

use crate::algebra::factor::{Factor, finite::factor_degrees};
use crate::algebra::integer;
use crate::curve::{Obstacle, Series};
use crate::field::{Finite, Poly, Ring, poly};

/// An affine point by its two coordinates, or the origin by none.
pub(super) type Coordinates<R> = Vec<<R as Ring>::Elem>;

/// An integer times a product.
type Term<'a, R> = (i64, &'a [&'a <R as Ring>::Elem]);

/// The curve with coefficients a1, a2, a3, a4, a6, over a local ring.
pub(crate) struct Weierstrass<'a, R: Ring> {
    pub(crate) ring: &'a R,
    pub(crate) a: &'a [R::Elem],
}

impl<R: Ring> Weierstrass<'_, R> {
    fn form(&self, terms: &[Term<R>]) -> R::Elem {
        let k = self.ring;
        terms.iter().fold(k.zero(), |sum, (c, factors)| {
            k.add(&sum, &factors.iter().fold(k.int(*c), |product, a| k.mul(&product, a)))
        })
    }

    /// b2, b4, b6, b8.
    fn b(&self) -> [R::Elem; 4] {
        let [a1, a2, a3, a4, a6] = [0, 1, 2, 3, 4].map(|i| &self.a[i]);
        [
            self.form(&[(1, &[a1, a1]), (4, &[a2])]),
            self.form(&[(1, &[a1, a3]), (2, &[a4])]),
            self.form(&[(1, &[a3, a3]), (4, &[a6])]),
            self.form(&[(1, &[a1, a1, a6]), (4, &[a2, a6]), (-1, &[a1, a3, a4]), (1, &[a2, a3, a3]), (-1, &[a4, a4])]),
        ]
    }

    pub(crate) fn discriminant(&self) -> R::Elem {
        let [b2, b4, b6, b8] = &self.b();
        self.form(&[(-1, &[b2, b2, b8]), (-8, &[b4, b4, b4]), (-27, &[b6, b6]), (9, &[b2, b4, b6])])
    }

    /// The polynomial whose roots are the abscissas of the non-zero points killed by n.
    pub(crate) fn division_polynomial(&self, n: usize) -> Poly<R> {
        let (k, [b2, b4, b6, b8]) = (self.ring, &self.b());
        let of = |terms: &[&[Term<R>]]| poly::trimmed(k, terms.iter().map(|terms| self.form(terms)).collect());
        let two = of(&[&[(1, &[b6])], &[(2, &[b4])], &[(1, &[b2])], &[(4, &[])]]);
        let three = of(&[&[(1, &[b8])], &[(3, &[b6])], &[(3, &[b4])], &[(1, &[b2])], &[(3, &[])]]);
        let four = of(&[
            &[(1, &[b4, b8]), (-1, &[b6, b6])],
            &[(1, &[b2, b8]), (-1, &[b4, b6])],
            &[(10, &[b8])],
            &[(10, &[b6])],
            &[(5, &[b4])],
            &[(1, &[b2])],
            &[(2, &[])],
        ]);
        // Entry m is psi_m, over psi_2 if m is even; `two` is the square of psi_2.
        let mut f = vec![Vec::new(), vec![k.one()], vec![k.one()], three, four];
        let product = |factors: &[&Poly<R>]| factors.iter().fold(vec![k.one()], |product, a| poly::mul(k, &product, a));
        for index in 5..=n {
            let m = index / 2;
            let (plus, minus) = match (index % 2, m % 2) {
                (0, _) => (
                    product(&[&f[m], &f[m + 2], &f[m - 1], &f[m - 1]]),
                    product(&[&f[m], &f[m - 2], &f[m + 1], &f[m + 1]]),
                ),
                (_, 0) => (
                    product(&[&two, &two, &f[m + 2], &f[m], &f[m], &f[m]]),
                    product(&[&f[m - 1], &f[m + 1], &f[m + 1], &f[m + 1]]),
                ),
                _ => (
                    product(&[&f[m + 2], &f[m], &f[m], &f[m]]),
                    product(&[&two, &two, &f[m - 1], &f[m + 1], &f[m + 1], &f[m + 1]]),
                ),
            };
            f.push(poly::sub(k, &plus, &minus));
        }
        if n.is_multiple_of(2) { poly::mul(k, &f[n], &two) } else { f.swap_remove(n) }
    }

    /// The equation of the ordinates over an abscissa.
    pub(crate) fn ordinates(&self, x: &R::Elem) -> Poly<R> {
        let [a1, a2, a3, a4, a6] = [0, 1, 2, 3, 4].map(|i| &self.a[i]);
        let constant = self.form(&[(-1, &[x, x, x]), (-1, &[a2, x, x]), (-1, &[a4, x]), (-1, &[a6])]);
        vec![constant, self.form(&[(1, &[a1, x]), (1, &[a3])]), self.ring.one()]
    }

    /// The sum of points that are equal or opposite wherever they are so in the residue field.
    pub(crate) fn add(&self, p: &Coordinates<R>, q: &Coordinates<R>) -> Coordinates<R> {
        let (k, [a1, a2, a3, a4]) = (self.ring, [0, 1, 2, 3].map(|i| &self.a[i]));
        let ([x1, y1], [x2, y2]) = (&p[..], &q[..]) else { return [&p[..], &q[..]].concat() };
        let slope = match k.try_inv(&k.sub(x2, x1)) {
            Some(inverse) => k.mul(&k.sub(y2, y1), &inverse),
            None => match k.try_inv(&self.form(&[(1, &[y1]), (1, &[y2]), (1, &[a1, x1]), (1, &[a3])])) {
                Some(inverse) => {
                    k.mul(&self.form(&[(3, &[x1, x1]), (2, &[a2, x1]), (1, &[a4]), (-1, &[a1, y1])]), &inverse)
                }
                None => return Vec::new(),
            },
        };
        let x = self.form(&[(1, &[&slope, &slope]), (1, &[a1, &slope]), (-1, &[a2]), (-1, &[x1]), (-1, &[x2])]);
        let y = self.form(&[(1, &[&slope, &k.sub(x1, &x)]), (-1, &[y1]), (-1, &[a1, &x]), (-1, &[a3])]);
        vec![x, y]
    }
}

impl<F: Finite> Weierstrass<'_, F> {
    /// All points killed by n, the origin first.
    pub(super) fn torsion(&self, n: usize) -> Result<Vec<Coordinates<F>>, Obstacle> {
        let k = self.ring;
        if k.is_zero(&self.discriminant()) {
            return Err(Obstacle::Special);
        }
        let abscissas = poly::monic(k, &self.division_polynomial(n));
        let degree = integer::lcm(factor_degrees(k, &abscissas));
        if degree > 1 {
            return Err(Obstacle::Extension(degree));
        }
        let above = |x: F::Elem| k.roots(&self.ordinates(&x)).into_iter().map(move |y| vec![x.clone(), y]);
        let points: Vec<_> =
            std::iter::once(Vec::new()).chain(k.roots(&abscissas).into_iter().flat_map(above)).collect();
        if points.len() == n * n { Ok(points) } else { Err(Obstacle::Extension(2)) }
    }
}

impl<F: Finite> Weierstrass<'_, Series<F>> {
    /// The points killed by n that are the given ones at t = 0.
    pub(super) fn lift(&self, n: usize, points: &[&Coordinates<F>]) -> Vec<Coordinates<Series<F>>> {
        let (ring, abscissas) = (self.ring, self.division_polynomial(n));
        let lift = |point: &&Coordinates<F>| {
            let x = ring.newton(&abscissas, &point[0]);
            let ordinates = self.ordinates(&x);
            let y = if n == 2 { ring.div(&ordinates[1], &ring.int(-2)) } else { ring.newton(&ordinates, &point[1]) };
            vec![x, y]
        };
        points.iter().map(lift).collect()
    }
}
