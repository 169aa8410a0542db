//! Where widening may stop short of infinity.

use std::rc::Rc;

use super::Constraint;
use crate::number::{Interval, Number, Range};
use crate::program::Var;

/// Finitely many candidate bounds for each variable, and candidate relations.
#[derive(Clone, Debug, Default)]
pub struct Thresholds {
    /// Sorted, for each variable.
    values: Rc<Vec<Vec<Number>>>,
    constraints: Rc<Vec<Constraint>>,
}

impl Thresholds {
    /// Thresholds from each variable's candidate bounds, in any order, and candidate relations.
    pub fn new(mut values: Vec<Vec<Number>>, constraints: Vec<Constraint>) -> Self {
        for values in &mut values {
            values.sort();
            values.dedup();
        }
        Self { values: values.into(), constraints: constraints.into() }
    }

    /// The candidate bounds of `var`, in increasing order.
    pub fn of(&self, var: Var) -> &[Number] {
        self.values.get(var.0 as usize).map_or(&[], Vec::as_slice)
    }

    /// Relations that widening should keep for as long as they hold.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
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
