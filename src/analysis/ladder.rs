//! Attempts on the slices of alarms, from the cheapest to the dearest.
//!
//! Each group of alarms has a ladder of its own. A *rung* is one of the strategy's attempts in one
//! domain. All groups climb in rounds, and a round lets each spend twice as much as the last. So
//! if the budget for all of them runs out, it is the dear groups that go short. An alarm that a run of
//! its slice fails is given up at once.

use rustc_hash::FxHashSet;

use super::attempts::{self, Attempt};
use super::first::{self, First};
use super::fixpoint::{Care, RELATIONAL_STEP_EFFORT, Schedule, Watch};
use super::purse::{Bill, Purse};
use super::slice::{self, Alarm, Group, Slice, Slicer};
use super::stages::Request;
use super::usage::Usage;
use super::{Outcome, Shortage, Status};
use crate::program::{CheckId, Result, parallel};
use crate::strategy::{Budget, Settings};

/// The effort after which a group waits for the second round.
const FIRST_ROUND: u64 = 250_000;

/// The most groups that climb between two looks at the budget. It must not depend on the number of
/// cores.
const GROUPS_AT_ONCE: usize = 32;

/// A group starts no rung in a domain where it has spent this many times the budget `effort`.
const EFFORTS_PER_DOMAIN: u64 = 3;

/// About the least effort of a rung for each node of its slice: on intervals, and with relations.
const LEAST_EFFORT: [u64; 2] = [200, 4000];

/// For less effort than this, it does not pay to look for runs of a slice that fail.
const LEAST_AT_STAKE: u64 = 40_000;

/// How far one group has come.
struct Climb {
    /// The status of each of its alarms.
    statuses: Vec<Status>,
    /// Whether each is worth more effort: no run of the slice has been seen to fail it.
    is_hopeful: Vec<bool>,
    /// The effort that was at stake in the last search for such runs.
    searched_at: u64,
    /// Whether it also pays from the budget `error-effort`.
    is_for_errors: bool,
    /// Whether its first rung would only repeat the attempt on the whole program.
    has_had_quick_attempt: bool,
    /// The rungs that are left, the next one last. Nothing before its slice has been looked at.
    rungs: Option<Vec<Rung>>,
    /// The effort so far in each domain.
    spent: Vec<u64>,
    /// The instructions that each attempt ran in the first domain.
    steps: Vec<u64>,
    /// A budget that has run out.
    shortage: Option<Budget>,
    /// Whether an attempt has had less than the budget `effort`.
    was_short: bool,
    usage: Usage,
    script: String,
}

/// An attempt and a domain, by their indices.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Rung {
    attempt: usize,
    domain: usize,
}

/// All rungs, the first one last. An attempt costs more than the next one does in the domain before.
fn rungs(attempts: usize, domains: usize) -> Vec<Rung> {
    let in_each_domain = |attempt| (0..domains).map(move |domain| Rung { attempt, domain });
    let mut all: Vec<Rung> = (0..attempts).flat_map(in_each_domain).collect();
    all.sort_by_key(|rung| 2 * rung.attempt + (4 * rung.domain).saturating_sub(1));
    all.reverse();
    all
}

impl Climb {
    fn new(request: &Request, first: &First, group: &Group) -> Self {
        Self {
            statuses: vec![Status::Alarm; group.alarms.len()],
            is_hopeful: vec![true; group.alarms.len()],
            searched_at: 0,
            is_for_errors: group.is_for_errors,
            has_had_quick_attempt: group.is_large && !first.was_cut_short,
            rungs: None,
            spent: vec![0; request.domains.slices.len()],
            steps: Vec::new(),
            shortage: None,
            was_short: false,
            usage: Usage::default(),
            script: String::new(),
        }
    }

    /// What it is charged for its effort beyond `before`. A group that has proved all its alarms gets one
    /// round free, so that many easy ones leave the budgets to the others.
    fn bill_since(&self, before: u64) -> Bill {
        let free = if self.statuses.contains(&Status::Alarm) { 0 } else { FIRST_ROUND };
        Bill {
            effort: (self.effort() - before).saturating_sub(free),
            is_for_errors: self.is_for_errors,
        }
    }

