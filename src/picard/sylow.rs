//! The Sylow subgroup of the rational points of a Jacobian, with logarithms.

use num_bigint::BigInt;
use num_integer::Integer;

use super::Sheet;
use super::jacobian::Class;
use super::sheet::Probe;
use super::zeta::class_number;
use crate::algebra::integer;
use crate::algebra::zn::Span;
use crate::context::progress;
use crate::curve::Function;
use crate::error::Guaranteed;
use crate::field::{Extension, Finite};

/// A class of order l^h by its non-zero multiples by powers of l, with the function of the last, which has order l.
#[derive(Clone)]
struct Ladder<B: Finite> {
    rungs: Vec<Class<Extension<B>>>,
    top: Function<Extension<B>>,
}

impl<B: Finite> Ladder<B> {
    /// `None` for the zero class. The order divides l^`bound`.
    fn new(sheet: &Sheet<B>, mut class: Class<Extension<B>>, bound: usize) -> Option<Self> {
        let (jacobian, prime, mut rungs) = (&sheet.unmarked, sheet.ring.prime, Vec::new());
        while !jacobian.is_principal(&class) {
            check!(rungs.len() < bound, "the class number kills the Jacobian");
            let next = jacobian.multiple(prime, &class);
            rungs.push(std::mem::replace(&mut class, next));
        }
        let top = sheet.function_of(&jacobian.positive(rungs.last()?.clone()), prime, &[]);
        Some(Self { rungs, top })
    }
}

/// Independent generators of a subgroup, with the symbols of their tops.
struct Basis<'a, B: Finite> {
    sheet: &'a Sheet<B>,
    bound: usize,
    probe: Probe<'a, B>,
    ladders: Vec<(Ladder<B>, Vec<u64>)>,
}

impl<'a, B: Finite> Basis<'a, B> {
    fn new(sheet: &'a Sheet<B>, bound: usize, ladders: &[Ladder<B>]) -> Self {
        let probe = Probe::with_points(sheet, bound.min(2 * sheet.curve().genus()) + 6);
        let mut basis =
            Self { sheet, bound, probe, ladders: ladders.iter().map(|ladder| (ladder.clone(), Vec::new())).collect() };
        basis.measure();
        basis
    }

    fn measure(&mut self) {
        self.ladders.iter_mut().for_each(|(ladder, symbols)| *symbols = self.probe.symbols(&ladder.top));
    }

    fn length(&self) -> usize {
        self.ladders.iter().map(|(ladder, _)| ladder.rungs.len()).sum()
    }

    /// Lowers the order of a class as far as the generators allow: the multiples taken away, and what is left.
    fn reduce(&mut self, class: Class<Extension<B>>) -> (Vec<BigInt>, Option<Ladder<B>>) {
        let (sheet, prime) = (self.sheet, self.sheet.ring.prime);
        let (mut logs, mut rest) = (vec![BigInt::ZERO; self.ladders.len()], Ladder::new(sheet, class, self.bound));
        while let Some(ladder) = &rest {
            let height = ladder.rungs.len();
            let tall = self
                .ladders
                .iter()
                .enumerate()
                .filter_map(|(i, (other, _))| Some((i, other.rungs.len().checked_sub(height)?)));
            let tall: Vec<_> = tall.collect();
            let rows: Vec<_> = tall.iter().map(|&(i, _)| self.ladders[i].1.clone()).collect();
            let Some(digits) = Span::new(sheet.ring.with_modulus(prime), &rows).solve(&self.probe.symbols(&ladder.top))
            else {
                break;
            };
            let terms = tall
                .iter()
                .zip(&digits)
                .map(|(&(i, rung), &digit)| (-BigInt::from(digit), self.ladders[i].0.rungs[rung].clone()));
            let difference = sheet.unmarked.combination(terms.chain([(1.into(), ladder.rungs[0].clone())]));
            let lower = Ladder::new(sheet, difference, self.bound);
            if lower.as_ref().is_some_and(|lower| lower.rungs.len() == height) {
                self.probe.grow(self.ladders.len() + 2);
                self.measure();
                continue;
            }
            tall.iter()
                .zip(digits)
                .for_each(|(&(i, rung), digit)| logs[i] += BigInt::from(prime).pow(rung as u32) * digit);
            rest = lower;
        }
        (logs, rest)
    }

