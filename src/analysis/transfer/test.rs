//! Tests: keeping the runs where a condition holds.

use super::{Facts, State, Transfer};
use crate::affine::AffineForm;
use crate::analysis::values::differences;
use crate::number::{Interval, Type};
use crate::program::{Node, Op, Term};
use crate::symbolic::Role;

/// The most comparisons of one condition that refine the numerical domain.
const MAX_COMPARISONS: usize = 512;

/// The tallest condition whose parts are all brought up to date after a test.
const MAX_SHARED_HEIGHT: u32 = 10;

impl Transfer<'_> {
    /// Keeps the runs where `condition` has the given truth, and says whether any may be left.
    pub(in crate::analysis) fn assume(
        &mut self,
        state: &mut State,
        condition: Term,
        truth: bool,
    ) -> bool {
        if self.facts != Facts::Values {
            return self.assume_numerically(state, condition, truth, &mut MAX_COMPARISONS.clone())
                && self.reduce(state, condition);
        }
        let value = self.condition_value(state, condition);
        self.assume_both(state, (condition, value), truth)
    }

    /// The runs where `condition` may fail, unless there are none. `state` keeps the others, and
    /// the flag says whether it may have any.
    pub(in crate::analysis) fn check(
        &mut self,
        state: &mut State,
        condition: Term,
    ) -> (Option<State>, bool) {
        if self.facts != Facts::Values {
            if !self.evaluate(state, condition).may_fail() {
                return (None, true);
            }
            let mut failing = state.clone();
            self.checking = true;
            let may_fail = self.assume(&mut failing, condition, false);
            let may_hold = self.assume(state, condition, true);
            self.checking = false;
            return (may_fail.then_some(failing), may_hold);
        }
        let value = self.condition_value(state, condition);
        if self.evaluator.truth(&mut state.knowledge, value) == Some(true) {
            return (None, true);
        }
        let mut failing = state.clone();
        let may_fail = self.assume_both(&mut failing, (condition, value), false);
        (may_fail.then_some(failing), self.assume_both(state, (condition, value), true))
    }

    /// The symbolic value of a condition, as 0 or 1. The strategy must keep values.
    pub(in crate::analysis) fn condition_value(
        &mut self,
        state: &mut State,
        condition: Term,
    ) -> Term {
        let value = self.value_of(state, condition).unwrap_or(condition);
        self.evaluator.as_condition(value)
    }

    /// Assumes a condition on the symbolic values, then on the variables.
    fn assume_both(
        &mut self,
        state: &mut State,
        (written, value): (Term, Term),
        truth: bool,
    ) -> bool {
        let value = if truth { value } else { self.evaluator.negation(value) };
        let relational = state.numeric.is_relational();
        match self.evaluator.truth(&mut state.knowledge, value) {
            Some(false) => return false,
            Some(true) => {}
            None => {
                self.evaluator.narrowed.clear();
                self.evaluator.assumed.clear();
                if self.evaluator.assume(&mut state.knowledge, value).is_err() {
                    return false;
                }
                state.knowledge.path.push(value);
                self.share_with_variables(
                    state,
                    relational && self.reads_conditions(state, written),
                );
            }
        }
        let worthwhile =
            relational || !self.has_plain || self.substitutes() || self.has_repeats(written);
        if worthwhile && !state.numeric.is_bottom() {
            if !self.assume_numerically(state, written, truth, &mut MAX_COMPARISONS.clone()) {
                return false;
            }
            self.share_with_values(state, value);
        }
        !state.numeric.is_bottom()
    }

    /// Tells the values in a small condition what the numerical domain made of their variables.
    fn share_with_values(&mut self, state: &mut State, condition: Term) {
        let symbols = &self.evaluator.symbols;
        if self.evaluator.frugal || symbols.height(condition) > MAX_SHARED_HEIGHT {
            return;
        }
        let held: Vec<_> = symbols
            .subterms(condition)
            .into_iter()
            .filter_map(|part| symbols.holder(&state.values, part))
            .collect();
        for var in held {
            self.refresh(state, var);
        }
    }

    /// Whether a variable in `term` holds the outcome of other tests.
    fn reads_conditions(&self, state: &State, term: Term) -> bool {
        let symbols = &self.evaluator.symbols;
        let is_outcome = |value: Term| {
            symbols.ty(value) == Type::BOOL
                || symbols.as_apply(value).is_some_and(|apply| apply.0.op == Op::Ite)
        };
        symbols.variables(term).any(|var| state.values.get(var).is_some_and(is_outcome))
    }

    /// Tells the numerical domain what the last test said of the values that variables hold.
    fn share_with_variables(&mut self, state: &mut State, with_relations: bool) {
        let mut narrowed = std::mem::take(&mut self.evaluator.narrowed);
        for term in narrowed.drain(..) {
            let Some(known) = state.knowledge.get(term) else { continue };
            for var in self.evaluator.symbols.holders(&state.values, term) {
                state.numeric.restrict(var, &known.range);
            }
        }
        self.evaluator.narrowed = narrowed;
        if with_relations {
            for (comparison, truth) in std::mem::take(&mut self.evaluator.assumed) {
                if let Some((operation, &[a, b])) = self.evaluator.symbols.as_apply(comparison)
                    && let (Some(a), Some(b)) =
                        (self.written_form(state, a), self.written_form(state, b))
                {
                    assume_form(state, &(&a - &b), operation.op, truth);
                }
            }
        }
    }

    /// Follows the logical structure of `condition`, joining the cases of each disjunction.
    fn assume_numerically(
        &mut self,
        state: &mut State,
        condition: Term,
        truth: bool,
        fuel: &mut usize,
    ) -> bool {
        let Some(left) = fuel.checked_sub(1) else {
            let range = self.evaluate(state, condition);
            return if truth { range.may_hold() } else { range.may_fail() };
        };
        *fuel = left;
        let apply = self
            .evaluator
            .symbols
            .as_apply(condition)
            .map(|(o, t)| (o.op, t[0], t[t.len() / 2], t[t.len() - 1]));
        let cases: [&[(Term, bool)]; 2] = match apply {
            Some((Op::Not, a, ..)) => return self.assume_numerically(state, a, !truth, fuel),
            Some((op @ (Op::And | Op::Or), a, b, _)) if truth == (op == Op::And) => {
                return self.assume_numerically(state, a, truth, fuel)
                    && self.assume_numerically(state, b, truth, fuel);
            }
            Some((Op::And | Op::Or, a, b, _)) => [&[(a, truth)], &[(a, !truth), (b, truth)]],
            Some((Op::Ite, c, a, b)) => [&[(c, true), (a, truth)], &[(c, false), (b, truth)]],
            _ => return self.assume_comparison(state, condition, truth),
        };
        // Only the numerical states are joined; what the cases add to the rest is dropped.
        let mut feasible = cases.iter().filter_map(|case| {
            let mut inside = state.clone();
            let holds = case
                .iter()
                .all(|(part, truth)| self.assume_numerically(&mut inside, *part, *truth, fuel));
            holds.then_some(inside.numeric)
        });
        let Some(mut joined) = feasible.next() else { return false };
        feasible.for_each(|other| joined.join(&other));
        state.numeric = joined;
        true
    }

    /// `a ⋈ b`, or `a ≠ 0` for any other term: the meet of what each version says.
    pub(super) fn assume_comparison(
        &mut self,
        state: &mut State,
        condition: Term,
        truth: bool,
    ) -> bool {
        if self.has_plain && !state.numeric.is_relational() && !self.rewriters.is_empty() {
            let range = self.evaluate(state, condition);
            if range.may_hold() != range.may_fail() {
                return range.may_hold() == truth;
            }
        }
        let symbols = &mut self.evaluator.symbols;
        let (op, holds, a, b) = match symbols.as_apply(condition) {
            Some((operation, &[a, b])) if operation.op.is_condition() => {
                (operation.op, truth, a, b)
            }
            _ => (Op::Eq, !truth, condition, symbols.constant(0)),
        };
        if self.has_plain
            && self.evaluator.frugal
            && !state.numeric.is_relational()
            && self.is_bound_on_input(state, [a, b])
        {
            return self.assume_as_written(state, condition, truth);
        }
        let mut forms = Vec::new();
        let mut bounded = false;
        let relational = state.numeric.is_relational();
        if (relational || !self.rewriters.is_empty()) && self.are_real(state, [a, b]) {
            let difference = self.evaluator.symbols.apply(Op::Sub, &[a, b]);

            let value = if self.substitutes() { self.value_of(state, difference) } else { None };
            for index in 0..self.rewriters.len() {
                let Some((range, found)) =
                    self.run_version(index, state, (difference, value), true)
                else {
                    continue;
                };
                let allowed = differences(op, holds, || range.clone());
                if range.meet(&allowed).is_empty() {
                    return false;
                }
                bounded |= !found.is_empty();
                forms.extend(found);
            }
            if relational && self.wants_written_form(bounded) {
                forms.extend(
                    self.written_form(state, difference).filter(|form| !forms.contains(form)),
                );
            }
        }
        if (self.has_plain || !bounded) && !self.assume_as_written(state, condition, truth) {
            return false;
        }
        forms.iter().for_each(|form| assume_form(state, form, op, holds));
        !state.numeric.is_bottom()
    }

    /// Whether the sides are a constant and a variable with nothing to substitute for it.
    fn is_bound_on_input(&self, state: &State, sides: [Term; 2]) -> bool {
        let symbols = &self.evaluator.symbols;
        let is_input = |term: Term| match symbols.node(term) {
            // Substituting would refine other variables after an alarm, but bounds this one no
            // better than its assignment did.
            Node::Var(_) if self.checking => true,
            Node::Var(var) => match state.values.get(*var).map(|value| symbols.role(value)) {
                Some(Role::Defined(value)) => {
                    symbols.height(value) == 0 && symbols.holder(&state.values, value).is_none()
                }
                _ => self.facts != Facts::Values,
            },
            _ => false,
        };
        let is_bound = |a: Term, b: Term| symbols.as_constant(a).is_some() && is_input(b);
        is_bound(sides[0], sides[1]) || is_bound(sides[1], sides[0])
    }

    /// Whether a version that works on whole instructions needs their symbolic values.
    fn substitutes(&self) -> bool {
        self.rewriters.iter().any(|rewriter| rewriter.version.substitution.is_some())
    }

    fn are_real(&mut self, state: &State, terms: [Term; 2]) -> bool {
        terms.into_iter().all(|term| {
            !self.evaluator.symbols.ty(term).has_specials() || self.evaluate(state, term).is_real()
        })
    }
}

/// Keeps the runs where `form ⋈ 0` may have the given truth.
fn assume_form(state: &mut State, form: &AffineForm, op: Op, truth: bool) {
    let within = differences(op, truth, || state.numeric.bound(form));
    if within != Interval::ALL {
        state.numeric.assume(form, &within);
    }
}
