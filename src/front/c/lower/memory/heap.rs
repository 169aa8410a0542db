//! Blocks of the heap, by the place and the context of their allocation.
//!
//! The *recent* block of an allocation is an object like any other. If the allocation can run
//! again, it first merges that block into a second object, which stands for all the *older* ones.
//! A block has the type that its address is first converted to.

use super::objects::{Purpose, hidden};
use super::pointer::{INVALID, Pointer, Source, Target, Targets, base_of};
use super::storage::Role;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::text::Extent;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::{Bits, Length, MAX_OBJECT_BITS, Ty};
use crate::number::{Number, Type};
use crate::program::{CheckKind, Instruction, Op, Result, Term};

/// The size of the largest block, in bytes. A request for more fails.
pub const MAX_BYTES: Bits = MAX_OBJECT_BITS / 8;

/// What is known of an allocation.
#[derive(Clone)]
pub struct Block {
    element: Ty,
    /// The size, if it is always the same constant.
    pub size: Option<Bits>,
    /// Whether the allocation can run more than once.
    pub is_repeated: bool,
    /// Whether it is `alloca`'s.
    is_on_stack: bool,
}

/// How a block is asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Plain,
    Zeroed,
    /// It lasts until the calling function returns, and the request does not fail.
    OnStack,
    /// The request does not fail.
    Granted,
}

fn older_of(recent: ObjectId) -> ObjectId {
    ObjectId(recent.0 + 1)
}

