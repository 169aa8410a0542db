//! The syntax tree.

use std::ops::Range;

use crate::number::{Number, Type};
use crate::program::Op;

/// A stretch of the source's text.
pub(super) type Bytes = Range<usize>;

#[derive(Clone, Debug)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub bytes: Bytes,
}

#[derive(Debug)]
pub(super) struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub bytes: Bytes,
}

#[derive(Debug)]
pub(super) enum StatementKind<'a> {
    Block(Vec<Statement<'a>>),
    Declare(Type, Vec<(Name<'a>, Option<Expr<'a>>)>),
    Assign(Name<'a>, Expr<'a>),
    Assume(Expr<'a>),
    Assert(Expr<'a>),
    /// An `if` with all of its `else if`, and the last `else`.
    If(Vec<Guarded<'a>>, Option<Box<Statement<'a>>>),
    While(Box<Guarded<'a>>),
    Labelled(Name<'a>, Box<Statement<'a>>),
    Goto(Name<'a>),
    Break,
    Continue,
}

/// A keyword, `(condition)` and a body.
#[derive(Debug)]
pub(super) struct Guarded<'a> {
    /// From the keyword to the closing bracket.
    pub head: Bytes,
    pub condition: Expr<'a>,
    pub body: Statement<'a>,
}

#[derive(Debug)]
pub(super) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub bytes: Bytes,
    pub height: u32,
    pub typing: Typing,
}

#[derive(Debug)]
pub(super) enum ExprKind<'a> {
    /// A number or `inf`.
    Literal(Number),
    /// `[lo, hi]`.
    Choice(Number, Number),
    Variable(&'a str),
    /// An arithmetic operator or a function, with the place of its name.
    Apply(Op, Bytes, Vec<Expr<'a>>),
    Truth(bool),
    /// `*` as a condition.
    Either,
    /// `Lt`, `Le` or `Eq`.
    Compare(Op, Box<[Expr<'a>; 2]>),
    /// `x in [lo, hi]`.
    Within(Box<Expr<'a>>, [End; 2]),
    Not(Box<Expr<'a>>),
    /// `And` or `Or`.
    Connect(Op, Box<[Expr<'a>; 2]>),
}

/// One end of the interval after `in`.
#[derive(Debug)]
pub(super) struct End {
    pub value: Number,
    pub open: bool,
}

/// Where an expression's type comes from. An operation has the greatest typing of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Typing {
    /// From its context: it is made of whole literals.
    Whole,
    /// From its context, but `real` in place of `int`.
    Fractional,
    /// From its variables, or `int` as it is a condition.
    Own,
}

/// Whether `op` takes integers to integers.
pub(super) fn keeps_integers(op: Op) -> bool {
    op != Op::Sqrt && !op.is_elementary()
}

impl<'a> Expr<'a> {
    pub fn new(kind: ExprKind<'a>, bytes: Bytes) -> Self {
        let of_number = |number: &Number| {
            if number.is_integer() || !number.is_finite() {
                Typing::Whole
            } else {
                Typing::Fractional
            }
        };
        let (typing, operands): (Typing, &[Self]) = match &kind {
            ExprKind::Literal(value) => (of_number(value), &[]),
            ExprKind::Choice(lo, hi) => (of_number(lo).max(of_number(hi)), &[]),
            ExprKind::Apply(op, _, operands) => {
                let least = if keeps_integers(*op) { Typing::Whole } else { Typing::Fractional };
                (operands.iter().map(|operand| operand.typing).fold(least, Ord::max), operands)
            }
            ExprKind::Variable(_) | ExprKind::Truth(_) | ExprKind::Either => (Typing::Own, &[]),
            ExprKind::Compare(_, pair) | ExprKind::Connect(_, pair) => (Typing::Own, &pair[..]),
            ExprKind::Within(inner, _) | ExprKind::Not(inner) => {
                (Typing::Own, std::slice::from_ref(&**inner))
            }
        };
        let height = operands.iter().map(|operand| operand.height + 1).max().unwrap_or(0);
        Self { kind, bytes, height, typing }
    }
}
