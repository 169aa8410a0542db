//! The result of checking one program, and its text.

use std::fmt::Write;
use std::time::Duration;

use super::diagnostic::Diagnostic;
use super::{Premises, printable};
use crate::analysis::{Outcome, Status};
use crate::number::Range;
use crate::program::{Check, CheckKind, Program};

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
    /// The time for reading and for analysing. If set, counters are shown too.
    pub timings: Option<(Duration, Duration)>,
}

/// What may go wrong in a check of this kind.
pub(super) fn danger(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Assertion => "this assertion may fail",
        CheckKind::DivisionByZero => "the divisor may be 0",
        CheckKind::Overflow => "the result may not fit its signed type",
        CheckKind::OutOfBounds => "this access may be outside its object",
        CheckKind::InvalidShift => "this shift may be undefined",
        CheckKind::InvalidConversion => "the value may not fit the integer type",
        CheckKind::InvalidArgument => "the function may be undefined for this argument",
        CheckKind::FloatOverflow => "the result may overflow to an infinity",
        CheckKind::Nan => "the result may be NaN",
    }
}

impl<'a> CheckReport<'a> {
    /// A report without invariants or statistics.
    pub fn new(file: &'a str, program: &'a Program, outcome: &'a Outcome) -> Self {
        Self { file, program, outcome, invariants: false, timings: None }
    }

    /// The checks in the order of the source.
    pub(super) fn checks(&self) -> Vec<(&'a Check, Status)> {
        let mut checks: Vec<_> =
            self.program.checks().iter().zip(self.outcome.statuses().iter().copied()).collect();
        checks.sort_by_key(|(check, _)| (check.span, check.kind));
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

    /// What may go wrong at `check`, with its note.
    pub(super) fn alarm_text(&self, check: &Check) -> String {
        let note = self.program.note(check).map(|note| format!(": {note}"));
        danger(check.kind).to_owned() + &note.unwrap_or_default()
    }

    /// One line that counts the checks.
    pub(super) fn summary(&self) -> String {
        let count =
            |status| self.outcome.statuses().iter().filter(|found| **found == status).count();
        let alarms = match count(Status::Alarm) {
            0 => "no alarm".into(),
            1 => "1 alarm".into(),
            count => format!("{count} alarms"),
        };
        format!(
            "{alarms}, {} proved, {} unreachable",
            count(Status::Proved),
            count(Status::Unreachable)
        )
    }

    /// The alarms with their source lines, the ranges at the exit, and a summary.
    pub fn text(&self, color: bool) -> String {
        let shown = if self.invariants { self.program.inputs().len() as u32 } else { 0 };
        let mut text: String = (0..shown).map(|file| self.annotated_source(file) + "\n").collect();
        for (check, _) in self.checks().into_iter().filter(|entry| entry.1 == Status::Alarm) {
            let place = Some((&*self.program.sources()[check.span.file as usize], check.span));
            let (message, label) = (check.kind.name(), danger(check.kind));
            let help = self.program.note(check);
            text += &Diagnostic { severity: "alarm", message, label, help, place }.render(color);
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
        let _ = writeln!(text, "{file}: {}{premises}", self.summary());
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
