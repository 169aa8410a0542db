//! The types of operators, and the conversions of their operands.

use super::Elaborator;
use super::expressions::Operand;
use super::matrices::{flat_pointer, row_of};
use crate::front::c::syntax::ast::{Expression, Infix, Unary};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Expr, ExprKind, Place, Update};
use crate::front::c::types::{Ty, Variant};
use crate::program::Result;

/// The variant of a result of type `ty`. A twin outranks the plain type of its width.
fn common_variant(ty: &Ty, operands: &[&Expr]) -> Variant {
    let is_as_wide = |own: &Ty| match (own, ty) {
        (Ty::Int(own), Ty::Int(int)) => own.bits == int.bits,
        _ => own == ty,
    };
    let has_twin = operands.iter().any(|it| it.variant == Variant::Twin && is_as_wide(&it.ty));
    if has_twin { Variant::Twin } else { Variant::Plain }
}

impl<'a> Elaborator<'a> {
    /// Any unary operator that gives a value.
    pub(super) fn unary(
        &mut self,
        operator: Unary,
        operand: &Expression<'a>,
        at: Extent,
    ) -> Result<Expr> {
        let apply = |kind: fn(Box<Expr>) -> ExprKind, value: Expr| {
            let ty = value.qualified();
            Expr::new(kind(Box::new(value)), ty.ty, at).with_variant(ty.variant)
        };
        Ok(match operator {
            Unary::Step { operator, is_postfix } => {
                let place = self.place(operand)?;
                self.update(place, operator, Expr::integer(1, Ty::INT, at), is_postfix, at)?
            }
            Unary::Address => {
                let place = self.place(operand)?;
                if self.unit.types.size(&place.ty.ty).is_some_and(|size| size % 8 != 0) {
                    return Err(self.invalid(at, "a bit-field has no address"));
                }
                let target = place.ty.clone();
                self.address(place, target, at)?
            }
            Unary::Minus => apply(ExprKind::Negate, self.promoted_number(operand)?),
            Unary::Complement => apply(ExprKind::Complement, self.promoted_integer(operand)?),
            Unary::Not => Expr::new(ExprKind::Not(Box::new(self.scalar(operand)?)), Ty::INT, at),
            Unary::Plus | Unary::Target | Unary::ComplexPart => self.promoted_number(operand)?,
        })
    }

