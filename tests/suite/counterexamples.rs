//! Runs that fail: that they are found, that they are real, and that compiled programs repeat them.

use std::process::Command;

use serde_json::{Value, json};
use taut::analysis::{Options, analyze};
use taut::concrete::{self, End, Environment, Interpreter};
use taut::front::{Property, taut::lower};
use taut::program::{Origin, Point, Source};
use taut::strategy::Strategy;

use crate::alarms::alarms;
use crate::batch::field;
use crate::folder::Folder;

const PRELUDE: &str = "
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
unsigned long __VERIFIER_nondet_ulong(void);
double __VERIFIER_nondet_double(void);
float __VERIFIER_nondet_float(void);
void __VERIFIER_assume(int);
#define any __VERIFIER_nondet_int
";

/// Each fails an assertion in few of its runs.
const FAILING: &[&str] = &[
    "int main(void) { int x = any(), y = any(); if (x == 3L * y + 77777 && y > 1000) assert(0); }",
    "int main(void) { unsigned long n = __VERIFIER_nondet_ulong(); assert(n != 0xfedcba9876543211); }",
    "int main(void) { double x = __VERIFIER_nondet_double(); assert(!(x * x > 2 && x * x < 2.000001)); }",
    "int main(void) { float x = __VERIFIER_nondet_float(); assert(x == x); }",
    "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
     int main(void) { int n = any(); __VERIFIER_assume(n >= 0 && n < 21); assert(fib(n) != 2584); }",
    "struct node { int key; struct node *next; };
     int main(void) { struct node *list = 0; int count = 0;
       while (any()) { struct node *n = malloc(sizeof *n); if (!n) return 0; *n = (struct node){count++, list}; list = n; }
       for (; list; list = list->next) assert(list->key != 5); }",
    "int a[5000]; int main(void) { for (int i = 0; i < 5000; i++) a[i] = i % 97;
       int k = any(); __VERIFIER_assume(k >= 0 && k < 5000); assert(a[k] != 96); }",
    "int main(void) { union { float f; unsigned u; } w; w.f = __VERIFIER_nondet_float(); assert(w.u != 0x80000000); }",
    "int main(void) { long double x = any(); assert(x / 3 * 3 + 0x1p-60L != 7 + 0x1p-60L); }",
    "int main(void) { char s[8] = \"abc\"; s[1] = any() & 127; assert(strcmp(s, \"azc\") != 0); }",
    "int main(void) { int n; if (scanf(\"%d\", &n) == 1) assert(n != -4711); }",
    "int main(void) { char line[4]; if (fgets(line, 4, stdin)) assert(line[0] != 'o' || line[1] != 'k'); }",
    "int sensor(void); int main(void) { assert(sensor() - 100L != 1234); }",
    "int main(void) { unsigned x = 0; while (x < 100000000) x += x < 777 ? 1 : 2; assert(x % 2 == 0); }",
];

/// Each is correct, but the graph that is analysed has a run that fails.
const CORRECT: &[&str] = &[
    "int a[5000]; int main(void) { for (int i = 0; i < 5000; i++) a[i] = i;
       int k = any(); __VERIFIER_assume(k >= 0 && k < 5000); assert(a[k] == k); }",
    "int id(int n) { return n ? id(n - 1) + 1 : 0; }
     int main(void) { int n = any(); __VERIFIER_assume(n >= 0 && n < 900); assert(id(n) == n); }",
    "int main(void) { int *p[100]; for (int i = 0; i < 100; i++) { p[i] = malloc(4); if (!p[i]) return 0; *p[i] = i; }
       assert(*p[7] == 7 && p[7] != p[8]); }",
    "int main(void) { char s[4] = \"ab\"; assert(strcmp(s, \"ab\") == 0 && atoi(\"12\") == 12); }",
    "int order(const void *a, const void *b) { return *(int *)a > *(int *)b; }
     int main(void) { int v[2] = {2, 1}; qsort(v, 2, 4, order); assert(v[0] == 1); }",
    "int getpid(void); int main(void) { assert(getpid() > 0); }",
    "int main(void) { char s[9]; assert(sprintf(s, \"%d\", 12) == 2 && s[0] == '1'); }",
    "int main(void) { union { float f; unsigned u; } w = {1}; assert(w.u == 0x3f800000); }",
];

/// The counterexample of the one alarm of a program.
fn counterexample(name: &str, text: &str) -> Value {
    let found = alarms(name, text, "--search 4");
    assert_eq!(found.len(), 1, "{text}: {found:?}");
    found[0]["counterexample"].clone()
}

