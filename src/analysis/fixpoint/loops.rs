//! Solving one loop: [unrolling](super::unrolling), then widening, then decreasing iterations.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::findings::{Event, HeadInvariant, Mark};
use super::head::{Growth, Head};
use super::recurrences::Bound;
use super::stretches::Stretch;
use super::{Care, Fixpoint, Loop};
use crate::analysis::numeric::Numeric;
use crate::analysis::transfer::State;
use crate::number;
use crate::program::{Edge, Point, Result, Var};
use crate::strategy::Budget;
use crate::symbolic::Origin;

/// Solving a loop afresh each time that it is entered takes time exponential in the depth. In a loop
/// with so many levels of loops inside, each starts from its last invariant: in a quick attempt, and
/// in a thorough one.
const RESUMING_HEIGHT: [usize; 2] = [2, 3];

/// A loop with more levels of loops than this inside is not iterated.
const MAX_ITERATED_HEIGHT: usize = 64;

/// A loop of so many points gets another decreasing iteration only if the last has removed one in so many
/// of its alarms.
const LARGE_LOOP: usize = 20_000;
const LEAST_REMOVED_SHARE: usize = 16;

/// Once this many instructions have run, plus so many for each edge, loops are no longer iterated.
const MAX_STEPS: (u64, u64) = (2_000_000, 100);

/// What an attempt with no patience of its own may spend: so many times the budget `effort`, and so
/// much for each edge. On intervals, and with relations.
const MAX_EFFORT: [(u64, u64); 2] = [(3, 1500), (16, 50_000)];

/// How a loop in a deep nest was last solved.
pub(super) struct LastInvariant {
    /// Each variable that changes, with its range on entry and at the head.
    ranges: Vec<(Var, number::Range, number::Range)>,
    bounds: Vec<Bound>,
}

/// How the search for an invariant ended.
enum Ascent {
    /// Joins alone found one.
    Joined,
    /// Widening found one, and this is its image.
    Widened(Numeric),
    /// A limit was reached first.
    GivenUp,
}

impl Fixpoint<'_, '_> {
    pub(super) fn run_loop(&mut self, positions: Range<usize>, height: usize) -> Result<()> {
        let outer = std::mem::replace(&mut self.scope, positions.clone());
        let first_leaving = self.findings.leaving.len();
        let least = RESUMING_HEIGHT[usize::from(self.schedule.care == Care::Thorough)];
        let starts_nest = height >= least && self.deep_nest.is_none();
        if starts_nest {
            self.deep_nest = Some(FxHashMap::default());
        }
        let sides = self.side_entries();
        if self.must_cover(&sides, height) {
            self.cover(&sides)?;
        } else if let Some(entry) = self.unroll(height, !sides.is_empty())? {
            self.solve(entry, height)?;
        }
        self.deep_nest.take_if(|_| starts_nest);
        self.scope = outer;
        for (point, state) in self.findings.leaving.split_off(first_leaving) {
            self.deliver(point, state);
        }
        Ok(())
    }

    pub(super) fn head(&self) -> Point {
        self.schedule.order.points[self.scope.start]
    }

    /// Makes the one pass of a loop that is not iterated: the `live` variables that it writes may hold
    /// anything at its head.
    pub(super) fn give_up(&mut self, head: &mut Head, live: Vec<Var>, mark: Mark) -> Result<()> {
        live.iter().for_each(|var| self.forget(&mut head.numeric, *var));
        (head.changing, head.hypotheses) = (live, Vec::new());
        self.iterate(head, mark, &[]).map(drop)
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.schedule.order.points[self.scope.clone()]
            .iter()
            .flat_map(|point| self.transfer.program.edges_from(*point))
    }

    /// The variables that the loop writes, sorted.
    fn written(&mut self) -> Rc<[Var]> {
        if !self.written.contains_key(&self.scope.start) {
            let mut written: Vec<Var> =
                self.edges().filter_map(|edge| edge.instruction.written()).collect();
            written.sort_unstable();
            written.dedup();
            self.written.insert(self.scope.start, written.into());
        }
        self.written[&self.scope.start].clone()
    }

