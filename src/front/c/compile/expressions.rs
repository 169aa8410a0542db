//! Expressions as steps.

use super::Compiler;
use super::body::Label;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Bound, Expr, ExprKind, Relation, StmtKind, Update};
use crate::front::c::types::Ty;
use crate::number::{Format, IntType, Number};
use crate::program::Op;
use crate::program::code::{Arithmetic, Operands, Register, Scalar, Step, Word};

/// What integers of any type are compared as.
pub const ANY_INTEGER: Scalar = Scalar::Int(IntType { bits: 64, signed: true });

/// A constant as a register holds it.
fn word(number: &Number, scalar: Scalar) -> Option<Word> {
    match scalar {
        Scalar::Float(format @ (Format::Binary32 | Format::Binary64)) => {
            Some(format.round(number).to_f64().to_bits().into())
        }
        Scalar::Float(format) => {
            Some(format.encode(&(number.is_negative(), Some(format.round(number).abs()))))
        }
        _ => number.to_i128(),
    }
}

/// Whether `expr` is made of numbers and arithmetic alone.
fn is_constant(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Number(_) => true,
        ExprKind::Convert(a) | ExprKind::Negate(a) | ExprKind::Complement(a) => is_constant(a),
        ExprKind::Binary(_, both) => both.iter().rev().all(is_constant),
        _ => false,
    }
}