impl Lowering<'_> {
    /// The recent block of the allocation that `id` is a block of.
    pub fn recent_of(&self, id: ObjectId) -> Option<ObjectId> {
        match self.purpose(id)? {
            Purpose::Recent(..) => Some(id),
            Purpose::Older(recent) => Some(recent),
            _ => None,
        }
    }

    pub fn block(&self, id: ObjectId) -> Option<&Block> {
        self.knowledge.blocks.get(&self.recent_of(id)?)
    }

    /// The same place in the older blocks, if `target` is in a recent one that may join them.
    pub fn older_target(&self, target: Target) -> Option<Target> {
        let is_repeated = self.knowledge.blocks.get(&target.object)?.is_repeated;
        is_repeated.then_some(Target { object: older_of(target.object), ..target })
    }

    /// The recent block of the allocation at `at`, which now asks for `bytes`.
    pub fn allocation(&mut self, bytes: Term, request: Request, at: Extent) -> ObjectId {
        let constant = self.terms().as_constant(bytes).and_then(Number::to_i64);
        let size = constant.map(|bytes| 8 * Bits::from(bytes)).filter(|s| *s <= MAX_OBJECT_BITS);
        let site = self.site(at);
        let recent = self.make(Purpose::Recent(self.context(), at), |_| hidden(Ty::Void, site));
        self.make(Purpose::Older(recent), |_| hidden(Ty::Void, site));
        let is_on_stack = request == Request::OnStack;
        let new = Block { element: Ty::CHAR, size, is_repeated: false, is_on_stack };
        let block = self.knowledge.blocks.entry(recent).or_insert(new);
        if block.size.is_some() && block.size != size {
            (block.size, self.is_stale) = (None, true);
        }
        self.lay_out(recent);
        self.allocated.push(recent);
        if !self.collectors.is_empty() {
            self.repeat_allocations(self.allocated.len() - 1);
        }
        recent
    }

    /// Notes that the allocations since the first `earlier` ones may run again.
    pub fn repeat_allocations(&mut self, earlier: usize) {
        for recent in &self.allocated[earlier..] {
            let block = self.knowledge.blocks.get_mut(recent).expect("it has been allocated");
            self.is_stale |= !std::mem::replace(&mut block.is_repeated, true);
        }
    }

    /// Lets a block that has no type yet consist of `element`s.
    pub fn give_type(&mut self, id: ObjectId, element: &Ty) {
        let size = self.unit.types.size(element).unwrap_or(0);
        let is_data = !matches!(element, Ty::Void | Ty::Function(_)) && size > 8;
        if let Some(recent) = self.recent_of(id)
            && is_data
            && self.knowledge.blocks[&recent].element == Ty::CHAR
            && self.check_type(element, self.object(id).at).is_ok()
        {
            self.knowledge.blocks.entry(recent).and_modify(|block| block.element = element.clone());
            self.lay_out(recent);
        }
    }

    fn lay_out(&mut self, recent: ObjectId) {
        let (Block { element, size, .. }, types) =
            (&self.knowledge.blocks[&recent], &self.unit.types);
        let stride = types.size(element).unwrap_or(8);
        let last = types.record(element).and_then(|record| record.fields.last());
        let is_open = last.is_some_and(
            |field| matches!(&field.ty.ty, Ty::Array(array) if array.length == Length::Unknown),
        );
        let ty = match size.map(|size| (size + stride - 1) / stride) {
            _ if is_open => element.clone(),
            Some(0 | 1) => element.clone(),
            count => Ty::array_of(element.clone(), count.map_or(Length::Unknown, Length::Fixed)),
        };
        self.retype(recent, ty.clone());
        self.retype(older_of(recent), ty);
    }

    /// Starts a new block of an allocation, and gives its address, or null if that fails.
    pub fn allocate(&mut self, recent: ObjectId, bytes: Term, request: Request) -> Result<Pointer> {
        let (block, storage) = (self.knowledge.blocks[&recent].clone(), self.storage(recent)?);
        let bytes = if block.is_repeated { self.save(bytes, Type::Int) } else { bytes };
        let mut targets = Targets::of(vec![self.whole(recent)]);
        if block.is_repeated {
            self.age(recent)?;
            targets.known.extend(self.older_target(self.whole(recent)));
        }
        if block.size.is_none() {
            let size = self.ghost(recent, Role::Size);
            self.assign(size, bytes);
        }
        for (index, cell) in storage.cells.iter().enumerate() {
            if request == Request::Zeroed {
                let zero = self.zero(&cell.leaf.ty);
                self.set_cell(recent, index, cell, Some(&zero));
            } else {
                cell.variables().for_each(|var| self.forget(var));
            }
        }
        self.forget_contents(recent);
        if request == Request::Zeroed {
            self.note_zeros(recent, bytes);
        }
        let mut base = self.terms().constant(base_of(recent));
        let fits = self.terms().compare_to(Op::Le, bytes, MAX_BYTES);
        if matches!(request, Request::Plain | Request::Zeroed) {
            let (is_lucky, terms) = (self.any_truth(), self.terms());
            let (succeeds, null) = (terms.and(is_lucky, fits), terms.constant(0));
            base = terms.ite(succeeds, base, null);
            targets.may_be_null = true;
        } else {
            self.builder.emit(Instruction::Assume(fits));
        }
        if request == Request::OnStack {
            self.frame_mut().lived.push(recent);
        }
        // Even a constant base needs a variable, which the block's end can change.
        let variable = self.base_temporary();
        self.assign(variable, base);
        targets.may_be_invalid = true;
        Ok(Pointer::new(self.builder.read(variable), self.terms().constant(0), targets))
    }

    /// Sets the ghosts of a block at the start of the program, so that joins lose nothing by them.
    pub fn prepare_block(&mut self, id: ObjectId) {
        let Some(block) = self.block(id) else { return };
        let size = block.size.is_none().then_some((Role::Size, MAX_BYTES));
        let freed = self.is_many(id).then_some((Role::Freed, 0));
        for (role, value) in size.into_iter().chain(freed) {
            let (ghost, value) = (self.ghost(id, role), self.terms().constant(value));
            self.assign(ghost, value);
        }
    }

    /// Makes the recent block one of the older ones.
    fn age(&mut self, recent: ObjectId) -> Result<()> {
        let older = older_of(recent);
        let (from, to) = (self.storage(recent)?, self.storage(older)?);
        self.forget_address(recent);
        self.note_effect(|effects| effects.aged.insert(recent));
        // The cells of the older blocks may come to hold a pointer to the recent one, so they go first.
        for (index, cell) in to.cells.iter().enumerate() {
            let value = self.read_cell(&from, index);
            self.set_cell(older, index, cell, Some(&value));
        }
        if self.knowledge.blocks[&recent].size.is_none() {
            self.keep_least(older, recent, Role::Size);
        }
        self.age_strings(recent, older);
        self.rebase(&[recent], |terms, base| {
            let (ages, new) = (terms.compare_to(Op::Eq, base, base_of(recent)), base_of(older));
            let new = terms.constant(new);
            terms.ite(ages, new, base)
        })
    }

    /// Lowers a ghost of the older blocks to that of the recent one.
    pub fn keep_least(&mut self, older: ObjectId, recent: ObjectId, role: Role) {
        let both = [older, recent].map(|id| self.read_ghost(id, role));
        let (ghost, least) = (self.ghost(older, role), self.terms().apply(Op::Min, &both));
        self.assign(ghost, least);
    }

    /// Lets the recent block become an older one, or not.
    pub fn perhaps_age(&mut self, recent: ObjectId) -> Result<()> {
        self.note_effect(|effects| effects.aged.insert(recent));
        self.rebase(&[recent], |terms, base| {
            let is_recent = terms.compare_to(Op::Eq, base, base_of(recent));
            let (choice, older) =
                (terms.any(Type::BOOL), terms.constant(base_of(older_of(recent))));
            let ages = terms.and(is_recent, choice);
            terms.ite(ages, older, base)
        })
    }

    /// The condition that none of the blocks that `id` stands for has been freed.
    pub fn is_intact(&mut self, id: ObjectId) -> Term {
        if !matches!(self.purpose(id), Some(Purpose::Older(_))) {
            return self.terms().truth(true);
        }
        let freed = self.read_ghost(id, Role::Freed);
        self.terms().compare_to(Op::Le, freed, 0)
    }

    /// Checks that `pointer` is null or the start of a block that may be freed, and keeps only such
    /// targets.
    pub fn check_freeable(&mut self, pointer: &mut Pointer, at: Extent) -> Result<()> {
        let mut cases = vec![self.terms().compare_to(Op::Eq, pointer.base, 0)];
        let mut faults = vec![self.terms().compare_to(Op::Lt, pointer.base, 0)];
        let (all, mut kept) = (pointer.targets.known.clone(), Vec::new());
        for target in all {
            let is_here = self.has_base(pointer, target);
            let is_on_heap = self.block(target.object).is_some_and(|block| !block.is_on_stack);
            if !is_on_heap || self.reserved(target.object).is_some() {
                faults.push(is_here);
                continue;
            }
            self.storage(target.object)?;
            let (is_intact, terms) = (self.is_intact(target.object), self.terms());
            let is_start = pointer.offset.is_between(0, 0, terms);
            let is_fine = terms.and(is_intact, is_start);
            let is_wrong = terms.negation(is_fine);
            faults.push(terms.and(is_here, is_wrong));
            cases.push(is_here);
            kept.push(target);
        }
        pointer.targets.known = kept;
        if self.options.property.covers(CheckKind::OutOfBounds) {
            let fails = self.any_of(&faults);
            let is_valid = self.terms().negation(fails);
            // A block that is not known, or that is among some freed ones, may be fine.
            let is_doubtful = pointer.targets.unknown.is_some()
                || pointer.targets.objects().any(|id| self.is_many(id));
            let is_valid = if is_doubtful { self.or_perhaps(is_valid) } else { is_valid };
            self.require_access(&pointer.targets, at, is_valid);
        }
        Ok(())
    }

    /// Frees the block that `pointer` leads to, on the runs where `guard` holds.
    pub fn free(&mut self, pointer: &Pointer, guard: Term) -> Result<()> {
        let (mut recent, mut cases) = (Vec::new(), Vec::new());
        // A temporary that is no base, so that it does not change along with the pointers.
        let freed = self.save(pointer.base, Type::Int);
        for &target in &pointer.targets.known {
            let (id, terms) = (target.object, self.builder.terms());
            let is_here = terms.compare_to(Op::Eq, freed, target.base());
            let is_freed = terms.and(guard, is_here);
            // An operand that uses the block must not be taken to come first.
            let storage = self.storage(id)?;
            storage.cells.iter().flat_map(|cell| cell.variables()).for_each(|var| self.touch(var));
            if self.is_many(id) {
                let (ghost, one) = (self.ghost(id, Role::Freed), self.terms().constant(1));
                self.write_variable(ghost, is_freed, Some(one));
                cases.push(is_here);
            } else {
                self.forget_address(id);
                self.note_effect(|effects| effects.freed.insert(id));
                recent.push(id);
            }
        }
        let (is_older, terms) = (self.any_of(&cases), self.terms());
        let (is_recent, zero) = (terms.negation(is_older), terms.constant(0));
        let is_block = terms.compare(Op::Lt, zero, freed);
        let happens = [is_recent, is_block].into_iter().fold(guard, |all, one| terms.and(all, one));
        self.rebase(&recent, |terms, base| {
            let (is_same, invalid) = (terms.compare(Op::Eq, base, freed), terms.constant(INVALID));
            let ends = terms.and(happens, is_same);
            terms.ite(ends, invalid, base)
        })?;
        if pointer.targets.unknown.is_some() && self.options.property.covers(CheckKind::OutOfBounds)
        {
            let is_unknown = self.terms().compare_to(Op::Lt, freed, INVALID);
            self.only_if(is_unknown, Self::perhaps_free_exposed)?;
        }
        Ok(())
    }

    fn perhaps_free_exposed(&mut self) -> Result<()> {
        let exposed = self.exposed_objects()?;
        let blocks: Vec<ObjectId> =
            exposed.into_iter().filter(|id| self.block(*id).is_some()).collect();
        blocks.into_iter().try_for_each(|id| self.end_block(id, false))
    }

    /// Ends a recent block, or all the older ones; perhaps, if not `is_certain`.
    pub fn end_block(&mut self, id: ObjectId, is_certain: bool) -> Result<()> {
        if !self.is_many(id) {
            self.note_effect(|effects| effects.freed.insert(id));
            return self.end_life(id, is_certain);
        }
        self.storage(id)?;
        let ghost = self.ghost(id, Role::Freed);
        self.forget(ghost);
        Ok(())
    }

    /// Ends what `alloca` has given to a call that returns.
    pub fn end_stack_block(&mut self, recent: ObjectId, is_certain: bool) -> Result<()> {
        self.end_block(recent, is_certain)?;
        let older = older_of(recent);
        match (self.knowledge.blocks[&recent].is_repeated, is_certain) {
            (false, _) => Ok(()),
            (true, false) => self.end_block(older, false),
            // Older blocks exist only if the call has made several, which a later one may not.
            (true, true) => self.rebase(&[recent], |terms, base| {
                let (ends, invalid) =
                    (terms.compare_to(Op::Eq, base, base_of(older)), terms.constant(INVALID));
                terms.ite(ends, invalid, base)
            }),
        }
    }

    /// `realloc`.
    pub fn reallocate(&mut self, mut old: Pointer, bytes: Term, at: Extent) -> Result<Pointer> {
        self.check_freeable(&mut old, at)?;
        let recent = self.allocation(bytes, Request::Plain, at);
        let bytes = self.save(bytes, Type::Int);
        let block = self.knowledge.blocks[&recent].clone();
        let first = old.targets.objects().next().and_then(|id| self.block(id).cloned());
        if let Some(first) = &first {
            self.give_type(recent, &first.element);
        }
        // Asked for no bytes, it may free the block and still give null.
        let (succeeds, terms) = (self.any_truth(), self.terms());
        let (fits, is_empty) =
            (terms.compare_to(Op::Le, bytes, MAX_BYTES), terms.compare_to(Op::Le, bytes, 0));
        let succeeds = terms.and(succeeds, fits);
        let frees = terms.or(succeeds, is_empty);
        let (limit, null) = (terms.constant(MAX_BYTES), terms.constant(0));
        let bytes = terms.ite(fits, bytes, limit);
        let kept = match (&old.targets.known[..], first.and_then(|first| first.size), block.size) {
            ([_], Some(before), Some(now)) if !block.is_repeated => Some(before.min(now)),
            _ => None,
        };
        let mut new;
        if let Some(size) = kept {
            new = self.allocate(recent, bytes, Request::Granted)?;
            let (count, exists) = (self.terms().constant(size / 8), self.terms().nonzero(old.base));
            self.only_if(exists, |this| this.copy_bytes(&new, &old, count))?;
            self.free(&old, frees)?;
        } else {
            // The old block may be this allocation's own recent one, so it ends first.
            self.free(&old, frees)?;
            new = self.allocate(recent, bytes, Request::Granted)?;
            self.inherit_targets(recent, &old.targets)?;
        }
        let base = self.terms().ite(succeeds, new.base, null);
        let variable = self.base_temporary();
        self.assign(variable, base);
        (new.base, new.targets.may_be_null) = (self.builder.read(variable), true);
        Ok(new)
    }

    /// Lets the pointers of a block, which hold any values, lead where those of `sources` do.
    fn inherit_targets(&mut self, recent: ObjectId, sources: &Targets) -> Result<()> {
        let (to, element) = (self.storage(recent)?, self.knowledge.blocks[&recent].element.clone());
        let mut is_mixed = sources.unknown.is_some();
        for id in sources.objects() {
            if self.block(id).is_none_or(|block| block.element != element) {
                self.expose_contents(id)?;
                is_mixed = true;
                continue;
            }
            let from = self.storage(id)?;
            for source in 0..from.cells.len() {
                let (targets, leaf) = (self.targets_in(&from, source), &from.cells[source].leaf);
                for (index, _) in to.touched(leaf.grid, leaf.size) {
                    if to.cells[index].leaf.ty.pointee().is_some() {
                        self.note_targets(recent, index, &targets);
                    }
                }
            }
        }
        if is_mixed {
            self.note_unknown_pointers(&to, Source::Bytes);
        }
        Ok(())
    }
}
