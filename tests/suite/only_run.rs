//! C programs that take no input: their one run decides their checks, but only if it is the only one.

use taut::analysis::{Options, Status, analyze};
use taut::front::c;
use taut::program::Source;

/// Code that no invariant follows. It leaves 111 in `steps`.
const COLLATZ: &str = "int steps = 0; \
    for (long n = 27; n != 1; steps++) n = n % 2 ? 3 * n + 1 : n / 2;";

/// The lines with an alarm, where `top` is line 2 and `body` follows [`COLLATZ`] from line 4 on.
fn alarm_lines(top: &str, body: &str, run_steps: usize) -> Vec<u32> {
    let text = format!(
        "void assert(int), exit(int), *memcpy(void *, const void *, unsigned long); double sin(double);\n\
         {top}\nint main(int argc, char **argv) {{ {COLLATZ}\n{body}\nreturn 0; }}"
    );
    let program = c::lower(&Source::new("closed.c", text), None, &c::Options::default()).unwrap();
    let mut options = Options::default();
    // Nothing but the run is to prove anything.
    for (budget, count) in [("total-effort", 0), ("run-steps", run_steps)] {
        options.strategy.set_budget(budget, count).unwrap();
    }
    let outcome = analyze(&program, &options).unwrap();
    let checks = program.checks().iter().zip(outcome.statuses());
    let mut lines =
        Vec::from_iter(checks.filter(|it| *it.1 == Status::Alarm).map(|it| it.0.span.line));
    lines.sort_unstable();
    lines.dedup();
    lines
}

fn alarms(top: &str, body: &str) -> Vec<u32> {
    alarm_lines(top, body, 1_000_000)
}

/// Each program is a `top` and a `body` of two lines, so that its last line is line 5.
#[track_caller]
fn assert_last_lines_have_alarms(programs: &[(&str, &str)]) {
    for (top, body) in programs {
        assert!(alarms(top, body).contains(&5), "{top} {body}");
    }
}

#[test]
fn the_run_proves_what_no_invariant_does() {
    let body = "int table[112]; table[steps] = 7; assert(table[111] / (steps - 110) == 7);";
    assert_eq!(alarms("", body), [0; 0]);
    assert_eq!(alarm_lines("", body, 100), [3, 4]);
    assert_eq!(alarm_lines("", body, 0), [3, 4]);
}

#[test]
fn the_run_goes_past_declarations_and_through_initialisers() {
    let body = "struct ring { struct ring *next; int n; } own = {&own, steps}; \
        switch (steps) { case 0:; int unused[2] = {1}; default: assert(own.next->n == 111); }";
    assert_eq!(alarms("", body), [0; 0]);
}

#[test]
fn the_check_that_the_run_fails_is_the_only_alarm() {
    assert_eq!(alarms("", "int table[111];\ntable[steps] = 7;\nassert(steps == 0);"), [5]);
}

/// In each, the machine's run passes the last line, and another run may fail it.
#[test]
fn a_run_that_is_one_of_several_proves_nothing() {
    let next = "int count; int next(void) { return ++count; }";
    let padded = "struct padded { char small; int large; };";
    let programs = [
        ("", "volatile int held = 1;\nassert(held == 1);"),
        ("", "int unset;\nassert(unset == 0);"),
        ("", "int unset[100];\nassert(unset[steps - 100] == 0);"),
        ("", "(void)0;\nassert(argc < 2);"),
        ("extern int outside;", "(void)0;\nassert(outside == 0);"),
        ("int outside(void);", "(void)0;\nassert(outside() == 0);"),
        (next, "int difference = next() - next();\nassert(difference == -1);"),
        (padded, "struct padded own = {1, 2};\nassert(((char *)&own)[steps - 110] == 0);"),
        (
            padded,
            "struct padded own = {1, 2}; char bytes[8]; memcpy(bytes, &own, 8);\nassert(!bytes[1]);",
        ),
        (
            padded,
            "struct padded own = {1, 2}; char bytes[8]; *(struct padded *)bytes = own;\nassert(!bytes[1]);",
        ),
        (
            "union both { char small; int large; };",
            "union both own = {1};\nassert(own.large == 1);",
        ),
        (
            "struct bits { unsigned a : 1, b : 1; };",
            "struct bits own; own.a = 1;\nassert(own.b == 0);",
        ),
        ("int a;", "long address = (long)&a;\nassert(address % 128 == 0);"),
        ("int a; union { int *p; char c[8]; } u;", "u.p = &a; u.c[0] = 0;\nassert(u.c[7] == 0);"),
        ("int a[1], b[1];", "int *end = a + (steps - 110);\nassert(end != b);"),
        ("", "char *one = \"text\", *other = &\"context\"[3];\nassert(one != other);"),
        (
            "struct padded { char small; int large; }; union { long n; void *p; } held[100];",
            "struct padded own = {1, 2}; held[steps - 111].p = &own;\nassert(!((char *)held[steps - 111].p)[1]);",
        ),
        (
            "union { long n; int *p; } held[100];",
            "int z = steps - 111; for (;;) { int x; held[z].p = &x; break; } \
             for (;;) { int y; held[z + 1].p = &y; break; }\nassert(held[z].p != held[z + 1].p);",
        ),
        (
            "char text[8] = \"ab\"; void *memchr(const void *, int, unsigned long); \
             int has_a(void) { return memchr(text, 'a', 2) != 0; } int erase(void) { text[0] = 0; return 1; }",
            "int count[2] = {steps - 111, 0}; count[has_a()] += erase();\nassert(count[1] == 1);",
        ),
        (
            "",
            "int r; for (int k = steps - 111; k < 2; k++) switch (k) { int t[64]; case 0: t[k] = 5; \
             case 1: r = t[steps - 111]; }\nassert(r == 5);",
        ),
        (
            "",
            "int r; for (int k = steps - 111; k < 2; k++) { if (k) goto use; int x = steps; use: r = x; }\
             \nassert(r == 111);",
        ),
        (
            "struct one { int i; };",
            "struct one first = {steps - 111}, *p = &first; int n = 0; \
             again: p = &(struct one){p->i + 1}; if (++n < 3) goto again;\nassert(p->i == 1);",
        ),
        ("", "double x = steps;\nassert(sin(x) == sin(x + 0));"),
        (
            "union { float f; unsigned u; } v;",
            "v.f = (steps - 111.f) / (steps - 111);\nassert(v.u >> 31);",
        ),
    ];
    assert_last_lines_have_alarms(&programs);
}

