//! Structures and unions: their tags, their layouts, and which of them are one type.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::declarators::{Declared, Lengths, VARIABLE_LENGTH};
use crate::front::c::syntax::ast::{
    self, Attribute, Declarator, Expression, Name, NamedType, Specifiers,
};
use crate::front::c::text::Extent;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::{
    Bits, Field, Length, MAX_OBJECT_BITS, Qualified, Record, RecordId, Ty, Types,
};
use crate::number::IntType;
use crate::program::{ErrorKind, Result};

/// What is kept about layouts beside the records themselves.
#[derive(Default)]
pub struct Records<'a> {
    /// The tag of each record, which may be empty.
    tags: Vec<&'a str>,
    /// The complete records, each after those that it holds.
    complete: Vec<RecordId>,
    /// The alignments that the declarations of variables ask for.
    pub alignments: FxHashMap<ObjectId, Bits>,
}

impl Records<'_> {
    pub fn tag(&self, id: &RecordId) -> &str {
        self.tags[id.index()]
    }
}

/// A member as declared.
pub struct Member<'a> {
    pub declared: Declared<'a>,
    pub is_packed: bool,
    /// If it is a bit-field.
    pub width: Option<Bits>,
}

/// What a record's own declaration says of its layout.
#[derive(Default)]
pub struct Shape {
    is_union: bool,
    /// The least alignment of the whole.
    alignment: Option<Bits>,
    /// The greatest alignment of a member.
    packing: Option<Bits>,
    unmodelled: Option<&'static str>,
}

pub fn round_up(offset: Bits, alignment: Bits) -> Bits {
    (offset + alignment - 1) / alignment * alignment
}

pub fn is_packed(attribute: &Attribute) -> bool {
    matches!(attribute, Attribute::Packed)
}

impl<'a> Elaborator<'a> {
    pub(super) fn tagged(&self, tag: &str) -> Option<&Qualified> {
        self.blocks.iter().rev().find_map(|names| names.tags.get(tag))
    }

    fn new_record(&mut self, tag: Option<&'a str>) -> RecordId {
        let id = self.unit.types.new_record();
        self.records.tags.push(tag.unwrap_or_default());
        if let Some(tag) = tag {
            self.names().tags.insert(tag, Ty::Record(id.clone()).into());
        }
        id
    }

    /// `struct tag;` on its own hides the tag of an outer block.
    pub(super) fn declare_tag(&mut self, tag: Option<Name<'a>>) {
        if let Some(tag) = tag.filter(|tag| !self.names().tags.contains_key(tag.text)) {
            self.new_record(Some(tag.text));
        }
    }

    pub(super) fn note_alignment(&mut self, id: ObjectId, alignment: Option<Bits>) {
        self.records.alignments.extend(alignment.map(|bits| (id, bits)));
    }

    pub(super) fn record_type(&mut self, node: &ast::Record<'a>) -> Result<Qualified> {
        let (tag, at) = (node.tag.map(|tag| tag.text), node.at);
        let known = tag.and_then(|tag| match node.members {
            None => self.tagged(tag).cloned(),
            Some(_) => self.names().tags.get(tag).cloned(),
        });
        let ty = known.unwrap_or_else(|| Ty::Record(self.new_record(tag)).into());
        let Some(written) = &node.members else { return Ok(ty) };
        let mut members = Vec::new();
        for member in written {
            match member {
                ast::Member::Fields(specifiers, fields) => {
                    members.extend(self.members(specifiers, fields)?);
                }
                ast::Member::Assertion(condition) => self.static_assertion(condition)?,
            }
        }
        let packs_all = self.dialect.packs_records || node.attributes.iter().any(is_packed);
        members.iter_mut().for_each(|member| member.is_packed |= packs_all);
        let shape = Shape {
            is_union: node.is_union,
            alignment: self.requested_alignment(&node.attributes)?,
            packing: node.packing,
            unmodelled: node.attributes.iter().find_map(|attribute| match attribute {
                Attribute::Unmodelled(construct) => Some(**construct),
                _ => None,
            }),
        };
        match &ty.ty {
            Ty::Record(id) if self.unit.types.record(&ty.ty).is_none() => {
                self.complete(id, members, &shape, at)?;
                self.check_depth(&ty.ty, at).map(|()| ty)
            }
            _ => Err(self.invalid(at, "this tag is defined twice")),
        }
    }

    /// A structure that the program does not declare itself.
    pub(super) fn hidden_record(&mut self, members: Vec<Member>, at: Extent) -> Result<Ty> {
        let id = self.new_record(None);
        self.complete(&id, members, &Shape::default(), at).map(|()| Ty::Record(id))
    }

