//! Harnesses: C that gives a compiled program the values of a counterexample.
//!
//! A harness defines each input function, such as `__VERIFIER_nondet_int`, to return the run's values
//! in turn. Compiled with the program, it lets a user see the failure without trusting taut.

use std::fmt::Write;

use super::alarm::Finding;
use super::{CheckReport, printable};
use crate::concrete::{Counterexample, Draw, Value};
use crate::number::{Format, Type};
use crate::program::{CheckKind, Role, Supply};

/// How many values share a line.
const PER_LINE: usize = 8;

/// `text` within a comment.
fn in_comment(text: &str) -> String {
    printable(text).replace("*/", "* /").replace("/*", "/ *")
}

/// A constant that has the value of `draw`.
pub(super) fn literal(draw: &Draw) -> String {
    let text = draw.text();
    match (draw.origin.ty, text.as_str()) {
        _ if draw.origin.words.is_some() => if text == "0" { "0" } else { "room" }.into(),
        (Type::Float(_), "nan") => "__builtin_nan(\"\")".into(),
        (Type::Float(_), "inf" | "-inf") => text.replace("inf", "__builtin_inf()"),
        (Type::Float(Format::Binary80), _) if text != "0" => text + "L",
        (Type::Machine(int), "-9223372036854775808") if int.signed => {
            "-9223372036854775807 - 1".into()
        }
        (Type::Machine(int), _) if !int.signed && int.bits > 32 => text + "u",
        _ => text,
    }
}

/// The definition of a function that gives `values` in turn, and then ends the run.
fn definition(name: &str, ty: &str, values: &[String]) -> String {
    let result = if ty == "void" { "" } else { " return 0;" };
    let body = match name {
        "__VERIFIER_assume" | "assume" | "assume_abort_if_not" => {
            return format!("{ty} {name}(int holds) {{ if (!holds) exit(0);{result} }}\n");
        }
        "__VERIFIER_assert" | "assert" => {
            return format!("{ty} {name}(int holds) {{ if (!holds) abort();{result} }}\n");
        }
        "reach_error" | "__VERIFIER_error" => " abort(); ".to_owned(),
        _ if ty == "void" => String::new(),
        _ if values.is_empty() => " exit(0); ".to_owned(),
        _ => {
            let lines = Vec::from_iter(values.chunks(PER_LINE).map(|line| line.join(", ")));
            format!(
                "\n  static {ty} const values[] = {{\n    {}\n  }};\n  static unsigned long next;\n  \
                 if (next == sizeof values / sizeof *values) exit(0);\n  return values[next++];\n",
                lines.join(",\n    ")
            )
        }
    };
    format!("{ty} {name}() {{{body}}}\n")
}

/// What the run reads from standard input.
fn standard_input(run: &Counterexample) -> Vec<u8> {
    let bytes = |draw: &Draw| match draw.origin.supply {
        Supply::Word => format!(" {}", draw.text()).into_bytes(),
        Supply::Byte if draw.value != Value::from(-1) => vec![draw.value.to_f64() as u8],
        _ => Vec::new(),
    };
    run.draws.iter().flat_map(bytes).collect()
}

/// A function that runs before `main`, and puts `bytes` on standard input.
fn feeder(bytes: &[u8]) -> String {
    let text: String = bytes.iter().map(|byte| format!("\\{byte:03o}")).collect();
    format!(
        "extern void *tmpfile(void);\n\
         extern int fileno(void *), dup2(int, int);\n\
         extern long write(int, const void *, unsigned long), lseek(int, long, int);\n\n\
         __attribute__((constructor)) static void feed_standard_input(void) {{\n  \
         void *file = tmpfile();\n  \
         if (!file || write(fileno(file), \"{text}\", {}) < 0) exit(0);\n  \
         lseek(fileno(file), 0, 0);\n  dup2(fileno(file), 0);\n}}\n",
        bytes.len()
    )
}

/// Whether a harness cannot give a run this value, and the run may need it.
fn is_beyond_reach(draw: &Draw) -> bool {
    draw.origin.supply == Supply::None
        && match draw.origin.role {
            Role::Mishap => draw.value != Value::from(0),
            role => role == Role::Unknown,
        }
}

impl CheckReport<'_> {
    /// Of the alarms with a counterexample, the first whose run assumes the least beside its inputs.
    pub(super) fn best_refuted(&self) -> Option<(Finding<'_>, &Counterexample)> {
        let refuted = self
            .findings()
            .into_iter()
            .filter_map(|it| it.alarm.counterexample.map(|run| (it, run)));
        refuted.min_by_key(|(_, run)| {
            let is_assuming = !run.assumes.is_empty();
            (is_assuming, is_assuming && run.draws.iter().any(is_beyond_reach))
        })
    }

    /// C that makes the program fail if the two are compiled together. There is none unless the program
    /// is in C and has a counterexample. Of several, it takes the first that assumes the least.
    pub fn harness(&self) -> Option<String> {
        let (code, (finding, run)) = (self.program.code()?, self.best_refuted()?);
        let (kind, span) = (finding.check.kind, finding.check.span);
        let model = if code.word == 32 { " -m32 -msse2 -mfpmath=sse" } else { "" };
        let sanitisers = match kind {
            CheckKind::Assertion => "",
            CheckKind::OutOfBounds => " -fsanitize=address,undefined -fno-sanitize-recover=all",
            _ => " -fsanitize=undefined,float-cast-overflow -fno-sanitize-recover=all",
        };
        let files = Vec::from_iter(self.program.inputs().iter().map(|source| source.name()));
        let mut text = format!(
            "/* With this file, the program fails at {}:{}:{} ({kind}).\n *\n \
             *   gcc{model}{sanitisers} {} THIS_FILE -lm && ./a.out\n",
            in_comment(self.file_of(span)),
            span.line,
            span.column,
            in_comment(&files.join(" ")),
        );
        if !run.assumes.is_empty() {
            text += " *\n * The failure assumes that\n";
            text.extend(run.assumes.iter().map(|clause| format!(" * - {}\n", in_comment(clause))));
            if run.draws.iter().any(is_beyond_reach) {
                text += " * Of that, this file arranges only the results of functions, and standard input.\n";
            }
        }
        text += " */\n\nextern void abort(void), exit(int);\n\n";
        if run.draws.iter().any(|draw| {
            matches!(draw.origin.supply, Supply::Function(_)) && literal(draw) == "room"
        }) {
            text += "static long double room[512];\n\n";
        }
        for (name, ty) in &code.externals {
            let own = run
                .draws
                .iter()
                .filter(|draw| draw.origin.supply == Supply::Function(name.clone()));
            let _ = writeln!(text, "{}", definition(name, ty, &Vec::from_iter(own.map(literal))));
        }
        if run.draws.iter().any(|draw| matches!(draw.origin.supply, Supply::Byte | Supply::Word)) {
            text += &feeder(&standard_input(run));
        }
        Some(text.trim_end().to_owned() + "\n")
    }
}
