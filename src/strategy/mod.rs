//! Strategies: what rule files say, and how they are read and combined.

mod check;
mod expand;
mod fact;
pub(crate) mod formula;
mod loader;
mod parse;
pub(crate) mod rule;
mod settings;

use std::sync::Arc;

pub use check::{Counterexample, Proof, Verdict};
pub use fact::{Fact, Syntax, SyntaxNode};
pub use loader::{Loader, SHIPPED};
pub use rule::Rule;

pub(crate) use formula::{Cost, Formula};
pub(crate) use settings::{Budget, Settings, Switch};

use crate::program::{Result, Source};

/// How expressions are transformed and bounded, and what the analysis keeps track of.
#[derive(Clone, Debug)]
pub struct Strategy {
    name: String,
    /// Each instruction runs in every version, and the results are met.
    pub(crate) versions: Vec<Version>,
    /// The settings of the first analysis, then of those that run while alarms remain.
    pub(crate) attempts: Vec<Settings>,
    sources: Vec<Arc<Source>>,
}

/// One way to treat an expression.
#[derive(Clone, Debug)]
pub(crate) struct Version {
    pub name: String,
    pub rules: Vec<Rule>,
    /// From the first priority to the last.
    pub costs: Vec<Cost>,
    /// If variables are replaced by their symbolic values, the conditions on those values.
    pub substitution: Option<Vec<Formula>>,
    pub settings: Settings,
}

impl Version {
    /// Whether the expression is just evaluated as written.
    pub(crate) fn is_plain(&self) -> bool {
        self.rules.is_empty()
            && self.substitution.is_none()
            && Switch::IN_EGRAPH.iter().all(|switch| !self.settings.is_on(*switch))
    }

    /// Whether the ranges of e-classes bound the result. They do unless only forms are asked for.
    pub(crate) fn uses_class_ranges(&self) -> bool {
        self.settings.is_on(Switch::ClassRanges) || !self.settings.is_on(Switch::AffineForms)
    }
}

impl Strategy {
    /// Loads a shipped name or the path of a rule file; `a+b` loads both into one strategy.
    pub fn load(specification: &str) -> Result<Self> {
        Loader::new().load(specification)
    }

    /// What it was loaded as.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rule files that it was read from.
    pub fn sources(&self) -> &[Arc<Source>] {
        &self.sources
    }

    /// Its rewrite rules, each once.
    pub fn rules(&self) -> Vec<&Rule> {
        let mut rules: Vec<&Rule> = Vec::new();
        for rule in self.versions.iter().flat_map(|version| &version.rules) {
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        rules
    }

    /// The strategy that runs both on each instruction, and meets their results.
    #[must_use]
    pub fn meet(mut self, other: Self) -> Self {
        self.name = format!("{} & {}", self.name, other.name);
        self.versions.extend(other.versions);
        self.sources.extend(other.sources);
        let at =
            |attempts: &[Settings], index: usize| attempts[index.min(attempts.len() - 1)].clone();
        let count = self.attempts.len().max(other.attempts.len());
        self.attempts = (0..count)
            .map(|index| at(&self.attempts, index).union(&at(&other.attempts, index)))
            .collect();
        self
    }
}
