//! The syntax of Datalog in rule files, and of the guesses of loop invariants that it steers.
//!
//! A relation only chooses where something is tried, and the analysis proves a guess before it uses
//! it. So neither can make a result wrong, and the checker does not see them. `analysis::datalog`
//! evaluates them.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::pattern::{Pattern, as_word, spell_call, spell_when};
use super::rule::{Guard, Tuple};
use super::settings::named;
use crate::program::{Source, Span};

named! {
    /// A relation that the analysis provides.
    Given {
        /// `(changes ?x)`: a variable that the loop writes.
        Changes = "changes",
        /// `(fixed ?x)`: a live variable that the loop reads and does not write.
        Fixed = "fixed",
        /// `(live ?x)`: a variable that is read later.
        Live = "live",
        /// `(assigned ?x PATTERN)`: a variable, and a term that is assigned to it.
        Assigned = "assigned",
        /// `(tested PATTERN)`: the condition of a test.
        Tested = "tested",
        /// `(asserted PATTERN)`: the condition of a check.
        Asserted = "asserted",
        /// `(term PATTERN)`: any subterm at hand, of the loop or of the expression.
        Term = "term",
    }
}

impl Given {
    pub(crate) fn arity(self) -> usize {
        if self == Self::Assigned { 2 } else { 1 }
    }

    /// Whether its first argument is a variable of the program, and so a bare hole.
    pub(super) fn is_of_variable(self) -> bool {
        matches!(self, Self::Changes | Self::Fixed | Self::Live | Self::Assigned)
    }
}

/// One condition of a `derive` or a `guess`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Atom {
    /// Matches the tuples of a relation of the analysis, and binds holes.
    Given(Given, Vec<Pattern>),
    /// Matches the tuples of a declared relation, and binds holes.
    Relation(Tuple),
    /// A guard other than [`Guard::Relation`].
    Guard(Guard),
    /// The two are different terms, whatever their values.
    Distinct(Pattern, Pattern),
    /// No tuple matches this `Given` or, only in a guess, this `Relation`.
    Not(Box<Atom>),
}

impl Atom {
    /// The holes that occur in it.
    pub(crate) fn holes(&self) -> BTreeSet<usize> {
        let of = |patterns: &[Pattern]| patterns.iter().flat_map(Pattern::holes).collect();
        match self {
            Self::Given(_, arguments) | Self::Relation(Tuple { arguments, .. }) => of(arguments),
            Self::Guard(Guard::Fact(_, hole)) => BTreeSet::from([*hole]),
            Self::Guard(guard) => of(guard.patterns()),
            Self::Distinct(a, b) => &a.holes() | &b.holes(),
            Self::Not(atom) => atom.holes(),
        }
    }

    /// The text in a rule file, with these names for the holes.
    pub(crate) fn spell(&self, holes: &[String]) -> String {
        match self {
            Self::Given(given, arguments) => spell_call(given.name(), arguments, holes),
            Self::Relation(tuple) => tuple.spell(holes),
            Self::Guard(guard) => guard.spell(holes),
            Self::Distinct(a, b) => format!("(distinct {} {})", a.spell(holes), b.spell(holes)),
            Self::Not(atom) => format!("(not {})", atom.spell(holes)),
        }
    }
}

/// What follows `:when` in a `derive` or a `guess`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Body {
    /// The names of the holes, with their `?`. An atom binds each.
    pub holes: Vec<String>,
    /// The atoms that bind holes, in the order written; then those that only filter.
    pub atoms: Vec<Atom>,
}

impl fmt::Display for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&spell_when(self.atoms.iter().map(|atom| atom.spell(&self.holes))))
    }
}

/// `(derive (RELATION PATTERN...) :when ATOM...)`. The head may build new terms, so recursion need
/// not end by itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Derive {
    pub head: Tuple,
    pub body: Body,
}

impl fmt::Display for Derive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "(derive {}{})", self.head.spell(&self.body.holes), self.body)
    }
}

/// `(guess NAME CONDITION :when ATOM...)`: a template of loop invariants.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Guess {
    pub name: String,
    pub condition: Pattern,
    pub body: Body,
    pub source: Arc<Source>,
    pub span: Span,
}

impl fmt::Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let condition = self.condition.spell(&self.body.holes);
        write!(f, "(guess {} {condition}{})", as_word(&self.name), self.body)
    }
}
