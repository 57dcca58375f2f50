//! Exact equations of a torsor over a field l = k[b], which prove the polynomial of its orbit.
//!
//! The equations reduce, at each root b, to those of a known class at the prime. There f and g have no common zero outside
//! the removed points, so f g = a^n makes z^n = f a torsor, and specialisation shows its class to be the known one.
//! The roots are conjugate, so these classes are one Galois orbit. Each has a root of the orbit's polynomial that is a
//! function of b, and the residues of those roots are distinct, so that polynomial defines the field of a class.

use std::sync::Arc;

use super::geometry::{Geometry, Germ, Table, Triple};
use super::global::Global;
use super::site::{Role, Site};
use super::summand::Kind;
use super::support::Support;
use crate::algebra::echelon::Echelon;
use crate::algebra::lattice::{self, Vector};
use crate::curve::{Chart, Function};
use crate::error::Guaranteed;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Extension, Poly, Residue, Ring, poly};

/// The ring l[Z]/(Phi), for a cyclotomic polynomial Phi if the equations hold for every root of unity Z, and else for Z.
pub(crate) type Scalars<K> = Extension<Extension<K>>;

/// Every number in it is still to be divided by `denominator`.
#[derive(Clone)]
pub(super) struct Certificate<K: Global> {
    pub(super) scalars: Scalars<K>,
    /// The order of Z, or 1.
    pub(super) unity: u64,
    pub(super) denominator: Residue<K>,
    /// A root of the orbit's polynomial.
    pub(super) root: Residue<K>,
    pub(super) parts: Vec<Part<K>>,
}

/// The torsor on one summand.
#[derive(Clone)]
pub(super) struct Part<K: Global> {
    support: Arc<Support<K>>,
    pub(super) kind: Kind,
    heights: [i64; 3],
    /// The triple is a product of so many, whose orders at a removed point are the same.
    copies: usize,
    pub(super) triple: Triple<Scalars<K>>,
    /// Functions on the points of each site, times the derivative of its modulus, as polynomials in its generator.
    /// A marked site has an n-th root of 1/g. A removed site has the indicator of each order of f from 1 to n - 1.
    pub(super) sites: Vec<Vec<Poly<Scalars<K>>>>,
    pub(super) root_of_unity: Option<Residue<K>>,
}

/// The cover z^`order` = `function`, over a finite extension of k.
pub(crate) struct Kummer<K: Global> {
    pub(crate) order: u64,
    /// The root of unity is this quotient, times a power of the torsor's zeta.
    pub(crate) root: [Residue<K>; 2],
    pub(crate) exponent: u64,
    pub(crate) function: Function<Scalars<K>>,
    /// The section z = w at the marked places, if there are any.
    pub(crate) section: Option<Function<Scalars<K>>>,
}

/// An element of k.
pub(crate) fn scalar<K: Global>(ring: &Scalars<K>, c: &Elem<K>) -> Elem<Scalars<K>> {
    ring.constant(ring.ground().constant(c.clone()))
}

