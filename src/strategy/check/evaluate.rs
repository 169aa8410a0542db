//! Running a rule on given values: exactly where results are rational, else on enclosures.

use super::algebra::cost;
use super::claim::{Claim, only_defined};
use super::{Counterexample, Fuel};
use crate::number::{Interval, Number};
use crate::program::{Op, Operation};
use crate::strategy::rule::Pattern;

/// What an elementary function or a root costs.
const FUNCTION_COST: usize = 100;

/// A rational with more bits than this is not computed.
const MAX_BITS: u64 = 1 << 14;

/// What one input shows.
pub(super) enum Trial {
    /// A guard may fail, or it is not known whether a side is defined.
    Inconclusive,
    Passed,
    Failed(Counterexample),
}

/// An interval around the value of `pattern`, which is empty exactly if that is undefined.
/// Nothing if that cannot be told.
pub(super) fn enclose(pattern: &Pattern, holes: &[Interval], fuel: &mut Fuel) -> Option<Interval> {
    let (operation, operands) = match pattern {
        Pattern::Hole(hole) | Pattern::Entry(hole) => return Some(holes[*hole].clone()),
        Pattern::Constant(value) => return Some(Interval::point(value.clone())),
        Pattern::Apply(operation, operands) => (*operation, operands),
    };
    if let Some(value) = only_defined(pattern) {
        let is_defined = !enclose(value, holes, fuel)?.is_empty();
        return Some(if is_defined { Interval::ONE } else { Interval::EMPTY });
    }
    if operation.op.is_lazy() {
        return enclose_lazily(operation.op, operands, holes, fuel);
    }
    let operands = operands.iter().map(|operand| enclose(operand, holes, fuel));
    let operands = operands.collect::<Option<Vec<_>>>()?;
    if operands.iter().any(Interval::is_empty) {
        return Some(Interval::EMPTY);
    }
    let is_function = operation.op.is_elementary() || operation.op == Op::Sqrt;
    let sizes = operands.iter().map(|operand| cost(operand.lo()) + cost(operand.hi()));
    fuel.burn(sizes.sum::<usize>() + usize::from(is_function) * FUNCTION_COST)?;
    apply(operation, &operands.iter().collect::<Vec<_>>())
}

/// `if`, `and` or `or`, whose first operand must be decided.
fn enclose_lazily(
    op: Op,
    operands: &[Pattern],
    holes: &[Interval],
    fuel: &mut Fuel,
) -> Option<Interval> {
    let first = enclose(&operands[0], holes, fuel)?;
    if first.is_empty() {
        return Some(first);
    }
    let holds = first != Interval::ZERO;
    match (op, holds) {
        _ if holds && first.contains_zero() => None,
        (Op::Ite, _) => enclose(&operands[if holds { 1 } else { 2 }], holes, fuel),
        (Op::And, false) => Some(Interval::ZERO),
        (Op::Or, true) => Some(Interval::ONE),
        _ => Some(Op::And.on_intervals(&[&Interval::ONE, &enclose(&operands[1], holes, fuel)?])),
    }
}

fn apply(operation: Operation, operands: &[&Interval]) -> Option<Interval> {
    let points = operands[0].as_point().zip(operands[operands.len() - 1].as_point());
    if let Some(value) = points.and_then(|(a, b)| exactly(operation.op, a, b)) {
        return (value.bits() <= MAX_BITS).then(|| Interval::point(value));
    }
    if operation.op.needs_integers() && points.is_none() {
        return operands.iter().any(|x| x.integers().is_empty()).then_some(Interval::EMPTY);
    }
    let (image, is_total) = match operation.rounding {
        Some(format) => {
            let rounded = format.round_all(operands[0]);
            (rounded.finite.clone(), rounded.is_real())
        }
        None => (operation.op.on_intervals(operands), operation.op.is_total_on(operands)),
    };
    (is_total || image.is_empty()).then_some(image)
}

/// The four operations, which on intervals would round long results.
fn exactly(op: Op, a: &Number, b: &Number) -> Option<Number> {
    match op {
        Op::Add => Some(a + b),
        Op::Sub => Some(a - b),
        Op::Mul | Op::Scale => Some(a * b),
        Op::Div if !b.is_zero() => Some(a / b),
        _ => None,
    }
}

/// A side's value as a counterexample shows it.
pub(super) fn describe(value: &Interval) -> Option<String> {
    let text = value.as_point().map_or_else(|| format!("in {value}"), Number::to_string);
    (!value.is_empty()).then_some(text)
}

/// Runs `rule` with these values for its holes.
pub(super) fn trial(rule: &Claim, values: &[Number], fuel: &mut Fuel) -> Trial {
    let holes: Vec<Interval> = values.iter().cloned().map(Interval::point).collect();
    let guards_hold = !rule.has_fact
        && rule.assumptions.iter().all(|condition| {
            enclose(condition, &holes, fuel)
                .is_some_and(|value| !value.is_empty() && !value.contains_zero())
        });
    let mut side = |pattern| guards_hold.then(|| enclose(pattern, &holes, fuel)).flatten();
    let (Some(left), Some(right)) = (side(&rule.left), side(&rule.right)) else {
        return Trial::Inconclusive;
    };
    if left == right || !left.meet(&right).is_empty() {
        return Trial::Passed;
    }
    Trial::Failed(Counterexample {
        values: rule.holes.iter().cloned().zip(values.iter().map(Number::to_string)).collect(),
        left: describe(&left),
        right: describe(&right),
        of_lemma: rule.is_lemma,
    })
}
