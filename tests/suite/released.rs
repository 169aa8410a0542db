//! Files in each released format still open, whole. Those in `tests/released` never change.

use serde_json::Value;
use taut::program::Source;
use taut::strategy::{Loader, Verdict};

use crate::folder::Folder;

#[test]
fn a_rule_file_of_format_1_loads() {
    let source = Source::new("format-1.rules", include_str!("../released/format-1.rules"));
    let strategy = Loader::new().load_source(&source).unwrap();
    let rules = strategy.rules();
    let own: Vec<_> = rules.iter().filter(|rule| rule.place().0.name() == source.name()).collect();
    assert_eq!(own.len(), 12);
    assert!(own.iter().all(|rule| matches!(rule.check(), Verdict::Proved(_))));
}

#[test]
fn a_result_file_of_schema_1_loses_no_field() {
    let text = include_str!("../released/schema-1.jsonl");
    let folder = Folder::with(&[("old.jsonl", text)]);
    let parse = |text: &str| -> Vec<Value> {
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let (before, after) = (parse(text), parse(&folder.ok("report old.jsonl --format json")));
    assert_eq!(before.len(), after.len());
    for row in before.iter().map(|row| row.as_object().unwrap()) {
        let keeps = |other: &Value| row.iter().all(|(name, value)| other[name] == *value);
        assert!(after.iter().any(keeps), "{row:?}");
    }
}
