//! Sheaves by recollement, kernels and cokernels.

use super::*;

fn signatures(h: &H) -> [(Vec<u64>, Vec<u128>); 3] {
    h.groups().each_ref().map(signature)
}

fn zero_at(form: &Value, locus: &str) -> Value {
    json!({"recollement": form, "stalks": [{"at": locus, "module": []}]})
}

#[test]
fn a_skyscraper_has_its_induced_module_in_degree_zero() {
    seeded(1, || {
        let space = Space::new(7, "y^2 - x^3 - 2")?;
        // The place x = 1 has degree 2, so Frobenius has square 2, of order 4.
        let form = json!({"recollement": "Z/1", "stalks": [{"at": "x - 1", "module": [5], "frobenius": [[2]]}]});
        let h = space.h(&form, &[], &[])?;
        assert_eq!(h.groups().each_ref().map(order), [25, 1, 1]);
        assert_eq!(h.groups()[0].l_factor(5), Some(vec![1, 0, 2]));
        let sum = space.h(&json!({"sum": [form, "Z/3"]}), &[], &[])?;
        assert_eq!(sum.groups().each_ref().map(|group| group.invariants.clone()), [vec![5, 15], vec![3, 3], vec![3]]);
        Ok(())
    });
}

#[test]
fn kernels_and_cokernels_are_the_expected_sheaves() {
    seeded(2, || {
        let (space, f) = (Space::new(7, "P1")?, squarefree(7, 3));
        let (sign, image) = (character(&f, -1, 4, -1), json!({"pushforward": "Z/2", "along": format!("z^2 = {f}")}));
        let skyscraper = json!({"recollement": "Z/1", "stalks": [{"at": "x^2 + 1", "module": [3]}]});
        let glued = json!({"recollement": "Z/3", "stalks": [{"at": "x^2 + 1", "module": [3], "map": [[1]]}]});
        let pairs = [
            (json!({"cokernel": {"source": zero_at(&json!("Z/3"), "x^2 + 1"), "target": "Z/3"}}), skyscraper.clone()),
            (
                json!({"kernel": {"source": glued, "target": skyscraper, "stalks": [{"at": "x^2 + 1", "matrix": [[1]]}]}}),
                zero_at(&json!("Z/3"), "x^2 + 1"),
            ),
            (json!({"kernel": {"source": sign, "target": sign, "matrix": [[2]]}}), json!("Z/2")),
            // The invariants at a branch point are the diagonal, so nothing is left of them in the quotient.
            (
                json!({"cokernel": {"source": "Z/2", "target": image, "matrix": [[1], [1]]}}),
                zero_at(&zero_at(&json!("Z/2"), &f), "infinity"),
            ),
            (
                json!({"cokernel": {"source": "Z/2", "target": {"sum": ["Z/4", "mu_4"]}, "matrix": [[2], [2]]}}),
                json!(null),
            ),
        ];
        for (form, expected) in pairs.iter().filter(|(_, expected)| !expected.is_null()) {
            for removed in [&[][..], &["x + 1", "x + 2"]] {
                assert_eq!(
                    signatures(&space.h(form, removed, &[])?),
                    signatures(&space.h(expected, removed, &[])?),
                    "{form}"
                );
            }
        }
        // Frobenius is not diagonal on this quotient, which is Z/2 x Z/4 with (a, b) -> (a, -b) on representatives.
        let mixed = space.h(&pairs[4].0, &["x", "infinity"], &[])?;
        assert_eq!((order(mixed.h1()), signature(mixed.h1()).1[0], signature(&mixed.groups()[0]).1[0]), (8, 4, 4));
        Ok(())
    });
}

#[test]
fn a_frame_decides_between_stalks() {
    seeded(1, || {
        // The regular representation of the cover z^2 = x, with a line of the stalk at each of two split points.
        let space = Space::new(7, "P1")?;
        let regular =
            json!({"cover": "z^2 = x", "automorphisms": [{"z": "-z"}], "module": [3, 3], "action": [[[0, 1], [1, 0]]]});
        let line = |at: &str, above: Value| json!({"at": at, "module": [3], "map": [[1], [0]], "above": above});
        let glued =
            |first, second| json!({"recollement": regular, "stalks": [line("x - 1", first), line("x - 4", second)]});
        let error = space.sheaf(&glued(json!([]), json!([]))).err().unwrap();
        assert!(error.message().contains("above"), "{error}");
        // It is the direct image of Z/3 extended by zero at the other point of each fibre.
        let above = space.beside("y^2 - x")?;
        for (z, other) in [("z - 2", "y + 2"), ("z + 2", "y - 2")] {
            let h = space.h(&glued(json!("z - 1"), json!(z)), &["x", "infinity"], &[])?;
            assert_eq!(signatures(&h), signatures(&above.h(&json!("Z/3"), &["x", "infinity"], &["y + 1", other])?));
        }
        Ok(())
    });
}
