//! The C front end. `docs/c.md` says which C it takes and what it assumes, and `docs/projects.md`
//! how files are read and linked.
//!
//! It has four stages. `text` preprocesses each file, and `syntax` parses it. `elaborate` resolves
//! names and types, links the files, and gives a `tree` in which every conversion is explicit.
//! `lower` inlines the calls and turns that tree into a control-flow graph. Beside it, `compile`
//! turns the tree into code that runs the program exactly, to confirm counterexamples.

mod builtin;
mod compile;
mod database;
mod elaborate;
mod flags;
mod lower;
mod syntax;
mod text;
mod tree;
mod types;

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

pub use self::database::read_database;
use self::flags::Flags;
use self::text::Text;
use self::tree::{Definition, Home, Unit};
use super::Property;
use crate::program::{Error, ErrorKind, Program, Result, Source, parallel, with_deep_stack};

/// The widths of `long` and of pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataModel {
    /// 64 bits, as on x86-64.
    #[default]
    Lp64,
    /// 32 bits, as on i386.
    Ilp32,
}

impl fmt::Display for DataModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lp64 => "LP64",
            Self::Ilp32 => "ILP32",
        })
    }
}

impl FromStr for DataModel {
    type Err = Error;

    /// Reads `LP64` or `ILP32`, in either case.
    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_uppercase().as_str() {
            "LP64" => Ok(Self::Lp64),
            "ILP32" => Ok(Self::Ilp32),
            _ => Err(Error::new(ErrorKind::Invalid, format!("unknown data model `{name}`"))
                .suggesting(name, ["LP64", "ILP32"])),
        }
    }
}

/// How to read a C program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The failures to check for.
    pub property: Property,
    /// The widths of `long` and of pointers.
    pub data_model: DataModel,
    /// The function where runs start, if not `main`.
    pub entry: Option<String>,
    /// Folders to search for headers, as with `cc -I`.
    pub include_dirs: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE`, as with `cc -D`.
    pub defines: Vec<String>,
    /// Whether floating-point overflow and NaN count as failures.
    pub float_checks: bool,
    /// Whether signed overflow and left shifts wrap and are no failure, as under `cc -fwrapv`.
    pub wrap_signed: bool,
    /// The most threads to use. Without a number, there is one for each core. The result is the same.
    pub jobs: Option<NonZeroUsize>,
}

/// One file of a program, with the options of its own that a compilation database gave it.
#[derive(Clone, Debug)]
pub struct TranslationUnit {
    source: Arc<Source>,
    path: Option<PathBuf>,
    flags: Flags,
}

impl TranslationUnit {
    /// A file held in memory. `#include "…"` looks in the folder of `path` first.
    pub fn new(source: Arc<Source>, path: Option<&Path>) -> Self {
        Self { source, path: path.map(PathBuf::from), flags: Flags::default() }
    }

    /// Reads the file at `path`, or standard input if that is `-`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self::new(Source::read(path)?, Some(path).filter(|path| *path != Path::new("-"))))
    }

    /// Its text, before preprocessing.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// The data model that its options name, as `-m32` does.
    pub fn data_model(&self) -> Option<DataModel> {
        self.flags.data_model
    }
}

/// Lowers a C program. `#include "…"` looks in the folder of `path` first.
///
/// The system's `cc` is run only if the text needs preprocessing.
///
/// ```
/// use taut::{front::c, program::Source};
///
/// let source = Source::new("third.c", "int main(void) { int n; return 3 / n; }");
/// let program = c::lower(&source, None, &c::Options::default())?;
/// assert_eq!(program.checks()[0].kind.name(), "division-by-zero");
/// # Ok::<(), taut::program::Error>(())
/// ```
pub fn lower(source: &Arc<Source>, path: Option<&Path>, options: &Options) -> Result<Program> {
    lower_units(&[TranslationUnit::new(source.clone(), path)], options)
}

/// Lowers the one program that `units` make together. A data model that they name overrides the
/// one in `options`.
///
/// ```
/// use taut::front::c::{self, TranslationUnit};
/// use taut::program::Source;
///
/// let files = [
///     ("main.c", "int third(int); int main(void) { return third(0); }"),
///     ("third.c", "int third(int n) { return 3 / n; }"),
/// ];
/// let units = files.map(|(name, text)| TranslationUnit::new(Source::new(name, text), None));
/// let program = c::link(&units, &c::Options::default())?;
/// assert_eq!(program.sources()[program.checks()[0].span.file as usize].name(), "third.c");
/// # Ok::<(), taut::program::Error>(())
/// ```
pub fn link(units: &[TranslationUnit], options: &Options) -> Result<Program> {
    if units.is_empty() {
        return Err(Error::new(ErrorKind::Invalid, "there is no file to link"));
    }
    let mut named = units.iter().filter_map(|unit| Some((unit.data_model()?, unit.source.name())));
    let mut options = options.clone();
    if let Some((model, name)) = named.next() {
        if let Some((other, other_name)) = named.find(|entry| entry.0 != model) {
            let message = format!("{name} is compiled for {model}, but {other_name} for {other}");
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        options.data_model = model;
    }
    let assumptions = units.iter().flat_map(|unit| unit.flags.assumptions.iter().cloned());
    Ok(lower_units(units, &options)?.linked_from(units.len(), assumptions))
}

/// Whether `units` look like the parts of one program: they link, and just one of them defines the
/// entry function.
pub fn are_one_program(units: &[TranslationUnit], options: &Options) -> bool {
    let entry = options.entry.as_deref().unwrap_or("main");
    let has_entry = |_: &Text, unit: &Unit| {
        Ok(unit.objects.iter().any(|object| {
            (object.name.as_str(), object.home) == (entry, Home::Public)
                && matches!(object.definition, Definition::Function(_))
        }))
    };
    units.len() > 1 && with_unit(units, options, has_entry).unwrap_or(false)
}

fn lower_units(units: &[TranslationUnit], options: &Options) -> Result<Program> {
    with_unit(units, options, |text, unit| {
        let (program, latitude) = lower::program(unit, text, options)?;
        let entry = lower::entry_function(unit, options)?.0;
        Ok(program.with_code(compile::program(unit, text, options, entry, latitude)))
    })
}

/// Runs `job` on the linked program.
fn with_unit<T>(
    units: &[TranslationUnit],
    options: &Options,
    job: impl FnOnce(&Text, &Unit) -> Result<T>,
) -> Result<T> {
    with_deep_stack(|| {
        let text = Text::prepare(units, lower::models_for, options)?;
        let files = syntax::parse(&text, parallel::threads(options.jobs))?;
        let unit = elaborate::unit(&text, files, options.data_model)?;
        job(&text, &unit)
    })
}
