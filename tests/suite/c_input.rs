//! Reading C: preprocessing, positions, refusals, limits and task files.

use std::fs;

use taut::front::Property;
use taut::front::c::{self, DataModel};
use taut::front::task::Task;
use taut::program::{ErrorKind, Program, Result, Source};

fn lower(text: &str) -> Result<Program> {
    c::lower(&Source::new("test.c", text), None, &c::Options::default())
}

/// The file, the line and the text of each check.
fn places(program: &Program) -> Vec<(String, u32, String)> {
    let checks = program.checks().iter().map(|check| {
        let (source, span) = (&program.sources()[check.span.file as usize], check.span);
        let text = source
            .line(span.line)
            .chars()
            .skip(span.column as usize - 1)
            .take(span.length as usize);
        (source.name().rsplit('/').next().unwrap().to_owned(), span.line, text.collect())
    });
    checks.collect()
}

fn place(file: &str, line: u32, text: &str) -> (String, u32, String) {
    (file.to_owned(), line, text.to_owned())
}

#[test]
fn positions_survive_comments_and_line_markers() {
    let text = "# 90 \"other.c\"\nint main(int x) { /* é\n */\tint a[2]; /* é */ a[x]  =  1\n / x; // x / 0\n}";
    assert_eq!(
        places(&lower(text).unwrap()),
        [place("test.c", 4, "/"), place("test.c", 3, "a[x]")]
    );
}

#[test]
fn positions_survive_the_preprocessor() {
    let folder = tempfile::Builder::new().prefix("dé jà").tempdir().unwrap();
    fs::create_dir(folder.path().join("more")).unwrap();
    fs::write(
        folder.path().join("near.h"),
        "#include <far.h>\nint invert(int d) {\n  return ONE  %  d;\n}",
    )
    .unwrap();
    fs::write(folder.path().join("more/far.h"), "#define SQUARE(x) ((x) * (x))").unwrap();
    let text = "#include <assert.h>\n#include \"near.h\"\n#line 500\nint main(int x) { // \\\n  1 / x;\n  \
                x = SQUARE(x)   /   ONE -  x % invert(x) + ONE;\n  assert(x  >\n 0);\n}";
    let mut options = c::Options::default();
    options.include_dirs.push(folder.path().join("more"));
    options.defines.push("ONE=1".into());
    let program =
        c::lower(&Source::new("test.c", text), Some(&folder.path().join("test.c")), &options);
    let found = places(&program.unwrap());
    assert_eq!(found[0].1, 6);
    for expected in [
        place("near.h", 3, "%"),
        place("test.c", 6, "%"),
        place("test.c", 6, "+"),
        place("test.c", 7, "assert(x  >"),
    ] {
        assert!(found.contains(&expected), "{expected:?} is not among {found:?}");
    }
    assert!(found.iter().all(|place| place.1 != 5), "{found:?}");
}