    fn promoted_number(&mut self, node: &Expression<'a>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_arithmetic() {
            return Err(self.bad_type(&value.ty, value.at, "expected a number"));
        }
        let promoted = value.ty.promoted();
        self.convert(value, &promoted)
    }

    pub(super) fn promoted_integer(&mut self, node: &Expression<'a>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_integer() {
            return Err(self.bad_type(&value.ty, value.at, "expected an integer"));
        }
        let promoted = value.ty.promoted();
        self.convert(value, &promoted)
    }

    /// `at` is the operator's own place.
    pub(super) fn infix(
        &mut self,
        operator: Infix,
        [left, right]: &[Expression<'a>; 2],
        at: Extent,
    ) -> Result<Expr> {
        let mut logical = |kind: fn(Box<[Expr; 2]>) -> ExprKind| -> Result<Expr> {
            let operands = [self.scalar(left)?, self.scalar(right)?];
            Ok(Expr::new(kind(Box::new(operands)), Ty::INT, at))
        };
        match operator {
            Infix::And => logical(ExprKind::And),
            Infix::Or => logical(ExprKind::Or),
            Infix::Assign => {
                let (place, value) = (self.place(left)?, self.value(right)?);
                self.assign(place, value, at)
            }
            Infix::Compute(operator) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.operation(operator, left, right, at)
            }
            Infix::Update(operator) => {
                let (place, operand) = (self.place(left)?, self.value(right)?);
                self.update(place, operator, operand, false, at)
            }
        }
    }

    /// `place`, ready to be written.
    fn assignable(&mut self, place: Place) -> Result<Place> {
        if !place.ty.ty.is_scalar() && !matches!(place.ty.ty, Ty::Record(_)) {
            return Err(self.bad_type(&place.ty.ty, place.at, "this cannot be assigned to"));
        }
        let place = self.flattened(place, true)?;
        if let Some(id) = place.root() {
            let (function, object) = (self.current_function, self.object(id));
            object.is_assigned = true;
            object.assigners.extend(function.filter(|own| object.assigners.last() != Some(own)));
        }
        Ok(place)
    }

    pub(super) fn assign(&mut self, place: Place, value: Expr, at: Extent) -> Result<Expr> {
        let place = self.assignable(place)?;
        let (ty, value) = (place.ty.clone(), self.convert(value, &place.ty.ty)?);
        let kind = ExprKind::Assign(Box::new(place), Box::new(value));
        Ok(Expr::new(kind, ty.ty, at).with_variant(ty.variant))
    }

    /// The types that the left operand, the right one and the result of an operator have.
    fn signature(&self, operator: Binary, left: &Ty, right: &Ty, at: Extent) -> Result<[Ty; 3]> {
        use Binary::*;
        let numbers = left.is_arithmetic() && right.is_arithmetic();
        let integers = left.is_integer() && right.is_integer();
        let common = || left.common(right);
        Ok(match (operator, left, right) {
            (Compare(_), ..) if numbers => [common(), common(), Ty::INT],
            (Add | Subtract | Multiply | Divide, ..) if numbers => [common(), common(), common()],
            (ShiftLeft | ShiftRight, ..) if integers => {
                [left.promoted(), right.promoted(), left.promoted()]
            }
            _ if integers => [common(), common(), common()],
            (Compare(_), Ty::Pointer(_), Ty::Pointer(_)) => [left.clone(), right.clone(), Ty::INT],
            (Compare(_), pointer @ Ty::Pointer(_), _)
            | (Compare(_), _, pointer @ Ty::Pointer(_)) => {
                [pointer.clone(), pointer.clone(), Ty::INT]
            }
            (Add | Subtract, Ty::Pointer(target), _) if right.is_integer() => {
                self.size(&target.ty, at)?;
                [left.clone(), right.clone(), left.clone()]
            }
            (Subtract, Ty::Pointer(target), Ty::Pointer(_)) if self.size(&target.ty, at)? > 0 => {
                [left.clone(), right.clone(), Ty::signed(self.unit.types.word())]
            }
            _ => {
                let culprit = if self.unit.types.unmodelled(left).is_some() { left } else { right };
                return Err(self.bad_type(culprit, at, "this operator does not take these types"));
            }
        })
    }

    pub(super) fn operation(
        &mut self,
        operator: Binary,
        left: Expr,
        right: Expr,
        at: Extent,
    ) -> Result<Expr> {
        if operator == Binary::Add && left.ty.is_integer() && right.ty.pointee().is_some() {
            return self.operation(operator, right, left, at);
        }
        if let (Some(row), Binary::Add | Binary::Subtract) = (row_of(&left.ty), operator) {
            return self.row_arithmetic(operator, [left, right], &row, at);
        }
        let [left_type, right_type, result] = self.signature(operator, &left.ty, &right.ty, at)?;
        let variant = match operator {
            Binary::Compare(_) => Variant::Plain,
            Binary::ShiftLeft | Binary::ShiftRight => common_variant(&result, &[&left]),
            _ => common_variant(&result, &[&left, &right]),
        };
        let operands = [self.convert(left, &left_type)?, self.convert(right, &right_type)?];
        Ok(Expr::new(ExprKind::Binary(operator, Box::new(operands)), result, at)
            .with_variant(variant))
    }

    pub(super) fn update(
        &mut self,
        mut place: Place,
        operator: Binary,
        operand: Expr,
        is_postfix: bool,
        at: Extent,
    ) -> Result<Expr> {
        let own = place.ty.clone();
        if let Some(row) = row_of(&own.ty).filter(|_| operand.ty.is_integer()) {
            place.ty.ty = flat_pointer(&row);
            let distance = self.times_count(operand, &row.ty, at)?;
            let moved = self.update(place, operator, distance, is_postfix, at)?;
            return self.convert(moved, &own.ty);
        }
        let place = self.assignable(place)?;
        let [ty, operand_type, result] = self.signature(operator, &own.ty, &operand.ty, at)?;
        if ty != result {
            return Err(self.invalid(at, "this operator does not take these types"));
        }
        if let Some(id) = place.root() {
            self.object(id).reads += 1;
        }
        let operand = self.convert(operand, &operand_type)?;
        let update = Update { place, operator, operand, ty, is_postfix };
        Ok(Expr::new(ExprKind::Update(Box::new(update)), own.ty, at).with_variant(own.variant))
    }

    pub(super) fn conditional(&mut self, three: &[Expression<'a>; 3], at: Extent) -> Result<Expr> {
        let [test, then, otherwise] = three;
        let operands = [self.scalar(test)?, self.value(then)?, self.value(otherwise)?];
        self.choose(operands, at)
    }

    /// GNU's `first ?: otherwise`, which evaluates `first` once.
    pub(super) fn or_else(&mut self, both: &[Expression<'a>; 2], at: Extent) -> Result<Expr> {
        let (first, otherwise) = (self.scalar(&both[0])?, self.value(&both[1])?);
        if let Some(value) = self.evaluate(&first) {
            return self
                .choose([Expr::integer((value != 0).into(), Ty::INT, at), first, otherwise], at);
        }
        if self.body.is_none() {
            // Here it has no side effect, so it can be evaluated twice.
            let again = self.value(&both[0])?;
            return self.choose([first, again, otherwise], at);
        }
        let holder = self.new_local("", first.qualified(), at)?;
        let test = self.assign(self.place_of(holder, at), first, at)?;
        let then = self.read(Operand::Place(self.place_of(holder, at)))?;
        self.choose([test, then, otherwise], at)
    }

    fn choose(&self, [test, then, otherwise]: [Expr; 3], at: Extent) -> Result<Expr> {
        let ty = match (&then.ty, &otherwise.ty) {
            (a, b) if a.is_arithmetic() && b.is_arithmetic() => a.common(b),
            (Ty::Void, _) | (_, Ty::Void) => Ty::Void,
            (Ty::Pointer(_), Ty::Pointer(_)) if self.is_null(&then) => otherwise.ty.clone(),
            (Ty::Pointer(a), Ty::Pointer(b)) => {
                let is_void = b.ty == Ty::Void && !self.is_null(&otherwise);
                let mut target = if is_void { b } else { a }.as_ref().clone();
                target.constant = a.constant || b.constant;
                target.volatile = a.volatile || b.volatile;
                Ty::pointer_to(target)
            }
            (_, pointer @ Ty::Pointer(_)) => pointer.clone(),
            (ty, _) => ty.clone(),
        };
        let variant = common_variant(&ty, &[&then, &otherwise]);
        let operands = [test, self.convert(then, &ty)?, self.convert(otherwise, &ty)?];
        Ok(Expr::new(ExprKind::Choose(Box::new(operands)), ty, at).with_variant(variant))
    }

    /// Whether `pointer` is `(void *)0`.
    fn is_null(&self, pointer: &Expr) -> bool {
        pointer.ty.pointee().is_some_and(|target| target.ty == Ty::Void)
            && matches!(&pointer.kind, ExprKind::Convert(from) if self.evaluate(from) == Some(0))
    }
}
