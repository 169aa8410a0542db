//! Initialisers, with their designators and omitted braces.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::constants::wrap;
use crate::front::c::syntax::ast::{self, Designator, Expression, Form, ListItem};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, Initialiser, ObjectId};
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Ty};
use crate::program::Result;

/// The most elements that one `[first ... last]` may name.
const MAX_RANGE: Bits = 1 << 16;

/// The values found so far.
#[derive(Default)]
struct Parts {
    values: Initialiser,
    /// One past the greatest offset among them.
    end: Bits,
    /// For the unions at each offset: the type, and the index of the member that was last given.
    members: FxHashMap<Bits, Vec<(Ty, Bits)>>,
}

impl Parts {
    /// Drops the earlier values for a part that is given anew.
    fn clear(&mut self, offset: Bits, size: Bits) {
        if offset < self.end {
            self.values.retain(|value| !(offset..offset + size).contains(&value.0));
        }
    }

    /// Notes the member of a union that is given now. The values for another member are dropped.
    fn choose_member(&mut self, union: &Cursor, size: Bits) {
        let unions = self.members.entry(union.offset).or_default();
        let Some((_, last)) = unions.iter_mut().find(|entry| entry.0 == union.ty) else {
            return unions.push((union.ty.clone(), union.index));
        };
        if std::mem::replace(last, union.index) != union.index {
            self.clear(union.offset, size);
        }
    }

    fn push(&mut self, offset: Bits, value: Expr) {
        self.end = self.end.max(offset + 1);
        self.values.push((offset, value));
    }
}

/// An array or record that is being filled, and the index of its next part.
#[derive(Clone)]
struct Cursor {
    ty: Ty,
    offset: Bits,
    index: Bits,
}

fn is_aggregate(ty: &Ty) -> bool {
    matches!(ty, Ty::Array(_) | Ty::Record(_))
}

fn is_open_array(ty: &Ty) -> bool {
    matches!(ty, Ty::Array(array) if array.length == Length::Unknown)
}

/// The string literal that `node` is, if it can fill `ty`.
fn string_for<'n, 'a>(ty: &Ty, node: &'n ast::Initialiser<'a>) -> Option<&'n [&'a str]> {
    match (ty, node) {
        (
            Ty::Array(array),
            ast::Initialiser::Value(Expression { form: Form::Text(pieces), .. }),
        ) => array.element.is_integer().then_some(pieces),
        _ => None,
    }
}

impl<'a> Elaborator<'a> {
    /// Reads the initialiser of an object. An array without a length gets one.
    pub(super) fn initialiser(
        &mut self,
        id: ObjectId,
        node: &ast::Initialiser<'a>,
    ) -> Result<Initialiser> {
        self.fill_object(id, |this, ty, parts| this.fill(ty, 0, node, parts))
    }

