//! Attempts on the slices of alarms, from the cheapest to the dearest.
//!
//! Each group of alarms has a ladder of its own. A *rung* is one of the strategy's attempts in one
//! domain. All groups climb in rounds, and a round lets each spend four times as much as the last. So
//! if the budget for all of them runs out, it is the dear groups that go short.

use super::attempts::{self, Attempt};
use super::fixpoint::{Care, Schedule, Watch};
use super::slice::{self, Alarm, Group, Slice, Slicer};
use super::stages::Request;
use super::usage::Usage;
use super::{Outcome, Shortage, Status, parallel};
use crate::program::{CheckId, Result};
use crate::strategy::{Budget, Settings};

/// The effort after which a group waits for the second round.
const FIRST_ROUND: u64 = 250_000;

/// How many groups climb between two looks at the budget. It must not depend on the number of cores.
const GROUPS_AT_ONCE: usize = 8;

/// A group starts no rung in a domain where it has spent this many times the budget `effort`.
const EFFORTS_PER_DOMAIN: u64 = 3;

/// About the least effort of a rung for each node of its slice: on intervals, and with relations.
const LEAST_EFFORT: [u64; 2] = [200, 4000];

/// How far one group has come.
struct Climb {
    /// The status of each of its alarms.
    statuses: Vec<Status>,
    /// The index of its next rung, and their number.
    rung: usize,
    rungs: usize,
    /// The effort so far in each domain.
    spent: Vec<u64>,
    /// A budget that has run out.
    shortage: Option<Budget>,
    usage: Usage,
    script: String,
}

impl Climb {
    fn is_over(&self) -> bool {
        self.rung == self.rungs || !self.statuses.contains(&Status::Alarm)
    }

    fn effort(&self) -> u64 {
        self.spent.iter().sum()
    }

    /// About the least that it will have spent after its next rung, on a slice of `size` nodes.
    fn effort_after_next(&self, size: usize) -> u64 {
        let is_first_domain = self.rung.is_multiple_of(self.spent.len());
        self.effort() + size as u64 * LEAST_EFFORT[usize::from(!is_first_domain)]
    }

    /// Tries the next rungs on `slice`, for as long as they look as if they fit in `allowance`.
    fn go_on(
        &mut self,
        request: &Request,
        group: &Group,
        slice: &Slice,
        allowance: u64,
    ) -> Result<()> {
        let care = if group.is_large { Care::Quick } else { Care::Thorough };
        let mut schedule = request.schedule(&slice.program, care)?;
        schedule.watch = Watch::Nothing;
        let all = attempts::settings(&schedule);
        self.rungs = all.len() * self.spent.len();
        while !self.is_over() && self.effort_after_next(group.size()) <= allowance {
            let (settings, domain) =
                (&all[self.rung / self.spent.len()], self.rung % self.spent.len());
            // The quick attempt on the whole program has been made already.
            let is_repeat = group.is_large && self.rung == 0 && request.domains.quick.is_none();
            if self.spent[domain] / EFFORTS_PER_DOMAIN >= settings.budget(Budget::Effort) as u64 {
                self.shortage = Some(Budget::Effort);
            } else if !is_repeat {
                self.try_rung(request, (&schedule, slice), settings, domain)?;
            }
            self.rung += 1;
        }
        Ok(())
    }

    fn try_rung(
        &mut self,
        request: &Request,
        (schedule, slice): (&Schedule, &Slice),
        settings: &Settings,
        domain: usize,
    ) -> Result<()> {
        let mut known = vec![Status::Unreachable; slice.program.checks().len()];
        for (goal, status) in slice.goals.iter().zip(&self.statuses) {
            if *status == Status::Alarm {
                known[goal.0 as usize] = Status::Alarm;
            }
        }
        // A domain that was asked for by name gets its first attempt whatever that takes.
        let is_asked_for = self.rung == 0 && request.domains.quick.is_some();
        let patience = (!is_asked_for).then(|| attempts::patience(settings));
        let top = request.domains.slices[domain];
        let mut attempt = Attempt::solve(schedule, settings, top, patience)?;
        let (outcome, script) = attempt.conclude(Some(&known), false, request.certifier)?;
        for (goal, status) in slice.goals.iter().zip(&mut self.statuses) {
            *status = outcome.status(*goal).min(*status);
        }
        self.spent[domain] += attempt.transfer.service.effort.spent;
        self.shortage = attempt.shortage().or(self.shortage);
        self.usage.add(outcome.usage);
        self.script += &script;
        Ok(())
    }
}

