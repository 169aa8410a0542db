//! The paper's symbolic constants: recording them, and reducing the numerical domain by them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{State, Transfer};
use crate::program::{Node, Op, Term, Var};
use crate::strategy::Budget;
use crate::symbolic::{Context, Origin, Role};

/// The most facts assumed in one local iteration, and the most nodes in each.
const MAX_FACTS: usize = 16;
const MAX_FACT_SIZE: usize = 64;

/// The fact that an assignment gave, with all that it depended on.
#[derive(Clone)]
pub(super) struct Definition {
    assignment: (Context, Var, Term),
    reads: SmallVec<[(Var, Option<Term>); 3]>,
    fact: (Term, Term),
}

impl Transfer<'_> {
    /// `term` as it is written, with each variable and choice replaced by its symbol.
    pub(super) fn over_symbols(&mut self, state: &State, term: Term) -> Term {
        self.over_symbols_with(state, term, &mut FxHashMap::default())
    }

    fn over_symbols_with(
        &mut self,
        state: &State,
        term: Term,
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        let symbols = &mut self.service.symbols;
        let is_tall = symbols.height(term) > 3;
        match symbols.node(term).clone() {
            // Only a term that the analysis made up reads a dead variable.
            Node::Var(var) => state.values.get(var).unwrap_or_else(|| {
                symbols.symbol(symbols.unique(), self.program.variable(var).ty, None)
            }),
            Node::Choice(choice) if symbols.role(term) == Role::None => {
                let (ty, range) = (symbols.ty(term), symbols.choice_range(choice).clone());
                symbols.symbol(Origin::Choice(self.context, term), ty, Some(&range))
            }
            Node::Apply(..) if is_tall && done.contains_key(&term) => done[&term],
            Node::Apply(_, operands) => {
                let values: SmallVec<[Term; 3]> =
                    operands.iter().map(|it| self.over_symbols_with(state, *it, done)).collect();
                let value = self.service.symbols.run(term, (self.context, self.point), &values);
                done.extend(is_tall.then_some((term, value)));
                value
            }
            _ => term,
        }
    }

    /// The fact `var ↦ term`: the value of `term`, and the symbol that is defined as that value.
    /// Most passes over a loop find the same fact again.
    pub(super) fn definition(&mut self, state: &mut State, var: Var, term: Term) -> (Term, Term) {
        self.definitions.resize(self.program.point_count(), None);
        let (at, assignment) = (self.point.0 as usize, (self.context, var, term));
        let is_current = |last: &&Definition| {
            last.assignment == assignment
                && last
                    .reads
                    .iter()
                    .all(|(var, value)| value.is_some() && state.values.get(*var) == *value)
        };
        if let Some(last) = self.definitions[at].as_ref().filter(is_current) {
            return last.fact;
        }
        let value = self.over_symbols(state, term);
        let fact = (value, self.define(var, value));
        let reads =
            self.program.terms().variables(term).map(|var| (var, state.values.get(var))).collect();
        self.definitions[at] = Some(Definition { assignment, reads, fact });
        fact
    }

    /// The symbol for the fact `var ↦ value`. Equal facts get one symbol, so a join keeps them.
    fn define(&mut self, var: Var, value: Term) -> Term {
        let symbols = &mut self.service.symbols;
        let symbol =
            symbols.symbol(Origin::Assigned(var, value), self.program.variable(var).ty, None);
        if self.settings.budget(Budget::Reductions) > 0 {
            for part in
                symbols.subterms(value).into_iter().filter(|part| symbols.role(*part) != Role::None)
            {
                let users = self.users.entry(part).or_default();
                users.extend(Some(var).filter(|var| !users.contains(var)));
            }
        }
        symbol
    }

    /// Assumes `V = S(V)` for the facts around the variables of `condition`, then for those around
    /// the variables that this refined, and so on. Says whether any run may be left.
    pub(super) fn reduce(&mut self, state: &mut State, condition: Term) -> bool {
        let rounds = self.settings.budget(Budget::Reductions);
        if rounds == 0 {
            return true;
        }
        let mut refined: Vec<Var> = self.service.symbols.variables(condition).collect();
        for _ in 0..rounds {
            let users = |var: &Var| {
                state
                    .values
                    .get(*var)
                    .and_then(|value| self.users.get(&value))
                    .into_iter()
                    .flatten()
            };
            let mut around: Vec<Var> =
                refined.iter().chain(refined.iter().flat_map(users)).copied().collect();
            around.sort_unstable();
            around.dedup();
            refined.clear();
            for var in around.into_iter().take(MAX_FACTS) {
                let Some(fact) = self.fact(state, var) else { continue };
                let before: Vec<_> = self
                    .service
                    .symbols
                    .variables(fact)
                    .map(|v| (v, state.numeric.range(v)))
                    .collect();
                if !self.assume_comparison(state, fact, true) {
                    return false;
                }
                refined.extend(
                    before
                        .into_iter()
                        .filter(|(v, old)| state.numeric.range(*v) != *old)
                        .map(|entry| entry.0),
                );
            }
        }
        true
    }

    /// `var == S(var)` as a condition on variables, unless `var` may be NaN, which equals nothing.
    fn fact(&mut self, state: &State, var: Var) -> Option<Term> {
        let Role::Defined(value) = self.service.symbols.role(state.values.get(var)?) else {
            return None;
        };
        let expression = self.over_variables(state, value, &mut MAX_FACT_SIZE.clone())?;
        let read = self.service.symbols.var(var, self.program.variable(var).ty);
        (!state.numeric.range(var).nan)
            .then(|| self.service.symbols.apply(Op::Eq, &[read, expression]))
    }

    fn over_variables(&mut self, state: &State, term: Term, fuel: &mut usize) -> Option<Term> {
        *fuel = fuel.checked_sub(1)?;
        let symbols = &mut self.service.symbols;
        if let Some(var) = symbols.holder(&state.values, term) {
            return Some(symbols.var(var, self.program.variable(var).ty));
        }
        match (symbols.node(term).clone(), symbols.role(term)) {
            (Node::Apply(_, operands), _) => {
                let operands =
                    operands.iter().map(|operand| self.over_variables(state, *operand, fuel));
                let operands: Vec<Term> = operands.collect::<Option<_>>()?;
                Some(self.service.symbols.reapply(term, &operands))
            }
            (_, Role::Defined(value)) => self.over_variables(state, value, fuel),
            (_, Role::Free) => None,
            _ => Some(term),
        }
    }
}
