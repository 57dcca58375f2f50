//! Local invariants, all three degrees, maps and pairings, through jobs.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

type Matrix = Vec<Vec<i64>>;

fn attempt(command: &str, job: &Value) -> Value {
    let answer = etale::run_job(&etale::Context::default(), command, job.to_string().as_bytes());
    serde_json::from_str(&answer.json).unwrap()
}

fn run(command: &str, job: &Value) -> Value {
    let result = attempt(command, job);
    assert!(result["error"].is_null(), "{job}\n{result}");
    result
}

fn gp(script: &str) -> Value {
    let gp = Command::new("gp").args(["-qf", "-s", "64M"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut gp = gp.expect("the tests need gp");
    writeln!(gp.stdin.take().unwrap(), "{script}").unwrap();
    serde_json::from_slice(&gp.wait_with_output().unwrap().stdout).unwrap()
}

fn matrix(value: &Value) -> Matrix {
    serde_json::from_value(value.clone()).unwrap()
}

fn frobenius(group: &Value) -> Matrix {
    matrix(&group["galois"]["arithmetic_frobenius"])
}

fn product(a: &Matrix, b: &Matrix, n: i64) -> Matrix {
    let entry = |row: &Vec<i64>, j: usize| row.iter().zip(b).map(|(c, other)| c * other[j]).sum::<i64>() % n;
    a.iter().map(|row| (0..b[0].len()).map(|j| entry(row, j)).collect()).collect()
}

fn transpose(a: &Matrix) -> Matrix {
    (0..a[0].len()).map(|j| a.iter().map(|row| row[j]).collect()).collect()
}

fn rank(a: &Matrix, prime: i64) -> Value {
    gp(&format!("print(matrank(matconcat({a:?}~) * Mod(1, {prime})))"))
}

#[test]
fn the_newform_of_weight_4_and_level_5_appears() {
    let coefficients = gp("print(mfcoefs(mfeigenbasis(mfinit([5, 4], 0))[1], 20))");
    let mut job: Value = serde_json::from_str(include_str!("../examples/newform.json")).unwrap();
    for p in [7, 11, 13, 17] {
        job["field"] = format!("GF({p})").into();
        let (result, a) = (run("h1", &job), coefficients[p as usize].as_i64().unwrap());
        let rows = frobenius(&result);
        assert!(result["invariants"] == json!([3, 3]) && (p * (rows[0][0] + rows[1][1]) - a) % 3 == 0, "{result}");
        // Geometric Frobenius has the roots of T^2 - a T + p^3, divided by p^2, which is 1 modulo 3.
        assert_eq!(result["l_polynomial"], json!([1, (-a).rem_euclid(3), p % 3]));
    }
}

#[test]
fn the_three_degrees_give_the_zeta_function() {
    let job = json!({"field": "GF(7)", "curve": "y^2 = x^3 + 3x + 2", "sheaf": "Z/4", "l_polynomial": true});
    let (result, trace) = (run("h1", &job), gp("print(ellap(ellinit([3, 2], 7)))").as_i64().unwrap());
    assert_eq!(result["h0"]["l_polynomial"], json!([1, 3]));
    assert_eq!(result["l_polynomial"], json!([1, (-trace).rem_euclid(4), 7 % 4]));
    assert_eq!(result["h2"]["l_polynomial"], json!([1, (-7i64).rem_euclid(4)]));

    // A sign on Z/4 has the invariants Z/2, which are not free.
    let sign = json!({"kummer": "x", "root": -1, "module": 4, "value": -1});
    let result = run("h1", &json!({"field": "GF(7)", "curve": "P1", "sheaf": sign, "l_polynomial": true}));
    assert!(result["h0"]["invariants"] == json!([2]) && result["h0"]["l_polynomial"].is_null());
}

#[test]
fn local_invariants_are_ranks_or_lengths() {
    let wild = json!({"artin_schreier": "x^4", "module": 49, "value": 18});
    let result = run("sheaf", &json!({"field": "GF(3)", "curve": "P1", "sheaf": wild}));
    let place = &result["places"][0];
    assert!(result["rank"] == 1 && result["euler_characteristic"] == 1 - 4, "{result}");
    assert!(place["swan_conductor"] == 4 && place["swan_conductor_lengths"] == json!({"7": 8}));
    assert!(place["locus"] == json!(["(1)/(x)"]) && place["stalk"]["invariants"] == json!([]));

    // Free of rank 1 over Z/98, but tame at 2.
    let job = json!({"field": "GF(3)", "curve": "P1", "sheaf": {"sum": [wild, "Z/2"]}, "stalks_at": "x^2 + 1"});
    let result = run("sheaf", &job);
    assert!(result["rank"] == 1 && result["euler_characteristic"].is_null());
    assert_eq!(result["euler_characteristic_lengths"], json!({"2": 2, "7": -6}));
    assert_eq!(result["places"][0]["stalk"]["invariants"], json!([98, 98]));
}

#[test]
fn endomorphisms_and_pullbacks_act() {
    let maps = json!([{"along": ["x", "-y"]}, {"along": ["x^7", "y^7"]}, {"matrix": [[2]]}]);
    let result = run("h1", &json!({"field": "GF(7)", "curve": "y^2 = x^3 + 2", "sheaf": "Z/5", "maps": maps}));
    assert_eq!(result["maps"][0]["matrix"], json!([[4, 0], [0, 4]]));
    assert_eq!(product(&matrix(&result["maps"][1]["matrix"]), &frobenius(&result), 5), [[1, 0], [0, 1]]);
    assert_eq!(result["maps"][2]["matrix"], json!([[2, 0], [0, 2]]));

    // A cover of degree prime to 3 is injective on cohomology, and cubing kills z^3 = x.
    let maps = json!([{"to": {"curve": "y^2 = x^3 + 2"}, "along": "x"}, {"to": {}, "along": "x^3"}]);
    let result =
        run("h1", &json!({"field": "GF(7)", "curve": "P1", "remove": ["x", "oo"], "sheaf": "mu_3", "maps": maps}));
    let (above, map) = (&result["maps"][0]["to"], matrix(&result["maps"][0]["matrix"]));
    assert!(above["invariants"] == json!([3, 3, 3, 3]) && rank(&map, 3) == 1);
    assert_eq!(product(&frobenius(above), &map, 3), product(&map, &frobenius(&result), 3));
    assert_eq!(result["maps"][1]["matrix"], json!([[0]]));
}

#[test]
fn compact_support_has_its_exact_sequence_and_its_duality() {
    let job = json!({
        "field": "GF(7)", "curve": "y^2 = x^3 + 3x + 2", "remove": ["x", "oo"], "sheaf": "Z/3", "compact": true,
        "maps": [{"to": {"compact": false}}], "connecting_map": true, "pairing": true,
    });
    let result = run("h1", &job);
    let [forget, connecting, pairing] =
        [&result["maps"][0], &result["connecting_map"], &result["pairing"]].map(|map| matrix(&map["matrix"]));
    assert!(rank(&connecting, 3) == 2 && rank(&forget, 3) == 2 && rank(&pairing, 3) == 4);
    assert_eq!(product(&forget, &connecting, 3), vec![vec![0; 3]; 4]);
    let moved = product(&transpose(&frobenius(&result)), &pairing, 3);
    assert_eq!(product(&moved, &frobenius(&result["pairing"]["with"]), 3), pairing);

    // Removal wins over a zero stalk, also in the partner.
    let job = json!({
        "field": "GF(7)", "curve": "P1", "remove": ["x", "oo"], "zero_at": ["x", "x^2 + 1"], "sheaf": "Z/5", "pairing": true,
    });
    assert_eq!(rank(&matrix(&run("h1", &job)["pairing"]["matrix"]), 5), 2);
}

#[test]
fn twisted_torsors_are_read_back() {
    let sheaf = json!({"kummer": "y + x", "root": -1, "module": 3, "value": -1});
    let mut job = json!({"field": "GF(7)", "curve": "y^2 = x^3 + 2", "sheaf": sheaf, "zero_at": "x", "torsors": false});
    let rank = run("h1", &job)["invariants"].as_array().unwrap().len();
    job["torsors"] = json!([(0..rank).map(|i| (i + 1) % 3).collect::<Vec<_>>()]);
    job["classes_of"] = run("h1", &job)["torsors"].take();
    let cover = &job["classes_of"]["covers"][0];
    assert!(cover["curve"]["functions"]["y"].is_string() && cover["trivialised_at"].is_array(), "{cover}");
    assert_eq!(run("h1", &job)["classes"], job["torsors"]);
}

#[test]
fn what_is_no_map_is_refused() {
    let job = json!({"field": "GF(7)", "curve": "y^2 = x^3 + 2", "remove": "x", "sheaf": "Z/5", "torsors": false});
    for (key, value, code, words) in [
        ("maps", json!([{"along": ["x + 1", "y"]}]), "invalid_curve", "no map of curves"),
        ("maps", json!([{"along": "x"}]), "invalid_curve", "each coordinate"),
        ("maps", json!([{"to": {"curve": "P1"}}]), "syntax", "`along`"),
        ("maps", json!([{"to": {"remove": []}}]), "invalid_argument", "removed in the source"),
        ("maps", json!([{"to": {"sheaf": "mu_5"}}]), "invalid_sheaf", "Tate twists"),
        ("pairing", json!({"zero_at": []}), "invalid_argument", "no pairing"),
        ("pairing", json!({"sheaf": "Z/3"}), "invalid_sheaf", "dual"),
    ] {
        let mut job = job.clone();
        job[key] = value;
        let error = &attempt("h1", &job)["error"];
        assert!(error["code"] == code && error["message"].as_str().unwrap().contains(words), "{job}\n{error}");
    }
}

#[test]
fn a_large_field_of_torsors_is_refused_with_advice() {
    // The roots of unity of orders 13 and 11 have the degrees 3 and 5, and together 15.
    let mut context = etale::Context::default();
    context.limits.extension_degree = 15 - 1;
    let job = json!({"field": "GF(3)", "curve": "P1", "remove": ["x", "oo"], "sheaf": "Z/143"});
    let error = etale::run_job(&context, "h1", job.to_string().as_bytes()).error.unwrap();
    assert!(error.message().contains("\"torsors\": false"), "{error}");
}
