//! The values of a run, and what each operation does to them.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use super::End;
use crate::number::{Direction, Format, Interval, Number, Range, Type};
use crate::program::{Op, Operation};

/// A rational with more bits than this is enclosed, and an integer ends the run.
const MAX_BITS: u64 = 2048;

/// What a variable or a term is in one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A rational, or a floating-point infinity.
    Number(Number),
    /// The floating-point -0.
    NegativeZero,
    /// Floating-point NaN.
    Nan,
    /// One real that is only known to lie in this interval, such as √2.
    Within(Arc<Interval>),
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Self::Number(integer.into())
    }
}

impl From<f64> for Value {
    fn from(double: f64) -> Self {
        match double {
            _ if double.is_nan() => Self::Nan,
            0.0 if double.is_sign_negative() => Self::NegativeZero,
            _ => Self::Number(Number::from_f64(double)),
        }
    }
}

impl Value {
    /// The number that this is, where -0 is 0.
    pub fn number(&self) -> Option<Number> {
        match self {
            Self::Number(number) => Some(number.clone()),
            Self::NegativeZero => Some(Number::ZERO),
            _ => None,
        }
    }

    /// The least range that it is known to be in.
    pub fn range(&self) -> Range {
        match self {
            Self::Within(interval) => Interval::clone(interval).into(),
            _ => self.number().map_or(Range::NAN, Range::point),
        }
    }

    /// A double that is close to it.
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Number(number) => number.to_f64(),
            Self::NegativeZero => -0.0,
            Self::Nan => f64::NAN,
            Self::Within(interval) => interval.lo().to_f64() / 2.0 + interval.hi().to_f64() / 2.0,
        }
    }

    /// The double that is this very value.
    fn as_double(&self) -> Option<f64> {
        Some(self.to_f64()).filter(|double| Self::from(*double) == *self)
    }

    /// Whether it counts as true. The run is left where that cannot be told.
    pub(super) fn is_true(&self) -> Result<bool, End> {
        match self {
            Self::Number(number) => Ok(!number.is_zero()),
            Self::Within(interval) if interval.contains_zero() => Err(End::Left),
            _ => Ok(*self != Self::NegativeZero),
        }
    }

    /// What it costs to compute with, in steps.
    pub(super) fn weight(&self) -> u64 {
        match self {
            Self::Number(number) if number.to_small_ratio().is_some() || number.is_double() => 0,
            Self::Number(number) => 100 + 2 * number.bits(),
            Self::Within(_) => 600,
            _ => 0,
        }
    }

    pub(super) fn from_bits(format: Format, bits: i128) -> Self {
        match format.decode(bits) {
            (_, None) => Self::Nan,
            (true, Some(magnitude)) => Self::Number(magnitude).negated(),
            (false, Some(magnitude)) => Self::Number(magnitude),
        }
    }

    /// The bits of a value of `format`.
    pub(crate) fn to_bits(&self, format: Format) -> i128 {
        format.encode(&(
            self.stand_in() < 0.0 || *self == Self::NegativeZero,
            self.number().map(|it| it.abs()),
        ))
    }

    /// A double of the same kind and sign.
    fn stand_in(&self) -> f64 {
        match self {
            Self::Number(number) if number.is_finite() && !number.is_zero() => {
                if number.is_negative() { -1.0 } else { 1.0 }
            }
            _ => self.to_f64(),
        }
    }

    fn negated(&self) -> Self {
        match self {
            Self::Number(number) if !number.is_zero() => Self::Number(-number),
            _ => Self::from(-self.stand_in()),
        }
    }

    /// The nearest value of `format`.
    pub(crate) fn rounded(&self, format: Format) -> Self {
        let Self::Number(number) = self else { return self.clone() };
        let nearest = format.round(number);
        if nearest.is_zero() && number.is_negative() { Self::NegativeZero } else { nearest.into() }
    }

    /// This value as a variable of type `ty` holds it. A run is blocked if none can.
    pub(super) fn stored_as(self, ty: Type) -> Result<Self, End> {
        let fits = match (&self, ty) {
            (Self::Within(_), _) if ty.is_integer() => return Err(End::Left),
            (Self::Within(_), _) | (_, Type::Extended) => true,
            (_, Type::Float(format)) => self.rounded(format) == self,
            (Self::NegativeZero, _) => return Ok(0.into()),
            (Self::Nan, _) => false,
            (Self::Number(number), Type::Machine(int)) => {
                number.is_integer() && int.values().contains(number)
            }
            (Self::Number(number), _) => {
                number.is_finite() && (number.is_integer() || !ty.is_integer())
            }
        };
        if fits { Ok(self) } else { Err(End::Blocked) }
    }

    /// The text of a value of type `ty`, which reads back exactly: a float is in hexadecimal.
    pub(crate) fn exact_text(&self, ty: Type) -> String {
        let dyadic = self.number().filter(|_| ty.has_specials()).and_then(|it| it.as_dyadic());
        let Some((integer, exponent)) = dyadic.filter(|it| it.0.bits() > 0) else {
            return self.to_string();
        };
        let sign = if self.stand_in() < 0.0 { "-" } else { "" };
        let fraction_bits = integer.bits() - 1;
        let digits = format!("{:x}", integer.magnitude() << (fraction_bits.wrapping_neg() % 4));
        let fraction = digits[1..].trim_end_matches('0');
        let point = if fraction.is_empty() { "" } else { "." };
        format!("{sign}0x1{point}{fraction}p{:+}", exponent + fraction_bits as i64)
    }

    /// The shortest text that a reader of type `ty` takes for this value.
    pub(crate) fn short_text(&self, ty: Type) -> String {
        match (ty, self) {
            (Type::Float(Format::Binary32), Self::Number(_)) => {
                format!("{:?}", self.to_f64() as f32)
            }
            (Type::Float(Format::Binary64), Self::Number(_)) => format!("{:?}", self.to_f64()),
            _ => self.exact_text(ty),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::NegativeZero => f.write_str("-0.0"),
            Self::Nan => f.write_str("nan"),
            Self::Within(interval) => {
                write!(f, "about {}", interval.lo().to_short_text(Direction::Down))
            }
        }
    }
}