    fn members(
        &mut self,
        specifiers: &Specifiers<'a>,
        fields: &[(Declarator<'a>, Option<Expression<'a>>)],
    ) -> Result<Vec<Member<'a>>> {
        let base = self.base_type(specifiers)?;
        let is_anonymous =
            matches!(specifiers.named.as_deref(), Some(NamedType::Record(it)) if it.tag.is_none());
        let anonymous = [(Declarator::default(), None)];
        let fields = if fields.is_empty() && is_anonymous { &anonymous } else { fields };
        let member = |(declarator, width): &(Declarator<'a>, Option<Expression<'a>>)| {
            let declared = self.declare(base.clone(), specifiers, declarator, Lengths::Refused)?;
            let width = width.as_ref().map(|width| self.constant(width)).transpose()?;
            let most = declared.ty.ty.as_integer().map_or(-1, |int| int.bits.into());
            let least = Bits::from(!declared.name.is_empty());
            if width.is_some_and(|width| !(least..=most).contains(&width))
                && !matches!(declared.ty.ty, Ty::Opaque(_))
            {
                let message = "a bit-field's width must fit its integer type";
                return Err(self.invalid(declared.at, message));
            }
            let width = width.filter(|_| most > 0);
            Ok(Member { declared, is_packed: declarator.has(specifiers, is_packed), width })
        };
        fields.iter().map(member).collect()
    }

    /// Places the members as GCC does under the System V ABI.
    fn complete(
        &mut self,
        id: &RecordId,
        members: Vec<Member>,
        shape: &Shape,
        at: Extent,
    ) -> Result<()> {
        let types = &self.unit.types;
        let Shape { is_union, alignment, unmodelled, .. } = *shape;
        let alignment = alignment.unwrap_or(8);
        let mut record = Record { is_union, alignment, unmodelled, ..Record::default() };
        for member in members {
            let own = &member.declared.ty.ty;
            let varies = own.has_variable_size().then_some(VARIABLE_LENGTH);
            record.unmodelled = record.unmodelled.or(types.unmodelled(own)).or(varies);
            let is_sizeless = matches!(own, Ty::Array(_)) || record.unmodelled.is_some();
            let size = self.size(own, at).or_else(|e| if is_sizeless { Ok(0) } else { Err(e) })?;
            let end = if is_union { 0 } else { record.size };
            let (offset, alignment) = self.position(&member, (end, size), shape.packing);
            let Member { declared: Declared { name, mut ty, .. }, width, .. } = member;
            record.size = record.size.max(offset + width.unwrap_or(size));
            ty.ty = match (width, ty.ty) {
                (Some(_), _) if name.is_empty() => continue,
                (Some(width), Ty::Int(int)) => Ty::Int(IntType { bits: width as u8, ..int }),
                (Some(_), _) => Ty::Bool(1),
                (None, whole) => whole,
            };
            record.alignment = record.alignment.max(alignment);
            record.scalars = record.scalars.saturating_add(scalars(types, &ty.ty));
            record.depth = record.depth.max(1 + types.depth(&ty.ty));
            record.fields.push(Field { name: name.into(), ty, offset, alignment });
        }
        record.size = round_up(record.size, record.alignment);
        if record.size > MAX_OBJECT_BITS {
            let message = "a structure is larger than a terabyte";
            return Err(self.text.error(ErrorKind::Limit, at, message));
        }
        self.unit.types.records[id.index()] = Some(record);
        self.records.complete.push(id.clone());
        Ok(())
    }

    /// The offset of a member whose type has `size` and that comes after `end`, and the alignment
    /// that it asks of the record.
    fn position(
        &self,
        member: &Member,
        (end, size): (Bits, Bits),
        packing: Option<Bits>,
    ) -> (Bits, Bits) {
        let (natural, asked) = (self.alignment(&member.declared.ty), member.declared.alignment);
        let capped = |alignment: Bits| alignment.min(packing.unwrap_or(Bits::MAX));
        let least = if member.is_packed { 8 } else { natural };
        let alignment = capped(least.max(asked.unwrap_or(8)));
        match member.width {
            None => (round_up(end, alignment), alignment),
            Some(0) => (round_up(end, natural.max(asked.unwrap_or(8))), 8),
            Some(width) => {
                let start = round_up(end, asked.map_or(1, capped));
                // It may not span more units of its type's alignment than the type itself does.
                let spans = round_up(start % natural + width, natural) > size / natural * natural;
                let moves = spans && !member.is_packed && packing.is_none();
                let by_type = if packing.is_some() { capped(natural) } else { least };
                (if moves { round_up(start, natural) } else { start }, alignment.max(by_type))
            }
        }
    }

    /// Makes one type of all records that have the same tag and the same members in the same places.
    /// Where pointers among them point makes no difference: every expression has its type by now.
    pub(super) fn merge_records(&mut self) {
        let mut first_of = FxHashMap::default();
        for id in &self.records.complete {
            let Some(record) = &self.unit.types.records[id.index()] else { continue };
            let fields = record.fields.iter().map(|Field { name, ty, offset, .. }| {
                (name, *offset, ty.constant, ty.volatile, outline(&ty.ty))
            });
            let whole = (self.records.tag(id), record.is_union, record.size, record.unmodelled);
            id.redirect(first_of.entry((whole, Vec::from_iter(fields))).or_insert(id));
        }
    }
}

/// A text that is the same for two types if their objects have the same parts.
fn outline(ty: &Ty) -> String {
    match ty {
        Ty::Pointer(_) | Ty::Function(_) => "*".into(),
        Ty::Array(array) => match array.length {
            Length::Fixed(length) => format!("[{length}]{}", outline(&array.element)),
            _ => format!("[]{}", outline(&array.element)),
        },
        _ => format!("{ty:?}"),
    }
}

fn scalars(types: &Types, ty: &Ty) -> Bits {
    match ty {
        Ty::Array(array) => scalars(types, &array.element),
        _ => types.record(ty).map_or(1, |record| record.scalars.max(1)),
    }
}
