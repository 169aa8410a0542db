//! From a C source to syntax trees, and from their offsets back to the source.

mod lexer;
mod nesting;
mod outline;
mod positions;
mod preprocessor;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use lang_c::ast::ExternalDeclaration;
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};
use lang_c::span::Node;

use self::lexer::{Kind, Lexer};
use self::outline::Outline;
pub use self::outline::{Attached, Attribute};
use self::positions::Positions;
use super::Options;
use crate::program::{Error, ErrorKind, Result, Source, Span};

/// The most bytes in a program, before and after preprocessing.
const MAX_TEXT: usize = 64 << 20;

/// A range of bytes of the preprocessed text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    pub start: u32,
    pub end: u32,
}

/// A program's text, ready for the parser.
pub struct Text {
    code: String,
    positions: Positions,
    outline: Outline,
    wrap_signed: bool,
}

/// The declarations of one batch.
pub struct Parsed {
    pub declarations: Vec<Node<ExternalDeclaration>>,
    /// What to add to an offset in them to get one in the whole text.
    pub shift: i64,
}

/// Replaces bytes by spaces, keeping the line breaks.
fn blank(bytes: &mut [u8], range: Range<u32>) {
    for byte in &mut bytes[range.start as usize..range.end as usize] {
        if *byte != b'\n' {
            *byte = b' ';
        }
    }
}

impl Text {
    /// Preprocesses `source` if it needs that, and checks the limits on size and nesting.
    pub fn prepare(source: &Arc<Source>, path: Option<&Path>, options: &Options) -> Result<Self> {
        if source.text().len() > MAX_TEXT {
            let message = format!("{} is larger than {} MB", source.name(), MAX_TEXT >> 20);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let (code, positions) = if preprocessor::is_needed(source.text(), options) {
            preprocessor::run(source, path, options)?
        } else {
            (source.exact_text().to_owned(), Positions::unchanged(source))
        };
        let mut text =
            Self { code, positions, outline: Outline::default(), wrap_signed: options.wrap_signed };
        (text.code, text.outline) = outline::scan(&text.code)
            .map_err(|(at, limit)| text.error(ErrorKind::Limit, at, limit))?;
        let mut attributes = text.outline.attributes.iter();
        if let Some(found) = attributes.find(|found| found.attribute == Attribute::Constructor) {
            let at = Extent { start: found.next, end: found.next + 1 };
            return Err(text.unsupported(at, "a constructor or destructor function"));
        }
        Ok(text)
    }

    /// The files that spans refer to.
    pub fn sources(&self) -> &[Arc<Source>] {
        &self.positions.sources
    }

    /// The place of `at` in the user's files, cut at the end of its first line.
    pub fn span(&self, at: Extent) -> Span {
        // A statement may hold the rest of the program: look no further than a line can show.
        let end = (at.end.min(at.start + 500) as usize).min(self.code.len());
        let bytes = self.code.as_bytes().get(at.start as usize..end).unwrap_or_default();
        let line = bytes.split(|byte| *byte == b'\n').next().unwrap_or_default();
        let length = line.trim_ascii_end().len().max(1) as u32;
        self.positions.span(at.start, at.start + length - 1)
    }

    /// Whether signed arithmetic at `_at` wraps.
    #[allow(dead_code)]
    pub fn wraps_signed(&self, _at: Extent) -> bool {
        self.wrap_signed
    }

    /// An error at `at`.
    pub fn error(&self, kind: ErrorKind, at: Extent, message: impl Into<String>) -> Error {
        let span = self.span(at);
        Error::new(kind, message).at(&self.sources()[span.file as usize], span)
    }

    /// The refusal of a construct.
    pub fn unsupported(&self, at: Extent, construct: &str) -> Error {
        self.error(ErrorKind::Unsupported, at, format!("{construct} is not supported"))
    }

    /// The attributes that come just before a token of `at`.
    pub fn attributes_before(&self, at: Extent) -> &[Attached] {
        self.attributes_by(at, |found| found.next)
    }

    /// The attributes that come just after a token of `at`.
    pub fn attributes_after(&self, at: Extent) -> &[Attached] {
        self.attributes_by(at, |found| found.previous)
    }

    /// The attributes that come just before or just after a token of `at`.
    pub fn attributes_around(&self, at: Extent) -> &[Attached] {
        let all = &self.outline.attributes;
        let from = all.partition_point(|found| found.next < at.start);
        &all[from..all.partition_point(|found| found.previous < at.end).max(from)]
    }

    fn attributes_by(&self, at: Extent, token: fn(&Attached) -> u32) -> &[Attached] {
        let all = &self.outline.attributes;
        let from = all.partition_point(|found| token(found) < at.start);
        &all[from..all.partition_point(|found| token(found) < at.end).max(from)]
    }

    /// What to call the structure at `at`, if a pragma before its end changes layouts.
    pub fn layout_pragma(&self, at: Extent) -> Option<&'static str> {
        self.outline.layout_pragma.filter(|pragma| pragma.0 < at.end).map(|pragma| pragma.1)
    }

    /// Whether a pragma makes `name` stand for another name.
    pub fn is_alias(&self, name: &str) -> bool {
        self.outline.aliases.contains(name)
    }

    /// Whether the text at `at` starts with `prefix`.
    pub fn starts_with(&self, at: Extent, prefix: &str) -> bool {
        self.code.get(at.start as usize..).is_some_and(|rest| rest.starts_with(prefix))
    }

    /// The number of batches of declarations.
    pub fn batch_count(&self) -> usize {
        self.outline.batches.len()
    }

    /// Parses a batch. `is_type` tells the names that the earlier batches gave to types.
    pub fn parse(&self, index: usize, is_type: impl Fn(&str) -> bool) -> Result<Parsed> {
        let batch = self.outline.batches[index];
        let end = self.outline.batches.get(index + 1).map_or(self.code.len(), |b| b.start as usize);
        let code = &self.code[batch.start as usize..end];
        let words = Lexer::new(code).filter(|token| token.kind == Kind::Word);
        let types: BTreeSet<&str> =
            words.map(|token| token.spelling(code)).filter(|word| is_type(word)).collect();
        let mut input: String = types.iter().map(|name| format!("typedef int {name};")).collect();
        if batch.implicit_int {
            input.push_str("int ");
        }
        let shift = i64::from(batch.start) - input.len() as i64;
        input.push_str(code);
        let mut declarations = parse_preprocessed(&Config::with_gcc(), input)
            .map_err(|error| self.syntax_error(&error, shift))?
            .unit
            .0;
        declarations.drain(..types.len());
        Ok(Parsed { declarations, shift })
    }

    fn syntax_error(&self, error: &SyntaxError, shift: i64) -> Error {
        let offset = (error.offset as i64 + shift).max(0) as u32;
        let rest = self.code.get(offset as usize..).unwrap_or_default();
        let (at, found) = match Lexer::new(rest).next() {
            Some(token) => {
                let spelling: String = token.spelling(rest).chars().take(30).collect();
                let at = Extent { start: offset + token.start, end: offset + token.end };
                (at, format!("`{}`", spelling.lines().next().unwrap_or_default()))
            }
            None => {
                let end = self.code.trim_end().len() as u32;
                (Extent { start: end.saturating_sub(1), end }, "end of file".to_owned())
            }
        };
        let failure =
            self.error(ErrorKind::Invalid, at, format!("syntax error: unexpected {found}"));
        match [";", ")", "]", "}"].into_iter().find(|mark| error.expected.contains(mark)) {
            Some(mark) => failure.with_help(format!("a `{mark}` may be missing before it")),
            None => failure,
        }
    }
}
