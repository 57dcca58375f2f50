//! Power series expansions of functions at the points of a split fibre, and functions from their expansions.

use num_bigint::BigInt;

use super::{Chart, Curve, Function, Point};
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::integer;
use crate::algebra::lattice::Vector;
use crate::error::{Error, Guaranteed};
use crate::field::{Elem, Field, Modulus, Poly, Residue, Ring, poly};

/// The ring k[t]/(t^precision).
#[derive(Clone)]
pub(crate) struct Series<F> {
    pub(crate) k: F,
    pub(crate) precision: usize,
}

impl<F: Field> Ring for Series<F> {
    type Elem = Poly<F>;

    fn zero(&self) -> Poly<F> {
        Vec::new()
    }

    fn one(&self) -> Poly<F> {
        vec![self.k.one()]
    }

    fn is_zero(&self, a: &Poly<F>) -> bool {
        a.is_empty()
    }

    fn equal(&self, a: &Poly<F>, b: &Poly<F>) -> bool {
        poly::equal(&self.k, a, b)
    }

    fn neg(&self, a: &Poly<F>) -> Poly<F> {
        poly::neg(&self.k, a)
    }

    fn add(&self, a: &Poly<F>, b: &Poly<F>) -> Poly<F> {
        poly::add(&self.k, a, b)
    }

    fn mul(&self, a: &Poly<F>, b: &Poly<F>) -> Poly<F> {
        poly::mul_truncated(&self.k, a, b, self.precision)
    }

    fn try_inv(&self, a: &Poly<F>) -> Option<Poly<F>> {
        a.first().filter(|c| !self.k.is_zero(c)).map(|_| poly::inv_truncated(&self.k, a, self.precision))
    }

    fn big_int(&self, n: &BigInt) -> Poly<F> {
        poly::constant(&self.k, self.k.big_int(n))
    }

    fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a Poly<F>, &'a Poly<F>)>) -> Poly<F> {
        let cut = |a: &'a Poly<F>| &a[..a.len().min(self.precision)];
        let pairs: Vec<_> =
            pairs.filter(|(a, b)| !a.is_empty() && !b.is_empty()).map(|(a, b)| (cut(a), cut(b))).collect();
        if pairs.is_empty() {
            Vec::new()
        } else {
            poly::truncate(&self.k, &self.k.truncated_dot(&pairs, self.precision), self.precision)
        }
    }

    /// Kronecker's substitution leaves one sum of products over k.
    fn residue_dot<'a>(
        &self,
        pairs: impl Iterator<Item = (&'a [Poly<F>], &'a [Poly<F>])>,
        modulus: &Modulus<Self>,
    ) -> Residue<Self> {
        let (k, precision, degree) = (&self.k, self.precision, modulus.degree());
        let pairs: Vec<_> = pairs.collect();
        let width = |a: &[Poly<F>]| a.iter().map(Vec::len).max().unwrap_or(0).clamp(1, precision);
        let stride = pairs.iter().map(|(a, b)| width(a) + width(b) - 1).max().unwrap_or(1);
        let pack = |a: &[Poly<F>]| {
            let mut packed = Vec::with_capacity(a.len() * stride);
            for (i, c) in a.iter().enumerate() {
                packed.resize(i * stride, k.zero());
                packed.extend_from_slice(&c[..c.len().min(precision)]);
            }
            packed
        };
        let packed: Vec<_> = pairs.iter().map(|(a, b)| [pack(a), pack(b)]).collect();
        let sum = poly::dot(k, packed.iter().map(|[a, b]| (&a[..], &b[..])));
        let mut sum: Vec<_> = sum.chunks(stride).map(|c| poly::truncate(k, c, precision)).collect();
        let tail: Vec<_> = modulus.polynomial()[..degree].iter().enumerate().filter(|(_, c)| !c.is_empty()).collect();
        while sum.len() > degree {
            let (top, start) = (sum.pop().unwrap_or_default(), sum.len() - degree);
            tail.iter().for_each(|&(i, c)| sum[start + i] = self.sub(&sum[start + i], &self.mul(&top, c)));
        }
        poly::trimmed(self, sum).into()
    }

    fn residue_add_product(&self, sum: &mut Residue<Self>, a: &[Poly<F>], b: &[Poly<F>], modulus: &Modulus<Self>) {
        *sum = poly::add(self, sum, &self.residue_dot(std::iter::once((a, b)), modulus)).into();
    }
}

