//! `taut discover`.

use serde_json::Value;

use crate::batch::{SAFE, field};
use crate::folder::Folder;

/// Six cores of one family. Intervals lose much on each, as both sides of the quotient are near 0.
fn quotients() -> Folder {
    let core = |top: u32| {
        format!("(FPCore (x) :pre (<= 3/2 x {top}) (* {top} (/ (- x 1) (- (* x x) 1))))\n")
    };
    Folder::with(&[("cores.fpcore", &String::from_iter((3..9).map(core)))])
}

const ON_QUOTIENTS: &str = "discover cores.fpcore --real --split 0 --strategy engine --force";

fn json(folder: &Folder, words: &str) -> Value {
    folder.ok(&format!("{words} --format json")).parse().unwrap()
}

/// What is found from `engine` for the last line of `program`, after checking that it does help.
fn found_for(program: &str) -> String {
    let folder = Folder::with(&[("a.taut", program)]);
    assert_eq!(folder.run_line("check a.taut --strategy engine").status, 1);
    folder.ok(&format!("discover a.taut --strategy engine --line {}", program.lines().count()));
    assert!(folder.ok("rules check found.rules").contains(" 0 only tested, 0 refuted"));
    folder.ok("check a.taut --strategy found.rules");
    folder.read("found.rules")
}

#[test]
fn a_rewrite_found_on_some_cores_narrows_the_others() {
    let folder = quotients();
    let found = json(&folder, ON_QUOTIENTS);
    assert_eq!(found["training"][1]["narrower"], 4, "{found}");
    assert_eq!(found["held-out"][1]["narrower"], 2, "{found}");
    let rules = folder.read("found.rules");
    assert_eq!(found["rules"], rules);
    let rule = "(/ (- ?a 1) (- (* ?a ?a) 1)) (/ 1 (+ ?a 1))\n  :when (nonzero (- (* ?a ?a) 1))";
    assert!(rules.contains(rule) && rules.contains("; Narrows cores.fpcore#"), "{rules}");
    assert!(folder.ok("rules check found.rules").contains("1 proved, 0 only tested"), "{rules}");
    assert!(!folder.path("found.rules.jsonl").exists());
}

#[test]
fn a_lemma_gets_only_the_guards_that_it_needs() {
    let rules = found_for("x = [1, 5]; y = [1, 5];\nif (x <= y) { assert(exp(x) <= exp(y)); }");
    let lemma = "(all (exp ?a) (exp ?b)) (<= (exp ?a) (exp ?b)) :when (<= ?a ?b) :on-demand)";
    assert!(rules.contains(lemma), "{rules}");
}

#[test]
fn a_closed_form_holds_for_any_step() {
    let program = |step: u32, start: u32| {
        format!(
            "int i = 0; int s = {start};\nwhile (*) {{ s = s + i; i = i + {step}; }}\n\
             if (i <= {step}00) {{ assert(s <= {step} * 5000); }}"
        )
    };
    let rules = found_for(&program(3, 0));
    assert!(rules.contains("(guess closed-sum"), "{rules}");
    let folder = Folder::with(&[("found.rules", &rules), ("other.taut", &program(7, 5))]);
    assert_eq!(folder.run_line("check other.taut --strategy engine").status, 1);
    folder.ok("check other.taut --strategy found.rules");
}

#[test]
fn a_remainder_is_traced_to_the_step() {
    let rules = found_for("int x = 1;\nwhile (*) { x = x + 6; }\nassert(x != 1000000);");
    assert!(rules.contains("(== (% (- ?x (entry ?x)) ?c) 0)"), "{rules}");
}

#[test]
fn the_seed_alone_decides_the_file_and_a_run_resumes() {
    let folder = quotients();
    let first = folder.ok(&format!("{ON_QUOTIENTS} --jobs 1 --results runs.jsonl"));
    assert_eq!(first, folder.ok(&format!("{ON_QUOTIENTS} --jobs 3")));

    // A run that was stopped has some of the rows, and the last of them cut short.
    let rows = folder.read("runs.jsonl");
    let kept = &rows[..rows.len() * 3 / 4];
    folder.write("runs.jsonl", kept);
    assert_eq!(first, folder.ok(&format!("{ON_QUOTIENTS} --results runs.jsonl")));
    let resumed = folder.read("runs.jsonl");
    assert!(resumed.starts_with(&kept[..kept.rfind('\n').unwrap()]));
    assert_eq!(resumed.lines().count(), rows.lines().count());
}

