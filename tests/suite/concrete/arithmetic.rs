//! What each operation does to single values: in big rationals and the processor's floats, owing
//! nothing to the analyser's arithmetic. The library's unit tests include this file too.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Format, Number, Op, Operation, Range};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Real(BigRational),
    /// -0, an infinity or NaN.
    Special(f64),
}

/// Why an operation has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    Undefined,
    /// There is one, but it is irrational or huge.
    Unknown,
}

use NoValue::{Undefined, Unknown};
use Value::{Real, Special};

impl Value {
    pub fn integer(value: impl Into<BigInt>) -> Self {
        Real(BigRational::from_integer(value.into()))
    }

    pub fn double(value: f64) -> Self {
        let real = BigRational::from_float(value).filter(|_| value.to_bits() != (-0f64).to_bits());
        real.map_or(Special(value), Real)
    }

    pub fn number(value: &Number) -> Self {
        value.to_rational().map_or_else(|| Special(value.to_f64()), Real)
    }

    pub fn real(&self) -> Option<BigRational> {
        match self {
            Real(value) => Some(value.clone()),
            Special(value) => (*value == 0.0).then(BigRational::zero),
        }
    }

    pub fn is_true(&self) -> bool {
        !self.real().is_some_and(|value| value.is_zero())
    }

    pub fn is_in(&self, range: &Range) -> bool {
        let Some(value) = self.real() else {
            return match self.stand_in() {
                f64::INFINITY => range.pos_inf,
                f64::NEG_INFINITY => range.neg_inf,
                _ => range.nan,
            };
        };
        let precedes = |a: &Self, b: &Self, strictly: bool| {
            a.compare(b).is_some_and(|order| order.is_lt() || (order.is_eq() && !strictly))
        };
        let (finite, value) = (&range.finite, Real(value));
        precedes(&Self::number(finite.lo()), &value, finite.lo_open())
            && precedes(&value, &Self::number(finite.hi()), finite.hi_open())
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self.real(), other.real()) {
            (Some(a), Some(b)) => Some((a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))),
            _ => self.stand_in().partial_cmp(&other.stand_in()),
        }
    }

    /// A double of the same kind and sign.
    fn stand_in(&self) -> f64 {
        match self {
            Real(value) if value.is_zero() => 0.0,
            Real(value) => {
                if value.is_negative() {
                    -1.0
                } else {
                    1.0
                }
            }
            Special(value) => *value,
        }
    }

    /// The double with this very value.
    pub fn to_double(&self) -> Option<f64> {
        match self {
            Real(value) => {
                value.to_f64().filter(|x| BigRational::from_float(*x).as_ref() == Some(value))
            }
            Special(value) => Some(*value),
        }
    }

    fn negated(&self) -> Self {
        match self {
            Real(value) if !value.is_zero() => Real(-value),
            _ => Self::double(-self.stand_in()),
        }
    }

    /// The nearest value of `format`, ties to even.
    pub fn rounded(&self, format: Format) -> Self {
        let value = match self {
            Real(value) if value.is_negative() => return self.negated().rounded(format).negated(),
            Real(value) if !value.is_zero() => value,
            _ => return self.clone(),
        };
        let (precision, top) = match format.width() {
            16 => (11, 15),
            32 => (24, 127),
            64 => (53, 1023),
            80 => (64, 16383),
            _ => (113, 16383),
        };
        let estimate = value.numer().bits() as i64 - value.denom().bits() as i64;
        let exponent = estimate - i64::from(scaled(value, -estimate) < BigRational::one());
        let unit = exponent.max(1 - top) + 1 - precision;
        let units = scaled(value, -unit);
        let mut whole = units.to_integer();
        let excess: BigInt = (units.numer() - &whole * units.denom()) * 2;
        if excess > *units.denom() || (excess == *units.denom() && whole.bit(0)) {
            whole += 1;
        }
        if whole.bits() as i64 + unit > top + 1 {
            return Special(f64::INFINITY);
        }
        Real(scaled(&whole.into(), unit))
    }
}

/// `value × 2^shift`.
fn scaled(value: &BigRational, shift: i64) -> BigRational {
    let (above, below) = (value.numer() << shift.max(0), value.denom() << (-shift).max(0));
    let twos = above.trailing_zeros().unwrap_or(u64::MAX).min(below.trailing_zeros().unwrap());
    BigRational::new_raw(above >> twos, below >> twos)
}

