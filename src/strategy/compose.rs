//! How the forms of rule files add up to a strategy.
//!
//! The loader gives a tree: a `Group` of forms, in which each `version` and `extend` is a group of
//! its own. A form applies to every version of its group, and a later form overrides an earlier one.

use std::sync::Arc;

use super::parse::Form;
use super::rule::{Rule, Timing};
use super::{Settings, Strategy, Version, add_new};
use crate::program::Source;

/// What a file or a `version` form says, with `use` expanded.
#[derive(Default)]
pub(super) struct Group {
    pub items: Vec<Item>,
}

pub(super) enum Item {
    /// Applies to every version of the group.
    Form(Form),
    Version(String, Group),
    /// Applies to the earlier versions of this name.
    Extend(String, Group),
    Retry(Vec<Form>),
}

impl Group {
    /// The strategy that all of this says.
    pub(super) fn strategy(&self, name: &str, sources: Vec<Arc<Source>>) -> Strategy {
        let mut strategy = Strategy {
            name: name.into(),
            versions: self.versions(name).into_iter().map(version).collect(),
            attempts: self.attempts(),
            rewrites: rewrites(&self.forms_of_common_rewrites()),
            lemmas: Vec::new(),
            relations: Vec::new(),
            derives: Vec::new(),
            guesses: Vec::new(),
            sources,
        };
        for form in forms(self.flattened()) {
            match form {
                Form::Rule(rule) if rule.is_lemma() => add_new(&mut strategy.lemmas, [rule]),
                Form::Relation(relation) => add_new(&mut strategy.relations, [relation]),
                Form::Derive(derive) => add_new(&mut strategy.derives, [derive]),
                Form::Guess(guess) => add_new(&mut strategy.guesses, [guess]),
                Form::Drop(name) => {
                    strategy.lemmas.retain(|lemma| lemma.name != *name);
                    strategy.derives.retain(|derive| derive.head.relation.name != *name);
                    strategy.guesses.retain(|guess| guess.name != *name);
                }
                _ => {}
            }
        }
        strategy
    }

    /// The names of its versions so far.
    pub(super) fn version_names(&self) -> Vec<String> {
        let has_versions = self.items.iter().any(|item| matches!(item, Item::Version(..)));
        self.versions("").into_iter().filter(|_| has_versions).map(|version| version.0).collect()
    }

    /// Each version's name, with the forms that apply to it in the order they were written.
    fn versions(&self, name: &str) -> Vec<(String, Vec<&Form>)> {
        let mut common = Vec::new();
        let mut versions: Vec<(String, Vec<&Form>)> = Vec::new();
        for item in &self.items {
            match item {
                Item::Form(form) => {
                    common.push(form);
                    versions.iter_mut().for_each(|version| version.1.push(form));
                }
                Item::Version(name, group) => {
                    let inner = group.versions(name).into_iter();
                    versions
                        .extend(inner.map(|(name, forms)| (name, [&common[..], &forms].concat())));
                }
                Item::Extend(name, group) => {
                    let named = versions.iter_mut().filter(|version| version.0 == *name);
                    named.for_each(|version| version.1.extend(forms(&group.items)));
                }
                Item::Retry(_) => {}
            }
        }
        if versions.is_empty() { vec![(name.into(), common)] } else { versions }
    }

    /// The settings of the whole analysis: without any retry, then with each in its place.
    /// What follows a retry overrides it, so a file can turn off what a retry it uses turns on.
    pub(super) fn attempts(&self) -> Vec<Settings> {
        let items = self.flattened();
        let retries = (0..items.len()).filter(|at| matches!(items[*at], Item::Retry(_)));
        let mut attempts: Vec<Settings> = Vec::new();
        for chosen in std::iter::once(None).chain(retries.map(Some)) {
            let mut settings = Settings::default();
            for (at, item) in items.iter().enumerate() {
                match item {
                    Item::Form(form) => apply(form, &mut settings),
                    Item::Retry(forms) if chosen == Some(at) => {
                        forms.iter().for_each(|form| apply(form, &mut settings));
                    }
                    _ => {}
                }
            }
            if !attempts.contains(&settings) {
                attempts.push(settings);
            }
        }
        attempts
    }

    /// The forms outside versions, and the rewrites inside them that have a flag. No version runs
    /// one of those, so it belongs to the whole analysis wherever it is written.
    fn forms_of_common_rewrites(&self) -> Vec<&Form> {
        let nested = self.items.iter().map(|item| match item {
            Item::Version(_, group) | Item::Extend(_, group) => {
                let mut inner = group.forms_of_common_rewrites();
                let mut kept = rewrites(&inner);
                kept.retain(|rule| rule.timing != Timing::Usual);
                inner.retain(|form| matches!(form, Form::Rule(rule) if kept.contains(rule)));
                inner
            }
            _ => forms([item]),
        });
        nested.flatten().collect()
    }

    fn flattened(&self) -> Vec<&Item> {
        let nested = self.items.iter().map(|item| match item {
            Item::Version(_, group) | Item::Extend(_, group) => group.flattened(),
            _ => vec![item],
        });
        nested.flatten().collect()
    }
}

/// The forms among `items`, without those in versions and retries.
fn forms<'a>(items: impl IntoIterator<Item = &'a Item>) -> Vec<&'a Form> {
    let as_form = |item: &'a Item| if let Item::Form(form) = item { Some(form) } else { None };
    items.into_iter().filter_map(as_form).collect()
}

fn apply(form: &Form, settings: &mut Settings) {
    match form {
        Form::Switch(switch, on) => settings.switch(*switch, *on),
        Form::Budget(budget, count) => settings.set(*budget, *count),
        _ => {}
    }
}

/// The rewrites that `forms` leave.
fn rewrites(forms: &[&Form]) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for form in forms {
        match form {
            Form::Rule(rule) if !rule.is_lemma() => add_new(&mut rules, [rule]),
            Form::Drop(name) => rules.retain(|rule| rule.name != *name),
            _ => {}
        }
    }
    rules
}

fn version((name, forms): (String, Vec<&Form>)) -> Version {
    let mut rules = rewrites(&forms);
    rules.retain(|rule| rule.timing == Timing::Usual);
    let (costs, settings) = Default::default();
    let mut version = Version { name, rules, costs, substitution: None, settings };
    for form in forms {
        match form {
            Form::Cost { cost, first: true } => version.costs.insert(0, cost.clone()),
            Form::Cost { cost, .. } if !version.costs.contains(cost) => {
                version.costs.push(cost.clone())
            }
            Form::Substitute(conditions) => version.substitution = Some(conditions.clone()),
            _ => apply(form, &mut version.settings),
        }
    }
    version
}
