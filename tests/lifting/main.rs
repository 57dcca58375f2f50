//! Galois modules over number fields and GF(q)(t), checked in GP.

mod torsors;

use std::io::Write;
use std::process::{Command, Stdio};

use etale::{Context, Curve, CurveMap, Field, Places, Sheaf, run_job};
use serde_json::{Value, json};
use torsors::torsor_of_each_orbit;

fn h1(job: &Value) -> Value {
    serde_json::from_str(&run_job(&Context::default(), "h1", job.to_string().as_bytes()).json).unwrap()
}

/// Asserts that the last line of a script, whose variables are x, y, T and b in that order, has the value 1.
fn holds(script: &str) {
    let mut gp = Command::new("gp").args(["-q", "-f"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(gp.stdin.take().unwrap(), "x; y; T; b;\n{script}").unwrap();
    assert_eq!(String::from_utf8(gp.wait_with_output().unwrap().stdout).unwrap().trim(), "1", "{script}");
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

fn matrix(rows: &Value) -> String {
    format!("Mat(Col({rows}))")
}

/// The modulus of `Q[b]/(modulus)` or `GF(p)[b]/(modulus)`.
fn modulus(field: &Value) -> &str {
    text(field).split_once("]/").map_or("b", |(_, modulus)| modulus)
}

#[test]
fn frobenius_at_a_named_prime_has_the_trace_of_the_curve() {
    let cases = [
        ("Q", "1", "10007", "Mod(1, 10007)"),
        ("Q[a]/(a^2 + 1)", "a", "13, a - 5", "Mod(5, 13)"),
        ("Q[a]/(a^2 + 1)", "a", "7", "ffgen(Mod(1, 7)*(x^2 + 1))"),
        ("GF(11)(t)", "t", "t^2 + 1", "ffgen(Mod(1, 11)*(x^2 + 1))"),
    ];
    for (field, c, prime, value) in cases {
        let curve = format!("y^2 = x^3 + {c}*x + 1");
        let result =
            h1(&json!({"field": field, "curve": curve, "sheaf": "mu_5", "orbits": false, "frobenius_at": prime}));
        let frobenius = matrix(&result["galois"]["frobenius_at"][0]["arithmetic_frobenius"]);
        holds(&format!("c = {value}; (trace({frobenius}) - ellap(ellinit([c, c^0]))) % 5 == 0"));
    }
    for bad in ["31", "5", "91"] {
        let result = h1(&json!({"field": "Q", "curve": "y^2 = x^3 + x + 1", "sheaf": "mu_5", "frobenius_at": bad}));
        assert_eq!(result["error"]["code"], "invalid_argument", "{result}");
    }
}

#[test]
fn frobenius_moves_the_roots_as_it_moves_their_classes() {
    for sheaf in ["mu_4", "Z/5"] {
        let galois = &h1(&json!({"field": "Q", "curve": "y^2 = x^3 - x + 1", "sheaf": sheaf, "roots": true}))["galois"];
        let (roots, n) = (&galois["roots"], &sheaf[sheaf.len() - 1..]);
        let (p, frobenius) = (text(&roots["prime"]), matrix(&roots["arithmetic_frobenius"]));
        for (orbit, own) in galois["orbits"].as_array().unwrap().iter().zip(roots["orbits"].as_array().unwrap()) {
            let entry = |root: &Value| format!("[{}~, ({}) * b^0]", root["class"], text(&root["root"]));
            let entries: Vec<_> = own.as_array().unwrap().iter().map(entry).collect();
            holds(&format!(
                "b = ffgen(Mod(1, {p}) * {}); R = [{}]; F = {};\n\
                 F * b^0 == pollead(F) * vecprod([T - r[2] | r <- R]) && \
                 vecmin([#[s | s <- R, s[1] == {frobenius} * r[1] % {n} && s[2] == r[2]^{p}] | r <- R])",
                modulus(&roots["field"]),
                entries.join(", "),
                text(&orbit["polynomial"]),
            ));
        }
    }
}

#[test]
fn the_splitting_field_of_the_two_torsion_is_that_of_the_cubic() {
    let job = |sheaf| json!({"field": "Q", "curve": "y^2 = x^3 - 2", "sheaf": sheaf, "splitting_field": true});
    let field = &h1(&job("mu_2"))["galois"]["splitting_field"];
    let generator = |g: &Value| format!("[Mod({}, F), Mod({}, 2)]", text(&g["image"]), matrix(&g["matrix"]));
    let generators: Vec<_> = field["generators"].as_array().unwrap().iter().map(generator).collect();
    // The pairs of an automorphism and a matrix generate the graph of an isomorphism.
    holds(&format!(
        "F = {}; G = [{}]; S = Set(G);\n\
         for(i = 1, 6, S = setunion(S, Set(concat([[[subst(lift(s[1]), b, g[1]), g[2] * s[2]] | s <- S] | g <- G]))));\n\
         nfisisom(F, nfsplitting(b^3 - 2)) != 0 && #S == 6 && #Set([s[1] | s <- S]) == 6 && #Set([s[2] | s <- S]) == 6",
        text(&field["modulus"]),
        generators.join(", "),
    ));
    let mut context = Context::default();
    context.limits.splitting_degree = 5;
    let refusal = run_job(&context, "h1", job("mu_2").to_string().as_bytes()).error.unwrap();
    assert_eq!(refusal.code(), etale::ErrorCode::Limit);
}

/// A job over Q, by default on the line.
fn over_q(command: &str, keys: Value) -> Value {
    let mut job = json!({"field": "Q", "curve": "P1"});
    job.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    serde_json::from_str(&run_job(&Context::default(), command, job.to_string().as_bytes()).json).unwrap()
}

/// Asserts that the orbits of a group have the fields of some polynomials in T, in any order.
fn has_fields(group: &Value, expected: &str) {
    let orbits = group["galois"]["orbits"].as_array().unwrap_or_else(|| panic!("{group}"));
    let found: Vec<_> = orbits.iter().map(|orbit| text(&orbit["polynomial"])).collect();
    holds(&format!(
        "fields(v) = vecsort(apply(polredabs, v), cmp);\nfields([{}]) == fields([{expected}])",
        found.join(", ")
    ));
}

/// Z/n, on which the automorphism of z^2 = f acts as -1.
fn sign(f: &str, n: u64) -> Value {
    json!({"cover": format!("z^2 = {f}"), "automorphisms": [{"z": "-z"}], "module": [n], "action": [[[-1]]]})
}

fn with_stalks(sheaf: &str, stalks: Value) -> Value {
    json!({"recollement": sheaf, "stalks": stalks})
}

/// On the multiplicative group, H^0 is the stalk A and H^1 is A(-1).
#[test]
fn a_cover_may_split_at_every_prime() {
    let job = |equation| {
        let sheaf = json!({"cover": equation, "automorphisms": [{"z": "-z"}, {"z": "1/z"}], "module": [3],
            "action": [[[-1]], [[1]]]});
        over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": sheaf, "orbits": true}))
    };
    let result = job("z^4 - 10*z^2 + 1");
    has_fields(&result["h0"], "T, T^2 - 3");
    has_fields(&result, "T, T^2 + 1");
    let reducible = job("z^4 - 7*z^2 + 1");
    assert!(text(&reducible["error"]["message"]).contains("not irreducible"), "{reducible}");
}

#[test]
fn the_outer_degrees_are_functions_on_the_components() {
    let result = over_q("h1", json!({"curve": "x^2 + y^2 = 0", "sheaf": "Z/3", "orbits": true}));
    has_fields(&result["h0"], "T, T, T, T^2 + 1, T^2 + 1, T^2 + 1");
    has_fields(&result["h2"], "T, T^2 - 3, T^2 + 3, T^4 - T^2 + 1");
    let result = over_q("h1", json!({"sheaf": sign("5", 3), "orbits": true, "frobenius_at": ["7", "11"]}));
    has_fields(&result["h2"], "T, T^2 + 15");
    let at = |i: usize| &result["h0"]["galois"]["frobenius_at"][i]["arithmetic_frobenius"];
    assert_eq!((at(0), at(1)), (&json!([[2]]), &json!([[1]])));
}

#[test]
fn stalks_may_be_given_or_come_from_morphisms() {
    let group = |sheaf| over_q("h1", json!({"sheaf": sheaf, "orbits": true}));
    let skyscraper = with_stalks("Z/1", json!([{"at": "x^2 - 2", "module": [3]}]));
    has_fields(&group(skyscraper)["h0"], "T, T, T, T^2 - 2, T^2 - 2, T^2 - 2");
    let lower = with_stalks("mu_3", json!([{"at": "x^2 + 1", "module": []}]));
    has_fields(
        &group(json!({"cokernel": {"source": lower, "target": "mu_3"}}))["h0"],
        "T, T^2 - 3, T^2 + 3, T^4 - T^2 + 1",
    );
    let kernel = json!({"kernel": {"source": "mu_4", "target": "mu_2"}});
    has_fields(&over_q("h1", json!({"curve": "y^2 = x^3 - 2", "sheaf": kernel})), "T, T^3 - 2");
    // The classes of x^r with r odd have a section at 3, which counts up to sign: a square root of 3.
    let stalks = json!([{"at": "x - 1", "module": []}, {"at": "x - 3", "module": [2], "map": [[2]]}]);
    let result = over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": with_stalks("Z/4", stalks)}));
    has_fields(&result, "T, T, T, T, T^4 - T^2 + 1");
}

/// Each of these is valid modulo half of the primes.
#[test]
fn maps_must_commute_with_all_of_galois() {
    let kernel = json!({"kernel": {"source": "mu_3", "target": "Z/3"}});
    let jobs = [
        json!({"sheaf": kernel}),
        json!({"sheaf": with_stalks("mu_3", json!([{"at": "x", "module": [3], "map": [[1]]}]))}),
        json!({"remove": ["x", "infinity"], "sheaf": "mu_3", "maps": [{"to": {"sheaf": "Z/3"}}]}),
    ];
    for mut job in jobs {
        assert_eq!(over_q("h1", job.clone())["error"]["code"], "invalid_sheaf", "{job}");
        job["field"] = "Q[a]/(a^2 + a + 1)".into();
        assert!(over_q("h1", job.clone())["invariants"].is_array(), "{job}");
    }
    let rotating = with_stalks("Z/1", json!([{"at": "x", "module": [3], "frobenius": [[2]]}]));
    assert_eq!(over_q("h1", json!({"sheaf": rotating}))["error"]["code"], "invalid_sheaf");
}

#[test]
fn tate_twists_may_be_mixed() {
    let sheaf = json!({"tensor": [{"sum": ["Z/3", "mu_3"]}, sign("2", 3)]});
    let result = over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": sheaf}));
    has_fields(&result, "T, T^2 - 2, T^2 + 6, polcompositum(T^2 - 2, T^2 + 3)[1]");
}

/// The classes are the points of order 2 of z^2 = x^4 - 2, whose resolvent cubic is T^3 + 8 T. The one that comes from
/// the group of the cover is trivial on it.
#[test]
fn classes_that_die_on_the_cover_have_orbits() {
    has_fields(&over_q("h1", json!({"sheaf": sign("x^4 - 2", 4)})), "T, T, T^2 + 2");
    // The cover of H^1(Z/2, Z/4) is z^2 = x.
    let result = over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": sign("x", 4)}));
    has_fields(&result, "T, T");
}

#[test]
fn local_invariants_are_those_of_the_geometry() {
    let result = over_q(
        "sheaf",
        json!({"sheaf": sign("x^3 - 2", 3), "remove": ["x"], "stalks_at": ["x^3 - 2", "x"], "orbits": true}),
    );
    assert_eq!((&result["rank"], &result["euler_characteristic"]), (&json!(1), &json!(-3)), "{result}");
    has_fields(&result["places"][0]["stalk"], "T");
    has_fields(&result["places"][1]["stalk"], "T, T^2 + 2");
    let singular = &over_q("sheaf", json!({"sheaf": sign("x^3 - 2", 3)}))["places"];
    assert_eq!(singular.as_array().unwrap().iter().map(|place| place["degree"].as_u64().unwrap()).sum::<u64>(), 4);
    let wild = json!({"field": "GF(3)(t)", "sheaf": {"artin_schreier": "t*x^4", "module": 7, "value": 2}});
    let result = over_q("sheaf", wild);
    assert_eq!(
        (&result["places"][0]["swan_conductor"], &result["euler_characteristic"]),
        (&json!(4), &json!(-3)),
        "{result}"
    );
}

/// The root of each class, by its coordinates, and the position of its orbit.
fn labels(group: &Value) -> Vec<(Vec<u64>, usize, &str)> {
    let orbits = group["galois"]["roots"]["orbits"].as_array().unwrap_or_else(|| panic!("{group}")).iter().enumerate();
    let roots = orbits.flat_map(|(i, orbit)| orbit.as_array().unwrap().iter().map(move |root| (i, root)));
    roots.map(|(i, root)| (serde_json::from_value(root["class"].clone()).unwrap(), i, text(&root["root"]))).collect()
}

/// An injection of Galois modules keeps the field of each class.
fn keeps_fields(source: &Value, rows: &Value, target: &Value) {
    assert_eq!(source["galois"]["roots"]["prime"], target["galois"]["roots"]["prime"]);
    let (rows, orders): (Vec<Vec<u64>>, Vec<u64>) =
        (serde_json::from_value(rows.clone()).unwrap(), serde_json::from_value(target["invariants"].clone()).unwrap());
    let field =
        |group: &Value, orbit: usize| format!("polredabs({})", text(&group["galois"]["orbits"][orbit]["polynomial"]));
    let same = |(class, orbit, _): (Vec<u64>, usize, _)| {
        let entry = |(row, order): (&Vec<u64>, &u64)| row.iter().zip(&class).map(|(a, b)| a * b).sum::<u64>() % order;
        let image: Vec<_> = rows.iter().zip(&orders).map(entry).collect();
        let other = labels(target).into_iter().find(|label| label.0 == image).unwrap().1;
        format!("{} == {}", field(source, orbit), field(target, other))
    };
    holds(&labels(source).into_iter().map(same).collect::<Vec<_>>().join(" && "));
}

#[test]
fn maps_are_in_the_coordinates_of_the_roots() {
    let maps = json!([{"to": {"sheaf": "mu_4"}, "matrix": [[2]]}, {"to": {"remove": ["x - 1"]}}]);
    let result = over_q("h1", json!({"curve": "y^2 = x^3 + 2*x", "sheaf": "mu_2", "roots": true, "maps": maps}));
    result["maps"].as_array().unwrap().iter().for_each(|map| keeps_fields(&result, &map["matrix"], &map["to"]));
    let maps = json!([{"to": {"curve": "P1"}, "along": "x^2"}]);
    let result =
        over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": sign("x - 2", 3), "roots": true, "maps": maps}));
    keeps_fields(&result, &result["maps"][0]["matrix"], &result["maps"][0]["to"]);
    // The sheaf has no sections, so the connecting map is injective.
    let zero = json!(["x^2 + 1", "infinity"]);
    let result = over_q("h1", json!({"zero_at": zero, "sheaf": sign("x", 3), "roots": true, "connecting_map": true}));
    keeps_fields(&result["connecting_map"]["from"], &result["connecting_map"]["matrix"], &result);
}

#[test]
fn maps_may_be_asked_after_roots() -> etale::Result<()> {
    let context = &Context::default();
    let field = Field::parse(context, "Q")?;
    let (line, curve) = (Curve::parse(context, &field, "P1")?, Curve::parse(context, &field, "y^2 = x^3 + x + 1")?);
    let (map, sheaf) = (CurveMap::parse(context, &curve, &line, "x")?, Sheaf::parse(context, &line, "mu_3")?);
    let removed = Places::parse(context, &line, r#"["x", "infinity"]"#)?;
    let (below, pulled) = (sheaf.h1(context, Some(&removed))?, map.pullback(context, &sheaf)?);
    let open = pulled.h1(context, Some(&map.preimage(context, &removed)?))?;
    let whole = Sheaf::parse(context, &curve, "mu_3")?.h1(context, None)?;
    let roots = [below.roots(context)?, open.roots(context)?, whole.roots(context)?];
    // Both maps are injective, so they keep the size of each orbit.
    for (own, rows) in
        [(0, below.map_to(context, &open, Some(&map), None)?), (2, whole.map_to(context, &open, None, None)?)]
    {
        assert_eq!(roots[own].prime, roots[1].prime);
        for (orbit, (class, _)) in
            roots[own].orbits.iter().flat_map(|orbit| orbit.iter().map(move |root| (orbit, root)))
        {
            let image: Vec<_> =
                rows.iter().map(|row| row.iter().zip(class).map(|(a, b)| a * b).sum::<u64>() % 3).collect();
            let other = roots[1].orbits.iter().find(|orbit| orbit.iter().any(|root| root.0 == image)).unwrap();
            assert_eq!(other.len(), orbit.len());
        }
    }
    Ok(())
}

#[test]
fn the_pairing_is_perfect_and_invariant() {
    let maps = json!([{"along": ["x", "-y"]}]);
    let result =
        over_q("h1", json!({"curve": "y^2 = x^3 + 2", "sheaf": "Z/5", "roots": true, "maps": maps, "pairing": true}));
    assert_eq!(result["maps"][0]["matrix"], json!([[4, 0], [0, 4]]));
    let frobenius = |group: &Value| matrix(&group["galois"]["roots"]["arithmetic_frobenius"]);
    let (form, own, other) =
        (matrix(&result["pairing"]["matrix"]), frobenius(&result), frobenius(&result["pairing"]["with"]));
    holds(&format!("matdet({form}) % 5 != 0 && ({own}~ * {form} * {other} - {form}) % 5 == 0"));
}

/// A is Z/4 x mu_4 modulo the diagonal element of order 2. On the multiplicative group H^0 is A and H^1 is A(-1), which is
/// the same. An element is fixed if its second coordinate is even, and otherwise is defined over Q(i).
#[test]
fn a_cokernel_may_glue_different_tate_twists() {
    let sheaf = json!({"cokernel": {"source": "Z/2", "target": {"sum": ["Z/4", "mu_4"]}, "matrix": [[2], [2]]}});
    let mut job = json!({"remove": ["x", "infinity"], "sheaf": sheaf, "engine": "picard"});
    torsor_of_each_orbit(&job);
    (job["orbits"], job["certify"]) = (true.into(), true.into());
    let result = over_q("h1", job);
    for group in [&result, &result["h0"]] {
        has_fields(group, "T, T, T, T, T^2 + 1, T^2 + 1");
    }
    has_fields(
        &over_q("h1", json!({"sheaf": sheaf, "orbits": true, "engine": "picard"}))["h2"],
        "T, T, T, T, T^2 + 1, T^2 + 1",
    );
}

/// The second summand is Z/4 twisted by the character of Q(i), which is mu_4, so it has a constant H^1 on the multiplicative
/// group. That has 4 rational classes, as the first summand's has.
#[test]
fn a_sheaf_may_have_the_cyclotomic_cover_already() {
    let mixed = json!({"cokernel": {"source": "Z/2", "target": {"sum": ["Z/4", "mu_4"]}, "matrix": [[2], [2]]}});
    let twisted = json!({"cover": "z^2 + 1", "automorphisms": [{"z": "-z"}], "module": [4], "action": [[[-1]]]});
    let result = over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": {"sum": [mixed, twisted]}}));
    let orbits = result["galois"]["orbits"].as_array().unwrap();
    assert_eq!(orbits.iter().filter(|orbit| orbit["size"] == 1).count(), 16);
}

#[test]
fn the_tower_of_the_three_torsion_has_degree_48() {
    let result = over_q("h1", json!({"curve": "y^2 = x^3 + x + 1", "sheaf": "mu_3", "splitting_field": true}));
    let field = &result["galois"]["splitting_field"];
    let matrices: Vec<_> = field["generators"].as_array().unwrap().iter().map(|g| matrix(&g["matrix"])).collect();
    // The second step has the points that are no multiples of the first.
    holds(&format!(
        "b2; b1; F = {}; E = ({}) * Mod(1, F); G = Mod([{}], 3); S = Set(G);\n\
         for(i = 1, 12, S = setunion(S, setbinop((s, g) -> s * g, S, Set(G))));\n\
         nfisincl(polredbest(elldivpol(ellinit([1, 1]), 3, b1)), F) != 0 && #S == 48 && poldegree({}) == 48 && \
         E / pollead(E) * (b2^2 - Mod(b1, F)^2) == subst(F, b1, b2)",
        text(&field["tower"][0]["equation"]),
        text(&field["tower"][1]["equation"]),
        matrices.join(", "),
        text(&field["modulus"]),
    ));
}

#[test]
fn polynomials_of_small_degree_are_reduced() {
    let result = over_q("h1", json!({"curve": "y^2 = x^3 - 2*1000003^3*10^6", "sheaf": "mu_2"}));
    let polynomial = text(&result["galois"]["orbits"][1]["polynomial"]);
    holds(&format!("F = {polynomial}; normlp(F) <= 2 && nfisisom(F, T^3 - 2) != 0"));
}

#[test]
fn every_stage_reports_and_can_be_cancelled() {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::sync::{Arc, Mutex};
    let job =
        json!({"field": "Q", "curve": "y^2 = x^5 - x - 1", "sheaf": "mu_2", "certify": true, "splitting_field": true});
    let run = |stop_at: &'static str| {
        let (stages, stop, mut context) =
            (Arc::new(Mutex::new(String::new())), Arc::new(AtomicBool::new(false)), Context::default());
        let (seen, raised) = (stages.clone(), stop.clone());
        context.on_progress(move |progress| {
            seen.lock().unwrap().push_str(progress.stage);
            raised.fetch_or(progress.stage.starts_with(stop_at), Relaxed);
        });
        context.on_poll(move || stop.load(Relaxed));
        let error = run_job(&context, "h1", job.to_string().as_bytes()).error.map(|error| error.code());
        (error, stages.lock().unwrap().clone())
    };
    for stage in [
        "examining primes",
        "normalising torsors",
        "factoring",
        "checking at",
        "verifying torsors",
        "building the splitting",
    ] {
        let (error, seen) = run(stage);
        assert!(error == Some(etale::ErrorCode::Cancelled) && seen.contains(stage), "{stage}");
    }
}
