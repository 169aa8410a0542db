//! Both runs over one box of inputs: each node's values, and how its error comes about.
//!
//! A forward pass gives each node its values, and its error as a linear function of its operands'
//! errors plus a part of its own. That own part, such as what a rounding adds, is a *source*. A
//! backward pass then finds each source's *influence*, the factor with which it reaches the result.
//! In `(x + 1) * y`, the rounding of the sum has the influence `y`, and that of the product 1.

mod branches;
mod contraction;
mod operations;
mod roundings;

use super::ObstacleKind;
use super::algebra::{Algebra, Member};
use super::graph::{FLOAT, Graph, Id, Node, REAL, RUNS, Run};
use super::identities::Identities;
use super::spacing::{self, NO_GRAIN};
use super::state::{Fault, State, times};
use crate::number::Hull;
use crate::program::LibraryUlps;

/// An error that has grown to this many times the greatest rounding so far is summed again from its
/// sources. Passed on from node to node, errors that cancel would add up, as they do in a filter.
const SUSPICIOUS_GROWTH: f64 = 1e5;

/// That is done only in a graph of this many nodes, and only so often in one pass.
const LONG_GRAPH: usize = 150;
const MAX_RESUMMINGS: usize = 256;

/// The greatest relative width of an influence that is taken for one number.
const NARROW: f64 = 1e-11;

/// That a test has a truth value in a run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decision {
    pub test: Id,
    pub run: Run,
    pub holds: bool,
}

