//! The functions of `math.h`.

use crate::front::c::builtin::{Class, Math, Ties};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::Definition;
use crate::front::c::types::Ty;
use crate::number::{Direction, Format, IntType, Interval, Number, Type};
use crate::program::{Op, Result, Term};

/// How many units in the last place a function that is built from others is widened by.
const SLACK_ULPS: i64 = 16;

impl Lowering<'_> {
    /// The result of a function, with its type.
    pub fn math(
        &mut self,
        math: Math,
        format: Format,
        arguments: &[Argument],
        at: Extent,
    ) -> Result<(Term, Ty)> {
        let float = Ty::Float(format);
        let mut operands = Vec::new();
        for (index, (value, own)) in arguments.iter().enumerate() {
            match (math, value, index) {
                (Math::Nan, Value::Pointer(tag), _) => {
                    let is_literal = |id| matches!(self.object(id).definition, Definition::Text(_));
                    if tag.targets.may_be_null || !tag.targets.objects().all(is_literal) {
                        self.string_length((**tag).clone(), None, at)?;
                    }
                }
                (Math::Split { inputs, gives_int, .. }, Value::Pointer(pointer), _)
                    if index >= inputs =>
                {
                    let size = self
                        .unit
                        .types
                        .size(&if gives_int { Ty::INT } else { float.clone() })
                        .unwrap_or(0);
                    let size = self.terms().constant(size / 8);
                    self.spoil_bytes((**pointer).clone(), size, at)?;
                }
                (Math::Split { inputs, .. }, ..) if index >= inputs => {
                    return Err(self.mismatch(at));
                }
                (Math::Ldexp, _, 1) if own.is_arithmetic() => {
                    operands.push(self.convert(value.clone(), own, &Ty::INT, at)?.number());
                }
                (_, Value::Number(_), _) => {
                    operands.push(self.convert(value.clone(), own, &float, at)?.number())
                }
                _ => return Err(self.mismatch(at)),
            }
        }
        if arguments.len() != math.arity() {
            return Err(self.mismatch(at));
        }
        let result = match (math, &operands[..]) {
            (Math::Rounded(op), _) => return Ok((self.rounded(op, format, &operands, at), float)),
            (Math::Infinity, _) => return Ok((self.terms().constant(Number::INFINITY), float)),
            (Math::Nan, _) => {
                let nan = self.terms().nan(format);
                return Ok((self.library_result(nan, format), float));
            }
            (Math::RoundToInteger { ties, wide }, &[x]) => {
                let int =
                    IntType { bits: if wide { 64 } else { self.unit.types.word() }, signed: true };
                let whole = self.nearest_integer(x, ties, format);
                return Ok((self.truncate(whole, int, at), Ty::Int(int)));
            }
            (Math::Exp2 | Math::Log(_) | Math::Hypot, _) => {
                let result = self.derived(math, format, &operands);
                self.library_result(result, format)
            }
            _ => self.derived(math, format, &operands),
        };
        self.check_float(result, &operands, true, at);
        Ok((result, float))
    }

    fn derived(&mut self, math: Math, format: Format, operands: &[Term]) -> Term {
        let (ty, terms) = (Type::Float(format), self.builder.terms());
        match (math, operands) {
            (Math::Exact(op @ (Op::Min | Op::Max)), _) => self.extremum(op, operands, format),
            (Math::Exact(op), _) => terms.apply(op, operands),
            (Math::Ceil, &[x]) => {
                let negated = terms.negate_float(x);
                let floor = terms.apply(Op::Floor, &[negated]);
                terms.negate_float(floor)
            }
            (Math::Round(ties), &[x]) => self.nearest_integer(x, ties, format),
            (Math::Fmod, &[x, y]) => self.fmod(x, y, format),
            (Math::Fdim, &[x, y]) => {
                let (is_less, zero) = (terms.compare(Op::Le, x, y), terms.constant(0));
                let difference = terms.float(Op::Sub, format, &[x, y]);
                terms.ite(is_less, zero, difference)
            }
            (Math::Fma, &[x, y, z]) => {
                let product = terms.apply(Op::Mul, &[x, y]);
                let exact = terms.apply(Op::Add, &[product, z]);
                self.round_if_finite(exact, operands, format)
            }
            (Math::Ldexp, &[x, exponent]) => {
                let (two, is_moderate) =
                    (terms.constant(2), terms.within(exponent, &Interval::new(-20_000, 20_000)));
                let power = terms.apply(Op::Pow, &[two, exponent]);
                let exact = terms.apply(Op::Mul, &[x, power]);
                let (result, is_finite) =
                    (terms.float(Op::Cast, format, &[exact]), self.is_finite(x));
                let is_plain = self.terms().and(is_moderate, is_finite);
                self.or_any(is_plain, result, ty)
            }
            (Math::Copysign, &[x, y]) => {
                let magnitude = terms.apply(Op::Abs, &[x]);
                let (negated, is_negative) = (terms.negate_float(magnitude), self.sign(y, format));
                self.terms().ite(is_negative, negated, magnitude)
            }
            (Math::Hypot, &[x, y]) => {
                let squares = [x, y].map(|side| terms.apply(Op::Mul, &[side, side]));
                let sum = terms.apply(Op::Add, &squares);
                let (root, factor) =
                    (terms.apply(Op::Sqrt, &[sum]), self.about(Number::ONE, format));
                let close = self.terms().apply(Op::Mul, &[root, factor]);
                self.round_if_finite(close, operands, format)
            }
            (Math::Exp2, &[x]) => {
                let two = terms.constant(2);
                terms.float(Op::Pow, format, &[two, x])
            }
            (Math::Log(factor), &[x]) => {
                let natural = terms.float(Op::Log, format, &[x]);
                let factor = self.about(Number::from_f64(factor), format.min(Format::Binary64));
                self.terms().float(Op::Mul, format, &[natural, factor])
            }
            _ => self.any_value(&Ty::Float(format)).number(),
        }
    }

    /// The result of one call. Another call with the same arguments need not give the same.
    pub fn library_result(&mut self, result: Term, format: Format) -> Term {
        let saved = self.save(result, Type::Float(format));
        self.quiet.insert(saved);
        saved
    }

    /// `fmin` or `fmax`. They ignore a quiet NaN, but give NaN for a signalling one.
    fn extremum(&mut self, op: Op, operands: &[Term], format: Format) -> Term {
        let mut cases = Vec::new();
        for &operand in operands {
            if self.may_signal(operand) {
                let is_number = self.is_number(operand);
                cases.push(self.terms().negation(is_number));
            }
        }
        let (is_nan, terms) = (self.any_of(&cases), self.terms());
        let usual = terms.apply(op, operands);
        if cases.is_empty() {
            return usual;
        }
        let (nan, signals) = (terms.nan(format), terms.any(Type::BOOL));
        let spoilt = terms.ite(signals, nan, usual);
        let result = terms.ite(is_nan, spoilt, usual);
        self.save(result, Type::Float(format))
    }

    /// Arithmetic gives no signalling NaN, unless a compiler can leave it out, as it does `x * 1`.
    fn may_signal(&mut self, term: Term) -> bool {
        let terms = self.builder.terms();
        let is_effective = |operand: &Term| {
            terms
                .as_constant(*operand)
                .is_some_and(|value| !value.is_zero() && value.abs() != Number::ONE)
        };
        let is_computed =
            terms.as_apply(term).is_some_and(|(operation, operands)| match operation.op {
                Op::Add | Op::Sub | Op::Mul | Op::Div => operands.iter().any(is_effective),
                Op::Cast => !terms.ty(operands[0]).has_specials(),
                op => op == Op::Sqrt,
            });
        terms.ty(term).has_specials()
            && terms.as_constant(term).is_none()
            && !is_computed
            && !self.quiet.contains(&term)
    }

    /// Any real within [`SLACK_ULPS`] of `value`.
    fn about(&mut self, value: Number, format: Format) -> Term {
        let slack = &Number::from(2 * SLACK_ULPS) * &Number::power_of_two(-format.precision());
        let range = &Interval::point(value) * &(&Interval::ONE + &Interval::around_zero(slack));
        let choice = self.terms().choice(Type::Real, &range.into());
        self.save(choice, Type::Real)
    }

    fn is_finite(&mut self, value: Term) -> Term {
        self.is_strictly_between(Number::NEG_INFINITY, value, Number::INFINITY)
    }

    /// `exact`, rounded, where all the operands are finite; elsewhere any value.
    fn round_if_finite(&mut self, exact: Term, operands: &[Term], format: Format) -> Term {
        let mut all_finite = self.terms().truth(true);
        for operand in operands {
            let is_finite = self.is_finite(*operand);
            all_finite = self.terms().and(all_finite, is_finite);
        }
        let result = self.terms().float(Op::Cast, format, &[exact]);
        self.or_any(all_finite, result, Type::Float(format))
    }

    fn nearest_integer(&mut self, x: Term, ties: Ties, format: Format) -> Term {
        let (is_finite, terms) = (self.is_finite(x), self.terms());
        let [half, two] = [Number::ratio(1, 2), 2.into()].map(|value| terms.constant(value));
        let (above, below) = (terms.apply(Op::Add, &[x, half]), terms.apply(Op::Sub, &[half, x]));
        let (up, negated) = (terms.apply(Op::Floor, &[above]), terms.apply(Op::Floor, &[below]));
        // `up` and `down` differ only on a tie.
        let down = terms.apply(Op::Neg, &[negated]);
        let goes_down = match ties {
            Ties::Away => terms.compare_to(Op::Lt, x, 0),
            Ties::Even => {
                let parity = terms.apply(Op::Rem, &[up, two]);
                terms.nonzero(parity)
            }
        };
        let whole = terms.ite(goes_down, down, up);
        // NaN stays NaN, but need not keep its bits.
        let special = terms.apply(Op::Cast.rounded(format), &[x]);
        self.by_cases(is_finite, whole, special, Type::Float(format))
    }

    fn fmod(&mut self, x: Term, y: Term, format: Format) -> Term {
        let ty = Type::Float(format);
        let (is_dividend, is_infinite) = (self.is_finite(x), self.is_infinite(y));
        let (is_number, terms) = (self.is_number(y), self.terms());
        let (is_nonzero, nan) = (terms.nonzero(y), terms.nan(format));
        let is_divisor = terms.and(is_number, is_nonzero);
        let is_defined = terms.and(is_dividend, is_divisor);
        // The remainder of two floats is one of their format.
        let remainder = terms.apply(Op::Rem, &[x, y]);
        let result = terms.ite(is_infinite, x, remainder);
        self.by_cases(is_defined, result, nan, ty)
    }

    /// The sign bit.
    fn sign(&mut self, x: Term, format: Format) -> Term {
        self.follow_signs();
        let hidden = self.hidden_in(x, format).is_negative;
        let hidden = self.save(hidden, Type::BOOL);
        self.sign_given(x, hidden)
    }

    /// `isnan` and its like, with the values of the GNU C library.
    pub fn classify(&mut self, class: Class, x: Term, ty: &Ty) -> Term {
        let format = if let Ty::Float(format) = ty { *format } else { Format::Binary64 };
        let (is_number, is_infinite, is_finite) =
            (self.is_number(x), self.is_infinite(x), self.is_finite(x));
        // The least normal value is 2^(1 - emax), and the greatest one is just below 2^(1 + emax).
        let tiny = format.round_toward(&(&Number::from(4) / &format.greatest()), Direction::Down);
        let is_tiny = self.is_strictly_between(-&tiny, x, tiny);
        let terms = self.terms();
        let is_nan = terms.negation(is_number);
        match class {
            Class::Nan => is_nan,
            Class::Finite => is_finite,
            Class::Normal => {
                let is_large = terms.negation(is_tiny);
                terms.and(is_finite, is_large)
            }
            Class::Infinite => self.some_nonzero(is_infinite, Interval::new(-1, 1)),
            Class::Sign => {
                let is_negative = self.sign(x, format);
                self.some_nonzero(is_negative, Interval::new(i32::MIN, i32::MAX))
            }
            Class::Category => {
                let cases = [is_nan, is_infinite, terms.compare_to(Op::Eq, x, 0), is_tiny];
                let normal = terms.constant(4);
                cases.into_iter().enumerate().rfold(normal, |rest, (code, applies)| {
                    let code = terms.constant(code as i64);
                    terms.ite(applies, code, rest)
                })
            }
        }
    }

    /// 0 where `condition` is false, and elsewhere some other value in `range`: libraries differ.
    fn some_nonzero(&mut self, condition: Term, range: Interval) -> Term {
        let terms = self.terms();
        let halves = [Interval::new(range.lo().clone(), -1), Interval::new(1, range.hi().clone())];
        let [negative, positive] = halves.map(|half| terms.choice(Type::Int, &half.into()));
        let [negative, positive] = [negative, positive].map(|choice| self.save(choice, Type::Int));
        let (is_negative, terms) = (self.any_value(&Ty::BOOL).number(), self.terms());
        let (some, zero) = (terms.ite(is_negative, negative, positive), terms.constant(0));
        terms.ite(condition, some, zero)
    }
}
