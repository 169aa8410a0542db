//! The stages of an analysis. Each is sound, so their results are met.
//!
//! 1. [One quick attempt](super::first) on the whole program, whatever its size.
//! 2. For the alarms that are left, a [ladder](super::ladder) of attempts on their slices.
//! 3. Beside that, a thorough attempt for the ranges at the exit and the invariants.
//! 4. If alarms are still left, plain intervals, so that more effort never gives more alarms.

use super::attempts::{self, Attempt, Top, top};
use super::first::{self, First};
use super::fixpoint::{Care, Schedule};
use super::ladder::Ladder;
use super::slice::Alarm;
use super::{DomainKind, Options, Outcome, Status};
use crate::domain::{Intervals, Octagons, Polyhedra};
use crate::program::{CheckId, Instruction, Program, Result};
use crate::strategy::{Budget, Strategy, Switch};

/// The share of the budgets that ranges get where they are not what is asked for.
const SHARE_FOR_RANGES: usize = 16;

/// The numerical domain of each stage.
#[derive(Clone, Copy)]
pub(super) struct Domains<'a> {
    /// That of the quick attempt, if it is not the first for slices.
    pub quick: Option<Top>,
    /// Those for slices, in the order to try them. The first also gives the ranges at the exit.
    pub slices: &'a [Top],
}

impl Domains<'static> {
    /// The quick attempt is on intervals for every kind, so all kinds see the same slices, and `auto`
    /// makes every attempt that another kind makes.
    pub(super) fn of(kind: DomainKind) -> Self {
        let quick = Some(top::<Intervals> as Top);
        match kind {
            DomainKind::Interval => Self { quick: None, slices: &[top::<Intervals>] },
            DomainKind::Octagon => Self { quick, slices: &[top::<Octagons>] },
            DomainKind::Polyhedra => Self { quick, slices: &[top::<Polyhedra>] },
            // On a slice, polyhedra cost about as much as octagons, and prove more.
            DomainKind::Auto => {
                Self { quick: None, slices: &[top::<Intervals>, top::<Polyhedra>, top::<Octagons>] }
            }
        }
    }
}

/// Gives the part of a certificate for an attempt, from its outcome and from what was known before.
pub(super) type Certifier = fn(&mut Attempt, &Outcome, Option<&[Status]>) -> Result<String>;

/// What all the stages of one analysis are asked.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub options: &'a Options,
    pub domains: Domains<'a>,
    pub certifier: Option<Certifier>,
    pub deadline: Option<std::time::Instant>,
    /// What another analysis of the program has found. A check that it proved needs no slice.
    pub known: Option<&'a [Status]>,
}

impl<'a> Request<'a> {
    pub(super) fn new(options: &'a Options, domains: Domains<'a>) -> Self {
        Self { options, domains, certifier: None, deadline: options.deadline(), known: None }
    }

