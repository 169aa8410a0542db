//! The Datalog of rule files, over the terms of a program.
//!
//! A rule file may say `(derive (step ?x ?c) :when (assigned ?x (+ ?x ?c)))`. `given` reads relations
//! such as `assigned` off the program, and this file derives the others. A *hole* is a pattern
//! variable such as `?x`, and an *atom* is one condition after `:when`.
//!
//! Neither library that we have would do. ascent compiles its programs with the crate, and egg's
//! `MultiPattern` can neither build the terms of a head apart from the e-graph nor be stopped after so
//! many steps. So this is a small semi-naive evaluator. A relation only chooses what is tried, so
//! running out of steps loses precision at worst.

mod given;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::program::Term;
use crate::rewrite::matching::{self, Match, Subterm};
use crate::strategy::datalog::{Atom, Body, Derive, Given};
use crate::strategy::rule::{Guard, Pattern, Relation};
use crate::symbolic::Symbols;

pub(super) use given::Givens;

/// The most matching steps for one database and its queries.
const MAX_STEPS: usize = 200_000;

/// The most tuples of one relation, and the tallest term in one.
const MAX_TUPLES: usize = 2000;
const MAX_HEIGHT: u32 = 64;

/// A tuple of terms of the program.
pub(super) type Row = SmallVec<[Term; 2]>;

/// What the evaluator asks of the analysis.
pub(super) trait World {
    fn symbols(&mut self) -> &mut Symbols;

    /// The tuples of a relation that the analysis provides.
    fn given(&mut self, relation: Given) -> Rc<[Row]>;

    /// Whether `guard` holds with these terms in its holes.
    fn holds(&mut self, guard: &Guard, holes: &[Term]) -> bool;

    /// The constant that `term` is known to equal, or else `term`.
    fn folded(&mut self, term: Term) -> Term;
}

#[derive(Default)]
struct Table {
    rows: Vec<Row>,
    set: FxHashSet<Row>,
}

/// The tuples of the declared relations.
#[derive(Default)]
pub(super) struct Database {
    tables: FxHashMap<Relation, Table>,
    /// The matching steps taken so far.
    pub steps: usize,
}

impl Database {
    /// All that `derives` give in `world`.
    pub(super) fn derive(derives: &[Derive], world: &mut dyn World) -> Self {
        let mut database = Self::default();
        // For each rule, how many tuples each of its atoms had when it last ran.
        let mut seen: Vec<Option<Vec<usize>>> = vec![None; derives.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (derive, seen) in derives.iter().zip(&mut seen) {
                let (solutions, sizes) = database.solve(&derive.body, world, seen.as_deref());
                *seen = Some(sizes);
                for holes in solutions {
                    let row =
                        derive.head.arguments.iter().map(|it| build(it, &holes, world)).collect();
                    has_grown |= database.insert(&derive.head.relation, row, world.symbols());
                }
            }
        }
        database
    }

    /// The values of the holes of `body` in each of its solutions.
    pub(super) fn query(&mut self, body: &Body, world: &mut dyn World) -> Vec<Vec<Term>> {
        self.solve(body, world, None).0
    }

    pub(super) fn is_spent(&self) -> bool {
        self.steps >= MAX_STEPS
    }

    pub(super) fn rows(&self, relation: &Relation) -> &[Row] {
        self.tables.get(relation).map_or(&[], |table| &table.rows)
    }

    fn insert(&mut self, relation: &Relation, row: Row, symbols: &Symbols) -> bool {
        let table = self.tables.entry(relation.clone()).or_default();
        let is_new = table.rows.len() < MAX_TUPLES
            && row.iter().all(|term| symbols.height(*term) <= MAX_HEIGHT)
            && table.set.insert(row.clone());
        table.rows.extend(is_new.then_some(row));
        is_new
    }

