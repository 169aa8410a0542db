//! What an analysis has used: work, and rules.

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(super) struct Usage {
    /// Named counts of the work done.
    pub counters: Vec<(&'static str, u64)>,
    pub rule_uses: BTreeMap<String, u64>,
    /// The names of the used rules that are not proved. Sorted, each once.
    pub unproved_rules: Vec<String>,
}

impl Usage {
    pub(super) fn add(&mut self, mut other: Self) {
        other.counters.into_iter().for_each(|(name, count)| self.count(name, count));
        for (name, uses) in other.rule_uses {
            *self.rule_uses.entry(name).or_default() += uses;
        }
        self.unproved_rules.append(&mut other.unproved_rules);
        self.unproved_rules.sort();
        self.unproved_rules.dedup();
    }

    /// Adds to a counter. One whose name starts with `largest-` keeps the greater count.
    pub(super) fn count(&mut self, name: &'static str, count: u64) {
        match self.counters.iter_mut().find(|counter| counter.0 == name) {
            Some(counter) if name.starts_with("largest-") => counter.1 = counter.1.max(count),
            Some(counter) => counter.1 += count,
            None => self.counters.push((name, count)),
        }
    }
}
