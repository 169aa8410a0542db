//! Functions whose calls all share one body: those of a call tree too large to inline, and those
//! that code outside the program calls.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::{replace, take};

use rustc_hash::FxHashSet;

use super::Call;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::memory::objects::{Context, Instance, Purpose, hidden};
use crate::front::c::lower::memory::pointer::Source;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, ObjectId};
use crate::front::c::types::Ty;
use crate::program::{Instruction, Point, Result};

/// Once a pass has taken so many steps, a function that takes so many is not inlined twice.
const STAGES: [(usize, usize); 2] = [(1_500_000, 1_000), (3_000_000, 100)];

pub struct Sharing {
    /// The most steps of a function that is inlined more than once.
    largest_inlined: usize,
    functions: FxHashSet<ObjectId>,
    /// The functions that each one calls.
    callees: BTreeMap<ObjectId, BTreeSet<ObjectId>>,
}

impl<'a> Lowering<'a> {
    fn start_sharing(&mut self) -> &mut Sharing {
        self.is_stale |= self.knowledge.sharing.is_none();
        self.knowledge.sharing.get_or_insert_with(|| Sharing {
            largest_inlined: usize::MAX,
            functions: FxHashSet::default(),
            callees: BTreeMap::new(),
        })
    }

    /// Lowers a call of a function that has a body.
    pub fn call_defined(&mut self, call: Call<'a>, values: Vec<Value>) -> Result<Value> {
        let size = self.sizes.get(&call.id).copied().unwrap_or(0);
        for (steps, largest) in STAGES {
            let now = self.knowledge.sharing.as_ref().map_or(usize::MAX, |s| s.largest_inlined);
            if self.knowledge.steps - self.first_step > steps && largest < size.min(now) {
                self.start_sharing().largest_inlined = largest;
                (self.is_stale, self.first_step) = (true, self.knowledge.steps);
            }
        }
        let before = self.knowledge.steps - self.shared_steps;
        let (caller, is_model) = (self.caller(), self.text.is_library(self.unit[call.id].at));
        let result = match &mut self.knowledge.sharing {
            None => self.call_nested(call, values)?,
            Some(sharing) => {
                sharing.callees.entry(caller).or_default().insert(call.id);
                // A failure within a model of the library is reported at each call.
                if self.active.contains_key(&call.id)
                    || (size > sharing.largest_inlined && !is_model)
                {
                    self.is_stale |= sharing.functions.insert(call.id);
                }
                if sharing.functions.contains(&call.id)
                    && (!is_model || self.active.contains_key(&call.id))
                {
                    return self.call_shared(call, values);
                }
                self.inline_with(call, Instance::Depth(0), values)?
            }
        };
        self.sizes.insert(call.id, self.knowledge.steps - self.shared_steps - before);
        Ok(result)
    }

    /// The function whose body is being lowered.
    fn caller(&mut self) -> ObjectId {
        self.frames.last().map(|frame| frame.call.id).unwrap_or_else(|| self.outside())
    }

    /// What stands for the code outside the program among the functions.
    fn outside(&mut self) -> ObjectId {
        let at = self.unit[self.entry].at;
        self.make(Purpose::Library("outside"), |_| hidden(Ty::Void, at))
    }

    fn call_shared(&mut self, call: Call<'a>, values: Vec<Value>) -> Result<Value> {
        let (copy, parameters) = self.signature(call, Instance::Shared);
        let (entry, key) = self.shared_body(copy, |this| {
            let at = if this.text.is_library(call.at) {
                this.unit[this.entry].at
            } else {
                this.unit[call.id].at
            };
            let result = this.inline(Call { at, ..call }, Instance::Shared, |this| {
                parameters.iter().for_each(|id| this.enter_scope(*id));
                Ok(())
            })?;
            this.note_result(copy, &result);
            Ok(())
        })?;
        self.enter(entry, &parameters, values)?;
        self.skip(key)?;
        Ok(self.any_result(copy, &call.function.result))
    }

