//! Locally constant coefficients.

use super::*;
use crate::algebra::factor::Factor;
use crate::curve::Chart;
use crate::field::{Finite, Ring, poly};

/// The traces of geometric Frobenius on the compactly supported cohomology over the first extensions, with their signs.
fn lefschetz_numbers(h: &H, l: u64) -> Vec<u64> {
    let ring = Zn { prime: l, n: l };
    let trace = |group: &GaloisModule, power: u64| {
        let matrix = ring.matrix_pow(&galois::inverse(&group.frobenius, &group.invariants).unwrap(), power);
        (0..matrix.len()).map(|i| matrix[i][i]).sum::<u64>() % l
    };
    let [h0, h1, h2] = h.groups();
    (1..=3).map(|power| (trace(h0, power) + ring.neg(trace(h1, power)) + trace(h2, power)) % l).collect()
}

/// The sums of a local trace over the affine line over the same extensions.
fn sums_over_points(
    space: &Space,
    l: u64,
    trace: impl Fn(&Gf, &[<Gf as Ring>::Elem], &<Gf as Ring>::Elem) -> i64,
) -> Result<Vec<u64>> {
    let sum = |degree: usize| {
        let level = space.closure.level(degree)?;
        let (k, size) = (level.field(), u64::try_from(level.field().order()).unwrap());
        let p = k.ground().p();
        let all: Vec<_> =
            (0..size).map(|i| k.element((0..degree as u32).map(|j| i / p.pow(j) % p).collect())).collect();
        Ok(all.iter().map(|x| trace(k, &all, x)).sum::<i64>().rem_euclid(l as i64) as u64)
    };
    (1..=3).map(sum).collect()
}

fn value(k: &Gf, f: &str, x: &<Gf as Ring>::Elem) -> <Gf as Ring>::Elem {
    Formula::parse(f).unwrap().eval(k, &vec![("x".into(), x.clone())], ErrorCode::Syntax).unwrap()
}

#[test]
fn kummer_sheaves_obey_the_trace_formula() {
    seeded(4, || {
        // z -> 2z has order 3 over GF(7), and acts as 3 modulo 13 or as 2 modulo 7 over GF(13).
        let (p, root, l, image) = [(7, 2, 13, 3), (13, 3, 7, 2), (5, 2, 13, 5)][random_below(3) as usize];
        let (space, f, m) = (Space::new(p, "P1")?, squarefree(p, 2), if p == 5 { 4 } else { 3 });
        let h = space.h(&character(&f, root, l, image), &[], &[&f, "infinity"])?;
        let local = |k: &Gf, _: &[_], x: &_| {
            let symbol = k.big_pow(&value(k, &f, x), &(k.order() / m as u64));
            (0..m).find(|&j| k.equal(&symbol, &k.int(root.pow(j)))).map_or(0, |j| image.pow((m - j) % m))
        };
        assert_eq!(h.h1().invariants.len(), 1);
        assert_eq!(lefschetz_numbers(&h, l), sums_over_points(&space, l, local)?);
        Ok(())
    });
}

#[test]
fn artin_schreier_sheaves_have_the_swan_conductor_of_their_pole() {
    seeded(4, || {
        let (p, l, image, degree) = [(2, 3, -1, 5), (3, 7, 2, 2), (2, 3, -1, 3)][random_below(3) as usize];
        let (space, f) = (Space::new(p, "P1")?, squarefree(p, degree));
        let h = space.h(&json!({"artin_schreier": f, "module": l, "value": image}), &[], &["infinity"])?;
        let ramified = &h.sheaf().parts()[0].ramified;
        assert!(matches!(&ramified[..], [only] if only.place.chart() == Chart::Infinite && only.swan == degree));
        assert_eq!(h.h1().invariants.len(), degree - 1);
        let local = |k: &Gf, _: &[_], x: &_| {
            let trace = (0..k.degree()).fold(k.zero(), |sum, i| k.add(&sum, &k.frobenius(&value(k, &f, x), i)));
            i64::pow(image, ((p - trace.first().unwrap_or(&0)) % p) as u32)
        };
        assert_eq!(lefschetz_numbers(&h, l), sums_over_points(&space, l, local)?);
        Ok(())
    });
}