    /// Finds an invariant at the head, and leaves the findings of a pass from it.
    fn solve(&mut self, entry: State, height: usize) -> Result<()> {
        let (mut head, live) = self.enter(entry);
        let mark = self.findings.mark();
        let is_resumed = self.resume(&mut head);
        match self.ascend(&mut head, mark, height, is_resumed)? {
            Ascent::Joined => {}
            Ascent::Widened(image) => self.descend(&mut head, mark, image)?,
            Ascent::GivenUp => self.give_up(&mut head, live, mark)?,
        }
        if let Some(nest) = &mut self.deep_nest {
            let ranges =
                |var: &Var| (*var, head.entry.numeric.range(*var), head.numeric.range(*var));
            let ranges = head.changing.iter().map(ranges).collect();
            let last = LastInvariant { ranges, bounds: std::mem::take(&mut head.bounds) };
            nest.insert((self.transfer.context, head.point), last);
        }
        self.log_invariant(head);
        Ok(())
    }

    /// In a deep nest, adds to `head` the ranges that it had when its loop was last solved, and says
    /// whether it has any. A variable that now comes in with fewer values starts afresh.
    fn resume(&mut self, head: &mut Head) -> bool {
        let key = (self.transfer.context, head.point);
        let Some(last) = self.deep_nest.as_mut().and_then(|nest| nest.remove(&key)) else {
            return false;
        };
        for (var, on_entry, at_head) in last.ranges {
            let now = head.numeric.range(var);
            // What relations and modes say of it would be lost.
            let is_alone = !head.numeric.is_relational() && head.numeric.parts().is_none();
            if is_alone && now.includes(&on_entry) {
                head.numeric.assign(var, &at_head.join(&now), &[]);
            }
            head.changing.push(var);
        }
        head.bounds = last.bounds;
        !head.numeric.is_relational()
    }

    /// The head before any pass, and the live variables that the loop writes.
    pub(super) fn enter(&mut self, mut entry: State) -> (Head, Vec<Var>) {
        let point = self.head();
        let (live, dead): (Vec<Var>, Vec<Var>) =
            self.written().iter().partition(|var| self.transfer.liveness.is_live(point, **var));
        for var in &live {
            self.transfer.refresh(&mut entry, *var);
        }
        for var in dead {
            self.forget(&mut entry.numeric, var);
            entry.values.remove(var);
        }
        self.transfer.point = point;
        let entered =
            Loop { points: &self.schedule.order.points[self.scope.clone()], changing: &live };
        let hypotheses = self.hypotheses.on_entry(self.transfer, &entered, &mut entry);
        (Head { hypotheses, ..Head::new(point, entry) }, live)
    }

    /// Joins, then widens, until a pass from `head` leads back into it.
    fn ascend(
        &mut self,
        head: &mut Head,
        mark: Mark,
        height: usize,
        is_resumed: bool,
    ) -> Result<Ascent> {
        let delay =
            if is_resumed { 0 } else { self.transfer.settings.budget(Budget::WideningDelay) };
        let mut growth = Growth::new(delay);
        let stretches = self.stretches(head);
        while !growth.is_endless() && self.may_iterate(&head.numeric, height) {
            let known = head.changing.len();
            let (next, mut returning) = self.iterate(head, mark, &stretches)?;
            // States that left before a stretch grew have too little of its variables.
            let is_outdated = std::mem::take(&mut head.has_grown_in_pass)
                && self.findings.has_leaving_or_watched_since(mark);
            if head.numeric.includes(&next) {
                if head.changing.len() == known
                    && !is_outdated
                    && self.keeps_hypotheses(head, &mut returning)
                {
                    let has_widened = growth.has_widened() || !stretches.is_empty();
                    return Ok(if has_widened { Ascent::Widened(next) } else { Ascent::Joined });
                }
                growth.steps += usize::from(is_outdated);
                continue;
            }
            self.grow(head, &next, &mut growth);
        }
        Ok(Ascent::GivenUp)
    }

    /// Decreasing iterations, from `next`, the image of the head's invariant.
    fn descend(&mut self, head: &mut Head, mark: Mark, mut next: Numeric) -> Result<()> {
        // The image of an invariant is an invariant, whether or not the transfers are monotonic.
        for _ in 0..self.transfer.settings.budget(Budget::Narrowing) {
            // In a quick attempt, a pass must have an alarm or an exit to improve.
            let is_settled = !self.findings.has_failing_or_leaving_since(mark);
            if (is_settled && self.transfer.service.frugal)
                || next.includes(&head.numeric)
                || !head.numeric.includes(&next)
            {
                break;
            }
            let (wider, known) = (std::mem::replace(&mut head.numeric, next), head.changing.len());
            let failing = self.findings.failing_since(mark);
            next = self.iterate(head, mark, &[])?.0;
            // An invariant that its own pass does not confirm could not be checked from the log.
            if !head.numeric.includes(&next) || head.changing.len() != known {
                head.numeric = wider;
                self.iterate(head, mark, &[])?;
                break;
            }
            if !self.may_pay_again(mark, failing) {
                break;
            }
        }
        Ok(())
    }