    /// Reads the list of a compound literal.
    pub(super) fn literal_initialiser(
        &mut self,
        id: ObjectId,
        items: &[ListItem<'a>],
    ) -> Result<Initialiser> {
        self.fill_object(id, |this, ty, parts| this.fill_list(ty, 0, items, parts))
    }

    fn fill_object(
        &mut self,
        id: ObjectId,
        fill: impl FnOnce(&mut Self, &Ty, &mut Parts) -> Result<Bits>,
    ) -> Result<Initialiser> {
        let (ty, at, mut parts) = (self.unit[id].ty.ty.clone(), self.unit[id].at, Parts::default());
        let open_array = match &ty {
            Ty::Array(array) if array.length == Length::Unknown => Some(&array.element),
            _ => None,
        };
        self.size(open_array.unwrap_or(&ty), at)?;
        let length = fill(self, &ty, &mut parts)?;
        if let Some(element) = open_array {
            self.object(id).ty.ty = self.array_type(element, Length::Fixed(length), at)?;
        }
        Ok(parts.values)
    }

    /// Fills the part of type `ty` at `offset`, and gives the number of its elements.
    fn fill(
        &mut self,
        ty: &Ty,
        offset: Bits,
        node: &ast::Initialiser<'a>,
        parts: &mut Parts,
    ) -> Result<Bits> {
        parts.clear(offset, self.unit.types.size(ty).unwrap_or(0));
        if let (Some(pieces), Ty::Array(array)) = (string_for(ty, node), ty) {
            let (characters, at) = (self.string(pieces).1, node.at());
            let size = self.size(&array.element, at)?;
            let room = if let Length::Fixed(length) = array.length { length } else { Bits::MAX };
            for (index, character) in (0..room).zip(&characters) {
                let value = wrap((*character).into(), &array.element).unwrap_or(0);
                parts.push(offset + index * size, Expr::integer(value, array.element.clone(), at));
            }
            return Ok(characters.len() as Bits);
        }
        match node {
            ast::Initialiser::List(items, _) => self.fill_list(ty, offset, items, parts),
            ast::Initialiser::Value(value) => {
                let value = self.value(value)?;
                parts.push(offset, self.convert(value, ty)?);
                Ok(1)
            }
        }
    }

    fn fill_list(
        &mut self,
        ty: &Ty,
        offset: Bits,
        items: &[ListItem<'a>],
        parts: &mut Parts,
    ) -> Result<Bits> {
        if let [only] = items
            && only.designators.is_empty()
            && (!is_aggregate(ty) || string_for(ty, &only.initialiser).is_some())
        {
            return self.fill(ty, offset, &only.initialiser, parts);
        }
        let (mut path, mut length) = (vec![Cursor { ty: ty.clone(), offset, index: 0 }], 0);
        for item in items {
            let at = item.initialiser.at();
            let repeats = self.designate(&mut path, &item.designators, at)?;
            let depth = path.len();
            for repeat in 0..repeats {
                if repeat > 0 && path.len() > depth {
                    path.truncate(depth);
                    self.advance(&mut path);
                }
                let count = parts.values.len();
                let top = self.fill_next(&mut path, &item.initialiser, parts)?;
                if repeats > 1 && parts.values.iter().skip(count).any(|part| part.1.has_effects) {
                    return Err(self.text.unsupported(at, "a side effect in a range of elements"));
                }
                length = length.max(top.saturating_add(1));
            }
        }
        Ok(length)
    }

    /// Fills the next part, going into it where braces were omitted. Gives the outermost index.
    fn fill_next(
        &mut self,
        path: &mut Vec<Cursor>,
        node: &ast::Initialiser<'a>,
        parts: &mut Parts,
    ) -> Result<Bits> {
        let at = node.at();
        while path.len() > 1 && self.next_part(path).is_none() {
            path.pop();
            self.advance(path);
        }
        let value = match node {
            ast::Initialiser::Value(value) => Some(self.value(value)?),
            ast::Initialiser::List(..) => None,
        };
        let excess = |this: &Self| this.invalid(at, "there is no element left for this value");
        let mut part = self.next_part(path).ok_or_else(|| excess(self))?;
        while is_aggregate(&part.ty)
            && value.as_ref().is_some_and(|value| value.ty != part.ty)
            && string_for(&part.ty, node).is_none()
        {
            path.push(part);
            part = self.next_part(path).ok_or_else(|| excess(self))?;
        }
        if path[1..].iter().chain([&part]).any(|cursor| is_open_array(&cursor.ty)) {
            return Err(self.text.unsupported(at, "a value for a flexible array member"));
        }
        for cursor in path.iter() {
            if self.unit.types.record(&cursor.ty).is_some_and(|record| record.is_union) {
                parts.choose_member(cursor, self.size(&cursor.ty, at)?);
            }
        }
        let size = self.size(&part.ty, at)?;
        match value.filter(|_| !matches!(part.ty, Ty::Array(_))) {
            Some(value) => {
                parts.clear(part.offset, size);
                parts.push(part.offset, self.convert(value, &part.ty)?);
            }
            None => self.fill(&part.ty, part.offset, node, parts).map(drop)?,
        }
        let outermost = path[0].index;
        self.advance(path);
        Ok(outermost)
    }

    /// The part that the innermost cursor is at, unless it is past the last.
    fn next_part(&self, path: &[Cursor]) -> Option<Cursor> {
        let Cursor { ty, offset, index } = path.last()?;
        if let Ty::Array(array) = ty {
            let is_past = matches!(array.length, Length::Fixed(length) if *index >= length);
            let offset = offset
                + index.clamp(&0, &MAX_OBJECT_BITS) * self.unit.types.size(&array.element)?;
            return (!is_past && *index >= 0).then(|| Cursor {
                ty: array.element.clone(),
                offset,
                index: 0,
            });
        }
        let field = self.unit.types.record(ty)?.fields.get(*index as usize)?;
        Some(Cursor { ty: field.ty.ty.clone(), offset: offset + field.offset, index: 0 })
    }

    fn advance(&self, path: &mut [Cursor]) {
        if let Some(cursor) = path.last_mut() {
            let union = self.unit.types.record(&cursor.ty).filter(|record| record.is_union);
            cursor.index =
                union.map_or(cursor.index.saturating_add(1), |union| union.fields.len() as Bits);
        }
    }

    /// Moves to the part that the designators name, and gives the number of parts in their range.
    fn designate(
        &mut self,
        path: &mut Vec<Cursor>,
        all: &[Designator<'a>],
        at: Extent,
    ) -> Result<Bits> {
        let missing = |this: &Self| this.invalid(at, "this names no part of the object");
        let mut repeats = 1;
        for (position, designator) in all.iter().enumerate() {
            if position > 0 {
                path.push(self.next_part(path).ok_or_else(|| missing(self))?);
            } else {
                path.truncate(1);
            }
            let ty = path[path.len() - 1].ty.clone();
            let indices = match (designator, &ty) {
                (Designator::Index(index, None), Ty::Array(_)) => vec![self.constant(index)?],
                (Designator::Index(first, Some(last)), Ty::Array(_)) => {
                    let first = self.constant(first)?;
                    repeats = self.constant(last)?.saturating_sub(first).saturating_add(1);
                    if repeats > MAX_RANGE || position + 1 < all.len() {
                        return Err(self.text.unsupported(at, "this range of elements"));
                    }
                    vec![first]
                }
                (Designator::Member(name), _) => {
                    let fields = self.unit.types.path_to(&ty, name.text);
                    fields.ok_or_else(|| missing(self))?.into_iter().map(|i| i as Bits).collect()
                }
                _ => return Err(missing(self)),
            };
            for (step, index) in indices.into_iter().enumerate() {
                if step > 0 {
                    path.push(self.next_part(path).ok_or_else(|| missing(self))?);
                }
                let last = path.len() - 1;
                path[last].index = index;
            }
            self.next_part(path).ok_or_else(|| missing(self))?;
        }
        Ok(repeats)
    }
}
