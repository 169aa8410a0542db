//! Writing a strategy as one rule file.

use super::formula::Measure;
use super::rule::as_word;
use super::{Budget, Cost, Formula, Settings, Strategy, Switch, Version};

/// The names given to the operands of a cost.
const OPERANDS: [&str; 2] = ["?a", "?b"];

/// `formula` as a rule file spells it, with these names for the operands.
fn spell(formula: &Formula, operands: &[&str]) -> String {
    match formula {
        Formula::Number(value) => value.to_string(),
        Formula::Measure(measure, subject) => {
            let name = match measure {
                Measure::Range(fact) => fact.name(),
                Measure::Syntax(fact) => fact.name(),
                Measure::User(fact) => fact.0.name(),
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
    let when = if conditions.is_empty() { "" } else { " :when" };
    let conditions = conditions.iter().map(|formula| format!(" {}", spell(formula, &["?value"])));
    format!("(substitute ?value{when}{})", conditions.collect::<String>())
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

fn version(version: &Version) -> String {
    let mut forms = changes(&Settings::default(), &version.settings, true);
    forms.extend(version.substitution.as_deref().map(substitution));
    forms.extend(version.rules.iter().map(ToString::to_string));
    forms.extend(version.costs.iter().map(cost));
    let forms: String = forms.iter().flat_map(|form| ["\n  ", form]).collect();
    format!("(version {}{forms})", as_word(&version.name))
}

impl Strategy {
    /// The text of one rule file, without `use`, that loads as this strategy.
    pub fn expanded(&self) -> String {
        let first = &self.attempts[0];
        let mut forms: Vec<String> = self.versions.iter().map(version).collect();
        forms.extend(changes(&Settings::default(), first, false));
        let retry = |settings| format!("(retry {})", changes(first, settings, false).join(" "));
        forms.extend(self.attempts[1..].iter().map(retry));
        forms.iter().flat_map(|form| [form, "\n"]).collect()
    }
}
