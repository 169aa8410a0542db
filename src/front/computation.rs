//! A program over the reals, with the places where a floating-point run of it rounds.

use rustc_hash::FxHashMap;

use crate::number::{Format, Grid, Rounding, Type};
use crate::program::{Builder, Instruction, Point, Program, Span, Term, Var};

/// One text with two meanings, whose distance is its round-off error: the *real run* computes
/// exactly, and the *floating-point run* rounds.
#[derive(Clone, Debug)]
pub struct Computation {
    /// The real run. An `Assume` that is no side of a fork is a precondition.
    pub(crate) program: Program,
    pub(crate) results: Vec<Var>,
    pub(crate) marks: Marks,
}

/// What a reader notes beside the program of a [`Computation`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks {
    /// The arguments, with the values that each may take; none for any real.
    pub inputs: Vec<(Var, Option<Grid>)>,
    /// The precision of the whole, if that is a floating-point format.
    pub format: Option<Format>,
    /// The variables whose one assignment rounds in the floating-point run.
    pub roundings: FxHashMap<Var, Rounding>,
    /// The points where a test parts the runs. The first edge from there is where it holds.
    pub forks: FxHashMap<Point, Fork>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fork {
    /// Where the two sides meet again.
    pub join: Point,
    /// Whether the side where the test holds leads back to it.
    pub is_loop: bool,
}

impl Marks {
    /// Gives the operation `exact`, written at `span`, an instruction of its own, where the
    /// floating-point run rounds it. The result is the term that reads its value.
    pub fn operation(
        &mut self,
        builder: &mut Builder,
        (exact, span): (Term, Span),
        rounding: Option<Rounding>,
    ) -> Term {
        let var = builder.temporary(Type::Real);
        builder.set_span(span);
        builder.emit(Instruction::Assign(var, exact));
        self.roundings.extend(rounding.map(|rounding| (var, rounding)));
        builder.read(var)
    }
}

impl Computation {
    /// The real run. The spans in a result refer to its sources.
    pub fn program(&self) -> &Program {
        &self.program
    }
}
