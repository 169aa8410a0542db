//! Running `cc -E` with our own headers, when a text needs it.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use super::lexer::{Kind, Lexer, Token};
use super::positions::Positions;
use super::{MAX_TEXT, blank};
use crate::front::c::{DataModel, Options};
use crate::program::{Error, ErrorKind, Result, Source, Span, encoding};

/// The processor time and the memory that the preprocessor may use.
const MAX_SECONDS: u32 = 10;
const MAX_KILOBYTES: u32 = 2 << 20;

macro_rules! headers {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("headers/", $name)))),*] };
}

const HEADERS: &[(&str, &str)] = headers!(
    "assert.h" "float.h" "inttypes.h" "limits.h" "math.h" "stdarg.h" "stdbool.h" "stddef.h"
    "stdint.h" "stdio.h" "stdlib.h" "string.h"
);

/// The macros that describe the target, with their values under LP64 and under ILP32.
const TARGET_MACROS: [(&str, [Option<&str>; 2]); 27] = [
    ("__TAUT__", [Some("1"); 2]),
    ("__LP64__", [Some("1"), None]),
    ("_LP64", [Some("1"), None]),
    ("__ILP32__", [None, Some("1")]),
    ("__CHAR_BIT__", [Some("8"); 2]),
    ("__SCHAR_MAX__", [Some("127"); 2]),
    ("__SHRT_MAX__", [Some("32767"); 2]),
    ("__WCHAR_MAX__", [Some("2147483647"); 2]),
    ("__SIZE_MAX__", [Some("18446744073709551615UL"), Some("4294967295U")]),
    ("__INT_MAX__", [Some("2147483647"); 2]),
    ("__LONG_MAX__", [Some("9223372036854775807L"), Some("2147483647L")]),
    ("__LONG_LONG_MAX__", [Some("9223372036854775807LL"); 2]),
    ("__SIZEOF_SHORT__", [Some("2"); 2]),
    ("__SIZEOF_INT__", [Some("4"); 2]),
    ("__SIZEOF_LONG__", [Some("8"), Some("4")]),
    ("__SIZEOF_LONG_LONG__", [Some("8"); 2]),
    ("__SIZEOF_FLOAT__", [Some("4"); 2]),
    ("__SIZEOF_DOUBLE__", [Some("8"); 2]),
    ("__SIZEOF_LONG_DOUBLE__", [Some("16"), Some("12")]),
    ("__SIZEOF_WCHAR_T__", [Some("4"); 2]),
    ("__SIZEOF_SIZE_T__", [Some("8"), Some("4")]),
    ("__SIZEOF_POINTER__", [Some("8"), Some("4")]),
    ("__SIZE_TYPE__", [Some("unsigned long"); 2]),
    ("__PTRDIFF_TYPE__", [Some("long"); 2]),
    ("__ORDER_LITTLE_ENDIAN__", [Some("1234"); 2]),
    ("__ORDER_BIG_ENDIAN__", [Some("4321"); 2]),
    ("__BYTE_ORDER__", [Some("1234"); 2]),
];

/// The words that every preprocessor replaces.
const STANDARD_MACROS: [&str; 11] = [
    "__LINE__",
    "__FILE__",
    "__FILE_NAME__",
    "__BASE_FILE__",
    "__DATE__",
    "__TIME__",
    "__COUNTER__",
    "__STDC__",
    "__STDC_VERSION__",
    "__STDC_HOSTED__",
    "_Pragma",
];

/// The word after a directive's `#`.
fn directive_name(directive: &str) -> &str {
    let rest = directive[1..].trim_start();
    &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len())]
}

/// Whether the token only renumbers lines. Positions ignore those: they refer to the file itself.
fn is_line_directive(token: Token, text: &str) -> bool {
    token.kind == Kind::Directive && !token.spelling(text).contains("/*") && {
        let name = directive_name(token.spelling(text));
        name == "line" || name.starts_with(|c: char| c.is_ascii_digit())
    }
}

/// Whether preprocessing would do more to `text` than remove comments and line markers.
pub fn is_needed(text: &str, options: &Options) -> bool {
    let splices =
        |(at, _): (usize, &str)| text[at + 1..].trim_start_matches([' ', '\t']).starts_with('\n');
    let acts = |token: Token| match (token.kind, token.spelling(text)) {
        (Kind::Directive, line) if directive_name(line) == "pragma" => line.contains("/*"),
        (Kind::Directive, _) => !is_line_directive(token, text),
        (Kind::Word, word) if word.starts_with('_') => {
            STANDARD_MACROS.contains(&word) || TARGET_MACROS.iter().any(|entry| entry.0 == word)
        }
        _ => false,
    };
    !options.defines.is_empty()
        || text.match_indices('\\').any(splices)
        || Lexer::new(text).any(acts)
}

fn io_error(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot preprocess: {cause}"))
}

/// The preprocessed text, and where its tokens come from.
pub fn run(
    source: &Arc<Source>,
    path: Option<&Path>,
    options: &Options,
) -> Result<(String, Positions)> {
    let scratch = tempfile::tempdir().map_err(io_error)?;
    let folder = path.and_then(Path::parent).filter(|folder| folder.is_dir());
    let files = Files { headers: scratch.path().join("include"), folder, source };
    let (input, errors) = (scratch.path().join("input"), scratch.path().join("errors"));
    files.write(&input).map_err(io_error)?;
    let mut command = files.command(options).map_err(io_error)?;
    command.stdin(fs::File::open(input).map_err(io_error)?);
    command.stderr(fs::File::create(&errors).map_err(io_error)?);
    let Some(output) = output_of(command)? else {
        let mut complaints = Vec::new();
        let file = fs::File::open(errors).map_err(io_error)?;
        file.take(1 << 20).read_to_end(&mut complaints).map_err(io_error)?;
        return Err(files.first_error(&String::from_utf8_lossy(&complaints)));
    };
    let positions = Positions::expanded(source, &output, |name| files.open(name));
    Ok((output, positions))
}

