use serde_json::{Value, json};

use super::duel::{NEGLIGIBLE, Side, difference};
use super::*;
use crate::batch::results::tests::row;

fn within(lo: &str, hi: &str) -> Value {
    json!({"ranges": {"x": {"lo": lo, "hi": hi}}})
}

fn alarms(count: u64) -> Value {
    json!({"verdict": "unknown", "alarms": count})
}

fn timeout() -> Value {
    json!({"verdict": "timeout", "message": "more than 1 s", "ranges": null, "counters": {}})
}

#[test]
fn each_kind_of_difference() {
    let cases = [
        (json!({}), alarms(1), Some(Side::Won)),
        (alarms(2), alarms(1), Some(Side::Lost)),
        (timeout(), alarms(9), Some(Side::Lost)),
        (json!({"expected": false}), timeout(), Some(Side::Lost)),
        (timeout(), timeout(), None),
        (within("0", "1"), within("0", "inf"), Some(Side::Narrower)),
        (within("0", "1"), within("0", "0"), Some(Side::Wider)),
        (within("0", "2"), within("1", "3"), Some(Side::Mixed)),
        (within("0", "1.0000001"), within("0", "1"), None),
        (json!({"ranges": null}), within("0", "1"), Some(Side::Narrower)),
    ];
    for (own, reference, side) in cases {
        let (own, reference) = (row("a", "mine", own), row("a", "plain", reference));
        let found = difference(&own, &reference, NEGLIGIBLE).map(|change| change.side);
        assert_eq!(found, side, "{own:?} against {reference:?}");
    }
}

#[test]
fn a_timeout_does_not_lower_the_count_of_alarms() {
    let results = Results::of(vec![
        row("a", "plain", alarms(7)),
        row("a", "mine", timeout()),
        row("b", "plain", alarms(2)),
        row("b", "mine", json!({})),
        row("c", "plain", within("0", "8")),
        row("c", "mine", within("0", "2")),
    ]);
    let mut report = Report::new(&results);
    report.sections = vec![Section::Summary];
    assert_eq!(
        report.render(Format::Csv).unwrap(),
        "configuration,tasks,proved,wrong,failed,alarms,iterations,time in seconds,\
         memory in bytes,won,lost,narrower,wider,width ratio,refuted\n\
         plain,3,1,0,0,2,10,0.75,2097152,,,,,,0\n\
         mine,3,2,0,1,0,10,0.75,2097152,1,1,1,0,0.25,0\n"
    );
}

#[test]
fn a_baseline_misses_no_loss_however_small() {
    let results = |rows: Vec<(&str, Value)>| {
        Results::of(rows.into_iter().map(|(task, fields)| row(task, "mine", fields)).collect())
    };
    let before = results(vec![
        ("better", alarms(1)),
        ("gone", json!({})),
        ("slow", alarms(1)),
        ("wider", within("0", "0.99999999999999999998")),
    ]);
    let now = results(vec![
        ("better", json!({})),
        ("new", alarms(1)),
        ("slow", timeout()),
        ("wider", within("0", "0.99999999999999999999")),
    ]);
    let report = Report::new(&now).against(&before).unwrap();
    let found: Vec<_> = report.regressions().iter().map(|r| (&*r.task, &*r.now)).collect();
    let wider = "x in [0, 0.99999999999999999999]";
    assert_eq!(found, [("gone", "missing"), ("slow", "timeout"), ("wider", wider)]);
    assert_eq!(report.failure().unwrap(), "3 regressions");
    assert_eq!(Report::new(&now).against(&now).unwrap().failure(), None);
}

#[test]
fn a_baseline_of_other_configurations_is_an_error() {
    let now = Results::of(vec![row("a", "plain", json!({})), row("a", "mine", json!({}))]);
    assert!(Report::new(&now).against(&Results::of(vec![row("a", "other", json!({}))])).is_err());
    assert!(Report::new(&now).against(&Results::default()).is_err());
}