#[test]
fn a_held_out_task_steers_nothing() {
    let needy = "(FPCore (x) :pre (<= 3/2 x 4) (/ (- x 1) (- (* x x) 1)))";
    let folder = Folder::with(&[("needy.fpcore", needy), ("safe.taut", SAFE)]);
    let mut outcomes = Vec::from_iter((0..4).map(|seed| {
        let options = "--real --split 0 --strategy engine --holdout 0.5 --force";
        let results = format!("runs-{seed}.jsonl");
        let found =
            json(&folder, &format!("discover . {options} --seed {seed} --results {results}"));
        let last = field(&folder.read(&results), "task").pop().unwrap();
        (last == "needy.fpcore", found["improved"] == true)
    }));
    outcomes.sort_unstable();
    outcomes.dedup();
    assert_eq!(outcomes, [(false, true), (true, false)]);
}

#[test]
fn a_rule_that_is_only_tested_is_kept_on_request() {
    let core = "(FPCore (x) :pre (<= 1/100 x 2) (/ (erf x) x))";
    let folder = Folder::with(&[("a.fpcore", core)]);
    let discover = "discover a.fpcore --real --split 0 --strategy engine --holdout 0 --force";
    folder.ok(discover);
    assert!(folder.ok("rules check found.rules").contains(" 0 only tested"));
    assert!(folder.ok(&format!("{discover} --keep-tested")).contains("; Only tested"));
    assert!(!folder.ok("rules check found.rules").contains(" 0 only tested"));
}

#[test]
fn pruning_disables_a_rule_that_only_costs() {
    let folder = Folder::with(&[
        ("a.taut", "g = [30, 33]; x = [0, 1]; assert(g * x - 30 * x >= 0);"),
        ("base.rules", "(use relative-size) (rewrite swap (* ?a ?b) (* ?b ?a))"),
    ]);
    let discover = "discover a.taut --holdout 0 --strategy base.rules --force";
    assert!(folder.ok(discover).contains("no rule helped"));
    assert!(folder.ok(&format!("{discover} --prune")).contains("swap)"));
    folder.ok("check a.taut --strategy found.rules");
}

#[test]
fn a_line_must_have_an_alarm_that_may_be_false() {
    let folder = Folder::with(&[("a.taut", "x = [0, 3];\nassert(x < 2);"), ("b.taut", SAFE)]);
    assert!(folder.refusal("discover a.taut --line 1").contains("line 1 has no alarm"));
    assert!(folder.refusal("discover a.taut --line 2").contains("a run fails on line 2"));
    assert!(folder.refusal("discover a.taut b.taut --line 2").contains("one program"));
    assert!(folder.refusal("discover a.taut").contains("two programs"));
    assert!(folder.refusal("discover . --output a.taut").contains("exists"));
    assert!(!folder.path("found.rules").exists() && !folder.path("found.rules.jsonl").exists());
}

#[test]
fn an_explanation_of_an_alarm_points_here() {
    let folder = Folder::with(&[("a.taut", "x = [0, 3];\nassert(x < 2);")]);
    let command = "taut discover a.taut --line 2 --strategy engine\n";
    assert!(folder.ok("explain a.taut --line 2 --strategy engine").ends_with(command));
    assert!(!folder.ok("explain a.taut --line 1").contains("discover"));
}

#[test]
fn that_command_reads_the_program_in_the_same_way() {
    let folder = Folder::with(&[("a.c", "int start(int n) {\nreturn ONE / n; }")]);
    let command = "taut discover a.c --line 2 --entry start -D 'ONE=(1)' --wrap-signed\n";
    let text = folder.ok("explain a.c --line 2 -DONE=(1) --wrap-signed --entry start");
    assert!(text.ends_with(command), "{text}");
}
