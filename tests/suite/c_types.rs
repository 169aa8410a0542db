//! The types, layouts and scopes of C: each has GCC's value, or is refused.

use std::fs;

use taut::analysis::{self, Status};
use taut::front::c::{self, DataModel};
use taut::program::{ErrorKind, Source};

use crate::c_semantics::{each_holds, each_holds_with};

/// Each row has globals, the body of a function, and a part of the refusal. The refusal names the
/// body's line, and comes only if the function is called.
#[track_caller]
fn each_is_refused(model: DataModel, rows: &[(&str, &str, &str)]) {
    let mut options = c::Options::default();
    options.data_model = model;
    for (globals, body, construct) in rows {
        let lower = |call: &str| {
            let text =
                format!("{globals}\nvoid f(int n) {{ {body} }}\nint main(int x) {{ {call} }}");
            c::lower(&Source::new("test.c", text), None, &options)
        };
        let error = lower("f(x);").expect_err(body);
        let line = globals.split('\n').count() as u32 + 1;
        let found = (error.kind(), error.place().unwrap().1.line);
        assert_eq!(found, (ErrorKind::Unsupported, line), "{error}");
        assert!(error.message().contains(construct), "{error}");
        lower("").unwrap();
    }
}

#[test]
fn a_length_that_is_not_folded_is_never_taken_for_none() {
    each_holds(
        "struct h { int a; struct { int b, c; } in; }; struct flexible { int n, a[]; };",
        "struct p { char pad[(unsigned long)&((struct h *)0)->in.c]; int d; }; assert(sizeof(struct p) == 12);
        assert(sizeof(struct flexible) == 4 && sizeof((int[]){ 1, 2 }) == 8);
        int n = 2, a[2] = { 3, 4 }; assert((*(int (*)[n])&a)[1] == 4);",
    );
    each_holds(
        "struct p { int a[(int)(0.5 * 8)], b; };",
        "assert(sizeof(struct p) == 20 && sizeof((int[(int)(0.5 * 8)]){ 1 }) == 16);
        const int k = 4; struct { int a[k], b; } s; assert(sizeof s == 20);",
    );
    let variable = "variable-length";
    each_is_refused(
        DataModel::Lp64,
        &[
            ("", "struct { int a[n], b; } s; s.b = 1;", variable),
            ("", "struct { int a[2][n], b; } s; s.b = 1;", variable),
            ("", "typedef int row[n]; struct { row a; int b; } s; s.b = 1;", variable),
            ("", "sizeof((int[n]){ 1 });", variable),
        ],
    );
}

#[test]
fn an_undeclared_function_has_its_own_result() {
    each_holds(
        "",
        r#"
        assert(__builtin_bswap32(x) <= 2147483647); // assertion
        assert(__builtin_bswap64(x) <= 4294967295); // assertion
        assert(__builtin_powi(2.0, 40) < 1e10); // assertion
        assert(__builtin_bswap16(x) <= 65535 && sizeof strlen("") == 8 && sizeof random() == 8);
        assert(sizeof __builtin_strchr("", 0) == 8 && sizeof mine() == 4);
        __builtin_add_overflow(x, 1, &y); __builtin_isless(1.0, 2.0);
    "#,
    );
    each_holds(
        "#include <math.h>\n#include <stdlib.h>\n#include <string.h>",
        r#"
        assert(sizeof remquo(1, 2, &x) == 8 && sizeof scalblnl(1, 2) == 16);
        assert(sizeof strtold("", 0) == 16 && sizeof strspn("", "") == 8);
    "#,
    );
    let undeclared = "without a declaration";
    each_is_refused(
        DataModel::Lp64,
        &[
            ("", "__builtin_frame_address(0);", undeclared),
            ("", "scalblnf(1, n);", undeclared),
            ("", "sqrtf64(2);", undeclared),
            ("", "lgamma_r(2, &n);", undeclared),
        ],
    );
}

#[test]
fn the_headers_have_the_standard_constants() {
    each_holds(
        "#include <float.h>\n#include <limits.h>\n#include <math.h>\n#include <stdint.h>
        #include <stdio.h>\n#include <stdlib.h>
        #if WCHAR_MAX > 65535 && WCHAR_MIN < 0 && WINT_MAX && SIG_ATOMIC_MAX && MB_LEN_MAX > 1
        #if DBL_HAS_SUBNORM && math_errhandling & MATH_ERRNO && SEEK_END == 2 && __WORDSIZE == 64
        #if BYTE_ORDER != BIG_ENDIAN && __SIZEOF_DOUBLE__ == 8
        int all = 1;\n#endif\n#endif\n#endif",
        "assert(all);",
    );
}

#[test]
fn alignments_are_those_of_the_target() {
    each_holds_with(
        "struct d { double d; }; struct a { char c; _Atomic int i; };",
        "assert(__alignof__(double) == 8 && __alignof(long long[2]) == 8 && _Alignof(double) == 4);
        assert(__alignof__(struct d) == 4 && __alignof__(long double) == 4 && sizeof(struct a) == 8);
        int v __attribute__((aligned(32))); assert(__alignof__(v) == 32 && _Alignof(int __attribute__((aligned(16)))) == 16);",
        |options| options.data_model = DataModel::Ilp32,
    );
    each_is_refused(
        DataModel::Ilp32,
        &[
            ("struct s { int a; _Atomic long long b; };", "sizeof(struct s);", "atomic"),
            ("struct t { char a[2]; };", "_Alignof(_Atomic(struct t));", "atomic"),
        ],
    );
}