    /// The start of a body and the key to its effects. On its first use, `job` lowers it, apart
    /// from the calls that are under way.
    fn shared_body(
        &mut self,
        function: ObjectId,
        job: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<(Point, Context)> {
        let key = self.knowledge.context(Context::default(), Extent::default(), function);
        if let Some(entry) = self.shared.get(&function) {
            return Ok((*entry, key));
        }
        let (here, span, entry) = (self.builder.current(), self.span, self.builder.point());
        let (steps, shared_steps) = (self.knowledge.steps, self.shared_steps);
        self.shared.insert(function, entry);
        self.builder.move_to(entry);
        self.builder.emit(Instruction::Skip);
        let calls = (take(&mut self.frames), take(&mut self.active), take(&mut self.fixpoints));
        let parameters = (take(&mut self.arguments), take(&mut self.pins));
        let logs = (take(&mut self.log), take(&mut self.collectors));
        let (bases, was_guarded) =
            (take(&mut self.pending_bases), replace(&mut self.is_guarded, false));
        let result = self.collect(key, |this| this.attempt(job));
        (self.frames, self.active, self.fixpoints) = calls;
        (self.arguments, self.pins) = parameters;
        (self.log, self.collectors) = logs;
        (self.pending_bases, self.is_guarded) = (bases, was_guarded);
        self.shared_steps = shared_steps + self.knowledge.steps - steps;
        self.builder.move_to(here);
        self.set_span(span);
        result.map(|_| (entry, key))
    }

    /// Lets code outside the program call the functions that it has been given, any number of times.
    pub fn call_back(&mut self) -> Result<()> {
        self.has_called_back = true;
        if self.knowledge.callbacks.is_empty() {
            return Ok(());
        }
        let (caller, outside) = (self.caller(), self.outside());
        self.start_sharing().callees.entry(caller).or_default().insert(outside);
        let (entry, key) = self.shared_body(outside, |this| {
            let fork = this.builder.current();
            for id in this.knowledge.callbacks.clone() {
                this.builder.move_to(fork);
                this.builder.emit(Instruction::Skip);
                this.attempt(|this| this.call_from_outside(id))?;
            }
            Ok(())
        })?;
        // One call may come after all the others.
        self.skip(key)?;
        self.enter(entry, &[], Vec::new())
    }

    fn call_from_outside(&mut self, id: ObjectId) -> Result<()> {
        let Definition::Function(function) = &self.unit[id].definition else { return Ok(()) };
        let (function, at) = (&**function.as_ref().map_err(Clone::clone)?, self.unit[id].at);
        self.check_signature(function, at)?;
        self.set_span(self.text.span(at));
        let any = |id: &ObjectId| self.any_value_from(&self.unit[*id].ty.ty, Source::Outside(*id));
        let values = function.parameters.iter().map(any).collect();
        let result = self.call_defined(Call { id, function, at }, values)?;
        result.leaves().iter().for_each(|leaf| self.expose_value(leaf));
        self.note_callbacks(result.leaves())
    }

    /// Notes the functions that a cycle of calls may start again, once the pass has seen all calls.
    pub fn find_cycles(&mut self) {
        let Some(sharing) = &self.knowledge.sharing else { return };
        let callees = |id: ObjectId| sharing.callees.get(&id).into_iter().flatten().copied();
        let is_on_cycle = |start: &ObjectId| {
            let (mut seen, mut waiting) = (FxHashSet::default(), Vec::from_iter(callees(*start)));
            while let Some(id) = waiting.pop() {
                if seen.insert(id) {
                    waiting.extend(callees(id));
                }
            }
            seen.contains(start)
        };
        let cyclic: Vec<ObjectId> = sharing.callees.keys().copied().filter(is_on_cycle).collect();
        for id in cyclic {
            let copy = self.made(Purpose::Copy(id, Instance::Shared));
            for instance in [id].into_iter().chain(copy) {
                self.is_stale |= self.knowledge.reentered.insert(instance);
            }
        }
    }
}
