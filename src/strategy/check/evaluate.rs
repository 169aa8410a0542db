//! Running a rule on given values: exactly where results are rational, else on enclosures.

use super::algebra::{Fuel, cost};
use super::claim::{Claim, Hole, only_defined};
use super::verdict::Counterexample;
use crate::number::{Interval, Number};
use crate::program::{Op, Operation};
use crate::strategy::pattern::Pattern;

/// What an elementary function or a root costs.
const FUNCTION_COST: usize = 100;

/// A rational with more bits than this is not computed.
const MAX_BITS: u64 = 1 << 16;

/// A longer decimal is written as a multiple of a power of two, if that is shorter.
const READABLE_LENGTH: usize = 40;

/// What one input shows.
pub(super) enum Trial {
    /// An assumption may fail, or it is not known whether a side is defined.
    Inconclusive,
    Passed,
    Failed(Counterexample),
}

/// Interval arithmetic, with each hole in one of `values`.
pub(super) struct Evaluator<'a> {
    pub holes: &'a [Hole],
    pub values: &'a [Interval],
    pub fuel: &'a mut Fuel,
}

impl Evaluator<'_> {
    /// An interval around the values of `pattern` if it is defined throughout, and the empty one if
    /// it is nowhere. Nothing if that cannot be told.
    pub(super) fn enclose(&mut self, pattern: &Pattern) -> Option<Interval> {
        let (operation, patterns) = match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => return Some(self.values[*hole].clone()),
            Pattern::Constant(value) => return Some(Interval::point(value.clone())),
            Pattern::Apply(operation, operands) => (*operation, operands),
        };
        if let Some(value) = only_defined(pattern) {
            let is_defined = !self.enclose(value)?.is_empty();
            return Some(if is_defined { Interval::ONE } else { Interval::EMPTY });
        }
        if operation.op.is_lazy() {
            return self.enclose_lazily(operation.op, patterns);
        }
        let operands = patterns.iter().map(|operand| self.enclose(operand));
        let operands = operands.collect::<Option<Vec<_>>>()?;
        if operands.iter().any(Interval::is_empty) {
            return Some(Interval::EMPTY);
        }
        let is_function = operation.op.is_elementary() || operation.op == Op::Sqrt;
        let sizes = operands.iter().map(|operand| cost(operand.lo()) + cost(operand.hi()));
        self.fuel.burn(sizes.sum::<usize>() + usize::from(is_function) * FUNCTION_COST)?;
        for (pattern, value) in
            patterns.iter().zip(&operands).filter(|_| operation.op.needs_integers())
        {
            if value.integers().is_empty() {
                return Some(Interval::EMPTY);
            }
            (value.as_point().is_some() || self.is_whole(pattern)).then_some(())?;
        }
        match &patterns[..] {
            [a, b] if a == b && operation == Op::Mul.into() && operands[0].as_point().is_none() => {
                Some(operands[0].square())
            }
            _ => apply(operation, &operands.iter().collect::<Vec<_>>()),
        }
    }

    /// Whether `pattern` is an integer wherever it is defined.
    fn is_whole(&self, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => {
                self.holes.get(*hole).is_some_and(|hole| hole.is_integer)
            }
            Pattern::Constant(value) => value.is_integer(),
            Pattern::Apply(operation, operands) => {
                operation.op.gives_integer(operands.iter().all(|operand| self.is_whole(operand)))
            }
        }
    }

    /// `if`, `and` or `or`.
    fn enclose_lazily(&mut self, op: Op, operands: &[Pattern]) -> Option<Interval> {
        let first = self.enclose(&operands[0])?;
        let mut outcome = |holds: bool| match (op, holds) {
            (Op::Ite, _) => self.enclose(&operands[if holds { 1 } else { 2 }]),
            (Op::And, false) => Some(Interval::ZERO),
            (Op::Or, true) => Some(Interval::ONE),
            _ => Some(Op::And.on_intervals(&[&Interval::ONE, &self.enclose(&operands[1])?])),
        };
        match first {
            _ if first.is_empty() => Some(first),
            _ if first == Interval::ZERO => outcome(false),
            _ if !first.contains_zero() => outcome(true),
            _ => {
                let (then, otherwise) = (outcome(true)?, outcome(false)?);
                (then.is_empty() == otherwise.is_empty()).then(|| then.join(&otherwise))
            }
        }
    }
}

fn apply(operation: Operation, operands: &[&Interval]) -> Option<Interval> {
    let points = operands[0].as_point().zip(operands[operands.len() - 1].as_point());
    if let Some(value) = points.and_then(|(a, b)| exactly(operation.op, a, b)) {
        return (value.bits() <= MAX_BITS).then(|| Interval::point(value));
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

/// The operations that on intervals would round long results.
fn exactly(op: Op, a: &Number, b: &Number) -> Option<Number> {
    match op {
        Op::Add => Some(a + b),
        Op::Sub => Some(a - b),
        Op::Mul | Op::Scale => Some(a * b),
        Op::Div if !b.is_zero() => Some(a / b),
        Op::Pow => {
            let (twos, exponent) = (a.as_power_of_two()?, b.to_i64()?);
            let total =
                twos.checked_mul(exponent).filter(|total| total.unsigned_abs() < 1 << 12)?;
            Some(Number::power_of_two(total))
        }
        _ => None,
    }
}

/// `value` exactly, as a rule file may spell it.
pub(super) fn spell(value: &Number) -> String {
    let decimal = value.to_string();
    let binary = value.as_dyadic().filter(|_| decimal.len() > READABLE_LENGTH);
    let binary = binary.map(|(odd, exponent)| format!("{odd:#x}p{exponent}"));
    binary.filter(|binary| 2 * binary.len() < decimal.len()).unwrap_or(decimal)
}

/// A side's value as a counterexample shows it.
pub(super) fn describe(value: &Interval) -> Option<String> {
    let text = value.as_point().map_or_else(|| format!("in {value}"), spell);
    (!value.is_empty()).then_some(text)
}

/// Runs `claim` with these values for its holes.
pub(super) fn trial(claim: &Claim, values: &[Number], fuel: &mut Fuel) -> Trial {
    let points: Vec<Interval> = values.iter().cloned().map(Interval::point).collect();
    let mut evaluator = Evaluator { holes: &claim.holes, values: &points, fuel };
    let is_true = |value: Interval| !value.is_empty() && !value.contains_zero();
    let applies = !claim.has_fact
        && claim
            .holes
            .iter()
            .zip(values)
            .all(|(hole, value)| value.is_integer() || !hole.is_integer)
        && claim.assumptions.iter().all(|it| evaluator.enclose(it).is_some_and(is_true));
    let mut side = |pattern| applies.then(|| evaluator.enclose(pattern)).flatten();
    let (Some(left), Some(right)) = (side(&claim.left), side(&claim.right)) else {
        return Trial::Inconclusive;
    };
    if left == right || !left.meet(&right).is_empty() {
        return Trial::Passed;
    }
    let values = values.iter().map(spell).collect();
    Trial::Failed(Counterexample::new(claim, values, [&left, &right].map(describe)))
}
