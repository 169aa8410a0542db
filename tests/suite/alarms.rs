//! What an alarm says: its values, its calls, and how sure it is.

use serde_json::{Value, json};

use crate::folder::Folder;

/// The checks of one program that are alarms, in JSON.
pub fn alarms(name: &str, text: &str, options: &str) -> Vec<Value> {
    let run = Folder::with(&[(name, text)])
        .run_line(&format!("check {name} --format json --stats {options}"));
    let result: Value = run.stdout.parse().unwrap_or_else(|_| panic!("{run:#?}"));
    assert!(result["stats"]["search-surprises"].as_u64().unwrap_or(0) == 0, "{text}");
    let checks = result["checks"].as_array().unwrap().iter();
    checks.filter(|check| check["status"] == "alarm").cloned().collect()
}

const CALLERS: &str = "\
int cells[64];
int get(int i) { return cells[i]; }
int last(int n) { return get(n); }
int main(void) {
  int n = unknown();
  if (n < 0 || n > 64) return get(3);
  return last(n);
}
";

/// An alarm of each kind. No search finds the one number in 2⁶⁴ that the hash lets through.
const KINDS: &str = "\
unsigned long __VERIFIER_nondet_ulong(void);
int main(void) {
  int zero = 0, cells[4] = {0};
  unsigned long h = __VERIFIER_nondet_ulong(), n = __VERIFIER_nondet_ulong();
  for (int i = 0; i < 40; i++) h = (h ^ h >> 29) * 0x9e3779b97f4a7c15;
  if (h == 12345) {
    int q = 1 / zero;
    return cells[n % 4] + (q << n % 8);
  }
  if (h == 54321) return cells[n % 5];
  return cells[n % 6];
}
";

#[test]
fn an_alarm_has_the_values_and_the_calls_of_a_context_that_fails() {
    for options in ["", "--no-search"] {
        let [alarm] = &alarms("p.c", CALLERS, options)[..] else { panic!("there is one") };
        assert_eq!(alarm["operands"], json!([{"text": "i", "lo": "0", "hi": "64"}]));
        assert_eq!(alarm["limit"], "the array has 64 elements");
        let calls = json!([
            {"function": "get", "line": 3, "column": 26},
            {"function": "last", "line": 7, "column": 10},
        ]);
        assert_eq!(alarm["calls"], calls);
        let inputs = if options.is_empty() { json!({"inputs": ["64"]}) } else { Value::Null };
        assert_eq!(alarm["counterexample"], inputs);
    }
}

#[test]
fn every_format_has_the_values_the_calls_and_the_inputs() {
    let folder = Folder::with(&[("p.c", CALLERS)]);
    for format in ["text", "html", "sarif"] {
        let output = folder.run_line(&format!("check p.c --format {format}")).stdout;
        let plain =
            ["<code>", "</code>", "`", "\\"].iter().fold(output, |text, it| text.replace(it, ""));
        for part in [
            "i in [0, 64]; the array has 64 elements",
            "in get, called at line 3",
            "in last, called at line 7",
            "its input is 64",
        ] {
            assert!(plain.contains(part), "{format} lacks `{part}`:\n{plain}");
        }
    }
    let log: Value = folder.run_line("check p.c --format sarif").stdout.parse().unwrap();
    let flow =
        log["runs"][0]["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"].as_array();
    let line = |step: &Value| step["location"]["physicalLocation"]["region"]["startLine"].clone();
    assert_eq!(Vec::from_iter(flow.unwrap().iter().map(line)), [7, 3, 2]);
}

#[test]
fn the_three_kinds_are_told_apart_and_counted() {
    let found = alarms("p.c", KINDS, "--search 2");
    let kinds = Vec::from_iter(
        found.iter().map(|it| (it["line"].as_u64().unwrap(), it["certainty"].as_str().unwrap())),
    );
    assert_eq!(kinds, [(7, "certain"), (10, "unproved"), (11, "refuted")]);
    let text = Folder::with(&[("p.c", KINDS)]).run_line("check p.c --search 2").stdout;
    assert!(text.contains("3 alarms (1 refuted, 1 certain, 1 unproved)"), "{text}");
}