/// `operation` on its first and last operand. It is none of `And`, `Or` and `Ite`.
///
/// Where it is undefined, the run is blocked.
pub(super) fn apply(operation: Operation, a: &Value, b: &Value) -> Result<Value, End> {
    if matches!(a, Value::Within(_)) || matches!(b, Value::Within(_)) {
        return enclose(operation, a, b);
    }
    let order = || Some(a.number()?.cmp(&b.number()?));
    let truth = |holds: bool| Value::from(i64::from(holds));
    let pick = |first| if *b == Value::Nan || first { a.clone() } else { b.clone() };
    let is_signed = |value: &Value| value.stand_in().is_sign_negative();
    let exact = match (operation.op, a) {
        (Op::Lt, _) => truth(order().is_some_and(Ordering::is_lt)),
        (Op::Le, _) => truth(order().is_some_and(Ordering::is_le)),
        (Op::Eq, _) => truth(order().is_some_and(Ordering::is_eq)),
        (Op::Not, _) => truth(!a.is_true()?),
        (Op::Min, _) => pick(order() == Some(Ordering::Less)),
        (Op::Max, _) => pick(order() == Some(Ordering::Greater)),
        (Op::Neg, _) => a.negated(),
        (Op::Abs, _) if is_signed(a) => a.negated(),
        (Op::Copysign, _) if is_signed(a) != (b.stand_in() < 0.0) => a.negated(),
        (Op::Floor, Value::Number(number)) => number.floor().into(),
        (Op::Trunc, Value::Number(number)) if number.is_negative() => {
            Value::from(number.abs().floor()).negated()
        }
        (Op::Trunc, Value::Number(number)) => number.floor().into(),
        (Op::Cast | Op::Abs | Op::Copysign | Op::Floor | Op::Trunc, _) => a.clone(),
        (op, _) => {
            return match operation.rounding {
                Some(format) => in_floating_point(op, format, a, b),
                None => on_reals(op, a, b),
            };
        }
    };
    Ok(operation.rounding.map(|format| exact.rounded(format)).unwrap_or(exact))
}

