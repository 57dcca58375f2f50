//! Closed forms for H^1, over any field that factors: radicals in genus 0, division polynomials in genus 1, and branch
//! points for the 2-torsion of a hyperelliptic curve.
//!
//! For a twist of a constant sheaf, the classes fall into cells that the Galois group keeps, and each cell is the spectrum
//! of an explicit algebra. Its fields are the orbits, so no splitting field is built. Other sheaves get the same formulas
//! on the cover that makes them constant, from [`Formulas`].

mod colourings;
mod elliptic;
mod functions;
mod solver;

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_integer::gcd;

pub(crate) use solver::Formulas;

use super::kummer::Cocycle;
use super::situation::Situation;
use super::splitting::{Attempt, Normal, Splitting, all_roots};
use super::stalk::Stalk;
use crate::algebra::factor::Factor;
use crate::algebra::finite_algebra::{Fields, FiniteAlgebra};
use crate::algebra::multivariate::{MultiPoly, MultiRing};
use crate::algebra::{integer, zn, zn::Zn};
use crate::context::{Cache, progress, tick};
use crate::curve::{Curve, Place};
use crate::error::{Guaranteed, Result};
use crate::field::algebraic::Algebraic;
use crate::field::{Elem, Field, Poly, Residue, Ring, poly};
use crate::sheaf::abelian;
use colourings::Colourings;
use elliptic::Torsion;
use functions::{cyclotomic, in_variable};

/// An element of the stalk A, by its coordinates.
type Colour = Vec<u64>;

/// H^1 is a power of A, once a root of unity is chosen.
type Class = Vec<Colour>;

/// What the classes of a cell share.
type Pattern = Vec<Vec<Colour>>;

/// Lists of values in a splitting field, which fix the coordinates of classes.
type Frame<F> = Vec<Vec<Residue<F>>>;

/// Another description of each class: the root of unity goes to a `power`, and a colour a to `scale` a + `shift`.
struct Symmetry {
    power: u64,
    scale: Vec<u64>,
    shift: Colour,
}

/// A variable of a cell.
struct Variable {
    /// Its degree, for which the leading forms of the equations have no zeros.
    degree: u32,
    /// Its coefficient in the first function that is tried as a generator.
    coefficient: i64,
}

/// One closed form.
trait Family<F: Factor>: Send + Sync {
    /// The power of A that H^1 is.
    fn rank(&self) -> usize;
    /// Whether the classes are sections of the trivial torsor. If not, they are Kummer functions, and so made of A(-1).
    fn has_sections(&self) -> bool {
        false
    }
    /// Whether symmetries may have a shift.
    fn has_shifts(&self) -> bool {
        false
    }
    /// The polynomial of a point of the curve that the torsors need, unless it is rational.
    fn origin(&self) -> Option<&[Elem<F>]> {
        None
    }
    fn pattern(&self, class: &Class, symmetry: &Symmetry) -> Pattern;
    fn variables(&self, pattern: &Pattern) -> Vec<Variable>;
    /// The equations of a cell, in the first variables of `ring`.
    fn equations(&self, pattern: &Pattern, ring: &MultiRing<F>) -> Vec<MultiPoly<F>>;
    /// The images of the variables under a symmetry that keeps the pattern.
    fn images(&self, pattern: &Pattern, symmetry: &Symmetry, algebra: &FiniteAlgebra<F>) -> Vec<Vec<Elem<F>>>;
    fn frame(&self, l: &Algebraic<F>) -> Attempt<Frame<F>, Algebraic<F>>;
    /// The values of the variables at a class.
    fn values(&self, l: &Algebraic<F>, frame: &Frame<F>, class: &Class) -> Vec<Residue<F>>;
    /// The torsor under one summand of A.
    fn cocycle(&self, pattern: &Pattern, summand: usize, point: &CellPoint<F>) -> Cocycle<Algebraic<F>>;
}

