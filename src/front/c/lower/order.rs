//! Operands whose order of evaluation C leaves open.
//!
//! They are evaluated from left to right, while their accesses are logged. If one writes what
//! another uses, every order is followed instead, or the expression is refused.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::values::Value;
use super::{Lowering, Owner};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, ExprKind};
use crate::front::c::types::Ty;
use crate::program::{Error, Instruction, Result, Var};

/// The most operands whose orders are all followed.
const MAX_PERMUTED: usize = 4;

/// Something that an operand does.
#[derive(Clone, Copy, PartialEq)]
pub enum Event {
    Access {
        var: Var,
        writes: bool,
    },
    /// The events up to this index belong to one call, which nothing else can interrupt.
    Call {
        end: usize,
    },
    /// The run may end or go on for ever, without failing.
    Stop,
    Check,
}

/// The log of what operands do. It is kept only while some are `watched`.
#[derive(Default)]
pub struct Log {
    pub events: Vec<Event>,
    pub watched: usize,
}

/// How some operands get in each other's way.
#[derive(PartialEq)]
enum Conflict {
    None,
    /// Each does so in a single step, so that their orders give all the outcomes.
    Orders,
    Interleavings,
}

/// Whether the expression has the same value whenever it is evaluated, and cannot fail.
fn is_fixed(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Number(_) => true,
        ExprKind::Convert(operand) if !matches!(operand.ty, Ty::Float(_)) => is_fixed(operand),
        _ => expr.as_address().is_some(),
    }
}

fn permutations(items: &[usize]) -> Vec<Vec<usize>> {
    if items.is_empty() {
        return vec![Vec::new()];
    }
    let starting_with = |&first: &usize| {
        let rest: Vec<usize> = items.iter().copied().filter(|item| *item != first).collect();
        permutations(&rest).into_iter().map(move |tail| [&[first], &tail[..]].concat())
    };
    items.iter().flat_map(starting_with).collect()
}

