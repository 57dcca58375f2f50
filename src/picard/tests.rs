//! The group law and the zeta function against theory.

use num_bigint::BigInt;

use super::jacobian::Jacobian;
use super::search::Frobenius;
use super::weil_polynomial;
use super::zeta::class_number;
use crate::algebra::closure::Closure;
use crate::curve::tests::{CURVES, plane, prime_field, seeded};
use crate::field::{Integers, Ring, poly};

#[test]
fn classes_form_a_group_that_the_weil_polynomial_kills() {
    seeded(2, || {
        for (p, equation, ..) in CURVES.into_iter().filter(|&(.., components)| components == 1) {
            let closure = Closure::new(prime_field(p));
            let (curve, level) = (plane(closure.base(), equation)?, closure.level(if p < 5 { 10 } else { 4 })?);
            let (weil, curve) =
                (weil_polynomial(&closure, &curve)?, curve.map_field(level.field(), |c| level.base().apply(c)));
            let (jacobian, marked) =
                (Jacobian::new(&curve, &[]), Jacobian::new(&curve, &[curve.random_point(), curve.random_point()]));

            let origin = marked.point(&curve.random_point());
            let [a, b, c] = [(); 3].map(|()| marked.random(&origin));
            let values = marked.principal_values(
                &marked.sub(&marked.add(&marked.add(&a, &b), &c), &marked.add(&marked.add(&c, &b), &a)),
            );
            assert!(values.is_some_and(|values| level.field().equal(&values[0], &values[1])), "{equation}");
            let combination = marked.combination([(BigInt::from(37), a.clone()), ((-12).into(), b.clone())]);
            assert!(marked.is_principal(
                &marked.sub(&marked.add(&combination, &marked.multiple(12, &b)), &marked.multiple(37, &a))
            ));
            assert_eq!([a, b, c].iter().all(|class| marked.is_principal(class)), curve.genus() == 0, "{equation}");

            let class = jacobian.random(&jacobian.point(&curve.random_point()));
            assert!(
                jacobian
                    .is_principal(&Frobenius { jacobian: &jacobian, level: &level, step: 1 }.eval(&[(&weil, &class)])),
                "{equation}"
            );
            assert!(
                jacobian.is_principal(&jacobian.multiple(class_number(&weil, level.degree()), &class)),
                "{equation}"
            );
        }
        Ok(())
    });
}

#[test]
fn weil_polynomials_are_the_known_ones() {
    let integers = |list: &[i64]| list.iter().map(|&c| BigInt::from(c)).collect::<Vec<_>>();
    let supersingular = |q: i64, genus| poly::pow(&Integers, &integers(&[q, 0, 1]), genus);
    let cases = [
        // The Klein quartic has 3, 5 and 24 points over GF(2), GF(4), GF(8). The others are supersingular, as p = -1 mod 4, 5, 7.
        (2, "x^3*y + y^3 + x", integers(&[8, 0, 0, 5, 0, 0, 1])),
        (1_000_000_007, "y^2 - x^3 - x", supersingular(1_000_000_007, 1)),
        (10_009, "y^2 - x^5 - 1", supersingular(10_009, 2)),
        (419, "y^2 - x^7 - 1", supersingular(419, 3)),
    ];
    seeded(1, || {
        for (p, equation, expected) in &cases {
            let closure = Closure::new(prime_field(*p));
            assert_eq!(weil_polynomial(&closure, &plane(closure.base(), equation)?)?, *expected, "{equation}");
        }
        Ok(())
    });
}

#[test]
fn the_zeta_function_counts_places() {
    seeded(1, || {
        for (p, equation, _, components) in CURVES {
            let closure = Closure::new(prime_field(p));
            let curve = plane(closure.base(), equation)?;
            let mut top = weil_polynomial(&closure, &curve)?;
            top.reverse();
            top.resize(top.len().max(3), BigInt::ZERO);
            let points = curve.places(1)?.len() + 2 * curve.places(2)?.len();
            let trivial = if 2 % components == 0 { components as u64 * (p * p + 1) } else { 0 };
            assert_eq!(BigInt::from(points), trivial - (&top[1] * &top[1] - &top[2] * 2), "{equation}");
        }
        Ok(())
    });
}

/// Double covers that are split, inert and ramified at infinity, of even and odd genus.
#[test]
fn cantor_s_law_is_that_of_ideals() {
    let curves = [
        (5, "y^2 - x^3 - x - 1"),
        (5, "y^2 + x^2*y - x^4 - x^3 - 2"),
        (3, "y^2 - x^4 - x - 2"),
        (3, "y^2 - x^6 - x - 2"),
        (5, "y^2 - 2*x^6 - x - 1"),
        (7, "y^2 - x^8 - x - 3"),
        (2, "y^2 + y - x^5"),
        (2, "y^2 + x*y - x^6 - x^5 - 1"),
        (2, "y^2 + (x^3 + x + 1)*y - x^5"),
    ];
    seeded(3, || {
        for (p, equation) in curves {
            // The field is small, so that points often meet.
            let level = Closure::new(prime_field(p)).level(if p == 2 { 5 } else { 3 })?;
            let curve = plane(&prime_field(p), equation)?.map_field(level.field(), |c| level.base().apply(c));
            let jacobian = Jacobian::new(&curve, &[]);
            let (law, first) = (jacobian.cantor.as_ref().unwrap(), jacobian.point(&curve.random_point()));
            let mut sum = jacobian.zero();
            for step in 0..40 {
                let term = if step % 5 == 4 { sum.clone() } else { jacobian.random(&first) };
                let ours = law.add(&sum.mumford(law), &term.mumford(law));
                sum = jacobian.add(&sum, &term);
                assert_eq!(ours.is_zero(), jacobian.is_principal(&sum), "{equation}");
                assert!(law.add(&ours, &law.neg(&sum.mumford(law))).is_zero(), "{equation}");
                assert!(jacobian.is_principal(&jacobian.sub(&jacobian.of_mumford(law, ours), &sum)), "{equation}");
            }
        }
        Ok(())
    });
}
