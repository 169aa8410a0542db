use serde_json::{Value, json};

use super::*;
use crate::program::ErrorKind;

/// A row as schema 1 spells it, with `changes` to its fields.
pub(in crate::batch) fn row(task: &str, strategy: &str, changes: Value) -> Row {
    let mut fields = json!({
        "schema": 1, "task": task, "property": "all", "lines": 3, "input": "aa", "expected": null,
        "taut": "0.1.0", "strategy": strategy, "domain": "interval", "rules": "0123456789",
        "options": {"data-model": "LP64"}, "column": u8::from(strategy != "plain"), "build": "bb",
        "limits": {"milliseconds": 1000, "bytes": 1000000}, "verdict": "true", "checks": 2,
        "alarms": 0, "ranges": {}, "counters": {"iterations": 5, "transfers": 40},
        "stats": {"seconds": 0.25, "cpu-seconds": 0.25, "memory-bytes": 2097152},
    });
    fields.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    serde_json::from_value(fields).unwrap()
}

fn lines(rows: &[Row]) -> String {
    rows.iter().map(Row::json_line).collect()
}

fn labels(results: &Results) -> Vec<&str> {
    results.columns.iter().map(|column| &*column.label).collect()
}

#[test]
fn a_file_cut_at_any_byte_keeps_its_whole_rows_and_takes_more() {
    let rows = [row("a", "plain", json!({})), row("é→", "plain", json!({}))];
    let (text, extra) = (lines(&rows), row("z", "plain", json!({})));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("results.jsonl");
    for cut in 0..=text.len() {
        std::fs::write(&path, &text.as_bytes()[..cut]).unwrap();
        ResultFile::open(&path).unwrap().append(&extra).unwrap();
        let whole = text.match_indices('\n').filter(|(end, _)| *end <= cut).count();
        let expected = lines(&rows[..whole]) + &extra.json_line();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), expected, "cut at {cut}");
    }
}

#[test]
fn only_the_last_line_may_be_torn() {
    let line = row("a", "plain", json!({})).json_line();
    let results = file::parse("r", format!("{line}{}\0\0", &line[..50]).as_bytes()).unwrap();
    assert_eq!(results.rows().count(), 1);
    assert_eq!(results.notes, ["The last line of r is cut short."]);
    let error = file::parse("r", format!("{line}{}\n{line}", &line[..50]).as_bytes()).unwrap_err();
    assert!(error.to_string().starts_with("r:2:1: this is no row"), "{error}");
}

#[test]
fn a_newer_schema_is_refused_and_a_new_field_is_not() {
    let error = file::parse("r", br#"{"schema":2,"verdict":{}}"#).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_eq!(error.message(), "this row has schema 2; this release reads 1");
    assert_eq!(row("a", "plain", json!({"novel": [1]})), row("a", "plain", json!({})));
}

#[test]
fn a_file_saved_on_windows_reads_the_same() {
    let rows = [row("a", "plain", json!({})), row("b", "plain", json!({}))];
    let text = format!("\u{feff}{}\r\n", lines(&rows).replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        assert!(file::parse("r", bytes).unwrap().rows().eq(&rows));
    }
}

#[test]
fn edited_rules_replace_their_old_rows_within_a_file_only() {
    let old = [row("a", "mine", json!({})), row("b", "mine", json!({}))];
    let new = [row("a", "mine", json!({"rules": "fedcba9876"}))];
    let both = [&old[..], &new].concat();
    assert!(Results::of_one_file(both.clone()).rows().eq(&new));
    assert_eq!(labels(&Results::of(both)), ["mine #012345", "mine #fedcba"]);
}

#[test]
fn rows_about_an_earlier_text_are_left_out() {
    let rows = vec![row("a", "plain", json!({})), row("a", "mine", json!({"input": "cc"}))];
    let results = Results::of(rows);
    assert_eq!(labels(&results), ["mine"]);
    assert_eq!(results.notes, ["Left out: 1 row on an earlier text of a task."]);
}

#[test]
fn labels_say_what_differs() {
    let results = Results::of(vec![
        row("a", "mine", json!({"options": {"data-model": "LP64", "split": 0}})),
        row("a", "mine", json!({"domain": "octagon"})),
        row("a", "plain", json!({})),
    ]);
    assert_eq!(labels(&results), ["plain/interval", "mine/interval --split 0", "mine/octagon"]);
    let chosen = results.select(&["mine/octagon", "mine"]).unwrap();
    assert_eq!(labels(&chosen), ["mine/octagon", "mine/interval --split 0"]);
    assert!(results.select(&["other"]).is_err());
}
