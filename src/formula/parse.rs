//! Tokens to [`Formula`], by operator precedence.

use num_traits::ToPrimitive;

use super::lex::{Token, tokens};
use super::{Binary, Formula, Operation, Step, fault, size};
use crate::context::tick;
use crate::error::{Error, ErrorCode, Result};

/// An operator or a bracket that waits for the end of its right side.
#[derive(Clone, Copy, PartialEq)]
enum Pending {
    Equals,
    Binary(Binary),
    Negate,
    /// With the index of the exponent's first step.
    Power(usize),
    /// A sign inside an exponent, which binds tighter than a product.
    NegateExponent,
    Open(Group),
}

#[derive(Clone, Copy, PartialEq)]
enum Group {
    Round,
    Square,
    Braces,
    Numerator,
    Denominator,
    ModValue,
    ModModulus,
}

impl Group {
    fn closer(self) -> char {
        match self {
            Self::Round | Self::ModModulus => ')',
            Self::Braces | Self::Numerator | Self::Denominator => '}',
            Self::Square => ']',
            Self::ModValue => ',',
        }
    }
}

impl Pending {
    fn precedence(self) -> u8 {
        match self {
            Self::Open(_) => 0,
            Self::Equals => 1,
            Self::Binary(Binary::Add | Binary::Subtract) => 2,
            Self::Binary(_) => 3,
            Self::Negate => 4,
            Self::Power(_) | Self::NegateExponent => 5,
        }
    }
}

