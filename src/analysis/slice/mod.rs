//! Slices: for a group of alarms, the part of the program that they depend on, as a program.
//!
//! A slice keeps each assignment whose value reaches one of its checks, and each fork that decides
//! whether a kept instruction runs. Every run of the program is then a run of the slice with the same
//! values, so a check that holds in the slice holds in the program. Other tests may be kept or left
//! out: that only decides how many more runs the slice has.
//!
//! Instructions are on the *edges* of the program's graph, and a *fork* is a point that several edges
//! leave. `flow` finds which forks decide what runs, and `dependences` which assignments each
//! instruction reads. This file searches both backwards from the alarms. `groups` gathers alarms
//! whose slices are mostly the same, and `extraction` writes a group's slice out as a program.

mod dependences;
mod dominators;
mod extraction;
mod flow;
mod groups;

use rustc_hash::FxHashMap;

use super::fixpoint::Schedule;
use crate::program::{CheckId, CheckKind, Instruction, Point, Program};
use dependences::{Dependences, Item, Items};
use flow::Flow;

pub(super) use groups::{Group, groups};

/// How many values are looked at, backwards from a test, for those that it says something about.
const MAX_TESTED_VALUES: usize = 48;

/// A check that is not proved, and the indices of the edges where it may fail.
#[derive(Clone)]
pub(super) struct Alarm {
    pub check: CheckId,
    pub edges: Vec<usize>,
}

/// A slice, as a program of its own.
pub(super) struct Slice {
    pub program: Program,
    /// The check that stands for each alarm of its group.
    pub goals: Vec<CheckId>,
}

/// Makes the slices of one program.
pub(super) struct Slicer<'a> {
    schedule: &'a Schedule<'a>,
    dependences: Dependences<'a>,
    /// For each value, the assumptions and assertions that say something about it.
    tests: FxHashMap<Item, Items>,
    /// For each value, the other checks that read it and that some runs fail.
    failing: FxHashMap<Item, Items>,
    /// The positions of the loops that are in no other.
    loops: Vec<std::ops::Range<usize>>,
    /// For each item, the last search that found it.
    found_in: Vec<u32>,
    searches: u32,
}

impl<'a> Slicer<'a> {
    /// `is_taken` says of each edge whether a run may take it, and `alarms` are all that there are.
    pub(super) fn new(schedule: &'a Schedule<'a>, is_taken: &[bool], alarms: &[Alarm]) -> Self {
        let program = schedule.program;
        let mut slicer = Self {
            schedule,
            dependences: Dependences::new(program, Flow::of(schedule, is_taken)),
            tests: FxHashMap::default(),
            failing: FxHashMap::default(),
            loops: schedule.order.outermost_loops(),
            found_in: Vec::new(),
            searches: 0,
        };
        for index in (0..program.edges().len()).filter(|index| is_taken[*index]) {
            if slicer.is_lone_test(index) {
                let test = slicer.dependences.flow.node_of(index);
                for value in slicer.tested_values(test) {
                    slicer.tests.entry(value).or_default().push(test);
                }
            }
        }
        for &index in alarms.iter().flat_map(|alarm| &alarm.edges) {
            let check = slicer.dependences.flow.node_of(index);
            if let Some(value) = slicer.dependences.inputs(check).last() {
                slicer.failing.entry(*value).or_default().push(check);
            }
        }
        slicer
    }

    /// Whether the edge is an assertion, or a test whose other side is missing or soon stops the run.
    fn is_lone_test(&self, index: usize) -> bool {
        let (program, flow) = (self.schedule.program, &self.dependences.flow);
        let edge = &program.edges()[index];
        let is_doomed = |index: usize| {
            let node = flow.node_of(index);
            match flow.successors.from(node) {
                [] => !self.schedule.order.is_useful(program.edges()[index].to),
                _ => flow.is_doomed[node as usize],
            }
        };
        match edge.instruction {
            Instruction::Check(check, _) => {
                program.checks()[check.0 as usize].kind == CheckKind::Assertion
            }
            Instruction::Assume(_) => {
                program.edge_indices(edge.from).all(|other| other == index || is_doomed(other))
            }
            _ => false,
        }
    }

