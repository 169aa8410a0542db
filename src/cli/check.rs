//! `taut check`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum};
use taut::analysis::{Options, analyze, certify};
use taut::program::{Error, ErrorKind, Result};
use taut::report::{CheckReport, HtmlPage, SarifLog};

use super::arguments::{Analysis, Input};
use super::progress::Spinner;
use super::{Exit, output};

const EXAMPLES: &str = "\
Examples:
  taut check absolute.taut --strategy astree --invariants
  taut check filter.c -I include -D GAIN=4 --domain auto
  taut check task.yml --property unreach-call --format json
  taut check src/*.c --format html > alarms.html
  taut check loop.taut --domain polyhedra --certificate loop.smt2 && z3 loop.smt2
  taut check - --language c < program.c";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
    Html,
}

/// Where results go: out at once, or into one document for all the files.
enum Sink {
    Text,
    Json,
    Sarif(SarifLog),
    Html(HtmlPage),
}

impl Sink {
    fn new(format: Format) -> Self {
        match format {
            Format::Text => Self::Text,
            Format::Json => Self::Json,
            Format::Sarif => Self::Sarif(SarifLog::new()),
            Format::Html => Self::Html(HtmlPage::new()),
        }
    }

    fn add(&mut self, report: &CheckReport) -> Result<()> {
        match self {
            Self::Text => output::print(&report.text(output::wants_color(&std::io::stdout())))?,
            Self::Json => output::print(&(report.json() + "\n"))?,
            Self::Sarif(log) => log.add(report),
            Self::Html(page) => page.add(report),
        }
        Ok(())
    }

    /// Shows why a file has no result. A document says so too, or it would look clean.
    fn add_failure(&mut self, file: &str, error: &Error) -> Exit {
        match self {
            Self::Text | Self::Json => {}
            Self::Sarif(log) => log.add_failure(file, error),
            Self::Html(page) => page.add_failure(file, error),
        }
        output::complain(error)
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::Text | Self::Json => Ok(()),
            Self::Sarif(log) => output::print(&(log.finish() + "\n")),
            Self::Html(page) => output::print(&page.finish()),
        }
    }
}

/// Analyse programs; print their alarms and ranges
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// .taut programs, C programs (.c, .i) or SV-COMP tasks (.yml); `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// Show what holds before each line
    #[arg(long)]
    invariants: bool,

    /// Write SMT-LIB obligations to FILE, for a solver to confirm the result
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    /// Show timings and counters
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    analysis: Analysis,

    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    output::stop_after(arguments.analysis.timeout);
    if let Some(file) = &arguments.certificate {
        let is_input = |input: &PathBuf| {
            input
                .canonicalize()
                .is_ok_and(|input| file.canonicalize().is_ok_and(|file| file == input))
        };
        if arguments.files.len() > 1
            || arguments.files.iter().any(is_input)
            || taut::front::Language::of(file).is_some()
        {
            let error = Error::new(
                ErrorKind::Invalid,
                "--certificate takes one program, and a file that is no program",
            );
            return Err(error.with_help("write `taut check PROGRAM --certificate FILE.smt2`"));
        }
    }
    let mut options = arguments.analysis.options()?;
    options.invariants = arguments.invariants || arguments.format == Format::Html;
    let (mut sink, mut exit) = (Sink::new(arguments.format), Exit::Clean);
    for path in &arguments.files {
        let checked = check(path, arguments, &options, &mut sink);
        let failed = |error| sink.add_failure(&path.display().to_string(), &error);
        exit = exit.max(checked.unwrap_or_else(failed));
    }
    sink.finish()?;
    Ok(exit)
}

fn check(path: &Path, arguments: &Arguments, options: &Options, sink: &mut Sink) -> Result<Exit> {
    let name = path.display().to_string();
    let (start, spinner) = (Instant::now(), Spinner::start(&name));
    let options = &spinner.watching(options);
    let program = arguments.input.read(path)?;
    let reading = start.elapsed();
    let outcome = match &arguments.certificate {
        Some(file) => {
            let (outcome, script) = certify(&program, options)?;
            let failed = |cause| {
                Error::new(ErrorKind::Io, format!("cannot write {}: {cause}", file.display()))
            };
            std::fs::write(file, script).map_err(failed)?;
            outcome
        }
        None => analyze(&program, options)?,
    };
    drop(spinner);
    let mut report = CheckReport::new(&name, &program, &outcome);
    report.invariants = options.invariants;
    report.timings = arguments.stats.then(|| (reading, start.elapsed() - reading));
    sink.add(&report)?;
    let exit = if outcome.is_proved() { Exit::Clean } else { Exit::Alarms };
    if arguments.files.len() == 1 {
        // The process is about to end, and freeing a large program piece by piece takes a while.
        std::mem::forget((program, outcome));
    }
    Ok(exit)
}
