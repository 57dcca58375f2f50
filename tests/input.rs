//! Input as people paste it, and input that is too large or too deep.

use etale::{Context, Curve, ErrorCode, Field, Places, run_job};
use serde_json::{Value, json};

/// The answer to a small job with one key changed.
fn answer(key: &str, value: impl Into<Value>) -> Result<Value, etale::Error> {
    let mut job = json!({"field": "GF(7)", "curve": "y^2 = x^3 + 3x + 2", "sheaf": "mu_3", "torsors": false});
    job[key] = value.into();
    let answer = run_job(&Context::default(), "h1", job.to_string().as_bytes());
    answer.error.map_or_else(|| Ok(serde_json::from_str(&answer.json).unwrap()), Err)
}

fn assert_refused(key: &str, value: impl Into<Value>, code: ErrorCode, words: &str) {
    let error = answer(key, value).expect_err(words);
    assert!(error.code() == code && error.message().contains(words) && error.message().len() < 500, "{words}: {error}");
}

#[test]
fn pasted_curves_are_the_curve() {
    let context = Context::default();
    let field = Field::parse(&context, "GF(7)").unwrap();
    for text in [
        "E: y^2 = x^3 + 3x + 2",
        r"\[ C_{1} \colon y^2 = x^3 + 3x + 2. \]",
        "f := y^2 - x^3 - 3*x - 2;",
        "%12 = -x^3 - 3*x + (y^2 - 2)",
        "y^2 ≡ x^3 + 3x + 2 (mod 7)",
        r"$y^2 \equiv x^3 + 3x + 2 \pmod{7}$,",
        "y^2 z = x^3 + 3x z^2 + 2z^3 mod 7",
        r"\begin{equation}\label{eq:e} y^2~=~x\left[x^2 + 3\right] + 2, \tag{2.1}\end{equation}",
        "\\begin{align*} y^2 &= x^3 \\nonumber \\\\\n &\\quad - \\frac12 x + 2 \\end{align*}",
        "y^2 = [x^2 + 3] • x +\n 2",
        "[0, 0, 0, 3, 2]",
        "ellinit([3, Mod(2, 7)]);",
        "EllipticCurve([0, 0, 0, -1/2, 2])",
    ] {
        // A smooth cubic with this locus as the whole curve is that curve.
        let curve = Curve::parse(&context, &field, text).unwrap_or_else(|error| panic!("{error}"));
        let error = Places::parse(&context, &curve, "y^2 - x^3 - 3*x - 2").err().unwrap();
        assert!(error.message().contains("whole curve"), "{text}");
    }
    assert_eq!(answer("curve", json!([0, 0, 0, "3", 2])), answer("seed", 0));
    let curve = Curve::parse(&context, &field, "[1, 2, 3, 4, 6]").unwrap();
    let locus = Places::parse(&context, &curve, "y^2 + x*y + 3*y = x^3 + 2*x^2 + 4*x + 6");
    assert!(locus.err().unwrap().message().contains("whole curve"));
}

#[test]
fn pasted_fields_are_the_field() {
    for (expected, spellings) in [
        ("GF(7)", &["Finite Field of size 7", "Finite field of size 7", "ℤ/7ℤ", r"\F_7", "GF(7)."][..]),
        ("GF(7)[a]/(a^2 + 4*a + 1)", &[r"\mathbb{F}_{7}[a]/(a^{2} + \frac{1}{2}a + 1)", "F7[a]/⟨a² + 4a + 1⟩"]),
        ("Q", &["Rational Field", r"\QQ"]),
        ("Q[i]/(i^2 + 1)", &["Q(i)", "ℚ(i)"]),
        (
            "Q[a]/(a^2 + 3)",
            &["Q(sqrt(-3))", r"\mathbb{Q}(\sqrt{-3})", "Q(√−3)", "QuadraticField(-3)", "NumberField(x^2 + 3)"],
        ),
        ("Q[zeta12]/(zeta12^4 - zeta12^2 + 1)", &["Q(zeta_12)", r"\Q(\zeta_{12})", "CyclotomicField(12)"]),
        ("Q[zeta5]/(zeta5^4 + zeta5^3 + zeta5^2 + zeta5 + 1)", &["Q(ζ_5)", "Q(ζ₅)"]),
    ] {
        for text in spellings {
            assert_eq!(
                Field::parse(&Context::default(), text).map(|k| k.name().unwrap()).as_deref(),
                Ok(expected),
                "{text}"
            );
        }
    }
}

