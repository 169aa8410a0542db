//! Reading relations, derivations, guesses and predicates.

use super::parser::{Abbreviation, Parser, find, names, word};
use super::patterns::Scope;
use crate::front::sexp::{Kind, Sexp};
use crate::program::Result;
use crate::strategy::datalog::{Atom, Body, Derive, Given, Guess};
use crate::strategy::pattern::Pattern;
use crate::strategy::rule::Relation;

/// The error for a hole that none of the binding atoms has.
const UNBOUND: &str = "is bound by no relation after `:when`";

impl Parser<'_> {
    pub(in crate::strategy) fn relation(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Relation> {
        let [heading] = rest else { return Err(self.misshapen(sexp, "(relation (NAME ?a...))")) };
        let (name, parameters) = self.heading(heading)?;
        Ok(Relation { name: name.into(), arity: parameters.len() })
    }

    pub(super) fn derive(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Derive> {
        let [head @ Sexp { kind: Kind::List(_), .. }, rest @ ..] = rest else {
            return Err(self.misshapen(sexp, "(derive (RELATION ?a...) :when ATOM...)"));
        };
        let (atoms, mut scope) = self.atoms(rest, false)?;
        let head = self.tuple(head, &mut scope)?;
        Ok(Derive { head, body: Body { holes: scope.holes, atoms } })
    }

    pub(super) fn guess(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<Guess> {
        let [name @ Sexp { kind: Kind::Atom(_) | Kind::Text(_), .. }, condition, rest @ ..] = rest
        else {
            return Err(self.misshapen(sexp, "(guess NAME CONDITION :when ATOM...)"));
        };
        let (atoms, mut scope) = self.atoms(rest, true)?;
        Ok(Guess {
            name: word(self.source, name)?.into(),
            condition: match condition.atom() {
                Some(hole) if hole.starts_with('?') => self.pattern(condition, &mut scope)?,
                _ => self.condition(condition, &mut scope)?,
            },
            body: Body { holes: scope.holes, atoms },
            source: self.source.clone(),
            span: self.source.span(sexp.bytes.clone()),
        })
    }

    /// Whether `sexp` is a tuple of a given or a declared relation.
    fn is_tuple(&self, sexp: &Sexp) -> bool {
        sexp.call().is_some_and(|(name, _)| {
            self.user_fact(name).is_none()
                && (find(Given::NAMES, name).is_some() || self.relations_named(name).count() > 0)
        })
    }

    /// Reads `:when` and its atoms. Those that bind are read first; after them, a new hole is an error.
    fn atoms(&self, rest: &[Sexp], in_guess: bool) -> Result<(Vec<Atom>, Scope)> {
        let all = self.conjuncts(self.conditions(rest)?)?;
        let (binding, filtering): (Vec<&Sexp>, Vec<&Sexp>) =
            all.iter().partition(|sexp| self.is_tuple(sexp));
        let mut scope = Scope::open();
        let atoms = binding.into_iter().map(|sexp| self.atom(sexp, &mut scope));
        let mut atoms: Vec<Atom> = atoms.collect::<Result<_>>()?;
        (scope.closed, scope.has_entry) = (Some(UNBOUND), in_guess);
        for sexp in filtering {
            let atom = self.atom(sexp, &mut scope)?;
            // A tuple that is missing now may be derived later. So only a guess, which runs after
            // all derivations, may negate a declared relation.
            if !in_guess
                && matches!(&atom, Atom::Not(inner) if matches!(**inner, Atom::Relation(_)))
            {
                return Err(self.error(sexp, "only a guess can negate a declared relation"));
            }
            atoms.push(atom);
        }
        Ok((atoms, scope))
    }

    fn atom(&self, sexp: &Sexp, scope: &mut Scope) -> Result<Atom> {
        let Some((name, operands)) = sexp.call() else {
            return Err(self.misshapen(sexp, "an atom such as (changes ?x) or (< ?a ?b)"));
        };
        if self.is_tuple(sexp) {
            let had_entry = std::mem::replace(&mut scope.has_entry, false);
            let atom = match find(Given::NAMES, name) {
                Some(given) => self.given(sexp, given, operands, scope),
                None => self.tuple(sexp, scope).map(Atom::Relation),
            };
            scope.has_entry = had_entry;
            return atom;
        }
        match (name, operands) {
            ("not", [inner]) if self.is_tuple(inner) => {
                Ok(Atom::Not(Box::new(self.atom(inner, scope)?)))
            }
            ("distinct", [a, b]) => {
                Ok(Atom::Distinct(self.pattern(a, scope)?, self.pattern(b, scope)?))
            }
            ("distinct", _) if self.user_fact(name).is_none() => {
                Err(self.wrong_count(sexp, name, 2, operands.len()))
            }
            _ if self.is_guard(name) => self.guard(sexp, scope).map(Atom::Guard),
            _ => {
                let known = names(Given::NAMES).chain(["distinct"]).chain(self.guard_names());
                Err(self.unknown(sexp, "relation or guard", known))
            }
        }
    }

    fn given(&self, at: &Sexp, given: Given, operands: &[Sexp], scope: &mut Scope) -> Result<Atom> {
        let name = given.name();
        if operands.len() != given.arity() {
            return Err(self.wrong_count(at, name, given.arity(), operands.len()));
        }
        let arguments = operands.iter().map(|operand| self.pattern(operand, scope));
        let arguments: Vec<Pattern> = arguments.collect::<Result<_>>()?;
        if given.is_of_variable() && !matches!(arguments[0], Pattern::Hole(_)) {
            return Err(self.error(&operands[0], format!("`{name}` takes a pattern variable here")));
        }
        Ok(Atom::Given(given, arguments))
    }

    /// Reads a `predicate`. Its body must make sense as guards or as atoms.
    pub(super) fn predicate(&self, sexp: &Sexp, rest: &[Sexp]) -> Result<(String, Abbreviation)> {
        let [heading, body] = rest else {
            return Err(self.misshapen(sexp, "(predicate (NAME ?a...) CONDITION)"));
        };
        let (name, parameters) = self.heading(heading)?;
        let closed = Some("is not among the predicate's variables");
        let mut scope = Scope { holes: parameters.clone(), closed, has_entry: true };
        for conjunct in self.conjuncts(std::slice::from_ref(body))? {
            self.atom(&conjunct, &mut scope)?;
        }
        Ok((name.into(), Abbreviation { parameters, body: self.expand(body)? }))
    }
}
