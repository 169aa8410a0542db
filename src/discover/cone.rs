//! The instructions behind some alarms and ranges.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{CheckId, Instruction, Point, Program, Var};

/// The most edges in a cone.
const MAX_EDGES: usize = 400;

/// How many edges before a check are searched for the tests that lead to it, and how many tests.
const MAX_WAY_BACK: usize = 40;
const MAX_TESTS: usize = 3;

/// Some checks, the tests just before them, and the assignments that those depend on. The order of
/// instructions is ignored, as a cone only says where to look.
pub(super) struct Cone {
    /// For each edge, how many are nearer to the checks.
    ranks: FxHashMap<usize, usize>,
}

impl Cone {
    pub fn behind(program: &Program, alarms: &[CheckId], results: &[Var]) -> Self {
        let edges = program.edges();
        let mut into: FxHashMap<Point, Vec<usize>> = FxHashMap::default();
        let mut writers: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        for (index, edge) in edges.iter().enumerate() {
            into.entry(edge.to).or_default().push(index);
            if let Some(var) = edge.instruction.written() {
                writers.entry(var).or_default().push(index);
            }
        }
        let mut waiting = VecDeque::new();
        for (index, edge) in edges.iter().enumerate() {
            if matches!(edge.instruction, Instruction::Check(check, _) if alarms.contains(&check)) {
                waiting.push_back(index);
                waiting.extend(tests_before(program, &into, edge.from));
            }
        }
        waiting.extend(results.iter().filter_map(|var| writers.remove(var)).flatten());
        let mut ranks = FxHashMap::default();
        while let Some(index) = waiting.pop_front().filter(|_| ranks.len() < MAX_EDGES) {
            let rank = ranks.len();
            ranks.entry(index).or_insert(rank);
            let read = edges[index].instruction.read(program.terms());
            waiting.extend(read.iter().filter_map(|var| writers.remove(var)).flatten());
        }
        Self { ranks }
    }

    pub fn has(&self, edge: usize) -> bool {
        self.ranks.contains_key(&edge)
    }

    pub fn rank(&self, edge: usize) -> Option<usize> {
        self.ranks.get(&edge).copied()
    }
}

/// Both sides of the nearest tests before `point`. Runs seldom take the side that leads to an alarm.
fn tests_before(
    program: &Program,
    into: &FxHashMap<Point, Vec<usize>>,
    point: Point,
) -> Vec<usize> {
    let (mut waiting, mut seen) = (VecDeque::from([point]), FxHashSet::default());
    let mut tests = Vec::new();
    while let Some(point) = waiting.pop_front().filter(|_| seen.len() < MAX_WAY_BACK) {
        for edge in into.get(&point).into_iter().flatten().map(|index| &program.edges()[*index]) {
            if seen.insert(edge.from) {
                waiting.push_back(edge.from);
                tests.extend(
                    matches!(edge.instruction, Instruction::Assume(_)).then_some(edge.from),
                );
            }
        }
    }
    tests.into_iter().take(MAX_TESTS).flat_map(|point| program.edge_indices(point)).collect()
}
