//! Exact equations of a torsor over the field k[b] of its class, which prove the polynomial of its orbit.
//!
//! The equations reduce, at each root b and each value of the parameter, to those of a known class at the prime. There f
//! and g have no common zero outside the removed points, so f g = a^n makes z^n = f a torsor, and specialisation shows its
//! class to be the known one. That depends on b alone, and differs for different b. So Galois acts on these classes as it
//! does on the roots.

use std::sync::Arc;

use super::geometry::{Geometry, Germ, Table, Triple};
use super::global::Global;
use super::site::{Role, Site};
use super::summand::Kind;
use super::support::Support;
use crate::algebra::lattice;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Extension, Poly, Residue, Ring, poly};

/// The ring k[b][s][Z]. The parameter s is 0 unless the equations need it. Z is any primitive root of unity of some
/// order if the equations hold for each, and otherwise 0.
pub(crate) type Scalars<K> = Extension<Extension<Extension<K>>>;

/// What a number of a certificate may depend on beside b and Z, and what it is still to be divided by.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    /// Nothing, and nothing.
    Whole,
    /// Nothing, and the certificate's `denominator`.
    Fixed,
    /// The parameter, and also the derivative of its equation.
    Varying,
}

/// Which numbers make up a [`Part`].
#[derive(Clone)]
pub(super) struct Layout {
    /// Those that the triple has for one root of unity or another.
    pub(super) heights: Vec<[i64; 3]>,
    /// The triple is a product of so many, whose orders at a removed point are the same.
    pub(super) copies: usize,
    /// That of the triple.
    pub(super) sort: Sort,
    pub(super) has_sections: bool,
    pub(super) has_root_of_unity: bool,
}

impl Layout {
    pub(super) fn largest(&self) -> [i64; 3] {
        [0, 1, 2].map(|i| self.heights.iter().fold(0, |largest, own| own[i].max(largest)))
    }
}

#[derive(Clone)]
pub(super) struct Certificate<K: Global> {
    pub(super) scalars: Scalars<K>,
    /// The order of Z, or 1.
    pub(super) unity: u64,
    pub(super) denominator: Residue<K>,
    pub(super) parts: Vec<Part<K>>,
}

/// The torsor on one summand.
#[derive(Clone)]
pub(super) struct Part<K: Global> {
    pub(super) support: Arc<Support<K>>,
    pub(super) kind: Kind,
    pub(super) layout: Layout,
    /// For each of the layout's heights, the idempotent of the Z that have it.
    pub(super) idempotents: Vec<Elem<Scalars<K>>>,
    pub(super) triple: Triple<Scalars<K>>,
    /// Functions on the points of each site, times the derivative of its modulus, as polynomials in its generator.
    /// A marked site has an n-th root of 1/g. A removed site has the indicator of each order of f from 1 to n - 1.
    pub(super) sites: Vec<Vec<Poly<Scalars<K>>>>,
    pub(super) root_of_unity: Option<Residue<K>>,
}

/// An element of k.
pub(crate) fn scalar<K: Global>(ring: &Scalars<K>, c: &Elem<K>) -> Elem<Scalars<K>> {
    ring.constant(ring.ground().constant(ring.ground().ground().constant(c.clone())))
}

/// The curve over a ring, without points.
pub(super) fn geometry<K: Global, R: Ring>(
    support: &Support<K>,
    ring: &R,
    image: impl Fn(&Elem<K>) -> Elem<R>,
) -> Geometry<R> {
    let model = support.curve.model();
    let table = Arc::new(Table::new(model, ring, image));
    Geometry { ring: ring.clone(), degrees: model.degrees().clone(), table, germs: Vec::new() }
}

/// The generic point of a site, over the product of its field with another.
fn at_site<K: Global>(
    support: &Support<K>,
    site: &Site<K>,
    l: &Scalars<K>,
    terms: usize,
) -> Geometry<Extension<Scalars<K>>> {
    let extend = |f: &[Elem<K>]| poly::map(l, f, |c| scalar(l, c));
    let ring = Extension::new(l, extend(site.field.modulus()));
    let germ =
        Germ { chart: site.place.chart(), series: lattice::map(&ring, &site.expansions(terms), |c| extend(c).into()) };
    let table = Arc::new(Table { entries: Vec::new(), scale: None, kernel: None });
    Geometry { ring, degrees: support.curve.model().degrees().clone(), table, germs: vec![germ] }
}

impl<K: Global> Part<K> {
    pub(super) fn read(
        (support, kind): (&Arc<Support<K>>, Kind),
        l: &Scalars<K>,
        layout: Layout,
        next: &mut dyn FnMut(Sort) -> Elem<Scalars<K>>,
    ) -> Self {
        let geometry = geometry(support, l, |c| scalar(l, c));
        let idempotents = layout.heights.iter().map(|_| next(Sort::Whole)).collect();
        let triple =
            layout.largest().map(|height| geometry.function(&mut std::iter::repeat_with(|| next(layout.sort)), height));
        let site = |site: &Site<K>| {
            let (count, sort) = match site.role {
                Role::Marked if layout.has_sections => (1, Sort::Varying),
                Role::Removed => (kind.ring.n - 1, Sort::Fixed),
                _ => (0, Sort::Fixed),
            };
            (0..count).map(|_| poly::trimmed(l, (0..site.place.degree()).map(|_| next(sort)).collect())).collect()
        };
        let sites = support.sites.iter().map(site).collect();
        let root_of_unity =
            layout.has_root_of_unity.then(|| next(Sort::Fixed).iter().flatten().flatten().cloned().collect());
        Self { support: support.clone(), kind, layout, idempotents, triple, sites, root_of_unity }
    }

