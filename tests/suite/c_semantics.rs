//! Small C programs with their verdicts. A line that ends in `// KIND` must raise that alarm, and
//! no other line may raise any.

use taut::analysis::{self, Outcome, Status};
use taut::front::Property;
use taut::front::c::{self, DataModel};
use taut::program::{Program, Source};

pub fn analyse(text: &str, options: &c::Options) -> (Program, Outcome) {
    let program = c::lower(&Source::new("test.c", text), None, options)
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let outcome = analysis::analyze(&program, &analysis::Options::default()).unwrap();
    (program, outcome)
}

/// The alarms that the program raises, if they are not those that it marks.
fn surprise(text: &str, change: impl FnOnce(&mut c::Options)) -> Option<String> {
    let mut options = c::Options::default();
    change(&mut options);
    let (program, outcome) = analyse(text, &options);
    let checks = program.checks().iter().zip(outcome.statuses());
    let alarms = checks.filter(|(_, status)| **status == Status::Alarm);
    let mut raised: Vec<_> =
        alarms.map(|(check, _)| (check.span.line, check.kind.name())).collect();
    raised.sort_unstable();
    raised.dedup();
    let marked =
        (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, text.split_once("// ")?.1)));
    let expected: Vec<_> =
        marked.flat_map(|(line, kinds)| kinds.split(", ").map(move |kind| (line, kind))).collect();
    (raised != expected).then(|| format!("{raised:?}, not {expected:?}"))
}

#[track_caller]
pub fn holds_with(text: &str, change: impl FnOnce(&mut c::Options)) {
    assert_eq!(surprise(text, change), None, "\n{text}");
}

#[track_caller]
pub fn holds(text: &str) {
    holds_with(text, |_| {});
}

