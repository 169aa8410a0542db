//! Assignments and tests, in each part of a state that [modes](crate::analysis::modes) keep apart.

use super::{State, Transfer};
use crate::affine::AffineForm;
use crate::analysis::numeric::Numeric;
use crate::number::{Number, Range};
use crate::program::{Op, Term, Var};

/// A mode that may get up to this many values gets a part for each.
const MAX_VALUES: i64 = 8;

/// How many conditionals inside each other give a mode's value case by case.
const MAX_DEPTH: usize = 4;

impl Transfer<'_> {
    /// Replaces each part of `state` by those that `change` makes of it. It says whether `state` has
    /// parts.
    pub(super) fn in_each_part(
        &mut self,
        state: &mut State,
        mut change: impl FnMut(&mut Self, State) -> Vec<Numeric>,
    ) -> bool {
        let Some(parts) = state.numeric.parts() else { return false };
        for numeric in parts.take() {
            let inside =
                State { numeric, values: state.values.clone(), knowledge: state.knowledge.clone() };
            change(self, inside).into_iter().for_each(|part| parts.add(part));
        }
        true
    }

    /// `var ← term`, where the value is in `range` and in each of `forms`.
    pub(super) fn assign_numerically(
        &mut self,
        state: &mut State,
        (var, term): (Var, Term),
        range: &Range,
        forms: &[AffineForm],
    ) {
        let is_mode = state.numeric.parts().is_some_and(|parts| parts.is_mode(var));
        let in_part = |this: &mut Self, part: State| {
            let mut parts = Vec::new();
            for (mut case, term) in this.cases(part, term, if is_mode { MAX_DEPTH } else { 0 }) {
                let range = range.meet(&this.evaluate(&case, term));
                case.numeric.assign(var, &range, forms);
                parts.extend(if is_mode {
                    by_value(case.numeric, var)
                } else {
                    vec![case.numeric]
                });
            }
            parts
        };
        if range.as_point().is_some() || !self.in_each_part(state, in_part) {
            state.numeric.assign(var, range, forms);
        }
    }

    /// The branches of `term`, each with the runs of `state` that take it.
    fn cases(&mut self, state: State, term: Term, depth: usize) -> Vec<(State, Term)> {
        let symbols = &mut self.service.symbols;
        let (condition, branches) = match symbols.as_apply(term) {
            _ if depth == 0 => return vec![(state, term)],
            Some((_, &[condition, a, b])) => (condition, [a, b]),
            Some((operation, _)) if operation.op != Op::Ite && operation.op.is_condition() => {
                (term, [1, 0].map(|bit| symbols.constant(bit)))
            }
            _ => return vec![(state, term)],
        };
        let mut cases = Vec::new();
        for (branch, truth) in branches.into_iter().zip([true, false]) {
            let mut case = state.clone();
            if self.assume_on_variables(&mut case, condition, truth) {
                cases.extend(self.cases(case, branch, depth - 1));
            }
        }
        cases
    }
}

/// `numeric`, cut into a part for each value of `var` if those are few.
fn by_value(numeric: Numeric, var: Var) -> Vec<Numeric> {
    let range = numeric.range(var).finite;
    match (range.lo().to_i64(), range.hi().to_i64()) {
        (Some(lo), Some(hi)) if lo < hi && hi.saturating_sub(lo) < MAX_VALUES => {
            let part = |value: i64| {
                let mut part = numeric.clone();
                part.restrict(var, &Range::point(Number::from(value)));
                part
            };
            (lo..=hi).map(part).collect()
        }
        _ => vec![numeric],
    }
}