#[cfg(unix)]
#[test]
fn a_harness_makes_the_compiled_program_fail() {
    use std::os::unix::process::ExitStatusExt;
    for text in FAILING {
        let folder = Folder::with(&[("p.c", &format!("{PRELUDE}{text}"))]);
        let run = folder.run_line("check p.c --property unreach-call --harness h.c");
        assert_eq!((run.status, &*run.stderr), (1, ""), "{text}");
        let built =
            Command::new("cc").args(["p.c", "h.c", "-lm"]).current_dir(folder.path("")).output();
        assert!(built.as_ref().unwrap().status.success(), "{text}\n{built:?}");
        let ended = Command::new(folder.path("a.out")).output().unwrap().status;
        assert_eq!(ended.signal(), Some(6), "{text}\n{}", folder.read("h.c"));
    }
}

#[test]
fn a_run_of_the_summarised_program_is_no_counterexample() {
    let mut unproved = 0;
    for text in CORRECT {
        let found = alarms("p.c", &format!("{PRELUDE}{text}"), "--search 2");
        assert!(found.iter().all(|alarm| alarm["counterexample"].is_null()), "{text}: {found:?}");
        unproved += usize::from(!found.is_empty());
    }
    assert!(unproved >= 5, "only {unproved} programs were searched");
}

#[test]
fn initialisers_and_jumps_make_no_false_counterexample() {
    for body in [
        "int x = 0, a[2] = {++x, ++x}; assert(a[0] != a[1]);",
        "int i = 0; again: if (i) goto use; int x = 5; i = 1; goto again; use: assert(x == 5);",
    ] {
        let found = alarms("p.c", &format!("{PRELUDE}int main(void) {{ {body} }}"), "--search 2");
        assert!(found.iter().all(|alarm| alarm["counterexample"].is_null()), "{body}: {found:?}");
    }
}

#[test]
fn a_run_lists_what_it_needs_beside_its_inputs() {
    let cases = [
        (
            "int main(void) { int n, m; if (m) m = 0; return 7 / (n != 5); }",
            "the uninitialised `n` holds 5 (line 1)",
        ),
        (
            "void *malloc(unsigned long); int main(void) { *(int *)malloc(4) = 1; }",
            "the allocation fails (line 1)",
        ),
        (
            "int main(void) { return 2147483647 + 1; }",
            "the compiler does not fold this operation away, as GCC does",
        ),
        (
            "int x; int main(void) { return 1 / ((unsigned long)&x >> 30 != 0); }",
            "the program's objects lie at certain addresses",
        ),
    ];
    for (text, clause) in cases {
        assert_eq!(counterexample("p.c", text), json!({"inputs": [], "assumes": [clause]}));
    }
    let either = "int main(void) { int u, x = unknown(); return 1 / (u != 0 && x != 77); }";
    assert_eq!(counterexample("p.c", either)["assumes"], Value::Null);
}

#[test]
fn choices_are_the_inputs_of_a_small_program_and_are_exact() {
    let text = "x = [0, 1]; double d = [1, 4]; if (*) { assert(4 * x != 1 || d != 3); }";
    assert_eq!(counterexample("p.taut", text), json!({"inputs": ["0.25", "0x1.8p+1", "1"]}));
    let unset = json!({"inputs": [], "assumes": ["`n` starts as 12"]});
    assert_eq!(counterexample("p.taut", "int n; assert(n != 12);"), unset);
    // An enclosure of √2 does not show that its square is 2, nor that it is not.
    let irrational = alarms("p.taut", "x = sqrt(2); assert(x * x == 2);", "--strategy plain");
    assert_eq!(irrational[0]["certainty"], "unproved");
}

#[test]
fn a_counterexample_is_shortened() {
    let text =
        "int n = 0; while (*) { int k = [0, 1000000]; if (k > 500) { n = n + 1; } } assert(n < 2);";
    assert_eq!(counterexample("p.taut", text)["inputs"].as_array().unwrap().len(), 5);
}

#[test]
fn a_leap_ends_where_the_steps_would() {
    let mut rng = fastrand::Rng::with_seed(16);
    for _ in 0..12 * crate::scale() {
        let [first, second, stride] = [(); 3].map(|()| rng.u32(1..40));
        let [turn, end] = [rng.u32(..2_000_000), rng.u32(1_000_000..3_000_000)];
        let (mut x, mut y, mut z) = (0, rng.u32(..), 0u16);
        let start = y;
        while x < end {
            x += if x <= turn { first } else { second };
            (y, z) = (y.wrapping_sub(stride * 1000), z.wrapping_add(u16::from(x % 2 == 0)));
        }
        let text = format!(
            "unsigned short z; unsigned less(unsigned y, int by) {{ return y - by * 1000; }}
             int main(void) {{ unsigned x = 0, y = {start}u;
               while (x < {end}) {{ x += x <= {turn} ? {first} : {second}; y = less(y, {stride}); z += x % 2 == 0; }}
               assert(x != {x} || y != {y}u || z != {z}); }}"
        );
        let found = alarms("p.c", &text, "--strategy plain --search 200");
        assert_eq!(found[0]["certainty"], "refuted", "{text}");
    }
}

