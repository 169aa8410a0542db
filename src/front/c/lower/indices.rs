//! The indices into arrays of variable-length arrays, which elaboration has flattened.

use super::Lowering;
use super::terms::Fold;
use super::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Bound, Expr};
use crate::number::{Interval, Number};
use crate::program::{CheckKind, Instruction, Op, Result};

impl Lowering<'_> {
    /// The value of an index, in the runs where it is at least 0 and below `length`.
    pub(super) fn bounded_index(
        &mut self,
        bound: Bound,
        [index, length]: &[Expr; 2],
        at: Extent,
    ) -> Result<Value> {
        let values = self.operands(&[index, length])?;
        let (index, length) = (values[0].number(), values[1].number());
        let terms = self.terms();
        let is_natural = terms.within(index, &Interval::at_least(Number::ZERO, false));
        let is_below = terms.compare(Op::Lt, index, length);
        let is_valid = terms.and(is_natural, is_below);
        match bound {
            Bound::Checked => self.require(CheckKind::OutOfBounds, at, is_valid),
            Bound::Implied => self.builder.emit(Instruction::Assume(is_valid)),
        }
        Ok(Value::Number(index))
    }
}
