//! The fixpoint: running the program's points in weak topological order.
//!
//! No state is stored for a point: each is handed to its successors and dropped. A loop is solved
//! afresh each time it is entered, and only what its last pass found is kept.

mod findings;
mod head;
mod loops;
pub(super) mod order;
mod recurrences;
mod schedule;
mod steps;
mod stretches;
mod thresholds;
mod unrolling;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::numeric::Numeric;
use super::transfer::{State, Transfer};
use crate::program::{Edge, Instruction, Point, Program, Result, Term, Var};
use crate::symbolic::Context;

pub(super) use findings::{Event, Findings, HeadInvariant};
pub(super) use schedule::{Care, Schedule, Watch, Work, is_on_line};

/// How many instructions run between two looks at the clock.
const STEPS_BETWEEN_REPORTS: u64 = 256;

/// The effort that an instruction is charged for its numerical domain.
const STEP_EFFORT: usize = 20;
pub(super) const RELATIONAL_STEP_EFFORT: usize = 1000;

/// A loop that is about to be solved.
pub(super) struct Loop<'a> {
    /// Its points, the head first.
    pub points: &'a [Point],
    /// The variables that it writes and that are live at its head, sorted.
    pub changing: &'a [Var],
}

/// A source of conditions to assume at the heads of loops. The fixpoint keeps a condition only if it
/// holds on entry and after every pass.
pub(super) trait Hypotheses {
    /// Conditions that hold in `entry`, the state that enters the loop.
    fn on_entry(&mut self, transfer: &mut Transfer, entered: &Loop, entry: &mut State)
    -> Vec<Term>;

    /// Whether `condition` holds in `state`, which has come back to the head.
    fn holds_again(&mut self, transfer: &mut Transfer, state: &mut State, condition: Term) -> bool;
}

/// The result of a fixpoint.
pub(super) struct Solution {
    pub findings: Findings,
    pub exit: Option<State>,
    pub work: Work,
    /// For each edge, whether any pass has run it and had runs left, or checked it.
    pub is_taken: Vec<bool>,
}

/// Runs the program to its fixpoint from `top`. Past the effort of its `patience`, if it has
/// any, loops are no longer iterated. Past twice that, the rest is run as in a quick attempt.
pub(super) fn solve<'a>(
    schedule: &'a Schedule<'a>,
    transfer: &mut Transfer<'a>,
    hypotheses: &mut dyn Hypotheses,
    top: Numeric,
    patience: Option<u64>,
) -> Result<Solution> {
    let arriving = FxHashMap::from_iter([(Program::ENTRY, vec![transfer.start(top)])]);
    let mut fixpoint = Fixpoint {
        schedule,
        transfer,
        hypotheses,
        findings: Findings::default(),
        work: Work::default(),
        patience,
        is_taken: vec![false; schedule.program.edges().len()],
        arriving,
        scope: 0..schedule.order.points.len(),
        unrolled_steps: 0,
        written: FxHashMap::default(),
        stretches: FxHashMap::default(),
        recurrences: recurrences::Memory::default(),
        deep_nest: None,
        too_long: FxHashSet::default(),
    };
    fixpoint.run_positions(fixpoint.scope.clone())?;
    let exit = fixpoint.gather(Program::EXIT);
    exit.iter().for_each(|state| fixpoint.watch(Program::EXIT, state));
    Ok(Solution {
        findings: fixpoint.findings,
        exit,
        work: fixpoint.work,
        is_taken: fixpoint.is_taken,
    })
}

struct Fixpoint<'a, 'b> {
    schedule: &'a Schedule<'a>,
    transfer: &'b mut Transfer<'a>,
    hypotheses: &'b mut dyn Hypotheses,
    findings: Findings,
    work: Work,
    patience: Option<u64>,
    is_taken: Vec<bool>,
    /// The states on their way to each point.
    arriving: FxHashMap<Point, Vec<State>>,
    /// The positions of the loop being solved, or of the whole program.
    scope: Range<usize>,
    unrolled_steps: u64,
    /// The variables that each loop writes, by its position.
    written: FxHashMap<usize, std::rc::Rc<[Var]>>,
    /// The stretches of each large loop, by its position.
    stretches: FxHashMap<usize, std::rc::Rc<[stretches::Stretch]>>,
    recurrences: recurrences::Memory,
    /// Within a deep nest of loops, how each was last solved.
    deep_nest: Option<FxHashMap<(Context, Point), loops::LastInvariant>>,
    /// The heads of the loops that were unrolled for as long as they counted, and did not end.
    too_long: FxHashSet<Point>,
}

impl Fixpoint<'_, '_> {
    fn run_positions(&mut self, positions: Range<usize>) -> Result<()> {
        let mut position = positions.start;
        while position < positions.end {
            let point = self.schedule.order.points[position];
            if let Some(found) = self.schedule.order.loop_at(position) {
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
        if self.schedule.watches(point) {
            self.findings.watched.push((point, self.transfer.context, state.clone()));
        }
    }

    /// Sends `state` along each edge from `point`.
    fn leave(&mut self, point: Point, state: State) -> Result<()> {
        self.watch(point, &state);
        let (program, schedule) = (self.transfer.program, self.schedule);
        let matters = |index: &usize| {
            let edge = &program.edges()[*index];
            schedule.order.is_useful(edge.to)
                || matches!(edge.instruction, Instruction::Check(..))
                || schedule.watch != Watch::Nothing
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
        let feasible = self.execute(edge, &mut state);
        self.work.steps += 1;
        let each = if state.numeric.is_relational() { RELATIONAL_STEP_EFFORT } else { STEP_EFFORT };
        self.transfer
            .service
            .effort
            .spend(each + each / 4 * state.numeric.part_count().saturating_sub(1));
        if self.patience.is_some_and(|patience| self.transfer.service.effort.spent / 2 > patience) {
            self.transfer.service.hurry();
        }
        if self.work.steps.is_multiple_of(STEPS_BETWEEN_REPORTS) {
            self.schedule.report(edge.to, self.work)?;
        }
        let goes_on = feasible && !state.numeric.is_bottom();
        self.is_taken[index] |= goes_on || matches!(edge.instruction, Instruction::Check(..));
        if goes_on {
            let pays_for_dead = state.numeric.is_relational() || state.numeric.parts().is_some();
            if pays_for_dead && self.schedule.watch != Watch::Everything {
                self.transfer
                    .liveness
                    .dying(index)
                    .iter()
                    .for_each(|var| state.numeric.release(*var));
            }
            self.deliver(edge.to, state);
        }
        self.transfer.service.failure.take().map_or(Ok(()), Err)
    }

    /// Runs one instruction, and says whether any run may be left.
    fn execute(&mut self, edge: &Edge, state: &mut State) -> bool {
        let (failing, feasible) = self.transfer.execute(edge.instruction, state);
        match edge.instruction {
            Instruction::Check(check, _) => {
                let passing = Some(&*state).filter(|it| feasible && !it.numeric.is_bottom());
                self.findings.note_check(self.transfer, (check, edge.site), failing, passing);
            }
            Instruction::Sample(var, _) if self.schedule.keeps_log => {
                let (context, point) = (self.transfer.context, self.transfer.point);
                self.findings.log.push(Event::Sampled(context, point, state.numeric.range(var)));
            }
            _ => {}
        }
        feasible
    }

    fn deliver(&mut self, point: Point, state: State) {
        if self.scope.contains(&self.schedule.order.position(point)) {
            self.arriving.entry(point).or_default().push(state);
        } else {
            self.findings.leaving.push((point, state));
        }
    }
}
