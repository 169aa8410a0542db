//! Constant expressions, as array lengths, enumerators and `case` labels need them.

use num_traits::ToPrimitive;

use super::Elaborator;
use crate::front::c::syntax::ast::Expression;
use crate::front::c::tree::{Binary, Expr, ExprKind, Place, PlaceKind, Relation};
use crate::front::c::types::{Bits, Qualified, Ty};
use crate::number::Number;
use crate::program::Result;

/// The value of an integer type that is congruent to `value`, unless an `i128` cannot hold it.
pub fn wrap(value: i128, ty: &Ty) -> Option<i128> {
    let int = ty.as_integer()?;
    let spare = 128 - u32::from(int.bits);
    match ty {
        Ty::Bool(_) => Some((value != 0).into()),
        _ if int.signed => Some((value << spare) >> spare),
        _ => ((value << spare) as u128 >> spare).try_into().ok(),
    }
}

impl<'a> Elaborator<'a> {
    /// The value of an expression that must be an integer constant.
    pub(super) fn constant(&mut self, node: &Expression<'a>) -> Result<i128> {
        self.typed_constant(node).map(|(value, _)| value)
    }

    /// The value and the type of such an expression.
    pub(super) fn typed_constant(&mut self, node: &Expression<'a>) -> Result<(i128, Qualified)> {
        let expr = self.value_as_constant(node)?;
        match self.evaluate(&expr) {
            Some(value) => Ok((value, expr.qualified())),
            None if expr.ty.as_integer().is_some_and(|int| int.bits > 64) => {
                Err(self.text.unsupported(node.at, "this constant of 128 bits"))
            }
            None => Err(self.invalid(node.at, "expected an integer constant")),
        }
    }

    /// An expression in a place where the compiler wants to know its value.
    pub(super) fn value_as_constant(&mut self, node: &Expression<'a>) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.needs_constant, true);
        let expr = self.value(node);
        self.needs_constant = outer;
        expr
    }

    /// The value of `expr`, if it is an integer that the compiler can compute.
    pub(super) fn evaluate(&self, expr: &Expr) -> Option<i128> {
        Folder { elaborator: self, reads_constants: false }.integer(expr)
    }

    /// As [`Self::evaluate`], where a `const` variable counts as its first value.
    pub(super) fn evaluate_with_constants(&self, expr: &Expr) -> Option<i128> {
        Folder { elaborator: self, reads_constants: true }.integer(expr)
    }

    /// Whether `expr` is a number that the compiler can compute.
    pub(super) fn is_constant(&self, expr: &Expr) -> bool {
        Folder { elaborator: self, reads_constants: false }.number(expr).is_some()
    }
}

struct Folder<'e, 'a> {
    elaborator: &'e Elaborator<'a>,
    reads_constants: bool,
}

impl Folder<'_, '_> {
    fn holds(&self, expr: &Expr) -> Option<bool> {
        Some(!self.number(expr)?.is_zero())
    }

