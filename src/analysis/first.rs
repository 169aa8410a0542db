//! The first stage of an analysis: one quick attempt on the whole program, and runs of it.
//!
//! Runs save the later stages work in two ways. If the program has only one, that decides its checks.
//! And a check that a run of the graph fails cannot be proved, so nothing more is spent on it.

use super::attempts::{self, Attempt};
use super::fixpoint::{Care, Schedule};
use super::stages::Request;
use super::{Outcome, Status};
use crate::concrete::OnlyRun;
use crate::explore;
use crate::program::{CheckId, Program, Result};
use crate::strategy::{Budget, Settings};

/// Before a program's only run is made, the quick attempt gets this share of the budget `effort`.
const SHARE_BEFORE_ONLY_RUN: u64 = 8;

/// The search for failing runs of the graph takes each check that is left to be worth so much effort.
const EFFORT_PER_CHECK: u64 = 2500;

/// What the first stage has found.
pub(super) struct First {
    pub outcome: Outcome,
    /// Its part of a certificate.
    pub script: String,
    /// For each edge, whether a run may take it.
    pub is_taken: Vec<bool>,
    /// The alarms that no attempt can remove.
    pub hopeless: Vec<CheckId>,
    pub effort: u64,
    /// Whether the attempt gave up on its loops, as the only run made them needless.
    pub was_cut_short: bool,
}

impl First {
    pub(super) fn of(request: &Request, schedule: &Schedule) -> Result<Self> {
        let (program, settings) = (schedule.program, attempts::first_settings(schedule));
        let (mut attempt, only_run, was_cut_short) = solve(request, schedule, &settings)?;
        // What the prover is to work on is an alarm here.
        let mut wanted = match request.known {
            Some(known) => known.to_vec(),
            None => vec![Status::Alarm; program.checks().len()],
        };
        let passed = only_run.as_ref().map_or(&[][..], |run| &run.passed);
        let mut hopeless = Vec::from_iter(only_run.as_ref().and_then(|run| run.failure));
        set_aside(&mut wanted, passed);
        if request.known.is_none() {
            let mut suspects = attempt.suspects();
            suspects.retain(|it| wanted[it.0 as usize] == Status::Alarm && !hopeless.contains(it));
            let jobs = request.options.threads();
            hopeless.extend(unprovable(request, program, &suspects, attempt.effort(), jobs));
        }
        set_aside(&mut wanted, &hopeless);
        let is_large = Care::for_whole(program, request.options) == Care::Quick;
        let known = request.certifier.is_none().then_some(&wanted[..]);
        let (mut outcome, script) = attempt.conclude(known, is_large, request.certifier)?;
        for check in passed {
            outcome.statuses[check.0 as usize] = outcome.status(*check).min(Status::Proved);
        }
        only_run.inspect(|run| outcome.usage.count("only-run-steps", run.steps));
        let is_taken = match request.certifier {
            // A certificate trusts the slices, but not what the analysis left out of them.
            Some(_) => schedule.order.reachable_edges(program),
            None => std::mem::take(&mut attempt.solution.is_taken),
        };
        let effort = attempt.effort();
        Ok(Self { outcome, script, is_taken, hopeless, effort, was_cut_short })
    }
}

/// Takes `checks` out of `wanted`, whose alarms are the checks to work on.
pub(super) fn set_aside(wanted: &mut [Status], checks: &[CheckId]) {
    checks.iter().for_each(|check| wanted[check.0 as usize] = Status::Proved);
}

/// The quick fixpoint, the program's only run if that is needed, and whether the fixpoint was cut short.
fn solve<'a>(
    request: &Request,
    schedule: &'a Schedule<'a>,
    settings: &'a Settings,
) -> Result<(Attempt<'a>, Option<OnlyRun>, bool)> {
    let domain = request.domains.quick.unwrap_or(request.domains.slices[0]);
    let solve = |patience| Attempt::solve(schedule, settings, domain, patience);
    let steps = settings.budget(Budget::RunSteps) as u64;
    // No certificate can state a run.
    if steps == 0 || request.certifier.is_some() || !OnlyRun::may_exist(schedule.program, steps) {
        return Ok((solve(None)?, None, false));
    }
    let patience = settings.budget(Budget::Effort) as u64 / SHARE_BEFORE_ONLY_RUN;
    let patience = (!request.options.invariants).then_some(patience);
    let attempt = solve(patience)?;
    let was_cut_short = patience.is_some_and(|patience| attempt.effort() > patience);
    let suspects = attempt.suspects();
    if suspects.is_empty() && !was_cut_short {
        return Ok((attempt, None, false));
    }
    let is_expected = |run: &OnlyRun| run.failure.is_none_or(|check| suspects.contains(&check));
    match OnlyRun::of(schedule.program, steps).filter(is_expected) {
        None if was_cut_short => Ok((solve(None)?, None, false)),
        run => Ok((attempt, run, was_cut_short)),
    }
}

/// Those of `checks` that a run of the graph fails. The search gets `trial-steps` for each unit of the
/// `effort` that is at stake. A step takes about a tenth of the time of a unit.
pub(super) fn unprovable(
    request: &Request,
    program: &Program,
    checks: &[CheckId],
    effort: u64,
    jobs: usize,
) -> Vec<CheckId> {
    let at_stake = effort.max(EFFORT_PER_CHECK * checks.len() as u64);
    match request.budget(Budget::TrialSteps) as u64 * at_stake {
        steps if steps == 0 || checks.is_empty() => Vec::new(),
        steps => explore::unprovable(program, checks, steps, jobs),
    }
}