/// A point of a cell over a field l.
struct CellPoint<F: Factor> {
    /// The curve over l.
    curve: Curve<Algebraic<F>>,
    values: Vec<Residue<F>>,
    /// A root of unity whose order is the exponent of A, if it matters.
    root: Option<Residue<F>>,
    /// A root of [`Family::origin`].
    origin: Option<Residue<F>>,
}

/// The classes with one pattern, or with its images under the symmetries.
struct Cell<F: Field> {
    member: Class,
    size: usize,
    orbits: Cache<Vec<Poly<F>>>,
}

struct Cells<F: Field> {
    /// The first is the identity.
    symmetries: Vec<Symmetry>,
    /// Whether a class depends on the root of unity.
    has_root: bool,
    all: Vec<Cell<F>>,
    index: BTreeMap<Pattern, usize>,
}

/// A field, and for each summand of the stalk a cocycle and, unless any will do, the root of unity of its generator.
pub(crate) type ClosedTorsor<F> = (Algebraic<F>, Vec<(Cocycle<Algebraic<F>>, Option<Residue<F>>)>);

/// H^1 in closed form.
pub(crate) struct ClosedH1<F: Factor> {
    /// The curve on which the torsors live.
    pub(crate) curve: Curve<F>,
    /// The constant stalk there: the first summands of the sheaf's.
    pub(crate) stalk: Stalk,
    /// The orders of the generators, each dividing the next.
    pub(crate) invariants: Vec<u64>,
    /// The generators, with their colours in a row.
    generators: Vec<Vec<u64>>,
    family: Box<dyn Family<F>>,
    cells: Cache<Cells<F>>,
    /// The field of all classes, for the torsors of a cell that is not one orbit.
    frame: Cache<(Algebraic<F>, Frame<F>)>,
}

/// Whether H^1 is that of the double cover Y with constant coefficients, as it is for its sign character over a line.
fn is_sign<F: Factor>(situation: &Situation<F>, stalk: &Stalk) -> bool {
    let is_minus_one = |(i, row): (usize, &Vec<u64>)| {
        row.iter().zip(&stalk.orders).enumerate().all(|(j, (c, order))| (c + u64::from(i == j)) % order == 0)
    };
    situation.base.genus() == 0
        && stalk.orders.iter().all(|order| order % 2 == 1)
        && stalk.action[0].iter().enumerate().all(is_minus_one)
        && situation.marked.is_empty()
        && situation.removed.iter().all(|place| situation.is_ramified(place))
}

/// The first half of a stalk, if it is the direct image of that from the double cover Y.
fn inducing_half(Stalk { orders, twists, action }: &Stalk) -> Option<Stalk> {
    let half = orders.len() / 2;
    let swap = (0..orders.len()).map(|i| zn::unit_vector(orders.len(), (i + half) % orders.len()));
    (orders[..half] == orders[half..] && twists[..half] == twists[half..] && swap.eq(action[0].iter().cloned()))
        .then(|| Stalk { orders: orders[..half].to_vec(), twists: twists[..half].to_vec(), action: Vec::new() })
}

impl<F: Factor> ClosedH1<F> {
    /// `None` unless a closed form applies. Y is smooth, and the special places are separable.
    pub(crate) fn new(situation: &Situation<F>, stalk: &Stalk) -> Option<Self> {
        let (curve, above) = (situation.cover.curve(), |places| situation.cover.places_above(&situation.base, places));
        let (stalk, removed, marked) = match situation.degree() {
            _ if curve.components() > 1 => return None,
            1 => (stalk.clone(), situation.removed.clone(), situation.marked.clone()),
            2 if is_sign(situation, stalk) => (stalk.clone(), Vec::new(), Vec::new()),
            2 => (inducing_half(stalk)?, above(&situation.removed), above(&situation.marked)),
            _ => return None,
        };
        let (orders, removed, marked) = (&stalk.orders, &removed[..], &marked[..]);
        // One puncture changes nothing.
        let is_proper = removed.iter().map(Place::degree).sum::<usize>() <= 1;
        let family: Box<dyn Family<F>> = match curve.genus() {
            0 if marked.is_empty() => Box::new(Colourings::residues(curve, orders, removed)?),
            0 if is_proper => Box::new(Colourings::sections(curve, orders, marked)?),
            _ if !is_proper || !marked.is_empty() => return None,
            genus => match (exponent(orders) == 2).then(|| Colourings::branch_points(curve, orders)).flatten() {
                Some(family) => Box::new(family),
                None => Box::new((genus == 1).then(|| Torsion::new(curve, orders)).flatten()?),
            },
        };
        let (invariants, generators) = invariant_factors(&orders.repeat(family.rank()));
        let (cells, frame) = Default::default();
        Some(Self { curve: curve.clone(), stalk, invariants, generators, family, cells, frame })
    }

