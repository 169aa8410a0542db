//! Bodies that stand for several calls, and what such a call leaves behind.
//!
//! A call of one is two paths. The first enters the body and never comes back: it finds the
//! failures within the call. The second skips the body, and lets all that the body may write hold
//! any value: it stands for the runs that return.

use std::collections::BTreeSet;

use crate::front::c::lower::Lowering;
use crate::front::c::lower::memory::objects::Context;
use crate::front::c::lower::memory::pointer::Targets;
use crate::front::c::lower::memory::storage::Slot;
use crate::front::c::lower::order::Event;
use crate::front::c::lower::values::{Holder, Value};
use crate::front::c::tree::ObjectId;
use crate::front::c::types::Ty;
use crate::program::{Instruction, Point, Result, Var};

/// What a body may do to the objects that outlive a call of it.
#[derive(Clone, Default)]
pub struct Effects {
    read: BTreeSet<Slot>,
    written: BTreeSet<Slot>,
    /// The recent blocks that may become older ones.
    pub aged: BTreeSet<ObjectId>,
    /// The recent blocks that may be freed.
    pub freed: BTreeSet<ObjectId>,
}

impl Effects {
    fn len(&self) -> usize {
        self.read.len() + self.written.len() + self.aged.len() + self.freed.len()
    }

    fn add(&mut self, other: &Self) {
        self.read.extend(&other.read);
        self.written.extend(&other.written);
        self.aged.extend(&other.aged);
        self.freed.extend(&other.freed);
    }
}

/// A body that is being lowered.
pub struct Collector {
    /// The number of frames outside it.
    depth: usize,
    effects: Effects,
}

impl Lowering<'_> {
    pub fn note_effect(&mut self, note: impl FnOnce(&mut Effects) -> bool) {
        if let Some(collector) = self.collectors.last_mut() {
            note(&mut collector.effects);
        }
    }

    /// Notes an access for the body that is being lowered, if a caller can see it.
    pub fn note_access(&mut self, var: Var, writes: bool) {
        if let Some(slot) = self.slots[var.0 as usize].filter(|_| self.initialising.is_empty()) {
            self.note_slot(slot, writes);
        }
    }

    fn note_slot(&mut self, slot: Slot, writes: bool) {
        let Some(collector) = self.collectors.last() else { return };
        let is_own = |function| self.active.get(&function).is_some_and(|d| *d >= collector.depth);
        let is_shared = self.function_of(slot.object).is_none_or(|function| {
            self.is_many(slot.object) || (self.object(slot.object).escapes && !is_own(function))
        });
        if is_shared {
            self.note_effect(|all| {
                if writes { &mut all.written } else { &mut all.read }.insert(slot)
            });
        }
    }

    /// Runs `job`, which lowers the body that `key` names, and keeps its effects.
    pub fn collect<T>(&mut self, key: Context, job: impl FnOnce(&mut Self) -> T) -> T {
        self.collectors.push(Collector { depth: self.frames.len(), effects: Effects::default() });
        let result = job(self);
        let found = self.collectors.pop().expect("it was just pushed").effects;
        let known = self.knowledge.effects.entry(key).or_default();
        let before = known.len();
        known.add(&found);
        self.is_stale |= known.len() > before && self.skipped.contains(&key);
        found.read.into_iter().for_each(|slot| self.note_slot(slot, false));
        found.written.into_iter().for_each(|slot| self.note_slot(slot, true));
        self.note_effect(|outer| {
            outer.aged.extend(found.aged);
            outer.freed.extend(found.freed);
            true
        });
        result
    }

    /// Whether the body changes nothing that its callers can see.
    pub fn is_pure(&self, key: Context) -> bool {
        self.knowledge.effects.get(&key).is_none_or(|effects| effects.len() == effects.read.len())
    }

    /// Adds the path that gives `parameters` their values and goes to `entry`.
    pub fn enter(
        &mut self,
        entry: Point,
        parameters: &[ObjectId],
        values: Vec<Value>,
    ) -> Result<()> {
        let (here, logged) = (self.builder.current(), self.log.events.len());
        self.builder.emit(Instruction::Skip);
        // The caller's own path goes on without these writes.
        let pins = std::mem::take(&mut self.pins);
        let result = self.set_parameters(parameters, values);
        self.pins = pins;
        self.log.events.truncate(logged);
        self.record(Event::Check);
        self.depart(Event::Exit, entry);
        self.builder.move_to(here);
        self.builder.emit(Instruction::Skip);
        result
    }

    /// Stores all the values at once.
    pub fn set_parameters(
        &mut self,
        parameters: &[ObjectId],
        mut values: Vec<Value>,
    ) -> Result<()> {
        for (id, value) in parameters.iter().zip(&mut values) {
            self.save_where(value, &self.object(*id).ty.ty, &|_, _| true);
        }
        parameters.iter().zip(values).try_for_each(|(id, value)| self.store_whole(*id, value))
    }

    /// Does what any call of the body that `key` names may have done by the time it returns.
    pub fn skip(&mut self, key: Context) -> Result<()> {
        self.skipped.insert(key);
        self.record(Event::Stop);
        let effects = self.knowledge.effects.get(&key).cloned().unwrap_or_default();
        self.knowledge.steps += effects.len() / 8;
        effects.aged.iter().try_for_each(|id| self.perhaps_age(*id))?;
        effects.freed.iter().try_for_each(|id| self.end_block(*id, false))?;
        for slot in effects.read {
            self.variables_at(slot)?.into_iter().for_each(|var| self.log(var, false));
        }
        for slot in effects.written {
            self.variables_at(slot)?.into_iter().for_each(|var| self.forget(var));
        }
        self.check_budget()
    }

    /// Notes where the pointers in a result of `function` lead.
    pub fn note_result(&mut self, function: ObjectId, result: &Value) {
        for (index, leaf) in result.leaves().iter().enumerate() {
            if let Value::Pointer(pointer) = leaf {
                self.note_targets(function, index, &pointer.targets);
            }
        }
    }

    /// Any result of `function`.
    pub fn any_result(&mut self, function: ObjectId, ty: &Ty) -> Value {
        let mut holder = self.holder(ty);
        let leaves = match &mut holder {
            Holder::Record(leaves) => leaves,
            scalar => std::slice::from_mut(scalar),
        };
        for (index, leaf) in leaves.iter_mut().enumerate() {
            let is_pointer = matches!(leaf, Holder::Pointer { .. });
            let targets =
                if is_pointer { self.targets_of(function, index) } else { Targets::default() };
            self.hold_any(leaf, &targets);
        }
        self.held(holder)
    }
}
