//! Curves over an imperfect field: nilradicals and separable closures in their fibres, and smooth completion (section 8).
//!
//! A normal curve need not be smooth, and its places need not be separable. Both are mended over k^(1/q), for a power q of
//! the characteristic. That field is k again, by c -> c^q, so no new field is needed: the curve becomes its Frobenius twist.
//! The map to the twist, which raises all coordinates to the power q, is a universal homeomorphism over k. So it keeps
//! H^1 as a Galois module, and torsors are pulled back along it.

use super::{Chart, Curve, CurveMap, Function, Ideal, Model, Place};
use crate::algebra::echelon::{self, Echelon};
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Poly, poly, power};
use crate::formula::map_scope;

impl<F: Factor> Model<F> {
    /// The p-th power modulo an ideal.
    fn frobenius(&self, ideal: &Ideal<F>, a: &Vector<F>) -> Vector<F> {
        let product = |a: &Vector<F>, b: &Vector<F>| ideal.reduce(self.product(a, b));
        power(a, self.k().characteristic(), product).guaranteed("the characteristic is positive")
    }

    /// The radical of an ideal in positive characteristic. The kernel of Frobenius is linear in the p-th roots.
    pub(super) fn nilradical(&self, mut ideal: Ideal<F>) -> Ideal<F> {
        loop {
            let (k, basis) = (self.k(), ideal.quotient_basis().collect::<Vec<_>>());
            let roots = |a| k.pth_roots(&ideal.quotient_coordinates(&self.frobenius(&ideal, a))).concat();
            let kernel: Vec<_> = echelon::relations(k, basis.iter().map(roots)).collect();
            if kernel.is_empty() {
                return ideal;
            }
            ideal.extend(kernel.iter().map(|coefficients| lattice::combine_constants(k, coefficients, &basis)));
        }
    }

    /// A basis of the separable closure of k in the quotient by a radical ideal: the span of the high p-th powers.
    pub(super) fn separable_closure(&self, ideal: &Ideal<F>) -> Vec<Vector<F>> {
        let (p, mut basis) = (self.k().characteristic(), ideal.quotient_basis().collect::<Vec<_>>());
        while p.bits() > 0 && *p <= basis.len().into() {
            let mut span = Echelon::new(self.k());
            let powers = basis.iter().map(|a| self.frobenius(ideal, a));
            let powers: Vec<_> = powers.filter(|a| span.accepts(&ideal.quotient_coordinates(a))).collect();
            if powers.len() == basis.len() {
                break;
            }
            basis = powers;
        }
        basis
    }
}

/// The number of distinct roots of an irreducible polynomial.
pub(super) fn separable_degree<F: Factor>(k: &F, f: &[Elem<F>]) -> usize {
    let stride = (1..f.len()).filter(|&i| !k.is_zero(&f[i])).fold(0, num_integer::gcd);
    let p = u64::try_from(k.characteristic()).unwrap_or(0) as usize;
    let powers = std::iter::successors(Some(1), |&q: &usize| q.checked_mul(p).filter(|&q| stride.is_multiple_of(q)));
    (f.len() - 1) / powers.last().unwrap_or(1)
}

fn is_separable<F: Factor>(k: &F, f: &[Elem<F>]) -> bool {
    poly::gcd(k, f, &poly::derivative(k, f)).len() == 1
}

impl<F: Factor> Curve<F> {
    /// Whether the residue field of a place is separable over k.
    pub(crate) fn is_separable(&self, place: &Place<F>) -> bool {
        let (k, below) = (self.k(), place.prime().len() - 1);
        is_separable(k, place.prime())
            && (!k.is_zero(&k.int((place.degree() / below) as i64))
                || self.chart(place.chart()).separable_closure(place.ideal()).len() == place.degree())
    }

    /// Whether the given places are separable, and those where the curve is not étale over the line. Then it is smooth.
    pub(crate) fn is_smooth_with(&self, places: &[&[Place<F>]]) -> bool {
        let (k, p) = (self.k(), self.k().characteristic());
        if p.bits() == 0 {
            return true;
        }
        let are_separable = |places: &[Place<F>]| places.iter().all(|place| self.is_separable(place));
        is_separable(k, &k.radical(self.discriminant()))
            && places.iter().all(|places| are_separable(places))
            && (*p > self.degree().into() || are_separable(&self.places_near(self.discriminant())))
    }
}

