//! Equality saturation of a window, within budgets of nodes and iterations.
//!
//! The rules are egg's rewrites, but this loop stands in for its `Runner`. A `Runner` can own no
//! borrowed data, and guards borrow the state; it also applies all the matches of one rule before
//! the next rule's, so that one rule could use up the nodes.

use egg::{Id, Language, SearchMatches};

use super::blame::blame;
use super::compiled::Compiled;
use super::graph::{Classes, EGraph};
use super::guards::Guards;
use super::window::{Oracle, Window};
use crate::enclose::Math;
use crate::program::Result;
use crate::strategy::rule::Guard;
use crate::strategy::{Budget, Version};

/// One expression's e-graph, while it grows.
pub(super) struct Saturation<'a> {
    pub egraph: EGraph,
    /// The class of each node of the window.
    pub classes: Vec<Id>,
    pub version: &'a Version,
    pub guards: Guards<'a>,
    /// The budget that stopped it, if one did.
    pub stopped_by: Option<Budget>,
    pub window: &'a Window,
    oracle: Oracle<'a>,
}

impl<'a> Saturation<'a> {
    /// The e-graph of `window` as it is written.
    pub(super) fn new(
        version: &'a Version,
        window: &'a Window,
        oracle: Oracle<'a>,
        explain: bool,
    ) -> Self {
        let shape = &window.shape;
        let mut egraph =
            EGraph::new(Classes { inputs: shape.inputs.clone(), ..Classes::default() });
        if explain {
            egraph = egraph.with_explanations_enabled();
        }
        let mut classes: Vec<Id> = Vec::new();
        for node in &shape.expression.nodes {
            let node = node.clone().map_children(|id| classes[usize::from(id)]);
            classes.push(egraph.add_uncanonical(node));
        }
        let guards = Guards::new(window, oracle, classes.clone());
        Self { egraph, classes, version, guards, stopped_by: None, window, oracle }
    }

    /// The class of the whole expression.
    pub(super) fn root(&self) -> Id {
        self.egraph.find(self.classes[self.classes.len() - 1])
    }

    pub(super) fn is_full(&self) -> bool {
        self.egraph.nodes().len()
            >= self.version.settings.budget(Budget::Nodes) + 2 * self.classes.len()
    }

    /// Substitutes, then applies the procedures and `rules` until nothing changes, or a budget runs
    /// out. Fails if a rule that may be unsound helps to make two constants equal.
    pub(super) fn run(&mut self, rules: &[Compiled], iterations: usize) -> Result<()> {
        let used = self.grow(&rules.iter().collect::<Vec<_>>(), iterations);
        if self.egraph.analysis.contradiction.is_none() {
            return Ok(());
        }
        let contradiction = |rules: &[&Compiled]| {
            let mut again = Self::new(self.version, self.window, self.oracle, false);
            again.grow(rules, iterations);
            again.egraph.analysis.contradiction
        };
        blame(used, self.egraph.analysis.contradiction.clone(), contradiction)
    }

    /// The rewrite `substitute`: each variable that the version's policy picked equals its value.
    fn substitute(&mut self) {
        for &(variable, value) in &self.window.shape.facts {
            if let Math::Input(index) = self.window.shape.expression.nodes[usize::from(variable)] {
                self.egraph.analysis.substituted.push(index);
            }
            let [variable, value] = [variable, value].map(|node| self.classes[usize::from(node)]);
            self.egraph.union_trusted(variable, value, "substitute");
        }
    }

    fn rebuild(&mut self) {
        super::rebuild(&mut self.egraph);
        self.guards.next_round();
    }

    /// Saturates, or stops at a contradiction. Gives the rules that merged classes.
    fn grow<'r>(&mut self, rules: &[&'r Compiled], iterations: usize) -> Vec<&'r Compiled> {
        self.substitute();
        self.rebuild();
        let mut used: Vec<&Compiled> = Vec::new();
        for iteration in 0..iterations {
            let before = (self.egraph.nodes().len(), self.egraph.number_of_classes());
            self.apply_procedures(iteration == 0);
            self.rebuild();
            for (rule, found) in self.approved(rules) {
                if !self.is_full() && !rule.rewrite().apply(&mut self.egraph, &[found]).is_empty() {
                    rule.uses.set(rule.uses.get() + 1);
                    if !used.iter().any(|other| std::ptr::eq(*other, rule)) {
                        used.push(rule);
                    }
                }
            }
            self.rebuild();
            let is_saturated =
                before == (self.egraph.nodes().len(), self.egraph.number_of_classes());
            if self.egraph.analysis.contradiction.is_some() || is_saturated || self.is_full() {
                self.stopped_by = self.is_full().then_some(Budget::Nodes);
                return used;
            }
        }
        self.stopped_by = Some(Budget::Iterations);
        used
    }

    /// The matches whose guards hold. Each rule gets its turn before any gets another, in case the
    /// nodes run out.
    fn approved<'r>(
        &mut self,
        rules: &[&'r Compiled],
    ) -> Vec<(&'r Compiled, SearchMatches<'r, Math>)> {
        let mut approved = Vec::new();
        for &rule in rules {
            let mut matches = self.matches(rule);
            matches.retain(|found| self.failed_guard(rule, found).is_none());
            approved
                .extend(matches.into_iter().enumerate().map(|(rank, found)| (rank, rule, found)));
        }
        approved.sort_by_key(|entry| entry.0);
        approved.into_iter().map(|(_, rule, found)| (rule, found)).collect()
    }

    /// The matches of a rule's left side, each on its own.
    pub(super) fn matches<'r>(&self, rule: &'r Compiled) -> Vec<SearchMatches<'r, Math>> {
        rule.rewrite().search_with_limit(&self.egraph, self.version.settings.budget(Budget::Nodes))
    }

    /// The first guard of `rule` that is not shown to hold for a match.
    pub(super) fn failed_guard<'r>(
        &mut self,
        rule: &'r Compiled,
        found: &SearchMatches<Math>,
    ) -> Option<&'r Guard> {
        rule.rule
            .guards
            .iter()
            .find(|guard| !self.guards.holds(&self.egraph, guard, &found.substs[0]))
    }
}
