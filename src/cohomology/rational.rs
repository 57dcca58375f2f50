//! The classes of all summands that are rational over one level, as a module under Frobenius.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::setting::{Class, Setting, Stage, by_summand, summand_values};
use crate::algebra::galois::Primary;
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Span};
use crate::context::parallel_map;
use crate::curve::Place;
use crate::error::Result;
use crate::field::{Extension, Finite};
use crate::picard::{Classes, Cocycle};
use crate::sheaf::{Labelling, Summand};
use crate::sort::Arrange;

/// The generators are those of each summand in turn, and within it of each component.
pub(super) struct Rational<B: Finite> {
    summands: Vec<Arc<[Classes<B>]>>,
    /// The free module on the generators, with the Frobenius that the stalk's twist prescribes.
    pub(super) free: Primary,
    pub(super) relations: Matrix,
    /// The Frobenius of coefficients mu_n. The two agree on a level that holds mu_n.
    pub(super) untwisted: Matrix,
}

fn rank<B: Finite>(classes: &[Classes<B>]) -> usize {
    classes.iter().map(Classes::rank).sum()
}

impl<B: Finite> Rational<B> {
    /// For the given number of first summands, which the twist must not mix with later ones.
    pub(super) fn new(stage: &Stage<B>, count: usize) -> Result<Self> {
        Self::with_eigenvalues(stage, count, None)
    }

    /// The same, but it may lack classes whose eigenvalues of Frobenius are not roots of a polynomial modulo the prime.
    pub(super) fn with_eigenvalues(stage: &Stage<B>, count: usize, polynomial: Option<&[u64]>) -> Result<Self> {
        let (ring, presentation, mut known) = (stage.ring(), stage.setting.presentation, BTreeMap::new());
        let (distinct, mut summands) = (presentation.covers(), Vec::new());
        // With coefficients Z/n, Frobenius is that of mu_n over q.
        let inverse = ring.pow(integer::residue(stage.setting.covers.closure.q(), ring.n), -1);
        let (scalar, field) = (presentation.twist.first().map_or(1, |row| row[0]), ring.with_modulus(ring.prime));
        let untwisted =
            polynomial.filter(|_| presentation.twist == zn::diagonal(&vec![scalar; presentation.twist.len()]));
        let term = |(i, c): (usize, &u64)| c * field.pow(scalar * inverse % field.n, i as i64) % field.n;
        let focus: Option<Vec<_>> = untwisted.map(|f| f.iter().enumerate().map(term).collect());
        for (s, summand) in presentation.summands[..count].iter().enumerate() {
            let key = (summand.cover.position_in(&distinct), summand.order);
            if let std::collections::btree_map::Entry::Vacant(entry) = known.entry(key) {
                entry.insert(
                    stage
                        .summand_sheets(s)
                        .iter()
                        .map(|sheet| Classes::new(sheet, focus.as_deref()))
                        .collect::<Result<Arc<[_]>>>()?,
                );
            }
            summands.push(known[&key].clone());
        }
        let all = || summands.iter().flat_map(|classes| classes.iter());
        let orders = summands
            .iter()
            .zip(&presentation.summands)
            .flat_map(|(classes, summand)| vec![summand.order; rank(classes)])
            .collect();
        let untwisted = zn::block_diagonal(all().map(|classes| (&classes.frobenius, classes.rank())));
        let row = |j: usize, generator: usize| {
            let block = |(i, classes): (usize, &Arc<[Classes<B>]>)| {
                (0..rank(classes))
                    .map(move |g| if g == generator { presentation.twist[j][i] * inverse % ring.n } else { 0 })
            };
            summands.iter().enumerate().flat_map(block).collect()
        };
        let twist: Matrix =
            summands.iter().enumerate().flat_map(|(j, classes)| (0..rank(classes)).map(move |g| row(j, g))).collect();
        let free = Primary { prime: ring.prime, orders, frobenius: ring.mul(&untwisted, &twist) };
        let relations = zn::block_diagonal(all().map(|classes| (&classes.relations, classes.rank())));
        Ok(Self { summands, free, relations, untwisted })
    }

