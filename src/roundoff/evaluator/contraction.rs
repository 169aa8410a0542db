//! Backward steps: what the precondition and the outcomes of tests say of the nodes before them.
//!
//! If `x + y` must be at most 1, and `y` is at least 0, then `x` is at most 1. Following that back to
//! the inputs shrinks the box.

use super::Evaluator;
use crate::number::{Hull, Range};
use crate::program::{Op, Operation};
use crate::roundoff::graph::{FLOAT, Id, Node, RUNS, Run, sees_sign_of_zero};

impl Evaluator<'_> {
    /// Narrows the value of `id` in `run`, if it has one throughout; nothing if no value is left.
    pub(super) fn narrow(&mut self, id: Id, run: Run, allowed: Hull) -> Option<()> {
        let state = &mut self.states[id];
        let before = state.values;
        if state.faults[run].is_none() {
            state.values[run] = before[run].meet(allowed)?;
            state.reconcile()?;
            for run in RUNS {
                self.narrowed[id][run] |= state.values[run] != before[run];
            }
        }
        Some(())
    }

    /// Follows each narrowed node before `end` back to the inputs.
    pub(super) fn contract(&mut self, end: Id) -> Option<()> {
        for (id, run) in (0..end).rev().flat_map(|id| RUNS.map(|run| (id, run))) {
            if std::mem::take(&mut self.narrowed[id][run]) {
                self.work += 1;
                self.narrow_operands(id, run)?;
            }
        }
        Some(())
    }

    /// Narrows the operands of `id` to those that can give its value in `run`.
    pub(super) fn narrow_operands(&mut self, id: Id, run: Run) -> Option<()> {
        let state = self.states[id];
        let value = state.values[run];
        match *self.graph.node(id) {
            _ if state.faults[run].is_some() => {}
            Node::Input(index) => {
                let narrower = self.inputs[index].meet(value)?;
                self.inputs[index] = self.graph.inputs[index].values_in(narrower)?;
            }
            Node::Round { operand, .. } => {
                let own = if run == FLOAT { state.step.own } else { Hull::ZERO };
                self.narrow(operand, run, value - own)?;
            }
            Node::Test(op, operand) => match (op, value) {
                (Op::Eq, Hull::ONE) => self.narrow(operand, run, Hull::ZERO)?,
                (Op::Lt | Op::Le, Hull::ONE) => self.narrow(operand, run, -Hull::NONNEGATIVE)?,
                (Op::Lt | Op::Le, Hull::ZERO) => self.narrow(operand, run, Hull::NONNEGATIVE)?,
                _ => {}
            },
            Node::Branch { condition, arms, .. } => {
                let truths = [Hull::ONE, Hull::ZERO];
                for (arm, other) in [(0, 1), (1, 0)] {
                    let is_ruled_out = self.states[arms[other]].values[run].meet(value).is_none()
                        || self.states[condition].values[run] == truths[arm];
                    if is_ruled_out {
                        self.narrow(condition, run, truths[arm])?;
                        self.narrow(arms[arm], run, value)?;
                    }
                }
            }
            Node::Apply(op, operands) if !sees_sign_of_zero(op) => {
                let is_square = op == Op::Mul && operands[0] == operands[1];
                let (op, value) = if is_square { (Op::Abs, value.sqrt()) } else { (op, value) };
                for at in 0..op.arity() {
                    let hulls = operands.map(|operand| self.states[operand].values[run]);
                    self.narrow(operands[at], run, operand(op, at, hulls, value)?)?;
                }
            }
            _ => {}
        }
        Some(())
    }
}

/// The values of the operand at `index` that can give `result`; nothing if there are none.
fn operand(op: Op, index: usize, operands: [Hull; 2], result: Hull) -> Option<Hull> {
    let other = operands[1 - index];
    match (op, index) {
        (Op::Add, _) => Some(result - other),
        (Op::Sub, 0) => Some(result + other),
        (Op::Sub, _) => Some(other - result),
        (Op::Neg, _) => Some(-result),
        (Op::Mul, _) => Some(result / other),
        _ => {
            let [a, b, result] =
                [operands[0], operands[1], result].map(|it| Range::from(it.to_interval()));
            let allowed =
                Operation::from(op).operand_range(index, &[&a, &b][..op.arity()], &result);
            Hull::around(&allowed.finite)
        }
    }
}