    /// The solutions of `body`, and how many tuples each of its atoms has. `seen` has those counts
    /// from an earlier call, if any; then only the solutions that use a newer tuple are given.
    fn solve(
        &mut self,
        body: &Body,
        world: &mut dyn World,
        seen: Option<&[usize]>,
    ) -> (Vec<Vec<Term>>, Vec<usize>) {
        let sources: Vec<Source> =
            body.atoms.iter().map_while(|atom| self.source(atom, world)).collect();
        let sizes: Vec<usize> = sources.iter().map(|source| source.rows.len()).collect();
        if seen == Some(&sizes) {
            return (Vec::new(), sizes);
        }
        let mut bound = std::collections::BTreeSet::new();
        let mut filters: Vec<&Atom> = body.atoms[sources.len()..].iter().collect();
        // A partial solution, and whether it uses a new tuple.
        let mut partial = vec![(Match::empty(body.holes.len()), seen.is_none())];
        for at in 0..=sources.len() {
            // Each filter runs as soon as its holes are bound.
            for filter in filters.extract_if(.., |filter| filter.holes().is_subset(&bound)) {
                partial.retain(|(found, _)| self.passes(filter, found, world));
            }
            let Some(source) = sources.get(at) else { break };
            let (old, is_last) = (seen.map_or(0, |seen| seen[at]), at + 1 == sources.len());
            let mut longer = Vec::new();
            for (start, is_new) in &partial {
                let skipped = if is_last && !is_new { old } else { 0 };
                for (index, row) in source.rows.iter().enumerate().skip(skipped) {
                    if self.is_spent() {
                        break;
                    }
                    let found = self.match_row(source.patterns, row, start, world.symbols());
                    longer.extend(found.into_iter().map(|found| (found, *is_new || index >= old)));
                }
            }
            bound.extend(body.atoms[at].holes());
            partial = longer;
        }
        let new = partial.into_iter().filter(|entry| entry.1);
        (new.map(|(found, _)| terms_of(&found, world.symbols())).collect(), sizes)
    }

    /// The tuples that an atom matches against, if it is one that binds.
    fn source<'a>(&self, atom: &'a Atom, world: &mut dyn World) -> Option<Source<'a>> {
        match atom {
            Atom::Given(given, patterns) => Some(Source { patterns, rows: world.given(*given) }),
            Atom::Relation(tuple) => {
                Some(Source { patterns: &tuple.arguments, rows: self.rows(&tuple.relation).into() })
            }
            _ => None,
        }
    }

    fn match_row(
        &mut self,
        patterns: &[Pattern],
        row: &Row,
        start: &Match<Subterm>,
        symbols: &Symbols,
    ) -> Vec<Match<Subterm>> {
        let mut partial = vec![start.clone()];
        for (pattern, term) in patterns.iter().zip(row) {
            let mut longer = Vec::new();
            for start in &partial {
                self.steps +=
                    1 + matching::extend(&**symbols, start, (pattern, (*term).into()), &mut longer);
            }
            partial = longer;
        }
        partial
    }

    fn passes(&mut self, filter: &Atom, found: &Match<Subterm>, world: &mut dyn World) -> bool {
        self.steps += 4;
        let holes = terms_of(found, world.symbols());
        match filter {
            _ if self.is_spent() => false,
            Atom::Guard(guard) => world.holds(guard, &holes),
            Atom::Distinct(a, b) => build(a, &holes, world) != build(b, &holes, world),
            Atom::Not(atom) => self.source(atom, world).is_some_and(|source| {
                let symbols = world.symbols();
                source
                    .rows
                    .iter()
                    .all(|row| self.match_row(source.patterns, row, found, symbols).is_empty())
            }),
            Atom::Given(..) | Atom::Relation(_) => true,
        }
    }
}

/// The arguments of an atom, and the tuples that they are matched against.
struct Source<'a> {
    patterns: &'a [Pattern],
    rows: Rc<[Row]>,
}

/// The term in each hole. One that is not bound yet gets 0.
fn terms_of(found: &Match<Subterm>, symbols: &mut Symbols) -> Vec<Term> {
    let term = |hole: &Option<Subterm>| match *hole {
        Some(Subterm { term, is_unrounded: true }) => symbols.unrounded(term),
        Some(subterm) => subterm.term,
        None => symbols.constant(0),
    };
    found.holes.iter().map(term).collect()
}

/// `pattern` with these terms in its holes. An operation with a known value is that constant.
pub(super) fn build(pattern: &Pattern, holes: &[Term], world: &mut dyn World) -> Term {
    match pattern {
        Pattern::Hole(hole) | Pattern::Entry(hole) => holes[*hole],
        Pattern::Constant(value) => world.symbols().constant(value.clone()),
        Pattern::Apply(operation, operands) => {
            let operands: SmallVec<[Term; 3]> =
                operands.iter().map(|it| build(it, holes, world)).collect();
            let term = world.symbols().apply(*operation, &operands);
            world.folded(term)
        }
    }
}
