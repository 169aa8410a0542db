//! What a rule claims of the reals, in one shape for rewrites and lemmas.

use std::collections::BTreeSet;

use crate::number::{Format, IntType, Number};
use crate::program::{Op, Operation};
use crate::strategy::pattern::Pattern;
use crate::strategy::rule::{Guard, Predicate, Rule};

/// What values a hole takes.
#[derive(Clone, Debug)]
pub(super) struct Hole {
    pub name: String,
    /// No assumption repeats this.
    pub is_integer: bool,
    /// A hint for the search: an assumption says that it is a value of this format.
    pub format: Option<Format>,
}

/// Wherever each of `assumptions` is defined and true, both sides are defined or neither is, and
/// they are equal where they are.
#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub holes: Vec<Hole>,
    pub assumptions: Vec<Pattern>,
    pub left: Pattern,
    pub right: Pattern,
    /// A lemma claims that its condition, on the left, is 1.
    pub is_lemma: bool,
    /// Whether a guard names a user's fact. It may imply anything, so no input refutes the rule.
    pub has_fact: bool,
}

impl Claim {
    pub(super) fn of(rule: &Rule) -> Self {
        let integers = rule.integer_holes();
        let hole = |(index, name): (usize, &String)| Hole {
            name: name.clone(),
            is_integer: integers.contains(&index),
            format: None,
        };
        let mut holes: Vec<Hole> = rule.holes.iter().enumerate().map(hole).collect();
        let mut assumptions = Vec::new();
        for guard in &rule.guards {
            match guard {
                Guard::Value(Predicate::Integer, Pattern::Hole(at)) => holes[*at].is_integer = true,
                _ => assumptions.extend(guard.as_condition()),
            }
            if let Guard::Float(format, Pattern::Hole(at)) = guard {
                holes[*at].format = Some(*format);
            }
        }
        let (left, right) = if rule.is_lemma() {
            let defined = rule.triggers.iter().cloned().map(Guard::Defined);
            assumptions.extend(defined.filter_map(|guard| guard.as_condition()));
            let truth = match &rule.conclusion {
                Pattern::Apply(top, _) if top.op.is_condition() => rule.conclusion.clone(),
                value => Predicate::Nonzero.as_condition(value.clone()),
            };
            (truth, Pattern::number(1))
        } else {
            (rule.left().clone(), rule.conclusion.clone())
        };
        let has_fact = rule.guards.iter().any(|guard| matches!(guard, Guard::Fact(..)));
        Self { holes, assumptions, left, right, is_lemma: rule.is_lemma(), has_fact }
    }

    /// Every part of both sides and of the assumptions.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Pattern> {
        [&self.left, &self.right].into_iter().chain(&self.assumptions).flat_map(Pattern::parts)
    }

    pub(super) fn operations(&self) -> impl Iterator<Item = Operation> {
        self.parts().filter_map(|part| match part {
            Pattern::Apply(operation, _) => Some(*operation),
            _ => None,
        })
    }

    /// The types that it wraps to.
    pub(super) fn wraps(&self) -> BTreeSet<IntType> {
        let as_wrap = |it: Operation| if let Op::Wrap(int) = it.op { Some(int) } else { None };
        self.operations().filter_map(as_wrap).collect()
    }

    /// Its constants, in order and each once.
    pub(super) fn constants(&self) -> Vec<Number> {
        let mut found: Vec<Number> =
            self.parts().filter_map(Pattern::as_constant).cloned().collect();
        found.sort();
        found.dedup();
        found
    }
}

/// `E`, if `condition` is `(== E E)`, which says just that `E` is defined.
pub(super) fn only_defined(condition: &Pattern) -> Option<&Pattern> {
    match condition.operands_of(Op::Eq)? {
        [a, b] if a == b => Some(a),
        _ => None,
    }
}
