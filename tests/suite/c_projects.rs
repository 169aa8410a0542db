//! Programs of several files: linking, compilation databases and task files.

use std::process::Command;

use serde_json::{Value, json};
use taut::analysis::{self, Outcome};
use taut::front::c::{self, TranslationUnit};
use taut::number::{Number, Range};
use taut::program::{ErrorKind, Program, Result, Source};

use crate::c_generator::{self, Flavour, PRELUDE};
use crate::folder::{Folder, Run};

const NAMES: [&str; 3] = ["a.c", "b.c", "c.c"];

fn link(texts: &[&str]) -> Result<Program> {
    let unit = |(name, text): (&str, &&str)| TranslationUnit::new(Source::new(name, *text), None);
    c::link(&Vec::from_iter(NAMES.into_iter().zip(texts).map(unit)), &c::Options::default())
}

fn analyse(texts: &[&str]) -> (Program, Outcome) {
    let program = link(texts).unwrap_or_else(|error| panic!("{error}\n{texts:#?}"));
    let outcome = analysis::analyze(&program, &analysis::Options::default()).unwrap();
    (program, outcome)
}

fn range_of(name: &str, (program, outcome): &(Program, Outcome)) -> Range {
    let var = program.vars().find(|var| program.variable(*var).name == name);
    outcome.exit().unwrap().range(var.unwrap_or_else(|| panic!("there is no {name}")))
}

/// Compiles and runs the files, and gives what they print.
fn output_of(texts: &[&str]) -> Run {
    let folder = Folder::with(&Vec::from_iter(NAMES.into_iter().zip(texts.iter().copied())));
    let line =
        "cc -w -fcommon -ffp-contract=off -frounding-math -fno-builtin *.c -o all -lm && ./all";
    Run::of(Command::new("sh").args(["-c", line]).current_dir(folder.path("")))
}

#[test]
fn names_are_linked_as_the_linker_links_them() {
    for texts in [
        &[
            "static int n = 1; int get(void); int main() { int r = n + 10 * get(); return r; }",
            "static int n = 2; static int r(void) { return n; } int get(void) { return r(); }",
        ][..],
        &[
            "int n; void set(void); int main() { set(); int r = n; return r; }",
            "int n; void set(void) { n += 4; }",
            "int n = 3;",
        ],
        &["extern int t[]; int main() { int r = t[2]; return r; }", "int t[] = { 1, 2, 9 };"],
        &[
            "struct p { int x; struct p *next; }; struct p make(void); int main() { int r = make().next->x; return r; }",
            "typedef struct p p; struct p { int x; p *next; }; static p last = { 6 }; p make(void) { return (p){ 1, &last }; }",
        ],
        &[
            "struct s { char c; }; int size(void); int main() { int r = size() + sizeof(struct s); return r; }",
            "struct s { int a, b; }; int size(void) { return sizeof(struct s); }",
        ],
        &[
            "struct h; struct h *open_it(void); int use(struct h *); int main() { int r = use(open_it()); return r; }",
            "struct h { int v; } one = { 8 }; struct h *open_it(void) { return &one; } int use(struct h *p) { return p->v; }",
        ],
        &[
            "__attribute__((weak)) int hook(void) { return 1; } int main() { int r = hook(); return r; }",
            "int hook(void) { return 2; }",
        ],
        &[
            "inline int twice(int v) { return 2 * v; } int main() { int r = twice(4); return r; }",
            "inline int twice(int v) { return 2 * v; } extern int twice(int);",
        ],
        &[
            "int main() { int r = last(1, 2, 5); return r; }",
            "#include <stdarg.h>\nint last(int a, int b, ...) { va_list l; va_start(l, b); return va_arg(l, int); }",
        ],
        &["extern double unused; int main() { int r = 1; return r; }", "int unused;"],
    ] {
        let (run, analysed) = (output_of(texts), analyse(texts));
        assert!(run.stderr.is_empty() && analysed.1.is_proved(), "{run:?}\n{texts:#?}");
        assert_eq!(range_of("r", &analysed), Range::point(run.status.into()), "{texts:#?}");
    }
}

