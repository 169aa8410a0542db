//! The range of an operation's result, from the ranges of its operands.

use super::{Op, Operation, bits};
use crate::number::{Direction, Format, Interval, Number, Precision, Range, elementary};

/// How many units in the last place a math library's result may be off.
pub(crate) const LIBRARY_ULPS: i64 = 4;

impl Op {
    /// An interval around `{ op(x, …) }`, over the reals where that is defined.
    pub(crate) fn on_intervals(self, operands: &[&Interval]) -> Interval {
        self.with_precision(operands, Precision::Outward)
    }

    fn with_precision(self, operands: &[&Interval], precision: Precision) -> Interval {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        match self {
            Self::Add => a.sum(b, precision),
            Self::Sub => a.sum(&-b, precision),
            Self::Mul | Self::Scale => a.product(b, precision),
            Self::Div => a.quotient(b, precision),
            Self::Lt | Self::Le | Self::Eq | Self::Not | Self::And | Self::Or | Self::Ite => {
                let ranges: Vec<Range> = operands.iter().map(|&x| x.clone().into()).collect();
                Operation::from(self).apply(&ranges.iter().collect::<Vec<_>>()).finite
            }
            _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
            Self::Cast => a.clone(),
            Self::Neg => -a,
            Self::Rem => remainder(a, b),
            Self::Abs => a.abs(),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Trunc => a.trunc(),
            Self::Floor => a.floor(),
            Self::Sqrt => a.sqrt(),
            Self::Pow => elementary::pow(a, b),
            Self::Exp => elementary::exp(a),
            Self::Log => elementary::log(a),
            Self::Sin => elementary::sin(a),
            Self::Cos => elementary::cos(a),
            Self::Tan => elementary::tan(a),
            Self::Asin => elementary::asin(a),
            Self::Acos => elementary::acos(a),
            Self::Atan => elementary::atan(a),
            Self::Atan2 => elementary::atan2(a, b),
            Self::Wrap(int) => int.wrap(&a.integers()),
            Self::BitAnd => bits::and(a, b),
            Self::BitOr => bits::or(a, b),
            Self::BitXor => bits::xor(a, b),
        }
    }

    /// Whether the operator is defined on every real in `operands`.
    pub(crate) fn is_total_on(self, operands: &[&Interval]) -> bool {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        match self {
            Self::Div | Self::Rem => !b.contains_zero(),
            Self::Sqrt => a.is_nonnegative(),
            Self::Log => a.is_nonnegative() && !a.contains_zero(),
            Self::Asin | Self::Acos => Interval::new(-1, 1).includes(a),
            Self::Tan => elementary::tan(a).is_bounded(),
            Self::Atan2 => !(a.contains_zero() && b.contains_zero()),
            Self::Pow => {
                (a.is_nonnegative() || b.as_point().is_some_and(Number::is_integer))
                    && (!a.contains_zero() || b.is_nonnegative())
            }
            _ => true,
        }
    }
}

/// The remainder has the sign of `a`, and is smaller than `b` and no larger than `a`.
fn remainder(a: &Interval, b: &Interval) -> Interval {
    if let (Some(a), Some(b)) = (a.as_point(), b.as_point().filter(|b| !b.is_zero())) {
        return Interval::point(a - &(b * &(a / b).trunc()));
    }
    let limit = b.magnitude();
    let coarse = Interval::with_ends(-&limit, true, limit, true).meet(&a.join(&Interval::ZERO));
    let quotient = (a / b).trunc();
    if quotient.as_point().is_some() { coarse.meet(&(a - &(b * &quotient))) } else { coarse }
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
                    Some(format) => rounded(op, format, finite),
                };
                if a.is_real() && b.is_real() {
                    result
                } else {
                    result.join(&self.on_specials(a, b))
                }
            }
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
        let unary: fn(f64) -> f64 = match self.op {
            Op::Cast | Op::Trunc | Op::Floor => |x| x,
            Op::Neg => |x| -x,
            Op::Abs => f64::abs,
            Op::Sqrt => f64::sqrt,
            Op::Exp => f64::exp,
            Op::Log => f64::ln,
            Op::Sin | Op::Cos | Op::Tan | Op::Asin | Op::Acos => |_| f64::NAN,
            Op::Atan => {
                let angles =
                    rounded(Op::Atan, self.rounding.unwrap_or(Format::Binary64), &[&Interval::ALL]);
                return Range { nan: a.nan, ..angles };
            }
            Op::Min => return round(greater_of_specials(&a.negated(), &b.negated()).negated()),
            Op::Max => return round(greater_of_specials(a, b)),
            Op::Add => return by_samples(a, b, |x, y| x + y),
            Op::Sub => return by_samples(a, b, |x, y| x - y),
            Op::Mul | Op::Scale => return by_samples(a, b, |x, y| x * y),
            Op::Div => return by_samples(a, b, |x, y| x / y),
            _ => return round(Range::ANY),
        };
        samples(a)
            .filter(|x| !x.is_finite())
            .fold(Range::EMPTY, |all, x| all.join(&exactly(unary(x))))
    }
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
fn rounded(op: Op, format: Format, operands: &[&Interval]) -> Range {
    let (a, b) = (operands[0], operands[operands.len() - 1]);
    if a.is_empty() || b.is_empty() {
        return Range::EMPTY;
    }
    let mut result = if op.is_elementary() {
        from_library(op, format, operands)
    } else if format == Format::Binary64 {
        format.round_all(&op.with_precision(operands, Precision::NearestDouble))
    } else {
        format.round_all(&op.on_intervals(operands))
    };
    if !op.is_total_on(operands) {
        // A zero may have either sign, and so may the infinity at a pole.
        let (neg_inf, pos_inf, nan) = match op {
            Op::Div => (*a != Interval::ZERO, *a != Interval::ZERO, a.contains_zero()),
            Op::Log => (a.contains_zero(), false, !a.is_nonnegative()),
            Op::Pow => (a.contains_zero(), a.contains_zero(), !a.is_nonnegative()),
            Op::Tan | Op::Atan2 => (false, false, false),
            _ => (false, false, true),
        };
        result = result.join(&Range { finite: Interval::EMPTY, neg_inf, pos_inf, nan });
    }
    result
}

/// A math library's result: close to the exact one, with its sign, and in `[-1, 1]` for a sine.
fn from_library(op: Op, format: Format, operands: &[&Interval]) -> Range {
    let exact = if op == Op::Atan2 && operands[0].contains_zero() {
        // The zero's sign picks between π and -π.
        Interval::around_zero(elementary::pi().hi().clone())
    } else {
        op.on_intervals(operands)
    };
    let (relative, absolute) = format.error_model();
    let spread = |unit: &Number| {
        Interval::around_zero(unit.mul_toward(&(2 * LIBRARY_ULPS).into(), Direction::Up))
    };
    let mut close = &(&exact * &(&Interval::ONE + &spread(&relative))) + &spread(&absolute);
    if exact.is_nonnegative() {
        close = close.nonnegative_part();
    }
    if exact.is_nonpositive() {
        close = -&(-&close).nonnegative_part();
    }
    if matches!(op, Op::Sin | Op::Cos) {
        close = close.meet(&Interval::new(-1, 1));
    }
    format.round_all(&close)
}