impl Compiler<'_> {
    fn note_folded(&mut self, expr: &Expr) {
        if self.code.checks_overflow && expr.ty.as_integer().is_some_and(|int| int.signed) {
            self.code.folded.insert(self.text.span(expr.at));
        }
    }

    /// Emits what `expr` does, and gives a register that has its value until the statement ends or
    /// the variable is written.
    pub(super) fn value(&mut self, expr: &Expr) -> Register {
        self.as_operand(expr, |this| this.compute(expr)).unwrap_or_else(|| self.body.leave())
    }

    /// Emits what `expr` does, where its value is not wanted.
    pub(super) fn effect(&mut self, expr: &Expr) {
        self.as_operand(expr, |this| this.discard(expr));
    }

    fn discard(&mut self, expr: &Expr) {
        let done = match &expr.kind {
            ExprKind::Convert(operand) if expr.ty == Ty::Void => return self.effect(operand),
            ExprKind::Sequence(all) => return all.iter().for_each(|each| self.effect(each)),
            ExprKind::Update(update) => self.update(update, false, expr.at),
            ExprKind::Call(call) => self.call(call, expr, false),
            _ => self.compute(expr),
        };
        if done.is_none() {
            self.body.leave();
        }
    }

    fn compute(&mut self, expr: &Expr) -> Option<Register> {
        let (at, ty) = (expr.at, &expr.ty);
        if matches!(expr.kind, ExprKind::Binary(..) | ExprKind::Negate(_)) && is_constant(expr) {
            self.note_folded(expr);
        }
        Some(match &expr.kind {
            ExprKind::Number(number) => self.body.constant(word(number, self.scalar(ty)?)?),
            ExprKind::Load(place) => {
                let location = self.locate(place)?;
                self.load(location, place)?
            }
            ExprKind::Address(place) => self.address(place)?,
            ExprKind::Convert(operand) if *ty == Ty::Void => {
                self.effect(operand);
                self.body.constant(0)
            }
            ExprKind::Convert(operand) => {
                let value = self.value(operand);
                self.convert(value, &operand.ty, ty, at)?
            }
            ExprKind::Negate(operand) => {
                let (value, zero) = (self.value(operand), self.body.constant(0));
                match self.scalar(ty)? {
                    Scalar::Float(format) => self.float(Op::Neg, format, [value; 2], at),
                    _ => self.operate(Binary::Subtract, [ty, ty], [zero, value], at)?,
                }
            }
            ExprKind::Complement(operand) => {
                let int = ty.as_integer()?;
                let ones = if int.signed { -1 } else { int.values().hi().to_i128()? };
                let both = [self.value(operand), self.body.constant(ones)];
                self.operate(Binary::BitXor, [ty, ty], both, at)?
            }
            ExprKind::Not(_)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Binary(Binary::Compare(_), _) => {
                let [one, zero] = [1, 0].map(|truth| self.body.constant(truth));
                self.either(expr, |_, side| [one, zero][side])
            }
            ExprKind::Binary(operator, both) => {
                let values = [self.value(&both[0]), self.value(&both[1])];
                self.operate(*operator, [&both[0].ty, &both[1].ty], values, at)?
            }
            ExprKind::Choose(three) => self.either(&three[0], |this, side| {
                if *ty != Ty::Void {
                    return this.value(&three[1 + side]);
                }
                this.effect(&three[1 + side]);
                this.body.constant(0)
            }),
            ExprKind::Sequence(all) => {
                let Some((last, first)) = all.split_last() else {
                    return Some(self.body.constant(0));
                };
                first.iter().for_each(|each| self.effect(each));
                self.value(last)
            }
            ExprKind::Assign(place, source) => {
                let (location, value) = self.locate_with(place, source)?;
                self.store(location, &place.ty.ty, value)?
            }
            ExprKind::Update(update) => self.update(update, update.is_postfix, at)?,
            ExprKind::Call(call) => self.call(call, expr, true)?,
            ExprKind::Block(block, last) => {
                // The block's variables outlive its last expression.
                match &block.kind {
                    StmtKind::Block(all) => all.iter().for_each(|each| self.statement(each)),
                    _ => self.statement(block),
                }
                last.as_ref().map(|last| self.value(last)).unwrap_or_else(|| self.body.constant(0))
            }
            ExprKind::Any => return None,
            ExprKind::Index(bound, both) => {
                let (index, length) = (self.value(&both[0]), self.value(&both[1]));
                if *bound == Bound::Checked {
                    let place = self.place(at);
                    self.body.emit(Step::Index { index, length, place });
                }
                index
            }
        })
    }

    /// The value that `arm` gives for the side 0 where `test` holds, and for the side 1 elsewhere.
    fn either(
        &mut self,
        test: &Expr,
        mut arm: impl FnMut(&mut Self, usize) -> Register,
    ) -> Register {
        let (result, [then, otherwise, end]) = (self.body.temporary(), self.labels());
        self.condition(test, [then, otherwise]);
        for (side, label) in [then, otherwise].into_iter().enumerate() {
            self.body.put(label);
            let from = arm(self, side);
            self.body.emit(Step::Copy { to: result, from });
            if side == 0 {
                self.body.jump(end);
            }
        }
        self.body.put(end);
        result
    }

    /// Goes to the first label if `expr` is true, and else to the second.
    pub(super) fn condition(&mut self, expr: &Expr, targets: [Label; 2]) {
        self.as_operand(expr, |this| this.decide(expr, targets));
    }

    fn decide(&mut self, expr: &Expr, [holds, fails]: [Label; 2]) {
        let (op, both, targets) = match &expr.kind {
            ExprKind::Not(operand) => return self.condition(operand, [fails, holds]),
            ExprKind::And(both) | ExprKind::Or(both) => {
                let second = self.body.label();
                let is_and = matches!(expr.kind, ExprKind::And(_));
                self.condition(&both[0], if is_and { [second, fails] } else { [holds, second] });
                self.body.put(second);
                return self.condition(&both[1], [holds, fails]);
            }
            ExprKind::Convert(operand) if matches!(expr.ty, Ty::Bool(_)) => {
                return self.condition(operand, [holds, fails]);
            }
            ExprKind::Binary(Binary::Compare(relation), both) => {
                let [a, b] = [self.value(&both[0]), self.value(&both[1])];
                let (op, operands, targets) = match relation {
                    Relation::Less => (Op::Lt, [a, b], [holds, fails]),
                    Relation::AtMost => (Op::Le, [a, b], [holds, fails]),
                    Relation::Greater => (Op::Lt, [b, a], [holds, fails]),
                    Relation::AtLeast => (Op::Le, [b, a], [holds, fails]),
                    Relation::Equal => (Op::Eq, [a, b], [holds, fails]),
                    Relation::Unequal => (Op::Eq, [a, b], [fails, holds]),
                };
                (op, (operands, &both[0].ty), targets)
            }
            _ => {
                // `if (a - b)` becomes `if (a != b)`.
                if matches!(expr.kind, ExprKind::Binary(Binary::Subtract, _)) {
                    self.note_folded(expr);
                }
                let origins = self.code.origins.len();
                let value = self.value(expr);
                if let Some(constant) =
                    self.body.as_constant(value).filter(|_| expr.ty.is_integer())
                {
                    return self.body.jump(if constant == 0 { fails } else { holds });
                }
                self.keep_to_truths(expr, origins);
                (Op::Eq, ([value, self.body.constant(0)], &expr.ty), [fails, holds])
            }
        };
        match self.scalar(both.1) {
            Some(scalar) => self.branch(op, scalar, both.0, targets),
            None => self.body.emit(Step::Leave),
        }
    }

    pub(super) fn branch(
        &mut self,
        op: Op,
        scalar: Scalar,
        [a, b]: [Register; 2],
        targets: [Label; 2],
    ) {
        let (place, targets) = (self.nowhere(), targets.map(|label| label.0));
        self.body.emit(Step::Branch { op, scalar, a, b, place, targets });
    }

    /// Applies an operator that is no comparison to operands of these types.
    pub(super) fn operate(
        &mut self,
        operator: Binary,
        types: [&Ty; 2],
        [a, b]: [Register; 2],
        at: Extent,
    ) -> Option<Register> {
        if let Some(target) = types[0].pointee() {
            let bits = self.unit.types.size(&target.ty)?;
            if types[1].pointee().is_none() {
                return self.advance(a, b, if operator == Binary::Add { bits } else { -bits });
            }
            let scale = i64::try_from(bits / 8).ok()?;
            return Some(
                self.body.compute(|to| Step::Distance { on: Operands { to, a, b }, scale }),
            );
        }
        let (op, on_floats) = match operator {
            Binary::Add => (Arithmetic::Add, Op::Add),
            Binary::Subtract => (Arithmetic::Subtract, Op::Sub),
            Binary::Multiply => (Arithmetic::Multiply, Op::Mul),
            Binary::Divide => (Arithmetic::Divide, Op::Div),
            Binary::Remainder => (Arithmetic::Remainder, Op::Rem),
            Binary::ShiftLeft => (Arithmetic::ShiftLeft, Op::Mul),
            Binary::ShiftRight => (Arithmetic::ShiftRight, Op::Div),
            Binary::BitAnd => (Arithmetic::And, Op::BitAnd),
            Binary::BitOr => (Arithmetic::Or, Op::BitOr),
            Binary::BitXor => (Arithmetic::Xor, Op::BitXor),
            Binary::Compare(_) => return None,
        };
        match self.scalar(types[0])? {
            Scalar::Float(format) => Some(self.float(on_floats, format, [a, b], at)),
            Scalar::Int(int) => {
                let (wraps, place) = (!int.signed || self.text.wraps_signed(at), self.place(at));
                let on = |to| Operands { to, a, b };
                Some(self.body.compute(|to| Step::Integer { op, int, wraps, on: on(to), place }))
            }
            _ => None,
        }
    }

    pub(super) fn float(
        &mut self,
        op: Op,
        format: Format,
        [a, b]: [Register; 2],
        at: Extent,
    ) -> Register {
        let place = if self.code.checks_floats { self.place(at) } else { 0 };
        self.body.compute(|to| Step::Float { op, format, on: Operands { to, a, b }, place })
    }

    pub(super) fn convert(
        &mut self,
        from: Register,
        old: &Ty,
        new: &Ty,
        at: Extent,
    ) -> Option<Register> {
        if old == new || *new == Ty::Void {
            return Some(from);
        }
        let types = [self.scalar(old)?, self.scalar(new)?];
        let constant = self.body.as_constant(from);
        let is_kept = match types {
            [Scalar::Pointer, Scalar::Pointer] | [Scalar::Bool(_), Scalar::Bool(_)] => true,
            [Scalar::Float(Format::Binary32), Scalar::Float(Format::Binary64)] => true,
            [Scalar::Int(_), Scalar::Pointer] => constant == Some(0),
            [Scalar::Bool(_) | Scalar::Int(_), Scalar::Int(int)] => match constant {
                Some(constant) => int.values().contains(&constant.into()),
                None => int.values().includes(&old.as_integer()?.values()),
            },
            _ => false,
        };
        if is_kept {
            return Some(from);
        }
        let place = if matches!(types[0], Scalar::Float(_)) { self.place(at) } else { 0 };
        Some(self.body.compute(|to| Step::Convert { to, from, types, place }))
    }

    fn update(&mut self, update: &Update, gives_old: bool, at: Extent) -> Option<Register> {
        let Update { place, operator, operand, ty, .. } = update;
        let (location, right) = self.locate_with(place, operand)?;
        let from = self.load(location, place)?;
        let old = gives_old.then(|| self.body.compute(|to| Step::Copy { to, from }));
        let left = self.convert(from, &place.ty.ty, ty, at)?;
        let result = self.operate(*operator, [ty, &operand.ty], [left, right], at)?;
        let new = self.convert(result, ty, &place.ty.ty, at)?;
        let new = self.store(location, &place.ty.ty, new)?;
        Some(old.unwrap_or(new))
    }
}
