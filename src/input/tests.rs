use serde_json::json;

use super::field::{FieldName, Modulus};
use super::plane::{PlaneEquation, is_line};
use super::*;
use crate::error::ErrorCode::{self, InvalidCurve, InvalidField, InvalidSheaf, Limit, Syntax};
use crate::field::PrimeField;
use crate::field::poly::{self, PolyRing};
use crate::sheaf::Description;

fn refused<T>(outcome: Result<T>, code: ErrorCode, part: &str) {
    let error = outcome.err().unwrap_or_else(|| panic!("accepted; expected `{part}`"));
    assert!(error.code() == code && error.message().contains(part), "{error}; expected `{part}`");
}

#[test]
fn field_names() {
    let summary = |text: &str| {
        let field = FieldName::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let modulus = match &field.modulus {
            Modulus::Degree(degree) => degree.to_string(),
            Modulus::Given(formula) => formula.names().concat(),
        };
        format!("{} {modulus} {}", field.characteristic, field.transcendental.unwrap_or_default())
    };
    for (expected, spellings) in [
        ("7 1 ", &["GF(7)", "F7", "𝔽₇", r"$\mathbb{F}_{7}$", " gf( 2^3 - 1 );"][..]),
        ("7 2 ", &["GF(49)", "GF(7^2)", "GF(7, 2)", "FiniteField(7**2)", r"\mathbf{F}_{7^{2}}", "F_7²"]),
        ("3 a ", &["GF(3)[a]/(a^2 + 1)", "F_3[x]/(x² + 1)"]),
        ("0 alpha ", &["Q[α]/(α^2 + 1)", r"\mathbb{Q}[\alpha]/(\alpha^{2} + 1)"]),
        ("0 1 ", &["Q", "QQ", "ℚ", "Rationals()"]),
        ("5 1 t", &["GF(5)(t)", "F_5(t)"]),
    ] {
        spellings.iter().for_each(|text| assert_eq!(summary(text), expected, "{text}"));
    }
    for text in ["GF(15)", "GF(1)", "GF(0)", "GF(-7)", "GF(6, 2)", "GF(7, 0)", "GF(2^127 + 1)"] {
        refused(FieldName::parse(text), InvalidField, "prime power");
    }
    for text in ["", "7", "R", "GF(7", "GF(7)[a]", "GF(7)x", "GF(1 1)", "Qp", "GF(7)(t, u)"] {
        refused(FieldName::parse(text), Syntax, "");
    }
    refused(FieldName::parse("Q[a]/(a^2 - 3^1000000000000)"), Limit, "text_size");
    refused(FieldName::parse("GF(2^9999)"), Limit, "extension_degree");
    refused(FieldName::parse("GF(7)[a]/(a^99999999 + 1)"), Limit, "degree");
}

