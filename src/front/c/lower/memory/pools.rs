//! Pointers that are stored among the bytes of an object that has no cell for them.
//!
//! Such an object has a few *memos*. Each holds a pointer, and in a ghost the offset at which it
//! was stored, until something overwrites it.

use super::objects::{Purpose, hidden};
use super::pointer::{Pointer, Target};
use super::storage::Role;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::{Bits, Ty};
use crate::program::{Op, Result, Term};

/// The most memos of one object. Further stores reuse them.
const MAX_MEMOS: usize = 8;

/// The offset of a memo that holds nothing.
const VACANT: i64 = -64;

impl Lowering<'_> {
    fn memo_count(&self, id: ObjectId) -> usize {
        self.knowledge.memos.get(&id).copied().unwrap_or(0)
    }

    fn memo(&mut self, id: ObjectId, index: usize) -> ObjectId {
        let at = self.object(id).at;
        self.make(Purpose::Memo(id, index), |_| hidden(Ty::pointer_to(Ty::Void), at))
    }

    /// Notes that `value` is stored at the offset `start` of an object, where `guard` holds.
    pub fn remember(
        &mut self,
        id: ObjectId,
        guard: Term,
        start: Term,
        value: &Value,
    ) -> Result<()> {
        if self.is_many(id) {
            return Ok(());
        }
        let stores = self.pool_stores.entry(id).or_default();
        let index = std::mem::replace(stores, *stores + 1) % MAX_MEMOS;
        if index >= self.memo_count(id) {
            self.knowledge.memos.insert(id, index + 1);
            self.is_stale = true;
        }
        let (memo, position) = (self.memo(id, index), self.ghost(id, Role::Memo(index)));
        let storage = self.storage(memo)?;
        self.write_variable(position, guard, Some(start));
        self.write_cell(memo, 0, &storage.cells[0], guard, Some(value));
        Ok(())
    }

    /// The pointer that was stored `shift` bits after `pointer`, and else `unknown`.
    pub fn recall(
        &mut self,
        pointer: &Pointer,
        target: Target,
        shift: Bits,
        unknown: Value,
    ) -> Result<Value> {
        let (id, mut offset, mut value) = (target.object, pointer.offset.clone(), unknown);
        offset.constant += shift;
        let start = offset.bytes(self.terms());
        for index in 0..self.memo_count(id) {
            let (memo, position) = (self.memo(id, index), self.read_ghost(id, Role::Memo(index)));
            let storage = self.storage(memo)?;
            let (stored, terms) = (self.read_cell(&storage, 0), self.terms());
            let is_here = terms.compare(Op::Eq, position, start);
            value = Value::select(is_here, stored, value, terms);
        }
        if self.memo_count(id) > 0 {
            self.save_where(&mut value, &Ty::pointer_to(Ty::Void), &|_, _| true);
        }
        Ok(value)
    }

    /// Empties the memos that overlap the bytes from `start` to `end`, where `guard` holds.
    pub fn overwrite_memos(&mut self, id: ObjectId, guard: Term, start: Term, end: Term) {
        for index in 0..self.memo_count(id) {
            let (ghost, position) =
                (self.ghost(id, Role::Memo(index)), self.read_ghost(id, Role::Memo(index)));
            let (size, terms) = (self.unit.types.word() / 8, self.builder.terms());
            let (size, vacant) = (terms.constant(i64::from(size)), terms.constant(VACANT));
            let past = terms.exact(Op::Add, &[position, size]);
            let (starts_before, ends_after) =
                (terms.compare(Op::Lt, start, past), terms.compare(Op::Lt, position, end));
            let overlaps = terms.and(starts_before, ends_after);
            let is_lost = terms.and(guard, overlaps);
            self.write_variable(ghost, is_lost, Some(vacant));
        }
    }

    pub fn forget_memos(&mut self, id: ObjectId) {
        for index in 0..self.memo_count(id) {
            let (ghost, vacant) =
                (self.ghost(id, Role::Memo(index)), self.terms().constant(VACANT));
            self.assign(ghost, vacant);
        }
    }
}
