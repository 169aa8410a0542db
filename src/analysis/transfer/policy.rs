//! What the state remembers of each variable, and so what a version can substitute for it.
//!
//! There is one analysis, and this is the only file that knows which policy it follows.

use super::{State, Transfer};
use crate::number::Range;
use crate::program::{Term, Var};
use crate::strategy::{Settings, Switch, Version};
use crate::symbolic::Origin;

/// What a variable's symbolic value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    /// It has none, as no version substitutes.
    Nothing,
    /// The paper's symbolic constants: a symbol, defined as the expression that was written. Only
    /// variables have ranges, so a fact is lost with the variables that it names.
    Constants,
    /// A simplified term, which variables share. The service keeps a range for every term.
    OldValues,
}

/// The right side of an assignment, as the policy sees it.
#[derive(Clone, Copy, Default)]
pub(super) struct Assigned {
    /// Its symbolic value, for the versions that substitute.
    pub value: Option<Term>,
    /// The symbol for the fact that the variable equals it, if the value is not kept itself.
    name: Option<Term>,
}

impl Assigned {
    /// The value, if the service keeps its range.
    pub(super) fn ranged(self) -> Option<Term> {
        self.value.filter(|_| self.name.is_none())
    }
}

impl Policy {
    pub(super) fn of(versions: &[Version], settings: &Settings) -> Self {
        if settings.is_on(Switch::OldValues) {
            Self::OldValues
        } else if versions.iter().any(|version| version.substitution.is_some()) {
            Self::Constants
        } else {
            Self::Nothing
        }
    }

    /// Whether symbolic values have ranges of their own, and tests are remembered.
    pub(super) fn ranges_terms(self) -> bool {
        self == Self::OldValues
    }
}

impl Transfer<'_> {
    /// The symbolic value of `term`, if variables have any.
    pub(super) fn value_of(&mut self, state: &mut State, term: Term) -> Option<Term> {
        match self.policy {
            Policy::Nothing => None,
            Policy::Constants => Some(self.over_symbols(state, term)),
            Policy::OldValues => Some(self.simplified_value(state, term)),
        }
    }

    /// The symbolic value of a condition, as 0 or 1, if the service can learn from it.
    pub(super) fn condition_value(&mut self, state: &mut State, condition: Term) -> Option<Term> {
        self.policy.ranges_terms().then(|| {
            self.service.forget_news();
            let value = self.simplified_value(state, condition);
            self.share_lemmas(state);
            self.service.as_condition(value)
        })
    }

    /// The value of `var`, if the service keeps its range.
    pub(in crate::analysis) fn ranged_value(&self, state: &State, var: Var) -> Option<Term> {
        state.values.get(var).filter(|_| self.policy.ranges_terms())
    }

    /// Makes the ranges of `var` and of its symbolic value one, and gives it.
    pub(in crate::analysis) fn refresh(&mut self, state: &mut State, var: Var) -> Range {
        let range = state.numeric.range(var);
        let Some(value) = self.ranged_value(state, var) else { return range };
        let refreshed = self.service.learn(&mut state.knowledge, value, &range);
        if refreshed != range {
            state.numeric.restrict(var, &refreshed);
        }
        refreshed
    }

    /// Gives `var` a new symbol as its value, with the range that it has now.
    pub(in crate::analysis) fn rename(&mut self, state: &mut State, var: Var, origin: Origin) {
        if self.policy == Policy::Nothing {
            return;
        }
        let symbol = self.service.symbols.symbol(origin, self.program.variable(var).ty, None);
        self.service.symbols.bind(&mut state.values, var, symbol);
        if self.policy.ranges_terms() {
            self.service.declare(&mut state.knowledge, symbol, state.numeric.range(var));
        }
    }

    /// The right side of `var ← term`, before the assignment.
    pub(super) fn assigned(&mut self, state: &mut State, var: Var, term: Term) -> Assigned {
        if self.policy == Policy::Constants {
            let (value, name) = self.definition(state, var, term);
            return Assigned { value: Some(value), name: Some(name) };
        }
        Assigned { value: self.value_of(state, term), name: None }
    }

    /// Gives `var` its symbolic value, once the numerical domain has assigned it.
    pub(super) fn remember(&mut self, state: &mut State, var: Var, assigned: Assigned) {
        if let Some(name) = assigned.name {
            self.service.symbols.bind(&mut state.values, var, name);
        } else if let Some(value) = assigned.value {
            let value = self.service.shortened(&mut state.knowledge, value);
            self.service.symbols.bind(&mut state.values, var, value);
            self.refresh(state, var);
        }
    }
}
