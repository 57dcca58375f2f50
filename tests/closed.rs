//! Closed forms and inseparable extensions, against the picard engine.
//!
//! Nothing is lifted over Q(t), so a job with rational coefficients gets the closed forms there.

use std::collections::BTreeSet;

use etale::{Context, run_job};
use serde_json::{Value, json};

fn attempt(command: &str, job: &Value) -> Value {
    serde_json::from_str(&run_job(&Context::default(), command, job.to_string().as_bytes()).json).unwrap()
}

fn run(job: &Value) -> Value {
    let result = attempt("h1", job);
    assert!(result["error"].is_null(), "{job}: {result}");
    result
}

fn with(job: &Value, keys: Value) -> Value {
    let mut job = job.clone();
    job.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    job
}

fn orbit_sizes(result: &Value) -> Vec<u64> {
    let orbits = result["galois"]["orbits"].as_array().unwrap();
    let mut sizes: Vec<_> = orbits.iter().map(|orbit| orbit["size"].as_u64().unwrap()).collect();
    sizes.sort_unstable();
    sizes
}

fn sign(f: &str, n: u64) -> Value {
    json!({"cover": format!("z^2 = {f}"), "automorphisms": [{"z": "-z"}], "module": [n], "action": [[[-1]]]})
}

#[test]
fn closed_forms_have_the_orbits_that_lifting_finds() {
    let mixed = json!({"sum": ["Z/2", "mu_4", "Z/3"]});
    for (engine, job) in [
        ("closed", json!({"curve": "P1", "sheaf": "Z/3", "remove": ["x^4 - x - 1"]})),
        ("closed", json!({"curve": "P1", "sheaf": {"twist": "Z/5", "by": 3}, "remove": ["x^2 - 5", "infinity"]})),
        ("closed", json!({"curve": "P1", "sheaf": "mu_4", "remove": ["x^3 - 2", "infinity"], "compact": true})),
        ("closed", json!({"curve": "x^2 + y^2 = 1", "sheaf": mixed, "remove": ["x - 2"]})),
        ("closed", json!({"curve": "y^2 = x^3 + 1", "sheaf": "Z/3"})),
        ("closed", json!({"curve": "y^2 + y = x^3 - x^2", "sheaf": "Z/5", "remove": ["infinity"]})),
        ("closed", json!({"curve": "y^2 + x*y + y = x^3 - x", "sheaf": "mu_6"})),
        ("closed", json!({"curve": "y^2 = -x^4 - 1", "sheaf": "mu_4"})),
        ("closed", json!({"curve": "3*x^3 + 4*y^3 + 5", "sheaf": "mu_3"})),
        ("closed", json!({"curve": "y^2 = x^6 + x^2 + 1", "sheaf": "Z/2"})),
        ("closed", json!({"curve": "x^2 = y^7 - 2", "sheaf": "Z/2"})),
        ("closed", json!({"curve": "P1", "sheaf": sign("x^3 + 4*x^2 + 3", 3)})),
        ("closed", json!({"curve": "P1", "sheaf": {"pushforward": "mu_3", "along": "z^2 = x^3 + x + 1"}})),
        (
            "closed",
            json!({"curve": "P1", "sheaf": {"pushforward": "Z/3", "along": "z^2 = x"}, "zero_at": ["x", "x - 2"]}),
        ),
        ("groupoid", json!({"curve": "y^2 = x^3 - x", "sheaf": "Z/2", "remove": ["x", "infinity"]})),
        ("groupoid", json!({"curve": "y^2 = x^5 - x", "sheaf": "Z/2", "zero_at": ["x", "infinity"]})),
    ] {
        let [closed, lifted] = ["Q(t)", "Q"].map(|field| run(&with(&job, json!({"field": field, "torsors": false}))));
        assert_eq!([&closed["engine"], &lifted["engine"]], [engine, "picard"], "{job}");
        assert_eq!(
            (&closed["invariants"], orbit_sizes(&closed)),
            (&lifted["invariants"], orbit_sizes(&lifted)),
            "{job}"
        );
    }
}

/// The roots modulo p of the modulus of a field of torsors.
fn roots(field: &str, p: u64) -> Vec<u64> {
    let Some((_, modulus)) = field.split_once("[b]/") else { return vec![0] };
    let is_root = |b: &u64| {
        let job = json!({"field": format!("GF({p})"), "curve": "P1", "sheaf": "Z/2", "remove": [[format!("x - {b}"), modulus.replace('b', "x")]]});
        attempt("h1", &job)["error"].is_null()
    };
    (0..p).filter(is_root).collect()
}

