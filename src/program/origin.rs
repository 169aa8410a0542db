//! The places where a run gets a value that the program does not compute.

use std::sync::Arc;

use super::Span;
use crate::number::{Range, Type};

/// A place where a run is free to take any of several values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Origin {
    /// The type of the values.
    pub ty: Type,
    /// Where it is. Its line is 0 if it has no place in the source.
    pub span: Span,
    /// The values, if they are fewer than the type's.
    pub(crate) within: Option<Range>,
    pub(crate) role: Role,
    /// The start of a clause that the value completes, such as "`x` starts as".
    pub(crate) subject: Arc<str>,
    /// How 0 and 1 complete the clause, if not as numbers.
    pub(crate) words: Option<[&'static str; 2]>,
    pub(crate) supply: Supply,
}

/// What a value from an origin means for a counterexample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It is one of the inputs.
    Input,
    /// The program has no say in it. It is an assumption if the failure depends on it.
    Unknown,
    /// It is 0, unless something unusual happens, as when `malloc` fails. That is an assumption.
    Mishap,
    /// It is always 0, and coming by at all is an assumption.
    Trust,
}

/// How C that is compiled with the program can give a run the value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Supply {
    None,
    /// As the result of this function.
    Function(Arc<str>),
    /// As a byte of standard input, where -1 is its end.
    Byte,
    /// As a word of standard input.
    Word,
}

impl Origin {
    pub(crate) fn new(role: Role, ty: Type, span: Span, subject: impl Into<Arc<str>>) -> Self {
        let subject = subject.into();
        Self { ty, span, within: None, role, subject, words: None, supply: Supply::None }
    }

    /// The same origin, with only the values in `range`.
    pub(crate) fn within(self, range: impl Into<Range>) -> Self {
        Self { within: Some(range.into()), ..self }
    }

    /// The values that a run may take.
    pub fn range(&self) -> Range {
        self.within.clone().unwrap_or_else(|| self.ty.values())
    }

    /// Whether it is an input: a choice in `.taut`, or a `__VERIFIER_nondet_*` call in C.
    pub fn is_input(&self) -> bool {
        self.role == Role::Input
    }
}
