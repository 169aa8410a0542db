//! Keeping the states of a state machine apart.
//!
//! The variables that say which state a program is in are its *modes*, like `state` in
//! `switch (state)`. A rule file names them by the relation `mode`. With the switch `modes`, the
//! analysis has a numerical state for each of their values, at joins and at the heads of loops too.
//! So it can know that a timer is below 10 in one state and below 500 in another.

mod parts;

use std::rc::Rc;

use super::datalog::{Database, Givens, Row, World};
use super::fixpoint::Schedule;
use super::service::{Instance, Service, Verdict};
use crate::program::{Node, Term, Var};
use crate::strategy::datalog::{Atom, Derive, Given};
use crate::strategy::rule::Guard;
use crate::symbolic::{Knowledge, Symbols};

pub(super) use parts::Parts;

/// The relation of rule files that has the modes.
const RELATION: &str = "mode";

/// The most modes.
const MAX_MODES: usize = 32;

/// The modes of a program: the variables of `mode` that are integers and live at a loop's head.
pub(super) fn of(schedule: &Schedule) -> Rc<[Var]> {
    let (program, strategy) = (schedule.program, &schedule.options.strategy);
    let Some(relation) = strategy.relations.iter().find(|it| it.name == RELATION) else {
        return Rc::new([]);
    };
    let mut world = Whole {
        service: Service::new(program, &schedule.liveness, strategy, &strategy.attempts[0], true),
        givens: Givens::new(program, &schedule.liveness),
    };
    let database = Database::derive(&needed_for(RELATION, &strategy.derives), &mut world);
    let variable = |row: &Row| match world.service.symbols.node(*row.first()?) {
        Node::Var(var) => Some(*var),
        _ => None,
    };
    let points = schedule.order.points.iter().enumerate();
    let heads: Vec<_> = points.filter(|it| schedule.order.loop_at(it.0).is_some()).collect();
    let is_usable = |var: &Var| {
        program.variable(*var).ty.is_integer()
            && heads.iter().any(|head| schedule.liveness.is_live(*head.1, *var))
    };
    database.rows(relation).iter().filter_map(variable).filter(is_usable).take(MAX_MODES).collect()
}

/// Those of `derives` that the relation `name` depends on.
fn needed_for(name: &str, derives: &[Derive]) -> Vec<Derive> {
    let (mut names, mut at) = (vec![name], 0);
    while let Some(&name) = names.get(at) {
        let own = derives.iter().filter(|derive| derive.head.relation.name == name);
        for atom in own.flat_map(|derive| &derive.body.atoms) {
            if let Atom::Relation(tuple) = atom
                && !names.contains(&tuple.relation.name.as_str())
            {
                names.push(&tuple.relation.name);
            }
        }
        at += 1;
    }
    derives.iter().filter(|it| names.contains(&it.head.relation.name.as_str())).cloned().collect()
}

/// The whole program, with no state: a guard knows the types of the variables only.
struct Whole<'a> {
    service: Service,
    givens: Givens<'a>,
}

impl World for Whole<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        &mut self.service.symbols
    }

    fn given(&mut self, relation: Given) -> Rc<[Row]> {
        self.givens.rows(&mut self.service.symbols, None, relation)
    }

    fn holds(&mut self, guard: &Guard, holes: &[Term]) -> bool {
        let instance = Instance { holes, matched: holes };
        self.service.decide_guard(&mut Knowledge::default(), guard, instance) == Verdict::Holds
    }

    fn folded(&mut self, term: Term) -> Term {
        self.service.folded(&mut Knowledge::default(), term)
    }
}
