//! Tightening the range of a variable that was asked for: case by case, then box by box.

use rustc_hash::FxHashSet;

use super::cases::{Search, Simplified};
use super::problem::Flattener;
use super::{Prover, relevant};
use crate::analysis::transfer::{State, Transfer};
use crate::number::Range;
use crate::program::{Term, Var};
use crate::symbolic::Knowledge;

/// The most splits on the way to one case of a value.
const MAX_DEPTH: usize = 5;

impl Prover {
    /// The range of `var` in `state`, as tight as the budgets allow.
    pub(in crate::analysis) fn range(
        &mut self,
        transfer: &mut Transfer,
        state: &mut State,
        var: Var,
    ) -> Range {
        let range = transfer.refresh(state, var);
        let Some(value) = transfer.ranged_value(state, var).filter(|_| range.as_point().is_none())
        else {
            return range;
        };
        if self.effort.left < self.effort.each / 8 {
            return range;
        }
        let conditions = relevant(transfer, state, &[value], false);
        let tight = self.search(transfer, true, |search| {
            search.range(state.knowledge.clone(), conditions, value, 0)
        });
        transfer.program.variable(var).ty.values_in(&range.meet(&tight))
    }
}

impl Search<'_> {
    fn range(
        &mut self,
        mut knowledge: Knowledge,
        conditions: Vec<Term>,
        value: Term,
        depth: usize,
    ) -> Range {
        let Some(conditions) = self.propagate(&mut knowledge, conditions) else {
            return Range::EMPTY;
        };
        let range = self.service.range(&mut knowledge, value);
        let value = self.simplified(&mut knowledge, value, &mut Simplified::default());
        let range = range.meet(&self.service.range(&mut knowledge, value));
        if range.as_point().is_some() || range.is_empty() {
            return range;
        }
        let open = self.open_condition(&mut knowledge, value, &mut FxHashSet::default());
        if let Some(condition) = open.filter(|_| depth < MAX_DEPTH && self.cases > 0) {
            self.cases -= 1;
            // The first case may use half of the sub-boxes.
            let reserved = self.boxes / 2;
            self.boxes -= reserved;
            let mut joined = Range::EMPTY;
            for (side, returned) in [(condition, reserved), (self.service.negation(condition), 0)] {
                let conditions = std::iter::once(side).chain(conditions.iter().copied()).collect();
                let mut inside = knowledge.clone();
                if self.service.assume(&mut inside, side).is_ok() {
                    joined = joined.join(&self.range(inside, conditions, value, depth + 1));
                }
                self.boxes += returned;
            }
            return range.meet(&joined);
        }
        // Subdivision evaluates the terms that the lemmas bound. So it takes the ranges that they
        // give, but not their conditions.
        let mut is_feasible = true;
        self.try_rules(|this| {
            is_feasible =
                this.with_consequences(&mut knowledge, conditions.clone(), Some(value)).is_some();
            false
        });
        if !is_feasible {
            return Range::EMPTY;
        }
        let range = range.meet(&self.service.range(&mut knowledge, value));
        if self.boxes == 0 {
            return range;
        }
        let mut flattener = Flattener::new(self.service, &mut knowledge);
        let objective = flattener.add(value, 0);
        flattener.add_conditions(&conditions);
        if !flattener.is_worthwhile() {
            return range;
        }
        let (problem, effort) = (flattener.problem, &mut self.service.effort);
        let (tight, used) =
            problem.bound(objective, self.boxes.min(effort.left() / problem.effort_per_box()));
        effort.spend(used / 2 * problem.effort_per_box());
        self.boxes -= (used / 2).min(self.boxes);
        range.with_finite(range.finite.meet(&tight))
    }
}