    /// The indices of the alarms that a further rung might remove.
    fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.statuses.len())
            .filter(|at| self.statuses[*at] == Status::Alarm && self.is_hopeful[*at])
    }

    /// The next rung, while there is one and an alarm is open.
    fn next(&self) -> Option<Rung> {
        let next = self.rungs.as_ref().map_or(Some(Rung::default()), |rungs| rungs.last().copied());
        next.filter(|_| self.open().next().is_some())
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

    /// Tries the next rungs on `slice`, for as long as they fit in `allowance`. So much is `left` in all.
    fn go_on(
        &mut self,
        request: &Request,
        (group, slice): (&Group, &Slice),
        allowance: u64,
        left: u64,
    ) -> Result<()> {
        self.give_up_hopeless(request, group, slice);
        if self.next().is_none() {
            return Ok(());
        }
        let care = if group.is_large { Care::Quick } else { Care::Thorough };
        let mut schedule = request.schedule(&slice.program, care)?;
        schedule.watch = Watch::Nothing;
        let attempts = attempts::settings(&schedule);
        self.rungs.get_or_insert_with(|| rungs(attempts.len(), self.spent.len()));
        self.steps.resize(attempts.len(), 0);
        while let Some(rung) = self.next().filter(|_| self.fits(group, allowance)) {
            let mut settings = attempts[rung.attempt].clone();
            if self.is_for_errors && !self.is_asked_for(request) {
                let (own, share) = (settings.budget(Budget::Effort), left as usize / 2);
                settings.set(Budget::Effort, own.min(share));
                self.was_short |= share < own;
            }
            let settings = &settings;
            let is_repeat = self.has_had_quick_attempt
                && rung == Rung::default()
                && !self.is_asked_for(request);
            let expected = self.steps[rung.attempt] * RELATIONAL_STEP_EFFORT as u64;
            let is_spent = self.spent[rung.domain] / EFFORTS_PER_DOMAIN
                >= attempts[rung.attempt].budget(Budget::Effort) as u64;
            if is_spent || expected > attempts::patience(settings) {
                self.shortage = Some(Budget::Effort);
            } else if !is_repeat {
                self.try_rung(request, (&schedule, slice), settings, rung)?;
            }
            self.rungs.as_mut().and_then(Vec::pop);
            self.give_up_hopeless(request, group, slice);
        }
        Ok(())
    }

    /// Gives up the alarms that a run of the slice fails, as no rung can remove those. It looks for
    /// such runs each time that the effort at stake has doubled.
    fn give_up_hopeless(&mut self, request: &Request, group: &Group, slice: &Slice) {
        let at_stake = self.effort() + self.least_effort(group);
        if self.next().is_none() || at_stake < LEAST_AT_STAKE.max(2 * self.searched_at) {
            return;
        }
        self.searched_at = at_stake;
        let open = Vec::from_iter(self.open().map(|at| slice.goals[at]));
        // The other cores have slices of their own.
        let failed = first::unprovable(request, &slice.program, &open, at_stake / 2, 1);
        for (goal, is_hopeful) in slice.goals.iter().zip(&mut self.is_hopeful) {
            *is_hopeful &= !failed.contains(goal);
        }
    }

    fn try_rung(
        &mut self,
        request: &Request,
        (schedule, slice): (&Schedule, &Slice),
        settings: &Settings,
        Rung { attempt: index, domain }: Rung,
    ) -> Result<()> {
        let mut known = vec![Status::Unreachable; slice.program.checks().len()];
        self.open().for_each(|at| known[slice.goals[at].0 as usize] = Status::Alarm);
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
    /// Tries to prove those of `alarms` that are not settled. This thread also runs `beside`, once.
    pub(super) fn climb(
        request: &Request,
        schedule: &Schedule,
        first: &First,
        alarms: Vec<Alarm>,
        mut beside: Option<&mut dyn FnMut()>,
    ) -> Result<Self> {
        let mut ladder = Self::default();
        let hopeless: FxHashSet<CheckId> = first.hopeless.iter().copied().collect();
        let is_open = |alarm: &&Alarm| {
            !hopeless.contains(&alarm.check)
                && request.known.is_none_or(|known| known[alarm.check.0 as usize] == Status::Alarm)
        };
        let open: Vec<Alarm> = alarms.iter().filter(is_open).cloned().collect();
        if !open.is_empty() {
            let mut slicer = Slicer::new(schedule, &first.is_taken, &alarms);
            let groups = slice::groups(&mut slicer, open, request.budget(Budget::SliceSize));
            let climbs = rounds(request, first, &slicer, &groups, &mut beside)?;
            ladder.usage.count("slices", groups.len() as u64);
            for (group, climb) in groups.iter().zip(climbs) {
                ladder.add(request, group, climb);
            }
        }
        beside.into_iter().for_each(|beside| beside());
        Ok(ladder)
    }

    fn add(&mut self, request: &Request, group: &Group, climb: Climb) {
        let is_poorer = request.budget(Budget::ErrorEffort) < request.budget(Budget::TotalEffort);
        let shared = if group.is_for_errors && is_poorer {
            Budget::ErrorEffort
        } else {
            Budget::TotalEffort
        };
        let budget = match (climb.next(), climb.shortage) {
            (Some(_), _) => Some(shared),
            _ if group.is_large => Some(Budget::SliceSize),
            // What was left of the shared budget has limited its attempts.
            (_, Some(Budget::Effort)) if climb.was_short => Some(shared),
            (_, own) => own,
        };
        let shortage = budget.map(|it| Shortage { budget: it.name(), value: request.budget(it) });
        for (at, (alarm, status)) in group.alarms.iter().zip(climb.statuses).enumerate() {
            let is_open = status == Status::Alarm && climb.is_hopeful[at];
            self.results.push((alarm.check, status, shortage.filter(|_| is_open)));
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

/// Lets all groups climb, until each is done or the budgets are spent.
fn rounds(
    request: &Request,
    first: &First,
    slicer: &Slicer,
    groups: &[Group],
    beside: &mut Option<&mut dyn FnMut()>,
) -> Result<Vec<Climb>> {
    let mut climbs = Vec::from_iter(groups.iter().map(|it| Climb::new(request, first, it)));
    let (mut purse, mut allowance) = (Purse::new(request), FIRST_ROUND);
    let is_due = |group: &Group, climb: &Climb, purse: &Purse| {
        climb.is_asked_for(request)
            || (climb.next().is_some()
                && climb.least_effort(group) < purse.left(climb.is_for_errors))
    };
    loop {
        let mut waiting: Vec<_> = groups.iter().zip(&mut climbs).collect();
        waiting.retain(|(group, climb)| is_due(group, climb, &purse));
        if waiting.is_empty() {
            return Ok(climbs);
        }
        waiting.retain(|(group, climb)| climb.fits(group, allowance));
        waiting.sort_by_key(|(group, _)| std::cmp::Reverse(group.size()));
        // A rung may take far more than the allowance, so the batches start small.
        let mut at_once = 2;
        while !waiting.is_empty() {
            let next = waiting.split_off(waiting.len().saturating_sub(at_once));
            let due = next.into_iter().filter(|(group, climb)| is_due(group, climb, &purse));
            let jobs = due.map(|(group, climb)| Ok((group, slicer.slice(group)?, climb)));
            let jobs = jobs.collect::<Result<Vec<_>>>()?;
            let bills = parallel::map(jobs, request.options.threads(), beside.take(), |job| {
                let (group, slice, climb) = job;
                let (before, left) = (climb.effort(), purse.left(climb.is_for_errors));
                climb.go_on(request, (group, &slice), allowance, left)?;
                Ok(climb.bill_since(before))
            });
            let bills = bills.into_iter().collect::<Result<Vec<Bill>>>()?;
            let is_cheap = bills.iter().all(|bill| bill.effort <= 2 * allowance);
            at_once = if is_cheap { GROUPS_AT_ONCE.min(2 * at_once) } else { 2 };
            bills.into_iter().for_each(|bill| purse.pay(bill));
        }
        allowance = allowance.saturating_mul(2);
    }
}