    /// A combination of the generators.
    pub(super) fn class(&self, mut coefficients: &[u64]) -> Class<B> {
        let mut cocycle =
            |classes: &Classes<B>| classes.cocycle(coefficients.split_off(..classes.rank()).unwrap_or(&[]));
        self.summands
            .iter()
            .map(|classes| Cocycle::glue(classes[0].whole(), classes.iter().map(&mut cocycle)))
            .collect()
    }

    pub(super) fn classes(&self, rows: &Matrix) -> Vec<Class<B>> {
        let is_native = self.summands.iter().all(|classes| classes[0].whole().k().is_native());
        parallel_map("writing torsors", is_native, rows.len(), |i| self.class(&rows[i]))
    }

    /// Drops combinations whose symbols on split fibres break a relation. That is much cheaper than the exact test, on
    /// large covers, and loses no solution.
    pub(super) fn sift(&self, stage: &Stage<B>, mut rows: Matrix, is_enough: &dyn Fn(&Matrix) -> bool) -> Matrix {
        let (ring, Setting { covers, presentation, removed, .. }) = (stage.ring(), stage.setting);
        let length = |rows: &Matrix| self.free.subquotient(rows, &self.relations).0.length();
        while presentation.large_relation_degree().is_some() && length(&rows) > 0 && !is_enough(&rows) {
            let Some(labelling) = Labelling::random(covers, &presentation.covers(), &stage.level, removed) else {
                break;
            };
            let symbols = |(classes, summand): (&Arc<[Classes<B>]>, &Summand<B>)| -> Matrix {
                classes.iter().flat_map(|classes| classes.symbols(&labelling.fibre(&summand.cover).points)).collect()
            };
            let blocks: Vec<_> = self.summands.iter().zip(&presentation.summands).map(symbols).collect();
            let symbols = zn::block_diagonal(
                blocks.iter().zip(presentation.summands.iter().map(|summand| summand.cover.curve().degree())),
            );
            let (obstructions, before) = (ring.mul(&symbols, &presentation.on_fibre(&labelling)), length(&rows));
            // The solutions are stable under Frobenius, so its powers give more conditions.
            let mut conjugates = rows.clone();
            for _ in 0..stage.level.degree().min(before) {
                let kernel = ring.kernel(&ring.mul(&conjugates, &obstructions), &[]);
                (rows, conjugates) =
                    (ring.mul(&kernel, &rows), ring.mul(&ring.mul(&kernel, &conjugates), &self.free.frobenius));
            }
            if length(&rows) == before {
                break;
            }
        }
        rows
    }

    /// Generators of the combinations in the span of `candidates` that satisfy the relations of the presentation.
    pub(super) fn solutions(&self, stage: &Stage<B>, candidates: &Matrix) -> Result<Matrix> {
        let ring = stage.ring();
        let span =
            |rows: &[Vec<u64>]| Span::new(ring, &[rows, &self.relations, &zn::diagonal(&self.free.orders)].concat());
        let with_conjugates = |mut rows: Matrix| {
            let mut done = 0;
            while let Some(row) = rows.get(done) {
                let image = ring.apply(row, &self.free.frobenius, row.len());
                if !span(&rows).contains(&image) {
                    rows.push(image);
                }
                done += 1;
            }
            rows
        };
        let exact = |rows: &Matrix| -> Result<Matrix> {
            let (cocycles, selection) = by_summand(&self.classes(rows), self.summands.len());
            Ok(ring.mul(&stage.cut(&stage.setting.presentation.relations, &cocycles, &selection)?, rows))
        };
        // The trivial torsors are cheap to test. Of the others, generators under Frobenius do if they all pass.
        let (boundaries, others): (Matrix, Matrix) =
            Span::new(ring, candidates).basis().into_iter().partition(|row| self.is_boundary(row));
        let sum = ring.mul(&[vec![1; others.len()]], &others).into_iter().filter(|_| others.len() > 1);
        let mut choice: Matrix = others.iter().cloned().chain(sum).collect();
        choice.arrange_by_key(|row| std::cmp::Reverse(with_conjugates(vec![row.clone()]).len()));
        let (mut tested, mut reached) = (boundaries.clone(), boundaries.clone());
        for row in &choice {
            if !span(&reached).contains(row) {
                tested.push(row.clone());
                reached = with_conjugates([reached, vec![row.clone()]].concat());
            }
        }
        if 2 * (tested.len() - boundaries.len()) <= others.len() {
            let solutions = with_conjugates(exact(&tested)?);
            if others.is_empty() || span(&[&solutions[..], &boundaries].concat()).length() == span(candidates).length()
            {
                return Ok(solutions);
            }
        }
        exact(&[boundaries, others].concat())
    }

