//! HTML, SARIF and shell completions, and the results that the paper's examples state.

use std::path::Path;

use serde_json::{Value, json};
use taut::number::{Interval, Number};

use crate::folder::Folder;

const PROGRAM: &str = "\
x ← [0, 4]; // </td><script>alert(1)</script> &amp;
assert(x < 5);
y ← 1 / x;
if (x > 9) {
  assert(y < 0);
}
";

#[test]
fn the_page_shows_alarms_and_invariants_on_their_lines() {
    let run = Folder::with(&[("p.taut", PROGRAM)]).run(&["check", "p.taut", "--format", "html"]);
    assert_eq!(run.status, 1);
    let (start, end) = (run.stdout.find("<section").unwrap(), run.stdout.find("<footer").unwrap());
    insta::assert_snapshot!(run.stdout[start..end]);
}

#[cfg(unix)]
#[test]
fn one_page_holds_every_file_and_names_stay_text() {
    let name = "<img src=x onerror=\"a()\">.taut";
    let folder = Folder::with(&[(name, PROGRAM), ("fine.taut", "x = 1;")]);
    let run = folder.run(&["check", name, "fine.taut", "<b>absent.taut", "--format", "html"]);
    assert_eq!(run.status, 2);
    let count = |part: &str| run.stdout.matches(part).count();
    assert_eq!([count("<html"), count("<section"), count("not analysed")], [1, 3, 2]);
    assert_eq!([count("<img"), count("<script"), count("<b>absent"), count("http:")], [0; 4]);
    assert_eq!(count("&lt;img src=x onerror=&quot;a()&quot;&gt;.taut"), 3);
}

#[test]
fn sarif_has_a_result_for_each_alarm() {
    let folder = Folder::with(&[("a b#é.taut", PROGRAM), ("bad.taut", "x = [;")]);
    let run = folder.run(&["check", "a b#é.taut", "bad.taut", "--format", "sarif"]);
    assert_eq!(run.status, 2);
    let mut log: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(
        log["runs"][0]["tool"]["driver"]["semanticVersion"].take(),
        env!("CARGO_PKG_VERSION")
    );
    insta::assert_snapshot!(format!("{log:#}"));
}

#[test]
fn a_clean_file_has_an_empty_list_of_results() {
    let run = Folder::with(&[("p.taut", "x = 1;")]).run(&["check", "p.taut", "--format", "sarif"]);
    let log: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((run.status, &log["runs"][0]["results"]), (0, &json!([])));
    assert_eq!(log["runs"][0]["invocations"][0]["executionSuccessful"], true);
}

#[test]
fn an_alarm_in_a_header_is_placed_there() {
    let folder = Folder::with(&[
        ("share.h", "\nstatic int share(int n) { return 100 / n; }\n"),
        ("main.c", "#include \"share.h\"\nint main(void) { return share(0); }\n"),
    ]);
    let page = folder.run(&["check", "main.c", "--format", "html"]).stdout;
    assert!(page.contains("share.h, line 2: division-by-zero"), "{page}");
    let log = folder.run(&["check", "main.c", "--format", "sarif"]).stdout;
    let log: Value = serde_json::from_str(&log).unwrap();
    let place = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert!(place["artifactLocation"]["uri"].as_str().unwrap().ends_with("share.h"));
    assert_eq!(place["region"]["startLine"], 2);
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let run = Folder::with(&[]).run(&["completions", shell]);
        assert!(run.status == 0 && run.stdout.contains("trust-rules"), "{shell}");
    }
}

/// Each `// with OPTIONS: V = [a, b]` holds, and likewise with `within`.
#[test]
fn the_papers_examples_give_what_they_say() {
    let interval = |lo: &str, hi: &str| {
        Interval::new(lo.parse::<Number>().unwrap(), hi.parse::<Number>().unwrap())
    };
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/paper").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let folder = Folder::with(&[("p.taut", &text)]);
        let claims: Vec<_> =
            text.lines().filter_map(|line| line.strip_prefix("// with ")).collect();
        assert!(!claims.is_empty(), "{path:?}");
        for claim in claims {
            let words: Vec<_> =
                claim.split([' ', ':', '[', ',', ']']).filter(|w| !w.is_empty()).collect();
            let (options, &[var, relation, lo, hi]) = words.split_last_chunk().unwrap();
            let run = folder.run(&[&["check", "p.taut", "--format", "json"], options].concat());
            let result: Value = serde_json::from_str(&run.stdout).unwrap();
            let end = |name| result["exit"][var][name].as_str().unwrap();
            let (stated, found) = (interval(lo, hi), interval(end("lo"), end("hi")));
            let holds = found == stated || (relation == "within" && stated.includes(&found));
            assert!(holds, "{path:?}: {claim}: found {found}");
        }
    }
}
