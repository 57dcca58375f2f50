//! The classes of M that are rational over a field, as a module under Frobenius.

use super::kummer::Kummer;
use super::search::{Found, Search, rational_factor};
use super::sheet::relative_symbols;
use super::zeta::class_number;
use super::{Component, Sheet, division};
use crate::algebra::factor::Factor;
use crate::algebra::zn::{self, Matrix, Span, Zn};
use crate::algebra::{integer, lattice};
use crate::curve::{Curve, Function, Point};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Field, Finite, Ring, poly};

/// The torsor z^n = `function`, on which z = `section` at the marked points.
///
/// So function/section^n is 1 there, and the orders of `function` are multiples of n away from the removed points.
#[derive(Clone)]
pub(crate) struct Cocycle<F: Field> {
    pub(crate) function: Function<F>,
    pub(crate) section: Function<F>,
}

impl<F: Factor> Cocycle<F> {
    pub(crate) fn trivial(curve: &Curve<F>) -> Self {
        Self { function: curve.one(), section: curve.one() }
    }

    /// The image under a multiplicative map of functions.
    pub(crate) fn map<G: Field>(&self, image: impl Fn(&Function<F>) -> Function<G>) -> Cocycle<G> {
        Cocycle { function: image(&self.function), section: image(&self.section) }
    }
}

impl<B: Finite> Component<B> {
    /// False if the class number shows that some n-torsion is not rational over the level of the given degree although
    /// the eigenvalues of Frobenius on it are.
    pub(crate) fn may_split_torsion(&self, ring: Zn, degree: usize) -> Result<bool> {
        if self.needs_division(ring) {
            return Ok(true);
        }
        let (weil, degree) = (self.weil_polynomial()?, degree / self.conjugates());
        let rank = rational_factor(weil, ring.prime, degree).0.len() - 1;
        Ok(integer::split_prime(&class_number(weil, degree), ring.prime).0 as usize >= rank * ring.log(ring.n))
    }
}

/// The rational classes on a component and its conjugates, by generators and relations.
pub(crate) struct Classes<B: Finite> {
    sheet: Sheet<B>,
    /// The sheet of the generators, if the component has a smaller model.
    smaller: Option<Sheet<B>>,
    /// The generators on the component itself. Those on its i-th conjugate are their i-th conjugates.
    generators: Vec<Found<B>>,
    pub(crate) relations: Matrix,
    /// Row j is the image of generator j under the arithmetic Frobenius of k.
    pub(crate) frobenius: Matrix,
}

impl<B: Finite> Classes<B> {
    /// Classes whose eigenvalues are not roots of `focus`, a polynomial modulo the prime, may be left out.
    pub(crate) fn new(own: &Sheet<B>, focus: Option<&[u64]>) -> Result<Self> {
        let smaller = own.smaller();
        let (ring, sheet) = (own.ring, smaller.as_ref().unwrap_or(own));
        let (ramified, (torsion, probe)) = if sheet.component.needs_division(ring) {
            let torsion = division::torsion(sheet);
            (division::ramified(sheet, &torsion.0), torsion)
        } else {
            let search = Search::new(sheet, sheet.component.weil_polynomial()?);
            // Conjugates of ramified classes differ by any torsion.
            (
                search.ramified(),
                search.torsion(focus.filter(|_| sheet.removed.len() < 2 && sheet.component.conjugates() == 1)),
            )
        };
        let lifts = sheet.trivialise([torsion, ramified].concat());

        // Residues and symbols see everything but the part mu_n^T/mu_n, which the values of a principal divisor show.
        let measure = |(element, function): &Found<B>| [element.residues.clone(), probe.symbols(function)].concat();
        let rows: Vec<_> = lifts.iter().map(measure).collect();
        let torus_part = |coefficients: &[u64], other: Option<&Kummer<B>>| {
            if sheet.marked.len() < 2 {
                return Vec::new();
            }
            let terms = coefficients.iter().zip(&lifts).map(|(&c, (element, _))| (ring.neg(c), element));
            let difference = sheet.combine(&sheet.jacobian, terms.chain(other.map(|element| (1, element))));
            sheet.logs(
                &sheet.jacobian.principal_values(&difference.class).guaranteed("a torsor without symbols is trivial"),
            )
        };
        let relations: Matrix =
            ring.kernel(&rows, &[]).into_iter().map(|row| [row.clone(), torus_part(&row, None)].concat()).collect();
        let (span, generators) = (Span::new(ring, &rows), [lifts.clone(), sheet.torus()].concat());
        let image = |generator: &Found<B>| {
            let conjugate = sheet.conjugate_found(generator);
            let row = span.solve(&measure(&conjugate)).guaranteed("Frobenius preserves the rational classes");
            [row.clone(), torus_part(&row, Some(&conjugate.0))].concat()
        };
        let (rank, conjugates) = (generators.len(), sheet.component.conjugates());
        let around = generators.iter().map(image).map(|row| [row, vec![0; (conjugates - 1) * rank]].concat());
        let frobenius =
            (rank..conjugates * rank).map(|j| zn::unit_vector(conjugates * rank, j)).chain(around).collect();
        let relations = zn::block_diagonal(std::iter::repeat_n((&relations, rank), conjugates));
        Ok(Self { sheet: own.clone(), smaller, generators, relations, frobenius })
    }