impl Lowering<'_> {
    pub(super) fn record(&mut self, event: Event) {
        if self.log.watched > 0 && self.initialising.is_empty() {
            self.log.events.push(event);
        }
    }

    pub(super) fn log(&mut self, var: Var, writes: bool) {
        self.record(Event::Access { var, writes });
    }

    /// Runs `job`, which lowers the body of a call.
    pub(super) fn as_one_step<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.log.events.len();
        self.record(Event::Call { end: start });
        let result = job(self);
        let end = self.log.events.len();
        if let Some(call) = self.log.events.get_mut(start) {
            *call = Event::Call { end };
        }
        result
    }

    /// The values of the operands of the operator at `at`.
    pub(super) fn operands(&mut self, all: &[&Expr], at: Extent) -> Result<Vec<Value>> {
        if !all.iter().any(|expr| expr.has_effects)
            || all.iter().filter(|e| !is_fixed(e)).count() < 2
        {
            return all.iter().map(|expr| self.value(expr)).collect();
        }
        let site = (self.context(), at);
        let follows_all = self.knowledge.order_matters.contains(&site);
        self.log.watched += 1;
        let result =
            if follows_all { self.in_every_order(all, at) } else { self.in_one_order(all) };
        self.log.watched -= 1;
        let conflict = result.as_ref().map_or(Conflict::None, |(_, logs)| self.conflict(logs));
        if self.log.watched == 0 {
            self.log.events.clear();
        }
        match conflict {
            Conflict::Interleavings => return Err(self.refuse_order(at)),
            Conflict::Orders => self.is_stale |= self.knowledge.order_matters.insert(site),
            Conflict::None => {}
        }
        Ok(result?.0)
    }

    fn refuse_order(&self, at: Extent) -> Error {
        let refusal =
            self.text.unsupported(at, "an expression that depends on the order of evaluation");
        refusal.with_help("give its side effects statements of their own")
    }

    /// The values, with the part of the log that each operand wrote.
    fn in_one_order(&mut self, all: &[&Expr]) -> Result<(Vec<Value>, Vec<Range<usize>>)> {
        let (start, mut values, mut logs) = (self.builder.current(), Vec::new(), Vec::new());
        for expr in all {
            let first = self.log.events.len();
            values.push(self.value(expr)?);
            logs.push(first..self.log.events.len());
        }
        // An operand that stops the run must not hide a failure that a later one could have first.
        let has =
            |this: &Self, log: &Range<usize>, event| this.log.events[log.clone()].contains(&event);
        let (end, stopper) =
            (self.builder.current(), logs.iter().position(|log| has(self, log, Event::Stop)));
        for index in stopper.map_or(0..0, |stopper| stopper + 1..all.len()) {
            if has(self, &logs[index], Event::Check) {
                self.builder.move_to(start);
                self.builder.emit(Instruction::Skip);
                self.value(all[index])?;
                self.builder.move_to(end);
            }
        }
        Ok((values, logs))
    }

    fn in_every_order(
        &mut self,
        all: &[&Expr],
        at: Extent,
    ) -> Result<(Vec<Value>, Vec<Range<usize>>)> {
        let moving: Vec<usize> = (0..all.len()).filter(|index| !is_fixed(all[*index])).collect();
        if moving.len() > MAX_PERMUTED {
            return Err(self.refuse_order(at));
        }
        let mut holders = Vec::new();
        for expr in all {
            self.check_type(&expr.ty, expr.at)?;
            holders.push(self.holder(&expr.ty));
        }
        let (fork, join, mut logs) = (self.builder.current(), self.builder.point(), Vec::new());
        for order in permutations(&moving) {
            self.builder.move_to(fork);
            self.builder.emit(Instruction::Skip);
            logs.clear();
            for index in order {
                let first = self.log.events.len();
                let value = self.value(all[index])?;
                self.hold(&mut holders[index], Some(&value));
                logs.push(first..self.log.events.len());
            }
            self.builder.fall_into(join);
        }
        let values = all.iter().zip(holders);
        let values =
            values.map(
                |(expr, holder)| {
                    if is_fixed(expr) { self.value(expr) } else { Ok(self.held(holder)) }
                },
            );
        Ok((values.collect::<Result<_>>()?, logs))
    }

    /// The accesses in a part of the log that others can see, each with the step it belongs to.
    fn accesses(&self, log: Range<usize>) -> impl Iterator<Item = (Var, bool, usize)> {
        let mut step = 0..0;
        log.filter_map(move |index| {
            let event = self.log.events[index];
            if !step.contains(&index) {
                step = index..if let Event::Call { end } = event { end } else { index + 1 };
            }
            let Event::Access { var, writes } = event else { return None };
            let is_shared = match self.owners[var.0 as usize] {
                Owner::Program => true,
                Owner::Function(function) => self.active.contains_key(&function),
                Owner::Expression => false,
            };
            is_shared.then_some((var, writes, step.start))
        })
    }

    fn conflict(&mut self, logs: &[Range<usize>]) -> Conflict {
        self.knowledge.steps += logs.iter().map(|log| log.len() / 16).sum::<usize>();
        // For each variable: the first operand to use it, whether another does, and whether any writes.
        let mut uses: FxHashMap<Var, (usize, bool, bool)> = FxHashMap::default();
        for (operand, log) in logs.iter().enumerate() {
            for (var, writes, _) in self.accesses(log.clone()) {
                let (first, is_shared, is_written) =
                    uses.entry(var).or_insert((operand, false, false));
                *is_shared |= *first != operand;
                *is_written |= writes;
            }
        }
        let mut conflict = Conflict::None;
        for log in logs {
            let mut contested =
                self.accesses(log.clone()).filter(|(var, ..)| matches!(uses[var], (_, true, true)));
            if let Some((_, _, step)) = contested.next() {
                conflict = Conflict::Orders;
                if contested.any(|access| access.2 != step) {
                    return Conflict::Interleavings;
                }
            }
        }
        conflict
    }
}
