//! What a paste brings along around a formula: a label, a LaTeX environment, punctuation and a modulus.

/// Blanks out what surrounds the formula, so that positions stay as they were. For a final `(mod 7)` or `\pmod{7}`, gives
/// its position and its digits.
pub(super) fn strip(chars: &mut Vec<char>) -> Option<(usize, String)> {
    for at in 0..chars.len() {
        let commands = ["\\begin{", "\\end{", "\\label{", "\\tag{"];
        if chars[at] == '\\' && commands.iter().any(|command| starts_with(&chars[at..], command)) {
            let length = chars[at..].iter().take(100).position(|&c| c == '}').map_or(0, |end| end + 1);
            chars[at..at + length].fill(' ');
        }
    }
    let label = label_length(chars);
    chars[..label].fill(' ');
    trim_end(chars);
    chars.pop_if(|c| *c == '.');
    let (at, digits) = modulus(chars)?;
    chars.truncate(at);
    Some((at, digits))
}

fn starts_with(chars: &[char], text: &str) -> bool {
    chars.iter().copied().take(text.len()).eq(text.chars())
}

/// What ends a statement, or a formula in LaTeX.
fn trim_end(chars: &mut Vec<char>) {
    loop {
        match chars[..] {
            [.., '\\', ')' | ']' | ',' | ';' | '\\'] => chars.truncate(chars.len() - 2),
            [.., c] if c.is_whitespace() || "$;,".contains(c) => drop(chars.pop()),
            _ => return,
        }
    }
}

/// The length of `E:`, `C_1 \colon`, Magma's `f :=` or GP's `%1 =` at the start, or 0.
fn label_length(chars: &[char]) -> usize {
    let head: String = chars.iter().take(100).collect();
    let rest = head.trim_start_matches(|c: char| c.is_whitespace() || c == '$');
    let rest = ["\\[", "\\("].iter().find_map(|opener| rest.strip_prefix(opener)).unwrap_or(rest).trim_start();
    let after = if let Some(number) = rest.strip_prefix('%') {
        number.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start().strip_prefix('=')
    } else {
        // `x : y` could be a quotient or a point.
        let end = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_{}'".contains(c)).trim_start();
        let signs = if rest.starts_with(char::is_uppercase) { &[":=", ":", "\\colon"][..] } else { &[":="] };
        signs.iter().find_map(|sign| end.strip_prefix(sign))
    };
    after.map_or(0, |after| head.chars().count() - after.chars().count())
}

fn modulus(chars: &[char]) -> Option<(usize, String)> {
    let tail: String = chars[chars.len().saturating_sub(200)..].iter().collect();
    let forms = [("(mod", ")"), ("\\pmod{", "}"), ("\\pmod", ""), ("\\bmod", ""), ("\\mod", ""), (" mod ", "")];
    forms.iter().find_map(|(opener, closer)| {
        let (before, digits) = tail.strip_suffix(closer)?.rsplit_once(opener)?;
        let at = chars.len() - tail[before.len()..].chars().count();
        Some((at, digits.trim().to_owned())).filter(|(_, digits)| digits.bytes().all(|c| c.is_ascii_digit()))
    })
}
