//! The predefined macros and the built-in headers, beside those of the system.

use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use taut::front::c::{self, DataModel};
use taut::program::{ErrorKind, Program, Result, Source};

use crate::c_semantics::{each_holds, each_holds_with};
use crate::folder::{Folder, Run};

const C11: &str = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp \
    signal stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath \
    threads time uchar wchar wctype";

const POSIX: &str = "alloca arpa/inet dirent endian fcntl getopt libgen netinet/in poll pthread sched \
    semaphore strings sys/ioctl sys/mman sys/param sys/resource sys/select sys/socket sys/stat \
    sys/time sys/times sys/types sys/uio sys/wait syslog termios unistd";

fn lower(text: &str, model: DataModel) -> Result<Program> {
    let mut options = c::Options::default();
    options.data_model = model;
    c::lower(&Source::new("test.c", text), None, &options)
}

fn includes(headers: &str) -> String {
    headers.split_whitespace().map(|name| format!("#include <{name}.h>\n")).collect()
}

#[test]
fn the_target_is_described_even_to_a_file_without_directives() {
    each_holds(
        "",
        "assert(__x86_64__ && __linux__ && linux && __GNUC__ >= 12 && __BYTE_ORDER__ == 1234);
        __UINT_FAST16_TYPE__ wide = -1; assert(wide == __SIZE_MAX__ && __SIZEOF_INT128__ == 16);
        assert(__DBL_EPSILON__ == 0x1p-52 && __FLT_MAX__ == 0x1.fffffep127 && sizeof __INT64_C(1) == 8);",
    );
    each_holds_with(
        "#if defined __x86_64__ || defined __LP64__ || defined __clang__ || defined __has_feature
        #error\n#endif",
        "assert(__i386__ && __ILP32__ && __LONG_MAX__ == 2147483647 && sizeof(__PTRDIFF_TYPE__) == 4);",
        |options| options.data_model = DataModel::Ilp32,
    );
    let preprocessed = Source::new("test.i", "int unix; int main(void) { return unix; }");
    c::lower(&preprocessed, None, &c::Options::default()).unwrap();
}

#[test]
fn each_header_can_be_included_alone_and_with_the_others() {
    for name in C11.split_whitespace().chain(POSIX.split_whitespace()) {
        lower(&format!("{}int main(void) {{}}", includes(name)), DataModel::Lp64).unwrap();
    }
    for features in
        ["_GNU_SOURCE", "_XOPEN_SOURCE 700", "_POSIX_C_SOURCE 200809L", "_ISOC11_SOURCE"]
    {
        let all = includes(&format!("{C11} {POSIX} {C11}"));
        let text = format!("#define {features}\n{all}int main(void) {{}}");
        [DataModel::Lp64, DataModel::Ilp32]
            .into_iter()
            .for_each(|model| drop(lower(&text, model).unwrap()));
    }
}

