//! SV-COMP witnesses in format 2.0.

use std::time::{Duration, UNIX_EPOCH};

use taut::analysis::{Options, analyze};
use taut::front::{Property, c};
use taut::program::Source;
use taut::report::CheckReport;
use yaml_rust2::{Yaml, YamlLoader};

use crate::folder::Folder;

const COUNTER: &str = "\
int __VERIFIER_nondet_int(void);
int limit = 5, hidden = 1;
int count(int n) {
  int hidden = 7, i = 0;
  { int gone = 3; i *= gone; }
  while (i < n) i++;
  return i + hidden - 7;
}
int main(void) {
  hidden = limit = 10;
  if (count(3) + count(limit) != TOTAL + (__VERIFIER_nondet_int() == -8) * MORE)
    reach_error();
}
";

/// The one entry of the witness of `COUNTER`.
fn entry(more: i32, options: &str) -> Yaml {
    let text = COUNTER.replace("TOTAL", "13").replace("MORE", &more.to_string());
    let folder = Folder::with(&[("p.c", &text)]);
    let run = folder.run_line(&format!("check p.c --witness w.yml {options}"));
    assert_eq!(run.stderr, "");
    let documents = YamlLoader::load_from_str(&folder.read("w.yml")).unwrap();
    assert_eq!(documents[0].as_vec().unwrap().len(), 1);
    documents[0][0].clone()
}

fn place(of: &Yaml) -> (Option<i64>, Option<i64>) {
    assert_eq!(of["location"]["file_name"].as_str(), Some("p.c"));
    (of["location"]["line"].as_i64(), of["location"]["column"].as_i64())
}

#[test]
fn an_invariant_covers_every_call_and_has_only_names_in_scope() {
    let entry = entry(0, "--property unreach-call --data-model ILP32");
    assert_eq!(entry["entry_type"].as_str(), Some("invariant_set"));
    assert_eq!(entry["metadata"]["task"]["data_model"].as_str(), Some("ILP32"));
    let invariant = &entry["content"][0]["invariant"];
    assert_eq!(
        (invariant["type"].as_str(), place(invariant)),
        (Some("loop_invariant"), (Some(6), Some(3)))
    );
    assert_eq!(
        invariant["value"].as_str(),
        Some("hidden == 7 && 0 <= i && i <= 10 && limit == 10")
    );
}

#[test]
fn a_violation_has_each_input_and_then_its_target() {
    let entry = entry(1, "--property unreach-call");
    assert_eq!(entry["entry_type"].as_str(), Some("violation_sequence"));
    let segments = entry["content"].as_vec().unwrap().iter();
    let [input, target] = Vec::from_iter(segments.map(|it| &it["segment"][0]["waypoint"]))[..]
    else {
        panic!("{entry:?}")
    };
    assert_eq!(
        (input["type"].as_str(), place(input)),
        (Some("function_return"), (Some(11), Some(62)))
    );
    assert_eq!(input["constraint"]["value"].as_str(), Some("\\result == -8"));
    assert_eq!((target["type"].as_str(), place(target)), (Some("target"), (Some(12), Some(5))));
}

#[test]
fn the_metadata_has_the_time_and_the_hash() {
    let mut options = c::Options::default();
    options.property = Property::NoOverflow;
    let program =
        c::lower(&Source::new("<text>", "int main(void) { return 0; }"), None, &options).unwrap();
    let outcome = analyze(&program, &Options::default()).unwrap();
    let witness = CheckReport::new("<text>", &program, &outcome)
        .witness(UNIX_EPOCH + Duration::from_secs(1_709_251_199));
    let metadata = &YamlLoader::load_from_str(&witness.unwrap()).unwrap()[0][0]["metadata"];
    assert_eq!(metadata["format_version"].as_str(), Some("2.0"));
    assert_eq!(metadata["creation_time"].as_str(), Some("2024-02-29T23:59:59Z"));
    assert_eq!(
        metadata["task"]["specification"].as_str(),
        Some("CHECK( init(main()), LTL(G ! overflow) )")
    );
    assert_eq!(
        metadata["task"]["input_file_hashes"]["<text>"].as_str(),
        Some("65d2fad425e300ae19bd229a513aa7564086a7f0feb9405f806c70b2366ad59a")
    );
}

#[test]
fn there_is_no_witness_without_a_property_or_an_answer() {
    let folder = Folder::with(&[("p.c", "int main(void) { if (unknown()) reach_error(); }")]);
    assert!(folder.refusal("check p.c --witness w.yml").contains("--property"));
    assert!(folder.refusal("check p.c --witness w.yml --property all").contains("SV-COMP"));
    let run = folder.run_line("check p.c --witness w.yml --property unreach-call --no-search");
    assert!(run.stderr.contains("nothing is written") && !folder.path("w.yml").exists());
}
