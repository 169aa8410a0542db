//! From a term of the program to its simplified symbolic value in a state.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{State, Transfer};
use crate::number::{Interval, Range, Type};
use crate::program::{Node, Op, Operation, Term, Var};
use crate::symbolic::{Origin, Role, Symbols};

/// The most conditionals in one term whose branches are built under their conditions.
const MAX_FORKS: usize = 256;

/// An array counts as long if the search for a cell has so many levels left.
const ARRAY_LEVELS: usize = 3;

/// How far below the top of a condition a quick attempt expects it to say something.
const NEAR_LEVELS: usize = 4;

/// The progress of one translation.
#[derive(Default)]
struct Translation {
    /// The values of the taller terms, under the conditions now assumed.
    done: FxHashMap<Term, Term>,
    forks: usize,
    /// Whether some runs of the state skip the current part, which may be undefined in them.
    is_optional: bool,
    /// The symbols made so far, with their ranges.
    made: Vec<(Term, Range)>,
}

impl Transfer<'_> {
    /// The value of `term`, with each part simplified and bounded by the service.
    pub(in crate::analysis) fn simplified_value(&mut self, state: &mut State, term: Term) -> Term {
        self.translate(state, term, &mut Translation::default())
    }

    fn read(&mut self, state: &mut State, var: Var, progress: &mut Translation) -> Term {
        let Some(value) = state.values.get(var) else {
            // Only a term that the analysis made up reads a dead variable.
            let ty = self.program.variable(var).ty;
            return self.new_symbol(
                state,
                self.service.symbols.unique(),
                (ty, ty.values()),
                progress,
            );
        };
        if self.service.symbols.as_constant(value).is_some() && !state.numeric.is_relational() {
            self.service.effort.spend(1);
            return value;
        }
        match self.refresh(state, var).as_point() {
            Some(point) => self.service.symbols.constant(point.clone()),
            None => value,
        }
    }

    fn new_symbol(
        &mut self,
        state: &mut State,
        origin: Origin,
        (ty, range): (Type, Range),
        progress: &mut Translation,
    ) -> Term {
        let symbol = self.service.symbols.symbol(origin, ty, Some(&range));
        if state.knowledge.get(symbol).is_none() {
            let range = ty.values_in(&range);
            self.service.declare(&mut state.knowledge, symbol, range.clone());
            progress.made.push((symbol, range));
        }
        symbol
    }

    fn translate(&mut self, state: &mut State, term: Term, progress: &mut Translation) -> Term {
        let symbols = &self.service.symbols;
        let (operation, operands) = match symbols.node(term) {
            Node::Var(var) => return self.read(state, *var, progress),
            Node::Choice(choice) if symbols.role(term) == Role::None => {
                let values = (symbols.ty(term), symbols.choice_range(*choice).clone());
                return self.new_symbol(
                    state,
                    Origin::Choice(self.context, term),
                    values,
                    progress,
                );
            }
            Node::Apply(operation, operands) => (*operation, *operands),
            _ => return term,
        };
        let tall = symbols.height(term) > 3;
        if let Some(value) = progress.done.get(&term).filter(|_| tall) {
            return *value;
        }
        let value = match (operation.op, &operands[..]) {
            (Op::Ite, &[condition, a, b]) => {
                let value = self.translate_branches(state, condition, [a, b], progress);
                self.service.replacement(&mut state.knowledge, value).unwrap_or(value)
            }
            _ => {
                let translate = |(at, operand): (usize, &Term)| match at {
                    1.. if operation.op.is_lazy() => {
                        self.translate_optional(state, *operand, progress)
                    }
                    _ => self.translate(state, *operand, progress),
                };
                let values: SmallVec<[Term; 3]> =
                    operands.iter().enumerate().map(translate).collect();
                self.use_relations(state, operation, &operands, &values, progress.is_optional);
                self.operate(state, term, operation, &values, progress)
            }
        };
        if tall {
            progress.done.insert(term, value);
        }
        value
    }

    /// Translates an operand that only some runs of `state` evaluate.
    fn translate_optional(
        &mut self,
        state: &mut State,
        term: Term,
        progress: &mut Translation,
    ) -> Term {
        let outer = std::mem::replace(&mut progress.is_optional, true);
        let value = self.translate(state, term, progress);
        progress.is_optional = outer;
        value
    }

    /// Lets a relational domain bound the sums under an operation that is not linear.
    ///
    /// The bound holds where a sum is defined as it is written, and its simplified value may be
    /// defined in more runs. So a sum that `is_optional` must be defined in all.
    fn use_relations(
        &mut self,
        state: &mut State,
        operation: Operation,
        operands: &[Term],
        values: &[Term],
        is_optional: bool,
    ) {
        if !state.numeric.is_relational()
            || matches!(operation.op, Op::Add | Op::Sub | Op::Neg)
            || operation.op.is_condition()
        {
            return;
        }
        for (operand, value) in operands.iter().zip(values) {
            let is_sum = |(inner, _): (Operation, _)| {
                inner.rounding.is_none() && matches!(inner.op, Op::Add | Op::Sub)
            };
            if self.service.symbols.as_apply(*operand).is_some_and(is_sum)
                && (!is_optional || self.is_written_linear(*operand))
                && let Some(form) = self.written_form(state, *operand)
            {
                self.service.learn(
                    &mut state.knowledge,
                    *value,
                    &state.numeric.bound(&form).into(),
                );
            }
        }
    }

    /// Applies an operation. Values ignore the sign of zero, so where a result depends on it, as
    /// `1 / 0` does, the result is a symbol of its own.
    fn operate(
        &mut self,
        state: &mut State,
        term: Term,
        operation: Operation,
        values: &[Term],
        progress: &mut Translation,
    ) -> Term {
        let value = match self.service.symbols.is_call(term) {
            true => self.service.symbols.run(term, (self.context, self.point), values),
            false => match self.service.at_a_glance(&mut state.knowledge, operation, values) {
                Some(constant) => constant,
                None => self.service.make(&mut state.knowledge, operation, values),
            },
        };
        if !progress.is_optional {
            self.service.apply_lemmas(&mut state.knowledge, value);
        }
        let critical = match (operation.op, operation.rounding) {
            (Op::Div, Some(_)) => 1,
            (Op::Pow | Op::Atan2, Some(_)) => 0,
            _ => return value,
        };
        if !self.service.range(&mut state.knowledge, values[critical]).may_fail() {
            return value;
        }
        let mut ranges: SmallVec<[Range; 2]> =
            values.iter().map(|v| self.service.range(&mut state.knowledge, *v)).collect();
        ranges[critical] = Interval::ZERO.into();
        let ty = self.service.symbols.ty(term);
        let origin = Origin::SignedZero(self.context, self.point, term);
        let at_zero = self.new_symbol(state, origin, (ty, ty.values()), progress);
        let is_zero = self.service.negation(values[critical]);
        let result =
            self.service.make(&mut state.knowledge, Op::Ite.into(), &[is_zero, at_zero, value]);
        let range = self
            .service
            .range(&mut state.knowledge, value)
            .join(&operation.apply(&[&ranges[0], &ranges[1]]));
        self.service.learn(&mut state.knowledge, result, &range);
        result
    }

    /// Whether it may pay to build `branches` under a condition, which is given as it is written and as
    /// a value. A look-up in a table or in a long array gains nothing from the tests of its index.
    fn may_gain(&self, state: &State, condition: [Term; 2], branches: [Term; 2]) -> bool {
        let symbols = &self.service.symbols;
        if branches.iter().all(|branch| is_table(symbols, *branch, 4)) {
            return false;
        }
        let is_hurried = self.service.frugal || self.service.effort.is_spent();
        let is_long_array = array_levels(symbols, branches[0]) >= Some(ARRAY_LEVELS);
        let is_concerned = |branch: &Term| self.concerns(state, condition, *branch, ARRAY_LEVELS);
        !(is_hurried || is_long_array) || branches.iter().any(is_concerned)
    }

    /// Whether a condition names a part of `branch`, or of what that picks within so many `levels`.
    fn concerns(&self, state: &State, condition: [Term; 2], branch: Term, levels: usize) -> bool {
        let (symbols, [written, value]) = (&self.service.symbols, condition);
        match (symbols.node(branch), symbols.operands(branch)) {
            (Node::Var(var), _) => {
                state.values.get(*var).is_some_and(|own| has_near(symbols, value, own, NEAR_LEVELS))
            }
            (_, [_, picked @ ..]) if picked.len() == 2 => {
                levels > 0
                    && picked.iter().any(|it| self.concerns(state, condition, *it, levels - 1))
            }
            _ => symbols.mask(branch) & symbols.mask(written) != 0,
        }
    }

    /// `condition ? a : b`, with each branch simplified and bounded where it is taken.
    fn translate_branches(
        &mut self,
        state: &mut State,
        condition: Term,
        branches: [Term; 2],
        progress: &mut Translation,
    ) -> Term {
        let written = condition;
        let condition = self.translate(state, condition, progress);
        let condition = self.service.as_condition(condition);
        if let Some(truth) = self.service.truth(&mut state.knowledge, condition) {
            return self.translate(state, branches[usize::from(!truth)], progress);
        }
        if progress.forks >= MAX_FORKS || !self.may_gain(state, [written, condition], branches) {
            let [a, b] = branches.map(|branch| self.translate_optional(state, branch, progress));
            return self.service.make(&mut state.knowledge, Op::Ite.into(), &[condition, a, b]);
        }
        progress.forks += 1;
        let (outer, made) = (std::mem::take(&mut progress.done), progress.made.len());
        let pending = (self.service.narrowed.len(), self.service.assumed.len());
        let mut sides = [None, None];
        for (side, assumed) in [condition, self.service.negation(condition)].into_iter().enumerate()
        {
            let mut inside = state.clone();
            if self.service.assume(&mut inside.knowledge, assumed).is_ok() {
                let value = self.translate(&mut inside, branches[side], progress);
                sides[side] = Some((value, self.service.range(&mut inside.knowledge, value)));
            }
            progress.done.clear();
        }
        progress.done = outer;
        self.service.narrowed.truncate(pending.0);
        self.service.assumed.truncate(pending.1);
        for (symbol, range) in &progress.made[made..] {
            self.service.declare(&mut state.knowledge, *symbol, range.clone());
        }
        match sides {
            [Some(a), Some(b)] if a.0 != b.0 => {
                let value = self.service.choose(condition, a.0, b.0);
                self.service.learn(&mut state.knowledge, value, &a.1.join(&b.1));
                self.service.folded(&mut state.knowledge, value)
            }
            [Some(only), _] | [_, Some(only)]
                if only.1.includes(&self.service.range(&mut state.knowledge, only.0)) =>
            {
                only.0
            }
            [Some(only), None] | [None, Some(only)] => {
                // The branch has this range only where the condition is defined.
                let value = self.service.symbols.apply(Op::Ite, &[condition, only.0, only.0]);
                self.service.learn(&mut state.knowledge, value, &only.1);
                value
            }
            [Some(same), _] => same.0,
            // No run evaluates the condition: any value will do.
            [None, None] => condition,
        }
    }
}

/// Whether `term` picks among constants, as far as a few levels of it show.
fn is_table(symbols: &Symbols, term: Term, depth: usize) -> bool {
    match symbols.operands(term) {
        [_, a, b] => {
            depth == 0 || (is_table(symbols, *a, depth - 1) && is_table(symbols, *b, depth - 1))
        }
        _ => symbols.as_constant(term).is_some(),
    }
}

/// If `term` picks among variables and constants: how many levels of that lead to its first one.
fn array_levels(symbols: &Symbols, term: Term) -> Option<usize> {
    match symbols.operands(term) {
        [] => Some(0),
        [_, first, _] => Some(1 + array_levels(symbols, *first)?),
        _ => None,
    }
}

/// Whether `part` is within so many `levels` of the top of `term`.
fn has_near(symbols: &Symbols, term: Term, part: Term, levels: usize) -> bool {
    term == part
        || (levels > 0
            && symbols.operands(term).iter().any(|it| has_near(symbols, *it, part, levels - 1)))
}