/// Checks each line of `lines` as the body of `main`. It must reach its end unless it has a mark.
#[track_caller]
pub fn each_holds_with(globals: &str, lines: &str, change: impl Fn(&mut c::Options)) {
    let mut faults = Vec::new();
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let end = if line.contains("// ") { "" } else { "reach_error(); // assertion" };
        let text = format!(
            "{globals}\nint main(void) {{ int x = unknown(), y = unknown();\n{line}\n{end}\n}}"
        );
        faults.extend(surprise(&text, &change).map(|alarms| format!("{line}\n    {alarms}")));
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[track_caller]
pub fn each_holds(globals: &str, lines: &str) {
    each_holds_with(globals, lines, |_| {});
}

#[test]
fn undefined_behaviour_raises_its_alarm() {
    each_holds(
        "",
        r#"
        x + 1; // overflow
        -x; // overflow
        x++; // overflow
        __builtin_abs(x); // overflow
        x % -1; // overflow
        x / y; // division-by-zero, overflow
        1u << x; // invalid-shift
        1 << 31; // overflow
        -1 << 1; // invalid-shift
        x >> 32; // invalid-shift
        (int)(x * 2.0); // invalid-conversion
        (unsigned)-1.0; // invalid-conversion
        (int)__builtin_nan(""); // invalid-conversion
        unsigned short a = x; a * a; // overflow
        assert((unsigned)-0.5 == 0 && (int)2147483647.9 == 2147483647 && (1u << 31) > 0);
        char c = 127; c++; assert(c == -128);
        if (y > 0) x / y; y > 0 && x % y; y > 0 ? x / y : 0;
    "#,
    );
}

#[test]
fn literals_and_types_are_those_of_the_target() {
    each_holds(
        "enum e { A, B = 5, C }; enum n { M = -1 }; typedef int __attribute__((mode(QI))) byte;",
        r#"
        assert(-1 < 2147483648 && -1 > 0x80000000 && '\xff' == -1 && 'ab' == 24930 && 010 == 8);
        assert(sizeof "a\n\0b" "c" == 6 && sizeof L"é" == 8 && sizeof "é" == 3 && sizeof(byte) == 1);
        enum e v = A; enum n w = M; assert(C == 6 && v - 1 > 0 && w < 0 && A - 1 < 0);
        assert(0.1f != 0.1 && 0.1L != 0.1 && 16777217.0f == 16777216 && 1e999 > 1e308);
        _Bool b = 0.5, c = 256; b += 1; assert(b == 1 && c == 1);
        struct s { char a; int b : 3; int : 0; char c; double d; }; assert(sizeof(struct s) == 16);
        struct __attribute__((packed)) s { char a; int b; }; assert(sizeof(struct s) == 5);
        assert(1 / -0.0 > 0); // assertion
        double z = 0; assert(1 / (z * -1) > 0); // assertion
    "#,
    );
    let sizes = "struct s { int a; double d; }; assert(sizeof(long) == 4 && sizeof(struct s) == 12 && -1L > 1u);";
    each_holds_with("", sizes, |options| options.data_model = DataModel::Ilp32);
}

#[test]
fn variables_start_as_c_says() {
    let globals =
        "int zero; extern int outside; volatile int port = 1; int *null; const int *at = &zero;
        int grid[2][2] = { 1, 2, 3 }; char name[] = \"ab\"; int big[500] = { [0 ... 499] = 7 };
        int count(void) { static int n = 5; return n++; }
        int stale(int set) { int v; if (set) v = 1; return v; }";
    each_holds(globals, "
        assert(zero == 0 && !null && *at == 0 && grid[1][0] == 3 && grid[1][1] == 0 && name[2] == 0);
        count(); assert(count() == 6 && big[x & 255] == 7);
        assert(outside == 0); // assertion
        assert(port == port); // assertion
        volatile int v = 0; v = 1; assert(v == 1); // assertion
        int v = 0; assert(*(volatile int *)&v == 0); // assertion
        stale(1); assert(stale(0) == 1); // assertion
        for (int i = 0; i < 2; i++) { int v; if (i) assert(v == 1); v = 1; } // assertion
        for (int i = 0; i < 2; i++) { int v = i ? v : 1; assert(v == 1); } // assertion
        for (int i = 0; i < 2; i++) { if (i) goto in; int v = 1; in: assert(v == 1); } // assertion
        for (int i = 0; i < 2; i++) switch (i) { int v; case 0: v = 1; case 1: assert(v == 1); } // assertion
    ");
}

#[test]
fn arrays_have_cells_or_summaries() {
    each_holds(
        "int big[1000000000]; struct row { int n; double v[100]; } rows[100];",
        "
        int a[3] = { 1, 2, 3 }; a[x & 1] = 9; assert(a[2] == 3 && a[0] >= 1);
        int a[2] = { 0, 5 }; a[a[0]] = 1; assert(a[0] == 1 && a[1] == 5);
        big[x & 1023] = 4; assert(big[y & 1023] >= 0 && big[y & 1023] <= 4);
        rows[x & 63].v[y & 63] = 2; assert(rows[1].n == 0 && rows[1].v[2] <= 2);
        big[1] = 4; big[2] = 5; assert(big[1] == 5); // assertion
        big[1] = 4; assert(big[0] == big[1]); // assertion
        big[1] = 4; if (big[0] == 0) assert(big[1] == 0); // assertion
        int u[100]; u[0] = 1; assert(u[1] == 1); // assertion
        rows[0].v[1] = 3; struct row copy = rows[0]; assert(copy.v[1] == copy.v[2]); // assertion
        int m[2][3] = { 0 }; m[0][3] = 1; // out-of-bounds
        big[x] = 0; // out-of-bounds
        assume(x > 0 && x < 50); int v[x]; v[0] = 1; v[x - 1] = 2; assert(sizeof v >= 4);
        assume(x > 0 && x < 50); int v[x]; x++; v[x - 1] = 2; // out-of-bounds
        assume(x > 0 && x < 50); int v[x], *p = v; p[1] = 2; // out-of-bounds
        int v[x]; // out-of-bounds
    ",
    );
    // Under ILP32 a row is 804 bytes, so that the doubles of all rows are not evenly spaced.
    let uneven = "rows[x & 63].v[y & 63] = 2; assert(rows[1].v[2] == 0); // assertion
        struct { int n; double v[2]; } s[2] = { 0 }; s[x & 1].v[y & 1] = 2; assert(s[1].v[1] == 0); // assertion";
    each_holds_with("struct row { int n; double v[100]; } rows[100];", uneven, |o| {
        o.data_model = DataModel::Ilp32
    });
}

#[test]
fn pointers_alias_and_stay_in_their_objects() {
    let globals = "void set(int *a, int *b) { *a = 1; *b = 2; } int *escape(void) { int v = 0; return &v; }
        int sum(const int *p, int n) { int s = 0; while (n--) s += *p++ & 1; return s; }
        int one(void) { return 1; } int two(void) { return 2; } int (*const choices[])(void) = { one, two };
        int table[3] = { 1, 2, 3 }; struct node { struct node *next; int a[2], b; };";
    each_holds(globals, "
        set(&x, &y); assert(x == 1 && y == 2); set(&x, &x); assert(x == 2);
        int a = 0, b = 0, *p = x ? &a : &b; *p = 1; assert(a <= 1 && p && (p == &a || p == &b));
        int a = 0, b = 0, *p = &a; for (int i = 0; i < 2; i++) { *p = 1; p = &b; } assert(b == 0); // assertion
        int a = 0, *p = 0, **q = &p; *q = &a; *p = 3; assert(a == 3);
        int a[4]; for (int *p = a; p < a + 4; p++) *p = 0; assert(&a[4] - a == 4);
        int a[4]; for (int *p = a; p <= a + 4; p++) *p = 0; // out-of-bounds
        sum(table, 3);
        set(table, &x); assert(table[0] == 1); set(&x, table); assert(table[0] == 2);
        int *p = x ? &y : 0; if (p) *p = 1;
        int *p = x ? &y : 0; *p = 1; // out-of-bounds
        int *p; *p = 1; // out-of-bounds
        *escape() = 1; // out-of-bounds
        struct node n = { 0 }; int *p = n.a; p[2] = 1; // out-of-bounds
        struct node m = { 0, .b = 4 }, n = { &m }, *p = &n; p = p->next; assert(p->b == 4 && !p->next);
        struct { char a[2]; double d; } s[2] = { 0 }, *p = s + (x & 1); p->a[y & 1] = 1; assert(s[0].d == 0 && p->a[0] <= 1);
        int r = choices[x & 1](); assert(r >= 1 && r <= 2);
        int (*f)(void) = x ? one : 0; f(); // out-of-bounds
    ");
}

#[test]
fn type_punning_gives_any_value() {
    each_holds("union u { int i; unsigned u; float f; char c[4]; };", "
        union u v = { -1 }; assert(v.i == -1 && v.u == 4294967295u); v.f = 2; union u w = v; assert(w.f == 2);
        union u v = { 0 }; v.f = 1; assert(v.i == 0); // assertion
        union u v = { 0 }; v.c[x & 3] = 1; assert(v.i == 0); // assertion
        int v = 0; *((char *)&v + 1) = 1; assert(v == 0); // assertion
        float f = 1; assert(*(int *)&f == 1); // assertion
        struct { int a[2]; float f; } s = { 0 }; int *p = &s.a[0]; p = (int *)&s; p[x & 2] = 1; assert(s.f == 0); // assertion
        union { struct { char a; int b; } s; char c[8]; } v, w; v.c[1] = 1; v.s = w.s; assert(v.c[1] == 1); // assertion
        struct { char a; int b; } v[2], w = { 1, 2 }, *p = v; *p = w; assert(v[0].a == 1 && v[0].b == 2);
        static union { struct { int a, b; } s, t; } v = { .s.b = 3, .t.a = 1 }; assert(v.s.b == 0);
        static union { struct { int a, b; } s, t; } v = { .t.b = 3, .t.a = 1 }; assert(v.t.b == 3);
        struct { unsigned a : 3, b : 5; } s = { 9, 1 }; s.b--; s.b--; assert(s.a == 1 && s.b == 31);
    ");
}

#[test]
fn a_parameter_keeps_its_value_when_its_argument_changes() {
    let globals = "int g; int old(int v) { g = 7; return v; } int through(int v, int *p) { *p = 7; return v; }
        int same(int v) { v += 0; return v; } void require(int c) { if (!c) abort(); }
        int late(int v) { int r = 0; for (int i = 0; i < 2; i++) { r = v; g = 7; } return r; }";
    each_holds(
        globals,
        "
        assert(old(g) == 0);
        assert(late(g) == 0);
        x = 1; assert(through(x, &x) == 1);
        assert(same(1) + same(2) == 3);
        require(x > 0 && x < 9); assert(x * x < 81);
    ",
    );
}

#[test]
fn every_order_of_evaluation_is_followed() {
    let globals =
        "int g, a[2]; int next(void) { return g = g + 1; } int sub(int a, int b) { return a - b; }
        int positive(int v) { if (v <= 0) abort(); return 0; }";
    each_holds(
        globals,
        "
        assert(next() - next() == -1); // assertion
        assert(sub(next(), next()) == 1); // assertion
        assert(g + next() == 1); // assertion
        a[g] = next(); assert(a[0] == 1); // assertion
        assert((g == g) + next() == 2); // assertion
        positive(x) + 1 / x; // division-by-zero
        int r = next() + next(); assert(r >= 2 && r <= 4 && g == 2); g += next(); assert(g == 6);
    ",
    );
}

#[test]
fn a_function_without_a_body_changes_what_it_can_reach() {
    let globals = "int shared; static int own; int sense(void); void keep(int *); int scanf(const char *, ...);";
    each_holds(
        globals,
        r#"
        own = x = 1; sense(); assert(own == 1 && x == 1);
        shared = 1; printf("%d", shared); assert(shared == 1);
        sense(); assert(shared == 0); // assertion
        void __VERIFIER_nondet_memory(); x = 1; __VERIFIER_nondet_memory(&x, 4); assert(x == 1); // assertion
        trap(); assert(0); // assertion
        keep(&x); x = 1; sense(); assert(x == 1); // assertion
        x = 1; scanf("%d", &x); assert(x == 1); // assertion
        char b[4]; strcpy(b, "too long"); // out-of-bounds
        int a[2]; memset(a, 0, 9); // out-of-bounds
        int a[2]; memset(a, 0, x & 15); // out-of-bounds
        int a[2] = { 0 }; memset(a, 1, 8); assert(a[1] == 0); // assertion
    "#,
    );
}

#[test]
fn an_address_that_is_no_longer_followed_may_be_written_through() {
    let globals = "static int own; int *handle = &own; void sense(void); void send(long);
        int *keep(void *); long strtol(const char *, char **, int);";
    each_holds(
        globals,
        r#"
        sense(); assert(own == 0); // assertion
        x = y = 1; send((long)&x); assert(y == 1);
        x = 1; send((long)&x); assert(x == 1); // assertion
        long n = 0; while (y) { x = 1; send(n); assert(x == 1); n = (long)&x; } // assertion
        x = 1; union { int *p; long n; } u = { &x }; send(u.n); assert(x == 1); // assertion
        x = 1; long n; *(int **)&n = &x; send(n); assert(x == 1); // assertion
        x = 1; int *p = &x; send(*(long *)&p); assert(x == 1); // assertion
        x = 1; int *a[2] = { &x }, *b[2]; memcpy(b, a, y & 8); keep(b); assert(x == 1); // assertion
        int *p = keep(&x); x = 1; scanf("%d", p); assert(x == 1); // assertion, out-of-bounds
        char b[] = "1", *end; strtol(b, &end, 10); keep(end); assert(b[1] == 0); // assertion
    "#,
    );
    each_holds_with(
        "char *strchr(const char *, int), *strcpy(char *, const char *);",
        r#"char b[] = "a,b"; strcpy(strchr(b, ','), ""); assert(b[1] == ','); // assertion"#,
        |options| options.property = Property::UnreachCall,
    );
}

#[test]
fn the_last_member_may_reach_past_its_structure() {
    each_holds(
        "struct head { int n, a[0]; }; static int room[4];",
        "struct head *p = (void *)room; p->a[2] = 7; assert(room[3] == 7);
        struct head *p = (void *)room; p->a[3] = 7; // out-of-bounds",
    );
    for values in ["{ 4, 5 }", "4, 5"] {
        let text = format!(
            "struct {{ int n, a[]; }} s = {{ 2, {values} }}; int main(void) {{ return s.a[1]; }}"
        );
        let error = c::lower(&Source::new("test.c", &text), None, &Default::default()).err();
        assert!(error.unwrap().to_string().contains("flexible array member"));
    }
}

#[test]
fn a_tag_on_its_own_hides_an_outer_one() {
    each_holds(
        "struct s { int a; };",
        "struct s; struct s *p; struct s { int a, b; }; assert(sizeof *p == 8);",
    );
}

#[test]
fn the_math_library_is_known() {
    each_holds("#include <math.h>\n#include <float.h>", "
        assert(sqrt(4) == 2 && fabsf(-1.5f) == 1.5 && ceil(-1.5) == -1 && round(-2.5) == -3 && rint(2.5) == 2);
        assert(fmod(7.5, -2) == 1.5 && fmax(NAN, 1) == 1 && lround(0.5) == 1 && ldexp(3, 2) == 12);
        assert(sin(x) <= 1 && log10(1000) < 3.001 && hypot(3, 4) > 4.99 && fma(2, 3, 1) == 7);
        assert(isnan(sqrt(-1)) && isinf(HUGE_VAL) && !isinf(1.0) && isfinite(DBL_MAX) && signbit(-1.0));
        assert(isnormal(FLT_MIN) && !isnormal(FLT_MIN / 2) && fpclassify(DBL_MIN / 2) == FP_SUBNORMAL);
        assert(!signbit(-0.0)); // assertion
        assert(copysign(1, -0.0) == 1); // assertion
    ");
}

#[test]
fn float_checks_are_made_on_request() {
    let lines = "float f = x; f * 1e30f; // float-overflow
        double d = x & 1; d / d; // nan
        (float)(x * 1e40); // float-overflow
        double d = x; d * d + 1;";
    each_holds_with("", lines, |options| options.float_checks = true);
}

#[test]
fn unreach_call_assumes_undefined_behaviour_absent() {
    let lines =
        "assert(x + 1 > x); y = 1 / x; assert(x != 0); int a[2] = { 0 }; y = a[x]; assert(x == 1);
        y = 1e10; assert(y != 5); // assertion
        assert((1 << 31) > 0); // assertion
        y = x > 0 && 1 / x; assert(x != 0); // assertion";
    each_holds_with("", lines, |options| options.property = Property::UnreachCall);
}

#[test]
fn no_overflow_looks_past_other_failures() {
    let lines = "assert(x < 5); x + 1; x - 1; // overflow
        y = 1e10; y + 1; // overflow
        y = 1 >> 40; y + 1; // overflow
        1 << x; // overflow";
    each_holds_with("", lines, |options| options.property = Property::NoOverflow);
    holds_with("int main(int x) { if (x > 5) reach_error(); return x + 1; }", |o| {
        o.property = Property::NoOverflow
    });
}

#[test]
fn a_failing_branch_can_still_be_entered_by_a_jump() {
    holds(
        "int main(int x) { if (x) goto error;
        if (0) { error: reach_error(); } // assertion
    }",
    );
    holds(
        "void reach_error(void) {} int main(int x) {
        switch (x) { default: if (0) { case 3: reach_error(); } } // assertion
    }",
    );
}

#[test]
fn globals_and_the_variables_of_the_entry_are_reported() {
    let text = "int used = 2, unused, hidden = 1; struct { int a[1]; } s; int f(void) { int inner = hidden; return inner; }
        void start(unsigned char n) { int hidden = used + f(); { int nested = 0; } s.a[0] = 1; exit(0); }";
    let mut options = c::Options::default();
    options.entry = Some("start".into());
    let (program, outcome) = analyse(text, &options);
    let reported = program.vars().filter(|var| program.variable(*var).reported);
    let show = |var| {
        let range = outcome.exit().unwrap().range(var).finite;
        format!("{} {}..{}", program.variable(var).name, range.lo(), range.hi())
    };
    let mut ranges: Vec<String> = reported.map(show).collect();
    ranges.sort();
    assert_eq!(ranges, ["hidden 3..3", "n 0..255", "s.a[0] 1..1", "used 2..2"]);
    assert!(analyse("int main(void) { abort(); }", &c::Options::default()).1.exit().is_none());
}
