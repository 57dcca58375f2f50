use super::*;
use crate::algebra::closure::Closure;
use crate::algebra::factor::Factor;
use crate::algebra::factor::inseparable::PthRoots;
use crate::context::Context;
use crate::curve::{Curve, Place, union};
use crate::error::{ErrorCode, Result};
use crate::field::rational::Q;
use crate::field::{Extension, PrimeField, Ring, poly};
use crate::formula::Formula;
use crate::input::plane::PlaneEquation;
use crate::input::{Reader, json};
use crate::sheaf::GroupDescription;

pub(crate) fn finite(p: u64) -> Cyclic<PrimeField> {
    let k = PrimeField::new(p);
    Cyclic::new(&Closure::new(Extension::new(&k, poly::monomial(&k, 1)))).unwrap()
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
        let (situation, stalk) =
            abelian_sheaf(&curve, curve.names(), &Reader::default().sheaf(&json::parse_or_string(sheaf)?)?)?;
        let module = Module::new(
            start,
            &Situation { removed: places(&curve, removed), marked: places(&curve, marked), ..situation },
            &stalk,
        )?;
        let mut sizes: Vec<_> = module.orbits()?.iter().map(|(size, _)| *size).collect();
        sizes.sort_unstable();
        Ok((module.invariants(), sizes))
    })
}

pub(crate) const S3: &[&[usize]] = &[&[1, 2, 0], &[1, 0, 2]];
pub(crate) const A4: &[&[usize]] = &[&[1, 2, 0, 3], &[1, 0, 3, 2]];
const A5: &[&[usize]] = &[&[1, 2, 3, 4, 0], &[1, 2, 0, 3, 4]];

pub(crate) fn groups<F: Factor + PthRoots>(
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
    let (situation, stalk, _) = permutation_groups(&curve, curve.names(), &sheaf).unwrap();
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
    assert_eq!(abelian(Normal::new(&Q), "y^2 = x^3 + 1", &[], &[], "mu_3").unwrap(), (vec![3, 3], vec![1, 1, 1, 6]));
    // The 1-motive [Z -> G_m] of the point 2: its classes over 1 in Z/3 are the cube roots of 2.
    assert_eq!(abelian(Normal::new(&Q), "P1", &["x", "1/x"], &["x - 1", "x - 2"], "mu_3").unwrap().1, [1, 2, 3, 3]);
}

#[test]
fn a_direct_image_has_the_cohomology_of_its_cover() {
    // Here the order of Gamma is not prime to that of the stalk.
    let direct_image = r#"{"pushforward": "Z/2", "along": "z^2 = (x^2 + 1)*x"}"#;
    assert_eq!(abelian(Normal::new(&Q), "P1", &[], &[], direct_image).unwrap(), (vec![2, 2], vec![1, 1, 2]));
    assert_eq!(abelian(finite(7), "P1", &[], &[], direct_image).unwrap(), (vec![2, 2], vec![1, 1, 2]));
}

#[test]
fn a_group_scheme_is_solved_over_any_field() {
    let mu_3 = r#"{"group_scheme": {"variables": ["u"], "equations": ["u^3 - 1"], "zero": ["1"], "sum": ["u1*u2"]}}"#;
    assert_eq!(abelian(Normal::new(&Q), "P1", &["x", "1/x"], &[], mu_3).unwrap(), (vec![3], vec![1, 1, 1]));
}

#[test]
fn on_the_torus_classes_are_conjugacy_classes() {
    // The two classes of 5-cycles are exchanged over Q(sqrt 5). The second entries are the orders of the centralisers.
    let (situation, stalk) = groups(&Q, "P1", &["x", "1/x"], &[], A5);
    let set = PointedSet::new(Normal::new(&Q), &situation, &stalk).unwrap();
    assert_eq!(classes(&set), [(1, 3), (1, 4), (1, 60), (2, 5)]);
    let (_, f) = set.orbits().into_iter().find(|(members, _)| members.len() == 2).unwrap();
    let discriminant = Q.sub(&Q.mul(&f[1], &f[1]), &Q.mul(&Q.int(4), &f[0]));
    assert_eq!(Q.roots(&[Q.mul(&discriminant, &Q.int(-5)), Q.zero(), Q.one()]).len(), 2);
}

#[test]
fn sections_leave_no_automorphisms() {
    // A torsor on the line with sections at i and -i is an element of S3, and conjugation inverts it.
    let (situation, stalk) = groups(finite(7).base(), "P1", &[], &["x^2 + 1"], S3);
    assert_eq!(
        classes(&PointedSet::new(finite(7), &situation, &stalk).unwrap()),
        [(1, 1), (1, 1), (1, 1), (1, 1), (2, 1)]
    );
}

#[test]
fn what_is_out_of_reach_is_refused() {
    let (situation, stalk) = groups(finite(13).base(), "P1", &["x", "x - 1", "1/x"], &[], A5);
    assert_eq!(
        PointedSet::new(finite(13), &situation, &stalk).err().map(|error| error.code()),
        Some(ErrorCode::Unsupported)
    );
    assert_eq!(abelian(finite(7), "y^2 = x^7 + x + 1", &[], &[], "Z/5").unwrap_err().code(), ErrorCode::Limit);
}

#[test]
fn the_types_are_those_that_riemann_and_hurwitz_allow() {
    // The torus covers the line twice, by a function such as x + 1/x. Its double covers have genus 0 or fall apart.
    let curve = curve(&Q, "P1");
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
