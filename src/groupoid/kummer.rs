//! The group M = H^1(Y - S, j_! mu_n) of a geometrically connected curve Y, with sections over T.
//!
//! It is free over Z/n, built from the n-torsion of the Jacobian, the residues on S and the sections on T. Two torsors are
//! isomorphic if the quotient of their functions has an n-th root that respects the sections, and their sum is the
//! product of the functions.

use std::ops::ControlFlow::{Break, Continue};

use super::slice::Slicer;
use super::splitting::{Attempt, Splitting, all_roots, radical};
use crate::algebra::factor::Factor;
use crate::algebra::zn::{Matrix, Span, Zn};
use crate::context::retry;
use crate::curve::{Chart, Curve, Divisor, Function, Place, Point, union};
use crate::error::Guaranteed;
use crate::field::{Elem, Field, Ring, poly};

/// The group mu_n, identified with Z/n.
#[derive(Clone)]
pub(super) struct Unity<L: Field> {
    l: L,
    pub(super) ring: Zn,
    pub(super) generator: Elem<L>,
}

impl<L: Factor> Unity<L> {
    pub(super) fn new(l: &L, ring: Zn) -> Attempt<Self, L> {
        let [all, imprimitive] =
            [ring.n, ring.n / ring.prime].map(|n| poly::sub(l, &poly::monomial(l, n as usize), &[l.one()]));
        Ok(Self { l: l.clone(), ring, generator: all_roots(l, &poly::div(l, &all, &imprimitive))?.swap_remove(0) })
    }

    pub(super) fn log(&self, root: &Elem<L>) -> u64 {
        let powers = std::iter::successors(Some(self.l.one()), |power| Some(self.l.mul(power, &self.generator)));
        let exponent = powers.take(self.ring.n as usize).position(|power| self.l.equal(&power, root));
        exponent.guaranteed("a value is a root of unity") as u64
    }
}

/// A divisor with each place once, and no zero multiplicity.
pub(super) fn collected<L: Field>(terms: impl IntoIterator<Item = (Place<L>, i64)>) -> Divisor<L> {
    let mut divisor = Divisor::new();
    for (place, m) in terms {
        match divisor.iter_mut().find(|(other, _)| *other == place) {
            Some((_, sum)) => *sum += m,
            None => divisor.push((place, m)),
        }
    }
    divisor.retain(|(_, m)| *m != 0);
    divisor
}

/// A place that lies over none of the same points of the line as the given ones.
pub(super) fn spare_place<L: Factor>(curve: &Curve<L>, avoid: &[Place<L>]) -> Place<L> {
    let l = curve.k();
    let prime = retry("avoid some places", |trial| {
        let prime: Vec<_> = match trial {
            0..6 => poly::linear(l, &l.int(trial as i64)),
            _ => (0..=trial / 16).map(|_| l.random()).chain([l.one()]).collect(),
        };
        let is_free =
            avoid.iter().all(|place| place.chart() == Chart::Infinite || !poly::equal(l, place.prime(), &prime));
        (is_free && !poly::derivative(l, &prime).is_empty() && l.is_irreducible(&prime)).then_some(prime)
    });
    curve.places_over(&prime).swap_remove(0)
}

/// The torsor z^n = `function`, with the section z = `section` at the marked points.
#[derive(Clone)]
pub(crate) struct Cocycle<L: Field> {
    pub(crate) function: Function<L>,
    pub(crate) section: Function<L>,
}

/// A cocycle with the divisor of its function.
#[derive(Clone)]
pub(super) struct Class<L: Field> {
    pub(super) cocycle: Cocycle<L>,
    divisor: Divisor<L>,
}

impl<L: Factor> Class<L> {
    pub(super) fn new(curve: &Curve<L>, cocycle: Cocycle<L>) -> Self {
        let f = &cocycle.function;
        let norm = poly::mul(curve.k(), &curve.model().principal_ideal(&f.numerator).index(), &f.denominator);
        let orders = curve.places_near(&norm).into_iter().map(|place| (place.clone(), curve.valuation(f, &place)));
        Self { divisor: orders.filter(|(_, order)| *order != 0).collect(), cocycle }
    }

