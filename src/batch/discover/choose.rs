//! Choosing among proposals by what they do on the training tasks.
//!
//! Each task tries its own proposals in bundles, as one may need another, and a bundle that helps
//! is cut down to what it takes. Then each rule that is kept must earn its place on all the tasks.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Step;
use super::trials::{Choice, Purpose, Trials};
use crate::batch::tune::score::Score;
use crate::batch::tune::{refuse_unsound, require_finished};
use crate::batch::{Row, invalid};
use crate::discover::Proposal;
use crate::program::Result;

/// How often a task that has gained, and may gain more, proposes anew.
const ROUNDS: usize = 3;

/// So many tasks choose at a time, each from the rules that earlier ones have kept. It is not the
/// number of jobs, which must not change the result.
const WAVE: usize = 8;

/// So many proposals are tried together. A bundle that harms is halved, down to the second size.
const BUNDLE: usize = 24;
const LEAST_BUNDLE: usize = 6;

/// The steps that one task may take to try its proposals one by one.
const MAX_STEPS_FOR_SINGLES: u64 = 60_000;

/// For each task that it wins, a rule may add as many steps as the base takes on all of them, or
/// this many if that is more.
const MIN_ALLOWANCE: u64 = 200_000;

/// The rules that are kept, and why.
pub(super) struct Chooser<'a, 'f> {
    pub trials: Trials<'a, 'f>,
    pub kept: Choice,
    /// For each task, the row of the base, and the latest one of the kept rules.
    pub base: Vec<Arc<Row>>,
    pub current: Vec<Arc<Row>>,
    /// For each kept rule, the tasks that need it, each with its row without the rule.
    pub wins: BTreeMap<usize, Vec<(usize, Arc<Row>)>>,
}

fn gains(row: &Row, other: &Row) -> bool {
    Score::is_gain(&[(row, other)])
}

impl<'a, 'f> Chooser<'a, 'f> {
    /// Runs the base.
    pub fn new(trials: Trials<'a, 'f>) -> Result<Self> {
        let (all, kept) = (Vec::from_iter(0..trials.tasks.len()), Choice::default());
        (trials.observe)(Step::Began { stage: "Training tasks to analyse", total: all.len() });
        let base = trials.each_shown(&all, |task| trials.row(&kept, task, Purpose::Report))?;
        require_finished(base.iter().map(|row| &**row))?;
        if let Some(line) = trials.discovery.line {
            match (base[0].answer.alarms, base[0].answer.refuted) {
                (0, _) => return Err(invalid(format!("line {line} has no alarm"))),
                (alarms, refuted) if alarms == refuted => {
                    return Err(invalid(format!(
                        "a run fails on line {line}, so no rule can remove its alarm"
                    ))
                    .with_help("`taut check` shows that run"));
                }
                _ => {}
            }
        }
        Ok(Self { trials, kept, current: base.clone(), base, wins: BTreeMap::new() })
    }

    pub fn choose(mut self) -> Result<Self> {
        let all = Vec::from_iter(0..self.base.len());
        let mut open = Vec::from_iter(all.iter().copied().filter(|task| self.is_open(*task)));
        open.sort_by_key(|task| self.base[*task].steps());
        let mut asking = open.clone();
        for _ in 0..ROUNDS {
            if !asking.is_empty() {
                asking = self.round(&asking)?;
            }
        }
        // Most needless rules show on the open tasks, and then the others need only one run.
        self.measure(&open, Purpose::Compare)?;
        self.drop_unearned()?;
        self.measure(&all, Purpose::Report)?;
        while self.drop_unearned()? {
            self.measure(&all, Purpose::Report)?;
        }
        if self.trials.discovery.tuning.prune {
            self.disable_costly()?;
            self.measure(&all, Purpose::Report)?;
        }
        Ok(self)
    }

    fn begin(&self, stage: &str, total: usize) {
        (self.trials.observe)(Step::Began { stage, total });
    }

    /// Whether a rule might still help `task`.
    fn is_open(&self, task: usize) -> bool {
        let (row, real) = (&self.current[task], self.base[task].answer.refuted);
        // If a task must fail and no run was found, any of its alarms may be the real one.
        let is_hopeless = row.expected == Some(false) && real == 0;
        let has_false_alarms = row.answer.alarms > real && !is_hopeless;
        row.verdict().is_finished()
            && (has_false_alarms || row.ranges().any(|it| it.1.width() > 0.0))
    }

    /// The row of `choice`. It is an error if that is wrong where the base is not.
    fn row(&self, choice: &Choice, task: usize, purpose: Purpose) -> Result<Arc<Row>> {
        let (row, base) = (self.trials.row(choice, task, purpose)?, &self.base[task]);
        if !base.is_wrong() {
            refuse_unsound(&row, Some(base), &self.trials.text(choice))?;
        }
        Ok(row)
    }

