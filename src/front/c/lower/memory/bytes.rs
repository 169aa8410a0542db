//! Writing a run of bytes, whose length need not be constant. The pointers have been checked.

use num_integer::Integer;

use super::grid::{Grid, Overlap};
use super::layout::Leaf;
use super::places::Location;
use super::pointer::{Pointer, Target, known_factor};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Ty};
use crate::number::{Interval, Number, Type};
use crate::program::{Op, Result, Term};

/// What the bytes become.
#[derive(Clone, Copy)]
pub enum Filling<'p> {
    Any,
    /// This value, from 0 to 255.
    Byte(Term),
    /// The bytes at this pointer.
    Copy(&'p Pointer),
}

impl Lowering<'_> {
    pub fn copy_bytes(&mut self, to: &Pointer, from: &Pointer, count: Term) -> Result<()> {
        self.fill_bytes(to, count, Filling::Copy(from))
    }

    /// Writes `count` bytes at `to`.
    pub fn fill_bytes(&mut self, to: &Pointer, count: Term, filling: Filling) -> Result<()> {
        let size =
            self.terms().as_constant(count).and_then(Number::to_i64).map(|n| 8 * Bits::from(n));
        if size == Some(0) {
            return Ok(());
        }
        let is_zero =
            matches!(filling, Filling::Byte(byte) if self.terms().decided(byte) == Some(false));
        let location = |pointer: &Pointer, ty: &Ty| Location::untyped(pointer.clone(), ty.clone());
        // Whole parts are best stored as what they are: a pointer may then go into a pool.
        match (filling, size) {
            (Filling::Copy(from), Some(size)) => {
                let own = self.part_type(from, size).filter(|ty| ty.pointee().is_some());
                if let Some(ty) = own.or_else(|| self.part_type(to, size)) {
                    let value = self.load(&location(from, &ty))?;
                    return self.store(&location(to, &ty), value).map(drop);
                }
            }
            (_, Some(size)) if is_zero => {
                if let Some(ty) = self.part_type(to, size) {
                    let zero = self.zero(&ty);
                    return self.store(&location(to, &ty), zero).map(drop);
                }
            }
            _ => {}
        }
        let (granule, mut to) = (8 * known_factor(self.terms(), count), to.clone());
        let count = self.save(count, Type::Int);
        self.save_pointer_where(&mut to, &|_, _| true);
        if let Filling::Copy(from) = filling {
            self.expose_if_cut(&to, from, granule)?;
        }
        // All that is copied is read before anything is written.
        let mut writes = Vec::new();
        for &target in &to.targets.known {
            let storage = self.storage(target.object)?;
            let first = if target.stride == 0 { target.start } else { target.window.0 };
            let last =
                size.filter(|_| target.stride == 0).map_or(target.window.1, |size| first + size);
            for (index, _) in storage.touched(Grid::point(first), (last - first).max(1)) {
                let leaf = &storage.cells[index].leaf;
                let mut value = self.filled(&to, target, leaf, filling)?;
                value.iter_mut().for_each(|value| self.save_where(value, &leaf.ty, &|_, _| true));
                writes.push((target, storage.clone(), index, value));
            }
        }
        for &target in &to.targets.known {
            self.note_write(&to, target, count, is_zero);
        }
        for (target, storage, index, value) in writes {
            let cell = &storage.cells[index];
            let ([covers, touches], is_here) =
                (self.coverage(&to, target, count, &cell.leaf)?, to.leads_to(target, self.terms()));
            let may_cut = value.is_none() || self.may_cut(target, granule, &cell.leaf);
            let terms = self.terms();
            let [covers, touches] = [covers, touches].map(|holds| terms.and(is_here, holds));
            if value.is_none() || (may_cut && !cell.leaf.grid.is_point()) {
                self.write_cell(target.object, index, cell, touches, None);
                continue;
            }
            let mut guard = covers;
            if may_cut {
                let is_partial = terms.negation(covers);
                let is_cut = terms.and(touches, is_partial);
                self.write_cell(target.object, index, cell, is_cut, None);
            } else if !cell.leaf.grid.is_point() {
                let (is_chosen, terms) = (self.any_truth(), self.terms());
                let is_among = terms.and(touches, is_chosen);
                guard = terms.or(covers, is_among);
            }
            self.write_cell(target.object, index, cell, guard, value.as_ref());
        }
        self.write_foreign(&to, None)?;
        self.check_budget()
    }

    /// Whether a run of a multiple of `granule` bits may start or end within one of a leaf's scalars.
    fn may_cut(&self, target: Target, granule: Bits, leaf: &Leaf) -> bool {
        let stride = target.stride.gcd(&granule);
        let ends = Grid::between(target.start, stride, 0, MAX_OBJECT_BITS);
        let inner = leaf.grid.plus(Grid::point(1));
        ends.is_some_and(|ends| {
            leaf.size > 1 && ends.overlap(1, inner, leaf.size - 1) != Overlap::None
        })
    }

    /// Exposes what the pointers at `from` lead to, unless they are copied whole into pointers.
    fn expose_if_cut(&mut self, to: &Pointer, from: &Pointer, granule: Bits) -> Result<()> {
        let element = |this: &Self, target: &Target| {
            let mut ty = this.object(target.object).ty.ty.clone();
            while let Ty::Array(array) = ty {
                ty = array.element.clone();
            }
            let size = this.unit.types.size(&ty).filter(|size| *size > 0)?;
            [target.start, target.stride, granule].iter().all(|bits| bits % size == 0).then_some(ty)
        };
        for source in &from.targets.known {
            let own = element(self, source);
            let is_alike = |target| own.is_some() && element(self, target) == own;
            if to.targets.may_be_foreign() || !to.targets.known.iter().all(is_alike) {
                self.expose_contents(source.object)?;
            }
        }
        Ok(())
    }

    /// The conditions that the run covers all the scalars of a leaf, and that it touches some.
    fn coverage(
        &mut self,
        to: &Pointer,
        target: Target,
        count: Term,
        leaf: &Leaf,
    ) -> Result<[Term; 2]> {
        let (first, last) = (leaf.grid.first, leaf.grid.last + leaf.size);
        let (room, terms) = (self.room(target.object)?, self.builder.terms());
        let start = to.offset.bytes(terms);
        let end = terms.exact(Op::Add, &[start, count]);
        let (from_start, before_end) =
            (to.offset.is_below(first + 1, terms), to.offset.is_below(last, terms));
        let [first, mut last] = [first / 8, (last + 7) / 8].map(|bytes| terms.constant(bytes));
        if !leaf.grid.is_point()
            && self.least_size(target.object).is_none()
            && !self.is_many(target.object)
        {
            last = room.map_or(last, |room| self.terms().least(room, last));
        }
        let terms = self.terms();
        let (to_end, after_start) =
            (terms.compare(Op::Le, last, end), terms.compare(Op::Lt, first, end));
        let (overlaps, is_some) = (terms.and(before_end, after_start), terms.nonzero(count));
        Ok([terms.and(from_start, to_end), terms.and(overlaps, is_some)])
    }

    /// The value of a scalar of `leaf` that the run covers, or `None` for any value.
    fn filled(
        &mut self,
        to: &Pointer,
        target: Target,
        leaf: &Leaf,
        filling: Filling,
    ) -> Result<Option<Value>> {
        Ok(match (filling, &leaf.ty) {
            (Filling::Byte(byte), ty) if self.terms().decided(byte) == Some(false) => {
                Some(self.zero(ty))
            }
            (Filling::Byte(byte), Ty::Int(int))
                if leaf.size % 8 == 0 && leaf.grid.first % 8 == 0 && leaf.size <= 64 =>
            {
                let terms = self.terms();
                let ones = terms.constant(((1 << leaf.size) - 1) / 255 as Bits);
                let repeated = terms.exact(Op::Mul, &[byte, ones]);
                Some(Value::Number(terms.wrap(*int, repeated)))
            }
            (Filling::Copy(from), ty) if leaf.size % 8 == 0 && leaf.grid.first % 8 == 0 => {
                // The scalar lies as far from `from` as it does from `to`.
                let mut source = from.clone();
                source.offset.constant += leaf.grid.first - to.offset.constant;
                source
                    .offset
                    .indices
                    .extend(to.offset.indices.iter().map(|(scale, index)| (-scale, *index)));
                for own in &mut source.targets.known {
                    own.start += leaf.grid.first - target.start;
                    own.stride = own.stride.gcd(&target.stride);
                }
                if !leaf.grid.is_point() {
                    let index = self.any_integer(Interval::new(0, leaf.grid.count() - 1));
                    source.advance(leaf.grid.stride, index, self.terms());
                }
                Some(self.load(&Location::untyped(source, ty.clone()))?)
            }
            _ => None,
        })
    }

    /// The type of the `size` bits that the pointer points to, if they are whole parts of an
    /// object.
    pub fn part_type(&self, pointer: &Pointer, size: Bits) -> Option<Ty> {
        // At another place, there might be data where this type has padding.
        let (types, [target]) = (&self.unit.types, &pointer.targets.known[..]) else { return None };
        let whole = self.object(target.object).ty.ty.clone();
        let (mut ty, mut offset) = (whole.clone(), target.start);
        let mut is_regular = target.stride == 0;
        while offset != 0 || types.size(&ty) != Some(size) {
            let is_outermost = ty == whole;
            if let Ty::Array(array) = ty.clone() {
                let element = types.size(&array.element).filter(|size| *size > 0)?;
                is_regular |= is_outermost && target.stride % element == 0;
                offset = offset.rem_euclid(element);
                if offset == 0 && size % element == 0 && size != element {
                    ty = Ty::array_of(array.element.clone(), Length::Fixed(size / element));
                    break;
                }
                ty = array.element.clone();
            } else {
                let field = types
                    .record(&ty)
                    .filter(|record| !record.is_union)?
                    .fields
                    .iter()
                    .rfind(|field| field.offset <= offset)?;
                (ty, offset) = (field.ty.ty.clone(), offset - field.offset);
            }
        }
        is_regular.then_some(ty)
    }
}