    pub(super) fn of_function(curve: &Curve<L>, function: Function<L>) -> Self {
        Self::new(curve, Cocycle { function, section: curve.one() })
    }
}

/// A formal combination of classes.
pub(super) type Sum<'a, L> = [(&'a Class<L>, i64)];

fn divisor<L: Field>(sum: &Sum<L>) -> Divisor<L> {
    collected(sum.iter().flat_map(|(class, c)| class.divisor.iter().map(move |(place, m)| (place.clone(), m * c))))
}

/// The function whose n-th power is that of `sum`, up to a constant. Its scalar multiples form the scheme Isom.
pub(super) fn root<L: Factor>(curve: &Curve<L>, n: u64, sum: &Sum<L>) -> Function<L> {
    let (divisor, n) = (divisor(sum), n as i64);
    check!(divisor.iter().all(|(_, m)| m % n == 0), "isomorphic torsors have the same ramification");
    let poles: Divisor<L> = divisor.into_iter().map(|(place, m)| (place, -m / n)).collect();
    curve.riemann_roch(&poles).pop().guaranteed("torsors with the same coordinates are isomorphic")
}

/// The exponent of the Weil pairing of two unramified classes.
fn pairing<L: Factor>(curve: &Curve<L>, unity: &Unity<L>, first: &Sum<L>, second: &Sum<L>) -> u64 {
    let (l, n) = (curve.k(), unity.ring.n as i64);
    let supports = [first, second].map(|sum| divisor(sum).into_iter().map(|(place, _)| place).collect::<Vec<_>>());
    let symbol = |place: &Place<L>| {
        let [(a, f), (b, g)] = [first, second].map(|sum| {
            sum.iter().fold((0, l.one()), |(order, lead), (class, c)| {
                let term = curve.leading_norm(&class.cocycle.function, place);
                (order + c * term.0, l.mul(&lead, &l.signed_pow(&term.1, *c)))
            })
        });
        let value = l.mul(&l.signed_pow(&g, a / n), &l.signed_pow(&f, -b / n));
        if (a / n * b * place.degree() as i64) % 2 == 0 { value } else { l.neg(&value) }
    };
    unity.log(
        &union(supports.iter().map(Vec::as_slice))
            .iter()
            .fold(l.one(), |product, place| l.mul(&product, &symbol(place))),
    )
}

/// Functions that generate H^1(Y - S, mu_n).
pub(crate) struct Generators<L: Field> {
    /// Unramified ones that generate the torsion of the Jacobian.
    pub(crate) torsion: Vec<Function<L>>,
    /// For each removed point after the first, one of order 1 there, -1 at the first, and 0 elsewhere, modulo n.
    pub(crate) ramified: Vec<Function<L>>,
}

/// A way to find [`Generators`].
pub(crate) trait Solver<L: Factor> {
    fn generators(&self, curve: &Curve<L>, removed: &[Point<L>], ring: Zn) -> Attempt<Generators<L>, L>;
}

/// A [`Solver`] for each splitting field.
pub(crate) type Source<S> = fn(&S) -> Box<dyn Solver<<S as Splitting>::Top>>;

/// Unramified classes with their pairings.
struct Torsion<L: Field> {
    classes: Vec<Class<L>>,
    gram: Matrix,
}

impl<L: Factor> Torsion<L> {
    fn new() -> Self {
        Self { classes: Vec::new(), gram: Vec::new() }
    }

    fn push(&mut self, curve: &Curve<L>, unity: &Unity<L>, function: Function<L>) {
        let class = Class::of_function(curve, function);
        check!(class.divisor.iter().all(|(_, m)| m % unity.ring.n as i64 == 0), "a solution is an unramified torsor");
        let row: Vec<_> =
            self.classes.iter().map(|other| pairing(curve, unity, &[(&class, 1)], &[(other, 1)])).collect();
        self.gram.iter_mut().zip(&row).for_each(|(other, &value)| other.push(unity.ring.neg(value)));
        self.gram.push([row, vec![0]].concat());
        self.classes.push(class);
    }

