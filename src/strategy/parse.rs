//! The forms of a rule file, from S-expressions.

use std::sync::Arc;

use super::fact::UserFact;
use super::formula::{Cost, Formula, Function, Measure, RangeFact, SyntaxFact};
use super::rule::{Guard, Pattern, Predicate, Rule};
use super::{Budget, Switch};
use crate::front::sexp::{Kind, Sexp};
use crate::number::{Format, Number};
use crate::program::{Error, ErrorKind, Op, Operation, Result, Source};

/// The version of the rule-file format that `(format N)` may ask for.
const FORMAT: usize = 1;

/// The most operators, holes and numbers in one pattern or formula.
const MAX_SIZE: usize = 200;

/// The most conditions after one `:when`.
const MAX_CONDITIONS: usize = 32;

/// The most bits in a pattern's constant, numerator and denominator together. Every double fits.
const MAX_CONSTANT_BITS: u64 = 2048;

const FORMS: [&str; 10] = [
    "use",
    "rewrite",
    "cost",
    "substitute",
    "enable",
    "disable",
    "budget",
    "version",
    "retry",
    "format",
];

/// A form that sets something. `use`, `version` and `retry`, which hold others, are the loader's.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Form {
    Rewrite(Rule),
    Cost {
        cost: Cost,
        first: bool,
    },
    Substitute(Vec<Formula>),
    Switch(Switch, bool),
    /// Removes the rewrite rule of this name.
    Drop(String),
    Budget(Budget, usize),
}

/// Reads the forms of one source.
pub(super) struct Parser<'a> {
    pub source: &'a Arc<Source>,
    pub facts: &'a [UserFact],
}

fn find<T: Copy>(names: &[(T, &str)], name: &str) -> Option<T> {
    names.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
}

fn names<T>(names: &'static [(T, &'static str)]) -> impl Iterator<Item = &'static str> {
    names.iter().map(|entry| entry.1)
}

fn operations() -> Vec<(Operation, &'static str)> {
    let roundings = [(Format::Binary32, "round32"), (Format::Binary64, "round64")];
    let roundings = roundings.map(|(format, name)| (Op::Cast.rounded(format), name));
    Op::in_rules().map(|(op, name)| (op.into(), name)).chain(roundings).collect()
}

/// The atoms in `sexp`.
fn size(sexp: &Sexp) -> usize {
    sexp.list().map_or(1, |items| items.iter().map(size).sum())
}

