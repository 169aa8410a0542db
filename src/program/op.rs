//! The operators of terms. [`super::definitions`] says what each does.

use super::LibraryUlps;
use crate::number::{Format, IntType};

/// A function of reals. Where it is undefined, as `Div` is at 0, the run has no result.
///
/// `Cast`, `Neg`, `Abs`, `Min`, `Max`, `Copysign`, `Trunc`, `Floor`, the comparisons and the logical operators
/// also take infinities and NaN, as in C. A condition is 1 or 0, and any value but 0 is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `a` itself; with a rounding, a conversion to floating point.
    Cast,
    /// `a + b`.
    Add,
    /// `a - b`.
    Sub,
    /// `a × b`.
    Mul,
    /// `a × b`, where linearization replaces `a` by its range.
    Scale,
    /// `a / b`, exactly.
    Div,
    /// `a - b × trunc(a / b)`.
    Rem,
    /// `-a`.
    Neg,
    /// `|a|`.
    Abs,
    /// The lesser operand; beside NaN, the other one.
    Min,
    /// The greater operand; beside NaN, the other one.
    Max,
    /// `a` rounded towards 0 to an integer.
    Trunc,
    /// `a` rounded down to an integer.
    Floor,
    /// `√a`.
    Sqrt,
    /// `aᵇ`, where `0⁰ = 1` and a negative `a` needs an integer `b`.
    Pow,
    /// `eᵃ`.
    Exp,
    /// The natural logarithm.
    Log,
    /// The sine.
    Sin,
    /// The cosine.
    Cos,
    /// The tangent.
    Tan,
    /// The inverse sine.
    Asin,
    /// The inverse cosine.
    Acos,
    /// The inverse tangent.
    Atan,
    /// The angle of the point `(b, a)`.
    Atan2,
    /// The value of the type that is congruent to the integer `a`.
    Wrap(IntType),
    /// `a & b` on integers, in two's complement of unbounded width.
    BitAnd,
    /// `a | b`, likewise.
    BitOr,
    /// `a ^ b`, likewise.
    BitXor,
    /// `a < b`.
    Lt,
    /// `a ≤ b`.
    Le,
    /// `a = b`.
    Eq,
    /// `!a`.
    Not,
    /// `a && b`: `b` need only be defined where `a` is true.
    And,
    /// `a || b`: `b` need only be defined where `a` is false.
    Or,
    /// `a ? b : c`: only the chosen operand need be defined.
    Ite,
    /// `-|a|` if `b < 0`, and else `|a|`. No zero and no NaN counts as negative.
    Copysign,
    /// The bit pattern of the greatest `float` that is at most `a`, where `a ≥ 0`.
    ToBits32,
    /// The `float` with the bit pattern `a`, where `a ≥ 0`. Between patterns it is linear.
    FromBits32,
    /// As `ToBits32`, for a `double`.
    ToBits64,
    /// As `FromBits32`, for a `double`.
    FromBits64,
    /// The real cube root.
    Cbrt,
    /// The hyperbolic sine.
    Sinh,
    /// The hyperbolic cosine.
    Cosh,
    /// The hyperbolic tangent.
    Tanh,
    /// The inverse hyperbolic sine.
    Asinh,
    /// The inverse hyperbolic cosine.
    Acosh,
    /// The inverse hyperbolic tangent.
    Atanh,
    /// The error function.
    Erf,
    /// `1 - erf(a)`.
    Erfc,
    /// The gamma function.
    Tgamma,
    /// The logarithm of the gamma function's magnitude.
    Lgamma,
}

/// An operator, over the reals or in floating point.
///
/// With a rounding it is IEEE 754's operation: it takes and gives infinities and NaN, is defined
/// everywhere, and rounds the exact result to nearest. An elementary function may then be off by
/// some [units in the last place](LibraryUlps).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Operation {
    /// The function of reals.
    pub op: Op,
    /// The format of the result, for a floating-point operation.
    pub rounding: Option<Format>,
    /// Matters only to an elementary function with a rounding.
    pub(crate) ulps: LibraryUlps,
}

impl Op {
    /// The floating-point operation with results in `format`.
    pub(crate) fn rounded(self, format: Format) -> Operation {
        Operation { rounding: Some(format), ..self.into() }
    }
}

impl From<Op> for Operation {
    fn from(op: Op) -> Self {
        Self { op, rounding: None, ulps: LibraryUlps::DEFAULT }
    }
}
