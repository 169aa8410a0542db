//! Finding places.

use super::grid::Grid;
use super::objects::Instance;
use super::pointer::{Offset, Pointer, Target, Targets};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;

use crate::front::c::tree::{Definition, Home, ObjectId, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Ty, Types};
use crate::number::Interval;
use crate::program::{CheckKind, Limit, Op, Result, Term};

/// A place that has been checked to lie within an object.
#[derive(Clone)]
pub struct Location {
    pub pointer: Pointer,
    pub ty: Ty,
    pub is_volatile: bool,
    /// Whether it is known to hold the type that it is said to, unless a union is involved.
    pub is_typed: bool,
}

impl Location {
    pub fn untyped(pointer: Pointer, ty: Ty) -> Self {
        Self { pointer, ty, is_volatile: false, is_typed: false }
    }
}

/// Whether `ty` ends in an array whose length is 0 or left out.
fn is_flexible(types: &Types, ty: &Ty) -> bool {
    if let Ty::Array(array) = ty {
        return matches!(array.length, Length::Unknown | Length::Fixed(0));
    }
    types.record(ty).is_some_and(|record| {
        let last = if record.is_union { record.fields.len() } else { 1 };
        record.fields.iter().rev().take(last).any(|field| is_flexible(types, &field.ty.ty))
    })
}

