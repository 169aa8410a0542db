//! Finding places, and checking that they lie within their objects.

use super::grid::Grid;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::{Offset, Pointer, Target, Targets, Value};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Home, ObjectId, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Ty, Types};
use crate::number::Interval;
use crate::program::{CheckKind, Op, Result, Term};

/// A place that has been checked to lie within an object.
#[derive(Clone)]
pub struct Location {
    pub pointer: Pointer,
    pub ty: Ty,
    pub is_volatile: bool,
    /// Whether it is known to hold the type that it is said to, unless a union is involved.
    pub is_typed: bool,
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
        let (object, types) = (&self.unit[id], &self.unit.types);
        let is_foreign =
            object.home == Home::Public && matches!(object.definition, Definition::Missing);
        types.size(&object.ty.ty).filter(|_| is_foreign && is_flexible(types, &object.ty.ty))
    }

    /// The size of an object, if it is known and constant.
    pub fn size_of(&self, id: ObjectId) -> Option<Bits> {
        self.unit.types.size(&self.unit[id].ty.ty).filter(|_| self.least_size(id).is_none())
    }

    /// The start of an object, with access to all of it.
    pub fn whole(&self, object: ObjectId) -> Target {
        let window = (0, self.size_of(object).unwrap_or(MAX_OBJECT_BITS));
        Target { object, start: 0, stride: 0, window }
    }

    pub fn pointer_to(&mut self, object: ObjectId) -> Pointer {
        let target = self.whole(object);
        let targets = Targets { known: vec![target], is_wild: false };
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
            PlaceKind::Object(id) => pointer = self.pointer_to(*id),
            PlaceKind::Fresh(id, parts) => {
                self.start_life(*id, Some((parts, values.take(parts.len()).collect())))?;
                pointer = self.pointer_to(*id);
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
                    self.require(CheckKind::OutOfBounds, place.at, is_valid);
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
        let (length, terms) = (self.length(length)?, self.terms());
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
        let mut ty = &self.unit[target.object].ty.ty;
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

    /// Whether the object is static, or belongs to a call that is under way.
    pub fn is_alive(&self, id: ObjectId) -> bool {
        match self.unit[id].home {
            Home::Local { function, .. } => self.active.contains_key(&function),
            _ => true,
        }
    }

    /// Checks that `pointer` has `size` bits of an object before it, and drops the other targets.
    pub fn check_access(&mut self, pointer: &mut Pointer, size: Bits, at: Extent) -> Result<()> {
        if pointer.targets.is_wild {
            return Err(self.text.unsupported(at, "an access through a pointer to unknown memory"));
        }
        // An initialiser that is refused may have made its object larger than its type.
        for target in &pointer.targets.known {
            if let Definition::Initialiser(Err(error)) = &self.unit[target.object].definition {
                return Err(error.clone());
            }
        }
        pointer.targets.known.retain(|t| self.is_alive(t.object) && t.positions(size).is_some());
        let mut cases = Vec::new();
        for &target in &pointer.targets.known {
            let (is_object, is_inside) =
                (self.has_base(pointer, target), self.is_inside(pointer, target, size)?);
            cases.push(self.terms().and(is_object, is_inside));
        }
        let is_valid = self.any_of(&cases);
        self.require(CheckKind::OutOfBounds, at, is_valid);
        Ok(())
    }

    /// Checks that `pointer` leads to no string literal or `const` object.
    pub fn check_writable(&mut self, pointer: &Pointer, at: Extent) {
        if !self.options.property.covers(CheckKind::OutOfBounds) {
            return;
        }
        let mut cases = Vec::new();
        for &target in &pointer.targets.known {
            let object = &self.unit[target.object];
            if object.ty.constant || matches!(object.definition, Definition::Text(_)) {
                cases.push(self.has_base(pointer, target));
            }
        }
        let is_read_only = self.any_of(&cases);
        let is_writable = self.terms().negation(is_read_only);
        self.require(CheckKind::OutOfBounds, at, is_writable);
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

    fn is_inside(&mut self, pointer: &Pointer, target: Target, size: Bits) -> Result<Term> {
        let (Some(grid), offset) = (target.positions(size), &pointer.offset) else {
            return Ok(self.terms().truth(false));
        };
        // The offset keeps to the stride, which a range of its values does not show.
        let slack = (target.stride - 1).max(0);
        let mut is_inside = self.terms().truth(true);
        if target.stride > 0 {
            is_inside = offset.is_between(grid.first - slack, grid.last + slack, self.terms());
        }
        if let Some(least) = self.least_size(target.object) {
            let (is_larger, terms) = (self.any_value(&Ty::BOOL).number(), self.terms());
            let is_declared = offset.is_below(least - size + 1, terms);
            let fits = terms.or(is_declared, is_larger);
            is_inside = terms.and(is_inside, fits);
        }
        if let Ty::Array(array) = &self.unit[target.object].ty.ty
            && !matches!(array.length, Length::Fixed(_))
        {
            let element = self.unit.types.size(&array.element).unwrap_or(0);
            let tiles =
                size > 0 && size == target.stride && element % size == 0 && grid.first % size == 0;
            let slack = if tiles { slack / 8 } else { 0 };
            let (length, terms) = (self.length(array.length)?, self.terms());
            let (element, extra) =
                (terms.constant(element / 8), terms.constant((size + 7) / 8 - slack));
            let (start, room) = (offset.bytes(terms), terms.exact(Op::Mul, &[element, length]));
            let end = terms.exact(Op::Add, &[start, extra]);
            let fits = terms.compare(Op::Le, end, room);
            is_inside = terms.and(is_inside, fits);
        }
        Ok(is_inside)
    }
}
