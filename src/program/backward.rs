//! What the range of an operation's result says about its operands.

use super::{Op, Operation};
use crate::number::{Interval, Number, Range, elementary};

impl Operation {
    /// A range that the operand at `index` is in, whenever the result is in `result`.
    ///
    /// `And`, `Or` and `Ite` say nothing here: the caller follows their cases.
    pub(crate) fn operand_range(self, index: usize, operands: &[&Range], result: &Range) -> Range {
        let (own, other) = (operands[index], operands[operands.len() - 1 - index]);
        let decided = (result.may_hold() != result.may_fail()).then(|| result.may_hold());
        match (self.op, decided) {
            (Op::Lt | Op::Le, Some(holds)) => {
                let strictly = (self.op == Op::Lt) == holds;
                let below = (index == 0) == holds;
                let side = if below { other.downward(strictly) } else { other.upward(strictly) };
                // A comparison also fails when either side is NaN.
                if !holds && other.nan { Range::ANY } else { Range { nan: !holds, ..side } }
            }
            (Op::Eq, Some(true)) => Range { nan: false, ..other.clone() },
            (Op::Eq, Some(false)) => match other.ends() {
                Some((lo, hi)) if lo == hi && !other.nan => Range {
                    finite: own.finite.without(&lo),
                    neg_inf: !other.neg_inf,
                    pos_inf: !other.pos_inf,
                    nan: true,
                },
                _ => Range::ANY,
            },
            (Op::Not, Some(true)) => Interval::ZERO.into(),
            (Op::Not, Some(false)) => own.with_finite(own.finite.without(&Number::ZERO)),
            (op, _) if op.is_condition() || op == Op::Ite => Range::ANY,
            _ => self.arithmetic_operand(index, operands, result),
        }
    }

    fn arithmetic_operand(self, index: usize, operands: &[&Range], result: &Range) -> Range {
        let (own, other) = (operands[index], operands[operands.len() - 1 - index]);
        let exact = match self.rounding {
            Some(_) if self.op.is_elementary() => return Range::ANY,
            Some(format) => format.unround(result),
            None => result.finite.clone(),
        };
        let reals = || invert(self.op, index, &own.finite, &other.finite, &exact);
        match self.op {
            Op::Cast | Op::Trunc | Op::Floor => result.with_finite(reals()),
            Op::Neg => result.negated().with_finite(reals()),
            Op::Abs => result.join(&result.negated()).with_finite(reals()),
            // These give a real only from reals.
            Op::Add | Op::Sub | Op::Mul | Op::Sqrt if result.is_real() => reals().into(),
            _ if own.is_real() && other.is_real() => {
                let finite = [&operands[0].finite, &operands[operands.len() - 1].finite];
                let only_by_rounding = self.rounding.is_none()
                    || result.is_real()
                    || self.op.is_total_on(&finite[..operands.len()]);
                if only_by_rounding { reals().into() } else { Range::ANY }
            }
            _ => Range::ANY,
        }
    }
}

/// An interval around the `x` in `own` such that `op(x, y)`, or `op(y, x)` if `index` is 1, is in
/// `result` for some `y` in `other`.
fn invert(op: Op, index: usize, own: &Interval, other: &Interval, result: &Interval) -> Interval {
    if result.is_empty() {
        return Interval::EMPTY;
    }
    let unit = Interval::with_ends(Number::ZERO, false, Number::ONE, true);
    match (op, index) {
        (Op::Cast, _) => result.clone(),
        (Op::Neg, _) => -result,
        (Op::Add, _) => result - other,
        (Op::Sub, 0) => result + other,
        (Op::Sub, _) => other - result,
        (Op::Mul | Op::Scale, _) => factor(own, other, result),
        (Op::Div, 0) => result * other,
        (Op::Div, _) => factor(own, result, other).without(&Number::ZERO),
        (Op::Abs, _) => either_sign(own, &result.nonnegative_part()),
        (Op::Sqrt, _) => result.nonnegative_part().square(),
        (Op::Exp, _) => elementary::log(result),
        (Op::Log, _) => elementary::exp(result),
        (Op::Floor, _) => &result.integers() + &unit,
        (Op::Trunc, _) => {
            let side = |whole: &Interval| &whole.integers().nonnegative_part() + &unit;
            side(result).join(&-&side(&-result))
        }
        (Op::Max, _) => greater_operand(other, result),
        (Op::Min, _) => -&greater_operand(&-other, &-result),
        (Op::Pow, 0) if *other == Interval::point(2) => either_sign(own, &result.sqrt()),
        (Op::Wrap(int), _) if own.is_bounded() => {
            // Only the first and the last lap around the modulus can move an end.
            let modulus = int.modulus();
            let shifted = |laps: Number| result + &Interval::point(&laps * &modulus);
            let result = result.meet(&int.values());
            if result.is_empty() {
                return result;
            }
            let first = shifted((&(own.lo() - result.hi()) / &modulus).ceil());
            let last = shifted((&(own.hi() - result.lo()) / &modulus).floor());
            Interval::new(first.lo().clone(), last.hi().clone())
        }
        (Op::Rem, 0) => {
            let mut allowed = own.clone();
            if !result.contains_zero() && result.is_nonnegative() {
                allowed = allowed.meet(&Interval::at_least(result.lo().clone(), result.lo_open()));
            } else if !result.contains_zero() {
                allowed = allowed.meet(&Interval::at_most(result.hi().clone(), result.hi_open()));
            }
            // x = y × trunc(x / y) + r, so the quotient is an integer in (x - r) / y.
            let quotient = (&(&allowed - result) / other).integers();
            allowed.meet(&(&(other * &quotient) + result))
        }
        _ => Interval::ALL,
    }
}

/// The `x` in `own` with `x × y` in `product` for some `y` in `other`.
fn factor(own: &Interval, other: &Interval, product: &Interval) -> Interval {
    if other.contains_zero() && product.contains_zero() {
        return Interval::ALL;
    }
    let from = |part: Interval| (product / &part).meet(own);
    from(other.nonnegative_part()).join(&from(-&(-other).nonnegative_part()))
}

/// The `x` in `own` whose magnitude is in `magnitude`.
fn either_sign(own: &Interval, magnitude: &Interval) -> Interval {
    own.meet(magnitude).join(&own.meet(&-magnitude))
}

/// The `x` with `max(x, y)` in `result` for some `y` in `other`.
fn greater_operand(other: &Interval, result: &Interval) -> Interval {
    if other.meet(result).is_empty() {
        result.clone()
    } else {
        Interval::at_most(result.hi().clone(), result.hi_open())
    }
}