impl<F: Field> Series<F> {
    /// A polynomial over k at a series.
    pub(crate) fn compose(&self, f: &[Elem<F>], at: &Poly<F>) -> Poly<F> {
        poly::eval(self, &f.iter().map(|c| poly::constant(&self.k, c.clone())).collect::<Vec<_>>(), at)
    }

    /// The root of a polynomial that is `start`, a simple root, at t = 0.
    pub(crate) fn newton(&self, f: &[Poly<F>], start: &Elem<F>) -> Poly<F> {
        let derivative = poly::derivative(self, f);
        let step = |root: Poly<F>, _| {
            self.sub(&root, &self.div(&poly::eval(self, f, &root), &poly::eval(self, &derivative, &root)))
        };
        (0..self.precision.next_power_of_two().ilog2()).fold(poly::constant(&self.k, start.clone()), step)
    }
}

/// Why a value of x cannot serve as a base point.
pub(crate) enum Obstacle {
    /// Something is ramified, infinite or not told apart there.
    Special,
    /// The fibre needs an extension whose degree is a multiple of this.
    Extension(usize),
    /// No value will do.
    Invalid(Error),
}

/// A finite fibre whose points are all rational and unramified.
#[derive(Clone)]
pub(crate) struct SplitFibre<F: Factor> {
    pub(crate) curve: Curve<F>,
    pub(crate) points: Vec<Point<F>>,
}

impl<F: Factor> SplitFibre<F> {
    pub(crate) fn new(curve: Curve<F>, x: &Elem<F>) -> Result<Self, Obstacle> {
        let (model, prime) = (curve.model(), poly::linear(curve.k(), x));
        let points = curve.points_of(Chart::Finite, &model.fibre(&prime));
        if points.len() == curve.degree() {
            return Ok(Self { curve, points });
        }
        let degrees: Vec<_> = curve.places_over(&prime).iter().map(|place| place.degree()).collect();
        Err(if degrees.iter().sum::<usize>() < curve.degree() {
            Obstacle::Special
        } else {
            Obstacle::Extension(integer::lcm(degrees))
        })
    }

    /// The expansions of the basis in t = x - x0.
    pub(crate) fn expand(&self, precision: usize) -> Expansion<F> {
        let (k, model, x) = (self.curve.k(), self.curve.model(), self.points[0].x());
        let values = |point: &Point<F>| point.values().iter().map(|value| poly::constant(k, value.clone())).collect();
        let mut expansion = Expansion::new(
            Series { k: k.clone(), precision },
            x,
            model.degrees(),
            self.points.iter().map(values).collect(),
        );
        if precision == 1 {
            return expansion;
        }
        // The expansions at a point are an eigenvector of a function that is 1 there and 0 at the others. The matrix of
        // that function projects onto the eigenvector at t = 0, so each further term is a sum of known ones.
        for (p, point) in self.points.iter().enumerate() {
            let indicator =
                expansion.at_origin.solve(&poly::monomial(k, p)).guaranteed("the points of a fibre are distinct");
            let constants: Vector<F> = indicator.iter().map(|c| poly::constant(k, c.clone())).collect();
            let translate = |row: &Vector<F>| row.iter().map(|entry| poly::translate(k, entry, x)).collect();
            let matrix: Vec<Vector<F>> = model.matrix(&constants).iter().map(translate).collect();
            let (mut series, mut eigenvalue): (Vector<F>, _) =
                (point.values().iter().map(|value| vec![value.clone()]).collect(), Vec::new());
            for _ in 1..precision {
                let term = |(row, own): (&Vector<F>, &Poly<F>)| {
                    let known =
                        row.iter().zip(&series).flat_map(|(entry, other)| entry.iter().skip(1).zip(other.iter().rev()));
                    k.dot(known.chain(eigenvalue.iter().zip(own.iter().rev())))
                };
                let terms: Vec<_> = matrix.iter().zip(&series).map(term).collect();
                eigenvalue.push(k.neg(&k.dot(indicator.iter().zip(&terms))));
                series.iter_mut().zip(terms).for_each(|(series, term)| series.push(term));
            }
            expansion.basis[p] = series.into_iter().map(|series| poly::trimmed(k, series)).collect();
        }
        expansion
    }
}

