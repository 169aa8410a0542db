//! Variables and other places: finding, reading and writing them.

use super::Compiler;
use crate::front::c::tree::{Expr, Home, ObjectId, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, Ty};
use crate::program::Role;
use crate::program::code::{
    self, Access, Arithmetic, Library, Operands, Register, Shape, Step, Unset, pointer,
};

/// A place that has been found.
#[derive(Clone, Copy)]
pub enum Location {
    Register(Register),
    Global(u32),
    /// So many bits after where a pointer leads.
    Memory(Register, Bits, code::Place),
}

impl Compiler<'_> {
    pub(super) fn is_in_register(&self, id: ObjectId) -> bool {
        let object = &self.unit[id];
        matches!(object.home, Home::Local { .. }) && !object.escapes && object.ty.ty.is_scalar()
    }

    /// The register of an automatic variable, or of its address.
    pub(super) fn variable(&mut self, id: ObjectId) -> Register {
        if let Some(register) = self.body.variables.get(&id) {
            return *register;
        }
        let (object, ty) = (&self.unit[id], &self.unit[id].ty.ty);
        let register = match (self.is_in_register(id), self.scalar(ty)) {
            (false, _) => self.body.object(self.bytes(ty).map_or(Unset::Leave, Unset::Create)),
            // In a model, such a variable stands for a value that is not modelled.
            (true, Some(scalar)) if !self.text.is_library(object.at) => {
                let subject = format!("the uninitialised `{}` holds", object.name);
                let origin = self.add_origin(self.origin(Role::Unknown, ty, object.at, subject));
                self.body.register(Unset::Choose(scalar, origin))
            }
            (true, _) => self.body.register(Unset::Leave),
        };
        *self.body.variables.entry(id).or_insert(register)
    }

    /// Starts the life of an automatic variable in memory, and gives its address.
    pub(super) fn create(&mut self, id: ObjectId, is_zeroed: bool) -> Option<Register> {
        let size = match (&self.unit[id].ty.ty, self.bytes(&self.unit[id].ty.ty)) {
            (_, Some(bytes)) => self.body.constant(bytes),
            (Ty::Array(array), _) => {
                let (a, each) = (self.length(array.length)?, self.bytes(&array.element)?);
                let (b, place) = (self.body.constant(each), self.nowhere());
                let (op, int) = (Arithmetic::Multiply, Ty::signed(64).as_integer()?);
                self.body.compute(|to| Step::Integer {
                    op,
                    int,
                    wraps: false,
                    on: Operands { to, a, b },
                    place,
                })
            }
            _ => return None,
        };
        let object = self.variable(id);
        self.body.emit(Step::Create { object, size, is_zeroed });
        Some(object)
    }

    /// The address of a new object, which lasts until the same code runs again.
    pub(super) fn scratch(&mut self, bytes: u64) -> Register {
        let (object, size) = (self.body.object(Unset::Leave), self.body.constant(bytes));
        self.body.emit(Step::Create { object, size, is_zeroed: false });
        object
    }

    fn length(&mut self, length: Length) -> Option<Register> {
        match length {
            Length::Fixed(length) => Some(self.body.constant(length)),
            Length::Variable(holder) => Some(self.variable(holder)),
            Length::Unknown => None,
        }
    }

    /// Finds a place that is about to be read or written.
    pub(super) fn locate(&mut self, place: &Place) -> Option<Location> {
        if let PlaceKind::Fresh(id, parts) = &place.kind
            && self.is_in_register(*id)
        {
            self.declare(*id, Some(parts))?;
            return Some(Location::Register(self.variable(*id)));
        }
        if let PlaceKind::Object(id) = place.kind {
            if self.is_in_register(id) {
                return Some(Location::Register(self.variable(id)));
            }
            if let Some(global) = self.global(id) {
                return Some(Location::Global(global));
            }
        }
        let (start, bits) = self.find(place, true)?;
        Some(Location::Memory(start, bits, self.place(place.at)))
    }

    /// Finds a place to write to, and evaluates the operand that is combined with it.
    pub(super) fn locate_with(
        &mut self,
        place: &Place,
        operand: &Expr,
    ) -> Option<(Location, Register)> {
        let location = self.unordered_if(operand.has_effects, |this| this.locate(place))?;
        Some((location, self.value(operand)))
    }

    pub(super) fn address(&mut self, place: &Place) -> Option<Register> {
        let (start, bits) = self.find(place, false)?;
        self.after(start, bits)
    }

    /// The pointer that is `bits` beyond `start`.
    fn after(&mut self, start: Register, bits: Bits) -> Option<Register> {
        if bits == 0 {
            return Some(start);
        }
        let one = self.body.constant(1);
        self.advance(start, one, bits)
    }

    /// `start`, moved by `count` times `bits`.
    pub(super) fn advance(
        &mut self,
        start: Register,
        count: Register,
        bits: Bits,
    ) -> Option<Register> {
        let scale = i64::try_from(bits / 8).ok()?;
        Some(
            self.body
                .compute(|to| Step::Advance { on: Operands { to, a: start, b: count }, scale }),
        )
    }

    /// A pointer, and how many bits after it a place in memory is. Its indices are checked if it
    /// `is_accessed`: an address may lie past the end.
    fn find(&mut self, place: &Place, is_accessed: bool) -> Option<(Register, Bits)> {
        Some(match &place.kind {
            PlaceKind::Object(id) | PlaceKind::Fresh(id, _)
                if self.is_in_register(*id) || self.global(*id).is_some() =>
            {
                return None;
            }
            PlaceKind::Object(id) if matches!(self.unit[*id].home, Home::Local { .. }) => {
                (self.variable(*id), 0)
            }
            PlaceKind::Object(id) => {
                let object = self.object(*id);
                (self.body.constant(pointer(object, 0)), 0)
            }
            PlaceKind::Fresh(id, parts) => {
                self.declare(*id, Some(parts))?;
                (self.variable(*id), 0)
            }
            PlaceKind::Target(pointer) => (self.value(pointer), 0),
            PlaceKind::Member(whole, offset) => {
                let (start, bits) = self.find(whole, is_accessed)?;
                (start, bits + offset)
            }
            PlaceKind::Element(whole, index) => {
                let (start, bits) =
                    self.unordered_if(index.has_effects, |this| this.find(whole, is_accessed))?;
                let index = self.value(index);
                if let (Ty::Array(array), true) = (&whole.ty.ty, is_accessed) {
                    let (length, place) = (self.length(array.length)?, self.place(place.at));
                    self.body.emit(Step::Index { index, length, place });
                }
                (self.advance(start, index, self.unit.types.size(&place.ty.ty)?)?, bits)
            }
        })
    }

    fn access(
        &mut self,
        (mut start, mut bits, place): (Register, Bits, code::Place),
        ty: &Ty,
    ) -> Option<Access> {
        if u32::try_from(bits).is_err() {
            (start, bits) = (self.after(start, bits)?, bits % 8);
        }
        Some(Access {
            pointer: start,
            bits: u32::try_from(bits).ok()?,
            scalar: self.scalar(ty)?,
            place,
        })
    }

    /// The value at a location, which is that of `place`.
    pub(super) fn load(&mut self, location: Location, place: &Place) -> Option<Register> {
        let ty = &place.ty.ty;
        let value = match (location, self.shape(ty)?) {
            (Location::Register(register), _) => return Some(register),
            (Location::Global(global), Shape::Scalar(scalar)) => {
                self.body.compute(|to| Step::LoadGlobal { to, global, scalar })
            }
            (Location::Memory(start, bits, at), Shape::Scalar(_)) => {
                let origin = self.origin(Role::Unknown, ty, place.at, self.unset_memory.clone());
                let (from, origin) = (self.access((start, bits, at), ty)?, self.add_origin(origin));
                self.body.compute(|to| Step::Load { to, from, origin })
            }
            (Location::Memory(start, bits, at), Shape::Record(bytes)) => {
                let (from, to) = (self.after(start, bits)?, self.scratch(bytes));
                self.copy(to, from, bytes, at);
                to
            }
            _ => return None,
        };
        let is_own =
            place.root().is_some_and(|id| matches!(self.unit[id].home, Home::Local { .. }));
        if place.ty.volatile && !is_own && ty.is_arithmetic() && self.code.checks_all {
            return self.perhaps_changed(value, place);
        }
        Some(value)
    }

    /// `value`, which has been read from a volatile place, or else any other.
    fn perhaps_changed(&mut self, value: Register, place: &Place) -> Option<Register> {
        let end = self.unless_mishap(place.at, "the volatile object has", "been changed");
        let origin =
            self.origin(Role::Unknown, &place.ty.ty, place.at, "the volatile object holds");
        let (scalar, origin) = (self.scalar(&place.ty.ty)?, self.add_origin(origin));
        self.body.emit(Step::Choose { to: value, scalar, origin });
        self.body.put(end);
        Some(value)
    }

    /// Stores a value, and gives a register that holds it afterwards.
    pub(super) fn store(
        &mut self,
        location: Location,
        ty: &Ty,
        value: Register,
    ) -> Option<Register> {
        match (location, self.shape(ty)?) {
            (Location::Register(register), _) => {
                self.body.assign(register, value);
                return Some(register);
            }
            (Location::Global(global), _) => {
                self.body.emit(Step::StoreGlobal { global, from: value })
            }
            (Location::Memory(start, bits, at), Shape::Record(bytes)) => {
                let to = self.after(start, bits)?;
                self.copy(to, value, bytes, at);
            }
            (Location::Memory(start, bits, at), _) => {
                let to = self.access((start, bits, at), ty)?;
                self.body.emit(Step::Store { to, from: value });
            }
        }
        Some(value)
    }

    /// Stores a value in an object that has room for it.
    pub(super) fn store_at(
        &mut self,
        start: Register,
        bits: Bits,
        ty: &Ty,
        value: Register,
    ) -> Option<Register> {
        let place = self.nowhere();
        self.store(Location::Memory(start, bits, place), ty, value)
    }

    pub(super) fn initialise_part(&mut self, start: Register, bits: Bits, expr: &Expr) {
        let value = self.value(expr);
        if self.store_at(start, bits, &expr.ty, value).is_none() {
            self.body.leave();
        }
    }

    fn copy(&mut self, to: Register, from: Register, bytes: u64, place: code::Place) {
        let count = self.body.constant(bytes);
        self.call_library(Library::Memmove, &[to, from, count], place);
    }
}
