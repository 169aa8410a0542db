//! What passes over the program found. A loop drops the findings of a pass that it repeats.

use crate::analysis::numeric::Numeric;
use crate::analysis::transfer::{State, Transfer};
use crate::number::Range;
use crate::program::{CheckId, Point, SiteId, Term, Var};
use crate::symbolic::{Context, Values};

#[derive(Default)]
pub(in crate::analysis) struct Findings {
    /// The checks that were reached.
    pub reached: Vec<CheckId>,
    /// The runs that may fail a check.
    pub failing: Vec<(CheckId, State)>,
    /// One for each of `reached`.
    pub visits: Vec<Visit>,
    /// One for each of `failing`.
    pub suspicions: Vec<Suspicion>,
    /// The states at the points that are being watched.
    pub watched: Vec<(Point, Context, State)>,
    /// Empty unless the schedule asks for it.
    pub log: Vec<Event>,
    /// States that leave the loop being solved.
    pub(super) leaving: Vec<(Point, State)>,
}

/// Runs have reached a site.
pub(in crate::analysis) struct Visit {
    pub site: SiteId,
    /// Whether some may have passed its check.
    pub passes: bool,
}

/// Runs may fail at a site.
pub(in crate::analysis) struct Suspicion {
    pub check: CheckId,
    pub site: SiteId,
    /// The ranges of the site's operands, in these runs and in those that passed beside them.
    pub operands: Vec<Range>,
    /// Whether the prover has shown that there is no such run.
    pub is_refuted: bool,
    /// As [`Prover::leads`](crate::analysis::prover::Prover::leads), if the prover has tried.
    pub leads: Option<Vec<Range>>,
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
    /// Notes that a check has parted some runs into those that may fail and those that may pass.
    pub(super) fn note_check(
        &mut self,
        transfer: &mut Transfer,
        (check, site): (CheckId, SiteId),
        failing: Option<State>,
        passing: Option<&State>,
    ) {
        self.reached.push(check);
        self.visits.push(Visit { site, passes: passing.is_some() });
        let Some(failing) = failing else { return };
        let operands = transfer.program.site(site).operands.iter().map(|(_, term)| {
            let states = passing.into_iter().chain([&failing]);
            states.fold(Range::EMPTY, |all, state| all.join(&transfer.evaluate(state, *term)))
        });
        let operands = operands.collect();
        self.suspicions.push(Suspicion { check, site, operands, is_refuted: false, leads: None });
        self.failing.push((check, failing));
    }

    pub(super) fn mark(&self) -> Mark {
        [
            self.reached.len(),
            self.failing.len(),
            self.watched.len(),
            self.log.len(),
            self.leaving.len(),
        ]
    }

    pub(super) fn failing_since(&self, [_, failing, ..]: Mark) -> usize {
        self.failing.len() - failing
    }

    pub(super) fn has_failing_or_leaving_since(&self, [_, failing, .., leaving]: Mark) -> bool {
        self.failing.len() > failing || self.leaving.len() > leaving
    }

    pub(super) fn has_leaving_or_watched_since(&self, [_, _, watched, _, leaving]: Mark) -> bool {
        self.watched.len() > watched || self.leaving.len() > leaving
    }

    pub(super) fn roll_back(&mut self, [reached, failing, watched, log, leaving]: Mark) {
        self.reached.truncate(reached);
        self.visits.truncate(reached);
        self.failing.truncate(failing);
        self.suspicions.truncate(failing);
        self.watched.truncate(watched);
        self.log.truncate(log);
        self.leaving.truncate(leaving);
    }
}
