//! Arithmetic to terms: types, conversions, and the checks that operations need.

use smallvec::SmallVec;

use super::Lowering;
use super::syntax::{Bytes, Expr, ExprKind, Typing, keeps_integers};
use crate::number::{Format, Grid, Interval, Mode, Number, Range, Rounding, Type};
use crate::program::{CheckKind, Instruction, Node, Op, Operation, Part, Result, Span, Term, Var};

/// A lowered expression.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub term: Term,
    /// Its type in the language.
    pub ty: Type,
    /// Whether the term has a choice, so that evaluating it again may give another value.
    pub chooses: bool,
}

type Values = SmallVec<[Value; 2]>;

/// The later type in `int < float < double < real`.
fn wider(a: Type, b: Type) -> Type {
    match (a, b) {
        (Type::Real, _) | (_, Type::Real) => Type::Real,
        (Type::Float(a), Type::Float(b)) => Type::Float(a.max(b)),
        (Type::Float(_), _) => a,
        _ => b,
    }
}

impl<'a> Lowering<'a> {
    /// Lowers `expr`, whose type is `context` if it has none of its own.
    pub(super) fn value(&mut self, expr: &Expr<'a>, context: Type) -> Result<Value> {
        let exact = self.unmarked(expr, context)?;
        let Some(marks) = &mut self.marks else { return Ok(exact) };
        let span = Span { file: self.source.1, ..self.source.0.span(expr.bytes.clone()) };
        if exact.chooses {
            let error = self.error(&expr.bytes, "an interval has no round-off error");
            return Err(error.with_help("write a variable, and give its range with --where"));
        }
        let rounding = self.marked_format.map(|format| Rounding {
            grid: Grid::Floats(format),
            mode: Mode::NearestEven,
            by_library: matches!(expr.kind, ExprKind::Apply(op, ..) if op.is_elementary()),
        });
        Ok(Value {
            term: marks.operation(&mut self.builder, (exact.term, span), rounding),
            ..exact
        })
    }