/// The curve over a ring, without points.
fn geometry<K: Global, R: Ring>(support: &Support<K>, ring: &R, image: impl Fn(&Elem<K>) -> Elem<R>) -> Geometry<R> {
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
        support: &Arc<Support<K>>,
        l: &Scalars<K>,
        kind: Kind,
        (heights, copies): ([i64; 3], usize),
        numbers: &mut impl Iterator<Item = Elem<Scalars<K>>>,
    ) -> Self {
        let geometry = geometry(support, l, |c| scalar(l, c));
        let triple = heights.map(|height| geometry.function(numbers, height));
        let site = |site: &Site<K>| {
            let count = match site.role {
                Role::Marked => 1,
                Role::Removed => kind.ring.n - 1,
                Role::Ordinary => 0,
            };
            (0..count).map(|_| poly::trimmed(l, numbers.take(site.place.degree()).collect())).collect()
        };
        let sites = support.sites.iter().map(site).collect();
        Self {
            support: support.clone(),
            kind,
            heights,
            copies,
            triple,
            sites,
            root_of_unity: (l.degree() == 1 && kind.units().len() > 1)
                .then(|| Some(poly::coefficient(l.ground(), &numbers.next()?, 0)))
                .flatten(),
        }
    }

    /// Whether f g = a^n. The check is on polynomials in b without denominators, since reducing them would swell those.
    fn is_power(&self, scalars: &Scalars<K>, denominator: &Residue<K>) -> bool {
        let (l, k, n) = (scalars.ground(), scalars.ground().ground(), self.kind.ring.n);
        let ring = Extension::new(&PolyRing(k.clone()), scalars.modulus().iter().map(|c| c.to_vec()).collect());
        let numbers = self.triple.iter().flatten().flatten().flatten().chain([denominator]).flatten();
        let scale = k.denominator(&numbers.cloned().collect::<Vec<_>>());
        let [f, g, a] = self
            .triple
            .each_ref()
            .map(|h| lattice::map(&ring, h, |c| c.iter().map(|c| poly::scale(k, c, &scale)).collect()));
        // Each product brings in the multiplier of the table.
        let table = &self.support.denominator;
        let curve = geometry(&self.support, &ring, |c| ring.constant(poly::constant(k, k.mul(c, table))));
        let factor = ring.pow(&ring.constant(poly::scale(k, denominator, &k.mul(&scale, table))), n - 2);
        let sides = lattice::scale(&ring, &curve.dot(&[(&f, &g)]), &[factor]).into_iter().zip(curve.pow(&a, n));
        sides
            .flat_map(|(left, right)| poly::sub(&ring, &left, &right))
            .flatten()
            .all(|c| c.is_empty() || k.divides(l.modulus(), &c))
    }

    fn holds(&self, l: &Scalars<K>, denominator: &Residue<K>) -> bool {
        let (support, n) = (&*self.support, self.kind.ring.n);
        let holds_at = |(site, functions): (&Site<K>, &Vec<Poly<Scalars<K>>>)| {
            let point =
                at_site(support, site, l, if site.role == Role::Removed { self.copies * n as usize } else { 1 });
            let ring = &point.ring;
            let expand = |i: usize, terms: u64| {
                point.expand(
                    0,
                    &lattice::map(ring, &self.triple[i], |c| ring.constant(c.clone())),
                    self.heights[i],
                    terms as usize,
                )
            };
            functions.iter().map(|f| ring.element(f.clone())).zip(1..).all(|(function, r)| match site.role {
                Role::Marked => {
                    let scale = ring.pow(&ring.element(poly::derivative(l, ring.modulus())), n);
                    let expected = ring.mul(&scale, &ring.constant(l.constant(l.ground().pow(denominator, n + 1))));
                    ring.equal(&ring.mul(&ring.pow(&function, n), &expand(1, 1)[0]), &expected)
                }
                _ => {
                    ring.is_zero(&function)
                        || [expand(0, self.copies as u64 * r), expand(1, self.copies as u64 * (n - r))]
                            .concat()
                            .iter()
                            .all(|c| ring.is_zero(&ring.mul(c, &function)))
                }
            })
        };
        self.is_power(l, denominator)
            && support.sites.iter().zip(&self.sites).all(holds_at)
            && self
                .root_of_unity
                .iter()
                .all(|root| l.ground().equal(&l.ground().pow(root, n), &l.ground().pow(denominator, n)))
    }

    /// A function whose product with a is the section, times the square of the denominator.
    fn section(&self, l: &Scalars<K>) -> Option<Function<Scalars<K>>> {
        let support = &*self.support;
        let (k, model) = (support.curve.k(), support.curve.model());
        let marked: Vec<_> =
            support.sites.iter().zip(&self.sites).filter(|(site, _)| site.role == Role::Marked).collect();
        marked.first()?;
        // At infinity it is a section of a negative power of O(1), so it needs a pole elsewhere.
        let is_free = |pole: &Poly<K>| {
            marked
                .iter()
                .all(|(site, _)| site.place.chart() == Chart::Infinite || !poly::equal(k, site.place.prime(), pole))
        };
        let needs_pole = marked.iter().any(|(site, _)| site.place.chart() == Chart::Infinite);
        let pole = if needs_pole { (0..).map(|i| poly::linear(k, &k.small(i))).find(is_free)? } else { vec![k.one()] };
        let attempt = |height: i64| {
            let denominator =
                poly::pow(k, &pole, (height + self.heights[2] - self.heights[0] / self.kind.ring.n as i64) as usize);
            let (mut span, mut basis) = (Echelon::new(k), model.unit_ideal().up_to_degree(height));
            let stack = |value: &dyn Fn(usize, &Site<K>) -> Residue<K>| -> Vec<Elem<K>> {
                let padded = |(i, (site, _)): (usize, &(&Site<K>, _))| {
                    let value = value(i, site);
                    (0..site.place.degree()).map(|j| poly::coefficient(k, &value, j)).collect::<Vec<_>>()
                };
                marked.iter().enumerate().flat_map(padded).collect()
            };
            basis.retain(|h| {
                span.accepts(&stack(&|_, site| match site.place.chart() {
                    Chart::Finite => {
                        site.field.div(&site.value(h), &site.value(&model.polynomial(denominator.clone())))
                    }
                    Chart::Infinite => site.value(&model.flip_element(h, height)),
                }))
            });
            // That of Z^(j / degree) b^(j % degree).
            let (field, degree) = (l.ground(), l.ground().degree());
            let coordinate = |j: usize| {
                let target = stack(&|i, site| {
                    let entry = |c: &Elem<Scalars<K>>| {
                        poly::coefficient(k, &poly::coefficient(field, c, j / degree), j % degree)
                    };
                    let value = site.field.element(marked[i].1[0].iter().map(entry).collect());
                    site.field.div(&value, &site.field.element(poly::derivative(k, site.field.modulus())))
                });
                span.solve(&target)
            };
            let coordinates: Vec<_> = (0..l.degree() * degree).map(coordinate).collect::<Option<_>>()?;
            let weight = |i: usize| {
                l.element(
                    coordinates
                        .chunks(degree)
                        .map(|own| field.element(own.iter().map(|c| c[i].clone()).collect()))
                        .collect(),
                )
            };
            let weights: Vec<_> = (0..basis.len()).map(weight).collect();
            let basis: Vec<Vector<Scalars<K>>> = basis.iter().map(|h| lattice::map(l, h, |c| scalar(l, c))).collect();
            let denominator = poly::map(l, &denominator, |c| scalar(l, c));
            Some(Function { numerator: lattice::combine_constants(l, &weights, &basis), denominator })
        };
        Some((0..).find_map(attempt).guaranteed("functions take any values at finitely many points"))
    }
}

