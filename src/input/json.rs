//! JSON, read strictly: in any Unicode encoding, with no key repeated, unknown or missing.

use std::borrow::Cow;

use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use crate::context::tick;
use crate::error::{Error, Result};
use crate::formula::{Formula, excerpt};

/// Text in UTF-8 without a byte-order mark. UTF-16 and UTF-32 are told by the mark or, since JSON starts with an ASCII
/// character, by zero bytes. Other text is passed on unchecked.
pub(crate) fn to_utf8(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let (width, little_endian) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0xff, 0, 0, 0, ..] => (4, true),
        [0, 0, ..] => (4, false),
        [0xff, 0xfe, ..] | [_, 0, ..] => (2, true),
        [0xfe, 0xff, ..] | [0, _, ..] => (2, false),
        _ => return Ok(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).into()),
    };
    let push = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units =
        bytes.chunks(width).map(|c| if little_endian { c.iter().rfold(0, push) } else { c.iter().fold(0, push) });
    let text: Option<String> = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(|c| c.ok()).collect(),
        _ => units.map(char::from_u32).collect(),
    };
    let text = text.filter(|_| bytes.len().is_multiple_of(width));
    let text = text.ok_or_else(|| error!(Syntax, "the text starts like UTF-{} but is not valid", 8 * width))?;
    Ok(text.trim_start_matches('\u{feff}').as_bytes().to_vec().into())
}

pub(crate) fn parse(bytes: &[u8]) -> Result<Value> {
    within_limit!(text_size, bytes.len(), "the length of the JSON text in bytes");
    let bytes = to_utf8(bytes)?;
    let text = std::str::from_utf8(&bytes).map_err(|error| {
        let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        error!(Syntax, "line {line} is not UTF-8: save the file as UTF-8")
    })?;
    // DOS ends a file with Control-Z.
    let text = text.trim_end_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
    require!(!text.is_empty(), Syntax, "the text is empty: expected JSON");
    within_limit!(json_nesting, depth(text), "the depth of brackets in the JSON text");
    let Strict(value) = serde_json::from_str(text).map_err(|error| unreadable(text, &error))?;
    Ok(value)
}

/// JSON if the text starts like it, and otherwise the text as a string.
pub(crate) fn parse_or_string(text: &str) -> Result<Value> {
    if text.trim_start().starts_with(['[', '{', '"']) { parse(text.as_bytes()) } else { Ok(text.into()) }
}

fn unreadable(text: &str, error: &serde_json::Error) -> Error {
    let cause = error.to_string();
    if cause.starts_with("recursion limit") {
        return error!(Limit, "the JSON text nests brackets over 127 deep");
    }
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let column = line.char_indices().take_while(|&(offset, _)| offset + 1 < error.column()).count();
    let hint = match line.chars().nth(column) {
        _ if cause.starts_with("invalid escape") => "; in JSON, write `\\\\` for `\\`",
        Some('“' | '”' | '„' | '‘' | '’' | '\'') => "; JSON needs straight double quotes",
        Some('\u{a0}') => "; there is a no-break space here",
        Some('`') => "; leave out the lines of backticks",
        Some('/' | '#') => "; JSON has no comments",
        Some('{') if cause.starts_with("trailing char") => "; for several jobs, use a batch",
        _ => "",
    };
    error!(Syntax, "not JSON: {cause}, in `{}`{hint}", excerpt(line, column).trim())
}

/// Found before parsing, since the parser and all that read a sheaf use the stack for each level.
fn depth(text: &str) -> usize {
    let (mut depth, mut deepest, mut in_string, mut bytes) = (0usize, 0, false, text.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => drop(bytes.next()),
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => (),
        }
        deepest = deepest.max(depth);
    }
    deepest
}

/// A value in which no key is repeated: `serde_json` would keep the last in silence.
struct Strict(Value);

impl<'de> Deserialize<'de> for Strict {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        tick(256);
        deserializer.deserialize_any(StrictVisitor).map(Self)
    }
}

struct StrictVisitor;

macro_rules! visit_scalars {
    ($($method:ident: $type:ty),+) => {
        $(fn $method<E>(self, value: $type) -> std::result::Result<Value, E> {
            Ok(value.into())
        })+
    };
}

