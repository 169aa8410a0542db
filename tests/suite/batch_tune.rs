//! `taut tune`.

use serde_json::Value;

use crate::batch::{SAFE, field};
use crate::folder::{Folder, Run};

/// Six programs of one family, where the wider factor is the one to intervalize.
fn calibrations() -> Folder {
    let folder = Folder::with(&[]);
    for gain in [30, 40, 50, 60, 70, 80] {
        let text =
            format!("g = [{gain}, {}]; x = [0, 1]; assert(g * x - {gain} * x >= 0);", gain + 3);
        folder.write(&format!("s/{gain}.taut"), &text);
    }
    folder
}

#[test]
fn a_change_found_on_some_tasks_proves_the_others() {
    let folder = calibrations();
    folder.write("my rules/base.rules", "(use interval-size)");
    let mut command = folder.command("tune s --format json --output out/tuned.rules --strategy");
    let ran = Run::of(command.arg("my rules/base.rules"));
    let found: Value = ran.stdout.parse().unwrap_or_else(|_| panic!("{ran:#?}"));
    let counts = |part: &str| [0, 1].map(|at| found[part][at]["proved"].as_u64().unwrap());
    assert_eq!((counts("training"), counts("held-out")), ([0, 4], [0, 2]), "{found}");
    assert_eq!(found["rules"], folder.read("out/tuned.rules"));
    let rows = folder.ok("bench s --strategy out/tuned.rules --format json");
    assert_eq!(field(&rows, "verdict"), ["true"; 6]);
}

#[test]
fn the_seed_alone_decides_the_search() {
    let folder = Folder::with_suite();
    let tune = |options: &str| {
        folder.ok(&format!("tune suite/taut --strategy linearize --trials 8 --force {options}"))
    };
    let first = tune("--seed 1 --jobs 1");
    assert_eq!(first, tune("--seed 1 --jobs 4"));
    assert_ne!(first.replace("seed 1", "seed 2"), tune("--seed 2"));
}

#[test]
fn pruning_keeps_the_precision_and_drops_work() {
    let folder = calibrations();
    folder.write("base.rules", "(use relative-size) (rewrite swap (* ?a ?b) (* ?b ?a))");
    let tune = "tune s/30.taut --holdout 0 --strategy base.rules --force";
    assert!(folder.ok(tune).contains("no change helped"));
    assert!(!folder.ok(&format!("{tune} --prune")).contains("no change helped"));
    let rows = folder.ok("bench s/30.taut --compare base.rules,tuned.rules --format json");
    assert_eq!(field(&rows, "verdict"), ["true"; 2]);
    let nodes: Vec<_> = field(&rows, "counters").iter().map(|c| c["e-nodes"].as_u64()).collect();
    assert!(nodes[1] < nodes[0], "{nodes:?}");
}

#[test]
fn a_search_refuses_what_would_mislead_or_destroy() {
    let marked = format!("// expected: false\n{SAFE}");
    let folder =
        Folder::with(&[("a.taut", SAFE), ("wrong.taut", &marked), ("mine.rules", "(use plain)")]);
    assert!(folder.refusal("tune a.taut").contains("two programs"));
    assert!(folder.refusal("tune . --holdout 1").contains("less than 1"));
    assert!(folder.refusal("tune . --output mine.rules").contains("exists"));
    assert!(
        folder
            .refusal("tune . --strategy mine.rules -o mine.rules --force")
            .contains("another name")
    );
    assert_eq!(folder.read("mine.rules"), "(use plain)");
    assert_eq!(folder.run_line("tune wrong.taut --holdout 0").status, 1);
    assert!(!folder.path("tuned.rules").exists());
}
