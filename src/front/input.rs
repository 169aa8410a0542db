//! Reading a program in whichever language its file is in.

use std::path::Path;

use super::task::Task;
use super::{c, taut};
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
}

impl Language {
    /// The language that the extension of `path` stands for, in either case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "taut" => Some(Self::Taut),
            "c" | "i" => Some(Self::C),
            "yml" | "yaml" => Some(Self::Task),
            "fpcore" => Some(Self::Fpcore),
            _ => None,
        }
    }
}

/// Reads the program at `path`, or on standard input if that is `-`.
///
/// Without a `language`, the extension says which. A task's data model overrides the one in
/// `options`, and a `.taut` program uses their property alone.
pub fn read(path: &Path, language: Option<Language>, options: &c::Options) -> Result<Program> {
    let refuse =
        |message: String, help: &str| Err(Error::new(ErrorKind::Invalid, message).with_help(help));
    let from_stdin = path == Path::new("-");
    match language.or(Language::of(path)) {
        Some(Language::Taut) => taut::lower(&Source::read(path)?, options.property),
        Some(Language::C) => c::lower(&Source::read(path)?, (!from_stdin).then_some(path), options),
        Some(Language::Task) => {
            let task = Task::read(path)?;
            let mut options = options.clone();
            options.data_model = task.data_model.unwrap_or(options.data_model);
            c::lower(&Source::read(&task.input)?, Some(&task.input), &options)
        }
        Some(Language::Fpcore) => refuse(
            format!("{} holds FPCore expressions, not a program", path.display()),
            "use `taut range`",
        ),
        None if from_stdin => {
            refuse("the language of standard input is not known".into(), "give it with --language")
        }
        None => {
            Source::read(path)?;
            let help = "name it .taut, .c, .i or .yml, or give --language";
            refuse(format!("the language of {} is not known", path.display()), help)
        }
    }
}
