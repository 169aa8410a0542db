//! C's operators and conversions as terms over the reals, with the checks that they need.

use super::Lowering;
use super::terms::Fold;
use super::values::Value;
use crate::front::Property;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Relation};
use crate::front::c::types::Ty;
use crate::number::{Format, IntType, Interval, Number, Type};
use crate::program::{CheckKind, Limit, Op, Result, Term};

impl Lowering<'_> {
    /// Applies an operator. `ty` is the type of the left operand.
    pub(super) fn operate(
        &mut self,
        operator: Binary,
        ty: &Ty,
        [a, b]: [Value; 2],
        at: Extent,
    ) -> Value {
        Value::Number(match (operator, ty) {
            (_, Ty::Pointer(target)) => {
                return self.on_pointer(operator, &target.ty, a.pointer(), b);
            }
            (Binary::Compare(relation), _) => self.relate(relation, a.number(), b.number()),
            (_, Ty::Int(int)) => self.on_integers(operator, *int, a.number(), b.number(), at),
            (_, Ty::Float(format)) => {
                self.rounded(ring_op(operator), *format, &[a.number(), b.number()], at)
            }
            _ => unreachable!("elaboration has promoted the operands"),
        })
    }

    pub(super) fn relate(&mut self, relation: Relation, a: Term, b: Term) -> Term {
        let terms = self.terms();
        match relation {
            Relation::Less => terms.compare(Op::Lt, a, b),
            Relation::AtMost => terms.compare(Op::Le, a, b),
            Relation::Greater => terms.compare(Op::Lt, b, a),
            Relation::AtLeast => terms.compare(Op::Le, b, a),
            Relation::Equal => terms.compare(Op::Eq, a, b),
            Relation::Unequal => {
                let is_equal = terms.compare(Op::Eq, a, b);
                terms.negation(is_equal)
            }
        }
    }

    fn on_integers(
        &mut self,
        operator: Binary,
        int: IntType,
        a: Term,
        b: Term,
        at: Extent,
    ) -> Term {
        match operator {
            Binary::Divide | Binary::Remainder => self.divide(operator, int, a, b, at),
            Binary::ShiftLeft | Binary::ShiftRight => self.shift(operator, int, a, b, at),
            Binary::BitAnd => self.terms().exact(Op::BitAnd, &[a, b]),
            Binary::BitOr => self.terms().exact(Op::BitOr, &[a, b]),
            Binary::BitXor => self.terms().exact(Op::BitXor, &[a, b]),
            _ => self.in_ring(ring_op(operator), int, &[a, b], at),
        }
    }

    /// Whether signed arithmetic at `at` wraps, as under `-fwrapv`.
    pub(super) fn wraps_signed(&self, at: Extent) -> bool {
        self.text.wraps_signed(self.site(at))
    }

    /// A signed result must fit its type. An unsigned one wraps, and once is enough for a whole
    /// sum.
    pub(super) fn in_ring(&mut self, op: Op, int: IntType, operands: &[Term], at: Extent) -> Term {
        let (must_fit, terms) = (int.signed && !self.wraps_signed(at), self.terms());
        let exact = terms.exact(op, operands);
        let fits = terms.within(exact, &int.values());
        if must_fit || terms.decided(fits) == Some(true) {
            self.require_within(CheckKind::Overflow, at, fits, Limit::Type(int));
            return exact;
        }
        let operands: Vec<Term> = operands.iter().map(|term| terms.unwrap(int, *term)).collect();
        let congruent = terms.exact(op, &operands);
        terms.wrap(int, congruent)
    }

    fn divide(&mut self, operator: Binary, int: IntType, a: Term, b: Term, at: Extent) -> Term {
        let is_divisor = self.terms().nonzero(b);
        self.require(CheckKind::DivisionByZero, at, is_divisor);
        let (terms, least) = (self.terms(), int.values().lo().clone());
        if int.signed && terms.bounds(b).contains(&(-1).into()) {
            // The quotient of the least value by -1 does not fit, and then `%` is undefined too.
            // The processor traps on it, even where signed arithmetic wraps.
            let is_above = terms.within(a, &Interval::at_least(&least + &Number::ONE, false));
            let is_minus_one = terms.compare_to(Op::Eq, b, -1);
            let is_other = terms.negation(is_minus_one);
            let fits = terms.or(is_above, is_other);
            self.require_within(CheckKind::Overflow, at, fits, Limit::Type(int));
        }
        if operator == Binary::Remainder {
            return self.terms().exact(Op::Rem, &[a, b]);
        }
        let quotient = self.terms().exact(Op::Div, &[a, b]);
        self.terms().exact(Op::Trunc, &[quotient])
    }

    fn shift(&mut self, operator: Binary, int: IntType, a: Term, count: Term, at: Extent) -> Term {
        let (is_left, property) = (operator == Binary::ShiftLeft, self.options.property);
        let is_count = self.terms().within(count, &Interval::new(0, i64::from(int.bits) - 1));
        let can_overflow = is_left && int.signed && !self.wraps_signed(at);
        if property != Property::NoOverflow {
            let mut is_valid = is_count;
            if can_overflow && property.covers(CheckKind::InvalidShift) {
                let is_natural = self.terms().within(a, &Interval::at_least(Number::ZERO, false));
                is_valid = self.terms().and(is_count, is_natural);
            }
            self.require_within(CheckKind::InvalidShift, at, is_valid, Limit::Width(int.bits));
        } else if can_overflow {
            self.require_within(CheckKind::Overflow, at, is_count, Limit::Width(int.bits));
        }
        let terms = self.terms();
        let power = match terms.as_constant(count).and_then(Number::to_i64) {
            Some(count) => terms.constant(Number::power_of_two(count.clamp(0, 128))),
            None => {
                let two = terms.constant(2);
                let power = terms.apply(Op::Pow, &[two, count]);
                // This changes no value, but shows that it is an integer.
                terms.apply(Op::Floor, &[power])
            }
        };
        let result = if !is_left {
            let quotient = terms.exact(Op::Div, &[a, power]);
            terms.exact(Op::Floor, &[quotient])
        } else if can_overflow && !property.covers(CheckKind::Overflow) {
            // GCC defines this to wrap, and programs count on it.
            let product = terms.exact(Op::Mul, &[a, power]);
            terms.wrap(int, product)
        } else {
            self.in_ring(Op::Mul, int, &[a, power], at)
        };
        if property == Property::NoOverflow && !can_overflow {
            return self.or_any(is_count, result, Type::Machine(int));
        }
        result
    }

    /// `value` where `condition` holds, and elsewhere any value of the type.
    pub(super) fn or_any(&mut self, condition: Term, value: Term, ty: Type) -> Term {
        if self.terms().decided(condition) == Some(true) {
            return value;
        }
        let any = self.terms().any(ty);
        self.by_cases(condition, value, any, ty)
    }

    /// `condition ? a : b` in a temporary, so that `a` and `b` may hold choices.
    pub(super) fn by_cases(&mut self, condition: Term, a: Term, b: Term, ty: Type) -> Term {
        let (result, join) = (self.temporary(ty), self.builder.point());
        let sides = self.fork(condition);
        for (side, value) in sides.into_iter().zip([a, b]) {
            self.builder.move_to(side);
            self.assign(result, value);
            self.builder.fall_into(join);
        }
        self.builder.read(result)
    }

    /// A floating-point operation, with its checks if they were asked for.
    pub(super) fn rounded(
        &mut self,
        op: Op,
        format: Format,
        operands: &[Term],
        at: Extent,
    ) -> Term {
        let terms = self.terms();
        let mut result = match *operands {
            // A constant zero is +0, which the analysis would not know.
            [a, b] if op == Op::Div && terms.decided(b) == Some(false) => {
                let infinity = terms.constant(Number::INFINITY);
                terms.float(Op::Mul, format, &[a, infinity])
            }
            _ => terms.float(op, format, operands),
        };
        if op.is_elementary() {
            result = self.library_result(result, format);
        }
        if self.unit.types.word() == 32 && format < Format::Binary80 {
            self.builder.assumption(
                "floating-point operations have no excess precision, as with `-mfpmath=sse`",
            );
        }
        self.check_float(result, operands, op != Op::Cast, at);
        result
    }

    pub(super) fn check_float(
        &mut self,
        result: Term,
        operands: &[Term],
        computes: bool,
        at: Extent,
    ) {
        if !self.options.float_checks || !self.options.property.covers(CheckKind::FloatOverflow) {
            return;
        }
        let overflows = self.is_infinite(result);
        let mut excuses = vec![self.terms().negation(overflows)];
        excuses.extend(operands.iter().map(|operand| self.is_infinite(*operand)));
        let is_sound = self.any_of(&excuses);
        self.require(CheckKind::FloatOverflow, at, is_sound);
        if computes {
            let is_number = self.is_number(result);
            self.require(CheckKind::Nan, at, is_number);
        }
    }

    pub(super) fn is_infinite(&mut self, value: Term) -> Term {
        let terms = self.terms();
        if !terms.ty(value).has_specials() {
            return terms.truth(false);
        }
        let above = terms.compare_to(Op::Eq, value, Number::INFINITY);
        let below = terms.compare_to(Op::Eq, value, Number::NEG_INFINITY);
        terms.or(above, below)
    }

    /// The condition that `value` is not NaN.
    pub(super) fn is_number(&mut self, value: Term) -> Term {
        self.terms().compare(Op::Eq, value, value)
    }

    /// The condition `low < value < high`, which NaN fails.
    pub(super) fn is_strictly_between(&mut self, low: Number, value: Term, high: Number) -> Term {
        let terms = self.terms();
        let low = terms.constant(low);
        let (above, below) =
            (terms.compare(Op::Lt, low, value), terms.compare_to(Op::Lt, value, high));
        terms.and(above, below)
    }

    pub(super) fn convert(
        &mut self,
        value: Value,
        from: &Ty,
        to: &Ty,
        at: Extent,
    ) -> Result<Value> {
        Ok(Value::Number(match (from, to) {
            _ if from == to => return Ok(value),
            (_, Ty::Void) => return Ok(Value::VOID),
            (_, Ty::Bool(_)) if from.is_scalar() => self.truth_of(value),
            (Ty::Pointer(old), Ty::Pointer(new)) => {
                let mut pointer = value.pointer();
                // A cast may lead from a member back to the structure around it.
                if old.ty != new.ty && new.ty != Ty::Void {
                    for target in &mut pointer.targets.known {
                        target.window = self.whole(target.object).window;
                        if old.ty == Ty::Void || target.start == 0 {
                            self.give_type(target.object, &new.ty);
                        }
                    }
                }
                return Ok(pointer.into());
            }
            (_, Ty::Pointer(_)) if from.is_integer() => {
                return Ok(self.as_pointer(value.number())?.into());
            }
            (Ty::Pointer(_), Ty::Int(int)) => self.as_integer(value.pointer(), *int),
            (Ty::Float(old), Ty::Float(new)) if old <= new => value.number(),
            (Ty::Float(_), Ty::Float(format)) => {
                self.rounded(Op::Cast, *format, &[value.number()], at)
            }
            (_, Ty::Float(format)) if from.is_integer() => {
                self.terms().float(Op::Cast, *format, &[value.number()])
            }
            (Ty::Float(_), Ty::Int(int)) => self.truncate(value.number(), *int, at),
            (Ty::Bool(_) | Ty::Int(_), Ty::Int(int)) => {
                let is_included =
                    from.as_integer().is_some_and(|old| int.values().includes(&old.values()));
                if is_included { value.number() } else { self.terms().wrap(*int, value.number()) }
            }
            _ => return Err(self.invalid(at, "this call does not match the function's definition")),
        }))
    }

    /// Converts from floating point to an integer type.
    pub(super) fn truncate(&mut self, value: Term, int: IntType, at: Extent) -> Term {
        let (range, ty) = (int.values(), Type::Machine(int));
        let fits =
            self.is_strictly_between(range.lo() - &Number::ONE, value, range.hi() + &Number::ONE);
        let whole = self.terms().exact(Op::Trunc, &[value]);
        if self.options.property.covers(CheckKind::InvalidConversion) {
            self.require_within(CheckKind::InvalidConversion, at, fits, Limit::Type(int));
            return self.save(whole, ty);
        }
        // Processors give some value and go on, and programs count on that.
        self.or_any(fits, whole, ty)
    }

    /// The condition that a scalar is not zero or null.
    pub(super) fn truth_of(&mut self, value: Value) -> Term {
        let term = if let Value::Pointer(pointer) = value { pointer.base } else { value.number() };
        self.terms().nonzero(term)
    }
}

fn ring_op(operator: Binary) -> Op {
    match operator {
        Binary::Add => Op::Add,
        Binary::Subtract => Op::Sub,
        Binary::Multiply => Op::Mul,
        _ => Op::Div,
    }
}
