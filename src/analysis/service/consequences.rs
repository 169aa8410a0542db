//! What follows from some conditions by all the rules: equal terms, and instances of lemmas.
//!
//! This is the dear way to use the rules, so only the prover asks. Each question has an e-graph of
//! its own, which grows for a few rounds.

use egg::Id;
use rustc_hash::FxHashSet;

use super::Service;
use super::assume::Infeasible;
use super::congruence::TermGraph;
use super::patterns::{Instance, Verdict};
use super::rounding::RealTwins;
use super::rulebook::Entry;
use crate::program::{Op, Term};
use crate::rewrite::Fate;
use crate::rewrite::matching::{self, Match};
use crate::strategy::rule::{Guard, Pattern, Timing};
use crate::strategy::{Budget, Rule};
use crate::symbolic::Knowledge;

/// The most matches of one rule that are looked at in one round.
const MAX_MATCHES: usize = 200;

/// Tries to prove a guard that ranges and tests leave open.
pub(in crate::analysis) type ProveGuard<'a> =
    dyn FnMut(&mut Service, &mut Knowledge, Term) -> bool + 'a;

/// A match of all the triggers of a rule.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Found {
    holes: Vec<Term>,
    /// The term that each trigger matched.
    matched: Vec<Term>,
}

/// One question.
struct Inference<'a, 'b> {
    service: &'a mut Service,
    knowledge: &'a mut Knowledge,
    prove: &'a mut ProveGuard<'b>,
    graph: TermGraph,
    /// The conditions that have been found to hold.
    known: Vec<Term>,
    /// The instances that have fired, by the index of their rule.
    fired: FxHashSet<(usize, Found)>,
    stopped_by: Option<Budget>,
}

impl Service {
    /// Conditions that follow from the true `conditions`, about their parts and those of `subject`.
    /// They are assumed in `knowledge` too. `subject` must be defined in all its runs.
    pub(in crate::analysis) fn consequences(
        &mut self,
        knowledge: &mut Knowledge,
        (conditions, subject): (&[Term], Option<Term>),
        prove: &mut ProveGuard,
    ) -> Result<Vec<Term>, Infeasible> {
        let mut graph = TermGraph::default();
        graph.room = self.settings.budget(Budget::LemmaTerms);
        let (known, fired) = Default::default();
        let mut inference =
            Inference { service: self, knowledge, prove, graph, known, fired, stopped_by: None };
        let result = inference.run(conditions, subject);
        inference.record_misses();
        result.map(|()| inference.known)
    }
}

impl Inference<'_, '_> {
    fn run(&mut self, conditions: &[Term], subject: Option<Term>) -> Result<(), Infeasible> {
        for &term in subject.iter().chain(conditions) {
            self.graph.add(self.service, self.knowledge, term);
            if let Some((operation, &[a, b])) = self.service.symbols.as_apply(term)
                && operation.op == Op::Eq
                && Some(term) != subject
            {
                self.graph.know_equal(a, b);
            }
        }
        self.stopped_by = self.graph.is_full.then_some(Budget::LemmaTerms);
        // What the rules add gets as much room again.
        self.graph.room *= 2;
        let twins = self.add_real_twins();
        self.learn_equalities()?;
        let rounds = self.service.settings.budget(Budget::LemmaRounds);
        for round in 1..=rounds {
            let has_fired = self.fire_rules()?;
            self.learn_equalities()?;
            if !has_fired {
                break;
            }
            self.stopped_by = self.stopped_by.or((round == rounds).then_some(Budget::LemmaRounds));
        }
        self.link(&twins, subject)
    }

    /// Adds, beside each floating-point term, the real one that it is close to.
    fn add_real_twins(&mut self) -> RealTwins {
        let mut twins = RealTwins::default();
        if !self.service.rules.entries.is_empty() {
            for term in self.graph.terms().to_vec() {
                let twin = twins.of(self.service, self.knowledge, term).term;
                self.graph.add(self.service, self.knowledge, twin);
            }
        }
        twins
    }

    /// Says how far a floating-point term is from its real twin, wherever the rules have said
    /// something of the twin. For sums and products, linear arithmetic knows that by itself.
    fn link(&mut self, twins: &RealTwins, subject: Option<Term>) -> Result<(), Infeasible> {
        let parts =
            self.known.iter().flat_map(|condition| self.service.symbols.subterms(*condition));
        let mentioned: FxHashSet<Id> = parts.filter_map(|part| self.graph.class_of(part)).collect();
        for (term, twin) in twins.inexact() {
            let op = self.service.symbols.as_apply(term).map(|apply| apply.0.op);
            let is_polynomial =
                matches!(op, Some(Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::Cast));
            let is_mentioned =
                self.graph.class_of(twin.term).is_some_and(|it| mentioned.contains(&it));
            if twin.is_rewritten
                || (is_mentioned && !is_polynomial)
                || (Some(term) == subject && !mentioned.is_empty())
            {
                for condition in twin.bounds_on(self.service, term) {
                    self.learn(condition)?;
                }
            }
        }
        Ok(())
    }

    fn learn(&mut self, condition: Term) -> Result<(), Infeasible> {
        self.known.push(condition);
        self.service.assume(self.knowledge, condition)
    }

    /// Turns the new merges of the e-graph into conditions.
    fn learn_equalities(&mut self) -> Result<(), Infeasible> {
        for (term, simplest) in self.graph.rebuild(self.service) {
            let equality = self.service.simplest(self.knowledge, Op::Eq.into(), &[term, simplest]);
            self.learn(equality)?;
        }
        Ok(())
    }