/// What the ladders of all groups have found.
#[derive(Default)]
pub(super) struct Ladder {
    /// The new status of each alarm, and the budget that has run out if it is still one.
    results: Vec<(CheckId, Status, Option<Shortage>)>,
    usage: Usage,
    script: String,
}

impl Ladder {
    /// Tries to prove `alarms`. `is_taken` says of each edge whether a run may take it. This thread
    /// also runs `beside`, once.
    pub(super) fn climb(
        request: &Request,
        schedule: &Schedule,
        is_taken: &[bool],
        alarms: Vec<Alarm>,
        mut beside: Option<&mut dyn FnMut()>,
    ) -> Result<Self> {
        let mut ladder = Self::default();
        if !alarms.is_empty() {
            let mut slicer = Slicer::new(schedule, is_taken, &alarms);
            let groups = slice::groups(&mut slicer, alarms, request.budget(Budget::SliceSize));
            let climbs = rounds(request, &slicer, &groups, &mut beside)?;
            ladder.usage.count("slices", groups.len() as u64);
            for (group, climb) in groups.iter().zip(climbs) {
                ladder.add(request, group, climb);
            }
        }
        beside.into_iter().for_each(|beside| beside());
        Ok(ladder)
    }

    fn add(&mut self, request: &Request, group: &Group, climb: Climb) {
        let budget = match climb.is_over() {
            false => Some(Budget::TotalEffort),
            true => group.is_large.then_some(Budget::SliceSize).or(climb.shortage),
        };
        let shortage = budget.map(|it| Shortage { budget: it.name(), value: request.budget(it) });
        for (alarm, status) in group.alarms.iter().zip(climb.statuses) {
            self.results.push((alarm.check, status, shortage.filter(|_| status == Status::Alarm)));
        }
        self.usage.add(climb.usage);
        self.script += &climb.script;
    }

    pub(super) fn report_to(self, outcome: &mut Outcome, script: &mut String) {
        for (check, status, shortage) in self.results {
            // A slice has only the edges of a check where it might fail.
            let is_whole =
                outcome.evidence.sightings(check).all(|entry| entry.1.operands.is_some());
            let status = if is_whole { status } else { status.max(Status::Proved) };
            outcome.statuses[check.0 as usize] = status;
            outcome.shortages.extend(shortage.map(|shortage| (check, shortage)));
        }
        outcome.usage.add(self.usage);
        *script += &self.script;
    }
}

/// Lets all groups climb, until each is done or the budget `total-effort` is spent.
fn rounds(
    request: &Request,
    slicer: &Slicer,
    groups: &[Group],
    beside: &mut Option<&mut dyn FnMut()>,
) -> Result<Vec<Climb>> {
    let start = |group: &Group| Climb {
        statuses: vec![Status::Alarm; group.alarms.len()],
        rung: 0,
        rungs: usize::MAX,
        spent: vec![0; request.domains.slices.len()],
        shortage: None,
        usage: Usage::default(),
        script: String::new(),
    };
    let mut climbs: Vec<Climb> = groups.iter().map(start).collect();
    let mut left = request.budget(Budget::TotalEffort) as u64;
    let mut allowance = FIRST_ROUND;
    loop {
        let mut waiting: Vec<_> = groups.iter().zip(&mut climbs).collect();
        waiting.retain(|(group, climb)| {
            let is_asked_for = climb.rung == 0 && request.domains.quick.is_some();
            let least = climb.effort_after_next(group.size()) - climb.effort();
            !climb.is_over() && (least < left || is_asked_for)
        });
        if waiting.is_empty() {
            return Ok(climbs);
        }
        waiting.retain(|(group, climb)| climb.effort_after_next(group.size()) <= allowance);
        waiting.sort_by_key(|(group, _)| std::cmp::Reverse(group.size()));
        while !waiting.is_empty() {
            let next = waiting.split_off(waiting.len().saturating_sub(GROUPS_AT_ONCE));
            let due = next.into_iter().filter(|(_, climb)| {
                left > 0 || (climb.rung == 0 && request.domains.quick.is_some())
            });
            let jobs = due.map(|(group, climb)| Ok((group, slicer.slice(group)?, climb)));
            let jobs = jobs.collect::<Result<Vec<_>>>()?;
            let efforts = parallel::map(jobs, request.options.threads(), beside.take(), |job| {
                let (group, slice, climb) = job;
                let before = climb.effort();
                climb.go_on(request, group, &slice, allowance).map(|()| climb.effort() - before)
            });
            left = left.saturating_sub(efforts.into_iter().sum::<Result<u64>>()?);
        }
        allowance = allowance.saturating_mul(4);
    }
}
