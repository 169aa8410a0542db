//! Joining the states that reach a point.

use super::{State, Transfer};
use crate::number::{Range, Type};
use crate::program::{Op, Term};
use crate::strategy::Switch;
use crate::symbolic::{Origin, Trail};

/// The most conditions of one side that a gate keeps: the earliest and the latest.
const MAX_CONDITIONS: usize = 32;

/// A condition taller than this is left off the path.
const MAX_PATH_HEIGHT: u32 = 400;

/// Each join in a row handles what all the earlier ones have gathered, which takes quadratic time. So more
/// states than this are first joined in groups, of the second size.
const MAX_IN_A_ROW: usize = 64;
const GROUP: usize = 8;

/// The most symbols of only one side whose ranges a join of a quick attempt keeps. Without a limit, they pile up
/// where many long paths meet, as in a recursion of many functions, and each later join must go through them.
const MAX_ONE_SIDED: usize = 1000;

impl Transfer<'_> {
    /// The join of `states` at the current point. Later ones share more, so they are joined first.
    pub(in crate::analysis) fn join_all(&mut self, mut states: Vec<State>) -> Option<State> {
        let mut joins = 0;
        while states.len() > MAX_IN_A_ROW {
            let mut groups = Vec::new();
            while !states.is_empty() {
                let group = states.split_off(states.len().saturating_sub(GROUP));
                groups.extend(self.join_in_a_row(group, &mut joins));
            }
            groups.reverse();
            states = groups;
        }
        self.join_in_a_row(states, &mut joins)
    }

    /// `joins` counts those that have been made at this point.
    fn join_in_a_row(&mut self, mut states: Vec<State>, joins: &mut u32) -> Option<State> {
        let mut joined = states.pop()?;
        let first = std::mem::replace(joins, *joins + states.len() as u32);
        while let Some(mut earlier) = states.pop() {
            self.join(&mut earlier, joined, first + states.len() as u32);
            joined = earlier;
        }
        Some(joined)
    }

    /// Adds the runs of `other` to `state`; `index` tells the joins of one point apart.
    fn join(&mut self, state: &mut State, mut other: State, index: u32) {
        let mut differing = state.values.differences(&other.values);
        differing.retain(|(var, ..)| {
            let live = self.liveness.is_live(self.point, *var);
            if !live {
                state.values.remove(*var);
            }
            live
        });
        for (var, ..) in &differing {
            self.refresh(state, *var);
            self.refresh(&mut other, *var);
        }
        state.numeric.join(&other.numeric);
        let mut gate = None;
        if self.policy.ranges_terms() {
            let most_kept = if self.service.frugal { MAX_ONE_SIDED } else { usize::MAX };
            state.knowledge.join(&other.knowledge, &self.service.symbols, most_kept);
            gate = self.join_paths(state, &other.knowledge.path, index, !differing.is_empty());
        }
        for (var, own, theirs) in differing {
            let (Some(gate), Some(own), Some(theirs)) = (gate, own, theirs) else {
                self.rename(state, var, Origin::Value(self.context, self.point, var));
                continue;
            };
            let value = self.service.choose(gate, own, theirs);
            if state.knowledge.get(value).is_none() {
                self.service.declare(&mut state.knowledge, value, state.numeric.range(var));
            }
            let value = self.service.shortened(&mut state.knowledge, value);
            self.service.symbols.bind(&mut state.values, var, value);
        }
    }

    /// Makes the path of `state` one that holds for `other` too. Gives a condition that is true in
    /// the runs of `state` and false in those of `other`, if joins are gated and one is `needed`.
    fn join_paths(
        &mut self,
        state: &mut State,
        other: &Trail<Term>,
        index: u32,
        needed: bool,
    ) -> Option<Term> {
        let own = std::mem::take(&mut state.knowledge.path);
        let (common, added) = own.fork(other);
        state.knowledge.path = common;
        if !self.settings.is_on(Switch::GatedJoins) {
            return None;
        }
        let opposite = match (added[0].first(), added[1].first()) {
            (Some(&&a), Some(&&b)) if self.service.negation(a) == b => Some(a),
            _ => None,
        };
        let sides = added
            .map(|conditions| self.conjunction(&conditions[usize::from(opposite.is_some())..]));
        let trivial = sides.map(|side| self.service.symbols.as_constant(side).is_some());
        let (gate, remembered) = match opposite {
            Some(condition) => (condition, self.service.choose(condition, sides[0], sides[1])),
            None if !needed && trivial.contains(&true) => return None,
            None => {
                let origin = Origin::Gate(self.context, self.point, index, sides);
                let gate = self.service.symbols.symbol(origin, Type::BOOL, None);
                self.service.declare(&mut state.knowledge, gate, Range::truth(true, true));
                // "Either side": it holds anyway, but tells the prover that there are cases.
                let negation = self.service.negation(gate);
                let either = self.service.symbols.apply(Op::Or, &[gate, negation]);
                (
                    gate,
                    if trivial.contains(&true) { self.service.symbols.constant(1) } else { either },
                )
            }
        };
        if (1..=MAX_PATH_HEIGHT).contains(&self.service.symbols.height(remembered)) {
            state.knowledge.path.push(remembered);
        }
        Some(gate)
    }

    /// A condition that follows from `conditions`.
    fn conjunction(&mut self, conditions: &[&Term]) -> Term {
        let skipped = MAX_CONDITIONS / 2..conditions.len().saturating_sub(MAX_CONDITIONS / 2);
        let kept = conditions
            .iter()
            .enumerate()
            .filter(|(at, _)| !skipped.contains(at))
            .map(|entry| **entry.1);
        let symbols = &mut self.service.symbols;
        kept.reduce(|all, next| symbols.apply(Op::And, &[all, next]))
            .unwrap_or_else(|| symbols.constant(1))
    }
}
