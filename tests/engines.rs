//! The two engines against each other, and the groupoid engine's jobs against theory.

use std::collections::{BTreeMap, BTreeSet};

use etale::{Context, run_job};
use serde_json::{Value, json};

fn run(command: &str, job: &Value) -> Value {
    serde_json::from_str(&run_job(&Context::default(), command, job.to_string().as_bytes()).json).unwrap()
}

type Element = Vec<u64>;

struct Module {
    invariants: Vec<u64>,
    frobenius: Vec<Vec<u64>>,
}

impl Module {
    fn of(job: &Value, engine: &str) -> Self {
        let mut job = job.clone();
        job["engine"] = engine.into();
        let result = run("h1", &job);
        assert_eq!(result["engine"], engine, "{job}: {result}");
        let frobenius = serde_json::from_value(result["galois"]["arithmetic_frobenius"].clone()).unwrap();
        Self { invariants: serde_json::from_value(result["invariants"].clone()).unwrap(), frobenius }
    }

    fn elements(&self) -> Vec<Element> {
        let extend = |all: Vec<Element>, &d: &u64| {
            all.iter().flat_map(|v| (0..d).map(move |c| [&v[..], &[c]].concat())).collect()
        };
        self.invariants.iter().fold(vec![Vec::new()], extend)
    }

    fn add(&self, a: &Element, b: &Element) -> Element {
        a.iter().zip(b).zip(&self.invariants).map(|((a, b), d)| (a + b) % d).collect()
    }

    fn conjugate(&self, a: &Element) -> Element {
        self.frobenius
            .iter()
            .zip(&self.invariants)
            .map(|(row, d)| row.iter().zip(a).map(|(m, a)| m * a).sum::<u64>() % d)
            .collect()
    }

    /// The injective map of submodules that extends `map` and sends a to b, if there is one.
    fn extend(
        &self,
        other: &Self,
        mut map: BTreeMap<Element, Element>,
        mut a: Element,
        mut b: Element,
    ) -> Option<BTreeMap<Element, Element>> {
        while !map.contains_key(&a) {
            let (known, mut multiple) = (map.clone(), (a.clone(), b.clone()));
            while !known.contains_key(&multiple.0) {
                map.extend(known.iter().map(|(c, d)| (self.add(c, &multiple.0), other.add(d, &multiple.1))));
                multiple = (self.add(&multiple.0, &a), other.add(&multiple.1, &b));
            }
            if known[&multiple.0] != multiple.1 {
                return None;
            }
            (a, b) = (self.conjugate(&a), other.conjugate(&b));
        }
        (map[&a] == b && map.values().collect::<BTreeSet<_>>().len() == map.len()).then_some(map)
    }

    /// The number of elements with each period and each order.
    fn census(&self) -> BTreeMap<(usize, usize), usize> {
        let mut census = BTreeMap::new();
        for a in self.elements() {
            let length = |next: &dyn Fn(&Element) -> Element| {
                std::iter::successors(Some(next(&a)), |b| Some(next(b))).take_while(|b| *b != a).count()
            };
            *census.entry((length(&|b| self.conjugate(b)), length(&|b| self.add(b, &a)))).or_default() += 1;
        }
        census
    }

    fn embeds(&self, other: &Self, map: &BTreeMap<Element, Element>) -> bool {
        let Some(a) = self.elements().into_iter().rev().find(|a| !map.contains_key(a)) else { return true };
        other
            .elements()
            .into_iter()
            .filter_map(|b| self.extend(other, map.clone(), a.clone(), b))
            .any(|map| self.embeds(other, &map))
    }

    fn is_isomorphic(&self, other: &Self) -> bool {
        let zero = vec![0; self.invariants.len()];
        self.invariants == other.invariants
            && self.census() == other.census()
            && self.embeds(other, &BTreeMap::from([(zero.clone(), zero)]))
    }
}

#[test]
fn the_test_of_isomorphism_sees_more_than_periods() {
    let [two, three] = [2, 3].map(|c| Module { invariants: vec![5], frobenius: vec![vec![c]] });
    assert!(two.census() == three.census() && !two.is_isomorphic(&three));
}

