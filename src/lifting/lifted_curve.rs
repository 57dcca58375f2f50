//! A support over a completion, and the lifts of torsors on it.

use std::sync::Arc;

use super::completion::{Completion, Element, Local, Truncated, truncate};
use super::geometry::{Geometry, Germ, Pin, Shape, Table};
use super::global::{Fq, Global};
use super::newton::Solution;
use super::normal::{Normal, Special, Split};
use super::support::Support;
use crate::algebra::echelon::Echelon;
use crate::algebra::factor::Factor;
use crate::algebra::lattice::{self, Vector};
use crate::context::{CacheMap, random_below, with_seed};
use crate::curve::{Curve, Function, Point};
use crate::error::Guaranteed;
use crate::field::{Elem, Field, PrimeField, Residue, Ring, poly};
use crate::sort::Arrange;

pub(super) type Value<K> = Element<<K as Global>::Domain>;
type Approximation<K> = Arc<Geometry<Truncated<<K as Global>::Domain>>>;

/// Witnesses tried before a prime is given up.
const TRIALS: usize = 240;

/// The most lists of bases that are tried together.
const CHOICES: usize = 256;

/// What is asked of the witness a of a torsor, in f g = a^n.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Witnesses {
    Any,
    /// They commute with Galois.
    Rational,
    /// They also have one degree for all lists of bases, and if possible each g avoids the f of all lists.
    Apart,
}

pub(super) struct LiftedCurve<K: Global> {
    pub(super) support: Arc<Support<K>>,
    pub(super) at: Arc<Completion<K::Domain>>,
    pub(super) split: Split,
    /// Lists with a base point on each component, which use all base points between them.
    pub(super) bases: Vec<Vec<usize>>,
    thetas: CacheMap<usize, Arc<Vec<Value<K>>>>,
    tables: CacheMap<usize, Arc<Table<Truncated<K::Domain>>>>,
    geometries: CacheMap<(usize, usize), Approximation<K>>,
    residual: CacheMap<usize, Arc<Geometry<Fq>>>,
}

/// A torsor in the normal form for one list of bases, on its way to the completion.
pub(super) struct Lift<K: Global> {
    /// The orders of f at the special points.
    pub(super) orders: Vec<usize>,
    pub(super) solution: Solution<K::Domain>,
    /// As in [`Normal::roots`].
    pub(super) roots: Vec<Residue<PrimeField>>,
    /// Modulo the prime, the n-th roots of the f of one torsor for different lists are in the ratio of these.
    pub(super) change: Function<Fq>,
}

/// The lifts of a torsor for each list of bases, or one that serves them all.
pub(super) fn for_list<T>(lifts: &[T], list: usize) -> &T {
    &lifts[list % lifts.len()]
}

impl<K: Global> LiftedCurve<K> {
    /// `reduced` is the support's reduction. `None` if the special points do not reduce well. If it `is_rational`, the
    /// lists of bases are all that there are, so that Galois permutes them.
    pub(super) fn new(
        support: &Arc<Support<K>>,
        at: &Arc<Completion<K::Domain>>,
        reduced: &Curve<Fq>,
        is_rational: bool,
    ) -> Option<Self> {
        let (k, field, image) = (support.curve.k(), at.level.field(), |c: &_| at.level.base().apply(c));
        let curve = reduced.map_field(field, image);
        let (idempotents, mut points) = (curve.idempotents(), Vec::new());
        let reduce = |f: &[Elem<K>]| Some(poly::map(field, &k.reduce_all(&at.prime, f)?, image));
        for (s, site) in support.sites.iter().enumerate() {
            let (chart, thetas) = (site.place.chart(), field.roots(&reduce(site.field.modulus())?));
            (site.expands_at(&at.prime) && thetas.len() == site.place.degree()).then_some(())?;
            for theta in thetas {
                let value = |series: &Vec<Residue<K>>| {
                    Some(poly::eval(field, &reduce(series.first().map_or(&[], |c| c))?, &theta))
                };
                let mut values: Vec<_> = site.expansions(1).iter().map(value).collect::<Option<_>>()?;
                let x = values.pop()?;
                let point = Point::new(chart, curve.chart(chart), x, [vec![field.one()], values].concat());
                let component = idempotents.iter().position(|e| !field.is_zero(&point.value(e)))?;
                points.iter().all(|other: &Special| other.point != point).then_some(())?;
                points.push(Special { site: s, role: site.role, theta, point, component });
            }
        }
        let on = |component| {
            (0..points.len())
                .filter(|&i| points[i].component == component && support.sites[points[i].site].is_base)
                .collect()
        };
        let candidates: Vec<Vec<_>> = (0..idempotents.len()).map(on).collect();
        let sizes = candidates.iter().map(Vec::len);
        let count = if is_rational { sizes.fold(1, usize::saturating_mul) } else { sizes.max()? };
        (!is_rational || count <= CHOICES).then_some(())?;
        let list = |mut i: usize| {
            let choose = |points: &Vec<usize>| {
                let point = points[i % points.len()];
                i /= if is_rational { points.len() } else { 1 };
                point
            };
            candidates.iter().map(choose).collect()
        };
        let (bases, (thetas, tables, geometries, residual)) = ((0..count).map(list).collect(), Default::default());
        let (support, at, split) = (support.clone(), at.clone(), Split { curve, idempotents, points });
        Some(Self { support, at, split, bases, thetas, tables, geometries, residual })
    }

