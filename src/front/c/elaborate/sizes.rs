//! The operators that ask about types: `typeof`, `sizeof`, `_Alignof` and `offsetof`.

use super::Elaborator;
use super::expressions::Operand;
use super::matrices::fixed_element;
use crate::front::c::syntax::ast::{Designator, Expression, Subject, TypeName};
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

impl<'a> Elaborator<'a> {
    /// Runs `job` on an operand that no run evaluates.
    pub(super) fn unevaluated<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_unevaluated, true);
        let result = job(self);
        self.is_unevaluated = outer;
        result
    }

    pub(super) fn type_of(&mut self, subject: &Subject<'a>) -> Result<Qualified> {
        let ty = self.subject_type(subject)?;
        Ok(match ty.ty {
            Ty::Bool(_) => ty.with(Ty::BOOL),
            Ty::Int(int) if !matches!(int.bits, 8 | 16 | 32 | 64 | 128) => {
                ty.with(Ty::Opaque(&"`typeof` of a bit-field"))
            }
            _ => ty,
        })
    }

    fn subject_type(&mut self, subject: &Subject<'a>) -> Result<Qualified> {
        match subject {
            Subject::Type(name) => self.type_name(name),
            Subject::Value(node) => self.unevaluated_type(node),
        }
    }

    /// The type of the operand of `sizeof` or `typeof`. C evaluates it only if that type varies.
    fn unevaluated_type(&mut self, node: &Expression<'a>) -> Result<Qualified> {
        let (ty, has_effects) = match self.unevaluated(|this| this.operand(node))? {
            Operand::Place(place) => (place.ty.clone(), place.has_effects()),
            Operand::Value(value) => (value.qualified(), value.has_effects),
        };
        if has_effects && may_vary(&ty.ty) {
            let construct = "a side effect in `sizeof` or `typeof` of a variable-length array";
            let construct = self.unit.types.unmodelled(&ty.ty).unwrap_or(construct);
            return Err(self.text.unsupported(node.at, construct));
        }
        Ok(ty)
    }

    /// A number of bits as a `size_t` that counts bytes.
    fn bytes(&self, bits: Bits, at: Extent) -> Expr {
        Expr::integer(bits / 8, Ty::unsigned(self.unit.types.word()), at)
    }

    pub(super) fn size_of(&mut self, subject: &Subject<'a>, at: Extent) -> Result<Expr> {
        let ty = &self.subject_type(subject)?.ty;
        if ty.has_variable_size() {
            let element = self.bytes(self.size(fixed_element(ty), at)?, at);
            let count = self.element_count(ty, at)?;
            let count = self.convert(count, &element.ty)?;
            return self.operation(Binary::Multiply, count, element, at);
        }
        let size = self.size(ty, at)?;
        // The value of a bit-field is as large as the narrowest integer type that holds it.
        let whole = [8, 16, 32, 64, 128].into_iter().find(|bits| ty.is_integer() && size <= *bits);
        Ok(self.bytes(whole.unwrap_or(size), at))
    }

    pub(super) fn align_of(
        &mut self,
        subject: &Subject<'a>,
        is_gnu: bool,
        at: Extent,
    ) -> Result<Expr> {
        let alignment = match subject {
            Subject::Type(name) => {
                let ty = self.unevaluated_name(name)?;
                self.type_alignment(&ty, is_gnu, at)?
            }
            Subject::Value(node) => {
                let operand = self.unevaluated(|this| this.operand(node))?;
                let by_type = self.type_alignment(&operand.ty(), true, at)?;
                match &operand {
                    Operand::Place(place) => self.declared_alignment(place).unwrap_or(by_type),
                    Operand::Value(_) => by_type,
                }
            }
        };
        Ok(self.bytes(alignment, at))
    }

    /// GNU's `__alignof__` gives the alignment outside a structure, which is greater on i386.
    fn type_alignment(&self, whole: &Qualified, is_gnu: bool, at: Extent) -> Result<Bits> {
        let mut ty = &whole.ty;
        while let Ty::Array(array) = ty {
            ty = &array.element;
        }
        let is_wide = self.size(ty, at)? == 64 && ty.is_arithmetic() && whole.alignment.is_none();
        Ok(if is_gnu && is_wide { 64 } else { self.alignment(whole) })
    }

    /// The alignment of a member, or of a variable whose declaration asks for one.
    fn declared_alignment(&self, place: &Place) -> Option<Bits> {
        match &place.kind {
            PlaceKind::Object(id) => self.records.alignments.get(id).copied(),
            PlaceKind::Member(whole, offset) => {
                let mut fields = self.unit.types.record(&whole.ty.ty)?.fields.iter();
                let own =
                    fields.find(|field| field.offset == *offset && field.ty.ty == place.ty.ty);
                own.map(|field| field.alignment)
            }
            _ => None,
        }
    }

    pub(super) fn offset_of(
        &mut self,
        name: &TypeName<'a>,
        path: &[Designator<'a>],
        at: Extent,
    ) -> Result<Expr> {
        let (mut ty, mut offset) = (self.unevaluated_name(name)?, self.bytes(0, at));
        for step in path {
            let (part, distance) = match (step, &ty.ty) {
                (Designator::Member(name), _) => {
                    let (part, distance) = self.field(&ty, name.text, at)?;
                    (part, self.bytes(distance, at))
                }
                (Designator::Index(index, None), Ty::Array(array)) => {
                    let size = self.bytes(self.size(&array.element, at)?, at);
                    let index = self.promoted_integer(index)?;
                    let index = self.convert(index, &size.ty)?;
                    (
                        ty.with(array.element.clone()),
                        self.operation(Binary::Multiply, index, size, at)?,
                    )
                }
                _ => return Err(self.invalid(at, "this names no part of the type")),
            };
            (ty, offset) = (part, self.operation(Binary::Add, offset, distance, at)?);
            if let Some(bytes) = self.evaluate(&offset) {
                offset = self.bytes(8 * bytes, at);
            }
        }
        Ok(offset)
    }
}
