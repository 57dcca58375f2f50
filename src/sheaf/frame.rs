//! Frames: the labelled points of the sources over a base point, as power series.

use super::elliptic::Weierstrass;
use super::monodromy::{Monodromy, Shape, Source, Structure};
use super::{GSet, abelian};
use crate::algebra::closure::{Closure, Descent, Level};
use crate::algebra::integer;
use crate::curve::{Chart, Curve, CurveMap, Expansion, Function, Obstacle, Place, Series, SplitFibre};
use crate::error::{ErrorCode, Guaranteed, Result};
use crate::field::{Extension, Field, Finite, Poly, Residue, Ring, poly};
use crate::formula::Scope;

/// The expansions of the variables at one label. The origin of an elliptic curve has none.
pub(super) type Coordinates<B> = Vec<Poly<Extension<B>>>;

/// A base point, and the coordinates at all labels over one point there.
type Framed<B> = (Base<B>, Vec<Coordinates<B>>);

pub(super) type Attempt<T> = std::result::Result<T, Obstacle>;

/// A value of x, in a level.
#[derive(Clone)]
pub(crate) struct Base<B: Finite> {
    pub(crate) level: Level<B>,
    pub(crate) x: Residue<B>,
}

impl<B: Finite> Base<B> {
    /// The same value in a larger level.
    pub(crate) fn at(&self, closure: &Closure<B>, level: &Level<B>) -> Self {
        Self { level: level.clone(), x: closure.embedding(&self.level, level).apply(&self.x) }
    }

    /// Looks for a value at which `attempt` succeeds, in a level that adds little to one of degree `given`.
    pub(super) fn find<T>(
        closure: &Closure<B>,
        given: usize,
        attempt: impl Fn(&Self) -> Attempt<T>,
    ) -> Result<Option<(Self, T)>> {
        let (mut best, mut seen) = (None::<(usize, Self, T)>, Vec::<Self>::new());
        for trial in 0..160 {
            let degree = if trial % 4 == 3 && given > 1 { given } else { 1 + trial / 8 };
            let level = closure.level(degree)?;
            let start = Self { x: level.field().random(), level };
            if best.as_ref().is_some_and(|(cost, ..)| *cost <= given.max(2) << (trial / 12)) {
                break;
            }
            if seen.iter().any(|other| other.level.degree() == degree && other.level.field().equal(&other.x, &start.x))
            {
                continue;
            }
            let mut degree = degree;
            while best.as_ref().is_none_or(|(cost, ..)| integer::lcm([given, degree]) < *cost) {
                let base = start.at(closure, &closure.level(degree)?);
                match attempt(&base) {
                    Ok(found) => best = Some((integer::lcm([given, degree]), base, found)),
                    Err(Obstacle::Extension(factor)) => degree *= factor,
                    Err(Obstacle::Special) => break,
                    Err(Obstacle::Invalid(error)) => return Err(error),
                }
            }
            seen.push(start);
        }
        Ok(best.map(|(_, base, found)| (base, found)))
    }

    pub(crate) fn lift(&self, f: &Function<Extension<B>>) -> Function<Extension<B>> {
        f.map(self.level.field(), |c| self.level.base().apply(c))
    }

    pub(super) fn lift_polynomial(&self, a: &[Residue<B>]) -> Poly<Extension<B>> {
        poly::map(self.level.field(), a, |c| self.level.base().apply(c))
    }

    /// Whether a polynomial over k vanishes here.
    pub(crate) fn is_root_of(&self, a: &[Residue<B>]) -> bool {
        self.level.field().is_zero(&poly::eval(self.level.field(), &self.lift_polynomial(a), &self.x))
    }

    pub(super) fn avoids(&self, places: &[Place<Extension<B>>]) -> Attempt<()> {
        let is_hit = places.iter().any(|place| place.chart() == Chart::Finite && self.is_root_of(place.prime()));
        if is_hit { Err(Obstacle::Special) } else { Ok(()) }
    }

    /// The conjugates of this value over k.
    pub(super) fn conjugates(&self) -> Vec<Residue<B>> {
        let next = |x: &Residue<B>| Some(self.level.frobenius(x, 1)).filter(|x| !self.level.field().equal(x, &self.x));
        std::iter::successors(Some(self.x.clone()), next).collect()
    }

    /// The places of a curve over this value.
    pub(crate) fn places(&self, curve: &Curve<Extension<B>>) -> Vec<Place<Extension<B>>> {
        let (field, descent) = (self.level.field(), Descent::new(self.level.base()));
        let minimal = self
            .conjugates()
            .iter()
            .fold(vec![field.one()], |product, x| poly::mul(field, &product, &poly::linear(field, x)));
        curve.places_over(&poly::map(curve.k(), &minimal, |c| descent.apply(c)))
    }

    pub(super) fn fibre(&self, curve: &Curve<Extension<B>>) -> Attempt<SplitFibre<Extension<B>>> {
        SplitFibre::new(curve.map_field(self.level.field(), |c| self.level.base().apply(c)), &self.x)
    }

