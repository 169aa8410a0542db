//! What every part of the parser shares: the source, the names in force, and errors.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::front::sexp::{Kind, Sexp};
use crate::program::{Error, ErrorKind, Result, Source};
use crate::strategy::fact::UserFact;
use crate::strategy::rule::Relation;

/// The most operators, holes and numbers in one pattern or formula.
pub(super) const MAX_SIZE: usize = 200;

/// The most conditions after one `:when`.
pub(super) const MAX_CONDITIONS: usize = 32;

/// `(predicate (NAME PARAMETER...) BODY)`. The predicates in its body are already expanded.
#[derive(Clone, Debug)]
pub(in crate::strategy) struct Abbreviation {
    pub parameters: Vec<String>,
    pub body: Sexp,
}

/// The names that the forms so far have declared.
#[derive(Default)]
pub(in crate::strategy) struct Declared {
    pub predicates: BTreeMap<String, Abbreviation>,
    pub relations: BTreeSet<Relation>,
    /// What `disable` may name besides a switch: rewrites, lemmas, guesses and relations.
    pub removable: BTreeSet<String>,
}

/// Reads the forms of one source.
pub(in crate::strategy) struct Parser<'a> {
    pub source: &'a Arc<Source>,
    pub facts: &'a [UserFact],
    pub declared: &'a Declared,
}

pub(super) fn find<T: Copy>(names: &[(T, &str)], name: &str) -> Option<T> {
    names.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
}

pub(super) fn names<'a, T>(names: &'static [(T, &'static str)]) -> impl Iterator<Item = &'a str> {
    names.iter().map(|entry| entry.1)
}

/// The atoms in `sexp`.
pub(super) fn size(sexp: &Sexp) -> usize {
    sexp.list().map_or(1, |items| items.iter().map(size).sum())
}

/// `1 operand`, `2 operands`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The name or quoted path in `sexp`.
pub(in crate::strategy) fn word<'s>(source: &Arc<Source>, sexp: &'s Sexp) -> Result<&'s str> {
    match &sexp.kind {
        Kind::Atom(word) | Kind::Text(word) => Ok(word),
        Kind::List(_) => Err(sexp.error(source, "expected a name")),
    }
}

/// Places `error` at `sexp`, unless it has a place.
pub(in crate::strategy) fn place(source: &Arc<Source>, error: Error, sexp: &Sexp) -> Error {
    error.at(source, source.span(sexp.bytes.clone()))
}

impl Parser<'_> {
    pub(super) fn error(&self, at: &Sexp, message: impl Into<String>) -> Error {
        at.error(self.source, message)
    }

    pub(super) fn limit(&self, at: &Sexp, message: String) -> Error {
        place(self.source, Error::new(ErrorKind::Limit, message), at)
    }

    /// Fails if `nodes` are too many for the pattern or formula `at`.
    pub(super) fn check_size(&self, at: &Sexp, nodes: usize) -> Result<()> {
        if nodes > MAX_SIZE {
            let message = format!("a pattern or a formula may have at most {MAX_SIZE} nodes");
            return Err(self.limit(at, message));
        }
        Ok(())
    }

    pub(super) fn misshapen(&self, at: &Sexp, shape: &str) -> Error {
        self.error(at, "this form has the wrong shape").with_help(format!("write {shape}"))
    }

    pub(super) fn unknown<'n>(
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
            None => {
                let article = if what.starts_with(['a', 'o']) { "an" } else { "a" };
                self.error(at, format!("expected the name of {article} {what}"))
            }
        }
    }

    /// What follows `:when`.
    pub(super) fn conditions<'s>(&self, rest: &'s [Sexp]) -> Result<&'s [Sexp]> {
        match rest.split_first() {
            None => Ok(&[]),
            Some((when, conditions)) if conditions.len() > MAX_CONDITIONS => {
                Err(self.too_many_conditions(when))
            }
            Some((when, conditions)) if when.atom() == Some(":when") && !conditions.is_empty() => {
                Ok(conditions)
            }
            Some((other, _)) => Err(self.error(other, "expected `:when` and conditions, or `)`")),
        }
    }

    pub(super) fn too_many_conditions(&self, at: &Sexp) -> Error {
        self.limit(at, format!("there may be at most {MAX_CONDITIONS} conditions"))
    }

    pub(super) fn user_fact(&self, name: &str) -> Option<UserFact> {
        self.facts.iter().find(|fact| fact.0.name() == name).cloned()
    }

    /// The declared relations of this name, one for each arity.
    pub(super) fn relations_named(&self, name: &str) -> impl Iterator<Item = &Relation> {
        self.declared.relations.iter().filter(move |relation| relation.name == name)
    }

    /// `sexp` with each use of a predicate replaced by its body. The body takes the use's place, so
    /// that errors point into this source.
    pub(super) fn expand(&self, sexp: &Sexp) -> Result<Sexp> {
        self.check_size(sexp, size(sexp).saturating_sub(1))?;
        let Some(items) = sexp.list() else { return Ok(sexp.clone()) };
        let items = items.iter().map(|item| self.expand(item)).collect::<Result<_>>()?;
        let mut expanded = Sexp { kind: Kind::List(items), bytes: sexp.bytes.clone() };
        if let Some((name, arguments)) = expanded.call()
            && let Some(predicate) = self.declared.predicates.get(name)
            && self.user_fact(name).is_none()
        {
            let (wanted, given) = (predicate.parameters.len(), arguments.len());
            if wanted != given {
                let wanted = counted(wanted, "operand");
                return Err(self.error(sexp, format!("`{name}` takes {wanted}, not {given}")));
            }
            expanded = instance(&predicate.body, &predicate.parameters, arguments, sexp);
        }
        // A guard's own name is no part of its pattern.
        self.check_size(sexp, size(&expanded).saturating_sub(1))?;
        Ok(expanded)
    }
}

/// `body` with `arguments` for its `parameters`, and the rest placed `at` the use.
fn instance(body: &Sexp, parameters: &[String], arguments: &[Sexp], at: &Sexp) -> Sexp {
    if let Some(index) = parameters.iter().position(|name| Some(name.as_str()) == body.atom()) {
        return arguments[index].clone();
    }
    let kind = match body.list() {
        Some(items) => {
            Kind::List(items.iter().map(|item| instance(item, parameters, arguments, at)).collect())
        }
        None => body.kind.clone(),
    };
    Sexp { kind, bytes: at.bytes.clone() }
}
