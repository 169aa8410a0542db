//! The report page in a real browser: `cargo test --test suite -- --ignored browser`.
//!
//! It needs `chromium` on the path, or the path of such a browser in `TAUT_BROWSER`.

#![cfg(unix)]

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::folder::{Folder, Run};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                     --disable-background-networking --disable-component-update --dump-dom";

/// Uses the page as a reader would, and leaves what it saw as the page's title.
const READER: &str = r##"<script>
const table = document.querySelector("#tasks table");
const visible = () => [...table.tBodies[0].rows].filter((row) => row.offsetHeight > 0);
const column = (at) => visible().map((row) => row.cells[at].textContent);
const click = (at) => {
  table.querySelectorAll("th[scope=col] button")[at].click();
  return column(at);
};
const seen = { lines: click(1), reversed: click(1), alarms: click(6), names: click(0) };
seen.sorted = [...table.querySelectorAll("[aria-sort]")].map((heading) => heading.textContent);
const filter = document.getElementById("filter");
filter.value = "T1";
filter.dispatchEvent(new Event("input"));
seen.filtered = column(0);
seen.plots = document.querySelectorAll("figure svg").length;
seen.images = document.images.length;
document.title = JSON.stringify(seen).replace(/[<>]/g, "|");
</script>"##;

#[test]
#[ignore = "needs Chromium"]
fn a_browser_sorts_and_filters_the_table() {
    let program = |lines: usize| "x = [0, 1]; y = x - x; assert(y == 0);\n".repeat(lines);
    let folder = Folder::with(&[
        ("t9.taut", &program(100)),
        ("t10.taut", &program(2)),
        ("t11.taut", &program(30)),
        ("<img src=x>.taut", "("),
    ]);
    folder.ok("bench . --compare plain,astree");
    folder.write("page.html", &(folder.ok("report taut-results.jsonl --format html") + READER));

    let mut browser = Command::new(std::env::var_os("TAUT_BROWSER").unwrap_or("chromium".into()));
    let is_root = folder.path("page.html").metadata().unwrap().uid() == 0;
    browser.args(FLAGS.split_whitespace()).args(is_root.then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    let ran = Run::of(browser.arg(folder.path("page.html")));
    let title = ran.stdout.split_once("<title>").and_then(|rest| rest.1.split_once("</title>"));
    let seen: Option<Value> = title.and_then(|title| title.0.parse().ok());
    let expected = json!({
        "lines": ["1", "2", "30", "100"],
        "reversed": ["100", "30", "2", "1"],
        "alarms": ["2", "30", "100", "error"],
        "names": ["|img src=x|.taut", "t9.taut", "t10.taut", "t11.taut"],
        "sorted": ["task"],
        "filtered": ["t10.taut", "t11.taut"],
        "plots": 2,
        "images": 0,
    });
    assert_eq!(seen, Some(expected), "{}", ran.stderr);
}
