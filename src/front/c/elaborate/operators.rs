//! The types of operators, and the conversions of their operands.

use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, ConditionalExpression, Expression, UnaryOperator,
    UnaryOperatorExpression,
};
use lang_c::span::Node;

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Expr, ExprKind, Place, PlaceKind, Relation, Update};
use crate::front::c::types::{Length, Ty};
use crate::program::Result;

/// What a binary operator does.
enum Role {
    Index,
    And,
    Or,
    Assign,
    Compute(Binary),
    Update(Binary),
}

fn role(operator: &BinaryOperator) -> Role {
    use BinaryOperator as C;
    let compare = |relation| Role::Compute(Binary::Compare(relation));
    match operator {
        C::Index => Role::Index,
        C::LogicalAnd => Role::And,
        C::LogicalOr => Role::Or,
        C::Assign => Role::Assign,
        C::Less => compare(Relation::Less),
        C::LessOrEqual => compare(Relation::AtMost),
        C::Greater => compare(Relation::Greater),
        C::GreaterOrEqual => compare(Relation::AtLeast),
        C::Equals => compare(Relation::Equal),
        C::NotEquals => compare(Relation::Unequal),
        C::Plus => Role::Compute(Binary::Add),
        C::Minus => Role::Compute(Binary::Subtract),
        C::Multiply => Role::Compute(Binary::Multiply),
        C::Divide => Role::Compute(Binary::Divide),
        C::Modulo => Role::Compute(Binary::Remainder),
        C::ShiftLeft => Role::Compute(Binary::ShiftLeft),
        C::ShiftRight => Role::Compute(Binary::ShiftRight),
        C::BitwiseAnd => Role::Compute(Binary::BitAnd),
        C::BitwiseOr => Role::Compute(Binary::BitOr),
        C::BitwiseXor => Role::Compute(Binary::BitXor),
        C::AssignPlus => Role::Update(Binary::Add),
        C::AssignMinus => Role::Update(Binary::Subtract),
        C::AssignMultiply => Role::Update(Binary::Multiply),
        C::AssignDivide => Role::Update(Binary::Divide),
        C::AssignModulo => Role::Update(Binary::Remainder),
        C::AssignShiftLeft => Role::Update(Binary::ShiftLeft),
        C::AssignShiftRight => Role::Update(Binary::ShiftRight),
        C::AssignBitwiseAnd => Role::Update(Binary::BitAnd),
        C::AssignBitwiseOr => Role::Update(Binary::BitOr),
        C::AssignBitwiseXor => Role::Update(Binary::BitXor),
    }
}