pub(super) struct Evaluator<'a> {
    pub graph: &'a Graph,
    algebra: &'a Algebra,
    identities: &'a Identities<'a>,
    ulps: LibraryUlps,
    /// Whether relative errors are kept.
    pub is_relative: bool,
    pub states: Vec<State>,
    /// The states of the nodes that are the same over every box.
    fixed: Vec<Option<State>>,
    /// The states up to here are about the current box, from an earlier pass.
    known: usize,
    inputs: Vec<Hull>,
    /// By node and run, the truth value that a test is taken to have.
    decided: Vec<[Option<bool>; 2]>,
    /// The range of each family's polynomial.
    families: Vec<Hull>,
    /// By node and run, whether its value has been narrowed beyond what its operands give.
    narrowed: Vec<[bool; 2]>,
    adjoints: Vec<Hull>,
    /// The nodes evaluated so far.
    pub work: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        graph: &'a Graph,
        algebra: &'a Algebra,
        identities: &'a Identities<'a>,
        ulps: LibraryUlps,
    ) -> Self {
        let count = graph.len();
        let mut this = Self {
            graph,
            algebra,
            identities,
            ulps,
            is_relative: true,
            states: vec![State::UNKNOWN; count],
            fixed: vec![None; count],
            known: 0,
            inputs: Vec::new(),
            decided: vec![[None; 2]; count],
            families: vec![Hull::ALL; algebra.families],
            narrowed: vec![[false; 2]; count],
            adjoints: vec![Hull::ZERO; count],
            work: 0,
        };
        // Rules may read a constant that comes after their node.
        let (constants, others): (Vec<Id>, _) =
            (0..count).partition(|id| matches!(graph.node(*id), Node::Constant(_)));
        for id in constants.into_iter().chain(others) {
            let is_fixed = !matches!(graph.node(id), Node::Input(_) | Node::Test(..))
                && graph.node(id).operands().iter().all(|operand| this.fixed[*operand].is_some());
            if is_fixed {
                this.fixed[id] = this.visit(id).map(|()| this.states[id]);
            }
        }
        this
    }

    /// Evaluates every node at the inputs in a box that meet the precondition and `decisions`, and
    /// shrinks the box around those. Gives nothing if there are none.
    pub fn run(&mut self, inputs: &mut [Hull], decisions: &[Decision]) -> Option<()> {
        (self.inputs, self.known) = (inputs.to_vec(), 0);
        self.families.fill(Hull::ALL);
        self.narrowed.fill([false; 2]);
        self.decided.fill([None; 2]);
        decisions.iter().for_each(|it| self.decided[it.test][it.run] = Some(it.holds));
        if let Some(last) = self.graph.conditions.iter().max() {
            self.pass(last + 1)?;
            for &condition in &self.graph.conditions {
                self.narrow(condition, FLOAT, Hull::ONE)?;
            }
            self.contract(last + 1)?;
        }
        self.pass(self.graph.len())?;
        if !decisions.is_empty() {
            self.contract(self.graph.len())?;
            self.pass(self.graph.len())?;
        }
        inputs.copy_from_slice(&self.inputs);
        Some(())
    }

    /// Evaluates the nodes before `end`.
    fn pass(&mut self, end: Id) -> Option<()> {
        let (mut greatest_source, mut growth, mut resummings) = (0f64, SUSPICIOUS_GROWTH, 0);
        for id in 0..end {
            match self.fixed[id] {
                Some(state) => self.states[id] = state,
                None => self.visit(id)?,
            }
            let State { error, step, .. } = self.states[id];
            if end < LONG_GRAPH || !error.is_bounded() {
                continue;
            }
            greatest_source = greatest_source.max(step.own.magnitude());
            if error.magnitude() > growth * greatest_source && resummings < MAX_RESUMMINGS {
                let summed = self.sum_of_sources(id, |_, _| ());
                self.states[id].error = error.meet(summed)?;
                growth = growth.max(SUSPICIOUS_GROWTH * summed.magnitude() / greatest_source);
                resummings += 1;
            }
        }
        self.known = self.known.max(end);
        Some(())
    }

    /// The error of `root`, as the sum over its sources of each times its influence. Those that
    /// arrive by several paths may cancel. `each` sees the source and the value of each term.
    pub fn sum_of_sources(&mut self, root: Id, mut each: impl FnMut(Id, Hull)) -> Hull {
        self.work += root / 4;
        self.adjoints[..root].fill(Hull::ZERO);
        self.adjoints[root] = Hull::ONE;
        let mut sum = Hull::ZERO;
        for id in (0..=root).rev() {
            let (mut influence, state) = (self.adjoints[id], &self.states[id]);
            if influence == Hull::ZERO || state.error == Hull::ZERO {
                continue;
            }
            // On a long way back, the width of an influence would grow with each step. So only one
            // point of a narrow one goes on, and the rest is charged here.
            if root >= LONG_GRAPH && influence.radius() < NARROW * influence.mignitude() {
                sum = sum + (influence - Hull::point(influence.lo)) * state.error;
                influence.hi = influence.lo;
            }
            if state.step.own != Hull::ZERO {
                let term = influence * state.step.own;
                each(id, term);
                sum = sum + term;
            }
            for &(operand, slope) in state.step.slopes.iter().flatten() {
                self.adjoints[operand] = self.adjoints[operand] + times(slope, influence);
            }
        }
        sum
    }

    fn visit(&mut self, id: Id) -> Option<()> {
        self.work += 1;
        let earlier = if id < self.known { self.states[id].values } else { [Hull::ALL; 2] };
        let faulty = |kind| State { faults: [Some(Fault { kind, at: id }); 2], ..State::UNKNOWN };
        self.states[id] = match *self.graph.node(id) {
            Node::Input(index) => self.input(index),
            Node::Constant(ref value) => {
                let grain = value.as_point().map_or(NO_GRAIN, spacing::grain_of);
                State::exact(Hull::around(value)?, grain)
            }
            Node::Special(_) => faulty(ObstacleKind::Special),
            Node::Endless => faulty(ObstacleKind::Loop),
            Node::Apply(op, operands) => self.apply(id, op, operands)?,
            Node::Round { operand, rounding, .. } => self.round(id, operand, rounding)?,
            Node::Test(op, operand) => self.test(id, op, operand)?,
            Node::Branch { condition, arms, gap } => self.branch(condition, arms, gap)?,
        };
        let member = self.algebra.members[id];
        let state = &mut self.states[id];
        for run in RUNS {
            let fixed =
                self.graph.entries[id].values.as_ref().and_then(|it| Hull::around(&it[run]));
            if state.faults[run].is_none() {
                let value = state.values[run].meet(earlier[run])?;
                state.values[run] = value.meet(fixed.unwrap_or(Hull::ALL))?;
            }
        }
        if let Some(Member { family, scale, offset }) =
            member.filter(|_| state.faults[REAL].is_none())
        {
            state.values[REAL] = state.values[REAL].meet(scale * self.families[family] + offset)?;
        }
        state.reconcile()?;
        if self.is_relative && state.fault().is_none() {
            let quotient = state.error / state.values[REAL];
            state.relative = match state.error {
                Hull::ZERO => Hull::ZERO,
                _ => state.relative.meet(quotient)?,
            };
        }
        match *self.graph.node(id) {
            Node::Test(_, operand) => self.follow_test(id, operand),
            _ => Some(()),
        }
    }

    fn input(&self, index: usize) -> State {
        let (input, value) = (&self.graph.inputs[index], self.inputs[index]);
        let grain = match (input.range.as_point(), input.grid) {
            (Some(only), _) => spacing::grain_of(only),
            (_, Some(grid)) => spacing::last_place(grid, value.mignitude()),
            _ => NO_GRAIN,
        };
        State::exact(value, grain)
    }
}