/// In each, the last line is undefined in a way that the machine lets pass.
#[test]
fn a_check_that_the_machine_does_not_make_stays_an_alarm() {
    let programs = [
        ("struct { int a[2], b; } s;", "int *p = s.a;\np[steps - 109] = 1;"),
        (
            "",
            "const int fixed = 1; int other, *p = steps == 111 ? (int *)&fixed : &other;\n*p = 2;",
        ),
        ("", "int *p; for (;;) { int inner = 1; p = &inner; break; }\nsteps = *p;"),
        (
            "union { long n; int *p; } held[100];",
            "for (;;) { int inner = 1; held[steps - 111].p = &inner; break; }\nsteps = *held[steps - 111].p;",
        ),
        (
            "int printf(const char *, ...);",
            "char *p = steps == 111 ? 0 : \"\";\nprintf(\"%s!\", p);",
        ),
    ];
    assert_last_lines_have_alarms(&programs);
}

#[test]
fn a_run_that_ends_in_one_operand_says_nothing_of_the_others() {
    let top = "int stop(void) { exit(0); } void both(int a, int b) {}";
    for operand in ["stop()", "stop() + 1", "steps && stop()", "!(stop() < 1)", "(kept = stop())"] {
        let body = format!("(void)0;\nboth(1 / (steps - 111), {operand});");
        assert_last_lines_have_alarms(&[(&format!("{top} int kept;"), &body)]);
    }
    assert_last_lines_have_alarms(&[(top, "(void)0;\nsteps = (1 - stop()) + 1 / (steps - 111);")]);
}

#[test]
fn a_run_that_ends_in_one_operand_says_nothing_of_the_value_to_store() {
    let top = "int table[2]; int check(int n) { assert(n != 111); return 0; }";
    for body in [
        "table[2] = check(steps);",
        "table[2] += check(steps);",
        "int m[2][2]; m[2][check(steps)] = 1;",
    ] {
        assert!(alarms(top, body).contains(&2), "{body}");
    }
}

#[test]
fn a_run_may_end_in_one_operand_if_no_other_can_fail() {
    let top = "int inverse(int n) { return 1 / n; } int same(int n) { return n; }";
    assert_eq!(alarms(top, "same(same(steps) & inverse(steps - 111));\nassert(steps == 0);"), [2]);
}

#[test]
fn a_function_with_several_runs_matters_only_if_it_is_called() {
    let top = "volatile int port = 1; int sense(void) { return port; }";
    let lines = |body| alarm_lines(top, body, 100_000_000);
    assert_eq!(lines("if (steps != 111) sense();\nassert(steps == 111);"), [0; 0]);
    assert!(lines("int sensed = steps == 111 ? sense() : 1;\nassert(sensed == 1);").contains(&5));
}

#[test]
fn a_check_that_the_machine_does_not_make_is_proved_if_its_function_is_not_called() {
    let top = "struct { int a[2], b; } s; void set(int *p, int i) { p[i] = 1; }";
    assert_eq!(alarms(top, "if (steps != 111) set(s.a, steps - 109);"), [0; 0]);
    assert!(alarms(top, "if (steps == 111) set(s.a, steps - 109);").contains(&2));
}