    /// Whether the class enlarged the subgroup. Generators of lower order are reduced again after it.
    fn insert(&mut self, class: Class<Extension<B>>) -> bool {
        let (before, mut pending) = (self.length(), vec![class]);
        while let Some(class) = pending.pop() {
            let Some(new) = self.reduce(class).1 else { continue };
            let symbols = self.probe.symbols(&new.top);
            let rows: Vec<_> = self.ladders.iter().map(|(_, symbols)| symbols.clone()).collect();
            if Span::new(self.sheet.ring.with_modulus(self.sheet.ring.prime), &rows).contains(&symbols) {
                let lower = self.ladders.extract_if(.., |(ladder, _)| ladder.rungs.len() < new.rungs.len());
                pending.extend(lower.map(|(mut ladder, _)| ladder.rungs.swap_remove(0)));
            }
            self.ladders.push((new, symbols));
        }
        self.length() > before
    }
}

/// A basis of the whole Sylow subgroup at the prime of a sheet.
pub(super) struct Sylow<B: Finite> {
    length: usize,
    ladders: Vec<Ladder<B>>,
}

impl<B: Finite> Sylow<B> {
    pub(super) fn new(sheet: &Sheet<B>, weil: &[BigInt]) -> Self {
        let (jacobian, frobenius) = (&sheet.unmarked, sheet.frobenius());
        let (length, cofactor) = integer::split_prime(&class_number(weil, frobenius.order()), sheet.ring.prime);
        let (length, origin) = (length as usize, jacobian.point(&sheet.curve().random_point()));
        let mut basis = Basis::new(sheet, length, &[]);
        crate::context::retry("generate a Sylow subgroup", |_| {
            progress("searching for torsion", basis.length() as u64, length as u64);
            let mut class = frobenius.multiple(weil, &cofactor, &jacobian.random(&origin));
            while basis.length() < length && basis.insert(class.clone()) {
                class = frobenius.apply(&class);
            }
            (basis.length() >= length).then_some(())
        });
        check!(basis.length() == length, "the Sylow subgroup has the order that the Weil polynomial gives");
        Self { length, ladders: basis.ladders.into_iter().map(|(ladder, _)| ladder).collect() }
    }

    /// A basis of the n-torsion, and its length.
    pub(super) fn torsion(&self, sheet: &Sheet<B>) -> (Vec<Class<Extension<B>>>, usize) {
        let depth = |ladder: &Ladder<B>| ladder.rungs.len().min(sheet.ring.log(sheet.ring.n));
        let classes = self.ladders.iter().map(|ladder| ladder.rungs[ladder.rungs.len() - depth(ladder)].clone());
        (classes.collect(), self.ladders.iter().map(depth).sum())
    }

    /// Generators of the combinations of some classes of this group that are multiples of n, each with an n-th part.
    pub(super) fn divide(
        &self,
        sheet: &Sheet<B>,
        classes: &[Class<Extension<B>>],
    ) -> Vec<(Vec<u64>, Class<Extension<B>>)> {
        let (ring, n, mut basis) =
            (sheet.ring, BigInt::from(sheet.ring.n), Basis::new(sheet, self.length, &self.ladders));
        let log = |class: &Class<_>| {
            Some(basis.reduce(class.clone())).filter(|(_, rest)| rest.is_none()).guaranteed("a basis spans").0
        };
        let logs: Vec<_> = classes.iter().map(log).collect();
        let orders: Vec<_> =
            self.ladders.iter().map(|ladder| BigInt::from(ring.prime).pow(ladder.rungs.len() as u32)).collect();
        let obstruction =
            |(log, order): (&BigInt, &BigInt)| integer::residue((log * &n / order.gcd(&n)).magnitude(), ring.n);
        let obstructions: Vec<Vec<_>> =
            logs.iter().map(|row| row.iter().zip(&orders).map(obstruction).collect()).collect();
        let part = |coefficients: Vec<u64>| {
            let sum =
                |i: usize| coefficients.iter().zip(&logs).map(|(&c, row)| &row[i] * c).sum::<BigInt>() % &orders[i];
            let terms = self.ladders.iter().enumerate().map(|(i, ladder)| (sum(i) / &n, ladder.rungs[0].clone()));
            let part = sheet.unmarked.combination(terms);
            (coefficients, part)
        };
        ring.kernel(&obstructions, &[]).into_iter().map(part).collect()
    }
}
