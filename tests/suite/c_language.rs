//! C11 and GNU C beyond the core. What a program asserts here, `cc` confirms by running it.

use std::process::Command;

use taut::front::c::{self, DataModel};
use taut::program::Source;

use crate::c_semantics::{analyse, each_holds, each_holds_with};
use crate::folder::Folder;

/// As [`each_holds`]. Each line without a mark is also compiled and run, and must not fail there.
#[track_caller]
fn each_holds_as_compiled(globals: &str, lines: &str) {
    each_holds(globals, lines);
    let safe: Vec<&str> = lines.lines().filter(|line| !line.contains("// ")).collect();
    let function = |(n, line)| format!("void line{n}(void) {{ int x = 7, y = -2;\n{line}\n}}\n");
    let functions: String = safe.iter().enumerate().map(function).collect();
    let calls: String = (0..safe.len()).map(|n| format!("line{n}();")).collect();
    let text = format!("#include <assert.h>\n{globals}\n{functions}int main(void) {{ {calls} }}");
    let folder = Folder::with(&[("test.c", &text)]);
    for command in [&["cc", "-w", "test.c", "-o", "test", "-lm"][..], &["sh", "-c", "./test"]] {
        let mut process = Command::new(command[0]);
        let done = process.args(&command[1..]).current_dir(folder.path("")).output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    }
}

#[test]
fn gnu_spellings_have_their_meaning() {
    each_holds_as_compiled(
        "static __thread int last; extern __float128 wide(__float128); int calls;
        int next(void) { return ++calls; } union either { int i; float f; };",
        r#"
        int a$b = 1, caf\u00e9 = 2; assert(a$b + café == 3 && last == 0 && sizeof(__float128) == 16);
        assert("\e"[0] == 27 && sizeof "\u00e9" == 3 && L'\u00e9' == 233 && 0b101 == 5);
        int a<:2:> = <% 1, 2 %>; assert(a<:1:> == 2 && sizeof(int){1} == 4);
        calls = 0; assert((next() ?: 9) == 1 && calls == 1 && (0 ?: 9) == 9);
        int *null = 0, one = 1; assert(*(null ?: &one) == 1);
        __auto_type half = 1 / 2.0; assert(half == 0.5 && sizeof half == 8);
        assert(({ __label__ out; goto out; out: 3; }) + ({ __label__ out; goto out; out: 4; }) == 7);
        struct { int a, b; } s = { b: 2, a: 1 }; assert(s.b == 2 && ((union either)5).i == 5);
        assert(__builtin_choose_expr(0, 2.0, 3) / 2 == 1 && __builtin_constant_p(2 + 3));
        int n = 0; __builtin_constant_p(n++); assert(n == 0);
        typedef int T; { int T = 2; assert((T) * 3 == 6); } T after = (T) + 1; assert(after == 1);
        assert(!__builtin_constant_p(x)); // assertion
    "#,
    );
    each_holds(
        "",
        "switch (x) { case 1: int z = 2; assert(z == 2); default: } [[maybe_unused]] int w;",
    );
}

#[test]
fn generic_selection_tells_all_types_apart() {
    each_holds_as_compiled(
        "enum a { A }; enum b { B }; struct { long long wide; } s; long long twice(char);
        #define KIND(v) _Generic((v), char: 1, signed char: 2, int: 3, long: 4, long long: 5, \\
            float: 6, char *: 7, const char *: 8, enum a: 9, long long *: 10, default: 0)",
        r#"
        char c; signed char d; assert(KIND(c) == 1 && KIND(d) == 2 && KIND(+c) == 3 && KIND('a') == 3);
        assert(KIND(1L) == 4 && KIND(1LL) == 5 && KIND(1L + 1LL) == 5 && KIND(1L << 1LL) == 4);
        assert(KIND(s.wide) == 5 && KIND(twice(1)) == 5 && KIND((long)s.wide) == 4 && KIND(1.0) == 0);
        const char *p; assert(KIND("a") == 7 && KIND(p) == 8 && KIND((signed char *)p) == 0);
        long l; assert(KIND(&l) == 0 && KIND(&s.wide) == 10 && KIND((long long *)&l) == 10);
        enum a a; enum b b; assert(KIND(a) == 9 && KIND(b) == 0 && KIND(1u) == 9 && KIND(A) == 3);
        int n = 0; _Generic(n++, int: n, default: x) = 5; assert(n == 5);
        assert(__builtin_types_compatible_p(int[], const int[2]) && !__builtin_types_compatible_p(long, long long));
    "#,
    );
    each_holds_as_compiled(
        "#include <tgmath.h>",
        "assert(sizeof sqrt(2.0f) == 4 && sizeof pow(2.0f, 2) == 8 && fabs(-2.0L) == 2);",
    );
}