impl Elaborator<'_> {
    pub(super) fn unary(&mut self, node: &UnaryOperatorExpression, at: Extent) -> Result<Operand> {
        let operand = &*node.operand;
        let mut step = |operator, is_postfix| {
            let place = self.assignable(operand)?;
            self.update(place, operator, Expr::integer(1, Ty::INT, at), is_postfix, at)
        };
        Ok(Operand::Value(match node.operator.node {
            UnaryOperator::PreIncrement => step(Binary::Add, false)?,
            UnaryOperator::PreDecrement => step(Binary::Subtract, false)?,
            UnaryOperator::PostIncrement => step(Binary::Add, true)?,
            UnaryOperator::PostDecrement => step(Binary::Subtract, true)?,
            UnaryOperator::Indirection => {
                let pointer = self.value(operand)?;
                return self.target(pointer, at).map(Operand::Place);
            }
            UnaryOperator::Address => {
                let place = self.place(operand)?;
                if self.unit.types.size(&place.ty.ty).is_some_and(|size| size % 8 != 0) {
                    return Err(self.invalid(at, "a bit-field has no address"));
                }
                let target = place.ty.clone();
                self.address(place, target, at)
            }
            UnaryOperator::Plus => self.promoted_number(operand)?,
            UnaryOperator::Minus => {
                let value = self.promoted_number(operand)?;
                let ty = value.ty.clone();
                Expr::new(ExprKind::Negate(Box::new(value)), ty, at)
            }
            UnaryOperator::Complement => {
                let value = self.promoted_integer(operand)?;
                let ty = value.ty.clone();
                Expr::new(ExprKind::Complement(Box::new(value)), ty, at)
            }
            UnaryOperator::Negate => {
                Expr::new(ExprKind::Not(Box::new(self.scalar(operand)?)), Ty::INT, at)
            }
        }))
    }

    fn promoted_number(&mut self, node: &Node<Expression>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_arithmetic() {
            return Err(self.bad_type(&value.ty, value.at, "expected a number"));
        }
        let promoted = value.ty.promoted();
        self.convert(value, &promoted)
    }

    fn place(&mut self, node: &Node<Expression>) -> Result<Place> {
        match self.operand(node)? {
            Operand::Place(place) => Ok(place),
            Operand::Value(_) => {
                Err(self.invalid(self.extent(node), "expected a variable or a part of one"))
            }
        }
    }

    fn assignable(&mut self, node: &Node<Expression>) -> Result<Place> {
        let place = self.place(node)?;
        if !place.ty.ty.is_scalar() && !matches!(place.ty.ty, Ty::Record(_)) {
            return Err(self.bad_type(&place.ty.ty, place.at, "this cannot be assigned to"));
        }
        if let Some(id) = place.root() {
            self.object(id).is_assigned = true;
        }
        Ok(place)
    }

    pub(super) fn binary(
        &mut self,
        node: &BinaryOperatorExpression,
        whole: Extent,
    ) -> Result<Operand> {
        let at = self.extent(&node.operator);
        let mut logical = |kind: fn(Box<[Expr; 2]>) -> ExprKind| -> Result<Expr> {
            let operands = [self.scalar(&node.lhs)?, self.scalar(&node.rhs)?];
            Ok(Expr::new(kind(Box::new(operands)), Ty::INT, at))
        };
        Ok(Operand::Value(match role(&node.operator.node) {
            Role::And => logical(ExprKind::And)?,
            Role::Or => logical(ExprKind::Or)?,
            Role::Index => return self.element(node, whole).map(Operand::Place),
            Role::Assign => {
                let (place, value) = (self.assignable(&node.lhs)?, self.value(&node.rhs)?);
                let (ty, value) = (place.ty.ty.clone(), self.convert(value, &place.ty.ty)?);
                Expr::new(ExprKind::Assign(Box::new(place), Box::new(value)), ty, at)
            }
            Role::Compute(operator) => {
                let (left, right) = (self.value(&node.lhs)?, self.value(&node.rhs)?);
                self.operation(operator, left, right, at)?
            }
            Role::Update(operator) => {
                let (place, operand) = (self.assignable(&node.lhs)?, self.value(&node.rhs)?);
                self.update(place, operator, operand, false, at)?
            }
        }))
    }

    fn element(&mut self, node: &BinaryOperatorExpression, at: Extent) -> Result<Place> {
        let (whole, index) = (self.operand(&node.lhs)?, self.value(&node.rhs)?);
        let ty = whole.ty();
        match (whole, &ty.ty) {
            (Operand::Place(whole), Ty::Array(array))
                if index.ty.is_integer()
                    && !matches!(array.length, Length::Unknown | Length::Fixed(0)) =>
            {
                self.size(&array.element, at)?;
                let ty = ty.with(array.element.clone());
                Ok(Place { kind: PlaceKind::Element(Box::new(whole), index), ty, at })
            }
            (whole, _) => {
                let start = self.read(whole);
                let pointer = self.operation(Binary::Add, start, index, at)?;
                self.target(pointer, at)
            }
        }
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
        &self,
        operator: Binary,
        left: Expr,
        right: Expr,
        at: Extent,
    ) -> Result<Expr> {
        if operator == Binary::Add && left.ty.is_integer() && right.ty.pointee().is_some() {
            return self.operation(operator, right, left, at);
        }
        let [left_type, right_type, result] = self.signature(operator, &left.ty, &right.ty, at)?;
        let operands = [self.convert(left, &left_type)?, self.convert(right, &right_type)?];
        Ok(Expr::new(ExprKind::Binary(operator, Box::new(operands)), result, at))
    }

    fn update(
        &mut self,
        place: Place,
        operator: Binary,
        operand: Expr,
        is_postfix: bool,
        at: Extent,
    ) -> Result<Expr> {
        let [ty, operand_type, result] = self.signature(operator, &place.ty.ty, &operand.ty, at)?;
        if ty != result {
            return Err(self.invalid(at, "this operator does not take these types"));
        }
        if let Some(id) = place.root() {
            self.object(id).reads += 1;
        }
        let (operand, own) = (self.convert(operand, &operand_type)?, place.ty.ty.clone());
        let update = Update { place, operator, operand, ty, is_postfix };
        Ok(Expr::new(ExprKind::Update(Box::new(update)), own, at))
    }

    pub(super) fn conditional(&mut self, node: &ConditionalExpression, at: Extent) -> Result<Expr> {
        let test = self.scalar(&node.condition)?;
        let (then, otherwise) =
            (self.value(&node.then_expression)?, self.value(&node.else_expression)?);
        let ty = match (&then.ty, &otherwise.ty) {
            (a, b) if a.is_arithmetic() && b.is_arithmetic() => a.common(b),
            (Ty::Void, _) | (_, Ty::Void) => Ty::Void,
            (Ty::Pointer(_), Ty::Pointer(_)) if is_null(&then) => otherwise.ty.clone(),
            (Ty::Pointer(a), Ty::Pointer(b)) => {
                let mut target =
                    if b.ty == Ty::Void && !is_null(&otherwise) { b } else { a }.as_ref().clone();
                target.volatile = a.volatile || b.volatile;
                Ty::pointer_to(target)
            }
            (_, pointer @ Ty::Pointer(_)) => pointer.clone(),
            (ty, _) => ty.clone(),
        };
        let operands = [test, self.convert(then, &ty)?, self.convert(otherwise, &ty)?];
        Ok(Expr::new(ExprKind::Choose(Box::new(operands)), ty, at))
    }
}

/// Whether `pointer` is `(void *)0`.
fn is_null(pointer: &Expr) -> bool {
    pointer.ty.pointee().is_some_and(|target| target.ty == Ty::Void)
        && matches!(&pointer.kind, ExprKind::Convert(from) if super::constants::evaluate(from) == Some(0))
}
