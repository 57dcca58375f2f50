//! Exact equations of a torsor over a field l = k[b], which prove the polynomial of its orbit.
//!
//! The equations reduce, at each root b, to those of a known class at the prime. There f and g have no common zero outside
//! the removed points, so f g = a^n makes z^n = f a torsor, and specialisation shows its class to be the known one.
//! The roots are conjugate, so these classes are one Galois orbit. Each has a root of the orbit's polynomial that is a
//! function of b, and the residues of those roots are distinct, so that polynomial defines the field of a class.

use std::sync::Arc;

use super::global::Global;
use super::newton::{Geometry, Germ, Triple};
use super::site::{Role, Site};
use super::summand::Kind;
use super::support::Support;
use crate::algebra::echelon::Echelon;
use crate::algebra::lattice::{self, Vector};
use crate::curve::{Chart, Function};
use crate::error::Guaranteed;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Extension, Poly, Residue, Ring, poly};

/// Every number in it is still to be divided by `denominator`.
#[derive(Clone)]
pub(super) struct Certificate<K: Global> {
    pub(super) field: Extension<K>,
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
    pub(super) triple: Triple<Extension<K>>,
    /// Functions on the points of each site, times the derivative of its modulus, as polynomials in its generator.
    /// A marked site has an n-th root of 1/g. A removed site has the indicator of each order of f from 1 to n - 1.
    pub(super) sites: Vec<Vec<Poly<Extension<K>>>>,
    pub(super) root_of_unity: Option<Residue<K>>,
}

/// The cover z^`order` = `function`, over a finite extension of k.
pub(crate) struct Kummer<K: Global> {
    pub(crate) order: u64,
    /// The root of unity is this quotient, times any primitive one of the order `free`.
    pub(crate) root: [Residue<K>; 2],
    pub(crate) free: u64,
    pub(crate) function: Function<Extension<K>>,
    /// The section z = w at the marked places, if there are any.
    pub(crate) section: Option<Function<Extension<K>>>,
}

/// The curve over a ring, without points.
fn geometry<K: Global, R: Ring>(support: &Support<K>, ring: &R, image: impl Fn(&Elem<K>) -> Elem<R>) -> Geometry<R> {
    let model = support.curve.model();
    let row = |i| (0..=i).map(|j| lattice::map(ring, model.entry(i, j), &image)).collect();
    Geometry {
        ring: ring.clone(),
        degrees: model.degrees().clone(),
        table: (0..model.rank()).map(row).collect(),
        germs: Vec::new(),
    }
}

/// The generic point of a site, over the product of its field with another.
fn at_site<K: Global>(
    support: &Support<K>,
    site: &Site<K>,
    l: &Extension<K>,
    terms: usize,
) -> Geometry<Extension<Extension<K>>> {
    let extend = |f: &[Elem<K>]| poly::map(l, f, |c| l.constant(c.clone()));
    let ring = Extension::new(l, extend(site.field.modulus()));
    let germ =
        Germ { chart: site.place.chart(), series: lattice::map(&ring, &site.expansions(terms), |c| extend(c).into()) };
    Geometry { ring, degrees: support.curve.model().degrees().clone(), table: Vec::new(), germs: vec![germ] }
}

impl<K: Global> Part<K> {
    pub(super) fn read(
        support: &Arc<Support<K>>,
        l: &Extension<K>,
        kind: Kind,
        heights: [i64; 3],
        numbers: &mut impl Iterator<Item = Residue<K>>,
    ) -> Self {
        let geometry = geometry(support, l, |c| l.constant(c.clone()));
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
            triple,
            sites,
            root_of_unity: if kind.units().len() > 1 { numbers.next() } else { None },
        }
    }

    /// Whether f g = a^n. The check is on polynomials in b without denominators, since reducing them would swell those.
    fn is_power(&self, l: &Extension<K>, denominator: &Residue<K>) -> bool {
        let (k, n, ring) = (l.ground(), self.kind.ring.n, PolyRing(l.ground().clone()));
        let multiplier = |numbers: &mut dyn Iterator<Item = &Elem<K>>| {
            k.cleared(&numbers.cloned().chain([k.one()]).collect::<Vec<_>>()).pop().guaranteed("a multiple is not zero")
        };
        let scale = multiplier(&mut self.triple.iter().flatten().flatten().chain([denominator]).flatten());
        let [f, g, a] = self.triple.each_ref().map(|h| lattice::map(&ring, h, |c| poly::scale(k, c, &scale)));
        // Each product brings in the multiplier of the table.
        let table =
            multiplier(&mut geometry(&self.support, k, Clone::clone).table.iter().flatten().flatten().flatten());
        let curve = geometry(&self.support, &ring, |c| poly::constant(k, k.mul(c, &table)));
        let factor = ring.pow(&poly::scale(k, denominator, &k.mul(&scale, &table)), n - 2);
        let sides = lattice::scale(&ring, &curve.dot(&[(&f, &g)]), &[factor]).into_iter().zip(curve.pow(&a, n));
        sides
            .flat_map(|(left, right)| poly::sub(&ring, &left, &right))
            .all(|c| c.is_empty() || k.divides(l.modulus(), &c))
    }

    fn holds(&self, l: &Extension<K>, denominator: &Residue<K>) -> bool {
        let (support, n) = (&*self.support, self.kind.ring.n);
        let holds_at = |(site, functions): (&Site<K>, &Vec<Poly<Extension<K>>>)| {
            let point = at_site(support, site, l, if site.role == Role::Removed { n as usize } else { 1 });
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
                    let expected = ring.mul(&scale, &ring.constant(l.pow(denominator, n + 1)));
                    ring.equal(&ring.mul(&ring.pow(&function, n), &expand(1, 1)[0]), &expected)
                }
                _ => {
                    ring.is_zero(&function)
                        || [expand(0, r), expand(1, n - r)]
                            .concat()
                            .iter()
                            .all(|c| ring.is_zero(&ring.mul(c, &function)))
                }
            })
        };
        self.is_power(l, denominator)
            && support.sites.iter().zip(&self.sites).all(holds_at)
            && self.root_of_unity.iter().all(|root| l.equal(&l.pow(root, n), &l.pow(denominator, n)))
    }

    /// A function whose product with a is the section, times the square of the denominator.
    fn section(&self, l: &Extension<K>) -> Option<Function<Extension<K>>> {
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
            let coordinate = |j: usize| {
                let target = stack(&|i, site| {
                    let value = site.field.element(marked[i].1[0].iter().map(|c| poly::coefficient(k, c, j)).collect());
                    site.field.div(&value, &site.field.element(poly::derivative(k, site.field.modulus())))
                });
                span.solve(&target)
            };
            let coordinates: Vec<_> = (0..l.degree()).map(coordinate).collect::<Option<_>>()?;
            let weights: Vec<_> =
                (0..basis.len()).map(|i| l.element(coordinates.iter().map(|c| c[i].clone()).collect())).collect();
            let basis: Vec<Vector<Extension<K>>> =
                basis.iter().map(|h| lattice::map(l, h, |c| l.constant(c.clone()))).collect();
            let denominator = poly::map(l, &denominator, |c| l.constant(c.clone()));
            Some(Function { numerator: lattice::combine_constants(l, &weights, &basis), denominator })
        };
        Some((0..).find_map(attempt).guaranteed("functions take any values at finitely many points"))
    }
}

