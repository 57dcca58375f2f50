//! Workloads on the internals, for `benches/field.rs`.

use std::hint::black_box;

use crate::algebra::factor::Factor;
use crate::curve::Curve;
use crate::field::{Extension, Field, PrimeField, Ring, poly};
use crate::picard::Jacobian;

/// The first irreducible x^degree + tail over GF(p), as the tail counts up in base min(p, 16).
pub fn sparse_modulus(p: u64, degree: usize) -> Option<Vec<u64>> {
    let (k, base) = (PrimeField::new(p), p.min(16));
    let tail = |n: u64| std::iter::successors(Some(n), |n| Some(n / base)).take_while(|&n| n > 0).map(|n| n % base);
    let candidate = |n| poly::add(&k, &poly::monomial(&k, degree), &tail(n).collect::<Vec<_>>());
    (1..).map(candidate).take_while(|f| f.len() == degree + 1).find(|f| f[0] != 0 && k.is_irreducible(f))
}

/// Random operands of each kind. They are many, so that the processor cannot learn the branches.
const SAMPLES: usize = 256;

/// The named operation in `GF(p)[x]/(modulus)`, on polynomials with `length` coefficients where it takes any.
pub fn workload(name: &str, p: u64, modulus: &[u64], length: usize) -> Option<Box<dyn FnMut()>> {
    let k = Extension::new(&PrimeField::new(p), modulus.to_vec());
    match name {
        "addition-genus-2" => return additions(&k, &[&[-1, -2, -1, -2, -6, -4, -1], &[], &[1]]),
        "addition-quartic" => return additions(&k, &[&[0, 1], &[0, 0, 0, 1], &[], &[1]]),
        _ => {}
    }
    let unit = || std::iter::repeat_with(|| k.random()).find(|c| !k.is_zero(c));
    let count = (SAMPLES / length).max(2);
    let operands: Vec<Vec<_>> = (0..count).map(|_| (0..length).map(|_| unit()).collect()).collect::<Option<_>>()?;
    type Operand<'a> = &'a [crate::field::Residue<PrimeField>];
    let operation: fn(&Extension<PrimeField>, Operand, Operand) = match name {
        "product" => |k, a, b| drop(black_box(k.mul(&a[0], &b[0]))),
        "inverse" => |k, a, _| drop(black_box(k.inv(&a[0]))),
        "frobenius" => |k, a, _| drop(black_box(k.frobenius(&a[0], 1))),
        "polynomial-product" => |k, a, b| drop(black_box(poly::mul(k, a, b))),
        "series-inverse" => |k, a, _| drop(black_box(poly::inv_truncated(k, a, a.len()))),
        "roots" => |k, a, _| drop(black_box(k.roots(a))),
        "irreducible" => |k, _, _| assert!(k.ground().is_irreducible(k.modulus())),
        _ => return None,
    };
    let mut index = 0;
    Some(Box::new(move || {
        let next = if index + 1 == count { 0 } else { index + 1 };
        operation(&k, &operands[index], &operands[next]);
        index = next;
    }))
}

/// A walk in the Jacobian of a plane curve, given by the coefficient of each power of y, with the general law.
fn additions(k: &Extension<PrimeField>, equation: &[&[i64]]) -> Option<Box<dyn FnMut()>> {
    let equation: Vec<_> = equation.iter().map(|row| poly::map(k, row, |&c| k.int(c))).collect();
    let jacobian = Jacobian::new(&Curve::plane(k, &equation).ok()?, &[]);
    let origin = jacobian.point(&jacobian.curve().random_point());
    let [mut sum, step] = [(); 2].map(|()| jacobian.multiple(1000, &jacobian.random(&origin)));
    Some(Box::new(move || sum = jacobian.add(&sum, &step)))
}
