//! Recursion. The first levels are inlined, each with variables of its own. One more copy of the
//! body then stands for all deeper calls, which lead back to its start: a loop like any other.

use super::Call;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::memory::objects::{Context, Instance};
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::ObjectId;
use crate::number::Type;
use crate::program::{Instruction, Point, Result, Var};

/// The most levels that are inlined.
const MAX_LEVELS: usize = 16;

/// The number of instructions that the levels of one recursion should stay within.
const BUDGET: usize = 2500;

/// How many inlined bodies one that is a loop counts for.
const LOOP_WEIGHT: usize = 3;

/// In a program that has more instructions already, only one level is inlined.
const LARGE_PROGRAM: usize = 50_000;

/// The body that stands for the deeper calls of a function.
#[derive(Clone, Copy)]
pub struct Fixpoint {
    function: ObjectId,
    key: Context,
    entry: Point,
    /// The index of its frame.
    depth: usize,
    /// A summary of the results that the calls have given so far, if they are numbers.
    results: Option<Var>,
}

impl<'a> Lowering<'a> {
    /// Lowers a call that may be recursive.
    pub fn call_nested(&mut self, call: Call<'a>, values: Vec<Value>) -> Result<Value> {
        if let Some(&open) = self.fixpoints.iter().find(|open| open.function == call.id) {
            return self.call_again(open, call, values);
        }
        if let Some(open) = self.fixpoints.first() {
            let is_open = self.frames[open.depth..].iter().any(|frame| frame.call.id == call.id);
            return match is_open {
                true => self.fixpoint(call, values),
                false => self.inline_with(call, Instance::WithinFixpoint, values),
            };
        }
        let Some(&first) = self.active.get(&call.id) else { return self.first_call(call, values) };
        let level = self.frames[first..].iter().filter(|frame| frame.call.id == call.id).count();
        let context = self.frames[first].context;
        if level < self.knowledge.depths.get(&context).copied().unwrap_or(1) {
            return self.inline_with(call, Instance::Depth(level), values);
        }
        *self.branches.entry(context).or_default() += 1;
        self.fixpoint(call, values)
    }

    /// Inlines the outermost call. If it turns out recursive, its size decides how deep to go.
    fn first_call(&mut self, call: Call<'a>, values: Vec<Value>) -> Result<Value> {
        let before = self.builder.edge_count();
        let result = self.inline_with(call, Instance::Depth(0), values)?;
        let context = self.knowledge.context(self.context(), call.at, call.id);
        if let Some(branches) = self.branches.remove(&context)
            && !self.knowledge.depths.contains_key(&context)
        {
            let body = (self.builder.edge_count() - before) / (branches + 1);
            let fits = |levels: &usize| {
                let power = |level: usize| branches.saturating_pow(level as u32);
                let inlined = (0..*levels).map(power).fold(0, usize::saturating_add);
                let bodies = inlined.saturating_add(power(*levels).saturating_mul(LOOP_WEIGHT));
                bodies.saturating_mul(body) <= BUDGET
            };
            let is_nested = self.frames.iter().any(|frame| frame.instance != Instance::Depth(0));
            let most = if is_nested || before > LARGE_PROGRAM { 1 } else { MAX_LEVELS };
            let levels = (2..=most).take_while(fits).last().unwrap_or(1);
            self.knowledge.depths.insert(context, levels);
            self.is_stale |= levels > 1;
        }
        Ok(result)
    }

    /// Lowers a body that stands for this call and all those within it.
    ///
    /// If the function only computes a number, the body's end also leads back to its start. Each
    /// time round, the inner calls may then give the results that have been found so far.
    fn fixpoint(&mut self, call: Call<'a>, mut values: Vec<Value>) -> Result<Value> {
        let (copy, parameters) = self.signature(call, Instance::Fixpoint);
        for (id, value) in parameters.iter().zip(&mut values) {
            self.save_where(value, &self.object(*id).ty.ty, &|_, _| true);
        }
        let key = self.knowledge.context(self.context(), call.at, copy);
        let number = call.function.result.as_number().filter(|_| self.is_pure(key));
        let results = number.map(|ty| self.temporary(ty));
        if let Some(results) = results {
            let zero = self.terms().constant(0);
            self.assign(results, zero);
        }
        let (head, entry) = (self.builder.point(), self.builder.point());
        self.builder.fall_into(head);
        self.fixpoints.push(Fixpoint {
            function: call.id,
            key,
            entry,
            depth: self.frames.len(),
            results,
        });
        let result = self.collect(key, |this| {
            this.inline(call, Instance::Fixpoint, |this| {
                parameters.iter().for_each(|id| this.enter_scope(*id));
                this.set_parameters(&parameters, values)?;
                this.builder.fall_into(entry);
                Ok(())
            })
        });
        self.fixpoints.pop();
        let result = result?;
        self.note_result(copy, &result);
        if let Some(results) = results {
            // Each round can give all the results of the one before, so those need not be kept.
            let (end, terms) = (self.builder.current(), self.terms());
            let (is_new, zero) = (terms.any(Type::BOOL), terms.constant(0));
            let found = terms.ite(is_new, result.number(), zero);
            self.assign(results, found);
            self.builder.edge(Instruction::Skip, head);
            self.builder.move_to(end);
            self.builder.emit(Instruction::Skip);
        }
        Ok(result)
    }

    fn call_again(&mut self, open: Fixpoint, call: Call<'a>, values: Vec<Value>) -> Result<Value> {
        for frame in &self.frames[open.depth..] {
            self.is_stale |= self.knowledge.reentered.insert(frame.id);
        }
        let (copy, parameters) = self.signature(call, Instance::Fixpoint);
        self.enter(open.entry, &parameters, values)?;
        self.skip(open.key)?;
        Ok(match open.results {
            Some(results) => Value::Number(self.read(results, true)),
            None => self.any_result(copy, &call.function.result),
        })
    }
}
