//! The rounding modes other than to nearest, ties to even, which is the only one that terms have.
//!
//! A real rounded in such a mode is a value near it rounded to nearest.

use super::form::LIBRARY;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::{Format, Grid, Interval, Mode, Number, Type};
use crate::program::{Instruction, Op, Result};

impl<'a> Lowering<'a> {
    /// `value` rounded to `format` in the current mode. The runs where it is beyond the finite
    /// values are given up.
    pub(super) fn round_directed(&mut self, value: Value, format: Format) -> Value {
        let rounded = self.known(value).map(|x| Grid::Floats(format).round(&x, self.context.mode));
        // No constant is -0.
        if let Some(rounded) = rounded.filter(|rounded| !rounded.is_zero()) {
            return self.constant(rounded, Type::Float(format));
        }
        let exact = self.store("", value);
        self.nudged(exact, format)
    }

    /// A floating-point operation in the current mode. Where the one to nearest has no finite
    /// result, the run is given up.
    pub(super) fn directed(&mut self, op: Op, operands: &[Value], format: Format) -> Value {
        let nearest = self.apply(op.rounded(format), operands, Type::Float(format));
        self.note_causes(op, operands, nearest);
        let nearest = self.store("", nearest);
        if op.is_elementary() {
            return self.nudged(nearest, format);
        }
        self.finite(nearest);
        let reals: Vec<Value> = operands.iter().map(|value| self.finite(*value)).collect();
        let exact = self.apply(op, &reals, Type::Real);
        self.round_directed(exact, format)
    }

    /// A value of `format` that is about one place from `exact` at most, on the side of the mode.
    fn nudged(&mut self, exact: Value, format: Format) -> Value {
        let (mode, ty) = (self.context.mode, Type::Float(format));
        let fits = self.is_finite(exact, format);
        self.give_up_unless(fits);
        let (relative, absolute) = format.error_model();
        let (zero, two) = (self.constant(0, Type::Real), Number::from(2));
        let (relative, absolute) = match mode {
            // Any small step outward breaks a tie that way.
            Mode::NearestAway => (&relative * &relative, Number::ZERO),
            _ => (&relative * &two, &absolute * &two),
        };
        let [relative, absolute] = [relative, absolute]
            .map(|unit| self.choose("", Type::Real, &Interval::new(0, unit).into()));
        // `|exact| × (1 ± relative) ± absolute`, with `exact` once on each side of 0.
        let mut moved = |scaling: Op, shift: Op| {
            let one = self.constant(1, Type::Real);
            let factor = self.apply(scaling, &[one, relative], Type::Real);
            let scaled = self.apply(Op::Mul, &[exact, factor], Type::Real);
            self.apply(shift, &[scaled, absolute], Type::Real)
        };
        let [if_negative, otherwise] = match mode {
            Mode::ToPositive => [moved(Op::Sub, Op::Add), moved(Op::Add, Op::Add)],
            Mode::ToNegative => [moved(Op::Add, Op::Sub), moved(Op::Sub, Op::Sub)],
            Mode::ToZero => [moved(Op::Sub, Op::Add), moved(Op::Sub, Op::Sub)],
            _ => [moved(Op::Add, Op::Sub), moved(Op::Add, Op::Add)],
        };
        // Rounding keeps the sign, or gives 0.
        let if_negative = self.apply(Op::Min, &[if_negative, zero], Type::Real);
        let otherwise = self.apply(Op::Max, &[otherwise, zero], Type::Real);
        let is_negative = self.apply(Op::Lt, &[exact, zero], Type::BOOL);
        let near = self.apply(Op::Ite, &[is_negative, if_negative, otherwise], Type::Real);
        let rounded = self.apply(Op::Cast.rounded(format), &[near], ty);
        let rounded = self.store("", rounded);
        let order = match mode {
            Mode::ToPositive => [exact, rounded],
            Mode::ToNegative => [rounded, exact],
            Mode::ToZero => [rounded, exact].map(|value| self.apply(Op::Abs, &[value], value.ty)),
            _ => return rounded,
        };
        let is_on_its_side = self.apply(Op::Le, &order, Type::BOOL);
        self.builder.emit(Instruction::Assume(is_on_its_side.term));
        rounded
    }

    /// `value` rounded to an integer in the current mode.
    pub(super) fn integer_near(&mut self, value: Value, place: &'a Sexp) -> Result<Value> {
        let function = match self.context.mode {
            Mode::NearestEven => "nearbyint",
            Mode::NearestAway => "round",
            Mode::ToPositive => "ceil",
            mode => {
                let real = self.finite(value);
                let op = if mode == Mode::ToZero { Op::Trunc } else { Op::Floor };
                return Ok(self.apply(op, &[real], Type::Real));
            }
        };
        self.exactly(LIBRARY[function], &[value], place)
    }
}
