//! The states that runs have at the heads of loops.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::analysis::Survey;
use crate::concrete::Value;
use crate::number::{Number, Range};
use crate::program::{Point, Program};
use crate::strategy::rule::Pattern;

/// The most states of one loop, the most of them from one run, and the most variables in one.
const MAX_STATES: usize = 500;
const MAX_PER_RUN: usize = 32;
const MAX_VARIABLES: usize = 100;

/// Each of so many first passes is kept, and then ever fewer.
const FIRST_PASSES: usize = 12;

/// The variables that hold a number, by their indices.
type Values = BTreeMap<usize, Number>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    entry: Rc<Values>,
    now: Values,
}

impl State {
    /// The exact value of a term of a [`Survey`], if it has one.
    pub fn value(&self, term: &Pattern) -> Option<Number> {
        self.range(term)?.as_point().cloned()
    }

    fn range(&self, term: &Pattern) -> Option<Range> {
        Some(match term {
            Pattern::Hole(var) => Range::point(self.now.get(var)?.clone()),
            Pattern::Entry(var) => Range::point(self.entry.get(var)?.clone()),
            Pattern::Constant(number) => Range::point(number.clone()),
            Pattern::Apply(operation, operands) => {
                let ranges =
                    operands.iter().map(|it| self.range(it)).collect::<Option<Vec<_>>>()?;
                operation.apply(&Vec::from_iter(&ranges))
            }
        })
    }
}

/// One loop, and what runs have shown of it.
pub(super) struct Head<'a> {
    pub survey: &'a Survey,
    pub states: Vec<State>,
    inside: FxHashSet<Point>,
    seen: FxHashSet<State>,
    entry: Rc<Values>,
    /// The passes since the loop was entered, and the states that this run has given.
    passes: usize,
    given: usize,
}

pub(super) struct Heads<'a> {
    pub loops: Vec<Head<'a>>,
    last: Point,
}

impl<'a> Heads<'a> {
    pub fn new(surveys: &'a [Survey]) -> Self {
        let head = |survey: &'a Survey| {
            let (states, seen, entry) = Default::default();
            let inside = survey.points.iter().copied().collect();
            Head { survey, states, inside, seen, entry, passes: 0, given: 0 }
        };
        Self { loops: surveys.iter().map(head).collect(), last: Program::ENTRY }
    }

    pub fn visit(&mut self, point: Point, state: &[Option<Value>]) {
        let last = std::mem::replace(&mut self.last, point);
        for head in &mut self.loops {
            if point == Program::ENTRY {
                head.given = 0;
            } else if point == head.survey.points[0] {
                head.visit(!head.inside.contains(&last), state);
            }
        }
    }
}

impl Head<'_> {
    fn visit(&mut self, is_entry: bool, state: &[Option<Value>]) {
        self.passes = if is_entry { 0 } else { self.passes + 1 };
        let is_wanted = self.passes < FIRST_PASSES || self.passes.isqrt().pow(2) == self.passes;
        if !is_wanted || self.given == MAX_PER_RUN || self.states.len() == MAX_STATES {
            return;
        }
        let Survey { changes, fixed, live, .. } = self.survey;
        let value =
            |var: &usize| Some((*var, state[*var].as_ref()?.number().filter(Number::is_finite)?));
        let now: Values =
            changes.iter().chain(fixed).chain(live).take(MAX_VARIABLES).filter_map(value).collect();
        if is_entry {
            self.entry = Rc::new(now.clone());
        }
        let state = State { entry: self.entry.clone(), now };
        if self.seen.insert(state.clone()) {
            self.states.push(state);
            self.given += 1;
        }
    }
}
