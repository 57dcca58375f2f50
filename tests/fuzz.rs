//! Fuzz targets for formulas and jobs; `tests/c/fuzz.c` has the one for calls. `make fuzz` runs them for longer.
//!
//! `ETALE_FUZZ_SEED` chooses the input, and `ETALE_FUZZ_ROUNDS` multiplies its amount.

use std::collections::BTreeMap;
use std::time::Duration;

use etale::{Context, Curve, ErrorCode, Field, Format, Places, run_job};
use fastrand::Rng;
use serde_json::{Value, json};

fn setting(name: &str) -> u64 {
    std::env::var(format!("ETALE_FUZZ_{name}")).map_or(1, |value| value.parse().unwrap())
}

fn pick<'a, T>(random: &mut Rng, list: &'a [T]) -> &'a T {
    &list[random.usize(..list.len())]
}

const P: u64 = 101;

fn power(a: u64, exponent: u64) -> u64 {
    (0..exponent).fold(1, |power, _| power * a % P)
}

/// A formula in a mixture of dialects, its value at x = 5, and how tightly it binds: 0 for a sum, up to 3 for an atom.
fn formula(random: &mut Rng, depth: u32) -> (String, u64, u8) {
    let kind = if depth == 0 { random.u8(..2) } else { random.u8(..9) };
    let mut operand = |least: u8| {
        let (text, value, binding) = formula(random, depth - 1);
        let (open, close) = pick(random, &[("(", ")"), (r"\left(", r"\right)"), (r"\bigl[", r"\bigr]"), ("（", "）")]);
        (if binding < least { format!("{open}{text}{close}") } else { text }, value)
    };
    let [(left, a), (right, b)] = match kind {
        0 => return (pick(random, &["x", "𝑥", "ｘ", r"\mathit{x}"]).to_string(), 5, 3),
        1 => {
            let n = random.u64(..) >> random.u8(..64);
            return (n.to_string(), n % P, 3);
        }
        2 | 3 => [operand(0), operand(1)],
        4 | 5 => [operand(1), operand(2)],
        _ => [operand(3), operand(0)],
    };
    let mut joined = |signs: &[&str]| format!("{left}{}{right}", pick(random, signs));
    match kind {
        2 => (joined(&["+", " + ", " +\n", "\u{a0}+ ", r" \\ &+ "]), (a + b) % P, 0),
        3 => (joined(&["-", " − ", " – "]), (a + P - b) % P, 0),
        5 if b != 0 => (joined(&["/", " // ", " ÷ "]), a * power(b, P - 2) % P, 1),
        4 | 5 => (joined(&["*", " · ", r" \cdot ", "×"]), a * b % P, 1),
        6 if b != 0 => (format!(r"\frac{{{left}}}{{{right}}}"), a * power(b, P - 2) % P, 3),
        7 if a != 0 => (left + *pick(random, &["^-2", "^{-2}", "⁻²", "**(1 - 3)"]), power(a, P - 3), 2),
        8 => (format!("Mod(-{left}, {P})"), (P - a) % P, 3),
        _ => (left + *pick(random, &["^3", "^{3}", "³", "**3"]), power(a, 3), 2),
    }
}

/// Replaces a few characters by some of `other`.
fn damaged(random: &mut Rng, text: &str, other: &str) -> String {
    let (mut text, other): (Vec<char>, Vec<char>) = (text.chars().collect(), other.chars().collect());
    for _ in 0..random.usize(1..3) {
        let at = random.usize(..=text.len());
        let piece = other[random.usize(..=other.len())..].iter().take(random.usize(..5));
        text.splice(at..text.len().min(at + random.usize(..3)), piece.copied());
    }
    text.into_iter().collect()
}

const ODD: &str =
    r"E: f := %1 = [1, 2] (5 : 4 : 1) \frac12 \begin{a} \pmod{7} (mod 0) Q(ζ_9) Q(√2) ℤ/3 ⊕ μ₂^{⊗2} ^-9^9 é'._$;";

fn context() -> Context {
    let mut context = Context::default();
    context.time_budget = Some(Duration::from_millis(20));
    context
}

#[test]
fn formulas_have_their_values() {
    let (mut random, patient, hurried) = (Rng::with_seed(setting("SEED")), Context::default(), context());
    let field = Field::parse(&patient, "GF(101)").unwrap();
    let line = Curve::parse(&patient, &field, "P1").unwrap();
    for _ in 0..2000 * setting("ROUNDS") {
        let (text, value, _) = formula(&mut random, 4);
        let holds = |value| {
            Places::parse(&patient, &line, &json!([["x - 5", format!("{text} = {value}")]]).to_string()).map(drop)
        };
        assert_eq!(holds(value), Ok(()), "{text}");
        assert!(holds(value + 1).is_err_and(|error| error.message().contains("no point")), "{text}");
        let text = damaged(&mut random, &format!("{text} = y^2"), ODD);
        let error = Curve::parse(&hurried, &field, &text).err();
        assert!(error.as_ref().is_none_or(|error| error.code() != ErrorCode::Internal), "{text}: {error:?}");
    }
}

