//! Arithmetic over facts about expressions: costs, and conditions for substitution.

use super::fact::UserFact;
use super::rule::Relation;
use super::settings::named;
use crate::number::Interval;
use crate::program::Operation;

named! {
    /// A fact about the range of an expression.
    RangeFact {
        Width = "width",
        RelativeWidth = "relative-width",
        Magnitude = "magnitude",
        Lo = "lo",
        Hi = "hi",
        ConstantSign = "constant-sign",
    }
}

impl RangeFact {
    pub(crate) fn of(self, range: &Interval) -> f64 {
        let (lo, hi) = (range.lo().to_f64(), range.hi().to_f64());
        match self {
            Self::Width => range.width(),
            Self::RelativeWidth if range.width() == 0.0 => 0.0,
            Self::RelativeWidth if !range.is_bounded() => f64::INFINITY,
            Self::RelativeWidth => range.width() / (lo + hi).abs(),
            Self::Magnitude => lo.abs().max(hi.abs()),
            Self::Lo => lo,
            Self::Hi => hi,
            Self::ConstantSign => f64::from(range.is_nonnegative() || range.is_nonpositive()),
        }
    }
}

named! {
    /// A fact about the structure of an expression.
    SyntaxFact {
        Variables = "variables",
        Size = "size",
        Linear = "linear",
        Deterministic = "deterministic",
        Degree = "degree",
        Shared = "shared",
        Homogeneous = "homogeneous-variables",
    }
}

named! {
    /// A function of numbers. A condition is 1 or 0.
    Function {
        Add = "+",
        Sub = "-",
        Mul = "*",
        Div = "/",
        Min = "min",
        Max = "max",
        Lt = "<",
        Le = "<=",
        Eq = "=",
        Ge = ">=",
        Gt = ">",
        And = "and",
        Or = "or",
        Not = "not",
        If = "if",
    }
}

/// Something to look up about a part of an expression.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Measure {
    Range(RangeFact),
    Syntax(SyntaxFact),
    User(UserFact),
    /// 1 where a declared relation of one argument holds, else 0.
    Relation(Relation),
}

/// A number computed from facts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Formula {
    Number(f64),
    /// A fact about the operand at this index or, with none, about the whole matched expression.
    Measure(Measure, Option<usize>),
    Call(Function, Vec<Formula>),
}

impl Formula {
    pub(crate) fn evaluate(&self, look_up: &mut impl FnMut(&Measure, Option<usize>) -> f64) -> f64 {
        let (function, operands) = match self {
            Self::Number(value) => return *value,
            Self::Measure(measure, subject) => return look_up(measure, *subject),
            Self::Call(function, operands) => (*function, operands),
        };
        let first = operands[0].evaluate(look_up);
        match function {
            Function::Not => return f64::from(first == 0.0),
            Function::If => return operands[if first != 0.0 { 1 } else { 2 }].evaluate(look_up),
            _ => {}
        }
        operands[1..].iter().fold(first, |a, operand| {
            let b = operand.evaluate(look_up);
            match function {
                Function::Add => a + b,
                Function::Sub => a - b,
                Function::Mul if a == 0.0 || b == 0.0 => 0.0,
                Function::Mul => a * b,
                Function::Div => a / b,
                Function::Min => a.min(b),
                Function::Max => a.max(b),
                Function::Lt => f64::from(a < b),
                Function::Le => f64::from(a <= b),
                Function::Eq => f64::from(a == b),
                Function::Ge => f64::from(a >= b),
                Function::Gt => f64::from(a > b),
                Function::And => f64::from(a != 0.0 && b != 0.0),
                Function::Or | Function::Not | Function::If => f64::from(a != 0.0 || b != 0.0),
            }
        })
    }

    /// Every measure that the formula reads.
    pub(crate) fn measures(&self) -> Vec<&Measure> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Measure(measure, _) => vec![measure],
            Self::Call(_, operands) => operands.iter().flat_map(Self::measures).collect(),
        }
    }
}

/// `(cost (OPERATOR ?operand...) FORMULA)`: what each use of an operator adds at one priority.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cost {
    pub operation: Operation,
    pub formula: Formula,
    /// The form as it was written.
    pub text: String,
}
