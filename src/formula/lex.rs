//! Text to tokens, in the spellings of GP, Magma, Sage, Julia, LaTeX and typeset pages.

use num_bigint::BigInt;

use super::{fault, surround};
use crate::context::tick;
use crate::error::{Error, ErrorCode, Result};

/// Reading a number takes time quadratic in its length.
const MAX_DIGITS: usize = 100_000;

/// Messages and results repeat names.
const MAX_NAME: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Integer(BigInt),
    Name(String),
    /// One of `+ - * / ^ = , ( ) { } [ ]`.
    Symbol(char),
    /// `\frac`, which two groups in braces follow.
    Fraction,
    /// `Mod(`.
    Mod,
    End,
}

impl Token {
    pub(super) fn starts_operand(&self) -> bool {
        matches!(self, Self::Name(_) | Self::Fraction | Self::Mod | Self::Symbol('(' | '{' | '['))
    }

    fn ends_operand(&self) -> bool {
        matches!(self, Self::Name(_) | Self::Integer(_) | Self::Symbol(')' | '}' | ']'))
    }
}

const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

/// LaTeX commands that only change the look.
const LAYOUT: &str = "left right big bigl bigr Big Bigl Bigr bigg biggl biggr Bigg Biggl Biggr quad qquad displaystyle \
    textstyle mathit mathrm mathbf nonumber notag";

/// The name of a small Greek letter.
pub(crate) fn greek_name(c: char) -> Option<&'static str> {
    GREEK.get((c as usize).checked_sub('α' as usize)?).copied()
}

/// The keyboard character for which a typeset one stands.
pub(crate) fn plain_character(c: char) -> char {
    let shifted = |first: char, offset: u32| char::from_u32(first as u32 + offset).unwrap_or(c);
    match c {
        '\u{2010}'..='\u{2015}' | '−' | '﹣' => '-',
        '·' | '⋅' | '∙' | '•' | '×' | '∗' | '\u{2062}' => '*',
        '∕' | '⁄' | '÷' => '/',
        'ˆ' | '∧' => '^',
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => ' ',
        '≡' => '=',
        'ℎ' => 'h',
        'µ' => 'μ',
        'ℤ' => 'Z',
        'ℚ' => 'Q',
        '₀'..='₉' => shifted('0', c as u32 - '₀' as u32),
        '！'..='～' => shifted('!', c as u32 - '！' as u32),
        // The mathematical alphabets, each of 52 letters.
        '\u{1d400}'..='\u{1d6a3}' => match (c as u32 - 0x1d400) % 52 {
            capital @ ..26 => shifted('A', capital),
            small => shifted('a', small - 26),
        },
        // The Greek ones, each of 58 signs.
        '\u{1d6a8}'..='\u{1d7c9}' => match (c as u32 - 0x1d6a8) % 58 {
            small @ 26..51 => shifted('α', small - 26),
            _ => c,
        },
        _ => c,
    }
}

fn superscript(c: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars()).find_map(|(raised, plain)| (raised == c).then_some(plain))
}

/// Whether a word such as `xy` is a product of the usual letters, and not a name.
fn is_product(word: &str) -> bool {
    let distinct = word.char_indices().all(|(i, c)| !word[..i].contains(c));
    ["abtxyzXYZ", "auvw"].iter().any(|letters| word.chars().all(|c| letters.contains(c))) && distinct
}

/// The tokens, each with the index of its first character. The last is `End`.
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>> {
    let mut chars: Vec<char> = text.chars().map(plain_character).collect();
    let modulus = surround::strip(&mut chars);
    let (mut lexer, mut depth) = (Lexer { text, chars, at: 0, tokens: Vec::new() }, 0u64);
    while let Some(c) = lexer.peek(0) {
        tick(64);
        let count = lexer.tokens.len();
        lexer.token(c)?;
        match lexer.tokens.get(count) {
            Some((Token::Mod | Token::Symbol('(' | '{' | '['), at)) => {
                depth += 1;
                within_limit!(nesting, depth, "the depth of brackets at character {}", at + 1);
            }
            Some((Token::Symbol(')' | '}' | ']'), _)) => depth = depth.saturating_sub(1),
            _ => (),
        }
        lexer.check_juxtaposition(count)?;
    }
    if let [.., (before, _), (Token::Symbol('('), at), (Token::Integer(_), _), (Token::Symbol(')'), _)] =
        &lexer.tokens[..]
        && before.ends_operand()
    {
        return Err(lexer.syntax(*at, "this may be the number of an equation: leave it out, or write `*`"));
    }
    if let Some((at, digits)) = modulus {
        // Adding Mod(0, m) changes nothing, and has m checked against the field.
        let (zero, m) = (Token::Integer(BigInt::ZERO), lexer.integer(&digits, at)?);
        let term = [Token::Symbol('+'), Token::Mod, zero, Token::Symbol(','), m, Token::Symbol(')')];
        lexer.tokens.extend(term.map(|token| (token, at)));
    }
    lexer.tokens.push((Token::End, text.chars().count()));
    Ok(lexer.tokens)
}

