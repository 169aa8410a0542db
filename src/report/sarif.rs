//! Alarms as a SARIF 2.1.0 log, for code-scanning services and editors.

use std::path::{MAIN_SEPARATOR, Path};

use serde_json::{Value, json};

use super::alarm::{Finding, danger};
use super::{CheckReport, printable};
use crate::analysis::Certainty;
use crate::program::{CheckKind, Error, Span};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// One run over any number of files. Each alarm is a result, and each kind of alarm a rule.
#[derive(Clone, Debug, Default)]
pub struct SarifLog {
    kinds: Vec<CheckKind>,
    /// The files that were asked for.
    targets: Vec<Value>,
    results: Vec<Value>,
    /// The failures, and what the results rest on.
    notifications: Vec<Value>,
    has_failed: bool,
}

/// A path as a URI reference, which is relative if the path is.
fn uri(path: &str) -> String {
    let mut uri = String::from(match (Path::new(path).is_absolute(), path.starts_with('/')) {
        (true, true) => "file://",
        (true, false) => "file:///",
        (false, _) => "",
    });
    for byte in path.replace(MAIN_SEPARATOR, "/").bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

fn location(path: &str, span: Option<Span>) -> Value {
    let mut place = json!({"artifactLocation": {"uri": uri(path)}});
    if let Some(span) = span.filter(|span| span.line > 0) {
        let start = span.column.max(1);
        place["region"] =
            json!({"startLine": span.line, "startColumn": start, "endColumn": start + span.length});
    }
    json!({"physicalLocation": place})
}

/// A message in which no bracket starts a link, and no brace a placeholder.
fn message(text: &str) -> Value {
    let escapes = [("\\", "\\\\"), ("[", "\\["), ("]", "\\]"), ("{", "{{"), ("}", "}}")];
    json!({"text": escapes.iter().fold(printable(text), |text, (from, to)| text.replace(from, to))})
}

/// The failure that a kind of alarm is about, and how a program avoids it.
fn guidance(kind: CheckKind) -> (&'static str, &'static str) {
    match kind {
        CheckKind::Assertion => (
            "The condition of an assertion is false, or an error function is called.",
            "Make the condition hold on every path that leads here.",
        ),
        CheckKind::DivisionByZero => {
            ("An integer or a real is divided by 0.", "Test the divisor before dividing.")
        }
        CheckKind::Overflow => (
            "The result of a signed integer operation does not fit its type.",
            "Bound the operands first, or compute in a wider or an unsigned type.",
        ),
        CheckKind::OutOfBounds => (
            "Memory is used through an index or a pointer that is outside every live object.",
            "Test the index against the length, and the pointer against null. \
             Do not use an object after its life has ended.",
        ),
        CheckKind::InvalidShift => (
            "The count of a shift is negative, or no less than the width of the type.",
            "Test or mask the count, and shift unsigned values.",
        ),
        CheckKind::InvalidConversion => (
            "A floating-point value is converted to an integer type that cannot hold it.",
            "Test for NaN and clamp the value before converting it.",
        ),
        CheckKind::InvalidArgument => (
            "A function is used where it is undefined.",
            "Test that the argument is in the function's domain.",
        ),
        CheckKind::FloatOverflow => (
            "A floating-point operation on finite values gives an infinity.",
            "Bound or rescale the operands, or compute in a wider format.",
        ),
        CheckKind::Nan => (
            "A floating-point operation gives NaN.",
            "Keep the operands finite, and in the operation's domain.",
        ),
    }
}

/// A kind of alarm, with the texts that code-scanning services ask for.
fn rule(kind: CheckKind) -> Value {
    let (failure, remedy) = guidance(kind);
    let help = format!(
        "{remedy} A result of the level `error` has a run that fails, or fails in every run that \
         gets there. A warning was only not ruled out: `taut explain` shows what was known on its line."
    );
    json!({
        "id": kind,
        "shortDescription": message(danger(kind)),
        "fullDescription": message(failure),
        "help": message(&help),
    })
}

/// The calls that lead to an alarm, from the outermost, and then the alarm.
fn flow(report: &CheckReport, finding: &Finding) -> Vec<Value> {
    let calls = finding.alarm.calls.iter().rev();
    let calls =
        calls.filter_map(|call| Some((call.span?, format!("`{}` is called", call.function))));
    let last = (finding.check.span, danger(finding.check.kind).to_owned());
    let step = |(level, (span, text)): (usize, (Span, String))| {
        let mut place = location(report.file_of(span), Some(span));
        place["message"] = message(&text);
        json!({"location": place, "nestingLevel": level})
    };
    calls.chain([last]).enumerate().map(step).collect()
}

impl SarifLog {
    /// A log without files.
    pub fn new() -> Self {
        Self::default()
    }

    /// The artifact of a file that was asked for.
    fn target(&mut self, file: &str) -> &mut Value {
        let location = json!({"uri": uri(file)});
        let known = self.targets.iter().position(|target| target["location"] == location);
        let index = known.unwrap_or_else(|| {
            self.targets.push(json!({"location": location, "roles": ["analysisTarget"]}));
            self.targets.len() - 1
        });
        &mut self.targets[index]
    }

    fn notify(&mut self, level: &str, text: &str, place: Value) {
        let notification = json!({"level": level, "message": message(text), "locations": [place]});
        self.notifications.push(notification);
    }

    /// Adds the alarms of one file, and what its result rests on.
    pub fn add(&mut self, report: &CheckReport) {
        let (premises, target) = (report.premises(), self.target(report.file));
        if !premises.clauses().is_empty() {
            premises.add_to(&mut target["properties"]);
        }
        for source in report.program.inputs().iter().filter(|_| report.program.is_linked()) {
            self.target(source.name());
        }
        for clause in premises.clauses() {
            self.notify("warning", &format!("This result {clause}."), location(report.file, None));
        }
        for finding in report.findings() {
            let (check, certainty) = (finding.check, finding.alarm.certainty);
            self.kinds.extend((!self.kinds.contains(&check.kind)).then_some(check.kind));
            let heading = format!("{}: {}", danger(check.kind), finding.verdict());
            let mut result = json!({
                "ruleId": check.kind,
                "ruleIndex": self.kinds.iter().position(|kind| *kind == check.kind),
                "level": if certainty == Certainty::Unproved { "warning" } else { "error" },
                "message": message(&[vec![heading], report.details(&finding)].concat().join("; ")),
                "locations": [location(report.file_of(check.span), Some(check.span))],
            });
            if !finding.alarm.calls.is_empty() {
                result["codeFlows"] =
                    json!([{"threadFlows": [{"locations": flow(report, &finding)}]}]);
            }
            report.add_alarm(&finding, &mut result["properties"]);
            self.results.push(result);
        }
    }

    /// Records that `file` was not analysed, which makes the run unsuccessful.
    pub fn add_failure(&mut self, file: &str, error: &Error) {
        self.target(file);
        let place = error.place().map_or_else(
            || location(file, None),
            |(source, span)| location(source.name(), Some(span)),
        );
        self.notify("error", error.message(), place);
        self.has_failed = true;
    }

    /// The log, as JSON.
    pub fn finish(self) -> String {
        let run = json!({
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": self.kinds.iter().copied().map(rule).collect::<Value>(),
            }},
            "invocations": [{
                "executionSuccessful": !self.has_failed,
                "toolExecutionNotifications": self.notifications,
            }],
            "artifacts": self.targets,
            "columnKind": "unicodeCodePoints",
            "results": self.results,
        });
        format!("{:#}", json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
    }
}