    fn measure(&mut self, tasks: &[usize], purpose: Purpose) -> Result<()> {
        if self.kept != Choice::default() {
            self.begin("Tasks to measure the kept rules on", tasks.len());
        }
        let rows = self.trials.each_shown(tasks, |task| self.row(&self.kept, task, purpose))?;
        tasks.iter().zip(rows).for_each(|(task, row)| self.current[*task] = row);
        Ok(())
    }

    /// Lets `tasks` propose and choose. Gives those that have gained, and may gain more.
    fn round(&mut self, tasks: &[usize]) -> Result<Vec<usize>> {
        self.begin("Tasks to propose rules for", tasks.len());
        let rows = self
            .trials
            .each_shown(tasks, |task| self.trials.row(&self.kept, task, Purpose::Propose))?;
        for row in rows.iter().filter(|row| !row.verdict().is_finished()) {
            let (task, cause) = (&row.task(), row.message().unwrap_or_default());
            (self.trials.observe)(Step::Failed { task, cause });
        }
        let lists = self.enrol(&rows);
        let lists: BTreeMap<usize, Vec<usize>> =
            tasks.iter().copied().zip(lists).filter(|entry| !entry.1.is_empty()).collect();
        let tasks = Vec::from_iter(tasks.iter().copied().filter(|task| lists.contains_key(task)));
        self.begin("Tasks to try their proposals on", tasks.len());
        let mut again = Vec::new();
        for wave in tasks.chunks(WAVE) {
            let best = self.trials.each_shown(wave, |task| self.best_for(task, &lists[&task]))?;
            for (&task, (choice, row)) in wave.iter().zip(best) {
                for rule in &choice.added - &self.kept.added {
                    let (rule, task) = (&self.trials.pool[rule].name, &self.trials.label(task));
                    (self.trials.observe)(Step::Helped { rule, task });
                }
                self.kept = self.kept.with(&choice.added);
                let before = std::mem::replace(&mut self.current[task], row);
                again.extend(
                    (gains(&self.current[task], &before) && self.is_open(task)).then_some(task),
                );
            }
        }
        Ok(again)
    }

    /// Adds the proposals of `rows` to the pool: first those that many share, and the short ones.
    /// Gives the indices of each row's own, in its order.
    fn enrol(&mut self, rows: &[Arc<Row>]) -> Vec<Vec<usize>> {
        let mut proposers: BTreeMap<&Proposal, BTreeSet<usize>> = BTreeMap::new();
        for (at, row) in rows.iter().enumerate() {
            row.answer
                .proposals
                .iter()
                .for_each(|it| _ = proposers.entry(it).or_default().insert(at));
        }
        let pool = &mut self.trials.pool;
        let mut new = Vec::from_iter(proposers.keys().copied().filter(|it| !pool.contains(it)));
        new.sort_by_cached_key(|it| {
            (
                it.is_only_tested,
                it.is_particular,
                std::cmp::Reverse(proposers[it].len()),
                it.text("").len(),
            )
        });
        pool.extend(new.into_iter().cloned());
        let indices: BTreeMap<&Proposal, usize> = pool.iter().zip(0..).collect();
        let own = |row: &Arc<Row>| {
            let mut seen = BTreeSet::new();
            let all =
                row.answer.proposals.iter().map(|it| indices[it]).filter(|it| seen.insert(*it));
            all.take(self.trials.discovery.tuning.trials).collect()
        };
        rows.iter().map(own).collect()
    }

    /// The kept rules with those of `proposals` that help `task`, and its row then.
    fn best_for(&self, task: usize, proposals: &[usize]) -> Result<(Choice, Arc<Row>)> {
        let (mut choice, mut best) = (self.kept.clone(), self.current[task].clone());
        let mut bundles = Vec::from_iter(proposals.chunks(BUNDLE).rev());
        // A bundle may hide a rule that helps alone. Where runs are cheap, each gets its turn first.
        let mut singles = proposals.to_vec();
        singles.sort_unstable();
        if best.steps() * singles.len() as u64 > MAX_STEPS_FOR_SINGLES {
            singles.clear();
        }
        bundles.extend(singles.chunks(1).rev());
        while let Some(bundle) =
            bundles.pop().filter(|_| !best.is_proved() || self.trials.has_ranges(task))
        {
            let all = choice.with(bundle);
            let row = self.row(&all, task, Purpose::Compare)?;
            if gains(&row, &best) {
                choice = self.cut_down(task, all, &row)?;
                best = self.row(&choice, task, Purpose::Compare)?;
                // A gain that was too small to see beside the first loss may show now.
                if let [single] = bundle {
                    bundles.extend(
                        singles[..singles.partition_point(|it| it < single)].chunks(1).rev(),
                    );
                }
            } else if gains(&best, &row) && bundle.len() > LEAST_BUNDLE {
                bundles.extend(bundle.chunks(bundle.len().div_ceil(2)).rev());
            }
        }
        Ok((choice, best))
    }