#[test]
fn only_the_checks_after_a_certain_failure_lie_behind_it() {
    let text = "int x = [0, 9]; int z = 0;
        if (x > 20) { assert(x < 0); }
        if (x > 5) { x = x / z; assert(x > 0); assert(x > 1); }
        assert(x < 6);
        if (x > 30) { assert(x < 0); }";
    let output = Folder::with(&[("p.taut", text)]).run_line("check p.taut").stdout;
    assert!(output.contains("1 proved, 4 unreachable (2 behind a certain failure)"), "{output}");
}

#[test]
fn checks_lie_behind_a_failure_that_only_a_later_attempt_finds_certain() {
    let text = "int main(void) { int s = 1; for (int i = 0; i < 5; i++) s = s * 7 % 11;
        int q = 100 / (s - 10); return 1 / q; }";
    let output = Folder::with(&[("p.c", text)]).run_line("check p.c").stdout;
    assert!(output.contains("1 unreachable (1 behind a certain failure)"), "{output}");
}

#[test]
fn an_error_call_that_is_not_shown_unreachable_is_no_certain_failure() {
    let text = KINDS.replace("int q = 1 / zero;", "int q = 1; reach_error();");
    let found = alarms("p.c", &text, "--no-search --property unreach-call");
    assert_eq!((found.len(), &found[0]["certainty"]), (1, &json!("unproved")));
}

#[test]
fn operands_are_spelled_as_in_the_source() {
    let text = "struct s { int len; } g; char name[8];
        int main(void) { int a = unknown(), b = unknown(); char *p = name; g.len = a;
          if (a < 0 || b < 1 || b > 40) return 0;
          switch (unknown()) {
          case 0: return (g.len - 1) * b;
          case 1: return 1u << b;
          case 2: return p[b];
          default: assert(b < 30 || a + 1u > 9); }
        }";
    let texts = |alarm: &Value| {
        let operands = alarm["operands"].as_array().unwrap().iter();
        let texts = operands.map(|it| it["text"].as_str().unwrap()).chain(alarm["limit"].as_str());
        Vec::from_iter(texts).join("; ")
    };
    let expected = [
        "g.len - 1; b; the result; the type holds [-2147483648, 2147483647]",
        "b; the type has 32 bits",
        "the offset; the size; `name` has 8 bytes",
        "b; a + 1u",
    ];
    assert_eq!(Vec::from_iter(alarms("p.c", text, "").iter().map(texts)), expected);
}

#[test]
fn a_range_comes_with_inputs_that_reach_near_its_ends() {
    let cores = "(FPCore (x y) :pre (and (<= 0 x 10) (<= 1 y 2)) (/ (- (* x x) x) y))
        (FPCore (x) :pre (<= 0 x 3) (* PI (sin x)))";
    let folder = Folder::with(&[("c.fpcore", cores)]);
    let number =
        |value: &Value| value.as_str().unwrap().parse::<taut::number::Number>().unwrap().to_f64();
    for options in ["", "--real"] {
        let output = folder.ok(&format!("range c.fpcore --format json {options}"));
        for (line, ends) in output.lines().zip([[-0.25, 90.0], [0.0, std::f64::consts::PI]]) {
            let core: Value = line.parse().unwrap();
            let (least, greatest) = (&core["attained"]["least"], &core["attained"]["greatest"]);
            assert!(
                number(&core["lo"]) <= number(&least["hi"])
                    && number(&greatest["lo"]) <= number(&core["hi"])
            );
            assert!((number(&least["hi"]) - ends[0]).abs() < 1e-4, "{line}");
            assert!((number(&greatest["lo"]) - ends[1]).abs() < 1e-4, "{line}");
        }
        let first: Value = output.lines().next().unwrap().parse().unwrap();
        let inputs = &first["attained"]["greatest"]["inputs"];
        assert_eq!([number(&inputs["x"]), number(&inputs["y"])], [10.0, 1.0]);
    }
    assert!(!folder.ok("range c.fpcore --no-search").contains("reaches"));
}