/// The normalisation of a curve whose coefficients are raised to a power of the characteristic.
#[derive(Clone)]
pub(crate) struct Twist<F: Factor> {
    original: Curve<F>,
    pub(crate) power: usize,
    /// From the twist to its normalisation.
    inclusion: CurveMap<F>,
}

impl<F: Factor> Twist<F> {
    /// The curve itself.
    pub(crate) fn trivial(curve: &Curve<F>) -> Self {
        Self { original: curve.clone(), power: 1, inclusion: CurveMap::identity(curve) }
    }

    /// The least twist that is smooth, and on which the given places are separable.
    pub(crate) fn smooth(curve: &Curve<F>, places: &[&[Place<F>]]) -> Result<Self> {
        let mut twist = Self::trivial(curve);
        while !twist.curve().is_smooth_with(&[&twist.places(&places.concat())]) {
            twist = twist.next()?;
        }
        Ok(twist)
    }

    /// The twist by one more power of the characteristic.
    pub(crate) fn next(&self) -> Result<Self> {
        let (original, k) = (&self.original, self.original.k());
        within_limit!(degree, k.characteristic() * self.power, "the degree of an inseparable extension");
        let power = self.power * usize::try_from(k.characteristic()).unwrap_or(0);
        let (raise, model) = (|c: &Elem<F>| k.pow(c, power as u64), original.model());
        let basis: Vec<_> = (0..model.rank()).map(|i| model.basis_element(i)).collect();
        let (model, basis) = model.map(k, raise).normalise(&basis).guaranteed("a twist is separable over the line");
        let names = map_scope(&original.names()[1..], |f| {
            let Function { numerator, denominator } = f.map(k, raise);
            Function::new(k, lattice::combine(k, &numerator, &basis), denominator)
        });
        let inclusion = CurveMap::over_line(&Curve::new(model, &original.names()[0].0, names), basis);
        Ok(Self { original: original.clone(), power, inclusion })
    }

    /// The twist by a given power of the characteristic.
    pub(crate) fn by(curve: &Curve<F>, power: usize) -> Result<Self> {
        let mut twist = Self::trivial(curve);
        while twist.power < power {
            twist = twist.next()?;
        }
        Ok(twist)
    }

    pub(crate) fn original(&self) -> &Curve<F> {
        &self.original
    }

    pub(crate) fn curve(&self) -> &Curve<F> {
        self.inclusion.curve()
    }

    pub(crate) fn constant(&self, c: &Elem<F>) -> Elem<F> {
        self.original.k().pow(c, self.power as u64)
    }

    /// The function whose pull-back is the power of `f`.
    pub(crate) fn function(&self, f: &Function<F>) -> Function<F> {
        if self.power == 1 {
            return f.clone();
        }
        self.inclusion.pull(&f.map(self.original.k(), |c| self.constant(c)))
    }

    /// The places of `curve` on a chart, over the one prime that divides `polynomial`.
    fn fibre(curve: &Curve<F>, chart: Chart, polynomial: &Poly<F>) -> Vec<Place<F>> {
        match chart {
            Chart::Finite => curve.places_over(&curve.k().radical(polynomial)),
            Chart::Infinite => curve.places_at_infinity().to_vec(),
        }
    }

    fn place(&self, place: &Place<F>) -> Place<F> {
        if self.power == 1 {
            return place.clone();
        }
        let (curve, equations) = (self.curve(), self.original.equations(place));
        let fibre = Self::fibre(curve, place.chart(), &poly::map(curve.k(), place.prime(), |c| self.constant(c)));
        let is_image = |other: &Place<F>| equations.iter().all(|f| curve.vanishes(&self.function(f), other));
        fibre.into_iter().find(is_image).guaranteed("a place has an image")
    }

    /// The images of places of the original curve.
    pub(crate) fn places(&self, places: &[Place<F>]) -> Vec<Place<F>> {
        places.iter().map(|place| self.place(place)).collect()
    }

    /// The places of the original curve with the given images.
    pub(crate) fn preimages(&self, places: &[Place<F>]) -> Vec<Place<F>> {
        if self.power == 1 {
            return places.to_vec();
        }
        let preimage = |image: &Place<F>| {
            let (k, mut pulled) = (self.original.k(), Vec::new());
            (0..).zip(image.prime()).for_each(|(i, c)| poly::add_scaled(k, &mut pulled, c, i * self.power, &[k.one()]));
            let fibre = Self::fibre(&self.original, image.chart(), &pulled);
            fibre.into_iter().find(|place| self.place(place) == *image).guaranteed("a homeomorphism is surjective")
        };
        places.iter().map(preimage).collect()
    }
}
