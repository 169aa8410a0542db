//! Making runs, keeping those that get somewhere new, and sharing the budget among them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::script::{Draws, Filler, Script};
use super::values::Kind;
use crate::concrete::{End, Gap, Runner, Value};
use crate::program::{CheckId, Program, Role, Span};

/// The steps that a run gets unless there is a reason for more.
const SHORT_RUN: u64 = 6000;

/// How much longer a run gets each time that it is taken up again.
const GROWTH: u64 = 8;

/// What a run is charged beside its steps, and for each value and each outcome that is handled.
const RUN_STEPS: u64 = 60;
const HANDLING_STEPS: u64 = 4;

/// How many runs follow the leads of each alarm.
const LED_RUNS: usize = 6;

/// A run that is kept to start others from.
pub(crate) struct Record {
    pub draws: Draws,
    pub steps: u64,
}

impl Record {
    /// The steps for a run that is made from this one.
    pub fn allowance(&self) -> u64 {
        SHORT_RUN.max(2 * self.steps)
    }
}

/// What runs have shown of one outcome of a test.
#[derive(Default)]
struct Coverage {
    /// A bit for each power of two that its count in one run has been near.
    counts: u32,
    /// The run that came nearest to the other outcome, while no run has had that.
    nearest: Option<(Rc<Record>, Gap)>,
}

/// A run that fails an alarm's check.
pub(crate) struct Failure {
    pub record: Rc<Record>,
    /// Whether it needs nothing but its inputs.
    pub is_plain: bool,
    /// How many runs have failed the check.
    count: u64,
}

/// What the budget is shared among.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    Fresh,
    Mutate,
    Direct,
    Prolong,
}

/// Each activity, with its share.
const SHARES: [(Activity, u64); 4] =
    [(Activity::Fresh, 2), (Activity::Mutate, 3), (Activity::Direct, 3), (Activity::Prolong, 3)];

/// Things to work on, by their indices. The one that has had the least work comes first.
type Queue = BinaryHeap<Reverse<(u64, usize)>>;

pub(crate) struct Explorer<'a> {
    pub program: &'a Program,
    pub runner: Box<dyn Runner + 'a>,
    pub script: Script,
    pub failures: BTreeMap<CheckId, Failure>,
    pub spent: u64,
    pub budget: u64,
    /// The alarms that have no plain failure yet, and where all of them are.
    open: FxHashSet<CheckId>,
    spans: FxHashSet<Span>,
    coverage: FxHashMap<u32, Coverage>,
    corpus: Vec<Rc<Record>>,
    /// Of the corpus, and of the outcomes whose other side has not been seen.
    mutants: Queue,
    goals: Queue,
    /// Runs that used up their steps, by how often they have been taken up again; and the steps that
    /// have gone to each of these levels.
    cut: Vec<(Option<Rc<Record>>, u64)>,
    /// What had been spent when something new was last found.
    last_news: u64,
    has_plain_failure: bool,
    runs: u64,
    /// The runs that failed a check which the analysis has ruled out.
    surprises: u64,
}

impl<'a> Explorer<'a> {
    pub fn new(
        program: &'a Program,
        runner: Box<dyn Runner + 'a>,
        script: Script,
        alarms: &[CheckId],
        budget: u64,
    ) -> Self {
        Self {
            program,
            runner,
            script,
            failures: BTreeMap::new(),
            spent: 0,
            budget,
            open: alarms.iter().copied().collect(),
            spans: alarms.iter().map(|check| program.checks()[check.0 as usize].span).collect(),
            coverage: FxHashMap::default(),
            corpus: Vec::new(),
            mutants: Queue::new(),
            goals: Queue::new(),
            cut: Vec::new(),
            last_news: 0,
            has_plain_failure: false,
            runs: 0,
            surprises: 0,
        }
    }

