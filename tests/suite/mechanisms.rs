//! Each mechanism of `default`, inside loops and across calls, against compiled runs.
//!
//! Every block ends in an assertion that needs its mechanism, and is off by a little half of the
//! time.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;
use taut::analysis::{DomainKind, Options, Status, analyze};
use taut::front::{Property, c};
use taut::program::Source;
use taut::strategy::Loader;

const FUNCTIONS: &str = "\
unsigned char __VERIFIER_nondet_uchar(void);
static int input(int lo, int hi) { int v = __VERIFIER_nondet_uchar() + lo; return v > hi ? hi : v; }
static double real(int lo, int hi) { return input(16 * lo, 16 * hi) / 16.0; }
static int more(void) { return __VERIFIER_nondet_uchar() > 30; }
static int add(int a, int b) { return a + b; }
static unsigned wrap(unsigned a, unsigned b) { return a + b; }
static int pick(int c, int a, int b) { if (c) return a; else return b; }
static double blend(double a, double b, double t) { return a + t * (b - a); }
static double share(double a, double b) { return a / (a + b); }
static double wave(double x) { return x * x * x - 3 * x; }
";

/// Runs each program many times, and prints the line of each assertion that fails.
const HARNESS: &str = "\
#include <stdio.h>
#include <stdlib.h>
static char failed[100000];
#define assert(c) ((c) ? 0 : (failed[__LINE__] = 1))
unsigned char __VERIFIER_nondet_uchar(void) { return rand() % 4 ? rand() % 2 ? rand() : rand() % 16 : 255; }
#line 1
";

/// Turns the mechanisms of `default` off.
const BARE: &str = "(disable bernstein monotonicity horner divide-fractions affine-forms remembered-tests \
    gated-joins linear-arithmetic guesses induction congruences recurrences modes) \
    (budget conflicts 0) (budget cases 0) (budget split 0) (budget peel 0) (budget unroll-counted 0)";

/// For each block: what it needs besides, and its own mechanism.
const NEEDS: [(&str, &str); 10] = [
    ("(enable linear-arithmetic)", "(enable induction)"),
    ("(enable linear-arithmetic gated-joins) (budget cases 99)", "(enable congruences)"),
    ("(enable induction) (budget cases 99)", "(enable linear-arithmetic)"),
    ("(budget cases 99)", "(enable gated-joins)"),
    ("", "(enable remembered-tests)"),
    ("", "(enable bernstein)"),
    ("", "(enable monotonicity)"),
    ("", "(enable divide-fractions)"),
    ("", "(budget split 999)"),
    ("", "(budget unroll-counted 12)"),
];

/// The declarations, the loop's body and the claim of one block. `off` is 0 if the claim holds.
fn block(kind: usize, off: i32, rng: &mut Rng) -> [String; 3] {
    let (k, m) = (rng.i32(2..7), rng.i32(3..9));
    match kind {
        0 => [
            "int i = 0, s = 0;".into(),
            format!("i = add(i, 1); s = add(s, {k} * i);"),
            format!("2 * s == {k} * i * (i + 1) + {off} * (i > {m})"),
        ],
        1 => [
            format!("int i = {m};"),
            format!("i = add(i, {}); if (more()) i = i + {};", 2 * k, 3 * k),
            format!("i != {}", m + 5 * k + 1 - off),
        ],
        2 => [
            "unsigned n = input(0, 9), a = n, b = 0;".into(),
            format!("a = wrap(a, -{k}u); b = wrap(b, {k}u + {off} * (b == {}u));", k * 2),
            "a + b == n".into(),
        ],
        3 => [
            String::new(),
            format!("int a = input(0, 9), b = input(0, 9), y = pick(a > {k}, a * b, a - b);"),
            format!("a <= {} || y == a * b", k - off),
        ],
        4 => [
            String::new(),
            format!("int a = input(0, 20), b = input(0, 20); if (add(a, {k}) > b) continue;"),
            format!("(b - a) * (b - a) >= {}", k * k + off),
        ],
        5 | 6 => [
            String::new(),
            format!("double y = blend(real(0, {k}), real(0, {m}), input(0, 8) / 8.0);"),
            format!("y <= {}.01 - {off} * 0.02", k.max(m)),
        ],
        7 => [
            String::new(),
            format!("double y = share(real(1, {k}), real(1, {m}));"),
            format!("y <= {k} / {}.0 + 0.001 - {off} * 0.002", k + 1),
        ],
        8 => [
            String::new(),
            format!("double y = wave(input(-8, 8) / 4.0) * {k};"),
            format!("y <= {}.01 - {off} * 0.02", 2 * k),
        ],
        _ => [
            String::new(),
            format!("int p = 1; for (int j = 0; j < {m}; j++) p = add(p, p);"),
            format!("p == {}", (1 << m) + off),
        ],
    }
}

