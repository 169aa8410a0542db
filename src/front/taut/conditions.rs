//! Conditions to terms or, where a part must not run unless it is needed, to branches.

use super::Lowering;
use super::syntax::{End, Expr, ExprKind};
use super::values::Value;
use crate::number::Type;
use crate::program::{Instruction, Op, Point, Result};

pub(super) enum Condition {
    /// A term to test at the current point.
    Term(Value),
    /// The runs have already parted.
    Fork(Fork),
}

/// Where the runs are once a condition has been tested.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub holds: Point,
    pub fails: Point,
}

impl Fork {
    fn swapped_if(self, swap: bool) -> Self {
        if swap { Self { holds: self.fails, fails: self.holds } } else { self }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn condition(&mut self, expr: &Expr<'a>) -> Result<Condition> {
        Ok(Condition::Term(match &expr.kind {
            ExprKind::Truth(truth) => self.constant(i64::from(*truth).into(), Type::Int),
            ExprKind::Either if self.marks.is_some() => {
                return Err(self.error(&expr.bytes, "a free choice has no round-off error"));
            }
            ExprKind::Either => return Ok(Condition::Fork(self.free_fork())),
            ExprKind::Connect(op, pair) => return self.connective(*op, pair),
            ExprKind::Not(inner) => match self.condition(inner)? {
                Condition::Term(value) => self.negation(value),
                Condition::Fork(fork) => return Ok(Condition::Fork(fork.swapped_if(true))),
            },
            ExprKind::Compare(op, pair) => self.comparison(*op, pair)?,
            ExprKind::Within(subject, ends) => self.membership(subject, ends)?,
            _ => {
                let value = self.value(expr, Type::Real)?;
                self.nonzero(value)
            }
        }))
    }

    /// Parts the runs by `condition`.
    pub(super) fn fork(&mut self, condition: Condition) -> Fork {
        match condition {
            Condition::Fork(fork) => fork,
            Condition::Term(value) => {
                let fork = Fork { holds: self.builder.point(), fails: self.builder.point() };
                self.builder.branch(value.term, fork.holds, fork.fails);
                fork
            }
        }
    }

    /// A condition used as a number: 1 or 0.
    pub(super) fn truth_value(&mut self, expr: &Expr<'a>) -> Result<Value> {
        let fork = match self.condition(expr)? {
            Condition::Term(value) => return Ok(value),
            Condition::Fork(fork) => fork,
        };
        let (flag, end) = (self.builder.temporary(Type::BOOL), self.builder.point());
        for (side, truth) in [(fork.holds, 1), (fork.fails, 0)] {
            let truth = self.builder.terms().constant(truth);
            self.builder.move_to(side);
            self.builder.edge(Instruction::Assign(flag, truth), end);
        }
        self.builder.move_to(end);
        Ok(self.read(flag, Type::Int))
    }

    pub(super) fn nonzero(&mut self, value: Value) -> Value {
        let zero = self.constant(0.into(), value.ty);
        let is_zero = self.test(Op::Eq, value, zero);
        self.negation(is_zero)
    }

    /// A comparison or a connective.
    pub(super) fn test(&mut self, op: Op, left: Value, right: Value) -> Value {
        self.apply(op, &[left, right], Type::Int)
    }

    fn negation(&mut self, condition: Value) -> Value {
        Value { term: self.builder.terms().not(condition.term), ..condition }
    }

    fn free_fork(&mut self) -> Fork {
        let fork = Fork { holds: self.builder.point(), fails: self.builder.point() };
        self.builder.edge(Instruction::Skip, fork.holds);
        self.builder.edge(Instruction::Skip, fork.fails);
        fork
    }

    /// `&&` or `||`. The right operand is lowered from a point of its own: if that takes no edge,
    /// the two operands make one term.
    fn connective(&mut self, op: Op, [left, right]: &[Expr<'a>; 2]) -> Result<Condition> {
        if self.marks.is_some() {
            // Marks take instructions, but those change nothing and cannot fail.
            let (a, b) = (self.truth_value(left)?, self.truth_value(right)?);
            return Ok(Condition::Term(self.test(op, a, b)));
        }
        let left = self.condition(left)?;
        let (after_left, before_right) = (self.builder.current(), self.builder.point());
        self.builder.move_to(before_right);
        let right = self.condition(right)?;
        if let (Condition::Term(a), Condition::Term(b)) = (&left, &right)
            && self.builder.current() == before_right
        {
            self.builder.move_to(after_left);
            return Ok(Condition::Term(self.test(op, *a, *b)));
        }
        // a || b is !(!a && !b).
        let right = self.fork(right).swapped_if(op == Op::Or);
        self.builder.move_to(after_left);
        let left = self.fork(left).swapped_if(op == Op::Or);
        for (from, to) in [(left.holds, before_right), (left.fails, right.fails)] {
            self.builder.move_to(from);
            self.builder.edge(Instruction::Skip, to);
        }
        Ok(Condition::Fork(right.swapped_if(op == Op::Or)))
    }

    fn comparison(&mut self, op: Op, pair: &[Expr<'a>; 2]) -> Result<Value> {
        let (mut values, ty) = self.operands(op, pair, Type::Real)?;
        // A float, even an infinite one, is compared with a real as it is.
        if ty != Type::Real {
            for (value, expr) in values.iter_mut().zip(pair) {
                *value = self.convert(*value, ty, &expr.bytes);
            }
        }
        Ok(self.test(op, values[0], values[1]))
    }

    fn membership(&mut self, subject: &Expr<'a>, ends: &[End; 2]) -> Result<Value> {
        let value = self.value(subject, Type::Real)?;
        let mut all = None;
        for (end, is_lower) in ends.iter().zip([true, false]) {
            let bound = match value.ty {
                Type::Float(format) => format.round(&end.value),
                _ if end.value.is_finite() => end.value.clone(),
                _ if end.value.is_negative() == is_lower => continue,
                _ => return Ok(self.constant(0.into(), Type::Int)),
            };
            let bound = self.constant(bound, value.ty);
            let (below, above) = if is_lower { (bound, value) } else { (value, bound) };
            let side = self.test(if end.open { Op::Lt } else { Op::Le }, below, above);
            all = Some(all.map_or(side, |first| self.test(Op::And, first, side)));
        }
        Ok(all.unwrap_or_else(|| self.constant(1.into(), Type::Int)))
    }
}