struct Lexer<'a> {
    text: &'a str,
    chars: Vec<char>,
    at: usize,
    tokens: Vec<(Token, usize)>,
}

impl Lexer<'_> {
    fn peek(&self, ahead: usize) -> Option<char> {
        self.chars.get(self.at + ahead).copied()
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = text.chars().enumerate().all(|(i, c)| self.peek(i) == Some(c));
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn take(&mut self, wanted: impl Fn(char) -> Option<char>) -> String {
        let taken: String = self.chars[self.at..].iter().map_while(|&c| wanted(c)).collect();
        self.at += taken.len();
        taken
    }

    fn syntax(&self, at: usize, cause: &str) -> Error {
        fault(ErrorCode::Syntax, self.text, at, cause)
    }

    /// Refuses a product without a sign whose second factor, the token with this index, more likely means something else.
    fn check_juxtaposition(&self, index: usize) -> Result<()> {
        let Some([(left, start), (right, at)]) = self.tokens.get(index.wrapping_sub(1)..=index) else { return Ok(()) };
        let between = &self.chars[*start..*at];
        let cause = match (left, right) {
            (Token::Symbol('}'), Token::Symbol('{')) => return Ok(()),
            _ if !left.ends_operand() || !right.starts_operand() => return Ok(()),
            (Token::Name(_), Token::Symbol('[')) if !between.contains(&'\\') => {
                "write x1 for an index, or `*` for a product"
            }
            // A typeset fraction or exponent is pasted as lines.
            _ if between.contains(&'\n') && !between.contains(&'\\') => "a line starts without an operator",
            _ => return Ok(()),
        };
        Err(self.syntax(*at, cause))
    }

    /// Whether a control character is what JSON made of the start of a LaTeX command.
    fn is_lost_command(&self) -> bool {
        let follows = |text: &&str| text.chars().enumerate().all(|(i, c)| self.peek(i) == Some(c));
        ["\u{8}", "\u{c}", "\times", "\text", "\tfrac", "\theta", "\tau", "\right", "\rho"].iter().any(follows)
    }

    fn token(&mut self, c: char) -> Result<()> {
        let start = self.at;
        let token = match c {
            '0'..='9' => self.number()?,
            'a'..='z' | 'A'..='Z' => return self.word(),
            '\\' => return self.command(),
            _ if c.is_control() && self.is_lost_command() => {
                return Err(self.syntax(start, "a control character (in JSON, write `\\\\` for `\\`)"));
            }
            '.' if self.peek(1).is_some_and(|c| c.is_ascii_digit()) => {
                return Err(self.syntax(start, "write a fraction for a decimal number, and a name for Magma's `.1`"));
            }
            _ if superscript(c).is_some() => {
                let digits = self.take(superscript);
                self.tokens.push((Token::Symbol('^'), start));
                self.integer(&digits, start)?
            }
            _ if self.eat("**") => Token::Symbol('^'),
            _ if self.eat("//") || self.eat("==") => Token::Symbol(c),
            _ => {
                self.at += 1;
                match greek_name(c) {
                    Some(name) => Token::Name(name.to_owned() + &self.index()),
                    None if "+-*/^=,(){}[]".contains(c) => Token::Symbol(c),
                    None if c.is_whitespace() || "$&~".contains(c) => return Ok(()),
                    None if c.is_ascii_graphic() => return Err(self.syntax(start, &format!("unexpected `{c}`"))),
                    // It may look like a letter that is allowed, or like nothing.
                    None => return Err(self.syntax(start, &format!("unexpected character U+{:04X}", u32::from(c)))),
                }
            }
        };
        self.tokens.push((token, start));
        Ok(())
    }

    fn digits(&mut self) -> String {
        self.take(|c| c.is_ascii_digit().then_some(c))
    }

    fn integer(&self, digits: &str, start: usize) -> Result<Token> {
        if digits.len() > MAX_DIGITS {
            return Err(fault(ErrorCode::Limit, self.text, start, &format!("a number has over {MAX_DIGITS} digits")));
        }
        tick(digits.len() * (1 + digits.len() / 256));
        digits.parse().map(Token::Integer).map_err(|_| self.syntax(start, "expected a number"))
    }

    fn number(&mut self) -> Result<Token> {
        let start = self.at;
        let mut digits = self.digits();
        // Magma breaks long numbers across lines.
        while self.eat("\\\n") || self.eat("\\\r\n") {
            digits += &self.digits();
        }
        let scientific = matches!((self.peek(0), self.peek(1)), (Some('e' | 'E'), Some('0'..='9')));
        if scientific || self.peek(0) == Some('.') {
            return Err(self.syntax(start, "a decimal number is not exact: write an integer or a fraction"));
        }
        self.integer(&digits, start)
    }

    /// The digits that end a name: `u1`, `u_1` and `u_{1}` are one name. Further indices follow as in `X_1_0`.
    fn index(&mut self) -> String {
        let start = self.at;
        let braced = self.eat("_") && self.eat("{");
        let mut digits = self.digits();
        if digits.is_empty() || braced && !self.eat("}") {
            self.at = start;
            return String::new();
        }
        while matches!((self.peek(0), self.peek(1)), (Some('_'), Some('0'..='9'))) && self.eat("_") {
            digits = format!("{digits}_{}", self.digits());
        }
        digits
    }

    fn word(&mut self) -> Result<()> {
        let start = self.at;
        let letters = self.take(|c| c.is_ascii_alphabetic().then_some(c));
        let word = letters.clone() + &self.index();
        if word.len() > MAX_NAME {
            return Err(self.syntax(start, &format!("a name has over {MAX_NAME} characters")));
        }
        if is_product(&word) {
            self.tokens.extend(word.char_indices().map(|(i, c)| (Token::Name(c.into()), start + i)));
            return Ok(());
        }
        let token = match word.as_str() {
            "eq" => Token::Symbol('='),
            "Mod" if self.eat("(") => Token::Mod,
            _ if letters.len() > 1 && self.peek(0) == Some('(') && !GREEK.contains(&letters.as_str()) => {
                return Err(self.syntax(start, "unknown function: a formula uses only + - * / ^ and `Mod`"));
            }
            _ => Token::Name(word),
        };
        self.tokens.push((token, start));
        Ok(())
    }

    /// After `\frac`. Two digits need no braces.
    fn fraction(&mut self, start: usize) -> Result<()> {
        self.tokens.push((Token::Fraction, start));
        if let (Some(a @ '0'..='9'), Some(b @ '0'..='9')) = (self.peek(0), self.peek(1)) {
            for digit in [a, b] {
                let group = [Token::Symbol('{'), self.integer(&digit.to_string(), start)?, Token::Symbol('}')];
                self.tokens.extend(group.map(|token| (token, self.at)));
                self.at += 1;
            }
        }
        Ok(())
    }

    /// A LaTeX command.
    fn command(&mut self) -> Result<()> {
        let start = self.at;
        self.at += 1;
        let token = match self.take(|c| c.is_ascii_alphabetic().then_some(c)).as_str() {
            "cdot" | "times" | "ast" => Token::Symbol('*'),
            "equiv" => Token::Symbol('='),
            "frac" | "dfrac" | "tfrac" => return self.fraction(start),
            name if LAYOUT.split(' ').any(|known| known == name) => return Ok(()),
            name if GREEK.contains(&name) => Token::Name(name.to_owned() + &self.index()),
            "" if self.peek(0).is_some_and(|c| "{}".contains(c)) => return Ok(()),
            "" if self.peek(0).is_some_and(|c| c.is_whitespace() || ",;:!\\()[]".contains(c)) => {
                self.at += 1;
                return Ok(());
            }
            _ => return Err(self.syntax(start, "unknown LaTeX command")),
        };
        self.tokens.push((token, start));
        Ok(())
    }
}