    /// The kept rules, and as few others of `choice` as give `task` the precision of `goal`.
    fn cut_down(&self, task: usize, mut choice: Choice, goal: &Row) -> Result<Choice> {
        let suffices = |choice: &Choice| -> Result<bool> {
            Ok(!gains(goal, &*self.row(choice, task, Purpose::Compare)?))
        };
        if suffices(&self.kept)? {
            return Ok(self.kept.clone());
        }
        let used =
            self.kept.with(choice.added.iter().filter(|rule| self.trials.is_used(**rule, goal)));
        if suffices(&used)? {
            choice = used;
        }
        for rule in (&choice.added - &self.kept.added).into_iter().rev() {
            if suffices(&choice.without(rule))? {
                choice = choice.without(rule);
            }
        }
        Ok(choice)
    }

    /// Drops each rule that the others make needless, that loses as much as it wins, or that costs
    /// too much. Says whether there was one.
    fn drop_unearned(&mut self) -> Result<bool> {
        let (rules, steps) = (self.kept.added.clone(), |rows: &[Arc<Row>]| {
            rows.iter().map(|it| it.steps()).sum::<u64>()
        });
        if !rules.is_empty() {
            self.begin("Rules to do without", rules.len());
        }
        let allowance = steps(&self.base).max(MIN_ALLOWANCE);
        for &rule in rules.iter().rev() {
            let is_dear = steps(&self.current) > steps(&self.base) + allowance;
            // Where the result is the base's, it will stay that with one rule less.
            let may_change = |task: &usize| {
                let (row, base) = (&self.current[*task], &self.base[*task]);
                (gains(row, base) && self.trials.is_used(rule, row))
                    || gains(base, row)
                    || (is_dear && row.steps() > base.steps() + allowance / 20)
            };
            let (tasks, fewer) =
                (Vec::from_iter((0..self.base.len()).filter(may_change)), self.kept.without(rule));
            let without =
                self.trials.each(&tasks, |task| self.row(&fewer, task, Purpose::Compare))?;
            let with = Vec::from_iter(tasks.iter().map(|task| self.current[*task].clone()));
            let pairs = Vec::from_iter(with.iter().zip(&without).map(|(a, b)| (&**a, &**b)));
            let mut wins = Vec::from_iter(tasks.iter().copied().zip(without.iter().cloned()));
            wins.retain(|(task, row)| {
                gains(&self.current[*task], row) && gains(&self.current[*task], &self.base[*task])
            });
            let added_steps = steps(&with).saturating_sub(steps(&without));
            if !wins.is_empty()
                && Score::is_gain(&pairs)
                && added_steps <= allowance * wins.len() as u64
            {
                self.wins.insert(rule, wins);
            } else {
                self.kept = fewer;
                tasks.iter().zip(without).for_each(|(task, row)| self.current[*task] = row);
            }
            (self.trials.observe)(Step::Advanced { subject: &self.trials.pool[rule].name });
        }
        Ok(self.kept.added != rules)
    }

    /// Disables each rule of the base without which the tasks that use it are cheaper, and as precise.
    fn disable_costly(&mut self) -> Result<()> {
        let names: BTreeSet<&str> =
            self.trials.base.rules().into_iter().map(|it| it.name()).collect();
        self.begin("Rules of the base to do without", names.len());
        for name in names {
            let uses = |task: &usize| self.current[*task].answer.used.iter().any(|it| it == name);
            let (tasks, mut fewer) =
                (Vec::from_iter((0..self.base.len()).filter(uses)), self.kept.clone());
            fewer.disabled.insert(name.into());
            let without =
                self.trials.each(&tasks, |task| self.row(&fewer, task, Purpose::Compare))?;
            let with = || tasks.iter().map(|task| &*self.current[*task]);
            let after =
                Score::of_rows(&Vec::from_iter(without.iter().map(|row| &**row).zip(with())));
            if after.beats(Score::of_rows(&Vec::from_iter(with().zip(with()))), true) {
                self.kept = fewer;
                tasks.iter().zip(without).for_each(|(task, row)| self.current[*task] = row);
            }
            (self.trials.observe)(Step::Advanced { subject: name });
        }
        Ok(())
    }
}