#[test]
fn standard_c_keeps_the_names_of_posix_for_the_program() {
    let text =
        format!("{}static int index, y1, random, getline;", includes("math stdio stdlib string"));
    lower(&format!("#define _ISOC11_SOURCE\n{text} int main(void) {{}}"), DataModel::Lp64).unwrap();
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
fn types_and_constants_are_those_of_the_system() {
    let types = "div_t, lldiv_t, imaxdiv_t, fpos_t, fenv_t, jmp_buf, mbstate_t, max_align_t, \
        va_list, wint_t, time_t, off_t, fd_set, sigset_t, siginfo_t, mtx_t, cnd_t, sem_t, \
        pthread_mutex_t, atomic_int_fast16_t, struct tm, struct lconv, struct stat, \
        struct sigaction, struct sigevent, struct timeval, struct termios, struct rusage, \
        struct dirent, struct flock, struct msghdr, struct sockaddr_in6, struct sockaddr_storage";
    let values = "EINVAL; ERANGE; SIGTERM; O_CREAT | O_NONBLOCK; S_IRWXU; S_ISDIR(S_IFDIR); \
        CLOCKS_PER_SEC; LC_ALL; FE_UPWARD; PATH_MAX; INT_FAST16_MIN < INT_MIN; LDBL_MANT_DIG; \
        _POSIX_VERSION; __GLIBC__; sizeof PRId64; sizeof SCNuFAST8; WEXITSTATUS(0x1200); \
        offsetof(struct stat, st_size); offsetof(siginfo_t, si_status); offsetof(struct tm, tm_zone)";
    let sizes = types.split(", ").map(|name| format!("sizeof({name}) * 100 + _Alignof({name})"));
    let questions: Vec<String> = sizes.chain(values.split("; ").map(String::from)).collect();
    let prints: String =
        questions.iter().map(|it| format!("printf(\"%ld \", (long)({it}));")).collect();
    let headers = includes(&format!("{C11} {POSIX}"));
    let folder = Folder::with(&[("show.c", &format!("{headers}int main(void) {{ {prints} }}"))]);
    let mut shell = Command::new("sh");
    let shown =
        Run::of(shell.args(["-c", "cc show.c -o show && ./show"]).current_dir(folder.path("")));
    let answers: Vec<&str> = shown.stdout.split_whitespace().collect();
    assert_eq!(answers.len(), questions.len(), "{shown:?}");
    let assertion =
        |(question, answer)| format!("static_assert(({question}) == {answer}, \"\");\n");
    let assertions: String = questions.iter().zip(answers).map(assertion).collect();
    if let Err(error) = lower(&format!("{headers}{assertions}int main(void) {{}}"), DataModel::Lp64)
    {
        let (source, span) = error.place().unwrap();
        panic!("{error}: {}", source.line(span.line));
    }
}

#[test]
fn a_macro_whose_value_is_lacking_is_never_taken_for_zero() {
    let start = "#include <signal.h>\n#ifndef SIGRTMIN\n#error\n#endif\n";
    for rest in
        ["#if SIGRTMIN > 0\n#endif\nint main(void) {}", "int main(void) { return SIGRTMIN; }"]
    {
        let error = lower(&format!("{start}{rest}"), DataModel::Lp64).unwrap_err();
        assert_eq!((error.kind(), error.place().unwrap().1.line), (ErrorKind::Unsupported, 5));
        assert!(error.message().contains("`SIGRTMIN`"), "{error}");
    }
}

#[test]
fn atomic_operations_are_plain_in_one_thread() {
    each_holds(
        "#include <stdatomic.h>\natomic_int count = 2147483647; atomic_flag busy = ATOMIC_FLAG_INIT;",
        "assert(atomic_fetch_add(&count, 1) == 2147483647 && atomic_load(&count) < 0);
        int old = 1; assert(!atomic_compare_exchange_strong(&count, &old, 5) && old == count);
        assert(!atomic_flag_test_and_set(&busy) && atomic_flag_test_and_set(&busy));",
    );
}

#[test]
fn the_environment_adds_no_headers() {
    let folder =
        Folder::with(&[("system/extra.h", ""), ("a.c", "#include <extra.h>\nint main() {}")]);
    for variable in ["C_INCLUDE_PATH", "CPATH"] {
        let run = Run::of(folder.command("check a.c").env(variable, folder.path("system")));
        assert!(run.status == 2 && run.stderr.contains("extra.h"), "{run:?}");
    }
}

const LONG_CALL: &str = "#include \"é.h\"\n#define SUM(a, b) a + b\nint main(int x) {\n\
    return SUM(0,\n  0) / x + invert(x - 1);\n}\n";

/// A folder with one `file`, whose `bin/cc` runs a line of shell.
fn with_cc_script(line: &str, file: (&str, &str)) -> Folder {
    let folder = Folder::with(&[file, ("bin/cc", &format!("#!/bin/sh\n{line}\n"))]);
    let executable = std::os::unix::fs::PermissionsExt::from_mode(0o755);
    std::fs::set_permissions(folder.path("bin/cc"), executable).unwrap();
    folder
}

/// A `PATH` on which the folder's `bin` comes first.
fn path_with_own_cc(folder: &Folder) -> String {
    format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap())
}

fn assert_alarms_are_placed(folder: &Folder) {
    folder.write("a.c", LONG_CALL);
    folder.write("é.h", "int invert(int d) { return 1 / d; }");
    let run =
        Run::of(folder.command("check a.c --format json").env("PATH", path_with_own_cc(folder)));
    let divisions =
        [r#""division-by-zero","line":5,"column":6,"#, r#""status":"alarm","file":"é.h""#];
    assert!(divisions.iter().all(|part| run.stdout.contains(part)), "{run:?}");
}

#[test]
fn positions_survive_the_output_of_clang() {
    // What clang prints for the file: the call goes on in its first line, and the name is in octal.
    let output = "# 1 \"<stdin>\"\n# 1 \"./\\303\\251.h\" 1\nint invert(int d) { return 1 / d; }\n\
        # 2 \"<stdin>\" 2\n\nint main(int x) {\nreturn 0 + 0 / x + invert(x - 1);\n\n}\n";
    let folder = with_cc_script("cat output", ("output", output));
    assert_alarms_are_placed(&folder);
    assert_alarms_are_placed(&Folder::with(&[]));
}

#[test]
fn a_preprocessor_may_print_before_it_has_read_all() {
    let text = format!("int main(void) {{ {} return 0; }}", " ".repeat(1 << 20));
    let folder = with_cc_script("cat", ("a.c", &text));
    let run = Run::of(folder.command("check a.c -DUNUSED").env("PATH", path_with_own_cc(&folder)));
    assert!(run.stdout.contains("no alarm"), "{run:?}");
}

#[test]
#[ignore = "needs clang"]
fn clang_serves_as_the_preprocessor() {
    let folder = Folder::with(&[("bin/empty", "")]);
    symlink(Path::new("/usr/bin/clang"), folder.path("bin/cc")).unwrap();
    assert_alarms_are_placed(&folder);
}
