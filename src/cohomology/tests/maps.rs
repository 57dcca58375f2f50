//! Maps and pairings.

use super::*;

/// Spaces, sheaves, and two sets of places outside which the sheaf is locally constant.
fn examples() -> Result<Vec<(Space, Value, Vec<String>)>> {
    let (f, g) = (squarefree(7, 3), squarefree(7, 2));
    let unipotent = json!({"cover": format!("z^3 = {g}"), "automorphisms": [{"z": "2*z"}], "module": [3, 3], "action": [[[1, 1], [0, 1]]]});
    Ok(vec![
        (Space::new(7, &format!("y^2 - {f}"))?, json!("Z/2 x Z/12"), vec!["x".into()]),
        (Space::new(5, "(y^2 - x^3 - 1)^2 - 2*x^2")?, json!("mu_3"), vec!["infinity".into(), "x".into()]),
        (Space::new(7, "P1")?, character(&f, -1, 3, -1), vec!["x".into(), "infinity".into()]),
        (Space::new(7, "P1")?, character(&g, -1, 4, -1), vec![g.clone(), "infinity".into()]),
        (Space::new(7, "P1")?, unipotent, vec![g, "infinity".into()]),
        (Space::new(5, "P1")?, legendre(3), vec!["x".into(), "x - 1".into(), "infinity".into()]),
    ])
}

#[test]
fn poincare_duality_holds() {
    seeded(2, || {
        for (space, form, loci) in examples()? {
            let loci: Vec<_> = loci.iter().map(String::as_str).collect();
            let cut = random_below(loci.len() as u64 + 1) as usize;
            let (first, second) = loci.split_at(cut);
            let (first, second) = (space.places(first)?, space.places(second)?);
            let second = crate::curve::without(&second, &first);
            let left = Cohomology::new(&space.sheaf(&form)?.extended_by_zero(&first), &second, false)?;
            let right = Cohomology::new(&space.sheaf(&cartier_dual(&form))?.extended_by_zero(&second), &first, false)?;
            assert_duality(&left, &right)?;
        }
        Ok(())
    });
}

#[test]
fn the_weil_pairing_is_alternating() {
    seeded(3, || {
        let h = Space::new(7, &format!("y^2 - {}", squarefree(7, 5)))?.h(&json!("mu_2"), &[], &[])?;
        let (_, matrix) = h.pairing(&h)?;
        assert!((0..4).all(|i| matrix[i][i] == 0 && (0..4).all(|j| matrix[i][j] == matrix[j][i])));
        assert_eq!(span_order(&matrix, &[2; 4]), 16);
        Ok(())
    });
}

#[test]
fn the_sequence_of_a_closed_subset_is_exact() {
    seeded(2, || {
        for (space, form, loci) in examples()? {
            let closed = space.places(&[&loci[random_below(loci.len() as u64) as usize]])?;
            let sheaf = space.sheaf(&form)?;
            let (sub, whole) = (Cohomology::new(&sheaf, &closed, true)?, Cohomology::new(&sheaf, &[], false)?);
            let (stalks, connecting) = sub.connecting_map()?;
            let (connecting, onward) = (equivariant(&connecting, &stalks, sub.h1()), natural_map(&sub, &whole)?);
            let boundaries = span_order(&connecting, &sub.h1().invariants);
            assert_eq!(order(&stalks), order(&whole.groups()[0]) * boundaries, "{form}");
            assert!(
                galois::compose(&connecting, &onward, &whole.h1().invariants).iter().all(|image| zn::is_zero(image))
            );
            assert_eq!(span_order(&onward, &whole.h1().invariants), order(whole.h1()));
            assert_eq!(boundaries * order(whole.h1()), order(sub.h1()));
            assert_eq!(signature(&sub.groups()[2]), signature(&whole.groups()[2]));

            // H^1 of j_* embeds in that of the open part, and forgetting the support factors through it.
            let open = Cohomology::new(&sheaf, &closed, false)?;
            let restriction = natural_map(&whole, &open)?;
            assert_eq!(span_order(&restriction, &open.h1().invariants), order(whole.h1()));
            assert_eq!(galois::compose(&onward, &restriction, &open.h1().invariants), natural_map(&sub, &open)?);
            assert_eq!(open.map_to(&whole, None, None).unwrap_err().code(), ErrorCode::InvalidArgument);
        }
        Ok(())
    });
}