#[test]
fn the_headers_follow_the_data_model() {
    let headers =
        "assert float inttypes limits math stdarg stdbool stddef stdint stdio stdlib string";
    let includes: String =
        headers.split(' ').map(|name| format!("#include <{name}.h>\n").repeat(2)).collect();
    let text = format!(
        "{includes}static_assert(sizeof(size_t) * CHAR_BIT == WORD && LONG_MAX >> WORD - 2 == 1, \"\");
        static_assert(SIZE_MAX == ULONG_MAX && INT64_MIN == LLONG_MIN && (uint8_t)-1 == UINT8_MAX, \"\");
        int main(void) {{ fprintf(stderr, \"%\" PRId64, INT64_C(1)); return __LINE__; }}"
    );
    for (model, word) in [(DataModel::Lp64, "WORD=64"), (DataModel::Ilp32, "WORD=32")] {
        let mut options = c::Options::default();
        (options.data_model, options.defines) = (model, vec![word.into()]);
        c::lower(&Source::new("test.c", &text), None, &options).unwrap();
    }
    lower("int main(void) { return __LINE__; }").unwrap();
}

#[test]
fn old_and_gnu_spellings_are_read() {
    lower("; f(a, b) double b; { return a; }; unsigned __int128 wide; main() { __attribute__((fallthrough)); return f(1, 2.0); }").unwrap();
}

#[test]
fn types_keep_their_names_in_long_files() {
    let function = |n| {
        format!(
            "typedef int t{n}; t{n} f{n}(t0 a) {{ for (int i = 0; i < 1; i++) {{}} return (t0)-a; }}\n"
        )
    };
    let functions: String = (0..3000).map(function).collect();
    let loops = "for (int i = 0; i < 1; i++) {}".repeat(3000);
    let empty: String = (0..3000).map(|n| format!("void g{n}(void) {{}}")).collect();
    let program =
        lower(&format!("{functions}{empty} int main(int x) {{ {loops} return f2999(x); }}"))
            .unwrap();
    assert_eq!(places(&program).last(), Some(&place("test.c", 3000, "-a")));
}

#[test]
fn what_is_not_modelled_is_refused_where_it_is_reached() {
    for (globals, statement, construct) in [
        ("void f(void) { pthread_create(0, 0, 0, 0); }", "f();", "concurrency"),
        ("void f(void) { fesetround(0); }", "f();", "rounding mode"),
        ("void f(void) { _Complex double z; }", "f();", "complex"),
        ("void f(int n) { struct { int m[n]; } s; s.m[0]; }", "f(x);", "variable-length"),
        (
            "void g(int *p) {} void f(void) { int v __attribute__((cleanup(g))); }",
            "f();",
            "cleanup",
        ),
        (
            "struct s { int a; } __attribute__((ms_struct)); int f(void) { return sizeof(struct s); }",
            "f();",
            "layout",
        ),
    ] {
        let error = lower(&format!("\n{globals}\nint main(int x) {{ {statement} }}")).unwrap_err();
        assert_eq!(
            (error.kind(), error.place().unwrap().1.line),
            (ErrorKind::Unsupported, 2),
            "{error}"
        );
        assert!(error.message().contains(construct), "{error}");
        lower(&format!("{globals} int main(int x) {{ if (0) {statement} return 0; {statement} }}"))
            .unwrap();
    }
    let early = lower("__attribute__((constructor)) void f(void) {} int main(void) {}");
    assert_eq!(early.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn bad_programs_get_an_error_with_a_place() {
    for (body, message) in [
        ("int x = 1 return;", "unexpected `return`"),
        ("uint8 y;", "`uint8` is not the name of a type"),
        ("1.2.3;", "not a number"),
        ("'';", "syntax error"),
        ("y = 1;", "`y` is not declared"),
        ("goto nowhere;", "label is not defined"),
        ("break;", "no loop"),
        ("struct s { int a; } v; v.b;", "no member `b`"),
        ("struct s { int a; } v; v + 1;", "does not take"),
        ("int a[1] = { 1, 2 };", "no element left"),
        ("switch (1) { case 1: case 1:; }", "same value"),
        ("sqrt();", "do not suit"),
        ("99999999999999999999;", "too large"),
        ("/* open", "syntax error"),
        ("#error stop here\n", "stop here"),
        ("#include <absent.h>\n", "absent.h"),
    ] {
        let error = lower(&format!("int main(void) {{\n{body} }}")).unwrap_err();
        assert_eq!(
            (error.kind(), error.place().unwrap().1.line),
            (ErrorKind::Invalid, 2),
            "{error}"
        );
        assert!(error.message().contains(message), "{error}");
    }
    assert!(lower("").unwrap_err().message().contains("no function `main`"));
}

#[test]
fn deep_nesting_meets_a_limit() {
    let nested = |open: &str, middle: &str, close: &str, n| {
        format!("int main(int x) {{ {}{middle}{}; }}", open.repeat(n), close.repeat(n))
    };
    for (open, middle, close) in [
        ("(", "x", ")"),
        ("x + ", "x", ""),
        ("- ", "x", ""),
        ("(int){1} + ", "x", ""),
        ("x ? x, x : ", "x", ""),
        ("sizeof(int[", "1", "])"),
        ("{", "", "}"),
        ("while (x) ", "", ""),
        ("if (x) {} else ", "", ""),
        ("if (x) do; while (0); else ", "", ""),
    ] {
        assert_eq!(
            lower(&nested(open, middle, close, 200_000)).unwrap_err().kind(),
            ErrorKind::Limit,
            "{open}"
        );
        lower(&nested(open, middle, close, if open.starts_with("sizeof") { 15 } else { 900 }))
            .unwrap();
    }
    assert_eq!(lower("int main(void) { 1e999999999999; }").unwrap_err().kind(), ErrorKind::Limit);
    let doubling: String =
        (1..40).map(|n| format!("struct s{n} {{ struct s{} a, b; }};", n - 1)).collect();
    let wide = lower(&format!("struct s0 {{}}; {doubling} int main(void) {{ struct s39 v; }}"));
    assert_eq!(wide.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn damaged_programs_never_panic() {
    use crate::c_generator::{Flavour, PRELUDE, program};
    let mut accepted = 0;
    for seed in 0..300 * crate::scale() {
        let generated = program(seed, Flavour::Approximate).text.replace('@', "");
        let text = format!("{PRELUDE}{generated} int main(int x) {{ run(x, 1, 2); }}");
        // Putting a word or an operator for another keeps many programs well formed.
        let mut pieces: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        let mut rng = fastrand::Rng::with_seed(seed);
        let target = rng.usize(..pieces.len());
        let alike: Vec<&str> = pieces
            .iter()
            .copied()
            .filter(|p| p.chars().last() == pieces[target].chars().last())
            .collect();
        pieces[target] = alike[rng.usize(..alike.len())];
        match lower(&pieces.concat()) {
            Ok(_) => accepted += 1,
            Err(error) => {
                assert!(error.place().is_some() || error.message().contains("`main`"), "{error}")
            }
        }
    }
    assert!(accepted > 50, "only {accepted} damaged programs were lowered");
}

#[test]
fn tasks_and_property_files_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let reach = write("reach.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )\r\n");
    let ends = write("ends.prp", "CHECK( init(main()), LTL(F end) )");
    assert_eq!(Property::parse(reach.to_str().unwrap()).unwrap(), Property::UnreachCall);
    assert_eq!(Property::parse(ends.to_str().unwrap()).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(Property::parse("no-overflow").unwrap(), Property::NoOverflow);
    assert_eq!(
        Property::parse("no-overflw").unwrap_err().help(),
        Some("did you mean `no-overflow`?")
    );

    let text = "\u{feff}input_files: ['a b.c'] # one\nproperties:\n- property_file: ends.prp\n\
                - {property_file: reach.prp, expected_verdict: false}\n- property_file: ../no-overflow.prp\n\
                options:\n  language: C\n  data_model: ILP32";
    let task = Task::read(write("task.yml", text)).unwrap();
    assert_eq!(
        (&task.input, task.data_model),
        (&folder.path().join("a b.c"), Some(DataModel::Ilp32))
    );
    assert_eq!(
        task.properties,
        [(Property::UnreachCall, Some(false)), (Property::NoOverflow, None)]
    );
    assert_eq!(task.expected(Property::UnreachCall), Some(false));
    for (text, kind) in [
        ("input_files: a.java\noptions: {language: Java}", ErrorKind::Unsupported),
        ("options: {}", ErrorKind::Invalid),
        ("input_files: 'a.c", ErrorKind::Invalid),
        (&"- ".repeat(200_000), ErrorKind::Invalid),
    ] {
        assert_eq!(Task::read(write("bad.yml", text)).unwrap_err().kind(), kind);
    }
}
