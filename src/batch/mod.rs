//! Suites and comparisons: many tasks under many strategies. `docs/bench.md` is the manual.
//!
//! A [`Bench`] runs a [`Suite`], each task in a process of its own, and keeps each [`Row`] in a
//! [`ResultFile`]. A [`Report`] compares [`Results`], a [`Tuning`] searches for a better
//! strategy, and a [`Discovery`] for new rules.
//!
//! ```no_run
//! use taut::batch::{Bench, Format, Report, Suite};
//!
//! let suite = Suite::find(&["examples/suite"], None, None)?;
//! let mut bench = Bench::new("/usr/local/bin/taut");
//! bench.strategies = vec![vec!["plain".into()], vec!["astree".into()]];
//! let results = bench.run(&suite, None, |_| {})?;
//! print!("{}", Report::new(&results).render(Format::Markdown)?);
//! # Ok::<(), taut::program::Error>(())
//! ```

mod compare;
mod digest;
mod discover;
mod render;
mod results;
mod run;
mod suite;
mod tune;

pub use compare::{Regression, Report, Section};
pub use discover::{Discovery, Step};
pub use render::Format;
pub use results::{Bounds, ResultFile, Results, Row, Usage, Verdict};
pub use run::{Bench, Event, WORKER_ARGUMENT, serve};
pub use suite::{Shard, Suite};
pub use tune::{Trial, Tuned, Tuning};

use std::fmt::Display;
use std::path::Path;

use crate::program::{Error, ErrorKind};

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// As in "cannot read PATH: CAUSE".
fn cannot(verb: &str, path: &Path, cause: impl Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {verb} {}: {cause}", path.display()))
}

/// As in "1 task" and "2 tasks".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
