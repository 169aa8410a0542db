//! The types that declarators spell, and the attributes that change them.

use super::{Elaborator, Symbol};
use crate::front::c::syntax::ast::{
    Attribute, Declarator, Expression, Parameters, Specifiers, Step, TypeName,
};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, Home, Stmt, StmtKind};
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Qualified, Ty};
use crate::number::IntType;
use crate::program::{ErrorKind, Result};

/// The deepest nesting of pointers, arrays, functions and records in one type.
const MAX_TYPE_DEPTH: usize = 200;

/// The greatest alignment in bytes, which is GCC's.
const MAX_ALIGNMENT: i128 = 1 << 28;

/// What to call an array that needs a constant length and has none.
pub const VARIABLE_LENGTH: &str = "a variable-length array in this place";

/// A name, which may be empty, with its type.
pub struct Declared<'a> {
    pub name: &'a str,
    pub ty: Qualified,
    pub at: Extent,
    /// The alignment that the declaration asks for.
    pub alignment: Option<Bits>,
}

impl Declared<'_> {
    /// The type that a typedef or a type name stands for, which has that alignment itself.
    pub fn into_type(self) -> Qualified {
        let alignment = self.alignment.map(|bits| bits as u32).or(self.ty.alignment);
        Qualified { alignment, ..self.ty }
    }
}

/// What becomes of an array's length that is not constant.
#[derive(Clone, Copy, PartialEq)]
pub enum Lengths {
    Evaluated,
    /// As `Evaluated`, but for the outermost: the array is a parameter, and so a pointer.
    OfParameter,
    /// As in a prototype.
    Ignored,
    /// The array is not modelled.
    Refused,
}

impl<'a> Elaborator<'a> {
    pub(super) fn type_name(&mut self, name: &TypeName<'a>) -> Result<Qualified> {
        let lengths = if self.body.is_some() { Lengths::Evaluated } else { Lengths::Refused };
        self.typed(name, lengths).map(Declared::into_type)
    }

    /// A parameter or a type name.
    pub(super) fn typed(&mut self, name: &TypeName<'a>, lengths: Lengths) -> Result<Declared<'a>> {
        let base = self.base_type(&name.specifiers)?;
        self.declare(base, &name.specifiers, &name.declarator, lengths)
    }

    /// Applies a declarator to `base`, the type of its `specifiers`, and then the attributes of both.
    pub(super) fn declare(
        &mut self,
        base: Qualified,
        specifiers: &Specifiers<'a>,
        declarator: &Declarator<'a>,
        lengths: Lengths,
    ) -> Result<Declared<'a>> {
        let whole = Extent { end: specifiers.at.end.max(declarator.at.end), ..specifiers.at };
        let (name, at) = declarator.name.map_or(("", whole), |name| (name.text, name.at));
        let mut ty = base;
        for step in &declarator.steps {
            let is_last = declarator.last_step().is_some_and(|last| std::ptr::eq(last, step));
            let decays = is_last && lengths == Lengths::OfParameter;
            ty = self.derive(ty, step, if decays { Lengths::Ignored } else { lengths }, at)?;
            self.check_depth(&ty.ty, at)?;
        }
        let attributes = || specifiers.attributes.iter().chain(&declarator.attributes);
        let alignment = self.requested_alignment(attributes())?;
        Ok(Declared { name, ty: self.with_attributes(ty, attributes()), at, alignment })
    }

    pub(super) fn check_depth(&self, ty: &Ty, at: Extent) -> Result<()> {
        if self.unit.types.depth(ty) <= MAX_TYPE_DEPTH {
            return Ok(());
        }
        let message = format!("a type is nested more than {MAX_TYPE_DEPTH} deep");
        Err(self.text.error(ErrorKind::Limit, at, message))
    }

    fn derive(
        &mut self,
        inner: Qualified,
        step: &Step<'a>,
        lengths: Lengths,
        at: Extent,
    ) -> Result<Qualified> {
        Ok(match step {
            Step::Pointer(qualifiers) => self.qualified(Ty::pointer_to(inner).into(), *qualifiers),
            Step::Array(written) => {
                let length = written.as_ref().map(|node| self.length(node, lengths)).transpose()?;
                match (length, &inner.ty) {
                    (Some(Length::Unknown), _) if lengths == Lengths::Refused => {
                        inner.with(Ty::Opaque(&VARIABLE_LENGTH))
                    }
                    (_, Ty::Array(_)) if lengths == Lengths::Ignored => {
                        let length = length.unwrap_or(Length::Unknown);
                        let sized = self.array_type(&inner.ty, length, at);
                        inner.with(sized.unwrap_or(Ty::array_of(inner.ty.clone(), Length::Unknown)))
                    }
                    _ => inner.with(self.array_type(
                        &inner.ty,
                        length.unwrap_or(Length::Unknown),
                        at,
                    )?),
                }
            }
            Step::Function(Parameters::Names(_)) => self.unit.types.function(inner, None).into(),
            Step::Function(Parameters::Prototype { list, is_variadic }) => {
                let types =
                    self.outside_function(|this| this.in_block(|this| this.prototype(list)))?;
                self.unit.types.function(inner, Some((types, *is_variadic))).into()
            }
            Step::Attributes(attributes) => {
                let alignment = self.requested_alignment(attributes)?;
                let ty = self.with_attributes(inner, attributes);
                Declared { name: "", ty, at, alignment }.into_type()
            }
        })
    }