    /// The values that `test` reads, and the nearest of those that they were computed from. A
    /// constant comes from the tests that chose it, as the result of `a && b` does.
    fn tested_values(&mut self, test: Item) -> Vec<Item> {
        let (mut values, mut at) = (vec![test], 0);
        while let Some(&item) = values.get(at).filter(|_| values.len() < MAX_TESTED_VALUES) {
            let mut more: Items = self.dependences.inputs(item).into();
            let instruction = self.dependences.instruction(item);
            if let Some(Instruction::Assign(_, term)) = instruction
                && self.schedule.program.terms().as_constant(term).is_some()
            {
                more.extend_from_slice(self.dependences.deciders(item));
            }
            for value in more.into_iter().take(MAX_TESTED_VALUES) {
                values.extend((!values.contains(&value)).then_some(value));
            }
            at += 1;
        }
        let is_value = |item: &Item| match self.dependences.instruction(*item) {
            Some(instruction) => instruction.written().is_some(),
            None => !self.dependences.is_node(*item),
        };
        values.retain(is_value);
        values
    }

    /// The forks and edges that `goals`, some indices of edges, depend on. Nothing if there are more
    /// than `limit` edges.
    fn search(&mut self, goals: &[usize], limit: usize) -> Option<Vec<Item>> {
        self.searches += 1;
        let horizon = goals.iter().map(|goal| self.horizon(*goal)).max().unwrap_or(0);
        let mut waiting: Vec<Item> =
            goals.iter().map(|goal| self.dependences.flow.node_of(*goal)).collect();
        waiting.extend(goals.iter().filter_map(|goal| self.test_before(*goal)));
        let (mut found, mut edges) = (Vec::new(), 0);
        while let Some(item) = waiting.pop() {
            if !self.mark(item) {
                continue;
            }
            found.push(item);
            edges += usize::from(self.dependences.instruction(item).is_some());
            if edges > limit {
                return None;
            }
            waiting.extend(self.dependences.inputs(item));
            waiting.extend(self.dependences.deciders(item));
            let tests = self.tests.get(&item).into_iter().flatten();
            waiting.extend(tests.filter(|test| self.position(**test) < horizon));
        }
        // A check that some runs fail stops those runs, which may help the proof. It is kept if the
        // slice already has all that it depends on.
        let checks = found.iter().filter_map(|value| self.failing.get(value)).flatten();
        for check in checks.copied().collect::<Vec<_>>() {
            let mut needed: Items = self.dependences.inputs(check).into();
            needed.extend_from_slice(self.dependences.deciders(check));
            let is_found = |item: &Item| self.found_in.get(*item as usize) == Some(&self.searches);
            if self.position(check) < horizon && needed.iter().all(is_found) && self.mark(check) {
                found.push(check);
            }
        }
        found.retain(|item| self.dependences.is_node(*item));
        Some(found)
    }

    /// The assumption just before a check that reads nothing: `assume(c); fail()` is `if (c) fail()`.
    fn test_before(&self, goal: usize) -> Option<Item> {
        let (flow, program) = (&self.dependences.flow, self.schedule.program);
        program.terms().as_constant(program.edges()[goal].instruction.term()?)?;
        let only_before = |node: &Item| match flow.predecessors.from(*node) {
            [only] => Some(*only),
            _ => None,
        };
        let mut way = std::iter::successors(only_before(&flow.node_of(goal)), only_before);
        way.find(|node| matches!(self.dependences.instruction(*node), Some(Instruction::Assume(_))))
    }

    /// Notes that the current search has found `item`, and says whether that is news.
    fn mark(&mut self, item: Item) -> bool {
        if self.found_in.len() <= item as usize {
            self.found_in.resize(item as usize + 1, 0);
        }
        std::mem::replace(&mut self.found_in[item as usize], self.searches) != self.searches
    }

    /// The position in the order of the analysis of the point where the edge `item` starts.
    fn position(&self, item: Item) -> usize {
        let point = self.dependences.flow.predecessors.from(item)[0];
        self.schedule.order.position(Point(point))
    }

    /// The first position from which the edge at `index` cannot be reached.
    fn horizon(&self, index: usize) -> usize {
        let position = self.position(self.dependences.flow.node_of(index));
        let later = self.loops.partition_point(|positions| positions.end <= position);
        let around = self.loops.get(later).filter(|positions| positions.contains(&position));
        around.map_or(position + 1, |positions| positions.end)
    }
}
