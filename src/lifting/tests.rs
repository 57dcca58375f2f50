use super::certificate::Certificate;
use super::classes::Classes;
use super::module::Reduction;
use super::orbits::{Orbit, agrees};
use super::survey::Survey;
use super::*;
use crate::algebra::factor::Factor;
use crate::context::Context;
use crate::curve::Curve;
use crate::field::rational::Q;
use crate::field::{Elem, Extension, Ring, poly};
use crate::formula::Formula;
use crate::input::Reader;
use crate::input::plane::PlaneEquation;
use crate::picard::Punctures;

type K = NumberField;
type Corruption<'a> = &'a dyn Fn(&mut Certificate<K>);

fn rationals() -> K {
    K::new(&Q, poly::monomial(&Q, 1))
}

fn problem(equation: &str, sheaf: &str, removed: &[&str], marked: &[&str]) -> GlobalModule<K> {
    let (k, none) = (rationals(), Vec::new());
    let curve = match equation {
        "P1" => Curve::line(&k),
        _ => {
            Curve::plane(&k, &PlaneEquation::parse(equation, &[]).unwrap().polynomial(&k, &none, &[]).unwrap()).unwrap()
        }
    };
    let places =
        |loci: &[&str]| loci.iter().flat_map(|f| curve.locus(&[Formula::parse(f).unwrap()], &none).unwrap()).collect();
    let sheaf = Reader::default().sheaf(&crate::input::json::parse_or_string(sheaf).unwrap()).unwrap();
    let sheaf = GlobalSheaf::new((&curve, &Peers::default()), &sheaf, &curve.scope(&none), true).unwrap();
    GlobalModule::new(&sheaf, &Punctures { removed: places(removed), marked: places(marked) }, Group::Cohomology(1))
        .unwrap()
}

fn is_good(h1: &GlobalModule<K>, p: u32) -> bool {
    h1.frobenius_at(&rationals().primes(p).next().unwrap()).unwrap().is_some()
}

fn sizes(h1: &GlobalModule<K>) -> Vec<usize> {
    h1.orbits().unwrap().iter().map(|orbit| orbit.polynomial.len() - 1).collect()
}

/// Whether two irreducible polynomials of one degree define the same field.
fn same_field(f: &[Elem<K>], g: &[i64]) -> bool {
    let field = K::new(&Q, rationals().coordinates(f, 1));
    f.len() == g.len() && !field.roots(&poly::map(&field, g, |&c| field.int(c))).is_empty()
}

/// The first primes tried in genus at most 1 are 1009 and 1013.
#[test]
fn bad_primes_are_passed_over() {
    let cover =
        r#"{"cover": "z^2 = x*(x - 1009)*(x - 1)", "automorphisms": [{"z": "-z"}], "module": [3], "action": [[[-1]]]}"#;
    let cases = [
        problem("y^2 = x*(x - 1009)*(x - 1)", "mu_2", &[], &[]),
        problem("y^2 = x^3 + x/1009 + 1", "mu_2", &[], &[]),
        problem("P1", "mu_3", &["x", "x - 1009"], &[]),
        problem("P1", "mu_3", &["x^2 - 1009"], &[]),
        problem("P1", "mu_3", &["x", "1/x"], &["x - 1", "x - 1009"]),
        problem("P1", cover, &[], &[]),
    ];
    for h1 in &cases {
        assert!(!is_good(h1, 1009) && is_good(h1, 1013));
        let mut used = h1.checked_at().unwrap().iter().chain([h1.prime().unwrap()]);
        assert!(used.all(|prime| prime.field().ground().p() != 1009));
    }
    assert_eq!(sizes(&cases[0]), [1, 1, 1, 1]);
    assert!(same_field(&cases[3].orbits().unwrap()[1].polynomial, &[-1009, 0, 1]));
    assert!(same_field(&cases[4].orbits().unwrap().last().unwrap().polynomial, &[-1009, 0, 0, 1]));
}

#[test]
fn the_precision_grows_until_the_answer_fits() {
    let equation = "y^2 = x^3 - 2*10^90";
    let mut context = Context::default();
    context.limits.precision = 200;
    let refusal = context.run(|| problem(equation, "mu_2", &[], &[]).orbits().map(drop)).unwrap_err();
    assert!(refusal.message().contains("precision"), "{refusal}");
    let h1 = problem(equation, "mu_2", &[], &[]);
    assert!(same_field(&h1.orbits().unwrap()[1].polynomial, &[-2, 0, 0, 1]));
}

/// The first term after the leading one is odd, so it is zero on the classes of order 2.
#[test]
fn a_function_that_fails_to_separate_is_extended() {
    let h1 = problem("y^2 = x^5 - x - 1", "mu_2", &[], &[]);
    let evaluated = h1.evaluate(h1.label().unwrap()).unwrap().unwrap();
    let first = evaluated.values.invariants().find(|invariant| invariant.indices[1] == 1).unwrap();
    assert!((0..16).all(|class| evaluated.values.value(&first, class, 1).unwrap().is_empty()));
    assert_eq!(sizes(&h1), [1, 5, 10]);
    assert!(same_field(&h1.orbits().unwrap()[1].polynomial, &[-1, -1, 0, 0, 0, 1]));
}