    /// The image of a special point under a power of Frobenius.
    pub(super) fn conjugate_point(&self, point: usize, times: usize) -> usize {
        let (points, level) = (&self.split.points, &self.at.level);
        let theta = level.frobenius(&points[point].theta, times % level.degree());
        let is_image = |other: &Special| other.site == points[point].site && other.theta == theta;
        points.iter().position(is_image).guaranteed("Frobenius permutes the points of a site")
    }

    /// The same for a list of bases, if the lists are all that there are.
    pub(super) fn conjugate_list(&self, list: usize, times: usize) -> usize {
        let images: Vec<_> = self.bases[list].iter().map(|&point| self.conjugate_point(point, times)).collect();
        let is_image = |other: &Vec<usize>| other.iter().all(|point| images.contains(point));
        self.bases.iter().position(is_image).guaranteed("Frobenius permutes the bases")
    }

    /// The value of its site's generator at each special point.
    pub(super) fn thetas(&self, precision: usize) -> Arc<Vec<Value<K>>> {
        self.thetas.get(precision, || {
            let embed = self.support.curve.k().embedding(&self.at, precision);
            let theta = |point: &Special| {
                let modulus: Vec<_> = self.support.sites[point.site].field.modulus().iter().map(&embed).collect();
                self.at.root(&modulus, &point.theta, precision)
            };
            Arc::new(self.split.points.iter().map(theta).collect())
        })
    }

    /// Without its denominator, it has short entries over Q.
    fn table(&self, precision: usize) -> Arc<Table<Truncated<K::Domain>>> {
        self.tables.get(precision, || {
            let (model, ring, denominator) =
                (self.support.curve.model(), self.at.ring(precision), &self.support.denominator);
            let (k, embed) = (model.k(), model.k().embedding(&self.at, precision));
            let table = Table::new(model, &ring, |c| embed(&k.mul(c, denominator)));
            let scale = (!k.is_one(denominator)).then(|| self.at.inverse(&embed(denominator), precision));
            Arc::new(Table { kernel: Local::kernel(&ring, model.degrees(), &table), scale, ..table })
        })
    }

    pub(super) fn geometry(&self, precision: usize, terms: usize) -> Approximation<K> {
        let terms = terms.next_multiple_of(4);
        self.geometries.get((precision, terms), || {
            let (model, ring) = (self.support.curve.model(), self.at.ring(precision));
            let embed = model.k().embedding(&self.at, precision);
            let germ = |(point, theta): (&Special, &Value<K>)| {
                let image = |c: &Residue<K>| poly::eval(&ring, &c.iter().map(&embed).collect::<Vec<_>>(), theta);
                Germ {
                    chart: point.point.chart(),
                    series: lattice::map(&ring, &self.support.sites[point.site].expansions(terms), image),
                }
            };
            let germs = self.split.points.iter().zip(self.thetas(precision).iter()).map(germ).collect();
            let table = self.table(precision);
            Arc::new(Geometry { ring: ring.clone(), degrees: model.degrees().clone(), table, germs })
        })
    }

    pub(super) fn residual(&self, terms: usize) -> Arc<Geometry<Fq>> {
        self.residual.get(terms, || {
            let (field, model, lifted) = (self.at.level.field(), self.split.curve.model(), self.geometry(1, terms));
            let germ = |germ: &Germ<_>| Germ {
                chart: germ.chart,
                series: lattice::map(field, &germ.series, |c| self.at.residue(c)),
            };
            let (table, germs) =
                (Arc::new(Table::new(model, field, Clone::clone)), lifted.germs.iter().map(germ).collect());
            Arc::new(Geometry { ring: field.clone(), degrees: model.degrees().clone(), table, germs })
        })
    }

