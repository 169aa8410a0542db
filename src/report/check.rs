//! The result of checking one program, and its text.

use std::fmt::Write;
use std::time::Duration;

use super::alarm::{Finding, danger};
use super::diagnostic::Diagnostic;
use super::{Premises, printable};
use crate::analysis::{Certainty, Outcome, Status};
use crate::number::Range;
use crate::program::{Check, CheckId, Program};

/// An analysed program, ready to be written in any format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckReport<'a> {
    /// The name of the input, as it was given.
    pub file: &'a str,
    /// The program.
    pub program: &'a Program,
    /// What the analysis found.
    pub outcome: &'a Outcome,
    /// Whether to show the invariant of each statement. The analysis must have kept them.
    pub invariants: bool,
    /// The time for reading, and for analysing and searching. If set, counters are shown too.
    pub timings: Option<(Duration, Duration)>,
    /// The names of the strategy and of the domain, for a page to show.
    pub method: Option<(&'a str, String)>,
}

impl<'a> CheckReport<'a> {
    /// A report without invariants or statistics.
    pub fn new(file: &'a str, program: &'a Program, outcome: &'a Outcome) -> Self {
        Self { file, program, outcome, invariants: false, timings: None, method: None }
    }

    /// The checks in the order of the source.
    pub(super) fn checks(&self) -> Vec<(CheckId, &'a Check, Status)> {
        let entry = |(id, check)| (id, check, self.outcome.status(id));
        let mut checks = Vec::from_iter((0..).map(CheckId).zip(self.program.checks()).map(entry));
        checks.sort_by_key(|(_, check, _)| (check.span, check.kind));
        checks
    }

    /// The reported variables with their ranges at the exit, unless that is unreachable.
    pub(super) fn exit_ranges(&self) -> Option<Vec<(&'a str, Range)>> {
        let (exit, program) = (self.outcome.exit()?, self.program);
        let reported = program.reported();
        Some(reported.map(|var| (program.variable(var).name.as_str(), exit.range(var))).collect())
    }

    /// The relations between reported variables at the exit.
    pub(super) fn exit_relations(&self) -> Vec<String> {
        let relations = self.outcome.exit().map(|exit| exit.reported_relations(self.program));
        relations.iter().flatten().map(|relation| relation.display(self.program)).collect()
    }

    pub(super) fn premises(&self) -> Premises<'a> {
        Premises::of(self.program, self.outcome)
    }

    /// One line that counts the checks, of which `findings` are the alarms.
    pub(super) fn summary(&self, findings: &[Finding]) -> String {
        let count =
            |status| self.outcome.statuses().iter().filter(|found| **found == status).count();
        let kinds =
            [Certainty::Refuted, Certainty::Certain, Certainty::Unproved].map(|certainty| {
                (findings.iter().filter(|it| it.alarm.certainty == certainty).count(), certainty)
            });
        let kinds =
            kinds.iter().filter(|it| it.0 > 0).map(|(count, kind)| format!("{count} {kind}"));
        let alarms = match (findings.len(), Vec::from_iter(kinds).join(", ")) {
            (0, _) => "no alarm".into(),
            (1, kinds) => format!("1 alarm ({kinds})"),
            (count, kinds) => format!("{count} alarms ({kinds})"),
        };
        let behind = match self.outcome.behind_certain_failures(self.program).len() {
            0 => String::new(),
            count => format!(" ({count} behind a certain failure)"),
        };
        let (proved, unreachable) = (count(Status::Proved), count(Status::Unreachable));
        format!("{alarms}, {proved} proved, {unreachable} unreachable{behind}")
    }

    /// The alarms with their source lines, the ranges at the exit, and a summary.
    pub fn text(&self, color: bool) -> String {
        let shown = if self.invariants { self.program.inputs().len() as u32 } else { 0 };
        let mut text: String = (0..shown).map(|file| self.annotated_source(file) + "\n").collect();
        let findings = self.findings();
        for finding in &findings {
            let Check { kind, span } = *finding.check;
            let place = Some((&*self.program.sources()[span.file as usize], span));
            let (message, label) = (&format!("{kind}: {}", finding.verdict()), danger(kind));
            let notes = &self.details(finding);
            text += &Diagnostic { severity: "alarm", message, label, help: None, notes, place }
                .render(color);
            text.push('\n');
        }
        match self.exit_ranges() {
            None => text += "The exit is unreachable.\n",
            Some(ranges) if ranges.is_empty() => {}
            Some(ranges) => {
                text += "At the exit:\n";
                let width =
                    ranges.iter().map(|entry| entry.0.chars().count()).max().unwrap_or(0).min(24);
                for (name, range) in ranges {
                    let _ = writeln!(text, "  {:width$} in {range}", printable(name));
                }
                for relation in self.exit_relations() {
                    let _ = writeln!(text, "  {}", printable(&relation));
                }
            }
        }
        let (file, premises) = (printable(self.file), self.premises().text());
        let _ = writeln!(text, "{file}: {}{premises}", self.summary(&findings));
        if let Some((reading, analysis)) = self.timings {
            let _ = writeln!(
                text,
                "  reading: {:.3} s\n  analysis: {:.3} s",
                reading.as_secs_f64(),
                analysis.as_secs_f64()
            );
            text.extend(
                self.outcome
                    .counters()
                    .iter()
                    .map(|(name, count)| format!("  {}: {count}\n", printable(name))),
            );
            for (name, uses) in self.outcome.rule_uses().filter(|entry| entry.1 > 0) {
                let _ = writeln!(text, "  uses of {}: {uses}", printable(name));
            }
        }
        text
    }
}
