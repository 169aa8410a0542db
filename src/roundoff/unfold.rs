//! From a program to a graph: branches become nodes, and loops are written out.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node};
use super::input::Input;
use crate::front::Computation;
use crate::front::computation::Fork;
use crate::number::{Grid, Interval, Number, Type};
use crate::program::{self, Edge, Instruction, Op, Point, Program, Span, Term};

/// How far loops are followed.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The iterations of one loop whose test depends on the inputs.
    pub iterations: usize,
    /// The instructions in all.
    pub steps: usize,
}

/// The graph of a computation, and whether more `iterations` would give another.
pub(super) fn unfold(computation: &Computation, round_inputs: bool, reach: Reach) -> (Graph, bool) {
    let program = &computation.program;
    let mut unfolding = Unfolding {
        computation,
        graph: Graph::default(),
        reach,
        values: vec![None; program.variables().len() + 1],
        trail: Vec::new(),
        depths: FxHashMap::default(),
        wants_iterations: false,
    };
    for (index, &(var, grid)) in computation.marks.inputs.iter().enumerate() {
        let grid = grid.filter(|grid| !round_inputs || *grid == Grid::Integers);
        let name = program.variable(var).name.clone();
        unfolding.graph.inputs.push(Input { name, grid, range: Interval::ALL });
        let input = unfolding.graph.add(Node::Input(index), Span::default());
        unfolding.set(var.0 as usize, input);
    }
    let (ending, zero) = (unfolding.ending(), unfolding.graph.number(0));
    unfolding.set(ending, zero);
    unfolding.run(Program::ENTRY, Program::EXIT);

    let slots = computation.results.iter().map(|var| var.0 as usize).chain([ending]);
    let roots = slots.filter_map(|slot| unfolding.values[slot]).collect();
    let Unfolding { mut graph, reach, wants_iterations, .. } = unfolding;
    (graph.roots, graph.format) = (roots, computation.marks.format);
    for input in &mut graph.inputs {
        let ty = input.grid.map_or(Type::Real, |grid| match grid {
            Grid::Integers => Type::Int,
            Grid::Floats(format) => Type::Float(format),
        });
        input.range = ty.values_in(&input.range.clone().into()).finite;
    }
    (graph.pruned(), wants_iterations && reach.steps > 0)
}

struct Unfolding<'a> {
    computation: &'a Computation,
    graph: Graph,
    /// Its steps are those that are left.
    reach: Reach,
    /// The value of each variable, and last, the slot of [`Self::ending`].
    values: Vec<Option<Id>>,
    /// Each write, with the value before it.
    trail: Vec<(usize, Option<Id>)>,
    /// For each loop, how many of its iterations are open.
    depths: FxHashMap<Point, usize>,
    wants_iterations: bool,
}