impl<K: Global> Certificate<K> {
    /// Whether the identities hold, and `root` is one of `polynomial`.
    pub(super) fn holds(&self, polynomial: &[Elem<K>]) -> bool {
        let (l, denominator) = (self.scalars.ground(), &self.denominator);
        let is_root = if poly::equal(l.ground(), polynomial, l.modulus()) {
            l.equal(&self.root, &l.mul(&l.generator(), denominator))
        } else {
            let step = |(value, scale): (Residue<K>, Residue<K>), c: &Elem<K>| {
                (l.add(&l.mul(&value, &self.root), &l.mul(&scale, &l.constant(c.clone()))), l.mul(&scale, denominator))
            };
            l.is_zero(&polynomial.iter().rev().fold((l.zero(), l.one()), step).0)
        };
        is_root && self.parts.iter().all(|part| part.holds(&self.scalars, denominator))
    }

    /// The same with denominator 1, if the field is so small that this makes it shorter.
    pub(super) fn simplified(mut self) -> Self {
        let l = self.scalars.ground();
        if l.degree() <= 4 {
            let inverse = l.inv(&std::mem::replace(&mut self.denominator, l.one()));
            let numbers = self.parts.iter_mut().flat_map(|part| {
                part.triple
                    .iter_mut()
                    .chain(&mut part.sites)
                    .flatten()
                    .flatten()
                    .flatten()
                    .chain(&mut part.root_of_unity)
            });
            numbers.chain([&mut self.root]).for_each(|c| *c = l.mul(c, &inverse));
        }
        self
    }

    /// The product of the covers on some summands of coprime orders, given by their positions, on one curve. The torsor's
    /// zeta has the order `exponent`, and its power of a prime power order stands for the engine's root of unity.
    pub(super) fn cover(&self, positions: &[(usize, usize)], exponent: u64) -> Kummer<K> {
        let (l, field, denominator) = (&self.scalars, self.scalars.ground(), &self.denominator);
        let parts: Vec<_> = self.parts.iter().filter(|part| positions.contains(&part.kind.position)).collect();
        let curve = geometry(&parts[0].support, l, |c| scalar(l, c));
        let (order, one) =
            (parts.iter().map(|part| part.kind.ring.n).product(), lattice::axis(curve.degrees.len(), 0, vec![l.one()]));
        let function = Function::integral(l, one);
        let mut cover =
            Kummer { order, root: [field.one(), field.one()], exponent: 0, function: function.clone(), section: None };
        let is_free = parts.iter().all(|part| part.kind.units().len() == 1);
        for part in parts {
            let (n, [f, _, a], mut scale) = (part.kind.ring.n, &part.triple, l.one());
            if let Some(u) = part.section(l) {
                let so_far = cover.section.as_ref().unwrap_or(&function);
                let numerator = curve.dot(&[(&curve.dot(&[(a, &u.numerator)]), &so_far.numerator)]);
                cover.section =
                    Some(Function { numerator, denominator: poly::mul(l, &u.denominator, &so_far.denominator) });
                scale = l.constant(field.pow(denominator, 2 * n - 1));
            }
            let power = curve.pow(&lattice::scale(l, f, &[scale]), order / n);
            cover.function.numerator =
                if order == n { power } else { curve.dot(&[(&cover.function.numerator, &power)]) };
            match &part.root_of_unity {
                Some(root) => cover.root = [field.mul(&cover.root[0], root), field.mul(&cover.root[1], denominator)],
                None if n == 2 => cover.root[0] = field.neg(&cover.root[0]),
                None => cover.exponent += exponent / n,
            }
        }
        // For mu_n, any primitive root will do.
        if is_free && order > 2 {
            (cover.root[0], cover.exponent) = (field.one(), exponent / order);
        }
        cover
    }
}
