//! The operations that are built in: each takes exact operands, and rounds its result.

use std::ops::RangeInclusive;

use super::rounding::common_type;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::{Mode, Number, Range, Type};
use crate::program::{ErrorKind, Op, Result};

/// The most operands of `!=`, which compares every pair.
const MAX_DISTINCT: usize = 100;

#[derive(Clone, Copy)]
pub(super) enum Primitive {
    Arithmetic(Op),
    /// Holds between each operand and the next.
    Ascending(Op),
    /// Holds between each operand and the one before.
    Descending(Op),
    Distinct,
    Not,
    SignBit,
    IsNormal,
}

use Primitive::{Arithmetic, Ascending, Descending, Distinct, IsNormal, Not, SignBit};

pub(super) const PRIMITIVES: [(&str, Primitive); 43] = [
    ("+", Arithmetic(Op::Add)),
    ("-", Arithmetic(Op::Sub)),
    ("*", Arithmetic(Op::Mul)),
    ("/", Arithmetic(Op::Div)),
    ("cast", Arithmetic(Op::Cast)),
    ("fabs", Arithmetic(Op::Abs)),
    ("fmin", Arithmetic(Op::Min)),
    ("fmax", Arithmetic(Op::Max)),
    ("fmod", Arithmetic(Op::Rem)),
    ("floor", Arithmetic(Op::Floor)),
    ("trunc", Arithmetic(Op::Trunc)),
    ("sqrt", Arithmetic(Op::Sqrt)),
    ("pow", Arithmetic(Op::Pow)),
    ("exp", Arithmetic(Op::Exp)),
    ("log", Arithmetic(Op::Log)),
    ("sin", Arithmetic(Op::Sin)),
    ("cos", Arithmetic(Op::Cos)),
    ("tan", Arithmetic(Op::Tan)),
    ("asin", Arithmetic(Op::Asin)),
    ("acos", Arithmetic(Op::Acos)),
    ("atan", Arithmetic(Op::Atan)),
    ("atan2", Arithmetic(Op::Atan2)),
    ("cbrt", Arithmetic(Op::Cbrt)),
    ("sinh", Arithmetic(Op::Sinh)),
    ("cosh", Arithmetic(Op::Cosh)),
    ("tanh", Arithmetic(Op::Tanh)),
    ("asinh", Arithmetic(Op::Asinh)),
    ("acosh", Arithmetic(Op::Acosh)),
    ("atanh", Arithmetic(Op::Atanh)),
    ("erf", Arithmetic(Op::Erf)),
    ("erfc", Arithmetic(Op::Erfc)),
    ("tgamma", Arithmetic(Op::Tgamma)),
    ("lgamma", Arithmetic(Op::Lgamma)),
    ("copysign", Arithmetic(Op::Copysign)),
    ("<", Ascending(Op::Lt)),
    ("<=", Ascending(Op::Le)),
    ("==", Ascending(Op::Eq)),
    (">", Descending(Op::Lt)),
    (">=", Descending(Op::Le)),
    ("!=", Distinct),
    ("not", Not),
    ("signbit", SignBit),
    ("isnormal", IsNormal),
];