    pub(super) fn schedule<'p>(&self, program: &'p Program, care: Care) -> Result<Schedule<'p>>
    where
        'a: 'p,
    {
        let mut schedule = Schedule::new(program, self.options, care)?;
        (schedule.keeps_log, schedule.deadline) = (self.certifier.is_some(), self.deadline);
        Ok(schedule)
    }

    pub(super) fn budget(&self, budget: Budget) -> usize {
        self.options.strategy.attempts[0].budget(budget)
    }

    /// The outcome for `program`, and its certificate if one is asked for.
    pub(super) fn run(&self, program: &Program) -> Result<(Outcome, String)> {
        let schedule = self.schedule(program, Care::Quick)?;
        let first = First::of(self, &schedule)?;
        let mut thorough = None;
        let mut find_ranges = || thorough = Some(self.ranges(program, &first.outcome));
        let beside = self.wants_ranges(program, &first).then_some(&mut find_ranges as _);
        let ladder = Ladder::climb(self, &schedule, &first, self.alarms(program, &first), beside)?;
        let First { mut outcome, mut script, hopeless, effort, .. } = first;
        if let Some((more, obligations)) = thorough.transpose()? {
            outcome.meet(more);
            script += &obligations;
        }
        ladder.report_to(&mut outcome, &mut script);

        let mut wanted = outcome.statuses().to_vec();
        first::set_aside(&mut wanted, &hopeless);
        // Plain intervals take about as many passes as the quick attempt did.
        let is_affordable = effort <= self.budget(Budget::TotalEffort) as u64 / 2;
        let has_plain = self.options.strategy.attempts[0].is_on(Switch::PlainToo);
        if has_plain && wanted.contains(&Status::Alarm) && is_affordable {
            let options = self.options.with_strategy(Strategy::without_rules());
            let domains = Domains::of(DomainKind::Interval);
            let (plain, obligations) =
                Request { options: &options, domains, known: Some(&wanted), ..*self }
                    .run(program)?;
            outcome.meet(plain);
            script += &obligations;
        }
        Ok((outcome, script))
    }

    /// Whether the ranges at the exit and the invariants get an attempt of their own.
    fn wants_ranges(&self, program: &Program, first: &First) -> bool {
        let has_ranges = first.outcome.exit().is_some() && program.reported().next().is_some();
        let is_asked_for = self.options.invariants || (has_ranges && self.domains.quick.is_some());
        // A thorough attempt takes several times as long as the quick one.
        let is_cheap =
            first.effort <= self.budget(Budget::Effort) as u64 / 8 || program.checks().is_empty();
        match Care::for_whole(program, self.options) {
            Care::Thorough => is_asked_for || (has_ranges && is_cheap),
            Care::Quick => is_asked_for && self.domains.quick.is_some(),
        }
    }

    /// The checks that the first stage has not proved.
    fn alarms(&self, program: &Program, First { outcome, is_taken, .. }: &First) -> Vec<Alarm> {
        let mut edges = std::collections::BTreeMap::<CheckId, Vec<usize>>::new();
        for (index, edge) in program.edges().iter().enumerate().filter(|entry| is_taken[entry.0]) {
            // A certificate speaks of whole checks.
            if let Instruction::Check(check, _) = edge.instruction
                && outcome.status(check) == Status::Alarm
                && (self.certifier.is_some() || outcome.evidence.may_fail(check, edge.site))
            {
                edges.entry(check).or_default().push(index);
            }
        }
        edges.into_iter().map(|(check, edges)| Alarm { check, edges }).collect()
    }

    /// An attempt on the whole program, for its ranges. How thorough it is depends on the size of the
    /// program, so it removes no alarm: unrelated code could bring that one back.
    fn ranges(&self, program: &Program, quick: &Outcome) -> Result<(Outcome, String)> {
        let care = Care::for_whole(program, self.options);
        let schedule = self.schedule(program, care)?;
        let mut settings = attempts::first_settings(&schedule);
        if !self.options.invariants && !program.checks().is_empty() && program.code().is_some() {
            // In C with checks, the ranges are a by-product.
            settings.set(Budget::Effort, settings.budget(Budget::Effort) / SHARE_FOR_RANGES);
            settings.set(
                Budget::Split,
                self.options.split.unwrap_or(settings.budget(Budget::Split) / SHARE_FOR_RANGES),
            );
        }
        let patience = (care == Care::Thorough).then(|| attempts::patience(&settings));
        let mut attempt = Attempt::solve(&schedule, &settings, self.domains.slices[0], patience)?;
        let settled = vec![Status::Proved; program.checks().len()];
        let (mut outcome, script) = attempt.conclude(Some(&settled), true, self.certifier)?;
        for (status, known) in outcome.statuses.iter_mut().zip(quick.statuses()) {
            *status = if *known == Status::Alarm { Status::Alarm } else { *status };
        }
        Ok((outcome, script))
    }
}
