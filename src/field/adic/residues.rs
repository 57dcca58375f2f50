//! Numbers in base p^w by their residues modulo many small primes. Both ways are products of matrices.

use super::{Adic, Column, Digits};
use crate::field::kernel::matrix;
use crate::field::rational::prime_fields;
use crate::field::{PrimeField, Ring};

/// A digit is cut into three pieces of this many bits.
const PIECE: u32 = 21;

fn piece(digit: u64, i: usize) -> u64 {
    digit >> (PIECE * i as u32) & ((1 << PIECE) - 1)
}

/// Integers of least size that some numbers stand for: a row for their signs, and one for each piece of their digits.
pub(super) struct Pieces {
    rows: Vec<u64>,
    pub(super) count: usize,
    /// They lie between -base^length and base^length.
    pub(super) length: usize,
}

impl Pieces {
    pub(super) fn new(ring: &Adic, numbers: &[&[u64]]) -> Self {
        let is_negative = |a: &[u64]| a.get(ring.length - 1) == Some(&(ring.base - 1));
        let filler = |a: &[u64]| if is_negative(a) { ring.base - 1 } else { 0 };
        let significant = |a: &&[u64]| a.iter().rposition(|&digit| digit != filler(a)).map_or(0, |top| top + 1);
        let (count, length) = (numbers.len(), numbers.iter().map(significant).max().unwrap_or(0));
        let mut rows: Vec<_> = numbers.iter().map(|a| u64::from(is_negative(a))).collect();
        for j in 0..3 * length {
            crate::context::tick(count);
            rows.extend(numbers.iter().map(|a| a.get(j / 3).map_or(0, |&digit| piece(digit, j % 3))));
        }
        Self { rows, count, length }
    }
}

pub(super) struct Residues {
    ring: Adic,
    pub(super) fields: Vec<PrimeField>,
    /// For each prime, the weights of the pieces of one digit more than the ring has.
    weights: Vec<Vec<u64>>,
    /// For each prime, the inverse of the product of the others.
    inverses: Vec<u64>,
    /// The pieces of those products, and last of minus the product of all, as columns.
    products: Vec<u64>,
}

impl Residues {
    /// For integers of that many bits, with primes just above 2^`size`, which is at most 27.
    pub(super) fn new(ring: &Adic, bits: usize, size: u32) -> Self {
        let fields: Vec<_> = prime_fields(1 << size).take((bits + 2).div_ceil(size as usize)).collect();
        let weights = |k: &PrimeField| {
            crate::context::tick(16 * ring.length);
            let (base, shifts) = (k.reduce(ring.base), [0, 1, 2].map(|i| k.reduce(1 << (PIECE * i))));
            let powers = std::iter::successors(Some(1), |power| Some(k.mul(power, &base)));
            powers.take(ring.length + 1).flat_map(|power| shifts.map(|shift| k.mul(&power, &shift))).collect()
        };
        let inverse = |k: &PrimeField| {
            crate::context::tick(8 * fields.len());
            k.inv(
                &fields
                    .iter()
                    .filter(|other| other.p() != k.p())
                    .fold(1, |all, other| k.mul(&all, &k.reduce(other.p()))),
            )
        };
        // The product is exact in this ring, so it can be divided from the top.
        let exact = Adic { base: ring.base, length: 32 * fields.len() / ring.base.ilog2() as usize + 1 };
        let all = fields.iter().fold(exact.one(), |all, k| exact.mul(&all, &exact.big_int(&k.p().into())));
        let mut products = vec![0; 3 * ring.length * (fields.len() + 1)];
        let mut enter = |i: usize, digits: &[u64]| {
            let pieces = digits.iter().flat_map(|&digit| [0, 1, 2].map(|j| piece(digit, j)));
            products[i..].iter_mut().step_by(fields.len() + 1).zip(pieces).for_each(|(entry, piece)| *entry = piece);
        };
        for (i, k) in fields.iter().enumerate() {
            crate::context::tick(64 * all.len());
            let (mut quotient, mut rest) = (all.clone(), 0);
            for digit in quotient.iter_mut().rev() {
                let value = rest * u128::from(ring.base) + u128::from(*digit);
                *digit = (value / u128::from(k.p())) as u64;
                rest = value - u128::from(*digit) * u128::from(k.p());
            }
            enter(i, &quotient);
        }
        enter(fields.len(), &ring.neg(&ring.reduce(&all)));
        let (weights, inverses) = (fields.iter().map(weights).collect(), fields.iter().map(inverse).collect());
        Self { ring: ring.clone(), fields, weights, inverses, products }
    }

    /// A row of residues for each of some of the primes.
    pub(super) fn reduce(&self, pieces: &Pieces, primes: std::ops::Range<usize>) -> Vec<u64> {
        let (fields, count) = (&self.fields[primes.clone()], 3 * pieces.length);
        let mut weights = Vec::new();
        for (k, own) in fields.iter().zip(&self.weights[primes]) {
            weights.push(k.neg(&own[count]));
            weights.extend(&own[..count]);
        }
        let mut rows = matrix::product(&fields[0], &weights, &pieces.rows, pieces.count);
        rows.chunks_mut(pieces.count).zip(fields).for_each(|(row, k)| matrix::reduce(k, row));
        rows
    }

    /// The images in the ring of the integers with a row of residues for each prime.
    pub(super) fn lift(&self, mut rows: Vec<u64>) -> Vec<Digits> {
        let (count, length) = (rows.len() / self.fields.len(), self.ring.length);
        let mut excess = vec![0.5; count];
        for ((row, k), inverse) in rows.chunks_mut(count).zip(&self.fields).zip(&self.inverses) {
            crate::context::tick(4 * count);
            row.iter_mut().for_each(|c| *c *= inverse);
            matrix::reduce(k, row);
            let scale = 1.0 / k.p() as f64;
            excess.iter_mut().zip(row).for_each(|(sum, c)| *sum += f64::from(*c as u32) * scale);
        }
        // An integer is at most a quarter of the product, so rounding gives the multiple of that to take away.
        rows.extend(excess.iter().map(|&sum| sum as u64));
        let sums = matrix::product(&self.fields[0], &self.products, &rows, count);
        let number = |i: usize| {
            crate::context::tick(16 * length);
            let piece = |digit: usize, j: usize| u128::from(sums[(3 * digit + j) * count + i]) << (PIECE * j as u32);
            let column = |digit| Column { low: (0..3).map(|j| piece(digit, j)).sum(), high: 0 };
            self.ring.carry(&(0..length).map(column).collect::<Vec<_>>())
        };
        (0..count).map(number).collect()
    }
}
