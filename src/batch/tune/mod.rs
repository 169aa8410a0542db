//! Searching for a better strategy on part of a suite, and measuring it on the rest.
//!
//! The search climbs: it turns one knob at a time, in an order that the seed gives, and keeps each
//! turn that helps. At the end it takes back each change that others have made needless.

pub(super) mod score;
pub(super) mod space;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::digest::Digest;
use super::run::{Build, Recipe};
use super::suite::Task;
use super::{Bench, Results, Row, Suite, Verdict, counted, invalid};
use crate::program::{Error, ErrorKind, Result};
use crate::strategy::Strategy;
use score::Score;
use space::{Choice, Space};

/// How to search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The strategy to start from: a shipped name or a path, or several joined by `+`.
    pub base: String,
    /// Where the rule file is going to be. The paths in it are relative to that.
    pub output: PathBuf,
    /// Decides which tasks are held out, and the order of the trials.
    pub seed: u64,
    /// The most changes to try.
    pub trials: usize,
    /// The share of the programs that the search does not see, from 0 to 1.
    pub holdout: f64,
    /// Whether a change that only saves work is kept too.
    pub prune: bool,
}

/// One change that was tried.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// The form, or the term of the cost.
    pub change: &'a str,
    /// Whether it helped.
    pub kept: bool,
}

/// What a search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// The text of the rule file.
    pub rules: String,
    /// Whether it differs from the base strategy.
    pub improved: bool,
    /// The number of changes that were tried.
    pub trials: usize,
    /// How many runs of the search reached a limit. If any did, another search may end elsewhere.
    pub limited: usize,
    /// The base and the tuned strategy on the tasks that the search saw.
    pub training: Results,
    /// The same on the tasks that it did not see.
    pub held_out: Results,
}

impl Tuning {
    /// Up to 200 trials from `base` with the seed 0, holding out a third of the programs.
    pub fn new(base: impl Into<String>, output: impl Into<PathBuf>) -> Self {
        let (base, output) = (base.into(), output.into());
        Self { base, output, seed: 0, trials: 200, holdout: 1.0 / 3.0, prune: false }
    }

    /// Searches, with the one domain, the options and the limits of `bench`. Nothing is written.
    ///
    /// A wrong result on a training task ends the search with an error.
    pub fn run(&self, bench: &Bench, suite: &Suite, observe: impl FnMut(Trial)) -> Result<Tuned> {
        let (base, training, held_out) = self.prepare(bench, suite)?;
        let space = Space::new(&base, self.folder())?;
        let build = bench.build()?;
        let mut search = Search::new(self, bench, &build, &space, &training)?;
        search.climb(observe)?;
        search.simplify()?;

        let heading = format!(
            "; Found by `taut tune` with the seed {}, in {} on {}.\n",
            self.seed,
            counted(search.trials, "trial"),
            counted(training.tasks.len(), "task")
        );
        let rules = heading + &space.rules(&search.choice);
        let both = [Recipe::Named(vec![self.base.clone()]), self.recipe(rules.clone())];
        Ok(Tuned {
            improved: !search.choice.is_empty(),
            trials: search.trials,
            limited: search.limited,
            training: bench.run_recipes(&both, &build, &training, None, |_| {})?,
            held_out: bench.run_recipes(&both, &build, &held_out, None, |_| {})?,
            rules,
        })
    }

    /// The base strategy, the training tasks and the held-out ones.
    pub(super) fn prepare(&self, bench: &Bench, suite: &Suite) -> Result<(Strategy, Suite, Suite)> {
        if bench.domains.len() > 1 {
            return Err(invalid("a strategy is tuned for one domain"));
        }
        let (training, held_out) = self.split(suite)?;
        let base = bench.loader.load(&self.base)?;
        let output = self.output.canonicalize().ok();
        let mut used =
            base.sources().iter().filter_map(|file| Path::new(file.name()).canonicalize().ok());
        if used.any(|path| Some(path) == output) {
            return Err(invalid(format!(
                "the tuned file uses {}, so it needs another name",
                self.output.display()
            )));
        }
        Ok((base, training, held_out))
    }

    /// The folder that the rule file is going to be in.
    pub(super) fn folder(&self) -> &Path {
        self.output.parent().unwrap_or(Path::new(""))
    }

    pub(super) fn recipe(&self, text: String) -> Recipe {
        Recipe::Text { path: self.output.display().to_string(), text }
    }

    /// Sorting by this shuffles, in the same way on every machine.
    fn lot(&self, name: &str) -> Digest {
        Digest::of([&self.seed.to_string(), name])
    }

    /// The lot is drawn for a text, so the properties and the copies of a program stay together.
    fn split(&self, suite: &Suite) -> Result<(Suite, Suite)> {
        if !(0.0..1.0).contains(&self.holdout) {
            return Err(invalid("the share to hold out is at least 0, and less than 1"));
        }
        let lot = |task: &Task| {
            let program = Digest::of_files(task.files.last());
            self.lot(&format!("{program} {}", task.id.core.unwrap_or(0)))
        };
        let lots: BTreeSet<Digest> = suite.tasks.iter().map(lot).collect();
        if self.holdout > 0.0 && lots.len() < 2 {
            return Err(invalid("it takes two programs to hold one out")
                .with_help("`--holdout 0` tunes on everything"));
        }
        let count = match (self.holdout * lots.len() as f64).round() as usize {
            _ if self.holdout == 0.0 => 0,
            count => count.clamp(1, lots.len() - 1),
        };
        let first_seen = lots.iter().nth(count);
        Ok(suite.partition(|task| Some(&lot(task)) >= first_seen))
    }
}

