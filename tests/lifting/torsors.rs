//! Torsors over the fields of their classes, and the classes of given torsors.

use serde_json::{Value, json};

use super::{h1, holds, labels, modulus, over_q, sign, text, with_stalks};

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
pub(super) fn torsor_of_each_orbit(job: &Value) -> Vec<(Vec<u64>, Value)> {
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
        json!({"curve": "x^2 + y^2 = -1", "zero_at": ["x"], "sheaf": {"pushforward": "mu_2", "along": "z^2 = 5"}}),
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
