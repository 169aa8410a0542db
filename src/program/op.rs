//! The operators of terms.

use std::fmt;

use crate::number::{Format, IntType, Type};

/// A function of reals. Where it is undefined, as `Div` is at 0, the run has no result.
///
/// `Cast`, `Neg`, `Abs`, `Min`, `Max`, `Trunc`, `Floor`, the comparisons and the logical operators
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
}

const NAMES: [(Op, &str); 34] = [
    (Op::Add, "+"),
    (Op::Sub, "-"),
    (Op::Mul, "*"),
    (Op::Scale, "scale"),
    (Op::Div, "/"),
    (Op::Rem, "%"),
    (Op::Neg, "neg"),
    (Op::Abs, "abs"),
    (Op::Min, "min"),
    (Op::Max, "max"),
    (Op::Trunc, "trunc"),
    (Op::Floor, "floor"),
    (Op::Sqrt, "sqrt"),
    (Op::Pow, "pow"),
    (Op::Exp, "exp"),
    (Op::Log, "log"),
    (Op::Sin, "sin"),
    (Op::Cos, "cos"),
    (Op::Tan, "tan"),
    (Op::Asin, "asin"),
    (Op::Acos, "acos"),
    (Op::Atan, "atan"),
    (Op::Atan2, "atan2"),
    (Op::Cast, "cast"),
    (Op::BitAnd, "bit-and"),
    (Op::BitOr, "bit-or"),
    (Op::BitXor, "bit-xor"),
    (Op::Lt, "<"),
    (Op::Le, "<="),
    (Op::Eq, "=="),
    (Op::Not, "not"),
    (Op::And, "and"),
    (Op::Or, "or"),
    (Op::Ite, "if"),
];

impl Op {
    /// The number of operands.
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Cast | Neg | Abs | Trunc | Floor | Sqrt | Exp | Log | Sin | Cos | Tan | Asin | Acos
            | Atan | Wrap(_) | Not => 1,
            Ite => 3,
            _ => 2,
        }
    }

    /// Every operator but the wraps, with its name.
    pub(crate) fn named() -> impl Iterator<Item = (Self, &'static str)> {
        NAMES.into_iter()
    }

    /// Whether `(a op b) op c` is `a op (b op c)`.
    pub(crate) fn is_associative(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | Min | Max | BitAnd | BitOr | BitXor | And | Or)
    }

    /// Whether it is defined on integers only.
    pub(crate) fn needs_integers(self) -> bool {
        matches!(self, Self::Wrap(_) | Self::BitAnd | Self::BitOr | Self::BitXor)
    }

    /// Whether the two operands can be swapped.
    pub(crate) fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | Min | Max | BitAnd | BitOr | BitXor | Eq)
    }

    /// Whether the value is always 0 or 1.
    pub(crate) fn is_condition(self) -> bool {
        matches!(self, Self::Lt | Self::Le | Self::Eq | Self::Not | Self::And | Self::Or)
    }

    /// Whether it may have a value where an operand after the first has none.
    pub(crate) fn is_lazy(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Ite)
    }

    /// Whether a math library computes it, and so need not round it correctly.
    pub(crate) fn is_elementary(self) -> bool {
        use Op::*;
        matches!(self, Pow | Exp | Log | Sin | Cos | Tan | Asin | Acos | Atan | Atan2)
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wrap(int) => write!(f, "wrap-{}", Type::Machine(*int)),
            _ => f.write_str(NAMES.iter().find(|(op, _)| op == self).map_or("?", |entry| entry.1)),
        }
    }
}

/// An operator, over the reals or in floating point.
///
/// With a rounding it is IEEE 754's operation: it takes and gives infinities and NaN, is defined
/// everywhere, and rounds the exact result to nearest. An elementary function may then be off by
/// four units in the last place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Operation {
    /// The function of reals.
    pub op: Op,
    /// The format of the result, for a floating-point operation.
    pub rounding: Option<Format>,
}

impl Op {
    /// The floating-point operation with results in `format`.
    pub(crate) fn rounded(self, format: Format) -> Operation {
        Operation { op: self, rounding: Some(format) }
    }
}

impl Operation {
    /// The operation that is printed as `name`.
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let format = |width: &str| Format::ALL.into_iter().find(|f| f.width().to_string() == width);
        let named = |name: &str| Op::named().find(|entry| entry.1 == name).map(|entry| entry.0);
        let operation = if let Some(int) = name.strip_prefix("wrap-") {
            let bits = int.get(1..)?.parse().ok().filter(|bits| (1..=128).contains(bits))?;
            Op::Wrap(IntType { bits, signed: int.starts_with('i') }).into()
        } else if let Some(width) = name.strip_prefix("round") {
            Op::Cast.rounded(format(width)?)
        } else if let Some((name, width)) = name.split_once('.') {
            let op = named(name)
                .filter(|op| !(op.is_condition() || op.is_lazy() || op.needs_integers()))?;
            op.rounded(format(width)?)
        } else {
            return named(name).map(Self::from);
        };
        (operation.to_string() == name).then_some(operation)
    }

    /// Whether it is defined on infinities and NaN.
    pub(crate) fn takes_non_reals(self) -> bool {
        use Op::*;
        self.rounding.is_some()
            || self.op.is_condition()
            || matches!(self.op, Cast | Neg | Abs | Min | Max | Trunc | Floor | Ite)
    }
}

impl From<Op> for Operation {
    fn from(op: Op) -> Self {
        Self { op, rounding: None }
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.op, self.rounding) {
            (op, None) => write!(f, "{op}"),
            (Op::Cast, Some(format)) => write!(f, "round{}", format.width()),
            (op, Some(format)) => write!(f, "{op}.{}", format.width()),
        }
    }
}