    /// A basis of the torsion of the Jacobian, if these classes generate it.
    fn basis(&self, ring: Zn, genus: usize) -> Option<Self> {
        let (field, mut rows, mut chosen) = (ring.with_modulus(ring.prime), Vec::new(), Vec::new());
        for (i, row) in self.gram.iter().enumerate() {
            if !Span::new(field, &rows).contains(row) {
                rows.push(row.clone());
                chosen.push(i);
            }
        }
        (chosen.len() == 2 * genus).then(|| Self {
            classes: chosen.iter().map(|&i| self.classes[i].clone()).collect(),
            gram: rows.iter().map(|row| chosen.iter().map(|&j| row[j]).collect()).collect(),
        })
    }
}

impl<L: Factor> Solver<L> for Slicer<L> {
    fn generators(&self, curve: &Curve<L>, removed: &[Point<L>], ring: Zn) -> Attempt<Generators<L>, L> {
        let (mut found, mut torsion, mut ramified) = (Torsion::new(), Vec::new(), Vec::new());
        if curve.genus() > 0 {
            let unity = Unity::new(curve.k(), ring)?;
            self.search(curve, ring.n, &Divisor::new(), &mut |f| {
                found.push(curve, &unity, f);
                let Some(basis) = found.basis(ring, curve.genus()) else { return Continue(()) };
                torsion.extend(basis.classes.into_iter().map(|class| class.cocycle.function));
                Break(())
            })?;
        }
        for point in removed.iter().skip(1) {
            let shift = vec![(removed[0].place().clone(), 1), (point.place().clone(), -1)];
            if curve.genus() == 0 {
                ramified.push(curve.riemann_roch(&shift).pop().guaranteed("the line has no Jacobian"));
                continue;
            }
            self.search(curve, ring.n, &shift, &mut |f| {
                ramified.push(f);
                Break(())
            })?;
        }
        Ok(Generators { torsion, ramified })
    }
}

/// The group M with a basis: torsion, then residues, then the sections of the trivial torsor.
pub(super) struct Kummer<L: Factor> {
    pub(super) curve: Curve<L>,
    unity: Unity<L>,
    removed: Vec<Point<L>>,
    pub(super) marked: Vec<Point<L>>,
    pub(super) basis: Vec<Class<L>>,
    /// The pairings of the torsion classes of the basis.
    gram: Span,
}

impl<L: Factor> Kummer<L> {
    pub(super) fn new(
        curve: &Curve<L>,
        unity: &Unity<L>,
        removed: Vec<Point<L>>,
        marked: Vec<Point<L>>,
        solver: &dyn Solver<L>,
    ) -> Attempt<Self, L> {
        let (l, ring) = (curve.k(), unity.ring);
        let (generators, mut torsion) = (solver.generators(curve, &removed, ring)?, Torsion::new());
        generators.torsion.into_iter().for_each(|f| torsion.push(curve, unity, f));
        let Torsion { classes, gram } = torsion.basis(ring, curve.genus()).guaranteed("the Weil pairing is perfect");
        let (curve, gram) = (curve.clone(), Span::new(ring, &gram));
        let mut kummer = Self { curve: curve.clone(), unity: unity.clone(), removed, marked, basis: Vec::new(), gram };
        for mut class in
            classes.into_iter().chain(generators.ramified.into_iter().map(|f| Class::of_function(&curve, f)))
        {
            let terms: Vec<_> =
                kummer.marked.iter().map(|point| curve.leading_term(&class.cocycle.function, point)).collect();
            if let Some((_, first)) = terms.first() {
                let root =
                    |(order, lead): &(i64, _)| Ok((order / ring.n as i64, radical(l, &l.div(lead, first), ring.n)?));
                let section = kummer.interpolate(&terms.iter().map(root).collect::<Attempt<Vec<_>, L>>()?);
                class.cocycle =
                    Cocycle { function: curve.mul(&class.cocycle.function, &curve.constant(l.inv(first))), section };
            }
            kummer.basis.push(class);
        }
        for t in 1..kummer.marked.len() {
            kummer.basis.push(Class { cocycle: kummer.moved_section(t), divisor: Divisor::new() });
        }
        Ok(kummer)
    }