#[test]
fn on_random_small_input_the_engines_agree() {
    let (mut random, mut compared) = (fastrand::Rng::with_seed(5), 0);
    for trial in 0..64 {
        let (q, p) = random.choice([(4, 2), (3, 3), (5, 5), (7, 7), (9, 3), (13, 13)]).unwrap();
        let n = random.choice([2, 3, 4, 5].into_iter().filter(|n| n % p != 0).collect::<Vec<_>>()).unwrap();
        let mut monic =
            |degree: u32| (0..degree).fold(format!("x^{degree}"), |f, i| format!("{f} + {}*x^{i}", random.u32(..p)));
        let swap = json!({"cover": format!("z^2 + z = {}", monic(1 + trial % 3)), "automorphisms": [{"z": "-z - 1"}], "module": [n, n], "action": [[[1, 1], [0, -1]]]});
        let mut sign = swap.clone();
        (sign["module"], sign["action"]) = (json!([n]), json!([[[-1]]]));
        let (curve, sheaf) = match trial % 8 {
            0 | 1 => (format!("y^2 + x*y = {}", monic(3 + trial % 2)), json!(format!("mu_{n}"))),
            2 => ("P1".into(), json!(format!("Z/{n} x Z/{}", if n == 4 { 2 } else { n }))),
            3 => (format!("y^2 + x*y + {}*x^2", trial / 8), json!(format!("Z/{n}"))),
            4 => ("P1".into(), json!({"twist": sign, "by": 2})),
            5 => ("P1".into(), json!({"dual": swap})),
            6 => ("P1".into(), json!({"pushforward": format!("Z/{n}"), "along": "z^2 + z = x^3"})),
            _ => ("P1".into(), json!({"elliptic_curve": [0, "x + 1", 0, "x", 0], "torsion": 2})),
        };
        let loci = [monic(1), "infinity".into(), monic(2)];
        let [removed, zero] = [2, 4].map(|odds| loci.iter().filter(|_| random.u32(..odds) == 0).collect::<Vec<_>>());
        let job = json!({"field": format!("GF({q})"), "curve": curve, "sheaf": sheaf, "remove": removed, "zero_at": zero, "compact": trial % 5 == 0});
        let fast = run("h1", &job);
        if fast["error"]["code"].as_str().is_some_and(|code| code.starts_with("invalid")) {
            continue;
        }
        let fast = Module::of(&job, "picard");
        if fast.invariants.iter().product::<u64>() <= 256 {
            assert!(fast.is_isomorphic(&Module::of(&job, "groupoid")), "{job}");
            compared += usize::from(!fast.invariants.is_empty());
        }
    }
    assert!(compared >= 20, "{compared}");
}

/// The job for S3 on the line over GF(13), with some keys added.
fn s3(keys: Value) -> Value {
    let mut job = json!({"field": "GF(13)", "curve": "P1", "sheaf": {"permutation_group": ["(1,2,3)", "(1,2)"]}});
    job.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    job
}

#[test]
fn the_cover_of_a_class_is_galois_with_the_stated_automorphisms() {
    // The fast engine reads each cover with group S3 back. Its permutation representation has the H^1 of the cubic
    // subcover, which is a line with 5 punctures.
    let removed = json!(["x", "x - 1", "infinity"]);
    let result = run("h1", &s3(json!({"remove": removed})));
    let field = result["torsors"]["field"].as_str().unwrap();
    let mut connected = 0;
    for class in
        result["torsors"]["classes"].as_array().unwrap().iter().filter(|class| class["automorphisms"]["order"] == 1)
    {
        let matrix = |generator: &Value| {
            let cycle: Vec<usize> = generator["element"]
                .as_str()
                .unwrap()
                .chars()
                .filter_map(|c| Some(c.to_digit(10)? as usize - 1))
                .collect();
            let image = |j| cycle.iter().position(|&c| c == j).map_or(j, |at| cycle[(at + 1) % cycle.len()]);
            (0..3).map(|i| (0..3).map(|j| u8::from(image(j) == i)).collect()).collect::<Vec<Vec<_>>>()
        };
        let generators = class["monodromy"].as_array().unwrap();
        let automorphisms: Vec<_> = generators.iter().map(|generator| &generator["automorphism"]).collect();
        let sheaf = json!({"cover": class["cover"], "automorphisms": automorphisms, "module": [2, 2, 2], "action": generators.iter().map(matrix).collect::<Vec<_>>()});
        let check = run("h1", &json!({"field": field, "curve": "P1", "remove": removed, "sheaf": sheaf}));
        assert_eq!(check["invariants"], json!([2, 2, 2, 2]), "{check}");
        connected += 1;
    }
    assert_eq!(connected, 3);
}

#[test]
fn an_inner_twist_keeps_the_galois_set() {
    // Twisting by a torsor is a bijection on H^1. The second cover is a constant extension.
    let sizes = |job: &Value| {
        let result = run("h1", job);
        let mut sizes: Vec<_> =
            result["galois"]["orbits"].as_array().expect("orbits").iter().map(|orbit| orbit["size"].as_u64()).collect();
        sizes.sort_unstable();
        sizes
    };
    for (cover, zero_at) in [("z^2 = x^2 - 2", json!([])), ("z^2 = 2", json!([])), ("z^2 = x^2 - 2", json!(["x - 4"]))]
    {
        // At x = 4 the first cover splits, so that the twist keeps sections there.
        let mut job = s3(json!({"remove": ["x^2 - 2", "infinity"], "zero_at": zero_at}));
        let constant = sizes(&job);
        job["sheaf"] = json!({"permutation_group": ["(1,2,3)", "(1,2)"], "cover": cover, "automorphisms": [{"z": "-z"}], "action": [["(1,3,2)", "(1,2)"]]});
        assert_eq!(sizes(&job), constant, "{cover}");
    }
}