    /// For each point of `below`, the positions of the points of `above` that a map sends to it.
    pub(super) fn branches(
        &self,
        below: &SplitFibre<Extension<B>>,
        map: &CurveMap<Extension<B>>,
        above: &SplitFibre<Extension<B>>,
    ) -> Vec<Vec<usize>> {
        let map = map.map_field(&above.curve, |c| self.level.base().apply(c));
        let images: Vec<_> = above.points.iter().map(|point| map.image(&below.curve, point)).collect();
        below
            .points
            .iter()
            .map(|point| (0..images.len()).filter(|&i| images[i].as_ref() == Some(point)).collect())
            .collect()
    }
}

/// The expansions of some functions, point by point.
fn expand_all<B: Finite>(
    base: &Base<B>,
    expansion: &Expansion<Extension<B>>,
    functions: &[Function<Extension<B>>],
) -> Attempt<Vec<Coordinates<B>>> {
    let by_function = functions.iter().map(|f| expansion.function(&base.lift(f))).collect::<Attempt<Vec<_>>>()?;
    Ok((0..expansion.basis.len()).map(|p| by_function.iter().map(|series| series[p].clone()).collect()).collect())
}

fn at_origin<F: Field>(k: &F, series: &[Poly<F>]) -> Vec<F::Elem> {
    series.iter().map(|series| poly::coefficient(k, series, 0)).collect()
}

fn position<F: Field>(k: &F, points: &[Vec<F::Elem>], point: &[F::Elem]) -> usize {
    points.iter().position(|other| poly::equal(k, other, point)).guaranteed("a fibre is closed under its structure")
}

/// The frame of a source over one point of the curve.
pub(super) struct SourceFrame<B: Finite> {
    /// Those of each label, each followed by those above it.
    coordinates: Vec<Coordinates<B>>,
    /// For a Galois cover, the labels under multiplication by the generators on the right.
    pub(super) right: Option<GSet>,
    /// For a group, the orders of the generators.
    pub(super) orders: Vec<u64>,
}

impl<B: Finite> Monodromy<B> {
    /// The coordinates at all labels over one point of a place, unless the place is special.
    pub(super) fn frame_at(&self, closure: &Closure<B>, place: &Place<Extension<B>>) -> Result<Option<Framed<B>>> {
        let mut degree = place.degree();
        while place.chart() == Chart::Finite {
            let level = closure.level(degree)?;
            let embed = |c: &_| level.base().apply(c);
            let point = self.curve.map_field(level.field(), embed).points_above(place, embed).swap_remove(0);
            let base = Base { x: point.x().clone(), level };
            let frame = |fibre: SplitFibre<_>| {
                let position = fibre.points.iter().position(|other| *other == point);
                Ok(self.frames(&base, &fibre, 1)?.swap_remove(position.guaranteed("a point lies in its fibre")))
            };
            match base.fibre(&self.curve).and_then(frame) {
                Ok(frame) => return Ok(Some((base, frame))),
                Err(Obstacle::Extension(factor)) => degree *= factor,
                Err(Obstacle::Special) => break,
                Err(Obstacle::Invalid(error)) => return Err(error),
            }
        }
        Ok(None)
    }

    /// For each point of a fibre of the curve, the coordinates at all labels.
    pub(super) fn frames(
        &self,
        base: &Base<B>,
        fibre: &SplitFibre<Extension<B>>,
        precision: usize,
    ) -> Attempt<Vec<Vec<Coordinates<B>>>> {
        let mut frames = vec![Vec::new(); fibre.points.len()];
        for source in &self.sources {
            frames
                .iter_mut()
                .zip(source.frames(base, fibre, precision)?)
                .for_each(|(all, frame)| all.extend(frame.coordinates));
        }
        Ok(frames)
    }
}