    /// Starts torsors of one height. Rational witnesses all satisfy the same equations over k, which determine them.
    pub(super) fn start(&self, torsors: &[&Normal], witnesses: Witnesses) -> Option<Vec<Lift<K>>> {
        let patience = if witnesses == Witnesses::Any { 4 } else { 24 };
        (torsors[0].height..).take(TRIALS / patience + self.support.curve.genus() * 2).find_map(|height| {
            let spaces = torsors.iter().map(|own| own.witnesses(&self.split, height)).collect::<Option<Vec<_>>>()?;
            let (field, geometry) = (self.at.level.field(), self.residual(1));
            let first: Vec<_> = spaces[0].iter().map(|a| geometry.coordinates(a, height)).collect();
            (0..patience).find_map(|trial| {
                let pins =
                    (witnesses != Witnesses::Any).then(|| with_seed(trial as u64, || pins(field, &first, trial)));
                let start = |(torsor, space): (&&Normal, &Vec<_>)| {
                    let shape = Shape { pins: pins.clone().unwrap_or_default(), ..torsor.shape(height) };
                    self.start_one(torsor, shape, space, witnesses)
                };
                torsors.iter().zip(&spaces).map(start).collect()
            })
        })
    }

    /// With the witness in a space that the pins of the shape determine, or with a random one.
    fn start_one(&self, torsor: &Normal, shape: Shape, space: &[Vector<Fq>], witnesses: Witnesses) -> Option<Lift<K>> {
        let (field, geometry, pins) = (self.at.level.field(), self.residual(shape.terms() + 1), &shape.pins);
        let mut weights: Vec<_> = space.iter().map(|_| field.random()).collect();
        if witnesses != Witnesses::Any {
            let (mut span, rows) =
                (Echelon::new(field), space.iter().map(|a| geometry.coordinates(a, shape.heights[2])));
            let mut sums = rows.map(|a| pins.iter().map(|pin| pin.sum(field, &a)).collect::<Vec<_>>());
            (pins.len() == space.len() && sums.all(|own| span.accepts(&own))).then_some(())?;
            weights = span.solve(&pins.iter().map(|pin| field.int(pin.value)).collect::<Vec<_>>())?;
        }
        let a = lattice::combine_constants(field, &weights, space);
        let triple = torsor.triple((&self.split, &geometry), &shape, a, witnesses == Witnesses::Apart)?;
        let coordinates = geometry.flatten(&triple, &shape).iter().map(|c| self.at.lift(c)).collect();
        let roots = torsor.roots(&self.split, &shape, &triple[2]);
        let freedom = self.split.idempotents.len() + space.len() - pins.len();
        let solution =
            Solution::new(&self.at, &|precision, terms| self.geometry(precision, terms), shape, coordinates, freedom)?;
        Some(Lift { orders: torsor.orders.clone(), solution, roots, change: torsor.change.clone() })
    }

    /// The coordinates of a torsor's triple to a precision, if it lifts.
    pub(super) fn coordinates(&self, lift: &mut Lift<K>, precision: usize) -> Option<Vec<Value<K>>> {
        lift.solution.lift(&self.at, &|precision, terms| self.geometry(precision, terms), precision)?;
        let ring = self.at.ring(precision);
        Some(lift.solution.coordinates.iter().map(|c| truncate(&ring, c)).collect())
    }
}

/// Small equations that tell a basis apart. The last coordinates give the smallest witnesses, so they are tried first. The
/// spaces of two torsors may have no set of coordinates in common that serves, so the last trials take sums.
fn pins(field: &Fq, basis: &[Vec<Residue<PrimeField>>], trial: usize) -> Vec<Pin> {
    let (length, round, mut span) = (basis[0].len(), trial as u64 / 6, Echelon::new(field));
    let mut order: Vec<_> = (0..length).rev().collect();
    if round > 0 {
        order.arrange_by_key(|_| random_below(u64::MAX));
    }
    let small = |bound: u64| random_below(2 * bound + 1) as i64 - bound as i64;
    let pin = |i: usize| {
        let others = (0..length).filter(|&j| round > 1 && j != i).map(|j| (j, small(round - 1)));
        let terms = [(i, 1)].into_iter().chain(others.filter(|term| term.1 != 0)).collect();
        Pin { terms, value: small(1 + trial as u64 / 2) }
    };
    let is_new = |pin: &Pin| span.accepts(&basis.iter().map(|a| pin.sum(field, a)).collect::<Vec<_>>());
    let mut pins: Vec<_> = order.into_iter().map(pin).filter(is_new).collect();
    pins[0].value = 1;
    pins
}