#[test]
fn wide_integers_and_sized_enumerations_have_their_values() {
    each_holds_as_compiled(
        "enum __attribute__((packed)) small { SMALL = 200 }; struct { unsigned long f : 40; } s;",
        r#"
        unsigned __int128 p = (unsigned __int128)-1UL * -1UL; assert(p >> 64 == -2UL && (long)p == 1);
        __int128 big = (__int128)x * 0x7fffffffffffffff; assert(big < (__int128)1 << 95);
        __uint128_t all = -1; assert(all + 1 == 0 && all > 0 && sizeof all == 16);
        enum small e = SMALL; e += 100; assert(e == 44 && sizeof e == 1);
        s.f = -1; assert(s.f == 0xffffffffff);
        __int128 top = (__int128)1 << 126; top * 2; // overflow
    "#,
    );
    each_holds(
        "enum byte : signed char { LOW = -1 };",
        "assert(sizeof LOW == 1 && (enum byte)255 == LOW);",
    );
}

#[test]
fn variadic_functions_read_their_arguments() {
    let globals = "#include <stdarg.h>
        struct pair { int a, b, c; };
        double mixed(int n, ...) { va_list l; va_start(l, n); long a = va_arg(l, long);
            double d = va_arg(l, double); a += va_arg(l, struct pair).c; va_end(l); return a + d; }
        int first(va_list l) { return va_arg(l, int); }
        int twice(int n, ...) { va_list l, m; va_start(l, n); va_copy(m, l); int a = first(m); return a - va_arg(l, int); }
        int second(int n, ...) { va_list l; va_start(l, n); va_arg(l, int); return va_arg(l, int); }";
    each_holds_as_compiled(
        globals,
        "assert(mixed(0, 2L, 0.5f, (struct pair){ 1, 2, 3 }) == 5.5);
        assert(twice(0, (char)4) == 0 && second(0, 1, 2) == 2 && second(0, 3, 4, 5) == 4);
        int (*through)(int, ...) = second; assert(through(0, 1, 2) == 2);",
    );
    each_holds_with(globals, "assert(twice(0, 4) == 0 && second(0, 1, 2) == 2);", |options| {
        options.data_model = DataModel::Ilp32;
    });
    for call in ["second(0, 1)", "second(0)"] {
        let text = format!("{globals} int main(void) {{ {call}; }}");
        assert!(!analyse(&text, &c::Options::default()).1.is_proved(), "{call}");
    }
}

#[test]
fn arrays_of_variable_length_arrays_are_indexed_and_measured() {
    each_holds_as_compiled(
        "int corner(int n, int k, int m[n][k]) { return m[n - 1][k - 1]; }
        int deep(int n, int m[][n][n]) { return m[0][1][0]; }",
        "int n = 2, k = 3, m[n][k]; n = k = 9; assert(sizeof m == 24 && sizeof m[0] == 12);
        int m[2][3] = { { 1, 2, 3 }, { 4, 5, 6 } }; assert(corner(2, 3, m) == 6);
        int m[1][2][2] = { 1, 2, 3, 4 }; assert(deep(2, m) == 3);
        int k = 2, a[6] = { 0, 1, 2, 3, 4, 5 }, (*p)[k] = (int (*)[k])a, (*q)[k] = p; p += 2; assert(p[0][1] == 5 && p - q == 2);
        int k = 3; assert(sizeof(int[k][k + 1]) == 48 && sizeof(char[k++]) == 3 && k == 4);
        if (x > 0 && x < 9) { int m[x][x + 1]; for (int i = 0; i < x; i++) m[i][x] = m[i][0] = 1; }
        if (x > 0 && x < 9) { int m[x][x]; m[0][x] = 1; } // out-of-bounds
        if (x > 0 && x < 9) { int m[x][x]; m[x][0] = 1; } // out-of-bounds
        int n = 2, m[n][n]; m[1][0] = 3; assert(m[1][0] != 3); // assertion
        int n = 2, m[n][n], *row = m[1]; row[2] = 0; // out-of-bounds",
    );
}

#[test]
fn a_computed_goto_leads_to_its_label() {
    each_holds_as_compiled(
        "",
        "static void *const to[] = { &&a, &&b }; int r; goto *to[x > 0]; a: r = 0; goto c; b: r = 1; c: assert(r == (x > 0));
        void *p = x ? &&a : 0; goto *p; a:; // out-of-bounds
        void *p = x ? &&a : &&b; goto *p; b: reach_error(); a:; // assertion",
    );
}

