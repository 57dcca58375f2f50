//! Fields, curves, loci and sheaves as people write them.

pub(crate) mod field;
mod group;
pub(crate) mod json;
mod permutation;
pub(crate) mod plane;
mod sheaf;
mod spelling;

use serde_json::Value;

use crate::context::tick;
use crate::error::Result;
use crate::formula::{Formula, excerpt, greek_name, plain_character};

/// The name of a field or a group in keyboard characters, without spaces or LaTeX. Braces become round brackets,
/// except in a modulus.
fn plain_name(text: &str) -> Result<String> {
    within_limit!(text_size, text.len(), "the length of a name in bytes");
    let chars: Vec<char> = text.trim().trim_end_matches([';', ',', '.']).chars().map(plain_character).collect();
    let words: Vec<&[char]> = chars.split(|c| c.is_whitespace()).filter(|word| !word.is_empty()).collect();
    let mut name = String::new();
    for word in words {
        tick(64);
        let joins_digits = name.ends_with(|c: char| c.is_ascii_digit()) && word[0].is_ascii_digit();
        require!(!joins_digits, Syntax, "a space separates two numbers in `{}`", excerpt(text, 0));
        word.iter().for_each(|&c| if let Some(greek) = greek_name(c) { name += greek } else { name.push(c) });
    }
    let replace = |name: String, typeset: &str, plain: &str| {
        tick(name.len());
        name.replace(typeset, plain)
    };
    for font in ["\\mathbb", "\\mathbf", "\\mathrm", "\\Bold", "\\operatorname", "\\boldsymbol", "\\bm"] {
        for letters in ["F", "GF", "P", "Q", "Z", "\\mu"] {
            name = replace(name, &format!("{font}{{{letters}}}"), letters);
        }
        name = replace(name, font, "");
    }
    let layout = ["$", "\\left", "\\right", "\\,", "\\underline"].map(|typeset| (typeset, ""));
    let others =
        [("\\F", "F"), ("\\P", "P"), ("\\Q", "Q"), ("\\Z", "Z"), ("<", "("), ("⟨", "("), (">", ")"), ("⟩", ")")];
    let name = layout.iter().chain(&others).fold(name, |name, (typeset, plain)| replace(name, typeset, plain));
    let (head, modulus) = name.split_at(name.find('[').unwrap_or(name.len()));
    Ok(head.replace('{', "(").replace('}', ")") + modulus)
}

/// For text that starts with `(`: what the bracket holds, and what follows it.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let mut depth = 1;
    let inner = text.strip_prefix('(')?;
    let end = inner.find(|c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// Whether the text names the locus 1/x = 0.
fn is_infinity(text: &str) -> bool {
    let word = text.trim().trim_matches('$').to_lowercase().replace(' ', "");
    let word = ["x=", "+"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(&word);
    ["infinity", "infinity()", "inf", "oo", "∞", "\\infty"].contains(&word)
}

/// Turns text into formulas that are safe to evaluate on a given curve.
#[derive(Clone, Default)]
pub(crate) struct Reader {
    /// The caller's names for x and y.
    pub(crate) coordinates: Vec<(String, String)>,
    /// The constants whose powers do not grow: all of them, over a finite field.
    pub(crate) bounded: Vec<String>,
    /// Whether the characteristic is 0.
    pub(crate) numbers_grow: bool,
}

impl Reader {
    pub(crate) fn formula(&self, text: &str) -> Result<Formula> {
        let formula = Formula::parse(text)?.renamed(&self.coordinates);
        formula.limit_degree(|name| self.bounded.iter().any(|constant| constant == name))?;
        if self.numbers_grow {
            formula.limit_height()?;
        }
        Ok(formula)
    }

    /// A formula given as a string or as an integer.
    pub(crate) fn json_formula(&self, value: &Value) -> Result<Formula> {
        self.formula(&json::text(value)?)
    }

    /// A list of functions, or one function.
    fn locus(&self, value: &Value) -> Result<Vec<Formula>> {
        let mut functions = Vec::new();
        for value in json::one_or_many(value) {
            let text = json::text(value)?;
            match spelling::point(&text)? {
                Some(parts) => functions.extend(parts.iter().map(|part| self.formula(part))),
                None => functions.push(if is_infinity(&text) { Formula::parse("1/x") } else { self.formula(&text) }),
            }
        }
        let functions = functions.into_iter().collect::<Result<Vec<_>>>()?;
        let first =
            functions.first().ok_or_else(|| error!(InvalidCurve, "a locus with no functions is the whole curve"))?;
        require!(
            functions.iter().any(|f| !f.names().is_empty()),
            InvalidCurve,
            "a locus is made of functions, and `{}` is a number: write `x - 5` for a fibre, or `(5, 4)` for a point",
            excerpt(first.text(), 0)
        );
        Ok(functions)
    }

    /// A list of loci, or one function.
    pub(crate) fn loci(&self, value: &Value) -> Result<Vec<Vec<Formula>>> {
        json::one_or_many(value).iter().map(|locus| self.locus(locus)).collect()
    }
}

#[cfg(test)]
mod tests;