impl Parser<'_> {
    pub(super) fn error(&self, at: &Sexp, message: impl Into<String>) -> Error {
        at.error(self.source, message)
    }

    /// Places `error` at `sexp`, unless it has a place.
    pub(super) fn place(&self, error: Error, sexp: &Sexp) -> Error {
        error.at(self.source, self.source.span(sexp.bytes.clone()))
    }

    fn limit(&self, at: &Sexp, message: String) -> Error {
        self.place(Error::new(ErrorKind::Limit, message), at)
    }

    /// `sexp`, if it is small enough for a pattern or a formula.
    fn small<'s>(&self, sexp: &'s Sexp) -> Result<&'s Sexp> {
        if size(sexp) > MAX_SIZE {
            let message = format!("a pattern or a formula may have at most {MAX_SIZE} nodes");
            return Err(self.limit(sexp, message));
        }
        Ok(sexp)
    }

    fn misshapen(&self, at: &Sexp, shape: &str) -> Error {
        self.error(at, "this form has the wrong shape").with_help(format!("write {shape}"))
    }

    fn unknown<'n>(
        &self,
        at: &Sexp,
        what: &str,
        known: impl IntoIterator<Item = &'n str>,
    ) -> Error {
        let at = at.list().and_then(<[Sexp]>::first).unwrap_or(at);
        match at.atom() {
            Some(name) => {
                self.error(at, format!("unknown {what} `{name}`")).suggesting(name, known)
            }
            None => self.error(at, format!("expected the name of a {what}")),
        }
    }

    /// The name or quoted path in `sexp`.
    pub(super) fn word<'s>(&self, sexp: &'s Sexp) -> Result<&'s str> {
        match &sexp.kind {
            Kind::Atom(word) | Kind::Text(word) => Ok(word),
            Kind::List(_) => Err(self.error(sexp, "expected a name")),
        }
    }

    /// Reads one form. `rule_names` are the rules so far, which `disable` may name.
    pub(super) fn forms(&self, sexp: &Sexp, rule_names: &[String]) -> Result<Vec<Form>> {
        let Some((head, rest)) = sexp.call() else {
            return Err(self.error(sexp, "expected a form in brackets, such as (use astree)"));
        };
        match head {
            "rewrite" => Ok(vec![Form::Rewrite(self.rule(sexp, rest)?)]),
            "cost" => Ok(vec![self.cost(sexp, rest)?]),
            "substitute" => Ok(vec![self.substitute(sexp, rest)?]),
            "enable" | "disable" => {
                let rule_names = if head == "enable" { &[] } else { rule_names };
                rest.iter().map(|name| self.switch(name, head == "enable", rule_names)).collect()
            }
            "budget" => Ok(vec![self.budget(sexp, rest)?]),
            "format" => {
                match rest {
                    [number] if number.atom() == Some(&FORMAT.to_string()) => Ok(Vec::new()),
                    _ => Err(self
                        .error(sexp, format!("this release reads rule files of format {FORMAT}"))),
                }
            }
            _ => Err(self.unknown(sexp, "form", FORMS)),
        }
    }

    /// Reads the forms in a `retry`.
    pub(super) fn retry(&self, forms: &[Sexp]) -> Result<Vec<Form>> {
        let is_of_analysis = |form: &Form| match form {
            Form::Switch(switch, _) => !switch.is_of_version(),
            Form::Budget(budget, _) => !budget.is_of_version(),
            _ => false,
        };
        let mut changes = Vec::new();
        for form in forms {
            let read = match form.call() {
                Some(("use" | "version" | "retry", _)) => None,
                _ => Some(self.forms(form, &[])?).filter(|read| read.iter().all(is_of_analysis)),
            };
            let message = "a retry sets only the switches and budgets of the whole analysis";
            changes.extend(read.ok_or_else(|| self.error(form, message))?);
        }
        Ok(changes)
    }

    fn switch(&self, sexp: &Sexp, on: bool, rule_names: &[String]) -> Result<Form> {
        let name = self.word(sexp)?;
        if let Some(switch) = find(Switch::NAMES, name) {
            Ok(Form::Switch(switch, on))
        } else if rule_names.iter().any(|rule| rule == name) {
            Ok(Form::Drop(name.into()))
        } else {
            let switches: Vec<&str> = names(Switch::NAMES).collect();
            Err(self.unknown(
                sexp,
                "switch",
                switches.into_iter().chain(rule_names.iter().map(|n| &**n)),
            ))
        }
    }

    fn budget(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Form> {
        let [name, count] = rest else { return Err(self.misshapen(sexp, "(budget NAME COUNT)")) };
        let budget = find(Budget::NAMES, self.word(name)?);
        let budget = budget.ok_or_else(|| self.unknown(name, "budget", names(Budget::NAMES)))?;
        let limit = budget.default_and_limit().1;
        match count.atom().and_then(|count| count.parse().ok()) {
            Some(count) if count <= limit => Ok(Form::Budget(budget, count)),
            _ => Err(self
                .error(count, format!("`{}` takes a whole number up to {limit}", budget.name()))),
        }
    }

    /// What follows `:when`.
    fn conditions<'s>(&self, rest: &'s [Sexp]) -> Result<&'s [Sexp]> {
        match rest.split_first() {
            None => Ok(&[]),
            Some((when, conditions)) if conditions.len() > MAX_CONDITIONS => {
                Err(self.limit(when, format!("there may be at most {MAX_CONDITIONS} conditions")))
            }
            Some((when, conditions)) if when.atom() == Some(":when") && !conditions.is_empty() => {
                Ok(conditions)
            }
            Some((other, _)) => Err(self.error(other, "expected `:when` and conditions, or `)`")),
        }
    }

    fn rule(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Rule> {
        let [name @ Sexp { kind: Kind::Atom(_) | Kind::Text(_), .. }, left, right, rest @ ..] =
            rest
        else {
            return Err(self.misshapen(sexp, "(rewrite NAME LEFT RIGHT :when GUARD...)"));
        };
        let mut holes = Vec::new();
        let left = self.pattern(self.small(left)?, &mut holes, true)?;
        let right = self.pattern(self.small(right)?, &mut holes, false)?;
        let guards = self.conditions(rest)?.iter().map(|guard| self.guard(guard, &mut holes));
        let guards = guards.collect::<Result<_>>()?;
        let (source, span) = (self.source.clone(), self.source.span(sexp.bytes.clone()));
        Ok(Rule { name: self.word(name)?.into(), holes, left, right, guards, source, span })
    }

    /// Reads a pattern. Only one that `binds` may bring new holes.
    fn pattern(&self, sexp: &Sexp, holes: &mut Vec<String>, binds: bool) -> Result<Pattern> {
        match sexp.atom() {
            Some(name) if name.starts_with('?') => {
                if binds && !holes.iter().any(|hole| hole == name) {
                    holes.push(name.into());
                }
                holes.iter().position(|hole| hole == name).map(Pattern::Hole).ok_or_else(|| {
                    let error =
                        self.error(sexp, format!("`{name}` does not occur on the left side"));
                    error.suggesting(name, holes.iter().map(String::as_str))
                })
            }
            Some(text) => match text.parse::<Number>() {
                Ok(value) if value.bits() > MAX_CONSTANT_BITS => {
                    let message = format!("a constant may have at most {MAX_CONSTANT_BITS} bits");
                    Err(self.limit(sexp, message))
                }
                Ok(value) if value.is_finite() => Ok(Pattern::Constant(value)),
                Err(cause) if text.starts_with(|c: char| c.is_ascii_digit()) => {
                    Err(self.error(sexp, cause.to_string()))
                }
                _ => Err(self
                    .error(
                        sexp,
                        format!("`{text}` is neither a finite number nor a pattern variable"),
                    )
                    .with_help(format!("a pattern variable starts with `?`, as in `?{text}`"))),
            },
            None => {
                let (operation, operands) = self.application(sexp)?;
                let operands = operands.iter().map(|operand| self.pattern(operand, holes, binds));
                Ok(Pattern::Apply(operation, operands.collect::<Result<_>>()?))
            }
        }
    }

    fn application<'s>(&self, sexp: &'s Sexp) -> Result<(Operation, &'s [Sexp])> {
        let known = operations();
        let found = sexp.call().and_then(|(name, operands)| Some((find(&known, name)?, operands)));
        let (operation, operands) = found
            .ok_or_else(|| self.unknown(sexp, "operator", known.iter().map(|entry| entry.1)))?;
        let arity = operation.op.arity();
        if operands.len() == arity {
            return Ok((operation, operands));
        }
        let plural = if arity == 1 { "" } else { "s" };
        let error = self.error(
            sexp,
            format!("`{operation}` takes {arity} operand{plural}, not {}", operands.len()),
        );
        Err(match (operation.op, operands.len()) {
            (Op::Sub, 1) => error.with_help("negation is written (neg ?a)"),
            (_, 3..) if arity == 2 => {
                error.with_help(format!("nest it: ({operation} ?a ({operation} ?b ?c))"))
            }
            _ => error,
        })
    }

    fn user_fact(&self, name: &str) -> Option<UserFact> {
        self.facts.iter().find(|fact| fact.0.name() == name).cloned()
    }

    fn guard(&self, sexp: &Sexp, holes: &mut Vec<String>) -> Result<Guard> {
        let Some((name, [subject])) = sexp.call() else {
            return Err(self.misshapen(sexp, "a guard such as (nonzero ?a)"));
        };
        let pattern = self.pattern(self.small(subject)?, holes, false)?;
        match (find(Predicate::NAMES, name), self.user_fact(name), pattern) {
            (Some(predicate), _, pattern) => Ok(Guard::Value(predicate, pattern)),
            (_, Some(fact), Pattern::Hole(hole)) => Ok(Guard::Fact(fact, hole)),
            (_, Some(_), _) => {
                Err(self.error(subject, format!("`{name}` takes a pattern variable")))
            }
            _ => {
                let mut known: Vec<&str> = names(Predicate::NAMES).collect();
                known.extend(self.facts.iter().map(|fact| fact.0.name()));
                Err(self.unknown(sexp, "guard", known))
            }
        }
    }

    fn cost(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Form> {
        let (pattern, formula, first) = match rest {
            [pattern, formula] => (pattern, formula, false),
            [pattern, formula, option] if option.atom() == Some(":first") => {
                (pattern, formula, true)
            }
            _ => {
                return Err(
                    self.misshapen(sexp, "(cost (OPERATOR ?a ?b) FORMULA), then perhaps :first")
                );
            }
        };
        let (operation, operands) = self.application(pattern)?;
        let mut holes: Vec<&str> = Vec::new();
        for operand in operands {
            match operand.atom() {
                Some(name) if name.starts_with('?') && !holes.contains(&name) => holes.push(name),
                _ => {
                    return Err(
                        self.error(operand, "each operand here is a pattern variable of its own")
                    );
                }
            }
        }
        let text = self.source.text()[formula.bytes.clone()].split_whitespace().collect::<Vec<_>>();
        let cost = Cost {
            operation,
            formula: self.formula(self.small(formula)?, &holes)?,
            text: text.join(" "),
        };
        Ok(Form::Cost { cost, first })
    }

    fn substitute(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Form> {
        let Some((hole, rest)) = rest
            .split_first()
            .and_then(|(hole, rest)| Some((hole.atom()?, rest)))
            .filter(|(hole, _)| hole.starts_with('?'))
        else {
            return Err(self.misshapen(sexp, "(substitute ?value :when CONDITION...)"));
        };
        let condition = |sexp: &Sexp| {
            let formula = self.formula(self.small(sexp)?, &[hole])?;
            let needs_egraph = |measure: &&Measure| {
                use SyntaxFact::{Degree, Homogeneous, Shared};
                matches!(measure, Measure::User(_) | Measure::Syntax(Degree | Shared | Homogeneous))
            };
            if formula.measures().iter().any(needs_egraph) {
                let help =
                    "it can read `variables`, `size`, `linear`, `deterministic` and the range";
                return Err(self.error(sexp, "only costs can read this fact").with_help(help));
            }
            Ok(formula)
        };
        Ok(Form::Substitute(self.conditions(rest)?.iter().map(condition).collect::<Result<_>>()?))
    }

    fn formula(&self, sexp: &Sexp, holes: &[&str]) -> Result<Formula> {
        let Some((name, operands)) = sexp.call() else {
            let number = sexp.atom().and_then(|text| text.parse::<Number>().ok());
            let error = || self.error(sexp, "expected a number, or a fact such as (width ?a)");
            return number.map(|number| Formula::Number(number.to_f64())).ok_or_else(error);
        };
        if let Some(function) = find(Function::NAMES, name) {
            use Function::{Eq, Ge, Gt, If, Le, Lt, Not};
            let (fits, count) = match function {
                Not => (operands.len() == 1, "1 operand"),
                If => (operands.len() == 3, "3 operands"),
                Lt | Le | Eq | Ge | Gt => (operands.len() == 2, "2 operands"),
                _ => (operands.len() >= 2, "2 operands or more"),
            };
            if !fits {
                return Err(self.error(sexp, format!("`{}` takes {count}", function.name())));
            }
            let operands = operands.iter().map(|operand| self.formula(operand, holes));
            return Ok(Formula::Call(function, operands.collect::<Result<_>>()?));
        }
        let measure = (find(RangeFact::NAMES, name).map(Measure::Range))
            .or_else(|| find(SyntaxFact::NAMES, name).map(Measure::Syntax))
            .or_else(|| self.user_fact(name).map(Measure::User));
        let Some(measure) = measure else {
            let mut known: Vec<&str> =
                names(RangeFact::NAMES).chain(names(SyntaxFact::NAMES)).collect();
            known.extend(self.facts.iter().map(|fact| fact.0.name()));
            known.extend(Function::NAMES.iter().map(|entry| entry.1));
            return Err(self.unknown(sexp, "fact", known));
        };
        let [subject] = operands else { return Err(self.misshapen(sexp, &format!("({name} ?a)"))) };
        match holes.iter().position(|hole| Some(*hole) == subject.atom()) {
            None if subject.atom() != Some("self") => Err(self.unknown(
                subject,
                "pattern variable",
                holes.iter().copied().chain(["self"]),
            )),
            operand => Ok(Formula::Measure(measure, operand)),
        }
    }
}
