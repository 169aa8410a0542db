//! The C front end. `docs/c.md` says which C it takes and what it assumes.
//!
//! It has three stages. `text` preprocesses and parses. `elaborate` resolves names and types, and
//! gives a `tree` in which every conversion is explicit. `lower` inlines the calls and turns that
//! tree into a control-flow graph.

mod builtin;
mod elaborate;
mod lower;
mod text;
mod tree;
mod types;

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::Property;
use crate::program::{Error, ErrorKind, Program, Result, Source, with_deep_stack};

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
    with_deep_stack(|| {
        let text = text::Text::prepare(source, path, options)?;
        let unit = elaborate::unit(&text, options.data_model)?;
        lower::program(&unit, &text, options)
    })
}
