//! The library's error type.

use std::fmt;
use std::sync::Arc;

use super::{Source, Span};

/// A result with this library's error.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or a program outside this one could not be used.
    Io,
    /// The input is malformed.
    Invalid,
    /// The input is well formed, but uses something that is not modelled.
    Unsupported,
    /// A limit on size or time was reached.
    Limit,
    /// A rewrite rule equates different values.
    UnsoundRule,
}

/// An error, with its place in the input where it has one.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<(Arc<Source>, Span)>,
    help: Option<String>,
}

impl Error {
    /// An error with no place yet.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), place: None, help: None }))
    }

    /// Gives the error a place, unless it has one.
    #[must_use]
    pub fn at(mut self, source: &Arc<Source>, span: Span) -> Self {
        self.0.place.get_or_insert_with(|| (source.clone(), span));
        self
    }

    /// Adds a suggestion.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the one of `known` that `given` is probably a misspelling of, or lists them.
    #[must_use]
    pub(crate) fn suggesting<'a>(
        self,
        given: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let distance = |name: &str| strsim::damerau_levenshtein(given, name);
        match known.iter().min_by_key(|name| distance(name)) {
            Some(name) if distance(name) <= given.len().div_ceil(3).min(3) => {
                self.with_help(format!("did you mean `{name}`?"))
            }
            Some(_) => self.with_help(format!("the choices are: {}", known.join(" "))),
            None => self,
        }
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where in the input it went wrong.
    pub fn place(&self) -> Option<(&Source, Span)> {
        self.0.place.as_ref().map(|(source, span)| (&**source, *span))
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((source, span)) = self.place() {
            write!(f, "{}:{}:{}: ", source.name(), span.line, span.column)?;
        }
        f.write_str(self.message())
    }
}
