//! An attempt: one fixpoint, with one set of budgets and in one domain. The prover then gets the
//! checks that it left open.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::evidence::Evidence;
use super::fixpoint::{self, Schedule, Solution};
use super::guesses::{Guesser, Progress, Trial};
use super::modes::Parts;
use super::numeric::Numeric;
use super::outcome::{Invariant, Outcome, Status};
use super::prover::Prover;
use super::stages::Certifier;
use super::transfer::{State, Transfer};
use super::usage::Usage;
use crate::domain::Domain;
use crate::program::{CheckId, Point, Program, Result};
use crate::strategy::{Budget, Settings, Switch};

/// The most instructions that [`Options::unroll`](super::Options::unroll) pays for: each unrolled
/// iteration keeps its states.
const MAX_UNROLL_STEPS: usize = 200_000;

/// The most alarms that get leads.
pub(crate) const MAX_LEADS: usize = 64;

/// Makes the state of a domain that knows nothing.
pub(super) type Top = fn(&Program) -> Numeric;

pub(super) fn top<D: Domain>(program: &Program) -> Numeric {
    Box::new(D::top(program))
}

/// The settings of the strategy's attempts, with the options that override its budgets.
pub(super) fn settings(schedule: &Schedule) -> Vec<Settings> {
    let count = if schedule.order.has_loops() { usize::MAX } else { 1 };
    let mut distinct: Vec<Settings> = Vec::new();
    for written in schedule.options.strategy.attempts.iter().take(count) {
        let settings = adapted(written, schedule);
        distinct.extend((!distinct.contains(&settings)).then_some(settings));
    }
    distinct
}

/// The first of [`settings`].
pub(super) fn first_settings(schedule: &Schedule) -> Settings {
    adapted(&schedule.options.strategy.attempts[0], schedule)
}

fn adapted(written: &Settings, schedule: &Schedule) -> Settings {
    let (options, mut settings) = (schedule.options, written.clone());
    // Their invariants are not inductive, or are disjunctions, so no certificate can state them.
    let has_modes =
        settings.is_on(Switch::Modes) && !schedule.keeps_log && !schedule.modes().is_empty();
    settings.switch(Switch::Modes, has_modes);
    settings.switch(Switch::Recurrences, written.is_on(Switch::Recurrences) && !schedule.keeps_log);
    options.split.inspect(|split| settings.set(Budget::Split, *split));
    if let Some(unroll) = options.unroll {
        settings.set(Budget::Peel, unroll.max(settings.budget(Budget::Peel)));
        let steps = unroll.saturating_mul(schedule.program.edges().len()).min(MAX_UNROLL_STEPS);
        settings.set(Budget::UnrollSteps, steps.max(settings.budget(Budget::UnrollSteps)));
    }
    settings
}

/// The effort after which an attempt that only improves on a result stops iterating its loops.
pub(super) fn patience(settings: &Settings) -> u64 {
    2 * settings.budget(Budget::Effort) as u64
}

/// One fixpoint, and the means to ask more of its states.
pub(super) struct Attempt<'a> {
    pub schedule: &'a Schedule<'a>,
    pub transfer: Transfer<'a>,
    pub prover: Prover,
    pub solution: Solution,
    /// The instances of guesses that were tried.
    pub trials: Vec<Trial>,
    /// The state that all others stem from.
    top: Numeric,
}

impl<'a> Attempt<'a> {
    /// Runs the program to its fixpoint. Past the effort of its `patience`, it gives up on loops.
    pub(super) fn solve(
        schedule: &'a Schedule<'a>,
        settings: &'a Settings,
        top: Top,
        patience: Option<u64>,
    ) -> Result<Self> {
        let (strategy, mut top) = (&schedule.options.strategy, top(schedule.program));
        if settings.is_on(Switch::Modes) {
            top = Box::new(Parts::new(top, schedule.modes(), settings.budget(Budget::Parts)));
        }
        let mut transfer =
            Transfer::new(schedule.program, &schedule.liveness, strategy, settings, schedule.care);
        let mut prover = Prover::new(settings, schedule.care);
        let mut guesser = Guesser::new(strategy, &transfer, &mut prover);
        let solution =
            fixpoint::solve(schedule, &mut transfer, &mut guesser, top.clone(), patience)?;
        let trials = guesser.into_trials();
        Ok(Self { schedule, transfer, prover, solution, trials, top })
    }

    /// The outcome, and its part of a certificate. The prover gets the checks whose `known` status is
    /// an alarm and, if they are wanted, the ranges at the exit.
    pub(super) fn conclude(
        &mut self,
        known: Option<&[Status]>,
        are_ranges_wanted: bool,
        certifier: Option<Certifier>,
    ) -> Result<(Outcome, String)> {
        let outcome = self.outcome(known, are_ranges_wanted)?;
        let script = certifier.map(|certify| certify(self, &outcome, known)).transpose()?;
        self.transfer.service.failure.take().map_or(Ok((outcome, script.unwrap_or_default())), Err)
    }