#[test]
fn elliptic_torsion_obeys_the_trace_formula() {
    // The fibres y^2 + x y = t^3 + x are wild at infinity in characteristic 2 and 3.
    let families = [
        (5, 3, ["0", "-(x + 1)", "0", "x", "0"], "x*(x - 1)"),
        (3, 2, ["0", "1", "0", "0", "x"], "x"),
        (2, 3, ["1", "0", "0", "0", "x"], "x"),
        (3, 2, ["0", "0", "0", "1", "x^2"], "x"),
    ];
    seeded(1, || {
        for (p, l, a, bad) in families {
            let space = Space::new(p, "P1")?;
            let h = space.h(&json!({"dual": {"elliptic_curve": a, "torsion": l}}), &[], &[bad, "infinity"])?;
            let local = |k: &Gf, all: &[_], x: &_| {
                let [a1, a2, a3, a4, a6] = a.map(|f| value(k, f, x));
                let ordinates = |t: &_| {
                    k.roots(&[
                        k.neg(&poly::eval(k, &[a6.clone(), a4.clone(), a2.clone(), k.one()], t)),
                        k.add(&k.mul(&a1, t), &a3),
                        k.one(),
                    ])
                    .len()
                };
                if k.is_zero(&value(k, bad, x)) {
                    0
                } else {
                    all.len() as i64 - all.iter().map(ordinates).sum::<usize>() as i64
                }
            };
            assert_eq!(lefschetz_numbers(&h, l), sums_over_points(&space, l, local)?, "{a:?}");
        }
        Ok(())
    });
}

#[test]
fn the_form_of_a_sheaf_does_not_matter() {
    seeded(3, || {
        let (space, f, g) = (Space::new(7, "P1")?, squarefree(7, 3), squarefree(7, 1));
        let sign = |f: &str| character(f, -1, 3, -1);
        let law = format!("u1 + u2 - 3*u1*u2*(u1 + u2)/(2*{f})");
        let forms = [
            json!({"cover": format!("z^2 = {f}*{g}^2"), "automorphisms": [{"z": "-z"}], "module": [3], "action": [[[-1]]]}),
            json!({"group_scheme": {"variables": ["u"], "equations": [format!("u^3 - {f}*u")], "zero": ["0"], "sum": [law]}}),
            json!({"group_scheme": {"variables": ["u", "v"], "equations": ["u + 2*v", format!("v^3 - {f}*v")], "zero": ["0", "0"],
                "sum": [format!("-2*({})", law.replace('u', "v")), law.replace('u', "v")]}}),
            json!({"tensor": [sign(&format!("{f}*{g}")), sign(&g)]}),
            json!({"dual": sign(&f)}),
            json!({"symmetric_power": sign(&f), "degree": 3}),
            json!({"cover": [format!("z^2 = {f}*(x^2 + 1)"), "w^2 = x^2 + 1"], "automorphisms": [{"z": "-z"}, {"w": "-w"}], "module": [3], "action": [[[-1]], [[-1]]]}),
            json!({"kernel": {"source": {"pushforward": "Z/3", "along": format!("z^2 = {f}")}, "target": "Z/3", "matrix": [[1, 1]]}}),
        ];
        let expected = signature(Space::new(7, &format!("y^2 - {f}"))?.h(&json!("Z/3"), &[], &[])?.h1());
        for form in forms {
            assert_eq!(signature(space.h(&form, &[], &[])?.h1()), expected, "{form}");
        }
        Ok(())
    });
}

#[test]
fn a_direct_image_has_the_cohomology_of_its_cover() {
    seeded(4, || {
        let (p, n) = [(5, 2), (2, 3), (5, 3), (3, 4)][random_below(4) as usize];
        let equation = format!("y^3 + x*y + {}", squarefree(p, 2));
        let Ok(above) = Space::new(p, &equation) else { return Ok(()) };
        let (below, odd) = (above.beside("P1")?, p > 2 && n > 2);
        let inner = |y: &str| if odd { character(y, -1, n, -1) } else { json!(format!("mu_{n}")) };
        let direct_image = json!({"pushforward": inner("z"), "along": equation.replace('y', "z")});
        for (removed, zero) in [(&[][..], &[][..]), (&["infinity"], &["x"])] {
            let [a, b] = [above.h(&inner("y"), removed, zero)?, below.h(&direct_image, removed, zero)?];
            assert_eq!(a.groups().each_ref().map(signature), b.groups().each_ref().map(signature), "{equation}");
        }
        Ok(())
    });
}

#[test]
fn auxiliary_places_do_not_matter() {
    seeded(1, || {
        let space = Space::new(7, "P1")?;
        let unipotent = json!({"cover": "z^3 = x^2 + 1", "automorphisms": [{"z": "2*z"}], "module": [3, 3], "action": [[[1, 1], [0, 1]]]});
        for (form, map) in [(unipotent, json!([[1, 0], [0, 1]])), (character("x*(x^2 + 1)", -1, 4, -1), json!([[1]]))] {
            let plain = space.h(&form, &["x^2 + 1"], &[])?;
            // Over these points the cover splits, and the stalk given is the one that was there.
            let at = if map == json!([[1]]) { "x - 1" } else { "x" };
            let module = if map == json!([[1]]) { json!([4]) } else { json!([3, 3]) };
            let glued = space.h(
                &json!({"recollement": form, "stalks": [{"at": at, "module": module, "map": map}]}),
                &["x^2 + 1"],
                &[],
            )?;
            assert_eq!(plain.groups().each_ref().map(signature), glued.groups().each_ref().map(signature));
            assert_eq!(span_order(&natural_map(&plain, &glued)?, &glued.h1().invariants), order(plain.h1()));
        }
        Ok(())
    });
}