impl Unfolding<'_> {
    /// The slot that is 0, or [`Node::Endless`] in the runs where a loop was cut short.
    fn ending(&self) -> usize {
        self.values.len() - 1
    }

    fn set(&mut self, slot: usize, value: Id) {
        self.trail.push((slot, self.values[slot].replace(value)));
    }

    fn run(&mut self, mut point: Point, until: Point) {
        let Computation { program, marks, .. } = self.computation;
        while point != until {
            self.reach.steps = self.reach.steps.saturating_sub(1);
            let edges = program.edges_from(point);
            let Edge { instruction, span, to, .. } = edges[0];
            point = match (instruction, marks.forks.get(&point)) {
                (Instruction::Assume(test), Some(fork)) => {
                    let condition = self.term(test, span);
                    self.fork(condition, *fork, [edges[0], edges[1]])
                }
                (Instruction::Assume(test), None) => {
                    // After a loop that was cut short, the condition has no value.
                    let (condition, ending) = (self.term(test, span), self.ending());
                    let ending = self.values[ending].expect("it is set at the start");
                    let condition = self.graph.apply(Op::Add, [condition, ending], span);
                    self.require(condition, true);
                    to
                }
                (Instruction::Assign(var, term), _) => {
                    let exact = self.term(term, span);
                    let rounding = marks.roundings.get(&var);
                    let value = rounding.map_or(exact, |it| self.graph.round(exact, *it, span));
                    self.set(var.0 as usize, value);
                    to
                }
                _ => to,
            };
        }
    }

    /// Follows one side of a fork, or both up to their join. Gives the point to go on from.
    fn fork(&mut self, condition: Id, fork: Fork, sides: [Edge; 2]) -> Point {
        let (point, span) = (sides[0].from, sides[0].span);
        let known = self.graph.as_number(condition).map(|truth| !truth.is_zero());
        let depth = self.depths.get(&point).copied().unwrap_or(0);
        let is_too_deep = known.is_none() && depth >= self.reach.iterations;
        let is_cut = fork.is_loop && (is_too_deep || self.reach.steps == 0);
        self.wants_iterations |= is_cut && is_too_deep;
        match known {
            Some(false) => return sides[1].to,
            Some(true) if !is_cut => return sides[0].to,
            _ => {}
        }
        self.depths.insert(point, depth + 1);
        let mut writes = [true, false].map(|holds| {
            let mark = self.trail.len();
            if holds && is_cut {
                let endless = self.graph.add(Node::Endless, span);
                self.set(self.ending(), endless);
            } else {
                self.run(sides[usize::from(!holds)].to, fork.join);
            }
            self.undo(mark)
        });
        self.depths.insert(point, depth);
        let slots: Vec<usize> = writes.iter().flat_map(BTreeMap::keys).copied().collect();
        for slot in slots {
            let written = writes.each_mut().map(|side| side.remove(&slot));
            if let [Some(a), Some(b)] = written.map(|value| value.or(self.values[slot]))
                && written != [None; 2]
            {
                let merged = self.graph.branch(condition, [a, b], span);
                self.set(slot, merged);
            }
        }
        fork.join
    }

    /// Takes back the writes since `mark`, and gives the last one of each slot.
    fn undo(&mut self, mark: usize) -> BTreeMap<usize, Id> {
        let mut last = BTreeMap::new();
        for (slot, before) in self.trail.drain(mark..).rev() {
            if let Some(value) = std::mem::replace(&mut self.values[slot], before) {
                last.entry(slot).or_insert(value);
            }
        }
        last
    }

    fn term(&mut self, term: Term, span: Span) -> Id {
        let terms = self.computation.program.terms();
        let parts = terms.subterms(term);
        let mut ids: Vec<Id> = Vec::with_capacity(parts.len());
        for part in &parts {
            let id = match terms.node(*part) {
                program::Node::Constant(value) if !value.is_finite() => {
                    self.graph.add(Node::Special(Some(value.clone())), span)
                }
                program::Node::Constant(value) => self.graph.number(value.clone()),
                program::Node::Var(var) => {
                    self.values[var.0 as usize].expect("a reader assigns before it reads")
                }
                // Only a named constant is chosen.
                program::Node::Choice(choice) => match terms.choice_range(*choice) {
                    range if range.nan => self.graph.add(Node::Special(None), span),
                    range => self.graph.add(Node::Constant(range.finite.clone()), span),
                },
                program::Node::Apply(operation, operands) => {
                    let of = |term| ids[parts.partition_point(|part| part < term)];
                    self.apply(operation.op, &operands.iter().map(of).collect::<Vec<_>>(), span)
                }
            };
            ids.push(id);
        }
        ids[ids.len() - 1]
    }

    fn apply(&mut self, op: Op, operands: &[Id], span: Span) -> Id {
        let (graph, a, b) = (&mut self.graph, operands[0], operands[operands.len() - 1]);
        let [zero, one] = [0, 1].map(|truth| graph.number(truth));
        match op {
            Op::Lt | Op::Le | Op::Eq => graph.compare(op, [a, b], span),
            Op::Not => graph.branch(a, [zero, one], span),
            Op::And => graph.branch(a, [b, zero], span),
            Op::Or => graph.branch(a, [one, b], span),
            Op::Ite => graph.branch(a, [operands[1], b], span),
            _ => graph.apply(op, [a, b], span),
        }
    }

    /// Keeps only the inputs where `condition` has this `truth`.
    fn require(&mut self, condition: Id, truth: bool) {
        let [wanted, other] = [truth, !truth].map(|value| self.graph.number(i64::from(value)));
        match self.graph.node(condition).clone() {
            _ if condition == wanted => {}
            Node::Branch { condition, arms, .. } if arms.contains(&other) => {
                let first = arms[1] == other;
                self.require(condition, first);
                self.require(arms[usize::from(!first)], truth);
            }
            Node::Test(op, operand) if self.bound_input(op, operand, truth).is_some() => {}
            _ => {
                let span = self.graph.entries[condition].span;
                let condition = if truth {
                    condition
                } else {
                    self.graph.branch(condition, [wanted, other], span)
                };
                self.graph.conditions.push(condition);
            }
        }
    }

    /// Narrows the range of an input, if the test compares one with a number.
    fn bound_input(&mut self, op: Op, difference: Id, truth: bool) -> Option<()> {
        let graph = &self.graph;
        let (input, bound, is_first) = match *graph.node(difference) {
            Node::Apply(Op::Neg, [input, _]) => (input, Number::ZERO, false),
            Node::Apply(Op::Sub, [a, b]) => match graph.as_number(b) {
                Some(bound) => (a, bound.clone(), true),
                None => (b, graph.as_number(a)?.clone(), false),
            },
            _ => (difference, Number::ZERO, true),
        };
        let Node::Input(index) = *graph.node(input) else { return None };
        let strictly = (op == Op::Lt) == truth;
        let side = match op {
            Op::Eq => truth.then(|| Interval::point(bound))?,
            _ if is_first == truth => Interval::at_most(bound, strictly),
            _ => Interval::at_least(bound, strictly),
        };
        let range = &mut self.graph.inputs[index].range;
        *range = range.meet(&side);
        Some(())
    }
}
