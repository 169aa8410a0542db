//! The service that transfer functions, tests, the prover and the guesses all ask about terms.
//!
//! | question | method |
//! | --- | --- |
//! | the simplest equal term | [`Service::make`] |
//! | a range, or the truth of a condition | [`Service::range`], [`Service::truth`] |
//! | what follows from a test | [`Service::assume`] |
//! | what a version's e-graph makes of a window: a range and affine forms | [`Service::bound_window`] |
//! | what the lemmas say of a new value | [`Service::apply_lemmas`] |
//! | the equal terms and the conditions that follow from others | [`Service::consequences`] |

mod assume;
mod build;
mod congruence;
mod consequences;
mod cutout;
mod effort;
mod linear;
mod patterns;
mod prompt;
mod range;
mod recorder;
mod relations;
mod rounding;
mod rulebook;
mod window;

use std::rc::Rc;

use crate::number::Range;
use crate::program::{Error, Liveness, Program, Term};
use crate::rewrite::{Bounds, Oracle, Rewriter};
use crate::strategy::{Budget, Rule, Settings, Strategy, Switch, Version};
use crate::symbolic::{Knowledge, Known, Symbols};

use relations::Relations;
use rulebook::RuleBook;

pub(super) use assume::differences;
pub(super) use effort::Effort;
pub(super) use patterns::{Instance, Verdict};
pub(super) use recorder::Recorder;
pub(super) use window::{Cut, Draft, Inside, Naming, Part, is_arithmetic};

/// How many terms are visited to bring one range up to date, or to follow one test backwards.
const USUAL_REACH: usize = 48;

/// The same, in a quick attempt.
const FRUGAL_REACH: usize = 8;

/// The same, for a result that was asked for or a check that would fail.
pub(super) const LONG_REACH: usize = 600;

/// Works on terms over symbols, under a [`Knowledge`] that each method is given.
pub(super) struct Service {
    pub symbols: Symbols,
    /// The versions that are not plain: those that work on whole instructions, then those that bound
    /// every subterm.
    pub rewriters: Vec<Rewriter>,
    /// Where the second kind starts.
    first_on_subterms: usize,
    /// The rules that work on symbolic values.
    rules: Rc<RuleBook>,
    /// How deep those are nested at the moment, and how many have been tried since the outermost.
    depth: usize,
    tries: usize,
    /// Whether a lemma has been assumed since someone last took this.
    pub has_lemmas: bool,
    relations: Relations,
    settings: Settings,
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
    /// Whether the attempt is a quick one, so that only the parts near a term are looked at.
    pub frugal: bool,
}

impl Service {
    pub(super) fn new(
        program: &Program,
        liveness: &Liveness,
        strategy: &Strategy,
        settings: &Settings,
        frugal: bool,
    ) -> Self {
        let mut symbols = Symbols::new(program.terms());
        let runs = |version: &&Version| {
            !(version.is_plain() || (frugal && version.settings.is_on(Switch::ThoroughOnly)))
        };
        let on_subterms = |rewriter: &Rewriter| {
            settings.is_on(Switch::OldValues)
                && rewriter.version.settings.is_on(Switch::EverySubterm)
        };
        let mut rewriters: Vec<_> =
            strategy.versions.iter().filter(runs).map(Rewriter::new).collect();
        rewriters.sort_by_key(on_subterms);
        Self {
            relations: Relations::new(&mut symbols, program, liveness, strategy),
            symbols,
            first_on_subterms: rewriters.partition_point(|rewriter| !on_subterms(rewriter)),
            rewriters,
            rules: Rc::new(RuleBook::new(strategy)),
            depth: 0,
            tries: 0,
            has_lemmas: false,
            settings: settings.clone(),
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

    /// Every rewrite and lemma with its uses. One that runs in several places comes once for each.
    pub(super) fn rule_uses(&self) -> impl Iterator<Item = (&Rule, u64)> {
        let on_values = self.rules.entries.iter().map(|entry| (&entry.rule, entry.uses.get()));
        on_values.chain(self.rewriters.iter().flat_map(Rewriter::uses))
    }

    /// How often the rule with this name has been used on symbolic values, if it works on those.
    pub(super) fn uses_on_values(&self, name: &str) -> Option<u64> {
        let named = self.rules.entries.iter().filter(|entry| entry.rule.name == name);
        named.map(|entry| entry.uses.get()).reduce(|a, b| a + b)
    }

    /// The indices of the rewriters that work on whole instructions.
    pub(super) fn on_instructions(&self) -> std::ops::Range<usize> {
        0..self.first_on_subterms
    }

    /// The indices of those that bound every subterm.
    fn on_subterms(&self) -> std::ops::Range<usize> {
        self.first_on_subterms..self.rewriters.len()
    }

    /// What the rewriter at `index` makes of a window. The answer is remembered for the term that
    /// the window is `cut_from`. Nothing if rewriting fails, which [`Self::failure`] then says.
    pub(super) fn bound_window(
        &mut self,
        index: usize,
        draft: &Draft,
        cut_from: Option<Term>,
        oracle: Oracle,
    ) -> Option<Rc<Bounds>> {
        let rewriter = &mut self.rewriters[index];
        if let Some(recorder) = &mut self.recorder {
            recorder.record(&self.symbols, rewriter, draft, oracle);
        }
        let result = rewriter.run(cut_from, &draft.window, oracle);
        self.effort.spend(std::mem::take(&mut rewriter.effort));
        result.map_err(|error| self.failure.get_or_insert(error)).ok()
    }

    /// Forgets what tests and lemmas have narrowed and assumed, which no one has taken.
    pub(super) fn forget_news(&mut self) {
        self.narrowed.clear();
        self.assumed.clear();
        self.has_lemmas = false;
    }

    /// From now on, looks only near each term, as a quick attempt does.
    pub(super) fn hurry(&mut self) {
        (self.frugal, self.reach) = (true, FRUGAL_REACH);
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
