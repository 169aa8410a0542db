//! What every fixpoint of one program shares: the order of its points, and what to keep.

use std::cell::OnceCell;
use std::rc::Rc;
use std::time::Instant;

use super::order::Order;
use super::thresholds;
use crate::analysis::modes;
use crate::analysis::options::{Options, Progress};
use crate::domain::Thresholds;
use crate::program::{Edge, Error, ErrorKind, Liveness, Point, Program, Result, Var, parallel};
use crate::strategy::Budget;

/// A smaller program is not worth a second thread before its fixpoint.
const LEAST_EDGES_FOR_THREADS: usize = 10_000;

/// The points whose states are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis) enum Watch {
    Nothing,
    /// Those before the instructions of one line.
    Line(u32),
    Everything,
}

/// How much work goes into each instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis) enum Care {
    /// Only the parts near a term are looked at, so that time grows with the program and no faster.
    Quick,
    Thorough,
}

impl Care {
    /// The most that all of `program` can be given.
    pub(in crate::analysis) fn for_whole(program: &Program, options: &Options) -> Self {
        let limit = options.strategy.attempts[0].budget(Budget::SliceSize);
        if program.edges().len() <= limit { Self::Thorough } else { Self::Quick }
    }
}

pub(in crate::analysis) struct Schedule<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub care: Care,
    pub order: Order,
    pub liveness: Liveness,
    pub watch: Watch,
    /// Whether the findings have a log of how each loop was solved.
    pub keeps_log: bool,
    pub(super) thresholds: Thresholds,
    pub deadline: Option<Instant>,
    modes: OnceCell<Rc<[Var]>>,
}

/// Whether `edge` evaluates a term on this line of the main file.
pub(in crate::analysis) fn is_on_line(edge: &Edge, line: u32) -> bool {
    edge.span.file == 0 && edge.span.line == line && edge.instruction.term().is_some()
}

impl<'a> Schedule<'a> {
    pub(in crate::analysis) fn new(
        program: &'a Program,
        options: &'a Options,
        care: Care,
    ) -> Result<Self> {
        let jobs =
            if program.edges().len() < LEAST_EDGES_FOR_THREADS { 1 } else { options.threads() };
        let (liveness, (order, thresholds)) = parallel::both(
            jobs,
            || Liveness::of(program),
            || (Order::of(program), thresholds::of(program, care == Care::Quick)),
        );
        Ok(Self {
            program,
            options,
            care,
            order: order?,
            liveness,
            watch: if options.invariants { Watch::Everything } else { Watch::Nothing },
            keeps_log: false,
            thresholds,
            deadline: options.deadline(),
            modes: OnceCell::new(),
        })
    }

    /// The variables whose values an attempt may keep apart.
    pub(in crate::analysis) fn modes(&self) -> Rc<[Var]> {
        self.modes.get_or_init(|| modes::of(self)).clone()
    }

    pub(super) fn watches(&self, point: Point) -> bool {
        match self.watch {
            Watch::Line(line) => {
                self.program.edges_from(point).iter().any(|edge| is_on_line(edge, line))
            }
            watch => watch == Watch::Everything,
        }
    }

    /// Tells the caller that the analysis is at `point`, and stops it if its time is up.
    pub(in crate::analysis) fn report(&self, point: Point, work: Work) -> Result<()> {
        if let Some(observe) = &self.options.progress {
            let count = self.order.points.len();
            let fraction = self.order.position(point).min(count) as f64 / count as f64;
            observe(Progress { steps: work.steps, iterations: work.iterations, fraction });
        }
        match self.deadline {
            Some(deadline) if Instant::now() > deadline => {
                Err(Error::new(ErrorKind::Limit, "the time limit was reached"))
            }
            _ => Ok(()),
        }
    }
}

/// How much a fixpoint has done.
#[derive(Clone, Copy, Default)]
pub(in crate::analysis) struct Work {
    /// The instructions run.
    pub steps: u64,
    /// The passes over loop bodies.
    pub iterations: u64,
}
