//! The operators that ask about types: `typeof`, `sizeof`, `_Alignof` and `offsetof`.

use lang_c::ast::{Expression, OffsetMember, OffsetOfExpression, TypeName, TypeOf};
use lang_c::span::Node;

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Expr, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, Qualified, Ty};
use crate::program::Result;

/// Whether an array length in `ty` may be known only at run time.
fn may_vary(ty: &Ty) -> bool {
    match ty {
        Ty::Array(array) => !matches!(array.length, Length::Fixed(_)) || may_vary(&array.element),
        Ty::Pointer(target) => may_vary(&target.ty),
        Ty::Function(signature) => may_vary(&signature.result),
        _ => matches!(ty, Ty::Opaque(_)),
    }
}

impl Elaborator<'_> {
    pub(super) fn type_of(&mut self, of: &TypeOf) -> Result<Qualified> {
        let ty = match of {
            TypeOf::Type(name) => return self.type_name(name),
            TypeOf::Expression(node) => self.unevaluated_type(node)?,
        };
        Ok(match ty.ty {
            Ty::Bool(_) => ty.with(Ty::BOOL),
            Ty::Int(int) if !matches!(int.bits, 8 | 16 | 32 | 64) => {
                ty.with(Ty::Opaque(&"`typeof` of a bit-field"))
            }
            _ => ty,
        })
    }

    /// The type of the operand of `sizeof` or `typeof`. C evaluates it only if that type varies.
    pub(super) fn unevaluated_type(&mut self, node: &Node<Expression>) -> Result<Qualified> {
        let outer = std::mem::replace(&mut self.is_unevaluated, true);
        let operand = self.operand(node);
        self.is_unevaluated = outer;
        let (ty, has_effects) = match operand? {
            Operand::Place(place) => (place.ty.clone(), place.has_effects()),
            Operand::Value(value) => (value.ty.into(), value.has_effects),
        };
        if has_effects && may_vary(&ty.ty) {
            let construct = "a side effect in `sizeof` or `typeof` of a variable-length array";
            let construct = self.unit.types.unmodelled(&ty.ty).unwrap_or(construct);
            return Err(self.text.unsupported(self.extent(node), construct));
        }
        Ok(ty)
    }

    /// A number of bits as a `size_t` that counts bytes.
    fn bytes(&self, bits: Bits, at: Extent) -> Expr {
        Expr::integer(bits / 8, Ty::unsigned(self.unit.types.word()), at)
    }

    pub(super) fn size_of(&mut self, ty: &Ty, at: Extent) -> Result<Expr> {
        if let Ty::Array(array) = ty
            && let Length::Variable(holder) = array.length
        {
            let element = self.bytes(self.size(&array.element, at)?, at);
            let place =
                Place { kind: PlaceKind::Object(holder), ty: self.unit[holder].ty.clone(), at };
            let length = self.read(Operand::Place(place));
            let length = self.convert(length, &element.ty)?;
            return self.operation(Binary::Multiply, length, element, at);
        }
        let size = self.size(ty, at)?;
        // The value of a bit-field is as large as the narrowest integer type that holds it.
        let whole = [8, 16, 32, 64].into_iter().find(|bits| ty.is_integer() && size <= *bits);
        Ok(self.bytes(whole.unwrap_or(size), at))
    }

    pub(super) fn align_of(&mut self, name: &Node<TypeName>, at: Extent) -> Result<Expr> {
        let (whole, is_gnu) = (self.type_name(name)?.ty, self.text.starts_with(at, "__"));
        let mut ty = &whole;
        self.size(ty, at)?;
        while let Ty::Array(array) = ty {
            ty = &array.element;
        }
        // GNU's `__alignof__` gives the alignment outside a structure, which is greater on i386.
        let is_wide = ty.is_arithmetic() && self.size(ty, at)? == 64;
        Ok(self.bytes(if is_gnu && is_wide { 64 } else { self.unit.types.alignment(ty) }, at))
    }

    pub(super) fn offset_of(&mut self, node: &OffsetOfExpression, at: Extent) -> Result<Expr> {
        let (record, path) = (self.type_name(&node.type_name)?, &node.designator.node);
        let (mut ty, mut offset) = self.field(&record, &path.base.node.name, at)?;
        for step in &path.members {
            let (part, distance) = match (&step.node, &ty.ty) {
                (OffsetMember::Member(name), _) => self.field(&ty, &name.node.name, at)?,
                (OffsetMember::Index(index), Ty::Array(array)) => {
                    let size = self.size(&array.element, at)?;
                    (array.element.clone().into(), self.constant(index)? * size)
                }
                _ => return Err(self.invalid(at, "this names no part of the type")),
            };
            (ty, offset) = (part, offset + distance);
        }
        let size_type = Ty::unsigned(self.unit.types.word());
        self.convert(Expr::integer(offset / 8, Ty::signed(64), at), &size_type)
    }
}
