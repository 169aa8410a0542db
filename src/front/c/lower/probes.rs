//! The runs that end in one of several unordered operands, or jump out of it.
//!
//! In `g(10 / x, check(x))`, the division drops the runs where `x` is 0, but the call may come
//! first. Such an operand gets a probe: a copy that starts where the operands do, and whose end
//! leads nowhere. The others may have done any part of their work by then, so the probe finds any
//! values in what they write.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Lowering;
use super::order::Event;
use crate::front::c::tree::Expr;
use crate::program::{Instruction, Point, Result, Var};

impl Lowering<'_> {
    /// Adds a probe at `start` for each operand that needs one. `is_hidden` tells, by its index,
    /// whether the main path may miss some runs that get to it.
    pub(super) fn probe_hidden(
        &mut self,
        start: Point,
        all: &[&Expr],
        logs: &[Range<usize>],
        is_hidden: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let depth = self.frames.len();
        for (index, expr) in all.iter().enumerate() {
            let has = |event| self.log.events[logs[index].clone()].contains(&event);
            let jumps = expr.has_effects && has(Event::Jump { depth });
            // Probes within probed operands would double the size at each level. But a run that
            // jumps goes on, perhaps to the end of the operand around this one.
            if self.log.is_probed && !jumps {
                continue;
            }
            let leaves = jumps || (expr.has_effects && has(Event::Exit));
            if leaves || (is_hidden(index) && has(Event::Check)) {
                let changing = self.written_by_others(logs, index);
                if is_hidden(index) || !changing.is_empty() {
                    self.probe(start, expr, changing)?;
                }
            }
        }
        Ok(())
    }

    fn written_by_others(&mut self, logs: &[Range<usize>], index: usize) -> FxHashSet<Var> {
        let (whole, own) = (logs[0].start..logs[logs.len() - 1].end, &logs[index]);
        self.knowledge.steps += whole.len() / 16;
        let events = &self.log.events;
        let others = events[whole.start..own.start].iter().chain(&events[own.end..whole.end]);
        let written = others.filter_map(|event| match *event {
            Event::Access { var, writes: true } => Some(var),
            _ => None,
        });
        written.filter(|var| self.outlives_calls(*var)).collect()
    }

    fn probe(&mut self, start: Point, expr: &Expr, changing: FxHashSet<Var>) -> Result<()> {
        let (end, logged) = (self.builder.current(), self.log.events.len());
        self.builder.move_to(start);
        self.builder.emit(Instruction::Skip);
        self.while_changing(changing, |this| this.value(expr))?;
        self.builder.move_to(end);
        // The log has the operand's events already.
        self.log.events.truncate(logged);
        Ok(())
    }

    /// Goes to `point`, in the current call.
    pub(super) fn jump(&mut self, point: Point) {
        self.depart(Event::Jump { depth: self.frames.len() }, point);
    }

    /// Goes to `point`, which sees what the operands that are left behind may have written.
    pub(super) fn depart(&mut self, event: Event, point: Point) {
        self.record(event);
        let left = self.log.unknown.iter().filter(|(_, depth)| event.leaves(*depth));
        let mut changing: Vec<Var> = left.flat_map(|(all, _)| all.iter().copied()).collect();
        changing.sort_unstable_by_key(|var| var.0);
        changing.into_iter().for_each(|var| self.emit_write(Instruction::Forget(var)));
        self.builder.jump(point);
    }
}
