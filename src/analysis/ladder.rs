//! Attempts on the slices of alarms, from the cheapest to the dearest.
//!
//! Each group of alarms has a ladder of its own. A *rung* is one of the strategy's attempts in one
//! domain. All groups climb in rounds, and a round lets each spend twice as much as the last. So
//! if the budget for all of them runs out, it is the dear groups that go short.

use super::attempts::{self, Attempt};
use super::fixpoint::{Care, RELATIONAL_STEP_EFFORT, Schedule, Watch};
use super::slice::{self, Alarm, Group, Slice, Slicer};
use super::stages::Request;
use super::usage::Usage;
use super::{Outcome, Shortage, Status, parallel};
use crate::program::{CheckId, Result};
use crate::strategy::{Budget, Settings};

/// The effort after which a group waits for the second round.
const FIRST_ROUND: u64 = 250_000;

/// The most groups that climb between two looks at the budget. Fewer do in the later rounds. It must
/// not depend on the number of cores.
const GROUPS_AT_ONCE: u64 = 32;

/// A group starts no rung in a domain where it has spent this many times the budget `effort`.
const EFFORTS_PER_DOMAIN: u64 = 3;

/// About the least effort of a rung for each node of its slice: on intervals, and with relations.
const LEAST_EFFORT: [u64; 2] = [200, 4000];

/// How far one group has come.
struct Climb {
    /// The status of each of its alarms.
    statuses: Vec<Status>,
    /// The rungs that are left, the next one last. Nothing before its slice has been looked at.
    rungs: Option<Vec<Rung>>,
    /// The effort so far in each domain.
    spent: Vec<u64>,
    /// The instructions that each attempt ran in the first domain.
    steps: Vec<u64>,
    /// A budget that has run out.
    shortage: Option<Budget>,
    usage: Usage,
    script: String,
}

/// An attempt and a domain, by their indices.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Rung {
    attempt: usize,
    domain: usize,
}

/// All rungs, the first one last. Relations cost more than the next attempt without them does.
fn rungs(attempts: usize, domains: usize) -> Vec<Rung> {
    let in_each_domain = |attempt| (0..domains).map(move |domain| Rung { attempt, domain });
    let mut all: Vec<Rung> = (0..attempts).flat_map(in_each_domain).collect();
    all.sort_by_key(|rung| 2 * rung.attempt + if rung.domain > 0 { 3 } else { 0 });
    all.reverse();
    all
}

impl Climb {
    /// The next rung, while there is one and an alarm is left.
    fn next(&self) -> Option<Rung> {
        let next = self.rungs.as_ref().map_or(Some(Rung::default()), |rungs| rungs.last().copied());
        next.filter(|_| self.statuses.contains(&Status::Alarm))
    }

    /// Whether the next rung is the first in a domain that was asked for by name. It is tried whatever
    /// that takes.
    fn is_asked_for(&self, request: &Request) -> bool {
        self.next() == Some(Rung::default()) && request.domains.quick.is_some()
    }

    fn effort(&self) -> u64 {
        self.spent.iter().sum()
    }

    /// About the least effort of its next rung, on the slice of `group`.
    fn least_effort(&self, group: &Group) -> u64 {
        let has_relations = self.next().is_some_and(|rung| rung.domain > 0);
        group.size() as u64 * LEAST_EFFORT[usize::from(has_relations)]
    }

    /// Whether its next rung looks as if it fits in a round with this `allowance`.
    fn fits(&self, group: &Group, allowance: u64) -> bool {
        self.effort() + self.least_effort(group) <= allowance
    }