/// `cc`, under limits on time and memory that its own children inherit: macros can explode.
fn limited_cc() -> Command {
    if !cfg!(unix) {
        return Command::new("cc");
    }
    let limits = format!("ulimit -t {MAX_SECONDS}; ulimit -v {MAX_KILOBYTES}; ulimit -c 0");
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(format!("{{ {limits}; }} 2>/dev/null; exec cc \"$@\"")).arg("cc");
    shell
}

/// What the command prints, unless it fails.
fn output_of(mut command: Command) -> Result<Option<String>> {
    let missing = || {
        Error::new(ErrorKind::Io, "cannot run `cc`, which this file needs for preprocessing")
            .with_help("install gcc or clang (`apt install gcc`), or give a preprocessed file")
    };
    let (mut child, mut bytes) =
        (command.stdout(Stdio::piped()).spawn().map_err(|_| missing())?, Vec::new());
    let pipe = child.stdout.take().expect("the output is piped");
    // Closing the pipe ends a preprocessor that has more to say.
    pipe.take(MAX_TEXT as u64 + 1).read_to_end(&mut bytes).map_err(io_error)?;
    match child.wait().map_err(io_error)?.code() {
        _ if bytes.len() > MAX_TEXT => Err(too_large()),
        Some(0) => Ok(Some(encoding::exact_utf8(&bytes))),
        Some(126 | 127) => Err(missing()),
        Some(_) => Ok(None),
        None => Err(too_large()),
    }
}

fn too_large() -> Error {
    let (memory, text) = (MAX_KILOBYTES >> 20, MAX_TEXT >> 20);
    let message =
        format!("preprocessing passes {MAX_SECONDS} s, {memory} GB of memory or {text} MB of text");
    Error::new(ErrorKind::Limit, message)
}

/// Where the preprocessor finds its files.
struct Files<'a> {
    headers: PathBuf,
    folder: Option<&'a Path>,
    source: &'a Arc<Source>,
}

impl Files<'_> {
    fn write(&self, input: &Path) -> io::Result<()> {
        fs::create_dir(&self.headers)?;
        let text = self.source.exact_text();
        for (name, header) in HEADERS {
            fs::write(self.headers.join(name), header)?;
        }
        let mut bytes = text.as_bytes().to_vec();
        for token in Lexer::new(text).filter(|token| is_line_directive(*token, text)) {
            blank(&mut bytes, token.start..token.end);
        }
        fs::write(input, bytes)
    }

    fn command(&self, options: &Options) -> io::Result<Command> {
        let mut command = limited_cc();
        command.args(["-E", "-std=gnu11", "-nostdinc", "-undef", "-w"]).env("LC_ALL", "C");
        if let Some(folder) = self.folder {
            command.current_dir(folder);
        }
        for folder in options.include_dirs.iter().chain([&self.headers]) {
            command.arg("-I").arg(std::path::absolute(folder)?);
        }
        let model = usize::from(options.data_model == DataModel::Ilp32);
        for (name, values) in TARGET_MACROS {
            command.args(values[model].map(|value| format!("-D{name}={value}")));
        }
        let defines = options.defines.iter().filter(|define| !define.is_empty());
        command.args(defines.map(|define| format!("-D{define}"))).args(["-x", "c", "-"]);
        Ok(command)
    }

    /// The file that the preprocessor calls `name`; an empty one if it cannot be read.
    fn open(&self, name: &str) -> Arc<Source> {
        let ours = HEADERS.iter().find(|header| self.headers.join(header.0) == Path::new(name));
        let path = self.folder.unwrap_or(Path::new("")).join(name);
        match ours {
            Some((name, text)) => Source::new(format!("<{name}>"), *text),
            None if name == "<stdin>" => self.source.clone(),
            None if path.is_file() => Source::read(path).unwrap_or_else(|_| Source::new(name, "")),
            None => Source::new(name, ""),
        }
    }

    /// Reads the first `file:line:column: error: message`.
    fn first_error(&self, complaints: &str) -> Error {
        if ["limit exceeded", "out of memory", "memory exhausted"]
            .iter()
            .any(|sign| complaints.contains(sign))
        {
            return too_large();
        }
        let found = complaints.lines().find_map(|line| line.split_once("error: "));
        let (place, message) = found.unwrap_or(("", "the preprocessor failed"));
        let mut error = Error::new(ErrorKind::Invalid, message);
        if message.contains("No such file") || message.contains("not found") {
            let names: Vec<&str> = HEADERS.iter().map(|header| header.0).collect();
            let help = format!("add its folder with -I; built in are {}", names.join(" "));
            error = error.with_help(help);
        }
        let mut name = place.trim_end_matches("fatal ").trim_end_matches([':', ' ']);
        let mut numbers = Vec::new();
        while let Some((rest, Ok(number))) = name.rsplit_once(':').map(|(a, b)| (a, b.parse())) {
            numbers.insert(0, number);
            name = rest;
        }
        let Some(&line) = numbers.first() else { return error };
        let column = numbers.get(1).copied().unwrap_or(1);
        error.at(&self.open(name), Span { file: 0, line, column, length: 1 })
    }
}
