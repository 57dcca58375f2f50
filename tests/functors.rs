//! Constructible sheaves, other degrees, maps, pairings and given torsors: the groupoid engine against the picard engine,
//! and over fields where it is alone, against theory.

use etale::{Cohomology, Context, Curve, CurveMap, ErrorCode, Field, Places, Sheaf, run_job};
use serde_json::{Value, json};

type Matrix = Vec<Vec<u64>>;

fn with(job: &Value, keys: Value) -> Value {
    let mut job = job.clone();
    job.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    job
}

fn attempt(command: &str, job: &Value) -> Value {
    serde_json::from_str(&run_job(&Context::default(), command, job.to_string().as_bytes()).json).unwrap()
}

fn run(command: &str, job: &Value) -> Value {
    let result = attempt(command, job);
    assert!(result.get("error").is_none(), "{job}: {result}");
    result
}

fn both(command: &str, job: &Value) -> [Value; 2] {
    ["picard", "groupoid"].map(|engine| run(command, &with(job, json!({"engine": engine}))))
}

fn read<T: serde::de::DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

fn elements(group: &Value) -> Matrix {
    let extend = |all: Matrix, d: u64| all.iter().flat_map(|v| (0..d).map(move |c| [&v[..], &[c]].concat())).collect();
    read::<Vec<u64>>(&group["invariants"]).into_iter().fold(vec![Vec::new()], extend)
}

fn apply(matrix: &Value, v: &[u64], target: &Value) -> Vec<u64> {
    let rows = read::<Matrix>(matrix).into_iter().zip(read::<Vec<u64>>(&target["invariants"]));
    rows.map(|(row, d)| row.iter().zip(v).map(|(m, c)| m * c).sum::<u64>() % d).collect()
}

fn frobenius(group: &Value, v: &[u64]) -> Vec<u64> {
    apply(&group["galois"]["arithmetic_frobenius"], v, group)
}

/// The invariants, and the size of the orbit of each element, or of each orbit over an infinite field.
fn shape(group: &Value) -> (Value, Vec<u64>) {
    let period = |v: &Vec<u64>| {
        1 + std::iter::successors(Some(frobenius(group, v)), |w| Some(frobenius(group, w)))
            .take_while(|w| w != v)
            .count() as u64
    };
    let mut sizes: Vec<_> = match group["galois"]["orbits"].as_array() {
        Some(orbits) => orbits.iter().map(|orbit| read(&orbit["size"])).collect(),
        None => elements(group).iter().map(period).collect(),
    };
    sizes.sort_unstable();
    (group["invariants"].clone(), sizes)
}

fn cover(equation: &str, module: Value, action: Value) -> Value {
    json!({"cover": equation, "automorphisms": [{"z": "-z"}], "module": module, "action": [action]})
}

fn sign(f: &str, n: u64) -> Value {
    cover(&format!("z^2 = {f}"), json!([n]), json!([[-1]]))
}

fn stalks(sheaf: impl Into<Value>, stalks: Value) -> Value {
    json!({"recollement": sheaf.into(), "stalks": stalks})
}

fn morphism(kind: &str, source: impl Into<Value>, target: impl Into<Value>, matrix: Value) -> Value {
    json!({kind: {"source": source.into(), "target": target.into(), "matrix": matrix}})
}

fn image(sheaf: &str, f: &str) -> Value {
    json!({"pushforward": sheaf, "along": format!("z^2 = {f}")})
}