    /// The number of generators.
    pub(crate) fn rank(&self) -> usize {
        self.frobenius.len()
    }

    /// The number of generators on one component that are not trivial torsors.
    fn lifts(&self) -> usize {
        self.generators.len() - self.sheet.marked.len().saturating_sub(1)
    }

    /// Whether a combination involves only trivial torsors, with their sections moved.
    pub(crate) fn is_boundary(&self, coefficients: &[u64]) -> bool {
        coefficients
            .iter()
            .enumerate()
            .all(|(j, c)| c % self.sheet.ring.n == 0 || j % self.generators.len() >= self.lifts())
    }

    /// The whole curve over the level.
    pub(crate) fn whole(&self) -> &Curve<Extension<B>> {
        self.sheet.whole()
    }

    /// The class of the trivial torsor with its section moved by the given power of the generator of mu_n at each marked
    /// point of the whole curve.
    pub(crate) fn boundary(&self, exponent: impl Fn(&Point<Extension<B>>) -> u64) -> Vec<u64> {
        let (sheet, ring) = (&self.sheet, self.sheet.ring);
        let q = integer::residue(sheet.component.closure.q(), ring.n);
        let on_conjugate = |i: usize| {
            let at = |(_, point): &(_, Point<_>)| exponent(&point.conjugate(|c| sheet.level.frobenius(c, i)));
            let exponents = ring.scale(&sheet.origins.iter().map(at).collect::<Vec<_>>(), ring.pow(q, -(i as i64)));
            let torus: Vec<_> = exponents.iter().skip(1).map(|a| (a + ring.neg(exponents[0])) % ring.n).collect();
            [vec![0; self.lifts()], torus].concat()
        };
        (0..sheet.component.conjugates()).flat_map(on_conjugate).collect()
    }

    /// The torsor of a combination of the generators, with functions that are zero on all other components.
    pub(crate) fn cocycle(&self, coefficients: &[u64]) -> Cocycle<Extension<B>> {
        let (sheet, rank) = (&self.sheet, self.generators.len());
        sheet.assemble(|i| {
            let terms = coefficients[i * rank..]
                .iter()
                .map(|c| c % sheet.ring.n)
                .zip(&self.generators)
                .filter(|&(c, _)| c != 0);
            match (&self.smaller, &terms.collect::<Vec<_>>()[..]) {
                (None, [(1, (element, function))]) => sheet.cocycle(element, function),
                (Some(_), _) if self.is_boundary(&coefficients[i * rank..][..rank]) => sheet.sum(
                    coefficients[i * rank + self.lifts()..]
                        .iter()
                        .map(|c| c % sheet.ring.n)
                        .zip(sheet.torus().iter().map(|(element, _)| element)),
                ),
                (Some(smaller), terms) => {
                    let sum = smaller.combine(&smaller.jacobian, terms.iter().map(|&(c, (element, _))| (c, element)));
                    sheet.sum([(1, &sheet.carried_from(smaller, sum))])
                }
                (_, terms) => sheet.sum(terms.iter().map(|&(c, (element, _))| (c, element))),
            }
        })
    }

    /// The symbols of each generator at some points of the whole curve that are not removed.
    pub(crate) fn symbols(&self, points: &[Point<Extension<B>>]) -> Matrix {
        let (own, sheet) = (&self.sheet, self.smaller.as_ref().unwrap_or(&self.sheet));
        let q = integer::residue(own.component.closure.q(), own.ring.n);
        let on_conjugate = |i: usize| {
            let image = |point: &Point<_>| {
                let point = own
                    .extend
                    .image(own.curve(), &point.conjugate(|c| own.level.frobenius(c, own.level.degree() - i)))?;
                self.smaller
                    .as_ref()
                    .map_or(Some(point.clone()), |smaller| smaller.extend.image(smaller.curve(), &point))
            };
            let images: Vec<_> = points.iter().map(image).collect();
            self.generators.iter().map(move |(_, f)| {
                let symbols: Vec<_> =
                    images.iter().map(|point| point.as_ref().map_or(0, |point| sheet.symbol(f, point))).collect();
                own.ring.scale(&symbols, own.ring.pow(q, i as i64))
            })
        };
        (0..own.component.conjugates()).flat_map(on_conjugate).collect()
    }
}