    fn unmarked(&mut self, expr: &Expr<'a>, context: Type) -> Result<Value> {
        let fractional = expr.typing == Typing::Fractional;
        let context = if fractional && context == Type::Int { Type::Real } else { context };
        match &expr.kind {
            ExprKind::Literal(value) => self.literal(value, context, &expr.bytes),
            ExprKind::Choice(lo, hi) => self.choice((lo, hi), context, &expr.bytes),
            ExprKind::Variable(name) => {
                let binding = self.variable(name, &expr.bytes, None);
                Ok(self.read(binding.var, binding.ty))
            }
            ExprKind::Apply(op, name, operands) => {
                let (mut values, ty) = self.operands(*op, operands, context)?;
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = self.convert(*value, ty, &operand.bytes);
                }
                Ok(self.arithmetic(*op, name, values))
            }
            ExprKind::Either => Err(self
                .error(&expr.bytes, "`*` is a condition, not a value")
                .with_help("any value is written `[-inf, inf]`")),
            _ => self.truth_value(expr),
        }
    }

    /// Lowers the operands of `op`, and gives the type that it works in.
    pub(super) fn operands(
        &mut self,
        op: Op,
        operands: &[Expr<'a>],
        context: Type,
    ) -> Result<(Values, Type)> {
        // The operand that sets the other's type goes first.
        let reversed = operands[0].typing < operands[operands.len() - 1].typing;
        let first = self.value(&operands[usize::from(reversed)], context)?;
        let fitted = |ty| if ty == Type::Int && !keeps_integers(op) { Type::Real } else { ty };
        let Some(other) = operands.get(usize::from(!reversed)) else {
            return Ok((Values::from_slice(&[first]), fitted(first.ty)));
        };
        let second = self.value(other, fitted(first.ty))?;
        let values = if reversed { [second, first] } else { [first, second] };
        Ok((values.into(), fitted(wider(first.ty, second.ty))))
    }

    /// C's conversion. An infinity or NaN is neither an integer nor a real.
    pub(super) fn convert(&mut self, mut value: Value, to: Type, bytes: &Bytes) -> Value {
        match (value.ty, to) {
            (Type::Float(from), Type::Float(format)) if from <= format => {}
            (_, Type::Float(format)) => return self.apply(Op::Cast.rounded(format), &[value], to),
            (Type::Float(format), _) => {
                value = self.settled(value);
                let magnitude = self.apply(Op::Abs, &[value], value.ty);
                let greatest = self.constant(format.greatest(), value.ty);
                let finite = self.test(Op::Le, magnitude, greatest);
                self.require(CheckKind::InvalidConversion, bytes, finite.term);
            }
            _ => {}
        }
        if to == Type::Int && value.ty != Type::Int {
            return self.apply(Op::Trunc, &[value], to);
        }
        Value { ty: to, ..value }
    }

    pub(super) fn constant(&mut self, value: Number, ty: Type) -> Value {
        Value { term: self.builder.terms().constant(value), ty, chooses: false }
    }

    pub(super) fn read(&mut self, var: Var, ty: Type) -> Value {
        Value { term: self.builder.read(var), ty, chooses: false }
    }

    pub(super) fn apply(
        &mut self,
        operation: impl Into<Operation>,
        operands: &[Value],
        ty: Type,
    ) -> Value {
        let terms: SmallVec<[Term; 2]> = operands.iter().map(|value| value.term).collect();
        let chooses = operands.iter().any(|value| value.chooses);
        Value { term: self.builder.terms().apply(operation, &terms), ty, chooses }
    }

    fn literal(&mut self, value: &Number, ty: Type, bytes: &Bytes) -> Result<Value> {
        match ty {
            Type::Float(format) => Ok(self.constant(format.round(value), ty)),
            _ if value.is_finite() => Ok(self.constant(value.clone(), ty)),
            _ => Err(self
                .error(bytes, format!("`inf` is not a value of type {ty}"))
                .with_help("it is a float or a double, or the end of an interval")),
        }
    }

    fn choice(&mut self, (lo, hi): (&Number, &Number), ty: Type, bytes: &Bytes) -> Result<Value> {
        let range = match ty {
            Type::Float(format) => float_interval(format, lo, hi),
            _ => Interval::new(lo.clone(), hi.clone()).into(),
        };
        if range.is_empty() {
            return Err(self.error(bytes, format!("this interval has no value of type {ty}")));
        }
        Ok(Value { term: self.builder.terms().choice(ty, &range), ty, chooses: true })
    }

    /// The same value, as a term that several instructions can share.
    fn settled(&mut self, value: Value) -> Value {
        if value.chooses { self.stored(value) } else { value }
    }

    fn stored(&mut self, value: Value) -> Value {
        let temporary = self.builder.temporary(value.ty);
        self.builder.emit(Instruction::Assign(temporary, value.term));
        self.read(temporary, value.ty)
    }

    /// `op`, written at `name`, on operands of one type.
    fn arithmetic(&mut self, op: Op, name: &Bytes, mut values: Values) -> Value {
        let ty = values[0].ty;
        let constant = self.builder.terms().as_constant(values[0].term).cloned();
        match (op, ty, constant) {
            // No constant is -0.
            (Op::Neg, _, Some(value)) if !value.is_zero() => self.constant(-&value, ty),
            (Op::Min | Op::Max, Type::Real, _) => {
                // A term that may be either operand cannot mix floats and reals.
                for value in &mut values {
                    if matches!(self.builder.terms().ty(value.term), Type::Float(_)) {
                        *value = self.stored(*value);
                    }
                }
                self.apply(op, &values, ty)
            }
            _ if op.is_selection() => self.apply(op, &values, ty),
            (_, Type::Float(format), _) => self.apply(op.rounded(format), &values, ty),
            _ => {
                self.require_defined(op, name, &mut values);
                let exact = self.apply(op, &values, ty);
                if op == Op::Div && ty == Type::Int {
                    self.apply(Op::Trunc, &[exact], ty)
                } else {
                    exact
                }
            }
        }
    }

    /// Checks that the real function `op` is defined on `values`, unless that is plain to see.
    fn require_defined(&mut self, op: Op, name: &Bytes, values: &mut [Value]) {
        let evident: SmallVec<[Interval; 2]> =
            values.iter().map(|v| self.evident_range(*v)).collect();
        if self.property.is_none() || op.is_total_on(&evident.iter().collect::<SmallVec<[_; 2]>>())
        {
            return;
        }
        if matches!(op, Op::Div | Op::Rem) {
            values[1] = self.settled(values[1]);
            let defined = self.nonzero(values[1]);
            return self.require(CheckKind::DivisionByZero, name, defined.term);
        }
        values.iter_mut().for_each(|value| *value = self.settled(*value));
        let is_whole = |this: &mut Self, x: &Value| this.builder.terms().ty(x.term).is_integer();
        let defined = op.domain_condition(values, &mut |part| match part {
            Part::Integer(value) => self.constant(value.into(), Type::Real),
            Part::Apply(Op::Floor, [x]) if is_whole(self, x) => *x,
            Part::Apply(Op::Eq, [a, b]) if a.term == b.term => {
                self.constant(Number::ONE, Type::Int)
            }
            Part::Apply(op, operands) => self.apply(op, operands, Type::Real),
        });
        if let Some(defined) = defined {
            self.require(CheckKind::InvalidArgument, name, defined.term);
        }
    }

    /// The values of a literal or an interval; every real for anything else.
    fn evident_range(&mut self, value: Value) -> Interval {
        let terms = self.builder.terms();
        match terms.node(value.term) {
            Node::Constant(number) => Interval::point(number.clone()),
            Node::Choice(choice) => terms.choice_range(*choice).finite.clone(),
            _ => Interval::ALL,
        }
    }
}

/// The floats between two literals, each rounded to nearest. An infinite end is included.
fn float_interval(format: Format, lo: &Number, hi: &Number) -> Range {
    let (lo, hi) = (format.round(lo), format.round(hi));
    let ends = Range::point(lo.clone()).join(&Range::point(hi.clone()));
    ends.with_finite(Interval::new(lo, hi))
}
