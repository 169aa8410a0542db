//! The types that specifiers and declarators spell.

use lang_c::ast::{
    ArraySize, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator,
    ParameterDeclaration, PointerQualifier, SpecifierQualifier, TS18661FloatFormat,
    TS18661FloatType, TypeName, TypeQualifier, TypeSpecifier,
};
use lang_c::span::Node;

use super::constants::evaluate;
use super::{Elaborator, Symbol};
use crate::front::c::text::{Attached, Attribute, Extent};
use crate::front::c::tree::{Home, Stmt, StmtKind};
use crate::front::c::types::{Length, MAX_OBJECT_BITS, Qualified, Ty};
use crate::number::{Format, IntType};
use crate::program::{ErrorKind, Result};

/// The deepest nesting of pointers, arrays, functions and records in one type.
const MAX_TYPE_DEPTH: usize = 200;

/// What to call an array that needs a constant length and has none.
pub const VARIABLE_LENGTH: &str = "a variable-length array as a member or a type name";

/// A name, which may be empty, with its type.
pub struct Declared<'n> {
    pub name: &'n str,
    pub ty: Qualified,
    pub at: Extent,
    /// The declarator's part that is closest to the name: for a function, its parameters.
    pub innermost: Option<&'n DerivedDeclarator>,
}

impl Declared<'_> {
    /// The type where no length is evaluated. An array whose length was ignored is not modelled:
    /// it would pass for one that was declared without any.
    pub fn constant_type(&self) -> Qualified {
        match (&self.ty.ty, self.innermost) {
            (Ty::Array(array), Some(DerivedDeclarator::Array(written)))
                if array.length == Length::Unknown && written.node.size != ArraySize::Unknown =>
            {
                self.ty.with(Ty::Opaque(&VARIABLE_LENGTH))
            }
            _ => self.ty.clone(),
        }
    }
}

/// Whether the lengths of variable-length arrays are evaluated.
#[derive(Clone, Copy, PartialEq)]
pub enum Lengths {
    Evaluated,
    /// As in a parameter, whose outermost array is a pointer.
    Ignored,
}

pub fn interchange_type(name: &TS18661FloatType) -> Ty {
    use TS18661FloatFormat::{BinaryExtended, BinaryInterchange};
    match (&name.format, name.width) {
        (BinaryInterchange, 32) => Ty::Float(Format::Binary32),
        (BinaryInterchange, 64) | (BinaryExtended, 32) => Ty::DOUBLE,
        (BinaryExtended, 64) => Ty::Float(Format::Binary80),
        (BinaryInterchange, 128) => Ty::Float(Format::Binary128),
        _ => Ty::Opaque(&"this floating-point type"),
    }
}

fn qualify(ty: &mut Qualified, qualifier: &TypeQualifier) {
    ty.constant |= *qualifier == TypeQualifier::Const;
    ty.volatile |= *qualifier == TypeQualifier::Volatile;
}

/// An item before the declarators of a declaration, a member or a type name.
pub trait Specifier {
    fn as_type(&self) -> Option<&TypeSpecifier>;
    fn as_qualifier(&self) -> Option<&TypeQualifier>;
}

impl Specifier for DeclarationSpecifier {
    fn as_type(&self) -> Option<&TypeSpecifier> {
        if let Self::TypeSpecifier(own) = self { Some(&own.node) } else { None }
    }

    fn as_qualifier(&self) -> Option<&TypeQualifier> {
        if let Self::TypeQualifier(own) = self { Some(&own.node) } else { None }
    }
}

impl Specifier for SpecifierQualifier {
    fn as_type(&self) -> Option<&TypeSpecifier> {
        if let Self::TypeSpecifier(own) = self { Some(&own.node) } else { None }
    }

    fn as_qualifier(&self) -> Option<&TypeQualifier> {
        if let Self::TypeQualifier(own) = self { Some(&own.node) } else { None }
    }
}

