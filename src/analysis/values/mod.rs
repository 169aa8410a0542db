//! Reasoning about symbolic values: their ranges, their simplest terms, and what tests say of them.

mod assume;
mod build;
mod cutout;
mod effort;
mod linear;
mod range;
mod recorder;

use crate::number::Range;
use crate::program::{Error, Term};
use crate::rewrite::Rewriter;
use crate::strategy::{Budget, Settings, Switch};
use crate::symbolic::{Knowledge, Known, Symbols};

pub(super) use assume::differences;
pub(super) use cutout::{Draft, is_arithmetic};
pub(super) use effort::Effort;
pub(super) use recorder::Recorder;

/// How many terms are visited to bring one range up to date, or to follow one test backwards.
const USUAL_REACH: usize = 48;

/// The same, in a large program.
const FRUGAL_REACH: usize = 8;

/// The same, for a result that was asked for or a check that would fail.
pub(super) const LONG_REACH: usize = 600;

/// Works on terms over symbols, under a [`Knowledge`] that each method is given.
pub(super) struct Evaluator {
    pub symbols: Symbols,
    /// The versions that bound every subterm.
    pub rewriters: Vec<Rewriter>,
    remembers_tests: bool,
    pub reach: usize,
    clock: u32,
    /// The terms whose range a test has narrowed, until someone takes them.
    pub narrowed: Vec<Term>,
    /// The comparisons assumed outright, with their truth, until someone takes them.
    pub assumed: Vec<(Term, bool)>,
    /// The first error that rewriting met.
    pub failure: Option<Error>,
    /// What the rewriters made of each expression, if that is being recorded.
    pub recorder: Option<Recorder>,
    pub effort: Effort,
    /// Whether the program is large, so that only the parts near a term are looked at.
    pub frugal: bool,
}

impl Evaluator {
    pub(super) fn new(
        symbols: Symbols,
        rewriters: Vec<Rewriter>,
        settings: &Settings,
        frugal: bool,
    ) -> Self {
        Self {
            symbols,
            rewriters,
            remembers_tests: settings.is_on(Switch::RememberedTests),
            reach: if frugal { FRUGAL_REACH } else { USUAL_REACH },
            clock: 0,
            narrowed: Vec::new(),
            assumed: Vec::new(),
            failure: None,
            recorder: None,
            effort: Effort { spent: 0, limit: settings.budget(Budget::Effort) as u64 },
            frugal,
        }
    }

    fn tick(&mut self) -> u32 {
        self.clock = self.clock.saturating_add(1);
        self.clock
    }

    /// Records the range of a symbol that was just made.
    pub(super) fn declare(&mut self, knowledge: &mut Knowledge, symbol: Term, range: Range) {
        let now = self.tick();
        knowledge.set(symbol, Known { range, changed: now, checked: now });
    }
}
