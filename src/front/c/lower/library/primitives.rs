//! What the models are made of. `models/prelude.c` says what each does.

use super::Reserved;
use crate::front::c::builtin::Primitive;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::memory::bytes::Filling;
use crate::front::c::lower::memory::places::Location;
use crate::front::c::lower::memory::pointer::Pointer;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::types::{Bits, Ty};
use crate::number::{Interval, Number, Type};
use crate::program::{CheckKind, Instruction, Op, Result, Term, Terms};

/// The index of the highest bit of `bits`, which is from `low` up to `high`.
fn top_bit(terms: &mut Terms, bits: Term, low: i64, high: i64) -> Term {
    if low + 1 == high {
        return terms.constant(low);
    }
    let middle = (low + high) / 2;
    let is_low = terms.compare_to(Op::Lt, bits, Number::power_of_two(middle));
    let (below, above) = (top_bit(terms, bits, low, middle), top_bit(terms, bits, middle, high));
    terms.ite(is_low, below, above)
}

impl Lowering<'_> {
    pub fn primitive(
        &mut self,
        primitive: Primitive,
        arguments: &[Argument],
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        let (mut pointers, mut numbers) = (Vec::new(), Vec::new());
        for (value, _) in arguments {
            match value {
                Value::Pointer(pointer) => pointers.push((**pointer).clone()),
                Value::Number(term) => numbers.push(*term),
                Value::Record(_) => return Err(self.mismatch(at)),
            }
        }
        let result = match (primitive, &pointers[..], &numbers[..], ty.as_number()) {
            (Primitive::Between, [], &[low, high], Some(_)) => self.any_between(low, high),
            (Primitive::Length, [string], [] | [_], Some(ty)) => {
                let length = self.string_length(string.clone(), numbers.first().copied(), at)?;
                self.save(length, ty)
            }
            (Primitive::TopBit, [], &[bits], Some(ty)) => {
                let bits = self.save(bits, Type::Int);
                let index = top_bit(self.terms(), bits, 0, 64);
                self.save(index, ty)
            }
            _ => {
                self.perform_primitive(primitive, &mut pointers, &numbers, at)?;
                return Ok(self.any_value(ty));
            }
        };
        Ok(Value::Number(result))
    }

    fn perform_primitive(
        &mut self,
        primitive: Primitive,
        pointers: &mut [Pointer],
        numbers: &[Term],
        at: Extent,
    ) -> Result<()> {
        // A call that only claims more room than there is does no harm where that is not checked.
        let is_checked = self.options.property.covers(CheckKind::OutOfBounds);
        match (primitive, pointers, numbers) {
            (Primitive::Readable | Primitive::Writable, [_], [_]) if !is_checked => {}
            (Primitive::Readable, [start], &[count]) => self.check_bytes(start, count, at)?,
            (Primitive::Writable, [start], &[count]) => self.check_room(start, count, at)?,
            (Primitive::Apart, [a, b], &[count, other]) => {
                self.check_apart([(a, count), (b, other)], at)
            }
            (Primitive::Spoil, [start], &[count]) => self.spoil_bytes(start.clone(), count, at)?,
            (Primitive::Terminate, [string], &[length]) => {
                self.terminate(string.clone(), length, true, at)?
            }
            (Primitive::GiveText, [string], &[length]) => {
                self.give_text(string.clone(), length, at)?
            }
            (Primitive::Open, [stream], []) => self.reserve(stream, Reserved::Stream),
            (Primitive::Swap, [a, b], &[count]) => self.swap([a, b], count, at)?,
            (Primitive::Send, [object], []) => {
                object.targets.objects().try_for_each(|id| self.expose_contents(id))?
            }
            (Primitive::Use, [stream], []) => self.check_stream(stream.clone(), at)?,
            (Primitive::Close, [stream], []) => {
                stream.targets.known.retain(|target| self.block(target.object).is_some());
                stream.targets.unknown = None;
                let cases: Vec<Term> =
                    stream.targets.known.iter().map(|t| self.has_base(stream, *t)).collect();
                let is_block = self.any_of(&cases);
                let is_block = self.save(is_block, Type::BOOL);
                self.free(stream, is_block)?;
            }
            (Primitive::ChangeState, [], []) => self.spoil_library_state()?,
            (Primitive::Defined, [], &[holds]) => {
                if self.options.property.covers(CheckKind::InvalidArgument) {
                    let holds = self.terms().nonzero(holds);
                    self.require(CheckKind::InvalidArgument, at, holds);
                }
            }
            _ => return Err(self.mismatch(at)),
        }
        Ok(())
    }

    /// Any integer from `low` to `high`.
    pub fn any_between(&mut self, low: Term, high: Term) -> Term {
        if low == high {
            return self.save(low, Type::Int);
        }
        let [least, most] = [low, high].map(|bound| self.terms().bounds(bound));
        let any = self.any_integer(Interval::new(least.lo().clone(), most.hi().clone()));
        for (bound, small, large) in [(low, low, any), (high, any, high)] {
            if self.terms().as_constant(bound).is_none() {
                let is_within = self.terms().compare(Op::Le, small, large);
                self.builder.emit(Instruction::Assume(is_within));
            }
        }
        any
    }

    /// Checks that `count` bytes can be written.
    pub fn check_room(&mut self, start: &mut Pointer, count: Term, at: Extent) -> Result<()> {
        self.check_bytes(start, count, at)?;
        self.check_writable(start, at);
        Ok(())
    }

    /// Writes `count` bytes of any values, after checking that it can.
    pub fn spoil_bytes(&mut self, mut start: Pointer, count: Term, at: Extent) -> Result<()> {
        self.check_room(&mut start, count, at)?;
        self.fill_bytes(&start, count, Filling::Any)
    }

    /// Stores a zero after `length` bytes, of which none is zero if they are `is_text`.
    pub fn terminate(
        &mut self,
        mut string: Pointer,
        length: Term,
        is_text: bool,
        at: Extent,
    ) -> Result<()> {
        let length = self.save(length, Type::Int);
        self.save_pointer_where(&mut string, &|_, _| true);
        let mut end = string.clone();
        end.advance(8, length, self.terms());
        self.check_access(&mut end, 8, at)?;
        self.check_writable(&end, at);
        let zero = self.zero(&Ty::CHAR);
        self.store(&Location::untyped(end, Ty::CHAR), zero)?;
        if is_text {
            string.targets.known.retain(|target| self.is_alive(target.object));
            self.note_text(&string, length);
        }
        Ok(())
    }

    fn swap(&mut self, mut both: [&mut Pointer; 2], count: Term, at: Extent) -> Result<()> {
        for pointer in &mut both {
            self.save_pointer_where(pointer, &|_, _| true);
            self.check_room(pointer, count, at)?;
        }
        let size = self.terms().as_constant(count).and_then(Number::to_i64);
        let Some(ty) = size.and_then(|bytes| self.part_type(both[0], 8 * Bits::from(bytes))) else {
            return both.into_iter().try_for_each(|pointer| {
                pointer.targets.objects().try_for_each(|id| self.expose_contents(id))?;
                self.fill_bytes(pointer, count, Filling::Any)
            });
        };
        let locations = both.map(|pointer| Location::untyped(pointer.clone(), ty.clone()));
        let mut values = [self.load(&locations[1])?, self.load(&locations[0])?];
        values.iter_mut().for_each(|value| self.save_where(value, &ty, &|_, _| true));
        locations.iter().zip(values).try_for_each(|(to, value)| self.store(to, value).map(drop))
    }
}
