//! What one pass over the program learns for the next.
//!
//! A pass is optimistic: it takes a pointer to point only where it has been seen to, a table to
//! be constant, and so on. When it finds that it relied on something false, it notes that here
//! and is stale. The first pass that is not stale has relied only on what holds throughout.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::values::Targets;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Home, ObjectId};

/// A chain of calls from the entry, by a number that stays the same from pass to pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context(u32);

#[derive(Default)]
pub struct Knowledge {
    pub pass: usize,
    /// The work done so far, in all passes.
    pub steps: usize,
    contexts: FxHashMap<(Context, Extent, ObjectId), Context>,
    /// For each pointer cell of each object in each context: its targets, and the last pass that
    /// read them.
    pointers: FxHashMap<(Context, ObjectId, usize), (Targets, Option<usize>)>,
    /// The objects that looked constant, and are not.
    pub written: FxHashSet<ObjectId>,
    /// The parameters whose arguments change during the call.
    pub unsteady: FxHashSet<(Context, ObjectId)>,

    /// The objects that code outside the program, or a wild pointer, can reach.
    pub exposed: BTreeSet<ObjectId>,
    /// The buffers that the library has been lent, as by `setvbuf`.
    pub buffers: Targets,
}

impl Knowledge {
    /// The context of the call of `function` at `site`.
    pub fn context(&mut self, caller: Context, site: Extent, function: ObjectId) -> Context {
        let new = Context(self.contexts.len() as u32 + 1);
        *self.contexts.entry((caller, site, function)).or_insert(new)
    }
}

impl Lowering<'_> {
    fn pointer_entry(&mut self, id: ObjectId, cell: usize) -> &mut (Targets, Option<usize>) {
        let context = match self.unit[id].home {
            Home::Local { function, .. } => self.active.get(&function).copied().unwrap_or_default(),
            _ => Context::default(),
        };
        self.knowledge.pointers.entry((context, id, cell)).or_default()
    }

    /// What a pointer cell may point to.
    pub(super) fn targets_of(&mut self, id: ObjectId, cell: usize) -> Targets {
        let pass = self.knowledge.pass;
        let (targets, read_in) = self.pointer_entry(id, cell);
        *read_in = Some(pass);
        let targets = targets.clone();
        self.knowledge.steps += targets.known.len();
        targets
    }

    /// Notes that a pointer cell may point to `more`.
    pub(super) fn note_targets(&mut self, id: ObjectId, cell: usize, more: &Targets) {
        let pass = self.knowledge.pass;
        let (targets, read_in) = self.pointer_entry(id, cell);
        let relied_on = (*read_in == Some(pass)).then(|| targets.clone());
        targets.add(more);
        let has_grown = relied_on.is_some_and(|before| before != *targets);
        self.is_stale |= has_grown;
    }
}
