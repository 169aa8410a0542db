//! `taut bench` and `taut report`, as they are typed.

use serde_json::Value;

use crate::folder::Folder;

pub const SAFE: &str = "x = [1, 2]; assert(x > 0);";
pub const CANCELS: &str = "x = [1, 2]; y = x - x; assert(y == 0);";

/// One field of each line of JSON.
pub fn field(lines: &str, name: &str) -> Vec<Value> {
    lines.lines().map(|line| line.parse::<Value>().unwrap()[name].clone()).collect()
}

#[test]
fn the_example_suite_tells_strategies_and_domains_apart() {
    let folder = Folder::with_suite();
    folder.ok("bench suite --compare plain,astree,default --domain interval,polyhedra");
    let summary = folder.ok("report taut-results.jsonl --table summary --format json");
    assert_eq!(field(&summary, "configuration")[..2], ["plain/interval", "plain/polyhedra"]);
    assert_eq!(
        (field(&summary, "tasks"), field(&summary, "failed")),
        (vec![17.into(); 6], vec![0.into(); 6])
    );
    let proved: Vec<u64> = field(&summary, "proved").iter().flat_map(Value::as_u64).collect();
    assert!(proved[0] < proved[1] && proved[0] < proved[2] && proved[2] < proved[4], "{summary}");
    assert_eq!(proved[5], 10, "every safe task");
}

#[test]
fn merged_shards_give_the_report_of_one_run() {
    let folder = Folder::with_suite();
    let bench = "bench suite --compare plain,default,astree";
    folder.ok(&format!("{bench} --output whole.jsonl"));
    (1..=3).for_each(|index| drop(folder.ok(&format!("{bench} --shard {index}/3"))));
    let parts = [3, 1, 2].map(|index| format!("taut-results-{index}-of-3.jsonl"));
    assert_eq!(parts.iter().map(|part| folder.read(part).lines().count()).sum::<usize>(), 17 * 3);
    for format in ["text", "csv", "json", "markdown", "latex", "html"] {
        let report =
            |files: &str| folder.ok(&format!("report {files} --no-timings --format {format}"));
        assert_eq!(report(&parts.join(" ")), report("whole.jsonl"), "{format}");
    }
    assert_eq!(folder.ok(&format!("{bench} --shard 40/40")), "");
    assert!(folder.refusal("bench suite --shard 0/3").contains("from 1 to N"));
}

#[test]
fn without_stats_a_run_prints_the_same_bytes() {
    let folder = Folder::with_suite();
    for format in ["text", "json", "html"] {
        let bench = format!("bench suite/taut --compare plain,default --fresh --format {format}");
        assert_eq!(folder.ok(&format!("{bench} -j 1")), folder.ok(&format!("{bench} -j 4")));
    }
    assert!(folder.ok("bench suite/taut --stats").contains(" MiB"));
}

#[test]
fn a_row_is_reused_only_if_nothing_that_it_came_from_has_changed() {
    let folder = Folder::with(&[
        ("s/a.taut", CANCELS),
        ("s/b.c", "#include \"divisor.h\"\nint main(void) { return 1 / DIVISOR; }"),
        ("s/divisor.h", "#define DIVISOR 1"),
        ("mine.rules", "(use \"inner.rules\")"),
        ("inner.rules", ""),
    ]);
    let expect = |options: &str, reused: usize, verdicts: [&str; 2]| {
        let ran =
            folder.run_line(&format!("bench s --strategy mine.rules --format json {options}"));
        assert!(ran.stderr.contains(&format!(": {reused} of 2 rows reused")), "{ran:#?}");
        assert_eq!(field(&ran.stdout, "verdict"), verdicts);
    };
    expect("", 0, ["unknown", "true"]);
    expect("", 2, ["unknown", "true"]);
    assert_eq!(folder.read("taut-results.jsonl").lines().count(), 2);
    folder.write("inner.rules", "(use simplification)");
    expect("", 0, ["true", "true"]);
    folder.write("s/divisor.h", "#define DIVISOR 0");
    expect("", 1, ["true", "unknown"]);
    folder.write("s/a.taut", "assert(x > 0);");
    expect("", 1, ["unknown", "unknown"]);
    let report = folder.ok("report taut-results.jsonl --format json");
    assert_eq!(field(&report, "verdict"), ["unknown", "unknown"]);
    for options in ["--split 3", "--domain octagon", "-D X", "--fresh", "--timeout 99"] {
        expect(options, 0, ["unknown", "unknown"]);
    }
}

#[test]
fn a_true_on_an_unsafe_task_fails_the_run_and_every_report() {
    let task = "input_files: b.c\nproperties:\n- property_file: unreach-call.prp\n  expected_verdict: false";
    let marked = format!("// expected: false\n{SAFE}");
    let folder =
        Folder::with(&[("a.taut", &marked), ("b.yml", task), ("b.c", "int main(void) {}")]);
    for command in ["bench .", "bench .", "report taut-results.jsonl"] {
        let ran = folder.run_line(command);
        assert_eq!(ran.status, 1, "{ran:#?}");
        assert!(
            ran.stdout.contains("WRONG") && ran.stderr.contains("error: 2 wrong results"),
            "{ran:#?}"
        );
    }
}

