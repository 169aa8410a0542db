//! Iterating a large loop piece by piece.
//!
//! In a control loop of thousands of lines, most variables that carry a value from one cycle to the next
//! are used within a few lines: a filter, a counter, a delay. Such lines are a *stretch*. When a pass
//! comes to one, it runs just those lines again and again, and widens their variables at the head until
//! they are stable. So one pass over the whole does the work of many.
//!
//! No instruction before a stretch names its variables. To give them more values at the start of the
//! stretch is therefore the same as to have had those values at the head, and the pass is as good as one
//! from the final head. The usual test then decides whether that head is an invariant.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Fixpoint;
use super::head::{Growth, Head};
use super::schedule::Schedule;
use crate::program::{Result, Var};
use crate::strategy::Budget;
use crate::symbolic::Origin;

/// The body of a loop that is cut into stretches has at least this many times the budget `stretch`.
const LEAST_STRETCHES: usize = 4;

/// Positions that every pass enters at the first and leaves at the last, unless it ends early.
pub(super) struct Stretch {
    positions: Range<usize>,
    /// The variables that are live at the head, and that the loop first names and last writes here.
    carried: Vec<Var>,
}

/// The positions of the loop at `scope` that no edge within one pass leads across.
fn cuts(schedule: &Schedule, scope: &Range<usize>) -> Vec<usize> {
    let (order, mut cuts, mut furthest) = (&schedule.order, Vec::new(), scope.start + 1);
    for position in scope.clone() {
        if position >= furthest {
            cuts.push(position);
        }
        let inner = order.loop_at(position).filter(|_| position > scope.start);
        let edges = schedule.program.edges_from(order.points[position]).iter();
        let targets = edges.map(|edge| order.position(edge.to)).filter(|to| scope.contains(to));
        furthest = targets.chain(inner.map(|it| it.end)).fold(furthest, usize::max);
    }
    cuts
}

/// For each variable that the loop at `scope` carries: from the first position that names it, to just
/// after the last that writes it.
fn uses(schedule: &Schedule, scope: &Range<usize>) -> FxHashMap<Var, Range<usize>> {
    let (program, head) = (schedule.program, schedule.order.points[scope.start]);
    let mut uses: FxHashMap<Var, Range<usize>> = FxHashMap::default();
    for position in scope.clone().rev() {
        for index in program.edge_indices(schedule.order.points[position]) {
            let written = program.edges()[index].instruction.written();
            if let Some(var) = written.filter(|var| schedule.liveness.is_live(head, *var)) {
                uses.entry(var).or_insert(position..position + 1).start = position;
            }
        }
        for index in program.edge_indices(schedule.order.points[position]) {
            for var in schedule.liveness.read(index) {
                uses.entry(*var).and_modify(|positions| positions.start = position);
            }
        }
    }
    uses
}

/// The stretches of the loop at `scope`, in order. None has more than `longest` positions.
fn find(schedule: &Schedule, scope: &Range<usize>, longest: usize) -> Vec<Stretch> {
    let cuts = cuts(schedule, scope);
    let between_cuts = |(var, used): (Var, Range<usize>)| {
        let start = cuts[cuts.partition_point(|cut| *cut <= used.start).checked_sub(1)?];
        let end = *cuts.get(cuts.partition_point(|cut| *cut < used.end))?;
        (end - start <= longest).then_some((start, end, var))
    };
    let mut short: Vec<_> = uses(schedule, scope).into_iter().filter_map(between_cuts).collect();
    short.sort_unstable();
    let mut stretches: Vec<Stretch> = Vec::new();
    for (start, end, var) in short {
        match stretches.last_mut().filter(|last| start < last.positions.end) {
            Some(last) if end - last.positions.start > longest => {}
            Some(last) => {
                last.positions.end = last.positions.end.max(end);
                last.carried.push(var);
            }
            None => stretches.push(Stretch { positions: start..end, carried: vec![var] }),
        }
    }
    stretches.iter_mut().for_each(|stretch| stretch.carried.sort_unstable());
    stretches
}

