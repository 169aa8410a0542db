//! Running the strategy's attempts, one after another, while alarms remain.
//!
//! An attempt is one fixpoint, with one set of budgets and in one domain. The prover then gets the
//! checks that it left open. Every attempt is sound, so their results are met.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::evidence::Evidence;
use super::fixpoint::{self, Schedule, Solution};
use super::guesses::{Guesser, Progress, Trial};
use super::numeric::Numeric;
use super::options::DomainKind;
use super::outcome::{Invariant, Outcome, Status};
use super::prover::Prover;
use super::transfer::{State, Transfer};
use crate::domain::{Domain, Intervals, Octagons, Polyhedra};
use crate::program::{Point, Program, Result};
use crate::strategy::{Budget, Settings};

/// No retry starts once all attempts together have spent this many times the budget for effort.
const MAX_BUDGETS_SPENT: u64 = 12;

/// The most instructions that [`Options::unroll`](super::Options::unroll) pays for: each unrolled
/// iteration keeps its states.
const MAX_UNROLL_STEPS: usize = 200_000;

/// Makes the state of a domain that knows nothing.
pub(super) type Top = fn(&Program) -> Numeric;

pub(super) fn top<D: Domain>(program: &Program) -> Numeric {
    Box::new(D::top(program))
}

/// The domains to try, from the cheapest.
pub(super) fn domains(kind: DomainKind) -> &'static [Top] {
    match kind {
        DomainKind::Interval => &[top::<Intervals>],
        DomainKind::Octagon => &[top::<Octagons>],
        DomainKind::Polyhedra => &[top::<Polyhedra>],
        DomainKind::Auto => &[top::<Intervals>, top::<Octagons>, top::<Polyhedra>],
    }
}

/// Sees each finished attempt, its outcome, and the outcome of the earlier ones.
pub(super) type Observer<'a> =
    dyn FnMut(&mut Attempt, &Outcome, Option<&Outcome>) -> Result<()> + 'a;

/// The settings of the strategy's attempts, with the options that override its budgets.
pub(super) fn settings(schedule: &Schedule) -> Vec<Settings> {
    let (options, size) = (schedule.options, schedule.program.edges().len());
    let mut attempts = options.strategy.attempts.clone();
    let retried = size <= attempts[0].budget(Budget::SmallProgram) && schedule.order.has_loops();
    attempts.truncate(if retried { usize::MAX } else { 1 });
    for settings in &mut attempts {
        options.split.inspect(|split| settings.set(Budget::Split, *split));
        if let Some(unroll) = options.unroll {
            settings.set(Budget::Peel, unroll.max(settings.budget(Budget::Peel)));
            let steps = unroll.saturating_mul(size).min(MAX_UNROLL_STEPS);
            settings.set(Budget::UnrollSteps, steps.max(settings.budget(Budget::UnrollSteps)));
        }
    }
    attempts
}

/// Tries each attempt in each domain. Of several domains, only the first and the last get the
/// retries.
pub(super) fn run(schedule: &Schedule, domains: &[Top], observe: &mut Observer) -> Result<Outcome> {
    let attempts = settings(schedule);
    let mut attempt = |settings: &Settings, top: Top, earlier: Option<&Outcome>| {
        let top = top(schedule.program);
        let is_small = schedule.program.edges().len() <= settings.budget(Budget::SmallProgram);
        let is_retry = earlier.is_some() && is_small;
        let mut attempt = Attempt::solve(schedule, settings, top.clone(), is_retry)?;
        let mut outcome = attempt.outcome(earlier)?;
        outcome.counters.extend(top.counters());
        observe(&mut attempt, &outcome, earlier)?;
        attempt.transfer.service.failure.take().map_or(Ok(outcome), Err)
    };
    let mut best = attempt(&attempts[0], domains[0], None)?;
    let all = (0..attempts.len()).flat_map(|at| (0..domains.len()).map(move |domain| (at, domain)));
    for (at, domain) in all.skip(1) {
        let effort = best.counters.iter().find(|counter| counter.0 == "effort");
        let spent = effort.map_or(0, |counter| counter.1);
        let affordable = spent / MAX_BUDGETS_SPENT < attempts[at].budget(Budget::Effort) as u64;
        let is_outer = domain == 0 || domain == domains.len() - 1;
        if !best.is_proved() && (at == 0 || (affordable && is_outer)) {
            best.meet(attempt(&attempts[at], domains[domain], Some(&best))?);
        }
    }
    Ok(best)
}

