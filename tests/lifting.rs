//! Galois modules over number fields and GF(q)(t), checked in GP.

use std::io::Write;
use std::process::{Command, Stdio};

use etale::{Context, Curve, CurveMap, Field, Places, Sheaf, run_job};
use serde_json::{Value, json};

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
fn certified_torsors_are_unramified() {
    for (f, sheaf, n) in
        [("x^3 + x + 1", "mu_3", 3), ("x^3 - x", "Z/4", 4), ("x^5 - x - 1", "mu_2", 2), ("-x^4 - 1", "mu_3", 3)]
    {
        let result =
            h1(&json!({"field": "Q", "curve": format!("y^2 = {f}"), "sheaf": sheaf, "certify": true, "torsors": true}));
        assert_eq!(result["galois"]["proof"]["proved"], true, "{result}");
        for torsor in result["torsors"]["each"].as_array().unwrap() {
            holds(&format!(
                "[x, y, r4, b]; g = ({}) * Mod(1, {}) * Mod(1, r4^2 + 1); N = substpol(g * subst(g, y, -y), y^2, {f}); N = simplify(liftall(N)) * Mod(1, {}) * Mod(1, r4^2 + 1); N = N / pollead(N, x);\n\
                 d = poldegree(N, x); R = polrecip(N); d > 0 && d % {n} == 0 && truncate((R + O(x^(d / {n} + 1)))^(1 / {n}))^{n} == R",
                text(&torsor["kummer"][0]),
                modulus(&torsor["field"]),
                modulus(&torsor["field"]),
            ));
        }
    }
}

