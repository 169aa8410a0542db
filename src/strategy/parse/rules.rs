//! Reading rewrites, lemmas and guards.

use super::parser::{MAX_CONDITIONS, Parser, find, names, word};
use super::patterns::{ONLY_GUARDS, Scope, condition_names, float_format, is_pattern_word};
use crate::front::sexp::{Kind, Sexp};
use crate::program::Result;
use crate::strategy::datalog::Given;
use crate::strategy::pattern::Pattern;
use crate::strategy::rule::{Guard, Predicate, Rule, RuleKind, Timing, Tuple};

/// The most patterns in one `(all ...)`.
const MAX_TRIGGERS: usize = 8;

/// Whether `name` has a meaning of its own after `:when` or in a pattern.
fn is_reserved(name: &str) -> bool {
    is_pattern_word(name)
        || Pattern::named_constant(name).is_some()
        || ONLY_GUARDS.contains(&name)
        || find(Given::NAMES, name).is_some()
        || ["all", "distinct"].contains(&name)
}

impl Parser<'_> {
    pub(super) fn rule(&self, kind: RuleKind, sexp: &Sexp, rest: &[Sexp]) -> Result<Rule> {
        let (shape, unbound) = match kind {
            RuleKind::Rewrite => {
                ("(rewrite NAME LEFT RIGHT :when GUARD...)", "does not occur on the left side")
            }
            RuleKind::Lemma => {
                ("(lemma NAME TRIGGER CONDITION :when GUARD...)", "does not occur in a trigger")
            }
        };
        let [
            name @ Sexp { kind: Kind::Atom(_) | Kind::Text(_), .. },
            matched,
            concluded,
            rest @ ..,
        ] = rest
        else {
            return Err(self.misshapen(sexp, shape));
        };
        if concluded.atom() == Some(":when") {
            return Err(self.misshapen(sexp, shape));
        }
        let (timing, rest) = self.timing(kind, rest)?;
        let mut scope = Scope::open();
        let triggers = self.triggers(kind, matched)?.iter();
        let triggers = triggers.map(|trigger| self.pattern(trigger, &mut scope));
        let triggers = triggers.collect::<Result<_>>()?;
        scope.closed = Some(unbound);
        let conclusion = match kind {
            RuleKind::Rewrite => self.pattern(concluded, &mut scope)?,
            RuleKind::Lemma => self.condition(concluded, &mut scope)?,
        };
        let guards = self.conjuncts(self.conditions(&rest)?)?;
        let guards = guards.iter().map(|guard| self.guard(guard, &mut scope));
        let guards: Vec<Guard> = guards.collect::<Result<_>>()?;
        let mut rule = Rule {
            name: word(self.source, name)?.into(),
            kind,
            timing,
            holes: scope.holes,
            triggers,
            conclusion,
            written_guards: guards.len(),
            guards,
            is_proved: false,
            source: self.source.clone(),
            span: self.source.span(sexp.bytes.clone()),
        };
        rule.add_implied_guards();
        Ok(rule)
    }

    /// Takes the flag out of what follows a rule's conclusion.
    fn timing(&self, kind: RuleKind, rest: &[Sexp]) -> Result<(Timing, Vec<Sexp>)> {
        let is_flag =
            |sexp: &Sexp| sexp.atom().is_some_and(|it| it.starts_with(':') && it != ":when");
        let (flags, rest): (Vec<Sexp>, Vec<Sexp>) = rest.iter().cloned().partition(is_flag);
        let Some(flag) = flags.first() else { return Ok((Timing::Usual, rest)) };
        match (find(Timing::FLAGS, flag.atom().unwrap_or_default()), flags.get(1)) {
            (None, _) => Err(self.unknown(
                flag,
                "keyword",
                [":when"].into_iter().chain(names(Timing::FLAGS)),
            )),
            (_, Some(second)) => Err(self.error(second, "a rule takes at most one flag")),
            (Some(Timing::Replace), _) if kind == RuleKind::Lemma => {
                Err(self.error(flag, "only a rewrite can replace a term"))
            }
            (Some(timing), _) => Ok((timing, rest)),
        }
    }

    /// The patterns in `(all ...)`, or `sexp` alone.
    fn triggers<'s>(&self, kind: RuleKind, sexp: &'s Sexp) -> Result<&'s [Sexp]> {
        match sexp.call() {
            Some(("all", _)) if kind == RuleKind::Rewrite => {
                Err(self.error(sexp, "only a lemma can ask for several terms"))
            }
            Some(("all", [])) => Err(self.misshapen(sexp, "(all PATTERN...)")),
            Some(("all", all)) if all.len() > MAX_TRIGGERS => {
                Err(self.limit(sexp, format!("a lemma may have at most {MAX_TRIGGERS} triggers")))
            }
            Some(("all", all)) => Ok(all),
            _ => Ok(std::slice::from_ref(sexp)),
        }
    }

    /// `conditions` with their predicates expanded, and each `and` or chain of comparisons
    /// taken apart.
    pub(super) fn conjuncts(&self, conditions: &[Sexp]) -> Result<Vec<Sexp>> {
        let mut found = Vec::new();
        for condition in conditions {
            let mut waiting = vec![self.expand(condition)?];
            while let Some(next) = waiting.pop() {
                match next.call() {
                    Some(("and", parts @ [_, _, ..])) => {
                        waiting.extend(parts.iter().rev().cloned())
                    }
                    Some(("<" | "<=" | ">" | ">=" | "==" | "=", chain @ [_, _, _, ..])) => {
                        let head = &next.list().unwrap_or_default()[..1];
                        found.extend(chain.windows(2).map(|pair| Sexp {
                            kind: Kind::List([head, pair].concat()),
                            bytes: next.bytes.clone(),
                        }));
                    }
                    _ => found.push(next),
                }
            }
            if found.len() > MAX_CONDITIONS {
                return Err(self.too_many_conditions(condition));
            }
        }
        Ok(found)
    }

    /// Reads one of [`Self::conjuncts`]. A user's fact goes before every built-in guard of the same
    /// name but a [`Predicate`]. So a release can add a guard without changing what a file means.
    pub(super) fn guard(&self, sexp: &Sexp, scope: &mut Scope) -> Result<Guard> {
        let Some((name, operands)) = sexp.call() else {
            return Err(self.misshapen(sexp, "a guard such as (nonzero ?a) or (< ?a ?b)"));
        };
        let mut subject = || match operands {
            [subject] => self.pattern(subject, scope),
            _ => Err(self.wrong_count(sexp, name, 1, operands.len())),
        };
        if let Some(predicate) = find(Predicate::NAMES, name) {
            return Ok(Guard::Value(predicate, subject()?));
        }
        if let Some(fact) = self.user_fact(name) {
            return match subject()? {
                Pattern::Hole(hole) => Ok(Guard::Fact(fact, hole)),
                _ => Err(self.error(&operands[0], format!("`{name}` takes a pattern variable"))),
            };
        }
        if let Some(format) = float_format(name) {
            return Ok(Guard::Float(format, subject()?));
        }
        match name {
            "defined" => subject().map(Guard::Defined),
            "constant" => subject().map(Guard::Constant),
            _ if is_pattern_word(name) => self.condition(sexp, scope).map(Guard::Condition),
            _ if self.relations_named(name).next().is_some() => {
                self.tuple(sexp, scope).map(Guard::Relation)
            }
            _ if is_reserved(name) => Err(self
                .error(sexp, format!("`{name}` is no guard of a rule"))
                .with_help("derive a relation from it, and name that")),
            _ => Err(self.unknown(sexp, "guard", self.guard_names())),
        }
    }

    /// Whether a list that starts with `name` is read as a guard, be it a good one or not.
    pub(super) fn is_guard(&self, name: &str) -> bool {
        is_pattern_word(name) || self.guard_names().contains(&name)
    }

    pub(super) fn guard_names(&self) -> Vec<&str> {
        let mut known: Vec<&str> = condition_names().chain(ONLY_GUARDS).collect();
        known.extend(self.facts.iter().map(|fact| fact.0.name()));
        known.extend(self.declared.predicates.keys().map(String::as_str));
        known.extend(self.declared.relations.iter().map(|relation| relation.name.as_str()));
        known
    }

    /// Reads `(RELATION PATTERN...)`.
    pub(super) fn tuple(&self, sexp: &Sexp, scope: &mut Scope) -> Result<Tuple> {
        let (name, arguments) = sexp.call().unwrap_or(("", &[]));
        let Some(first) = self.relations_named(name).next() else {
            let known = self.declared.relations.iter().map(|relation| relation.name.as_str());
            let error = self.unknown(sexp, "relation", known);
            return Err(match error.help() {
                Some(help) if help.starts_with("did") => error,
                _ => error.with_help("declare it with (relation (NAME ?a...))"),
            });
        };
        let relation = self.relations_named(name).find(|known| known.arity == arguments.len());
        let relation =
            relation.ok_or_else(|| self.wrong_count(sexp, name, first.arity, arguments.len()))?;
        let arguments = arguments.iter().map(|argument| self.pattern(argument, scope));
        Ok(Tuple { relation: relation.clone(), arguments: arguments.collect::<Result<_>>()? })
    }

    /// Reads the `(NAME ?a...)` of a predicate or of a relation.
    pub(super) fn heading<'s>(&self, sexp: &'s Sexp) -> Result<(&'s str, Vec<String>)> {
        let Some((name, operands)) = sexp.call().filter(|call| !call.0.starts_with(['?', ':']))
        else {
            return Err(self.error(sexp, "expected a name and its variables, such as (even ?a)"));
        };
        if is_reserved(name) || self.user_fact(name).is_some() {
            let error = self.error(sexp, format!("`{name}` already has a meaning"));
            return Err(error.with_help("choose another name"));
        }
        Ok((name, self.distinct_holes(operands)?.into_iter().map(String::from).collect()))
    }

    pub(super) fn distinct_holes<'s>(&self, operands: &'s [Sexp]) -> Result<Vec<&'s str>> {
        let mut holes: Vec<&str> = Vec::new();
        for operand in operands {
            self.check_size(operand, holes.len())?;
            match operand.atom() {
                Some(name) if name.starts_with('?') && !holes.contains(&name) => holes.push(name),
                _ => {
                    let message = "each operand here is a pattern variable of its own";
                    return Err(self.error(operand, message));
                }
            }
        }
        Ok(holes)
    }
}