#[test]
fn a_byte_that_is_not_utf8_is_one_character() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("unit.h"), b"#define UNIT \"\xB0\xC3\xA9\"").unwrap();
    for start in [&b"char UNIT[] = \"\xB0\xC3\xA9\";"[..], b"#include \"unit.h\""] {
        let main = b"\r\nint main(void) { assert(sizeof UNIT == 4 && UNIT[0] == '\xB0' && '\xB0' == -80);\nreach_error(); }";
        let source = Source::from_bytes("test.c", &[start, main].concat());
        let path = folder.path().join("test.c");
        let program = c::lower(&source, Some(&path), &c::Options::default()).unwrap();
        let outcome = analysis::analyze(&program, &analysis::Options::default()).unwrap();
        let checks = program.checks().iter().zip(outcome.statuses());
        let alarms = checks.filter(|(_, status)| **status == Status::Alarm);
        assert_eq!(alarms.map(|(check, _)| check.span.line).collect::<Vec<_>>(), [3]);
    }
}

#[test]
fn pragmas_and_sections_that_change_the_meaning_are_refused() {
    each_is_refused(
        DataModel::Lp64,
        &[
            ("#pragma scalar_storage_order big-endian\nstruct { int a; } s;", "s.a;", "layout"),
            ("int a; extern int b;\n#pragma weak b = a", "b = 5;", "alias"),
            ("#pragma redefine_extname g h", "g();", "alias"),
        ],
    );
    let in_section = |name: &str| {
        format!("void g(void) {{}} void (*p)(void) __attribute__((section(\"{name}\"))) = g;")
    };
    each_holds(&format!("#pragma weak p\n{}", in_section(".init.data")), "p();");
    for name in [".init_array", ".init_array.00101", ".fini_array", ".ctors"] {
        let source = Source::new("test.c", in_section(name) + "int main(void) {}");
        let error = c::lower(&source, None, &c::Options::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{name}");
    }
}

#[test]
fn a_mode_narrows_what_it_stands_on() {
    each_holds(
        "#define QI __attribute__((mode(QI)))
        int last(int a QI, int b) { return a + b; } int first(int a, QI int b) { return a + b; }
        int old(a) int a QI; { return a; }",
        "assert(last(300, 1000) == 1044 && first(1000, 300) == 1044 && old(300) == 44);
        assert((int QI)300 == 44 && sizeof(QI unsigned) == 1);
        int a = ({ int b QI = 300; b + 1000; }), c = (int QI)300 + 1000; assert(a == 1044 && c == a);
        int a QI = 300; QI int b = 300; assert(a == 44 && b == 44);",
    );
    each_is_refused(DataModel::Lp64, &[("", "(float __attribute__((mode(DF))))n;", "mode")]);
}

#[test]
fn enumerators_and_unevaluated_operands_have_their_types() {
    each_holds(
        "struct { unsigned a : 3, b : 17; } s; void fill(char *);",
        r#"
        enum { A = 0x80000000L, B = -A }; assert(B == -2147483648);
        enum { A = 1LL << 32, B = -A < 0, C = A, D, E = -D < 0 }; assert(B && E && D == A + 1);
        enum { A = 1UL, B = -A < 0, C = 0x80000000, D = -C > 0 }; assert(B && D);
        assert(sizeof(s.a = 1) == 1 && sizeof(s.b++) == 4 && s.a == 0);
        typeof("abc") b = "abc"; fill(b); assert(b[0] == 'a'); // assertion
        int n = 3, v[n], (*p)[n] = &v; assert(sizeof *p == 12 && sizeof v[n++] == 4 && n == 3);
    "#,
    );
    each_is_refused(
        DataModel::Lp64,
        &[
            ("", "int (*p)[n]; sizeof *(n++, p);", "side effect"),
            ("", "int (*p)[n]; typeof((n++, p)) q;", "side effect"),
            ("struct { unsigned a : 3; } s;", "typeof(s.a = 1) v;", "bit-field"),
        ],
    );
}

#[test]
fn a_name_declared_in_a_statement_ends_with_it() {
    each_holds(
        "enum { A = 1 }; struct s { char c; };",
        "if (sizeof(enum { A = 2 })) assert(A == 2); assert(A == 1);
        if (x) sizeof(enum { A = 2 }); else assert(A == 1);
        switch (sizeof(enum { A = 2 })) {} assert(A == 1);
        while (sizeof(struct s { long l; }) == 0); assert(sizeof(struct s) == 1);
        do assert(A == 1); while (!sizeof(enum { A = 2 })); assert(A == 1);
        do sizeof(enum { A = 2 }); while (A != 1);",
    );
}

#[test]
fn a_member_does_not_count_as_a_type_in_the_limit_on_nesting() {
    let horner = format!("{}1{}", "(c + 2 * ".repeat(20), ")".repeat(20));
    each_holds("typedef struct { int c; } t;", &format!("int c = 0; assert({horner} == 1 << 20);"));
}