/// The JSON pointer of each value inside, with its key.
fn pointers(value: &Value, prefix: &str, key: &str, found: &mut Vec<(String, String)>) {
    found.push((prefix.into(), key.into()));
    match value {
        Value::Array(items) => {
            items.iter().zip(0..).for_each(|(item, i)| pointers(item, &format!("{prefix}/{i}"), key, found))
        }
        Value::Object(entries) => {
            entries.iter().for_each(|(key, item)| pointers(item, &format!("{prefix}/{key}"), key, found))
        }
        _ => (),
    }
}

fn parts(job: &Value) -> Vec<(String, String)> {
    let mut found = Vec::new();
    pointers(job, "", "", &mut found);
    found.retain(|(pointer, _)| job.pointer(pointer).is_some());
    found
}

/// Changes one value, most often into one that another job has under the same key.
fn mutate(random: &mut Rng, job: &mut Value, library: &[(String, Value)]) {
    let ((pointer, key), (other_key, other)) = (pick(random, &parts(job)).clone(), pick(random, library));
    let alike: Vec<_> = library.iter().filter(|(known, _)| *known == key).collect();
    let edges = json!([
        0,
        1,
        -1,
        2,
        3,
        4,
        127,
        i64::MIN,
        i64::MAX,
        u64::MAX,
        0.5,
        "",
        "0",
        "1/0",
        "x",
        "y",
        "z",
        [],
        [[]],
        {},
        null,
        true
    ]);
    let place = job.pointer_mut(&pointer).unwrap();
    match (random.u8(..8), &mut *place) {
        (0..=4, Value::Object(entries)) if pointer.is_empty() => drop(entries.insert(other_key.clone(), other.clone())),
        (0 | 1, Value::String(text)) => *text = damaged(random, text, &(other.to_string() + ODD)),
        (0, Value::Array(items)) => drop(items.pop()),
        (1, Value::Array(items)) => items.extend(items.first().cloned()),
        (2, _) | (0 | 1, Value::Number(_)) => *place = pick(random, edges.as_array().unwrap()).clone(),
        (3, _) if key == "sheaf" => {
            let (form, key, value) = pick(
                random,
                &[
                    ("dual", "", json!(null)),
                    ("pushforward", "along", json!("w^2 = x")),
                    ("symmetric_power", "degree", json!(2)),
                ],
            )
            .clone();
            *place = json!({form: place.take()});
            place.as_object_mut().unwrap().extend((!key.is_empty()).then(|| (key.into(), value)));
        }
        _ if !alike.is_empty() => *place = pick(random, &alike).1.clone(),
        _ => *place = other.clone(),
    }
}

#[test]
fn jobs_are_answered_or_refused() {
    let files = ["cases/input", "cases/finite-sheaves", "cases/groupoid", "cases/number-fields", "stored/0.1.0-jobs"];
    let read = |name| {
        let text = std::fs::read_to_string(format!("tests/{name}.jsonl")).unwrap();
        let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        lines
            .map(|line| line.get("job").unwrap_or(&line).clone())
            .filter(|job| job.to_string().len() < 500)
            .collect::<Vec<_>>()
    };
    let corpus = files.map(read);
    let entries = |job: &Value| {
        parts(job).into_iter().map(|(at, key)| (key, job.pointer(&at).unwrap().clone())).collect::<Vec<_>>()
    };
    let library: Vec<_> = corpus.iter().flatten().flat_map(entries).collect();
    let (mut random, context, mut faults, mut answered) =
        (Rng::with_seed(setting("SEED")), context(), BTreeMap::new(), 0);
    for _ in 0..1500 * setting("ROUNDS") {
        let file = pick(&mut random, &corpus);
        let mut job = pick(&mut random, file).clone();
        (0..random.u8(1..3)).for_each(|_| mutate(&mut random, &mut job, &library));
        let text = job.to_string();
        let mut bytes: Vec<u8> = match random.u8(..12) {
            0 => damaged(&mut random, &text, &text).into(),
            1 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.into(),
        };
        if random.u8(..20) == 0 && !bytes.is_empty() {
            let at = random.usize(..bytes.len());
            bytes[at] = random.u8(..);
        }
        let command = *pick(&mut random, &["h1", "h1", "h1", "h1", "h1", "sheaf", "curve", "groupoid"]);
        let answer = run_job(&context, command, &bytes);
        let result: Value = serde_json::from_str(&answer.json).unwrap();
        assert_eq!(result["error"].is_null(), answer.error.is_none());
        assert!(!answer.written(*pick(&mut random, &[Format::Gp, Format::Magma])).is_empty());
        answered += u64::from(answer.error.is_none());
        if let Some(error) = answer.error.filter(|error| error.code() == ErrorCode::Internal) {
            faults.entry(error.to_string()).or_insert(format!("{command} {}", String::from_utf8_lossy(&bytes)));
        }
    }
    let report: Vec<_> = faults.iter().map(|(error, job)| format!("{error}\n    {job}")).collect();
    assert!(faults.is_empty() && answered > 20, "{answered} answered\n{}", report.join("\n"));
}