impl<B: Finite> Sheet<B> {
    /// The torsor on the whole curve that is `part(i)` on the i-th conjugate of the component, and zero elsewhere.
    pub(super) fn assemble(&self, mut part: impl FnMut(usize) -> Cocycle<Extension<B>>) -> Cocycle<Extension<B>> {
        let parts = (0..self.component.conjugates()).map(|i| part(i).map(|f| self.extend(f, i)));
        Cocycle::glue(self.whole(), parts)
    }

    /// A class on the smaller model, on this one. Carrying its divisor gives functions of far lower degree than carrying
    /// its function would.
    fn carried_from(&self, smaller: &Self, element: Kummer<B>) -> Kummer<B> {
        let (k, small, class) = (self.field(), smaller.curve(), smaller.jacobian.positive(element.class));
        let basis = class.ideal.by_degree();
        let top = basis[basis.len() - 1].0;
        // The basis generates the ideal, and with these multiples has exactly `top` fibres as poles.
        let multiples = basis
            .iter()
            .filter(|&&(degree, _)| degree < top)
            .map(|&(degree, v)| lattice::scale(k, v, &poly::monomial(k, (top - degree) as usize)));
        let pull = |v| smaller.extend.pull(&Function::integral(k, v));
        let x = pull(small.model().polynomial(poly::monomial(k, 1)));
        let functions: Vec<_> = basis.iter().map(|&(_, v)| v.clone()).chain(multiples).map(pull).collect();
        let divisor = self.jacobian.of_functions((&functions, top), class.ideal.colength(), (&x, class.fibres));
        // The two models have different uniformisers, so the values go by way of a function.
        let mut values = self.jacobian.zero();
        if !self.marked.is_empty() {
            let function = smaller.function_of(&class, self.ring.n, &element.residues);
            let section = smaller.cocycle(&Kummer { class: class.clone(), residues: Vec::new() }, &function).section;
            let [above, below] = [section.numerator, small.model().polynomial(section.denominator)].map(pull);
            let lead = |f, point| self.curve().leading_term(f, point).1;
            values.values = self.marked.iter().map(|point| k.div(&lead(&above, point), &lead(&below, point))).collect();
        }
        Kummer { class: self.jacobian.add(&divisor, &values), residues: element.residues }
    }

    /// The torsor of a combination of classes.
    pub(super) fn sum<'a>(&self, terms: impl IntoIterator<Item = (u64, &'a Kummer<B>)>) -> Cocycle<Extension<B>> {
        let Kummer { class, residues } = self.combine(&self.jacobian, terms);
        let element = Kummer { class: self.jacobian.positive(class), residues };
        self.cocycle(&element, &self.function_of(&element.class, self.ring.n, &element.residues))
    }

    /// Generators of the classes among `found` that have a rational section at the marked points, each with one.
    fn trivialise(&self, found: Vec<Found<B>>) -> Vec<Found<B>> {
        if self.marked.is_empty() {
            return found;
        }
        let (k, curve) = (self.field(), self.curve());
        let obstructions: Vec<_> = found.iter().map(|(_, f)| relative_symbols(self, f, &self.marked)).collect();
        let lift = |coefficients: Vec<u64>| {
            let terms = coefficients.into_iter().zip(found.iter().map(|(element, _)| element));
            let Kummer { class, residues } = self.combine(&self.unmarked, terms);
            let mut class = self.unmarked.positive(class);
            let function = self.function_of(&class, self.ring.n, &residues);
            let leads: Vec<_> = self.marked.iter().map(|point| curve.leading_term(&function, point).1).collect();
            class.values = leads.iter().map(|lead| self.unity.root(&k.div(lead, &leads[0]))).collect();
            (Kummer { class, residues }, function)
        };
        self.ring.kernel(&obstructions, &[]).into_iter().map(lift).collect()
    }

    /// The trivial torsor with its section moved by the generator of mu_n at one marked point after the first.
    fn torus(&self) -> Vec<Found<B>> {
        let generator = |i: usize| {
            let mut class = self.jacobian.zero();
            class.values[i] = self.unity.generator().clone();
            (Kummer { class, residues: vec![0; self.removed.len()] }, self.curve().one())
        };
        (1..self.marked.len()).map(generator).collect()
    }
}

impl<F: Factor> Cocycle<F> {
    /// The torsor made of torsors on disjoint sets of components, each extended by zero.
    pub(crate) fn glue(curve: &Curve<F>, parts: impl IntoIterator<Item = Self>) -> Self {
        let join = |a: Self, b: Self| Self {
            function: curve.add(&a.function, &b.function),
            section: curve.add(&a.section, &b.section),
        };
        parts.into_iter().reduce(join).guaranteed("a curve has a component")
    }
}
