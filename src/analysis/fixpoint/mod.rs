//! The fixpoint: running the program's points in weak topological order.
//!
//! No state is stored for a point: each is handed to its successors and dropped. A loop is solved
//! afresh each time it is entered, and only what its last pass found is kept.

mod loops;
mod order;
pub(super) mod thresholds;

use std::ops::Range;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::certificate::Claim;
use super::induction::Guesses;
use super::prover::Prover;
use super::transfer::{State, Transfer};
use super::{Progress, Shared, Watch};
use crate::program::{CheckId, Error, ErrorKind, Instruction, Point, Program, Result, Var};
use crate::symbolic::Context;

pub(super) use order::Order;

/// How many instructions run between two looks at the clock.
const STEPS_BETWEEN_REPORTS: u64 = 256;

/// The effort that an instruction is charged for its numerical domain.
const STEP_EFFORT: usize = 20;
const RELATIONAL_STEP_EFFORT: usize = 1000;

/// What passes over the program found. A loop drops the findings of a pass that it repeats.
#[derive(Default)]
pub(super) struct Findings {
    /// The checks that were reached.
    pub reached: Vec<CheckId>,
    /// The runs that may fail a check.
    pub failing: Vec<(CheckId, State)>,
    /// The states at the points that are being watched.
    pub watched: Vec<(Point, Context, State)>,
    /// What a certificate needs, if one is being written.
    pub claims: Vec<Claim>,
    /// States that leave the loop being solved.
    leaving: Vec<(Point, State)>,
}

/// How much had been found at some time.
type Mark = [usize; 5];

impl Findings {
    fn mark(&self) -> Mark {
        [
            self.reached.len(),
            self.failing.len(),
            self.watched.len(),
            self.claims.len(),
            self.leaving.len(),
        ]
    }

    fn has_failing_or_leaving_since(&self, [_, failing, .., leaving]: Mark) -> bool {
        self.failing.len() > failing || self.leaving.len() > leaving
    }

    fn roll_back(&mut self, [reached, failing, watched, claims, leaving]: Mark) {
        self.claims.truncate(claims);
        self.reached.truncate(reached);
        self.failing.truncate(failing);
        self.watched.truncate(watched);
        self.leaving.truncate(leaving);
    }
}

/// One analysis of a program.
pub(super) struct Fixpoint<'a> {
    pub transfer: Transfer<'a>,
    pub prover: Prover,
    pub findings: Findings,
    /// The instructions run, and the passes over loop bodies.
    pub steps: u64,
    pub iterations: u64,
    shared: &'a Shared<'a>,
    /// Whether an earlier attempt has given a result, so that this one may give up early.
    is_retry: bool,
    guesses: Guesses,
    /// The states on their way to each point.
    arriving: FxHashMap<Point, Vec<State>>,
    /// The positions of the loop being solved, or of the whole program.
    scope: Range<usize>,
    unrolled_steps: u64,
    /// The variables that each loop writes, by its position.
    written: FxHashMap<usize, std::rc::Rc<[Var]>>,
}

impl<'a> Fixpoint<'a> {
    pub(super) fn new(shared: &'a Shared<'a>, mut transfer: Transfer<'a>, is_retry: bool) -> Self {
        let (findings, arriving, written) = Default::default();
        let (prover, guesses) = (Prover::new(transfer.settings), Guesses::of(&mut transfer));
        let scope = 0..shared.order.points.len();
        Self {
            transfer,
            prover,
            findings,
            steps: 0,
            iterations: 0,
            shared,
            is_retry,
            guesses,
            arriving,
            scope,
            unrolled_steps: 0,
            written,
        }
    }

    /// Runs the program from `start`, and gives the state at the exit.
    pub(super) fn run(&mut self, start: State) -> Result<Option<State>> {
        self.arriving.insert(Program::ENTRY, vec![start]);
        self.run_positions(self.scope.clone())?;
        self.transfer.point = Program::EXIT;
        let exits = self.arriving.remove(&Program::EXIT).unwrap_or_default();
        let exit = self.transfer.join_all(exits);
        exit.iter().for_each(|state| self.watch(Program::EXIT, state));
        Ok(exit)
    }