    fn class(&self, colours: &[u64]) -> Class {
        let width = self.stalk.orders.len();
        (0..self.family.rank()).map(|i| colours[i * width..][..width].to_vec()).collect()
    }

    /// All symmetries, and whether they move the root of unity.
    fn symmetries(&self) -> (Vec<Symmetry>, bool) {
        let (Stalk { orders, twists, .. }, is_zero) = (&self.stalk, self.invariants.is_empty());
        let n = if is_zero { 1 } else { exponent(orders) };
        let mut units: Vec<u64> = (1..=n).filter(|&unit| gcd(unit, n) == 1).collect();
        let (count, weight) = (units.len() as i64, i64::from(!self.family.has_sections()));
        let scale = |unit: u64| -> Vec<u64> {
            let power = |twist: i64| ((weight - twist.rem_euclid(count)).rem_euclid(count) as u64).into();
            let powers = twists.iter().map(|&twist| BigUint::from(unit).modpow(&power(twist), &n.into()));
            powers.zip(orders).map(|(power, &order)| integer::residue(&power, order)).collect()
        };
        if units.iter().all(|&unit| scale(unit) == scale(1)) {
            units.truncate(1);
        }
        let shifts = if self.family.has_shifts() && !is_zero { orders.iter().product::<u64>() } else { 1 };
        let symmetry = |power, i| Symmetry { power, scale: scale(power), shift: abelian::coordinates(i, orders) };
        let all = units.iter().flat_map(|&unit| (0..shifts as usize).map(move |i| symmetry(unit, i)));
        (all.collect(), units.len() > 1)
    }

    fn cells(&self) -> Result<&Cells<F>> {
        self.cells.try_get(|| {
            let orders = self.stalk.orders.repeat(self.family.rank());
            within_limit!(classes, orders.iter().product::<BigUint>(), "the number of classes to list");
            if !self.invariants.is_empty() {
                let shifts = if self.family.has_shifts() { self.stalk.orders.iter().product() } else { 1 };
                within_limit!(classes, exponent(&orders) * shifts, "the number of ways to describe a class");
            }
            let ((symmetries, has_root), mut all, mut index) = (self.symmetries(), Vec::new(), BTreeMap::new());
            for label in 0..orders.iter().product::<u64>() as usize {
                let member = self.class(&abelian::coordinates(label, &orders));
                let cell = index.get(&self.family.pattern(&member, &symmetries[0])).copied().unwrap_or_else(|| {
                    tick(256 * symmetries.len());
                    index.extend(symmetries.iter().map(|symmetry| (self.family.pattern(&member, symmetry), all.len())));
                    all.push(Cell { member, size: 0, orbits: Cache::default() });
                    all.len() - 1
                });
                all[cell].size += 1;
            }
            Ok(Cells { symmetries, has_root, all, index })
        })
    }