fn pull(h: &H, below: &Space, map: &CurveMap<Gf>) -> Result<(H, Matrix)> {
    let above = Cohomology::new(&h.sheaf().pullback(map)?, &map.places_above(&below.curve, h.removed()), false)?;
    let matrix = equivariant(&h.map_to(&above, Some(map), None)?, h.h1(), above.h1());
    Ok((above, matrix))
}

#[test]
fn pullback_is_functorial() {
    seeded(2, || {
        let line = Space::new(7, "P1")?;
        let (middle, top) = (line.beside("P1")?, line.beside("y^2 - x")?);
        let (first, second) = (middle.map_to(&line, "(x + 1)/(x + 2)", ""), top.map_to(&middle, "x", ""));
        for form in [json!("mu_3"), character(&squarefree(7, 2), -1, 3, -1), character("x*(x + 4)", -1, 4, -1)] {
            let h = line.h(&form, &["x", "infinity"], &["x - 2"])?;
            let (above, a) = pull(&h, &line, &first)?;
            let (highest, b) = pull(&above, &middle, &second)?;
            let direct = images(&h.map_to(&highest, Some(&first.then(&second)), None)?, h.h1());
            assert_eq!(galois::compose(&a, &b, &highest.h1().invariants), direct, "{form}");
            assert_eq!(span_order(&a, &above.h1().invariants), order(h.h1()));
        }
        Ok(())
    });
}

#[test]
fn automorphisms_act_as_theory_says() {
    seeded(1, || {
        let space = Space::new(7, "y^2 - x^3 - 2")?;
        let h = space.h(&json!("Z/5"), &[], &[])?;
        let act = |x, y| h.map_to(&h, Some(&space.map_to(&space, x, y)), None);
        assert_eq!(act("x", "-y")?, zn::diagonal(&[4, 4]));
        assert!(Zn { prime: 5, n: 5 }.eval(&[1, 1, 1], &act("2*x", "y")?).iter().all(|row| zn::is_zero(row)));
        // Pull-back along the Frobenius endomorphism is the geometric Frobenius.
        assert_eq!(Some(act("x^7", "y^7")?), galois::inverse(&h.h1().frobenius, &[5, 5]));

        let line = space.beside("P1")?;
        let h = line.h(&character("x^4 + x^2 + 3", -1, 3, -1), &[], &[])?;
        let square = Zn { prime: 3, n: 3 }.matrix_pow(&h.map_to(&h, Some(&line.map_to(&line, "-x", "")), None)?, 2);
        assert_eq!(square, zn::identity(2));
        Ok(())
    });
}

#[test]
fn morphisms_induce_the_long_exact_sequence() {
    seeded(2, || {
        let (space, f) = (Space::new(7, "P1")?, squarefree(7, 3));
        // 0 -> Z/2 -> Z/4 twisted by a sign -> Z/2 -> 0, with compact support and without H^0 or H^2.
        let h = |form: &Value| space.h(form, &["infinity"], &[&f]);
        let (ends, middle) = (h(&json!("Z/2"))?, h(&character(&f, -1, 4, -1))?);
        let into = equivariant(&ends.map_to(&middle, None, Some(&vec![vec![2]]))?, ends.h1(), middle.h1());
        let onto = equivariant(&middle.map_to(&ends, None, Some(&vec![vec![1]]))?, middle.h1(), ends.h1());
        assert_eq!(span_order(&into, &middle.h1().invariants), order(ends.h1()));
        assert_eq!(span_order(&onto, &ends.h1().invariants), order(ends.h1()));
        assert!(galois::compose(&into, &onto, &ends.h1().invariants).iter().all(|image| zn::is_zero(image)));
        assert_eq!(galois::compose(&onto, &into, &middle.h1().invariants), zn::diagonal(&[2, 2]));
        Ok(())
    });
}