/// On z^2 = f, the torsor of a class with coefficients the sign character is z^n = g with g(z) g(-z) an n-th power up to a
/// constant. At each point, the symbols of the generators also move by the matrix of Frobenius.
#[test]
fn twisted_torsors_specialise_as_they_should() {
    seeded(3, || {
        let (space, f) = (Space::new(7, "P1")?, squarefree(7, 4));
        let h = space.h(&json!({"twist": character(&f, -1, 3, -1), "by": 1}), &["x"], &[])?;
        let (torsors, level, ring) = (h.torsors()?, h.torsor_level()?, Zn { prime: 3, n: 3 });
        let big = space.closure.level(level.degree() * 2)?;
        let (k, unity, b) = (
            big.field(),
            space.closure.roots_of_unity(ring, &big),
            space.closure.embedding(&level, &big).apply(&level.field().generator()),
        );
        let equation = formula(&torsors[0].entries[0].cover.as_ref().unwrap().equation);
        let (mut rows, mut moved, mut sums) = (Matrix::new(), Matrix::new(), Vec::new());
        while rows.len() < 24 {
            let x = crate::field::Field::random(k);
            let constant = |c: &_| poly::constant(k, Clone::clone(c));
            let scope =
                vec![("x".into(), constant(&x)), ("b".into(), constant(&b)), ("u".into(), poly::monomial(k, 1))];
            let fibre = k.roots(&equation.eval(&poly::PolyRing(k.clone()), &scope, ErrorCode::Syntax)?);
            let symbols = |u: &_, b: &_| -> Option<Vec<u64>> {
                let scope = vec![("x".into(), x.clone()), ("u".into(), Clone::clone(u)), ("b".into(), Clone::clone(b))];
                let values = torsors
                    .iter()
                    .map(|torsor| formula(&torsor.entries[0].function).eval(k, &scope, ErrorCode::Syntax).ok());
                values.map(|value| value.filter(|value| !k.is_zero(value)).map(|value| unity.symbol(&value))).collect()
            };
            let [u, v] = &fibre[..] else { continue };
            let Some(((first, second), conjugate)) =
                symbols(u, &b).zip(symbols(v, &b)).zip(symbols(u, &big.frobenius(&b, 1)))
            else {
                continue;
            };
            sums.push(first.iter().zip(second).map(|(a, b)| (a + b) % 3).collect::<Vec<_>>());
            rows.push(first);
            moved.push(conjugate);
        }
        let relative = |rows: &Matrix| {
            rows.iter().map(|row| row.iter().zip(&rows[0]).map(|(a, b)| (a + 3 - b) % 3).collect()).collect::<Matrix>()
        };
        assert!(sums.iter().all(|sum| *sum == sums[0]));
        assert_eq!(Span::new(ring, &relative(&rows)).length(), torsors.len());
        assert_eq!(ring.mul(&relative(&rows), &h.h1().frobenius), relative(&moved));
        Ok(())
    });
}

#[test]
fn twisted_torsors_have_their_classes() {
    seeded(1, || {
        let space = Space::new(7, "P1")?;
        assert_torsors_have_their_classes(&space.h(
            &character("x^3 + 2", -1, 4, -1),
            &["x^3 + 2", "infinity"],
            &[],
        )?)?;
        assert_torsors_have_their_classes(&space.h(&character("x^2 + 1", 2, 13, 3), &[], &["x"])?)?;
        assert_torsors_have_their_classes(&space.h(&legendre(2), &["x", "x - 1", "x - 3", "infinity"], &[])?)
    });
}

/// Finding the class of a torsor tests the relations exactly, which a search that has the Euler product leaves out.
#[test]
fn torsors_that_a_count_proves_satisfy_the_relations() {
    seeded(3, || {
        let p = [5, 7][random_below(2) as usize];
        // A twist of the Legendre family at a good fibre has rank 1, and one at both finite bad fibres has rank 2.
        let rank = 1 + random_below(2) as usize;
        let twist = if rank == 1 { format!("x - {}", 2 + random_below(p - 2)) } else { "x^2 - x".into() };
        let d = format!("({}*({twist}))", 1 + random_below(p - 1));
        let a = ["0".into(), format!("-(x + 1)*{d}"), "0".into(), format!("x*{d}^2"), "0".into()];
        let h = Space::new(p, "P1")?.h(&json!({"elliptic_curve": a, "torsion": 3}), &[], &[])?;
        let zero = crate::algebra::galois::Primary::sum(3, []);
        let sheaf = h.sheaf();
        let factor = crate::cohomology::euler::h1_factor(sheaf, &sheaf.parts()[0], &[], rank, [&zero, &zero])?;
        assert!(h.h1().invariants.len() == rank && factor.is_some());
        assert_eq!(signature(&Cohomology::modules(sheaf, &[], false)?[1]), signature(h.h1()));
        assert_torsors_have_their_classes(&h)
    });
}