impl<B: Finite> Source<B> {
    pub(super) fn frames(
        &self,
        base: &Base<B>,
        fibre: &SplitFibre<Extension<B>>,
        precision: usize,
    ) -> Attempt<Vec<SourceFrame<B>>> {
        let k = base.level.field();
        let (map, coordinates, structure) = match &self.shape {
            Shape::Curve { map, coordinates, structure } => (map, coordinates, structure),
            Shape::Elliptic(coefficients) => {
                let expansion = fibre.expand(precision);
                let frame = |a: &Coordinates<B>| self.elliptic_frame(&Weierstrass { ring: &expansion.ring, a });
                return expand_all(base, &expansion, coefficients)?.iter().map(frame).collect();
            }
        };
        let above = base.fibre(map.curve())?;
        let (series, values) = (expand_all(base, &above.expand(precision), coordinates)?, above.expand(1));
        let values_of = |functions: &[_]| {
            Ok(expand_all(base, &values, functions)?.iter().map(|all| at_origin(k, all)).collect::<Vec<_>>())
        };
        let inner = self.inner().map(|inner| inner.frames(base, &above, precision)).transpose()?;
        let frame = |branches: Vec<usize>| {
            let points: Vec<_> = branches.iter().map(|&p| at_origin(k, &series[p])).collect();
            if (0..points.len()).any(|i| position(k, &points, &points[i]) != i) {
                return Err(Obstacle::Special);
            }
            let (order, right, orders) = match structure {
                Structure::Branches(_) => ((0..points.len()).collect(), None, Vec::new()),
                Structure::Galois(automorphisms) => {
                    let images = automorphisms.iter().map(|images| values_of(images)).collect::<Attempt<Vec<_>>>()?;
                    let act = |g: usize, &i: &usize| position(k, &points, &images[g][branches[i]]);
                    let (order, right) =
                        GSet::orbit(0, images.len(), points.len(), act).guaranteed("an orbit lies in its fibre");
                    (order, Some(right), Vec::new())
                }
                Structure::Group { zero, sum, scope, .. } => {
                    let pull = |functions: &[Function<_>]| {
                        values_of(&functions.iter().map(|f| map.pull(f)).collect::<Vec<_>>())
                    };
                    let (names, others): (Vec<_>, Vec<_>) = scope.iter().cloned().unzip();
                    let scope: Scope<Extension<B>> =
                        names.into_iter().zip(pull(&others)?.swap_remove(branches[0])).collect();
                    let add = |a: &Vec<Residue<B>>, b: &Vec<Residue<B>>| {
                        let scope = [scope.clone(), self.bind("1", a), self.bind("2", b)].concat();
                        let sum = sum
                            .iter()
                            .map(|formula| formula.eval(k, &scope, ErrorCode::InvalidSheaf))
                            .collect::<Result<Vec<_>>>();
                        Ok(position(k, &points, &sum.map_err(|_| Obstacle::Special)?))
                    };
                    let table = points
                        .iter()
                        .map(|a| points.iter().map(|b| add(a, b)).collect())
                        .collect::<Attempt<Vec<Vec<_>>>>()?;
                    let zero = position(k, &points, &pull(zero)?[branches[0]]);
                    check_group_law(&table, zero).map_err(Obstacle::Invalid)?;
                    let (generators, orders) = abelian::basis(points.len(), zero, |&a, &b| table[a][b]);
                    (abelian::span(zero, &generators, &orders, |&a, &b| table[a][b]), None, orders)
                }
            };
            let at = |i: usize| {
                std::iter::once(series[branches[i]].clone())
                    .chain(inner.iter().flat_map(|inner| inner[branches[i]].clone()).collect::<Vec<_>>())
            };
            Ok(SourceFrame { coordinates: order.into_iter().flat_map(at).collect(), right, orders })
        };
        base.branches(fibre, map, &above).into_iter().map(frame).collect()
    }

    /// The variables with a suffix, bound to values.
    pub(super) fn bind<T: Clone>(&self, suffix: &str, values: &[T]) -> Vec<(String, T)> {
        self.variables
            .iter()
            .zip(values)
            .map(|(variable, value)| (format!("{}{suffix}", variable.name), value.clone()))
            .collect()
    }

    fn elliptic_frame(&self, curve: &Weierstrass<Series<Extension<B>>>) -> Attempt<SourceFrame<B>> {
        let (k, n) = (&curve.ring.k, self.orders[0] as usize);
        let special = Weierstrass { ring: k, a: &at_origin(k, curve.a) };
        let points = special.torsion(n)?;
        let (basis, orders) =
            abelian::basis(n * n, 0, |&a, &b| position(k, &points, &special.add(&points[a], &points[b])));
        check!(orders == self.orders, "the torsion of an elliptic curve has rank 2");
        let basis = curve.lift(n, &[&points[basis[0]], &points[basis[1]]]);
        Ok(SourceFrame {
            coordinates: abelian::span(Vec::new(), &basis, &orders, |p, q| curve.add(p, q)),
            right: None,
            orders,
        })
    }
}

/// A law on a finite étale scheme over a connected curve is a group law if it is one on a single fibre.
pub(crate) fn check_group_law(table: &[Vec<usize>], zero: usize) -> Result<()> {
    let all = || 0..table.len();
    let pairs = || all().flat_map(|a| all().map(move |b| (a, b)));
    require!(all().all(|a| table[a][zero] == a), InvalidSheaf, "the law is no group law: `zero` is not neutral");
    require!(
        pairs().all(|(a, b)| table[a][b] == table[b][a]),
        InvalidSheaf,
        "the law is no commutative group law: it is not commutative"
    );
    let associates = |(a, b): (usize, usize)| all().all(|c| table[table[a][b]][c] == table[a][table[b][c]]);
    require!(pairs().all(associates), InvalidSheaf, "the law is no group law: it is not associative");
    require!(
        table.iter().all(|row| row.contains(&zero)),
        InvalidSheaf,
        "the law is no group law: a point has no inverse"
    );
    Ok(())
}
