//! The range of an operation's result, from the ranges of its operands.

use super::definitions::{Forward, Kind};
use super::{Op, Operation};
use crate::number::{Direction, Format, Interval, Number, Precision, Range, elementary};

impl Op {
    /// An interval around `{ op(x, …) }`, over the reals where that is defined.
    pub(crate) fn on_intervals(self, operands: &[&Interval]) -> Interval {
        self.with_precision(operands, Precision::Outward)
    }

    fn with_precision(self, operands: &[&Interval], precision: Precision) -> Interval {
        let (a, b, definition) = (operands[0], operands[operands.len() - 1], self.definition());
        match definition.kind {
            Kind::Test | Kind::Connective | Kind::Branch => {
                let ranges: Vec<Range> = operands.iter().map(|&x| x.clone().into()).collect();
                Operation::from(self).apply(&ranges.iter().collect::<Vec<_>>()).finite
            }
            _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
            _ => (definition.image)(&Forward { op: self, a, b, precision }),
        }
    }
}

impl Operation {
    /// A range around every result that operands from these ranges give.
    pub(crate) fn apply(self, operands: &[&Range]) -> Range {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let pick = |wanted: bool, range: Range| if wanted { range } else { Range::EMPTY };
        let truth = |range: &Range| Range::truth(range.may_hold(), range.may_fail());
        match self.op {
            Op::Not => Range::truth(a.may_fail(), a.may_hold()),
            Op::And => Range::truth(
                a.may_hold() && b.may_hold(),
                a.may_fail() || (a.may_hold() && b.may_fail()),
            ),
            Op::Or => {
                pick(a.may_hold(), Range::truth(true, false)).join(&pick(a.may_fail(), truth(b)))
            }
            Op::Ite => pick(a.may_hold(), operands[1].clone()).join(&pick(a.may_fail(), b.clone())),
            _ if a.is_empty() || b.is_empty() => Range::EMPTY,
            Op::Lt | Op::Le => {
                let strictly = self.op == Op::Lt;
                let may_fail = a.nan || b.nan || may_precede(b, a, !strictly);
                Range::truth(may_precede(a, b, strictly), may_fail)
            }
            Op::Eq => {
                let common = Range { nan: false, ..a.meet(b) };
                let one_value = a == b && !a.nan && a.ends().is_some_and(|(lo, hi)| lo == hi);
                Range::truth(!common.is_empty(), !one_value)
            }
            op => {
                let finite = &[&a.finite, &b.finite][..operands.len()];
                let result = match self.rounding {
                    None => op.on_intervals(finite).into(),
                    Some(format) => rounded(self, format, finite),
                };
                if a.is_real() && b.is_real() {
                    result
                } else {
                    result.join(&self.on_specials(a, b))
                }
            }
        }
    }

    /// An interval around the results on `operands`, if each of those is a real. An operator on
    /// integers must be given integers.
    pub(crate) fn where_defined(self, operands: &[&Interval]) -> Option<Interval> {
        if operands.iter().any(|range| range.is_empty()) || !self.op.is_total_on(operands) {
            return None;
        }
        let exact = self.op.on_intervals(operands);
        match self.rounding {
            Some(format) => {
                Some(format.round_all(&exact)).filter(Range::is_real).map(|it| it.finite)
            }
            None => Some(exact),
        }
    }

    /// As [`Self::apply`], for a binary operation whose operands are one and the same value.
    pub(crate) fn apply_to_same(self, a: &Range) -> Range {
        match self.op {
            Op::Mul | Op::Scale => {
                let magnitude = Operation::from(Op::Abs).apply(&[a]);
                self.apply(&[&magnitude, &magnitude]).meet(&self.apply(&[a, a]))
            }
            _ => self.apply(&[a, a]),
        }
    }

    /// The results where some operand is an infinity or NaN.
    fn on_specials(self, a: &Range, b: &Range) -> Range {
        let round = |exact: Range| match self.rounding {
            Some(format) => {
                format.round_all(&exact.finite).join(&exact.with_finite(Interval::EMPTY))
            }
            None => exact,
        };
        match (self.op, self.op.definition().at_specials) {
            (op, Some(function)) if op.arity() == 2 => by_samples(a, b, function),
            (_, Some(function)) => samples(a)
                .filter(|x| !x.is_finite())
                .fold(Range::EMPTY, |all, x| all.join(&exactly(function(x, x)))),
            (Op::Atan, _) => {
                let angles =
                    rounded(self, self.rounding.unwrap_or(Format::Binary64), &[&Interval::ALL]);
                Range { nan: a.nan, ..angles }
            }
            (Op::Min, _) => round(greater_of_specials(&a.negated(), &b.negated()).negated()),
            (Op::Max, _) => round(greater_of_specials(a, b)),
            (Op::Copysign, _) => round(with_sign_of(a, b)),
            _ => round(Range::ANY),
        }
    }
}