impl Formula {
    /// Reads a formula or an equation. Before evaluating it on polynomials, call [`Formula::limit_degree`].
    pub(crate) fn parse(text: &str) -> Result<Self> {
        within_limit!(text_size, text.len(), "the length of a formula in bytes");
        let tokens = tokens(text)?.into_iter().peekable();
        let mut parser = Parser { text, tokens, steps: Vec::new(), pending: Vec::new() };
        loop {
            parser.operand()?;
            if !parser.operator()? {
                return Ok(Self { text: text.into(), steps: parser.steps });
            }
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: std::iter::Peekable<std::vec::IntoIter<(Token, usize)>>,
    steps: Vec<Step>,
    pending: Vec<(Pending, usize)>,
}

impl Parser<'_> {
    fn syntax(&self, at: usize, cause: &str) -> Error {
        fault(ErrorCode::Syntax, self.text, at, cause)
    }

    fn next(&mut self) -> (Token, usize) {
        tick(64);
        self.tokens.next().unwrap_or((Token::End, usize::MAX))
    }

    fn last_pending(&self) -> Option<Pending> {
        self.pending.last().map(|&(pending, _)| pending)
    }

    fn open(&mut self, group: Group, at: usize) -> Result<()> {
        if matches!(group, Group::Numerator | Group::Denominator) && self.next().0 != Token::Symbol('{') {
            return Err(self.syntax(at, "`\\frac` needs two groups in braces"));
        }
        self.pending.push((Pending::Open(group), at));
        Ok(())
    }

    /// Reads signs and opening brackets, then a number or a name.
    fn operand(&mut self) -> Result<()> {
        loop {
            let (token, at) = self.next();
            let operation = match token {
                Token::Integer(n) => Operation::Integer(n),
                Token::Name(name) => Operation::Name(name),
                _ => {
                    self.prefix(&token, at)?;
                    continue;
                }
            };
            self.steps.push(Step { operation, at });
            return Ok(());
        }
    }

    fn prefix(&mut self, token: &Token, at: usize) -> Result<()> {
        match token {
            Token::Symbol('+') => {}
            Token::Symbol('-') => {
                let raised = matches!(self.last_pending(), Some(Pending::Power(_) | Pending::NegateExponent));
                self.pending.push((if raised { Pending::NegateExponent } else { Pending::Negate }, at));
            }
            Token::Symbol('(') => self.open(Group::Round, at)?,
            Token::Symbol('{') => self.open(Group::Braces, at)?,
            Token::Symbol('[') => self.open(Group::Square, at)?,
            Token::Fraction => self.open(Group::Numerator, at)?,
            Token::Mod => self.open(Group::ModValue, at)?,
            _ => return Err(self.syntax(at, "expected a number, a name or `(`")),
        }
        Ok(())
    }

    /// Reads closing brackets, then an operator. False at the end of the text.
    fn operator(&mut self) -> Result<bool> {
        loop {
            if let Some(at) = self.tokens.peek().filter(|(token, _)| token.starts_operand()).map(|&(_, at)| at) {
                self.reduce(Pending::Negate.precedence())?;
                if self.last_pending() == Some(Pending::Binary(Binary::Divide)) {
                    return Err(self.syntax(at, "a/b c is ambiguous: write a/b*c or a/(b*c)"));
                }
                return self.infix(Pending::Binary(Binary::Multiply), at);
            }
            let (token, at) = self.next();
            return match token {
                Token::Symbol('+') => self.infix(Pending::Binary(Binary::Add), at),
                Token::Symbol('-') => self.infix(Pending::Binary(Binary::Subtract), at),
                Token::Symbol('*') => self.infix(Pending::Binary(Binary::Multiply), at),
                Token::Symbol('/') => self.infix(Pending::Binary(Binary::Divide), at),
                Token::Symbol('^') => {
                    self.pending.push((Pending::Power(self.steps.len()), at));
                    Ok(true)
                }
                Token::Symbol('=') => {
                    self.reduce(Pending::Equals.precedence() + 1)?;
                    if !self.pending.is_empty() {
                        return Err(self.syntax(at, "an equation has one `=`, outside all brackets"));
                    }
                    self.infix(Pending::Equals, at)
                }
                Token::Symbol(closer) if self.close(closer, at)? => continue,
                Token::Symbol(_) => Ok(true),
                Token::End => {
                    self.reduce(Pending::Equals.precedence())?;
                    self.pending.last().map_or(Ok(false), |&(_, at)| Err(self.syntax(at, "a bracket is never closed")))
                }
                _ => Err(self.syntax(at, "expected an operator, such as `*` or `^`, before this number")),
            };
        }
    }

    fn infix(&mut self, operator: Pending, at: usize) -> Result<bool> {
        self.reduce(operator.precedence())?;
        self.pending.push((operator, at));
        Ok(true)
    }

    /// Ends the innermost group. False if its second half must follow.
    fn close(&mut self, closer: char, at: usize) -> Result<bool> {
        self.reduce(Pending::Equals.precedence())?;
        let (group, start) = match self.pending.pop() {
            Some((Pending::Open(group), start)) if group.closer() == closer => (group, start),
            Some((Pending::Open(group), _)) => return Err(self.syntax(at, &format!("expected `{}`", group.closer()))),
            _ => return Err(self.syntax(at, &format!("unexpected `{closer}`"))),
        };
        match group {
            Group::Round | Group::Square | Group::Braces => {}
            Group::Numerator => return self.open(Group::Denominator, start).map(|()| false),
            Group::ModValue => return self.open(Group::ModModulus, start).map(|()| false),
            Group::Denominator => self.steps.push(Step { operation: Operation::Binary(Binary::Divide), at: start }),
            Group::ModModulus => self.steps.push(Step { operation: Operation::Binary(Binary::Mod), at: start }),
        }
        Ok(true)
    }

    /// Applies the pending operators of at least this precedence.
    fn reduce(&mut self, precedence: u8) -> Result<()> {
        while let Some((pending, at)) = self.pending.pop_if(|(pending, _)| pending.precedence() >= precedence) {
            tick(16);
            let operation = match pending {
                Pending::Equals => Operation::Binary(Binary::Subtract),
                Pending::Binary(binary) => Operation::Binary(binary),
                Pending::Negate | Pending::NegateExponent => Operation::Negate,
                Pending::Power(start) => {
                    let exponent = size::integer(self.text, &self.steps.split_off(start))?.to_i64();
                    let too_large = || fault(ErrorCode::Limit, self.text, at, "an exponent does not fit in 64 bits");
                    Operation::Power(exponent.ok_or_else(too_large)?)
                }
                Pending::Open(_) => failed!("a bracket has the lowest precedence"),
            };
            self.steps.push(Step { operation, at });
        }
        Ok(())
    }
}
