//! A parser for C11 with GNU's extensions, by recursive descent.
//!
//! It never backtracks, so its time is linear in the text. It knows which names are types, as the
//! grammar needs, and leaves all other meaning to `elaborate`.

pub mod ast;
mod attributes;
mod declarations;
mod declarators;
mod expressions;
mod specifiers;
mod statements;
mod tokens;

use rustc_hash::FxHashMap;

use self::ast::{File, Label, Name};
use self::tokens::{Pragmas, Sort, Token};
use super::text::{Extent, LEAST_BYTES_FOR_THREADS, Part, Text};
use crate::program::{Error, ErrorKind, MAX_TOKENS, Result, parallel};

/// The most operators and statements that may be nested, with or without brackets.
const MAX_DEPTH: usize = 5000;

/// The names of types that GCC declares before a file starts.
pub const BUILTIN_TYPES: [&str; 11] = [
    "__builtin_va_list",
    "__int128_t",
    "__uint128_t",
    "__float80",
    "__float128",
    "_Float16",
    "_Float32",
    "_Float64",
    "_Float128",
    "_Float32x",
    "_Float64x",
];

struct Parser<'a> {
    text: &'a Text,
    tokens: Vec<Token<'a>>,
    /// The index of the next token.
    next: usize,
    pragmas: Pragmas<'a>,
    /// Whether each name in scope is that of a type.
    is_type: FxHashMap<&'a str, bool>,
    /// Each declaration in the open scopes, with the meaning that it hides.
    hidden: Vec<(&'a str, bool)>,
    /// The labels in scope that `__label__` declared.
    local_labels: Vec<Label<'a>>,
    /// The labels whose addresses the current function takes.
    addressed_labels: Vec<Label<'a>>,
    /// The nodes that are open around the next token.
    depth: usize,
    /// The height of the tallest tree so far in the innermost of them.
    height: usize,
}

/// Parses each translation unit of `text`, on up to `jobs` threads.
pub fn parse(text: &Text, jobs: usize) -> Result<Vec<File<'_>>> {
    let bytes = text.parts().last().map_or(0, |last| last.extent.end as usize);
    if (LEAST_BYTES_FOR_THREADS..=MAX_TOKENS).contains(&bytes) {
        // So few bytes cannot make too many tokens, so no file need count those of the others.
        let parse = |part: &Part| parse_file(text, part, &mut 0);
        return parallel::map(text.parts().iter().collect(), jobs, None, parse)
            .into_iter()
            .collect();
    }
    let mut token_count = 0;
    text.parts().iter().map(|part| parse_file(text, part, &mut token_count)).collect()
}

fn parse_file<'a>(text: &'a Text, part: &Part, token_count: &mut usize) -> Result<File<'a>> {
    let (tokens, pragmas) = tokens::scan(text, part.extent, token_count)?;
    let mut parser = Parser {
        text,
        tokens,
        next: 0,
        pragmas,
        is_type: BUILTIN_TYPES.into_iter().map(|name| (name, true)).collect(),
        hidden: Vec::new(),
        local_labels: Vec::new(),
        addressed_labels: Vec::new(),
        depth: 0,
        height: 0,
    };
    let items = parser.file_items()?;
    let Pragmas { weak_names, aliases, .. } = parser.pragmas;
    Ok(File { items, weak_names, aliases })
}

impl<'a> Parser<'a> {
    /// The token that comes `distance` after the next one.
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += usize::from(token.sort != Sort::End);
        token
    }

    fn sees(&self, text: &str) -> bool {
        self.peek().text == text
    }

    /// Takes the next token if it is `text`.
    fn accept(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) {
            return Ok(());
        }
        Err(self.unexpected().with_help(format!("a `{text}` may be missing before it")))
    }

    fn unexpected(&self) -> Error {
        let token = self.peek();
        let spelling: String = self.text.code(token.at).chars().take(30).collect();
        let found = match token.sort {
            Sort::End => "end of file".into(),
            _ => format!("`{}`", spelling.lines().next().unwrap_or_default()),
        };
        self.text.error(ErrorKind::Invalid, token.at, format!("syntax error: unexpected {found}"))
    }

    fn optional_name(&mut self) -> Option<Name<'a>> {
        let Token { sort, text, at } = self.peek();
        self.next += usize::from(sort == Sort::Name);
        (sort == Sort::Name).then_some(Name { text, at })
    }

    fn name(&mut self) -> Result<Name<'a>> {
        self.optional_name().ok_or_else(|| self.unexpected())
    }

    /// One string literal or more.
    fn strings(&mut self) -> Result<Vec<&'a str>> {
        let mut pieces = Vec::new();
        while self.peek().sort == Sort::Text {
            pieces.push(self.advance().text);
        }
        if pieces.is_empty() { Err(self.unexpected()) } else { Ok(pieces) }
    }

    /// Where the next token starts.
    fn here(&self) -> u32 {
        self.peek().at.start
    }

    /// From `start` to the end of the last token that was taken.
    fn since(&self, start: u32) -> Extent {
        Extent { start, end: self.tokens[self.next.saturating_sub(1)].at.end.max(start) }
    }

    fn in_parentheses<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect("(")?;
        let inside = read(self)?;
        self.expect(")").map(|()| inside)
    }

    /// One item or more, with commas between them.
    fn separated<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.accept(",") {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// The items up to a `}`, which is taken. The last may have a comma after it too.
    fn until_brace<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.sees("}") {
            items.push(read(self)?);
            if !self.accept(",") {
                break;
            }
        }
        self.expect("}").map(|()| items)
    }

    /// Reads a child of the current node. Later stages recurse on the tree, so its height is limited.
    fn child<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let siblings = std::mem::take(&mut self.height);
        self.depth += 1;
        self.check_height()?;
        let child = read(self)?;
        self.depth -= 1;
        self.height = siblings.max(self.height);
        Ok(child)
    }

    /// Says that a new node is put above what the current one has read, as by each `+` of a sum.
    fn grow(&mut self) -> Result<()> {
        self.height += 1;
        self.check_height()
    }

    fn check_height(&self) -> Result<()> {
        if self.depth + self.height <= MAX_DEPTH {
            return Ok(());
        }
        let message = format!("operators and statements are nested more than {MAX_DEPTH} deep");
        Err(self.text.error(ErrorKind::Limit, self.peek().at, message))
    }

    fn declare(&mut self, name: Option<Name<'a>>, is_type: bool) {
        if let Some(Name { text, .. }) = name
            && self.names_type(text) != is_type
        {
            self.is_type.insert(text, is_type);
            self.hidden.push((text, !is_type));
        }
    }

    fn names_type(&self, name: &str) -> bool {
        self.is_type.get(name) == Some(&true)
    }

    /// Runs `read` in a new scope.
    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (names, labels) = (self.hidden.len(), self.local_labels.len());
        let inside = read(self);
        self.is_type.extend(self.hidden.drain(names..).rev());
        self.local_labels.truncate(labels);
        inside
    }

    /// Whether a type name can start with `token`.
    fn starts_type(&self, token: Token) -> bool {
        match token.sort {
            Sort::TypeKeyword | Sort::Specifier => true,
            Sort::Name => self.names_type(token.text),
            _ => false,
        }
    }

    fn starts_declaration(&self, token: Token) -> bool {
        token.sort == Sort::Storage || self.starts_type(token)
    }
}