impl<K: Global> Certificate<K> {
    /// Whether the identities hold, and `root` is one of `polynomial`.
    pub(super) fn holds(&self, polynomial: &[Elem<K>]) -> bool {
        let (l, denominator) = (&self.field, &self.denominator);
        let is_root = if poly::equal(l.ground(), polynomial, l.modulus()) {
            l.equal(&self.root, &l.mul(&l.generator(), denominator))
        } else {
            let step = |(value, scale): (Residue<K>, Residue<K>), c: &Elem<K>| {
                (l.add(&l.mul(&value, &self.root), &l.mul(&scale, &l.constant(c.clone()))), l.mul(&scale, denominator))
            };
            l.is_zero(&polynomial.iter().rev().fold((l.zero(), l.one()), step).0)
        };
        is_root && self.parts.iter().all(|part| part.holds(l, denominator))
    }

    /// The same with denominator 1, if the field is so small that this makes it shorter.
    pub(super) fn simplified(mut self) -> Self {
        let l = &self.field;
        if l.degree() <= 4 {
            let inverse = l.inv(&std::mem::replace(&mut self.denominator, l.one()));
            let numbers = self.parts.iter_mut().flat_map(|part| {
                part.triple.iter_mut().chain(&mut part.sites).flatten().flatten().chain(&mut part.root_of_unity)
            });
            numbers.chain([&mut self.root]).for_each(|c| *c = l.mul(c, &inverse));
        }
        self
    }

    /// The product of the covers on some summands of coprime orders, given by their positions, on one curve.
    pub(super) fn cover(&self, positions: &[(usize, usize)]) -> Kummer<K> {
        let (l, denominator) = (&self.field, &self.denominator);
        let parts: Vec<_> = self.parts.iter().filter(|part| positions.contains(&part.kind.position)).collect();
        let curve = geometry(&parts[0].support, l, |c| l.constant(c.clone()));
        let (order, one) =
            (parts.iter().map(|part| part.kind.ring.n).product(), lattice::axis(curve.table.len(), 0, vec![l.one()]));
        let function = Function::integral(l, one);
        let mut cover = Kummer { order, root: [l.one(), l.one()], free: 1, function: function.clone(), section: None };
        for part in parts {
            let (n, [f, _, a], mut scale) = (part.kind.ring.n, &part.triple, l.one());
            if let Some(u) = part.section(l) {
                let so_far = cover.section.as_ref().unwrap_or(&function);
                let numerator = curve.dot(&[(&curve.dot(&[(a, &u.numerator)]), &so_far.numerator)]);
                cover.section =
                    Some(Function { numerator, denominator: poly::mul(l, &u.denominator, &so_far.denominator) });
                scale = l.pow(denominator, 2 * n - 1);
            }
            let power = curve.pow(&lattice::scale(l, f, &[scale]), order / n);
            cover.function.numerator =
                if order == n { power } else { curve.dot(&[(&cover.function.numerator, &power)]) };
            match &part.root_of_unity {
                Some(root) => cover.root = [l.mul(&cover.root[0], root), l.mul(&cover.root[1], denominator)],
                None if n == 2 => cover.root[0] = l.neg(&cover.root[0]),
                None => cover.free *= n,
            }
        }
        if cover.free > 1 && order % 4 == 2 {
            (cover.root[0], cover.free) = (l.neg(&cover.root[0]), 2 * cover.free);
        }
        cover
    }
}
