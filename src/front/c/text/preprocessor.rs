//! Running `cc -E` with our own headers, when a text needs it.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use tempfile::TempDir;

use super::lexer::{Kind, Lexer, Token, after_hash};
use super::{MAX_TEXT, headers, target};
use crate::front::c::flags::Flags;
use crate::front::c::{Options, TranslationUnit};
use crate::program::{Error, ErrorKind, Result, Source, Span, encoding};

/// The processor time and the memory that the preprocessor may use.
const MAX_SECONDS: u32 = 10;
const MAX_KILOBYTES: u32 = 2 << 20;

/// The variables by which the environment would add headers, options or outputs.
const ENVIRONMENT: [&str; 5] = [
    "CPATH",
    "C_INCLUDE_PATH",
    "CCC_OVERRIDE_OPTIONS",
    "DEPENDENCIES_OUTPUT",
    "SUNPRO_DEPENDENCIES",
];

/// The macros that clang has even under `-undef`, and that GCC lacks.
const CLANG_MACROS: [&str; 6] = [
    "__has_feature",
    "__has_extension",
    "__has_warning",
    "__has_declspec_attribute",
    "__is_identifier",
    "__building_module",
];

/// The word after a directive's `#`.
fn directive_name(directive: &str) -> &str {
    let rest = after_hash(directive).trim_start();
    &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len())]
}

/// Whether the token only renumbers lines. Positions ignore those: they refer to the file itself.
fn is_line_directive(token: Token, text: &str) -> bool {
    token.kind == Kind::Directive && !token.spelling(text).contains("/*") && {
        let name = directive_name(token.spelling(text));
        name == "line" || name.starts_with(|c: char| c.is_ascii_digit())
    }
}

/// `text` with spaces for its line directives.
fn without_line_directives(text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for token in Lexer::new(text).filter(|token| is_line_directive(*token, text)) {
        let directive = &mut bytes[token.start as usize..token.end as usize];
        directive.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    }
    bytes
}

fn io_error(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot preprocess: {cause}"))
}

/// The folder where `#include "…"` looks first.
fn folder_of(unit: &TranslationUnit) -> Option<&Path> {
    unit.path.as_deref().and_then(Path::parent).filter(|folder| folder.is_dir())
}

/// Preprocesses the files of one program.
pub struct Preprocessor<'a> {
    options: &'a Options,
    /// Holds the built-in headers, and the input and the complaints of each run.
    scratch: TempDir,
}

/// The built-in headers that `units` may include.
fn headers_for(units: &[&TranslationUnit], options: &Options) -> BTreeSet<&'static str> {
    let own = |unit: &&TranslationUnit| {
        let Flags { folders, preludes, macros, .. } = &unit.flags;
        let is_alone = options.include_dirs.is_empty()
            && folders.is_empty()
            && preludes.is_empty()
            && !macros.iter().chain(&options.defines).any(|it| headers::may_look_for_files(it));
        let folder = is_alone.then(|| folder_of(unit).unwrap_or(Path::new(".")))?;
        headers::included_by(unit.source.text(), folder)
    };
    let each: Option<Vec<_>> = units.iter().map(own).collect();
    each.map_or_else(headers::all, |each| each.into_iter().flatten().collect())
}

impl<'a> Preprocessor<'a> {
    /// Gets ready for `units`.
    pub fn new(units: &[&TranslationUnit], options: &'a Options) -> Result<Self> {
        let scratch = tempfile::tempdir().map_err(io_error)?;
        let (folder, names) = (scratch.path().join("include"), headers_for(units, options));
        headers::write(&folder, &names, options.data_model).map_err(io_error)?;
        Ok(Self { options, scratch })
    }

    /// Whether preprocessing would do more to `unit` than remove comments and line markers.
    pub fn is_needed(unit: &TranslationUnit, options: &Options) -> bool {
        let text = unit.source.text();
        let splices = |(at, _): (usize, &str)| {
            text[at + 1..].trim_start_matches([' ', '\t']).starts_with('\n')
        };
        let macros = target::names(options.data_model, unit);
        let acts = |token: Token| match (token.kind, token.spelling(text)) {
            (Kind::Directive, line) if directive_name(line) == "pragma" => line.contains("/*"),
            (Kind::Directive, _) => !is_line_directive(token, text),
            (Kind::Word, word) => macros.contains(word),
            _ => false,
        };
        !options.defines.is_empty()
            || unit.flags.changes_text()
            || text.match_indices('\\').any(splices)
            || Lexer::new(text).any(acts)
    }

