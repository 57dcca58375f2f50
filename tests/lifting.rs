//! Galois modules over number fields and GF(q)(t), checked in GP.

use std::io::Write;
use std::process::{Command, Stdio};

use etale::{Context, run_job};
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
                "g = ({}) * Mod(1, {}); N = substpol(g * subst(g, y, -y), y^2, {f}); N = simplify(N / pollead(N, x));\n\
                 d = poldegree(N, x); R = polrecip(N); d > 0 && d % {n} == 0 && truncate((R + O(x^(d / {n} + 1)))^(1 / {n}))^{n} == R",
                text(&torsor["kummer"][0]),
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
        text(&field["polynomial"]),
        generators.join(", "),
    ));
    let mut context = Context::default();
    context.limits.splitting_degree = 5;
    let refusal = run_job(&context, "h1", job("mu_2").to_string().as_bytes()).error.unwrap();
    assert_eq!(refusal.code(), etale::ErrorCode::Limit);
}
