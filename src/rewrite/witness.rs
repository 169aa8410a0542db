//! The record of why each guard held or failed, to be replayed on other ranges.
//!
//! Checking a guard again on the saturated e-graph would be circular: once `abs(a)` is merged with
//! `a`, their class is non-negative. So the ranges are computed by a straight-line program, written
//! in the order in which saturation learned things. Each step relies on earlier guards only.

use egg::{Id, Language};

use super::{Oracle, Window};
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::Interval;
use crate::strategy::rule::Predicate;

/// One step; its operands are earlier steps.
#[derive(Clone, Debug)]
pub(super) enum Step {
    /// An operation that is defined in the states of interest.
    Node(Math),
    /// An operation in a guard, which says nothing unless it is seen to be defined.
    Partial(Math),
    /// The range that the window gives for one of its nodes.
    Known(usize),
    /// What the oracle says of a form.
    Linear(AffineForm<u32>),
    /// Two steps that bound the same value.
    Meet(Id, Id),
}

impl Step {
    fn operands_mut(&mut self) -> Vec<&mut Id> {
        match self {
            Self::Node(node) | Self::Partial(node) => node.children_mut().iter_mut().collect(),
            Self::Meet(a, b) => vec![a, b],
            Self::Known(_) | Self::Linear(_) => Vec::new(),
        }
    }

    fn evaluate(&self, earlier: &[Interval], window: &Window, oracle: Oracle) -> Interval {
        let at = |id: Id| &earlier[usize::from(id)];
        match self {
            Self::Partial(node @ Math::Apply(operation, _)) => {
                let operands: Vec<&Interval> = node.children().iter().map(|id| at(*id)).collect();
                let defined = !operands.iter().any(|range| range.is_empty())
                    && operation.rounding.is_none()
                    && operation.op.is_total_on(&operands);
                if defined { node.evaluate(at, |_| Interval::ALL) } else { Interval::EMPTY }
            }
            Self::Node(node) | Self::Partial(node) => node.evaluate(at, |_| Interval::ALL),
            Self::Known(node) => window.known[*node].clone(),
            Self::Linear(form) => oracle.map_or(Interval::ALL, |oracle| oracle(form)),
            Self::Meet(a, b) => at(*a).meet(at(*b)),
        }
    }
}

/// The steps, and the outcome of each guard that was tried.
#[derive(Clone, Debug, Default)]
pub(super) struct Witness {
    steps: Vec<Step>,
    /// The steps' ranges, as far as they have been needed.
    ranges: Vec<Interval>,
    guards: Vec<(Id, Predicate, bool)>,
}

/// How a saturation fits other ranges.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// A guard that it relied on does not hold.
    Unsound,
    /// A guard that failed now holds.
    Incomplete,
    Exact,
}

fn holds(predicate: Predicate, range: &Interval) -> bool {
    !range.is_empty() && predicate.holds_on(range)
}

impl Witness {
    pub(super) fn push(&mut self, step: Step) -> Id {
        self.steps.push(step);
        Id::from(self.steps.len() - 1)
    }

    /// Whether `predicate` holds of a step's value. The answer is recorded.
    pub(super) fn check(
        &mut self,
        step: Id,
        predicate: Predicate,
        window: &Window,
        oracle: Oracle,
    ) -> bool {
        for step in &self.steps[self.ranges.len()..] {
            self.ranges.push(step.evaluate(&self.ranges, window, oracle));
        }
        let outcome = holds(predicate, &self.ranges[usize::from(step)]);
        if !self.guards.contains(&(step, predicate, outcome)) {
            self.guards.push((step, predicate, outcome));
        }
        outcome
    }

    /// Only the steps that the guards need.
    pub(super) fn sliced(mut self) -> Self {
        let mut needed = vec![false; self.steps.len()];
        self.guards.iter().for_each(|guard| needed[usize::from(guard.0)] = true);
        for (at, step) in self.steps.iter_mut().enumerate().rev() {
            if needed[at] {
                step.operands_mut().into_iter().for_each(|id| needed[usize::from(*id)] = true);
            }
        }
        let mut slice = Self::default();
        let mut moved = vec![Id::from(0); needed.len()];
        for (at, mut step) in self.steps.into_iter().enumerate().filter(|(at, _)| needed[*at]) {
            step.operands_mut().into_iter().for_each(|id| *id = moved[usize::from(*id)]);
            moved[at] = slice.push(step);
        }
        self.guards.iter_mut().for_each(|guard| guard.0 = moved[usize::from(guard.0)]);
        Self { guards: self.guards, ..slice }
    }

    /// Tries the guards again on `window`.
    pub(super) fn replay(&self, window: &Window, oracle: Oracle) -> Fit {
        let mut ranges = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            ranges.push(step.evaluate(&ranges, window, oracle));
        }
        let fit = |&(step, predicate, held): &(Id, Predicate, bool)| match (
            held,
            holds(predicate, &ranges[usize::from(step)]),
        ) {
            (true, false) => Fit::Unsound,
            (false, true) => Fit::Incomplete,
            _ => Fit::Exact,
        };
        self.guards.iter().map(fit).min().unwrap_or(Fit::Exact)
    }
}