impl Fixpoint<'_, '_> {
    /// The stretches of the current loop. Their variables count as changing at `head` from now on.
    ///
    /// There are none if relations or guesses could tie those variables to others. Even the guess of an
    /// inner loop could: it may name a variable that no instruction has named yet.
    pub(super) fn stretches(&mut self, head: &mut Head) -> Rc<[Stretch]> {
        let longest = self.transfer.settings.budget(Budget::Stretch);
        let is_untied = !head.numeric.is_relational()
            && head.numeric.parts().is_none()
            && !self.transfer.settings.makes_guesses();
        if longest == 0 || self.scope.len() < LEAST_STRETCHES * longest || !is_untied {
            return Rc::default();
        }
        let (schedule, scope) = (self.schedule, &self.scope);
        let known = self.stretches.entry(scope.start);
        let stretches = known.or_insert_with(|| find(schedule, scope, longest).into()).clone();
        head.changing.extend(stretches.iter().flat_map(|stretch| &stretch.carried));
        head.changing.sort_unstable();
        head.changing.dedup();
        stretches
    }

    /// Runs the current loop after its head, and each of `stretches` until it is stable.
    pub(super) fn run_body(&mut self, head: &mut Head, stretches: &[Stretch]) -> Result<()> {
        let mut position = self.scope.start + 1;
        for stretch in stretches {
            self.run_positions(position..stretch.positions.start)?;
            self.settle(head, stretch)?;
            position = stretch.positions.end;
        }
        self.run_positions(position..self.scope.end)
    }

    /// Runs `stretch` until its variables leave it with no more values than they have at `head`.
    fn settle(&mut self, head: &mut Head, stretch: &Stretch) -> Result<()> {
        let [first, after] = [stretch.positions.start, stretch.positions.end]
            .map(|position| self.schedule.order.points[position]);
        let Some(mut start) = self.gather(first) else { return Ok(()) };
        let mut own = Head::new(head.point, head.entry.clone());
        own.changing.clone_from(&stretch.carried);
        std::mem::swap(&mut own.numeric, &mut head.numeric);
        // A filter shows only once each of its variables has more than one value, which takes a join each.
        let delay = self.transfer.settings.budget(Budget::WideningDelay).min(stretch.carried.len());
        let mut growth = Growth::new(delay);
        let mark = self.findings.mark();
        loop {
            let at_head = self.symbols_at_head(&start, &stretch.carried);
            self.arriving.insert(first, vec![start.clone()]);
            self.run_positions(stretch.positions.clone())?;
            let Some(mut end) = self.gather(after) else { break };
            let mut next = own.numeric.clone();
            for &var in &stretch.carried {
                let range = self.transfer.refresh(&mut end, var);
                next.assign(var, &range.join(&own.entry.numeric.range(var)), &[]);
            }
            if !at_head.is_empty() {
                self.apply_recurrences(
                    &mut own,
                    &at_head,
                    std::slice::from_mut(&mut end),
                    &mut next,
                );
            }
            if own.numeric.includes(&next) || growth.is_endless() || self.is_exhausted(&own.numeric)
            {
                self.arriving.insert(after, vec![end]);
                break;
            }
            self.grow(&mut own, &next, &mut growth);
            self.findings.roll_back(mark);
            for &var in &stretch.carried {
                start.numeric.assign(var, &own.numeric.range(var), &[]);
                let origin = Origin::Head(self.transfer.context, head.point, var);
                self.transfer.rename(&mut start, var, origin);
            }
        }
        // These passes have not seen the runs that go back to the head from within the stretch.
        self.forget_drifts(&start, &stretch.carried);
        head.numeric = own.numeric;
        head.bounds.append(&mut own.bounds);
        head.has_grown_in_pass |= growth.steps > 0;
        Ok(())
    }
}
