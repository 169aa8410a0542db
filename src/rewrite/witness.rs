//! The *witness* of a saturation: a record of why each guard held or failed.
//!
//! A saturation may have rewritten `abs(a)` to `a` because `a` was in `[0, 5]`. Before it is reused
//! where `a` has another range, that guard must be tried again. That is called *replaying*.
//!
//! Checking a guard again on the saturated e-graph would be circular: once `abs(a)` is merged with
//! `a`, their class is non-negative. So the ranges are computed by a straight-line program, written
//! in the order in which saturation learned things. Each step relies on earlier guards only.

use egg::{Id, Language};
use rustc_hash::FxHashMap;

use super::window::{Oracle, Window};
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::{Format, Interval};
use crate::strategy::rule::Predicate;

/// One step of that program; its operands are earlier steps. A step is the range of a single value,
/// so its product with itself is a square. An empty range means "may be undefined".
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// The value of a class, which may be any real.
    Unknown(Id),
    /// A value that may be undefined.
    Undefined,
    /// An operation that is defined in the states of interest.
    Node(Math),
    /// An operation in a guard, which says nothing unless it is seen to be defined.
    Partial(Math),
    /// The range that the window gives for one of its nodes.
    Known(usize),
    /// The range of a form over the inputs, by its index among the witness's.
    Linear(usize),
    /// Two steps that bound the same value.
    Meet(Id, Id),
}

impl Step {
    fn operands_mut(&mut self) -> Vec<&mut Id> {
        match self {
            Self::Node(node) | Self::Partial(node) => node.children_mut().iter_mut().collect(),
            Self::Meet(a, b) => vec![a, b],
            _ => Vec::new(),
        }
    }
}

/// What a guard asks of a step, besides being defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Demand {
    Nothing,
    Predicate(Predicate),
    Point,
    /// A point that is a value of the format.
    Float(Format),
}

impl Demand {
    fn is_met_by(self, range: &Interval) -> bool {
        match self {
            _ if range.is_empty() => false,
            Self::Nothing => true,
            Self::Predicate(predicate) => predicate.holds_on(range),
            Self::Point => range.as_point().is_some(),
            Self::Float(format) => range.as_point().is_some_and(|it| format.round(it) == *it),
        }
    }
}

/// The steps, and the outcome of each guard that was tried.
#[derive(Clone, Debug, Default)]
pub(super) struct Witness {
    steps: Vec<Step>,
    forms: Vec<AffineForm<u32>>,
    /// The place of each step, so that a later round repeats none.
    places: FxHashMap<Step, Id>,
    /// The steps' ranges, as far as they have been needed.
    ranges: Vec<Interval>,
    guards: Vec<(Id, Demand, bool)>,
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

impl Witness {
    pub(super) fn push(&mut self, step: Step) -> Id {
        *self.places.entry(step).or_insert_with_key(|step| {
            self.steps.push(step.clone());
            Id::from(self.steps.len() - 1)
        })
    }

    /// The step for the range of `form`.
    pub(super) fn push_form(&mut self, form: AffineForm<u32>) -> Id {
        let index = self.forms.iter().position(|known| *known == form).unwrap_or_else(|| {
            self.forms.push(form);
            self.forms.len() - 1
        });
        self.push(Step::Linear(index))
    }

    /// The step for what both say.
    pub(super) fn meet(&mut self, a: Id, b: Id) -> Id {
        match [a, b].map(|step| &self.steps[usize::from(step)]) {
            [Step::Unknown(_), _] => b,
            [_, Step::Unknown(_)] => a,
            _ if a == b => a,
            _ => self.push(Step::Meet(a, b)),
        }
    }

    fn evaluate(
        &self,
        step: &Step,
        earlier: &[Interval],
        window: &Window,
        oracle: Oracle,
    ) -> Interval {
        let at = |id: Id| &earlier[usize::from(id)];
        match step {
            Step::Unknown(_) => Interval::ALL,
            Step::Undefined => Interval::EMPTY,
            Step::Partial(node @ Math::Apply(operation, _)) => {
                let operands: Vec<&Interval> = node.children().iter().map(|id| at(*id)).collect();
                operation.where_defined(&operands).unwrap_or(Interval::EMPTY)
            }
            Step::Node(node) | Step::Partial(node) => node.evaluate(at, |_| Interval::ALL),
            Step::Known(node) => window.known[*node].clone(),
            Step::Linear(index) => match (oracle, &self.forms[*index]) {
                (Some(oracle), form) if form.terms().len() > 1 => oracle(form),
                (_, form) => {
                    let inputs = window.input_ranges();
                    form.intervalize(|input| inputs[input as usize].clone())
                }
            },
            Step::Meet(a, b) => at(*a).meet(at(*b)),
        }
    }

    /// The range of a step, on the window that is being saturated.
    pub(super) fn range(&mut self, step: Id, window: &Window, oracle: Oracle) -> &Interval {
        for at in self.ranges.len()..=usize::from(step) {
            self.ranges.push(self.evaluate(&self.steps[at], &self.ranges, window, oracle));
        }
        &self.ranges[usize::from(step)]
    }

    /// Whether a step's value meets `demand`. The answer is recorded.
    pub(super) fn check(
        &mut self,
        step: Id,
        demand: Demand,
        window: &Window,
        oracle: Oracle,
    ) -> bool {
        let outcome = demand.is_met_by(self.range(step, window, oracle));
        if !self.guards.contains(&(step, demand, outcome)) {
            self.guards.push((step, demand, outcome));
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
        let mut steps = Vec::new();
        let mut moved = vec![Id::from(0); needed.len()];
        for (at, mut step) in self.steps.into_iter().enumerate().filter(|(at, _)| needed[*at]) {
            step.operands_mut().into_iter().for_each(|id| *id = moved[usize::from(*id)]);
            moved[at] = steps.len().into();
            steps.push(step);
        }
        self.guards.iter_mut().for_each(|guard| guard.0 = moved[usize::from(guard.0)]);
        Self { steps, forms: self.forms, guards: self.guards, ..Self::default() }
    }

    /// Tries the guards again on `window`.
    pub(super) fn replay(&self, window: &Window, oracle: Oracle) -> Fit {
        let mut ranges = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            ranges.push(self.evaluate(step, &ranges, window, oracle));
        }
        let fit = |&(step, demand, held): &(Id, Demand, bool)| match (
            held,
            demand.is_met_by(&ranges[usize::from(step)]),
        ) {
            (true, false) => Fit::Unsound,
            (false, true) => Fit::Incomplete,
            _ => Fit::Exact,
        };
        self.guards.iter().map(fit).min().unwrap_or(Fit::Exact)
    }
}