#[test]
fn a_refuted_rule_runs_only_on_trust_and_is_caught() {
    let folder = Folder::with(&[
        ("a.taut", "// expected: false\nx = [1, 2]; y = x * x - x; assert(y == 0);"),
        ("bad.rules", "(rewrite square (* ?a ?a) ?a) (enable collect-like-terms)"),
    ]);
    let refused = folder.run_line("bench a.taut --strategy bad.rules");
    assert!(refused.status == 1 && refused.stderr.contains("--trust-rules"), "{refused:#?}");
    assert!(!folder.path("taut-results.jsonl").exists());
    let trusted = folder.run_line("bench a.taut --strategy bad.rules --trust-rules");
    assert!(trusted.status == 1 && trusted.stderr.contains("WRONG: a.taut"), "{trusted:#?}");
}

#[test]
fn a_bad_task_costs_one_row() {
    let folder = Folder::with(&[
        ("a.taut", "x = ;"),
        ("b.fpcore", "(FPCore f (x) (f x)) (FPCore (x) :pre (<= 1 x 2) (+ x 1))"),
        ("c.yml", "input_files: missing.c"),
        ("d.fpcore", "(("),
        ("e.taut", SAFE),
    ]);
    let rows = folder.ok("bench . --format json");
    assert_eq!(
        field(&rows, "verdict"),
        ["error", "unsupported", "range", "error", "error", "true"]
    );
    assert!(field(&rows, "message")[0].as_str().unwrap().starts_with("a.taut:1:5: "));
    assert_eq!(field(&rows, "ranges")[2]["result"]["hi"], "3");
    assert_eq!(folder.ok("bench . --format json"), rows);
    assert_eq!(folder.read("taut-results.jsonl").lines().count(), 6);
}

#[test]
fn folders_globs_and_sets_give_each_task_once() {
    let folder = Folder::with_suite();
    let names = |paths: &str| folder.ok(&format!("bench --list {paths}"));
    folder.write("suite/c/settings.yml", "theme: dark");
    folder.write("suite/c/.hidden/a.taut", SAFE);
    folder.write(
        "suite/Loop.set",
        "Loop.set\r\n\r\n# Nothing matches this:\r\nnone/*.yml\r\nC.set\r\n",
    );
    let all = names("suite/c");
    assert_eq!(all.lines().count(), 6, "{all}");
    for paths in ["suite/C.set", "suite/Loop.set", "./suite/c/*.?*l", "suite/c suite/**/r*.yml"] {
        assert_eq!(names(paths), all, "{paths}");
    }
    assert_eq!(names(folder.path("suite/c").to_str().unwrap()), all);
    assert_eq!(
        names("suite/C.set --property suite/properties/no-overflow.prp"),
        "suite/c/frames.yml (no-overflow)\nsuite/c/midpoint.yml (no-overflow)\n"
    );
    folder.write("suite/Broken.set", "c/*.yml\nmissing.yml\n");
    assert!(folder.refusal("bench suite/Broken.set").contains("Broken.set:2:1"));
    assert!(folder.refusal("bench suite/*.none").contains("there is no task in"));
    assert!(folder.refusal("bench suite --compare plain,astre").contains("did you mean `astree`"));
    assert!(!folder.path("taut-results.jsonl").exists());
}

#[test]
fn no_file_is_overwritten_unasked() {
    let folder = Folder::with(&[("a.taut", SAFE), ("page.html", "mine")]);
    for text in ["notes", "notes\n", "{\"schema\":1,\"file\":\"a\"}\n", "{\"schema\":7}\n"] {
        folder.write("kept.jsonl", text);
        folder.refusal("bench a.taut --output kept.jsonl");
        assert_eq!(folder.read("kept.jsonl"), text);
    }
    folder.ok("bench a.taut");
    assert!(folder.refusal("report taut-results.jsonl --output page.html").contains("--force"));
    assert_eq!(folder.read("page.html"), "mine");
    folder.ok("report taut-results.jsonl --output page.html --force");
    assert!(folder.read("page.html").starts_with("<!DOCTYPE html>"));
}

#[test]
fn a_baseline_fails_on_a_regression_only() {
    let folder = Folder::with(&[("a.taut", CANCELS), ("mine.rules", "(use simplification)")]);
    folder.ok("bench a.taut --compare plain,mine.rules --output good.jsonl");
    folder.write("mine.rules", "");
    folder.ok("bench a.taut --compare plain,mine.rules --output bad.jsonl");
    folder.ok("report good.jsonl --baseline bad.jsonl");
    let ran =
        folder.run_line("report bad.jsonl --baseline good.jsonl --table regressions --format csv");
    assert_eq!(ran.stdout, "task,configuration,now,baseline\na.taut,mine.rules,1 alarm,proved\n");
    assert_eq!(ran.status, 1);
}