    /// The preprocessed text, with line markers. Runs at the same time need different `number`s.
    pub fn run(&self, unit: &TranslationUnit, number: u32) -> Result<String> {
        let scratch = self.scratch.path();
        let [input, errors] = ["input", "errors"].map(|it| scratch.join(format!("{it}-{number}")));
        fs::write(&input, without_line_directives(unit.source.exact_text())).map_err(io_error)?;
        let mut command = self.command(unit, &scratch.join("include")).map_err(io_error)?;
        command.stdin(fs::File::open(input).map_err(io_error)?);
        command.stderr(fs::File::create(&errors).map_err(io_error)?);
        if let Some(output) = output_of(command)? {
            return Ok(output);
        }
        let mut complaints = Vec::new();
        let file = fs::File::open(errors).map_err(io_error)?;
        file.take(1 << 20).read_to_end(&mut complaints).map_err(io_error)?;
        Err(self.first_error(unit, &String::from_utf8_lossy(&complaints)))
    }

    fn command(&self, unit: &TranslationUnit, headers: &Path) -> io::Result<Command> {
        let (mut command, flags) = (limited_cc(), &unit.flags);
        command.args(["-E", "-nostdinc", "-undef", "-w"]).env("LC_ALL", "C");
        command.arg(format!("-std={}", flags.standard.as_deref().unwrap_or("gnu17")));
        for variable in ENVIRONMENT {
            command.env_remove(variable);
        }
        if let Some(folder) = folder_of(unit) {
            command.current_dir(folder);
        }
        for folder in &flags.quote_folders {
            command.arg("-iquote").arg(std::path::absolute(folder)?);
        }
        let own = self.options.include_dirs.iter().chain(&flags.folders).map(PathBuf::as_path);
        let late = flags.late_folders.iter().map(PathBuf::as_path);
        for folder in own.chain([headers]).chain(late) {
            command.arg("-I").arg(std::path::absolute(folder)?);
        }
        command.args(CLANG_MACROS.map(|name| format!("-U{name}")));
        let predefined = target::macros(self.options.data_model, unit);
        command.args(predefined.map(|(name, value)| format!("-D{name}={value}")));
        command.args(&flags.macros);
        let defines = self.options.defines.iter().filter(|define| !define.is_empty());
        command.args(defines.map(|define| format!("-D{define}")));
        for (option, file) in &flags.preludes {
            command.arg(option).arg(file);
        }
        command.args(["-x", "c", "-"]);
        Ok(command)
    }

    /// The file that the preprocessor calls `name`; an empty one if it cannot be read. There is
    /// none for names such as `<built-in>`.
    pub fn open(&self, unit: &TranslationUnit, name: &str) -> Option<Arc<Source>> {
        let folder = self.scratch.path().join("include");
        let ours = Path::new(name).strip_prefix(folder).ok().and_then(headers::source);
        let parts = Path::new(name).components().filter(|part| *part != Component::CurDir);
        let path = folder_of(unit).unwrap_or(Path::new("")).join(PathBuf::from_iter(parts));
        match name {
            _ if ours.is_some() => ours,
            "<stdin>" => Some(unit.source.clone()),
            _ if path.is_file() => Some(Source::read(path).unwrap_or(Source::new(name, ""))),
            _ if name.starts_with('<') => None,
            _ => Some(Source::new(name, "")),
        }
    }

    /// Reads the first `file:line:column: error: message`.
    fn first_error(&self, unit: &TranslationUnit, complaints: &str) -> Error {
        let signs = ["limit exceeded", "out of memory", "memory exhausted"];
        if signs.iter().any(|sign| complaints.contains(sign)) {
            return too_large();
        }
        let mut lines = complaints.lines();
        let found = lines.find_map(|line| line.split_once("error: "));
        let (place, message) = found.unwrap_or(("", "the preprocessor failed"));
        // GCC puts an error within a macro at its definition, and then notes each use.
        let uses = lines.take_while(|line| !line.contains("error: "));
        let uses = uses.filter_map(|line| Some(line.split_once("note: in expansion")?.0));
        for (source, span) in [place].into_iter().chain(uses).filter_map(|it| self.place(unit, it))
        {
            if let Some(lacked) = headers::lacked_in(source.line(span.line)) {
                let message = format!("the built-in headers lack the value of `{lacked}`");
                return Error::new(ErrorKind::Unsupported, message).at(&source, span);
            }
        }
        let mut error = Error::new(ErrorKind::Invalid, message);
        if message.contains("No such file") || message.contains("not found") {
            let help = "add its folder with -I; the headers of C11 and the usual ones of POSIX are \
                built in";
            error = error.with_help(help);
        }
        match self.place(unit, place) {
            Some((source, span)) => error.at(&source, span),
            None => error,
        }
    }

    /// Reads `file:line:column: `.
    fn place(&self, unit: &TranslationUnit, text: &str) -> Option<(Arc<Source>, Span)> {
        let mut name = text.trim_end_matches("fatal ").trim_end_matches([':', ' ']);
        let mut numbers = Vec::new();
        while let Some((rest, Ok(number))) = name.rsplit_once(':').map(|(a, b)| (a, b.parse())) {
            numbers.insert(0, number);
            name = rest;
        }
        let (line, column) = (*numbers.first()?, numbers.get(1).copied().unwrap_or(1));
        Some((self.open(unit, name)?, Span { file: 0, line, column, length: 1 }))
    }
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
