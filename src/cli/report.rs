//! `taut report`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use taut::batch::{Format, Report, Results, Section};
use taut::program::{Error, ErrorKind, Result};

use super::Exit;
use super::output::{self, remark};

const EXAMPLES: &str = "\
Examples:
  taut report taut-results.jsonl
  taut report parts/*.jsonl --output report.html
  taut report taut-results.jsonl --compare plain,astree --table tasks --format latex
  taut report new.jsonl --baseline old.jsonl

Exit status: 1 if an unsafe task was proved, a safe one was refuted or a task regressed, else 0.";

/// Merge and compare the result files of `taut bench`
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Result files; `-` is standard input
    #[arg(required = true, value_name = "RESULTS")]
    files: Vec<PathBuf>,

    /// Only these strategies or configurations, in this order. The first is the reference
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    compare: Vec<String>,

    /// Earlier results: fail if any task is worse now, or missing. May be given several times
    #[arg(long, value_name = "RESULTS")]
    baseline: Vec<PathBuf>,

    /// Only these tables, separated by commas
    #[arg(long, value_enum, value_delimiter = ',')]
    table: Vec<Section>,

    /// Leave out time and memory, which differ from run to run
    #[arg(long)]
    no_timings: bool,

    /// How to write the report [default: by the extension of --output, or text]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file, in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace that file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let mut results = Results::read(&arguments.files)?;
    if results.rows().next().is_none() {
        return Err(Error::new(ErrorKind::Invalid, "there is no row in these files"));
    }
    if !arguments.compare.is_empty() {
        results = results.select(&arguments.compare)?;
    }
    let mut report = Report::new(&results);
    if !arguments.baseline.is_empty() {
        report = report.against(&Results::read(&arguments.baseline)?)?;
    }
    report.sections.clone_from(&arguments.table);
    report.timings &= !arguments.no_timings;
    let path = arguments.output.as_deref().filter(|path| *path != Path::new("-"));
    let text = report.render(arguments.format.or(path.and_then(Format::of)).unwrap_or_default())?;
    match path {
        Some(path) => Destination::claim(path, arguments.force)?.write(&text)?,
        None => output::print(&text)?,
    }
    Ok(conclude(&report))
}

/// Tells what the tables may hide, and gives the exit status.
pub fn conclude(report: &Report) -> Exit {
    report.notes().iter().for_each(|note| remark(&format!("note: {note}")));
    report.failure().map_or(Exit::Clean, |failure| {
        remark(&format!("error: {failure}"));
        Exit::Alarms
    })
}

/// A file that may be written.
pub struct Destination<'a> {
    path: &'a Path,
    force: bool,
}

impl<'a> Destination<'a> {
    /// Refuses a file that exists, unless `force` is given.
    pub fn claim(path: &'a Path, force: bool) -> Result<Self> {
        if path.exists() && !force {
            let error = Error::new(ErrorKind::Io, format!("{} exists", path.display()));
            return Err(error.with_help("replace it with --force, or name another with --output"));
        }
        let destination = Self { path, force };
        let made = std::fs::create_dir_all(path.parent().unwrap_or(Path::new("")));
        made.map_err(|cause| destination.error(&cause)).map(|()| destination)
    }

    pub fn write(&self, text: &str) -> Result<()> {
        let mut options = std::fs::File::options();
        options.write(true).create(true).truncate(true).create_new(!self.force);
        let written = options.open(self.path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|cause| self.error(&cause))
    }

    fn error(&self, cause: &std::io::Error) -> Error {
        Error::new(ErrorKind::Io, format!("cannot write {}: {cause}", self.path.display()))
    }
}
