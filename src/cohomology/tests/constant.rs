//! Constant coefficients.

use std::cell::Cell;

use super::*;
use crate::curve::tests::CURVES;
use crate::picard::{Component, weil_polynomial};

#[test]
fn ranks_follow_the_euler_characteristic() {
    seeded(2, || {
        for (p, equation, genus, components) in CURVES {
            let (space, n) = (Space::new(p, equation)?, if p == 2 { 3 } else { 2 });
            let (removed, zero) = (
                space.places(&["infinity"]).or(space.places(&["1/y"]))?,
                space.places(&[["x", "x - 1"][random_below(2) as usize]]).or(space.places(&["y"]))?,
            );
            let points = |places: &[Place<Gf>]| places.iter().map(Place::degree).sum::<usize>();
            let sheaf = space.sheaf(&json!(format!("Z/{n}")))?;
            let proper = 2 * genus * components;
            for (sheaf, removed, ranks) in [
                (sheaf.clone(), &[][..], [components, proper, components]),
                (sheaf.clone(), &removed, [components, proper + points(&removed) - components, 0]),
                (sheaf.extended_by_zero(&zero), &[], [0, proper + points(&zero) - components, components]),
                (
                    sheaf.extended_by_zero(&zero),
                    &removed,
                    [0, proper + points(&union([&zero[..], &removed])) - 2 * components, 0],
                ),
            ] {
                if removed.iter().all(|place| !sheaf.zero_places().contains(place)) {
                    let h = Cohomology::new(&sheaf, removed, false)?;
                    assert_eq!(
                        h.groups().each_ref().map(|group| group.invariants.clone()),
                        ranks.map(|rank| vec![n; rank]),
                        "{equation}"
                    );
                    assert_torsors_have_their_classes(&h)?;
                }
            }
        }
        Ok(())
    });
}

#[test]
fn the_module_does_not_depend_on_the_plane_model() {
    seeded(6, || {
        let (p, n) = [(3, 4), (5, 3), (7, 6)][random_below(3) as usize];
        let (f, c, sheaf) = (squarefree(p, 3 + random_below(3) as usize), random_below(p), json!(format!("mu_{n}")));
        let expected = signature(Space::new(p, &format!("y^2 - {f}"))?.h(&sheaf, &["x"], &[])?.h1());
        let models = [
            (format!("(y + x)^2 - (x^2 + {c})^2*{f}"), "x"),
            (format!("x^2 - {}", f.replace('x', "y")), "y"),
            (format!("y^2 - {}", f.replace('x', "(x + y)")), "x + y"),
            // Purely inseparable over the first model.
            (format!("y^{} - {f}", 2 * p), "x"),
        ];
        for (equation, fibre) in models {
            assert_eq!(signature(Space::new(p, &equation)?.h(&sheaf, &[fibre], &[])?.h1()), expected, "{equation}");
        }
        Ok(())
    });
}

#[test]
fn mixed_groups_and_composite_orders_have_torsors() {
    seeded(3, || {
        let space = Space::new(7, &format!("y^2 - {}", squarefree(7, 3)))?;
        for (sheaf, invariants) in [("Z/12 x Z/2", vec![2, 2, 2, 2, 12, 12, 12, 12]), ("mu_6", vec![6; 4])] {
            let h = space.h(&json!(sheaf), &[], &["x", "infinity"])?;
            if space.places(&["x"])?[0].ramification() == 1 {
                assert_eq!(h.h1().invariants, invariants);
            }
            assert_torsors_have_their_classes(&h)?;
        }
        Ok(())
    });
}