#[test]
fn pasted_loci_and_groups_are_those_meant() {
    for (key, plain, spellings) in [
        ("remove", json!([["x - 5", "y - 4"]]), &["(5, 4)", "(5 : 4 : 1)", "(x - 5, y - 4)", "(-2, 1/2)"][..]),
        ("zero_at", json!("infinity"), &["+oo", "+Infinity", "x = ∞"]),
        ("sheaf", json!("mu_3"), &[r"\boldsymbol{\mu}_3", "𝛍₃", r"\underline{\Z/3\Z}(1)"]),
        ("sheaf", json!("Z/2 x Z/2"), &[r"(\Z/2)^{\oplus 2}"]),
    ] {
        spellings
            .iter()
            .for_each(|&text| assert_eq!(answer(key, text).unwrap(), answer(key, plain.clone()).unwrap(), "{text}"));
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    use ErrorCode::{InvalidCurve, InvalidField, Syntax};
    for (key, text, code, words) in [
        ("curve", "y^2 = x^3 + 3x + 1 (2)", Syntax, "number of an equation"),
        ("curve", "y^2 = x^3 + 1\nx", Syntax, "without an operator, at character 15"),
        ("curve", "y^2 = x^3 + x[1] + 1", Syntax, "index"),
        ("curve", "y^2 = x^3 + 2\times x", Syntax, "in JSON"),
        ("curve", "y^2 = х^3 + 1", Syntax, "U+0445, at character 7"),
        ("curve", "y^2 = x^3 + 1 (mod 5)", InvalidCurve, "modulus"),
        ("curve", "Elliptic Curve defined by y^2 = x^3 + 1 over GF(5)", Syntax, "only the equation"),
        ("curve", "[0, 0, 0, x, 1]", Syntax, "constant coefficients"),
        ("field", "GF(7)(i)", InvalidField, "transcendental"),
        ("field", "Q(α)", InvalidField, "transcendental"),
        ("field", "Q(sqrt(2) + 1)", Syntax, "expected an integer"),
        ("field", "Z/49", Syntax, "cannot read"),
        ("field", "GF(49, 'a')", Syntax, "minimal polynomial"),
        ("field", "GF(7)(T)", InvalidField, "`T`"),
        ("field", "Q[b]/(b^2 + 1)", InvalidField, "`b`"),
        ("remove", "1", InvalidCurve, "`x - 5`"),
        ("remove", "(0 : 1 : 0)", Syntax, "`infinity`"),
    ] {
        assert_refused(key, text, code, words);
    }
    assert_refused("sheaf", json!({"permutation_group": ["(123)"]}), Syntax, "commas");
}

#[test]
fn refusals_state_the_estimate_and_the_limit() {
    let cases: [(&str, Value, &str); 10] = [
        ("curve", format!("y^2 = x^3{}", " + 1".repeat(1 << 20)).into(), "past the limit text_size"),
        ("curve", "(".repeat(1 << 20).into(), "is 201, past the limit nesting"),
        ("curve", "y^2 = (x^100 + 1)^100 + x".into(), "is 10000, past the limit degree"),
        ("curve", "y^129 = x^129 + x*y + 1".into(), "is 129, past the limit cover_degree"),
        ("curve", "y^2 = x^1002 + x + 3".into(), "is 500, past the limit genus"),
        ("curve", "y^40 + x^40 + x*y + 1".into(), "past the limit genus"),
        ("sheaf", "Z/1000003".into(), "is 1000003, past the limit group_order"),
        ("sheaf", json!({"permutation_group": vec!["(1,5000)"; 100_000]}), "is 100000, past the limit cover_degree"),
        ("field", "GF(2^5001)".into(), "is 5001, past the limit extension_degree"),
        ("field", "Q[a]/((a + 3^1000)^4001 + 1)".into(), "when expanded"),
    ];
    cases.into_iter().for_each(|(key, value, words)| assert_refused(key, value, ErrorCode::Limit, words));
    assert_refused("curve", "w".repeat(1 << 20), ErrorCode::Syntax, "a name has over");
}

/// 128 KiB is the least that a common platform gives a thread.
#[test]
fn the_deepest_input_fits_a_small_stack() {
    let wrappers: [fn(Value) -> Value; 5] = [
        |inner| json!({"dual": inner}),
        |inner| json!({"twist": inner, "by": 3}),
        |inner| json!({"sum": [inner]}),
        |inner| json!({"recollement": inner, "stalks": []}),
        |inner| json!({"kernel": {"source": inner, "target": "Z/1"}}),
    ];
    for wrap in wrappers {
        let mut sheaf = json!("Z/3");
        let refusal = loop {
            sheaf = wrap(sheaf);
            let job = json!({"field": "GF(7)", "curve": "y^2 = x^3 + 2", "sheaf": sheaf}).to_string();
            let thread = std::thread::Builder::new().stack_size(128 << 10);
            let answer =
                thread.spawn(move || run_job(&Context::default(), "h1", job.as_bytes())).unwrap().join().unwrap();
            match answer.error {
                Some(error) => break error,
                None => assert!(answer.json.contains(r#""invariants":[3,3]"#)),
            }
        };
        assert!(refusal.message().contains("json_nesting"), "{refusal}");
    }
}