#[test]
fn a_direct_image_of_groups_has_the_classes_of_its_cover() {
    // S3 x S3, swapped by z^2 = x, is the direct image of S3 from the z-line. Removing x = 2 leaves a torus, with 3 classes.
    let group = ["(1,2,3)", "(1,2)", "(4,5,6)", "(4,5)"];
    let sheaf = json!({"permutation_group": group, "cover": "z^2 = x", "automorphisms": [{"z": "-z"}], "action": [[group[2], group[3], group[0], group[1]]]});
    let result = run("h1", &s3(json!({"sheaf": sheaf, "remove": ["x - 2"]})));
    assert_eq!(result["size"], 3, "{result}");
}

#[test]
fn wrong_groups_are_refused() {
    let code = |sheaf: Value| run("h1", &s3(json!({"sheaf": sheaf})))["error"]["code"].clone();
    assert_eq!(code(json!({"permutation_group": ["(1,2"]})), "syntax");
    assert_eq!(code(json!({"permutation_group": ["(1,2)(2,3)"]})), "invalid_sheaf");
    assert_eq!(
        code(json!({"permutation_group": ["(1,2,3,4,5,6,7,8,9,10,11,12,13)", "(2,13)(3,12)(4,11)(5,10)(6,9)(7,8)"]})),
        "invalid_sheaf"
    );
    assert_eq!(code(json!({"permutation_group": ["(1,2,3,4,5,6,7,8,9)", "(1,2)"]})), "limit");
    assert_eq!(code(json!({"dual": {"permutation_group": ["(1,2,3)", "(1,2)"]}})), "invalid_sheaf");
    for action in [["(1,2,3)", "(1,2,3)"], ["(1,2,3)", "(2,3)"]] {
        let sheaf = json!({"permutation_group": ["(1,2,3)", "(1,2)"], "cover": "z^2 = x", "automorphisms": [{"z": "-z"}], "action": [action]});
        assert_eq!(code(sheaf), "invalid_sheaf");
    }
    let abelian =
        run("h1", &s3(json!({"sheaf": {"permutation_group": ["(1 2)(3 4 5)"]}, "remove": ["x", "infinity"]})));
    assert_eq!(abelian["invariants"], json!([6]));
}

#[test]
fn the_groupoid_is_sized_before_it_is_exported() {
    let mut job = json!({"field": "GF(7)", "curve": "y^2 = x^3 + x + 1", "sheaf": "Z/2"});
    // O + L, for a line bundle L of order at most 2 on the curve.
    assert_eq!(run("groupoid", &job)["types"], json!([[0, 0, -2, -2], [0, -1, -1, -2]]));
    (job["type"], job["export"]) = (json!([0, -1, -1, -2]), json!("msolve"));
    let result = run("groupoid", &job);
    let (lines, size): (Vec<_>, _) =
        (result["export"].as_str().unwrap().lines().collect(), &result["sizes"]["objects"]);
    assert_eq!(lines[1], "7");
    assert!(
        lines[0].split(',').count() as u64 <= size["variables"].as_u64().unwrap()
            && lines.len() as u64 - 2 <= size["equations"].as_u64().unwrap()
    );
    job["type"] = json!([0, 0, 0, -4]);
    assert_eq!(run("groupoid", &job)["error"]["code"], "invalid_argument");
    let mut large = s3(json!({"remove": ["x", "infinity"], "export": "magma"}));
    large["type"] = json!([0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -2]);
    assert_eq!(run("groupoid", &large)["error"]["code"], "limit");
}

#[test]
fn exports_keep_to_what_the_programs_read() {
    let export = |field: &str, coefficient: &str, program: &str| {
        let curve = format!("y^2 = x^3 + ({coefficient})*x");
        run(
            "groupoid",
            &json!({"field": field, "curve": curve, "sheaf": "Z/2", "type": [0, -1, -1, -2], "export": program}),
        )
    };
    // msolve misreads brackets, and to Singular the generator is a variable, by which it cannot divide.
    assert!(!export("Q[a]/(a^2 + 3)", "a/2 + 1", "msolve")["export"].as_str().unwrap().contains('('));
    assert!(export("GF(9)(t)", "a/(t + 1)", "singular")["export"].is_string());
    assert_eq!(export("GF(9)(t)", "1/(t + a)", "singular")["error"]["code"], "unsupported");
}
