//! The rewrites and lemmas that work on symbolic values, indexed by what they match.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use crate::program::{Op, Operation};
use crate::rewrite::matching::as_offset;
use crate::strategy::rule::{Pattern, Timing};
use crate::strategy::{Rule, Strategy};

/// A rule, and how often it has been used.
pub(in crate::analysis) struct Entry {
    pub rule: Rule,
    pub uses: Cell<u64>,
}

impl Entry {
    pub(super) fn count_use(&self) {
        self.uses.set(self.uses.get() + 1);
    }

    /// Whether a value that matches is replaced. A rewrite that leaves only a part of its left side,
    /// or a constant, need not ask for that.
    pub(super) fn replaces(&self) -> bool {
        let leaves_a_leaf = !self.rule.is_lemma() && self.rule.conclusion.operands().is_empty();
        self.rule.timing == Timing::Replace || (self.rule.timing == Timing::Usual && leaves_a_leaf)
    }
}

/// Rules by the operation at the top of their trigger.
type Index = FxHashMap<Operation, Vec<usize>>;

#[derive(Default)]
pub(in crate::analysis) struct RuleBook {
    pub entries: Vec<Entry>,
    /// Those that replace a value.
    replacing: Index,
    /// Those that say something of a value as soon as an instruction computes it.
    prompt: Index,
}

impl RuleBook {
    pub(super) fn new(strategy: &Strategy) -> Self {
        let mut book = Self::default();
        // `scale` only steers the linearization of a window.
        let is_scale =
            |part: &Pattern| matches!(part, Pattern::Apply(top, _) if top.op == Op::Scale);
        let is_for_values = |rule: &&Rule| {
            !rule.triggers.iter().chain([&rule.conclusion]).flat_map(Pattern::parts).any(is_scale)
        };
        for rule in strategy.rewrites.iter().chain(&strategy.lemmas).filter(is_for_values) {
            let entry = Entry { rule: rule.clone(), uses: Cell::new(0) };
            if let [trigger] = &rule.triggers[..]
                && let Pattern::Apply(operation, _) = trigger
                && rule.timing != Timing::OnDemand
            {
                let index = if entry.replaces() { &mut book.replacing } else { &mut book.prompt };
                // A value `a - 1` is written `a + -1`.
                let as_sum =
                    as_offset(trigger).filter(|_| operation.op == Op::Sub).map(|_| Op::Add.into());
                for top in std::iter::once(*operation).chain(as_sum) {
                    index.entry(top).or_default().push(book.entries.len());
                }
            }
            book.entries.push(entry);
        }
        book
    }

    /// The rules that may replace a value with `operation` at its top.
    pub(super) fn replacing(&self, operation: Operation) -> impl Iterator<Item = &Entry> {
        self.look_up(&self.replacing, operation)
    }

    /// The rules that may say something of such a value.
    pub(super) fn prompt(&self, operation: Operation) -> impl Iterator<Item = &Entry> {
        self.look_up(&self.prompt, operation)
    }

    fn look_up<'a>(
        &'a self,
        index: &'a Index,
        operation: Operation,
    ) -> impl Iterator<Item = &'a Entry> {
        let top = operation.rounding.map_or(operation, |format| Op::Cast.rounded(format));
        index.get(&top).into_iter().flatten().map(|at| &self.entries[*at])
    }
}