#[test]
fn a_torsor_has_its_section_at_the_marked_points() {
    let job = json!({"field": "Q", "curve": "P1", "remove": ["x", "x - 1"], "zero_at": ["x^2 + 2", "infinity"],
        "sheaf": "mu_3", "torsors": true});
    let result = h1(&job);
    assert_eq!(result["torsors"]["each"].as_array().map(Vec::len), Some(3), "{result}");
    for torsor in result["torsors"]["each"].as_array().unwrap() {
        holds(&format!(
            "one = Mod(1, {}); r = ({}) * one / (({}) * one)^3 - 1;\n\
             r == 0 || (poldegree(r, x) < 0 && numerator(r) % (x^2 + 2) == 0)",
            modulus(&torsor["field"]),
            text(&torsor["kummer"][0]),
            text(&torsor["trivialisations"][0]),
        ));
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

#[test]
fn each_torsor_has_the_class_asked() {
    let stalks = json!([{"at": "x - 1", "module": []}, {"at": "x - 3", "module": [2], "map": [[2]]}]);
    let jobs = [
        json!({"curve": "y^2 = x^3 - x", "sheaf": "Z/6"}),
        json!({"curve": "y^2 = 2*(x^3 - 2)^2", "remove": ["x", "infinity"], "sheaf": "mu_3"}),
        json!({"remove": ["x", "infinity"], "sheaf": with_stalks("Z/4", stalks)}),
        json!({"field": "GF(5)(t)", "curve": "y^2 = x^3 + t*x + 1", "sheaf": "mu_2"}),
        json!({"field": "GF(5)(t)", "sheaf": sign("x^3 + t*x + 1", 3)}),
        json!({"sheaf": sign("x^3 + x + 1", 3)}),
        json!({"curve": "y^2 = -x^4 - x - 3", "sheaf": "Z/3"}),
        json!({"curve": "x^2 + y^2 = -1", "remove": ["x"], "zero_at": ["x - 1"], "sheaf": "mu_3"}),
        json!({"sheaf": {"tensor": [sign("x", 3), sign("x^2 - 1", 3)]}}),
        json!({"sheaf": sign("x^4 - 2", 4)}),
        json!({"sheaf": {"symmetric_power": {"elliptic_curve": [0, "x^2 - 6x + 1", 0, "8x(x - 1)", "16x^2"], "torsion": 3}, "degree": 2}}),
    ];
    for job in jobs {
        let with = |key: &str, value: &Value| {
            let mut job = job.clone();
            (job[key], job["certify"]) = (value.clone(), (key == "torsors").into());
            over_q("h1", job)
        };
        let classes = json!([[1, 0], [1, 1], [0, 1]]);
        let result = with("torsors", &classes);
        assert_eq!(result["galois"]["proof"]["proved"], true, "{result}");
        assert_eq!(with("classes_of", &result["torsors"])["classes"], classes, "{job}");
    }
}

/// A torsor for one class in each orbit, with that class. Each is over the field of its class, and is read back.
fn torsor_of_each_orbit(job: &Value) -> Vec<(Vec<u64>, Value)> {
    let with = |key: &str, value: Value| {
        let mut job = job.clone();
        job[key] = value;
        over_q("h1", job)
    };
    let group = with("roots", true.into());
    let mut firsts = labels(&group);
    firsts.dedup_by_key(|label| label.1);
    let classes: Vec<_> = firsts.iter().map(|label| label.0.clone()).collect();
    let result = with("torsors", json!(classes));
    let torsors = result["torsors"]["each"].as_array().unwrap_or_else(|| panic!("{job}: {result}"));
    for ((_, orbit, root), torsor) in firsts.iter().zip(torsors) {
        let polynomial = text(&group["galois"]["orbits"][orbit]["polynomial"]).replace('T', "b");
        assert!(modulus(&torsor["field"]).contains(&polynomial) && torsor["residue"] == *root, "{job}: {torsor}");
    }
    assert_eq!(with("classes_of", result["torsors"].clone())["classes"], json!(classes), "{job}");
    classes.into_iter().zip(torsors.clone()).collect()
}

#[test]
fn a_torsor_lives_over_the_field_of_its_class() {
    let jobs = [
        // There is no rational point among the first places that would serve as a base.
        json!({"curve": "y^2 = -x^6 - x - 3", "sheaf": "mu_2"}),
        json!({"curve": "y^2 = -x^4 - x - 3", "sheaf": "mu_3"}),
        json!({"curve": "x^2 + y^2 = -1", "remove": ["x", "x - 1"], "sheaf": "mu_3"}),
        json!({"remove": ["x", "x - 1"], "zero_at": ["x^2 + 2"], "sheaf": "mu_3"}),
        json!({"curve": "x^2 + y^2 = -1", "sheaf": sign("5", 4)}),
        json!({"curve": "x^2 + y^2 = -1", "remove": ["x"], "sheaf": {"pushforward": "mu_2", "along": "z^2 = 5"}}),
        // The degree of the first base shares a factor with n, but there is another, such as x = 5/2 here.
        json!({"curve": "y^2 = -3*x^4 + 46*x + 21/4*x^2 - 213/8", "sheaf": "mu_2"}),
        json!({"curve": "y^2 = -(x^3 - 2)*(x^5 - x - 1)", "sheaf": "mu_2"}),
        // The torsors that are ramified at 0 and at infinity have no coordinates in common that could fix their witnesses.
        json!({"curve": "x^2 + y^2 = -1", "remove": ["x", "infinity"], "zero_at": ["x - 1"], "sheaf": "mu_2"}),
        // There is no base of degree prime to n, but the sheaf has no global sections.
        json!({"curve": "y^2 = -x^4 - x - 3", "zero_at": ["x"], "sheaf": "mu_2"}),
        json!({"curve": "x^2 + y^2 = -1", "remove": ["x - 1"], "zero_at": ["x"], "sheaf": "Z/6"}),
        json!({"curve": "x^2 + y^2 = -1", "sheaf": {"elliptic_curve": [0, 0, 0, "x", 1], "torsion": 2}}),
        json!({"field": "GF(5)(t)", "curve": "y^2 = t*x^4 + x + t + 2", "zero_at": ["infinity"], "sheaf": "mu_2"}),
        // These need roots of unity.
        json!({"curve": "y^2 = x^3 + x + 1", "sheaf": "Z/3"}),
        json!({"curve": "y^2 = x^3 - x + 1", "sheaf": {"twist": "Z/5", "by": 2}}),
        json!({"sheaf": sign("x^3 + x + 1", 4), "zero_at": ["infinity"]}),
        json!({"remove": ["x^2 - 5", "x"], "zero_at": ["infinity", "x - 1"], "sheaf": "Z/5"}),
    ];
    for job in jobs {
        assert!(torsor_of_each_orbit(&job).iter().all(|(_, torsor)| torsor["parameter"].is_null()), "{job}");
    }
}

/// Over the square of a root of unity, the square of a function gives the same torsor. Some classes have a field that holds
/// only part of the roots of unity, and functions whose degrees depend on the root.
#[test]
fn every_root_of_unity_gives_the_same_class() {
    let mut job = json!({"remove": ["x^2 + 7", "x"], "sheaf": "Z/7"});
    let mut all = torsor_of_each_orbit(&job);
    all.retain(|(_, torsor)| text(&torsor["kummer"][0]).contains("r7"));
    assert!(all.iter().any(|(_, torsor)| modulus(&torsor["field"]).starts_with("(b^3")));
    for power in [2, 3] {
        let conjugate = |(_, torsor): &(_, Value)| {
            let function = text(&torsor["kummer"][0]).replace("r7", &format!("(r7^{power})"));
            json!({"field": torsor["field"], "residue": torsor["residue"], "kummer": [function]})
        };
        job["classes_of"] = json!({"each": all.iter().map(conjugate).collect::<Vec<_>>()});
        let multiples: Vec<Vec<_>> =
            all.iter().map(|(class, _)| class.iter().map(|c| c * power % 7).collect()).collect();
        assert_eq!(over_q("h1", job.clone())["classes"], json!(multiples));
    }
}

/// The torsor z^4 = x^r has the section 1 at x = 1, and at x = 3 a pair of opposite fourth roots of 3^r. Each of the pair
/// generates the field of the parameter.
#[test]
fn sections_that_are_not_rational_have_a_parameter() {
    let stalks = json!([{"at": "x - 1", "module": []}, {"at": "x - 3", "module": [2], "map": [[2]]}]);
    let mut job = json!({"remove": ["x", "infinity"], "sheaf": with_stalks("mu_4", stalks)});
    let (torsors, mut fields) = (torsor_of_each_orbit(&job), Vec::new());
    for (_, torsor) in &torsors {
        let (field, equation) = (modulus(&torsor["field"]), torsor["parameter"].as_str().unwrap_or("b1"));
        let (function, section) = (text(&torsor["kummer"][0]), text(&torsor["trivialisations"][0]));
        assert!(!function.contains("b1"), "{torsor}");
        holds(&format!(
            "b1 = varhigher(\"b1\", b); one = Mod(Mod(1, {field}), Mod(1, {field}) * ({equation}));\n\
             vecmin([subst(({function}) - ({section})^4, x, c) * one == 0 | c <- [1, 3]])"
        ));
        fields.push(format!("polresultant({field}, {}, b)", equation.replace("b1", "(T + b)")));
    }
    holds(&format!(
        "fields(v) = vecsort(apply(polredabs, v), cmp);\n\
         fields([{}]) == fields([T, T^2 + 1, T^2 - 3, T^2 + 3, T^4 - 3, T^4 - 3])",
        fields.join(", ")
    ));
    let given =
        |equation: &str, section: &str| json!({"parameter": equation, "kummer": ["1"], "trivialisations": [section]});
    for (torsor, words) in [
        (given("(b1^2 - 1)*(b1^2 + 1)", "1 + (b1 - 1)*(x - 1)/2"), "depends on which root"),
        (given("b1^2 - 2", "1 + (b1 - 1)*(x - 1)/2"), "trivialisation"),
        (given("(b1 - 1)^2", "b1"), "multiple root"),
        (given("5", "1"), "no polynomial"),
    ] {
        job["classes_of"] = torsor;
        let error = &over_q("h1", job.clone())["error"];
        assert!(error["code"] == "invalid_torsor" && text(&error["message"]).contains(words), "{error}");
    }
}

/// H^1(G, A) is not zero for the first. The second has a stalk only at a place of even degree.
#[test]
fn only_the_sections_need_the_parameter() {
    let partial = with_stalks("mu_4", json!([{"at": "x^2 + 2", "module": [2], "map": [[2]]}]));
    for job in [json!({"sheaf": sign("x^4 - 2*x - 1", 4)}), json!({"remove": ["x", "infinity"], "sheaf": partial})] {
        assert!(
            torsor_of_each_orbit(&job).iter().all(|(_, torsor)| !torsor["kummer"].to_string().contains("b1")),
            "{job}"
        );
    }
}

/// The class of z^2 = x^2 + i is rational. Complex conjugation lifts only to z -> iy/z or -iy/z, whose square is z -> -z, so
/// the torsor has no equations over the reals.
#[test]
fn a_rational_class_may_have_no_rational_torsor() {
    let torsors = torsor_of_each_orbit(&json!({"curve": "y^2 = -x^4 - 1", "sheaf": "mu_2"}));
    assert!(torsors.iter().all(|(_, torsor)| torsor["field"] == "Q"));
    let is_it = |torsor: &Value| {
        let job = json!({"curve": "y^2 = -x^4 - 1", "sheaf": "mu_2", "classes_of": torsor});
        over_q("h1", job)["classes"][0].clone()
    };
    let class = is_it(&json!({"parameter": "b1^2 + 1", "kummer": ["x^2 + b1"]}));
    let (_, torsor) = torsors.iter().find(|(own, _)| json!(own) == class).unwrap();
    holds(&format!("polsturm({}) == 0", text(&torsor["parameter"])));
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

/// Modulo the prime of the coordinates, the zero and the pole of this section meet 0.
#[test]
fn a_section_that_changes_modulo_the_prime_is_not_misread() {
    let mut job = json!({"zero_at": ["x", "infinity"], "sheaf": "mu_2", "roots": true});
    let p = text(&over_q("h1", job.clone())["galois"]["roots"]["prime"]).to_owned();
    for (c, expected) in [(format!("{p} + 1"), json!([[1]])), (p.clone(), Value::Null)] {
        job["classes_of"] = json!({"kummer": ["1"], "trivialisations": [format!("({c} - x)/({c} + x)")]});
        assert_eq!(over_q("h1", job.clone())["classes"], expected);
    }
    for p in [1009, 1013, 1019, 1021] {
        torsor_of_each_orbit(&json!({"zero_at": [format!("x - {p}"), "infinity"], "sheaf": "mu_2"}));
    }
}

/// The function is rational, and the root of unity is not. So the conjugate equations have the opposite class.
#[test]
fn the_conjugate_torsor_has_the_conjugate_class() {
    let mut job = json!({"remove": ["x", "infinity"], "sheaf": "Z/3", "roots": true, "torsors": [[1]]});
    let result = over_q("h1", job.clone());
    let mut torsor = result["torsors"]["each"][0].clone();
    for (class, _, root) in labels(&result).into_iter().filter(|label| label.0 != [0]) {
        torsor["residue"] = root.into();
        job["classes_of"] = torsor.clone();
        assert_eq!(over_q("h1", job.clone())["classes"], json!([class]));
    }
    job["classes_of"].as_object_mut().unwrap().remove("residue");
    assert_eq!(over_q("h1", job)["error"]["code"], "invalid_argument");
}

/// With the square of its root of unity, a function gives twice the class under Z/3, and the same class under mu_3.
#[test]
fn each_engine_reads_the_root_of_a_given_cover() {
    for (engine, sheaf, factor) in
        [("picard", "Z/3", 2), ("groupoid", "Z/3", 2), ("picard", "mu_3", 1), ("groupoid", "mu_3", 1)]
    {
        let class = |root: u64| {
            let given = json!({"kummer": ["x"], "covers": [{"root": root.to_string()}]});
            over_q(
                "h1",
                json!({"field": "GF(7)", "remove": ["x", "infinity"], "sheaf": sheaf, "engine": engine, "classes_of": given}),
            )
        };
        let [first, second] = [2, 4].map(|root| class(root)["classes"][0][0].as_u64().unwrap());
        assert!(first != 0 && second == factor * first % 3 && class(3)["error"]["code"] == "invalid_torsor");
    }
}

#[test]
fn classes_of_given_torsors_add() {
    let class = |functions| {
        over_q("h1", json!({"remove": ["x", "infinity"], "sheaf": "mu_6", "classes_of": {"kummer": functions}}))
    };
    let classes = &class(json!(["x", "3*x^5", "(x - 1)^6/7", "x^2"]))["classes"];
    let [x, fifth, zero, square] = [0, 1, 2, 3].map(|i| classes[i][0].as_u64().unwrap());
    assert_eq!(((x + fifth) % 6, zero, square, x * x % 6), (0, 0, 2 * x % 6, 1));
    // It is a torsor modulo 1009, the first prime tried.
    assert_eq!(class(json!(["(x - 1)/(x - 1010)"]))["error"]["code"], "invalid_torsor");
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
