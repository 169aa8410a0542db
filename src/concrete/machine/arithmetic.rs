//! C's operators and conversions on the contents of registers.

use super::memory::parts;
use super::{Halt, Machine};
use crate::concrete::value::{apply, on_doubles};
use crate::concrete::{End, Value};
use crate::number::{Format, IntType, Number};
use crate::program::code::{Arithmetic, Place, Scalar, Word};
use crate::program::{CheckKind, Op};

/// What an operation is charged if the processor does not have its format, or a library computes it.
const SOFTWARE_STEPS: u64 = 600;
const LIBRARY_STEPS: u64 = 8;

/// The value of `int` that is congruent to `value`.
#[inline]
pub(super) fn wrap(int: IntType, value: Word) -> Word {
    let unused = 64 - u32::from(int.bits);
    let high = (value as u64) << unused;
    if int.signed { (high as i64 >> unused).into() } else { (high >> unused).into() }
}

#[inline]
pub(super) fn roughly(value: Word) -> f64 {
    i64::try_from(value).map_or_else(|_| slowly(value), |small| small as f64)
}

#[cold]
#[inline(never)]
fn slowly(value: Word) -> f64 {
    value as f64
}

/// Whether registers hold the format as doubles.
#[inline]
pub(super) fn is_native(format: Format) -> bool {
    matches!(format, Format::Binary32 | Format::Binary64)
}

#[inline]
pub(super) fn double(word: Word) -> f64 {
    f64::from_bits(word as u64)
}

/// The nearest value of a native format.
#[inline]
pub(super) fn from_double(format: Format, value: f64) -> Word {
    (if format == Format::Binary32 { f64::from(value as f32) } else { value }).to_bits().into()
}

pub(super) fn from_float(format: Format, word: Word) -> Value {
    if is_native(format) { double(word).into() } else { Value::from_bits(format, word) }
}

