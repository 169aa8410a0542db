//! Effects that are easy to miss: those of another order of operands, of code outside the program,
//! and on memory that has no cell. The marks are those of `c_semantics`.

use taut::front::Property;
use taut::front::c;
use taut::number::Number;
use taut::program::{ErrorKind, Source};

use crate::c_semantics::{analyse, each_holds, each_holds_with};

const OPERANDS: &str = "int r, a[4]; int pair(int a, int b) { return 0; } \
    int next(void) { return r++ & 0; } int stop(void) { abort(); } int quit(void) { exit(0); } \
    int set(void) { r = 5; return 0; } int set_and_quit(void) { set(); quit(); }
    #define CHECK(c) ({ assert(c); 0; })";

fn unreach_call(options: &mut c::Options) {
    options.property = Property::UnreachCall;
}

/// Whether `r` may be 0, and whether it may be 5, at the exit.
fn exits_with(body: &str) -> [bool; 2] {
    let text = format!("{OPERANDS}\nint main(int x) {{ {body} }}");
    let (program, outcome) = analyse(&text, &c::Options::default());
    let r = program.vars().find(|var| program.variable(*var).name == "r").unwrap();
    let range = outcome.exit().unwrap().range(r).finite;
    [0, 5].map(|value| range.contains(&Number::from(value)))
}

#[test]
fn an_assumption_in_one_operand_hides_no_failure_in_another() {
    let lines = "pair(10 / x, CHECK(x)); // assertion
        pair(a[x], CHECK(x != 4)); // assertion
        a[(4 / x) & 3] += CHECK(x); // assertion
        int v[] = { x + 1, CHECK(x < 2147483647) }; // assertion
        pair(y && 10 / x, 10 / x + (1 / x + CHECK(x))); // assertion
        pair(stop(), pair(stop(), CHECK(x))); // assertion
        pair(10 / next(), CHECK(r == 0)); // assertion
        pair(r / x + r, (set(), CHECK(x))); // assertion
        pair(r + r / x, pair(set(), CHECK(x))); // assertion
        assume(x > 0); pair(10 / x, CHECK(x)); pair(next(), CHECK(r < 2));
        (10 / x, CHECK(x));";
    each_holds_with(OPERANDS, lines, unreach_call);
    each_holds_with(OPERANDS, "a[x] + (x + 1); // overflow", |options| {
        options.property = Property::NoOverflow
    });
}

#[test]
fn a_failure_in_one_operand_hides_none_in_another() {
    each_holds(
        OPERANDS,
        "pair(10 / x, CHECK(x)); // assertion, division-by-zero
        pair(CHECK(x), 10 / x); // assertion, division-by-zero",
    );
}

#[test]
fn a_jump_out_of_an_operand_may_come_first_or_last() {
    each_holds(
        OPERANDS,
        "pair(({ if (!x) return 0; 1; }), CHECK(x)); // assertion
        do pair(({ if (!x) break; 1; }), CHECK(x)); while (0); // assertion
        do pair(({ if (!x) continue; 1; }), CHECK(x)); while (0); // assertion
        pair(stop(), ({ goto out; 1; })); out: assert(0); // assertion
        pair(set(), ({ goto out; 1; })); out: assert(r == 5); // assertion
        pair(({ goto out; 1; }), set()); out: assert(r == 0); // assertion
        pair(set(), ({ while (y) break; 1; })); assert(r == 5);",
    );
}

#[test]
fn an_exit_in_an_operand_may_come_first_or_last() {
    assert_eq!(exits_with("if (x) pair(stop(), set_and_quit());"), [true, true]);
    assert_eq!(exits_with("pair(set(), quit());"), [true, true]);
    assert_eq!(exits_with("pair(quit(), set());"), [true, true]);
    assert_eq!(exits_with("set(); pair(x / 2, quit());"), [false, true]);
    assert!(exits_with("a[r++] = quit();")[0]);
}

#[test]
fn a_refusal_counts_behind_an_operand_that_stops() {
    let text = "int stop(void) { abort(); } int split(void) { fork(); } \
        int main(void) { return stop() + split(); }";
    assert!(refusal(text).contains("concurrency"));
}

#[test]
fn nested_operands_that_may_fail_stay_small() {
    let edges = |depth: usize| {
        let sum = format!("{}0{}", "f(x) + (".repeat(depth), ")".repeat(depth));
        let text = format!("int f(int v) {{ return 9 / v; }} int main(int x) {{ return {sum}; }}");
        let program = c::lower(&Source::new("test.c", &text), None, &Default::default()).unwrap();
        program.edges().len()
    };
    assert!(edges(40) <= 4 * edges(20));
}

