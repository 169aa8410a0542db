//! Certificates. The tests that need z3 run with `cargo test -- --ignored certificates`.

use std::process::Command;

use taut::analysis::{DomainKind, Options, certify};
use taut::front::{Property, taut::lower};
use taut::program::{ErrorKind, Source};
use taut::strategy::{Loader, Strategy};

use crate::cases;

const COUNTERS: &str =
    "int i, j; i = 0; j = 0;\nwhile (i < 100) { i = i + 1; j = j + 2; }\nassert(j == 200);";

fn certificate(text: &str, domain: DomainKind) -> taut::program::Result<String> {
    let mut options = Options::new(Strategy::load("plain").unwrap());
    options.domain = domain;
    Ok(certify(&lower(&Source::new("test.taut", text), Property::All).unwrap(), &options)?.1)
}

/// The label and the answer of each obligation. z3 counts its own steps, so the limit is no timer.
fn answers(script: &str) -> Vec<(String, String)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let output = Command::new("z3")
        .args(["-smt2", "rlimit=300000", "-t:2000"])
        .arg(file.path())
        .output()
        .expect("z3 is installed");
    let text = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<&str> = text
        .lines()
        .filter(|line| !line.contains("resource limit") && !line.contains("canceled"))
        .collect();
    assert!(!lines.iter().any(|line| line.starts_with("(error")), "{text}");
    lines
        .windows(2)
        .filter(|pair| ["sat", "unsat", "unknown"].contains(&pair[1]))
        .map(|pair| (pair[0].into(), pair[1].into()))
        .collect()
}

#[test]
fn obligations_cover_the_loop_the_check_and_the_exit() {
    insta::assert_snapshot!(certificate(COUNTERS, DomainKind::Polyhedra).unwrap());
}

#[test]
fn an_alarm_gets_no_obligation() {
    let script = certificate(COUNTERS, DomainKind::Interval).unwrap();
    assert!(script.contains("is kept") && !script.contains("assertion at line 3"));
}

#[test]
fn what_smt_cannot_express_is_refused() {
    let error = certificate("x = [0, 1];\ny = sin(x);", DomainKind::Interval).unwrap_err();
    assert_eq!((error.kind(), error.place().unwrap().1.line), (ErrorKind::Unsupported, 2));
}

#[test]
#[ignore = "needs z3"]
fn a_corrupted_invariant_is_refuted() {
    let script = certificate(COUNTERS, DomainKind::Polyhedra).unwrap();
    let honest = answers(&script);
    assert!(honest.len() >= 3 && honest.iter().all(|answer| answer.1 == "unsat"), "{honest:?}");
    let refuted = |from: &str, to: &str| {
        let corrupt = |line: &str| {
            if line.starts_with("(define-fun invariant") {
                line.replace(from, to)
            } else {
                line.into()
            }
        };
        let corrupted: Vec<String> = script.lines().map(corrupt).collect();
        answers(&corrupted.join("\n"))
            .into_iter()
            .filter(|answer| answer.1 == "sat")
            .map(|answer| answer.0)
            .collect::<Vec<_>>()
    };
    assert!(refuted(" 100)", " 99)").contains(&"the invariant at line 2 is kept".into()));
    assert!(refuted("(<= 0 ", "(<= 1 ").contains(&"the invariant at line 2 holds on entry".into()));
}

/// The obligations that z3 refutes when `text` is analysed with a wrong rule for squares.
fn refuted_with_a_wrong_rule(text: &str) -> Vec<String> {
    let rules = Source::new("wrong.rules", "(use linearize) (rewrite wrong (* ?a ?a) ?a)");
    let mut options = Options::new(Loader::new().trusting_rules().load_source(&rules).unwrap());
    options.domain = DomainKind::Polyhedra;
    let program = lower(&Source::new("test.taut", text), Property::All).unwrap();
    let answers = answers(&certify(&program, &options).unwrap().1);
    answers.into_iter().filter(|answer| answer.1 == "sat").map(|answer| answer.0).collect()
}

#[test]
#[ignore = "needs z3"]
fn the_encoding_drops_no_run() {
    for start in [
        "",
        "e = pow(2, -10); assume(e < 1);",
        "int n = 200; assume(pow(2, n) > n);",
        "double f = inf, g = max(f, abs(1.5)); assume(g == inf);",
        "float f = 0; f = f / f; f = min(f, max(floor(2.5), -abs(0))); assume(f == 2);",
        "double z = -0.0; assume(1 / z < 0);",
        "double z = trunc(-0.5); assume(1 / z < 0);",
        "double z = -(-0.0); assume(1 / z > 0);",
    ] {
        let text = format!("{start}\nx = [-2, 2]; y = x * x; assert(y <= 2);");
        let refuted = refuted_with_a_wrong_rule(&text);
        assert!(refuted.contains(&"assertion at line 2 is proved".into()), "{start} {refuted:?}");
    }
}

#[test]
#[ignore = "needs z3"]
fn a_false_relation_at_the_exit_is_refuted() {
    assert_eq!(refuted_with_a_wrong_rule("x = [0, 1]; y = x * x;"), ["y = x at the exit"]);
}

#[test]
#[ignore = "needs z3"]
fn no_certificate_of_the_integer_and_real_cases_is_refuted() {
    let mut confirmed = 0;
    for path in ["paper", "relational", "mechanisms"].into_iter().flat_map(cases::files) {
        let program = cases::read(&path);
        if program
            .variables()
            .iter()
            .any(|variable| matches!(variable.ty, taut::number::Type::Float(_)))
        {
            continue;
        }
        for domain in [DomainKind::Interval, DomainKind::Octagon, DomainKind::Polyhedra] {
            let mut options = Options::default();
            options.domain = domain;
            let answers = answers(&certify(&program, &options).unwrap().1);
            assert!(
                answers.iter().all(|answer| answer.1 != "sat"),
                "{}: {answers:?}",
                path.display()
            );
            confirmed += answers.iter().filter(|answer| answer.1 == "unsat").count();
        }
    }
    assert!(confirmed > 100);
}
