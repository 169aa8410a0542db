//! Operands whose order of evaluation C leaves open.
//!
//! They are evaluated from left to right, while their accesses are logged. If one writes what
//! another uses, every order is followed instead. Where orders do not give all the outcomes, the
//! operands find any values in what they share. All of that is about the runs that get
//! through every operand: `probes` is about those that end in one.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::values::Value;
use super::{Lowering, Owner};
use crate::front::Property;
use crate::front::c::tree::{Expr, ExprKind, ObjectId};
use crate::front::c::types::Ty;
use crate::program::{Instruction, Result, Var};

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
    /// The run may end or go on for ever, with no alarm.
    Stop,
    /// The run may end with an alarm, or meet a refusal.
    Check,
    /// The run may go on at the program's exit.
    Exit,
    /// The run may go on elsewhere in the call that has so many frames.
    Jump {
        depth: usize,
    },
}

impl Event {
    /// Whether some runs may not get past it, in an operand under `depth` frames.
    pub fn drops(self, depth: usize) -> bool {
        matches!(self, Self::Stop | Self::Check) || self.leaves(depth)
    }

    /// Whether it may lead out of an operand under `depth` frames.
    pub fn leaves(self, depth: usize) -> bool {
        self == Self::Exit || self == Self::Jump { depth }
    }
}

/// The log of what operands do. It is kept only while some are `watched`.
#[derive(Default)]
pub struct Log {
    pub events: Vec<Event>,
    pub watched: usize,
    /// The variables that may change at any time during the current operands, with the number of
    /// frames that these are under.
    pub unknown: Vec<(FxHashSet<Var>, usize)>,
    /// Whether a probe of the current operand is to come, which finds its failures and exits.
    pub is_probed: bool,
}

/// What an operand does to the variables that it shares with others.
#[derive(Default)]
struct Use {
    /// The number of its accesses and calls that touch them. Other operands can run in between.
    steps: usize,
    writes: bool,
    writes_outside_calls: bool,
    /// Whether it may drop runs anywhere but in its last step.
    drops_apart: bool,
}

/// Whether the expression has the same value whenever it is evaluated, and cannot fail.
fn is_fixed(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Number(_) => true,
        ExprKind::Convert(operand) if !matches!(operand.ty, Ty::Float(_)) => is_fixed(operand),
        _ => expr.as_address().is_some(),
    }
}