/// `operation` on operands that all have values.
pub fn apply(operation: Operation, operands: &[Value]) -> Result<Value, NoValue> {
    let (a, b) = (&operands[0], &operands[operands.len() - 1]);
    let truth = |holds: bool| Value::integer(u8::from(holds));
    let is_nan = |value: &Value| value.stand_in().is_nan();
    let pick = |first: bool| if is_nan(b) || (first && !is_nan(a)) { a.clone() } else { b.clone() };
    let order = || a.compare(b);
    let exact = match (operation.op, a) {
        (Op::Lt, _) => truth(order().is_some_and(Ordering::is_lt)),
        (Op::Le, _) => truth(order().is_some_and(Ordering::is_le)),
        (Op::Eq, _) => truth(order().is_some_and(Ordering::is_eq)),
        (Op::Not, _) => truth(!a.is_true()),
        (Op::And, _) => truth(a.is_true() && b.is_true()),
        (Op::Or, _) => truth(a.is_true() || b.is_true()),
        (Op::Ite, _) => operands[if a.is_true() { 1 } else { 2 }].clone(),
        (Op::Min, _) => pick(order() == Some(Ordering::Less)),
        (Op::Max, _) => pick(order() == Some(Ordering::Greater)),
        (Op::Neg, _) => a.negated(),
        (Op::Abs, _) if a.stand_in().is_sign_negative() => a.negated(),
        (Op::Copysign, _) => {
            let is_negative = b.compare(&Value::integer(0)).is_some_and(Ordering::is_lt);
            if a.stand_in().is_sign_negative() == is_negative { a.clone() } else { a.negated() }
        }
        (Op::Floor, Real(value)) => Real(value.floor()),
        (Op::Trunc, Real(value)) => Real(value.trunc()),
        (Op::Cast | Op::Abs | Op::Floor | Op::Trunc, _) => a.clone(),
        (op, _) => match operation.rounding {
            Some(format) => return in_floating_point(op, format, a, b),
            None => Real(on_reals(op, &a.real().ok_or(Undefined)?, &b.real().ok_or(Undefined)?)?),
        },
    };
    Ok(operation.rounding.map_or_else(|| exact.clone(), |format| exact.rounded(format)))
}

fn on_reals(op: Op, a: &BigRational, b: &BigRational) -> Result<BigRational, NoValue> {
    let (zero, one) = (BigRational::zero(), BigRational::one());
    let undefined = match op {
        Op::Div | Op::Rem => b.is_zero(),
        Op::Sqrt => a.is_negative(),
        Op::Log => !a.is_positive(),
        Op::ToBits32 | Op::FromBits32 | Op::ToBits64 | Op::FromBits64 => a.is_negative(),
        Op::Asin | Op::Acos => a.abs() > one,
        Op::Acosh => *a < one,
        Op::Atanh => a.abs() >= one,
        Op::Tgamma | Op::Lgamma => !a.is_positive() && a.is_integer(),
        Op::Atan2 => a.is_zero() && b.is_zero(),
        Op::Pow => (a.is_zero() && b.is_negative()) || (a.is_negative() && !b.is_integer()),
        Op::Wrap(_) | Op::BitAnd | Op::BitOr | Op::BitXor => !(a.is_integer() && b.is_integer()),
        _ => false,
    };
    Ok(match op {
        _ if undefined => return Err(Undefined),
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul | Op::Scale => a * b,
        Op::Div => a / b,
        Op::Rem => a - b * (a / b).trunc(),
        Op::BitAnd => (a.numer() & b.numer()).into(),
        Op::BitOr => (a.numer() | b.numer()).into(),
        Op::BitXor => (a.numer() ^ b.numer()).into(),
        Op::Wrap(int) => {
            let modulus = BigInt::one() << int.bits;
            let low = a.numer() & (&modulus - 1u8);
            let negative = int.signed && low.bit(u64::from(int.bits) - 1);
            if negative { low - modulus } else { low }.into()
        }
        Op::ToBits32 => BigInt::from((a.to_f64().ok_or(Unknown)? as f32).to_bits()).into(),
        Op::ToBits64 => BigInt::from(a.to_f64().ok_or(Unknown)?.to_bits()).into(),
        Op::FromBits32 => {
            BigRational::from_float(f32::from_bits(a.to_u32().ok_or(Unknown)?)).ok_or(Unknown)?
        }
        Op::FromBits64 => {
            BigRational::from_float(f64::from_bits(a.to_u64().ok_or(Unknown)?)).ok_or(Unknown)?
        }
        Op::Sqrt => {
            let root = BigRational::new(a.numer().sqrt(), a.denom().sqrt());
            if &root * &root == *a { root } else { return Err(Unknown) }
        }
        Op::Pow if b.is_integer() => {
            a.pow(b.to_i32().filter(|n| (-8..=64).contains(n)).ok_or(Unknown)?)
        }
        Op::Exp | Op::Cos | Op::Cosh if a.is_zero() => one,
        Op::Sin | Op::Tan | Op::Asin | Op::Atan if a.is_zero() => zero,
        Op::Sinh | Op::Tanh | Op::Asinh | Op::Atanh | Op::Cbrt if a.is_zero() => zero,
        Op::Log | Op::Acos | Op::Acosh if a.is_one() => zero,
        _ => return Err(Unknown),
    })
}

