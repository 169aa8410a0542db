//! Random programs: more effort never gives more alarms, and unrelated code loses no proof.

use taut::analysis::{DomainKind, Options, Status, analyze};
use taut::front::{self, Property};
use taut::program::Source;
use taut::strategy::Strategy;

use crate::generator;

/// A program with more instructions than this is large.
const SLICE_SIZE: usize = 300;

/// `strategy`, but quick to give up on a check that does fail, which leaves time for more programs.
fn options(strategy: &str, domain: DomainKind) -> Options {
    let mut strategy = Strategy::load(strategy).unwrap();
    let budgets = [
        ("cases", 20),
        ("split", 0),
        ("conflicts", 200),
        ("term-size", 16),
        ("unroll-steps", 100),
        ("lemma-effort", 20_000),
        ("slice-size", SLICE_SIZE),
    ];
    budgets.into_iter().for_each(|(name, count)| strategy.set_budget(name, count).unwrap());
    let mut options = Options::new(strategy);
    options.domain = domain;
    options
}

/// The line and the column of each alarm.
fn alarms(text: &str, options: &Options) -> Vec<(u32, u32)> {
    let program = front::taut::lower(&Source::new("random.taut", text), Property::All).unwrap();
    let outcome = analyze(&program, options).unwrap();
    let checks = program.checks().iter().zip(outcome.statuses());
    let alarms = checks.filter(|entry| *entry.1 == Status::Alarm);
    alarms.map(|(check, _)| (check.span.line, check.span.column)).collect()
}

/// Some programs with their seeds. Each test has its own: the `stream`-th billion.
fn programs(stream: u64, count: u64) -> impl Iterator<Item = (u64, String)> {
    let first = (100 + stream) * 1_000_000_000;
    (first..first + count * crate::scale()).map(|seed| (seed, generator::program(seed)))
}

#[track_caller]
fn assert_among(fewer: &[(u32, u32)], more: &[(u32, u32)], seed: u64, text: &str) {
    let new: Vec<_> = fewer.iter().filter(|alarm| !more.contains(alarm)).collect();
    assert!(new.is_empty(), "seed {seed}: new alarms at {new:?} in\n{text}");
}

#[test]
fn default_proves_all_that_plain_proves() {
    let [default, plain] = ["default", "plain"].map(|name| options(name, DomainKind::Interval));
    for (seed, text) in programs(0, 12) {
        assert_among(&alarms(&text, &default), &alarms(&text, &plain), seed, &text);
    }
}

#[test]
fn auto_proves_all_that_each_domain_proves() {
    let auto = options("default", DomainKind::Auto);
    let domains = [DomainKind::Interval, DomainKind::Octagon, DomainKind::Polyhedra];
    let each = domains.map(|domain| options("default", domain));
    for (seed, text) in programs(1, 4) {
        let left = alarms(&text, &auto);
        each.iter().for_each(|one| assert_among(&left, &alarms(&text, one), seed, &text));
    }
}

#[test]
fn padding_loses_no_proof() {
    let default = options("default", DomainKind::Auto);
    for (seed, text) in programs(2, 4) {
        // At the ends of lines, so that each check keeps its place.
        let padding = " pad = 0;".repeat(SLICE_SIZE / 4);
        let padded = text.replace(";\n", &format!(";{padding}\n"));
        assert_among(&alarms(&padded, &default), &alarms(&text, &default), seed, &text);
    }
}

/// `text` on one line, with other names for its variables and labels.
fn renamed(text: &str) -> String {
    let is_name = |word: &str| {
        let (first, digits) = word.split_at(1);
        digits.chars().all(|c| c.is_ascii_digit()) && "abcdefil".contains(first)
    };
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        if !word.is_empty() && is_name(word) { format!("other_{piece}") } else { piece.into() }
    };
    let pieces = text.split_inclusive(|c: char| !c.is_alphanumeric());
    pieces.map(rename).collect::<String>().replace('\n', " ")
}

#[test]
fn independent_code_loses_no_proof() {
    let default = options("default", DomainKind::Auto);
    for (seed, text) in programs(3, 4) {
        let others = renamed(&generator::program(!seed));
        let both = format!("if (*) {{ {others} }}\n{text}");
        let mut own = alarms(&both, &default);
        own.retain(|alarm| alarm.0 > 1);
        assert_among(&own, &alarms(&format!("\n{text}"), &default), seed, &both);
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    for (seed, text) in programs(4, 3) {
        let program =
            front::taut::lower(&Source::new("random.taut", &text), Property::All).unwrap();
        let [one, many] = [1, 5].map(|jobs| {
            let mut options = options("default", DomainKind::Auto);
            options.jobs = std::num::NonZeroUsize::new(jobs);
            let outcome = analyze(&program, &options).unwrap();
            (outcome.statuses().to_vec(), outcome.counters().to_vec())
        });
        assert_eq!(one, many, "seed {seed}");
    }
}

#[test]
fn an_alarm_names_the_budget_that_ran_out() {
    let text = "int i = 0, j = 0; while (*) { i = i + 1; j = j + 1; } assert(i == j);";
    let program = front::taut::lower(&Source::new("short.taut", text), Property::All).unwrap();
    let mut options = Options::default();
    assert!(analyze(&program, &options).unwrap().is_proved());
    options.strategy.set_budget("total-effort", 0).unwrap();
    let outcome = analyze(&program, &options).unwrap();
    let shortage = outcome.shortage(taut::program::CheckId(0)).unwrap();
    assert_eq!(shortage.to_string(), "the budget total-effort=0 ran out: --budget raises it");
}

fn counter(text: &str, name: &str) -> u64 {
    let program = front::taut::lower(&Source::new("short.taut", text), Property::All).unwrap();
    let outcome = analyze(&program, &Options::default()).unwrap();
    assert!(!outcome.is_proved());
    outcome.counters().iter().find(|counter| counter.0 == name).map_or(0, |counter| counter.1)
}

#[test]
fn a_check_that_a_run_fails_gets_no_more_attempts() {
    let program = |claim| format!("int i = 0; while (*) {{ i = i + 1; }} assert({claim});");
    assert_eq!(counter(&program("i < 2"), "attempts"), 2, "the quick one, and the one for ranges");
    assert!(counter(&program("i < 1000000000"), "attempts") > 2);
}