/// They make sense over every field of characteristic 0, 5 or 7.
fn constructible() -> Vec<Value> {
    let swap = cover("z^2 = x", json!([3, 3]), json!([[0, 1], [1, 0]]));
    let legendre = json!({"elliptic_curve": [0, "x + 1", 0, "x", 0], "torsion": 2});
    let both = json!({"sum": ["Z/4", "mu_4"]});
    vec![
        stalks("Z/4", json!([{"at": "x - 1", "module": []}, {"at": "x^2 + 2", "module": [2], "map": [[2]]}])),
        stalks("mu_3", json!([{"at": "x", "module": [2, 3]}, {"at": "x - 1", "sheaf": "mu_3", "map": [[1]]}])),
        json!({"twist": stalks("Z/1", json!([{"at": "x^2 + 2", "module": [3]}, {"at": "x", "sheaf": sign("3", 3)}])), "by": 1}),
        stalks(
            swap.clone(),
            json!([{"at": "x - 1", "module": [3], "map": [[1], [0]], "above": "z - 1"}, {"at": "x - 4", "module": [3], "map": [[1], [0]], "above": "z_1 - 2"}]),
        ),
        stalks(
            swap,
            json!([{"at": "x - 3", "sheaf": sign("3", 3), "map": [[1], [-1]]}, {"at": "x - 1", "module": []}]),
        ),
        stalks(legendre, json!([{"at": "x - 2", "module": [2], "map": [[1], [0]], "above": "X_1_0"}])),
        stalks(image("Z/2", "x"), json!([{"at": "x - 1", "module": [2], "map": [[0], [1]], "above": "z_2 + 1"}])),
        morphism("kernel", image("Z/2", "x^3 - x"), "Z/2", json!([[1, 1]])),
        morphism("cokernel", "Z/2", image("Z/2", "x^2 - 1"), json!([[1], [1]])),
        morphism("cokernel", "Z/3", image("Z/3", "x^3 - x"), json!([[1], [1]])),
        morphism("cokernel", stalks("Z/6", json!([{"at": "x^2 + 2", "module": []}])), "Z/6", json!([[1]])),
        morphism("cokernel", "Z/2", both, json!([[2], [2]])),
    ]
}

#[test]
fn constructible_sheaves_have_the_same_groups() {
    for (i, sheaf) in constructible().into_iter().enumerate() {
        for (field, removed, compact) in
            [("GF(7)", json!([]), false), ("GF(5)", json!(["x + 1", "infinity"]), i % 2 == 0)]
        {
            let job = json!({"field": field, "curve": "P1", "sheaf": sheaf, "remove": removed, "compact": compact, "connecting_map": true, "l_polynomial": true});
            let [fast, slow] = both("h1", &job);
            for path in ["", "/h0", "/h2", "/connecting_map/from"] {
                let [fast, slow] = [&fast, &slow].map(|result| result.pointer(path).unwrap());
                assert_eq!(
                    (shape(fast), &fast["l_polynomial"]),
                    (shape(slow), &slow["l_polynomial"]),
                    "{path} of {job}"
                );
            }
            let zeros =
                |result: &Value| kernel(&result["connecting_map"]["matrix"], &result["connecting_map"]["from"], result);
            assert_eq!(zeros(&fast), zeros(&slow), "{job}");
        }
    }
}

#[test]
fn over_q_they_have_the_orbits_that_lifting_finds() {
    for sheaf in constructible() {
        let job = json!({"field": "Q", "curve": "P1", "sheaf": sheaf, "orbits": true, "torsors": false});
        let [fast, slow] = ["auto", "groupoid"].map(|engine| run("h1", &with(&job, json!({"engine": engine}))));
        for path in ["", "/h0", "/h2"] {
            assert_eq!(shape(fast.pointer(path).unwrap()), shape(slow.pointer(path).unwrap()), "{path} of {job}");
        }
    }
}

