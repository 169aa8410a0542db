//! One alarm, with all that is known about it.

use std::fmt;

use super::evidence::Sighting;
use super::{Outcome, Status};
use crate::concrete::Counterexample;
use crate::number::Range;
use crate::program::{Call, CheckId, CheckKind, Edge, Instruction, Point, Program, SiteId};

/// How sure an alarm is, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Certainty {
    /// A run was found that fails.
    Refuted,
    /// Every run that gets there fails, but none was found that does get there.
    Certain,
    /// The check was not proved.
    Unproved,
}

impl fmt::Display for Certainty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Refuted => "refuted",
            Self::Certain => "certain",
            Self::Unproved => "unproved",
        })
    }
}

/// A check that may fail.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alarm<'a> {
    /// How sure it is.
    pub certainty: Certainty,
    /// Whether every run that gets there fails. A refuted alarm may be such, too.
    pub always_fails: bool,
    /// The calls of one context where it may fail, the innermost first. They are the
    /// counterexample's if there is one.
    pub calls: Vec<Call>,
    /// The values that decide the check, each with its range in that context.
    pub operands: Vec<(&'a str, Range)>,
    /// What they must keep to, as a clause.
    pub limit: Option<String>,
    /// A run that fails.
    pub counterexample: Option<&'a Counterexample>,
}

impl Outcome {
    /// What is known of a check of `program`, if it is an alarm.
    pub fn alarm<'a>(&'a self, program: &'a Program, check: CheckId) -> Option<Alarm<'a>> {
        if self.status(check) != Status::Alarm {
            return None;
        }
        let counterexample = self.counterexample(check);
        let calls = |site: SiteId| program.calls(program.site(site).chain);
        let suspects =
            Vec::from_iter(self.evidence.sightings(check).filter(|it| it.1.operands.is_some()));
        let of_run =
            counterexample.map(|run| suspects.iter().find(|it| calls(it.0).eq(&run.calls)));
        let shown = match of_run {
            Some(Some(found)) => vec![*found],
            // The run is deeper in a recursion, or in a shared body: any context may be its own.
            Some(None) => suspects.clone(),
            None => Vec::from_iter(suspects.iter().min_by_key(|it| it.1.leads.is_none()).copied()),
        };
        let always_fails = self.evidence.sightings(check).all(|it| !it.1.passes)
            && suspects.iter().any(|it| !is_error_call(program, check, it.0));
        let certainty = match (counterexample, always_fails) {
            (Some(_), _) => Certainty::Refuted,
            (None, true) => Certainty::Certain,
            (None, false) => Certainty::Unproved,
        };
        let first = shown.first().map(|it| it.0);
        let of_site = || first.into_iter().flat_map(calls).cloned().collect();
        Some(Alarm {
            certainty,
            always_fails,
            calls: counterexample.map_or_else(of_site, |run| run.calls.clone()),
            operands: common_operands(program, &shown),
            limit: first
                .and_then(|site| program.site(site).limit.as_ref())
                .map(|it| it.to_string()),
            counterexample,
        })
    }

    /// The checks of `program` that no run reaches, and that come after a place where every run
    /// fails. They may be reached once that failure is mended.
    pub fn behind_certain_failures(&self, program: &Program) -> Vec<CheckId> {
        let sighting = |edge: &Edge| match edge.instruction {
            Instruction::Check(check, _) => Some((check, self.evidence.sighting(check, edge.site))),
            _ => None,
        };
        let is_dead_end = |edge: &&Edge| {
            matches!(sighting(edge), Some((check, Some(Sighting { passes: false, operands: Some(_), .. })))
                if self.status(check) == Status::Alarm && !is_error_call(program, check, edge.site))
        };
        let mut waiting: Vec<Point> =
            program.edges().iter().filter(is_dead_end).map(|it| it.to).collect();
        let (mut is_seen, mut behind) = (vec![false; program.point_count()], Vec::new());
        while let Some(point) = waiting.pop() {
            if std::mem::replace(&mut is_seen[point.0 as usize], true) {
                continue;
            }
            for edge in program.edges_from(point) {
                match sighting(edge) {
                    // A coarser attempt may have seen it all the same.
                    Some((check, _)) if self.status(check) == Status::Unreachable => {
                        behind.push(check)
                    }
                    // Runs get here some other way.
                    Some((_, Some(_))) => continue,
                    _ => {}
                }
                waiting.push(edge.to);
            }
        }
        behind.sort_unstable();
        behind.dedup();
        behind
    }
}

/// Whether a site is such as `reach_error()`, where the whole question is whether a run gets there.
fn is_error_call(program: &Program, check: CheckId, site: SiteId) -> bool {
    program.checks()[check.0 as usize].kind == CheckKind::Assertion
        && program.site(site).is_constant
}

/// The operands that all these sites have, each with the hull of its ranges.
fn common_operands<'a>(
    program: &'a Program,
    sites: &[(SiteId, &Sighting)],
) -> Vec<(&'a str, Range)> {
    let mut all = sites.iter().map(|(site, sighting)| {
        let names = program.site(*site).operands.iter().map(|operand| &*operand.0);
        Vec::from_iter(names.zip(sighting.operands.iter().flatten().cloned()))
    });
    let first = all.next().unwrap_or_default();
    all.fold(first, |common, others| {
        let joined = |(name, range): (&'a str, Range)| {
            Some((name, range.join(&others.iter().find(|other| other.0 == name)?.1)))
        };
        common.into_iter().filter_map(joined).collect()
    })
}