    /// The fields of the algebra of a pattern, with the roots of some polynomials adjoined; or of its invariants under
    /// several symmetries, and then only the root of unity is adjoined. Also its ring and its dimension.
    fn fields(
        &self,
        pattern: &Pattern,
        adjoined: &[Poly<F>],
        symmetries: &[&Symmetry],
    ) -> Result<(MultiRing<F>, usize, Vec<Fields<F>>)> {
        let (k, variables) = (self.curve.k(), self.family.variables(pattern));
        let degrees = variables.iter().map(|variable| variable.degree).chain(adjoined.iter().map(|_| 1));
        let (ring, first) = (MultiRing::weighted(k, degrees.collect()), variables.len());
        let mut equations = self.family.equations(pattern, &ring);
        equations.extend(adjoined.iter().zip(first..).map(|(f, i)| in_variable(&ring, f, i)));
        let whole = FiniteAlgebra::new(&ring, &equations)?.guaranteed("a cell is finite");
        let point = |symmetry: &&Symmetry| -> Vec<_> {
            let roots = (first..ring.variables()).map(|i| whole.pow(&whole.variable(i), symmetry.power));
            self.family.images(pattern, symmetry, &whole).into_iter().chain(roots).map(|a| whole.lift(&a)).collect()
        };
        let points: Vec<_> = symmetries.iter().map(point).collect();

        // The trace of a polynomial, by Horner's rule on affine forms. The first ones are simple, to keep heights small.
        let is_trace = points.len() > 1;
        let simple = variables.iter().map(|variable| k.int(variable.coefficient));
        let simple: Vec<_> = simple.chain(adjoined.iter().map(|_| k.int((!is_trace).into()))).collect();
        let invariant = |algebra: &FiniteAlgebra<F>, attempt: usize| {
            let random = || (0..=ring.variables()).map(|_| k.random()).collect();
            let steps: Vec<[Vec<_>; 2]> = if attempt <= usize::from(is_trace) {
                let root = (is_trace && !adjoined.is_empty()).then(|| poly::monomial(k, first));
                vec![simple.clone(); attempt + 1].into_iter().chain(root).map(|form| [form, Vec::new()]).collect()
            } else {
                (0..=attempt / 2).map(|_| [random(), random()]).collect()
            };
            let value = |point: &Vec<MultiPoly<F>>| {
                let at_point = |form: &Vec<Elem<F>>| {
                    let form: Vec<_> = form.iter().map(|c| ring.constant(c.clone())).collect();
                    algebra.class(&ring.dot(form.iter().zip(point.iter().chain([&ring.one()]))))
                };
                let step = |value, [a, b]: &[Vec<_>; 2]| algebra.add(&algebra.mul(&value, &at_point(a)), &at_point(b));
                steps.iter().fold(algebra.one(), step)
            };
            points.iter().fold(algebra.zero(), |sum, point| algebra.add(&sum, &value(point)))
        };
        let fields = whole.decompose(points.len(), &invariant)?;
        Ok((ring, whole.dimension(), fields))
    }