    pub fn counters(&self) -> [(&'static str, u64); 3] {
        [
            ("search-runs", self.runs),
            ("search-steps", self.spent),
            ("search-surprises", self.surprises),
        ]
    }

    /// Searches with the inputs alone, and then also with what would be an assumption.
    pub fn explore(&mut self) {
        self.explore_until(self.budget / 4 * 3);
        if self.is_settled() {
            return;
        }
        let mut draws = self.corpus.iter().flat_map(|record| &record.draws);
        if draws.any(|draw| matches!(self.script.role(draw.0), Role::Unknown | Role::Mishap)) {
            (self.script.fills_unknowns, self.last_news) = (true, self.spent);
            self.goals = self.goals.drain().map(|goal| Reverse((0, goal.0.1))).collect();
            self.explore_until(self.budget);
        } else if self.corpus.iter().any(|record| !record.draws.is_empty()) {
            self.explore_until(self.budget);
        }
    }

    fn explore_until(&mut self, limit: u64) {
        if !self.first_runs(limit) {
            return;
        }
        let mut work = [0; SHARES.len()];
        while self.spent < limit && !self.open.is_empty() && !self.has_stalled() {
            let next =
                (0..SHARES.len()).min_by_key(|index| work[*index] / SHARES[*index].1).unwrap_or(0);
            let before = self.spent;
            if self.failures.is_empty() && self.spent > self.budget / 4 {
                self.runner.allow_long_runs();
            }
            match SHARES[next].0 {
                Activity::Fresh => self.fresh_run(),
                Activity::Mutate => self.next_mutant(),
                Activity::Direct => self.next_goal(),
                Activity::Prolong => self.prolong(),
            }
            // One that has nothing to do waits its turn all the same.
            work[next] +=
                (self.spent - before).max(RUN_STEPS * 16 * u64::from(self.spent == before));
        }
    }

    /// Whether the question is one of SV-COMP's, and a run that needs only inputs has answered it.
    fn is_settled(&self) -> bool {
        self.has_plain_failure && self.program.code().is_some_and(|code| !code.checks_all)
    }

    /// Whether nothing new has been found for long. Once some run fails, there is less patience.
    fn has_stalled(&self) -> bool {
        let has_many_questions = self.program.code().is_some_and(|code| code.checks_all);
        let share = match (self.has_plain_failure, has_many_questions) {
            _ if self.is_settled() => 64,
            (true, true) => 16,
            (true, false) | (false, true) => 8,
            (false, false) => 2,
        };
        self.spent - self.last_news > self.budget / share
    }

    /// The runs with the plainest values, and those that the analysis suggests. Says whether the
    /// program has any other.
    fn first_runs(&mut self, limit: u64) -> bool {
        let mut steps = SHORT_RUN;
        while self.execute(&[], Filler::plain(), steps) == End::OutOfSteps && !self.has_freedom() {
            // Every run starts in this way, so none is to be had for less.
            if steps >= self.budget {
                return false;
            }
            steps = if steps > self.budget / 512 { self.budget } else { steps * GROWTH };
        }
        if !self.has_freedom() {
            return false;
        }
        let same = [1.0, -1.0, f64::MAX, f64::MIN].map(|value| Filler::Same(value.into()));
        let leads =
            (0..LED_RUNS).flat_map(|_| (0..self.script.landmarks.leads.len()).map(Filler::Leads));
        for filler in Vec::from_iter(same.into_iter().chain(leads)) {
            if self.spent < limit / 2 && !self.open.is_empty() {
                self.execute(&[], filler, steps);
            }
        }
        true
    }

    /// Whether the last run could have taken other values.
    fn has_freedom(&self) -> bool {
        self.script.draws.iter().any(|draw| self.script.is_free(draw.0))
    }

    fn fresh_run(&mut self) {
        let rng = &mut self.script.rng;
        let steps = rng.choice(&self.corpus).map_or(SHORT_RUN, |record| record.allowance());
        let filler = Filler::any(rng);
        self.execute(&[], filler, steps);
    }

    fn next_mutant(&mut self) {
        let Some(Reverse((work, index))) = self.mutants.pop() else { return };
        let (before, record) = (self.spent, self.corpus[index].clone());
        self.mutate(&record);
        self.mutants.push(Reverse((work + RUN_STEPS + self.spent - before, index)));
    }

    fn next_goal(&mut self) {
        let Some(Reverse((work, index))) = self.goals.pop() else { return };
        let (outcome, before) = (index as u32, self.spent);
        let Some((record, gap)) = self.nearest(outcome) else { return };
        self.approach(outcome, &record, gap);
        let Some((_, now)) = self.nearest(outcome) else { return };
        // A goal that has come much nearer deserves more.
        let work = if now.difference.abs() < 0.9 * gap.difference.abs() { work / 2 } else { work };
        self.spent += RUN_STEPS;
        self.goals.push(Reverse((work + self.spent - before, index)));
    }

    /// The run that came nearest to the other side of `outcome`, unless that has been seen.
    fn nearest(&self, outcome: u32) -> Option<(Rc<Record>, Gap)> {
        self.coverage.get(&outcome)?.nearest.clone()
    }

    /// Gives more steps to a run that has used up its own. Each level gets about the same work.
    fn prolong(&mut self) {
        let steps_at = |level: usize| SHORT_RUN * GROWTH.pow(level as u32 + 1);
        let ready = self.cut.iter().enumerate().filter(|(_, level)| level.0.is_some());
        let next =
            ready.min_by_key(|(level, (_, work))| work + steps_at(*level) / 4).map(|it| it.0);
        let Some((level, record)) = next.and_then(|level| Some((level, self.cut[level].0.take()?)))
        else {
            return;
        };
        let (before, kinds) = (self.spent, Filler::any(&mut self.script.rng));
        let filler = if self.script.rng.bool() { Filler::Steady([Kind::Truth; 3]) } else { kinds };
        self.execute(&record.draws, filler, steps_at(level));
        self.cut[level].1 += self.spent - before;
    }

    /// Makes a run, without learning from it.
    pub fn replay(&mut self, draws: &[(usize, Value)], filler: Filler, steps: u64) -> End {
        self.script.lay_down(draws, filler);
        let end = self.runner.run(&mut self.script, steps);
        self.runs += 1;
        self.spent += RUN_STEPS + self.runner.trace().steps + HANDLING_STEPS * draws.len() as u64;
        end
    }

    /// The last run.
    pub fn record(&self) -> Rc<Record> {
        Rc::new(Record { draws: self.script.draws.clone(), steps: self.runner.trace().steps })
    }

    /// Makes a run, and keeps it if it shows something new. The runner's trace is then not its own
    /// if it has failed.
    pub fn execute(&mut self, draws: &[(usize, Value)], filler: Filler, steps: u64) -> End {
        let steps = steps.min(self.budget.saturating_sub(self.spent).max(SHORT_RUN));
        let end = self.replay(draws, filler, steps);
        let mut record = None;
        if self.cover(&mut record) {
            let record = record.get_or_insert_with(|| self.record()).clone();
            self.script.learn(&record.draws);
            self.mutants.push(Reverse((0, self.corpus.len())));
            self.corpus.push(record);
            self.last_news = self.spent;
        }
        match end {
            End::OutOfSteps => {
                let level = (steps / SHORT_RUN).max(1).ilog(GROWTH) as usize;
                self.cut.resize(self.cut.len().max(level + 1), (None, 0));
                if record.is_some() || self.cut[level].0.is_none() {
                    self.cut[level].0 = Some(record.unwrap_or_else(|| self.record()));
                }
            }
            End::Failed(check) => self.note_failure(check),
            _ => {}
        }
        end
    }

    /// Notes the outcomes of the last run, and says whether any is new. Makes its record if that is
    /// needed.
    fn cover(&mut self, record: &mut Option<Rc<Record>>) -> bool {
        let (trace, mut is_new) = (self.runner.trace(), false);
        self.spent += HANDLING_STEPS * trace.outcomes().len() as u64;
        for (outcome, tally) in trace.outcomes() {
            let own = self.coverage.entry(outcome).or_default();
            let (is_first, bit) = (own.counts == 0, 1 << tally.count.ilog2().min(8));
            is_new |= own.counts & bit == 0;
            own.counts |= bit;
            let is_nearer = own.nearest.as_ref().is_some_and(|(known, gap)| {
                let (old, new) = (gap.difference.abs(), tally.gap.difference.abs());
                // Another run that is as near may be easier to move.
                new < old
                    || (new == old && trace.steps <= known.steps && self.runs.is_multiple_of(32))
            });
            if is_first {
                if let Some(other) = self.coverage.get_mut(&(outcome ^ 1)) {
                    other.nearest = None;
                    continue;
                }
                // A check that has been proved cannot go the other way.
                if self
                    .runner
                    .checked_at(outcome / 2)
                    .is_some_and(|span| !self.spans.contains(&span))
                {
                    continue;
                }
                self.goals.push(Reverse((0, outcome as usize)));
            } else if !is_nearer {
                continue;
            }
            let record = record.get_or_insert_with(|| self.record()).clone();
            self.coverage.entry(outcome).or_default().nearest = Some((record, tally.gap));
        }
        is_new
    }

    fn note_failure(&mut self, check: CheckId) {
        if !self.open.contains(&check) {
            self.surprises += u64::from(!self.failures.contains_key(&check));
            return;
        }
        let count = self.failures.get(&check).map_or(0, |failure| failure.count) + 1;
        // Where runs keep failing for want of more than inputs, ever fewer are looked into.
        if count > 16 && !count.is_multiple_of(count.isqrt()) {
            self.failures.entry(check).and_modify(|failure| failure.count = count);
            return;
        }
        let record = self.record();
        let is_plain = self.needs_only_inputs(check, &record);
        if is_plain || count == 1 {
            self.last_news = self.spent;
        }
        let failure = self.failures.entry(check).or_insert(Failure {
            record: record.clone(),
            is_plain,
            count,
        });
        failure.count = count;
        if is_plain {
            *failure = Failure { record, is_plain, count };
            self.open.remove(&check);
            self.has_plain_failure = true;
        }
    }
}
