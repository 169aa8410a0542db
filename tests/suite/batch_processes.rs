//! Limits, crashes and killed runs. A script stands in for `cc`, to hang or fail at a known moment.

#![cfg(unix)]

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use crate::batch::{SAFE, field};
use crate::folder::{Folder, Run};

const NEEDS_CC: &str = "#define ZERO 0\nint main(void) { return ZERO; }";

/// `taut WORDS`, where `cc` is `script`. Temporary files go to the folder `scratch`.
fn with_cc(folder: &Folder, script: &str, words: &str) -> Command {
    folder.write("bin/cc", &format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(folder.path("bin/cc"), fs::Permissions::from_mode(0o755)).unwrap();
    fs::create_dir_all(folder.path("scratch")).unwrap();
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = folder.command(words);
    command.env("PATH", path).env("TMPDIR", folder.path("scratch"));
    command
}

#[test]
fn a_killed_run_leaves_no_process_and_resumes_to_the_same_report() {
    let folder = Folder::with_suite();
    folder.write("suite/middle.c", NEEDS_CC);
    let pipe = folder.path("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let bench = "bench suite --compare plain,default --jobs 1";
    let script = format!("(sleep 100; echo survived) > '{}'", pipe.display());
    let mut run = with_cc(&folder, &script, bench).stderr(Stdio::null()).spawn().unwrap();

    // The pipe opens when `cc` has started, and ends when every process that holds it is gone.
    let (mut reader, mut said) = (File::open(pipe).unwrap(), String::new());
    run.kill().unwrap();
    run.wait().unwrap();
    reader.read_to_string(&mut said).unwrap();
    assert_eq!(said, "");
    assert_eq!(fs::read_dir(folder.path("scratch")).unwrap().count(), 0);

    let kept = folder.read("taut-results.jsonl").matches('\n').count();
    assert!((17..=18).contains(&kept), "{kept}");
    assert!(folder.run_line(bench).stderr.contains(&format!("{kept} of 36 rows reused")));
    folder.ok(&format!("{bench} --output whole.jsonl"));
    let report = |file: &str| folder.ok(&format!("report {file} --no-timings"));
    assert_eq!(report("taut-results.jsonl"), report("whole.jsonl"));
    assert_eq!(folder.read("taut-results.jsonl").lines().count(), 36);
}

#[test]
fn a_crash_costs_one_row_and_is_tried_again() {
    let folder = Folder::with(&[("a.c", NEEDS_CC), ("b.taut", SAFE)]);
    let bench = "bench a.c b.taut --format json";
    let ran = Run::of(&mut with_cc(&folder, "kill -KILL $PPID", bench));
    assert_eq!(field(&ran.stdout, "verdict"), ["crash", "true"]);
    assert!(ran.status == 0 && ran.stdout.contains("SIGKILL"), "{ran:#?}");
    assert_eq!(field(&folder.ok(bench), "verdict"), ["true", "true"]);
}

#[test]
fn a_task_that_hangs_gets_a_timeout() {
    let folder = Folder::with(&[("a.c", NEEDS_CC)]);
    let ran = Run::of(&mut with_cc(&folder, "sleep 100", "bench a.c --timeout 0.2 --format json"));
    assert_eq!(field(&ran.stdout, "verdict"), ["timeout"]);
    assert_eq!(fs::read_dir(folder.path("scratch")).unwrap().count(), 0);
}

#[test]
fn memory_is_measured_and_limited_task_by_task() {
    let long = format!("/*{}*/ {SAFE}", " ".repeat(40 << 20));
    let folder = Folder::with(&[("a.taut", &long), ("b.taut", SAFE)]);
    let rows = folder.ok("bench . --strategy plain --memory 40M --format json --stats");
    assert_eq!(field(&rows, "verdict"), ["out-of-memory", "true"]);
    let peaks: Vec<_> = field(&rows, "stats").iter().map(|s| s["memory-bytes"].as_u64()).collect();
    assert!(peaks[0] > Some(40 << 20) && peaks[1] > Some(1 << 20), "{peaks:?}");
}

#[test]
fn shards_that_run_at_once_can_share_a_file() {
    let folder = Folder::with_suite();
    let runs = [1, 2, 3].map(|index| {
        let mut command = folder.command(&format!("bench suite --shard {index}/3 -o all.jsonl"));
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    });
    assert!(runs.map(|mut run| run.wait().unwrap().success()) == [true; 3]);
    assert_eq!(folder.ok("report all.jsonl --format json").lines().count(), 17);
}
