//! What passes over the program found. A loop drops the findings of a pass that it repeats.

use crate::analysis::numeric::Numeric;
use crate::analysis::transfer::State;
use crate::number::Range;
use crate::program::{CheckId, Point, Term, Var};
use crate::symbolic::{Context, Values};

#[derive(Default)]
pub(in crate::analysis) struct Findings {
    /// The checks that were reached.
    pub reached: Vec<CheckId>,
    /// The runs that may fail a check.
    pub failing: Vec<(CheckId, State)>,
    /// The states at the points that are being watched.
    pub watched: Vec<(Point, Context, State)>,
    /// Empty unless the schedule asks for it.
    pub log: Vec<Event>,
    /// States that leave the loop being solved.
    pub(super) leaving: Vec<(Point, State)>,
}

/// Something that the result rests on, and that the program's text does not show.
pub(in crate::analysis) enum Event {
    /// This many iterations of the loop ran one by one.
    Unrolled(Context, Point, usize),
    /// The invariant of the rest. Without one, no run gets that far.
    Invariant(Context, Point, Box<HeadInvariant>),
    /// The range of a variable that stands for many cells, where it is read on the way to a point.
    Sampled(Context, Point, Range),
}

/// What holds at a loop's head.
pub(in crate::analysis) struct HeadInvariant {
    pub numeric: Numeric,
    /// The variables that the loop writes, but that are back to their first value at its head.
    pub restored: Vec<Var>,
    /// Conditions over the variables, and over the symbolic values that they had on entry.
    pub conditions: Vec<Term>,
    pub entry: Values,
}

/// How much had been found at some time.
pub(super) type Mark = [usize; 5];

impl Findings {
    pub(super) fn mark(&self) -> Mark {
        [
            self.reached.len(),
            self.failing.len(),
            self.watched.len(),
            self.log.len(),
            self.leaving.len(),
        ]
    }

    pub(super) fn has_failing_or_leaving_since(&self, [_, failing, .., leaving]: Mark) -> bool {
        self.failing.len() > failing || self.leaving.len() > leaving
    }

    pub(super) fn roll_back(&mut self, [reached, failing, watched, log, leaving]: Mark) {
        self.reached.truncate(reached);
        self.failing.truncate(failing);
        self.watched.truncate(watched);
        self.log.truncate(log);
        self.leaving.truncate(leaving);
    }
}