    /// Whether one more decreasing iteration may pay, after one that started with so many checks
    /// `failing`. In a large loop with no exit, the slices of a few alarms cost less than a pass.
    fn may_pay_again(&self, mark: Mark, failing: usize) -> bool {
        let removed = failing.saturating_sub(self.findings.failing_since(mark));
        self.scope.len() < LARGE_LOOP
            || self.findings.has_leaving_or_watched_since(mark)
            || removed * LEAST_REMOVED_SHARE >= failing
    }

    /// Whether a loop with so many levels of loops inside may get another pass, in the domain of `numeric`.
    pub(super) fn may_iterate(&self, numeric: &Numeric, height: usize) -> bool {
        let max_steps = MAX_STEPS.0 + MAX_STEPS.1 * self.transfer.program.edges().len() as u64;
        height <= MAX_ITERATED_HEIGHT && self.work.steps <= max_steps && !self.is_exhausted(numeric)
    }

    /// Whether so much more than the budget for effort is spent that loops are no longer iterated.
    pub(super) fn is_exhausted(&self, numeric: &Numeric) -> bool {
        let (effort, edges) =
            (self.transfer.service.effort, self.transfer.program.edges().len() as u64);
        let (budgets, each) = MAX_EFFORT[usize::from(numeric.is_relational())];
        effort.spent > self.patience.unwrap_or(budgets * effort.limit + each * edges)
    }

    fn log_invariant(&mut self, head: Head) {
        if !self.schedule.keeps_log {
            return;
        }
        let is_restored = |var: &Var| {
            head.entry.values.get(*var).is_some() && head.changing.binary_search(var).is_err()
        };
        let restored = self.written().iter().copied().filter(is_restored).collect();
        let invariant = HeadInvariant {
            numeric: head.numeric,
            restored,
            conditions: head.hypotheses,
            entry: head.entry.values,
        };
        self.findings.log.push(Event::Invariant(
            self.transfer.context,
            head.point,
            invariant.into(),
        ));
    }

    fn forget(&self, numeric: &mut Numeric, var: Var) {
        numeric.assign(var, &self.transfer.program.variable(var).ty.values(), &[]);
    }

    /// One pass from the head's current state, in place of the findings since `mark`. Gives the
    /// join of the entry with what comes back, and the states that come back. On the way, the head
    /// grows until each of `stretches` leads back into it.
    fn iterate(
        &mut self,
        head: &mut Head,
        mark: Mark,
        stretches: &[Stretch],
    ) -> Result<(Numeric, Vec<State>)> {
        self.findings.roll_back(mark);
        let mut state = State { numeric: head.numeric.clone(), ..head.entry.clone() };
        self.transfer.point = head.point;
        for var in &head.changing {
            self.transfer.rename(
                &mut state,
                *var,
                Origin::Head(self.transfer.context, head.point, *var),
            );
        }
        let at_head = self.symbols_at_head(&state, &head.changing);
        let feasible = head
            .hypotheses
            .iter()
            .all(|condition| self.transfer.assume(&mut state, *condition, true));
        self.work.iterations += 1;
        if feasible {
            self.leave(head.point, state)?;
        }
        self.run_body(head, stretches)?;

        let mut returning = self.arriving.remove(&head.point).unwrap_or_default();
        let mut next = head.entry.numeric.clone();
        let written = self.written();
        for state in &mut returning {
            for &var in written.iter() {
                if !self.transfer.liveness.is_live(head.point, var) {
                    state.numeric.release(var);
                } else if state.values.get(var) != head.entry.values.get(var) {
                    self.transfer.refresh(state, var);
                    head.changing.push(var);
                }
            }
            next.join(&state.numeric);
        }
        head.changing.sort();
        head.changing.dedup();
        if !at_head.is_empty() {
            self.apply_recurrences(head, &at_head, &mut returning, &mut next);
        }
        Ok((next, returning))
    }

    /// Drops the hypotheses that are not proved to hold again, and says whether all are left.
    fn keeps_hypotheses(&mut self, head: &mut Head, returning: &mut [State]) -> bool {
        let count = head.hypotheses.len();
        self.transfer.point = head.point;
        head.hypotheses.retain(|condition| {
            returning
                .iter_mut()
                .all(|state| self.hypotheses.holds_again(self.transfer, state, *condition))
        });
        head.hypotheses.len() == count
    }
}
