//! Reading a core for its round-off error: over the reals, with a mark where it would round.

use super::{Context, Lowering, Value};
use crate::front::computation::Fork;
use crate::front::sexp::Sexp;
use crate::number::{Grid, Mode, Number, Rounding, Type};
use crate::program::{Node, Op, Point, Result};

/// The values of a precision; none for the reals.
pub(super) fn grid(precision: Type) -> Option<Grid> {
    match precision {
        Type::Float(format) => Some(Grid::Floats(format)),
        Type::Int => Some(Grid::Integers),
        _ => None,
    }
}

impl Lowering<'_> {
    /// The result of the operation at `place`, which is `exact` in the real run.
    pub(super) fn marked(&mut self, exact: Value, place: &Sexp, by_library: bool) -> Value {
        let (mode, span) = (self.context.mode, self.span(place));
        let rounding = grid(self.context.declared).map(|grid| Rounding {
            grid,
            mode,
            by_library: by_library && grid != Grid::Integers,
        });
        // An index or a size must be the same in both runs.
        let known = self.known(exact).filter(|value| {
            rounding.is_none_or(|it| !it.by_library && it.grid.round(value, mode) == *value)
        });
        let term = self.marks.operation(&mut self.builder, (exact.term, span), rounding);
        if let (Node::Var(var), Some(value)) = (self.builder.terms().node(term), known) {
            self.known.insert(*var, value);
        }
        Value { term, ty: Type::Real }
    }

    /// `isnormal`. Any real but 0 is normal.
    pub(super) fn is_normal_in_each_run(&mut self, value: Value, place: &Sexp) -> Result<Value> {
        self.types.precisions_matter = true;
        let ([Type::Float(format)], false) =
            (&self.types.precisions[..], self.context.in_precondition)
        else {
            return Err(self
                .unsupported(place, "`isnormal` in a precondition, or beside several precisions"));
        };
        // A half, rounded up, exceeds itself by a half in the floating-point run, and by 0 in the other.
        let [zero, half, scale] =
            [Number::ZERO, Number::ratio(1, 2), &format.least_normal() * &2.into()]
                .map(|number| self.constant(number, Type::Real));
        let upward = Context { declared: Type::Int, mode: Mode::ToPositive, ..self.context };
        let rounded = self.within(upward, |this| this.marked(half, place, false));
        let excess = self.apply(Op::Sub, &[rounded, half], Type::Real);
        let least = self.apply(Op::Mul, &[excess, scale], Type::Real);
        let size = self.apply(Op::Abs, &[value], Type::Real);
        let tests = [(Op::Lt, zero), (Op::Le, least)]
            .map(|(op, bound)| self.apply(op, &[bound, size], Type::BOOL));
        Ok(self.apply(Op::And, &tests, Type::BOOL))
    }

    /// Notes that the two sides of `fork` meet at the current point.
    pub(super) fn mark_join(&mut self, fork: Point, is_loop: bool) {
        self.marks.forks.insert(fork, Fork { join: self.builder.current(), is_loop });
    }
}
