//! Structures, unions and enumerations.

use lang_c::ast::{
    EnumType, SpecifierQualifier, StructDeclaration, StructField, StructKind, StructType,
    TypeSpecifier,
};
use lang_c::span::Node;

use super::constants::wrap;
use super::declarators::{Lengths, VARIABLE_LENGTH};
use super::{Elaborator, Symbol};
use crate::front::c::text::{Attribute, Extent};
use crate::front::c::types::{Bits, Field, Length, MAX_OBJECT_BITS, Qualified, Record, Ty, Types};
use crate::number::IntType;
use crate::program::{ErrorKind, Result};

/// A member as declared, with its width if it is a bit-field.
struct Member {
    name: String,
    ty: Qualified,
    width: Option<Bits>,
}

fn round_up(offset: Bits, alignment: Bits) -> Bits {
    (offset + alignment - 1) / alignment * alignment
}

impl Elaborator<'_> {
    fn tagged(&self, tag: &str) -> Option<&Ty> {
        self.blocks.iter().rev().find_map(|names| names.tags.get(tag))
    }

    fn new_record(&mut self, tag: Option<&str>) -> Ty {
        let ty = Ty::Record(self.unit.types.records.len() as u32);
        self.unit.types.records.push(None);
        self.names().tags.extend(tag.map(|tag| (tag.to_owned(), ty.clone())));
        ty
    }

    /// `struct tag;` on its own hides the tag of an outer block.
    pub(super) fn declare_tag(&mut self, tag: &str) {
        if !self.names().tags.contains_key(tag) {
            self.new_record(Some(tag));
        }
    }

    pub(super) fn record_type(&mut self, node: &Node<StructType>) -> Result<Ty> {
        let tag = node.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let known = tag.and_then(|tag| match node.node.declarations {
            None => self.tagged(tag).cloned(),
            Some(_) => self.names().tags.get(tag).cloned(),
        });
        let ty = known.unwrap_or_else(|| self.new_record(tag));
        let Some(declarations) = &node.node.declarations else { return Ok(ty) };
        let (at, mut members) = (self.extent(node), Vec::new());
        for declaration in declarations {
            match &declaration.node {
                StructDeclaration::Field(field) => self.members(field, &mut members)?,
                StructDeclaration::StaticAssert(assertion) => self.static_assertion(assertion)?,
            }
        }
        let record = self.lay_out(members, node.node.kind.node == StructKind::Union, at)?;
        match ty {
            Ty::Record(index) if self.unit.types.record(&ty).is_none() => {
                self.unit.types.records[index as usize] = Some(record);
                self.check_depth(&ty, at).map(|()| ty)
            }
            _ => Err(self.invalid(at, "this tag is defined twice")),
        }
    }

    fn members(&mut self, field: &Node<StructField>, members: &mut Vec<Member>) -> Result<()> {
        let (base, at) = (self.base_type(&field.node.specifiers)?, self.extent(field));
        let is_anonymous = |item: &Node<SpecifierQualifier>| {
            matches!(&item.node, SpecifierQualifier::TypeSpecifier(Node {
                node: TypeSpecifier::Struct(record), ..
            }) if record.node.identifier.is_none())
        };
        if field.node.declarators.is_empty() && field.node.specifiers.iter().any(is_anonymous) {
            members.push(Member { name: String::new(), ty: base.clone(), width: None });
        }
        for Node { node, .. } in &field.node.declarators {
            let declared =
                self.declare(base.clone(), node.declarator.as_ref(), at, Lengths::Ignored)?;
            let width = node.bit_width.as_ref().map(|width| self.constant(width)).transpose()?;
            let most = declared.ty.ty.as_integer().map_or(-1, |int| int.bits.into());
            let least = Bits::from(!declared.name.is_empty());
            if width.is_some_and(|width| !(least..=most).contains(&width)) {
                return Err(self.invalid(at, "a bit-field's width must fit its integer type"));
            }
            members.push(Member {
                name: declared.name.to_owned(),
                ty: declared.constant_type(),
                width,
            });
        }
        Ok(())
    }

    /// Places the members as the System V ABI does.
    fn lay_out(&self, members: Vec<Member>, is_union: bool, at: Extent) -> Result<Record> {
        let types = &self.unit.types;
        let mut record = Record { is_union, alignment: 8, ..Record::default() };
        let mut is_packed = false;
        for attached in self.text.attributes_after(at) {
            if attached.attribute == Attribute::Packed && !attached.is_nested_in(at) {
                is_packed = true;
            } else {
                record.unmodelled = Some("a structure whose attributes change its layout");
            }
        }
        record.unmodelled = self.text.layout_pragma(at).or(record.unmodelled);
        for Member { name, mut ty, width } in members {
            record.unmodelled = record.unmodelled.or(types.unmodelled(&ty.ty));
            if matches!(&ty.ty, Ty::Array(array) if matches!(array.length, Length::Variable(_))) {
                record.unmodelled = Some(VARIABLE_LENGTH);
            }
            let is_sizeless = matches!(ty.ty, Ty::Array(_)) || record.unmodelled.is_some();
            let size =
                self.size(&ty.ty, at).or_else(|e| if is_sizeless { Ok(0) } else { Err(e) })?;
            let (natural, end) = (types.alignment(&ty.ty), if is_union { 0 } else { record.size });
            let alignment = if is_packed { 8 } else { natural };
            let offset = match width {
                Some(0) => round_up(end, natural),
                Some(width) if is_packed || end % natural + width <= size => end,
                _ => round_up(end, alignment),
            };
            record.size = record.size.max(offset + width.unwrap_or(size));
            if let Some(width) = width {
                if name.is_empty() {
                    continue;
                }
                if width > 32 && width < size {
                    // Compilers disagree on the type of arithmetic on these.
                    record.unmodelled = Some("a bit-field wider than `int`");
                }
                ty.ty = match ty.ty {
                    Ty::Int(int) => Ty::Int(IntType { bits: width as u8, ..int }),
                    _ => Ty::Bool(1),
                };
            }
            record.alignment = record.alignment.max(alignment);
            record.scalars = record.scalars.saturating_add(scalars(types, &ty.ty));
            record.depth = record.depth.max(1 + types.depth(&ty.ty));
            record.fields.push(Field { name, ty, offset });
        }
        record.size = round_up(record.size, record.alignment);
        if record.size > MAX_OBJECT_BITS {
            return Err(self.text.error(
                ErrorKind::Limit,
                at,
                "a structure is larger than a terabyte",
            ));
        }
        Ok(record)
    }

    /// As in GCC, an enumeration is `unsigned` unless one of its values needs another type.
    pub(super) fn enumeration(&mut self, node: &Node<EnumType>) -> Result<Ty> {
        let tag = node.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        if node.node.enumerators.is_empty() {
            let known = tag.and_then(|tag| self.tagged(tag)).cloned();
            return Ok(known.unwrap_or(Ty::Opaque(&"an incomplete enumeration")));
        }
        let holds = |ty: &Ty, value: i128| wrap(value, ty) == Some(value);
        let candidates = [Ty::unsigned(32), Ty::INT, Ty::unsigned(64), Ty::signed(64)];
        let mut values: Vec<(&str, i128)> = Vec::new();
        // Within the list, a value that `int` does not hold keeps the type that it was written in.
        let (mut value, mut own) = (-1, Ty::INT);
        for Node { node, .. } in &node.node.enumerators {
            (value, own) = match &node.expression {
                Some(expression) => self.typed_constant(expression)?,
                None => (value + 1, own),
            };
            let fitting = [Ty::INT, own].into_iter().find(|ty| holds(ty, value));
            let overflow = || self.invalid(self.extent(&node.identifier), "this value overflows");
            own = fitting.ok_or_else(overflow)?;
            let name = &node.identifier.node.name;
            self.bind(name, Symbol::Enumerator(value, own.clone()));
            values.push((name, value));
        }
        let at = self.extent(node);
        let fitting = candidates.into_iter().find(|ty| values.iter().all(|each| holds(ty, each.1)));
        let mut ty = fitting.ok_or_else(|| self.invalid(at, "no type holds all these values"))?;
        for (name, value) in values.into_iter().filter(|each| !holds(&Ty::INT, each.1)) {
            self.bind(name, Symbol::Enumerator(value, ty.clone()));
        }
        if !self.text.attributes_after(at).is_empty() {
            ty = Ty::Opaque(&"an enumeration whose attributes change its size");
        }
        self.names().tags.extend(tag.map(|tag| (tag.to_owned(), ty.clone())));
        Ok(ty)
    }
}

fn scalars(types: &Types, ty: &Ty) -> Bits {
    match ty {
        Ty::Array(array) => scalars(types, &array.element),
        _ => types.record(ty).map_or(1, |record| record.scalars.max(1)),
    }
}
