//! Where widening may stop short of infinity.

use std::sync::Arc;

use super::Constraint;
use crate::number::{Interval, Number, Range};
use crate::program::Var;

/// Finitely many candidate bounds for each variable, and candidate relations.
#[derive(Clone, Debug, Default)]
pub struct Thresholds {
    /// Sorted, for each variable.
    values: Arc<Vec<Vec<Number>>>,
    constraints: Arc<Vec<Constraint>>,
    /// Each variable of each constraint, with that constraint's index; sorted.
    mentions: Arc<Vec<(Var, usize)>>,
}

impl Thresholds {
    /// Thresholds from each variable's candidate bounds, in any order, and candidate relations.
    pub(crate) fn new(mut values: Vec<Vec<Number>>, constraints: Vec<Constraint>) -> Self {
        for values in &mut values {
            values.sort();
            values.dedup();
            values.shrink_to_fit();
        }
        let mut mentions = Vec::new();
        for (at, constraint) in constraints.iter().enumerate() {
            mentions.extend(constraint.terms.iter().map(|term| (term.0, at)));
        }
        mentions.sort_unstable();
        Self { values: values.into(), constraints: constraints.into(), mentions: mentions.into() }
    }

    /// The candidate bounds of `var`, in increasing order.
    pub fn of(&self, var: Var) -> &[Number] {
        self.values.get(var.0 as usize).map_or(&[], Vec::as_slice)
    }

    /// Relations that widening should keep for as long as they hold.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// Those of [`Self::constraints`] that name `var`.
    pub(super) fn constraints_on(&self, var: Var) -> impl Iterator<Item = &Constraint> {
        let from = &self.mentions[self.mentions.partition_point(|mention| mention.0 < var)..];
        from.iter().take_while(move |mention| mention.0 == var).map(|m| &self.constraints[m.1])
    }

    /// `old ▽ next` for `var`: an end that moved goes on to the next threshold, or to infinity.
    pub fn widen(&self, var: Var, old: &Range, next: &Range) -> Range {
        let (joined, values) = (old.join(next), self.of(var));
        if old.finite.is_empty() {
            return joined;
        }
        let (old, new) = (&old.finite, &joined.finite);
        let lo = if new.lo() == old.lo() {
            (new.lo().clone(), new.lo_open())
        } else {
            let below = &values[..values.partition_point(|value| value <= new.lo())];
            (below.last().cloned().unwrap_or(Number::NEG_INFINITY), false)
        };
        let hi = if new.hi() == old.hi() {
            (new.hi().clone(), new.hi_open())
        } else {
            let above = &values[values.partition_point(|value| value < new.hi())..];
            (above.first().cloned().unwrap_or(Number::INFINITY), false)
        };
        joined.with_finite(Interval::with_ends(lo.0, lo.1, hi.0, hi.1))
    }
}
