//! Reading a program in whichever language its file is in.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::c::{self, TranslationUnit};
use super::task::Task;
use super::taut;
use crate::program::{Error, ErrorKind, Program, Result, Source};

/// An input language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Language {
    /// The `.taut` language.
    Taut,
    /// C, preprocessed or not: `.c` and `.i`.
    C,
    /// An SV-COMP task definition: `.yml` and `.yaml`.
    #[value(alias = "yml")]
    Task,
    /// FPCore 2.0: `.fpcore`.
    Fpcore,
    /// A compilation database: `compile_commands.json`.
    CompileCommands,
}

impl Language {
    /// The language that the name of `path` stands for, in either case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "taut" => Some(Self::Taut),
            "c" | "i" => Some(Self::C),
            "yml" | "yaml" => Some(Self::Task),
            "fpcore" => Some(Self::Fpcore),
            "json" if path.file_stem()?.to_str()?.ends_with("compile_commands") => {
                Some(Self::CompileCommands)
            }
            _ => None,
        }
    }
}

/// The language that `path` is read in. Where a program is asked for, any JSON is a database.
fn language_of(path: &Path, given: Option<Language>) -> Option<Language> {
    let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    given.or(Language::of(path)).or(is_json.then_some(Language::CompileCommands))
}

fn refusal(message: String, help: &str) -> Error {
    Error::new(ErrorKind::Invalid, message).with_help(help)
}

/// Reads the program at `path`, or on standard input if that is `-`.
///
/// Without a `language`, the extension says which. The data model of a task or of a database
/// overrides the one in `options`, and a `.taut` program uses their property alone.
pub fn read(path: &Path, language: Option<Language>, options: &c::Options) -> Result<Program> {
    let from_stdin = path == Path::new("-");
    match language_of(path, language) {
        Some(Language::Taut) => taut::lower(&Source::read(path)?, options.property),
        Some(Language::C) => c::lower(&Source::read(path)?, (!from_stdin).then_some(path), options),
        Some(Language::CompileCommands) => c::link(&c::read_database(path)?, options),
        Some(Language::Task) => {
            let task = Task::read(path)?;
            let mut options = options.clone();
            options.data_model = task.data_model.unwrap_or(options.data_model);
            match &task.inputs[..] {
                [only] => c::lower(&Source::read(only)?, Some(only), &options),
                all => read_linked(all, Some(Language::C), &options),
            }
        }
        Some(Language::Fpcore) => Err(refusal(
            format!("{} holds FPCore expressions, not a program", path.display()),
            "use `taut range`",
        )),
        None if from_stdin => Err(refusal(
            "the language of standard input is not known".into(),
            "give it with --language",
        )),
        None => {
            Source::read(path)?;
            let help = "name it .taut, .c, .i or .yml, or give --language";
            Err(refusal(format!("the language of {} is not known", path.display()), help))
        }
    }
}

/// Reads the one C program that the files and the compilation databases at `paths` make together.
pub fn read_linked(
    paths: &[impl AsRef<Path>],
    language: Option<Language>,
    options: &c::Options,
) -> Result<Program> {
    c::link(&translation_units(paths, language)?, options)
}

/// The C files at `paths`, with those that each compilation database among them lists. A file that
/// is named twice counts once.
pub fn translation_units(
    paths: &[impl AsRef<Path>],
    language: Option<Language>,
) -> Result<Vec<TranslationUnit>> {
    let mut units = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        match language_of(path, language) {
            Some(Language::C) => units.push(TranslationUnit::read(path)?),
            Some(Language::CompileCommands) => units.extend(c::read_database(path)?),
            _ => {
                let help = "only C files and compilation databases are linked; \
                    --language c reads any file as C";
                return Err(refusal(format!("{} cannot be linked", path.display()), help));
            }
        }
    }
    let mut seen = FxHashSet::default();
    units.retain(|unit| {
        let path = Path::new(unit.source().name());
        seen.insert(path.canonicalize().unwrap_or_else(|_| path.into()))
    });
    Ok(units)
}
