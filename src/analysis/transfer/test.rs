//! Tests: keeping the runs where a condition holds.

use super::{State, Transfer};
use crate::affine::AffineForm;
use crate::analysis::service::differences;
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
        let value = self.condition_value(state, condition);
        self.assume_with_value(state, (condition, value), truth)
    }

    /// The runs where `condition` may fail, unless there are none. `state` keeps the others, and
    /// the flag says whether it may have any.
    pub(in crate::analysis) fn check(
        &mut self,
        state: &mut State,
        condition: Term,
    ) -> (Option<State>, bool) {
        let value = self.condition_value(state, condition);
        let holds = match value {
            Some(value) => self.service.truth(&mut state.knowledge, value) == Some(true),
            None => !self.evaluate(state, condition).may_fail(),
        };
        if holds {
            return (None, true);
        }
        let mut failing = state.clone();
        self.checking = value.is_none();
        let may_fail = self.assume_with_value(&mut failing, (condition, value), false);
        let may_hold = self.assume_with_value(state, (condition, value), true);
        self.checking = false;
        (may_fail.then_some(failing), may_hold)
    }

    /// Assumes a condition on its symbolic value, if it has one, and then on the variables.
    fn assume_with_value(
        &mut self,
        state: &mut State,
        (written, value): (Term, Option<Term>),
        truth: bool,
    ) -> bool {
        let Some(value) = value else {
            return self.assume_on_variables(state, written, truth) && self.reduce(state, written);
        };
        let value = if truth { value } else { self.service.negation(value) };
        let relational = state.numeric.is_relational();
        match self.service.truth(&mut state.knowledge, value) {
            Some(false) => return false,
            Some(true) => {}
            None => {
                self.service.forget_news();
                if self.service.assume(&mut state.knowledge, value).is_err() {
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
        if (worthwhile || state.numeric.parts().is_some()) && !state.numeric.is_bottom() {
            if !self.assume_on_variables(state, written, truth) {
                return false;
            }
            self.share_with_values(state, value);
        }
        !state.numeric.is_bottom()
    }

    /// Tells the values in a small condition what the numerical domain made of their variables.
    fn share_with_values(&mut self, state: &mut State, condition: Term) {
        let symbols = &self.service.symbols;
        if self.service.frugal || symbols.height(condition) > MAX_SHARED_HEIGHT {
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
        let symbols = &self.service.symbols;
        let is_outcome = |value: Term| {
            symbols.ty(value) == Type::BOOL
                || symbols.as_apply(value).is_some_and(|apply| apply.0.op == Op::Ite)
        };
        symbols.variables(term).any(|var| state.values.get(var).is_some_and(is_outcome))
    }

    /// Tells the numerical domain what lemmas have said since the news were last forgotten.
    pub(super) fn share_lemmas(&mut self, state: &mut State) {
        if std::mem::take(&mut self.service.has_lemmas) {
            self.share_with_variables(state, state.numeric.is_relational());
        }
    }

    /// Tells the numerical domain what the last test said of the values that variables hold.
    fn share_with_variables(&mut self, state: &mut State, with_relations: bool) {
        let mut narrowed = std::mem::take(&mut self.service.narrowed);
        for term in narrowed.drain(..) {
            let Some(known) = state.knowledge.get(term) else { continue };
            for var in self.service.symbols.holders(&state.values, term) {
                state.numeric.restrict(var, &known.range);
            }
        }
        self.service.narrowed = narrowed;
        if with_relations {
            for (comparison, truth) in std::mem::take(&mut self.service.assumed) {
                if let Some((operation, &[a, b])) = self.service.symbols.as_apply(comparison)
                    && let (Some(a), Some(b)) =
                        (self.written_form(state, a), self.written_form(state, b))
                {
                    assume_form(state, &(&a - &b), operation.op, truth);
                }
            }
        }
    }

    /// Assumes `condition` in the numerical domain, and says whether any run may be left.
    pub(super) fn assume_on_variables(
        &mut self,
        state: &mut State,
        condition: Term,
        truth: bool,
    ) -> bool {
        let in_part = |this: &mut Self, mut part: State| {
            let range = this.evaluate(&part, condition);
            let is_left = match range.may_hold() == range.may_fail() {
                true => this.assume_on_variables(&mut part, condition, truth),
                false => range.may_hold() == truth,
            };
            Vec::from_iter(is_left.then_some(part.numeric))
        };
        if self.in_each_part(state, in_part) {
            return !state.numeric.is_bottom();
        }
        self.assume_numerically(state, condition, truth, &mut MAX_COMPARISONS.clone())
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
            .service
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
        if self.has_plain
            && !state.numeric.is_relational()
            && !self.service.on_instructions().is_empty()
        {
            let range = self.evaluate(state, condition);
            if range.may_hold() != range.may_fail() {
                return range.may_hold() == truth;
            }
        }
        let symbols = &mut self.service.symbols;
        let (op, holds, a, b) = match symbols.as_apply(condition) {
            Some((operation, &[a, b])) if operation.op.is_condition() => {
                (operation.op, truth, a, b)
            }
            _ => (Op::Eq, !truth, condition, symbols.constant(0)),
        };
        if self.has_plain
            && self.service.frugal
            && !state.numeric.is_relational()
            && self.is_bound_on_input(state, [a, b])
        {
            return self.assume_as_written(state, condition, truth);
        }
        let mut forms = Vec::new();
        let mut bounded = false;
        let relational = state.numeric.is_relational();
        if (relational || !self.service.on_instructions().is_empty())
            && self.are_real(state, [a, b])
        {
            let difference = self.service.symbols.apply(Op::Sub, &[a, b]);

            let value = if self.substitutes() { self.value_of(state, difference) } else { None };
            for index in self.service.on_instructions() {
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
        let symbols = &self.service.symbols;
        let is_input = |term: Term| match symbols.node(term) {
            // Substituting would refine other variables after an alarm, but bounds this one no
            // better than its assignment did.
            Node::Var(_) if self.checking => true,
            Node::Var(var) => match state.values.get(*var).map(|value| symbols.role(value)) {
                Some(Role::Defined(value)) => {
                    symbols.height(value) == 0 && symbols.holder(&state.values, value).is_none()
                }
                _ => self.ranged_value(state, *var).is_none(),
            },
            _ => false,
        };
        let is_bound = |a: Term, b: Term| symbols.as_constant(a).is_some() && is_input(b);
        is_bound(sides[0], sides[1]) || is_bound(sides[1], sides[0])
    }

    /// Whether a version that works on whole instructions needs their symbolic values.
    fn substitutes(&self) -> bool {
        self.service
            .on_instructions()
            .any(|at| self.service.rewriters[at].version.substitution.is_some())
    }

    fn are_real(&mut self, state: &State, terms: [Term; 2]) -> bool {
        terms.into_iter().all(|term| {
            !self.service.symbols.ty(term).has_specials() || self.evaluate(state, term).is_real()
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
