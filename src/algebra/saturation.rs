//! Lattices of integer vectors modulo numbers that are not factored, and the integer vectors of a subspace.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::lll;
use crate::field::domain::Domain;
use crate::field::rational::{Q, Rational};
use crate::field::{Integers, Ring};

pub(super) type Rows = Vec<Vec<BigInt>>;

pub(super) fn combine(coefficients: &[BigInt], rows: &[Vec<BigInt>]) -> Vec<BigInt> {
    let mut sum = vec![BigInt::ZERO; rows[0].len()];
    coefficients
        .iter()
        .zip(rows)
        .filter(|(c, _)| !c.is_zero())
        .for_each(|(c, row)| Integers.add_scaled(&mut sum, c, row));
    sum
}

/// A triangular basis of the combinations of some rows that are zero modulo m, or else a proper divisor of m.
pub(super) fn kernel(rows: Rows, m: &BigInt) -> Result<Rows, BigInt> {
    let (size, mut pivots, mut basis) = (rows.len(), Vec::<(usize, Vec<BigInt>)>::new(), Rows::new());
    for (i, mut row) in rows.into_iter().enumerate() {
        let width = row.len();
        row.extend((0..size).map(|j| BigInt::from(u8::from(i == j))));
        for (column, pivot) in &pivots {
            let c = (-&row[*column]).mod_floor(m);
            Integers.add_scaled(&mut row, &c, pivot);
        }
        row.iter_mut().for_each(|c| *c = c.mod_floor(m));
        let Some(column) = row[..width].iter().position(|c| !c.is_zero()) else {
            basis.push(row.split_off(width));
            continue;
        };
        let inverse = Integers.inv_mod(&row[column], m).ok_or_else(|| Integers.gcd(&row[column], m))?;
        pivots.push((column, row.iter().map(|c| (c * &inverse).mod_floor(m)).collect()));
        basis.push((0..size).map(|j| if i == j { m.clone() } else { BigInt::ZERO }).collect());
    }
    Ok(basis)
}

/// Enlarges the lattice of independent rows until its index in its saturation is prime to the `moduli`. Each initial
/// segment keeps its span.
fn saturate(rows: &mut Rows, mut moduli: Vec<BigInt>) {
    while let Some(m) = moduli.pop() {
        if m.is_one() {
            continue;
        }
        match kernel(rows.clone(), &m) {
            Ok(relations) if relations.iter().enumerate().all(|(i, relation)| relation[i] == m) => {}
            Ok(relations) => {
                let divided = |relation: &Vec<BigInt>| combine(relation, rows).iter().map(|c| c / &m).collect();
                *rows = relations.iter().map(divided).collect();
                moduli.push(m);
            }
            Err(divisor) => {
                let mut rest = &m / &divisor;
                while rest.is_multiple_of(&divisor) {
                    rest /= &divisor;
                }
                moduli.extend([rest, divisor]);
            }
        }
    }
}

/// Short integer vectors that generate all those in the span of some rows, modulo the span of the `known` ones. The `new`
/// ones are in reduced echelon form, and zero at the pivots of the others.
pub(crate) fn short_complement(known: &[Vec<Rational>], new: &[Vec<Rational>]) -> Vec<Vec<Rational>> {
    let cleared = |row: &Vec<Rational>| Q.numerators(row, &Q.denominator(row));
    let mut rows: Rows = known.iter().map(cleared).collect();
    let volume = lll::reduce(&mut rows).determinants.pop();
    rows.extend(new.iter().map(cleared));
    saturate(&mut rows, volume.into_iter().chain([Q.denominator(new.iter().flatten())]).collect());
    lll::reduce(&mut rows[..known.len()]);
    lll::reduce_after(&mut rows, known.len());
    rows.drain(known.len()..).map(|row| row.into_iter().map(|c| Q.integral(c)).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The three rows begin with the identity matrix, so they generate the integer vectors of their span.
    #[test]
    fn a_complement_generates_all_integer_vectors() {
        let [u, v, w] =
            [[1, 0, 0, 700, 12], [0, 1, 0, 36, -11], [0, 0, 1, 1001, 90]].map(|row| row.map(|c| Q.int(c)).to_vec());
        let plus = |a: &[Rational], c: &Rational, b: &[Rational]| {
            Vec::from_iter(a.iter().zip(b).map(|(a, b)| Q.add(a, &Q.mul(c, b))))
        };
        let cleared = |a: &[Rational], pivot: &[Rational], j: usize| plus(a, &Q.neg(&Q.div(&a[j], &pivot[j])), pivot);
        let monic = |a: Vec<Rational>, j: usize| Vec::from_iter(a.iter().map(|c| Q.div(c, &a[j])));
        let first = monic(cleared(&v, &u, 4), 3);
        let second = monic(cleared(&cleared(&w, &u, 4), &first, 3), 2);
        let known = plus(&u, &Q.int(5), &u);
        let [a, b] = &short_complement(&[known], &[cleared(&first, &second, 2), second])[..] else { panic!() };
        assert!(a.iter().chain(b).all(|c| c.denominator().is_one()));
        assert!(Q.sub(&Q.mul(&a[1], &b[2]), &Q.mul(&a[2], &b[1])).numerator().magnitude().is_one());
    }
}
