//! Precisions, and how values pass between them.

use super::form::Properties;
use super::{Context, Lowering, Reading, Value};
use crate::front::sexp::Sexp;
use crate::number::{Format, Interval, Mode, Number, Range, Type};
use crate::program::{Instruction, LibraryUlps, Op, Result};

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

const MODES: [(&str, Mode); 5] = [
    ("nearestEven", Mode::NearestEven),
    ("nearestAway", Mode::NearestAway),
    ("toPositive", Mode::ToPositive),
    ("toNegative", Mode::ToNegative),
    ("toZero", Mode::ToZero),
];

impl<'a> Lowering<'a> {
    /// The context inside an expression that has these properties.
    pub(super) fn annotated(&mut self, properties: Properties<'a>) -> Result<Context<'a>> {
        let mut context = self.context;
        let written = properties.get(":round");
        let mode = MODES.iter().find(|mode| Some(mode.0) == written.and_then(Sexp::atom));
        // Even over the reals, the mode says what `nearbyint` is.
        context.mode = mode.map_or(context.mode, |mode| mode.1);
        if self.file.reading == Reading::Real {
            return Ok(context);
        }
        let unsupported = |what: &str, value: &Sexp| {
            let text = &self.file.source.text()[value.bytes.clone()];
            Err(self.unsupported(value, format!("the {what} `{text}`")))
        };
        let overflow = properties.get(":overflow").filter(|it| it.atom() != Some("infinity"));
        if let Some(other) = written.filter(|_| mode.is_none()).or(overflow) {
            return unsupported("rounding mode", other);
        }
        match properties.get(":precision").map(|name| (name, precision(name))) {
            Some((name, None)) => unsupported("precision", name),
            Some((_, Some(declared))) => Ok(self.in_precision(context, declared)),
            // Preconditions and the library work over the reals without being asked to.
            None if context.declared == Type::Real => Ok(context),
            None => Ok(self.in_precision(context, context.declared)),
        }
    }

    /// `context`, where the text asks for the precision `declared`.
    pub(super) fn in_precision(&mut self, context: Context<'a>, declared: Type) -> Context<'a> {
        if self.file.reading == Reading::Real {
            return context;
        }
        if !self.types.precisions.contains(&declared) {
            self.types.precisions.push(declared);
        }
        let precision = if self.file.is_real() { Type::Real } else { declared };
        Context { precision, declared, ..context }
    }

    /// `value`, rounded to the current precision.
    pub(super) fn round(&mut self, value: Value, place: &'a Sexp) -> Result<Value> {
        let ty = self.context.precision;
        let constant = self.builder.terms().as_constant(value.term).cloned();
        Ok(match (value.ty, ty, constant) {
            _ if self.file.is_traced() && value.ty != Type::BOOL => {
                self.marked(value, place, false)
            }
            (Type::BOOL, ..) | (_, Type::Real, _) | (Type::Int, Type::Int, _) => value,
            (Type::Float(from), Type::Float(format), _) if from <= format => value,
            (_, Type::Float(format), _) if self.context.mode != Mode::NearestEven => {
                self.round_directed(value, format)
            }
            // No constant is -0.
            (_, Type::Float(format), Some(x)) if x.is_zero() || !format.round(&x).is_zero() => {
                self.constant(format.round(&x), ty)
            }
            (_, Type::Float(format), _) => self.apply(Op::Cast.rounded(format), &[value], ty),
            _ if self.builder.terms().ty(value.term).is_integer() => Value { ty, ..value },
            _ => {
                let nearest = self.integer_near(value, place)?;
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

    /// Whether `value` is no NaN, and within the finite values of `format`.
    pub(super) fn is_finite(&mut self, value: Value, format: Format) -> Value {
        let size = self.apply(Op::Abs, &[value], value.ty);
        let greatest = self.constant(format.greatest(), value.ty);
        self.apply(Op::Le, &[size, greatest], Type::BOOL)
    }

    /// Lets the result be anything in the runs where `condition` fails. A precondition leaves those
    /// runs to its second evaluation, which lets them meet it.
    pub(super) fn give_up_unless(&mut self, condition: Value) {
        let target = match &self.extended {
            _ if self.file.is_traced() => return,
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
    pub(super) fn blurred(&mut self, exact: Value, format: Format, ulps: LibraryUlps) -> Value {
        let exact = self.store("", exact);
        let (relative, absolute) = format.error_model();
        let spread = |unit: Number| Interval::around_zero(&unit * &(2 * ulps.count()).into());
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