impl Primitive {
    /// How many operands it may have.
    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            Ascending(_) | Descending(_) | Distinct => 1..=usize::MAX,
            Arithmetic(Op::Add | Op::Sub | Op::Mul | Op::Div) => 1..=usize::MAX,
            Arithmetic(op) => op.arity()..=op.arity(),
            Not | SignBit | IsNormal => 1..=1,
        }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &'a [Sexp],
        place: &'a Sexp,
    ) -> Result<Value> {
        let lower = if matches!(primitive, Not) { Self::boolean } else { Self::number };
        let values = operands.iter().map(|operand| lower(self, operand));
        let values = values.collect::<Result<Vec<Value>>>()?;
        let neighbours = values.windows(2).map(|pair| [pair[0], pair[1]]);
        Ok(match primitive {
            Arithmetic(Op::Sub) if values.len() == 1 => self.arithmetic(Op::Neg, &values, place)?,
            // The standard lacks these, which files in use have with their meaning in Lisp.
            Arithmetic(Op::Add | Op::Mul) if values.len() == 1 => self.round(values[0], place)?,
            Arithmetic(Op::Div) if values.len() == 1 => {
                let one = self.constant(1, self.context.precision);
                self.arithmetic(Op::Div, &[one, values[0]], place)?
            }
            Arithmetic(op) if values.len() == 1 => self.arithmetic(op, &values, place)?,
            Arithmetic(op) => values[1..]
                .iter()
                .try_fold(values[0], |left, right| self.arithmetic(op, &[left, *right], place))?,
            Ascending(op) => self.all(neighbours, |this, pair| this.test(op, pair)),
            Descending(op) => self.all(neighbours, |this, [a, b]| this.test(op, [b, a])),
            Distinct => self.distinct(&values, place)?,
            Not => self.negation(values[0]),
            SignBit => self.sign_bit(values[0]),
            IsNormal if self.file.is_traced() => self.is_normal_in_each_run(values[0], place)?,
            IsNormal => self.is_normal(values[0]),
        })
    }

    fn arithmetic(&mut self, op: Op, operands: &[Value], place: &'a Sexp) -> Result<Value> {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let floats = [first, last].map(|value| matches!(value.ty, Type::Float(_)));
        let exact = match (op, self.context.precision) {
            (Op::Cast, _) => first,
            (Op::Min | Op::Max, _) if floats[0] != floats[1] => {
                // A term that may be either operand cannot mix floats and reals.
                let reals = [first, last].map(|value| {
                    let real = self.finite(value);
                    self.store("", real)
                });
                self.apply(op, &reals, Type::Real)
            }
            (Op::Copysign, _) => {
                let signed = self.with_visible_sign(last);
                self.apply(op, &[first, signed], first.ty)
            }
            // These lose nothing, and take infinities and NaN as they are.
            (Op::Neg | Op::Abs | Op::Min | Op::Max | Op::Floor | Op::Trunc, _) => {
                self.apply(op, operands, common_type(first.ty, last.ty).unwrap_or(Type::Real))
            }
            (_, Type::Float(format)) if self.context.mode != Mode::NearestEven => {
                return Ok(self.directed(op, operands, format));
            }
            (_, ty @ Type::Float(format)) => self.apply(op.rounded(format), operands, ty),
            _ => {
                let reals: Vec<Value> = operands.iter().map(|value| self.finite(*value)).collect();
                self.apply(op, &reals, Type::Real)
            }
        };
        if self.file.is_traced() {
            return Ok(self.marked(exact, place, op.is_elementary()));
        }
        self.note_causes(op, operands, exact);
        self.round(exact, place)
    }

    fn test(&mut self, op: Op, operands: [Value; 2]) -> Value {
        self.apply(op, &operands, Type::BOOL)
    }

    fn negation(&mut self, condition: Value) -> Value {
        Value { term: self.builder.terms().not(condition.term), ..condition }
    }

    /// The conjunction of `test` over `pairs`.
    fn all(
        &mut self,
        pairs: impl Iterator<Item = [Value; 2]>,
        test: impl Fn(&mut Self, [Value; 2]) -> Value,
    ) -> Value {
        let tests: Vec<Value> = pairs.map(|pair| test(self, pair)).collect();
        let all = tests.into_iter().reduce(|all, next| self.test(Op::And, [all, next]));
        all.unwrap_or_else(|| self.constant(1, Type::BOOL))
    }

    fn distinct(&mut self, values: &[Value], place: &Sexp) -> Result<Value> {
        if values.len() > MAX_DISTINCT {
            let message = format!("`!=` may have at most {MAX_DISTINCT} operands");
            return Err(self.error(ErrorKind::Limit, place, message));
        }
        let pairs = (0..values.len()).flat_map(|b| (0..b).map(move |a| [values[a], values[b]]));
        Ok(self.all(pairs, |this, pair| {
            let equal = this.test(Op::Eq, pair);
            this.negation(equal)
        }))
    }

    /// The signs of a floating-point zero and of NaN are not tracked, so they may be either.
    fn sign_bit(&mut self, value: Value) -> Value {
        let zero = self.constant(0, value.ty);
        if self.file.is_traced() {
            // The analysis knows that `copysign` sees the sign of a floating-point zero.
            let one = self.constant(1, Type::Real);
            let sign = self.apply(Op::Copysign, &[one, value], Type::Real);
            return self.test(Op::Lt, [sign, zero]);
        }
        let negative = self.test(Op::Lt, [value, zero]);
        if self.file.is_real() {
            return negative;
        }
        let either = self.choose("", Type::BOOL, &Range::ANY);
        let positive = self.test(Op::Lt, [zero, value]);
        let not_positive = self.negation(positive);
        let hidden = self.test(Op::And, [not_positive, either]);
        self.test(Op::Or, [negative, hidden])
    }

    /// A number that is below 0 just where the sign bit of `value` is set.
    fn with_visible_sign(&mut self, value: Value) -> Value {
        if self.file.is_real() {
            return value;
        }
        let is_set = self.sign_bit(value);
        self.apply(Op::Neg, &[is_set], Type::Int)
    }

    /// Whether `value` is a normal number of its own format.
    ///
    /// Its type only bounds that format, which may differ from run to run. So where the core's
    /// precisions disagree, the answer is either.
    fn is_normal(&mut self, value: Value) -> Value {
        self.types.precisions_matter = true;
        let size = self.apply(Op::Abs, &[value], value.ty);
        let own = self.is_normal_in(value.ty, size);
        let (mut in_all, mut in_some) = (own, own);
        for ty in self.types.precisions.clone().into_iter().filter(|ty| *ty != value.ty) {
            let normal = self.is_normal_in(ty, size);
            in_all = self.test(Op::And, [in_all, normal]);
            in_some = self.test(Op::Or, [in_some, normal]);
        }
        if in_all.term == own.term {
            return own;
        }
        let either = self.choose("", Type::BOOL, &Range::ANY);
        let perhaps = self.test(Op::And, [in_some, either]);
        self.test(Op::Or, [in_all, perhaps])
    }

    /// Whether the magnitude `size` is normal in `ty`; in an exact type, whether it is not 0.
    fn is_normal_in(&mut self, ty: Type, size: Value) -> Value {
        let (op, ends) = match ty {
            Type::Float(format) => (Op::Le, [format.least_normal(), format.greatest()]),
            _ => (Op::Lt, [Number::ZERO, Number::INFINITY]),
        };
        let [least, greatest] = ends.map(|end| self.constant(end, ty));
        self.all([[least, size], [size, greatest]].into_iter(), |this, pair| this.test(op, pair))
    }
}