    fn run_positions(&mut self, positions: Range<usize>) -> Result<()> {
        let mut position = positions.start;
        while position < positions.end {
            let point = self.shared.order.points[position];
            if let Some(found) = self.shared.order.loop_at(position) {
                self.run_loop(position..found.end, found.height)?;
                position = found.end;
                continue;
            }
            position += 1;
            if point != Program::EXIT
                && let Some(state) = self.gather(point)
            {
                self.leave(point, state)?;
            }
        }
        Ok(())
    }

    /// The join of the states that have arrived at `point`.
    fn gather(&mut self, point: Point) -> Option<State> {
        self.transfer.point = point;
        self.transfer.join_all(self.arriving.remove(&point)?)
    }

    fn watch(&mut self, point: Point, state: &State) {
        if self.shared.watches(point) {
            self.findings.watched.push((point, self.transfer.context, state.clone()));
        }
    }

    /// Sends `state` along each edge from `point`.
    fn leave(&mut self, point: Point, state: State) -> Result<()> {
        self.watch(point, &state);
        let (program, shared) = (self.transfer.program, self.shared);
        let matters = |index: &usize| {
            let edge = &program.edges()[*index];
            shared.order.is_useful(edge.to)
                || matches!(edge.instruction, Instruction::Check(..))
                || shared.watch != Watch::Nothing
        };
        let mut indices = program.edge_indices(point).filter(matters).peekable();
        while let Some(index) = indices.next() {
            if indices.peek().is_none() {
                return self.follow(index, state);
            }
            self.follow(index, state.clone())?;
        }
        Ok(())
    }

    fn follow(&mut self, index: usize, mut state: State) -> Result<()> {
        let edge = &self.transfer.program.edges()[index];
        self.transfer.point = edge.to;
        let feasible = self.execute(edge.instruction, &mut state);
        self.steps += 1;
        self.transfer.evaluator.effort.spend(if state.numeric.is_relational() {
            RELATIONAL_STEP_EFFORT
        } else {
            STEP_EFFORT
        });
        if self.steps.is_multiple_of(STEPS_BETWEEN_REPORTS) {
            self.report()?;
        }
        if feasible && !state.numeric.is_bottom() {
            if state.numeric.is_relational() && self.shared.watch != Watch::Everything {
                self.transfer
                    .liveness
                    .dying(index)
                    .iter()
                    .for_each(|var| state.numeric.release(*var));
            }
            self.deliver(edge.to, state);
        }
        self.transfer.evaluator.failure.take().map_or(Ok(()), Err)
    }

    /// Runs one instruction, and says whether any run may be left.
    pub(super) fn execute(&mut self, instruction: Instruction, state: &mut State) -> bool {
        let transfer = &mut self.transfer;
        match instruction {
            Instruction::Skip => {}
            Instruction::Assign(var, term) => transfer.assign(state, var, term),
            Instruction::Assume(condition) => return transfer.assume(state, condition, true),
            Instruction::Check(check, condition) => {
                let (failing, feasible) = transfer.check(state, condition);
                self.findings.reached.push(check);
                self.findings.failing.extend(failing.map(|state| (check, state)));
                return feasible;
            }
            Instruction::Forget(var) => {
                transfer.choose(state, var, &transfer.program.variable(var).ty.values())
            }
            Instruction::Sample(var, source) => {
                let range = transfer.refresh(state, source);
                transfer.choose(state, var, &range);
                let claim = Claim::Sampled(transfer.context, transfer.point, range);
                self.findings.claims.extend(self.shared.certificate.is_some().then_some(claim));
            }
        }
        true
    }

    fn deliver(&mut self, point: Point, state: State) {
        if self.scope.contains(&self.shared.order.position(point)) {
            self.arriving.entry(point).or_default().push(state);
        } else {
            self.findings.leaving.push((point, state));
        }
    }

    /// Tells the caller how far the analysis is, and stops it if its time is up.
    pub(super) fn report(&self) -> Result<()> {
        let options = self.shared.options;
        if let Some(observe) = &options.progress {
            let position = self.shared.order.position(self.transfer.point);
            let fraction = position.min(self.shared.order.points.len()) as f64
                / self.shared.order.points.len() as f64;
            observe(Progress { steps: self.steps, iterations: self.iterations, fraction });
        }
        match self.shared.deadline {
            Some(deadline) if Instant::now() > deadline => {
                Err(Error::new(ErrorKind::Limit, "the time limit was reached"))
            }
            _ => Ok(()),
        }
    }
}