    /// Solutions in the span of `rows` that generate, up to `modulo`, all that belong to some irreducible factors of the
    /// polynomial of H^1. Where a factor `is_rational`, candidates that are as few as it says need no test.
    pub(super) fn counted_solutions(
        &self,
        stage: &Stage<B>,
        rows: &Matrix,
        modulo: &Matrix,
        factors: &[(Vec<u64>, usize)],
        is_rational: &dyn Fn(&[u64], usize) -> bool,
    ) -> Result<Matrix> {
        let (ring, zero) = (stage.ring(), [&modulo[..], &zn::diagonal(&self.free.orders)].concat());
        let part = |rows: &Matrix, (factor, multiplicity): &(Vec<u64>, usize)| {
            let killer = ring.matrix_pow(&ring.eval(factor, &self.free.frobenius), *multiplicity as u64);
            let part = ring.mul(&ring.kernel(&ring.mul(rows, &killer), &zero), rows);
            let length = self.free.subquotient(&part, modulo).0.length();
            (part, is_rational(factor, *multiplicity) && length == multiplicity * (factor.len() - 1))
        };
        let rows = factors.iter().flat_map(|factor| part(rows, factor).0).collect();
        let rows = self.sift(stage, rows, &|rows| factors.iter().all(|factor| part(rows, factor).1));
        let (mut proved, mut open) = (Vec::new(), Vec::new());
        for (part, is_proved) in factors.iter().map(|factor| part(&rows, factor)) {
            if is_proved { proved.extend(part) } else { open.extend(part) }
        }
        Ok(if open.is_empty() { proved } else { [proved, self.solutions(stage, &open)?].concat() })
    }

    fn is_boundary(&self, mut row: &[u64]) -> bool {
        self.summands
            .iter()
            .flat_map(|classes| classes.iter())
            .all(|classes| classes.is_boundary(row.split_off(..classes.rank()).unwrap_or(&[])))
    }

    /// The images under the connecting map of some germs at a marked place.
    pub(super) fn boundaries(&self, stage: &Stage<B>, place: &Place<Extension<B>>, germs: &Matrix) -> Result<Matrix> {
        if germs.is_empty() {
            return Ok(Vec::new());
        }
        let points = stage.germ_points(place)?;
        let boundary = |germ: &Vec<u64>| {
            let on_summand = |(s, classes): (usize, &Arc<[Classes<B>]>)| {
                let exponent = |point: &_| {
                    points[s].iter().position(|other| other == point).map_or(0, |i| summand_values(&points, germ, s)[i])
                };
                classes.iter().flat_map(|classes| classes.boundary(exponent)).collect::<Vec<_>>()
            };
            self.summands.iter().enumerate().flat_map(on_summand).collect()
        };
        Ok(germs.iter().map(boundary).collect())
    }
}
