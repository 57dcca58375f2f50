use super::*;
use crate::context::Context;
use crate::field::PrimeField;

/// The value in GF(101) at x = 2, y = 3, alpha = 5, u1 = 7.
fn value(text: &str) -> Result<u64> {
    let scope = [("x", 2), ("y", 3), ("alpha", 5), ("u1", 7)].map(|(name, value)| (name.to_owned(), value)).to_vec();
    Formula::parse(text)?.eval(&PrimeField::new(101), &scope, ErrorCode::InvalidCurve)
}

#[test]
fn spellings_have_their_values() {
    let cases: [(&str, i64); 26] = [
        ("-x^2", -4),
        ("x - y - 1", -2),
        ("12/x/y", 2),
        ("12/-x*y", -18),
        ("x^2^3", 256),
        ("x^-1y*4", 6),
        ("x**(1 + 2)", 8),
        ("2xy^2", 36),
        ("x^2y", 12),
        ("-2x(y + 1)(x + 3)", -80),
        ("y² − x¹⁰", 9 - 1024),
        ("6·x⁻¹", 3),
        ("𝑦^2 = 𝑥 × 4.", 1),
        ("y eq x;", 1),
        ("y == x", 1),
        ("1//2*x", 1),
        (r"$\frac{1}{2} x^{3} + 2 \, y \cdot \left(x + 1\right)$", 22),
        (r"\[ \frac{y + 1}{x}^2 \]", 4),
        (r"\alpha + α x + alpha(x)", 25),
        ("u_1 + u_{1} + u₁ + u1", 28),
        ("Mod(3, 101)*x + Mod(1, 202)", 7),
        ("Mod(x, x - 2)^2", 4),
        ("12\\\n34", 1234),
        ("x\u{a0}+\r\n\ty", 5),
        ("x - -y", 5),
        ("(xy)^2", 36),
    ];
    for (text, expected) in cases {
        assert_eq!(value(text), Ok(expected.rem_euclid(101) as u64), "{text}");
    }
}

#[test]
fn refusals_name_the_cause_and_the_place() {
    use ErrorCode::{InvalidCurve, Limit, Syntax};
    for (text, code, part) in [
        ("x + (2*x", Syntax, "never closed, at character 5"),
        ("x + ", Syntax, "at the end"),
        ("x)", Syntax, "unexpected `)`, at character 2"),
        ("1/2x", Syntax, "ambiguous"),
        ("1/x^2 y", Syntax, "ambiguous"),
        ("x 2", Syntax, "character 3"),
        ("x3 + 1", Syntax, "write x^3"),
        ("x + 0.5", Syntax, "decimal"),
        ("x + 1e5", Syntax, "decimal"),
        ("x^(1/2)", Syntax, "expected an integer"),
        ("x^y", Syntax, "expected an integer"),
        ("x = y = 1", Syntax, "one `=`"),
        ("sqrt(x)", Syntax, "unknown function"),
        ("x; y", Syntax, "unexpected `;`"),
        ("x/101", InvalidCurve, "division by zero, at character 2"),
        ("1/(1/(x - 2))", InvalidCurve, "division by zero"),
        ("Mod(1, 7)", InvalidCurve, "modulus"),
        ("x^9^9^9", Limit, "bits"),
        (&"(".repeat(201), Limit, "nesting = 200"),
    ] {
        let error = value(text).unwrap_err();
        assert!(error.code() == code && error.message().contains(part), "{text}: {error}");
    }
}

#[test]
fn degrees_are_bounded_without_evaluation() {
    let bound = |text| Formula::parse(text).unwrap().degree_bound("x").unwrap();
    assert_eq!(bound("((x + 1)^99 + x)^99 + y^100000"), 9801);
    assert_eq!(bound("(x^7000)^0"), 7000);
    assert_eq!(bound("x^3 + x^-2"), 5);
    let degree = |text| Formula::parse(text).unwrap().homogeneous_degree(&["x", "y", "z"]).unwrap();
    assert_eq!(degree("y^2 z - a x^3 + 0*x = 0"), Some(3));
    assert_eq!(degree("y^2 = x^3 + z"), None);
}

#[test]
fn deep_input_needs_no_stack() {
    let mut context = Context::default();
    context.limits.nesting = 100_000;
    let text = format!("{}x{}", "-(".repeat(50_000), ")".repeat(50_000));
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(move || context.run(|| value(&text)));
    assert_eq!(thread.unwrap().join().unwrap(), Ok(2));
}
