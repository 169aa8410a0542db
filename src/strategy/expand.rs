//! Writing a strategy as one rule file.

use super::formula::Measure;
use super::pattern::{as_word, spell_when};
use super::rule::{Relation, Rule, Timing};
use super::{Budget, Cost, Formula, Settings, Strategy, Switch, Version};

/// The names given to the operands of a cost.
const OPERANDS: [&str; 3] = ["?a", "?b", "?c"];

/// `formula` as a rule file spells it, with these names for the operands.
fn spell(formula: &Formula, operands: &[&str]) -> String {
    match formula {
        Formula::Number(value) => value.to_string(),
        Formula::Measure(measure, subject) => {
            let name = match measure {
                Measure::Range(fact) => fact.name(),
                Measure::Syntax(fact) => fact.name(),
                Measure::User(fact) => fact.0.name(),
                Measure::Relation(relation) => &relation.name,
            };
            format!("({name} {})", subject.map_or("self", |at| operands[at]))
        }
        Formula::Call(function, parts) => {
            let parts: Vec<String> = parts.iter().map(|part| spell(part, operands)).collect();
            format!("({} {})", function.name(), parts.join(" "))
        }
    }
}

fn cost(cost: &Cost) -> String {
    let operands = OPERANDS[..cost.operation.op.arity()].join(" ");
    format!("(cost ({} {operands}) {})", cost.operation, spell(&cost.formula, &OPERANDS))
}

fn substitution(conditions: &[Formula]) -> String {
    let conditions = conditions.iter().map(|formula| spell(formula, &["?value"]));
    format!("(substitute ?value{})", spell_when(conditions))
}

fn declaration(relation: &Relation) -> String {
    let arguments: String = (1..=relation.arity).map(|at| format!(" ?a{at}")).collect();
    format!("(relation ({}{arguments}))", relation.name)
}

/// The forms that turn `from` into `to`, for a version's settings or for the whole analysis's.
fn changes(from: &Settings, to: &Settings, of_version: bool) -> Vec<String> {
    let switched = |form: &str, on: bool| {
        let names = Switch::NAMES.iter().filter(|(switch, _)| {
            switch.is_of_version() == of_version
                && (from.is_on(*switch), to.is_on(*switch)) == (!on, on)
        });
        let names: Vec<&str> = names.map(|entry| entry.1).collect();
        (!names.is_empty()).then(|| format!("({form} {})", names.join(" ")))
    };
    let budgets = Budget::NAMES.iter().filter(|(budget, _)| {
        budget.is_of_version() == of_version && from.budget(*budget) != to.budget(*budget)
    });
    let budgets = budgets.map(|(budget, name)| format!("(budget {name} {})", to.budget(*budget)));
    switched("enable", true).into_iter().chain(switched("disable", false)).chain(budgets).collect()
}

/// A `version` form with these `rules`, which first removes the `dropped` ones.
fn version(version: &Version, dropped: &[Rule], rules: &[Rule]) -> String {
    let mut forms = changes(&Settings::default(), &version.settings, true);
    let names: Vec<String> = dropped.iter().map(|rule| as_word(&rule.name)).collect();
    forms.extend((!names.is_empty()).then(|| format!("(disable {})", names.join(" "))));
    forms.extend(version.substitution.as_deref().map(substitution));
    forms.extend(rules.iter().map(ToString::to_string));
    forms.extend(version.costs.iter().map(cost));
    let forms: String = forms.iter().flat_map(|form| ["\n  ", form]).collect();
    format!("(version {}{forms})", as_word(&version.name))
}

impl Strategy {
    /// The text of one rule file, without `use`, that loads as this strategy.
    pub fn expanded(&self) -> String {
        let first = &self.attempts[0];
        let mut forms: Vec<String> = self.relations.iter().map(declaration).collect();
        forms.extend(self.versions_and_rewrites());
        forms.extend(self.derives.iter().map(ToString::to_string));
        forms.extend(self.lemmas.iter().map(ToString::to_string));
        forms.extend(self.guesses.iter().map(ToString::to_string));
        forms.extend(changes(&Settings::default(), first, false));
        let retry = |settings| format!("(retry {})", changes(first, settings, false).join(" "));
        forms.extend(self.attempts[1..].iter().map(retry));
        forms.iter().flat_map(|form| [form, "\n"]).collect()
    }

    /// The versions, and the rewrites outside them, so that each version keeps its order of rules.
    fn versions_and_rewrites(&self) -> Vec<String> {
        let usual = self.rewrites.iter().filter(|rule| rule.timing == Timing::Usual);
        let common = &usual.cloned().collect::<Vec<_>>()[..];
        let outside = self.rewrites.iter().map(ToString::to_string);
        if self.versions.iter().all(|own| own.rules.ends_with(common)) {
            let inside =
                |own: &Version| version(own, &[], &own.rules[..own.rules.len() - common.len()]);
            return self.versions.iter().map(inside).chain(outside).collect();
        }
        let inside = |own: &Version| match own.rules.strip_prefix(common) {
            Some(rest) => version(own, &[], rest),
            None => version(own, common, &own.rules),
        };
        outside.chain(self.versions.iter().map(inside)).collect()
    }
}