/// One fixpoint, and the means to ask more of its states.
pub(super) struct Attempt<'a> {
    pub schedule: &'a Schedule<'a>,
    pub transfer: Transfer<'a>,
    pub prover: Prover,
    pub solution: Solution,
    /// The instances of guesses that were tried.
    pub trials: Vec<Trial>,
}

impl<'a> Attempt<'a> {
    /// Runs the program to its fixpoint. A retry may give up early, as there is a result already.
    pub(super) fn solve(
        schedule: &'a Schedule<'a>,
        settings: &'a Settings,
        top: Numeric,
        is_retry: bool,
    ) -> Result<Self> {
        let strategy = &schedule.options.strategy;
        let mut transfer = Transfer::new(schedule.program, &schedule.liveness, strategy, settings);
        let mut prover = Prover::new(settings);
        let mut guesser = Guesser::new(strategy, &transfer, &mut prover);
        let solution = fixpoint::solve(schedule, &mut transfer, &mut guesser, top, is_retry)?;
        let trials = guesser.into_trials();
        Ok(Self { schedule, transfer, prover, solution, trials })
    }

    fn outcome(&mut self, earlier: Option<&Outcome>) -> Result<Outcome> {
        let statuses = self.statuses(earlier)?;
        let exit = match self.solution.exit.take() {
            Some(state) => self.exit_invariant(state, earlier.is_none())?,
            None => None,
        };
        let mut invariants: FxHashMap<Point, Invariant> = FxHashMap::default();
        for (point, _, state) in std::mem::take(&mut self.solution.findings.watched) {
            let joined =
                invariants.entry(point).and_modify(|known| known.states[0].join(&state.numeric));
            joined.or_insert(Invariant { states: vec![state.numeric] });
        }
        let (counters, rule_uses) = (self.counters(), self.rule_uses());
        let used =
            self.transfer.service.rule_uses().filter(|(rule, uses)| *uses > 0 && !rule.is_proved());
        let unproved: BTreeSet<String> = used.map(|(rule, _)| rule.name.clone()).collect();
        let unproved_rules = unproved.into_iter().collect();
        let evidence = Evidence::of(&self.solution.findings);
        Ok(Outcome { statuses, evidence, exit, invariants, counters, rule_uses, unproved_rules })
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

    /// Gives the prover the checks that may fail, but for those that an earlier attempt proved.
    fn statuses(&mut self, earlier: Option<&Outcome>) -> Result<Vec<Status>> {
        let mut statuses = vec![Status::Unreachable; self.schedule.program.checks().len()];
        for check in &self.solution.findings.reached {
            statuses[check.0 as usize] = Status::Proved;
        }
        let failing = std::mem::take(&mut self.solution.findings.failing);
        for ((check, state), suspicion) in
            failing.into_iter().zip(&mut self.solution.findings.suspicions)
        {
            let status = &mut statuses[check.0 as usize];
            let settled = *status == Status::Alarm
                || earlier.is_some_and(|earlier| earlier.status(check) != Status::Alarm);
            suspicion.is_refuted = !settled && self.prover.refute(&mut self.transfer, &state, true);
            if !suspicion.is_refuted {
                *status = Status::Alarm;
                suspicion.leads = (!settled).then(|| self.prover.leads(&self.transfer, &state));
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
