//! The forms of a rule file, from S-expressions.

mod datalog;
mod formulas;
mod parser;
mod patterns;
mod rules;

pub(super) use parser::{Declared, Parser, place, word};

use self::parser::{Abbreviation, find, names};
use super::datalog::{Derive, Guess};
use super::formula::{Cost, Formula};
use super::rule::{Relation, Rule, RuleKind};
use super::settings::current_name;
use super::settings::{Budget, Switch};
use crate::front::sexp::Sexp;
use crate::program::Result;

/// The version of the rule-file format that `(format N)` may ask for.
const FORMAT: usize = 1;

const FORMS: [&str; 16] = [
    "use",
    "rewrite",
    "lemma",
    "predicate",
    "relation",
    "derive",
    "guess",
    "cost",
    "substitute",
    "enable",
    "disable",
    "budget",
    "version",
    "extend",
    "retry",
    "format",
];

/// A form that sets something. Those that hold others, such as `version`, are the loader's.
#[derive(Clone, Debug)]
pub(super) enum Form {
    /// A rewrite or a lemma.
    Rule(Rule),
    Predicate(String, Abbreviation),
    Relation(Relation),
    Derive(Derive),
    Guess(Guess),
    Cost {
        cost: Cost,
        first: bool,
    },
    Substitute(Vec<Formula>),
    Switch(Switch, bool),
    /// Removes the rules and guesses of this name, and the derivations of such a relation.
    Drop(String),
    Budget(Budget, usize),
}

impl Declared {
    /// Lets later forms use the name that `form` brings. Of a predicate and a relation with one
    /// name, the later counts.
    pub(super) fn note(&mut self, form: &Form) {
        match form {
            Form::Rule(Rule { name, .. }) | Form::Guess(Guess { name, .. }) => {
                self.removable.insert(name.clone());
            }
            Form::Relation(relation) => {
                self.predicates.remove(&relation.name);
                self.removable.insert(relation.name.clone());
                self.relations.insert(relation.clone());
            }
            Form::Predicate(name, predicate) => {
                self.predicates.insert(name.clone(), predicate.clone());
            }
            _ => {}
        }
    }
}

impl Parser<'_> {
    /// Reads one form.
    pub(super) fn forms(&self, sexp: &Sexp) -> Result<Vec<Form>> {
        let Some((head, rest)) = sexp.call() else {
            return Err(self.error(sexp, "expected a form in brackets, such as (use astree)"));
        };
        Ok(vec![match head {
            "rewrite" => Form::Rule(self.rule(RuleKind::Rewrite, sexp, rest)?),
            "lemma" => Form::Rule(self.rule(RuleKind::Lemma, sexp, rest)?),
            "predicate" => {
                self.predicate(sexp, rest).map(|(name, it)| Form::Predicate(name, it))?
            }
            "relation" => Form::Relation(self.relation(sexp, rest)?),
            "derive" => Form::Derive(self.derive(sexp, rest)?),
            "guess" => Form::Guess(self.guess(sexp, rest)?),
            "cost" => self.cost(sexp, rest).map(|(cost, first)| Form::Cost { cost, first })?,
            "substitute" => Form::Substitute(self.substitute(sexp, rest)?),
            "budget" => self.budget(sexp, rest)?,
            "enable" | "disable" => {
                let each = rest.iter().map(|name| self.switch(name, head == "enable"));
                return Ok(each.collect::<Result<Vec<_>>>()?.concat());
            }
            "format" => {
                return match rest {
                    [number] if number.atom() == Some(&FORMAT.to_string()) => Ok(Vec::new()),
                    _ => Err(self
                        .error(sexp, format!("this release reads rule files of format {FORMAT}"))),
                };
            }
            _ => return Err(self.unknown(sexp, "form", FORMS)),
        }])
    }

    /// Reads the forms in a `retry`.
    pub(super) fn retry(&self, forms: &[Sexp]) -> Result<Vec<Form>> {
        let is_of_analysis = |form: &Form| match form {
            Form::Switch(switch, _) => !switch.is_of_version(),
            Form::Budget(budget, _) => !budget.is_of_version(),
            // Here such a name is the switch alone.
            Form::Drop(name) => find(Switch::NAMES, name).is_some(),
            _ => false,
        };
        let mut changes = Vec::new();
        for form in forms {
            let read = match form.call() {
                Some(("use" | "version" | "extend" | "retry", _)) => None,
                _ => Some(self.forms(form)?).filter(|read| read.iter().all(is_of_analysis)),
            };
            let message = "a retry sets only the switches and budgets of the whole analysis";
            changes.extend(read.ok_or_else(|| self.error(form, message))?);
        }
        Ok(changes)
    }

    /// Turns a switch on or off. Turning a name off also removes the rules of that name.
    fn switch(&self, sexp: &Sexp, on: bool) -> Result<Vec<Form>> {
        let name = word(self.source, sexp)?;
        let removable = self.declared.removable.iter().map(String::as_str).filter(|_| !on);
        let switched =
            find(Switch::NAMES, current_name(name)).map(|switch| Form::Switch(switch, on));
        let dropped = removable.clone().any(|known| known == name).then(|| Form::Drop(name.into()));
        match switched.into_iter().chain(dropped).collect::<Vec<_>>() {
            none if none.is_empty() => {
                Err(self.unknown(sexp, "switch", names(Switch::NAMES).chain(removable)))
            }
            forms => Ok(forms),
        }
    }

    fn budget(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Form> {
        let [name, count] = rest else { return Err(self.misshapen(sexp, "(budget NAME COUNT)")) };
        let budget = find(Budget::NAMES, current_name(word(self.source, name)?));
        let budget = budget.ok_or_else(|| self.unknown(name, "budget", names(Budget::NAMES)))?;
        let limit = budget.default_and_limit().1;
        match count.atom().and_then(|count| count.parse().ok()) {
            Some(count) if count <= limit => Ok(Form::Budget(budget, count)),
            _ => Err(self
                .error(count, format!("`{}` takes a whole number up to {limit}", budget.name()))),
        }
    }
}
