use super::*;
use crate::context::Context;
use crate::curve::Curve;
use crate::field::rational::Q;
use crate::field::{Elem, Ring};
use crate::formula::Formula;
use crate::input::Reader;
use crate::input::plane::PlaneEquation;

type K = NumberField;
type Corruption<'a> = &'a dyn Fn(&mut Certificate<K>);

fn rationals() -> K {
    K::new(&Q, poly::monomial(&Q, 1))
}

fn problem(equation: &str, sheaf: &str, removed: &[&str], marked: &[&str]) -> GlobalH1<K> {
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
    GlobalH1::new(&curve, &sheaf, &none, &Punctures { removed: places(removed), marked: places(marked) }).unwrap()
}

fn is_good(h1: &GlobalH1<K>, p: u32) -> bool {
    h1.frobenius_at(&rationals().primes(p).next().unwrap()).unwrap().is_some()
}

fn sizes(h1: &GlobalH1<K>) -> Vec<usize> {
    h1.galois_set().unwrap().orbits.iter().map(|orbit| orbit.roots.len()).collect()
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
        let set = h1.galois_set().unwrap();
        assert!(set.checked_at.iter().chain([set.prime()]).all(|prime| prime.field().ground().p() != 1009));
    }
    assert_eq!(sizes(&cases[0]), [1, 1, 1, 1]);
    assert!(same_field(&cases[3].galois_set().unwrap().orbits[1].polynomial, &[-1009, 0, 1]));
    assert!(same_field(&cases[4].galois_set().unwrap().orbits[3].polynomial, &[-1009, 0, 0, 1]));
}

#[test]
fn the_precision_grows_until_the_answer_fits() {
    let equation = "y^2 = x^3 - 2*10^90";
    let mut context = Context::default();
    context.limits.precision = 200;
    let refusal = context.run(|| problem(equation, "mu_2", &[], &[]).galois_set().map(drop)).unwrap_err();
    assert!(refusal.message().contains("precision"), "{refusal}");
    let h1 = problem(equation, "mu_2", &[], &[]);
    assert!(same_field(&h1.galois_set().unwrap().orbits[1].polynomial, &[-2, 0, 0, 1]));
}

/// The first term after the leading one is odd, so it is zero on the classes of order 2.
#[test]
fn a_function_that_fails_to_separate_is_extended() {
    let h1 = problem("y^2 = x^5 - x - 1", "mu_2", &[], &[]);
    let set = h1.galois_set().unwrap();
    let first_terms = orbits::with_lifting(&h1.problem, &set.reduction, &set.level, false, |lifting| {
        let summand = &lifting.summands[0];
        let index = summand.count(1).unwrap() - 1;
        Ok((0..16).map(|class| summand.residue(lifting.classes, class, (index, 0), 1)).collect::<Option<Vec<_>>>())
    });
    assert!(first_terms.unwrap().unwrap().iter().all(|term| term.is_empty()));
    assert_eq!(sizes(&h1), [1, 5, 10]);
    assert!(same_field(&set.orbits[1].polynomial, &[-1, -1, 0, 0, 0, 1]));
}

#[test]
fn corrupted_answers_are_rejected() {
    let (k, h1) = (rationals(), problem("y^2 = x^3 + x + 2", "Z/3", &["x - 1"], &["1/x"]));
    let (set, support) = (h1.galois_set().unwrap(), &h1.problem.supports[0]);
    let is_ramified = |certificate: &Certificate<K>| certificate.parts[0].sites[0].iter().any(|f| !f.is_empty());
    let certificates = h1.certificates(&set.orbits.iter().collect::<Vec<_>>()).unwrap();
    let (certificate, orbit) = certificates.iter().zip(&set.orbits).find(|(c, _)| is_ramified(c)).unwrap();
    assert!(certificate.holds(support, &orbit.polynomial));
    let l = &certificate.field;
    let corruptions: [Corruption<'_>; 5] = [
        &|c| c.root = l.add(&c.root, &l.one()),
        &|c| c.parts[0].triple[0][0] = poly::add(l, &c.parts[0].triple[0][0], &[l.one()]),
        &|c| c.parts[0].root_of_unity = Some(l.int(2)),
        &|c| c.parts[0].sites[0] = vec![vec![l.one()]; 2],
        &|c| *c.parts[0].sites.last_mut().unwrap() = vec![vec![l.int(2)]],
    ];
    for corrupt in corruptions {
        let mut wrong = certificate.clone();
        corrupt(&mut wrong);
        assert!(!wrong.holds(support, &orbit.polynomial));
    }
    let shifted = poly::add(&k, &orbit.polynomial, &[k.one()]);
    assert!(!certificate.holds(support, &shifted));
}

#[test]
fn other_primes_reject_the_orbits_of_another_curve() {
    let (h1, other) = (problem("y^2 = x^3 + x + 1", "mu_3", &[], &[]), problem("y^2 = x^3 + x + 3", "mu_3", &[], &[]));
    let mut survey = Survey::new(&h1.problem);
    let verdicts = |orbits: &[Orbit<K>], reductions: &[Reduction]| -> Vec<bool> {
        reductions.iter().filter_map(|reduction| agrees(&rationals(), orbits, reduction).unwrap()).collect()
    };
    let reductions: Vec<_> = (0..8).map(|_| survey.next(&h1.problem).unwrap()).collect();
    assert!(verdicts(&h1.galois_set().unwrap().orbits, &reductions).iter().all(|&agrees| agrees));
    assert!(verdicts(&other.galois_set().unwrap().orbits, &reductions).contains(&false));
}
