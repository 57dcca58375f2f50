use super::*;
use crate::algebra::closure::Closure;
use crate::algebra::erased::Erased;
use crate::algebra::factor::Factor;
use crate::context::Context;
use crate::curve::{Curve, Place, union};
use crate::error::{ErrorCode, Result};
use crate::field::function::RationalFunctions;
use crate::field::rational;
use crate::field::{Extension, PrimeField, Ring, poly};
use crate::formula::Formula;
use crate::input::plane::PlaneEquation;
use crate::input::{Reader, json};
use crate::sheaf::GroupDescription;

pub(crate) fn finite(p: u64) -> Cyclic<PrimeField> {
    let k = PrimeField::new(p);
    Cyclic::new(&Closure::new(Extension::new(&k, poly::monomial(&k, 1)))).unwrap()
}

fn q() -> Erased {
    Erased::new(rational::Q)
}

pub(crate) fn curve<F: Factor>(k: &F, equation: &str) -> Curve<F> {
    if equation == "P1" {
        return Curve::line(k);
    }
    Curve::plane(k, &PlaneEquation::parse(equation, &[]).unwrap().polynomial(k, &Vec::new(), &[]).unwrap()).unwrap()
}

pub(crate) fn places<F: Factor>(curve: &Curve<F>, loci: &[&str]) -> Vec<Place<F>> {
    let loci: Vec<_> = loci.iter().map(|f| curve.locus(&[Formula::parse(f).unwrap()], &Vec::new()).unwrap()).collect();
    union(loci.iter().map(Vec::as_slice))
}

/// The invariants and the sizes of the orbits.
fn abelian<S: Splitting>(
    start: S,
    equation: &str,
    removed: &[&str],
    marked: &[&str],
    sheaf: &str,
) -> Result<(Vec<u64>, Vec<usize>)> {
    Context::default().run(|| {
        let curve = curve(start.base(), equation);
        sizes(&H1::new(start, punctured(&curve, removed, marked, sheaf)?, Slicer::source)?.module)
    })
}

fn punctured<F: Factor>(curve: &Curve<F>, removed: &[&str], marked: &[&str], sheaf: &str) -> Result<Sheaf<F>> {
    let description = Reader::default().sheaf(&json::parse_or_string(sheaf)?)?;
    let sheaf = Sheaf::new(curve, Form { description, scope: curve.names().clone(), is_original: true })?;
    sheaf.punctured(Punctures { removed: places(curve, removed), zero: places(curve, marked), auxiliary: Vec::new() })
}

fn sizes<S: Splitting>(module: &Module<S>) -> Result<(Vec<u64>, Vec<usize>)> {
    let mut sizes: Vec<_> = module.orbits()?.iter().map(|f| f.len() - 1).collect();
    sizes.sort_unstable();
    Ok((module.group.invariants.clone(), sizes))
}

pub(crate) const S3: &[&[usize]] = &[&[1, 2, 0], &[1, 0, 2]];
pub(crate) const A4: &[&[usize]] = &[&[1, 2, 0, 3], &[1, 0, 3, 2]];
const A5: &[&[usize]] = &[&[1, 2, 3, 4, 0], &[1, 2, 0, 3, 4]];

pub(crate) fn groups<F: Factor>(
    k: &F,
    equation: &str,
    removed: &[&str],
    marked: &[&str],
    generators: &[&[usize]],
) -> (Situation<F>, GroupStalk) {
    let curve = curve(k, equation);
    let sheaf = GroupDescription {
        degree: generators[0].len(),
        generators: generators.iter().map(|g| g.to_vec()).collect(),
        twist: None,
    };
    let (situation, (stalk, _)) = permutation_groups(&curve, curve.names(), &sheaf).unwrap();
    (Situation { removed: places(&curve, removed), marked: places(&curve, marked), ..situation }, stalk)
}

/// For each orbit, its size and the number of automorphisms of a member.
pub(crate) fn classes<S: Splitting>(set: &PointedSet<S>) -> Vec<(usize, usize)> {
    let mut orbits: Vec<_> =
        set.orbits().iter().map(|(members, _)| (members.len(), set.torsors[members[0]].automorphisms.len())).collect();
    orbits.sort_unstable();
    orbits
}

#[test]
fn over_q_the_orbits_are_those_of_torsion_points() {
    // y^2 = x^3 + 1 has the 3-torsion points (0, +-1), and (x, +-sqrt(-3)) for x^3 = -4.
    assert_eq!(abelian(Normal::new(&q()), "y^2 = x^3 + 1", &[], &[], "mu_3").unwrap(), (vec![3, 3], vec![1, 1, 1, 6]));
    // The 1-motive [Z -> G_m] of the point 2: its classes over 1 in Z/3 are the cube roots of 2.
    assert_eq!(abelian(Normal::new(&q()), "P1", &["x", "1/x"], &["x - 1", "x - 2"], "mu_3").unwrap().1, [1, 2, 3, 3]);
}