    /// The trivial torsor, with its section multiplied by the generator of mu_n at one marked point.
    pub(super) fn moved_section(&self, t: usize) -> Cocycle<L> {
        let term = |i| (0, if i == t { self.unity.generator.clone() } else { self.curve.k().one() });
        Cocycle {
            function: self.curve.one(),
            section: self.interpolate(&(0..self.marked.len()).map(term).collect::<Vec<_>>()),
        }
    }

    /// A function with the given order and leading coefficient at each marked point.
    fn interpolate(&self, terms: &[(i64, Elem<L>)]) -> Function<L> {
        let (curve, places) = (&self.curve, self.marked.iter().map(|point| point.place().clone()).collect::<Vec<_>>());
        let (spare, zeros) = (spare_place(curve, &places), terms.iter().map(|(order, _)| order + 1).sum::<i64>());
        let pole = (zeros + 2 * curve.genus() as i64 - 2).div_euclid(spare.degree() as i64) + 1;
        let part = |(t, (order, lead)): (usize, &(i64, Elem<L>))| {
            let zeros = places
                .iter()
                .zip(terms)
                .enumerate()
                .map(|(i, (place, term))| (place.clone(), i64::from(i == t) - term.0 - 1));
            let space = curve.riemann_roch(&collected(zeros.chain([(spare.clone(), pole)])));
            let f = space
                .iter()
                .find(|f| curve.valuation(f, &places[t]) == *order)
                .guaranteed("a large divisor has no base point");
            curve.mul(f, &curve.constant(curve.k().div(lead, &curve.leading_term(f, &self.marked[t]).1)))
        };
        terms.iter().enumerate().map(part).fold(curve.zero(), |sum, part| curve.add(&sum, &part))
    }

    /// The coordinates of a class on the basis. They are proved by an isomorphism of torsors.
    pub(super) fn coordinates(&self, class: &Class<L>) -> Vec<u64> {
        let (curve, l, ring) = (&self.curve, self.curve.k(), self.unity.ring);
        let (torsion, rest) = self.basis.split_at(2 * curve.genus());
        let minus = |classes, coordinates: &[u64]| {
            let terms = <[Class<L>]>::iter(classes).zip(coordinates.to_vec()).filter(|&(_, c)| c != 0);
            terms.map(|(class, c)| (class, -(c as i64)))
        };
        let residue = |point: &Point<L>| ring.int(curve.valuation(&class.cocycle.function, point.place()));
        let residues: Vec<_> = self.removed.iter().skip(1).map(residue).collect();
        let mut sum: Vec<_> = std::iter::once((class, 1)).chain(minus(rest, &residues)).collect();
        let pairings: Vec<_> = torsion.iter().map(|other| pairing(curve, &self.unity, &sum, &[(other, 1)])).collect();
        let on_torsion = self.gram.solve(&pairings).guaranteed("the Weil pairing is perfect");
        sum.extend(minus(torsion, &on_torsion));
        let root = root(curve, ring.n, &sum);
        let section = |point: &Point<L>| {
            let lead = |f| curve.leading_term(f, point).1;
            sum.iter().fold(l.inv(&lead(&root)), |value, (class, c)| {
                l.mul(&value, &l.signed_pow(&lead(&class.cocycle.section), *c))
            })
        };
        let values: Vec<_> = self.marked.iter().map(section).collect();
        let on_sections = values.iter().skip(1).map(|value| self.unity.log(&l.div(value, &values[0])));
        on_torsion.into_iter().chain(residues).chain(on_sections).collect()
    }

    /// The torsor with the given coordinates.
    pub(super) fn class(&self, coordinates: &[u64]) -> Class<L> {
        let (curve, sum) =
            (&self.curve, self.basis.iter().zip(coordinates).map(|(class, &c)| (class, c as i64)).collect::<Vec<_>>());
        let product = |part: fn(&Cocycle<L>) -> &Function<L>| {
            sum.iter().fold(curve.one(), |product, (class, c)| {
                curve.mul(&product, &curve.pow(part(&class.cocycle), *c as u64))
            })
        };
        Class {
            cocycle: Cocycle { function: product(|c| &c.function), section: product(|c| &c.section) },
            divisor: divisor(&sum),
        }
    }
}