#[test]
fn invalid_sheaves_are_refused_with_the_reason() {
    let cover = |equation: &str, image: &str, module: u64, value: i64| json!({"cover": equation, "automorphisms": [{"z": image}], "module": [module], "action": [[[value]]]});
    let scheme = |equation: &str, zero: &str, sum: &str| json!({"group_scheme": {"variables": ["u"], "equations": [equation], "zero": [zero], "sum": [sum]}});
    let faults = [
        (cover("z^3 + z = x", "z", 3, 1), "not Galois"),
        (cover("z^2 = x", "2*z", 3, -1), "not an automorphism"),
        (cover("z^2 = x", "-z", 5, 2), "no representation"),
        (cover("z^2 = x^2", "-z", 3, -1), "not irreducible"),
        (cover("z^7 = x", "z", 3, 1), "not separable"),
        (scheme("u^3 - x*u", "0", "u1 + u2"), "does not satisfy"),
        (scheme("u^3 - u", "1", "u1*u2"), "no inverse"),
        (scheme("u^3 - 1", "2", "u1*u2"), "not neutral"),
        (scheme("u^3 - 1", "0", "u1*u2"), "not a point"),
        (scheme("u^2", "0", "u1"), "not étale"),
        (json!({"kernel": {"source": character("x", -1, 3, -1), "target": "Z/3"}}), "does not commute"),
        (json!({"kernel": {"source": "Z/5", "target": "mu_5"}}), "Tate twists"),
        (
            json!({"recollement": character("x", -1, 3, -1), "stalks": [{"at": "x", "module": [3], "map": [[1]]}]}),
            "inertia invariants",
        ),
        (
            json!({"recollement": "mu_5", "stalks": [{"at": "x", "module": [5], "map": [[1]]}]}),
            "commute with Frobenius",
        ),
    ];
    seeded(1, || {
        for (form, reason) in &faults {
            let error = Space::new(7, "P1")?.sheaf(form).err().unwrap_or_else(|| panic!("{form} is accepted"));
            assert!(error.code() == ErrorCode::InvalidSheaf && error.message().contains(reason), "{form}: {error}");
        }
        Ok(())
    });
}

#[test]
fn the_module_alone_of_a_character_is_that_of_its_torsors() {
    seeded(16, || {
        // The characteristic, then a root of unity modulo it, the stalk's order, and a root of the same order modulo that.
        let (p, root, n, value) =
            [(7, 2, 13, 3), (5, 2, 13, 5), (5, -1, 9, 8), (13, 3, 7, 4)][random_below(4) as usize];
        let (line, f) = (Space::new(p, "P1")?, squarefree(p, 2 + random_below(2) as usize));
        let sheaf = line.sheaf(&json!({"twist": character(&f, root, n, value), "by": random_below(3)}))?;
        let sheaf = sheaf.extended_by_zero(&line.places(&["x - 1"][..random_below(2) as usize])?);
        let removed = line.places(&["x", "infinity"][..random_below(3) as usize])?;
        let alone = Cohomology::modules(&sheaf, &removed, false)?;
        assert_eq!(signature(&alone[1]), signature(Cohomology::new(&sheaf, &removed, false)?.h1()), "{f} modulo {p}");
        Ok(())
    });
}

/// On the line with a character of order 3 ramified at 0, 1 and infinity, Frobenius is a Jacobi sum.
#[test]
fn a_character_modulo_a_large_prime_has_a_jacobi_sum() {
    seeded(1, || {
        let (line, n) = (Space::new(7, "P1")?, 999_979);
        let ring = Zn { prime: n, n };
        let root = (2..n).map(|a| ring.pow(a, (n as i64 - 1) / 3)).find(|&root| root != 1).unwrap();
        let sum = |root: u64| {
            let sheaf = line.sheaf(&json!({"twist": character("x*(x - 1)", 2, n, root as i64), "by": 1}))?;
            Ok(Cohomology::modules(&sheaf, &[], false)?[1].frobenius[0][0])
        };
        let (a, b) = (sum(root)?, sum(root * root % n)?);
        // The cover z^3 = x (x - 1) has 9 points over GF(7), so the trace on its Jacobian is -1.
        assert_eq!(((a + b) % n, a * b % n), (n - 1, 7));
        Ok(())
    });
}