    /// Tries the next rungs on `slice`, for as long as they fit in `allowance`.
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
        let attempts = attempts::settings(&schedule);
        self.rungs.get_or_insert_with(|| rungs(attempts.len(), self.spent.len()));
        self.steps.resize(attempts.len(), 0);
        while let Some(rung) = self.next().filter(|_| self.fits(group, allowance)) {
            let settings = &attempts[rung.attempt];
            // The quick attempt on the whole program has been made already.
            let is_repeat =
                group.is_large && rung == Rung::default() && !self.is_asked_for(request);
            let expected = self.steps[rung.attempt] * RELATIONAL_STEP_EFFORT as u64;
            let is_spent = self.spent[rung.domain] / EFFORTS_PER_DOMAIN
                >= settings.budget(Budget::Effort) as u64;
            if is_spent || expected > attempts::patience(settings) {
                self.shortage = Some(Budget::Effort);
            } else if !is_repeat {
                self.try_rung(request, (&schedule, slice), settings, rung)?;
            }
            self.rungs.as_mut().and_then(Vec::pop);
        }
        Ok(())
    }

    fn try_rung(
        &mut self,
        request: &Request,
        (schedule, slice): (&Schedule, &Slice),
        settings: &Settings,
        Rung { attempt: index, domain }: Rung,
    ) -> Result<()> {
        let mut known = vec![Status::Unreachable; slice.program.checks().len()];
        for (goal, status) in slice.goals.iter().zip(&self.statuses) {
            if *status == Status::Alarm {
                known[goal.0 as usize] = Status::Alarm;
            }
        }
        let patience = (!self.is_asked_for(request)).then(|| attempts::patience(settings));
        let top = request.domains.slices[domain];
        let mut attempt = Attempt::solve(schedule, settings, top, patience)?;
        let (outcome, script) = attempt.conclude(Some(&known), false, request.certifier)?;
        for (goal, status) in slice.goals.iter().zip(&mut self.statuses) {
            *status = outcome.status(*goal).min(*status);
        }
        if domain == 0 {
            self.steps[index] = attempt.solution.work.steps;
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
        let budget = match climb.next().is_none() {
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
    let status = |alarm: &Alarm| {
        request
            .known
            .map_or(Status::Alarm, |known| known[alarm.check.0 as usize].max(Status::Proved))
    };
    let start = |group: &Group| Climb {
        statuses: group.alarms.iter().map(status).collect(),
        rungs: None,
        spent: vec![0; request.domains.slices.len()],
        steps: Vec::new(),
        shortage: None,
        usage: Usage::default(),
        script: String::new(),
    };
    let mut climbs: Vec<Climb> = groups.iter().map(start).collect();
    let mut left = request.budget(Budget::TotalEffort) as u64;
    let mut allowance = FIRST_ROUND;
    loop {
        let mut waiting: Vec<_> = groups.iter().zip(&mut climbs).collect();
        let is_due = |group: &Group, climb: &Climb, left: u64| {
            climb.is_asked_for(request)
                || (climb.next().is_some() && climb.least_effort(group) < left)
        };
        waiting.retain(|(group, climb)| is_due(group, climb, left));
        if waiting.is_empty() {
            return Ok(climbs);
        }
        waiting.retain(|(group, climb)| climb.fits(group, allowance));
        waiting.sort_by_key(|(group, _)| std::cmp::Reverse(group.size()));
        while !waiting.is_empty() {
            let at_once = (left / allowance / 4).clamp(2, GROUPS_AT_ONCE);
            let next = waiting.split_off(waiting.len().saturating_sub(at_once as usize));
            let due = next.into_iter().filter(|(group, climb)| is_due(group, climb, left));
            let jobs = due.map(|(group, climb)| Ok((group, slicer.slice(group)?, climb)));
            let jobs = jobs.collect::<Result<Vec<_>>>()?;
            let efforts = parallel::map(jobs, request.options.threads(), beside.take(), |job| {
                let (group, slice, climb) = job;
                let before = climb.effort();
                climb.go_on(request, group, &slice, allowance).map(|()| climb.effort() - before)
            });
            left = left.saturating_sub(efforts.into_iter().sum::<Result<u64>>()?);
        }
        allowance = allowance.saturating_mul(2);
    }
}
