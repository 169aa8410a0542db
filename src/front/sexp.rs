//! S-expressions, as FPCore and rule files write them.

use std::ops::Range;
use std::sync::Arc;

use crate::program::{Error, ErrorKind, MAX_NESTING, MAX_TOKENS, Result, Source};

/// An S-expression, with the bytes of the source that it takes up.
#[derive(Clone, Debug)]
pub(crate) struct Sexp {
    pub kind: Kind,
    pub bytes: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Atom(String),
    /// A quoted string, without its quotes and escapes.
    Text(String),
    List(Vec<Sexp>),
}

impl Sexp {
    pub(crate) fn atom(&self) -> Option<&str> {
        if let Kind::Atom(atom) = &self.kind { Some(atom) } else { None }
    }

    pub(crate) fn list(&self) -> Option<&[Self]> {
        if let Kind::List(items) = &self.kind { Some(items) } else { None }
    }

    /// The name that a list starts with, and the rest of the list.
    pub(crate) fn call(&self) -> Option<(&str, &[Self])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.atom()?, rest))
    }

    /// An error that points at this expression.
    pub(crate) fn error(&self, source: &Arc<Source>, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Invalid, message).at(source, source.span(self.bytes.clone()))
    }
}

/// Reads every expression of `source`. Brackets are round or square; `;` starts a comment.
pub(crate) fn parse(source: &Arc<Source>) -> Result<Vec<Sexp>> {
    let text = source.text();
    let error = |kind, at: usize, message: String| {
        Err(Error::new(kind, message).at(source, source.span(at..at + 1)))
    };
    let invalid = |at, message| error(ErrorKind::Invalid, at, message);
    let mut open: Vec<(usize, char, Vec<Sexp>)> = Vec::new();
    let (mut items, mut tokens) = (Vec::new(), 0);
    let mut characters = text.char_indices().peekable();
    while let Some((at, character)) = characters.next() {
        tokens += usize::from(!character.is_whitespace());
        match character {
            _ if tokens > MAX_TOKENS => {
                let message = format!("the file has more than {MAX_TOKENS} tokens");
                return error(ErrorKind::Limit, at, message);
            }
            ';' => while characters.next_if(|next| next.1 != '\n').is_some() {},
            '(' | '[' if open.len() == MAX_NESTING => {
                let message = format!("brackets are nested more than {MAX_NESTING} deep");
                return error(ErrorKind::Limit, at, message);
            }
            '(' => open.push((at, ')', std::mem::take(&mut items))),
            '[' => open.push((at, ']', std::mem::take(&mut items))),
            ')' | ']' => match open.pop() {
                Some((start, closer, outer)) if closer == character => {
                    let kind = Kind::List(std::mem::replace(&mut items, outer));
                    items.push(Sexp { kind, bytes: start..at + 1 });
                }
                Some((_, closer, _)) => {
                    return invalid(at, format!("expected `{closer}`, found `{character}`"));
                }
                None => return invalid(at, format!("`{character}` closes nothing")),
            },
            '"' => match string(&mut characters) {
                Some((content, end)) => {
                    items.push(Sexp { kind: Kind::Text(content), bytes: at..end })
                }
                None => return invalid(at, "this string never ends".into()),
            },
            _ if character.is_whitespace() => {}
            _ => {
                let continues =
                    |next: &(usize, char)| !next.1.is_whitespace() && !"()[];\"".contains(next.1);
                while characters.next_if(continues).is_some() {}
                let end = characters.peek().map_or(text.len(), |next| next.0);
                items.push(Sexp { kind: Kind::Atom(text[at..end].into()), bytes: at..end });
            }
        }
    }
    match open.pop() {
        Some((at, closer, _)) => invalid(at, format!("this bracket has no closing `{closer}`")),
        None => Ok(items),
    }
}

/// Reads on to a closing quote. Gives what came before it, and the position after it.
fn string(characters: &mut impl Iterator<Item = (usize, char)>) -> Option<(String, usize)> {
    let mut content = String::new();
    loop {
        match characters.next()? {
            (at, '"') => return Some((content, at + 1)),
            (_, '\\') => content.push(characters.next()?.1),
            (_, other) => content.push(other),
        }
    }
}
