//! Precisions, and how values pass between them.

use super::form::{LIBRARY, Properties};
use super::{Context, Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::{Format, Interval, Number, Range, Type};
use crate::program::{Instruction, LIBRARY_ULPS, Op, Result};

/// The least type with the finite values of both, unless just one is boolean.
pub(super) fn common_type(a: Type, b: Type) -> Option<Type> {
    match (a, b) {
        _ if a == b => Some(a),
        (Type::BOOL, _) | (_, Type::BOOL) => None,
        (Type::Float(a), Type::Float(b)) => Some(Type::Float(a.max(b))),
        _ => Some(Type::Real),
    }
}

/// The type that a `:precision` names, if it is one that is modelled.
fn precision(name: &Sexp) -> Option<Type> {
    let sizes = match name.call() {
        Some(("float", [exponent, width])) => (exponent.atom()?, width.atom()?),
        _ => ("", ""),
    };
    Some(Type::Float(match (name.atom(), sizes) {
        (Some("real"), _) => return Some(Type::Real),
        (Some("integer"), _) => return Some(Type::Int),
        (Some("binary16"), _) | (_, ("5", "16")) => Format::Binary16,
        (Some("binary32"), _) | (_, ("8", "32")) => Format::Binary32,
        (Some("binary64"), _) | (_, ("11", "64")) => Format::Binary64,
        (Some("binary80"), _) | (_, ("15", "79")) => Format::Binary80,
        (Some("binary128"), _) | (_, ("15", "128")) => Format::Binary128,
        _ => return None,
    }))
}

impl<'a> Lowering<'a> {
    /// The context inside an expression that has these properties.
    pub(super) fn annotated(&mut self, properties: Properties<'a>) -> Result<Context<'a>> {
        let mut context = self.context;
        if self.file.real {
            return Ok(context);
        }
        let unsupported = |what: &str, value: &Sexp| {
            let text = &self.file.source.text()[value.bytes.clone()];
            self.unsupported(value, format!("the {what} `{text}`"))
        };
        if let Some(name) = properties.get(":precision") {
            context.precision = precision(name).ok_or_else(|| unsupported("precision", name))?;
        }
        for (key, modelled) in [(":round", "nearestEven"), (":overflow", "infinity")] {
            if let Some(mode) = properties.get(key).filter(|mode| mode.atom() != Some(modelled)) {
                return Err(unsupported("rounding mode", mode));
            }
        }
        // Preconditions and the library work over the reals without being asked to.
        let is_asked = context.precision != Type::Real || properties.get(":precision").is_some();
        if is_asked && !self.types.precisions.contains(&context.precision) {
            self.types.precisions.push(context.precision);
        }
        Ok(context)
    }

    /// `value`, rounded to the current precision.
    pub(super) fn round(&mut self, value: Value, place: &'a Sexp) -> Result<Value> {
        let ty = self.context.precision;
        let constant = self.builder.terms().as_constant(value.term).cloned();
        Ok(match (value.ty, ty, constant) {
            (Type::BOOL, ..) | (_, Type::Real, _) | (Type::Int, Type::Int, _) => value,
            (Type::Float(from), Type::Float(format), _) if from <= format => value,
            // No constant is -0.
            (_, Type::Float(format), Some(x)) if x.is_zero() || !format.round(&x).is_zero() => {
                self.constant(format.round(&x), ty)
            }
            (_, Type::Float(format), _) => self.apply(Op::Cast.rounded(format), &[value], ty),
            _ if self.builder.terms().ty(value.term).is_integer() => Value { ty, ..value },
            _ => {
                let nearest = self.exactly(LIBRARY["nearbyint"], &[value], place)?;
                self.apply(Op::Trunc, &[nearest], ty)
            }
        })
    }

    /// `value` as a real. The runs where it is an infinity or NaN are given up.
    pub(super) fn finite(&mut self, value: Value) -> Value {
        let Type::Float(format) = value.ty else { return value };
        if !self.builder.terms().as_constant(value.term).is_some_and(Number::is_finite) {
            let finite = self.is_finite(value, format);
            self.give_up_unless(finite);
        }
        Value { ty: Type::Real, ..value }
    }

    /// Whether `value`, which is of this format, is neither an infinity nor NaN.
    pub(super) fn is_finite(&mut self, value: Value, format: Format) -> Value {
        let size = self.apply(Op::Abs, &[value], value.ty);
        let greatest = self.constant(format.greatest(), value.ty);
        self.apply(Op::Le, &[size, greatest], Type::BOOL)
    }

    /// Lets the result be anything in the runs where `condition` fails. A precondition leaves those
    /// runs to its second evaluation, which lets them meet it.
    pub(super) fn give_up_unless(&mut self, condition: Value) {
        let target = match &self.extended {
            Some(evaluation) => evaluation.met,
            None if self.context.in_precondition => return,
            None => *self.unknown.get_or_insert_with(|| self.builder.point()),
        };
        let followed = self.builder.point();
        self.builder.branch(condition.term, followed, target);
        self.builder.move_to(followed);
    }

    /// A new variable with any value of `ty` in `range`.
    pub(super) fn choose(&mut self, name: &str, ty: Type, range: &Range) -> Value {
        let var = self.builder.variable(name, ty, false);
        let choice = self.builder.terms().choice(ty, range);
        self.builder.emit(Instruction::Assign(var, choice));
        self.read(var, ty)
    }

    /// A real that is as far from `exact` as a math library's result in `format` may be, and does
    /// not have the opposite sign.
    pub(super) fn blurred(&mut self, exact: Value, format: Format) -> Value {
        let exact = self.store("", exact);
        let (relative, absolute) = format.error_model();
        let spread = |unit: Number| Interval::around_zero(&unit * &(2 * LIBRARY_ULPS).into());
        let factor = self.choose("", Type::Real, &(&Interval::ONE + &spread(relative)).into());
        let offset = self.choose("", Type::Real, &spread(absolute).into());
        let zero = self.constant(0, Type::Real);
        let scaled = self.apply(Op::Mul, &[exact, factor], Type::Real);
        let close = self.apply(Op::Add, &[scaled, offset], Type::Real);
        let negative = self.apply(Op::Lt, &[exact, zero], Type::BOOL);
        let [below, above] =
            [Op::Min, Op::Max].map(|op| self.apply(op, &[close, zero], Type::Real));
        self.apply(Op::Ite, &[negative, below, above], Type::Real)
    }
}
