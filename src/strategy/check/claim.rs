//! What a rule claims of the reals, in one shape for rewrites and lemmas.

use crate::program::Op;
use crate::strategy::Rule;
use crate::strategy::pattern::Pattern;
use crate::strategy::rule::{Guard, Predicate};

/// Wherever each of `assumptions` is defined and true, both sides are defined or neither is, and
/// they are equal where they are.
#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub holes: Vec<String>,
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
        let integers = rule.integer_holes().into_iter();
        let mut assumptions: Vec<Pattern> =
            integers.map(|hole| Predicate::Integer.as_condition(Pattern::Hole(hole))).collect();
        assumptions.extend(rule.guards.iter().filter_map(Guard::as_condition));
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
        Self {
            holes: rule.holes.clone(),
            assumptions,
            left,
            right,
            is_lemma: rule.is_lemma(),
            has_fact,
        }
    }

    /// Both sides, and the assumptions.
    pub(super) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        [&self.left, &self.right].into_iter().chain(&self.assumptions)
    }
}

/// `E`, if `condition` is `(== E E)`, which says just that `E` is defined.
pub(super) fn only_defined(condition: &Pattern) -> Option<&Pattern> {
    match condition {
        Pattern::Apply(top, operands) if top.op == Op::Eq && operands[0] == operands[1] => {
            Some(&operands[0])
        }
        _ => None,
    }
}
