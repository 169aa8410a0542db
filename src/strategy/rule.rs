//! Rewrite rules.

use std::fmt;
use std::sync::Arc;

use super::fact::UserFact;
use super::settings::named;
use crate::number::{Interval, Number};
use crate::program::{Error, Operation, Source, Span};

/// A term with holes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pattern {
    /// A hole, by its index among the rule's.
    Hole(usize),
    Constant(Number),
    Apply(Operation, Vec<Pattern>),
}

named! {
    /// What a guard asks of a value.
    Predicate {
        Nonzero = "nonzero",
        Positive = "positive",
        Nonnegative = "nonnegative",
        Negative = "negative",
        Nonpositive = "nonpositive",
        Integer = "integer",
    }
}

impl Predicate {
    /// Whether it holds of everything in `range`.
    pub(crate) fn holds_on(self, range: &Interval) -> bool {
        match self {
            Self::Nonzero => !range.contains_zero(),
            Self::Positive => range.is_nonnegative() && !range.contains_zero(),
            Self::Nonnegative => range.is_nonnegative(),
            Self::Negative => range.is_nonpositive() && !range.contains_zero(),
            Self::Nonpositive => range.is_nonpositive(),
            Self::Integer => range.as_point().is_some_and(Number::is_integer),
        }
    }
}

/// A condition that must be proved before a rule applies.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Guard {
    /// The pattern's value is defined, and the predicate holds of it.
    Value(Predicate, Pattern),
    /// A user's fact about a hole is not 0.
    Fact(UserFact, usize),
}

/// `(rewrite NAME LEFT RIGHT :when GUARD...)`: where the guards hold, both sides are defined on the
/// same reals, and equal there.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub(crate) name: String,
    /// The names of the holes, with their `?`.
    pub(crate) holes: Vec<String>,
    pub(crate) left: Pattern,
    pub(crate) right: Pattern,
    pub(crate) guards: Vec<Guard>,
    pub(crate) source: Arc<Source>,
    pub(crate) span: Span,
}

impl Rule {
    /// The name that its file gives it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that it is in, and where.
    pub fn place(&self) -> (&Source, Span) {
        (&self.source, self.span)
    }

    /// Both sides, and the patterns of the guards.
    pub(super) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let guarded = self.guards.iter().filter_map(|guard| match guard {
            Guard::Value(_, pattern) => Some(pattern),
            Guard::Fact(..) => None,
        });
        [&self.left, &self.right].into_iter().chain(guarded)
    }

    /// Places `error` at this rule.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.at(&self.source, self.span)
    }

    /// `pattern` as a rule file spells it.
    pub(crate) fn spell(&self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Hole(hole) => self.holes[*hole].clone(),
            Pattern::Constant(value) => value.to_string(),
            Pattern::Apply(operation, operands) => {
                let operands: Vec<String> = operands.iter().map(|p| self.spell(p)).collect();
                format!("({operation} {})", operands.join(" "))
            }
        }
    }
}

/// `name` as a rule file spells it: in quotes, if it would not be one atom.
pub(super) fn as_word(name: &str) -> String {
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || "()[];\"".contains(c)) {
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        name.into()
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (left, right) = (self.spell(&self.left), self.spell(&self.right));
        write!(f, "(rewrite {} {left} {right}", as_word(&self.name))?;
        for (at, guard) in self.guards.iter().enumerate() {
            let (name, subject) = match guard {
                Guard::Value(predicate, pattern) => (predicate.name(), self.spell(pattern)),
                Guard::Fact(fact, hole) => (fact.0.name(), self.holes[*hole].clone()),
            };
            write!(f, "{} ({name} {subject})", if at == 0 { " :when" } else { "" })?;
        }
        f.write_str(")")
    }
}
