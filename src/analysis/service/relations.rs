//! The relations of rule files on the parts of one expression, for costs, substitution and guards.
//!
//! Datalog speaks of terms of the program. A symbolic value is spelled as one by the names of the
//! variables that have held it, or its parts.

use std::rc::Rc;

use egg::Id;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::Service;
use super::patterns::{Instance, Verdict};
use super::window::Draft;
use crate::analysis::datalog::{self, Database, Givens, Row, World};
use crate::program::{Liveness, Program, Term};
use crate::strategy::Strategy;
use crate::strategy::datalog::{Derive, Given};
use crate::strategy::rule::{Guard, Relation, Tuple};
use crate::symbolic::Role;
use crate::symbolic::{Knowledge, Symbols};

/// A taller value is not spelled by its parts.
const MAX_SPELLED_HEIGHT: u32 = 16;

/// What the relations are derived from. Only a strategy that asks about them has any.
#[derive(Default)]
pub(super) struct Relations {
    /// The relations that costs, substitution and guards name.
    asked: Vec<Relation>,
    derives: Rc<[Derive]>,
    /// The relations of the whole program.
    given: FxHashMap<Given, Rc<[Row]>>,
    /// The spelling of each value by its parts.
    spelled: FxHashMap<Term, Term>,
    /// The database of each expression.
    databases: FxHashMap<Vec<Term>, Rc<Database>>,
}

impl Relations {
    pub(super) fn new(
        symbols: &mut Symbols,
        program: &Program,
        liveness: &Liveness,
        strategy: &Strategy,
    ) -> Self {
        let asked = strategy.relations_asked();
        if asked.is_empty() {
            return Self::default();
        }
        let mut givens = Givens::new(program, liveness);
        let of_program = Given::NAMES.iter().map(|entry| entry.0).filter(|it| *it != Given::Term);
        let given = of_program.map(|it| (it, givens.rows(symbols, None, it))).collect();
        Self { asked, derives: strategy.derives[..].into(), given, ..Self::default() }
    }
}

/// One expression, with no state: a guard knows the types of the variables only.
struct Expression<'a> {
    service: &'a mut Service,
    parts: Rc<[Row]>,
    knowledge: Knowledge,
}

impl World for Expression<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        &mut self.service.symbols
    }

    fn given(&mut self, relation: Given) -> Rc<[Row]> {
        self.service.relations.given.get(&relation).unwrap_or(&self.parts).clone()
    }

    fn holds(&mut self, guard: &Guard, holes: &[Term]) -> bool {
        let instance = Instance { holes, matched: holes };
        self.service.decide_guard(&mut self.knowledge, guard, instance) == Verdict::Holds
    }

    fn folded(&mut self, term: Term) -> Term {
        self.service.folded(&mut self.knowledge, term)
    }
}

impl Service {
    /// Whether `value`, or a variable that has held it, is in a relation of one argument.
    pub(in crate::analysis) fn is_in_relation(&mut self, relation: &Relation, value: Term) -> bool {
        let spellings = self.spellings(value);
        self.database(&spellings).rows(relation).iter().any(|row| spellings.contains(&row[0]))
    }

    /// Whether `tuple` is derived, with these values in its holes.
    pub(super) fn is_derived(&mut self, tuple: &Tuple, holes: &[Term]) -> bool {
        let spellings: Vec<[Term; 2]> = holes.iter().map(|hole| self.spellings(*hole)).collect();
        let database = self.database(spellings.as_flattened());
        let mut world =
            Expression { service: self, parts: Rc::new([]), knowledge: Knowledge::default() };
        (0..2).any(|way| {
            let holes: Vec<Term> = spellings.iter().map(|both| both[way]).collect();
            let row = tuple.arguments.iter().map(|it| datalog::build(it, &holes, &mut world));
            database.rows(&tuple.relation).contains(&row.collect())
        })
    }

    /// Gives a window the tuples that are about its nodes.
    pub(in crate::analysis) fn relate_window(&mut self, draft: &mut Draft) {
        if self.relations.asked.is_empty() {
            return;
        }
        let spelled = |&(term, node): &(Term, Id)| self.spellings(term).map(|it| (it, node));
        let nodes: Vec<(Term, Id)> = draft.placed.iter().flat_map(spelled).collect();
        let database = self.database(&nodes.iter().map(|entry| entry.0).collect::<Vec<_>>());
        let node = |term: &Term| nodes.iter().find(|entry| entry.0 == *term).map(|entry| entry.1);
        for relation in &self.relations.asked {
            let rows =
                database.rows(relation).iter().filter_map(|row| row.iter().map(node).collect());
            draft.window.shape.tuples.extend(rows.map(|row| (relation.clone(), row)));
        }
    }

    /// `value` as a term of the program: by its parts, and by the name of a variable if it has one.
    fn spellings(&mut self, value: Term) -> [Term; 2] {
        let by_parts = self.spelled_by_parts(value);
        [by_parts, self.symbols.name_of(value).unwrap_or(by_parts)]
    }

    fn spelled_by_parts(&mut self, value: Term) -> Term {
        if self.symbols.role(value) != Role::None || self.symbols.height(value) > MAX_SPELLED_HEIGHT
        {
            return self.symbols.name_of(value).unwrap_or(value);
        }
        if let Some(known) = self.relations.spelled.get(&value) {
            return *known;
        }
        let mut operands = self.symbols.operands(value).to_vec();
        operands.iter_mut().for_each(|operand| *operand = self.spelled_by_parts(*operand));
        let spelled = self.symbols.reapply(value, &operands);
        self.relations.spelled.insert(value, spelled);
        spelled
    }

    /// The relations, where `(term ...)` ranges over the parts of `terms`.
    fn database(&mut self, terms: &[Term]) -> Rc<Database> {
        if let Some(known) = self.relations.databases.get(terms) {
            return known.clone();
        }
        let short = terms.iter().filter(|term| self.symbols.height(**term) <= MAX_SPELLED_HEIGHT);
        let mut parts: Vec<Term> = short.flat_map(|term| self.symbols.subterms(*term)).collect();
        self.effort.spend(parts.len());
        parts.sort_unstable();
        parts.dedup();
        let parts = parts.into_iter().map(|part| smallvec![part]).collect();
        // A guard inside the derivation may come back here, and then finds no rule.
        let derives = std::mem::take(&mut self.relations.derives);
        let mut world = Expression { service: self, parts, knowledge: Knowledge::default() };
        let database = Rc::new(Database::derive(&derives, &mut world));
        self.effort.spend(database.steps);
        self.relations.derives = derives;
        self.relations.databases.insert(terms.into(), database.clone());
        database
    }
}