#[test]
fn generated_programs_that_are_linked_stay_within_the_ranges() {
    for seed in 0..5 * crate::scale() {
        // Both have the same static functions, table and structures.
        let parts = [("_b", 2 * seed), ("_c", 2 * seed + 1)].map(|(suffix, seed)| {
            let program = c_generator::program(seed, Flavour::Exact);
            let named = |(name, conversion): &(String, &'static str)| (name.replace('@', suffix), *conversion);
            let outputs: Vec<_> = program.outputs.iter().map(named).collect();
            let prints: String = outputs.iter().map(|(name, it)| format!("printf(\"{it} \", {name});")).collect();
            let text = program.text.replace('@', suffix);
            (format!("{PRELUDE}{text} int printf(const char *, ...); void go{suffix}(int n) {{ run{suffix}(n, -3, 100); {prints} }}"), outputs)
        });
        let main =
            format!("void go_b(int), go_c(int); int main(void) {{ go_b({seed}); go_c(-7); }}");
        let texts = [&*main, &parts[0].0, &parts[1].0];
        let (run, analysed) = (output_of(&texts), analyse(&texts));
        let (outputs, printed) = (
            [&parts[0].1[..], &parts[1].1].concat(),
            Vec::from_iter(run.stdout.split_whitespace()),
        );
        assert_eq!(outputs.len(), printed.len(), "{run:?}");
        for ((name, _), word) in outputs.iter().zip(printed) {
            let value = word.parse::<Number>().map_or(Range::NAN, Range::point);
            assert!(range_of(name, &analysed).includes(&value), "{name} is {word}\n{texts:#?}");
        }
    }
}

#[test]
fn static_names_that_clash_are_shown_with_their_files() {
    let analysed = analyse(&[
        "static int n, own; void f(void); int main() { n = own = 1; f(); }",
        "static int n; void f(void) { n = 2; }",
    ]);
    let ranges = ["a.c::n", "b.c::n", "own"].map(|name| range_of(name, &analysed));
    assert_eq!(ranges, [1, 2, 1].map(|n| Range::point(n.into())));
}

#[test]
fn a_clash_names_both_places() {
    for (first, second, message, help) in [
        ("int n = 1;", "int n = 2;", "`n` is defined twice", "a.c:1"),
        ("void f(void) {}", "void f(void) {}", "`f` is defined twice", "a.c:1"),
        ("", "int main() {}", "`main` is defined twice", "more than one program"),
        ("int n = 1;", "double n;", "`n` has two types", "`double` here, and `int` at a.c:1"),
        ("char t[4];", "extern char *t; int f() { return *t; }", "`t` has two types", "`char [4]`"),
        ("int t[4];", "extern int t[5]; int f() { return *t; }", "`t` has two types", "`int [5]`"),
        ("void f(int a) {}", "void f(long); void g() { f(1); }", "two types", "`void (long)`"),
        ("double f() { return 1; }", "int g() { return f(); }", "two types", "`double ()`"),
        (
            "struct s { int a; } v = { 1 };",
            "struct s { long a; } v;",
            "two types",
            "`struct s` differently",
        ),
    ] {
        let error =
            link(&[&format!("{first} int main() {{}}"), &format!("\n{second}")]).unwrap_err();
        let (source, span) = error.place().unwrap();
        assert_eq!((error.kind(), source.name(), span.line), (ErrorKind::Invalid, "b.c", 2));
        assert!(
            error.message().contains(message) && error.help().unwrap().contains(help),
            "{error:?}"
        );
    }
}

fn project() -> Folder {
    Folder::with(&[
        ("include/scale.h", "int scale(int);\nstatic inline int ratio(int n) { return 100 / n; }"),
        ("src/main.c", "#include <scale.h>\nint main(void) { return scale(ratio(1)); }"),
        ("src/scale.c", "#include <scale.h>\nint scale(int n) {\n  return ratio(n) / GAIN;\n}"),
    ])
}

/// The file and the line of each alarm.
fn alarms(run: &Run) -> Vec<String> {
    let result: Value = run.stdout.parse().unwrap_or_else(|_| panic!("{run:?}"));
    let checks = result["checks"].as_array().unwrap().iter().filter(|it| it["status"] == "alarm");
    checks.map(|check| format!("{}:{}", check["file"].as_str().unwrap(), check["line"])).collect()
}

#[test]
fn linked_files_have_one_result_in_every_format() {
    let (folder, files) = (project(), "src/main.c src/scale.c -I include -D GAIN=0");
    let run = folder.run_line(&format!("check --link {files} src/../src/main.c --format json"));
    assert_eq!((run.status, alarms(&run)), (1, vec!["src/scale.c:3".into()]));
    let page = folder.run_line(&format!("check --link {files} --format html")).stdout;
    assert!(
        page.contains(r##"<a href="#f0-1-3">src/scale.c, line 3"##)
            && page.contains(r#"id="f0-1-3""#)
    );
    let text = folder.run_line(&format!("check --link {files} --invariants")).stdout;
    assert!(text.contains("// src/scale.c\n#include <scale.h>"), "{text}");

    assert!(folder.refusal(&format!("check {files}")).contains("look like one program"));
    folder.write("other.c", "int main(void) { y; }");
    assert!(!folder.refusal("check src/main.c other.c -I include").contains("--link"));
    assert!(folder.refusal("check --link src/main.c a.taut").contains("a.taut cannot be linked"));
}

#[test]
fn a_database_gives_each_file_its_own_options() {
    let folder = project();
    folder.write("build/options.txt", "-include gain.h");
    folder.write("build/gain.h", "#define GAIN (WIDE - 8)");
    let write = |options: &str| {
        let directory = folder.path("build");
        let command =
            format!("cc -I ../include '-DWIDE=sizeof (long)' @options.txt {options} -c x");
        let entries = json!([
            {"directory": directory, "file": "../src/main.c", "arguments": ["cc", "-I../include", "-o", "-m32"]},
            {"directory": directory, "file": "../src/scale.c", "command": command},
            {"directory": directory, "file": "start.S", "command": "cc -c start.S"},
        ]);
        folder.write("build/compile_commands.json", &entries.to_string());
        folder.run_line("check build/compile_commands.json --format json --data-model LP64")
    };
    let run = write("");
    assert_eq!(alarms(&run), ["src/scale.c:3"]);
    assert!(run.stdout.contains("start.S, which is not C"), "{run:?}");
    let run = write("-m32");
    assert!(run.status == 0 && run.stderr.contains("--data-model LP64 is ignored"), "{run:?}");
    assert!(write("-fshort-wchar").stderr.contains("-fshort-wchar is not supported"));
    assert!(write("'").stderr.contains("a quote is not closed"));
    for (text, message) in
        [("[]", "lists no C file"), ("{}", "malformed"), ("[{\"file\": 1}]", ".json:1:11")]
    {
        folder.write("bad.json", text);
        assert!(folder.refusal("check bad.json").contains(message), "{text}");
    }
}

#[test]
fn the_dialect_of_a_file_follows_its_options() {
    let folder = Folder::with(&[]);
    for (options, claim) in [
        ("-funsigned-char", "'\\xff' == 255 && (char)-1 > 0 && CHAR_MIN == 0"),
        ("-fshort-enums", "sizeof(enum { A }) == 1"),
        ("-fpack-struct", "sizeof(struct { char c; int i; }) == 5"),
        ("-fsingle-precision-constant", "sizeof 0.1 == 4"),
        ("-std=c99", "__STDC_VERSION__ == 199901 && __STRICT_ANSI__"),
    ] {
        folder.write(
            "a.c",
            &format!("#include <limits.h>\nint main() {{ int one = 1; assert({claim}); }}"),
        );
        for (options, holds) in [(options, true), ("", false)] {
            let entry =
                json!([{"directory": ".", "file": "a.c", "command": format!("cc {options} a.c")}]);
            folder.write("compile_commands.json", &entry.to_string());
            assert_eq!(
                folder.run_line("check compile_commands.json").status == 0,
                holds,
                "{claim}"
            );
        }
    }
}

#[test]
fn bench_takes_programs_of_several_files() {
    let folder = project();
    let list = |words: &str| folder.ok(&format!("bench {words} --list"));
    assert_eq!(list("--link src"), "src\n");
    assert_eq!(list("--link src/scale.c src/main.c"), "src/main.c\n");
    let rows =
        |gain| folder.ok(&format!("bench --link src -I include -D GAIN={gain} --format json"));
    assert!(rows(1).contains(r#""verdict":"true""#) && rows(0).contains(r#""verdict":"unknown""#));

    let entry =
        |file| json!({"directory": ".", "file": file, "command": "cc -I../include -DGAIN=1"});
    folder.write(
        "src/compile_commands.json",
        &json!([entry("main.c"), entry("scale.c")]).to_string(),
    );
    assert_eq!(list("src"), "src/compile_commands.json\n");
    assert!(folder.ok("bench src --format json").contains(r#""verdict":"true""#));
    folder.write("src/scale.c", "int scale(int n) { return n / 0; }");
    assert!(folder.ok("bench src --format json").contains(r#""verdict":"unknown""#));
}

#[test]
fn a_task_is_read_as_its_format_says() {
    let folder = project();
    folder.write("rules/no-overflow.prp", "CHECK( init(main()), LTL(G ! overflow) )");
    folder.write("rules/valid-memsafety.prp", "CHECK( init(main()), LTL(G valid-free) )");
    let task = |property: &str| {
        let text =
            format!("input_files: 'src/*.c'\nproperties:\n- property_file: rules/{property}\n");
        folder.write("task.yml", &(text + "options: {data_model: ILP32}"));
    };
    let check = "check task.yml -I include -D GAIN=1";
    task("valid-memsafety.prp");
    assert!(
        folder.refusal(check).contains("lists only valid-memsafety, which taut does not check")
    );
    folder.ok(&format!("{check} --property all"));
    task("*.prp");
    assert_eq!(folder.ok("bench task.yml --list"), "task.yml (no-overflow)\n");
    let warning =
        |command: &str, model| folder.run_line(&format!("{command} --data-model {model}")).stderr;
    for command in [check, "bench task.yml --list"] {
        assert!(warning(command, "LP64").contains("ILP32: --data-model LP64 is ignored"));
        assert_eq!(warning(command, "ILP32"), "");
    }
}

#[test]
fn own_headers_may_include_each_other_and_built_in_ones() {
    let main = "#include \"a.h\"\nint main(void) { assert(INT8_MAX == 127); }";
    let a = "#pragma once\n#include <assert.h>\n#include \"b.h\"";
    for b in ["#include \"a.h\"\n#include <stdint.h>", "#include \"stdint.h\""] {
        let folder = Folder::with(&[("main.c", main), ("a.h", a), ("b.h", b)]);
        assert!(folder.ok("check main.c").contains("no alarm, 1 proved"));
    }
}

#[test]
fn a_built_in_header_is_there_however_the_program_asks() {
    let main = "#if HAS(<limits.h>)\nint main(void) { return 0; }\n#endif";
    let pasted = "#define GLUE(a, b) a##b\n#define HAS GLUE(__ha, s_include)";
    let with_header = format!("#include \"has.h\"\n{main}");
    let folder = Folder::with(&[("a.c", main), ("b.c", &with_header), ("has.h", pasted)]);
    assert!(folder.ok("check a.c -DHAS=__has_include").contains("no alarm"));
    assert!(folder.ok("check b.c").contains("no alarm"));
}
