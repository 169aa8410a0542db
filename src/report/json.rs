//! The JSON form of a check's result.

use serde_json::{Map, Value, json};

use super::CheckReport;
use super::alarm::Finding;
use crate::analysis::Status;
use crate::number::{Direction, Number, Range};

/// The version of the JSON objects. New fields may appear without changing it.
pub(super) const SCHEMA: u32 = 1;

/// `lo` and `hi`, with a flag for each open end and for NaN. NaN alone has no bounds to give, and
/// gets the widest.
pub(super) fn range_fields(range: &Range) -> Map<String, Value> {
    let (lo, hi) = range.ends().unwrap_or((Number::NEG_INFINITY, Number::INFINITY));
    let mut fields = Map::new();
    fields.insert("lo".into(), lo.to_bound_text(Direction::Down).into());
    fields.insert("hi".into(), hi.to_bound_text(Direction::Up).into());
    let flags = [
        ("lo_open", lo.is_finite() && range.finite.lo_open()),
        ("hi_open", hi.is_finite() && range.finite.hi_open()),
        ("nan", range.nan),
    ];
    fields.extend(flags.into_iter().filter(|flag| flag.1).map(|flag| (flag.0.into(), true.into())));
    fields
}

fn named_ranges(ranges: &[(&str, Range)]) -> Value {
    Value::Object(
        ranges.iter().map(|(name, range)| ((*name).into(), range_fields(range).into())).collect(),
    )
}

impl CheckReport<'_> {
    /// One JSON object, on one line, without the line's end.
    pub fn json(&self) -> String {
        let behind = self.outcome.behind_certain_failures(self.program);
        let checks = self.checks().into_iter().map(|(id, check, status)| {
            let mut entry = json!({
                "kind": check.kind,
                "line": check.span.line,
                "column": check.span.column,
                "status": status,
            });
            if check.span.file != 0 || self.program.is_linked() {
                entry["file"] = self.program.sources()[check.span.file as usize].name().into();
            }
            if let Some(note) = self.program.note(check).filter(|_| status == Status::Alarm) {
                entry["note"] = note.into();
            }
            if let Some(alarm) = self.outcome.alarm(self.program, id) {
                self.add_alarm(&Finding { id, check, alarm }, &mut entry);
            }
            if behind.binary_search(&id).is_ok() {
                entry["behind-failure"] = true.into();
            }
            entry
        });
        let mut object = json!({
            "schema": SCHEMA,
            "file": self.file,
            "verdict": if self.outcome.is_proved() { "true" } else { "unknown" },
        });
        if self.program.is_linked() {
            object["files"] = self.program.inputs().iter().map(|source| source.name()).collect();
        }
        self.premises().add_to(&mut object);
        object["checks"] = json!([]);
        object["exit"] = self.exit_ranges().map_or(Value::Null, |ranges| named_ranges(&ranges));
        let relations = self.exit_relations();
        if !relations.is_empty() {
            object["relations"] = relations.into();
        }
        if self.invariants {
            let lines = (0..).zip(self.program.inputs()).flat_map(|(file, source)| {
                self.line_invariants(file).into_iter().map(move |(line, invariant)| {
                    let ranges = invariant.as_ref().map(|found| named_ranges(&found.ranges));
                    let relations = invariant.map(|found| found.relations).unwrap_or_default();
                    let mut entry = json!({"line": line, "ranges": ranges, "relations": relations});
                    if self.program.is_linked() {
                        entry["file"] = source.name().into();
                    }
                    entry
                })
            });
            object["invariants"] = lines.collect();
        }
        if let Some((reading, analysis)) = self.timings {
            let stats = &mut object["stats"];
            stats["reading-seconds"] = reading.as_secs_f64().into();
            stats["analysis-seconds"] = analysis.as_secs_f64().into();
            for (name, count) in self.outcome.counters() {
                stats[name] = (*count).into();
            }
            for (name, uses) in self.outcome.rule_uses() {
                stats["rules"][name] = uses.into();
            }
        }
        with_checks(&object, checks)
    }
}

/// The text of `object`, with `checks` in its empty list of those. As values, all the checks of a large
/// program would take ten times the memory of their text.
fn with_checks(object: &Value, checks: impl Iterator<Item = Value>) -> String {
    // A string cannot hold this, as its quotes would be escaped.
    const LIST: &str = "\"checks\":[";
    let outline = object.to_string();
    let (before, after) = outline.split_once(LIST).expect("the object has a list of checks");
    let mut text = format!("{before}{LIST}");
    for (index, check) in checks.enumerate() {
        text += if index == 0 { "" } else { "," };
        text += &check.to_string();
    }
    text + after
}