/// The order and the twist of each cyclic factor.
fn factors(sheaf: &Description) -> Vec<(u64, i64)> {
    match sheaf {
        Description::Constant(orders) => orders.iter().map(|&order| (order, 0)).collect(),
        Description::Twist(inner, by) => factors(inner).into_iter().map(|(order, twist)| (order, twist + by)).collect(),
        Description::Sum(parts) => parts.iter().flat_map(factors).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn sheaf_names() {
    let read = |value: Value| Reader::default().sheaf(&value).map(|sheaf| factors(&sheaf));
    for (expected, spellings) in [
        (&[(9, 0)][..], &["Z/9", "Z/9Z", "ℤ/9ℤ", "Z/3^2", r"\mathbb{Z}/9\mathbb{Z}", "C_9", "mu_9(-1)"][..]),
        (&[(3, 1)], &["mu_3", "µ₃", r"\mu_{3}", "Z/3(1)", "F_3(1)"]),
        (&[(3, 2)], &["mu_3(1)", r"\mu_3^{\otimes 2}", "(Z/3)(2)"]),
        (&[(3, 0), (3, 0)], &["(Z/3)^2", "(Z/3Z)²", "Z/3 × Z/3", "Z/3 ⊕ Z/3", r"Z/3 \times Z/3"]),
        (&[(2, 0), (12, 1)], &["Z/2 x mu_12"]),
    ] {
        spellings.iter().for_each(|&text| assert_eq!(read(text.into()).as_deref(), Ok(expected), "{text}"));
    }
    assert_eq!(read(json!({"sum": [{"twist": "mu_5", "by": -3}, "Z/2"]})), Ok(vec![(5, -2), (2, 0)]));
    for text in ["", "3", "Z", "Z/", "mu_3^2", "F_9", "Z/3 x", "Z/3 4", "Z/3.0"] {
        refused(read(text.into()), Syntax, "");
    }
    refused(read("Z/0".into()), InvalidSheaf, "order 0");
    refused(read("Z/99999999999999999999999".into()), Limit, "group_order");
    refused(read("(Z/2)^1000000000".into()), Limit, "factors");
    refused(read(json!({"twsit": "Z/3", "by": 1})), Syntax, "did you mean `twist`");
    refused(read(json!({"sum": [{"twist": "Z/3"}]})), Syntax, "sum: the key `by` is missing");
}

#[test]
fn plane_equations() {
    let k = PrimeField::new(7);
    let read = |text: &str| {
        let f = PlaneEquation::parse(text, &[])?.polynomial(&k, &Vec::new(), &[])?;
        let lead = f.last().and_then(|c| c.last()).map_or(1, |lead| crate::field::Ring::inv(&k, lead));
        Ok(poly::scale(&PolyRing(k.clone()), &f, &vec![lead]))
    };
    for text in [
        "y^2 = x^3 + 2",
        "v^2 = u^3 + 2",
        "y^2 = t^3 + 2",
        "Y^2 Z = X^3 + 2Z^3",
        "x1^2*x2 = x0^3 + 2*x2^3",
        "y^2/x - x^2 - 2/x",
        "(y^2 - x^3 - 2)(xy + 1)(x - 1)/((xy + 1)^2 (x - 1))",
    ] {
        assert_eq!(read(text), Ok(vec![vec![5, 0, 0, 6], vec![], vec![1]]), "{text}");
    }
    refused(read("y2 = x3 + 1"), Syntax, "write y^2");
    refused(read("y^2 = x^3 + z"), Syntax, "not homogeneous");
    refused(read("y^2 = x^2 + w^2"), Syntax, "`w`, at character 13");
    refused(read("y^2 = a^3 + 1"), Syntax, "`a`");
    refused(read("z*(x^2 + y^2 - z^2)"), InvalidCurve, "z = 0");
    refused(read("(x + y + 1)^4000"), Limit, "cover_degree");
    assert!(["P1", "P^1", "ℙ¹", r"\mathbb{P}^{1}"].into_iter().all(is_line));
}

#[test]
fn json_is_strict_in_every_encoding() {
    let text = "{\"sheaf\":\r\n \"μ_3 𝔽\"}\r\n";
    for text in [text.to_owned(), format!("\u{feff}{text}")] {
        let encodings: [Vec<u8>; 5] = [
            text.clone().into(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        encodings.iter().for_each(|bytes| assert_eq!(json::parse(bytes), Ok(json!({"sheaf": "μ_3 𝔽"}))));
    }
    refused(json::parse(b"{\n\"curve\": \"y\xb2\"}"), Syntax, "line 2 is not UTF-8");
    refused(json::parse(br#"{"seed": 1, "seed": 2}"#), Syntax, "`seed` is repeated");
    refused(json::parse("{“seed”: 1}".as_bytes()), Syntax, "straight double quotes");
    refused(json::parse("[".repeat(100_000).as_bytes()), Limit, "json_nesting");
    refused(json::text(&json::parse(b"123456789012345678901234567890").unwrap()), Syntax, "quotes");
}
