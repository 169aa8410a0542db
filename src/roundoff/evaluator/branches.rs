//! Tests and branches, where the two runs may part.
//!
//! Near `x = 1`, the test `x * x < 1` may be true in floating point and false over the reals. The
//! runs then take different arms, and the gap between the arms becomes part of the error.

use super::Evaluator;
use crate::number::Hull;
use crate::program::Op;
use crate::roundoff::formula::image;
use crate::roundoff::graph::{FLOAT, Id, REAL, RUNS, Run};
use crate::roundoff::state::{State, Step};

impl Evaluator<'_> {
    pub(super) fn test(&self, id: Id, op: Op, operand: Id) -> Option<State> {
        let before = &self.states[operand];
        let mut state =
            State { faults: before.faults, open: before.open, grain: 0, ..State::UNKNOWN };
        for run in RUNS.into_iter().filter(|run| before.faults[*run].is_none()) {
            let decided = self.decided[id][run].map_or(Hull::ALL, |it| Hull::point(it.into()));
            state.values[run] = image(op, before.values[run], Hull::ZERO)?.meet(decided)?;
        }
        if state.fault().is_none() {
            let differs = state.values[FLOAT] - state.values[REAL];
            state.error = if before.error == Hull::ZERO { Hull::ZERO } else { differs };
            state.step = Step::source(state.error);
            state.reconcile()?;
        }
        let is_open = |run: &Run| state.faults[*run].is_none() && !state.values[*run].is_point();
        let own = [FLOAT, REAL].into_iter().find(is_open).map(|run| (id, run));
        if own.is_some() || state.fault().is_some() {
            state.open = state.open.or(own);
        } else {
            state.open = None;
        }
        Some(state)
    }

    /// Passes on what a test's outcome says: to its operand, to the operands of that one, and to the
    /// operand's family (see `algebra`).
    pub(super) fn follow_test(&mut self, id: Id, operand: Id) -> Option<()> {
        for (node, run) in [id, operand].into_iter().flat_map(|node| RUNS.map(|run| (node, run))) {
            if node == id || self.narrowed[node][run] {
                self.narrow_operands(node, run)?;
            }
        }
        let state = &self.states[operand];
        if let Some(member) = self.algebra.members[operand].filter(|_| state.faults[REAL].is_none())
        {
            let range = &mut self.families[member.family];
            *range = range.meet((state.values[REAL] - member.offset) / member.scale)?;
        }
        Some(())
    }

    pub(super) fn branch(&self, condition: Id, arms: [Id; 2], gap: Id) -> Option<State> {
        let (condition, of) = (&self.states[condition], |arm: usize| &self.states[arms[arm]]);
        let taken = |run: Run| {
            let truth = condition.values[run];
            [0, 1]
                .into_iter()
                .filter(move |arm| if *arm == 0 { truth.hi >= 1.0 } else { truth.lo <= 0.0 })
        };
        let mut state = State { open: condition.open, ..State::UNKNOWN };
        for run in RUNS {
            state.faults[run] =
                condition.faults[run].or(taken(run).find_map(|arm| of(arm).faults[run]));
            state.open = state.open.or(taken(run).find_map(|arm| of(arm).open));
            if state.faults[run].is_none() {
                state.values[run] = taken(run).map(|arm| of(arm).values[run]).reduce(Hull::join)?;
            }
        }
        state.grain = taken(FLOAT).map(|arm| of(arm).grain).min()?;
        if state.fault().is_some() {
            return Some(state);
        }
        // Where the runs part, the error is that of the floating-point run's arm, plus the gap
        // between the arms over the reals.
        let gap = self.states[gap].values[REAL];
        let case = |(real, float): (usize, usize)| {
            let own = if real == float {
                Hull::ZERO
            } else if float == 0 {
                gap
            } else {
                -gap
            };
            (Step::after(arms[float], own), of(float).values[FLOAT] - of(real).values[REAL])
        };
        let pairs = taken(REAL).flat_map(|real| taken(FLOAT).map(move |float| (real, float)));
        let mut cases = pairs
            .filter(|pair| pair.0 == pair.1 || condition.error != Hull::ZERO)
            .map(case)
            .peekable();
        let first = cases.next()?;
        if cases.peek().is_none() {
            if let Step { slopes: [Some((arm, _)), _], own: Hull::ZERO } = first.0 {
                state.relative = self.states[arm].relative;
            }
            return self.settle(state, Some(first.0), first.1);
        }
        let errors =
            cases.chain([first]).filter_map(|(step, bound)| step.error(&self.states).meet(bound));
        self.settle(state, None, errors.reduce(Hull::join)?)
    }
}
