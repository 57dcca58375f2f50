//! The fast engine against the groupoid scheme and its towers.

use super::*;
use crate::algebra::factor::Factor;
use crate::context::Context;
use crate::curve::Function;
use crate::field::{PrimeField, poly};
use crate::groupoid::scheme::point::{Values, of_torsor, satisfies};
use crate::groupoid::scheme::{Groupoid, Part};
use crate::groupoid::tests::{A4, S3, classes, curve, finite, groups, places};
use crate::groupoid::{PointedSet, Situation, abelian_groups};

type L = Extension<PrimeField>;

/// The groupoid of Z/n, and the point of a function with a section.
fn point(
    curve: &Curve<L>,
    n: u64,
    [removed, marked]: [&[&str]; 2],
    f: &Function<L>,
    section: &Function<L>,
) -> (Groupoid<L>, Vec<i64>, Values<L>) {
    let (l, (situation, stalk)) =
        (curve.k(), abelian_groups(curve, curve.names(), &Description::Constant(vec![n])).unwrap());
    let situation = Situation { removed: places(curve, removed), marked: places(curve, marked), ..situation };
    let zeta = l.roots(&vec![l.one(); n as usize]).remove(0);
    let (b, values) = of_torsor(
        curve,
        &(0..n).map(|i| l.pow(&zeta, i)).collect::<Vec<_>>(),
        f,
        (!marked.is_empty()).then_some(section),
    );
    (Groupoid::new(&situation, &stalk).unwrap(), b, values)
}

#[test]
fn fast_torsors_satisfy_the_full_equations() {
    let cases: [(&str, u64, [&[&str]; 2], usize); 3] = [
        ("y^2 = x^3 + x + 1", 2, [&[], &[]], 2),
        ("y^2 = x^3 + 1", 3, [&[], &[]], 2),
        ("y^2 = x^4 + 3*x + 4", 2, [&["1/x"], &["x"]], 4),
    ];
    for (equation, n, special, rank) in cases {
        let Cyclic { closure, .. } = finite(103);
        let x = curve(closure.base(), equation);
        let sheaf =
            Sheaf::new(&closure, &x, &Description::Twist(Box::new(Description::Constant(vec![n])), 1), &Vec::new())
                .unwrap();
        let cohomology =
            Cohomology::new(&sheaf.extended_by_zero(&places(&x, special[1])), &places(&x, special[0]), false).unwrap();
        assert_eq!(cohomology.0.parts[0].h1.generators.len(), rank);
        for (level, class) in &cohomology.0.parts[0].h1.generators {
            let (l, x) = (level.field(), x.map_field(level.field(), |c| level.base().apply(c)));
            let (groupoid, b, mut values) = point(&x, n, special, &class[0].function, &class[0].section);
            assert!(satisfies(&groupoid, &b, Part::Objects, &values), "{equation}");
            for name in values.keys() {
                let mut perturbed = values.clone();
                l.add_assign(perturbed.get_mut(name).unwrap().last_mut().unwrap(), &l.one());
                assert!(!satisfies(&groupoid, &b, Part::Objects, &perturbed), "{equation}: {name}");
            }
            // An element of the group is an automorphism unless there is a section to keep.
            let generator = values["action"][..values["action"].len() / (n as usize - 1)].to_vec();
            values.extend(["first_map", "second_map"].map(|name| (name.into(), generator.clone())));
            assert_eq!(satisfies(&groupoid, &b, Part::Composition, &values), special[1].is_empty());
        }
    }
}

#[test]
fn the_discriminant_refuses_a_cover_that_ramifies_elsewhere() {
    // With the infinite points removed, z^2 = x - 1 has an allowed type, but it ramifies over x = 1.
    let x = curve(finite(103).base(), "y^2 = x^4 + 3*x + 4");
    let f = x.polynomial(poly::linear(x.k(), &x.k().one()));
    let (groupoid, b, values) = point(&x, 2, [&["1/x"], &[]], &f, &f);
    assert!(groupoid.types().unwrap().contains(&b) && !satisfies(&groupoid, &b, Part::Objects, &values));
}

#[test]
fn towers_from_both_engines_agree() {
    for (p, equation, removed, generators) in [
        (7, "y^2 = x^3 + 5*x^2 + 5*x + 2", &[][..], S3),
        (5, "P1", &["x^2 - 2", "1/x"], A4),
        (11, "y^2 = x^3 + x + 3", &["1/x"], S3),
    ] {
        let (start, (situation, stalk)) = (finite(p), groups(finite(p).base(), equation, removed, &[], generators));
        let fast = Context::default().run(|| PointedSet::new(start.clone(), &situation, &stalk, fast_source)).unwrap();
        assert_eq!(classes(&fast), classes(&PointedSet::new(start, &situation, &stalk, Slicer::source).unwrap()));
    }
}
