//! What one pass over the program learns for the next.
//!
//! A pass is optimistic: it takes a pointer to point only where it has been seen to, a table to
//! be constant, and so on. When it finds that it relied on something false, it notes that here
//! and is stale. The first pass that is not stale has relied only on what holds throughout.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::calls::effects::Effects;
use super::calls::sharing::Sharing;
use super::library::Reserved;
use super::memory::heap::Block;
use super::memory::objects::{Context, Made};
use super::memory::pointer::Targets;
use crate::front::c::text::Extent;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::Bits;

/// A pointer cell of an object in a context, by its index.
pub type PointerCell = (Context, ObjectId, usize);

#[derive(Default)]
pub struct Knowledge {
    pub pass: usize,
    /// The work done so far, in all passes.
    pub steps: usize,
    pub made: Made,
    contexts: FxHashMap<(Context, Extent, ObjectId), Context>,
    /// The targets of each pointer cell, and the last pass that read them.
    pointers: FxHashMap<PointerCell, (Targets, Option<usize>)>,
    /// The objects that looked constant, and are not.
    pub written: FxHashSet<ObjectId>,
    /// The variables that their own initialisers may reach: by name, or by a pointer from before a jump back.
    pub self_referring: FxHashSet<ObjectId>,
    /// The parameters whose arguments change during the call.
    pub unsteady: FxHashSet<(Context, ObjectId)>,

    /// The allocations, by their recent blocks.
    pub blocks: FxHashMap<ObjectId, Block>,
    /// For each object whose life ends, the cells that may still point to it then.
    pub holders: FxHashMap<ObjectId, BTreeSet<PointerCell>>,
    /// The objects whose addresses become integers.
    pub numbered: FxHashSet<ObjectId>,
    /// How many pointers are kept among the bytes of each object.
    pub memos: FxHashMap<ObjectId, usize>,
    /// The parts of each object that the library reads as strings.
    pub strings: FxHashMap<ObjectId, Vec<(Bits, Bits)>>,

    /// Whether runs go on past an access through a pointer that leads to no object.
    pub follows_strays: bool,
    /// Whether the program looks at the sign or the bits of a float.
    pub follows_signs: bool,

    /// The objects that code outside the program, or a pointer to unknown memory, can reach.
    pub exposed: BTreeSet<ObjectId>,
    /// Whether each read of an exposed object gives any value, to save changing them all so often.
    pub are_exposed_volatile: bool,
    /// The variables that a function assigns which may interrupt the program.
    pub interrupted: FxHashSet<ObjectId>,
    /// The buffers that the library has been lent, as by `setvbuf`.
    pub buffers: Targets,
    /// The objects that the library keeps for itself. A block is known by its recent one.
    pub reserved: FxHashMap<ObjectId, Reserved>,
    /// The functions that code outside the program may call.
    pub callbacks: BTreeSet<ObjectId>,

    /// How many levels of a recursion are inlined, by the context of its first call.
    pub depths: FxHashMap<Context, usize>,
    /// The instances of functions that a call may start again before they have ended.
    pub reentered: FxHashSet<ObjectId>,
    /// What the bodies that stand for several calls do.
    pub effects: FxHashMap<Context, Effects>,
    /// Present once not every call can be inlined.
    pub sharing: Option<Sharing>,
}

impl Knowledge {
    /// The context of the call of `function` at `site`.
    pub fn context(&mut self, caller: Context, site: Extent, function: ObjectId) -> Context {
        let new = Context(self.contexts.len() as u32 + 1);
        *self.contexts.entry((caller, site, function)).or_insert(new)
    }
}

impl Lowering<'_> {
    /// What a pointer cell may point to.
    pub(super) fn targets_of(&mut self, id: ObjectId, cell: usize) -> Targets {
        let (key, knowledge) = ((self.context_of(id), id, cell), &mut *self.knowledge);
        let (targets, read_in) = knowledge.pointers.entry(key).or_default();
        *read_in = Some(knowledge.pass);
        knowledge.steps += targets.known.len();
        targets.clone()
    }

    /// Notes that a pointer cell may point to `more`.
    pub(super) fn note_targets(&mut self, id: ObjectId, cell: usize, more: &Targets) {
        let (key, knowledge) = ((self.context_of(id), id, cell), &mut *self.knowledge);
        let (targets, read_in) = knowledge.pointers.entry(key).or_default();
        knowledge.steps += more.known.len();
        let relied_on = (*read_in == Some(knowledge.pass)).then(|| targets.clone());
        targets.add(more);
        self.is_stale |= relied_on.is_some_and(|before| before != *targets);
        more.objects().for_each(|target| self.note_holder(key, target));
    }
}