/// Fails if `row`, which is of a strategy with these `rules`, is wrong or has lost a real alarm.
pub(super) fn refuse_unsound(row: &Row, base: Option<&Row>, rules: &str) -> Result<()> {
    let real = base.map_or(0, |base| base.answer.refuted);
    let cause = match row.alarms() {
        _ if row.is_wrong() => row.message().or(row.contradiction()).unwrap_or_default(),
        Some(alarms) if alarms < real => "a check is proved that a run fails",
        _ => return Ok(()),
    };
    let help = format!("the strategy was {}", Vec::from_iter(rules.split_whitespace()).join(" "));
    Err(Error::new(ErrorKind::UnsoundRule, format!("{}: {cause}", row.task())).with_help(help))
}

/// Fails unless the base strategy has finished one of its training `rows`.
pub(super) fn require_finished<'a>(rows: impl Iterator<Item = &'a Row>) -> Result<()> {
    let rows = Vec::from_iter(rows);
    if rows.iter().any(|row| row.verdict().is_finished()) {
        return Ok(());
    }
    let cause = rows.iter().find_map(|row| row.message()).unwrap_or_default();
    Err(invalid(format!("no training task finishes; the first: {cause}")))
}

/// The state of a search.
struct Search<'a> {
    tuning: &'a Tuning,
    bench: &'a Bench,
    build: &'a Build,
    space: &'a Space,
    training: &'a Suite,
    /// The results of the base, which widths are measured against.
    base: Results,
    scores: BTreeMap<Choice, Score>,
    /// The best so far.
    choice: Choice,
    trials: usize,
    limited: usize,
}

impl<'a> Search<'a> {
    fn new(
        tuning: &'a Tuning,
        bench: &'a Bench,
        build: &'a Build,
        space: &'a Space,
        training: &'a Suite,
    ) -> Result<Self> {
        let (base, scores, choice, trials, limited) = Default::default();
        let mut search =
            Self { tuning, bench, build, space, training, base, scores, choice, trials, limited };
        search.base = search.measure(&Choice::new())?;
        require_finished(search.base.rows())?;
        let column = &search.base.columns[0];
        search.scores.insert(Choice::new(), Score::of(column, column));
        Ok(search)
    }

    fn measure(&mut self, choice: &Choice) -> Result<Results> {
        let rules = self.space.rules(choice);
        let recipe = [self.tuning.recipe(rules.clone())];
        // The runs that fail are the same under every strategy, so only the base looks for them.
        let search = if choice.is_empty() { self.bench.search } else { Some(0) };
        let bench = Bench { search, ..self.bench.clone() };
        let results = bench.run_recipes(&recipe, self.build, self.training, None, |_| {})?;
        for row in results.rows() {
            refuse_unsound(row, self.base.rows_of(&row.task).flatten().next(), &rules)?;
        }
        let verdicts = results.rows().map(|row| row.verdict());
        self.limited +=
            verdicts.filter(|v| matches!(v, Verdict::Timeout | Verdict::OutOfMemory)).count();
        Ok(results)
    }

    fn score(&mut self, choice: &Choice) -> Result<Score> {
        if !self.scores.contains_key(choice) {
            let score = Score::of(&self.measure(choice)?.columns[0], &self.base.columns[0]);
            self.scores.insert(choice.clone(), score);
        }
        Ok(self.scores[choice])
    }

    /// Goes round the moves until none helps, or the trials are used up.
    fn climb(&mut self, mut observe: impl FnMut(Trial)) -> Result<()> {
        let mut moves = self.space.moves();
        moves.sort_by_cached_key(|turn| self.tuning.lot(self.space.describe(*turn)));
        let mut fruitless = 0;
        for (knob, value) in moves.iter().copied().cycle() {
            if fruitless == moves.len() || self.trials == self.tuning.trials {
                break;
            }
            fruitless += 1;
            let mut candidate = self.choice.clone();
            candidate.insert(knob, value);
            if self.scores.contains_key(&candidate) {
                continue;
            }
            self.trials += 1;
            let kept = self.score(&candidate)?.beats(self.scores[&self.choice], self.tuning.prune);
            if kept {
                (self.choice, fruitless) = (candidate, 0);
            }
            observe(Trial { change: self.space.describe((knob, value)), kept });
        }
        Ok(())
    }

    fn simplify(&mut self) -> Result<()> {
        let best = self.scores[&self.choice];
        for knob in self.choice.clone().keys() {
            let mut simpler = self.choice.clone();
            simpler.remove(knob);
            if !best.beats(self.score(&simpler)?, self.tuning.prune) {
                self.choice = simpler;
            }
        }
        Ok(())
    }
}