#[test]
fn local_invariants_agree() {
    let wild = json!({"artin_schreier": "x^3 + 1/x", "module": 11, "value": 3});
    let generic = [wild, json!({"pushforward": "Z/3", "along": "z^5 - z = x^2"}), sign("2", 4), sign("x^3 + 2", 6)];
    for sheaf in constructible().into_iter().chain(generic) {
        let job = json!({"field": "GF(5)", "curve": "P1", "sheaf": sheaf, "remove": ["x + 1"], "stalks_at": ["x", "x - 1", "x^2 + 2", "x^3 + 2", "infinity"]});
        let summary = |mut result: Value| {
            result["places"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .for_each(|place| place["stalk"] = json!(shape(&place["stalk"])));
            result
        };
        let [fast, slow] = both("sheaf", &job).map(summary);
        assert_eq!(fast, slow, "{job}");
    }
}

#[test]
fn invalid_stalks_are_refused_alike() {
    let swap = cover("z^2 = x", json!([3, 3]), json!([[0, 1], [1, 0]]));
    let sheaves = [
        (stalks(swap.clone(), json!([{"at": "x - 1", "module": [3], "map": [[1], [0]]}])), "choose one"),
        (stalks(swap.clone(), json!([{"at": "x", "module": [3], "map": [[1], [0]]}])), "inertia"),
        (
            stalks(swap.clone(), json!([{"at": "x - 1", "module": [3], "map": [[1], [0]], "above": "z - 2"}])),
            "no point",
        ),
        (stalks("mu_3", json!([{"at": "x", "module": [3], "map": [[1]]}])), "commute"),
        (stalks("Z/3", json!([{"at": "x", "sheaf": "mu_3", "map": [[1]]}])), "commute"),
        (morphism("kernel", swap, "Z/3", json!([[1, 0]])), "monodromy"),
        (morphism("kernel", "mu_3", "Z/3", json!([[1]])), "twists"),
    ];
    for (sheaf, cause) in sheaves {
        for field in ["GF(5)", "Q", "Q(t)"] {
            let error = &attempt("h1", &json!({"field": field, "curve": "P1", "sheaf": sheaf}))["error"];
            assert!(
                error["code"] == "invalid_sheaf" && error["message"].as_str().unwrap().contains(cause),
                "{sheaf} over {field}: {error}"
            );
        }
    }
}

fn kernel(matrix: &Value, source: &Value, target: &Value) -> usize {
    elements(source).iter().filter(|v| apply(matrix, v, target).iter().all(|&c| c == 0)).count()
}

#[test]
fn maps_have_the_same_kernels_and_commute_with_frobenius() {
    let (line, torus) = (json!({"curve": "P1"}), json!({"curve": "P1", "remove": ["x", "infinity"]}));
    let elliptic = json!({"curve": "y^2 = x^3 + 2"});
    let cases = [
        (
            with(&elliptic, json!({"sheaf": "Z/3"})),
            json!([{"along": ["2*x", "y"]}, {"along": ["x", "-y"]}, {"to": {"remove": ["x"]}}]),
        ),
        (
            with(&elliptic, json!({"sheaf": "Z/2"})),
            json!([{"to": {"sheaf": "mu_4"}, "matrix": [[2]]}, {"to": {"sheaf": image("Z/2", "x - 3")}, "matrix": [[1], [1]]}]),
        ),
        (
            with(&torus, json!({"sheaf": "mu_4", "zero_at": ["x - 1", "x - 2"]})),
            json!([{"to": {}, "along": "x^2"}, {"to": {"zero_at": []}}, {"to": {}, "along": "1/x"}]),
        ),
        (
            with(&torus, json!({"sheaf": "Z/6", "compact": true})),
            json!([{"to": {"compact": false}}, {"to": {"curve": "y^2 = x^3 + x"}, "along": "x"}]),
        ),
        (
            with(&line, json!({"sheaf": sign("x^4 - 1", 3)})),
            json!([{"along": "-x"}, {"to": {"curve": "y^2 = x^4 - 1"}, "along": "x"}]),
        ),
        (
            with(&line, json!({"sheaf": image("Z/2", "x^3 - x"), "remove": ["x", "x - 1"]})),
            json!([{"to": {"sheaf": "Z/2"}, "matrix": [[1, 1]]}, {"matrix": [[0, 1], [1, 0]]}]),
        ),
        (
            json!({"curve": "y^2 = x^3 - x", "sheaf": image("Z/2", "x")}),
            json!([{"to": {"sheaf": "Z/2"}, "matrix": [[1, 1]]}]),
        ),
    ];
    for (job, maps) in cases {
        let job = with(&job, json!({"field": "GF(7)", "maps": maps}));
        // An endomorphism also tells how often it agrees with each power of Frobenius.
        let summary = |result: Value| -> Vec<_> {
            let of_map = |map: &Value| {
                let (matrix, target, all) = (&map["matrix"], map.get("to").unwrap_or(&result), elements(&result));
                let image = |v: &[u64]| apply(matrix, v, target);
                assert!(all.iter().all(|v| image(&frobenius(&result, v)) == frobenius(target, &image(v))), "{job}");
                let power = |v: &Vec<u64>, i: usize| (0..i).fold(v.clone(), |v, _| frobenius(&result, &v));
                let agreements = (0..4)
                    .filter(|_| map.get("to").is_none())
                    .map(|i| all.iter().filter(|v| image(v) == power(v, i)).count());
                (shape(target), kernel(matrix, &result, target), agreements.collect::<Vec<_>>())
            };
            result["maps"].as_array().unwrap().iter().map(of_map).collect()
        };
        let [fast, slow] = both("h1", &job).map(summary);
        assert_eq!(fast, slow, "{job}");
    }
}

fn pair(result: &Value, a: &[u64], b: &[u64]) -> u64 {
    let rows = read::<Matrix>(&result["pairing"]["matrix"]).into_iter().zip(a);
    rows.map(|(row, a)| a * row.iter().zip(b).map(|(m, b)| m * b).sum::<u64>()).sum::<u64>()
        % read::<u64>(&result["pairing"]["exponent"])
}

#[test]
fn the_pairing_is_perfect_and_invariant() {
    let jobs = [
        json!({"field": "GF(7)", "curve": "y^2 = x^3 + 2", "sheaf": "Z/3", "remove": ["x"]}),
        json!({"field": "GF(5)", "curve": "P1", "sheaf": "Z/2 x Z/12", "remove": ["x", "infinity"]}),
        json!({"field": "GF(5)", "curve": "P1", "sheaf": sign("x^3 + x", 3), "zero_at": ["x - 1"]}),
        json!({"field": "GF(7)", "curve": "P1", "sheaf": image("Z/2", "x^3 - x")}),
        json!({"field": "GF(5)", "curve": "P1", "sheaf": sign("x^2 - 1", 4), "remove": ["x - 1", "x"], "compact": true}),
        json!({"field": "Q(t)", "curve": "y^2 = x*(x - 1)*(x - t)", "sheaf": "Z/2"}),
        json!({"field": "GF(3)(t)", "curve": "P1", "sheaf": "Z/2", "remove": ["x^3 - t", "x"]}),
    ];
    for job in jobs {
        let result = run("h1", &with(&job, json!({"pairing": true, "engine": "groupoid"})));
        let partner = &result["pairing"]["with"];
        let (all, others) = (elements(&result), elements(partner));
        assert!(all.len() > 1 && all.len() == others.len(), "{job}");
        assert_eq!(all.iter().filter(|a| others.iter().all(|b| pair(&result, a, b) == 0)).count(), 1, "{job}");
        if result["galois"]["orbits"].is_null() {
            let is_kept = |a: &Vec<u64>, b: &Vec<u64>| {
                pair(&result, a, b) == pair(&result, &frobenius(&result, a), &frobenius(partner, b))
            };
            assert!(all.iter().all(|a| others.iter().all(|b| is_kept(a, b))), "{job}");
        }
    }
}

/// The same two torsors, over a field where both engines use one root of unity.
#[test]
fn the_pairing_has_one_sign() {
    let torsor = |f: &str, w: &str| json!({"field": "GF(7)", "kummer": [f], "trivialisations": [w]});
    let job = json!({"field": "GF(7)", "curve": "P1", "sheaf": "mu_3", "remove": ["x", "x - 1"]});
    let left = both(
        "h1",
        &with(&job, json!({"compact": true, "classes_of": torsor("1", "x + 1"), "pairing": {"sheaf": "mu_3"}})),
    );
    let right = both("h1", &with(&job, json!({"classes_of": torsor("x/(x - 1)", "1")})));
    let [fast, slow] = [0, 1].map(|i| {
        let value =
            pair(&left[i], &read::<Vec<u64>>(&left[i]["classes"][0]), &read::<Vec<u64>>(&right[i]["classes"][0]));
        (value, left[i]["torsors"]["covers"][0]["root"].clone())
    });
    assert!(fast.0 != 0 && fast == slow, "{fast:?} {slow:?}");
}

#[test]
fn a_torsor_has_its_own_class() {
    let jobs = [
        json!({"field": "GF(7)", "curve": "y^2 = x^3 + x + 1", "sheaf": "Z/2 x Z/6"}),
        json!({"field": "GF(9)", "curve": "P1", "sheaf": "mu_4", "remove": ["x^2 - a", "infinity"], "zero_at": ["x", "x - 1"]}),
        json!({"field": "GF(7)", "curve": "P1", "sheaf": constructible()[7]}),
        json!({"field": "GF(5)", "curve": "P1", "sheaf": constructible()[3]}),
        json!({"field": "Q", "curve": "y^2 = x^3 + 1", "sheaf": "Z/3"}),
        json!({"field": "Q(t)", "curve": "P1", "sheaf": sign("x^2 - t", 3), "remove": ["x"]}),
        json!({"field": "GF(3)(t)", "curve": "P1", "sheaf": "mu_4", "remove": ["x^3 - t", "x"]}),
    ];
    for job in jobs {
        let job = with(&job, json!({"engine": "groupoid"}));
        let classes: Matrix = elements(&run("h1", &job)).into_iter().rev().step_by(2).take(4).collect();
        let torsors = &run("h1", &with(&job, json!({"torsors": classes})))["torsors"];
        assert_eq!(run("h1", &with(&job, json!({"classes_of": torsors})))["classes"], json!(classes), "{job}");
    }
}

#[test]
fn other_equations_are_read_or_refused() {
    let job = json!({"field": "Q(t)", "curve": "P1", "sheaf": "mu_3", "remove": ["x", "x - t", "infinity"]});
    let given = |field: &str, functions: Value| {
        attempt("h1", &with(&job, json!({"classes_of": {"field": field, "kummer": functions}})))
    };
    let classes: Matrix =
        read(&given("Q(t)[b]/(b^2 - t)", json!(["x", "b*x*(x - b)^3", "x - t", "x^2*(x - t)^2"]))["classes"]);
    assert!(
        classes[0] == classes[1]
            && classes[0] != classes[2]
            && (0..2).all(|i| (classes[0][i] + classes[2][i] + classes[3][i]).is_multiple_of(3))
    );
    assert_eq!(given("Q(t)", json!(["x - 1"]))["error"]["code"], "invalid_torsor");
    let job = with(
        &job,
        json!({"remove": ["x^2 - t", "infinity"], "classes_of": {"field": "Q(t)[b]/(b^2 - t)", "kummer": ["x - b"]}}),
    );
    assert_eq!(attempt("h1", &job)["error"]["code"], "invalid_argument");
}

/// Over Q(t) the three groups have splitting fields of their own.
#[test]
fn matrices_compose_and_the_first_answer_fixes_the_coordinates() {
    let context = &Context::default();
    let curve = Curve::parse(context, &Field::parse(context, "Q(t)").unwrap(), "P1").unwrap();
    let sheaf = Sheaf::parse(context, &curve, "mu_3").unwrap();
    let h1 = |loci: &str| sheaf.h1(context, Some(&Places::parse(context, &curve, loci).unwrap())).unwrap();
    let groups = [r#"["x^2 - t"]"#, r#"["x^2 - t", "x^2 - 2"]"#, r#"["x^2 - t", "x^2 - 2", "x^2 - 2*t"]"#].map(h1);
    let minus = CurveMap::parse(context, &curve, &curve, "-x").unwrap();
    let matrix = |from: &Cohomology, to: &Cohomology, map| from.map_to(context, to, map, None).unwrap();
    let (first, second, both) = (
        matrix(&groups[0], &groups[1], None),
        matrix(&groups[1], &groups[2], Some(&minus)),
        matrix(&groups[0], &groups[2], None),
    );
    // x -> -x negates the one class of the first group.
    let entry = |row: &Vec<u64>| vec![2 * row.iter().zip(&first).map(|(a, b)| a * b[0]).sum::<u64>() % 3];
    assert!(second.iter().map(entry).collect::<Matrix>() == both && both.iter().any(|row| row[0] != 0));

    let late = h1(r#"["x^2 - t"]"#);
    late.torsors(context).unwrap();
    assert_eq!(late.map_to(context, &late, None, None).unwrap_err().code(), ErrorCode::InvalidArgument);
}

#[test]
fn an_inseparable_puncture_has_all_degrees_and_maps() {
    // x^3 = t is one geometric point, so this is the torus, on which Frobenius twists are isomorphisms.
    let job = json!({"field": "GF(3)(t)", "curve": "P1", "sheaf": "Z/4", "remove": ["x^3 - t", "infinity"], "compact": true, "orbits": true});
    let result = run("h1", &with(&job, json!({"connecting_map": true, "maps": [{"to": {"compact": false}}]})));
    assert_eq!([shape(&result), shape(&result["h2"])], [(json!([4]), vec![1; 4]), (json!([4]), vec![1, 1, 2])]);
    assert_eq!(kernel(&result["connecting_map"]["matrix"], &result["connecting_map"]["from"], &result), 4);
    assert_eq!(result["maps"][0]["matrix"], json!([[0]]));
    assert_eq!(run("sheaf", &job)["euler_characteristic"], 0);
    // The class of x stays what it is on the twist.
    let job = json!({"field": "GF(3)(t)", "curve": "P1", "sheaf": "mu_4", "engine": "groupoid", "classes_of": {"kummer": ["x"]}});
    let more = json!(["x", "infinity", "x^3 - t"]);
    let small = run("h1", &with(&job, json!({"remove": ["x", "infinity"], "maps": [{"to": {"remove": more}}]})));
    let large = run("h1", &with(&job, json!({"remove": more})));
    assert_eq!(
        json!(apply(&small["maps"][0]["matrix"], &read::<Vec<u64>>(&small["classes"][0]), &large)),
        large["classes"][0]
    );
}

#[test]
fn the_splitting_field_is_the_least() {
    let result =
        run("h1", &json!({"field": "Q(t)", "curve": "y^2 = x^3 + t*x + 1", "sheaf": "Z/2", "splitting_field": true}));
    let field = &result["galois"]["splitting_field"];
    let equation = |i: usize| field["tower"][i]["equation"].as_str().unwrap();
    assert!(
        field["modulus"].as_str().unwrap().starts_with("b^6")
            && equation(0).starts_with("b1^3")
            && equation(1).contains("b2^2"),
        "{field}"
    );
    // The class is rational, though the engine works with roots of unity.
    let result = run(
        "h1",
        &json!({"field": "Q(t)", "curve": "P1", "sheaf": "mu_6", "remove": ["x", "x - t"], "splitting_field": true}),
    );
    assert_eq!(result["galois"]["splitting_field"]["tower"], json!([]));
}