    fn orbits_in<'a>(&self, cells: &Cells<F>, cell: &'a Cell<F>) -> Result<&'a Vec<Poly<F>>> {
        cell.orbits.try_get(|| {
            let k = self.curve.k();
            if cell.size == 1 {
                return Ok(vec![poly::monomial(k, 1)]);
            }
            let pattern = self.family.pattern(&cell.member, &cells.symmetries[0]);
            let keeps = |symmetry: &&Symmetry| self.family.pattern(&cell.member, symmetry) == pattern;
            let symmetries: Vec<_> = cells.symmetries.iter().filter(keeps).collect();
            within_limit!(solutions, cell.size * symmetries.len(), "the degree of an algebra of classes");
            let root = cells.has_root.then(|| cyclotomic(k, exponent(&self.stalk.orders)));
            let (_, dimension, fields) = self.fields(&pattern, root.as_slice(), &symmetries)?;
            check!(dimension == cell.size * symmetries.len(), "the equations of a cell have its classes for solutions");
            Ok(fields.into_iter().flat_map(|fields| fields.moduli).collect())
        })
    }

    /// For each Galois orbit of classes, a polynomial that defines the field of a member.
    pub(crate) fn orbits(&self) -> Result<Vec<Poly<F>>> {
        let (cells, mut orbits) = (self.cells()?, Vec::new());
        for (cell, done) in cells.all.iter().zip(0..) {
            progress("factoring cells of classes", done, cells.all.len() as u64);
            orbits.extend_from_slice(self.orbits_in(cells, cell)?);
        }
        Ok(orbits)
    }

    /// A torsor that is conjugate to the class with the given coordinates.
    pub(crate) fn torsor(&self, coordinates: &[u64]) -> Result<ClosedTorsor<F>> {
        let (k, cells, orders) = (self.curve.k(), self.cells()?, &self.stalk.orders);
        let colour = |i: usize| {
            let terms = coordinates.iter().zip(&self.generators).map(|(c, generator)| c * generator[i]);
            terms.sum::<u64>() % orders[i % orders.len()]
        };
        let class = self.class(&(0..orders.len() * self.family.rank()).map(colour).collect::<Vec<_>>());
        let (pattern, n) = (self.family.pattern(&class, &cells.symmetries[0]), exponent(orders));
        let has_root = cells.has_root || (!self.invariants.is_empty() && n > 2 && self.family.has_sections());
        let origin = self.family.origin().map(<[_]>::to_vec);
        let adjoined: Vec<_> = has_root.then(|| cyclotomic(k, n)).into_iter().chain(origin).collect();

        let cell = &cells.all[cells.index[&pattern]];
        let (l, mut values): (_, Vec<_>) = if self.orbits_in(cells, cell)?.len() == 1 {
            let (ring, _, fields) = self.fields(&pattern, &adjoined, &[&cells.symmetries[0]])?;
            let moduli = fields.iter().flat_map(|fields| fields.moduli.iter().map(move |modulus| (modulus, fields)));
            let (modulus, fields) = moduli.min_by_key(|(f, _)| f.len()).guaranteed("a cell is not empty");
            let l = Algebraic::new(k, if modulus.len() == 2 { poly::monomial(k, 1) } else { modulus.clone() });
            let value = |i| l.element(poly::rem(k, &fields.express(&ring.variable(i)), modulus));
            (l.clone(), (0..ring.variables()).map(value).collect())
        } else {
            let (l, frame) = self.frame.try_get(|| {
                let (splitting, frame) = Normal::new(k).grow(|splitting| {
                    let l = splitting.field();
                    let roots = adjoined.iter().map(|f| Ok(all_roots(l, &l.extend(f))?.swap_remove(0)));
                    let roots = roots.collect::<Attempt<_, _>>()?;
                    Ok([self.family.frame(l)?, vec![roots]].concat())
                })?;
                Ok((splitting.field().clone(), frame))
            })?;
            (l.clone(), [self.family.values(l, frame, &class), frame[frame.len() - 1].clone()].concat())
        };
        let origin = self.family.origin().and_then(|_| values.pop());
        let root = if has_root { values.pop() } else { (n == 2).then(|| l.int(-1)) };
        let point = CellPoint { curve: self.curve.map_field(&l, |c| l.constant(c.clone())), values, root, origin };
        let summand = |(i, order): (usize, &u64)| {
            (self.family.cocycle(&pattern, i, &point), point.root.as_ref().map(|root| l.pow(root, n / order)))
        };
        Ok((l.clone(), orders.iter().enumerate().map(summand).collect()))
    }
}

fn exponent(orders: &[u64]) -> u64 {
    integer::lcm(orders.iter().map(|&order| order as usize)) as u64
}

/// The invariant factors of a sum of cyclic groups, and their generators.
fn invariant_factors(orders: &[u64]) -> (Vec<u64>, Vec<Vec<u64>>) {
    let mut factors = vec![(1, vec![0; orders.len()]); orders.len()];
    for ring in Zn::primary_parts(exponent(orders)) {
        let mut parts: Vec<_> = orders.iter().map(|&order| gcd(order, ring.n)).zip(0..).collect();
        parts.sort_unstable();
        for ((order, generator), (part, i)) in factors.iter_mut().zip(parts) {
            *order *= part;
            generator[i] = (generator[i] + orders[i] / part) % orders[i];
        }
    }
    factors.into_iter().filter(|(order, _)| *order > 1).unzip()
}