/// The expansions of a basis at every point of a fibre.
pub(crate) struct Expansion<F: Field> {
    pub(crate) ring: Series<F>,
    x: Elem<F>,
    degrees: Vec<i64>,
    /// For each point, those of the basis.
    pub(crate) basis: Vec<Vector<F>>,
    /// The values of the basis elements.
    at_origin: Echelon<F>,
}

impl<F: Field> Expansion<F> {
    pub(crate) fn new(ring: Series<F>, x: &Elem<F>, degrees: &[i64], basis: Vec<Vector<F>>) -> Self {
        let mut at_origin = Echelon::new(&ring.k);
        let values = |i: usize| basis.iter().map(|row| poly::coefficient(&ring.k, &row[i], 0)).collect::<Vec<_>>();
        check!((0..degrees.len()).all(|i| at_origin.accepts(&values(i))), "a basis tells the points of a fibre apart");
        Self { ring, x: x.clone(), degrees: degrees.to_vec(), basis, at_origin }
    }

    /// The expansion of a polynomial in x.
    pub(crate) fn polynomial(&self, a: &[Elem<F>]) -> Poly<F> {
        poly::taylor(&self.ring.k, a, &self.x, self.ring.precision)
    }

    /// The expansions of an integral function at each point, to at most the given precision.
    pub(crate) fn integral(&self, a: &[Poly<F>], precision: usize) -> Vec<Poly<F>> {
        let ring = Series { precision, ..self.ring.clone() };
        let a: Vector<F> = a.iter().map(|entry| self.polynomial(entry)).collect();
        self.basis.iter().map(|row| ring.dot(a.iter().zip(row))).collect()
    }

    pub(crate) fn function(&self, f: &Function<F>) -> Result<Vec<Poly<F>>, Obstacle> {
        let inverse = self.ring.try_inv(&self.polynomial(&f.denominator)).ok_or(Obstacle::Special)?;
        Ok(self
            .integral(&f.numerator, self.ring.precision)
            .iter()
            .map(|series| self.ring.mul(series, &inverse))
            .collect())
    }

    /// The precision with which [`Self::recognise`] finds and checks a function of the given degree.
    pub(crate) fn precision_for(degree: i64) -> usize {
        degree as usize + 2
    }

    /// The integral function of at most the given degree that is known to have these expansions.
    pub(crate) fn recognise(&self, series: &[Poly<F>], degree: i64) -> Vector<F> {
        let (k, precision) = (&self.ring.k, Self::precision_for(degree));
        check!(precision <= self.ring.precision, "an expansion is precise enough");
        let mut coordinates: Vector<F> = vec![Vec::new(); self.degrees.len()];
        for n in 0..precision {
            let rest = |(row, series): (&Vector<F>, &Poly<F>)| {
                let known = row.iter().zip(&coordinates).flat_map(|(w, c)| w.iter().skip(1).zip(c.iter().rev()));
                k.sub(&poly::coefficient(k, series, n), &k.dot(known))
            };
            let terms = self.at_origin.solve(&self.basis.iter().zip(series).map(rest).collect::<Vec<_>>());
            coordinates.iter_mut().zip(terms.guaranteed("a basis spans the fibre")).for_each(|(c, term)| c.push(term));
        }
        let coordinate = |(c, shift): (Poly<F>, &i64)| {
            let c = poly::trimmed(k, c);
            check!(c.is_empty() || poly::degree(&c) + shift <= degree, "expansions are those of a function");
            poly::translate(k, &c, &k.neg(&self.x))
        };
        coordinates.into_iter().zip(&self.degrees).map(coordinate).collect()
    }
}
