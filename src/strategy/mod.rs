//! Strategies: what rule files say, and how they are read and combined.
//!
//! A *strategy* is what the analysis knows and how hard it tries. A rule file writes one as a list
//! of *forms*, such as `(rewrite ...)` or `(budget ...)`. `docs/rules.md` is the manual.
//!
//! `loader` finds the files, `parse` reads each form, and `compose` adds the forms up to a
//! [`Strategy`]. `check` proves or refutes its rules, and `expand` writes it out again as one file.
//! Nothing here runs a rule on a program: `rewrite` and `analysis` do that.

mod check;
mod compose;
pub(crate) mod datalog;
mod expand;
mod fact;
pub(crate) mod formula;
mod loader;
mod parse;
pub(crate) mod pattern;
pub(crate) mod rule;
mod settings;

use std::sync::Arc;

pub use check::{Counterexample, Proof, Verdict};
pub use fact::{Fact, Syntax, SyntaxNode};
pub use loader::{Loader, SHIPPED};
pub use rule::Rule;

pub(crate) use formula::{Cost, Formula};
pub(crate) use settings::{Budget, Settings, Switch};

use self::datalog::{Derive, Guess};
use self::rule::Relation;
use crate::program::{Error, ErrorKind, Result, Source};

/// How expressions are transformed and bounded, and what the analysis keeps track of.
#[derive(Clone, Debug)]
pub struct Strategy {
    name: String,
    /// The ways to bound an expression. All of them run, and their results are intersected.
    pub(crate) versions: Vec<Version>,
    /// The settings of each *attempt*, that is, of each fixpoint: the first, and then those that
    /// `retry` forms ask for while alarms remain.
    pub(crate) attempts: Vec<Settings>,
    /// The rewrites of the whole analysis: those written outside any `version`, and those with a
    /// flag such as `:replace`, wherever they were written. The versions also have those without one.
    pub(crate) rewrites: Vec<Rule>,
    pub(crate) lemmas: Vec<Rule>,
    pub(crate) relations: Vec<Relation>,
    pub(crate) derives: Vec<Derive>,
    pub(crate) guesses: Vec<Guess>,
    sources: Vec<Arc<Source>>,
}

/// Adds to `list` those of `more` that it lacks.
fn add_new<'a, T: Clone + PartialEq + 'a>(
    list: &mut Vec<T>,
    more: impl IntoIterator<Item = &'a T>,
) {
    for item in more {
        if !list.contains(item) {
            list.push(item.clone());
        }
    }
}

/// One way to bound an expression, with its own rewrites, costs, substitution and settings.
#[derive(Clone, Debug)]
pub(crate) struct Version {
    pub name: String,
    /// Its rewrites.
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
        (self.rules.is_empty() || self.settings.is_on(Switch::AsWritten))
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

    /// What an empty rule file says: each expression is evaluated as it is written.
    pub(crate) fn without_rules() -> Self {
        compose::Group::default().strategy("no rules", Vec::new())
    }

    /// Sets a budget in all attempts and versions, as `(budget NAME COUNT)` would at the end of its file.
    pub fn set_budget(&mut self, name: &str, count: usize) -> Result<()> {
        let known = || Budget::NAMES.iter().map(|entry| entry.1);
        let Some(&(budget, _)) =
            Budget::NAMES.iter().find(|it| it.1 == settings::current_name(name))
        else {
            let error = Error::new(ErrorKind::Invalid, format!("there is no budget `{name}`"));
            return Err(error.suggesting(name, known()));
        };
        let limit = budget.default_and_limit().1;
        if count > limit {
            let message = format!("`{name}` takes a whole number up to {limit}");
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        let of_versions = self.versions.iter_mut().map(|version| &mut version.settings);
        of_versions.chain(&mut self.attempts).for_each(|settings| settings.set(budget, count));
        Ok(())
    }

    /// What it was loaded as.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rule files that it was read from.
    pub fn sources(&self) -> &[Arc<Source>] {
        &self.sources
    }

    /// Its rewrites and then its lemmas, each once.
    pub fn rules(&self) -> Vec<&Rule> {
        let mut rules: Vec<&Rule> = Vec::new();
        let of_versions = self.versions.iter().flat_map(|version| &version.rules);
        for rule in of_versions.chain(&self.rewrites).chain(&self.lemmas) {
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        rules
    }

    /// The relations that its costs, its conditions for substitution and its guards name.
    pub(crate) fn relations_asked(&self) -> Vec<Relation> {
        let formulas = self.versions.iter().flat_map(|version| {
            version
                .costs
                .iter()
                .map(|cost| &cost.formula)
                .chain(version.substitution.iter().flatten())
        });
        let measured = formulas.flat_map(Formula::measures).filter_map(|measure| match measure {
            formula::Measure::Relation(relation) => Some(relation),
            _ => None,
        });
        let guards = self.rules().into_iter().flat_map(|rule| &rule.guards);
        let guarded = guards.filter_map(|guard| match guard {
            rule::Guard::Relation(tuple) => Some(&tuple.relation),
            _ => None,
        });
        let mut asked = Vec::new();
        add_new(&mut asked, measured.chain(guarded));
        asked
    }

    fn rules_mut(&mut self) -> impl Iterator<Item = &mut Rule> {
        let of_versions = self.versions.iter_mut().flat_map(|version| &mut version.rules);
        of_versions.chain(&mut self.rewrites).chain(&mut self.lemmas)
    }

    /// The strategy that runs both on each instruction, and meets their results.
    #[must_use]
    pub fn meet(mut self, other: Self) -> Self {
        self.name = format!("{} & {}", self.name, other.name);
        self.versions.extend(other.versions);
        add_new(&mut self.rewrites, &other.rewrites);
        add_new(&mut self.lemmas, &other.lemmas);
        add_new(&mut self.relations, &other.relations);
        add_new(&mut self.derives, &other.derives);
        add_new(&mut self.guesses, &other.guesses);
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
