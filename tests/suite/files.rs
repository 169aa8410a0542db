//! Files as people and their editors save them, standard input, and closed pipes.

use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};

const PROGRAM: &str = "// café\nx = [0, 3];\nif (x > 1) {\n  assert(x < 2);\n}\n";
const C_PROGRAM: &str = "#include <limits.h>\n#define BIG \\\n  INT_MAX\n// café
int main(int n) {\n  return n > 0 ? n + BIG : 0;\n}\n";
const CORE: &str = "; café\n(FPCore (x)\n  :pre (<= 0 x 3)\n  (* x 2))\n";
const RULES: &str = "; café\n(use plain)\n(rewrite cancel\n  (- ?a ?a) 0)\n";
const TASK: &str = "# café\ninput_files: sum.c\noptions:\n  data_model: ILP32\n";

/// A kind of file: its extension and text, the command that reads it, and a part of the result.
const SAMPLES: [(&str, &str, &str, &str); 5] = [
    ("taut", PROGRAM, "check", r#""line":4,"column":3,"status":"alarm""#),
    ("c", C_PROGRAM, "check", r#""line":6,"column":20,"status":"alarm""#),
    ("fpcore", CORE, "range", r#""lo":"0","hi":"6""#),
    ("rules", RULES, "range -e x-x --strategy", r#""lo":"0","hi":"0""#),
    ("yml", TASK, "check", r#""status":"alarm""#),
];

/// A folder with the program of [`TASK`], which overflows under ILP32 alone.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("sum.c"), "int main(int n) { return n + 1L > 0; }").unwrap();
    folder
}

fn taut(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_taut"));
    command.current_dir(folder).args(line.split(' '));
    command
}

fn assert_shows(output: &Output, expected: &str, case: &str) {
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(text.contains(expected), "{case}: {output:?}");
}

/// Ways to save `text` that change no position in it.
fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, windows) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    vec![
        ("as it is", text.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&format!("\u{FEFF}{windows}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("CRLF", windows.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        // YAML forbids a tab in indentation.
        ("tabs", text.replace(' ', "\t").replace("\n\t\tdata", "\n  data").into()),
    ]
}

#[test]
fn the_way_a_file_is_saved_changes_nothing() {
    let folder = folder();
    for (extension, text, line, expected) in SAMPLES {
        for (variant, bytes) in variants(text) {
            let name = format!("sample.{extension}");
            fs::write(folder.path().join(&name), bytes).unwrap();
            let output = taut(folder.path(), &format!("{line} {name} --format json")).output();
            assert_shows(&output.unwrap(), expected, &format!("{name}, {variant}"));
        }
    }
}

#[test]
fn a_path_may_have_spaces_accents_and_capitals() {
    let folder = folder();
    let inner = folder.path().join("mes données + c++");
    fs::create_dir(&inner).unwrap();
    fs::rename(folder.path().join("sum.c"), inner.join("sum.c")).unwrap();
    for (extension, text, line, expected) in SAMPLES {
        let path = inner.join(format!("l'été 2.{}", extension.to_uppercase()));
        fs::write(&path, text).unwrap();
        let output = taut(folder.path(), line).arg(&path).args(["--format", "json"]).output();
        assert_shows(&output.unwrap(), expected, extension);
    }
}

#[test]
fn a_dash_is_standard_input() {
    let folder = folder();
    let path = folder.path().join("input");
    for (extension, text, line, expected) in SAMPLES {
        fs::write(&path, text).unwrap();
        let mut command = taut(folder.path(), &format!("{line} - --format json"));
        if extension != "rules" {
            command.args(["--language", extension]);
        }
        command.stdin(fs::File::open(&path).unwrap());
        assert_shows(&command.output().unwrap(), expected, extension);
    }
}

#[test]
fn a_closed_pipe_leaves_the_exit_status_as_it_is() {
    let folder = folder();
    fs::write(folder.path().join("a.taut"), PROGRAM).unwrap();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for (line, status) in [
        ("--help", 0),
        ("--version", 0),
        ("check", 2),
        ("check a.taut", 1),
        ("check missing.taut", 2),
        ("range -e 1+1", 0),
        ("explain a.taut --line 2", 0),
        ("rules list", 0),
        ("rules show default", 0),
        ("completions bash", 0),
        ("bench a.taut --compare plain --output results.jsonl", 0),
        ("report results.jsonl", 0),
    ] {
        let ended = taut(folder.path(), line).stdout(closed()).stderr(closed()).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{line}");
    }
}

#[test]
fn without_cc_the_message_says_what_to_install() {
    let folder = folder();
    fs::write(folder.path().join("macro.c"), C_PROGRAM).unwrap();
    let without_cc = |line| taut(folder.path(), line).env("PATH", folder.path()).output().unwrap();
    let output = without_cc("check macro.c");
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("install gcc or clang"));
    assert_eq!(without_cc("check sum.c").status.code(), Some(0), "it has no directive");
}