    /// One round, which says whether any rule fired. Each rule gets its turn before any gets another.
    fn fire_rules(&mut self) -> Result<bool, Infeasible> {
        let rules = self.service.rules.clone();
        let mut waiting = Vec::new();
        for (index, entry) in rules.entries.iter().enumerate() {
            let matches = self.matches(&entry.rule).into_iter().map(|found| (index, found));
            waiting.extend(matches.filter(|it| !self.fired.contains(it)).enumerate());
        }
        waiting.sort_by_key(|entry| entry.0);
        let mut has_fired = false;
        for (_, (index, found)) in waiting {
            if self.service.effort.is_spent() {
                self.stopped_by = Some(Budget::LemmaEffort);
            } else if self.known.len() >= self.service.settings.budget(Budget::LemmaInstances) {
                self.stopped_by = Some(Budget::LemmaInstances);
            } else if self.failed_guard(&rules.entries[index], &found).is_none() {
                has_fired |= self.fire(&rules.entries[index], &found)?;
                self.fired.insert((index, found));
            }
        }
        Ok(has_fired)
    }

    /// Adds the conclusion of a rule, and says whether it is news.
    fn fire(&mut self, entry: &Entry, found: &Found) -> Result<bool, Infeasible> {
        let conclusion = &entry.rule.conclusion;
        let is_news = if entry.rule.is_lemma() {
            let mut conjuncts = self.service.conjuncts(self.knowledge, conclusion, &found.holes);
            conjuncts.retain(|conjunct| !self.known.contains(conjunct));
            for &conjunct in &conjuncts {
                self.graph.add(self.service, self.knowledge, conjunct);
                // A contradiction ends the question, and is a use too.
                self.learn(conjunct).inspect_err(|_| entry.count_use())?;
            }
            !conjuncts.is_empty()
        } else {
            let value = self.service.instantiate(self.knowledge, conclusion, &found.holes);
            self.graph.add(self.service, self.knowledge, value);
            self.graph.merge(found.matched[0], value)
        };
        if is_news {
            entry.count_use();
        }
        Ok(is_news)
    }

    fn matches(&mut self, rule: &Rule) -> Vec<Found> {
        let mut partial = vec![(Match::empty(rule.holes.len()), Vec::new())];
        for trigger in &rule.triggers {
            let top =
                if let Pattern::Apply(operation, _) = trigger { Some(*operation) } else { None };
            let mut classes = self.graph.candidates(top);
            if top == Some(Op::Sub.into()) && matching::as_offset(trigger).is_some() {
                classes.extend(self.graph.candidates(Some(Op::Add.into())));
            }
            let mut longer = Vec::new();
            for (start, roots) in &partial {
                // Two triggers ask for two terms.
                for &class in classes.iter().filter(|class| !roots.contains(*class)) {
                    if longer.len() >= MAX_MATCHES {
                        break;
                    }
                    let mut found = Vec::new();
                    self.service.effort.spend(matching::extend(
                        &self.graph,
                        start,
                        (trigger, class),
                        &mut found,
                    ));
                    longer
                        .extend(found.into_iter().map(|it| (it, [&roots[..], &[class]].concat())));
                }
            }
            partial = longer;
        }
        let as_terms = |(found, roots): (Match<Id>, Vec<Id>)| Found {
            holes: found.bound().map(|class| self.graph.term_of(class)).collect(),
            matched: roots.into_iter().map(|class| self.graph.term_of(class)).collect(),
        };
        partial.into_iter().map(as_terms).collect()
    }

    /// The first guard that is not shown to hold. The prover gets the open ones, if none is refuted.
    fn failed_guard<'r>(&mut self, entry: &'r Entry, found: &Found) -> Option<&'r Guard> {
        // Every term of the e-graph is defined, the holes included.
        let matched = [&found.matched[..], &found.holes].concat();
        let instance = Instance { holes: &found.holes, matched: &matched };
        let mut open = Vec::new();
        for guard in &entry.rule.guards {
            match self.service.decide_guard(self.knowledge, guard, instance) {
                Verdict::Holds => {}
                // Such a rule matches every wrap or rounding, which is too many for the prover.
                Verdict::Open(condition) if entry.rule.timing != Timing::Replace => {
                    open.push((guard, condition))
                }
                _ => return Some(guard),
            }
        }
        let unproved =
            open.into_iter().find(|it| !(self.prove)(self.service, self.knowledge, it.1));
        unproved.map(|(guard, _)| guard)
    }

    /// If an explanation asks about a rule, says why it does not fire on the final e-graph.
    fn record_misses(&mut self) {
        let rules = self.service.rules.clone();
        let asked = self.service.recorder.as_ref().and_then(|recorder| recorder.rule.clone());
        for entry in rules.entries.iter().filter(|entry| Some(&entry.rule.name) == asked.as_ref()) {
            self.graph.rebuild(self.service);
            let matches = self.matches(&entry.rule);
            let failure = |found: Found| {
                let guard = self.failed_guard(entry, &found)?;
                let values =
                    found.holes.iter().map(|it| self.service.describe(self.knowledge, *it));
                Some(Fate::guard_failed(&entry.rule, guard, values.collect::<Vec<_>>().into_iter()))
            };
            let failures = matches.into_iter().map(failure).collect();
            let fates = Fate::of_misses(failures, self.stopped_by);
            self.service.recorder.iter_mut().for_each(|recorder| recorder.note_misses(&fates));
        }
    }
}