    fn chosen<'x>(&self, three: &'x [Expr; 3]) -> Option<&'x Expr> {
        Some(&three[if self.holds(&three[0])? { 1 } else { 2 }])
    }

    fn integer(&self, expr: &Expr) -> Option<i128> {
        let value = match &expr.kind {
            ExprKind::Number(number) => number.to_rational()?.to_integer().to_i128()?,
            ExprKind::Load(place) if self.reads_constants => match place.kind {
                PlaceKind::Object(id) => *self.elaborator.known_values.get(&id)?,
                _ => return None,
            },
            ExprKind::Convert(operand) => match (&operand.ty, &expr.ty) {
                (Ty::Pointer(_), _) => self.address(operand)? / 8,
                (_, Ty::Bool(_)) => self.holds(operand)?.into(),
                (Ty::Float(_), _) => {
                    let whole = self.number(operand)?.to_rational()?.to_integer().to_i128()?;
                    wrap(whole, &expr.ty).filter(|fitted| *fitted == whole)?
                }
                _ => self.integer(operand)?,
            },
            ExprKind::Negate(operand) => self.integer(operand)?.checked_neg()?,
            ExprKind::Complement(operand) => !self.integer(operand)?,
            ExprKind::Not(operand) => (!self.holds(operand)?).into(),
            ExprKind::Binary(Binary::Compare(relation), both) => {
                compare(*relation, &self.number(&both[0])?, &self.number(&both[1])?).into()
            }
            ExprKind::Binary(operator, both) => match both[0].ty.pointee() {
                Some(target) => {
                    let distance = self.address(&both[0])? - self.address(&both[1])?;
                    distance.checked_div(self.elaborator.unit.types.size(&target.ty)?)?
                }
                None => {
                    let (a, b) = (self.integer(&both[0])?, self.integer(&both[1])?);
                    arithmetic(*operator, a, b, expr.ty.as_integer()?.bits)?
                }
            },
            ExprKind::And(both) => (self.holds(&both[0])? && self.holds(&both[1])?).into(),
            ExprKind::Or(both) => (self.holds(&both[0])? || self.holds(&both[1])?).into(),
            ExprKind::Choose(three) => self.integer(self.chosen(three)?)?,
            _ => return None,
        };
        wrap(value, &expr.ty)
    }

    /// The value of an integer, or of a finite floating-point number.
    fn number(&self, expr: &Expr) -> Option<Number> {
        let Ty::Float(format) = expr.ty else { return self.integer(expr).map(Number::from) };
        let exact = match &expr.kind {
            ExprKind::Number(number) => number.clone(),
            ExprKind::Convert(operand) => self.number(operand)?,
            ExprKind::Negate(operand) => -&self.number(operand)?,
            ExprKind::Choose(three) => self.number(self.chosen(three)?)?,
            ExprKind::Binary(operator, both) => {
                let (a, b) = (self.number(&both[0])?, self.number(&both[1])?);
                match operator {
                    Binary::Add => &a + &b,
                    Binary::Subtract => &a - &b,
                    Binary::Multiply => &a * &b,
                    Binary::Divide if !b.is_zero() => &a / &b,
                    _ => return None,
                }
            }
            _ => return None,
        };
        Some(format.round(&exact)).filter(Number::is_finite)
    }

    /// How many bits a pointer is past null, as in `&((T *)0)->member`, the old form of `offsetof`.
    fn address(&self, pointer: &Expr) -> Option<Bits> {
        match &pointer.kind {
            ExprKind::Convert(from) if from.ty.is_integer() => {
                self.integer(from).filter(|address| *address == 0)
            }
            ExprKind::Convert(from) => self.address(from),
            ExprKind::Address(place) => self.offset(place),
            _ => None,
        }
    }

    fn offset(&self, place: &Place) -> Option<Bits> {
        match &place.kind {
            PlaceKind::Target(pointer) => self.address(pointer),
            PlaceKind::Member(whole, offset) => self.offset(whole)?.checked_add(*offset),
            PlaceKind::Element(whole, index) => {
                let size = self.elaborator.unit.types.size(&place.ty.ty)?;
                let index = i64::try_from(self.integer(index)?).ok()?;
                self.offset(whole)?.checked_add(Bits::from(index) * size)
            }
            _ => None,
        }
    }
}

fn compare(relation: Relation, a: &Number, b: &Number) -> bool {
    match relation {
        Relation::Less => a < b,
        Relation::AtMost => a <= b,
        Relation::Greater => a > b,
        Relation::AtLeast => a >= b,
        Relation::Equal => a == b,
        Relation::Unequal => a != b,
    }
}

/// The result in a type of `bits` bits, up to a multiple of 2¹²⁸.
fn arithmetic(operator: Binary, a: i128, b: i128, bits: u8) -> Option<i128> {
    let count = || (0..bits.max(64).into()).contains(&b).then_some(b as u32);
    Some(match operator {
        Binary::Add => a.wrapping_add(b),
        Binary::Subtract => a.wrapping_sub(b),
        Binary::Multiply => a.wrapping_mul(b),
        Binary::Divide => a.checked_div(b)?,
        Binary::Remainder => a.checked_rem(b)?,
        Binary::ShiftLeft => a << count()?,
        Binary::ShiftRight => a >> count()?,
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::BitXor => a ^ b,
        Binary::Compare(_) => return None,
    })
}
