//! The start of a loop: iterations that run one by one, and runs that jump into its body.

use super::Fixpoint;
use super::findings::Event;
use crate::analysis::transfer::State;
use crate::program::{Point, Result};
use crate::strategy::Budget;

/// A loop with more levels of loops than this inside is not unrolled.
const MAX_UNROLLED_HEIGHT: usize = 5;

/// The most unrolled iterations that runs may leave a loop from: their states are all kept until it ends.
const MAX_UNROLLED_EXITS: usize = 1000;

impl Fixpoint<'_, '_> {
    /// Runs the body once.
    fn pass(&mut self, at_head: Option<State>) -> Result<()> {
        self.work.iterations += 1;
        if let Some(state) = at_head {
            self.leave(self.head(), state)?;
        }
        self.run_positions(self.scope.start + 1..self.scope.end)
    }

    /// Runs the first iterations one by one, and gives the state that enters the rest.
    ///
    /// Runs that jump into the body `from_the_side` make one such iteration, so the rest is entered at
    /// its head.
    pub(super) fn unroll(
        &mut self,
        height: usize,
        mut from_the_side: bool,
    ) -> Result<Option<State>> {
        let (head, outer, settings) = (self.head(), self.transfer.context, self.transfer.settings);
        let (size, edges) = (self.scope.len() as u64, self.transfer.program.edges().len() as u64);
        let allowance = settings.budget(Budget::UnrollSteps) as u64;
        let mut counted = size <= allowance && !self.too_long.contains(&head) && self.has_exit();
        let (mut entry, mut exits) = (self.gather(head), 0);
        for iteration in 0.. {
            let while_counted = if counted { settings.budget(Budget::UnrollCounted) } else { 0 };
            let limit = settings.budget(Budget::Peel).max(while_counted);
            // An outer loop leaves a quarter of each budget to the loops inside it.
            let share = |budget: u64| if height == 0 { budget } else { budget - budget / 4 };
            let effort = self.transfer.service.effort;
            let affordable = self.unrolled_steps + size <= share(allowance + 20 * edges)
                && height <= MAX_UNROLLED_HEIGHT
                && exits < MAX_UNROLLED_EXITS
                && self.patience.is_none_or(|patience| effort.spent <= patience)
                && (self.transfer.service.frugal
                    || effort.spent < share(effort.limit)
                    || iteration < self.schedule.options.unroll.unwrap_or(0));
            let wanted = entry.is_some() && iteration < limit && affordable;
            if !(std::mem::take(&mut from_the_side) || wanted) {
                self.too_long.extend((counted && entry.is_some() && iteration > 0).then_some(head));
                let event = Event::Unrolled(outer, head, iteration);
                self.findings.log.extend(self.schedule.keeps_log.then_some(event));
                break;
            }
            let (steps, unrolled, leaving) =
                (self.work.steps, self.unrolled_steps, self.findings.leaving.len());
            self.transfer.context = self.transfer.service.symbols.iteration(outer, head, iteration);
            self.pass(entry)?;
            entry = self.gather(head);
            self.unrolled_steps = unrolled + (self.work.steps - steps);
            exits += usize::from(self.findings.leaving.len() > leaving);
            counted &= exits == 0;
        }
        self.transfer.context = outer;
        Ok(entry)
    }

    fn has_exit(&self) -> bool {
        let order = &self.schedule.order;
        self.edges()
            .any(|edge| !self.scope.contains(&order.position(edge.to)) && order.is_useful(edge.to))
    }

    /// The points of the body that runs have jumped to from outside the loop, in order.
    pub(super) fn side_entries(&self) -> Vec<Point> {
        let body = self.scope.start + 1..self.scope.end;
        let mut points = Vec::from_iter(self.arriving.keys().copied());
        points.retain(|point| body.contains(&self.schedule.order.position(*point)));
        points.sort_unstable();
        points
    }

    /// Whether the runs at `sides` cannot have a pass of their own. In a nest of loops that doubles the
    /// time at each level, so it ends when iterating does. A certificate needs that pass.
    pub(super) fn must_cover(&self, sides: &[Point], height: usize) -> bool {
        let state = sides.first().and_then(|point| self.arriving[point].first());
        !self.schedule.keeps_log && state.is_some_and(|it| !self.may_iterate(&it.numeric, height))
    }

    /// Solves a loop that is also entered at `sides`, in one pass. Whatever way a run has come in, it has
    /// changed only what the loop writes by the time that it gets to the head.
    pub(super) fn cover(&mut self, sides: &[Point]) -> Result<()> {
        let copies = Vec::from_iter(sides.iter().flat_map(|point| self.arriving[point].clone()));
        self.arriving.entry(self.head()).or_default().extend(copies);
        let Some(entry) = self.gather(self.head()) else { return Ok(()) };
        let (mut head, live) = self.enter(entry);
        self.give_up(&mut head, live, self.findings.mark())
    }
}
