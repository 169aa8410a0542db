//! The parameters of the entry function.

use super::Lowering;
use super::memory::heap::Request;
use super::memory::pointer::{Offset, Pointer, Source, Targets};
use super::terms::Fold;
use super::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Function, ObjectId};
use crate::front::c::types::{Bits, Ty};
use crate::number::{Interval, Number, Type};
use crate::program::{Instruction, Op, Result, Term};

/// So many of `argv`'s strings are objects of their own. One more stands for all the others.
const DISTINCT_ARGUMENTS: u32 = 4;

/// What `argv` points to.
#[derive(Clone)]
pub struct Arguments {
    pub vector: ObjectId,
    /// The first value of `argc`.
    count: Term,
    /// The first strings, and then the rest.
    strings: Vec<Pointer>,
}

impl Lowering<'_> {
    /// Gives the entry function's parameters any values, and `main` its command line.
    pub(super) fn start_entry(&mut self, function: &Function) -> Result<()> {
        let name = &self.unit[self.entry].name;
        if name != "main" {
            self.builder.assumption(format!(
                "`{name}` starts with the initial values of the static variables"
            ));
        }
        let mut count = None;
        let is_line = |ty: &Ty| {
            ty.pointee().and_then(|to| to.ty.pointee()).is_some_and(|to| to.ty == Ty::CHAR)
        };
        for (position, &id) in function.parameters.iter().enumerate() {
            let (object, storage) = (&self.unit[id], self.storage(id)?);
            storage.cells.iter().flat_map(|cell| cell.variables()).for_each(|var| self.forget(var));
            match (position, count) {
                _ if position > 0
                    && object.reads == 0
                    && !object.escapes
                    && !object.is_assigned => {}
                (0, _) if name == "main" && object.ty.ty == Ty::INT => {
                    let own = self.read_cell(&storage, 0).number();
                    let is_natural =
                        self.terms().within(own, &Interval::at_least(Number::ZERO, false));
                    self.builder.emit(Instruction::Assume(is_natural));
                    count = Some(own);
                }
                (1, Some(count)) if is_line(&object.ty.ty) => {
                    let vector = self.command_line(count, object.at)?;
                    self.store_whole(id, vector.into())?;
                }
                _ if storage.cells.iter().any(|cell| cell.leaf.ty.pointee().is_some()) => {
                    self.note_unknown_pointers(&storage, Source::Outside(id));
                    self.open_wide();
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn command_line(&mut self, count: Term, at: Extent) -> Result<Pointer> {
        // Each block needs a place of its own.
        let place = |index: u32| Extent { end: at.end + index, ..at };
        let (mut strings, mut all) =
            (Vec::new(), Targets { may_be_null: true, ..Targets::default() });
        for index in 0..=DISTINCT_ARGUMENTS {
            let string = self.any_string(place(1 + index), index == DISTINCT_ARGUMENTS)?;
            all.add(&string.targets);
            strings.push(string);
        }
        let (count, word) = (self.save(count, Type::Int), Bits::from(self.unit.types.word()));
        let terms = self.terms();
        let [one, each] = [1, word / 8].map(|value| terms.constant(value));
        let slots = terms.exact(Op::Add, &[count, one]);
        let size = terms.exact(Op::Mul, &[each, slots]);
        let vector = self.allocation(size, Request::OnStack, place(0));
        self.give_type(vector, &Ty::pointer_to(Ty::CHAR));
        self.allocate(vector, size, Request::OnStack)?;
        self.note_targets(vector, 0, &all);
        self.command = Some(Arguments { vector, count, strings });
        Ok(self.pointer_to(vector))
    }

    /// A new string of any length, or else many such.
    fn any_string(&mut self, at: Extent, is_many: bool) -> Result<Pointer> {
        let length = self.any_integer(Interval::new(0, i32::MAX - 2));
        let one = self.terms().constant(1);
        let size = self.terms().exact(Op::Add, &[length, one]);
        let mut id = self.allocation(size, Request::OnStack, at);
        if is_many {
            self.repeat_allocations(self.allocated.len() - 1);
        }
        let (storage, whole) = (self.storage(id)?, self.whole(id));
        self.follow_string(&storage, whole.window);
        self.allocate(id, size, Request::OnStack)?;
        let string = self.pointer_to(id);
        self.set_length(&string, length);
        if let Some(older) = self.older_target(whole) {
            self.allocate(id, size, Request::OnStack)?;
            id = older.object;
        }
        Ok(self.pointer_to(id))
    }

    /// The element of `argv` at `offset`, unless `id` is another object or has been changed.
    pub(super) fn argument_at(&mut self, id: ObjectId, offset: &Offset) -> Option<Value> {
        let is_intact = !self.knowledge.written.contains(&id) && !self.is_blurred(id);
        let Arguments { count, strings, .. } =
            self.command.clone().filter(|own| own.vector == id && is_intact)?;
        let (word, terms) = (Bits::from(self.unit.types.word()), self.terms());
        let mut strings = strings
            .into_iter()
            .enumerate()
            .map(|(index, string)| (index as Bits, Value::from(string)));
        let mut value = strings.next_back()?.1;
        for (index, string) in strings.rev() {
            let is_here = offset.is_below((index + 1) * word, terms);
            value = Value::select(is_here, string, value, terms);
        }
        let (start, each) = (offset.bytes(terms), terms.constant(word / 8));
        let end = terms.exact(Op::Mul, &[each, count]);
        let (exists, null) = (terms.compare(Op::Lt, start, end), Pointer::null(terms));
        Some(Value::select(exists, value, null.into(), terms))
    }
}