/// The lines whose assertion fails in some run of `programs` functions.
fn failing_lines(text: &str, programs: u64) -> BTreeSet<u32> {
    let calls: String = (0..programs).map(|index| format!("program{index}(); ")).collect();
    let main = format!(
        "int main(void) {{ for (int run = 0; run < 3000; run++) {{ {calls} }}\n\
         for (int line = 0; line < 100000; line++) if (failed[line]) printf(\"%d\\n\", line); }}\n"
    );
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("run.c"), folder.path().join("run"));
    std::fs::write(&source, [HARNESS, text, &main].concat()).unwrap();
    assert!(Command::new("cc").arg(&source).arg("-o").arg(&binary).status().unwrap().success());
    let printed = String::from_utf8(Command::new(&binary).output().unwrap().stdout).unwrap();
    printed.lines().map(|line| line.parse().unwrap()).collect()
}

fn is_proved(text: &str, index: u64, rules: &str, domain: DomainKind) -> bool {
    let mut reading = c::Options::default();
    (reading.entry, reading.property) = (Some(format!("program{index}")), Property::UnreachCall);
    let program = c::lower(&Source::new("blocks.c", text), None, &reading).unwrap();
    let rules = Source::new("test.rules", format!("(use default) (budget effort 1000000) {rules}"));
    let mut options = Options::new(Loader::new().load_source(&rules).unwrap());
    options.domain = domain;
    analyze(&program, &options).unwrap().statuses() != [Status::Alarm]
}

#[test]
fn each_mechanism_proves_what_holds_and_nothing_that_fails() {
    let programs = 2 * NEEDS.len() as u64;
    for seed in 0..crate::scale() {
        let (mut rng, mut text) = (Rng::with_seed(seed), FUNCTIONS.to_owned());
        for index in 0..programs {
            let [before, body, claim] = block(index as usize / 2, index as i32 % 2, &mut rng);
            text += &format!(
                "void program{index}(void) {{ {before} while (more()) {{ {body} assert({claim}); }} }}\n"
            );
        }
        let failing = failing_lines(&text, programs);
        for (index, line) in (0..programs).zip(FUNCTIONS.lines().count() as u32 + 1..) {
            let shown = text.lines().nth(line as usize - 1).unwrap();
            assert_eq!(failing.contains(&line), index % 2 == 1, "{shown}");
            let (besides, own) = NEEDS[index as usize / 2];
            let proves = |rules: &str| is_proved(&text, index, rules, DomainKind::Interval);
            if failing.contains(&line) {
                assert!(!is_proved(&text, index, "", DomainKind::Auto), "missed: {shown}");
                assert!(!proves("(budget small-program 0)"), "missed: {shown}");
                assert!(!proves(&format!("{BARE} {besides} {own}")), "missed: {shown}");
            } else if seed == 0 {
                assert!(
                    proves("") && proves(&format!("{BARE} {besides} {own}")),
                    "not proved: {shown}"
                );
                assert!(!proves(&format!("{BARE} {besides}")), "{own} is not needed for {shown}");
            }
        }
    }
}