#[test]
fn a_volatile_pointer_may_still_hold_its_address() {
    each_holds(
        "struct box { int *p; }; void keep(int *), send(long), pass(struct box);",
        r#"
        x = 0; int *volatile p = &x; keep(p); assert(x == 0); // assertion
        x = 0; int *volatile p = &x; send((long)p); assert(x == 0); // assertion
        x = 0; int *p = &x; send(*(volatile long *)&p); assert(x == 0); // assertion
        x = 0; volatile struct box b = { &x }; sscanf("5", "%d", b.p); assert(x == 0); // assertion
        x = 0; volatile struct box b = { &x }; pass(b); assert(x == 0); // assertion
        x = 0; union { char c; int *a[2]; } u = { .a[1] = &x }; keep(u.a[1]); assert(x == 0); // assertion
        x = y = 0; int *volatile p = &x; keep(p); assert(y == 0);
    "#,
    );
}

fn refusal(text: &str) -> String {
    let error = c::lower(&Source::new("test.c", text), None, &Default::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
    error.to_string()
}

#[test]
fn an_address_in_an_initialiser_is_followed_or_refused() {
    let foreign = "struct __attribute__((ms_struct)) s { int *p; }";
    refusal(&format!(
        "static int own; void keep(void *); static {foreign} s = {{ &own }}; int main(void) {{ keep(&s); }}"
    ));
    refusal(
        "static int own; void keep(void *); struct s { int *p; int a[]; } s = { &own, { 1 } };
         int main(void) { keep(0); }",
    );
    each_holds(
        "static int own; void keep(void *);\n#pragma pack(1)\nstruct s { int *p; } s = { &own };",
        "keep(0); assert(own == 0); // assertion",
    );
    each_holds(
        &format!("static int own; void keep(void *); {foreign} s;"),
        "keep(&s); assert(own == 0);",
    );
    each_holds(
        "static int own; long handle = (long)&own; void sense(void);",
        "sense(); assert(own == 0); // assertion",
    );
}

#[test]
fn a_count_is_a_size_even_without_a_prototype() {
    each_holds(
        "char a[8], b[8];",
        "__builtin_memcpy(a, b, (x & 7) - 1); // out-of-bounds
        __builtin_memset(a, 1, (x & 7) - 1); // out-of-bounds
        __builtin_memset(a + 4, 1, -1); // out-of-bounds
        __builtin_memcpy(a, b, (x & 7) + 1);",
    );
}

#[test]
fn padding_holds_any_value() {
    each_holds(
        "struct { unsigned char a, :8, b; } s = { 1, 2 };
        struct { unsigned a : 8, b : 8, :16; } t[2] = { { 1, 1 }, { 1, 1 } };",
        "unsigned char *p = (void *)&s; assert(p[x & 1] > 0); // assertion
        unsigned char *p = (void *)t; assert(p[x & 7] == 1); // assertion
        unsigned char *p = (void *)&s; assert(p[2] == 2 && t[x & 1].b == 1);",
    );
}

#[test]
fn an_extern_structure_may_be_larger_than_its_type() {
    let globals = "extern struct t { int n, a[]; } t; extern struct { int n, a[0]; } z;";
    let lines = "assert(t.a[1] != 5); // assertion
        z.n = 0; assert(((int *)&z)[x & 1] == 0); // assertion
        t.n = 1; t.a[1] = 2; assert(t.n == 1);";
    each_holds_with(globals, lines, unreach_call);
    each_holds(
        globals,
        "t.a[1] = 0; // out-of-bounds
        memset(&t, 0, x & 7); // out-of-bounds
        struct t *p = &t; p->n = 1; assert(t.n == 1);",
    );
}

#[test]
fn the_library_has_effects_beyond_its_arguments() {
    each_holds(
        "#include <stdio.h>\nextern int signgam; FILE *fmemopen(void *, size_t, const char *);",
        r#"
        void *p = &p, *q = __builtin_memset(p, 0, sizeof p); assert(q && !p);
        signgam = 0; lgamma(-0.5); assert(signgam == 0); // assertion
        char b[8]; FILE *f = fmemopen(b, 8, "w"); b[0] = 0; fputc(7, f); assert(b[0] == 0); // assertion, out-of-bounds
        char b[8]; setvbuf(stdin, b, 0, 8); b[0] = 0; y = getchar(); assert(b[0] == 0); // assertion
        char b[8]; setbuf(stdout, 0); b[0] = signgam = 0; puts(b); assert(b[0] == 0 && signgam == 0);
    "#,
    );
}

#[test]
fn a_write_to_a_constant_is_an_alarm() {
    each_holds(
        "const int fixed = 1;",
        r#"
        char *s = "abc"; s[0] = 'x'; // out-of-bounds
        char *s = "abc"; memset(s, 0, 2); // out-of-bounds
        ++*(int *)&fixed; // out-of-bounds
        char b[2], *s = "abc"; y = s[1]; s = b; s[0] = 'x';
    "#,
    );
}