#[test]
fn assembly_changes_its_outputs_alone() {
    each_holds(
        "int global = 1;",
        r#"
        int a = 1, b = 2; __asm__ volatile("rdtsc" : "=a"(a) : "r"(b) : "edx", "memory"); assert(b == 2 && global == 1);
        int a = 1; asm("" : "+r"(a)); asm("" ::: "memory"); assert(a == 1);
        int a = 1; asm("incl %0" : "+r"(a)); assert(a == 1); // assertion
        int a[2] = { 0 }; asm("movl $1, %[out]" : [out] "=m"(a[1])); assert(a[1] == 0); // assertion
        int a[2] = { 0 }; asm("movl $1, (%0)" :: "r"(a) : "memory"); assert(a[0] == 0); // assertion
        struct { int a; } s = { 0 }; asm("fnstcw %0" : "=m"(s)); assert(s.a == 0); // assertion
        asm goto("jc %l0" :::: out); return 0; out: reach_error(); // assertion
        asm("" :: "r"(1 / x)); // division-by-zero
    "#,
    );
    let text = "int main(void) {\n asm(\"nop\"); }";
    let program = analyse(text, &c::Options::default()).0;
    assert!(program.assumptions()[0].starts_with("the assembly at test.c:2"));
}

#[test]
fn a_weak_name_that_nothing_defines_may_be_null() {
    each_holds(
        "__attribute__((weak)) void hook(void), own(void); void own(void) {}
        extern int level;\n#pragma weak level\nint real = 1; extern int other __asm__(\"real\");",
        "assert(own); if (hook) hook();
        assert(hook); // assertion
        assert(!hook); // assertion
        assert(&level); // assertion
        other = 2; assert(real == 2);",
    );
}

/// A random structure or union `t{index}`, which may hold the earlier ones, and its members that
/// are no bit-fields.
fn random_record(index: usize, rng: &mut fastrand::Rng) -> (String, Vec<String>) {
    let integers = [("char", 8), ("short", 16), ("int", 32), ("long long", 64), ("loose", 32)];
    let attribute = |rng: &mut fastrand::Rng| match rng.u8(..10) {
        0 => "__attribute__((packed))".into(),
        1 => format!("__attribute__((aligned({})))", 1 << rng.u8(..6)),
        _ => String::new(),
    };
    let (mut members, mut named) = (String::from("char first;"), Vec::new());
    for n in 0..rng.usize(1..6) {
        let (integer, bits) = rng.choice(integers).unwrap();
        members += &match rng.u8(..8) {
            0..3 if integer != "loose" => format!("{integer} m{n} : {};", rng.u32(1..=bits)),
            3 if integer != "loose" => format!("{integer} : {};", rng.u32(..=bits / 4)),
            _ => {
                named.push(format!("m{n}"));
                let earlier =
                    if index > 0 { format!("t{}", rng.usize(..index)) } else { "void *".into() };
                let ty =
                    [integer, "double", "long double", "strict", "_Alignas(32) char", &earlier];
                format!("{} m{n} {};", rng.choice(ty).unwrap(), attribute(rng))
            }
        };
    }
    let pack = rng.choice(["push", "push", "push", "push, 1", "push, 2", "push, 4"]).unwrap();
    let (keyword, own) = (if rng.u8(..5) == 0 { "union" } else { "struct" }, attribute(rng));
    let text = format!("typedef {keyword} {{ {members} }} {own} t{index};");
    (format!("#pragma pack({pack})\n{text}\n#pragma pack(pop)\n"), named)
}

#[test]
fn records_are_laid_out_as_cc_lays_them_out() {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut types = String::from(
        "typedef int loose __attribute__((aligned(2))); typedef short strict __attribute__((aligned(8)));\n",
    );
    let mut questions = Vec::new();
    for index in 0..300 * crate::scale() as usize {
        let (text, members) = random_record(index, &mut rng);
        types += &text;
        questions.extend(["sizeof", "_Alignof"].map(|operator| format!("{operator}(t{index})")));
        questions
            .extend(members.iter().map(|name| format!("__builtin_offsetof(t{index}, {name})")));
    }
    for (model, option) in [(DataModel::Lp64, "-m64"), (DataModel::Ilp32, "-m32")] {
        let table = format!("{types}int answers[] = {{ -1, {} }};", questions.join(", "));
        let folder = Folder::with(&[("layout.c", &table)]);
        let mut cc = Command::new("cc");
        let done =
            cc.args([option, "-w", "-S", "-o-"]).arg(folder.path("layout.c")).output().unwrap();
        let assembly = String::from_utf8(done.stdout).unwrap();
        let words = assembly.split_once("answers:").unwrap().1.lines();
        let answers =
            words.filter_map(|line| line.trim().strip_prefix(".long")?.split_whitespace().next());
        let assertion =
            |(question, answer)| format!("_Static_assert({question} == {answer}, \"\");\n");
        let assertions: Vec<String> =
            questions.iter().zip(answers.skip(1)).map(assertion).collect();
        assert_eq!(assertions.len(), questions.len());
        let text = format!("{types}{}int main(void) {{}}", assertions.concat());
        let mut options = c::Options::default();
        options.data_model = model;
        if let Err(error) = c::lower(&Source::new("layout.c", &text), None, &options) {
            let (source, span) = error.place().unwrap();
            panic!("{model}: {error}: {}\n{types}", source.line(span.line));
        }
    }
}