#[test]
fn the_search_repeats() {
    let folder = Folder::with(&[("p.c", &format!("{PRELUDE}{}", FAILING[2]))]);
    assert_eq!(folder.run_line("check p.c -j 1").stdout, folder.run_line("check p.c -j 2").stdout);
}

/// Takes an end of each range or a small number, and keeps each state.
struct Watcher {
    rng: fastrand::Rng,
    seen: Vec<(Point, Vec<Option<concrete::Value>>)>,
}

impl Environment for Watcher {
    fn choose(&mut self, _: usize, origin: &Origin) -> concrete::Value {
        let range = origin.ty.values_in(&origin.range());
        let all =
            [range.finite.lo().clone(), range.finite.hi().clone(), self.rng.i64(-9..9).into()];
        let allowed = Vec::from_iter(all.into_iter().filter(|it| range.finite.contains(it)));
        self.rng
            .choice(allowed)
            .or(range.ends().map(|ends| ends.0))
            .map_or(concrete::Value::Nan, Into::into)
    }

    fn visit(&mut self, point: Point, state: &[Option<concrete::Value>]) {
        self.seen.push((point, state.to_vec()));
    }
}

#[test]
fn the_states_of_the_interpreter_are_within_the_invariants() {
    let (mut options, mut values) = (Options::new(Strategy::load("plain").unwrap()), 0);
    options.invariants = true;
    for seed in 0..200 * crate::scale() {
        let text = crate::generator::program(seed);
        let program = lower(&Source::new("random.taut", &text), Property::All).unwrap();
        let (outcome, mut interpreter) =
            (analyze(&program, &options).unwrap(), Interpreter::new(&program));
        let mut watcher = Watcher { rng: fastrand::Rng::with_seed(seed), seen: Vec::new() };
        for _ in 0..5 {
            if let End::Failed(check) = interpreter.run(&mut watcher, 20_000) {
                assert!(outcome.alarm(&program, check).is_some(), "{text}");
            }
        }
        for (point, state) in watcher.seen {
            let Some(invariant) = outcome.invariant(point) else { continue };
            for (var, value) in
                program.vars().zip(state).filter_map(|(var, value)| Some((var, value?)))
            {
                assert!(
                    !invariant.range(var).meet(&value.range()).is_empty(),
                    "{value} in\n{text}"
                );
                values += 1;
            }
        }
    }
    assert!(values > 10_000, "only {values} values were compared");
}

#[test]
fn a_harness_overwrites_no_program_and_outlives_no_failure() {
    let failing = "int main(void) { return 1 / (unknown() != 3); }";
    let folder = Folder::with(&[("p.c", failing), ("other.c", "int x;")]);
    for file in ["p.c", "other.c"] {
        assert!(folder.refusal(&format!("check p.c --harness {file}")).contains("no program"));
    }
    assert!(folder.refusal("check p.c --harness h.c --no-search").contains("cannot be used with"));
    (0..2).for_each(|_| assert_eq!(folder.run_line("check p.c --harness h.c").status, 1));
    assert!(folder.read("h.c").contains("-fsanitize=undefined"));
    folder.write("p.c", "int main(void) { return 0; }");
    assert!(
        folder.run_line("check p.c --harness h.c").stderr.contains("nothing is written to h.c")
    );
    assert_eq!(folder.read("h.c"), "");
}

#[test]
fn a_benchmark_counts_refuted_tasks_and_a_refuted_safe_one_is_wrong() {
    let task = |verdict: bool| {
        format!(
            "input_files: p.c\nproperties:\n  - property_file: unreach-call.prp\n    expected_verdict: {verdict}\n"
        )
    };
    let program = "int main(void) { if (unknown() == 42) reach_error(); }";
    let folder =
        Folder::with(&[("p.c", program), ("unsafe.yml", &task(false)), ("safe.yml", &task(true))]);
    let summary = |results: &str| {
        let table = folder.run_line(&format!("report {results} --table summary --format json"));
        (
            ["refuted", "wrong"].map(|name| field(&table.stdout, name)[0].as_u64().unwrap()),
            table.status,
        )
    };
    assert_eq!(
        field(&folder.ok("bench unsafe.yml --output a.jsonl --format json"), "refuted"),
        [1]
    );
    assert_eq!(summary("a.jsonl"), ([1, 0], 0));
    let wrong = folder.run_line("bench safe.yml --output b.jsonl");
    assert!(
        wrong.status == 1 && wrong.stdout.contains("a run fails, but the task is safe"),
        "{wrong:#?}"
    );
    assert_eq!(summary("b.jsonl"), ([0, 1], 1));
    folder.ok("bench safe.yml --output c.jsonl --no-search");
}