/// The indices of the operands that are not fixed.
fn moving(all: &[&Expr]) -> Vec<usize> {
    (0..all.len()).filter(|index| !is_fixed(all[*index])).collect()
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
        self.note_access(var, writes);
    }

    /// Logs a write that changes no value, but which other operands must not be taken to precede.
    pub(super) fn touch(&mut self, var: Var) {
        self.record(Event::Access { var, writes: true });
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

    /// The values of the operands of one operator.
    pub(super) fn operands(&mut self, all: &[&Expr]) -> Result<Vec<Value>> {
        // Without effects, only one failure can hide another. That matters if it raises no alarm.
        let is_open = self.options.property == Property::NoOverflow
            || all.iter().any(|expr| expr.has_effects);
        if !is_open || moving(all).len() < 2 {
            return all.iter().map(|expr| self.value(expr)).collect();
        }
        self.watching(|this| this.watched_operands(all))
    }

    /// Runs `job`, while what it does is logged.
    fn watching<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        self.log.watched += 1;
        let result = job(self);
        self.log.watched -= 1;
        if self.log.watched == 0 {
            self.log.events.clear();
        }
        result
    }

    /// Runs `job`, and says whether it may write to `object`.
    pub(super) fn watch_writes<T>(
        &mut self,
        object: ObjectId,
        job: impl FnOnce(&mut Self) -> T,
    ) -> (T, bool) {
        self.watching(|this| {
            let (start, result) = (this.log.events.len(), job(this));
            let is_own = |var: Var| this.slots[var.0 as usize].is_some_and(|it| it.object == object);
            let is_write = |event: &Event| matches!(*event, Event::Access { var, writes: true } if is_own(var));
            (result, this.log.events[start..].iter().any(is_write))
        })
    }

    fn watched_operands(&mut self, all: &[&Expr]) -> Result<Vec<Value>> {
        let start = self.builder.current();
        let (values, logs, first_dropper) = self.in_one_order(all)?;
        let has_effects = all.iter().any(|expr| expr.has_effects);
        let contested = if has_effects { self.contested(&logs) } else { FxHashSet::default() };
        let has_jump = |log: &Range<usize>| {
            self.log.events[log.clone()].contains(&Event::Jump { depth: self.frames.len() })
        };
        if !contested.is_empty() || logs.iter().any(has_jump) {
            self.note_many_runs();
        }
        self.note_rivals(all, &logs);
        if contested.is_empty() {
            self.probe_hidden(start, all, &logs, |index| index > first_dropper)?;
            return Ok(values);
        }
        // What has been lowered is one of the orders, and stays as a path that leads nowhere.
        let uses: Vec<Use> = logs.iter().map(|log| self.use_of(log.clone(), &contested)).collect();
        self.builder.move_to(start);
        self.builder.emit(Instruction::Skip);
        let others = |index| (0..all.len()).filter(move |other| *other != index);
        if uses.iter().all(|each| each.steps <= 1) && moving(all).len() <= MAX_PERMUTED {
            // In `1 / next()`, another operand may run after the write and before the division.
            let splits = |other: usize| uses[other].writes && uses[other].drops_apart;
            self.probe_hidden(start, all, &logs, |index| others(index).any(splits))?;
            return self.in_every_order(all);
        }
        match (0..all.len()).filter(|index| uses[*index].writes).collect::<Vec<_>>()[..] {
            [writer] if !uses[writer].writes_outside_calls => {
                self.probe_hidden(start, all, &logs, |index| index > 0 || index == writer)?;
                self.around_writer(all, writer, contested)
            }
            _ => {
                self.probe_hidden(start, all, &logs, |_| true)?;
                self.in_any_order(all, contested)
            }
        }
    }

    /// Notes each operand beside which another may fail, or may go on to the functions that run at the exit.
    fn note_rivals(&mut self, all: &[&Expr], logs: &[Range<usize>]) {
        let may_fail = |index: &usize| {
            let mut events = self.log.events[logs[*index].clone()].iter();
            events.any(|event| matches!(event, Event::Check | Event::Exit))
        };
        let failing = Vec::from_iter((0..all.len()).filter(may_fail).take(2));
        let rivalled = (0..all.len()).filter(|index| failing.iter().any(|other| other != index));
        rivalled.for_each(|index| self.note_unordered(all[index]));
    }

    /// Evaluates operands that find any values in `contested`, and leave any values there.
    fn in_any_order(&mut self, all: &[&Expr], contested: FxHashSet<Var>) -> Result<Vec<Value>> {
        let mut variables = Vec::from_iter(contested.iter().copied());
        variables.sort_unstable();
        let values = self.while_changing(contested, |this| {
            let evaluate = |expr: &&Expr| {
                let mut value = this.value(expr)?;
                this.save_where(&mut value, &expr.ty, &|_, _| true);
                Ok(value)
            };
            all.iter().map(evaluate).collect::<Result<Vec<_>>>()
        })?;
        variables.into_iter().for_each(|var| self.forget(var));
        Ok(values)
    }

    /// Evaluates the one operand that writes `contested` last. The others find any values there.
    fn around_writer(
        &mut self,
        all: &[&Expr],
        writer: usize,
        contested: FxHashSet<Var>,
    ) -> Result<Vec<Value>> {
        let readers = all.iter().enumerate().filter(|(index, _)| *index != writer);
        let mut values = self.while_changing(contested, |this| {
            readers.map(|(_, expr)| this.value(expr)).collect::<Result<Vec<_>>>()
        })?;
        values.insert(writer, self.value(all[writer])?);
        Ok(values)
    }

    /// Runs `job`, which finds any values in `variables`.
    pub(super) fn while_changing<T>(
        &mut self,
        variables: FxHashSet<Var>,
        job: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.log.unknown.push((variables, self.frames.len()));
        let result = job(self);
        self.log.unknown.pop();
        result
    }

    /// The values, the part of the log that each operand wrote, and the index of the first operand
    /// that may hide the later ones, or else of the last.
    fn in_one_order(&mut self, all: &[&Expr]) -> Result<(Vec<Value>, Vec<Range<usize>>, usize)> {
        let (has_effects, depth) = (all.iter().any(|expr| expr.has_effects), self.frames.len());
        let hides =
            |event: &Event| if has_effects { event.drops(depth) } else { *event == Event::Stop };
        let (mut values, mut logs, mut dropper) = (Vec::new(), Vec::new(), None);
        for (index, expr) in all.iter().enumerate() {
            let (first, was_probed) = (self.log.events.len(), self.log.is_probed);
            self.log.is_probed |= dropper.is_some();
            let value = self.value(expr);
            self.log.is_probed = was_probed;
            values.push(value?);
            logs.push(first..self.log.events.len());
            dropper =
                dropper.or_else(|| self.log.events[first..].iter().any(hides).then_some(index));
        }
        Ok((values, logs, dropper.unwrap_or(all.len() - 1)))
    }

    fn in_every_order(&mut self, all: &[&Expr]) -> Result<Vec<Value>> {
        let mut holders: Vec<_> = all.iter().map(|expr| self.holder(&expr.ty)).collect();
        let (fork, join) = (self.builder.current(), self.builder.point());
        for order in permutations(&moving(all)) {
            self.builder.move_to(fork);
            self.builder.emit(Instruction::Skip);
            for index in order {
                let value = self.value(all[index])?;
                self.hold(&mut holders[index], &value);
            }
            self.builder.fall_into(join);
        }
        let values = all.iter().zip(holders);
        values
            .map(
                |(expr, holder)| {
                    if is_fixed(expr) { self.value(expr) } else { Ok(self.held(holder)) }
                },
            )
            .collect()
    }

    /// The variables that one operand writes and another uses.
    fn contested(&mut self, logs: &[Range<usize>]) -> FxHashSet<Var> {
        self.knowledge.steps += logs.iter().map(|log| log.len() / 16).sum::<usize>();
        // For each variable: its first user, whether it has another, and whether any writes it.
        let mut users: FxHashMap<Var, (usize, bool, bool)> = FxHashMap::default();
        for (operand, log) in logs.iter().enumerate() {
            for event in &self.log.events[log.clone()] {
                if let Event::Access { var, writes } = *event {
                    let (first, is_shared, is_written) =
                        users.entry(var).or_insert((operand, false, false));
                    *is_shared |= *first != operand;
                    *is_written |= writes;
                }
            }
        }
        let candidates = users.into_iter().filter(|(_, user)| user.1 && user.2);
        candidates.map(|(var, _)| var).filter(|var| self.outlives_calls(*var)).collect()
    }

    /// Each call that has ended had the variables of its function to itself.
    pub(super) fn outlives_calls(&self, var: Var) -> bool {
        match self.owners[var.0 as usize] {
            Owner::Program => true,
            Owner::Function(_) => {
                self.slots[var.0 as usize].is_some_and(|slot| self.is_alive(slot.object))
            }
            Owner::Expression => false,
        }
    }

    fn use_of(&self, log: Range<usize>, contested: &FxHashSet<Var>) -> Use {
        let (mut found, mut call, mut last_step) = (Use::default(), 0..0, None);
        let mut dropping_steps = Vec::new();
        for index in log {
            let step = if call.contains(&index) { call.start } else { index };
            match self.log.events[index] {
                Event::Call { end } if !call.contains(&index) => call = index..end,
                Event::Access { var, writes } if contested.contains(&var) => {
                    found.steps += usize::from(last_step.replace(step) != Some(step));
                    found.writes |= writes;
                    found.writes_outside_calls |= writes && !call.contains(&index);
                }
                event if event.drops(self.frames.len()) => dropping_steps.push(step),
                _ => {}
            }
        }
        found.drops_apart = dropping_steps.into_iter().any(|step| Some(step) != last_step);
        found
    }
}
