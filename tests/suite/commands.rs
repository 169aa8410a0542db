//! What `check`, `range` and `explain` print, and how they exit.

use std::io::Write;
use std::process::{Command, Stdio};

/// The exit status and both streams of `taut ARGUMENTS`, run in the folder of cases.
fn transcript(arguments: &[&str], input: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_taut"));
    command.args(arguments).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A command that refuses its arguments never reads its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let (out, err) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let err = if err.is_empty() { String::new() } else { format!("standard error:\n{err}") };
    format!("$ taut {}\n{out}{err}{}\n\n", arguments.join(" "), output.status)
}

fn run(line: &str) -> String {
    piped(line, "")
}

fn piped(line: &str, input: &str) -> String {
    transcript(&line.split(' ').collect::<Vec<_>>(), input)
}

#[test]
fn check() {
    let lines = [
        "check paper/absolute.taut",
        "check semantics/zero-divisor.taut",
        "check semantics/strict-bound.taut paper/absolute.taut --format json",
        "check c/not-a-number.c",
        "check relational/two-counters.taut --domain polyhedra --strategy plain --invariants",
        "check relational/two-counters.taut --domain polyhedra --strategy plain --invariants --format json",
    ];
    insta::assert_snapshot!(lines.map(run).concat());
}

#[test]
fn range() {
    let cores = "(FPCore (x) :name \"half\" :pre (<= 0 x 1) (* x 0.1))\n(FPCore (x) (! :round toOdd x))\n(FPCore () (while TRUE ([i 0 i]) i))";
    let transcripts = [
        transcript(
            &[
                "range",
                "-e",
                "x*y - x*z + z",
                "--where",
                "x in [0,1]",
                "--where",
                "y in [0,0.1]",
                "--where",
                "z in [0,0.2]",
            ],
            "",
        ),
        piped("range -", cores),
        piped("range - --real --format json", cores),
    ];
    insta::assert_snapshot!(transcripts.concat());
}

#[test]
fn explain() {
    let lines = [
        "explain paper/interpolation-split.taut --line 12 --strategy homogeneity+subst-keep-constants",
        "explain paper/absolute.taut --line 8 --strategy astree",
        "explain beyond/ratios.taut --line 7",
        "explain paper/absolute.taut --line 8 --strategy astree --format json",
        "explain paper/like-terms.taut --line 7 --strategy simplification --format dot",
    ];
    insta::assert_snapshot!(lines.map(run).concat());
}

#[test]
fn the_exported_egraph_is_read_by_egraph_serialize() {
    let text = run(
        "explain paper/shared-variable.taut --line 8 --strategy simplification --format egraph",
    );
    let json = &text[text.find('{').unwrap()..=text.rfind('}').unwrap()];
    let egraph: egraph_serialize::EGraph = serde_json::from_str(json).unwrap();
    assert_eq!(egraph.root_eclasses.len(), 1);
    assert_eq!(egraph.nodes.values().filter(|node| node.op == "scale").count(), 2);
    assert!(
        egraph
            .nodes
            .values()
            .flat_map(|node| &node.children)
            .all(|child| egraph.nodes.contains_key(child))
    );
}

#[test]
fn the_largest_block_is_not_summed_over_attempts() {
    let program = "int i = 0, j = 0; while (*) { i = i + 1; j = j + 1; } assert(i + j < 9);";
    let text = piped("check - --language taut --domain auto --stats", program);
    assert!(text.contains("largest-block: 2\n") && !text.contains("attempts: 1\n"), "{text}");
}

#[test]
fn errors() {
    let transcripts = [
        piped("check - --language taut", "real x;\nx = [0, 1] +;\n"),
        piped(
            "check - --language c",
            "int f(int n) { return fork(); }\nint main(void) { return f(1); }\n",
        ),
        run("check -"),
        run("check missing.taut paper/like-terms.taut"),
        run("check paper/absolute.taut --strategy astre"),
        run("check paper/absolute.taut --certificate paper/absolute.taut"),
        run("explain paper/absolute.taut --line 2"),
        piped("range -", "(FPCore (x)\n  (+ x 1)"),
    ];
    insta::assert_snapshot!(transcripts.concat());
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_taut"));
    command
        .args(["check", "-", "--language", "taut"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"x = 1;").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