/// A verified certificate for a class in each orbit.
fn certificates(h1: &GlobalModule<K>, reduction: &Reduction<K>) -> Option<Vec<Certificate<K>>> {
    let roots = h1.roots_at(reduction).unwrap()?;
    let classes: Vec<_> = roots.1.iter().map(|orbit| orbit[0].0).collect();
    Some(h1.certificates((reduction, roots), &classes, true).unwrap().into_iter().map(|found| found.0).collect())
}

fn rejects(certificate: &Certificate<K>, corruptions: &[Corruption<'_>]) {
    assert!(certificate.holds());
    for corrupt in corruptions {
        let mut wrong = certificate.clone();
        corrupt(&mut wrong);
        assert!(!wrong.holds());
    }
}

#[test]
fn corrupted_answers_are_rejected() {
    let find = |h1: GlobalModule<K>, is_it: &dyn Fn(&Certificate<K>) -> bool| {
        certificates(&h1, h1.label().unwrap()).unwrap().into_iter().find(is_it).unwrap()
    };
    let is_ramified = |certificate: &Certificate<K>| certificate.parts[0].sites[0].iter().any(|f| !f.is_empty());
    let certificate = find(problem("y^2 = x^3 + x + 2", "Z/3", &["x - 1"], &["1/x"]), &is_ramified);
    let (l, field) = (&certificate.scalars, certificate.scalars.ground().ground());
    let shifted = Extension::new(field.ground(), poly::add(field.ground(), field.modulus(), &[field.ground().one()]));
    let corruptions: [Corruption<'_>; 5] = [
        &|c| c.scalars = Extension::new(&Extension::new(&shifted, l.ground().modulus().to_vec()), l.modulus().to_vec()),
        &|c| c.parts[0].triple[0][0] = poly::add(l, &c.parts[0].triple[0][0], &[l.one()]),
        &|c| c.parts[0].root_of_unity = Some(field.int(2)),
        &|c| c.parts[0].sites[0] = vec![vec![l.one()]; 2],
        &|c| *c.parts[0].sites.last_mut().unwrap() = vec![vec![l.int(2)]],
    ];
    rejects(&certificate, &corruptions);

    let stalks = r#"[{"at": "x - 1", "module": []}, {"at": "x - 3", "module": [2], "map": [[2]]}]"#;
    let sheaf = format!(r#"{{"recollement": "mu_4", "stalks": {stalks}}}"#);
    let certificate = find(problem("P1", &sheaf, &["x", "1/x"], &[]), &|c| c.scalars.ground().degree() > 1);
    let (l, field) = (&certificate.scalars, certificate.scalars.ground().ground());
    let shifted = Extension::new(field, poly::add(field, l.ground().modulus(), &[field.one()]));
    rejects(&certificate, &[&|c| c.scalars = Extension::new(&shifted, l.modulus().to_vec())]);

    let certificate = find(problem("P1", "Z/7", &["x^3 - 3*x + 1"], &[]), &|c| c.parts[0].idempotents.len() > 1);
    let doubled = certificate.scalars.add(&certificate.parts[0].idempotents[0], &certificate.parts[0].idempotents[0]);
    rejects(&certificate, &[&|c| c.parts[0].idempotents.reverse(), &|c| c.parts[0].idempotents[0] = doubled.clone()]);
}

/// Modulo a small prime, the functions for different bases often have common zeros.
#[test]
fn torsors_descend_from_small_primes() {
    for (sheaf, marked) in [("mu_3", &[][..]), ("mu_2", &["x"])] {
        let h1 = problem("y^2 = -x^4 - x - 3", sheaf, &[], marked);
        let k = rationals();
        let reductions = k.primes(7).take(12).filter_map(|prime| h1.reduce(&prime).unwrap());
        let found: Vec<_> = reductions.filter_map(|reduction| certificates(&h1, &reduction)).collect();
        assert!(found.len() > 5 && found.iter().flatten().all(|own| own.scalars.ground().degree() == 1));
    }
}

#[test]
fn other_primes_reject_the_orbits_of_another_curve() {
    let (h1, other) = (problem("y^2 = x^3 + x + 1", "mu_3", &[], &[]), problem("y^2 = x^3 + x + 3", "mu_3", &[], &[]));
    let (k, mut survey) = (rationals(), Survey::new(1));
    let reductions: Vec<_> = (0..8).map(|_| survey.next(&k, &|prime| h1.reduce(prime)).unwrap()).collect();
    let verdicts = |orbits: &[Orbit<K>]| -> Vec<bool> {
        reductions
            .iter()
            .filter_map(|at| agrees(&k, orbits, at.prime(), &Classes::new(&at.module).unwrap(), false))
            .collect()
    };
    assert!(verdicts(h1.orbits().unwrap()).iter().all(|&agrees| agrees));
    assert!(verdicts(other.orbits().unwrap()).contains(&false));
}