    /// The checks that the fixpoint has left for the prover.
    pub(super) fn suspects(&self) -> Vec<CheckId> {
        let failing = self.solution.findings.failing.iter().map(|failing| failing.0);
        failing.collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(super) fn effort(&self) -> u64 {
        self.transfer.service.effort.spent
    }

    /// A budget that this attempt has used up.
    pub(super) fn shortage(&self) -> Option<Budget> {
        self.transfer.service.effort.is_spent().then_some(Budget::Effort).or(self.prover.shortage)
    }

    fn outcome(&mut self, known: Option<&[Status]>, are_ranges_wanted: bool) -> Result<Outcome> {
        let statuses = self.statuses(known)?;
        let exit = match self.solution.exit.take() {
            Some(state) => self.exit_invariant(state, are_ranges_wanted)?,
            None => None,
        };
        let mut invariants: FxHashMap<Point, Invariant> = FxHashMap::default();
        for (point, _, state) in std::mem::take(&mut self.solution.findings.watched) {
            let joined =
                invariants.entry(point).and_modify(|known| known.states[0].join(&state.numeric));
            joined.or_insert(Invariant { states: vec![state.numeric] });
        }
        let (evidence, usage) = (Evidence::of(&self.solution.findings), self.usage());
        let (shortages, counterexamples) = (BTreeMap::new(), BTreeMap::new());
        Ok(Outcome { statuses, evidence, exit, invariants, usage, shortages, counterexamples })
    }

    fn usage(&self) -> Usage {
        let used =
            self.transfer.service.rule_uses().filter(|(rule, uses)| *uses > 0 && !rule.is_proved());
        let unproved: BTreeSet<String> = used.map(|(rule, _)| rule.name.clone()).collect();
        Usage {
            counters: [self.counters(), self.top.counters()].concat(),
            rule_uses: self.rule_uses(),
            unproved_rules: unproved.into_iter().collect(),
        }
    }

    fn rule_uses(&self) -> BTreeMap<String, u64> {
        let guesses = &self.schedule.options.strategy.guesses;
        let of_rules = self.transfer.service.rule_uses().map(|(rule, uses)| (&rule.name, uses));
        let unused = guesses.iter().map(|guess| (&guess.name, 0));
        let kept = self.trials.iter().filter(|trial| trial.progress == Progress::Kept);
        let mut all = BTreeMap::new();
        for (name, uses) in
            of_rules.chain(unused).chain(kept.map(|it| (&guesses[it.guess].name, 1)))
        {
            *all.entry(name.clone()).or_default() += uses;
        }
        all
    }

    /// Gives the prover the checks that may fail, but for those that are `known` to hold.
    fn statuses(&mut self, known: Option<&[Status]>) -> Result<Vec<Status>> {
        let mut statuses = vec![Status::Unreachable; self.schedule.program.checks().len()];
        for check in &self.solution.findings.reached {
            statuses[check.0 as usize] = Status::Proved;
        }
        let (failing, mut leads) = (std::mem::take(&mut self.solution.findings.failing), 0);
        for ((check, state), suspicion) in
            failing.into_iter().zip(&mut self.solution.findings.suspicions)
        {
            let status = &mut statuses[check.0 as usize];
            let settled = *status == Status::Alarm
                || known.is_some_and(|known| known[check.0 as usize] != Status::Alarm);
            suspicion.is_refuted = !settled && self.prover.refute(&mut self.transfer, &state, true);
            if !suspicion.is_refuted {
                // The search for failing runs follows the leads of the first few alarms.
                let is_first = std::mem::replace(status, Status::Alarm) != Status::Alarm;
                if is_first && leads < MAX_LEADS {
                    suspicion.leads = Some(self.prover.leads(&mut self.transfer, &state, !settled));
                    leads += 1;
                }
            }
            self.schedule.report(Program::EXIT, self.solution.work)?;
        }
        Ok(statuses)
    }

    /// The invariant of the exit, with the prover's help for each reported variable if `thorough`.
    fn exit_invariant(&mut self, mut state: State, thorough: bool) -> Result<Option<Invariant>> {
        let mut numeric = state.numeric.clone();
        for var in self.schedule.program.reported() {
            let range = match thorough {
                true => self.prover.range(&mut self.transfer, &mut state, var),
                false => self.transfer.refresh(&mut state, var),
            };
            numeric.restrict(var, &range);
            self.schedule.report(Program::EXIT, self.solution.work)?;
        }
        Ok((!numeric.is_bottom()).then(|| Invariant { states: vec![numeric] }))
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        let service = &self.transfer.service;
        vec![
            ("attempts", 1),
            ("iterations", self.solution.work.iterations),
            ("transfers", self.solution.work.steps),
            ("rewritten-expressions", service.rewriters.iter().map(|it| it.runs).sum()),
            ("saturations", service.rewriters.iter().map(|it| it.saturations).sum()),
            ("e-nodes", service.rewriters.iter().map(|it| it.nodes as u64).sum()),
            ("effort", service.effort.spent),
            ("cases", self.prover.cases_used),
            ("sub-boxes", self.prover.boxes_used),
        ]
    }
}
