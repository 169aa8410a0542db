//! Rules that apply as soon as a value is built: rewrites that replace it, and lemmas about it.
//!
//! They are matched on the term itself, with no e-graph, as every instruction pays for them.

use smallvec::SmallVec;

use super::Service;
use super::patterns::{Instance, Verdict};
use crate::program::{Op, Term};
use crate::rewrite::matching::{self, Match, Subterm};
use crate::strategy::Rule;
use crate::strategy::rule::{Guard, Pattern, Predicate};
use crate::symbolic::Knowledge;

/// How deep the rules may nest, where the right side or a guard of one is simplified by another.
const MAX_DEPTH: usize = 6;

/// The most rules tried for one value, nested ones included.
const MAX_TRIES: usize = 200;

type Holes = SmallVec<[Term; 4]>;

impl Service {
    /// What the first rewrite that replaces `term` gives, if one does.
    pub(in crate::analysis) fn replacement(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
    ) -> Option<Term> {
        let (operation, rules) = (self.symbols.as_apply(term)?.0, self.rules.clone());
        rules.replacing(operation).find_map(|entry| {
            self.nested(|this| {
                let holes = this.instances(knowledge, &entry.rule, term).into_iter().next()?;
                entry.count_use();
                Some(this.instantiate(knowledge, &entry.rule.conclusion, &holes))
            })
        })
    }

    /// Assumes what the lemmas say of `term`, and bounds it by the terms that the other rewrites
    /// make equal to it. It must be defined in the runs that `knowledge` is about.
    pub(in crate::analysis) fn apply_lemmas(&mut self, knowledge: &mut Knowledge, term: Term) {
        let Some((operation, _)) = self.symbols.as_apply(term) else { return };
        let rules = self.rules.clone();
        for entry in rules.prompt(operation) {
            let instances = self.nested(|this| Some(this.instances(knowledge, &entry.rule, term)));
            for holes in instances.into_iter().flatten() {
                let is_news = match entry.rule.is_lemma() {
                    true => self.assume_lemma(knowledge, &entry.rule.conclusion, &holes),
                    false => {
                        let equal = self.instantiate(knowledge, &entry.rule.conclusion, &holes);
                        self.bound_by_equal(knowledge, term, equal)
                    }
                };
                if is_news {
                    entry.count_use();
                }
            }
        }
    }

    /// Assumes an instance of a lemma, and says whether it has anything to say.
    fn assume_lemma(
        &mut self,
        knowledge: &mut Knowledge,
        condition: &Pattern,
        holes: &[Term],
    ) -> bool {
        let conjuncts = self.conjuncts(knowledge, condition, holes);
        for &conjunct in &conjuncts {
            // If no run is left, some range is now empty, and the caller will come upon it.
            let _ = self.assume(knowledge, conjunct);
            let op = self.symbols.as_apply(conjunct).map(|apply| apply.0.op);
            if matches!(op, Some(Op::Lt | Op::Le | Op::Eq))
                && !self.assumed.contains(&(conjunct, true))
            {
                self.assumed.push((conjunct, true));
            }
            self.has_lemmas = true;
        }
        !conjuncts.is_empty()
    }

    /// Meets the range of `term` with that of `equal`, and says whether that narrowed it.
    fn bound_by_equal(&mut self, knowledge: &mut Knowledge, term: Term, equal: Term) -> bool {
        let (own, other) = (self.range(knowledge, term), self.range(knowledge, equal));
        self.learn(knowledge, term, &other) != own
    }

    /// Runs `job` one level deeper in the rules, unless they have gone too far.
    fn nested<T>(&mut self, job: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.tries = if self.depth == 0 { 0 } else { self.tries + 1 };
        if self.depth >= MAX_DEPTH || self.tries > MAX_TRIES {
            return None;
        }
        self.depth += 1;
        let result = job(self);
        self.depth -= 1;
        result
    }

    /// The values of the holes in each match of `rule` at `term` whose guards hold.
    fn instances(
        &mut self,
        knowledge: &mut Knowledge,
        rule: &Rule,
        term: Term,
    ) -> SmallVec<[Holes; 1]> {
        let (start, mut matches) = (Match::empty(rule.holes.len()), Vec::new());
        matching::extend(&*self.symbols, &start, (rule.left(), term.into()), &mut matches);
        let mut instances = SmallVec::new();
        for found in matches {
            if !rule.guards.iter().all(|guard| self.has_fitting_type(guard, &found)) {
                continue;
            }
            let holes: Holes = found.bound().map(|hole| self.as_term(hole)).collect();
            let instance = Instance { holes: &holes, matched: &[term] };
            let mut parts = found.bound().chain(found.parts.iter().map(|part| part.0));
            if rule
                .guards
                .iter()
                .all(|it| self.decide_guard(knowledge, it, instance) == Verdict::Holds)
                && parts.all(|part| self.is_real_subterm(knowledge, part))
            {
                instances.push(holes);
            }
        }
        instances
    }

    /// False if the type of a hole already refutes `guard`. Most roundings stay, and this finds that
    /// out before their exact values are made into terms.
    fn has_fitting_type(&self, guard: &Guard, found: &Match<Subterm>) -> bool {
        let [Pattern::Hole(hole)] = guard.patterns() else { return true };
        let Some(Subterm { term, is_unrounded: true }) = found.holes[*hole] else { return true };
        let is_integer = |operand: &Term| self.symbols.ty(*operand).is_integer();
        match guard {
            Guard::Value(Predicate::Integer, _) => {
                self.symbols.operands(term).iter().all(is_integer)
            }
            Guard::Float(..) => false,
            _ => true,
        }
    }

    fn as_term(&mut self, subterm: Subterm) -> Term {
        if subterm.is_unrounded { self.symbols.unrounded(subterm.term) } else { subterm.term }
    }

    /// A rounded operation may give a real where the exact one is undefined, as `1 / ∞` does.
    fn is_real_subterm(&mut self, knowledge: &mut Knowledge, subterm: Subterm) -> bool {
        let operands = if subterm.is_unrounded { self.symbols.operands(subterm.term) } else { &[] };
        let terms: Holes = operands.iter().copied().chain([subterm.term]).collect();
        terms.into_iter().all(|term| self.is_real(knowledge, term))
    }

    /// Whether `term` is never an infinity or NaN. Rules speak of reals only.
    pub(super) fn is_real(&mut self, knowledge: &mut Knowledge, term: Term) -> bool {
        !self.symbols.ty(term).has_specials() || self.range(knowledge, term).is_real()
    }
}
