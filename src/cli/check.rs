//! `taut check`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum};
use taut::analysis::{Options, analyze, certify};
use taut::program::{Error, ErrorKind, Result};
use taut::report::CheckReport;

use super::arguments::{Analysis, Input};
use super::{Exit, output};

const EXAMPLES: &str = "\
Examples:
  taut check absolute.taut --strategy astree --invariants
  taut check filter.c -I include -D GAIN=4 --domain auto
  taut check task.yml --property unreach-call --format json
  taut check - --language c < program.c";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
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
    options.invariants = arguments.invariants;
    let checked = arguments.files.iter().map(|path| check(path, arguments, &options));
    Ok(checked
        .map(|result| result.unwrap_or_else(|error| output::complain(&error)))
        .fold(Exit::Clean, Exit::max))
}

fn check(path: &Path, arguments: &Arguments, options: &Options) -> Result<Exit> {
    let start = Instant::now();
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
    let name = path.display().to_string();
    let mut report = CheckReport::new(&name, &program, &outcome);
    report.invariants = arguments.invariants;
    report.timings = arguments.stats.then(|| (reading, start.elapsed() - reading));
    output::print(&match arguments.format {
        Format::Text => report.text(output::wants_color(&std::io::stdout())),
        Format::Json => report.json() + "\n",
    })?;
    Ok(if outcome.is_proved() { Exit::Clean } else { Exit::Alarms })
}