#[test]
fn a_direct_image_has_the_cohomology_of_its_cover() {
    // Here the order of Gamma is not prime to that of the stalk.
    let direct_image = r#"{"pushforward": "Z/2", "along": "z^2 = (x^2 + 1)*x"}"#;
    assert_eq!(abelian(Normal::new(&q()), "P1", &[], &[], direct_image).unwrap(), (vec![2, 2], vec![1, 1, 2]));
    assert_eq!(abelian(finite(7), "P1", &[], &[], direct_image).unwrap(), (vec![2, 2], vec![1, 1, 2]));
}

#[test]
fn a_group_scheme_is_solved_over_any_field() {
    let mu_3 = r#"{"group_scheme": {"variables": ["u"], "equations": ["u^3 - 1"], "zero": ["1"], "sum": ["u1*u2"]}}"#;
    assert_eq!(abelian(Normal::new(&q()), "P1", &["x", "1/x"], &[], mu_3).unwrap(), (vec![3], vec![1, 1, 1]));
}

#[test]
fn on_the_torus_classes_are_conjugacy_classes() {
    // The two classes of 5-cycles are exchanged over Q(sqrt 5). The second entries are the orders of the centralisers.
    let (situation, stalk) = groups(&q(), "P1", &["x", "1/x"], &[], A5);
    let set = PointedSet::new(Normal::new(&q()), &situation, &stalk, Slicer::source).unwrap();
    assert_eq!(classes(&set), [(1, 3), (1, 4), (1, 60), (2, 5)]);
    let (_, f) = set.orbits().into_iter().find(|(members, _)| members.len() == 2).unwrap();
    let k = q();
    let discriminant = k.sub(&k.mul(&f[1], &f[1]), &k.mul(&k.int(4), &f[0]));
    assert_eq!(k.roots(&[k.mul(&discriminant, &k.int(-5)), k.zero(), k.one()]).len(), 2);
}

#[test]
fn sections_leave_no_automorphisms() {
    // A torsor on the line with sections at i and -i is an element of S3, and conjugation inverts it.
    let (situation, stalk) = groups(finite(7).base(), "P1", &[], &["x^2 + 1"], S3);
    assert_eq!(
        classes(&PointedSet::new(finite(7), &situation, &stalk, Slicer::source).unwrap()),
        [(1, 1), (1, 1), (1, 1), (1, 1), (2, 1)]
    );
}

#[test]
fn what_is_out_of_reach_is_refused() {
    let (situation, stalk) = groups(finite(13).base(), "P1", &["x", "x - 1", "1/x"], &[], A5);
    assert_eq!(
        PointedSet::new(finite(13), &situation, &stalk, Slicer::source).err().map(|error| error.code()),
        Some(ErrorCode::Limit)
    );
    assert_eq!(abelian(finite(7), "y^2 = x^7 + x + 1", &[], &[], "Z/5").unwrap_err().code(), ErrorCode::Limit);
}

#[test]
fn the_types_are_those_that_riemann_and_hurwitz_allow() {
    // The torus covers the line twice, by a function such as x + 1/x. Its double covers have genus 0 or fall apart.
    let curve = curve(&q(), "P1");
    let (situation, stalk) =
        abelian_groups(&curve, curve.names(), &crate::sheaf::Description::Constant(vec![2])).unwrap();
    let groupoid =
        scheme::Groupoid::new(&Situation { removed: places(&curve, &["x", "1/x"]), ..situation }, &stalk).unwrap();
    assert_eq!(groupoid.base_type(), [0, -1]);
    assert_eq!(
        groupoid.types().unwrap(),
        [[0, 0, -1, -1], [0, 0, -1, -2], [0, 0, -1, -3], [0, -1, -1, -1], [0, -1, -1, -2]]
    );
}

#[test]
#[ignore = "slow"]
fn covers_given_by_equations_have_the_classes_of_the_towers() {
    // These are all Galois covers of the line without 0, 1 and infinity whose group lies in S3.
    let (start, (situation, stalk)) = (finite(7), groups(finite(7).base(), "P1", &["x", "x - 1", "1/x"], &[], S3));
    let cyclic =
        ["y^2 - x", "y^2 - x + 1", "y^2 - x^2 + x", "y^3 - x", "y^3 - x + 1", "y^3 - x^2 + x", "y^3 - x^3 + x^2"];
    let others = [["1", "x"], ["1", "1 - x"], ["x", "1"]]
        .map(|[a, b]| format!("4*({a})*(y^2 - y + 1)^3 - 27*({b})*(y^2 - y)^2"));
    let torsors = |curves: &situation::Geometric<Cyclic<PrimeField>>| {
        let line = curves.components[0].restrict.curve();
        let equation = |text: &str| {
            let rows = PlaneEquation::parse(text, &[]).unwrap().polynomial(line.k(), &Vec::new(), &[]).unwrap();
            rows.into_iter().map(|row| line.polynomial(row)).collect()
        };
        Ok(cyclic.into_iter().chain(others.iter().map(String::as_str)).map(equation).collect())
    };
    let set = PointedSet::from_torsors(start.clone(), &situation, &stalk, Slicer::source, (&torsors, true)).unwrap();
    assert_eq!(set.torsors.len(), 11);
    assert_eq!(classes(&set), classes(&PointedSet::new(start, &situation, &stalk, Slicer::source).unwrap()));
}