#[test]
fn the_conjugates_of_the_torsors_are_all_classes() {
    // At each of these primes all classes are rational. The picard engine refuses what is no torsor, and names the others.
    for (p, n, job) in [
        (811, 3, json!({"curve": "y^2 + y = x^3 - x"})),
        (31, 3, json!({"curve": "y^2 = x^3 + 1"})),
        (17, 4, json!({"curve": "y^2 = -x^4 - 1"})),
        (151, 2, json!({"curve": "x^2 = y^5 - 2"})),
        (31, 3, json!({"curve": "P1", "remove": ["x^3 - 2", "infinity"]})),
        (31, 3, json!({"curve": "P1", "zero_at": ["x^3 - 2", "infinity"]})),
    ] {
        let job = with(&job, json!({"sheaf": format!("mu_{n}"), "field": format!("GF({p})")}));
        let rank = run(&job)["invariants"].as_array().unwrap().len() as u32;
        let classes: Vec<Vec<u64>> =
            (0..u64::pow(n, rank)).map(|i| (0..rank).map(|j| i / n.pow(j) % n).collect()).collect();
        let result = run(&with(&job, json!({"field": "Q(t)", "torsors": classes})));
        let torsors: BTreeSet<_> = result["torsors"]["each"].as_array().unwrap().iter().map(Value::to_string).collect();
        let mut orbits = BTreeSet::new();
        for torsor in torsors.iter().map(|text| serde_json::from_str::<Value>(text).unwrap()) {
            let roots = roots(torsor["field"].as_str().unwrap(), p);
            let conjugates = |key: &str| {
                let formula = torsor[key][0].as_str()?;
                Some(roots.iter().map(|b| formula.replace('b', &format!("({b})"))).collect::<Vec<_>>())
            };
            let mut given = json!({"kummer": conjugates("kummer")});
            if let Some(sections) = conjugates("trivialisations") {
                given["trivialisations"] = json!(sections);
            }
            let found = run(&with(&job, json!({"classes_of": given})));
            orbits.insert(found["classes"].as_array().unwrap().iter().map(Value::to_string).collect::<BTreeSet<_>>());
        }
        let mut sizes: Vec<_> = orbits.iter().map(|orbit| orbit.len() as u64).collect();
        sizes.sort_unstable();
        assert_eq!(sizes, orbit_sizes(&result), "{job}");
        assert_eq!(orbits.iter().flatten().collect::<BTreeSet<_>>().len(), classes.len(), "{job}");
    }
}

#[test]
fn an_inseparable_extension_changes_nothing() {
    // Over the field of s, with t = s^p, each job is the second one. That has the same Galois group as the field of t.
    let s3 = json!({"permutation_group": ["(1,2,3)", "(1,2)"]});
    let wild = |pole: &str| json!({"cover": format!("z^2 + z = {pole} + x"), "automorphisms": [{"z": "z + 1"}], "module": [3], "action": [[[-1]]]});
    for (engines, job, smooth) in [
        (
            &["auto", "groupoid"][..],
            json!({"field": "GF(3)(t)", "curve": "y^2 = (x^9 - t)*(x^2 + 1)", "sheaf": "Z/2"}),
            json!({"curve": "y^2 = (x - t)*(x^2 + 1)"}),
        ),
        (
            &["auto", "groupoid"],
            json!({"field": "GF(4)(t)", "curve": "P1", "sheaf": "Z/3", "remove": ["x", "infinity"], "zero_at": ["x^2 + a*t", "x + 1"]}),
            json!({"zero_at": ["x + t", "x + 1"]}),
        ),
        (
            &["auto"],
            json!({"field": "GF(5)(t)", "curve": "P1", "sheaf": sign("(x^5 - t)*x*(x - 1)", 3)}),
            json!({"sheaf": sign("(x - t)*x*(x - 1)", 3)}),
        ),
        (&["auto"], json!({"field": "GF(2)(t)", "curve": "P1", "sheaf": wild("t/x^2")}), json!({"sheaf": wild("t/x")})),
        (
            &["auto"],
            json!({"field": "GF(5)(t)", "curve": "P1", "sheaf": s3, "zero_at": ["x^10 - t"]}),
            json!({"zero_at": ["x^2 - t"]}),
        ),
    ] {
        let expected = run(&with(&job, smooth));
        for engine in engines {
            let result = run(&with(&job, json!({"engine": engine})));
            assert_eq!(result["invariants"], expected["invariants"], "{job}");
            assert_eq!(orbit_sizes(&result), orbit_sizes(&expected), "{job}");
        }
    }
}

#[test]
fn torsors_come_back_from_the_twist() {
    // At a value of t in GF(27) they are independent torsors of the special curve.
    let job = json!({"field": "GF(3)(t)", "curve": "y^2 = (x^3 - t)*(x^3 - x)", "sheaf": "mu_2", "torsors": true});
    for engine in ["picard", "groupoid"] {
        let torsors = &run(&with(&job, json!({"engine": engine})))["torsors"];
        let all = torsors["each"].as_array().cloned().unwrap_or_else(|| vec![torsors.clone()]);
        let functions = all.iter().flat_map(|torsor| torsor["kummer"].as_array().unwrap());
        let functions: Vec<_> = functions.map(|f| f.as_str().unwrap().replace('t', "b")).collect();
        let given = json!({"field": "GF(3)[b]/(b^3 + 2*b + 1)", "a": "b", "kummer": functions});
        let special =
            json!({"field": "GF(3)[a]/(a^3 + 2*a + 1)", "curve": "y^2 = (x^3 - a)*(x^3 - x)", "classes_of": given});
        let classes = &run(&with(&job, special))["classes"];
        assert!(classes[0] != classes[1] && classes.as_array().unwrap().iter().all(|class| *class != json!([0, 0])));
    }
}

#[test]
fn a_curve_that_is_nowhere_smooth_is_told_from_a_power() {
    let code = |curve| attempt("curve", &json!({"field": "GF(3)(t)", "curve": curve}))["error"]["code"].clone();
    assert_eq!([code("x^3 + t*y^3 + t^2"), code("t*(x + t*y)^3")], ["unsupported", "invalid_curve"]);
}
