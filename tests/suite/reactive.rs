//! Generated control programs: no false alarm, and no missed one.

#[path = "../../examples/reactive/blocks.rs"]
mod blocks;
#[path = "../../examples/reactive/generator.rs"]
mod generator;

use std::process::Command;

use generator::{Generated, generate};
use taut::analysis::{Options, Status, analyze};
use taut::front::c;
use taut::program::{CheckKind, Source};
use taut::strategy::Loader;

/// The kinds of the alarms, where the program counts as small or as large.
fn alarms(generated: &Generated, strategy: &str, large: bool) -> Vec<CheckKind> {
    let program =
        c::lower(&Source::new("reactive.c", &generated.text), None, &c::Options::default())
            .unwrap();
    let rules = format!("(use {strategy}) {}", if large { "(budget small-program 0)" } else { "" });
    let outcome = analyze(
        &program,
        &crate::without_runs(Options::new(
            Loader::new().load_source(&Source::new("test.rules", rules)).unwrap(),
        )),
    )
    .unwrap();
    let checks = program.checks().iter().zip(outcome.statuses());
    checks.filter(|entry| *entry.1 == Status::Alarm).map(|entry| entry.0.kind).collect()
}

#[test]
fn default_has_no_false_alarm_where_plain_has_many() {
    for seed in 0..2 * crate::scale() {
        let generated = generate(600, seed, false);
        assert_eq!(alarms(&generated, "default", false), [], "seed {seed}");
        assert_eq!(alarms(&generated, "default", true), [], "seed {seed}");
        assert!(alarms(&generated, "plain", false).len() > generated.assertions / 4);
    }
}

#[test]
fn every_failing_assertion_is_reported() {
    for seed in 0..2 * crate::scale() {
        let generated = generate(400, seed, true);
        for (strategy, large) in
            [("default", false), ("default", true), ("astree", false), ("astree", true)]
        {
            let found = alarms(&generated, strategy, large)
                .into_iter()
                .filter(|kind| *kind == CheckKind::Assertion);
            assert_eq!(found.count(), generated.assertions, "seed {seed}, {strategy}");
        }
    }
}

/// Compiles the program, runs its first cycle on the known inputs, and counts failed assertions.
fn failures_when_run(generated: &Generated) -> usize {
    let inputs: Vec<String> = generated.inputs.iter().map(|input| format!("{input:?}")).collect();
    let harness = format!(
        "#include <stdio.h>\n#include <stdlib.h>\n\
         static const double inputs[] = {{{}}};\n\
         static int next, checked, failed;\n\
         double __VERIFIER_nondet_double(void) {{ return inputs[next++]; }}\n\
         float __VERIFIER_nondet_float(void) {{ return inputs[next++]; }}\n\
         int __VERIFIER_nondet_int(void) {{ return inputs[next++]; }}\n\
         _Bool __VERIFIER_nondet_bool(void) {{ return 1; }}\n\
         static void assert(int holds) {{\n\
           failed += !holds;\n\
           if (++checked == {}) {{ printf(\"%d\", failed); exit(0); }}\n\
         }}\n",
        inputs.join(", "),
        generated.assertions,
    );
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("run.c"), folder.path().join("run"));
    std::fs::write(&source, generated.text.replace("#include <assert.h>\n", &harness)).unwrap();
    assert!(Command::new("cc").arg(&source).arg("-o").arg(&binary).status().unwrap().success());
    String::from_utf8(Command::new(&binary).output().unwrap().stdout).unwrap().parse().unwrap()
}

#[test]
fn the_failing_switch_really_fails_every_assertion() {
    let failing = generate(2000, 7, true);
    assert_eq!(failures_when_run(&failing), failing.assertions);
    assert_eq!(failures_when_run(&generate(2000, 7, false)), 0);
}

/// The passes over loops and the alarms of the quick attempt, with stretches of up to `longest` instructions.
fn passes_and_alarms(text: &str, longest: usize) -> (u64, usize) {
    let program = c::lower(&Source::new("reactive.c", text), None, &c::Options::default()).unwrap();
    let mut options = Options::default();
    options.strategy.set_budget("stretch", longest).unwrap();
    options.strategy.set_budget("total-effort", 0).unwrap();
    let outcome = analyze(&program, &options).unwrap();
    let passes = outcome.counters().iter().find(|counter| counter.0 == "iterations").unwrap().1;
    (passes, outcome.statuses().iter().filter(|status| **status == Status::Alarm).count())
}

/// A loop of many counters and filters, after `first`, and then `last`.
fn large_loop(first: &str, last: &str) -> String {
    let block = |n| {
        format!(
            "static int c{n}; static float f{n}; if (c{n} < {n}) c{n}++; else c{n} = 0;\n\
             f{n} = 0.5f * f{n} + c{n}; assert(f{n} <= 2 * {n} + 1);\n"
        )
    };
    let blocks: String = (10..110).map(block).collect();
    format!("int unknown(void), late; int main(void) {{ for (;;) {{ {first}\n{blocks} }} {last} }}")
}

#[test]
fn stretches_settle_a_large_loop_in_one_pass() {
    let text = large_loop("", "");
    assert_eq!(passes_and_alarms(&text, 150), (1, 0));
    assert!(passes_and_alarms(&text, 0).0 > 4);
}

#[test]
fn stretches_lose_nothing_on_filters_of_second_order() {
    let text = generate(3000, 1, false).text;
    assert!(passes_and_alarms(&text, 150).1 <= passes_and_alarms(&text, 0).1);
}

#[test]
fn runs_that_leave_before_a_stretch_have_all_its_values() {
    let text = large_loop("if (unknown()) break; if (late < 50) late++;", "assert(late < 50);");
    assert_eq!(passes_and_alarms(&text, 150).1, 1);
}

#[test]
fn the_guess_of_an_inner_loop_does_not_outlive_a_stretch() {
    let padding = "if (unknown()) b++;".repeat(12);
    let text = format!(
        "int unknown(void); int main(void) {{ int x = unknown() != 0; for (;;) {{ \
         int b = 0; {padding} int a = b + 1; \
         while (unknown() && b < 1000 && a < 1000) {{ a++; b++; }}\n\
         assert(a - b >= x);\n x = 7; assert(b >= 0); }} }}"
    );
    let program = c::lower(&Source::new("guess.c", text), None, &c::Options::default()).unwrap();
    let mut options = crate::without_runs(Options::default());
    options.strategy.set_budget("stretch", 5).unwrap();
    let outcome = analyze(&program, &options).unwrap();
    let checks = program.checks().iter().zip(outcome.statuses());
    let alarms = checks.filter(|(_, status)| **status == Status::Alarm);
    assert_eq!(Vec::from_iter(alarms.map(|(check, _)| check.span.line)), [2]);
}