impl Elaborator<'_> {
    /// The type that specifiers and qualifiers spell.
    pub(super) fn base_type(&mut self, all: &[Node<impl Specifier>]) -> Result<Qualified> {
        let mut ty = self.specified(all.iter().filter_map(|item| item.node.as_type()))?;
        for qualifier in all.iter().filter_map(|item| item.node.as_qualifier()) {
            qualify(&mut ty, qualifier);
            if *qualifier == TypeQualifier::Atomic {
                ty = self.atomic(ty);
            }
        }
        Ok(ty)
    }

    /// `_Atomic` may raise a type's alignment to its size, and changes nothing else in one thread.
    fn atomic(&self, ty: Qualified) -> Qualified {
        if self.unit.types.size(&ty.ty) == Some(self.unit.types.alignment(&ty.ty)) {
            return ty;
        }
        ty.with(Ty::Opaque(&"an atomic type that is larger than its alignment"))
    }

    fn specified<'n>(
        &mut self,
        specifiers: impl Iterator<Item = &'n TypeSpecifier>,
    ) -> Result<Qualified> {
        let (mut ty, mut longs, mut signed) = (Ty::INT, 0, true);
        for specifier in specifiers {
            match specifier {
                TypeSpecifier::Int | TypeSpecifier::Signed => {}
                TypeSpecifier::Unsigned => signed = false,
                TypeSpecifier::Long => longs += 1,
                TypeSpecifier::Void => ty = Ty::Void,
                TypeSpecifier::Bool => ty = Ty::BOOL,
                TypeSpecifier::Char => ty = Ty::CHAR,
                TypeSpecifier::Short => ty = Ty::signed(16),
                TypeSpecifier::Float => ty = Ty::Float(Format::Binary32),
                TypeSpecifier::Double => ty = Ty::DOUBLE,
                TypeSpecifier::TS18661Float(name) => ty = interchange_type(name),
                TypeSpecifier::Complex => {
                    return Ok(Ty::Opaque(&"a complex or 128-bit type").into());
                }
                TypeSpecifier::Atomic(name) => {
                    return self.type_name(name).map(|ty| self.atomic(ty));
                }
                TypeSpecifier::Struct(record) => return Ok(self.record_type(record)?.into()),
                TypeSpecifier::Enum(list) => return Ok(self.enumeration(list)?.into()),
                TypeSpecifier::TypeOf(of) => return self.type_of(&of.node),
                TypeSpecifier::TypedefName(name) => {
                    return Ok(match self.lookup(&name.node.name) {
                        Some(Symbol::Type(ty)) => ty.clone(),
                        _ => Ty::Opaque(&"a variable argument list").into(),
                    });
                }
            }
        }
        Ok(Qualified::from(match (ty, longs) {
            (Ty::Int(int), 0) => Ty::Int(IntType { signed, ..int }),
            (Ty::Int(_), 1) => Ty::Int(IntType { bits: self.unit.types.word(), signed }),
            (Ty::Int(_), _) => Ty::Int(IntType { bits: 64, signed }),
            (Ty::Float(_), 1) => Ty::Float(Format::Binary80),
            (ty, _) => ty,
        }))
    }

    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Result<Qualified> {
        let (base, at) = (self.base_type(&name.node.specifiers)?, self.extent(name));
        let declarator = name.node.declarator.as_ref();
        let mut ty = self.declare(base, declarator, at, Lengths::Ignored)?.constant_type();
        let attributes = self.text.attributes_around(at);
        apply_attributes(&mut ty.ty, attributes, at, true);
        refuse_alignment(&mut ty.ty, attributes);
        Ok(ty)
    }

    /// Applies a declarator to the type of its specifiers.
    pub(super) fn declare<'n>(
        &mut self,
        base: Qualified,
        mut declarator: Option<&'n Node<Declarator>>,
        at: Extent,
        lengths: Lengths,
    ) -> Result<Declared<'n>> {
        let mut declared = Declared { name: "", ty: base, at, innermost: None };
        while let Some(Node { node, .. }) = declarator.take() {
            // Stars bind less tightly than brackets, and the last bracket applies first.
            let is_star = |part: &&Node<DerivedDeclarator>| {
                matches!(part.node, DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_))
            };
            let brackets = node.derived.iter().rev().filter(|part| !is_star(part));
            for part in node.derived.iter().filter(is_star).chain(brackets) {
                declared.ty = self.derive(declared.ty, part, lengths)?;
                declared.innermost = Some(&part.node);
                self.check_depth(&declared.ty.ty, self.extent(part))?;
            }
            match &node.kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Declarator(inner) => declarator = Some(inner),
                DeclaratorKind::Identifier(name) => {
                    (declared.name, declared.at) = (&name.node.name, self.extent(name));
                }
            }
        }
        Ok(declared)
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
        part: &Node<DerivedDeclarator>,
        lengths: Lengths,
    ) -> Result<Qualified> {
        Ok(match &part.node {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                let mut pointer = Ty::pointer_to(inner).into();
                for item in qualifiers {
                    if let PointerQualifier::TypeQualifier(qualifier) = &item.node {
                        qualify(&mut pointer, &qualifier.node);
                    }
                }
                pointer
            }
            DerivedDeclarator::Array(array) => {
                let length = self.length(&array.node.size, lengths)?;
                inner.with(self.array_type(&inner.ty, length, self.extent(part))?)
            }
            DerivedDeclarator::KRFunction(_) => {
                self.unit.types.function(inner.ty, Vec::new()).into()
            }
            DerivedDeclarator::Function(list) => {
                let declared = self.in_block(|this| this.parameters(&list.node.parameters))?;
                self.unit
                    .types
                    .function(inner.ty, declared.into_iter().map(|each| each.ty.ty).collect())
                    .into()
            }
        })
    }

    pub(super) fn array_type(&self, element: &Ty, length: Length, at: Extent) -> Result<Ty> {
        let size = match (self.unit.types.size(element), element) {
            (Some(size), _) => size,
            _ if self.unit.types.unmodelled(element).is_some() => 0,
            (None, Ty::Array(_)) => {
                let row = Ty::Opaque(&"an array of variable-length arrays");
                return Ok(Ty::array_of(row, length));
            }
            (None, _) => return Err(self.invalid(at, "the size of the elements is not known")),
        };
        if matches!(length, Length::Fixed(length) if length * size.max(1) > MAX_OBJECT_BITS) {
            return Err(self.text.error(
                ErrorKind::Limit,
                at,
                "an array is larger than a terabyte",
            ));
        }
        Ok(Ty::array_of(element.clone(), length))
    }

    fn length(&mut self, size: &ArraySize, lengths: Lengths) -> Result<Length> {
        let (ArraySize::VariableExpression(node) | ArraySize::StaticExpression(node)) = size else {
            return Ok(Length::Unknown);
        };
        let (expr, at) = (self.value(node)?, self.extent(node));
        match evaluate(&expr) {
            _ if !expr.ty.is_integer() => Err(self.invalid(at, "a length must be an integer")),
            Some(length) if length < 0 => Err(self.invalid(at, "a length cannot be negative")),
            Some(length) => Ok(Length::Fixed(length)),
            None if lengths == Lengths::Ignored && expr.has_effects => {
                Err(self.text.unsupported(at, "a side effect in this array length"))
            }
            None if lengths == Lengths::Ignored => Ok(Length::Unknown),
            None => {
                let holder = self.new_local("", expr.ty.promoted().into(), at)?;
                let measure = Stmt { kind: StmtKind::Measure(holder, Box::new(expr)), at };
                self.body().measures.push(measure);
                Ok(Length::Variable(holder))
            }
        }
    }

    /// Reads a prototype's parameters. Each is in scope for the lengths in those after it.
    pub(super) fn parameters<'n>(
        &mut self,
        list: &'n [Node<ParameterDeclaration>],
    ) -> Result<Vec<Declared<'n>>> {
        let mut all = Vec::new();
        for parameter in list {
            let (base, at) = (self.base_type(&parameter.node.specifiers)?, self.extent(parameter));
            let declarator = parameter.node.declarator.as_ref();
            let mut declared = self.declare(base, declarator, at, Lengths::Ignored)?;
            declared.ty = decayed(declared.ty);
            apply_attributes(&mut declared.ty.ty, self.text.attributes_around(at), at, true);
            if declared.ty.ty != Ty::Void {
                let stand_in = self.new_object("", declared.ty.clone(), declared.at, Home::Static);
                self.bind(declared.name, Symbol::Object(stand_in));
                all.push(declared);
            }
        }
        Ok(all)
    }
}

/// Applies attributes of the declaration at `at`. `is_alone` is whether it has one declarator.
pub fn apply_attributes(ty: &mut Ty, attributes: &[Attached], at: Extent, is_alone: bool) {
    for attached in attributes {
        match (attached.attribute, &*ty) {
            (Attribute::Width(bits), Ty::Int(int)) if is_alone && !attached.is_nested_in(at) => {
                *ty = Ty::Int(IntType { bits, ..*int });
            }
            (Attribute::Width(_), _) => *ty = Ty::Opaque(&"this `mode` attribute"),
            (Attribute::Unmodelled(construct), _) => *ty = Ty::Opaque(construct),
            _ => {}
        }
    }
}

/// On a type, unlike on a variable, `aligned` changes the layout of what holds it.
pub fn refuse_alignment(ty: &mut Ty, attributes: &[Attached]) {
    if attributes.iter().any(|attached| attached.attribute == Attribute::Aligned) {
        *ty = Ty::Opaque(&"a type with the `aligned` attribute");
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