/// A value of `format`, as a register holds it.
pub(super) fn float_word(format: Format, value: &Value) -> Word {
    if is_native(format) { from_double(format, value.to_f64()) } else { value.to_bits(format) }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn integer(
        &mut self,
        (op, int, wraps): (Arithmetic, IntType, bool),
        [a, b]: [Word; 2],
        place: Place,
    ) -> Result<Word, Halt> {
        let exact = match op {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a.wrapping_mul(b),
            Arithmetic::And => return Ok(a & b),
            Arithmetic::Or => return Ok(a | b),
            Arithmetic::Xor => return Ok(a ^ b),
            Arithmetic::Divide | Arithmetic::Remainder => {
                return self.divide(op, int, [a, b], place);
            }
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight => {
                self.check_shift(int, [a, b], op == Arithmetic::ShiftLeft && !wraps, place)?;
                if op == Arithmetic::ShiftRight {
                    return Ok(a >> b);
                }
                if !self.code.checks_overflow {
                    // GCC defines this to wrap, and programs count on it.
                    return Ok(wrap(int, a << b));
                }
                a << b
            }
        };
        let result = wrap(int, exact);
        if !wraps {
            if self.code.checks_overflow {
                let limit = 1 << (int.bits - 1);
                let room = if exact < 0 { exact + limit + 1 } else { limit - exact };
                self.trace.test(place, result == exact, roughly(room));
            }
            if result != exact {
                return Err(Halt::Fail(CheckKind::Overflow, place));
            }
        }
        Ok(result)
    }

    fn divide(
        &mut self,
        op: Arithmetic,
        int: IntType,
        [a, b]: [Word; 2],
        place: Place,
    ) -> Result<Word, Halt> {
        let overflows = int.signed && b == -1 && a == -(1 << (int.bits - 1));
        if self.code.checks_all {
            self.trace.test(place, b != 0, roughly(b));
        } else if self.code.checks_overflow && int.signed {
            let distance = roughly(a + (1 << (int.bits - 1))) + roughly(b + 1).abs();
            self.trace.test(place, !overflows, distance);
        }
        if b == 0 || overflows {
            let kind = if overflows { CheckKind::Overflow } else { CheckKind::DivisionByZero };
            return Err(Halt::Fail(kind, place));
        }
        Ok(match (op == Arithmetic::Divide, int.signed) {
            (true, true) => (a as i64 / b as i64).into(),
            (true, false) => (a as u64 / b as u64).into(),
            (false, true) => (a as i64 % b as i64).into(),
            (false, false) => (a as u64 % b as u64).into(),
        })
    }

    fn check_shift(
        &mut self,
        int: IntType,
        [a, count]: [Word; 2],
        may_overflow: bool,
        place: Place,
    ) -> Result<(), Halt> {
        let is_valid = (0..int.bits.into()).contains(&count)
            && !(may_overflow && self.code.checks_all && a < 0);
        if self.code.checks_all && !may_overflow {
            self.trace.test(place, is_valid, roughly(count - Word::from(int.bits)));
        }
        if is_valid { Ok(()) } else { Err(Halt::Fail(CheckKind::InvalidShift, place)) }
    }

    #[inline]
    pub(super) fn float(
        &mut self,
        op: Op,
        format: Format,
        [a, b]: [Word; 2],
        place: Place,
    ) -> Result<Word, Halt> {
        let native = is_native(format).then(|| on_doubles(op, double(a), double(b))).flatten();
        let result = match native {
            Some(result) => {
                self.trace.steps += if op.is_elementary() { LIBRARY_STEPS } else { 1 };
                from_double(format, result)
            }
            None => self.in_software(op, format, [a, b])?,
        };
        // A library is free in the last digits of a function, and a processor in the bits of NaN.
        let is_basic =
            matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Neg | Op::Abs | Op::Sqrt);
        self.has_varied |= !is_basic || native.is_none() || double(result).is_nan();
        if self.code.checks_floats && !matches!(op, Op::Neg) {
            let [result, a, b] = [result, a, b].map(|word| from_float(format, word));
            check_float(&result, [&a, &b], true, place)?;
        }
        Ok(result)
    }

    #[inline(never)]
    fn in_software(&mut self, op: Op, format: Format, operands: [Word; 2]) -> Result<Word, Halt> {
        let [a, b] = operands.map(|word| from_float(format, word));
        self.trace.steps += if is_native(format) { 3 * LIBRARY_STEPS } else { SOFTWARE_STEPS };
        match apply(op.rounded(format), &a, &b) {
            Ok(Value::Within(_)) | Err(_) => Err(Halt::End(End::Left)),
            Ok(value) => Ok(float_word(format, &value)),
        }
    }

    #[inline]
    pub(super) fn convert(
        &mut self,
        value: Word,
        types: [Scalar; 2],
        place: Place,
    ) -> Result<Word, Halt> {
        use Scalar::{Bool, Float, Int, Pointer};
        Ok(match types {
            [Bool(_) | Int(_), Int(int)] => wrap(int, value),
            [Bool(_) | Int(_) | Pointer, Bool(_)] => (value != 0).into(),
            [Pointer, Pointer] => value,
            [Bool(_) | Int(_), Pointer] => self.memory.pointer_at(value as u64),
            [Pointer, Int(int)] => {
                self.memory.is_revealed |= parts(value).0 != 0;
                // GCC extends a pointer by its sign.
                let word = IntType { bits: self.code.word, signed: true };
                wrap(int, wrap(word, self.memory.address(value).into()))
            }
            [Bool(_) | Int(_), Float(Format::Binary64)] => roughly(value).to_bits().into(),
            [Bool(_) | Int(_), Float(Format::Binary32)] => f64::from(value as f32).to_bits().into(),
            [Bool(_) | Int(_), Float(format)] => {
                self.trace.steps += SOFTWARE_STEPS;
                float_word(format, &Value::from(Number::from(value)).rounded(format))
            }
            [Float(format), Bool(_)] => {
                from_float(format, value).is_true().map_err(Halt::End)?.into()
            }
            [Float(from), Float(to)] => self.change_format(value, [from, to], place)?,
            [Float(format), Int(int)] => self.truncate(value, format, int, place)?,
            [Float(_), Pointer] | [Pointer, Float(_)] => return Err(Halt::End(End::Left)),
        })
    }

    fn change_format(
        &mut self,
        value: Word,
        [from, to]: [Format; 2],
        place: Place,
    ) -> Result<Word, Halt> {
        let result = if is_native(from) && is_native(to) {
            from_double(to, double(value))
        } else {
            self.trace.steps += SOFTWARE_STEPS;
            float_word(to, &from_float(from, value).rounded(to))
        };
        if self.code.checks_floats {
            check_float(&from_float(to, result), [&from_float(from, value); 2], false, place)?;
        }
        Ok(result)
    }

    fn truncate(
        &mut self,
        value: Word,
        format: Format,
        int: IntType,
        place: Place,
    ) -> Result<Word, Halt> {
        let whole = if is_native(format) {
            Some(double(value)).filter(|value| value.is_finite()).map(|value| value as Word)
        } else {
            self.trace.steps += SOFTWARE_STEPS;
            from_float(format, value).number().and_then(|number| number.trunc().to_i128())
        };
        let result = whole.filter(|whole| wrap(int, *whole) == *whole);
        if self.code.checks_all {
            let limit = roughly(1 << (int.bits - u8::from(int.signed)));
            self.trace.test(place, result.is_some(), limit - whole.map_or(limit, roughly).abs());
        }
        result.ok_or(Halt::Fail(CheckKind::InvalidConversion, place))
    }

    /// Whether `a op b`, for `Lt`, `Le` or `Eq`.
    #[inline(always)]
    pub(super) fn compare(
        &mut self,
        op: Op,
        scalar: Scalar,
        [a, b]: [Word; 2],
        place: Place,
    ) -> bool {
        #[inline]
        fn relate<T: PartialOrd>(op: Op, a: T, b: T) -> bool {
            match op {
                Op::Lt => a < b,
                Op::Le => a <= b,
                _ => a == b,
            }
        }
        if scalar == Scalar::Pointer {
            self.has_varied |= !self.memory.compare_alike_everywhere(a, b);
        }
        let (holds, difference) = match scalar {
            Scalar::Float(format) if is_native(format) => {
                (relate(op, double(a), double(b)), double(a) - double(b))
            }
            Scalar::Float(format) => {
                let [a, b] = [a, b].map(|word| from_float(format, word));
                self.trace.steps += SOFTWARE_STEPS;
                let numbers = a.number().zip(b.number());
                (numbers.is_some_and(|(a, b)| relate(op, a, b)), a.to_f64() - b.to_f64())
            }
            Scalar::Pointer if parts(a).0 != parts(b).0 => {
                self.memory.is_revealed |= op != Op::Eq;
                (relate(op, self.memory.address(a), self.memory.address(b)), f64::MAX)
            }
            Scalar::Pointer if parts(a).0 != 0 => {
                let (a, b) = (parts(a).1, parts(b).1);
                (relate(op, a, b), a as f64 - b as f64)
            }
            _ => (relate(op, a, b), roughly(a - b)),
        };
        self.trace.test(place, holds, difference);
        holds
    }
}

fn check_float(
    result: &Value,
    operands: [&Value; 2],
    computes: bool,
    place: Place,
) -> Result<(), Halt> {
    let is_infinite = |value: &Value| value.number().is_some_and(|number| !number.is_finite());
    if is_infinite(result) && !operands.into_iter().any(is_infinite) {
        return Err(Halt::Fail(CheckKind::FloatOverflow, place));
    }
    if computes && *result == Value::Nan { Err(Halt::Fail(CheckKind::Nan, place)) } else { Ok(()) }
}