#[test]
fn kummer_theory_of_the_punctured_line() {
    seeded(1, || {
        let space = Space::new(11, "P1")?;
        let class = |h: &H, f: &str, w: Option<&str>| {
            h.class_of(
                &GivenTorsor {
                    field: None,
                    roots: Vec::new(),
                    entries: vec![(Formula::parse(f)?, w.map(Formula::parse).transpose()?)],
                },
                &Vec::new(),
            )
        };
        let h = space.h(&json!("mu_5"), &["x", "x - 1", "infinity"], &[])?;
        let (a, b) = (class(&h, "x", None)?, class(&h, "x - 1", None)?);
        assert_eq!(span_order(&vec![a.clone(), b.clone()], &[5, 5]), 25);
        assert_eq!(class(&h, "3*x^2*(x + 4)^5/(x - 1)", None)?, [0, 1].map(|i| (2 * a[i] + 4 * b[i]) % 5));
        for wrong in ["x - 2", "0"] {
            assert_eq!(class(&h, wrong, None).unwrap_err().code(), ErrorCode::InvalidTorsor);
        }
        // 3 is a fifth root of unity: the torsor is trivial, but its section is not constant on the two points.
        let h = space.h(&json!("mu_5"), &[], &["x", "x - 1"])?;
        assert_eq!(class(&h, "1", Some("3"))?, [0]);
        assert_ne!(class(&h, "1", Some("1 + 2*x"))?, [0]);
        for wrong in [None, Some("1 + x")] {
            assert_eq!(class(&h, "1", wrong).unwrap_err().code(), ErrorCode::InvalidTorsor);
        }
        Ok(())
    });
}

#[test]
fn the_module_alone_is_that_of_the_torsors() {
    seeded(12, || {
        let (p, form) = [(3, "Z/4 x Z/2"), (5, "mu_9"), (7, "Z/6"), (11, "Z/5(2)")][random_below(4) as usize];
        let space = Space::new(p, &format!("y^2 - {}", squarefree(p, 3 + random_below(2) as usize)))?;
        let removed = space.places(&["x", "infinity"][..random_below(3) as usize])?;
        let sheaf = space.sheaf(&json!(form))?.extended_by_zero(&space.places(&["x - 1"][..random_below(2) as usize])?);
        for compact in [false, true] {
            let [alone, full] = [
                Cohomology::modules(&sheaf, &removed, compact)?,
                Cohomology::new(&sheaf, &removed, compact)?.groups().clone(),
            ];
            assert_eq!(alone.each_ref().map(signature), full.each_ref().map(signature));
        }
        Ok(())
    });
}

/// The Jacobian of the Klein quartic is isogenous to a cube over GF(29), and four rational punctures add three copies of 1.
#[test]
fn repeated_integral_factors_need_no_search() {
    seeded(1, || {
        let (space, n) = (Space::new(29, "x^3*y + y^3 + x")?, 999_983);
        let removed = space.curve.places(1)?;
        let h1 = &Cohomology::modules(&space.sheaf(&json!(format!("mu_{n}")))?, &removed[..4], false)?[1];
        // There are 24 points, so each factor is X^2 - 2 X + 29; this is its product with X - 1.
        let killer = [n - 29, 31, n - 3, 1];
        assert_eq!((removed.len(), &h1.invariants), (24, &vec![n; 9]));
        assert!(Zn { prime: n, n }.eval(&killer, &h1.frobenius).iter().all(|row| zn::is_zero(row)));
        Ok(())
    });
}

#[test]
fn counts_by_characters_agree_with_plain_ones() {
    seeded(2, || {
        for (p, order, root, degree) in [(13, 3, 3, 7), (13, 4, 5, 5), (11, 5, 3, 4), (7, 6, 3, 4)] {
            let (f, ring) = (squarefree(p, degree), Zn { prime: 61, n: 61 });
            let sheaf = Space::new(p, "P1")?.sheaf(&character(&f, root, 61, ring.pow(2, 60 / order) as i64))?;
            let (cover, is_used) = (&sheaf.parts()[0].sheaf.presentation.summands[0].cover, Cell::new(false));
            let symmetry = || sheaf.covers().automorphism(cover).inspect(|found| is_used.set(found.is_some()));
            let split = Component::all(sheaf.closure(), cover.curve())?[0].weil_modulo(ring, &symmetry)?;
            assert!(is_used.get());
            assert_eq!(split, weil_polynomial(sheaf.closure(), cover.curve())?, "z^{order} = {f}");
        }
        Ok(())
    });
}
