//! Input far beyond real programs gets a refusal or a sound result. See also `c_input`.

use std::fs;
use std::path::Path;

use taut::analysis::{DomainKind, Options, Status, analyze};
use taut::front::task::Task;
use taut::front::{self, Property, c, fpcore};
use taut::program::{ErrorKind, Program, Result, Source};
use taut::strategy::{Loader, Strategy};

fn program(text: &str) -> Result<Program> {
    front::taut::lower(&Source::new("test.taut", text), Property::All)
}

fn last_core(text: &str) -> Result<front::Query> {
    fpcore::lower(&Source::new("test.fpcore", text), false)?.pop().unwrap().query
}

fn rules(text: &str) -> Result<Strategy> {
    Loader::new().load_source(&Source::new("test.rules", text))
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("{}{middle}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[track_caller]
fn assert_limit<T>(result: Result<T>, cause: &str) {
    let error = result.err().expect("a refusal");
    assert!(error.kind() == ErrorKind::Limit && error.message().contains(cause), "{error}");
}

/// Asserts that a program whose last assertion can fail has an alarm in every domain.
#[track_caller]
fn assert_alarm(program: &Program, mut options: Options) {
    for domain in [DomainKind::Interval, DomainKind::Octagon, DomainKind::Polyhedra] {
        options.domain = domain;
        assert!(!analyze(program, &options).unwrap().is_proved(), "{domain}");
    }
}

#[test]
fn programs_meet_their_limits() {
    assert_limit(program(&format!("x = {};", nested("(", "1", ")", 200_000))), "1000");
    assert_limit(program(&format!("x = y{};", " + y".repeat(300_000))), "5000");
    assert_limit(program("x = 1e999999999999;"), "20000");
    assert_limit(program(&nested("while (*) {", "", "}", 3000)), "1000");
    assert_limit(program(&";".repeat(8_000_001)), "tokens");
}

#[test]
fn cores_meet_their_limits() {
    let core = |body: &str| last_core(&format!("(FPCore (x) {body})"));
    assert_limit(core(&nested("(- ", "x", ")", 200_000)), "1000");
    assert_limit(core("1e999999999999"), "20000");
    assert_limit(core(&"()".repeat(4_000_000)), "tokens");
    let doubling = |count| numbered(count, |n| format!("(FPCore f{} (x) (f{n} (f{n} x)))", n + 1));
    let calls = |rest: &str| last_core(&format!("(FPCore f0 (x) x) {rest}"));
    assert_limit(calls(&doubling(60)), "calls expand");
    assert_limit(calls(&(doubling(13) + &"(FPCore (x) (f13 x))".repeat(500))), "this file's calls");
}

#[test]
fn rule_files_meet_their_limits() {
    assert_limit(rules(&nested("(", "", ")", 200_000)), "1000");
    assert_limit(rules(&format!("(use {}plain)", "plain+".repeat(100_000))), "`+` signs");
    assert_limit(rules(&numbered(9000, |n| format!("(retry (budget peel {n}))"))), "64 retries");
    assert_limit(rules(&format!("(enable {})", "horner ".repeat(9000))), "4096 forms");
    assert_limit(rules(&"(version v)".repeat(65)), "64 versions");
}

#[test]
fn rule_files_that_use_each_other_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.rules"), "(use b.rules)").unwrap();
    fs::write(folder.path().join("b.rules"), "(use ./a.rules)").unwrap();
    let error = Strategy::load(folder.path().join("a.rules").to_str().unwrap()).unwrap_err();
    assert!(error.message().contains("uses itself"), "{error}");
}

#[test]
#[cfg(unix)]
fn an_endless_file_is_refused() {
    assert_limit(Task::read("/dev/zero"), "1 MiB");
    assert_limit(Source::read(Path::new("/dev/zero")), "128 MiB");
}

#[test]
fn a_rule_that_grows_terms_for_ever_is_stopped() {
    let strategy = rules("(use default) (rewrite grow (+ ?a ?b) (+ (+ ?a 1) (- ?b 1)))").unwrap();
    let program = program("x = [0, 1]; y = [0, 1]; assert(x + y < 2);").unwrap();
    assert_alarm(&program, Options::new(strategy));
}

#[test]
fn unrolling_without_end_is_cut_short() {
    for (strategy, test) in [("plain", "n < 1e12"), ("default", "*")] {
        let mut options = Options::new(Strategy::load(strategy).unwrap());
        options.unroll = Some(usize::MAX);
        let text = format!("n = 0; while ({test}) n = n + 1; assert(n < 1e9);");
        assert!(!analyze(&program(&text).unwrap(), &options).unwrap().is_proved());
    }
}

#[test]
fn huge_exponents_and_divisors_are_analysed() {
    let divisions = |divisor, count| format!("y = y / {divisor} + x;").repeat(count);
    for steps in
        ["y = pow(x - 1.5, 4294967295);".into(), divisions("3e300", 30), divisions("3e19999", 3)]
    {
        let text = format!("x = [1, 2]; y = x; {steps} assert(y * y > 2 * x);");
        let mut options = Options::default();
        options.domain = taut::analysis::DomainKind::Interval;
        assert!(!analyze(&program(&text).unwrap(), &options).unwrap().is_proved());
    }
}

#[test]
fn thousands_of_variables_in_one_expression_are_analysed() {
    for operator in ["+", "*"] {
        let ranges = numbered(4000, |n| format!("v{n} = [0, 1];"));
        let terms = numbered(4000, |n| format!("v{n} {operator} "));
        let text = format!("{ranges} x = {terms} 1; assert(x < 1);");
        assert_alarm(&program(&text).unwrap(), Options::default());
    }
}

#[test]
fn malformed_rows_of_signs_and_types_in_c_are_syntax_errors() {
    let lower = |body: &str| {
        let source = Source::new("test.c", format!("int main(int x) {{ {body} }}"));
        c::lower(&source, None, &c::Options::default())
    };
    for sign in ["-", "++ ", "--*", "--("] {
        assert_eq!(lower(&sign.repeat(80)).unwrap_err().kind(), ErrorKind::Invalid);
    }
    lower(&"x++; --x; (x)++, (x)--;".repeat(80)).unwrap();
    let row = |count| "-".repeat(count);
    for text in [
        format!("extern int v = _() ? -3 : {}/{}13;", row(52), row(9)),
        format!("int v = {}/;", "------(__signed__)".repeat(30)),
        format!("int v = {}/;", "------------_Alignof(int[".repeat(5)),
        format!("int v = {}/;", "1 || 1 && 1 | 1 ^ 1 & 1 == 1 < 1 << 1 + 1 * (int[".repeat(9)),
        "struct { int (*f)(register ".repeat(40),
    ] {
        let error = c::lower(&Source::new("test.c", text), None, &c::Options::default());
        assert!(error.unwrap_err().message().contains("syntax error"));
    }
}

#[test]
fn c_with_too_many_tokens_is_refused() {
    let lower = |text: String| c::lower(&Source::new("test.c", text), None, &c::Options::default());
    let function = |length: usize| format!("void f(void) {{ {} }}", ";".repeat(length));
    assert_limit(lower(function(3_000_000).repeat(3)), "the program has more than 8000000 tokens");
}

#[test]
fn a_huge_array_is_analysed() {
    let text = "int a[1000000000];
        int main(void) { for (int i = 0; i < 1000000000; i++) a[i] = i; return 1 / (a[5] - 5); }";
    let program = c::lower(&Source::new("test.c", text), None, &c::Options::default()).unwrap();
    assert_alarm(&program, Options::default());
}

fn c_program(text: &str) -> Result<Program> {
    c::lower(&Source::new("test.c", text), None, &c::Options::default())
}

/// A pass for the runs that come in from the side would double the work at each level.
#[test]
fn a_deep_nest_of_loops_with_side_entries_is_analysed_soundly() {
    let depth = 70;
    let jumps = numbered(depth, |n| format!("if (any()) {{ kept = {n}; goto side{n}; }} "));
    let starts = numbered(depth, |n| format!("while (any()) {{ count++; side{n}: "));
    let text = format!(
        "int any(void); void assert(int); int main(void) {{ int kept = -1; unsigned count = 0; \
         {jumps} {starts} ; {}\n\
         assert(kept < {depth});\n\
         if (any()) assert(kept < {depth} - 1);\n\
         assert(count < 1000); }}",
        "}".repeat(depth)
    );
    let program = c_program(&text).unwrap();
    let outcome = analyze(&program, &Options::new(Strategy::load("plain").unwrap())).unwrap();
    let checks = program.checks().iter().zip(outcome.statuses());
    let alarms = checks.filter(|(_, status)| **status == Status::Alarm);
    assert_eq!(Vec::from_iter(alarms.map(|(check, _)| check.span.line)), [3, 4]);
}

#[test]
fn a_pointer_to_hundreds_of_blocks_that_point_to_each_other_is_refused() {
    let pushes = "new = malloc(sizeof *new); new->next = list; list = new; ".repeat(500);
    let text = format!(
        "void *malloc(unsigned long); struct node {{ struct node *next; }} *list, *new; \
         int main(void) {{ for (;;) {{ {pushes} }} }}"
    );
    assert_limit(c_program(&text), "steps to read");
}

/// Their states are joined in groups.
#[test]
fn hundreds_of_returns_lose_no_run() {
    let returns = numbered(300, |n| format!("if (any()) return {n}; "));
    let checks = numbered(3, |n| format!("\nif (any()) assert(result != {});", 149 * n));
    let text = format!(
        "int any(void); void assert(int); int pick(void) {{ {returns} return 300; }} \
         int main(void) {{ int result = pick(); assert(result <= 300); {checks} }}"
    );
    let program = c_program(&text).unwrap();
    let outcome = analyze(&program, &crate::without_runs(Options::default())).unwrap();
    assert_eq!(outcome.statuses(), [Status::Proved, Status::Alarm, Status::Alarm, Status::Alarm]);
}