    /// For each of the heights, the part that is the same at the Z that have it, and zero at the others.
    pub(super) fn pieces(&self, l: &Scalars<K>) -> impl Iterator<Item = Self> {
        self.layout.heights.iter().zip(&self.idempotents).map(move |(&heights, e)| {
            let mut piece = self.clone();
            (piece.layout.heights, piece.idempotents) = (vec![heights], vec![e.clone()]);
            piece.triple.iter_mut().chain(&mut piece.sites).flatten().for_each(|f| *f = poly::scale(l, f, e));
            piece
        })
    }

    /// Whether f g = a^n. The check is on polynomials in b without denominators, since reducing them would swell those.
    fn is_power(&self, l: &Scalars<K>, denominator: &Elem<Scalars<K>>) -> bool {
        let (field, k, n) = (l.ground().ground(), self.support.curve.k(), self.kind.ring.n);
        let inner = Extension::new(&PolyRing(k.clone()), l.ground().modulus().iter().map(|c| c.to_vec()).collect());
        let unreduced =
            |c: &Elem<Extension<Extension<K>>>, scale: &Elem<K>| c.iter().map(|c| poly::scale(k, c, scale)).collect();
        let ring = Extension::new(&inner, l.modulus().iter().map(|c| unreduced(c, &k.one())).collect());
        let times = |c: &Elem<Scalars<K>>, scale: &Elem<K>| c.iter().map(|c| unreduced(c, scale)).collect();
        let numbers = self.triple.iter().flatten().flatten().chain([denominator]).flatten().flatten().flatten();
        let scale = k.denominator(&numbers.cloned().collect::<Vec<_>>());
        let [f, g, a] = self.triple.each_ref().map(|h| lattice::map(&ring, h, |c| times(c, &scale)));
        // Each product brings in the multiplier of the table.
        let table = &self.support.denominator;
        let curve = geometry(&self.support, &ring, |c| times(&scalar(l, c), table));
        let factor = ring.pow(&times(denominator, &k.mul(&scale, table)), n - 2);
        let sides = lattice::scale(&ring, &curve.dot(&[(&f, &g)]), &[factor]).into_iter().zip(curve.pow(&a, n));
        let mut defects = sides.flat_map(|(left, right)| poly::sub(&ring, &left, &right)).flatten().flatten();
        defects.all(|c| c.is_empty() || k.divides(field.modulus(), &c))
    }

    /// Whether a piece has its heights, and at a marked point the n-th power of its root times g is `product`.
    fn holds_at_sites(&self, l: &Scalars<K>, product: &Elem<Scalars<K>>) -> bool {
        let (support, n, copies) = (&*self.support, self.kind.ring.n, self.layout.copies as u64);
        let (heights, e, curve) = (self.layout.largest(), &self.idempotents[0], support.curve.model());
        let holds_at = |(site, functions): (&Site<K>, &Vec<Poly<Scalars<K>>>)| {
            let point = at_site(support, site, l, if site.role == Role::Removed { (copies * n) as usize } else { 1 });
            let ring = &point.ring;
            let expand = |i: usize, terms: u64| {
                let h = lattice::map(ring, &self.triple[i], |c| ring.constant(c.clone()));
                point.expand(0, &h, heights[i], terms as usize)
            };
            functions.iter().map(|f| ring.element(f.clone())).zip(1..).all(|(function, r)| match site.role {
                Role::Marked => {
                    let scale = ring.pow(&ring.element(poly::derivative(l, ring.modulus())), n);
                    let expected = ring.mul(&scale, &ring.constant(l.mul(product, e)));
                    ring.equal(&ring.mul(&ring.pow(&function, n), &expand(1, 1)[0]), &expected)
                }
                _ => {
                    ring.is_zero(&function)
                        || [expand(0, copies * r), expand(1, copies * (n - r))]
                            .concat()
                            .iter()
                            .all(|c| ring.is_zero(&ring.mul(c, &function)))
                }
            })
        };
        let fits = |(h, height): (&Vec<_>, i64)| lattice::leading(h, curve.degrees()).is_none_or(|top| top.0 <= height);
        l.equal(&l.mul(e, e), e)
            && self.triple.iter().zip(heights).all(fits)
            && support.sites.iter().zip(&self.sites).all(holds_at)
    }
}

impl<K: Global> Certificate<K> {
    /// What the numbers of a sort are still to be divided by.
    pub(super) fn divisor(&self, sort: Sort) -> Elem<Scalars<K>> {
        let (l, ring) = (&self.scalars, self.scalars.ground());
        let fixed = ring.constant(self.denominator.clone());
        l.constant(match sort {
            Sort::Whole => ring.one(),
            Sort::Fixed => fixed,
            Sort::Varying => ring.mul(&fixed, &ring.element(poly::derivative(ring.ground(), ring.modulus()))),
        })
    }

    /// Whether the identities hold.
    pub(super) fn holds(&self) -> bool {
        let (l, field) = (&self.scalars, self.scalars.ground().ground());
        self.parts.iter().all(|part| {
            let (n, divisor) = (part.kind.ring.n, self.divisor(part.layout.sort));
            let product = match part.layout.has_sections {
                true => l.mul(&l.pow(&self.divisor(Sort::Varying), n), &divisor),
                false => l.zero(),
            };
            part.is_power(l, &divisor)
                && part.pieces(l).all(|piece| piece.holds_at_sites(l, &product))
                && part
                    .root_of_unity
                    .iter()
                    .all(|root| field.equal(&field.pow(root, n), &field.pow(&self.denominator, n)))
        })
    }
}
