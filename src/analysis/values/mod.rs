//! Reasoning about symbolic values: their ranges, their simplest terms, and what tests say of them.

mod assume;
mod build;
mod cutout;
mod linear;
mod range;

use std::rc::Rc;

use crate::number::Range;
use crate::program::{Error, Term};
use crate::rewrite::Rewriter;
use crate::strategy::{Settings, Switch};
use crate::symbolic::{Knowledge, Known, Symbols};

pub(super) use assume::differences;
pub(super) use cutout::{Draft, is_arithmetic};

/// How many terms are visited to bring one range up to date, or to follow one test backwards.
const USUAL_REACH: usize = 48;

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
    pub observer: Option<Rc<dyn Fn(&Rewriter, &Draft)>>,
}

impl Evaluator {
    pub(super) fn new(symbols: Symbols, rewriters: Vec<Rewriter>, settings: &Settings) -> Self {
        Self {
            symbols,
            rewriters,
            remembers_tests: settings.is_on(Switch::RememberedTests),
            reach: USUAL_REACH,
            clock: 0,
            narrowed: Vec::new(),
            assumed: Vec::new(),
            failure: None,
            observer: None,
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
