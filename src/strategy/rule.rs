//! Rules, which claim something and so are checked: rewrites and lemmas, with their guards.
//!
//! A *rewrite* says that two terms are equal. A *lemma* says that a condition holds wherever a term
//! matches its *trigger*. The *guards* of either are the conditions after `:when`, and its *holes*
//! are its pattern variables.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::fact::UserFact;
pub(crate) use super::pattern::Pattern;
use super::pattern::{as_word, spell_call, spell_when};
use super::settings::named;
use crate::number::{Format, Interval, Number};
use crate::program::{Error, Op, Source, Span};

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

    /// The condition that it holds of `value`.
    pub(crate) fn as_condition(self, value: Pattern) -> Pattern {
        let zero = Pattern::number(0);
        match self {
            Self::Nonzero => Pattern::apply(Op::Not, [Pattern::apply(Op::Eq, [value, zero])]),
            Self::Positive => Pattern::apply(Op::Lt, [zero, value]),
            Self::Nonnegative => Pattern::apply(Op::Le, [zero, value]),
            Self::Negative => Pattern::apply(Op::Lt, [value, zero]),
            Self::Nonpositive => Pattern::apply(Op::Le, [value, zero]),
            Self::Integer => {
                Pattern::apply(Op::Eq, [Pattern::apply(Op::Floor, [value.clone()]), value])
            }
        }
    }
}

/// The condition that `value` is a finite value of `format`: rounding keeps it.
pub(super) fn is_float(format: Format, value: Pattern) -> Pattern {
    Pattern::apply(Op::Eq, [Pattern::apply(Op::Cast.rounded(format), [value.clone()]), value])
}

/// A relation that a rule file declares. Two of one name and different arities are not related.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Relation {
    pub name: String,
    pub arity: usize,
}

/// `(RELATION ARGUMENT...)`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tuple {
    pub relation: Relation,
    pub arguments: Vec<Pattern>,
}

impl Tuple {
    pub(crate) fn spell(&self, holes: &[String]) -> String {
        spell_call(&self.relation.name, &self.arguments, holes)
    }
}

/// Something that must be shown before a rule applies. Each asks that its patterns be defined.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Guard {
    /// The predicate holds of the pattern's value.
    Value(Predicate, Pattern),
    /// The condition is true.
    Condition(Pattern),
    /// The pattern is defined, and no more.
    Defined(Pattern),
    /// The pattern has one known value.
    Constant(Pattern),
    /// The pattern's value is a finite value of the format.
    Float(Format, Pattern),
    /// A user's fact about a hole is not 0.
    Fact(UserFact, usize),
    /// The tuple was derived. That only chooses: nothing follows from it, not even definedness.
    Relation(Tuple),
}

impl Guard {
    /// The patterns that it is about.
    pub(crate) fn patterns(&self) -> &[Pattern] {
        match self {
            Self::Value(_, pattern)
            | Self::Condition(pattern)
            | Self::Defined(pattern)
            | Self::Constant(pattern)
            | Self::Float(_, pattern) => std::slice::from_ref(pattern),
            Self::Relation(tuple) => &tuple.arguments,
            Self::Fact(..) => &[],
        }
    }

    /// What it says of the reals, as a condition that is defined and true where the guard holds.
    pub(crate) fn as_condition(&self) -> Option<Pattern> {
        Some(match self {
            Self::Value(predicate, pattern) => predicate.as_condition(pattern.clone()),
            Self::Condition(condition) => condition.clone(),
            Self::Defined(pattern) | Self::Constant(pattern) => {
                Pattern::apply(Op::Eq, [pattern.clone(), pattern.clone()])
            }
            Self::Float(format, pattern) => is_float(*format, pattern.clone()),
            Self::Fact(..) | Self::Relation(_) => return None,
        })
    }

    /// The text in a rule file, with these names for the holes.
    pub(crate) fn spell(&self, holes: &[String]) -> String {
        let call = |head: &str| spell_call(head, self.patterns(), holes);
        match self {
            Self::Value(predicate, _) => call(predicate.name()),
            Self::Condition(condition) => condition.spell(holes),
            Self::Defined(_) => call("defined"),
            Self::Constant(_) => call("constant"),
            Self::Float(format, _) => call(&format!("float{}", format.width())),
            Self::Fact(fact, hole) => format!("({} {})", fact.0.name(), holes[*hole]),
            Self::Relation(tuple) => tuple.spell(holes),
        }
    }
}

/// Which form a rule has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RuleKind {
    Rewrite,
    Lemma,
}

