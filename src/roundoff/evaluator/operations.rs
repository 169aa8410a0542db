//! An exact operation: its values, and how it passes on the errors of its operands.

use std::f64::consts::PI;

use super::Evaluator;
use crate::number::Hull;
use crate::program::Op;
use crate::roundoff::ObstacleKind;
use crate::roundoff::formula::{Quantity, image};
use crate::roundoff::graph::{FLOAT, Id, REAL, RUNS};
use crate::roundoff::identities::Subject;
use crate::roundoff::spacing::NO_GRAIN;
use crate::roundoff::state::{Fault, State, Step};

/// What a function of the math library costs to enclose, where another node costs 1.
const FUNCTION_WORK: usize = 6;

/// An error counts as a source of its own where that bounds it by less than this share of what its
/// operands' errors give. It can then no longer cancel against those.
const WORTH_A_SOURCE: f64 = 0.75;

impl Evaluator<'_> {
    pub(super) fn apply(&mut self, id: Id, op: Op, operands: [Id; 2]) -> Option<State> {
        let [a, b] = operands.map(|operand| self.states[operand]);
        // Here the floating-point run may see the sign of a zero.
        let is_unsure = match op {
            Op::Copysign => b.values[FLOAT].contains_zero(),
            Op::Atan2 => a.values[FLOAT].contains_zero() && b.values[FLOAT].lo < 0.0,
            _ => false,
        };
        let is_exact = a.error == Hull::ZERO && b.error == Hull::ZERO && !is_unsure;
        let mut state =
            State { open: a.open.or(b.open), grain: grain(op, &a, &b), ..State::UNKNOWN };
        for run in RUNS {
            let (x, y) = (a.values[run], b.values[run]);
            state.faults[run] = a.faults[run].or(b.faults[run]);
            let value = match op {
                _ if state.faults[run].is_some() => continue,
                _ if run == FLOAT && is_exact && state.faults[REAL].is_none() => {
                    Some(state.values[REAL])
                }
                Op::Copysign if run == FLOAT && is_unsure => Some(x.join(-x)),
                Op::Atan2 if run == FLOAT && is_unsure => Some(Hull::around_zero(PI.next_up())),
                Op::Mul if operands[0] == operands[1] => Some(x.square()),
                Op::Sub if operands[0] == operands[1] => Some(Hull::ZERO),
                _ => image(op, x, y),
            };
            self.work += usize::from(op.is_elementary()) * FUNCTION_WORK;
            match value {
                Some(value) => {
                    self.states[id].values[run] = value;
                    let subject = Subject::Of(Quantity::Value(run));
                    state.values[run] = self.identities.narrow(id, subject, value, &self.states)?;
                }
                None => state.faults[run] = Some(Fault { kind: failure(op, x, y), at: id }),
            }
        }
        if let Some(sum) = self.algebra.sums[id].as_ref().filter(|_| state.faults[REAL].is_none()) {
            self.work += sum.terms.len() / 4;
            let term =
                |(factor, unknown): &(Hull, Id)| *factor * self.states[*unknown].values[REAL];
            let collected = sum.terms.iter().map(term).fold(sum.constant, |a, b| a + b);
            state.values[REAL] = state.values[REAL].meet(collected)?;
        }
        if state.fault().is_some() {
            return Some(state);
        }
        if is_exact || (op == Op::Sub && operands[0] == operands[1]) {
            return Some(State { error: Hull::ZERO, step: Step::source(Hull::ZERO), ..state });
        }
        let mut bound = state.values[FLOAT] - state.values[REAL];
        let mut step = None;
        if !is_unsure {
            let identities = self.identities;
            bound = identities.narrow(id, Subject::Of(Quantity::Error), bound, &self.states)?;
            step =
                self.step_by_rules(id, operands).or_else(|| self.step_by_derivatives(op, operands));
            if self.is_relative && !state.values[REAL].contains_zero() {
                let subject = Subject::Of(Quantity::Relative);
                state.relative = identities.narrow(id, subject, Hull::ALL, &self.states)?;
            }
        }
        self.settle(state, step, bound)
    }

    /// `state` with the error that `step` gives, which is also within `bound`.
    pub(super) fn settle(&self, state: State, step: Option<Step>, bound: Hull) -> Option<State> {
        let stepped = step.map_or(Hull::ALL, |step| step.error(&self.states));
        let error = stepped.meet(bound)?;
        let is_good = |_: &Step| {
            stepped.is_bounded() && error.magnitude() >= WORTH_A_SOURCE * stepped.magnitude()
        };
        Some(State { error, step: step.filter(is_good).unwrap_or(Step::source(error)), ..state })
    }

    /// Of the identities that apply, the one that gives the least error.
    fn step_by_rules(&self, id: Id, operands: [Id; 2]) -> Option<Step> {
        let steps =
            self.identities.at(id, Subject::Of(Quantity::Error)).filter_map(|(identity, slots)| {
                let slopes =
                    identity.slopes.as_ref().filter(|_| identity.applies(&self.states, slots))?;
                let mut step = Step::source(Hull::ZERO);
                for (at, slope) in slopes.iter().enumerate() {
                    if let Some(slope) = slope {
                        step.slopes[at] =
                            Some((operands[at], slope.evaluate(&self.states, slots)?));
                    }
                }
                Some(step)
            });
        let size = |step: &Step| step.error(&self.states).magnitude();
        steps.min_by(|a, b| size(a).total_cmp(&size(b)))
    }

    /// The mean-value theorem, over all that lies between the operands of the two runs.
    fn step_by_derivatives(&mut self, op: Op, operands: [Id; 2]) -> Option<Step> {
        self.work += FUNCTION_WORK;
        let between = |id: Id| self.states[id].values[REAL].join(self.states[id].values[FLOAT]);
        let [a, b] = operands.map(|operand| between(operand).to_interval());
        if matches!(op, Op::Floor | Op::Trunc) || !op.is_total_on(&[&a, &b][..op.arity()]) {
            return None;
        }
        let mut step = Step::source(Hull::ZERO);
        for (at, &operand) in operands[..op.arity()].iter().enumerate() {
            if self.states[operand].error != Hull::ZERO {
                step.slopes[at] = Some((operand, Hull::around(&op.slope(at, &a, &b)?)?));
            }
        }
        Some(step)
    }
}

/// The grain of an exact operation's floating-point value: a `k` such that `2ᵏ` divides it.
fn grain(op: Op, a: &State, b: &State) -> i32 {
    match op {
        Op::Floor | Op::Trunc => a.grain.max(0),
        Op::Neg | Op::Abs | Op::Copysign => a.grain,
        Op::Add | Op::Sub | Op::Min | Op::Max | Op::Rem => a.grain.min(b.grain),
        Op::Mul if a.grain.min(b.grain) > NO_GRAIN => {
            (a.grain + b.grain).clamp(NO_GRAIN, -NO_GRAIN)
        }
        _ => NO_GRAIN,
    }
}

/// How `op` may fail on operands where it is not defined throughout.
fn failure(op: Op, a: Hull, b: Hull) -> ObstacleKind {
    let is_pole = match op {
        Op::Div | Op::Tan | Op::Tgamma | Op::Lgamma => true,
        Op::Log => a.lo >= 0.0,
        Op::Pow => a.lo >= 0.0 || (b.is_point() && b.lo.fract() == 0.0),
        Op::Atanh => a.magnitude() <= 1.0,
        _ => false,
    };
    if is_pole { ObstacleKind::Pole } else { ObstacleKind::Nan }
}