impl<'de> Visitor<'de> for StrictVisitor {
    type Value = Value;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    visit_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E>(self) -> std::result::Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).map(|item| item.map(|Strict(value)| value)).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Value, A::Error> {
        let mut object = Map::new();
        while let Some((key, Strict(value))) = entries.next_entry::<String, _>()? {
            if object.insert(key.clone(), value).is_some() {
                return Err(A::Error::custom(format!("the key `{}` is repeated", excerpt(&key, 0))));
            }
        }
        Ok(object.into())
    }
}

/// Refuses `word`, a `kind` of thing that is not among the `known` ones, and names the nearest.
pub(crate) fn unknown(kind: &str, word: &str, known: &[&str]) -> Error {
    let word = excerpt(word, 0);
    let distances = known.iter().map(|known| (strsim::damerau_levenshtein(&word.to_lowercase(), known), known));
    match distances.min().filter(|&(distance, known)| distance <= 1 + known.len() / 3) {
        Some((_, nearest)) => error!(Syntax, "unknown {kind} `{word}`: did you mean `{nearest}`?"),
        None => error!(Syntax, "unknown {kind} `{word}`: expected one of {}", known.join(", ")),
    }
}

pub(crate) fn expected(what: &str, found: &Value) -> Error {
    error!(Syntax, "expected {what}, found `{}`", excerpt(&found.to_string(), 0))
}

/// Says that an error arose under `key`.
pub(crate) fn under<T>(key: &str, outcome: Result<T>) -> Result<T> {
    outcome.map_err(|error| Error::new(error.code(), format!("{key}: {error}")))
}

/// An object with known keys only. A key whose value is `null` counts as absent.
pub(crate) struct Object<'a>(&'a Map<String, Value>);

impl<'a> Object<'a> {
    pub(crate) fn new(value: &'a Value, keys: &[&str]) -> Result<Self> {
        let entries = value.as_object().ok_or_else(|| expected("an object in braces", value))?;
        entries
            .keys()
            .find(|key| !keys.contains(&key.as_str()))
            .map_or(Ok(Self(entries)), |key| Err(unknown("key", key, keys)))
    }

    pub(crate) fn optional<T>(&self, key: &str, read: impl FnOnce(&'a Value) -> Result<T>) -> Result<Option<T>> {
        under(key, self.0.get(key).filter(|value| !value.is_null()).map(read).transpose())
    }

    pub(crate) fn required<T>(&self, key: &str, read: impl FnOnce(&'a Value) -> Result<T>) -> Result<T> {
        self.optional(key, read)?.ok_or_else(|| error!(Syntax, "the key `{key}` is missing"))
    }
}

/// A string, or the digits of an integer.
pub(crate) fn text(value: &Value) -> Result<Cow<'_, str>> {
    match value {
        Value::String(text) => Ok(text.into()),
        Value::Number(number) if !number.is_f64() => Ok(number.to_string().into()),
        Value::Number(_) => Err(error!(
            Syntax,
            "{value} is not exact: write an integer without a point, and a fraction or a long integer in quotes"
        )),
        _ => Err(expected("a string", value)),
    }
}

/// An integer, or a string that holds one.
pub(crate) fn integer<T: TryFrom<num_bigint::BigInt>>(value: &Value) -> Result<T> {
    if !value.is_number() && !value.is_string() {
        return Err(expected("an integer", value));
    }
    let range = || error!(Syntax, "`{}` is out of range here", excerpt(&value.to_string(), 0));
    Formula::parse(&text(value)?)?.integer()?.try_into().map_err(|_| range())
}

pub(crate) fn boolean(value: &Value) -> Result<bool> {
    value.as_bool().ok_or_else(|| expected("true or false", value))
}

pub(crate) fn list<'a, T>(value: &'a Value, read: impl FnMut(&'a Value) -> Result<T>) -> Result<Vec<T>> {
    value.as_array().ok_or_else(|| expected("a list in square brackets", value))?.iter().map(read).collect()
}

pub(crate) fn one_or_many(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}