    pub(super) fn array_type(&self, element: &Ty, length: Length, at: Extent) -> Result<Ty> {
        let size = match self.unit.types.size(element) {
            Some(size) => size,
            None if self.unit.types.unmodelled(element).is_some() => 0,
            None if element.has_variable_size() => 0,
            None => return Err(self.invalid(at, "the size of the elements is not known")),
        };
        if matches!(length, Length::Fixed(n) if n.saturating_mul(size.max(1)) > MAX_OBJECT_BITS) {
            let message = "an array is larger than a terabyte";
            return Err(self.text.error(ErrorKind::Limit, at, message));
        }
        Ok(Ty::array_of(element.clone(), length))
    }

    fn length(&mut self, node: &Expression<'a>, lengths: Lengths) -> Result<Length> {
        let (expr, at) = (self.value_as_constant(node)?, node.at);
        // With `const` variables a length is not constant to C: one below 1 fails at run time.
        let known = || self.evaluate_with_constants(&expr).filter(|length| *length > 0);
        match self.evaluate(&expr).or_else(known) {
            _ if !expr.ty.is_integer() => Err(self.invalid(at, "a length must be an integer")),
            Some(length) if length < 0 => Err(self.invalid(at, "a length cannot be negative")),
            Some(length) => Ok(Length::Fixed(length)),
            None if matches!(lengths, Lengths::Evaluated | Lengths::OfParameter) => {
                self.measure(expr, at)
            }
            None if expr.has_effects && self.body.is_some() => {
                Err(self.text.unsupported(at, "a side effect in this array length"))
            }
            None => Ok(Length::Unknown),
        }
    }

    /// A length that is kept in a hidden variable, from where the declarator is reached.
    pub(super) fn measure(&mut self, length: Expr, at: Extent) -> Result<Length> {
        let holder = self.new_local("", length.ty.promoted().into(), at)?;
        self.body().measures.push(Stmt { kind: StmtKind::Measure(holder, Box::new(length)), at });
        Ok(Length::Variable(holder))
    }

    /// Runs `job`, and gives the statements that evaluate the lengths in the types that it reads.
    pub(super) fn measuring<T>(
        &mut self,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Stmt>, T)> {
        let earlier = self.body.as_ref().map_or(0, |body| body.measures.len());
        let result = job(self)?;
        let measures = self.body.as_mut().map(|body| body.measures.split_off(earlier));
        Ok((measures.unwrap_or_default(), result))
    }

    /// The types of a prototype's parameters. Each is in scope for the lengths in those after it.
    fn prototype(&mut self, list: &[TypeName<'a>]) -> Result<Vec<Qualified>> {
        let mut types = Vec::new();
        for parameter in list {
            let Declared { name, ty, at, .. } = self.typed(parameter, Lengths::Ignored)?;
            let ty = decayed(ty);
            if !name.is_empty() {
                let stand_in = self.new_object("", ty.clone(), at, Home::Static);
                self.bind(name, Symbol::Object(stand_in));
            }
            types.extend((ty.ty != Ty::Void).then_some(ty));
        }
        Ok(types)
    }

    /// The strictest alignment that the attributes ask for.
    pub(super) fn requested_alignment<'n>(
        &mut self,
        attributes: impl IntoIterator<Item = &'n Attribute<'a>>,
    ) -> Result<Option<Bits>>
    where
        'a: 'n,
    {
        let mut strictest = None;
        for attribute in attributes {
            let Attribute::Aligned(written) = attribute else { continue };
            let bytes = written.as_ref().map_or(Ok(16), |node| self.constant(node))?;
            if let Some(node) = written.as_ref().filter(|_| bytes != 0)
                && (!(1..=MAX_ALIGNMENT).contains(&bytes) || bytes.count_ones() != 1)
            {
                return Err(
                    self.invalid(node.at, "an alignment must be a power of two, up to 2^28")
                );
            }
            strictest = strictest.max((bytes != 0).then_some(8 * bytes));
        }
        Ok(strictest)
    }

    /// `ty` under the attributes that make another type of it.
    pub(super) fn with_attributes<'n>(
        &self,
        ty: Qualified,
        attributes: impl IntoIterator<Item = &'n Attribute<'a>>,
    ) -> Qualified
    where
        'a: 'n,
    {
        attributes.into_iter().fold(ty, |ty, attribute| match (attribute, &ty.ty) {
            (Attribute::Mode(mode), _) => ty.with(self.in_mode(&ty.ty, mode)),
            (Attribute::Unmodelled(construct), Ty::Function(_)) => {
                self.unit.types.function(Ty::Opaque(construct).into(), None).into()
            }
            (Attribute::Unmodelled(construct), _) => ty.with(Ty::Opaque(construct)),
            _ => ty,
        })
    }

    fn in_mode(&self, ty: &Ty, mode: &str) -> Ty {
        let with_bits = |bits, int: &IntType| Ty::Int(IntType { bits, ..*int });
        match (ty, mode) {
            (Ty::Int(int), "QI" | "byte") => with_bits(8, int),
            (Ty::Int(int), "HI") => with_bits(16, int),
            (Ty::Int(int), "SI") => with_bits(32, int),
            (Ty::Int(int), "DI") => with_bits(64, int),
            (Ty::Int(int), "TI") => self.widest_integer(int.signed),
            (Ty::Int(int), "word" | "pointer") => with_bits(self.unit.types.word(), int),
            _ => Ty::Opaque(&"this `mode` attribute"),
        }
    }
}

/// The type of a parameter that is declared as `ty`.
pub fn decayed(ty: Qualified) -> Qualified {
    match &ty.ty {
        Ty::Array(array) => Ty::pointer_to(ty.with(array.element.clone())).into(),
        Ty::Function(_) => Ty::pointer_to(ty).into(),
        _ => ty,
    }
}
