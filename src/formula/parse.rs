//! Text to [`Formula`].

use super::{Formula, Node};
use crate::error::Result;

impl Formula {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let mut parser = Parser { chars: text.chars().filter(|c| !c.is_whitespace()).collect(), at: 0 };
        let mut root = parser.sum()?;
        if parser.eat('=') {
            root = Node::Sum(vec![root, Node::Negative(Box::new(parser.sum()?))]);
        }
        require!(parser.at == parser.chars.len(), Syntax, "cannot read `{text}`");
        Ok(Self { text: text.into(), root })
    }
}

struct Parser {
    chars: Vec<char>,
    at: usize,
}

impl Parser {
    fn eat(&mut self, c: char) -> bool {
        let found = self.chars.get(self.at) == Some(&c);
        self.at += usize::from(found);
        found
    }

    fn word(&mut self) -> String {
        let word: String = self.chars[self.at..].iter().take_while(|c| c.is_ascii_alphanumeric()).collect();
        self.at += word.len();
        word
    }

    fn sum(&mut self) -> Result<Node> {
        let mut terms = vec![self.product()?];
        while self.eat('+') || self.chars.get(self.at) == Some(&'-') {
            terms.push(self.product()?);
        }
        Ok(Node::Sum(terms))
    }

    fn product(&mut self) -> Result<Node> {
        let mut factors = vec![self.power()?];
        loop {
            if self.eat('*') {
                factors.push(self.power()?);
            } else if self.eat('/') {
                factors.push(Node::Power(Box::new(self.power()?), -1));
            } else {
                return Ok(Node::Product(factors));
            }
        }
    }

    fn power(&mut self) -> Result<Node> {
        if self.eat('-') {
            return Ok(Node::Negative(Box::new(self.power()?)));
        }
        let base = if self.eat('(') {
            let inner = self.sum()?;
            require!(self.eat(')'), Syntax, "expected `)`");
            inner
        } else {
            let word = self.word();
            require!(!word.is_empty(), Syntax, "expected a number or a name");
            word.parse().map_or(Node::Name(word), Node::Integer)
        };
        if !self.eat('^') {
            return Ok(base);
        }
        Ok(Node::Power(Box::new(base), self.word().parse().map_err(|_| error!(Syntax, "expected an exponent"))?))
    }
}
