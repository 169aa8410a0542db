//! Text to tokens.

use std::ops::Range;
use std::sync::Arc;

use crate::program::{Error, ErrorKind, MAX_TOKENS, Result, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// What was written; for one of the paper's symbols, its ASCII spelling.
    pub text: &'a str,
    pub bytes: Range<usize>,
}

/// The longer ones come first.
const SYMBOLS: [&str; 24] = [
    "<=", ">=", "==", "!=", "&&", "||", "<", ">", "=", "!", "+", "-", "*", "/", "%", "(", ")", "[",
    "]", "{", "}", ",", ";", ":",
];

const PAPER_SYMBOLS: [(char, Kind, &str); 7] = [
    ('←', Kind::Symbol, "="),
    ('×', Kind::Symbol, "*"),
    ('−', Kind::Symbol, "-"),
    ('≤', Kind::Symbol, "<="),
    ('≥', Kind::Symbol, ">="),
    ('≠', Kind::Symbol, "!="),
    ('∞', Kind::Word, "inf"),
];

pub(super) struct Lexer<'a> {
    source: &'a Arc<Source>,
    at: usize,
    tokens: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self { source, at: 0, tokens: 0 }
    }

    /// The next token. The end of the text is placed just after the last token.
    pub fn token(&mut self) -> Result<Token<'a>> {
        let after_previous = self.at;
        self.skip_blanks()?;
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return Ok(Token { kind: Kind::End, text: "", bytes: after_previous..after_previous });
        };
        let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let written = |kind, length: usize| (kind, &rest[..length], length);
        let (kind, text, length) = if starts_with_digit(rest.strip_prefix('.').unwrap_or(rest)) {
            written(Kind::Number, number_length(rest))
        } else if first.is_alphabetic() || first == '_' {
            let end = rest.find(|c: char| !c.is_alphanumeric() && c != '_');
            written(Kind::Word, end.unwrap_or(rest.len()))
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            written(Kind::Symbol, symbol.len())
        } else if let Some(&(_, kind, text)) = PAPER_SYMBOLS.iter().find(|entry| entry.0 == first) {
            (kind, text, first.len_utf8())
        } else {
            return Err(self.stray(first));
        };
        self.tokens += 1;
        if self.tokens > MAX_TOKENS {
            let message = format!("the program has more than {MAX_TOKENS} tokens");
            let span = self.source.span(self.at..self.at + length);
            return Err(Error::new(ErrorKind::Limit, message).at(self.source, span));
        }
        self.at += length;
        Ok(Token { kind, text, bytes: self.at - length..self.at })
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.at += self.rest().len() - self.rest().trim_start().len();
            let rest = self.rest();
            if rest.starts_with("//") {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let end = comment.find("*/");
                self.at += 4 + end.ok_or_else(|| self.error(2, "this comment never ends"))?;
            } else {
                return Ok(());
            }
        }
    }

    fn error(&self, length: usize, message: impl Into<String>) -> Error {
        let span = self.source.span(self.at..self.at + length);
        Error::new(ErrorKind::Invalid, message).at(self.source, span)
    }

    fn stray(&self, character: char) -> Error {
        let message = format!("unexpected character `{}`", character.escape_debug());
        let error = self.error(character.len_utf8(), message);
        match character {
            '^' => error.with_help("write a power as `pow(x, 2)` or `x * x`"),
            '&' | '|' => error.with_help(format!("did you mean `{character}{character}`?")),
            '#' => error.with_help("a comment starts with `//`"),
            _ => error,
        }
    }
}

/// The length of the literal that `text` starts with, misspelt or not.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let hexadecimal = text.starts_with("0x") || text.starts_with("0X");
    let exponent_mark = if hexadecimal { b'p' } else { b'e' };
    let continues = |at: usize| match bytes[at] {
        b'+' | b'-' => bytes[at - 1].to_ascii_lowercase() == exponent_mark,
        other => other.is_ascii_alphanumeric() || other == b'.' || other == b'_',
    };
    (1..bytes.len()).find(|at| !continues(*at)).unwrap_or(bytes.len())
}