/// `copysign(x, y)`, infinities and NaN included.
fn with_sign_of(a: &Range, b: &Range) -> Range {
    let size = Operation::from(Op::Abs).apply(&[a]);
    let is_negative = Operation::from(Op::Lt).apply(&[b, &Interval::ZERO.into()]);
    Operation::from(Op::Ite).apply(&[&is_negative, &size.negated(), &size])
}

/// Whether some value of `a` is at most (or `strictly` below) some value of `b`.
fn may_precede(a: &Range, b: &Range, strictly: bool) -> bool {
    if !(a.is_real() && b.is_real()) {
        return !a.meet(&b.downward(strictly)).is_empty();
    }
    let (a, b) = (&a.finite, &b.finite);
    let order = a.lo().cmp(b.hi());
    order.is_lt() || (order.is_eq() && !strictly && !a.lo_open() && !b.hi_open())
}

/// `max(x, y)` where one of them is no real: -∞ and NaN give way to the other operand.
fn greater_of_specials(a: &Range, b: &Range) -> Range {
    let beside = |special: &Range, other: &Range| {
        let mut result = Range { pos_inf: special.pos_inf, ..Range::EMPTY };
        if special.nan {
            result = result.join(other);
        }
        if special.neg_inf {
            result = result.join(&Range { nan: false, ..other.clone() });
        }
        result
    };
    beside(a, b).join(&beside(b, a))
}

/// One value of each kind in `range`. Beside an infinity or NaN, only the kind matters.
fn samples(range: &Range) -> impl Iterator<Item = f64> + use<> {
    let zero = range.finite.contains_zero();
    let kinds = [
        (range.nan, f64::NAN),
        (range.neg_inf, f64::NEG_INFINITY),
        (!range.finite.is_nonnegative(), -1.0),
        (zero, -0.0),
        (zero, 0.0),
        (!range.finite.is_nonpositive(), 1.0),
        (range.pos_inf, f64::INFINITY),
    ];
    kinds.into_iter().filter_map(|(present, sample)| present.then_some(sample))
}

fn by_samples(a: &Range, b: &Range, operation: fn(f64, f64) -> f64) -> Range {
    let mut result = Range::EMPTY;
    for (x, y) in samples(a).flat_map(|x| samples(b).map(move |y| (x, y))) {
        match operation(x, y) {
            _ if x.is_finite() && y.is_finite() => {}
            f64::INFINITY => result.pos_inf = true,
            f64::NEG_INFINITY => result.neg_inf = true,
            0.0 => result.finite = Interval::ZERO,
            _ => result.nan = true,
        }
    }
    result
}

fn exactly(value: f64) -> Range {
    if value.is_nan() { Range::NAN } else { Range::point(Number::from_f64(value)) }
}

/// The floating-point operation on finite operands.
fn rounded(operation: Operation, format: Format, operands: &[&Interval]) -> Range {
    let (op, a, b) = (operation.op, operands[0], operands[operands.len() - 1]);
    if a.is_empty() || b.is_empty() {
        return Range::EMPTY;
    }
    let mut result = if op.is_elementary() {
        from_library(operation, format, operands)
    } else if format == Format::Binary64 {
        format.round_all(&op.with_precision(operands, Precision::NearestDouble))
    } else {
        format.round_all(&op.on_intervals(operands))
    };
    if !op.is_total_on(operands) {
        result = result.join(&(op.definition().outside)(a));
    }
    result
}

/// A math library's result: close to the exact one, with its sign, and in `[-1, 1]` if that
/// always is.
fn from_library(operation: Operation, format: Format, operands: &[&Interval]) -> Range {
    let Operation { op, ulps, .. } = operation;
    let exact = if op == Op::Atan2 && operands[0].contains_zero() {
        // The zero's sign picks between π and -π.
        Interval::around_zero(elementary::pi().hi().clone())
    } else {
        op.on_intervals(operands)
    };
    let (relative, absolute) = format.error_model();
    let spread = |unit: &Number| {
        Interval::around_zero(unit.mul_toward(&(2 * ulps.count()).into(), Direction::Up))
    };
    let mut close = &(&exact * &(&Interval::ONE + &spread(&relative))) + &spread(&absolute);
    if exact.is_nonnegative() {
        close = close.nonnegative_part();
    }
    if exact.is_nonpositive() {
        close = -&(-&close).nonnegative_part();
    }
    if matches!(op, Op::Sin | Op::Cos | Op::Tanh) {
        close = close.meet(&Interval::new(-1, 1));
    }
    format.round_all(&close)
}