fn on_reals(op: Op, a: &Value, b: &Value) -> Result<Value, End> {
    let real = |value: &Value| value.number().filter(Number::is_finite).ok_or(End::Blocked);
    let (x, y) = (real(a)?, real(b)?);
    let exact = match op {
        Op::Div | Op::Rem if y.is_zero() => return Err(End::Blocked),
        _ if op.needs_integers() && !(x.is_integer() && y.is_integer()) => {
            return Err(End::Blocked);
        }
        Op::Add => &x + &y,
        Op::Sub => &x - &y,
        Op::Mul | Op::Scale => &x * &y,
        Op::Div => &x / &y,
        Op::Rem => &x - &(&y * &(&x / &y).trunc()),
        _ => return enclose(op.into(), a, b),
    };
    if exact.to_small_ratio().is_some() || exact.bits() <= MAX_BITS {
        return Ok(exact.into());
    }
    let around = Interval::point(exact).to_doubles();
    if around.is_bounded() { Ok(Value::Within(around.into())) } else { Err(End::Left) }
}

/// The result by interval arithmetic, which may still be exact.
fn enclose(operation: Operation, a: &Value, b: &Value) -> Result<Value, End> {
    let (op, both) = (operation.op, [a.range(), b.range()]);
    let result = operation.apply(&[&both[0], &both[1]][..op.arity()]);
    if result.is_empty() {
        return Err(End::Blocked);
    }
    let is_total = operation.takes_non_reals()
        || op.is_total_on(&[&both[0].finite, &both[1].finite][..op.arity()]);
    let is_inexact = both.iter().any(|range| range.as_point().is_none());
    if !is_total
        || !result.is_real()
        || !result.finite.is_bounded()
        || (op.needs_integers() && is_inexact)
    {
        return Err(End::Left);
    }
    Ok(match result.as_point() {
        // The sign of a floating-point zero is not known.
        Some(only) if !only.is_zero() || operation.rounding.is_none() => only.clone().into(),
        _ => Value::Within(result.finite.into()),
    })
}

/// By the processor where it has the format and the operands; else exactly, and then rounded.
fn in_floating_point(op: Op, format: Format, a: &Value, b: &Value) -> Result<Value, End> {
    let own = |value: &Value| value.as_double().filter(|_| value.rounded(format) == *value);
    if format <= Format::Binary64
        && let Some(result) = own(a).zip(own(b)).and_then(|(a, b)| on_doubles(op, a, b))
    {
        // A double has more than twice the digits of the others, so rounding twice does no harm.
        return Ok(Value::from(result).rounded(format));
    }
    if op.is_elementary() {
        return enclose(op.rounded(format), a, b);
    }
    match on_reals(op, a, b) {
        Ok(Value::Number(exact)) if !exact.is_zero() => Ok(Value::from(exact).rounded(format)),
        Ok(Value::Within(_)) | Err(End::Left) => enclose(op.rounded(format), a, b),
        // What is left is a zero, an infinity or NaN, which the operands' kinds decide.
        _ => on_doubles(op, a.stand_in(), b.stand_in()).map(Value::from).ok_or(End::Left),
    }
}

/// The result of the processor, or of the system's math library.
pub(crate) fn on_doubles(op: Op, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul | Op::Scale => a * b,
        Op::Div => a / b,
        Op::Rem => a % b,
        Op::Neg => -a,
        Op::Abs => a.abs(),
        Op::Sqrt => a.sqrt(),
        Op::Pow => a.powf(b),
        Op::Exp => a.exp(),
        Op::Log => a.ln(),
        Op::Sin => a.sin(),
        Op::Cos => a.cos(),
        Op::Tan => a.tan(),
        Op::Asin => a.asin(),
        Op::Acos => a.acos(),
        Op::Atan => a.atan(),
        Op::Atan2 => a.atan2(b),
        Op::Cbrt => a.cbrt(),
        Op::Sinh => a.sinh(),
        Op::Cosh => a.cosh(),
        Op::Tanh => a.tanh(),
        // Rust's inverse hyperbolic functions are short formulas, which lose many digits.
        _ => return None,
    })
}
