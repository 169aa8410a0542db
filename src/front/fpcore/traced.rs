//! Reading a core for its round-off error: over the reals, with a mark where it would round.

use super::{Lowering, Value};
use crate::front::computation::Fork;
use crate::front::sexp::Sexp;
use crate::number::{Grid, Rounding, Type};
use crate::program::{Node, Point};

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

    /// Notes that the two sides of `fork` meet at the current point.
    pub(super) fn mark_join(&mut self, fork: Point, is_loop: bool) {
        self.marks.forks.insert(fork, Fork { join: self.builder.current(), is_loop });
    }
}
