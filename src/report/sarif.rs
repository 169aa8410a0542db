//! Alarms as a SARIF 2.1.0 log, for code-scanning services and editors.

use std::path::{MAIN_SEPARATOR, Path};

use serde_json::{Value, json};

use super::CheckReport;
use super::check::danger;
use crate::analysis::Status;
use crate::program::{CheckKind, Error, Span};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// One run over any number of files. Each alarm is a result, and each kind of alarm a rule.
#[derive(Clone, Debug, Default)]
pub struct SarifLog {
    kinds: Vec<CheckKind>,
    /// The files that were asked for.
    targets: Vec<String>,
    results: Vec<Value>,
    failures: Vec<Value>,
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
    json!({"text": escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to))})
}

impl SarifLog {
    /// A log without files.
    pub fn new() -> Self {
        Self::default()
    }

    fn add_target(&mut self, file: &str) {
        let target = uri(file);
        self.targets.extend((!self.targets.contains(&target)).then_some(target));
    }

    /// Adds the alarms of one file.
    pub fn add(&mut self, report: &CheckReport) {
        self.add_target(report.file);
        for (check, _) in report.checks().into_iter().filter(|entry| entry.1 == Status::Alarm) {
            self.kinds.extend((!self.kinds.contains(&check.kind)).then_some(check.kind));
            let source = &report.program.sources()[check.span.file as usize];
            self.results.push(json!({
                "ruleId": check.kind,
                "ruleIndex": self.kinds.iter().position(|kind| *kind == check.kind),
                "level": "warning",
                "message": message(danger(check.kind)),
                "locations": [location(source.name(), Some(check.span))],
            }));
        }
    }

    /// Records that `file` was not analysed, which makes the run unsuccessful.
    pub fn add_failure(&mut self, file: &str, error: &Error) {
        self.add_target(file);
        let place = error.place().map_or_else(
            || location(file, None),
            |(source, span)| location(source.name(), Some(span)),
        );
        let text = message(error.message());
        self.failures.push(json!({"level": "error", "message": text, "locations": [place]}));
    }

    /// The log, as JSON.
    pub fn finish(self) -> String {
        let rule =
            |kind: &CheckKind| json!({"id": kind, "shortDescription": message(danger(*kind))});
        let artifact =
            |uri: &String| json!({"location": {"uri": uri}, "roles": ["analysisTarget"]});
        let run = json!({
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": self.kinds.iter().map(rule).collect::<Value>(),
            }},
            "invocations": [{
                "executionSuccessful": self.failures.is_empty(),
                "toolExecutionNotifications": self.failures,
            }],
            "artifacts": self.targets.iter().map(artifact).collect::<Value>(),
            "columnKind": "unicodeCodePoints",
            "results": self.results,
        });
        format!("{:#}", json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
    }
}
