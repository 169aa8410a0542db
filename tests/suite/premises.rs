//! What a result rests on, and users' text, in every output.

use serde_json::{Value, json};

use crate::folder::Folder;

const CLAUSE: &str = "the assembly at a.c:1 does not fail, and changes only its operands";

#[test]
fn assumptions_are_in_every_format() {
    let folder =
        Folder::with(&[("a.c", "int main(void) { asm(\"nop\"); }"), ("b.c", "int main() {}")]);
    let output = |format: &str| folder.ok(&format!("check a.c --format {format}"));
    assert!(output("text").ends_with(&format!("unreachable\n  assumes that {CLAUSE}\n")));
    assert!(output("html").contains(&format!("This result assumes that {CLAUSE}.")));
    assert_eq!(output("json").parse::<Value>().unwrap()["assumptions"], json!([CLAUSE]));
    let run = &output("sarif").parse::<Value>().unwrap()["runs"][0];
    assert_eq!(run["artifacts"][0]["properties"]["assumptions"], json!([CLAUSE]));
    assert_eq!(run["invocations"][0]["executionSuccessful"], true);
    assert!(!folder.ok("check b.c --format json").contains("assumptions"));

    assert!(folder.ok("bench a.c b.c").contains("default made assumptions on 1 task"));
    for format in ["text", "csv", "json", "markdown", "latex", "html"] {
        let report = folder.ok(&format!("report taut-results.jsonl --format {format}"));
        assert_eq!(report.matches(CLAUSE).count(), 1, "{report}");
    }
}

#[test]
fn names_cannot_forge_a_line_or_steer_the_terminal() {
    let (file, name) = ("x\nforged: no alarm\u{1b}[2J.taut", "n\u{1b}c\u{202e}");
    let rules = format!("(use astree) (version {name})\n(rewrite {name} (* ?a 1) ?a)");
    let folder = Folder::with(&[
        (file, "x = [0, 1]; // \u{1b}[2J\ny = x * 1 - x; assert(y > 0);"),
        ("core.fpcore", "(FPCore () :name \"a\nforged: [0, 0]\u{1b}[2J\" 1)"),
        ("r\u{1b}.rules", &rules),
    ]);
    for arguments in [
        &["check", file, "--invariants", "--stats"][..],
        &["check", file, "--format", "html"],
        &["check", "absent\nforged\u{1b}.c"],
        &["range", "core.fpcore"],
        &["explain", file, "--line", "2", "--strategy", "r\u{1b}.rules"],
        &["explain", file, "--line", "2", "--strategy", "r\u{1b}.rules", "--format", "dot"],
        &["rules", "check", "r\u{1b}.rules"],
        &["rules", "show", "r\u{1b}.rules", "--expand"],
        &["bench", file, "core.fpcore", "--format", "latex"],
    ] {
        let run = folder.run(arguments);
        let text = run.stdout + &run.stderr;
        assert_eq!(run.status == 2, arguments[1].starts_with("absent"), "{text}");
        assert!(!text.contains(['\u{1b}', '\u{202e}']) && !text.contains("\nforged"), "{text}");
    }
}

#[test]
fn an_empty_program_gets_a_warning() {
    let folder = Folder::with(&[("empty.taut", "// nothing\n"), ("full.taut", "x = 1;")]);
    let run = folder.run_line("check empty.taut full.taut");
    assert_eq!((run.status, run.stderr.lines().count()), (0, 1));
    assert!(run.stderr.starts_with("warning: empty.taut has no statement"), "{run:?}");
}
