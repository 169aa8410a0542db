//! Integer constant expressions, as array lengths, enumerators and `case` labels need them.

use lang_c::ast::Expression;
use lang_c::span::Node;
use num_traits::ToPrimitive;

use super::Elaborator;
use crate::front::c::tree::{Binary, Expr, ExprKind, Place, PlaceKind, Relation};
use crate::front::c::types::Ty;
use crate::program::Result;

impl Elaborator<'_> {
    /// The value of an expression that must be an integer constant.
    pub(super) fn constant(&mut self, node: &Node<Expression>) -> Result<i128> {
        self.typed_constant(node).map(|(value, _)| value)
    }

    /// The value and the type of such an expression.
    pub(super) fn typed_constant(&mut self, node: &Node<Expression>) -> Result<(i128, Ty)> {
        let expr = self.value(node)?;
        match evaluate(&expr) {
            Some(value) => Ok((value, expr.ty)),
            None => Err(self.invalid(self.extent(node), "expected an integer constant")),
        }
    }
}

/// The value of an integer type that is congruent to `value`.
pub fn wrap(value: i128, ty: &Ty) -> Option<i128> {
    let int = ty.as_integer()?;
    let spare = 128 - u32::from(int.bits);
    Some(match ty {
        Ty::Bool(_) => (value != 0).into(),
        _ if int.signed => (value << spare) >> spare,
        _ => ((value << spare) as u128 >> spare) as i128,
    })
}

/// The value of `expr`, if it is an integer constant expression.
pub fn evaluate(expr: &Expr) -> Option<i128> {
    let holds = |operand: &Expr| Some(evaluate(operand)? != 0);
    let value = match &expr.kind {
        ExprKind::Number(number) => number.to_rational()?.to_integer().to_i128()?,
        ExprKind::Convert(operand) => match &operand.kind {
            ExprKind::Number(number) if matches!(expr.ty, Ty::Bool(_)) => {
                (!number.is_zero()).into()
            }
            ExprKind::Number(number) => number.to_rational()?.to_integer().to_i128()?,
            ExprKind::Address(place) => offset_from_null(place)? / 8,
            _ => evaluate(operand)?,
        },
        ExprKind::Negate(operand) => -evaluate(operand)?,
        ExprKind::Complement(operand) => !evaluate(operand)?,
        ExprKind::Not(operand) => (!holds(operand)?).into(),
        ExprKind::Binary(operator, both) => {
            binary(*operator, evaluate(&both[0])?, evaluate(&both[1])?)?
        }
        ExprKind::And(both) => (holds(&both[0])? && holds(&both[1])?).into(),
        ExprKind::Or(both) => (holds(&both[0])? || holds(&both[1])?).into(),
        ExprKind::Choose(three) => evaluate(&three[if holds(&three[0])? { 1 } else { 2 }])?,
        _ => return None,
    };
    wrap(value, &expr.ty)
}

/// The offset in bits of `((T *)0)->member`, which is how `offsetof` used to be written.
fn offset_from_null(place: &Place) -> Option<i128> {
    match &place.kind {
        PlaceKind::Member(whole, offset) => Some(offset_from_null(whole)? + offset),
        PlaceKind::Target(Expr { kind: ExprKind::Convert(from), .. }) => {
            evaluate(from).filter(|address| *address == 0)
        }
        _ => None,
    }
}

fn binary(operator: Binary, a: i128, b: i128) -> Option<i128> {
    let count = || (0..64).contains(&b).then_some(b as u32);
    Some(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a.wrapping_mul(b),
        Binary::Divide => a.checked_div(b)?,
        Binary::Remainder => a.checked_rem(b)?,
        Binary::ShiftLeft => a << count()?,
        Binary::ShiftRight => a >> count()?,
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::BitXor => a ^ b,
        Binary::Compare(relation) => i128::from(match relation {
            Relation::Less => a < b,
            Relation::AtMost => a <= b,
            Relation::Greater => a > b,
            Relation::AtLeast => a >= b,
            Relation::Equal => a == b,
            Relation::Unequal => a != b,
        }),
    })
}
