//! The end of an object's life. Every pointer to it then becomes invalid, so that it stays so when
//! the same variables stand for a new object.

use super::pointer::{INVALID, Targets, base_of};
use super::storage::{Content, Role};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::knowledge::PointerCell;
use crate::front::c::lower::order::Event;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::{Home, Life, ObjectId};
use crate::number::Type;
use crate::program::{Instruction, Op, Result, Term, Terms, Var};

impl Lowering<'_> {
    /// Notes that a cell may point to `target`, if it may still do so when that object ends.
    pub fn note_holder(&mut self, cell: PointerCell, target: ObjectId) {
        if self.may_outlive(cell.1, target)
            && self.knowledge.holders.entry(target).or_default().insert(cell)
        {
            self.is_stale |= self.ended.contains(&target);
        }
    }

    fn may_outlive(&self, holder: ObjectId, target: ObjectId) -> bool {
        let Home::Local { function, life, .. } = self.object(target).home else {
            return self.knowledge.blocks.contains_key(&target);
        };
        let Some(own) = self.function_of(holder) else { return true };
        if self.is_many(target) || self.is_many(holder) {
            return true;
        }
        match (self.active.get(&own), self.active.get(&function)) {
            _ if own == function => match life {
                Life::Call => false,
                // A later variable is in the same block, or does not exist yet. But a jump back may find it
                // alive, and so may a loop whose own expressions have a literal.
                Life::Block => {
                    self.original(holder).0 < self.original(target).0
                        || self.knowledge.self_referring.contains(&holder)
                        || self.object(holder).name.is_empty()
                }
                Life::Scope | Life::Expression => true,
            },
            (Some(depth), Some(other)) => depth < other,
            _ => self.is_detached(holder),
        }
    }

    /// Notes that an automatic variable lives until the end of the current block.
    pub fn enter_scope(&mut self, id: ObjectId) {
        if self.object(id).escapes {
            self.living.push(id);
            self.frame_mut().lived.push(id);
        }
    }

    /// Runs `job` as a block, at whose end the variables that it declares end.
    pub fn in_scope<T>(&mut self, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (outer, declared) = (self.living.len(), self.frames.last().map(|it| it.declared.len()));
        let result = job(self).and_then(|result| self.leave_scopes(outer).map(|()| result));
        self.frames
            .last_mut()
            .zip(declared)
            .into_iter()
            .for_each(|it| it.0.declared.truncate(it.1));
        self.living.truncate(outer);
        result
    }

    /// The temporaries that are alive, but for the first `outer` variables in scope. They leave the scope.
    pub fn take_temporaries(&mut self, outer: usize) -> Vec<ObjectId> {
        let later = self.living.split_off(outer).into_iter();
        let (temporaries, others): (_, Vec<_>) =
            later.partition(|id| self.life_of(*id) == Some(Life::Expression));
        self.living.extend(others);
        temporaries
    }

    /// Runs `job`, which lowers a full expression, and ends the temporaries of that.
    pub fn full_expression<T>(&mut self, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.living.len();
        let result = job(self)?;
        let temporaries = self.take_temporaries(outer);
        self.end_lives(&temporaries).map(|()| result)
    }

    /// Prepares a jump. From within `({ … })`, it may leave the full expressions that are under way.
    pub fn perhaps_end_temporaries(&mut self) -> Result<()> {
        let function = Some(self.frame().id);
        let own = self.living.iter().rev().take_while(|id| self.function_of(**id) == function);
        let temporaries = own.filter(|id| self.life_of(**id) == Some(Life::Expression));
        Vec::from_iter(temporaries.copied()).into_iter().try_for_each(|id| self.end_life(id, false))
    }

    pub fn end_lives(&mut self, all: &[ObjectId]) -> Result<()> {
        all.iter().try_for_each(|id| self.end_life(*id, true))
    }

    /// When `id` ends, if it is an automatic variable.
    pub fn life_of(&self, id: ObjectId) -> Option<Life> {
        match self.object(id).home {
            Home::Local { life, .. } => Some(life),
            _ => None,
        }
    }

    /// Ends the variables in scope, but for the first `outer`.
    pub fn leave_scopes(&mut self, outer: usize) -> Result<()> {
        (outer..self.living.len()).try_for_each(|index| self.end_life(self.living[index], true))
    }

    /// Ends the life of an object, or perhaps does if not `is_certain`.
    pub fn end_life(&mut self, id: ObjectId, is_certain: bool) -> Result<()> {
        self.forget_address(id);
        let is_certain = is_certain && !self.is_many(id);
        self.rebase(&[id], |terms, base| {
            let mut ends = terms.compare_to(Op::Eq, base, base_of(id));
            if !is_certain {
                let choice = terms.any(Type::BOOL);
                ends = terms.and(ends, choice);
            }
            let invalid = terms.constant(INVALID);
            terms.ite(ends, invalid, base)
        })
    }

    /// Makes the pointers of a value invalid where they lead to one of `ended`.
    pub fn outlive(&mut self, value: &mut Value, ended: &[ObjectId]) {
        match value {
            Value::Number(_) => {}
            Value::Record(parts) => parts.iter_mut().for_each(|part| self.outlive(part, ended)),
            Value::Pointer(pointer) => {
                let lost: Vec<_> =
                    pointer.targets.objects().filter(|id| ended.contains(id)).collect();
                for id in lost {
                    let mut ends = self.terms().compare_to(Op::Eq, pointer.base, base_of(id));
                    if self.is_many(id) {
                        let is_this_one = self.any_truth();
                        ends = self.terms().and(ends, is_this_one);
                    }
                    let invalid = self.terms().constant(INVALID);
                    pointer.base = self.terms().ite(ends, invalid, pointer.base);
                    pointer.targets.may_be_invalid = true;
                }
            }
        }
    }

    /// The address that an integer keeps of this object says nothing about the next one.
    pub fn forget_address(&mut self, id: ObjectId) {
        if self.knowledge.numbered.contains(&id) {
            let address = self.ghost(id, Role::Address);
            self.forget(address);
        }
    }

    /// Gives each pointer that may lead to one of `objects` the base that `change` makes of its own.
    pub fn rebase(
        &mut self,
        objects: &[ObjectId],
        change: impl Fn(&mut Terms, Term) -> Term,
    ) -> Result<()> {
        self.ended.extend(objects);
        let holders = objects.iter().filter_map(|id| self.knowledge.holders.get(id));
        let mut cells: Vec<PointerCell> = holders.flatten().copied().collect();
        self.knowledge.steps += cells.len() / 4;
        cells.retain(|(context, id, _)| self.is_alive(*id) && self.context_of(*id) == *context);
        cells.sort_unstable();
        cells.dedup();
        let mut bases: Vec<Var> = Vec::new();
        for (_, id, index) in cells {
            let storage = self.storage(id)?;
            let content = storage.cells.get(index).map(|cell| &cell.content);
            if let Some(Content::Pointer { base, .. }) = content {
                bases.push(*base);
                self.note_targets(
                    id,
                    index,
                    &Targets { may_be_invalid: true, ..Targets::default() },
                );
            }
        }
        if objects.iter().any(|id| self.knowledge.blocks.contains_key(id)) {
            bases.extend(&self.pending_bases);
        }
        for var in bases {
            let old = self.builder.read(var);
            let new = change(self.terms(), old);
            // A parameter that stands for this variable must see the change, so no pin objects.
            self.record(Event::Access { var, writes: true });
            self.builder.emit(Instruction::Assign(var, new));
        }
        self.check_budget()
    }
}