#[test]
fn a_point_of_the_groupoid_gives_the_equation_of_its_torsor() {
    let (splitting, x) = (finite(103), curve(finite(103).base(), "y^2 = x^3 - x"));
    let (k, f) = (x.k(), x.names()[0].1.clone());
    let (situation, stalk) = abelian_groups(&x, x.names(), &crate::sheaf::Description::Constant(vec![2])).unwrap();
    let groupoid = scheme::Groupoid::new(&situation, &stalk).unwrap();
    let (b, values) = scheme::point::of_torsor(&x, &[k.one(), k.int(-1)], &f, None);
    let point = ["unit", "product", "structure", "action"].map(|name| values[name].clone()).concat();
    let equation = groupoid.equation_at(&splitting, &situation.cover, &groupoid.family(&b).unwrap(), &point);
    // Its discriminant is x times a square, and no square.
    let discriminant = x.sub(&x.pow(&equation[1], 2), &x.mul(&x.int(4), &equation[0]));
    let roots = |a| x.roots(&[x.neg(a), x.zero(), x.one()]).len();
    assert_eq!([roots(&x.mul(&discriminant, &f)), roots(&discriminant)], [2, 0]);
}

#[test]
fn a_place_may_need_two_generators() {
    // Over GF(2)(s)(t), the curve has a place with residue field k(sqrt s, sqrt t). It is one geometric point.
    let inner = RationalFunctions::over(&Erased::new(PrimeField::new(2)));
    let outer = RationalFunctions::over(&Erased::new(inner.clone()));
    let generators = [outer.constant(crate::algebra::erased::Value::new(inner.variable())), outer.variable()];
    let (k, [s, t]) = (Erased::new(outer), generators.map(crate::algebra::erased::Value::new));
    let prime = vec![s, k.zero(), k.one()];
    let x = Curve::plane(&k, &[vec![t], prime.clone(), vec![k.one()]]).unwrap();
    let places = x.places_over(&prime);
    assert_eq!(places.iter().map(Place::degree).collect::<Vec<_>>(), [4]);
    let twist = crate::curve::Twist::smooth(&x, &[&places]).unwrap();
    let images = twist.places(&places);
    assert!(!x.is_separable(&places[0]) && images[0].degree() == 1 && twist.preimages(&images) == places);
}

#[test]
fn over_small_black_boxes_the_formulas_agree_with_the_slices() {
    let sum = r#"{"sum": ["Z/2", "mu_4"]}"#;
    let cases: [(u64, &str, [&[&str]; 2], &str); 9] = [
        (2, "y^2 + y = x^3 + x + 1", [&[], &[]], "Z/3"),
        (2, "y^2 + x*y = x^3 + 1", [&[], &[]], "mu_5"),
        (2, "P1", [&["x^2 + x + 1", "x^3 + x + 1"], &[]], "Z/3"),
        (3, "y^2 = x^3 + x^2 + 1", [&[], &[]], "Z/4"),
        (3, "y^2 = (x^2 + 1)*(x^4 + x + 2)", [&[], &[]], "Z/2"),
        (3, "P1", [&[], &["x^2 + 1", "1/x"]], sum),
        (7, "y^2 = 3*x^4 + x + 1", [&[], &[]], "Z/3"),
        (2, "y^2 + x*y = x^3 + 1", [&["x", "1/x"], &[]], "mu_3"),
        (5, "y^2 = x^3 + x + 1", [&["x"], &["1/x"]], "Z/4"),
    ];
    for (i, (p, equation, [removed, marked], sheaf)) in cases.into_iter().enumerate() {
        let (k, expected) =
            (Erased::new(PrimeField::new(p)), abelian(finite(p), equation, removed, marked, sheaf).unwrap());
        let sheaf = punctured(&curve(&k, equation), removed, marked, sheaf).unwrap();
        let (invariants, mut sizes): (_, Vec<_>) = if i < 7 {
            let h1 = ClosedH1::new(&sheaf.situation, &sheaf.stalk().unwrap()).unwrap();
            h1.torsor(&vec![1; h1.invariants.len()]).unwrap();
            (h1.invariants.clone(), h1.orbits().unwrap().iter().map(|f| f.len() - 1).collect())
        } else {
            sizes(&H1::new(Normal::new(&k), sheaf, Formulas::source).unwrap().module).unwrap()
        };
        sizes.sort_unstable();
        assert_eq!((invariants, sizes), expected, "{equation}");
    }
}
