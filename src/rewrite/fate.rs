//! What became of a rule in one place: whether it fired and, if not, why.
//!
//! `taut explain --rule` prints these *fates*.

use serde::Serialize;

use crate::strategy::rule::Guard;
use crate::strategy::{Budget, Rule};

/// The most matches of one rule that are reported for one place.
pub(crate) const MAX_FATES: usize = 4;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "fate", rename_all = "kebab-case")]
pub(crate) enum Fate {
    Fired {
        times: u64,
    },
    NoMatch,
    /// It matches, but a guard is not shown to hold on these values of its variables.
    GuardFailed {
        guard: String,
        values: Vec<HoleValue>,
    },
    /// It matches and its guards hold, but what it says was known.
    NothingNew,
    /// This budget ran out before the rule fired, or perhaps before it matched.
    OutOfBudget {
        budget: &'static str,
    },
    /// An instance of a guess, and how far it got.
    Guessed {
        condition: String,
        result: &'static str,
    },
}

/// What a variable of a rule was bound to.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct HoleValue {
    pub variable: String,
    pub term: String,
    pub range: String,
}

impl Fate {
    /// `values` are the term and the range of each variable of `rule`.
    pub(crate) fn guard_failed(
        rule: &Rule,
        guard: &Guard,
        values: impl Iterator<Item = (String, String)>,
    ) -> Self {
        let value = |(variable, (term, range)): (&String, _)| HoleValue {
            variable: variable.clone(),
            term,
            range,
        };
        let values = rule.holes.iter().zip(values).map(value).collect();
        Self::GuardFailed { guard: guard.spell(&rule.holes), values }
    }

    /// The fates of a rule that did not fire. `failures` has, for each match that is left, the
    /// failure of its guards, if they fail.
    pub(crate) fn of_misses(failures: Vec<Option<Self>>, stopped_by: Option<Budget>) -> Vec<Self> {
        let (has_matches, is_allowed) = (!failures.is_empty(), failures.contains(&None));
        let mut fates: Vec<Self> = failures.into_iter().flatten().take(MAX_FATES).collect();
        fates.extend((!has_matches).then_some(Self::NoMatch));
        fates.extend(match stopped_by {
            Some(budget) => Some(Self::OutOfBudget { budget: budget.name() }),
            None => is_allowed.then_some(Self::NothingNew),
        });
        fates
    }
}
