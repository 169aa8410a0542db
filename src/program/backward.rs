//! What the range of an operation's result says about its operands.

use super::definitions::Backward;
use super::{Op, Operation};
use crate::number::{Interval, Number, Range};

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
        let reals = || {
            let step = Backward {
                op: self.op,
                index,
                own: &own.finite,
                other: &other.finite,
                result: &exact,
            };
            if exact.is_empty() { Interval::EMPTY } else { (self.op.definition().operand)(&step) }
        };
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