// Rust's own are short formulas, which lose many digits at some arguments, or are unstable.
unsafe extern "C" {
    safe fn asinh(x: f64) -> f64;
    safe fn acosh(x: f64) -> f64;
    safe fn atanh(x: f64) -> f64;
    safe fn erf(x: f64) -> f64;
    safe fn erfc(x: f64) -> f64;
    safe fn tgamma(x: f64) -> f64;
    safe fn lgamma(x: f64) -> f64;
}

macro_rules! on_processor {
    ($op:expr, $a:expr, $b:expr) => {
        match $op {
            Op::Add => $a + $b,
            Op::Sub => $a - $b,
            Op::Mul | Op::Scale => $a * $b,
            Op::Div => $a / $b,
            Op::Rem => $a % $b,
            Op::Sqrt => $a.sqrt(),
            Op::Pow => $a.powf($b),
            Op::Exp => $a.exp(),
            Op::Log => $a.ln(),
            Op::Sin => $a.sin(),
            Op::Cos => $a.cos(),
            Op::Tan => $a.tan(),
            Op::Asin => $a.asin(),
            Op::Acos => $a.acos(),
            Op::Atan => $a.atan(),
            Op::Atan2 => $a.atan2($b),
            Op::Cbrt => $a.cbrt(),
            Op::Sinh => $a.sinh(),
            Op::Cosh => $a.cosh(),
            Op::Tanh => $a.tanh(),
            Op::Asinh => asinh($a.into()) as _,
            Op::Acosh => acosh($a.into()) as _,
            Op::Atanh => atanh($a.into()) as _,
            Op::Erf => erf($a.into()) as _,
            Op::Erfc => erfc($a.into()) as _,
            Op::Tgamma => tgamma($a.into()) as _,
            Op::Lgamma => lgamma($a.into()) as _,
            other => panic!("`{other}` is no floating-point operation"),
        }
    };
}

/// By the processor where it has the format and the operands; else exactly, and then rounded.
fn in_floating_point(op: Op, format: Format, a: &Value, b: &Value) -> Result<Value, NoValue> {
    let is_single = |x: f64| x.is_nan() || f64::from(x as f32) == x;
    match (format, a.to_double().zip(b.to_double())) {
        (Format::Binary64, Some((a, b))) => return Ok(Value::double(on_processor!(op, a, b))),
        (Format::Binary32, Some((a, b))) if is_single(a) && is_single(b) => {
            return Ok(Value::double(on_processor!(op, a as f32, b as f32).into()));
        }
        _ if !matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Scale | Op::Div | Op::Sqrt) => {
            return Err(Unknown);
        }
        _ => {}
    }
    match a.real().zip(b.real()).map(|(a, b)| on_reals(op, &a, &b)) {
        Some(Ok(exact)) if !exact.is_zero() => Ok(Real(exact).rounded(format)),
        Some(Err(Unknown)) => Err(Unknown),
        // What is left is a zero, an infinity or NaN, which the operands' kinds decide.
        _ => Ok(Value::double(on_processor!(op, a.stand_in(), b.stand_in()))),
    }
}