/// When the analysis uses a rule. It changes nothing of what the rule claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// `:replace`: a symbolic value that matches becomes the right side as soon as it is built.
    Replace,
    Usual,
    /// `:on-demand`: only for a check that would fail, or a range at the exit.
    OnDemand,
}

impl Timing {
    pub(super) const FLAGS: &[(Self, &str)] =
        &[(Self::Replace, ":replace"), (Self::OnDemand, ":on-demand")];
}

/// A rewrite or a lemma.
///
/// - `(rewrite NAME LEFT RIGHT :when GUARD...)`: where the guards hold, both sides are defined on
///   the same reals, and equal there.
/// - `(lemma NAME TRIGGER CONDITION :when GUARD...)`: where the triggers are defined and the guards
///   hold, the condition is defined and true.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub(crate) name: String,
    pub(crate) kind: RuleKind,
    pub(crate) timing: Timing,
    /// The names of the holes, with their `?`.
    pub(crate) holes: Vec<String>,
    /// What is matched, and binds every hole: a rewrite's left side, or a lemma's triggers.
    pub(crate) triggers: Vec<Pattern>,
    /// A rewrite's right side, or a lemma's condition.
    pub(crate) conclusion: Pattern,
    /// Those that were written, then those that [`Self::add_implied_guards`] adds.
    pub(crate) guards: Vec<Guard>,
    pub(super) written_guards: usize,
    pub(super) is_proved: bool,
    pub(crate) source: Arc<Source>,
    pub(crate) span: Span,
}

/// `part` itself, if it is a hole.
fn as_hole(part: &Pattern) -> Vec<usize> {
    if let Pattern::Hole(hole) = part { vec![*hole] } else { Vec::new() }
}

/// The holes among the operands of `part`, if that is a bit operator or a wrap.
fn integer_operands(part: &Pattern) -> Vec<usize> {
    match part {
        Pattern::Apply(operation, operands) if operation.op.needs_integers() => {
            operands.iter().flat_map(as_hole).collect()
        }
        _ => Vec::new(),
    }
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

    /// Whether it is a lemma, and not a rewrite.
    pub fn is_lemma(&self) -> bool {
        self.kind == RuleKind::Lemma
    }

    /// Whether it is shipped, or was proved when it was loaded. If not, it was only tested or it is
    /// trusted, and a result that uses it may be wrong.
    pub fn is_proved(&self) -> bool {
        self.is_proved
    }

    /// A rewrite's left side.
    pub(crate) fn left(&self) -> &Pattern {
        &self.triggers[0]
    }

    /// The holes that are integers wherever the triggers are defined, as operands of bit operators
    /// or of wraps.
    pub(super) fn integer_holes(&self) -> BTreeSet<usize> {
        self.triggers.iter().flat_map(|trigger| trigger.always(integer_operands)).collect()
    }

    /// Adds the guards that the checker takes for granted: that each hole has a value, and that an
    /// operand of a bit operator is an integer. A match usually shows both. It does not for a term in
    /// a branch that may not be taken, such as `?a` in `(if ?c ?a ?b)`.
    pub(super) fn add_implied_guards(&mut self) {
        let defined: BTreeSet<usize> =
            self.triggers.iter().flat_map(|trigger| trigger.always(as_hole)).collect();
        let undefined = &self.conclusion.holes() - &defined;
        let parts = self.triggers.iter().flat_map(Pattern::parts);
        let operands: BTreeSet<usize> = parts.flat_map(integer_operands).collect();
        let integers = &operands - &self.integer_holes();
        self.guards.extend(undefined.into_iter().map(|hole| Guard::Defined(Pattern::Hole(hole))));
        let is_integer = |hole| Guard::Value(Predicate::Integer, Pattern::Hole(hole));
        self.guards.extend(integers.into_iter().map(is_integer));
    }

    /// Places `error` at this rule.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.at(&self.source, self.span)
    }

    /// `pattern` as a rule file spells it.
    pub(crate) fn spell(&self, pattern: &Pattern) -> String {
        pattern.spell(&self.holes)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = if self.is_lemma() { "lemma" } else { "rewrite" };
        let triggers = match &self.triggers[..] {
            [only] => self.spell(only),
            all => spell_call("all", all, &self.holes),
        };
        let (name, conclusion) = (as_word(&self.name), self.spell(&self.conclusion));
        let guards = self.guards[..self.written_guards].iter();
        let when = spell_when(guards.map(|guard| guard.spell(&self.holes)));
        let flag = Timing::FLAGS.iter().find(|flag| flag.0 == self.timing);
        let flag = flag.map_or(String::new(), |flag| format!(" {}", flag.1));
        write!(f, "({form} {name} {triggers} {conclusion}{when}{flag})")
    }
}