impl Lowering<'_> {
    /// The size of the object's type, if the file that defines it can make the object larger.
    pub fn least_size(&self, id: ObjectId) -> Option<Bits> {
        let (object, types) = (self.object(id), &self.unit.types);
        let is_foreign =
            object.home == Home::Public && matches!(object.definition, Definition::Missing);
        types.size(&object.ty.ty).filter(|_| is_foreign && is_flexible(types, &object.ty.ty))
    }

    /// The size of an object, if it is known and constant.
    pub fn size_of(&self, id: ObjectId) -> Option<Bits> {
        if let Some(block) = self.block(id) {
            return block.size;
        }
        self.unit.types.size(&self.object(id).ty.ty).filter(|_| self.least_size(id).is_none())
    }

    /// The start of an object, with access to all of it.
    pub fn whole(&self, object: ObjectId) -> Target {
        let window = (0, self.size_of(object).unwrap_or(MAX_OBJECT_BITS));
        Target { object, start: 0, stride: 0, window }
    }

    pub fn pointer_to(&mut self, object: ObjectId) -> Pointer {
        let target = self.whole(object);
        let targets = Targets::of(vec![target]);
        Pointer { base: self.terms().constant(target.base()), offset: Offset::default(), targets }
    }

    /// The address of a place, given the values of its operands. Its indices are checked if it
    /// `is_accessed`: an address may lie past the end.
    pub fn address(
        &mut self,
        place: &Place,
        values: &mut impl Iterator<Item = Value>,
        is_accessed: bool,
    ) -> Result<Pointer> {
        let mut pointer;
        match &place.kind {
            PlaceKind::Object(id) => {
                let id = self.resolve(*id);
                pointer = self.pointer_to(id);
            }
            PlaceKind::Fresh(id, parts) => {
                let id = self.resolve(*id);
                self.initialise_literal(id, parts, values.take(parts.len()).collect())?;
                pointer = self.pointer_to(id);
            }
            PlaceKind::Target(_) => pointer = values.next().expect("it is an operand").pointer(),
            PlaceKind::Member(whole, offset) => {
                pointer = self.address(whole, values, is_accessed)?;
                pointer.shift(*offset);
                // In GNU C, a member of length 0 stands for what follows it.
                if let (Ty::Array(_), Some(size @ 1..)) =
                    (&place.ty.ty, self.unit.types.size(&place.ty.ty))
                {
                    pointer.confine(size);
                }
            }
            PlaceKind::Element(whole, _) => {
                pointer = self.address(whole, values, is_accessed)?;
                let index = values.next().expect("it is an operand").number();
                if let (Ty::Array(array), true) = (&whole.ty.ty, is_accessed) {
                    let is_valid = self.is_index(index, array.length)?;
                    let kind = CheckKind::OutOfBounds;
                    match array.length {
                        Length::Fixed(count) => {
                            self.require_within(kind, place.at, is_valid, Limit::Elements(count))
                        }
                        _ => self.require(kind, place.at, is_valid),
                    }
                }
                pointer.advance(
                    self.unit.types.size(&place.ty.ty).unwrap_or(0),
                    index,
                    self.terms(),
                );
            }
        }
        Ok(pointer)
    }

    fn is_index(&mut self, index: Term, length: Length) -> Result<Term> {
        if let Length::Fixed(length) = length {
            return Ok(self.terms().within(index, &Interval::new(0, length - 1)));
        }
        let instance = self.frames.last().map_or(Instance::Depth(0), |frame| frame.instance);
        let (length, terms) = (self.length(length, instance)?, self.terms());
        let is_natural = terms.within(index, &Interval::at_least(0.into(), false));
        let is_below = terms.compare(Op::Lt, index, length);
        Ok(terms.and(is_natural, is_below))
    }

    /// Finds a place that is about to be read or written, given the values of its operands.
    pub fn locate(
        &mut self,
        place: &Place,
        values: &mut std::vec::IntoIter<Value>,
    ) -> Result<Location> {
        self.check_type(&place.ty.ty, place.at)?;
        let root = place.outermost();
        let is_typed = match (&root.kind, values.as_slice().first()) {
            (PlaceKind::Target(_), Some(Value::Pointer(pointer))) => {
                pointer.targets.known.iter().all(|target| self.is_of_type(*target, &root.ty.ty))
            }
            _ => true,
        };
        let mut pointer = self.address(place, values, true)?;
        if place.root().is_none() {
            let size = self.unit.types.size(&place.ty.ty).unwrap_or(0);
            self.check_access(&mut pointer, size, place.at)?;
        }
        Ok(Location { pointer, ty: place.ty.ty.clone(), is_volatile: place.ty.volatile, is_typed })
    }

    /// Whether each place that the target allows holds a part of the object that has type `wanted`.
    fn is_of_type(&self, target: Target, wanted: &Ty) -> bool {
        let (types, Target { start, stride, window, .. }) = (&self.unit.types, target);
        let size = types.size(wanted).unwrap_or(MAX_OBJECT_BITS);
        let Some(mut grid) = Grid::between(start, stride, window.0 - size + 1, window.1 - 1) else {
            return false;
        };
        let object = self.object(target.object);
        let mut ty = &object.ty.ty;
        // What follows such a structure in an array is the next one, and not its last member.
        if is_flexible(types, wanted) && ty != wanted {
            return false;
        }
        while ty != wanted {
            let offset;
            if let Ty::Array(array) = ty {
                let element = types.size(&array.element).unwrap_or(0);
                if element == 0
                    || grid.first < 0
                    || types.size(ty).is_some_and(|all| grid.last >= all)
                {
                    return false;
                }
                if grid.stride % element == 0 {
                    grid = Grid::point(grid.first);
                }
                (ty, offset) = (&array.element, grid.first - grid.first % element);
            } else {
                let fields = types.record(ty).map_or(&[][..], |record| &record.fields);
                let Some(field) = fields.iter().rfind(|field| field.offset <= grid.first) else {
                    return false;
                };
                (ty, offset) = (&field.ty.ty, field.offset);
            }
            grid = grid.plus(Grid::point(-offset));
        }
        grid == Grid::point(0)
    }

    /// The disjunction of some conditions, as a balanced tree.
    pub fn any_of(&mut self, conditions: &[Term]) -> Term {
        match conditions {
            [] => self.terms().truth(false),
            [only] => *only,
            _ => {
                let (first, second) = conditions.split_at(conditions.len() / 2);
                let (first, second) = (self.any_of(first), self.any_of(second));
                self.terms().or(first, second)
            }
        }
    }

    pub fn has_base(&mut self, pointer: &Pointer, target: Target) -> Term {
        self.terms().compare_to(Op::Eq, pointer.base, target.base())
    }
}
