//! Compilation databases: `compile_commands.json`, as build systems write it.

use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use super::TranslationUnit;
use super::flags::Flags;
use crate::program::{Error, ErrorKind, Result, Source, Span};

/// The most files of options, written `@FILE`, in one command.
const MAX_RESPONSE_FILES: usize = 64;

/// The programs that only start the compiler that follows them.
const LAUNCHERS: [&str; 3] = ["ccache", "sccache", "distcc"];

/// How one file was compiled.
#[derive(Deserialize)]
#[serde(expecting = "an object with `directory`, `file`, and `arguments` or `command`")]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The C files that the database at `path` lists, each with its own options. No command is run.
///
/// Of several entries for one file the first counts, and files in other languages are left out:
/// the program lists both as assumptions.
pub fn read_database(path: impl AsRef<Path>) -> Result<Vec<TranslationUnit>> {
    let source = Source::read(&path)?;
    let entries: Vec<Entry> = serde_json::from_str(source.text()).map_err(|cause| {
        let reason = cause.to_string();
        let reason = reason.rsplit_once(" at line ").map_or(&*reason, |parts| parts.0);
        let (line, column) = (cause.line() as u32, cause.column().max(1) as u32);
        Error::new(ErrorKind::Invalid, format!("malformed compilation database: {reason}"))
            .at(&source, Span { file: 0, line, column, length: 1 })
    })?;
    let base = path.as_ref().parent().unwrap_or(Path::new(""));
    let (mut units, mut omissions) = (Vec::<TranslationUnit>::new(), Vec::new());
    for entry in entries {
        let folder = base.join(&entry.directory);
        let file = shortened(&folder.join(&entry.file));
        let in_entry = |error: Error| {
            let name = serde_json::to_string(&entry.file).unwrap_or_default();
            let start = source.text().find(&name).unwrap_or(0);
            error.at(&source, source.span(start..start + name.len()))
        };
        let words = entry.words(&folder).map_err(in_entry)?;
        let flags = Flags::parse(&words, &folder).map_err(in_entry)?;
        let extension = file.extension().and_then(|extension| extension.to_str());
        let (name, earlier) =
            (file.display(), units.iter().find(|unit| unit.path.as_ref() == Some(&file)));
        if !matches!(flags.language.as_deref().or(extension), Some("c" | "i" | "cpp-output")) {
            omissions.push(format!("{name}, which is not C, only defines what the rest declares"));
        } else if let Some(earlier) = earlier {
            let differs = earlier.flags != flags;
            omissions.extend(differs.then(|| format!("{name} is built by its first command only")));
        } else {
            units
                .push(TranslationUnit { flags, ..TranslationUnit::read(&file).map_err(in_entry)? });
        }
    }
    let empty = || {
        Error::new(ErrorKind::Invalid, "this compilation database lists no C file")
            .at(&source, source.span(0..1))
    };
    units.first_mut().ok_or_else(empty)?.flags.assumptions.extend(omissions);
    Ok(units)
}

impl Entry {
    /// The compiler and its arguments, with those of each `@FILE` in their place.
    fn words(&self, folder: &Path) -> Result<Vec<String>> {
        let invalid = |message: &str| Error::new(ErrorKind::Invalid, message);
        let split = |text: &str| shlex::split(text).ok_or_else(|| invalid("a quote is not closed"));
        let mut words = match (&self.arguments, &self.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => split(command)?,
            (None, None) => {
                return Err(invalid("this entry has neither `arguments` nor `command`"));
            }
        };
        if words.first().is_some_and(|first| LAUNCHERS.iter().any(|name| first.ends_with(name))) {
            words.remove(0);
        }
        for _ in 0..=MAX_RESPONSE_FILES {
            let Some(at) = words.iter().position(|word| word.starts_with('@')) else {
                return Ok(words);
            };
            let file = Source::read(Path::new(".").join(folder).join(&words[at][1..]))?;
            words.splice(at..=at, split(file.text())?);
        }
        let message = format!("this command has more than {MAX_RESPONSE_FILES} files of options");
        Err(Error::new(ErrorKind::Limit, message))
    }
}

/// The same file by a path without `..`, and from the current folder if it is under that.
fn shortened(path: &Path) -> PathBuf {
    let real_folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    let path = match real_folder.zip(path.file_name()) {
        Some((folder, name)) => folder.join(name),
        None => path.into(),
    };
    let here = std::env::current_dir().unwrap_or_default();
    let parts = path.strip_prefix(here).unwrap_or(&path).components();
    parts.filter(|part| *part != Component::CurDir).collect()
}
